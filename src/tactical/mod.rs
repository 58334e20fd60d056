//! The tactical specification language, and the generator that turns its programs into tacticals.
//!
//! A program is compiled once ([`compile`]) into [`code`] whose variables are numbered slots, and run
//! by the [`machine`]. What a tactic does to a goal is the business of the [`Host`], which lets one
//! program work on plain formulas, Budge goals and Metamath goals alike.

mod builtins;
pub(crate) mod code;
pub(crate) mod compile;
mod enumeration;
mod equality;
mod evaluate;
pub(crate) mod hoare;
pub(crate) mod machine;
mod native;
mod search;
mod sequence;
mod types;
mod value;

pub(crate) use builtins::{Call, builtins};
pub(crate) use code::Program;
pub(crate) use native::{Arguments, Procedure, Signature};
pub(crate) use sequence::Seq;
pub(crate) use types::{Sort, Type};
pub(crate) use value::{Function, Tactic, TacticKind, Value};

use crate::kernel::first_order::Refutation;
use crate::source::{Result, Span};
use crate::term::position::Path;
use crate::term::{Sym, Term};

/// What a program can see when it is compiled.
pub(crate) trait Scope {
    fn value(&self, name: Sym) -> Option<Value>;
    /// Whether `var` has declared this name.
    fn is_variable(&self, name: Sym) -> bool;
    /// The term of `$ … $`.
    fn math(&self, text: &Span) -> Result<Term>;
    fn names(&self) -> Vec<Sym>;
}

/// Something a running program did from which a proof step may be rebuilt.
pub(crate) enum Event {
    Replaced {
        before: Term,
        path: Path,
        after: Term,
    },
    /// `instance` matched this formula.
    Matched(Term),
    /// The first-order checker has passed that the formula comes to these cases.
    Decided {
        formula: Term,
        cases: Vec<Term>,
        refutation: Refutation,
    },
    LabelRead(Sym),
    Labelled(Sym, Term),
}

/// What a running program acts on.
pub(crate) trait Host {
    /// The results of a tactic on a formula; `None` for `omega`.
    fn apply(&mut self, tactic: &Tactic, formula: &Term) -> Result<Option<Vec<Term>>>;
    /// Where events go, if they are wanted.
    fn events(&mut self) -> Option<&mut Vec<Event>>;
    fn checks_annotations(&self) -> bool;
    /// Whether the goals are plain formulas, which stand for the cases of a case split.
    fn splits_cases(&self) -> bool;
}
