//! Plain formulas, whose goals are the cases of a case split. `docs/meaning.md` says what they mean.

mod apply;
pub(crate) mod disprove;
mod edges;
pub(crate) mod facts;
mod finite;
mod induction;
mod obligations;
mod prover;
pub(crate) mod qed;
mod rewrite;
pub(crate) mod rules;
mod tactics;

use super::world::World;
use crate::kernel::assumption::Assumption;
use crate::kernel::cases::CaseStep;
use crate::proof::rebuild::Edge;
use crate::proof::settings::Settings;
use crate::proof::trace::Lines;
use crate::proof::tree::Goal;
use crate::proof::{Disproof, Effort, Hint, Logic, Native, Proved, Runner, Tactic, Tree};
use crate::rewrite::stepper::System;
use crate::rewrite::{Rewrite, Strategy};
use crate::source::list::List;
use crate::source::wording::clip;
use crate::source::{Budget, Result};
use crate::tactical::{Event, Program, Value};
use crate::term::position::Path;
use crate::term::{Sym, Term};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Formula;

/// Marks a proof in which some goals are not cases, but must each be shown valid.
#[derive(Clone)]
pub(crate) struct HasObligations;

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
    type Constraint = HasObligations;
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
        qed::record(world, tree, root, name, budget)
    }

    fn still_open(tree: &Tree<Self>, root: &Goal, goals: &List<Goal>) -> Result<Option<Vec<Goal>>> {
        obligations::still_open(tree, root, goals)
    }

    fn is_taken(world: &World, name: Sym) -> bool {
        !facts::declared(world, name.as_str()).is_empty()
    }

    fn hints(runner: &mut Runner<'_, Self>, goal: &Goal) -> Result<Vec<Hint>> {
        tactics::hints(runner, goal)
    }

    fn disprove(runner: &Runner<'_, Self>, goal: &Term, effort: Effort) -> Result<Disproof> {
        disprove::disprove(runner.world, goal, &[], effort, runner.budget)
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
