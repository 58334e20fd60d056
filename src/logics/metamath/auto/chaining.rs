//! Derives most general theorems forwards. With modus ponens this is Meredith's condensed detachment.
//!
//! It is a given-clause loop, as in McCune's Otter: take the best waiting theorem, drop it if an earlier one is
//! more general, and apply every rule to it and the earlier ones. Invariant: all that one rule makes of the taken
//! theorems is taken, waiting, subsumed, or too large to keep.

use super::deduction::Deduction;
use super::plan::Plan;
use super::problem::{Apart, Fact, Problem};
use super::rule_set::{InferenceRule, RuleSet, Steps, Turn};
use super::search::canonical;
use crate::metamath::schema::{Instantiation, instance};
use crate::term::index::Index;
use crate::term::unify::Store;
use crate::term::{Contains, Head, Term};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Theorems that may wait. Beyond that the worst are forgotten.
const MOST_WAITING: usize = 50_000;
/// The unknowns of the n-th premise are numbered from n times this, which keeps the premises apart.
const BANK: u32 = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    SmallestFirst,
    /// By the height of the derivation, up to this.
    ShallowestFirst(usize),
}

pub(super) struct Derived {
    /// Its unknowns stand for anything, and are numbered from 1.
    pub statement: Term,
    pub conditions: Vec<Apart>,
    pub plan: Plan,
    pub height: usize,
    /// Whether it rests on an antecedent of the goal.
    is_hypothetical: bool,
}

struct Taken {
    theorem: Rc<Derived>,
    /// The statement as a schema, and in each bank together with its conditions.
    pattern: crate::metamath::schema::Schema,
    banks: Vec<(Term, Vec<Apart>)>,
}

pub(super) struct Chaining<'a> {
    problem: &'a Problem<'a>,
    rules: &'a RuleSet,
    order: Order,
    taken: Vec<Taken>,
    general: Index<usize>,
    /// By rank, and then by age.
    waiting: BTreeMap<(usize, usize, usize), Rc<Derived>>,
    seen: FxHashSet<Term>,
    age: usize,
    largest: usize,
    deduction: Option<Deduction>,
    proof: Option<Plan>,
}

fn shifted(term: &Term, by: u32) -> Term {
    term.substitute(Contains::WORK, &mut |leaf| match *leaf.head() {
        Head::Work(number, sort) => Some(Term::leaf(Head::Work(number + by, sort))),
        _ => None,
    })
}

/// Whether `term` has at most `room` symbols once its unknowns are filled in. It uses up that many.
fn fits_in(instantiation: &Instantiation, term: &Term, room: &mut usize) -> bool {
    let term = instantiation.walk(term);
    let Some(left) = room.checked_sub(1) else { return false };
    *room = left;
    term.args().iter().all(|arg| fits_in(instantiation, arg, room))
}

impl<'a> Chaining<'a> {
    pub fn new(problem: &'a Problem<'a>, rules: &'a RuleSet, order: Order) -> Self {
        let sizes = rules.all.iter().map(|rule| rule.schema.conclusion.size()).chain([problem.goal.size()]);
        let mut chaining = Chaining {
            problem,
            rules,
            order,
            taken: Vec::new(),
            general: Index::default(),
            waiting: BTreeMap::new(),
            seen: FxHashSet::default(),
            age: 0,
            largest: (3 * sizes.max().unwrap_or(0) + 30).min(1000),
            deduction: (order == Order::SmallestFirst)
                .then(|| Deduction::new(&problem.goal, rules))
                .flatten(),
            proof: None,
        };
        for rule in rules.all.iter().filter(|rule| rule.schema.hypotheses.is_empty()) {
            chaining.conclude(rule, Instantiation::new(&rule.schema), &[]);
        }
        chaining
    }

    /// Whether the system is a Hilbert system, in which searching backwards gets nowhere.
    pub fn has_deduction(&self) -> bool {
        self.deduction.as_ref().is_some_and(|deduction| deduction.shortcuts().is_some())
    }

    pub fn turn(&mut self, steps: &mut Steps<'_>) -> Turn {
        loop {
            match self.proof.take() {
                Some(plan) => return Turn::Proved(plan),
                None if !steps.take() => return Turn::Unfinished,
                None if self.take_next(steps).is_none() => return Turn::Exhausted,
                None => {}
            }
        }
    }

