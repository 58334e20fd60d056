//! What the library says of the atoms of polynomials: roots, floors, remainders, logarithms and the like.

use super::conversion::Move::{Do, Right, Use};
use super::functions::CEILING;
use super::syntax::Text;
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::term::Term;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive};

/// A square root of a number is bracketed to one part in this many.
const PRECISION: u32 = 100;

/// For an atom of each shape, a rule whose variables come in the same order.
const LAWS: &[(Text, Text)] = &[
    ("( 1 / A )", RECIPROCAL),
    ("( 1 / A )", "|- 0 < ( 1 / A ) when A e. RR & 0 < A"),
    ("_i", "|- ( _i x. _i ) = -u 1"),
    ("_pi", "|- ( 2 < _pi /\\ _pi < 4 )"),
    ("( sqrt ` A )", "|- ( ( sqrt ` A ) ^ 2 ) = A when A e. CC"),
    ("( sqrt ` A )", "|- 0 <_ ( sqrt ` A ) when A e. RR & 0 <_ A"),
    (
        "( sqrt ` ( A x. B ) )",
        "|- ( sqrt ` ( A x. B ) ) = ( ( sqrt ` A ) x. ( sqrt ` B ) ) when A, B e. RR & 0 <_ A & 0 <_ B",
    ),
    (
        "( sqrt ` ( A / B ) )",
        "|- ( sqrt ` ( A / B ) ) = ( ( sqrt ` A ) / ( sqrt ` B ) ) when A e. RR & 0 <_ A & B e. RR+",
    ),
    ("( abs ` A )", "|- ( ( abs ` A ) = A \\/ ( abs ` A ) = -u A ) when A e. RR"),
    ("( |_ ` A )", "|- ( |_ ` A ) <_ A when A e. RR"),
    ("( |_ ` A )", "|- A < ( ( |_ ` A ) + 1 ) when A e. RR"),
    ("( |^ ` A )", CEILING),
    ("( A mod B )", "|- ( A mod B ) = ( A - ( B x. ( |_ ` ( A / B ) ) ) ) when A e. RR & B e. RR+"),
    ("( A mod B )", "|- ( A mod B ) < B when A e. RR & B e. RR+"),
    ("( M gcd N )", "|- ( ( M gcd N ) || M /\\ ( M gcd N ) || N ) when M, N e. ZZ"),
    ("( M lcm N )", "|- ( ( M lcm N ) x. ( M gcd N ) ) = ( M x. N ) when M, N e. NN"),
    ("( ! ` ( N + 1 ) )", "|- ( ! ` ( N + 1 ) ) = ( ( ! ` N ) x. ( N + 1 ) ) when N e. NN0"),
    ("( A ^ ( N - 1 ) )", "|- ( A ^ N ) = ( ( A ^ ( N - 1 ) ) x. A ) when A e. CC & N e. NN"),
    ("( A ^ N )", "|- 1 <_ ( A ^ N ) when A e. RR & N e. NN0 & 1 <_ A"),
    ("( sin ` A )", "|- ( ( ( sin ` A ) ^ 2 ) + ( ( cos ` A ) ^ 2 ) ) = 1 when A e. CC"),
    ("( sin ` A )", "|- ( -u 1 <_ ( sin ` A ) /\\ ( sin ` A ) <_ 1 ) when A e. RR"),
    ("( cos ` A )", "|- ( -u 1 <_ ( cos ` A ) /\\ ( cos ` A ) <_ 1 ) when A e. RR"),
    ("( tan ` A )", "|- ( tan ` A ) = ( ( sin ` A ) / ( cos ` A ) ) when A e. CC & ( cos ` A ) =/= 0"),
    ("( log ` ( A x. B ) )", "|- ( log ` ( A x. B ) ) = ( ( log ` A ) + ( log ` B ) ) when A, B e. RR+"),
    ("( log ` ( A / B ) )", "|- ( log ` ( A / B ) ) = ( ( log ` A ) - ( log ` B ) ) when A, B e. RR+"),
    ("( log ` ( A ^ N ) )", "|- ( log ` ( A ^ N ) ) = ( N x. ( log ` A ) ) when A e. RR+ & N e. ZZ"),
    ("( log ` ( A ^c B ) )", "|- ( log ` ( A ^c B ) ) = ( B x. ( log ` A ) ) when A e. RR+ & B e. RR"),
    ("( B logb X )", "|- ( B logb X ) = ( ( log ` X ) / ( log ` B ) ) when B e. ( ZZ>= ` 2 ) & X e. RR+"),
];
pub(super) const RECIPROCAL: Text = "|- ( A x. ( 1 / A ) ) = 1 when A e. CC & A =/= 0";

