//! A fair, tabled search.
//!
//! Each call has a table of answers, shared by all who make that call, so left recursion and cycles
//! end. All work goes through one first-in, first-out queue, so nothing starves. An answer may have
//! unknowns and carry tests on them, which its user takes over; values are enumerated only by a branch
//! that has nobody left to hand its tests to.
//!
//! Invariant: each choice splits a branch into branches that together have all of its solutions, so an
//! empty queue means that there are no more answers. The tabling is Tamaki and Sato's OLDT resolution (1986).

use super::branch::{Branch, Quantifiers, UsedAnswer, canonical, is_known, renamed, unknown};
use super::domain::{Domain, Signature, finite_range};
use super::evaluate::{LONG_LIST, members};
use crate::kernel::sigma::formula::{Clause, Formula, Kind, Predicate, as_call, as_literal, literal};
use crate::kernel::sigma::program::Program;
use crate::kernel::sigma::value::{as_cons, is_list, nil};
use crate::source::{Budget, Result};
use crate::term::number::Number;
use crate::term::unify::Store;
use crate::term::{Contains, Head, Op, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// The table of the query itself.
const QUERY: usize = 0;
/// A range of integers up to this size is tried before a call that might not end without a value.
const SMALL_RANGE: i64 = 10_000;

pub(super) struct Answer<'a> {
    /// A tuple of the call's instance and the goals that it still depends on.
    pub statement: Term,
    /// The statement's unknowns, as the branch that found it knew them.
    pub unknowns: Vec<Term>,
    pub clause: &'a Clause,
    /// The values of the clause's variables.
    pub witnesses: Vec<Term>,
    pub used: Vec<UsedAnswer>,
}

#[derive(Default)]
struct Table {
    answers: Vec<usize>,
    consumers: Vec<usize>,
    /// The tables that its branches have called.
    callees: Vec<usize>,
    is_ground: bool,
    /// Whether no branch that the query waits for is waiting for it.
    is_idle: bool,
}

impl Table {
    fn is_complete(&self) -> bool {
        self.is_ground && !self.answers.is_empty()
    }
}

enum Task<'a> {
    Run(Branch<'a>),
    Resume {
        consumer: usize,
        answer: usize,
    },
    /// Tries `next` for the unknown, and later the integers from there by `step`, up to `last`.
    Count {
        branch: Branch<'a>,
        unknown: Term,
        next: Number,
        step: i64,
        last: Option<Number>,
    },
}

