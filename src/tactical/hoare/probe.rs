//! The bounded search for counterexamples: runs the program on small seeded values.
//!
//! A condition can be false although no real run shows it, because an invariant is too weak or a
//! search has other solutions. So some runs jump, at a loop, to another state that the invariant
//! allows, and some take a later solution. Each failure is a state in which one condition is false.

use super::Condition;
use super::assigned::changed;
use super::conditions::Occasion;
use super::sorts::{Shape, infer};
use crate::source::wording::{brief, join};
use crate::source::{Budget, Error, ErrorKind, Result, deep};
use crate::tactical::code::{Code, CodeKind, Counter, Jump, Program, Search, Statement};
use crate::tactical::machine::Machine;
use crate::tactical::{Host, Seq, Value};
use crate::term::number::Number;
use crate::term::position::Order;
use crate::term::{Op, Position, Sym, Term};
use fastrand::Rng;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// Steps for one run.
pub(super) const RUN_STEPS: u64 = 5_000;

pub(super) struct Probe<'a> {
    program: &'a Arc<Program>,
    shapes: Vec<Shape>,
    tactics: &'a [Value],
    /// The program's own constants, which are likelier than others to matter.
    constants: Vec<Value>,
    /// Each with whether a real run shows it.
    found: FxHashMap<(usize, Occasion), (bool, String)>,
}

struct Run<'p, 'a, 'm> {
    probe: &'p mut Probe<'a>,
    machine: Machine<'m>,
    random: Rng,
    /// How large the values are, and whether the run may leave the machine's own course.
    scale: usize,
    may_stray: bool,
    story: Vec<String>,
}

fn expressions<'c>(statements: &'c [Statement], all: &mut Vec<&'c Code>) {
    for statement in statements {
        match statement {
            Statement::Assign(_, code) | Statement::Search(Search { formula: code, .. }) => all.push(code),
            Statement::If { condition, then, otherwise } => {
                all.push(&condition.formula);
                deep(|| [then, otherwise].iter().for_each(|branch| expressions(branch, all)));
            }
            Statement::For { invariants, body, .. } => {
                all.extend(invariants);
                deep(|| expressions(body, all));
            }
            Statement::Jump(..) => {}
        }
    }
}

impl<'a> Probe<'a> {
    pub fn new(program: &'a Arc<Program>, tactics: &'a [Value]) -> Self {
        let mut codes: Vec<&Code> = program.preconditions.iter().chain(&program.postconditions).collect();
        expressions(&program.unit.body, &mut codes);
        let constant = |code: &Code| {
            if let CodeKind::Constant(value) = &code.kind {
                Some(value.clone()).filter(Value::is_formula)
            } else {
                None
            }
        };
        Probe {
            program,
            shapes: infer(program),
            tactics,
            constants: codes.into_iter().flat_map(Code::walk).filter_map(constant).collect(),
            found: FxHashMap::default(),
        }
    }

    pub fn counterexample(&self, condition: &Condition) -> Option<&str> {
        self.found.get(&condition.key).map(|found| &*found.1)
    }

