//! A conflict-driven SAT solver that remembers from which clauses each learnt clause follows.
//!
//! It decides a variable, propagates units, and on a conflict learns the clause of the first unique
//! implication point and jumps back (Marques-Silva and Sakallah, GRASP, 1999). The layout is that of
//! MiniSat (Eén and Sörensson, 2003): decisions by activity, saved phases, and two watched literals.
//! Invariant: once propagation is done, a clause with a false watch is satisfied. Learnt clauses that span
//! many levels stop being watched (Audemard and Simon, Glucose, 2009), but none is ever deleted, and antecedents
//! come before what they give, so the list of clauses is itself the proof.

use crate::source::{Budget, Result, litter};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Reasons that are followed back to show that a literal is not needed in a learnt clause.
const DEEPEST_MINIMISING: usize = 30;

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
    last_value: bool,
    /// Whether the queue has it with its present activity.
    is_queued: bool,
    mark: Mark,
    level: usize,
    /// Its place on the trail.
    place: usize,
    reason: Option<usize>,
    activity: u64,
}

/// What the analysis of a conflict has found out about a variable.
#[derive(Clone, Copy, Default, PartialEq)]
enum Mark {
    #[default]
    Unseen,
    /// It is in the clause being learnt, or follows from what is.
    Implied,
    NotImplied,
}

#[derive(Clone, Copy)]
struct Watch {
    clause: u32,
    /// Another of its literals. While that is true, the clause need not be looked at.
    blocker: Literal,
}

