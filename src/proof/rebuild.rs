//! Runs a user's tactical, and rebuilds its result from the primitive steps that it took.
//!
//! A program can output anything, so its output is only a claim. While it runs, each tactic that it
//! calls and each `replace` is noted as an edge from a formula to formulas. The claim stands if some
//! of those edges lead from the input to exactly the output; later edges are preferred, since earlier
//! ones from the same formula were most likely tried and dropped.
//!
//! Formulas do not show which attempt bound their work variables. So where a program claims to have closed
//! its goal with steps that disagree on them, a short search by the same tactics looks for ones that agree.
//! A program that returns proof states needs none of this.

use super::searches::deepening;
use super::states::States;
use super::trace::Note;
use super::tree::{Commitments, Goal, Justification};
use super::watch::Moment;
use super::{Logic, Outcome, Runner, Sequence, State, Tactic, Tree};
use crate::source::{Error, Result, Span};
use crate::tactical::machine::{Output, run_tactic};
use crate::tactical::{self, Event, Host, Program, ProofState, TacticKind, Value};
use crate::term::position::Path;
use crate::term::unify::Store;
use crate::term::{Contains, Op, Sym, Term};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;
use std::rc::Rc;
use std::sync::Arc;

/// Steps for the search that repairs a claim, and the tactics that it chooses among.
const REPAIR_STEPS: u64 = 20_000_000;
const MOST_REPAIRERS: usize = 100;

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
    /// For a strategy, whose attempts are interleaved: what each of them starts from.
    common_start: Option<Commitments<L::Constraint>>,
    /// The tactics that have been tried, each once.
    used: Vec<tactical::Tactic>,
    states: States<L>,
}

