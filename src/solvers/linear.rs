//! Linear arithmetic over the rationals, by Gaussian and Fourier–Motzkin elimination.

use super::Reasons;
use crate::source::{Budget, Result};
use crate::term::number::Number;
use crate::term::{Op, Term};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// A constant plus multiples of numbered unknowns.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sum {
    pub multiples: BTreeMap<usize, BigRational>,
    pub constant: BigRational,
}

impl Sum {
    pub fn unknown(number: usize) -> Sum {
        Sum { multiples: BTreeMap::from([(number, BigRational::one())]), constant: BigRational::zero() }
    }

    /// `self + factor * other`
    pub fn plus(mut self, factor: &BigRational, other: &Sum) -> Sum {
        other.multiples.iter().for_each(|(unknown, multiple)| {
            *self.multiples.entry(*unknown).or_default() += factor * multiple
        });
        self.multiples.retain(|_, multiple| !multiple.is_zero());
        self.constant += factor * &other.constant;
        self
    }

    pub fn minus(self, other: &Sum) -> Sum {
        self.plus(&-BigRational::one(), other)
    }

    /// The sum that a term spells. `unknown` numbers the parts that are not linear arithmetic.
    pub fn of(term: &Term, unknown: &mut impl FnMut(&Term) -> usize) -> Sum {
        if let Some(number) = Number::of_term(term) {
            return Sum { constant: number.to_rational(), ..Sum::default() };
        }
        let Some(op) = term.as_op().filter(|op| op.is_arithmetic()) else {
            return Sum::unknown(unknown(term));
        };
        let parts: Vec<Sum> = term.descend(|| term.args().iter().map(|arg| Sum::of(arg, unknown)).collect());
        match (op, &parts[..]) {
            (Op::Neg, [a]) => Sum::default().minus(a),
            (Op::Add, [a, b]) => a.clone().plus(&BigRational::one(), b),
            (Op::Sub, [a, b]) => a.clone().minus(b),
            (Op::Mul, [a, b] | [b, a]) if a.multiples.is_empty() => Sum::default().plus(&a.constant, b),
            (Op::Div, [a, b]) if b.multiples.is_empty() && !b.constant.is_zero() => {
                Sum::default().plus(&b.constant.recip(), a)
            }
            _ => Sum::unknown(unknown(term)),
        }
    }
}

/// How a sum compares with zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sign {
    Zero,
    AtMostZero,
    BelowZero,
}

#[derive(Clone)]
pub(crate) struct Constraint {
    pub sum: Sum,
    pub sign: Sign,
    pub reasons: Reasons,
}

impl Constraint {
    /// That a comparison holds or fails; `None` where that is a disequality.
    pub fn comparing(op: Op, holds: bool, a: Sum, b: Sum, reasons: Reasons) -> Option<Constraint> {
        let (sum, sign) = match (op, holds) {
            (Op::Eq, true) | (Op::Ne, false) => (a.minus(&b), Sign::Zero),
            (Op::Le, true) | (Op::Gt, false) => (a.minus(&b), Sign::AtMostZero),
            (Op::Lt, true) | (Op::Ge, false) => (a.minus(&b), Sign::BelowZero),
            (Op::Ge, true) | (Op::Lt, false) => (b.minus(&a), Sign::AtMostZero),
            (Op::Gt, true) | (Op::Le, false) => (b.minus(&a), Sign::BelowZero),
            _ => return None,
        };
        Some(Constraint { sum, sign, reasons })
    }

    fn plus(mut self, factor: &BigRational, other: &Constraint) -> Constraint {
        self.reasons.extend(&other.reasons);
        Constraint {
            sum: self.sum.plus(factor, &other.sum),
            sign: self.sign.max(other.sign),
            reasons: self.reasons,
        }
    }

    /// Scales to coprime whole multiples. Where every unknown is an integer, the constant is rounded too.
    fn tidied(mut self, integers: &BTreeMap<usize, Reasons>) -> Constraint {
        let multiples = || self.sum.multiples.values();
        let above =
            multiples().fold(Zero::zero(), |all: num_bigint::BigInt, multiple| all.gcd(multiple.numer()));
        if above.is_zero() {
            return self;
        }
        let scale = BigRational::new(
            multiples().fold(One::one(), |all: num_bigint::BigInt, multiple| all.lcm(multiple.denom())),
            above,
        );
        self.sum = Sum::default().plus(&scale, &self.sum);
        let why_whole: Option<Vec<&Reasons>> =
            self.sum.multiples.keys().map(|unknown| integers.get(unknown)).collect();
        if let Some(why_whole) =
            why_whole.filter(|_| self.sign == Sign::BelowZero || !self.sum.constant.is_integer())
        {
            self.reasons.extend(why_whole.into_iter().flatten());
            match self.sign {
                Sign::Zero => self.sum.multiples.clear(),
                Sign::AtMostZero => self.sum.constant = self.sum.constant.ceil(),
                Sign::BelowZero => {
                    (self.sum.constant, self.sign) =
                        (self.sum.constant.floor() + BigRational::one(), Sign::AtMostZero)
                }
            }
        }
        self
    }

