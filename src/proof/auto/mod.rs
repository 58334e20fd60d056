//! `auto`: searches for a whole proof.
//!
//! A search yields only a list of labels. They are applied one by one as a user's `apply` would be, so
//! nothing here is trusted, and a saved script can replay the list without searching.

mod advisor;
mod descent;
mod experience;
#[cfg(test)]
mod fitting;
mod forward;
mod options;
mod plan;
mod problem;
mod propositional;
mod rules;
mod search;
mod signs;
mod strings;

pub(crate) use options::Findings;
pub(super) use options::Options;

use super::actions::Use;
use super::board::GoalId;
use super::prover::{Outcome, Prover};
use super::{Logic, Setting};
use crate::metamath::theory::Matching;
use crate::source::budget::Allowance;
use crate::source::wording::count;
use crate::source::{Budget, Error, Result};
use crate::term::{Contains, Sym};
use advisor::Advisor;
use problem::{LARGEST, Problem};
use search::Search;
use std::time::{Duration, Instant};

const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// Goals that a descent from the root may look at.
const ROOT_DESCENT_EFFORT: usize = 3000;

/// The time that one search has.
struct Clock {
    allowance: Allowance,
    started: Instant,
    time: Duration,
}

impl Clock {
    /// Leaves a little of the command's own time, if that is limited, for replaying the proof.
    fn start(options: &Options, budget: &Budget) -> Clock {
        let left = budget.limits().time.map(|time| time.saturating_sub(budget.elapsed()).mul_f32(0.95));
        let time = options.time.or(left).unwrap_or(DEFAULT_TIME).min(left.unwrap_or(Duration::MAX));
        Clock { allowance: budget.uncounted().allowance, started: Instant::now(), time }
    }

    fn is_running(&self) -> bool {
        let elapsed = self.started.elapsed();
        self.allowance.progress("searching", elapsed.as_millis() as u64, self.time.as_millis() as u64);
        elapsed < self.time
    }

    fn not_found(&self, extent: &str) -> Error {
        Error::new(format!(
            "not found within {extent}{:.1} s",
            self.started.elapsed().min(self.time).as_secs_f64()
        ))
        .note("`auto(time=SECONDS, prefer=[LABEL …])` searches longer, or with a lead")
    }
}

/// The steps of a proof, or why there are none.
type Found = std::result::Result<Vec<Use>, Error>;

impl Prover<'_> {
    pub(super) fn auto(&mut self, goal: GoalId, options: &Options) -> Result<Outcome> {
        let clock = Clock::start(options, self.budget);
        let found = match (self.findings.recorded()?, self.logic.clone()) {
            (Some(steps), _) => {
                steps.ok_or_else(|| Error::new("not found within the time of the search that was saved"))
            }
            (None, Logic::Plain) => Err(Error::new("`auto` works on Budge and Metamath goals")
                .note("`simp` and `decide` work on plain formulas")),
            (None, Logic::Budge) => self.search_budge(goal, options, &clock)?,
            (None, Logic::Metamath(setting))
                if setting.theory.matching == Matching::Strings
                    || setting.theory.is_judgement(&self.board.formula(goal)) =>
            {
                self.search_strings(goal, &setting, options, &clock)?
            }
            (None, Logic::Metamath(setting)) => self.search_terms(goal, &setting, options, &clock)?,
        };
        self.findings.record(found.as_deref().ok());
        let steps = match found {
            Ok(steps) => steps,
            Err(why) => return self.refuse(|_| why),
        };
        if !self.replay(goal, &steps)? {
            return Err(Error::new("the steps that were found do not prove the goal")
                .notes_from(self.refusal.as_ref().map(|why| why.message().to_owned())));
        }
        self.remarks.push(format!("# found {}", count(steps.len(), "step")));
        self.remarks.extend(steps.iter().map(|step| format!("by {step}")));
        Ok(Some(Vec::new()))
    }

    /// Applies each step to the first open goal. Changes nothing unless that closes `goal`.
    fn replay(&mut self, goal: GoalId, steps: &[Use]) -> Result<bool> {
        let remarks = self.remarks.len();
        let closed = self.tentatively(|prover| {
            let mut open = vec![goal];
            for step in steps {
                let Some(goal) = open.pop() else { return Ok(None) };
                let Some(goals) = prover.use_named(goal, step)? else { return Ok(None) };
                open.extend(goals.into_iter().rev());
            }
            Ok(open.is_empty().then_some(()))
        })?;
        self.remarks.truncate(remarks);
        Ok(closed.is_some())
    }

    /// The hypotheses, and the lemmas that do not rest on `goal`.
    fn givens(&self, goal: GoalId, options: &Options) -> Result<Vec<(Sym, crate::term::Term)>> {
        let mut givens = self.setting().map(|setting| setting.hypotheses.clone()).unwrap_or_default();
        for (&name, &lemma) in &self.board.lemmas {
            givens.extend(
                (!self.board.beneath(lemma)?.contains(&goal)).then(|| (name, self.board.formula(lemma))),
            );
        }
        givens.retain(|(name, statement)| !statement.contains(Contains::WORK) && !options.avoids(*name));
        Ok(givens)
    }

    fn search_terms(
        &mut self,
        goal: GoalId,
        setting: &Setting,
        options: &Options,
        clock: &Clock,
    ) -> Result<Found> {
        let (formula, givens) = (self.board.formula(goal), self.givens(goal, options)?);
        if givens.iter().map(|given| given.1.size()).fold(formula.size(), usize::saturating_add) > LARGEST {
            return Ok(Err(Error::limit(format!(
                "the goal and its hypotheses are larger than `auto`'s limit of {LARGEST} symbols"
            ))));
        }
        let mut problem = Problem::new(&setting.theory, search::canonical(&formula).0, givens);
        problem.wishes = options.wishes(setting, &self.board)?;
        let (usage, world, logic, board) =
            (setting.theory.usage(self.budget)?, self.world, &self.logic, &self.board);
        clock.allowance.in_parallel(|| {
            let (advisor, budget) = (Advisor::new(&problem, usage), clock.allowance.open());
            // A proof can break a `$d` of an earlier step, which the search does not know of.
            let checked = |plan: plan::Plan| -> Result<Option<Vec<Use>>> {
                let steps: Vec<Use> =
                    plan.labels().take(plan::MOST_STEPS).map(|label| Use::of(label, 1)).collect();
                Ok(Prover::new(world, logic.clone(), board.clone(), &budget)
                    .replay(goal, &steps)?
                    .then_some(steps))
            };
            let mut search = Search::new(&advisor);
            let mut proof =
                advisor.descent.prove(&problem, &advisor.rules, &problem.goal, ROOT_DESCENT_EFFORT);
            loop {
                while let Some(plan) = proof.take().or_else(|| search.next_proof()) {
                    if let Some(steps) = checked(plan)? {
                        return Ok(Ok(steps));
                    }
                }
                budget.poll()?;
                if !clock.is_running() || !search.advance() {
                    return Ok(Err(clock.not_found(&format!("{} and ", count(search.goals_seen(), "goal")))));
                }
            }
        })?
    }
}
