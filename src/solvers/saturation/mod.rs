//! First-order logic with equality: a prover for real work, TPTP, and the checker.

pub(crate) mod clause;
mod clausify;
mod ground;
mod order;
mod saturate;

use crate::kernel::first_order::{self as checker, Refutation};
use crate::source::{Budget, ErrorKind, Result};
use crate::term::Term;
use saturate::{Saturation, Selection};

pub(crate) enum Finding {
    Refuted(Refutation),
    /// A complete search has ended without a refutation.
    Saturated,
    Unfinished,
}

/// Tries to refute closed formulas, giving each method about `steps` steps.
pub(crate) fn attempt(assumptions: &[Term], steps: u64, budget: &Budget) -> Result<Finding> {
    let clausified = clausify::clausify(assumptions, budget)?;
    // Where instances are few, trying them all is both complete and by far the fastest.
    let methods = if ground::is_feasible(&clausified.clauses) {
        vec![None]
    } else {
        vec![Some(Selection::Negative), Some(Selection::Maximal)]
    };
    for method in methods {
        let share = budget.with_steps(Some(steps));
        let outcome = match method {
            None => ground::refute(&clausified.clauses, &share),
            Some(selection) => Saturation::new(selection, &share).run(&clausified.clauses),
        };
        budget.spend(share.spent() as usize)?;
        match outcome {
            Ok(Some(empty)) => {
                return checker::check(assumptions, clause::proof(clausified.axioms, &empty), budget)
                    .map(Finding::Refuted);
            }
            Ok(None) => return Ok(Finding::Saturated),
            Err(error) if error.kind() == ErrorKind::Limit && share.spent() > steps => {}
            Err(error) => return Err(error),
        }
    }
    Ok(Finding::Unfinished)
}

/// Goes on until the formulas are refuted, or `None` for saturated, or the budget ends.
pub(crate) fn refute(assumptions: &[Term], budget: &Budget) -> Result<Option<Refutation>> {
    let mut steps = 1_000_000u64;
    loop {
        match attempt(assumptions, steps, budget)? {
            Finding::Refuted(refutation) => return Ok(Some(refutation)),
            Finding::Saturated => return Ok(None),
            Finding::Unfinished => steps = steps.saturating_mul(5),
        }
    }
}
