//! The generator's front half: from a program's text to [`code`](super::code), refusing what is
//! wrong before anything runs.

use super::assemble::assemble;
use super::code::{
    Code, CodeKind, Counter, Jump, Lambda, Pattern, Program, Search, Slot, Statement, Unit, Unknowns,
};
use super::quotation::{self, Hole, Quotation};
use super::{Scope, Value};
use crate::source::stack::Children;
use crate::source::wording::{count, suggestion};
use crate::source::{Error, Result, Span, deep};
use crate::term::expr::{Expr, Kind, Role, Variable};
use crate::term::quote::quote;
use crate::term::syntax::{Pair, Rule, parse, parts, split};
use crate::term::{Contains, Head, Op, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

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

    fn search(&mut self, expr: &Expr) -> Result<Search> {
        self.marked = Some(Vec::new());
        self.unknown_count = 0;
        let formula = self.code(expr)?;
        let marked = self.marked.take().unwrap_or_default();
        Ok(Search {
            formula,
            assigns: marked
                .into_iter()
                .map(|(variable, unknown, _)| (unknown, self.slot(variable)))
                .collect(),
        })
    }

    /// An expression without marked variables.
    fn plain(&mut self, expr: &Expr) -> Result<Code> {
        self.unknown_count = 0;
        self.code(expr)
    }

    fn new_unknown(&mut self, variable: Variable, span: &Span) -> Result<(Slot, Unknowns)> {
        let bit = (1 as Unknowns).checked_shl(self.unknown_count).ok_or_else(|| {
            Error::limit(format!(
                "a formula may have at most {} marked and quantified variables",
                Unknowns::BITS
            ))
            .at(span)
        })?;
        self.unknown_count += 1;
        Ok((self.new_slot(variable), bit))
    }

    fn code(&mut self, expr: &Expr) -> Result<Code> {
        let span = &expr.span;
        deep(|| {
            Ok(match &expr.kind {
                Kind::Name(variable) => {
                    self.name(*variable, span)?.ok_or_else(|| self.unknown_name(*variable, span))?
                }
                Kind::Marked(variable) => self.marked_variable(self.canonical(*variable), span)?,
                Kind::Number(number) => constant(Value::Number(number.clone()), span),
                Kind::Constant(name) => constant(Term::constant(*name).into(), span),
                Kind::Text(text) => constant(Term::word(text).into(), span),
                Kind::Math => self.quotation(span)?,
                Kind::Choice => node(CodeKind::Choice, self.all(&expr.args, 0..0)?, span),
                Kind::Quotation => constant(quote(expr, &|name| self.scope.is_variable(name))?.into(), span),
                Kind::Op(op @ (Op::True | Op::False)) => constant(Value::Truth(*op == Op::True), span),
                Kind::Op(op) => {
                    let is_label = |side: &Expr| {
                        side.as_call().is_some_and(|(name, args)| name.as_str() == "lab" && args.len() == 1)
                    };
                    let labels =
                        if op.is_comparison() && expr.args.iter().any(is_label) { 0..2 } else { 0..0 };
                    node(CodeKind::Op(*op), self.all(&expr.args, labels)?, span)
                }
                // A rule of a plan, `(from, ok, failed, tactic)`.
                Kind::Tuple => node(
                    CodeKind::Tuple,
                    self.all(&expr.args, if expr.args.len() == 4 { 0..3 } else { 0..0 })?,
                    span,
                ),
                Kind::Sequence => node(CodeKind::Sequence, self.all(&expr.args, 0..0)?, span),
                Kind::Call => self.call_with_names(expr)?.map_or_else(|| self.call(expr), Ok)?,
                Kind::Sort(_) => return Err(span.error("only a formula between backquotes can have a sort")),
                Kind::Lambda(names) => self.lambda(names, None, expr)?,
                Kind::Quantifier { op, names, range } => self.quantifier(*op, names, *range, expr)?,
                Kind::LabelCall(name) => {
                    let variable = plain(name.as_str());
                    let mut function =
                        self.name(variable, span)?.ok_or_else(|| self.unknown_name(variable, span))?;
                    // A tactic that takes options, like `auto`, has its function under the name `auto()`.
                    if let (CodeKind::Constant(Value::Tactic(_)), Some(with_options)) =
                        (&function.kind, self.scope.value(Sym::new(&format!("{name}()"))))
                    {
                        function = constant(with_options, span);
                    }
                    if !matches!(function.kind, CodeKind::Constant(Value::Function(_))) {
                        return self.code(&expr.as_plain_call()?);
                    }
                    let args = expr.args.iter().map(|arg| self.label_argument(arg));
                    node(
                        CodeKind::Call,
                        std::iter::once(Ok(function)).chain(args).collect::<Result<Vec<_>>>()?,
                        span,
                    )
                }
                Kind::Label | Kind::Keyed(_) => self.label_argument(expr)?,
            })
        })
    }

    fn quotation(&mut self, text: &Span) -> Result<Code> {
        let Quotation { term, holes } = quotation::read(text, self.scope)?;
        self.phrase(&term, &holes, text)
    }

    /// Code that builds `term`, or takes a formula apart as it.
    fn phrase(&mut self, term: &Term, holes: &[Hole], span: &Span) -> Result<Code> {
        let is_open = !holes.is_empty() && term.contains(Contains::WORK)
            || !self.quoted.is_empty() && term.variables().iter().any(|name| self.quoted.contains(name));
        let hole = holes.iter().find(|hole| term.as_work() == Some(hole.number));
        let kind = match (hole, term.head()) {
            _ if !is_open => return Ok(constant(term.clone().into(), span)),
            (Some(Hole { name, is_marked: true, .. }), _) => {
                return self.marked_variable(plain(name.as_str()), span);
            }
            (Some(Hole { name, .. }), _) | (_, Head::Var(name)) => {
                let variable = plain(name.as_str());
                let place = span
                    .text()
                    .find(name.as_str())
                    .map_or(span.clone(), |at| span.slice(at..at + name.as_str().len()));
                return self
                    .name(variable, &place)?
                    .ok_or_else(|| place.error(format!("`{name}` has no value")));
            }
            (_, Head::Name(label)) => CodeKind::Phrase(*label),
            (_, Head::Tuple) => CodeKind::Tuple,
            _ => return Err(span.error("a pattern needs a library whose statements parse in one way")),
        };
        let parts = deep(|| {
            term.args().iter().map(|part| self.phrase(part, holes, span)).collect::<Result<Vec<_>>>()
        })?;
        Ok(node(kind, parts, span))
    }

    /// Compiles `exprs`. In the places `labels`, a name that stands for nothing is a label.
    fn all(&mut self, exprs: &[Expr], labels: std::ops::Range<usize>) -> Result<Vec<Code>> {
        let one = |(index, expr): (usize, &Expr)| match expr.as_name().filter(|_| labels.contains(&index)) {
            Some(name) => {
                let is_label = |code: &Code| {
                    !matches!(
                        &code.kind,
                        CodeKind::Constant(Value::Function(_) | Value::Tactic(_) | Value::Tactical(_))
                    )
                };
                Ok(self
                    .name(plain(name.as_str()), &expr.span)?
                    .filter(is_label)
                    .unwrap_or_else(|| constant(Value::label(name), &expr.span)))
            }
            None => self.code(expr),
        };
        exprs.iter().enumerate().map(one).collect()
    }

    fn name(&mut self, variable: Variable, span: &Span) -> Result<Option<Code>> {
        let bound = self.bound.iter().rfind(|entry| variable == plain(entry.0.as_str()));
        Ok(match (bound, self.slots.get(&self.canonical(variable))) {
            (Some(&(_, slot, 0)), _) | (None, Some(&slot)) => Some(node(CodeKind::Slot(slot), [], span)),
            (Some(&(_, slot, unknowns)), _) => {
                Some(Code { unknowns, ..node(CodeKind::Unknown(slot), [], span) })
            }
            _ if self.own_name.is_some_and(|own| variable == plain(own.as_str())) => {
                Some(node(CodeKind::Itself, [], span))
            }
            _ => self.scope.value(Sym::new(&variable.to_string())).map(|value| constant(value, span)),
        })
    }

    fn unknown_name(&self, variable: Variable, span: &Span) -> Error {
        let name = variable.name;
        if variable.role != Role::Plain {
            return span
                .error(format!("`{variable}` needs an earlier or enclosing loop whose counter is `{name}`"));
        }
        let known = self.scope.names().into_iter().chain(self.variables.iter().map(|variable| variable.name));
        let advice = suggestion(name.as_str(), known)
            .unwrap_or_else(|| "to mean a formula, put it between backquotes".into());
        span.error(format!("`{name}` has no value")).note(advice)
    }

    fn marked_variable(&mut self, variable: Variable, span: &Span) -> Result<Code> {
        let Some(marked) = &self.marked else {
            return Err(span.error(
                "a variable can be marked with `?` only in a formula statement or the condition of an `if`",
            ));
        };
        if variable.role == Role::Plain && self.is_counter(variable.name) {
            return Err(span.error(format!("`{variable}` is a loop's counter, so it cannot be assigned")));
        }
        if variable.role != Role::Plain && !self.slots.contains_key(&variable) {
            return Err(self.unknown_name(variable, span));
        }
        let (slot, unknowns) = match marked.iter().find(|entry| entry.0 == variable) {
            Some(&(_, slot, bit)) => (slot, bit),
            None => self
                .new_unknown(variable, span)
                .inspect(|&(slot, bit)| self.marked.get_or_insert_default().push((variable, slot, bit)))?,
        };
        Ok(Code { unknowns, ..node(CodeKind::Unknown(slot), [], span) })
    }

    /// `induct(n)` and `Prover(LEMMA, …)` take names. With a formula for its argument, each is a tactic at work.
    fn call_with_names(&mut self, expr: &Expr) -> Result<Option<Code>> {
        let Some((name, args)) = expr.as_call().filter(|call| !call.1.is_empty()) else { return Ok(None) };
        let is_native = match self.name(plain(name.as_str()), &expr.span)?.map(|code| code.kind) {
            Some(CodeKind::Constant(Value::Tactic(tactic))) if tactic.name == name.as_str() => {
                matches!(tactic.kind, super::TacticKind::Native(..))
            }
            _ => return Ok(None),
        };
        let Some(function) = self.scope.value(Sym::new(&format!("{name}()"))) else { return Ok(None) };
        let mut codes = vec![constant(function, &expr.span)];
        for arg in args {
            let Some(word) = arg.as_name() else { return Ok(None) };
            match self.name(plain(word.as_str()), &arg.span)?.map(|code| code.kind) {
                Some(CodeKind::Constant(Value::Formula(_) | Value::Truth(_) | Value::Number(_)))
                    if !is_native =>
                {
                    return Ok(None);
                }
                None | Some(CodeKind::Constant(_)) => {
                    codes.push(constant(Term::word(word.as_str()).into(), &arg.span))
                }
                Some(_) => return Ok(None),
            }
        }
        Ok(Some(node(CodeKind::Call, codes, &expr.span)))
    }

    fn call(&mut self, expr: &Expr) -> Result<Code> {
        let labels = expr.as_call().is_some_and(|(name, args)| name.as_str() == "lab" && args.len() == 2);
        let args = self.all(&expr.args, if labels { 1..2 } else { 0..0 })?;
        if let CodeKind::Constant(Value::Function(function)) = &args[0].kind {
            function.check_arity(args.len() - 1).map_err(|error| error.at(&expr.span))?;
        }
        Ok(node(CodeKind::Call, args, &expr.span))
    }

    fn lambda(&mut self, names: &[Sym], own_name: Option<Sym>, expr: &Expr) -> Result<Code> {
        let outer = self.bound.len();
        let first_own = self.variables.len();
        let itself = own_name.map(|name| self.new_slot(plain(name.as_str())));
        self.bound.extend(own_name.zip(itself).map(|(name, slot)| (name, slot, 0)));
        let parameters: Vec<Slot> = names.iter().map(|name| self.new_slot(plain(name.as_str()))).collect();
        self.bound.extend(names.iter().zip(&parameters).map(|(&name, &slot)| (name, slot, 0)));
        let marked = self.marked.take();
        let body = self.code(&expr.args[0])?;
        self.marked = marked;
        self.bound.truncate(outer);
        let used = body.walk().flat_map(|code| match &code.kind {
            CodeKind::Slot(slot) | CodeKind::Unknown(slot) => std::slice::from_ref(slot),
            CodeKind::Lambda(inner) => &inner.captures,
            _ => &[],
        });
        let used: FxHashSet<Slot> = used.copied().collect();
        let itself = itself.filter(|slot| used.contains(slot));
        let captures = used.into_iter().filter(|&slot| slot < first_own).collect();
        let unknowns = body.unknowns;
        let lambda = Lambda { parameters, captures, itself, body, span: expr.span.clone() };
        Ok(Code { unknowns, ..node(CodeKind::Lambda(Arc::new(lambda)), [], &expr.span) })
    }

    /// `forall x in S . A` becomes `!(exists x . x in S && !A)`, which the search can decide.
    fn quantifier(&mut self, op: Op, names: &[Sym], range: Option<Op>, expr: &Expr) -> Result<Code> {
        let span = &expr.span;
        let outer = self.bound.len();
        let operation = |op, args: Vec<Code>| node(CodeKind::Op(op), args, span);
        let range =
            range.map(|relation| Ok::<_, Error>((relation, self.code(&expr.args[0])?))).transpose()?;
        let mut own = 0;
        let mut slots = Vec::new();
        let mut elements = Vec::new();
        for &name in names {
            let (slot, bit) = self.new_unknown(plain(name.as_str()), span)?;
            self.bound.push((name, slot, bit));
            elements.push(Code { unknowns: bit, ..node(CodeKind::Unknown(slot), [], span) });
            slots.push(slot);
            own |= bit;
        }
        let mut body = self.code(&expr.args[expr.args.len() - 1])?;
        self.bound.truncate(outer);
        if op == Op::Forall {
            body = negation(body);
        }
        if let Some((relation, sequence)) = range {
            let element =
                if elements.len() == 1 { elements.remove(0) } else { node(CodeKind::Tuple, elements, span) };
            body = operation(Op::And, vec![operation(relation, vec![element, sequence]), body]);
        }
        let exists =
            Code { unknowns: body.unknowns & !own, ..node(CodeKind::Exists(own, slots), [body], span) };
        Ok(if op == Op::Forall { operation(Op::Not, vec![exists]) } else { exists })
    }

    /// An argument of `apply` or its like. A bare word is text, unless it names a variable of the
    /// program or a `let` that holds text; `key=value` is a pair.
    fn label_argument(&mut self, expr: &Expr) -> Result<Code> {
        let span = &expr.span;
        let text = |text: &str| constant(Term::word(text).into(), span);
        Ok(match &expr.kind {
            Kind::Label => {
                let holds_text = |value: &Value| {
                    value.to_term().is_ok_and(|term| term.subterms().any(|part| part.as_text().is_some()))
                };
                let usable = |code: &Code| match &code.kind {
                    CodeKind::Constant(value) => holds_text(value),
                    kind => !matches!(kind, CodeKind::Itself),
                };
                self.name(plain(span.text()), span)?.filter(usable).unwrap_or_else(|| text(span.text()))
            }
            // Only the tactic knows the type by which this must be parsed, so it gets the text.
            Kind::Math => match self.quotation(span) {
                Ok(code) if !matches!(code.kind, CodeKind::Constant(_)) => code,
                _ => text(&format!("${}$", span.text())),
            },
            Kind::Keyed(key) if matches!(expr.args[0].kind, Kind::Text(_)) => {
                node(CodeKind::Tuple, [text(key), text(expr.args[0].span.text())], span)
            }
            Kind::Keyed(key) => node(CodeKind::Tuple, [text(key), self.label_argument(&expr.args[0])?], span),
            Kind::Sequence => node(
                CodeKind::Sequence,
                expr.args.iter().map(|arg| self.label_argument(arg)).collect::<Result<Vec<_>>>()?,
                span,
            ),
            _ => self.code(expr)?,
        })
    }
}

fn node(kind: CodeKind, args: impl IntoIterator<Item = Code>, span: &Span) -> Code {
    let args: Children<Code> = args.into_iter().collect();
    Code { kind, unknowns: args.iter().fold(0, |all, arg| all | arg.unknowns), args, span: span.clone() }
}

fn constant(value: Value, span: &Span) -> Code {
    node(CodeKind::Constant(value), [], span)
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
