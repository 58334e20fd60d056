//! The meaning of expressions, as terms of the logic.
//!
//! An expression has a value, and a condition under which evaluating it is no error. Whatever is not
//! modelled becomes a fresh symbol, of which nothing is assumed and nothing can be proved.

use super::logic::*;
use super::sorts::{Shape, constant_type, lists_positions};
use crate::source::{Budget, Result, deep};
use crate::tactical::Value;
use crate::tactical::code::{Code, CodeKind, Slot};
use crate::tactical::value::Closure;
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashMap;

/// `let` functions that may be expanded within one another.
const DEEPEST_CALLS: usize = 16;
const LARGEST_OPERAND: usize = 5_000;

#[derive(Clone)]
pub(super) struct Meaning {
    pub value: Term,
    pub defined: Term,
    pub shape: Shape,
}

/// A condition: whether it is true, and whether testing it is no error.
pub(super) struct Test {
    pub holds: Term,
    pub defined: Term,
}

impl Test {
    pub fn is(&self, truth: bool) -> Term {
        and([self.defined.clone(), if truth { self.holds.clone() } else { not(&self.holds) }])
    }
}

/// What each slot holds; its `defined` says whether it has been assigned.
pub(super) type Slots = imbl::OrdMap<Slot, Meaning>;

pub(super) struct Translator<'a> {
    pub budget: &'a Budget,
    /// What is known of the fresh symbols.
    pub facts: imbl::Vector<Term>,
    symbols: usize,
    /// The enclosing quantified variables, on which a fresh symbol may depend.
    bound: Vec<Term>,
    formulas: FxHashMap<Term, Term>,
    calls: usize,
}

pub(super) fn total(value: Term, shape: Shape) -> Meaning {
    Meaning { value, defined: Term::truth(true), shape }
}

impl Meaning {
    fn known(&self, is_known: fn(&Shape) -> bool, fact: Shape) -> Term {
        if is_known(&self.shape) { Term::truth(true) } else { fact.fact(&self.value) }
    }

    fn is_formula(&self) -> Term {
        self.known(Shape::is_formula, Shape::Formula)
    }

    pub fn is_sequence(&self) -> Term {
        match &self.shape {
            shape if shape.is_sequence() => Term::truth(true),
            Shape::Any | Shape::Results => is(Kind::Sequence, &self.value),
            _ => Term::truth(false),
        }
    }
}

impl<'a> Translator<'a> {
    pub fn new(budget: &'a Budget) -> Self {
        Translator {
            budget,
            facts: imbl::Vector::new(),
            symbols: 0,
            bound: Vec::new(),
            formulas: FxHashMap::default(),
            calls: 0,
        }
    }

    /// A new value, or a proposition if `stem` starts with `?`.
    pub fn fresh(&mut self, stem: &str) -> Term {
        self.symbols += 1;
        Term::with(Head::Name(Sym::new(&format!("{stem}.{}", self.symbols))), self.bound.iter().cloned())
    }

    /// `sure`, or else something unknown.
    pub fn at_least(&mut self, sure: Term) -> Term {
        if sure.as_truth() == Some(true) { sure } else { or([sure, self.fresh("?defined")]) }
    }

    pub fn constant(&mut self, value: &Value) -> Term {
        deep(|| match value {
            Value::Omega => call("Omega", []),
            Value::Truth(truth) => truth_value(&Term::truth(*truth)),
            Value::Number(number) => num(&number.to_term()),
            Value::Tuple(parts) => {
                tuple(&parts.values.iter().map(|part| self.constant(part)).collect::<Vec<_>>())
            }
            Value::Seq(parts) if parts.len() <= 200 => {
                let units: Vec<Term> =
                    parts.clone().map(|part| call("unit", [&self.constant(&part)])).collect();
                units.iter().rfold(call("Nil", []), |rest, unit| cat(unit, &rest))
            }
            Value::Formula(formula) if let Some(known) = self.formulas.get(formula) => known.clone(),
            _ => {
                let outer = std::mem::take(&mut self.bound);
                let own = self.fresh(if value.as_label().is_some() { "label" } else { "constant" });
                self.bound = outer;
                self.facts.push_back(Shape::of_value(value).fact(&own));
                if let Value::Formula(formula) = value {
                    self.facts.push_back(and([
                        is(Kind::Formula, &own),
                        compare(Op::Eq, &call("tag", [&own]), &Term::from(self.symbols as i64)),
                    ]));
                    self.formulas.insert(formula.clone(), own.clone());
                    self.describe_labels(value, &own);
                }
                self.facts.extend(
                    matches!(
                        value,
                        Value::Type(_) | Value::Function(_) | Value::Closure(_) | Value::Tactical(_)
                    )
                    .then(|| is(Kind::Other, &own)),
                );
                own
            }
        })
    }

