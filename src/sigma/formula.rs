//! Σ-formulas in negation normal form, over numbered variables, and the programs that they make up.
//!
//! Values are shared terms: integers, symbolic constants, `nil`, and `cons` of a value and a list.

use crate::source::stack::Children;
use crate::source::wording::{count, suggestion};
use crate::source::{Result, Span, deep};
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// A list of more symbols than this is not gone through one element at a time.
pub(super) const LONG_LIST: usize = 64;

pub(super) type Slot = usize;

pub(super) enum Expression {
    Value(Term),
    Variable(Slot),
    /// `cons`, `head`, `tail` or arithmetic.
    Apply(Head, Children<Expression>),
}

pub(super) enum Kind {
    /// Two expressions in a relation: `=`, `in`, `suffix` or an order, or its negation.
    Literal {
        relation: Op,
        positive: bool,
    },
    Call(Sym),
    And,
    Or,
    Exists(Slot),
    /// Over the elements (`in`) or the suffixes of the one expression.
    Bounded {
        quantifier: Op,
        range: Op,
        variable: Slot,
    },
}

pub(super) struct Formula {
    pub kind: Kind,
    pub expressions: Vec<Expression>,
    pub parts: Children<Formula>,
    pub free: Vec<Slot>,
    /// Whether it has a call or an unbounded `exists`, and so cannot simply be evaluated.
    pub needs_search: bool,
    /// Whether it can give a variable a value.
    pub can_bind: bool,
}

pub(super) struct Clause {
    /// The parameters come first.
    pub variables: Vec<Sym>,
    pub arity: usize,
    pub body: Formula,
    /// Each call: the predicate, its number of arguments and its place.
    pub calls: Vec<(Sym, usize, Span)>,
    pub constants: Vec<Term>,
}

pub(crate) struct Definition {
    pub name: Sym,
    pub source: Span,
    pub(super) clause: Clause,
    /// The negation of the body, where that is a Σ-formula too. It is called as `!NAME`.
    pub(super) negation: Option<Clause>,
}

#[derive(Clone, Default)]
pub(crate) struct Program {
    definitions: imbl::OrdMap<Sym, Arc<Definition>>,
}

pub(super) fn is_list(value: &Term) -> bool {
    matches!(value.head(), Head::Nil(_) | Head::Op(Op::Cons))
}

pub(super) fn as_cons(value: &Term) -> Option<(&Term, &Term)> {
    if let (Head::Op(Op::Cons), [first, rest]) = (value.head(), value.args()) {
        Some((first, rest))
    } else {
        None
    }
}

pub(super) fn nil() -> Term {
    Term::list(std::iter::empty())
}

pub(super) fn literal(relation: Op, positive: bool, a: Term, b: Term) -> Term {
    match (relation, positive) {
        (_, true) => Term::op(relation, [a, b]),
        (Op::Eq, false) => Term::op(Op::Ne, [a, b]),
        _ => Term::op(Op::Not, [Term::op(relation, [a, b])]),
    }
}

/// The inverse of [`literal`].
pub(super) fn as_literal(term: &Term) -> Option<(Op, bool, &Term, &Term)> {
    match (term.as_op()?, term.args()) {
        (Op::Not, [inner]) => {
            as_literal(inner).filter(|parts| parts.1).map(|(relation, _, a, b)| (relation, false, a, b))
        }
        (Op::Ne, [a, b]) => Some((Op::Eq, false, a, b)),
        (relation, [a, b]) if relation.is_comparison() => Some((relation, true, a, b)),
        _ => None,
    }
}

impl Expression {
    /// The term that this is with `values` for its variables, unevaluated.
    pub fn term(&self, values: &[Term]) -> Term {
        match self {
            Expression::Value(value) => value.clone(),
            Expression::Variable(slot) => values[*slot].clone(),
            Expression::Apply(head, args) => {
                deep(|| Term::with(head.clone(), args.iter().map(|arg| arg.term(values))))
            }
        }
    }

    pub fn add_variables(&self, slots: &mut Vec<Slot>) {
        match self {
            Expression::Value(_) => {}
            Expression::Variable(slot) => slots.push(*slot),
            Expression::Apply(_, args) => deep(|| args.iter().for_each(|arg| arg.add_variables(slots))),
        }
    }
}

impl Formula {
    pub fn new(kind: Kind, expressions: Vec<Expression>, parts: Vec<Formula>) -> Formula {
        let own = if let Kind::Exists(slot) | Kind::Bounded { variable: slot, .. } = kind {
            Some(slot)
        } else {
            None
        };
        let mut free: Vec<Slot> =
            parts.iter().flat_map(|part| &part.free).copied().filter(|&slot| Some(slot) != own).collect();
        expressions.iter().for_each(|expression| expression.add_variables(&mut free));
        free.sort_unstable();
        free.dedup();
        let needs_search =
            matches!(kind, Kind::Call(_) | Kind::Exists(_)) || parts.iter().any(|part| part.needs_search);
        let binds = matches!(kind, Kind::Literal { relation: Op::Eq | Op::In | Op::Suffix, positive: true });
        let can_bind = binds || needs_search || parts.iter().any(|part| part.can_bind);
        Formula { kind, expressions, parts: Children(parts), free, needs_search, can_bind }
    }

