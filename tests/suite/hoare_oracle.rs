//! `verify` against the running program.