    /// What the formula `value`, whose constant is `own`, is without its labels.
    fn describe_labels(&mut self, value: &Value, own: &Term) {
        for (name, form) in [("bare", value.bare()), ("plain", value.plain())] {
            let form = self.constant(&form);
            self.facts.push_back(equal(&call(name, [own]), &form));
        }
        self.facts.extend(value.as_label().is_none().then(|| not(&Shape::Label.fact(own))));
    }

    fn unknown(&mut self, shape: Shape) -> Meaning {
        Meaning { value: self.fresh("value"), defined: self.fresh("?defined"), shape }
    }

    pub fn test(&mut self, code: &Code, slots: &Slots) -> Result<Test> {
        self.budget.spend(4)?;
        deep(|| {
            Ok(match (code.as_op(), &code.args[..]) {
                (Some(Op::Not), [inner]) => {
                    self.test(inner, slots).map(|inner| Test { holds: not(&inner.holds), ..inner })?
                }
                (Some(op), [a, b]) if op.is_connective() => {
                    let a = self.test(a, slots)?;
                    let b = self.test(b, slots)?;
                    let (goes_on, holds) = match op {
                        Op::And => (a.holds.clone(), and([a.holds, b.holds])),
                        Op::Or => (not(&a.holds), or([a.holds, b.holds])),
                        Op::Implies => (a.holds.clone(), implies(&a.holds, b.holds)),
                        _ => (Term::truth(true), Term::op(Op::Iff, [a.holds, b.holds])),
                    };
                    Test { holds, defined: and([a.defined, implies(&goes_on, b.defined)]) }
                }
                (Some(op), [a, b]) if op.is_comparison() => {
                    let a = self.meaning(a, slots)?;
                    let b = self.meaning(b, slots)?;
                    let Test { holds, defined } = a.compared(op, &b);
                    Test { holds, defined: and([a.defined, b.defined, defined]) }
                }
                _ => self
                    .meaning(code, slots)
                    .map(|meaning| Test { holds: meaning.is_true(), defined: meaning.defined })?,
            })
        })
    }

    /// An operation may repeat its operands, as `+` does for each kind of value, so a large value gets a name.
    pub fn meaning(&mut self, code: &Code, slots: &Slots) -> Result<Meaning> {
        let mut meaning = self.spelt_out(code, slots)?;
        if meaning.value.size() > LARGEST_OPERAND {
            let variables = Vec::from_iter(meaning.value.variables().into_iter().map(Term::var));
            let name = Term::with(self.fresh("value").head().clone(), variables.clone());
            let definition = equal(&name, &std::mem::replace(&mut meaning.value, name.clone()));
            self.facts
                .push_back(variables.iter().fold(definition, |body, own| quantified(Op::Forall, own, &body)));
        }
        Ok(meaning)
    }

