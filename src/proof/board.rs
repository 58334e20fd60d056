//! The record of a proof in progress: goals, the step that closed each, and work variables.
//! It is persistent, so backtracking and undo are a clone.

use super::case_checker::CaseStep;
use crate::budge::values::Schema;
use crate::metamath::AssertionId;
use crate::source::{Error, Result};
use crate::term::unify::{Store, WorkBindings};
use crate::term::{Sym, Term};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct GoalId(pub u32);

pub(super) enum Inference {
    /// A tactic's claim that no record of primitive steps bears out, with the reason.
    Unchecked {
        tactic: String,
        reason: String,
    },
    /// Every premise is the goal itself.
    Same,
    Case(CaseStep),
    Budge {
        rule: Sym,
        schema: Schema,
    },
    Assertion {
        id: AssertionId,
        values: Vec<Term>,
    },
    /// A hypothesis of the theorem being proved.
    Hypothesis(usize),
}

pub(super) struct Step {
    pub inference: Inference,
    pub premises: Vec<GoalId>,
}

#[derive(Clone)]
pub(super) struct Node {
    pub formula: Term,
    pub step: Option<Arc<Step>>,
}

/// Something that must stay true as work variables get their values.
#[derive(Clone)]
pub(super) enum Constraint {
    /// A `$d` of the assertion, on what its two variables stand for.
    Disjoint(AssertionId, [Term; 2]),
    /// In string matching: the variable must stand for a well-formed value.
    Value(Term),
}

/// What the steps taken so far have settled about work variables.
#[derive(Clone, Default)]
pub(super) struct Commitments {
    pub bindings: WorkBindings,
    pub constraints: imbl::Vector<Constraint>,
}

#[derive(Clone)]
pub(super) struct Board {
    nodes: imbl::Vector<Node>,
    pub commitments: Commitments,
    pub next_work: u32,
    /// What `have` has stated.
    pub lemmas: imbl::OrdMap<Sym, GoalId>,
}

impl Default for Board {
    fn default() -> Self {
        Board {
            nodes: imbl::Vector::new(),
            commitments: Commitments::default(),
            next_work: 1,
            lemmas: imbl::OrdMap::new(),
        }
    }
}

impl Board {
    pub fn open(&mut self, formula: Term) -> GoalId {
        self.nodes.push_back(Node { formula, step: None });
        GoalId(self.nodes.len() as u32 - 1)
    }

    pub fn node(&self, goal: GoalId) -> &Node {
        &self.nodes[goal.0 as usize]
    }

    /// The goal with what is known of its work variables filled in.
    pub fn formula(&self, goal: GoalId) -> Term {
        self.resolve(&self.node(goal).formula)
    }

    pub fn resolve(&self, term: &Term) -> Term {
        self.commitments.bindings.resolve(term)
    }

    pub fn close(&mut self, goal: GoalId, inference: Inference, premises: Vec<GoalId>) {
        self.nodes[goal.0 as usize].step = Some(Arc::new(Step { inference, premises }));
    }

    /// The goals that `root` rests on and itself, each after its premises.
    pub fn beneath(&self, root: GoalId) -> Result<Vec<GoalId>> {
        let (mut order, mut is_done, mut pending) = (Vec::new(), FxHashMap::default(), vec![(root, false)]);
        while let Some((goal, premises_done)) = pending.pop() {
            match is_done.get(&goal) {
                _ if premises_done => {
                    is_done.insert(goal, true);
                    order.push(goal);
                }
                Some(true) => {}
                Some(false) => return Err(Error::new("the proof is circular: a goal rests on itself")),
                None => {
                    is_done.insert(goal, false);
                    pending.push((goal, true));
                    pending.extend(
                        self.node(goal)
                            .step
                            .iter()
                            .flat_map(|step| step.premises.iter().rev())
                            .map(|&premise| (premise, false)),
                    );
                }
            }
        }
        Ok(order)
    }

    /// The work variable with this number, if some goal has had it.
    pub fn work_variable(&self, number: u32) -> Option<Term> {
        let leaves = |node: &Node| self.resolve(&node.formula).leaves(crate::term::Contains::WORK);
        self.nodes.iter().rev().flat_map(leaves).find(|leaf| leaf.as_work() == Some(number))
    }
}
