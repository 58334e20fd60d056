//! A discrimination tree: finds, among many terms, the few that can match or unify with a query.
//!
//! A term is filed under the symbols of its top-down reading, with `*` for each variable. Repeated
//! variables and symbols past [`KEY_LENGTH`] are ignored, so results are candidates to be confirmed.

use super::{Contains, Head, Term};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

const KEY_LENGTH: usize = 32;

/// A hash of a head, and its number of arguments.
type Key = (u32, u32);

struct Node<V> {
    star: Option<u32>,
    /// Each child with the number of arguments of its symbol, for skipping over subterms.
    children: Vec<(u32, u32)>,
    /// Entries whose key ends here, whole or cut short.
    entries: Vec<V>,
}

impl<V> Default for Node<V> {
    fn default() -> Self {
        Node { star: None, children: Vec::new(), entries: Vec::new() }
    }
}

pub(crate) struct Index<V> {
    nodes: Vec<Node<V>>,
    edges: FxHashMap<(u32, Key), u32>,
}

impl<V> Default for Index<V> {
    fn default() -> Self {
        Index { nodes: vec![Node::default()], edges: FxHashMap::default() }
    }
}

fn key(term: &Term) -> Key {
    (FxBuildHasher.hash_one(term.head()) as u32, term.args().len() as u32)
}

fn is_wild(term: &Term, kind: Contains) -> bool {
    term.contains(kind) && (term.args().is_empty() || *term.head() == Head::Apply)
}

/// The subterms of a query that are still to be read, as a list on the call stack.
struct Rest<'a> {
    terms: &'a [Term],
    then: Option<&'a Rest<'a>>,
}

impl<V> Index<V> {
    /// Files `entry` under `term`, whose variables and work variables stand for anything.
    pub fn insert(&mut self, term: &Term, entry: V) {
        let mut node = 0;
        let mut pending = vec![term];
        for _ in 0..KEY_LENGTH {
            let Some(term) = pending.pop() else { break };
            let fresh = self.nodes.len() as u32;
            let next = if is_wild(term, Contains::VAR) || is_wild(term, Contains::WORK) {
                *self.nodes[node as usize].star.get_or_insert(fresh)
            } else {
                pending.extend(term.args().iter().rev());
                *self.edges.entry((node, key(term))).or_insert_with(|| {
                    self.nodes[node as usize].children.push((fresh, term.args().len() as u32));
                    fresh
                })
            };
            if next == fresh {
                self.nodes.push(Node::default());
            }
            node = next;
        }
        self.nodes[node as usize].entries.push(entry);
    }

    /// Visits the entries that may unify with `query`, whose unknowns are of kind `unknowns`.
    /// With `None`, that leaves those of which the query may be an instance.
    pub fn candidates<'a>(&'a self, query: &Term, unknowns: Option<Contains>, visit: &mut impl FnMut(&'a V)) {
        self.search(0, 0, &Rest { terms: std::slice::from_ref(query), then: None }, unknowns, visit);
    }

    /// `skipping` counts the whole subterms of the key that an unknown of the query has yet to cover.
    fn search<'a>(
        &'a self,
        at: u32,
        skipping: u32,
        mut rest: &Rest<'_>,
        unknowns: Option<Contains>,
        visit: &mut impl FnMut(&'a V),
    ) {
        let node = &self.nodes[at as usize];
        node.entries.iter().for_each(&mut *visit);
        if skipping > 0 {
            for (child, arity) in node.children.iter().copied().chain(node.star.map(|star| (star, 0))) {
                self.search(child, skipping - 1 + arity, rest, unknowns, visit);
            }
            return;
        }
        while rest.terms.is_empty() {
            let Some(outer) = rest.then else { return };
            rest = outer;
        }
        let term = &rest.terms[0];
        let after = Rest { terms: &rest.terms[1..], then: rest.then };
        if let Some(star) = node.star {
            self.search(star, 0, &after, unknowns, visit);
        }
        if unknowns.is_some_and(|kind| is_wild(term, kind)) {
            for &(child, arity) in &node.children {
                self.search(child, arity, &after, unknowns, visit);
            }
        } else if let Some(&child) = self.edges.get(&(at, key(term))) {
            self.search(child, 0, &Rest { terms: term.args(), then: Some(&after) }, unknowns, visit);
        }
    }
}
