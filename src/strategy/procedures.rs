//! Two decision procedures in the form that example 6 of the paper combines.
//!
//! A goal is `L1 && … && Ln => L`, or a negated conjunction, of literals over linear arithmetic and
//! uninterpreted functions. Each procedure treats the other's terms as unknowns. If it cannot prove the
//! goal, it adds as hypotheses the equalities that it can see and that the goal does not state yet.

use crate::solvers::Reasons;
use crate::solvers::congruence::Closure;
use crate::solvers::linear::{Constraint, Sum, contradiction, forces_zero};
use crate::source::{Budget, Result};
use crate::term::number::Number;
use crate::term::{Op, Term};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Procedure {
    Congruence,
    Arithmetic,
}

pub(super) enum Progress {
    Proved,
    Simplified(Term),
    Rejected,
}

/// The literals that hold if the goal fails, as far as they form a conjunction.
fn literals(goal: &Term) -> Vec<(bool, Term)> {
    let (mut found, mut pending) = (Vec::new(), vec![(false, goal.clone())]);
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
        let equations = |wanted: bool| {
            literals
                .iter()
                .filter(move |(holds, atom)| *holds == wanted && atom.as_op() == Some(Op::Eq))
                .map(|literal| literal.1.args())
        };
        let (mut closure, mut unknowns) = (Closure::default(), Closure::default());
        let mut sum = |term: &Term| Sum::of(term, &mut |part| unknowns.add(part));
        let mut constraints = Vec::new();
        for (holds, atom) in &literals {
            match (self, atom.as_op(), atom.args()) {
                (Procedure::Arithmetic, Some(op), [a, b]) if op.is_comparison() => {
                    constraints.extend(Constraint::comparing(op, *holds, sum(a), sum(b), Reasons::new()))
                }
                (Procedure::Congruence, Some(Op::Eq), [a, b]) if *holds => {
                    closure.merge(a, b, Reasons::new())
                }
                (Procedure::Congruence, ..) => closure.merge(atom, &Term::truth(*holds), Reasons::new()),
                _ => {}
            }
        }
        let is_absurd = contradiction(&constraints, &Default::default(), budget)?.is_some()
            || closure.are_equal(&Term::truth(true), &Term::truth(false));
        let mut are_equal = |a: &Term, b: &Term| match self {
            Procedure::Congruence => budget.spend(1).map(|()| closure.are_equal(a, b)),
            Procedure::Arithmetic => {
                Ok(forces_zero(&constraints, &sum(a).minus(&sum(b)), &Default::default(), budget)?.is_some())
            }
        };
        if is_absurd
            || equations(false)
                .try_fold(false, |any, sides| are_equal(&sides[0], &sides[1]).map(|equal| any || equal))?
        {
            return Ok(Progress::Proved);
        }
        // What the stated equations give by transitivity alone is no news to anybody.
        let (shared, mut stated, mut simpler) = (shared_terms(&literals), Closure::default(), goal.clone());
        let opaque = |term: &Term| Term::call(&term.to_string(), []);
        equations(true)
            .for_each(|sides| stated.merge(&opaque(&sides[0]), &opaque(&sides[1]), Reasons::new()));
        for (a, b) in
            shared.iter().enumerate().flat_map(|(index, b)| shared[..index].iter().map(move |a| (a, b)))
        {
            if Number::of_term(a).and(Number::of_term(b)).is_none()
                && !stated.are_equal(&opaque(a), &opaque(b))
                && are_equal(a, b)?
            {
                stated.merge(&opaque(a), &opaque(b), Reasons::new());
                simpler = Term::op(Op::Implies, [Term::op(Op::Eq, [a.clone(), b.clone()]), simpler]);
            }
        }
        Ok(if simpler == *goal { Progress::Rejected } else { Progress::Simplified(simpler) })
    }
}
