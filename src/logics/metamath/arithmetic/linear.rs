//! Constraints as a linear program, in which each monomial is an unknown, and where to cut it for integers.

use super::ideal::TERM_COST;
use super::polynomial::{Model, Monomial, Polynomial};
use super::signs::{Sign, Signed};
use super::system::{Constraint, System};
use super::{Attempt, Prover};
use crate::solvers::simplex::{self, Feasibility};
use crate::source::{Budget, Result};
use crate::term::linear::{self, Sum};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed as _, Zero};
use std::collections::{BTreeMap, BTreeSet};

pub(super) enum Solution {
    Model(Model),
    /// Whole multipliers for some of the constraints, whose total is absurd.
    Farkas(Vec<(usize, BigRational)>),
}

pub(super) fn solve(constraints: &[(&Polynomial, Sign)], budget: &Budget) -> Result<Solution> {
    let monomials: BTreeSet<&Monomial> = constraints.iter().flat_map(|own| own.0.monomials()).collect();
    let numbers: BTreeMap<&Monomial, usize> = monomials.iter().copied().zip(0..).collect();
    // The solver's sums are at most zero.
    let negated = |(polynomial, _): &(&Polynomial, Sign)| Sum {
        multiples: polynomial.terms().filter_map(|(own, times)| Some((*numbers.get(own)?, -times))).collect(),
        constant: -polynomial.constant(),
    };
    let sums: Vec<Sum> = constraints.iter().map(negated).collect();
    budget.spend(TERM_COST / 4 * sums.iter().map(|sum| 1 + sum.multiples.len()).sum::<usize>())?;
    let signs = constraints.iter().map(|(_, sign)| match sign {
        Sign::Zero => linear::Sign::Zero,
        Sign::NonNegative => linear::Sign::AtMostZero,
        Sign::Positive => linear::Sign::BelowZero,
    });
    // An operation on fractions takes several times what the solver counts for it.
    let before = budget.spent();
    let feasibility = simplex::solve(&sums.iter().zip(signs).collect::<Vec<_>>(), budget)?;
    budget.spend(3 * (budget.spent() - before) as usize)?;
    Ok(match feasibility {
        Feasibility::Solution(values) => {
            Solution::Model(monomials.into_iter().cloned().zip(values.into_values()).collect())
        }
        Feasibility::Farkas(multipliers) => {
            let common = multipliers.values().fold(BigInt::one(), |all, own| all.lcm(own.denom()));
            Solution::Farkas(multipliers.into_iter().map(|(at, own)| (at, own * &common)).collect())
        }
    })
}

impl System {
    pub fn rows(&self) -> Vec<(&Polynomial, Sign)> {
        self.constraints().map(|own| (&own.polynomial, own.sign)).collect()
    }

    /// A polynomial that must be an integer and is not one in `model`, if there is one.
    ///
    /// Branching on single unknowns need not end, as on `2 x = 2 y + 1`. So the unknowns are first changed, by
    /// Euclid's algorithm on the columns, to others that span the same lattice and in which the equations are
    /// triangular. The first few are then fixed by the equations, and the rest are free. With `uses_tight`, the
    /// inequalities that the model only just meets count as equations, as in Dillig, Dillig and Aiken's
    /// "Cuts from Proofs".
    pub fn fractional(&self, model: &Model, uses_tight: bool, budget: &Budget) -> Result<Option<Polynomial>> {
        let unknowns: Vec<&Monomial> = model.keys().filter(|own| self.is_integer(own)).collect();
        if unknowns.iter().all(|&own| model[own].is_integer()) {
            return Ok(None);
        }
        let tight = self.inequalities.iter().filter(|own| uses_tight && own.polynomial.at(model).is_zero());
        let mut waiting: Vec<Polynomial> =
            self.equations.iter().chain(tight).map(|own| own.polynomial.clone()).collect();
        waiting.reverse();
        let mut rows: Vec<Vec<BigInt>> = Vec::new();
        while let Some(row) = waiting.pop() {
            budget.spend(TERM_COST * waiting.len() * row.len())?;
            if let Some(real) = row.monomials().find(|own| !self.is_integer(own)) {
                for other in &mut waiting {
                    let factor = -other.coefficient(real) / row.coefficient(real);
                    *other = std::mem::take(other).plus(&factor.into(), &row);
                }
            } else {
                let row = row.primitive();
                rows.push(unknowns.iter().map(|own| row.coefficient(own).to_integer()).collect());
            }
        }
        let mut forms: Vec<Polynomial> = unknowns.into_iter().cloned().map(Polynomial::from).collect();
        let mut free: Vec<usize> = (0..forms.len()).collect();
        let mut order = Vec::new();
        for at in 0..rows.len() {
            loop {
                budget.spend(TERM_COST * rows.len())?;
                let mut used: Vec<usize> =
                    free.iter().copied().filter(|&column| !rows[at][column].is_zero()).collect();
                used.sort_by_key(|&column| rows[at][column].abs());
                let [least, other, ..] = used[..] else {
                    free.retain(|column| !used.contains(column));
                    order.extend(used);
                    break;
                };
                let times = &rows[at][other] / &rows[at][least];
                for row in &mut rows[at..] {
                    row[other] = &row[other] - &times * &row[least];
                }
                forms[least] = forms[least].clone().plus(&BigRational::from(times).into(), &forms[other]);
            }
        }
        let mut forms = order.into_iter().chain(free).map(|column| &forms[column]);
        Ok(forms.find(|form| !form.at(model).is_integer()).cloned())
    }
}

impl Prover<'_> {
    /// The total of a certificate's multiples.
    pub(super) fn total(
        &mut self,
        constraints: &[&Constraint],
        multipliers: Vec<(usize, BigRational)>,
    ) -> Attempt<Signed> {
        let mut multiples = Vec::new();
        for (at, multiplier) in multipliers {
            multiples.push((self.prove_constraint(constraints[at])?, multiplier.into()));
        }
        self.combination(&multiples)
    }
}
