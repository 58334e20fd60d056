//! Σ-programs and their checker.
