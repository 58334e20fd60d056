//! Metamath goals: applying an assertion backwards, with unification, work variables and `$d`.

use super::{Constraint, Inference, Metamath};
use crate::budge::infer::MOST_MATCHES;
use crate::logics::obligations::{pick, spelt, unify_statements};
use crate::logics::usage::{Given, Use};
use crate::metamath::AssertionId;
use crate::metamath::schema::{Instantiation, Schema, instance};
use crate::metamath::strings::Phrases;
use crate::metamath::theory::{Matching, Reading, Theory};
use crate::proof::tree::Goal;
use crate::proof::{Outcome, Runner};
use crate::source::wording::{join, suggestion};
use crate::source::{Error, Result, Source};
use crate::term::syntax::unquote;
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::{spell, unify_words};
use crate::term::{Contains, Head, Sym, Term};
use std::ops::ControlFlow;

pub(super) fn use_label(runner: &mut Runner<'_, Metamath>, goal: &Goal, usage: &Use) -> Result<Outcome> {
    let logic = runner.logic.clone();
    if let Some(index) = logic.hypotheses.iter().position(|hypothesis| hypothesis.0 == usage.name) {
        let unified = unify_statements(runner, goal.stated(), &logic.hypotheses[index].1)?;
        return Ok(unified.map(|()| runner.reduce(goal, Inference::Hypothesis(index), [])));
    }
    let id = citable(&logic, usage.name.as_str())?;
    let schema = logic.theory.schema(id)?;
    let given = usage.values.iter().map(|(key, value)| {
        let names =
            || schema.variables.iter().map(|variable| logic.theory.library.notation.spelling(variable.0));
        let slot = names().position(|name| name.as_str() == key).ok_or_else(|| {
            Error::new(format!("`{}` has no variable `{key}`", usage.name))
                .note(format!("its variables are: {}", join(names(), " ")))
        })?;
        let theory = &logic.theory;
        let typecode = schema.variables[slot].1;
        let value = match value {
            Given::Written(text) => read_value(runner, text, typecode),
            Given::Formula(term) if theory.type_of(term) == Some(typecode) && theory.is_well_formed(term) => {
                Ok(term.clone())
            }
            Given::Formula(_) => Err(Error::new(format!(
                "this is not a well-formed {}",
                theory.library.notation.spelling(typecode)
            ))),
        };
        Ok((slot, value.map_err(|error| error.within(format_args!("the value of `{key}`")))?))
    });
    let given = given.collect::<Result<Vec<_>>>()?;
    use_assertion(runner, goal, id, &given, usage)
}

/// The value for a variable: `$ symbols $`, one symbol, or the label of a syntax statement.
pub(super) fn read_value(runner: &Runner<'_, Metamath>, written: &str, typecode: Sym) -> Result<Term> {
    let theory = &runner.logic.theory;
    let mut text = written
        .strip_prefix('$')
        .and_then(|rest| rest.strip_suffix('$'))
        .map_or_else(|| unquote(written), String::from);
    if let Some(frame) =
        theory.library.find(written).filter(|_| !theory.has_notation()).map(|id| theory.frame(id))
    {
        text = theory.library.database.spell(&frame.conclusion[1..], frame, &[]);
    }
    let value = theory.term(&Source::new("", text).all(), Reading::Value(typecode), &|number| {
        runner.tree.work_variable(number)
    });
    value.map_err(|error| Error::new(error.message()).notes_from(error.notes().to_vec()))
}

