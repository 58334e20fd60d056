//! Where strategies meet the rest: the session's tactics, rules and predicates as atomic strategies,
//! and a strategy as a tactic.

use super::World;
use super::case_checker::CaseStep;
use super::rules::term_rules;
use crate::budge::infer::MOST_MATCHES;
use crate::budge::values::{Deriver, Schema, text_of};
use crate::sigma::Ending;
use crate::solvers::saturation::frozen;
use crate::source::{Budget, Error, Result, Span};
use crate::strategy::Strategy;
use crate::strategy::atoms::{self, External, Library};
use crate::strategy::compile::Role;
use crate::strategy::engine::Run;
use crate::strategy::formulas::as_input;
use crate::strategy::scheme::{Direction, Polarity};
use crate::tactical::{self, Value};
use crate::term::position::Order;
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::{spell, unify_words};
use crate::term::{Op, Subst, Sym, Term};
use std::ops::ControlFlow;
use std::sync::Arc;

/// What an [`External`] holds.
enum Thing {
    Value(Value, Span),
    Rewrites(Vec<Arc<crate::rewrite::Rule>>),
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
        let (name, may_be_rule) = (
            Sym::new(&crate::term::syntax::unquote(text.text().trim())),
            role.is_none_or(|role| role == Role::Rule),
        );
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
                    (Thing::Rewrites(rules), Role::Rule)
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
}

fn thing(external: &External) -> Result<&Thing> {
    external.downcast_ref().ok_or_else(|| Error::new("this is not part of the session"))
}

impl atoms::Host for Adapter<'_> {
    fn holds(&mut self, predicate: &External, formulas: &[Term], is_single: bool) -> Result<bool> {
        let Thing::Value(predicate, place) = thing(predicate)? else { return Ok(false) };
        let mut values = formulas.iter().cloned().map(Value::from);
        let argument =
            if is_single { values.next().unwrap_or(Value::Omega) } else { Value::sequence(values) };
        tactical::machine::call(predicate, argument, place, self.host, self.budget)
            .map(|value| value.is_true())
    }

    fn subgoals(&mut self, tactic: &External, goal: &Term) -> Result<Option<Vec<Term>>> {
        let Thing::Value(tactic, _) = thing(tactic)? else { return Ok(None) };
        self.host.apply(tactic.as_tactic()?, goal)
    }

    fn consequences(&mut self, rule: &External, known: &[Term]) -> Result<Vec<(Vec<usize>, Term)>> {
        let (last, formula) = (known.len() - 1, &known[known.len() - 1]);
        let results = match thing(rule)? {
            Thing::Value(..) => self.subgoals(rule, formula)?.unwrap_or_default(),
            Thing::Budge(system, name) => return budge_consequences(system, *name, known, self.budget),
            Thing::Relation(program, name) => match program.related(*name, formula, self.budget)? {
                (_, Ending::Cut(error)) => return Err(error),
                (related, _) => related,
            },
            Thing::Rewrites(rules) => {
                self.budget.spend(formula.size() * rules.len())?;
                let mut results = Vec::new();
                for (position, rule) in formula
                    .positions(Order::TopDown)
                    .flat_map(|position| rules.iter().map(move |rule| (position.clone(), rule)))
                {
                    let Some(part) =
                        position.within(formula).filter(|part| Subst::matching(&rule.left, part).is_some())
                    else {
                        continue;
                    };
                    let reduct = super::plain::one_step(rules, rule, part, self.budget)?;
                    if let Some(after) = reduct.and_then(|reduct| formula.replace(&position.path(), reduct)) {
                        self.host.events().into_iter().for_each(|events| {
                            events.push(tactical::Event::Replaced {
                                before: formula.clone(),
                                path: position.path(),
                                after: after.clone(),
                            })
                        });
                        results.push(after);
                    }
                }
                results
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
    let (schema, mut deriver) =
        (Schema::new(system.basis(name.as_str())?, &mut 0), Deriver::new(system, budget));
    let (last, arity, mut results) = (known.len() - 1, schema.hypotheses.len() as u32, Vec::new());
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

/// What a strategy makes of a goal.
pub(super) struct Reduction {
    pub goals: Vec<Term>,
    /// The step, if the first-order checker has passed it.
    pub step: Option<CaseStep>,
}

/// Feeds the goal to the strategy's goal place, or else its first input, and takes the first inference
/// that uses it and changes something. For a plain formula, no subgoals mean that it is proved if it
/// went in as a goal, and refuted if it went in as an assumption.
pub(super) fn reduce(
    strategy: &Strategy,
    goal: &Term,
    is_plain: bool,
    host: &mut dyn tactical::Host,
    budget: &Budget,
) -> Result<Option<Reduction>> {
    let is_goal =
        strategy.scheme.of_direction(Direction::In).any(|place| place.polarity == Polarity::Positive);
    // Without outputs the strategy is a prover, for which the goal's variables must stay as they are.
    let is_prover = is_plain && strategy.scheme.of_direction(Direction::Out).next().is_none();
    let given = if is_prover { frozen(goal) } else { goal.clone() };
    let input = as_input(&strategy.scheme, given.clone(), is_goal)
        .ok_or_else(|| Error::new("a strategy without an input place cannot be a tactic"))?;
    let mut adapter = Adapter { host, budget };
    let mut library = Library::new(&mut adapter, budget);
    let mut run = Run::new(strategy, vec![input], &mut library, budget);
    while let Some(inference) = run.next()? {
        let goals: Vec<Term> = inference.outputs.iter().map(|output| output.1.clone()).collect();
        if inference.inputs.is_empty() || goals == [given.clone()] {
            continue;
        }
        let assumption = if is_goal { Term::op(Op::Not, [given]) } else { given };
        let step = match (is_plain && goals.is_empty())
            .then(|| inference.refute(&[assumption], &run.atoms().skolems, budget))
        {
            Some(Err(error)) if error.is_cutoff() => return Err(error),
            checked => checked.and_then(Result::ok).map(CaseStep::Refutation),
        };
        let is_proved = is_goal && goals.is_empty() && (step.is_some() || is_prover);
        return Ok(Some(Reduction { goals: if is_proved { vec![Term::truth(true)] } else { goals }, step }));
    }
    Ok(None)
}