    /// Takes the best waiting theorem that is new, and draws its consequences.
    pub fn take_next(&mut self, steps: &mut Steps<'_>) -> Option<Rc<Derived>> {
        let theorem = loop {
            let (_, next) = self.waiting.pop_first()?;
            if !self.is_subsumed(&next) {
                break next;
            }
        };
        let most_premises = self.rules.all.iter().map(|rule| rule.schema.hypotheses.len()).max().unwrap_or(0);
        let bank = |number: usize| {
            let moved = |term: &Term| shifted(term, (number as u32 + 1) * BANK);
            (
                moved(&theorem.statement),
                theorem.conditions.iter().map(|pair| pair.each_ref().map(moved)).collect(),
            )
        };
        let pattern = Fact::generalised(&theorem.statement);
        if theorem.conditions.is_empty() {
            self.general.insert(&theorem.statement, self.taken.len());
        }
        let is_plain = theorem.conditions.is_empty() && !theorem.is_hypothetical;
        let assumptions = self
            .deduction
            .as_mut()
            .filter(|_| is_plain)
            .map(|deduction| deduction.learn(&pattern, &theorem.plan));
        self.taken.push(Taken {
            pattern,
            banks: (0..most_premises).map(bank).collect(),
            theorem: theorem.clone(),
        });
        for (statement, plan) in assumptions.into_iter().flatten() {
            self.keep(Derived { statement, conditions: Vec::new(), plan, height: 0, is_hypothetical: true });
        }
        if !matches!(self.order, Order::ShallowestFirst(most) if theorem.height >= most) {
            let shortcuts = self.deduction.as_ref().and_then(Deduction::shortcuts).unwrap_or_default();
            for rule in self.rules.all.iter().chain(&*shortcuts) {
                for place in 0..rule.schema.hypotheses.len() {
                    let mut instantiation = Instantiation::new(&rule.schema);
                    if self.meets(rule, place, self.taken.len() - 1, &mut instantiation) {
                        self.combine(rule, place, instantiation, &mut Vec::new(), steps);
                    }
                }
            }
        }
        Some(theorem)
    }

    fn is_subsumed(&self, theorem: &Derived) -> bool {
        let mut is_subsumed = false;
        self.general.candidates(&theorem.statement, None, &mut |&place| {
            let Taken { pattern, theorem: other, .. } = &self.taken[place];
            is_subsumed = is_subsumed
                || (theorem.is_hypothetical || !other.is_hypothetical)
                    && self.has_type_of(&pattern.conclusion, &theorem.statement)
                    && pattern.matches(&theorem.statement);
        });
        is_subsumed
    }

    /// Statements that are more than an unknown have their sorts compared by unification.
    fn has_type_of(&self, a: &Term, b: &Term) -> bool {
        a.as_work().or(b.as_work()).is_none()
            || self.problem.theory.type_of(a) == self.problem.theory.type_of(b)
    }

    /// Whether a taken theorem can be the rule's premise at `place`.
    fn meets(
        &self,
        rule: &InferenceRule,
        place: usize,
        taken: usize,
        instantiation: &mut Instantiation,
    ) -> bool {
        let Taken { theorem, banks, .. } = &self.taken[taken];
        let premise = &rule.schema.hypotheses[place];
        (!theorem.is_hypothetical
            || self.deduction.as_ref().is_some_and(|deduction| deduction.can_discharge(rule)))
            && self.has_type_of(premise, &banks[place].0)
            && instantiation.unify_schema(premise, &banks[place].0)
    }

    /// Fills the premises after those `chosen`. The newest theorem is at `newest`, and at no place before that.
    fn combine(
        &mut self,
        rule: &InferenceRule,
        newest: usize,
        instantiation: Instantiation,
        chosen: &mut Vec<usize>,
        steps: &mut Steps<'_>,
    ) {
        let place = chosen.len();
        let last = self.taken.len() - 1;
        if place == rule.schema.hypotheses.len() {
            return self.conclude(rule, instantiation, chosen);
        }
        for taken in if place == newest { last..last + 1 } else { 0..last + usize::from(place > newest) } {
            // A rule with many premises could otherwise outlast any time limit.
            if !steps.take() && place + 2 < rule.schema.hypotheses.len() && place != newest {
                return;
            }
            let mut extended = instantiation.clone();
            if place == newest || self.meets(rule, place, taken, &mut extended) {
                chosen.push(taken);
                self.combine(rule, newest, extended, chosen, steps);
                chosen.pop();
            }
        }
    }

