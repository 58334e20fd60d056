//! The values of powers, roots, remainders, factorials and the like at numerals, each reduced to the four
//! operations by one lemma.

use super::conversion::Move::{Back, Do, Left, Right, Rule, Use};
use super::syntax::Text;
use super::{Attempt, Equal, Failure, Prover, Tentative};
use crate::term::Term;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

pub(super) const POWER_ZERO: Text = "|- ( A ^ 0 ) = 1 when A e. CC";
pub(super) const POWER_ONE: Text = "|- ( A ^ 1 ) = A when A e. CC";
pub(super) const NEGATIVE_POWER: Text = "|- ( A ^ -u N ) = ( 1 / ( A ^ N ) ) when A e. CC & N e. NN0";
pub(super) const SUM_OF_EXPONENTS: Text =
    "|- ( A ^ ( M + N ) ) = ( ( A ^ M ) x. ( A ^ N ) ) when A e. CC & M, N e. NN0";
pub(super) const NATURAL_POWER: Text = "|- ( A ^c B ) = ( A ^ B ) when A e. CC & B e. NN0";
pub(super) const INTEGER_POWER: Text = "|- ( A ^c B ) = ( A ^ B ) when B e. ZZ & A e. CC & A =/= 0";
pub(super) const CEILING: Text = "|- ( |^ ` A ) = -u ( |_ ` -u A ) when A e. RR";
pub(super) const FACTORIAL: Text = "|- ( ! ` N ) = ( ( ! ` ( N - 1 ) ) x. N ) when N e. NN";
const FLOOR: Text = "|- ( |_ ` A ) = B when A e. RR & B e. ZZ & B <_ A & A < ( B + 1 )";

/// For each operation, that it respects remainders.
const CONGRUENCES: [(Text, Text); 4] = [
    (
        "( A + B )",
        "( A mod E ) = ( B mod E ) & ( C mod E ) = ( D mod E ) |- ( ( A + C ) mod E ) = ( ( B + D ) mod E ) \
         when A, B, C, D e. RR & E e. RR+",
    ),
    (
        "( A - B )",
        "( A mod E ) = ( B mod E ) & ( C mod E ) = ( D mod E ) |- ( ( A - C ) mod E ) = ( ( B - D ) mod E ) \
         when A, B, C, D e. RR & E e. RR+",
    ),
    (
        "( A x. B )",
        "( A mod E ) = ( B mod E ) & ( C mod E ) = ( D mod E ) |- ( ( A x. C ) mod E ) = ( ( B x. D ) mod E ) \
         when A, B, C, D e. ZZ & E e. RR+",
    ),
    ("-u A", "( A mod C ) = ( B mod C ) |- ( -u A mod C ) = ( -u B mod C ) when A, B e. RR & C e. RR+"),
];

/// The rational whose power of this degree is `number`.
fn root(number: &BigRational, degree: u32) -> Option<BigRational> {
    (!number.is_negative()).then_some(())?;
    let root = BigRational::new(number.numer().nth_root(degree), number.denom().nth_root(degree));
    (root.pow(degree.to_i32()?) == *number).then_some(root)
}

