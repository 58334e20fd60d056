//! Looks for a term that rewrites to one with an instance of itself in it, by narrowing the rules' right sides
//! (Payet, "Loop detection in term rewriting using the eliminating unfoldings", 2008).

use super::Rule;
use crate::source::{Budget, Result};
use crate::term::position::Order;
use crate::term::unify::mgu;
use crate::term::{Head, Subst, Sym, Term, variables_of};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::sync::Arc;

/// Terms of which each rewrites to the next in one step.
type Sequence = Vec<Term>;

fn applied(subst: &Subst, sequence: &[Term]) -> Sequence {
    sequence.iter().map(|term| subst.apply(term)).collect()
}

/// The sequence, or an instance of it, if that ends in a term with an instance of its first.
fn closed(sequence: &[Term]) -> Option<Sequence> {
    let first = sequence.first()?;
    let mut parts =
        sequence.last()?.subterms().filter(|part| first.as_var().is_some() || part.same_head(first));
    parts.find_map(|part| {
        let matched = Subst::matching(first, part).map(|_| sequence.to_vec());
        matched.or_else(|| Some(applied(&mgu(first, part)?, sequence)))
    })
}

/// A loop of first-order rules without conditions. It may search until the budget ends.
pub(super) fn find(rules: &[Arc<Rule>], budget: &Budget) -> Result<Option<Sequence>> {
    let mut pending = BTreeMap::new();
    let mut seen = FxHashSet::default();
    let mut found: Vec<Sequence> = Vec::new();
    for rule in rules {
        // A variable that only the right side has can stand for the left side itself.
        let again = Subst::from_iter(rule.unbound_variable().map(|name| (name, rule.left.clone())));
        found.push(vec![rule.left.clone(), again.apply(&rule.right)]);
    }
    loop {
        for sequence in found.drain(..) {
            let ends =
                Term::with(Head::Tuple, [&sequence[0], &sequence[sequence.len() - 1]].map(Term::clone));
            budget.spend(ends.size().saturating_mul(4 + sequence.len()))?;
            if let looping @ Some(_) = closed(&sequence) {
                return Ok(looping);
            }
            let numbers = (0..).map(|number: usize| Term::var(Sym::new(&number.to_string())));
            if seen.insert(Subst::from_iter(variables_of([&ends]).into_iter().zip(numbers)).apply(&ends)) {
                pending.insert((ends.size() + sequence.len(), seen.len()), sequence);
            }
        }
        let Some((_, sequence)) = pending.pop_first() else { return Ok(None) };
        let last = &sequence[sequence.len() - 1];
        let whole = Term::with(Head::Tuple, sequence.iter().cloned());
        for position in last.positions(Order::TopDown) {
            let part = position.within(last).unwrap_or(last);
            // Only the copies of a repeated variable can be rewritten to something that it could not have been.
            let is_repeated =
                part.as_var().is_some() && last.subterms().filter(|&other| other == part).nth(1).is_some();
            budget.spend(rules.len() + last.size() / 4)?;
            for rule in rules.iter().filter(|rule| is_repeated || rule.left.same_head(part)) {
                budget.spend(whole.size().saturating_add(rule.left.size()))?;
                let apart = Subst::renaming_apart(&rule.left, &whole);
                let next = mgu(&apart.apply(&rule.left), part)
                    .zip(last.replace(&position.path(), apart.apply(&rule.right)));
                found.extend(
                    next.map(|(unifier, next)| applied(&unifier, &[&sequence[..], &[next]].concat())),
                );
            }
        }
    }
}
