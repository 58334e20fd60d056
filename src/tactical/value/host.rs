//! What a running program can reach outside itself.

use super::code::Program;
use super::{ProofState, Tactic, Value};
use crate::kernel::first_order::Refutation;
use crate::source::{Budget, Result, Span};
use crate::term::position::Path;
use crate::term::{Sym, Term};
use std::sync::Arc;

/// Something a running program did from which a proof step may be rebuilt.
pub(crate) enum Event {
    Replaced {
        before: Term,
        path: Path,
        after: Term,
    },
    /// `instance` matched this formula.
    Matched(Term),
    /// The first-order checker has passed that the formula comes to these cases.
    Decided {
        formula: Term,
        cases: Vec<Term>,
        refutation: Refutation,
    },
    LabelRead(Sym),
    Labelled(Sym, Term),
}

/// What a running program acts on.
pub(crate) trait Host {
    /// The results of a tactic on a formula; `None` for `omega`.
    fn apply(&mut self, tactic: &Tactic, formula: &Term) -> Result<Option<Vec<Term>>>;
    /// Where events go, if they are wanted.
    fn events(&mut self) -> Option<&mut Vec<Event>>;
    fn checks_annotations(&self) -> bool;
    /// Whether the goals are plain formulas, which stand for the cases of a case split.
    fn splits_cases(&self) -> bool;

    /// The results of a tactic on the first goal of a state: all of its choices, up to `most`.
    fn successors(&mut self, _: &Arc<ProofState>, _: &Tactic, _most: usize) -> Result<Vec<Arc<ProofState>>> {
        Ok(Vec::new())
    }

    /// The hypotheses and lemmas that `apply` can name.
    fn hypotheses(&self) -> Vec<(Sym, Term)> {
        Vec::new()
    }

    /// A formula in the notation that it has, if that is not the plain one.
    fn spell(&self, _formula: &Term) -> Option<String> {
        None
    }

    /// Whether a debugger wants [`Self::visit`] before each statement.
    fn is_debugging(&self) -> bool {
        false
    }

    fn visit(&mut self, _program: &Program, _statement: &Span, _slots: &[Option<Value>]) -> Result<()> {
        Ok(())
    }
}

/// One call of a function written in Rust. The number of arguments has been checked.
pub(crate) struct Call<'a, 'h> {
    pub args: &'a [&'a Value],
    pub span: &'a Span,
    pub host: &'a mut (dyn Host + 'h),
    pub budget: &'a Budget,
}

impl Call<'_, '_> {
    pub fn values(&self) -> Vec<Value> {
        self.args.iter().map(|&value| value.clone()).collect()
    }
}
