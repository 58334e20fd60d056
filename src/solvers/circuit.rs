//! Gates and binary arithmetic as clauses for the SAT solver.

use super::sat::{Literal, Solver};
use rustc_hash::FxHashMap;

/// The least significant bit first.
pub(super) type Number = Vec<Literal>;

pub(super) struct Circuit {
    pub solver: Solver,
    /// A literal that is true.
    pub yes: Literal,
    conjunctions: FxHashMap<Vec<Literal>, Literal>,
    differences: FxHashMap<[Literal; 2], Literal>,
}

impl Circuit {
    pub fn new() -> Circuit {
        let mut solver = Solver::default();
        let yes = Literal::new(solver.new_variable(), true);
        solver.add(vec![yes]);
        Circuit { solver, yes, conjunctions: FxHashMap::default(), differences: FxHashMap::default() }
    }

    pub fn unknown(&mut self) -> Literal {
        Literal::new(self.solver.new_variable(), true)
    }

    pub fn truth(&self, holds: bool) -> Literal {
        if holds { self.yes } else { !self.yes }
    }

    pub fn all(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        let mut parts: Vec<Literal> = parts.into_iter().filter(|&part| part != self.yes).collect();
        parts.sort_unstable();
        parts.dedup();
        match parts[..] {
            [] => self.yes,
            [only] => only,
            _ if parts.contains(&!self.yes) || parts.windows(2).any(|pair| pair[0] == !pair[1]) => !self.yes,
            _ => *self.conjunctions.entry(parts).or_insert_with_key(|parts| {
                let whole = Literal::new(self.solver.new_variable(), true);
                parts.iter().for_each(|&part| _ = self.solver.add(vec![!whole, part]));
                self.solver.add(parts.iter().map(|&part| !part).chain([whole]).collect());
                whole
            }),
        }
    }

    pub fn any(&mut self, parts: impl IntoIterator<Item = Literal>) -> Literal {
        !self.all(parts.into_iter().map(|part| !part))
    }

    pub fn choice(&mut self, condition: Literal, then: Literal, otherwise: Literal) -> Literal {
        let cases = [self.all([condition, then]), self.all([!condition, otherwise])];
        if then == otherwise { then } else { self.any(cases) }
    }

    fn differ(&mut self, a: Literal, b: Literal) -> Literal {
        if a.variable() == b.variable() || [a, b].iter().any(|own| own.variable() == self.yes.variable()) {
            return self.choice(a, !b, b);
        }
        *self.differences.entry([a.min(b), a.max(b)]).or_insert_with(|| {
            let own = Literal::new(self.solver.new_variable(), true);
            [[!own, a, b], [!own, !a, !b], [own, !a, b], [own, a, !b]]
                .into_iter()
                .for_each(|clause| _ = self.solver.add(clause.into()));
            own
        })
    }

    pub fn constant(&self, value: u64) -> Number {
        (0..u64::BITS - value.leading_zeros()).map(|place| self.truth(value >> place & 1 == 1)).collect()
    }

    fn bit(&self, number: &[Literal], place: usize) -> Literal {
        number.get(place).copied().unwrap_or(!self.yes)
    }

    pub fn sum(&mut self, a: &[Literal], b: &[Literal]) -> Number {
        let mut carry = !self.yes;
        let mut sum = Number::new();
        for place in 0..a.len().max(b.len()) {
            let [x, y] = [a, b].map(|number| self.bit(number, place));
            let half = self.differ(x, y);
            sum.push(self.differ(half, carry));
            carry = self.choice(half, carry, x);
        }
        sum.extend((carry != !self.yes).then_some(carry));
        sum
    }

    pub fn product(&mut self, a: &[Literal], b: &[Literal]) -> Number {
        let mut product = Number::new();
        for (place, &bit) in b.iter().enumerate() {
            let mut row = vec![!self.yes; place];
            row.extend(a.iter().map(|&own| self.all([own, bit])));
            product = self.sum(&product, &row);
        }
        product
    }

    /// That `a > b`, or that they are equal and `on_a_tie` holds.
    pub fn exceeds(&mut self, a: &[Literal], b: &[Literal], on_a_tie: Literal) -> Literal {
        (0..a.len().max(b.len())).fold(on_a_tie, |below, place| {
            let [x, y] = [a, b].map(|number| self.bit(number, place));
            let differ = self.differ(x, y);
            self.choice(differ, x, below)
        })
    }

    /// In the solver's model.
    pub fn value(&self, number: &[Literal]) -> u32 {
        number.iter().rfold(0, |value, &bit| 2 * value + u32::from(self.solver.value(bit) == Some(true)))
    }
}
