//! Persistent sequences. No operation copies more than a few elements, however long its operands.

use super::{Items, Value};
use crate::source::deep;
use crate::term::position::Order;
use crate::term::{Position, Term};
use std::sync::Arc;

/// Up to this length, copying is cheaper than a tree.
const SHORT: usize = 24;

/// Iterating takes elements off the front; clone first to keep them.
#[derive(Clone, Default)]
pub(crate) enum Seq {
    #[default]
    Empty,
    /// The items from an index on.
    Short(Arc<Items>, u32),
    Long(Arc<Rope>),
    /// The positions of a formula from this one on, made as they are asked for.
    Positions(Position, Order, u32),
}

#[derive(Clone, Default)]
pub(crate) struct Rope {
    values: imbl::Vector<Value>,
    size: usize,
}

impl Drop for Rope {
    fn drop(&mut self) {
        deep(|| self.values.clear());
    }
}

impl Seq {
    pub fn positions(term: &Term, order: Order) -> Seq {
        Seq::Positions(Position::first(term, order), order, term.size() as u32)
    }

    pub fn len(&self) -> usize {
        match self {
            Seq::Empty => 0,
            Seq::Short(items, start) => items.values.len() - *start as usize,
            Seq::Long(rope) => rope.values.len(),
            Seq::Positions(_, _, count) => *count as usize,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn size(&self) -> usize {
        match self {
            Seq::Short(items, _) => items.size,
            Seq::Long(rope) => rope.size,
            _ => self.len() + 1,
        }
    }

    pub fn get(&self, index: usize) -> Option<Value> {
        match self {
            Seq::Short(items, start) => items.values[*start as usize..].get(index).cloned(),
            Seq::Long(rope) => rope.values.get(index).cloned(),
            _ => self.clone().nth(index),
        }
    }

    fn into_rope(self) -> Rope {
        match self {
            Seq::Long(rope) => Arc::unwrap_or_clone(rope),
            _ => Rope { size: self.size(), values: self.collect() },
        }
    }

    pub fn concat(self, other: Seq) -> Seq {
        match (self.len(), other.len()) {
            (0, _) => other,
            (_, 0) => self,
            (left, right) if left + right <= SHORT => self.chain(other).collect(),
            (left, right) => {
                let size = self.size().saturating_add(other.size()) - 1;
                let mut rope;
                if right <= SHORT {
                    rope = self.into_rope();
                    rope.values.extend(other);
                } else if left <= SHORT {
                    rope = other.into_rope();
                    self.collect::<Vec<_>>()
                        .into_iter()
                        .rev()
                        .for_each(|value| rope.values.push_front(value));
                } else {
                    rope = self.into_rope();
                    rope.values.append(std::mem::take(&mut other.into_rope().values));
                }
                rope.size = size;
                Seq::Long(Arc::new(rope))
            }
        }
    }

    /// Takes off the first element, and shows it without copying it.
    #[inline]
    pub fn with_next<T>(&mut self, look: impl FnOnce(&Value) -> T) -> Option<T> {
        match self {
            Seq::Short(items, start) => items.values.get(*start as usize).map(look).inspect(|_| *start += 1),
            _ => self.next().map(|value| look(&value)),
        }
    }

    pub fn single(value: Value) -> Seq {
        Seq::Short(Items::new([value]), 0)
    }
}

impl Iterator for Seq {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        match self {
            Seq::Empty => None,
            Seq::Short(items, start) => items.values.get(*start as usize).cloned().inspect(|_| *start += 1),
            Seq::Long(rope) => {
                let rope = Arc::make_mut(rope);
                rope.values
                    .pop_front()
                    .inspect(|value| rope.size = rope.size.saturating_sub(value.size()).max(1))
            }
            Seq::Positions(position, order, count) => {
                let first = position.clone();
                *self =
                    first.next(*order).map_or(Seq::Empty, |next| Seq::Positions(next, *order, *count - 1));
                Some(Value::Position(first))
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.len(), Some(self.len()))
    }
}

impl FromIterator<Value> for Seq {
    fn from_iter<I: IntoIterator<Item = Value>>(values: I) -> Seq {
        let short = Seq::Short(Items::new(values), 0);
        if short.len() <= SHORT { short } else { Seq::Long(Arc::new(short.into_rope())) }
    }
}