impl Prover<'_> {
    /// The values that are found without those of all the arguments.
    pub(super) fn operate_lazily(&mut self, term: &Term) -> Attempt<Option<Equal>> {
        let step = if self.syntax.is_binder(term) {
            self.unfold_range(term)?
        } else if let Some(unfolded) = self.unfold_application(term).tried()? {
            unfolded
        } else if let Some([number, modulus]) = self.syntax.parts("( A mod B )", term) {
            // The remainders of the parts may be known, or within reach, when their values are not.
            let is_power = |part: &Term| self.syntax.is("( A ^ B )", part);
            if self.numerals.value(&modulus).is_none() {
                let modulus = self.evaluate(&modulus)?;
                self.chain(term, &[Right(&[Use(&modulus)])])?
            } else if number.subterms().any(is_power) || self.number(&number)?.is_none() {
                let Some(step) = self.reduce_operands(term, &number, &modulus).tried()? else {
                    return Ok(None);
                };
                step
            } else {
                return Ok(None);
            }
        } else if self.syntax.is("( 1 ^ N )", term) {
            self.chain(term, &[Rule("|- ( 1 ^ N ) = 1 when N e. ZZ")])?
        } else {
            return Ok(None);
        };
        self.then(step, &[Do(Self::evaluate)]).map(Some)
    }

    /// `( number mod modulus ) = ( remainder mod modulus )`
    fn remainder(&mut self, number: &Term, modulus: &Term) -> Attempt<Equal> {
        let value = self.evaluate(&self.syntax.make("( A mod B )", [number, modulus]))?;
        let least = self.evaluate(&self.syntax.make("( A mod B )", [&value.right, modulus]))?;
        self.met(value, least)
    }

    /// Takes `( number mod modulus )` to the same with smaller operands. Powers are halved.
    fn reduce_operands(&mut self, term: &Term, number: &Term, modulus: &Term) -> Attempt<Equal> {
        let mut operands = vec![number.args().first().ok_or(Failure::Inapplicable)?];
        let exponent = self.syntax.parts("( A ^ B )", number).map(|[_, exponent]| exponent);
        let rule = match CONGRUENCES.iter().find(|entry| self.syntax.is(entry.0, number)) {
            Some(entry) => {
                operands.extend(number.args().get(2));
                entry.1
            }
            None if exponent.is_some() => {
                "( A mod D ) = ( B mod D ) |- ( ( A ^ C ) mod D ) = ( ( B ^ C ) mod D ) \
                 when A, B e. ZZ & C e. NN0 & D e. RR+"
            }
            None => return Err(Failure::Inapplicable),
        };
        let mut facts = Vec::new();
        for operand in operands {
            let equal = self.remainder(operand, modulus)?;
            facts.push(self.stated(equal)?);
        }
        let step = Equal::of(self.by(rule, &facts.iter().collect::<Vec<_>>(), &Vec::from_iter(&exponent))?);
        if step.proof.is_some() {
            return Ok(step);
        }
        let exponent = exponent.ok_or(Failure::Inapplicable)?;
        if self.syntax.is("( 1 ^ N )", number) {
            return self.chain(term, &[Left(&[Do(Self::evaluate)])]);
        }
        let value = self.evaluate(&exponent)?;
        let is_large = self.numerals.whole(&value.right).is_some_and(|exponent| exponent > 2.into());
        is_large.then_some(()).ok_or(Failure::Inapplicable)?;
        self.chain(term, &[Left(&[Right(&[Use(&value), Do(Self::halves)]), Rule(SUM_OF_EXPONENTS)])])
    }

    /// An even exponent as the sum of its halves, and an odd one as a sum with 1.
    pub(super) fn halves(&mut self, numeral: &Term) -> Attempt<Equal> {
        let whole = self.numerals.whole(numeral).ok_or(Failure::Inapplicable)?;
        let last = if whole.is_even() { &whole / 2 } else { BigInt::one() };
        let [first, last] = [&whole - &last, last].map(|part| self.numerals.integer(&part));
        self.unevaluate(&self.syntax.make("( A + B )", [&first, &last]))
    }

    /// One step towards the value of `( F ` argument )`.
    pub(super) fn function_value(&mut self, term: &Term, argument: &BigRational) -> Attempt<Equal> {
        let syntax = self.syntax;
        if syntax.is("( abs ` A )", term) {
            let rule = match argument.is_negative() {
                true => "|- ( abs ` A ) = -u A when A e. RR & A <_ 0",
                false => "|- ( abs ` A ) = A when A e. RR & 0 <_ A",
            };
            self.chain(term, &[Rule(rule)])
        } else if syntax.is("( sqrt ` A )", term) {
            let root = self.numerals.rational(&root(argument, 2).ok_or(Failure::Inapplicable)?);
            let square = self.unevaluate(&syntax.make("( A x. A )", [&root]))?;
            self.chain(
                term,
                &[Right(&[Use(&square)]), Rule("|- ( sqrt ` ( A x. A ) ) = A when A e. RR & 0 <_ A")],
            )
        } else if syntax.is("( |_ ` A )", term) {
            self.checked(FLOOR, &[argument, &argument.floor()])
        } else if syntax.is("( |^ ` A )", term) {
            self.chain(term, &[Rule(CEILING)])
        } else if syntax.is("( ! ` A )", term) {
            // 122! is the first with too many digits, which is better seen now than after 121 products.
            self.check_size(argument.to_integer().to_u32().map_or(u64::MAX, |n| u64::from(n) * 11 / 2))?;
            self.chain(term, &[Rule(if argument.is_zero() { "|- ( ! ` 0 ) = 1" } else { FACTORIAL })])
        } else if syntax.is("( log ` 1 )", term) {
            self.chain(term, &[Rule("|- ( log ` 1 ) = 0")])
        } else {
            Err(Failure::Inapplicable)
        }
    }

    /// One step towards the value of `( a F b )`.
    pub(super) fn operation_value(
        &mut self,
        term: &Term,
        a: &BigRational,
        b: &BigRational,
    ) -> Attempt<Equal> {
        let syntax = self.syntax;
        if syntax.is("( A ^c B )", term) {
            self.complex_power(term, a, b)
        } else if syntax.is("( A logb B )", term) {
            self.logarithm(term, a, b)
        } else if syntax.is("( A mod B )", term) && b.is_positive() {
            let quotient = (a / b).floor();
            if quotient.is_zero() {
                return self
                    .chain(term, &[Rule("|- ( A mod B ) = A when A e. RR & B e. RR+ & 0 <_ A & A < B")]);
            }
            let parts = [&(a - &quotient * b), &quotient, b].map(|part| self.numerals.rational(part));
            let divided = self.unevaluate(&syntax.make("( A + ( N x. B ) )", parts.each_ref()))?;
            let rule = "|- ( ( A + ( N x. B ) ) mod B ) = ( A mod B ) when A e. RR & B e. RR+ & N e. ZZ";
            self.chain(term, &[Left(&[Use(&divided)]), Rule(rule)])
        } else if syntax.is("( A ^ B )", term) && b.is_integer() {
            self.integer_power(term, a, b.numer())
        } else if a.is_integer() && b.is_integer() {
            self.integer_operation(term, a.numer(), b.numer())
        } else {
            Err(Failure::Inapplicable)
        }
    }

    fn integer_power(&mut self, term: &Term, base: &BigRational, exponent: &BigInt) -> Attempt<Equal> {
        let growth = base.numer().bits().max(base.denom().bits()) - 1;
        self.check_size((exponent.abs() * growth).to_u64().unwrap_or(u64::MAX))?;
        match exponent.to_u8() {
            Some(0) => self.chain(term, &[Rule(POWER_ZERO)]),
            Some(1) => self.chain(term, &[Rule(POWER_ONE)]),
            _ if exponent.is_negative() => self.chain(term, &[Rule(NEGATIVE_POWER)]),
            _ => self.chain(term, &[Right(&[Do(Self::halves)]), Rule(SUM_OF_EXPONENTS)]),
        }
    }

    fn complex_power(&mut self, term: &Term, base: &BigRational, exponent: &BigRational) -> Attempt<Equal> {
        if exponent.is_integer() {
            return self
                .chain(term, &[Rule(if exponent.is_negative() { INTEGER_POWER } else { NATURAL_POWER })]);
        }
        let degree = exponent.denom().to_u8().ok_or(Failure::Inapplicable)?;
        let root = self.numerals.rational(&root(base, degree.into()).ok_or(Failure::Inapplicable)?);
        let power =
            self.unevaluate(&self.syntax.make("( A ^c B )", [&root, &self.numerals.small(degree.into())]))?;
        let rule = "|- ( A ^c ( B x. C ) ) = ( ( A ^c B ) ^c C ) when A e. RR+ & B e. RR & C e. CC";
        self.chain(term, &[Left(&[Use(&power)]), Back(rule)])
    }

    /// Only where the value is a whole number.
    fn logarithm(&mut self, term: &Term, base: &BigRational, power: &BigRational) -> Attempt<Equal> {
        let log = |number: &BigRational| number.to_f64().map_or(f64::NAN, f64::ln);
        let exponent = (log(power) / log(base)).round().to_i16().ok_or(Failure::Inapplicable)?;
        let parts = [self.numerals.rational(base), self.numerals.small(exponent.into())];
        let power = self.unevaluate(&self.syntax.make("( A ^ B )", parts.each_ref()))?;
        self.chain(
            term,
            &[Right(&[Use(&power)]), Rule("|- ( B logb ( B ^ M ) ) = M when B e. RR+ & B =/= 1 & M e. ZZ")],
        )
    }

    fn integer_operation(&mut self, term: &Term, m: &BigInt, n: &BigInt) -> Attempt<Equal> {
        let syntax = self.syntax;
        if syntax.is("( M gcd N )", term) {
            if n.is_zero() {
                self.chain(term, &[Rule("|- ( N gcd 0 ) = ( abs ` N ) when N e. ZZ")])
            } else if m.is_negative() || n.is_negative() {
                self.chain(term, &[Back("|- ( ( abs ` M ) gcd ( abs ` N ) ) = ( M gcd N ) when M, N e. ZZ")])
            } else {
                let euclid =
                    "|- ( M gcd N ) = G when ( ( K x. N ) + R ) = M & ( N gcd R ) = G & K, R, N e. NN0";
                self.checked(euclid, &[m, n, &m.gcd(n), &(m / n), &(m % n)])
            }
        } else if syntax.is("( M lcm N )", term) {
            if n.is_zero() {
                return self.chain(term, &[Rule("|- ( M lcm 0 ) = 0 when M e. ZZ")]);
            }
            let [m, n] = [m, n].map(|number| self.numerals.integer(number));
            let rule = "|- ( ( M lcm N ) x. ( M gcd N ) ) = ( abs ` ( M x. N ) ) when M, N e. ZZ";
            let product = Equal::of(self.by(rule, &[], &[&m, &n])?);
            let divisor = syntax.make("( M gcd N )", [&m, &n]);
            let cancel = "|- ( ( A x. B ) / B ) = A when A, B e. CC & B =/= 0";
            let quotient = Equal::of(self.by(cancel, &[], &[term, &divisor])?);
            let quotient = self.reversed(quotient)?;
            self.then(quotient, &[Left(&[Use(&product)])])
        } else if syntax.is("( N _C K )", term) {
            let rule = if n.is_negative() || n > m {
                "|- ( N _C K ) = 0 when N e. NN0 & K e. ZZ & ( K < 0 \\/ N < K )"
            } else {
                "|- ( N _C K ) = ( ( ! ` N ) / ( ( ! ` ( N - K ) ) x. ( ! ` K ) ) ) when K e. ( 0 ... N )"
            };
            self.chain(term, &[Rule(rule)])
        } else {
            Err(Failure::Inapplicable)
        }
    }
}
