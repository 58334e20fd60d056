//! Iterative deepening over every assertion, for the small libraries whose statements are not parsed, and
//! for judgements such as `positive X ph`, whose rules follow the shape of the goal.

use super::wishes::Wishes;
use crate::budge::infer::MOST_MATCHES;
use crate::logics::auto::{Clock, Found, MOST_STRING_STEPS};
use crate::logics::metamath::Metamath;
use crate::logics::obligations::{spelt, use_named};
use crate::logics::usage::Use;
use crate::metamath::theory::Matching;
use crate::proof::Runner;
use crate::proof::tree::Goal;
use crate::source::Result;
use crate::source::wording::count;
use crate::term::{Contains, Sym, Term};
use rustc_hash::FxHashMap;

pub(super) fn search(
    runner: &Runner<'_, Metamath>,
    goal: &Goal,
    givens: &[(Sym, Term)],
    wishes: &Wishes,
    clock: &Clock,
) -> Result<Found> {
    let theory = &runner.logic.theory;
    let usage = theory.usage(runner.budget)?;
    let is_usable = |&id: &_| theory.may_cite(id) && wishes.allow(theory, usage, id);
    let mut ids: Vec<_> = theory.library.ids().filter(is_usable).collect();
    let hypotheses = |id| theory.frame(id).essentials().count();
    ids.sort_by_key(|&id| (!wishes.preferred.contains(&id), hypotheses(id)));
    let givens = givens.iter().map(|given| Move { name: given.0, hypotheses: 0, matches: 1 });
    let assertions = ids.into_iter().map(|id| Move {
        name: theory.library.get(id).label,
        hypotheses: hypotheses(id),
        matches: if theory.matching == Matching::Strings { MOST_MATCHES } else { 1 },
    });
    let moves: Vec<Move> = givens.chain(assertions).collect();
    let budget = clock.allowance.open();
    let mut runner =
        Runner::new(runner.logic.clone(), runner.world, runner.settings, runner.tree.clone(), &budget);
    runner.explains = false;
    let mut search =
        Deepening { runner, moves: &moves, clock, steps: Vec::new(), failed: FxHashMap::default() };
    for most in 1..=MOST_STRING_STEPS {
        if search.closes(std::slice::from_ref(goal), most)? {
            return Ok(Ok(search.steps));
        }
        if !clock.is_running() {
            return Ok(Err(clock.not_found(&format!("{} and ", count(most - 1, "step")))));
        }
    }
    Ok(Err(clock.not_found(&format!("{MOST_STRING_STEPS} steps and "))))
}

struct Move {
    name: Sym,
    hypotheses: usize,
    /// In how many ways it may fit a goal.
    matches: usize,
}

struct Deepening<'a> {
    runner: Runner<'a, Metamath>,
    moves: &'a [Move],
    clock: &'a Clock,
    steps: Vec<Use>,
    /// Lists of goals without work variables, each with the most steps that have not sufficed for it.
    failed: FxHashMap<Vec<Term>, usize>,
}

impl Deepening<'_> {
    /// Whether `left` steps close all of `open`. If so they are added to [`Self::steps`].
    fn closes(&mut self, open: &[Goal], left: usize) -> Result<bool> {
        let Some((goal, rest)) = open.split_first() else { return Ok(true) };
        let before = self.runner.tree.clone();
        let words = open.iter().map(|goal| spelt(&self.runner, goal.stated())).collect::<Result<Vec<_>>>()?;
        if self.failed.get(&words).is_some_and(|&tried| tried >= left) {
            return Ok(false);
        }
        for next in self.moves.iter().filter(|next| open.len() + next.hypotheses <= left) {
            for choice in (1..=next.matches).take_while(|_| self.clock.is_running()) {
                let step = Use::of(next.name, choice);
                let goals = match use_named(&mut self.runner, goal, &step) {
                    Err(error) if error.is_cutoff() => return Err(error),
                    Ok(Some(goals)) => goals,
                    _ => break,
                };
                self.steps.push(step);
                if self.closes(&[&goals, rest].concat(), left - 1)? {
                    return Ok(true);
                }
                self.steps.pop();
                self.runner.tree = before.clone();
            }
            self.runner.tree = before.clone();
        }
        if !words.iter().any(|word| word.contains(Contains::WORK)) {
            self.failed.insert(words, left);
        }
        Ok(false)
    }
}
