//! The generator's front half: from a program's text to [`code`](crate::tactical::code), refusing what is
//! wrong before anything runs.

mod expressions;

use super::assemble::assemble;
use super::code::{Code, CodeKind, Counter, Jump, Pattern, Program, Search, Slot, Statement, Unit, Unknowns};
use super::quotation;
use super::{Scope, Value};
use crate::source::stack::Children;
use crate::source::wording::count;
use crate::source::{Error, Result, Span, deep};
use crate::term::expr::{Expr, Kind, Role, Variable};
use crate::term::syntax::{Pair, Rule, parse, parts, split};
use crate::term::{Op, Sym};
use expressions::node;
use rustc_hash::FxHashMap;

/// An expression, compiled as a unit that leaves its value in the last slot.
pub(crate) fn expression(expr: &Expr, scope: &dyn Scope) -> Result<Unit> {
    recursive(expr, None, scope)
}

/// The same for an abstraction that may call itself by `name`.
pub(crate) fn recursive(expr: &Expr, name: Option<Sym>, scope: &dyn Scope) -> Result<Unit> {
    let mut compiler = Compiler::new(scope, &expr.span);
    let code = match &expr.kind {
        Kind::Lambda(names) => compiler.lambda(names, name, expr)?,
        _ => compiler.plain(expr)?,
    };
    let result = compiler.new_slot(plain("it"));
    Ok(compiler.finish(vec![Statement::Assign(result, code)]))
}

/// The statements of `exec { … }`.
pub(crate) fn block(text: &Span, scope: &dyn Scope) -> Result<Unit> {
    let [block] = split(parse(Rule::only_block, text)?);
    let mut compiler = Compiler::new(scope, text);
    let mut body = Vec::new();
    compiler.declare_assigned(&block);
    parts(block).try_for_each(|statement| compiler.statement(statement, &mut body))?;
    Ok(compiler.finish(body))
}

/// `tactical(NAME); … end`. `evaluate` gives the value of the type of `inf`.
pub(crate) fn program(
    text: &Span,
    scope: &dyn Scope,
    evaluate: impl Fn(&Expr) -> Result<Value>,
) -> Result<Program> {
    let [program] = split(parse(Rule::only_program, text)?);
    let source = text.of(program.as_str()).trim();
    let [name] = split(program.clone());
    let name = Sym::new(name.as_str());
    let mut compiler = Compiler::new(scope, text);
    compiler.own_name = Some(name);
    for special in ["inf", "input", "output"] {
        compiler.slot(plain(special));
    }
    compiler.declare_assigned(&program);
    let mut inf_type = None;
    let mut preconditions = Vec::new();
    let mut conditions = Vec::new();
    let mut body = Vec::new();
    for part in parts(program).skip(1) {
        match part.as_rule() {
            Rule::inf_type => {
                let written = compiler.only_expression(part)?;
                let value = evaluate(&written)?;
                inf_type = Some(if value.is_type() {
                    value
                } else {
                    return Err(value.is_not("a type").at(&written.span));
                });
            }
            Rule::precondition => preconditions.push(compiler.annotation(part)?),
            Rule::postcondition => conditions.push(part),
            _ => compiler.statement(part, &mut body)?,
        }
    }
    // A postcondition may name the accumulators of the loops.
    let postconditions =
        conditions.into_iter().map(|part| compiler.annotation(part)).collect::<Result<_>>()?;
    Ok(Program { name, inf_type, preconditions, postconditions, unit: compiler.finish(body), source })
}

fn plain(name: &str) -> Variable {
    Variable { name: Sym::new(name), role: Role::Plain }
}

struct Compiler<'a> {
    scope: &'a dyn Scope,
    text: &'a Span,
    own_name: Option<Sym>,
    variables: Vec<Variable>,
    slots: FxHashMap<Variable, Slot>,
    /// For each variable of a counter, the counter's first variable, which names its `^c` and `c^`.
    counter_names: FxHashMap<Sym, Sym>,
    /// For each enclosing loop, the variables of its counters.
    loops: Vec<Vec<Sym>>,
    /// The variables of enclosing abstractions and quantifiers, with their slots and bits.
    bound: Vec<(Sym, Slot, Unknowns)>,
    /// The marked variables of the statement, if it may have any: their unknowns' slots and bits.
    marked: Option<Vec<(Variable, Slot, Unknowns)>>,
    unknown_count: u32,
    /// The names that are marked within some `$ … $`.
    quoted: Vec<Sym>,
}

impl<'a> Compiler<'a> {
    fn new(scope: &'a dyn Scope, text: &'a Span) -> Self {
        Compiler {
            scope,
            text,
            own_name: None,
            variables: Vec::new(),
            slots: FxHashMap::default(),
            counter_names: FxHashMap::default(),
            loops: Vec::new(),
            bound: Vec::new(),
            marked: None,
            unknown_count: 0,
            quoted: Vec::new(),
        }
    }

