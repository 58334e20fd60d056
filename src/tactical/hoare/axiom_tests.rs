//! Every axiom against the evaluator, on random values of every kind.

use super::logic::{axioms, extensionality, tuple};
use crate::source::{Budget, Limits, Result, Source, Span};
use crate::tactical::code::{Code, CodeKind};
use crate::tactical::machine::Machine;
use crate::tactical::{Event, Host, Seq, Signature, Sort, Tactic, TacticKind, Type, Value, builtins};
use crate::term::expr::Expr;
use crate::term::number::Number;
use crate::term::position::Order;
use crate::term::quote::quote;
use crate::term::{Op, Subst, Sym, Term};
use fastrand::Rng;
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

struct NoTactics;

impl Host for NoTactics {
    fn apply(&mut self, _: &Tactic, _: &Term) -> Result<Option<Vec<Term>>> {
        Ok(None)
    }

    fn events(&mut self) -> Option<&mut Vec<Event>> {
        None
    }

    fn splits_cases(&self) -> bool {
        true
    }

    fn checks_annotations(&self) -> bool {
        false
    }
}

fn read(text: &str) -> Term {
    let expr = Expr::parse(&Source::new("", text).all()).unwrap();
    quote(&expr, &|name| matches!(name.as_str(), "x" | "y")).unwrap()
}

fn formula(random: &mut Rng, depth: usize) -> String {
    const LEAVES: [&str; 12] = ["x", "y", "f", "a", "true", "false", "0", "1", "-2", "1/2", "nil", "\"ab\""];
    const FORMS: [&str; 14] = [
        "f(A)",
        "g(A, B)",
        "x(A)",
        "y(A, B)",
        "f(A)(B)",
        "lab(s, A)",
        "lab(x, A)",
        "(A, B)",
        "[A, B]",
        "cons(A, B)",
        "(z.g(z, A))",
        "(A && B)",
        "(A / B)",
        "(-A)",
    ];
    if depth == 0 || random.u8(..3) == 0 {
        return random.choice(LEAVES).unwrap().into();
    }
    let form = random.choice(FORMS).unwrap();
    form.replace('A', &formula(random, depth - 1)).replace('B', &formula(random, depth - 1))
}

fn value(random: &mut Rng, formulas: &[Term], depth: usize) -> Value {
    let term = random.choice(formulas).unwrap();
    match random.u8(..if depth == 0 { 12 } else { 19 }) {
        0 => Value::Omega,
        1 => Value::Truth(random.bool()),
        2 => random.usize(..3).into(),
        3 => Value::Position(random.choice(term.positions(Order::TopDown).collect::<Vec<_>>()).unwrap()),
        4 => Value::Subst(Arc::new(Subst::from_iter([(Sym::new("x"), term.clone())]))),
        5 => match random.u8(..4) {
            0 => Value::Tactic(Tactic::new(
                "t",
                TacticKind::Native(const { &Signature::plain("t", "", &[]) }, [].into_iter().collect()),
            )),
            1 => builtins().next().unwrap().1,
            2 => Value::Type(Arc::new(Type::Base(Sort::Label))),
            _ => Type::seq(Value::Type(Arc::new(Type::Base(Sort::Int)))),
        },
        6..12 => term.clone().into(),
        12 => Value::tuple([(); 2].map(|()| value(random, formulas, depth - 1))),
        13 => Value::Seq(Seq::positions(term, Order::BottomUp)),
        _ => Value::sequence((0..random.usize(..4)).map(|_| value(random, formulas, depth - 1))),
    }
}

/// The logic's symbols as the machine computes them. Where that is an error, any value would do.
struct Model<'m> {
    machine: Machine<'m>,
    builtins: FxHashMap<&'static str, Value>,
    place: Span,
    variables: FxHashMap<Sym, Value>,
    /// The implications whose premise has been true.
    exercised: FxHashSet<Term>,
}

fn elements(value: &Value) -> Seq {
    value.as_seq().cloned().unwrap_or_default()
}

fn real(value: &Value) -> BigRational {
    if let Value::Number(number) = value { number.to_rational() } else { BigRational::default() }
}

fn kind(value: &Value) -> usize {
    match value {
        Value::Number(_) => 1,
        Value::Truth(_) => 2,
        Value::Omega => 3,
        Value::Seq(_) => 4,
        Value::Formula(_) => 5,
        Value::Position(_) => 6,
        Value::Subst(_) => 7,
        Value::Tactic(_) => 8,
        Value::Tuple(items) => 10 + items.values.len(),
        _ => 9,
    }
}

