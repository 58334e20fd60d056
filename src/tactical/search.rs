//! Finds values for the marked variables of a formula.
//!
//! The order is fixed. Of the conjuncts still to hold, the leftmost that can be acted on goes first:
//! a test whose variables all have values, an equation or membership with one side known, `empty`,
//! or a disjunction, left side first. Only when there is none are a variable's values enumerated by
//! its type and bounds. A search that cannot be completed is an error, never a "no".

use super::code::{Code, CodeKind, Unknowns};
use super::enumeration::{Bound, Enumeration, Limit, candidates};
use super::machine::Machine;
use super::{Seq, Value};
use crate::source::{Error, Result, deep};
use crate::term::number::Number;
use crate::term::{Head, Op, Term};

fn undecided(code: &Code) -> Error {
    code.span.error("cannot decide this formula: the search finds no way to give its variables values")
        .note("it solves equations with a known side, `in`, `empty(x?)`, and `int(x?)` or `rational(x?)` with bounds")
}

impl Machine<'_> {
    /// Whether some values of the `open` unknowns make `formula` true. They are left in their slots.
    pub(super) fn solve(&mut self, formula: &Code, open: Unknowns) -> Result<bool> {
        self.solve_all(vec![formula], open)
    }

    fn solve_all(&mut self, mut goals: Vec<&Code>, mut open: Unknowns) -> Result<bool> {
        loop {
            self.budget.spend(1 + goals.len() / 4)?;
            let Some(index) = goals.iter().position(|goal| is_ready(goal, open)) else {
                if !goals.is_empty() {
                    return self.enumerate(&goals, open);
                }
                let is_wanted = self.passes == 0;
                self.passes = self.passes.saturating_sub(1);
                return Ok(is_wanted);
            };
            let goal = goals.remove(index);
            let holds = match (goal.as_op(), &goal.args[..]) {
                _ if goal.unknowns & open == 0 => self.test(goal)?,
                (Some(Op::And), [a, b]) => {
                    goals.splice(index..index, [a, b]);
                    true
                }
                (Some(Op::Or), [a, b]) => {
                    let with = |side| [&goals[..index], &[side], &goals[index..]].concat();
                    // A side need not mention every variable, so none may keep a value from an earlier attempt.
                    goals.iter().chain([&goal]).for_each(|goal| self.forget(goal, open));
                    if deep(|| self.solve_all(with(a), open))? {
                        return Ok(true);
                    }
                    goals.iter().chain([&goal]).for_each(|goal| self.forget(goal, open));
                    goals.insert(index, b);
                    true
                }
                (Some(Op::Eq), [a, b]) => {
                    let (pattern, known) = if b.unknowns & open == 0 { (a, b) } else { (b, a) };
                    let value = self.evaluate(known)?;
                    self.fit(pattern, value, &mut open)?
                }
                (Some(_), [pattern, sequence]) => {
                    let elements =
                        self.evaluate(sequence)?.as_seq().map_err(|error| error.at(&sequence.span))?.clone();
                    return self.try_each(pattern, elements, &goals, open);
                }
                (_, [.., variable]) => self.fit(variable, Value::Seq(Seq::Empty), &mut open)?,
                _ => return Err(undecided(goal)),
            };
            if !holds {
                return Ok(false);
            }
        }
    }

    /// Clears what a failed attempt left in the slots of the `open` unknowns of `code`.
    fn forget(&mut self, code: &Code, open: Unknowns) {
        for part in code.walk() {
            if let CodeKind::Unknown(slot) = part.kind
                && part.unknowns & open != 0
            {
                self.slots[slot] = None;
            }
        }
    }

    fn try_each(
        &mut self,
        pattern: &Code,
        values: impl Iterator<Item = Value>,
        goals: &[&Code],
        open: Unknowns,
    ) -> Result<bool> {
        for value in values {
            let mut rest = open;
            if self.fit(pattern, value, &mut rest)? && deep(|| self.solve_all(goals.to_vec(), rest))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Gives the open unknowns of `pattern` the values that make it `value`.
    fn fit(&mut self, pattern: &Code, value: Value, open: &mut Unknowns) -> Result<bool> {
        self.budget.spend(1)?;
        if pattern.unknowns & *open == 0 {
            return Ok(self.evaluate(pattern)?.equals(&value));
        }
        // Only a variable and `lab(s, A)` see the labels of what they are matched with.
        let value = match (&pattern.kind, pattern.as_builtin()) {
            (CodeKind::Unknown(_), _) | (_, Some(("lab", _))) => value,
            (CodeKind::Sequence, _) | (_, Some(("cons" | "rcons", _))) => value.listed(),
            _ => value.bare(),
        };
        let args = &pattern.args[..];
        let formula = if let Value::Formula(term) = &value { Some(term.clone()) } else { None };
        let arguments = |term: Term| term.args().iter().cloned().map(Value::from).collect::<Vec<_>>();
        let (patterns, parts): (&[Code], Option<Vec<Value>>) =
            match (&pattern.kind, pattern.as_builtin(), value) {
                (CodeKind::Unknown(slot), _, value) => {
                    self.slots[*slot] = Some(value);
                    *open &= !pattern.unknowns;
                    return Ok(true);
                }
                (CodeKind::Tuple, _, value) => (args, value.as_tuple().map(<[Value]>::to_vec)),
                (CodeKind::Sequence, _, Value::Seq(items)) => {
                    (args, (items.len() == args.len()).then(|| items.collect()))
                }
                (_, Some(("cons", args)), Value::Seq(mut items)) => {
                    (args, items.next().map(|first| vec![first, Value::Seq(items)]))
                }
                (_, Some(("rcons", args)), Value::Seq(items)) => {
                    self.budget.spend(items.len())?;
                    let mut items: Vec<Value> = items.collect();
                    (args, items.pop().map(|last| vec![Value::sequence(items), last]))
                }
                (CodeKind::Sequence, ..) | (_, Some(("cons" | "rcons", _)), _) => (args, None),
                (_, Some(("lab", args)), _) => (
                    args,
                    formula.and_then(|term| match term.head() {
                        Head::Label(label) => Some(vec![Value::label(*label), term.args()[0].clone().into()]),
                        _ => None,
                    }),
                ),
                (CodeKind::Phrase(label), ..) => {
                    (args, formula.filter(|term| *term.head() == Head::Name(*label)).map(arguments))
                }
                (CodeKind::Op(op), _, Value::Number(result)) if op.is_arithmetic() => {
                    return self.invert(pattern, *op, &result, open);
                }
                (CodeKind::Op(Op::Add), _, Value::Seq(_)) => return Err(undecided(pattern)),
                (CodeKind::Op(op), ..) => {
                    (args, formula.filter(|term| term.as_op() == Some(*op)).map(arguments))
                }
                (_, _, _) => {
                    let Value::Formula(function) = self.evaluate(&args[0])? else {
                        return Err(undecided(pattern));
                    };
                    (
                        &args[1..],
                        formula
                            .filter(|term| function.args().is_empty() && term.name() == function.name())
                            .map(arguments),
                    )
                }
            };
        let Some(parts) = parts.filter(|parts| parts.len() == patterns.len()) else { return Ok(false) };
        for (pattern, part) in patterns.iter().zip(parts) {
            if !deep(|| self.fit(pattern, part, open))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Solves `x? + 1 = 5` and its like.
    fn invert(&mut self, pattern: &Code, op: Op, result: &Number, open: &mut Unknowns) -> Result<bool> {
        let [a, b] = &pattern.args[..] else {
            return deep(|| self.fit(&pattern.args[0], Value::Number(result.negated()), open));
        };
        let first_is_known = a.unknowns & *open == 0;
        let (known, unknown) = if first_is_known { (a, b) } else { (b, a) };
        let known =
            if known.unknowns & *open == 0 { self.evaluate(known)? } else { return Err(undecided(pattern)) };
        let Some(known) = known.as_number() else { return Err(undecided(pattern)) };
        let value = match op {
            Op::Add => result.combine(Op::Sub, &known, self.budget)?,
            Op::Mul => result.combine(Op::Div, &known, self.budget)?,
            Op::Sub if first_is_known => known.combine(Op::Sub, result, self.budget)?,
            Op::Sub => result.combine(Op::Add, &known, self.budget)?,
            _ if first_is_known || known == Number::Small(0) => None,
            _ => result.combine(Op::Mul, &known, self.budget)?,
        };
        deep(|| self.fit(unknown, Value::Number(value.ok_or_else(|| undecided(pattern))?), open))
    }

    /// Tries the values that a variable's type and bounds allow.
    fn enumerate(&mut self, goals: &[&Code], open: Unknowns) -> Result<bool> {
        let Enumeration { variable, kind, limits, .. } =
            Enumeration::choose(goals, open).ok_or_else(|| undecided(goals[0]))?;
        let (low, high) = self.bounds(&limits)?;
        let (values, is_complete) = candidates(&kind, low, high);
        match self.try_each(variable, values, goals, open)? {
            false if !is_complete => Err(undecided(goals[0])),
            found => Ok(found),
        }
    }

    /// The tightest lower and upper bounds.
    fn bounds(&mut self, limits: &[Limit<'_>]) -> Result<(Bound, Bound)> {
        let (mut low, mut high): (Bound, Bound) = (None, None);
        for limit in limits {
            let value = self.evaluate(limit.value)?;
            let number = value.as_number().ok_or_else(|| value.is_not("a number").at(&limit.value.span))?;
            let bound = (number.to_rational(), limit.is_strict);
            if limit.is_lower {
                low = low.max(Some(bound));
            } else if high.as_ref().is_none_or(|old| (&bound.0, !bound.1) < (&old.0, !old.1)) {
                high = Some(bound);
            }
        }
        Ok((low, high))
    }
}

pub(super) fn is_ready(goal: &Code, open: Unknowns) -> bool {
    let is_known = |code: &Code| code.unknowns & open == 0;
    match (goal.as_op(), &goal.args[..]) {
        _ if is_known(goal) => true,
        (Some(Op::And | Op::Or), _) => true,
        (Some(Op::Eq), [a, b]) => is_known(a) && is_pattern(b, open) || is_known(b) && is_pattern(a, open),
        (Some(Op::In), [element, sequence]) => is_known(sequence) && is_pattern(element, open),
        _ => matches!(goal.as_builtin(), Some(("empty", [inner])) if is_pattern(inner, open)),
    }
}

/// Whether knowing the value of `code` determines its open unknowns.
fn is_pattern(code: &Code, open: Unknowns) -> bool {
    let all = |codes: &[Code]| deep(|| codes.iter().all(|code| is_pattern(code, open)));
    match (&code.kind, code.as_builtin(), &code.args[..]) {
        _ if code.unknowns & open == 0 => true,
        (CodeKind::Unknown(_), ..) => true,
        (CodeKind::Op(op), _, [a, b]) if op.is_arithmetic() => {
            (a.unknowns & open == 0 || b.unknowns & open == 0) && all(&code.args)
        }
        (CodeKind::Tuple | CodeKind::Sequence | CodeKind::Phrase(_) | CodeKind::Op(_), _, args)
        | (_, Some(("cons" | "rcons" | "lab", args @ [_, _])), _) => all(args),
        (CodeKind::Call, _, [Code { kind: CodeKind::Constant(Value::Formula(_)), .. }, args @ ..]) => {
            all(args)
        }
        _ => false,
    }
}
