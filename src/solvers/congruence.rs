//! Congruence closure, which can say why two terms are equal.

use super::Reasons;
use crate::term::{Head, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone)]
enum Why {
    Given(Reasons),
    /// The two nodes have the same head and equal arguments.
    Congruent(usize, usize),
}

#[derive(Clone)]
struct Node {
    term: Term,
    args: SmallVec<[usize; 2]>,
    class: usize,
    /// Of a class's representative: its nodes, and the nodes that have one of them as an argument.
    members: Vec<usize>,
    parents: Vec<usize>,
    /// An edge of the forest along which equalities are explained.
    towards: Option<(usize, Why)>,
}

#[derive(Clone, Default)]
pub(crate) struct Closure {
    nodes: Vec<Node>,
    ids: FxHashMap<Term, usize>,
    signatures: FxHashMap<(Head, SmallVec<[usize; 2]>), usize>,
}

impl Closure {
    /// The node of `term`. A term that binds a variable is opaque.
    pub fn add(&mut self, term: &Term) -> usize {
        if let Some(&known) = self.ids.get(term) {
            return known;
        }
        let parts = if term.is_binding() { &[] } else { term.args() };
        let (args, id): (SmallVec<[usize; 2]>, _) =
            (term.descend(|| parts.iter().map(|arg| self.add(arg)).collect()), self.nodes.len());
        for &arg in &args {
            let class = self.class(arg);
            self.nodes[class].parents.push(id);
        }
        self.nodes.push(Node {
            term: term.clone(),
            args,
            class: id,
            members: vec![id],
            parents: Vec::new(),
            towards: None,
        });
        self.ids.insert(term.clone(), id);
        if let Some(twin) = self.twin(id) {
            self.union(id, twin, Why::Congruent(id, twin));
        }
        id
    }

    pub fn find(&self, term: &Term) -> Option<usize> {
        self.ids.get(term).copied()
    }

    pub fn args(&self, node: usize) -> &[usize] {
        &self.nodes[node].args
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn class(&self, node: usize) -> usize {
        self.nodes[node].class
    }

    pub fn term(&self, node: usize) -> &Term {
        &self.nodes[node].term
    }

    /// Files a node under its signature, and gives the node that had it already.
    fn twin(&mut self, id: usize) -> Option<usize> {
        let node = &self.nodes[id];
        let signature = (!node.args.is_empty())
            .then(|| (node.term.head().clone(), node.args.iter().map(|&arg| self.class(arg)).collect()))?;
        Some(*self.signatures.entry(signature).or_insert(id)).filter(|&twin| twin != id)
    }

    pub fn merge(&mut self, a: &Term, b: &Term, reasons: Reasons) {
        let a = self.add(a);
        let b = self.add(b);
        self.union(a, b, Why::Given(reasons));
    }

    fn union(&mut self, a: usize, b: usize, why: Why) {
        let mut pending = vec![(a, b, why)];
        while let Some((mut a, mut b, why)) = pending.pop() {
            if self.nodes[self.class(a)].members.len() > self.nodes[self.class(b)].members.len() {
                (a, b) = (b, a);
            }
            let small = self.class(a);
            let large = self.class(b);
            if small == large {
                continue;
            }
            // `a` becomes the root of its tree, so that it can point at `b`.
            let mut node = a;
            let mut edge = Some((b, why));
            while let Some((next, why)) = std::mem::replace(&mut self.nodes[node].towards, edge) {
                (edge, node) = (Some((node, why)), next);
            }
            let members = std::mem::take(&mut self.nodes[small].members);
            let parents = std::mem::take(&mut self.nodes[small].parents);
            members.iter().for_each(|&member| self.nodes[member].class = large);
            pending.extend(parents.iter().filter_map(|&parent| {
                self.twin(parent).map(|twin| (parent, twin, Why::Congruent(parent, twin)))
            }));
            self.nodes[large].members.extend(members);
            self.nodes[large].parents.extend(parents);
        }
    }

    /// The given equations from which the equality of two nodes of one class follows.
    pub fn explain(&self, a: usize, b: usize) -> Reasons {
        let mut reasons = Reasons::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let to_root = |node| {
                std::iter::successors(Some(node), |&node: &usize| {
                    self.nodes[node].towards.as_ref().map(|edge| edge.0)
                })
                .collect::<Vec<_>>()
            };
            let first = to_root(a);
            let second = to_root(b);
            let shared = first.iter().rev().zip(second.iter().rev()).take_while(|(x, y)| x == y).count();
            for &node in first[..first.len() - shared]
                .iter()
                .chain(&second[..second.len() - shared])
                .filter(|&&node| seen.insert(node))
            {
                match &self.nodes[node].towards {
                    Some((_, Why::Given(given))) => reasons.extend(given),
                    Some((_, Why::Congruent(x, y))) => {
                        pending.extend(self.args(*x).iter().copied().zip(self.args(*y).iter().copied()))
                    }
                    None => {}
                }
            }
        }
        reasons
    }

    pub fn are_equal(&mut self, a: &Term, b: &Term) -> bool {
        let a = self.add(a);
        let b = self.add(b);
        self.class(a) == self.class(b)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::tests::{first_order, seeded, term};
    use proptest::prelude::*;

    /// Whether `a` and `b` are equal by the equations, found by merging classes until nothing changes.
    fn naively_equal(equations: &[(Term, Term)], a: &Term, b: &Term) -> bool {
        let sides = equations.iter().flat_map(|(left, right)| [left, right]).chain([a, b]);
        let terms: Vec<&Term> = sides.flat_map(Term::subterms).collect();
        let mut class: FxHashMap<&Term, usize> = terms.iter().copied().zip(0..).collect();
        loop {
            let follows = |x: &Term, y: &Term| {
                equations.iter().any(|(left, right)| left == x && right == y)
                    || x.same_head(y) && x.args().iter().zip(y.args()).all(|(x, y)| class[x] == class[y])
            };
            let mut pairs = terms.iter().flat_map(|&x| terms.iter().map(move |&y| (x, y)));
            let Some((x, y)) = pairs.find(|(x, y)| class[x] != class[y] && follows(x, y)) else {
                return class[a] == class[b];
            };
            let from = class[x];
            let to = class[y];
            class.values_mut().filter(|own| **own == from).for_each(|own| *own = to);
        }
    }

    proptest! {
        #![proptest_config(seeded(100))]

        #[test]
        fn equalities_and_their_reasons_agree_with_a_naive_closure(
            equations in prop::collection::vec((first_order(), first_order()), 5),
            a in first_order(),
        ) {
            let mut closure = Closure::default();
            for (number, (left, right)) in equations.iter().enumerate() {
                closure.merge(left, right, Reasons::from([number]));
            }
            for b in ["a", "x", "g(b)"].map(term) {
                prop_assert_eq!(closure.are_equal(&a, &b), naively_equal(&equations, &a, &b));
                if closure.are_equal(&a, &b) {
                    let [first, second] = [&a, &b].map(|side| closure.add(side));
                    let used: Vec<_> = closure.explain(first, second).iter().map(|&at| equations[at].clone()).collect();
                    prop_assert!(naively_equal(&used, &a, &b));
                }
            }
        }
    }
}
