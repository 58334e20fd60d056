//! Proves the hypotheses of a Metamath syntax axiom, such as `positive X ph` for `( mu X ph )`.

use super::auto::Options;
use super::board::{Board, GoalId};
use super::prover::Prover;
use super::{Logic, Setting, World};
use crate::metamath::AssertionId;
use crate::metamath::schema::{fresh, instance};
use crate::source::{Budget, Error, Result};
use crate::term::{Contains, Term};
use std::sync::Arc;

pub(super) struct Guarded {
    pub board: Board,
    /// A closed goal for each hypothesis.
    pub goals: Vec<GoalId>,
    pub values: Vec<Term>,
}

/// Closes each guard by a hypothesis or a lemma of `board`, or else by `auto`. A value that the phrase
/// leaves open is for the guards to settle.
pub(super) fn prove_guards(
    world: &World,
    setting: &Arc<Setting>,
    board: &Board,
    axiom: AssertionId,
    values: &[Term],
    budget: &Budget,
) -> Result<Guarded> {
    let theory = &setting.theory;
    let schema = theory.schema(axiom)?;
    let mut prover = Prover::new(world, Logic::Metamath(setting.clone()), board.clone(), budget);
    let mut values = values.to_vec();
    for (value, variable) in values.iter_mut().zip(&schema.variables) {
        if value.contains(Contains::WORK) {
            *value = fresh(variable.1, &mut prover.board.next_work);
        }
    }
    let mut goals = Vec::new();
    for hypothesis in &schema.hypotheses {
        let guard = instance(hypothesis, &values);
        let goal = prover.board.open(guard.clone());
        if prover.assumption(goal)?.is_none() && prover.auto(goal, &Options::default())?.is_none() {
            let label = theory.library.get(axiom).label;
            let guard = theory.brief(&guard);
            return Err(Error::new(format!(
                "the syntax axiom `{label}` needs `{guard}`, and no proof was found"
            ))
            .note("state it with `have` and prove it, or make it a hypothesis of the goal"));
        }
        goals.push(goal);
    }
    Ok(Guarded { board: prover.board, goals, values })
}
