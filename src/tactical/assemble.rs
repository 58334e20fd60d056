//! From statements to register code.
//!
//! Control flow becomes jumps, and each call reads its arguments where they lie, in a variable, a register or
//! the instruction itself. So a loop neither recurses nor copies the values that it only looks at.

use super::code::{Code, CodeKind, Instruction, Jump, Operand, Routine, Search, Slot, Statement, Test};
use crate::source::{Span, deep};
use crate::term::Op;

/// Stands for a place among the instructions until all are known.
type Label = usize;

struct Loop {
    round: Label,
    exit: Label,
}

struct Assembler {
    routine: Routine,
    places: Vec<usize>,
    loops: Vec<Loop>,
    first_register: Slot,
    next_register: Slot,
    /// The statement that the next instruction starts.
    starting: Option<Span>,
}

const END: Label = 0;

pub(super) fn assemble(body: &[Statement], variables: usize) -> Routine {
    let mut assembler = Assembler {
        routine: Routine { slots: variables, ..Routine::default() },
        places: vec![0],
        loops: Vec::new(),
        first_register: variables,
        next_register: variables,
        starting: None,
    };
    assembler.block(body);
    assembler.place(END);
    let Assembler { mut routine, places, .. } = assembler;
    for instruction in &mut routine.instructions {
        if let Instruction::Jump { target }
        | Instruction::Branch { target, .. }
        | Instruction::Round { target, .. } = instruction
        {
            *target = places[*target];
        }
    }
    routine
}

impl Assembler {
    fn emit(&mut self, instruction: Instruction) {
        self.routine.instructions.push(instruction);
        self.routine.statements.push(self.starting.take());
    }

    fn label(&mut self) -> Label {
        self.places.push(0);
        self.places.len() - 1
    }

    fn place(&mut self, label: Label) {
        self.places[label] = self.routine.instructions.len();
    }

    fn target(&self, jump: Jump) -> Label {
        match jump {
            Jump::Continue(depth) => self.loops[depth].round,
            Jump::Break(depth) => self.loops[depth].exit,
            Jump::End => END,
        }
    }

    fn block(&mut self, statements: &[Statement]) {
        for statement in statements {
            self.next_register = self.first_register;
            deep(|| self.statement(statement));
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Assign(slot, code) => {
                self.starting = Some(code.span.clone());
                self.compute(*slot, code);
            }
            Statement::Search(search) => {
                self.starting = Some(search.formula.span.clone());
                self.emit(Instruction::Require(search.clone()));
            }
            Statement::If { condition, then, otherwise } => {
                self.starting = Some(condition.formula.span.clone());
                if let [Statement::Jump(jump, _)] = then[..] {
                    self.branch_on_search(condition, true, self.target(jump));
                    return self.block(otherwise);
                }
                let [second, end] = [(); 2].map(|()| self.label());
                self.branch_on_search(condition, false, second);
                self.block(then);
                if !otherwise.is_empty() {
                    self.emit(Instruction::Jump { target: end });
                }
                self.place(second);
                self.block(otherwise);
                self.place(end);
            }
            Statement::For { counters, invariants, body, span, .. } => {
                self.starting = (!counters.is_empty()).then(|| span.clone());
                // Every sequence is evaluated before any counter is set.
                let sequences: Vec<Operand> = counters
                    .iter()
                    .map(|counter| {
                        if counters.len() > 1 {
                            self.copied(&counter.sequence)
                        } else {
                            self.operand(&counter.sequence)
                        }
                    })
                    .collect();
                for (counter, sequence) in counters.iter().zip(sequences) {
                    self.emit(Instruction::Start {
                        remainder: counter.remainder,
                        accumulator: counter.accumulator,
                        sequence,
                    });
                }
                let [round, exit] = [(); 2].map(|()| self.label());
                self.place(round);
                self.emit(Instruction::Round {
                    counters: counters.clone(),
                    invariants: invariants.clone(),
                    target: exit,
                });
                self.loops.push(Loop { round, exit });
                self.block(body);
                self.loops.pop();
                self.emit(Instruction::Jump { target: round });
                self.place(exit);
            }
            Statement::Jump(jump, span) => {
                self.starting = Some(span.clone());
                self.emit(Instruction::Jump { target: self.target(*jump) });
            }
        }
    }

    fn branch_on_search(&mut self, search: &Search, when: bool, target: Label) {
        if search.assigns.is_empty() {
            self.branch(&search.formula, when, target);
        } else {
            self.emit(Instruction::Branch { test: Test::Search(search.clone()), when, target });
        }
    }

    /// Goes to `target` if the truth of `code` is `when`.
    fn branch(&mut self, code: &Code, when: bool, target: Label) {
        let (test, when) = match (code.as_op(), &code.args[..]) {
            (Some(Op::Not), [inner]) => return deep(|| self.branch(inner, !when, target)),
            (Some(op @ (Op::And | Op::Or)), [first, second]) => {
                let settles = op == Op::Or;
                let past = self.label();
                deep(|| {
                    self.branch(first, settles, if settles == when { target } else { past });
                    self.branch(second, when, target);
                });
                return self.place(past);
            }
            (Some(op @ (Op::Eq | Op::Ne)), [a, b]) => {
                (Test::Equal([a, b].map(|side| self.operand(side))), when == (op == Op::Eq))
            }
            (Some(_), _) => (Test::Search(Search { formula: code.clone(), assigns: Vec::new() }), when),
            (None, _) => (Test::Truth(self.operand(code)), when),
        };
        self.emit(Instruction::Branch { test, when, target });
    }

    fn operand(&mut self, code: &Code) -> Operand {
        match &code.kind {
            CodeKind::Constant(value) => Operand::Constant(value.clone()),
            CodeKind::Slot(slot) => Operand::Slot(*slot, code.span.clone()),
            _ => self.copied(code),
        }
    }

    /// The value of `code` in a register of its own.
    fn copied(&mut self, code: &Code) -> Operand {
        let register = self.next_register;
        self.next_register += 1;
        self.routine.slots = self.routine.slots.max(self.next_register);
        deep(|| self.compute(register, code));
        Operand::Slot(register, code.span.clone())
    }

    fn compute(&mut self, to: Slot, code: &Code) {
        let instruction = match &code.kind {
            CodeKind::Constant(_) | CodeKind::Slot(_) => Instruction::Copy { to, from: self.operand(code) },
            CodeKind::Call => {
                let args = code.args[1..].iter().map(|arg| self.operand(arg)).collect();
                Instruction::Call { to, function: self.operand(&code.args[0]), args, span: code.span.clone() }
            }
            _ => Instruction::Evaluate { to, code: code.clone() },
        };
        self.emit(instruction);
    }
}
