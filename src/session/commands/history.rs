//! Commands that move through the history.

use super::{Command, Context, Effect, Shape, at_most, whole_number};
use crate::session::reply::Reply;
use crate::session::timeline::{Change, as_one};
use crate::source::wording::{clip, count};
use crate::source::{Result, Span};

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "undo",
        usage: "undo [N]",
        summary: "takes back the last N changes",
        example: "let a = 1\nlet a = 2\nundo\neval a",
        effect: Effect::Acts,
        shape: Shape::Words,
        run: undo,
    },
    Command {
        name: "redo",
        usage: "redo [N]",
        summary: "makes undone changes again",
        example: "let a = 1\nundo\nredo\neval a",
        effect: Effect::Acts,
        shape: Shape::Words,
        run: redo,
    },
    Command {
        name: "history",
        usage: "history",
        summary: "lists the commands that changed the state",
        example: "var x\nlet a = 1\nundo\nhistory",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: history,
    },
    Command {
        name: "reload",
        usage: "reload",
        summary: "reads edited files again, and repeats the commands since",
        example: "load @logic.mm\nreload",
        effect: Effect::Acts,
        shape: Shape::Words,
        run: reload,
    },
];

fn first_line(command: &str) -> String {
    let line = clip(command.lines().next().unwrap_or_default(), 100);
    if command.contains('\n') { line + " …" } else { line }
}

fn steps(arguments: &Span) -> Result<usize> {
    at_most(arguments, 1)?.first().map_or(Ok(1), whole_number)
}

fn undo(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let undone = context.session.timeline.undo(steps(arguments)?)?;
    context.session.traced = None;
    context.say_rows(undone.iter().map(|command| format!("undone: {}", first_line(command))));
    context.say_goals();
    Ok(())
}

fn redo(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let redone = context.session.timeline.redo(steps(arguments)?)?;
    context.session.traced = None;
    context.say_rows(redone.iter().map(|command| format!("redone: {}", first_line(command))));
    context.say_goals();
    Ok(())
}

fn history(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    at_most(arguments, 0)?;
    let timeline = context.session.timeline.clone();
    context.say_all(timeline.done.is_empty().then_some("nothing has changed yet"));
    context.say_all(
        (1..)
            .zip(timeline.done.iter())
            .map(|(number, step)| format!("{number:3}  {}", first_line(&step.typed))),
    );
    context.say_all(
        (!timeline.undone.is_empty())
            .then(|| format!("`redo` can make {} again", count(timeline.undone.len(), "more step"))),
    );
    Ok(())
}

fn reload(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    at_most(arguments, 0)?;
    let done = context.session.timeline.done.clone();
    let stale: Vec<&Change> = done
        .oldest_first()
        .skip_while(|step| !step.files.iter().any(|file| context.session.written_back.is_stale(file)))
        .collect();
    if stale.is_empty() {
        context.say("no loaded file has changed");
        return Ok(());
    }
    context.session.timeline.undo(stale.len())?;
    for step in &stale {
        let state = context.state().clone();
        let mut reply = Reply::default();
        let outcome = context.session.perform(step.rerun.as_deref().unwrap_or(step.replay()), &mut reply);
        let inner = outcome.map_err(|error| {
            error.note(format!("while repeating `{}`; the session is as it was", first_line(&step.typed)))
        })?;
        let (replay, files) = as_one(&inner);
        context.session.timeline.commit(Change { replay: Some(replay), files, state, ..Change::clone(step) });
        context.reply.warnings.extend(reply.warnings);
        context.reply.incomplete.extend(reply.incomplete);
        context.reply.events.extend(reply.events.into_iter().filter(|_| step.rerun.is_some()));
    }
    context.say(format_args!("repeated {}", count(stale.len(), "step")));
    context.say_goals();
    Ok(())
}
