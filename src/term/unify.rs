//! Unification: one algorithm, over any store of bindings.

use super::{Contains, Head, Subst, Sym, Term};
use crate::source::list::List;
use rustc_hash::{FxHashMap, FxHashSet};

/// Terms visited before the cost of remembering visits is worth paying. Bindings can describe terms
/// of exponential size, which must not be walked as trees.
const UNGUARDED_VISITS: usize = 200;

/// Where the values of unknowns are kept. A value may hold unknowns that were bound later.
pub(crate) trait Store {
    /// The kind of leaf that counts as an unknown.
    const UNKNOWNS: Contains;

    fn value(&self, unknown: &Term) -> Option<&Term>;

    /// Gives an unbound unknown its value; `false` if it may not have that one.
    fn bind(&mut self, unknown: &Term, value: Term) -> bool;

    fn is_unknown(term: &Term) -> bool {
        term.args().is_empty() && term.contains(Self::UNKNOWNS)
    }

    /// Follows bindings at the top of `term`.
    fn walk<'a>(&'a self, mut term: &'a Term) -> &'a Term {
        while Self::is_unknown(term)
            && let Some(value) = self.value(term)
        {
            term = value;
        }
        term
    }

    /// `term` with every bound unknown replaced.
    fn resolve(&self, term: &Term) -> Term {
        resolve_with(self, term, &mut FxHashMap::default())
    }

    /// Makes `a` and `b` equal, binding `a`'s unknown where both are one. After a failure some
    /// bindings may remain, which the caller must drop.
    fn unify(&mut self, a: &Term, b: &Term) -> bool {
        let mut pending: smallvec::SmallVec<[(Term, Term, u32); 8]> =
            smallvec::smallvec![(a.clone(), b.clone(), 0)];
        let mut visits = 0;
        let mut visited = FxHashSet::default();
        while let Some((a, b, binders)) = pending.pop() {
            let top = |term: &Term| {
                let value = self.walk(term);
                if value.is(term) { term.clone() } else { value.clone().pushed_under(binders) }
            };
            let a = top(&a);
            let b = top(&b);
            visits += 1;
            if a.is(&b) || visits > UNGUARDED_VISITS && !visited.insert((a.clone(), b.clone(), binders)) {
                continue;
            }
            let agrees = match (Self::is_unknown(&a), Self::is_unknown(&b)) {
                (true, true) if a == b => true,
                (true, _) => bind_checked(self, &a, &b, binders),
                (_, true) => bind_checked(self, &b, &a, binders),
                _ if !a.contains(Self::UNKNOWNS) && !b.contains(Self::UNKNOWNS) => a == b,
                _ => {
                    let (a, b) =
                        (a.as_application(&b).unwrap_or(a.clone()), b.as_application(&a).unwrap_or(b));
                    let pairs = a.args().iter().zip(b.args()).rev();
                    pending.extend(pairs.map(|(x, y)| (x.clone(), y.clone(), binders + a.binds())));
                    a.same_head(&b)
                }
            };
            if !agrees {
                return false;
            }
        }
        true
    }

    /// Whether `unknown` occurs in `term` or in the value of anything that does.
    fn occurs(&self, unknown: &Term, term: &Term) -> bool {
        let mut pending: smallvec::SmallVec<[&Term; 16]> = smallvec::smallvec![term];
        let mut visits = 0;
        let mut visited = FxHashSet::default();
        while let Some(term) = pending.pop() {
            let term = self.walk(term);
            visits += 1;
            if !term.contains(Self::UNKNOWNS) || visits > UNGUARDED_VISITS && !visited.insert(term.address())
            {
                continue;
            }
            if term.args().is_empty() && term.head() == unknown.head() {
                return true;
            }
            pending.extend(term.args());
        }
        false
    }
}

fn bind_checked<S: Store + ?Sized>(store: &mut S, unknown: &Term, value: &Term, binders: u32) -> bool {
    !store.occurs(unknown, value) && value.lifted_out(binders).is_some_and(|value| store.bind(unknown, value))
}

