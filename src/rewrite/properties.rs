//! Whether a rewrite system terminates, and whether it is confluent, under any strategy.

use super::critical::{Outcome, critical_pairs};
use super::stepper::System;
use super::{Rule, loops};
use crate::kernel::convergence::{Convergent, Terminating, overlaps};
use crate::solvers::orientation::terminating;
use crate::source::{Budget, Result};
use crate::term::Term;
use std::sync::Arc;

const STEPS_FOR_A_GLANCE: u64 = 100_000;
const STEPS_FOR_A_LOOP: u64 = 10_000_000;
const STEPS_FOR_CRITICAL_PAIRS: u64 = 20_000_000;

pub(crate) enum Termination {
    Yes(Terminating),
    /// Each term rewrites to the next, and the last has an instance of the first in it.
    Loop(Vec<Term>),
    Unknown(&'static str),
}

pub(crate) enum Confluence {
    Convergent(Convergent),
    /// No left side repeats a variable, and each critical pair is of a term and itself (Rosen, "Tree-manipulating
    /// systems and Church-Rosser theorems", 1973; Huet, "Confluent reductions", 1980).
    WeaklyOrthogonal {
        critical_pairs: usize,
    },
    /// A term with two reducts that have none in common, and whether they are normal forms.
    No {
        term: Term,
        reducts: [Term; 2],
        are_normal: bool,
    },
    Unknown(&'static str),
}

const HIGHER_ORDER: &str = "a rule has a binder or applies a variable";

pub(crate) fn termination(rules: &[Arc<Rule>], budget: &Budget) -> Result<Termination> {
    if !rules.iter().all(|rule| rule.is_first_order()) {
        return Ok(Termination::Unknown(HIGHER_ORDER));
    }
    let plain: Vec<Arc<Rule>> = rules.iter().filter(|rule| rule.conditions.is_empty()).cloned().collect();
    let looping = |steps| {
        Ok::<_, crate::source::Error>(budget.capped(steps, || loops::find(&plain, budget))?.flatten())
    };
    Ok(if let Some(sequence) = looping(STEPS_FOR_A_GLANCE)? {
        Termination::Loop(sequence)
    } else if let Some(system) = terminating(rules, budget)? {
        Termination::Yes(system)
    } else {
        looping(STEPS_FOR_A_LOOP)?
            .map_or(Termination::Unknown("neither an order nor a loop was found"), Termination::Loop)
    })
}

/// The rules must be [valid](Rule::validate).
pub(crate) fn confluence(rules: &[Arc<Rule>], budget: &Budget) -> Result<Confluence> {
    if !rules.iter().all(|rule| rule.is_first_order()) {
        return Ok(Confluence::Unknown(HIGHER_ORDER));
    }
    let is_conditional = rules.iter().any(|rule| !rule.conditions.is_empty());
    if !is_conditional {
        let is_linear =
            |term: &Term| term.subterms().filter_map(Term::as_var).count() == term.variables().len();
        let pairs = overlaps(rules, budget)?;
        if rules.iter().all(|rule| is_linear(&rule.left))
            && pairs.iter().all(|pair| pair.sides[0] == pair.sides[1])
        {
            return Ok(Confluence::WeaklyOrthogonal { critical_pairs: pairs.len() });
        }
        if let Some(system) = terminating(rules, budget)? {
            return Ok(match system.check_confluence(budget)? {
                Ok(convergent) => Confluence::Convergent(convergent),
                Err(overlap) => {
                    Confluence::No { term: overlap.term, reducts: overlap.sides, are_normal: true }
                }
            });
        }
    }
    let system = System::new(rules.to_vec());
    let pairs = budget.capped(STEPS_FOR_CRITICAL_PAIRS, || critical_pairs(&system, budget))?;
    let Some(pairs) = pairs else {
        return Ok(Confluence::Unknown("the critical pairs have more reducts than could be searched"));
    };
    for pair in &pairs {
        if let Outcome::Splits(reducts) = &pair.outcome {
            let are_normal = system.reducts(&reducts[0], budget)?.is_empty()
                && system.reducts(&reducts[1], budget)?.is_empty();
            return Ok(Confluence::No { term: pair.overlap.clone(), reducts: reducts.clone(), are_normal });
        }
    }
    Ok(Confluence::Unknown(match pairs.iter().all(|pair| matches!(pair.outcome, Outcome::Joins(_))) {
        _ if is_conditional => "no overlap is known to split, but some rules have conditions",
        true => "the critical pairs join, but the system is not known to terminate",
        false => "some critical pair has more reducts than could be searched",
    }))
}
