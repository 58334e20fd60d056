//! A rule as words with work variables, ready for matching.

use crate::kernel::budge::Basis;
use crate::source::{Budget, Result};
use crate::term::unify::WorkBindings;
use crate::term::word::spell;
use crate::term::{Head, Sym, Term};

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

pub(super) fn is_balanced<'a>(symbols: impl IntoIterator<Item = &'a str>) -> bool {
    let depth = symbols.into_iter().try_fold(0usize, |depth, symbol| match symbol {
        "(" => Some(depth + 1),
        ")" => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}
