//! A proof as a graph in which equal subproofs are one node. Showing, converting, compressing and
//! building proofs all go through it.
//!
//! Nodes are hash-consed (Ershov, 1958), and a child always comes before its parent, so one pass in
//! order visits a proof bottom up without recursion.

use super::database::GAP;
use crate::kernel::metamath::{AssertionId, Proof, Step};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) type NodeId = u32;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    /// Never `Save` or `Recall`, but perhaps a gap.
    pub step: Step,
    /// One for each hypothesis of the cited assertion, in the frame's order.
    pub children: SmallVec<[NodeId; 6]>,
}

/// Children come before their parents.
#[derive(Default)]
pub(crate) struct Dag {
    pub nodes: Vec<Node>,
    ids: FxHashMap<Node, NodeId>,
}

impl Dag {
    pub fn add(&mut self, step: Step, children: impl IntoIterator<Item = NodeId>) -> NodeId {
        *self.ids.entry(Node { step, children: children.into_iter().collect() }).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.nodes.len() as NodeId - 1
        })
    }

    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    /// The graph of a proof that the checker has passed, and the node of each step; the last is the root.
    pub fn of(proof: &Proof, hypothesis_count: impl Fn(AssertionId) -> usize) -> (Dag, Vec<NodeId>) {
        let mut dag = Dag::default();
        let mut stack = Vec::new();
        let mut saved = Vec::new();
        let mut of_step = Vec::with_capacity(proof.steps.len());
        for &step in &proof.steps {
            let node = match step {
                GAP => dag.add(step, []),
                Step::Save => {
                    saved.extend(stack.pop());
                    saved[saved.len() - 1]
                }
                Step::Recall(index) => saved[index as usize],
                Step::Assertion(id) => dag.add(step, stack.drain(stack.len() - hypothesis_count(id)..)),
                Step::Hypothesis(_) | Step::Dummy(_) => dag.add(step, []),
            };
            stack.push(node);
            of_step.push(node);
        }
        (dag, of_step)
    }

    /// How often each node is used in the proof of `root`, counting each parent's own use once.
    pub fn uses(&self, root: NodeId) -> Vec<u32> {
        let mut uses = vec![0; self.nodes.len()];
        uses[root as usize] = 1;
        for id in (0..=root as usize).rev() {
            if uses[id] > 0 {
                self.nodes[id].children.iter().for_each(|&child| uses[child as usize] += 1);
            }
        }
        uses
    }

    /// The steps that prove `root`, with each repeated subproof saved and recalled.
    pub fn steps(&self, root: NodeId) -> Vec<Step> {
        let uses = self.uses(root);
        let mut saved = FxHashMap::default();
        let mut steps = Vec::new();
        let mut pending = vec![(root, false)];
        while let Some((id, children_done)) = pending.pop() {
            let node = self.node(id);
            if let Some(&index) = saved.get(&id) {
                steps.push(Step::Recall(index));
            } else if !children_done {
                pending.push((id, true));
                pending.extend(node.children.iter().rev().map(|&child| (child, false)));
            } else {
                steps.push(node.step);
                if uses[id as usize] > 1 && !node.children.is_empty() {
                    steps.push(Step::Save);
                    saved.insert(id, saved.len() as u32);
                }
            }
        }
        steps
    }
}
