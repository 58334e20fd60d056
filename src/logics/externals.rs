//! Where strategies meet the rest: the session's tactics, rules and predicates as atomic strategies.

use super::formula::rules::term_rules;
use super::world::World;
use crate::budge::infer::MOST_MATCHES;
use crate::budge::values::{Deriver, Schema, text_of};
use crate::rewrite::stepper::System;
use crate::sigma::Ending;
use crate::source::{Budget, Error, Result, Span};
use crate::strategy::atoms;
use crate::strategy::compile::Role;
use crate::tactical::{self, Type, Value};
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::{spell, unify_words};
use crate::term::{Contains, Head, Sym, Term};
use std::ops::ControlFlow;
use std::sync::Arc;

pub(crate) type External = Arc<Thing>;
pub(crate) type Strategy = crate::strategy::Strategy<External>;

/// Something of the session's that is part of a strategy.
pub(crate) enum Thing {
    Value(Value, Span),
    Rewrites(System),
    Budge(crate::budge::System, Sym),
    /// A Σ-predicate of one or two arguments.
    Relation(crate::sigma::Program, Sym),
}

impl World {
    /// What `text` is as part of a strategy. `evaluate` gives its value as an expression.
    pub fn external(
        &self,
        text: &Span,
        role: Option<Role>,
        evaluate: impl FnOnce() -> Result<Value>,
    ) -> Result<(External, Role)> {
        let name = Sym::new(&crate::term::syntax::unquote(text.text().trim()));
        let may_be_rule = role.is_none_or(|role| role == Role::Rule);
        let (thing, suited) = match (self.budge.basis(name.as_str()), self.sigma.get(name)) {
            (Ok(_), _) if may_be_rule => (Thing::Budge(self.budge.clone(), name), Role::Rule),
            (_, Some(definition)) if may_be_rule && matches!(definition.arity(), 1 | 2) => {
                (Thing::Relation(self.sigma.clone(), name), Role::Rule)
            }
            _ => match (evaluate()?, role) {
                (value @ Value::Tactic(_), None | Some(Role::Tactic | Role::Rule)) => {
                    (Thing::Value(value, text.clone()), role.unwrap_or(Role::Tactic))
                }
                (value, Some(Role::Predicate)) if value.is_type() => {
                    (Thing::Value(value, text.clone()), Role::Predicate)
                }
                (value, _) if may_be_rule && let Some(rules) = term_rules(&value) => {
                    (Thing::Rewrites(System::new(rules)), Role::Rule)
                }
                (value, Some(Role::Predicate)) => return Err(value.is_not("a predicate").at(text)),
                (value, _) => return Err(value.is_not("a strategy, a tactic or a rule").at(text)),
            },
        };
        Ok((Arc::new(thing), suited))
    }
}

/// Runs a strategy's externals on a tactical host, which records the steps of their tactics.
pub(crate) struct Adapter<'a> {
    pub host: &'a mut dyn tactical::Host,
    pub budget: &'a Budget,
    /// Whether the formulas' variables are a library's, which a strategy must neither rename nor bind.
    pub is_rigid: bool,
}

impl Adapter<'_> {
    /// A formula as the strategy has it.
    pub fn frozen(&self, formula: &Term) -> Term {
        formula.substitute(Contains::VAR, &mut |leaf| {
            leaf.as_var().filter(|_| self.is_rigid).map(|name| Term::leaf(Head::Fresh(name)))
        })
    }

    pub fn thawed(&self, formula: &Term) -> Term {
        formula.substitute(Contains::FRESH, &mut |leaf| match leaf.head() {
            Head::Fresh(name) if self.is_rigid => Some(Term::var(*name)),
            _ => None,
        })
    }
}

