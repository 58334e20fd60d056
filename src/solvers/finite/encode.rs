//! A theory over sorts of given sizes, as clauses.
//!
//! Each entry of a function's table, and each application of it to values that are open, has one variable for each value, of which
//! one is true. Each instance of a formula that needs it has a literal that implies it. An instance is made once,
//! however often it is used.

use super::normal::{Kind, Normal};
use crate::kernel::model::{Structure, Symbol, Theory};
use crate::solvers::sat::{Literal, Solver};
use crate::source::{Budget, Result, deep};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

type Clause = SmallVec<[Literal; 8]>;
type Values = SmallVec<[Value; 2]>;

/// A table that the model must have, by its symbol's number.
pub(crate) type Fixed = (usize, Vec<usize>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Known(usize),
    /// The first of its variables.
    Open(usize),
}

pub(super) struct Encoding<'a> {
    theory: &'a Theory,
    normal: &'a Normal,
    sizes: &'a [usize],
    pub solver: Solver,
    /// The first variable of each symbol's table.
    tables: Vec<usize>,
    fixed: FxHashMap<usize, &'a [usize]>,
    /// By function and arguments.
    applications: FxHashMap<(usize, Values), Value>,
    /// For each formula and each assignment of its free variables, the literal of that instance.
    instances: Vec<Vec<Option<Literal>>>,
    assignment: Vec<usize>,
    budget: &'a Budget,
}

fn rows(sizes: &[usize], sorts: impl IntoIterator<Item = usize>) -> usize {
    sorts.into_iter().fold(1, |rows, sort| rows.saturating_mul(sizes[sort]))
}

/// About how many clauses there would be.
pub(super) fn cost(theory: &Theory, normal: &Normal, sizes: &[usize]) -> usize {
    let entries = |symbol: &Symbol| {
        rows(sizes, symbol.arguments.iter().chain(&symbol.result).chain(&symbol.result).copied())
    };
    let result = |node: usize| match normal.nodes[node].kind {
        Kind::Function(symbol) => theory.symbols()[symbol].result,
        _ => None,
    };
    let clauses = normal.nodes.iter().enumerate().filter(|node| node.1.uses > 0).map(|(number, node)| {
        let open = node.parts.iter().filter_map(|&part| result(part));
        let open = open.take(if matches!(node.kind, Kind::Equal { .. }) { 1 } else { usize::MAX });
        let bound = if let Kind::Quantifier { variable, .. } = node.kind { Some(variable) } else { None };
        let variables = node.free.iter().copied().chain(bound).map(|variable| normal.sorts[variable]);
        rows(sizes, variables.chain(open).chain(result(number)))
    });
    theory.symbols().iter().map(entries).chain(clauses).fold(0, usize::saturating_add)
}

impl<'a> Encoding<'a> {
    pub fn new(
        theory: &'a Theory,
        normal: &'a Normal,
        sizes: &'a [usize],
        fixed: &'a [Fixed],
        budget: &'a Budget,
    ) -> Result<Self> {
        let mut encoding = Encoding {
            theory,
            normal,
            sizes,
            solver: Solver::default(),
            tables: Vec::new(),
            fixed: fixed.iter().map(|own| (own.0, &own.1[..])).collect(),
            applications: FxHashMap::default(),
            instances: vec![Vec::new(); normal.nodes.len()],
            assignment: vec![0; normal.sorts.len()],
            budget,
        };
        for symbol in theory.symbols() {
            for row in 0..rows(sizes, symbol.arguments.iter().copied()) {
                let first = match symbol.result {
                    Some(sort) => encoding.open_value(sort)?,
                    None => encoding.solver.new_variable(),
                };
                encoding.tables.extend((row == 0).then_some(first));
            }
        }
        for (symbol, table) in fixed {
            table
                .iter()
                .enumerate()
                .try_for_each(|(row, &value)| encoding.add(&[], [encoding.entry(*symbol, row, value)]))?;
        }
        if fixed.is_empty() {
            encoding.break_symmetry()?;
        }
        normal.roots.iter().try_for_each(|&root| encoding.require(&[], root))?;
        Ok(encoding)
    }

    fn width(&self, symbol: usize) -> usize {
        self.theory.symbols()[symbol].result.map_or(1, |sort| self.sizes[sort])
    }

    /// That an entry of a table is `value`.
    fn entry(&self, symbol: usize, row: usize, value: usize) -> Literal {
        let first = self.tables[symbol] + row * self.width(symbol);
        match self.theory.symbols()[symbol].result {
            Some(_) => Literal::new(first + value, true),
            None => Literal::new(first, value == 1),
        }
    }

