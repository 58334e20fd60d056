//! Substitutions, matching, and the handling of bound variables.

use super::{Contains, Head, Op, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// A simultaneous substitution of terms for variables.
#[derive(Clone, Debug, Default)]
pub(crate) struct Subst(SmallVec<[(Sym, Term); 4]>);

impl Subst {
    /// The substitution that turns `pattern` into `subject`.
    #[inline]
    pub fn matching(pattern: &Term, subject: &Term) -> Option<Subst> {
        if pattern.as_var().is_none() && *pattern.head() != Head::Apply && !pattern.same_head(subject) {
            return None;
        }
        let mut subst = Subst::default();
        subst.extend_match(pattern, subject).then_some(subst)
    }

    /// Adds what turns `pattern` into `subject`. After a failure the substitution is of no use.
    pub fn extend_match(&mut self, pattern: &Term, subject: &Term) -> bool {
        self.match_under(pattern, subject, 0)
    }

    fn match_under(&mut self, pattern: &Term, subject: &Term, binders: u32) -> bool {
        if let Head::Var(name) = pattern.head() {
            let Some(value) = subject.lifted_out(binders) else { return false };
            return match self.get(*name) {
                Some(known) => *known == value,
                None => {
                    self.0.push((*name, value));
                    true
                }
            };
        }
        if !pattern.contains(Contains::VAR) {
            return pattern == subject;
        }
        let spread = subject.as_application(pattern);
        let subject = spread.as_ref().unwrap_or(subject);
        let binders = binders + pattern.binds();
        let mut pairs = pattern.args().iter().zip(subject.args());
        pattern.same_head(subject) && pattern.descend(|| pairs.all(|(p, s)| self.match_under(p, s, binders)))
    }

    pub fn get(&self, name: Sym) -> Option<&Term> {
        self.0.iter().find(|entry| entry.0 == name).map(|entry| &entry.1)
    }

    /// Adds a variable that has no value yet.
    pub fn insert(&mut self, name: Sym, value: Term) {
        self.0.push((name, value));
    }

    /// The variables that the substitution changes, with their values.
    pub fn changes(&self) -> impl Iterator<Item = &(Sym, Term)> {
        self.0.iter().filter(|(name, value)| value.as_var() != Some(*name))
    }

    pub fn apply(&self, term: &Term) -> Term {
        if self.0.is_empty() {
            return term.clone();
        }
        if self.0.len() > 32 {
            let table: FxHashMap<Sym, &Term> = self.0.iter().map(|(name, value)| (*name, value)).collect();
            return term.substitute(Contains::VAR, &mut |leaf| {
                table.get(&leaf.as_var()?).map(|&value| value.clone())
            });
        }
        term.substitute(Contains::VAR, &mut |leaf| self.get(leaf.as_var()?).cloned())
    }

    /// This substitution and then `later`.
    pub fn then(&self, later: &Subst) -> Subst {
        let first = self.0.iter().map(|(name, value)| (*name, later.apply(value)));
        first.chain(later.0.iter().filter(|entry| self.get(entry.0).is_none()).cloned()).collect()
    }

    /// Gives each variable of `term` a numbered name that `other` does not have, nor `term` as a constant.
    pub fn renaming_apart(term: &Term, other: &Term) -> Subst {
        let name = |term: &Term| {
            if let Head::Name(name) | Head::Var(name) = term.head() { Some(*name) } else { None }
        };
        let constants = term.subterms().filter(|part| part.as_var().is_none());
        let mut taken: FxHashSet<Sym> = other.subterms().chain(constants).filter_map(name).collect();
        term.variables().iter().map(|&old| (old, Term::var(old.fresh(|new| !taken.insert(new))))).collect()
    }
}

impl FromIterator<(Sym, Term)> for Subst {
    fn from_iter<I: IntoIterator<Item = (Sym, Term)>>(entries: I) -> Subst {
        Subst(entries.into_iter().collect())
    }
}

impl PartialEq for Subst {
    fn eq(&self, other: &Subst) -> bool {
        self.changes().count() == other.changes().count()
            && self.changes().all(|(name, value)| other.get(*name) == Some(value))
    }
}

impl std::fmt::Display for Subst {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("{")?;
        for (index, (name, value)) in self.changes().enumerate() {
            write!(f, "{}{name} := {value}", if index == 0 { "" } else { ", " })?;
        }
        f.write_str("}")
    }
}

