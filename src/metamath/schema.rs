//! An assertion as terms, and fitting it to a goal.

use crate::term::unify::Store;
use crate::term::{Contains, Head, Sym, Term};
use smallvec::SmallVec;

/// A schema's variables are work variables numbered from here, where no proof's ever reach. So a
/// schema can be unified with a goal as it stands, without being copied first.
const FIRST_SLOT: u32 = 1 << 31;

#[derive(Clone)]
pub(crate) struct Schema {
    /// Each variable's name and the name of its type, in the frame's order.
    pub variables: Vec<(Sym, Sym)>,
    pub hypotheses: Vec<Term>,
    pub conclusion: Term,
}

/// The number of the schema variable that `leaf` is.
pub(crate) fn slot_of(leaf: &Term) -> Option<usize> {
    Some(leaf.as_work()?.checked_sub(FIRST_SLOT)? as usize)
}

/// A statement of a schema with `values` for its variables.
pub(crate) fn instance(statement: &Term, values: &[Term]) -> Term {
    statement.substitute(Contains::WORK, &mut |leaf| values.get(slot_of(leaf)?).cloned())
}

impl Schema {
    pub fn slot(number: usize, typecode: Sym) -> Term {
        Term::leaf(Head::Work(FIRST_SLOT + number as u32, typecode))
    }

    /// Whether `statement` is an instance of the conclusion.
    pub fn matches(&self, statement: &Term) -> bool {
        Instantiation::new(self).match_schema(&self.conclusion, statement)
    }

    /// The variables as they are written in the library.
    pub fn named_variables(&self) -> Vec<Term> {
        self.variables.iter().map(|variable| Term::var(variable.0)).collect()
    }

    /// A new work variable for each variable, numbered from `next` on.
    pub fn fresh_variables(&self, next: &mut u32) -> Vec<Term> {
        self.variables.iter().map(|variable| fresh(variable.1, next)).collect()
    }
}

pub(crate) fn fresh(typecode: Sym, next: &mut u32) -> Term {
    *next += 1;
    Term::leaf(Head::Work(*next - 1, typecode))
}

/// The bindings made in fitting one schema to terms that have no bound work variables.
#[derive(Clone)]
pub(crate) struct Instantiation {
    slots: SmallVec<[Option<Term>; 12]>,
    /// The work variables of those terms that had to be bound.
    pub outer: Vec<(Term, Term)>,
}

impl Store for Instantiation {
    const UNKNOWNS: Contains = Contains::WORK;

    fn value(&self, unknown: &Term) -> Option<&Term> {
        match slot_of(unknown) {
            Some(slot) => self.slots.get(slot)?.as_ref(),
            None => self.outer.iter().find(|entry| entry.0.head() == unknown.head()).map(|entry| &entry.1),
        }
    }

    fn bind(&mut self, unknown: &Term, value: Term) -> bool {
        match slot_of(unknown) {
            Some(slot) => self.slots[slot] = Some(value),
            None => self.outer.push((unknown.clone(), value)),
        }
        true
    }
}

impl Instantiation {
    pub fn new(schema: &Schema) -> Instantiation {
        Instantiation::of_size(schema.variables.len())
    }

    pub fn of_size(variables: usize) -> Instantiation {
        Instantiation { slots: smallvec::smallvec![None; variables], outer: Vec::new() }
    }

    /// The value of each variable, if all have one.
    pub fn values(self) -> Option<Vec<Term>> {
        self.slots.into_iter().collect()
    }

    /// `statement` with the values so far, if it needs no other.
    pub fn instance(&self, statement: &Term) -> Option<Term> {
        let is_known = |part: &Term| slot_of(part).is_none_or(|slot| self.slots[slot].is_some());
        let value = &mut |leaf: &Term| self.slots[slot_of(leaf)?].clone();
        statement.subterms().all(is_known).then(|| statement.substitute(Contains::WORK, value))
    }

    /// Whether [`Self::match_schema`] could succeed, but for a variable without a value that stands twice.
    pub fn may_match(&self, statement: &Term, term: &Term) -> bool {
        match slot_of(statement) {
            Some(slot) => self.slots[slot].as_ref().is_none_or(|value| value == term),
            None => {
                let mut pairs = statement.args().iter().zip(term.args());
                statement.same_head(term)
                    && statement.descend(|| pairs.all(|(part, other)| self.may_match(part, other)))
            }
        }
    }

    /// Binds only the schema's variables, so that `statement` becomes `term`.
    pub fn match_schema(&mut self, statement: &Term, term: &Term) -> bool {
        match slot_of(statement) {
            Some(slot) => self.slots[slot].get_or_insert_with(|| term.clone()) == term,
            None => {
                let mut pairs = statement.args().iter().zip(term.args());
                statement.same_head(term)
                    && statement.descend(|| pairs.all(|(part, other)| self.match_schema(part, other)))
            }
        }
    }

    /// Unifies a statement of the schema with `term`. Most of the work is plain matching, done here
    /// without the general algorithm.
    pub fn unify_schema(&mut self, statement: &Term, term: &Term) -> bool {
        match slot_of(statement) {
            Some(slot)
                if self.slots[slot].is_none()
                    && (self.outer.is_empty() || !term.contains(Contains::WORK)) =>
            {
                self.slots[slot] = Some(term.clone());
                true
            }
            Some(slot)
                if !term.contains(Contains::WORK)
                    && self.slots[slot].as_ref().is_some_and(|known| !known.contains(Contains::WORK)) =>
            {
                self.slots[slot].as_ref() == Some(term)
            }
            None if term.as_work().is_none() => {
                let mut pairs = statement.args().iter().zip(term.args());
                statement.same_head(term)
                    && statement.descend(|| pairs.all(|(part, other)| self.unify_schema(part, other)))
            }
            _ => self.unify(statement, term),
        }
    }

    /// For unifying two terms of which neither is a schema's.
    pub fn empty() -> Instantiation {
        Instantiation::of_size(0)
    }

    /// The value of each variable; one that has none gets a new work variable, numbered from `next` on.
    /// The values in [`Self::outer`] are final afterwards too.
    pub fn finish(&mut self, schema: &Schema, next: &mut u32) -> Vec<Term> {
        for (slot, variable) in self.slots.iter_mut().zip(&schema.variables) {
            slot.get_or_insert_with(|| fresh(variable.1, next));
        }
        if self.outer.is_empty() {
            return self.slots.iter().flatten().cloned().collect();
        }
        self.outer =
            self.outer.iter().map(|(unknown, value)| (unknown.clone(), self.resolve(value))).collect();
        self.slots.iter().flatten().map(|value| self.resolve(value)).collect()
    }
}
