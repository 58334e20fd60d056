//! Reading and printing a theory's terms in its declared notation, with errors in the user's own terms.

use super::notation::lexer::{Leaves, Token};
use super::notation::parser::{Misfit, Parse, Phrase, Strictness};
use super::notation::printer::Brackets;
use super::notation::tables::Tables;
use super::notation::{ASSERTION, JUDGEMENT};
use crate::source::wording::{alternatives, brief};
use crate::source::{Error, Result, Span};
use crate::term::{Head, Sym, Term};

/// A notation with what it needs to know of variables.
pub(super) struct Notated<'a> {
    pub notation: &'a super::notation::Notation,
    pub tables: &'a Tables,
    /// The sort of a variable or a work variable.
    pub sort_of: &'a dyn Fn(&Term) -> Option<Sym>,
    /// The work variable that `?NAME` is, and the other way round.
    pub unknown: &'a dyn Fn(&str) -> Option<Term>,
    pub unknown_name: &'a dyn Fn(&Term) -> String,
}

/// What a text is to be.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    Statement,
    Phrase(Sym),
    Either,
}

impl Leaves for Notated<'_> {
    fn variable(&self, name: Sym) -> Option<Token> {
        let leaf = Term::var(name);
        (self.sort_of)(&leaf).map(|sort| Token::Leaf(leaf, Some(sort)))
    }

    fn unknown(&self, name: &str) -> Option<Token> {
        let leaf = (self.unknown)(name)?;
        let sort = (self.sort_of)(&leaf).filter(|sort| !sort.as_str().is_empty());
        Some(Token::Leaf(leaf, sort))
    }
}

fn article(sort: Sym) -> String {
    format!("{} {sort}", if sort.as_str().starts_with(['a', 'e', 'i', 'o']) { "an" } else { "a" })
}

impl Notated<'_> {
    pub fn print(&self, term: &Term, brackets: Brackets, limit: usize) -> String {
        let naming = |leaf: &Term| {
            let name = match leaf.head() {
                Head::Var(name) => self.notation.spelling(*name).to_string(),
                Head::Work(..) => (self.unknown_name)(leaf),
                _ => brief(leaf),
            };
            (name, (self.sort_of)(leaf))
        };
        self.tables.print(term, brackets, limit, &naming)
    }

    /// The readings that are what is wanted, each once. A judgement goes before a phrase that could be asserted.
    fn suitable(&self, mut phrases: Vec<Phrase>, wanted: Wanted) -> Vec<Term> {
        let judgement = Sym::new(JUDGEMENT);
        let has_judgement = phrases.iter().any(|phrase| phrase.sort == judgement);
        let sort = match wanted {
            Wanted::Phrase(sort) => Some(sort),
            _ if has_judgement => Some(judgement),
            Wanted::Statement => self.notation.assertable().or(Some(judgement)),
            Wanted::Either => None,
        };
        phrases.retain(|phrase| sort.is_none_or(|sort| self.tables.fits(phrase.sort, sort)));
        let mut terms = Vec::new();
        for phrase in phrases {
            let term = self.tables.converted(phrase.term, phrase.sort, sort.unwrap_or(phrase.sort));
            terms.extend((!terms.contains(&term)).then_some(term));
        }
        terms
    }

    pub fn read(&self, text: &Span, wanted: Wanted) -> Result<Term> {
        let (tokens, places): (Vec<_>, Vec<_>) = self.tables.tokens(text, self)?.into_iter().unzip();
        let parse = self.tables.parse(&tokens, Strictness::Full);
        if let Parse::Readings { phrases, is_partial } = &parse {
            match &self.suitable(phrases.clone(), wanted)[..] {
                [first, second, ..] => return Err(self.two_readings(&text.trim(), first, second)),
                _ if *is_partial => {
                    return Err(text.trim().error("this can be read in too many ways; add brackets"));
                }
                [only] if *only.head() == Head::Name(Sym::new(ASSERTION)) => {
                    return Ok(only.args()[0].clone());
                }
                [only] => return Ok(only.clone()),
                [] => {}
            }
        }
        let place = |tokens: std::ops::Range<usize>| match places.get(tokens) {
            Some([first, .., last]) => text.slice(first.start..last.end),
            Some([only]) => text.slice(only.clone()),
            _ => text.slice(text.text().trim_end().len()..text.text().trim_end().len()),
        };
        let spelt = |sort| article(self.notation.spelling(sort));
        let (at, constants, sorts) = match parse {
            Parse::Readings { phrases, .. } => {
                let needed =
                    if let Wanted::Phrase(sort) = wanted { spelt(sort) } else { "a judgement".into() };
                return Err(text
                    .trim()
                    .error(format!("this is {}, but {needed} is needed here", spelt(phrases[0].sort))));
            }
            Parse::Stuck { at, constants, sorts } => (at, constants, sorts),
        };
        if let Parse::Readings { phrases, .. } = self.tables.parse(&tokens, Strictness::IgnoringPrecedence)
            && let [first, second, ..] = &self.suitable(phrases, wanted)[..]
        {
            let error = self.two_readings(&text.trim(), first, second);
            return Err(
                error.note("forms of one precedence chain only if they are all `left` or all `right`")
            );
        }
        if let Parse::Readings { phrases, .. } = self.tables.parse(&tokens, Strictness::IgnoringSorts)
            && let Some(closest) =
                phrases.iter().min_by_key(|phrase| (phrase.sort.as_str() != JUDGEMENT, phrase.misfits.len()))
            && let Some(Misfit { tokens, sort, wanted }) = closest.misfits.iter().last()
        {
            let part = place(tokens.clone());
            return Err(part.error(format!(
                "`{}` is {}, but {} is needed here",
                brief(part.text()),
                spelt(*sort),
                spelt(*wanted)
            )));
        }
        let mut expected: Vec<String> = sorts
            .into_iter()
            .map(spelt)
            .chain(constants.iter().take(8).map(|own| format!("`{own}`")))
            .collect();
        expected.extend(expected.is_empty().then(|| if at == 0 { "a phrase" } else { "the end" }.to_owned()));
        let found =
            if at < tokens.len() { format!("`{}`", place(at..at + 1).text()) } else { "the end".into() };
        Err(place(at..at + 1).error(format!("expected {}, but found {found}", alternatives(&expected))))
    }

    fn two_readings(&self, text: &Span, first: &Term, second: &Term) -> Error {
        let mut shown = [first, second].map(|reading| brief(self.print(reading, Brackets::All, 200)));
        if shown[0] == shown[1] {
            shown = [first, second]
                .map(|reading| format!("{}   by the forms {}", shown[0], self.tables.form_names(reading)));
        }
        text.error("this can be read in two ways").notes_from(shown)
    }
}
