//! Reads a written formula as data.

use super::expr::{Expr, Kind, Role};
use super::{Args, Head, Op, Spelling, Sym, Term};
use crate::source::{Result, Span, deep};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The term that `expr` spells. A free name is a variable if `is_variable` says so.
pub(crate) fn quote(expr: &Expr, is_variable: &dyn Fn(Sym) -> bool) -> Result<Term> {
    quote_with_math(expr, is_variable, None)
}

type MathReader<'a> = &'a dyn Fn(&Span) -> Result<Term>;

/// The same, where `math` reads each `$ … $`.
pub(crate) fn quote_with_math(
    expr: &Expr,
    is_variable: &dyn Fn(Sym) -> bool,
    math: Option<MathReader<'_>>,
) -> Result<Term> {
    Quoter { is_variable, math, depth: 0, levels: FxHashMap::default() }.term(expr)
}

struct Quoter<'a> {
    is_variable: &'a dyn Fn(Sym) -> bool,
    math: Option<MathReader<'a>>,
    depth: u32,
    /// For each bound name, the depths of the binders that bind it, innermost last.
    levels: FxHashMap<Sym, Vec<u32>>,
}

impl Quoter<'_> {
    fn term(&mut self, expr: &Expr) -> Result<Term> {
        deep(|| {
            Ok(match &expr.kind {
                Kind::Name(variable) if variable.role == Role::Plain => self.name(variable.name),
                Kind::Name(_) | Kind::Marked(_) => {
                    return Err(expr
                        .span
                        .error("`?` and `^` belong to programs; a formula that is data has neither"));
                }
                Kind::Constant(name) => Term::constant(*name),
                Kind::Sort(sort) => Term::sort_guard(*sort),
                Kind::Number(number) => number.to_term(),
                Kind::Text(text) => Term::word(text),
                Kind::Math if let Some(math) = self.math => math(&expr.span)?,
                Kind::Math | Kind::Label | Kind::Keyed(_) => {
                    return Err(expr.span.error("a Metamath statement cannot be part of a plain formula"));
                }
                Kind::Choice => {
                    return Err(expr.span.error("`if` belongs to programs, not to a formula that is data"));
                }
                Kind::Op(op) => Term::new(Head::Op(*op), self.all(&expr.args)?),
                Kind::Tuple => Term::new(Head::Tuple, self.all(&expr.args)?),
                Kind::Sequence => Term::list(self.all(&expr.args)?.into_iter()),
                Kind::Quotation => self.term(&expr.args[0])?,
                Kind::LabelCall(_) => self.term(&expr.as_plain_call()?)?,
                Kind::Call => self.call(expr)?,
                Kind::Lambda(names) => self.binding(names, |quoter| quoter.term(&expr.args[0]))?,
                Kind::Quantifier { op, names, range } => self.quantifier(*op, names, *range, &expr.args)?,
            })
        })
    }

    fn all(&mut self, exprs: &[Expr]) -> Result<Args> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    fn name(&self, name: Sym) -> Term {
        match self.levels.get(&name).and_then(|levels| levels.last()) {
            Some(level) => Term::leaf(Head::Bound(self.depth - 1 - level, Spelling(name))),
            None if (self.is_variable)(name) => Term::var(name),
            None => Term::call(name.as_str(), []),
        }
    }

    fn call(&mut self, expr: &Expr) -> Result<Term> {
        if let Some((function, [label, formula])) = expr.as_call()
            && function.as_str() == "lab"
        {
            let label = match label.kind {
                Kind::Constant(name) => name,
                _ => label.as_name().ok_or_else(|| label.span.error("a label must be a name"))?,
            };
            return Ok(Term::with(Head::Label(label), [self.term(formula)?]));
        }
        let mut args = self.all(&expr.args)?;
        Ok(args.remove(0).applied(args))
    }

    fn binding(&mut self, names: &[Sym], body: impl FnOnce(&mut Self) -> Result<Term>) -> Result<Term> {
        for &name in names {
            self.levels.entry(name).or_default().push(self.depth);
            self.depth += 1;
        }
        let body = body(self)?;
        for name in names {
            self.levels.get_mut(name).and_then(Vec::pop);
            self.depth -= 1;
        }
        Ok(Term::with(Head::Lambda(names.len() as u32, Spelling(Arc::new(names.to_vec()))), [body]))
    }

    /// `forall x in t . A` is `forall x . x in t => A`, and a tuple of names is one quantifier each.
    fn quantifier(&mut self, op: Op, names: &[Sym], range: Option<Op>, args: &[Expr]) -> Result<Term> {
        let bound = range
            .map(|relation| Ok::<_, crate::source::Error>((relation, self.term(&args[0])?)))
            .transpose()?;
        let lambda = self.binding(names, |quoter| {
            let body = quoter.term(&args[args.len() - 1])?;
            let Some((relation, bound)) = bound else { return Ok(body) };
            let element = match names {
                [only] => quoter.name(*only),
                _ => Term::with(Head::Tuple, names.iter().map(|&name| quoter.name(name))),
            };
            let guard = Term::op(relation, [element, bound.pushed_under(names.len() as u32)]);
            Ok(Term::op(if op == Op::Forall { Op::Implies } else { Op::And }, [guard, body]))
        })?;
        Ok(names
            .iter()
            .rfold(lambda.args()[0].clone(), |body, &name| Term::op(op, [Term::abstraction(name, body)])))
    }
}
