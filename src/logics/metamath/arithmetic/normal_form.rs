//! Takes a term to the normal form of its polynomial, with the proof.
//!
//! A normal form is `0` or `( P + ( c x. m ) )`, where `c` is a numeral other than 0 and the monomial `m` is
//! greater than all in the normal form `P`. A monomial is `1` or `( m x. atom )`, with its atoms in rising
//! order. The idle `0` and `1` leave adding and multiplying three cases each, as in merging sorted lists.
//! Whatever is no sum, product or natural power is an atom, and `( A / B )` is `A` times the atom `( 1 / B )`.

use super::conversion::Move::{self, Back, Both, Do, Left, Right, Rule, Use};
use super::evaluation::{
    ADD_NEGATIVE, ADD_ZERO, COMMUTE_PRODUCT, DECIMAL, ONE_TIMES, TIMES_ONE, TIMES_ZERO, ZERO_ADD, ZERO_TIMES,
};
use super::functions::{
    INTEGER_POWER, NATURAL_POWER, NEGATIVE_POWER, POWER_ONE, POWER_ZERO, SUM_OF_EXPONENTS,
};
use super::polynomial::{Atom, Monomial, Polynomial};
use super::syntax::Text;
use super::{Attempt, Equal, Failure, Prover, Tentative};
use crate::source::deep;
use crate::term::{Contains, Term};
use num_traits::{One, Signed, ToPrimitive};
use std::cmp::Ordering;

const HIGHEST_POWER: u32 = 256;

const DISTRIBUTE_RIGHT: Text = "|- ( ( A + B ) x. C ) = ( ( A x. C ) + ( B x. C ) ) when A, B, C e. CC";
const PRODUCT_OF_EXPONENTS: Text = "|- ( A ^ ( M x. N ) ) = ( ( A ^ M ) ^ N ) when A e. CC & M, N e. NN0";

/// The rest and the last item of a sum or a monomial in normal form.
fn unlink(list: &Term) -> Option<(&Term, &Term)> {
    if let [rest, _, last] = list.args() { Some((rest, last)) } else { None }
}

fn operands(term: &Term) -> Attempt<(&Term, &Term)> {
    unlink(term).ok_or(Failure::Inapplicable)
}

impl<'a> Prover<'a> {
    pub(super) fn normalise(&mut self, term: &Term) -> Attempt<Equal> {
        self.budget.spend(16)?;
        if self.normal_forms.contains(term) {
            return Ok(Equal::same(term));
        }
        if let Some(known) = self.scopes.iter().find_map(|scope| scope.normalised.get(term)) {
            return Ok(known.clone());
        }
        let equal = deep(|| self.normalise_afresh(term))?;
        self.scopes[equal.depth()].normalised.insert(term.clone(), equal.clone());
        Ok(equal)
    }

    fn normalise_afresh(&mut self, term: &Term) -> Attempt<Equal> {
        let syntax = self.syntax;
        if !term.contains(Contains::VAR)
            && let Some(value) = self.evaluate(term).tried()?
        {
            return self.then(value, &[Do(Self::constant)]);
        }
        let normalise = [Do(Self::normalise)];
        let moves: &[Move<'_, 'a>] = if syntax.is("( A + B )", term) {
            &[Both(&normalise, &normalise), Do(Self::add)]
        } else if syntax.is("( A x. B )", term) {
            &[Both(&normalise, &normalise), Do(Self::multiply)]
        } else if syntax.is("( A - B )", term) {
            &[Back(ADD_NEGATIVE), Do(Self::normalise)]
        } else if syntax.is("-u A", term) {
            &[Back("|- ( -u 1 x. A ) = -u A when A e. CC"), Do(Self::normalise)]
        } else if syntax.is("; A B", term) {
            &[Rule(DECIMAL), Do(Self::normalise)]
        } else if syntax.is("( 1 / A )", term) {
            &[Do(Self::reciprocal)]
        } else if syntax.is("( A / B )", term) {
            &[Rule("|- ( A / B ) = ( A x. ( 1 / B ) ) when A, B e. CC & B =/= 0"), Do(Self::normalise)]
        } else if syntax.is("( A ^ B )", term) {
            &[Do(Self::power)]
        } else {
            &[Do(Self::other)]
        };
        self.chain(term, moves)
    }

