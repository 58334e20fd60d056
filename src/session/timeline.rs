//! The state, with the steps that led to it and those that were undone.

pub(super) use super::fingerprint::Fingerprint;
use super::journal::Entry;
use super::state::State;
use crate::source::wording::count;
use crate::source::{Error, Result};
use std::sync::Arc;

/// A command that changed the state.
#[derive(Clone)]
pub(super) struct Step {
    pub typed: String,
    pub replay: Option<String>,
    /// The command that reads its files afresh, where `replay` does not.
    pub rerun: Option<String>,
    pub files: Vec<Fingerprint>,
    /// The state before it, or after it once it has been undone.
    pub state: State,
}

impl Step {
    /// The commands that a saved script has for this step.
    pub fn replay(&self) -> &str {
        self.replay.as_deref().unwrap_or(&self.typed)
    }
}

/// A stack that clones in constant time.
#[derive(Clone, Default)]
pub(super) struct Steps(Option<Arc<Link>>);

struct Link {
    step: Step,
    below: Steps,
    height: usize,
}

impl Drop for Link {
    fn drop(&mut self) {
        while let Some(mut link) = self.below.0.take().and_then(Arc::into_inner) {
            self.below = std::mem::take(&mut link.below);
        }
    }
}

impl Steps {
    pub fn len(&self) -> usize {
        self.0.as_ref().map_or(0, |link| link.height)
    }

    fn push(&mut self, step: Step) {
        let height = self.len() + 1;
        *self = Steps(Some(Arc::new(Link { step, below: std::mem::take(self), height })));
    }

    fn pop(&mut self) -> Option<Step> {
        let link = self.0.take()?;
        *self = link.below.clone();
        Some(link.step.clone())
    }

    /// The commands that replay all these steps, and the files that they read.
    pub fn as_one(&self) -> (String, Vec<Fingerprint>) {
        let commands = self.iter().map(Step::replay).filter(|commands| !commands.is_empty());
        (
            crate::source::wording::join(commands, "\n"),
            self.iter().flat_map(|step| step.files.iter().cloned()).collect(),
        )
    }

    /// From the bottom up.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &Step> {
        let links = std::iter::successors(self.0.as_ref(), |link| link.below.0.as_ref());
        links.map(|link| &link.step).collect::<Vec<_>>().into_iter().rev()
    }
}

#[derive(Clone, Default)]
pub(super) struct Timeline {
    pub state: State,
    pub done: Steps,
    pub undone: Steps,
    /// What has happened since the journal was last written.
    pub unjournalled: imbl::Vector<Entry>,
}

impl Timeline {
    pub fn commit(&mut self, step: Step) {
        let Step { typed, replay, rerun, files, .. } = &step;
        self.unjournalled.push_back(Entry::Do {
            typed: typed.clone(),
            replay: replay.clone(),
            rerun: rerun.clone(),
            files: files.clone(),
        });
        self.done.push(step);
        self.undone = Steps::default();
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
    pub fn leave(&mut self, outer: Timeline, keeps_state: bool) -> Steps {
        let inner = std::mem::replace(self, outer);
        if keeps_state {
            self.state = inner.state;
        }
        inner.done
    }
}

fn shift(
    from: &mut Steps,
    to: &mut Steps,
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
