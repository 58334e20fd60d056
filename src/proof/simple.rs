//! Tactics that are one function, which extends the runner's tree and gives the goals that are left.

use super::tree::Goal;
use super::{Logic, Outcome, Runner, Sequence, State, Tactic, Tree};
use crate::source::Result;
use std::rc::Rc;

/// Which of its ways a tactic is to take.
pub(crate) struct Choice {
    /// The first that has not been taken, counted from 0.
    pub from: usize,
    /// Set by the tactic if there may be others: the one to go on from.
    pub resume: Option<usize>,
}

/// A tactic with at most one result.
pub(crate) fn deterministic<L: Logic>(
    step: impl Fn(&mut Runner<'_, L>, &Goal) -> Result<Outcome> + 'static,
) -> Rc<dyn Tactic<L>> {
    with_choices(move |runner, goal, _| step(runner, goal))
}

/// A tactic that may fit in several ways. Outside a search it offers only the first.
pub(crate) fn with_choices<L: Logic>(
    step: impl Fn(&mut Runner<'_, L>, &Goal, &mut Choice) -> Result<Outcome> + 'static,
) -> Rc<dyn Tactic<L>> {
    Rc::new(Simple(step))
}

struct Simple<F>(F);

struct Choices<L: Logic, F> {
    tactic: Rc<Simple<F>>,
    goal: Goal,
    /// The tree before the tactic, and the choice to go on from.
    rest: Option<(Tree<L>, usize)>,
}

impl<L: Logic, F> Tactic<L> for Simple<F>
where
    F: Fn(&mut Runner<'_, L>, &Goal, &mut Choice) -> Result<Outcome> + 'static,
{
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>> {
        Box::new(Choices::<L, F> { tactic: self, goal, rest: Some((tree, 0)) })
    }
}

impl<L: Logic, F> Sequence<L> for Choices<L, F>
where
    F: Fn(&mut Runner<'_, L>, &Goal, &mut Choice) -> Result<Outcome>,
{
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        let Some((before, from)) = self.rest.take() else { return Ok(None) };
        let mut choice = Choice { from, resume: None };
        let outer = std::mem::replace(&mut runner.tree, before.clone());
        let outcome = (self.tactic.0)(runner, &self.goal, &mut choice);
        let tree = std::mem::replace(&mut runner.tree, outer);
        let state = outcome?.map(|goals| State { tree, goals });
        self.rest = choice.resume.filter(|_| runner.offers_all && state.is_some()).map(|from| (before, from));
        Ok(state)
    }

    fn is_spent(&self) -> bool {
        self.rest.is_none()
    }
}
