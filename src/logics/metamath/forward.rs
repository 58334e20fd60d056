//! `tNAME : LABEL x=X ARG…`: derives a theorem from an assertion and earlier theorems.

use super::Metamath;
use super::apply::citable;
use super::qed::add_theorem;
use crate::budge::parse::Citation;
use crate::logics::obligations::{unify_statements, use_named};
use crate::logics::usage::{Given, Use};
use crate::logics::world::World;
use crate::metamath::AssertionId;
use crate::metamath::schema::instance;
use crate::proof::Runner;
use crate::proof::tree::Goal;
use crate::source::wording::count;
use crate::source::{Budget, Error, Result, Span};
use crate::term::Sym;

pub(crate) fn forward_step(
    world: &mut World,
    name: Sym,
    citation: &Citation,
    budget: &Budget,
) -> Result<AssertionId> {
    let logic = Metamath::bare(world);
    let mut runner = Runner::new(logic.clone(), world, &world.settings, Default::default(), budget);
    let root = derived(&mut runner, citation)?;
    let tree = runner.tree.clone();
    drop(runner);
    add_theorem(world, &logic, &tree, &root, name, budget)
}

/// A closed goal for what an assertion gives from its arguments.
pub(super) fn derived(runner: &mut Runner<'_, Metamath>, citation: &Citation) -> Result<Goal> {
    let Citation { rule, substitution, arguments } = citation;
    let logic = runner.logic.clone();
    let schema = citable(&logic, rule.text())
        .and_then(|id| logic.theory.schema(id))
        .map_err(|error| error.at(rule))?;
    if schema.hypotheses.len() != arguments.len() {
        let wanted = count(schema.hypotheses.len(), "argument");
        return Err(rule.error(format!(
            "`{}` takes {wanted}, but is given {}",
            rule.text(),
            arguments.len()
        )));
    }
    let unknowns = schema.fresh_variables(&mut runner.tree.next_work);
    let root = Goal::new(instance(&schema.conclusion, &unknowns));
    let mut apply = |goal: &Goal, name: &Span, values| {
        let usage = Use { name: Sym::new(name.text()), values, choice: None };
        let goals = use_named(runner, goal, &usage).map_err(|error| error.at(name))?;
        goals.ok_or_else(|| runner.refusal.take().unwrap_or_else(|| Error::new("this does not fit")).at(name))
    };
    let values = substitution
        .iter()
        .map(|(key, value)| (key.text().into(), Given::Written(value.text().into())))
        .collect();
    for (goal, argument) in apply(&root, rule, values)?.iter().zip(arguments) {
        if !apply(goal, argument, Vec::new())?.is_empty() {
            return Err(argument.error(format!(
                "`{}` has hypotheses of its own, so it cannot be an argument",
                argument.text()
            )));
        }
    }
    // As in a textbook, a substitution leaves the other variables as they are, if the side conditions allow.
    if logic.theory.has_notation() && !substitution.is_empty() {
        for (unknown, variable) in unknowns.iter().zip(schema.named_variables()) {
            if runner.tree.resolve(unknown).as_work().is_some()
                && root.stated().subterms().any(|part| part == unknown)
            {
                unify_statements(runner, unknown, &variable)?;
            }
        }
    }
    Ok(root)
}
