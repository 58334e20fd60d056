//! What the line editor asks of quod: completion, hints, highlighting, and when a command is whole.

use crate::session::Session;
use crate::session::complete::Completion;
use crate::session::highlight::Category;
use crate::session::script::{Progress, Splitter};
use crate::source::wording::{clip, printable};
use owo_colors::{OwoColorize, Style};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

/// Longer input is left plain, so that a large paste stays quick.
const LONGEST_HIGHLIGHTED: usize = 20_000;

pub(super) struct Assistant {
    session: Rc<RefCell<Session>>,
    paths: FilenameCompleter,
}

impl Assistant {
    pub fn new(session: Rc<RefCell<Session>>) -> Self {
        Assistant { session, paths: FilenameCompleter::new() }
    }
}

impl rustyline::Helper for Assistant {}

pub(super) fn is_unfinished(text: &str) -> bool {
    let mut splitter = Splitter::default();
    text.lines().fold(Progress::Nothing, |_, line| splitter.feed(line)) == Progress::Unfinished
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        Ok(if is_unfinished(context.input()) {
            ValidationResult::Incomplete
        } else {
            ValidationResult::Valid(None)
        })
    }
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        text: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let pairs = |words: Vec<String>| {
            words
                .into_iter()
                .map(|word| Pair { display: printable(&word).into(), replacement: word })
                .collect()
        };
        match self.session.borrow().complete(&text[..cursor]) {
            Completion::Path(start, built_in) if built_in.is_empty() => {
                // quod's paths need no escapes, and inside an opening quote the completer adds none.
                let typed = format!("\"{}", text[start..cursor].trim_start_matches('"'));
                let (_, found) = self.paths.complete_path(&typed, typed.len())?;
                Ok((cursor + 1 - typed.len(), found))
            }
            Completion::Path(start, words) | Completion::Words(start, words) => Ok((start, pairs(words))),
        }
    }
}

/// Grey text after the cursor. Only the next command of a stepped script can be taken with the right arrow.
pub(super) struct Aside {
    text: String,
    can_be_taken: bool,
}

impl Hint for Aside {
    fn display(&self) -> &str {
        &self.text
    }

    fn completion(&self) -> Option<&str> {
        self.can_be_taken.then_some(&self.text)
    }
}

impl Hinter for Assistant {
    type Hint = Aside;

    fn hint(&self, text: &str, cursor: usize, _: &rustyline::Context<'_>) -> Option<Aside> {
        let session = self.session.borrow();
        if cursor < text.len() || text.len() > LONGEST_HIGHLIGHTED {
            return None;
        }
        let next = session
            .queue
            .front()
            .and_then(|next| next.command.text().strip_prefix(text))
            .filter(|rest| !rest.is_empty());
        let next = next.map(|rest| Aside { text: printable(rest).into(), can_be_taken: true });
        let room = super::printer::terminal_size().0.saturating_sub(text.chars().count() + 14);
        next.or_else(|| {
            session.reminder(text).filter(|_| room > 10).map(|said| Aside {
                text: format!("   # {}", printable(&clip(said, room))),
                can_be_taken: false,
            })
        })
    }
}

fn style(category: Category) -> Style {
    match category {
        Category::Command => Style::new().blue().bold(),
        Category::Keyword => Style::new().magenta(),
        Category::Number | Category::Variable => Style::new().cyan(),
        Category::Quoted => Style::new().green(),
        Category::Comment => Style::new().dimmed(),
        Category::Unknown => Style::new().yellow(),
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, text: &'l str, _: usize) -> Cow<'l, str> {
        if text.len() > LONGEST_HIGHLIGHTED {
            return text.into();
        }
        let pieces = self.session.borrow().highlight(text).into_iter();
        pieces
            .map(|(piece, category)| piece.style(category.map_or(Style::new(), style)).to_string())
            .collect()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        hint.dimmed().to_string().into()
    }

    fn highlight_char(&self, text: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor && text.len() <= LONGEST_HIGHLIGHTED
    }
}
