//! Rewriting Metamath goals with loaded equations.
//!
//! An equation is lifted through its context one constructor at a time, and then the goal is replaced.
//! The lemmas are found by their [shapes](super::shapes). An equation that needs the goal's antecedent is
//! lifted under that, and under what the binders on the way say of their variables.

use super::apply::citable;
use super::deduction::{bounded_context, detach, is_bindable, is_implication, merged, under, weaken};
use super::shapes::{derive, equivalence_rank, is_relation, missing, relations};
use super::{Firing, Metamath};
use crate::logics::obligations::use_named;
use crate::logics::usage::{Labels, Use, positive};
use crate::logics::world::World;
use crate::metamath::AssertionId;
use crate::metamath::schema::{Instantiation, instance, slot_of};
use crate::metamath::theory::{Matching, Theory};
use crate::proof::simple::deterministic;
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner};
use crate::source::{Budget, Error, Result};
use crate::tactical::{Arguments, Function, Signature, Value};
use crate::term::position::{Order, Path};
use crate::term::{Subst, Sym, Term};
use rustc_hash::FxHashSet;

/// Rewrites after which a `rewrite` without `times` is taken not to end.
const MOST_REWRITES: usize = 2_000;

pub(super) const REWRITE: Native<Metamath> = Native {
    signature: &Signature {
        name: "rewrite",
        usage: "rewrite(LABEL, <-LABEL, times=N, at=N)",
        summary: "rewrites with equalities and biconditionals; `<-` is right to left",
        arguments: Arguments::Counted(1, usize::MAX),
        check: |all| read_arguments(all).map(drop),
        elsewhere: &["Metamath goals and plain formulas"],
    },
    make: |all| {
        let request = read_arguments(all)?;
        Ok(deterministic(move |runner, goal| rewrite(runner, goal, &request)))
    },
};

struct Request {
    labels: Vec<String>,
    times: Option<usize>,
    /// Which of the parts that match, counted top-down from 1.
    occurrence: usize,
}

fn read_arguments(arguments: &[Value]) -> Result<Request> {
    let Labels { labels, options } = Labels::of(arguments)?;
    let mut request = Request { labels, times: None, occurrence: 1 };
    for (key, value) in &options {
        match key.as_str() {
            "times" => request.times = Some(positive(key, value)?),
            "at" => {
                request.occurrence = positive(key, value)?;
                request.times.get_or_insert(1);
            }
            _ => return Err(Error::new("the options of `rewrite` are `times=N` and `at=N`")),
        }
    }
    Ok(request)
}

/// `equations(LABEL, …)`: loaded equalities as the `seq(term, term)` that a rewriting tactical takes.
pub(crate) fn equations(world: &World) -> Value {
    let world = world.clone();
    Function::value("equations", 1..=usize::MAX, move |call| {
        let theory = world.theory(None);
        let pair = |label: &String| {
            equation_pair(&theory, label, call.budget).map(|pair| Value::tuple(pair.map(Value::from)))
        };
        Ok(Value::sequence(Labels::of(&call.values())?.labels.iter().map(pair).collect::<Result<Vec<_>>>()?))
    })
}

/// An equation to rewrite with.
struct Equation {
    label: String,
    /// With the library's variables, which are fixed if the equation is a hypothesis or a lemma.
    statement: Term,
    is_fixed: bool,
    /// `P -> A = B`, whose `P` is left as a goal.
    is_conditional: bool,
    has_hypotheses: bool,
    backwards: bool,
}

impl Equation {
    fn new(
        theory: &Theory,
        label: &str,
        statement: Term,
        is_fixed: bool,
        backwards: bool,
        budget: &Budget,
    ) -> Result<Equation> {
        if theory.matching == Matching::Strings {
            return Err(Error::new("rewriting needs a library whose statements parse in one way"));
        }
        let rank = |term: &Term| {
            if is_relation(theory, term) {
                equivalence_rank(theory, term.head(), budget).map(Some)
            } else {
                Ok(None)
            }
        };
        let outer = rank(&statement)?;
        let inner = statement.args().get(1).map_or(Ok(None), rank)?;
        if outer.is_none() {
            return Err(Error::new(format!("`{label}` is not an equality or a biconditional"))
                .note(theory.brief(&statement)));
        }
        Ok(Equation {
            label: label.into(),
            statement,
            is_fixed,
            is_conditional: outer < Some(2) && inner > outer,
            has_hypotheses: false,
            backwards,
        })
    }

