//! A formula as it was written, with its places. It becomes data by [`quote`](super::quote), and
//! code in a tactical or a Σ-program.

use super::number::Number;
use super::syntax::{Pair, Rule, parse, parts, split, unescape_name, unquote};
use super::{Op, Sym};
use crate::source::stack::{Children, with_room};
use crate::source::syntax::{DEEPEST_NESTING, too_deep};
use crate::source::{Result, Span, deep};
use pest::pratt_parser::{Assoc, Op as Operator, PrattParser};
use std::sync::LazyLock;

/// Operators in a row without brackets: each may cost the Pratt parser a level of recursion.
const MOST_OPERATORS: usize = 10 * DEEPEST_NESTING;

#[derive(Clone, Debug)]
pub(crate) struct Expr {
    pub kind: Kind,
    pub args: Children<Expr>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    Plain,
    /// `^c`
    Accumulator,
    /// `c^`
    Remainder,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variable {
    pub name: Sym,
    pub role: Role,
}

impl std::fmt::Display for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.role {
            Role::Plain => write!(f, "{}", self.name),
            Role::Accumulator => write!(f, "^{}", self.name),
            Role::Remainder => write!(f, "{}^", self.name),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    Name(Variable),
    /// `x?`
    Marked(Variable),
    /// `'any text'`: a name that need not be an identifier, and is never a variable.
    Constant(Sym),
    Number(Number),
    Text(String),
    /// `$ … $`; the span holds the symbols.
    Math,
    Op(Op),
    /// The first argument applied to the others.
    Call,
    Tuple,
    Sequence,
    Quotation,
    /// `if (c) a else b`
    Choice,
    Lambda(Vec<Sym>),
    /// `forall x . A` has the one argument `A`; `forall x in t . A` has `t` and `A`.
    /// Several names are a tuple pattern.
    Quantifier {
        op: Op,
        names: Vec<Sym>,
        range: Option<Op>,
    },
    /// That the variable of the nearest quantifier has this sort.
    Sort(Sym),
    /// A call of a tactic that takes labels. A bare label is a `Label`, and `key=value` a `Keyed`.
    LabelCall(Sym),
    Label,
    Keyed(String),
}

static PRATT: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    PrattParser::new()
        .op(Operator::prefix(Rule::quantifier)
            | Operator::prefix(Rule::lambda)
            | Operator::prefix(Rule::choice))
        .op(Operator::infix(Rule::iff, Assoc::Right))
        .op(Operator::infix(Rule::implies, Assoc::Right))
        .op(Operator::infix(Rule::or, Assoc::Left))
        .op(Operator::infix(Rule::and, Assoc::Left))
        .op(Operator::infix(Rule::relation, Assoc::Left))
        .op(Operator::infix(Rule::sum, Assoc::Left))
        .op(Operator::infix(Rule::product, Assoc::Left))
        .op(Operator::prefix(Rule::not) | Operator::prefix(Rule::minus))
        .op(Operator::postfix(Rule::arguments))
});

/// An expression on its way through the Pratt parser.
struct Operand {
    expr: Expr,
    /// With its brackets, if it has any.
    extent: Span,
    /// The right side of the comparison that it ends in, which a further comparison chains on to.
    compared: Option<Expr>,
}

impl From<Expr> for Operand {
    fn from(expr: Expr) -> Operand {
        Operand { extent: expr.span.clone(), expr, compared: None }
    }
}

impl Expr {
    pub fn parse(text: &Span) -> Result<Expr> {
        let [expression] = split(parse(Rule::only_expression, text)?);
        Expr::read(expression, text)
    }

    pub fn new(kind: Kind, args: impl IntoIterator<Item = Expr>, span: Span) -> Expr {
        Expr { kind, args: args.into_iter().collect(), span }
    }

