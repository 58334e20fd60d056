//! A tactic under way, which reports to the trace, the debugger and the record of the furthest attempt.

use super::furthest::Furthest;
use super::trace::Note;
use super::tree::Goal;
use super::watch::Moment;
use super::{Logic, Runner, Sequence, State, Tree};
use crate::source::{Error, Result, deep};
use crate::tactical::Tactic;

/// Tactics that may be under way at once.
const DEEPEST_TACTICS: usize = 50_000;

pub(super) struct Call<L: Logic> {
    results: Option<Box<dyn Sequence<L>>>,
    /// Its line in the trace.
    entry: Option<usize>,
    /// Kept only while someone may ask.
    origin: Option<Box<Furthest<L>>>,
    has_run: bool,
}

impl<L: Logic> Call<L> {
    pub fn new(runner: &mut Runner<'_, L>, tactic: &Tactic, tree: Tree<L>, goal: Goal) -> Result<Self> {
        runner.budget.spend(16)?;
        if runner.depth == DEEPEST_TACTICS {
            return Err(Error::limit(format!(
                "tactics call each other deeper than the limit of {DEEPEST_TACTICS}"
            )));
        }
        runner.calls += 1;
        let called = || Note::Called {
            tactic: tactic.name.clone(),
            goal: tree.formula(&goal),
            stated: goal.stated().clone(),
            results: Vec::new(),
        };
        let entry = runner.trace.add(runner.depth, called);
        let is_far = runner.furthest.as_ref().is_none_or(|furthest| tree.steps() >= furthest.tree.steps());
        let origin = (is_far || runner.watch.is_some()).then(|| {
            Box::new(Furthest { tactic: tactic.clone(), tree: tree.clone(), goal: goal.clone(), why: None })
        });
        Ok(Call { results: Some(runner.prepare(tactic)?.results(tree, goal)), entry, origin, has_run: false })
    }
}

impl<L: Logic> Sequence<L> for Call<L> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        let Some(results) = &mut self.results else { return Ok(None) };
        let is_retry = std::mem::replace(&mut self.has_run, true);
        if let Some((watch, origin)) = runner.watch.as_mut().zip(self.origin.as_ref()) {
            watch.enter(&origin.tactic, origin.tree.formula(&origin.goal), is_retry, runner.budget)?;
        }
        let calls = runner.calls;
        let searches = runner.findings.made.len();
        let earlier = runner.refusal.take();
        runner.depth += 1;
        let next = deep(|| results.next(runner));
        runner.depth -= 1;
        // That there is no other choice is not why the search came back to it.
        if is_retry && earlier.is_some() && matches!(next, Ok(None)) {
            runner.refusal = earlier;
        }
        if let Some(watch) = &mut runner.watch {
            let moment = match &next {
                Ok(Some(state)) => Some(Moment::Result(state.formulas())),
                Ok(None) if is_retry => Some(Moment::Exhausted),
                Ok(None) => Some(Moment::Omega(runner.refusal.clone())),
                Err(_) => None,
            };
            watch.leave(moment, runner.budget)?;
        }
        match &next {
            Ok(Some(state)) => runner.trace.add_result(self.entry, &state.goals),
            // A combinator only passes a failure on.
            Ok(None)
                if !is_retry
                    && (calls == runner.calls || runner.refusal.as_ref().is_some_and(Error::is_refusal)) =>
            {
                let is_further = |own: &Furthest<L>| {
                    runner.furthest.as_ref().is_none_or(|old| own.tree.steps() >= old.tree.steps())
                };
                if let Some(own) = self.origin.take().filter(|own| is_further(own)) {
                    let timed = (searches < runner.findings.made.len())
                        .then(|| Error::new("its search found nothing"));
                    runner.furthest = Some(Furthest { why: runner.refusal.clone().or(timed), ..*own });
                }
            }
            _ => {}
        }
        if runner.watch.is_none() {
            self.origin = None;
        }
        next
    }

    fn is_spent(&self) -> bool {
        self.results.as_ref().is_none_or(|results| results.is_spent())
    }
}

impl<L: Logic> Drop for Call<L> {
    fn drop(&mut self) {
        deep(|| self.results = None);
    }
}
