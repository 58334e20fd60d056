//! Native term rewriting.
//!
//! There are two engines over the same rules. The [`stepper`] works on shared terms, follows either
//! strategy and can report each step. The [`machine`] is compiled, innermost and much faster, and
//! reports nothing; when its steps are needed for a trace or a proof, the stepper repeats them.

mod automaton;
pub(crate) mod conditions;
pub(crate) mod critical;
mod descent;
pub(crate) mod formats;
mod loops;
pub(crate) mod machine;
pub(crate) mod properties;
pub(crate) mod rec;
mod recent;
pub(crate) mod stepper;

pub(crate) use crate::kernel::rules::{CaseRule, Condition, Rewrite, Rule};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Strategy {
    /// The first position top-down and left to right, as the paper's TRS.
    #[default]
    Outermost,
    Innermost,
}
