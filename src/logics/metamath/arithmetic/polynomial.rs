//! Polynomials with rational coefficients over numbered atoms. They guide the searches, and prove nothing.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Zero};
use smallvec::SmallVec;
use std::cmp::Ordering;
use std::collections::BTreeMap;

pub(super) type Atom = u32;

/// A product of atoms, in rising order and each as often as its power.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Monomial(SmallVec<[Atom; 6]>);

/// By degree, and then by the greatest atoms. Multiplying keeps this order.
impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        self.degree().cmp(&other.degree()).then_with(|| self.0.iter().rev().cmp(other.0.iter().rev()))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl FromIterator<Atom> for Monomial {
    fn from_iter<I: IntoIterator<Item = Atom>>(atoms: I) -> Monomial {
        let mut atoms: SmallVec<[Atom; 6]> = atoms.into_iter().collect();
        atoms.sort_unstable();
        Monomial(atoms)
    }
}

impl Monomial {
    pub fn atoms(&self) -> &[Atom] {
        &self.0
    }

    pub fn degree(&self) -> usize {
        self.0.len()
    }

    pub fn times(&self, other: &Monomial) -> Monomial {
        self.0.iter().chain(&other.0).copied().collect()
    }

    /// What is left when the factors shared with `other` are taken out.
    pub fn without(&self, other: &Monomial) -> Monomial {
        let mut left = self.clone();
        for atom in &other.0 {
            if let Ok(place) = left.0.binary_search(atom) {
                left.0.remove(place);
            }
        }
        left
    }

    pub fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        let mut own = self.0.iter();
        divisor.0.iter().all(|atom| own.any(|other| other == atom)).then(|| self.without(divisor))
    }

    pub fn root(&self) -> Option<Monomial> {
        let root: Monomial = self.0.iter().step_by(2).copied().collect();
        (root.times(&root) == *self).then_some(root)
    }
}

/// No coefficient is zero.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Polynomial(BTreeMap<Monomial, BigRational>);

impl From<BigRational> for Polynomial {
    fn from(constant: BigRational) -> Polynomial {
        Polynomial::term(Monomial::default(), constant)
    }
}

impl From<Monomial> for Polynomial {
    fn from(monomial: Monomial) -> Polynomial {
        Polynomial::term(monomial, BigRational::one())
    }
}

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: BigRational) -> Polynomial {
        let mut polynomial = Polynomial::default();
        polynomial.add_term(monomial, coefficient);
        polynomial
    }

    pub fn one() -> Polynomial {
        Monomial::default().into()
    }

    pub fn atom(atom: Atom) -> Polynomial {
        Monomial::from_iter([atom]).into()
    }

    /// In rising order.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &BigRational)> {
        self.0.iter()
    }

    /// All but the constant.
    pub fn monomials(&self) -> impl Iterator<Item = &Monomial> {
        self.0.keys().filter(|monomial| monomial.degree() > 0)
    }

    pub fn atoms(&self) -> impl Iterator<Item = Atom> {
        self.0.keys().flat_map(|monomial| monomial.atoms().iter().copied())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn leading(&self) -> Option<(&Monomial, &BigRational)> {
        self.0.last_key_value()
    }

    pub fn degree(&self) -> usize {
        self.leading().map_or(0, |(monomial, _)| monomial.degree())
    }

    pub fn coefficient(&self, monomial: &Monomial) -> BigRational {
        self.0.get(monomial).cloned().unwrap_or_default()
    }

    pub fn constant(&self) -> BigRational {
        self.coefficient(&Monomial::default())
    }

    /// The length of its longest coefficient.
    pub fn bits(&self) -> u64 {
        self.0.values().map(|own| own.numer().bits().max(own.denom().bits())).max().unwrap_or(0)
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: BigRational) {
        let total = match self.0.remove(&monomial) {
            Some(own) if own.is_integer() && coefficient.is_integer() => {
                (own.numer() + coefficient.numer()).into()
            }
            Some(own) => own + coefficient,
            None => coefficient,
        };
        self.0.extend((!total.is_zero()).then_some((monomial, total)));
    }

    /// `self + factor * other`
    pub fn plus(mut self, factor: &Polynomial, other: &Polynomial) -> Polynomial {
        for (monomial, a) in factor.terms() {
            for (own, b) in other.terms() {
                // Integers skip the reduction to lowest terms, which takes most of the time.
                let product =
                    if a.is_integer() && b.is_integer() { (a.numer() * b.numer()).into() } else { a * b };
                self.add_term(monomial.times(own), product);
            }
        }
        self
    }

    pub fn minus(self, other: &Polynomial) -> Polynomial {
        self.plus(&(-BigRational::one()).into(), other)
    }

    pub fn times(&self, other: &Polynomial) -> Polynomial {
        Polynomial::default().plus(self, other)
    }

    pub fn scaled(&self, factor: &BigRational) -> Polynomial {
        self.times(&factor.clone().into())
    }

    pub fn negated(&self) -> Polynomial {
        Polynomial::default().minus(self)
    }

    pub fn without_constant(&self) -> Polynomial {
        self.clone().minus(&self.constant().into())
    }

    /// The positive factor that makes the coefficients, the constant aside, coprime integers.
    pub fn primitive_factor(&self) -> BigRational {
        let coefficients = || self.monomials().map(|monomial| &self.0[monomial]);
        let above = coefficients().fold(BigInt::one(), |all, own| all.lcm(own.denom()));
        let below = coefficients().fold(BigInt::zero(), |all, own| all.gcd(own.numer()));
        BigRational::new(above, below.max(BigInt::one()))
    }

    pub fn primitive(&self) -> Polynomial {
        self.scaled(&self.primitive_factor())
    }

    /// Its value where each monomial has one of its own, or else 0.
    pub fn at(&self, model: &Model) -> BigRational {
        let products = self.monomials().filter_map(|monomial| Some(model.get(monomial)? * &self.0[monomial]));
        products.sum::<BigRational>() + self.constant()
    }
}

pub(super) type Model = BTreeMap<Monomial, BigRational>;