impl Prover<'_> {
    /// Learns what can be said of an atom. `false` if nothing was new.
    pub(super) fn explore(&mut self, atom: &Term) -> Attempt<bool> {
        let depth = self.depth();
        let values = self.scopes.iter().map(|scope| scope.equations.len()).sum();
        if self.scopes[depth].explored.insert(atom.clone(), values) == Some(values) {
            return Ok(false);
        }
        if let Some(value) = self.operate(atom).tried()? {
            return self.learn_equal(value);
        }
        let mut facts = Vec::new();
        for (shape, law) in LAWS {
            if let Some(parts) = self.syntax.values(shape, atom) {
                facts.extend(self.by(law, &[], &parts.iter().collect::<Vec<_>>()).tried()?);
            }
        }
        let positive = self.closure(&self.syntax.make("0 < A", [atom])).tried()?;
        facts.extend(if positive.is_some() {
            positive
        } else {
            self.closure(&self.syntax.make("0 <_ A", [atom])).tried()?
        });
        facts.extend(self.estimates(atom).tried()?.into_iter().flatten());
        let mut is_new = false;
        for fact in facts {
            is_new |= self.learn(&fact)?;
        }
        let conversions: [fn(&mut Self, &Term) -> Attempt<Equal>; 4] =
            [Self::evaluate_arguments, Self::unfold_application, Self::split_range, Self::factor_argument];
        for convert in conversions {
            if let Some(equal) = convert(self, atom).tried()? {
                is_new |= self.learn_equal(equal)?;
            }
        }
        Ok(is_new)
    }

    pub(super) fn learn_equal(&mut self, equal: Equal) -> Attempt<bool> {
        equal.proof.map_or(Ok(false), |fact| self.learn(&fact))
    }

    /// Writes the whole number under a root or a logarithm as a product, which a law then takes apart.
    fn factor_argument(&mut self, atom: &Term) -> Attempt<Equal> {
        let argument =
            self.syntax.parts("( sqrt ` A )", atom).or_else(|| self.syntax.parts("( log ` A )", atom));
        let number =
            argument.and_then(|[own]| self.numerals.whole(&own)?.to_u32()).ok_or(Failure::Inapplicable)?;
        let divisors = || (2..=number.isqrt()).filter(|divisor| number % divisor == 0);
        let square = divisors()
            .map(|divisor| divisor * divisor)
            .rfind(|&square| square < number && number % square == 0);
        let first = square.or_else(|| divisors().next()).ok_or(Failure::Inapplicable)?;
        let factors = [first, number / first].map(|factor| self.numerals.small(factor.into()));
        let product = self.unevaluate(&self.syntax.make("( A x. B )", factors.each_ref()))?;
        self.chain(atom, &[Right(&[Use(&product)])])
    }

    /// Numerical bounds: of the root of a number, and of a power whose exponent has a lower bound.
    fn estimates(&mut self, atom: &Term) -> Attempt<Vec<Fact>> {
        let mut facts = Vec::new();
        if let Some([square]) = self.syntax.parts("( sqrt ` A )", atom) {
            let number =
                self.numerals.value(&square).filter(Signed::is_positive).ok_or(Failure::Inapplicable)?;
            let below = (number * BigInt::from(PRECISION * PRECISION)).to_integer().sqrt();
            let [below, above] =
                [below.clone(), below + 1].map(|own| BigRational::new(own, PRECISION.into()).pow(2));
            let [below, above] = [below, above].map(|own| self.numerals.rational(&own));
            let rule = "|- ( sqrt ` A ) < ( sqrt ` B ) when A, B e. RR & 0 <_ A & 0 <_ B & A < B";
            for sides in [[&below, &square], [&square, &above]] {
                let fact = self.by(rule, &[], &sides)?;
                facts.push(self.restate(&fact, &[Do(Self::evaluate_arguments)])?);
            }
        } else if let Some([base, exponent]) = self.syntax.parts("( A ^ N )", atom) {
            let is_bound = |prover: &Self, claim: &Term| {
                prover
                    .syntax
                    .parts("A <_ B", claim)
                    .is_some_and(|[least, own]| own == exponent && prover.numerals.whole(&least).is_some())
            };
            for bound in self.hypotheses(is_bound) {
                let rule = "|- ( A ^ M ) <_ ( A ^ N ) when A e. RR & 1 <_ A & N e. ( ZZ>= ` M )";
                facts.push(self.by(rule, &[], &[&base, &bound.claim.args()[0], &exponent])?);
            }
        }
        Ok(facts)
    }
}
