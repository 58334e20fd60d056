//! Budge-TP, after Boro Sitnikovski: rules over plain text, and theorems derived by substitution.

pub(crate) mod infer;
pub(crate) mod parse;
pub(crate) mod roles;
mod schema;
pub(crate) mod search;
mod system;
pub(crate) mod values;

pub(crate) use system::{Derivation, Item, System};
