//! The tactics: each runs the prover, and copies its steps into the goal tree or words its failure.

use super::{Attempt, Derivation, Failure, Lemmas, Leniency, Method, Prover, Reason, Standing, Tentative};
use crate::logics::metamath::{Constraint, Inference, Metamath};
use crate::logics::obligations::{unify_statements, use_named};
use crate::logics::usage::Use;
use crate::metamath::theory::{Matching, Theory};
use crate::proof::simple::deterministic;
use crate::proof::tree::{Goal, Justification};
use crate::proof::{Logic, Native, Outcome, Runner};
use crate::source::wording::join;
use crate::source::{Budget, Error, Result};
use crate::tactical::Signature;
use crate::term::{Contains, Sym, Term};

const WHERE: &[&str] = &["Metamath goals", "`Arithmetic` and `simp` work on plain formulas"];
/// Characters of a term that a refusal shows.
const LONGEST_SHOWN: usize = 600;

macro_rules! tactic {
    ($constant:ident, $name:literal, $method:ident, $summary:literal) => {
        pub(in crate::logics::metamath) const $constant: Native<Metamath> = Native {
            signature: &Signature::plain($name, $summary, WHERE),
            make: |_| Ok(deterministic(|runner, goal| run(runner, goal, $name, Method::$method))),
        };
    };
}

tactic!(COMPUTE, "compute", Compute, "decides a statement about numerals, or finds the value of `?N`");
tactic!(CLOSURE, "closure", Closure, "proves that a term is in a number set, or is not zero");
tactic!(RING, "ring", Ring, "proves an equation of polynomials or fractions, also from the hypotheses");
tactic!(LINEAR, "linear", Linear, "proves a linear equation or inequality from the hypotheses");
tactic!(ALGEBRA, "algebra", Induction, "`linear` with congruence, instances, cases and induction");

/// The hypotheses, and the lemmas that do not rest on `goal`.
pub(in crate::logics::metamath) fn givens(
    runner: &Runner<'_, Metamath>,
    goal: &Goal,
) -> Result<Vec<(Sym, Term)>> {
    let mut givens = runner.logic.hypotheses().to_vec();
    for (&name, lemma) in &runner.tree.lemmas {
        givens.extend((!runner.tree.rests_on(lemma, goal)?).then(|| (name, runner.tree.formula(lemma))));
    }
    givens.retain(|(_, statement)| !statement.contains(Contains::WORK));
    Ok(givens)
}

fn run(runner: &mut Runner<'_, Metamath>, goal: &Goal, name: &str, method: Method) -> Result<Outcome> {
    let theory = runner.logic.theory.clone();
    if theory.matching == Matching::Strings || theory.has_notation() {
        return runner
            .refuse(|_| Error::new(format!("`{name}` needs a library like set.mm, matched as terms")));
    }
    let usage = theory.usage(runner.budget)?;
    let barred = theory.barred(&[], runner.budget)?;
    let standing = |id| {
        if usage.is_set_aside(&theory, id) || barred.contains(&id) {
            Standing::LastResort
        } else {
            Standing::Welcome
        }
    };
    let lemmas = Lemmas::new(&theory, &standing);
    let givens = givens(runner, goal)?;
    runner.tentatively(|runner| {
        if fill_in_unknown(runner, &lemmas, &givens, goal, name, method)?.is_none() {
            return Ok(None);
        }
        let formula = runner.tree.formula(goal).unlabelled();
        let is_ordered = |part: &Term| ["A < B", "A <_ B"].iter().any(|shape| lemmas.syntax.is(shape, part));
        let mut statements = givens.iter().map(|given| &given.1).chain([&formula]);
        let leniency = match method {
            Method::Linear if statements.any(|own| own.subterms().any(is_ordered)) => Some(Leniency::Real),
            Method::Closure | Method::Ring | Method::Linear => Some(Leniency::Complex),
            _ => None,
        };
        let mut outcome =
            attempt(runner.budget, &lemmas, name, |prover| prover.derivation(&givens, &formula, method))?;
        if outcome.is_err() && leniency.is_some() {
            outcome = attempt(runner.budget, &lemmas, name, |prover| {
                prover.leaves_goals = leniency;
                prover.derivation(&givens, &formula, method)
            })?;
        }
        match outcome {
            Ok(derivation) if derivation.0.iter().all(|step| matches!(step.reason, Reason::Open)) => {
                runner.refuse(|_| Error::new(format!("`{name}` finds nothing from which the goal follows")))
            }
            Ok(derivation) => graft(runner, goal, derivation),
            Err(why) => runner.refuse(|_| why),
        }
    })
}