impl<L: Logic> Recorder<'_, '_, L> {
    fn trace_labels(&mut self) -> Result<()> {
        for event in &self.events[std::mem::replace(&mut self.traced, self.events.len())..] {
            match event {
                Event::LabelRead(label) => self.label = Some(*label),
                Event::Labelled(to, formula) => {
                    let note = || Note::Labelled { from: self.label, to: *to, formula: formula.clone() };
                    self.runner.trace.add(self.runner.depth, note);
                    if let Some(watch) = &mut self.runner.watch {
                        watch.pass(
                            Moment::Transition { from: self.label, to: *to, formula: formula.clone() },
                            self.runner.budget,
                        )?;
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

impl<L: Logic> Host for Recorder<'_, '_, L> {
    fn apply(&mut self, tactic: &tactical::Tactic, formula: &Term) -> Result<Option<Vec<Term>>> {
        self.trace_labels()?;
        if self.used.len() < MOST_REPAIRERS && self.used.iter().all(|known| known.name != tactic.name) {
            self.used.push(tactic.clone());
        }
        let tree = &mut self.runner.tree;
        let current = tree.commitments.clone();
        // A second go at a goal is backtracking: what the first one bound is free again.
        if let Some(start) = &self.common_start {
            tree.commitments = start.clone();
        } else if formula.contains(Contains::WORK) {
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

    fn successors(
        &mut self,
        state: &Arc<ProofState>,
        tactic: &tactical::Tactic,
        most: usize,
    ) -> Result<Vec<Arc<ProofState>>> {
        self.states.successors(self.runner, state, tactic, most)
    }

    fn hypotheses(&self) -> Vec<(Sym, Term)> {
        self.runner.facts()
    }

    fn spell(&self, formula: &Term) -> Option<String> {
        self.runner.logic.quoted(self.runner.world, formula)
    }

    fn is_debugging(&self) -> bool {
        self.runner.is_debugged()
    }

    fn visit(&mut self, program: &Program, statement: &Span, slots: &[Option<Value>]) -> Result<()> {
        self.trace_labels()?;
        // The user thinks of these in terms of their rules.
        let is_opaque = ["TRS", "FRS", "SRS"].iter().any(|name| program.is_standard(name));
        let watch = self.runner.watch.as_mut().filter(|_| !is_opaque);
        watch.map_or(Ok(()), |watch| watch.visit(program, statement, slots, self.runner.budget))
    }
}

/// A program or a procedure as a tactic.
pub(super) fn recorded<L: Logic>(tactic: &tactical::Tactic) -> Rc<dyn Tactic<L>> {
    Rc::new(Recorded(tactic.clone()))
}

struct Recorded(tactical::Tactic);

struct Run<L: Logic> {
    tactic: Rc<Recorded>,
    start: Option<(Tree<L>, Goal)>,
    results: std::vec::IntoIter<State<L>>,
}

impl<L: Logic> Tactic<L> for Recorded {
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>> {
        Box::new(Run::<L> { tactic: self, start: Some((tree, goal)), results: Vec::new().into_iter() })
    }
}

impl<L: Logic> Sequence<L> for Run<L> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>> {
        if let Some((tree, goal)) = self.start.take() {
            let outer = std::mem::replace(&mut runner.tree, tree);
            let results = run(runner, &self.tactic.0, &goal);
            runner.tree = outer;
            self.results = results?.into_iter();
        }
        Ok(self.results.next())
    }

    fn is_spent(&self) -> bool {
        self.start.is_none() && self.results.len() == 0
    }
}

/// What a run claims, and what it did meanwhile.
struct Claim<'v, L: Logic> {
    inf: &'v Value,
    input: Term,
    output: Vec<Term>,
    events: Vec<Event>,
    edges: Vec<(usize, Edge<L>)>,
    used: Vec<tactical::Tactic>,
}

fn run<L: Logic>(
    runner: &mut Runner<'_, L>,
    tactic: &tactical::Tactic,
    goal: &Goal,
) -> Result<Vec<State<L>>> {
    let input = runner.tree.formula(goal);
    let start = runner.tree.commitments.clone();
    let budget = runner.budget;
    let is_on = runner.records && runner.settings.record;
    let mut recorder = Recorder {
        states: States::new(runner.tree.clone(), Some(goal.clone())),
        runner,
        is_on,
        events: Vec::new(),
        traced: 0,
        label: None,
        edges: Vec::new(),
        before_attempt: FxHashMap::default(),
        common_start: matches!(tactic.kind, TacticKind::Procedure(_)).then(|| start.clone()),
        used: Vec::new(),
    };
    let mut excuse = (!is_on).then_some("`set record off` is in force");
    let claimed = |goals: Option<Vec<Term>>| goals.map_or(Output::Omega, Output::Goals);
    let (inf, output) = match &tactic.kind {
        TacticKind::Generated(program, inf) => {
            let output = run_tactic(program, &inf[0], &input, &mut recorder, budget);
            let has_cases = |goals: &[Term]| goals.iter().any(|goal| goal.as_op() == Some(Op::And));
            if !L::SPLITS_CASES
                && program.is_standard("FRS")
                && matches!(&output, Ok(Output::Goals(goals)) if has_cases(goals))
            {
                excuse = Some(
                    "a rule with conditions makes cases `P && A`, and only a plain formula can be split into cases",
                );
            }
            let within = |error: Error| {
                if error.is_refusal() {
                    error
                } else {
                    error.note(format!("while running `{}`", program.name))
                }
            };
            (&inf[0], output.map_err(within))
        }
        TacticKind::Procedure(procedure) => {
            excuse = procedure.why_unrecorded().or(excuse);
            (&Value::Omega, procedure.run(&input, &mut recorder, budget).map(claimed))
        }
        TacticKind::Native(..) | TacticKind::Itself(_) => {
            (&Value::Omega, recorder.apply(tactic, &input).map(claimed))
        }
    };
    recorder.trace_labels()?;
    let Recorder { events, edges, used, states, .. } = recorder;
    let end = std::mem::replace(&mut runner.tree.commitments, start);
    let output = match output {
        Ok(Output::Goals(output)) => output,
        Ok(Output::Omega) => return Ok(Vec::new()),
        Ok(Output::States(all)) => {
            return all
                .iter()
                .filter(|state| !state.moves.is_empty())
                .map(|state| states.result(runner, state))
                .collect();
        }
        Err(why) if why.is_refusal() => {
            runner.refusal = Some(why);
            return Ok(Vec::new());
        }
        Err(error) => return Err(error),
    };
    let rebuilt = match excuse {
        Some(excuse) => Err(excuse.to_owned()),
        None => rebuilt(runner, goal, Claim { inf, input, output: output.clone(), events, edges, used })?,
    };
    let goals = rebuilt.unwrap_or_else(|reason| {
        runner.tree.commitments = end;
        runner.tree.reduce(goal, Justification::Unchecked { tactic: tactic.name.clone(), reason }, output)
    });
    Ok(vec![State { tree: runner.tree.clone(), goals }])
}

/// Closes the goal by the recorded steps if they bear the claim out, or else says why they do not.
fn rebuilt<L: Logic>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    claim: Claim<'_, L>,
) -> Result<Result<Vec<Goal>, String>> {
    let Claim { inf, input, output, mut events, mut edges, used } = claim;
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
        return Ok(Ok(goals));
    }
    let why = runner.refusal.take();
    let reason = why.as_ref().map_or("no recorded steps lead from its input to its output", Error::message);
    if !edges.iter().any(|edge| edge.from.contains(Contains::WORK)) || used.is_empty() {
        return Ok(Err(reason.to_owned()));
    }
    if output.is_empty() {
        let search = deepening(used, usize::from(u16::MAX));
        let before = runner.tree.clone();
        match runner.budget.capped(REPAIR_STEPS, || runner.quietly(|runner| runner.apply(&search, goal)))? {
            Some(Some(goals)) => return Ok(Ok(goals)),
            _ => runner.tree = before,
        }
    }
    Ok(Err(format!("{reason}; a search by `successors` keeps its attempts' work variables apart")))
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
