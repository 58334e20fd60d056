//! Finds reduction orders by SAT: that one term is greater than another is a circuit over the bits of the
//! precedence, the weights and the coefficients (Codish, Lagoon and Stuckey, "Solving partial order constraints
//! for LPO termination", 2006; Zankl, Hirokawa and Middeldorp, "KBO orientability", 2009).

use super::circuit::{Circuit, Number};
use super::sat::Literal;
use crate::kernel::convergence::{Terminating, check_termination};
use crate::kernel::order::{Family, Order, Symbol};
use crate::kernel::rules::Rule;
use crate::source::{Budget, Result, deep};
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

/// The bits of a value in a linear interpretation. A term that needs more is not compared.
const WIDEST: usize = 10;

/// The orders that are searched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Template {
    Path,
    /// With weights of this many bits.
    Weights(usize),
    /// With weights of this many bits, and coefficients up to 3.
    Linear(usize),
}

pub(super) struct Unknowns {
    head: Head,
    pub rank: Number,
    pub weight: Number,
    pub coefficients: Vec<Number>,
    pub is_right_to_left: Literal,
}

struct Polynomial {
    /// Under `None`, the value where every variable is 1.
    parts: BTreeMap<Option<Sym>, Number>,
    fits: Literal,
}

pub(super) struct Encoding<'a> {
    pub circuit: Circuit,
    template: Template,
    pub symbols: Vec<Unknowns>,
    numbers: FxHashMap<(Head, usize), usize>,
    compared: FxHashMap<[Term; 2], Literal>,
    polynomials: FxHashMap<Term, Rc<Polynomial>>,
    budget: &'a Budget,
}

/// The function symbols of some terms, each once and with its number of arguments.
pub(crate) fn signature<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<(Head, usize)> {
    let mut seen = rustc_hash::FxHashSet::default();
    let calls = terms.into_iter().flat_map(Term::subterms).filter(|part| part.as_var().is_none());
    calls
        .map(|call| (call.head().clone(), call.args().len()))
        .filter(|symbol| seen.insert(symbol.clone()))
        .collect()
}

