//! Prints a term in its notation, with the fewest brackets that let it read back as itself.
//!
//! Precedence says where brackets are needed. Where it may not settle everything, the tokens are read back;
//! if that fails, every phrase is bracketed, and then each pair is dropped that can be.

use super::lexer::{Token, is_name_part};
use super::parser::{Parse, Strictness};
use super::tables::{FormId, Tables};
use super::{Form, Meaning, Part, Side};
use crate::metamath::schema::Instantiation;
use crate::source::deep;
use crate::term::{Head, Sym, Term};

/// Pieces in a phrase that is read back, and pairs of brackets that are tried one by one.
const MOST_READ_BACK: usize = 20_000;
const MOST_TRIED: usize = 200;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Brackets {
    Fewest,
    /// Around every phrase inside, to tell two readings apart.
    All,
}

#[derive(Clone, Copy, PartialEq)]
enum Glue {
    Neither,
    ToLeft,
    ToRight,
    Both,
}

enum Piece {
    Constant(Sym, Glue),
    Leaf(Term),
    /// One of the pair with this number.
    Bracket(usize, Side),
}

/// How a leaf is spelt, and its sort.
pub(crate) type Naming<'a> = dyn Fn(&Term) -> (String, Option<Sym>) + 'a;

struct Layout<'a> {
    tables: &'a Tables,
    naming: &'a Naming<'a>,
    pieces: Vec<Piece>,
    /// For each pair of brackets, whether it is printed.
    is_shown: Vec<bool>,
    /// Pieces after which the rest is left out.
    limit: usize,
}

impl Tables {
    /// The text of `term`, or of its first `limit` symbols or so.
    pub(crate) fn print(&self, term: &Term, brackets: Brackets, limit: usize, naming: &Naming<'_>) -> String {
        let mut layout = Layout { tables: self, naming, pieces: Vec::new(), is_shown: Vec::new(), limit };
        layout.add(term, None, None, true);
        let is_whole = layout.pieces.len() < MOST_READ_BACK.min(limit);
        if brackets == Brackets::All {
            layout.is_shown.fill(true);
        } else if self.may_be_ambiguous && is_whole && !layout.reads_back(term) {
            layout.disambiguate(term);
        }
        layout.text()
    }

    /// The form at the top of `term`, and what is in its holes. An inclusion does not show.
    fn unfolded(&self, mut term: &Term) -> Result<(FormId, Vec<Term>), Term> {
        loop {
            term = term.bare();
            if let Some(found) =
                self.abbreviations.iter().find_map(|&id| Some((id, folded(self.form(id), term)?)))
            {
                return Ok(found);
            }
            let Head::Name(label) = term.head() else { return Err(term.clone()) };
            let id =
                self.by_label.get(label).filter(|&&id| self.form(id).holes().count() == term.args().len());
            match id {
                None => return Err(term.clone()),
                Some(&id) if self.form(id).included().is_some() => term = &term.args()[0],
                Some(&id) => return Ok((id, term.args().to_vec())),
            }
        }
    }
}

/// What the holes of an abbreviation hold if it stands for `term`.
fn folded(form: &Form, term: &Term) -> Option<Vec<Term>> {
    let Meaning::Abbreviation(body) = &form.meaning else { return None };
    let mut instantiation = Instantiation::of_size(form.holes().count());
    instantiation.match_schema(body, term).then(|| instantiation.values())?
}

/// Punctuation and marks stand close to their operands, as in `\x. ~p`, `G, x` and `f(n!)`.
fn glue(form: &Form, place: usize, constant: &str, is_judgement: bool) -> Glue {
    let is_mark = !constant.contains(|letter: char| letter.is_ascii_alphanumeric()) && !is_judgement;
    let beside_hole = |other: usize| form.parts.get(other).is_some_and(|part| part.sort().is_some());
    match constant {
        _ if form.fixity.is_none() => Glue::Neither,
        "(" | "[" | "{" | "⟨" | "⟦" if place == 0 => Glue::ToRight,
        "(" | "[" if form.parts.len() - 1 > place && form.trailing().is_none() => Glue::Both,
        "(" | "[" | "{" | "⟨" | "⟦" => Glue::ToRight,
        ")" | "]" | "}" | "⟩" | "⟧" | "," | ";" if place > 0 => Glue::ToLeft,
        "." if place > 0 && form.leading().is_none() => Glue::ToLeft,
        _ if is_mark && place == 0 && beside_hole(1) => Glue::ToRight,
        _ if is_mark && place > 0 && place + 1 == form.parts.len() && beside_hole(place - 1) => Glue::ToLeft,
        _ => Glue::Neither,
    }
}

