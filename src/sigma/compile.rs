//! From written formulas to Σ-formulas. Negations are pushed inwards, and whatever is then outside
//! the Σ-fragment is refused at its place.

use super::evaluate::is_value;
use crate::kernel::sigma::claim::{MOST_EQUIVALENCES, too_many_equivalences};
use crate::kernel::sigma::formula::{CallSite, Clause, Expression, Formula, Kind, Predicate, Slot};
use crate::kernel::sigma::program::Definition;
use crate::kernel::sigma::value::{function_arity, nil};
use crate::source::wording::count;
use crate::source::{Result, Span, deep};
use crate::term::expr::{Expr, Kind as Written, Role};
use crate::term::quote::quote;
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashSet;

/// What a name that the formula does not bind stands for.
pub(crate) enum Meaning {
    Constant,
    /// A variable, which may not be free.
    Variable,
    Value(Term),
}

struct Compiler<'a> {
    variables: Vec<Sym>,
    calls: Vec<CallSite>,
    scope: Vec<Slot>,
    meaning: &'a dyn Fn(Sym) -> Meaning,
    is_definition: bool,
}

pub(crate) fn definition(
    name: Sym,
    parameters: &[Span],
    body: &Expr,
    source: Span,
    meaning: &dyn Fn(Sym) -> Meaning,
) -> Result<Definition> {
    let names: Vec<Sym> = parameters.iter().map(|parameter| Sym::new(parameter.text())).collect();
    if let Some(repeated) = (0..names.len()).find(|&index| names[..index].contains(&names[index])) {
        return Err(parameters[repeated].error("this parameter is named twice"));
    }
    if function_arity(name).is_some() || is_reserved(name) {
        return Err(source.error(format!("`{name}` is built in")));
    }
    Ok(Definition::new(name, source, Compiler::run(&names, body, true, meaning)?))
}

fn is_reserved(name: Sym) -> bool {
    matches!(name.as_str(), "true" | "false" | "nil")
}

/// A query, whose parameters are its marked variables.
pub(super) fn query(formula: &Expr, meaning: &dyn Fn(Sym) -> Meaning) -> Result<Clause> {
    let marked = formula.walk().filter_map(|part| {
        if let Written::Marked(variable) = part.kind { Some(variable.name) } else { None }
    });
    let mut seen = FxHashSet::default();
    Compiler::run(&marked.filter(|&name| seen.insert(name)).collect::<Vec<_>>(), formula, false, meaning)
}