    fn loaded(theory: &Theory, id: AssertionId, backwards: bool, budget: &Budget) -> Result<Equation> {
        let schema = theory.schema(id)?;
        let statement = instance(&schema.conclusion, &schema.named_variables());
        let equation = Equation::new(
            theory,
            theory.library.get(id).label.as_str(),
            statement,
            false,
            backwards,
            budget,
        )?;
        Ok(Equation { has_hypotheses: !schema.hypotheses.is_empty(), ..equation })
    }

    /// Whether its conditions at `part` can be proved only from the antecedent of `goal`. They can do without
    /// if the facts speak of the part's variables, and never under that antecedent.
    fn needs_antecedent(&self, goal: &Term, part: &Term, facts: &[(Sym, Term)]) -> bool {
        let antecedent = &goal.args()[0];
        let condition = self.is_conditional.then(|| &self.statement.args()[0]);
        let is_under =
            |fact: &Term| fact.same_head(goal) && fact.args()[0].subterms().any(|own| own == antecedent);
        let is_unconditional = |variable: Sym| {
            let about =
                || facts.iter().map(|fact| &fact.1).filter(|fact| fact.variables().contains(&variable));
            about().next().is_some() && !about().any(is_under) && !antecedent.variables().contains(&variable)
        };
        condition.is_some_and(|own| own == antecedent || own.as_work().is_some() || self.is_fixed)
            || (self.is_conditional || self.has_hypotheses)
                && !part.variables().into_iter().all(is_unconditional)
    }

    /// What is replaced, and by what.
    fn sides(&self) -> [Term; 2] {
        let relation = if self.is_conditional { &self.statement.args()[1] } else { &self.statement };
        [self.backwards, !self.backwards].map(|right| relation.args()[usize::from(right)].clone())
    }

    /// The parts at `path` of a goal and of what it becomes, in the order of the equation's own sides.
    fn oriented(&self, goals: [&Term; 2], path: &[u32]) -> [Term; 2] {
        let [old, new] = goals.map(|formula| formula.at(path).unwrap_or(formula).clone());
        if self.backwards { [new, old] } else { [old, new] }
    }

    /// The statement, as it is when its left side is `part`.
    fn at(&self, theory: &Theory, part: &Term, next_work: &mut u32) -> Option<Equation> {
        let [left, _] = self.sides();
        let matches =
            || Subst::matching(&left, part).filter(|_| theory.type_of(&left) == theory.type_of(part));
        let mut subst = if self.is_fixed { (left == *part).then(Subst::default)? } else { matches()? };
        for name in self.statement.variables() {
            if !self.is_fixed && subst.get(name).is_none() {
                subst.insert(
                    name,
                    crate::metamath::schema::fresh(theory.type_of(&Term::var(name))?, next_work),
                );
            }
        }
        Some(Equation { label: self.label.clone(), statement: subst.apply(&self.statement), ..*self })
    }
}

/// `LABEL`, or `<-LABEL` for right to left.
fn direction(written: &str) -> (&str, bool) {
    written.strip_prefix("<-").or(written.strip_prefix('←')).map_or((written, false), |label| (label, true))
}

/// The two sides of a loaded equation, as a rule.
fn equation_pair(theory: &Theory, written: &str, budget: &Budget) -> Result<[Term; 2]> {
    let (label, backwards) = direction(written);
    Ok(Equation::loaded(theory, theory.library.lookup(label)?, backwards, budget)?.sides())
}

