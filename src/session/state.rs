//! Everything that undo restores, and what programs can see of it.

use super::{Context, Session, script};
use crate::logics::externals::Strategy;
use crate::logics::metamath::equations;
use crate::logics::reduction::StrategyTactic;
use crate::logics::world::World;
use crate::logics::{self, Attempt, evaluator};
use crate::metamath::theory::Reading;
use crate::metamath::worksheet::Remarks;
use crate::source::{Budget, Error, Limits, Result, Source, Span};
use crate::tactical::code::Unit;
use crate::tactical::machine::{self, Finished};
use crate::tactical::{Program, Scope, Value, builtins, compile};
use crate::term::expr::Expr;
use crate::term::{Sym, Term};
use rustc_hash::FxHashMap;
use std::sync::{Arc, LazyLock};

#[derive(Clone, Default)]
pub(super) struct State {
    pub world: World,
    pub values: imbl::OrdMap<Sym, Value>,
    pub variables: imbl::OrdSet<Sym>,
    /// Each with its definition.
    pub strategies: imbl::OrdMap<Sym, (Strategy, Span)>,
    pub attempt: Option<Arc<Attempt>>,
    /// Those of the worksheet that the latest goal came from.
    pub remarks: Arc<Remarks>,
    /// What the last `qed` named.
    pub proved: Option<Sym>,
}

const STANDARD_TACTICALS: [&str; 4] = [
    include_str!("../../scripts/standard/trs.tac"),
    include_str!("../../scripts/standard/srs.tac"),
    include_str!("../../scripts/standard/frs.tac"),
    include_str!("../../scripts/standard/search.tac"),
];

/// The names that every session starts with. The standard tacticals go through the generator like any other.
pub(super) static STANDARD: LazyLock<FxHashMap<Sym, Value>> = LazyLock::new(|| {
    let tactics = logics::signatures().into_iter().flat_map(|signature| signature.values());
    let tactics = tactics.map(|(name, value)| (Sym::new(&name), value));
    let mut scope =
        Standard(builtins().map(|(name, value)| (Sym::new(name), value)).chain(tactics).collect());
    let world = World::default();
    let budget = Budget::new(Limits::default());
    for text in STANDARD_TACTICALS {
        for source in script::commands(&Source::new(Program::STANDARD_SOURCE, text).all()) {
            let evaluate = |expr: &Expr| {
                result_of(machine::run(
                    &compile::expression(expr, &scope)?,
                    &mut *evaluator(&world, None, &budget),
                    &budget,
                )?)
            };
            let program = compile::program(&source, &scope, evaluate).expect("the shipped tacticals compile");
            scope.0.insert(program.name, Value::Tactical(Arc::new(program)));
        }
    }
    scope.0
});

/// The functions and tactics of the first release. Any later one is hidden by a user's strategy of its name.
const FIRST_NAMES: &str = "innerpos posterm replace closed lab labp unlab instance mgu tmgu rename conditional \
    unconditional holds cons rcons choose rest empty len nth size top args seq true false nil omega ω start int \
    rational formula term label pos subst tactic tactical TRS SRS FRS apply assumption auto rewrite simp cases \
    decide innermost skip then branch orelse try repeat alternate";

pub(super) fn is_first_name(name: Sym) -> bool {
    FIRST_NAMES.split(' ').any(|first| first == name.as_str())
}

/// A scope with some values of its own.
pub(super) struct Nested<'a> {
    pub outer: &'a Session,
    pub values: &'a [(String, Value)],
}

impl Scope for Nested<'_> {
    fn value(&self, name: Sym) -> Option<Value> {
        let own = self.values.iter().find(|entry| entry.0 == name.as_str());
        own.map(|entry| entry.1.clone()).or_else(|| self.outer.value(name))
    }

    fn is_variable(&self, name: Sym) -> bool {
        self.outer.is_variable(name)
    }

    fn math(&self, text: &Span) -> Result<Term> {
        self.outer.math(text)
    }

    fn math_pattern(&self, text: &Span) -> Result<(Term, Vec<(Sym, u32)>)> {
        self.outer.math_pattern(text)
    }

    fn names(&self) -> Vec<Sym> {
        self.outer.names().into_iter().chain(self.values.iter().map(|entry| Sym::new(&entry.0))).collect()
    }
}

