//! Simplification by unit clauses.
//!
//! Terms are stored once, so each remembers the step that rewrote its top, or else up to which rule it is known
//! to be normal. Asking again then looks only at newer rules.

use super::Search;
use super::bank::{Field, Id, Ids, descend};
use super::clauses::{Inference, Literal, Literals, Site, Use};
use crate::source::{Budget, Result, deep};
use rustc_hash::FxHashSet;

/// Steps on one clause, after which it is left as it is.
const MOST_USES: usize = 5_000;

#[derive(Default)]
pub(super) struct Rewriter {
    /// A step, and its result.
    links: Vec<(Use, Id)>,
    sites: Vec<Site>,
    units: Vec<u32>,
    commutative: FxHashSet<u32>,
    /// Those that are associative if they are commutative.
    associative: FxHashSet<u32>,
}

impl Rewriter {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.links[..])
    }
}

impl Search {
    /// A step at the top of a term whose arguments are normal.
    fn top_step(&mut self, term: Id) -> Option<(Use, Id)> {
        let since = self.bank.get(term, Field::NormalUntil);
        if since >= self.active.rules_until {
            return None;
        }
        if let Some(link) =
            self.bank.get(term, Field::Link).checked_sub(1).map(|at| self.rewriter.links[at as usize])
            && self.clauses.is_active(link.0.clause)
        {
            return Some(link);
        }
        self.active.rules.generalizations(&self.bank, &[term], since, &mut self.rewriter.sites);
        for &Site { clause, is_right, term: pattern, .. } in self.rewriter.sites.iter().rev() {
            if clause >= since
                && self.clauses.is_active(clause)
                && self.matcher.matches(&self.bank, pattern, term)
            {
                let equation = self.clauses.literals(clause)[0];
                let result =
                    self.matcher.apply(&mut self.bank, if is_right { equation.left } else { equation.right });
                if self.bank.size(result) <= self.largest
                    && (equation.is_oriented || self.order.greater(&self.bank, term, result))
                {
                    let link = (Use { clause, pattern, instance: term }, result);
                    self.rewriter.links.push(link);
                    self.bank.set(term, Field::Link, self.rewriter.links.len() as u32);
                    return Some(link);
                }
            }
        }
        self.bank.set(term, Field::NormalUntil, self.active.rules_until);
        None
    }

    #[inline]
    fn is_known_normal(&self, term: Id) -> bool {
        term.is_variable() || self.bank.get(term, Field::NormalUntil) >= self.active.rules_until
    }

    pub(super) fn is_normal(&mut self, term: Id) -> bool {
        self.is_known_normal(term) || {
            let arity = self.bank.args(term).len();
            descend(self.bank.size(term), || (0..arity).all(|at| self.is_normal(self.bank.arg(term, at))))
                && self.top_step(term).is_none()
        }
    }

    fn with_normal_arguments(&mut self, term: Id) -> Id {
        let mut args = Ids::from_slice(self.bank.args(term));
        self.bank.work(1);
        args.iter_mut().for_each(|arg| *arg = self.normalize(*arg, Id::NONE));
        if args[..] == *self.bank.args(term) { term } else { self.bank.make(self.bank.symbol(term), &args) }
    }

    /// `other` is the other side, if the term is a side of a unit equation. That equation is not redundant after
    /// a step by a mere variant of this side, unless the step is the smaller (Duarte and Korovin, "Ground
    /// joinability and connectedness in the superposition calculus", 2022).
    fn normalize(&mut self, mut term: Id, other: Id) -> Id {
        while !self.is_known_normal(term) && self.uses.len() < MOST_USES {
            term = deep(|| self.with_normal_arguments(term));
            let Some((used, result)) = (self.uses.len() < MOST_USES).then(|| self.top_step(term)).flatten()
            else {
                break;
            };
            let shape = |own| (self.bank.size(own), self.bank.variable_bits(own).count_ones());
            let is_smaller = |own| self.order.greater(&self.bank, other, own);
            if other != Id::NONE
                && shape(used.pattern) == shape(term)
                && result != other
                && !is_smaller(result)
            {
                break;
            }
            self.uses.push(used);
            term = result;
        }
        term
    }

