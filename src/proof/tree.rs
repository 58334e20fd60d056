//! The record of a proof in progress: the step that closed each goal, and the work variables.
//!
//! Steps are only ever added, to a shared list, so a copy of the tree costs a few pointers and copies that
//! grow apart do not see each other's steps. A goal is known by its identity, not by its formula.

use crate::source::list::List;
use crate::source::{Error, Result};
use crate::term::unify::{Store, WorkBindings};
use crate::term::{Contains, Sym, Term};
use rustc_hash::FxHashMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Goal(Arc<Term>);

impl Goal {
    pub fn new(formula: Term) -> Goal {
        Goal(Arc::new(formula))
    }

    /// The formula as it was when the goal was made; [`GoalTree::formula`] has it as it is now.
    pub fn stated(&self) -> &Term {
        &self.0
    }
}

impl PartialEq for Goal {
    fn eq(&self, other: &Goal) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Goal {}

impl Hash for Goal {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

pub(crate) enum Justification<I> {
    /// A tactic's claim that no record of primitive steps bears out.
    Unchecked {
        tactic: String,
        reason: String,
    },
    /// Every premise is the goal itself. Without any, the goal is open again.
    Same,
    By(I),
}

pub(crate) struct Closing<I> {
    pub goal: Goal,
    pub justification: Justification<I>,
    pub premises: Vec<Goal>,
}

impl<I> Closing<I> {
    fn reopens(&self) -> bool {
        self.premises.is_empty() && matches!(self.justification, Justification::Same)
    }
}

/// A goal of a proof in progress, and what closed it. In a list of them the premises come first.
pub(crate) struct Step<'t, I> {
    pub goal: Goal,
    /// None if it is open.
    pub justification: Option<&'t Justification<I>>,
    pub premises: Vec<usize>,
}

/// What the steps taken so far have settled about work variables.
#[derive(Clone)]
pub(crate) struct Commitments<C> {
    pub bindings: WorkBindings,
    pub constraints: List<C>,
}

/// `I` is a logic's primitive step, and `C` a constraint on its work variables.
pub(crate) struct GoalTree<I, C> {
    closings: List<Closing<I>>,
    pub commitments: Commitments<C>,
    pub next_work: u32,
    /// What `have` has stated.
    pub lemmas: imbl::OrdMap<Sym, Goal>,
    /// The work variables that the first goal has.
    pub unknowns: Arc<[Term]>,
}

impl<I, C: Clone> Clone for GoalTree<I, C> {
    fn clone(&self) -> Self {
        GoalTree {
            closings: self.closings.clone(),
            commitments: self.commitments.clone(),
            next_work: self.next_work,
            lemmas: self.lemmas.clone(),
            unknowns: self.unknowns.clone(),
        }
    }
}

impl<I, C> Default for GoalTree<I, C> {
    fn default() -> Self {
        GoalTree {
            closings: List::default(),
            commitments: Commitments { bindings: WorkBindings::default(), constraints: List::default() },
            next_work: 1,
            lemmas: imbl::OrdMap::new(),
            unknowns: Arc::default(),
        }
    }
}

impl<I, C> GoalTree<I, C> {
    /// The goal with what is known of its work variables filled in.
    pub fn formula(&self, goal: &Goal) -> Term {
        self.resolve(goal.stated())
    }

    pub fn resolve(&self, term: &Term) -> Term {
        self.commitments.bindings.resolve(term)
    }

    pub fn close(&mut self, goal: &Goal, justification: Justification<I>, premises: Vec<Goal>) {
        self.closings.push(Closing { goal: goal.clone(), justification, premises });
    }

    /// Takes back the step that closed `goal`, but nothing that it settled about work variables.
    pub fn reopen(&mut self, goal: &Goal) {
        self.close(goal, Justification::Same, Vec::new());
    }

    /// Closes `goal` by another with the same formula.
    pub fn close_by(&mut self, goal: &Goal, same: &Goal) {
        self.close(goal, Justification::Same, vec![same.clone()]);
    }

