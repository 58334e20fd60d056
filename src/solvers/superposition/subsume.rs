//! Subsumption, and subsumption resolution: if `C || L` has an instance `D || M` within `D' || !M`, the `!M` can go.

use super::Search;
use super::active::{key_literal, symbol_bits};
use super::bank::Bank;
use super::bindings::Matcher;
use super::clauses::{Inference, Literal, Literals};
use crate::source::{Budget, Result, deep};
use smallvec::SmallVec;

/// Matches that are tried for one pair of clauses.
const MOST_TRIES: usize = 1_000;

#[derive(Clone, Copy)]
enum Subsumption {
    Whole,
    /// But for the sign of the literal at this place.
    Cuts(usize),
}

struct Embedding<'a> {
    bank: &'a Bank,
    matcher: &'a mut Matcher,
    special: &'a [Literal],
    is_used: SmallVec<[bool; 16]>,
    tries: usize,
}

impl Embedding<'_> {
    fn fits(&mut self, own: &Literal, other: &Literal, is_turned: bool) -> bool {
        let [left, right] = if is_turned { [other.right, other.left] } else { [other.left, other.right] };
        self.matcher.extend(self.bank, own.left, left)
            && (!own.is_equation() || self.matcher.extend(self.bank, own.right, right))
    }

    /// Maps `general` one to one into the other clause, with at most one change of sign in all.
    fn extend(&mut self, general: &[Literal], so_far: Subsumption) -> Option<Subsumption> {
        let Some((own, rest)) = general.split_first() else { return Some(so_far) };
        for (at, other) in self.special.iter().enumerate() {
            let result = match so_far {
                _ if self.is_used[at] || own.is_equation() != other.is_equation() => continue,
                _ if own.positive == other.positive => so_far,
                Subsumption::Whole => Subsumption::Cuts(at),
                Subsumption::Cuts(_) => continue,
            };
            for is_turned in [false, true].into_iter().take(1 + usize::from(own.is_equation())) {
                self.tries = self.tries.checked_sub(1)?;
                let mark = self.matcher.mark();
                self.is_used[at] = true;
                if self.fits(own, other, is_turned)
                    && let found @ Some(_) = if rest.len() < 64 {
                        self.extend(rest, result)
                    } else {
                        deep(|| self.extend(rest, result))
                    }
                {
                    return found;
                }
                self.is_used[at] = false;
                self.matcher.undo(mark);
            }
        }
        None
    }
}

/// It leaves the substitution in `matcher`.
fn subsumption(
    general: &[Literal],
    special: &[Literal],
    bank: &Bank,
    matcher: &mut Matcher,
) -> Option<Subsumption> {
    // Most pairs fail because some literal has no partner at all.
    let mut flips = 0;
    for own in general {
        let may_fit = |other: &&Literal| {
            own.is_equation() == other.is_equation()
                && own.size(bank) <= other.size(bank)
                && (own.is_equation()
                    || own.left.is_variable()
                    || !other.left.is_variable() && bank.symbol(own.left) == bank.symbol(other.left))
        };
        bank.work(1 + special.len() / 2);
        if !special.iter().filter(|other| other.positive == own.positive).any(|other| may_fit(&other)) {
            flips += 1;
            (flips == 1 && special.iter().any(|other| may_fit(&other))).then_some(())?;
        }
    }
    let mut ordered = Literals::from_slice(general);
    ordered.sort_by_key(|literal| std::cmp::Reverse(literal.size(bank)));
    matcher.undo(0);
    let most = MOST_TRIES + general.len() * special.len();
    let mut embedding =
        Embedding { bank, matcher, special, is_used: smallvec::smallvec![false; special.len()], tries: most };
    let found = embedding.extend(&ordered, Subsumption::Whole);
    bank.work(most - embedding.tries);
    found
}

impl Search {
    /// Cuts literals by the active clauses that are not units. It gives `false` if one of those subsumes the clause.
    pub(super) fn survives_subsumption(&mut self, literals: &mut Literals) -> bool {
        let mut candidates = Vec::new();
        let mut found = Vec::new();
        let bits = symbol_bits(literals, &self.bank);
        for literal in literals.iter().filter(|_| literals.len() > 1) {
            let keys = [[literal.left, literal.right], [literal.right, literal.left]];
            let count = 1 + usize::from(literal.is_equation());
            for key in &keys[..count] {
                self.active.longer[count - 1].generalizations(&self.bank, &key[..count], 0, &mut found);
                self.bank.work(found.len());
                candidates.extend(found.iter().filter(|&&other| {
                    self.clauses[other].symbols & !bits == 0 && self.clauses.is_active(other)
                }));
            }
        }
        candidates.sort_unstable();
        candidates.dedup();
        for other in candidates {
            let general = self.clauses.literals(other);
            if general.len() <= literals.len()
                && let Some(found) = subsumption(general, literals, &self.bank, &mut self.matcher)
            {
                self.note_match(other);
                let Subsumption::Cuts(at) = found else { return false };
                literals.remove(at);
                return deep(|| self.survives_subsumption(literals));
            }
        }
        true
    }

    /// The active clauses that `given` subsumes or cuts.
    fn subsumed_by(&mut self, given: u32, budget: &Budget) -> Result<Vec<u32>> {
        let general = self.clauses.literals(given);
        let key = key_literal(general, &self.bank);
        let bits = self.clauses[given].symbols;
        let mut found = Vec::new();
        let term = if self.bank.size(key.right) > self.bank.size(key.left) { key.right } else { key.left };
        self.active.parts.instances(&self.bank, term, &mut found);
        self.bank.work(found.len());
        let may_fit = |&other: &u32| {
            other != given
                && self.clauses.is_active(other)
                && bits & !self.clauses[other].symbols == 0
                && self.clauses.literals(other).len() >= general.len()
        };
        let mut candidates: Vec<u32> = found.into_iter().map(|entry| entry.0).filter(may_fit).collect();
        candidates.sort_unstable();
        candidates.dedup();
        let mut subsumed = Vec::new();
        for other in candidates {
            subsumed.extend(
                subsumption(general, self.clauses.literals(other), &self.bank, &mut self.matcher)
                    .map(|_| other),
            );
            budget.spend(self.bank.take_work())?;
        }
        Ok(subsumed)
    }

    /// Takes those clauses out of the active ones. What is left of each, if anything, waits again.
    pub(super) fn remove_subsumed(&mut self, given: u32, budget: &Budget) -> Result<()> {
        for other in self.subsumed_by(given, budget)? {
            self.deactivate(other);
            let inference = Inference::Copy(other);
            if let Some((literals, assumed, is_goal)) = self.conclude(inference, true) {
                let rest = self.clauses.add(&literals, inference, &self.uses, assumed, is_goal);
                self.enqueue(rest);
            }
            self.charge(budget)?;
        }
        Ok(())
    }
}
