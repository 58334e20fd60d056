//! First-order terms for one search, each stored once, so that equal terms are equal numbers.
//!
//! A term is its offset in one array, where a header of cached measures is followed by its arguments. A variable
//! is its number with the top bit set. Nothing is freed before the search ends, which takes no time.

use crate::source::deep;
use smallvec::SmallVec;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Id(u32);

pub(crate) type Ids = SmallVec<[Id; 8]>;

const VARIABLE: u32 = 1 << 31;

impl Id {
    pub const NONE: Id = Id(0);

    pub fn variable(number: usize) -> Id {
        Id(VARIABLE | number as u32)
    }

    #[inline]
    pub fn as_variable(self) -> Option<usize> {
        (self.0 >= VARIABLE).then_some((self.0 & !VARIABLE) as usize)
    }

    #[inline]
    pub fn is_variable(self) -> bool {
        self.0 >= VARIABLE
    }
}

/// The words of a header.
#[derive(Clone, Copy)]
pub(super) enum Field {
    Symbol,
    Arity,
    Size,
    /// A bit for each variable; the last is for all from 31 on.
    Variables,
    /// In the order on terms.
    Weight,
    /// For choosing clauses.
    Score,
    /// No rule before this clause rewrites the term or any part of it.
    NormalUntil,
    /// One more than the number of the step that has rewritten its top.
    Link,
}

const HEADER: usize = 8;
pub(super) const VARIABLE_SCORE: u32 = 10;

/// What one occurrence of a symbol adds to the measures of a term.
#[derive(Clone, Default)]
pub(crate) struct Measures {
    pub weight: u32,
    /// What each argument's weight is multiplied by; none if all are 1.
    pub coefficients: Vec<u32>,
    pub score: u32,
}

#[derive(Clone)]
pub(crate) struct Bank {
    words: Vec<Id>,
    /// Open addressing: a hash and the term that has it.
    table: Vec<(u32, Id)>,
    count: usize,
    pub(super) arities: Vec<u32>,
    pub(super) measures: Vec<Measures>,
    /// Steps that the budget has yet to be told of.
    work: Counter,
}

/// Only the search that owns a bank counts on it. It is atomic so that threads can share the bank that they copy.
#[derive(Default)]
struct Counter(AtomicUsize);

impl Clone for Counter {
    fn clone(&self) -> Counter {
        Counter::default()
    }
}

/// One level of a recursion over a term of this size.
#[inline]
pub(super) fn descend<R>(size: u32, level: impl FnOnce() -> R) -> R {
    if size <= 64 { level() } else { deep(level) }
}

impl Bank {
    /// The symbol of lists of terms, which takes any number of them.
    pub(super) const TUPLE: u32 = 0;

    pub fn new() -> Bank {
        let table = vec![(0, Id::NONE); 256];
        Bank {
            words: vec![Id::NONE; HEADER],
            table,
            count: 0,
            arities: vec![0],
            measures: vec![Measures::default()],
            work: Counter::default(),
        }
    }

    pub fn add_symbol(&mut self, arity: usize) -> u32 {
        self.arities.push(arity as u32);
        self.measures.push(Measures::default());
        self.arities.len() as u32 - 1
    }

    #[inline]
    pub(super) fn get(&self, term: Id, field: Field) -> u32 {
        self.words[term.0 as usize + field as usize].0
    }

    #[inline]
    pub(super) fn set(&mut self, term: Id, field: Field, value: u32) {
        self.words[term.0 as usize + field as usize] = Id(value);
    }

    /// Of a term that is no variable.
    #[inline]
    pub fn symbol(&self, term: Id) -> u32 {
        self.get(term, Field::Symbol)
    }

    #[inline]
    pub fn args(&self, term: Id) -> &[Id] {
        if term.is_variable() {
            &[]
        } else {
            &self.words[term.0 as usize + HEADER..][..self.get(term, Field::Arity) as usize]
        }
    }

    #[inline]
    pub fn arg(&self, term: Id, index: usize) -> Id {
        self.words[term.0 as usize + HEADER + index]
    }

    #[inline]
    pub fn size(&self, term: Id) -> u32 {
        if term.is_variable() { 1 } else { self.get(term, Field::Size) }
    }

    #[inline]
    pub fn weight(&self, term: Id) -> u32 {
        if term.is_variable() { 1 } else { self.get(term, Field::Weight) }
    }

    #[inline]
    pub fn score(&self, term: Id) -> u32 {
        if term.is_variable() { VARIABLE_SCORE } else { self.get(term, Field::Score) }
    }

