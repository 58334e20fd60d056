//! What `=` means in a program, and how operators see through labels.
//!
//! `==` on values tells apart whatever some function can: `lab(s, A)` from `A`, and the sequence
//! `[1]` from the formula `[1]`. The language's `=` tells apart neither.

use super::Value;
use crate::source::deep;
use crate::term::number::Number;
use crate::term::{Contains, Head, Op, Term};

impl Value {
    /// The value beneath the labels at its top.
    pub fn bare(&self) -> Value {
        match self {
            Value::Formula(term) if matches!(term.head(), Head::Label(_)) => {
                beneath_labels(term).clone().into()
            }
            _ => self.clone(),
        }
    }

    #[inline]
    pub fn as_truth(&self) -> Option<bool> {
        match self {
            Value::Truth(truth) => Some(*truth),
            Value::Formula(term) => beneath_labels(term).as_truth(),
            _ => None,
        }
    }

    #[inline]
    pub fn as_number(&self) -> Option<Number> {
        match self {
            Value::Number(number) => Some(number.clone()),
            Value::Formula(term) => Number::of_term(beneath_labels(term)),
            _ => None,
        }
    }

    /// The sequence that a quoted list spells; any other value as it is.
    pub fn listed(self) -> Value {
        let Value::Formula(list) = &self else { return self };
        let mut items = Vec::new();
        let mut tail = beneath_labels(list);
        while let (Some(Op::Cons), [first, rest]) = (tail.as_op(), tail.args()) {
            items.push(Value::from(first.clone()));
            tail = beneath_labels(rest);
        }
        if matches!(tail.head(), Head::Nil(_)) { Value::sequence(items) } else { self }
    }

    /// The one value that stands for all that this one [`equals`](Self::equals).
    pub fn plain(&self) -> Value {
        let unlabelled = match self {
            Value::Formula(term) => Value::from(term.unlabelled()).listed(),
            _ => self.clone(),
        };
        deep(|| match unlabelled {
            Value::Tuple(items) => Value::tuple(items.values.iter().map(Value::plain)),
            Value::Seq(items) => Value::sequence(items.map(|item| item.plain())),
            other => other,
        })
    }

    /// The language's `=`: whether the two are written alike, but for labels.
    #[inline]
    pub fn equals(&self, other: &Value) -> bool {
        self.agrees(other, |a, b| {
            a == b
                || (a.contains(Contains::LABEL) || b.contains(Contains::LABEL))
                    && a.unlabelled() == b.unlabelled()
        })
    }

    /// Whether the two are written alike, labels included.
    pub fn is_written_as(&self, other: &Value) -> bool {
        self.agrees(other, Term::eq)
    }

    fn agrees(&self, other: &Value, same: fn(&Term, &Term) -> bool) -> bool {
        match (self, other) {
            (Value::Formula(a), Value::Formula(b)) => same(a, b),
            (Value::Tuple(a), Value::Tuple(b)) => {
                let mut pairs = a.values.iter().zip(b.values.iter());
                std::sync::Arc::ptr_eq(a, b)
                    || a.values.len() == b.values.len() && deep(|| pairs.all(|(a, b)| a.agrees(b, same)))
            }
            (Value::Seq(a), Value::Seq(b)) => {
                a.len() == b.len() && deep(|| a.clone().zip(b.clone()).all(|(a, b)| a.agrees(&b, same)))
            }
            (Value::Formula(term), value) | (value, Value::Formula(term)) => {
                let may_spell_it = matches!(term.head(), Head::Label(_) | Head::Nil(_) | Head::Op(_));
                let is_data =
                    matches!(value, Value::Truth(_) | Value::Number(_) | Value::Tuple(_) | Value::Seq(_));
                may_spell_it && is_data && value.to_term().is_ok_and(|own| same(term, &own))
            }
            _ => self == other,
        }
    }
}

#[inline]
fn beneath_labels(mut term: &Term) -> &Term {
    while let Head::Label(_) = term.head() {
        term = &term.args()[0];
    }
    term
}
