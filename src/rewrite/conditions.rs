//! What can be told about a rule's conditions before it is used.

use super::{Condition, Rule};
use crate::solvers::arithmetic::{Decision, decide};
use crate::source::{Budget, Result};
use crate::term::simplify::simplify;
use crate::term::{Op, Term};

/// Whether the conditions of `rule` are false together in every model, as far as arithmetic shows.
pub(crate) fn never_hold(rule: &Rule, budget: &Budget) -> Result<bool> {
    let formulas = rule.conditions.iter().map(Condition::formula);
    let Some(all) = formulas.reduce(|a, b| Term::op(Op::And, [a, b])) else { return Ok(false) };
    Ok(matches!(decide(&simplify(&all.unlabelled(), budget)?.signed(false), budget)?, Decision::Valid(_)))
}

/// A part of a condition that is to be `true`, but that neither evaluation nor any of `rules` can touch.
pub(crate) fn stuck_test<'a>(rule: &'a Rule, rules: &[impl AsRef<Rule>]) -> Option<&'a Term> {
    let tests =
        rule.conditions.iter().filter(|condition| condition.equal && condition.sides[1].as_truth().is_some());
    tests.map(|condition| condition.sides[0].bare()).find(|test| {
        let is_evaluated = test.as_op().is_some_and(|op| !matches!(op, Op::In | Op::Suffix));
        let is_open = test.as_var().is_some() || test.has_operator();
        let is_rewritten = |rule: &Rule| rule.left.same_head(test) || rule.left.has_operator();
        !is_evaluated && !is_open && !rules.iter().any(|rule| is_rewritten(rule.as_ref()))
    })
}