impl<'a> Encoding<'a> {
    pub fn new(template: Template, signature: &[(Head, usize)], budget: &'a Budget) -> Result<Encoding<'a>> {
        let mut circuit = Circuit::new();
        let rank_bits = (signature.len().max(2) - 1).ilog2() as usize + 1;
        let mut symbols = Vec::new();
        for (head, arity) in signature {
            budget.spend(16 + arity)?;
            let mut number = |bits: usize| Number::from_iter((0..bits).map(|_| circuit.unknown()));
            let rank = number(rank_bits);
            let weight = number(if let Template::Weights(bits) | Template::Linear(bits) = template {
                bits
            } else {
                0
            });
            let mut coefficients = Vec::from_iter((0..*arity).map(|_| number(2)));
            for coefficient in &mut coefficients {
                match template {
                    Template::Linear(_) => _ = circuit.solver.add(coefficient.clone()),
                    _ => *coefficient = circuit.constant(1),
                }
            }
            let is_right_to_left = if *arity > 1 { circuit.unknown() } else { !circuit.yes };
            symbols.push(Unknowns { head: head.clone(), rank, weight, coefficients, is_right_to_left });
        }
        let numbers = signature.iter().cloned().zip(0..).collect();
        let mut encoding = Encoding {
            circuit,
            template,
            symbols,
            numbers,
            compared: FxHashMap::default(),
            polynomials: FxHashMap::default(),
            budget,
        };
        if template != Template::Path {
            encoding.require_admissible();
        }
        Ok(encoding)
    }

    /// A constant has weight, and a symbol that adds none has the highest rank to itself.
    fn require_admissible(&mut self) {
        let circuit = &mut self.circuit;
        let highest: Vec<Literal> = self.symbols.iter().map(|own| circuit.all(own.rank.clone())).collect();
        let mut is_taken = !circuit.yes;
        for (symbol, &is_highest) in self.symbols.iter().zip(&highest) {
            match &symbol.coefficients[..] {
                [] => _ = circuit.solver.add(symbol.weight.clone()),
                [only] => _ = circuit.solver.add([&symbol.weight[..], &only[1..], &[is_highest]].concat()),
                _ => {}
            }
            circuit.solver.add(vec![!is_taken, !is_highest]);
            is_taken = circuit.any([is_taken, is_highest]);
        }
    }

    fn number(&self, term: &Term) -> usize {
        self.numbers[&(term.head().clone(), term.args().len())]
    }

    pub fn precedes(&mut self, greater: usize, lesser: usize) -> Literal {
        self.circuit.exceeds(&self.symbols[greater].rank, &self.symbols[lesser].rank, !self.circuit.yes)
    }

    pub fn greater(&mut self, a: &Term, b: &Term) -> Result<Literal> {
        let key = [a.clone(), b.clone()];
        if let Some(&known) = self.compared.get(&key) {
            return Ok(known);
        }
        self.budget.spend(a.size().saturating_add(b.size()))?;
        let clauses = self.circuit.solver.clauses.len();
        let variables = a.variables();
        let result =
            if a == b || a.as_var().is_some() || !b.variables().iter().all(|name| variables.contains(name)) {
                !self.circuit.yes
            } else if a.subterms().any(|part| part == b) {
                self.circuit.yes
            } else {
                deep(|| match self.template {
                    Template::Path => self.by_path(a, b),
                    Template::Weights(_) => self.by_weights(a, b),
                    Template::Linear(_) => self.by_polynomials(a, b),
                })?
            };
        self.budget.spend((self.circuit.solver.clauses.len() - clauses).min(1000))?;
        self.compared.insert(key, result);
        Ok(result)
    }

    /// That `a` wins by its symbol, or else by the first argument that differs.
    fn leads(&mut self, a: &Term, b: &Term) -> Result<Literal> {
        let differing: Vec<_> = a.args().iter().zip(b.args()).filter(|(x, y)| x != y).collect();
        match (differing.first(), differing.last()) {
            (Some(first), Some(last)) if a.same_head(b) => {
                let [first, last] = [self.greater(first.0, first.1)?, self.greater(last.0, last.1)?];
                Ok(self.circuit.choice(self.symbols[self.number(a)].is_right_to_left, last, first))
            }
            _ => Ok(self.precedes(self.number(a), self.number(b))),
        }
    }

    fn by_path(&mut self, a: &Term, b: &Term) -> Result<Literal> {
        let mut dominates = b.args().iter().map(|arg| self.greater(a, arg)).collect::<Result<Vec<_>>>()?;
        dominates.push(self.leads(a, b)?);
        let mut ways = a.args().iter().map(|arg| self.greater(arg, b)).collect::<Result<Vec<_>>>()?;
        ways.push(self.circuit.all(dominates));
        Ok(self.circuit.any(ways))
    }

    /// The symbols that the two sides share cancel, which leaves the solver far less to add up.
    fn by_weights(&mut self, a: &Term, b: &Term) -> Result<Literal> {
        let mut counts = BTreeMap::<Result<usize, Sym>, i64>::new();
        for (side, step) in [(a, 1), (b, -1)] {
            side.subterms().for_each(|part| {
                *counts.entry(part.as_var().map_or_else(|| Ok(self.number(part)), Err)).or_default() += step
            });
        }
        let mut sums = [Number::new(), Number::new()];
        for (symbol, count) in counts {
            let multiple = self.circuit.constant(count.unsigned_abs());
            let weight = match symbol {
                Ok(number) => self.circuit.product(&self.symbols[number].weight, &multiple),
                Err(_) if count < 0 => return Ok(!self.circuit.yes),
                Err(_) => multiple,
            };
            sums[usize::from(count < 0)] = self.circuit.sum(&sums[usize::from(count < 0)], &weight);
        }
        let leads = self.leads(a, b)?;
        Ok(self.circuit.exceeds(&sums[0], &sums[1], leads))
    }

    fn polynomial(&mut self, term: &Term) -> Result<Rc<Polynomial>> {
        if let Some(known) = self.polynomials.get(term) {
            return Ok(known.clone());
        }
        let mut fits = Vec::new();
        let mut parts: BTreeMap<_, _> = match term.as_var() {
            Some(name) => [None, Some(name)].map(|key| (key, self.circuit.constant(1))).into(),
            None => [(None, self.symbols[self.number(term)].weight.clone())].into(),
        };
        for (index, arg) in term.args().iter().enumerate() {
            let inner = deep(|| self.polynomial(arg))?;
            fits.push(inner.fits);
            for (key, value) in &inner.parts {
                self.budget.spend(100 * value.len())?;
                let product =
                    self.circuit.product(value, &self.symbols[self.number(term)].coefficients[index]);
                let own: &mut Number = parts.entry(*key).or_default();
                *own = self.circuit.sum(own, &product);
                fits.extend(own.drain(WIDEST.min(own.len())..).map(|bit| !bit));
            }
        }
        let polynomial = Rc::new(Polynomial { parts, fits: self.circuit.all(fits) });
        self.polynomials.insert(term.clone(), polynomial.clone());
        Ok(polynomial)
    }

    fn by_polynomials(&mut self, a: &Term, b: &Term) -> Result<Literal> {
        let [left, right] = [self.polynomial(a)?, self.polynomial(b)?];
        let leads = self.leads(a, b)?;
        let mut all = vec![left.fits, right.fits];
        for (key, value) in &right.parts {
            all.push(self.circuit.exceeds(
                &left.parts[key],
                value,
                if key.is_none() { leads } else { self.circuit.yes },
            ));
        }
        Ok(self.circuit.all(all))
    }

    /// An order that meets all requirements, and each of `wishes` that the earlier ones allow.
    pub fn solve(&mut self, wishes: &[Literal]) -> Result<Option<Order>> {
        if self.circuit.solver.solve_preferring(wishes, self.budget)?.is_some() {
            return Ok(None);
        }
        let value = |number: &[Literal]| self.circuit.value(number);
        let mut ranked: Vec<&Unknowns> = self.symbols.iter().collect();
        ranked.sort_by_key(|own| value(&own.rank));
        let symbol = |own: &Unknowns| Symbol {
            head: own.head.clone(),
            weight: value(&own.weight),
            coefficients: own.coefficients.iter().map(|coefficient| value(coefficient)).collect(),
            is_right_to_left: value(&[own.is_right_to_left]) == 1,
        };
        let family = if self.template == Template::Path { Family::Path } else { Family::Weight };
        Ok(Order::new(family, ranked.into_iter().map(symbol).collect()))
    }
}

/// Looks for an order under which first-order rules decrease, and has it checked.
pub(crate) fn terminating(rules: &[Arc<Rule>], budget: &Budget) -> Result<Option<Terminating>> {
    const ATTEMPTS: [(Template, u64); 5] = [
        (Template::Path, 10_000_000),
        (Template::Weights(2), 2_000_000),
        (Template::Weights(6), 8_000_000),
        (Template::Linear(2), 10_000_000),
        (Template::Linear(4), 20_000_000),
    ];
    let pairs: Vec<[&Term; 2]> = (rules.iter())
        .flat_map(|rule| {
            rule.conditions
                .iter()
                .flat_map(|own| &own.sides)
                .chain([&rule.right])
                .map(|smaller| [&rule.left, smaller])
        })
        .collect();
    let signature = signature(pairs.iter().flatten().copied());
    for (template, steps) in ATTEMPTS {
        let found = budget.capped(steps, || {
            let mut encoding = Encoding::new(template, &signature, budget)?;
            for [a, b] in &pairs {
                let decreases = encoding.greater(a, b)?;
                encoding.circuit.solver.add(vec![decreases]);
            }
            encoding.solve(&Vec::from_iter(encoding.symbols.iter().map(|own| !own.is_right_to_left)))
        })?;
        if let Some(order) = found.flatten() {
            return check_termination(rules.to_vec(), order, budget).map(Some);
        }
    }
    Ok(None)
}