    fn spelt_out(&mut self, code: &Code, slots: &Slots) -> Result<Meaning> {
        self.budget.spend(4)?;
        match &code.kind {
            CodeKind::Constant(value) => return Ok(total(self.constant(value), Shape::of_value(value))),
            CodeKind::Slot(slot) | CodeKind::Unknown(slot) => {
                return Ok(slots.get(slot).cloned().unwrap_or_else(|| Meaning {
                    defined: Term::truth(false),
                    ..total(call("Omega", []), Shape::Any)
                }));
            }
            CodeKind::Exists(own, _) => {
                let Test { holds, defined } =
                    self.solutions(vec![&code.args[0]], *own, slots, &|_| Term::truth(true))?;
                // A solution may come before a candidate that is an error, or after it.
                let defined = or([defined, and([holds.clone(), self.fresh("?defined")])]);
                return Ok(Meaning { value: truth_value(&holds), defined, shape: Shape::Truth });
            }
            CodeKind::Choice => {
                let Test { holds, defined } = self.test(&code.args[0], slots)?;
                let first = deep(|| self.meaning(&code.args[1], slots))?;
                let second = deep(|| self.meaning(&code.args[2], slots))?;
                return Ok(Meaning {
                    defined: and([
                        defined,
                        implies(&holds, first.defined),
                        implies(&not(&holds), second.defined),
                    ]),
                    value: ite(&holds, first.value, second.value),
                    shape: first.shape.join(&second.shape),
                });
            }
            CodeKind::Phrase(_) => return Ok(self.unknown(Shape::Any)),
            CodeKind::Itself | CodeKind::Lambda(_) => return Ok(total(self.fresh("function"), Shape::Any)),
            _ => {}
        }
        let operands = if matches!(code.kind, CodeKind::Call) { &code.args[1..] } else { &code.args[..] };
        let args = deep(|| operands.iter().map(|arg| self.meaning(arg, slots)).collect::<Result<Vec<_>>>())?;
        let (values, shapes): (Vec<Term>, Vec<Shape>) =
            args.iter().map(|arg| (arg.value.clone(), arg.shape.clone())).unzip();
        let own = match (&code.kind, code.as_builtin()) {
            (CodeKind::Op(op), _) if op.is_connective() => return Ok(self.connective(*op, &args)),
            (CodeKind::Op(op), _) => self.operation(*op, &args, Shape::of_operation(*op, &shapes)),
            (CodeKind::Tuple, _) => total(tuple(&values), Shape::tuple(shapes)),
            (CodeKind::Sequence, _) => {
                let element = shapes.iter().fold(Shape::Nothing, |all, shape| all.join(shape));
                total(
                    values.iter().rfold(call("Nil", []), |rest, item| cat(&call("unit", [item]), &rest)),
                    Shape::seq(element),
                )
            }
            (_, Some(("print", _))) => total(truth_value(&Term::truth(true)), Shape::Truth),
            (_, Some((name, _))) => self.builtin(name, &args, Shape::of_builtin(name, &shapes)),
            _ => self.application(&code.args[0], &args, slots)?,
        };
        Ok(Meaning { defined: and(args.into_iter().map(|arg| arg.defined).chain([own.defined])), ..own })
    }

    fn connective(&mut self, op: Op, args: &[Meaning]) -> Meaning {
        let shape = Shape::of_operation(op, &args.iter().map(|arg| arg.shape.clone()).collect::<Vec<_>>());
        let first = &args[0];
        let last = &args[args.len() - 1];
        let (name, skips_second) = match op {
            Op::Not => ("negation", Term::truth(true)),
            Op::And => ("conjunction", not(&first.is_true())),
            Op::Implies => ("implication", not(&first.is_true())),
            Op::Or => ("disjunction", equal(&first.bare(), &truth_value(&Term::truth(true)))),
            _ => ("equivalence", Term::truth(false)),
        };
        let value = match shape {
            Shape::Truth => truth_value(&Term::op(op, args.iter().map(Meaning::is_true))),
            _ => Term::with(Head::Name(Sym::new(name)), args.iter().map(|arg| arg.value.clone())),
        };
        let fits = self.at_least(and(args.iter().map(Meaning::is_formula)));
        Meaning {
            value,
            defined: and([first.defined.clone(), or([skips_second, last.defined.clone()]), fits]),
            shape,
        }
    }

    /// An uninterpreted function of the arguments.
    pub fn function(name: &str, args: &[Meaning]) -> Term {
        Term::with(Head::Name(Sym::new(name)), args.iter().map(|arg| arg.value.clone()))
    }

