//! The state, with the steps that led to it and those that were undone.

use super::fingerprint::Fingerprint;
use super::journal::Entry;
use super::state::State;
use crate::source::list::List;
use crate::source::wording::{count, join};
use crate::source::{Error, Result};

/// A command that changed the state.
#[derive(Clone)]
pub(super) struct Change {
    pub typed: String,
    pub replay: Option<String>,
    /// The command that reads its files afresh, where `replay` does not.
    pub rerun: Option<String>,
    pub files: Vec<Fingerprint>,
    /// The state before it, or after it once it has been undone.
    pub state: State,
}

impl Change {
    /// The commands that a saved script has for this step.
    pub fn replay(&self) -> &str {
        self.replay.as_deref().unwrap_or(&self.typed)
    }
}

pub(super) type Changes = List<Change>;

/// The commands that replay all these steps, and the files that they read.
pub(super) fn as_one(changes: &Changes) -> (String, Vec<Fingerprint>) {
    let commands = changes.oldest_first().map(Change::replay).filter(|commands| !commands.is_empty());
    (join(commands, "\n"), changes.oldest_first().flat_map(|step| step.files.iter().cloned()).collect())
}

#[derive(Clone, Default)]
pub(super) struct Timeline {
    pub state: State,
    pub done: Changes,
    pub undone: Changes,
    /// What has happened since the journal was last written.
    pub unjournalled: imbl::Vector<Entry>,
}

impl Timeline {
    pub fn commit(&mut self, step: Change) {
        let Change { typed, replay, rerun, files, .. } = &step;
        self.unjournalled.push_back(Entry::Do {
            typed: typed.clone(),
            replay: replay.clone(),
            rerun: rerun.clone(),
            files: files.clone(),
        });
        self.done.push(step);
        self.undone = Changes::default();
    }

    /// Gives the commands that were undone.
    pub fn undo(&mut self, steps: usize) -> Result<Vec<String>> {
        shift(&mut self.done, &mut self.undone, &mut self.state, steps, "undo")
            .inspect(|_| self.unjournalled.push_back(Entry::Undo(steps)))
    }

    pub fn redo(&mut self, steps: usize) -> Result<Vec<String>> {
        shift(&mut self.undone, &mut self.done, &mut self.state, steps, "redo")
            .inspect(|_| self.unjournalled.push_back(Entry::Redo(steps)))
    }

    /// Starts a history of its own for a script, so that its `undo` cannot reach outside it.
    pub fn enter(&mut self) -> Timeline {
        std::mem::replace(self, Timeline { state: self.state.clone(), ..Timeline::default() })
    }

    /// Goes back to the history that [`Self::enter`] gave, and gives the script's steps.
    pub fn leave(&mut self, outer: Timeline, keeps_state: bool) -> Changes {
        let inner = std::mem::replace(self, outer);
        if keeps_state {
            self.state = inner.state;
        }
        inner.done
    }
}

fn shift(
    from: &mut Changes,
    to: &mut Changes,
    state: &mut State,
    steps: usize,
    verb: &str,
) -> Result<Vec<String>> {
    match from.len() {
        0 => return Err(Error::new(format!("there is nothing to {verb}"))),
        available if available < steps => {
            return Err(Error::new(format!(
                "cannot {verb} {steps} steps: the history has only {}",
                count(available, "step")
            )));
        }
        _ => {}
    }
    let moved = std::iter::from_fn(|| from.pop()).take(steps).map(|mut step| {
        std::mem::swap(state, &mut step.state);
        let typed = step.typed.clone();
        to.push(step);
        typed
    });
    Ok(moved.collect())
}
