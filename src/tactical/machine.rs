//! The generator's back half: runs compiled statements.

use super::code::{Code, Counter, Jump, Pattern, Program, Search, Statement, Unit};
use super::{Host, Seq, Value};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, Span, deep};
use crate::term::Term;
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
    machine.block(&unit.body)?;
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

/// Runs the tactic that `program` makes of `inf` on a formula; `None` is `omega`.
pub(crate) fn run_tactic(
    program: &Arc<Program>,
    inf: &Value,
    input: &Term,
    host: &mut dyn Host,
    budget: &Budget,
) -> Result<Option<Vec<Term>>> {
    let mut machine = Machine::for_program(program, inf.clone(), input.clone().into(), host, budget);
    machine.check(&program.preconditions, "precondition")?;
    machine.block(&program.unit.body)?;
    machine.check(&program.postconditions, "postcondition")?;
    let output = match machine.slots[Program::OUTPUT].take() {
        None | Some(Value::Omega) => return Ok(None),
        Some(Value::Seq(output)) => output,
        Some(single) => Seq::single(single),
    };
    let output = output.map(|value| value.to_term()).collect::<Result<Vec<_>>>();
    let output = output.map_err(|error| error.within(format_args!("the output of `{}`", program.name)))?;
    Ok((output != std::slice::from_ref(input)).then_some(output))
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

    /// Runs statements, up to the jump that leaves them, if any.
    pub(super) fn block(&mut self, statements: &[Statement]) -> Result<Option<Jump>> {
        for statement in statements {
            self.budget.spend(1)?;
            let jump = match statement {
                Statement::Assign(slot, code) if self.is_plain_mismatch(code) => {
                    self.slots[*slot] = Some(Value::Omega);
                    None
                }
                Statement::Assign(slot, code) => {
                    self.slots[*slot] = Some(self.evaluate(code)?);
                    None
                }
                Statement::Search(search) if self.search(search)? => None,
                Statement::Search(search) => {
                    self.stopped_at = Some(search.formula.span.clone());
                    Some(Jump::End)
                }
                Statement::If { condition, then, otherwise } => {
                    match &(if self.search(condition)? { then } else { otherwise })[..] {
                        [] => None,
                        [Statement::Jump(jump, _)] => Some(*jump),
                        branch => deep(|| self.block(branch))?,
                    }
                }
                Statement::For { counters, invariants, body, depth, .. } => {
                    deep(|| self.for_loop(counters, invariants, body, *depth))?
                }
                Statement::Jump(jump, _) => Some(*jump),
            };
            if jump.is_some() {
                return Ok(jump);
            }
        }
        Ok(None)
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

    pub(super) fn start_loop(&mut self, counters: &[Counter]) -> Result<()> {
        let Some((counter, others)) = counters.split_first() else { return Ok(()) };
        // Every sequence is evaluated before any counter is set.
        let sequence = self.evaluate(&counter.sequence)?;
        if !others.is_empty() {
            deep(|| self.start_loop(others))?;
        }
        self.slots[counter.remainder] = Some(sequence);
        self.slots[counter.accumulator] = Some(Value::Seq(Seq::Empty));
        Ok(())
    }

    /// Gives each counter its next element, unless one of the sequences has ended.
    pub(super) fn next_round(&mut self, counters: &[Counter]) -> Result<bool> {
        self.budget.spend(1)?;
        // The usual inner loop, over a list of pairs, need not copy the pair itself.
        if let [Counter { pattern: Pattern::Tuple(parts), remainder, .. }] = counters
            && let [Pattern::Slot(a), Pattern::Slot(b)] = parts[..]
            && let Some(Value::Seq(Seq::Short(items, start))) = &mut self.slots[*remainder]
            && let Some([first, second]) = items.values.get(*start as usize).and_then(Value::as_tuple)
        {
            *start += 1;
            (self.slots[a], self.slots[b]) = (Some(first.clone()), Some(second.clone()));
            return Ok(true);
        }
        for counter in counters {
            let remainder = self.slots[counter.remainder].as_ref().unwrap_or(&Value::Omega);
            if remainder.as_seq().map_err(|error| error.at(&counter.sequence.span))?.is_empty() {
                return Ok(false);
            }
        }
        for counter in counters {
            if let Some(Value::Seq(remainder)) = &mut self.slots[counter.remainder]
                && let Some(element) = remainder.next()
            {
                self.take_apart(&counter.pattern, element).map_err(|error| error.at(&counter.span))?;
            }
        }
        Ok(true)
    }

    fn for_loop(
        &mut self,
        counters: &[Counter],
        invariants: &[Code],
        body: &[Statement],
        depth: usize,
    ) -> Result<Option<Jump>> {
        self.start_loop(counters)?;
        loop {
            if self.checks_annotations {
                self.check(invariants, "invariant")?;
            }
            if !self.next_round(counters)? {
                return Ok(None);
            }
            match self.block(body)? {
                None => {}
                Some(Jump::Continue(target)) if target == depth => {}
                Some(Jump::Break(target)) if target == depth => return Ok(None),
                jump => return Ok(jump),
            }
        }
    }

    fn take_apart(&mut self, pattern: &Pattern, value: Value) -> Result<(), Error> {
        match pattern {
            Pattern::Slot(slot) => self.slots[*slot] = Some(value),
            Pattern::Tuple(parts) => {
                let items = value.as_tuple().filter(|items| items.len() == parts.len());
                for (part, item) in parts
                    .iter()
                    .zip(items.ok_or_else(|| value.is_not(&format!("a tuple of {}", parts.len())))?)
                {
                    match part {
                        Pattern::Slot(slot) => self.slots[*slot] = Some(item.clone()),
                        Pattern::Tuple(_) => deep(|| self.take_apart(part, item.clone()))?,
                    }
                }
            }
        }
        Ok(())
    }
}
