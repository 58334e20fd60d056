//! Applying a Budge rule backwards.

use super::{Application, Budge, MustBeValue};
use crate::budge::infer::{MOST_MATCHES, written};
use crate::budge::parse;
use crate::budge::search::{backward_matches, inference_rules};
use crate::budge::values::{Deriver, Schema, text_of};
use crate::logics::obligations::{Obligations, pick, spelt, unify_statements};
use crate::logics::usage::Use;
use crate::proof::tree::Goal;
use crate::proof::{Outcome, Runner};
use crate::source::list::List;
use crate::source::{Error, Result};
use crate::term::syntax::unquote;
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::{first_unifier, spell};
use crate::term::{Sym, Term};

impl Obligations for Budge {
    fn matches_strings(&self) -> bool {
        true
    }

    fn use_rule(runner: &mut Runner<'_, Self>, goal: &Goal, usage: &Use) -> Result<Outcome> {
        let system = &runner.world.budge;
        let budget = runner.budget;
        let name = usage.name;
        let basis = system.basis(name.as_str())?;
        let mut next = runner.tree.next_work;
        let schema = Schema::new(basis, &mut next);
        let mut deriver = Deriver::new(system, budget);
        let mut bindings = runner.tree.commitments.bindings.clone();
        for (key, value) in &usage.values {
            let letter = parse::letter(key)?;
            let unknown = schema.letters.iter().find(|entry| entry.0 == letter);
            let (_, unknown) =
                unknown.ok_or_else(|| Error::new(format!("`{name}` has no letter `{key}`")))?;
            let value = value.to_string();
            // A word that is no theorem's name is text, as it is when a program's variable holds it.
            let theorem = system.get(&value).and_then(|entry| entry.theorem());
            let text = theorem.map_or_else(|| unquote(&value), |theorem| theorem.text().to_string());
            deriver.theorem_in(&mut system.clone(), &text)?;
            bindings.bind(unknown, Term::word(&text));
        }
        let formula = runner.tree.formula(goal);
        let mut matches = Vec::new();
        for found in backward_matches(&mut deriver, basis, &schema, &formula, &bindings)? {
            if admits(&mut deriver, &runner.tree.commitments.constraints, &found)? {
                matches.push(found);
            }
        }
        let describe = |found: &WorkBindings| Ok(written(&schema.values(found, budget)?));
        let Some(found) = pick(runner, matches, usage, describe)? else {
            return runner.refuse(|runner| {
                Error::new(format!("the conclusion of `{name}` does not match the goal"))
                    .note(format!(
                        "conclusion: {}\n      goal: {}",
                        basis.conclusion(),
                        runner.brief(&formula)
                    ))
                    .note("a letter stands only for a theorem, or for text that the term rules derive")
            });
        };
        for (_, unknown) in &schema.letters {
            let is_open = text_of(&spell(unknown, &found, budget)?).is_none();
            runner.tree.commitments.constraints.extend(is_open.then(|| MustBeValue(unknown.clone())));
        }
        runner.tree.commitments.bindings = found;
        runner.tree.next_work = next;
        let premises = schema
            .hypotheses
            .iter()
            .map(|hypothesis| spelt(runner, hypothesis))
            .collect::<Result<Vec<_>>>()?;
        Ok(Some(runner.reduce(goal, Application { rule: name, schema }, premises)))
    }

    fn unifier(runner: &Runner<'_, Self>, a: &Term, b: &Term) -> Result<Option<WorkBindings>> {
        let mut deriver = Deriver::new(&runner.world.budge, runner.budget);
        first_unifier(a, b, &runner.tree.commitments.bindings, runner.budget, &mut |unknown, stretch| {
            deriver.admits(unknown, stretch)
        })
    }

    fn known(runner: &Runner<'_, Self>, goal: &Term) -> Result<Option<Sym>> {
        Ok(spelt(runner, goal)?.as_text().and_then(|text| runner.world.budge.with_text(&text)))
    }
}

/// Closes `goal` by a rule whose one hypothesis is `next`.
pub(super) fn justify_replacement(
    runner: &mut Runner<'_, Budge>,
    goal: &Goal,
    next: &Goal,
) -> Result<Outcome> {
    for rule in inference_rules(&runner.world.budge, runner.budget)? {
        for choice in 1..=MOST_MATCHES {
            let before = runner.tree.clone();
            let premises =
                match runner.quietly(|runner| Budge::use_rule(runner, goal, &Use::of(rule, choice))) {
                    Ok(Some(premises)) => premises,
                    Err(error) if error.is_cutoff() => return Err(error),
                    _ => break,
                };
            if let [premise] = &premises[..]
                && unify_statements(runner, premise.stated(), next.stated())?.is_some()
            {
                runner.tree.close_by(premise, next);
                return Ok(Some(Vec::new()));
            }
            runner.tree = before;
        }
    }
    runner.refuse(|runner| {
        let [goal, next] = [goal, next].map(|own| runner.brief(own.stated()));
        Error::new(format!("Budge has no equations, and no rule derives `{goal}` from `{next}` alone"))
    })
}

pub(super) fn broken_constraint(runner: &Runner<'_, Budge>) -> Result<Option<Error>> {
    let commitments = &runner.tree.commitments;
    let mut deriver = Deriver::new(&runner.world.budge, runner.budget);
    Ok((!admits(&mut deriver, &commitments.constraints, &commitments.bindings)?).then(|| {
        Error::new("a letter of an earlier step would stand for text that the term rules do not derive")
    }))
}

fn admits(
    deriver: &mut Deriver<'_>,
    constraints: &List<MustBeValue>,
    bindings: &WorkBindings,
) -> Result<bool> {
    for MustBeValue(unknown) in constraints.iter() {
        if !deriver.admits(unknown, &spell(unknown, bindings, deriver.budget)?)? {
            return Ok(false);
        }
    }
    Ok(true)
}
