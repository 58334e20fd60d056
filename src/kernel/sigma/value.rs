//! The values of Σ-programs, and the functions and relations that are built in.
//!
//! A value is a term: an integer, a symbolic constant, `nil`, `cons` of a value and a list, or a free
//! constructor applied to values. All but the lists are elements of the base model.

use crate::source::{Budget, Result};
use crate::term::number::Number;
use crate::term::{Head, Op, Sym, Term};
use num_integer::Integer;

/// How many arguments the built-in function of this name takes.
pub(crate) fn function_arity(name: Sym) -> Option<usize> {
    match name.as_str() {
        "head" | "tail" | "abs" => Some(1),
        "cons" | "div" | "mod" => Some(2),
        _ => None,
    }
}

/// Whether this head, applied to values, is a value as it stands.
pub(crate) fn is_constructor(head: &Head) -> bool {
    matches!(head, Head::Name(name) if function_arity(*name).is_none())
}

pub(crate) fn is_list(value: &Term) -> bool {
    matches!(value.head(), Head::Nil(_) | Head::Op(Op::Cons))
}

pub(crate) fn as_cons(value: &Term) -> Option<(&Term, &Term)> {
    if let (Head::Op(Op::Cons), [first, rest]) = (value.head(), value.args()) {
        Some((first, rest))
    } else {
        None
    }
}

pub(crate) fn nil() -> Term {
    Term::list(std::iter::empty())
}

/// The value of `head`, `tail` or arithmetic on values, where it has one.
pub(crate) fn function(head: &Head, args: &[Term], budget: &Budget) -> Result<Option<Term>> {
    let integer = |term: &Term| Number::of_term(term).filter(Number::is_integer);
    let name = if let Head::Name(name) = head { name.as_str() } else { "" };
    Ok(match (head, name, args) {
        (_, "head", [list]) => as_cons(list).map(|parts| parts.0.clone()),
        (_, "tail", [list]) => as_cons(list).map(|parts| parts.1.clone()),
        (_, "abs", [a]) => integer(a).map(|a| if a.is_negative() { a.negated() } else { a }.to_term()),
        (Head::Op(Op::Neg), _, [a]) => integer(a).map(|a| a.negated().to_term()),
        (_, _, [a, b]) => match (head, integer(a).zip(integer(b))) {
            (Head::Op(op), Some((a, b))) => {
                a.combine(*op, &b, budget)?.filter(Number::is_integer).map(|value| value.to_term())
            }
            (_, Some((a, b))) if matches!(name, "div" | "mod") && b != Number::Small(0) => {
                let (quotient, remainder) = a.to_rational().numer().div_mod_floor(b.to_rational().numer());
                Some(Number::from(if name == "div" { quotient } else { remainder }).to_term())
            }
            _ => None,
        },
        _ => None,
    })
}

/// The truth of `=` or an order between two elements of the base model. Only integers are ordered.
pub(crate) fn base_truth(relation: Op, a: &Term, b: &Term) -> Option<bool> {
    match relation {
        _ if is_list(a) || is_list(b) => None,
        Op::In | Op::Suffix => None,
        Op::Eq => Some(a == b),
        _ => {
            Number::of_term(a).zip(Number::of_term(b)).map_or(Some(false), |(a, b)| relation.holds(a.cmp(&b)))
        }
    }
}
