//! A prover for first-order logic with equality. Its refutations have passed the checker.

pub(crate) mod clause;
mod clausify;
mod ground;
mod heuristics;
mod models;
mod relevance;
mod schedule;

use super::finite;
use super::superposition::problem::Problem;
use crate::kernel::first_order::Refutation;
use crate::kernel::model::Model;
use crate::source::{Budget, ErrorKind, Result, litter};
use crate::term::Term;
use clause::Clause;
use schedule::Outcome;

pub(crate) enum Finding {
    Refuted(Refutation),
    /// A complete search has ended without a refutation, or there is this model of [`finite::unsorted`].
    Satisfiable(Option<Model>),
    /// Every search has ended, but none was complete.
    GaveUp,
    Unfinished,
}

/// Tries for about `steps` steps to refute closed formulas, of which the last is the denial of a conjecture.
pub(crate) fn attempt(assumptions: &[Term], steps: u64, budget: &Budget) -> Result<Finding> {
    refute(assumptions, &|index| index + 1 == assumptions.len(), steps, budget)
}

/// The same, where `is_goal` tells by their numbers which formulas deny the conjecture.
pub(crate) fn refute(
    assumptions: &[Term],
    is_goal: &dyn Fn(usize) -> bool,
    steps: u64,
    budget: &Budget,
) -> Result<Finding> {
    let (clauses, sources): (Vec<Clause>, Vec<usize>) =
        clausify::clausify(assumptions, budget)?.into_iter().unzip();
    let outcome = search(assumptions, &clauses, &sources, is_goal, steps, budget);
    litter::discard(clauses);
    litter::sweep(budget);
    Ok(match outcome? {
        Outcome::Refuted(empty) => Finding::Refuted(empty.refutation(assumptions, budget)?),
        Outcome::Satisfiable(model) => Finding::Satisfiable(model),
        Outcome::GaveUp => Finding::GaveUp,
        Outcome::Unfinished => Finding::Unfinished,
    })
}

fn search(
    assumptions: &[Term],
    clauses: &[Clause],
    sources: &[usize],
    is_goal: &dyn Fn(usize) -> bool,
    steps: u64,
    budget: &Budget,
) -> Result<Outcome> {
    // Where instances are few, trying them all is both complete and by far the fastest.
    if ground::is_feasible(clauses) {
        let share = budget.with_steps(Some(steps.min(budget.limits().steps.unwrap_or(u64::MAX))));
        let outcome = ground::refute(clauses, &share);
        budget.spend(share.spent() as usize)?;
        return match outcome {
            Err(error) if error.kind() == ErrorKind::Limit && share.spent() > steps => {
                Ok(Outcome::Unfinished)
            }
            outcome => Ok(outcome?.map_or(Outcome::Satisfiable(None), Outcome::Refuted)),
        };
    }
    let problem = problem(clauses, sources, is_goal, budget)?;
    let inputs: Vec<_> = clauses.iter().map(|clause| clause.line.clone()).collect();
    let theory = finite::unsorted(assumptions.to_vec(), budget)?;
    let mut models = models::Models::new(&theory, budget);
    schedule::run(
        &problem,
        heuristics::strategies(&problem),
        &mut |steps| models.advance(steps),
        &inputs,
        steps,
        budget,
    )
}

fn problem(
    clauses: &[Clause],
    sources: &[usize],
    is_goal: &dyn Fn(usize) -> bool,
    budget: &Budget,
) -> Result<Problem> {
    let mut problem =
        Problem::new(clauses.iter().flat_map(|clause| &clause.literals).map(|literal| &literal.atom));
    for (clause, &source) in clauses.iter().zip(sources) {
        let atoms = clause.literals.iter().map(|literal| (literal.positive, &literal.atom));
        problem.add(atoms, &clause.variables, source, is_goal(source), budget)?;
    }
    Ok(problem)
}

#[cfg(test)]
mod tests;
