//! `auto` in a system that has rules but few proofs to learn from.
//!
//! Two more searches take turns with the best-first one: [resolution](super::resolution)
//! backwards, which runs judgements as a logic program, and [forward chaining](super::chaining), which is what
//! works in a Hilbert system. Turns are counted in steps, so the proof does not depend on the machine.

use super::plan::Plan;
use super::problem::{Apart, Problem};
use crate::metamath::schema::Schema;
use crate::metamath::theory::Theory;
use crate::metamath::{AssertionId, Library};
use crate::source::{Budget, Result};
use crate::term::index::Index;
use crate::term::{Contains, Head, Sym, Term};

/// In a library with more assertions than this, only the session's own are rules.
pub(super) const MOST_RULES: usize = 2000;

pub(super) struct InferenceRule {
    pub label: Sym,
    pub schema: Schema,
    /// None unless it is an assertion.
    id: Option<AssertionId>,
    /// Whether its premises have a variable that its conclusion lacks.
    pub guesses: bool,
}

impl InferenceRule {
    pub fn new(label: Sym, schema: Schema, id: Option<AssertionId>) -> InferenceRule {
        let guesses = schema.conclusion.leaves(Contains::WORK).len() < schema.variables.len();
        InferenceRule { label, schema, id, guesses }
    }

    /// Its `$d` conditions when its variables have `values`.
    pub fn conditions(&self, problem: &Problem<'_>, values: &[Term]) -> Vec<Apart> {
        self.id.into_iter().flat_map(|id| problem.conditions(id, values)).collect()
    }

    pub fn plan(&self, premises: impl IntoIterator<Item = Plan>) -> Plan {
        Plan::new(self.label, premises)
    }
}

pub(super) struct RuleSet {
    /// The givens, and then the rules in the order of their declaration.
    pub all: Vec<InferenceRule>,
    conclusions: Index<usize>,
}

/// Whether the library is one that was declared, or has no proofs.
pub(super) fn suits(theory: &Theory) -> bool {
    let library = &theory.library;
    library.notation.is_active()
        || library.own().any(|id| library.get(id).is_axiom())
        || library.database.assertions.iter().all(|assertion| assertion.is_axiom())
}

impl RuleSet {
    pub fn new(problem: &Problem<'_>, budget: &Budget) -> Result<RuleSet> {
        let theory = problem.theory;
        let usage = theory.usage(budget)?;
        let given = |(label, statement): &(Sym, Term)| {
            InferenceRule::new(
                *label,
                Schema { variables: Vec::new(), hypotheses: Vec::new(), conclusion: statement.clone() },
                None,
            )
        };
        let loaded = theory.library.database.assertions.len();
        let ids = theory.library.ids().filter(|&id| {
            loaded <= MOST_RULES || Library::is_added(id) || theory.library.origin(id).is_some()
        });
        let rules = ids
            .filter(|&id| theory.may_cite(id) && problem.wishes.allow(theory, usage, id))
            .filter_map(|id| {
                let schema = theory
                    .schema(id)
                    .ok()
                    .filter(|schema| {
                        *schema.conclusion.head() != Head::Tuple || theory.is_judgement(&schema.conclusion)
                    })?
                    .into_owned();
                Some(InferenceRule::new(theory.library.get(id).label, schema, Some(id)))
            });
        let mut all: Vec<InferenceRule> = problem.givens.iter().map(given).chain(rules).collect();
        all.sort_by_key(|rule| rule.id.is_some_and(|id| !problem.wishes.preferred.contains(&id)));
        let mut conclusions = Index::default();
        all.iter().enumerate().for_each(|(place, rule)| conclusions.insert(&rule.schema.conclusion, place));
        Ok(RuleSet { all, conclusions })
    }

    /// The rules whose conclusions may unify with `goal`, in order.
    pub fn candidates(&self, goal: &Term) -> impl Iterator<Item = &InferenceRule> {
        let mut places = smallvec::SmallVec::<[usize; 8]>::new();
        self.conclusions.candidates(goal, Some(Contains::WORK), &mut |&place| places.push(place));
        places.sort_unstable();
        places.into_iter().map(|place| &self.all[place])
    }
}

/// How a turn of a search ended.
pub(super) enum Turn {
    Proved(Plan),
    Unfinished,
    /// Everything has been tried.
    Exhausted,
}

/// The steps of one turn. It also ends when the time is up.
pub(super) struct Steps<'a> {
    pub left: usize,
    pub is_running: &'a dyn Fn() -> bool,
}

impl Steps<'_> {
    pub fn take(&mut self) -> bool {
        self.left = self.left.saturating_sub(1);
        if self.left % 1024 == 1 && !(self.is_running)() {
            self.left = 0;
        }
        self.left > 0
    }
}
