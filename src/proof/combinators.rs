//! The tactics that are made of other tactics, and that every logic has.

use super::call::Call;
use super::schedule::{Backtracking, Move, Schedule};
use super::simple::deterministic;
use super::tree::Goal;
use super::{Logic, Native, Runner, Sequence, State, Tactic, Tree};
use crate::source::list::List;
use crate::source::wording::count;
use crate::source::{Error, Result};
use crate::tactical::{self, Arguments, Signature, Value};
use std::rc::Rc;

type Parts = Rc<[tactical::Tactic]>;

pub(super) const fn combinator(
    name: &'static str,
    usage: &'static str,
    summary: &'static str,
    least: usize,
    most: usize,
) -> Signature {
    Signature {
        name,
        usage,
        summary,
        arguments: Arguments::Counted(least, most),
        check: |all| parts(all).map(drop),
        elsewhere: &[],
    }
}

const ANY: usize = usize::MAX;
const SKIP: Signature = Signature::plain("skip", "leaves the goal as it is", &[]);
const THEN: Signature =
    combinator("then", "then(a, b, …)", "each on all the results of the one before", 1, ANY);
const BRANCH: Signature =
    combinator("branch", "branch(a, b1, …, bn)", "`a`, and then one tactic for each of its results", 1, ANY);
const ORELSE: Signature = combinator("orelse", "orelse(a, b, …)", "the first that applies", 1, ANY);
const TRY: Signature = combinator("try", "try(a)", "`a` if it applies; never fails", 1, 1);
const REPEAT: Signature = combinator("repeat", "repeat(a)", "`a` as long as it applies; never fails", 1, 1);
const ALTERNATE: Signature =
    combinator("alternate", "alternate(a, b)", "in turn, until neither applies", 2, 2);
pub(super) const EITHER: Signature =
    combinator("either", "either(a, b, …)", "offers the results of each, in order", 1, ANY);

pub(super) fn table<L: Logic>() -> [Native<L>; 8] {
    [
        Native { signature: &SKIP, make: |_| Ok(deterministic(|_, goal| Ok(Some(vec![goal.clone()])))) },
        Native {
            signature: &THEN,
            make: |all| scheduled(all, |parts, goal| Stages::new(parts, goal, false)),
        },
        Native {
            signature: &BRANCH,
            make: |all| scheduled(all, |parts, goal| Stages::new(parts, goal, true)),
        },
        Native { signature: &ORELSE, make: |all| scheduled(all, First::<false>::new) },
        Native { signature: &TRY, make: |all| scheduled(all, First::<true>::new) },
        Native { signature: &REPEAT, make: |all| scheduled(all, Cycle::<true>::new) },
        Native { signature: &ALTERNATE, make: |all| scheduled(all, Cycle::<false>::new) },
        Native { signature: &EITHER, make: |all| Ok(Rc::new(Either(parts(all)?))) },
    ]
}

pub(super) fn parts(arguments: &[Value]) -> Result<Parts> {
    arguments.iter().map(|argument| argument.as_tactic().cloned()).collect()
}

struct Scheduled<S> {
    parts: Parts,
    start: fn(Parts, Goal) -> S,
}

fn scheduled<L: Logic, S: Schedule>(
    arguments: &[Value],
    start: fn(Parts, Goal) -> S,
) -> Result<Rc<dyn Tactic<L>>> {
    Ok(Rc::new(Scheduled { parts: parts(arguments)?, start }))
}

impl<L: Logic, S: Schedule> Tactic<L> for Scheduled<S> {
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>> {
        Box::new(Backtracking::<L, S>::new((self.start)(self.parts.clone(), goal), tree))
    }
}

fn in_order(goals: &List<Goal>) -> Vec<Goal> {
    goals.oldest_first().cloned().collect()
}

/// `then` and `branch`. One stage is done on all goals before the next begins.
#[derive(Clone)]
struct Stages {
    parts: Parts,
    /// Whether each goal of the first stage has a part of its own.
    branches: bool,
    part: usize,
    pending: List<Goal>,
    done: List<Goal>,
}

impl Stages {
    fn new(parts: Parts, goal: Goal, branches: bool) -> Stages {
        Stages { parts, branches, part: 0, pending: List::from_iter([goal]), done: List::default() }
    }
}

impl Schedule for Stages {
    fn next_move(&mut self) -> Move {
        if self.pending.is_empty() && self.part + 1 < self.parts.len() {
            self.pending = std::mem::take(&mut self.done).iter().cloned().collect();
            self.part += 1;
        } else if self.branches && self.part > 0 {
            self.part += 1;
        }
        match self.pending.pop() {
            Some(goal) => Move::Apply(self.parts[self.part].clone(), goal),
            None => Move::Finish(in_order(&self.done)),
        }
    }

