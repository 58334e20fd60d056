//! The checks that a library runs beside verifying its proofs.

pub(super) mod comments;
mod definitions;

use super::theory::{Matching, Theory};
use super::writing::COLUMNS;
use super::{AssertionId, Library};
use crate::kernel::metamath::Step;
use crate::source::wording::{count, join};
use crate::source::{Budget, Error, Result};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Report {
    pub errors: Vec<Error>,
    /// Matters of style.
    pub warnings: Vec<Error>,
}

pub(crate) fn lint(library: &Library, budget: &Budget) -> Result<Report> {
    let theory = Theory::new(library, Matching::Terms, None);
    let ids: Vec<AssertionId> = library.ids().collect();
    let allowance = &budget.allowance;
    let each = |check: &(dyn Fn(AssertionId) -> Vec<Error> + Sync)| {
        let found = allowance.in_parallel(|| {
            ids.par_iter()
                .filter(|_| !allowance.interrupt.is_raised())
                .flat_map_iter(|&id| check(id))
                .collect::<Vec<_>>()
        });
        budget.poll().and(found)
    };
    let mut report = Report::default();
    if let Some(flaw) = theory.fallback_reason() {
        report.errors.push(Error::new(format!("the statements cannot be parsed in one way, since {flaw}")));
    } else {
        report.errors.extend(each(&|id| Vec::from_iter(unparsed(&theory, id)))?);
        definitions::check(&theory, &mut report, budget)?;
    }
    report.errors.extend(broken_avoidances(&theory, budget)?);
    report.errors.extend(comments::check(library));
    report.warnings.extend(each(&|id| unused_hypotheses(library, id))?);
    report.warnings.extend(long_lines(library));
    Ok(report)
}

fn fault(library: &Library, id: AssertionId, message: impl std::fmt::Display) -> Error {
    let assertion = library.get(id);
    library.database.span(assertion.place).error(format!("`{}` {message}", assertion.label))
}

fn unparsed(theory: &Theory, id: AssertionId) -> Option<Error> {
    let (place, is_ambiguous) = theory.first_unparsed(id)?;
    let part = theory
        .frame(id)
        .essentials()
        .nth(place)
        .map_or("a statement".into(), |own| format!("a hypothesis, `{}`,", own.1));
    let how = if is_ambiguous { "parses in more than one way" } else { "is not well formed" };
    Some(fault(&theory.library, id, format_args!("has {part} that {how}")))
}

fn unused_hypotheses(library: &Library, id: AssertionId) -> Vec<Error> {
    let frame = &library.get(id).frame;
    let Some(proof) = frame.essentials().next().and_then(|_| library.proof(id).ok()) else {
        return Vec::new();
    };
    let unused = frame.essentials().filter(|own| !proof.steps.contains(&Step::Hypothesis(own.0 as u32)));
    unused.map(|own| fault(library, id, format_args!("does not use its hypothesis `{}`", own.1))).collect()
}

fn broken_avoidances(theory: &Theory, budget: &Budget) -> Result<Vec<Error>> {
    let library = &theory.library;
    let mut errors = Vec::new();
    let mut resting = FxHashMap::default();
    for labels in &theory.directives().avoidances {
        let mut theorem = None;
        for (index, &label) in labels.iter().enumerate() {
            let place = library.database.span(label);
            match (library.find(place.text()), theorem) {
                (None, _) => errors
                    .push(place.error(format!("`$j usage` names `{}`, which is no assertion", place.text()))),
                (found, _) if index == 0 => theorem = found,
                (Some(axiom), Some(theorem)) => {
                    if let std::collections::hash_map::Entry::Vacant(entry) = resting.entry(axiom) {
                        entry.insert(theory.resting_on([axiom], budget)?);
                    }
                    if resting[&axiom].contains(&theorem) {
                        let path = library.path(theorem, axiom, budget)?.unwrap_or_default();
                        let message = format!(
                            "`{}` is said to avoid `{}`, but rests on it",
                            library.get(theorem).label,
                            place.text()
                        );
                        errors.push(
                            place
                                .error(message)
                                .note(join(path.iter().map(|&id| library.get(id).label), " -> ")),
                        );
                    }
                }
                (Some(_), None) => {}
            }
        }
    }
    Ok(errors)
}

/// One warning for each file. An address cannot be broken, so it may be long.
fn long_lines(library: &Library) -> impl Iterator<Item = Error> {
    library.database.sources.iter().filter_map(|source| {
        let mut long = source.text.lines().filter(|line| line.len() > COLUMNS && !line.contains("://"));
        let first = source.all().of(long.next()?);
        Some(first.error(format!(
            "the file has {} of over {COLUMNS} columns, and this is the first",
            count(1 + long.count(), "line")
        )))
    })
}
