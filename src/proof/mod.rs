//! Goals, tactics and the record of steps, for any [`Logic`].
//!
//! A [`State`] is a value: its goals, what is known of its work variables, and the steps so far. Copying one
//! costs a few pointers. A [`Tactic`] maps a state to a lazy [`Sequence`] of states, as in Isabelle, so
//! backtracking is only asking for the next one, and an abandoned attempt leaves nothing behind.
//!
//! Nothing here is trusted. At `qed` the logic turns the record into a proof for its checker.

pub(crate) mod attempt;
mod call;
mod combinators;
mod evaluator;
mod furthest;
pub(crate) mod open;
pub(crate) mod rebuild;
mod schedule;
mod searches;
pub(crate) mod settings;
pub(crate) mod simple;
mod states;
pub(crate) mod trace;
pub(crate) mod tree;
pub(crate) mod watch;

use crate::budge::parse::Citation;
use crate::source::list::List;
use crate::source::{Budget, Error, Result, Span};
use crate::tactical::{self, Event, Host, Program, Signature, TacticKind, Value};
use crate::term::unify::WorkBindings;
use crate::term::{Sym, Term};
use call::Call;
use furthest::Furthest;
use rebuild::Edge;
use rustc_hash::FxHashMap;
use settings::Settings;
use std::collections::VecDeque;
use std::rc::Rc;
use trace::{Lines, Note, Trace};
use tree::{Goal, GoalTree, Justification};
use watch::Watch;

/// Tactics that are kept ready to run. A program can make any number.
const MOST_PREPARED: usize = 4096;

/// A kind of goal. Its value holds what one proof is about, such as the hypotheses.
pub(crate) trait Logic: Clone + Send + Sync + 'static {
    /// All that has been declared or loaded.
    type World;
    /// A primitive step.
    type Inference: Send + Sync;
    /// Something that must stay true as work variables get their values.
    type Constraint: Clone + Send + Sync;
    /// What its tactics add to the trace.
    type Note: Send + Sync;

    /// Its own tactics. It also has the combinators.
    const TACTICS: &'static [Native<Self>];
    /// Whether the goals are the cases of a case split, as opposed to obligations.
    const SPLITS_CASES: bool = false;
    /// Whether a goal would lose its meaning if another library were loaded.
    const HOLDS_LIBRARY: bool = false;

    /// A goal as the user reads it, without quotes, and cut short after about `limit` characters.
    fn spell(&self, formula: &Term, limit: usize) -> String;

    /// The same for a part of a goal, such as the value of a work variable.
    fn spell_part(&self, part: &Term, limit: usize) -> String {
        self.spell(part, limit)
    }

    /// A formula as `print` shows it, if it has a notation of its own.
    fn quoted(&self, _world: &Self::World, _formula: &Term) -> Option<String> {
        None
    }

    /// The name that the theorem has already.
    fn subject(&self) -> Option<Sym> {
        None
    }

    /// A closed goal for what a rule gives from earlier facts.
    fn forward(_runner: &mut Runner<'_, Self>, citation: &Citation) -> Result<Goal> {
        Err(citation.rule.error("a step forwards cannot cite the facts of this kind of goal"))
    }

    /// The rule of a step, if it has a name.
    fn rule_name(&self, _inference: &Self::Inference) -> Option<Sym> {
        None
    }

    /// The number of the work variable that is written with `name` after its `?`.
    fn unknown_number(&self, name: &str) -> Option<u32> {
        name.parse().ok()
    }

    fn write_note(&self, world: &Self::World, note: &Self::Note, lines: &mut Lines<'_>) -> Result<()>;

    /// Has the checker check the finished proof of `root`, and adds the theorem to `world`.
    fn qed(
        &self,
        world: &mut Self::World,
        tree: &Tree<Self>,
        root: &Goal,
        name: Option<Sym>,
        budget: &Budget,
    ) -> Result<Proved>;

    /// Whether these open goals leave nothing to do but `qed`.
    fn is_finished(&self, goals: &[Term]) -> bool {
        goals.is_empty()
    }

    /// The goals that still matter after a step, the first one first, if it can make some needless.
    fn still_open(_tree: &Tree<Self>, _root: &Goal, _goals: &List<Goal>) -> Result<Option<Vec<Goal>>> {
        Ok(None)
    }

    /// This logic, with what has been added to `world` since the goal was opened.
    fn refreshed(&self, _world: &Self::World) -> Self {
        self.clone()
    }

    fn hypotheses(&self) -> &[(Sym, Term)] {
        &[]
    }

    /// What applies to a goal, best first.
    fn hints(_runner: &mut Runner<'_, Self>, _goal: &Goal) -> Result<Vec<Hint>> {
        Ok(Vec::new())
    }

    /// A checked reason why the goal has no proof. It is an error that none was found.
    fn disprove(_runner: &Runner<'_, Self>, _goal: &Term, _effort: Effort) -> Result<Disproof> {
        Err(Error::new("this kind of goal has no countermodels"))
    }

    /// The statement of `have`, which is `written` with its quotes, under a name that must be free.
    fn read_lemma(&self, _tree: &Tree<Self>, _written: &Span) -> Result<Term> {
        Err(Error::new("`have` does not work on this kind of goal"))
    }

    /// Whether a lemma may not have this name.
    fn is_taken(_world: &Self::World, _name: Sym) -> bool {
        false
    }

    /// The term of `$ … $` in a program, if this logic has its own way to read that.
    fn read_math(&self, _tree: &Tree<Self>, _text: &Span) -> Option<Result<Term>> {
        None
    }

    /// Gives a work variable the value that is `written` as for `apply`, or refuses.
    fn assign(_runner: &mut Runner<'_, Self>, _unknown: &Term, _written: &str) -> Result<Option<()>> {
        Ok(None)
    }

    /// Why the work variables' values break a constraint, if they do.
    fn broken_constraint(_runner: &Runner<'_, Self>) -> Result<Option<Error>> {
        Ok(None)
    }

    /// A faster tactic with the same results as `program(inf)`.
    fn shortcut(_program: &Program, _inf: &Value, _settings: &Settings) -> Option<Rc<dyn Tactic<Self>>> {
        None
    }

    /// Adds the steps that the `events` of a program's run on `input` may stand for, each with its time.
    fn edges(
        _runner: &Runner<'_, Self>,
        _inf: &Value,
        _input: &Term,
        _events: Vec<Event>,
        _edges: &mut Vec<(usize, Edge<Self>)>,
    ) -> Result<()> {
        Ok(())
    }
}