pub(super) struct Search<'a> {
    program: &'a Program,
    budget: &'a Budget,
    tables: Vec<Table>,
    by_call: FxHashMap<Term, usize>,
    pub answers: Vec<Answer<'a>>,
    seen: FxHashSet<(usize, Term)>,
    consumers: Vec<(Branch<'a>, Term)>,
    queue: VecDeque<(usize, Task<'a>)>,
    /// The tasks of idle tables.
    parked: Vec<(usize, Task<'a>)>,
    pub quantifiers: Quantifiers<'a>,
    recursive: FxHashMap<Predicate, bool>,
    clauses: Vec<&'a Clause>,
    /// Made when it is first needed, which in most searches is never.
    signature: Option<Signature>,
    /// The rows of long tables such as `[[a, b], [b, c], …]`, by their first element.
    rows: FxHashMap<Term, FxHashMap<Term, Vec<Term>>>,
    tasks_done: usize,
    /// Whether an answer has a part that can be anything, so that there are infinitely many.
    pub is_endless: bool,
}

impl<'a> Search<'a> {
    pub fn new(program: &'a Program, query: &'a Clause, budget: &'a Budget) -> Result<Self> {
        let mut search = Search {
            program,
            budget,
            tables: Vec::new(),
            by_call: FxHashMap::default(),
            answers: Vec::new(),
            seen: FxHashSet::default(),
            consumers: Vec::new(),
            queue: VecDeque::new(),
            parked: Vec::new(),
            quantifiers: Quantifiers::default(),
            recursive: FxHashMap::default(),
            clauses: program.reachable(query)?,
            signature: None,
            rows: FxHashMap::default(),
            tasks_done: 0,
            is_endless: false,
        };
        search.open_table(&Term::with(Head::Tuple, (0..query.arity).map(unknown)), query.arity, Some(query));
        Ok(search)
    }

    /// The answers to the query so far, as indices of [`Self::answers`].
    pub fn results(&self) -> &[usize] {
        &self.tables[QUERY].answers
    }

    /// Does one piece of work. `false` once the search is exhausted.
    pub fn advance(&mut self) -> Result<bool> {
        self.tasks_done += 1;
        if self.tasks_done.is_power_of_two() && self.tasks_done > 1000
            || self.queue.is_empty() && !self.parked.is_empty()
        {
            self.find_idle_tables();
        }
        let Some((table, task)) = self.queue.pop_front().filter(|_| !self.tables[QUERY].is_complete()) else {
            return Ok(false);
        };
        self.budget.spend(8)?;
        match task {
            _ if self.tables[table].is_complete() => {}
            _ if self.tables[table].is_idle => self.parked.push((table, task)),
            Task::Run(branch) => self.run(branch)?,
            Task::Resume { consumer, answer } => {
                let (mut branch, call) = self.consumers[consumer].clone();
                let Answer { statement, unknowns, .. } = &self.answers[answer];
                let values = branch.fresh_unknowns(unknowns.len());
                let statement = renamed(statement, &values);
                branch.waiting.extend(statement.args()[1..].iter().cloned());
                branch.used.push(UsedAnswer { answer, values });
                if branch.unify(&call, &statement.args()[0]) {
                    self.run(branch)?;
                }
            }
            Task::Count { branch, unknown, next, step, last }
                if last.as_ref().is_none_or(|last| next <= *last) && !self.is_answered(&branch) =>
            {
                self.fork(&branch, &unknown, &next.to_term());
                let next = next.combine(Op::Add, &Number::Small(step), self.budget)?.unwrap_or(next);
                self.queue.push_back((table, Task::Count { branch, unknown, next, step, last }));
            }
            Task::Count { .. } => {}
        }
        Ok(true)
    }

    /// Work that only a finished call asked for must not keep the search from ending.
    fn find_idle_tables(&mut self) {
        self.tables.iter_mut().for_each(|table| table.is_idle = true);
        let mut pending = vec![QUERY];
        while let Some(table) = pending.pop() {
            let table = &mut self.tables[table];
            if std::mem::take(&mut table.is_idle) && !table.is_complete() {
                pending.extend(&table.callees);
            }
        }
        self.queue.extend(self.parked.extract_if(.., |task| !self.tables[task.0].is_idle));
    }

    fn open_table(&mut self, call: &Term, unknowns: usize, clause: Option<&'a Clause>) -> usize {
        let table = self.tables.len();
        self.tables.push(Table { is_ground: unknowns == 0, ..Table::default() });
        let branch = match clause {
            Some(clause) => {
                let mut branch = Branch::new(table, clause, call, unknowns);
                let head = branch.head.clone();
                for (slot, argument) in as_call(&head).map_or(head.args(), |call| call.1).iter().enumerate() {
                    branch.set(slot, argument.clone());
                }
                branch.agenda.push(&clause.body);
                branch
            }
            None => self.first_step_of_forall(table, call, unknowns),
        };
        self.queue.push_back((table, Task::Run(branch)));
        table
    }

    /// The body for the list's first member, and the same `forall` over its rest.
    fn first_step_of_forall(&self, table: usize, instance: &Term, unknowns: usize) -> Branch<'a> {
        let (clause, formula) = self.quantifiers[&instance.args()[0]];
        let mut branch = Branch::new(table, clause, instance, unknowns);
        let head = branch.head.clone();
        formula
            .outer_slots()
            .zip(&head.args()[2..])
            .for_each(|(slot, value)| branch.set(slot, value.clone()));
        if let Kind::Bounded { range, variable, .. } = formula.kind
            && let Some(first) = members(range, &head.args()[1]).next()
        {
            branch.set(variable, first.clone());
            branch.agenda.push(&formula.parts[0]);
        }
        branch.waiting.extend(as_cons(&head.args()[1]).map(|(_, rest)| head.with_arg(1, rest.clone())));
        branch
    }

    fn is_answered(&self, branch: &Branch<'a>) -> bool {
        self.seen.contains(&(branch.table, Term::with(Head::Tuple, [branch.resolve(&branch.head)])))
    }

    fn fork(&mut self, branch: &Branch<'a>, a: &Term, b: &Term) {
        let mut branch = branch.clone();
        if branch.unify(a, b) {
            self.queue.push_back((branch.table, Task::Run(branch)));
        }
    }

    /// Takes a branch as far as its next choice. The choice does not depend on the order of the conjuncts,
    /// except between calls that look equally promising.
    fn run(&mut self, mut branch: Branch<'a>) -> Result<()> {
        if !branch.propagate(&mut self.quantifiers, self.budget)? {
            return Ok(());
        }
        let is_call = |goal: &Term| {
            as_call(goal).is_some() || *goal.head() == Head::Tuple && goal.args()[1].as_work().is_none()
        };
        let calls: Vec<usize> =
            (0..branch.waiting.len()).filter(|&index| is_call(&branch.waiting[index])).collect();
        let call = calls
            .into_iter()
            .rev()
            .map(|index| (self.promise(&branch.waiting[index]), index))
            .max_by_key(|entry| entry.0);
        let membership = branch.waiting.iter().position(
            |goal| matches!(as_literal(goal), Some((Op::In | Op::Suffix, true, _, list)) if is_list(list)),
        );
        let binding = branch.disjunctions.iter().position(|disjunction| disjunction.can_bind);
        let range = finite_range(&branch);
        let is_small = |range: &(Term, Number, Number)| matches!(range, (_, Number::Small(low), Number::Small(high)) if high.saturating_sub(*low) < SMALL_RANGE);
        match (call, membership, binding, range) {
            (Some(((true, _, true, _), index)), ..) => self.call(branch, index)?,
            (_, Some(index), ..) => self.split_membership(branch, index)?,
            (_, _, Some(index), _) => self.split_disjunction(branch, index)?,
            (Some(((is_ground, ..), index)), _, _, range)
                if is_ground || !range.as_ref().is_some_and(is_small) =>
            {
                self.call(branch, index)?
            }
            (.., Some((unknown, next, last))) => self
                .queue
                .push_back((branch.table, Task::Count { branch, unknown, next, step: 1, last: Some(last) })),
            _ if !branch.disjunctions.is_empty() => self.split_disjunction(branch, 0)?,
            _ => self.finish(branch)?,
        }
        Ok(())
    }

    /// Higher is better: no unknowns; some argument known; sure to end; few unknowns.
    fn promise(&mut self, call: &Term) -> (bool, bool, bool, isize) {
        let (arguments, is_recursive) = match as_call(call) {
            Some((predicate, arguments)) => (arguments, self.is_recursive(predicate)),
            None => (call.args(), false),
        };
        let operands = arguments.iter().skip(usize::from(*call.head() == Head::Tuple));
        let known = operands.filter(|argument| is_known(argument)).count();
        (
            is_known(call),
            known > 0 || is_known(call),
            !is_recursive,
            known as isize - arguments.len() as isize,
        )
    }

    /// Whether a call of `predicate` can lead to a cycle of calls.
    fn is_recursive(&mut self, predicate: Predicate) -> bool {
        if let Some(&known) = self.recursive.get(&predicate) {
            return known;
        }
        self.recursive.insert(predicate, true);
        let callees = self.program.clause(predicate).map_or(&[][..], |clause| &clause.calls);
        let is_recursive =
            crate::source::deep(|| callees.iter().any(|call| self.is_recursive(call.predicate)));
        self.recursive.insert(predicate, is_recursive);
        is_recursive
    }

    fn call(&mut self, mut branch: Branch<'a>, index: usize) -> Result<()> {
        let call = branch.waiting.remove(index);
        let (key, unknowns) = canonical(&call);
        self.budget.spend(24 + unknowns.len())?;
        let table = match self.by_call.get(&key) {
            Some(&table) => table,
            None => {
                self.budget.spend(100)?;
                let table = self.open_table(
                    &key,
                    unknowns.len(),
                    as_call(&key).and_then(|(predicate, _)| self.program.clause(predicate)),
                );
                *self.by_call.entry(key).or_insert(table)
            }
        };
        let owner = branch.table;
        let consumer = self.consumers.len();
        self.queue.extend(
            self.tables[table].answers.iter().map(|&answer| (owner, Task::Resume { consumer, answer })),
        );
        if !self.tables[table].is_complete() {
            self.tables[table].consumers.push(consumer);
            self.tables[owner].callees.push(table);
        }
        self.consumers.push((branch, call));
        Ok(())
    }

    fn split_disjunction(&mut self, mut branch: Branch<'a>, index: usize) -> Result<()> {
        let disjunction: &'a Formula = branch.disjunctions.remove(index);
        self.budget.spend(disjunction.parts.len() / 4)?;
        for part in disjunction.parts.iter().filter(|part| !branch.rules_out(part)) {
            let mut case = branch.clone();
            case.agenda.push(part);
            self.queue.push_back((branch.table, Task::Run(case)));
        }
        Ok(())
    }

    fn split_membership(&mut self, mut branch: Branch<'a>, index: usize) -> Result<()> {
        let goal = branch.waiting.remove(index);
        let Some((relation, _, element, list)) = as_literal(&goal) else { return Ok(()) };
        if let Some((first, _)) = as_cons(element)
            && relation == Op::In
            && is_known(first)
            && is_known(list)
            && list.size() > LONG_LIST
        {
            self.budget.spend(if self.rows.contains_key(list) { 1 } else { list.size() })?;
            let rows = self.rows.entry(list.clone()).or_insert_with(|| by_first_element(list));
            let fitting = rows.get(first).cloned().unwrap_or_default();
            self.budget.spend(fitting.len())?;
            fitting.iter().for_each(|row| self.fork(&branch, element, row));
            return Ok(());
        }
        self.budget.spend(list.size() / 8)?;
        members(relation, list)
            .filter(|member| may_unify(element, member))
            .for_each(|member| self.fork(&branch, element, member));
        if !is_known(list)
            && let Some(open_end) = members(Op::Suffix, list).last().filter(|end| end.as_work().is_some())
        {
            branch.waiting.push(literal(relation, true, element.clone(), open_end.clone()));
            self.queue.push_back((branch.table, Task::Run(branch)));
        }
        Ok(())
    }

    fn finish(&mut self, branch: Branch<'a>) -> Result<()> {
        let head = branch.resolve(&branch.head);
        // A variable that need only be a list, and that nothing else mentions, can be `nil`.
        let is_needed = |goal: &&Term| {
            !matches!(goal.head(), Head::Label(_))
                || branch
                    .waiting
                    .iter()
                    .chain([&head])
                    .any(|other| other != *goal && branch.occurs(&goal.args()[0], other))
        };
        let waiting: Vec<Term> = branch.waiting.iter().filter(is_needed).cloned().collect();
        let is_settled = is_known(&head) && waiting.is_empty();
        if !is_settled && (branch.table == QUERY || is_known(&head)) {
            self.is_endless |=
                branch.table == QUERY && waiting.iter().all(|goal| matches!(goal.head(), Head::Label(_)));
            let is_list_test = |goal: &&Term| !matches!(goal.head(), Head::Label(_));
            let unknown = waiting.iter().filter(is_list_test).chain([&head]).find_map(blocking);
            return unknown.map_or(Ok(()), |unknown| self.enumerate(&branch, unknown));
        }
        if let (QUERY, Some(signature)) = (branch.table, &self.signature) {
            self.budget.spend(head.size() / 8)?;
            self.is_endless |= signature.is_generic(&head);
        }
        let (statement, unknowns) = canonical(&Term::with(Head::Tuple, std::iter::once(head).chain(waiting)));
        self.budget.check_size(statement.size())?;
        if !self.seen.insert((branch.table, statement.clone())) {
            return Ok(());
        }
        self.budget.spend(32 + 8 * unknowns.len())?;
        let witnesses = (0..branch.clause.variables.len()).map(|slot| branch.variable(slot)).collect();
        let used = branch
            .used
            .iter()
            .map(|used| UsedAnswer {
                answer: used.answer,
                values: used.values.iter().map(|value| branch.resolve(value)).collect(),
            })
            .collect();
        let answer = self.answers.len();
        let table = &mut self.tables[branch.table];
        self.answers.push(Answer { statement, unknowns, clause: branch.clause, witnesses, used });
        table.answers.push(answer);
        self.queue.extend(
            table
                .consumers
                .iter()
                .map(|&consumer| (self.consumers[consumer].0.table, Task::Resume { consumer, answer })),
        );
        Ok(())
    }

    /// The last resort: tries every value of the kinds that the waiting tests leave possible.
    fn enumerate(&mut self, branch: &Branch<'a>, unknown: Term) -> Result<()> {
        if self.is_answered(branch) || branch.is_contradictory() {
            return Ok(());
        }
        let domain = Domain::of(branch, &unknown);
        if domain.integers {
            let runs = match (domain.low, domain.high) {
                (Some(low), last) => vec![(low, 1, last)],
                (None, Some(high)) => vec![(high, -1, None)],
                (None, None) => vec![(Number::Small(0), 1, None), (Number::Small(-1), -1, None)],
            };
            let count = |(next, step, last)| {
                (
                    branch.table,
                    Task::Count { branch: branch.clone(), unknown: unknown.clone(), next, step, last },
                )
            };
            self.queue.extend(runs.into_iter().map(count));
        }
        if domain.lists {
            self.fork(branch, &unknown, &nil());
            let mut longer = branch.clone();
            longer.split(&unknown);
            self.queue.push_back((branch.table, Task::Run(longer)));
        }
        if domain.symbolic {
            let signature = match &mut self.signature {
                Some(signature) => signature,
                absent => absent.insert(Signature::of(&self.clauses, self.budget)?),
            };
            self.budget.spend(branch.waiting.iter().map(Term::size).sum::<usize>() / 8)?;
            for (name, arity) in signature.candidates(branch.waiting.iter()) {
                let mut branch = branch.clone();
                let term = Term::new(Head::Name(name), branch.fresh_unknowns(arity));
                branch.bind(&unknown, term);
                self.queue.push_back((branch.table, Task::Run(branch)));
            }
        }
        Ok(())
    }
}

/// The unknown whose value a waiting goal needs first.
fn blocking(goal: &Term) -> Option<Term> {
    let list =
        as_literal(goal).filter(|parts| matches!(parts.0, Op::In | Op::Suffix | Op::Eq)).map(|parts| parts.3);
    list.into_iter().chain([goal]).find_map(|term| term.leaves(Contains::WORK).into_iter().next())
}

fn by_first_element(list: &Term) -> FxHashMap<Term, Vec<Term>> {
    let mut rows = FxHashMap::<Term, Vec<Term>>::default();
    for row in members(Op::In, list) {
        if let Some((first, _)) = as_cons(row) {
            rows.entry(first.clone()).or_default().push(row.clone());
        }
    }
    rows
}

fn may_unify(pattern: &Term, value: &Term) -> bool {
    match pattern.as_work().or(value.as_work()) {
        Some(_) => true,
        None if is_known(pattern) && is_known(value) => pattern == value,
        None => {
            pattern.same_head(value)
                && (pattern.size() > 64
                    || pattern.args().iter().zip(value.args()).all(|(a, b)| may_unify(a, b)))
        }
    }
}
