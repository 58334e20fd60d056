//! Where the debugger has stopped. It is no part of the state, so `undo` leaves it alone.

use crate::logics::Attempt;
use crate::logics::world::World;
use crate::proof::watch::{Breakpoint, Stop};
use crate::source::{Error, Result};
use crate::tactical::{Tactic, Value};
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Debugger {
    pub breakpoints: Vec<Breakpoint>,
    pub stopped: Option<(Debugged, Stop)>,
}

/// All that a run depends on, so that it repeats whatever the session does meanwhile.
#[derive(Clone)]
pub(super) struct Debugged {
    pub tactic: Tactic,
    pub attempt: Arc<Attempt>,
    pub world: World,
    pub findings: Vec<String>,
}

impl Debugger {
    pub fn is_stopped(&self) -> bool {
        self.stopped.is_some()
    }

    /// Those of the innermost tactical that is under way.
    pub fn variables(&self) -> &[(String, Value)] {
        let place = self
            .stopped
            .as_ref()
            .and_then(|(_, stop)| stop.frames.iter().rev().find_map(|frame| frame.place.as_ref()));
        place.map_or(&[], |place| &place.variables)
    }

    pub fn stop(&self) -> Result<&(Debugged, Stop)> {
        self.stopped.as_ref().ok_or_else(|| {
            Error::new("no tactic is being debugged")
                .note("`debug TACTIC` starts on one")
                .note("to go on with a `rule` over two lines, end the first with `where`")
        })
    }
}
