//! Works out what sort of value each variable always holds, so that invariants need not say it.
//!
//! This is abstract interpretation without regard to the order of statements: each slot's shape is widened
//! by all that is assigned to it, until nothing changes. Then every value that a run stores has its slot's shape.

use super::logic::{Kind, and, call, equal, implies, is, items, or, quantified, val};
use crate::source::deep;
use crate::tactical::code::{Code, CodeKind, Pattern, Program, Search, Statement};
use crate::tactical::search::is_ready;
use crate::tactical::{Sort, Type, Value};
use crate::term::{Op, Sym, Term};

/// Sorts that nest deeper become `Any`, which makes the inference end.
const DEEPEST: usize = 4;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Shape {
    /// No value at all.
    Nothing,
    Int,
    Rational,
    Truth,
    Label,
    Formula,
    Position,
    /// A substitution or `omega`.
    Subst,
    Tactic,
    Seq(Box<Shape>),
    /// What a tactic gives: a sequence of formulas or `omega`.
    Results,
    Tuple(Vec<Shape>),
    Any,
}

impl Shape {
    pub fn seq(element: Shape) -> Shape {
        Shape::Seq(Box::new(if element.depth() < DEEPEST { element } else { Shape::Any }))
    }

    pub fn tuple(parts: Vec<Shape>) -> Shape {
        Shape::Tuple(
            parts.into_iter().map(|part| if part.depth() < DEEPEST { part } else { Shape::Any }).collect(),
        )
    }

    fn depth(&self) -> usize {
        match self {
            Shape::Seq(element) => 1 + element.depth(),
            Shape::Tuple(parts) => 1 + parts.iter().map(Shape::depth).max().unwrap_or(0),
            _ => 0,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self, Shape::Int | Shape::Rational | Shape::Nothing)
    }

    pub fn is_formula(&self) -> bool {
        match self {
            Shape::Tuple(parts) => parts.iter().all(Shape::is_formula),
            _ => self.is_number() || matches!(self, Shape::Truth | Shape::Label | Shape::Formula),
        }
    }

    pub fn is_sequence(&self) -> bool {
        matches!(self, Shape::Seq(_) | Shape::Nothing)
    }

    /// Whether no value of this shape holds a labelled formula or a quoted list.
    pub fn is_plain(&self) -> bool {
        match self {
            Shape::Formula | Shape::Results | Shape::Any => false,
            Shape::Seq(element) => element.is_plain(),
            Shape::Tuple(parts) => parts.iter().all(Shape::is_plain),
            _ => true,
        }
    }

    /// Whether a value of one shape may have a sequence where one of the other has a quoted list.
    pub fn may_respell(&self, other: &Shape) -> bool {
        let is_compound =
            |shape: &Shape| !shape.is_plain() || matches!(shape, Shape::Seq(_) | Shape::Tuple(_));
        match (self, other) {
            _ if self.is_formula() && other.is_formula() || self.is_plain() && other.is_plain() => false,
            (Shape::Seq(a), Shape::Seq(b)) => a.may_respell(b),
            (Shape::Tuple(a), Shape::Tuple(b)) => a.iter().zip(b).any(|(a, b)| a.may_respell(b)),
            _ => is_compound(self) && is_compound(other),
        }
    }

