//! The meaning of applying a type to a value.

use super::expressions::{Meaning, Test, Translator, total};
use super::logic::*;
use super::sorts::Shape;
use crate::source::{Result, deep};
use crate::tactical::{Sort, Type, Value};
use crate::term::{Op, Term};

impl Translator<'_> {
    pub fn has_type(&mut self, kind: &Value, subject: &Meaning) -> Result<Test> {
        let value = &subject.value;
        let sure = |holds| Ok(Test { holds, defined: Term::truth(true) });
        let parts = |tests: Vec<Test>, join: fn(Vec<Term>) -> Term, guard: Term| {
            let (holds, defined): (Vec<Term>, Vec<Term>) =
                tests.into_iter().map(|test| (test.holds, test.defined)).unzip();
            (and([guard.clone(), join(holds)]), implies(&guard, and(defined)))
        };
        self.budget.spend(4)?;
        let (holds, defined) = match kind {
            Value::Closure(closure) => {
                return self
                    .expansion(closure, std::slice::from_ref(subject))
                    .map(|meaning| Test { holds: meaning.is_true(), defined: meaning.defined });
            }
            Value::Tuple(kinds) => {
                let (values, is_tuple) = items(value, kinds.values.len());
                let tests = kinds.values.iter().zip(values).enumerate().map(|(index, (kind, part))| {
                    deep(|| self.has_type(kind, &total(part, subject.shape.item(index))))
                });
                parts(tests.collect::<Result<_>>()?, and, is_tuple)
            }
            Value::Type(shape) => match &**shape {
                Type::Base(Sort::Subst) => return sure(is(Kind::Subst, value)),
                Type::Base(Sort::Tactical) => {
                    return sure(and([
                        is(Kind::Other, value),
                        Self::function("?tactical", std::slice::from_ref(subject)),
                    ]));
                }
                Type::Base(_) if subject.shape.join(&Shape::of_type(kind)) == Shape::of_type(kind) => {
                    return sure(Term::truth(true));
                }
                Type::Base(_) => return sure(Shape::of_type(kind).fact(value)),
                Type::Union(kinds, _) => parts(
                    kinds.iter().map(|kind| deep(|| self.has_type(kind, subject))).collect::<Result<_>>()?,
                    or,
                    Term::truth(true),
                ),
                Type::Seq(element, _) => {
                    let (variable, test) = self.under_quantifier(|own, variable| {
                        deep(|| own.has_type(&element[0], &total(variable.clone(), subject.shape.element())))
                    })?;
                    let each = |formula| {
                        quantified(
                            Op::Forall,
                            &variable,
                            &implies(&call("member", [&variable, value]), formula),
                        )
                    };
                    (and([subject.is_sequence(), each(test.holds)]), each(test.defined))
                }
            },
            _ => (self.fresh("?type"), self.fresh("?defined")),
        };
        // A test may end early, before a part whose own test would be an error.
        Ok(Test { holds, defined: self.at_least(defined) })
    }
}
