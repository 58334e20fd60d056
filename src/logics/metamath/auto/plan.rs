//! What a search finds: a tree of labels. Unification supplies the rest when it is replayed.

use crate::source::stack::Children;
use crate::term::Sym;
use std::sync::Arc;

/// A proof with more steps than this, written out as a tree, is not worth reading or replaying.
pub(super) const MOST_STEPS: usize = 100_000;

struct Node {
    label: Sym,
    premises: Children<Plan>,
    steps: usize,
}

#[derive(Clone)]
pub(super) struct Plan(Arc<Node>);

impl Plan {
    pub fn new(label: Sym, premises: impl IntoIterator<Item = Plan>) -> Plan {
        let premises: Children<Plan> = premises.into_iter().collect();
        let steps = premises.iter().map(Plan::steps).fold(1, usize::saturating_add);
        Plan(Arc::new(Node { label, premises, steps }))
    }

    pub fn label(&self) -> Sym {
        self.0.label
    }

    pub fn premises(&self) -> &[Plan] {
        &self.0.premises
    }

    pub fn steps(&self) -> usize {
        self.0.steps
    }

    /// The labels in the order in which they are applied, each to the first goal that is then open.
    pub fn labels(&self) -> impl Iterator<Item = Sym> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let plan = pending.pop()?;
            pending.extend(plan.0.premises.iter().rev());
            Some(plan.label())
        })
    }
}
