//! Depth-first backtracking over a series of tactic applications, on which every combinator runs.
//!
//! A [`Schedule`] is a small persistent value that says which tactic to apply next, and to which goal. The
//! search keeps a stack of choice points: a schedule, with the results of its next application that have not
//! been tried. A tactic without further results leaves none, so a long deterministic run takes no memory,
//! and nothing recurses on the number of goals.

use super::call::Call;
use super::tree::Goal;
use super::{Logic, Runner, Sequence, State, Tree};
use crate::source::Result;
use crate::tactical::Tactic;

pub(super) enum Move {
    Apply(Tactic, Goal),
    /// The combinator has a result, with these goals.
    Finish(Vec<Goal>),
    Fail,
}

pub(super) trait Schedule: Clone + 'static {
    /// Whether its tactics explain a refusal.
    const EXPLAINS: bool = true;

    /// Whether it goes on when an application has no result.
    const SURVIVES_REFUSAL: bool = false;

    fn next_move(&mut self) -> Move;

    /// Takes in a result of the application that it asked for. It may turn that down.
    fn applied<L: Logic>(&mut self, result: &State<L>, runner: &mut Runner<'_, L>) -> Result<bool>;

    /// Learns that the application had no result, if it survives that.
    fn refused(&mut self) {}
}

struct ChoicePoint<L: Logic, S> {
    schedule: S,
    results: Call<L>,
    /// The tree before the application, until that has had a result.
    before: Option<Tree<L>>,
}

pub(super) struct Backtracking<L: Logic, S> {
    current: Option<(S, Tree<L>)>,
    points: Vec<ChoicePoint<L, S>>,
}

impl<L: Logic, S: Schedule> Backtracking<L, S> {
    pub fn new(schedule: S, tree: Tree<L>) -> Self {
        Backtracking { current: Some((schedule, tree)), points: Vec::new() }
    }

    fn search(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        loop {
            if let Some((mut schedule, tree)) = self.current.take() {
                match schedule.next_move() {
                    Move::Finish(goals) => return Ok(Some(State { tree, goals })),
                    Move::Fail => {}
                    Move::Apply(tactic, goal) => {
                        let before = S::SURVIVES_REFUSAL.then(|| tree.clone());
                        let results = runner.results(&tactic, tree, goal)?;
                        self.points.push(ChoicePoint { schedule, results, before });
                    }
                }
            }
            let Some(mut point) = self.points.pop() else { return Ok(None) };
            let result = point.results.next(runner)?;
            let before = point.before.take();
            let mut schedule = point.schedule.clone();
            if result.is_some() && !point.results.is_spent() {
                self.points.push(point);
            }
            self.current = match result {
                Some(state) => schedule.applied(&state, runner)?.then_some((schedule, state.tree)),
                None => before.inspect(|_| schedule.refused()).map(|tree| (schedule, tree)),
            };
        }
    }
}

impl<L: Logic, S: Schedule> Sequence<L> for Backtracking<L, S> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        if S::EXPLAINS { self.search(runner) } else { runner.quietly(|runner| self.search(runner)) }
    }

    fn is_spent(&self) -> bool {
        self.current.is_none() && self.points.is_empty()
    }
}
