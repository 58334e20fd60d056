//! Offsets and paths, and the protocol's positions and URIs.

use crate::source::{Source, Span};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::{Value, json};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// What the columns of a position count.
#[derive(Clone, Copy, Default)]
pub(super) enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub const NAMES: [(&str, Encoding); 3] =
        [("utf-8", Encoding::Utf8), ("utf-16", Encoding::Utf16), ("utf-32", Encoding::Utf32)];

    pub fn width(self, text: &str) -> usize {
        match self {
            Encoding::Utf8 => text.len(),
            Encoding::Utf16 => text.encode_utf16().count(),
            Encoding::Utf32 => text.chars().count(),
        }
    }
}

pub(super) struct Text {
    pub source: Arc<Source>,
    pub encoding: Encoding,
    /// Of each line.
    starts: Vec<usize>,
}

impl Text {
    pub fn new(source: Arc<Source>, encoding: Encoding) -> Text {
        let starts = [0]
            .into_iter()
            .chain(memchr::memchr_iter(b'\n', source.text.as_bytes()).map(|at| at + 1))
            .collect();
        Text { source, encoding, starts }
    }

    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let offset = self.source.span(offset..offset).start;
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        (line, self.encoding.width(&self.source.text[self.starts[line]..offset]))
    }

    pub fn range(&self, range: Range<usize>) -> Value {
        let position = |(line, column): (usize, usize)| json!({ "line": line, "character": column });
        json!({ "start": position(self.line_and_column(range.start)), "end": position(self.line_and_column(range.end)) })
    }

    /// A position past the end of its line or of the text is that end.
    pub fn offset(&self, position: &Value) -> Option<usize> {
        let [line, mut column] =
            [position["line"].as_u64()?, position["character"].as_u64()?].map(|number| number as usize);
        let text = &self.source.text;
        let Some(&start) = self.starts.get(line) else { return Some(text.len()) };
        let mut letters = text[start..].char_indices().skip_while(|&(_, letter)| {
            let rest = column.checked_sub(self.encoding.width(letter.encode_utf8(&mut [0; 4])));
            column = rest.unwrap_or(0);
            rest.is_some() && !matches!(letter, '\n' | '\r')
        });
        Some(letters.next().map_or(text.len(), |(at, _)| start + at))
    }

    /// The line that has this offset, without its end.
    pub fn line_at(&self, offset: usize) -> Span {
        let start = self.starts[self.line_and_column(offset).0];
        let rest = &self.source.text[start..];
        self.source.span(start..start + rest.find(['\n', '\r']).unwrap_or(rest.len()))
    }

    /// What may be a name at this offset: first a label, which can have more signs in it, and then an identifier.
    pub fn names_at(&self, offset: usize) -> impl Iterator<Item = Span> {
        let line = self.line_at(offset);
        ["_-.!'", "_'"].into_iter().filter_map(move |signs| {
            let is_part = |letter: char| letter.is_alphanumeric() || signs.contains(letter);
            let (before, after) = line.text().split_at_checked(offset - line.start)?;
            let start = before.trim_end_matches(is_part).len()
                + usize::from(before.trim_end_matches(is_part).ends_with('<') && signs.contains('-'));
            let end = line.text().len() - after.trim_start_matches(is_part).len();
            (start < end).then(|| line.slice(start..end))
        })
    }
}

/// Something that is no file has its URI for a name.
pub(super) fn path_of(uri: &str) -> PathBuf {
    let path = uri.strip_prefix("file://").map_or(uri, |rest| rest.trim_start_matches("localhost"));
    let path = percent_decode_str(path).decode_utf8_lossy();
    path.strip_prefix('/').filter(|_| cfg!(windows)).unwrap_or(&path).into()
}

pub(super) fn uri_of(path: &Path) -> Option<String> {
    let path = std::path::absolute(path).ok()?.to_str()?.replace(std::path::MAIN_SEPARATOR, "/");
    Some(format!("file:///{}", utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)))
}
