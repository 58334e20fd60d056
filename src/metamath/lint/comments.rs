//! References in comments, which the Metamath book's section 4.4.1 writes as `~ label`.

use crate::metamath::Library;
use crate::metamath::database::Extent;
use crate::source::Error;
use crate::source::wording::suggestion;

/// Labels that are suggested for; each costs a pass over all of them.
const MOST_SUGGESTIONS: usize = 20;

pub(super) fn check(library: &Library) -> Vec<Error> {
    let mut errors = Vec::new();
    for (number, source) in library.database.sources.iter().enumerate() {
        let bytes = source.text.as_bytes();
        for start in memchr::memmem::find_iter(bytes, "$(").map(|at| at + 2) {
            let end = start + memchr::memmem::find(&bytes[start..], b"$)").unwrap_or(0);
            errors.extend(unknown_references(library, Extent::new(number, start..end)));
        }
    }
    let advised = |(index, error): (usize, Error)| {
        let label = error.place().filter(|_| index < MOST_SUGGESTIONS).map(|place| place.text().to_owned());
        error.notes_from(label.and_then(|label| suggestion(&label, library.labels())))
    };
    errors.into_iter().enumerate().map(advised).collect()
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
    let is_page =
        |target: &str| target.contains("://") || target.starts_with("mm") && target.contains(".html");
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