pub(crate) type Tree<L> = GoalTree<<L as Logic>::Inference, <L as Logic>::Constraint>;

/// A proof in progress.
pub(crate) struct State<L: Logic> {
    pub tree: Tree<L>,
    /// A tactic is given one, and leaves those that it has reduced it to.
    pub goals: Vec<Goal>,
}

impl<L: Logic> Clone for State<L> {
    fn clone(&self) -> Self {
        State { tree: self.tree.clone(), goals: self.goals.clone() }
    }
}

impl<L: Logic> State<L> {
    fn formulas(&self) -> Vec<Term> {
        self.goals.iter().map(|goal| self.tree.formula(goal)).collect()
    }
}

pub(crate) trait Tactic<L: Logic> {
    /// The states that `goal` can be taken to, the preferred one first; none for `omega`. No work is done
    /// until they are asked for.
    fn results(self: Rc<Self>, tree: Tree<L>, goal: Goal) -> Box<dyn Sequence<L>>;
}

pub(crate) trait Sequence<L: Logic> {
    fn next(&mut self, runner: &mut Runner<'_, L>) -> Result<Option<State<L>>>;

    /// Whether it is known to have no more, so that a search need not keep it.
    fn is_spent(&self) -> bool;
}

/// How long to look for a countermodel.
#[derive(Clone, Copy)]
pub(crate) enum Effort {
    /// For a fixed number of steps, too few to wait for.
    Brief,
    For(std::time::Duration),
}

/// A countermodel, for people, for programs and for Graphviz.
pub(crate) struct Disproof {
    pub lines: Vec<String>,
    pub data: serde_json::Value,
    pub graph: Option<Vec<String>>,
}

/// A line in a table of tactics, from which `by`, `help` and completion all work.
pub(crate) struct Native<L: Logic> {
    pub signature: &'static Signature,
    pub make: fn(&[Value]) -> Made<L>,
}

type Made<L> = Result<Rc<dyn Tactic<L>>>;

/// What `qed` has established.
pub(crate) struct Proved {
    pub name: Sym,
    /// The result, and then its conditions or assumptions.
    pub lines: Vec<String>,
}

pub(crate) struct Hint {
    /// What to put after `by`.
    pub tactic: String,
    /// The name that `apply` takes, if it is that tactic.
    pub name: Option<String>,
    /// The goals that it would leave, where they are known.
    pub leaves: Option<Vec<String>>,
}

/// What the searches of one command found, in order, as a saved script has it.
#[derive(Default)]
pub(crate) struct Findings {
    pub to_replay: VecDeque<String>,
    pub made: Vec<String>,
    /// Commands that do what the whole tactic did, if that was a search.
    pub script: Vec<String>,
    /// Set for a recorded step that did neither of the two below, perhaps because its release could not.
    pub is_literal: bool,
    pub has_deduced: bool,
    /// Whether `apply`, `rewrite` or `auto` has worked on a plain goal inside another tactic.
    pub has_cited: bool,
}

/// The goals that a tactic leaves, or `None` for `omega`.
pub(crate) type Outcome = Option<Vec<Goal>>;

/// What tactics share while one command runs.
pub(crate) struct Runner<'a, L: Logic> {
    pub logic: L,
    pub world: &'a L::World,
    pub settings: &'a Settings,
    pub budget: &'a Budget,
    /// The tree that a [simple] tactic is extending.
    pub tree: Tree<L>,
    /// Why the last tactic gave `omega`.
    pub refusal: Option<Error>,
    /// Whether a refusal may reach the user, and so is worth wording.
    pub explains: bool,
    /// Things to tell the user besides the goals.
    pub remarks: Vec<String>,
    pub findings: Findings,
    /// Whether a tactic that fits in several ways offers them all, as it does within a search.
    offers_all: bool,
    /// Whether steps are being kept for a proof, as they are not under `eval`.
    records: bool,
    /// Under `eval`, runs the tactics that this logic lacks.
    fallback: Option<Box<dyn Host + 'a>>,
    trace: Trace<L::Note>,
    depth: usize,
    /// The goal that was last resolved, under which bindings, and what came of it.
    resolved: Option<(Goal, WorkBindings, Term)>,
    /// How many tactics have been called.
    calls: usize,
    furthest: Option<Furthest<L>>,
    /// The debugger or the profiler.
    watch: Option<Box<Watch>>,
    /// By address; the tactic is kept so that its address stays its own.
    prepared: FxHashMap<usize, (tactical::Tactic, Rc<dyn Tactic<L>>)>,
}

