//! The checkable steps that a program's `replace` and `instance` calls on a plain formula may stand for.

use super::rules::available;
use super::{Firing, Formula};
use crate::kernel::assumption::Assumption;
use crate::kernel::cases::{CaseStep, split};
use crate::logics::world::Declared;
use crate::proof::Runner;
use crate::proof::rebuild::Edge;
use crate::proof::tree::Justification;
use crate::rewrite::Rewrite;
use crate::rewrite::stepper::System;
use crate::source::Result;
use crate::tactical::{Event, Value};
use crate::term::position::Path;
use crate::term::{Op, Term};
use rustc_hash::FxHashSet;

type Edges = Vec<(usize, Edge<Formula>)>;

fn edge(from: Term, to: Vec<Term>, step: CaseStep) -> Edge<Formula> {
    Edge::new(from, to, move |runner: &mut Runner<'_, Formula>, goal, cases| {
        let fired = match &step {
            CaseStep::Rewrite(Rewrite { rule, path, .. }) => Some((Assumption::Rule(rule.clone()), path)),
            CaseStep::Split { rule, path, .. } => Some((Assumption::Cases(rule.clone()), path)),
            _ => None,
        };
        if let Some((rule, path)) = fired {
            let part = |formula: &Term, path: &[u32]| formula.at(path).unwrap_or(formula).clone();
            // A split changes the whole formula.
            let shown = if let CaseStep::Split { .. } = step { &[] } else { &path[..] };
            let after = || cases.iter().map(|case| part(case.stated(), shown)).collect();
            runner.note(|| Firing::One {
                rule,
                path: path.clone(),
                before: part(goal.stated(), path),
                after: after(),
            });
        }
        runner.tree.close(goal, Justification::By(step.clone()), cases);
        Ok(Some(Vec::new()))
    })
}

pub(super) fn add_steps(
    runner: &Runner<'_, Formula>,
    inf: &Value,
    events: Vec<Event>,
    edges: &mut Edges,
) -> Result<()> {
    let uses_rules = events.iter().any(|event| matches!(event, Event::Replaced { .. } | Event::Matched(_)));
    let Declared { rules, case_rules, .. } =
        if uses_rules { available(inf, runner.world) } else { Declared::default() };
    let system = System::new(rules);
    let mut split_at = FxHashSet::default();
    let has_replaced = events.iter().any(|event| matches!(event, Event::Replaced { .. }));
    for (time, event) in events.into_iter().enumerate() {
        let (before, path, after) = match event {
            Event::Replaced { before, path, after } => (before, path, Some(after)),
            Event::Matched(formula) if !has_replaced => (formula, Path::new(), None),
            Event::Decided { formula, cases, refutation } => {
                edges.push((time + 1, edge(formula, cases, CaseStep::Refutation(refutation))));
                continue;
            }
            _ => continue,
        };
        let Some(redex) = before.at(&path) else { continue };
        if let Some((step, result)) = system.step_at(&before, &path, after.as_ref(), runner.budget)? {
            edges.push((time, edge(before.clone(), vec![result], CaseStep::Rewrite(step))));
        }
        let mut fitting = case_rules
            .iter()
            .filter(|rule| {
                rule.pattern.as_var().is_some()
                    || rule.pattern.has_operator()
                    || rule.pattern.same_head(redex)
            })
            .peekable();
        if fitting.peek().is_some() && split_at.insert((before.clone(), path.clone())) {
            for (rule, renamed) in fitting.rev().flat_map(|rule| [(rule, false), (rule, true)]) {
                runner.budget.spend(before.size())?;
                let step = CaseStep::Split { rule: rule.clone(), path: path.clone(), renamed };
                edges.extend(
                    split(rule, &before, &path, renamed)
                        .map(|split| (time, edge(before.clone(), split.cases, step))),
                );
            }
        }
    }
    Ok(())
}

/// Taking a disjunction apart needs no primitive.
pub(super) fn add_disjunctions(input: &Term, edges: &mut Edges) {
    let mut pending: Vec<Term> =
        edges.iter().flat_map(|edge| &edge.1.to).chain([input]).map(Term::unlabelled).collect();
    let mut seen = FxHashSet::default();
    let mut splits = Vec::new();
    while let Some(formula) = pending.pop() {
        if formula.as_op() == Some(Op::Or) && seen.insert(formula.clone()) {
            pending.extend(formula.args().iter().cloned());
            splits.push((0, edge(formula.clone(), formula.args().to_vec(), CaseStep::Disjuncts)));
        }
    }
    edges.splice(0..0, splits);
}
