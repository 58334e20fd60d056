//! Budge goals: applying a rule backwards, and turning the finished record into strict derivations.

use super::actions::Use;
use super::board::{Board, Constraint, GoalId, Inference};
use super::prover::{Outcome, Prover};
use crate::budge::infer::written;
use crate::budge::search::{backward_matches, filler};
use crate::budge::values::{Deriver, Schema, text_of};
use crate::budge::{System, parse};
use crate::source::wording::join;
use crate::source::{Budget, Error, Result};
use crate::term::syntax::unquote;
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::spell;
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;

impl Prover<'_> {
    pub(super) fn use_rule(&mut self, goal: GoalId, usage: &Use) -> Result<Outcome> {
        let (system, budget, name) = (&self.world.budge, self.budget, &usage.name);
        let (basis, mut next) = (system.basis(name)?, self.board.next_work);
        let (schema, mut deriver) = (Schema::new(basis, &mut next), Deriver::new(system, budget));
        let mut bindings = self.board.commitments.bindings.clone();
        for (key, value) in &usage.values {
            let letter = parse::letter(key)?;
            let (_, unknown) = schema
                .letters
                .iter()
                .find(|entry| entry.0 == letter)
                .ok_or_else(|| Error::new(format!("`{name}` has no letter `{key}`")))?;
            let value = value.to_string();
            // A word that is no theorem's name is text, as it is when a program's variable holds it.
            let text = system
                .get(&value)
                .and_then(|entry| entry.theorem())
                .map_or_else(|| unquote(&value), |theorem| theorem.text().to_string());
            deriver.theorem_in(&mut system.clone(), &text)?;
            bindings.bind(unknown, Term::word(&text));
        }
        let formula = self.board.formula(goal);
        let mut matches = Vec::new();
        for found in backward_matches(&mut deriver, basis, &schema, &formula, &bindings)? {
            let is_kept = self.board.commitments.constraints.iter().try_fold(true, |all, constraint| {
                Ok::<_, Error>(all && admits(&mut deriver, constraint, &found)?)
            })?;
            matches.extend(is_kept.then_some(found));
        }
        let describe = |found: &WorkBindings| Ok(written(&schema.values(found, budget)?));
        let Some(found) = self.pick(matches, usage, describe)? else {
            return self.refuse(|prover| {
                Error::new(format!("the conclusion of `{name}` does not match the goal"))
                    .note(format!(
                        "conclusion: {}\n      goal: {}",
                        basis.conclusion(),
                        prover.brief(&formula)
                    ))
                    .note("a letter stands only for a theorem, or for text that the term rules derive")
            });
        };
        for (_, unknown) in &schema.letters {
            let is_open = text_of(&spell(unknown, &found, budget)?).is_none();
            self.board.commitments.constraints.extend(is_open.then(|| Constraint::Value(unknown.clone())));
        }
        (self.board.commitments.bindings, self.board.next_work) = (found, next);
        let premises =
            schema.hypotheses.iter().map(|hypothesis| self.spelt(hypothesis)).collect::<Result<Vec<_>>>()?;
        Ok(Some(self.reduce(goal, Inference::Budge { rule: Sym::new(name), schema }, premises)))
    }

    /// A word with what is known of its work variables spelt out.
    pub(super) fn spelt(&self, word: &Term) -> Result<Term> {
        Ok(Term::with(Head::Word, spell(word, &self.board.commitments.bindings, self.budget)?))
    }

    /// The string match that `usage` asks for, or else the first. The user is told of the others.
    pub(super) fn pick(
        &mut self,
        mut matches: Vec<WorkBindings>,
        usage: &Use,
        describe: impl Fn(&WorkBindings) -> Result<String>,
    ) -> Result<Option<WorkBindings>> {
        let listing = |matches: &[WorkBindings]| {
            let lines = (1..)
                .zip(matches)
                .map(|(number, found)| Ok(format!("  match={number}:  {}", describe(found)?)));
            Ok::<_, Error>(join(lines.collect::<Result<Vec<_>>>()?, "\n"))
        };
        match usage.choice {
            _ if matches.is_empty() => return Ok(None),
            Some(choice) if choice > matches.len() => {
                return Err(Error::new(format!("there is no match {choice}")).note(listing(&matches)?));
            }
            None if matches.len() > 1 && self.explains => {
                self.remarks.push(format!(
                    "`{}` fits in several ways, and the first was taken:\n{}",
                    usage.name,
                    listing(&matches)?
                ));
            }
            _ => {}
        }
        Ok(Some(matches.swap_remove(usage.choice.unwrap_or(1) - 1)))
    }

    pub(super) fn broken_budge_constraint(&self) -> Result<Option<Error>> {
        let (mut deriver, commitments) =
            (Deriver::new(&self.world.budge, self.budget), &self.board.commitments);
        for constraint in &commitments.constraints {
            if !admits(&mut deriver, constraint, &commitments.bindings)? {
                return Ok(Some(Error::new(
                    "a letter of an earlier step would stand for text that the term rules do not derive",
                )));
            }
        }
        Ok(None)
    }
}

