//! A perfect discrimination tree (McCune, "Experiments with discrimination-tree indexing", 1992).
//!
//! A list of terms is filed under its symbols in prefix order, with its variables numbered as they are met. So
//! generalizations are found exactly, but for symbols past [`KEY_LENGTH`]. Other queries take each variable for
//! anything, and give candidates.

use super::bank::{Bank, Id};
use smallvec::SmallVec;

const KEY_LENGTH: usize = 40;
/// Labels from here on are variables.
const VARIABLE: u32 = 1 << 31;

#[derive(Clone)]
struct Node<V> {
    /// Labels, in order, and where they lead.
    edges: SmallVec<[(u32, u32); 2]>,
    entries: Vec<V>,
    /// The latest date of an entry here or beneath.
    latest: u32,
}

#[derive(Clone)]
pub(super) struct Tree<V> {
    nodes: Vec<Node<V>>,
}

impl<V> Default for Node<V> {
    fn default() -> Self {
        Node { edges: SmallVec::new(), entries: Vec::new(), latest: 0 }
    }
}

impl<V> Default for Tree<V> {
    fn default() -> Self {
        Tree { nodes: vec![Node::default()] }
    }
}

impl<V> Node<V> {
    #[inline]
    fn child(&self, symbol: u32) -> Option<u32> {
        self.edges.binary_search_by_key(&symbol, |edge| edge.0).ok().map(|at| self.edges[at].1)
    }

    #[inline]
    fn variable_edges(&self) -> impl Iterator<Item = &(u32, u32)> {
        self.edges.iter().rev().take_while(|edge| edge.0 >= VARIABLE)
    }
}

struct Query<'a, V> {
    nodes: &'a [Node<V>],
    bank: &'a Bank,
    /// The terms that are still to be read, the next one last.
    rest: SmallVec<[Id; 32]>,
    /// What the variables of the key have matched.
    values: SmallVec<[Id; 16]>,
    found: &'a mut Vec<V>,
}

impl<V: Copy> Tree<V> {
    pub fn insert(&mut self, bank: &Bank, key: &[Id], date: u32, entry: V) {
        let mut variables: SmallVec<[Id; 16]> = SmallVec::new();
        let mut pending: SmallVec<[Id; 32]> = key.iter().rev().copied().collect();
        let mut at = 0;
        for _ in 0..KEY_LENGTH {
            let Some(term) = pending.pop() else { break };
            pending.extend(bank.args(term).iter().rev().copied());
            let label = if term.is_variable() {
                let number = variables.iter().position(|&own| own == term).unwrap_or(variables.len());
                variables.extend((number == variables.len()).then_some(term));
                VARIABLE + number as u32
            } else {
                bank.symbol(term)
            };
            let fresh = self.nodes.len();
            let node = &mut self.nodes[at];
            node.latest = node.latest.max(date);
            at = match node.edges.binary_search_by_key(&label, |edge| edge.0) {
                Ok(place) => node.edges[place].1 as usize,
                Err(place) => {
                    node.edges.insert(place, (label, fresh as u32));
                    self.nodes.push(Node::default());
                    fresh
                }
            };
            bank.work(2);
        }
        self.nodes[at].latest = self.nodes[at].latest.max(date);
        self.nodes[at].entries.push(entry);
    }

    fn query<'a>(&'a self, bank: &'a Bank, terms: &[Id], found: &'a mut Vec<V>) -> Query<'a, V> {
        found.clear();
        Query {
            nodes: &self.nodes,
            bank,
            rest: terms.iter().rev().copied().collect(),
            values: SmallVec::new(),
            found,
        }
    }

    /// It may leave out entries whose date is before `since`.
    pub fn generalizations(&self, bank: &Bank, terms: &[Id], since: u32, found: &mut Vec<V>) {
        self.query(bank, terms, found).generalizations(0, since);
    }

    pub fn unifiable(&self, bank: &Bank, term: Id, found: &mut Vec<V>) {
        self.query(bank, &[term], found).overlapping(0, 0, true);
    }

    pub fn instances(&self, bank: &Bank, term: Id, found: &mut Vec<V>) {
        self.query(bank, &[term], found).overlapping(0, 0, false);
    }
}

impl<V: Copy> Query<'_, V> {
    /// Runs `work` with the arguments of `term` as the next terms to read.
    #[inline]
    fn inside(&mut self, term: Id, work: impl FnOnce(&mut Self)) {
        let length = self.rest.len();
        self.bank.args(term).iter().rev().for_each(|&arg| self.rest.push(arg));
        work(self);
        self.rest.truncate(length);
    }

    fn generalizations(&mut self, at: u32, since: u32) {
        let node = &self.nodes[at as usize];
        if node.latest < since {
            return;
        }
        self.bank.work(1);
        if node.edges.is_empty() {
            return self.found.extend_from_slice(&node.entries);
        }
        let Some(term) = self.rest.pop() else { return };
        for &(label, child) in node.variable_edges() {
            match self.values.get((label - VARIABLE) as usize) {
                Some(&value) if value == term => self.generalizations(child, since),
                Some(_) => {}
                None => {
                    self.values.push(term);
                    self.generalizations(child, since);
                    self.values.pop();
                }
            }
        }
        if !term.is_variable()
            && let Some(child) = node.child(self.bank.symbol(term))
        {
            self.inside(term, |query| query.generalizations(child, since));
        }
        self.rest.push(term);
    }

    /// `skipping` counts the whole subterms of the key that a variable of the query has yet to cover.
    fn overlapping(&mut self, at: u32, skipping: u32, binds_key: bool) {
        let node = &self.nodes[at as usize];
        self.bank.work(1 + node.entries.len() / 4);
        if node.edges.is_empty() {
            return self.found.extend_from_slice(&node.entries);
        }
        if skipping > 0 {
            for &(label, child) in &node.edges {
                let arity = if label >= VARIABLE { 0 } else { self.bank.arities[label as usize] };
                self.overlapping(child, skipping - 1 + arity, binds_key);
            }
            return;
        }
        let Some(term) = self.rest.pop() else { return };
        if term.is_variable() {
            self.overlapping(at, 1, binds_key);
        } else {
            for &(_, child) in node.variable_edges().filter(|_| binds_key) {
                self.overlapping(child, 0, binds_key);
            }
            if let Some(child) = node.child(self.bank.symbol(term)) {
                self.inside(term, |query| query.overlapping(child, 0, binds_key));
            }
        }
        self.rest.push(term);
    }
}
