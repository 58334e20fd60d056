//! Matching and unification on the terms of a [`Bank`].

use super::bank::{Bank, Id, Ids, descend};
use crate::source::deep;
use smallvec::SmallVec;

/// Pairs that one unification may look at. Only terms of exponential size need more.
const MOST_PAIRS: usize = 100_000;

#[derive(Clone, Default)]
pub(super) struct Matcher {
    values: Vec<Id>,
    bound: Vec<usize>,
}

impl Matcher {
    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    pub fn undo(&mut self, mark: usize) {
        self.bound.drain(mark..).for_each(|variable| self.values[variable] = Id::NONE);
    }

    pub fn bindings(&self) -> impl Iterator<Item = (usize, Id)> {
        self.bound.iter().map(|&variable| (variable, self.values[variable]))
    }

    pub fn matches(&mut self, bank: &Bank, pattern: Id, subject: Id) -> bool {
        self.undo(0);
        self.extend(bank, pattern, subject)
    }

    /// After a failure, some bindings may remain.
    pub fn extend(&mut self, bank: &Bank, pattern: Id, subject: Id) -> bool {
        if let Some(variable) = pattern.as_variable() {
            if variable >= self.values.len() {
                self.values.resize(variable + 1, Id::NONE);
            }
            if self.values[variable] == Id::NONE {
                self.values[variable] = subject;
                self.bound.push(variable);
            }
            return self.values[variable] == subject;
        }
        if bank.is_ground(pattern) || subject.is_variable() {
            return pattern == subject;
        }
        bank.work(1);
        let size = bank.size(pattern);
        bank.symbol(pattern) == bank.symbol(subject)
            && size <= bank.size(subject)
            && descend(size, || {
                bank.args(pattern).iter().zip(bank.args(subject)).all(|(&p, &s)| self.extend(bank, p, s))
            })
    }

    /// `term` must have only variables that are bound.
    pub fn apply(&self, bank: &mut Bank, term: Id) -> Id {
        match term.as_variable() {
            Some(variable) => self.values[variable],
            None if bank.is_ground(term) => term,
            None => {
                let mut args = Ids::from_slice(bank.args(term));
                descend(bank.size(term), || args.iter_mut().for_each(|arg| *arg = self.apply(bank, *arg)));
                bank.make(bank.symbol(term), &args)
            }
        }
    }
}

/// A term of the first premise of an inference or of the second, whose variables are thereby apart.
pub(super) type Sided = (Id, usize);

#[derive(Clone, Copy)]
struct Slot {
    value: (Id, u8),
    /// What the variable becomes in the conclusion, once that is known.
    instance: Id,
}

const FREE: Slot = Slot { value: (Id::NONE, 0), instance: Id::NONE };

#[derive(Clone, Default)]
pub(super) struct Unifier {
    slots: Vec<Slot>,
    used: Vec<usize>,
    /// The variables of the conclusion so far, which are numbered as they are met.
    variables: usize,
    pairs: usize,
    /// Whether some unification was given up.
    pub has_given_up: bool,
}

impl Unifier {
    pub fn clear(&mut self) {
        self.used.drain(..).for_each(|slot| self.slots[slot] = FREE);
        self.variables = 0;
        self.pairs = 0;
    }

    fn slot(&mut self, variable: usize, side: usize) -> &mut Slot {
        let index = 2 * variable + side;
        if index >= self.slots.len() {
            self.slots.resize(index + 2, FREE);
        }
        self.used.push(index);
        &mut self.slots[index]
    }

    #[inline]
    fn walk(&self, mut term: Sided) -> Sided {
        while let Some(slot) = term.0.as_variable().and_then(|variable| self.slots.get(2 * variable + term.1))
            && slot.value.0 != Id::NONE
        {
            term = (slot.value.0, usize::from(slot.value.1));
        }
        term
    }

    fn is_exhausted(&mut self, bank: &Bank) -> bool {
        bank.work(1);
        self.pairs += 1;
        self.has_given_up |= self.pairs > MOST_PAIRS;
        self.pairs > MOST_PAIRS
    }

    fn occurs(&mut self, bank: &Bank, variable: Sided, term: Sided) -> bool {
        let mut pending: SmallVec<[Sided; 16]> = smallvec::smallvec![term];
        while let Some(next) = pending.pop() {
            let (term, side) = self.walk(next);
            if (term, side) == variable || self.is_exhausted(bank) {
                return true;
            }
            pending
                .extend(bank.args(term).iter().filter(|&&arg| !bank.is_ground(arg)).map(|&arg| (arg, side)));
        }
        false
    }

    pub fn unify(&mut self, bank: &Bank, a: Sided, b: Sided) -> bool {
        let mut pending: SmallVec<[[Sided; 2]; 16]> = smallvec::smallvec![[a, b]];
        while let Some(pair) = pending.pop() {
            let [mut a, mut b] = pair.map(|term| self.walk(term));
            if a.0 == b.0 && (a.1 == b.1 || bank.is_ground(a.0)) {
                continue;
            }
            if !a.0.is_variable() {
                std::mem::swap(&mut a, &mut b);
            }
            if let Some(variable) = a.0.as_variable() {
                if !b.0.is_variable() && !bank.is_ground(b.0) && self.occurs(bank, a, b) {
                    return false;
                }
                self.slot(variable, a.1).value = (b.0, b.1 as u8);
            } else if bank.symbol(a.0) != bank.symbol(b.0)
                || bank.is_ground(a.0) && bank.is_ground(b.0)
                || self.is_exhausted(bank)
            {
                return false;
            } else {
                pending
                    .extend(bank.args(a.0).iter().zip(bank.args(b.0)).map(|(&x, &y)| [(x, a.1), (y, b.1)]));
            }
        }
        true
    }

    pub fn instance(&mut self, bank: &mut Bank, (term, side): Sided) -> Id {
        let Some(variable) = term.as_variable() else {
            if bank.is_ground(term) {
                return term;
            }
            let mut args = Ids::from_slice(bank.args(term));
            descend(bank.size(term), || {
                args.iter_mut().for_each(|arg| *arg = self.instance(bank, (*arg, side)))
            });
            return bank.make(bank.symbol(term), &args);
        };
        let instance = match self.slots.get(2 * variable + side).unwrap_or(&FREE) {
            Slot { instance: Id::NONE, value: (Id::NONE, _) } => {
                self.variables += 1;
                Id::variable(self.variables - 1)
            }
            &Slot { instance: Id::NONE, value: (value, own) } => {
                deep(|| self.instance(bank, (value, usize::from(own))))
            }
            known => return known.instance,
        };
        self.slot(variable, side).instance = instance;
        instance
    }

    /// The instance, with `new` wherever `term` has `old`.
    pub fn replacing(&mut self, bank: &mut Bank, (term, side): Sided, old: Id, new: Id) -> Id {
        if term == old {
            return new;
        }
        if bank.size(term) <= bank.size(old) {
            return self.instance(bank, (term, side));
        }
        let mut args = Ids::from_slice(bank.args(term));
        descend(bank.size(term), || {
            args.iter_mut().for_each(|arg| *arg = self.replacing(bank, (*arg, side), old, new))
        });
        bank.make(bank.symbol(term), &args)
    }
}