fn admits(deriver: &mut Deriver<'_>, constraint: &Constraint, bindings: &WorkBindings) -> Result<bool> {
    let Constraint::Value(unknown) = constraint else { return Ok(true) };
    deriver.admits(unknown, &spell(unknown, bindings, deriver.budget)?)
}

/// Adds to `system` the strict derivation of `root` as the theorem `name`.
pub(super) fn conclude(
    system: &mut System,
    board: &Board,
    root: GoalId,
    name: Sym,
    budget: &Budget,
) -> Result<()> {
    let (before, mut bindings) = (system.clone(), board.commitments.bindings.clone());
    let (mut deriver, mut theorems) = (Deriver::new(&before, budget), FxHashMap::default());
    let steps: Vec<_> = board
        .beneath(root)?
        .into_iter()
        .filter_map(|goal| Some((goal, board.node(goal).step.as_ref()?)))
        .collect();
    let mut last = None;
    for &(goal, step) in &steps {
        let arguments = step
            .premises
            .iter()
            .map(|premise| theorems.get(premise).copied().ok_or_else(|| Error::new("a goal is still open")));
        let arguments: Vec<Sym> = arguments.collect::<Result<_>>()?;
        let theorem = match &step.inference {
            Inference::Same => arguments[0],
            Inference::Budge { rule, schema } => {
                for (_, letter) in &schema.letters {
                    for unknown in
                        spell(letter, &bindings, budget)?.iter().filter(|symbol| symbol.as_work().is_some())
                    {
                        bindings.bind(unknown, filler(&before, unknown, budget)?);
                    }
                }
                let derivation =
                    deriver.derivation_in(system, *rule, &schema.values(&bindings, budget)?, arguments)?;
                let is_reuse = derivation.substitution.is_empty() && before.theorem(rule.as_str()).is_ok();
                let own = if goal == root { name } else { system.fresh_name("tStep", "!") };
                if is_reuse {
                    *rule
                } else {
                    system
                        .derive(own, derivation, budget)
                        .map_err(|error| error.within("the checker refuses the proof"))?
                        .name
                }
            }
            _ => return Err(Error::new("the proof has a step that is not one of Budge's")),
        };
        theorems.insert(goal, theorem);
        last = Some(theorem);
    }
    if let Some(rule) = last.filter(|&last| last != name) {
        system.derive(
            name,
            crate::budge::Derivation { rule, substitution: Vec::new(), arguments: Vec::new() },
            budget,
        )?;
    }
    let (wanted, derived) =
        (board.node(root).formula.as_text().unwrap_or_default(), system.theorem(name.as_str())?.text());
    if **derived != wanted {
        return Err(Error::new("the checker derives another text than the goal")
            .note(crate::source::wording::contrast(&wanted, derived)));
    }
    Ok(())
}
