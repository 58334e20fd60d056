//! From written formulas to Σ-formulas. Negations are pushed inwards, and whatever is then outside
//! the Σ-fragment is refused at its place.

use super::formula::{Clause, Definition, Expression, Formula, Kind, Slot, is_list, nil};
use crate::source::wording::count;
use crate::source::{Result, Span, deep};
use crate::term::expr::{Expr, Kind as Written, Role};
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashSet;

const FUNCTIONS: [(&str, usize); 6] =
    [("cons", 2), ("head", 1), ("tail", 1), ("div", 2), ("mod", 2), ("abs", 1)];

/// What a name that the formula does not bind stands for.
pub(crate) enum Meaning {
    Constant,
    /// A variable, which may not be free.
    Variable,
    Value(Term),
}

struct Compiler<'a> {
    clause: Clause,
    scope: Vec<Slot>,
    meaning: &'a dyn Fn(Sym) -> Meaning,
    /// Whether a predicate may be negated, and is then called as `!NAME`.
    has_negations: bool,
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
    if FUNCTIONS.iter().any(|function| function.0 == name.as_str())
        || matches!(name.as_str(), "true" | "false" | "nil")
    {
        return Err(source.error(format!("`{name}` is built in")));
    }
    let compile = |positive: bool| Compiler::run(&names, body, positive, !positive, true, meaning);
    Ok(Definition { name, source, clause: compile(true)?, negation: compile(false).ok() })
}

/// A query, whose parameters are its marked variables.
pub(super) fn query(formula: &Expr, meaning: &dyn Fn(Sym) -> Meaning) -> Result<Clause> {
    let marked = formula.walk().filter_map(|part| {
        if let Written::Marked(variable) = part.kind { Some(variable.name) } else { None }
    });
    let mut seen = FxHashSet::default();
    Compiler::run(
        &marked.filter(|&name| seen.insert(name)).collect::<Vec<_>>(),
        formula,
        true,
        false,
        false,
        meaning,
    )
}

/// A closed formula or its negation, in which predicates may be negated.
pub(super) fn goal(formula: &Expr, positive: bool) -> Result<Clause> {
    Compiler::run(&[], formula, positive, true, false, &|_| Meaning::Constant)
}

