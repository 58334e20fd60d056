//! Runs tactics on a board.

use super::actions::Action;
use super::auto::Findings;
use super::board::{Board, GoalId, Inference};
use super::trace::{Note, Trace};
use super::{Attempt, Logic, Setting, World};
use crate::source::wording::count;
use crate::source::{Budget, Error, Result, deep};
use crate::tactical::{Event, Host, Tactic, TacticKind};
use crate::term::Term;
use std::sync::Arc;

/// Tactics that may be under way at once.
const DEEPEST_TACTICS: usize = 50_000;

/// The goals that a tactic leaves, or `None` for `omega`.
pub(super) type Outcome = Option<Vec<GoalId>>;

pub(super) struct Prover<'a> {
    pub world: &'a World,
    pub budget: &'a Budget,
    pub logic: Logic,
    pub board: Board,
    pub trace: Trace,
    /// Whether steps are being kept for a proof, as they are not under `eval`.
    pub records: bool,
    /// Why the last tactic gave `omega`.
    pub refusal: Option<Error>,
    /// Whether a refusal may reach the user, and so is worth wording.
    pub explains: bool,
    /// Things to tell the user besides the goals.
    pub remarks: Vec<String>,
    pub findings: Findings,
    depth: usize,
}

impl<'a> Prover<'a> {
    pub fn new(world: &'a World, logic: Logic, board: Board, budget: &'a Budget) -> Self {
        let (trace, remarks, findings) = Default::default();
        Prover {
            world,
            budget,
            logic,
            board,
            trace,
            records: true,
            refusal: None,
            explains: true,
            remarks,
            findings,
            depth: 0,
        }
    }

    pub fn refuse<T>(&mut self, why: impl FnOnce(&Self) -> Error) -> Result<Option<T>> {
        self.refusal = self.explains.then(|| why(self));
        Ok(None)
    }

