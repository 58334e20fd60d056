//! Runs a user's tactical, and rebuilds its result from the primitive steps that it took.
//!
//! A program can output anything, so its output is only a claim. While it runs, each tactic that it
//! calls and each `replace` is noted as an edge from a formula to formulas. The claim stands if some
//! of those edges lead from the input to exactly the output; later edges are preferred, since earlier
//! ones from the same formula were most likely tried and dropped.

use super::simple::deterministic;
use super::trace::Note;
use super::tree::{Commitments, Goal, Justification};
use super::{Logic, Outcome, Runner, Tactic};
use crate::source::{Error, Result};
use crate::tactical::machine::run_tactic;
use crate::tactical::{self, Event, Host, TacticKind, Value};
use crate::term::position::Path;
use crate::term::unify::Store;
use crate::term::{Contains, Sym, Term};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;
use std::rc::Rc;

pub(crate) struct Edge<L: Logic> {
    /// As the program had it, labels included.
    pub from: Term,
    pub to: Vec<Term>,
    how: How<L>,
}

/// Closes a goal from the given ones, and gives any further goals that this needs; or refuses.
type Closer<L> = dyn Fn(&mut Runner<'_, L>, &Goal, Vec<Goal>) -> Result<Outcome>;

enum How<L: Logic> {
    /// A tactic made these goals of this one. `made` are the equations on work variables that it
    /// made or relied on.
    Tactic {
        root: Goal,
        leaves: Vec<Goal>,
        made: Vec<(Term, Term)>,
        constraints: Vec<L::Constraint>,
    },
    Own(Box<Closer<L>>),
}

impl<L: Logic> Edge<L> {
    /// A step of the logic's own, which `close` takes only if the edge is used.
    pub fn new(
        from: Term,
        to: Vec<Term>,
        close: impl Fn(&mut Runner<'_, L>, &Goal, Vec<Goal>) -> Result<Outcome> + 'static,
    ) -> Self {
        Edge { from, to, how: How::Own(Box::new(close)) }
    }
}

struct Recorder<'r, 'a, L: Logic> {
    runner: &'r mut Runner<'a, L>,
    is_on: bool,
    events: Vec<Event>,
    /// How many of the events the trace has seen, and the label that the program read last.
    traced: usize,
    label: Option<Sym>,
    /// Each with the number of events before it.
    edges: Vec<(usize, Edge<L>)>,
    /// What was settled before a tactic was first applied to a goal with work variables.
    before_attempt: FxHashMap<Term, Commitments<L::Constraint>>,
}

impl<L: Logic> Recorder<'_, '_, L> {
    fn trace_labels(&mut self) {
        for event in &self.events[self.traced..] {
            match event {
                Event::LabelRead(label) => self.label = Some(*label),
                Event::Labelled(to, formula) => {
                    let note = || Note::Labelled { from: self.label, to: *to, formula: formula.clone() };
                    self.runner.trace.add(self.runner.depth, note);
                }
                _ => {}
            }
        }
        self.traced = self.events.len();
    }
}

impl<L: Logic> Host for Recorder<'_, '_, L> {
    fn apply(&mut self, tactic: &tactical::Tactic, formula: &Term) -> Result<Option<Vec<Term>>> {
        self.trace_labels();
        let tree = &mut self.runner.tree;
        let current = tree.commitments.clone();
        // A second go at a goal is backtracking: what the first one bound is free again.
        if formula.contains(Contains::WORK) {
            tree.commitments =
                self.before_attempt.entry(formula.unlabelled()).or_insert_with(|| current.clone()).clone();
        }
        let before = tree.commitments.clone();
        let seen = tree.resolve(formula);
        let keeps_labels = L::SPLITS_CASES || !self.runner.records;
        let root = Goal::new(if keeps_labels { formula.clone() } else { formula.unlabelled() });
        let Some(leaves) = self.runner.quietly(|runner| runner.apply(tactic, &root))? else {
            self.runner.tree.commitments = current;
            return Ok(None);
        };
        let tree = &self.runner.tree;
        let results: Vec<Term> = leaves.iter().map(|leaf| tree.formula(leaf)).collect();
        results.iter().try_for_each(|result| self.runner.budget.check_size(result.size()))?;
        if self.is_on {
            let Commitments { bindings, constraints } = &tree.commitments;
            let made = std::iter::once((formula.clone(), seen))
                .chain(bindings.since(before.bindings.len()))
                .collect();
            let constraints =
                constraints.iter().take(constraints.len() - before.constraints.len()).cloned().collect();
            let how = How::Tactic { root, leaves, made, constraints };
            self.edges.push((self.events.len(), Edge { from: formula.clone(), to: results.clone(), how }));
        }
        Ok(Some(results))
    }

    fn events(&mut self) -> Option<&mut Vec<Event>> {
        self.is_on.then_some(&mut self.events)
    }

    fn checks_annotations(&self) -> bool {
        self.runner.settings.annotations
    }

    fn splits_cases(&self) -> bool {
        L::SPLITS_CASES
    }
}

/// A program or a procedure as a tactic.
pub(super) fn recorded<L: Logic>(tactic: &tactical::Tactic) -> Rc<dyn Tactic<L>> {
    let tactic = tactic.clone();
    deterministic(move |runner, goal| run(runner, &tactic, goal))
}

/// Runs the tactic, and closes the goal by the steps recorded meanwhile if they bear the output out.
fn run<L: Logic>(runner: &mut Runner<'_, L>, tactic: &tactical::Tactic, goal: &Goal) -> Result<Outcome> {
    let input = runner.tree.formula(goal);
    let start = runner.tree.commitments.clone();
    let budget = runner.budget;
    let is_on = runner.records && runner.settings.record;
    let mut recorder = Recorder {
        runner,
        is_on,
        events: Vec::new(),
        traced: 0,
        label: None,
        edges: Vec::new(),
        before_attempt: FxHashMap::default(),
    };
    let mut excuse = (!is_on).then_some("`set record off` is in force");
    let (inf, output) = match &tactic.kind {
        TacticKind::Generated(program, inf) => {
            let output = run_tactic(program, &inf[0], &input, &mut recorder, budget);
            (&inf[0], output.map_err(|error| error.note(format!("while running `{}`", program.name))))
        }
        TacticKind::Procedure(procedure) => {
            excuse = procedure.why_unrecorded().or(excuse);
            (&Value::Omega, procedure.run(&input, &mut recorder, budget))
        }
        TacticKind::Native(..) => (&Value::Omega, recorder.apply(tactic, &input)),
    };
    recorder.trace_labels();
    let Recorder { mut events, mut edges, .. } = recorder;
    let end = std::mem::replace(&mut runner.tree.commitments, start);
    let Some(output) = output? else { return Ok(None) };
    let reason = match excuse {
        Some(excuse) => excuse.to_owned(),
        None => {
            if let [result] = &output[..]
                && edges.is_empty()
                && !events.iter().any(|event| matches!(event, Event::Replaced { .. } | Event::Decided { .. }))
            {
                events.extend(guessed_replacements(&input, result));
            }
            L::edges(runner, inf, &input, events, &mut edges)?;
            edges.sort_by_key(|edge| edge.0);
            let edges: Vec<Edge<L>> = edges.into_iter().map(|edge| edge.1).collect();
            let explains = std::mem::replace(&mut runner.explains, true);
            runner.refusal = None;
            let linked = runner.tentatively(|runner| link(runner, goal, &input, &output, &edges));
            runner.explains = explains;
            if let Some(goals) = linked? {
                return Ok(Some(goals));
            }
            let why = runner.refusal.take();
            why.as_ref()
                .map_or("no recorded steps lead from its input to its output", Error::message)
                .to_owned()
        }
    };
    runner.tree.commitments = end;
    Ok(Some(runner.tree.reduce(
        goal,
        Justification::Unchecked { tactic: tactic.name.clone(), reason },
        output,
    )))
}

/// A program may build a rewritten formula without `replace`: these are the places where it could have used it.
fn guessed_replacements(input: &Term, result: &Term) -> Vec<Event> {
    let mut events = Vec::new();
    let mut path = Path::new();
    while let Some((old, new)) = input.at(&path).zip(result.at(&path)).filter(|_| path.len() < 64) {
        events.push(Event::Replaced { before: input.clone(), path: path.clone(), after: result.clone() });
        let mut differing = old.args().iter().zip(new.args()).enumerate().filter(|(_, (a, b))| a != b);
        let (true, Some((index, _)), None) = (old.same_head(new), differing.next(), differing.next()) else {
            break;
        };
        path.push(index as u32);
    }
    events
}

/// Closes `goal` along the edges, and gives a goal for each formula of the output.
fn link<L: Logic>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    input: &Term,
    output: &[Term],
    edges: &[Edge<L>],
) -> Result<Outcome> {
    let Some(chosen) = choose(input, output, edges) else { return Ok(None) };
    let mut goals: Vec<Goal> = output.iter().cloned().map(Goal::new).collect();
    let mut copies: FxHashMap<Term, Vec<Goal>> = FxHashMap::default();
    goals.iter().for_each(|own| copies.entry(own.stated().unlabelled()).or_default().push(own.clone()));
    let mut nodes: FxHashMap<Term, Goal> = FxHashMap::default();
    for own in &goals {
        let formula = own.stated().unlabelled();
        match copies.remove(&formula) {
            Some(same) if same.len() > 1 => {
                let node = Goal::new(own.stated().clone());
                runner.tree.close(&node, Justification::Same, same);
                nodes.insert(formula, node);
            }
            Some(_) => drop(nodes.insert(formula, own.clone())),
            None => {}
        }
    }
    for edge in &chosen {
        let node = if let How::Tactic { root, .. } = &edge.how {
            root.clone()
        } else {
            Goal::new(edge.from.clone())
        };
        nodes.insert(edge.from.unlabelled(), node);
    }
    for edge in &chosen {
        runner.budget.spend(16)?;
        let targets: Vec<Goal> = edge.to.iter().map(|formula| nodes[&formula.unlabelled()].clone()).collect();
        match &edge.how {
            How::Tactic { leaves, made, constraints, .. } => {
                let commitments = &mut runner.tree.commitments;
                commitments.constraints.extend(constraints.iter().rev().cloned());
                if !made.iter().all(|(a, b)| commitments.bindings.unify(a, b)) {
                    return runner
                        .refuse(|_| Error::new("its steps give a work variable two different values"));
                }
                leaves.iter().zip(&targets).for_each(|(leaf, target)| runner.tree.close_by(leaf, target));
            }
            How::Own(close) => {
                let Some(conditions) = close(runner, &nodes[&edge.from.unlabelled()], targets)? else {
                    return Ok(None);
                };
                goals.extend(conditions);
            }
        }
    }
    runner.tree.close_by(goal, &nodes[&input.unlabelled()]);
    Ok(runner.keeps_constraints()?.map(|()| goals))
}

/// Edges, oldest first, that lead from `input` to all of `output` and nothing else.
fn choose<'e, L: Logic>(input: &Term, output: &[Term], edges: &'e [Edge<L>]) -> Option<Vec<&'e Edge<L>>> {
    // A formula is settled once it is in the output or has an edge to settled formulas only.
    let mut settled: FxHashMap<Term, Option<usize>> =
        output.iter().map(|formula| (formula.unlabelled(), None)).collect();
    let wanted = settled.len();
    let mut waiting = FxHashMap::<Term, smallvec::SmallVec<[usize; 1]>>::default();
    let mut missing = vec![0; edges.len()];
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
    let mut chosen = Vec::new();
    let mut reached = 0;
    let mut pending = vec![input.unlabelled()];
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
