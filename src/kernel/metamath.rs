//! The step checker for SMM and Metamath.
//!
//! Trusted: this file, and that the caller's `cite` gives only frames that may be used. Readers,
//! proof decoders and searches are not: whatever steps they produce, a proof passes only if those
//! steps derive the frame's conclusion from its hypotheses.
//!
//! Symbols are interned and variables are numbered within their frame, so a substitution is a short
//! table. Every expression of a proof lives in one buffer that is reused from proof to proof; the
//! stack holds ranges of it. No step allocates, and expressions are compared symbol by symbol.

use crate::term::Sym;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Symbol(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct AssertionId(pub u32);

/// A constant, or a variable by its number in a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Token(u32);

const VARIABLE: u32 = 1 << 31;

impl Token {
    pub fn constant(symbol: Symbol) -> Token {
        Token(symbol.0 & !VARIABLE)
    }

    pub fn variable(number: usize) -> Token {
        Token(number as u32 | VARIABLE)
    }

    pub fn as_variable(self) -> Option<usize> {
        (self.0 & VARIABLE != 0).then_some((self.0 & !VARIABLE) as usize)
    }

    pub fn as_constant(self) -> Option<Symbol> {
        (self.0 & VARIABLE == 0).then_some(Symbol(self.0))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variable {
    pub symbol: Symbol,
    pub typecode: Symbol,
}

#[derive(Clone, Debug)]
pub(crate) enum Premise {
    /// `$f`, for the variable with this number. Each variable of a frame has exactly one.
    Floating(usize),
    Essential(Box<[Token]>),
}

#[derive(Clone, Debug)]
pub(crate) struct Hypothesis {
    pub label: Sym,
    pub premise: Premise,
}

/// What an assertion says. Its hypotheses are in stack order, whatever order that is.
#[derive(Clone, Debug, Default)]
pub(crate) struct Frame {
    pub variables: Box<[Variable]>,
    pub hypotheses: Box<[Hypothesis]>,
    pub disjoint: Box<[(u16, u16)]>,
    pub conclusion: Box<[Token]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Hypothesis(u32),
    /// The `$f` of a variable that only the proof uses, by its place in [`Proof::dummies`].
    Dummy(u32),
    Assertion(AssertionId),
    /// Remembers the top of the stack for a later `Recall`.
    Save,
    Recall(u32),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    /// Numbered after the frame's own variables.
    pub dummies: Vec<Variable>,
    /// Only pairs with a dummy count: users of the theorem are held to the frame's pairs alone.
    pub disjoint: Vec<(u16, u16)>,
    pub steps: Vec<Step>,
}

/// A frame with a proof that has passed.
#[derive(Debug)]
pub(crate) struct Theorem(Frame, Proof);

impl Theorem {
    pub fn frame(&self) -> &Frame {
        &self.0
    }

    pub fn proof(&self) -> &Proof {
        &self.1
    }
}

#[derive(Debug, PartialEq)]
pub(crate) enum Fault {
    /// The step names something that does not exist or may not be used.
    Unavailable,
    Underflow {
        needed: usize,
        present: usize,
    },
    WrongType {
        hypothesis: usize,
        given: Vec<Token>,
    },
    Mismatch {
        hypothesis: usize,
        expected: Vec<Token>,
        given: Vec<Token>,
    },
    /// Two variables of the proof, or one twice, that a `$d` of the cited assertion keeps apart.
    NotDisjoint(usize, usize),
    EntriesLeft(usize),
    WrongConclusion(Vec<Token>),
    TooLarge,
}

/// An expression in the buffer. Bit `n` of `variables` is set if variable `n` occurs in it; the last
/// bit stands for all variables from there on.
#[derive(Clone, Copy, Default)]
struct Entry {
    start: u32,
    end: u32,
    variables: u64,
}

const LAST_BIT: usize = 63;
/// All the expressions of one proof may hold this many times the symbols of the longest allowed.
pub(crate) const BUFFER_FACTOR: usize = 10;

#[derive(Default)]
pub(crate) struct Checker {
    buffer: Vec<Token>,
    stack: Vec<Entry>,
    saved: Vec<Entry>,
    /// The frame's hypotheses, then the dummies' `$f`s.
    given: Vec<Entry>,
    substitution: Vec<Entry>,
    /// A square table of the pairs of variables that are declared disjoint.
    disjoint: Vec<bool>,
    variable_count: usize,
    longest: usize,
}

impl Checker {
    /// A checker that builds no expression of more than `longest` symbols.
    pub fn new(longest: usize) -> Checker {
        Checker { longest: longest.min(u32::MAX as usize / (BUFFER_FACTOR + 1)), ..Checker::default() }
    }

    pub fn prove<'a>(
        &mut self,
        frame: Frame,
        proof: Proof,
        cite: impl Fn(AssertionId) -> Option<&'a Frame>,
    ) -> Result<Theorem, (usize, Fault)> {
        self.check(&frame, &proof, cite, |_, _| {})?;
        Ok(Theorem(frame, proof))
    }

    /// Runs `proof`, showing `observe` each step's number and result. A fault comes with its step's number.
    pub fn check<'a>(
        &mut self,
        frame: &Frame,
        proof: &Proof,
        cite: impl Fn(AssertionId) -> Option<&'a Frame>,
        mut observe: impl FnMut(usize, &[Token]),
    ) -> Result<(), (usize, Fault)> {
        self.begin(frame, proof);
        let hypotheses = frame.hypotheses.len();
        let unavailable = |number| (number, Fault::Unavailable);
        for (number, step) in proof.steps.iter().enumerate() {
            let entry = match *step {
                Step::Hypothesis(index) => {
                    *self.given[..hypotheses].get(index as usize).ok_or(unavailable(number))?
                }
                Step::Dummy(index) => {
                    *self.given[hypotheses..].get(index as usize).ok_or(unavailable(number))?
                }
                Step::Recall(index) => *self.saved.get(index as usize).ok_or(unavailable(number))?,
                Step::Assertion(id) => {
                    self.apply(cite(id).ok_or(unavailable(number))?).map_err(|fault| (number, fault))?
                }
                Step::Save => {
                    self.saved.push(*self.stack.last().ok_or(unavailable(number))?);
                    continue;
                }
            };
            observe(number, self.text(entry));
            self.stack.push(entry);
        }
        match self.stack[..] {
            [result] if self.text(result) == &*frame.conclusion => Ok(()),
            [result] => Err((proof.steps.len(), Fault::WrongConclusion(self.text(result).to_vec()))),
            _ => Err((proof.steps.len(), Fault::EntriesLeft(self.stack.len()))),
        }
    }

    fn begin(&mut self, frame: &Frame, proof: &Proof) {
        self.buffer.clear();
        self.stack.clear();
        self.saved.clear();
        self.given.clear();
        let own = frame.variables.len();
        let floating =
            |number, variable: &Variable| [Token::constant(variable.typecode), Token::variable(number)];
        for hypothesis in &frame.hypotheses {
            match &hypothesis.premise {
                Premise::Floating(number) => self.assume(&floating(*number, &frame.variables[*number])),
                Premise::Essential(tokens) => self.assume(tokens),
            }
        }
        for (index, dummy) in proof.dummies.iter().enumerate() {
            self.assume(&floating(own + index, dummy));
        }
        let count = own + proof.dummies.len();
        self.variable_count = count;
        self.disjoint.clear();
        self.disjoint.resize(count * count, false);
        let with_dummy = proof.disjoint.iter().filter(|(a, b)| usize::from(*a.max(b)) >= own);
        for (a, b) in frame.disjoint.iter().chain(with_dummy).map(|&(a, b)| (usize::from(a), usize::from(b)))
        {
            if a != b && a.max(b) < count {
                self.disjoint[a * count + b] = true;
                self.disjoint[b * count + a] = true;
            }
        }
    }

    fn assume(&mut self, tokens: &[Token]) {
        let variables = tokens
            .iter()
            .filter_map(|token| token.as_variable())
            .fold(0, |set, n| set | 1 << n.min(LAST_BIT));
        let start = self.buffer.len() as u32;
        self.buffer.extend_from_slice(tokens);
        self.given.push(Entry { start, end: self.buffer.len() as u32, variables });
    }

    fn text(&self, entry: Entry) -> &[Token] {
        &self.buffer[entry.start as usize..entry.end as usize]
    }

    /// Pops the hypotheses of `cited`, and gives its conclusion under the substitution that they make.
    fn apply(&mut self, cited: &Frame) -> Result<Entry, Fault> {
        let needed = cited.hypotheses.len();
        let present = self.stack.len();
        let Some(base) = present.checked_sub(needed) else {
            return Err(Fault::Underflow { needed, present });
        };
        self.substitution.clear();
        self.substitution.resize(cited.variables.len(), Entry::default());
        for (index, (hypothesis, &entry)) in cited.hypotheses.iter().zip(&self.stack[base..]).enumerate() {
            if let Premise::Floating(number) = hypothesis.premise {
                if self.text(entry).first() != Some(&Token::constant(cited.variables[number].typecode)) {
                    return Err(Fault::WrongType { hypothesis: index, given: self.text(entry).to_vec() });
                }
                self.substitution[number] = Entry { start: entry.start + 1, ..entry };
            }
        }
        for (index, hypothesis) in cited.hypotheses.iter().enumerate() {
            let entry = self.stack[base + index];
            if let Premise::Essential(pattern) = &hypothesis.premise
                && !self.is_instance(pattern, entry)
            {
                let expected = self.substitute(pattern)?;
                let expected = self.text(expected).to_vec();
                let given = self.text(entry).to_vec();
                return Err(Fault::Mismatch { hypothesis: index, expected, given });
            }
        }
        for &(a, b) in &cited.disjoint {
            let first = self.substitution[usize::from(a)];
            let second = self.substitution[usize::from(b)];
            self.each_variable(first, |x| {
                self.each_variable(second, |y| {
                    if self.disjoint[x * self.variable_count + y] {
                        Ok(())
                    } else {
                        Err(Fault::NotDisjoint(x, y))
                    }
                })
            })?;
        }
        self.stack.truncate(base);
        self.substitute(&cited.conclusion)
    }

    fn is_instance(&self, pattern: &[Token], entry: Entry) -> bool {
        let rest = pattern.iter().try_fold(self.text(entry), |rest, token| match token.as_variable() {
            Some(number) => rest.strip_prefix(self.text(self.substitution[number])),
            None => rest.split_first().filter(|(first, _)| *first == token).map(|(_, rest)| rest),
        });
        rest.is_some_and(<[Token]>::is_empty)
    }

    fn substitute(&mut self, pattern: &[Token]) -> Result<Entry, Fault> {
        let start = self.buffer.len();
        let mut variables = 0;
        let most = (start + self.longest).min(BUFFER_FACTOR * self.longest);
        for &token in pattern {
            let Some(number) = token.as_variable() else {
                self.buffer.push(token);
                continue;
            };
            let value = self.substitution[number];
            self.buffer.extend_from_within(value.start as usize..value.end as usize);
            variables |= value.variables;
            if self.buffer.len() > most {
                break;
            }
        }
        if self.buffer.len() > most {
            return Err(Fault::TooLarge);
        }
        Ok(Entry { start: start as u32, end: self.buffer.len() as u32, variables })
    }

    #[inline]
    fn each_variable(
        &self,
        entry: Entry,
        mut visit: impl FnMut(usize) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        if entry.variables >> LAST_BIT != 0 {
            let mut numbers: Vec<usize> =
                self.text(entry).iter().filter_map(|token| token.as_variable()).collect();
            numbers.sort_unstable();
            numbers.dedup();
            return numbers.into_iter().try_for_each(visit);
        }
        let mut bits = entry.variables;
        while bits != 0 {
            visit(bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
        }
        Ok(())
    }
}
