//! Contradictions among linear constraints, some of whose unknowns are integers.
//!
//! Equations are eliminated first, and each constraint over integers alone is rounded. What is left goes to
//! the [simplex method](super::simplex), with a little branching on fractional integers. That is complete
//! for the rationals, and finds only true contradictions for the integers.

use super::Reasons;
use super::simplex::{self, Feasibility};
use crate::source::{Budget, Result};
use crate::term::Op;
pub(crate) use crate::term::linear::Sum;
use crate::term::linear::{Sign, compared};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// Branches on fractional integers in one search for a contradiction.
const MOST_BRANCHES: usize = 24;

#[derive(Clone)]
pub(crate) struct Constraint {
    pub sum: Sum,
    pub sign: Sign,
    pub reasons: Reasons,
}

impl Constraint {
    /// That a comparison holds or fails; `None` where that is a disequality.
    pub fn comparing(op: Op, holds: bool, a: Sum, b: Sum, reasons: Reasons) -> Option<Constraint> {
        compared(op, holds, a, b).map(|(sum, sign)| Constraint { sum, sign, reasons })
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
        self.sum.multiples.is_empty() && !self.sign.holds_of(&self.sum.constant)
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
        return branch(&mut live, integers, &mut { MOST_BRANCHES }, budget);
    }
}

fn branch(
    constraints: &mut Vec<Constraint>,
    integers: &BTreeMap<usize, Reasons>,
    branches_left: &mut usize,
    budget: &Budget,
) -> Result<Option<Reasons>> {
    let bounds: Vec<_> = constraints.iter().map(|constraint| (&constraint.sum, constraint.sign)).collect();
    let solution = match simplex::solve(&bounds, budget)? {
        Feasibility::Solution(solution) => solution,
        Feasibility::Farkas(multipliers) => {
            return Ok(Some(
                multipliers.keys().flat_map(|&used| &constraints[used].reasons).copied().collect(),
            ));
        }
    };
    let fractional =
        solution.iter().find(|(unknown, value)| integers.contains_key(unknown) && !value.is_integer());
    let Some((&unknown, value)) = fractional.filter(|_| *branches_left > 0) else { return Ok(None) };
    *branches_left -= 1;
    let mut reasons = Reasons::new();
    for (op, bound) in [(Op::Le, value.floor()), (Op::Ge, value.ceil())] {
        let why_whole = integers[&unknown].clone();
        constraints.extend(Constraint::comparing(
            op,
            true,
            Sum::unknown(unknown),
            Sum::from(bound),
            why_whole,
        ));
        let found = branch(constraints, integers, branches_left, budget)?;
        constraints.pop();
        let Some(found) = found else { return Ok(None) };
        reasons.extend(found);
    }
    Ok(Some(reasons))
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    /// Two integers from -4 to 4, under random constraints.
    #[test]
    fn a_contradiction_among_integers_has_no_solution_and_few_are_missed() {
        let budget = Budget::new(Default::default());
        let integers = BTreeMap::from([(0, Reasons::new()), (1, Reasons::new())]);
        let number = |value: i64| BigRational::from_integer(value.into());
        let mut found = 0;
        let mut missed = 0;
        for seed in 0..300 {
            let mut random = Rng::with_seed(seed);
            let mut rows: Vec<(i64, i64, Op, i64)> =
                [[1, 0], [-1, 0], [0, 1], [0, -1]].map(|[a, b]| (a, b, Op::Le, 4)).into();
            rows.extend((0..3).map(|_| {
                let op = [Op::Le, Op::Lt, Op::Ge, Op::Gt, Op::Eq][random.usize(..5)];
                (random.i64(-4..5), random.i64(-4..5), op, random.i64(-6..7))
            }));
            let constraint = |(index, &(a, b, op, bound)): (usize, &(i64, i64, Op, i64))| {
                let sum =
                    Sum::default().plus(&number(a), &Sum::unknown(0)).plus(&number(b), &Sum::unknown(1));
                Constraint::comparing(op, true, sum, Sum::from(number(bound)), Reasons::from([index]))
            };
            let constraints: Vec<_> = rows.iter().enumerate().filter_map(constraint).collect();
            let has_solution = |used: &Reasons| {
                let holds = |x: i64, y: i64, (a, b, op, bound): (i64, i64, Op, i64)| {
                    op.holds((a * x + b * y).cmp(&bound)).unwrap()
                };
                (-9..10).any(|x| (-9..10).any(|y| used.iter().all(|&index| holds(x, y, rows[index]))))
            };
            match contradiction(&constraints, &integers, &budget).unwrap() {
                Some(reasons) => {
                    assert!(!has_solution(&reasons), "seed {seed}");
                    found += 1;
                }
                None => missed += usize::from(!has_solution(&(0..rows.len()).collect())),
            }
        }
        assert!(found > 50 && missed * 10 < found, "{found} found, {missed} missed");
    }
}
