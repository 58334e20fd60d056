//! The search for a finite model, which takes its turn in the schedule. Many satisfiable problems never saturate.

use crate::kernel::model::{Model, Theory};
use crate::solvers::finite::Finder;
use crate::source::{Budget, Result};

/// A step of the finder takes about this many times as long as one of superposition.
const COST: u64 = 4;

pub(super) struct Models<'a> {
    theory: &'a Theory,
    budget: &'a Budget,
    /// Every size up to this has been ruled out. There is none once the finder can do no more.
    exhausted: Option<usize>,
    /// A try cannot be paused, so steps are saved up for one twice as long as the last.
    saved: u64,
    next_try: u64,
}

impl<'a> Models<'a> {
    pub fn new(theory: &'a Theory, budget: &'a Budget) -> Self {
        Models { theory, budget, exhausted: Some(0), saved: 0, next_try: 10_000 }
    }

    /// A model, if `steps` more can find one.
    pub fn advance(&mut self, steps: u64) -> Result<Option<Model>> {
        self.saved += steps / COST;
        let Some(exhausted) = self.exhausted.as_mut().filter(|_| self.saved >= self.next_try) else {
            return Ok(None);
        };
        self.next_try = 2 * self.saved;
        let found = self.budget.capped(std::mem::take(&mut self.saved), || {
            let mut finder = Finder::new(self.theory, self.budget)?;
            finder.exhausted = *exhausted;
            let found = finder.smallest();
            *exhausted = finder.exhausted;
            found
        });
        match found {
            Ok(Some(Some(model))) => return Ok(Some(model)),
            Ok(None) => {}
            Err(error) if error.is_cutoff() => return Err(error),
            // The next size is too large, or the formulas are not first-order.
            Ok(Some(None)) | Err(_) => self.exhausted = None,
        }
        Ok(None)
    }
}
