//! Deduction form: steps under the antecedent of a goal `( ph -> … )`.
//!
//! A context is any implication with the antecedent in question. Which connective that is, and which are
//! conjunctions, is known from the [shapes](super::shapes) of the library's lemmas.

use super::Metamath;
use super::apply::{citable, use_assertion};
use super::shapes::{derive, lemma_of_shape, missing, relations};
use crate::logics::obligations::{Obligations, unify_statements, use_named};
use crate::logics::usage::Use;
use crate::metamath::schema::{Instantiation, fresh, instance, slot_of};
use crate::metamath::theory::{Matching, Theory};
use crate::proof::tree::Goal;
use crate::proof::{Outcome, Runner};
use crate::source::{Budget, Result, deep};
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::FxHashMap;

pub(super) fn under(context: Option<&Term>, statement: Term) -> Term {
    context.map_or(statement.clone(), |implication| implication.with_arg(1, statement))
}

/// `term` with variables that no library has for its parts.
fn generic(term: &Term) -> Term {
    term.rebuilt((0..term.args().len()).map(|place| Term::var(Sym::new(&format!("?{place}")))).collect())
}

fn is_connective(theory: &Theory, term: &Term) -> bool {
    !term.args().is_empty() && term.args().iter().all(|part| theory.type_of(part) == theory.type_of(term))
}

/// Whether the library has modus ponens and weakening for the connective at the top of `term`.
pub(super) fn is_implication(theory: &Theory, term: &Term, budget: &Budget) -> Result<bool> {
    if theory.matching == Matching::Strings || term.args().len() != 2 || !is_connective(theory, term) {
        return Ok(false);
    }
    let whole = generic(term);
    let [minor, conclusion] = [0, 1].map(|place| whole.args()[place].clone());
    let detaches =
        |premises: [&Term; 2]| lemma_of_shape(theory, &premises.map(Term::clone), &conclusion, budget);
    Ok(lemma_of_shape(theory, std::slice::from_ref(&conclusion), &whole, budget)?.is_some()
        && (detaches([&minor, &whole])?.is_some() || detaches([&whole, &minor])?.is_some()))
}

/// Whether `term` follows from its parts, and implies the first.
pub(super) fn is_conjunction(theory: &Theory, context: &Term, term: &Term, budget: &Budget) -> Result<bool> {
    if term.args().len() < 2 || !is_connective(theory, term) {
        return Ok(false);
    }
    let whole = generic(term);
    let projection = Term::with(context.head().clone(), [whole.clone(), whole.args()[0].clone()]);
    Ok(lemma_of_shape(theory, &[], &projection, budget)?.is_some()
        && lemma_of_shape(theory, whole.args(), &whole, budget)?.is_some())
}

/// Whether a variable is of a type that has no other phrases, as a variable that can be bound is.
pub(super) fn is_bindable(theory: &Theory, variable: &Term) -> bool {
    let code = theory.type_of(variable).and_then(|sort| theory.symbol(sort));
    theory.grammar().constructors.iter().all(|constructor| Some(constructor.typecode) != code)
}

/// The goals, each statement once.
pub(super) fn merged(runner: &mut Runner<'_, Metamath>, mut goals: Vec<Goal>) -> Vec<Goal> {
    let mut first = FxHashMap::<Term, Goal>::default();
    goals.retain(|goal| {
        let known = first.entry(runner.tree.formula(goal)).or_insert_with(|| goal.clone());
        known == goal || (runner.tree.close_by(goal, known), false).1
    });
    goals
}

