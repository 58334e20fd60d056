//! Compiles first-order rules into code for the [`machine`](super::machine).
//!
//! Each defined symbol becomes a function over normal forms. Its left sides become a matching
//! automaton: runs of rules that test the same place share one switch, and a failure falls through to
//! the next run, so the code is linear in the rules and the first rule that applies wins. A right side
//! becomes calls and constructions, each distinct subterm computed once.

use super::Rule;
use super::descent::{descent, may_overlap};
use crate::source::deep;
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// A register of the running function. Its arguments come first.
pub(super) type Register = u32;
/// An index of [`Code::instructions`].
pub(super) type Address = u32;

/// A run of [`Code::operands`].
#[derive(Clone, Copy)]
pub(super) struct Operands {
    pub start: u32,
    pub count: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Instruction {
    /// Jumps by the symbol of a term through the table at `table` in [`Code::operands`], which covers
    /// `span` symbols from `lowest` on, after putting the term's arguments in the registers from `unpack`.
    Switch {
        subject: Register,
        lowest: u32,
        span: u32,
        table: u32,
        unpack: Register,
        otherwise: Address,
    },
    /// Applies a rule such as `lt(s(x), s(y)) -> lt(x, y)` for as long as it matches. `steps` has three operands
    /// for each argument that it changes: the register, the symbol there, and the offset of the part to keep.
    Descend {
        steps: Operands,
        rule: u32,
    },
    Compare {
        a: Register,
        b: Register,
        equal: bool,
        otherwise: Address,
    },
    /// Loads a term that was built before the run.
    Constant {
        target: Register,
        term: u32,
    },
    Build {
        target: Register,
        symbol: u32,
        args: Operands,
    },
    /// Calls a function whose registers start at `target`, which then receives its result.
    Call {
        target: Register,
        function: u32,
        args: Operands,
    },
    /// The instructions that end a function; `rule` is the one that is firing.
    TailCall {
        function: u32,
        args: Operands,
        rule: u32,
    },
    ReturnBuilt {
        symbol: u32,
        args: Operands,
        rule: u32,
    },
    Return {
        result: Register,
        rule: u32,
    },
}

/// In place of a rule's number, where no rule fired.
pub(super) const NO_RULE: u32 = u32::MAX;

pub(super) struct SymbolInfo {
    /// A term with this head and number of arguments, spelt as the symbol is.
    pub sample: Term,
    /// The first symbol that differs from this one in spelling at most.
    pub class: u32,
    pub entry: Option<Address>,
}

#[derive(Clone, Default)]
pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    pub operands: Vec<u32>,
    /// The heap's start: terms that never move. A term is its symbol followed by its arguments.
    pub constants: Vec<u32>,
    /// The most registers that any function uses.
    pub registers: u32,
}

#[derive(Default)]
pub(super) struct Compiler {
    pub code: Code,
    pub symbols: Vec<SymbolInfo>,
    /// By head, number of arguments and spelling.
    symbol_ids: FxHashMap<(Head, usize, String), u32>,
    classes: FxHashMap<(Head, usize), u32>,
    defined: FxHashMap<(Head, usize), Vec<u32>>,
    /// The subterms that hold neither a variable nor a defined symbol, once built.
    constant_ids: FxHashMap<usize, (Term, Option<u32>)>,
    leaves: FxHashMap<u32, u32>,
}

/// What remains to be matched of one rule.
#[derive(Clone)]
struct Row {
    rule: u32,
    tests: Vec<(Register, Term)>,
    variables: Vec<(Sym, Register)>,
}

impl Row {
    fn expect(&mut self, register: Register, pattern: &Term) {
        match pattern.as_var() {
            Some(name) => self.variables.push((name, register)),
            None => self.tests.push((register, pattern.clone())),
        }
    }
}

/// What is in the registers at some point of a function.
#[derive(Clone, Default)]
struct Known {
    /// Keyed by terms whose variables are numbered by register, so that rules can share results.
    values: FxHashMap<Term, Register>,
    free: Register,
}

