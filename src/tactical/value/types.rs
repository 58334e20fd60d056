//! Types, which are predicates on values.

use super::Value;
use crate::source::deep;
use crate::source::stack::Children;
use crate::source::wording::join;
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Sort {
    Int,
    Rational,
    Formula,
    Label,
    Position,
    Subst,
    Tactic,
    Tactical,
}

impl Sort {
    pub const NAMES: [(&str, Sort); 9] = [
        ("int", Sort::Int),
        ("rational", Sort::Rational),
        ("formula", Sort::Formula),
        ("term", Sort::Formula),
        ("label", Sort::Label),
        ("pos", Sort::Position),
        ("subst", Sort::Subst),
        ("tactic", Sort::Tactic),
        ("tactical", Sort::Tactical),
    ];

    pub fn holds(self, value: &Value) -> bool {
        match (self, value) {
            (Sort::Int, Value::Number(number)) => number.is_integer(),
            (Sort::Formula, _) => value.is_formula(),
            (Sort::Label, _) => value.as_label().is_some(),
            (Sort::Rational, Value::Number(_))
            | (Sort::Position, Value::Position(_))
            | (Sort::Subst, Value::Subst(_))
            | (Sort::Tactic, Value::Tactic(_))
            | (Sort::Tactical, Value::Tactical(_)) => true,
            _ => false,
        }
    }
}

/// The parts of a type are values: types, tuples of them, or any function.
pub(crate) enum Type {
    Base(Sort),
    /// Its one part is the type of the elements.
    Seq(Children<Value>, usize),
    Union(Children<Value>, usize),
}

impl Type {
    pub fn seq(element: Value) -> Value {
        let size = element.size().saturating_add(1);
        Value::Type(Arc::new(Type::Seq(Children(vec![element]), size)))
    }

    pub fn union(a: Value, b: Value) -> Value {
        let size = a.size().saturating_add(b.size());
        Value::Type(Arc::new(Type::Union(Children(vec![a, b]), size)))
    }

    pub fn size(&self) -> usize {
        match self {
            Type::Base(_) => 1,
            Type::Seq(_, size) | Type::Union(_, size) => *size,
        }
    }
}

impl PartialEq for Type {
    fn eq(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Base(a), Type::Base(b)) => a == b,
            (Type::Seq(a, _), Type::Seq(b, _)) | (Type::Union(a, _), Type::Union(b, _)) => a.0 == b.0,
            _ => false,
        }
    }
}

impl Value {
    pub fn is_type(&self) -> bool {
        match self {
            Value::Tuple(items) => deep(|| items.values.iter().all(Value::is_type)),
            _ => matches!(self, Value::Type(_) | Value::Function(_) | Value::Closure(_)),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        deep(|| match self {
            Type::Base(sort) => {
                f.write_str(Sort::NAMES.iter().find(|entry| entry.1 == *sort).map_or("", |entry| entry.0))
            }
            Type::Seq(element, _) => {
                write!(f, "seq({})", join(element[0].as_tuple().unwrap_or(element), ", "))
            }
            Type::Union(parts, _) => write!(f, "{} + {}", parts[0], parts[1]),
        })
    }
}
