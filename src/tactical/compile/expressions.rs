//! Compiles expressions, and the marked variables that make a search of one.

use super::{Compiler, negation, plain};
use crate::source::stack::Children;
use crate::source::wording::suggestion;
use crate::source::{Error, Result, Span, deep};
use crate::tactical::Value;
use crate::tactical::code::{Code, CodeKind, Lambda, Search, Slot, Unknowns};
use crate::tactical::quotation::{self, Hole, Quotation};
use crate::term::expr::{Expr, Kind, Role, Variable};
use crate::term::quote::quote;
use crate::term::{Contains, Head, Op, Sym, Term};
use rustc_hash::FxHashSet;
use std::sync::Arc;

impl Compiler<'_> {
    pub(super) fn search(&mut self, expr: &Expr) -> Result<Search> {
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
    pub(super) fn plain(&mut self, expr: &Expr) -> Result<Code> {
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
                    // But `auto(input)` is the tactic at work.
                    if let (CodeKind::Constant(Value::Tactic(_)), Some(with_options)) =
                        (&function.kind, self.scope.value(Sym::new(&format!("{name}()"))))
                        && !(matches!(&expr.args[..], [only] if only.span.text() == "input")
                            && self.name(plain("input"), span)?.is_some())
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

    pub(super) fn name(&mut self, variable: Variable, span: &Span) -> Result<Option<Code>> {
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
                matches!(tactic.kind, crate::tactical::TacticKind::Native(..))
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

    pub(super) fn lambda(&mut self, names: &[Sym], own_name: Option<Sym>, expr: &Expr) -> Result<Code> {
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

pub(super) fn node(kind: CodeKind, args: impl IntoIterator<Item = Code>, span: &Span) -> Code {
    let args: Children<Code> = args.into_iter().collect();
    Code { kind, unknowns: args.iter().fold(0, |all, arg| all | arg.unknowns), args, span: span.clone() }
}

fn constant(value: Value, span: &Span) -> Code {
    node(CodeKind::Constant(value), [], span)
}
