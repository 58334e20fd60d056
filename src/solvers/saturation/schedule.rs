//! Runs several strategies side by side, on all cores.
//!
//! In each round every search gets the same number of steps, and the first in the list that ends in that round
//! gives the answer. So the answer and its proof do not depend on the number of threads.

use super::heuristics::Strategy;
use crate::kernel::model::Model;
use crate::solvers::derivation::Line;
use crate::solvers::superposition::problem::Problem;
use crate::solvers::superposition::{Progress, Search};
use crate::source::budget::{Allowance, MEBIBYTE};
use crate::source::{Budget, Result};
use rayon::prelude::*;

const FIRST_ROUND: u64 = 20_000;
const LONGEST_ROUND: u64 = 4_000_000;
/// Shorter rounds are not worth starting threads for.
const SHORTEST_IN_PARALLEL: u64 = 300_000;
/// What the searches may hold together. Beyond that, the largest is dropped.
const MOST_BYTES: usize = 2048 * MEBIBYTE;

pub(super) enum Outcome {
    Refuted(Line),
    Satisfiable(Option<Model>),
    GaveUp,
    Unfinished,
}

struct Runner {
    strategy: Strategy,
    search: Option<Search>,
}

impl Runner {
    /// Also gives the steps that it has taken.
    fn advance(&mut self, problem: &Problem, steps: u64, allowance: &Allowance) -> (Result<Progress>, u64) {
        let budget = allowance.open();
        let progress = budget.poll().and_then(|()| {
            self.search.get_or_insert_with(|| self.strategy.start(problem)).run(steps, &budget)
        });
        (progress, budget.spent())
    }

    fn bytes(&self) -> usize {
        self.search.as_ref().map_or(0, Search::bytes)
    }
}

/// `inputs` has the line of each clause of the problem. `find_model` gets its steps at the end of each round.
pub(super) fn run(
    problem: &Problem,
    strategies: Vec<Strategy>,
    find_model: &mut dyn FnMut(u64) -> Result<Option<Model>>,
    inputs: &[Line],
    steps: u64,
    budget: &Budget,
) -> Result<Outcome> {
    let mut runners: Vec<Runner> =
        strategies.into_iter().map(|strategy| Runner { strategy, search: None }).collect();
    let allowance = &budget.allowance;
    let end = budget.spent().saturating_add(steps);
    let mut round = FIRST_ROUND;
    while !runners.is_empty() {
        let advance = |runner: &mut Runner| runner.advance(problem, round, allowance);
        let is_parallel = round >= SHORTEST_IN_PARALLEL && allowance.threads() > 1;
        let results = is_parallel.then(|| {
            allowance.in_parallel(|| runners.par_iter_mut().with_max_len(1).map(advance).collect::<Vec<_>>())
        });
        let mut results = results.transpose()?.into_iter().flatten();
        let mut going_on = Vec::new();
        for mut runner in runners {
            if budget.spent() >= end {
                return Ok(Outcome::Unfinished);
            }
            let (progress, spent) = results.next().unwrap_or_else(|| advance(&mut runner));
            budget.spend(spent as usize)?;
            match (progress?, &mut runner.search) {
                (Progress::Refuted, Some(search)) => {
                    return search.refutation(problem, inputs, budget).map(Outcome::Refuted);
                }
                (Progress::Saturated, _) => return Ok(Outcome::Satisfiable(None)),
                (Progress::Paused, _) => going_on.push(runner),
                _ => {}
            }
        }
        if let Some(model) = find_model(round)? {
            return Ok(Outcome::Satisfiable(Some(model)));
        }
        runners = going_on;
        if runners.iter().map(Runner::bytes).sum::<usize>() > MOST_BYTES.min(budget.limits().memory / 2)
            && let Some(largest) = (0..runners.len()).max_by_key(|&at| runners[at].bytes())
        {
            runners.remove(largest);
        }
        round = (round + round / 2).min(LONGEST_ROUND);
    }
    Ok(Outcome::GaveUp)
}
