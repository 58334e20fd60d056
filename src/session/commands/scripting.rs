//! Commands for scripts: asserting results, and stepping through.

use super::debug::Stride;
use super::storage::path_of;
use super::{Command, Context, Effect, Shape, at_most, first_word, words};
use crate::session::built_in::built_in;
use crate::session::reply::Reply;
use crate::session::script;
use crate::source::wording::{brief, contrast, count, join};
use crate::source::{Error, ErrorKind, Result, Source, Span, file};
use crate::tactical::Value;
use crate::term::Op;
use crate::term::expr::{Expr, Kind};
use crate::term::syntax::unquote;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "expect",
        usage: "expect EXPR | NAME : TEXT | goals N | goals \"G\"… | output \"TEXT\"",
        summary: "fails unless a value, theorem, goal or the last output is as stated",
        example: "expect 1 + 1 = 2\ngoal a || b\nby cases\nexpect output \"2 goals\"\nexpect goals \"a\" \"b\"",
        effect: Effect::Looks,
        shape: Shape::Brackets,
        run: expect,
    },
    Command {
        name: "fail",
        usage: "fail COMMAND",
        summary: "fails unless the command is refused",
        example: "goal p\nfail qed",
        effect: Effect::Acts,
        shape: Shape::Brackets,
        run: fail,
    },
    Command {
        name: "step",
        usage: "step [PATH]",
        summary: "starts stepping through a script; runs its next command",
        example: "tutorial\nstep",
        effect: Effect::Drives,
        shape: Shape::Words,
        run: step,
    },
    Command {
        name: "continue",
        usage: "continue",
        summary: "runs the rest of that script, or a debugged tactic to a breakpoint",
        example: "var x\nsave steps.quod\nstep steps.quod\ncontinue",
        effect: Effect::Drives,
        shape: Shape::Words,
        run: go_on,
    },
];

/// Whether the arguments of `expect` are `NAME : TEXT`.
pub(super) fn names_a_theorem(arguments: &str) -> bool {
    arguments
        .split_once(':')
        .is_some_and(|(name, _)| name.split_whitespace().count() == 1 && !name.contains(['"', '$', '#', '`']))
}

fn same_text(what: &str, expected: &str, found: &str) -> Result<()> {
    match expected.split_whitespace().eq(found.split_whitespace()) {
        true => Ok(()),
        false => Err(Error::new(format!("{what} is not as expected")).note(contrast(expected, found))),
    }
}

fn expect(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (word, rest) = first_word(arguments.text());
    let is_literal = rest.trim_start().starts_with(|letter: char| letter == '"' || letter.is_ascii_digit());
    let stated = || {
        Ok::<_, Error>(
            words(&arguments.of(rest))?.iter().map(|word| unquote(word.text())).collect::<Vec<_>>(),
        )
    };
    match (word, arguments.text().split_once(':')) {
        (_, Some((name, text))) if names_a_theorem(arguments.text()) => {
            let name = name.trim();
            let world = &context.state().world;
            let statement = world
                .budge
                .get(name)
                .map(|entry| entry.statement())
                .or_else(|| world.library.find(name).map(|id| world.library.headline(id)));
            let statement = statement
                .ok_or_else(|| arguments.of(name).error(format!("there is no theorem named `{name}`")))?;
            let found = statement.split_once(" : ").map_or("", |parts| parts.1);
            same_text(
                &format!("`{name}`"),
                if found.contains('#') { text } else { text.split('#').next().unwrap_or(text) }.trim(),
                found,
            )
        }
        ("goals", _) if is_literal => {
            let stated = stated()?;
            let goals = context.session.goals();
            let number = if rest.trim_start().starts_with('"') {
                stated.len()
            } else {
                stated[0].parse().map_err(|_| Error::new("expected a number of goals"))?
            };
            if number != goals.len() {
                return Err(Error::new(format!(
                    "expected {}, but found {}",
                    count(number, "goal"),
                    goals.len()
                ))
                .note(brief(join(&goals, "\n"))));
            }
            (1..)
                .zip(stated.iter().zip(&goals))
                .filter(|_| rest.contains('"'))
                .try_for_each(|(number, (a, b))| same_text(&format!("goal {number}"), a, b))
        }
        ("output", _) if is_literal => {
            match stated()?.iter().find(|text| !context.session.last_output.contains(*text)) {
                Some(text) => Err(Error::new(format!("the last command did not print \"{text}\""))
                    .note(format!("it printed: {}", brief(context.session.last_output.trim())))),
                None => Ok(()),
            }
        }
        _ => {
            let expr = Expr::parse(arguments)?;
            match (context.evaluate(&expr)?, &expr.kind) {
                (Value::Truth(true), _) => Ok(()),
                (_, Kind::Op(Op::Eq)) => {
                    let found = context.evaluate(&expr.args[0])?;
                    let expected = context.evaluate(&expr.args[1])?;
                    Err(expr
                        .span
                        .error("the two sides differ")
                        .note(contrast(&expected.to_string(), &found.to_string())))
                }
                (value, _) => {
                    Err(expr.span.error(format!("expected `true`, but this is `{}`", brief(value))))
                }
            }
        }
    }
}

