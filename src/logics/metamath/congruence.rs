//! Rewriting Metamath goals with loaded equations.
//!
//! An equation is lifted through its context one constructor at a time, and then the goal is replaced.
//! No lemma is known by name: for each step the index is asked for an assertion that has the wanted
//! conclusion and takes the facts in hand as its hypotheses. That finds congruence, symmetry,
//! transitivity and replacement lemmas in any library, in inference form or through modus ponens.

use super::apply::{citable, use_assertion};
use super::{Firing, Metamath};
use crate::logics::obligations::{unify_statements, use_named};
use crate::logics::usage::{Labels, Use, positive};
use crate::logics::world::World;
use crate::metamath::AssertionId;
use crate::metamath::schema::{Instantiation, Schema, instance, slot_of};
use crate::metamath::theory::{Matching, Theory};
use crate::proof::simple::deterministic;
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner};
use crate::source::{Budget, Error, Result};
use crate::tactical::{Arguments, Function, Signature, Value};
use crate::term::position::{Order, Path};
use crate::term::unify::Store;
use crate::term::{Contains, Head, Subst, Sym, Term};
use rustc_hash::FxHashSet;

/// Rewrites after which a `rewrite` without `times` is taken not to end.
const MOST_REWRITES: usize = 2_000;
/// A lemma with more hypotheses than the facts in hand and this many is not tried.
const SPARE_HYPOTHESES: usize = 2;

pub(super) const REWRITE: Native<Metamath> = Native {
    signature: &Signature {
        name: "rewrite",
        usage: "rewrite(LABEL, <-LABEL, times=N)",
        summary: "rewrites with loaded equalities and biconditionals; `<-` is right to left",
        arguments: Arguments::Counted(1, usize::MAX),
        check: |all| read_arguments(all).map(drop),
        elsewhere: &["Metamath goals", "on a plain formula, use `TRS(NAME)`"],
    },
    make: |all| {
        let (labels, times) = read_arguments(all)?;
        Ok(deterministic(move |runner, goal| rewrite(runner, goal, &labels, times)))
    },
};

fn read_arguments(arguments: &[Value]) -> Result<(Vec<String>, Option<usize>)> {
    let Labels { labels, options } = Labels::of(arguments)?;
    match &options[..] {
        [] => Ok((labels, None)),
        [(key, value)] if key == "times" => Ok((labels, Some(positive(key, value)?))),
        _ => Err(Error::new("the one option of `rewrite` is `times=N`")),
    }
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
    backwards: bool,
}

fn is_relation(theory: &Theory, term: &Term) -> bool {
    matches!(term.args(), [a, b] if theory.type_of(a).is_some() && theory.type_of(a) == theory.type_of(b))
}

/// The first assertion that may be cited, has conclusion `wanted` and has exactly these hypotheses.
fn lemma_of_shape(
    theory: &Theory,
    hypotheses: &[Term],
    wanted: &Term,
    budget: &Budget,
) -> Result<Option<AssertionId>> {
    let has_shape = |&id: &AssertionId| {
        theory.frame(id).essentials().count() == hypotheses.len()
            && theory.schema(id).is_ok_and(|schema| {
                let mut instantiation = Instantiation::new(&schema);
                instantiation.unify_schema(&schema.conclusion, wanted)
                    && schema
                        .hypotheses
                        .iter()
                        .zip(hypotheses)
                        .all(|(own, given)| instantiation.unify_schema(own, given))
            })
    };
    Ok(theory.candidates(wanted, budget)?.into_iter().find(has_shape))
}

