//! Why a tactic gave `omega`: the attempt inside it that took the most steps, and what stopped that.

use super::tree::{Goal, Justification};
use super::{Logic, Runner, Tree};
use crate::source::wording::{count, join};
use crate::source::{Error, Result};
use crate::tactical::Tactic;

/// Steps that are named; the earlier ones are left out.
const NAMED_STEPS: usize = 12;

/// A tactic that was called on a goal, and the proof as it was then.
pub(super) struct Furthest<L: Logic> {
    pub tactic: Tactic,
    pub tree: Tree<L>,
    pub goal: Goal,
    pub why: Option<Error>,
}

fn lines(why: Option<&Error>) -> Vec<String> {
    why.into_iter().flat_map(|why| [&[why.message().to_owned()], why.notes()].concat()).collect()
}

/// The error for a `tactic` that has just given `omega` on `goal`.
pub(super) fn omega<L: Logic>(runner: &mut Runner<'_, L>, tactic: &Tactic, goal: &Goal) -> Result<Error> {
    let error = Error::refusal(format!("`{}` does not apply to the goal (omega)", tactic.name));
    let refusal = lines(runner.refusal.as_ref());
    let furthest = runner.furthest.take().filter(|own| own.tactic.address() != tactic.address());
    let Some(Furthest { tactic, tree, goal: stuck, why }) = furthest else {
        return Ok(error.notes_from(refusal));
    };
    let beneath = tree.beneath_since(goal, runner.tree.steps())?;
    let taken: rustc_hash::FxHashSet<&Goal> = beneath.iter().map(|entry| &entry.0).collect();
    let steps: Vec<_> = tree
        .closings_since(runner.tree.steps())
        .filter(|closing| taken.contains(&closing.goal))
        .filter_map(
            |closing| if let Justification::By(step) = &closing.justification { Some(step) } else { None },
        )
        .collect();
    let names: Vec<_> = steps.iter().filter_map(|step| runner.logic.rule_name(step)).collect();
    let skipped = names.len().saturating_sub(NAMED_STEPS);
    let path = match (steps.len(), skipped) {
        (0, _) => String::new(),
        (taken, _) if names.is_empty() => format!("after {}, ", count(taken, "step")),
        (taken, 0) => format!("after {} ({}), ", count(taken, "step"), join(&names, ", ")),
        (taken, _) => format!("after {} (…, {}), ", count(taken, "step"), join(&names[skipped..], ", ")),
    };
    let formula = runner.logic.spell(&tree.formula(&stuck), 200);
    // A search does not word its refusals, so this one is asked for again.
    let why = why.or_else(|| {
        runner.tree = tree;
        runner.trace.stop();
        let printed = runner.budget.take_printed();
        let again = runner.apply(&tactic, &stuck);
        runner.budget.take_printed();
        printed.into_iter().try_for_each(|line| runner.budget.print(line)).ok()?;
        again.ok().and(runner.refusal.take())
    });
    let cause = lines(why.as_ref());
    let place = format!("the attempt that got furthest: {path}`{}` gave omega on `{formula}`", tactic.name);
    Ok(error.notes_from(if refusal == cause { Vec::new() } else { refusal }).note(place).notes_from(cause))
}