    fn finish(self, body: Vec<Statement>) -> Unit {
        let mut initial = vec![None; self.variables.len()];
        for (variable, &slot) in &self.slots {
            initial[slot] = self.scope.value(Sym::new(&variable.to_string()));
        }
        let mut named: Vec<Slot> = self.slots.into_values().collect();
        named.sort_unstable();
        Unit {
            named,
            routine: assemble(&body, initial.len()),
            variables: self.variables,
            initial,
            body: Children(body),
        }
    }

    fn new_slot(&mut self, variable: Variable) -> Slot {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    fn canonical(&self, variable: Variable) -> Variable {
        let first = self.counter_names.get(&variable.name).filter(|_| variable.role != Role::Plain);
        Variable { name: first.copied().unwrap_or(variable.name), ..variable }
    }

    fn slot(&mut self, variable: Variable) -> Slot {
        let variable = self.canonical(variable);
        let slot = self.slots.get(&variable).copied().unwrap_or_else(|| self.new_slot(variable));
        *self.slots.entry(variable).or_insert(slot)
    }

    /// There is one scope, so a variable that is assigned anywhere is a variable everywhere.
    fn declare_assigned(&mut self, whole: &Pair<'_>) {
        for pair in whole.clone().into_inner().flatten() {
            let names: Vec<Pair<'_>> = match pair.as_rule() {
                Rule::variable if pair.as_str().ends_with('?') && !pair.as_str().contains('^') => {
                    pair.into_inner().collect()
                }
                Rule::counter => {
                    parts(pair).take(1).flat_map(|pattern| pattern.into_inner().flatten()).collect()
                }
                Rule::math => {
                    let written = pair.as_str();
                    for name in
                        quotation::marked_names(&self.text.of(&written[1..written.len() - 1]), self.scope)
                    {
                        self.slot(plain(name.as_str()));
                        self.quoted.push(name);
                    }
                    continue;
                }
                _ => continue,
            };
            for name in names.iter().filter(|name| name.as_rule() == Rule::name) {
                self.slot(plain(name.as_str()));
            }
        }
    }

    fn only_expression(&self, pair: Pair<'_>) -> Result<Expr> {
        let [expression] = split(pair);
        Expr::read(expression, self.text)
    }

    fn annotation(&mut self, pair: Pair<'_>) -> Result<Code> {
        self.plain(&self.only_expression(pair)?)
    }

    fn branch(&mut self, pair: Option<Pair<'_>>) -> Result<Children<Statement>> {
        let mut body = Vec::new();
        pair.map_or(Ok(()), |pair| self.statement(pair, &mut body))?;
        Ok(Children(body))
    }

    fn statement(&mut self, pair: Pair<'_>, out: &mut Vec<Statement>) -> Result<()> {
        let Some(pair) = parts(pair).next() else { return Ok(()) };
        let span = self.text.of(pair.as_str());
        let statement = deep(|| match pair.as_rule() {
            Rule::block => parts(pair).try_for_each(|inner| self.statement(inner, out)).map(|()| None),
            Rule::conditional => {
                let condition = self.search(&self.only_expression(pair.clone())?)?;
                let mut branches = parts(pair).skip(1);
                Ok(Some(Statement::If {
                    condition,
                    then: self.branch(branches.next())?,
                    otherwise: self.branch(branches.next())?,
                }))
            }
            Rule::for_loop => self.for_loop(pair).map(Some),
            Rule::while_loop => self.while_loop(pair).map(Some),
            Rule::jump => {
                let [keyword] = split(pair.clone());
                let depth = match parts(pair).nth(1) {
                    None => Some(
                        self.loops.len().checked_sub(1).ok_or_else(|| span.error("this is in no loop"))?,
                    ),
                    Some(counter) => {
                        let counter = Expr::read(counter, self.text)?;
                        let name = counter.walk().find_map(Expr::as_name);
                        let name = name.ok_or_else(|| {
                            counter.span.error("name the loop by a variable of its counter")
                        })?;
                        self.loops.iter().position(|names| names.contains(&name))
                    }
                };
                let jump = match depth {
                    Some(depth) if keyword.as_rule() == Rule::kw_break => Jump::Break(depth),
                    Some(depth) => Jump::Continue(depth),
                    None => Jump::End,
                };
                Ok(Some(Statement::Jump(jump, span)))
            }
            _ => Ok(Some(assignment_or_search(self.search(&self.only_expression(pair)?)?))),
        })?;
        out.extend(statement);
        Ok(())
    }

