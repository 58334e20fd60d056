//! What the logics share in showing that a goal has no proof.

use crate::kernel::model::{Model, Theory};
use crate::proof::tree::Goal;
use crate::proof::{Disproof, Effort, Logic, Runner};
use crate::solvers::finite::Finder;
use crate::source::wording::count;
use crate::source::{Budget, Error, Result};
use std::time::Duration;

/// The steps of [`Effort::Brief`].
const BRIEFLY: u64 = 4_000_000;

/// Whether a rule follows from the others.
pub(crate) enum Standing {
    /// With the commands that derive it.
    Derivable(Vec<String>),
    Independent(Disproof),
    Unknown(Error),
}

/// Runs `work` on a budget that counts no steps, and gives nothing if the effort was too little.
pub(super) fn bounded<T>(
    effort: Effort,
    budget: &Budget,
    work: impl FnOnce() -> Result<Option<T>>,
) -> Result<Option<T>> {
    Ok(match effort {
        Effort::Brief => budget.capped(BRIEFLY, work)?,
        Effort::For(time) => budget.within(time, work)?,
    }
    .flatten())
}

pub(super) fn not_found(exhausted: usize) -> Error {
    let sizes = match exhausted {
        0 => "no size could be tried in the time and memory".into(),
        _ => format!("there is none with up to {}", count(exhausted, "value")),
    };
    Error::new(format!("no countermodel was found; {sizes}")).note("that does not show that there is a proof")
}

pub(super) fn smallest(theory: &Theory, effort: Effort, budget: &Budget) -> Result<Model> {
    let budget = budget.uncounted();
    let mut finder = Finder::new(theory, &budget)?;
    bounded(effort, &budget, || finder.smallest())?.ok_or_else(|| not_found(finder.exhausted))
}

/// Looks briefly for a countermodel, since most are small. A proof and a larger model then share the time.
pub(super) fn standing(
    time: Duration,
    disprove: impl Fn(Effort) -> Result<Disproof>,
    derive: impl FnOnce(Duration) -> Result<Option<Vec<String>>>,
) -> Result<Standing> {
    let attempt = |effort| match disprove(effort) {
        Err(error) if error.is_cutoff() => Err(error),
        outcome => Ok(outcome.map_or_else(Standing::Unknown, Standing::Independent)),
    };
    match attempt(Effort::Brief)? {
        Standing::Unknown(_) => derive(time / 2)?
            .map_or_else(|| attempt(Effort::For(time / 2)), |steps| Ok(Standing::Derivable(steps))),
        found => Ok(found),
    }
}

/// Adds to the reason why a search failed that it had to, if that is quickly seen. The glance is not counted,
/// so it is left out where the user has asked for few steps, and inside other tactics, which may fail many times.
pub(super) fn with_disproof<L: Logic>(runner: &Runner<'_, L>, goal: &Goal, why: Error) -> Error {
    if !runner.is_whole() || runner.budget.limits().steps.is_some_and(|steps| steps < BRIEFLY) {
        return why;
    }
    let disproof = L::disprove(runner, &runner.tree.formula(goal), Effort::Brief).ok();
    why.notes_from(disproof.map(|_| "the goal cannot be proved: `disprove` shows why".to_owned()))
}
