//! What the line editor asks of quod: completion, hints, highlighting, and when a command is whole.

use crate::budge::parse::is_statement;
use crate::metamath::notation::tables::Word;
use crate::session::complete::Completion;
use crate::session::script::{Progress, Splitter};
use crate::session::{COMMANDS, Session};
use crate::source::wording::{clip, printable};
use crate::term::syntax::{Scanner, Within};
use owo_colors::{OwoColorize, Style};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::hint::{Hint, Hinter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;

const KEYWORDS: [&str; 21] = [
    "for", "if", "else", "continue", "break", "end", "inf", "pre", "post", "inv", "forall", "exists", "in",
    "suffix", "given", "omega", "where", "notin", "left", "right", "means",
];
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

fn is_command(word: &str) -> bool {
    word == "program" || COMMANDS.iter().flat_map(|group| group.1).any(|command| command.name == word)
}

/// Symbols, variables and unknowns each have a colour. What is none of them has none.
fn highlight_math(pieces: &[(&str, Option<Word>)]) -> String {
    let style = |word: &Option<Word>| match word {
        Some(Word::Constant) => Style::new().green(),
        Some(Word::Variable(_)) => Style::new().cyan(),
        Some(Word::Unknown) => Style::new().yellow(),
        None => Style::new(),
    };
    pieces.iter().map(|(piece, word)| piece.style(style(word)).to_string()).collect()
}

fn highlight_line(session: &Session, line: &str, scanner: &mut Scanner, out: &mut String) {
    if scanner.depth == 0
        && is_statement(line)
        && let Some((name, rest)) = line.split_once(':')
    {
        let (code, comment) = rest.split_at(rest.find('#').unwrap_or(rest.len()));
        let code = code.replace("->", &"->".magenta().to_string());
        return out.push_str(&format!("{}:{code}{}", name.blue().bold(), comment.dimmed()));
    }
    let letters: Vec<(char, Within)> = line.chars().map(|letter| (letter, scanner.feed(letter))).collect();
    let is_word = |letter: char| letter.is_alphanumeric() || "_-".contains(letter);
    let mut is_first = true;
    for run in letters.chunk_by(|a, b| a.1 == b.1 && (a.1 != Within::Code || is_word(a.0) == is_word(b.0))) {
        let text: String = run.iter().map(|entry| entry.0).collect();
        if let Some(pieces) = (run[0].1 == Within::Math).then(|| session.pieces(&text)).flatten() {
            out.push_str(&highlight_math(&pieces));
            continue;
        }
        let style = match run[0].1 {
            Within::Comment => Style::new().dimmed(),
            Within::Text | Within::Math => Style::new().green(),
            Within::Code if is_first && is_command(&text) => Style::new().blue().bold(),
            Within::Code if KEYWORDS.contains(&&*text) => Style::new().magenta(),
            Within::Code if text.chars().all(|letter| letter.is_ascii_digit()) => Style::new().cyan(),
            Within::Code => Style::new(),
        };
        is_first &= text.trim().is_empty() || text == "fail";
        out.push_str(&text.style(style).to_string());
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, text: &'l str, _: usize) -> Cow<'l, str> {
        if text.len() > LONGEST_HIGHLIGHTED {
            return text.into();
        }
        let mut scanner = Scanner::default();
        let mut out = String::new();
        text.split_inclusive('\n')
            .for_each(|line| highlight_line(&self.session.borrow(), line, &mut scanner, &mut out));
        out.into()
    }

    fn highlight_hint<'h>(&self, hint: &'h str) -> Cow<'h, str> {
        hint.dimmed().to_string().into()
    }

    fn highlight_char(&self, text: &str, _: usize, kind: CmdKind) -> bool {
        kind != CmdKind::MoveCursor && text.len() <= LONGEST_HIGHLIGHTED
    }
}
