//! What the procedures of [`arithmetic`](crate::logics::metamath::arithmetic) find, as steps for `auto`.

use super::candidates::{Candidate, Origin};
use super::plan::{MOST_STEPS, Plan};
use super::problem::Problem;
use super::ranking::Ranker;
use super::wishes::Wishes;
use crate::logics::auto::{Clock, Step};
use crate::logics::metamath::arithmetic::{self, Derivation, Lemmas, Reason, Standing};
use crate::logics::usage::Use;
use crate::metamath::AssertionId;
use crate::metamath::theory::{Matching, Theory};
use crate::source::{Budget, Result};
use crate::term::{Contains, Sym, Term};

/// Steps of the budget for `algebra`, and its share of the time.
const ALGEBRA_STEPS: u64 = 50_000_000;
const ALGEBRA_SHARE: f32 = 0.7;
/// The longest of its proofs that is printed step by step.
const LONGEST_PRINTED: usize = 60;
/// Steps of the budget for reasoning forwards.
const SATURATION_STEPS: u64 = 70_000_000;

fn cited<'d>(theory: &Theory, reason: &'d Reason) -> Option<(Sym, &'d [usize])> {
    match reason {
        Reason::Assertion { id, premises, .. } => Some((theory.library.get(*id).label, premises)),
        Reason::Given(name) => Some((*name, &[])),
        Reason::Open => None,
    }
}

/// The derivation as a tree, however large.
fn plan(theory: &Theory, derivation: &Derivation) -> Option<Plan> {
    let mut plans: Vec<Plan> = Vec::new();
    for step in &derivation.0 {
        let (label, premises) = cited(theory, &step.reason)?;
        plans.push(Plan::new(label, premises.iter().map(|&premise| plans[premise].clone())));
    }
    plans.pop()
}

/// The derivation from the goal backwards, with each repeated part recalled.
fn shared_steps(theory: &Theory, derivation: &Derivation) -> Option<Vec<Step>> {
    let mut steps = Vec::new();
    let mut places = vec![None; derivation.0.len()];
    let mut pending = vec![derivation.0.len().checked_sub(1)?];
    while let Some(at) = pending.pop() {
        if let Some(place) = places[at] {
            steps.push(Step::Recall(place));
            continue;
        }
        let (label, premises) = cited(theory, &derivation.0[at].reason)?;
        // A step without premises is no longer than its recall.
        places[at] = (!premises.is_empty()).then_some(steps.len());
        steps.push(Step::Apply(Use::of(label, 1)));
        pending.extend(premises.iter().rev());
    }
    Some(steps)
}

/// Runs a procedure for a share of the time that is left, on the assertions that the user's wishes allow.
fn run(
    theory: &Theory,
    goal: &Term,
    wishes: &Wishes,
    clock: &Clock,
    share: f32,
    procedure: impl for<'a> FnOnce(&'a Lemmas<'a>, &'a Budget) -> Result<Option<Derivation>>,
) -> Result<Option<Derivation>> {
    if theory.matching == Matching::Strings || theory.has_notation() || goal.contains(Contains::WORK) {
        return Ok(None);
    }
    let budget = clock.allowance.open();
    let usage = theory.usage(&budget)?;
    let standing = |id| if wishes.allow(theory, usage, id) { Standing::Welcome } else { Standing::Barred };
    let lemmas = Lemmas::new(theory, &standing);
    Ok(budget.within(clock.time_left().mul_f32(share), || procedure(&lemmas, &budget))?.flatten())
}

/// What `algebra` finds. A short proof is spelt out, so that it can be printed step by step.
pub(super) fn derive(
    theory: &Theory,
    givens: &[(Sym, Term)],
    goal: &Term,
    wishes: &Wishes,
    clock: &Clock,
) -> Result<Option<Vec<Step>>> {
    let derived = run(theory, goal, wishes, clock, ALGEBRA_SHARE, |lemmas, budget| {
        arithmetic::derive(lemmas, givens, goal, ALGEBRA_STEPS, budget)
    })?;
    let Some(derivation) = derived.filter(|own| own.0.len() <= MOST_STEPS) else { return Ok(None) };
    Ok(match plan(theory, &derivation).filter(|plan| plan.steps() <= LONGEST_PRINTED) {
        Some(plan) => Some(plan.labels().map(|label| Step::Apply(Use::of(label, 1))).collect()),
        None => shared_steps(theory, &derivation),
    })
}

/// Reasons forwards from the assertions that the ranking finds most relevant.
pub(super) fn saturate(ranker: &Ranker<'_>, clock: &Clock) -> Result<Option<Plan>> {
    let Problem { theory, goal, givens, wishes, .. } = ranker.problem;
    let cited = |rule: &Candidate<'_>| {
        if let Origin::Assertion(id) = rule.origin { Some((rule.features.relevance(), id)) } else { None }
    };
    let mut ranked: Vec<(f32, AssertionId)> = ranker.rules.all.iter().filter_map(cited).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let ranked: Vec<AssertionId> = ranked.into_iter().map(|own| own.1).collect();
    let derived = run(theory, goal, wishes, clock, 1.0, |lemmas, budget| {
        arithmetic::saturate(lemmas, givens, goal, &ranked, SATURATION_STEPS, budget)
    })?;
    Ok(derived.and_then(|derivation| plan(theory, &derivation)).filter(|plan| plan.steps() <= MOST_STEPS))
}