    fn constant(&mut self, numeral: &Term) -> Attempt<Equal> {
        if self.syntax.is("0", numeral) {
            return Ok(Equal::same(numeral));
        }
        self.chain(numeral, &[Back(TIMES_ONE), Back(ZERO_ADD)])
    }

    fn atom(&mut self, term: &Term) -> Attempt<Equal> {
        let equal = self.chain(term, &[Back(ONE_TIMES), Back(ONE_TIMES), Back(ZERO_ADD)])?;
        self.atom_numbers.entry(term.clone()).or_insert_with(|| {
            self.atoms.push(term.clone());
            self.atoms.len() as Atom - 1
        });
        Ok(equal)
    }

    /// Goes on from the first of `ways` that applies, or else takes the term as an atom.
    fn first_of(&mut self, term: &Term, ways: &[&[Move<'_, 'a>]]) -> Attempt<Equal> {
        for moves in ways {
            if let Some(equal) = self.strictly(|prover| prover.chain(term, moves)).tried()? {
                return self.then(equal, &[Do(Self::normalise)]);
            }
        }
        self.atom(term)
    }

    fn other(&mut self, term: &Term) -> Attempt<Equal> {
        self.first_of(
            term,
            &[
                &[Do(Self::operate)],
                &[Do(Self::unfold_range)],
                &[Rule(NATURAL_POWER)],
                &[Rule(INTEGER_POWER)],
            ],
        )
    }

    /// Denominators are taken apart, so that `( 1 / ( A x. B ) )` and `( 1 / A )` share an atom.
    fn reciprocal(&mut self, term: &Term) -> Attempt<Equal> {
        let (_, below) = operands(term)?;
        self.require(&self.syntax.make("A =/= 0", [below]))?;
        let product = Back("|- ( ( A / B ) / C ) = ( A / ( B x. C ) ) when A, B, C e. CC & B, C =/= 0");
        let power = Back("|- ( ( 1 / A ) ^ N ) = ( 1 / ( A ^ N ) ) when A e. CC & N e. ZZ & A =/= 0");
        let quotient = Rule("|- ( 1 / ( A / B ) ) = ( B / A ) when A, B e. CC & A, B =/= 0");
        self.first_of(term, &[&[product], &[power], &[quotient]])
    }

    fn power(&mut self, term: &Term) -> Attempt<Equal> {
        let (_, exponent) = operands(term)?;
        if exponent.contains(Contains::VAR) || exponent.contains(Contains::WORK) {
            let is_multiple = unlink(exponent).is_some_and(|(first, _)| self.numerals.value(first).is_some());
            let commuted = [Right(&[Rule(COMMUTE_PRODUCT)]), Rule(PRODUCT_OF_EXPONENTS)];
            let product = if is_multiple { &commuted[..] } else { &commuted[1..] };
            return self.first_of(term, &[&[Do(Self::operate)], &[Rule(SUM_OF_EXPONENTS)], product]);
        }
        let Some(value) = self.evaluate(exponent).tried()? else { return self.atom(term) };
        let Some(whole) = self.numerals.whole(&value.right) else { return self.atom(term) };
        let step = match whole.abs().to_u32().filter(|&size| size <= HIGHEST_POWER) {
            None => return self.atom(term),
            Some(0) => &[Rule(POWER_ZERO)][..],
            Some(_) if whole.is_negative() => &[Rule(NEGATIVE_POWER)],
            Some(1) => &[Rule(POWER_ONE)],
            Some(2) => &[Rule("|- ( A ^ 2 ) = ( A x. A ) when A e. CC")],
            Some(_) => &[
                Right(&[Do(Self::as_successor)]),
                Rule("|- ( A ^ ( N + 1 ) ) = ( ( A ^ N ) x. A ) when A e. CC & N e. NN0"),
            ],
        };
        let stepped = self.chain(term, &[Right(&[Use(&value)])]).and_then(|equal| self.then(equal, step))?;
        self.then(stepped, &[Do(Self::normalise)])
    }

