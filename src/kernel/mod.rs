//! Every checker, and the data that it reads.
//!
//! Trusted: this folder, and `term` and `source`, which are all that it imports. That is enough, since each
//! kind of theorem is a type with private fields that only its checker makes, and only after replaying every
//! step. A fault anywhere else can make a proof fail, or show or read a statement wrongly; it cannot make a
//! statement a theorem. `docs/trust.md` lists what each checker takes as given.

pub(crate) mod arithmetic;
pub(crate) mod assumption;
pub(crate) mod budge;
pub(crate) mod cases;
pub(crate) mod convergence;
pub(crate) mod data;
mod entailment;
pub(crate) mod first_order;
pub(crate) mod metamath;
pub(crate) mod model;
pub(crate) mod order;
pub(crate) mod rules;
pub(crate) mod sigma;
pub(crate) mod values;