struct Standard(FxHashMap<Sym, Value>);

impl Scope for Standard {
    fn value(&self, name: Sym) -> Option<Value> {
        self.0.get(&name).cloned()
    }

    fn is_variable(&self, _: Sym) -> bool {
        false
    }

    fn math(&self, text: &Span) -> Result<Term> {
        Err(text.error("no library is loaded"))
    }

    fn math_pattern(&self, text: &Span) -> Result<(Term, Vec<(Sym, u32)>)> {
        self.math(text).map(|term| (term, Vec::new()))
    }

    fn names(&self) -> Vec<Sym> {
        self.0.keys().copied().collect()
    }
}

impl Scope for Session {
    fn value(&self, name: Sym) -> Option<Value> {
        let State { values, world, .. } = &self.timeline.state;
        let declared = || values.get(&name).or_else(|| self.registered.get(&name)).cloned();
        let strategy =
            || self.strategy(name).map(|strategy| Value::procedure(name.as_str(), StrategyTactic(strategy)));
        let is_built_in = |_: &Value| self.strategy(name).is_none() || is_first_name(name);
        declared()
            .or_else(|| world.predicate(name))
            .or_else(|| STANDARD.get(&name).cloned().filter(is_built_in))
            .or_else(strategy)
            .or_else(|| (name.as_str() == "equations").then(|| equations(world)))
    }

    fn is_variable(&self, name: Sym) -> bool {
        self.timeline.state.variables.contains(&name)
    }

    fn math(&self, text: &Span) -> Result<Term> {
        let State { world, attempt, .. } = &self.timeline.state;
        if world.library.is_empty() {
            return Err(text
                .error("`$ … $` needs a library")
                .note("`load` a .mm or .smm file first, or declare a system"));
        }
        let own = attempt.as_ref().and_then(|attempt| attempt.read_math(text));
        own.unwrap_or_else(|| world.theory(None).term(text, Reading::Any, &|_| None))
    }

    fn math_pattern(&self, text: &Span) -> Result<(Term, Vec<(Sym, u32)>)> {
        let world = &self.timeline.state.world;
        if world.library.is_empty() {
            self.math(text)?;
        }
        let mut theory = world.theory(None);
        theory.read_with_unknowns(text, Reading::Any).map(|term| (term, theory.unknowns))
    }

    fn names(&self) -> Vec<Sym> {
        let declared = self.timeline.state.values.keys().chain(self.registered.keys());
        let declared =
            declared.chain(self.timeline.state.world.sigma.definitions().map(|definition| &definition.name));
        declared
            .chain(STANDARD.keys())
            .copied()
            .chain(self.strategy_names())
            .chain([Sym::new("equations")])
            .filter(|name| !name.as_str().ends_with(')'))
            .collect()
    }
}

fn result_of(mut finished: Finished) -> Result<Value> {
    finished.slots.pop().flatten().ok_or_else(|| Error::new("the expression has no value"))
}

impl Context<'_> {
    pub(super) fn run_unit(&self, unit: &Unit) -> Result<Finished> {
        let State { world, attempt, .. } = self.state();
        machine::run(unit, &mut *evaluator(world, attempt.as_deref(), &self.budget), &self.budget)
    }

    pub(super) fn evaluate(&self, expr: &Expr) -> Result<Value> {
        self.value_of(&compile::expression(expr, self.session)?)
    }

    pub(super) fn value_of(&self, expression: &Unit) -> Result<Value> {
        result_of(self.run_unit(expression)?)
    }

    pub(super) fn evaluate_with(&self, values: &[(String, Value)], expr: &Expr) -> Result<Value> {
        self.value_of(&compile::expression(expr, &Nested { outer: self.session, values })?)
    }

    /// A written formula as data.
    pub(super) fn formula(&self, expr: &Expr) -> Result<Term> {
        let formula = crate::term::quote::quote(expr, &|name| self.session.is_variable(name))?;
        self.budget.check_size(formula.size()).map(|()| formula)
    }

    pub(super) fn define(&mut self, name: Sym, value: Value) {
        let state = self.state_mut();
        state.world.systems.remove(&name);
        state.values.insert(name, value);
    }
}