    /// Once the solver has found the clauses satisfiable.
    pub fn structure(&self) -> Structure {
        let table = |(number, symbol): (usize, &Symbol)| {
            let is_it = |row, value| self.solver.value(self.entry(number, row, value)) == Some(true);
            let rows = 0..rows(self.sizes, symbol.arguments.iter().copied());
            rows.map(|row| {
                (1..symbol.result.map_or(2, |sort| self.sizes[sort]))
                    .find(|&value| is_it(row, value))
                    .unwrap_or(0)
            })
            .collect()
        };
        Structure {
            sizes: self.sizes.to_vec(),
            tables: self.theory.symbols().iter().enumerate().map(table).collect(),
        }
    }

    /// The values of a sort can be renumbered so that the entry at place `n` of a list is at most `n`, if its
    /// arguments are less. The constants come first, and each of them takes an earlier one's value or the next.
    fn break_symmetry(&mut self) -> Result<()> {
        let symbols = self.theory.symbols();
        for (sort, &size) in self.sizes.iter().enumerate() {
            let own = (0..symbols.len()).filter(|&number| {
                symbols[number].result == Some(sort)
                    && symbols[number].arguments.iter().all(|&own| own == sort)
            });
            let (constants, functions): (Vec<_>, Vec<_>) =
                own.partition(|&number| symbols[number].arguments.is_empty());
            for (place, &constant) in constants.iter().enumerate().take(4 * size) {
                for value in 1..size {
                    let earlier = constants[..place].iter().map(|&other| self.entry(other, 0, value - 1));
                    self.add(&Vec::from_iter(earlier), [!self.entry(constant, 0, value)])?;
                }
            }
            for (place, &function) in (constants.len().max(1)..size).zip(functions.iter().cycle()) {
                let arguments =
                    (0..symbols[function].arguments.len()).map(|index| place.saturating_sub(index + 1));
                let row = arguments.fold(0, |row, value| row * size + value);
                (place + 1..size).try_for_each(|value| self.add(&[], [!self.entry(function, row, value)]))?;
            }
        }
        Ok(())
    }

    fn add(&mut self, unless: &[Literal], literals: impl IntoIterator<Item = Literal>) -> Result<()> {
        let clause: Vec<Literal> = unless.iter().copied().chain(literals).collect();
        self.budget.spend(4 + clause.len())?;
        if !clause.iter().any(|&literal| self.solver.value(literal) == Some(true)) {
            self.solver.add(clause);
        }
        Ok(())
    }

    fn open_value(&mut self, sort: usize) -> Result<usize> {
        let values: Clause =
            (0..self.sizes[sort]).map(|_| Literal::new(self.solver.new_variable(), true)).collect();
        for (place, &value) in values.iter().enumerate() {
            values[..place].iter().try_for_each(|&other| self.add(&[], [!value, !other]))?;
        }
        self.add(&values, []).map(|()| values[0].variable())
    }

    fn values(&mut self, terms: &[usize]) -> Result<Values> {
        self.budget.spend(terms.len())?;
        terms.iter().map(|&term| self.value(term)).collect()
    }

    /// The rows of a symbol's table that its arguments may select, each with the literals of which one holds if not.
    fn selections(&self, symbol: usize, arguments: &[Value]) -> Vec<(usize, Clause)> {
        let mut selections = vec![(0, Clause::new())];
        for (&argument, &sort) in arguments.iter().zip(&self.theory.symbols()[symbol].arguments) {
            let size = self.sizes[sort];
            match argument {
                Value::Known(value) => selections.iter_mut().for_each(|own| own.0 = own.0 * size + value),
                Value::Open(first) => {
                    let longer = |(row, others): &(usize, Clause), value| {
                        (
                            row * size + value,
                            others.iter().copied().chain([Literal::new(first + value, false)]).collect(),
                        )
                    };
                    selections = selections
                        .iter()
                        .flat_map(|own| (0..size).map(move |value| longer(own, value)))
                        .collect();
                }
            }
        }
        selections
    }

