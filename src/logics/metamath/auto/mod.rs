//! The searches behind `auto` on a Metamath goal.

mod candidates;
mod chaining;
mod deduction;
mod descent;
mod features;
#[cfg(test)]
mod fitting;
mod forward;
mod plan;
mod problem;
mod procedures;
mod propositional;
mod ranking;
mod resolution;
mod rule_set;
mod search;
mod selection;
mod strings;
mod wishes;

use super::Metamath;
use super::arithmetic;
use crate::logics::auto::{Clock, Found, Options, Searchable, Step, replay};
use crate::logics::usage::Use;
use crate::metamath::theory::{Matching, Theory};
use crate::proof::Runner;
use crate::proof::tree::Goal;
use crate::source::wording::{count, join};
use crate::source::{Budget, Error, Result};
use crate::term::{Contains, Sym, Term};
use chaining::{Chaining, Order};
use problem::{LARGEST, Problem};
use ranking::Ranker;
use resolution::Resolution;
use rule_set::{MOST_RULES, RuleSet, Steps, Turn};
use search::Search;
use std::cell::OnceCell;
use std::time::Duration;
use wishes::Wishes;

/// Goals that a descent from the root may look at.
const ROOT_DESCENT_EFFORT: usize = 3000;
/// The steps of the first turn of a search by rules alone, and of the longest.
const FIRST_TURN: usize = 1024;
const LONGEST_TURN: usize = 1 << 16;
/// The search that suits the system better gets this many times the steps.
const FAVOUR: usize = 6;
/// So many of those steps take about as long as one of the best-first search.
const STEPS_PER_EXPANSION: usize = 1024;

/// The turn of the best-first search after which the search forwards has its go.
const SATURATION_TURN: usize = 1 << 16;
/// A procedure's proof is long for what it shows, so the search gets these first turns to find a shorter one, if
/// there is this much time.
const LAST_BRIEF_TURN: usize = 1 << 13;
const TIME_TO_SHORTEN: Duration = Duration::from_secs(2);
const SHORT_ENOUGH: usize = 5;

/// How long a search goes on.
#[derive(Clone, Copy, PartialEq)]
enum Patience {
    Brief,
    UntilTheClockStops,
}

impl Searchable for Metamath {
    fn derive(
        runner: &Runner<'_, Self>,
        goal: &Goal,
        options: &Options,
        clock: &Clock,
    ) -> Result<Option<Vec<Step>>> {
        let givens = givens(runner, goal, options)?;
        let wishes = Wishes::new(options, runner)?;
        let formula = runner.tree.formula(goal);
        let Some(steps) = procedures::derive(&runner.logic.theory, &givens, &formula, &wishes, clock)? else {
            return Ok(None);
        };
        if steps.len() <= SHORT_ENOUGH && wishes.preferred.is_empty() || clock.time_left() < TIME_TO_SHORTEN {
            return Ok(Some(steps));
        }
        let shorter = search_terms(runner, goal, givens, wishes, clock, Patience::Brief)?
            .ok()
            .filter(|own| own.len() <= steps.len());
        Ok(Some(shorter.map_or(steps, |uses| uses.into_iter().map(Step::Apply).collect())))
    }

    fn search(runner: &mut Runner<'_, Self>, goal: &Goal, options: &Options, clock: &Clock) -> Result<Found> {
        let theory = &runner.logic.theory;
        let givens = givens(runner, goal, options)?;
        let wishes = Wishes::new(options, runner)?;
        if theory.matching == Matching::Strings || theory.is_judgement(&runner.tree.formula(goal)) {
            strings::search(runner, goal, &givens, &wishes, clock)
        } else {
            search_terms(runner, goal, givens, wishes, clock, Patience::UntilTheClockStops)
        }
    }
}

/// The hypotheses, and the lemmas that do not rest on `goal`.
fn givens(runner: &Runner<'_, Metamath>, goal: &Goal, options: &Options) -> Result<Vec<(Sym, Term)>> {
    let mut givens = arithmetic::givens(runner, goal)?;
    givens.retain(|(name, _)| !options.avoids(*name));
    Ok(givens)
}

