//! Whether a set of ground literals is consistent with equality and arithmetic.
//!
//! Congruence closure goes first, and hands the equalities that it finds between reals to linear arithmetic,
//! which takes each product for an unknown. That is one direction of Nelson and Oppen's exchange: a
//! contradiction is always a real one, and names the literals that it rests on, but some are missed.

use super::logic::{LogicSort, sort_of};
use crate::solvers::Reasons;
use crate::solvers::congruence::Closure;
use crate::solvers::linear::{Constraint, Sum, contradiction};
use crate::source::{Budget, Result};
use crate::term::number::Number;
use crate::term::{Op, Term};
use num_rational::BigRational;
use num_traits::One;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Products are multiplied out while that gives no more terms than this.
const MOST_MONOMIALS: usize = 200;

/// The literals that contradict each other, by their indices; or else their congruence closure.
pub(super) fn check(
    literals: &[(Term, bool)],
    budget: &Budget,
) -> Result<std::result::Result<Closure, Reasons>> {
    let mut closure = Closure::default();
    let [yes, no] = [true, false].map(|truth| closure.add(&Term::truth(truth)));
    for (index, (atom, holds)) in literals.iter().enumerate() {
        match (atom.as_op(), atom.args()) {
            (Some(Op::Eq), [a, b]) if *holds => closure.merge(a, b, Reasons::from([index])),
            (Some(_), sides) => sides.iter().for_each(|side| _ = closure.add(side)),
            (None, _) => closure.merge(atom, &Term::truth(*holds), Reasons::from([index])),
        }
    }
    budget.spend(closure.len())?;
    let mut apart: Vec<(usize, usize, Option<usize>)> = vec![(yes, no, None)];
    let unequal =
        literals.iter().enumerate().filter(|(_, (atom, holds))| !holds && atom.as_op() == Some(Op::Eq));
    apart.extend(
        unequal.map(|(index, (atom, _))| {
            (closure.add(&atom.args()[0]), closure.add(&atom.args()[1]), Some(index))
        }),
    );
    let mut numerals = FxHashMap::default();
    for node in (0..closure.len()).filter(|&node| Number::of_term(closure.term(node)).is_some()) {
        apart.extend(numerals.insert(closure.class(node), node).map(|other| (node, other, None)));
    }
    if let Some(&(a, b, index)) = apart.iter().find(|(a, b, _)| closure.class(*a) == closure.class(*b)) {
        return Ok(Err(closure.explain(a, b).into_iter().chain(index).collect()));
    }
    Ok(arithmetic(literals, &mut closure, budget)?.map_or(Ok(closure), Err))
}

/// `kind` and `tag` only tell things apart, which the closure does by itself.
pub(super) fn is_arithmetical(term: &Term) -> bool {
    sort_of(term) == LogicSort::Real && !matches!(term.name(), Some("kind" | "tag"))
}

/// Numbers the products of terms that are not arithmetic themselves.
#[derive(Default)]
struct Monomials {
    numbers: BTreeMap<Vec<usize>, usize>,
    factors: Vec<Vec<usize>>,
}

impl Monomials {
    fn number(&mut self, factors: Vec<usize>) -> usize {
        *self
            .numbers
            .entry(factors)
            .or_insert_with_key(|factors| (self.factors.len(), self.factors.push(factors.clone())).0)
    }

    fn sum(&mut self, term: &Term, closure: &mut Closure) -> Sum {
        let mut products = Vec::new();
        let mut sum = Sum::of(term, &mut |part| {
            let number = self.number(vec![closure.add(part)]);
            products.extend((part.as_op() == Some(Op::Mul)).then(|| (number, part.clone())));
            number
        });
        for (number, product) in products {
            let Some(multiple) = sum.multiples.get(&number).cloned() else { continue };
            let [a, b] = [0, 1].map(|side| term.descend(|| self.sum(&product.args()[side], closure)));
            if a.multiples.len() * b.multiples.len() <= MOST_MONOMIALS {
                let mut expanded = Sum::default()
                    .plus(&a.constant, &b)
                    .plus(&b.constant, &Sum { constant: Default::default(), ..a.clone() });
                for ((x, first), (y, second)) in
                    a.multiples.iter().flat_map(|x| b.multiples.iter().map(move |y| (x, y)))
                {
                    let mut factors = [&self.factors[*x][..], &self.factors[*y]].concat();
                    factors.sort_unstable();
                    expanded = expanded.plus(&(first * second), &Sum::unknown(self.number(factors)));
                }
                sum = sum.plus(&multiple, &expanded.minus(&Sum::unknown(number)));
            }
        }
        sum
    }
}

fn arithmetic(literals: &[(Term, bool)], closure: &mut Closure, budget: &Budget) -> Result<Option<Reasons>> {
    let mut monomials = Monomials::default();
    let mut constraints = Vec::new();
    let mut integers = BTreeMap::new();
    let mut fractions = Vec::new();
    for (index, (atom, holds)) in literals.iter().enumerate() {
        match (atom.as_op(), atom.args()) {
            (Some(op), [a, b]) if op != Op::Eq && is_arithmetical(a) => {
                constraints.extend(Constraint::comparing(
                    op,
                    *holds,
                    monomials.sum(a, closure),
                    monomials.sum(b, closure),
                    Reasons::from([index]),
                ));
            }
            (None, [real]) if atom.name() == Some("whole") => {
                let sum = monomials.sum(real, closure);
                if !holds {
                    fractions.push((sum, index));
                    continue;
                }
                // A whole sum is named, so that it counts as an integer whatever it is made of.
                let name = monomials.number(vec![closure.add(real)]);
                integers.insert(name, Reasons::from([index]));
                constraints.extend(Constraint::comparing(
                    Op::Eq,
                    true,
                    sum,
                    Sum::unknown(name),
                    Reasons::new(),
                ));
            }
            _ => {}
        }
    }
    let mut first_of_class = FxHashMap::default();
    for node in (0..closure.len()).filter(|&node| is_arithmetical(closure.term(node))).collect::<Vec<_>>() {
        let first = *first_of_class.entry(closure.class(node)).or_insert(node);
        if first != node {
            let [a, b] = [first, node].map(|node| monomials.sum(&closure.term(node).clone(), closure));
            constraints.extend(Constraint::comparing(Op::Eq, true, a, b, closure.explain(first, node)));
        }
    }
    for number in 0..monomials.factors.len() {
        let factors = monomials.factors[number].clone();
        let why_whole: Option<Vec<Reasons>> =
            factors.iter().map(|&factor| integers.get(&monomials.number(vec![factor])).cloned()).collect();
        integers.extend(why_whole.map(|reasons| (number, reasons.into_iter().flatten().collect())));
        if factors.len() > 1 && factors.chunk_by(|a, b| a == b).all(|same| same.len() % 2 == 0) {
            constraints.extend(Constraint::comparing(
                Op::Ge,
                true,
                Sum::unknown(number),
                Sum::default(),
                Reasons::new(),
            ));
        }
    }
    for (sum, index) in fractions {
        let is_whole = |multiple: &BigRational| multiple.denom().is_one();
        let why_whole: Option<Vec<&Reasons>> = sum
            .multiples
            .iter()
            .map(|(unknown, multiple)| integers.get(unknown).filter(|_| is_whole(multiple)))
            .collect();
        if let Some(reasons) = why_whole.filter(|_| is_whole(&sum.constant)) {
            return Ok(Some(reasons.into_iter().flatten().copied().chain([index]).collect()));
        }
    }
    contradiction(&constraints, &integers, budget)
}
