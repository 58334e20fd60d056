//! Where one command ends and the next begins, in a file, a pipe or a paste.

use super::commands::{self, Shape};
use crate::metamath::typed::Nesting;
use crate::source::file::FileKind;
use crate::source::syntax::DEEPEST_NESTING;
use crate::source::{Result, Span};
use crate::term::syntax::{Scanner, Within};
use std::collections::VecDeque;

/// The first line of a saved script is this and the format's number.
pub(super) const HEADER: &str = "# quod script, format ";
pub(super) const FORMAT: u32 = 1;
/// The name of the source of commands that are repeated.
pub(super) const HISTORY: &str = "<history>";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Progress {
    /// The line is blank or a comment, between commands.
    Nothing,
    Unfinished,
    Finished,
}

/// Is given lines one at a time, and says when they make a command.
#[derive(Default)]
pub(crate) struct Splitter {
    scanner: Scanner,
    shape: Option<Shape>,
    nesting: Nesting,
}

impl Splitter {
    pub fn feed(&mut self, line: &str) -> Progress {
        let shape = match self.shape {
            None if line.trim_start().is_empty() || line.trim_start().starts_with('#') => {
                return Progress::Nothing;
            }
            None => *self.shape.insert(commands::shape_of(line)),
            Some(shape) => shape,
        };
        let mut code = String::new();
        for letter in
            line.chars().chain(['\n']).filter(|_| !matches!(shape, Shape::Words | Shape::Statements))
        {
            match (self.scanner.feed(letter), shape) {
                (Within::Code, Shape::Program | Shape::Clauses) | (Within::Math, Shape::Clauses) => {
                    code.push(letter)
                }
                _ => {}
            }
            // What can no longer be a command must not swallow the lines after it.
            self.scanner.unbalanced |= self.scanner.depth > DEEPEST_NESTING;
        }
        let goes_on = match shape {
            Shape::Words => false,
            Shape::Brackets => {
                !self.scanner.unbalanced && (self.scanner.depth > 0 || self.scanner.within == Within::Math)
            }
            Shape::Clauses => {
                let last = code.split_whitespace().next_back().unwrap_or_default();
                self.scanner.within == Within::Math
                    || last.ends_with(',')
                    || matches!(last, "given" | "where" | "means")
            }
            Shape::Statements => self.nesting.feed(line),
            Shape::Program => {
                let before_end = code.trim().trim_end_matches(';').strip_suffix("end").map(str::trim_end);
                line.trim() != "end"
                    && !before_end.is_some_and(|before| before.is_empty() || before.ends_with([';', '}']))
            }
        };
        if goes_on {
            return Progress::Unfinished;
        }
        *self = Splitter::default();
        Progress::Finished
    }
}

/// The commands of a text. The last may be unfinished, which its parser will say.
pub(crate) fn commands(text: &Span) -> impl Iterator<Item = Span> {
    let mut lines = text.lines();
    let mut splitter = Splitter::default();
    std::iter::from_fn(move || {
        let mut command: Option<Span> = None;
        for line in lines.by_ref() {
            let progress = splitter.feed(line.text());
            command = (progress != Progress::Nothing).then(|| command.as_ref().unwrap_or(&line).to(&line));
            if progress == Progress::Finished {
                break;
            }
        }
        command
    })
}

/// The parts of a file, in the order in which they are run.
pub(crate) fn parts(text: &Span, kind: FileKind) -> Vec<Span> {
    let mut parts = match kind {
        FileKind::Script => commands(text).collect(),
        FileKind::Tacticals | FileKind::Sigma | FileKind::Strategies => definitions(text),
        FileKind::Budge => text.lines().filter(|line| !line.text().trim().is_empty()).collect(),
        FileKind::Metamath | FileKind::Smm => vec![text.clone()],
        _ => Vec::new(),
    };
    // Definitions and rules may come after what uses them.
    parts.sort_by_key(|part| match kind {
        FileKind::Sigma => commands::first_word(part.text()).0 != "def",
        FileKind::Budge => !part.text().trim_start().starts_with('r'),
        _ => false,
    });
    parts
}

