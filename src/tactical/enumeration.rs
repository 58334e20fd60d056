//! Which variable a search enumerates when no conjunct gives one a value, and over what.
//!
//! The choice is made from the text alone, so the machine and the verifier share it.

use super::code::{Code, CodeKind, Slot, Unknowns};
use super::{Seq, Sort, Type, Value};
use crate::source::stack::Children;
use crate::term::{Op, Subst, Sym};
use num_rational::BigRational;
use num_traits::{One, Zero};
use std::sync::Arc;

/// Integers tried for a variable that is not bounded on both sides.
const MOST_CANDIDATES: usize = 100_000;

/// A bound on a number, and whether it is itself excluded.
pub(super) type Bound = Option<(BigRational, bool)>;

/// A conjunct that compares the variable with something known.
pub(super) struct Limit<'c> {
    pub value: &'c Code,
    pub is_lower: bool,
    pub is_strict: bool,
}

pub(super) struct Enumeration<'c> {
    pub variable: &'c Code,
    pub slot: Slot,
    pub kind: Arc<Type>,
    pub limits: Vec<Limit<'c>>,
}

impl<'c> Enumeration<'c> {
    /// The first integer that is bounded on both sides; or else the first variable with a type test;
    /// or else the first that is compared, which says that it is a number.
    pub fn choose(goals: &[&'c Code], open: Unknowns) -> Option<Self> {
        let typed = goals.iter().filter_map(|&goal| match (&goal.kind, &goal.args[..]) {
            (CodeKind::Call, [Code { kind: CodeKind::Constant(Value::Type(kind)), .. }, variable]) => {
                Some((variable, kind.clone()))
            }
            (CodeKind::Call, [kind, variable]) if matches!(kind.as_builtin(), Some(("seq", _))) => {
                Some((variable, Arc::new(Type::Seq(Children(Vec::new()), 0))))
            }
            _ => None,
        });
        let compared = goals
            .iter()
            .copied()
            .filter_map(ordering)
            .flat_map(|(_, sides)| sides)
            .map(|side| (side, Arc::new(Type::Base(Sort::Rational))));
        let mut choices = typed.chain(compared).filter_map(|(variable, kind)| match variable.kind {
            CodeKind::Unknown(slot) if variable.unknowns & open != 0 => {
                Some(Enumeration { variable, slot, kind, limits: limits(variable.unknowns, goals, open) })
            }
            _ => None,
        });
        let first = choices.next()?;
        Some(if first.is_finite() { first } else { choices.find(Self::is_finite).unwrap_or(first) })
    }

    pub fn is_finite(&self) -> bool {
        let has = |is_lower| self.limits.iter().any(|limit| limit.is_lower == is_lower);
        matches!(*self.kind, Type::Base(Sort::Int)) && has(true) && has(false)
    }
}

fn ordering(goal: &Code) -> Option<(Op, [&Code; 2])> {
    match (goal.as_op()?, &goal.args[..]) {
        (op @ (Op::Lt | Op::Le | Op::Gt | Op::Ge), [a, b]) => Some((op, [a, b])),
        _ => None,
    }
}

fn limits<'c>(unknown: Unknowns, goals: &[&'c Code], open: Unknowns) -> Vec<Limit<'c>> {
    let is_it = |side: &Code| matches!(side.kind, CodeKind::Unknown(_)) && side.unknowns == unknown;
    let limit = |(op, [a, b]): (Op, [&'c Code; 2])| {
        let (smaller, larger) = if matches!(op, Op::Lt | Op::Le) { (a, b) } else { (b, a) };
        let is_lower = is_it(larger);
        let value = if is_lower { smaller } else { larger };
        let is_strict = matches!(op, Op::Lt | Op::Gt);
        ((is_lower || is_it(smaller)) && value.unknowns & open == 0).then_some(Limit {
            value,
            is_lower,
            is_strict,
        })
    };
    goals.iter().copied().filter_map(ordering).filter_map(limit).collect()
}

/// The values to try, in order, and whether they are all that there are.
pub(super) fn candidates(kind: &Type, low: Bound, high: Bound) -> (Box<dyn Iterator<Item = Value>>, bool) {
    let number = |value: BigRational| Value::Number(value.into());
    let one = BigRational::one;
    let just = |value: Value| -> (Box<dyn Iterator<Item = Value>>, bool) {
        (Box::new(std::iter::once(value)), false)
    };
    let count = move |from: BigRational, step: BigRational| {
        std::iter::successors(Some(from), move |last| Some(last + &step))
    };
    match kind {
        Type::Base(Sort::Int) => {
            let low = low.map(|(bound, strict)| if strict { bound.floor() + one() } else { bound.ceil() });
            let high = high.map(|(bound, strict)| if strict { bound.ceil() - one() } else { bound.floor() });
            let unbounded: Box<dyn Iterator<Item = BigRational>> = match (low, high) {
                (Some(low), Some(high)) => {
                    return (
                        Box::new(count(low, one()).take_while(move |next| *next <= high).map(number)),
                        true,
                    );
                }
                (Some(low), None) => Box::new(count(low, one())),
                (None, Some(high)) => Box::new(count(high, -one())),
                (None, None) => {
                    Box::new(count(BigRational::zero(), one()).flat_map(|next| [next.clone(), -next]).skip(1))
                }
            };
            (Box::new(unbounded.take(MOST_CANDIDATES).map(number)), false)
        }
        Type::Base(Sort::Rational) => {
            let is_complete = matches!((&low, &high), (Some(low), Some(high)) if low.0 >= high.0);
            let points = match (low, high) {
                (Some((low, _)), Some((high, _))) => {
                    vec![low.clone(), (&low + &high) / (one() + one()), high]
                }
                (Some((low, _)), None) => vec![low.clone(), low + one()],
                (None, Some((high, _))) => vec![high.clone(), high - one()],
                (None, None) => vec![BigRational::zero(), one()],
            };
            (Box::new(points.into_iter().map(number)), is_complete)
        }
        Type::Base(Sort::Formula) => just(Value::Truth(true)),
        Type::Base(Sort::Label) => just(Value::label(Sym::new("start"))),
        Type::Base(Sort::Subst) => just(Value::Subst(Arc::new(Subst::default()))),
        Type::Seq(..) => just(Value::Seq(Seq::Empty)),
        _ => (Box::new(std::iter::empty()), false),
    }
}
