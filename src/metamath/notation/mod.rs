//! Formal systems that are declared as a textbook writes them.
//!
//! A declaration becomes ordinary Metamath statements, with every phrase in brackets, so nothing here is
//! trusted. What is kept beside the library is only how to read and print its terms in the user's notation.

pub(crate) mod declare;
pub(crate) mod lexer;
mod page;
pub(super) mod parser;
pub(super) mod printer;
pub(crate) mod tables;

use crate::term::{Sym, Term};
use std::sync::{Arc, OnceLock};

/// The type code of the judgements other than `|- p`.
pub(crate) const JUDGEMENT: &str = "judgement";
/// Heads the term of `|- p` while it is read or printed. Elsewhere that is just the term of `p`.
pub(super) const ASSERTION: &str = "|-";

/// Cloning is cheap.
#[derive(Clone, Default)]
pub(crate) struct Notation {
    /// The name in Metamath of each sort, variable and constant, by the user's spelling.
    names: imbl::OrdMap<Sym, Sym>,
    spellings: imbl::OrdMap<Sym, Sym>,
    sorts: imbl::Vector<Sym>,
    forms: imbl::Vector<Arc<Form>>,
    /// The sort of `p` in the judgement `|- p`.
    assertable: Option<Sym>,
    tables: Arc<OnceLock<tables::Tables>>,
}

/// One `syntax` or `judgement`.
pub(crate) struct Form {
    pub name: Sym,
    sort: Sym,
    parts: Vec<Part>,
    /// None for a loaded library's own syntax, which needs none.
    fixity: Option<Fixity>,
    meaning: Meaning,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// As the user spells it.
    Constant(Sym),
    Hole {
        sort: Sym,
        variable: Sym,
    },
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Fixity {
    /// Higher binds tighter, and none is the tightest.
    pub precedence: Option<u32>,
    pub associativity: Option<Side>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Side {
    Left,
    Right,
}

enum Meaning {
    /// The syntax axiom with this label, on the holes from left to right.
    Axiom(Sym),
    /// This term, whose schema variables are the holes.
    Abbreviation(Term),
    /// What is in its one hole.
    Group,
}

impl Notation {
    /// Whether statements are read and printed in it.
    pub fn is_active(&self) -> bool {
        !self.sorts.is_empty() || !self.forms.is_empty()
    }

    /// What Metamath calls the symbol that the user writes so.
    pub fn name(&self, spelling: Sym) -> Sym {
        self.names.get(&spelling).copied().unwrap_or(spelling)
    }

    pub fn spelling(&self, name: Sym) -> Sym {
        self.spellings.get(&name).copied().unwrap_or(name)
    }

    pub fn assertable(&self) -> Option<Sym> {
        self.assertable
    }

    /// The declared sorts, by their names in Metamath.
    pub fn sorts(&self) -> impl Iterator<Item = Sym> {
        self.sorts.iter().copied()
    }

    /// The sorts, variables and forms, as the user knows them.
    pub fn declared_names(&self) -> impl Iterator<Item = Sym> {
        self.names.keys().copied().chain(self.forms.iter().map(|form| form.name))
    }

    /// The same for a library that has changed.
    pub(super) fn refreshed(&self) -> Notation {
        Notation { tables: Arc::default(), ..self.clone() }
    }

    pub(super) fn tables(
        &self,
        database: &super::database::Database,
        grammar: &super::grammar::Grammar,
    ) -> &tables::Tables {
        self.tables.get_or_init(|| tables::Tables::new(self, database, grammar))
    }
}

impl Part {
    fn sort(&self) -> Option<Sym> {
        if let Part::Hole { sort, .. } = self { Some(*sort) } else { None }
    }
}

impl Form {
    fn holes(&self) -> impl Iterator<Item = Sym> {
        self.parts.iter().filter_map(Part::sort)
    }

    /// The sort of the hole that it starts with, if it does.
    fn leading(&self) -> Option<Sym> {
        self.parts[0].sort()
    }

    fn trailing(&self) -> Option<Sym> {
        self.parts[self.parts.len() - 1].sort()
    }

    /// The sort that it puts inside its own, if it is nothing but a hole.
    fn included(&self) -> Option<Sym> {
        self.leading().filter(|_| self.parts.len() == 1)
    }
}