/// Applies an assertion, with `given` values for some of its variables.
pub(super) fn use_assertion(
    runner: &mut Runner<'_, Metamath>,
    goal: &Goal,
    id: AssertionId,
    given: &[(usize, Term)],
    usage: &Use,
) -> Result<Outcome> {
    let logic = runner.logic.clone();
    let theory = &logic.theory;
    let formula = runner.formula(goal);
    let schema = theory.schema(id)?;
    runner.budget.spend(32 + schema.conclusion.size())?;
    runner.tentatively(|runner| {
        let bound = runner.tree.commitments.bindings.len();
        let values = match theory.matching {
            Matching::Terms => unify_terms(runner, theory, &schema, &formula, given),
            Matching::Strings => unify_strings(runner, theory, &schema, &formula, given, usage)?,
        };
        let Some(values) = values else {
            return runner.refuse(|runner| {
                let label = theory.library.get(id).label;
                let conclusion = instance(&schema.conclusion, &schema.named_variables());
                let with = if given.is_empty() { "" } else { " with these substitutions" };
                Error::new(format!("the conclusion of `{label}` does not unify with the goal{with}")).note(
                    format!(
                        "conclusion: {}\n      goal: {}",
                        theory.brief(&conclusion),
                        runner.brief(&formula)
                    ),
                )
            });
        };
        for &(a, b) in &theory.frame(id).disjoint {
            let pair = [a, b].map(|slot| values[usize::from(slot)].clone());
            if let Some(violation) = disjointness_violation(theory, id, &pair) {
                return runner.refuse(|_| violation);
            }
            let is_open = pair.iter().any(|value| value.contains(Contains::WORK));
            runner.tree.commitments.constraints.extend(is_open.then_some(Constraint::Disjoint(id, pair)));
        }
        if runner.tree.commitments.bindings.len() > bound && runner.keeps_constraints()?.is_none() {
            return Ok(None);
        }
        let premises: Vec<Term> =
            schema.hypotheses.iter().map(|hypothesis| instance(hypothesis, &values)).collect();
        premises.iter().try_for_each(|premise| runner.budget.check_size(premise.size()))?;
        Ok(Some(runner.reduce(goal, Inference::Assertion { id, values }, premises)))
    })
}

fn unify_terms(
    runner: &mut Runner<'_, Metamath>,
    theory: &Theory,
    schema: &Schema,
    goal: &Term,
    given: &[(usize, Term)],
) -> Option<Vec<Term>> {
    let mut instantiation = Instantiation::new(schema);
    let mut given = given
        .iter()
        .map(|(slot, value)| (Schema::slot(*slot, schema.variables[*slot].1), runner.tree.resolve(value)));
    let fits = theory.type_of(&schema.conclusion) == theory.type_of(goal)
        && instantiation.unify_schema(&schema.conclusion, goal);
    (fits && given.all(|(slot, value)| instantiation.unify_schema(&slot, &value))).then_some(())?;
    let values = instantiation.finish(schema, &mut runner.tree.next_work);
    instantiation
        .outer
        .into_iter()
        .all(|(unknown, value)| runner.tree.commitments.bindings.bind(&unknown, value))
        .then_some(values)
}