    pub fn join(&self, other: &Shape) -> Shape {
        match (self, other) {
            (Shape::Nothing, shape) | (shape, Shape::Nothing) => shape.clone(),
            _ if self == other => self.clone(),
            (Shape::Seq(a), Shape::Seq(b)) => Shape::seq(a.join(b)),
            (Shape::Results, Shape::Seq(element)) | (Shape::Seq(element), Shape::Results)
                if element.is_formula() =>
            {
                Shape::Results
            }
            (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => {
                Shape::Tuple(a.iter().zip(b).map(|(a, b)| a.join(b)).collect())
            }
            _ if self.is_number() && other.is_number() => Shape::Rational,
            _ if self.is_formula() && other.is_formula() => Shape::Formula,
            _ => Shape::Any,
        }
    }

    pub fn element(&self) -> Shape {
        match self {
            Shape::Seq(element) => Shape::clone(element),
            Shape::Results => Shape::Formula,
            Shape::Nothing => Shape::Nothing,
            _ => Shape::Any,
        }
    }

    pub fn item(&self, index: usize) -> Shape {
        match self {
            Shape::Tuple(parts) => parts.get(index).cloned().unwrap_or(Shape::Nothing),
            Shape::Nothing | Shape::Formula => self.clone(),
            _ => Shape::Any,
        }
    }

    pub fn of_value(value: &Value) -> Shape {
        deep(|| match value {
            Value::Number(number) if number.is_integer() => Shape::Int,
            Value::Number(_) => Shape::Rational,
            Value::Truth(_) => Shape::Truth,
            Value::Formula(_) if value.as_label().is_some() => Shape::Label,
            Value::Formula(_) => Shape::Formula,
            Value::Tuple(items) => Shape::tuple(items.values.iter().map(Shape::of_value).collect()),
            Value::Seq(items) => {
                Shape::seq(items.clone().fold(Shape::Nothing, |all, item| all.join(&Shape::of_value(&item))))
            }
            Value::Position(_) => Shape::Position,
            Value::Subst(_) => Shape::Subst,
            Value::Tactic(_) => Shape::Tactic,
            _ => Shape::Any,
        })
    }

    /// A shape that all values of a type have.
    pub fn of_type(kind: &Value) -> Shape {
        deep(|| match kind {
            Value::Tuple(parts) => Shape::tuple(parts.values.iter().map(Shape::of_type).collect()),
            Value::Type(kind) => match &**kind {
                Type::Base(Sort::Int) => Shape::Int,
                Type::Base(Sort::Rational) => Shape::Rational,
                Type::Base(Sort::Formula) => Shape::Formula,
                Type::Base(Sort::Label) => Shape::Label,
                Type::Base(Sort::Subst) => Shape::Subst,
                Type::Base(Sort::Tactic) => Shape::Tactic,
                Type::Base(Sort::Position) => Shape::Position,
                Type::Base(Sort::Tactical) => Shape::Any,
                Type::Seq(element, _) => Shape::seq(Shape::of_type(&element[0])),
                Type::Union(parts, _) => Shape::of_type(&parts[0]).join(&Shape::of_type(&parts[1])),
            },
            _ => Shape::Any,
        })
    }

    /// The formula that says `value` has this shape.
    pub fn fact(&self, value: &Term) -> Term {
        let or_omega = |fact| or([equal(value, &call("Omega", [])), fact]);
        match self {
            Shape::Any => Term::truth(true),
            Shape::Nothing => Term::truth(false),
            Shape::Int => and([is(Kind::Number, value), call("whole", [&val(value)])]),
            Shape::Rational => is(Kind::Number, value),
            Shape::Truth => or(["True", "False"].map(|truth| equal(value, &call(truth, [])))),
            Shape::Label => call("islabel", [value]),
            Shape::Formula => call("isformula", [value]),
            Shape::Position => is(Kind::Position, value),
            Shape::Subst => or_omega(is(Kind::Subst, value)),
            Shape::Tactic => is(Kind::Tactic, value),
            Shape::Results => or_omega(Shape::seq(Shape::Formula).fact(value)),
            Shape::Seq(element) if **element == Shape::Nothing => equal(value, &call("Nil", [])),
            Shape::Seq(element) => {
                let variable = Term::var(Sym::new(&format!("e{}", self.depth())));
                and([
                    is(Kind::Sequence, value),
                    quantified(
                        Op::Forall,
                        &variable,
                        &implies(&call("member", [&variable, value]), element.fact(&variable)),
                    ),
                ])
            }
            Shape::Tuple(parts) => {
                let (values, is_tuple) = items(value, parts.len());
                and([is_tuple]
                    .into_iter()
                    .chain(parts.iter().zip(&values).map(|(part, value)| part.fact(value))))
            }
        }
    }

    /// What `+` makes of an operand when it joins sequences.
    fn as_elements(&self) -> Shape {
        match self {
            Shape::Seq(_) => self.element(),
            Shape::Results => Shape::Any,
            _ => self.clone(),
        }
    }

    /// The shape of an operator's value, where that is wanted.
    pub fn of_operation(op: Op, args: &[Shape]) -> Shape {
        match (op, args) {
            _ if args.contains(&Shape::Nothing) && !op.is_connective() => Shape::Nothing,
            (Op::Div, _) if args.iter().all(Shape::is_number) => Shape::Rational,
            _ if op.is_arithmetic() && args.iter().all(Shape::is_number) => {
                args.iter().fold(Shape::Int, |all, arg| all.join(arg))
            }
            (Op::Add, [a, b]) if a.is_sequence() || b.is_sequence() => {
                Shape::seq(a.as_elements().join(&b.as_elements()))
            }
            (Op::Add, _) => Shape::Any,
            (Op::Eq | Op::Ne | Op::In | Op::Suffix, _) => Shape::Truth,
            _ if op.is_comparison() && args.iter().all(Shape::is_number) => Shape::Truth,
            _ if op.is_connective()
                && args.iter().all(|arg| matches!(arg, Shape::Truth | Shape::Nothing)) =>
            {
                Shape::Truth
            }
            (_, [_, second]) if op.is_connective() && !second.is_formula() => Shape::Any,
            _ => Shape::Formula,
        }
    }

    pub fn of_builtin(name: &str, args: &[Shape]) -> Shape {
        match (name, args) {
            ("cons", [item, list]) | ("rcons", [list, item]) => Shape::seq(list.element().join(item)),
            ("choose" | "nth", [list, ..]) => list.element(),
            ("rest", [list]) => Shape::seq(list.element()),
            ("len" | "size", _) => Shape::Int,
            ("range", _) => Shape::seq(Shape::Int),
            ("empty" | "labp" | "closed" | "conditional" | "holds", _) => Shape::Truth,
            ("innerpos", _) => Shape::seq(Shape::Position),
            ("args", _) => Shape::seq(Shape::Formula),
            ("posterm" | "replace" | "unlabelled", _) | ("lab", [_, _]) => Shape::Formula,
            ("instance" | "mgu" | "tmgu", _) => Shape::Subst,
            ("unlab" | "unconditional", [formula]) if formula.is_formula() => Shape::Formula,
            ("rename", [rule, _]) => rule.substituted(),
            _ => Shape::Any,
        }
    }

    /// What a substitution makes of a value of this shape.
    pub fn substituted(&self) -> Shape {
        match self {
            Shape::Label => Shape::Formula,
            Shape::Seq(element) => Shape::seq(element.substituted()),
            Shape::Tuple(parts) => Shape::Tuple(parts.iter().map(Shape::substituted).collect()),
            _ => self.clone(),
        }
    }
}

/// For each slot, a shape that every value ever put in it has.
pub(super) fn infer(program: &Program) -> Vec<Shape> {
    let mut shapes = Shapes(
        program
            .unit
            .initial
            .iter()
            .map(|value| value.as_ref().map_or(Shape::Nothing, Shape::of_value))
            .collect(),
    );
    shapes.0[Program::INF] = program.inf_type.as_ref().map_or(Shape::Any, Shape::of_type);
    shapes.0[Program::INPUT] = Shape::Formula;
    shapes.0[Program::OUTPUT] = Shape::seq(Shape::Nothing);
    for (slot, shape) in program.preconditions.iter().flat_map(conjuncts).filter_map(type_test) {
        if matches!(slot, Program::INF | Program::INPUT)
            && matches!(shapes.0[slot], Shape::Any | Shape::Formula)
        {
            shapes.0[slot] = shape;
        }
    }
    loop {
        let before = shapes.0.clone();
        shapes.block(&program.unit.body);
        if shapes.0 == before {
            return before;
        }
    }
}

pub(super) fn conjuncts(code: &Code) -> Vec<&Code> {
    if code.as_op() == Some(Op::And) {
        deep(|| code.args.iter().flat_map(conjuncts).collect())
    } else {
        vec![code]
    }
}

/// The type that `code` spells, if it can be told without running anything.
pub(super) fn constant_type(code: &Code) -> Option<Value> {
    let all = |codes: &[Code]| deep(|| codes.iter().map(constant_type).collect::<Option<Vec<_>>>());
    match (&code.kind, code.as_builtin()) {
        (CodeKind::Constant(value), _) => value.is_type().then(|| value.clone()),
        (CodeKind::Tuple, _) => all(&code.args).map(Value::tuple),
        (CodeKind::Op(Op::Add), _) => {
            all(&code.args).map(|parts| Type::union(parts[0].clone(), parts[1].clone()))
        }
        (_, Some(("seq", [element]))) => constant_type(element).map(Type::seq),
        (_, Some(("seq", parts))) => all(parts).map(|parts| Type::seq(Value::tuple(parts))),
        _ => None,
    }
}

/// Whether this is `pos`, which is a type and also gives the positions of a formula.
pub(super) fn lists_positions(kind: &Value) -> bool {
    matches!(kind, Value::Type(kind) if matches!(**kind, Type::Base(Sort::Position)))
}

/// The slot and its shape, if `code` is a test such as `int(x)`.
fn type_test(code: &Code) -> Option<(usize, Shape)> {
    let (CodeKind::Call, [kind, Code { kind: CodeKind::Slot(slot) | CodeKind::Unknown(slot), .. }]) =
        (&code.kind, &code.args[..])
    else {
        return None;
    };
    Some((*slot, Shape::of_type(&constant_type(kind)?)))
        .filter(|(_, shape)| !matches!(shape, Shape::Any | Shape::Position))
}

struct Shapes(Vec<Shape>);

impl Shapes {
    fn widen(&mut self, slot: usize, shape: &Shape) {
        self.0[slot] = self.0[slot].join(shape);
    }

