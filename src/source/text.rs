//! Decoded text and places in it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Bytes between the checkpoints that make finding a line number cheap in a large file.
const CHECKPOINT: usize = 1 << 14;

/// A file's text, or one typed command.
#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub path: Option<PathBuf>,
    pub text: String,
    first_line: usize,
    lines_before: OnceLock<Vec<usize>>,
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Self::excerpt(name, text, 1)
    }

    /// Text that starts at line `first_line` of a longer input.
    pub fn excerpt(name: impl Into<String>, text: impl Into<String>, first_line: usize) -> Arc<Self> {
        Arc::new(Source {
            name: name.into(),
            path: None,
            text: text.into(),
            first_line,
            lines_before: OnceLock::new(),
        })
    }

    pub fn of_file(path: &Path, text: String) -> Arc<Self> {
        let name = path.display().to_string();
        Arc::new(Source {
            name,
            path: Some(path.to_owned()),
            text,
            first_line: 1,
            lines_before: OnceLock::new(),
        })
    }

    pub fn span(self: &Arc<Self>, range: Range<usize>) -> Span {
        let mut start = range.start.min(self.text.len());
        let mut end = range.end.clamp(start, self.text.len());
        while !self.text.is_char_boundary(start) {
            start -= 1;
        }
        while !self.text.is_char_boundary(end) {
            end += 1;
        }
        Span { source: self.clone(), start, end }
    }

    pub fn all(self: &Arc<Self>) -> Span {
        self.span(0..self.text.len())
    }

    /// The folder that paths in this text are relative to.
    pub fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    fn line_at(&self, offset: usize) -> usize {
        let count = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
        let bytes = self.text.as_bytes();
        let checkpoints = self.lines_before.get_or_init(|| {
            let mut totals = vec![0];
            for chunk in bytes.chunks(CHECKPOINT) {
                totals.push(totals[totals.len() - 1] + count(chunk));
            }
            totals
        });
        let block = offset / CHECKPOINT;
        self.first_line + checkpoints[block] + count(&bytes[block * CHECKPOINT..offset])
    }
}

/// A stretch of a [`Source`], always on character boundaries.
#[derive(Clone)]
pub(crate) struct Span {
    pub source: Arc<Source>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn text(&self) -> &str {
        &self.source.text[self.start..self.end]
    }

    /// A part of this span, by offsets from its start.
    pub fn slice(&self, range: Range<usize>) -> Span {
        self.source.span(self.start + range.start..self.start + range.end)
    }

    /// The place of `part`, which must be a slice of the source's own text.
    pub fn of(&self, part: &str) -> Span {
        let start = (part.as_ptr() as usize).wrapping_sub(self.source.text.as_ptr() as usize);
        if start > self.source.text.len() {
            self.clone()
        } else {
            self.source.span(start..start + part.len())
        }
    }

    pub fn to(&self, last: &Span) -> Span {
        self.source.span(self.start..last.end)
    }

    pub fn trim(&self) -> Span {
        self.of(self.text().trim())
    }

    /// The lines of this span, without their line ends.
    pub fn lines(&self) -> impl Iterator<Item = Span> {
        self.text().lines().map(|line| self.of(line))
    }

    pub fn line(&self) -> usize {
        self.source.line_at(self.start)
    }

    pub fn line_start(&self) -> usize {
        memchr::memrchr(b'\n', &self.source.text.as_bytes()[..self.start]).map_or(0, |at| at + 1)
    }

    pub fn column(&self) -> usize {
        self.source.text[self.line_start()..self.start].chars().count() + 1
    }
}

impl std::fmt::Display for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}:{}", self.source.name, self.line(), self.column())
    }
}

impl std::fmt::Debug for Span {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}
