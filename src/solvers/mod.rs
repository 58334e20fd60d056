//! Decision procedures and provers. None is trusted: what they find goes to the kernel.

pub(crate) mod arithmetic;
mod circuit;
pub(crate) mod completion;
pub(crate) mod congruence;
pub(crate) mod counterexample;
pub(crate) mod derivation;
pub(crate) mod finite;
pub(crate) mod induction;
pub(crate) mod linear;
pub(crate) mod orientation;
pub(crate) mod sat;
pub(crate) mod saturation;
pub(crate) mod simplex;
mod superposition;

/// The facts, by the numbers that the caller gave them, from which something follows.
pub(crate) type Reasons = std::collections::BTreeSet<usize>;
