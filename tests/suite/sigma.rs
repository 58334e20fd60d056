//! Σ-programs against a naive least fixed point.
