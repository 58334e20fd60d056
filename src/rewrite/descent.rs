//! Rules that only walk down their arguments, as comparing two Peano numbers does. The machine runs one as a loop.

use super::Rule;
use crate::term::unify::mgu;
use crate::term::{Subst, Term};

/// For each argument that such a rule changes: its place, and which of its own arguments takes that place.
pub(super) fn descent(rule: &Rule) -> Option<Vec<(usize, usize)>> {
    let is_linear = rule.left.subterms().filter_map(Term::as_var).count() == rule.left.variables().len();
    (is_linear && rule.conditions.is_empty() && rule.left.same_head(&rule.right)).then_some(())?;
    let mut steps = Vec::new();
    for (place, (old, new)) in rule.left.args().iter().zip(rule.right.args()).enumerate() {
        if old.as_var().is_none() || old != new {
            old.args().iter().all(|part| part.as_var().is_some()).then_some(())?;
            steps.push((place, old.args().iter().position(|part| part == new)?));
        }
    }
    (!steps.is_empty()).then_some(steps)
}

pub(super) fn may_overlap(a: &Term, b: &Term) -> bool {
    mgu(&Subst::renaming_apart(a, b).apply(a), b).is_some()
}
