//! Everything declared or loaded that a tactic can see.

use crate::kernel::cases::Verdict;
use crate::kernel::rules::{CaseRule, Rule};
use crate::metamath::theory::{Matching, Theory};
use crate::metamath::{AssertionId, Library};
use crate::proof::attempt::Surroundings;
use crate::proof::settings::Settings;
use crate::source::Budget;
use crate::tactical::{Function, Value};
use crate::term::Sym;
use std::sync::Arc;

/// Cloning is cheap.
#[derive(Clone, Default)]
pub(crate) struct World {
    pub budge: crate::budge::System,
    pub library: Library,
    /// How Metamath statements are to be matched.
    pub matching: Matching,
    pub systems: imbl::OrdMap<Sym, Arc<Declared>>,
    pub sigma: crate::sigma::Program,
    /// What `qed` has established about plain formulas.
    pub results: imbl::OrdMap<Sym, Arc<Verdict>>,
    pub settings: Settings,
}

/// The rules of a `trs` or an `frs`.
#[derive(Default)]
pub(crate) struct Declared {
    pub rules: Vec<Arc<Rule>>,
    pub case_rules: Vec<Arc<CaseRule>>,
}

impl World {
    pub fn theory(&self, before: Option<AssertionId>) -> Theory {
        Theory::new(&self.library, self.matching, before)
    }

    pub fn surroundings<'a>(&'a self, budget: &'a Budget) -> Surroundings<'a, World> {
        Surroundings { world: self, settings: &self.settings, budget }
    }

    /// A predicate of the Σ-program, as a function that a tactical can call.
    pub fn predicate(&self, name: Sym) -> Option<Value> {
        let program = self.sigma.get(name).map(|_| self.sigma.clone())?;
        Some(Function::value(name.as_str(), 0..=usize::MAX, move |call| {
            let arguments = call.args.iter().map(Value::to_term).collect::<Result<_, _>>()?;
            program.holds(name, arguments, call.budget).map(Value::Truth)
        }))
    }
}
