//! Congruence closure with proofs: all that follows from equations by symmetry, transitivity and replacing
//! equals, in any constructor that the library has a congruence lemma for.
//!
//! Each merge of two classes adds one edge, so the edges form a forest (Nieuwenhuis and Oliveras, "Proof-Producing
//! Congruence Closure"). The path between the arguments of a congruence is older than its edge, so explaining ends.

use super::lemmas::Detachment;
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::source::{Budget, Result, deep};
use crate::term::Term;
use rustc_hash::FxHashMap;

#[derive(Default)]
struct Classes {
    terms: Vec<Term>,
    numbers: FxHashMap<Term, usize>,
    parents: Vec<usize>,
    /// For each term its neighbours, with the equation unless the edge is a congruence.
    edges: Vec<Vec<(usize, Option<Fact>)>>,
}

impl Classes {
    fn add(&mut self, term: &Term) -> usize {
        if let Some(&number) = self.numbers.get(term) {
            return number;
        }
        term.descend(|| term.args().iter().for_each(|arg| _ = self.add(arg)));
        self.numbers.insert(term.clone(), self.terms.len());
        self.parents.push(self.terms.len());
        self.edges.push(Vec::new());
        self.terms.push(term.clone());
        self.terms.len() - 1
    }

    fn class(&mut self, term: &Term) -> usize {
        let mut at = self.add(term);
        while self.parents[at] != at {
            self.parents[at] = self.parents[self.parents[at]];
            at = self.parents[at];
        }
        at
    }

    fn merge(&mut self, a: &Term, b: &Term, why: Option<&Fact>) -> bool {
        let [first, second] = [a, b].map(|term| self.class(term));
        if first != second {
            self.parents[first] = second;
            let [a, b] = [a, b].map(|term| self.numbers[term]);
            self.edges[a].push((b, why.cloned()));
            self.edges[b].push((a, why.cloned()));
        }
        first != second
    }

    fn close(&mut self, budget: &Budget) -> Result<()> {
        let mut has_merged = true;
        while std::mem::take(&mut has_merged) {
            budget.spend(8 * self.terms.len())?;
            let mut by_signature = FxHashMap::default();
            for term in self.terms.clone() {
                let classes: Vec<usize> = term.args().iter().map(|arg| self.class(arg)).collect();
                let first =
                    by_signature.entry((term.head().clone(), classes)).or_insert_with(|| term.clone());
                has_merged |= self.merge(&term, first, None);
            }
        }
        Ok(())
    }

    /// The edges from one term to another of its class.
    fn path(&self, from: &Term, to: &Term) -> Vec<(&Term, &Option<Fact>)> {
        let mut onwards = FxHashMap::default();
        let mut pending = vec![(self.numbers[to], usize::MAX)];
        while let Some((at, came_from)) = pending.pop() {
            for (next, why) in self.edges[at].iter().filter(|edge| edge.0 != came_from) {
                onwards.insert(*next, (at, why));
                pending.push((*next, at));
            }
        }
        let steps = std::iter::successors(onwards.get(&self.numbers[from]), |(at, _)| onwards.get(at));
        steps.map(|&(at, why)| (&self.terms[at], why)).collect()
    }
}

impl Prover<'_> {
    fn classes(&mut self, also: &Term) -> Attempt<Classes> {
        let mut classes = Classes::default();
        classes.add(also);
        for fact in self.hypotheses(|_, _| true) {
            classes.add(&fact.claim);
            if self.is_equality(&fact.claim) {
                classes.merge(&fact.claim.args()[0], &fact.claim.args()[1], Some(&fact));
            }
        }
        classes.close(self.budget)?;
        Ok(classes)
    }

    fn is_equality(&self, claim: &Term) -> bool {
        self.syntax.is("A = B", claim) || self.syntax.is("( ph <-> ps )", claim)
    }

    fn explain(&mut self, classes: &Classes, from: &Term, to: &Term) -> Attempt<Equal> {
        let mut equal = Equal::same(from);
        for (next, why) in if from == to { Vec::new() } else { classes.path(from, to) } {
            self.budget.spend(classes.terms.len())?;
            let step = match why.clone().map(Equal::of) {
                Some(stated) if stated.right == *next => stated,
                Some(stated) => self.reversed(stated)?,
                None => {
                    let pairs = equal.right.args().iter().zip(next.args());
                    let parts = pairs
                        .map(|(a, b)| deep(|| self.explain(classes, a, b)))
                        .collect::<Attempt<Vec<_>>>()?;
                    self.congruent(&equal.right, &parts)?
                }
            };
            equal = self.joined(equal, step)?;
        }
        Ok(equal)
    }

    /// An equality whose sides are in one class, or a claim that is in the class of a hypothesis.
    pub(super) fn by_congruence(&mut self, claim: &Term) -> Attempt<Fact> {
        let mut classes = self.classes(claim)?;
        self.follows(&mut classes, claim)
    }

    fn follows(&mut self, classes: &mut Classes, claim: &Term) -> Attempt<Fact> {
        if let [left, right] = claim.args()
            && self.is_equality(claim)
            && classes.class(left) == classes.class(right)
        {
            return self.explain(classes, left, right).and_then(|equal| self.stated(equal));
        }
        let class = classes.class(claim);
        let hypotheses = self.hypotheses(|_, _| true);
        let known = hypotheses
            .iter()
            .find(|fact| classes.class(&fact.claim) == class)
            .ok_or(Failure::Inapplicable)?;
        match self.explain(classes, &known.claim, claim)?.proof {
            Some(same) => self.detach(Detachment::Forwards, &same, known),
            None => Ok(known.clone()),
        }
    }

    /// `F.`, where what a hypothesis denies follows by congruence.
    pub(super) fn refute_by_congruence(&mut self) -> Attempt<Fact> {
        let mut classes = self.classes(&self.syntax.make("F.", []))?;
        for fact in self.hypotheses(|_, _| true) {
            if let Some([a, b]) = self.syntax.parts("A =/= B", &fact.claim)
                && let Some(equal) =
                    self.follows(&mut classes, &self.syntax.make("A = B", [&a, &b])).tried()?
            {
                return self.unequal_yet_equal(&fact, &equal);
            }
            if let Some([denied]) = self.syntax.parts("-. ph", &fact.claim)
                && let Some(holds) = self.follows(&mut classes, &denied).tried()?
            {
                return self.by("ph & -. ph |- F.", &[&holds, &fact], &[]);
            }
        }
        Err(Failure::Inapplicable)
    }
}
