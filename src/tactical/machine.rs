//! The generator's back half: runs register code.

use super::code::{Code, Counter, Instruction, Operand, Pattern, Program, Routine, Search, Slot, Test, Unit};
use super::{Call, Host, ProofState, Seq, Sort, Type, Value};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, Span, deep};
use crate::term::Term;
use crate::term::position::Order;
use std::sync::Arc;

/// The state of one running program.
pub(crate) struct Machine<'a> {
    pub(super) slots: Vec<Option<Value>>,
    pub(super) host: &'a mut dyn Host,
    pub(super) budget: &'a Budget,
    pub(super) program: Option<&'a Arc<Program>>,
    /// How many calls of abstractions are under way.
    pub(super) calls: usize,
    /// Solutions that the next search is to pass over, for the verifier to try the later ones.
    pub(super) passes: usize,
    checks_annotations: bool,
    /// The formula statement that had no solution.
    stopped_at: Option<Span>,
}

/// How a run ended.
pub(crate) struct Finished {
    pub slots: Vec<Option<Value>>,
    pub stopped_at: Option<Span>,
}

/// Runs a unit that is not a tactical.
pub(crate) fn run(unit: &Unit, host: &mut dyn Host, budget: &Budget) -> Result<Finished> {
    let mut machine = Machine::new(unit.initial.clone(), host, budget);
    machine.execute(&unit.routine)?;
    machine.slots.truncate(unit.variables.len());
    Ok(Finished { slots: machine.slots, stopped_at: machine.stopped_at })
}

/// Applies a function or a type to a value.
pub(crate) fn call(
    function: &Value,
    argument: Value,
    place: &Span,
    host: &mut dyn Host,
    budget: &Budget,
) -> Result<Value> {
    Machine::new(Vec::new(), host, budget).call(function, &[argument], place).map_err(|error| error.at(place))
}

/// What a tactical makes of a goal.
pub(crate) enum Output {
    Omega,
    /// A claim, which its steps may bear out.
    Goals(Vec<Term>),
    /// Its choices, in order.
    States(Vec<Arc<ProofState>>),
}

/// Runs the tactic that `program` makes of `inf` on a formula.
pub(crate) fn run_tactic(
    program: &Arc<Program>,
    inf: &Value,
    input: &Term,
    host: &mut dyn Host,
    budget: &Budget,
) -> Result<Output> {
    let mut machine = Machine::for_program(program, inf.clone(), input.clone().into(), host, budget);
    machine.check(&program.preconditions, "precondition")?;
    machine.execute(&program.unit.routine)?;
    machine.check(&program.postconditions, "postcondition")?;
    let output = match machine.slots[Program::OUTPUT].take() {
        None | Some(Value::Omega) => return Ok(Output::Omega),
        Some(Value::Seq(output)) => output,
        Some(single) => Seq::single(single),
    };
    let output = match output.get(0) {
        Some(Value::State(_)) => {
            output.map(|value| value.as_state().cloned()).collect::<Result<_>>().map(Output::States)
        }
        _ => output.map(|value| value.to_term()).collect::<Result<Vec<_>>>().map(|goals| {
            if goals == std::slice::from_ref(input) { Output::Omega } else { Output::Goals(goals) }
        }),
    };
    output.map_err(|error| error.within(format_args!("the output of `{}`", program.name)))
}

/// A call that needs no machine, and so can borrow its arguments from one.
#[inline]
pub(super) fn direct_call(
    function: &Value,
    args: &[&Value],
    span: &Span,
    host: &mut dyn Host,
    budget: &Budget,
) -> Option<Result<Value>> {
    Some(match (function, args) {
        (Value::Function(function), _) if function.arity.contains(&args.len()) => {
            (function.body)(&mut Call { args, span, host, budget })
        }
        (Value::Function(function), _) => Err(function.check_arity(args.len()).err()?),
        (Value::Subst(subst), [value]) => {
            budget.spend(value.size() / 2).map(|()| value.map_formulas(&mut |term| subst.apply(term)))
        }
        (Value::Tactic(tactic), [formula]) => {
            let results = formula.to_term().and_then(|formula| host.apply(tactic, &formula));
            results.map(|all| {
                all.map_or(Value::Omega, |goals| Value::sequence(goals.into_iter().map(Value::from)))
            })
        }
        // `pos` is both the type of positions and the function that lists them.
        (Value::Type(kind), [value])
            if matches!(**kind, Type::Base(Sort::Position)) && value.is_formula() =>
        {
            value.to_term().map(|term| Value::Seq(Seq::positions(&term, Order::TopDown)))
        }
        _ => return None,
    })
}

