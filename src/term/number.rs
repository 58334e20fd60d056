//! Exact, unbounded numbers. In a term a fraction is a division of integers in lowest terms.

use super::{Head, Op, Term};
use crate::source::{Budget, Error, Result};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::cmp::Ordering;
use std::sync::Arc;

/// Keeps one multiplication, reduction or printing, which cannot be interrupted, to a moment.
const MOST_BITS: u64 = 1 << 20;
const MOST_FRACTION_BITS: u64 = 1 << 16;
pub(crate) const MOST_DIGITS: usize = 300_000;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Number {
    Small(i64),
    /// Never an integer that fits `Small`.
    Large(Arc<BigRational>),
}

impl From<BigRational> for Number {
    fn from(value: BigRational) -> Number {
        match value.numer().to_i64() {
            Some(small) if value.is_integer() => Number::Small(small),
            _ => Number::Large(Arc::new(value)),
        }
    }
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Number {
        BigRational::from_integer(value).into()
    }
}

impl Number {
    /// Reads `12` or `1.25`.
    pub fn parse(text: &str) -> Result<Number> {
        let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
        let most = if fraction.is_empty() { MOST_DIGITS } else { MOST_DIGITS / 16 };
        if text.len() > most {
            return Err(Error::limit(format!("this number is longer than the limit of {most} digits")));
        }
        let digits: BigInt =
            format!("{whole}{fraction}").parse().map_err(|_| Error::new("this is not a number"))?;
        if fraction.is_empty() {
            return Ok(digits.into());
        }
        Ok(BigRational::new(digits, BigInt::from(10).pow(fraction.len() as u32)).into())
    }

    pub fn of_term(term: &Term) -> Option<Number> {
        let integer = |term: &Term| match term.head() {
            Head::Int(small) => Some(BigInt::from(*small)),
            Head::Big(big) => Some(BigInt::clone(big)),
            _ => None,
        };
        match term.head() {
            Head::Int(small) => Some(Number::Small(*small)),
            Head::Big(_) => integer(term).map(Number::from),
            Head::Op(Op::Div) => {
                let above = integer(&term.args()[0])?;
                let below = integer(&term.args()[1])?;
                let small = above.bits().max(below.bits()) <= MOST_FRACTION_BITS;
                let lowest = small && below > BigInt::one() && above.gcd(&below).is_one();
                lowest.then(|| BigRational::new_raw(above, below).into())
            }
            _ => None,
        }
    }

    pub fn to_term(&self) -> Term {
        let integer = |value: &BigInt| {
            value.to_i64().map_or_else(|| Term::leaf(Head::Big(Arc::new(value.clone()))), Term::from)
        };
        match self {
            Number::Small(small) => Term::from(*small),
            Number::Large(large) if large.is_integer() => integer(large.numer()),
            Number::Large(large) => Term::op(Op::Div, [integer(large.numer()), integer(large.denom())]),
        }
    }

    pub fn to_rational(&self) -> BigRational {
        match self {
            Number::Small(small) => BigRational::from_integer((*small).into()),
            Number::Large(large) => BigRational::clone(large),
        }
    }

    pub fn is_integer(&self) -> bool {
        !matches!(self, Number::Large(large) if !large.is_integer())
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Number::Small(small) => *small < 0,
            Number::Large(large) => large.is_negative(),
        }
    }

    pub fn negated(&self) -> Number {
        match self {
            Number::Small(small) if *small != i64::MIN => Number::Small(-small),
            _ => (-self.to_rational()).into(),
        }
    }

    /// The result of `+`, `-`, `*` or `/`; `None` for a division by zero or another operator.
    pub fn combine(&self, op: Op, other: &Number, budget: &Budget) -> Result<Option<Number>> {
        if let (Number::Small(a), Number::Small(b)) = (self, other) {
            let quick = match op {
                Op::Add => a.checked_add(*b),
                Op::Sub => a.checked_sub(*b),
                Op::Mul => a.checked_mul(*b),
                _ => None,
            };
            if let Some(small) = quick {
                return Ok(Some(Number::Small(small)));
            }
        }
        let a = self.to_rational();
        let b = other.to_rational();
        let bits = |value: &BigRational| value.numer().bits().max(value.denom().bits());
        let integral = op != Op::Div && a.is_integer() && b.is_integer();
        let needed = if op == Op::Mul { bits(&a) + bits(&b) } else { bits(&a).max(bits(&b)) };
        let most = if integral { MOST_BITS } else { MOST_FRACTION_BITS };
        if needed > most {
            return Err(Error::limit(format!("a number is larger than the limit of {most} bits")));
        }
        let words = (needed / 64 + 1) as usize;
        budget.spend(8 + if integral && op != Op::Mul { words / 8 } else { words * words.isqrt() })?;
        // Integers skip the reduction to lowest terms, which is slow on large numbers.
        Ok(Some(match op {
            Op::Add if integral => (a.numer() + b.numer()).into(),
            Op::Sub if integral => (a.numer() - b.numer()).into(),
            Op::Mul if integral => (a.numer() * b.numer()).into(),
            Op::Add => (a + b).into(),
            Op::Sub => (a - b).into(),
            Op::Mul => (a * b).into(),
            Op::Div if !b.is_zero() => (a / b).into(),
            _ => return Ok(None),
        }))
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Number) -> Ordering {
        match (self, other) {
            (Number::Small(a), Number::Small(b)) => a.cmp(b),
            _ => {
                let a = self.to_rational();
                let b = other.to_rational();
                (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
            }
        }
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.to_term().fmt(f)
    }
}