impl Layout<'_> {
    /// `before` and `after` are the forms that could claim the term's first or last operand.
    fn add(&mut self, term: &Term, before: Option<FormId>, after: Option<FormId>, is_root: bool) {
        if self.pieces.len() > self.limit.saturating_mul(3) {
            return;
        }
        let (id, args) = match self.tables.unfolded(term) {
            Ok(found) => found,
            Err(leaf) => return self.pieces.push(Piece::Leaf(leaf)),
        };
        let form = self.tables.form(id);
        let is_needed = before.is_some_and(|before| self.tables.denies(Side::Right, before, id))
            || after.is_some_and(|after| self.tables.denies(Side::Left, id, after));
        let pair = (!is_root && form.parts.len() > 1).then_some(self.is_shown.len());
        self.is_shown.extend(pair.map(|_| is_needed));
        self.pieces.extend(pair.map(|pair| Piece::Bracket(pair, Side::Left)));
        let mut args = args.iter();
        for (place, part) in form.parts.iter().enumerate() {
            if let Part::Constant(constant) = *part {
                let glue = glue(form, place, constant.as_str(), form.sort == self.tables.judgement);
                self.pieces.push(Piece::Constant(constant, glue));
            } else if let Some(arg) = args.next() {
                let (before, after) = match place {
                    0 => (before.filter(|_| !is_needed), Some(id)),
                    _ if place + 1 == form.parts.len() => (Some(id), after.filter(|_| !is_needed)),
                    _ => (None, None),
                };
                deep(|| self.add(arg, before, after, false));
            }
        }
        self.pieces.extend(pair.map(|pair| Piece::Bracket(pair, Side::Right)));
    }

    fn shown(&self) -> impl Iterator<Item = &Piece> {
        self.pieces.iter().filter(|piece| !matches!(piece, Piece::Bracket(pair, _) if !self.is_shown[*pair]))
    }

    fn reads_back(&self, term: &Term) -> bool {
        let [open, close] = ["(", ")"].map(Sym::new);
        let token = |piece: &Piece| match piece {
            Piece::Constant(constant, _) => Token::Constant(*constant),
            Piece::Leaf(leaf) => Token::Leaf(leaf.clone(), (self.naming)(leaf).1),
            Piece::Bracket(_, side) => Token::Constant(if *side == Side::Left { open } else { close }),
        };
        let Parse::Readings { phrases, is_partial: false } =
            self.tables.parse(&self.shown().map(token).collect::<Vec<_>>(), Strictness::Full)
        else {
            return false;
        };
        let Head::Name(label) = term.head() else { return true };
        let Some(sort) = self.tables.by_label.get(label).map(|&id| self.tables.form(id).sort) else {
            return true;
        };
        let mut readings =
            phrases.into_iter().filter(|phrase| self.tables.fits(phrase.sort, sort)).peekable();
        readings.peek().is_some()
            && readings.all(|phrase| self.tables.converted(phrase.term, phrase.sort, sort) == *term)
    }

    fn disambiguate(&mut self, term: &Term) {
        let by_precedence = self.is_shown.clone();
        self.is_shown.fill(true);
        if !self.reads_back(term) {
            self.is_shown = by_precedence;
            return;
        }
        let mut pairs: Vec<usize> =
            (0..by_precedence.len()).filter(|_| by_precedence.len() <= MOST_TRIED).collect();
        pairs.sort_by_key(|&pair| by_precedence[pair]);
        loop {
            let count = pairs.len();
            pairs.retain(|&pair| {
                self.is_shown[pair] = false;
                self.is_shown[pair] = !self.reads_back(term);
                self.is_shown[pair]
            });
            if pairs.len() == count {
                return;
            }
        }
    }

    fn text(&self) -> String {
        let mut text = String::new();
        // The starts and lengths of the last symbols that no space has followed.
        let mut glued: Vec<(usize, usize)> = Vec::new();
        let mut is_clinging = true;
        for piece in self.shown() {
            let (symbol, glue) = match piece {
                Piece::Constant(constant, glue) => (constant.to_string(), *glue),
                Piece::Leaf(leaf) => ((self.naming)(leaf).0, Glue::Neither),
                Piece::Bracket(_, Side::Left) => ("(".into(), Glue::ToRight),
                Piece::Bracket(_, Side::Right) => (")".into(), Glue::ToLeft),
            };
            let mut start = text.len();
            text += &symbol;
            glued.retain(|&(own, _)| start - own <= self.tables.longest_word.max(32));
            let stays_apart = |&(own, length): &(usize, usize)| match text[own..].strip_prefix('?') {
                Some(name) if name.starts_with(is_name_part) => {
                    !text[own + length..].starts_with(is_name_part)
                }
                _ => self.tables.first_word(&text[own..]).is_some_and(|word| word.0.len() == length),
            };
            if !(is_clinging || matches!(glue, Glue::ToLeft | Glue::Both)) || !glued.iter().all(stays_apart) {
                text.insert(start, ' ');
                start += 1;
                glued.clear();
            }
            glued.push((start, symbol.len()));
            is_clinging = matches!(glue, Glue::ToRight | Glue::Both);
        }
        text
    }
}
