//! Best-first search with shared subgoals.
//!
//! Goals that differ only in the names of their work variables are one goal, whose answers are kept and
//! handed to every step that waits for it. A task costs what the choices on its way from the root cost.
//! Proving a goal without work variables settles nothing for the others, so that cost is not carried on,
//! and a proof of many easy parts is as cheap as its hardest part.
//!
//! Goals are ranked in batches of a fixed size, so the result does not depend on the number of threads.

use super::features::Openness;
use super::plan::{MOST_STEPS, Plan};
use super::problem::{Apart, Fact};
use super::ranking::{CERTAIN, Ranker, Ranking};
use super::selection::Situation;
use crate::metamath::schema::{Instantiation, instance};
use crate::term::unify::Store;
use crate::term::{Contains, Head, Term};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

const BATCH: usize = 24;
/// Tasks after which a batch is ranked even if it is not full.
const TASKS_A_BATCH: usize = 400;
const DEEPEST: usize = 64;
const MOST_ANSWERS: usize = 300;
const ROOT: usize = 0;
/// What a step costs even if it is certain, so that no chain of steps is free.
const STEP_COST: f32 = 0.05;
/// Two open hypotheses whose ranks are closer than this are both tried first, the second at this cost.
const CLOSE_CALL: f32 = 2.5;
const SECOND_START_COST: f32 = 0.7;

#[derive(PartialEq)]
enum Stage {
    New,
    Ranked,
    /// It has an answer that no other could improve on.
    Proved,
}

struct Goal {
    term: Term,
    next_work: u32,
    situation: Situation,
    stage: Stage,
    /// The cost of the cheapest way here, and the step at its end.
    cost: f32,
    wanted_by: Option<usize>,
    /// Candidates not yet tried, the cheapest last.
    moves: Vec<(f32, u32)>,
    answers: Vec<(f32, Fact)>,
    waiting: SmallVec<[usize; 2]>,
    steps: Vec<usize>,
}

#[derive(Clone)]
enum Premise {
    Open(Term),
    Proved(Plan),
}

/// A rule applied to a goal, with some of its hypotheses proved.
#[derive(Clone)]
struct Partial {
    goal: usize,
    rule: u32,
    statement: Term,
    premises: SmallVec<[Premise; 3]>,
    conditions: Vec<Apart>,
    next_work: u32,
    cost: f32,
    last_proved: Option<Plan>,
}

/// A partial application that waits for answers to one of its hypotheses.
struct Expansion {
    partial: Partial,
    place: usize,
    subgoal: usize,
    answers_taken: usize,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Task {
    /// Takes a step's next answer.
    Resume(usize),
    /// Ranks a goal's rules, or tries the next.
    Pursue(usize),
    Tautology(usize),
}

pub(super) struct Search<'a> {
    ranker: &'a Ranker<'a>,
    goals: Vec<Goal>,
    by_term: FxHashMap<Term, usize>,
    answered: FxHashSet<(usize, Term)>,
    steps: Vec<Expansion>,
    queue: BinaryHeap<Reverse<(u32, Task)>>,
    root_answers_given: usize,
}

/// `term` with its work variables numbered from 1 in order, and the next number.
pub(super) fn canonical(term: &Term) -> (Term, u32) {
    let mut seen: SmallVec<[(u32, Term); 8]> = SmallVec::new();
    let renamed = term.substitute(Contains::WORK, &mut |leaf| {
        let &Head::Work(number, typecode) = leaf.head() else { return None };
        let known = seen.iter().position(|entry| entry.0 == number).unwrap_or_else(|| {
            seen.push((number, Term::leaf(Head::Work(seen.len() as u32 + 1, typecode))));
            seen.len() - 1
        });
        Some(seen[known].1.clone())
    });
    (renamed, seen.len() as u32 + 1)
}

/// Costs are never negative, so their bits are in their order.
fn key(cost: f32) -> u32 {
    cost.max(0.0).to_bits()
}

impl<'a> Search<'a> {
    pub fn new(ranker: &'a Ranker<'a>) -> Self {
        let (goals, by_term, answered, steps, queue) = Default::default();
        let mut search = Search { ranker, goals, by_term, answered, steps, queue, root_answers_given: 0 };
        search.goal_for(&ranker.problem.goal, Situation::default());
        search.offer(ROOT, 0.0, None);
        search
    }

