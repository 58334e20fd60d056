//! The clauses of a search, each with just enough of its history to make it again for the checker.

use super::bank::{Bank, Id};
use super::order::Order;
use smallvec::SmallVec;
use std::ops::Range;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub left: Id,
    /// [`Id::NONE`] unless this is an equation.
    pub right: Id,
    pub positive: bool,
    /// In an active clause: whether the left side is the greater under all substitutions.
    pub is_oriented: bool,
    /// In an active clause: whether inferences may use it.
    pub is_eligible: bool,
}

pub(crate) type Literals = SmallVec<[Literal; 8]>;

impl Literal {
    pub fn new(positive: bool, left: Id, right: Id) -> Literal {
        Literal { left, right, positive, is_oriented: false, is_eligible: false }
    }

    pub fn is_equation(&self) -> bool {
        self.right != Id::NONE
    }

    /// The atom, or the two sides.
    pub fn terms(&self) -> impl Iterator<Item = Id> + use<> {
        [self.left, self.right].into_iter().take(1 + usize::from(self.is_equation()))
    }

    pub fn mapped(&self, mut change: impl FnMut(Id) -> Id) -> Literal {
        Literal::new(
            self.positive,
            change(self.left),
            if self.is_equation() { change(self.right) } else { Id::NONE },
        )
    }

    pub fn has_atom_of(&self, other: &Literal) -> bool {
        self.left == other.left && self.right == other.right
            || self.left == other.right && self.right == other.left
    }

    pub fn size(&self, bank: &Bank) -> u32 {
        bank.size(self.left).saturating_add(bank.size(self.right))
    }

    pub fn variable_bits(&self, bank: &Bank) -> u32 {
        bank.variable_bits(self.left) | bank.variable_bits(self.right)
    }

    /// If so, it is greater under all substitutions. Equations are below all other literals.
    pub(super) fn exceeds(&self, other: &Literal, order: &Order, bank: &Bank) -> bool {
        match (self.is_equation(), other.is_equation()) {
            (false, false) if self.left == other.left => !self.positive && other.positive,
            (false, false) => order.greater(bank, self.left, other.left),
            (true, true) => {
                let dominates = |side: Id, rest: Id| {
                    let beats = |own: Id, its_rest: Id| match own == side {
                        true if self.positive == other.positive => {
                            order.greater(bank, rest, its_rest) && order.greater(bank, side, rest)
                        }
                        true => other.positive,
                        false => order.greater(bank, side, own),
                    };
                    beats(other.left, other.right) && beats(other.right, other.left)
                };
                dominates(self.left, self.right) || dominates(self.right, self.left)
            }
            (is_equation, _) => !is_equation,
        }
    }
}

/// A term in a clause: a subterm of the left of a literal, or of its right.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub clause: u32,
    pub literal: u32,
    pub is_right: bool,
    pub term: Id,
}

#[derive(Clone, Copy)]
pub(super) enum Inference {
    Input(u32),
    Copy(u32),
    Resolution(Site, Site),
    /// From a side of an equation into a term.
    Superposition(Site, Site),
    /// Of two atoms, or of sides of two equations.
    Factoring(Site, Site),
    EqualityResolution(Site),
    /// Equality resolution on `x != t`, which makes its premise needless.
    Elimination(Site),
    /// That a component of a split holds if it is assumed.
    Component(u32),
}

impl Inference {
    pub fn premises(&self) -> SmallVec<[u32; 2]> {
        match *self {
            Inference::Input(_) | Inference::Component(_) => SmallVec::new(),
            Inference::Copy(clause) => [clause].into_iter().collect(),
            Inference::Resolution(a, b) | Inference::Superposition(a, b) => [a.clause, b.clause].into(),
            Inference::Factoring(site, _)
            | Inference::EqualityResolution(site)
            | Inference::Elimination(site) => [site.clause].into_iter().collect(),
        }
    }

    /// Whether it is made again whenever its premises become active.
    pub fn is_generating(&self) -> bool {
        !matches!(
            self,
            Inference::Input(_) | Inference::Component(_) | Inference::Copy(_) | Inference::Elimination(_)
        )
    }
}

/// A use of a clause in simplifying another, at the instance that turns `pattern` into `instance`.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub clause: u32,
    pub pattern: Id,
    pub instance: Id,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum State {
    Passive,
    Active,
    Idle,
}

/// The components of splits that a clause assumes, as the number of their set. Set 0 is empty.
pub(super) type Assumed = u32;

#[derive(Clone)]
pub(super) struct Clause {
    literals: Range<u32>,
    uses: Range<u32>,
    pub inference: Inference,
    pub assumed: Assumed,
    /// Whether it descends from the conjecture.
    pub is_goal: bool,
    pub state: State,
    /// In an active clause, a bit for each symbol. A clause subsumes only one with all its bits.
    pub symbols: u64,
}

#[derive(Clone, Default)]
pub(super) struct Clauses {
    all: Vec<Clause>,
    literals: Vec<Literal>,
    uses: Vec<Use>,
}

impl Clauses {
    pub fn add(
        &mut self,
        literals: &[Literal],
        inference: Inference,
        uses: &[Use],
        assumed: Assumed,
        is_goal: bool,
    ) -> u32 {
        let range = |start: usize, length: usize| start as u32..(start + length) as u32;
        let clause = Clause {
            literals: range(self.literals.len(), literals.len()),
            uses: range(self.uses.len(), uses.len()),
            inference,
            assumed,
            is_goal,
            state: State::Idle,
            symbols: 0,
        };
        self.literals.extend_from_slice(literals);
        self.uses.extend_from_slice(uses);
        self.all.push(clause);
        self.all.len() as u32 - 1
    }

    #[inline]
    pub fn literals(&self, clause: u32) -> &[Literal] {
        let range = &self[clause].literals;
        &self.literals[range.start as usize..range.end as usize]
    }

    pub fn uses(&self, clause: u32) -> &[Use] {
        let range = &self[clause].uses;
        &self.uses[range.start as usize..range.end as usize]
    }

    #[inline]
    pub fn is_active(&self, clause: u32) -> bool {
        self[clause].state == State::Active
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.all[..]) + size_of_val(&self.literals[..]) + size_of_val(&self.uses[..])
    }
}

impl std::ops::Index<u32> for Clauses {
    type Output = Clause;

    fn index(&self, clause: u32) -> &Clause {
        &self.all[clause as usize]
    }
}

impl std::ops::IndexMut<u32> for Clauses {
    fn index_mut(&mut self, clause: u32) -> &mut Clause {
        &mut self.all[clause as usize]
    }
}
