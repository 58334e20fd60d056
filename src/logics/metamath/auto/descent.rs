//! Goals that follow the structure of their terms: closure, such as `( A + B ) e. RR`, congruence, such
//! as `( x = A -> ( x e. B <-> A e. B ) )`, and bound-variable hypotheses.
//!
//! These need only rules whose hypotheses are fixed by the goal and smaller than it. A search with such
//! rules ends, so given enough effort it decides whether they suffice.

use super::candidates::{Candidates, Origin, VAGUE_SIZE};
use super::plan::Plan;
use super::problem::Problem;
use crate::metamath::schema::slot_of;
use crate::source::deep;
use crate::term::index::Index;
use crate::term::{Contains, Term};
use rustc_hash::FxHashMap;

pub(super) struct Descent {
    /// Each rule with its rank: those that close a goal come first, then the more specific.
    index: Index<(i32, u32)>,
}

struct Run<'a> {
    descent: &'a Descent,
    problem: &'a Problem<'a>,
    rules: &'a Candidates<'a>,
    settled: FxHashMap<Term, Option<Plan>>,
    effort: usize,
}

impl Descent {
    pub fn new(rules: &Candidates<'_>) -> Descent {
        let mut index = Index::default();
        let mut is_near = vec![false; rules.all.len()];
        rules.best.iter().for_each(|&at| is_near[at as usize] = true);
        for (at, rule) in (0..).zip(&rules.all) {
            let conclusion = &rule.schema.conclusion;
            let hypotheses = &rule.schema.hypotheses;
            let is_smaller = hypotheses.iter().all(|hypothesis| hypothesis.size() < conclusion.size());
            let is_fixed = || {
                let shown: Vec<usize> = conclusion.subterms().filter_map(slot_of).collect();
                (0..rule.schema.variables.len()).all(|slot| shown.contains(&slot))
            };
            let is_worthwhile = is_near[at as usize] || conclusion.size() > VAGUE_SIZE;
            if hypotheses.is_empty()
                || is_smaller && is_worthwhile && !matches!(rule.origin, Origin::Precedent(..)) && is_fixed()
            {
                let rank = if hypotheses.is_empty() {
                    -100_000
                } else {
                    100 * (hypotheses.len() as i32 - 2 * conclusion.size() as i32)
                };
                index.insert(conclusion, (rank - (20.0 * rule.features.relevance()) as i32, at));
            }
        }
        Descent { index }
    }

    /// Looks at no more than `effort` goals. Work variables are taken as they stand, as dummies.
    pub fn prove(
        &self,
        problem: &Problem<'_>,
        rules: &Candidates<'_>,
        goal: &Term,
        effort: usize,
    ) -> Option<Plan> {
        Run { descent: self, problem, rules, settled: FxHashMap::default(), effort }.prove(goal)
    }
}

impl Run<'_> {
    fn prove(&mut self, goal: &Term) -> Option<Plan> {
        if let Some(known) = self.settled.get(goal) {
            return known.clone();
        }
        self.effort = self.effort.checked_sub(1)?;
        let mut candidates = Vec::new();
        self.descent.index.candidates(goal, None, &mut |&entry| candidates.push(entry));
        candidates.sort_unstable();
        let plan = candidates.into_iter().find_map(|(_, at)| {
            let rule = &self.rules.all[at as usize];
            let applied =
                rule.apply(self.problem, goal, 1 << 20).filter(|applied| applied.bound.is_empty())?;
            let is_smaller = applied.hypotheses.iter().all(|hypothesis| hypothesis.size() < goal.size());
            (is_smaller && (applied.conditions.is_empty() || goal.contains(Contains::WORK))).then_some(())?;
            let premises = applied.hypotheses.iter().map(|hypothesis| deep(|| self.prove(hypothesis)));
            let premises = premises.collect::<Option<Vec<_>>>()?;
            Some(rule.plan(self.problem, premises))
        });
        self.settled.insert(goal.clone(), plan.clone());
        plan
    }
}