    pub fn search(&mut self, seeds: Range<u64>, host: &mut dyn Host, budget: &Budget) -> Result<()> {
        for seed in seeds {
            budget.poll()?;
            let program = self.program;
            let share = budget.with_steps(Some(RUN_STEPS));
            let machine = Machine::for_program(program, Value::Omega, Value::Omega, host, &share);
            let mut run = Run {
                probe: self,
                machine,
                random: Rng::with_seed(seed),
                scale: 1 + (seed / 40).min(seed % 7) as usize,
                may_stray: seed % 2 == 1,
                story: Vec::new(),
            };
            // A run that ends in an error shows nothing about partial correctness.
            let outcome = run.start();
            share.take_printed();
            match outcome {
                Err(error) if matches!(error.kind(), ErrorKind::Interrupted | ErrorKind::Timeout) => {
                    return Err(error);
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn abandon<T>() -> Result<T> {
    Err(Error::new("this run is over"))
}

impl Run<'_, '_, '_> {
    fn formula(&mut self, depth: usize) -> Term {
        match self.random.usize(..if depth == 0 { 3 } else { 6 }) {
            0 => Term::var(Sym::new("x")),
            1 | 2 => Term::call(["a", "b"][self.random.usize(..2)], []),
            3 | 4 => Term::call("f", [self.formula(depth - 1)]),
            _ => Term::call("g", [self.formula(depth - 1), self.formula(depth - 1)]),
        }
    }

    fn sample(&mut self, shape: &Shape) -> Result<Value> {
        let reach = self.scale as i64;
        let own = self.random.choice(&self.probe.constants).filter(|_| self.random.usize(..3) == 0).cloned();
        let small = Number::Small(self.random.i64(-reach..=2 * reach));
        Ok(match (shape, own) {
            (Shape::Int | Shape::Rational, Some(Value::Number(near))) if near.is_integer() => Value::Number(
                near.combine(Op::Add, &Number::Small(self.random.i64(-1..=1)), self.machine.budget)?
                    .unwrap_or(near),
            ),
            (Shape::Formula, Some(own)) => own,
            (Shape::Label, Some(own)) if own.as_label().is_some() => own,
            (Shape::Int, _) => Value::Number(small),
            (Shape::Rational, _) => Value::Number(
                small
                    .combine(Op::Div, &Number::Small(self.random.i64(1..=3)), self.machine.budget)?
                    .unwrap_or(small),
            ),
            (Shape::Truth, _) => Value::Truth(self.random.bool()),
            (Shape::Label, _) => Value::label(Sym::new(["start", "a", "b"][self.random.usize(..3)])),
            (Shape::Formula, _) if self.scale > 2 && self.random.usize(..6) == 0 => {
                if self.random.bool() {
                    Value::Number(small)
                } else {
                    Value::Truth(self.random.bool())
                }
            }
            (Shape::Formula, _) => self.formula(self.scale.min(2)).into(),
            (Shape::Position, _) => Value::Position(Position::first(&self.formula(0), Order::TopDown)),
            (Shape::Subst, _) => Value::Omega,
            (Shape::Tactic, _) => self.random.choice(self.probe.tactics).cloned().map_or_else(abandon, Ok)?,
            (Shape::Seq(element), _) if **element == Shape::Nothing => Value::Seq(Seq::Empty),
            (Shape::Seq(_) | Shape::Results, _) => Value::Seq(
                (0..self.random.usize(..=self.scale.min(4)))
                    .map(|_| self.sample(&shape.element()))
                    .collect::<Result<_>>()?,
            ),
            (Shape::Tuple(parts), _) => {
                Value::tuple(parts.iter().map(|part| self.sample(part)).collect::<Result<Vec<_>>>()?)
            }
            (Shape::Any, _) => {
                let shapes = [
                    Shape::Int,
                    Shape::Int,
                    Shape::Formula,
                    Shape::seq(Shape::Int),
                    Shape::seq(Shape::Formula),
                    Shape::Subst,
                    Shape::Rational,
                ];
                let chosen = self.random.usize(..shapes.len());
                self.sample(&shapes[chosen])?
            }
            (Shape::Nothing, _) => return abandon(),
        })
    }

    fn values(&self, slots: impl IntoIterator<Item = usize>) -> String {
        let value = |slot: usize| {
            Some(format!(
                "{} = {}",
                self.probe.program.unit.variables[slot],
                brief(self.machine.slots[slot].as_ref()?)
            ))
        };
        join(slots.into_iter().filter_map(value), ", ")
    }

    fn all_hold(&mut self, annotations: &[Code]) -> bool {
        annotations.iter().all(|annotation| self.machine.test(annotation).unwrap_or(false))
    }

    fn start(&mut self) -> Result<()> {
        let program = self.probe.program;
        let inf = self.sample(&if program.inf_type.is_some() {
            program.inf_type.as_ref().map_or(Shape::Any, Shape::of_type)
        } else {
            self.probe.shapes[Program::INF].clone()
        })?;
        let input = self.sample(
            &Some(self.probe.shapes[Program::INPUT].clone())
                .filter(Shape::is_formula)
                .unwrap_or(Shape::Formula),
        )?;
        let misfit = program
            .inf_type
            .as_ref()
            .map(|kind| self.machine.misfit(kind, &inf, &program.source))
            .transpose()?
            .flatten();
        self.machine.slots[Program::INF] = Some(inf);
        self.machine.slots[Program::INPUT] = Some(input);
        if misfit.is_some() || !self.all_hold(&program.preconditions) {
            return Ok(());
        }
        self.story.push(self.values([Program::INF, Program::INPUT]));
        let ending = self.block(&program.unit.body)?;
        self.require(&program.postconditions, ending.map_or(Occasion::ProgramEnd, |ending| ending.1))
    }

    fn require(&mut self, annotations: &[Code], occasion: Occasion) -> Result<()> {
        let mut holds = true;
        for annotation in annotations {
            let why = match self.machine.test(annotation) {
                Ok(true) => continue,
                Ok(false) => String::new(),
                Err(error)
                    if error.is_cutoff() || error.message().starts_with("cannot decide this formula") =>
                {
                    return Err(error);
                }
                Err(error) => format!(" ({})", error.message()),
            };
            let slots: std::collections::BTreeSet<usize> = annotation
                .walk()
                .filter_map(|code| if let CodeKind::Slot(slot) = code.kind { Some(slot) } else { None })
                .collect();
            let story = format!(
                "{}; then {}{why}",
                self.story.join("; "),
                Some(self.values(slots)).filter(|values| !values.is_empty()).unwrap_or("it is false".into())
            );
            let found =
                self.probe.found.entry((annotation.span.start, occasion)).or_insert((false, story.clone()));
            let is_real = self.story.len() == 1;
            if (is_real, std::cmp::Reverse(story.len())) > (found.0, std::cmp::Reverse(found.1.len())) {
                *found = (is_real, story);
            }
            holds = false;
        }
        if holds { Ok(()) } else { abandon() }
    }

    fn search(&mut self, search: &Search) -> Result<bool> {
        let passes = if self.may_stray && !search.assigns.is_empty() { self.random.usize(..4) } else { 0 };
        self.machine.passes = passes;
        match (self.machine.search(search)?, std::mem::take(&mut self.machine.passes) < passes) {
            (false, true) => self.machine.search(search),
            (true, true) => {
                self.story.push(format!(
                    "the search of line {} may give {}",
                    search.formula.span.line(),
                    self.values(search.assigns.iter().map(|assign| assign.1))
                ));
                Ok(true)
            }
            (found, false) => Ok(found),
        }
    }

    fn block(&mut self, statements: &[Statement]) -> Result<Option<(Jump, Occasion)>> {
        for statement in statements {
            let jump = deep(|| match statement {
                Statement::Assign(slot, code) => {
                    self.machine.slots[*slot] = Some(self.machine.evaluate(code)?);
                    Ok(None)
                }
                Statement::Search(search) => Ok((!self.search(search)?)
                    .then_some((Jump::End, Occasion::Statement(search.formula.span.start)))),
                Statement::If { condition, then, otherwise } => {
                    self.search(condition).and_then(|found| self.block(if found { then } else { otherwise }))
                }
                Statement::For { counters, invariants, body, depth, span } => {
                    self.for_loop(counters, invariants, body, *depth, span.line())
                }
                Statement::Jump(jump, place) => Ok(Some((*jump, Occasion::Statement(place.start)))),
            })?;
            if jump.is_some() {
                return Ok(jump);
            }
        }
        Ok(None)
    }

    fn for_loop(
        &mut self,
        counters: &[Counter],
        invariants: &[Code],
        body: &[Statement],
        depth: usize,
        line: usize,
    ) -> Result<Option<(Jump, Occasion)>> {
        let sequences = counters.iter().map(|counter| self.machine.evaluate(&counter.sequence));
        for (counter, sequence) in counters.iter().zip(sequences.collect::<Result<Vec<_>>>()?) {
            self.machine.slots[counter.remainder] = Some(sequence);
            self.machine.slots[counter.accumulator] = Some(Value::sequence([]));
        }
        self.require(invariants, Occasion::Entry)?;
        if self.may_stray && self.random.bool() {
            self.stray(counters, invariants, body, depth, line)?;
        }
        while self.machine.next_round(counters)? {
            match self.block(body)? {
                None => self.require(invariants, Occasion::BodyEnd)?,
                Some((Jump::Continue(target), occasion)) if target == depth => {
                    self.require(invariants, occasion)?
                }
                Some((Jump::Break(target), _)) if target == depth => break,
                jump => return Ok(jump),
            }
        }
        Ok(None)
    }

    /// Moves to another state of which the conditions know as much as of this one.
    fn stray(
        &mut self,
        counters: &[Counter],
        invariants: &[Code],
        body: &[Statement],
        depth: usize,
        line: usize,
    ) -> Result<()> {
        let mut assigned = std::collections::BTreeSet::new();
        let start = self.machine.slots.clone();
        changed(body, depth, &mut assigned);
        assigned.retain(|&slot| start[slot].is_some());
        for _ in 0..8 {
            let mut is_possible = true;
            for _ in 0..self.random.usize(..=self.scale.min(4)) {
                is_possible &= self.machine.next_round(counters)?;
            }
            for &slot in &assigned {
                self.machine.slots[slot] = Some(self.sample(&self.probe.shapes[slot].clone())?);
            }
            if is_possible && self.all_hold(invariants) {
                assigned.extend(counters.iter().map(|counter| counter.remainder));
                self.story.push(format!(
                    "the invariant of the loop of line {line} allows {}",
                    self.values(assigned)
                ));
                return Ok(());
            }
            self.machine.slots.clone_from(&start);
        }
        Ok(())
    }
}