/// Of reflexivity and symmetry, how many the library proves of a relation.
fn equivalence_rank(theory: &Theory, relation: &Head, budget: &Budget) -> Result<usize> {
    let [a, b] = ["?a", "?b"].map(|name| Term::var(Sym::new(name)));
    let related = |left: &Term, right: &Term| Term::with(relation.clone(), [left.clone(), right.clone()]);
    let reflexive = lemma_of_shape(theory, &[], &related(&a, &a), budget)?;
    Ok(reflexive.iter().chain(&lemma_of_shape(theory, &[related(&a, &b)], &related(&b, &a), budget)?).count())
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
            backwards,
        })
    }

    fn loaded(theory: &Theory, id: AssertionId, backwards: bool, budget: &Budget) -> Result<Equation> {
        let schema = theory.schema(id)?;
        Equation::new(
            theory,
            theory.library.get(id).label.as_str(),
            instance(&schema.conclusion, &schema.named_variables()),
            false,
            backwards,
            budget,
        )
    }

    /// What is replaced, and by what.
    fn sides(&self) -> [Term; 2] {
        let relation = if self.is_conditional { &self.statement.args()[1] } else { &self.statement };
        [self.backwards, !self.backwards].map(|right| relation.args()[usize::from(right)].clone())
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
fn rewrite(
    runner: &mut Runner<'_, Metamath>,
    goal: &Goal,
    labels: &[String],
    times: Option<usize>,
) -> Result<Outcome> {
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
        let found = formula.positions(Order::TopDown).find_map(|position| {
            let part = position.within(&formula)?;
            Some((
                position.path(),
                equations
                    .iter()
                    .find_map(|equation| equation.at(theory, part, &mut runner.tree.next_work))?,
            ))
        });
        let Some((path, equation)) = found else { break };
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
            Error::new("no part of the goal matches the left side").notes_from(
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
            let in_hand =
                runner.facts().into_iter().filter(|fact| fact.1 == statement).map(|fact| (0, fact.0));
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
                        backwards,
                    },
                )
            };
            options.extend(in_hand.chain(loaded).map(equation));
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

/// The relations that can say two things like `term` are interchangeable, the likeliest first.
fn relations(runner: &Runner<'_, Metamath>, term: &Term) -> Result<Vec<Head>> {
    let theory = &runner.logic.theory;
    let mut ranked = Vec::new();
    for relation in theory.type_of(term).map(|typecode| theory.connectives(typecode, 2)).unwrap_or_default() {
        ranked.push((equivalence_rank(theory, &relation, runner.budget)?, relation));
    }
    let best = ranked.iter().map(|entry| entry.0).max();
    Ok(ranked.into_iter().filter(|entry| Some(entry.0) == best).map(|entry| entry.1).collect())
}

fn replace_by(
    runner: &mut Runner<'_, Metamath>,
    goal: &Goal,
    path: &[u32],
    equation: &Equation,
    next: &Goal,
) -> Result<Outcome> {
    let mut fact = Goal::new(equation.statement.clone());
    let label = Sym::new(&equation.label);
    let Some(mut conditions) = use_named(runner, &fact, &Use::of(label, 1))? else { return Ok(None) };
    if equation.is_conditional {
        let condition = Goal::new(equation.statement.args()[0].clone());
        let relation = &equation.statement.args()[1];
        let Some(detached) = derive(runner, relation, &[&condition, &fact])? else {
            return missing(runner, "modus ponens", &[&condition, &fact], relation);
        };
        conditions.push(condition);
        fact = detached;
    }
    let [before, after] = [goal, next].map(|own| runner.tree.formula(own).unlabelled());
    let sides = |depth: usize| {
        let [old, new] =
            [&before, &after].map(|formula| formula.at(&path[..depth]).unwrap_or(formula).clone());
        if equation.backwards { [new, old] } else { [old, new] }
    };
    let mut lifted = vec![fact];
    let mut needed = None;
    'levels: for depth in (0..path.len()).rev() {
        let below = lifted[lifted.len() - 1].clone();
        for relation in relations(runner, &sides(depth)[0])? {
            let wanted = Term::with(relation, sides(depth));
            if let Some(above) = derive(runner, &wanted, &[&below])? {
                lifted.push(above);
                needed = None;
                continue 'levels;
            }
            needed.get_or_insert((below.clone(), wanted));
        }
        break;
    }
    // Short of the top, a transitivity or substitution lemma may still do.
    for fact in lifted.iter().rev() {
        let mut proof = derive(runner, &before, &[next, fact])?;
        let relation = runner.tree.formula(fact);
        if proof.is_none()
            && let Some(flipped) =
                derive(runner, &relation.rebuilt(relation.args().iter().rev().cloned().collect()), &[fact])?
        {
            proof = derive(runner, &before, &[next, &flipped])?;
        }
        if let Some(proof) = proof {
            runner.tree.close_by(goal, &proof);
            runner.note(|| Firing { label, path: Path::from(path), sides: equation.sides() });
            return Ok(Some(conditions));
        }
    }
    match needed {
        Some((below, wanted)) => missing(runner, "congruence", &[&below], &wanted),
        None => missing(runner, "replacement", &[next, &lifted[lifted.len() - 1]], &before),
    }
}

