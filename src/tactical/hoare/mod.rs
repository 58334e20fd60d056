//! The axiomatic semantics of section 4 of the tactical paper: partial correctness of annotated programs.
//!
//! [`conditions`] turns a program into formulas of a small [`logic`]. Each is then refuted by running the
//! program ([`probe`]), proved by quod's own [`prover`], or handed to z3 ([`smtlib`]).

mod assigned;
#[cfg(test)]
mod axiom_tests;
mod comparisons;
mod conditions;
mod expressions;
mod logic;
mod probe;
mod prover;
mod ranges;
mod searches;
pub(crate) mod smtlib;
mod sorts;
mod theories;
mod type_tests;

pub(crate) use conditions::{Condition, conditions};

use super::{Host, Program, Value};
use crate::source::{Budget, ErrorKind, Result};
use std::sync::Arc;
use std::time::Duration;

/// Steps that quod's own prover may spend on one condition.
const OWN_STEPS: u64 = 3_000_000;
/// Runs of the program before anything is proved, and afterwards if something is still open.
/// A low limit on steps allows fewer.
const PROBES: [u64; 2] = [300, 6_000];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ProvedBy {
    Quod,
    Z3,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Verdict {
    Proved(ProvedBy),
    /// With the counterexample.
    Refuted(String),
    /// With the reason.
    Unknown(String),
}

/// A verdict on each condition. `tactics` are samples for a program whose `inf` holds some;
/// `solver_time` is z3's for each condition, or `None` to do without it.
pub(crate) fn verify(
    program: &Arc<Program>,
    conditions: &[Condition],
    tactics: &[Value],
    solver_time: Option<Duration>,
    host: &mut dyn Host,
    budget: &Budget,
) -> Result<Vec<Verdict>> {
    let affordable = budget.limits().steps.map_or(u64::MAX, |steps| steps / probe::RUN_STEPS);
    let [first_runs, all_runs] = PROBES.map(|runs| runs.min(affordable));
    let budget = &budget.uncounted();
    let mut probe = probe::Probe::new(program, tactics);
    probe.search(0..first_runs, host, budget)?;
    let mut verdicts = Vec::new();
    for (done, condition) in (0..).zip(conditions) {
        budget.allowance.progress("verifying", done, conditions.len() as u64);
        let attempt = || match prover::proves(condition, &budget.with_steps(Some(OWN_STEPS))) {
            Err(error) if error.kind() == ErrorKind::Limit => Ok(false),
            outcome => outcome,
        };
        let is_proved = probe.counterexample(condition).is_none() && attempt()?;
        verdicts.push(is_proved.then_some(Verdict::Proved(ProvedBy::Quod)));
    }
    if conditions
        .iter()
        .zip(&verdicts)
        .any(|(condition, verdict)| verdict.is_none() && probe.counterexample(condition).is_none())
    {
        probe.search(first_runs..all_runs, host, budget)?;
    }
    let settle = |(condition, verdict): (&Condition, Option<Verdict>)| match (
        probe.counterexample(condition),
        verdict,
        solver_time,
    ) {
        (Some(counterexample), ..) => Ok(Verdict::Refuted(counterexample.into())),
        (_, Some(verdict), _) => Ok(verdict),
        (_, _, Some(time)) => smtlib::ask_z3(condition, time, budget),
        _ => Ok(Verdict::Unknown("quod's prover found no proof, and the solver is off".into())),
    };
    conditions.iter().zip(verdicts).map(settle).collect()
}
