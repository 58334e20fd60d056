//! The calculus NAT for Σ-programs, after Andrei Voronkov.
//!
//! A [`program`] defines predicates over [`value`]s by [`formula`]s. The [`checker`] replays a derivation
//! from it, and a [`claim`] carries the result over to a plain formula.

pub(crate) mod checker;
pub(crate) mod claim;
pub(crate) mod formula;
pub(crate) mod program;
pub(crate) mod value;
