//! The orders on terms: the lexicographic path order, and the Knuth–Bendix order with coefficients.
//!
//! They are those of [`crate::kernel::order`], made fast as in Löchner's "Things to know when implementing LPO".

use super::bank::{Bank, Id, descend};
use crate::kernel::order::Family;
use smallvec::SmallVec;
use std::cmp::Ordering;

/// Its weights are the [measures](super::bank::Measures) of the bank.
#[derive(Clone)]
pub(crate) struct Order {
    pub family: Family,
    /// By symbol.
    pub ranks: Vec<u32>,
    pub is_right_to_left: Vec<bool>,
}

type Balance = SmallVec<[i64; 16]>;

fn count(bank: &Bank, term: Id, multiple: i64, balance: &mut Balance) {
    if let Some(variable) = term.as_variable() {
        if variable >= balance.len() {
            balance.resize(variable + 1, 0);
        }
        balance[variable] += multiple;
    } else if !bank.is_ground(term) {
        bank.work(1);
        let coefficients = &bank.measures[bank.symbol(term) as usize].coefficients;
        for (index, &arg) in bank.args(term).iter().enumerate() {
            let multiple = multiple * coefficients.get(index).map_or(1, |&own| i64::from(own));
            descend(bank.size(term), || count(bank, arg, multiple, balance));
        }
    }
}

impl Order {
    /// `None` where neither term is greater under all substitutions.
    pub fn compare(&self, bank: &Bank, a: Id, b: Id) -> Option<Ordering> {
        match a == b {
            true => Some(Ordering::Equal),
            false if self.greater(bank, a, b) => Some(Ordering::Greater),
            false => self.greater(bank, b, a).then_some(Ordering::Less),
        }
    }

    pub fn greater(&self, bank: &Bank, a: Id, b: Id) -> bool {
        if a == b || a.is_variable() || bank.variable_bits(b) & !bank.variable_bits(a) != 0 {
            return false;
        }
        if b.is_variable() {
            return bank.has_variable(a, b);
        }
        bank.work(1);
        descend(bank.size(a).saturating_add(bank.size(b)), || match self.family {
            Family::Path => self.by_path(bank, a, b),
            Family::Weight => self.by_weight(bank, a, b),
        })
    }

    fn precedence(&self, bank: &Bank, a: Id, b: Id) -> Ordering {
        self.ranks[bank.symbol(a) as usize].cmp(&self.ranks[bank.symbol(b) as usize])
    }

    /// The first arguments that differ, of different terms with one symbol.
    fn difference(&self, bank: &Bank, a: Id, b: Id) -> (Id, Id) {
        let mut pairs =
            bank.args(a).iter().copied().zip(bank.args(b).iter().copied()).filter(|(x, y)| x != y);
        let pair =
            if self.is_right_to_left[bank.symbol(a) as usize] { pairs.next_back() } else { pairs.next() };
        pair.unwrap_or((a, a))
    }

    fn by_weight(&self, bank: &Bank, a: Id, b: Id) -> bool {
        let by_weight = bank.weight(a).cmp(&bank.weight(b));
        let by_symbol = by_weight.then_with(|| self.precedence(bank, a, b));
        if by_symbol.is_lt() || bank.weight(a) == u32::MAX {
            return false;
        }
        if !bank.is_ground(b) {
            let mut balance = Balance::new();
            count(bank, a, 1, &mut balance);
            count(bank, b, -1, &mut balance);
            if balance.iter().any(|&own| own < 0) {
                return false;
            }
        }
        by_symbol.is_gt() || {
            let (x, y) = self.difference(bank, a, b);
            self.greater(bank, x, y)
        }
    }

    fn by_path(&self, bank: &Bank, a: Id, b: Id) -> bool {
        let dominates = |but: Id| bank.args(b).iter().all(|&arg| arg == but || self.greater(bank, a, arg));
        let has_as_great =
            |but: Id| bank.args(a).iter().any(|&arg| arg != but && (arg == b || self.greater(bank, arg, b)));
        match self.precedence(bank, a, b) {
            Ordering::Greater => dominates(Id::NONE),
            Ordering::Less => has_as_great(Id::NONE),
            Ordering::Equal => match self.difference(bank, a, b) {
                (x, y) if self.greater(bank, x, y) => dominates(y),
                (x, _) => has_as_great(x),
            },
        }
    }
}
