//! Substitution values. Budge substitutes only theorems, so a text that is to be a value is derived.
//!
//! This is top-down parsing with a memo table: a text is matched against each rule without hypotheses,
//! and every letter's stretch must be a value in turn. A text counts as underivable while it is being
//! tried, so every recorded recipe is well founded.

use super::schema::is_balanced;
pub(crate) use super::schema::{Schema, Values, text_of};
use super::system::{Derivation, System};
use crate::kernel::budge::{Basis, substitute};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::unify::WorkBindings;
use crate::term::word::unify_words;
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// How a text is derived: a term rule and the values of its letters.
type Recipe = (Sym, Values);

/// Finds out which texts can be values, and remembers the answers.
pub(crate) struct Deriver<'a> {
    pub system: &'a System,
    pub budget: &'a Budget,
    term_rules: std::rc::Rc<[(Sym, Schema)]>,
    recipes: FxHashMap<String, Option<Recipe>>,
    /// Whether every rule has balanced round brackets, and so every value must.
    balanced: bool,
    /// Whether any theorem may be a value, as it may for the checker.
    takes_theorems: bool,
}

impl<'a> Deriver<'a> {
    /// For a step that the user names: any theorem is a value.
    pub fn new(system: &'a System, budget: &'a Budget) -> Self {
        Deriver { takes_theorems: true, ..Deriver::from_rules(system, budget, |_| true) }
    }

    /// For a search: values come only from the term rules.
    pub fn of_terms(system: &'a System, budget: &'a Budget) -> Result<Self> {
        let roles = system.roles(budget)?;
        let deriver = Deriver::from_rules(system, budget, |name| roles.builds_values(name));
        Ok(Deriver { takes_theorems: roles.theorems_are_values(), ..deriver })
    }

    fn from_rules(system: &'a System, budget: &'a Budget, is_used: impl Fn(Sym) -> bool) -> Self {
        let term_rules = system.rules().filter(|(name, rule)| rule.hypotheses.is_empty() && is_used(*name));
        let term_rules =
            term_rules.map(|(name, rule)| (name, Schema::new(Basis::Rule(rule), &mut 0))).collect();
        let balanced = system.rules().all(|(_, rule)| is_balanced(rule.conclusion.matches(['(', ')'])));
        Deriver { system, budget, term_rules, recipes: FxHashMap::default(), balanced, takes_theorems: false }
    }

    /// Whether the work variable `unknown` may stand for `stretch`, as far as can be told yet.
    pub fn admits(&mut self, unknown: &Term, stretch: &[Term]) -> Result<bool> {
        self.budget.spend(stretch.len() / 4)?;
        let plausible =
            !self.balanced || is_balanced(stretch.iter().filter_map(Term::as_atom).map(Sym::as_str));
        match text_of(stretch) {
            Some(text) if matches!(unknown.head(), Head::Work(_, letter) if letter.as_str() == text) => {
                Ok(true)
            }
            Some(text) => Ok(plausible && self.is_value(&text)?),
            None => Ok(plausible),
        }
    }

    pub fn is_value(&mut self, text: &str) -> Result<bool> {
        if let Some(name) = self.system.with_text(text)
            && (self.takes_theorems || self.system.is_term(name, self.budget)?)
        {
            return Ok(true);
        }
        if !self.recipes.contains_key(text) {
            self.budget.spend(8 + text.len())?;
            // Recorded first, so that a text is never derived from itself.
            self.recipes.insert(text.to_owned(), None);
            let recipe = deep(|| self.find_recipe(text))?;
            self.recipes.insert(text.to_owned(), recipe);
        }
        Ok(self.recipes[text].is_some())
    }

    fn find_recipe(&mut self, text: &str) -> Result<Option<Recipe>> {
        let word = Term::word(text);
        let system = self.system;
        let budget = self.budget;
        for (name, schema) in self.term_rules.clone().iter() {
            let conclusion = system.basis(name.as_str())?.conclusion();
            let mut recipe = None;
            let pairs = [(schema.conclusion.clone(), word.clone())];
            unify_words(
                &pairs,
                &WorkBindings::default(),
                budget,
                &mut |unknown, stretch| self.admits(unknown, stretch),
                &mut |found| {
                    let values = schema.values(found, budget)?;
                    let result = substitute(
                        conclusion,
                        values.iter().map(|(key, text)| (*key, &text[..])),
                        budget.limits().size,
                    );
                    recipe = result.is_ok_and(|result| result == text).then_some((*name, values));
                    Ok(if recipe.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
                },
            )?;
            if recipe.is_some() {
                return Ok(recipe);
            }
        }
        Ok(None)
    }

    /// The theorem of `target` with this text, derived with its helper terms if there is none.
    /// `target` extends this deriver's system.
    pub fn theorem_in(&mut self, target: &mut System, text: &str) -> Result<Sym> {
        if let Some(name) = target.with_text(text)
            && (self.takes_theorems || self.is_value(text)?)
        {
            return Ok(name);
        }
        self.is_value(text)?;
        let Some((rule, values)) = self.recipes.get(text).cloned().flatten() else {
            return Err(Error::new(format!("\"{}\" cannot be derived from the term rules", brief(text)))
                .note("Budge substitutes only theorems, so a value needs rules without hypotheses that build it")
                .note("`list rules` marks the term rules, and `role` corrects them"));
        };
        let derivation = deep(|| self.derivation_in(target, rule, &values, Vec::new()))?;
        Ok(target.derive(target.fresh_name("tTerm", "!"), derivation, self.budget)?.name)
    }

    /// The strict form of a use of `rule`, with the helper terms that it needs added to `target`.
    pub fn derivation_in(
        &mut self,
        target: &mut System,
        rule: Sym,
        values: &Values,
        arguments: Vec<Sym>,
    ) -> Result<Derivation> {
        let substitution = values.iter().map(|(key, text)| Ok((*key, self.theorem_in(target, text)?)));
        Ok(Derivation { rule, substitution: substitution.collect::<Result<_>>()?, arguments })
    }
}
