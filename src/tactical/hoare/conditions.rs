//! Verification conditions, by running the program on symbolic values.
//!
//! Each point of the program has a proposition that says it is reached, and where paths meet, the
//! variables that differ get new names. So the conditions grow with the program, not with its paths.
//! The invariant: every run that comes to a point without an error gives the symbols values under which all
//! facts and that point's proposition are true. The rules are those of section 4 of the tactical paper.

use super::assigned::changed;
use super::expressions::{Meaning, Slots, Translator, total};
use super::logic::*;
use super::ranges::Ranges;
use super::sorts::{Shape, infer};
use crate::source::{Budget, Result, Span, deep};
use crate::tactical::code::{Code, Counter, Jump, Pattern, Program, Search, Slot, Statement};
use crate::term::{Op, Term};
use std::collections::BTreeSet;

/// A value larger than this gets a name, so that repeated assignments do not compound.
const LARGEST_UNNAMED: usize = 60;

/// Where in a program an annotation must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Occasion {
    Entry,
    BodyEnd,
    /// At the `continue`, failed formula statement or ending jump that starts at this offset.
    Statement(usize),
    ProgramEnd,
}

pub(crate) struct Condition {
    /// `post.2`, `inv.1`
    pub name: String,
    pub description: String,
    pub place: Span,
    /// The offset of the annotation, and the occasion.
    pub(super) key: (usize, Occasion),
    pub(super) facts: imbl::Vector<Term>,
    pub(super) claim: Term,
}

impl Condition {
    pub fn formula(&self) -> Term {
        implies(&and(self.facts.iter().cloned()), self.claim.clone())
    }
}

#[derive(Clone)]
struct State {
    reached: Term,
    slots: Slots,
}

struct Loop<'a> {
    invariants: &'a [Code],
    breaks: Vec<State>,
}

struct Generator<'a> {
    translator: Translator<'a>,
    program: &'a Program,
    shapes: Vec<Shape>,
    loops: Vec<Loop<'a>>,
    conditions: Vec<Condition>,
    ranges: Ranges,
}

pub(crate) fn conditions(program: &Program, budget: &Budget) -> Result<Vec<Condition>> {
    let mut generator = Generator {
        translator: Translator::new(budget),
        program,
        shapes: infer(program),
        loops: Vec::new(),
        conditions: Vec::new(),
        ranges: Ranges::default(),
    };
    let mut state = State { reached: Term::truth(true), slots: Slots::new() };
    for (slot, value) in program.unit.initial.iter().enumerate() {
        state.slots.extend(
            value
                .as_ref()
                .map(|value| (slot, total(generator.translator.constant(value), Shape::of_value(value)))),
        );
    }
    let inf_shape = program.inf_type.as_ref().map_or(Shape::Any, Shape::of_type);
    state.slots.extend([
        (Program::INF, total(call("inf", []), Shape::Any)),
        (Program::INPUT, total(call("input", []), Shape::Formula)),
    ]);
    state.slots.insert(Program::OUTPUT, total(call("Nil", []), Shape::seq(Shape::Nothing)));
    let typed = program
        .inf_type
        .as_ref()
        .map(|kind| generator.translator.has_type(kind, &state.slots[&Program::INF]))
        .transpose()?;
    generator
        .translator
        .facts
        .extend(typed.map(|test| test.is(true)).into_iter().chain([Shape::Formula.fact(&call("input", []))]));
    state.slots[&Program::INF].shape = inf_shape;
    generator.assume_all(&mut state, &program.preconditions)?;
    for slot in [Program::INF, Program::INPUT] {
        state.slots[&slot].shape = generator.shapes[slot].clone();
    }
    if let Some(end) = generator.block(&program.unit.body, state)? {
        generator.leave(&end, Occasion::ProgramEnd, "at the end", None)?;
    }
    Ok(generator.conditions)
}