    pub fn goals_seen(&self) -> usize {
        self.goals.len()
    }

    /// A proof of the root that has not been given yet.
    pub fn next_proof(&mut self) -> Option<Plan> {
        let plan = self.goals[ROOT].answers.get(self.root_answers_given)?.1.plan.clone();
        self.root_answers_given += 1;
        Some(plan)
    }

    /// Does one batch of work. `false` if there was none left.
    pub fn advance(&mut self) -> bool {
        let mut batch = Vec::new();
        let had_work = !self.queue.is_empty();
        for _ in 0..TASKS_A_BATCH {
            let Some(Reverse((cost, task))) = self.queue.pop() else { break };
            match task {
                Task::Pursue(goal) if Some(cost) == self.pursuit(goal).map(key) && self.is_wanted(goal) => {
                    match self.goals[goal].moves.pop() {
                        Some((cost, rule)) => self.try_rule(goal, cost, rule),
                        None if !batch.contains(&goal) => batch.push(goal),
                        None => {}
                    }
                }
                Task::Resume(step)
                    if Some(cost) == self.resumption(step).map(key)
                        && self.is_wanted(self.steps[step].partial.goal) =>
                {
                    self.resume(step);
                }
                Task::Tautology(goal) if self.is_wanted(goal) => {
                    let term = self.goals[goal].term.clone();
                    let plan = self
                        .ranker
                        .propositional
                        .as_ref()
                        .and_then(|logic| logic.prove(self.ranker.problem, &term));
                    plan.into_iter().for_each(|plan| self.answer(goal, &term, &[], plan, 0.0));
                }
                _ => {}
            }
            if batch.len() == BATCH {
                break;
            }
        }
        let rank = |&at: &usize| {
            let Goal { term, next_work, situation, .. } = &self.goals[at];
            let ranker = self.ranker;
            let is_tautology = ranker.openness(term) == Openness::Closed
                && ranker.propositional.as_ref().is_some_and(|logic| logic.follows(ranker.problem, term));
            (ranker.rank(term, *next_work, situation), is_tautology)
        };
        let ranking: Vec<(Ranking, bool)> = batch.par_iter().with_max_len(1).map(rank).collect();
        for (goal, (ranking, is_tautology)) in batch.into_iter().zip(ranking) {
            match ranking {
                Ranking::Proved(plan) => self.answer(goal, &self.goals[goal].term.clone(), &[], plan, 0.0),
                Ranking::Try(moves) => {
                    (self.goals[goal].stage, self.goals[goal].moves) = (Stage::Ranked, moves);
                    self.schedule(Task::Pursue(goal));
                    // Such proofs are long, so a short one gets the first chance.
                    let patience = if goal == ROOT { 8.0 } else { 3.0 };
                    self.queue
                        .extend(is_tautology.then(|| {
                            Reverse((key(self.goals[goal].cost + patience), Task::Tautology(goal)))
                        }));
                }
            }
        }
        had_work
    }

    fn pursuit(&self, goal: usize) -> Option<f32> {
        let goal = &self.goals[goal];
        match goal.stage {
            Stage::New => Some(goal.cost),
            Stage::Ranked if goal.answers.len() < MOST_ANSWERS => Some(goal.cost + goal.moves.last()?.0),
            _ => None,
        }
    }

    fn resumption(&self, step: usize) -> Option<f32> {
        let Expansion { partial, subgoal, answers_taken, .. } = &self.steps[step];
        Some(
            self.goals[partial.goal].cost
                + partial.cost
                + self.goals[*subgoal].answers.get(*answers_taken)?.0,
        )
    }

    /// Queues a task at its present cost. An entry whose cost is out of date is passed over when it comes up.
    fn schedule(&mut self, task: Task) {
        let cost = match task {
            Task::Resume(step) => self.resumption(step),
            Task::Pursue(goal) | Task::Tautology(goal) => self.pursuit(goal),
        };
        self.queue.extend(cost.filter(|cost| cost.is_finite()).map(|cost| Reverse((key(cost), task))));
    }

