//! Runs compiled rules, innermost.
//!
//! Terms live in one array of 32-bit words and are always in normal form, so none is ever visited
//! twice. Allocation bumps a pointer; when the array is full, what the registers can reach is copied
//! to a new one. Registers and return addresses are on stacks of their own, so nothing recurses.

use super::Rule;
use super::automaton::{Compiler, Instruction, NO_RULE, Operands};
use super::recent::Recent;
use crate::source::{Budget, Error, Result};
use crate::term::{Args, Contains, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::io::Write;
use std::sync::Arc;

/// Words in the smallest heap; it fits a processor's second-level cache.
const SMALLEST_HEAP: usize = 1 << 16;
/// Marks a term that has been copied; the other bits say where to.
const MOVED: u32 = 1 << 31;
/// Calls between looks at the budget.
const POLL: usize = 1 << 12;

/// A normal form, still in the machine's heap.
pub(crate) struct NormalForm {
    heap: Vec<u32>,
    root: u32,
    samples: Vec<Term>,
}

struct Machine<'a> {
    heap: Vec<u32>,
    top: usize,
    /// Every word is the address of a term, or 0; stale ones merely keep garbage a little longer.
    registers: Vec<u32>,
    constants: usize,
    arities: Vec<u32>,
    classes: Vec<u32>,
    pairs: Vec<(u32, u32)>,
    recent: Recent,
    budget: &'a Budget,
}

/// Whether the machine does with `term` what the stepper would. It knows no binders or applied terms, and it
/// compares the sides of a condition without evaluating them.
pub(crate) fn suits(rules: &[Arc<Rule>], term: &Term) -> bool {
    let lacks = |term: &Term, kinds: &[Contains]| !kinds.iter().any(|&kind| term.contains(kind));
    let evaluated = [Contains::OPERATOR, Contains::LABEL];
    let is_inert = |rule: &Arc<Rule>| {
        let sides = rule.conditions.iter().flat_map(|condition| &condition.sides);
        sides.chain([&rule.right]).all(|side| lacks(side, &evaluated))
    };
    let is_data = term.is_closed()
        && lacks(term, &evaluated)
        && lacks(term, &[Contains::VAR, Contains::WORK, Contains::BINDER, Contains::FRESH]);
    lacks(term, &[Contains::APPLY])
        && rules.iter().all(|rule| rule.is_first_order())
        && (rules.iter().all(|rule| rule.conditions.is_empty()) || is_data && rules.iter().all(is_inert))
}

/// The innermost normal form of `term`, by valid rules that [suit](suits) it.
pub(crate) fn normalize(rules: &[Arc<Rule>], term: &Term, budget: &Budget) -> Result<NormalForm> {
    let (mut compiled, start) = Compiler::compile(rules, term);
    for instruction in &mut compiled.code.instructions {
        if let Instruction::Call { function, .. } | Instruction::TailCall { function, .. } = instruction {
            *function = compiled.symbols[*function as usize].entry.unwrap_or_default();
        }
    }
    let constants = compiled.code.constants.len();
    let mut heap = std::mem::take(&mut compiled.code.constants);
    heap.resize(constants + SMALLEST_HEAP, 0);
    let mut machine = Machine {
        heap,
        top: constants,
        registers: Vec::new(),
        constants,
        arities: compiled.symbols.iter().map(|symbol| symbol.sample.args().len() as u32).collect(),
        classes: compiled.symbols.iter().map(|symbol| symbol.class).collect(),
        pairs: Vec::new(),
        recent: Recent::new(),
        budget,
    };
    let root = machine.run(&compiled, start as usize).map_err(|error| machine.recent.blame(error, rules))?;
    Ok(NormalForm {
        heap: machine.heap,
        root,
        samples: compiled.symbols.into_iter().map(|symbol| symbol.sample).collect(),
    })
}

/// Does an [`Instruction::Descend`], and says how many rewrites that was.
#[inline(never)]
fn descend(heap: &[u32], registers: &mut [u32], steps: &[u32]) -> usize {
    let mut times = 0;
    // The usual case is worth keeping in the processor's own registers.
    if let [first, first_symbol, first_part, second, second_symbol, second_part] = *steps {
        let mut a = registers[first as usize];
        let mut b = registers[second as usize];
        while heap[a as usize] == first_symbol && heap[b as usize] == second_symbol {
            a = heap[(a + first_part) as usize];
            b = heap[(b + second_part) as usize];
            times += 1;
        }
        registers[first as usize] = a;
        registers[second as usize] = b;
        return times;
    }
    let (steps, _) = steps.as_chunks();
    while steps.iter().all(|&[register, symbol, _]| heap[registers[register as usize] as usize] == symbol) {
        for &[register, _, part] in steps {
            registers[register as usize] = heap[(registers[register as usize] + part) as usize];
        }
        times += 1;
    }
    times
}

