//! What the shell adds to a Budge theorem: substitutions left out, and literal values.

use super::parse::Citation;
use super::system::{Derivation, Entry, Item, System};
use super::values::{Deriver, Schema, Values};
use crate::kernel::budge::substitute;
use crate::source::wording::{brief, join};
use crate::source::{Budget, Error, Result};
use crate::term::syntax::{enquote, unquote};
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::unify_words;
use crate::term::{Sym, Term};
use std::ops::ControlFlow;
use std::sync::Arc;

/// Ways to fit a rule that are looked for and listed.
pub(crate) const MOST_MATCHES: usize = 20;

/// Where the values that are not named may come from.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    TermRules,
    AnyTheorem,
}

impl Origin {
    pub fn deriver<'a>(self, system: &'a System, budget: &'a Budget) -> Result<Deriver<'a>> {
        match self {
            Origin::TermRules => Deriver::of_terms(system, budget),
            Origin::AnyTheorem => Ok(Deriver::new(system, budget)),
        }
    }
}

/// Derives `name`. What the strict form would accept means the same here.
pub(crate) fn derive(
    system: &mut System,
    name: Sym,
    citation: &Citation,
    origin: Origin,
    budget: &Budget,
) -> Result<Arc<Entry>> {
    let given = system.resolve(citation, |system, value| {
        if !value.starts_with('"') {
            return system.theorem_name(value);
        }
        origin.deriver(&system.clone(), budget)?.theorem_in(system, &unquote(value))
    })?;
    let strict_error = match system.check(&given, &citation.arguments, budget) {
        Ok(theorem) => return system.declare(name, Item::Theorem(theorem, given)),
        Err(error) if error.is_cutoff() => return Err(error),
        Err(error) => error,
    };
    let before = system.clone();
    let mut deriver = origin.deriver(&before, budget)?;
    match &fits(&mut deriver, &before, &given)?[..] {
        [] => Err(strict_error),
        [(_, inferred)] => {
            let rest = deriver.derivation_in(system, given.rule, inferred, given.arguments)?;
            let substitution = given.substitution.into_iter().chain(rest.substitution).collect();
            system.derive(name, Derivation { substitution, ..rest }, budget)
        }
        several => {
            let ways = several
                .iter()
                .map(|(result, values)| format!("{}  gives  {}", written(values), brief(result)));
            Err(Error::new(format!(
                "`{}` fits in several ways; give the substitution that you mean",
                given.rule
            ))
            .note(join(ways, "\n")))
        }
    }
}

/// Values as they would be typed.
pub(crate) fn written(values: &Values) -> String {
    join(values.iter().map(|(key, text)| format!("{key}={}", enquote(text))), ";")
}

/// The different theorems that `given` yields once its substitution is completed, each with the
/// values that complete it.
pub(crate) fn fits(
    deriver: &mut Deriver<'_>,
    system: &System,
    given: &Derivation,
) -> Result<Vec<(String, Values)>> {
    let budget = deriver.budget;
    let basis = system.basis(given.rule.as_str())?;
    let text = |name: &Sym| Ok::<&str, Error>(system.theorem(name.as_str())?.text());
    let known =
        given.substitution.iter().map(|(key, name)| Ok((*key, text(name)?))).collect::<Result<Vec<_>>>()?;
    let arguments = given.arguments.iter().map(text).collect::<Result<Vec<_>>>()?;
    let substituted = |text: &str, more: &Values| {
        let values = known.iter().copied().chain(more.iter().map(|(key, text)| (*key, &text[..])));
        substitute(text, values, budget.limits().size).ok()
    };
    if arguments.len() != basis.hypotheses().len() {
        return Ok(Vec::new());
    }
    let mut schema = Schema::new(basis, &mut 0);
    let mut bindings = WorkBindings::default();
    schema.letters.retain(|(letter, unknown)| match known.iter().find(|entry| entry.0 == *letter) {
        Some((_, value)) => !bindings.bind(unknown, Term::word(value)),
        None => true,
    });
    let subjects =
        arguments.iter().map(|text| Term::word(&substituted(text, &Values::new()).unwrap_or_default()));
    let pairs: Vec<_> = schema.hypotheses.iter().cloned().zip(subjects).collect();
    let mut ways: Vec<(String, Values)> = Vec::new();
    unify_words(
        &pairs,
        &bindings,
        budget,
        &mut |unknown, stretch| deriver.admits(unknown, stretch),
        &mut |found| {
            let values = schema.values(found, budget)?;
            let holds = basis
                .hypotheses()
                .iter()
                .zip(&arguments)
                .all(|(a, b)| substituted(a, &values) == substituted(b, &values));
            let result = substituted(basis.conclusion(), &values)
                .filter(|result| holds && ways.iter().all(|way| way.0 != *result));
            ways.extend(result.map(|result| (result, values)));
            Ok(if ways.len() < MOST_MATCHES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        },
    )?;
    Ok(ways)
}
