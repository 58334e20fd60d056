//! Critical pairs: the two results of a term that two rules can rewrite in overlapping ways.

use super::stepper::System;
use super::{Rule, Strategy};
use crate::source::{Budget, ErrorKind, Result};
use crate::term::position::Order;
use crate::term::unify::mgu;
use crate::term::{Head, Subst, Term};

/// Steps spent on the normal form of one side before it is given up.
const STEPS_PER_SIDE: u64 = 200_000;

pub(crate) enum Outcome {
    Joins(Term),
    Splits([Term; 2]),
    /// The sides differ, but the overlap happens only if the rules' conditions can hold together.
    Conditional([Term; 2]),
    /// A side reached no normal form.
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
    let mut pairs = Vec::new();
    for (first, outer) in system.rules.iter().enumerate() {
        for position in outer.left.positions(Order::TopDown) {
            let Some(part) =
                position.within(&outer.left).filter(|part| part.as_var().is_none() && part.is_closed())
            else {
                continue;
            };
            for (second, inner) in system.rules.iter().enumerate() {
                budget.spend(1)?;
                // At the top, each pair of different rules is taken once.
                if position.depth() == 0 && second <= first
                    || !(part.same_head(&inner.left) || *inner.left.head() == Head::Apply)
                {
                    continue;
                }
                let apart = Subst::renaming_apart(&inner.left.variables(), &outer.left);
                budget.spend(outer.left.size() + inner.left.size())?;
                let Some(unifier) = mgu(&apart.apply(&inner.left), part) else { continue };
                let Some(replaced) = outer.left.replace(&position.path(), apart.apply(&inner.right)) else {
                    continue;
                };
                let (overlap, sides) =
                    (unifier.apply(&outer.left), [&outer.right, &replaced].map(|side| unifier.apply(side)));
                budget.check_size(overlap.size().max(sides[0].size()).max(sides[1].size()))?;
                let outcome = outcome(system, &sides, [outer, inner], budget)?;
                pairs.push(CriticalPair { rules: (first, second), overlap, sides, outcome });
            }
        }
    }
    Ok(pairs)
}

fn outcome(system: &System, sides: &[Term; 2], rules: [&Rule; 2], budget: &Budget) -> Result<Outcome> {
    let normal = |side| match system.normalize(
        side,
        Strategy::Outermost,
        &budget.with_steps(Some(STEPS_PER_SIDE)),
        None,
    ) {
        Err(error) if error.kind() == ErrorKind::Limit => {
            budget.spend(STEPS_PER_SIDE as usize).map(|()| None)
        }
        other => other.map(Some),
    };
    Ok(match (normal(&sides[0])?, normal(&sides[1])?) {
        _ if sides[0] == sides[1] => Outcome::Joins(sides[0].clone()),
        (Some(a), Some(b)) if a == b => Outcome::Joins(a),
        (Some(a), Some(b)) if rules.iter().all(|rule| rule.conditions.is_empty()) => Outcome::Splits([a, b]),
        (Some(a), Some(b)) => Outcome::Conditional([a, b]),
        _ => Outcome::Unknown,
    })
}
