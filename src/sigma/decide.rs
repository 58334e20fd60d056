//! Deciding a plain formula: searches for a derivation of it or of its negation, for the kernel to check.

use super::evaluate::Evaluator;
use super::query::{Derivations, Ending, after_search};
use crate::kernel::sigma::claim::{Claim, Settled};
use crate::kernel::sigma::formula::{Expression, Formula, Kind};
use crate::kernel::sigma::program::Program;
use crate::source::{Budget, Error, Result, deep};
use crate::term::number::Number;
use crate::term::{Op, Term};

/// What is known of a closed formula.
pub(crate) enum Decision {
    Settled(Settled),
    /// The search is exhausted, which makes the formula false, but there is no derivation that shows it.
    Underivable,
}

impl Program {
    /// Decides a plain formula. The inner error says why this program cannot.
    pub fn decide(&self, formula: &Term, budget: &Budget) -> Result<Result<Decision>> {
        let claim = |truth| match Claim::new(self, formula, truth, budget) {
            Err(error) if error.is_cutoff() => Err(error),
            claim => Ok(claim),
        };
        let claims = [claim(true)?, claim(false)?];
        for claim in claims.iter().flatten() {
            let found = Derivations::find(claim.clause(), self, Some(1), 1, budget)?;
            if let Some(&(_, root)) = found.roots.first() {
                return Ok(Ok(Decision::Settled(claim.settle(&found.steps, root, &after_search(budget))?)));
            }
            if let Ending::Cut(error) = found.ending {
                return Err(error);
            }
        }
        let [affirmation, _] = claims;
        Ok(match affirmation {
            Ok(claim) if is_derivable_if_true(&claim.clause().body, budget)? => Ok(Decision::Underivable),
            Ok(_) => Err(Error::new("neither the formula nor its negation has a derivation").note(
                "it may still be true: Σ orders only integers, has no fractions, and has no `head(nil)`",
            )),
            Err(error) => Err(error),
        })
    }
}

/// Whether the truth of the plain formula would give its translation a derivation.
///
/// A plain `exists` may have a witness that is no Σ-value. Put a new constant for each such witness: that
/// keeps equalities, and memberships in known lists, and no predicate held of it. Any other use of a
/// variable, an undefined term, or a negated predicate may be true without being derivable.
fn is_derivable_if_true(formula: &Formula, budget: &Budget) -> Result<bool> {
    let evaluator = Evaluator { budget, witnesses: &[], is_derived: &|_| false };
    let mut values = Vec::new();
    for expression in &formula.expressions {
        let mut slots = Vec::new();
        expression.add_variables(&mut slots);
        let value = if slots.is_empty() { evaluator.value(expression, &[])? } else { None };
        if value.is_none() && !matches!(expression, Expression::Variable(_)) {
            return Ok(false);
        }
        values.push(value);
    }
    let mut is_derivable = match formula.kind {
        Kind::Call(predicate) => predicate.positive,
        Kind::Literal { relation: Op::Eq, .. } | Kind::And | Kind::Or | Kind::Exists(_) => true,
        Kind::Literal { relation: Op::In | Op::Suffix, .. } => values[1].is_some(),
        Kind::Literal { .. } => values.iter().all(|value| value.as_ref().and_then(Number::of_term).is_some()),
        Kind::Bounded { .. } => values[0].is_some(),
    };
    for part in formula.parts.iter() {
        is_derivable = is_derivable && deep(|| is_derivable_if_true(part, budget))?;
    }
    Ok(is_derivable)
}
