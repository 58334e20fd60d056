//! The table of commands, from which dispatch, help and completion all work.

mod compare;
mod completion;
mod contributing;
mod debug;
mod declare;
mod discipline;
mod disprove;
mod editing;
pub(super) mod help;
mod history;
pub(super) mod look;
mod plain_export;
mod prove;
mod scripting;
mod search;
pub(super) mod settings;
mod sigma;
mod statements;
pub(super) mod storage;
mod strategies;
mod systems;
mod theories;
mod verify;

use super::Context;
use crate::budge::parse::is_statement;
use crate::metamath::typed::starts_statement;
use crate::source::wording::{odd_character_note, suggestion};
use crate::source::{Result, Span};
use crate::term::syntax::{Rule, parse, parts};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effect {
    /// Changes the state, and so is a step of the history.
    Changes,
    Looks,
    /// Does something that is not a step: writes a file, or moves through the history.
    Acts,
    /// Runs other commands, which stay done even if a later one fails.
    Drives,
}

/// How far a command extends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// One line, whose names and paths may hold any brackets.
    Words,
    Brackets,
    /// As far as brackets go, and on after a line that ends in `,`, `given`, `where` or `means`.
    Clauses,
    /// Metamath's own.
    Statements,
    Program,
}

pub(crate) struct Command {
    pub name: &'static str,
    pub usage: &'static str,
    pub summary: &'static str,
    /// A script that runs in an empty session.
    pub example: &'static str,
    pub(super) effect: Effect,
    shape: Shape,
    pub(super) run: fn(&mut Context<'_>, &Span) -> Result<()>,
}

/// The commands, in the groups that `help` shows. Neighbours with one title are one group.
pub(crate) const COMMANDS: &[(&str, &[Command])] = &[
    ("Formal systems", systems::COMMANDS),
    ("Formal systems", statements::COMMANDS),
    ("Declaring", declare::COMMANDS),
    ("Theories", theories::COMMANDS),
    ("Theories", completion::COMMANDS),
    ("Proving", prove::COMMANDS),
    ("Proving", disprove::COMMANDS),
    ("Looking", look::COMMANDS),
    (
        "Developing tactics",
        &[
            debug::DEBUG,
            debug::INTO,
            debug::OVER,
            debug::OUT,
            debug::BREAK,
            debug::WHERE,
            debug::PROFILE,
            compare::COMPARE,
        ],
    ),
    ("Libraries", editing::COMMANDS),
    ("Libraries", contributing::COMMANDS),
    ("Σ-programs", sigma::COMMANDS),
    ("Strategies", strategies::COMMANDS),
    ("Verifying tacticals", verify::COMMANDS),
    ("History", history::COMMANDS),
    ("Files and scripts", storage::COMMANDS),
    ("Files and scripts", scripting::COMMANDS),
    ("The shell", &[settings::SET, help::HELP, help::TUTORIAL, help::QUIT]),
];

pub(super) fn all() -> impl Iterator<Item = &'static Command> {
    COMMANDS.iter().flat_map(|group| group.1)
}

/// The first word of a command, and the rest.
pub(super) fn first_word(command: &str) -> (&str, &str) {
    let command = command.trim_start();
    command.split_at(
        command
            .find(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter))
            .unwrap_or(command.len()),
    )
}

/// The command that has this name, or for which it is another word.
fn named(word: &str) -> Option<&'static Command> {
    let word = match word {
        "exit" => "quit",
        "judgment" => "judgement",
        "program" => "tactical",
        _ => word,
    };
    all().find(|command| command.name == word && !word.is_empty())
}

/// A label may be spelt like a command, as in `set $a … $.`; only the end tells that from `goal $a = b$`.
fn is_typed_statement(first: &str, command: &str) -> bool {
    starts_statement(command)
        && (named(first).is_none() || command.split_whitespace().any(|word| matches!(word, "$." | "$=")))
}

