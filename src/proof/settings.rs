//! What `set` changes about running tactics.

use crate::source::Limits;
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Settings {
    pub limits: Limits,
    /// Whether `TRS(…)` runs on the native engine instead of as its program.
    pub native: bool,
    /// Whether a program's primitive steps are recorded, without which its result is unchecked.
    pub record: bool,
    pub annotations: bool,
    /// z3's time for one verification condition; `None` does without it.
    pub solver: Option<Duration>,
    /// Lines in a list of hints, search results or trace.
    pub rows: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            limits: Limits::default(),
            native: true,
            record: true,
            annotations: false,
            solver: Some(Duration::from_secs(2)),
            rows: 200,
        }
    }
}
