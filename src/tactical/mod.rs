//! The tactical specification language, and the generator that turns its programs into tacticals.
//!
//! A program is compiled once ([`compile`]) into [`code`] whose variables are numbered slots. The
//! verifier reads that as a tree; the [`machine`] runs its register code ([`assemble`]). What a tactic does to a goal is the business of the [`Host`], which lets one
//! program work on plain formulas, Budge goals and Metamath goals alike.

mod assemble;
mod builtins;
mod call;
pub(crate) mod compile;
mod enumeration;
mod equality;
mod evaluate;
pub(crate) mod hoare;
pub(crate) mod machine;
mod quotation;
mod search;
mod typing;
mod value;

pub(crate) use builtins::builtins;
pub(crate) use value::code::{self, Program};
pub(crate) use value::host::{Call, Event, Host};
pub(crate) use value::native::{Arguments, Procedure, Signature};
pub(crate) use value::sequence::Seq;
pub(crate) use value::types::{Sort, Type};
pub(crate) use value::{Function, ProofState, Tactic, TacticKind, Value};

use crate::source::{Result, Span};
use crate::term::{Sym, Term};

/// What a program can see when it is compiled.
pub(crate) trait Scope {
    fn value(&self, name: Sym) -> Option<Value>;
    /// Whether `var` has declared this name.
    fn is_variable(&self, name: Sym) -> bool;
    /// The term of `$ … $`.
    fn math(&self, text: &Span) -> Result<Term>;
    /// The same where each `?NAME` is an unknown, with the unknowns' numbers by name.
    fn math_pattern(&self, text: &Span) -> Result<(Term, Vec<(Sym, u32)>)>;
    fn names(&self) -> Vec<Sym>;
}
