//! The truth of a formula whose free variables all have values.

use crate::kernel::sigma::checker::Calculus;
use crate::kernel::sigma::formula::{Expression, Formula, Kind};
use crate::kernel::sigma::program::Program;
use crate::kernel::sigma::value::{as_cons, base_truth, function, is_constructor, is_list};
use crate::source::{Budget, Result, deep};
use crate::term::{Head, Op, Term};

/// A list of more symbols than this is not gone through one element at a time.
pub(super) const LONG_LIST: usize = 64;

pub(crate) fn is_value(term: &Term) -> bool {
    Calculus::new(&Program::default(), &Budget::new(Default::default())).is_value(term)
}

/// The elements or the suffixes of a value; none if it is not a list.
pub(super) fn members(range: Op, list: &Term) -> impl Iterator<Item = &Term> {
    let suffixes =
        std::iter::successors(is_list(list).then_some(list), |list| as_cons(list).map(|parts| parts.1));
    suffixes.filter_map(
        move |suffix| if range == Op::In { as_cons(suffix).map(|parts| parts.0) } else { Some(suffix) },
    )
}

pub(super) fn literal_holds(relation: Op, positive: bool, a: &Term, b: &Term) -> bool {
    let truth = match relation {
        Op::Eq => Some(a == b),
        Op::In | Op::Suffix => Some(members(relation, b).any(|member| member == a)),
        _ => base_truth(relation, a, b),
    };
    truth == Some(positive)
}

pub(super) struct Evaluator<'a> {
    pub budget: &'a Budget,
    /// The value of each unbounded `exists`, by its slot.
    pub witnesses: &'a [Term],
    /// Whether a call, or a `forall` that needs search, has been derived.
    pub is_derived: &'a dyn Fn(&Term) -> bool,
}

impl Evaluator<'_> {
    /// `None` where it is undefined.
    pub fn value(&self, expression: &Expression, values: &[Term]) -> Result<Option<Term>> {
        match expression {
            Expression::Value(_) | Expression::Variable(_) => Ok(Some(expression.term(values))),
            Expression::Apply(head, args) => match deep(|| self.all(args, values))? {
                Some(args) if *head == Head::Op(Op::Cons) => {
                    Ok(is_list(&args[1]).then(|| Term::new(head.clone(), args)))
                }
                Some(args) if is_constructor(head) => Ok(Some(Term::new(head.clone(), args))),
                Some(args) => function(head, &args, self.budget),
                None => Ok(None),
            },
        }
    }

    fn all(&self, expressions: &[Expression], values: &[Term]) -> Result<Option<crate::term::Args>> {
        expressions.iter().map(|expression| self.value(expression, values)).collect()
    }

    pub fn holds(&self, formula: &Formula, values: &mut [Term]) -> Result<bool> {
        self.budget.spend(1)?;
        if let (
            Kind::Literal { relation: Op::Eq, positive },
            [Expression::Variable(slot), Expression::Value(value)],
        ) = (&formula.kind, &formula.expressions[..])
        {
            return Ok((values[*slot] == *value) == *positive);
        }
        let operands = if formula.expressions.is_empty() {
            Some(Default::default())
        } else {
            self.all(&formula.expressions, values)?
        };
        let Some(operands) = operands else { return Ok(false) };
        match formula.kind {
            Kind::Literal { relation, positive } => {
                self.budget.spend(if matches!(relation, Op::In | Op::Suffix) {
                    operands[1].size() / 16
                } else {
                    0
                })?;
                Ok(literal_holds(relation, positive, &operands[0], &operands[1]))
            }
            Kind::Call(predicate) => Ok((self.is_derived)(&predicate.applied(operands))),
            Kind::And | Kind::Or => {
                let decisive = matches!(formula.kind, Kind::Or);
                for part in formula.parts.iter() {
                    if if part.parts.is_empty() {
                        self.holds(part, values)?
                    } else {
                        deep(|| self.holds(part, values))?
                    } == decisive
                    {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            Kind::Exists(slot) => {
                values[slot] = self.witnesses[slot].clone();
                deep(|| self.holds(&formula.parts[0], values))
            }
            Kind::Bounded { quantifier: Op::Forall, .. } if formula.needs_search => {
                Ok((self.is_derived)(&formula.instance(operands[0].clone(), |slot| values[slot].clone())))
            }
            Kind::Bounded { quantifier, range, variable } => {
                let decisive = quantifier == Op::Exists;
                for member in members(range, &operands[0]) {
                    values[variable] = member.clone();
                    if deep(|| self.holds(&formula.parts[0], values))? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
        }
    }
}