fn search_terms(
    runner: &Runner<'_, Metamath>,
    goal: &Goal,
    givens: Vec<(Sym, Term)>,
    wishes: Wishes,
    clock: &Clock,
    patience: Patience,
) -> Result<Found> {
    let Runner { logic, world, settings, tree, .. } = runner;
    let formula = tree.formula(goal);
    if givens.iter().map(|given| given.1.size()).fold(formula.size(), usize::saturating_add) > LARGEST {
        return Ok(Err(Error::limit(format!(
            "the goal and its hypotheses are larger than `auto`'s limit of {LARGEST} symbols"
        ))));
    }
    let mut problem = Problem::new(&logic.theory, search::canonical(&formula).0, givens);
    problem.wishes = wishes;
    let usage = logic.theory.usage(runner.budget)?;
    clock.allowance.in_parallel(|| {
        let budget = clock.allowance.open();
        // A proof can break a `$d` of an earlier step, which the search does not know of.
        let checked = |plan: &plan::Plan| -> Result<Option<Vec<Use>>> {
            let steps: Vec<Use> =
                plan.labels().take(plan::MOST_STEPS).map(|label| Use::of(label, 1)).collect();
            let mut trial = Runner::new(logic.clone(), *world, settings, tree.clone(), &budget);
            let applied: Vec<Step> = steps.iter().cloned().map(Step::Apply).collect();
            Ok(replay(&mut trial, goal, &applied)?.then_some(steps))
        };
        let rules = rule_set::suits(&logic.theory).then(|| RuleSet::new(&problem, &budget)).transpose()?;
        let mut backwards = rules.as_ref().map(|rules| Resolution::new(&problem, rules));
        let mut forwards = rules.as_ref().map(|rules| Chaining::new(&problem, rules, Order::SmallestFirst));
        let ranker = OnceCell::new();
        let mut best_first = None;
        let is_running = || clock.is_running() && budget.poll().is_ok();
        let mut turn = FIRST_TURN;
        let mut may_saturate = patience == Patience::UntilTheClockStops;
        loop {
            let steps = |is_favoured| Steps {
                left: turn * if is_favoured { FAVOUR } else { 1 },
                is_running: &is_running,
            };
            let is_hilbert = forwards.as_ref().is_some_and(Chaining::has_deduction);
            match backwards.as_mut().map(|search| search.turn(&mut steps(!is_hilbert))) {
                Some(Turn::Proved(plan)) if let Some(steps) = checked(&plan)? => return Ok(Ok(steps)),
                Some(Turn::Exhausted) if logic.theory.library.database.assertions.len() <= MOST_RULES => {
                    return Ok(Err(Error::new("not found: every way of applying the rules fails")));
                }
                Some(Turn::Unfinished) => {}
                _ => backwards = None,
            }
            match forwards.as_mut().map(|search| search.turn(&mut steps(is_hilbert))) {
                Some(Turn::Proved(plan)) if let Some(steps) = checked(&plan)? => return Ok(Ok(steps)),
                Some(Turn::Exhausted) => forwards = None,
                _ => {}
            }
            let ranker = ranker.get_or_init(|| Ranker::new(&problem, usage));
            let mut proof = best_first
                .is_none()
                .then(|| ranker.descent.prove(&problem, &ranker.rules, &problem.goal, ROOT_DESCENT_EFFORT))
                .flatten();
            let search = best_first.get_or_insert_with(|| Search::new(ranker));
            let mut has_ended = false;
            for _ in 0..turn / STEPS_PER_EXPANSION {
                while let Some(plan) = proof.take().or_else(|| search.next_proof()) {
                    if let Some(steps) = checked(&plan)? {
                        return Ok(Ok(steps));
                    }
                }
                budget.poll()?;
                has_ended = !clock.is_running() || !search.advance();
                if has_ended {
                    break;
                }
            }
            if (has_ended || turn >= SATURATION_TURN)
                && std::mem::take(&mut may_saturate)
                && let Some(plan) = procedures::saturate(ranker, clock)?
                && let Some(steps) = checked(&plan)?
            {
                return Ok(Ok(steps));
            }
            let is_over = patience == Patience::Brief && turn >= LAST_BRIEF_TURN;
            if is_over || has_ended && (!clock.is_running() || backwards.is_none() && forwards.is_none()) {
                let extent = if rules.is_some() {
                    String::new()
                } else {
                    format!("{} and ", count(search.goals_seen(), "goal"))
                };
                return Ok(Err(clock.not_found(&extent)));
            }
            turn = LONGEST_TURN.min(2 * turn);
        }
    })?
}

/// The most general theorems whose derivations are at most `height` high, lowest first, each with that height
/// and its last rule.
pub(crate) fn explore(
    theory: &Theory,
    height: usize,
    most: usize,
    budget: &Budget,
) -> Result<Vec<(usize, String, Sym)>> {
    let problem = Problem::new(theory, Term::truth(true), Vec::new());
    let rules = RuleSet::new(&problem, budget)?;
    let mut chaining = Chaining::new(&problem, &rules, Order::ShallowestFirst(height));
    let is_running = || budget.spend(4096).is_ok();
    let mut steps = Steps { left: usize::MAX, is_running: &is_running };
    let mut found = Vec::new();
    while let Some(theorem) = (found.len() < most).then(|| chaining.take_next(&mut steps)).flatten() {
        budget.spend(1)?;
        let unknowns = theorem.statement.leaves(Contains::WORK);
        let named = |term: &Term| {
            term.substitute(Contains::WORK, &mut |leaf| {
                let sort = theory.type_of(leaf)?;
                let place = unknowns
                    .iter()
                    .filter(|own| theory.type_of(own) == Some(sort))
                    .position(|own| own == leaf)?;
                theory.variables_of_sort(sort).nth(place).map(Term::var)
            })
        };
        let conditions = theorem
            .conditions
            .iter()
            .map(|pair| join(pair.iter().map(|leaf| theory.phrase(&named(leaf))), " notin "));
        let proviso = if theorem.conditions.is_empty() {
            String::new()
        } else {
            format!("  where {}", join(conditions, ", "))
        };
        found.push((
            theorem.height,
            theory.statement(&named(&theorem.statement)) + &proviso,
            theorem.plan.label(),
        ));
    }
    Ok(found)
}