/// `rewrite(LABEL, …)`: the first position top-down where some equation matches, again and again.
fn rewrite(runner: &mut Runner<'_, Metamath>, goal: &Goal, request: &Request) -> Result<Outcome> {
    let Request { labels, times, occurrence } = request;
    let logic = runner.logic.clone();
    let theory = &logic.theory;
    let budget = runner.budget;
    let facts = runner.facts();
    let words: Vec<String> = labels.join(" ").replace("<- ", "<-").split(' ').map(String::from).collect();
    let equation = |written: &String| match (
        direction(written),
        facts.iter().find(|fact| fact.0.as_str() == direction(written).0),
    ) {
        ((label, backwards), Some((_, statement))) => {
            Equation::new(theory, label, statement.clone(), true, backwards, budget)
        }
        ((label, backwards), None) => Equation::loaded(theory, citable(&logic, label)?, backwards, budget),
    };
    let equations = words.iter().map(equation).collect::<Result<Vec<_>>>()?;
    // The formulas come first and their proofs afterwards, so that a loop is noticed at once.
    let mut formula = runner.tree.formula(goal);
    let mut seen = FxHashSet::default();
    let mut steps = Vec::new();
    while times.is_none_or(|times| steps.len() < times) {
        budget.spend(formula.size() * equations.len())?;
        let is_deduction = !runner.findings.is_literal && is_implication(theory, &formula, budget)?;
        let mut matches = formula.positions(Order::TopDown).filter_map(|position| {
            let part = position.within(&formula)?;
            let mut instances =
                equations.iter().filter_map(|equation| equation.at(theory, part, &mut runner.tree.next_work));
            // What rests on the antecedent cannot change it.
            let is_usable = |own: &Equation| {
                !is_deduction
                    || position.path().first() == Some(&1)
                    || !own.needs_antecedent(&formula, part, &facts)
            };
            Some((instances.find(is_usable)?, position))
        });
        let Some((equation, position)) = matches.nth(occurrence - 1) else { break };
        drop(matches);
        let path = position.path();
        if times.is_none() && (!seen.insert(formula.clone()) || steps.len() == MOST_REWRITES) {
            return Err(Error::limit(format!("rewriting with `{}` does not end", equation.label))
                .note("`rewrite(…, times=1)` stops after one step"));
        }
        formula = formula.replace(&path, equation.sides()[1].clone()).unwrap_or(formula);
        budget.check_size(formula.size())?;
        steps.push((path, equation, formula.clone()));
    }
    if steps.is_empty() {
        return runner.refuse(|_| {
            let complaint = match occurrence {
                1 => "no part of the goal matches the left side".into(),
                _ => format!("fewer than {occurrence} parts of the goal match the left side"),
            };
            Error::new(complaint).notes_from(
                equations
                    .iter()
                    .map(|equation| format!("{}: {}", equation.label, theory.phrase(&equation.sides()[0]))),
            )
        });
    }
    let mut conditions = Vec::new();
    let mut goal = goal.clone();
    for (path, equation, result) in steps {
        let next = Goal::new(result);
        let Some(left_over) = replace_by(runner, &goal, &path, &equation, &next)? else { return Ok(None) };
        conditions.extend(left_over);
        goal = next;
    }
    // A closed rewrite lists a condition once for each use, and saved scripts count on that.
    let conditions = if runner.findings.has_deduced { merged(runner, conditions) } else { conditions };
    Ok(Some([vec![goal], conditions].concat()))
}