#[cold]
pub(super) fn unset(name: &Span) -> Error {
    name.error(format!("`{}` has no value yet", name.text()))
}

#[inline(always)]
fn read<'v>(slots: &'v [Option<Value>], operand: &'v Operand) -> Result<&'v Value> {
    match operand {
        Operand::Constant(value) => Ok(value),
        Operand::Slot(slot, name) => slots[*slot].as_ref().ok_or_else(|| unset(name)),
    }
}

impl<'a> Machine<'a> {
    pub(super) fn new(slots: Vec<Option<Value>>, host: &'a mut dyn Host, budget: &'a Budget) -> Self {
        Machine {
            checks_annotations: host.checks_annotations(),
            slots,
            host,
            budget,
            program: None,
            calls: 0,
            passes: 0,
            stopped_at: None,
        }
    }

    pub(super) fn for_program(
        program: &'a Arc<Program>,
        inf: Value,
        input: Value,
        host: &'a mut dyn Host,
        budget: &'a Budget,
    ) -> Self {
        let mut machine =
            Machine { program: Some(program), ..Machine::new(program.unit.initial.clone(), host, budget) };
        machine.slots[Program::INF] = Some(inf);
        machine.slots[Program::INPUT] = Some(input);
        machine.slots[Program::OUTPUT] = Some(Value::Seq(Seq::Empty));
        machine
    }

    fn check(&mut self, annotations: &[Code], kind: &str) -> Result<()> {
        if !self.checks_annotations {
            return Ok(());
        }
        for annotation in annotations {
            if !self.test(annotation)? {
                return Err(annotation
                    .span
                    .error(format!("this {kind} does not hold"))
                    .notes_from(self.values_in(annotation)));
            }
        }
        Ok(())
    }

    /// `x = 1` for each variable that `code` reads.
    fn values_in(&self, code: &Code) -> Vec<String> {
        let value = |code: &Code| match code.kind {
            super::code::CodeKind::Slot(slot) => {
                Some(format!("{} = {}", code.span.text(), brief(self.slots[slot].as_ref()?)))
            }
            _ => None,
        };
        code.walk().filter_map(value).collect()
    }

