//! Metamath goals: statements to be proved from a library and the goal's own hypotheses.

mod apply;
mod arithmetic;
mod auto;
mod chain;
mod congruence;
mod deduction;
mod disprove;
pub(crate) mod edit;
pub(crate) mod forward;
mod guards;
mod hint;
mod qed;
mod rules;
mod script;
mod shapes;

pub(crate) use auto::explore;
pub(crate) use congruence::equations;
pub(crate) use disprove::independence;

use super::auto::auto_tactic;
use super::obligations::{
    self, apply_tactic, assumption_tactic, ranked_hints, replacements, unify_statements, wrongly_quoted,
};
use super::world::World;
use crate::budge::parse::Citation;
use crate::metamath::AssertionId;
use crate::metamath::schema::instance;
use crate::metamath::theory::{Reading, Theory};
use crate::proof::rebuild::Edge;
use crate::proof::trace::Lines;
use crate::proof::tree::Goal;
use crate::proof::{Disproof, Effort, Hint, Logic, Native, Proved, Runner, Tree};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, Span};
use crate::tactical::{Event, Value};
use crate::term::position::Path;
use crate::term::{Head, Sym, Term};
use std::sync::Arc;

/// What a Metamath proof may draw on.
#[derive(Clone)]
pub(crate) struct Metamath {
    pub theory: Arc<Theory>,
    hypotheses: Arc<[(Sym, Term)]>,
    /// What a worksheet calls a new theorem.
    name: Option<Sym>,
}

pub(crate) enum Inference {
    Assertion {
        id: AssertionId,
        values: Vec<Term>,
    },
    /// A hypothesis of the theorem being proved.
    Hypothesis(usize),
}

#[derive(Clone)]
pub(crate) enum Constraint {
    /// A `$d` of the assertion, on what its two variables stand for.
    Disjoint(AssertionId, [Term; 2]),
    /// In string matching: the variable must stand for a well-formed phrase.
    Phrase(Term),
}

/// One use of an equation.
pub(crate) struct Firing {
    label: Sym,
    path: Path,
    sides: [Term; 2],
}

impl Metamath {
    fn new(theory: Theory, hypotheses: Vec<(Sym, Term)>) -> Metamath {
        Metamath { theory: Arc::new(theory), hypotheses: hypotheses.into(), name: None }
    }

    /// A new theorem, and its statement.
    pub fn stated(world: &World, statement: &Span, given: &[(Sym, Span)]) -> Result<(Metamath, Term)> {
        if world.library.is_empty() {
            return Err(statement
                .error("a Metamath goal needs a library")
                .note("`load` a .mm or .smm file first, or declare a system; see `help systems`"));
        }
        let mut theory = world.theory(None);
        for text in given.iter().map(|entry| &entry.1).chain([statement]) {
            theory.allow_for(text);
            if text.text().trim().is_empty() {
                return Err(text.error("this statement is empty"));
            }
        }
        let read = |text| theory.term(text, Reading::Statement, &|_| None);
        let hypotheses = given.iter().map(|(name, text)| Ok((*name, read(text)?))).collect::<Result<_>>()?;
        let goal = theory.read_with_unknowns(statement, Reading::Statement)?;
        Ok((Metamath::new(theory, hypotheses), goal))
    }

    /// A new theorem without hypotheses, whose statement a program has made.
    pub fn bare(world: &World) -> Metamath {
        Metamath::new(world.theory(None), Vec::new())
    }

    /// The same theorem as a new one, which is held to no `$d`, and may cite anything.
    pub fn afresh(world: &World, id: AssertionId) -> Result<(Metamath, Term)> {
        let (old, statement) = Metamath::again(world, id)?;
        Ok((Metamath { hypotheses: old.hypotheses, ..Metamath::bare(world) }, statement))
    }

    /// A loaded theorem, to be proved again from what precedes it, and its statement.
    pub fn again(world: &World, id: AssertionId) -> Result<(Metamath, Term)> {
        let theory = world.theory(Some(id));
        let schema = theory.schema(id)?.into_owned();
        let named = |statement: &Term| instance(statement, &schema.named_variables());
        let labels = theory.frame(id).essentials().map(|(_, label, _)| label);
        let hypotheses = labels.zip(schema.hypotheses.iter().map(named)).collect();
        Ok((Metamath::new(theory, hypotheses), named(&schema.conclusion)))
    }
}

impl Logic for Metamath {
    type World = World;
    type Inference = Inference;
    type Constraint = Constraint;
    type Note = Firing;