impl<'a, L: Logic> Runner<'a, L> {
    pub fn new(
        logic: L,
        world: &'a L::World,
        settings: &'a Settings,
        tree: Tree<L>,
        budget: &'a Budget,
    ) -> Self {
        Runner {
            logic,
            world,
            settings,
            budget,
            tree,
            refusal: None,
            explains: true,
            remarks: Vec::new(),
            findings: Findings::default(),
            offers_all: false,
            records: true,
            fallback: None,
            trace: Trace::default(),
            depth: 0,
            resolved: None,
            calls: 0,
            furthest: None,
            watch: None,
            prepared: FxHashMap::default(),
        }
    }

    pub fn refuse<T>(&mut self, why: impl FnOnce(&Self) -> Error) -> Result<Option<T>> {
        self.refusal = (self.explains || self.is_debugged()).then(|| why(self));
        Ok(None)
    }

    /// The goal as it is now. A search asks for the same one for each rule that it tries.
    pub fn formula(&mut self, goal: &Goal) -> Term {
        let bindings = &self.tree.commitments.bindings;
        match &self.resolved {
            Some((known, under, formula)) if known == goal && under.is(bindings) => formula.clone(),
            _ => self.resolved.insert((goal.clone(), bindings.clone(), self.tree.formula(goal))).2.clone(),
        }
    }

    /// Whether a goal is a case with a verdict. That stays for `qed`, and a search has no more to do with it.
    fn is_settled(&self, goal: &Goal) -> bool {
        L::SPLITS_CASES && self.logic.is_finished(std::slice::from_ref(goal.stated()))
    }

    /// Whether the running tactic is all that `by` was given, so that nothing could catch its `omega`.
    pub fn is_whole(&self) -> bool {
        self.depth == 1 && self.records
    }

    fn is_debugged(&self) -> bool {
        self.watch.as_ref().is_some_and(|watch| watch.is_debugging())
    }