    fn of(&self, code: &Code) -> Shape {
        let args: Vec<Shape> = deep(|| code.args.iter().map(|arg| self.of(arg)).collect());
        match (&code.kind, code.as_builtin()) {
            (CodeKind::Constant(value), _) => Shape::of_value(value),
            (CodeKind::Slot(slot), _) => self.0[*slot].clone(),
            (CodeKind::Op(op), _) => Shape::of_operation(*op, &args),
            (CodeKind::Tuple, _) => Shape::tuple(args),
            (CodeKind::Sequence, _) => Shape::seq(args.iter().fold(Shape::Nothing, |all, arg| all.join(arg))),
            (CodeKind::Exists(..), _) => Shape::Truth,
            (CodeKind::Choice, _) => args[1].join(&args[2]),
            (_, Some((name, _))) => Shape::of_builtin(name, &args[1..]),
            (CodeKind::Call, _) => match (&args[..], constant_type(&code.args[0])) {
                ([_, formula], Some(kind)) if lists_positions(&kind) => {
                    if formula.is_formula() {
                        Shape::seq(Shape::Position)
                    } else {
                        Shape::Any
                    }
                }
                (_, Some(Value::Type(_) | Value::Tuple(_))) => Shape::Truth,
                ([Shape::Subst, value], _) => value.substituted(),
                ([Shape::Tactic, _], _) => Shape::Results,
                ([Shape::Nothing, ..], _) => Shape::Nothing,
                _ => Shape::Any,
            },
            _ => Shape::Any,
        }
    }

