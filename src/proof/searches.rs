//! The combinators that search: `solve`, `deepen`, `best` and `within`.

use super::call::Call;
use super::combinators::{combinator, parts};
use super::evaluator::Evaluator;
use super::schedule::{Backtracking, Move, Schedule};
use super::states::States;
use super::tree::Goal;
use super::{Logic, Native, Runner, Sequence, State, Tactic, Tree};
use crate::source::list::List;
use crate::source::{Error, Result, Source};
use crate::tactical::{self, ProofState, Signature, Value, machine};
use crate::term::number::Number;
use crate::term::{Contains, Term};
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;
use std::cell::Cell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

const SOLVE: Signature =
    combinator("solve", "solve(t)", "backtracks over the choices inside `t` until no goal is left", 1, 1);
const DEEPEN: Signature = Signature {
    check: |all| depth_bound(all).and(parts(&all[..1])).map(drop),
    ..combinator("deepen", "deepen(t, N)", "the shallowest proof by `t` on every goal, at most N deep", 2, 2)
};
const BEST: Signature = Signature {
    check: |all| {
        parts(&all[..1]).and(if all[1].is_type() { Ok(()) } else { Err(all[1].is_not("a function")) })
    },
    ..combinator(
        "best",
        "best(t, cost)",
        "a proof by `t`, always going on from the state of the least cost",
        2,
        2,
    )
};
const WITHIN: Signature = Signature {
    check: |all| seconds(&all[1]).and(parts(&all[..1])).map(drop),
    ..combinator("within", "within(t, SECONDS)", "`t`, or `omega` if that takes too long", 2, 2)
};

pub(super) fn table<L: Logic>() -> [Native<L>; 4] {
    [
        Native {
            signature: &SOLVE,
            make: |all| Ok(Rc::new(Search { part: parts(all)?[0].clone(), deepest: None })),
        },
        Native {
            signature: &DEEPEN,
            make: |all| {
                Ok(Rc::new(Search { part: all[0].as_tactic()?.clone(), deepest: Some(depth_bound(all)?) }))
            },
        },
        Native {
            signature: &BEST,
            make: |all| Ok(Rc::new(Best { part: all[0].as_tactic()?.clone(), cost: all[1].clone() })),
        },
        Native {
            signature: &WITHIN,
            make: |all| Ok(Rc::new(Within { part: all[0].as_tactic()?.clone(), time: seconds(&all[1])? })),
        },
    ]
}

/// `deepen(either(…), depth)` of these tactics.
pub(super) fn deepening(tactics: Vec<tactical::Tactic>, depth: usize) -> tactical::Tactic {
    let native = |signature: &'static Signature, arguments: Vec<Value>| {
        tactical::Tactic::new(
            signature.name,
            tactical::TacticKind::Native(signature, arguments.into_iter().collect()),
        )
    };
    let any = native(&super::combinators::EITHER, tactics.into_iter().map(Value::Tactic).collect());
    native(&DEEPEN, vec![Value::Tactic(any), depth.into()])
}

fn depth_bound(arguments: &[Value]) -> Result<usize> {
    match arguments[1] {
        Value::Number(Number::Small(depth @ 1..)) => Ok(depth as usize),
        ref other => Err(other.is_not("a depth from 1 up")),
    }
}

fn seconds(value: &Value) -> Result<Duration> {
    let seconds =
        value.as_number().and_then(|number| number.to_rational().to_f64()).filter(|&seconds| seconds > 0.0);
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or_else(|| value.is_not("a number of seconds above 0"))
}

/// `solve`, or `deepen` if it has a depth.
struct Search {
    part: tactical::Tactic,
    deepest: Option<usize>,
}

/// The proofs of a goal by one tactic on every goal, whose deepest branch is exactly `depth` long.
#[derive(Clone)]
struct Descent {
    part: tactical::Tactic,
    depth: usize,
    /// Each with the depth at which its step will stand.
    pending: List<(Goal, usize)>,
    settled: List<Goal>,
    reached: usize,
    /// Set once the depth has cut a branch short, so that a deeper search may find more.
    was_cut: Rc<Cell<bool>>,
}

impl Schedule for Descent {
    const EXPLAINS: bool = false;

    fn next_move(&mut self) -> Move {
        match self.pending.top() {
            Some((goal, _)) => Move::Apply(self.part.clone(), goal.clone()),
            None if self.reached == self.depth => {
                Move::Finish(self.settled.oldest_first().cloned().collect())
            }
            None => Move::Fail,
        }
    }

    fn applied<L: Logic>(&mut self, result: &State<L>, runner: &mut Runner<'_, L>) -> Result<bool> {
        let Some((_, depth)) = self.pending.pop() else { return Ok(false) };
        self.reached = self.reached.max(depth);
        let open = result.goals.iter().filter(|goal| !runner.is_settled(goal));
        if depth == self.depth && open.clone().next().is_some() {
            self.was_cut.set(true);
            return Ok(false);
        }
        self.pending.extend(open.rev().map(|goal| (goal.clone(), depth + 1)));
        self.settled.extend(result.goals.iter().filter(|goal| runner.is_settled(goal)).cloned());
        Ok(true)
    }
}

struct Proofs<L: Logic> {
    search: Rc<Search>,
    tree: Tree<L>,
    goal: Goal,
    depth: usize,
    was_cut: Rc<Cell<bool>>,
    current: Option<Backtracking<L, Descent>>,
}

