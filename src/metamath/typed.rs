//! Metamath and SMM statements that are typed as commands: where they start and end, and reading them.

use super::database::{Dialect, Origin};
use super::{Library, Loaded};
use crate::source::{Budget, Result, Source, Span};

/// Whether a command that is none of the shell's own is a statement.
pub(crate) fn starts_statement(command: &str) -> bool {
    let mut words = command.split_whitespace();
    matches!(words.next(), Some("$c" | "$v" | "$d" | "${" | "$}" | "$(" | "$["))
        || matches!(words.next(), Some("$f" | "$e" | "$a" | "$p"))
}

/// Follows statements, comments and blocks from line to line.
#[derive(Default)]
pub(crate) struct Nesting {
    blocks: usize,
    is_in_comment: bool,
    is_in_statement: bool,
}

impl Nesting {
    /// Whether something is still open after `line`.
    pub fn feed(&mut self, line: &str) -> bool {
        for word in line.split_whitespace() {
            match word {
                _ if self.is_in_comment => self.is_in_comment = !word.ends_with("$)"),
                "$(" => self.is_in_comment = true,
                "${" => self.blocks += 1,
                "$}" => *self = Nesting { blocks: self.blocks.saturating_sub(1), ..Nesting::default() },
                // One that lacks its space is for the reader to complain of.
                _ => self.is_in_statement = !word.ends_with("$.") && !word.ends_with("$]"),
            }
        }
        self.blocks > 0 || self.is_in_comment || self.is_in_statement
    }
}

impl Library {
    /// This library with `statements` read and verified after it, in whichever dialect takes them.
    pub fn with_typed(&self, statements: &Span, budget: &Budget) -> Result<Loaded> {
        let source = Source::excerpt(&statements.source.name, statements.text(), statements.line());
        let read = |dialect| self.continued(source.clone(), dialect, Origin::Typed, budget);
        let [usual, other] = if self.database.has_smm {
            [Dialect::Smm, Dialect::Metamath]
        } else {
            [Dialect::Metamath, Dialect::Smm]
        };
        read(usual)
            .or_else(|error| if error.is_cutoff() { Err(error) } else { read(other).map_err(|_| error) })
    }
}
