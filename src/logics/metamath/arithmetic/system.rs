//! The hypotheses as constraints on polynomials, with what the library says of their atoms.

use super::ideal::Basis;
use super::polynomial::{Atom, Monomial, Polynomial};
use super::signs::{Sign, Signed, rounded};
use super::{Attempt, Fact, Prover, Tentative};
use crate::source::deep;
use crate::term::Term;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// What is said of an atom may bring in others, but only so many times over.
const MOST_ROUNDS: usize = 12;

/// That a polynomial has a sign. It is proved only if a certificate uses it.
pub(super) struct Constraint {
    pub polynomial: Polynomial,
    pub sign: Sign,
    pub origin: Origin,
}

pub(super) enum Origin {
    Proved(Signed),
    Rounded(Rc<Constraint>),
    Product([Rc<Constraint>; 2]),
    Square(Polynomial),
}

#[derive(Default)]
pub(super) struct System {
    pub equations: Vec<Rc<Constraint>>,
    /// Of those that differ only in their constant, the strongest.
    pub inequalities: Vec<Rc<Constraint>>,
    /// Each hypothesis `A =/= B`, with the polynomial of `( A - B )`.
    pub differences: Vec<(Fact, Polynomial)>,
    /// These include the atoms in the arguments of atoms.
    pub atoms: BTreeSet<Atom>,
    pub integers: BTreeSet<Atom>,
    pub reals: BTreeSet<Atom>,
}

impl System {
    pub fn constraints(&self) -> impl Iterator<Item = &Rc<Constraint>> {
        self.equations.iter().chain(&self.inequalities)
    }

    pub fn polynomials(&self) -> impl Iterator<Item = &Polynomial> {
        self.constraints().map(|own| &own.polynomial).chain(self.differences.iter().map(|own| &own.1))
    }

    pub fn degree(&self) -> usize {
        self.polynomials().map(Polynomial::degree).max().unwrap_or(0)
    }

    pub fn is_integer(&self, monomial: &Monomial) -> bool {
        monomial.atoms().iter().all(|atom| self.integers.contains(atom))
    }

    pub fn is_real(&self, polynomial: &Polynomial) -> bool {
        polynomial.atoms().all(|atom| self.reals.contains(&atom))
    }

    fn round_and_sift(&mut self) {
        let mut strongest = BTreeMap::<Polynomial, usize>::new();
        for mut constraint in std::mem::take(&mut self.inequalities) {
            let Constraint { polynomial, sign, .. } = &*constraint;
            let is_loose = *sign == Sign::Positive || !polynomial.primitive().constant().is_integer();
            if is_loose && polynomial.degree() > 0 && polynomial.monomials().all(|own| self.is_integer(own)) {
                let polynomial = rounded(polynomial, *sign);
                constraint = Rc::new(Constraint {
                    polynomial,
                    sign: Sign::NonNegative,
                    origin: Origin::Rounded(constraint),
                });
            }
            let slack =
                |own: &Constraint| (own.polynomial.primitive().constant(), std::cmp::Reverse(own.sign));
            let next = self.inequalities.len();
            match *strongest.entry(constraint.polynomial.primitive().without_constant()).or_insert(next) {
                at if at == next => self.inequalities.push(constraint),
                at if slack(&constraint) < slack(&self.inequalities[at]) => {
                    self.inequalities[at] = constraint
                }
                _ => {}
            }
        }
    }
}

