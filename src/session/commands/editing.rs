//! Commands that open stored proofs and worksheets as goals, and take steps of the open proof back.

use super::look::label_of;
use super::{Command, Context, Effect, Shape, at_most, one_word, whole_number};
use crate::logics::metamath::edit::Replayed;
use crate::metamath::draft::Draft;
use crate::metamath::worksheet::{self, Worksheet};
use crate::metamath::{AssertionId, Library};
use crate::proof::attempt::{Attempt, Outlined};
use crate::source::outline::{Line, numbered_tree};
use crate::source::{Error, Result, Source, Span};
use crate::term::Sym;
use std::sync::Arc;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "edit",
        usage: "edit LABEL",
        summary: "opens a stored proof, with its gaps and wrong steps as goals",
        example: "load @logic.mm\nedit syl\nsteps\nqed",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: edit,
    },
    Command {
        name: "steps",
        usage: "steps",
        summary: "draws the open proof, with its steps numbered",
        example: "load @logic.mm\nprove syl\nby apply(mpd)\nsteps",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: steps,
    },
    Command {
        name: "reopen",
        usage: "reopen N",
        summary: "makes a step of the open proof a goal again",
        example: "load @logic.mm\nedit syl\nreopen 3",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: reopen,
    },
];

impl Context<'_> {
    fn open_replayed(&mut self, mut replayed: Replayed) -> Result<()> {
        self.reply.warnings.append(&mut replayed.warnings);
        let remarks = Arc::new(std::mem::take(&mut replayed.remarks));
        self.open_attempt(Arc::new(replayed.into_proof()?));
        self.state_mut().remarks = remarks;
        Ok(())
    }

    /// Gives a summary. A saved session holds the worksheet itself, since its file is there to be changed.
    pub(in crate::session) fn open_worksheet(&mut self, text: &Span) -> Result<String> {
        let worksheet = Worksheet::parse(text)?;
        let world = &self.state().world;
        if world.library.is_empty() {
            return Err(Error::new("a worksheet needs a library").note("`load` its .mm file first"));
        }
        self.open_replayed(Replayed::of_worksheet(world, &worksheet, &self.budget)?)?;
        self.reply.warnings.extend(worksheet.warning());
        self.replay = Some(worksheet.as_command());
        Ok(format!("a worksheet for `{}`", worksheet.theorem.as_ref().map_or("?", Span::text)))
    }

    /// It is in the library's file already if the session is a replay of one that inserted it.
    pub(super) fn last_theorem(&self) -> Option<AssertionId> {
        let library = &self.state().world.library;
        let inserted = self
            .state()
            .proved
            .and_then(|name| library.find(name.as_str()))
            .filter(|&id| !Library::is_added(id));
        inserted.or_else(|| library.added().rfind(|&id| !library.get(id).is_axiom()))
    }

    /// The open proof as a command, if that opens the same steps.
    fn as_pasted_worksheet(&self) -> Result<Option<String>> {
        let text = Source::new("", String::from_utf8_lossy(&self.worksheet()?)).all();
        let worksheet = Worksheet::parse(&text)?;
        let again = Replayed::of_worksheet(&self.state().world, &worksheet, &self.budget.uncounted())?
            .into_proof()?;
        let outline = |steps: Vec<Outlined>| {
            Vec::from_iter(steps.into_iter().map(|step| (step.formula, step.rule, step.premises)))
        };
        Ok((outline(again.steps(true)?) == outline(self.attempt()?.steps(true)?))
            .then(|| worksheet.as_command()))
    }

    /// The worksheet of the open Metamath goal, or else of the last theorem.
    pub(super) fn worksheet(&self) -> Result<Vec<u8>> {
        let world = &self.state().world;
        let last = self.last_theorem();
        let attempt = match (self.state().attempt.clone().filter(|own| own.holds_library()), last) {
            (Some(open), _) => open,
            (None, Some(id)) => Arc::new(Replayed::stored(world, id, &self.budget)?.into_proof()?),
            (None, None) => {
                return Err(Error::new(
                    "a worksheet is of the open Metamath goal or the last theorem, and there is neither",
                ));
            }
        };
        let label = attempt
            .subject()
            .unwrap_or_else(|| Sym::new("thm").fresh(|name| world.library.is_taken(name.as_str())));
        let theory = world.theory(world.library.find(label.as_str()));
        let draft = Draft::of_outline(attempt.steps(true)?);
        worksheet::write(&theory, label, attempt.hypotheses(), &draft, &self.state().remarks)
    }

    pub(super) fn proof_script(&self, label: &str) -> Result<Vec<String>> {
        let world = &self.state().world;
        Replayed::stored(world, world.library.lookup(label)?, &self.budget)?.script()
    }

    /// The rows of `steps`, and each step's number in them.
    fn drawn_steps(&self) -> Result<(Vec<String>, Vec<Option<usize>>)> {
        let attempt = self.attempt()?;
        let mut lines = Vec::new();
        for step in attempt.steps(false)? {
            self.budget.spend(step.formula.size())?;
            let label = step.rule.map_or(if step.is_open { "?" } else { "·" }, Sym::as_str);
            lines.push(Line {
                label: label.into(),
                premises: step.premises,
                statement: attempt.spell(&step.formula),
            });
        }
        Ok(numbered_tree(&lines))
    }
}

fn edit(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let id = label_of(context, arguments)?;
    context.open_replayed(Replayed::stored(&context.state().world, id, &context.budget.uncounted())?)?;
    // `writeback` may change the stored proof, so a saved session holds its steps.
    context.replay = context.as_pasted_worksheet().ok().flatten();
    context.rerun = context.replay.as_ref().map(|_| format!("edit {}", arguments.text().trim()));
    Ok(())
}

fn steps(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    at_most(arguments, 0)?;
    context.say_all(context.drawn_steps()?.0);
    Ok(())
}

fn reopen(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let written = one_word(arguments, "the number of a step, as `steps` shows it")?;
    let number = whole_number(&written)?;
    let (rows, numbers) = context.drawn_steps()?;
    let step = numbers.iter().position(|&own| own == Some(number));
    let step =
        step.ok_or_else(|| written.error(format!("there is no step {number}; the last is {}", rows.len())))?;
    context.change_attempt(|attempt, _| attempt.reopen(step)).map(|()| context.say_goals())
}
