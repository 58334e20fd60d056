//! A finite model as tables, for people and as data.

use crate::kernel::model::{Model, Symbol, Theory};
use crate::proof::Disproof;
use crate::source::wording::join;
use crate::term::Head;
use serde_json::{Value, json};

/// What a symbol of the theory is to the reader.
pub(super) enum Meaning {
    /// Written with these names for its arguments.
    Form(String, Vec<String>),
    /// The predicate of the values that theorems have.
    Designation,
    /// A variable of the goal.
    Variable(String),
    Hidden,
}

pub(super) fn disproof(
    theory: &Theory,
    model: &Model,
    sorts: &[String],
    meaning: impl Fn(&Symbol) -> Meaning,
) -> Disproof {
    let symbols: Vec<_> =
        theory.symbols().iter().zip(&model.tables).map(|(own, table)| (own, table, meaning(own))).collect();
    let designated = |sort: usize| {
        let is_it =
            |own: &&(&Symbol, _, _)| matches!(own.2, Meaning::Designation) && own.0.arguments == [sort];
        let table = symbols.iter().find(is_it)?.1;
        Some(Vec::from_iter((0..table.len()).filter(|&value| table[value] == 1)))
    };
    let marks: Vec<Option<Vec<usize>>> = (0..sorts.len()).map(designated).collect();
    // A value of the model must not be taken for a numeral of the formula.
    let is_numeral = |own: &Symbol| own.result.is_some() && matches!(own.head, Head::Int(_) | Head::Big(_));
    let prefix = if theory.symbols().iter().any(is_numeral) { "#" } else { "" };
    let spell = |sort: usize, value: usize| {
        format!(
            "{prefix}{value}{}",
            if marks[sort].iter().flatten().any(|&own| own == value) { "*" } else { "" }
        )
    };
    let values = |sort: usize| (0..model.sizes[sort]).map(move |value| spell(sort, value));
    let mut lines = vec!["no proof: the rules hold in this model, and the goal does not".to_owned()];
    for (sort, name) in sorts.iter().enumerate() {
        let legend = if marks[sort].is_some() { "; a theorem has one that is marked *" } else { "" };
        lines.push(format!("{name} has the values {}{legend}", join(values(sort), " ")));
    }
    let mut tables = Vec::new();
    let mut grids = Vec::new();
    let mut assignment = Vec::new();
    for (symbol, table, meaning) in &symbols {
        let entry = |&entry: &usize| {
            symbol.result.map_or_else(|| ["no", "yes"][entry].into(), |sort| spell(sort, entry))
        };
        let (form, names) = match meaning {
            Meaning::Form(form, names) => (form, names),
            Meaning::Variable(name) => {
                assignment.push((name, table[0], entry(&table[0])));
                continue;
            }
            _ => continue,
        };
        let entries =
            table.iter().map(|&own| if symbol.result.is_some() { json!(own) } else { json!(own == 1) });
        tables.push(json!({
            "form": form, "arguments": Vec::from_iter(symbol.arguments.iter().map(|&sort| &sorts[sort])),
            "result": symbol.result.map(|sort| &sorts[sort]), "entries": Vec::from_iter(entries),
        }));
        let Some((&last, others)) = symbol.arguments.split_last() else {
            lines.push(format!(
                "{form} is {}",
                symbol.result.map_or(["false", "true"][table[0] % 2].into(), |_| entry(&table[0]))
            ));
            continue;
        };
        let mut headings = vec![Vec::new()];
        for (&sort, name) in others.iter().zip(names) {
            let longer = |start: Vec<String>| {
                values(sort).map(move |value| [&start[..], &[format!("{name} = {value}")]].concat())
            };
            headings = headings.into_iter().flat_map(longer).collect();
        }
        let top =
            [form.clone(), format!("| {} =", names[others.len()])].into_iter().chain(values(last)).collect();
        let row = |(heading, entries): (Vec<String>, &[usize])| {
            [heading.join(", "), "|".into()].into_iter().chain(entries.iter().map(entry)).collect()
        };
        grids.push(String::new());
        grids.extend(aligned(
            [top]
                .into_iter()
                .chain(headings.into_iter().zip(table.chunks(model.sizes[last])).map(row))
                .collect(),
        ));
    }
    lines.append(&mut grids);
    if !assignment.is_empty() {
        lines.push(String::new());
        lines.push(format!(
            "the goal fails for {}",
            join(assignment.iter().map(|own| format!("{} = {}", own.0, own.2)), ", ")
        ));
    }
    let sort = |(sort, name)| json!({ "name": name, "size": model.sizes[sort], "designated": marks[sort] });
    let data = json!({
        "kind": "algebra", "sorts": Vec::from_iter(sorts.iter().enumerate().map(sort)), "tables": tables,
        "assignment": Value::from_iter(assignment.iter().map(|own| (own.0, own.1))),
    });
    Disproof { lines, data, graph: None }
}

/// Rows of equally many cells, in columns.
pub(super) fn aligned(rows: Vec<Vec<String>>) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    let line =
        |row: &Vec<String>| join(row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")), " ");
    rows.iter().map(|row| format!("  {}", line(row).trim_end())).collect()
}
