//! Whether a numeral is prime, by trial division.

use super::{Attempt, Fact, Failure, Prover};
use crate::term::Term;
use num_bigint::BigInt;
use num_traits::{ToPrimitive, Zero};

/// A proof of primality has some hundred steps for each odd number up to the square root.
const LARGEST_PRIME: u64 = 10_000_000;
const LARGEST_FACTOR: u64 = 1_000_000;

/// That no prime from the odd number `M` on divides `N`, unless its square is too large.
const NONE_FROM: &str = "( ( -. 2 || M /\\ x e. ( ZZ>= ` M ) ) -> ( ( x e. ( Prime \\ { 2 } ) /\\ ( x ^ 2 ) <_ N ) -> -. x || N ) )";

impl Prover<'_> {
    fn least_factor(&self, number: &BigInt) -> Attempt<Option<u64>> {
        let last = number.sqrt().to_u64().map_or(LARGEST_FACTOR, |root| root.min(LARGEST_FACTOR));
        let factor = (2..=last).find(|&factor| (number % factor).is_zero());
        self.budget.spend(factor.unwrap_or(last) as usize)?;
        Ok(factor)
    }

    /// `-. number e. Prime`
    pub(super) fn composite(&mut self, number: &BigInt) -> Attempt<Fact> {
        let factor = BigInt::from(self.least_factor(number)?.ok_or(Failure::Inapplicable)?);
        let terms = [number, &factor, &(number / &factor)].map(|own| self.numerals.integer(own));
        self.by("|- -. N e. Prime when ( A x. B ) = N & A, B e. NN & 1 < A & 1 < B", &[], &terms.each_ref())
    }

    /// `number e. Prime`, from 5 up.
    pub(super) fn prime(&mut self, number: &BigInt) -> Attempt<Fact> {
        if self.least_factor(number)?.is_some() {
            return Err(Failure::Inapplicable);
        }
        let root = number.to_u64().filter(|&number| number <= LARGEST_PRIME).map(u64::isqrt);
        let root =
            root.ok_or_else(|| self.obstacle(format!("primes are proved only up to {LARGEST_PRIME}")))?;
        let numeral = self.numerals.integer(number);
        let beyond = ((root + 1) | 1).max(5) as i64;
        self.within(0, |prover| {
            let mut none = prover.none_beyond_the_root(&numeral, beyond)?;
            for odd in (5..beyond).rev().filter(|number| number % 2 == 1) {
                let odd = prover.numerals.small(odd);
                let is_prime = prover.syntax.make("A e. Prime", [&odd]);
                let spared = prover.require(&prover.syntax.make("-. M || N", [&odd, &numeral]))?;
                let spared = prover.by("ph |- ( ps -> ph )", &[&spared], &[&is_prime])?;
                let rule = "( ( -. 2 || M /\\ x e. ( ZZ>= ` M ) ) -> \
                            ( ( x e. ( Prime \\ { 2 } ) /\\ ( x ^ 2 ) <_ N ) -> -. x || N ) ) \
                            & ( K e. Prime -> -. K || N ) |- ( ( -. 2 || K /\\ x e. ( ZZ>= ` K ) ) -> \
                            ( ( x e. ( Prime \\ { 2 } ) /\\ ( x ^ 2 ) <_ N ) -> -. x || N ) ) when ( K + 2 ) = M";
                none = prover.by(rule, &[&none, &spared], &[])?;
            }
            let rule = "( ( -. 2 || 5 /\\ x e. ( ZZ>= ` 5 ) ) -> \
                        ( ( x e. ( Prime \\ { 2 } ) /\\ ( x ^ 2 ) <_ N ) -> -. x || N ) ) \
                        |- N e. Prime when N e. NN & 1 < N & -. 2 || N & -. 3 || N";
            prover.by(rule, &[&none], &[])
        })
    }

    fn none_beyond_the_root(&mut self, number: &Term, beyond: i64) -> Attempt<Fact> {
        let x = self.fresh_variable(&[])?;
        let start = self.numerals.small(beyond);
        let claim = self.syntax.make(NONE_FROM, [&start, &x, number]);
        let [large, rest] = self.syntax.parts("( ph -> ps )", &claim).ok_or(Failure::Inapplicable)?;
        self.suppose(&large, |prover| {
            prover.suppose(&rest.args()[0], |prover| {
                prover.settle()?;
                let x = prover.syntax.as_class(&x);
                let rule = "|- ( A ^ 2 ) <_ ( B ^ 2 ) when A, B e. RR & 0 <_ A & A <_ B";
                let squares = prover.by(rule, &[], &[&start, &x])?;
                let small =
                    prover.by("A <_ B |- A <_ C when B <_ C & A, B, C e. RR", &[&squares], &[number])?;
                let absurd = prover.contradiction(&small)?;
                prover.by("F. |- ph", &[&absurd], &[&rest.args()[1]])
            })
        })
    }
}
