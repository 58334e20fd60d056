//! Reasoning forwards from likely assertions, modulo equality and propositional logic.
//!
//! Most steps of a stored proof only move facts about: they take the antecedent apart, chain implications and
//! replace equals. Here an [e-graph](super::graph) does that, so the search is over the few steps that say
//! something. Each round matches the assertions against the graph, as an SMT solver instantiates quantifiers, and
//! proves the cheapest instances. The goal and the missing premises of instances are marked as wanted, which draws
//! the search towards them. Between rounds it names witnesses, tries wanted formulas that need an assumption as
//! goals of their own, and at last splits cases.

mod clauses;
mod instances;
mod matching;
mod numbers;
mod rounds;

use super::graph::{Age, Graph, Id};
use super::lemmas::Detachment;
use super::{Attempt, Fact, Failure, Prover, Tentative};
use crate::metamath::AssertionId;
use crate::source::deep;
use crate::term::Term;
use clauses::Clause;
use matching::Heads;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

const MOST_CLAUSES: usize = 900;
/// The cost of an instance rises with the logarithm of its clause's rank.
const RANK_COST: f32 = 0.95;
/// Witnesses named along one branch, and formulas tried as goals after one round.
const MOST_WITNESSES: usize = 4;
const MOST_SUBGOALS: usize = 2;

/// How hard to try.
#[derive(Clone, Copy)]
struct Effort {
    rounds: usize,
    /// Instances in each round.
    width: usize,
    /// Subgoals and cases within one another.
    nesting: usize,
    /// Clauses from the library.
    clauses: usize,
}

const EFFORTS: [Effort; 3] = [
    Effort { rounds: 7, width: 14, nesting: 2, clauses: 250 },
    Effort { rounds: 11, width: 36, nesting: 2, clauses: 500 },
    Effort { rounds: 16, width: 90, nesting: 1, clauses: MOST_CLAUSES },
];

struct Library {
    clauses: Vec<Rc<Clause>>,
    heads: Heads,
}

/// What one branch knows and has tried.
#[derive(Clone, Default)]
struct State {
    graph: Graph,
    /// The clauses of its quantified formulas.
    local: Vec<Rc<Clause>>,
    /// The nodes that have given clauses, witnesses or cases, and those that have been goals.
    spent: FxHashSet<Id>,
    attempted: FxHashSet<Id>,
    /// The propositional rules that have been applied to nodes.
    drawn: FxHashSet<(usize, Id)>,
    /// Each clause, by its address, with the values that it has had, and whether premises were then missing.
    fired: FxHashSet<(usize, Term, bool)>,
    uses: FxHashMap<usize, u32>,
    /// Instances whose hypotheses are wanted.
    waiting: Vec<rounds::Instance>,
    witnesses: usize,
}

impl State {
    fn want(&mut self, claim: &Term, age: Age) {
        let id = self.graph.add(claim, age);
        self.graph.want(id, age);
    }
}

