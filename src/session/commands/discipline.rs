//! What the commands that prove say about axioms, and about assertions that a library sets aside.

use super::Context;
use crate::metamath::AssertionId;
use crate::metamath::theory::Theory;
use crate::source::wording::join;
use crate::source::{Error, Result};
use rustc_hash::FxHashSet;

impl Context<'_> {
    /// The part of the library that the open goal may use, if that is a Metamath goal.
    fn open_theory(&self) -> Option<Theory> {
        let world = &self.state().world;
        let attempt = self.state().attempt.as_ref().filter(|attempt| attempt.holds_library())?;
        Some(world.theory(attempt.subject().and_then(|label| world.library.find(label.as_str()))))
    }

    /// The labels of what rests on these axioms, or on those that the open theorem is said to avoid.
    pub(super) fn barred(&self, without: &[String]) -> Result<FxHashSet<String>> {
        let Some(theory) = self.open_theory() else { return Ok(without.iter().cloned().collect()) };
        Ok(theory
            .barred(without, &self.budget)?
            .into_iter()
            .map(|id| theory.library.get(id).label.to_string())
            .collect())
    }

    pub(super) fn warn_of_citations(&mut self) -> Result<()> {
        if let Some(theory) = self.open_theory() {
            let rules = self.attempt()?.latest_rules();
            self.reply
                .warnings
                .extend(theory.cautions(rules.iter().filter_map(|rule| theory.library.find(rule.as_str()))));
        }
        Ok(())
    }

    /// Says how the axioms of a new proof of a loaded theorem differ from those of the stored one.
    pub(super) fn report_axioms(&mut self, new: AssertionId) -> Result<()> {
        let Some(old) = self.state().world.library.reproved(new) else { return Ok(()) };
        let theory = self.state().world.theory(Some(old));
        let library = &theory.library;
        let budget = self.budget.uncounted();
        let spelt = |ids: &mut dyn Iterator<Item = &AssertionId>, separator| {
            join(ids.map(|&id| library.get(id).label), separator)
        };
        for axiom in theory.avoided_by(old) {
            if let Some(path) = library.path(new, axiom, &budget)? {
                let message = format!(
                    "`$j usage` says that `{}` avoids `{}`, but this proof rests on it",
                    library.get(old).label,
                    library.get(axiom).label
                );
                self.reply.warnings.push(Error::new(message).note(spelt(&mut path.iter(), " -> ")));
            }
        }
        let [cited, cited_before] = [new, old].map(|id| FxHashSet::from_iter(library.citations(id)));
        if cited != cited_before && !library.database.unproved.contains(&old) {
            let after = theory.axioms(new, &budget)?;
            let before = theory.axioms(old, &budget)?;
            for (what, labels) in [
                ("gained", spelt(&mut after.difference(&before), " ")),
                ("lost", spelt(&mut before.difference(&after), " ")),
            ] {
                self.say_all(
                    (!labels.is_empty() && !library.get(old).is_axiom())
                        .then(|| format!("  axioms {what}: {labels}")),
                );
            }
        }
        Ok(())
    }

    pub(super) fn say_path(&mut self, theorem: AssertionId, axiom: AssertionId) -> Result<()> {
        let library = self.state().world.library.clone();
        match library.path(theorem, axiom, &self.budget)? {
            Some(path) => self.say(join(path.iter().map(|&id| library.get(id).label), " -> ")),
            None => self.say(format_args!(
                "`{}` does not rest on `{}`",
                library.get(theorem).label,
                library.get(axiom).label
            )),
        }
        Ok(())
    }
}
