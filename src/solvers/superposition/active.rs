//! The indexes of the active clauses. An entry outlives its clause until the indexes are built afresh.

use super::Search;
use super::bank::{Bank, Id};
use super::clauses::{Clauses, Literal, Site, State};
use super::tree::Tree;
use crate::source::{Budget, Result};

#[derive(Default)]
pub(super) struct Active {
    members: Vec<u32>,
    /// How many of the members are active no longer.
    gone: usize,
    /// The eligible atoms, negative and positive.
    pub atoms: [Tree<Site>; 2],
    /// The sides of eligible equations that can rewrite, and the terms that they can rewrite.
    pub sources: Tree<Site>,
    pub targets: Tree<Site>,
    /// The sides of unit equations that can simplify.
    pub rules: Tree<Site>,
    /// One more than the newest clause among those.
    pub rules_until: u32,
    /// All terms, atoms included.
    pub parts: Tree<(u32, Id)>,
    /// Unit clauses, and longer ones by one literal each. In each pair, the second is for equations.
    pub units: [Tree<u32>; 2],
    pub longer: [Tree<u32>; 2],
}

impl Active {
    pub fn members(&self, clauses: &Clauses) -> impl Iterator<Item = u32> {
        self.members.iter().copied().filter(|&clause| clauses.is_active(clause))
    }
}

/// The literal that is likely to match the fewest others.
pub(super) fn key_literal(literals: &[Literal], bank: &Bank) -> Literal {
    let symbols = |literal: &&Literal| {
        literal.terms().flat_map(|term| bank.subterms(term)).filter(|part| !part.is_variable()).count()
    };
    *literals.iter().max_by_key(symbols).unwrap_or(&literals[0])
}

pub(super) fn symbol_bits(literals: &[Literal], bank: &Bank) -> u64 {
    let parts = literals.iter().flat_map(Literal::terms).flat_map(|term| bank.subterms(term));
    parts.filter(|part| !part.is_variable()).fold(0, |bits, part| bits | 1 << (bank.symbol(part) % 64))
}

/// The different terms in `term` that are no variables, past the first `skipped`.
fn distinct_parts(bank: &Bank, term: Id, skipped: usize) -> Vec<Id> {
    let mut parts: Vec<Id> = bank.subterms(term).skip(skipped).filter(|part| !part.is_variable()).collect();
    parts.sort_unstable();
    parts.dedup();
    parts
}

impl Search {
    /// The atoms of the eligible literals, and those of their sides that may be the greater.
    pub(super) fn tops(&self, clause: u32) -> Vec<(Site, Literal)> {
        let mut found = Vec::new();
        for (at, &literal) in (0..).zip(self.clauses.literals(clause)).filter(|entry| entry.1.is_eligible) {
            let sides =
                [false, true].into_iter().zip(literal.terms()).take(if literal.is_oriented { 1 } else { 2 });
            found.extend(
                sides.map(|(is_right, term)| (Site { clause, literal: at, is_right, term }, literal)),
            );
        }
        found
    }

    /// The terms at or beneath a top that an equation may rewrite.
    pub(super) fn targets(&self, top: Site, literal: &Literal) -> impl Iterator<Item = Site> + use<> {
        distinct_parts(&self.bank, top.term, usize::from(!literal.is_equation()))
            .into_iter()
            .map(move |term| Site { term, ..top })
    }

    /// The sides by which a clause can simplify others.
    pub(super) fn rule_sides(&self, clause: u32) -> Vec<Site> {
        let [only] = self.clauses.literals(clause) else { return Vec::new() };
        let can_rewrite = |site: &Site| {
            let other = if site.is_right { only.left } else { only.right };
            only.positive
                && only.is_equation()
                && !site.term.is_variable()
                && self.bank.covers(site.term, other)
        };
        self.tops(clause).into_iter().map(|top| top.0).filter(can_rewrite).collect()
    }

    fn index(&mut self, clause: u32) {
        for (top, literal) in self.tops(clause) {
            if !literal.is_equation() {
                self.active.atoms[usize::from(literal.positive)].insert(&self.bank, &[top.term], clause, top);
            } else if literal.positive {
                self.active.sources.insert(&self.bank, &[top.term], clause, top);
            }
            for site in self.targets(top, &literal) {
                self.active.targets.insert(&self.bank, &[site.term], clause, site);
            }
        }
        for site in self.rule_sides(clause) {
            self.active.rules.insert(&self.bank, &[site.term], clause, site);
            self.active.rules_until = self.active.rules_until.max(clause + 1);
        }
        let literals = self.clauses.literals(clause);
        let terms = literals.iter().flat_map(Literal::terms);
        let mut parts: Vec<Id> = terms.flat_map(|term| distinct_parts(&self.bank, term, 0)).collect();
        parts.sort_unstable();
        parts.dedup();
        parts
            .into_iter()
            .for_each(|part| self.active.parts.insert(&self.bank, &[part], clause, (clause, part)));
        let key = key_literal(literals, &self.bank);
        let trees = if literals.len() == 1 { &mut self.active.units } else { &mut self.active.longer };
        trees[usize::from(key.is_equation())].insert(
            &self.bank,
            &Vec::from_iter(key.terms()),
            clause,
            clause,
        );
        self.active.members.push(clause);
    }

    pub(super) fn activate(&mut self, clause: u32, budget: &Budget) -> Result<()> {
        if self.active.gone > 100 + self.active.members.len() / 2 {
            let members: Vec<u32> = self.active.members(&self.clauses).collect();
            self.active = Active { rules_until: self.active.rules_until, ..Active::default() };
            for member in members {
                self.index(member);
                self.charge(budget)?;
            }
        }
        self.clauses[clause].state = State::Active;
        self.clauses[clause].symbols = symbol_bits(self.clauses.literals(clause), &self.bank);
        self.index(clause);
        self.note_laws(clause);
        Ok(())
    }

    pub(super) fn deactivate(&mut self, clause: u32) {
        self.clauses[clause].state = State::Idle;
        self.active.gone += 1;
    }
}
