//! What each stored proof cites, and what the comments set aside, gathered in one pass.

use super::database::{Database, Extent};
use super::decode::cited_labels;
use crate::kernel::metamath::AssertionId;
use crate::source::{Budget, Result};
use rayon::prelude::*;

pub(super) const DISCOURAGED_USE: &str = "(New usage is discouraged.)";

/// Whether the comment of a loaded assertion has `mark`, however its lines are broken.
pub(super) fn is_marked(database: &Database, id: AssertionId, mark: &str) -> bool {
    let comment =
        database.assertions.get(id.0 as usize).map_or("", |assertion| database.text(assertion.comment));
    let words = || mark.split(' ');
    let mut starts = comment.match_indices(words().next().unwrap_or(mark));
    starts.any(|(at, _)| comment[at..].split_whitespace().take(words().count()).eq(words()))
}

/// What a library says in comments that belong to no one assertion.
#[derive(Default)]
pub(super) struct Directives {
    /// The headings' `Mathbox for NAME`, in order.
    pub mathboxes: Vec<Extent>,
    /// Each `$j usage 'A' avoids 'B' …;`, as the places of its labels.
    pub avoidances: Vec<Vec<Extent>>,
}

impl Directives {
    pub fn of(database: &Database) -> Directives {
        let mut found = Directives::default();
        for (number, source) in database.sources.iter().enumerate() {
            let text = &source.text[..];
            let extent = |part: &str| {
                let start = part.as_ptr().addr() - text.as_ptr().addr();
                Extent::new(number, start..start + part.len())
            };
            let is_heading = |&at: &usize| text[..at].trim_end().trim_end_matches('#').ends_with("#*#*");
            let headings = memchr::memmem::find_iter(text.as_bytes(), "Mathbox for ").filter(is_heading);
            found.mathboxes.extend(headings.filter_map(|at| text[at..].lines().next()).map(extent));
            for at in memchr::memmem::find_iter(text.as_bytes(), "$j")
                .filter(|&at| text[..at].trim_end().ends_with("$("))
            {
                let body = text[at + 2..].split("$)").next().unwrap_or_default();
                let plain = body.split("/*").enumerate().map(|(index, part)| {
                    if index == 0 { part } else { part.split_once("*/").map_or("", |parts| parts.1) }
                });
                let words: Vec<&str> = plain
                    .flat_map(|part| part.split_inclusive(';'))
                    .flat_map(str::split_whitespace)
                    .collect();
                for command in words.split_inclusive(|word| word.ends_with(';')) {
                    if let ["usage", theorem, "avoids", axioms @ ..] = command {
                        let labels = [theorem]
                            .into_iter()
                            .chain(axioms)
                            .map(|word| word.trim_matches(['\'', '"', ';']));
                        found.avoidances.push(labels.filter(|label| !label.is_empty()).map(extent).collect());
                    }
                }
            }
        }
        found
    }
}

pub(crate) struct Usage {
    /// For each loaded assertion, the assertions that its proof names.
    pub(super) citations: Vec<Box<[AssertionId]>>,
    pub(super) discouraged: Vec<bool>,
}

impl Usage {
    pub(super) fn of(database: &Database, budget: &Budget) -> Result<Usage> {
        let study = |id: AssertionId| {
            let mut cited: Vec<AssertionId> = cited_labels(database, id).collect();
            cited.sort_unstable();
            cited.dedup();
            (cited.into_boxed_slice(), is_marked(database, id, DISCOURAGED_USE))
        };
        let (citations, discouraged) = budget
            .allowance
            .in_parallel(|| (0..database.next_id().0).into_par_iter().map(AssertionId).map(study).unzip())?;
        Ok(Usage { citations, discouraged })
    }

    pub fn citations(&self, id: AssertionId) -> &[AssertionId] {
        self.citations.get(id.0 as usize).map_or(&[], |cited| cited)
    }
}