    #[inline]
    pub fn variable_bits(&self, term: Id) -> u32 {
        term.as_variable().map_or_else(|| self.get(term, Field::Variables), |number| 1 << number.min(31))
    }

    #[inline]
    pub fn is_ground(&self, term: Id) -> bool {
        self.variable_bits(term) == 0
    }

    #[inline]
    pub fn work(&self, steps: usize) {
        self.work.0.store(self.work.0.load(Relaxed) + steps, Relaxed);
    }

    pub fn take_work(&self) -> usize {
        let work = self.work.0.load(Relaxed);
        self.work.0.store(0, Relaxed);
        work
    }

    pub fn bytes(&self) -> usize {
        4 * self.words.len() + 8 * self.table.len()
    }

    pub fn make(&mut self, symbol: u32, args: &[Id]) -> Id {
        self.work(2);
        let mix = |hash: u64, word: u32| {
            (hash.rotate_left(23) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = (args.iter().fold(mix(1, symbol), |hash, arg| mix(hash, arg.0)) >> 32) as u32;
        let mask = self.table.len() - 1;
        let mut slot = hash as usize & mask;
        loop {
            match self.table[slot] {
                (_, Id::NONE) => break,
                (own, term) if own == hash && self.symbol(term) == symbol && self.args(term) == args => {
                    return term;
                }
                _ => slot = (slot + 1) & mask,
            }
        }
        self.work(4);
        let term = Id(self.words.len() as u32);
        let size = args.iter().fold(1u32, |size, &arg| size.saturating_add(self.size(arg)));
        let variables = args.iter().fold(0, |bits, &arg| bits | self.variable_bits(arg));
        let (weight, score) = self.measured(symbol, args);
        self.words
            .extend_from_slice(&[symbol, args.len() as u32, size, variables, weight, score, 0, 0].map(Id));
        self.words.extend_from_slice(args);
        self.table[slot] = (hash, term);
        self.count += 1;
        if 2 * self.count > mask {
            self.grow();
        }
        term
    }

    #[inline]
    fn measured(&self, symbol: u32, args: &[Id]) -> (u32, u32) {
        let Measures { weight, coefficients, score } = &self.measures[symbol as usize];
        args.iter().enumerate().fold((*weight, *score), |(weight, score), (index, &arg)| {
            let own = self.weight(arg).saturating_mul(coefficients.get(index).copied().unwrap_or(1));
            (weight.saturating_add(own), score.saturating_add(self.score(arg)))
        })
    }

    #[cold]
    fn grow(&mut self) {
        let mut table = vec![(0, Id::NONE); 2 * self.table.len()];
        let mask = table.len() - 1;
        for &entry in self.table.iter().filter(|entry| entry.1 != Id::NONE) {
            let mut slot = entry.0 as usize & mask;
            while table[slot].1 != Id::NONE {
                slot = (slot + 1) & mask;
            }
            table[slot] = entry;
        }
        self.table = table;
    }

    /// Takes new measures for the symbols. `cap` may bound the score of a term that is stored already.
    pub(super) fn remeasure(&mut self, measures: Vec<Measures>, cap: impl Fn(Id) -> u32) {
        self.measures = measures;
        let mut term = Id(HEADER as u32);
        while (term.0 as usize) < self.words.len() {
            let (weight, score) = self.measured(self.symbol(term), self.args(term));
            self.set(term, Field::Weight, weight);
            self.set(term, Field::Score, score.min(cap(term)));
            term.0 += HEADER as u32 + self.get(term, Field::Arity);
        }
        self.work(self.count);
    }

    /// All occurrences of subterms, top-down and left to right.
    pub fn subterms(&self, term: Id) -> impl Iterator<Item = Id> {
        let mut pending: SmallVec<[Id; 32]> = smallvec::smallvec![term];
        self.work(self.size(term) as usize);
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(self.args(term).iter().rev().copied());
            Some(term)
        })
    }

    pub fn has_variable(&self, term: Id, variable: Id) -> bool {
        let bit = self.variable_bits(variable);
        self.variable_bits(term) & bit != 0
            && (bit != 1 << 31 || self.subterms(term).any(|part| part == variable))
    }

    /// Whether `term` has every variable of `other`.
    pub fn covers(&self, term: Id, other: Id) -> bool {
        let bits = self.variable_bits(other);
        bits & !self.variable_bits(term) == 0
            && (bits < 1 << 31
                || self.subterms(other).all(|part| !part.is_variable() || self.has_variable(term, part)))
    }
}
