//! Search strategies, after Alexandre Ryazanov's Bucephalas.
//!
//! A [`network`] is built from atomic strategies by the five operations, and run by the [`engine`],
//! which knows no logic. [`formulas`] makes quod's terms such a logic, and [`atoms`] are its atomic
//! strategies. [`tptp`] reads problems for them.

pub(crate) mod atoms;
pub(crate) mod compile;
pub(crate) mod engine;
mod feedback;
pub(crate) mod formulas;
pub(crate) mod inference;
pub(crate) mod network;
mod procedures;
pub(crate) mod public;
pub(crate) mod scheme;
pub(crate) mod tptp;

/// A strategy over quod's own formulas. `E` is something of the session's, which only a host can run.
pub(crate) type Strategy<E> = std::sync::Arc<network::Network<atoms::Atom<E>, atoms::Filter<E>>>;

#[cfg(test)]
mod tests;
