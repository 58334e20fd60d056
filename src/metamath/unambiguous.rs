//! Shows that a grammar is unambiguous, by building Knuth's LR(1) automaton for it without a conflict.
//!
//! A Metamath proof works on strings, so only then is it also a proof about their trees.

use crate::kernel::metamath::Symbol;
use crate::source::{Budget, Result};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Constant(Symbol),
    /// Any variable of a type.
    Variable(Symbol),
    Phrase(Symbol),
    Statement,
    End,
}

/// What it makes, and of what. None is empty.
pub(crate) type Production = (Part, Vec<Part>);

/// A production, how much of it has been read, and what may follow it.
type Item = (usize, usize, Part);

pub(crate) fn is_unambiguous(productions: &[Production], budget: &Budget) -> Result<bool> {
    let making = |made: Part| (0..productions.len()).filter(move |&own| productions[own].0 == made);
    if productions.iter().any(|own| own.1.is_empty()) {
        return Ok(false);
    }
    let firsts = |part: Part| {
        let mut found = BTreeSet::new();
        let mut pending = vec![part];
        while let Some(next) = pending.pop() {
            pending.extend(
                found
                    .insert(next)
                    .then(|| making(next).map(|own| productions[own].1[0]))
                    .into_iter()
                    .flatten(),
            );
        }
        found.retain(|own| !matches!(own, Part::Phrase(_)));
        found
    };
    let firsts: BTreeMap<Part, _> =
        productions.iter().flat_map(|own| &own.1).map(|&part| (part, firsts(part))).collect();
    let mut seen = BTreeSet::new();
    let mut kernels: Vec<Vec<Item>> = vec![making(Part::Statement).map(|own| (own, 0, Part::End)).collect()];
    while let Some(mut pending) = kernels.pop() {
        let mut items = BTreeSet::new();
        let mut shifts: BTreeMap<Part, BTreeSet<Item>> = BTreeMap::new();
        let mut reductions = BTreeSet::new();
        while let Some(item @ (production, read, after)) = pending.pop() {
            budget.spend(8)?;
            match productions[production].1[read..] {
                _ if !items.insert(item) => {}
                [] if reductions.insert(after) => {}
                [] => return Ok(false),
                [next, ref rest @ ..] => {
                    shifts.entry(next).or_default().insert((production, read + 1, after));
                    let follows = rest.first().map_or(BTreeSet::from([after]), |part| firsts[part].clone());
                    pending.extend(
                        making(next).flat_map(|own| follows.iter().map(move |&after| (own, 0, after))),
                    );
                }
            }
        }
        if reductions.iter().any(|after| shifts.contains_key(after)) {
            return Ok(false);
        }
        kernels.extend(shifts.into_values().filter(|kernel| seen.insert(kernel.clone())).map(Vec::from_iter));
    }
    Ok(true)
}
