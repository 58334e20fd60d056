//! The native tactics for plain formulas.

use super::board::{GoalId, Inference};
use super::case_checker::CaseStep;
use super::prover::{Outcome, Prover};
use super::trace::Note;
use crate::rewrite::stepper::System;
use crate::rewrite::{Rewrite, Rule, Strategy, machine};
use crate::sigma::Decision;
use crate::source::{Budget, Result};
use crate::term::simplify::simplify;
use crate::term::{Op, Term};
use std::ops::ControlFlow;
use std::sync::Arc;

pub(super) fn system(rules: Vec<Arc<Rule>>) -> Result<Arc<System>> {
    rules.iter().try_for_each(|rule| {
        rule.validate()
            .map_err(|error| error.note(format!("in the rule `{}`", crate::source::wording::brief(rule))))
    })?;
    Ok(Arc::new(System::new(rules)))
}

impl Prover<'_> {
    fn case_step(&mut self, goal: GoalId, step: CaseStep, cases: impl IntoIterator<Item = Term>) -> Outcome {
        Some(self.reduce(goal, Inference::Case(step), cases))
    }

    pub(super) fn simp(&mut self, goal: GoalId) -> Result<Outcome> {
        let formula = self.board.formula(goal);
        Ok(match simplify(&formula, self.budget)? {
            result if result.unlabelled().as_truth() == Some(false) => {
                self.case_step(goal, CaseStep::Simplify, [])
            }
            result if result == formula => None,
            result => self.case_step(goal, CaseStep::Simplify, [result]),
        })
    }

    pub(super) fn disjuncts(&mut self, goal: GoalId) -> Outcome {
        let formula =
            Some(self.board.formula(goal).unlabelled()).filter(|formula| formula.as_op() == Some(Op::Or))?;
        self.case_step(goal, CaseStep::Disjuncts, formula.operands(Op::Or).into_iter().cloned())
    }

    /// Settles a closed formula by the Σ-program.
    pub(super) fn decide(&mut self, goal: GoalId) -> Result<Outcome> {
        let formula = self.board.formula(goal);
        match self.world.sigma.decide(&formula, self.budget)? {
            _ if formula.as_truth() == Some(true) => Ok(None),
            Ok(Decision::Settled(settled)) => {
                let cases = settled.truth().then(|| Term::truth(true));
                Ok(self.case_step(goal, CaseStep::Settled(settled), cases))
            }
            Ok(Decision::Underivable) => {
                let reason =
                    "the search for a derivation was exhausted, but its negation has none to check".into();
                Ok(Some(self.reduce(goal, Inference::Unchecked { tactic: "decide".into(), reason }, [])))
            }
            Err(why) => self.refuse(|_| why),
        }
    }

    /// Rewrites without recording anything. The steps are made again if `trace` or `qed` wants them.
    pub(super) fn normalize(
        &mut self,
        goal: GoalId,
        system: &Arc<System>,
        strategy: Strategy,
    ) -> Result<Outcome> {
        let formula = self.board.formula(goal);
        let result = match strategy == Strategy::Innermost && machine::suits(&system.rules, &formula) {
            true => machine::normalize(&system.rules, &formula, self.budget)?.to_term(self.budget)?,
            false => system.normalize(&formula, strategy, self.budget, None)?,
        };
        if result == formula {
            return Ok(None);
        }
        self.note(|| Note::Normalized { system: system.clone(), strategy, formula });
        let system = system.clone();
        let replay = move |formula: &Term, budget: &Budget, step: &mut dyn FnMut(&Rewrite) -> Result<()>| {
            let mut watcher = |rewrite, _: &Term, _: &Term| step(&rewrite).map(ControlFlow::Continue);
            system.normalize(formula, strategy, budget, Some(&mut watcher)).map(drop)
        };
        Ok(self.case_step(goal, CaseStep::Rewrites(Arc::new(replay)), [result]))
    }
}