    /// The sign of a unit clause that has this atom or equation as an instance. It is noted as used.
    fn unit_for(&mut self, terms: &[Id], must_be_positive: bool) -> Option<bool> {
        for is_turned in [false, true].into_iter().take(terms.len()) {
            let turned = [terms[terms.len() - 1], terms[0]];
            let terms = if is_turned { &turned } else { terms };
            self.active.units[terms.len() - 1].generalizations(
                &self.bank,
                terms,
                0,
                &mut self.rewriter.units,
            );
            for at in 0..self.rewriter.units.len() {
                let clause = self.rewriter.units[at];
                let unit = self.clauses.literals(clause)[0];
                self.matcher.undo(0);
                if self.clauses.is_active(clause)
                    && (unit.positive || !must_be_positive)
                    && unit
                        .terms()
                        .zip(terms)
                        .all(|(pattern, &term)| self.matcher.extend(&self.bank, pattern, term))
                {
                    self.note_match(clause);
                    return Some(unit.positive);
                }
            }
        }
        None
    }

    /// Notes a use of `clause` under the matcher's bindings.
    pub(super) fn note_match(&mut self, clause: u32) {
        let (variables, values): (Ids, Ids) =
            self.matcher.bindings().map(|(number, value)| (Id::variable(number), value)).unzip();
        let [pattern, instance] =
            [variables, values].map(|all| self.bank.make(super::bank::Bank::TUPLE, &all));
        self.uses.push(Use { clause, pattern, instance });
    }

    /// The truth of a literal's atom, if a unit clause gives it. Sides that differ at one place only are equal
    /// if they are equal there.
    fn truth_by_unit(&mut self, literal: &Literal) -> Option<bool> {
        if !literal.is_equation() {
            return self.unit_for(&[literal.left], false);
        }
        let mut sides = [literal.left, literal.right];
        loop {
            if let found @ Some(_) = self.unit_for(&sides, sides[0] != literal.left) {
                return found;
            }
            let [a, b] = sides;
            (!a.is_variable() && !b.is_variable() && self.bank.symbol(a) == self.bank.symbol(b))
                .then_some(())?;
            let mut differing = self.bank.args(a).iter().zip(self.bank.args(b)).filter(|(x, y)| x != y);
            sides = differing.next().filter(|_| differing.next().is_none()).map(|(&x, &y)| [x, y])?;
        }
    }

    /// Rewrites, and drops the literals that are false or repeated. It gives `false` if the clause is redundant.
    pub(super) fn simplify(&mut self, literals: &mut Literals) -> bool {
        let is_unit = matches!(&literals[..], [only] if only.positive);
        let mut kept = 0;
        for at in 0..literals.len() {
            let mut literal = literals[at];
            if literal.is_equation() {
                literal.left = self.normalize(literal.left, if is_unit { literal.right } else { Id::NONE });
                literal.right = self.normalize(literal.right, if is_unit { literal.left } else { Id::NONE });
            } else if self.active.rules_until > 0 {
                literal.left = self.with_normal_arguments(literal.left);
            }
            self.bank.work(1 + kept / 4);
            let earlier = literals[..kept].iter().find(|own| own.has_atom_of(&literal));
            let truth = match earlier {
                Some(earlier) => Some(!earlier.positive),
                None if literal.left == literal.right => Some(true),
                None => self.truth_by_unit(&literal),
            };
            match truth {
                Some(truth) if truth == literal.positive => return false,
                Some(_) => {}
                None if self.is_true_by_reordering(&literal) => return false,
                None => {
                    literals[kept] = literal;
                    kept += 1;
                }
            }
        }
        literals.truncate(kept);
        let is_small = literals.iter().map(|literal| literal.size(&self.bank)).fold(0, u32::saturating_add)
            <= self.largest;
        self.is_complete &= is_small;
        is_small
    }

    /// Sends the active clauses that a new equation rewrites back to the queue.
    pub(super) fn rewrite_active(&mut self, given: u32, budget: &Budget) -> Result<()> {
        let mut found = Vec::new();
        for site in self.rule_sides(given) {
            self.active.parts.instances(&self.bank, site.term, &mut found);
            let mut clauses = Vec::new();
            for &(clause, part) in &found {
                if clause != given
                    && self.clauses.is_active(clause)
                    && self.matcher.matches(&self.bank, site.term, part)
                {
                    clauses.push(clause);
                }
                self.charge(budget)?;
            }
            clauses.sort_unstable();
            clauses.dedup();
            for clause in clauses {
                if self.is_rewritten_by(clause, site) {
                    self.deactivate(clause);
                    self.admit(Inference::Copy(clause), budget)?;
                }
                self.charge(budget)?;
            }
        }
        Ok(())
    }

