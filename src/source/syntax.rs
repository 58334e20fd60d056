//! Runs pest grammars safely, and turns their failures into a user's words.

use super::stack::with_room;
use super::wording::{alternatives, clip, odd_character};
use super::{Error, Result, Span};
use pest::error::{ErrorVariant, InputLocation};
use pest::iterators::Pair;
use pest::{Parser, RuleType};

/// How deep brackets, or operators without brackets, may nest.
pub(crate) const DEEPEST_NESTING: usize = 10_000;
/// A generous bound on the stack that pest needs for one level of nesting, unoptimised.
const STACK_PER_LEVEL: usize = if cfg!(debug_assertions) { 16 << 10 } else { 4 << 10 };

/// The rules of a pest grammar.
pub(crate) trait Grammar: RuleType {
    type Parser: Parser<Self>;

    /// What a user would call the thing that this rule reads; `None` if it is not worth suggesting.
    fn describe(self) -> Option<&'static str>;
}

pub(crate) fn too_deep(place: &Span) -> Error {
    Error::limit(format!("this nests deeper than the limit of {DEEPEST_NESTING} levels")).at(place)
}

/// Parses the start of `text` by a rule that does not recurse.
pub(crate) fn parse_flat<R: Grammar>(rule: R, text: &Span) -> Result<Pair<'_, R>> {
    let mut pairs = R::Parser::parse(rule, text.text()).map_err(|failure| explain(&failure, text))?;
    pairs.next().ok_or_else(|| text.error("there is nothing to read here"))
}

/// Parses `text` by a rule that recurses at most `depth` levels on it.
pub(crate) fn parse_nested<R: Grammar>(rule: R, text: &Span, depth: usize) -> Result<Pair<'_, R>> {
    with_room((depth + 8) * STACK_PER_LEVEL, || parse_flat(rule, text))
}

fn explain<R: Grammar>(failure: &pest::error::Error<R>, text: &Span) -> Error {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = failure.location;
    let ErrorVariant::ParsingError { positives, .. } = &failure.variant else {
        return too_deep(&text.slice(at..at + 1));
    };
    let mut expected = Vec::new();
    for description in positives.iter().filter_map(|rule| rule.describe()) {
        if !expected.contains(&description) {
            expected.push(description);
        }
    }
    let rest = &text.text()[at..];
    let word = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len());
    let (found, place) = match rest.chars().next() {
        _ if rest.trim().is_empty() => {
            let end = text.text()[..at].trim_end().len();
            ("the text ends".to_owned(), text.slice(end..end))
        }
        Some('\n' | '\r') | None => ("the line ends".to_owned(), text.slice(at..at)),
        Some(first) => {
            let mut length = word.max(first.len_utf8());
            if first == '$' {
                length = rest.find(char::is_whitespace).unwrap_or(rest.len());
            }
            let what = odd_character(first).unwrap_or_else(|| format!("`{}`", clip(&rest[..length], 40)));
            (format!("found {what}"), text.slice(at..at + length))
        }
    };
    if expected.is_empty() {
        return place.error(format!("this cannot be read: {found}"));
    }
    place.error(format!("expected {}, but {found}", alternatives(&expected)))
}
