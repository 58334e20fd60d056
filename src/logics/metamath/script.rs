//! A proof as the commands that make it.

use super::Inference;
use super::edit::Replayed;
use crate::logics::usage::{Given, Use};
use crate::metamath::Library;
use crate::metamath::schema::slot_of;
use crate::proof::Logic;
use crate::proof::tree::Justification;
use crate::source::Result;
use crate::source::wording::join;
use crate::term::{Contains, Sym, Term};

impl Replayed {
    /// A step that is used twice becomes a lemma.
    pub fn script(&self) -> Result<Vec<String>> {
        let theory = &self.logic.theory;
        let (steps, roots) = self.tree.steps_of(std::slice::from_ref(&self.root))?;
        let mut uses = vec![0; steps.len()];
        steps.iter().flat_map(|step| &step.premises).for_each(|&premise| uses[premise] += 1);
        let statement = |formula: &Term| format!("$ {} $", theory.statement(formula));
        let mut commands = vec![match theory.before.filter(|&id| !Library::is_added(id)) {
            Some(id) => format!("prove {}", theory.library.get(id).label),
            None => {
                let given = join(
                    self.logic.hypotheses.iter().map(|own| format!("{}: {}", own.0, statement(&own.1))),
                    ", ",
                );
                format!(
                    "goal {}{}{given}",
                    statement(&self.tree.formula(&self.root)),
                    if given.is_empty() { "" } else { " given " }
                )
            }
        }];
        let mut lemmas: Vec<Option<Sym>> = vec![None; steps.len()];
        // The goals as the shell will have them, the first last.
        let mut goals = vec![roots[0]];
        let is_shared = |&place: &usize| {
            uses[place] > 1
                && !steps[place].premises.is_empty()
                && !self.tree.formula(&steps[place].goal).contains(Contains::WORK)
        };
        for top in (0..steps.len()).filter(is_shared).chain(roots.iter().copied()) {
            let name = (top != roots[0]).then(|| {
                Sym::new("step")
                    .fresh(|name| lemmas.contains(&Some(name)) || theory.library.is_taken(name.as_str()))
            });
            commands.extend(
                name.map(|name| format!("have {name} : {}", statement(&self.tree.formula(&steps[top].goal)))),
            );
            goals.extend(name.map(|_| top));
            let is_next = |&place: &usize| {
                steps[place].justification.is_some() && (name.is_none() || place != roots[0])
            };
            while let Some(index) = goals.iter().rposition(is_next) {
                commands.extend((index + 1 < goals.len()).then(|| format!("pick {}", goals.len() - index)));
                let place = goals.remove(index);
                match (lemmas[place], steps[place].justification) {
                    (None, Some(Justification::By(inference))) => {
                        commands.push(format!("by {}", self.usage(inference)?));
                        goals.extend(steps[place].premises.iter().rev());
                    }
                    (lemma, _) => commands.extend(lemma.map(|lemma| format!("by {}", Use::of(lemma, 1)))),
                }
            }
            lemmas[top] = name;
        }
        commands.extend(goals.is_empty().then(|| "qed".into()));
        Ok(commands)
    }

    /// With the values that the goal does not settle.
    fn usage(&self, inference: &Inference) -> Result<Use> {
        let theory = &self.logic.theory;
        let mut usage = Use::of(self.logic.rule_name(inference).unwrap_or_else(|| Sym::new("?")), 1);
        if let Inference::Assertion { id, values } = inference {
            let schema = theory.schema(*id)?;
            let is_parsed = theory.matching == crate::metamath::theory::Matching::Terms;
            let settled: Vec<usize> = schema
                .conclusion
                .leaves(Contains::WORK)
                .iter()
                .filter(|_| is_parsed)
                .filter_map(slot_of)
                .collect();
            for (slot, (variable, value)) in schema.variables.iter().zip(values).enumerate() {
                let value = self.tree.resolve(value);
                let key = theory.library.notation.spelling(variable.0).to_string();
                if !settled.contains(&slot)
                    && !value.contains(Contains::WORK)
                    && !key.contains(|letter| ",;=()[]\"`#".contains(letter))
                {
                    usage.values.push((key, Given::Written(format!("$ {} $", theory.phrase(&value)))));
                }
            }
        }
        Ok(usage)
    }
}