    /// Builds the expression of `pair`, which was parsed from `text`.
    pub fn read(pair: Pair<'_>, text: &Span) -> Result<Expr> {
        let length = pair.clone().into_inner().len();
        if length > 2 * MOST_OPERATORS {
            return Err(too_deep(&text.of(pair.as_str()))
                .note(format!("or has over {MOST_OPERATORS} operators in a row")));
        }
        let mut pratt = PRATT
            .map_primary(|pair| {
                let extent = text.of(pair.as_str());
                let [inner] = split(pair);
                Ok(Operand { expr: deep(|| operand(inner, text))?, extent, compared: None })
            })
            .map_prefix(|op, inner: Result<Operand>| prefixed(op, inner?, text).map(Operand::from))
            .map_postfix(|function, arguments| {
                let function: Operand = function?;
                let span = function.extent.to(&text.of(arguments.as_str()));
                let args = std::iter::once(Ok(function.expr))
                    .chain(parts(arguments).map(|arg| Expr::read(arg, text)));
                Ok(Expr { kind: Kind::Call, args: deep(|| args.collect::<Result<_>>())?, span }.into())
            })
            .map_infix(|left, op, right| Ok(joined(left?, infix(&op), right?)));
        with_room(length * 4096, || pratt.parse(pair.into_inner())).map(|operand| operand.expr)
    }

    /// The name, if the expression is nothing but a plain name.
    pub fn as_name(&self) -> Option<Sym> {
        if let Kind::Name(Variable { name, role: Role::Plain }) = self.kind { Some(name) } else { None }
    }

    /// The function's name and the arguments, if this is a call by name.
    pub fn as_call(&self) -> Option<(Sym, &[Expr])> {
        let (function, args) = self.args.split_first().filter(|_| matches!(self.kind, Kind::Call))?;
        Some((function.as_name()?, args))
    }

    /// This expression and all within it, top-down.
    pub fn walk(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let expr = pending.pop()?;
            pending.extend(expr.args.iter().rev());
            Some(expr)
        })
    }

    /// A [`Kind::LabelCall`] read as the ordinary call that it also looks like.
    pub fn as_plain_call(&self) -> Result<Expr> {
        let [function, arguments] = split(parse(Rule::plain_call, &self.span)?);
        let args = parts(arguments).map(|arg| Expr::read(arg, &self.span));
        let args = std::iter::once(operand(function, &self.span)).chain(args).collect::<Result<_>>()?;
        Ok(Expr { kind: Kind::Call, args, span: self.span.clone() })
    }
}

fn infix(op: &Pair<'_>) -> Op {
    match (op.as_rule(), op.as_str()) {
        (Rule::iff, _) => Op::Iff,
        (Rule::implies, _) => Op::Implies,
        (Rule::or, _) => Op::Or,
        (Rule::and, _) => Op::And,
        (_, "+") => Op::Add,
        (Rule::sum, _) => Op::Sub,
        (_, "/") => Op::Div,
        (Rule::product, _) => Op::Mul,
        (_, "<=" | "≤") => Op::Le,
        (_, ">=" | "≥") => Op::Ge,
        (_, "!=" | "<>" | "≠") => Op::Ne,
        (_, "<") => Op::Lt,
        (_, ">") => Op::Gt,
        (_, "in" | "∈") => Op::In,
        (_, "suffix" | "⊑") => Op::Suffix,
        _ => Op::Eq,
    }
}

fn joined(left: Operand, op: Op, right: Operand) -> Operand {
    let span = left.extent.to(&right.extent);
    let compared = op.is_comparison().then(|| right.expr.clone());
    let expr = match left.compared.filter(|_| op.is_comparison()) {
        Some(middle) => {
            let link_span = middle.span.to(&right.extent);
            let link = Expr::new(Kind::Op(op), [middle, right.expr], link_span);
            Expr::new(Kind::Op(Op::And), [left.expr, link], span.clone())
        }
        None => Expr::new(Kind::Op(op), [left.expr, right.expr], span.clone()),
    };
    Operand { expr, extent: span, compared }
}

fn names(pair: Pair<'_>) -> Vec<Sym> {
    match pair.as_rule() {
        Rule::name => vec![Sym::new(pair.as_str())],
        _ => parts(pair).map(|name| Sym::new(name.as_str())).collect(),
    }
}