    fn leads_to_root(&self, mut goal: usize) -> bool {
        for _ in 0..DEEPEST {
            match self.goals[goal].wanted_by {
                _ if self.goals[goal].stage == Stage::Proved => return false,
                Some(step) => goal = self.steps[step].partial.goal,
                None => return goal == ROOT,
            }
        }
        false
    }

    /// Whether an unproved goal still needs `goal`. If not the one that did, it is rescheduled or put to sleep.
    fn is_wanted(&mut self, goal: usize) -> bool {
        if self.leads_to_root(goal) {
            return true;
        }
        if self.goals[goal].stage != Stage::Proved {
            (self.goals[goal].cost, self.goals[goal].wanted_by) = (f32::INFINITY, None);
            for step in self.goals[goal].waiting.clone().into_iter().take(32) {
                if self.leads_to_root(self.steps[step].partial.goal) {
                    self.offer(goal, self.cost_through(step), Some(step));
                }
            }
        }
        false
    }

    fn cost_through(&self, step: usize) -> f32 {
        let partial = &self.steps[step].partial;
        self.goals[partial.goal].cost + partial.cost + STEP_COST
    }

    /// Tells a goal, and the goals beneath it, of a way to it that may be cheaper.
    fn offer(&mut self, goal: usize, cost: f32, step: Option<usize>) {
        let mut pending = vec![(goal, cost, step)];
        while let Some((goal, cost, step)) = pending.pop() {
            let own = &self.goals[goal];
            let is_better = cost + 0.5 < own.cost
                || cost.is_finite()
                    && !self.leads_to_root(goal)
                    && step.is_some_and(|step| self.leads_to_root(self.steps[step].partial.goal));
            if own.stage == Stage::Proved || !is_better {
                continue;
            }
            (self.goals[goal].cost, self.goals[goal].wanted_by) = (cost, step);
            self.schedule(Task::Pursue(goal));
            for at in 0..self.goals[goal].steps.len() {
                let step = self.goals[goal].steps[at];
                self.schedule(Task::Resume(step));
                pending.push((self.steps[step].subgoal, self.cost_through(step), Some(step)));
            }
        }
    }

    fn goal_for(&mut self, term: &Term, situation: Situation) -> usize {
        let (term, next_work) = canonical(term);
        *self.by_term.entry(term.clone()).or_insert_with(|| {
            let (moves, answers, waiting, steps) = Default::default();
            let stage = Stage::New;
            let cost = f32::INFINITY;
            let wanted_by = None;
            self.goals.push(Goal {
                term,
                next_work,
                situation,
                stage,
                cost,
                wanted_by,
                moves,
                answers,
                waiting,
                steps,
            });
            self.goals.len() - 1
        })
    }

    fn try_rule(&mut self, goal: usize, cost: f32, rule: u32) {
        self.schedule(Task::Pursue(goal));
        let Goal { term, next_work, .. } = &self.goals[goal];
        let Some(applied) = self.ranker.rules.all[rule as usize].apply(self.ranker.problem, term, *next_work)
        else {
            return;
        };
        let premises = applied.hypotheses.into_iter().map(Premise::Open).collect();
        let statement = applied.statement;
        let conditions = applied.conditions;
        let next_work = applied.next_work;
        self.proceed(Partial {
            goal,
            rule,
            statement,
            premises,
            conditions,
            next_work,
            cost,
            last_proved: None,
        });
    }

    /// Turns to the next hypothesis, or answers the goal if none is left.
    fn proceed(&mut self, partial: Partial) {
        let open = partial.premises.iter().enumerate().filter_map(|(place, premise)| match premise {
            Premise::Open(term) => Some((place, term)),
            Premise::Proved(_) => None,
        });
        if open
            .clone()
            .map(|entry| entry.1)
            .chain([&partial.statement])
            .any(|term| term.size() > self.ranker.largest_goal())
        {
            return;
        }
        match self.ranker.order(open)[..] {
            [] => {
                let plans = partial.premises.into_iter().filter_map(|premise| {
                    if let Premise::Proved(plan) = premise { Some(plan) } else { None }
                });
                let plan = self.ranker.rules.all[partial.rule as usize].plan(self.ranker.problem, plans);
                self.answer(partial.goal, &partial.statement, &partial.conditions, plan, partial.cost);
            }
            // Which of two open hypotheses is the better start is a guess, so the other gets a chance too.
            [(best, place), (second, other), ..] if best > CERTAIN && second - best < CLOSE_CALL => {
                self.wait(
                    Partial { cost: partial.cost + SECOND_START_COST + second - best, ..partial.clone() },
                    other,
                );
                self.wait(partial, place);
            }
            [(_, place), ..] => self.wait(partial, place),
        }
    }

