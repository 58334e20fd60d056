//! Numerals: digits, `; A B` without leading zeros, `( N / D )` in lowest terms, and `-u` before any but 0.

use super::syntax::{Syntax, Text};
use crate::source::deep;
use crate::term::Term;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

const DIGITS: [Text; 10] = ["0", "1", "2", "3", "4", "5", "6", "7", "8", "9"];

/// The proof of a product has a step for each pair of digits, and each step spells out whole numbers.
pub(super) const MOST_DIGITS: usize = 200;
pub(super) const MOST_BITS: u64 = MOST_DIGITS as u64 * 10 / 3;

/// Each numeral is built once, so that equal ones are seen to be equal at a glance.
pub(super) struct Numerals<'a> {
    syntax: &'a Syntax<'a>,
    terms: RefCell<FxHashMap<BigInt, Term>>,
    naturals: RefCell<FxHashMap<Term, Option<BigInt>>>,
}

impl<'a> Numerals<'a> {
    pub fn new(syntax: &'a Syntax<'a>) -> Self {
        Numerals { syntax, terms: RefCell::default(), naturals: RefCell::default() }
    }

    pub fn small(&self, number: i64) -> Term {
        self.integer(&number.into())
    }

    pub fn integer(&self, number: &BigInt) -> Term {
        if let Some(known) = self.terms.borrow().get(number) {
            return known.clone();
        }
        let term = match number.to_usize().and_then(|digit| DIGITS.get(digit)) {
            Some(digit) => self.syntax.make(digit, []),
            None if number.is_negative() => self.syntax.make("-u A", [&self.integer(&-number)]),
            None => self
                .syntax
                .make("; A B", [&deep(|| self.integer(&(number / 10))), &self.integer(&(number % 10))]),
        };
        self.terms.borrow_mut().insert(number.clone(), term.clone());
        term
    }

    pub fn rational(&self, number: &BigRational) -> Term {
        if number.is_integer() {
            self.integer(number.numer())
        } else if number.is_negative() {
            self.syntax.make("-u A", [&self.rational(&-number)])
        } else {
            self.syntax.make("( A / B )", [&self.integer(number.numer()), &self.integer(number.denom())])
        }
    }

    fn natural(&self, term: &Term) -> Option<BigInt> {
        if term.size() > 2 * MOST_DIGITS + 8 {
            return None;
        }
        if let Some(known) = self.naturals.borrow().get(term) {
            return known.clone();
        }
        let value = match self.syntax.parts("; A B", term) {
            Some([tens, units]) => (self.natural(&tens).filter(|tens| !tens.is_zero()))
                .zip(self.natural(&units).filter(|_| units.args().is_empty()))
                .map(|(tens, units)| tens * 10 + units),
            None => DIGITS.iter().position(|digit| self.syntax.is(digit, term)).map(BigInt::from),
        };
        self.naturals.borrow_mut().insert(term.clone(), value.clone());
        value
    }

    fn unsigned(&self, term: &Term) -> Option<BigRational> {
        let Some([above, below]) = self.syntax.parts("( A / B )", term) else {
            return self.natural(term).map(BigRational::from_integer);
        };
        let above = self.natural(&above)?;
        let below = self.natural(&below)?;
        (below > BigInt::one() && above.gcd(&below).is_one()).then(|| BigRational::new_raw(above, below))
    }

    /// The number that `term` is the numeral of.
    pub fn value(&self, term: &Term) -> Option<BigRational> {
        match self.syntax.parts("-u A", term) {
            Some([positive]) => self.unsigned(&positive).filter(|value| !value.is_zero()).map(|value| -value),
            None => self.unsigned(term),
        }
    }

    pub fn whole(&self, term: &Term) -> Option<BigInt> {
        self.value(term).filter(BigRational::is_integer).map(|value| value.to_integer())
    }
}
