//! An e-graph of terms and formulas: classes closed under congruence, with the reason for each merge.
//!
//! Each merge adds one edge, so the edges form a forest (Nieuwenhuis and Oliveras, "Proof-Producing Congruence
//! Closure"). The paths between the arguments of a congruence are older than its edge, so explaining one ends.

use super::Fact;
use crate::term::{Head, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A node, or the class whose root it is.
pub(super) type Id = usize;
/// How many steps of reasoning brought something in.
pub(super) type Age = u8;
pub(super) type Ids = SmallVec<[Id; 3]>;

#[derive(Clone)]
pub(super) struct Node {
    pub term: Term,
    pub args: Ids,
    /// Whether an older node has the same head and equal arguments.
    pub is_repeat: bool,
    class: Id,
    /// Its neighbours, each with the equation unless the edge is a congruence.
    edges: Vec<(Id, Option<Fact>)>,
}

#[derive(Clone, Default)]
pub(super) struct Class {
    pub members: Ids,
    pub parents: Ids,
    /// The smallest member.
    pub best: Id,
    pub age: Age,
    /// A proof of a member.
    pub truth: Option<(Fact, Age)>,
    /// Since when a proof would be of use.
    pub wanted: Option<Age>,
}

#[derive(Clone, Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    classes: Vec<Class>,
    ids: FxHashMap<Term, Id>,
    signatures: FxHashMap<(Head, Ids), Id>,
    by_head: FxHashMap<Head, Vec<Id>>,
}

impl Graph {
    pub fn root(&self, id: Id) -> Id {
        self.nodes[id].class
    }

    pub fn class(&self, id: Id) -> &Class {
        &self.classes[self.root(id)]
    }

    pub fn class_mut(&mut self, id: Id) -> &mut Class {
        &mut self.classes[self.nodes[id].class]
    }

    pub fn with_head(&self, head: &Head) -> &[Id] {
        self.by_head.get(head).map_or(&[], |ids| ids)
    }

    /// The class of a node with this head and arguments of these classes.
    pub fn applied(&self, head: &Head, args: Ids) -> Option<Id> {
        self.signatures.get(&(head.clone(), args)).map(|&id| self.root(id))
    }

    /// The class that `term` is in, or would join.
    pub fn find(&self, term: &Term) -> Option<Id> {
        match self.ids.get(term) {
            Some(&id) => Some(self.root(id)),
            None if term.args().is_empty() => None,
            None => self.applied(
                term.head(),
                term.descend(|| term.args().iter().map(|arg| self.find(arg)).collect::<Option<_>>())?,
            ),
        }
    }

    pub fn add(&mut self, term: &Term, age: Age) -> Id {
        if let Some(&id) = self.ids.get(term) {
            return id;
        }
        let args: Ids = term.descend(|| term.args().iter().map(|arg| self.add(arg, age)).collect());
        let id = self.nodes.len();
        args.iter().for_each(|&arg| self.class_mut(arg).parents.push(id));
        self.ids.insert(term.clone(), id);
        self.by_head.entry(term.head().clone()).or_default().push(id);
        self.nodes.push(Node { term: term.clone(), args, is_repeat: false, class: id, edges: Vec::new() });
        self.classes.push(Class { members: [id].into_iter().collect(), best: id, age, ..Class::default() });
        if let Some(twin) = self.sign(id) {
            self.merge(id, twin, None);
        }
        id
    }

    /// Changes whenever the graph grows, or learns or wants something.
    pub fn extent(&self) -> usize {
        let marks = |class: &Class| usize::from(class.truth.is_some()) + usize::from(class.wanted.is_some());
        self.classes.iter().map(|class| 1 + marks(class) + 3 * usize::from(class.members.is_empty())).sum()
    }

    /// `false` if the node was wanted as early.
    pub fn want(&mut self, id: Id, age: Age) -> bool {
        let wanted = &mut self.class_mut(id).wanted;
        wanted.is_none_or(|since| age < since) && wanted.replace(age) != Some(age)
    }

    pub fn postpone_wishes(&mut self) {
        self.classes
            .iter_mut()
            .filter_map(|class| class.wanted.as_mut())
            .for_each(|age| *age = age.saturating_add(2));
    }

    /// Files a node under its signature, or gives the one that is there.
    fn sign(&mut self, id: Id) -> Option<Id> {
        let node = &self.nodes[id];
        let signature = (node.term.head().clone(), node.args.iter().map(|&arg| self.root(arg)).collect());
        let first = *self.signatures.entry(signature).or_insert(id);
        self.nodes[id].is_repeat |= first != id;
        (first != id).then_some(first)
    }

    /// `false` if the two were in one class.
    pub fn merge(&mut self, a: Id, b: Id, why: Option<Fact>) -> bool {
        let is_new = self.root(a) != self.root(b);
        let mut pending = vec![(a, b, why)];
        while let Some((a, b, why)) = pending.pop() {
            let mut roots = [a, b].map(|id| self.root(id));
            roots.sort_by_key(|&root| self.classes[root].members.len() + self.classes[root].parents.len());
            let [small, large] = roots;
            if small == large {
                continue;
            }
            self.nodes[a].edges.push((b, why.clone()));
            self.nodes[b].edges.push((a, why));
            let joining = std::mem::take(&mut self.classes[small]);
            joining.members.iter().for_each(|&member| self.nodes[member].class = large);
            let class = &mut self.classes[large];
            class.members.extend(joining.members);
            class.parents.extend(joining.parents.iter().copied());
            class.best =
                std::cmp::min_by_key(class.best, joining.best, |&id| (self.nodes[id].term.size(), id));
            class.age = class.age.min(joining.age);
            class.truth = class
                .truth
                .take()
                .into_iter()
                .chain(joining.truth)
                .min_by_key(|(fact, age)| (fact.depth, *age));
            class.wanted = class.wanted.into_iter().chain(joining.wanted).min();
            for parent in joining.parents {
                if !self.nodes[parent].is_repeat {
                    pending.extend(self.sign(parent).map(|twin| (parent, twin, None)));
                }
            }
        }
        is_new
    }

    /// The edges from one term to another of its class. Both have been added.
    pub fn path(&self, from: &Term, to: &Term) -> Vec<(&Term, &Option<Fact>)> {
        let [from, to] = [from, to].map(|term| self.ids[term]);
        let mut onwards = FxHashMap::default();
        let mut pending = vec![(to, to)];
        while let Some((at, came_from)) = pending.pop().filter(|&(at, _)| at != from) {
            for (next, why) in self.nodes[at].edges.iter().filter(|edge| edge.0 != came_from) {
                onwards.insert(*next, (at, why));
                pending.push((*next, at));
            }
        }
        let steps = std::iter::successors(onwards.get(&from), |(at, _)| onwards.get(at));
        steps.map(|&(at, why)| (&self.nodes[at].term, why)).collect()
    }
}
