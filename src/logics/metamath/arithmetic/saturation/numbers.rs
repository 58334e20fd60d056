//! Lends closure, `ring` and `linear` to the search, for the goals and premises that are about numbers.

use super::super::syntax::Text;
use super::super::{Attempt, Fact, Failure, Prover, Reach, Tentative};
use super::State;
use crate::term::Term;

/// Steps of the budget for one goal, and the facts that it is given.
const MOST_STEPS: u64 = 1_200_000;
const MOST_FACTS: usize = 48;
/// What has been wanted only since this age is not worth a look.
const OLDEST_WISH: u8 = 6;

/// Each set comes after those that include it.
pub(super) const MEMBERSHIPS: &[Text] =
    &["A e. CC", "A e. RR*", "A e. RR", "A e. QQ", "A e. ZZ", "A e. NN0", "A e. RR+", "A e. NN"];
const COMPARISONS: &[Text] = &[
    "A < B",
    "A <_ B",
    "-. A < B",
    "-. A <_ B",
    "A =/= 0",
    "A || B",
    "A e. ( M ... N )",
    "A e. ( M ..^ N )",
    "A e. ( ZZ>= ` M )",
];
pub(super) const OPERATIONS: &[Text] =
    &["( A + B )", "( A - B )", "( A x. B )", "( A / B )", "( A ^ B )", "-u A", "0", "1"];

impl Prover<'_> {
    pub(super) fn is_among(&self, shapes: &[Text], term: &Term) -> bool {
        shapes.iter().any(|shape| self.syntax.is(shape, term))
    }

    fn is_arithmetical(&self, claim: &Term) -> bool {
        let has_operation = || claim.args().iter().any(|side| self.is_among(OPERATIONS, side));
        self.is_among(COMPARISONS, claim) || self.is_among(&["A = B", "A =/= B"], claim) && has_operation()
    }

    /// The nodes that pass a test on their formula, as far as they are true or else wanted, the oldest first.
    fn numerical(&self, state: &State, is_true: bool, test: impl Fn(&Term) -> bool) -> Vec<(u8, Term)> {
        let graph = &state.graph;
        let aged = |id: usize| {
            let class = graph.class(id);
            let age = match &class.truth {
                Some((_, age)) => is_true.then_some(*age),
                None => class.wanted.filter(|&age| !is_true && age <= OLDEST_WISH),
            };
            Some((age?, graph.nodes[id].term.clone()))
                .filter(|own| !graph.nodes[id].is_repeat && test(&own.1))
        };
        let mut found: Vec<(u8, Term)> = (0..graph.nodes.len()).filter_map(aged).collect();
        found.sort_by_key(|own| own.0);
        found
    }

    /// Proves the wanted memberships and signs that closure can, and puts each number into the sets above its own.
    pub(super) fn close_wishes(&mut self, state: &mut State) -> Attempt<()> {
        let mut wishes =
            self.numerical(state, false, |own| self.is_among(MEMBERSHIPS, own) || self.is_arithmetical(own));
        for (age, member) in self.numerical(state, true, |own| self.is_among(MEMBERSHIPS, own)) {
            let id = state.graph.add(&member, age);
            if state.spent.insert(id) {
                self.fetch(&mut state.graph, &member).tried()?.map(|fact| self.remember(fact));
                let above = MEMBERSHIPS.iter().take_while(|set| !self.syntax.is(set, &member));
                let claims = above
                    .filter(|set| **set != "A e. QQ")
                    .map(|set| self.syntax.make(set, [&member.args()[0]]));
                wishes.splice(
                    0..0,
                    claims.filter(|claim| !self.shows(&state.graph, claim)).map(|claim| (age, claim)),
                );
            }
        }
        if !wishes.is_empty() {
            self.forget_failures(self.depth());
        }
        for (age, wish) in wishes.into_iter().take(2 * MOST_FACTS) {
            self.capped(MOST_STEPS / 20, |prover| prover.closure(&wish))
                .tried()?
                .inspect(|fact| _ = self.assert(state, fact, age));
        }
        Ok(())
    }

    pub(super) fn by_numbers(&mut self, state: &mut State, goal: &Term) -> Attempt<Fact> {
        let is_numerical = |own: &Term| self.is_among(MEMBERSHIPS, own) || self.is_arithmetical(own);
        let facts = self.numerical(state, true, |own| self.is_arithmetical(own));
        (is_numerical(goal) || self.syntax.is("F.", goal) && facts.len() > 1)
            .then_some(())
            .ok_or(Failure::Inapplicable)?;
        self.capped(MOST_STEPS, |prover| {
            prover.forget_failures(0);
            for (_, claim) in facts.into_iter().take(MOST_FACTS) {
                prover.fetch(&mut state.graph, &claim).and_then(|fact| prover.learn(&fact)).tried()?;
            }
            prover.by_arithmetic(goal, Reach::Nonlinear)
        })
    }
}
