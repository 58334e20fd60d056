//! One search by ordered resolution and superposition (Bachmair and Ganzinger, 1994), which both `Prover` and
//! completion run.
//!
//! The loop is that of DISCOUNT and E (Schulz, "E: a brainiac theorem prover", 2002): only active clauses are
//! indexed and kept simplified. Invariant: every inference between active clauses has been made, and its
//! conclusion is waiting or redundant. So a search that runs out of clauses, and has dropped none for another
//! reason, shows them satisfiable. A search can be paused between given clauses, and counts its work in steps.
//!
//! It has terms of its own, without binders and stored once each, since nearly all of its time goes into
//! building, comparing and looking up terms that are then thrown away.

mod active;
pub(crate) mod bank;
mod bindings;
pub(crate) mod clauses;
mod generate;
pub(crate) mod order;
pub(crate) mod passive;
pub(crate) mod problem;
mod replay;
mod rewrite;
mod selection;
mod splitting;
mod subsume;
mod tree;

pub(crate) use selection::Selection;

use crate::source::{Budget, Result};
use bank::{Bank, Id, Measures};
use bindings::{Matcher, Unifier};
use clauses::{Assumed, Clauses, Inference, Literal, Literals, Site, State, Use};
use order::Order;
use passive::{Passive, Priority};
use problem::Problem;
use rustc_hash::FxHashSet;

/// How one search goes about its work.
pub(crate) struct Settings {
    pub order: Order,
    pub measures: Vec<Measures>,
    /// Terms of the problem that score as one symbol.
    pub favourites: FxHashSet<Id>,
    pub selection: Selection,
    pub queues: Vec<(Priority, usize)>,
    pub splits: bool,
    /// Whether the inputs are all made active before anything else.
    pub is_eager: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Progress {
    Refuted,
    /// No clause waits, and none was dropped unless it was redundant.
    Saturated,
    /// No clause waits, but that shows nothing.
    Exhausted,
    Paused,
}

#[derive(Clone, Copy)]
enum Contradiction {
    Clause(u32),
    /// The empty clause of the SAT solver.
    Splits(usize),
}

pub(crate) struct Search {
    pub bank: Bank,
    order: Order,
    selection: Selection,
    clauses: Clauses,
    passive: Passive,
    active: active::Active,
    splitter: Option<splitting::Splitter>,
    matcher: Matcher,
    unifier: Unifier,
    rewriter: rewrite::Rewriter,
    /// What has simplified the clause in hand.
    uses: Vec<Use>,
    /// By symbol, the positive literals of the problem that have it at the top.
    positives: Vec<u32>,
    /// The size beyond which a clause is dropped.
    largest: u32,
    /// Whether all clauses are equations, so that overlaps which are not prime can be left out.
    is_equational: bool,
    is_complete: bool,
    contradiction: Option<Contradiction>,
    /// The inputs that have yet to be taken in.
    unread: Vec<u32>,
    is_eager: bool,
}

impl Search {
    /// A search among the inputs with these numbers. `is_complete` says whether they have a model only if all do.
    pub fn new(problem: &Problem, chosen: &[usize], is_complete: bool, settings: Settings) -> Search {
        let mut bank = problem.bank.clone();
        let cap = |term| if settings.favourites.contains(&term) { bank::VARIABLE_SCORE } else { u32::MAX };
        bank.remeasure(settings.measures, cap);
        let mut clauses = Clauses::default();
        let mut positives = vec![0; problem.heads.len()];
        let mut largest = 0;
        let mut unread = Vec::new();
        for &number in chosen.iter().rev() {
            let input = &problem.inputs[number];
            for literal in input
                .literals
                .iter()
                .filter(|own| own.positive && !own.is_equation() && !own.left.is_variable())
            {
                positives[bank.symbol(literal.left) as usize] += 1;
            }
            largest =
                input.literals.iter().map(|own| own.size(&bank)).fold(0, u32::saturating_add).max(largest);
            unread.push(clauses.add(&input.literals, Inference::Input(number as u32), &[], 0, input.is_goal));
        }
        Search {
            bank,
            order: settings.order,
            selection: settings.selection,
            clauses,
            passive: Passive::new(&settings.queues),
            active: active::Active::default(),
            splitter: settings.splits.then(splitting::Splitter::new),
            matcher: Matcher::default(),
            unifier: Unifier::default(),
            rewriter: rewrite::Rewriter::default(),
            uses: Vec::new(),
            positives,
            largest: largest.saturating_mul(4).saturating_add(1000),
            is_equational: problem.is_unit_equational(),
            is_complete,
            contradiction: None,
            unread,
            is_eager: settings.is_eager,
        }
    }

    pub fn bytes(&self) -> usize {
        self.bank.bytes()
            + self.clauses.bytes()
            + self.passive.bytes()
            + self.rewriter.bytes()
            + self.splitter.as_ref().map_or(0, splitting::Splitter::bytes)
    }

