//! The assertions that the user tells `auto` to prefer or to avoid.

use crate::logics::auto::Options;
use crate::logics::metamath::Metamath;
use crate::logics::metamath::apply::citable;
use crate::metamath::AssertionId;
use crate::metamath::theory::Theory;
use crate::metamath::usage::Usage;
use crate::proof::Runner;
use crate::source::Result;
use rustc_hash::FxHashSet;

#[derive(Default)]
pub(super) struct Wishes {
    pub preferred: FxHashSet<AssertionId>,
    avoided: FxHashSet<AssertionId>,
}

impl Wishes {
    pub fn new(options: &Options, runner: &Runner<'_, Metamath>) -> Result<Wishes> {
        let logic = &runner.logic;
        let is_label = |name: &&String| {
            let mut givens =
                logic.hypotheses.iter().map(|hypothesis| &hypothesis.0).chain(runner.tree.lemmas.keys());
            givens.all(|given| given.as_str() != *name)
        };
        let preferred = options.preferred.iter().filter(is_label).map(|label| citable(logic, label));
        let avoided = options.avoided.iter().filter(is_label).map(|label| logic.theory.library.lookup(label));
        let mut avoided: FxHashSet<_> = avoided.collect::<Result<_>>()?;
        avoided.extend(logic.theory.barred(&options.without, runner.budget)?);
        Ok(Wishes { preferred: preferred.collect::<Result<_>>()?, avoided })
    }

    pub fn allow(&self, theory: &Theory, usage: &Usage, id: AssertionId) -> bool {
        !self.avoided.contains(&id) && (self.preferred.contains(&id) || !usage.is_set_aside(theory, id))
    }
}
