//! The searches behind `auto` on a Metamath goal.

mod candidates;
mod descent;
mod features;
#[cfg(test)]
mod fitting;
mod forward;
mod plan;
mod problem;
mod propositional;
mod ranking;
mod search;
mod selection;
mod strings;
mod wishes;

use super::Metamath;
use crate::logics::auto::{Clock, Found, Options, Searchable, replay};
use crate::logics::usage::Use;
use crate::metamath::theory::Matching;
use crate::proof::Runner;
use crate::proof::tree::Goal;
use crate::source::wording::count;
use crate::source::{Error, Result};
use crate::term::{Contains, Sym, Term};
use problem::{LARGEST, Problem};
use ranking::Ranker;
use search::Search;
use wishes::Wishes;

/// Goals that a descent from the root may look at.
const ROOT_DESCENT_EFFORT: usize = 3000;

impl Searchable for Metamath {
    fn search(runner: &mut Runner<'_, Self>, goal: &Goal, options: &Options, clock: &Clock) -> Result<Found> {
        let theory = &runner.logic.theory;
        let givens = givens(runner, goal, options)?;
        let wishes = Wishes::new(options, runner)?;
        if theory.matching == Matching::Strings || theory.is_judgement(&runner.tree.formula(goal)) {
            strings::search(runner, goal, &givens, &wishes, clock)
        } else {
            search_terms(runner, goal, givens, wishes, clock)
        }
    }
}

/// The hypotheses, and the lemmas that do not rest on `goal`.
fn givens(runner: &Runner<'_, Metamath>, goal: &Goal, options: &Options) -> Result<Vec<(Sym, Term)>> {
    let mut givens = runner.logic.hypotheses.to_vec();
    for (&name, lemma) in &runner.tree.lemmas {
        givens.extend((!runner.tree.rests_on(lemma, goal)?).then(|| (name, runner.tree.formula(lemma))));
    }
    givens.retain(|(name, statement)| !statement.contains(Contains::WORK) && !options.avoids(*name));
    Ok(givens)
}

fn search_terms(
    runner: &Runner<'_, Metamath>,
    goal: &Goal,
    givens: Vec<(Sym, Term)>,
    wishes: Wishes,
    clock: &Clock,
) -> Result<Found> {
    let Runner { logic, world, settings, tree, .. } = runner;
    let formula = tree.formula(goal);
    if givens.iter().map(|given| given.1.size()).fold(formula.size(), usize::saturating_add) > LARGEST {
        return Ok(Err(Error::limit(format!(
            "the goal and its hypotheses are larger than `auto`'s limit of {LARGEST} symbols"
        ))));
    }
    let mut problem = Problem::new(&logic.theory, search::canonical(&formula).0, givens);
    problem.wishes = wishes;
    let usage = logic.theory.usage(runner.budget)?;
    clock.allowance.in_parallel(|| {
        let ranker = Ranker::new(&problem, usage);
        let budget = clock.allowance.open();
        // A proof can break a `$d` of an earlier step, which the search does not know of.
        let checked = |plan: plan::Plan| -> Result<Option<Vec<Use>>> {
            let steps: Vec<Use> =
                plan.labels().take(plan::MOST_STEPS).map(|label| Use::of(label, 1)).collect();
            let mut trial = Runner::new(logic.clone(), *world, settings, tree.clone(), &budget);
            Ok(replay(&mut trial, goal, &steps)?.then_some(steps))
        };
        let mut search = Search::new(&ranker);
        let mut proof = ranker.descent.prove(&problem, &ranker.rules, &problem.goal, ROOT_DESCENT_EFFORT);
        loop {
            while let Some(plan) = proof.take().or_else(|| search.next_proof()) {
                if let Some(steps) = checked(plan)? {
                    return Ok(Ok(steps));
                }
            }
            budget.poll()?;
            if !clock.is_running() || !search.advance() {
                return Ok(Err(clock.not_found(&format!("{} and ", count(search.goals_seen(), "goal")))));
            }
        }
    })?
}