fn unify_strings(
    runner: &mut Runner<'_, Metamath>,
    theory: &Theory,
    schema: &Schema,
    goal: &Term,
    given: &[(usize, Term)],
    usage: &Use,
) -> Result<Option<Vec<Term>>> {
    let unknowns = schema.fresh_variables(&mut runner.tree.next_work);
    let budget = runner.budget;
    let mut pairs: Vec<(Term, Term)> =
        given.iter().map(|(slot, value)| (unknowns[*slot].clone(), value.clone())).collect();
    pairs.push((instance(&schema.conclusion, &unknowns), goal.clone()));
    let statements: Vec<Term> = schema
        .hypotheses
        .iter()
        .map(|hypothesis| instance(hypothesis, &unknowns))
        .chain([goal.clone()])
        .collect();
    let mut phrases = Phrases::new(theory, budget);
    let mut matches = Vec::new();
    let mut seen = Vec::new();
    unify_words(
        &pairs,
        &runner.tree.commitments.bindings,
        budget,
        &mut |unknown, stretch| phrases.admits(unknown, stretch),
        &mut |found| {
            let left_to_prove = statements
                .iter()
                .map(|statement| spell(statement, found, budget))
                .collect::<Result<Vec<_>>>()?;
            if !seen.contains(&left_to_prove) {
                seen.push(left_to_prove);
                matches.push(found.clone());
            }
            Ok(if matches.len() < MOST_MATCHES { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
        },
    )?;
    let describe = |found: &WorkBindings| {
        let values = schema.variables.iter().zip(&unknowns).map(|(variable, unknown)| {
            format!("{}=$ {} $", variable.0, theory.phrase(&found.resolve(unknown)))
        });
        Ok(join(values, ", "))
    };
    let Some(found) = pick(runner, matches, usage, describe)? else { return Ok(None) };
    runner.tree.commitments.bindings = found;
    let values = unknowns.iter().map(|unknown| spelt(runner, unknown)).collect::<Result<Vec<_>>>()?;
    let open = unknowns.into_iter().zip(&values).filter(|(_, value)| value.contains(Contains::WORK));
    runner.tree.commitments.constraints.extend(open.map(|(unknown, _)| Constraint::Phrase(unknown)));
    Ok(Some(values))
}

pub(super) fn broken_constraint(runner: &Runner<'_, Metamath>) -> Result<Option<Error>> {
    let Runner { logic: Metamath { theory, .. }, tree, budget, .. } = runner;
    let mut phrases = None;
    for constraint in tree.commitments.constraints.iter() {
        budget.spend(4)?;
        let broken = match constraint {
            Constraint::Disjoint(id, pair) => {
                disjointness_violation(theory, *id, &pair.each_ref().map(|value| tree.resolve(value)))
            }
            Constraint::Phrase(unknown) => {
                let symbols = spell(unknown, &tree.commitments.bindings, budget)?;
                let is_phrase =
                    phrases.get_or_insert_with(|| Phrases::new(theory, budget)).admits(unknown, &symbols)?;
                (!is_phrase).then(|| {
                    Error::new(
                        "a variable of an earlier step would stand for something that is not well formed",
                    )
                })
            }
        };
        if broken.is_some() {
            return Ok(broken);
        }
    }
    Ok(None)
}

/// Why the two values cannot be disjoint, as a `$d` of `id` needs them to be.
pub(super) fn disjointness_violation(theory: &Theory, id: AssertionId, pair: &[Term; 2]) -> Option<Error> {
    let [first, second] =
        pair.each_ref().map(|value| [value.leaves(Contains::VAR), value.leaves(Contains::WORK)].concat());
    let (a, b) = first
        .iter()
        .flat_map(|a| second.iter().map(move |b| (a, b)))
        .find(|(a, b)| a == b || !theory.may_be_disjoint(a, b))?;
    let [first, second] = pair.each_ref().map(|value| crate::source::wording::brief(theory.phrase(value)));
    if theory.has_notation() {
        let [a, b] = [a, b].map(|leaf| theory.phrase(leaf));
        let cause = match theory.before {
            Some(own) if a != b => {
                format!("`{}` does not have `where {a} notin {b}`", theory.library.get(own).label)
            }
            _ => format!("`{a}` occurs in both"),
        };
        let label = theory.library.get(id).label;
        let error = Error::new(format!(
            "a side condition of `{label}` fails: `{first}` and `{second}` must share no variable, but {cause}"
        ));
        return Some(
            error.notes_from(theory.side_conditions(id).map(|all| format!("`{label}` holds where {all}"))),
        );
    }
    let cause = match theory.before {
        Some(own) if a != b => {
            format!("`{}` has no `$d {} {}`", theory.library.get(own).label, a.as_symbol(), b.as_symbol())
        }
        _ => format!("`{}` occurs in both", a.as_symbol()),
    };
    Some(Error::new(format!(
        "`$d` violation: `{}` needs `{first}` and `{second}` to be disjoint, but {cause}",
        theory.library.get(id).label
    )))
}

/// The assertion with this label, if the proof may use it.
pub(super) fn citable(logic: &Metamath, label: &str) -> Result<AssertionId> {
    let theory = &logic.theory;
    let own = logic.hypotheses.iter().map(|hypothesis| hypothesis.0);
    let id = theory.library.lookup(label).map_err(|error| error.notes_from(suggestion(label, own)))?;
    let problem = match theory.before {
        _ if theory.may_cite(id) => return Ok(id),
        Some(own) if own == id => "is the theorem being proved".into(),
        Some(own) if own < id => format!(
            "comes after `{}`, whose proof may use only what precedes it",
            theory.library.get(own).label
        ),
        _ => "rests on an incomplete proof".into(),
    };
    Err(Error::new(format!("`{label}` {problem}")))
}

impl Theory {
    /// Whether two different leaves may be declared disjoint. Only a theorem that is being proved
    /// again is held to the `$d`s that it has; anything else gets those that it needs.
    pub(super) fn may_be_disjoint(&self, a: &Term, b: &Term) -> bool {
        let Some(frame) = self.before.map(|id| self.frame(id)) else { return true };
        let number = |leaf: &Term| match leaf.head() {
            Head::Var(name) => frame
                .variables
                .iter()
                .position(|variable| self.name(variable.symbol) == *name)
                .map(|number| number as u16),
            _ => None,
        };
        number(a)
            .zip(number(b))
            .is_none_or(|(a, b)| frame.disjoint.binary_search(&(a.min(b), a.max(b))).is_ok())
    }
}
