//! What `trace` shows: which tactic ran on what, which rule fired where, which label led to which.

use super::tree::Goal;
use crate::source::wording::{brief, dot_string, join};
use crate::source::{Budget, Result};
use crate::term::position::describe;
use crate::term::{Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Notes kept of one `by`.
const MOST_NOTES: usize = 10_000;

/// `N` is what a logic's own tactics note.
pub(super) enum Note<N> {
    /// `stated` is the goal as it was made, and so are those of each result.
    Called {
        tactic: String,
        goal: Term,
        stated: Term,
        results: Vec<Vec<Term>>,
    },
    Labelled {
        from: Option<Sym>,
        to: Sym,
        formula: Term,
    },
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

    pub fn stop(&mut self) {
        self.room = 0;
    }

    pub fn add_result(&mut self, entry: Option<usize>, goals: &[Goal]) {
        if let Some((_, Note::Called { results, .. })) = entry.map(|index| &mut self.notes[index])
            && (results.is_empty() || self.room > 0)
        {
            results.push(goals.iter().map(|goal| goal.stated().clone()).collect());
        }
    }

    /// The calls of tactics that called no others: each tactic, its goal and its results.
    fn moves(&self) -> impl Iterator<Item = (&str, &Term, &[Vec<Term>])> {
        self.notes.iter().enumerate().filter_map(|(index, (depth, note))| {
            let Note::Called { tactic, stated, results, .. } = note else { return None };
            let mut inner = self.notes[index + 1..].iter().take_while(|later| later.0 > *depth);
            inner.all(|later| !matches!(later.1, Note::Called { .. })).then_some((
                &tactic[..],
                stated,
                &results[..],
            ))
        })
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
                Note::Called { tactic, goal, results, .. } => lines.add(format_args!(
                    "{tactic} on {}{}",
                    spell(goal),
                    if results.is_empty() { "  gives omega" } else { "" }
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

/// The search tree as a Graphviz graph: each goal once, the tactics that were tried on it, and what they left.
pub(super) fn dot<'t, N: 't>(
    traces: impl Iterator<Item = &'t Trace<N>>,
    spell: impl Fn(&Term) -> String,
) -> Vec<String> {
    let mut graph = vec!["digraph search {".to_owned(), "  node [shape=box];".into()];
    let mut numbers = FxHashMap::default();
    let mut drawn = FxHashSet::default();
    let mut node = |goal: &'t Term, graph: &mut Vec<String>| {
        *numbers.entry(goal).or_insert_with(|| {
            graph.push(format!("  n{} [label={}];", graph.len(), dot_string(&spell(goal))));
            graph.len() - 1
        })
    };
    for (tactic, goal, results) in traces.flat_map(Trace::moves) {
        for result in results.iter().map(Some).chain(results.is_empty().then_some(None)) {
            if !drawn.insert((tactic, goal, result)) {
                continue;
            }
            let from = node(goal, &mut graph);
            let own = graph.len();
            let (colour, style) = match result {
                None => ("red", "dashed"),
                Some(goals) if goals.is_empty() => ("darkgreen", "bold"),
                Some(_) => ("black", "solid"),
            };
            graph.push(format!(
                "  n{own} [shape=ellipse, color={colour}, style={style}, label={}];",
                dot_string(tactic)
            ));
            graph.push(format!("  n{from} -> n{own} [style={style}];"));
            for left in result.into_iter().flatten() {
                let to = node(left, &mut graph);
                graph.push(format!("  n{own} -> n{to};"));
            }
        }
    }
    graph.push("}".into());
    graph
}