impl Term {
    /// How many variables the top of this term binds.
    pub(crate) fn binds(&self) -> u32 {
        if let Head::Lambda(count, _) = self.head() { *count } else { 0 }
    }

    /// `f(a)` with `f` as an argument of [`Head::Apply`], if that is the form that `other` has.
    pub(super) fn as_application(&self, other: &Term) -> Option<Term> {
        let name = match (other.head(), self.head()) {
            (Head::Apply, Head::Name(name)) => *name,
            (Head::Apply, Head::Op(Op::Cons)) => Sym::new("cons"),
            _ => return None,
        };
        Some(Term::with(
            Head::Apply,
            std::iter::once(Term::constant(name)).chain(self.args().iter().cloned()),
        ))
    }

    /// Replaces each leaf of this `kind` for which `value_of` has a value.
    pub(crate) fn substitute(
        &self,
        kind: Contains,
        value_of: &mut impl FnMut(&Term) -> Option<Term>,
    ) -> Term {
        self.substitute_under(0, kind, value_of, &mut FxHashMap::default())
    }

    fn substitute_under(
        &self,
        binders: u32,
        kind: Contains,
        value_of: &mut impl FnMut(&Term) -> Option<Term>,
        shared: &mut FxHashMap<(usize, u32), Term>,
    ) -> Term {
        if !self.contains(kind) {
            return self.clone();
        }
        if self.args().is_empty() {
            return value_of(self).map_or_else(|| self.clone(), |value| value.pushed_under(binders));
        }
        // Large parts are done once, however often they are shared.
        let key = (self.size() > 256).then(|| (self.address(), binders));
        if let Some(done) = key.and_then(|key| shared.get(&key)) {
            return done.clone();
        }
        let result =
            self.map_args(|arg| arg.substitute_under(binders + self.binds(), kind, value_of, shared));
        shared.extend(key.map(|key| (key, result.clone())));
        result
    }

    /// Changes each bound variable that refers outside this term. `change` gets its index as seen
    /// from outside, the variable, and the number of binders above it.
    fn map_loose(&self, binders: u32, change: &mut impl FnMut(u32, &Term, u32) -> Term) -> Term {
        match self.head() {
            _ if self.0.loose <= binders => self.clone(),
            Head::Bound(index, _) => change(index - binders, self, binders),
            _ => self.map_args(|arg| arg.map_loose(binders + self.binds(), change)),
        }
    }

    fn with_index(&self, index: u32) -> Term {
        match self.head() {
            Head::Bound(_, name) => Term::leaf(Head::Bound(index, *name)),
            _ => self.clone(),
        }
    }

    /// This term as it must be written beneath `count` more binders.
    pub(crate) fn pushed_under(self, count: u32) -> Term {
        if count == 0 || self.is_closed() {
            return self;
        }
        self.map_loose(0, &mut |index, bound, binders| bound.with_index(index + binders + count))
    }

    /// This term as it is written outside its `count` nearest binders, unless it uses them.
    pub(crate) fn lifted_out(&self, count: u32) -> Option<Term> {
        if count == 0 {
            return Some(self.clone());
        }
        let mut captured = false;
        let lifted = self.map_loose(0, &mut |index, bound, binders| {
            captured |= index < count;
            bound.with_index(index.saturating_sub(count) + binders)
        });
        (!captured).then_some(lifted)
    }

    /// The body of this abstraction with `values` for its variables.
    pub(crate) fn instantiate(&self, values: &[Term]) -> Option<Term> {
        let count = self.binds();
        (count > 0 && count as usize == values.len()).then(|| {
            self.args()[0].map_loose(0, &mut |index, bound, binders| match index.checked_sub(count) {
                None => values[(count - 1 - index) as usize].clone().pushed_under(binders),
                Some(outer) => bound.with_index(outer + binders),
            })
        })
    }
}
