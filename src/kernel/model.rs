//! The checker for finite models.
//!
//! Trusted: this file. A [`Model`] is made only by evaluating every formula of a theory in it, for all values of
//! the variables, so whatever follows from those formulas holds there too. Equality is identity.
//!
//! A formula is first evaluated with its variables unknown, in Kleene's three-valued logic. Where that gives a
//! truth value, all values of them would give it too, and they are not tried.

use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashMap;

/// A function or a predicate. Sorts are numbered from 0.
#[derive(Clone, Debug)]
pub(crate) struct Symbol {
    pub head: Head,
    pub arguments: Vec<usize>,
    /// Nothing for a predicate.
    pub result: Option<usize>,
}

/// Formulas whose free variables are universal. A variable is of sort 0 unless it is listed.
#[derive(Clone, Default)]
pub(crate) struct Theory {
    pub formulas: Vec<Term>,
    pub variables: FxHashMap<Sym, usize>,
    symbols: Vec<Symbol>,
    /// By head, arity and whether it is a predicate.
    numbers: FxHashMap<(Head, usize, bool), usize>,
}

impl Theory {
    /// Gives the symbol's number, which it keeps if it has one already.
    pub fn declare(&mut self, symbol: Symbol) -> usize {
        let key = (symbol.head.clone(), symbol.arguments.len(), symbol.result.is_none());
        *self.numbers.entry(key).or_insert_with(|| (self.symbols.len(), self.symbols.push(symbol)).0)
    }

    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    pub fn symbol_of(&self, term: &Term, is_predicate: bool) -> Result<usize> {
        let number = self.numbers.get(&(term.head().clone(), term.args().len(), is_predicate));
        number
            .copied()
            .ok_or_else(|| Error::new(format!("a finite model cannot interpret `{}`", brief(term))))
    }

    pub fn sort_of(&self, variable: Sym) -> usize {
        self.variables.get(&variable).copied().unwrap_or(0)
    }

    pub fn sorts(&self) -> usize {
        let used = self.symbols.iter().flat_map(|symbol| symbol.arguments.iter().chain(&symbol.result));
        1 + used.chain(self.variables.values()).copied().max().unwrap_or(0)
    }
}

/// The values of a sort are the numbers below its size. A symbol's table has an entry for each tuple of
/// arguments, in lexicographic order; that of a predicate has 1 for true.
#[derive(Clone, Debug)]
pub(crate) struct Structure {
    pub sizes: Vec<usize>,
    pub tables: Vec<Vec<usize>>,
}

/// A structure in which a theory holds.
pub(crate) struct Model(Structure);

impl std::ops::Deref for Model {
    type Target = Structure;

    fn deref(&self) -> &Structure {
        &self.0
    }
}

pub(crate) fn check(theory: &Theory, structure: Structure, budget: &Budget) -> Result<Model> {
    let Structure { sizes, tables } = &structure;
    let is_total = |(symbol, table): (&Symbol, &Vec<usize>)| {
        symbol.arguments.iter().try_fold(1usize, |rows, &sort| rows.checked_mul(sizes[sort]))
            == Some(table.len())
            && table.iter().all(|&entry| entry < symbol.result.map_or(2, |sort| sizes[sort]))
    };
    if sizes.len() != theory.sorts()
        || sizes.contains(&0)
        || tables.len() != theory.symbols.len()
        || !theory.symbols.iter().zip(tables).all(is_total)
    {
        return Err(Error::new("the model checker refuses tables that do not fit the symbols"));
    }
    for formula in &theory.formulas {
        let mut evaluation = Evaluation {
            theory,
            structure: &structure,
            free: FxHashMap::default(),
            bound: Vec::new(),
            budget,
        };
        if !evaluation.holds_for_all(formula, &formula.variables())? {
            return Err(Error::new(format!("the model checker finds `{}` false", brief(formula))));
        }
    }
    Ok(Model(structure))
}

struct Evaluation<'a> {
    theory: &'a Theory,
    structure: &'a Structure,
    /// The free variables that have values so far.
    free: FxHashMap<Sym, usize>,
    /// Innermost last.
    bound: Vec<Option<usize>>,
    budget: &'a Budget,
}

