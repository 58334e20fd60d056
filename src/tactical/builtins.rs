//! The language's own functions, types and constants.

use super::{Call, Event, Function, ProofState, Seq, Sort, Type, Value};
use crate::kernel::rules::condition_holds;
use crate::source::wording::{brief, join};
use crate::source::{Error, Result};
use crate::term::number::Number;
use crate::term::position::{Order, describe};
use crate::term::unify::{mgu, tmgu};
use crate::term::{Contains, Head, Op, Position, Subst, Sym, Term};
use std::borrow::Cow;
use std::sync::Arc;

impl<'a> Call<'a, '_> {
    #[inline(always)]
    fn term(&self, index: usize) -> Result<Cow<'a, Term>> {
        match self.args[index] {
            Value::Formula(term) => Ok(Cow::Borrowed(term)),
            other => other.to_term().map(Cow::Owned),
        }
    }

    fn integer(&self, index: usize) -> Result<i64> {
        match self.args[index].as_number() {
            Some(Number::Small(small)) => Ok(small),
            Some(large) if large.is_integer() => {
                Err(Error::limit("this integer is past the limit of 64 bits"))
            }
            _ => Err(self.args[index].is_not("an integer")),
        }
    }

    /// The arguments as one line, in which text has no quotes.
    fn line(&self) -> String {
        let text = |value: &Value| if let Value::Formula(term) = value { term.as_text() } else { None };
        let words = self
            .args
            .iter()
            .map(|value| text(value).unwrap_or_else(|| value.spelt(&|term| self.host.spell(term))));
        join(words, " ")
    }

    fn seq(&self, index: usize) -> Result<Seq> {
        self.args[index].as_seq().cloned()
    }

    fn position(&self, index: usize) -> Result<&Position> {
        if let Value::Position(position) = &self.args[index] {
            Ok(position)
        } else {
            Err(self.args[index].is_not("a position"))
        }
    }

    fn record(&mut self, event: impl FnOnce() -> Event) {
        if let Some(events) = self.host.events() {
            events.push(event());
        }
    }
}

type Builtin = fn(&mut Call<'_, '_>) -> Result<Value>;

const FUNCTIONS: &[(&str, usize, usize, Builtin)] = &[
    ("innerpos", 1, 1, |call| Ok(Value::Seq(Seq::positions(&*call.term(0)?, Order::BottomUp)))),
    ("posterm", 2, 2, posterm),
    ("replace", 3, 3, replace),
    ("closed", 1, 1, |call| Ok(Value::Truth(call.term(0)?.is_closed()))),
    ("lab", 1, 2, lab),
    ("labp", 1, 1, |call| Ok(Value::Truth(matches!(call.term(0)?.head(), Head::Label(_))))),
    ("unlab", 1, 1, unlab),
    ("unlabelled", 1, 1, unlabelled),
    ("instance", 2, 2, instance),
    ("mgu", 2, 2, unifier),
    ("tmgu", 2, 2, trivial_unifier),
    ("rename", 2, 2, rename),
    ("conditional", 1, 1, |call| Ok(Value::Truth(call.term(0)?.as_provided().is_some()))),
    ("unconditional", 1, 1, |call| {
        Ok(call.term(0)?.as_provided().map_or(call.args[0].clone(), |(result, _)| result.clone().into()))
    }),
    ("holds", 2, 2, holds),
    ("cons", 2, 2, |call| Ok(Value::Seq(Seq::single(call.args[0].clone()).concat(call.seq(1)?)))),
    ("rcons", 2, 2, |call| Ok(Value::Seq(call.seq(0)?.concat(Seq::single(call.args[1].clone()))))),
    ("choose", 1, 1, |call| {
        call.seq(0)?.get(0).ok_or_else(|| Error::new("an empty sequence has no first element"))
    }),
    ("rest", 1, 1, rest),
    ("empty", 1, 1, |call| Ok(Value::Truth(call.args[0].as_seq().is_ok_and(Seq::is_empty)))),
    ("len", 1, 1, |call| Ok(call.args[0].as_seq()?.len().into())),
    ("nth", 2, 2, nth),
    ("size", 1, 1, |call| Ok(call.term(0)?.size().into())),
    ("top", 1, 1, top),
    ("args", 1, 1, |call| Ok(Value::sequence(call.term(0)?.args().iter().cloned().map(Value::from)))),
    ("seq", 1, usize::MAX, seq),
    ("range", 2, 2, range),
    ("print", 0, usize::MAX, |call| call.budget.print(call.line()).map(|()| Value::Truth(true))),
    ("fail", 1, usize::MAX, |call| Err(Error::refusal(call.line()))),
];

