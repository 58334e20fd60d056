//! A Σ-program: a definition for each of its predicates.

use super::formula::{CallSite, Clause, Predicate};
use crate::source::wording::{count, suggestion};
use crate::source::{Error, Result, Span};
use crate::term::Sym;
use rustc_hash::FxHashSet;
use std::sync::Arc;

pub(crate) struct Definition {
    pub name: Sym,
    pub source: Span,
    clause: Clause,
    /// The dual of the body, where that is a Σ-formula too. What it derives is outside the least fixed point.
    negation: Option<Clause>,
}

impl Definition {
    pub fn new(name: Sym, source: Span, clause: Clause) -> Definition {
        let negated = |call: &CallSite| CallSite { predicate: call.predicate.negated(), ..call.clone() };
        let negation = clause.body.negated().map(|body| Clause {
            variables: clause.variables.clone(),
            arity: clause.arity,
            body,
            calls: clause.calls.iter().map(negated).collect(),
        });
        Definition { name, source, clause, negation }
    }

    pub fn arity(&self) -> usize {
        self.clause.arity
    }
}

#[derive(Clone, Default)]
pub(crate) struct Program {
    definitions: imbl::OrdMap<Sym, Arc<Definition>>,
}

impl Program {
    pub fn get(&self, name: Sym) -> Option<&Arc<Definition>> {
        self.definitions.get(&name)
    }

    pub fn definitions(&self) -> impl Iterator<Item = &Arc<Definition>> {
        self.definitions.values()
    }

    pub fn clause(&self, predicate: Predicate) -> Option<&Clause> {
        let definition = self.get(predicate.name)?;
        if predicate.positive { Some(&definition.clause) } else { definition.negation.as_ref() }
    }

    /// Adds a definition, or replaces the one of its name. It may call predicates that are yet to be defined.
    pub fn define(&mut self, definition: Definition) -> Result<()> {
        let name = definition.name;
        self.definitions.insert(name, Arc::new(definition));
        let calls = self.definitions().flat_map(|definition| {
            let calls = definition.clause.calls.iter();
            calls.filter(move |call| definition.name == name || call.predicate.name == name)
        });
        calls
            .filter(|call| self.get(call.predicate.name).is_some())
            .try_for_each(|call| self.callee(call).map(drop))
    }

    fn callee(&self, call: &CallSite) -> Result<&Clause> {
        let name = call.predicate.name;
        let error = match self.clause(call.predicate) {
            Some(clause) if clause.arity == call.arity => return Ok(clause),
            Some(clause) => Error::new(format!(
                "`{name}` takes {}, but is given {}",
                count(clause.arity, "argument"),
                call.arity
            )),
            None if self.get(name).is_some() => {
                Error::new(format!("`{name}` has an unbounded `exists`, so its negation is no Σ-formula"))
            }
            None => Error::new(format!("the predicate `{name}` is not defined"))
                .notes_from(suggestion(name.as_str(), self.definitions.keys())),
        };
        Err(call.place.iter().fold(error, Error::at))
    }

    /// `start` and the clauses that it can reach, which must all be defined.
    pub fn reachable<'a>(&'a self, start: &'a Clause) -> Result<Vec<&'a Clause>> {
        let mut found = vec![start];
        let mut seen = FxHashSet::default();
        let mut done = 0;
        while let Some(&clause) = found.get(done) {
            for call in &clause.calls {
                found.extend(Some(self.callee(call)?).filter(|_| seen.insert(call.predicate)));
            }
            done += 1;
        }
        Ok(found)
    }

    /// Refuses a program that calls a predicate which it does not define.
    pub fn check_complete(&self) -> Result<()> {
        self.definitions()
            .flat_map(|definition| &definition.clause.calls)
            .try_for_each(|call| self.callee(call).map(drop))
    }
}
