//! Draws an error with the source line that it points at.

use super::wording::{clip, printable};
use super::{Error, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// Characters of a long line that are kept on each side of the place.
const CONTEXT: usize = 100;
/// Characters kept of each line of a message or note.
const LONGEST_LINE: usize = 2000;

/// How grave a diagnostic is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The command failed.
    Error,
    /// The command went on.
    Warning,
}

pub(crate) fn render(error: &Error, severity: Severity, renderer: &Renderer) -> String {
    error.each().map(|one| render_one(one, severity, renderer)).collect::<Vec<_>>().join("\n")
}

fn render_one(error: &Error, severity: Severity, renderer: &Renderer) -> String {
    let level = match severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let mut group = Group::with_title(level.primary_title(tidy(error.message())));
    if let Some(place) = error.place() {
        let (line, marked) = excerpt(place);
        let snippet = Snippet::source(line).line_start(place.line()).path(printable(&place.source.name));
        group = group.element(snippet.annotation(AnnotationKind::Primary.span(marked)));
    }
    group = group.elements(error.notes().iter().map(|note| Level::NOTE.no_name().message(tidy(note))));
    renderer.render(&[group])
}

fn tidy(text: &str) -> String {
    text.lines().map(|line| printable(&clip(line, LONGEST_LINE)).into_owned()).collect::<Vec<_>>().join("\n")
}

/// The first line of `place`, cut to a size that is cheap to draw, and the marked part of it.
fn excerpt(place: &Span) -> (String, std::ops::Range<usize>) {
    let text = &place.source.text;
    let rest = text[place.start..].lines().next().unwrap_or("");
    let (marked, after) = rest.split_at((place.end - place.start).min(rest.len()));
    let before = &text[place.line_start()..place.start];
    // Keeping all that precedes the place keeps the column right; only absurd lines lose it.
    let before = before.char_indices().rev().nth(100 * CONTEXT).map_or(before, |(at, _)| &before[at..]);
    let before = printable(before);
    let marked = printable(&clip(marked, CONTEXT)).into_owned();
    let range = before.len()..before.len() + marked.len();
    (format!("{before}{marked}{}", printable(&clip(after, CONTEXT))), range)
}
