//! Reduction orders on first-order terms: well founded, and kept by substitutions and contexts.
//!
//! One is Kamin and Lévy's lexicographic path order. The other is Knuth and Bendix's, with the coefficients of
//! Ludwig and Waldmann ("An extension of the Knuth-Bendix ordering with LPO-like properties", 2007): it compares
//! by a linear interpretation over the numbers from 1 up, and breaks ties by precedence and then by arguments.

use crate::source::wording::join;
use crate::source::{Budget, Result};
use crate::term::{Head, Sym, Term};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Family {
    Path,
    Weight,
}

/// What an order says of one function symbol.
#[derive(Clone)]
pub(crate) struct Symbol {
    pub head: Head,
    pub weight: u32,
    /// One for each argument.
    pub coefficients: Vec<u32>,
    pub is_right_to_left: bool,
}

#[derive(Clone)]
pub(crate) struct Order {
    family: Family,
    /// The least first.
    symbols: Vec<Symbol>,
    ranks: FxHashMap<(Head, usize), usize>,
}

/// A linear polynomial: its value where every variable is 1, and the coefficient of each.
#[derive(Default)]
struct Polynomial {
    least: BigUint,
    coefficients: FxHashMap<Sym, BigUint>,
}

impl Order {
    /// `symbols` has the least first. There is no order if some term could weigh nothing, or if a symbol that adds
    /// no weight is not the greatest.
    pub fn new(family: Family, symbols: Vec<Symbol>) -> Option<Order> {
        let is_admissible = |(rank, symbol): (usize, &Symbol)| match (symbol.weight, &symbol.coefficients[..])
        {
            (0, []) => false,
            (0, [1]) => rank + 1 == symbols.len(),
            (_, coefficients) => !coefficients.contains(&0),
        };
        let ranks: FxHashMap<_, _> =
            symbols.iter().map(|own| (own.head.clone(), own.coefficients.len())).zip(0..).collect();
        (ranks.len() == symbols.len()
            && (family == Family::Path || symbols.iter().enumerate().all(is_admissible)))
        .then_some(Order { family, symbols, ranks })
    }

    pub fn family(&self) -> Family {
        self.family
    }

    /// The place of a symbol in the precedence, and what else is said of it.
    pub fn symbol(&self, head: &Head, arity: usize) -> Option<(usize, &Symbol)> {
        self.ranks.get(&(head.clone(), arity)).map(|&rank| (rank, &self.symbols[rank]))
    }

    fn top(&self, term: &Term) -> Option<(usize, &Symbol)> {
        self.symbol(term.head(), term.args().len())
    }

    fn polynomial(&self, term: &Term) -> Option<Polynomial> {
        let mut sum = Polynomial::default();
        let mut pending = vec![(term, BigUint::from(1u8))];
        while let Some((part, multiple)) = pending.pop() {
            if let Some(name) = part.as_var() {
                sum.least += &multiple;
                *sum.coefficients.entry(name).or_default() += multiple;
            } else {
                let (_, symbol) = self.top(part)?;
                sum.least += &multiple * symbol.weight;
                pending.extend(
                    part.args().iter().zip(&symbol.coefficients).map(|(arg, &own)| (arg, &multiple * own)),
                );
            }
        }
        Some(sum)
    }

    pub fn greater(&self, a: &Term, b: &Term, budget: &Budget) -> Result<bool> {
        if let Some(name) = b.as_var() {
            return budget.spend(a.size()).map(|()| a != b && a.variables().contains(&name));
        }
        let Some(((rank, symbol), (other, _))) = self.top(a).zip(self.top(b)).filter(|_| a != b) else {
            return Ok(false);
        };
        budget.spend(4)?;
        let mut differing = a.args().iter().zip(b.args()).filter(|(x, y)| x != y && rank == other);
        let difference = if symbol.is_right_to_left { differing.next_back() } else { differing.next() };
        let greater = |x: &Term, y: &Term| crate::source::deep(|| self.greater(x, y, budget));
        let leads = || difference.map_or(Ok(rank > other), |(x, y)| greater(x, y));
        if self.family == Family::Weight {
            budget.spend(a.size().saturating_add(b.size()))?;
            let Some((left, right)) = self.polynomial(a).zip(self.polynomial(b)) else { return Ok(false) };
            let covers =
                right.coefficients.iter().all(|(name, own)| left.coefficients.get(name) >= Some(own));
            return Ok(covers && (left.least > right.least || left.least == right.least && leads()?));
        }
        // An argument that has been compared already need not be again, which keeps this polynomial.
        if leads()? {
            let mut rest = b.args().iter().filter(|&y| difference.is_none_or(|pair| pair.1 != y));
            rest.try_fold(true, |all, y| Ok(all && greater(a, y)?))
        } else {
            let mut rest = a.args().iter().filter(|&x| difference.is_none_or(|pair| pair.0 != x));
            rest.try_fold(false, |any, x| Ok(any || x == b || greater(x, b)?))
        }
    }

    /// Its kind, and a line for each part of its definition. `name` spells a symbol.
    pub fn description(&self, name: &dyn Fn(&Head, usize) -> String) -> (&'static str, Vec<String>) {
        let named = |symbol: &Symbol| name(&symbol.head, symbol.coefficients.len());
        let all = || self.symbols.iter().rev();
        let is_linear = all().flat_map(|symbol| &symbol.coefficients).any(|&own| own > 1);
        let meaning = |symbol: &Symbol| {
            let variables = (1..=symbol.coefficients.len()).map(|number| format!("x{number}"));
            let terms = variables
                .clone()
                .zip(&symbol.coefficients)
                .map(|(name, &own)| if own == 1 { name } else { format!("{own} {name}") });
            match join(variables, ", ") {
                list if list.is_empty() || !is_linear => format!("{} = {}", named(symbol), symbol.weight),
                list => format!("{}({list}) = {} + {}", named(symbol), join(terms, " + "), symbol.weight),
            }
        };
        let (kind, weights) = match self.family {
            Family::Path => ("a lexicographic path order", None),
            Family::Weight if is_linear => {
                ("a linear interpretation, with ties broken by precedence", Some("interpretation"))
            }
            Family::Weight => ("a Knuth-Bendix order", Some("weights")),
        };
        let parts = [
            (weights, join(all().map(meaning), if is_linear { "; " } else { ", " })),
            (Some("precedence"), join(all().map(named), " > ")),
            (
                Some("arguments from right to left"),
                join(all().filter(|own| own.is_right_to_left).map(named), ", "),
            ),
        ];
        (
            kind,
            parts
                .into_iter()
                .filter(|part| !part.1.is_empty())
                .filter_map(|(title, text)| Some(format!("{}: {text}", title?)))
                .collect(),
        )
    }
}
