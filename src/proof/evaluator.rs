//! Running tactics for their results alone, as `eval`, `let` and `exec` do.

use super::simple::deterministic;
use super::trace::Trace;
use super::tree::{Goal, Justification};
use super::{Logic, Runner, Tactic};
use crate::source::{Error, Result};
use crate::tactical::{self, Event, Host, TacticKind};
use crate::term::Term;
use std::rc::Rc;

/// Tactics run as they would on the open goal, and nothing is kept.
struct Evaluator<'a, L: Logic>(Runner<'a, L>);

/// `fallback` runs the tactics that the runner's logic lacks.
pub(super) fn host<'a, L: Logic>(
    runner: Runner<'a, L>,
    fallback: Option<Box<dyn Host + 'a>>,
) -> Box<dyn Host + 'a> {
    Box::new(Evaluator(Runner { records: false, explains: false, trace: Trace::off(), fallback, ..runner }))
}

impl<L: Logic> Host for Evaluator<'_, L> {
    fn apply(&mut self, tactic: &tactical::Tactic, formula: &Term) -> Result<Option<Vec<Term>>> {
        let runner = &mut self.0;
        let before = runner.tree.clone();
        let leaves = runner.apply(tactic, &Goal::new(formula.clone()));
        let after = std::mem::replace(&mut runner.tree, before);
        Ok(leaves?.map(|leaves| leaves.iter().map(|leaf| after.formula(leaf)).collect()))
    }

    fn events(&mut self) -> Option<&mut Vec<Event>> {
        None
    }

    fn checks_annotations(&self) -> bool {
        self.0.settings.annotations
    }

    fn splits_cases(&self) -> bool {
        L::SPLITS_CASES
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
