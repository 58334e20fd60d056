//! `simp`: takes β-steps, and evaluates arithmetic, connectives and `t = t`. The checker for case splits
//! trusts that the result means the same as the input.
//!
//! Formulas are untyped and anything but `false` is true. So `true && a` may become `a` only where
//! nothing but its truth matters.

use super::number::Number;
use super::{Args, Contains, Head, Op, Term};
use crate::source::{Budget, Result};

#[derive(Clone, Copy, PartialEq)]
enum Matters {
    Truth,
    Value,
}

/// A formula with the same truth.
pub(crate) fn simplify(formula: &Term, budget: &Budget) -> Result<Term> {
    simplify_assuming(formula, &mut Vec::new(), budget)
}

/// The same, adding to `functions` the abstractions that were taken to be functions.
pub(crate) fn simplify_assuming(formula: &Term, functions: &mut Vec<Term>, budget: &Budget) -> Result<Term> {
    simplified(formula.beta_normal(functions, budget)?.as_ref().unwrap_or(formula), Matters::Truth, budget)
}

/// A term with the same value. It takes no β-steps.
pub(crate) fn evaluate(term: &Term, budget: &Budget) -> Result<Term> {
    simplified(term, Matters::Value, budget)
}

fn simplified(term: &Term, matters: Matters, budget: &Budget) -> Result<Term> {
    budget.spend(2)?;
    if matters == Matters::Value && !term.contains(Contains::OPERATOR) {
        return Ok(term.clone());
    }
    let all = |term: &Term, matters| {
        let args = term.descend(|| {
            term.args().iter().map(|arg| simplified(arg, matters, budget)).collect::<Result<_>>()
        });
        args.map(|args| Term::new(term.head().clone(), args))
    };
    let term = match term.head() {
        Head::Op(op @ (Op::Forall | Op::Exists)) => Term::op(*op, [all(&term.args()[0], Matters::Truth)?]),
        Head::Op(op) if op.is_connective() => all(term, Matters::Truth)?,
        Head::Label(_) => all(term, matters)?,
        _ => all(term, Matters::Value)?,
    };
    let operands = || term.args().iter().map(Term::unlabelled).collect::<Args>();
    let result = match term.as_op() {
        Some(op) if op.is_arithmetic() => arithmetic(op, &operands(), budget)?,
        Some(op) if op.is_comparison() => comparison(op, &operands()).map(Term::truth),
        Some(Op::Cons) | None => None,
        Some(op) => logic(op, &operands())
            .filter(|result| matters == Matters::Truth || result.as_op().is_some_and(Op::is_boolean)),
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
    let [a, b] = args else { return None };
    match (Number::of_term(a), Number::of_term(b)) {
        (Some(a), Some(b)) => op.holds(a.cmp(&b)),
        _ if !matches!(op, Op::Eq | Op::Ne) => None,
        _ if a == b => Some(op == Op::Eq),
        _ => (a.is_literal() && b.is_literal()).then_some(op == Op::Ne),
    }
}

impl Term {
    /// Whether this is a number or a truth value. Different ones have different values.
    pub(crate) fn is_literal(&self) -> bool {
        self.as_truth().is_some() || Number::of_term(self).is_some()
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