#[derive(Default)]
pub(crate) struct Solver {
    pub clauses: Vec<Clause>,
    variables: Vec<Variable>,
    /// By literal.
    values: Vec<Option<bool>>,
    /// For each literal, the clauses that have it among their first two.
    watches: Vec<Vec<Watch>>,
    /// The learnt clauses that are watched, each after the number of levels that it spanned.
    learnt: Vec<(usize, usize)>,
    /// How often they have been thinned out.
    reductions: usize,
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
        self.values.extend([None, None]);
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
        self.values[literal.0 as usize]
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
            for (watched, blocker) in [(first, second), (second, first)] {
                self.watches[watched.0 as usize].push(Watch { clause: self.clauses.len() as u32, blocker });
            }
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
            place: self.trail.len(),
            last_value: literal.is_positive(),
            level: self.decisions.len(),
            reason,
            ..*variable
        };
        self.values[literal.0 as usize] = Some(true);
        self.values[(!literal).0 as usize] = Some(false);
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
            variable.reason = None;
            self.values[2 * literal.variable()..][..2].fill(None);
            if !std::mem::replace(&mut variable.is_queued, true) {
                self.order.push((variable.activity, literal.variable()));
            }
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
            watchers.retain_mut(|watch| {
                if conflict.is_some() || self.value(watch.blocker) == Some(true) {
                    return true;
                }
                let index = watch.clause as usize;
                let literals = &mut self.clauses[index].literals[..];
                if literals[0] == !assigned {
                    literals.swap(0, 1);
                }
                let other = literals[0];
                watch.blocker = other;
                if self.values[other.0 as usize] == Some(true) {
                    return true;
                }
                if let Some(free) =
                    literals[2..].iter().position(|own| self.values[own.0 as usize] != Some(false))
                {
                    literals.swap(1, free + 2);
                    self.watches[literals[1].0 as usize].push(*watch);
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

    /// Whether the value of `variable` follows from those that are marked so. `marked` gains what is found out.
    fn is_implied(&mut self, variable: usize, depth: usize, marked: &mut Vec<usize>) -> bool {
        let Some(reason) = self.variables[variable].reason.filter(|_| depth < DEEPEST_MINIMISING) else {
            return false;
        };
        (0..self.clauses[reason].literals.len()).all(|at| {
            let cause = self.clauses[reason].literals[at].variable();
            if cause != variable && self.variables[cause].mark == Mark::Unseen {
                let is_implied =
                    self.variables[cause].level == 0 || self.is_implied(cause, depth + 1, marked);
                self.variables[cause].mark = if is_implied { Mark::Implied } else { Mark::NotImplied };
                marked.push(cause);
            }
            cause == variable || self.variables[cause].mark == Mark::Implied
        })
    }

    /// The clause of the first unique implication point, that literal first, without those that the others imply.
    fn analyse(&mut self, conflict: usize) -> Vec<Literal> {
        let mut marked = Vec::new();
        let mut literals = Vec::new();
        let mut clause = conflict;
        let mut at = self.trail.len();
        // The literals of the current level that are still to be resolved away.
        let mut open = 0;
        loop {
            for &literal in &self.clauses[clause].literals {
                let variable = &mut self.variables[literal.variable()];
                if variable.mark == Mark::Unseen && variable.level > 0 {
                    variable.mark = Mark::Implied;
                    variable.activity += self.bump + 1000;
                    variable.is_queued = false;
                    marked.push(literal.variable());
                    if variable.level == self.decisions.len() { open += 1 } else { literals.push(literal) }
                }
            }
            let is_marked = |literal: &Literal| self.variables[literal.variable()].mark == Mark::Implied;
            at = self.trail[..at].iter().rposition(is_marked).unwrap_or_default();
            open -= 1;
            match self.variables[self.trail[at].variable()].reason.filter(|_| open > 0) {
                Some(reason) => clause = reason,
                None => break,
            }
        }
        literals.retain(|literal| !self.is_implied(literal.variable(), 0, &mut marked));
        marked.into_iter().for_each(|variable| self.variables[variable].mark = Mark::Unseen);
        literals.sort_by_key(|literal| Reverse(self.variables[literal.variable()].level));
        literals.insert(0, !self.trail[at]);
        literals
    }

    /// The clauses that propagate from the negation of `learnt` to the conflict, in that order.
    fn antecedents(&mut self, learnt: &[Literal], conflict: usize) -> Vec<usize> {
        let mut marked: Vec<usize> = learnt.iter().map(|literal| literal.variable()).collect();
        marked.iter().for_each(|&variable| self.variables[variable].mark = Mark::Implied);
        let mut pending = vec![conflict];
        while let Some(clause) = pending.pop() {
            for literal in &self.clauses[clause].literals {
                let variable = &mut self.variables[literal.variable()];
                if std::mem::replace(&mut variable.mark, Mark::Implied) == Mark::Unseen {
                    marked.push(literal.variable());
                    pending.extend(variable.reason);
                }
            }
        }
        marked.iter().for_each(|&variable| self.variables[variable].mark = Mark::Unseen);
        let propagated = &mut marked[learnt.len()..];
        propagated.sort_unstable_by_key(|&variable| self.variables[variable].place);
        propagated.iter().filter_map(|&variable| self.variables[variable].reason).chain([conflict]).collect()
    }

    /// Stops watching the worse half of the learnt clauses.
    fn reduce(&mut self) {
        self.reductions += 1;
        self.learnt.sort_unstable_by_key(|&(levels, clause)| (levels, Reverse(clause)));
        let mut is_dropped = vec![false; self.clauses.len()];
        self.learnt.drain(self.learnt.len() / 2..).for_each(|(_, clause)| is_dropped[clause] = true);
        self.watches.iter_mut().for_each(|all| all.retain(|watch| !is_dropped[watch.clause as usize]));
    }

    /// Learns a clause from the conflict, and jumps back to where it is unit.
    fn learn(&mut self, conflict: usize) {
        let literals = self.analyse(conflict);
        let antecedents = self.antecedents(&literals, conflict);
        let level = |literal: &Literal| self.variables[literal.variable()].level;
        let levels = literals.chunk_by(|a, b| level(a) == level(b)).count();
        self.backtrack(literals.get(1).map_or(0, level));
        let asserted = literals[0];
        let index = self.attach(Clause { literals, antecedents });
        self.learnt.extend((levels > 2).then_some((levels, index)));
        self.assign(asserted, Some(index));
        if self.learnt.len() > 2000 + 300 * self.reductions {
            self.reduce();
        }
        self.bump += (self.bump + 1000) / 20;
        if self.bump > 1 << 55 || self.order.len() > 8 * self.variables.len() {
            let shift = if self.bump > 1 << 55 { 40 } else { 0 };
            self.bump >>= shift;
            self.variables.iter_mut().for_each(|variable| variable.activity >>= shift);
            self.order = self.variables.iter().map(|variable| variable.activity).zip(0..).collect();
        }
    }

    /// The clauses that `last` follows from, in order, and itself.
    pub fn core(&self, last: usize) -> Vec<usize> {
        let mut is_needed = vec![false; last + 1];
        is_needed[last] = true;
        for index in (0..=last).rev() {
            if is_needed[index] {
                self.clauses[index].antecedents.iter().for_each(|&earlier| is_needed[earlier] = true);
            }
        }
        (0..=last).filter(|&index| is_needed[index]).collect()
    }

    /// The empty clause if the clauses are unsatisfiable. Otherwise [`Self::value`] gives a model.
    pub fn solve(&mut self, budget: &Budget) -> Result<Option<usize>> {
        self.solve_preferring(&[], budget)
    }

    /// The same, where a model makes each of `wishes` true unless the earlier ones rule that out.
    pub fn solve_preferring(&mut self, wishes: &[Literal], budget: &Budget) -> Result<Option<usize>> {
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
                None if let Some(&wish) = wishes.iter().find(|&&wish| self.value(wish).is_none()) => {
                    self.decisions.push(self.trail.len());
                    self.assign(wish, None);
                }
                None => {
                    let Some(next) =
                        std::iter::from_fn(|| self.order.pop()).map(|entry| entry.1).find(|&next| {
                            self.variables[next].is_queued = false;
                            self.values[2 * next].is_none()
                        })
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
