//! What a closure has yet to feed back.

use super::inference::{Inference, Key, Logic, Message};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

/// One in this many of the messages fed back is the oldest; the others are the lightest.
const AGE_RATIO: usize = 5;
/// A search makes messages far faster than it reads them, and most would never have their turn.
pub(super) const MOST_WAITING: usize = 60_000;

pub(super) struct Feedback<L: Logic> {
    /// For a bounded buffer. The closure takes no further inference until these are delivered.
    pub in_hand: VecDeque<Rc<Message<L>>>,
    by_age: BTreeMap<usize, (usize, Rc<Message<L>>)>,
    by_weight: BTreeSet<(usize, usize)>,
    delivered: usize,
    seen: FxHashSet<Key<L>>,
}

impl<L: Logic> Feedback<L> {
    pub fn new() -> Self {
        let in_hand = VecDeque::new();
        Feedback {
            in_hand,
            by_age: BTreeMap::new(),
            by_weight: BTreeSet::new(),
            delivered: 0,
            seen: FxHashSet::default(),
        }
    }

    pub fn is_new(&mut self, inference: &Inference<L>) -> bool {
        self.seen.insert(inference.key())
    }

    /// Says whether messages were dropped to make room. The oldest and the lightest stay.
    pub fn push(&mut self, weight: usize, message: Rc<Message<L>>) -> bool {
        self.by_weight.insert((weight, message.number));
        self.by_age.insert(message.number, (weight, message));
        let is_full = self.by_age.len() > MOST_WAITING;
        if is_full
            && let Some((&young, &heavy)) =
                self.by_age.keys().nth(MOST_WAITING / 4).zip(self.by_weight.iter().nth(MOST_WAITING / 4))
        {
            self.by_weight.retain(|&entry| entry.1 < young || entry < heavy);
            for (_, (_, dropped)) in
                self.by_age.extract_if(young.., |&number, entry| (entry.0, number) >= heavy)
            {
                dropped.source.iter().for_each(|source| _ = self.seen.remove(&source.1.key()));
            }
        }
        is_full
    }

    pub fn pop(&mut self) -> Option<Rc<Message<L>>> {
        self.delivered += 1;
        let number = if self.delivered.is_multiple_of(AGE_RATIO) {
            *self.by_age.first_key_value()?.0
        } else {
            self.by_weight.first()?.1
        };
        let (weight, message) = self.by_age.remove(&number)?;
        self.by_weight.remove(&(weight, number));
        Some(message)
    }
}