impl<'a> Generator<'a> {
    fn assume(&mut self, state: &mut State, fact: Term) {
        if fact.as_truth() != Some(true) {
            let reached = self.translator.fresh("?reached");
            self.translator.facts.push_back(implies(
                &reached,
                and([std::mem::replace(&mut state.reached, reached.clone()), fact]),
            ));
        }
    }

    fn assume_all(&mut self, state: &mut State, annotations: &[Code]) -> Result<()> {
        annotations.iter().try_for_each(|annotation| {
            self.translator.test(annotation, &state.slots).map(|test| self.assume(state, test.is(true)))
        })
    }

    fn require(
        &mut self,
        state: &State,
        annotations: &[Code],
        kind: &str,
        occasion: Occasion,
        when: &str,
        place: Option<&Span>,
    ) -> Result<()> {
        for annotation in annotations {
            let claim = implies(&state.reached, self.translator.test(annotation, &state.slots)?.is(true));
            let name = format!(
                "{kind}.{}",
                1 + self.conditions.iter().filter(|condition| condition.name.starts_with(kind)).count()
            );
            let description = format!(
                "the {} of line {} holds {when}",
                if kind == "post" { "postcondition" } else { "invariant" },
                annotation.span.line()
            );
            let place = place.unwrap_or(&annotation.span).clone();
            let facts = self.translator.facts.clone();
            self.conditions.push(Condition {
                name,
                description,
                place,
                key: (annotation.span.start, occasion),
                facts,
                claim,
            });
        }
        Ok(())
    }

    fn leave(&mut self, state: &State, occasion: Occasion, when: &str, place: Option<&Span>) -> Result<()> {
        self.require(state, &self.program.postconditions, "post", occasion, when, place)
    }

    fn variable(&mut self, slot: Slot) -> Term {
        self.translator.fresh(&self.program.unit.variables[slot].to_string())
    }

    /// Stores a value that has been computed without error, and so has the slot's shape.
    fn store(&mut self, state: &mut State, slot: Slot, mut value: Term, shape: Shape) {
        if value.size() > LARGEST_UNNAMED {
            let name = self.variable(slot);
            self.translator.facts.push_back(equal(&name, &std::mem::replace(&mut value, name.clone())));
        }
        let shape = if shape == Shape::Any { self.shapes[slot].clone() } else { shape };
        if !matches!(value.name(), Some("num" | "cat" | "unit" | "Nil")) {
            self.assume(state, shape.fact(&value));
        }
        state.slots.insert(slot, total(value, shape));
    }

    /// The state after the statements, unless every path jumps out of them.
    fn block(&mut self, statements: &'a [Statement], mut state: State) -> Result<Option<State>> {
        for statement in statements {
            let next = deep(|| match statement {
                Statement::Assign(slot, code) => {
                    let Meaning { value, defined, shape } = self.translator.meaning(code, &state.slots)?;
                    self.assume(&mut state, defined);
                    self.store(&mut state, *slot, value, shape);
                    Ok(Some(state))
                }
                Statement::Search(search) => {
                    let [found, stopped] = self.search(search, state)?;
                    let place = &search.formula.span;
                    self.leave(
                        &stopped,
                        Occasion::Statement(place.start),
                        "if the program stops here",
                        Some(place),
                    )
                    .map(|()| Some(found))
                }
                Statement::If { condition, then, otherwise } => {
                    let [found, failed] = self.search(condition, state)?;
                    let ends = [self.block(then, found)?, self.block(otherwise, failed)?];
                    Ok(self.meet(ends.into_iter().flatten().collect()))
                }
                Statement::For { counters, invariants, body, depth, span } => {
                    if invariants.is_empty() {
                        return Err(span
                            .error("this loop has no invariant")
                            .note("write `inv FORMULA;` before it; `inv true;` may be enough"));
                    }
                    self.for_loop(counters, invariants, body, *depth, span, state)
                }
                Statement::Jump(jump, place) => {
                    let occasion = Occasion::Statement(place.start);
                    match *jump {
                        Jump::Continue(depth) => self.require(
                            &state,
                            self.loops[depth].invariants,
                            "inv",
                            occasion,
                            "at this `continue`",
                            Some(place),
                        )?,
                        Jump::Break(depth) => self.loops[depth].breaks.push(state),
                        Jump::End => {
                            self.leave(&state, occasion, "where this ends the program", Some(place))?
                        }
                    }
                    Ok(None)
                }
            })?;
            let Some(next) = next else { return Ok(None) };
            state = next;
        }
        Ok(Some(state))
    }

