//! Critical pairs: the two results of a term that two rules can rewrite in overlapping ways.

use super::stepper::System;
use super::{Rule, Strategy};
use crate::kernel::convergence::{Overlap, overlaps};
use crate::source::{Budget, ErrorKind, Result};
use crate::term::Term;
use rustc_hash::FxHashSet;
use std::collections::VecDeque;

/// Steps spent on the normal form of one side, and again on the reducts of both, before giving up.
const STEPS_PER_SEARCH: u64 = 200_000;

pub(crate) enum Outcome {
    Joins(Term),
    /// The sides have no reduct in common. These are normal forms of them, if they have any.
    Splits([Term; 2]),
    /// The sides differ, but the overlap happens only if the rules' conditions can hold together.
    Conditional([Term; 2]),
    /// The sides have more reducts than could be searched.
    Unknown,
}

pub(crate) struct CriticalPair {
    /// The rule at the top and the rule inside it, counted from 0.
    pub rules: (usize, usize),
    pub overlap: Term,
    pub sides: [Term; 2],
    pub outcome: Outcome,
}

pub(crate) fn critical_pairs(system: &System, budget: &Budget) -> Result<Vec<CriticalPair>> {
    let judged = |Overlap { rules, term, sides }| {
        let outcome = outcome(system, &sides, [&system.rules[rules.0], &system.rules[rules.1]], budget)?;
        Ok(CriticalPair { rules, overlap: term, sides, outcome })
    };
    overlaps(&system.rules, budget)?.into_iter().map(judged).collect()
}

/// The result of `search`, unless it takes more than its share of steps.
fn bounded<T>(budget: &Budget, search: impl FnOnce(&Budget) -> Result<T>) -> Result<Option<T>> {
    match search(&budget.with_steps(Some(STEPS_PER_SEARCH))) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            budget.spend(STEPS_PER_SEARCH as usize).map(|()| None)
        }
        other => other.map(Some),
    }
}

fn outcome(system: &System, sides: &[Term; 2], rules: [&Rule; 2], budget: &Budget) -> Result<Outcome> {
    let normal = |side| bounded(budget, |share| system.normalize(side, Strategy::Outermost, share, None));
    let normal_forms = match (normal(&sides[0])?, normal(&sides[1])?) {
        _ if sides[0] == sides[1] => return Ok(Outcome::Joins(sides[0].clone())),
        (Some(a), Some(b)) if a == b => return Ok(Outcome::Joins(a)),
        (a, b) => [a.unwrap_or_else(|| sides[0].clone()), b.unwrap_or_else(|| sides[1].clone())],
    };
    Ok(match bounded(budget, |share| common_reduct(system, sides, share))? {
        Some(Some(common)) => Outcome::Joins(common),
        Some(None) if rules.iter().all(|rule| rule.conditions.is_empty()) => Outcome::Splits(normal_forms),
        Some(None) => Outcome::Conditional(normal_forms),
        None => Outcome::Unknown,
    })
}

/// Searches the reducts of both sides, breadth first. Without confluence, normal forms say too little.
fn common_reduct(system: &System, sides: &[Term; 2], budget: &Budget) -> Result<Option<Term>> {
    let mut reached: [FxHashSet<Term>; 2] = Default::default();
    let mut pending = VecDeque::from([(0, sides[0].clone()), (1, sides[1].clone())]);
    while let Some((side, term)) = pending.pop_front() {
        if reached[1 - side].contains(&term) {
            return Ok(Some(term));
        }
        if reached[side].insert(term.clone()) {
            pending.extend(system.reducts(&term, budget)?.into_iter().map(|(_, reduct)| (side, reduct)));
        }
    }
    Ok(None)
}
