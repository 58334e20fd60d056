//! The assertions that `hint` tries on a Metamath goal.

use crate::logics::usage::Use;
use crate::metamath::AssertionId;
use crate::metamath::theory::{Matching, Theory};
use crate::source::{Budget, Result};
use crate::term::Term;

/// Assertions that are tried in full; the rest look too vague beforehand to be worth it.
const MOST_TRIED: usize = 600;

/// Candidates from the index, scored by how much of the goal they spell out and how often they are used.
pub(super) fn promising(theory: &Theory, goal: &Term, budget: &Budget) -> Result<Vec<(f64, Use)>> {
    let weight = if goal.as_work().is_some() { 0.0 } else { 1.5 };
    let usage = theory.usage(budget)?;
    let popularity = usage.popularity(theory);
    let promise = |id: AssertionId| {
        let constants =
            theory.frame(id).conclusion.iter().filter(|token| token.as_constant().is_some()).count();
        let spelt_out = if theory.matching == Matching::Terms { constants.min(2 * goal.size()) } else { 0 };
        let uses = popularity.get(id.0 as usize).copied().unwrap_or(100);
        (weight * (spelt_out as f64).sqrt() + 0.5 * f64::from(uses + 1).ln(), id)
    };
    let mut candidates: Vec<_> = theory.candidates(goal, budget)?.into_iter().map(promise).collect();
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let tried = candidates.into_iter().filter(|&(_, id)| !usage.is_set_aside(theory, id)).take(MOST_TRIED);
    Ok(tried.map(|(promise, id)| (promise, Use::of(theory.library.get(id).label, 1))).collect())
}
