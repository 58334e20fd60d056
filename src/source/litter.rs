//! Frees large structures a piece at a time, so that a deadline or Ctrl-C need not wait for it.
//!
//! Freeing millions of clauses takes seconds, and what holds an `Rc` cannot be handed to another
//! thread. So what there is no time to free stays with its thread until the next sweep.

use super::Budget;
use std::cell::RefCell;

thread_local! {
    /// Each step of each iterator frees one piece.
    static LITTER: RefCell<Vec<Box<dyn Iterator<Item = ()>>>> = const { RefCell::new(Vec::new()) };
}

/// Leaves `pieces` for [`sweep`] to free.
pub(crate) fn discard(pieces: impl IntoIterator + 'static) {
    LITTER.with_borrow_mut(|litter| litter.push(Box::new(pieces.into_iter().map(drop))));
}

/// Frees what has been discarded, until the time is up or the user interrupts. It counts no steps.
pub(crate) fn sweep(budget: &Budget) {
    let budget = budget.uncounted();
    while budget.poll().is_ok()
        && let Some(mut pieces) = LITTER.with_borrow_mut(Vec::pop)
    {
        if pieces.try_for_each(|()| budget.spend(8)).is_err() {
            LITTER.with_borrow_mut(|litter| litter.push(pieces));
        }
    }
}

/// For a process that is about to end, which frees everything at once.
pub(crate) fn abandon() {
    std::mem::forget(LITTER.take());
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::rc::Rc;

    #[test]
    fn an_interrupted_sweep_leaves_its_work_to_the_next() {
        let piece = Rc::new(());
        discard(vec![piece.clone(); 10_000]);
        let budget = Budget::new(Default::default());
        budget.allowance.interrupt.raise();
        sweep(&budget);
        assert_eq!(Rc::strong_count(&piece), 10_001);
        budget.allowance.interrupt.clear();
        sweep(&budget);
        assert_eq!((Rc::strong_count(&piece), budget.spent()), (1, 0));
    }
}
