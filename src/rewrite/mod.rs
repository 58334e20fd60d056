//! Native term rewriting.
//!
//! There are two engines over the same rules. The [`stepper`] works on shared terms, follows either
//! strategy and can report each step. The [`machine`] is compiled, innermost and much faster, and
//! reports nothing; when its steps are needed for a trace or a proof, the stepper repeats them.

mod automaton;
pub(crate) mod critical;
pub(crate) mod machine;
pub(crate) mod rec;
mod rule;
pub(crate) mod stepper;

pub(crate) use rule::{CaseRule, Condition, Rewrite, Rule, Strategy};