    fn operation(&mut self, op: Op, args: &[Meaning], shape: Shape) -> Meaning {
        let numbers = and(args.iter().map(Meaning::is_number));
        let symbolic = Self::function(&format!("build{op:?}"), args);
        let (value, defined) = match (op, args) {
            (Op::Eq | Op::Ne | Op::In | Op::Suffix, [a, b]) => {
                let test = a.compared(op, b);
                (truth_value(&test.holds), test.defined)
            }
            (Op::Add, [a, b]) => {
                let elements =
                    |arg: &Meaning| ite(&arg.is_sequence(), arg.value.clone(), call("unit", [&arg.value]));
                // Two types make their union, so the sum is a sequence only if one operand is surely no type.
                let is_data = |arg: &Meaning| {
                    or([arg.is_sequence(), arg.is_formula(), equal(&arg.value, &call("Omega", []))])
                };
                let joined = ite(&or([is_data(a), is_data(b)]), cat(&elements(a), &elements(b)), symbolic);
                let both =
                    if a.shape.is_sequence() || b.shape.is_sequence() { Term::truth(false) } else { numbers };
                (ite(&both, num(&Term::op(op, [a.real(), b.real()])), joined), Term::truth(true))
            }
            _ => {
                let reals: Vec<Term> = args.iter().map(Meaning::real).collect();
                let numeric = if op.is_comparison() {
                    truth_value(&compare(op, &reals[0], &reals[1]))
                } else {
                    num(&Term::op(op, reals.clone()))
                };
                let divides = if op == Op::Div {
                    implies(&numbers, not(&compare(Op::Eq, &reals[1], &Term::from(0))))
                } else {
                    Term::truth(true)
                };
                (
                    ite(&numbers, numeric, symbolic),
                    and([divides, self.at_least(and(args.iter().map(Meaning::is_formula)))]),
                )
            }
        };
        Meaning { value, defined, shape }
    }

    fn builtin(&mut self, name: &str, args: &[Meaning], shape: Shape) -> Meaning {
        let first = &args[0];
        let last = &args[args.len() - 1];
        let nil = call("Nil", []);
        let is_filled = and([first.is_sequence(), not(&equal(&first.value, &nil))]);
        let length = call("len", [&first.value]);
        let (value, defined) = match (name, args) {
            ("cons", _) => (cat(&call("unit", [&first.value]), &last.value), last.is_sequence()),
            ("rcons", _) => (cat(&first.value, &call("unit", [&last.value])), first.is_sequence()),
            ("choose", _) => (call("nth", [&first.value, &num(&Term::from(0))]), is_filled),
            ("rest", _) => (call("rest", [&first.value]), is_filled),
            ("empty", _) => (truth_value(&equal(&first.value, &nil)), Term::truth(true)),
            ("len", _) => (num(&length), first.is_sequence()),
            ("nth", _) => {
                let index = last.bare();
                let is_whole =
                    if last.shape == Shape::Int { Term::truth(true) } else { Shape::Int.fact(&index) };
                let from_zero = compare(Op::Le, &Term::from(0), &val(&index));
                (
                    call("nth", [&first.value, &index]),
                    and([first.is_sequence(), is_whole, from_zero, compare(Op::Lt, &val(&index), &length)]),
                )
            }
            ("fail", _) => (call("Omega", []), Term::truth(false)),
            // Bounds beyond 64 bits are refused as any limit is.
            ("range", _) => {
                let bounds = [first.bare(), last.bare()];
                (call("range", bounds.each_ref()), and(bounds.iter().map(|bound| Shape::Int.fact(bound))))
            }
            ("unlab", _) => (Self::function(name, args), Term::truth(true)),
            ("tmgu", _) => (
                Self::function(name, args),
                self.at_least(and(args
                    .iter()
                    .map(|arg| arg.known(|shape| *shape == Shape::Subst, Shape::Subst)))),
            ),
            ("lab", [label, _]) => (
                Self::function("labelled", args),
                self.at_least(and([
                    label.known(|shape| *shape == Shape::Label, Shape::Label),
                    last.is_formula(),
                ])),
            ),
            ("posterm" | "replace", _) => {
                let has_position = call("member", [&args[1].value, &call("pos", [&first.value])]);
                (
                    Self::function(name, args),
                    self.at_least(and([first.is_formula(), has_position]
                        .into_iter()
                        .chain(args.get(2).map(Meaning::is_formula)))),
                )
            }
            ("holds", _) => (truth_value(&self.fresh("?holds")), self.fresh("?defined")),
            _ => {
                let value = match name {
                    "labp" => truth_value(&Self::function(name, args)),
                    "closed" | "conditional" => truth_value(&Self::function(&format!("?{name}"), args)),
                    "seq" => self.fresh("type"),
                    _ => Self::function(name, args),
                };
                (
                    value,
                    self.at_least(and(args
                        .iter()
                        .map(|arg| if name == "seq" { Term::truth(false) } else { arg.is_formula() }))),
                )
            }
        };
        Meaning { value, defined, shape }
    }

