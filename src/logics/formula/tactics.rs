//! The native tactics for plain formulas.

use super::rules::term_rules;
use super::{Firing, Formula, apply, facts, induction, prover, rewrite};
use crate::kernel::cases::{CaseStep, split};
use crate::logics::world::World;
use crate::proof::simple::deterministic;
use crate::proof::tree::{Goal, Justification};
use crate::proof::{Hint, Native, Outcome, Runner, Tactic};
use crate::rewrite::stepper::System;
use crate::rewrite::{CaseRule, Rewrite, Rule, Strategy, machine};
use crate::sigma::Decision;
use crate::source::wording::brief;
use crate::source::{Budget, Result};
use crate::tactical::{Arguments, Signature, Value};
use crate::term::position::Order;
use crate::term::simplify::simplify;
use crate::term::{Op, Subst, Term};
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

const WHERE: &[&str] = &["plain formulas"];

pub(super) const TABLE: &[Native<Formula>] = &[
    Native {
        signature: &Signature::plain(
            "simp",
            "takes β-steps, evaluates arithmetic, connectives and `t = t`, and drops a false case",
            WHERE,
        ),
        make: |_| Ok(deterministic(simp)),
    },
    Native {
        signature: &Signature::plain("cases", "splits a disjunction", WHERE),
        make: |_| Ok(deterministic(cases)),
    },
    Native {
        signature: &Signature::plain("decide", "settles a closed formula by the Σ-program", WHERE),
        make: |_| Ok(deterministic(decide)),
    },
    Native {
        signature: &Signature {
            name: "innermost",
            usage: "innermost(rules)",
            summary: "rewrites to a normal form, arguments first",
            arguments: Arguments::Counted(1, 1),
            check: |all| valid_rules(&all[0]).map(drop),
            elsewhere: WHERE,
        },
        make: |all| normalizing(&all[0], Strategy::Innermost),
    },
    apply::APPLY,
    rewrite::REWRITE,
    induction::INDUCT,
    induction::AUTO,
    prover::PROVER,
];

fn simp(runner: &mut Runner<'_, Formula>, goal: &Goal) -> Result<Outcome> {
    Ok(match simplify(goal.stated(), runner.budget)? {
        result if result.bare().as_truth() == Some(false) => {
            Some(runner.reduce(goal, CaseStep::Simplify, []))
        }
        result if result == *goal.stated() => None,
        result => Some(runner.reduce(goal, CaseStep::Simplify, [result])),
    })
}

fn cases(runner: &mut Runner<'_, Formula>, goal: &Goal) -> Result<Outcome> {
    let formula = goal.stated().unlabelled();
    let disjuncts = formula.operands(Op::Or);
    Ok((disjuncts.len() > 1)
        .then(|| runner.reduce(goal, CaseStep::Disjuncts, disjuncts.into_iter().cloned())))
}

fn decide(runner: &mut Runner<'_, Formula>, goal: &Goal) -> Result<Outcome> {
    match runner.world.sigma.decide(goal.stated(), runner.budget)? {
        _ if goal.stated().as_truth() == Some(true) => Ok(None),
        Ok(Decision::Settled(settled)) => {
            let cases = settled.truth().then(|| Term::truth(true));
            Ok(Some(runner.reduce(goal, CaseStep::Settled(settled), cases)))
        }
        Ok(Decision::Underivable) => {
            let reason =
                "the search for a derivation was exhausted, but its negation has none to check".into();
            Ok(Some(runner.tree.reduce(
                goal,
                Justification::Unchecked { tactic: "decide".into(), reason },
                [],
            )))
        }
        Err(why) => runner.refuse(|_| why),
    }
}

fn valid_rules(value: &Value) -> Result<Vec<Arc<Rule>>> {
    let rules = term_rules(value).ok_or_else(|| value.is_not("a rewrite system"))?;
    for rule in &rules {
        rule.validate().map_err(|error| error.note(format!("in the rule `{}`", brief(rule))))?;
    }
    Ok(rules)
}

pub(super) fn normalizing(rules: &Value, strategy: Strategy) -> Result<Rc<dyn Tactic<Formula>>> {
    let system = Arc::new(System::new(valid_rules(rules)?));
    Ok(deterministic(move |runner, goal| normalize(runner, goal, &system, strategy)))
}

