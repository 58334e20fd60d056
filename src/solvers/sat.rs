//! A conflict-driven SAT solver that remembers from which clauses each learnt clause follows.
//!
//! It decides a variable, propagates units, and on a conflict learns the clause of the first unique
//! implication point and jumps back (Marques-Silva and Sakallah, GRASP, 1999). The layout is that of
//! MiniSat (Eén and Sörensson, 2003): decisions by activity, saved phases, and two watched literals.
//! Invariant: once propagation is done, a clause with a false watch is satisfied. No clause is ever
//! deleted, and antecedents come before what they give, so the list of clauses is itself the proof.

use crate::source::{Budget, Result, litter};
use std::collections::BinaryHeap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Literal(u32);

impl Literal {
    pub fn new(variable: usize, positive: bool) -> Literal {
        Literal(2 * variable as u32 + u32::from(positive))
    }

    pub fn variable(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_positive(self) -> bool {
        self.0 % 2 == 1
    }
}

impl std::ops::Not for Literal {
    type Output = Literal;

    fn not(self) -> Literal {
        Literal(self.0 ^ 1)
    }
}

pub(crate) struct Clause {
    pub literals: Vec<Literal>,
    /// The earlier clauses that give this one by unit propagation; none for a clause that was added.
    pub antecedents: Vec<usize>,
}

#[derive(Clone, Copy, Default)]
struct Variable {
    value: Option<bool>,
    last_value: bool,
    level: usize,
    reason: Option<usize>,
    activity: u64,
}

#[derive(Default)]
pub(crate) struct Solver {
    pub clauses: Vec<Clause>,
    variables: Vec<Variable>,
    /// For each literal, the clauses that have it among their first two.
    watches: Vec<Vec<usize>>,
    trail: Vec<Literal>,
    decisions: Vec<usize>,
    propagated: usize,
    order: BinaryHeap<(u64, usize)>,
    bump: u64,
    /// The empty clause, once there is one.
    refutation: Option<usize>,
}

impl Solver {
    pub fn new_variable(&mut self) -> usize {
        self.variables.push(Variable::default());
        self.watches.extend([Vec::new(), Vec::new()]);
        self.order.push((0, self.variables.len() - 1));
        self.variables.len() - 1
    }

    /// Leaves the solver's many small lists to the next sweep.
    pub fn discard(self) {
        litter::discard(self.clauses);
        litter::discard(self.watches);
    }

    pub fn value(&self, literal: Literal) -> Option<bool> {
        self.variables[literal.variable()].value.map(|value| value == literal.is_positive())
    }

    /// Adds a clause, before or between calls of [`Self::solve`].
    pub fn add(&mut self, mut literals: Vec<Literal>) -> usize {
        self.backtrack(0);
        literals.sort_unstable();
        literals.dedup();
        literals.sort_by_key(|&literal| self.value(literal) == Some(false));
        let index = self.attach(Clause { literals, antecedents: Vec::new() });
        let open = self.clauses[index]
            .literals
            .iter()
            .take(2)
            .filter(|&&literal| self.value(literal) != Some(false))
            .count();
        match self.clauses[index].literals.first() {
            _ if open == 0 && self.refutation.is_none() => self.refute(index),
            Some(&only) if open == 1 && self.value(only).is_none() => self.assign(only, Some(index)),
            _ => {}
        }
        index
    }

    fn attach(&mut self, clause: Clause) -> usize {
        if let [first, second, ..] = clause.literals[..] {
            [first, second]
                .iter()
                .for_each(|literal| self.watches[literal.0 as usize].push(self.clauses.len()));
        }
        self.clauses.push(clause);
        self.clauses.len() - 1
    }

    fn assign(&mut self, literal: Literal, mut reason: Option<usize>) {
        // A fact that holds outright gets a clause of its own, so that later steps can cite it alone.
        if let Some(clause) =
            reason.filter(|&clause| self.decisions.is_empty() && self.clauses[clause].literals.len() > 1)
        {
            reason =
                Some(self.attach(Clause { literals: vec![literal], antecedents: self.with_units(clause) }));
        }
        let variable = &mut self.variables[literal.variable()];
        *variable = Variable {
            value: Some(literal.is_positive()),
            last_value: literal.is_positive(),
            level: self.decisions.len(),
            reason,
            ..*variable
        };
        self.trail.push(literal);
    }

    fn with_units(&self, clause: usize) -> Vec<usize> {
        self.clauses[clause]
            .literals
            .iter()
            .filter_map(|literal| self.variables[literal.variable()].reason)
            .chain([clause])
            .collect()
    }

    fn refute(&mut self, conflict: usize) {
        self.refutation =
            Some(self.attach(Clause { literals: Vec::new(), antecedents: self.with_units(conflict) }));
    }

    fn backtrack(&mut self, level: usize) {
        let Some(&length) = self.decisions.get(level) else { return };
        for literal in self.trail.drain(length..) {
            let variable = &mut self.variables[literal.variable()];
            (variable.value, variable.reason) = (None, None);
            self.order.push((variable.activity, literal.variable()));
        }
        self.decisions.truncate(level);
        self.propagated = length;
    }

