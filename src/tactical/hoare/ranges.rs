//! Bounds on numbers where paths meet. Without them, a prover would have to look at every path through a row of `if`s.

use super::logic::{and, compare, val};
use crate::solvers::linear::Sum;
use crate::term::number::Number;
use crate::term::{Op, Term};
use num_rational::BigRational;
use num_traits::Signed;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Ranges {
    /// The unknowns of linear sums.
    unknowns: Vec<Term>,
    /// For those made where paths meet, a sum and how far from it they lie.
    known: FxHashMap<usize, (Sum, [BigRational; 2])>,
}

impl Ranges {
    /// Bounds on a number that is one of `reals`, if they differ by constants.
    pub fn bound(&mut self, value: &Term, reals: impl Iterator<Item = Term>) -> Option<Term> {
        let mut hull: Option<(Sum, [BigRational; 2])> = None;
        for real in reals {
            let sum = Sum::of(&real, &mut |part| self.number_of(part));
            let mut base = Sum::default();
            let mut offsets = [sum.constant.clone(), sum.constant];
            for (unknown, multiple) in &sum.multiples {
                let (own, range) = self
                    .known
                    .get(unknown)
                    .cloned()
                    .unwrap_or_else(|| (Sum::unknown(*unknown), Default::default()));
                base = base.plus(multiple, &own);
                (0..2).for_each(|end| {
                    offsets[end] += multiple * &range[end ^ usize::from(multiple.is_negative())]
                });
            }
            if let Some((known, [low, high])) = hull {
                (known == base).then_some(())?;
                offsets = [low.min(offsets[0].clone()), high.max(offsets[1].clone())];
            }
            hull = Some((base, offsets));
        }
        let (base, offsets) = hull?;
        let number = |value: &BigRational| Number::from(value.clone()).to_term();
        let add = |sum, (unknown, multiple): (&usize, _)| {
            Term::op(Op::Add, [sum, Term::op(Op::Mul, [number(multiple), self.unknowns[*unknown].clone()])])
        };
        let [low, high] = offsets.each_ref().map(|offset| base.multiples.iter().fold(number(offset), add));
        let own = self.number_of(&val(value));
        self.known.insert(own, (base, offsets));
        Some(and([compare(Op::Le, &low, &val(value)), compare(Op::Le, &val(value), &high)]))
    }

    fn number_of(&mut self, unknown: &Term) -> usize {
        self.unknowns
            .iter()
            .rposition(|known| known == unknown)
            .unwrap_or_else(|| (self.unknowns.len(), self.unknowns.push(unknown.clone())).0)
    }
}