impl Prover<'_> {
    /// Proves `goal` from the hypotheses and some of `assertions`, which come the likeliest first.
    pub(super) fn saturate(&mut self, goal: &Term, assertions: &[AssertionId]) -> Attempt<Fact> {
        let mut library = Library { clauses: Vec::new(), heads: Heads::new(self.syntax) };
        for &id in assertions {
            self.budget.spend(200)?;
            let cost = RANK_COST * (library.clauses.len() as f32 + 6.0).ln();
            library.clauses.extend(self.clauses_of_assertion(id, cost).into_iter().flatten().map(Rc::new));
            if library.clauses.len() >= MOST_CLAUSES {
                break;
            }
        }
        let start = State { graph: self.graph()?, ..State::default() };
        for effort in EFFORTS {
            if let Some(fact) = self.attain(&library, &mut start.clone(), goal, effort).tried()? {
                return Ok(fact);
            }
        }
        Err(Failure::Inapplicable)
    }

    /// `( assumption -> goal )`
    fn attain_under(
        &mut self,
        library: &Library,
        state: &State,
        assumption: &Term,
        goal: &Term,
        effort: Effort,
    ) -> Attempt<Fact> {
        self.budget.spend(8 * state.graph.nodes.len())?;
        let mut state = state.clone();
        self.assuming(assumption, |prover, assumed| {
            prover.assert(&mut state, &assumed, 0);
            let fact = prover.attain(library, &mut state, goal, effort)?;
            prover.discharge(&fact)
        })
    }

    /// The goal, if the graph shows it or is contradictory.
    fn reached(&mut self, state: &mut State, goal: &Term) -> Attempt<Option<Fact>> {
        self.propagate(state)?;
        self.close_wishes(state)?;
        self.propagate(state)?;
        if self.shows(&state.graph, goal)
            && let found @ Some(_) = self.fetch(&mut state.graph, goal).tried()?
        {
            return Ok(found);
        }
        match self.conflict(&mut state.graph).tried()? {
            Some(absurd) if absurd.claim != *goal => self.by("F. |- ph", &[&absurd], &[goal]).tried(),
            absurd => Ok(absurd),
        }
    }

    fn attain(&mut self, library: &Library, state: &mut State, goal: &Term, effort: Effort) -> Attempt<Fact> {
        let syntax = self.syntax;
        if let Some([assumption, rest]) = syntax.parts("( ph -> ps )", goal) {
            return self.attain_under(library, state, &assumption, &rest, effort);
        }
        // What was wanted for other goals is now less so.
        state.graph.postpone_wishes();
        state.want(goal, 0);
        let id = state.graph.add(goal, 0);
        state.attempted.insert(id);
        let is_compound = self.is_compound(goal);
        let mut effort = effort;
        for round in 0.. {
            if let Some(fact) = self.reached(state, goal)? {
                return Ok(fact);
            }
            if is_compound && round == effort.rounds / 4 {
                return deep(|| self.attain_parts(library, state, goal, effort));
            }
            if let Some(fact) = self.by_naming_a_witness(library, state, goal, effort)? {
                return Ok(fact);
            }
            if (round == 2 || effort.rounds == 0 && round > 4)
                && let Some(fact) = self.by_numbers(state, goal).tried()?
            {
                return Ok(fact);
            }
            if effort.rounds == 0 {
                break;
            }
            if round >= 2 && effort.nesting > 0 {
                self.attain_subgoals(library, state, effort)?;
            }
            self.round(library, state, effort)?;
            effort.rounds -= usize::from(!is_compound);
        }
        self.by_cases(library, state, goal, effort)
    }

    fn is_compound(&self, formula: &Term) -> bool {
        let shapes =
            ["( ph -> ps )", "( ph <-> ps )", "-. ph", "A =/= B", "( ph \\/ ps )", "A. x e. A ph", "A. x ph"];
        self.syntax.conjuncts(formula).is_some() || shapes.iter().any(|shape| self.syntax.is(shape, formula))
    }

    /// Proves a compound goal by the rule that introduces its connective.
    fn attain_parts(
        &mut self,
        library: &Library,
        state: &mut State,
        goal: &Term,
        effort: Effort,
    ) -> Attempt<Fact> {
        let syntax = self.syntax;
        let absurd = syntax.make("F.", []);
        if let Some(parts) = syntax.conjuncts(goal) {
            let mut facts = Vec::new();
            for part in parts {
                let fact = self.attain(library, &mut state.clone(), part, effort)?;
                self.assert(state, &fact, 0);
                facts.push(fact);
            }
            self.conjoin(&facts)
        } else if let Some([left, right]) = syntax.parts("( ph <-> ps )", goal) {
            let forwards = self.attain_under(library, state, &left, &right, effort)?;
            let backwards = self.attain_under(library, state, &right, &left, effort)?;
            self.by("( ph -> ps ) & ( ps -> ph ) |- ( ph <-> ps )", &[&forwards, &backwards], &[])
        } else if let Some([denied]) = syntax.parts("-. ph", goal) {
            let refuted = self.attain_under(library, state, &denied, &absurd, effort)?;
            self.by("( ph -> F. ) |- -. ph", &[&refuted], &[])
        } else if let Some([a, b]) = syntax.parts("A =/= B", goal) {
            let denial = self.attain_parts(library, state, &syntax.make("-. A = B", [&a, &b]), effort)?;
            self.by("-. A = B |- A =/= B", &[&denial], &[])
        } else if let Some([first, second]) = syntax.parts("( ph \\/ ps )", goal) {
            let otherwise =
                self.attain_under(library, state, &syntax.make("-. ph", [&first]), &second, effort)?;
            self.by("( -. ph -> ps ) |- ( ph \\/ ps )", &[&otherwise], &[])
        } else if let Some([x, each]) = syntax.parts("A. x ph", goal) {
            let all =
                self.attain_parts(library, state, &syntax.make("A. x e. _V ph", [&x, &each]), effort)?;
            self.by("A. x e. _V ph |- A. x ph", &[&all], &[])
        } else {
            let [x, set, each] = syntax.parts("A. x e. A ph", goal).ok_or(Failure::Inapplicable)?;
            if self.depth_without(&x) == self.depth() {
                let each =
                    self.attain_under(library, state, &syntax.make("x e. A", [&x, &set]), &each, effort)?;
                return self.by("( x e. A -> ph ) |- A. x e. A ph", &[&each], &[]);
            }
            let y = self.fresh_variable(&[goal])?;
            let same = self.substitution(&x, &syntax.as_class(&y), &each)?;
            let renamed = syntax.make("A. x e. A ph", [&y, &set, same.substituted()]);
            let all = self.attain_parts(library, state, &renamed, effort)?;
            self.by("( x = y -> ( ph <-> ps ) ) & A. y e. A ps |- A. x e. A ph", &[&same, &all], &[])
        }
    }

    /// The true nodes of a shape that have not been used, the oldest first.
    fn unspent(&self, state: &State, shape: &'static str) -> Vec<Id> {
        let mut ids = self.nodes_like(state, shape);
        ids.retain(|id| state.graph.class(*id).truth.is_some() && !state.spent.contains(id));
        ids.sort_by_key(|&id| state.graph.class(id).truth.as_ref().map(|own| own.1));
        ids
    }

    /// Goes on under the assumption that a new variable is what a true `E.` speaks of.
    fn by_naming_a_witness(
        &mut self,
        library: &Library,
        state: &mut State,
        goal: &Term,
        effort: Effort,
    ) -> Attempt<Option<Fact>> {
        let is_assumed = |&id: &Id| state.graph.class(id).wanted.is_none() || state.graph.class(id).age == 0;
        let next = self.unspent(state, "E. x e. A ph").into_iter().find(is_assumed);
        let Some(id) = next.filter(|_| state.witnesses < MOST_WITNESSES) else { return Ok(None) };
        state.spent.insert(id);
        let stated = state.graph.nodes[id].term.clone();
        let Some(mut exists) = self.fetch(&mut state.graph, &stated).tried()? else { return Ok(None) };
        let x = &stated.args()[0];
        if self.depth_without(x) < self.depth() || goal.subterms().any(|part| part == x) {
            let Some(renamed) = self.renamed(&exists, goal).tried()? else { return Ok(None) };
            exists = renamed;
        }
        state.witnesses += 1;
        let [x, set, property] =
            self.syntax.parts("E. x e. A ph", &exists.claim).ok_or(Failure::Inapplicable)?;
        let rest = self.syntax.make("( ph -> ps )", [&property, goal]);
        let each =
            self.attain_under(library, state, &self.syntax.make("x e. A", [&x, &set]), &rest, effort)?;
        let some = self.by("( x e. A -> ( ph -> ps ) ) |- ( E. x e. A ph -> ps )", &[&each], &[])?;
        self.detach(Detachment::Implication, &some, &exists).map(Some)
    }

    fn attain_subgoals(&mut self, library: &Library, state: &mut State, effort: Effort) -> Attempt<()> {
        let shapes = ["A. x e. A ph", "( ph -> ps )", "( ph <-> ps )", "-. ph", "A =/= B"];
        let mut ids: Vec<Id> = shapes.iter().flat_map(|shape| self.nodes_like(state, shape)).collect();
        let graph = &state.graph;
        let is_tried = |id: Id| {
            graph.class(id).members.iter().any(|own| {
                state.attempted.contains(own) && graph.nodes[*own].term.same_head(&graph.nodes[id].term)
            })
        };
        ids.retain(|&id| {
            graph.class(id).wanted.is_some_and(|age| age <= 3)
                && graph.class(id).truth.is_none()
                && !is_tried(id)
        });
        ids.sort_by_key(|&id| graph.class(id).wanted);
        let inner =
            Effort { rounds: 4, width: effort.width.min(20), nesting: 0, clauses: effort.clauses.min(300) };
        for id in ids.into_iter().take(MOST_SUBGOALS) {
            state.attempted.insert(id);
            let subgoal = state.graph.nodes[id].term.clone();
            let fact = match self.syntax.is("( ph -> ps )", &subgoal) {
                true => self.attain(library, state, &subgoal, inner),
                false => self.attain_parts(library, state, &subgoal, inner),
            };
            fact.tried()?.inspect(|fact| _ = self.assert(state, fact, 1));
        }
        Ok(())
    }

    /// Splits a true disjunction, or else assumes that the goal is false.
    fn by_cases(
        &mut self,
        library: &Library,
        state: &mut State,
        goal: &Term,
        effort: Effort,
    ) -> Attempt<Fact> {
        let nesting = effort.nesting.checked_sub(1).ok_or(Failure::Inapplicable)?;
        let inner = Effort { rounds: 4, nesting, ..effort };
        let graph = &state.graph;
        let is_open = |&id: &Id| graph.nodes[id].args.iter().all(|&case| graph.class(case).truth.is_none());
        if let Some(id) = self.unspent(state, "( ph \\/ ps )").into_iter().find(is_open) {
            state.spent.insert(id);
            let stated = state.graph.nodes[id].term.clone();
            let either = self.fetch(&mut state.graph, &stated)?;
            let first = self.attain_under(library, state, &stated.args()[0], goal, inner)?;
            let second = self.attain_under(library, state, &stated.args()[1], goal, inner)?;
            let both =
                self.by("( ph -> ch ) & ( ps -> ch ) |- ( ( ph \\/ ps ) -> ch )", &[&first, &second], &[])?;
            return self.detach(Detachment::Implication, &both, &either);
        }
        let absurd = self.syntax.make("F.", []);
        (*goal != absurd).then_some(()).ok_or(Failure::Inapplicable)?;
        let refuted =
            self.attain_under(library, state, &self.syntax.make("-. ph", [goal]), &absurd, inner)?;
        let twice = self.by("( ph -> F. ) |- -. ph", &[&refuted], &[])?;
        self.by("-. -. ph |- ph", &[&twice], &[])
    }
}