    fn is_absurd(&self) -> bool {
        let constant = &self.sum.constant;
        self.sum.multiples.is_empty()
            && (constant.is_positive()
                || if constant.is_zero() { self.sign == Sign::BelowZero } else { self.sign == Sign::Zero })
    }
}

/// Why the constraints cannot all hold, if that is found. This is complete for the rationals.
/// `integers` are unknowns that must be whole, which can only bring out more contradictions.
pub(crate) fn contradiction(
    constraints: &[Constraint],
    integers: &BTreeMap<usize, Reasons>,
    budget: &Budget,
) -> Result<Option<Reasons>> {
    let mut live: Vec<Constraint> =
        constraints.iter().map(|constraint| constraint.clone().tidied(integers)).collect();
    loop {
        budget.spend(4 * live.len())?;
        if let Some(absurd) = live
            .iter()
            .filter(|constraint| constraint.is_absurd())
            .min_by_key(|constraint| constraint.reasons.len())
        {
            return Ok(Some(absurd.reasons.clone()));
        }
        live.retain(|constraint| !constraint.sum.multiples.is_empty());
        if let Some(index) = live.iter().position(|constraint| constraint.sign == Sign::Zero) {
            let equation = live.swap_remove(index);
            // Solving for an unknown that need not be whole, or has the multiple 1, loses nothing about integers.
            let pivot = equation
                .sum
                .multiples
                .iter()
                .min_by_key(|(unknown, multiple)| (integers.contains_key(unknown), multiple.abs()));
            let Some((unknown, pivot)) = pivot else { continue };
            for constraint in &mut live {
                if let Some(multiple) = constraint.sum.multiples.get(unknown) {
                    *constraint = constraint.clone().plus(&-(multiple / pivot), &equation).tidied(integers);
                }
            }
            continue;
        }
        // Of the bounds on one sum, the tightest says it all.
        live.sort_by(|a, b| {
            (&a.sum.multiples, &b.sum.constant, b.sign).cmp(&(&b.sum.multiples, &a.sum.constant, a.sign))
        });
        live.dedup_by(|later, kept| later.sum.multiples == kept.sum.multiples);
        let mut uses: BTreeMap<usize, [usize; 2]> = BTreeMap::new();
        live.iter().flat_map(|constraint| &constraint.sum.multiples).for_each(|(unknown, multiple)| {
            uses.entry(*unknown).or_default()[usize::from(multiple.is_positive())] += 1
        });
        let Some((&unknown, _)) = uses.iter().min_by_key(|(_, [below, above])| below * above) else {
            return Ok(None);
        };
        let bounds: Vec<Constraint> =
            live.extract_if(.., |constraint| constraint.sum.multiples.contains_key(&unknown)).collect();
        let (upper, lower): (Vec<_>, Vec<_>) =
            bounds.into_iter().partition(|constraint| constraint.sum.multiples[&unknown].is_positive());
        for (upper, lower) in upper.iter().flat_map(|upper| lower.iter().map(move |lower| (upper, lower))) {
            budget.spend(64)?;
            live.push(
                upper
                    .clone()
                    .plus(&-(&upper.sum.multiples[&unknown] / &lower.sum.multiples[&unknown]), lower)
                    .tidied(integers),
            );
        }
    }
}

/// Why the constraints force `sum` to be zero, if they do.
pub(crate) fn forces_zero(
    constraints: &[Constraint],
    sum: &Sum,
    integers: &BTreeMap<usize, Reasons>,
    budget: &Budget,
) -> Result<Option<Reasons>> {
    let mut reasons = Reasons::new();
    for sum in [sum.clone(), Sum::default().minus(sum)] {
        let otherwise = Constraint { sum, sign: Sign::BelowZero, reasons: Reasons::new() };
        let Some(found) = contradiction(&[constraints, &[otherwise]].concat(), integers, budget)? else {
            return Ok(None);
        };
        reasons.extend(found);
    }
    Ok(Some(reasons))
}