fn key(term: &Term) -> (Head, usize) {
    (term.head().clone(), term.args().len())
}

fn in_register(register: Register) -> Term {
    Term::leaf(Head::Work(register, Sym::new("")))
}

impl Compiler {
    /// Compiles `rules` and then `term`, whose address is given.
    pub fn compile(rules: &[Arc<Rule>], term: &Term) -> (Compiler, Address) {
        let mut compiler = Compiler::default();
        compiler.code.constants.push(0);
        for (number, rule) in (0..).zip(rules) {
            compiler.defined.entry(key(&rule.left)).or_default().push(number);
        }
        // Every spelling must have its symbol before a switch is laid out.
        let sides: Vec<Term> = rules.iter().flat_map(|rule| rule.to_pair()).collect();
        for part in sides.iter().chain([term]).flat_map(Term::subterms) {
            compiler.symbol(part);
        }
        for symbol in 0..compiler.symbols.len() {
            if let Some(numbers) = compiler.defined.get(&key(&compiler.symbols[symbol].sample)).cloned() {
                compiler.function(symbol as u32, &numbers, rules);
            }
        }
        let start = compiler.here();
        compiler.finish(term, NO_RULE, Known::default());
        (compiler, start)
    }

    fn symbol(&mut self, term: &Term) -> u32 {
        let spelling = match term.head() {
            Head::Nil(_) | Head::Lambda(..) | Head::Bound(..) => format!("{:?}", term.head()),
            _ => String::new(),
        };
        *self.symbol_ids.entry((term.head().clone(), term.args().len(), spelling)).or_insert_with(|| {
            let id = self.symbols.len() as u32;
            self.symbols.push(SymbolInfo {
                sample: term.clone(),
                class: *self.classes.entry(key(term)).or_insert(id),
                entry: None,
            });
            id
        })
    }

    fn here(&self) -> Address {
        self.code.instructions.len() as Address
    }

    fn emit(&mut self, instruction: Instruction) -> Address {
        self.code.instructions.push(instruction);
        self.here() - 1
    }

    fn operands(&mut self, registers: impl IntoIterator<Item = u32>) -> Operands {
        let start = self.code.operands.len() as u32;
        self.code.operands.extend(registers);
        Operands { start, count: self.code.operands.len() as u32 - start }
    }

    /// Makes the failures of these instructions lead to the next instruction.
    fn land(&mut self, failures: impl IntoIterator<Item = Address>) {
        let here = self.here();
        for failure in failures {
            if let Instruction::Switch { otherwise, .. } | Instruction::Compare { otherwise, .. } =
                &mut self.code.instructions[failure as usize]
            {
                *otherwise = here;
            }
        }
    }

    fn reserve(&mut self, registers: Register) {
        self.code.registers = self.code.registers.max(registers);
    }

    fn function(&mut self, symbol: u32, numbers: &[u32], rules: &[Arc<Rule>]) {
        self.symbols[symbol as usize].entry = Some(self.here());
        let arity = self.symbols[symbol as usize].sample.args().len() as Register;
        if let Some(at) = (0..numbers.len()).find(|&at| descent(&rules[numbers[at] as usize]).is_some())
            && let rule = &rules[numbers[at] as usize]
            && numbers[..at].iter().all(|&earlier| !may_overlap(&rules[earlier as usize].left, &rule.left))
        {
            let steps = descent(rule).into_iter().flatten().flat_map(|(place, part)| {
                [place as u32, self.symbol(&rule.left.args()[place]), 1 + part as u32]
            });
            let steps = Vec::from_iter(steps);
            let steps = self.operands(steps);
            self.emit(Instruction::Descend { steps, rule: numbers[at] });
        }
        let row = |&rule: &u32| {
            let mut row = Row { rule, tests: Vec::new(), variables: Vec::new() };
            (0..)
                .zip(rules[rule as usize].left.args())
                .for_each(|(register, pattern)| row.expect(register, pattern));
            row
        };
        let failures = self.rows(numbers.iter().map(row).collect(), arity, rules);
        self.land(failures);
        let args = self.operands(0..arity);
        self.emit(Instruction::ReturnBuilt { symbol, args, rule: NO_RULE });
    }

