//! An open file, with what came of each of its parts so far.
//!
//! Invariant: `steps` are those of the first parts, which have not changed since, and nor have the files they read.

use super::text::{Encoding, Text, path_of, uri_of};
use crate::session::document::are_alike;
use crate::session::reply::Reply;
use crate::session::{Fingerprint, Session, script};
use crate::source::file::FileKind;
use crate::source::render::Severity;
use crate::source::{Error, Source, Span};
use serde_json::{Value, json};
use std::ops::Range;
use std::sync::Arc;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

pub(super) struct Step {
    /// In the text as it was then.
    pub part: Span,
    pub reply: Reply,
    pub after: Session,
}

impl Step {
    /// Whether a file that it has read is no longer as it was.
    pub fn is_stale(&self) -> bool {
        self.after.touched.iter().any(Fingerprint::is_stale)
    }
}

pub(super) struct Document {
    pub uri: String,
    pub version: Value,
    pub kind: FileKind,
    pub text: Text,
    pub parts: Vec<Span>,
    pub steps: Vec<Step>,
    /// Of a library: its last state that could be read.
    pub readable: Option<Session>,
    /// The diagnostics that the client has, and whether they are all there are.
    pub published: (Vec<Value>, bool),
}

impl Document {
    pub fn new(uri: &str, text: &str, encoding: Encoding) -> Document {
        let path = path_of(uri);
        Document {
            uri: uri.into(),
            version: Value::Null,
            kind: FileKind::of(&path).unwrap_or(FileKind::Script),
            text: Text::new(Source::of_file(&path, normalized(text, encoding)), encoding),
            parts: Vec::new(),
            steps: Vec::new(),
            readable: None,
            published: Default::default(),
        }
    }

    pub fn is_library(&self) -> bool {
        matches!(self.kind, FileKind::Metamath | FileKind::Smm)
    }

    /// A change without a range is of the whole text.
    pub fn edit(&mut self, change: &Value) -> Option<()> {
        let new = change["text"].as_str()?;
        let old = &self.text.source.text;
        let [start, end] = match &change["range"] {
            Value::Null => [0, old.len()],
            range => [self.text.offset(&range["start"])?, self.text.offset(&range["end"])?],
        };
        let text = normalized(&[&old[..start], new, &old[end.max(start)..]].concat(), self.text.encoding);
        self.text = Text::new(Source::of_file(&path_of(&self.uri), text), self.text.encoding);
        Some(())
    }

    /// Drops the steps that no longer hold.
    pub fn refresh(&mut self) {
        self.parts = script::parts(&self.text.source.all(), self.kind);
        let holds = |(step, part): &(&Step, &Span)| are_alike(&step.part, part) && !step.is_stale();
        self.steps.truncate(self.steps.iter().zip(&self.parts).take_while(holds).count());
        self.published.1 = false;
    }

    pub fn next_part(&self) -> Option<&Span> {
        self.parts.get(self.steps.len()).filter(|_| self.steps.last().is_none_or(|step| !step.reply.quits))
    }

    /// The part that has this offset, or else the last that starts before it.
    pub fn part_at(&self, offset: usize) -> Option<usize> {
        (0..self.parts.len())
            .filter(|&place| self.parts[place].start <= offset)
            .max_by_key(|&place| self.parts[place].start)
    }

    pub fn location(&self, place: &Span) -> Option<Value> {
        if Arc::ptr_eq(&place.source, &self.text.source)
            || self.is_library() && place.source.path == self.text.source.path
        {
            return Some(json!({ "uri": self.uri, "range": self.text.range(place.start..place.end) }));
        }
        let uri = uri_of(place.source.path.as_deref()?)?;
        Some(
            json!({ "uri": uri, "range": Text::new(place.source.clone(), self.text.encoding).range(place.start..place.end) }),
        )
    }

    fn diagnostic(&self, range: Range<usize>, severity: u8, error: &Error) -> Value {
        let message = [&[error.message().to_owned()], error.notes()].concat().join("\n");
        json!({ "range": self.text.range(range), "severity": severity, "source": "quod", "message": message })
    }

    pub fn diagnostics(&self) -> Vec<Value> {
        let mut all = Vec::new();
        for (step, part) in self.steps.iter().zip(&self.parts) {
            let first_line = || part.lines().next().map_or(part.start..part.end, |line| line.start..line.end);
            for (severity, error) in
                step.reply.troubles().flat_map(|(severity, all)| all.each().map(move |one| (severity, one)))
            {
                let own = &step.part;
                let is_inside = |place: &&Span| {
                    Arc::ptr_eq(&place.source, &own.source) && (own.start..=own.end).contains(&place.start)
                };
                let moved = |offset: usize| offset - own.start + part.start;
                let inside = error
                    .place()
                    .filter(is_inside)
                    .map(|place| moved(place.start)..moved(place.end.min(own.end)));
                let elsewhere =
                    error.place().filter(|_| inside.is_none()).and_then(|place| self.location(place));
                let severity = if severity == Severity::Error { ERROR } else { WARNING };
                let mut diagnostic = self.diagnostic(inside.unwrap_or_else(first_line), severity, error);
                diagnostic["relatedInformation"] = elsewhere
                    .iter()
                    .map(|location| json!({ "location": location, "message": error.message() }))
                    .collect();
                all.push(diagnostic);
            }
            let skipped = |path: &std::path::PathBuf| {
                Error::new(format!("skipped: an editor does not write {}", path.display()))
            };
            all.extend(
                step.reply
                    .unwritten
                    .iter()
                    .map(|path| self.diagnostic(first_line(), INFORMATION, &skipped(path))),
            );
        }
        let last = self.steps.iter().zip(&self.parts).next_back().filter(|_| self.next_part().is_none());
        let severity = if self.kind == FileKind::Sigma { ERROR } else { INFORMATION };
        all.extend(last.and_then(|(step, part)| {
            Some(self.diagnostic(part.start..part.end, severity, &step.after.loose_end(self.kind)?))
        }));
        all
    }
}

/// Puts spaces for a byte-order mark, and a line feed for a lone carriage return, so that no position moves.
fn normalized(text: &str, encoding: Encoding) -> String {
    let mut normal = text
        .strip_prefix('\u{feff}')
        .map_or_else(|| text.into(), |rest| " ".repeat(encoding.width("\u{feff}")) + rest);
    let is_lone = |&at: &usize| !normal[at..].starts_with("\r\n");
    for at in Vec::from_iter(memchr::memchr_iter(b'\r', normal.as_bytes()).filter(is_lone)) {
        normal.replace_range(at..=at, "\n");
    }
    normal
}
