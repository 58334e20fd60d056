//! Budge goals: texts to be derived.

mod apply;
mod disprove;
mod qed;
mod search;

pub(crate) use disprove::independence;

use super::auto::auto_tactic;
use super::obligations::{
    self, apply_tactic, assumption_tactic, ranked_hints, replacements, unify_statements, wrongly_quoted,
};
use super::world::World;
use crate::budge::values::Schema;
use crate::proof::rebuild::Edge;
use crate::proof::trace::Lines;
use crate::proof::tree::Goal;
use crate::proof::{Disproof, Effort, Hint, Logic, Native, Proved, Runner, Tree};
use crate::source::wording::{clip, join};
use crate::source::{Budget, Error, Result, Span};
use crate::tactical::{Event, Value};
use crate::term::syntax::{enquote, unquote};
use crate::term::{Head, Sym, Term};
use std::convert::Infallible;

#[derive(Clone)]
pub(crate) struct Budge;

/// A rule or a theorem, with the work variables that its letters stand for.
pub(crate) struct Application {
    rule: Sym,
    schema: Schema,
}

/// A work variable that must stand for a value.
#[derive(Clone)]
pub(crate) struct MustBeValue(Term);

impl Logic for Budge {
    type World = World;
    type Inference = Application;
    type Constraint = MustBeValue;
    type Note = Infallible;

    const TACTICS: &'static [Native<Self>] = &[apply_tactic(), assumption_tactic(), auto_tactic()];

    fn spell(&self, formula: &Term, limit: usize) -> String {
        if *formula.bare().head() != Head::Word {
            return clip(formula, limit);
        }
        let letters = formula.bare().subterms().filter(|part| *part.head() != Head::Word);
        join(letters.take(limit).map(Term::as_symbol), "")
    }

    fn quoted(&self, _: &World, formula: &Term) -> Option<String> {
        (*formula.head() == Head::Word).then(|| enquote(&self.spell(formula, usize::MAX)))
    }

    fn rule_name(&self, application: &Application) -> Option<Sym> {
        Some(application.rule)
    }

    fn write_note(&self, _: &World, note: &Infallible, _: &mut Lines<'_>) -> Result<()> {
        match *note {}
    }

    fn qed(
        &self,
        world: &mut World,
        tree: &Tree<Self>,
        root: &Goal,
        name: Option<Sym>,
        budget: &Budget,
    ) -> Result<Proved> {
        let name = name.unwrap_or_else(|| world.budge.fresh_name("tGoal", ""));
        if !name.as_str().starts_with('t') || name.as_str().contains([':', ';', '#', ' ', '\t']) {
            return Err(Error::new(
                "the name of a Budge theorem starts with `t`, and has no space, `:`, `;` or `#`",
            ));
        }
        world.budge.check_unused(name.as_str())?;
        qed::conclude(&mut world.budge, tree, root, name, budget)?;
        Ok(Proved {
            name,
            lines: Vec::from_iter(world.budge.get(name.as_str()).map(|entry| entry.statement())),
        })
    }

    fn hints(runner: &mut Runner<'_, Self>, goal: &Goal) -> Result<Vec<Hint>> {
        let steps = search::first_steps(runner, goal)?;
        ranked_hints(runner, goal, steps.into_iter().map(|usage| (0.0, usage)).collect())
    }

    fn disprove(runner: &Runner<'_, Self>, goal: &Term, effort: Effort) -> Result<Disproof> {
        disprove::disprove(&runner.world.budge, goal, effort, runner.budget)
    }

    fn read_lemma(&self, _: &Tree<Self>, written: &Span) -> Result<Term> {
        if written.text().starts_with('$') {
            Err(wrongly_quoted(written))
        } else {
            Ok(Term::word(&unquote(written.text())))
        }
    }

    fn is_taken(world: &World, name: Sym) -> bool {
        obligations::is_taken(world, name)
    }

    fn assign(runner: &mut Runner<'_, Self>, unknown: &Term, written: &str) -> Result<Option<()>> {
        let value = match written.starts_with('"') {
            true => Term::word(&unquote(written)),
            false => Term::word(runner.world.budge.theorem(written)?.text()),
        };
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
        edges.extend(replacements(events, |runner, goal, _, next| {
            apply::justify_replacement(runner, goal, next)
        }));
        Ok(())
    }
}