    /// Whether [`Self::normalize`] could take a step in an active clause by this side of an equation.
    fn is_rewritten_by(&mut self, clause: u32, rule: Site) -> bool {
        let equation = self.clauses.literals(rule.clause)[0];
        let literals = Literals::from_slice(self.clauses.literals(clause));
        let is_unit = matches!(&literals[..], [only] if only.positive);
        let sides = literals
            .iter()
            .flat_map(|own| [(own.left, own.right), (own.right, own.left)])
            .filter(|own| own.0 != Id::NONE);
        sides.into_iter().any(|(side, other)| {
            let parts: Vec<Id> = self.bank.subterms(side).skip(usize::from(other == Id::NONE)).collect();
            parts.into_iter().any(|part| {
                self.matcher.matches(&self.bank, rule.term, part) && {
                    let result = self
                        .matcher
                        .apply(&mut self.bank, if rule.is_right { equation.left } else { equation.right });
                    let shape = |own| (self.bank.size(own), self.bank.variable_bits(own).count_ones());
                    let is_barred = is_unit
                        && part == side
                        && shape(rule.term) == shape(part)
                        && !self.order.greater(&self.bank, other, result);
                    !is_barred
                        && self.bank.size(result) <= self.largest
                        && self.order.greater(&self.bank, part, result)
                }
            })
        })
    }

    /// Notes the clauses that make a function associative and commutative.
    pub(super) fn note_laws(&mut self, clause: u32) {
        let bank = &self.bank;
        let [Literal { left, right, positive: true, .. }] = *self.clauses.literals(clause) else { return };
        let is_linear = |term| {
            2 * bank.variable_bits(term).count_ones() == bank.size(term) + 1 && bank.args(term).len() == 2
        };
        if self.clauses[clause].assumed != 0
            || right == Id::NONE
            || !is_linear(left)
            || !is_linear(right)
            || bank.size(left) > 5
        {
            return;
        }
        let symbol = bank.symbol(left);
        let mut parts = [left, right].into_iter().flat_map(|side| bank.subterms(side));
        if bank.variable_bits(left) == bank.variable_bits(right)
            && parts.all(|part| part.is_variable() || bank.symbol(part) == symbol)
        {
            let outer = |term| bank.args(term).iter().find(|arg| arg.is_variable());
            if bank.size(left) == 3 {
                self.rewriter.commutative.insert(symbol);
            } else if outer(left) != outer(right) {
                self.rewriter.associative.insert(symbol);
            }
        }
    }

    /// A hash that is the same for terms that differ only by associativity and commutativity.
    fn unordered_hash(&self, term: Id, within: Option<u32>) -> u64 {
        let mix = |hash: u64| (hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(31);
        let Some(symbol) = (!term.is_variable()).then(|| self.bank.symbol(term)) else {
            return mix(mix(!(term.as_variable().unwrap_or_default() as u64)));
        };
        self.bank.work(1);
        let is_sum =
            self.rewriter.commutative.contains(&symbol) && self.rewriter.associative.contains(&symbol);
        let args =
            self.bank.args(term).iter().map(|&arg| {
                descend(self.bank.size(term), || self.unordered_hash(arg, is_sum.then_some(symbol)))
            });
        match is_sum {
            true if within == Some(symbol) => args.fold(0, u64::wrapping_add),
            true => mix(mix(args.fold(u64::from(symbol), u64::wrapping_add))),
            false => mix(args.fold(mix(u64::from(symbol)), |hash, arg| mix(hash ^ arg))),
        }
    }

    /// Whether a large equation only reorders sums. Ordered rewriting by the small ones joins its ground instances.
    fn is_true_by_reordering(&mut self, literal: &Literal) -> bool {
        let size = self.bank.size(literal.left);
        let is_true = literal.positive
            && !self.rewriter.commutative.is_empty()
            && size > 5
            && size == self.bank.size(literal.right)
            && self.unordered_hash(literal.left, None) == self.unordered_hash(literal.right, None);
        // Hashes can agree by chance.
        self.is_complete &= !is_true;
        is_true
    }
}
