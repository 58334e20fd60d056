//! References in comments, which the Metamath book's section 4.4.1 writes as `~ label`.

use super::Report;
use crate::metamath::Library;
use crate::metamath::database::Extent;
use crate::source::wording::suggestion;
use crate::source::{Error, Span};
use rustc_hash::FxHashSet;

/// Labels that are suggested for; each costs a pass over all of them.
const MOST_SUGGESTIONS: usize = 20;

/// Only an assertion's description is marked up for certain. Other comments hold logs and discarded
/// statements, so there a reference must look like one, and a wrong one is a warning.
pub(super) fn check(library: &Library, report: &mut Report) {
    let descriptions: FxHashSet<_> =
        library.ids().map(|id| library.database.text(library.get(id).comment).as_ptr()).collect();
    let is_label = |place: &Span| {
        place.source.text[..place.start].ends_with(" ~ ")
            && place.text().chars().all(|letter| letter.is_ascii_alphanumeric() || "-_.".contains(letter))
    };
    for (number, source) in library.database.sources.iter().enumerate() {
        let bytes = source.text.as_bytes();
        for start in memchr::memmem::find_iter(bytes, "$(").map(|at| at + 2) {
            let end = start + memchr::memmem::find(&bytes[start..], b"$)").unwrap_or(0);
            for error in unknown_references(library, Extent::new(number, start..end)) {
                if descriptions.contains(&bytes[start..].as_ptr()) {
                    let label = error.place().filter(|_| report.errors.len() < MOST_SUGGESTIONS);
                    let advice = label.and_then(|label| suggestion(label.text(), library.labels()));
                    report.errors.push(error.notes_from(advice));
                } else if error.place().is_some_and(is_label) {
                    report.warnings.push(error);
                }
            }
        }
    }
}

pub(in crate::metamath) fn unknown_references(
    library: &Library,
    comment: Extent,
) -> impl Iterator<Item = Error> {
    let database = &library.database;
    let text = database.text(comment);
    // `$t` and `$j` comments have languages of their own.
    let is_prose = text.contains('~') && !text.split_whitespace().any(|word| matches!(word, "$t" | "$j"));
    let mut references = Vec::new();
    let mut is_math = false;
    let mut rest = if is_prose { text } else { "" };
    while let Some(at) = rest.find(['`', '~']) {
        let (mark, after) = rest[at..].split_at(1);
        rest = after.strip_prefix(mark).unwrap_or(after);
        match mark {
            _ if rest.len() < after.len() => {}
            "`" => is_math = !is_math,
            _ if is_math => {}
            _ => {
                let target = after.split_whitespace().next().unwrap_or(after);
                rest = &after.trim_start()[target.trim().len()..];
                references.push(target);
            }
        }
    }
    // Labels do not start with `mm`, which is kept for the site's own pages.
    let is_page = |target: &str| target.contains("://") || target.starts_with("mm");
    let unknown = references
        .into_iter()
        .filter(move |&target| !is_page(target) && !database.labels.contains_key(target));
    unknown.map(move |target| {
        database
            .span(comment)
            .of(target)
            .error(format!("the comment refers to `{}`, which is no label", target.trim()))
    })
}
