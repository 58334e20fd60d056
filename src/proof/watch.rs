//! The debugger's and the profiler's view of a running tactic.
//!
//! A run is a fixed series of moments: a tactic is entered or left, a plan moves a goal on, a program starts a
//! statement. The debugger stops a run by ending it, and goes on by running it again to a later moment. So it
//! needs no second thread, and works from a script as it does at the prompt.

use crate::source::{Budget, Error, ErrorKind, Result, Span};
use crate::tactical::{Program, Tactic, Value};
use crate::term::{Sym, Term};
use rustc_hash::FxHashMap;
use std::time::{Duration, Instant};

pub(crate) enum Moment {
    Call,
    /// The tactic is asked for another result.
    Retry,
    Result(Vec<Term>),
    Omega(Option<Error>),
    Exhausted,
    Statement,
    /// A plan gives a formula its next label.
    Transition {
        from: Option<Sym>,
        to: Sym,
        formula: Term,
    },
}

#[derive(Clone, PartialEq)]
pub(crate) enum Breakpoint {
    /// A tactic as it is written or by its first word, or a label of a plan.
    Name(String),
    /// A line of a tactical, counted from its header.
    Line(Sym, usize),
    Omega,
}

/// Where a run is to stop.
#[derive(Clone, Default)]
pub(crate) struct Aim {
    /// The moments that have been seen.
    pub after: usize,
    /// It stops at a level below this.
    pub level: usize,
    pub breakpoints: Vec<Breakpoint>,
}

/// Where a program has got to.
#[derive(Clone)]
pub(crate) struct Place {
    pub program: Sym,
    pub line: usize,
    pub statement: Span,
    pub variables: Vec<(String, Value)>,
}

#[derive(Clone)]
pub(crate) struct Frame {
    pub tactic: Tactic,
    pub goal: Term,
    pub place: Option<Place>,
    is_retry: bool,
    started: Instant,
    /// The time of the tactics that it has called.
    delegated: Duration,
}

pub(crate) struct Stop {
    pub number: usize,
    /// A tactic's own moments are at twice its depth, and its statements one above.
    pub level: usize,
    pub moment: Moment,
    /// The outermost first.
    pub frames: Vec<Frame>,
}

#[derive(Default)]
pub(crate) struct Tally {
    pub calls: usize,
    pub failures: usize,
    /// With the tactics that it calls, and without.
    pub time: Duration,
    pub own_time: Duration,
    under_way: usize,
}

#[derive(Default)]
pub(crate) struct Watch {
    /// The profiler has none.
    aim: Option<Aim>,
    moments: usize,
    frames: Vec<Frame>,
    pub stop: Option<Stop>,
    pub profile: FxHashMap<String, Tally>,
}

impl Watch {
    pub fn stopping_at(aim: Aim) -> Watch {
        Watch { aim: Some(aim), ..Watch::default() }
    }

    pub(super) fn is_debugging(&self) -> bool {
        self.aim.is_some()
    }

    pub(super) fn enter(
        &mut self,
        tactic: &Tactic,
        goal: Term,
        is_retry: bool,
        budget: &Budget,
    ) -> Result<()> {
        let tally = self.profile.entry(tactic.name.clone()).or_default();
        tally.calls += usize::from(!is_retry);
        tally.under_way += 1;
        let frame = Frame {
            tactic: tactic.clone(),
            goal,
            place: None,
            is_retry,
            started: Instant::now(),
            delegated: Duration::ZERO,
        };
        self.frames.push(frame);
        self.pass(if is_retry { Moment::Retry } else { Moment::Call }, budget)
    }

    /// Without a moment, the tactic has ended in an error.
    pub(super) fn leave(&mut self, moment: Option<Moment>, budget: &Budget) -> Result<()> {
        let has_failed = !matches!(moment, Some(Moment::Result(_)));
        let passed = moment.map_or(Ok(()), |moment| self.pass(moment, budget));
        let Some(frame) = self.frames.pop() else { return passed };
        let time = frame.started.elapsed();
        if let Some(caller) = self.frames.last_mut() {
            caller.delegated += time;
        }
        let tally = self.profile.entry(frame.tactic.name.clone()).or_default();
        tally.failures += usize::from(has_failed && !frame.is_retry);
        tally.own_time += time.saturating_sub(frame.delegated);
        tally.under_way -= 1;
        // A recursive call's time is part of the outermost one's.
        if tally.under_way == 0 {
            tally.time += time;
        }
        passed
    }

    pub(super) fn visit(
        &mut self,
        program: &Program,
        statement: &Span,
        slots: &[Option<Value>],
        budget: &Budget,
    ) -> Result<()> {
        let named = |slot: &usize| Some((program.unit.variables[*slot].to_string(), slots[*slot].clone()?));
        let is_set = |slot: &&usize| slots[**slot] != program.unit.initial[**slot];
        let variables = program.unit.named.iter().filter(is_set).filter_map(named).collect();
        let line = 1 + statement.line() - program.source.line();
        if let Some(frame) = self.frames.last_mut() {
            frame.place =
                Some(Place { program: program.name, line, statement: statement.clone(), variables });
        }
        self.pass(Moment::Statement, budget)
    }

    fn is_at(&self, breakpoint: &Breakpoint, moment: &Moment) -> bool {
        let Some(Frame { tactic, place, .. }) = self.frames.last() else { return false };
        match (breakpoint, moment) {
            (Breakpoint::Name(name), Moment::Call) => {
                tactic.name == *name || tactic.name.split('(').next() == Some(name)
            }
            (Breakpoint::Name(name), Moment::Transition { to, .. }) => to.as_str() == name,
            (Breakpoint::Line(program, line), Moment::Statement) => {
                place.as_ref().is_some_and(|place| place.program == *program && place.line == *line)
            }
            (Breakpoint::Omega, Moment::Omega(_)) => true,
            _ => false,
        }
    }

    pub(super) fn pass(&mut self, moment: Moment, budget: &Budget) -> Result<()> {
        let Some(aim) = &self.aim else { return Ok(()) };
        self.moments += 1;
        let level = 2 * self.frames.len()
            + usize::from(matches!(moment, Moment::Statement | Moment::Transition { .. }));
        if self.moments <= aim.after {
            // The user has seen all that.
            budget.take_printed();
        } else if level < aim.level
            || aim.breakpoints.iter().any(|breakpoint| self.is_at(breakpoint, &moment))
        {
            self.stop.get_or_insert(Stop {
                number: self.moments,
                level,
                moment,
                frames: self.frames.clone(),
            });
            return Err(Error::of_kind(ErrorKind::Interrupted, "stopped by the debugger"));
        }
        Ok(())
    }
}
