//! Σ-programs, after Andrei Voronkov.
//!
//! A definition is [compiled](compile) to negation normal form. The [`search`] finds answers by
//! tabling; [`derive`] turns what it found into derivations, which [`crate::kernel::sigma`] replays.

mod branch;
pub(crate) mod compile;
mod decide;
mod derive;
mod domain;
mod evaluate;
mod query;
mod search;

pub(crate) use crate::kernel::sigma::program::Program;
pub(crate) use decide::Decision;
pub(crate) use evaluate::is_value;
pub(crate) use query::{Ending, Query};

#[cfg(test)]
mod tests;
