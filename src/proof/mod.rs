//! Goals, tactics and `qed`: where the systems meet.
//!
//! Every tactic works on a [`Board`], which records the primitive steps taken. Nothing here is
//! trusted. At `qed` the record becomes a proof for the checker of the goal's own system.

mod actions;
mod attempt;
mod auto;
mod board;
mod budge_goals;
mod congruence;
mod guards;
mod hint;
mod metamath_goals;
mod metamath_qed;
mod plain;
mod prover;
mod rebuild;
mod reduction;
mod rules;
mod strategies;
mod trace;

pub(crate) use crate::kernel::cases as case_checker;
pub(crate) use actions::{Action, tactic_library};
pub(crate) use attempt::{Attempt, Conclusion};
pub(crate) use auto::Findings;
pub(crate) use metamath_goals::forward_step;
pub(crate) use prover::Evaluator;
pub(crate) use rules::{Declared, case_rule_value, term_rule_value, term_rules};
pub(crate) use strategies::Adapter;

use crate::metamath::Library;
use crate::metamath::theory::{Matching, Theory};
use crate::source::Limits;
use crate::term::{Sym, Term};
use std::sync::Arc;
use std::time::Duration;

/// What `set` changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    pub limits: Limits,
    /// Whether `TRS(…)` runs on the native engine instead of as its program.
    pub native: bool,
    /// Whether a program's primitive steps are recorded, without which its result is unchecked.
    pub record: bool,
    pub annotations: bool,
    /// z3's time for one verification condition; `None` does without it.
    pub solver: Option<Duration>,
    pub matching: Matching,
    /// Lines in a list of hints, search results or trace.
    pub rows: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            limits: Limits::default(),
            native: true,
            record: true,
            annotations: false,
            solver: Some(Duration::from_secs(2)),
            matching: Matching::Terms,
            rows: 200,
        }
    }
}

/// Everything declared or loaded that a tactic can see. Cloning is cheap.
#[derive(Clone, Default)]
pub(crate) struct World {
    pub budge: crate::budge::System,
    pub library: Library,
    pub systems: imbl::OrdMap<Sym, Arc<Declared>>,
    pub sigma: crate::sigma::Program,
    pub settings: Settings,
}

impl World {
    pub fn theory(&self, before: Option<crate::metamath::AssertionId>) -> Theory {
        Theory::new(&self.library, self.settings.matching, before)
    }
}

/// The system that a goal belongs to.
#[derive(Clone)]
enum Logic {
    /// The goals are a case split.
    Plain,
    Budge,
    Metamath(Arc<Setting>),
}

/// What a Metamath proof may draw on.
struct Setting {
    theory: Theory,
    hypotheses: Vec<(Sym, Term)>,
}

impl Logic {
    /// A goal as the user reads it, without quotes.
    fn spell(&self, formula: &Term, limit: usize) -> String {
        use crate::source::wording::{clip, join};
        match self {
            Logic::Metamath(setting) => clip(setting.theory.statement(formula), limit),
            Logic::Budge if *formula.head() == crate::term::Head::Word => {
                let is_letter = |part: &&Term| *part.head() != crate::term::Head::Word;
                join(formula.subterms().filter(is_letter).take(limit).map(Term::as_symbol), "")
            }
            _ => clip(formula, limit),
        }
    }
}
