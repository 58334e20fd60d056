//! Has a finished proof checked, and puts in the place of each lemma what that lemma assumes.

use super::{Formula, rules};
use crate::kernel::assumption::Assumption;
use crate::kernel::cases::{self, CaseStep, Entry, Status, Verdict};
use crate::logics::world::{Premises, World};
use crate::proof::tree::{Goal, Justification};
use crate::proof::{Proved, Tree};
use crate::solvers::derivation::truth_values_differ;
use crate::source::{Budget, Error, Result, deep};
use crate::term::Sym;
use rustc_hash::FxHashMap;
use std::sync::Arc;

fn checked(tree: &Tree<Formula>, root: &Goal, budget: &Budget) -> Result<Verdict> {
    let order = tree.beneath(root)?;
    let places: FxHashMap<&Goal, usize> = order.iter().map(|entry| &entry.0).zip(0..).collect();
    let mut entries = Vec::new();
    for (goal, closing) in &order {
        let step = closing.map(|closing| {
            let cases = closing.premises.iter().map(|premise| places[premise]).collect();
            match &closing.justification {
                Justification::By(step) => (step.clone(), cases),
                // The checker refuses an unchecked step like any other that is not what it says.
                Justification::Same | Justification::Unchecked { .. } => (CaseStep::Same, cases),
            }
        });
        entries.push(Entry { formula: goal.stated().clone(), step });
    }
    // Checking redoes the rewriting, which was counted when it was done.
    cases::check(&entries, &budget.uncounted())
}

/// The lemmas of `have`, each with its verdict once that is known.
struct Lemmas<'a> {
    tree: &'a Tree<Formula>,
    verdicts: FxHashMap<Sym, Option<Verdict>>,
    budget: &'a Budget,
}

impl Lemmas<'_> {
    fn verdict(&mut self, goal: &Goal) -> Result<Verdict> {
        let mut verdict = checked(self.tree, goal, self.budget)?;
        for assumption in verdict.assumptions().to_vec() {
            if let Assumption::Lemma(name, formula) = &assumption
                && self.tree.lemmas.get(name).is_some_and(|lemma| lemma.stated() == formula)
            {
                verdict = verdict.discharged(&assumption, &deep(|| self.lemma(*name))?)?;
            }
        }
        Ok(verdict)
    }

    fn lemma(&mut self, name: Sym) -> Result<Verdict> {
        if let Some(known) = self.verdicts.get(&name) {
            return known
                .clone()
                .ok_or_else(|| Error::new(format!("the proof is circular: `{name}` rests on itself")));
        }
        self.verdicts.insert(name, None);
        let unproved = || format!("the lemma `{name}` is not proved");
        let verdict = self.verdict(&self.tree.lemmas[&name]).map_err(|error| error.within(unproved()))?;
        if verdict.status() != Status::Valid {
            return Err(Error::new(unproved()).note("it has to be valid"));
        }
        self.verdicts.insert(name, Some(verdict.clone()));
        Ok(verdict)
    }
}

/// The verdict with what its named lemmas and its completed rules rest on, in place of those.
pub(crate) fn grounded(world: &World, mut verdict: Verdict) -> Result<Verdict> {
    for assumption in verdict.assumptions().to_vec() {
        let lemma = match &assumption {
            Assumption::Lemma(name, _) => Some(
                &**world
                    .results
                    .get(name)
                    .ok_or_else(|| Error::new(format!("the lemma `{name}` is not proved")))?,
            ),
            Assumption::Rule(rule) => {
                let systems = || world.systems.values().filter(|system| system.rules.contains(rule));
                let is_given = systems().any(|own| {
                    own.completion
                        .as_ref()
                        .is_none_or(|from| from.verdict.assumptions().contains(&assumption))
                });
                systems().find_map(|system| Some(&system.completion.as_ref()?.verdict)).filter(|_| !is_given)
            }
            _ => None,
        };
        if let Some(lemma) = lemma {
            verdict = verdict.discharged(&assumption, lemma)?;
        }
    }
    Ok(verdict)
}

pub(super) fn record(
    world: &mut World,
    tree: &Tree<Formula>,
    root: &Goal,
    name: Option<Sym>,
    budget: &Budget,
) -> Result<Proved> {
    let mut lemmas = Lemmas { tree, verdicts: FxHashMap::default(), budget };
    tree.lemmas.keys().try_for_each(|&name| lemmas.lemma(name).map(drop))?;
    let verdict = lemmas.verdict(root)?;
    let is_taken = |name| world.results.contains_key(&name) || world.facts.axioms.contains_key(&name);
    let name = name.unwrap_or_else(|| Sym::new("result").fresh(is_taken));
    if is_taken(name) {
        let kind = if world.results.contains_key(&name) { "a result" } else { "an axiom" };
        return Err(Error::new(format!("there is {kind} named `{name}` already")));
    }
    let mut premises = Premises {
        assumptions: verdict.assumptions().into(),
        formulas: Default::default(),
        parts_truth_values: false,
    };
    let differ = truth_values_differ();
    for top in tree.lemmas.values().chain([root]) {
        for closing in tree.beneath(top)?.into_iter().filter_map(|entry| entry.1) {
            if let Justification::By(CaseStep::Equivalence(own) | CaseStep::Obligations(own)) =
                &closing.justification
            {
                premises.formulas.extend(own.refutation.cited().cloned());
                premises.parts_truth_values |= own.refutation.steps().iter().any(|step| step.0 == differ);
            }
        }
    }
    world.facts.premises.push_back((name, Arc::new(premises)));
    let verdict = grounded(world, verdict)?;
    let lines = rules::report(world, &verdict);
    world.results.insert(name, Arc::new(verdict));
    Ok(Proved { name, lines })
}
