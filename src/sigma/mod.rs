//! Σ-programs and the calculus NAT, after Andrei Voronkov.
//!
//! A definition is [compiled](compile) to negation normal form. The [`search`] finds answers by
//! tabling; [`derive`] turns what it found into derivations; the [`checker`] replays those.

pub(crate) mod checker;
pub(crate) mod compile;
mod derive;
mod evaluate;
mod formula;
mod possible;
mod query;
mod search;
mod state;

pub(crate) use formula::Program;
pub(crate) use query::{Decision, Ending, Query, Settled, is_value};

#[cfg(test)]
mod tests;