impl Compiler<'_> {
    fn run(
        parameters: &[Sym],
        body: &Expr,
        positive: bool,
        has_negations: bool,
        is_definition: bool,
        meaning: &dyn Fn(Sym) -> Meaning,
    ) -> Result<Clause> {
        let (arity, placeholder) = (parameters.len(), Formula::new(Kind::And, vec![], vec![]));
        let clause = Clause {
            variables: parameters.to_vec(),
            arity,
            body: placeholder,
            calls: Vec::new(),
            constants: Vec::new(),
        };
        let mut compiler =
            Compiler { clause, scope: (0..arity).collect(), meaning, has_negations, is_definition };
        compiler.clause.body = compiler.formula(body, positive)?;
        Ok(compiler.clause)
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
                let (mut operands, mut pending) = (Vec::new(), vec![expr]);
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
                if expr.walk().filter(|part| matches!(part.kind, Written::Op(Op::Iff))).count() > 12 {
                    return Err(expr
                        .span
                        .error("more than 12 `<=>` in one another would make the formula too large"));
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
        if !positive && !self.has_negations {
            return Err(place
                .error(format!(
                    "`{name}` occurs negatively here, but a defined predicate must occur positively"
                ))
                .note("that is under `!`, on the left of `=>`, or inside `<=>`"));
        }
        let name = if positive { name } else { Sym::new(&format!("!{name}")) };
        self.clause.calls.push((name, args.len(), place.clone()));
        Ok(Formula::new(
            Kind::Call(name),
            args.iter().map(|arg| self.expression(arg)).collect::<Result<_>>()?,
            vec![],
        ))
    }

    fn quantifier(
        &mut self,
        expr: &Expr,
        is_universal: bool,
        names: &[Sym],
        mut range: Option<Op>,
        args: &[Expr],
        positive: bool,
    ) -> Result<Formula> {
        let &[name] = names else {
            return Err(expr.span.error("a quantifier of a Σ-formula binds one name at a time"));
        };
        let (mut list, mut body) = (range.map(|_| &args[0]), &args[args.len() - 1]);
        // `forall x . x in t => A` is how a bounded quantifier reads once it has been a plain formula.
        let guard_op = if matches!(expr.kind, Written::Quantifier { op: Op::Forall, .. }) {
            Op::Implies
        } else {
            Op::And
        };
        if let (None, true, Written::Op(op), [guard, inner]) =
            (range, self.has_negations && !self.is_definition, &body.kind, &body.args[..])
            && let (Written::Op(relation @ (Op::In | Op::Suffix)), [element, bound]) =
                (&guard.kind, &guard.args[..])
            && *op == guard_op
            && element.as_name() == Some(name)
            && bound.walk().all(|part| part.as_name() != Some(name))
        {
            (range, list, body) = (Some(*relation), Some(bound), inner);
        }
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
        let (list, variable) =
            (list.map(|list| self.expression(list)).transpose()?, self.clause.variables.len());
        self.clause.variables.push(name);
        self.scope.push(variable);
        let body = self.formula(body, positive)?;
        self.scope.pop();
        let quantifier = if is_universal { Op::Forall } else { Op::Exists };
        Ok(Formula::new(
            range.map_or(Kind::Exists(variable), |range| Kind::Bounded { quantifier, range, variable }),
            Vec::from_iter(list),
            vec![body],
        ))
    }

    fn bound(&self, name: Sym) -> Option<Slot> {
        self.scope.iter().copied().rfind(|&slot| self.clause.variables[slot] == name)
    }

    fn constant(&mut self, name: Sym) -> Expression {
        if name.as_str() == "nil" {
            return Expression::Value(nil());
        }
        self.clause.constants.push(Term::constant(name));
        Expression::Value(Term::constant(name))
    }

    fn name(&mut self, name: Sym, place: &Span) -> Result<Expression> {
        let looks_like_variable =
            name.as_str().trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '\'').len()
                == 1
                && name.as_str() >= "u";
        let is_variable = self.is_definition && looks_like_variable || self.clause.variables.contains(&name);
        match (self.bound(name), (self.meaning)(name)) {
            (Some(slot), _) => Ok(Expression::Variable(slot)),
            (_, Meaning::Value(value)) => Ok(Expression::Value(value)),
            (_, Meaning::Constant) if !is_variable => Ok(self.constant(name)),
            _ => {
                let cure = if self.is_definition { "make it a parameter" } else { "mark it with `?`" };
                Err(place.error(format!("the variable `{name}` is free here")).note(format!(
                    "{cure}, bind it with `exists`, or put it between backquotes to mean a constant"
                )))
            }
        }
    }

    fn expression(&mut self, expr: &Expr) -> Result<Expression> {
        let mut all =
            |args: &[Expr]| deep(|| args.iter().map(|arg| self.expression(arg)).collect::<Result<Vec<_>>>());
        match (&expr.kind, expr.as_call()) {
            (Written::Number(number), _) if number.is_integer() => Ok(Expression::Value(number.to_term())),
            (Written::Op(op), _) if op.is_arithmetic() => Ok(apply(Head::Op(*op), all(&expr.args)?)),
            (Written::Sequence, _) => Ok(all(&expr.args)?
                .into_iter()
                .rfold(Expression::Value(nil()), |rest, first| apply(Head::Op(Op::Cons), vec![first, rest]))),
            (_, Some((name, args))) => match FUNCTIONS.iter().find(|function| function.0 == name.as_str()) {
                Some(&(_, arity)) if arity != args.len() => Err(expr.span.error(format!(
                    "`{name}` takes {}, but is given {}",
                    count(arity, "argument"),
                    args.len()
                ))),
                Some(("cons", _)) => Ok(apply(Head::Op(Op::Cons), all(args)?)),
                Some(_) => Ok(apply(Head::Name(name), all(args)?)),
                None => Err(expr
                    .span
                    .error(format!("there is no function `{name}`"))
                    .note("the functions are cons, head, tail, div, mod, abs and arithmetic")),
            },
            (Written::Name(variable), _) if variable.role == Role::Plain => {
                self.name(variable.name, &expr.span)
            }
            (Written::Marked(variable), _) if !self.is_definition => self.name(variable.name, &expr.span),
            (Written::Marked(_), _) => Err(expr
                .span
                .error("`?` marks the unknowns of a query; a definition has parameters and `exists`")),
            (Written::Quotation, _) if expr.args[0].as_name().is_some() => {
                Ok(self.constant(Sym::new(expr.args[0].span.text())))
            }
            (Written::Op(Op::Not), _) => Err(expr
                .span
                .error("`!` holds only what directly follows it; write `!(…)` to negate a comparison")),
            _ => Err(expr.span.error("expected a value: an integer, a constant or a list")),
        }
    }
}

/// A list of values becomes one value here, so that nothing has to walk it again.
fn apply(head: Head, args: Vec<Expression>) -> Expression {
    match (&head, &args[..]) {
        (Head::Op(Op::Cons), [Expression::Value(first), Expression::Value(rest)]) if is_list(rest) => {
            Expression::Value(Term::with(head, [first.clone(), rest.clone()]))
        }
        _ => Expression::Apply(head, args.into_iter().collect()),
    }
}