/// The commands of a file of definitions. There a definition may run over several lines without
/// brackets, and a program may end where the next begins.
pub(super) fn definitions(text: &Span) -> Vec<Span> {
    let mut found: Vec<Span> = Vec::new();
    let has_ends = text.lines().any(|line| {
        line.text().split('#').next().is_some_and(|code| code.trim().trim_end_matches(';').ends_with("end"))
    });
    let indentation = |command: &Span| command.text().len() - command.text().trim_start().len();
    let goes_on = |line: &Span, last: &Span| {
        commands::shape_of(last.text()) == Shape::Brackets
            && (indentation(line) > indentation(last) || commands::find(line).is_err())
    };
    for command in commands(text) {
        let starts: Vec<Span> =
            command.lines().filter(|line| !has_ends && starts_a_program(line.text())).collect();
        match found.last_mut() {
            Some(last) if goes_on(&command, last) => *last = last.to(&command),
            _ if starts.len() > 1 => {
                let ends = starts.iter().skip(1).map(|next| next.start).chain([command.end]);
                found.extend(starts.iter().zip(ends).map(|(start, end)| text.source.span(start.start..end)));
            }
            _ => found.push(command),
        }
    }
    found
}

fn starts_a_program(line: &str) -> bool {
    let rest = ["tactical", "program"].iter().find_map(|word| line.strip_prefix(word));
    rest.is_some_and(|rest| rest.trim_start().starts_with('('))
}

/// Whether `line` comes from a saved script, or from the history as a journal or `reload` replays it. What an
/// earlier release accepted there must still run.
pub(super) fn is_recorded(line: &Span) -> bool {
    line.source.text.starts_with(HEADER) || line.source.name == HISTORY
}

/// Refuses a script that a later quod saved in a form that this one does not know.
pub(crate) fn check_format(first_line: &Span) -> Result<()> {
    let number = first_line
        .text()
        .lines()
        .next()
        .and_then(|line| line.strip_prefix(HEADER)?.trim().parse::<u32>().ok());
    match number {
        Some(number) if number > FORMAT => Err(first_line
            .error(format!("this script has format {number}, and this quod reads up to format {FORMAT}"))
            .note("install a newer quod")),
        _ => Ok(()),
    }
}

/// A command of a script that is being stepped through.
#[derive(Clone)]
pub(crate) struct Queued {
    /// The comments above it.
    pub introduction: String,
    pub command: Span,
}

pub(crate) fn queue(text: &Span) -> VecDeque<Queued> {
    let mut previous = text.start;
    let queued = |command: Span| {
        let between = &text.source.text[std::mem::replace(&mut previous, command.end)..command.start];
        let comments = between.lines().filter_map(|line| line.trim().strip_prefix('#'));
        Queued {
            introduction: comments
                .map(|line| format!("{}\n", line.strip_prefix(' ').unwrap_or(line)))
                .collect(),
            command,
        }
    };
    commands(text).map(queued).collect()
}

/// What to tell the user about the next step.
pub(crate) fn preview(queue: &VecDeque<Queued>) -> String {
    match queue.front() {
        Some(next) => {
            format!("\n{}next: {}\n", next.introduction, next.command.text().replace('\n', "\n      "))
        }
        None => "\nThat was the last step.\n".into(),
    }
}

/// A definition that runs over several lines without brackets, put on one line for a script.
pub(super) fn as_one_command(definition: &Span) -> Option<String> {
    if !definition.text().contains('\n') || commands(definition).nth(1).is_none() {
        return None;
    }
    let mut scanner = Scanner::default();
    let code =
        definition.text().chars().filter(|&letter| scanner.feed(letter) != Within::Comment || letter == '\n');
    Some(code.map(|letter| if matches!(letter, '\n' | '\r') { ' ' } else { letter }).collect())
}
