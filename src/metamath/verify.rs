//! Runs the checker over a database on all cores, and words what it finds.

use super::database::{Assertion, Database, Justification};
use super::decode::{Decoder, Undecodable};
use crate::kernel::metamath::{
    AssertionId, BUFFER_FACTOR, Checker, Fault, Frame, Premise, Proof, Step, Token,
};
use crate::source::wording::{brief, contrast, count};
use crate::source::{Budget, Error, Result};
use rayon::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Assertions that a thread takes at a time.
const BATCH: usize = 128;

pub(super) enum Verdict {
    Incomplete(Error),
    Wrong(Error),
}

/// The verdict on each theorem from `first` on that does not verify, in order.
pub(super) fn verify(
    database: &Database,
    first: AssertionId,
    budget: &Budget,
) -> Result<Vec<(AssertionId, Verdict)>> {
    let allowance = &budget.allowance;
    let total = database.assertions.len();
    let next = AtomicUsize::new(first.0 as usize);
    let worker = || {
        let budget = allowance.open().uncounted();
        let mut verdicts = Vec::new();
        let mut decoder = Decoder::default();
        let mut checker = Checker::new(allowance.limits.size);
        loop {
            let start = next.fetch_add(BATCH, Ordering::Relaxed);
            if start >= total {
                return Ok(verdicts);
            }
            for id in (start..total.min(start + BATCH)).map(|index| AssertionId(index as u32)) {
                verdicts.extend(
                    verify_one(database, id, &mut decoder, &mut checker).map(|verdict| (id, verdict)),
                );
                budget.spend(64 + decoder.proof.steps.len())?;
            }
            allowance.progress("verifying", start as u64, total as u64);
        }
    };
    let threads = allowance.threads().min((total - first.0 as usize).div_ceil(BATCH));
    let found: Vec<Vec<_>> = match threads {
        0 | 1 => vec![worker()?],
        _ => allowance
            .in_parallel(|| (0..threads).into_par_iter().map(|_| worker()).collect::<Result<_>>())??,
    };
    let mut verdicts: Vec<_> = found.into_iter().flatten().collect();
    verdicts.sort_by_key(|verdict| verdict.0);
    Ok(verdicts)
}

pub(super) fn verify_one(
    database: &Database,
    id: AssertionId,
    decoder: &mut Decoder,
    checker: &mut Checker,
) -> Option<Verdict> {
    let assertion = &database.assertions[id.0 as usize];
    let (Justification::Metamath { proof: text, .. } | Justification::Smm { proof: text, .. }) =
        assertion.justification
    else {
        return None;
    };
    let earlier = &database.assertions[..id.0 as usize];
    let error = match decoder.decode(database, id, |_| {}) {
        Ok(()) => {
            let cite = |id: AssertionId| earlier.get(id.0 as usize).map(|cited| &cited.frame);
            let (step, fault) = checker.check(&assertion.frame, &decoder.proof, cite, |_, _| {}).err()?;
            let error = explain(
                database,
                |id| &earlier[id.0 as usize],
                &assertion.frame,
                &decoder.proof,
                step,
                fault,
            );
            let mut places = Vec::new();
            let place = decoder.decode(database, id, |place| places.push(place)).ok().and(places.get(step));
            place.into_iter().fold(error, |error, place| {
                error.at(&database.sources[text.source as usize].span(place.clone()))
            })
        }
        Err(Undecodable::Incomplete(place)) => {
            return Some(Verdict::Incomplete(
                place.error(format!("the proof of `{}` is incomplete", assertion.label)),
            ));
        }
        Err(Undecodable::CitesFaulty) => return None,
        Err(Undecodable::Wrong(error)) => error,
    };
    Some(Verdict::Wrong(
        error
            .within(format_args!("in the proof of `{}`", assertion.label))
            .at(&database.span(assertion.place)),
    ))
}

/// Words a fault that the checker found at `step` of a proof of `frame`.
pub(super) fn explain<'a>(
    database: &Database,
    assertion: impl Fn(AssertionId) -> &'a Assertion,
    frame: &Frame,
    proof: &Proof,
    step: usize,
    fault: Fault,
) -> Error {
    let spell = |tokens: &[Token]| database.spell(tokens, frame, &proof.dummies);
    let cited = match proof.steps.get(step) {
        Some(&Step::Assertion(id)) if fault != Fault::Unavailable => Some(assertion(id)),
        _ => None,
    };
    let label_of = |index: usize| cited.map_or("", |cited| cited.frame.hypotheses[index].label.as_str());
    let error = match fault {
        Fault::Unavailable => Error::new("it cites something that may not be used here"),
        Fault::Underflow { needed, present } => {
            Error::new(format!("it needs {}, but the stack holds {present}", count(needed, "hypothesis")))
        }
        Fault::WrongType { hypothesis, given } => {
            let typecode = cited.and_then(|cited| match cited.frame.hypotheses[hypothesis].premise {
                Premise::Floating(number) => {
                    Some(database.symbol(cited.frame.variables[number].typecode).name.as_str())
                }
                Premise::Essential(_) => None,
            });
            Error::new(format!(
                "hypothesis `{}` is given an expression of the wrong type",
                label_of(hypothesis)
            ))
            .note(format!(
                "expected: {} …\n   given: {}",
                typecode.unwrap_or_default(),
                brief(spell(&given))
            ))
        }
        Fault::Mismatch { hypothesis, expected, given } => {
            Error::new(format!("hypothesis `{}` does not match", label_of(hypothesis)))
                .note(contrast(&spell(&expected), &spell(&given)))
        }
        Fault::NotDisjoint(a, b) if a == b => Error::new(format!(
            "`$d` violation: `{}` occurs in two expressions that must be disjoint",
            spell(&[Token::variable(a)])
        )),
        Fault::NotDisjoint(a, b) => Error::new(format!(
            "`$d` violation: `$d {}` is needed but not declared",
            spell(&[a, b].map(Token::variable))
        )),
        Fault::EntriesLeft(0) => Error::new("the proof is empty"),
        Fault::EntriesLeft(entries) => {
            Error::new(format!("the proof leaves {entries} expressions on the stack instead of one"))
        }
        Fault::WrongConclusion(proved) => Error::new("the last step does not give the stated conclusion")
            .note(contrast(&spell(&frame.conclusion), &spell(&proved))),
        Fault::TooLarge => Error::limit("an expression grows past the size limit").note(format!(
            "`set size N` allows N symbols in an expression and {BUFFER_FACTOR} N in all of a proof"
        )),
    };
    let number = proof.steps.iter().take(step + 1).filter(|step| **step != Step::Save).count();
    match cited {
        Some(cited) => error.within(format_args!("step {number} (`{}`)", cited.label)),
        None => error,
    }
}