    /// Runs `work` without explaining its refusals.
    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let explains = std::mem::replace(&mut self.explains, false);
        let result = work(self);
        self.explains = explains;
        result
    }

    /// Runs `work`, and takes back all that it did to the board if it gives nothing.
    pub fn tentatively<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<Option<T>>) -> Result<Option<T>> {
        let before = self.board.clone();
        let outcome = work(self)?;
        if outcome.is_none() {
            self.board = before;
        }
        Ok(outcome)
    }

    /// Closes `goal` by a step whose premises are new goals, and gives those.
    pub fn reduce(
        &mut self,
        goal: GoalId,
        inference: Inference,
        premises: impl IntoIterator<Item = Term>,
    ) -> Vec<GoalId> {
        let premises: Vec<GoalId> = premises.into_iter().map(|formula| self.board.open(formula)).collect();
        self.board.close(goal, inference, premises.clone());
        premises
    }

    pub fn setting(&self) -> Result<Arc<Setting>> {
        match &self.logic {
            Logic::Metamath(setting) => Ok(setting.clone()),
            _ => Err(Error::new("this works only on a Metamath goal")),
        }
    }

    pub fn brief(&self, formula: &Term) -> String {
        self.logic.spell(&self.board.resolve(formula), 200)
    }

    pub fn apply(&mut self, tactic: &Tactic, goal: GoalId) -> Result<Outcome> {
        self.budget.spend(16)?;
        if self.depth == DEEPEST_TACTICS {
            return Err(Error::limit(format!(
                "tactics call each other deeper than the limit of {DEEPEST_TACTICS}"
            )));
        }
        let entry = self.trace.add(self.depth, || Note::Called {
            tactic: tactic.clone(),
            goal: self.board.formula(goal),
            applied: false,
        });
        (self.refusal, self.depth) = (None, self.depth + 1);
        let outcome = deep(|| match &tactic.kind {
            TacticKind::Generated(program, inf) => self.generated(tactic, program, &inf[0], goal),
            TacticKind::Native(action) => self.action(
                tactic,
                action.downcast_ref().ok_or_else(|| Error::new("this is not a tactic"))?,
                goal,
            ),
        })?;
        self.depth -= 1;
        self.trace.settle(entry, outcome.is_some());
        Ok(outcome)
    }

    pub fn note(&mut self, note: impl FnOnce() -> Note) {
        self.trace.add(self.depth, note);
    }

    fn action(&mut self, tactic: &Tactic, action: &Action, goal: GoalId) -> Result<Outcome> {
        match action {
            Action::Then(tactics) => self.tentatively(|prover| {
                tactics.iter().try_fold(Some(vec![goal]), |goals, tactic| {
                    goals.map_or(Ok(None), |goals| prover.on_each(std::iter::repeat(tactic), &goals))
                })
            }),
            Action::Branch(tactics) => self.tentatively(|prover| match prover.apply(&tactics[0], goal)? {
                Some(goals) if goals.len() == tactics.len() - 1 => {
                    prover.on_each(tactics[1..].iter(), &goals)
                }
                Some(goals) => prover.refuse(|_| {
                    Error::new(format!(
                        "`branch` has {} for {}",
                        count(tactics.len() - 1, "tactic"),
                        count(goals.len(), "goal")
                    ))
                }),
                None => Ok(None),
            }),
            Action::OrElse(tactics) => {
                tactics.iter().map(|tactic| self.apply(tactic, goal)).find_map(Result::transpose).transpose()
            }
            Action::Try(inner) => {
                Ok(self.quietly(|prover| prover.apply(&inner[0], goal))?.or(Some(vec![goal])))
            }
            Action::Repeat(inner) => {
                Ok(self.quietly(|prover| prover.cycle(inner, goal))?.or(Some(vec![goal])))
            }
            Action::Alternate(pair) => self.cycle(pair, goal),
            Action::Skip => Ok(Some(vec![goal])),
            Action::Simp | Action::Cases | Action::Decide | Action::Innermost(_)
                if self.records && !matches!(self.logic, Logic::Plain) =>
            {
                self.refuse(|_| Error::new(format!("`{}` works on plain formulas", tactic.name)))
            }
            Action::Simp => self.simp(goal),
            Action::Decide => self.decide(goal),
            Action::Cases => Ok(self.disjuncts(goal)),
            Action::Innermost(system) => self.normalize(goal, system, crate::rewrite::Strategy::Innermost),
            Action::Auto(options) => self.auto(goal, options),
            Action::Assumption => self.assumption(goal),
            Action::Apply(usage) => match self.logic {
                Logic::Plain => self.refuse(|_| {
                    Error::new("`apply` works on Budge and Metamath goals")
                        .note("a rewrite system is applied as `TRS(NAME)`")
                }),
                _ => self.use_named(goal, usage),
            },
            Action::Rewrite { labels, times } => {
                self.tentatively(|prover| prover.rewrite(goal, labels, *times))
            }
            Action::Strategy(strategy) => self.strategy(tactic, strategy, goal),
            Action::Custom(function) => {
                let unchecked = || Inference::Unchecked {
                    tactic: tactic.name.clone(),
                    reason: "it is written in Rust and records no steps".into(),
                };
                Ok(function(&self.board.formula(goal))?
                    .map(|results| self.reduce(goal, unchecked(), results)))
            }
        }
    }

    /// Applies one tactic to each goal, and fails if any of them does.
    fn on_each<'t>(
        &mut self,
        tactics: impl Iterator<Item = &'t Tactic>,
        goals: &[GoalId],
    ) -> Result<Outcome> {
        let mut results = Vec::new();
        for (tactic, &goal) in tactics.zip(goals) {
            let Some(goals) = self.apply(tactic, goal)? else { return Ok(None) };
            results.extend(goals);
        }
        Ok(Some(results))
    }

    /// Applies the tactics in turn, round and round, to the goal and then to each result, until none
    /// changes anything. `omega` if none ever did.
    fn cycle(&mut self, tactics: &[Tactic], goal: GoalId) -> Result<Outcome> {
        // Each goal with the tactic that is next for it, and how many have passed on it in a row.
        let (mut pending, mut results) = (vec![(goal, 0, 0)], Vec::new());
        while let Some((goal, turn, passes)) = pending.pop() {
            if passes == tactics.len() {
                results.push(goal);
                continue;
            }
            let next = (turn + 1) % tactics.len();
            match self.apply(&tactics[turn], goal)? {
                Some(goals) if !matches!(goals[..], [only] if self.board.formula(only) == self.board.formula(goal)) =>
                {
                    self.budget.spend(64)?;
                    pending.extend(goals.into_iter().rev().map(|goal| (goal, next, 0)));
                }
                unchanged => pending.push((unchanged.map_or(goal, |goals| goals[0]), next, passes + 1)),
            }
        }
        Ok((results != [goal]).then_some(results))
    }

    /// Applies a tactic to a formula that a program has in hand, as a goal of its own.
    pub fn apply_detached(
        &mut self,
        tactic: &Tactic,
        formula: &Term,
    ) -> Result<Option<(GoalId, Vec<GoalId>)>> {
        let is_plain = matches!(self.logic, Logic::Plain) || !self.records;
        let root = self.board.open(if is_plain { formula.clone() } else { formula.unlabelled() });
        Ok(self.quietly(|prover| prover.apply(tactic, root))?.map(|leaves| (root, leaves)))
    }
}

/// The host of `eval`, `let` and `exec`. Tactics run as they would on the open goal, and nothing is kept.
pub(crate) struct Evaluator<'a>(Prover<'a>);

impl<'a> Evaluator<'a> {
    pub fn new(world: &'a World, attempt: Option<&Attempt>, budget: &'a Budget) -> Self {
        let (logic, board) = attempt.map_or((Logic::Plain, Board::default()), |attempt| {
            (attempt.logic.clone(), attempt.board.clone())
        });
        Evaluator(Prover { records: false, trace: Trace::off(), ..Prover::new(world, logic, board, budget) })
    }
}

impl Host for Evaluator<'_> {
    fn apply(&mut self, tactic: &Tactic, formula: &Term) -> Result<Option<Vec<Term>>> {
        let before = self.0.board.clone();
        let leaves = self.0.apply_detached(tactic, formula)?;
        let results =
            leaves.map(|(_, leaves)| leaves.iter().map(|&leaf| self.0.board.formula(leaf)).collect());
        self.0.board = before;
        Ok(results)
    }

    fn events(&mut self) -> Option<&mut Vec<Event>> {
        None
    }

    fn checks_annotations(&self) -> bool {
        self.0.world.settings.annotations
    }
}