/// Closes `( G -> C )` from `fact`, which is `( P -> C )`, and leaves `( G -> … )` for each conjunct of `P`.
pub(super) fn detach(runner: &mut Runner<'_, Metamath>, goal: &Goal, fact: &Goal) -> Result<Outcome> {
    let wanted = runner.tree.formula(goal);
    if runner.quietly(|runner| unify_statements(runner, fact.stated(), &wanted))?.is_some() {
        runner.tree.close_by(goal, fact);
        return Ok(Some(Vec::new()));
    }
    let condition = runner.tree.formula(fact).args()[0].clone();
    let theory = runner.logic.theory.clone();
    let is_split = is_conjunction(&theory, &wanted, &condition, runner.budget)?;
    let mut left = Vec::new();
    let whole = [condition.clone()];
    // One lemma may take all the conjuncts at once.
    for parts in is_split.then_some(condition.args()).into_iter().chain([&whole[..]]) {
        let premises: Vec<Goal> =
            parts.iter().map(|part| Goal::new(under(Some(&wanted), part.clone()))).collect();
        if let Some(proof) = derive(runner, &wanted, &Vec::from_iter(premises.iter().chain([fact])))? {
            runner.tree.close_by(goal, &proof);
            premises.iter().try_for_each(|premise| split(runner, premise, &mut left))?;
            return Ok(Some(left));
        }
    }
    missing(runner, "syllogism", &[&Goal::new(under(Some(&wanted), condition)), fact], &wanted)
}

/// Adds to `left` a goal for each conjunct of the consequent of `goal` that is not a conjunct of its antecedent.
fn split(runner: &mut Runner<'_, Metamath>, goal: &Goal, left: &mut Vec<Goal>) -> Result<()> {
    let theory = runner.logic.theory.clone();
    let formula = runner.tree.formula(goal);
    let [antecedent, consequent] = [0, 1].map(|place| &formula.args()[place]);
    let is_given = antecedent == consequent || antecedent.args().contains(consequent);
    let parts = match is_given {
        true => Some(&[][..]),
        false => is_conjunction(&theory, &formula, consequent, runner.budget)?.then_some(consequent.args()),
    };
    let premises: Vec<Goal> =
        parts.into_iter().flatten().map(|part| Goal::new(under(Some(&formula), part.clone()))).collect();
    match parts.map(|_| derive(runner, &formula, &Vec::from_iter(&premises))).transpose()?.flatten() {
        Some(proof) => {
            runner.tree.close_by(goal, &proof);
            deep(|| premises.iter().try_for_each(|premise| split(runner, premise, left)))
        }
        None => {
            left.push(goal.clone());
            Ok(())
        }
    }
}

/// Closes `( G -> C )` from `fact`, which is `C` from `hypotheses`. Those are left under `G` too if the library
/// has the inference in deduction form or as an implication.
pub(super) fn weaken(
    runner: &mut Runner<'_, Metamath>,
    goal: &Goal,
    fact: &Goal,
    hypotheses: Vec<Goal>,
) -> Result<Outcome> {
    let theory = runner.logic.theory.clone();
    let wanted = runner.tree.formula(goal);
    let statements: Vec<Term> = hypotheses.iter().map(|own| runner.tree.formula(own)).collect();
    if !hypotheses.is_empty() {
        let premises: Vec<Goal> =
            statements.iter().map(|own| Goal::new(under(Some(&wanted), own.clone()))).collect();
        if let Some(proof) = derive(runner, &wanted, &Vec::from_iter(&premises))? {
            runner.tree.close_by(goal, &proof);
            return Ok(Some(premises));
        }
        let connectives = theory
            .type_of(&wanted)
            .map(|sort| theory.connectives(sort, statements.len()))
            .unwrap_or_default();
        let joined = connectives.into_iter().map(|head| Term::with(head, statements.iter().cloned()));
        for condition in if statements.len() == 1 { statements.clone() } else { joined.collect() } {
            let implication = wanted.with_arg(0, condition.clone());
            if !implication.contains(Contains::WORK)
                && (statements.len() == 1 || is_conjunction(&theory, &wanted, &condition, runner.budget)?)
                && let Some(id) = lemma_of_shape(&theory, &[], &implication, runner.budget)?
                && let closed = Goal::new(implication)
                && use_assertion(runner, &closed, id, &[], &Use::of(theory.library.get(id).label, 1))?
                    .is_some()
            {
                return detach(runner, goal, &closed);
            }
        }
    }
    let Some(proof) = derive(runner, &wanted, &[fact])? else {
        return missing(runner, "weakening", &[fact], &wanted);
    };
    runner.tree.close_by(goal, &proof);
    Ok(Some(hypotheses))
}