    fn wait(&mut self, partial: Partial, place: usize) {
        let Premise::Open(hypothesis) = &partial.premises[place] else { return };

        let role = self.ranker.rules.all[partial.rule as usize].id().map(|id| (id, place));
        let goal = partial.goal;
        let sibling = partial.last_proved.as_ref().map(Plan::label);
        let subgoal = self
            .goal_for(hypothesis, Situation { role, outer_role: self.goals[goal].situation.role, sibling });
        let step = self.steps.len();
        self.steps.push(Expansion { partial, place, subgoal, answers_taken: 0 });
        self.goals[goal].steps.push(step);
        self.goals[subgoal].waiting.push(step);
        self.schedule(Task::Resume(step));
        self.offer(subgoal, self.cost_through(step), Some(step));
    }

    fn resume(&mut self, step: usize) {
        self.steps[step].answers_taken += 1;
        self.schedule(Task::Resume(step));
        let Expansion { partial, place, subgoal, answers_taken } = &self.steps[step];
        let (cost, fact) = &self.goals[*subgoal].answers[answers_taken - 1];
        let (Premise::Open(hypothesis), mut instantiation) =
            (&partial.premises[*place], Instantiation::new(&fact.schema))
        else {
            return;
        };
        if !instantiation.unify_schema(&fact.schema.conclusion, hypothesis) {
            return;
        }
        let mut next_work = partial.next_work;
        let values = instantiation.finish(&fact.schema, &mut next_work);
        let own =
            partial.conditions.iter().map(|pair| pair.each_ref().map(|value| instantiation.resolve(value)));
        let inherited =
            fact.conditions.iter().map(|pair| pair.each_ref().map(|value| instance(value, &values)));
        let Some(conditions) = self.ranker.problem.unsettled(own.chain(inherited)) else { return };
        let premise = |(at, premise): (usize, &Premise)| match premise {
            _ if at == *place => Premise::Proved(fact.plan.clone()),
            Premise::Open(term) => Premise::Open(instantiation.resolve(term)),
            proved => proved.clone(),
        };
        self.proceed(Partial {
            statement: instantiation.resolve(&partial.statement),
            premises: partial.premises.iter().enumerate().map(premise).collect(),
            conditions,
            next_work,
            cost: partial.cost + cost,
            last_proved: Some(fact.plan.clone()),
            ..*partial
        });
    }

    fn answer(&mut self, goal: usize, statement: &Term, conditions: &[Apart], plan: Plan, cost: f32) {
        if plan.steps() > MOST_STEPS {
            return;
        }
        let fact = Fact::new(statement, conditions, plan);
        if !self.answered.insert((goal, fact.schema.conclusion.clone())) {
            return;
        }
        let own = &mut self.goals[goal];
        let is_closed = self.ranker.openness(&own.term) == Openness::Closed;
        let is_general = canonical(statement).0 == own.term;
        if is_general && (is_closed || fact.conditions.is_empty()) {
            own.stage = Stage::Proved;
        }
        // An answer is the likelier to be the right one the fewer came before it.
        let cost =
            if is_closed && is_general { 0.0 } else { 0.8 * cost + 0.7 * (own.answers.len() as f32).ln_1p() };
        own.answers.push((cost, fact));
        let answers = own.answers.len();
        for at in 0..own.waiting.len() {
            let step = self.goals[goal].waiting[at];
            if self.steps[step].answers_taken + 1 == answers {
                self.schedule(Task::Resume(step));
            }
        }
    }
}
