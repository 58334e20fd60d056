//! The laws of linear arithmetic that a first-order proof may cite. They hold in every ordered field.

use crate::term::linear::{Sign, Sum, Unknowns};
use crate::term::{Op, Term};
use num_rational::BigRational;
use num_traits::Signed;

/// That a comparison holds or fails, and how many times that is counted.
#[derive(Clone)]
pub(crate) struct Bound {
    pub atom: Term,
    pub holds: bool,
    pub multiplier: BigRational,
}

#[derive(Clone)]
pub(crate) enum Law {
    /// The bounds add up to a false comparison of numbers, so one of them is wrong.
    Farkas(Vec<Bound>),
    /// `a = b || a < b || a > b`
    Trichotomy([Term; 2]),
}

impl Law {
    /// What the law says, if its certificate is right.
    pub(super) fn checked(&self) -> Option<Term> {
        let disjuncts = match self {
            Law::Trichotomy(sides) => [Op::Eq, Op::Lt, Op::Gt].map(|op| Term::op(op, sides.clone())).into(),
            Law::Farkas(bounds) => {
                let mut unknowns = Unknowns::default();
                let mut total = Sum::default();
                let mut sign = Sign::Zero;
                for Bound { atom, holds, multiplier } in bounds {
                    let (sum, own) = unknowns.comparison(atom, *holds)?;
                    // Only an equation can be turned round.
                    (own == Sign::Zero || multiplier.is_positive()).then_some(())?;
                    total = total.plus(multiplier, &sum);
                    sign = sign.max(own);
                }
                (total.multiples.is_empty() && !sign.holds_of(&total.constant)).then_some(())?;
                Vec::from_iter(bounds.iter().map(|bound| bound.atom.signed(!bound.holds)))
            }
        };
        disjuncts.into_iter().reduce(|a, b| Term::op(Op::Or, [a, b]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::tests::term;

    fn passes(bounds: &[(&str, bool, i64)]) -> bool {
        let bound = |&(atom, holds, multiplier): &(&str, bool, i64)| Bound {
            atom: term(atom),
            holds,
            multiplier: BigRational::from_integer(multiplier.into()),
        };
        Law::Farkas(bounds.iter().map(bound).collect()).checked().is_some()
    }

    #[test]
    fn right_certificates_pass() {
        assert!(passes(&[("x < y", true, 2), ("2 * x < 2 * y", false, 1)]));
        assert!(passes(&[("f(a) = 1", true, -1), ("f(a) <= 0", true, 1)]));
    }

    #[test]
    fn wrong_certificates_are_refused() {
        assert!(!passes(&[]));
        assert!(!passes(&[("x <= y", true, 1), ("y <= x", true, 1)]));
        assert!(!passes(&[("x < y", true, 1), ("2 * x < 2 * y", false, 1)]));
        assert!(!passes(&[("x <= 1", true, -1), ("x <= 0", true, 1)]));
        assert!(!passes(&[("x < 1", true, 0)]));
        assert!(!passes(&[("0 = 1", false, 1)]));
        assert!(!passes(&[("1 in 0", true, 1)]));
        assert!(!passes(&[("x * y < 0", true, 1), ("x * z > 0", true, 1)]));
    }
}
