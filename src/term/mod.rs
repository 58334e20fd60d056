//! Formulas, shared by every system: untyped λ-terms.
//!
//! A term is an immutable, reference-counted tree, so copying one is free and subterms are shared.
//! Bound variables are de Bruijn indices: substitution cannot capture, and equality ignores their
//! names, which are kept only for printing. Each node caches its hash and size.

pub(crate) mod apply;
pub(crate) mod expr;
pub(crate) mod index;
pub(crate) mod linear;
pub(crate) mod number;
pub(crate) mod op;
pub(crate) mod position;
mod print;
pub(crate) mod quote;
pub(crate) mod simplify;
pub(crate) mod sorted;
pub(crate) mod subst;
mod symbol;
pub(crate) mod syntax;
pub(crate) mod unify;
pub(crate) mod word;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use op::Op;
pub(crate) use position::Position;
pub(crate) use subst::Subst;
pub(crate) use symbol::Sym;

use crate::source::deep;
use num_bigint::BigInt;
use rustc_hash::{FxHashSet, FxHasher};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

pub(crate) type Args = SmallVec<[Term; 2]>;

/// How something was spelt. It shows in print and is ignored by equality.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spelling<T>(pub T);

impl<T> PartialEq for Spelling<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Spelling<T> {}

impl<T> Hash for Spelling<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Nil {
    Word,
    /// `[]`; a list that ends in it prints in brackets.
    Brackets,
}

/// What stands at the top of a term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    /// A constant, or a function applied to the arguments.
    Name(Sym),
    Var(Sym),
    /// A Skolem function or a defined predicate that a proof has introduced. Unlike a name it is no value,
    /// so no variable can stand for it.
    Fresh(Sym),
    /// An unknown that a proof or a search has yet to fill in: its number and its type.
    Work(u32, Sym),
    Bound(u32, Spelling<Sym>),
    Int(i64),
    /// An integer that does not fit [`Head::Int`].
    Big(Arc<BigInt>),
    Op(Op),
    Nil(Spelling<Nil>),
    Tuple,
    /// The first argument, which is not a name, applied to the others.
    Apply,
    /// Binds this many variables in its one argument; the last has index 0.
    Lambda(u32, Spelling<Arc<Vec<Sym>>>),
    Label(Sym),
    /// A string of symbols, one an argument: Budge text, or an unparsed Metamath expression.
    Word,
}

/// The kinds of node that occur somewhere in a term.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Contains(u8);

impl Contains {
    pub const VAR: Contains = Contains(1);
    pub const WORK: Contains = Contains(2);
    pub const LABEL: Contains = Contains(4);
    pub const BINDER: Contains = Contains(8);
    /// [`Head::Apply`]
    pub const APPLY: Contains = Contains(16);
    /// An operator that computes something: any but `true`, `false` and `cons`.
    pub const OPERATOR: Contains = Contains(32);
    pub const FRESH: Contains = Contains(64);
}

struct Node {
    head: Head,
    args: Args,
    hash: u32,
    /// Nodes when written out as a tree; saturates.
    size: u32,
    /// How many enclosing binders the term refers to.
    loose: u32,
    contains: u8,
    /// The last rewrite system that found this term to be in normal form.
    normal_under: AtomicU32,
}

impl Drop for Node {
    /// Takes no stack for depth, since a term is often dropped because memory has run out.
    fn drop(&mut self) {
        if self.size > SHALLOW {
            let mut pending: SmallVec<[Term; 8]> = self.args.drain(..).collect();
            while let Some(term) = pending.pop() {
                if term.0.size > SHALLOW
                    && let Some(mut node) = Arc::into_inner(term.0)
                {
                    pending.extend(node.args.drain(..));
                    node.size = 0;
                }
            }
        }
    }
}

/// A term of this size is too small to threaten the stack.
const SHALLOW: u32 = 64;

/// A formula: names, numbers, applications, tuples, abstractions and labels.
#[derive(Clone)]
pub struct Term(Arc<Node>);

impl Term {
    /// The constant or function `name`, applied to `arguments`.
    pub fn call(name: &str, arguments: impl IntoIterator<Item = Term>) -> Term {
        let head = match name {
            "true" => Head::Op(Op::True),
            "false" => Head::Op(Op::False),
            "nil" => Head::Nil(Spelling(Nil::Word)),
            _ => Head::Name(Sym::new(name)),
        };
        Term::leaf(head).applied(arguments.into_iter().collect())
    }

    /// The name or operator at the top, such as `f` for `f(x)` and `&&` for `a && b`.
    pub fn name(&self) -> Option<&str> {
        match self.head() {
            Head::Name(name) | Head::Var(name) | Head::Fresh(name) => Some(name.as_str()),
            Head::Op(op) => Some(op.text()),
            Head::Nil(_) => Some("nil"),
            _ => None,
        }
    }

    /// The immediate subterms, left to right.
    pub fn args(&self) -> &[Term] {
        &self.0.args
    }

