//! Rewrite rules as the values that tacticals take, and the names under which they were declared.

use crate::kernel::assumption::Assumption;
use crate::kernel::cases::{Status, Verdict};
use crate::logics::world::{Declared, World};
use crate::rewrite::{CaseRule, Rule};
use crate::source::wording::brief;
use crate::tactical::Value;
use crate::term::Term;
use std::sync::Arc;

fn terms<const N: usize>(value: &Value) -> Option<[Term; N]> {
    let items = value.as_tuple().filter(|_| value.is_formula())?;
    items.iter().map(|item| item.to_term().ok()).collect::<Option<Vec<_>>>()?.try_into().ok()
}

pub(crate) fn term_rule_value(rule: &Rule) -> Value {
    Value::tuple(rule.to_pair().map(Value::from))
}

pub(crate) fn case_rule_value(rule: &CaseRule) -> Value {
    let cases = rule.cases.iter().map(|case| Value::tuple(case.clone().map(Value::from)));
    Value::tuple([Value::sequence(cases), rule.pattern.clone().into()])
}

/// The rules, if `value` is a `seq(term, term)`.
pub(crate) fn term_rules(value: &Value) -> Option<Vec<Arc<Rule>>> {
    value
        .as_seq()
        .ok()?
        .clone()
        .map(|pair| terms(&pair).map(|[left, right]| Arc::new(Rule::of_pair(left, &right))))
        .collect()
}

fn case_rules(value: &Value) -> Option<Vec<Arc<CaseRule>>> {
    let rule = |rule: Value| {
        let [cases, pattern] = rule.as_tuple()? else { return None };
        let cases = cases.as_seq().ok()?.clone().map(|case| terms(&case)).collect::<Option<_>>()?;
        Some(Arc::new(CaseRule { cases, pattern: pattern.to_term().ok()? }))
    };
    value.as_seq().ok()?.clone().map(rule).collect()
}

/// The rules that a program may have used: those in its `inf`, then all that are declared.
pub(super) fn available(inf: &Value, world: &World) -> Declared {
    let mut found = Declared::default();
    for part in inf.as_tuple().unwrap_or(std::slice::from_ref(inf)) {
        found.rules.extend(term_rules(part).unwrap_or_default());
        found.case_rules.extend(case_rules(part).unwrap_or_default());
    }
    for system in world.systems.values() {
        found.rules.extend(system.rules.iter().cloned());
        found.case_rules.extend(system.case_rules.iter().cloned());
    }
    found
}

/// `peano.2`, or whatever else the user knows an assumption by.
pub(crate) fn name_of(world: &World, assumption: &Assumption) -> Option<String> {
    let place = |system: &Declared| match assumption {
        Assumption::Rule(rule) => system.rules.iter().position(|own| own == rule),
        Assumption::Cases(rule) => system.case_rules.iter().position(|own| own == rule),
        _ => None,
    };
    let declared = |is_completed: bool| {
        let mut systems = world.systems.iter().filter(|entry| entry.1.completion.is_some() == is_completed);
        systems.find_map(|(name, system)| Some(format!("{name}.{}", place(system)? + 1)))
    };
    let replaced = |rule| {
        world.systems.iter().find_map(|(name, system)| {
            let number = system.completion.as_ref()?.replaced.iter().position(|own| own == rule)? + 1;
            Some(format!("{name}.{number} as declared"))
        })
    };
    match assumption {
        Assumption::Rule(rule) => declared(false).or_else(|| replaced(rule)).or_else(|| declared(true)),
        Assumption::Cases(_) => declared(false),
        Assumption::Axiom(name, _) | Assumption::Lemma(name, _) => Some(name.to_string()),
        Assumption::Data(data) | Assumption::Induction(data, _) => Some(data.sort.to_string()),
        Assumption::Distinct(..) | Assumption::Function(_) | Assumption::Sigma => None,
    }
}

/// `peano.2: add(s(x), y) -> s(add(x, y))`
pub(super) fn describe(world: &World, assumption: &Assumption) -> String {
    let name = name_of(world, assumption).unwrap_or_else(|| "an undeclared rule".into());
    match assumption {
        Assumption::Rule(rule) => format!("{name}: {}", brief(rule)),
        Assumption::Cases(rule) => format!("{name}: {}", brief(rule)),
        Assumption::Axiom(_, formula) | Assumption::Lemma(_, formula) => {
            format!("{name}: {}", brief(formula))
        }
        Assumption::Data(data) | Assumption::Induction(data, _) => brief(data),
        Assumption::Sigma => "the Σ-definitions, over integers, distinct constants and lists".into(),
        Assumption::Function(law) => format!("that an abstraction is a function: {}", brief(law)),
        Assumption::Distinct(a, b) => format!("a condition: {} != {}", brief(a), brief(b)),
    }
}

/// A line for each thing that a verdict assumes.
pub(crate) fn assumed(world: &World, verdict: &Verdict) -> Vec<String> {
    let is_data =
        |assumption: &&Assumption| matches!(assumption, Assumption::Data(_) | Assumption::Induction(..));
    let line = |assumption| describe(world, assumption);
    let data: std::collections::BTreeSet<String> =
        verdict.assumptions().iter().filter(is_data).map(line).collect();
    let mut lines: Vec<String> =
        verdict.assumptions().iter().filter(|own| !is_data(own)).map(line).chain(data).collect();
    lines.sort();
    lines
}

/// `valid: FORMULA`, and a line for each thing assumed.
pub(crate) fn report(world: &World, verdict: &Verdict) -> Vec<String> {
    let status = match verdict.status() {
        Status::Refuted => "refuted",
        Status::Satisfiable => "satisfiable",
        Status::Valid => "valid",
    };
    let assumed = assumed(world, verdict).into_iter().map(|line| format!("  assuming {line}"));
    [format!("{status}: {}", verdict.formula())].into_iter().chain(assumed).collect()
}