    /// The hypotheses and the lemmas, with their statements as they are now.
    pub fn facts(&self) -> Vec<(Sym, Term)> {
        let lemmas = self.tree.lemmas.iter().map(|(name, goal)| (*name, self.tree.formula(goal)));
        self.logic.hypotheses().iter().cloned().chain(lemmas).collect()
    }

    /// Runs `work` without explaining its refusals.
    pub fn quietly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let explains = std::mem::replace(&mut self.explains, false);
        let result = work(self);
        self.explains = explains;
        result
    }

    /// Runs `work`, and takes back all that it did to the tree if it gives nothing.
    pub fn tentatively<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<Option<T>>) -> Result<Option<T>> {
        let before = self.tree.clone();
        let outcome = work(self)?;
        if outcome.is_none() {
            self.tree = before;
        }
        Ok(outcome)
    }

    /// Closes `goal` by a primitive step whose premises are new goals, and gives those.
    pub fn reduce(
        &mut self,
        goal: &Goal,
        inference: L::Inference,
        premises: impl IntoIterator<Item = Term>,
    ) -> Vec<Goal> {
        self.tree.reduce(goal, Justification::By(inference), premises)
    }

    /// Refuses if the work variables' values now break a condition of an earlier step.
    pub fn keeps_constraints(&mut self) -> Result<Option<()>> {
        let broken =
            if self.tree.commitments.constraints.is_empty() { None } else { L::broken_constraint(self)? };
        broken.map_or(Ok(Some(())), |error| self.refuse(|_| error))
    }

    pub fn brief(&self, formula: &Term) -> String {
        self.logic.spell(&self.tree.resolve(formula), 200)
    }

    pub fn note(&mut self, note: impl FnOnce() -> L::Note) {
        self.trace.add(self.depth, || Note::Own(note()));
    }

    /// The results of a tactic as the user or a program has it.
    fn results(&mut self, tactic: &tactical::Tactic, tree: Tree<L>, goal: Goal) -> Result<Call<L>> {
        Call::new(self, tactic, tree, goal)
    }

    /// Runs `work` as part of a search, where a tactic offers all its choices.
    fn searching<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let offered_all = std::mem::replace(&mut self.offers_all, true);
        let result = work(self);
        self.offers_all = offered_all;
        result
    }

    /// Takes [`Self::tree`] on to the first result of a tactic.
    pub fn apply(&mut self, tactic: &tactical::Tactic, goal: &Goal) -> Result<Outcome> {
        self.tentatively(|runner| {
            let first = runner.results(tactic, runner.tree.clone(), goal.clone())?.next(runner)?;
            Ok(first.map(|state| {
                runner.tree = state.tree;
                state.goals
            }))
        })
    }

    fn prepare(&mut self, tactic: &tactical::Tactic) -> Result<Rc<dyn Tactic<L>>> {
        if let Some((_, ready)) = self.prepared.get(&tactic.address()) {
            return Ok(ready.clone());
        }
        let own = match &tactic.kind {
            TacticKind::Native(signature, arguments) => {
                let mut natives = combinators::<L>().chain(L::TACTICS.iter().map(|own| Native { ..*own }));
                natives
                    .find(|native| native.signature.name == signature.name)
                    .map(|native| (native.make)(arguments))
            }
            TacticKind::Generated(program, _) if self.fallback.is_some() && program.is_standard("TRS") => {
                None
            }
            TacticKind::Generated(program, inf) => Some(Ok(
                L::shortcut(program, &inf[0], self.settings).unwrap_or_else(|| rebuild::recorded(tactic))
            )),
            TacticKind::Procedure(_) => Some(Ok(rebuild::recorded(tactic))),
            TacticKind::Itself(_) => {
                let whole = tactic.whole().filter(|whole| whole.whole().is_none());
                Some(self.prepare(
                    &whole.ok_or_else(|| {
                        Error::new(format!("`{}` is used before it has a value", tactic.name))
                    })?,
                ))
            }
        };
        let ready = own.unwrap_or_else(|| Ok(evaluator::foreign(tactic)))?;
        if self.prepared.len() == MOST_PREPARED {
            self.prepared.clear();
        }
        self.prepared.insert(tactic.address(), (tactic.clone(), ready.clone()));
        Ok(ready)
    }
}

/// The tactics that every logic has.
pub(crate) fn combinators<L: Logic>() -> impl Iterator<Item = Native<L>> {
    combinators::table().into_iter().chain(searches::table())
}