    fn applied<L: Logic>(&mut self, result: &State<L>, runner: &mut Runner<'_, L>) -> Result<bool> {
        let tactics = self.parts.len() - 1;
        let goals = result.goals.len();
        if self.branches && self.part == 0 && tactics != goals {
            let why = || format!("`branch` has {} for {}", count(tactics, "tactic"), count(goals, "goal"));
            return runner.refuse::<()>(|_| Error::new(why())).map(|_| false);
        }
        self.done.extend(result.goals.iter().cloned());
        Ok(true)
    }
}

/// `orelse`, and `try`, which is `LENIENT`.
#[derive(Clone)]
struct First<const LENIENT: bool> {
    parts: Parts,
    part: usize,
    goal: Goal,
    left: Option<Vec<Goal>>,
}

impl<const LENIENT: bool> First<LENIENT> {
    fn new(parts: Parts, goal: Goal) -> Self {
        First { parts, part: 0, goal, left: None }
    }
}

impl<const LENIENT: bool> Schedule for First<LENIENT> {
    const EXPLAINS: bool = !LENIENT;
    const SURVIVES_REFUSAL: bool = true;

    fn next_move(&mut self) -> Move {
        match (self.left.take(), self.parts.get(self.part)) {
            (Some(goals), _) => Move::Finish(goals),
            (None, Some(tactic)) => Move::Apply(tactic.clone(), self.goal.clone()),
            (None, None) if LENIENT => Move::Finish(vec![self.goal.clone()]),
            (None, None) => Move::Fail,
        }
    }

    fn applied<L: Logic>(&mut self, result: &State<L>, _: &mut Runner<'_, L>) -> Result<bool> {
        self.left = Some(result.goals.clone());
        Ok(true)
    }

    fn refused(&mut self) {
        self.part += 1;
    }
}

/// A goal, the part whose turn it is, and how many parts have passed on it in a row.
#[derive(Clone)]
struct Turn {
    goal: Goal,
    part: usize,
    passes: usize,
}

/// `alternate`, and `repeat`, which is `LENIENT`: the parts in turn, on the goal and then on each result, until
/// none changes anything.
#[derive(Clone)]
struct Cycle<const LENIENT: bool> {
    parts: Parts,
    root: Goal,
    pending: List<Turn>,
    done: List<Goal>,
}

impl<const LENIENT: bool> Cycle<LENIENT> {
    fn new(parts: Parts, goal: Goal) -> Self {
        let pending = List::from_iter([Turn { goal: goal.clone(), part: 0, passes: 0 }]);
        Cycle { parts, root: goal, pending, done: List::default() }
    }

    /// Takes off the turn that has just been played, with its part moved on.
    fn played(&mut self) -> Option<Turn> {
        self.pending.pop().map(|turn| Turn {
            part: (turn.part + 1) % self.parts.len(),
            passes: turn.passes + 1,
            ..turn
        })
    }
}

impl<const LENIENT: bool> Schedule for Cycle<LENIENT> {
    const EXPLAINS: bool = !LENIENT;
    const SURVIVES_REFUSAL: bool = true;

    fn next_move(&mut self) -> Move {
        while let Some(turn) = self.pending.top() {
            if turn.passes < self.parts.len() {
                return Move::Apply(self.parts[turn.part].clone(), turn.goal.clone());
            }
            self.done.extend(self.pending.pop().map(|turn| turn.goal));
        }
        let goals = in_order(&self.done);
        if LENIENT || goals != [self.root.clone()] { Move::Finish(goals) } else { Move::Fail }
    }

    fn applied<L: Logic>(&mut self, result: &State<L>, runner: &mut Runner<'_, L>) -> Result<bool> {
        let Some(turn) = self.played() else { return Ok(false) };
        match &result.goals[..] {
            [only] if result.tree.formula(only) == result.tree.formula(&turn.goal) => {
                self.pending.push(Turn { goal: only.clone(), ..turn })
            }
            goals => {
                runner.budget.spend(64)?;
                self.pending.extend(goals.iter().rev().map(|goal| Turn {
                    goal: goal.clone(),
                    part: turn.part,
                    passes: 0,
                }))
            }
        }
        Ok(true)
    }

    fn refused(&mut self) {
        let turn = self.played();
        self.pending.extend(turn);
    }
}

struct Either(Parts);

struct Alternatives<L: Logic> {
    parts: Parts,
    tree: Tree<L>,
    goal: Goal,
    started: usize,
    current: Option<Call<L>>,
}

impl<L: Logic> Tactic<L> for Either {
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>> {
        Box::new(Alternatives::<L> { parts: self.0.clone(), tree, goal, started: 0, current: None })
    }
}

impl<L: Logic> Sequence<L> for Alternatives<L> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        loop {
            if let Some(current) = self.current.as_mut().filter(|current| !current.is_spent())
                && let Some(state) = current.next(runner)?
            {
                return Ok(Some(state));
            }
            let Some(part) = self.parts.get(self.started) else { return Ok(None) };
            self.started += 1;
            self.current = Some(runner.results(part, self.tree.clone(), self.goal.clone())?);
        }
    }

    fn is_spent(&self) -> bool {
        self.started == self.parts.len() && self.current.as_ref().is_none_or(Call::is_spent)
    }
}
