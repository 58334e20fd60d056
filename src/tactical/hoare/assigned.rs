//! The variables that a loop may change, of which only its invariant is known at its head.

use crate::source::deep;
use crate::tactical::code::{Jump, Pattern, Slot, Statement};
use std::collections::BTreeSet;

/// The slots that `statements` may have changed when they next come to the head of the loop at `depth`.
pub(super) fn changed(mut statements: &[Statement], depth: usize, slots: &mut BTreeSet<Slot>) {
    fn has_jump(statement: &Statement) -> bool {
        deep(|| match statement {
            Statement::If { then, otherwise, .. } => then.iter().chain(otherwise.iter()).any(has_jump),
            Statement::For { body, .. } => body.iter().any(has_jump),
            _ => matches!(statement, Statement::Jump(..)),
        })
    }
    // What is followed by nothing but a jump out of the loop never comes back to it.
    if let [before @ .., Statement::Jump(jump, _)] = statements
        && !matches!(*jump, Jump::Continue(target) if target >= depth)
        && !matches!(*jump, Jump::Break(target) if target > depth)
    {
        statements = &before[..before.iter().rposition(has_jump).map_or(0, |last| last + 1)];
    }
    for statement in statements {
        match statement {
            Statement::Assign(slot, _) => drop(slots.insert(*slot)),
            Statement::Search(search) => slots.extend(search.assigns.iter().map(|assign| assign.1)),
            Statement::If { condition, then, otherwise } => {
                slots.extend(condition.assigns.iter().map(|assign| assign.1));
                deep(|| [then, otherwise].iter().for_each(|branch| changed(branch, depth, slots)));
            }
            Statement::For { counters, body, .. } => {
                slots.extend(counters.iter().flat_map(|counter| {
                    [vec![counter.remainder, counter.accumulator], counter.pattern.slots()].concat()
                }));
                // An inner loop's body may run many times before its last run leaves.
                deep(|| {
                    body.iter().for_each(|statement| changed(std::slice::from_ref(statement), depth, slots))
                });
            }
            Statement::Jump(..) => {}
        }
    }
}

impl Pattern {
    pub(super) fn slots(&self) -> Vec<Slot> {
        match self {
            Pattern::Slot(slot) => vec![*slot],
            Pattern::Tuple(parts) => deep(|| parts.iter().flat_map(Pattern::slots).collect()),
        }
    }
}
