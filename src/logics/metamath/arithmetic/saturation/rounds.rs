//! One round of the search: of all the instances that matching finds, the cheapest are proved.

use super::super::graph::{Age, Id};
use super::super::{Attempt, Prover, Tentative};
use super::clauses::Clause;
use super::matching::Matcher;
use super::{Effort, Library, State};
use crate::term::{Head, Term};
use std::rc::Rc;

/// What the clause of a quantified formula costs beside the library's, and how much more for each step of its age.
const LOCAL_COST: f32 = 2.0;
const LOCAL_AGE_COST: f32 = 0.4;
/// The cost of an instance rises with the logarithm of how often its clause has been used.
const REPEAT_COST: f32 = 0.8;
/// Where matching is dear, a round takes one more instance for so much of that work.
const WORK_PER_INSTANCE: usize = 4000;
/// Instances that wait for their hypotheses. The oldest give way.
const MOST_WAITING: usize = 60;

#[derive(Clone)]
pub(super) struct Instance {
    clause: Rc<Clause>,
    values: Vec<Option<Term>>,
    age: Age,
    lacks_premises: bool,
}

impl Instance {
    fn key(&self) -> (usize, Term, bool) {
        let values = Term::with(Head::Tuple, self.values.iter().flatten().cloned());
        (Rc::as_ptr(&self.clause) as usize, values, self.lacks_premises)
    }
}

impl Prover<'_> {
    pub(super) fn round(&mut self, library: &Library, state: &mut State, effort: Effort) -> Attempt<()> {
        self.add_local_clauses(state);
        for instance in std::mem::take(&mut state.waiting).into_iter().rev().take(MOST_WAITING).rev() {
            self.try_instance(state, instance)?;
        }
        let (found, work) = self.cheapest_instances(library, state, effort)?;
        let width = effort.width + (work / WORK_PER_INSTANCE).min(2 * effort.width);
        let mut left = 2 * width;
        for instance in found.into_iter().take(4 * width) {
            let key = instance.key();
            *state.uses.entry(key.0).or_default() += 1;
            state.fired.insert(key);
            let extent = state.graph.extent();
            let nodes = state.graph.nodes.len();
            self.try_instance(state, instance)?;
            // One that tells nothing is free, and one that brings in no more than its own statement is half price.
            let price = usize::from(state.graph.extent() != extent)
                + usize::from(state.graph.nodes.len() > nodes + 1);
            left = left.saturating_sub(price);
            if left == 0 {
                break;
            }
        }
        Ok(())
    }

    fn try_instance(&mut self, state: &mut State, instance: Instance) -> Attempt<()> {
        self.budget.spend(100 + state.graph.nodes.len() / 8)?;
        let fired = self.fire(state, &instance.clause, instance.values.clone(), instance.age).tried()?;
        state.waiting.extend(fired.is_none().then_some(instance));
        Ok(())
    }

    fn add_local_clauses(&self, state: &mut State) {
        let mut quantified = self.unspent(state, "A. x e. A ph");
        let is_wanted = |&id: &Id| {
            let class = state.graph.class(id);
            class.wanted.is_some() && class.truth.is_none() && !state.spent.contains(&id)
        };
        quantified.extend(self.nodes_like(state, "E. x e. A ph").into_iter().filter(is_wanted));
        for id in quantified {
            state.spent.insert(id);
            let cost = LOCAL_COST + LOCAL_AGE_COST * f32::from(state.graph.class(id).age.min(8));
            let clauses = self.clauses_of_formula(&state.graph.nodes[id].term, cost);
            state.local.extend(clauses.into_iter().map(Rc::new));
        }
    }

    /// The new instances, the cheapest first, and the work of finding them.
    fn cheapest_instances(
        &self,
        library: &Library,
        state: &State,
        effort: Effort,
    ) -> Attempt<(Vec<Instance>, usize)> {
        let graph = &state.graph;
        let mut matcher = Matcher { graph, syntax: self.syntax, heads: &library.heads, work: 0, limit: 0 };
        let mut chosen = Vec::new();
        for clause in library.clauses.iter().take(effort.clauses).chain(&state.local) {
            let before = matcher.work;
            let mut found = matcher.instances(clause);
            self.budget.spend(16 + 6 * (matcher.work - before))?;
            found.sort_by(|a, b| a.0.total_cmp(&b.0));
            let uses = state.uses.get(&(Rc::as_ptr(clause) as usize)).copied().unwrap_or(0);
            let mut keys = Vec::new();
            for (cost, binding) in found {
                let best = |slot| Some(graph.nodes[graph.class(binding.class(slot)?).best].term.clone());
                let instance = Instance {
                    clause: clause.clone(),
                    values: (0..clause.variables.len()).map(best).collect(),
                    age: binding.age.saturating_add(1),
                    lacks_premises: binding.missing > 0,
                };
                let key = instance.key();
                if !state.fired.contains(&key) && !keys.contains(&key) {
                    chosen.push((cost + REPEAT_COST * (uses as f32 + keys.len() as f32).ln_1p(), instance));
                    keys.push(key);
                }
                if keys.len() > effort.width / 2 {
                    break;
                }
            }
        }
        chosen.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok((chosen.into_iter().map(|own| own.1).collect(), matcher.work))
    }
}
