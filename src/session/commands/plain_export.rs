//! `export` in the formats of plain formulas and rules.

use super::Context;
use crate::kernel::assumption::Assumption;
use crate::kernel::cases::Status;
use crate::kernel::data::Case;
use crate::logics::formula::facts::all_declared;
use crate::logics::formula::rules::name_of;
use crate::rewrite::formats::Format;
use crate::solvers::derivation::truth_values_differ;
use crate::source::file::FileKind;
use crate::source::wording::brief;
use crate::source::{Error, Result, Span};
use crate::strategy::tptp::export::{Formula, problem};
use crate::term::syntax::unquote;
use crate::term::{Head, Sym, Term};
use std::path::Path;

/// An instance of induction with a new predicate for each case. Multiplied out into clauses, it would be beyond
/// most provers.
fn with_named_cases(property: &Term, cases: &[Case], number: usize) -> Vec<Term> {
    let name = |at: usize| {
        let predicate = Head::Fresh(Sym::new(&format!("case{number}_{}", at + 1)));
        Term::with(predicate, property.variables().into_iter().map(Term::var))
    };
    let definitions = cases.iter().enumerate().map(|(at, case)| name(at).given([case.formula()]));
    let all = definitions.chain([property.clone().given((0..cases.len()).map(name))]);
    all.map(|formula| formula.universal_closure()).collect()
}

impl Context<'_> {
    /// For `export [NAME to] FILE` in a format of plain formulas: the words from the file on, and its content.
    pub(super) fn plain_export(&mut self, words: &[Span]) -> Result<Option<(Span, String)>> {
        let (name, file) = match words {
            [name, to, file @ ..] if to.text() == "to" && !file.is_empty() => (Some(name), file),
            _ => (None, words),
        };
        let Some((first, last)) = file.first().zip(file.last()) else { return Ok(None) };
        let ending = file.iter().rfind(|word| word.text() != "overwrite").unwrap_or(last);
        let content = match FileKind::of(Path::new(&unquote(ending.text()))) {
            Ok(FileKind::Tptp) => self.as_problem(name)?,
            Ok(kind) if let Some(format) = Format::of(kind) => self.as_rules(name, format)?,
            _ => return Ok(None),
        };
        Ok(Some((first.to(last), content)))
    }

    /// A result with what its proof cites; without a name, the open goal with the whole theory, or else the last result.
    fn as_problem(&mut self, name: Option<&Span>) -> Result<String> {
        let world = &self.state().world;
        let open = self
            .state()
            .attempt
            .as_ref()
            .and_then(|attempt| attempt.plain_formula())
            .filter(|_| name.is_none());
        let mut results = world.facts.premises.iter().rev();
        let result = results.find(|entry| name.is_none_or(|name| entry.0.as_str() == unquote(name.text())));
        let (title, conjecture, premises) = match (open, result, name) {
            (Some(formula), ..) => {
                let data = world.facts.data.iter().cloned().map(Assumption::Data);
                (Sym::new("goal"), formula.universal_closure(), data.chain(all_declared(world)).collect())
            }
            (_, Some((title, premises)), _) => {
                let verdict = &world.results[title];
                let never = verdict.formula().signed(false).universal_closure();
                let conjecture = match verdict.status() {
                    Status::Valid => verdict.formula().universal_closure(),
                    Status::Satisfiable => never.signed(false),
                    Status::Refuted => never,
                };
                (*title, conjecture, premises.assumptions.clone())
            }
            (.., Some(name)) => {
                return Err(
                    name.error(format!("there is no result `{}` on a plain formula", brief(name.text())))
                );
            }
            _ => return Err(Error::new("there is no plain goal or result to export as TPTP")),
        };
        if premises.contains(&Assumption::Sigma) {
            return Err(Error::new(format!(
                "`{title}` assumes the Σ-definitions, which first-order logic cannot state"
            )));
        }
        let mut formulas = Vec::new();
        for (number, premise) in (1..).zip(&premises) {
            let stem = name_of(world, premise).unwrap_or_else(|| "assumed".into());
            let mut own = premise.formulas();
            let (name, role) = match premise {
                Assumption::Induction(data, property) => {
                    own = with_named_cases(property, &data.cases(property).unwrap_or_default(), number);
                    (format!("{stem}_induction"), "axiom")
                }
                Assumption::Data(_) if let (None, Some((_, cited))) = (open, result) => {
                    own.retain(|law| cited.formulas.contains(law));
                    (stem, "axiom")
                }
                Assumption::Lemma(..) => (stem, "lemma"),
                _ => (stem, "axiom"),
            };
            formulas.extend(own.into_iter().map(|formula| Formula { name: name.clone(), role, formula }));
        }
        // Without this the problem could have a model of one value, as no plain formula has.
        if open.is_some() || result.is_some_and(|own| own.1.parts_truth_values) {
            formulas.push(Formula {
                name: "truth_values".into(),
                role: "axiom",
                formula: truth_values_differ(),
            });
        }
        formulas.push(Formula {
            name: title.to_string(),
            role: "conjecture",
            formula: conjecture.unlabelled(),
        });
        let written = problem(&formulas, &self.budget)?;
        self.reply.warnings.extend(written.has_arithmetic.then(|| {
            Error::new("TPTP's `fof` has no arithmetic, so another prover may be unable to confirm this")
        }));
        Ok(written.text)
    }
}
