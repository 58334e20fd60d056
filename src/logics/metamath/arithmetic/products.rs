//! Nonlinear inequalities: a linear program over products of the hypotheses and squares.
//!
//! This looks for a Positivstellensatz certificate among a few likely products, of rising degree. The squares are
//! those of the atoms, of their sums and differences, those that the problem spells out, and those that complete
//! a hypothesis. All is reduced by the equations first, so the program has only inequalities.

use super::ideal::{Basis, TERM_COST};
use super::linear::{Solution, solve};
use super::polynomial::{Atom, Monomial, Polynomial};
use super::signs::Sign;
use super::system::{Constraint, Origin, System};
use super::{Attempt, Fact, Failure, Prover, Tentative};
use crate::source::{Budget, Result};
use crate::term::Term;
use num_rational::BigRational;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::rc::Rc;

const MOST_ROWS: usize = 400;
const MOST_PAIRED_ATOMS: usize = 5;
const LONGEST_ROOT: usize = 8;
/// Steps of the budget for one linear program.
const MOST_STEPS: u64 = 1_500_000;

/// The rows of a program: constraints with their reduced polynomials, no two alike.
struct Rows<'a> {
    basis: &'a Basis,
    budget: &'a Budget,
    all: Vec<(Rc<Constraint>, Polynomial)>,
    seen: FxHashSet<(Polynomial, Sign)>,
}

impl Rows<'_> {
    fn add(&mut self, constraint: Rc<Constraint>, degree: usize) -> Result<()> {
        let reduced = self.basis.reduce(&constraint.polynomial, self.budget)?;
        let is_idle = reduced.degree() == 0 && reduced.constant().is_positive();
        if !is_idle && reduced.degree() <= degree && self.seen.insert((reduced.primitive(), constraint.sign))
        {
            self.all.push((constraint, reduced));
        }
        Ok(())
    }

    fn add_square(&mut self, root: Polynomial, degree: usize) -> Result<()> {
        self.budget.spend(TERM_COST * root.len() * root.len())?;
        let root = root.primitive();
        let square = Constraint {
            polynomial: root.times(&root),
            sign: Sign::NonNegative,
            origin: Origin::Square(root),
        };
        self.add(Rc::new(square), degree)
    }

    /// The products of rows from one range with rows from another.
    fn add_products(&mut self, firsts: Range<usize>, seconds: Range<usize>, degree: usize) -> Result<()> {
        for first in firsts {
            for second in seconds.clone().filter(|&second| second <= first) {
                let [(a, left), (b, right)] = [first, second].map(|at| &self.all[at]);
                // Reducing may lower the degree, but seldom by much.
                if self.all.len() < MOST_ROWS && left.degree() + right.degree() <= degree + 2 {
                    self.budget.spend(TERM_COST * a.polynomial.len() * b.polynomial.len())?;
                    let polynomial = a.polynomial.times(&b.polynomial);
                    let origin = Origin::Product([a.clone(), b.clone()]);
                    self.add(Rc::new(Constraint { polynomial, sign: a.sign.min(b.sign), origin }), degree)?;
                }
            }
        }
        Ok(())
    }

    /// The rows that can be in a certificate: each of their monomials has the other sign in another.
    fn useful(&self) -> Vec<(Rc<Constraint>, Polynomial)> {
        let mut rows = self.all.clone();
        loop {
            let mut signs = FxHashMap::<Monomial, [bool; 2]>::default();
            for (monomial, coefficient) in rows.iter().flat_map(|row| row.1.terms()) {
                signs.entry(monomial.clone()).or_default()[usize::from(coefficient.is_positive())] = true;
            }
            let before = rows.len();
            rows.retain(|row| row.1.monomials().all(|monomial| signs[monomial] == [true; 2]));
            if rows.len() == before {
                return rows;
            }
        }
    }
}

/// Roots whose squares make up as much of `polynomial` as they can. For a quadratic that is never negative, all.
fn completing_roots(polynomial: &Polynomial) -> Vec<Polynomial> {
    let mut rest = polynomial.clone();
    let mut roots = Vec::new();
    while roots.len() < LONGEST_ROOT {
        let squares =
            rest.terms().rev().filter(|(monomial, times)| monomial.degree() > 0 && times.is_positive());
        let Some((lead, times)) =
            squares.filter_map(|(own, times)| Some((own.root()?, times.clone()))).next()
        else {
            break;
        };
        let without = |root: &Polynomial| rest.clone().minus(&root.times(root).scaled(&times));
        let mut root = Polynomial::from(lead.clone());
        for _ in 0..LONGEST_ROOT {
            let left = without(&root);
            let cross = left.terms().rev().find_map(|(own, coefficient)| {
                let partner = own
                    .over(&lead)
                    .filter(|partner| partner.degree() <= lead.degree() && *partner != lead)?;
                Some((partner, coefficient / (&times + &times)))
            });
            let Some((partner, coefficient)) = cross else { break };
            root.add_term(partner, coefficient);
        }
        if root.bits() > 64 {
            break;
        }
        rest = without(&root);
        roots.push(root);
    }
    roots
}

