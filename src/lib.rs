//! A proof shell for Budge-TP, SMM and Metamath, user-written tacticals, search strategies and
//! Σ-programs.
//!
//! A [`Session`] takes the same commands as the `quod` program:
//!
//! ```
//! let mut session = quod::Session::new();
//! session.execute("var x y")?;
//! session.execute("trs peano = { add(0, y) -> y; add(s(x), y) -> s(add(x, y)) }")?;
//! session.execute("goal add(s(0), s(0)) = s(s(0))")?;
//! session.execute("by TRS(peano)")?;
//! assert_eq!(session.goals(), ["s(s(0)) = s(s(0))"]);
//! session.execute("by simp")?;
//! assert!(session.execute("qed")?.starts_with("valid"));
//! # Ok::<(), quod::Error>(())
//! ```
//!
//! [`check`] verifies a file with the checker of its system.

mod budge;
mod cli;
mod kernel;
mod logics;
mod lsp;
mod metamath;
mod proof;
mod rewrite;
mod session;
mod shell;
mod sigma;
mod solvers;
mod source;
mod strategy;
mod tactical;
mod term;

#[doc(hidden)]
pub use cli::main;
pub use session::reply::{Diagnostic, Event, Location, Reply};
pub use session::{Session, check};
pub use source::budget::Interrupt;
pub use source::error::{Error, ErrorKind};
pub use source::render::Severity;
pub use strategy::public::{AtomicStrategy, Inferences, Input};
pub use term::Term;