    pub(crate) fn new(head: Head, args: Args) -> Term {
        let mut hasher = FxHasher::default();
        head.hash(&mut hasher);
        let mut size = 1u32;
        let mut loose = 0;
        let mut contains = 0;
        for arg in &args {
            hasher.write_u32(arg.0.hash);
            size = size.saturating_add(arg.0.size);
            loose = loose.max(arg.0.loose);
            contains |= arg.0.contains;
        }
        match head {
            Head::Var(_) => contains |= Contains::VAR.0,
            Head::Work(..) => contains |= Contains::WORK.0,
            Head::Label(_) => contains |= Contains::LABEL.0,
            Head::Apply => contains |= Contains::APPLY.0,
            Head::Fresh(_) => contains |= Contains::FRESH.0,
            Head::Op(Op::True | Op::False | Op::Cons) => {}
            Head::Op(_) => contains |= Contains::OPERATOR.0,
            Head::Bound(index, _) => loose = index + 1,
            Head::Lambda(count, _) => {
                contains |= Contains::BINDER.0;
                loose = loose.saturating_sub(count);
            }
            _ => {}
        }
        // The size is mixed in so that the hashes along a deep chain cannot fall into a cycle.
        hasher.write_u32(size);
        let hash = hasher.finish() as u32;
        Term(Arc::new(Node { head, args, hash, size, loose, contains, normal_under: AtomicU32::new(0) }))
    }

    pub(crate) fn with(head: Head, args: impl IntoIterator<Item = Term>) -> Term {
        Term::new(head, args.into_iter().collect())
    }

    pub(crate) fn leaf(head: Head) -> Term {
        Term::new(head, Args::new())
    }

    pub(crate) fn constant(name: Sym) -> Term {
        Term::leaf(Head::Name(name))
    }

    pub(crate) fn var(name: Sym) -> Term {
        Term::leaf(Head::Var(name))
    }

    pub(crate) fn op(op: Op, args: impl IntoIterator<Item = Term>) -> Term {
        Term::with(Head::Op(op), args)
    }

    pub(crate) fn truth(value: bool) -> Term {
        Term::op(if value { Op::True } else { Op::False }, [])
    }

    pub(crate) fn list(items: impl DoubleEndedIterator<Item = Term>) -> Term {
        let nil = Term::leaf(Head::Nil(Spelling(Nil::Brackets)));
        items.rfold(nil, |tail, item| Term::op(Op::Cons, [item, tail]))
    }

    /// Text as a [`Head::Word`] of its characters.
    pub(crate) fn word(text: &str) -> Term {
        Term::with(Head::Word, text.chars().map(|letter| Term::constant(Sym::letter(letter))))
    }

    /// `condition && self`, leaving out a condition that is `true`.
    pub(crate) fn guarded(self, condition: Term) -> Term {
        match condition.as_truth() {
            Some(true) => self,
            Some(false) => condition,
            None => Term::op(Op::And, [condition, self]),
        }
    }

    /// This formula, or its negation.
    pub(crate) fn signed(&self, positive: bool) -> Term {
        if positive { self.clone() } else { Term::op(Op::Not, [self.clone()]) }
    }

    pub(crate) fn head(&self) -> &Head {
        &self.0.head
    }

    pub(crate) fn size(&self) -> usize {
        self.0.size as usize
    }

    pub(crate) fn contains(&self, kind: Contains) -> bool {
        self.0.contains & kind.0 != 0
    }

    /// Whether the term refers to no binder outside itself.
    pub(crate) fn is_closed(&self) -> bool {
        self.0.loose == 0
    }

