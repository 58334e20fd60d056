//! The inferences of the calculus.

use super::Search;
use super::bank::{Id, Ids};
use super::clauses::{Inference, Literal, Literals, Site};
use crate::source::{Budget, Result};

impl Search {
    fn literal_at(&self, site: Site) -> Literal {
        self.clauses.literals(site.clause)[site.literal as usize]
    }

    /// The side of an equation that a site is in, and then the other.
    fn sides_at(&self, site: Site) -> [Id; 2] {
        let literal = self.literal_at(site);
        if site.is_right { [literal.right, literal.left] } else { [literal.left, literal.right] }
    }

    fn instance(&mut self, literal: &Literal, side: usize) -> Literal {
        literal.mapped(|term| self.unifier.instance(&mut self.bank, (term, side)))
    }

    /// Adds the instances of the literals of a clause but the one at `site`.
    fn add_others(&mut self, site: Site, side: usize, conclusion: &mut Literals) {
        for (_, literal) in
            (0..).zip(self.clauses.literals(site.clause)).filter(|entry| entry.0 != site.literal)
        {
            conclusion.push(literal.mapped(|term| self.unifier.instance(&mut self.bank, (term, side))));
        }
    }

    /// Whether the unifier leaves the literal at `site` maximal, and the side that the site is in too.
    fn stays_maximal(&mut self, site: Site, side: usize) -> bool {
        let literal = self.literal_at(site);
        if literal.is_equation() && !literal.is_oriented {
            let [own, other] =
                self.sides_at(site).map(|term| self.unifier.instance(&mut self.bank, (term, side)));
            if own == other && literal.positive || self.order.greater(&self.bank, other, own) {
                return false;
            }
        }
        for at in 0..self.clauses.literals(site.clause).len() {
            let rival = self.clauses.literals(site.clause)[at];
            if rival.is_eligible && at != site.literal as usize {
                let [own, rival] = [literal, rival].map(|literal| self.instance(&literal, side));
                if rival.exceeds(&own, &self.order, &self.bank) {
                    return false;
                }
            }
        }
        true
    }

    fn unifies(&mut self, a: Site, b: Site) -> Option<()> {
        (self.unifier.unify(&self.bank, (a.term, 0), (b.term, 1))
            && self.stays_maximal(a, 0)
            && self.stays_maximal(b, 1))
        .then_some(())
    }

    /// The conclusion, if the inference can be made. It leaves its unifier behind, and always gives the same.
    pub(super) fn perform(&mut self, inference: Inference) -> Option<Literals> {
        self.unifier.clear();
        self.bank.work(8);
        let mut conclusion = Literals::new();
        match inference {
            Inference::Input(_) | Inference::Component(_) => return None,
            Inference::Copy(clause) => {
                self.add_others(
                    Site { clause, literal: u32::MAX, is_right: false, term: Id::NONE },
                    0,
                    &mut conclusion,
                );
            }
            Inference::Resolution(a, b) => {
                self.unifies(a, b)?;
                self.add_others(a, 0, &mut conclusion);
                self.add_others(b, 1, &mut conclusion);
            }
            Inference::Superposition(from, into) => {
                self.unifies(from, into)?;
                let new = self.sides_at(from)[1];
                let new = self.unifier.instance(&mut self.bank, (new, 0));
                // All occurrences are rewritten at once, which is complete too and gives fewer clauses.
                for literal in self.clauses.literals(into.clause) {
                    let mut replace =
                        |term, bank: &mut _| self.unifier.replacing(bank, (term, 1), into.term, new);
                    conclusion.push(match literal.is_equation() || literal.left != into.term {
                        true => literal.mapped(|term| replace(term, &mut self.bank)),
                        false => literal.mapped(|atom| self.unifier.instance(&mut self.bank, (atom, 1))),
                    });
                }
                self.add_others(from, 0, &mut conclusion);
            }
            Inference::EqualityResolution(site) | Inference::Elimination(site) => {
                let [a, b] = self.sides_at(site);
                self.unifier.unify(&self.bank, (a, 0), (b, 0)).then_some(())?;
                self.add_others(site, 0, &mut conclusion);
            }
            Inference::Factoring(site, other) => {
                (self.unifier.unify(&self.bank, (site.term, 0), (other.term, 0))
                    && self.stays_maximal(site, 0))
                .then_some(())?;
                self.add_others(site, 0, &mut conclusion);
                if self.literal_at(site).is_equation() {
                    let differ = Literal::new(false, self.sides_at(site)[1], self.sides_at(other)[1]);
                    conclusion.push(self.instance(&differ, 0));
                }
            }
        }
        Some(conclusion)
    }

    /// Whether the overlap has no part that a rule rewrites. If it has, smaller overlaps join its sides
    /// (Kapur, Musser and Narendran, "Only prime superpositions need be considered", 1988).
    fn is_prime(&mut self, from: Site, into: Site) -> bool {
        self.unifier.clear();
        if !self.unifier.unify(&self.bank, (from.term, 0), (into.term, 1)) {
            return false;
        }
        let args = Ids::from_slice(self.bank.args(into.term));
        args.into_iter().all(|arg| {
            let arg = self.unifier.instance(&mut self.bank, (arg, 1));
            self.bank.size(arg) > self.largest || self.is_normal(arg)
        })
    }

    fn superpose(&mut self, from: Site, into: Site, budget: &Budget) -> Result<()> {
        let is_live = self.clauses.is_active(from.clause) && self.clauses.is_active(into.clause);
        if is_live && (!self.is_equational || self.is_prime(from, into)) {
            self.admit(Inference::Superposition(from, into), budget)?;
        }
        self.charge(budget)
    }

    /// Makes all inferences between an active clause and the others.
    pub(super) fn generate(&mut self, given: u32, budget: &Budget) -> Result<()> {
        let mut partners = Vec::new();
        for (top, literal) in self.tops(given) {
            if !literal.is_equation() {
                self.active.atoms[usize::from(!literal.positive)].unifiable(
                    &self.bank,
                    top.term,
                    &mut partners,
                );
                for &other in &partners {
                    if self.clauses.is_active(other.clause) {
                        self.admit(Inference::Resolution(top, other), budget)?;
                    }
                }
            } else if literal.positive {
                self.active.targets.unifiable(&self.bank, top.term, &mut partners);
                partners.iter().try_for_each(|&into| self.superpose(top, into, budget))?;
            } else if !top.is_right {
                self.admit(Inference::EqualityResolution(top), budget)?;
            }
            for into in self.targets(top, &literal) {
                self.active.sources.unifiable(&self.bank, into.term, &mut partners);
                partners
                    .iter()
                    .filter(|from| from.clause != given)
                    .try_for_each(|&from| self.superpose(from, into, budget))?;
            }
            for at in (0..self.clauses.literals(given).len() as u32)
                .filter(|&at| literal.positive && at != top.literal)
            {
                let other = self.clauses.literals(given)[at as usize];
                if other.positive && other.is_equation() == literal.is_equation() {
                    for (is_right, term) in [false, true].into_iter().zip(other.terms()) {
                        self.admit(
                            Inference::Factoring(top, Site { clause: given, literal: at, is_right, term }),
                            budget,
                        )?;
                    }
                }
            }
        }
        Ok(())
    }
}