    /// Closes `goal` by a step whose premises are new goals, and gives those.
    pub fn reduce(
        &mut self,
        goal: &Goal,
        justification: Justification<I>,
        premises: impl IntoIterator<Item = Term>,
    ) -> Vec<Goal> {
        let premises: Vec<Goal> = premises.into_iter().map(Goal::new).collect();
        self.close(goal, justification, premises.clone());
        premises
    }

    /// How many steps have been taken, those that lead nowhere included.
    pub fn steps(&self) -> usize {
        self.closings.len()
    }

    /// The steps after the first `steps`, in the order that they were taken.
    pub fn closings_since(&self, steps: usize) -> impl Iterator<Item = &Closing<I>> {
        self.closings.iter().take(self.steps() - steps).collect::<Vec<_>>().into_iter().rev()
    }

    /// The goals that `root` rests on and itself, each after its premises, and with its step unless it is open.
    pub fn beneath(&self, root: &Goal) -> Result<Vec<Reached<'_, I>>> {
        self.beneath_since(root, 0)
    }

    /// The same, as if the first `steps` had not been taken.
    pub fn beneath_since(&self, root: &Goal, steps: usize) -> Result<Vec<Reached<'_, I>>> {
        let mut closings = FxHashMap::default();
        for closing in self.closings.iter().take(self.steps() - steps) {
            closings.entry(&closing.goal).or_insert(closing);
        }
        let mut order = Vec::new();
        let mut is_done = FxHashMap::default();
        let mut pending = vec![(root, false)];
        while let Some((goal, premises_done)) = pending.pop() {
            let closing = closings.get(goal).copied().filter(|closing| !closing.reopens());
            match is_done.get(goal) {
                _ if premises_done => {
                    is_done.insert(goal, true);
                    order.push((goal.clone(), closing));
                }
                Some(true) => {}
                Some(false) => return Err(Error::new("the proof is circular: a goal rests on itself")),
                None => {
                    is_done.insert(goal, false);
                    pending.push((goal, true));
                    let premises = closing.into_iter().flat_map(|closing| closing.premises.iter().rev());
                    pending.extend(premises.map(|premise| (premise, false)));
                }
            }
        }
        Ok(order)
    }

    /// The steps that `roots` rest on, without those that only restate a goal, and the place of each root.
    pub fn steps_of(&self, roots: &[Goal]) -> Result<(Vec<Step<'_, I>>, Vec<usize>)> {
        let mut steps = Vec::new();
        let mut places = FxHashMap::<Goal, usize>::default();
        for root in roots {
            for (goal, closing) in self.beneath(root)? {
                if places.contains_key(&goal) {
                    continue;
                }
                let premises: Vec<usize> = closing
                    .iter()
                    .flat_map(|closing| &closing.premises)
                    .map(|premise| places[premise])
                    .collect();
                let justification = closing.map(|closing| &closing.justification);
                if let (Some(Justification::Same), &[same]) = (justification, &premises[..]) {
                    places.insert(goal, same);
                } else {
                    places.insert(goal.clone(), steps.len());
                    steps.push(Step { goal, justification, premises });
                }
            }
        }
        Ok((steps, roots.iter().map(|root| places[root]).collect()))
    }

    /// Whether the proof of `goal` so far has `other` in it.
    pub fn rests_on(&self, goal: &Goal, other: &Goal) -> Result<bool> {
        Ok(self.beneath(goal)?.iter().any(|entry| entry.0 == *other))
    }

    /// The open work variable with this number, if some goal has had it.
    pub fn work_variable(&self, number: u32) -> Option<Term> {
        let goals = self.closings.iter().flat_map(|closing| closing.premises.iter().chain([&closing.goal]));
        let leaves =
            goals.chain(self.lemmas.values()).flat_map(|goal| self.formula(goal).leaves(Contains::WORK));
        let own = self.unknowns.iter().map(|unknown| self.resolve(unknown));
        own.chain(leaves).find(|leaf| leaf.as_work() == Some(number))
    }
}

/// A goal, with its step unless it is open.
pub(crate) type Reached<'a, I> = (Goal, Option<&'a Closing<I>>);
