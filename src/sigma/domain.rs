//! Which values are worth trying for an unknown that nothing binds.
//!
//! Invariant: if the waiting goals have a solution, they have one among the values offered here. There
//! are infinitely many constants and constructors, but a program cannot tell apart those that it does not
//! name. So it is enough to try the named ones, the invented constants that a branch holds, and one more.

use super::branch::Branch;
use crate::kernel::sigma::formula::{Clause, Expression, Formula, as_literal};
use crate::kernel::sigma::value::is_constructor;
use crate::source::{Budget, Result};
use crate::term::number::Number;
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashSet;

/// A constant or a constructor, with its number of arguments.
pub(super) type Symbol = (Sym, usize);

fn symbols_in(term: &Term) -> impl Iterator<Item = Symbol> {
    term.subterms().filter_map(|part| match part.head() {
        Head::Name(name) => Some((*name, part.args().len())),
        _ => None,
    })
}

/// The constants and constructors of one search.
pub(super) struct Signature {
    named: Vec<Symbol>,
    invented: Vec<Sym>,
}

impl Signature {
    pub fn of(clauses: &[&Clause], budget: &Budget) -> Result<Signature> {
        let mut formulas: Vec<&Formula> = clauses.iter().rev().map(|clause| &clause.body).collect();
        let mut named = Vec::new();
        while let Some(formula) = formulas.pop() {
            formulas.extend(formula.parts.iter().rev());
            let mut expressions: Vec<&Expression> = formula.expressions.iter().rev().collect();
            while let Some(expression) = expressions.pop() {
                match expression {
                    Expression::Value(value) => {
                        budget.spend(value.size() / 8)?;
                        named.extend(symbols_in(value));
                    }
                    Expression::Variable(_) => {}
                    Expression::Apply(head, args) => {
                        if let (Head::Name(name), true) = (head, is_constructor(head)) {
                            named.push((*name, args.len()));
                        }
                        expressions.extend(args.iter().rev());
                    }
                }
            }
        }
        let mut seen = FxHashSet::default();
        named.retain(|&symbol| seen.insert(symbol));
        Ok(Signature { named, invented: Vec::new() })
    }

    /// Whether `term` holds an invented constant, for which infinitely many others would do as well.
    pub fn is_generic(&self, term: &Term) -> bool {
        symbols_in(term).any(|(name, arity)| arity == 0 && self.invented.contains(&name))
    }

    /// The symbols to try in a branch that holds `terms`.
    pub fn candidates<'t>(&mut self, terms: impl Iterator<Item = &'t Term>) -> Vec<Symbol> {
        let held: FxHashSet<Symbol> = terms.flat_map(symbols_in).collect();
        let in_use =
            self.invented.iter().rposition(|&name| held.contains(&(name, 0))).map_or(0, |last| last + 1);
        if in_use == self.invented.len() {
            let name =
                Sym::new("c").fresh(|name| self.named.contains(&(name, 0)) || self.invented.contains(&name));
            self.invented.push(name);
        }
        self.named.iter().copied().chain(self.invented[..=in_use].iter().map(|&name| (name, 0))).collect()
    }
}

/// What the waiting tests allow an unknown to be.
pub(super) struct Domain {
    pub integers: bool,
    /// Constants, and terms of constructors.
    pub symbolic: bool,
    pub lists: bool,
    pub low: Option<Number>,
    pub high: Option<Number>,
}

impl Domain {
    pub fn of(branch: &Branch<'_>, unknown: &Term) -> Domain {
        let mut domain = Domain { integers: true, symbolic: true, lists: true, low: None, high: None };
        for goal in &branch.waiting {
            match as_literal(goal) {
                Some((Op::Eq, true, result, call)) if result == unknown || call.args().contains(unknown) => {
                    domain.symbolic = false;
                    domain.lists = false;
                }
                Some((Op::In | Op::Suffix, true, _, list)) if list == unknown => {
                    domain.integers = false;
                    domain.symbolic = false;
                }
                Some((order @ (Op::Lt | Op::Le | Op::Gt | Op::Ge), positive, a, b))
                    if a == unknown || b == unknown =>
                {
                    domain.lists = false;
                    domain.symbolic &= !positive;
                    // A strict bound is kept as a weak one; the test itself rejects the end point.
                    let is_upper = (matches!(order, Op::Lt | Op::Le) == (a == unknown)) == positive;
                    match Number::of_term(if a == unknown { b } else { a }) {
                        Some(bound) if is_upper => {
                            domain.high = Some(domain.high.map_or(bound.clone(), |old| old.min(bound)))
                        }
                        bound @ Some(_) => domain.low = domain.low.max(bound),
                        None => {}
                    }
                }
                None if matches!(goal.head(), Head::Label(_)) && goal.args()[0] == *unknown => {
                    domain.integers = false;
                    domain.symbolic = false;
                }
                _ => {}
            }
        }
        domain
    }
}

/// An unknown that can only be an integer between two bounds; the narrowest, if there are several.
pub(super) fn finite_range(branch: &Branch<'_>) -> Option<(Term, Number, Number)> {
    let compared = branch
        .waiting
        .iter()
        .filter(|goal| matches!(goal.as_op(), Some(Op::Lt | Op::Le | Op::Gt | Op::Ge)))
        .flat_map(Term::args);
    let range = |unknown: &Term| {
        let Domain { low, high, .. } = Domain::of(branch, unknown);
        Some((unknown.clone(), low?, high?))
    };
    compared
        .filter(|side| side.as_work().is_some())
        .filter_map(range)
        .min_by_key(|(_, low, high)| high.to_rational() - low.to_rational())
}
