//! All that follows from equations by symmetry, transitivity and replacing equals, in any constructor that the
//! library has a congruence lemma for: proofs read off the [e-graph](super::graph).

use super::graph::{Age, Graph};
use super::lemmas::Detachment;
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::source::deep;
use crate::term::Term;

impl Prover<'_> {
    pub(super) fn is_equality(&self, claim: &Term) -> bool {
        self.syntax.is("A = B", claim) || self.syntax.is("( ph <-> ps )", claim)
    }

    /// Puts a fact into the graph. `false` if it told nothing new.
    pub(super) fn enter(&self, graph: &mut Graph, fact: &Fact, age: Age) -> bool {
        let id = graph.add(&fact.claim, age);
        let is_new = graph.class(id).truth.as_ref().is_none_or(|(known, _)| fact.depth < known.depth);
        if is_new {
            graph.class_mut(id).truth = Some((fact.clone(), age));
        }
        match graph.nodes[id].args[..] {
            [left, right] if self.is_equality(&fact.claim) => {
                graph.merge(left, right, Some(fact.clone())) || is_new
            }
            _ => is_new,
        }
    }

    fn explain(&mut self, graph: &Graph, from: &Term, to: &Term) -> Attempt<Equal> {
        let mut equal = Equal::same(from);
        for (next, why) in graph.path(from, to) {
            self.budget.spend(16)?;
            let step = match why.clone().map(Equal::of) {
                Some(stated) if stated.right == *next => stated,
                Some(stated) => self.reversed(stated)?,
                None => {
                    let pairs = equal.right.args().iter().zip(next.args());
                    let parts = pairs
                        .map(|(a, b)| deep(|| self.explain(graph, a, b)))
                        .collect::<Attempt<Vec<_>>>()?;
                    self.congruent(&equal.right, &parts)?
                }
            };
            equal = self.joined(equal, step)?;
        }
        Ok(equal)
    }

    /// Whether [`Self::fetch`] has all that it needs.
    pub(super) fn shows(&self, graph: &Graph, claim: &Term) -> bool {
        graph.find(claim).is_some_and(|class| graph.class(class).truth.is_some())
            || self.has_equal_sides(graph, claim)
            || self
                .syntax
                .conjuncts(claim)
                .is_some_and(|parts| claim.descend(|| parts.iter().all(|part| self.shows(graph, part))))
    }

    fn has_equal_sides(&self, graph: &Graph, claim: &Term) -> bool {
        let is_same =
            |a: &Term, b: &Term| a == b || graph.find(a).is_some_and(|class| graph.find(b) == Some(class));
        matches!(claim.args(), [left, right] if self.is_equality(claim) && is_same(left, right))
    }

    /// A claim in the class of a fact, an equality within one class, or a conjunction of such.
    pub(super) fn fetch(&mut self, graph: &mut Graph, claim: &Term) -> Attempt<Fact> {
        if let Some(fact) = self.known(claim) {
            return Ok(fact);
        }
        if self.has_equal_sides(graph, claim) {
            claim.args().iter().for_each(|side| _ = graph.add(side, Age::MAX));
            if let Some(equal) = self.explain(graph, &claim.args()[0], &claim.args()[1]).tried()? {
                return self.stated(equal);
            }
        }
        if let Some((known, _)) = graph.find(claim).and_then(|class| graph.class(class).truth.clone()) {
            graph.add(claim, Age::MAX);
            return match self.explain(graph, &known.claim, claim)?.proof {
                Some(same) => self.detach(Detachment::Forwards, &same, &known),
                None => Ok(known),
            };
        }
        let parts = self.syntax.conjuncts(claim).ok_or(Failure::Inapplicable)?;
        let parts = parts.iter().map(|part| deep(|| self.fetch(graph, part))).collect::<Attempt<Vec<_>>>()?;
        self.conjoin(&parts)
    }

    /// `F.`, where the graph shows what one of its facts denies.
    pub(super) fn conflict(&mut self, graph: &mut Graph) -> Attempt<Fact> {
        for shape in ["-. ph", "A =/= B"] {
            let Some(head) = self.syntax.head(shape) else { continue };
            for id in graph.with_head(&head).to_vec() {
                let denial = graph.nodes[id].term.clone();
                let denied = match denial.args() {
                    [left, right] => self.syntax.make("A = B", [left, right]),
                    args => args[0].clone(),
                };
                if graph.class(id).truth.is_some()
                    && self.shows(graph, &denied)
                    && let Some(holds) = self.fetch(graph, &denied).tried()?
                    && let Some(denial) = self.fetch(graph, &denial).tried()?
                {
                    return match denial.claim.args() {
                        [_, _] => self.unequal_yet_equal(&denial, &holds),
                        _ => self.by("ph & -. ph |- F.", &[&holds, &denial], &[]),
                    };
                }
            }
        }
        Err(Failure::Inapplicable)
    }

    /// The graph of the hypotheses.
    pub(super) fn graph(&mut self) -> Attempt<Graph> {
        let mut graph = Graph::default();
        for fact in self.hypotheses(|_, _| true) {
            self.budget.spend(8 * fact.claim.size())?;
            self.enter(&mut graph, &fact, 0);
        }
        Ok(graph)
    }

    pub(super) fn by_congruence(&mut self, claim: &Term) -> Attempt<Fact> {
        let mut graph = self.graph()?;
        graph.add(claim, 0);
        self.fetch(&mut graph, claim)
    }
}
