//! Feasibility of linear constraints over the rationals, after Dutertre and de Moura, "A Fast
//! Linear-Arithmetic Solver for DPLL(T)".
//!
//! Each constraint gets a slack variable, which alone has bounds. The tableau writes the basic variables
//! as sums of the others, and the others always keep their bounds. A basic variable that breaks a bound is
//! swapped with one that has room to move; if there is none, its row is the proof of infeasibility.
//! Always taking the least variable (Bland's rule) makes that end. A strict bound is a weak one moved by an
//! infinitesimal.

use crate::source::{Budget, Result};
use crate::term::linear::{Sign, Sum};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

pub(crate) enum Feasibility {
    /// A value for each unknown.
    Solution(BTreeMap<usize, BigRational>),
    /// Multipliers for some constraints, negative only for equations, whose total is absurd.
    Farkas(BTreeMap<usize, BigRational>),
}

/// A rational plus a multiple of the infinitesimal.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Value(BigRational, BigRational);

impl Value {
    fn add(&mut self, factor: &BigRational, other: &Value) {
        self.0 += factor * &other.0;
        self.1 += factor * &other.1;
    }
}

/// The slack of constraint `i` is the variable `first_slack + i`, and is its sum without the constant.
struct Tableau<'a> {
    constraints: &'a [(&'a Sum, Sign)],
    first_slack: usize,
    rows: BTreeMap<usize, Sum>,
    values: Vec<Value>,
}

/// Finds values for the unknowns that give each sum its sign.
pub(crate) fn solve(constraints: &[(&Sum, Sign)], budget: &Budget) -> Result<Feasibility> {
    let unknowns = constraints.iter().flat_map(|(sum, _)| sum.multiples.keys().copied());
    let first_slack = unknowns.clone().max().map_or(0, |last| last + 1);
    let rows = constraints.iter().map(|(sum, _)| Sum { multiples: sum.multiples.clone(), ..Sum::default() });
    let values = vec![Value::default(); first_slack + constraints.len()];
    let mut tableau = Tableau { constraints, first_slack, rows: (first_slack..).zip(rows).collect(), values };
    while let Some((basic, must_fall)) = tableau.broken() {
        budget.spend(8 * constraints.len())?;
        let row = &tableau.rows[&basic].multiples;
        let movable = row
            .iter()
            .find(|(other, multiple)| tableau.can_move(**other, multiple.is_positive() == must_fall));
        let Some((&entering, _)) = movable else {
            let sign = if must_fall { BigRational::one() } else { -BigRational::one() };
            let others = row.iter().map(|(other, multiple)| (other - first_slack, -(multiple * &sign)));
            return Ok(Feasibility::Farkas(others.chain([(basic - first_slack, sign.clone())]).collect()));
        };
        tableau.pivot(basic, entering, budget)?;
    }
    let infinitesimal = tableau.small_enough();
    let value = |unknown: usize| &tableau.values[unknown].0 + &tableau.values[unknown].1 * &infinitesimal;
    Ok(Feasibility::Solution(unknowns.map(|unknown| (unknown, value(unknown))).collect()))
}

impl Tableau<'_> {
    /// The upper bound of a slack, and whether it is also its lower bound.
    fn bound(&self, variable: usize) -> Option<(Value, bool)> {
        let (sum, sign) = self.constraints[variable.checked_sub(self.first_slack)?];
        let shift = if sign == Sign::BelowZero { -BigRational::one() } else { BigRational::zero() };
        Some((Value(-&sum.constant, shift), sign == Sign::Zero))
    }

    /// The least basic variable outside its bounds, and whether it is too high.
    fn broken(&self) -> Option<(usize, bool)> {
        self.rows.range(self.first_slack..).find_map(|(&basic, _)| {
            let (bound, is_exact) = self.bound(basic)?;
            let order = self.values[basic].cmp(&bound);
            (order.is_gt() || is_exact && order.is_lt()).then_some((basic, order.is_gt()))
        })
    }

    /// A slack that is not basic stands at its bound.
    fn can_move(&self, variable: usize, downwards: bool) -> bool {
        self.bound(variable).is_none_or(|(_, is_exact)| downwards && !is_exact)
    }

    /// Brings `leaving` to its bound by moving `entering`, and swaps their roles.
    fn pivot(&mut self, leaving: usize, entering: usize, budget: &Budget) -> Result<()> {
        let (Some(row), Some((bound, _))) = (self.rows.remove(&leaving), self.bound(leaving)) else {
            return Ok(());
        };
        let inverse = row.multiples[&entering].recip();
        let mut change = Value::default();
        change.add(&inverse, &bound);
        change.add(&-&inverse, &self.values[leaving]);
        self.values[leaving] = bound;
        self.values[entering].add(&BigRational::one(), &change);
        // This sum is zero, and has the multiple -1 for `entering`.
        let equation = Sum::default().plus(&inverse, &Sum::unknown(leaving).minus(&row));
        let words = 1 + (inverse.numer().bits() + inverse.denom().bits()) as usize / 64;
        for (&basic, row) in &mut self.rows {
            if let Some(multiple) = row.multiples.get(&entering).cloned() {
                budget.spend(8 * words * equation.multiples.len())?;
                self.values[basic].add(&multiple, &change);
                *row = std::mem::take(row).plus(&multiple, &equation);
            }
        }
        self.rows.insert(entering, equation.plus(&BigRational::one(), &Sum::unknown(entering)));
        Ok(())
    }

    /// A positive rational that can stand for the infinitesimal without breaking a bound.
    fn small_enough(&self) -> BigRational {
        let room = (self.first_slack..self.values.len()).filter_map(|slack| {
            let value = &self.values[slack];
            let (bound, _) = self.bound(slack)?;
            (value.1 > bound.1).then(|| (bound.0 - &value.0) / (&value.1 - bound.1))
        });
        room.fold(BigRational::one(), Ord::min)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    #[test]
    fn every_answer_is_a_solution_or_a_certificate() {
        let budget = Budget::new(Default::default());
        let mut infeasible = 0;
        for seed in 0..300 {
            let mut random = Rng::with_seed(seed);
            let mut constraint = || {
                let mut number = || BigRational::from_integer(random.i64(-3..4).into());
                let sum = (0..3)
                    .fold(Sum::from(number()), |sum, unknown| sum.plus(&number(), &Sum::unknown(unknown)));
                (sum, [Sign::Zero, Sign::AtMostZero, Sign::BelowZero, Sign::BelowZero][random.usize(..4)])
            };
            let owned: Vec<_> = (0..6).map(|_| constraint()).collect();
            let constraints: Vec<_> = owned.iter().map(|(sum, sign)| (sum, *sign)).collect();
            match solve(&constraints, &budget).unwrap() {
                Feasibility::Solution(values) => {
                    assert!(
                        constraints.iter().all(|(sum, sign)| sign.holds_of(&sum.at(&values))),
                        "seed {seed}"
                    )
                }
                Feasibility::Farkas(multipliers) => {
                    let mut total = Sum::default();
                    let mut sign = Sign::Zero;
                    for (&used, multiplier) in &multipliers {
                        assert!(multiplier.is_positive() || constraints[used].1 == Sign::Zero, "seed {seed}");
                        total = total.plus(multiplier, constraints[used].0);
                        sign = sign.max(constraints[used].1);
                    }
                    assert!(total.multiples.is_empty() && !sign.holds_of(&total.constant), "seed {seed}");
                    infeasible += 1;
                }
            }
        }
        assert!((60..240).contains(&infeasible), "{infeasible}");
    }
}
