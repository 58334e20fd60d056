//! What `trace` shows: which tactic ran on what, which rule fired where, which label led to which.

use super::case_checker::Assumption;
use super::{Logic, World};
use crate::rewrite::Strategy;
use crate::rewrite::stepper::System;
use crate::source::{Budget, Result};
use crate::tactical::Tactic;
use crate::term::position::{Path, describe};
use crate::term::{Sym, Term};
use std::ops::ControlFlow;
use std::sync::Arc;

/// Notes kept of one `by`.
const MOST_NOTES: usize = 10_000;

pub(super) enum Note {
    Called {
        tactic: Tactic,
        goal: Term,
        applied: bool,
    },
    Fired {
        rule: Fired,
        path: Path,
        before: Term,
        after: Vec<Term>,
    },
    /// Stands for all the steps of a native run.
    Normalized {
        system: Arc<System>,
        strategy: Strategy,
        formula: Term,
    },
    Labelled {
        from: Option<Sym>,
        to: Sym,
        formula: Term,
    },
}

pub(super) enum Fired {
    Declared(Assumption),
    Loaded(String),
}

pub(super) struct Trace {
    /// Each with how deep in tactics it was made.
    notes: Vec<(usize, Note)>,
    room: usize,
}

impl Default for Trace {
    fn default() -> Self {
        Trace { notes: Vec::new(), room: MOST_NOTES }
    }
}

impl Trace {
    pub fn off() -> Trace {
        Trace { notes: Vec::new(), room: 0 }
    }

    pub fn add(&mut self, depth: usize, note: impl FnOnce() -> Note) -> Option<usize> {
        self.room = self.room.checked_sub(1)?;
        self.notes.push((depth, note()));
        Some(self.notes.len() - 1)
    }

    pub fn settle(&mut self, entry: Option<usize>, has_applied: bool) {
        if let Some((_, Note::Called { applied, .. })) = entry.map(|index| &mut self.notes[index]) {
            *applied = has_applied;
        }
    }

    /// Adds lines until there are more than `rows`.
    pub fn write(
        &self,
        world: &World,
        logic: &Logic,
        rows: usize,
        budget: &Budget,
        lines: &mut Vec<String>,
    ) -> Result<()> {
        let spell = |formula: &Term| logic.spell(formula, 160);
        let fired = |rule: &Fired, path: &[u32], before: &Term, after: &[Term]| {
            let (name, part): (_, &dyn Fn(&Term) -> String) = match (rule, logic) {
                (Fired::Declared(rule), _) => (world.describe(rule), &spell),
                (Fired::Loaded(label), Logic::Metamath(setting)) => {
                    (label.clone(), &|term| crate::source::wording::brief(setting.theory.phrase(term)))
                }
                (Fired::Loaded(label), _) => (label.clone(), &spell),
            };
            let results = crate::source::wording::join(after.iter().map(part), "  |  ");
            format!(
                "at {}  {}  ~>  {results}   by {name}",
                crate::source::wording::brief(describe(path)),
                part(before)
            )
        };
        for (depth, note) in &self.notes {
            let indent = "  ".repeat(*depth.min(&20));
            match note {
                _ if lines.len() > rows => break,
                Note::Called { tactic, goal, applied } => {
                    lines.push(format!(
                        "{indent}{} on {}{}",
                        tactic.name,
                        spell(goal),
                        if *applied { "" } else { "  gives omega" }
                    ));
                }
                Note::Fired { rule, path, before, after } => {
                    lines.push(format!("{indent}{}", fired(rule, path, before, after)))
                }
                Note::Labelled { from: Some(from), to, formula } => {
                    lines.push(format!("{indent}{from} -> {to}: {}", spell(formula)))
                }
                Note::Labelled { to, formula, .. } => lines.push(format!("{indent}{to}: {}", spell(formula))),
                Note::Normalized { system, strategy, formula } => {
                    let mut watcher = |step: crate::rewrite::Rewrite, before: &Term, after: &Term| {
                        let rule = Fired::Declared(Assumption::Rule(step.rule));
                        lines.push(format!(
                            "{indent}{}",
                            fired(&rule, &step.path, before, std::slice::from_ref(after))
                        ));
                        Ok(if lines.len() > rows {
                            ControlFlow::Break(())
                        } else {
                            ControlFlow::Continue(())
                        })
                    };
                    system.normalize(formula, *strategy, budget, Some(&mut watcher))?;
                }
            }
        }
        Ok(())
    }
}
