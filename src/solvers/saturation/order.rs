//! The Knuth–Bendix order, with every symbol of weight 1, and its extension to literals.

use super::clause::Literal;
use crate::term::{Contains, Sym, Term};
use std::cmp::Ordering;

/// `None` where neither term is greater under all substitutions.
pub(super) fn compare(a: &Term, b: &Term) -> Option<Ordering> {
    if a == b {
        return Some(Ordering::Equal);
    }
    let mut balance: smallvec::SmallVec<[(Sym, isize); 8]> = smallvec::SmallVec::new();
    for (term, step) in [(a, 1), (b, -1)].into_iter().filter(|entry| entry.0.contains(Contains::VAR)) {
        for name in term.subterms().filter_map(Term::as_var) {
            match balance.iter_mut().find(|entry| entry.0 == name) {
                Some(entry) => entry.1 += step,
                None => balance.push((name, step)),
            }
        }
    }
    let order = match a.size().cmp(&b.size()) {
        Ordering::Equal if a.as_var().or(b.as_var()).is_some() => None,
        Ordering::Equal if a.same_head(b) => {
            a.args().iter().zip(b.args()).find(|(x, y)| x != y).and_then(|(x, y)| a.descend(|| compare(x, y)))
        }
        Ordering::Equal => Some(precedence(a, b)),
        by_weight => Some(by_weight),
    };
    order.filter(|order| balance.iter().all(|entry| entry.1 == 0 || entry.1.cmp(&0) == *order))
}

fn precedence(a: &Term, b: &Term) -> Ordering {
    (a.args().len(), a.name())
        .cmp(&(b.args().len(), b.name()))
        .then_with(|| format!("{:?}", a.head()).cmp(&format!("{:?}", b.head())))
}

/// Whether `a` is greater than `b` under all substitutions. Equations are below all other literals.
pub(super) fn exceeds(a: &Literal, b: &Literal) -> bool {
    match (a.sides(), b.sides()) {
        (None, None) => {
            compare(&a.atom, &b.atom).is_some_and(|order| order.then(b.positive.cmp(&a.positive)).is_gt())
        }
        (Some(own), Some(other)) => {
            own.iter().any(|side| other.iter().all(|lesser| compare(side, lesser) == Some(Ordering::Greater)))
        }
        (own, _) => own.is_none(),
    }
}