/// Closes `goal` from `next`, which a program made of it by replacing the part at `path`, if some
/// hypothesis or loaded equation allows that. Gives the equation's conditions.
pub(super) fn justify_replacement(
    runner: &mut Runner<'_, Metamath>,
    goal: &Goal,
    path: &[u32],
    next: &Goal,
) -> Result<Outcome> {
    let logic = runner.logic.clone();
    let theory = &logic.theory;
    let budget = runner.budget;
    let [before, after] = [goal, next].map(|own| runner.tree.formula(own).unlabelled());
    let Some((old, new)) = before.at(path).zip(after.at(path)).filter(|_| theory.is_well_formed(&after))
    else {
        return Ok(None);
    };
    let mut options = Vec::new();
    for relation in relations(runner, old)? {
        for backwards in [false, true] {
            let statement = Term::with(
                relation.clone(),
                if backwards { [new.clone(), old.clone()] } else { [old.clone(), new.clone()] },
            );
            let assumed = (before.args().len() == 2).then(|| before.with_arg(1, statement.clone()));
            for (name, fact) in runner
                .facts()
                .into_iter()
                .filter(|fact| fact.1 == statement || Some(&fact.1) == assumed.as_ref())
            {
                options.push((0, Equation::new(theory, name.as_str(), fact, true, backwards, budget)?));
            }
            // Side conditions such as `A e. CC` are fine, but not hypotheses that only move the problem.
            let is_about_these = |&id: &AssertionId| {
                theory.schema(id).is_ok_and(|schema| {
                    let is_specific = is_relation(theory, &schema.conclusion)
                        && schema.conclusion.args().iter().any(|side| slot_of(side).is_none());
                    let has_side_conditions_only = schema.hypotheses.iter().all(|own| {
                        slot_of(own).is_none()
                            && !own.same_head(&statement)
                            && own.size() < schema.conclusion.size()
                    });
                    is_specific
                        && has_side_conditions_only
                        && Instantiation::new(&schema).unify_schema(&schema.conclusion, &statement)
                })
            };
            let loaded = theory.candidates(&statement, budget)?.into_iter().filter(is_about_these);
            let loaded = loaded.map(|id| {
                (
                    theory.frame(id).essentials().map(|(.., tokens)| tokens.len()).sum(),
                    theory.library.get(id).label,
                )
            });
            let equation = |(cost, label): (usize, Sym)| {
                (
                    cost,
                    Equation {
                        label: label.to_string(),
                        statement: statement.clone(),
                        is_fixed: true,
                        is_conditional: false,
                        has_hypotheses: cost > 0,
                        backwards,
                    },
                )
            };
            options.extend(loaded.map(equation));
        }
    }
    match options.into_iter().min_by_key(|option| option.0) {
        Some((_, equation)) => replace_by(runner, goal, path, &equation, next),
        None => runner.refuse(|_| {
            Error::new(format!(
                "no loaded equation turns `{}` into `{}`",
                theory.phrase(old),
                theory.phrase(new)
            ))
        }),
    }
}

/// For each depth along `path`, the implication whose antecedent holds of the part there, if there is one.
fn contexts(
    runner: &mut Runner<'_, Metamath>,
    sides: [&Term; 2],
    path: &[u32],
    equation: &Equation,
) -> Result<Vec<Option<Term>>> {
    let [before, _] = sides;
    let theory = runner.logic.theory.clone();
    let mut contexts = vec![None; path.len() + 1];
    let Some(part) = before.at(path).filter(|_| !runner.findings.is_literal) else { return Ok(contexts) };
    let is_conditional = equation.is_conditional || equation.has_hypotheses;
    for depth in 0..path.len() {
        let node = before.at(&path[..depth]).unwrap_or(before);
        // Any variable of the part may stand for a phrase that has the bound one.
        let is_concerned = |name| {
            contexts[depth].is_some()
                || part.variables().contains(&name)
                || runner.facts().iter().any(|fact| fact.1.variables().contains(&name))
        };
        let bound = node
            .args()
            .iter()
            .find(|arg| arg.as_var().is_some_and(is_concerned) && is_bindable(&theory, arg));
        contexts[depth + 1] = match bound {
            _ if depth == 0 && path[0] == 1 && is_implication(&theory, before, runner.budget)? => {
                equation.needs_antecedent(before, part, &runner.facts()).then(|| before.clone())
            }
            Some(variable) if is_conditional && !equation.is_fixed => {
                let [outer, inner] = [depth, depth + 1].map(|depth| equation.oriented(sides, &path[..depth]));
                bounded_context(runner, contexts[depth].as_ref(), variable, outer, inner)?
                    .or(contexts[depth].clone())
            }
            _ => contexts[depth].clone(),
        };
    }
    runner.findings.has_deduced |= contexts[path.len()].is_some();
    Ok(contexts)
}

