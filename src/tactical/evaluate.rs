//! Evaluates expressions whose variables all have values.
//!
//! As a condition, a connective looks at the truth of its operands. Where a value is wanted, an
//! operator whose operands are formulas builds a formula, so `!A` is the negation of the formula `A`.

use super::code::{Code, CodeKind};
use super::machine::Machine;
use super::value::Closure;
use super::{Call, Seq, Sort, Type, Value};
use crate::source::wording::{brief, count};
use crate::source::{Error, Result, Span, deep};
use crate::term::position::Order;
use crate::term::{Head, Op, Term};
use std::sync::Arc;

/// Abstractions that may be under way at once.
const DEEPEST_CALLS: usize = 10_000;

impl Machine<'_> {
    #[inline]
    pub(super) fn evaluate(&mut self, code: &Code) -> Result<Value> {
        match &code.kind {
            CodeKind::Constant(value) => Ok(value.clone()),
            CodeKind::Slot(slot) | CodeKind::Unknown(slot) => match self.slots.get(*slot) {
                Some(Some(value)) => Ok(value.clone()),
                _ => Err(unset(code)),
            },
            _ => deep(|| self.compound(code)).map_err(|error| error.at(&code.span)),
        }
    }

    /// The value of a constant or a variable, without the cost of a copy.
    #[inline]
    fn peek<'v>(&'v self, code: &'v Code) -> Option<&'v Value> {
        match &code.kind {
            CodeKind::Constant(value) => Some(value),
            CodeKind::Slot(slot) => self.slots.get(*slot)?.as_ref(),
            _ => None,
        }
    }

    /// Whether `code` is `instance(l, t)` for formulas that differ at the top. Most of the attempts of a
    /// rewriting tactical are, so they are settled without copying a value.
    #[inline]
    pub(super) fn is_plain_mismatch(&self, code: &Code) -> bool {
        let head =
            |arg| if let Some(Value::Formula(term)) = self.peek(arg) { Some(term.head()) } else { None };
        let Some(("instance", [pattern, subject])) = code.as_builtin() else { return false };
        matches!((head(pattern), head(subject)), (Some(Head::Name(a)), Some(Head::Name(b))) if a != b)
    }

    fn compound(&mut self, code: &Code) -> Result<Value> {
        self.budget.spend(1)?;
        let value = match &code.kind {
            // The usual numbers of arguments get arrays, which spares each call an allocation.
            CodeKind::Call => match &code.args[1..] {
                [a] => {
                    let args = [self.evaluate(a)?];
                    self.call_with(code, &args)?
                }
                [a, b] => {
                    let args = [self.evaluate(a)?, self.evaluate(b)?];
                    self.call_with(code, &args)?
                }
                [a, b, c] => {
                    let args = [self.evaluate(a)?, self.evaluate(b)?, self.evaluate(c)?];
                    self.call_with(code, &args)?
                }
                args => self.all(args).and_then(|args| self.call_with(code, &args))?,
            },
            CodeKind::Op(op) if op.is_connective() => self.connective(*op, &code.args)?,
            CodeKind::Op(op) => {
                let left = self.evaluate(&code.args[0])?;
                let right = code.args.get(1).map(|arg| self.evaluate(arg)).transpose()?;
                self.operation(*op, left, right)?
            }
            CodeKind::Tuple => Value::tuple(self.all(&code.args)?),
            CodeKind::Sequence => Value::sequence(self.all(&code.args)?),
            CodeKind::Itself => Value::Tactical(self.program.ok_or_else(|| unset(code))?.clone()),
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

    #[inline]
    fn call_with(&mut self, call: &Code, args: &[Value]) -> Result<Value> {
        match &call.args[0].kind {
            CodeKind::Constant(function) => self.call(function, args, &call.span),
            _ => self.evaluate(&call.args[0]).and_then(|function| self.call(&function, args, &call.span)),
        }
    }

    fn all(&mut self, codes: &[Code]) -> Result<Vec<Value>> {
        codes.iter().map(|code| self.evaluate(code)).collect()
    }

    /// The frame of an abstraction grows as its slots are set.
    fn set(&mut self, slot: usize, value: Option<Value>) {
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
            (Some(op @ (Op::Eq | Op::Ne)), [a, b])
                if let Some((value, Value::Omega)) = self.peek(a).zip(self.peek(b)) =>
            {
                Ok(matches!(value, Value::Omega) == (op == Op::Eq))
            }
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

    /// `None` if the operands are not of a kind that the comparison decides.
    #[inline]
    pub(super) fn compare(&mut self, op: Op, a: &Value, b: &Value) -> Result<Option<bool>> {
        Ok(match (op, a, b) {
            (Op::Eq | Op::Ne, ..) => {
                if !matches!(a, Value::Formula(_) | Value::Subst(_)) {
                    self.budget.spend(a.size().min(b.size()) / 4)?;
                }
                Some(a.equals(b) == (op == Op::Eq))
            }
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

    pub(super) fn call(&mut self, function: &Value, args: &[Value], span: &Span) -> Result<Value> {
        let argument = || if let [only] = args { only.clone() } else { Value::tuple(args.iter().cloned()) };
        match (function, args) {
            (Value::Function(function), _) => {
                if !function.arity.contains(&args.len()) {
                    function.check_arity(args.len())?;
                }
                (function.body)(&mut Call { args, span, host: self.host, budget: self.budget })
            }
            (Value::Subst(subst), [value]) => {
                self.budget.spend(value.size() / 2)?;
                Ok(value.map_formulas(&mut |term| subst.apply(term)))
            }
            (Value::Tactic(tactic), [formula]) => {
                let results = self.host.apply(tactic, &formula.to_term()?)?;
                Ok(results
                    .map_or(Value::Omega, |results| Value::sequence(results.into_iter().map(Value::from))))
            }
            (Value::Tactical(program), _) => {
                let inf = if args.is_empty() { Value::Seq(Seq::Empty) } else { argument() };
                if let Some(kind) = &program.inf_type
                    && let Some((part, lacking)) = self.misfit(kind, &inf, span)?
                {
                    let error = part.is_not(&format!("a value of type `{}`", brief(lacking)));
                    return Err(error.within(format_args!("`{}` takes `{}`", program.name, brief(kind))));
                }
                Ok(Value::generated(program, inf, span))
            }
            // `pos` is both the type of positions and the function that lists them.
            (Value::Type(kind), [value])
                if matches!(**kind, Type::Base(Sort::Position)) && value.is_formula() =>
            {
                Ok(Value::Seq(Seq::positions(&value.to_term()?, Order::TopDown)))
            }
            (Value::Type(_) | Value::Tuple(_), [_, ..]) if function.is_type() => {
                Ok(Value::Truth(self.misfit(function, &argument(), span)?.is_none()))
            }
            (Value::Closure(closure), _) => self.call_closure(closure, args),
            (Value::Formula(term), [_, ..]) => {
                let args = args.iter().map(Value::to_term).collect::<Result<Vec<_>>>()?;
                self.budget.spend(term.size())?;
                let applied = || {
                    Term::leaf(Head::Apply)
                        .rebuilt(std::iter::once(term.clone()).chain(args.iter().cloned()).collect())
                };
                Ok(term.instantiate(&args).unwrap_or_else(applied).into())
            }
            (Value::Subst(_) | Value::Tactic(_), _) => {
                Err(Error::new(format!("`{}` takes one formula", brief(function))))
            }
            _ => Err(function.is_not("something that can be applied")),
        }
    }

    fn call_closure(&mut self, closure: &Closure, args: &[Value]) -> Result<Value> {
        let lambda = &closure.lambda;
        let packed = [Value::tuple(args.iter().cloned())];
        let args = match args {
            [Value::Tuple(items)] if lambda.parameters.len() > 1 => &items.values[..],
            [_, _, ..] if lambda.parameters.len() == 1 => &packed,
            _ => args,
        };
        if args.len() != lambda.parameters.len() {
            return Err(Error::new(format!(
                "this function takes {}, but is given {}",
                count(lambda.parameters.len(), "argument"),
                args.len()
            )));
        }
        if self.calls == DEEPEST_CALLS {
            return Err(Error::limit(format!(
                "functions call each other deeper than the limit of {DEEPEST_CALLS}"
            )));
        }
        let caller = std::mem::take(&mut self.slots);
        let captured = lambda.captures.iter().zip(closure.captured.iter().cloned());
        captured
            .chain(lambda.parameters.iter().zip(args.iter().cloned().map(Some)))
            .for_each(|(&slot, value)| self.set(slot, value));
        self.calls += 1;
        let result = self.evaluate(&lambda.body);
        self.calls -= 1;
        self.slots = caller;
        result
    }
}

#[cold]
fn unset(code: &Code) -> Error {
    code.span.error(format!("`{}` has no value yet", code.span.text()))
}

fn formula(op: Op, operands: &[Value]) -> Result<Value> {
    Ok(Term::new(Head::Op(op), operands.iter().map(Value::to_term).collect::<Result<_>>()?).into())
}
