//! The values that programs compute with. Programs, types and tactics are values too, and hold values.

pub(crate) mod code;
pub(super) mod host;
pub(super) mod native;
pub(super) mod sequence;
pub(super) mod types;

use crate::source::list::List;
use crate::source::stack::Children;
use crate::source::wording::{brief, clip, join};
use crate::source::{Error, Result, Span, deep};
use crate::term::number::Number;
use crate::term::{Head, Position, Subst, Sym, Term, position};
use code::{Lambda, Program};
use host::Call;
use native::{Procedure, Signature};
use sequence::Seq;
use std::fmt;
use std::sync::{Arc, OnceLock, Weak};
use types::Type;

/// Truth values, numbers and tuples are formulas too, but always take their own variants, so that
/// each value has one form.
#[derive(Clone)]
pub(crate) enum Value {
    Omega,
    Truth(bool),
    Number(Number),
    Formula(Term),
    Tuple(Arc<Items>),
    Seq(Seq),
    Position(Position),
    Subst(Arc<Subst>),
    Type(Arc<Type>),
    Function(Arc<Function>),
    Closure(Arc<Closure>),
    Tactical(Arc<Program>),
    Tactic(Tactic),
    State(Arc<ProofState>),
}

/// A proof in progress, as a program sees it. The host keeps the steps, and can make them again from this.
pub(crate) struct ProofState {
    pub root: Term,
    /// Each tactic that was applied to the first goal, with the place of the result among its choices.
    pub moves: List<(Tactic, usize)>,
    pub goals: Vec<Term>,
}

impl ProofState {
    pub fn of(goal: Term) -> Arc<ProofState> {
        Arc::new(ProofState { root: goal.clone(), moves: List::default(), goals: vec![goal] })
    }
}

pub(crate) struct Items {
    pub values: Children<Value>,
    pub size: usize,
}

impl Items {
    pub fn new(values: impl IntoIterator<Item = Value>) -> Arc<Items> {
        let values: Children<Value> = values.into_iter().collect();
        Arc::new(Items { size: values.iter().map(Value::size).fold(1, usize::saturating_add), values })
    }
}

type Body = dyn Fn(&mut Call<'_, '_>) -> Result<Value> + Send + Sync;

/// A function written in Rust.
pub(crate) struct Function {
    pub name: Sym,
    /// Whether this is the language's own function of that name, whose meaning the verifier knows.
    pub is_builtin: bool,
    pub arity: std::ops::RangeInclusive<usize>,
    pub body: Box<Body>,
}

impl Function {
    pub fn value(
        name: &str,
        arity: std::ops::RangeInclusive<usize>,
        body: impl Fn(&mut Call<'_, '_>) -> Result<Value> + Send + Sync + 'static,
    ) -> Value {
        Value::Function(Arc::new(Function {
            name: Sym::new(name),
            is_builtin: false,
            arity,
            body: Box::new(body),
        }))
    }
}

/// `x.A`, with the values that its other variables had.
pub(crate) struct Closure {
    pub lambda: Arc<Lambda>,
    pub captured: Children<Option<Value>>,
}

pub(crate) enum TacticKind {
    /// A tactical with its `inf`, which is the one child.
    Generated(Arc<Program>, Children<Value>),
    /// A tactic of some logic, with its arguments.
    Native(&'static Signature, Children<Value>),
    Procedure(Box<dyn Procedure>),
    /// The tactic of a recursive `let`, within its own definition.
    Itself(OnceLock<Weak<TacticData>>),
}

pub(crate) struct TacticData {
    /// As it was written.
    pub name: String,
    pub kind: TacticKind,
}

#[derive(Clone)]
pub(crate) struct Tactic(Arc<TacticData>);

impl Tactic {
    pub fn new(name: &str, kind: TacticKind) -> Tactic {
        Tactic(Arc::new(TacticData { name: join(clip(name, 80).split_whitespace(), " "), kind }))
    }

    /// Makes this [`TacticKind::Itself`] stand for `whole`, which holds it.
    pub fn tie(&self, whole: &Tactic) {
        if let TacticKind::Itself(link) = &self.kind {
            link.get_or_init(|| Arc::downgrade(&whole.0));
        }
    }

    /// Whether a part of it stands for it.
    pub fn is_recursive(&self) -> bool {
        Arc::weak_count(&self.0) > 0
    }