impl<L: Logic> Tactic<L> for Search {
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>> {
        Box::new(Proofs::<L> {
            search: self,
            tree,
            goal,
            depth: 0,
            was_cut: Rc::new(Cell::new(true)),
            current: None,
        })
    }
}

impl<L: Logic> Proofs<L> {
    fn next_proof(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        loop {
            if let Some(current) = &mut self.current
                && let Some(state) = current.next(runner)?
            {
                return Ok(Some(state));
            }
            if self.depth == self.search.deepest.unwrap_or(1) || !self.was_cut.take() {
                return Ok(None);
            }
            self.depth += 1;
            let pending = List::from_iter([(self.goal.clone(), 1)]);
            let descent = Descent {
                part: self.search.part.clone(),
                depth: self.depth,
                pending,
                settled: List::default(),
                reached: 0,
                was_cut: self.was_cut.clone(),
            };
            self.current = Some(Backtracking::new(descent, self.tree.clone()));
        }
    }
}

impl<L: Logic> Sequence<L> for Proofs<L> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        match (runner.searching(|runner| self.next_proof(runner))?, self.search.deepest) {
            (None, None) => runner.refuse(|_| Error::new("every choice leaves a goal open")),
            (None, Some(depth)) => {
                runner.refuse(|_| Error::new(format!("there is no proof of depth {depth} or less")))
            }
            (found, _) => Ok(found),
        }
    }

    /// Where there is nothing to bind, one proof is as good as another.
    fn is_spent(&self) -> bool {
        self.depth > 0 && !self.tree.formula(&self.goal).contains(Contains::WORK)
    }
}

struct Best {
    part: tactical::Tactic,
    cost: Value,
}

struct Frontier<L: Logic> {
    search: Rc<Best>,
    states: States<L>,
    /// By cost, and then by age.
    open: BTreeMap<(Number, usize), Arc<ProofState>>,
    seen: FxHashSet<Vec<Term>>,
    made: usize,
}

impl<L: Logic> Tactic<L> for Best {
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>> {
        let start = ProofState::of(tree.formula(&goal));
        let seen = FxHashSet::from_iter([start.goals.clone()]);
        let open = BTreeMap::from([((Number::Small(0), 0), start)]);
        Box::new(Frontier::<L> { search: self, states: States::new(tree, Some(goal)), open, seen, made: 0 })
    }
}

impl<L: Logic> Sequence<L> for Frontier<L> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        let place = Source::new("<cost>", self.search.cost.to_string()).all();
        let budget = runner.budget;
        while let Some((_, state)) = self.open.pop_first() {
            if state.goals.is_empty() {
                return self.states.result(runner, &state).map(Some);
            }
            for next in self.states.successors(runner, &state, &self.search.part, usize::MAX)? {
                if next.goals.is_empty() || self.seen.insert(next.goals.clone()) {
                    let mut host = Evaluator::<L, _>::borrowing(runner);
                    let cost = machine::call(
                        &self.search.cost,
                        Value::State(next.clone()),
                        &place,
                        &mut host,
                        budget,
                    )?;
                    self.made += 1;
                    self.open.insert(
                        (cost.as_number().ok_or_else(|| cost.is_not("a number as the cost"))?, self.made),
                        next,
                    );
                }
            }
        }
        runner.refuse(|_| Error::new("every choice leaves a goal open"))
    }

    fn is_spent(&self) -> bool {
        self.open.is_empty()
    }
}

struct Within {
    part: tactical::Tactic,
    time: Duration,
}

/// How a timed attempt ended, as a saved script has it.
const IN_TIME: &str = "(in time)";
const OUT_OF_TIME: &str = "(out of time)";

struct Timed<L: Logic> {
    tactic: Rc<Within>,
    start: Option<(Tree<L>, Goal)>,
    results: Option<Call<L>>,
    left: Duration,
}

impl<L: Logic> Tactic<L> for Within {
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>> {
        Box::new(Timed::<L> { left: self.time, tactic: self, start: Some((tree, goal)), results: None })
    }
}

impl<L: Logic> Sequence<L> for Timed<L> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        if let Some((tree, goal)) = self.start.take() {
            self.results = Some(runner.results(&self.tactic.part, tree, goal)?);
        }
        let Some(results) = &mut self.results else { return Ok(None) };
        let budget = runner.budget;
        let started = budget.elapsed();
        let earlier = runner.findings.made.len();
        runner.findings.made.push(IN_TIME.into());
        let outcome = match runner.findings.to_replay.pop_front().as_deref() {
            Some(OUT_OF_TIME) => None,
            Some(_) => Some(results.next(runner)?),
            None => budget.within(self.left, || results.next(runner))?,
        };
        self.left = self.left.saturating_sub(budget.elapsed() - started);
        if let Some(next) = outcome {
            return Ok(next);
        }
        self.results = None;
        runner.findings.made.splice(earlier.., [OUT_OF_TIME.into()]);
        runner.refuse(|_| {
            Error::new(format!(
                "`{}` took more than {} s",
                self.tactic.part.name,
                self.tactic.time.as_secs_f64()
            ))
        })
    }

    fn is_spent(&self) -> bool {
        self.start.is_none() && self.results.as_ref().is_none_or(Call::is_spent)
    }
}
