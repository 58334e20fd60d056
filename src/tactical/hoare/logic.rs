//! The logic of verification conditions, whose symbols and axioms are given in `docs/axioms.md`.

use crate::source::Source;
use crate::term::expr::Expr;
use crate::term::number::Number;
use crate::term::{Contains, Head, Op, Spelling, Sym, Term};
use std::sync::{Arc, LazyLock};

/// The values of `kind`.
#[derive(Clone, Copy)]
pub(super) enum Kind {
    Number,
    Sequence,
    Formula,
    Position,
    Subst,
    Tactic,
    Other,
    Tuple(usize),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LogicSort {
    Bool,
    Real,
    Value,
}

pub(super) fn call<const N: usize>(name: &str, args: [&Term; N]) -> Term {
    Term::with(Head::Name(Sym::new(name)), args.into_iter().cloned())
}

/// Fresh symbols have a number after a dot, and those that are propositions start with `?`.
pub(super) fn sort_of(term: &Term) -> LogicSort {
    match (term.head(), term.name().unwrap_or_default()) {
        (Head::Op(op), _) if op.is_boolean() => LogicSort::Bool,
        (Head::Op(_) | Head::Int(_) | Head::Big(_), _) | (Head::Name(_), "val" | "len" | "kind" | "tag") => {
            LogicSort::Real
        }
        (Head::Name(_), "whole" | "member" | "isformula" | "islabel" | "labp") => LogicSort::Bool,
        (Head::Name(_), name) if name.starts_with('?') => LogicSort::Bool,
        _ => LogicSort::Value,
    }
}

pub(super) fn not(formula: &Term) -> Term {
    match formula.as_truth() {
        Some(truth) => Term::truth(!truth),
        None if formula.as_op() == Some(Op::Not) => formula.args()[0].clone(),
        None => Term::op(Op::Not, [formula.clone()]),
    }
}

fn junction(op: Op, parts: impl IntoIterator<Item = Term>) -> Term {
    let neutral = op == Op::And;
    let mut kept = Vec::new();
    for part in parts.into_iter().filter(|part| part.as_truth() != Some(neutral)) {
        if part.as_truth().is_some() {
            return part;
        }
        kept.push(part);
    }
    kept.dedup();
    kept.into_iter().reduce(|a, b| Term::op(op, [a, b])).unwrap_or_else(|| Term::truth(neutral))
}

pub(super) fn and(parts: impl IntoIterator<Item = Term>) -> Term {
    junction(Op::And, parts)
}

pub(super) fn or(parts: impl IntoIterator<Item = Term>) -> Term {
    junction(Op::Or, parts)
}

pub(super) fn implies(premise: &Term, conclusion: Term) -> Term {
    match premise.as_truth().or(conclusion.as_truth()) {
        Some(_) => or([not(premise), conclusion]),
        None => Term::op(Op::Implies, [premise.clone(), conclusion]),
    }
}

fn number_in(value: &Term) -> Option<&Term> {
    value.args().first().filter(|_| value.name() == Some("num"))
}

pub(super) fn equal(a: &Term, b: &Term) -> Term {
    match (number_in(a), number_in(b)) {
        _ if a == b => Term::truth(true),
        (Some(a), Some(b)) => compare(Op::Eq, a, b),
        _ => Term::op(Op::Eq, [a.clone(), b.clone()]),
    }
}

/// A comparison of reals.
pub(super) fn compare(op: Op, a: &Term, b: &Term) -> Term {
    let known = Number::of_term(a).zip(Number::of_term(b)).and_then(|(a, b)| op.holds(a.cmp(&b)));
    known.map_or_else(|| Term::op(op, [a.clone(), b.clone()]), Term::truth)
}

pub(super) fn num(real: &Term) -> Term {
    call("num", [real])
}

pub(super) fn val(value: &Term) -> Term {
    number_in(value).cloned().unwrap_or_else(|| call("val", [value]))
}

pub(super) fn is(kind: Kind, value: &Term) -> Term {
    let code = match kind {
        Kind::Number if number_in(value).is_some() => return Term::truth(true),
        Kind::Number => 1,
        Kind::Sequence => 4,
        Kind::Formula => 5,
        Kind::Position => 6,
        Kind::Subst => 7,
        Kind::Tactic => 8,
        Kind::Other => 9,
        Kind::Tuple(size) => 10 + size as i64,
    };
    Term::op(Op::Eq, [call("kind", [value]), Term::from(code)])
}

pub(super) fn ite(condition: &Term, then: Term, otherwise: Term) -> Term {
    match condition.as_truth() {
        Some(true) => then,
        Some(false) => otherwise,
        None => call("ite", [condition, &then, &otherwise]),
    }
}

pub(super) fn truth_value(formula: &Term) -> Term {
    ite(formula, call("True", []), call("False", []))
}

/// The value that stands for all those that are equal to `value`, worked out as far as its form shows.
pub(super) fn plain(value: &Term) -> Term {
    match (value.name(), value.args()) {
        (Some("num" | "Nil" | "True" | "False" | "Omega"), _) => value.clone(),
        (Some("ite"), [condition, then, otherwise]) => {
            value.descend(|| ite(condition, plain(then), plain(otherwise)))
        }
        (Some("unit" | "cat"), _) => value.map_args(plain),
        _ if is_tuple(value) => value.map_args(plain),
        _ => call("plain", [value]),
    }
}

/// Of a value without a label at its top: anything but `false` is true.
pub(super) fn is_true(value: &Term) -> Term {
    match (value.name(), value.args()) {
        (Some("ite"), [condition, then, otherwise])
            if then.name() == Some("True") && otherwise.name() == Some("False") =>
        {
            condition.clone()
        }
        (Some(truth @ ("True" | "False")), []) => Term::truth(truth == "True"),
        _ => not(&equal(value, &call("False", []))),
    }
}

/// Joins two sequences, nested to the right.
pub(super) fn cat(a: &Term, b: &Term) -> Term {
    match (a.name(), b.name()) {
        (Some("Nil"), _) => b.clone(),
        (_, Some("Nil")) => a.clone(),
        (Some("cat"), _) => call("cat", [&a.args()[0], &a.descend(|| cat(&a.args()[1], b))]),
        _ => call("cat", [a, b]),
    }
}

pub(super) fn tuple(items: &[Term]) -> Term {
    Term::with(Head::Name(Sym::new(&format!("tuple{}", items.len()))), items.iter().cloned())
}

fn is_tuple(value: &Term) -> bool {
    value
        .name()
        .and_then(|name| name.strip_prefix("tuple"))
        .is_some_and(|size| size.parse() == Ok(value.args().len()))
}

/// The parts that `value` has if it is a tuple of this size, and the formula that says it is one.
pub(super) fn items(value: &Term, size: usize) -> (Vec<Term>, Term) {
    if is_tuple(value) && value.args().len() == size {
        return (value.args().to_vec(), Term::truth(true));
    }
    let parts: Vec<Term> = (1..=size).map(|place| call(&format!("item{place}"), [value])).collect();
    let shape = equal(value, &tuple(&parts));
    (parts, shape)
}

/// Binds `variable`, which ranges over values.
pub(super) fn quantified(op: Op, variable: &Term, body: &Term) -> Term {
    fn close(term: &Term, variable: &Term, name: Sym, depth: u32) -> Term {
        match term {
            _ if term == variable => Term::leaf(Head::Bound(depth, Spelling(name))),
            _ if term.contains(Contains::VAR) => {
                term.map_args(|arg| close(arg, variable, name, depth + term.binds()))
            }
            _ => term.clone(),
        }
    }
    let Some(name) = variable.as_var().filter(|name| body.variables().contains(name)) else {
        return body.clone();
    };
    Term::op(
        op,
        [Term::with(Head::Lambda(1, Spelling(Arc::new(vec![name]))), [close(body, variable, name, 0)])],
    )
}

/// True for all values of its variables. It is instantiated where all of its triggers occur.
#[derive(Clone)]
pub(super) struct Axiom {
    pub triggers: Vec<Term>,
    pub formula: Term,
}

static AXIOMS: LazyLock<Vec<Axiom>> = LazyLock::new(|| {
    let term = |text: &str| {
        let is_variable = |name: Sym| name.as_str().len() == 1;
        Expr::parse(&Source::new("axioms", text).all())
            .and_then(|expr| crate::term::quote::quote(&expr, &is_variable))
            .expect("the axioms are well formed")
    };
    let blocks = include_str!("../../../docs/axioms.md")
        .split("```axioms")
        .skip(1)
        .filter_map(|block| block.split("```").next());
    let axiom = |(triggers, formula): (&str, &str)| Axiom {
        triggers: term(&format!("all({triggers})")).args().to_vec(),
        formula: term(formula),
    };
    blocks.flat_map(str::lines).filter_map(|line| line.split_once("::")).map(axiom).collect()
});

/// The axioms of the documentation, and those for the sizes of tuple that occur in `formulas`.
pub(super) fn axioms<'a>(formulas: impl Iterator<Item = &'a Term>) -> Vec<Axiom> {
    let sizes: std::collections::BTreeSet<usize> = formulas
        .flat_map(Term::subterms)
        .filter(|term| is_tuple(term))
        .map(|term| term.args().len())
        .collect();
    let of_size = |size: usize| {
        let parts: Vec<Term> = (1..=size).map(|place| Term::var(Sym::new(&format!("p{place}")))).collect();
        let whole = tuple(&parts);
        let is_formula = |value: &Term| call("isformula", [value]);
        let selections =
            (1..).zip(&parts).map(|(place, part)| equal(&call(&format!("item{place}"), [&whole]), part));
        let formula = Term::op(Op::Iff, [is_formula(&whole), and(parts.iter().map(is_formula))]);
        let layout = Axiom {
            triggers: vec![whole.clone()],
            formula: and(selections.chain([is(Kind::Tuple(size), &whole)])),
        };
        let plain_whole = call("plain", [&whole]);
        let partwise = Axiom { formula: equal(&plain_whole, &plain(&whole)), triggers: vec![plain_whole] };
        [layout, Axiom { triggers: vec![is_formula(&whole)], formula }, partwise]
    };
    AXIOMS.iter().cloned().chain(sizes.into_iter().flat_map(of_size)).collect()
}

/// That numbers, and sequences, are equal if nothing tells them apart.
pub(super) fn extensionality(a: &Term, b: &Term) -> [Term; 2] {
    let both = |kind| and([is(kind, a), is(kind, b)]);
    let length = |sequence| call("len", [sequence]);
    let at = call("diff", [a, b]);
    let within = and([
        is(Kind::Number, &at),
        call("whole", [&val(&at)]),
        compare(Op::Le, &Term::from(0), &val(&at)),
        compare(Op::Lt, &val(&at), &length(a)),
    ]);
    let differs = and([within, not(&equal(&call("nth", [a, &at]), &call("nth", [b, &at])))]);
    let same = Term::op(Op::Eq, [a.clone(), b.clone()]);
    let numbers = implies(&and([both(Kind::Number), compare(Op::Eq, &val(a), &val(b))]), same.clone());
    [
        numbers,
        implies(&and([both(Kind::Sequence), compare(Op::Eq, &length(a), &length(b))]), or([same, differs])),
    ]
}
