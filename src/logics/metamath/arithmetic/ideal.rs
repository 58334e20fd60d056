//! What follows from polynomial equations by adding multiples of them: Buchberger's algorithm.
//!
//! Each element of a basis records how it is combined from earlier ones, so only those that a result rests on are
//! ever proved. No two active elements have leading monomials of which one divides the other. The work is
//! bounded, so a basis may be incomplete, and then a member of the ideal may fail to reduce to zero.

use super::polynomial::{Monomial, Polynomial};
use super::signs::Signed;
use super::{Attempt, Prover};
use crate::source::{Budget, Result, deep};
use crate::term::Term;
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// Operations on terms that one completion may take.
const MOST_WORK: u64 = 8000;
/// Steps of the budget that one such operation is worth.
pub(super) const TERM_COST: usize = 32;
/// The proofs of larger consequences would be too long to be of use.
const MOST_TERMS: usize = 120;
const MOST_BITS: u64 = 160;

/// A multiplier for each of some elements.
type Combination = BTreeMap<usize, Polynomial>;

enum Origin {
    Given(Signed),
    Combined(Combination),
}

struct Element {
    polynomial: Polynomial,
    origin: Origin,
}

#[derive(Clone, Default)]
pub(super) struct Basis {
    elements: Vec<Rc<Element>>,
    /// The elements to reduce by, with their leading monomials.
    active: Vec<(usize, Monomial)>,
    /// Pairs whose overlap has not been reduced, under the least common multiple of their leading monomials.
    pairs: BTreeSet<(Monomial, usize, usize)>,
    given: FxHashSet<Term>,
}

impl Basis {
    /// The remainder of `polynomial`, and the multiples that were subtracted. The remainder of a sum is the sum
    /// of the remainders.
    fn divide(&self, mut polynomial: Polynomial, budget: &Budget) -> Result<(Polynomial, Combination)> {
        let mut taken = Combination::new();
        loop {
            let step = polynomial.terms().rev().find_map(|(monomial, coefficient)| {
                let (at, rest) =
                    self.active.iter().find_map(|(at, lead)| Some((*at, monomial.over(lead)?)))?;
                Some((at, rest, coefficient / self.elements[at].polynomial.leading()?.1))
            });
            let Some((at, monomial, coefficient)) = step else { return Ok((polynomial, taken)) };
            let divisor = &self.elements[at].polynomial;
            budget.spend(
                TERM_COST * (divisor.len() + polynomial.len() / 8) * (1 + divisor.bits() as usize / 32),
            )?;
            polynomial = polynomial.plus(&Polynomial::term(monomial.clone(), -&coefficient), divisor);
            taken.entry(at).or_default().add_term(monomial, coefficient);
        }
    }

    pub fn reduce(&self, polynomial: &Polynomial, budget: &Budget) -> Result<Polynomial> {
        Ok(self.divide(polynomial.clone(), budget)?.0)
    }

    pub fn has(&self, equation: &Signed) -> bool {
        self.given.contains(equation.term())
    }

    pub fn is_complete(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn add(&mut self, equation: &Signed, polynomial: &Polynomial, budget: &Budget) -> Result<()> {
        self.given.insert(equation.term().clone());
        self.elements.push(Rc::new(Element {
            polynomial: polynomial.clone(),
            origin: Origin::Given(equation.clone()),
        }));
        self.admit(Combination::from([(self.elements.len() - 1, Polynomial::one())]), budget)
    }

    /// Reduces a combination and makes it active. The elements that it makes reducible are admitted again.
    fn admit(&mut self, combination: Combination, budget: &Budget) -> Result<()> {
        let mut waiting = vec![combination];
        while let Some(mut combination) = waiting.pop() {
            let multiples = combination.iter().map(|(&at, factor)| (factor, &self.elements[at].polynomial));
            let sum =
                multiples.fold(Polynomial::default(), |sum, (factor, element)| sum.plus(factor, element));
            let (remainder, taken) = self.divide(sum, budget)?;
            let Some((lead, _)) = remainder.leading() else { continue };
            for (at, factor) in taken {
                let own = combination.entry(at).or_default();
                *own = std::mem::take(own).minus(&factor);
            }
            let new = self.elements.len();
            for (old, _) in self.active.extract_if(.., |(_, own)| own.over(lead).is_some()) {
                self.pairs.retain(|pair| pair.1 != old && pair.2 != old);
                waiting.push(Combination::from([(old, Polynomial::one())]));
            }
            let overlapping = self.active.iter().filter(|(_, own)| own.without(lead) != *own);
            if remainder.len() <= MOST_TERMS && remainder.bits() <= MOST_BITS {
                self.pairs.extend(overlapping.map(|(old, own)| (own.without(lead).times(lead), *old, new)));
            }
            self.active.push((new, lead.clone()));
            let factor = remainder.primitive_factor();
            let combination = combination.into_iter().map(|(at, own)| (at, own.scaled(&factor))).collect();
            self.elements.push(Rc::new(Element {
                polynomial: remainder.scaled(&factor),
                origin: Origin::Combined(combination),
            }));
        }
        Ok(())
    }

    /// Reduces the overlaps, the smallest first, until none is left or the work is used up.
    pub fn complete(&mut self, budget: &Budget) -> Result<()> {
        let limit = budget.spent() + MOST_WORK * TERM_COST as u64;
        while let Some((common, first, second)) = self.pairs.pop_first() {
            let multiple = |at: usize, sign: BigRational| {
                let (lead, coefficient) = self.elements[at].polynomial.leading()?;
                Some((at, Polynomial::term(common.without(lead), sign / coefficient)))
            };
            let overlap = [multiple(first, BigRational::one()), multiple(second, -BigRational::one())];
            self.admit(overlap.into_iter().flatten().collect(), budget)?;
            if budget.spent() > limit {
                self.pairs.clear();
            }
        }
        Ok(())
    }
}

impl Prover<'_> {
    /// `0 = polynomial`, if it reduces to zero.
    pub(super) fn in_ideal(&mut self, basis: &Basis, polynomial: &Polynomial) -> Attempt<Option<Signed>> {
        let (remainder, taken) = basis.divide(polynomial.clone(), self.budget)?;
        remainder.is_zero().then(|| self.combine_elements(basis, &taken)).transpose()
    }

    fn combine_elements(&mut self, basis: &Basis, combination: &Combination) -> Attempt<Signed> {
        let mut multiples = Vec::new();
        for (&at, factor) in combination.iter().filter(|(_, factor)| !factor.is_zero()) {
            multiples.push((deep(|| self.element(basis, &basis.elements[at]))?, factor.clone()));
        }
        self.combination(&multiples)
    }

    fn element(&mut self, basis: &Basis, element: &Element) -> Attempt<Signed> {
        let combination = match &element.origin {
            Origin::Given(equation) => return Ok(equation.clone()),
            Origin::Combined(combination) => combination,
        };
        let normal = self.normal_form(&element.polynomial);
        if let Some(known) = self.known(&self.syntax.make("0 = A", [&normal])) {
            return self.signed(&known);
        }
        let proved = self.combine_elements(basis, combination)?;
        self.remember(proved.fact.clone());
        Ok(proved)
    }
}