/// The equation under `context`, and the goals that this leaves.
fn established(
    runner: &mut Runner<'_, Metamath>,
    equation: &Equation,
    context: Option<&Term>,
) -> Result<Option<(Goal, Vec<Goal>)>> {
    let fact = Goal::new(equation.statement.clone());
    let Some(hypotheses) = use_named(runner, &fact, &Use::of(Sym::new(&equation.label), 1))? else {
        return Ok(None);
    };
    let relation = if equation.is_conditional { &equation.statement.args()[1] } else { &equation.statement };
    let wanted = Goal::new(under(context, relation.clone()));
    let conditions = match (context, equation.is_conditional) {
        (None, false) => return Ok(Some((fact, hypotheses))),
        (None, true) => {
            let condition = Goal::new(equation.statement.args()[0].clone());
            let Some(detached) = derive(runner, relation, &[&condition, &fact])? else {
                return missing(runner, "modus ponens", &[&condition, &fact], relation);
            };
            return Ok(Some((detached, [hypotheses, vec![condition]].concat())));
        }
        (Some(_), false) => weaken(runner, &wanted, &fact, hypotheses)?,
        (Some(_), true) => {
            detach(runner, &wanted, &fact)?.map(|conditions| [hypotheses, conditions].concat())
        }
    };
    Ok(conditions.map(|conditions| (wanted, conditions)))
}

fn replace_by(
    runner: &mut Runner<'_, Metamath>,
    goal: &Goal,
    path: &[u32],
    equation: &Equation,
    next: &Goal,
) -> Result<Outcome> {
    let [before, after] = [goal, next].map(|own| runner.tree.formula(own).unlabelled());
    let contexts = contexts(runner, [&before, &after], path, equation)?;
    let Some((fact, conditions)) = established(runner, equation, contexts[path.len()].as_ref())? else {
        return Ok(None);
    };
    let top = usize::from(contexts.get(1).is_some_and(|context| context.as_ref() == Some(&before)));
    let mut lifted = vec![(fact, path.len())];
    let mut needed = None;
    'levels: for depth in (top..path.len()).rev() {
        let below = lifted[lifted.len() - 1].0.clone();
        let sides = equation.oriented([&before, &after], &path[..depth]);
        for relation in relations(runner, &sides[0])? {
            let wanted = under(contexts[depth].as_ref(), Term::with(relation, sides.clone()));
            if let Some(above) = derive(runner, &wanted, &[&below])? {
                lifted.push((above, depth));
                needed = None;
                continue 'levels;
            }
            needed.get_or_insert((below.clone(), wanted));
        }
        break;
    }
    // Short of the top, a transitivity or substitution lemma may still do.
    for (fact, depth) in lifted.iter().rev() {
        let mut proof = derive(runner, &before, &[next, fact])?;
        let context = contexts[*depth].as_ref();
        let statement = runner.tree.formula(fact);
        let relation = if context.is_some() { &statement.args()[1] } else { &statement };
        let flipped = under(context, relation.rebuilt(relation.args().iter().rev().cloned().collect()));
        if proof.is_none()
            && let Some(flipped) = derive(runner, &flipped, &[fact])?
        {
            proof = derive(runner, &before, &[next, &flipped])?;
        }
        if let Some(proof) = proof {
            runner.tree.close_by(goal, &proof);
            runner.note(|| Firing {
                label: Sym::new(&equation.label),
                path: Path::from(path),
                sides: equation.sides(),
            });
            return Ok(Some(conditions));
        }
    }
    match needed {
        Some((below, wanted)) => missing(runner, "congruence", &[&below], &wanted),
        None => missing(runner, "replacement", &[next, &lifted[lifted.len() - 1].0], &before),
    }
}