fn missing(runner: &mut Runner<'_, Metamath>, kind: &str, facts: &[&Goal], wanted: &Term) -> Result<Outcome> {
    runner.refuse(|runner| {
        let facts = crate::source::wording::join(
            facts.iter().map(|&fact| format!("`{}`", runner.brief(&runner.tree.formula(fact)))),
            " and ",
        );
        Error::new(format!(
            "a {kind} lemma is missing: one that gives `{}` from {facts}",
            runner.brief(wanted)
        ))
    })
}

/// A proof of `wanted` by one assertion that uses all of `facts`. Its other hypotheses must be
/// instances of assertions without any.
fn derive(runner: &mut Runner<'_, Metamath>, wanted: &Term, facts: &[&Goal]) -> Result<Option<Goal>> {
    let logic = runner.logic.clone();
    let theory = &logic.theory;
    let statements: Vec<Term> = facts.iter().map(|&fact| runner.tree.formula(fact).unlabelled()).collect();
    let mut candidates: Vec<_> = theory
        .candidates(wanted, runner.budget)?
        .into_iter()
        .map(|id| (theory.frame(id).essentials().count(), id))
        .collect();
    candidates.retain(|(count, _)| (facts.len()..=facts.len() + SPARE_HYPOTHESES).contains(count));
    let usage = theory.usage(runner.budget)?;
    candidates.sort_by_key(|&(count, id)| (count, usage.is_set_aside(theory, id), id));
    for (_, id) in candidates {
        runner.budget.spend(16)?;
        let Ok(schema) = theory.schema(id) else { continue };
        let mut instantiation = Instantiation::new(&schema);
        if theory.type_of(&schema.conclusion) != theory.type_of(wanted)
            || !instantiation.unify_schema(&schema.conclusion, wanted)
        {
            continue;
        }
        for places in placements(&schema, &instantiation, &statements) {
            if let Some(proof) = runner.quietly(|runner| {
                runner.tentatively(|runner| derive_by(runner, id, wanted, facts, &places))
            })? {
                return Ok(Some(proof));
            }
        }
    }
    Ok(None)
}

fn derive_by(
    runner: &mut Runner<'_, Metamath>,
    id: AssertionId,
    wanted: &Term,
    facts: &[&Goal],
    places: &[usize],
) -> Result<Option<Goal>> {
    let logic = runner.logic.clone();
    let goal = Goal::new(wanted.clone());
    let plainly = Use::of(logic.theory.library.get(id).label, 1);
    let Some(premises) = use_assertion(runner, &goal, id, &[], &plainly)? else { return Ok(None) };
    for (&place, &fact) in places.iter().zip(facts) {
        let statement = runner.tree.formula(fact).unlabelled();
        if unify_statements(runner, premises[place].stated(), &statement)?.is_none() {
            return Ok(None);
        }
        runner.tree.close_by(&premises[place], fact);
    }
    for (_, premise) in premises.iter().enumerate().filter(|(place, _)| !places.contains(place)) {
        let formula = runner.tree.formula(premise);
        let is_known = formula
            .leaves(Contains::WORK)
            .iter()
            .all(|unknown| runner.tree.commitments.bindings.occurs(unknown, wanted));
        let Some(lemma) = is_known
            .then(|| lemma_of_shape(&logic.theory, &[], &formula, runner.budget))
            .transpose()?
            .flatten()
        else {
            return Ok(None);
        };
        if use_assertion(runner, premise, lemma, &[], &plainly)?.is_none() {
            return Ok(None);
        }
    }
    Ok(Some(goal))
}

/// The ways to give each of `facts` a hypothesis of its own, without narrowing any of them.
fn placements(schema: &Schema, instantiation: &Instantiation, facts: &[Term]) -> Vec<Vec<usize>> {
    let Some((fact, rest)) = facts.split_first() else { return vec![Vec::new()] };
    let mut found = Vec::new();
    for (place, hypothesis) in schema.hypotheses.iter().enumerate() {
        let mut instantiation = instantiation.clone();
        if instantiation.unify_schema(hypothesis, fact) && instantiation.outer.is_empty() {
            found.extend(
                placements(schema, &instantiation, rest)
                    .into_iter()
                    .filter(|later| !later.contains(&place))
                    .map(|later| [vec![place], later].concat()),
            );
        }
    }
    found
}