impl Compiler<'_> {
    fn run(
        parameters: &[Sym],
        body: &Expr,
        is_definition: bool,
        meaning: &dyn Fn(Sym) -> Meaning,
    ) -> Result<Clause> {
        let arity = parameters.len();
        let mut compiler = Compiler {
            variables: parameters.to_vec(),
            calls: Vec::new(),
            scope: (0..arity).collect(),
            meaning,
            is_definition,
        };
        let body = compiler.formula(body, true)?;
        Ok(Clause { variables: compiler.variables, arity, body, calls: compiler.calls })
    }

    fn junction(&mut self, is_and: bool, operands: &[(&Expr, bool)]) -> Result<Formula> {
        let parts = operands
            .iter()
            .map(|&(operand, positive)| self.formula(operand, positive))
            .collect::<Result<_>>()?;
        Ok(Formula::new(if is_and { Kind::And } else { Kind::Or }, vec![], parts))
    }

    fn formula(&mut self, expr: &Expr, positive: bool) -> Result<Formula> {
        deep(|| match (&expr.kind, &expr.args[..]) {
            (Written::Op(Op::Not), [inner]) => self.formula(inner, !positive),
            (Written::Op(op @ (Op::And | Op::Or)), _) => {
                let mut operands = Vec::new();
                let mut pending = vec![expr];
                while let Some(next) = pending.pop() {
                    if matches!(next.kind, Written::Op(own) if own == *op) {
                        pending.extend(next.args.iter().rev())
                    } else {
                        operands.push((next, positive))
                    }
                }
                self.junction((*op == Op::And) == positive, &operands)
            }
            (Written::Op(Op::Implies), [a, b]) => self.junction(!positive, &[(a, !positive), (b, positive)]),
            (Written::Op(Op::Iff), [a, b]) => {
                if expr.walk().filter(|part| matches!(part.kind, Written::Op(Op::Iff))).count()
                    > MOST_EQUIVALENCES
                {
                    return Err(too_many_equivalences().at(&expr.span));
                }
                let cases = vec![
                    self.junction(true, &[(a, true), (b, positive)])?,
                    self.junction(true, &[(a, false), (b, !positive)])?,
                ];
                Ok(Formula::new(Kind::Or, vec![], cases))
            }
            (Written::Op(op @ (Op::True | Op::False)), _) => {
                self.junction((*op == Op::True) == positive, &[])
            }
            (Written::Op(op), [a, b]) if op.is_comparison() => {
                let (relation, positive) = if *op == Op::Ne { (Op::Eq, !positive) } else { (*op, positive) };
                Ok(Formula::new(
                    Kind::Literal { relation, positive },
                    vec![self.expression(a)?, self.expression(b)?],
                    vec![],
                ))
            }
            (Written::Quantifier { op, names, range }, args) => {
                self.quantifier(expr, (*op == Op::Forall) == positive, names, *range, args, positive)
            }
            (Written::LabelCall(_), _) => self.formula(&expr.as_plain_call()?, positive),
            _ => match expr.as_call().or(expr.as_name().map(|name| (name, &[][..]))) {
                Some((name, [])) if matches!(name.as_str(), "true" | "false") => {
                    self.junction((name.as_str() == "true") == positive, &[])
                }
                Some((name, args)) if self.bound(name).is_none() => {
                    self.call(name, args, positive, &expr.span)
                }
                _ => Err(expr.span.error("expected a formula, but this is a value")),
            },
        })
    }

    fn call(&mut self, name: Sym, args: &[Expr], positive: bool, place: &Span) -> Result<Formula> {
        if !positive {
            return Err(place
                .error(format!(
                    "`{name}` occurs negatively here, but a defined predicate must occur positively"
                ))
                .note("that is under `!`, on the left of `=>`, or inside `<=>`"));
        }
        let predicate = Predicate { name, positive };
        self.calls.push(CallSite { predicate, arity: args.len(), place: Some(place.clone()) });
        Ok(Formula::new(
            Kind::Call(predicate),
            args.iter().map(|arg| self.expression(arg)).collect::<Result<_>>()?,
            vec![],
        ))
    }

    fn quantifier(
        &mut self,
        expr: &Expr,
        is_universal: bool,
        names: &[Sym],
        range: Option<Op>,
        args: &[Expr],
        positive: bool,
    ) -> Result<Formula> {
        let &[name] = names else {
            return Err(expr.span.error("a quantifier of a Σ-formula binds one name at a time"));
        };
        if is_universal && range.is_none() {
            let what = if positive {
                "this `forall` is unbounded"
            } else {
                "under its negation, this `exists` is an unbounded `forall`"
            };
            return Err(expr
                .span
                .error(format!("{what}, which a Σ-formula may not have"))
                .note("bound it: `forall x in LIST . …` or `forall x suffix LIST . …`"));
        }
        let list = range.map(|_| self.expression(&args[0])).transpose()?;
        let variable = self.variables.len();
        self.variables.push(name);
        self.scope.push(variable);
        let body = self.formula(&args[args.len() - 1], positive)?;
        self.scope.pop();
        let quantifier = if is_universal { Op::Forall } else { Op::Exists };
        Ok(Formula::new(
            range.map_or(Kind::Exists(variable), |range| Kind::Bounded { quantifier, range, variable }),
            Vec::from_iter(list),
            vec![body],
        ))
    }

    fn bound(&self, name: Sym) -> Option<Slot> {
        self.scope.iter().copied().rfind(|&slot| self.variables[slot] == name)
    }

    fn name(&self, name: Sym, place: &Span) -> Result<Expression> {
        // Variables are numbered from 1, which leaves `z0` and the like for constants such as zero.
        let looks_like_variable =
            name.as_str().trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '\'').len()
                == 1
                && name.as_str() >= "u"
                && name.as_str().get(1..) != Some("0");
        let is_variable = self.is_definition && looks_like_variable || self.variables.contains(&name);
        match (self.bound(name), (self.meaning)(name)) {
            (Some(slot), _) => Ok(Expression::Variable(slot)),
            (_, Meaning::Value(value)) => Ok(Expression::Value(value)),
            (_, Meaning::Constant) if !is_variable => Ok(constant(name)),
            _ => {
                let cure = if self.is_definition { "make it a parameter" } else { "mark it with `?`" };
                Err(place.error(format!("the variable `{name}` is free here")).note(format!(
                    "{cure}, bind it with `exists`, or put it between backquotes to mean a constant"
                )))
            }
        }
    }

    fn expressions(&self, exprs: &[Expr]) -> Result<Vec<Expression>> {
        deep(|| exprs.iter().map(|expr| self.expression(expr)).collect())
    }

    /// A built-in function or a constructor, applied.
    fn application(&self, name: Sym, args: &[Expr], place: &Span) -> Result<Expression> {
        let head = match function_arity(name) {
            Some(arity) if arity != args.len() => {
                return Err(place.error(format!(
                    "`{name}` takes {}, but is given {}",
                    count(arity, "argument"),
                    args.len()
                )));
            }
            Some(_) if name.as_str() == "cons" => Head::Op(Op::Cons),
            None if args.is_empty() => return self.name(name, place),
            None if is_reserved(name) || name.as_str() == "lab" => {
                return Err(place.error(format!("`{name}` is built in, so it cannot be a constructor")));
            }
            None if self.bound(name).is_some() || matches!((self.meaning)(name), Meaning::Variable) => {
                return Err(place.error(format!("`{name}` is a variable, so it cannot be a constructor")));
            }
            _ => Head::Name(name),
        };
        Ok(Expression::apply(head, self.expressions(args)?))
    }

    fn expression(&self, expr: &Expr) -> Result<Expression> {
        let no_value =
            || expr.span.error("expected a value: an integer, a constant, a list or a term such as `f(a)`");
        match (&expr.kind, expr.as_call()) {
            (Written::Number(number), _) if number.is_integer() => Ok(Expression::Value(number.to_term())),
            (Written::Op(op), _) if op.is_arithmetic() => {
                Ok(Expression::apply(Head::Op(*op), self.expressions(&expr.args)?))
            }
            (Written::Sequence, _) => {
                let cons = |rest, first| Expression::apply(Head::Op(Op::Cons), vec![first, rest]);
                Ok(self.expressions(&expr.args)?.into_iter().rfold(Expression::Value(nil()), cons))
            }
            (Written::LabelCall(_), _) => self.expression(&expr.as_plain_call()?),
            (_, Some((name, args))) => self.application(name, args, &expr.span),
            (Written::Call, _) if let Written::Constant(name) = expr.args[0].kind => {
                self.application(name, &expr.args[1..], &expr.span)
            }
            (Written::Name(variable), _) if variable.role == Role::Plain => {
                self.name(variable.name, &expr.span)
            }
            (Written::Marked(variable), _) if !self.is_definition => self.name(variable.name, &expr.span),
            (Written::Marked(_), _) => Err(expr
                .span
                .error("`?` marks the unknowns of a query; a definition has parameters and `exists`")),
            (Written::Quotation, _) => match expr.args[0].as_name() {
                Some(name) => Ok(constant(name)),
                None => Some(quote(expr, &|_| false)?.unlabelled())
                    .filter(is_value)
                    .map(Expression::Value)
                    .ok_or_else(no_value),
            },
            (Written::Op(Op::Not), _) => Err(expr
                .span
                .error("`!` holds only what directly follows it; write `!(…)` to negate a comparison")),
            _ => Err(no_value()),
        }
    }
}

fn constant(name: Sym) -> Expression {
    Expression::Value(if name.as_str() == "nil" { nil() } else { Term::constant(name) })
}
