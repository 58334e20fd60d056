//! The files that are built in, and loaded as `@NAME`.

use std::path::Path;

pub(super) const BUILT_IN: [(&str, &str); 8] = [
    ("@logic.mm", include_str!("../../scripts/standard/logic.mm")),
    ("@tautology.tac", include_str!("../../scripts/standard/tautology.tac")),
    ("@hilbert.quod", include_str!("../../scripts/systems/hilbert.quod")),
    ("@natural.quod", include_str!("../../scripts/systems/natural.quod")),
    ("@sequent.quod", include_str!("../../scripts/systems/sequent.quod")),
    ("@lambda.quod", include_str!("../../scripts/systems/lambda.quod")),
    ("@combinators.quod", include_str!("../../scripts/systems/combinators.quod")),
    ("@peano.quod", include_str!("../../scripts/systems/peano.quod")),
];

/// The full name and the text. The extension of a script may be left out.
pub(super) fn built_in(path: &Path) -> Option<(&'static str, &'static str)> {
    let is_named = |name: &str| path == Path::new(name);
    BUILT_IN
        .into_iter()
        .find(|entry| is_named(entry.0) || entry.0.strip_suffix(".quod").is_some_and(is_named))
}
