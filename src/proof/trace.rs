//! What `trace` shows: which tactic ran on what, which rule fired where, which label led to which.

use crate::source::wording::{brief, join};
use crate::source::{Budget, Result};
use crate::term::position::describe;
use crate::term::{Sym, Term};

/// Notes kept of one `by`.
const MOST_NOTES: usize = 10_000;

/// `N` is what a logic's own tactics note.
pub(super) enum Note<N> {
    Called { tactic: String, goal: Term, applied: bool },
    Labelled { from: Option<Sym>, to: Sym, formula: Term },
    Own(N),
}

pub(super) struct Trace<N> {
    /// Each with how deep in tactics it was made.
    notes: Vec<(usize, Note<N>)>,
    room: usize,
}

/// The lines written so far.
pub(crate) struct Lines<'a> {
    pub budget: &'a Budget,
    written: Vec<String>,
    depth: usize,
    rows: usize,
}

impl<'a> Lines<'a> {
    pub(super) fn new(rows: usize, budget: &'a Budget) -> Self {
        Lines { budget, written: Vec::new(), depth: 0, rows }
    }

    pub(super) fn finish(self) -> Vec<String> {
        self.written
    }

    /// Whether there is already one line more than will be shown.
    pub fn is_full(&self) -> bool {
        self.written.len() > self.rows
    }

    pub fn add(&mut self, line: impl std::fmt::Display) {
        self.written.push(format!("{}{line}", "  ".repeat(self.depth.min(20))));
    }

    /// Says that `rule` made `after` of the part at `path`.
    pub fn add_firing(
        &mut self,
        rule: &str,
        path: &[u32],
        before: &str,
        after: impl IntoIterator<Item = String>,
    ) {
        self.add(format_args!(
            "at {}  {before}  ~>  {}   by {rule}",
            brief(describe(path)),
            join(after, "  |  ")
        ));
    }
}

impl<N> Default for Trace<N> {
    fn default() -> Self {
        Trace { notes: Vec::new(), room: MOST_NOTES }
    }
}

impl<N> Trace<N> {
    pub fn off() -> Self {
        Trace { notes: Vec::new(), room: 0 }
    }

    pub fn add(&mut self, depth: usize, note: impl FnOnce() -> Note<N>) -> Option<usize> {
        self.room = self.room.checked_sub(1)?;
        self.notes.push((depth, note()));
        Some(self.notes.len() - 1)
    }

    pub fn mark_applied(&mut self, entry: Option<usize>) {
        if let Some((_, Note::Called { applied, .. })) = entry.map(|index| &mut self.notes[index]) {
            *applied = true;
        }
    }

    pub fn write(
        &self,
        lines: &mut Lines<'_>,
        spell: impl Fn(&Term) -> String,
        write_own: impl Fn(&N, &mut Lines<'_>) -> Result<()>,
    ) -> Result<()> {
        for (depth, note) in &self.notes {
            lines.depth = *depth;
            match note {
                _ if lines.is_full() => break,
                Note::Called { tactic, goal, applied } => lines.add(format_args!(
                    "{tactic} on {}{}",
                    spell(goal),
                    if *applied { "" } else { "  gives omega" }
                )),
                Note::Labelled { from: Some(from), to, formula } => {
                    lines.add(format_args!("{from} -> {to}: {}", spell(formula)))
                }
                Note::Labelled { to, formula, .. } => lines.add(format_args!("{to}: {}", spell(formula))),
                Note::Own(own) => write_own(own, lines)?,
            }
        }
        Ok(())
    }
}
