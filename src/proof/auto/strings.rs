//! `auto` where statements are strings: in Budge, and in libraries that do not parse in one way.

use super::{Clock, Found, Options};
use crate::budge::infer::MOST_MATCHES;
use crate::budge::search::{Searched, derive, inference_rules};
use crate::metamath::theory::Matching;
use crate::proof::Setting;
use crate::proof::actions::Use;
use crate::proof::board::GoalId;
use crate::proof::prover::Prover;
use crate::source::Result;
use crate::source::wording::count;
use crate::term::{Contains, Sym, Term};
use rustc_hash::FxHashMap;

/// The longest derivation that is looked for.
const MOST_STEPS: usize = 40;

impl Prover<'_> {
    pub(super) fn search_budge(&mut self, goal: GoalId, options: &Options, clock: &Clock) -> Result<Found> {
        let system = &self.world.budge;
        options.labels().try_for_each(|name| system.basis(name).map(drop))?;
        let mut rules: Vec<Sym> = options.preferred.iter().map(|name| Sym::new(name)).collect();
        rules.extend(
            inference_rules(system, self.budget)?
                .into_iter()
                .filter(|rule| !options.preferred.contains(&rule.to_string())),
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

    /// Iterative deepening over every assertion, for the small libraries whose statements are not parsed,
    /// and for judgements such as `positive X ph`, whose rules follow the shape of the goal.
    pub(super) fn search_strings(
        &mut self,
        goal: GoalId,
        setting: &Setting,
        options: &Options,
        clock: &Clock,
    ) -> Result<Found> {
        let (theory, usage) = (&setting.theory, setting.theory.usage(self.budget)?);
        let wishes = options.wishes(setting, &self.board)?;
        let is_usable = |&id: &_| theory.may_cite(id) && wishes.allow(theory, usage, id);
        let mut ids: Vec<_> = theory.library.ids().filter(is_usable).collect();
        let hypotheses = |id| theory.frame(id).essentials().count();
        ids.sort_by_key(|&id| (!wishes.preferred.contains(&id), hypotheses(id)));
        let givens = self.givens(goal, options)?.into_iter().map(|given| Move {
            name: given.0,
            hypotheses: 0,
            matches: 1,
        });
        let assertions = ids.into_iter().map(|id| Move {
            name: theory.library.get(id).label,
            hypotheses: hypotheses(id),
            matches: if theory.matching == Matching::Strings { MOST_MATCHES } else { 1 },
        });
        let (moves, budget): (Vec<Move>, _) = (givens.chain(assertions).collect(), clock.allowance.open());
        let mut prover = Prover::new(self.world, self.logic.clone(), self.board.clone(), &budget);
        prover.explains = false;
        let mut search =
            Deepening { prover, moves: &moves, clock, steps: Vec::new(), failed: FxHashMap::default() };
        for most in 1..=MOST_STEPS {
            if search.closes(&[goal], most)? {
                return Ok(Ok(search.steps));
            }
            if !clock.is_running() {
                return Ok(Err(clock.not_found(&format!("{} and ", count(most - 1, "step")))));
            }
        }
        Ok(Err(clock.not_found(&format!("{MOST_STEPS} steps and "))))
    }
}

struct Move {
    name: Sym,
    hypotheses: usize,
    /// In how many ways it may fit a goal.
    matches: usize,
}

struct Deepening<'a> {
    prover: Prover<'a>,
    moves: &'a [Move],
    clock: &'a Clock,
    steps: Vec<Use>,
    /// Lists of goals without work variables, each with the most steps that have not sufficed for it.
    failed: FxHashMap<Vec<Term>, usize>,
}

impl Deepening<'_> {
    /// Whether `left` steps close all of `open`. If so they are added to [`Self::steps`].
    fn closes(&mut self, open: &[GoalId], left: usize) -> Result<bool> {
        let Some((&goal, rest)) = open.split_first() else { return Ok(true) };
        let before = self.prover.board.clone();
        let words =
            open.iter().map(|&goal| self.prover.spelt(&before.formula(goal))).collect::<Result<Vec<_>>>()?;
        if self.failed.get(&words).is_some_and(|&tried| tried >= left) {
            return Ok(false);
        }
        for next in self.moves.iter().filter(|next| open.len() + next.hypotheses <= left) {
            for choice in (1..=next.matches).take_while(|_| self.clock.is_running()) {
                let step = Use::of(next.name, choice);
                let goals = match self.prover.use_named(goal, &step) {
                    Err(error) if error.is_cutoff() => return Err(error),
                    Ok(Some(goals)) => goals,
                    _ => break,
                };
                self.steps.push(step);
                if self.closes(&[&goals, rest].concat(), left - 1)? {
                    return Ok(true);
                }
                self.steps.pop();
                self.prover.board = before.clone();
            }
            self.prover.board = before.clone();
        }
        if !words.iter().any(|word| word.contains(Contains::WORK)) {
            self.failed.insert(words, left);
        }
        Ok(false)
    }
}