impl Prover<'_> {
    /// `F.`, from products and squares.
    pub(super) fn refute_by_products(&mut self, system: &System, basis: &Basis) -> Attempt<Fact> {
        let roots = self.likely_roots(system)?;
        let certificate = self.budget.capped(MOST_STEPS, || search(system, basis, roots, self.budget))?;
        let (constraints, multipliers) = certificate.flatten().ok_or(Failure::Inapplicable)?;
        let total = self.total(&constraints.iter().map(Rc::as_ref).collect::<Vec<_>>(), multipliers)?;
        let polynomial = self.polynomial(total.term());
        let excess = basis.reduce(&polynomial, self.budget)?.minus(&polynomial);
        let excess = self.in_ideal(basis, &excess)?.ok_or(Failure::Inapplicable)?;
        let constant = self.signed_sum(&total, &excess)?;
        self.absurdity(&constant)
    }

    fn likely_roots(&mut self, system: &System) -> Attempt<Vec<Polynomial>> {
        let mut roots: Vec<Polynomial> = system.reals.iter().copied().map(Polynomial::atom).collect();
        let squared: FxHashSet<&Monomial> = system.polynomials().flat_map(Polynomial::monomials).collect();
        let is_mixed =
            |atom: &&Atom| squared.iter().any(|own| own.degree() > 1 && own.atoms().contains(atom));
        let paired: Vec<Atom> =
            system.reals.iter().filter(is_mixed).copied().take(MOST_PAIRED_ATOMS).collect();
        for (place, &atom) in paired.iter().enumerate() {
            for other in paired[..place].iter().copied().map(Polynomial::atom).chain([Polynomial::one()]) {
                roots.push(Polynomial::atom(atom).minus(&other));
                roots.push(Polynomial::atom(atom).plus(&Polynomial::one(), &other));
            }
        }
        for hypothesis in self.hypotheses(|prover, claim| prover.sign_of(claim).is_some()) {
            let bases: Vec<[Term; 1]> =
                hypothesis.claim.subterms().filter_map(|part| self.syntax.parts("( A ^ 2 )", part)).collect();
            for [base] in bases {
                roots.extend(self.strictly(|prover| prover.polynomial_of(&base)).tried()?);
            }
        }
        Ok(roots)
    }
}

type Certificate = (Vec<Rc<Constraint>>, Vec<(usize, BigRational)>);

fn search(
    system: &System,
    basis: &Basis,
    mut roots: Vec<Polynomial>,
    budget: &Budget,
) -> Result<Option<Certificate>> {
    let mut rows = Rows { basis, budget, all: Vec::new(), seen: FxHashSet::default() };
    system.inequalities.iter().try_for_each(|own| rows.add(own.clone(), usize::MAX))?;
    let given = rows.all.len();
    let degree = system.degree().max(2);
    let equations =
        system.equations.iter().flat_map(|own| [own.polynomial.clone(), own.polynomial.negated()]);
    let inequalities = rows.all.iter().flat_map(|row| [row.0.polynomial.negated(), row.1.negated()]);
    for polynomial in inequalities.chain(equations).filter(|own| own.degree() > 1).collect::<Vec<_>>() {
        budget.spend(TERM_COST * LONGEST_ROOT * polynomial.len())?;
        roots.splice(0..0, completing_roots(&polynomial));
    }
    let add_squares = |rows: &mut Rows<'_>, roots: Vec<Polynomial>| {
        let mut real = roots.into_iter().filter(|root| system.is_real(root));
        real.try_for_each(|root| rows.add_square(root, degree + 1))
    };
    add_squares(&mut rows, roots)?;
    let squares = rows.all.len();
    let mut products = squares;
    let mut tried = None;
    for round in 0..5 {
        match round {
            0 => {}
            1 => {
                rows.add_products(0..given, 0..given, degree)?;
                products = rows.all.len();
            }
            2 => {
                // A product with a denominator clears it, which may leave a square to complete.
                let cleared =
                    rows.all[squares..].iter().filter(|row| row.1.degree() < row.0.polynomial.degree());
                let roots = cleared.flat_map(|row| completing_roots(&row.1.negated())).collect();
                add_squares(&mut rows, roots)?;
                rows.add_products(0..given, 0..given, degree + 1)?;
            }
            3 => rows.add_products(given..products, 0..given, degree.max(3))?,
            _ => rows.add_products(given..products, given..products, degree)?,
        }
        let useful = rows.useful();
        if tried.replace(useful.len()) != Some(useful.len()) {
            let program: Vec<_> =
                useful.iter().map(|(constraint, reduced)| (reduced, constraint.sign)).collect();
            if let Solution::Farkas(multipliers) = solve(&program, budget)? {
                return Ok(Some((useful.into_iter().map(|row| row.0).collect(), multipliers)));
            }
        }
    }
    Ok(None)
}
