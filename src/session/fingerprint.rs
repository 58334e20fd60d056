//! Tells whether a file has been edited since it was read.

use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint {
    pub path: PathBuf,
    /// `None` for a file that was not there.
    stamp: Option<Stamp>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Stamp {
    size: u64,
    /// Nanoseconds since 1970.
    modified: u64,
}

impl Fingerprint {
    pub fn of(path: &Path) -> Fingerprint {
        let stamp = std::fs::metadata(path).ok().and_then(|metadata| {
            let modified = metadata.modified().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default();
            Some(Stamp { size: metadata.len(), modified: modified.as_nanos() as u64 })
        });
        Fingerprint { path: crate::source::file::identity(path), stamp }
    }

    /// The same file, stale for as long as it exists.
    pub(super) fn unread(self) -> Fingerprint {
        Fingerprint { stamp: None, ..self }
    }

    pub fn is_stale(&self) -> bool {
        *self != Fingerprint::of(&self.path)
    }

    pub(super) fn to_json(&self) -> Value {
        let path = self.path.to_string_lossy();
        match self.stamp {
            Some(Stamp { size, modified }) => json!({ "path": path, "size": size, "modified": modified }),
            None => json!({ "path": path }),
        }
    }

    pub(super) fn of_json(file: &Value) -> Option<Fingerprint> {
        let numbers = file["size"].as_u64().zip(file["modified"].as_u64());
        let stamp = numbers.map(|(size, modified)| Stamp { size, modified });
        Some(Fingerprint { path: file["path"].as_str()?.into(), stamp })
    }
}