impl atoms::Host<External> for Adapter<'_> {
    fn holds(&mut self, predicate: &External, formulas: &[Term]) -> Result<bool> {
        let Thing::Value(predicate, place) = &**predicate else { return Ok(false) };
        let values: Vec<Value> = formulas.iter().map(|formula| self.thawed(formula).into()).collect();
        let mut test = |value: Value| {
            tactical::machine::call(predicate, value, place, self.host, self.budget)
                .map(|value| value.is_true())
        };
        // A predicate that takes only sequences is given them all at once.
        if !matches!(predicate, Value::Type(kind) if matches!(**kind, Type::Seq(..))) {
            match values.iter().try_fold(true, |all, value| Ok::<_, Error>(all && test(value.clone())?)) {
                Err(error) if !error.is_cutoff() => return test(Value::sequence(values)).or(Err(error)),
                outcome => return outcome,
            }
        }
        test(Value::sequence(values))
    }

    fn subgoals(&mut self, tactic: &External, goal: &Term) -> Result<Option<Vec<Term>>> {
        let Thing::Value(tactic, _) = &**tactic else { return Ok(None) };
        let goals = self.host.apply(tactic.as_tactic()?, &self.thawed(goal))?;
        Ok(goals.map(|goals| goals.iter().map(|goal| self.frozen(goal)).collect()))
    }

    fn consequences(&mut self, rule: &External, known: &[Term]) -> Result<Vec<(Vec<usize>, Term)>> {
        let last = known.len() - 1;
        let formula = &known[known.len() - 1];
        let results = match &**rule {
            Thing::Value(..) => self.subgoals(rule, formula)?.unwrap_or_default(),
            Thing::Budge(system, name) => return budge_consequences(system, *name, known, self.budget),
            Thing::Relation(program, name) => match program.related(*name, formula, self.budget)? {
                (_, Ending::Cut(error)) => return Err(error),
                (related, _) => related,
            },
            Thing::Rewrites(system) => {
                let reducts = system.reducts(formula, self.budget)?;
                let event = |(path, after)| tactical::Event::Replaced {
                    before: self.thawed(formula),
                    path,
                    after: self.thawed(&after),
                };
                let replaced: Vec<_> = reducts.iter().cloned().map(event).collect();
                if let Some(events) = self.host.events() {
                    events.extend(replaced);
                }
                reducts.into_iter().map(|(_, after)| after).collect()
            }
        };
        Ok(results.into_iter().map(|result| (vec![last], result)).collect())
    }
}

/// A Budge rule forwards, on every choice of arguments that includes the last of `known`.
fn budge_consequences(
    system: &crate::budge::System,
    name: Sym,
    known: &[Term],
    budget: &Budget,
) -> Result<Vec<(Vec<usize>, Term)>> {
    let schema = Schema::new(system.basis(name.as_str())?, &mut 0);
    let mut deriver = Deriver::of_terms(system, budget)?;
    let last = known.len() - 1;
    let arity = schema.hypotheses.len() as u32;
    let mut results = Vec::new();
    let choices = if arity == 1 { last..known.len() } else { 0..known.len().saturating_pow(arity) };
    for choice in choices {
        budget.spend(1)?;
        let used: Vec<usize> =
            (0..arity).map(|place| choice / known.len().saturating_pow(place) % known.len()).collect();
        let pairs: Vec<(Term, Term)> =
            schema.hypotheses.iter().cloned().zip(used.iter().map(|&index| known[index].clone())).collect();
        let start = results.len();
        if used.contains(&last) && pairs.iter().all(|pair| pair.1.as_text().is_some()) {
            unify_words(
                &pairs,
                &WorkBindings::default(),
                budget,
                &mut |unknown, stretch| deriver.admits(unknown, stretch),
                &mut |found| {
                    let mut found = found.clone();
                    for (letter, unknown) in schema
                        .letters
                        .iter()
                        .filter(|entry| found.value(&entry.1).is_none())
                        .cloned()
                        .collect::<Vec<_>>()
                    {
                        found.bind(&unknown, Term::word(&letter.to_string()));
                    }
                    results.extend(
                        text_of(&spell(&schema.conclusion, &found, budget)?)
                            .map(|text| (used.clone(), Term::word(&text))),
                    );
                    Ok(if results.len() - start < 50 * MOST_MATCHES {
                        ControlFlow::Continue(())
                    } else {
                        ControlFlow::Break(())
                    })
                },
            )?;
        }
    }
    Ok(results)
}
