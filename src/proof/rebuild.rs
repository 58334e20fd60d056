//! Runs a user's tactical, and rebuilds its result from the primitive steps that it took.
//!
//! A program can output anything, so its output is only a claim. While it runs, each tactic that it
//! calls and each `replace` is noted as an edge from a formula to formulas. The claim stands if some
//! of those edges lead from the input to exactly the output; later edges are preferred, since earlier
//! ones from the same formula were most likely tried and dropped.

use super::board::{Commitments, Constraint, GoalId, Inference};
use super::case_checker::{Assumption, CaseStep, split};
use super::prover::{Outcome, Prover};
use super::reduction::{Reduction, reduce};
use super::rules::{Declared, term_rules};
use super::trace::{Fired, Note};
use super::{Logic, plain};
use crate::rewrite::stepper::System;
use crate::rewrite::{Rewrite, Strategy};
use crate::source::{Error, Result};
use crate::tactical::machine::run_tactic;
use crate::tactical::{Event, Host, Program, Tactic, Value};
use crate::term::position::Path;
use crate::term::unify::Store;
use crate::term::{Contains, Op, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BinaryHeap;
use std::sync::Arc;

struct Edge {
    /// As the program had it, labels included.
    from: Term,
    to: Vec<Term>,
    how: How,
}

enum How {
    /// A tactic made these goals of this one. `made` are the equations on work variables that it
    /// made or relied on.
    Tactic {
        root: GoalId,
        leaves: Vec<GoalId>,
        made: Vec<(Term, Term)>,
        constraints: Vec<Constraint>,
    },
    Case(CaseStep),
    /// A replacement in a Metamath goal, whose proof is built only if the edge is used.
    Equation(Path),
}

struct Recorder<'p, 'a> {
    prover: &'p mut Prover<'a>,
    is_on: bool,
    events: Vec<Event>,
    /// How many of the events the trace has seen, and the label that the program read last.
    traced: usize,
    label: Option<Sym>,
    /// Each with the number of events before it.
    edges: Vec<(usize, Edge)>,
    /// What was settled before a tactic was first applied to a goal with work variables.
    before_attempt: FxHashMap<Term, Commitments>,
}

impl Recorder<'_, '_> {
    fn trace_labels(&mut self) {
        for event in &self.events[self.traced..] {
            match event {
                Event::LabelRead(label) => self.label = Some(*label),
                Event::Labelled(to, formula) => self.prover.note(|| Note::Labelled {
                    from: self.label,
                    to: *to,
                    formula: formula.clone(),
                }),
                _ => {}
            }
        }
        self.traced = self.events.len();
    }
}

impl Host for Recorder<'_, '_> {
    fn apply(&mut self, tactic: &Tactic, formula: &Term) -> Result<Option<Vec<Term>>> {
        self.trace_labels();
        let (board, latest) =
            (&mut self.prover.board, formula.contains(Contains::WORK).then(|| formula.unlabelled()));
        let current = board.commitments.clone();
        // A second go at a goal is backtracking: what the first one bound is free again.
        if let Some(goal) = latest {
            board.commitments = self.before_attempt.entry(goal).or_insert_with(|| current.clone()).clone();
        }
        let (before, seen) = (board.commitments.clone(), board.resolve(formula));
        let Some((root, leaves)) = self.prover.apply_detached(tactic, formula)? else {
            self.prover.board.commitments = current;
            return Ok(None);
        };
        let board = &self.prover.board;
        let results: Vec<Term> = leaves.iter().map(|&leaf| board.formula(leaf)).collect();
        results.iter().try_for_each(|result| self.prover.budget.check_size(result.size()))?;
        if self.is_on {
            let made = std::iter::once((formula.clone(), seen))
                .chain(board.commitments.bindings.since(before.bindings.len()))
                .collect();
            let constraints =
                board.commitments.constraints.iter().skip(before.constraints.len()).cloned().collect();
            let how = How::Tactic { root, leaves, made, constraints };
            self.edges.push((self.events.len(), Edge { from: formula.clone(), to: results.clone(), how }));
        }
        Ok(Some(results))
    }

    fn events(&mut self) -> Option<&mut Vec<Event>> {
        self.is_on.then_some(&mut self.events)
    }

    fn checks_annotations(&self) -> bool {
        self.prover.world.settings.annotations
    }
}

impl Prover<'_> {
    pub(super) fn generated(
        &mut self,
        tactic: &Tactic,
        program: &Arc<Program>,
        inf: &Value,
        goal: GoalId,
    ) -> Result<Outcome> {
        let settings = &self.world.settings;
        if program.is_standard("TRS")
            && settings.native
            && !settings.annotations
            && (!self.records || matches!(self.logic, Logic::Plain))
        {
            let prepared = tactic
                .prepared
                .get_or_init(|| Box::new(term_rules(inf).and_then(|rules| plain::system(rules).ok())));
            // Rules that the native engine refuses are left to the program.
            if let Some(Some(system)) = prepared.downcast_ref::<Option<Arc<System>>>() {
                return self.normalize(goal, system, Strategy::Outermost);
            }
        }
        let budget = self.budget;
        self.recorded(tactic, inf, goal, |recorder, input| {
            run_tactic(program, inf, input, recorder, budget)
                .map_err(|error| error.note(format!("while running `{}`", program.name)))
        })
    }

    /// A strategy is recorded like a program, so the steps of the tactics in it count.
    pub(super) fn strategy(
        &mut self,
        tactic: &Tactic,
        strategy: &crate::strategy::Strategy,
        goal: GoalId,
    ) -> Result<Outcome> {
        let (budget, is_plain) = (self.budget, matches!(self.logic, Logic::Plain));
        self.recorded(tactic, &Value::Omega, goal, |recorder, input| {
            Ok(reduce(strategy, input, is_plain, recorder, budget)?.map(|Reduction { goals, step }| {
                let edge = |step| {
                    (
                        recorder.events.len(),
                        Edge { from: input.clone(), to: goals.clone(), how: How::Case(step) },
                    )
                };
                recorder.edges.extend(step.map(edge));
                goals
            }))
        })
    }

    /// Gives the goal to `run`, and closes it by the steps recorded meanwhile if they bear the output out.
    fn recorded(
        &mut self,
        tactic: &Tactic,
        inf: &Value,
        goal: GoalId,
        run: impl FnOnce(&mut Recorder<'_, '_>, &Term) -> Result<Option<Vec<Term>>>,
    ) -> Result<Outcome> {
        let (input, start) = (self.board.formula(goal), self.board.commitments.clone());
        let (is_on, (events, edges, before_attempt)) =
            (self.records && self.world.settings.record, Default::default());
        let mut recorder =
            Recorder { prover: self, is_on, events, traced: 0, label: None, edges, before_attempt };
        let output = run(&mut recorder, &input)?;
        recorder.trace_labels();
        let Recorder { events, edges, .. } = recorder;
        let (end, Some(output)) = (std::mem::replace(&mut self.board.commitments, start), output) else {
            return Ok(None);
        };
        let mut reason = "`set record off` is in force".to_owned();
        if is_on {
            let edges = self.all_edges(inf, &input, &output, events, edges)?;
            let explains = std::mem::replace(&mut self.explains, true);
            self.refusal = None;
            let linked = self.tentatively(|prover| prover.link(goal, &input, &output, &edges));
            self.explains = explains;
            reason = match linked {
                Ok(Some(goals)) => return Ok(Some(goals)),
                Err(error) => return Err(error),
                Ok(None) => self.refusal.take().map_or_else(
                    || "no recorded steps lead from its input to its output".into(),
                    |why| why.message().into(),
                ),
            };
        }
        self.board.commitments = end;
        Ok(Some(self.reduce(goal, Inference::Unchecked { tactic: tactic.name.clone(), reason }, output)))
    }

    /// The edges of the tactics called, and those that the other events give rise to, oldest first.
    fn all_edges(
        &mut self,
        inf: &Value,
        input: &Term,
        output: &[Term],
        mut events: Vec<Event>,
        mut edges: Vec<(usize, Edge)>,
    ) -> Result<Vec<Edge>> {
        // A program may build a rewritten formula without `replace`.
        if let ([result], true) =
            (output, edges.is_empty() && !events.iter().any(|event| matches!(event, Event::Replaced { .. })))
        {
            let mut path = Path::new();
            while let Some((old, new)) = input.at(&path).zip(result.at(&path)).filter(|_| path.len() < 64) {
                events.push(Event::Replaced {
                    before: input.clone(),
                    path: path.clone(),
                    after: result.clone(),
                });
                let mut differing =
                    old.args().iter().zip(new.args()).enumerate().filter(|(_, (a, b))| a != b);
                let (true, Some((index, _)), None) = (old.same_head(new), differing.next(), differing.next())
                else {
                    break;
                };
                path.push(index as u32);
            }
        }
        match self.logic {
            Logic::Plain => self.plain_edges(inf, input, events, &mut edges)?,
            Logic::Metamath(_) => {
                edges.extend(events.into_iter().enumerate().filter_map(|(time, event)| match event {
                    Event::Replaced { before, path, after } => {
                        Some((time, Edge { from: before, to: vec![after], how: How::Equation(path) }))
                    }
                    _ => None,
                }))
            }
            Logic::Budge => {}
        }
        edges.sort_by_key(|edge| edge.0);
        Ok(edges.into_iter().map(|edge| edge.1).collect())
    }

    fn plain_edges(
        &mut self,
        inf: &Value,
        input: &Term,
        events: Vec<Event>,
        edges: &mut Vec<(usize, Edge)>,
    ) -> Result<()> {
        let uses_rules =
            events.iter().any(|event| matches!(event, Event::Replaced { .. } | Event::Matched(_)));
        let Declared { rules, case_rules } =
            if uses_rules { Declared::available(inf, self.world) } else { Declared::default() };
        let (system, mut split_at) = (System::new(rules), FxHashSet::default());
        let has_replaced = events.iter().any(|event| matches!(event, Event::Replaced { .. }));
        for (time, event) in events.into_iter().enumerate() {
            let (before, path, after) = match event {
                Event::Replaced { before, path, after } => (before, path, Some(after)),
                Event::Matched(formula) if !has_replaced => (formula, Path::new(), None),
                _ => continue,
            };
            let Some(redex) = before.at(&path) else { continue };
            if let Some((step, result)) = system.step_at(&before, &path, after.as_ref(), self.budget)? {
                let how = How::Case(CaseStep::Rewrite(step));
                edges.push((time, Edge { from: before.clone(), to: vec![result], how }));
            }
            let mut fitting = case_rules
                .iter()
                .filter(|rule| rule.pattern.as_var().is_some() || rule.pattern.same_head(redex))
                .peekable();
            if fitting.peek().is_some() && split_at.insert((before.clone(), path.clone())) {
                for (rule, renamed) in fitting.rev().flat_map(|rule| [(rule, false), (rule, true)]) {
                    self.budget.spend(before.size())?;
                    let how = How::Case(CaseStep::Split { rule: rule.clone(), path: path.clone(), renamed });
                    edges.extend(
                        split(rule, &before, &path, renamed)
                            .map(|split| (time, Edge { from: before.clone(), to: split.cases, how })),
                    );
                }
            }
        }
        // Taking a disjunction apart needs no primitive.
        let mut pending: Vec<Term> =
            edges.iter().flat_map(|edge| &edge.1.to).chain([input]).map(Term::unlabelled).collect();
        let (mut seen, mut splits) = (FxHashSet::default(), Vec::new());
        while let Some(formula) = pending.pop() {
            if formula.as_op() == Some(Op::Or) && seen.insert(formula.clone()) {
                pending.extend(formula.args().iter().cloned());
                splits.push((
                    0,
                    Edge { to: formula.args().to_vec(), from: formula, how: How::Case(CaseStep::Disjuncts) },
                ));
            }
        }
        edges.splice(0..0, splits);
        Ok(())
    }

    /// Closes `goal` along the edges, and gives a goal for each formula of the output.
    fn link(&mut self, goal: GoalId, input: &Term, output: &[Term], edges: &[Edge]) -> Result<Outcome> {
        let Some(chosen) = choose(input, output, edges) else { return Ok(None) };
        let mut goals: Vec<GoalId> = output.iter().map(|formula| self.board.open(formula.clone())).collect();
        let mut copies: FxHashMap<Term, Vec<GoalId>> = FxHashMap::default();
        output
            .iter()
            .zip(&goals)
            .for_each(|(formula, &own)| copies.entry(formula.unlabelled()).or_default().push(own));
        let mut nodes: FxHashMap<Term, GoalId> = FxHashMap::default();
        for (formula, &own) in output.iter().zip(&goals) {
            if let Some(same) = copies.remove(&formula.unlabelled()) {
                let node = if same.len() == 1 { own } else { self.board.open(formula.clone()) };
                if same.len() > 1 {
                    self.board.close(node, Inference::Same, same);
                }
                nodes.insert(formula.unlabelled(), node);
            }
        }
        for edge in &chosen {
            let node = if let How::Tactic { root, .. } = edge.how {
                root
            } else {
                self.board.open(edge.from.clone())
            };
            nodes.insert(edge.from.unlabelled(), node);
        }
        for edge in &chosen {
            self.budget.spend(16)?;
            let (node, targets): (_, Vec<GoalId>) = (
                nodes[&edge.from.unlabelled()],
                edge.to.iter().map(|formula| nodes[&formula.unlabelled()]).collect(),
            );
            match &edge.how {
                How::Tactic { leaves, made, constraints, .. } => {
                    let commitments = &mut self.board.commitments;
                    commitments.constraints.extend(constraints.iter().cloned());
                    if !made.iter().all(|(a, b)| commitments.bindings.unify(a, b)) {
                        return self
                            .refuse(|_| Error::new("its steps give a work variable two different values"));
                    }
                    leaves
                        .iter()
                        .zip(targets)
                        .for_each(|(&leaf, target)| self.board.close(leaf, Inference::Same, vec![target]));
                }
                How::Case(step) => {
                    self.note_case(step, edge);
                    self.board.close(node, Inference::Case(step.clone()), targets);
                }
                How::Equation(path) => {
                    let Some(conditions) = self.justify_replacement(node, path, targets[0])? else {
                        return Ok(None);
                    };
                    goals.extend(conditions);
                }
            }
        }
        self.board.close(goal, Inference::Same, vec![nodes[&input.unlabelled()]]);
        Ok(self.keeps_constraints()?.map(|()| goals))
    }

    fn note_case(&mut self, step: &CaseStep, edge: &Edge) {
        let (rule, path, whole) = match step {
            CaseStep::Rewrite(Rewrite { rule, path, .. }) => (Assumption::Rule(rule.clone()), path, false),
            CaseStep::Split { rule, path, .. } => (Assumption::Cases(rule.clone()), path, true),
            _ => return,
        };
        let part = |formula: &Term| formula.at(path).unwrap_or(formula).clone();
        let after = || if whole { edge.to.clone() } else { edge.to.iter().map(part).collect() };
        self.note(|| Note::Fired {
            rule: Fired::Declared(rule),
            path: path.clone(),
            before: part(&edge.from),
            after: after(),
        });
    }
}