    /// The state after any solution, and the state if there is none.
    fn search(&mut self, search: &Search, state: State) -> Result<[State; 2]> {
        let formula = &search.formula;
        let mut found = state.clone();
        let mut failed = state.clone();
        let values: Vec<Term> = search.assigns.iter().map(|assign| self.variable(assign.1)).collect();
        let assigned = |slots: &Slots| {
            and(search
                .assigns
                .iter()
                .zip(&values)
                .filter_map(|(assign, value)| Some(equal(value, &slots.get(&assign.0)?.value))))
        };
        let success = self.translator.solutions(vec![formula], formula.unknowns, &state.slots, &assigned)?;
        let failure = if values.is_empty() {
            success.is(false)
        } else {
            self.translator
                .solutions(vec![formula], formula.unknowns, &state.slots, &|_| Term::truth(true))?
                .is(false)
        };
        self.assume(&mut found, success.holds);
        self.assume(&mut failed, failure);
        let may_skip = formula
            .walk()
            .any(|part| part.as_op() == Some(Op::Or) && part.args[0].unknowns != part.args[1].unknowns);
        for (&(_, slot), value) in search.assigns.iter().zip(values) {
            self.store(&mut found, slot, value, Shape::Any);
            if may_skip && state.slots.get(&slot).is_none_or(|old| old.defined.as_truth() != Some(true)) {
                found.slots[&slot].defined = self.translator.fresh("?set");
            }
        }
        Ok([found, failed])
    }

    fn for_loop(
        &mut self,
        counters: &[Counter],
        invariants: &'a [Code],
        body: &'a [Statement],
        depth: usize,
        place: &Span,
        mut state: State,
    ) -> Result<Option<State>> {
        let sequences = counters
            .iter()
            .map(|counter| self.translator.meaning(&counter.sequence, &state.slots))
            .collect::<Result<Vec<_>>>()?;
        for (counter, sequence) in counters.iter().zip(&sequences) {
            self.assume(&mut state, sequence.defined.clone());
            self.store(&mut state, counter.remainder, sequence.value.clone(), sequence.shape.clone());
            self.store(&mut state, counter.accumulator, call("Nil", []), Shape::seq(Shape::Nothing));
        }
        self.require(&state, invariants, "inv", Occasion::Entry, "on entry", Some(place))?;
        let mut assigned = BTreeSet::new();
        changed(body, depth, &mut assigned);
        let rounds = val(&self.translator.fresh("rounds"));
        for slot in counters
            .iter()
            .flat_map(|counter| [vec![counter.remainder], counter.pattern.slots()].concat())
            .chain(assigned.iter().copied())
            .collect::<BTreeSet<_>>()
        {
            let value = self.variable(slot);
            let shape = self.shapes[slot].clone();
            let defined = match state.slots.get(&slot) {
                Some(old) if old.defined.as_truth() == Some(true) => old.defined.clone(),
                _ => self.translator.fresh("?set"),
            };
            self.assume(&mut state, implies(&defined, shape.fact(&value)));
            state.slots.insert(slot, Meaning { value, defined, shape });
        }
        // Where the body leaves `c^` alone, it is what the rounds so far have left of the sequence.
        for (counter, sequence) in
            counters.iter().zip(&sequences).filter(|entry| !assigned.contains(&entry.0.remainder))
        {
            let done = self.translator.fresh("done");
            let left = state.slots[&counter.remainder].value.clone();
            let is_split = and([
                is(Kind::Sequence, &done),
                is(Kind::Sequence, &left),
                equal(&sequence.value, &cat(&done, &left)),
                compare(Op::Eq, &call("len", [&done]), &rounds),
            ]);
            self.assume(&mut state, implies(&sequence.is_sequence(), is_split));
        }
        self.assume_all(&mut state, invariants)?;
        let mut exit = state.clone();
        let mut is_over = Vec::new();
        for counter in counters {
            let remainder = state.slots[&counter.remainder].clone();
            let element = self.translator.fresh("element");
            let rest = self.variable(counter.remainder);
            is_over.push(equal(&remainder.value, &call("Nil", [])));
            self.assume(
                &mut state,
                and([
                    is(Kind::Sequence, &rest),
                    equal(&remainder.value, &cat(&call("unit", [&element]), &rest)),
                ]),
            );
            self.store(&mut state, counter.remainder, rest, Shape::seq(remainder.shape.element()));
            self.take_apart(&counter.pattern, element, remainder.shape.element(), &mut state);
        }
        self.assume(&mut exit, or(is_over));
        self.loops.push(Loop { invariants, breaks: vec![exit] });
        if let Some(end) = self.block(body, state)? {
            self.require(&end, invariants, "inv", Occasion::BodyEnd, "again after the body", Some(place))?;
        }
        let exits = self.loops.pop().map(|own| own.breaks).unwrap_or_default();
        Ok(self.meet(exits))
    }

