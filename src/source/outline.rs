//! Draws a proof of any system, as a numbered tree or as a Graphviz graph.

use super::wording::{clip, dot_string, join};

/// Levels of the tree that are drawn; deeper steps line up with the last.
const DEEPEST_DRAWN: usize = 24;

/// A step of a proof. In a list of them, premises come first and the conclusion last.
pub(crate) struct Line {
    pub label: String,
    pub premises: Vec<usize>,
    pub statement: String,
}

/// One row a step: its number, its premises' numbers, and a tree that grows up from the conclusion.
/// A step that is used twice is drawn once.
pub(crate) fn tree(lines: &[Line]) -> Vec<String> {
    let mut numbers = vec![None; lines.len()];
    let mut rows = Vec::new();
    // Each step with the margin that its premises inherit, its own branch, and its next premise.
    let mut pending =
        Vec::from_iter(lines.len().checked_sub(1).map(|root| (root, String::new(), String::new(), 0, false)));
    while let Some((index, margin, branch, next, has_drawn)) = pending.pop() {
        let line = &lines[index];
        let Some(offset) = line.premises[next..].iter().position(|&premise| numbers[premise].is_none())
        else {
            let premises = join(line.premises.iter().filter_map(|&premise| numbers[premise]), ",");
            numbers[index] = Some(rows.len() + 1);
            rows.push((premises, format!("{branch}{}  {}", line.label, line.statement)));
            continue;
        };
        let (own, below) = if has_drawn { ("├ ", "│ ") } else { ("┌ ", "  ") };
        let inherited =
            if pending.len() < DEEPEST_DRAWN { format!("{margin}{below}") } else { margin.clone() };
        let premise = (line.premises[next + offset], inherited, format!("{margin}{own}"), 0, false);
        pending.extend([(index, margin, branch, next + offset + 1, true), premise]);
    }
    let digits = rows.len().to_string().len();
    let width = rows.iter().map(|row| row.0.len()).max().unwrap_or(0).min(14);
    (1..)
        .zip(rows)
        .map(|(number, (premises, step))| format!("{number:digits$}  {premises:width$}  {step}"))
        .collect()
}

pub(crate) fn dot(name: &str, lines: &[Line]) -> Vec<String> {
    let mut graph = vec![format!("digraph {} {{", dot_string(name)), "  node [shape=box];".into()];
    for (index, line) in lines.iter().enumerate() {
        graph.push(format!(
            "  n{index} [label={}];",
            dot_string(&format!("{}\n{}", line.label, clip(&line.statement, 2000)))
        ));
        graph.extend(line.premises.iter().map(|premise| format!("  n{premise} -> n{index};")));
    }
    graph.push("}".into());
    graph
}
