//! Turns the record of a finished Budge goal into strict derivations for the checker.

use super::{Application, Budge};
use crate::budge::search::filler;
use crate::budge::values::Deriver;
use crate::budge::{Derivation, System};
use crate::proof::Tree;
use crate::proof::tree::{Goal, Justification};
use crate::source::wording::contrast;
use crate::source::{Budget, Error, Result};
use crate::term::Sym;
use crate::term::unify::Store;
use crate::term::word::spell;
use rustc_hash::FxHashMap;

/// Adds to `system` the strict derivation of `root` as the theorem `name`.
pub(super) fn conclude(
    system: &mut System,
    tree: &Tree<Budge>,
    root: &Goal,
    name: Sym,
    budget: &Budget,
) -> Result<()> {
    let before = system.clone();
    let mut bindings = tree.commitments.bindings.clone();
    let mut deriver = Deriver::new(&before, budget);
    let mut theorems = FxHashMap::<Goal, Sym>::default();
    for (goal, closing) in tree.beneath(root)? {
        let closing = closing.ok_or_else(|| Error::new("a goal is still open"))?;
        let arguments: Vec<Sym> = closing.premises.iter().map(|premise| theorems[premise]).collect();
        let theorem = match &closing.justification {
            Justification::Unchecked { .. } => return Err(Error::new("the proof has an unchecked step")),
            Justification::Same => arguments[0],
            Justification::By(Application { rule, schema }) => {
                for (_, letter) in &schema.letters {
                    for unknown in
                        spell(letter, &bindings, budget)?.iter().filter(|symbol| symbol.as_work().is_some())
                    {
                        bindings.bind(unknown, filler(&before, unknown, budget)?);
                    }
                }
                let derivation =
                    deriver.derivation_in(system, *rule, &schema.values(&bindings, budget)?, arguments)?;
                if derivation.substitution.is_empty() && before.theorem(rule.as_str()).is_ok() {
                    *rule
                } else {
                    let own = if goal == *root { name } else { system.fresh_name("tStep", "!") };
                    system
                        .derive(own, derivation, budget)
                        .map_err(|error| error.within("the checker refuses the proof"))?
                        .name
                }
            }
        };
        theorems.insert(goal, theorem);
    }
    if theorems[root] != name {
        system.derive(
            name,
            Derivation { rule: theorems[root], substitution: Vec::new(), arguments: Vec::new() },
            budget,
        )?;
    }
    let wanted = root.stated().as_text().unwrap_or_default();
    let derived = system.theorem(name.as_str())?.text();
    if **derived != wanted {
        return Err(
            Error::new("the checker derives another text than the goal").note(contrast(&wanted, derived))
        );
    }
    Ok(())
}
