//! Evaluates expressions whose variables all have values.
//!
//! As a condition, a connective looks at the truth of its operands. Where a value is wanted, an
//! operator whose operands are formulas builds a formula, so `!A` is the negation of the formula `A`.

use super::code::{Code, CodeKind};
use super::machine::{Machine, unset};
use super::value::Closure;
use super::{Seq, Type, Value};
use crate::source::wording::brief;
use crate::source::{Error, Result, deep};
use crate::term::{Head, Op, Term};
use smallvec::SmallVec;
use std::sync::Arc;

impl Machine<'_> {
    #[inline]
    pub(super) fn evaluate(&mut self, code: &Code) -> Result<Value> {
        match &code.kind {
            CodeKind::Constant(value) => Ok(value.clone()),
            CodeKind::Slot(slot) | CodeKind::Unknown(slot) => match self.slots.get(*slot) {
                Some(Some(value)) => Ok(value.clone()),
                _ => Err(unset(&code.span)),
            },
            _ => deep(|| self.compound(code)).map_err(|error| error.at(&code.span)),
        }
    }

    fn compound(&mut self, code: &Code) -> Result<Value> {
        self.budget.spend(1)?;
        let value = match &code.kind {
            CodeKind::Call => {
                let args = code.args[1..]
                    .iter()
                    .map(|arg| self.evaluate(arg))
                    .collect::<Result<SmallVec<[Value; 3]>>>()?;
                let function = self.evaluate(&code.args[0])?;
                self.call(&function, &args, &code.span)?
            }
            CodeKind::Choice => {
                let holds = self.test(&code.args[0])?;
                self.evaluate(&code.args[if holds { 1 } else { 2 }])?
            }
            CodeKind::Phrase(label) => {
                let parts = self.all(&code.args)?.iter().map(Value::to_term).collect::<Result<_>>()?;
                Term::new(Head::Name(*label), parts).into()
            }
            CodeKind::Op(op) if op.is_connective() => self.connective(*op, &code.args)?,
            CodeKind::Op(op) => {
                let left = self.evaluate(&code.args[0])?;
                let right = code.args.get(1).map(|arg| self.evaluate(arg)).transpose()?;
                self.operation(*op, left, right)?
            }
            CodeKind::Tuple => Value::tuple(self.all(&code.args)?),
            CodeKind::Sequence => Value::sequence(self.all(&code.args)?),
            CodeKind::Itself => Value::Tactical(self.program.ok_or_else(|| unset(&code.span))?.clone()),
            CodeKind::Lambda(lambda) => {
                let captured =
                    lambda.captures.iter().map(|&slot| self.slots.get(slot).cloned().flatten()).collect();
                Value::Closure(Arc::new(Closure { lambda: lambda.clone(), captured }))
            }
            CodeKind::Exists(own, slots) => {
                slots.iter().for_each(|&slot| self.set(slot, None));
                let passes = std::mem::take(&mut self.passes);
                Value::Truth(self.solve(&code.args[0], *own).inspect(|_| self.passes = passes)?)
            }
            CodeKind::Constant(_) | CodeKind::Slot(_) | CodeKind::Unknown(_) => self.evaluate(code)?,
        };
        self.budget.check_size(value.size())?;
        Ok(value)
    }

    fn all(&mut self, codes: &[Code]) -> Result<Vec<Value>> {
        codes.iter().map(|code| self.evaluate(code)).collect()
    }

    /// The frame of an abstraction grows as its slots are set.
    pub(super) fn set(&mut self, slot: usize, value: Option<Value>) {
        if self.slots.len() <= slot {
            self.slots.resize(slot + 1, None);
        }
        self.slots[slot] = value;
    }

    /// Whether a condition holds.
    pub(super) fn test(&mut self, code: &Code) -> Result<bool> {
        match (code.as_op(), &code.args[..]) {
            (Some(Op::Not), [inner]) => Ok(!deep(|| self.test(inner))?),
            (Some(op), [a, b]) if op.is_connective() => deep(|| {
                Ok(match (op, self.test(a)?) {
                    (Op::And, false) => false,
                    (Op::Or, true) | (Op::Implies, false) => true,
                    (Op::Iff, first) => first == self.test(b)?,
                    _ => self.test(b)?,
                })
            }),
            (Some(op), [a, b]) if op.is_comparison() => {
                let a = self.evaluate(a)?;
                let b = self.evaluate(b)?;
                self.compare(op, &a, &b).map_err(|error| error.at(&code.span))?.ok_or_else(|| {
                    code.span.error(format!(
                        "cannot decide `{} {} {}`: only numbers are ordered",
                        brief(&a),
                        op.text(),
                        brief(&b)
                    ))
                })
            }
            _ => Ok(self.evaluate(code)?.is_true()),
        }
    }

    fn connective(&mut self, op: Op, args: &[Code]) -> Result<Value> {
        let not = |value: Value| match value.as_truth() {
            Some(truth) => Ok(Value::Truth(!truth)),
            None => formula(Op::Not, &[value]),
        };
        let first = self.evaluate(&args[0])?;
        match (op, first.as_truth()) {
            (Op::Not, _) => not(first),
            (Op::And, Some(false)) => Ok(Value::Truth(false)),
            (Op::Or, Some(true)) | (Op::Implies, Some(false)) => Ok(Value::Truth(true)),
            (Op::Iff, Some(false)) => not(self.evaluate(&args[1])?),
            (_, Some(_)) => self.evaluate(&args[1]),
            (_, None) => formula(op, &[first, self.evaluate(&args[1])?]),
        }
    }

    #[inline]
    pub(super) fn are_equal(&self, a: &Value, b: &Value) -> Result<bool> {
        match (a, b) {
            (_, Value::Omega) => Ok(matches!(a, Value::Omega)),
            (Value::Formula(_) | Value::Subst(_), _) => Ok(a.equals(b)),
            _ => self.budget.spend(a.size().min(b.size()) / 4).map(|()| a.equals(b)),
        }
    }

    /// `None` if the operands are not of a kind that the comparison decides.
    #[inline]
    pub(super) fn compare(&mut self, op: Op, a: &Value, b: &Value) -> Result<Option<bool>> {
        Ok(match (op, a, b) {
            (Op::Eq | Op::Ne, ..) => Some(self.are_equal(a, b)? == (op == Op::Eq)),
            (Op::In | Op::Suffix, _, _) => {
                let mut sequence = b.as_seq()?.clone();
                self.budget.spend(sequence.len())?;
                Some(match a {
                    _ if op == Op::In => sequence.any(|item| item.is_written_as(a)),
                    Value::Seq(end) => sequence.len().checked_sub(end.len()).is_some_and(|start| {
                        sequence.skip(start).zip(end.clone()).all(|(a, b)| a.is_written_as(&b))
                    }),
                    _ => false,
                })
            }
            (_, Value::Number(a), Value::Number(b)) => op.holds(a.cmp(b)),
            _ => a.as_number().zip(b.as_number()).and_then(|(a, b)| op.holds(a.cmp(&b))),
        })
    }

    pub(super) fn operation(&mut self, op: Op, left: Value, right: Option<Value>) -> Result<Value> {
        let Some(right) = right else {
            return if let Some(number) = left.as_number() {
                Ok(Value::Number(number.negated()))
            } else {
                formula(op, &[left])
            };
        };
        match (op, left, right) {
            (_, a, b) if op.is_comparison() => self
                .compare(op, &a, &b)?
                .map_or_else(|| formula(op, &[a, b]), |truth| Ok(Value::Truth(truth))),
            (_, a, b) if let Some((a, b)) = a.as_number().zip(b.as_number()) => a
                .combine(op, &b, self.budget)?
                .map(Value::Number)
                .ok_or_else(|| Error::new("division by zero")),
            (Op::Add, a, b) if a.is_type() && b.is_type() => Ok(Type::union(a, b)),
            (Op::Add, a, b) => {
                let [a, b] =
                    [a, b].map(
                        |value| if let Value::Seq(sequence) = value { sequence } else { Seq::single(value) },
                    );
                self.budget.spend(
                    [&a, &b]
                        .iter()
                        .map(|part| if let Seq::Positions(..) = part { part.len() } else { 2 })
                        .sum(),
                )?;
                Ok(Value::Seq(a.concat(b)))
            }
            (_, a, b) => formula(op, &[a, b]),
        }
    }
}

fn formula(op: Op, operands: &[Value]) -> Result<Value> {
    Ok(Term::new(Head::Op(op), operands.iter().map(Value::to_term).collect::<Result<_>>()?).into())
}