/// Applies a rule that does not fit the goal itself to its consequent. Where an `omega` might be counted on,
/// that is done only for a consequent without a connective at its top, so as not to guess.
pub(super) fn lift(
    runner: &mut Runner<'_, Metamath>,
    goal: &Goal,
    usage: &Use,
    may_leave_goals: bool,
) -> Result<Outcome> {
    let theory = runner.logic.theory.clone();
    let formula = runner.formula(goal);
    let [_, consequent] = formula.args() else { return Ok(None) };
    if consequent.as_work().is_some()
        || !runner.is_whole() && (runner.findings.is_literal || is_connective(&theory, consequent))
    {
        return Ok(None);
    }
    let (conclusion, fits_whole) = match runner.facts().into_iter().find(|fact| fact.0 == usage.name) {
        Some((_, statement)) => {
            (statement.clone(), Metamath::unifier(runner, &statement, &formula)?.is_some())
        }
        None => match citable(&runner.logic, usage.name.as_str()).and_then(|id| theory.schema(id)) {
            Ok(schema) => (
                schema.conclusion.clone(),
                Instantiation::new(&schema).unify_schema(&schema.conclusion, &formula),
            ),
            Err(_) => return Ok(None),
        },
    };
    // Then it was refused for a better reason, such as a `$d`.
    if fits_whole && usage.values.is_empty() {
        return Ok(None);
    }
    let fits = |part: &Term| slot_of(part).is_none() && part.same_head(consequent);
    let is_conditional = may_leave_goals && conclusion.same_head(&formula) && fits(&conclusion.args()[1]);
    if !(is_conditional || fits(&conclusion)) || !is_implication(&theory, &formula, runner.budget)? {
        return Ok(None);
    }
    if let Some(lemma) = runner.tree.lemmas.get(&usage.name)
        && runner.tree.rests_on(lemma, goal)?
    {
        return Ok(None);
    }
    let refusal = runner.refusal.take();
    for has_condition in
        [false, true].into_iter().filter(|&own| if own { is_conditional } else { fits(&conclusion) })
    {
        let lifted = runner.tentatively(|runner| {
            let sort = theory.type_of(&formula).filter(|_| has_condition);
            let condition = sort.map(|sort| fresh(sort, &mut runner.tree.next_work));
            let fact =
                Goal::new(condition.map_or(consequent.clone(), |unknown| formula.with_arg(0, unknown)));
            let Some(hypotheses) = use_named(runner, &fact, usage)? else { return Ok(None) };
            match has_condition {
                true => Ok(detach(runner, goal, &fact)?.map(|conditions| [hypotheses, conditions].concat())),
                false => weaken(runner, goal, &fact, hypotheses),
            }
        })?;
        if let Some(goals) = lifted {
            runner.findings.has_deduced = true;
            return Ok(Some(merged(runner, goals)));
        }
    }
    runner.refusal = refusal;
    Ok(None)
}

/// The context in which some congruence lemma lets the `inner` parts of a binder be related, if it says more
/// than `context` does, about the binder's `variable`.
pub(super) fn bounded_context(
    runner: &Runner<'_, Metamath>,
    context: Option<&Term>,
    variable: &Term,
    outer: [Term; 2],
    inner: [Term; 2],
) -> Result<Option<Term>> {
    let theory = &runner.logic.theory;
    let usage = theory.usage(runner.budget)?;
    for relation in relations(runner, &outer[0])? {
        let wanted = under(context, Term::with(relation, outer.clone()));
        for id in theory.candidates(&wanted, runner.budget)? {
            let is_plain = theory.frame(id).essentials().count() == 1 && !usage.is_set_aside(theory, id);
            let Some(schema) = is_plain.then(|| theory.schema(id).ok()).flatten() else { continue };
            let mut instantiation = Instantiation::new(&schema);
            let values = instantiation
                .match_schema(&schema.conclusion, &wanted)
                .then(|| instantiation.values())
                .flatten();
            let Some(hypothesis) = values.map(|values| instance(&schema.hypotheses[0], &values)) else {
                continue;
            };
            if let ([antecedent, consequent], Head::Name(_)) = (hypothesis.args(), hypothesis.head())
                && *consequent.args() == inner
                && antecedent.subterms().any(|part| part == variable)
                && is_implication(theory, &hypothesis, runner.budget)?
            {
                return Ok(Some(hypothesis));
            }
        }
    }
    Ok(None)
}
