//! The proofs that this session has written into its libraries' files.
//!
//! Undo does not take back a write. So every state, earlier ones included, is given the new proofs
//! when it is next the current one: the session then shows what replaying its commands would.

use super::fingerprint::Fingerprint;
use crate::metamath::Library;
use crate::metamath::replace::Replacement;

/// Oldest first.
#[derive(Default)]
pub(super) struct WrittenBack(pub Vec<Edit>);

pub(super) struct Edit {
    pub replacement: Replacement,
    pub before: Fingerprint,
    pub after: Fingerprint,
}

impl WrittenBack {
    pub fn apply(&mut self, library: &mut Library) {
        self.0.iter_mut().for_each(|edit| edit.replacement.apply(library));
    }

    /// Whether the file has had any edit but these.
    pub fn is_stale(&self, file: &Fingerprint) -> bool {
        self.0
            .iter()
            .fold(file, |file, edit| if *file == edit.before { &edit.after } else { file })
            .is_stale()
    }
}