fn fail(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let command = arguments.trim();
    if command.text().is_empty() || command.text().starts_with('#') {
        return Err(arguments.error("expected a command"));
    }
    let before = context.session.timeline.clone();
    let observer = context.session.observer.take();
    let mut reply = Reply::default();
    let outcome = crate::source::deep(|| context.session.transact(&command, None, &mut reply));
    context.session.timeline = before;
    context.session.observer = observer;
    match outcome {
        // It may be the writing that is meant to fail.
        Ok(()) if !reply.unwritten.is_empty() => {
            context.reply.unwritten.append(&mut reply.unwritten);
            Ok(())
        }
        Ok(()) => Err(command.error("this command was expected to fail, but it succeeded")),
        Err(error) if error.kind() == ErrorKind::Interrupted => Err(error),
        Err(error) => {
            context.say(format_args!(
                "refused: {}",
                join([error.message()].into_iter().chain(error.notes().iter().map(String::as_str)), "\n")
            ));
            Ok(())
        }
    }
}

impl Context<'_> {
    fn take_step(&mut self) -> Result<()> {
        let next = self.session.queue.pop_front().ok_or_else(|| {
            Error::new("no script is being stepped through").note("`step PATH` or `tutorial` starts one")
        })?;
        if matches!(first_word(next.command.text()).0, "step" | "continue" | "tutorial")
            && !self.session.debugger.is_stopped()
        {
            return Err(next.command.error("a script that is being stepped through cannot itself step"));
        }
        self.say(format_args!("> {}", next.command.text()));
        let outcome = crate::source::deep(|| self.session.transact(&next.command, None, self.reply));
        outcome.map_err(|error| {
            error.note("type the command as it should be; `step` or `continue` then goes on after it")
        })
    }

    pub(super) fn say_next_step(&mut self) {
        self.reply.add_lines(&script::preview(&self.session.queue));
    }
}

fn step(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    match &words(arguments)?[..] {
        [] if context.session.debugger.is_stopped() => return context.resume(Stride::Into),
        [] => context.take_step()?,
        path => {
            let path = path_of(path, arguments)?;
            let text = built_in(&path)
                .map_or_else(|| file::read(&path), |(name, text)| Ok(Source::new(name, text)))?
                .all();
            script::check_format(&text)?;
            context.session.queue = script::queue(&text);
        }
    }
    context.say_next_step();
    Ok(())
}

fn go_on(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    at_most(arguments, 0)?;
    if context.session.debugger.is_stopped() {
        return context.resume(Stride::ToBreakpoint);
    }
    context.take_step()?;
    while !context.session.queue.is_empty() && !context.reply.quits {
        context.flush();
        context
            .budget
            .uncounted()
            .poll()
            .or_else(|error| if error.kind() == ErrorKind::Timeout { Ok(()) } else { Err(error) })?;
        context.take_step()?;
    }
    Ok(())
}
