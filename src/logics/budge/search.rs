//! `auto` and `hint` on Budge goals.

use super::Budge;
use crate::budge::search::{Searched, derive, inference_rules, numbered_matches};
use crate::budge::values::Deriver;
use crate::logics::auto::{Clock, Found, MOST_STRING_STEPS, Options, Searchable};
use crate::logics::obligations::spelt;
use crate::logics::usage::Use;
use crate::proof::Runner;
use crate::proof::tree::Goal;
use crate::source::Result;
use crate::source::wording::count;
use crate::term::Sym;

impl Searchable for Budge {
    fn search(runner: &mut Runner<'_, Self>, goal: &Goal, options: &Options, clock: &Clock) -> Result<Found> {
        let system = &runner.world.budge;
        options.preferred.iter().chain(&options.avoided).try_for_each(|name| system.basis(name).map(drop))?;
        let mut rules: Vec<Sym> = options.preferred.iter().map(|name| Sym::new(name)).collect();
        let others = inference_rules(system, runner.budget)?.into_iter();
        rules.extend(others.filter(|rule| !options.preferred.contains(&rule.to_string())));
        rules.retain(|&rule| !options.avoids(rule));
        let word = spelt(runner, goal.stated())?;
        let budget = clock.allowance.open();
        Ok(
            match derive(system, &rules, &word, runner.tree.next_work, MOST_STRING_STEPS, &budget, |_| {
                clock.is_running()
            })? {
                Searched::Found(moves) => {
                    Ok(moves.into_iter().map(|(rule, choice)| Use::of(rule, choice)).collect())
                }
                Searched::NotWithin(steps) => Err(clock.not_found(&format!("{} and ", count(steps, "step")))),
            },
        )
    }
}

/// The theorem that is the goal, and each rule's first match with values from the term rules.
pub(super) fn first_steps(runner: &Runner<'_, Budge>, goal: &Goal) -> Result<Vec<Use>> {
    let system = &runner.world.budge;
    let goal = spelt(runner, goal.stated())?;
    let known = goal.as_text().map_or(Ok(None), |text| system.fact_with_text(&text, runner.budget))?;
    let mut steps = Vec::from_iter(known.map(|name| Use::of(name, 1)));
    let mut deriver = Deriver::of_terms(system, runner.budget)?;
    for rule in inference_rules(system, runner.budget)? {
        let numbers = numbered_matches(&mut deriver, rule, &goal, runner.tree.next_work)?;
        steps.extend(numbers.into_iter().flatten().min().map(|number| Use::of(rule, number)));
    }
    Ok(steps)
}
