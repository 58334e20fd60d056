//! Splitting as in AVATAR (Voronkov, "AVATAR: the architecture for first-order theorem provers", 2014).
//!
//! A clause whose parts share no variables goes to the SAT solver, with a variable for each part, or component.
//! The search assumes enough components of the solver's model to satisfy each such clause. Every clause carries
//! the components that it rests on, and an empty one tells the solver that these do not hold together.
//!
//! Invariant: an active clause rests only on components that are assumed. A clause that was simplified with the
//! help of further components comes back when one of those is given up.

use super::bank::{Id, Ids};
use super::clauses::{Assumed, Inference, Literal, Literals, State};
use super::{Contradiction, Search};
use crate::solvers::sat::{self, Solver};
use crate::source::{Budget, Result};
use rustc_hash::FxHashMap;

/// Twice a variable of the solver, and one more if it is true.
pub(super) type Component = u32;

pub(super) fn sat_literal(component: Component) -> sat::Literal {
    sat::Literal::new(component as usize / 2, component % 2 == 1)
}

#[derive(Default)]
struct Status {
    has_clause: bool,
    is_assumed: bool,
    /// Whether it is true in the solver's last model.
    is_true: bool,
    /// The clauses that wait for it to be assumed, and those that wait for it to be given up.
    wanting: Vec<u32>,
    suspended: Vec<u32>,
}

/// A clause that the solver was given.
pub(super) struct Split {
    pub clause: u32,
    assumed: Assumed,
    /// Each with the variables of the clause that are its own, in order.
    pub parts: Vec<(Component, Ids)>,
}

#[derive(Default)]
pub(super) struct Splitter {
    pub solver: Solver,
    /// For each variable of the solver, the literals whose disjunction it stands for.
    pub meanings: Vec<Literals>,
    variables: FxHashMap<Literals, u32>,
    statuses: Vec<Status>,
    sets: Vec<Vec<Component>>,
    set_numbers: FxHashMap<Vec<Component>, Assumed>,
    unions: FxHashMap<[Assumed; 2], Assumed>,
    /// By the solver's number for the clause.
    pub splits: FxHashMap<usize, Split>,
    /// Those with components, in order.
    to_satisfy: Vec<usize>,
    needs_model: bool,
    needs_choice: bool,
}

impl Splitter {
    pub fn new() -> Splitter {
        let mut splitter = Splitter::default();
        splitter.number(Vec::new());
        splitter
    }

    pub fn set(&self, assumed: Assumed) -> &[Component] {
        &self.sets[assumed as usize]
    }

    fn number(&mut self, set: Vec<Component>) -> Assumed {
        *self.set_numbers.entry(set).or_insert_with_key(|set| {
            self.sets.push(set.clone());
            self.sets.len() as Assumed - 1
        })
    }

    pub fn union(&mut self, a: Assumed, b: Assumed) -> Assumed {
        if a == b || a == 0 || b == 0 {
            return a.max(b);
        }
        if let Some(&known) = self.unions.get(&[a, b]) {
            return known;
        }
        let mut all = [self.set(a), self.set(b)].concat();
        all.sort_unstable();
        all.dedup();
        let number = self.number(all);
        self.unions.insert([a, b], number);
        number
    }

    pub fn bytes(&self) -> usize {
        160 * self.sets.len() + 24 * self.unions.len() + 128 * self.solver.clauses.len()
    }

    /// Whether all that a clause rests on is assumed. If not, it is kept until then.
    pub fn admits(&mut self, clause: u32, assumed: Assumed) -> bool {
        let missing =
            self.sets[assumed as usize].iter().find(|&&own| !self.statuses[own as usize].is_assumed);
        missing.map(|&own| self.statuses[own as usize].wanting.push(clause)).is_none()
    }

    /// Keeps a clause that rests on `own` until some other component of `all` is given up.
    pub fn suspend(&mut self, clause: u32, own: Assumed, all: Assumed) {
        for &component in
            self.sets[all as usize].iter().filter(|other| !self.sets[own as usize].contains(other))
        {
            self.statuses[component as usize].suspended.push(clause);
        }
    }

    pub fn forbid(&mut self, empty: u32, assumed: Assumed) {
        self.add(Split { clause: empty, assumed, parts: Vec::new() });
    }

    fn add(&mut self, split: Split) {
        let conditions = self.set(split.assumed).iter().map(|&own| own ^ 1);
        let all: Vec<Component> = conditions.chain(split.parts.iter().map(|part| part.0)).collect();
        self.needs_model |= all.iter().all(|&own| !self.statuses[own as usize].is_true);
        self.needs_choice = true;
        let number = self.solver.add(all.into_iter().map(sat_literal).collect());
        self.to_satisfy.extend((!split.parts.is_empty()).then_some(number));
        self.splits.insert(number, split);
    }

    fn variable(&mut self, meaning: Literals) -> u32 {
        *self.variables.entry(meaning).or_insert_with_key(|meaning| {
            self.meanings.push(meaning.clone());
            self.statuses.extend([Status { is_true: true, ..Status::default() }, Status::default()]);
            self.solver.new_variable() as u32
        })
    }