    /// Stands for a bounded quantifier over `list`, with `values` for the free variables of its body.
    pub fn instance(&self, list: Term, values: impl Fn(Slot) -> Term) -> Term {
        let address = Term::from(std::ptr::from_ref(self) as i64);
        Term::with(Head::Tuple, [address, list].into_iter().chain(self.outer_slots().map(values)))
    }

    pub fn outer_slots(&self) -> impl Iterator<Item = Slot> {
        let is_outer =
            |slot: &Slot| !matches!(self.kind, Kind::Bounded { variable, .. } if variable == *slot);
        self.parts[0].free.iter().copied().filter(is_outer)
    }

    /// The formula as text, with `values` for its free variables. `range` replaces the list at its top.
    pub fn show(&self, names: &[Sym], values: &mut [Term], range: Option<&Term>) -> String {
        let terms: Vec<Term> = self.expressions.iter().map(|expression| expression.term(values)).collect();
        if let Kind::Exists(slot) | Kind::Bounded { variable: slot, .. } = self.kind {
            values[slot] = Term::constant(names[slot]);
        }
        let part = |part: &Formula| match deep(|| part.show(names, values, None)) {
            text if part.parts.is_empty() || matches!((&self.kind, &part.kind), (Kind::Or, Kind::And)) => {
                text
            }
            text => format!("({text})"),
        };
        let parts: Vec<String> = self.parts.iter().take(50).map(part).collect();
        let more = if self.parts.len() > parts.len() { " …" } else { "" };
        let brief = |term: &Term| crate::source::wording::brief(term);
        match self.kind {
            Kind::Literal { relation, positive } => {
                brief(&literal(relation, positive, terms[0].clone(), terms[1].clone()))
            }
            Kind::Call(name) => brief(&Term::with(Head::Name(name), terms)),
            Kind::And | Kind::Or if parts.is_empty() => matches!(self.kind, Kind::And).to_string(),
            Kind::And => parts.join(" && ") + more,
            Kind::Or => parts.join(" || ") + more,
            Kind::Exists(slot) => format!("exists {} . {}", names[slot], parts[0]),
            Kind::Bounded { quantifier, range: relation, variable } => {
                format!(
                    "{} {} {} {} . {}",
                    quantifier.text(),
                    names[variable],
                    relation.text(),
                    brief(range.unwrap_or(&terms[0])),
                    parts[0]
                )
            }
        }
    }
}

impl Definition {
    pub fn arity(&self) -> usize {
        self.clause.arity
    }
}

impl Program {
    pub fn get(&self, name: Sym) -> Option<&Arc<Definition>> {
        self.definitions.get(&name)
    }

    pub fn definitions(&self) -> impl Iterator<Item = &Arc<Definition>> {
        self.definitions.values()
    }

    pub(super) fn clause(&self, name: Sym) -> Option<&Clause> {
        match name.as_str().strip_prefix('!') {
            Some(plain) => self.get(Sym::new(plain))?.negation.as_ref(),
            None => Some(&self.get(name)?.clause),
        }
    }

    /// Adds a definition. It may call predicates that are yet to be defined.
    pub fn define(&mut self, definition: Definition) -> Result<()> {
        let (name, source) = (definition.name, definition.source.clone());
        if self.definitions.insert(name, Arc::new(definition)).is_some() {
            return Err(source
                .error(format!("`{name}` is defined already"))
                .note("join the cases of a predicate with `||`"));
        }
        let calls = self.definitions().flat_map(|definition| {
            definition.clause.calls.iter().filter(move |call| definition.name == name || call.0 == name)
        });
        calls.filter(|call| self.get(call.0).is_some()).try_for_each(|call| self.callee(call).map(drop))
    }

    fn callee(&self, (name, given, place): &(Sym, usize, Span)) -> Result<&Clause> {
        match self.clause(*name) {
            Some(clause) if clause.arity == *given => Ok(clause),
            Some(clause) => Err(place
                .error(format!("`{name}` takes {}, but is given {given}", count(clause.arity, "argument")))),
            None => Err(place
                .error(format!("the predicate `{name}` is not defined"))
                .notes_from(suggestion(name.as_str(), self.definitions.keys()))),
        }
    }

    /// `start` and the clauses that it can reach, which must all be defined.
    pub(super) fn reachable<'a>(&'a self, start: &'a Clause) -> Result<Vec<&'a Clause>> {
        let (mut found, mut seen, mut done) = (vec![start], FxHashSet::default(), 0);
        while let Some(&clause) = found.get(done) {
            for call in &clause.calls {
                found.extend(Some(self.callee(call)?).filter(|_| seen.insert(call.0)));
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