impl Machine<'_> {
    fn run(&mut self, compiled: &Compiler, mut next: usize) -> Result<u32> {
        let instructions = &compiled.code.instructions[..];
        let operands = &compiled.code.operands[..];
        let slice = |args: Operands| &operands[args.start as usize..][..args.count as usize];
        let frame_size = compiled.code.registers as usize + 1;
        // For each caller, where it goes on and where its registers start.
        let mut callers = Vec::<(u32, u32)>::new();
        let mut base = 0;
        let mut fuel = POLL;
        self.registers.resize(2 * frame_size, 0);
        loop {
            let instruction = &instructions[next];
            next += 1;
            let (result, rule) = match *instruction {
                Instruction::Switch { subject, lowest, span, table, unpack, otherwise } => {
                    let term = self.registers[base + subject as usize] as usize;
                    let symbol = self.heap[term];
                    let case = symbol.wrapping_sub(lowest);
                    let target = if case < span { operands[(table + case) as usize] } else { 0 };
                    if target == 0 {
                        next = otherwise as usize;
                        continue;
                    }
                    let into = base + unpack as usize;
                    match self.arities[symbol as usize] as usize {
                        0 => {}
                        1 => self.registers[into] = self.heap[term + 1],
                        2 => self.registers[into..into + 2].copy_from_slice(&self.heap[term + 1..term + 3]),
                        arity => self.registers[into..into + arity]
                            .copy_from_slice(&self.heap[term + 1..term + 1 + arity]),
                    }
                    next = target as usize;
                    continue;
                }
                Instruction::Descend { steps, rule } => {
                    let times = descend(&self.heap, &mut self.registers[base..], slice(steps));
                    if times > 0 {
                        self.recent.note(rule);
                        self.budget.spend(times)?;
                    }
                    continue;
                }
                Instruction::Compare { a, b, equal, otherwise } => {
                    let a = self.registers[base + a as usize];
                    let b = self.registers[base + b as usize];
                    if (a == b || self.equal(a, b)?) != equal {
                        next = otherwise as usize;
                    }
                    continue;
                }
                Instruction::Constant { target, term } => {
                    self.registers[base + target as usize] = term;
                    continue;
                }
                Instruction::Build { target, symbol, args } => {
                    self.registers[base + target as usize] =
                        self.build(symbol, slice(args), base, frame_size)?;
                    continue;
                }
                Instruction::Call { target, function, args } => {
                    let callee = base + target as usize;
                    if callee + 2 * frame_size > self.registers.len() {
                        self.grow_stack(callee + 2 * frame_size, callers.len())?;
                    }
                    for (index, &register) in slice(args).iter().enumerate() {
                        self.registers[callee + index] = self.registers[base + register as usize];
                    }
                    callers.push((next as u32, base as u32));
                    (next, base) = (function as usize, callee);
                    continue;
                }
                Instruction::TailCall { function, args, rule } => {
                    let frame = &mut self.registers[base..];
                    match *slice(args) {
                        [a] => frame[0] = frame[a as usize],
                        [a, b] => (frame[0], frame[1]) = (frame[a as usize], frame[b as usize]),
                        [a, b, c] => {
                            (frame[0], frame[1], frame[2]) =
                                (frame[a as usize], frame[b as usize], frame[c as usize])
                        }
                        ref all => {
                            (0..all.len())
                                .for_each(|index| frame[frame_size + index] = frame[all[index] as usize]);
                            frame.copy_within(frame_size..frame_size + all.len(), 0);
                        }
                    }
                    next = function as usize;
                    self.count(rule, &mut fuel)?;
                    continue;
                }
                Instruction::ReturnBuilt { symbol, args, rule } => {
                    (self.build(symbol, slice(args), base, frame_size)?, rule)
                }
                Instruction::Return { result, rule } => (self.registers[base + result as usize], rule),
            };
            self.count(rule, &mut fuel)?;
            let Some((resume, caller_base)) = callers.pop() else { return Ok(result) };
            self.registers[base] = result;
            (next, base) = (resume as usize, caller_base as usize);
        }
    }

    #[inline(always)]
    fn count(&mut self, rule: u32, fuel: &mut usize) -> Result<()> {
        if rule != NO_RULE {
            self.recent.note(rule);
        }
        *fuel -= 1;
        if *fuel > 0 {
            return Ok(());
        }
        *fuel = POLL;
        self.budget.spend(POLL)
    }

    #[inline(always)]
    fn build(&mut self, symbol: u32, args: &[u32], base: usize, frame_size: usize) -> Result<u32> {
        if self.top + args.len() >= self.heap.len() {
            self.collect(base + frame_size, args.len() + 1)?;
        }
        let address = self.top;
        self.top += 1 + args.len();
        self.heap[address] = symbol;
        for (index, &register) in args.iter().enumerate() {
            self.heap[address + 1 + index] = self.registers[base + register as usize];
        }
        Ok(address as u32)
    }

    fn check_room(&self, words: usize) -> Result<()> {
        self.budget.check_memory(4 * words)?;
        if words < MOVED as usize {
            self.budget.poll()
        } else {
            Err(Error::limit("the terms outgrow the rewriting engine's limit of 8 GiB"))
        }
    }

    #[cold]
    fn grow_stack(&mut self, needed: usize, calls: usize) -> Result<()> {
        let length = needed + needed / 4;
        self.budget.spend(length - self.registers.len())?;
        self.check_room(length + 4 * calls + self.heap.len())?;
        self.registers.resize(length, 0);
        Ok(())
    }

    /// Copies what the first `live` registers reach, breadth first, and leaves room for `needed` words.
    #[cold]
    fn collect(&mut self, live: usize, needed: usize) -> Result<()> {
        let mut old = std::mem::take(&mut self.heap);
        let constants = self.constants;
        let mut new = Vec::with_capacity(old.len());
        new.extend_from_slice(&old[..constants]);
        let mut moved = |address: u32, new: &mut Vec<u32>| {
            let at = address as usize;
            let word = old[address as usize];
            if at < constants {
                return address;
            }
            if word & MOVED == 0 {
                old[at] = MOVED | new.len() as u32;
                new.push(word);
                new.extend(&old[at + 1..=at + self.arities[word as usize] as usize]);
            }
            old[at] & !MOVED
        };
        self.registers[live..].fill(0);
        self.registers[..live].iter_mut().for_each(|register| *register = moved(*register, &mut new));
        let mut scan = constants;
        while scan < new.len() {
            let end = scan + 1 + self.arities[new[scan] as usize] as usize;
            for index in scan + 1..end {
                new[index] = moved(new[index], &mut new);
            }
            scan = end;
        }
        drop(old);
        self.top = new.len();
        let length = self.top + needed + SMALLEST_HEAP.max(self.top + self.registers.len());
        self.check_room(2 * length + self.registers.len())?;
        new.resize(length, 0);
        self.heap = new;
        Ok(())
    }

    fn equal(&mut self, a: u32, b: u32) -> Result<bool> {
        let mut pair = Some((a, b));
        let mut visits = 0;
        let mut visited = FxHashSet::default();
        self.pairs.clear();
        while let Some((a, b)) = pair.take().or_else(|| self.pairs.pop()) {
            let first = self.heap[a as usize] as usize;
            let second = self.heap[b as usize] as usize;
            if first != second && self.classes[first] != self.classes[second] {
                return Ok(false);
            }
            let arity = self.arities[first] as usize;
            visits += 1;
            // Shared subterms can make a term exponentially larger than the heap.
            if visits > self.top && arity > 1 && !visited.insert((a, b)) {
                continue;
            }
            let args = self.heap[a as usize + 1..][..arity].iter().zip(&self.heap[b as usize + 1..]);
            self.pairs.extend(args.map(|(&a, &b)| (a, b)).filter(|(a, b)| a != b));
        }
        self.budget.spend(visits / 4).map(|()| true)
    }
}