    /// Goes on for about `steps` steps. After an error the search is of no more use.
    pub fn run(&mut self, steps: u64, budget: &Budget) -> Result<Progress> {
        let end = budget.spent().saturating_add(steps);
        while let Some(input) = self.unread.pop() {
            let kept = self.admit(Inference::Copy(input), budget)?;
            let is_urgent = self.is_eager || self.clauses[input].is_goal;
            self.passive.urgent.extend(kept.filter(|_| is_urgent));
            if self.unread.is_empty() {
                let size = |&clause: &u32| {
                    self.clauses.literals(clause).iter().map(|own| own.size(&self.bank)).sum::<u32>()
                };
                self.passive.urgent.sort_by_cached_key(|clause| std::cmp::Reverse(size(clause)));
            }
        }
        loop {
            self.update_splits(budget)?;
            if self.contradiction.is_some() {
                return Ok(Progress::Refuted);
            }
            if budget.spent() >= end {
                return Ok(Progress::Paused);
            }
            match self.next_given() {
                Some(given) => self.process(given, budget)?,
                None if self.is_complete && !self.unifier.has_given_up => return Ok(Progress::Saturated),
                None => return Ok(Progress::Exhausted),
            }
        }
    }

    fn charge(&self, budget: &Budget) -> Result<()> {
        budget.spend(self.bank.take_work())
    }

    fn next_given(&mut self) -> Option<u32> {
        self.passive.pop(|clause| {
            self.bank.work(8);
            if self.clauses[clause].state != State::Passive {
                return false;
            }
            self.clauses[clause].state = State::Idle;
            let own = &self.clauses[clause];
            // A premise that is gone was redundant, or will make the inference again when it comes back.
            let is_orphan = own.inference.is_generating()
                && own.inference.premises().iter().any(|&premise| !self.clauses.is_active(premise));
            !is_orphan && self.splitter.as_mut().is_none_or(|splitter| splitter.admits(clause, own.assumed))
        })
    }

    fn enqueue(&mut self, clause: u32) {
        self.clauses[clause].state = State::Passive;
        self.passive.push(clause, self.clauses.literals(clause), self.clauses[clause].is_goal, &self.bank);
    }

    /// Makes an inference and simplifies its conclusion. It gives nothing if that is redundant or empty.
    fn conclude(&mut self, inference: Inference, is_given: bool) -> Option<(Literals, Assumed, bool)> {
        let made = self.perform(inference)?;
        self.uses.clear();
        if made.iter().map(|literal| literal.size(&self.bank)).fold(0, u32::saturating_add) > self.largest {
            self.is_complete = false;
            return None;
        }
        let premises = inference.premises();
        let is_goal = premises.iter().any(|&premise| self.clauses[premise].is_goal);
        let mut literals = made.clone();
        let is_kept = self.simplify(&mut literals) && (!is_given || self.survives_subsumption(&mut literals));
        let mut assumed = 0;
        if let Some(splitter) = &mut self.splitter {
            let own =
                premises.iter().fold(0, |all, &premise| splitter.union(all, self.clauses[premise].assumed));
            assumed = self
                .uses
                .iter()
                .fold(own, |all, used| splitter.union(all, self.clauses[used.clause].assumed));
            if assumed != own {
                splitter.suspend(self.clauses.add(&made, inference, &[], own, is_goal), own, assumed);
            }
        }
        if is_kept && literals.is_empty() {
            let empty = self.clauses.add(&[], inference, &self.uses, assumed, is_goal);
            match &mut self.splitter {
                Some(splitter) if assumed != 0 => splitter.forbid(empty, assumed),
                _ => self.contradiction = Some(Contradiction::Clause(empty)),
            }
            return None;
        }
        is_kept.then_some((literals, assumed, is_goal))
    }

    /// Makes an inference, and has its conclusion wait unless it is redundant.
    fn admit(&mut self, mut inference: Inference, budget: &Budget) -> Result<Option<u32>> {
        loop {
            self.charge(budget)?;
            let Some((literals, assumed, is_goal)) = self.conclude(inference, false) else { return Ok(None) };
            let clause = self.clauses.add(&literals, inference, &self.uses, assumed, is_goal);
            let names =
                |variable: Id, value: Id| variable.is_variable() && !self.bank.has_variable(value, variable);
            let is_naming = |own: &Literal| {
                !own.positive
                    && own.is_equation()
                    && (names(own.left, own.right) || names(own.right, own.left))
            };
            let Some(at) = literals.iter().position(is_naming) else {
                self.enqueue(clause);
                return Ok(Some(clause));
            };
            inference = Inference::Elimination(Site {
                clause,
                literal: at as u32,
                is_right: false,
                term: literals[at].left,
            });
        }
    }

    fn process(&mut self, waiting: u32, budget: &Budget) -> Result<()> {
        self.charge(budget)?;
        let inference = Inference::Copy(waiting);
        let Some((mut literals, assumed, is_goal)) = self.conclude(inference, true) else { return Ok(()) };
        self.choose_eligible(&mut literals, budget)?;
        let given = self.clauses.add(&literals, inference, &self.uses, assumed, is_goal);
        if self.split(given) {
            return Ok(());
        }
        self.activate(given, budget)?;
        self.remove_subsumed(given, budget)?;
        self.rewrite_active(given, budget)?;
        self.generate(given, budget)
    }

    /// The sides of the active clauses, which must all be positive equations, each with its number and whether
    /// it is oriented.
    pub fn equations(&self) -> impl Iterator<Item = (u32, Literal)> {
        self.active.members(&self.clauses).map(|clause| (clause, self.clauses.literals(clause)[0]))
    }
}
