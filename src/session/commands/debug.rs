//! The debugger and the profiler. Neither changes the state.

use super::{Command, Context, Effect, Shape, at_most};
use crate::logics::Attempt;
use crate::proof::Findings;
use crate::proof::watch::{Aim, Breakpoint, Frame, Moment, Place, Stop, Watch};
use crate::session::debugger::Debugged;
use crate::source::wording::{brief, count, join};
use crate::source::{Error, ErrorKind, Result, Span};
use crate::tactical::{Scope, Tactic, Value};
use crate::term::Sym;
use crate::term::expr::Expr;

pub(super) const DEBUG: Command = Command {
    name: "debug",
    usage: "debug TACTIC | off",
    summary: "steps through a tactic on the first goal; see `help prototyping`",
    example: "goal 1 > 2 || p\ndebug then(cases, try(simp))\ninto\ncontinue",
    effect: Effect::Acts,
    shape: Shape::Brackets,
    run: debug,
};

pub(super) const INTO: Command = Command {
    name: "into",
    usage: "into",
    summary: "goes to the next call, result, transition or statement",
    example: "goal 1 > 2 || p\ndebug then(cases, try(simp))\ninto",
    effect: Effect::Acts,
    shape: Shape::Words,
    run: |context, arguments| at_most(arguments, 0).and_then(|_| context.resume(Stride::Into)),
};

pub(super) const OVER: Command = Command {
    name: "over",
    usage: "over",
    summary: "the same, without stopping inside a tactic",
    example: "goal 1 > 2 || p\ndebug then(cases, try(simp))\ninto\nover",
    effect: Effect::Acts,
    shape: Shape::Words,
    run: |context, arguments| at_most(arguments, 0).and_then(|_| context.resume(Stride::Over)),
};

pub(super) const OUT: Command = Command {
    name: "out",
    usage: "out",
    summary: "runs until the enclosing tactic goes on or ends",
    example: "goal 1 > 2 || p\ndebug then(cases, try(simp))\ninto\nout",
    effect: Effect::Acts,
    shape: Shape::Words,
    run: |context, arguments| at_most(arguments, 0).and_then(|_| context.resume(Stride::Out)),
};

pub(super) const BREAK: Command = Command {
    name: "break",
    usage: "break [TACTIC | LABEL | TACTICAL:LINE | omega | off]",
    summary: "sets a breakpoint, lists them, or clears them",
    example: "break simp\ngoal 1 > 2 || p\ndebug then(cases, try(simp))\ncontinue",
    effect: Effect::Acts,
    shape: Shape::Words,
    run: set_breakpoint,
};

pub(super) const WHERE: Command = Command {
    name: "where",
    usage: "where",
    summary: "shows the tactics under way, with their goals and variables",
    example: "goal 1 > 2 || p\ndebug then(cases, try(simp))\ninto\nwhere",
    effect: Effect::Looks,
    shape: Shape::Words,
    run: show_frames,
};

pub(super) const PROFILE: Command = Command {
    name: "profile",
    usage: "profile TACTIC",
    summary: "counts the calls, failures and time of each part of a tactic",
    example: "goal 1 > 2 || p\nprofile then(cases, try(simp))",
    effect: Effect::Looks,
    shape: Shape::Brackets,
    run: profile,
};

#[derive(Clone, Copy)]
pub(super) enum Stride {
    Into,
    Over,
    Out,
    ToBreakpoint,
}

