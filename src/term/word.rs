//! Unification of strings of symbols, for Budge and for Metamath databases that do not parse uniquely.
//!
//! A work variable stands for a stretch of a [`Head::Word`]. There can be many unifiers; they are
//! found shortest stretch first, left to right. A stretch never ends inside another work variable,
//! which makes the search finite, and complete whenever one side has no work variables.

use super::unify::{Store, WorkBindings};
use super::{Head, Term};
use crate::source::{Budget, Result, deep};
use std::ops::ControlFlow;

/// The symbols of `word`, with bound work variables spelt out.
pub(crate) fn spell(word: &Term, bindings: &WorkBindings, budget: &Budget) -> Result<Vec<Term>> {
    let mut symbols = Vec::new();
    let mut pending = vec![word];
    while let Some(term) = pending.pop() {
        let term = bindings.walk(term);
        if *term.head() == Head::Word {
            pending.extend(term.args().iter().rev())
        } else {
            symbols.push(term.clone())
        }
        budget.spend(1)?;
        budget.check_size(symbols.len())?;
    }
    Ok(symbols)
}

/// Decides whether a work variable may stand for a stretch of symbols.
pub(crate) type Admits<'a> = dyn FnMut(&Term, &[Term]) -> Result<bool> + 'a;
pub(crate) type Found<'a> = dyn FnMut(&WorkBindings) -> Result<ControlFlow<()>> + 'a;

/// Calls `found` with each extension of `bindings` that makes the two words of every pair equal.
pub(crate) fn unify_words(
    pairs: &[(Term, Term)],
    bindings: &WorkBindings,
    budget: &Budget,
    admits: &mut Admits<'_>,
    found: &mut Found<'_>,
) -> Result<()> {
    Search { budget, admits, found }.pairs(pairs, bindings).map(drop)
}

/// The first extension of `bindings` that makes two words equal.
pub(crate) fn first_unifier(
    a: &Term,
    b: &Term,
    bindings: &WorkBindings,
    budget: &Budget,
    admits: &mut Admits<'_>,
) -> Result<Option<WorkBindings>> {
    let mut first = None;
    unify_words(&[(a.clone(), b.clone())], bindings, budget, admits, &mut |found| {
        first = Some(found.clone());
        Ok(ControlFlow::Break(()))
    })?;
    Ok(first)
}

struct Search<'a, 'b, 'c> {
    budget: &'a Budget,
    admits: &'a mut Admits<'b>,
    found: &'a mut Found<'c>,
}

impl Search<'_, '_, '_> {
    fn pairs(&mut self, pairs: &[(Term, Term)], bindings: &WorkBindings) -> Result<ControlFlow<()>> {
        let Some(((left, right), later)) = pairs.split_first() else { return (self.found)(bindings) };
        let left = spell(left, bindings, self.budget)?;
        let right = spell(right, bindings, self.budget)?;
        self.words(&left, &right, later, bindings)
    }

    fn words(
        &mut self,
        mut left: &[Term],
        mut right: &[Term],
        later: &[(Term, Term)],
        bindings: &WorkBindings,
    ) -> Result<ControlFlow<()>> {
        self.budget.spend(1 + (left.len() + right.len()) / 8)?;
        while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right)
            && a == b
        {
            (left, right) = (left_rest, right_rest);
        }
        while let ([left_rest @ .., a], [right_rest @ .., b]) = (left, right)
            && a == b
        {
            (left, right) = (left_rest, right_rest);
        }
        if left.is_empty() && right.is_empty() {
            return deep(|| self.pairs(later, bindings));
        }
        let is_known = |symbol: Option<&Term>| symbol.is_some_and(|symbol| symbol.as_work().is_none());
        if is_known(left.last()) && is_known(right.last()) {
            return Ok(ControlFlow::Continue(()));
        }
        for (side, (own, other)) in [(left, right), (right, left)].into_iter().enumerate() {
            let Some((unknown, rest)) = own.split_first().filter(|(first, _)| first.as_work().is_some())
            else {
                continue;
            };
            let lengths = if rest.is_empty() { other.len()..=other.len() } else { 0..=other.len() };
            for (stretch, after) in lengths.map(|length| other.split_at(length)) {
                self.budget.spend(1)?;
                // One variable standing for the other was tried from the first side.
                let repeated = side == 1 && matches!(stretch, [only] if only.as_work().is_some());
                let clashes =
                    is_known(rest.first()) && is_known(after.first()) && rest.first() != after.first();
                if repeated || clashes || stretch.contains(unknown) || !(self.admits)(unknown, stretch)? {
                    continue;
                }
                let mut extended = bindings.clone();
                extended.bind(unknown, Term::with(Head::Word, stretch.iter().cloned()));
                let put = |symbols: &[Term]| -> Vec<Term> {
                    let spelt = symbols.iter().flat_map(|symbol| {
                        if symbol == unknown { stretch } else { std::slice::from_ref(symbol) }
                    });
                    spelt.cloned().collect()
                };
                self.budget.spend(own.len() + other.len())?;
                if deep(|| self.words(&put(rest), &put(after), later, &extended))?.is_break() {
                    return Ok(ControlFlow::Break(()));
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }
}
