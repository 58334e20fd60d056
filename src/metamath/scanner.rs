//! Splits Metamath text into tokens, skipping comments. Written by hand because set.mm is 41 MB.

use crate::source::wording::odd_character;
use crate::source::{Error, Result, Source, Span};
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Scanner<'a> {
    source: &'a Arc<Source>,
    /// The source's text up to where scanning ends.
    text: &'a str,
    pub at: usize,
    /// The inside of the last comment passed.
    pub comment: Range<usize>,
}

/// Rust's ASCII white space is exactly Metamath's.
fn is_space(byte: Option<&u8>) -> bool {
    byte.is_none_or(u8::is_ascii_whitespace)
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a Arc<Source>, range: Range<usize>) -> Self {
        Scanner { source, text: &source.text[..range.end], at: range.start, comment: 0..0 }
    }

    pub fn range(&self, token: &str) -> Range<usize> {
        let start = token.as_ptr() as usize - self.text.as_ptr() as usize;
        start..start + token.len()
    }

    pub fn span(&self, token: &str) -> Span {
        self.source.span(self.range(token))
    }

    #[inline]
    pub fn next(&mut self) -> Result<Option<&'a str>> {
        let bytes = self.text.as_bytes();
        loop {
            let mut at = self.at;
            while at < bytes.len() && bytes[at].is_ascii_whitespace() {
                at += 1;
            }
            let start = at;
            while at < bytes.len() && bytes[at].is_ascii_graphic() {
                at += 1;
            }
            self.at = at;
            if !is_space(bytes.get(at)) {
                return Err(self.illegal_character());
            }
            match &bytes[start..at] {
                [] => return Ok(None),
                b"$(" => self.skip_comment(start)?,
                _ => return Ok(Some(&self.text[start..at])),
            }
        }
    }

    #[cold]
    fn illegal_character(&self) -> Error {
        let letter = self.text[self.at..].chars().next().unwrap_or_default();
        let what = odd_character(letter).unwrap_or_else(|| format!("`{letter}` (U+{:04X})", letter as u32));
        self.source
            .span(self.at..self.at + 1)
            .error(format!("only printable ASCII may stand outside a comment, but found {what}"))
    }

    fn skip_comment(&mut self, opening: usize) -> Result<()> {
        let bytes = self.text.as_bytes();
        let start = self.at;
        for dollar in memchr::memchr_iter(b'$', &bytes[start..]).map(|offset| start + offset) {
            let fault = |message: &str| Err(self.source.span(dollar..dollar + 2).error(message));
            match bytes.get(dollar + 1) {
                Some(b'(') => return fault("comments do not nest: `$(` stands inside a comment"),
                Some(b')') if is_space(bytes.get(dollar - 1)) && is_space(bytes.get(dollar + 2)) => {
                    (self.comment, self.at) = (start..dollar, dollar + 2);
                    return Ok(());
                }
                Some(b')') => return fault("`$)` needs white space on both sides"),
                _ => {}
            }
        }
        Err(self.source.span(opening..start).error("this comment is never closed"))
    }

    /// Jumps to the next token that holds a `$` and is not a comment. Proofs are passed over so.
    pub fn next_keyword(&mut self) -> Result<Option<&'a str>> {
        let bytes = self.text.as_bytes();
        loop {
            let Some(offset) = memchr::memchr(b'$', &bytes[self.at..]) else { return Ok(None) };
            let before = &bytes[self.at..self.at + offset];
            self.at += before.iter().rposition(u8::is_ascii_whitespace).map_or(0, |space| space + 1);
            match self.next()? {
                Some(token) if !token.contains('$') => {}
                found => return Ok(found),
            }
        }
    }
}