/// Edges, oldest first, that lead from `input` to all of `output` and nothing else.
fn choose<'e>(input: &Term, output: &[Term], edges: &'e [Edge]) -> Option<Vec<&'e Edge>> {
    // A formula is settled once it is in the output or has an edge to settled formulas only.
    let mut settled: FxHashMap<Term, Option<usize>> =
        output.iter().map(|formula| (formula.unlabelled(), None)).collect();
    let (wanted, mut waiting, mut missing) =
        (settled.len(), FxHashMap::<Term, smallvec::SmallVec<[usize; 1]>>::default(), vec![0; edges.len()]);
    for (index, edge) in edges.iter().enumerate() {
        for formula in edge.to.iter().map(Term::unlabelled).filter(|formula| !settled.contains_key(formula)) {
            waiting.entry(formula).or_default().push(index);
            missing[index] += 1;
        }
    }
    let mut ready: BinaryHeap<usize> = (0..edges.len()).filter(|&index| missing[index] == 0).collect();
    while let Some(index) = ready.pop() {
        let from = edges[index].from.unlabelled();
        settled.entry(from.clone()).or_insert(Some(index));
        for dependent in waiting.remove(&from).unwrap_or_default() {
            missing[dependent] -= 1;
            ready.extend((missing[dependent] == 0).then_some(dependent));
        }
    }
    settled.contains_key(&input.unlabelled()).then_some(())?;
    let (mut chosen, mut reached, mut pending) = (Vec::new(), 0, vec![input.unlabelled()]);
    while let Some(formula) = pending.pop() {
        match settled.remove(&formula) {
            Some(Some(index)) => {
                chosen.push(index);
                pending.extend(edges[index].to.iter().map(Term::unlabelled));
            }
            Some(None) => reached += 1,
            None => {}
        }
    }
    chosen.sort_unstable();
    (reached == wanted).then(|| chosen.into_iter().map(|index| &edges[index]).collect())
}