    fn as_successor(&mut self, numeral: &Term) -> Attempt<Equal> {
        let previous = self.numerals.whole(numeral).ok_or(Failure::Inapplicable)? - 1;
        self.unevaluate(&self.syntax.make("( A + 1 )", [&self.numerals.integer(&previous)]))
    }

    /// The sum of two normal forms.
    pub(super) fn add(&mut self, term: &Term) -> Attempt<Equal> {
        let (first, second) = operands(term)?;
        let order = match (unlink(first), unlink(second)) {
            (_, None) => return self.chain(term, &[Rule(ADD_ZERO)]),
            (None, _) => return self.chain(term, &[Rule(ZERO_ADD)]),
            (Some((_, a)), Some((_, b))) => self.monomial(operands(a)?.1).cmp(&self.monomial(operands(b)?.1)),
        };
        let rest = [Do(Self::add)];
        let moves: &[Move<'_, 'a>] = match order {
            Ordering::Greater => {
                &[Rule("|- ( ( A + B ) + C ) = ( ( A + C ) + B ) when A, B, C e. CC"), Left(&rest)]
            }
            Ordering::Less => {
                &[Back("|- ( ( A + B ) + C ) = ( A + ( B + C ) ) when A, B, C e. CC"), Left(&rest)]
            }
            Ordering::Equal => &[
                Rule("|- ( ( A + B ) + ( C + D ) ) = ( ( A + C ) + ( B + D ) ) when A, B, C, D e. CC"),
                Both(&rest, &[Back(DISTRIBUTE_RIGHT), Left(&[Do(Self::evaluate)])]),
                Do(Self::without_zero),
            ],
        };
        self.chain(term, moves)
    }

    fn without_zero(&mut self, sum: &Term) -> Attempt<Equal> {
        if !self.syntax.is("( A + ( 0 x. B ) )", sum) {
            return Ok(Equal::same(sum));
        }
        self.chain(sum, &[Right(&[Rule(ZERO_TIMES)]), Rule(ADD_ZERO)])
    }

    /// The product of two normal forms.
    pub(super) fn multiply(&mut self, term: &Term) -> Attempt<Equal> {
        let (_, second) = operands(term)?;
        match unlink(second) {
            None => self.chain(term, &[Rule(TIMES_ZERO)]),
            Some((rest, last)) if unlink(rest).is_none() => {
                let alone = self.chain(second, &[Rule(ZERO_ADD)])?;
                let product = if self.syntax.is("( 1 x. 1 )", last) {
                    [Right(&[Do(Self::evaluate)]), Rule(TIMES_ONE)]
                } else {
                    [Right(&[Use(&alone)]), Do(Self::multiply_by_term)]
                };
                self.chain(term, &product)
            }
            Some(_) => {
                let distribute =
                    Rule("|- ( A x. ( B + C ) ) = ( ( A x. B ) + ( A x. C ) ) when A, B, C e. CC");
                self.chain(
                    term,
                    &[distribute, Both(&[Do(Self::multiply)], &[Do(Self::multiply_by_term)]), Do(Self::add)],
                )
            }
        }
    }

    fn multiply_by_term(&mut self, term: &Term) -> Attempt<Equal> {
        if unlink(operands(term)?.0).is_none() {
            return self.chain(term, &[Rule(ZERO_TIMES)]);
        }
        let last = [
            Rule("|- ( ( A x. B ) x. ( C x. D ) ) = ( ( A x. C ) x. ( B x. D ) ) when A, B, C, D e. CC"),
            Both(&[Do(Self::evaluate)], &[Do(Self::multiply_monomials)]),
        ];
        self.chain(term, &[Rule(DISTRIBUTE_RIGHT), Both(&[Do(Self::multiply_by_term)], &last)])
    }