fn prefixed(op: Pair<'_>, inner: Operand, text: &Span) -> Result<Expr> {
    let span = text.of(op.as_str()).to(&inner.extent);
    let unbracketed = inner.extent.start == inner.expr.span.start;
    Ok(match (op.as_rule(), &inner.expr.kind) {
        (Rule::not, _) => Expr::new(Kind::Op(Op::Not), [inner.expr], span),
        (Rule::minus, Kind::Number(number)) if unbracketed && !number.is_negative() => {
            Expr::new(Kind::Number(number.negated()), [], span)
        }
        (Rule::minus, _) => Expr::new(Kind::Op(Op::Neg), [inner.expr], span),
        (Rule::choice, _) => {
            let [condition, first] = split(op).map(|part| deep(|| Expr::read(part, text)));
            Expr::new(Kind::Choice, [condition?, first?, inner.expr], span)
        }
        (Rule::lambda, _) => Expr::new(Kind::Lambda(parts(op).flat_map(names).collect()), [inner.expr], span),
        _ => {
            let mut parts: Vec<_> = parts(op).collect();
            let op = if parts.remove(0).as_rule() == Rule::forall { Op::Forall } else { Op::Exists };
            let mut range = None;
            if let Some(pair) = parts.pop_if(|last| last.as_rule() == Rule::range) {
                let [relation, bound] = split(pair);
                range = Some((infix(&relation), deep(|| Expr::read(bound, text))?));
            }
            let mut sort = None;
            parts.into_iter().rfold(inner.expr, |mut body, variable| {
                if variable.as_rule() == Rule::of_sort {
                    let [name] = split(variable);
                    sort = (name.as_str() != "any")
                        .then(|| Expr::new(Kind::Sort(Sym::new(name.as_str())), [], text.of(name.as_str())));
                    return body;
                }
                if let Some(sort) = sort.clone() {
                    let joint = if op == Op::Forall { Op::Implies } else { Op::And };
                    body = Expr::new(Kind::Op(joint), [sort, body], span.clone());
                }
                let kind = Kind::Quantifier {
                    op,
                    names: names(variable),
                    range: range.as_ref().map(|range| range.0),
                };
                Expr::new(kind, range.iter().map(|range| range.1.clone()).chain([body]), span.clone())
            })
        }
    })
}

fn operand(pair: Pair<'_>, text: &Span) -> Result<Expr> {
    let span = text.of(pair.as_str());
    let all = |pair| parts(pair).map(|item| Expr::read(item, text)).collect::<Result<Vec<_>>>();
    let (kind, args) = match pair.as_rule() {
        Rule::number => {
            (Kind::Number(Number::parse(pair.as_str()).map_err(|error| error.at(&span))?), vec![])
        }
        Rule::quoted_name => {
            let name =
                unescape_name(pair.as_str()).ok_or_else(|| span.error("this is no Unicode character"))?;
            (Kind::Constant(Sym::new(&name)), vec![])
        }
        Rule::text => (Kind::Text(unquote(pair.as_str())), vec![]),
        Rule::math => return Ok(Expr::new(Kind::Math, [], span.slice(1..pair.as_str().len() - 1))),
        Rule::truth => (Kind::Op(if pair.as_str() == "⊤" { Op::True } else { Op::False }), vec![]),
        Rule::label_word => (Kind::Label, vec![]),
        Rule::sequence => (Kind::Sequence, all(pair)?),
        Rule::quotation => (Kind::Quotation, all(pair)?),
        Rule::group => {
            let mut items = all(pair)?;
            if items.len() == 1 {
                return Ok(items.remove(0));
            }
            (Kind::Tuple, items)
        }
        Rule::label_list => {
            (Kind::Sequence, parts(pair).map(|item| operand(item, text)).collect::<Result<_>>()?)
        }
        Rule::label_argument => {
            let mut parts: Vec<_> = parts(pair).collect();
            let value = operand(parts.remove(parts.len() - 1), text)?;
            let Some(key) = parts.pop() else { return Ok(value) };
            (Kind::Keyed(key.as_str().into()), vec![value])
        }
        Rule::label_call => {
            let [name] = split(pair.clone());
            let args = parts(pair).skip(1).map(|arg| operand(arg, text)).collect::<Result<_>>()?;
            (Kind::LabelCall(Sym::new(name.as_str())), args)
        }
        _ => {
            let written = pair.as_str();
            let unmarked = written.trim_end_matches('?');
            let role = match (unmarked.starts_with('^'), unmarked.ends_with('^')) {
                (true, true) => {
                    return Err(span.error("write `^c` for the accumulator or `c^` for the rest, not both"));
                }
                (true, _) => Role::Accumulator,
                (_, true) => Role::Remainder,
                _ => Role::Plain,
            };
            let variable = Variable { name: Sym::new(unmarked.trim_matches('^')), role };
            (if written.ends_with('?') { Kind::Marked(variable) } else { Kind::Name(variable) }, vec![])
        }
    };
    Ok(Expr::new(kind, args, span))
}