    fn execute(&mut self, routine: &Routine) -> Result<()> {
        self.slots.resize(routine.slots, None);
        let debugged = self.program.filter(|_| self.host.is_debugging());
        let mut place = 0;
        while let Some(instruction) = routine.instructions.get(place) {
            if let Some(program) = debugged
                && let Some(statement) = &routine.statements[place]
            {
                self.host.visit(program, statement, &self.slots)?;
            }
            place += 1;
            match instruction {
                Instruction::Copy { to, from } => self.slots[*to] = Some(read(&self.slots, from)?.clone()),
                Instruction::Call { to, function, args, span } => {
                    self.call_operands(*to, function, args, span).map_err(|error| error.at(span))?
                }
                Instruction::Evaluate { to, code } => self.slots[*to] = Some(self.evaluate(code)?),
                Instruction::Jump { target } => place = *target,
                Instruction::Branch { test, when, target } => {
                    let holds = match test {
                        Test::Equal([a, b]) => {
                            self.are_equal(read(&self.slots, a)?, read(&self.slots, b)?)?
                        }
                        Test::Truth(value) => read(&self.slots, value)?.is_true(),
                        Test::Search(search) => self.search(search)?,
                    };
                    if holds == *when {
                        place = *target;
                    }
                }
                Instruction::Start { remainder, accumulator, sequence } => {
                    self.slots[*remainder] = Some(read(&self.slots, sequence)?.clone());
                    self.slots[*accumulator] = Some(Value::Seq(Seq::Empty));
                }
                Instruction::Round { counters, invariants, target } => {
                    if self.checks_annotations {
                        self.check(invariants, "invariant")?;
                    }
                    if !self.next_round(counters)? {
                        place = *target;
                    }
                }
                Instruction::Require(search) => {
                    if !self.search(search)? {
                        self.stopped_at = Some(search.formula.span.clone());
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn call_operands(
        &mut self,
        to: Slot,
        function: &Operand,
        operands: &[Operand],
        span: &Span,
    ) -> Result<()> {
        self.budget.spend(1)?;
        let function = read(&self.slots, function)?;
        let mut borrowed = [function; 3];
        for (place, operand) in borrowed.iter_mut().zip(operands) {
            *place = read(&self.slots, operand)?;
        }
        let value = match (function, borrowed.get(..operands.len())) {
            (Value::Function(function), Some(args)) if function.arity.contains(&args.len()) => {
                (function.body)(&mut Call { args, span, host: self.host, budget: self.budget })
            }
            (_, Some(args))
                if let Some(outcome) = direct_call(function, args, span, self.host, self.budget) =>
            {
                outcome
            }
            _ => self.call_with_copies(function.clone(), operands, span),
        };
        match value {
            Ok(Value::Omega) => store(&mut self.slots[to], Value::Omega),
            Ok(Value::Truth(truth)) => store(&mut self.slots[to], Value::Truth(truth)),
            Ok(Value::Formula(term)) => {
                self.budget.check_size(term.size())?;
                store(&mut self.slots[to], Value::Formula(term));
            }
            value => {
                let value = value?;
                self.budget.check_size(value.size())?;
                self.slots[to] = Some(value);
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn call_with_copies(&mut self, function: Value, operands: &[Operand], span: &Span) -> Result<Value> {
        let args = operands.iter().map(|operand| read(&self.slots, operand).cloned());
        self.call(&function, &args.collect::<Result<Vec<_>>>()?, span)
    }

    pub(super) fn search(&mut self, search: &Search) -> Result<bool> {
        if search.assigns.is_empty() {
            return self.test(&search.formula);
        }
        search.assigns.iter().for_each(|&(unknown, _)| self.slots[unknown] = None);
        let found = self.solve(&search.formula, search.formula.unknowns)?;
        for &(unknown, target) in search.assigns.iter().filter(|_| found) {
            // A variable that the chosen side of an `||` does not mention keeps its value.
            if let Some(value) = self.slots[unknown].take() {
                self.slots[target] = Some(value);
            }
        }
        Ok(found)
    }

    /// Gives each counter its next element, unless one of the sequences has ended.
    #[inline(always)]
    pub(super) fn next_round(&mut self, counters: &[Counter]) -> Result<bool> {
        self.budget.spend(2)?;
        for counter in counters {
            let remainder = self.slots[counter.remainder].as_ref().unwrap_or(&Value::Omega);
            if remainder.as_seq().map_err(|error| error.at(&counter.sequence.span))?.is_empty() {
                return Ok(false);
            }
        }
        for counter in counters {
            // All plain variables have their slots before any `c^` has one.
            if let (variables, [Some(Value::Seq(remainder)), ..]) = self.slots.split_at_mut(counter.remainder)
            {
                let taken = remainder.with_next(|element| take_apart(variables, &counter.pattern, element));
                taken.transpose().map_err(|error| error.at(&counter.span))?;
            }
        }
        Ok(true)
    }
}

/// Writes only what differs, since a wide copy of a value that was just made stalls the processor.
#[inline(always)]
fn store(slot: &mut Option<Value>, value: Value) {
    match (slot, value) {
        (Some(Value::Omega), Value::Omega) => {}
        (Some(Value::Truth(old)), Value::Truth(new)) => *old = new,
        (Some(Value::Formula(old)), Value::Formula(new)) => *old = new,
        (slot, value) => *slot = Some(value),
    }
}

#[inline(always)]
fn copy(slot: &mut Option<Value>, value: &Value) {
    match (slot, value) {
        (Some(Value::Formula(old)), Value::Formula(new)) => *old = new.clone(),
        (slot, value) => *slot = Some(value.clone()),
    }
}

#[inline(always)]
fn take_apart(slots: &mut [Option<Value>], pattern: &Pattern, value: &Value) -> Result<()> {
    match pattern {
        Pattern::Slot(slot) => copy(&mut slots[*slot], value),
        Pattern::Tuple(parts) => {
            let items = value.as_tuple().filter(|items| items.len() == parts.len());
            let items = items.ok_or_else(|| value.is_not(&format!("a tuple of {}", parts.len())))?;
            for (part, item) in parts.iter().zip(items) {
                match part {
                    Pattern::Slot(slot) => copy(&mut slots[*slot], item),
                    Pattern::Tuple(_) => take_apart_nested(slots, part, item)?,
                }
            }
        }
    }
    Ok(())
}

#[inline(never)]
fn take_apart_nested(slots: &mut [Option<Value>], pattern: &Pattern, value: &Value) -> Result<()> {
    deep(|| take_apart(slots, pattern, value))
}
