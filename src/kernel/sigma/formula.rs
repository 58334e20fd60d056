//! Σ-formulas in negation normal form, over numbered variables.

use super::value::{is_constructor, is_list};
use crate::source::stack::Children;
use crate::source::{Span, deep};
use crate::term::{Args, Head, Op, Sym, Term};

pub(crate) type Slot = usize;

#[derive(Clone)]
pub(crate) enum Expression {
    Value(Term),
    Variable(Slot),
    /// `cons`, `head`, `tail`, arithmetic or a constructor.
    Apply(Head, Children<Expression>),
}

/// A defined predicate, or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Predicate {
    pub name: Sym,
    pub positive: bool,
}

#[derive(Clone)]
pub(crate) struct CallSite {
    pub predicate: Predicate,
    pub arity: usize,
    pub place: Option<Span>,
}

pub(crate) enum Kind {
    /// Two expressions in a relation: `=`, `in`, `suffix` or an order, or its negation.
    Literal {
        relation: Op,
        positive: bool,
    },
    Call(Predicate),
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

pub(crate) struct Formula {
    pub kind: Kind,
    pub expressions: Vec<Expression>,
    pub parts: Children<Formula>,
    pub free: Vec<Slot>,
    /// Whether it has a call or an unbounded `exists`, and so cannot simply be evaluated.
    pub needs_search: bool,
    /// Whether it can give a variable a value.
    pub can_bind: bool,
}

pub(crate) struct Clause {
    /// The parameters come first.
    pub variables: Vec<Sym>,
    pub arity: usize,
    pub body: Formula,
    pub calls: Vec<CallSite>,
}

impl Predicate {
    pub fn negated(self) -> Predicate {
        Predicate { positive: !self.positive, ..self }
    }

    pub fn applied(self, arguments: Args) -> Term {
        let call = Term::new(Head::Name(self.name), arguments);
        if self.positive { call } else { Term::op(Op::Not, [call]) }
    }
}

/// The inverse of [`Predicate::applied`].
pub(crate) fn as_call(term: &Term) -> Option<(Predicate, &[Term])> {
    let positive = term.as_op() != Some(Op::Not);
    let call = if positive { term } else { term.args().first()? };
    let &Head::Name(name) = call.head() else { return None };
    Some((Predicate { name, positive }, call.args()))
}

pub(crate) fn literal(relation: Op, positive: bool, a: Term, b: Term) -> Term {
    match (relation, positive) {
        (_, true) => Term::op(relation, [a, b]),
        (Op::Eq, false) => Term::op(Op::Ne, [a, b]),
        _ => Term::op(Op::Not, [Term::op(relation, [a, b])]),
    }
}

/// The inverse of [`literal`].
pub(crate) fn as_literal(term: &Term) -> Option<(Op, bool, &Term, &Term)> {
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
    /// A value built from values becomes one value here, so that nothing has to walk it again.
    pub fn apply(head: Head, args: Vec<Expression>) -> Expression {
        let values: Option<Args> = args
            .iter()
            .map(|arg| if let Expression::Value(value) = arg { Some(value.clone()) } else { None })
            .collect();
        match values {
            Some(values) if is_constructor(&head) || head == Head::Op(Op::Cons) && is_list(&values[1]) => {
                Expression::Value(Term::new(head, values))
            }
            _ => Expression::Apply(head, Children(args)),
        }
    }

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

    /// The De Morgan dual, unless that needs an unbounded `forall`. A formula and its dual are never both
    /// derivable; where a value is undefined, neither is.
    pub fn negated(&self) -> Option<Formula> {
        let kind = match self.kind {
            Kind::Literal { relation, positive } => Kind::Literal { relation, positive: !positive },
            Kind::Call(predicate) => Kind::Call(predicate.negated()),
            Kind::And => Kind::Or,
            Kind::Or => Kind::And,
            Kind::Exists(_) => return None,
            Kind::Bounded { quantifier, range, variable } => {
                let quantifier = if quantifier == Op::Forall { Op::Exists } else { Op::Forall };
                Kind::Bounded { quantifier, range, variable }
            }
        };
        let parts = deep(|| self.parts.iter().map(Formula::negated).collect::<Option<_>>())?;
        Some(Formula::new(kind, self.expressions.clone(), parts))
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
            Kind::Call(predicate) => brief(&predicate.applied(terms.into())),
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
