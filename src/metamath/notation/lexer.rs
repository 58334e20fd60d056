//! Cuts text into the symbols of a notation, taking the longest at each place.

use super::tables::{Tables, Word};
use crate::source::wording::{brief, odd_character_note, suggestion};
use crate::source::{Result, Span};
use crate::term::{Sym, Term};
use std::ops::Range;

#[derive(Clone)]
pub(crate) enum Token {
    Constant(Sym),
    /// A variable or an unknown, with its sort. An unknown without one takes that of its place.
    Leaf(Term, Option<Sym>),
}

/// Gives the term and the sort of a variable, or of an unknown such as `?T`, which is named without its `?`.
pub(crate) trait Leaves {
    fn variable(&self, name: Sym) -> Option<Token>;
    fn unknown(&self, name: &str) -> Option<Token>;
}

pub(crate) fn is_name_part(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '\'')
}

impl Tables {
    /// The longest symbol that `text` starts with. A name is not cut in two, but a letter such as `λ` is a mark.
    pub(super) fn first_word<'t>(&self, text: &'t str) -> Option<(&'t str, Word)> {
        let ends = text.char_indices().map(|(at, letter)| at + letter.len_utf8());
        let ends: Vec<usize> = ends.take_while(|&end| end <= self.longest_word).collect();
        ends.into_iter().rev().find_map(|end| {
            let (word, rest) = text.split_at(end);
            let kind = *self.words.get(word)?;
            let is_mark = matches!(kind, Word::Constant) && !word.is_ascii() && word.chars().count() == 1;
            (is_mark || !word.ends_with(is_name_part) || !rest.starts_with(is_name_part))
                .then_some((word, kind))
        })
    }

    /// The tokens of `text`, each with its place in it.
    pub(crate) fn tokens(&self, text: &Span, leaves: &dyn Leaves) -> Result<Vec<(Token, Range<usize>)>> {
        let mut tokens = Vec::new();
        let mut start = 0;
        for (piece, word) in self.pieces(text.text()) {
            let place = start..start + piece.len();
            start = place.end;
            let token = match word {
                Some(Word::Constant) => Some(Token::Constant(Sym::new(piece))),
                Some(Word::Variable(name)) => leaves.variable(name),
                Some(Word::Unknown) => leaves.unknown(&piece[1..]),
                None if piece.trim().is_empty() => continue,
                None => None,
            };
            tokens.push((token.ok_or_else(|| self.unknown_word(&text.of(piece)))?, place));
        }
        Ok(tokens)
    }

    /// Cuts any text into pieces, each with what it is if it is a symbol.
    pub(crate) fn pieces<'t>(&self, mut text: &'t str) -> impl Iterator<Item = (&'t str, Option<Word>)> {
        std::iter::from_fn(move || {
            let first = text.chars().next()?.len_utf8();
            let name = text[first..].find(|letter| !is_name_part(letter)).unwrap_or(text.len() - first);
            let is_name = text.starts_with(is_name_part) || text.starts_with('?') && name > 0;
            let (piece, word) = match self.first_word(text) {
                _ if is_name && text.starts_with('?') => (&text[..first + name], Some(Word::Unknown)),
                Some((piece, word)) => (piece, Some(word)),
                None => (&text[..first + if is_name { name } else { 0 }], None),
            };
            text = &text[piece.len()..];
            Some((piece, word))
        })
    }

    pub(crate) fn words(&self) -> impl Iterator<Item = &'static str> {
        self.words.keys().copied()
    }

    fn unknown_word(&self, place: &Span) -> crate::source::Error {
        let word = brief(place.text());
        let mut known: Vec<_> = self.words().collect();
        known.sort_unstable();
        if word.starts_with('?') && word.len() > 1 {
            return place
                .error(format!("there is no unknown `{word}`"))
                .note("only a goal can bring in a new one");
        }
        if !word.starts_with(is_name_part) {
            let error = place.error(format!("`{word}` is not a symbol of any `syntax` or `judgement`"));
            return error.notes_from(odd_character_note(&word));
        }
        place
            .error(format!("`{word}` is not a symbol, nor a variable that has a sort"))
            .notes_from(suggestion(&word, known).filter(|_| word.len() > 2))
            .note(format!("`var {word} : SORT` declares a variable; two names need a space between them"))
    }
}