pub(super) fn shape_of(mut line: &str) -> Shape {
    while let ("fail", inner) = first_word(line) {
        line = inner;
    }
    match first_word(line) {
        _ if is_statement(line) => Shape::Words,
        ("expect", rest) if scripting::names_a_theorem(rest) => Shape::Words,
        (word, _) if is_typed_statement(word, line) => Shape::Statements,
        (word, _) => named(word).map_or(Shape::Words, |command| command.shape),
    }
}

/// The command that `text` is, and the part of it that the command reads.
pub(super) fn find(text: &Span) -> Result<(&'static Command, Span)> {
    let (word, rest) = first_word(text.text());
    match named(word) {
        _ if is_statement(text.text().lines().next().unwrap_or_default()) => {
            Ok((&statements::STATEMENT, text.clone()))
        }
        _ if is_typed_statement(word, text.text()) => Ok((&systems::STATEMENTS, text.clone())),
        Some(command) if command.shape == Shape::Program => Ok((command, text.clone())),
        Some(_) if word == "set" && words(&text.of(rest))?.len() < 2 => Ok((&settings::SHOW, text.of(rest))),
        Some(command) => Ok((command, text.of(rest))),
        None => {
            let typed = text.of(if word.is_empty() {
                text.text().split_whitespace().next().unwrap_or(word)
            } else {
                word
            });
            let continues = matches!(word, "given" | "means");
            let advice = continues.then(|| format!("to go on over two lines, end the first with `{word}`"));
            let advice = advice.or_else(|| odd_character_note(typed.text())).or_else(|| {
                suggestion(word, all().map(|command| command.name).filter(|name| !name.is_empty()))
            });
            let general = match rest.trim_start().starts_with(':') {
                true => "the name of a Budge statement starts with `r`, `t` or `p`",
                false => "`help` lists the commands; `eval EXPR` evaluates an expression",
            };
            Err(typed
                .error(format!("there is no command `{}`", crate::source::wording::clip(typed.text(), 40)))
                .note(advice.unwrap_or(general.into())))
        }
    }
}

/// The words of a command, quotes included.
fn words(arguments: &Span) -> Result<Vec<Span>> {
    let words = crate::source::syntax::parse_flat(Rule::words, arguments)?;
    Ok(parts(words).map(|word| arguments.of(word.as_str())).collect())
}

/// The words of a command that takes at most `most`.
fn at_most(arguments: &Span, most: usize) -> Result<Vec<Span>> {
    let words = words(arguments)?;
    match words.get(most) {
        Some(extra) => Err(extra.error(format!(
            "expected the end of the command, but found `{}`",
            crate::source::wording::brief(extra.text())
        ))),
        None => Ok(words),
    }
}

/// The words before `keyword`, and the labels after it, which may stand in square brackets.
fn words_and_list(arguments: &Span, keyword: &str) -> Result<(Vec<Span>, Vec<String>)> {
    let mut words = words(arguments)?;
    let Some(at) = words.iter().position(|word| word.text().split('=').next() == Some(keyword)) else {
        return Ok((words, Vec::new()));
    };
    let listed = words.split_off(at);
    let labels = listed.iter().flat_map(|word| word.text().split(['=', '[', ']', ','])).skip(1);
    let labels: Vec<String> = labels.filter(|label| !label.is_empty()).map(String::from).collect();
    if labels.is_empty() {
        Err(listed[0].error(format!("expected labels after `{keyword}`")))
    } else {
        Ok((words, labels))
    }
}

fn one_word(arguments: &Span, what: &str) -> Result<Span> {
    at_most(arguments, 1)?.pop().ok_or_else(|| arguments.error(format!("expected {what}")))
}

fn whole_number(word: &Span) -> Result<usize> {
    let number = word.text().replace('_', "").parse().ok().filter(|&number| number > 0);
    number.ok_or_else(|| {
        word.error(format!(
            "expected a whole number from 1 up, but found `{}`",
            crate::source::wording::brief(word.text())
        ))
    })
}

/// The meaningful parts of `arguments`, read by `rule`.
fn parsed(rule: Rule, arguments: &Span) -> Result<Vec<crate::term::syntax::Pair<'_>>> {
    Ok(parts(parse(rule, arguments)?).collect())
}