    fn while_loop(&mut self, pair: Pair<'_>) -> Result<Statement> {
        let whole = self.text.of(pair.as_str());
        // `while(x);` calls what the user has named so.
        if self.name(plain("while"), &whole)?.is_some()
            && let Ok(call) = parse(Rule::only_search, &whole)
        {
            let [call] = split(call);
            return Ok(assignment_or_search(self.search(&self.only_expression(call)?)?));
        }
        let mut own: Vec<Pair<'_>> = parts(pair).collect();
        let body = own.pop();
        let condition = self.search(&Expr::read(own.remove(own.len() - 1), self.text)?)?;
        let invariants =
            own.into_iter().map(|invariant| self.annotation(invariant)).collect::<Result<_>>()?;
        let span = condition.formula.span.clone();
        let depth = self.loops.len();
        self.loops.push(Vec::new());
        let then = self.branch(body)?;
        self.loops.pop();
        let otherwise = Children(vec![Statement::Jump(Jump::Break(depth), span.clone())]);
        let body = Children(vec![Statement::If { condition, then, otherwise }]);
        Ok(Statement::For { counters: Vec::new(), invariants, body, depth, span })
    }

    fn for_loop(&mut self, pair: Pair<'_>) -> Result<Statement> {
        let keyword = pair.clone().into_inner().find(|part| part.as_rule() == Rule::kw_for);
        let span = self.text.of(keyword.map_or(pair.as_str(), |keyword| keyword.as_str()));
        let of_kind = |rule| parts(pair.clone()).filter(move |part| part.as_rule() == rule);
        let mut written = Vec::new();
        for counter in of_kind(Rule::counter) {
            let [pattern, sequence] = split(counter);
            written.push((Expr::read(pattern, self.text)?, self.plain(&Expr::read(sequence, self.text)?)?));
        }
        let mut names = Vec::new();
        let mut counters = Vec::new();
        for (written, sequence) in written {
            let first = names.len();
            let pattern = self.counter_pattern(&written, &mut names)?;
            self.counter_names.extend(names[first..].iter().map(|&name| (name, names[first])));
            let [remainder, accumulator] = [Role::Remainder, Role::Accumulator]
                .map(|role| self.slot(Variable { name: names[first], role }));
            counters.push(Counter { pattern, sequence, remainder, accumulator, span: written.span.clone() });
        }
        let invariants =
            of_kind(Rule::invariant).map(|invariant| self.annotation(invariant)).collect::<Result<_>>()?;
        self.loops.push(names);
        let body = self.branch(of_kind(Rule::statement).next())?;
        self.loops.pop();
        Ok(Statement::For { counters, invariants, body, depth: self.loops.len(), span })
    }

    fn counter_pattern(&mut self, expr: &Expr, names: &mut Vec<Sym>) -> Result<Pattern> {
        let problem = match (&expr.kind, expr.as_name()) {
            (Kind::Tuple, _) => {
                return deep(|| {
                    expr.args.iter().map(|part| self.counter_pattern(part, names)).collect::<Result<_>>()
                })
                .map(Pattern::Tuple);
            }
            (_, Some(name)) if names.contains(&name) => {
                format!("`{name}` stands twice among this loop's counters")
            }
            (_, Some(name)) if self.is_counter(name) => {
                format!("`{name}` is the counter of an enclosing loop already")
            }
            (_, Some(name)) => {
                names.push(name);
                return Ok(Pattern::Slot(self.slot(plain(name.as_str()))));
            }
            (Kind::Marked(_), _) => "a counter may not be marked with `?`".into(),
            _ => "a counter is a variable or a tuple of variables".into(),
        };
        Err(expr.span.error(problem))
    }

    fn is_counter(&self, name: Sym) -> bool {
        self.loops.iter().any(|names| names.contains(&name))
    }
}

/// `!code`, with the premises of an implication brought out, where the search can use them as bounds.
fn negation(mut code: Code) -> Code {
    let span = code.span.clone();
    match (code.as_op(), &mut code.kind) {
        (Some(Op::Implies), _) => {
            let conclusion = code.args.0.remove(1);
            node(CodeKind::Op(Op::And), [code.args.0.remove(0), deep(|| negation(conclusion))], &span)
        }
        (Some(Op::Not), _) if matches!(code.args[0].kind, CodeKind::Exists(..)) => code.args.0.remove(0),
        _ => node(CodeKind::Op(Op::Not), [code], &span),
    }
}

fn assignment_or_search(mut search: Search) -> Statement {
    let formula = &mut search.formula;
    match (&search.assigns[..], &formula.args[..]) {
        (&[(_, target)], [Code { kind: CodeKind::Unknown(_), .. }, value])
            if formula.as_op() == Some(Op::Eq) && value.unknowns == 0 =>
        {
            Statement::Assign(target, formula.args.0.remove(1))
        }
        _ => Statement::Search(search),
    }
}

impl super::Function {
    pub(super) fn check_arity(&self, given: usize) -> Result<()> {
        let least = *self.arity.start();
        let most = *self.arity.end();
        let wanted = match most {
            _ if self.arity.contains(&given) => return Ok(()),
            usize::MAX => format!("at least {}", count(least, "argument")),
            _ if least == most => count(least, "argument"),
            _ => format!("{least} to {most} arguments"),
        };
        Err(Error::new(format!("`{}` takes {wanted}, but is given {given}", self.name)))
    }
}