    const TACTICS: &'static [Native<Self>] = &[
        apply_tactic(),
        assumption_tactic(),
        auto_tactic(),
        congruence::REWRITE,
        chain::CHAIN,
        arithmetic::COMPUTE,
        arithmetic::CLOSURE,
        arithmetic::RING,
        arithmetic::LINEAR,
        arithmetic::ALGEBRA,
    ];
    const HOLDS_LIBRARY: bool = true;

    fn spell(&self, formula: &Term, limit: usize) -> String {
        self.theory.clipped(formula, true, limit)
    }

    fn spell_part(&self, part: &Term, limit: usize) -> String {
        self.theory.clipped(part, false, limit)
    }

    fn quoted(&self, _: &World, formula: &Term) -> Option<String> {
        let is_phrase = self.theory.is_well_formed(formula)
            || *formula.head() == Head::Word && formula.as_text().is_none();
        is_phrase.then(|| format!("$ {} $", self.theory.phrase(formula)))
    }

    fn subject(&self) -> Option<Sym> {
        self.theory.before.map(|id| self.theory.library.get(id).label).or(self.name)
    }

    fn forward(runner: &mut Runner<'_, Self>, citation: &Citation) -> Result<Goal> {
        forward::derived(runner, citation)
    }

    fn rule_name(&self, inference: &Inference) -> Option<Sym> {
        Some(match inference {
            Inference::Assertion { id, .. } => self.theory.library.get(*id).label,
            Inference::Hypothesis(index) => self.hypotheses[*index].0,
        })
    }

    fn unknown_number(&self, name: &str) -> Option<u32> {
        self.theory.unknown_number(name)
    }

    fn write_note(&self, _: &World, note: &Firing, lines: &mut Lines<'_>) -> Result<()> {
        let [before, after] = note.sides.each_ref().map(|side| brief(self.theory.phrase(side)));
        lines.add_firing(note.label.as_str(), &note.path, &before, [after]);
        Ok(())
    }

    fn qed(
        &self,
        world: &mut World,
        tree: &Tree<Self>,
        root: &Goal,
        name: Option<Sym>,
        budget: &Budget,
    ) -> Result<Proved> {
        let own = self.theory.before.map(|id| world.library.get(id).label);
        let stem = Sym::new(&own.map_or("thm".into(), |label| format!("{label}-")));
        let name = name.filter(|&name| Some(name) != own).or(self.name);
        let name = name.unwrap_or_else(|| stem.fresh(|name| world.library.is_taken(name.as_str())));
        let id = qed::add_theorem(world, self, tree, root, name, budget)?;
        let conditions = match self.theory.has_notation() {
            true => Vec::from_iter(world.theory(None).side_conditions(id).map(|all| format!("where {all}"))),
            false => {
                world.library.frame_lines(id).into_iter().filter(|line| line.starts_with("$d")).collect()
            }
        };
        let lines = std::iter::once(world.library.headline(id))
            .chain(conditions.iter().map(|line| format!("  {line}")));
        Ok(Proved { name, lines: lines.collect() })
    }

    /// Theorems proved since the goal was opened may be used too.
    fn refreshed(&self, world: &World) -> Self {
        let theory = Theory { library: world.library.clone(), ..Theory::clone(&self.theory) };
        Metamath { theory: Arc::new(theory), ..self.clone() }
    }

    fn hypotheses(&self) -> &[(Sym, Term)] {
        &self.hypotheses
    }

    fn hints(runner: &mut Runner<'_, Self>, goal: &Goal) -> Result<Vec<Hint>> {
        let rules = hint::promising(&runner.logic.theory, &runner.tree.formula(goal), runner.budget)?;
        ranked_hints(runner, goal, rules)
    }

    fn disprove(runner: &Runner<'_, Self>, goal: &Term, effort: Effort) -> Result<Disproof> {
        disprove::disprove(&runner.logic, goal, None, effort, runner.budget)
    }

    fn read_lemma(&self, tree: &Tree<Self>, written: &Span) -> Result<Term> {
        if !written.text().starts_with('$') {
            return Err(wrongly_quoted(written));
        }
        self.theory.term(&written.slice(1..written.text().len() - 1), Reading::Statement, &|number| {
            tree.work_variable(number)
        })
    }

    fn is_taken(world: &World, name: Sym) -> bool {
        obligations::is_taken(world, name)
    }

    fn read_math(&self, tree: &Tree<Self>, text: &Span) -> Option<Result<Term>> {
        Some(self.theory.term(text, Reading::Any, &|number| tree.work_variable(number)))
    }

    fn assign(runner: &mut Runner<'_, Self>, unknown: &Term, written: &str) -> Result<Option<()>> {
        let &Head::Work(_, typecode) = unknown.head() else { return Ok(None) };
        let value = apply::read_value(runner, written, typecode)?;
        unify_statements(runner, unknown, &value)
    }

    fn broken_constraint(runner: &Runner<'_, Self>) -> Result<Option<Error>> {
        apply::broken_constraint(runner)
    }

    fn edges(
        _: &Runner<'_, Self>,
        _: &Value,
        _: &Term,
        events: Vec<Event>,
        edges: &mut Vec<(usize, Edge<Self>)>,
    ) -> Result<()> {
        edges.extend(replacements(events, congruence::justify_replacement));
        Ok(())
    }
}
