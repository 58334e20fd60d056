//! Draws a proof of any system, as a numbered tree, a Graphviz graph or a LaTeX figure.

use super::glyphs::latex;
use super::wording::{clip, dot_string, join};
use super::{Error, Result};

/// Levels of the tree that are drawn; deeper steps line up with the last.
const DEEPEST_DRAWN: usize = 24;
/// Lines in a LaTeX figure, which repeats a step wherever it is used.
const LONGEST_FIGURE: usize = 100_000;

/// A step of a proof. In a list of them, premises come first and the conclusion last.
pub(crate) struct Line {
    pub label: String,
    pub premises: Vec<usize>,
    pub statement: String,
}

/// One row a step: its number, its premises' numbers, and a tree that grows up from the conclusion.
/// A step that is used twice is drawn once.
pub(crate) fn tree(lines: &[Line]) -> Vec<String> {
    numbered_tree(lines).0
}

/// The same, with the number that each line got.
pub(crate) fn numbered_tree(lines: &[Line]) -> (Vec<String>, Vec<Option<usize>>) {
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
    let drawn = (1..)
        .zip(rows)
        .map(|(number, (premises, step))| format!("{number:digits$}  {premises:width$}  {step}"));
    (drawn.collect(), numbers)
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

/// A tree for Samuel Buss's `bussproofs`.
pub(crate) fn bussproofs(lines: &[Line]) -> Result<Vec<String>> {
    const INFERENCES: [&str; 5] = ["Unary", "Binary", "Trinary", "Quaternary", "Quinary"];
    let mut figure = vec!["% \\usepackage{amssymb,bussproofs}".to_owned(), "\\begin{prooftree}".into()];
    // Each step with how many of its premises have been drawn.
    let mut pending = Vec::from_iter(lines.len().checked_sub(1).map(|root| (root, 0)));
    while let Some((index, drawn)) = pending.pop() {
        let Line { label, premises, statement } = &lines[index];
        if figure.len() > LONGEST_FIGURE {
            return Err(Error::limit(format!(
                "as a tree, this proof is longer than the limit of {LONGEST_FIGURE} lines"
            )));
        }
        if let Some(&premise) = premises.get(drawn) {
            // The package has room for five premises, so the first are gathered into one.
            figure
                .extend((drawn > 1 && drawn + 4 <= premises.len()).then(|| "\\noLine\\BinaryInfC{}".into()));
            pending.extend([(index, drawn + 1), (premise, 0)]);
            continue;
        }
        figure.extend(premises.is_empty().then(|| "\\AxiomC{}".into()));
        let inference = INFERENCES[premises.len().clamp(1, 5) - 1];
        figure.push(format!("\\RightLabel{{{}}}\\{inference}InfC{{{}}}", latex(label), latex(statement)));
    }
    figure.push("\\end{prooftree}".into());
    Ok(figure)
}
