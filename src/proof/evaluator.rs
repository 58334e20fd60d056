//! Running tactics for their results alone, as `eval`, `let` and `exec` do.

use super::simple::deterministic;
use super::states::States;
use super::trace::Trace;
use super::tree::{Goal, Justification};
use super::{Logic, Runner, Tactic};
use crate::source::{Error, Result};
use crate::tactical::{self, Event, Host, ProofState, TacticKind};
use crate::term::{Sym, Term};
use std::ops::DerefMut;
use std::rc::Rc;
use std::sync::Arc;

/// Tactics run as they would on the open goal, and nothing is kept. `R` is a runner, or borrows one.
pub(super) struct Evaluator<L: Logic, R> {
    runner: R,
    states: States<L>,
}

/// `fallback` runs the tactics that the runner's logic lacks.
pub(super) fn host<'a, L: Logic>(
    runner: Runner<'a, L>,
    fallback: Option<Box<dyn Host + 'a>>,
) -> Box<dyn Host + 'a> {
    let states = States::new(runner.tree.clone(), None);
    let runner = Runner { records: false, explains: false, trace: Trace::off(), fallback, ..runner };
    Box::new(Evaluator { runner: Box::new(runner), states })
}

impl<'r, 'a, L: Logic> Evaluator<L, &'r mut Runner<'a, L>> {
    pub fn borrowing(runner: &'r mut Runner<'a, L>) -> Self {
        Evaluator { states: States::new(runner.tree.clone(), None), runner }
    }
}

impl<'a, L: Logic, R: DerefMut<Target = Runner<'a, L>>> Host for Evaluator<L, R> {
    fn apply(&mut self, tactic: &tactical::Tactic, formula: &Term) -> Result<Option<Vec<Term>>> {
        let runner = &mut *self.runner;
        let before = runner.tree.clone();
        let leaves = runner.apply(tactic, &Goal::new(formula.clone()));
        let after = std::mem::replace(&mut runner.tree, before);
        Ok(leaves?.map(|leaves| leaves.iter().map(|leaf| after.formula(leaf)).collect()))
    }

    fn events(&mut self) -> Option<&mut Vec<Event>> {
        None
    }

    fn checks_annotations(&self) -> bool {
        self.runner.settings.annotations
    }

    fn splits_cases(&self) -> bool {
        L::SPLITS_CASES
    }

    fn successors(
        &mut self,
        state: &Arc<ProofState>,
        tactic: &tactical::Tactic,
        most: usize,
    ) -> Result<Vec<Arc<ProofState>>> {
        self.states.successors(&mut self.runner, state, tactic, most)
    }

    fn hypotheses(&self) -> Vec<(Sym, Term)> {
        self.runner.facts()
    }

    fn spell(&self, formula: &Term) -> Option<String> {
        self.runner.logic.quoted(self.runner.world, formula)
    }
}

/// A tactic of some other logic.
pub(super) fn foreign<L: Logic>(tactic: &tactical::Tactic) -> Rc<dyn Tactic<L>> {
    let tactic = tactic.clone();
    deterministic(move |runner: &mut Runner<'_, L>, goal| {
        if let Some(fallback) = &mut runner.fallback {
            let results = fallback.apply(&tactic, &runner.tree.formula(goal))?;
            let unchecked = Justification::Unchecked { tactic: tactic.name.clone(), reason: String::new() };
            return Ok(results.map(|results| runner.tree.reduce(goal, unchecked, results)));
        }
        runner.refuse(|_| match &tactic.kind {
            TacticKind::Native(signature, _) if let [place, advice @ ..] = signature.elsewhere => {
                Error::new(format!("`{}` works on {place}", signature.name))
                    .notes_from(advice.iter().map(|&line| line.to_owned()))
            }
            _ => Error::new(format!("`{}` does not work on this kind of goal", tactic.name)),
        })
    })
}
