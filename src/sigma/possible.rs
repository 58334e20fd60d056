//! Which values are worth trying for an unknown that nothing binds.

use super::formula::as_literal;
use super::state::State;
use crate::term::number::Number;
use crate::term::{Head, Op, Term};

/// What the waiting tests allow an unknown to be.
pub(super) struct Possible {
    pub integers: bool,
    pub constants: bool,
    pub lists: bool,
    pub low: Option<Number>,
    pub high: Option<Number>,
}

impl Possible {
    pub fn of(state: &State<'_>, unknown: &Term) -> Possible {
        let mut possible = Possible { integers: true, constants: true, lists: true, low: None, high: None };
        for goal in &state.waiting {
            match as_literal(goal) {
                Some((Op::Eq, true, result, call)) if result == unknown || call.args().contains(unknown) => {
                    (possible.constants, possible.lists) = (false, false)
                }
                Some((Op::In | Op::Suffix, true, _, list)) if list == unknown => {
                    (possible.integers, possible.constants) = (false, false)
                }
                Some((order @ (Op::Lt | Op::Le | Op::Gt | Op::Ge), positive, a, b))
                    if a == unknown || b == unknown =>
                {
                    (possible.lists, possible.constants) = (false, possible.constants && !positive);
                    // A strict bound is kept as a weak one; the test itself rejects the end point.
                    let is_upper = (matches!(order, Op::Lt | Op::Le) == (a == unknown)) == positive;
                    match Number::of_term(if a == unknown { b } else { a }) {
                        Some(bound) if is_upper => {
                            possible.high = Some(possible.high.map_or(bound.clone(), |old| old.min(bound)))
                        }
                        bound @ Some(_) => possible.low = possible.low.max(bound),
                        None => {}
                    }
                }
                None if matches!(goal.head(), Head::Label(_)) && goal.args()[0] == *unknown => {
                    (possible.integers, possible.constants) = (false, false)
                }
                _ => {}
            }
        }
        possible
    }
}

/// An unknown that can only be an integer between two bounds; the narrowest, if there are several.
pub(super) fn finite_range(state: &State<'_>) -> Option<(Term, Number, Number)> {
    let compared = state
        .waiting
        .iter()
        .filter(|goal| matches!(goal.as_op(), Some(Op::Lt | Op::Le | Op::Gt | Op::Ge)))
        .flat_map(Term::args);
    let range = |unknown: &Term| {
        let Possible { low, high, .. } = Possible::of(state, unknown);
        Some((unknown.clone(), low?, high?))
    };
    compared
        .filter(|side| side.as_work().is_some())
        .filter_map(range)
        .min_by_key(|(_, low, high)| high.to_rational() - low.to_rational())
}
