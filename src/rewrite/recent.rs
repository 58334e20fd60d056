//! Says which rules were looping when a limit is reached.

use crate::kernel::rules::Rule;
use crate::source::Error;
use crate::source::wording::{brief, join};
use std::sync::Arc;

/// The rules that fired last, kept to say which were looping when a limit is reached.
pub(super) struct Recent {
    rules: [u32; 256],
    pub fired: usize,
}

impl Recent {
    pub fn new() -> Recent {
        Recent { rules: [0; 256], fired: 0 }
    }

    #[inline]
    pub fn note(&mut self, rule: u32) {
        self.rules[self.fired % 256] = rule;
        self.fired += 1;
    }

    pub fn blame(&self, error: Error, rules: &[Arc<Rule>]) -> Error {
        let mut last = self.rules[..self.fired.min(256)].to_vec();
        last.sort_unstable();
        let mut runs: Vec<&[u32]> = last.chunk_by(|a, b| a == b).collect();
        runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
        let lines = runs
            .iter()
            .take(8)
            .map(|run| format!("\n  {:3} × {}", run.len(), brief(&rules[run[0] as usize])));
        if runs.is_empty() {
            error
        } else {
            error.note(format!(
                "of {} rewrites, the last {} were by:{}",
                self.fired,
                last.len(),
                join(lines, "")
            ))
        }
    }
}
