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

pub(crate) use options::Findings;
pub(super) use options::Options;

use super::actions::Use;
use super::board::GoalId;
use super::prover::{Outcome, Prover};
use super::{Logic, Setting};
use crate::budge::search::{Searched, derive, inference_rules};
use crate::metamath::theory::Matching;
use crate::source::budget::Allowance;
use crate::source::wording::count;
use crate::source::{Budget, Error, Result};
use crate::term::{Contains, Sym};
use advisor::Advisor;
use problem::Problem;
use search::Search;
use std::time::{Duration, Instant};

const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// The longest derivation that is looked for by matching strings.
const MOST_STRING_STEPS: usize = 40;
/// Symbols in the goal and the hypotheses together.
const LARGEST_PROBLEM: usize = 5000;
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
            (None, Logic::Metamath(setting)) if setting.theory.matching == Matching::Strings => {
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

    fn search_budge(&mut self, goal: GoalId, options: &Options, clock: &Clock) -> Result<Found> {
        let system = &self.world.budge;
        options.labels().try_for_each(|name| system.basis(name).map(drop))?;
        let mut rules: Vec<Sym> = options.preferred.iter().map(|name| Sym::new(name)).collect();
        rules.extend(
            inference_rules(system).into_iter().filter(|rule| !options.preferred.contains(&rule.to_string())),
        );
        rules.retain(|&rule| !options.avoids(rule));
        let (word, budget) = (self.spelt(&self.board.formula(goal))?, clock.allowance.open());
        Ok(
            match derive(system, &rules, &word, self.board.next_work, MOST_STRING_STEPS, &budget, |_| {
                clock.is_running()
            })? {
                Searched::Found(moves) => {
                    Ok(moves.into_iter().map(|(rule, choice)| Use::of(rule, choice)).collect())
                }
                Searched::NotWithin(steps) => Err(clock.not_found(&format!("{} and ", count(steps, "step")))),
            },
        )
    }

    /// Iterative deepening over every assertion, for the small libraries whose statements are not parsed.
    fn search_strings(
        &mut self,
        goal: GoalId,
        setting: &Setting,
        options: &Options,
        clock: &Clock,
    ) -> Result<Found> {
        let (theory, usage) = (&setting.theory, setting.theory.usage(self.budget)?);
        let (preferred, avoided) = options.assertions(setting)?;
        let is_usable = |id: &_| {
            theory.may_cite(*id)
                && !avoided.contains(id)
                && (preferred.contains(id) || !usage.is_set_aside(theory, *id))
        };
        let mut ids: Vec<_> = theory.library.ids().filter(is_usable).collect();
        ids.sort_by_key(|id| (!preferred.contains(id), theory.frame(*id).essentials().count()));
        let givens = self.givens(goal, options)?.into_iter().map(|given| given.0);
        let names: Vec<Sym> = givens.chain(ids.into_iter().map(|id| theory.library.get(id).label)).collect();
        let budget = clock.allowance.open();
        let mut prover = Prover {
            explains: false,
            ..Prover::new(self.world, self.logic.clone(), self.board.clone(), &budget)
        };
        for most in 1..=MOST_STRING_STEPS {
            let mut steps = Vec::new();
            if prover.deepen(&[goal], &names, most, &mut steps, clock)? {
                return Ok(Ok(steps));
            }
            if !clock.is_running() {
                return Ok(Err(clock.not_found(&format!("{} and ", count(most - 1, "step")))));
            }
        }
        Ok(Err(clock.not_found(&format!("{MOST_STRING_STEPS} steps and "))))
    }

    fn deepen(
        &mut self,
        open: &[GoalId],
        names: &[Sym],
        most: usize,
        steps: &mut Vec<Use>,
        clock: &Clock,
    ) -> Result<bool> {
        let Some((&goal, rest)) = open.split_first() else { return Ok(true) };
        if steps.len() + open.len() > most {
            return Ok(false);
        }
        let before = self.board.clone();
        for &name in names {
            for choice in (1..=crate::budge::infer::MOST_MATCHES).take_while(|_| clock.is_running()) {
                let step = Use::of(name, choice);
                let goals = match self.use_named(goal, &step) {
                    Err(error) if error.is_cutoff() => return Err(error),
                    Ok(Some(goals)) => goals,
                    _ => break,
                };
                let is_assertion = self.world.library.find(name.as_str()).is_some();
                steps.push(step);
                if self.deepen(&[&goals, rest].concat(), names, most, steps, clock)? {
                    return Ok(true);
                }
                steps.pop();
                self.board = before.clone();
                if !is_assertion {
                    break;
                }
            }
            self.board = before.clone();
        }
        Ok(false)
    }

    fn search_terms(
        &mut self,
        goal: GoalId,
        setting: &Setting,
        options: &Options,
        clock: &Clock,
    ) -> Result<Found> {
        let (formula, givens) = (self.board.formula(goal), self.givens(goal, options)?);
        if givens.iter().map(|given| given.1.size()).fold(formula.size(), usize::saturating_add)
            > LARGEST_PROBLEM
        {
            return Ok(Err(Error::limit(format!(
                "the goal and its hypotheses are larger than `auto`'s limit of {LARGEST_PROBLEM} symbols"
            ))));
        }
        let mut problem = Problem::new(&setting.theory, search::canonical(&formula).0, givens);
        (problem.preferred, problem.avoided) = options.assertions(setting)?;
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
