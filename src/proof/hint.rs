//! `hint`: what applies to a goal, best first.

use super::actions::Use;
use super::board::GoalId;
use super::prover::Prover;
use super::{Logic, Setting};
use crate::budge::search::{inference_rules, numbered_matches};
use crate::budge::values::Deriver;
use crate::metamath::AssertionId;
use crate::metamath::theory::Matching;
use crate::source::Result;
use crate::term::position::Order;
use crate::term::simplify::simplify;
use crate::term::{Contains, Op, Subst, Term};

/// Assertions that are tried in full; the rest look too vague beforehand to be worth it.
const MOST_TRIED: usize = 600;

pub(crate) struct Hint {
    /// What to put after `by`.
    pub tactic: String,
    /// The name that `apply` takes, if it is that tactic.
    pub name: Option<String>,
    /// The goals that it would leave, where they are known.
    pub leaves: Option<Vec<String>>,
}

impl Prover<'_> {
    pub(super) fn hints(&mut self, goal: GoalId) -> Result<Vec<Hint>> {
        let formula = self.board.formula(goal);
        let mut uses = Vec::from_iter(self.board.lemmas.keys().map(|&name| (100.0, Use::of(name, 1))));
        match self.logic.clone() {
            Logic::Plain => return self.plain_hints(&formula),
            Logic::Budge => uses.extend(self.budge_steps(&formula)?.into_iter().map(|usage| (0.0, usage))),
            Logic::Metamath(setting) => {
                uses.extend(setting.hypotheses.iter().map(|(name, _)| (100.0, Use::of(*name, 1))));
                uses.extend(
                    self.promising(&setting, &formula)?
                        .into_iter()
                        .map(|(promise, id)| (promise, Use::of(setting.theory.library.get(id).label, 1))),
                );
            }
        }
        let (before, mut scored) = (self.board.clone(), Vec::new());
        for (promise, usage) in uses {
            match self.use_named(goal, &usage) {
                Err(error) if error.is_cutoff() => return Err(error),
                Ok(Some(goals)) => {
                    let formulas: Vec<Term> = goals.iter().map(|&goal| self.board.formula(goal)).collect();
                    let cost = self.cost(&formula, &goals)?;
                    scored.push((cost - promise, usage, formulas));
                }
                _ => {}
            }
            self.board = before.clone();
        }
        scored.sort_by(|a, b| a.0.total_cmp(&b.0));
        let hint = |(_, usage, formulas): (f64, Use, Vec<Term>)| Hint {
            tactic: usage.to_string(),
            name: Some(usage.name),
            leaves: Some(formulas.iter().map(|formula| self.logic.spell(formula, 200)).collect()),
        };
        Ok(scored.into_iter().map(hint).collect())
    }

    /// The theorem that is the goal, and each rule's first match with values from the term rules.
    fn budge_steps(&self, goal: &Term) -> Result<Vec<Use>> {
        let system = &self.world.budge;
        let goal = self.spelt(goal)?;
        let known = goal.as_text().map_or(Ok(None), |text| system.fact_with_text(&text, self.budget))?;
        let mut steps = Vec::from_iter(known.map(|name| Use::of(name, 1)));
        let mut deriver = Deriver::of_terms(system, self.budget)?;
        for rule in inference_rules(system, self.budget)? {
            let numbers = numbered_matches(&mut deriver, rule, &goal, self.board.next_work)?;
            steps.extend(numbers.into_iter().flatten().min().map(|number| Use::of(rule, number)));
        }
        Ok(steps)
    }

    /// How much is left to do: nothing if the hypotheses close all of `goals`.
    fn cost(&mut self, original: &Term, goals: &[GoalId]) -> Result<f64> {
        let mut cost = -20.0;
        for &goal in goals {
            let formula = self.board.formula(goal);
            if formula.as_work().is_some() || self.assumption(goal)?.is_none() {
                let unknowns = formula.leaves(Contains::WORK).len() as f64;
                cost = f64::max(cost, 0.0) + 1.0 + unknowns + formula.size() as f64 / original.size() as f64;
            }
        }
        Ok(cost)
    }

    /// Candidates from the index, scored by how much of the goal they spell out and how often they are used.
    fn promising(&self, setting: &Setting, goal: &Term) -> Result<Vec<(f64, AssertionId)>> {
        let (theory, weight) = (&setting.theory, if goal.as_work().is_some() { 0.0 } else { 1.5 });
        let usage = theory.usage(self.budget)?;
        let popularity = usage.popularity(theory);
        let promise = |id: AssertionId| {
            let constants =
                theory.frame(id).conclusion.iter().filter(|token| token.as_constant().is_some()).count();
            let spelt_out =
                if theory.matching == Matching::Terms { constants.min(2 * goal.size()) } else { 0 };
            let uses = popularity.get(id.0 as usize).copied().unwrap_or(100);
            (weight * (spelt_out as f64).sqrt() + 0.5 * f64::from(uses + 1).ln(), id)
        };
        let mut candidates: Vec<_> = theory.candidates(goal, self.budget)?.into_iter().map(promise).collect();
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(candidates
            .into_iter()
            .filter(|&(_, id)| !usage.is_set_aside(theory, id))
            .take(MOST_TRIED)
            .collect())
    }

    fn plain_hints(&self, goal: &Term) -> Result<Vec<Hint>> {
        let mut tactics = Vec::new();
        tactics.extend(
            (simplify(goal, self.budget)? != *goal || goal.as_truth() == Some(false))
                .then(|| "simp".to_owned()),
        );
        for (name, system) in &self.world.systems {
            self.budget.spend(goal.size() * (system.rules.len() + system.case_rules.len()))?;
            let rewrites = goal
                .subterms()
                .any(|part| system.rules.iter().any(|rule| Subst::matching(&rule.left, part).is_some()));
            let splits = |rule: &std::sync::Arc<crate::rewrite::CaseRule>| {
                let mut fitting = goal.positions(Order::BottomUp).filter(|at| {
                    at.within(goal).is_some_and(|part| Subst::matching(&rule.pattern, part).is_some())
                });
                fitting.any(|at| super::case_checker::split(rule, goal, &at.path(), true).is_some())
            };
            tactics.extend(rewrites.then(|| format!("TRS({name})")));
            tactics.extend(system.case_rules.iter().any(splits).then(|| format!("FRS({name})")));
        }
        tactics.extend((goal.as_op() == Some(Op::Or)).then(|| "cases".to_owned()));
        Ok(tactics.into_iter().map(|tactic| Hint { tactic, name: None, leaves: None }).collect())
    }
}