    /// Gives the clause that has become false, if one does.
    fn propagate(&mut self, budget: &Budget) -> Result<Option<usize>> {
        while let Some(&assigned) = self.trail.get(self.propagated) {
            self.propagated += 1;
            let mut watchers = std::mem::take(&mut self.watches[(!assigned).0 as usize]);
            let mut conflict = None;
            let work = 1 + watchers.len() / 2;
            watchers.retain(|&index| {
                if self.clauses[index].literals[0] == !assigned {
                    self.clauses[index].literals.swap(0, 1);
                }
                let literals = &self.clauses[index].literals;
                let other = literals[0];
                if conflict.is_some() || self.value(other) == Some(true) {
                    return true;
                }
                if let Some(free) = (2..literals.len()).find(|&at| self.value(literals[at]) != Some(false)) {
                    self.watches[literals[free].0 as usize].push(index);
                    self.clauses[index].literals.swap(1, free);
                    return false;
                }
                if self.value(other).is_none() {
                    self.assign(other, Some(index))
                } else {
                    conflict = Some(index)
                }
                true
            });
            self.watches[(!assigned).0 as usize] = watchers;
            budget.spend(work)?;
            if conflict.is_some() {
                return Ok(conflict);
            }
        }
        Ok(None)
    }

    /// Learns the clause of the first unique implication point, and jumps back to where it is unit.
    fn learn(&mut self, conflict: usize) {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut literals = Vec::new();
        let mut antecedents = Vec::new();
        let mut units = Vec::new();
        let mut clause = conflict;
        let mut at = self.trail.len();
        // The literals of the current level that are still to be resolved away.
        let mut open = 0;
        loop {
            antecedents.push(clause);
            for &literal in
                self.clauses[clause].literals.iter().filter(|literal| seen.insert(literal.variable()))
            {
                let variable = &mut self.variables[literal.variable()];
                variable.activity += self.bump + 1000;
                match variable.level {
                    0 => units.extend(variable.reason),
                    level if level == self.decisions.len() => open += 1,
                    _ => literals.push(literal),
                }
            }
            at = self.trail[..at]
                .iter()
                .rposition(|literal| seen.contains(&literal.variable()))
                .unwrap_or_default();
            open -= 1;
            match self.variables[self.trail[at].variable()].reason.filter(|_| open > 0) {
                Some(reason) => clause = reason,
                None => break,
            }
        }
        let asserted = !self.trail[at];
        literals.sort_by_key(|literal| std::cmp::Reverse(self.variables[literal.variable()].level));
        self.backtrack(literals.first().map_or(0, |literal| self.variables[literal.variable()].level));
        literals.insert(0, asserted);
        units.extend(antecedents.into_iter().rev());
        let index = self.attach(Clause { literals, antecedents: units });
        self.assign(asserted, Some(index));
        self.bump += (self.bump + 1000) / 20;
        if self.bump > 1 << 55 || self.order.len() > 8 * self.variables.len() {
            let shift = if self.bump > 1 << 55 { 40 } else { 0 };
            self.bump >>= shift;
            self.variables.iter_mut().for_each(|variable| variable.activity >>= shift);
            self.order = self.variables.iter().map(|variable| variable.activity).zip(0..).collect();
        }
    }

    /// The empty clause if the clauses are unsatisfiable. Otherwise [`Self::value`] gives a model.
    pub fn solve(&mut self, budget: &Budget) -> Result<Option<usize>> {
        let mut conflicts = 0;
        let mut restarts = 1u32;
        while self.refutation.is_none() {
            match self.propagate(budget)? {
                Some(conflict) if self.decisions.is_empty() => self.refute(conflict),
                Some(conflict) => {
                    self.learn(conflict);
                    budget.watch(self.clauses[self.clauses.len() - 1].antecedents.len())?;
                    conflicts += 1;
                }
                None if conflicts > 100 << restarts.trailing_zeros() => {
                    conflicts = 0;
                    restarts += 1;
                    self.backtrack(0);
                }
                None => {
                    let Some(next) = std::iter::from_fn(|| self.order.pop())
                        .map(|entry| entry.1)
                        .find(|&next| self.variables[next].value.is_none())
                    else {
                        break;
                    };
                    self.decisions.push(self.trail.len());
                    self.assign(Literal::new(next, self.variables[next].last_value), None);
                }
            }
        }
        Ok(self.refutation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use fastrand::Rng;

    #[test]
    fn agrees_with_truth_tables() {
        let budget = Budget::new(Default::default());
        let mut unsatisfiable = 0;
        for seed in 0..300 {
            let mut random = Rng::with_seed(seed);
            let mut clause = || {
                (0..random.usize(2..5))
                    .map(|_| Literal::new(random.usize(0..8), random.bool()))
                    .collect::<Vec<_>>()
            };
            let clauses: Vec<_> = (0..28).map(|_| clause()).collect();
            let mut solver = Solver::default();
            (0..8).for_each(|number| assert_eq!(solver.new_variable(), number));
            let holds = |value: &dyn Fn(Literal) -> bool| {
                clauses.iter().all(|clause| clause.iter().any(|&literal| value(literal)))
            };
            let has_model = (0..256)
                .any(|bits| holds(&|literal| (bits >> literal.variable() & 1 == 1) == literal.is_positive()));
            for clause in &clauses {
                solver.solve(&budget).unwrap();
                solver.add(clause.clone());
            }
            assert_eq!(solver.solve(&budget).unwrap().is_none(), has_model, "seed {seed}");
            assert!(!has_model || holds(&|literal| solver.value(literal) == Some(true)));
            unsatisfiable += usize::from(!has_model);
        }
        assert!((30..270).contains(&unsatisfiable));
    }
}