/// Rewrites without recording anything. The steps are made again if `trace` or `qed` wants them.
fn normalize(
    runner: &mut Runner<'_, Formula>,
    goal: &Goal,
    system: &Arc<System>,
    strategy: Strategy,
) -> Result<Outcome> {
    let formula = goal.stated();
    let result = match strategy == Strategy::Innermost && machine::suits(&system.rules, formula) {
        true => machine::normalize(&system.rules, formula, runner.budget)
            .and_then(|normal| normal.to_term(runner.budget)),
        false => system.normalize(formula, strategy, runner.budget, None),
    };
    if result.as_ref().is_ok_and(|result| result == formula) {
        return Ok(None);
    }
    runner.note(|| Firing::Run { system: system.clone(), strategy, formula: formula.clone() });
    let system = system.clone();
    let replay = move |formula: &Term, budget: &Budget, step: &mut dyn FnMut(&Rewrite) -> Result<()>| {
        let mut watcher = |rewrite, _: &Term, _: &Term| step(&rewrite).map(ControlFlow::Continue);
        system.normalize(formula, strategy, budget, Some(&mut watcher)).map(drop)
    };
    Ok(Some(runner.reduce(goal, CaseStep::Rewrites(Arc::new(replay)), [result?])))
}

pub(super) fn hints(runner: &mut Runner<'_, Formula>, goal: &Goal) -> Result<Vec<Hint>> {
    let names = facts::stated_names(runner)?;
    let mut hints = Vec::new();
    let mut try_out = |tactic: String, name, step: &dyn Fn(&mut Runner<'_, Formula>) -> Result<Outcome>| {
        let before = runner.tree.clone();
        let outcome = step(runner);
        runner.tree = before;
        match outcome {
            Ok(Some(goals)) => {
                let open = goals.iter().map(Goal::stated).filter(|own| own.as_truth() != Some(true));
                hints.push(Hint { tactic, name, leaves: Some(open.map(brief).collect()) });
            }
            Err(error) if error.is_cutoff() => return Err(error),
            _ => {}
        }
        Ok(())
    };
    for name in names.iter().filter(|_| goal.stated().as_truth().is_none()) {
        try_out(format!("apply({})", facts::written(name)), Some(name.clone()), &|runner| {
            apply::by_name(runner, goal, name)
        })?;
        for arrow in ["", "<-"] {
            let step =
                |runner: &mut Runner<'_, Formula>| rewrite::by_name(runner, goal, &format!("{arrow}{name}"));
            try_out(format!("rewrite({}, at=1)", facts::written(&format!("{arrow}{name}"))), None, &step)?;
        }
    }
    hints
        .sort_by_key(|hint| hint.leaves.as_ref().map(|leaves| leaves.iter().map(String::len).sum::<usize>()));
    let closing = hints.iter().take_while(|hint| hint.leaves.as_ref().is_some_and(Vec::is_empty)).count();
    let plain = |tactic| Hint { tactic, name: None, leaves: None };
    let inductions =
        induction::variables(runner.world, goal.stated()).into_iter().map(|name| format!("induct({name})"));
    let others = applicable(runner.world, goal.stated(), runner.budget)?.into_iter().chain(inductions);
    hints.splice(closing..closing, others.map(plain));
    Ok(hints)
}

/// The tactics without a fact that would change `goal`, as they are written.
fn applicable(world: &World, goal: &Term, budget: &Budget) -> Result<Vec<String>> {
    let mut tactics = Vec::new();
    tactics.extend(
        (simplify(goal, budget)? != *goal || goal.as_truth() == Some(false)).then(|| "simp".to_owned()),
    );
    for (name, system) in &world.systems {
        budget.spend(goal.size() * (system.rules.len() + system.case_rules.len()))?;
        let rewrites = goal
            .subterms()
            .any(|part| system.rules.iter().any(|rule| Subst::matching(&rule.left, part).is_some()));
        let splits = |rule: &Arc<CaseRule>| {
            let mut fitting = goal.positions(Order::BottomUp).filter(|at| {
                at.within(goal).is_some_and(|part| Subst::matching(&rule.pattern, part).is_some())
            });
            fitting.any(|at| split(rule, goal, &at.path(), true).is_some())
        };
        tactics.extend(rewrites.then(|| format!("TRS({name})")));
        tactics.extend(system.case_rules.iter().any(splits).then(|| format!("FRS({name})")));
    }
    tactics.extend((goal.bare().as_op() == Some(Op::Or)).then(|| "cases".to_owned()));
    Ok(tactics)
}
