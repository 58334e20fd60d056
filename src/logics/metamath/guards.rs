//! Proves the hypotheses of a Metamath syntax axiom, such as `positive X ph` for `( mu X ph )`.

use super::Metamath;
use crate::logics::auto::{Options, auto};
use crate::logics::obligations::assumption;
use crate::logics::world::World;
use crate::metamath::AssertionId;
use crate::metamath::schema::{fresh, instance};
use crate::proof::tree::Goal;
use crate::proof::{Runner, Tree};
use crate::source::{Budget, Error, Result};
use crate::term::{Contains, Term};

pub(super) struct Guarded {
    pub tree: Tree<Metamath>,
    /// A closed goal for each hypothesis.
    pub goals: Vec<Goal>,
    pub values: Vec<Term>,
}

/// Closes each guard by a hypothesis or a lemma of `tree`, or else by `auto`. A value that the phrase
/// leaves open is for the guards to settle.
pub(super) fn prove_guards(
    world: &World,
    logic: &Metamath,
    tree: &Tree<Metamath>,
    axiom: AssertionId,
    values: &[Term],
    budget: &Budget,
) -> Result<Guarded> {
    let theory = &logic.theory;
    let schema = theory.schema(axiom)?;
    let mut runner = Runner::new(logic.clone(), world, &world.settings, tree.clone(), budget);
    let mut values = values.to_vec();
    for (value, variable) in values.iter_mut().zip(&schema.variables) {
        if value.contains(Contains::WORK) {
            *value = fresh(variable.1, &mut runner.tree.next_work);
        }
    }
    let mut goals = Vec::new();
    for hypothesis in &schema.hypotheses {
        let guard = instance(hypothesis, &values);
        let goal = Goal::new(guard.clone());
        if assumption(&mut runner, &goal)?.is_none()
            && auto(&mut runner, &goal, &Options::default())?.is_none()
        {
            let label = theory.library.get(axiom).label;
            let guard = theory.brief(&guard);
            return Err(Error::new(format!(
                "the syntax axiom `{label}` needs `{guard}`, and no proof was found"
            ))
            .note("state it with `have` and prove it, or make it a hypothesis of the goal"));
        }
        goals.push(goal);
    }
    Ok(Guarded { tree: runner.tree, goals, values })
}
