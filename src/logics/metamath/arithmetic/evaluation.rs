//! Takes a closed term to its numeral: the four operations, digit by digit as at school.
//!
//! The arguments are evaluated first. Signs are then moved outwards and fractions joined, until only sums and
//! products of natural numbers are left. A difference or a quotient is checked by a sum or a product.

use super::conversion::Move::{Back, Both, Do, Right, Rule, Use};
use super::numerals::{MOST_BITS, MOST_DIGITS};
use super::syntax::Text;
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::source::deep;
use crate::term::Term;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

pub(super) const ADD_ZERO: Text = "|- ( A + 0 ) = A when A e. CC";
pub(super) const ZERO_ADD: Text = "|- ( 0 + A ) = A when A e. CC";
pub(super) const TIMES_ZERO: Text = "|- ( A x. 0 ) = 0 when A e. CC";
pub(super) const ZERO_TIMES: Text = "|- ( 0 x. A ) = 0 when A e. CC";
pub(super) const TIMES_ONE: Text = "|- ( A x. 1 ) = A when A e. CC";
pub(super) const ONE_TIMES: Text = "|- ( 1 x. A ) = A when A e. CC";
pub(super) const COMMUTE_PRODUCT: Text = "|- ( A x. B ) = ( B x. A ) when A, B e. CC";
pub(super) const ADD_NEGATIVE: Text = "|- ( A + -u B ) = ( A - B ) when A, B e. CC";
pub(super) const DECIMAL: Text = "|- ; A B = ( ( 10 x. A ) + B )";
const COMMUTE_SUM: Text = "|- ( A + B ) = ( B + A ) when A, B e. CC";
const OVER_ONE: Text = "|- ( A / 1 ) = A when A e. CC";
const LEADING_ZERO: Text = "|- A = ; 0 A when A e. NN0";

