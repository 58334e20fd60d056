//! Compiled programs. Every name has become a slot number or the value that it stood for.

use super::Value;
use crate::source::Span;
use crate::source::stack::Children;
use crate::term::expr::Variable;
use crate::term::{Op, Sym};
use std::sync::Arc;

pub(crate) type Slot = usize;

/// A set of the unknowns of one statement: its marked and quantified variables, a bit each.
pub(crate) type Unknowns = u64;

#[derive(Clone)]
pub(crate) struct Code {
    pub kind: CodeKind,
    pub args: Children<Code>,
    /// The unknowns that occur free in it.
    pub unknowns: Unknowns,
    pub span: Span,
}

#[derive(Clone)]
pub(crate) enum CodeKind {
    Constant(Value),
    Slot(Slot),
    /// A marked or quantified variable, whose value is kept in a slot of its own.
    Unknown(Slot),
    /// The tactical that is being defined.
    Itself,
    Op(Op),
    /// The first argument applied to the others.
    Call,
    Tuple,
    Sequence,
    /// A condition, and the values if it holds and if not.
    Choice,
    /// A part of `$ … $` that has variables of the program in it, by its syntax axiom.
    Phrase(Sym),
    Lambda(Arc<Lambda>),
    /// Whether some values of these unknowns make the one argument true. `forall` is its negation.
    Exists(Unknowns, Vec<Slot>),
}

pub(crate) struct Lambda {
    pub parameters: Vec<Slot>,
    pub captures: Vec<Slot>,
    /// Where a recursive function has itself.
    pub itself: Option<Slot>,
    pub body: Code,
    pub span: Span,
}

/// A formula whose marked variables are to be found.
#[derive(Clone)]
pub(crate) struct Search {
    pub formula: Code,
    /// For each marked variable: the slot of its unknown, and the slot that it then assigns.
    pub assigns: Vec<(Slot, Slot)>,
}

#[derive(Clone)]
pub(crate) enum Pattern {
    Slot(Slot),
    Tuple(Children<Pattern>),
}

#[derive(Clone)]
pub(crate) struct Counter {
    pub pattern: Pattern,
    pub sequence: Code,
    /// `c^`
    pub remainder: Slot,
    /// `^c`
    pub accumulator: Slot,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Jump {
    /// To the loop at this depth of nesting, the outermost being 0.
    Continue(usize),
    Break(usize),
    End,
}

pub(crate) enum Statement {
    /// `x? = A` where `A` has no marked variable, which needs no search.
    Assign(Slot, Code),
    Search(Search),
    If {
        condition: Search,
        then: Children<Statement>,
        otherwise: Children<Statement>,
    },
    /// `while (A) I` is a loop without counters around `if (A) I else break;`.
    For {
        counters: Vec<Counter>,
        invariants: Vec<Code>,
        body: Children<Statement>,
        depth: usize,
        span: Span,
    },
    Jump(Jump, Span),
}

/// A value that an instruction reads where it lies.
pub(crate) enum Operand {
    Slot(Slot, Span),
    Constant(Value),
}

pub(crate) enum Test {
    Equal([Operand; 2]),
    Truth(Operand),
    Search(Search),
}

/// A step of the register code that the machine runs. A `target` is the place of an instruction.
pub(crate) enum Instruction {
    Copy {
        to: Slot,
        from: Operand,
    },
    Call {
        to: Slot,
        function: Operand,
        args: Vec<Operand>,
        span: Span,
    },
    /// Any other expression, from its tree.
    Evaluate {
        to: Slot,
        code: Code,
    },
    Jump {
        target: usize,
    },
    Branch {
        test: Test,
        when: bool,
        target: usize,
    },
    /// Starts a counter on a sequence.
    Start {
        remainder: Slot,
        accumulator: Slot,
        sequence: Operand,
    },
    /// Checks the invariants and gives the counters their next elements, or else goes to `target`.
    Round {
        counters: Vec<Counter>,
        invariants: Vec<Code>,
        target: usize,
    },
    /// A formula statement, at which the program stops if it has no solution.
    Require(Search),
}

#[derive(Default)]
pub(crate) struct Routine {
    pub instructions: Vec<Instruction>,
    /// For each instruction, the statement that starts with it.
    pub statements: Vec<Option<Span>>,
    /// The variables, and then the registers for intermediate values.
    pub slots: usize,
}

/// Code with the table of its variables.
pub(crate) struct Unit {
    pub variables: Vec<Variable>,
    /// The slots of the variables that statements can name, in order.
    pub named: Vec<Slot>,
    /// What each slot holds at the start: the outer value of the same name, if there is one.
    pub initial: Vec<Option<Value>>,
    pub body: Children<Statement>,
    /// The body as it is run.
    pub routine: Routine,
}

pub(crate) struct Program {
    pub name: Sym,
    pub inf_type: Option<Value>,
    pub preconditions: Vec<Code>,
    pub postconditions: Vec<Code>,
    pub unit: Unit,
    pub source: Span,
}

impl Program {
    pub const INF: Slot = 0;
    pub const INPUT: Slot = 1;
    pub const OUTPUT: Slot = 2;
    /// The name of the source that the shipped programs are compiled from.
    pub const STANDARD_SOURCE: &str = "<standard>";

    /// Whether this is the shipped program of that name, rather than a user's.
    pub fn is_standard(&self, name: &str) -> bool {
        self.name.as_str() == name
            && self.source.source.name == Self::STANDARD_SOURCE
            && self.source.source.path.is_none()
    }
}

impl Code {
    pub fn as_op(&self) -> Option<Op> {
        if let CodeKind::Op(op) = self.kind { Some(op) } else { None }
    }

    /// The name and the arguments, if this is a call of one of the language's own functions.
    pub fn as_builtin(&self) -> Option<(&'static str, &[Code])> {
        match (&self.kind, self.args.split_first()?) {
            (CodeKind::Call, (Code { kind: CodeKind::Constant(Value::Function(function)), .. }, args))
                if function.is_builtin =>
            {
                Some((function.name.as_str(), args))
            }
            _ => None,
        }
    }

    /// This code and all within it, top-down. The bodies of abstractions are left out.
    pub fn walk(&self) -> impl Iterator<Item = &Code> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|code| pending.extend(code.args.iter().rev())))
    }
}