/// Functions of the proof, about which the verifier assumes nothing.
const PROOF_FUNCTIONS: &[(&str, usize, usize, Builtin)] = &[
    ("state", 1, 1, |call| Ok(Value::State(ProofState::of(call.args[0].to_term()?)))),
    ("goals", 1, 1, |call| {
        Ok(Value::sequence(call.args[0].as_state()?.goals.iter().cloned().map(Value::from)))
    }),
    ("steps", 1, 1, |call| Ok(call.args[0].as_state()?.moves.len().into())),
    ("successors", 2, 3, successors),
    ("hypotheses", 0, 0, |call| {
        let pair = |(name, statement): (Sym, Term)| {
            Value::tuple([Term::word(name.as_str()).into(), statement.into()])
        };
        Ok(Value::sequence(call.host.hypotheses().into_iter().map(pair)))
    }),
];

/// Everything that a program can name without declaring it.
pub(crate) fn builtins() -> impl Iterator<Item = (&'static str, Value)> {
    let functions = FUNCTIONS.iter().map(|&(name, least, most, body)| {
        (
            name,
            Value::Function(Arc::new(Function {
                name: Sym::new(name),
                is_builtin: true,
                arity: least..=most,
                body: Box::new(body),
            })),
        )
    });
    let constants = [
        ("true", Value::Truth(true)),
        ("false", Value::Truth(false)),
        ("nil", Value::Seq(Seq::Empty)),
        ("omega", Value::Omega),
        ("ω", Value::Omega),
        ("start", Value::label(Sym::new("start"))),
    ];
    functions
        .chain(
            PROOF_FUNCTIONS
                .iter()
                .map(|&(name, least, most, body)| (name, Function::value(name, least..=most, body))),
        )
        .chain(constants)
        .chain(Sort::NAMES.map(|(name, sort)| (name, Value::Type(Arc::new(Type::Base(sort))))))
}

fn no_such_position(term: &Term, position: &Position) -> Error {
    Error::new(format!("`{}` has no position @{}", brief(term), brief(describe(&position.path()))))
}

fn posterm(call: &mut Call<'_, '_>) -> Result<Value> {
    let term = call.term(0)?;
    let position = call.position(1)?;
    Ok(position.within(&term).ok_or_else(|| no_such_position(&term, position))?.clone().into())
}

fn replace(call: &mut Call<'_, '_>) -> Result<Value> {
    let before = call.term(0)?;
    let position = call.position(1)?;
    let path = position.path();
    call.budget.spend(3 * path.len())?;
    let after =
        before.replace(&path, call.args[2].to_term()?).ok_or_else(|| no_such_position(&before, position))?;
    call.record(|| Event::Replaced { before: before.into_owned(), path, after: after.clone() });
    Ok(after.into())
}

fn lab(call: &mut Call<'_, '_>) -> Result<Value> {
    let formula = call.args[call.args.len() - 1].to_term()?;
    if let [label, _] = call.args {
        let name = if let Value::Formula(term) = label { term.as_atom() } else { None };
        let label = name.ok_or_else(|| label.is_not("a label"))?;
        call.record(|| Event::Labelled(label, formula.clone()));
        return Ok(Term::with(Head::Label(label), [formula]).into());
    }
    let &Head::Label(label) = formula.head() else { return Ok(Value::Omega) };
    call.record(|| Event::LabelRead(label));
    Ok(Value::label(label))
}

fn unlab(call: &mut Call<'_, '_>) -> Result<Value> {
    Ok(match call.args[0] {
        Value::Formula(term) if matches!(term.head(), Head::Label(_)) => term.args()[0].clone().into(),
        other => other.clone(),
    })
}

fn unlabelled(call: &mut Call<'_, '_>) -> Result<Value> {
    let formula = call.term(0)?;
    if formula.contains(Contains::LABEL) {
        call.budget.spend(formula.size())?;
    }
    Ok(formula.unlabelled().into())
}

/// A variable, `true` or `nil` is its own head, and not a label that only prints like it.
fn top(call: &mut Call<'_, '_>) -> Result<Value> {
    let formula = call.term(0)?;
    Ok(match formula.name() {
        Some(_) if formula.args().is_empty() => formula.into_owned().into(),
        Some(name) => Value::label(Sym::new(name)),
        None => Value::Omega,
    })
}

fn or_omega(subst: Option<Subst>) -> Value {
    subst.map_or(Value::Omega, |subst| Value::Subst(Arc::new(subst)))
}

