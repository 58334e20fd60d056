//! Syntax proofs by string matching, for databases whose statements do not parse uniquely.
//!
//! Top-down parsing with a memo table. A word counts as no phrase while it is being tried, so every
//! recorded recipe is well founded. Axioms with hypotheses are tried last, and `qed` proves those.

use super::AssertionId;
use super::schema::instance;
use super::theory::Theory;
use crate::source::{Budget, Result, deep};
use crate::term::unify::WorkBindings;
use crate::term::word::{spell, unify_words};
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// A syntax axiom, and the words that its variables stand for.
pub(crate) type Recipe = (AssertionId, Vec<Term>);

/// Finds out which words are phrases of which type, and remembers the answers.
pub(crate) struct Phrases<'a> {
    theory: &'a Theory,
    budget: &'a Budget,
    axioms: std::rc::Rc<[AssertionId]>,
    recipes: FxHashMap<(Sym, Term), Option<Recipe>>,
}

impl<'a> Phrases<'a> {
    pub fn new(theory: &'a Theory, budget: &'a Budget) -> Self {
        let is_syntax = |&id: &AssertionId| {
            let frame = theory.frame(id);
            let is_typed = frame.conclusion[0]
                .as_constant()
                .is_some_and(|first| theory.grammar().types.contains(&first));
            is_typed && theory.library.get(id).is_axiom() && theory.may_cite(id)
        };
        let mut axioms: Vec<_> = theory.library.ids().filter(is_syntax).collect();
        axioms.sort_by_key(|&id| theory.frame(id).essentials().count());
        Phrases { theory, budget, axioms: axioms.into(), recipes: FxHashMap::default() }
    }

    /// Whether the work variable `unknown` may stand for `stretch`, as far as can be told yet.
    pub fn admits(&mut self, unknown: &Term, stretch: &[Term]) -> Result<bool> {
        let Head::Work(_, typecode) = unknown.head() else { return Ok(false) };
        match stretch {
            [only]
                if self.theory.type_of(only) == Some(*typecode) && !matches!(only.head(), Head::Name(_)) =>
            {
                Ok(true)
            }
            _ if stretch.iter().any(|symbol| symbol.as_work().is_some()) => Ok(true),
            _ => Ok(self.recipe(*typecode, &Term::with(Head::Word, stretch.iter().cloned()))?.is_some()),
        }
    }

    pub fn recipe(&mut self, typecode: Sym, word: &Term) -> Result<Option<Recipe>> {
        let key = (typecode, word.clone());
        if let Some(known) = self.recipes.get(&key) {
            return Ok(known.clone());
        }
        // Recorded first, so that a phrase is never built from itself.
        self.recipes.insert(key.clone(), None);
        let theory = self.theory;
        let budget = self.budget;
        let mut recipe = None;
        let typed = Term::with(Head::Word, [Term::constant(typecode), word.clone()]);
        for &id in self.axioms.clone().iter() {
            let schema = theory.schema(id)?;
            let unknowns = schema.fresh_variables(&mut 0);
            let pairs = [(instance(&schema.conclusion, &unknowns), typed.clone())];
            unify_words(
                &pairs,
                &WorkBindings::default(),
                budget,
                &mut |unknown, stretch| deep(|| self.admits(unknown, stretch)),
                &mut |found| {
                    let values = unknowns
                        .iter()
                        .map(|unknown| Ok(Term::with(Head::Word, spell(unknown, found, budget)?)));
                    recipe = Some((id, values.collect::<Result<_>>()?));
                    Ok(ControlFlow::Break(()))
                },
            )?;
            if recipe.is_some() {
                break;
            }
        }
        self.recipes.insert(key, recipe.clone());
        Ok(recipe)
    }
}