    fn block(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Assign(slot, code) => self.widen(*slot, &self.of(code)),
                Statement::Search(search) => self.search(search),
                Statement::If { condition, then, otherwise } => {
                    self.search(condition);
                    deep(|| [then, otherwise].iter().for_each(|branch| self.block(branch)));
                }
                Statement::For { counters, body, .. } => {
                    for counter in counters {
                        self.widen(counter.remainder, &self.of(&counter.sequence));
                        self.widen(counter.accumulator, &Shape::seq(Shape::Nothing));
                        self.counter(&counter.pattern, &self.0[counter.remainder].element());
                    }
                    deep(|| self.block(body));
                }
                Statement::Jump(..) => {}
            }
        }
    }

    fn counter(&mut self, pattern: &Pattern, shape: &Shape) {
        match pattern {
            Pattern::Slot(slot) => self.widen(*slot, shape),
            Pattern::Tuple(parts) => deep(|| {
                parts.iter().enumerate().for_each(|(index, part)| self.counter(part, &shape.item(index)))
            }),
        }
    }

    /// A marked variable has the shape that a type test demands, or else that of the conjunct that binds it.
    /// Later equations say less, since they hold of labelled values too.
    fn search(&mut self, search: &Search) {
        let conjuncts = conjuncts(&search.formula);
        let mut found: Vec<_> = conjuncts.iter().copied().filter_map(type_test).collect();
        for conjunct in conjuncts {
            let is_ready = is_ready(conjunct, search.formula.unknowns);
            match (conjunct.as_op(), conjunct.as_builtin(), &conjunct.args[..]) {
                (Some(Op::Eq), _, [pattern, known] | [known, pattern]) if is_ready && known.unknowns == 0 => {
                    parts_of(pattern, self.of(known), &mut found)
                }
                (Some(Op::In), _, [pattern, known]) if is_ready && known.unknowns == 0 => {
                    parts_of(pattern, self.of(known).element(), &mut found)
                }
                (_, Some(("empty", [pattern])), _) if is_ready => {
                    parts_of(pattern, Shape::seq(Shape::Nothing), &mut found)
                }
                (Some(Op::Eq | Op::In | Op::Or), ..) | (_, Some(("empty", _)), _) => {
                    parts_of(conjunct, Shape::Any, &mut found)
                }
                _ => {}
            }
        }
        for &(unknown, target) in &search.assigns {
            self.widen(
                target,
                found.iter().find(|entry| entry.0 == unknown).map_or(&Shape::Any, |entry| &entry.1),
            );
        }
    }
}

fn parts_of(pattern: &Code, shape: Shape, found: &mut Vec<(usize, Shape)>) {
    deep(|| match (&pattern.kind, pattern.as_builtin()) {
        (CodeKind::Unknown(slot), _) => found.push((*slot, shape)),
        (CodeKind::Tuple, _) => {
            pattern.args.iter().enumerate().for_each(|(index, part)| parts_of(part, shape.item(index), found))
        }
        (_, Some(("cons", [first, rest]))) => {
            parts_of(first, shape.element(), found);
            parts_of(rest, Shape::seq(shape.element()), found);
        }
        _ => pattern.args.iter().for_each(|part| parts_of(part, Shape::Any, found)),
    });
}
