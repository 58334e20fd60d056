//! `auto` where statements are strings: in Budge, and in libraries that do not parse in one way.

use super::{Clock, Found, Options};
use crate::budge::search::{Searched, derive, inference_rules};
use crate::proof::Setting;
use crate::proof::actions::Use;
use crate::proof::board::GoalId;
use crate::proof::prover::Prover;
use crate::source::Result;
use crate::source::wording::count;
use crate::term::Sym;

/// The longest derivation that is looked for.
const MOST_STEPS: usize = 40;

impl Prover<'_> {
    pub(super) fn search_budge(&mut self, goal: GoalId, options: &Options, clock: &Clock) -> Result<Found> {
        let system = &self.world.budge;
        options.labels().try_for_each(|name| system.basis(name).map(drop))?;
        let mut rules: Vec<Sym> = options.preferred.iter().map(|name| Sym::new(name)).collect();
        rules.extend(
            inference_rules(system).into_iter().filter(|rule| !options.preferred.contains(&rule.to_string())),
        );
        rules.retain(|&rule| !options.avoids(rule));
        let (word, budget) = (self.spelt(&self.board.formula(goal))?, clock.allowance.open());
        Ok(
            match derive(system, &rules, &word, self.board.next_work, MOST_STEPS, &budget, |_| {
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
    pub(super) fn search_strings(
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
        for most in 1..=MOST_STEPS {
            let mut steps = Vec::new();
            if prover.deepen(&[goal], &names, most, &mut steps, clock)? {
                return Ok(Ok(steps));
            }
            if !clock.is_running() {
                return Ok(Err(clock.not_found(&format!("{} and ", count(most - 1, "step")))));
            }
        }
        Ok(Err(clock.not_found(&format!("{MOST_STEPS} steps and "))))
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
}