    fn multiply_monomials(&mut self, term: &Term) -> Attempt<Equal> {
        let (first, second) = operands(term)?;
        let step = match (unlink(first), unlink(second)) {
            (_, None) => return self.chain(term, &[Rule(TIMES_ONE)]),
            (None, _) => return self.chain(term, &[Rule(ONE_TIMES)]),
            (Some((_, a)), Some((_, b))) if self.atom_numbers[a] > self.atom_numbers[b] => {
                Rule("|- ( ( A x. B ) x. C ) = ( ( A x. C ) x. B ) when A, B, C e. CC")
            }
            _ => Back("|- ( ( A x. B ) x. C ) = ( A x. ( B x. C ) ) when A, B, C e. CC"),
        };
        self.chain(term, &[step, Left(&[Do(Self::multiply_monomials)])])
    }

    fn monomial(&self, term: &Term) -> Monomial {
        std::iter::successors(unlink(term), |(rest, _)| unlink(rest))
            .map(|(_, atom)| self.atom_numbers[atom])
            .collect()
    }

    /// Reads a normal form.
    pub(super) fn polynomial(&mut self, normal: &Term) -> Polynomial {
        self.normal_forms.insert(normal.clone());
        let mut polynomial = Polynomial::default();
        for (_, term) in std::iter::successors(unlink(normal), |(rest, _)| unlink(rest)) {
            if let Some((coefficient, monomial)) = unlink(term) {
                polynomial
                    .add_term(self.monomial(monomial), self.numerals.value(coefficient).unwrap_or_default());
            }
        }
        polynomial
    }

    pub(super) fn polynomial_of(&mut self, term: &Term) -> Attempt<Polynomial> {
        self.normalise(term).map(|equal| self.polynomial(&equal.right))
    }

    pub(super) fn normal_form(&mut self, polynomial: &Polynomial) -> Term {
        let times = |product: Term, atom: &Atom| {
            self.syntax.make("( A x. B )", [&product, &self.atoms[*atom as usize]])
        };
        let normal = polynomial.terms().fold(self.numerals.small(0), |sum, (monomial, coefficient)| {
            let monomial = monomial.atoms().iter().fold(self.numerals.small(1), times);
            self.syntax.make("( A + ( B x. C ) )", [&sum, &self.numerals.rational(coefficient), &monomial])
        });
        self.normal_forms.insert(normal.clone());
        normal
    }

    /// A polynomial as one would write it, the highest degree first.
    pub(super) fn readable(&self, polynomial: &Polynomial) -> Term {
        let power = |run: &[Atom]| match (&self.atoms[run[0] as usize], run.len()) {
            (atom, 1) => atom.clone(),
            (atom, power) => self.syntax.make("( A ^ B )", [atom, &self.numerals.small(power as i64)]),
        };
        let mut terms: Vec<_> = polynomial.terms().collect();
        terms.sort_by_key(|(monomial, _)| (std::cmp::Reverse(monomial.degree()), monomial.atoms()));
        let sum = terms.into_iter().fold(None, |sum: Option<Term>, (monomial, coefficient)| {
            let powers = monomial.atoms().chunk_by(Atom::eq).map(power);
            let size = self.numerals.rational(&coefficient.abs());
            let term = match powers.reduce(|all, next| self.syntax.make("( A x. B )", [&all, &next])) {
                Some(product) if coefficient.abs().is_one() => product,
                Some(product) => self.syntax.make("( A x. B )", [&size, &product]),
                None => size,
            };
            Some(match (sum, coefficient.is_negative()) {
                (None, false) => term,
                (None, true) => self.syntax.make("-u A", [&term]),
                (Some(sum), false) => self.syntax.make("( A + B )", [&sum, &term]),
                (Some(sum), true) => self.syntax.make("( A - B )", [&sum, &term]),
            })
        });
        sum.unwrap_or_else(|| self.numerals.small(0))
    }
}