    /// Emits the code that tries `rows` in order, and gives the instructions that fail out of it.
    fn rows(&mut self, rows: Vec<Row>, free: Register, rules: &[Arc<Rule>]) -> Vec<Address> {
        self.reserve(free + 1);
        let mut failures = Vec::new();
        let mut rest = &rows[..];
        while let Some(first) = rest.first() {
            self.land(std::mem::take(&mut failures));
            let tested_by = |register: Register| {
                rest.iter().take_while(|row| row.tests.iter().any(|test| test.0 == register)).count()
            };
            let run =
                match first.tests.iter().map(|test| test.0).rev().max_by_key(|&register| tested_by(register))
                {
                    Some(register) => {
                        let run = tested_by(register);
                        failures = deep(|| self.switch(register, &rest[..run], free, rules));
                        run
                    }
                    None => {
                        let run = rest.iter().take_while(|row| row.tests.is_empty()).count();
                        failures = self.matched(&rest[..run], free, rules);
                        run
                    }
                };
            rest = &rest[run..];
        }
        failures
    }

    fn switch(
        &mut self,
        subject: Register,
        rows: &[Row],
        free: Register,
        rules: &[Arc<Rule>],
    ) -> Vec<Address> {
        let mut cases: std::collections::BTreeMap<u32, Vec<Row>> = Default::default();
        for mut row in rows.iter().cloned() {
            let (_, pattern) =
                row.tests.remove(row.tests.iter().position(|test| test.0 == subject).unwrap_or_default());
            (free..).zip(pattern.args()).for_each(|(register, argument)| row.expect(register, argument));
            cases.entry(self.classes[&key(&pattern)]).or_default().push(row);
        }
        let spellings = |class: u32| -> Vec<u32> {
            let has_spellings = matches!(self.symbols[class as usize].sample.head(), Head::Nil(_));
            if has_spellings {
                (0..).zip(&self.symbols).filter(|(_, info)| info.class == class).map(|(id, _)| id).collect()
            } else {
                vec![class]
            }
        };
        let cases: Vec<(Vec<u32>, Vec<Row>)> =
            cases.into_iter().map(|(class, rows)| (spellings(class), rows)).collect();
        let symbols = || cases.iter().flat_map(|case| case.0.iter().copied());
        let lowest = symbols().min().unwrap_or_default();
        let span = symbols().max().unwrap_or_default() - lowest + 1;
        let table = self.operands((0..span).map(|_| 0)).start;
        let mut failures =
            vec![self.emit(Instruction::Switch { subject, lowest, span, table, unpack: free, otherwise: 0 })];
        for (symbols, rows) in cases {
            symbols.iter().for_each(|symbol| {
                self.code.operands[(table + symbol - lowest) as usize] =
                    self.code.instructions.len() as Address
            });
            let arity = self.symbols[symbols[0] as usize].sample.args().len() as Register;
            failures.extend(self.rows(rows, free + arity, rules));
        }
        failures
    }

    /// Emits rules whose left sides have matched but for repeated variables. What one rule computed
    /// before its first test is kept for the next.
    fn matched(&mut self, rows: &[Row], free: Register, rules: &[Arc<Rule>]) -> Vec<Address> {
        let mut failures = Vec::new();
        let mut shared = Known { free, ..Known::default() };
        for row in rows {
            self.land(std::mem::take(&mut failures));
            let rule = &rules[row.rule as usize];
            let first = |name: Sym| row.variables.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
            let placed = |term: &Term| {
                term.substitute(crate::term::Contains::VAR, &mut |variable| {
                    first(variable.as_var()?).map(in_register)
                })
            };
            for &(name, b) in &row.variables {
                failures.extend(
                    first(name)
                        .filter(|&a| a != b)
                        .map(|a| self.emit(Instruction::Compare { a, b, equal: true, otherwise: 0 })),
                );
            }
            let mut known = shared.clone();
            for condition in &rule.conditions {
                let [a, b] = condition.sides.each_ref().map(|side| self.compute(&placed(side), &mut known));
                if failures.is_empty() {
                    shared = known.clone();
                }
                failures.push(self.emit(Instruction::Compare { a, b, equal: condition.equal, otherwise: 0 }));
            }
            self.finish(&placed(&rule.right), row.rule, known);
            if failures.is_empty() {
                break;
            }
        }
        failures
    }

