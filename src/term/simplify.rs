//! `simp`: evaluates arithmetic, connectives and `t = t`. The result always means the same as the
//! input, and the checker for case splits trusts that.
//!
//! Formulas are untyped and anything but `false` is true. So `true && a` may become `a` only where
//! nothing but its truth matters, and `x + 0` stays, since `x` need not be a number.

use super::number::Number;
use super::{Head, Op, Term};
use crate::source::{Budget, Result};

#[derive(Clone, Copy, PartialEq)]
enum Matters {
    Truth,
    Value,
}

pub(crate) fn simplify(formula: &Term, budget: &Budget) -> Result<Term> {
    simplified(formula, Matters::Truth, budget)
}

fn simplified(term: &Term, matters: Matters, budget: &Budget) -> Result<Term> {
    budget.spend(2)?;
    let inner = match term.head() {
        Head::Op(Op::Forall | Op::Exists) => Matters::Truth,
        Head::Op(op) if op.is_connective() => Matters::Truth,
        Head::Lambda(..) | Head::Label(_) => matters,
        _ => Matters::Value,
    };
    let args =
        term.descend(|| term.args().iter().map(|arg| simplified(arg, inner, budget)).collect::<Result<_>>())?;
    let term = Term::new(term.head().clone(), args);
    let result = match term.as_op() {
        Some(op) if op.is_arithmetic() => arithmetic(op, term.args(), budget)?,
        Some(op) if op.is_comparison() => comparison(op, term.args()).map(Term::truth),
        Some(op) => logic(op, term.args())
            .filter(|result| matters == Matters::Truth || result.as_op().is_some_and(Op::is_boolean)),
        None => None,
    };
    let result = result.unwrap_or(term);
    Ok(if matters == Matters::Truth && Number::of_term(&result).is_some() {
        Term::truth(true)
    } else {
        result
    })
}

fn arithmetic(op: Op, args: &[Term], budget: &Budget) -> Result<Option<Term>> {
    let numbers: Option<Vec<Number>> = args.iter().map(Number::of_term).collect();
    let value = match numbers.as_deref() {
        Some([only]) => Some(only.negated()),
        Some([a, b]) => a.combine(op, b, budget)?,
        _ => None,
    };
    Ok(value.map(|number| number.to_term()))
}

fn comparison(op: Op, args: &[Term]) -> Option<bool> {
    let (a, b) = (args[0].unlabelled(), args[1].unlabelled());
    match (Number::of_term(&a), Number::of_term(&b)) {
        (Some(a), Some(b)) => op.holds(a.cmp(&b)),
        _ if !matches!(op, Op::Eq | Op::Ne) => None,
        _ if a == b => Some(op == Op::Eq),
        _ => a.as_truth().and(b.as_truth()).map(|_| op == Op::Ne),
    }
}

fn logic(op: Op, args: &[Term]) -> Option<Term> {
    let not = |term: &Term| {
        logic(Op::Not, std::slice::from_ref(term)).unwrap_or_else(|| Term::op(Op::Not, [term.clone()]))
    };
    let (a, b) = match args {
        [body] if op != Op::Not => {
            return body
                .args()
                .first()
                .filter(|inner| body.binds() > 0 && inner.as_truth().is_some())
                .cloned();
        }
        [inner] if inner.as_op() == Some(Op::Not) => return Some(inner.args()[0].clone()),
        [inner] => return inner.as_truth().map(|truth| Term::truth(!truth)),
        [a, b] if op.is_connective() => (a, b),
        _ => return None,
    };
    Some(match (op, a.as_truth(), b.as_truth()) {
        (Op::And, Some(false), _) | (Op::And, _, Some(false)) => Term::truth(false),
        (Op::Or, Some(true), _) | (Op::Or | Op::Implies, _, Some(true)) | (Op::Implies, Some(false), _) => {
            Term::truth(true)
        }
        (Op::Iff, Some(false), _) => not(b),
        (Op::Implies | Op::Iff, _, Some(false)) => not(a),
        (_, Some(_), _) => b.clone(),
        (_, _, Some(_)) => a.clone(),
        (Op::Implies | Op::Iff, ..) if a == b => Term::truth(true),
        (Op::And | Op::Or, ..) if a == b => a.clone(),
        (Op::And | Op::Or, ..) if *a == not(b) => Term::truth(op == Op::Or),
        _ => return None,
    })
}
