//! Arithmetic in set.mm.