impl Prover<'_> {
    /// The system of the hypotheses, in which the atoms of `also` have a part too.
    pub(super) fn system(&mut self, also: &Polynomial) -> Attempt<System> {
        let mut system = System::default();
        for _ in 0..MOST_ROUNDS {
            self.settle()?;
            system = self.read_hypotheses()?;
            let mut pending: Vec<Atom> =
                system.polynomials().chain([also]).flat_map(Polynomial::atoms).collect();
            let mut has_grown = false;
            while let Some(atom) = pending.pop() {
                if system.atoms.insert(atom) {
                    let term = self.atoms[atom as usize].clone();
                    has_grown |= self.strictly(|prover| prover.explore(&term))?;
                    pending.extend(
                        self.argument_polynomials(&term)?.iter().flatten().flat_map(Polynomial::atoms),
                    );
                }
            }
            if !has_grown {
                break;
            }
        }
        for &atom in &system.atoms {
            let term = self.atoms[atom as usize].clone();
            if self.holds(&self.syntax.make("A e. RR", [&term]))? {
                system.reals.insert(atom);
                system.integers.extend(self.holds(&self.syntax.make("A e. ZZ", [&term]))?.then_some(atom));
            }
        }
        system.round_and_sift();
        Ok(system)
    }

    fn read_hypotheses(&mut self) -> Attempt<System> {
        let mut system = System::default();
        for fact in self.hypotheses(|_, _| true) {
            self.budget.spend(32)?;
            if let Some([a, b]) = self.syntax.parts("A =/= B", &fact.claim) {
                let difference = self.polynomial_of(&self.syntax.make("( A - B )", [&a, &b])).tried()?;
                system.differences.extend(difference.map(|difference| (fact, difference)));
            } else if let Some(constraint) = self.constraint(&fact).tried()? {
                let list = if constraint.sign == Sign::Zero {
                    &mut system.equations
                } else {
                    &mut system.inequalities
                };
                list.push(constraint);
            }
        }
        Ok(system)
    }

    fn constraint(&mut self, comparison: &Fact) -> Attempt<Rc<Constraint>> {
        if let Some(known) = self.scopes.iter().find_map(|scope| scope.constraints.get(&comparison.claim)) {
            return Ok(known.clone());
        }
        let signed = self.signed(comparison)?;
        let depth = signed.fact.depth;
        let polynomial = self.polynomial(signed.term());
        let constraint =
            Rc::new(Constraint { polynomial, sign: signed.sign, origin: Origin::Proved(signed) });
        self.scopes[depth].constraints.insert(comparison.claim.clone(), constraint.clone());
        Ok(constraint)
    }

    /// The polynomial of each argument that is a number.
    pub(super) fn argument_polynomials(&mut self, atom: &Term) -> Attempt<Vec<Option<Polynomial>>> {
        let mut polynomials = Vec::new();
        for arg in atom.args() {
            let is_number =
                !self.syntax.is_binder(atom) && self.holds(&self.syntax.make("A e. CC", [arg]))?;
            polynomials.push(if is_number {
                self.strictly(|prover| prover.polynomial_of(arg)).tried()?
            } else {
                None
            });
        }
        Ok(polynomials)
    }

    /// The basis of the system's equations, which grows from that of the assumptions before.
    pub(super) fn basis(&mut self, system: &System) -> Attempt<Rc<Basis>> {
        let mut basis = self.scopes.iter().rev().find_map(|scope| scope.basis.clone()).unwrap_or_default();
        let mut equations: Vec<&Rc<Constraint>> = system.equations.iter().collect();
        equations.sort_by_key(|equation| equation.polynomial.degree());
        for equation in equations {
            if let Origin::Proved(signed) = &equation.origin
                && !basis.has(signed)
            {
                Rc::make_mut(&mut basis).add(signed, &equation.polynomial, self.budget)?;
            }
        }
        if !basis.is_complete() {
            Rc::make_mut(&mut basis).complete(self.budget)?;
        }
        let depth = self.depth();
        self.scopes[depth].basis = Some(basis.clone());
        Ok(basis)
    }

    pub(super) fn prove_constraint(&mut self, constraint: &Constraint) -> Attempt<Signed> {
        deep(|| match &constraint.origin {
            Origin::Proved(signed) => Ok(signed.clone()),
            Origin::Rounded(loose) => {
                self.prove_constraint(loose).and_then(|loose| self.signed_rounding(&loose))
            }
            Origin::Square(root) => self.signed_square(root),
            Origin::Product([first, second]) => {
                let first = self.prove_constraint(first)?;
                let second = self.prove_constraint(second)?;
                self.signed_product(&first, &second)
            }
        })
    }
}
