//! Terms read as linear sums.

use super::number::Number;
use super::{Op, Term};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// A constant plus multiples of numbered unknowns. No multiple is zero.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sum {
    pub multiples: BTreeMap<usize, BigRational>,
    pub constant: BigRational,
}

impl From<BigRational> for Sum {
    fn from(constant: BigRational) -> Sum {
        Sum { constant, multiples: BTreeMap::new() }
    }
}

impl Sum {
    pub fn unknown(number: usize) -> Sum {
        Sum { multiples: BTreeMap::from([(number, BigRational::one())]), constant: BigRational::zero() }
    }

    /// `self + factor * other`
    pub fn plus(mut self, factor: &BigRational, other: &Sum) -> Sum {
        for (unknown, multiple) in &other.multiples {
            let own = self.multiples.entry(*unknown).or_default();
            *own += factor * multiple;
            if own.is_zero() {
                self.multiples.remove(unknown);
            }
        }
        self.constant += factor * &other.constant;
        self
    }

    pub fn minus(self, other: &Sum) -> Sum {
        self.plus(&-BigRational::one(), other)
    }

    /// The value, where an unknown that `values` lacks is zero.
    pub fn at(&self, values: &BTreeMap<usize, BigRational>) -> BigRational {
        let products =
            self.multiples.iter().filter_map(|(unknown, multiple)| Some(values.get(unknown)? * multiple));
        products.sum::<BigRational>() + &self.constant
    }

    /// The sum that a term spells. `unknown` numbers the parts that are not linear arithmetic.
    pub fn of(term: &Term, unknown: &mut impl FnMut(&Term) -> usize) -> Sum {
        if let Some(number) = Number::of_term(term) {
            return number.to_rational().into();
        }
        let Some(op) = term.as_op().filter(|op| op.is_arithmetic()) else {
            return Sum::unknown(unknown(term));
        };
        let a = term.descend(|| Sum::of(&term.args()[0], unknown));
        let Some(b) = term.args().get(1) else { return Sum::default().minus(&a) };
        let b = term.descend(|| Sum::of(b, unknown));
        match op {
            Op::Add => a.plus(&BigRational::one(), &b),
            Op::Sub => a.minus(&b),
            Op::Mul if a.multiples.is_empty() => Sum::default().plus(&a.constant, &b),
            Op::Mul if b.multiples.is_empty() => Sum::default().plus(&b.constant, &a),
            Op::Div if b.multiples.is_empty() && !b.constant.is_zero() => {
                Sum::default().plus(&b.constant.recip(), &a)
            }
            _ => Sum::unknown(unknown(term)),
        }
    }
}

/// How a sum compares with zero. A total of sums has the greatest of their signs.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sign {
    Zero,
    AtMostZero,
    BelowZero,
}

impl Sign {
    pub fn holds_of(self, value: &BigRational) -> bool {
        match self {
            Sign::Zero => value.is_zero(),
            Sign::AtMostZero => !value.is_positive(),
            Sign::BelowZero => value.is_negative(),
        }
    }
}

/// What it says that `a op b` holds or fails; `None` for a disequality, and for any other operator.
pub(crate) fn compared(op: Op, holds: bool, a: Sum, b: Sum) -> Option<(Sum, Sign)> {
    Some(match (op, holds) {
        (Op::Eq, true) | (Op::Ne, false) => (a.minus(&b), Sign::Zero),
        (Op::Le, true) | (Op::Gt, false) => (a.minus(&b), Sign::AtMostZero),
        (Op::Lt, true) | (Op::Ge, false) => (a.minus(&b), Sign::BelowZero),
        (Op::Ge, true) | (Op::Lt, false) => (b.minus(&a), Sign::AtMostZero),
        (Op::Gt, true) | (Op::Le, false) => (b.minus(&a), Sign::BelowZero),
        _ => return None,
    })
}

/// Numbers the unknowns of sums, in the order in which they are met.
#[derive(Default)]
pub(crate) struct Unknowns(rustc_hash::FxHashMap<Term, usize>);

impl Unknowns {
    pub fn sum(&mut self, term: &Term) -> Sum {
        Sum::of(term, &mut |part| {
            let next = self.0.len();
            *self.0.entry(part.clone()).or_insert(next)
        })
    }

    /// What it says that the comparison `atom` holds or fails, as [`compared`] gives it.
    pub fn comparison(&mut self, atom: &Term, holds: bool) -> Option<(Sum, Sign)> {
        let [a, b] = atom.args() else { return None };
        compared(atom.as_op()?, holds, self.sum(a), self.sum(b))
    }
}
