//! The clauses that wait, in several queues that take turns.

use super::bank::Bank;
use super::clauses::Literal;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What a queue sorts by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Priority {
    Age,
    /// The number of symbols.
    Size,
    /// The sum of the symbols' scores, which are lower for those near the conjecture.
    Score,
    /// The same, with the descendants of the conjecture first.
    Goals,
    /// The same, with clauses that have no variables first.
    Ground,
    /// The same, with clauses that have no positive literal first.
    Negative,
}

/// Keys with their clauses, the least first.
type Queue = BinaryHeap<Reverse<(u32, u32)>>;

#[derive(Clone)]
pub(super) struct Passive {
    queues: Vec<(Priority, Queue)>,
    /// The queue for each turn of a cycle.
    turns: Vec<usize>,
    turn: usize,
    /// Clauses that go before all others.
    pub urgent: Vec<u32>,
}

impl Passive {
    /// Each priority comes with its number of turns in a cycle.
    pub fn new(shares: &[(Priority, usize)]) -> Passive {
        let turns = shares
            .iter()
            .enumerate()
            .flat_map(|(queue, share)| std::iter::repeat_n(queue, share.1))
            .collect();
        Passive {
            queues: shares.iter().map(|share| (share.0, BinaryHeap::new())).collect(),
            turns,
            turn: 0,
            urgent: Vec::new(),
        }
    }

    pub fn push(&mut self, clause: u32, literals: &[Literal], is_goal: bool, bank: &Bank) {
        const LAST: u32 = 1 << 30;
        let sum = |measure: &dyn Fn(&Literal) -> u32| {
            literals.iter().map(measure).fold(0, u32::saturating_add).min(LAST)
        };
        let score = sum(&|literal| bank.score(literal.left).saturating_add(bank.score(literal.right)));
        let unless = |is_first: bool| if is_first { score } else { score + LAST };
        for (priority, queue) in &mut self.queues {
            let key = match priority {
                Priority::Age => 0,
                Priority::Size => sum(&|literal| literal.size(bank)),
                Priority::Score => score,
                Priority::Goals => unless(is_goal),
                Priority::Ground => unless(literals.iter().all(|literal| literal.variable_bits(bank) == 0)),
                Priority::Negative => unless(literals.iter().all(|literal| !literal.positive)),
            };
            queue.push(Reverse((key, clause)));
        }
        bank.work(2 * self.queues.len());
    }

    /// The first clause of the queue whose turn it is that `still_waits`.
    pub fn pop(&mut self, mut still_waits: impl FnMut(u32) -> bool) -> Option<u32> {
        if let found @ Some(_) = std::iter::from_fn(|| self.urgent.pop()).find(|&clause| still_waits(clause))
        {
            return found;
        }
        self.turn = (self.turn + 1) % self.turns.len();
        let queue = &mut self.queues[self.turns[self.turn]].1;
        std::iter::from_fn(|| queue.pop())
            .map(|Reverse((_, clause))| clause)
            .find(|&clause| still_waits(clause))
    }

    pub fn bytes(&self) -> usize {
        self.queues.iter().map(|queue| 8 * queue.1.len()).sum()
    }
}