    pub(crate) fn is(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Identifies this node for as long as it is alive.
    pub(crate) fn address(&self) -> usize {
        Arc::as_ptr(&self.0) as usize
    }

    #[inline]
    pub(crate) fn same_head(&self, other: &Term) -> bool {
        self.0.head == other.0.head && self.0.args.len() == other.0.args.len()
    }

    pub(crate) fn as_op(&self) -> Option<Op> {
        if let Head::Op(op) = self.head() { Some(*op) } else { None }
    }

    pub(crate) fn as_var(&self) -> Option<Sym> {
        if let Head::Var(name) = self.head() { Some(*name) } else { None }
    }

    pub(crate) fn as_work(&self) -> Option<u32> {
        if let Head::Work(number, _) = self.head() { Some(*number) } else { None }
    }

    /// The name, if the term is nothing but a name.
    pub(crate) fn as_atom(&self) -> Option<Sym> {
        match self.head() {
            Head::Name(name) | Head::Var(name) if self.args().is_empty() => Some(*name),
            _ => None,
        }
    }

    pub(crate) fn as_truth(&self) -> Option<bool> {
        match self.as_op()? {
            Op::True => Some(true),
            Op::False => Some(false),
            _ => None,
        }
    }

    /// The text of a [`Head::Word`] without unknowns.
    pub(crate) fn as_text(&self) -> Option<String> {
        let letters = self.args().iter().map(|letter| letter.as_atom().map(Sym::as_str));
        if *self.head() == Head::Word { letters.collect() } else { None }
    }

    pub(crate) fn is_normal_under(&self, system: u32) -> bool {
        self.0.normal_under.load(Ordering::Relaxed) == system
    }

    pub(crate) fn mark_normal_under(&self, system: u32) {
        self.0.normal_under.store(system, Ordering::Relaxed);
    }

    /// One level of a recursion over this term.
    #[inline]
    pub(crate) fn descend<R>(&self, level: impl FnOnce() -> R) -> R {
        if self.0.size <= SHALLOW { level() } else { deep(level) }
    }

    /// The same head over changed arguments; the same node if none changed.
    pub(crate) fn map_args(&self, mut change: impl FnMut(&Term) -> Term) -> Term {
        let args: Args = self.descend(|| self.args().iter().map(&mut change).collect());
        if args.iter().zip(self.args()).all(|(new, old)| new.is(old)) {
            return self.clone();
        }
        self.rebuilt(args)
    }

    /// The same head over `args`, in the one form that the result has: see [`apply`].
    pub(crate) fn rebuilt(&self, mut args: Args) -> Term {
        match self.head() {
            Head::Apply => args.remove(0).applied(args),
            Head::Op(op @ (Op::Forall | Op::Exists)) if args[0].binds() != 1 => {
                Term::op(*op, [args[0].expanded()])
            }
            head => Term::new(head.clone(), args),
        }
    }

    pub(crate) fn with_arg(&self, index: usize, arg: Term) -> Term {
        let mut args = self.0.args.clone();
        args[index] = arg;
        self.rebuilt(args)
    }

    /// All subterms, top-down and left to right.
    pub(crate) fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending: SmallVec<[&Term; 16]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            pending.extend(term.args().iter().rev());
            Some(term)
        })
    }

    /// The distinct variables or work variables, in order of appearance. Shared parts are read once.
    pub(crate) fn leaves(&self, kind: Contains) -> Vec<Term> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut visited = FxHashSet::default();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            if !term.contains(kind) || term.0.size > SHALLOW && !visited.insert(term.address()) {
                continue;
            }
            if term.args().is_empty() && seen.insert(term.head()) {
                found.push(term.clone());
            }
            pending.extend(term.args().iter().rev());
        }
        found
    }

    pub(crate) fn variables(&self) -> Vec<Sym> {
        self.leaves(Contains::VAR).iter().filter_map(Term::as_var).collect()
    }

    /// The term without any of its labels, which never change meaning.
    pub(crate) fn unlabelled(&self) -> Term {
        match self.head() {
            _ if !self.contains(Contains::LABEL) => self.clone(),
            Head::Label(_) => self.descend(|| self.args()[0].unlabelled()),
            _ => self.map_args(Term::unlabelled),
        }
    }

    /// What is under the labels at the top.
    pub(crate) fn bare(&self) -> &Term {
        let mut term = self;
        while let (Head::Label(_), [inner]) = (term.head(), term.args()) {
            term = inner;
        }
        term
    }

    /// The operands of a nest of `op`, left to right.
    pub(crate) fn operands(&self, op: Op) -> Vec<&Term> {
        let mut operands = Vec::new();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            if term.as_op() == Some(op) {
                pending.extend(term.args().iter().rev())
            } else {
                operands.push(term)
            }
        }
        operands
    }

    fn equals(&self, other: &Term, known_equal: &mut FxHashSet<(usize, usize)>) -> bool {
        if self.is(other) {
            return true;
        }
        if self.0.hash != other.0.hash || self.0.size != other.0.size || !self.same_head(other) {
            return false;
        }
        // Terms that share subterms can be far larger as trees than in memory.
        let branches = self.0.size > 4096 && self.args().iter().filter(|arg| arg.0.size > 1024).count() > 1;
        if branches && !known_equal.insert((self.address(), other.address())) {
            return true;
        }
        self.descend(|| self.args().iter().zip(other.args()).all(|(a, b)| a.equals(b, known_equal)))
    }
}

/// The distinct variables of several terms, in order of appearance.
pub(crate) fn variables_of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Sym> {
    Term::with(Head::Tuple, terms.into_iter().filter(|term| term.contains(Contains::VAR)).cloned())
        .variables()
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        self.is(other) || self.0.hash == other.0.hash && self.equals(other, &mut FxHashSet::default())
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u32(self.0.hash);
    }
}

impl From<i64> for Term {
    fn from(number: i64) -> Term {
        Term::leaf(Head::Int(number))
    }
}

/// A conditional rewrite rule is still a pair of terms: its right side is `provided(r, conditions)`.
impl Term {
    pub(crate) fn provided(self, conditions: Vec<Term>) -> Term {
        match conditions.into_iter().reduce(|all, next| Term::op(Op::And, [all, next])) {
            Some(all) => Term::call("provided", [self, all]),
            None => self,
        }
    }

    /// The right side proper, and the conditions, each an `=` or a `!=`.
    pub(crate) fn as_provided(&self) -> Option<(&Term, Vec<&Term>)> {
        let ([result, conditions], Some("provided")) = (self.args(), self.name()) else { return None };
        let conditions = conditions.operands(Op::And);
        conditions
            .iter()
            .all(|condition| matches!(condition.as_op(), Some(Op::Eq | Op::Ne)))
            .then_some((result, conditions))
    }
}
