//! Finds a library's lemmas by what they say, since their labels differ from one library to the next.
//!
//! For each step the index is asked for an assertion that has the wanted conclusion and takes the facts in hand
//! as its hypotheses. That finds congruence, symmetry, transitivity and replacement lemmas, in inference form,
//! in deduction form or through modus ponens.

use super::Metamath;
use super::apply::use_assertion;
use crate::logics::obligations::unify_statements;
use crate::logics::usage::Use;
use crate::metamath::AssertionId;
use crate::metamath::schema::{Instantiation, Schema};
use crate::metamath::theory::Theory;
use crate::proof::Runner;
use crate::proof::tree::Goal;
use crate::source::{Budget, Error, Result};
use crate::term::unify::Store;
use crate::term::{Contains, Head, Sym, Term};

/// A lemma with more hypotheses than the facts in hand and this many is not tried.
const SPARE_HYPOTHESES: usize = 2;

/// The hypotheses that a derivation may leave as goals.
pub(super) struct Allowed<'a> {
    pub most: usize,
    pub admits: &'a dyn Fn(&Term) -> bool,
}

pub(super) fn is_relation(theory: &Theory, term: &Term) -> bool {
    matches!(term.args(), [a, b] if theory.type_of(a).is_some() && theory.type_of(a) == theory.type_of(b))
}

/// The first assertion that may be cited, has conclusion `wanted` and has exactly these hypotheses.
pub(super) fn lemma_of_shape(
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
pub(super) fn equivalence_rank(theory: &Theory, relation: &Head, budget: &Budget) -> Result<usize> {
    let [a, b] = ["?a", "?b"].map(|name| Term::var(Sym::new(name)));
    let related = |left: &Term, right: &Term| Term::with(relation.clone(), [left.clone(), right.clone()]);
    let reflexive = lemma_of_shape(theory, &[], &related(&a, &a), budget)?;
    Ok(reflexive.iter().chain(&lemma_of_shape(theory, &[related(&a, &b)], &related(&b, &a), budget)?).count())
}

/// The relations that can say two things like `term` are interchangeable, the likeliest first.
pub(super) fn relations(runner: &Runner<'_, Metamath>, term: &Term) -> Result<Vec<Head>> {
    let theory = &runner.logic.theory;
    let mut ranked = Vec::new();
    for relation in theory.type_of(term).map(|typecode| theory.connectives(typecode, 2)).unwrap_or_default() {
        ranked.push((equivalence_rank(theory, &relation, runner.budget)?, relation));
    }
    let best = ranked.iter().map(|entry| entry.0).max();
    Ok(ranked.into_iter().filter(|entry| Some(entry.0) == best).map(|entry| entry.1).collect())
}

pub(super) fn missing<T>(
    runner: &mut Runner<'_, Metamath>,
    kind: &str,
    facts: &[&Goal],
    wanted: &Term,
) -> Result<Option<T>> {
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
pub(super) fn derive(
    runner: &mut Runner<'_, Metamath>,
    wanted: &Term,
    facts: &[&Goal],
) -> Result<Option<Goal>> {
    let nothing = Allowed { most: SPARE_HYPOTHESES, admits: &|_| false };
    Ok(derive_leaving(runner, wanted, facts, &nothing)?.map(|(proof, _)| proof))
}

/// The same, with the goals that it leaves.
pub(super) fn derive_leaving(
    runner: &mut Runner<'_, Metamath>,
    wanted: &Term,
    facts: &[&Goal],
    allowed: &Allowed<'_>,
) -> Result<Option<(Goal, Vec<Goal>)>> {
    let logic = runner.logic.clone();
    let theory = &logic.theory;
    let statements: Vec<Term> = facts.iter().map(|&fact| runner.tree.formula(fact).unlabelled()).collect();
    let mut candidates: Vec<_> = theory
        .candidates(wanted, runner.budget)?
        .into_iter()
        .map(|id| (theory.frame(id).essentials().count(), id))
        .collect();
    candidates.retain(|(count, _)| (facts.len()..=facts.len() + allowed.most).contains(count));
    let usage = theory.usage(runner.budget)?;
    let barred = theory.barred(&[], runner.budget)?;
    candidates
        .sort_by_cached_key(|&(count, id)| (barred.contains(&id), count, usage.is_set_aside(theory, id), id));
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
                runner.tentatively(|runner| derive_by(runner, id, wanted, facts, &places, allowed))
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
    allowed: &Allowed<'_>,
) -> Result<Option<(Goal, Vec<Goal>)>> {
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
    let mut left = Vec::new();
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
            if is_known && (allowed.admits)(&formula) {
                left.push(premise.clone());
                continue;
            }
            return Ok(None);
        };
        if use_assertion(runner, premise, lemma, &[], &plainly)?.is_none() {
            return Ok(None);
        }
    }
    Ok(Some((goal, left)))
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
