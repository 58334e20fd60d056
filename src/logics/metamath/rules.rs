//! What the tactics that all logics of obligations share need of Metamath.

use super::Metamath;
use super::apply::use_label;
use super::deduction::lift;
use crate::logics::obligations::Obligations;
use crate::logics::usage::Use;
use crate::metamath::strings::Phrases;
use crate::metamath::theory::Matching;
use crate::proof::tree::Goal;
use crate::proof::{Outcome, Runner};
use crate::source::Result;
use crate::term::Term;
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::first_unifier;

impl Obligations for Metamath {
    fn matches_strings(&self) -> bool {
        self.theory.matching == Matching::Strings
    }

    fn use_rule(runner: &mut Runner<'_, Self>, goal: &Goal, usage: &Use) -> Result<Outcome> {
        use_label(runner, goal, usage)
    }

    fn use_indirectly(
        runner: &mut Runner<'_, Self>,
        goal: &Goal,
        usage: &Use,
        may_leave_goals: bool,
    ) -> Result<Outcome> {
        lift(runner, goal, usage, may_leave_goals)
    }

    fn unifier(runner: &Runner<'_, Self>, a: &Term, b: &Term) -> Result<Option<WorkBindings>> {
        let theory = &runner.logic.theory;
        let mut bindings = runner.tree.commitments.bindings.clone();
        if theory.matching == Matching::Terms {
            return Ok((theory.type_of(a) == theory.type_of(b) && bindings.unify(a, b)).then_some(bindings));
        }
        let mut phrases = Phrases::new(theory, runner.budget);
        first_unifier(a, b, &bindings, runner.budget, &mut |unknown, stretch| {
            phrases.admits(unknown, stretch)
        })
    }
}
