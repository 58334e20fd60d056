//! Carries an edit of a library's file over to the libraries that were read before it.
//!
//! Only the text of one proof differs, or a theorem is put in that the session has as its own. So every
//! statement keeps its number, and the session's own theorems still rest on what they did. No file is read again.

use super::Library;
use super::database::{Database, Extent, Justification};
use super::decode::Decoder;
use super::library::spread_unproved;
use super::verify::{Verdict, verify_one};
use crate::kernel::metamath::{AssertionId, Checker};
use crate::source::{Budget, Error, Result, Source};
use crate::term::Sym;
use std::sync::Arc;

#[derive(Clone, Copy)]
enum Change {
    Proof { theorem: AssertionId, is_complete: bool },
    Insertion(Sym),
}

pub(crate) struct Replacement {
    change: Change,
    old: Arc<Source>,
    new: Arc<Source>,
    /// Where the text that was replaced ends.
    end: u32,
    /// Each database that has been edited, and the library that came of it, since undo meets them again.
    made: Vec<(Arc<Database>, Library)>,
}

impl Replacement {
    /// `text` is the file of `theorem` with another proof for it, which the checker must accept
    /// if it is complete.
    pub fn checked(
        library: &Library,
        theorem: AssertionId,
        text: String,
        is_complete: bool,
        budget: &Budget,
    ) -> Result<Self> {
        let Justification::Metamath { proof, .. } = library.get(theorem).justification else {
            return Err(Error::new("only a proof in a .mm file can be replaced"));
        };
        let old = library.database.sources[proof.source as usize].clone();
        let between = text.strip_prefix(&old.text[..proof.start as usize]);
        if !between.is_some_and(|rest| rest.ends_with(&old.text[proof.end as usize..])) {
            return Err(Error::new(format!("this would change more of {} than one proof", old.name)));
        }
        let new = Source::of_file(old.path.as_deref().unwrap_or(old.name.as_ref()), text);
        let mut replacement = Replacement {
            change: Change::Proof { theorem, is_complete },
            old,
            new,
            end: proof.end,
            made: Vec::new(),
        };
        let mut edited = library.clone();
        replacement.apply(&mut edited);
        let mut checker = Checker::new(budget.limits().size);
        match verify_one(&edited.database, theorem, &mut Decoder::default(), &mut checker) {
            Some(Verdict::Incomplete(_)) if !is_complete => Ok(replacement),
            Some(Verdict::Wrong(error) | Verdict::Incomplete(error)) => Err(error),
            None => Ok(replacement),
        }
    }

    /// `new` is `old` with the theorem `label` put in at an offset.
    pub fn insertion(label: Sym, old: Arc<Source>, new: Arc<Source>, at: usize) -> Self {
        Replacement { change: Change::Insertion(label), old, new, end: at as u32, made: Vec::new() }
    }

    /// Does nothing to a library that does not hold the old text.
    pub fn apply(&mut self, library: &mut Library) {
        let before = library.database.clone();
        let Some(source) = before.sources.iter().position(|source| Arc::ptr_eq(source, &self.old)) else {
            return;
        };
        if let Some((_, made)) = self.made.iter().find(|entry| Arc::ptr_eq(&entry.0, &before)) {
            library.database = made.database.clone();
            library.analysis = made.analysis.clone();
        } else {
            library.database = Arc::new(self.edited(&before, source));
            library.analysis = Arc::default();
            self.made.push((before, library.clone()));
        }
    }

    fn edited(&self, database: &Database, source: usize) -> Database {
        let mut database = database.clone();
        database.sources[source] = self.new.clone();
        let growth = self.new.text.len() as i32 - self.old.text.len() as i32;
        let shift = |extent: &mut Extent| {
            for offset in [&mut extent.start, &mut extent.end] {
                if extent.source as usize == source && *offset >= self.end {
                    *offset = offset.wrapping_add_signed(growth);
                }
            }
        };
        for assertion in database.assertions.iter_mut().map(Arc::make_mut) {
            shift(&mut assertion.place);
            shift(&mut assertion.comment);
            if let Justification::Metamath { proof, .. } = &mut assertion.justification {
                shift(proof);
            }
        }
        let (theorem, is_complete) = match self.change {
            Change::Proof { theorem, is_complete } => (theorem, is_complete),
            Change::Insertion(label) => {
                database.inserted.push(label);
                return database;
            }
        };
        database.wrong.remove(&theorem);
        if !is_complete {
            database.unproved.insert(theorem);
            spread_unproved(&mut database);
            return database;
        }
        // The old proof may have been the only gap in these.
        let mut doubtful: Vec<_> = database
            .unproved
            .iter()
            .copied()
            .filter(|&id| id >= theorem && !database.wrong.contains(&id))
            .collect();
        doubtful.sort_unstable();
        let mut decoder = Decoder::default();
        for id in doubtful {
            if decoder.decode(&database, id, |_| {}).is_ok()
                && !decoder.proof.citations().any(|cited| database.unproved.contains(&cited))
            {
                database.unproved.remove(&id);
            }
        }
        database
    }
}