    fn finish(&mut self, term: &Term, rule: u32, mut known: Known) {
        let instruction = if self.is_register(term, rule)
            || known.values.contains_key(term)
            || self.constant(term, rule).is_some()
        {
            Instruction::Return { result: self.compute_for(term, rule, &mut known), rule }
        } else {
            let symbol = self.symbol(term);
            let args = self.arguments(term, rule, &mut known);
            match self.defined.contains_key(&key(term)) {
                true => Instruction::TailCall { function: symbol, args, rule },
                false => Instruction::ReturnBuilt { symbol, args, rule },
            }
        };
        self.emit(instruction);
    }

    /// In the term that is being rewritten, as opposed to a rule, a work variable is just a constant.
    fn is_register(&self, term: &Term, rule: u32) -> bool {
        rule != NO_RULE && term.as_work().is_some()
    }

    fn compute(&mut self, term: &Term, known: &mut Known) -> Register {
        self.compute_for(term, 0, known)
    }

    fn arguments(&mut self, term: &Term, rule: u32, known: &mut Known) -> Operands {
        let registers: Vec<Register> =
            term.descend(|| term.args().iter().map(|arg| self.compute_for(arg, rule, known)).collect());
        self.reserve(known.free + 2 * registers.len() as Register + 1);
        self.operands(registers)
    }

    fn compute_for(&mut self, term: &Term, rule: u32, known: &mut Known) -> Register {
        // Terms that are equal may still be spelt differently, so only those without binders are shared.
        let is_shareable = !term.contains(crate::term::Contains::BINDER) && term.is_closed();
        if let Some(register) = term
            .as_work()
            .filter(|_| rule != NO_RULE)
            .or_else(|| known.values.get(term).copied().filter(|_| is_shareable))
        {
            return register;
        }
        let instruction = match self.constant(term, rule) {
            Some(constant) => Instruction::Constant { target: known.free, term: constant },
            None => {
                let symbol = self.symbol(term);
                let args = self.arguments(term, rule, known);
                match self.defined.contains_key(&key(term)) {
                    true => Instruction::Call { target: known.free, function: symbol, args },
                    false => Instruction::Build { target: known.free, symbol, args },
                }
            }
        };
        self.emit(instruction);
        known.values.insert(term.clone(), known.free);
        known.free += 1;
        self.reserve(known.free);
        known.free - 1
    }

    /// Where `term` lies among the constants, if nothing in it can vary or be rewritten.
    fn constant(&mut self, term: &Term, rule: u32) -> Option<u32> {
        if self.is_register(term, rule) || self.defined.contains_key(&key(term)) {
            return None;
        }
        if let Some((_, known)) = self.constant_ids.get(&term.address()) {
            return *known;
        }
        let args: Option<Vec<u32>> =
            term.descend(|| term.args().iter().map(|arg| self.constant(arg, rule)).collect());
        let symbol = self.symbol(term);
        let fresh = self.code.constants.len() as u32;
        let address = args.map(|args| {
            let address = if args.is_empty() { *self.leaves.entry(symbol).or_insert(fresh) } else { fresh };
            if address == fresh {
                self.code.constants.extend(std::iter::once(symbol).chain(args));
            }
            address
        });
        self.constant_ids.insert(term.address(), (term.clone(), address));
        address
    }
}