fn instance(call: &mut Call<'_, '_>) -> Result<Value> {
    let pattern = call.term(0)?;
    let subject = call.term(1)?;
    call.budget.spend(pattern.size() / 4)?;
    let Some(subst) = Subst::matching(&pattern, &subject) else { return Ok(Value::Omega) };
    call.record(|| Event::Matched(subject.into_owned()));
    Ok(Value::Subst(Arc::new(subst)))
}

fn unifier(call: &mut Call<'_, '_>) -> Result<Value> {
    let a = call.term(0)?;
    let b = call.term(1)?;
    call.budget.spend(a.size() + b.size())?;
    Ok(or_omega(mgu(&a, &b)))
}

fn trivial_unifier(call: &mut Call<'_, '_>) -> Result<Value> {
    call.budget.spend(call.args[0].size() + call.args[1].size())?;
    match call.args {
        [Value::Subst(first), Value::Subst(second)] => Ok(or_omega(tmgu(first, second))),
        [Value::Omega, _] | [_, Value::Omega] => Ok(Value::Omega),
        [Value::Subst(_), other, ..] | [other, ..] => Err(other.is_not("a substitution")),
        [] => Ok(Value::Omega),
    }
}

/// `rename(R, A)`: `R` with its variables renamed to ones that `A` does not have.
fn rename(call: &mut Call<'_, '_>) -> Result<Value> {
    let rule = call.term(0)?;
    let other = call.term(1)?;
    call.budget.spend(rule.size() + other.size())?;
    let renaming = Subst::renaming_apart(&rule, &other);
    Ok(call.args[0].map_formulas(&mut |term| renaming.apply(term)))
}

/// `holds(r, τ)`: whether the conditions of the right side `r` hold of what `τ` makes of their sides.
fn holds(call: &mut Call<'_, '_>) -> Result<Value> {
    let right = call.term(0)?;
    let tactic = call.args[1].as_tactic()?;
    for condition in right.as_provided().map(|(_, conditions)| conditions).unwrap_or_default() {
        let mut reduced = |side: &Term| {
            Ok::<_, Error>(call.host.apply(tactic, side)?.unwrap_or_else(|| vec![side.clone()]))
        };
        let sides = [reduced(&condition.args()[0])?, reduced(&condition.args()[1])?];
        let equal = condition.as_op() == Some(Op::Eq);
        let is_met = match (&sides[0][..], &sides[1][..]) {
            ([a], [b]) => condition_holds(equal, [a, b], call.budget)?.is_some(),
            (a, b) => equal && a == b,
        };
        if !is_met {
            return Ok(Value::Truth(false));
        }
    }
    Ok(Value::Truth(true))
}

fn rest(call: &mut Call<'_, '_>) -> Result<Value> {
    let mut sequence = call.seq(0)?;
    sequence.next().map(|_| Value::Seq(sequence)).ok_or_else(|| Error::new("an empty sequence has no rest"))
}

fn nth(call: &mut Call<'_, '_>) -> Result<Value> {
    let sequence = call.seq(0)?;
    let index = &call.args[1];
    let Some(Number::Small(small)) = index.as_number() else { return Err(index.is_not("an index")) };
    call.budget.spend(if let Seq::Positions(..) = sequence { sequence.len() } else { 1 })?;
    let element = usize::try_from(small).ok().and_then(|index| sequence.get(index));
    element.ok_or_else(|| {
        Error::new(format!(
            "there is no element {index} in a sequence of {}; they count from 0",
            sequence.len()
        ))
    })
}

fn seq(call: &mut Call<'_, '_>) -> Result<Value> {
    match (call.args, call.args.iter().find(|part| !part.is_type())) {
        (_, Some(other)) => Err(other.is_not("a type")),
        ([element], _) => Ok(Type::seq(Value::clone(element))),
        _ => Ok(Type::seq(Value::tuple(call.values()))),
    }
}

/// `range(a, b)`: the integers from `a` up to, but without, `b`.
fn range(call: &mut Call<'_, '_>) -> Result<Value> {
    let integers = call.integer(0)?..call.integer(1)?;
    call.budget.check_size(integers.size_hint().0)?;
    call.budget.spend(integers.size_hint().0)?;
    Ok(Value::sequence(integers.map(|integer| Value::Number(Number::Small(integer)))))
}

fn successors(call: &mut Call<'_, '_>) -> Result<Value> {
    let most = if call.args.len() == 3 { call.integer(2)?.max(0) as usize } else { usize::MAX };
    let states = call.host.successors(call.args[0].as_state()?, call.args[1].as_tactic()?, most)?;
    Ok(Value::sequence(states.into_iter().map(Value::State)))
}
