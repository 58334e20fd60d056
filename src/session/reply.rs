//! All that came of one command, as data. The prompt, JSON and the exit status are derived from it.

use crate::logics::Attempt;
use crate::source::render::Severity;
use crate::source::wording::count;
use crate::source::{Error, ErrorKind, Span};
use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

/// What one command did. A command that fails may have events too.
///
/// ```
/// use quod::{Event, Session, Severity};
///
/// let mut session = Session::new();
/// let replies = session.replies("goal p || q\nby cases\nby frobnicate");
/// assert!(matches!(replies[1].events(), [Event::Goals { total: 2, .. }]));
/// let diagnostic = &replies[2].diagnostics()[0];
/// assert_eq!(diagnostic.severity, Severity::Error);
/// assert_eq!(diagnostic.span.as_ref().map(|span| (span.line, span.column)), Some((3, 4)));
/// assert_eq!(replies[2].goals(), ["p", "q"]);
/// ```
#[derive(Default)]
pub struct Reply {
    pub(crate) events: Vec<Event>,
    /// How many of the events the observer has shown already.
    pub(crate) shown: usize,
    pub(crate) warnings: Vec<Error>,
    /// The theorems of a loaded library whose proofs have gaps. To `load` they are warnings.
    pub(crate) incomplete: Vec<Error>,
    pub(crate) error: Option<Error>,
    /// What the command found, for programs that read JSON.
    pub(crate) data: Option<serde_json::Value>,
    /// The commands that can stand for a `by auto`.
    pub(crate) found: Vec<String>,
    /// The files that a session which only reads has not written.
    pub(crate) unwritten: Vec<PathBuf>,
    pub(crate) quits: bool,
    /// Whether the command only looked at things, so that its output may be paged.
    pub(crate) is_listing: bool,
    /// The goal that is open afterwards.
    pub(crate) attempt: Option<Arc<Attempt>>,
}

/// One thing that a command reports. It is displayed as the lines that the shell prints for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// Text for people, without its last line end.
    Text(String),
    /// A hypothesis or a lemma of the open goal.
    #[non_exhaustive]
    Given {
        /// What `apply` calls it.
        name: String,
        /// Without its quoting.
        statement: String,
    },
    /// The goals that are open now.
    #[non_exhaustive]
    Goals {
        /// How many there are.
        total: usize,
        /// As many of them as `set rows` allows, without their quoting.
        listed: Vec<String>,
    },
    /// The proof has a step that no checker will accept: the tactic, and why.
    Unchecked(String),
    /// A checker has passed a proof.
    #[non_exhaustive]
    Proved {
        /// The name under which it is kept.
        name: String,
        /// The result, and then its conditions or assumptions.
        lines: Vec<String>,
    },
}

/// An error or a warning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Diagnostic {
    /// Whether it made the command fail.
    pub severity: Severity,
    /// What sort of trouble it is.
    pub kind: ErrorKind,
    /// The cause in one sentence.
    pub message: String,
    /// Details and advice.
    pub notes: Vec<String>,
    /// The text that it is about.
    pub span: Option<Location>,
}

/// A stretch of a file or of typed input. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Location {
    /// The file's name as it is shown, or one such as `<input>`.
    pub source: String,
    /// The file, if it is one.
    pub path: Option<PathBuf>,
    /// Offsets in the text, decoded as UTF-8.
    pub bytes: Range<usize>,
    /// The line of the first character.
    pub line: usize,
    /// The column of the first character.
    pub column: usize,
    /// The line on which it ends.
    pub end_line: usize,
    /// The column after the last character.
    pub end_column: usize,
}

impl Location {
    fn of(span: &Span) -> Location {
        let end = span.source.span(span.end..span.end);
        Location {
            source: span.source.name.clone(),
            path: span.source.path.clone(),
            bytes: span.start..span.end,
            line: span.line(),
            column: span.column(),
            end_line: end.line(),
            end_column: end.column(),
        }
    }
}

impl Reply {
    /// What the command reported, in order.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The text that the shell prints for the events.
    pub fn output(&self) -> String {
        self.output_from(0)
    }

    /// Why the command failed, if it did. It has then changed nothing.
    pub fn error(&self) -> Option<&Error> {
        self.error.as_ref()
    }

    /// The warnings, and then the errors.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let each = self.troubles().flat_map(|(severity, all)| all.each().map(move |one| (severity, one)));
        let diagnostic = |(severity, error): (Severity, &Error)| Diagnostic {
            severity,
            kind: error.kind(),
            message: error.message().into(),
            notes: error.notes().to_vec(),
            span: error.place().map(Location::of),
        };
        each.map(diagnostic).collect()
    }

    /// All the goals that are open after the command, without their quoting.
    pub fn goals(&self) -> Vec<String> {
        self.attempt.iter().flat_map(|attempt| attempt.goals()).collect()
    }

    pub(crate) fn troubles(&self) -> impl Iterator<Item = (Severity, &Error)> {
        let warnings =
            self.warnings.iter().chain(&self.incomplete).map(|warning| (Severity::Warning, warning));
        warnings.chain(self.error.iter().map(|error| (Severity::Error, error)))
    }

    pub(crate) fn output_from(&self, first: usize) -> String {
        self.events[first..].iter().map(Event::to_string).collect()
    }

    /// Adds text that consists of whole lines.
    pub(crate) fn add_lines(&mut self, lines: &str) {
        self.events.extend(
            (!lines.is_empty()).then(|| Event::Text(lines.strip_suffix('\n').unwrap_or(lines).into())),
        );
    }
}

/// Ends a list that `set rows` has cut short.
pub(super) const MORE_ROWS: &str = "… and more; `set rows N` shows more";

impl Event {
    /// The lines of this event, with each goal after its number as `layout` gives it.
    pub(crate) fn laid_out(&self, layout: impl Fn(String, &str) -> String) -> String {
        let mut lines = match self {
            Event::Text(text) => return format!("{text}\n"),
            Event::Given { name, statement } => vec![format!("given {name} : {statement}")],
            Event::Goals { total: 0, .. } => vec!["no goals left".into()],
            Event::Goals { total, listed } => {
                let goals = (1..).zip(listed).map(|(number, goal)| layout(format!("  {number}. "), goal));
                let more = (listed.len() < *total).then(|| MORE_ROWS.into());
                std::iter::once(count(*total, "goal")).chain(goals).chain(more).collect()
            }
            Event::Unchecked(step) => vec![format!("unchecked step by {step}")],
            Event::Proved { lines, .. } => lines.clone(),
        };
        lines.push(String::new());
        lines.join("\n")
    }
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.laid_out(|number, goal| number + goal))
    }
}
