//! The laws that tie formulas to their values, which a first-order proof may cite.

use crate::source::{Budget, Result};
use crate::term::simplify::{evaluate, simplify_assuming};
use crate::term::{Op, Term};

#[derive(Clone)]
pub(crate) enum ValueLaw {
    /// `a = b => (a <=> b)`
    SameTruth([Term; 2]),
    /// `t = false <=> !t`, and `t = true <=> t` too if `t` has no other values.
    Truth(Term),
    /// A term equals what it evaluates to.
    Evaluation(Term),
    /// A formula is equivalent to what `simp` makes of it, unless that takes an abstraction for a function.
    Simplification(Term),
}

impl ValueLaw {
    /// What the law says, if it holds.
    pub(super) fn checked(&self, budget: &Budget) -> Result<Option<Term>> {
        let iff = |a: Term, b: Term| Term::op(Op::Iff, [a, b]);
        Ok(match self {
            ValueLaw::SameTruth([a, b]) => {
                Some(iff(a.clone(), b.clone()).given([a.clone().equation(b.clone())]))
            }
            ValueLaw::Truth(term) => {
                let values =
                    [false].into_iter().chain(term.as_op().is_some_and(Op::is_boolean).then_some(true));
                Some(Term::all(
                    values.map(|value| iff(term.clone().equation(Term::truth(value)), term.signed(value))),
                ))
            }
            ValueLaw::Evaluation(term) => Some(term.clone().equation(evaluate(term, budget)?)),
            ValueLaw::Simplification(formula) => {
                let mut functions = Vec::new();
                let simpler = simplify_assuming(formula, &mut functions, budget)?;
                functions.is_empty().then(|| iff(formula.clone(), simpler))
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::tests::term;

    #[test]
    fn no_law_says_too_much() {
        let said = |law: ValueLaw| law.checked(&Budget::new(Default::default())).unwrap();
        assert_eq!(said(ValueLaw::Truth(term("p(a)"))), Some(term("p(a) = false <=> !p(a)")));
        assert_eq!(said(ValueLaw::Evaluation(term("true && a"))), Some(term("(true && a) = (true && a)")));
        assert_eq!(said(ValueLaw::Simplification(term("(f.f(a))(u.u)"))), None);
    }
}
