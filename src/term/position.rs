//! Positions in a term.
//!
//! A position remembers the subterms on its way down. So stepping to the next one, and reading the
//! subterm in the term that it came from, take constant time, and no list of positions is ever built.

use super::Term;
use crate::source::deep;
use smallvec::SmallVec;
use std::sync::Arc;

/// The indices of the arguments that lead from the top of a term to a subterm, counted from 0.
pub(crate) type Path = SmallVec<[u32; 6]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Order {
    TopDown,
    BottomUp,
}

#[derive(Clone)]
pub(crate) struct Position(Arc<Link>);

struct Link {
    parent: Option<Position>,
    index: u32,
    depth: u32,
    subterm: Term,
    /// The address of the whole term, which the topmost link keeps alive.
    root: usize,
}

impl Drop for Link {
    fn drop(&mut self) {
        if self.depth > 64 {
            deep(|| self.parent = None);
        }
    }
}

impl Position {
    pub fn first(term: &Term, order: Order) -> Position {
        let root = Link { parent: None, index: 0, depth: 0, subterm: term.clone(), root: term.address() };
        Position(Arc::new(root)).enter(order)
    }

    fn child(&self, index: u32) -> Option<Position> {
        let subterm = self.0.subterm.args().get(index as usize)?.clone();
        let depth = self.0.depth + 1;
        let root = self.0.root;
        Some(Position(Arc::new(Link { parent: Some(self.clone()), index, depth, subterm, root })))
    }

    /// The first position, in `order`, at or below this one.
    fn enter(mut self, order: Order) -> Position {
        while order == Order::BottomUp
            && let Some(child) = self.child(0)
        {
            self = child;
        }
        self
    }

    pub fn next(&self, order: Order) -> Option<Position> {
        if order == Order::BottomUp {
            let parent = self.0.parent.as_ref()?;
            return Some(
                parent.child(self.0.index + 1).map_or_else(|| parent.clone(), |next| next.enter(order)),
            );
        }
        if let Some(child) = self.child(0) {
            return Some(child);
        }
        let mut here = self;
        loop {
            let parent = here.0.parent.as_ref()?;
            if let Some(sibling) = parent.child(here.0.index + 1) {
                return Some(sibling);
            }
            here = parent;
        }
    }

    pub fn depth(&self) -> usize {
        self.0.depth as usize
    }

    pub fn path(&self) -> Path {
        let links = std::iter::successors(Some(self), |link| link.0.parent.as_ref());
        let mut path: Path = links.take(self.depth()).map(|link| link.0.index).collect();
        path.reverse();
        path
    }

    /// The subterm at this position of `term`, which need not be the term that the position came from.
    pub fn within<'a>(&'a self, term: &'a Term) -> Option<&'a Term> {
        if term.address() == self.0.root { Some(&self.0.subterm) } else { term.at(&self.path()) }
    }
}

/// A path as users see it: `top`, or `2.1` for the first argument of the second.
pub(crate) fn describe(path: &[u32]) -> String {
    if path.is_empty() {
        "top".into()
    } else {
        crate::source::wording::join(path.iter().map(|index| index + 1), ".")
    }
}

impl Term {
    pub(crate) fn at(&self, path: &[u32]) -> Option<&Term> {
        path.iter().try_fold(self, |term, &index| term.args().get(index as usize))
    }

    pub(crate) fn replace(&self, path: &[u32], new: Term) -> Option<Term> {
        let mut above: SmallVec<[&Term; 8]> = SmallVec::new();
        let mut here = self;
        for &index in path {
            above.push(here);
            here = here.args().get(index as usize)?;
        }
        Some(
            above
                .iter()
                .zip(path)
                .rfold(new, |below, (parent, &index)| parent.with_arg(index as usize, below)),
        )
    }

    pub(crate) fn positions(&self, order: Order) -> impl Iterator<Item = Position> + use<> {
        std::iter::successors(Some(Position::first(self, order)), move |position| position.next(order))
    }
}
