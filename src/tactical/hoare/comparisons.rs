//! The meaning of truth and of the comparisons, which see through labels.
//!
//! Equality in the logic is identity, which is finer than a program's `=`. Where the shapes show that
//! there is no label or quoted list to see through, the two are the same and the simpler is used.

use super::expressions::{Meaning, Test};
use super::logic::*;
use super::sorts::Shape;
use crate::term::{Op, Sym, Term};

impl Meaning {
    /// The value beneath the labels at its top.
    pub fn bare(&self) -> Term {
        match self.shape {
            Shape::Formula | Shape::Any => call("bare", [&self.value]),
            _ => self.value.clone(),
        }
    }

    pub fn is_true(&self) -> Term {
        is_true(&self.bare())
    }

    pub fn is_number(&self) -> Term {
        if self.shape.is_number() { Term::truth(true) } else { is(Kind::Number, &self.bare()) }
    }

    pub fn real(&self) -> Term {
        val(&self.bare())
    }

    /// The program's `=`.
    pub fn equals(&self, other: &Meaning) -> Term {
        let identical = equal(&self.value, &other.value);
        let has_one_form = |side: &Meaning| {
            matches!(side.shape, Shape::Position | Shape::Subst | Shape::Tactic)
                || side.value.name() == Some("Omega")
        };
        match (self.shape.is_plain(), other.shape.is_plain()) {
            _ if self.shape.is_number() && other.shape.is_number() => {
                compare(Op::Eq, &self.real(), &other.real())
            }
            _ if has_one_form(self) || has_one_form(other) => identical,
            (true, true) => identical,
            (true, false) => or([identical, equal(&self.value, &plain(&other.value))]),
            (false, true) => or([identical, equal(&plain(&self.value), &other.value)]),
            (false, false) => equal(&plain(&self.value), &plain(&other.value)),
        }
    }

    pub fn compared(&self, op: Op, other: &Meaning) -> Test {
        // An element may also be found as the quoted list that spells it, of which nothing is assumed.
        let or_respelt =
            |found: Term, name: &str, element: &Shape| match element.may_respell(&other.shape.element()) {
                true => or([found, call(name, [&self.value, &other.value])]),
                false => found,
            };
        let (holds, defined) = match op {
            Op::Eq => (self.equals(other), Term::truth(true)),
            Op::Ne => (not(&self.equals(other)), Term::truth(true)),
            Op::In => {
                let found = call("member", [&self.value, &other.value]);
                (or_respelt(found, "?in", &self.shape), other.is_sequence())
            }
            Op::Suffix => {
                let start = Term::var(Sym::new("start"));
                let found =
                    quantified(Op::Exists, &start, &equal(&call("cat", [&start, &self.value]), &other.value));
                (
                    and([self.is_sequence(), or_respelt(found, "?suffix", &self.shape.element())]),
                    other.is_sequence(),
                )
            }
            _ => (compare(op, &self.real(), &other.real()), and([self.is_number(), other.is_number()])),
        };
        Test { holds, defined }
    }
}
