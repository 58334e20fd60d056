//! Decision procedures for ground problems, shared by the strategies and the verifier of tacticals.

pub(crate) mod congruence;
pub(crate) mod linear;
pub(crate) mod sat;
pub(crate) mod saturation;

/// The facts, by the numbers that the caller gave them, from which something follows.
pub(crate) type Reasons = std::collections::BTreeSet<usize>;
