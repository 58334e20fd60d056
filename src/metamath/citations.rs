//! What each stored proof cites, and what the comments set aside, gathered in one pass.

use super::database::Database;
use super::decode::cited_labels;
use crate::kernel::metamath::AssertionId;
use crate::source::{Budget, Result};
use rayon::prelude::*;

pub(crate) struct Usage {
    /// For each loaded assertion, the assertions that its proof names.
    pub(super) citations: Vec<Box<[AssertionId]>>,
    pub(super) discouraged: Vec<bool>,
    /// Where each mathbox starts, as a source and an offset in it, in order.
    pub(super) mathboxes: Vec<(u32, u32)>,
}

impl Usage {
    pub(super) fn of(database: &Database, budget: &Budget) -> Result<Usage> {
        let study = |id: AssertionId| {
            let mut cited: Vec<AssertionId> = cited_labels(database, id).collect();
            cited.sort_unstable();
            cited.dedup();
            let comment = database.text(database.assertions[id.0 as usize].comment);
            let is_discouraged = comment.match_indices("(New").any(|(at, _)| {
                comment[at..].split_whitespace().take(4).eq(["(New", "usage", "is", "discouraged.)"])
            });
            (cited.into_boxed_slice(), is_discouraged)
        };
        let (citations, discouraged) = budget
            .allowance
            .in_parallel(|| (0..database.next_id().0).into_par_iter().map(AssertionId).map(study).unzip())?;
        let mut mathboxes = Vec::new();
        for (number, source) in (0..).zip(&database.sources) {
            let text = &source.text[..];
            let is_heading = |&at: &usize| text[..at].trim_end().trim_end_matches('#').ends_with("#*#*");
            let headings = memchr::memmem::find_iter(text.as_bytes(), "Mathbox for ").filter(is_heading);
            mathboxes.extend(headings.map(|at| (number, at as u32)));
        }
        Ok(Usage { citations, discouraged, mathboxes })
    }

    pub fn citations(&self, id: AssertionId) -> &[AssertionId] {
        self.citations.get(id.0 as usize).map_or(&[], |cited| cited)
    }
}
