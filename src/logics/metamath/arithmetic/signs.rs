//! Proved signs of polynomials, and the sums and products of such. Certificates are replayed in these terms.

use super::conversion::Move::{Back, Do, Left, Right, Rule, Use};
use super::evaluation::{ADD_ZERO, ZERO_TIMES};
use super::polynomial::Polynomial;
use super::{Attempt, Equal, Fact, Failure, Prover};
use crate::term::Term;
use num_rational::BigRational;
use num_traits::{One, Signed as _, Zero};

/// A sum has the greatest sign of its terms, and a product the least of its factors.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Sign {
    Zero,
    NonNegative,
    Positive,
}

/// A fact `0 = P`, `0 <_ P` or `0 < P`, where `P` is a normal form.
#[derive(Clone)]
pub(super) struct Signed {
    pub sign: Sign,
    pub fact: Fact,
}

impl Signed {
    pub fn term(&self) -> &Term {
        &self.fact.claim.args()[self.fact.claim.args().len() - 1]
    }
}

impl Prover<'_> {
    /// The sign that a comparison gives to the difference of its sides.
    pub(super) fn sign_of(&self, comparison: &Term) -> Option<Sign> {
        let shapes = [("A = B", Sign::Zero), ("A <_ B", Sign::NonNegative), ("A < B", Sign::Positive)];
        shapes.into_iter().find(|(shape, _)| self.syntax.is(shape, comparison)).map(|(_, sign)| sign)
    }

    pub(super) fn signed(&mut self, comparison: &Fact) -> Attempt<Signed> {
        let sign = self.sign_of(&comparison.claim).ok_or(Failure::Inapplicable)?;
        let fact = match sign {
            _ if self.syntax.is("0", &comparison.claim.args()[0]) => comparison.clone(),
            Sign::Zero => {
                let zero = self.by("A = B |- ( A - B ) = 0 when A, B e. CC", &[comparison], &[])?;
                self.by("A = B |- B = A", &[&zero], &[])?
            }
            Sign::NonNegative => self.by("A <_ B |- 0 <_ ( B - A ) when A, B e. RR", &[comparison], &[])?,
            Sign::Positive => self.by("A < B |- 0 < ( B - A ) when A, B e. RR", &[comparison], &[])?,
        };
        let signed = Signed { sign, fact: self.restate(&fact, &[Right(&[Do(Self::normalise)])])? };
        if sign != Sign::Zero {
            self.require(&self.syntax.make("A e. RR", [signed.term()]))?;
        }
        Ok(signed)
    }

    /// The sign of a number that is not negative.
    pub(super) fn signed_constant(&mut self, number: &BigRational) -> Attempt<Signed> {
        let shape = if number.is_zero() { "0 = A" } else { "0 < A" };
        let fact = self.require(&self.syntax.make(shape, [&self.numerals.rational(number)]))?;
        self.signed(&fact)
    }

    pub(super) fn signed_sum(&mut self, a: &Signed, b: &Signed) -> Attempt<Signed> {
        let (strong, weak) = if a.sign >= b.sign { (a, b) } else { (b, a) };
        if self.syntax.is("0", weak.term()) && weak.sign == Sign::Zero {
            return Ok(strong.clone());
        }
        let rule = match (strong.sign, weak.sign) {
            (sign, Sign::Zero) => {
                let nothing = Equal::of(weak.fact.clone());
                let added = [Back(ADD_ZERO), Right(&[Use(&nothing)]), Do(Self::add)];
                return Ok(Signed { sign, fact: self.restate(&strong.fact, &[Right(&added)])? });
            }
            (_, Sign::Positive) => "0 < A & 0 < B |- 0 < ( A + B ) when A, B e. RR",
            (Sign::Positive, _) => "0 < A & 0 <_ B |- 0 < ( A + B ) when A, B e. RR",
            _ => "0 <_ A & 0 <_ B |- 0 <_ ( A + B ) when A, B e. RR",
        };
        let sum = self.by(rule, &[&strong.fact, &weak.fact], &[])?;
        Ok(Signed { sign: strong.sign, fact: self.restate(&sum, &[Right(&[Do(Self::add)])])? })
    }

    /// The product of two inequalities.
    pub(super) fn signed_product(&mut self, a: &Signed, b: &Signed) -> Attempt<Signed> {
        let sign = a.sign.min(b.sign);
        let product = if sign == Sign::Positive {
            self.by("0 < A & 0 < B |- 0 < ( A x. B ) when A, B e. RR", &[&a.fact, &b.fact], &[])?
        } else {
            let a = self.weakened(a)?;
            let b = self.weakened(b)?;
            self.by("0 <_ A & 0 <_ B |- 0 <_ ( A x. B ) when A, B e. RR", &[&a, &b], &[])?
        };
        Ok(Signed { sign, fact: self.restate(&product, &[Right(&[Do(Self::multiply)])])? })
    }

    fn weakened(&mut self, inequality: &Signed) -> Attempt<Fact> {
        match inequality.sign {
            Sign::Positive => self.by("A < B |- A <_ B when A, B e. RR", &[&inequality.fact], &[]),
            _ => Ok(inequality.fact.clone()),
        }
    }

    /// An equation times any polynomial, or an inequality times a positive number.
    pub(super) fn signed_multiple(&mut self, signed: &Signed, factor: &Polynomial) -> Attempt<Signed> {
        if *factor == Polynomial::one() {
            return Ok(signed.clone());
        }
        if signed.sign != Sign::Zero {
            let factor = self.signed_constant(&factor.constant())?;
            return self.signed_product(signed, &factor);
        }
        let factor = self.normal_form(factor);
        let zero = self.chain(&self.syntax.make("( 0 x. A )", [&factor]), &[Rule(ZERO_TIMES)])?;
        let zero = self.reversed(zero)?;
        let product =
            self.then(zero, &[Left(&[Use(&Equal::of(signed.fact.clone()))]), Do(Self::multiply)])?;
        Ok(Signed { sign: Sign::Zero, fact: self.stated(product)? })
    }

    /// The sum of such multiples.
    pub(super) fn combination(&mut self, multiples: &[(Signed, Polynomial)]) -> Attempt<Signed> {
        let mut sum = self.signed_constant(&BigRational::zero())?;
        for (signed, factor) in multiples {
            let multiple = self.signed_multiple(signed, factor)?;
            sum = self.signed_sum(&multiple, &sum)?;
        }
        Ok(sum)
    }

    pub(super) fn signed_square(&mut self, root: &Polynomial) -> Attempt<Signed> {
        let root = self.normal_form(root);
        let square = self.by("|- 0 <_ ( A x. A ) when A e. RR", &[], &[&root])?;
        Ok(Signed { sign: Sign::NonNegative, fact: self.restate(&square, &[Right(&[Do(Self::multiply)])])? })
    }

    /// Proves what [`rounded`] gives, for an inequality among integers.
    pub(super) fn signed_rounding(&mut self, inequality: &Signed) -> Attempt<Signed> {
        let polynomial = self.polynomial(inequality.term());
        let factor = polynomial.primitive_factor();
        let slack = rounded(&polynomial, inequality.sign).constant() + BigRational::one()
            - polynomial.constant() * &factor;
        let slack = self.signed_constant(&slack.abs())?;
        let positive =
            self.combination(&[(inequality.clone(), factor.into()), (slack, Polynomial::one())])?;
        let whole = self.by("M < N |- M <_ ( N - 1 ) when M, N e. ZZ", &[&positive.fact], &[])?;
        self.signed(&whole)
    }

    /// `F.`, from a constant with the wrong sign.
    pub(super) fn absurdity(&mut self, wrong: &Signed) -> Attempt<Fact> {
        let fact = self.restate(&wrong.fact, &[Right(&[Do(Self::evaluate)])])?;
        self.contradiction(&fact)
    }
}

/// The strongest `0 <_ Q` that an inequality gives when its monomials are integers.
pub(super) fn rounded(polynomial: &Polynomial, sign: Sign) -> Polynomial {
    let primitive = polynomial.primitive();
    let constant = primitive.constant();
    let whole = if sign == Sign::Positive { constant.ceil() - BigRational::one() } else { constant.floor() };
    primitive.minus(&(constant - whole).into())
}