impl Evaluation<'_> {
    fn holds_for_all(&mut self, formula: &Term, variables: &[Sym]) -> Result<bool> {
        let truth = self.truth(formula, variables.is_empty())?;
        let (None, Some((&first, rest))) = (truth, variables.split_first()) else {
            return Ok(truth == Some(true));
        };
        for value in 0..self.structure.sizes[self.theory.sort_of(first)] {
            self.free.insert(first, value);
            if !deep(|| self.holds_for_all(formula, rest))? {
                return Ok(false);
            }
        }
        self.free.remove(&first);
        Ok(true)
    }

    /// Unless it `tries_values`, a bound variable stays unknown.
    fn truth(&mut self, formula: &Term, tries_values: bool) -> Result<Option<bool>> {
        self.budget.spend(1)?;
        deep(|| {
            Ok(match (formula.as_op(), formula.args()) {
                (Some(op @ (Op::True | Op::False)), []) => Some(op == Op::True),
                (Some(Op::Not), [a]) => self.truth(a, tries_values)?.map(|a| !a),
                (Some(op @ (Op::And | Op::Or | Op::Implies)), [a, b]) => {
                    let decisive = Some(op != Op::And);
                    match self.truth(a, tries_values)?.map(|a| a != (op == Op::Implies)) {
                        a if a == decisive => a,
                        a => self.truth(b, tries_values)?.filter(|&b| a.is_some() || Some(b) == decisive),
                    }
                }
                (Some(Op::Iff), [a, b]) => {
                    self.truth(a, tries_values)?.zip(self.truth(b, tries_values)?).map(|(a, b)| a == b)
                }
                (Some(op @ (Op::Eq | Op::Ne)), [a, b]) => {
                    self.value(a, 0)?.zip(self.value(b, 0)?).map(|(a, b)| (a == b) == (op == Op::Eq))
                }
                (Some(op @ (Op::Forall | Op::Exists)), [lambda]) if lambda.binds() == 1 => {
                    let body = &lambda.args()[0];
                    let mut truth = self.truth_at(None, body, false)?;
                    if truth.is_none() && tries_values {
                        for value in 0..self.structure.sizes[0] {
                            truth = self.truth_at(Some(value), body, true)?;
                            if truth != Some(op == Op::Forall) {
                                break;
                            }
                        }
                    }
                    truth
                }
                _ => {
                    self.entry(self.theory.symbol_of(formula, true)?, formula.args())?.map(|entry| entry == 1)
                }
            })
        })
    }

    fn truth_at(&mut self, value: Option<usize>, body: &Term, tries_values: bool) -> Result<Option<bool>> {
        self.bound.push(value);
        let truth = self.truth(body, tries_values);
        self.bound.pop();
        truth
    }

    fn value(&self, term: &Term, sort: usize) -> Result<Option<usize>> {
        self.budget.spend(1)?;
        let (own, value) = match (term.head(), term.args()) {
            (Head::Var(name), []) => (Some(self.theory.sort_of(*name)), self.free.get(name).copied()),
            (Head::Bound(index, _), []) if let Some(value) = self.bound.iter().nth_back(*index as usize) => {
                (Some(0), *value)
            }
            (_, arguments) => {
                let number = self.theory.symbol_of(term, false)?;
                (self.theory.symbols[number].result, deep(|| self.entry(number, arguments))?)
            }
        };
        if own == Some(sort) {
            Ok(value)
        } else {
            Err(Error::new(format!("`{}` has the wrong sort", brief(term))))
        }
    }

    fn entry(&self, symbol: usize, arguments: &[Term]) -> Result<Option<usize>> {
        let mut row = Some(0);
        for (argument, &sort) in arguments.iter().zip(&self.theory.symbols[symbol].arguments) {
            row = row
                .zip(self.value(argument, sort)?)
                .map(|(row, value)| row * self.structure.sizes[sort] + value);
        }
        Ok(row.map(|row| self.structure.tables[symbol][row]))
    }
}