fn resolve_with<S: Store + ?Sized>(store: &S, term: &Term, done: &mut FxHashMap<Head, Term>) -> Term {
    term.substitute(S::UNKNOWNS, &mut |unknown| {
        let value = store.walk(store.value(unknown)?);
        if value.args().is_empty() || !value.contains(S::UNKNOWNS) {
            return Some(value.clone());
        }
        if let Some(known) = done.get(unknown.head()) {
            return Some(known.clone());
        }
        let resolved = crate::source::deep(|| resolve_with(store, value, done));
        done.insert(unknown.head().clone(), resolved.clone());
        Some(resolved)
    })
}

/// Bindings of named variables, in the order they were made.
#[derive(Clone, Default)]
pub(crate) struct Unifier {
    values: FxHashMap<Sym, Term>,
    order: Vec<Sym>,
}

impl Store for Unifier {
    const UNKNOWNS: Contains = Contains::VAR;

    fn value(&self, unknown: &Term) -> Option<&Term> {
        self.values.get(&unknown.as_var()?)
    }

    fn bind(&mut self, unknown: &Term, value: Term) -> bool {
        let Some(name) = unknown.as_var() else { return false };
        self.order.push(name);
        self.values.insert(name, value);
        true
    }
}

impl Unifier {
    pub fn to_subst(&self) -> Subst {
        let mut done = FxHashMap::default();
        self.order.iter().map(|&name| (name, resolve_with(self, &Term::var(name), &mut done))).collect()
    }
}

/// The most general unifier.
pub(crate) fn mgu(a: &Term, b: &Term) -> Option<Subst> {
    let mut unifier = Unifier::default();
    unifier.unify(a, b).then(|| unifier.to_subst())
}

/// The most general unifier of two substitutions, if it can be found without taking two non-variable
/// terms apart. Where there is a choice, the variables in `second`'s values survive.
pub(crate) fn tmgu(first: &Subst, second: &Subst) -> Option<Subst> {
    let mut unifier = Unifier::default();
    for (name, value) in second.changes().chain(first.changes()) {
        let variable = Term::var(*name);
        let old = unifier.resolve(&variable);
        let new = unifier.resolve(value);
        let agrees = match (old.as_var(), new.as_var()) {
            _ if old == new => true,
            (Some(_), _) if old == variable => unifier.unify(&old, &new),
            (None, None) => false,
            _ => unifier.unify(&new, &old),
        };
        if !agrees {
            return None;
        }
    }
    Some(unifier.to_subst())
}

/// Bindings of work variables. Cloning is cheap, which is how tactics backtrack.
#[derive(Clone, Default)]
pub(crate) struct WorkBindings {
    values: imbl::OrdMap<u32, Term>,
    /// The bound variables.
    trail: List<Term>,
}

impl WorkBindings {
    pub fn len(&self) -> usize {
        self.trail.len()
    }

    /// Whether the two are copies of one store.
    pub fn is(&self, other: &WorkBindings) -> bool {
        self.trail.is(&other.trail)
    }

    /// The variables bound since there were `count` of them, with their values.
    pub fn since(&self, count: usize) -> impl Iterator<Item = (Term, Term)> {
        let recent: Vec<&Term> = self.trail.iter().take(self.len().saturating_sub(count)).collect();
        recent.into_iter().rev().filter_map(|unknown| Some((unknown.clone(), self.value(unknown)?.clone())))
    }
}

impl Store for WorkBindings {
    const UNKNOWNS: Contains = Contains::WORK;

    fn value(&self, unknown: &Term) -> Option<&Term> {
        self.values.get(&unknown.as_work()?)
    }

    fn bind(&mut self, unknown: &Term, value: Term) -> bool {
        let Some(number) = unknown.as_work() else { return false };
        self.values.insert(number, value);
        self.trail.push(unknown.clone());
        true
    }
}