impl Prover<'_> {
    /// `term` as a numeral, by its operations or by what the hypotheses say of it.
    pub(super) fn evaluate(&mut self, term: &Term) -> Attempt<Equal> {
        if self.numerals.value(term).is_some() {
            return Ok(Equal::same(term));
        }
        if let Some(known) = self.scopes.iter().find_map(|scope| scope.values.get(term)) {
            return Ok(known.clone());
        }
        let depth = self.depth();
        if let Some(part) = self.scopes[depth].valueless.get(term) {
            return Err(Failure::NoValue(part.clone()));
        }
        // Until it has a value it has none, so a definition that mentions itself is not followed for ever.
        self.scopes[depth].valueless.insert(term.clone(), term.clone());
        let result = deep(|| self.operate(term)).map_err(|failure| match failure {
            Failure::Stopped(_) | Failure::NoValue(_) => failure,
            _ => Failure::NoValue(term.clone()),
        });
        match &result {
            Ok(equal) => {
                self.scopes[depth].valueless.remove(term);
                self.scopes[equal.depth()].values.insert(term.clone(), equal.clone());
            }
            Err(Failure::NoValue(part)) => {
                _ = self.scopes[depth].valueless.insert(term.clone(), part.clone())
            }
            Err(_) => _ = self.scopes[depth].valueless.remove(term),
        }
        result
    }

    /// The number that `term` evaluates to, if it does.
    pub(super) fn number(&mut self, term: &Term) -> Attempt<Option<BigRational>> {
        Ok(self.evaluate(term).tried()?.and_then(|equal| self.numerals.value(&equal.right)))
    }

    /// Evaluates the arguments that have values.
    pub(super) fn evaluate_arguments(&mut self, term: &Term) -> Attempt<Equal> {
        self.arguments(term, Self::evaluate)
    }

    /// From the value of `term` back to `term`.
    pub(super) fn unevaluate(&mut self, term: &Term) -> Attempt<Equal> {
        self.evaluate(term).and_then(|equal| self.reversed(equal))
    }

    /// Evaluates `term` by its outermost operation, whatever a hypothesis says of it as a whole.
    pub(super) fn operate(&mut self, term: &Term) -> Attempt<Equal> {
        self.budget.spend(16)?;
        if !self.syntax.is_class(term) {
            return Err(Failure::Inapplicable);
        }
        self.strictly(|prover| {
            if let Some(equal) = prover.operate_lazily(term)? {
                return Ok(equal);
            }
            let mut parts = Vec::new();
            for (place, arg) in term.args().iter().enumerate() {
                let is_operator = place + 2 == term.args().len()
                    && (prover.syntax.is("( A F B )", term) || prover.syntax.is("( F ` A )", term));
                parts.push(if is_operator { Equal::same(arg) } else { prover.evaluate(arg)? });
            }
            let equal = prover.congruent(term, &parts)?;
            if equal.proof.is_some() {
                return prover.then(equal, &[Do(Self::evaluate)]);
            }
            let equal = prover.operate_on_numerals(term)?;
            prover.then(equal, &[Do(Self::evaluate)])
        })
    }

    /// One step towards the value of a term whose arguments are numerals.
    fn operate_on_numerals(&mut self, term: &Term) -> Attempt<Equal> {
        let syntax = self.syntax;
        let ends =
            [term.args().first(), term.args().last()].map(|end| end.and_then(|arg| self.numerals.value(arg)));
        let [Some(a), Some(b)] = &ends else {
            return match &ends[1] {
                Some(argument) => self.function_value(term, argument),
                None if syntax.is("10", term) => self.chain(term, &[Rule("|- 10 = ; 1 0")]),
                None => Err(Failure::Inapplicable),
            };
        };
        if syntax.is("( A + B )", term) {
            self.sum_of(term, a, b)
        } else if syntax.is("( A x. B )", term) {
            self.product_of(term, a, b)
        } else if syntax.is("( A - B )", term) {
            self.difference_of(term, a, b)
        } else if syntax.is("( A / B )", term) {
            self.quotient_of(term, a, b)
        } else if syntax.is("-u A", term) {
            self.chain(term, &[Rule(if a.is_zero() { "|- -u 0 = 0" } else { "|- -u -u A = A when A e. CC" })])
        } else if syntax.is("; A B", term) {
            self.check_size(a.numer().bits() + 4)?;
            self.chain(term, &[if a.is_zero() { Back(LEADING_ZERO) } else { Rule(DECIMAL) }])
        } else {
            self.operation_value(term, a, b)
        }
    }

    pub(super) fn check_size(&mut self, bits: u64) -> Attempt<()> {
        if bits > MOST_BITS {
            return Err(
                self.obstacle(format!("a number would be longer than the limit of {MOST_DIGITS} digits"))
            );
        }
        Ok(())
    }

    fn sum_of(&mut self, term: &Term, a: &BigRational, b: &BigRational) -> Attempt<Equal> {
        let step = if b.is_zero() {
            Rule(ADD_ZERO)
        } else if a.is_zero() {
            Rule(ZERO_ADD)
        } else if a.is_negative() && b.is_negative() {
            Back("|- -u ( A + B ) = ( -u A + -u B ) when A, B e. CC")
        } else if a.is_negative() {
            Rule(COMMUTE_SUM)
        } else if b.is_negative() {
            Rule(ADD_NEGATIVE)
        } else if a.is_integer() && b.is_integer() {
            return self.add_naturals(term, a.numer(), b.numer());
        } else {
            let rule = "|- ( ( A / C ) + ( B / D ) ) = ( ( ( A x. D ) + ( B x. C ) ) / ( C x. D ) ) \
                        when A, B, C, D e. CC & C, D =/= 0";
            return self.chain(term, &[Both(&[Do(Self::as_fraction)], &[Do(Self::as_fraction)]), Rule(rule)]);
        };
        self.chain(term, &[step])
    }

    fn product_of(&mut self, term: &Term, a: &BigRational, b: &BigRational) -> Attempt<Equal> {
        let step = if b.is_zero() {
            Rule(TIMES_ZERO)
        } else if a.is_zero() {
            Rule(ZERO_TIMES)
        } else if b.is_one() {
            Rule(TIMES_ONE)
        } else if a.is_one() {
            Rule(ONE_TIMES)
        } else if a.is_negative() {
            Rule("|- ( -u A x. B ) = -u ( A x. B ) when A, B e. CC")
        } else if b.is_negative() {
            Rule("|- ( A x. -u B ) = -u ( A x. B ) when A, B e. CC")
        } else if a.is_integer() && b.is_integer() {
            return self.multiply_naturals(term, a.numer(), b.numer());
        } else {
            let rule = "|- ( ( A / C ) x. ( B / D ) ) = ( ( A x. B ) / ( C x. D ) ) when A, B, C, D e. CC & C, D =/= 0";
            return self.chain(term, &[Both(&[Do(Self::as_fraction)], &[Do(Self::as_fraction)]), Rule(rule)]);
        };
        self.chain(term, &[step])
    }

    fn as_fraction(&mut self, numeral: &Term) -> Attempt<Equal> {
        if self.syntax.is("( A / B )", numeral) {
            Ok(Equal::same(numeral))
        } else {
            self.chain(numeral, &[Back(OVER_ONE)])
        }
    }

    fn difference_of(&mut self, term: &Term, a: &BigRational, b: &BigRational) -> Attempt<Equal> {
        if a.is_negative() || b.is_negative() {
            self.chain(term, &[Back(ADD_NEGATIVE)])
        } else if a < b {
            self.chain(term, &[Back("|- -u ( A - B ) = ( B - A ) when A, B e. CC")])
        } else {
            self.checked("|- ( A - B ) = C when ( B + C ) = A & A, B, C e. CC", &[a, b, &(a - b)])
        }
    }

    fn quotient_of(&mut self, term: &Term, a: &BigRational, b: &BigRational) -> Attempt<Equal> {
        if b.is_zero() {
            return Err(self.obstacle("it divides by zero".into()));
        }
        let quotient = a / b;
        if quotient.is_integer() || ![a, b].iter().all(|own| own.is_integer() && own.is_positive()) {
            return self.checked(
                "|- ( A / C ) = B when ( C x. B ) = A & A, B, C e. CC & C =/= 0",
                &[a, b, &quotient],
            );
        }
        let common = self.numerals.integer(&a.numer().gcd(b.numer()));
        let [above, below] = [quotient.numer(), quotient.denom()]
            .map(|own| self.syntax.make("( A x. B )", [&common, &self.numerals.integer(own)]));
        let above = self.unevaluate(&above)?;
        let below = self.unevaluate(&below)?;
        let cancel = "|- ( ( C x. A ) / ( C x. B ) ) = ( A / B ) when A, B, C e. CC & B, C =/= 0";
        self.chain(term, &[Both(&[Use(&above)], &[Use(&below)]), Rule(cancel)])
    }

    /// The equation that a rule gives for these numbers. Its conditions check them.
    pub(super) fn checked<N: Clone + Into<BigRational>>(
        &mut self,
        rule: Text,
        numbers: &[&N],
    ) -> Attempt<Equal> {
        let terms: Vec<Term> =
            numbers.iter().map(|&number| self.numerals.rational(&number.clone().into())).collect();
        self.by(rule, &[], &terms.iter().collect::<Vec<_>>()).map(Equal::of)
    }

    fn add_naturals(&mut self, term: &Term, m: &BigInt, n: &BigInt) -> Attempt<Equal> {
        let total = m + n;
        self.check_size(total.bits())?;
        let [(a, b), (c, d), (e, f)] = [m, n, &total].map(|number| number.div_rem(&10.into()));
        let rule = match (a.is_zero() && c.is_zero(), &b + &d == f) {
            (true, _) if m < n => return self.chain(term, &[Rule(COMMUTE_SUM)]),
            (true, _) => return self.in_the_tables(term, &total),
            (false, true) => {
                "|- ( M + N ) = ; E F when M = ; A B & N = ; C D & ( A + C ) = E & ( B + D ) = F & A, B, C, D e. NN0"
            }
            (false, false) => {
                "|- ( M + N ) = ; E F when M = ; A B & N = ; C D & ( ( A + C ) + 1 ) = E & ( B + D ) = ; 1 F \
                 & A, B, C, D, F e. NN0"
            }
        };
        self.checked(rule, &[m, n, &e, &f, &a, &b, &c, &d])
    }

    fn multiply_naturals(&mut self, term: &Term, n: &BigInt, p: &BigInt) -> Attempt<Equal> {
        self.check_size(n.bits() + p.bits() - 1)?;
        let product = n * p;
        let [(a, b), (c, d)] = [n, &product].map(|number| number.div_rem(&10.into()));
        if a.is_zero() {
            return if n < p {
                self.chain(term, &[Rule(COMMUTE_PRODUCT)])
            } else {
                self.in_the_tables(term, &product)
            };
        }
        let rule = "|- ( N x. P ) = ; C D when N = ; A B & ( B x. P ) = ; E D & ( ( A x. P ) + E ) = C \
                    & P, A, B, D, E e. NN0";
        self.checked(rule, &[n, p, &c, &d, &a, &b, &(&b * p / 10)])
    }

    /// The library's own sum or product of two digits.
    fn in_the_tables(&mut self, term: &Term, value: &BigInt) -> Attempt<Equal> {
        let numeral = self.numerals.integer(value);
        let ten = (*value == 10.into()).then(|| self.syntax.make("10", []));
        for spelling in ten.iter().chain([&numeral]) {
            if let Some(fact) = self.in_the_library(&self.syntax.make("A = B", [term, spelling])).tried()? {
                return Ok(Equal::of(fact));
            }
        }
        Err(self.lacks(self.syntax.theory.statement(&self.syntax.make("A = B", [term, &numeral]))))
    }

    /// An assertion that says just this, and has no variables.
    pub(super) fn in_the_library(&mut self, claim: &Term) -> Attempt<Fact> {
        let lemma = self.lemmas.built(Vec::new(), claim.clone(), 0);
        self.apply(&lemma, &[], &[])
    }

    /// `a < b`, since their difference is positive.
    pub(super) fn less(&mut self, a: &BigRational, b: &BigRational) -> Attempt<Fact> {
        let [start, gap] = [a, &(b - a)].map(|number| self.numerals.rational(number));
        let fact = self.by("|- A < ( A + B ) when A e. RR & B e. RR+", &[], &[&start, &gap])?;
        self.restate(&fact, &[Right(&[Do(Self::evaluate)])])
    }
}