    fn value(&mut self, node: usize) -> Result<Value> {
        let own = &self.normal.nodes[node];
        let key = match own.kind {
            Kind::Function(symbol) if self.width(symbol) > 1 => (symbol, deep(|| self.values(&own.parts))?),
            Kind::Variable(variable) => return Ok(Value::Known(self.assignment[variable])),
            _ => return Ok(Value::Known(0)),
        };
        if let Some(&known) = self.applications.get(&key) {
            return Ok(known);
        }
        let symbol = key.0;
        let value = match (&self.selections(symbol, &key.1)[..], self.fixed.get(&symbol)) {
            (&[(row, _)], Some(table)) if row < table.len() => Value::Known(table[row]),
            (&[(row, _)], _) => Value::Open(self.entry(symbol, row, 0).variable()),
            (selections, _) => {
                let first = self.open_value(self.theory.symbols()[symbol].result.unwrap_or_default())?;
                for (row, unless) in selections {
                    for value in 0..self.width(symbol) {
                        self.add(
                            unless,
                            [!self.entry(symbol, *row, value), Literal::new(first + value, true)],
                        )?;
                    }
                }
                Value::Open(first)
            }
        };
        self.applications.insert(key, value);
        Ok(value)
    }

    /// A literal that implies the present instance of a formula.
    fn literal(&mut self, node: usize) -> Result<Literal> {
        let own = &self.normal.nodes[node];
        let sorts = own.free.iter().map(|&variable| self.normal.sorts[variable]);
        self.instances[node].resize(rows(self.sizes, sorts.clone()), None);
        let place = own
            .free
            .iter()
            .zip(sorts)
            .fold(0, |row, (&variable, sort)| row * self.sizes[sort] + self.assignment[variable]);
        if let Some(known) = self.instances[node][place] {
            return Ok(known);
        }
        if let Kind::Atom { symbol, positive } = own.kind
            && let arguments = self.values(&own.parts)?
            && let [(row, _)] = self.selections(symbol, &arguments)[..]
        {
            let entry = self.entry(symbol, row, positive.into());
            return Ok(*self.instances[node][place].insert(entry));
        }
        let literal = Literal::new(self.solver.new_variable(), true);
        deep(|| self.require(&[!literal], node))?;
        Ok(*self.instances[node][place].insert(literal))
    }

    /// Whether each instance of `part` is met only once, in a formula with this many variables.
    fn is_met_once(&self, part: usize, variables: usize) -> bool {
        let part = &self.normal.nodes[part];
        part.uses == 1 && part.free.len() == variables
    }

    fn require_part(&mut self, unless: &[Literal], part: usize, variables: usize) -> Result<()> {
        if self.is_met_once(part, variables) {
            return deep(|| self.require(unless, part));
        }
        let literal = self.literal(part)?;
        self.add(unless, [literal])
    }

    /// Makes the present instance of a formula true, unless one of some literals is.
    fn require(&mut self, unless: &[Literal], node: usize) -> Result<()> {
        let own = &self.normal.nodes[node];
        let variables = own.free.len();
        let mut clause = Clause::from_slice(unless);
        match own.kind {
            Kind::Junction { all: true } => {
                own.parts.iter().try_for_each(|&part| self.require_part(unless, part, variables))
            }
            Kind::Junction { all: false } => {
                let inline = own.parts.iter().copied().rfind(|&part| self.is_met_once(part, variables));
                for &part in own.parts.iter().filter(|&&part| Some(part) != inline) {
                    clause.push(self.literal(part)?);
                }
                match inline {
                    Some(part) => self.require_part(&clause, part, variables),
                    None => self.add(&clause, []),
                }
            }
            Kind::Quantifier { all, variable } => {
                for value in 0..self.sizes[self.normal.sorts[variable]] {
                    self.assignment[variable] = value;
                    match all {
                        true => self.require_part(unless, own.parts[0], variables + 1)?,
                        false => clause.push(self.literal(own.parts[0])?),
                    }
                }
                if all { Ok(()) } else { self.add(&clause, []) }
            }
            Kind::Atom { symbol, positive } => {
                let arguments = self.values(&own.parts)?;
                self.selections(symbol, &arguments).into_iter().try_for_each(|(row, others)| {
                    self.add(unless, others.into_iter().chain([self.entry(symbol, row, positive.into())]))
                })
            }
            Kind::Equal { positive } => match (self.value(own.parts[0])?, self.value(own.parts[1])?) {
                (Value::Known(a), Value::Known(b)) if (a == b) == positive => Ok(()),
                (Value::Known(_), Value::Known(_)) => self.add(unless, []),
                (Value::Known(value), Value::Open(first)) | (Value::Open(first), Value::Known(value)) => {
                    self.add(unless, [Literal::new(first + value, positive)])
                }
                (Value::Open(a), Value::Open(b)) => (0..self.sizes[0]).try_for_each(|value| {
                    self.add(unless, [Literal::new(a + value, false), Literal::new(b + value, positive)])
                }),
            },
            Kind::Variable(_) | Kind::Function(_) => Ok(()),
        }
    }
}
