//! The checks that a library runs beside verifying its proofs.

pub(super) mod comments;
mod definitions;

use super::theory::{Matching, Theory};
use super::writing::COLUMNS;
use super::{AssertionId, Library};
use crate::kernel::metamath::Step;
use crate::source::wording::{count, join};
use crate::source::{Budget, Error, Result};
use crate::term::{Sym, Term};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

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
    comments::check(library, &mut report);
    report.warnings.extend(unused_hypotheses(library, budget)?);
    report.warnings.extend(long_lines(library));
    Ok(report)
}

fn fault(library: &Library, id: AssertionId, message: impl std::fmt::Display) -> Error {
    let assertion = library.get(id);
    library.database.span(assertion.place).error(format!("`{}` {message}", assertion.label))
}

fn unparsed(theory: &Theory, id: AssertionId) -> Option<Error> {
    // Proving takes a phrase of any type after the turnstile, but a library that has formulas means those.
    let formula = Sym::new("wff");
    let mistyped = || {
        let schema = theory.symbol(formula).and_then(|_| theory.schema(id).ok())?;
        let is_other =
            |own: &Term| theory.hidden_turnstile(own).is_some() && theory.type_of(own) != Some(formula);
        Some((schema.hypotheses.iter().chain([&schema.conclusion]).position(is_other)?, false))
    };
    let (place, is_ambiguous) = theory.first_unparsed(id).or_else(mistyped)?;
    let part = theory
        .frame(id)
        .essentials()
        .nth(place)
        .map_or("a statement".into(), |own| format!("a hypothesis, `{}`,", own.1));
    let how = if is_ambiguous { "parses in more than one way" } else { "is not well formed" };
    Some(fault(&theory.library, id, format_args!("has {part} that {how}")))
}

/// A block's theorems often share its hypotheses, so one that some of them use is only counted.
fn unused_hypotheses(library: &Library, budget: &Budget) -> Result<Vec<Error>> {
    let uses = |id: AssertionId| {
        let frame = &library.get(id).frame;
        let proof = frame.essentials().next().and_then(|_| library.proof(id).ok());
        let is_used =
            |place| proof.as_ref().is_none_or(|proof| proof.steps.contains(&Step::Hypothesis(place as u32)));
        Vec::from_iter(frame.essentials().map(|own| (id, own.1, is_used(own.0))))
    };
    let ids: Vec<AssertionId> = library.ids().collect();
    let uses: Vec<_> = budget.allowance.in_parallel(|| ids.into_par_iter().flat_map_iter(uses).collect())?;
    let used: FxHashSet<_> = uses.iter().filter(|own| own.2).map(|own| own.1).collect();
    let mut warnings = Vec::new();
    let mut sharing = Vec::new();
    for own in uses.chunk_by(|a, b| a.0 == b.0) {
        let unused = || own.iter().filter(|own| !own.2).map(|own| own.1);
        let Some(first) = unused().next() else { continue };
        let message = match unused().count() {
            1 => format!("does not use its hypothesis `{first}`"),
            _ => format!("does not use its hypotheses `{}`", join(unused(), "`, `")),
        };
        let list = if unused().all(|label| used.contains(&label)) { &mut sharing } else { &mut warnings };
        list.push(fault(library, own[0].0, message));
    }
    let note =
        format!("others in its block do; the file has {} like this one", count(sharing.len(), "theorem"));
    warnings.extend(sharing.into_iter().next().map(|first| first.note(note)));
    Ok(warnings)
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