/// Runs a new prover on the command's budget. A failure comes back worded.
fn attempt<'a, T>(
    budget: &'a Budget,
    lemmas: &'a Lemmas<'a>,
    name: &str,
    work: impl FnOnce(&mut Prover<'a>) -> Attempt<T>,
) -> Result<Result<T>> {
    let mut prover = Prover::new(lemmas, budget);
    let failure = match work(&mut prover) {
        Ok(found) => return Ok(Ok(found)),
        Err(Failure::Model(model)) => match prover.counterexample(&model).tried() {
            Ok(values) => values.map_or(Failure::Model(model), Failure::Counterexample),
            Err(stopped) => stopped,
        },
        Err(failure) => failure,
    };
    match failure {
        Failure::Stopped(error) => Err(error),
        failure => Ok(Err(worded(failure, lemmas.syntax.theory, name).notes_from(prover.obstacles))),
    }
}

fn listed(values: &[[Term; 2]], theory: &Theory) -> String {
    let equation =
        |sides: &[Term; 2]| join(sides.iter().map(|own| theory.clipped(own, false, LONGEST_SHOWN)), " = ");
    join(values.iter().map(equation), ", ")
}

fn worded(failure: Failure, theory: &Theory, name: &str) -> Error {
    let shown = |term: &Term| theory.clipped(term, false, LONGEST_SHOWN);
    match failure {
        Failure::Stopped(error) => error,
        Failure::Unproved(claim) => Error::new(format!("`{name}` cannot prove `{}`", shown(&claim))),
        Failure::NoValue(term) => Error::new(format!("`{name}` finds no value for `{}`", shown(&term))),
        Failure::NoEquation => Error::new(format!("`{name}` proves equations, and the goal is none")),
        Failure::False(values) if values.is_empty() => Error::new("the goal is false"),
        Failure::False(values) => Error::new(format!("the goal is false: {}", listed(&values, theory))),
        Failure::Differ([left, right]) => Error::new("the two sides have different normal forms")
            .note(format!(" left: {}\nright: {}", shown(&left), shown(&right))),
        Failure::Counterexample(values) => Error::new(format!(
            "the goal does not follow by arithmetic; a counterexample: {}",
            listed(&values, theory)
        )),
        Failure::Model(values) if !values.is_empty() => Error::new(format!("`{name}` cannot prove the goal"))
            .note(format!(
                "it could not rule out {}, though that may be no real counterexample",
                listed(&values, theory)
            )),
        Failure::Inapplicable | Failure::Model(_) => Error::new(format!("`{name}` cannot prove the goal")),
    }
}

/// Where the goal is an equation with a work variable on one side, gives that the value of the other.
fn fill_in_unknown<'r: 'a, 'a>(
    runner: &mut Runner<'r, Metamath>,
    lemmas: &'a Lemmas<'a>,
    givens: &[(Sym, Term)],
    goal: &Goal,
    name: &str,
    method: Method,
) -> Result<Option<()>> {
    let formula = runner.tree.formula(goal).unlabelled();
    let mut assumptions = Vec::new();
    let mut claim = formula.clone();
    while let Some([assumption, rest]) = lemmas.syntax.parts("( ph -> ps )", &claim) {
        assumptions.push(assumption);
        claim = rest;
    }
    let (unknown, term) = match lemmas.syntax.parts("A = B", &claim) {
        Some([term, unknown] | [unknown, term])
            if unknown.as_work().is_some() && !term.contains(Contains::WORK) =>
        {
            (unknown, term)
        }
        _ => return Ok(Some(())),
    };
    let answer = |prover: &mut Prover<'a>| {
        prover.start(givens, &formula, method)?;
        prover.answer(&assumptions, &term, method)
    };
    match attempt(runner.budget, lemmas, name, answer)? {
        Ok(value) => unify_statements(runner, &unknown, &value),
        Err(why) => runner.refuse(|_| why),
    }
}

/// Closes `goal` by the steps, and gives those that are open.
fn graft(runner: &mut Runner<'_, Metamath>, goal: &Goal, derivation: Derivation) -> Result<Outcome> {
    let theory = runner.logic.theory.clone();
    let mut goals: Vec<Goal> = Vec::new();
    let mut open = Vec::new();
    for step in derivation.0 {
        let own = Goal::new(step.statement);
        match step.reason {
            Reason::Open => open.push(own.clone()),
            Reason::Given(name) if use_named(runner, &own, &Use::of(name, 1))?.is_none() => return Ok(None),
            Reason::Given(_) => {}
            Reason::Assertion { id, values, premises } => {
                let pairs = theory
                    .frame(id)
                    .disjoint
                    .iter()
                    .map(|&(a, b)| [a, b].map(|slot| values[usize::from(slot)].clone()));
                let unsettled = pairs.filter(|pair| pair.iter().any(|value| value.contains(Contains::WORK)));
                runner
                    .tree
                    .commitments
                    .constraints
                    .extend(unsettled.map(|pair| Constraint::Disjoint(id, pair)));
                let premises = premises.into_iter().map(|premise| goals[premise].clone()).collect();
                runner.tree.close(&own, Justification::By(Inference::Assertion { id, values }), premises);
            }
        }
        goals.push(own);
    }
    Ok(goals.last().map(|last| {
        runner.tree.close_by(goal, last);
        open
    }))
}
