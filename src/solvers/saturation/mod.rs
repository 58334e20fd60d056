//! A prover for first-order logic with equality. Its refutations have passed the checker.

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::tests::term;

    fn is_refuted(formulas: &[&str]) -> bool {
        let formulas: Vec<Term> = formulas.iter().map(|text| term(text)).collect();
        refute(&formulas, &Budget::new(Default::default())).unwrap().is_some()
    }

    #[test]
    fn the_order_of_quantifiers_matters() {
        let [uniform, pointwise] = ["(exists y . forall x . r(x, y))", "(forall x . exists y . r(x, y))"];
        assert!(is_refuted(&[uniform, &format!("!{pointwise}")]));
        assert!(!is_refuted(&[pointwise, &format!("!{uniform}")]));
    }

    #[test]
    fn a_group_of_exponent_two_commutes() {
        let laws = [
            "forall x . forall y . forall z . m(m(x, y), z) = m(x, m(y, z))",
            "forall x . m(e, x) = x",
            "m(a, b) != m(b, a)",
            "forall x . m(x, e) = x",
            "forall x . m(x, x) = e",
        ];
        assert!(is_refuted(&laws));
        assert!(!is_refuted(&laws[..4]));
    }

    #[test]
    fn a_search_without_end_is_unfinished() {
        let order = [
            "forall x . l(x, s(x))",
            "forall x . forall y . forall z . l(x, y) && l(y, z) => l(x, z)",
            "forall x . !l(x, x)",
        ];
        let finding = attempt(&order.map(term), 300, &Budget::new(Default::default())).unwrap();
        assert!(matches!(finding, Finding::Unfinished));
    }
}
