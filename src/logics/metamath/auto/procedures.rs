//! What the procedures of [`arithmetic`](crate::logics::metamath::arithmetic) find, as steps for `auto`.

use super::plan::Plan;
use crate::logics::auto::Step;
use crate::logics::metamath::arithmetic::{Derivation, Reason};
use crate::logics::usage::Use;
use crate::metamath::theory::Theory;
use crate::term::Sym;

fn cited<'d>(theory: &Theory, reason: &'d Reason) -> Option<(Sym, &'d [usize])> {
    match reason {
        Reason::Assertion { id, premises, .. } => Some((theory.library.get(*id).label, premises)),
        Reason::Given(name) => Some((*name, &[])),
        Reason::Open => None,
    }
}

/// The derivation as a tree, however large.
pub(super) fn plan(theory: &Theory, derivation: &Derivation) -> Option<Plan> {
    let mut plans: Vec<Plan> = Vec::new();
    for step in &derivation.0 {
        let (label, premises) = cited(theory, &step.reason)?;
        plans.push(Plan::new(label, premises.iter().map(|&premise| plans[premise].clone())));
    }
    plans.pop()
}

/// The derivation from the goal backwards, with each repeated part recalled.
pub(super) fn shared_steps(theory: &Theory, derivation: &Derivation) -> Option<Vec<Step>> {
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
