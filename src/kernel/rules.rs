//! Rewrite rules, and the record of using one.

use crate::source::stack::Children;
use crate::source::wording::join;
use crate::source::{Budget, Error, Result};
use crate::term::position::Path;
use crate::term::simplify::evaluate;
use crate::term::{Contains, Head, Op, Sym, Term};
use std::fmt;
use std::sync::Arc;

/// That two terms come to the same value, or to different ones.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Condition {
    pub sides: [Term; 2],
    pub equal: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub left: Term,
    pub right: Term,
    pub conditions: Vec<Condition>,
}

impl Rule {
    /// The rule that a pair of terms stands for in a tactical's `inf`.
    pub fn of_pair(left: Term, right: &Term) -> Rule {
        let (right, conditions) = right.as_provided().unwrap_or((right, Vec::new()));
        let condition = |term: &Term| Condition {
            sides: [0, 1].map(|side| term.args()[side].clone()),
            equal: term.as_op() == Some(Op::Eq),
        };
        Rule { left, right: right.clone(), conditions: conditions.into_iter().map(condition).collect() }
    }

    pub fn to_pair(&self) -> [Term; 2] {
        [
            self.left.clone(),
            self.right.clone().provided(self.conditions.iter().map(Condition::to_term).collect()),
        ]
    }

    /// A variable that is used but that matching the left side does not bind.
    pub fn unbound_variable(&self) -> Option<Sym> {
        let bound = self.left.variables();
        let [_, right] = self.to_pair();
        right.variables().into_iter().find(|name| !bound.contains(name))
    }

    pub fn validate(&self) -> Result<()> {
        if self.left.as_var().is_some() {
            return Err(Error::new(
                "the left side of a rule may not be a variable, which would match everything",
            ));
        }
        self.unbound_variable().map_or(Ok(()), |name| {
            Err(Error::new(format!("the variable `{name}` does not occur on the left side of its rule")))
        })
    }

    /// Whether the rule has neither binders nor variables in function position.
    pub fn is_first_order(&self) -> bool {
        let plain = |term: &Term| !matches!(term.head(), Head::Lambda(..) | Head::Apply | Head::Bound(..));
        self.to_pair().iter().flat_map(Term::subterms).all(plain)
    }
}

/// Why a condition holds.
pub(crate) enum Grounds {
    /// It does in every model.
    Evaluation,
    /// These two closed terms are taken to differ in value because they differ as data.
    Distinct(Term, Term),
}

/// Whether a term is made of names, numbers and constructors alone.
fn is_data(term: &Term) -> bool {
    let open = [Contains::VAR, Contains::WORK, Contains::BINDER, Contains::FRESH];
    let is_inert = |part: &Term| part.as_op().is_none_or(|op| op == Op::Cons || part.is_literal());
    term.is_closed()
        && !open.into_iter().any(|kind| term.contains(kind))
        && (!term.contains(Contains::OPERATOR) || term.subterms().all(is_inert))
}

/// Whether an `=` condition, or else a `<>` one, holds of sides that have been rewritten to these.
/// A variable may have any value, so `<>` never holds of a term with one.
pub(crate) fn condition_holds(equal: bool, sides: [&Term; 2], budget: &Budget) -> Result<Option<Grounds>> {
    let [a, b] = [evaluate(&sides[0].unlabelled(), budget)?, evaluate(&sides[1].unlabelled(), budget)?];
    Ok(match (equal, a == b) {
        (true, true) => Some(Grounds::Evaluation),
        (false, false) if a.is_literal() && b.is_literal() => Some(Grounds::Evaluation),
        (false, false) if is_data(&a) && is_data(&b) => Some(Grounds::Distinct(a, b)),
        _ => None,
    })
}

impl Condition {
    /// What it says, with `n > 0` for `(n > 0) = true`.
    pub fn formula(&self) -> Term {
        match (&self.sides[0], self.sides[1].as_truth()) {
            (test, Some(truth)) if test.as_op().is_some_and(Op::is_boolean) => {
                test.signed(truth == self.equal)
            }
            _ => self.to_term(),
        }
    }

    pub fn to_term(&self) -> Term {
        Term::op(if self.equal { Op::Eq } else { Op::Ne }, self.sides.clone())
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.left, self.right)?;
        let mut conditions = self.conditions.iter().enumerate();
        conditions.try_for_each(|(index, condition)| {
            let is_test = condition.equal
                && condition.sides[1].as_truth() == Some(true)
                && condition.sides[0].as_op().is_some_and(Op::is_boolean);
            let shown = if is_test { condition.sides[0].clone() } else { condition.to_term() };
            write!(f, " {} {shown}", if index == 0 { "if" } else { "and-if" })
        })
    }
}

/// A rule of a formula rewrite system: cases `(condition, left, right)` and the pattern that they cover.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct CaseRule {
    pub cases: Vec<[Term; 3]>,
    pub pattern: Term,
}

impl fmt::Display for CaseRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cases =
            self.cases.iter().map(|[condition, left, right]| format!("{condition}, {left} -> {right}"));
        write!(f, "{} {{ {} }}", self.pattern, join(cases, "; "))
    }
}

/// One use of a rule, with the steps that bring each side of each condition to its normal form.
#[derive(Clone)]
pub(crate) struct Rewrite {
    pub rule: Arc<Rule>,
    pub path: Path,
    pub evidence: Vec<[Children<Rewrite>; 2]>,
}