impl NormalForm {
    fn parts(&self, address: u32) -> (&Term, &[u32]) {
        let sample = &self.samples[self.heap[address as usize] as usize];
        (sample, &self.heap[address as usize + 1..][..sample.args().len()])
    }

    pub fn to_term(&self, budget: &Budget) -> Result<Term> {
        let mut built = FxHashMap::<u32, Term>::default();
        let mut pending = vec![self.root];
        while let Some(&address) = pending.last() {
            let (sample, args) = self.parts(address);
            let waiting = pending.len();
            pending.extend(args.iter().filter(|arg| !built.contains_key(arg)));
            if pending.len() == waiting {
                let term = Term::new(
                    sample.head().clone(),
                    args.iter().map(|arg| built[arg].clone()).collect::<Args>(),
                );
                budget.spend(2)?;
                budget.check_size(term.size())?;
                built.insert(address, term);
                pending.pop();
            }
        }
        Ok(built[&self.root].clone())
    }

    /// Writes `f(a,b)` on a line, without ever holding the text.
    pub fn write(&self, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        let name = |sample: &Term| {
            sample.name().map_or_else(|| Term::leaf(sample.head().clone()).to_string(), String::from)
        };
        let names: Vec<String> = self.samples.iter().map(name).collect();
        // Each open term, with how many of its arguments are written.
        let mut text = Vec::new();
        let mut open = Vec::<(u32, u32)>::new();
        let mut next = Some(self.root);
        loop {
            if let Some(address) = next.take() {
                text.extend_from_slice(names[self.heap[address as usize] as usize].as_bytes());
                open.extend((!self.parts(address).1.is_empty()).then_some((address, 0)));
            }
            let Some((address, done)) = open.last_mut() else { break };
            next = self.parts(*address).1.get(*done as usize).copied();
            text.push(if next.is_none() {
                b')'
            } else if *done == 0 {
                b'('
            } else {
                b','
            });
            *done += 1;
            if next.is_none() {
                open.pop();
            }
            if text.len() > 1 << 16 {
                budget.poll()?;
                out.write_all(&text)?;
                text.clear();
            }
        }
        text.push(b'\n');
        Ok(out.write_all(&text)?)
    }
}