    /// Assumes a true component of each clause that needs one, and gives the clauses that waited for those.
    fn choose(&mut self, budget: &Budget) -> Result<Vec<u32>> {
        let mut woken = Vec::new();
        while std::mem::take(&mut self.needs_choice) {
            budget.spend(2 * self.to_satisfy.len())?;
            for split in self.to_satisfy.iter().map(|number| &self.splits[number]) {
                let is_assumed = |own: Component| self.statuses[own as usize].is_assumed;
                let mut parts = split.parts.iter().map(|part| part.0);
                if !parts.clone().any(is_assumed)
                    && self.sets[split.assumed as usize].iter().all(|&own| is_assumed(own))
                    && let Some(chosen) = parts.find(|&own| self.statuses[own as usize].is_true)
                {
                    let status = &mut self.statuses[chosen as usize];
                    status.is_assumed = true;
                    woken.append(&mut status.wanting);
                    self.needs_choice = true;
                }
            }
        }
        Ok(woken)
    }
}

impl Search {
    /// The literals of a clause, in groups that share no variable.
    fn components(&self, clause: u32) -> Vec<Literals> {
        let mut groups: Vec<(u32, Literals)> = Vec::new();
        for literal in self.clauses.literals(clause) {
            let mut bits = literal.variable_bits(&self.bank);
            let mut joined: Literals = [*literal].into_iter().collect();
            self.bank.work(groups.len() / 4);
            for (other, literals) in
                groups.extract_if(.., |group| group.0 & literal.variable_bits(&self.bank) != 0)
            {
                bits |= other;
                joined.extend(literals);
            }
            groups.push((bits, joined));
        }
        groups.into_iter().map(|group| group.1).collect()
    }

    /// Hands a clause to the SAT solver if it has several components.
    pub(super) fn split(&mut self, clause: u32) -> bool {
        let groups = if self.splitter.is_some() { self.components(clause) } else { Vec::new() };
        let Some(splitter) = self.splitter.as_mut().filter(|_| groups.len() > 1) else { return false };
        let bank = &mut self.bank;
        let mut parts = Vec::new();
        for mut group in groups {
            // Variants should come to the same literals.
            group.sort_by_key(|own| {
                (own.positive, own.size(bank), (!own.left.is_variable()).then(|| bank.symbol(own.left)))
            });
            let mut variables = Ids::new();
            for part in group.iter().flat_map(Literal::terms).flat_map(|term| bank.subterms(term)) {
                variables.extend((part.is_variable() && !variables.contains(&part)).then_some(part));
            }
            self.unifier.clear();
            let literals: Literals = group
                .iter()
                .map(|own| own.mapped(|term: Id| self.unifier.instance(bank, (term, 0))))
                .collect();
            let component = match literals[..] {
                [only] if variables.is_empty() => {
                    2 * splitter.variable([Literal { positive: true, ..only }].into_iter().collect())
                        + u32::from(only.positive)
                }
                _ => 2 * splitter.variable(literals.clone()) + 1,
            };
            if !std::mem::replace(&mut splitter.statuses[component as usize].has_clause, true) {
                let assumed = splitter.number(vec![component]);
                let own = self.clauses.add(
                    &literals,
                    Inference::Component(component),
                    &[],
                    assumed,
                    self.clauses[clause].is_goal,
                );
                splitter.statuses[component as usize].wanting.push(own);
            }
            parts.push((component, variables));
        }
        splitter.add(Split { clause, assumed: self.clauses[clause].assumed, parts });
        true
    }

    /// Brings the assumed components, and with them the clauses, in line with what the solver has been told.
    pub(super) fn update_splits(&mut self, budget: &Budget) -> Result<()> {
        let Some(splitter) =
            self.splitter.as_mut().filter(|own| own.needs_choice && self.contradiction.is_none())
        else {
            return Ok(());
        };
        let mut woken = Vec::new();
        let mut has_given_up = false;
        if std::mem::take(&mut splitter.needs_model) {
            if let Some(empty) = splitter.solver.solve(budget)? {
                self.contradiction = Some(Contradiction::Splits(empty));
                return Ok(());
            }
            budget.spend(2 * splitter.statuses.len())?;
            for (component, status) in (0..).zip(&mut splitter.statuses) {
                status.is_true = splitter.solver.value(sat_literal(component)) == Some(true);
                if status.is_assumed && !status.is_true {
                    status.is_assumed = false;
                    has_given_up = true;
                    woken.append(&mut status.suspended);
                }
            }
        }
        woken.extend(splitter.choose(budget)?);
        let members =
            self.active.members(&self.clauses).take_while(|_| has_given_up).inspect(|_| self.bank.work(1));
        let unfounded: Vec<u32> =
            members.filter(|&clause| !splitter.admits(clause, self.clauses[clause].assumed)).collect();
        woken.retain(|&clause| {
            self.clauses[clause].state == State::Idle && splitter.admits(clause, self.clauses[clause].assumed)
        });
        unfounded.into_iter().for_each(|clause| self.deactivate(clause));
        for clause in woken {
            self.enqueue(clause);
            self.passive
                .urgent
                .extend(matches!(self.clauses[clause].inference, Inference::Component(_)).then_some(clause));
        }
        self.charge(budget)
    }
}
