//! The steps behind the proof states that programs hold as values.
//!
//! A [`ProofState`] knows no logic: it is a goal and the moves made from it. Here each has its [`State`] for as
//! long as a program holds it. One from an earlier command is made again by its moves.

use super::tree::Goal;
use super::{Logic, Runner, Sequence, State, Tree};
use crate::source::{Error, Result};
use crate::tactical::{ProofState, Tactic};
use crate::term::{Contains, Term};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Weak};

pub(super) struct States<L: Logic> {
    tree: Tree<L>,
    /// The goal that is being worked on, from which a state must start to be a result.
    goal: Option<Goal>,
    /// By address, which the weak pointer keeps from being reused.
    known: FxHashMap<usize, (Weak<ProofState>, State<L>)>,
    /// The size at which those that were dropped are next swept out.
    sweep_at: usize,
}

impl<L: Logic> States<L> {
    pub fn new(tree: Tree<L>, goal: Option<Goal>) -> Self {
        States { tree, goal, known: FxHashMap::default(), sweep_at: 64 }
    }

    pub fn successors(
        &mut self,
        runner: &mut Runner<'_, L>,
        value: &Arc<ProofState>,
        tactic: &Tactic,
        most: usize,
    ) -> Result<Vec<Arc<ProofState>>> {
        let state = self.state_of(runner, value)?;
        let mut values = Vec::new();
        for (place, next) in choices(runner, &state, tactic, most)?.into_iter().enumerate() {
            let mut moves = value.moves.clone();
            moves.push((tactic.clone(), place));
            let open = next.goals.iter().filter(|goal| !runner.is_settled(goal));
            let goals = Vec::from_iter(open.map(|goal| next.tree.formula(goal)));
            let size = goals.iter().map(Term::size).fold(0, usize::saturating_add);
            runner.budget.check_size(size)?;
            runner.budget.spend(goals.len())?;
            let successor = Arc::new(ProofState { root: value.root.clone(), moves, goals });
            self.known.insert(Arc::as_ptr(&successor).addr(), (Arc::downgrade(&successor), next));
            values.push(successor);
        }
        if self.known.len() > self.sweep_at {
            self.known.retain(|_, entry| entry.0.strong_count() > 0);
            self.sweep_at = 64 + 2 * self.known.len();
        }
        Ok(values)
    }

    /// A state as the result of the tactic that is running.
    pub fn result(&self, runner: &mut Runner<'_, L>, value: &Arc<ProofState>) -> Result<State<L>> {
        if self.own_goal(value).is_none() {
            let root = runner.logic.spell(&value.root, 200);
            return Err(Error::new(format!("this proof state starts from `{root}`, which is not the goal"))
                .note("a tactical can return only a state that comes from `state(input)`"));
        }
        self.state_of(runner, value)
    }

    fn own_goal(&self, value: &ProofState) -> Option<&Goal> {
        self.goal.as_ref().filter(|goal| self.tree.formula(goal) == value.root)
    }

    fn state_of(&self, runner: &mut Runner<'_, L>, value: &Arc<ProofState>) -> Result<State<L>> {
        if let Some((_, state)) = self.known.get(&Arc::as_ptr(value).addr()) {
            return Ok(state.clone());
        }
        let mut tree = self.tree.clone();
        let last = value.root.leaves(Contains::WORK).iter().filter_map(Term::as_work).max();
        tree.next_work = tree.next_work.max(last.map_or(0, |last| last + 1));
        let root = self.own_goal(value).cloned().unwrap_or_else(|| Goal::new(value.root.clone()));
        value.moves.oldest_first().try_fold(State { tree, goals: vec![root] }, |state, (tactic, place)| {
            let next = choices(runner, &state, tactic, place + 1)?.into_iter().nth(*place);
            next.ok_or_else(|| {
                Error::new(format!(
                    "this proof state was made by `{}`, which does not apply here",
                    tactic.name
                ))
            })
        })
    }
}

/// The first results of a tactic on the first open goal, each with the other goals around its own.
fn choices<L: Logic>(
    runner: &mut Runner<'_, L>,
    state: &State<L>,
    tactic: &Tactic,
    most: usize,
) -> Result<Vec<State<L>>> {
    let (settled, open) =
        state.goals.split_at(state.goals.iter().take_while(|goal| runner.is_settled(goal)).count());
    let Some((first, others)) = open.split_first() else { return Ok(Vec::new()) };
    let mut results = runner.results(tactic, state.tree.clone(), first.clone())?;
    let mut found = Vec::new();
    while found.len() < most
        && !results.is_spent()
        && let Some(mut next) = runner.searching(|runner| runner.quietly(|runner| results.next(runner)))?
    {
        next.goals.splice(0..0, settled.iter().cloned());
        next.goals.extend_from_slice(others);
        found.push(next);
    }
    Ok(found)
}