    fn conclude(&mut self, rule: &InferenceRule, mut instantiation: Instantiation, chosen: &[usize]) {
        if !fits_in(&instantiation, &rule.schema.conclusion, &mut { self.largest }) {
            return;
        }
        let values = instantiation.finish(&rule.schema, &mut 1);
        let premises = || chosen.iter().map(|&taken| &self.taken[taken].theorem);
        let inherited =
            chosen.iter().enumerate().flat_map(|(place, &taken)| &self.taken[taken].banks[place].1);
        let mut conditions = rule.conditions(self.problem, &values);
        conditions.extend(inherited.map(|pair| pair.each_ref().map(|value| instantiation.resolve(value))));
        // Numbered from 1 as one term, so that the conditions speak of the statement's unknowns.
        let mut whole = vec![instance(&rule.schema.conclusion, &values)];
        whole.extend(conditions.into_iter().flatten());
        let whole = canonical(&Term::with(Head::Tuple, whole)).0;
        if self.seen.contains(&whole) {
            return;
        }
        let statement = whole.args()[0].clone();
        let pairs = whole.args()[1..].chunks(2).map(|pair| [pair[0].clone(), pair[1].clone()]);
        let Some(conditions) = self.problem.unsettled(pairs) else { return };
        let plan = rule.plan(premises().map(|premise| premise.plan.clone()));
        let theorem = Derived {
            conditions: leaf_pairs(&conditions, &statement),
            statement,
            plan: self.deduction.iter().fold(plan, |plan, deduction| deduction.expanded(plan)),
            height: premises().map(|premise| premise.height + 1).max().unwrap_or(0),
            is_hypothetical: premises().any(|premise| premise.is_hypothetical),
        };
        if !theorem.is_hypothetical && self.seen.len() < 20 * MOST_WAITING {
            self.seen.insert(whole);
        }
        if !self.is_subsumed(&theorem) {
            self.keep(theorem);
        }
    }

    fn keep(&mut self, theorem: Derived) {
        if self.order == Order::SmallestFirst && self.proof.is_none() {
            let concludes = |goal: &Term| {
                let mut unifier = Instantiation::empty();
                let resolved = |unifier: &Instantiation, pair: &Apart| {
                    pair.each_ref().map(|value| unifier.resolve(&shifted(value, BANK / 2)))
                };
                self.has_type_of(&theorem.statement, goal)
                    && theorem.statement.size()
                        <= goal.size() + if goal.contains(Contains::WORK) { self.largest } else { 0 }
                    && unifier.unify(&shifted(&theorem.statement, BANK / 2), goal)
                    && self
                        .problem
                        .unsettled(theorem.conditions.iter().map(|pair| resolved(&unifier, pair)))
                        .is_some()
            };
            self.proof = match &self.deduction {
                _ if !theorem.is_hypothetical && concludes(&self.problem.goal) => Some(theorem.plan.clone()),
                Some(deduction) if concludes(&deduction.consequent) => deduction.discharged(&theorem.plan),
                _ => None,
            };
        }
        let size = theorem.statement.size();
        let rank = if self.order == Order::SmallestFirst { size } else { theorem.height };
        self.age += 1;
        self.waiting.insert((rank, size, self.age), Rc::new(theorem));
        if self.waiting.len() > MOST_WAITING
            && let Some(((_, size, _), _)) = self.waiting.pop_last()
            && self.order == Order::SmallestFirst
        {
            self.largest = self.largest.min(size.max(self.problem.goal.size()));
        }
    }
}

/// The conditions as pairs of leaves. An unknown that the statement lacks is a dummy, which meets them all.
fn leaf_pairs(conditions: &[Apart], statement: &Term) -> Vec<Apart> {
    let own = if conditions.is_empty() { Vec::new() } else { statement.leaves(Contains::WORK) };
    let mut pairs = Vec::new();
    for condition in conditions {
        let [first, second] = condition.each_ref().map(|value| {
            let unknowns = value.leaves(Contains::WORK).into_iter().filter(|leaf| own.contains(leaf));
            unknowns.chain(value.leaves(Contains::VAR)).collect::<Vec<_>>()
        });
        for pair in first.iter().flat_map(|a| second.iter().map(move |b| [a.clone(), b.clone()])) {
            if !pairs.contains(&pair) && !pairs.contains(&[pair[1].clone(), pair[0].clone()]) {
                pairs.push(pair);
            }
        }
    }
    pairs
}
