//! Everything declared or loaded that a tactic can see.

use crate::kernel::assumption::Assumption;
use crate::kernel::cases::Verdict;
use crate::kernel::data::Data;
use crate::kernel::rules::{CaseRule, Rule};
use crate::metamath::theory::{Matching, Theory};
use crate::metamath::{AssertionId, Library};
use crate::proof::attempt::Surroundings;
use crate::proof::settings::Settings;
use crate::source::Budget;
use crate::tactical::{Function, Value};
use crate::term::{Head, Op, Sym, Term};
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
    pub facts: Facts,
    pub settings: Settings,
}

/// A theory over plain formulas, besides its rewrite systems and its results.
#[derive(Clone, Default)]
pub(crate) struct Facts {
    pub axioms: imbl::OrdMap<Sym, Term>,
    /// In the order of their declaration.
    pub data: imbl::Vector<Arc<Data>>,
    /// For each result in turn.
    pub premises: imbl::Vector<(Sym, Arc<Premises>)>,
}

/// What the proof of a result cites itself.
pub(crate) struct Premises {
    pub assumptions: Vec<Assumption>,
    /// The formulas that first-order steps have used, which are seldom all the laws of a sort.
    pub formulas: rustc_hash::FxHashSet<Term>,
    /// Whether a step says that `true` and `false` differ, which needs no assumption.
    pub parts_truth_values: bool,
}

impl Facts {
    pub fn sort(&self, name: Sym) -> Option<&Arc<Data>> {
        self.data.iter().find(|data| data.sort == name)
    }
}

/// The rules of a `trs` or an `frs`.
#[derive(Default)]
pub(crate) struct Declared {
    pub rules: Vec<Arc<Rule>>,
    pub case_rules: Vec<Arc<CaseRule>>,
    pub completion: Option<Completion>,
}

/// Where the rules of a completed system come from.
pub(crate) struct Completion {
    /// The rules that were declared under its name.
    pub replaced: Vec<Arc<Rule>>,
    /// That its rules follow from the equations that were completed.
    pub verdict: Verdict,
}

impl World {
    pub fn theory(&self, before: Option<AssertionId>) -> Theory {
        Theory::new(&self.library, self.matching, before)
    }

    pub fn surroundings<'a>(&'a self, budget: &'a Budget) -> Surroundings<'a, World> {
        Surroundings { world: self, settings: &self.settings, budget }
    }

    /// `$ … $` around a phrase of the library.
    pub fn quoted(&self, formula: &Term) -> Option<String> {
        let theory = (!self.library.is_empty()).then(|| self.theory(None))?;
        theory.is_well_formed(formula).then(|| format!("$ {} $", theory.phrase(formula)))
    }

    /// A predicate of the Σ-program, as a function that a tactical can call.
    pub fn predicate(&self, name: Sym) -> Option<Value> {
        let program = self.sigma.get(name).map(|_| self.sigma.clone())?;
        Some(Function::value(name.as_str(), 0..=usize::MAX, move |call| {
            let arguments = call
                .args
                .iter()
                .map(|value| value.to_term().map(|term| as_data(&term)))
                .collect::<Result<_, _>>()?;
            program.holds(name, arguments, call.budget).map(Value::Truth)
        }))
    }
}

/// Any formula as a value of a Σ-program: text is the list of its letters, a variable is a constant, and an
/// operator or a binder is a constructor that is named as it is written.
fn as_data(formula: &Term) -> Term {
    let parts = || formula.descend(|| formula.args().iter().map(as_data).collect::<Vec<_>>());
    let constructor = |name: &str| Term::with(Head::Name(Sym::new(name)), parts());
    match formula.head() {
        Head::Int(_) | Head::Big(_) | Head::Nil(_) => formula.clone(),
        Head::Name(_) | Head::Op(Op::Cons) => formula.map_args(as_data),
        Head::Label(_) => as_data(formula.bare()),
        Head::Word | Head::Tuple => Term::list(parts().into_iter()),
        Head::Op(op) => constructor(op.text()),
        Head::Lambda(..) => constructor("lambda"),
        Head::Apply => constructor("apply"),
        Head::Var(name) | Head::Fresh(name) => constructor(name.as_str()),
        Head::Bound(index, _) => Term::call("bound", [Term::from(i64::from(*index))]),
        Head::Work(number, _) => Term::call("unknown", [Term::from(i64::from(*number))]),
    }
}
