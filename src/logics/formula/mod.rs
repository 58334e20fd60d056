//! Plain formulas, whose goals are the cases of a case split. `docs/meaning.md` says what they mean.

mod edges;
pub(crate) mod rules;
mod tactics;

use super::world::World;
use crate::kernel::cases::{self, Assumption, CaseStep, Entry};
use crate::proof::rebuild::Edge;
use crate::proof::settings::Settings;
use crate::proof::trace::Lines;
use crate::proof::tree::{Goal, Justification};
use crate::proof::{Hint, Logic, Native, Proved, Runner, Tactic, Tree};
use crate::rewrite::stepper::System;
use crate::rewrite::{Rewrite, Strategy};
use crate::source::wording::clip;
use crate::source::{Budget, Error, Result, Span};
use crate::tactical::{Event, Program, Value};
use crate::term::position::Path;
use crate::term::{Sym, Term};
use rustc_hash::FxHashMap;
use std::convert::Infallible;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Formula;

pub(crate) enum Firing {
    One {
        rule: Assumption,
        path: Path,
        before: Term,
        after: Vec<Term>,
    },
    /// Stands for all the steps of a native run.
    Run {
        system: Arc<System>,
        strategy: Strategy,
        formula: Term,
    },
}

impl Logic for Formula {
    type World = World;
    type Inference = CaseStep;
    type Constraint = Infallible;
    type Note = Firing;

    const TACTICS: &'static [Native<Self>] = tactics::TABLE;
    const SPLITS_CASES: bool = true;

    fn spell(&self, formula: &Term, limit: usize) -> String {
        clip(formula, limit)
    }

    fn quoted(&self, world: &World, formula: &Term) -> Option<String> {
        world.quoted(formula)
    }

    fn write_note(&self, world: &World, note: &Firing, lines: &mut Lines<'_>) -> Result<()> {
        let spell = |formula: &Term| self.spell(formula, 160);
        match note {
            Firing::One { rule, path, before, after } => {
                lines.add_firing(&rules::describe(world, rule), path, &spell(before), after.iter().map(spell))
            }
            Firing::Run { system, strategy, formula } => {
                let budget = lines.budget;
                let mut watcher = |step: Rewrite, before: &Term, after: &Term| {
                    let rule = rules::describe(world, &Assumption::Rule(step.rule));
                    lines.add_firing(&rule, &step.path, &spell(before), [spell(after)]);
                    Ok(if lines.is_full() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
                };
                system.normalize(formula, *strategy, budget, Some(&mut watcher))?;
            }
        }
        Ok(())
    }

    fn is_finished(&self, goals: &[Term]) -> bool {
        let truths = || goals.iter().map(|case| case.bare().as_truth());
        truths().all(|truth| truth == Some(false)) || truths().any(|truth| truth == Some(true))
    }

    fn qed(
        &self,
        world: &mut World,
        tree: &Tree<Self>,
        root: &Goal,
        name: Option<Sym>,
        budget: &Budget,
    ) -> Result<Proved> {
        let order = tree.beneath(root)?;
        let places: FxHashMap<&Goal, usize> = order.iter().map(|entry| &entry.0).zip(0..).collect();
        let mut entries = Vec::new();
        for (goal, closing) in &order {
            let step = closing.map(|closing| {
                let cases = closing.premises.iter().map(|premise| places[premise]).collect();
                match &closing.justification {
                    Justification::By(step) => (step.clone(), cases),
                    // The checker refuses an unchecked step like any other that is not what it says.
                    Justification::Same | Justification::Unchecked { .. } => (CaseStep::Same, cases),
                }
            });
            entries.push(Entry { formula: goal.stated().clone(), step });
        }
        // Checking redoes the rewriting, which was counted when it was done.
        let verdict = cases::check(&entries, &budget.uncounted())?;
        let name = name.unwrap_or_else(|| Sym::new("result").fresh(|name| world.results.contains_key(&name)));
        let lines = rules::report(world, &verdict);
        match world.results.insert(name, Arc::new(verdict)) {
            Some(_) => Err(Error::new(format!("there is a result named `{name}` already"))),
            None => Ok(Proved { name, lines }),
        }
    }

    fn hints(runner: &mut Runner<'_, Self>, goal: &Goal) -> Result<Vec<Hint>> {
        let tactics = tactics::applicable(runner.world, goal.stated(), runner.budget)?;
        Ok(tactics.into_iter().map(|tactic| Hint { tactic, name: None, leaves: None }).collect())
    }

    fn read_lemma(&self, _: &Tree<Self>, _: &Span) -> Result<Term> {
        Err(Error::new("`have` works on Budge and Metamath goals; plain formulas are a case split"))
    }

    fn shortcut(program: &Program, inf: &Value, settings: &Settings) -> Option<Rc<dyn Tactic<Self>>> {
        // Rules that the native engine refuses are left to the program.
        (program.is_standard("TRS") && settings.native && !settings.annotations)
            .then(|| tactics::normalizing(inf, Strategy::Outermost).ok())?
    }

    fn edges(
        runner: &Runner<'_, Self>,
        inf: &Value,
        input: &Term,
        events: Vec<Event>,
        edges: &mut Vec<(usize, Edge<Self>)>,
    ) -> Result<()> {
        edges::add_steps(runner, inf, events, edges)?;
        edges::add_disjunctions(input, edges);
        Ok(())
    }
}
