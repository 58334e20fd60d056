//! The one error type: a cause, a place and notes. Rendering is elsewhere.

use super::Span;
use super::wording::printable;
use std::fmt;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input is wrong or unproved.
    Invalid,
    /// A file cannot be read or written, or is of no kind that quod knows.
    File,
    /// A limit on steps, size or memory was reached.
    Limit,
    /// The time limit was reached.
    Timeout,
    /// The command was interrupted.
    Interrupted,
}

/// A failure, with its cause and, where it has one, its place.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    message: String,
    place: Option<Span>,
    notes: Vec<String>,
    further: Vec<Error>,
    is_refusal: bool,
}

impl Error {
    /// An error about wrong input.
    pub fn new(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Invalid, message)
    }

    /// What sort of failure this is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause in one sentence, without the place or the notes.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub(crate) fn of_kind(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Error(Box::new(Details {
            kind,
            message,
            place: None,
            notes: Vec::new(),
            further: Vec::new(),
            is_refusal: false,
        }))
    }

    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Self::of_kind(ErrorKind::Limit, message)
    }

    /// Why a tactic gives `omega`. A program that ends in such an error gives `omega` too.
    pub(crate) fn refusal(message: impl Into<String>) -> Self {
        let mut error = Self::new(message);
        error.0.is_refusal = true;
        error
    }

    pub(crate) fn is_refusal(&self) -> bool {
        self.0.is_refusal
    }

    /// One error that stands for all of `errors`, in their order.
    pub(crate) fn all(errors: impl IntoIterator<Item = Error>) -> Result<()> {
        let mut errors = errors.into_iter();
        let Some(mut first) = errors.next() else { return Ok(()) };
        first.0.further.extend(errors);
        Err(first)
    }

    /// Gives the error a place, unless it has a more exact one already.
    pub(crate) fn at(mut self, place: &Span) -> Self {
        self.0.place.get_or_insert_with(|| place.clone());
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Self {
        let note = note.into();
        // A failure deep in a recursion passes the same caller many times.
        if !self.0.notes.contains(&note) {
            self.0.notes.push(note);
        }
        self
    }

    pub(crate) fn notes_from(self, notes: impl IntoIterator<Item = String>) -> Self {
        notes.into_iter().fold(self, Error::note)
    }

    /// Says in front of the message what was being done.
    pub(crate) fn within(mut self, context: impl fmt::Display) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    pub(crate) fn with_kind(mut self, kind: ErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    /// Whether the work was cut short, as opposed to found wrong.
    pub(crate) fn is_cutoff(&self) -> bool {
        matches!(self.0.kind, ErrorKind::Limit | ErrorKind::Timeout | ErrorKind::Interrupted)
    }

    pub(crate) fn place(&self) -> Option<&Span> {
        self.0.place.as_ref()
    }

    pub(crate) fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// This error and those reported with it.
    pub(crate) fn each(&self) -> impl Iterator<Item = &Error> {
        std::iter::once(self).chain(&self.0.further)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        for error in self.each() {
            let place = error.place().map(|place| format!("{place}: ")).unwrap_or_default();
            lines.push(place + error.message());
            lines.extend(error.notes().iter().cloned());
        }
        f.write_str(&printable(&lines.join("\n")))
    }
}

impl std::error::Error for Error {}

impl Span {
    pub(crate) fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at(self)
    }
}
