//! Rewrite rules, and the record of using one.

use crate::source::stack::Children;
use crate::source::wording::{brief, join};
use crate::source::{Error, Result};
use crate::term::position::Path;
use crate::term::{Head, Op, Sym, Term};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Strategy {
    /// The first position top-down and left to right, as the paper's TRS.
    #[default]
    Outermost,
    Innermost,
}

/// That two terms have the same normal form, or different ones.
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
        let (bound, [_, right]) = (self.left.variables(), self.to_pair());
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

impl Condition {
    fn to_term(&self) -> Term {
        Term::op(if self.equal { Op::Eq } else { Op::Ne }, self.sides.clone())
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.left, self.right)?;
        let mut conditions = self.conditions.iter().enumerate();
        conditions.try_for_each(|(index, condition)| {
            write!(f, " {} {}", if index == 0 { "if" } else { "and-if" }, condition.to_term())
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

/// The rules that fired last, kept to say which were looping when a limit is reached.
pub(super) struct Recent {
    rules: [u32; 256],
    pub fired: usize,
}

impl Recent {
    pub fn new() -> Recent {
        Recent { rules: [0; 256], fired: 0 }
    }

    #[inline]
    pub fn note(&mut self, rule: u32) {
        self.rules[self.fired % 256] = rule;
        self.fired += 1;
    }

    pub fn blame(&self, error: Error, rules: &[Arc<Rule>]) -> Error {
        let mut last = self.rules[..self.fired.min(256)].to_vec();
        last.sort_unstable();
        let mut runs: Vec<&[u32]> = last.chunk_by(|a, b| a == b).collect();
        runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let lines = runs
            .iter()
            .take(8)
            .map(|run| format!("\n  {:3} × {}", run.len(), brief(&rules[run[0] as usize])));
        if runs.is_empty() {
            error
        } else {
            error.note(format!(
                "of {} rewrites, the last {} were by:{}",
                self.fired,
                last.len(),
                join(lines, "")
            ))
        }
    }
}
