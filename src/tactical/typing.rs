//! Whether a value has a type. A predicate is a type, so finding out can run a program.

use super::machine::Machine;
use super::{Type, Value};
use crate::source::{Result, Span, deep};

impl Machine<'_> {
    /// The innermost part of `value` that keeps it from having the type `kind`, with the type that it lacks.
    pub(super) fn misfit(
        &mut self,
        kind: &Value,
        value: &Value,
        span: &Span,
    ) -> Result<Option<(Value, Value)>> {
        self.budget.spend(1)?;
        let fits = match (kind, value) {
            (Value::Tuple(kinds), Value::Tuple(items)) if kinds.values.len() == items.values.len() => {
                return self.first_misfit(kinds.values.iter().zip(items.values.iter().cloned()), span);
            }
            (Value::Tuple(_), _) => false,
            (Value::Type(shape), _) => match (&**shape, value) {
                (Type::Base(sort), _) => sort.holds(value),
                (Type::Seq(element, _), Value::Seq(items)) => {
                    return self.first_misfit(std::iter::repeat(&element[0]).zip(items.clone()), span);
                }
                (Type::Seq(..), _) => false,
                (Type::Union(parts, _), _) => deep(|| {
                    Ok::<_, crate::source::Error>(
                        self.misfit(&parts[0], value, span)?.is_none()
                            || self.misfit(&parts[1], value, span)?.is_none(),
                    )
                })?,
            },
            (Value::Function(_) | Value::Closure(_), _) => {
                self.call(kind, std::slice::from_ref(value), span)?.is_true()
            }
            _ => return Err(kind.is_not("a type")),
        };
        Ok((!fits).then(|| (value.clone(), kind.clone())))
    }

    fn first_misfit<'v>(
        &mut self,
        pairs: impl Iterator<Item = (&'v Value, Value)>,
        span: &Span,
    ) -> Result<Option<(Value, Value)>> {
        deep(|| {
            pairs.map(|(kind, value)| self.misfit(kind, &value, span)).find_map(Result::transpose).transpose()
        })
    }
}