    fn take_apart(&mut self, pattern: &Pattern, value: Term, shape: Shape, state: &mut State) {
        match pattern {
            Pattern::Slot(slot) => self.store(state, *slot, value, shape),
            Pattern::Tuple(parts) => {
                let (values, is_tuple) = items(&value, parts.len());
                self.assume(state, is_tuple);
                deep(|| {
                    parts.iter().zip(values).enumerate().for_each(|(index, (part, value))| {
                        self.take_apart(part, value, shape.item(index), state)
                    })
                });
            }
        }
    }

    /// One state for several paths.
    fn meet(&mut self, mut states: Vec<State>) -> Option<State> {
        if states.len() < 2 {
            return states.pop();
        }
        let mut met = State { reached: self.translator.fresh("?reached"), slots: states[0].slots.clone() };
        let mut paths: Vec<Vec<Term>> = states.iter().map(|state| vec![state.reached.clone()]).collect();
        let mut common = Vec::new();
        for slot in states.iter().flat_map(|state| state.slots.keys().copied()).collect::<BTreeSet<_>>() {
            let held: Vec<Option<&Meaning>> = states.iter().map(|state| state.slots.get(&slot)).collect();
            if held.iter().all(|own| {
                own.map(|own| (&own.value, &own.defined, &own.shape))
                    == held[0].map(|first| (&first.value, &first.defined, &first.shape))
            }) {
                continue;
            }
            let is_set = held.iter().all(|own| own.is_some_and(|own| own.defined.as_truth() == Some(true)));
            let value = self.variable(slot);
            let defined = if is_set { Term::truth(true) } else { self.translator.fresh("?set") };
            let shape = held.iter().flatten().fold(Shape::Nothing, |all, own| all.join(&own.shape));
            for (path, own) in paths.iter_mut().zip(&held) {
                path.push(own.map_or_else(
                    || not(&defined),
                    |own| {
                        and([
                            equal(&value, &own.value),
                            implies(&own.defined, defined.clone()),
                            implies(&defined, own.defined.clone()),
                        ])
                    },
                ));
            }
            common.push(implies(&defined, shape.fact(&value)));
            if is_set && shape.is_number() {
                common.extend(self.ranges.bound(&value, held.iter().flatten().map(|own| val(&own.value))));
            }
            met.slots.insert(slot, Meaning { value, defined, shape });
        }
        self.translator
            .facts
            .push_back(implies(&met.reached, and([or(paths.into_iter().map(and)), and(common)])));
        Some(met)
    }
}