    /// What this [`TacticKind::Itself`] stands for.
    pub fn whole(&self) -> Option<Tactic> {
        if let TacticKind::Itself(link) = &self.kind { link.get()?.upgrade().map(Tactic) } else { None }
    }

    /// Its own for as long as it lives.
    pub fn address(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

impl std::ops::Deref for Tactic {
    type Target = TacticData;

    fn deref(&self) -> &TacticData {
        &self.0
    }
}

impl From<Term> for Value {
    fn from(term: Term) -> Value {
        match term.head() {
            Head::Tuple => term.descend(|| Value::tuple(term.args().iter().cloned().map(Value::from))),
            Head::Op(_) | Head::Int(_) | Head::Big(_) => term
                .as_truth()
                .map(Value::Truth)
                .or_else(|| Number::of_term(&term).map(Value::Number))
                .unwrap_or(Value::Formula(term)),
            _ => Value::Formula(term),
        }
    }
}

impl From<usize> for Value {
    fn from(number: usize) -> Value {
        Value::Number(Number::Small(number as i64))
    }
}

impl Value {
    pub fn tuple(values: impl IntoIterator<Item = Value>) -> Value {
        Value::Tuple(Items::new(values))
    }

    pub fn sequence(values: impl IntoIterator<Item = Value>) -> Value {
        Value::Seq(values.into_iter().collect())
    }

    pub fn label(name: Sym) -> Value {
        Value::Formula(Term::constant(name))
    }

    /// Symbols when written out.
    #[inline]
    pub fn size(&self) -> usize {
        match self {
            Value::Formula(term) => term.size(),
            Value::Tuple(items) => items.size,
            Value::Seq(sequence) => sequence.size(),
            Value::Subst(subst) => subst.changes().map(|entry| entry.1.size()).fold(1, usize::saturating_add),
            Value::Type(kind) => kind.size(),
            _ => 1,
        }
    }

    /// Anything but `false`, under any labels, is true.
    pub fn is_true(&self) -> bool {
        self.as_truth() != Some(false)
    }

    pub fn is_formula(&self) -> bool {
        match self {
            Value::Tuple(items) => deep(|| items.values.iter().all(Value::is_formula)),
            _ => matches!(self, Value::Truth(_) | Value::Number(_) | Value::Formula(_)),
        }
    }

    /// The formula that spells this value; a sequence becomes a list.
    #[inline]
    pub fn to_term(&self) -> Result<Term> {
        if let Value::Formula(term) = self { Ok(term.clone()) } else { deep(|| self.build_term()) }
    }

    fn build_term(&self) -> Result<Term> {
        Ok(match self {
            Value::Truth(truth) => Term::truth(*truth),
            Value::Number(number) => number.to_term(),
            Value::Tuple(items) => {
                Term::new(Head::Tuple, items.values.iter().map(Value::to_term).collect::<Result<_>>()?)
            }
            Value::Seq(sequence) => Term::list(
                sequence.clone().map(|item| item.to_term()).collect::<Result<Vec<_>>>()?.into_iter(),
            ),
            _ => return Err(self.is_not("a formula")),
        })
    }

    /// A variable is no label: a formula keeps only the name of its label, so `lab(A)` could not give it back.
    pub fn as_label(&self) -> Option<Sym> {
        if let Value::Formula(term) = self {
            term.as_atom().filter(|_| term.as_var().is_none())
        } else {
            None
        }
    }

    pub fn as_tuple(&self) -> Option<&[Value]> {
        if let Value::Tuple(items) = self { Some(&items.values) } else { None }
    }

    pub fn as_seq(&self) -> Result<&Seq> {
        if let Value::Seq(sequence) = self { Ok(sequence) } else { Err(self.is_not("a sequence")) }
    }

    pub fn as_state(&self) -> Result<&Arc<ProofState>> {
        if let Value::State(state) = self { Ok(state) } else { Err(self.is_not("a proof state")) }
    }

    pub fn as_tactic(&self) -> Result<&Tactic> {
        match self {
            Value::Tactic(tactic) => Ok(tactic),
            Value::Tactical(program) => {
                Err(self.is_not("a tactic").note(format!("give it its argument: `{}(…)`", program.name)))
            }
            _ => Err(self.is_not("a tactic")),
        }
    }

    /// The same value with `change` applied to each formula in it.
    pub fn map_formulas(&self, change: &mut dyn FnMut(&Term) -> Term) -> Value {
        deep(|| match self {
            Value::Formula(term) => change(term).into(),
            Value::Tuple(items) => Value::tuple(items.values.iter().map(|item| item.map_formulas(change))),
            Value::Seq(sequence) => Value::sequence(sequence.clone().map(|item| item.map_formulas(change))),
            _ => self.clone(),
        })
    }

    /// The value as it prints, with the formulas that `spell` knows in their own notation.
    pub fn spelt(&self, spell: &dyn Fn(&Term) -> Option<String>) -> String {
        let list =
            |items: &mut dyn Iterator<Item = Value>| deep(|| join(items.map(|item| item.spelt(spell)), ", "));
        match self {
            Value::Formula(term) if let Some(text) = spell(term) => text,
            Value::Seq(items) => format!("[{}]", list(&mut items.clone())),
            Value::Tuple(items) => format!("({})", list(&mut items.values.iter().cloned())),
            Value::State(state) => {
                format!("<state: [{}]>", list(&mut state.goals.iter().cloned().map(Value::from)))
            }
            _ => self.to_string(),
        }
    }

    pub fn is_not(&self, expected: &str) -> Error {
        let kind = match self {
            Value::Omega | Value::Truth(_) => {
                return Error::new(format!("expected {expected}, but this is `{self}`"));
            }
            Value::Number(_) => "number",
            Value::Formula(_) => "formula",
            Value::Tuple(_) => "tuple",
            Value::Seq(_) => "sequence",
            Value::Position(_) => "position",
            Value::Subst(_) => "substitution",
            Value::Type(_) => "type",
            Value::Function(_) | Value::Closure(_) => "function",
            Value::Tactical(_) => "tactical",
            Value::Tactic(_) => "tactic",
            Value::State(_) => "proof state",
        };
        Error::new(format!("expected {expected}, but this is the {kind} `{}`", brief(self)))
    }

    pub(super) fn generated(program: &Arc<Program>, inf: Value, written: &Span) -> Value {
        Value::Tactic(Tactic::new(
            written.text(),
            TacticKind::Generated(program.clone(), Children(vec![inf])),
        ))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Omega, Value::Omega) => true,
            (Value::Truth(a), Value::Truth(b)) => a == b,
            (Value::Number(a), Value::Number(b)) => a == b,
            (Value::Formula(a), Value::Formula(b)) => a == b,
            (Value::Tuple(a), Value::Tuple(b)) => Arc::ptr_eq(a, b) || deep(|| a.values.0 == b.values.0),
            (Value::Seq(a), Value::Seq(b)) => a.len() == b.len() && deep(|| a.clone().eq(b.clone())),
            (Value::Position(a), Value::Position(b)) => a.path() == b.path(),
            (Value::Subst(a), Value::Subst(b)) => a == b,
            (Value::Type(a), Value::Type(b)) => Arc::ptr_eq(a, b) || deep(|| a == b),
            (Value::Function(a), Value::Function(b)) => Arc::ptr_eq(a, b),
            (Value::Closure(a), Value::Closure(b)) => Arc::ptr_eq(a, b),
            (Value::Tactical(a), Value::Tactical(b)) => Arc::ptr_eq(a, b),
            (Value::Tactic(a), Value::Tactic(b)) => Arc::ptr_eq(&a.0, &b.0),
            (Value::State(a), Value::State(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut list = |open: &str, items: &mut dyn Iterator<Item = Value>, close: &str| {
            f.write_str(open)?;
            for (index, item) in items.enumerate() {
                deep(|| write!(f, "{}{item}", if index == 0 { "" } else { ", " }))?;
            }
            f.write_str(close)
        };
        match self {
            Value::Tuple(items) => list("(", &mut items.values.iter().cloned(), ")"),
            Value::Seq(sequence) => list("[", &mut sequence.clone(), "]"),
            Value::Omega => f.write_str("omega"),
            Value::Truth(truth) => truth.fmt(f),
            Value::Number(number) => number.fmt(f),
            Value::Formula(term) => term.fmt(f),
            Value::Position(at) => write!(f, "@{}", position::describe(&at.path())),
            Value::Subst(subst) => subst.fmt(f),
            Value::Type(kind) => kind.fmt(f),
            Value::Function(function) => function.name.fmt(f),
            Value::Closure(closure) => f.write_str(closure.lambda.span.text()),
            Value::Tactical(program) => program.name.fmt(f),
            Value::Tactic(tactic) => f.write_str(&tactic.name),
            Value::State(state) => list("<state: [", &mut state.goals.iter().cloned().map(Value::from), "]>"),
        }
    }
}