impl Model<'_> {
    fn call(&mut self, name: &str, args: &[Value]) -> Option<Value> {
        self.machine.call(&self.builtins[name], args, &self.place).ok()
    }

    fn operate(&mut self, op: Op, args: &[Value]) -> Value {
        let code = |kind, args| Code { kind, args, unknowns: 0, span: self.place.clone() };
        let operands =
            args.iter().map(|arg| code(CodeKind::Constant(arg.clone()), std::iter::empty().collect()));
        self.machine.evaluate(&code(CodeKind::Op(op), operands.collect())).unwrap_or(Value::Omega)
    }

    fn meaning(&mut self, term: &Term) -> Value {
        if let Some(name) = term.as_var() {
            return self.variables[&name].clone();
        }
        if let Some(number) = Number::of_term(term) {
            return Value::Number(number);
        }
        let args: Vec<Value> = term.args().iter().map(|arg| self.meaning(arg)).collect();
        if term.as_op() == Some(Op::Implies) && args[0].is_true() {
            self.exercised.insert(term.clone());
        }
        match term.as_op() {
            Some(op @ (Op::Eq | Op::Ne)) => Value::Truth((args[0] == args[1]) == (op == Op::Eq)),
            Some(Op::And) => Value::Truth(args[0].is_true() && args[1].is_true()),
            Some(Op::Or) => Value::Truth(args[0].is_true() || args[1].is_true()),
            Some(op) => self.operate(op, &args),
            None => self.function(term.name().unwrap(), &args),
        }
    }

    fn function(&mut self, name: &str, args: &[Value]) -> Value {
        let formulas = || -> Vec<Value> {
            args.iter().map(|arg| arg.to_term().unwrap_or(Term::truth(true)).into()).collect()
        };
        match (name, args) {
            ("True" | "False", _) => Value::Truth(name == "True"),
            ("Omega", _) => Value::Omega,
            ("Nil" | "unit", _) => Value::sequence(args.iter().cloned()),
            ("kind", [a]) => kind(a).into(),
            ("num" | "val", [a]) => Value::Number(real(a).into()),
            ("whole", [a]) => Value::Truth(real(a).is_integer()),
            ("cat", [a, b]) => self.operate(Op::Add, &[a, b].map(|part| Value::Seq(elements(part)))),
            ("member", [a, b]) => Value::Truth(elements(b).any(|item| item == *a)),
            ("diff", [a, b]) => elements(a).zip(elements(b)).position(|(a, b)| a != b).unwrap_or(0).into(),
            ("tuple2", _) => Value::tuple(args.iter().cloned()),
            ("item1" | "item2", [a]) => a.as_tuple().unwrap()[usize::from(name == "item2")].clone(),
            ("negation", _) => self.operate(Op::Not, args),
            ("conjunction", _) => self.operate(Op::And, args),
            ("disjunction", _) => self.operate(Op::Or, args),
            ("implication", _) => self.operate(Op::Implies, args),
            ("equivalence", _) => self.operate(Op::Iff, args),
            ("bare", [a]) => a.bare(),
            ("plain", [a]) => a.plain(),
            ("listed", [a]) => a.clone().listed(),
            ("isformula" | "islabel", _) => self.call(&name[2..], args).unwrap(),
            ("put", [subst @ Value::Subst(_), _]) => {
                self.machine.call(subst, &args[1..], &self.place).unwrap()
            }
            ("put", [_, a]) => a.clone(),
            ("labelled", [label, _]) => self
                .call("lab", &[label.clone(), formulas()[1].clone()])
                .or_else(|| self.call("lab", &[Value::label(Sym::new("s")), formulas()[1].clone()]))
                .unwrap(),
            ("pos" | "innerpos" | "lab" | "labp" | "unlabelled" | "instance" | "mgu", _) => {
                self.call(name, &formulas()).unwrap()
            }
            ("len" | "posterm" | "replace", _) => self.call(name, args).unwrap_or(0.into()),
            _ => self.call(name, args).unwrap_or(Value::Omega),
        }
    }
}

#[test]
fn every_axiom_holds_of_what_the_evaluator_computes() {
    let mut random = Rng::with_seed(13);
    let formulas: Vec<Term> = (0..400).map(|_| read(&formula(&mut random, 2))).collect();
    let values: Vec<Value> = (0..2000).map(|_| value(&mut random, &formulas, 2)).collect();
    let budget = Budget::new(Limits::default()).uncounted();
    let mut host = NoTactics;
    let mut model = Model {
        machine: Machine::new(Vec::new(), &mut host, &budget),
        builtins: builtins().collect(),
        place: Source::new("", "").all(),
        variables: FxHashMap::default(),
        exercised: FxHashSet::default(),
    };
    let [a, b] = ["a", "b"].map(|name| Term::var(Sym::new(name)));
    let listed = axioms([tuple(&[a.clone(), b.clone()])].iter()).into_iter().map(|axiom| axiom.formula);
    for axiom in listed.chain(extensionality(&a, &b)) {
        let names = axiom.variables();
        for _ in 0..3000 {
            // Indices and positions must often fit, or few premises would ever be true.
            let choose = |name: &Sym| match name.as_str() {
                "i" if random.bool() => (*name, random.usize(..3).into()),
                "q" if random.bool() => {
                    let positions: Vec<_> =
                        random.choice(&formulas).unwrap().positions(Order::TopDown).collect();
                    (*name, Value::Position(random.choice(positions).unwrap()))
                }
                _ => (*name, random.choice(&values).unwrap().clone()),
            };
            model.variables = names.iter().map(choose).collect();
            let holds = model.meaning(&axiom) == Value::Truth(true);
            let shown = |name: &Sym| format!("{name} = {}", model.variables[name]);
            assert!(holds, "{axiom}\nfails for {:?}", names.iter().map(shown).collect::<Vec<_>>());
        }
        for implication in axiom.subterms().filter(|part| part.as_op() == Some(Op::Implies)) {
            assert!(model.exercised.contains(implication), "never put to the test: {implication}");
        }
    }
}

#[test]
fn values_are_equal_when_their_plain_forms_are_identical() {
    let mut random = Rng::with_seed(14);
    let formulas: Vec<Term> = (0..60).map(|_| read(&formula(&mut random, 2))).collect();
    let mut values: Vec<Value> = (0..150).map(|_| value(&mut random, &formulas, 2)).collect();
    values
        .extend(values.iter().filter_map(|value| value.to_term().ok()).map(Value::from).collect::<Vec<_>>());
    values.extend(values.iter().map(Value::plain).collect::<Vec<_>>());
    for (a, b) in values.iter().flat_map(|a| values.iter().map(move |b| (a, b))) {
        assert_eq!(a.equals(b), a.plain() == b.plain(), "{a} and {b}");
    }
}
