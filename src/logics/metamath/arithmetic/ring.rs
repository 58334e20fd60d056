//! Equations between polynomials: by their normal forms, and then modulo the equations among the hypotheses.
//!
//! A reciprocal `u` of `B` is an atom with the equation `B u = 1`. That alone would do, given a complete basis;
//! clearing the denominators first decides identities between fractions without one.

use super::atoms::RECIPROCAL;
use super::ideal::{Basis, TERM_COST};
use super::polynomial::{Monomial, Polynomial};
use super::signs::Signed;
use super::system::System;
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::source::deep;
use crate::term::Term;
use std::rc::Rc;

/// Times that atoms are found to be equal, and the basis extended.
const MOST_ROUNDS: usize = 6;

impl Prover<'_> {
    pub(super) fn ring(&mut self, left: &Term, right: &Term) -> Attempt<Fact> {
        let first = self.normalise(left)?;
        let second = self.normalise(right)?;
        if first.right == second.right {
            return self.met(first, second).and_then(|equal| self.stated(equal));
        }
        let sides = [&first, &second].map(|side| self.polynomial(&side.right));
        let difference = sides[0].clone().minus(&sides[1]);
        let mut basis = Rc::default();
        if let Some(fact) = self.equal_modulo(&basis, left, right).tried()? {
            return Ok(fact);
        }
        for _ in 0..MOST_ROUNDS {
            let system = self.system(&difference)?;
            basis = self.basis(&system)?;
            if let Some(fact) = self.equal_modulo(&basis, left, right).tried()? {
                return Ok(fact);
            }
            if !self.identify_atoms(&system, &basis)? {
                break;
            }
        }
        let [first, second] = sides.map(|side| basis.reduce(&side, self.budget));
        Err(Failure::Differ([self.readable(&first?), self.readable(&second?)]))
    }

    pub(super) fn equal_modulo(&mut self, basis: &Basis, left: &Term, right: &Term) -> Attempt<Fact> {
        let difference = self.polynomial_of(left)?.minus(&self.polynomial_of(right)?);
        let zero = self.vanishes(basis, &difference)?.ok_or(Failure::Inapplicable)?;
        let normal = self.normalise(&self.syntax.make("( A - B )", [left, right]))?;
        let zero = self.met(normal, Equal::of(zero.fact)).and_then(|equal| self.stated(equal))?;
        self.by("( A - B ) = 0 |- A = B when A, B e. CC", &[&zero], &[])
    }

    /// `0 = polynomial`, if it reduces to zero as it is or once its denominators are cleared.
    fn vanishes(&mut self, basis: &Basis, polynomial: &Polynomial) -> Attempt<Option<Signed>> {
        if let found @ Some(_) = self.in_ideal(basis, polynomial)? {
            return Ok(found);
        }
        let denominator = |atom| Some((atom, self.syntax.parts("( 1 / A )", &self.atoms[atom as usize])?));
        let Some((reciprocal, [denominator])) =
            polynomial.atoms().filter_map(denominator).max_by_key(|own| own.1[0].size())
        else {
            return Ok(None);
        };
        // With P = Σ c u^j of degree k, P = u^k Σ c B^(k-j) - (B u - 1) Σ c u^j (1 + B u + … + (B u)^(k-j-1)).
        let below = self.polynomial_of(&denominator)?;
        let unit = below.times(&Polynomial::atom(reciprocal));
        let power = |monomial: &Monomial| monomial.atoms().iter().filter(|&&atom| atom == reciprocal).count();
        let degree = polynomial.monomials().map(power).max().unwrap_or(0);
        let highest = Monomial::from_iter(std::iter::repeat_n(reciprocal, degree));
        let mut cleared = Polynomial::default();
        let mut excess = Polynomial::default();
        for (monomial, coefficient) in polynomial.terms() {
            let mut whole = Polynomial::term(monomial.without(&highest), coefficient.clone());
            let mut part = Polynomial::term(monomial.clone(), coefficient.clone());
            for _ in power(monomial)..degree {
                self.budget.spend(2 * TERM_COST * whole.len() * below.len())?;
                excess = excess.minus(&part);
                part = part.times(&unit);
                whole = whole.times(&below);
            }
            cleared = cleared.plus(&Polynomial::one(), &whole);
        }
        let Some(cleared) = deep(|| self.vanishes(basis, &cleared))? else { return Ok(None) };
        let law = self.by(RECIPROCAL, &[], &[&denominator]).and_then(|law| self.signed(&law))?;
        self.combination(&[(cleared, highest.into()), (law, excess)]).map(Some)
    }

    /// Learns the values that the equations give to atoms and to their arguments, and which atoms have equal
    /// arguments. `false` if nothing was new.
    pub(super) fn identify_atoms(&mut self, system: &System, basis: &Basis) -> Attempt<bool> {
        let mut is_new = false;
        let mut seen: Vec<(Term, Polynomial, Vec<Option<Polynomial>>)> = Vec::new();
        for &number in &system.atoms {
            let atom = self.atoms[number as usize].clone();
            let value = basis.reduce(&Polynomial::atom(number), self.budget)?;
            let mut arguments = self.argument_polynomials(&atom)?;
            for argument in arguments.iter_mut().flatten() {
                *argument = basis.reduce(argument, self.budget)?;
            }
            let parts =
                atom.args().iter().zip(&arguments).filter_map(|(arg, own)| Some((arg, own.as_ref()?)));
            for (part, reduced) in parts.chain([(&atom, &value)]).filter(|(_, reduced)| reduced.degree() == 0)
            {
                if self.number(part)?.is_none() {
                    let numeral = self.numerals.rational(&reduced.constant());
                    let fact = self.equal_modulo(basis, part, &numeral).tried()?;
                    is_new |= fact.map_or(Ok(false), |fact| self.learn(&fact))?;
                }
            }
            let is_twin = |(other, _, theirs): &&(Term, Polynomial, Vec<Option<Polynomial>>)| {
                let mut pairs = atom.args().iter().zip(other.args()).zip(&arguments);
                atom.same_head(other)
                    && *theirs == arguments
                    && pairs.all(|((a, b), own)| a == b || own.is_some())
            };
            if let Some((twin, ..)) = seen.iter().find(is_twin).filter(|twin| twin.1 != value) {
                let equal = self.equal_arguments(basis, &atom, twin).tried()?;
                is_new |= equal.map_or(Ok(false), |equal| self.learn_equal(equal))?;
            }
            seen.push((atom, value, arguments));
        }
        Ok(is_new)
    }

    fn equal_arguments(&mut self, basis: &Basis, atom: &Term, twin: &Term) -> Attempt<Equal> {
        let mut parts = Vec::new();
        for (a, b) in atom.args().iter().zip(twin.args()) {
            parts.push(if a == b { Equal::same(a) } else { Equal::of(self.equal_modulo(basis, a, b)?) });
        }
        self.congruent(atom, &parts)
    }
}