    fn application(&mut self, function: &Code, args: &[Meaning], slots: &Slots) -> Result<Meaning> {
        let packed = || match args {
            [only] => total(only.value.clone(), only.shape.clone()),
            _ => total(
                tuple(&args.iter().map(|arg| arg.value.clone()).collect::<Vec<_>>()),
                Shape::tuple(args.iter().map(|arg| arg.shape.clone()).collect()),
            ),
        };
        match (constant_type(function), args) {
            (Some(Value::Closure(closure)), _) => return self.expansion(&closure, args),
            (Some(Value::Function(_)), _) | (_, []) => return Ok(self.unknown(Shape::Any)),
            (Some(kind), [only]) if lists_positions(&kind) => {
                let value = ite(
                    &only.is_formula(),
                    call("pos", [&only.value]),
                    truth_value(&is(Kind::Position, &only.value)),
                );
                return Ok(total(
                    value,
                    if only.shape.is_formula() { Shape::seq(Shape::Position) } else { Shape::Any },
                ));
            }
            (Some(kind), _) => {
                return self.has_type(&kind, &packed()).map(|test| Meaning {
                    value: truth_value(&test.holds),
                    defined: test.defined,
                    shape: Shape::Truth,
                });
            }
            _ => {}
        }
        let function = self.meaning(function, slots)?;
        let own = match (&function.shape, args) {
            (Shape::Subst, [arg]) => Meaning {
                value: call("put", [&function.value, &arg.value]),
                defined: is(Kind::Subst, &function.value),
                shape: arg.shape.substituted(),
            },
            (Shape::Tactic, [_]) => self.unknown(Shape::Results),
            _ => self.unknown(Shape::Any),
        };
        Ok(Meaning { defined: and([function.defined, own.defined]), ..own })
    }

    pub fn expansion(&mut self, closure: &Closure, args: &[Meaning]) -> Result<Meaning> {
        if self.calls == DEEPEST_CALLS
            || closure.lambda.itself.is_some()
            || args.len() != closure.lambda.parameters.len()
        {
            return Ok(self.unknown(Shape::Any));
        }
        let mut slots: Slots = closure
            .lambda
            .parameters
            .iter()
            .zip(args)
            .map(|(&slot, arg)| (slot, total(arg.value.clone(), arg.shape.clone())))
            .collect();
        for (&slot, value) in closure.lambda.captures.iter().zip(closure.captured.iter()) {
            slots.extend(
                value.as_ref().map(|value| (slot, total(self.constant(value), Shape::of_value(value)))),
            );
        }
        self.calls += 1;
        self.meaning(&closure.lambda.body, &slots).inspect(|_| self.calls -= 1)
    }

    pub fn under_quantifier(
        &mut self,
        body: impl FnOnce(&mut Self, &Term) -> Result<Test>,
    ) -> Result<(Term, Test)> {
        let variable = Term::var(Sym::new(&format!("v{}", self.bound.len() + 1)));
        self.bound.push(variable.clone());
        let test = body(self, &variable)?;
        self.bound.pop();
        Ok((variable, test))
    }
}
