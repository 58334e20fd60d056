//! Applies a value to arguments: a function, a substitution, a tactic, a tactical, a type or a formula.

use super::machine::{Machine, direct_call};
use super::value::Closure;
use super::{Seq, Value};
use crate::source::wording::{brief, count};
use crate::source::{Error, Result, Span};
use crate::term::{Head, Term};
use smallvec::SmallVec;
use std::sync::Arc;

/// Abstractions that may be under way at once.
const DEEPEST_CALLS: usize = 10_000;

impl Machine<'_> {
    pub(super) fn call(&mut self, function: &Value, args: &[Value], span: &Span) -> Result<Value> {
        let borrowed: SmallVec<[&Value; 3]> = args.iter().collect();
        if let Some(outcome) = direct_call(function, &borrowed, span, self.host, self.budget) {
            return outcome;
        }
        let argument = || if let [only] = args { only.clone() } else { Value::tuple(args.iter().cloned()) };
        match (function, args) {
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

    fn call_closure(&mut self, closure: &Arc<Closure>, args: &[Value]) -> Result<Value> {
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
        lambda.itself.inspect(|&slot| self.set(slot, Some(Value::Closure(closure.clone()))));
        self.calls += 1;
        let result = self.evaluate(&lambda.body);
        self.calls -= 1;
        self.slots = caller;
        result
    }
}
