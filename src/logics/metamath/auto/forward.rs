//! Forward steps from the hypotheses, whose results the search can then use as they stand.

use super::candidates::{Candidate, Candidates, Origin};
use super::features::{Feature, Features};
use super::plan::Plan;
use super::problem::{Fact, LARGEST, Problem};
use crate::metamath::schema::{Instantiation, instance};
use crate::term::{Contains, Term};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::borrow::Cow;

const ROUNDS: usize = 3;
const KEPT_EACH_ROUND: usize = 40;
/// Ways of meeting its hypotheses that are tried for one rule in one round.
const MOST_TRIES: usize = 2000;

struct Derived {
    statement: Term,
    plan: Plan,
    /// The last rule, if it is not a given.
    rule: Option<u32>,
}

/// Adds the givens, and what follows from them in a few likely steps, to `rules`. Gives their statements.
pub(super) fn add_facts(problem: &Problem<'_>, rules: &mut Candidates<'_>) -> FxHashSet<Term> {
    let given = |(name, statement): &(_, Term)| Derived {
        statement: statement.clone(),
        plan: Plan::new(*name, []),
        rule: None,
    };
    let mut facts: Vec<Derived> = problem.givens.iter().map(given).collect();
    let mut known: FxHashSet<Term> = facts.iter().map(|fact| fact.statement.clone()).collect();
    for _ in 0..ROUNDS {
        let mut found: Vec<(f32, Derived)> = (rules.best.par_iter())
            .flat_map_iter(|&at| consequences(problem, rules, at, &facts))
            .filter(|fact| fact.statement.size() <= LARGEST && !known.contains(&fact.statement))
            .map(|fact| {
                let promise = fact.rule.map_or(0.0, |at| rules.all[at as usize].features.relevance());
                (promise - fact.plan.steps() as f32 - 2.0 * novelty(problem, &fact.statement), fact)
            })
            .collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let new = found.into_iter().map(|entry| entry.1).filter(|fact| known.insert(fact.statement.clone()));
        facts.extend(new.take(KEPT_EACH_ROUND));
    }
    for Derived { statement, plan, rule } in facts {
        let mut features = Features::default();
        match rule.map(|at| &rules.all[at as usize]) {
            None => features[Feature::Given] = 1.0,
            Some(rule) => {
                features = rule.features.clone();
                (features[Feature::Derived], features[Feature::DerivedSteps]) =
                    (1.0, (plan.steps() as f32).ln());
            }
        }
        features[Feature::Closes] = 1.0;
        let Fact { schema, conditions, plan } = Fact::new(&statement, &[], plan);
        rules.add(Candidate { schema: Cow::Owned(schema), origin: Origin::Fact(conditions, plan), features });
    }
    known
}

/// How many subterms of `term` the problem does not have.
fn novelty(problem: &Problem<'_>, term: &Term) -> f32 {
    if problem.parts.contains(term) {
        0.0
    } else {
        1.0 + term.args().iter().map(|arg| novelty(problem, arg)).sum::<f32>()
    }
}

/// The conclusions that the rule draws from `facts` without leaving a variable open.
fn consequences(problem: &Problem<'_>, rules: &Candidates<'_>, at: u32, facts: &[Derived]) -> Vec<Derived> {
    let rule = &rules.all[at as usize];
    let mut found = Vec::new();
    let schema = &*rule.schema;
    let mut tries = 0;
    let (Some(id), false) = (rule.id(), schema.hypotheses.is_empty()) else { return found };
    let mut pending =
        std::collections::VecDeque::from([(Instantiation::new(schema), Vec::<&Derived>::new())]);
    while let Some((mut instantiation, used)) = pending.pop_back() {
        let Some(hypothesis) = schema.hypotheses.get(used.len()) else {
            let values = instantiation.finish(schema, &mut 1);
            if !values.iter().any(|value| value.contains(Contains::WORK))
                && problem.unsettled(problem.conditions(id, &values)).is_some()
            {
                let plan = rule.plan(problem, used.iter().map(|fact| fact.plan.clone()));
                found.push(Derived {
                    statement: instance(&schema.conclusion, &values),
                    plan,
                    rule: Some(at),
                });
            }
            continue;
        };
        for fact in facts.iter().rev() {
            if tries > MOST_TRIES || used.iter().any(|other| std::ptr::eq(*other, fact)) {
                continue;
            }
            let mut instantiation = instantiation.clone();
            tries += 1;
            if instantiation.unify_schema(hypothesis, &fact.statement) {
                pending.push_back((instantiation, [&used[..], &[fact]].concat()));
            }
        }
    }
    found
}