impl Context<'_> {
    pub(super) fn resume(&mut self, stride: Stride) -> Result<()> {
        let (debugged, stop) = self.session.debugger.stop()?;
        let level = match stride {
            Stride::Into => usize::MAX,
            Stride::Over => stop.level + 1,
            Stride::Out => stop.level,
            Stride::ToBreakpoint => 0,
        };
        self.run_to(debugged.clone(), stop.number, level)
    }

    fn run_to(&mut self, mut debugged: Debugged, after: usize, level: usize) -> Result<()> {
        let mut watch =
            Watch::stopping_at(Aim { after, level, breakpoints: self.session.debugger.breakpoints.clone() });
        let mut findings =
            Findings { to_replay: debugged.findings.iter().cloned().collect(), ..Findings::default() };
        let outcome = debugged.attempt.watch(
            &debugged.tactic,
            &mut watch,
            &mut findings,
            debugged.world.surroundings(&self.budget),
        );
        let Some(stop) = watch.stop else {
            // Where a limit ended the run, the user may still step on from the last stop.
            if !outcome.as_ref().is_err_and(Error::is_cutoff) {
                self.session.debugger.stopped = None;
            }
            return self.say_outcome(&debugged.tactic, outcome);
        };
        debugged.findings = findings.made;
        self.say_rows(describe(&stop, &*debugged.attempt));
        self.session.debugger.stopped = Some((debugged, stop));
        Ok(())
    }

    fn say_outcome(&mut self, tactic: &Tactic, outcome: Result<Vec<String>>) -> Result<()> {
        match outcome {
            Ok(goals) => {
                self.say(format_args!(
                    "done: `by {}` would leave {}",
                    tactic.name,
                    count(goals.len(), "goal")
                ));
                self.say_rows(goals.iter().map(|goal| format!("  {goal}")));
            }
            Err(error) if error.is_refusal() => {
                self.say(format_args!("done: {}", error.message()));
                self.say_all(
                    error.notes().iter().flat_map(|note| note.lines()).map(|line| format!("  {line}")),
                );
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }
}

fn source_line(place: &Place) -> String {
    let Place { program, line, statement, .. } = place;
    let text = statement.source.text[statement.line_start()..].lines().next().unwrap_or_default();
    format!("{program}:{line}  {}", brief(text.trim()))
}

fn describe(stop: &Stop, attempt: &Attempt) -> Vec<String> {
    let Some(Frame { tactic, goal, place, .. }) = stop.frames.last() else { return Vec::new() };
    let name = &tactic.name;
    let spell = |formula| brief(attempt.spell(formula));
    let (event, details) = match &stop.moment {
        Moment::Call => (format!("call {name} on {}", spell(goal)), Vec::new()),
        Moment::Retry => (format!("retry {name} on {}", spell(goal)), Vec::new()),
        Moment::Result(goals) => {
            (format!("{name} leaves {}", count(goals.len(), "goal")), goals.iter().map(spell).collect())
        }
        Moment::Omega(why) => (
            format!("{name} gives omega on {}", spell(goal)),
            Vec::from_iter(why.iter().map(|why| why.message().to_owned())),
        ),
        Moment::Exhausted => (format!("{name} has no further result"), Vec::new()),
        Moment::Statement => (place.as_ref().map(source_line).unwrap_or_default(), Vec::new()),
        Moment::Transition { from: Some(from), to, formula } => {
            (format!("{from} -> {to}: {}", spell(formula)), Vec::new())
        }
        Moment::Transition { to, formula, .. } => (format!("{to}: {}", spell(formula)), Vec::new()),
    };
    let depth = format!("[{}] {event}", stop.frames.len());
    std::iter::once(depth).chain(details.iter().map(|line| format!("    {line}"))).collect()
}

fn debug(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let expr = Expr::parse(arguments)?;
    if expr.as_name().is_some_and(|name| name.as_str() == "off") && context.tactic(&expr).is_err() {
        context.session.debugger.stopped = None;
        return Ok(());
    }
    let attempt = context.attempt()?;
    let debugged = Debugged {
        tactic: context.tactic(&expr)?,
        attempt,
        world: context.state().world.clone(),
        findings: Vec::new(),
    };
    context.run_to(debugged, 0, usize::MAX)
}

/// Whether a value is a plan in which some rule has this label.
fn leads_to(plan: &Value, label: Sym) -> bool {
    let has_it =
        |rule: Value| rule.as_tuple().into_iter().flatten().any(|part| part.as_label() == Some(label));
    plan.as_seq().is_ok_and(|rules| rules.clone().any(has_it))
}

fn set_breakpoint(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let written = join(arguments.text().split('#').next().unwrap_or_default().split_whitespace(), " ");
    let line = written
        .rsplit_once(':')
        .and_then(|(program, line)| Some((program.trim(), line.trim().parse().ok()?)));
    let breakpoint = match (&written[..], line) {
        ("", _) => None,
        ("off", _) => {
            context.session.debugger.breakpoints.clear();
            None
        }
        ("omega", _) => Some(Breakpoint::Omega),
        (_, Some((name, line))) => match Scope::value(context.session, Sym::new(name)) {
            Some(Value::Tactical(program)) if (1..=program.source.lines().count()).contains(&line) => {
                Some(Breakpoint::Line(program.name, line))
            }
            Some(Value::Tactical(_)) => {
                return Err(arguments.trim().error(format!("`{name}` has no line {line}")));
            }
            _ => return Err(arguments.trim().error(format!("there is no tactical `{name}`"))),
        },
        _ => {
            let name = Sym::new(written.split('(').next().unwrap_or_default());
            let scope: &dyn Scope = context.session;
            let is_label = |plan: Sym| scope.value(plan).is_some_and(|plan| leads_to(&plan, name));
            if scope.value(name).is_none() && !scope.names().into_iter().any(is_label) {
                let warning = format!("`{name}` is neither a tactic nor a label of a declared plan");
                context.reply.warnings.push(arguments.trim().error(warning));
            }
            Some(Breakpoint::Name(written.clone()))
        }
    };
    let breakpoints = &mut context.session.debugger.breakpoints;
    breakpoints.extend(breakpoint.filter(|own| !breakpoints.contains(own)));
    let spell = |breakpoint: &Breakpoint| match breakpoint {
        Breakpoint::Name(name) => name.clone(),
        Breakpoint::Line(program, line) => format!("{program}:{line}"),
        Breakpoint::Omega => "omega".into(),
    };
    let listed = join(breakpoints.iter().map(spell), ", ");
    context.say(if listed.is_empty() { "no breakpoints".into() } else { format!("breakpoints: {listed}") });
    Ok(())
}

fn show_frames(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (Debugged { attempt, world, .. }, stop) = context.session.debugger.stop()?;
    at_most(arguments, 0)?;
    let mut lines = Vec::new();
    for (depth, frame) in stop.frames.iter().enumerate().rev() {
        lines.push(format!("[{}] {} on {}", depth + 1, frame.tactic.name, brief(attempt.spell(&frame.goal))));
        if let Some(place) = &frame.place {
            lines.push(format!("    at {}", source_line(place)));
            let spelt = |value: &Value| brief(value.spelt(&|formula| world.quoted(formula)));
            lines
                .extend(place.variables.iter().map(|(name, value)| format!("    {name} = {}", spelt(value))));
        }
    }
    context.say_rows(lines);
    Ok(())
}

fn profile(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let tactic = context.tactic(&Expr::parse(arguments)?)?;
    let mut watch = Watch::default();
    let around = context.state().world.surroundings(&context.budget);
    let outcome = context.attempt()?.watch(&tactic, &mut watch, &mut Findings::default(), around);
    let mut parts = Vec::from_iter(watch.profile);
    parts.sort_by(|a, b| b.1.time.cmp(&a.1.time).then(a.0.cmp(&b.0)));
    let row = |calls: &dyn std::fmt::Display,
               failures: &dyn std::fmt::Display,
               [time, own]: [String; 2],
               name: &str| { format!("{calls:>9} {failures:>9} {time:>10} {own:>10}  {name}") };
    context.say(row(&"calls", &"omega", ["ms".into(), "own ms".into()], "tactic"));
    context.say_rows(parts.iter().map(|(name, tally)| {
        let times = [tally.time, tally.own_time].map(|time| format!("{:.2}", 1000.0 * time.as_secs_f64()));
        row(&tally.calls, &tally.failures, times, name)
    }));
    let data = parts.iter().map(|(name, tally)| {
        serde_json::json!({
            "tactic": name, "calls": tally.calls, "failures": tally.failures,
            "seconds": tally.time.as_secs_f64(), "own_seconds": tally.own_time.as_secs_f64(),
        })
    });
    context.reply.data = Some(data.collect());
    match outcome {
        // What runs too long is what one wants to profile.
        Err(error) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Timeout) => {
            context.say(error.message());
            Ok(())
        }
        outcome => context.say_outcome(&tactic, outcome),
    }
}
