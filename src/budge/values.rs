//! Substitution values. Budge substitutes only theorems, so a text that is to be a value is derived
//! from the term rules, which are the rules without hypotheses.

use super::{Derivation, System};
use crate::kernel::budge::{Basis, substitute};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::unify::WorkBindings;
use crate::term::word::{spell, unify_words};
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

/// The texts that a rule's letters stand for, in the order of substitution.
pub(crate) type Values = Vec<(char, String)>;

/// A rule with a work variable for each of its lower-case letters. The variable's type is the
/// letter, since it may also be left as it is.
#[derive(Clone)]
pub(crate) struct Schema {
    pub hypotheses: Vec<Term>,
    pub conclusion: Term,
    pub letters: Vec<(char, Term)>,
}

impl Schema {
    /// Numbers the work variables from `next` on.
    pub fn new(basis: Basis<'_>, next: &mut u32) -> Schema {
        let mut letters: Vec<(char, Term)> = Vec::new();
        let mut symbol = |letter: char| {
            if !letter.is_lowercase() {
                return Term::constant(Sym::letter(letter));
            }
            let known = letters.iter().position(|entry| entry.0 == letter).unwrap_or_else(|| {
                letters.push((letter, Term::leaf(Head::Work(*next, Sym::letter(letter)))));
                *next += 1;
                letters.len() - 1
            });
            letters[known].1.clone()
        };
        let mut word = |text: &str| Term::with(Head::Word, text.chars().map(&mut symbol));
        let hypotheses = basis.hypotheses().iter().map(|text| word(text)).collect();
        Schema { hypotheses, conclusion: word(basis.conclusion()), letters }
    }

    /// What the letters have been found to stand for, leaving out those still unknown or unchanged.
    pub fn values(&self, bindings: &WorkBindings, budget: &Budget) -> Result<Values> {
        let mut values = Vec::new();
        for (letter, unknown) in &self.letters {
            let text = text_of(&spell(unknown, bindings, budget)?);
            values.extend(text.filter(|text| !text.chars().eq([*letter])).map(|text| (*letter, text)));
        }
        Ok(in_safe_order(values))
    }
}

pub(crate) fn text_of(symbols: &[Term]) -> Option<String> {
    symbols.iter().map(|symbol| symbol.as_atom().map(Sym::as_str)).collect()
}

/// Puts each key before the keys whose values hold it, so that replacing them in turn acts like
/// replacing them at once. Where that is impossible the order stays.
fn in_safe_order(mut values: Values) -> Values {
    let mut ordered = Vec::new();
    while !values.is_empty() {
        let is_safe = |(key, text): &(char, String)| {
            values.iter().all(|(other, _)| other == key || !text.contains(*other))
        };
        ordered.push(values.remove(values.iter().position(is_safe).unwrap_or(0)));
    }
    ordered
}

/// Whether a rule concludes nothing but variables, like `xy`, and so glues any theorems together.
pub(crate) fn is_glue(basis: Basis<'_>) -> bool {
    basis.conclusion().chars().all(|letter| letter.is_lowercase() || letter.is_whitespace())
}

fn is_balanced<'a>(symbols: impl IntoIterator<Item = &'a str>) -> bool {
    let depth = symbols.into_iter().try_fold(0usize, |depth, symbol| match symbol {
        "(" => Some(depth + 1),
        ")" => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}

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
}

impl<'a> Deriver<'a> {
    pub fn new(system: &'a System, budget: &'a Budget) -> Self {
        let term_rules = system.rules().filter(|(_, rule)| rule.hypotheses.is_empty());
        let term_rules =
            term_rules.map(|(name, rule)| (name, Schema::new(Basis::Rule(rule), &mut 0))).collect();
        let balanced = system.rules().all(|(_, rule)| is_balanced(rule.conclusion.matches(['(', ')'])));
        Deriver { system, budget, term_rules, recipes: FxHashMap::default(), balanced }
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
        if self.system.with_text(text).is_some() {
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
        let (word, system, budget) = (Term::word(text), self.system, self.budget);
        for (name, schema) in self.term_rules.clone().iter() {
            let (conclusion, mut recipe) = (system.basis(name.as_str())?.conclusion(), None);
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
        if let Some(name) = target.with_text(text) {
            return Ok(name);
        }
        self.is_value(text)?;
        let Some((rule, values)) = self.recipes.get(text).cloned().flatten() else {
            return Err(Error::new(format!("\"{}\" cannot be derived from the term rules", brief(text)))
                .note("Budge substitutes only theorems, so a value needs rules without hypotheses that build it"));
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
