//! Writes a finite model as TPTP's finite interpretations are written.

use super::Problem;
use super::write::{fof, spelling};
use crate::kernel::model::{Model, Theory};
use crate::source::wording::join;
use crate::term::{Head, Op, Sym, Term};

pub(crate) fn interpretation(problem: &Problem, theory: &Theory, model: &Model) -> Vec<String> {
    let size = model.sizes[0];
    let names: Vec<&str> = problem
        .axioms
        .iter()
        .chain(&problem.conjectures)
        .flat_map(|own| own.1.subterms())
        .filter_map(Term::name)
        .collect();
    // An object of the problem's own may be any value.
    let mut stem = String::from("\"");
    while names.iter().any(|name| name.starts_with(&stem)) {
        stem.push('d');
    }
    let element = |value: usize| Term::constant(Sym::new(&format!("{stem}{value}\"")));
    let mut entries = [Vec::new(), Vec::new()];
    for (symbol, table) in theory.symbols().iter().zip(&model.tables) {
        for (row, &entry) in table.iter().enumerate() {
            let arguments =
                (0..symbol.arguments.len() as u32).rev().map(|place| element(row / size.pow(place) % size));
            let term = Term::with(symbol.head.clone(), arguments);
            let fact =
                if symbol.result.is_some() { term.equation(element(entry)) } else { term.signed(entry == 1) };
            entries[usize::from(symbol.result.is_none())].push(fof(&fact, &spelling));
        }
    }
    let variable = || Term::leaf(Head::Var(Sym::new("X")));
    let domain = Term::any((0..size).map(|value| Term::op(Op::Eq, [variable(), element(value)])));
    let parts =
        [("domain", &vec![fof(&domain, &spelling)]), ("functors", &entries[0]), ("predicates", &entries[1])];
    let statement = |(name, facts): (&str, &Vec<String>)| {
        format!("fof({name}, fi_{name},\n    {}).", join(facts, "\n  & "))
    };
    parts.into_iter().filter(|own| !own.1.is_empty()).map(statement).collect()
}
