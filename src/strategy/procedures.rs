//! Two decision procedures in the form that example 6 of the paper combines.
//!
//! `Arithmetic` takes any quantifier-free goal. `Congruence` takes `L1 && … && Ln => L`, or a negated
//! conjunction of literals. Each treats the other's terms as unknowns. If it cannot prove the goal, it adds as
//! hypotheses the equalities that hold wherever the goal fails and that the goal does not state yet.

use crate::kernel::first_order::Validity;
use crate::solvers::Reasons;
use crate::solvers::arithmetic::{self, Decision};
use crate::solvers::congruence::Closure;
use crate::source::{Budget, Result};
use crate::term::number::Number;
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Procedure {
    Congruence,
    Arithmetic,
}

/// The lemmas are what the checker needs besides congruence.
pub(super) enum Progress {
    Proved(Vec<Validity>),
    Simplified(Term, Vec<Validity>),
    Rejected,
}

/// The literals that hold if the goal fails, as far as they form a conjunction.
fn literals(goal: &Term) -> Vec<(bool, Term)> {
    let mut found = Vec::new();
    let mut pending = vec![(false, goal.clone())];
    while let Some((holds, formula)) = pending.pop() {
        let args = formula.args();
        match (formula.as_op(), holds) {
            (Some(Op::And), true) | (Some(Op::Or), false) => {
                pending.extend(args.iter().map(|arg| (holds, arg.clone())))
            }
            (Some(Op::Implies), false) => pending.extend([(true, args[0].clone()), (false, args[1].clone())]),
            (Some(Op::Not), _) => pending.push((!holds, args[0].clone())),
            (Some(Op::Ne), _) => found.push((!holds, Term::op(Op::Eq, args.iter().cloned()))),
            _ => found.push((holds, formula)),
        }
    }
    found
}

/// The terms that both theories can see: arguments and values of uninterpreted functions.
fn shared_terms(literals: &[(bool, Term)]) -> Vec<Term> {
    let calls = literals
        .iter()
        .flat_map(|literal| literal.1.subterms())
        .filter(|term| term.as_op().is_none() && !term.args().is_empty() && term.is_closed());
    let is_atom = |term: &Term| literals.iter().any(|literal| literal.1 == *term);
    let mut seen = rustc_hash::FxHashSet::default();
    calls
        .flat_map(|call| call.args().iter().chain([call]))
        .filter(|&term| !is_atom(term) && term.is_closed() && seen.insert(term))
        .cloned()
        .collect()
}

impl Procedure {
    pub(super) fn run(self, goal: &Term, budget: &Budget) -> Result<Progress> {
        let literals = literals(goal);
        budget.spend(goal.size() * literals.len())?;
        match self {
            Procedure::Congruence => congruence(goal, &literals, budget),
            Procedure::Arithmetic => match arithmetic::decide(goal, budget)? {
                Decision::Valid(validity) => Ok(Progress::Proved(vec![validity])),
                Decision::Falsified(mut counterexample) => {
                    let mut lemmas = Vec::new();
                    let simpler = with_equalities(goal, &literals, budget, |a, b| {
                        if counterexample.value(a) != counterexample.value(b) {
                            return Ok(false);
                        }
                        let lemma =
                            Term::op(Op::Or, [Term::op(Op::Eq, [a.clone(), b.clone()]), goal.clone()]);
                        let Decision::Valid(validity) = arithmetic::decide(&lemma, budget)? else {
                            return Ok(false);
                        };
                        lemmas.push(validity);
                        Ok(true)
                    })?;
                    Ok(simpler.map_or(Progress::Rejected, |simpler| Progress::Simplified(simpler, lemmas)))
                }
            },
        }
    }
}

fn equations(literals: &[(bool, Term)], wanted: bool) -> impl Iterator<Item = &[Term]> {
    let equations =
        literals.iter().filter(move |(holds, atom)| *holds == wanted && atom.as_op() == Some(Op::Eq));
    equations.map(|literal| literal.1.args())
}

fn congruence(goal: &Term, literals: &[(bool, Term)], budget: &Budget) -> Result<Progress> {
    let mut closure = Closure::default();
    equations(literals, true).for_each(|sides| closure.merge(&sides[0], &sides[1], Reasons::new()));
    // Atoms that are true need not be equal, so it is their truth that is merged.
    let marked = |name: &str, args: Option<&Term>| Term::with(Head::Fresh(Sym::new(name)), args.cloned());
    let [no, yes] = ["no", "yes"].map(|name| marked(name, None));
    for (holds, atom) in literals {
        closure.merge(&marked("truth", Some(atom)), if *holds { &yes } else { &no }, Reasons::new());
    }
    if closure.are_equal(&yes, &no)
        || literals.iter().any(|(holds, atom)| atom.as_truth() == Some(!holds))
        || equations(literals, false).any(|sides| closure.are_equal(&sides[0], &sides[1]))
    {
        return Ok(Progress::Proved(Vec::new()));
    }
    let simpler = with_equalities(goal, literals, budget, |a, b| Ok(closure.are_equal(a, b)))?;
    Ok(simpler.map_or(Progress::Rejected, |simpler| Progress::Simplified(simpler, Vec::new())))
}

/// The goal under the equalities of shared terms that are news, if there are any. What the stated equations
/// give by transitivity alone is no news to anybody.
fn with_equalities(
    goal: &Term,
    literals: &[(bool, Term)],
    budget: &Budget,
    mut are_equal: impl FnMut(&Term, &Term) -> Result<bool>,
) -> Result<Option<Term>> {
    let mut numbers = FxHashMap::default();
    let mut opaque = |term: &Term| {
        let next = numbers.len() as i64;
        Term::from(*numbers.entry(term.clone()).or_insert(next))
    };
    let mut stated = Closure::default();
    for sides in equations(literals, true) {
        stated.merge(&opaque(&sides[0]), &opaque(&sides[1]), Reasons::new());
    }
    let shared = shared_terms(literals);
    let mut simpler = goal.clone();
    for (a, b) in shared.iter().enumerate().flat_map(|(index, b)| shared[..index].iter().map(move |a| (a, b)))
    {
        budget.spend(1)?;
        if Number::of_term(a).and(Number::of_term(b)).is_none()
            && !stated.are_equal(&opaque(a), &opaque(b))
            && are_equal(a, b)?
        {
            stated.merge(&opaque(a), &opaque(b), Reasons::new());
            simpler = Term::op(Op::Implies, [Term::op(Op::Eq, [a.clone(), b.clone()]), simpler]);
        }
    }
    Ok((simpler != *goal).then_some(simpler))
}
