//! The variables of a program within `$ … $`.
//!
//! There `a?` is marked as it is elsewhere, and `?a` is the value of `a`. A variable of the library that some
//! quotation of the program marks, as in `ph?`, is the program's in all of them.

use super::Scope;
use crate::source::{Error, Result, Source, Span};
use crate::term::{Sym, Term};
use std::ops::Range;

/// An unknown of a quotation that stands for a variable of the program.
pub(super) struct Hole {
    pub number: u32,
    pub name: Sym,
    pub is_marked: bool,
}

pub(super) struct Quotation {
    pub term: Term,
    pub holes: Vec<Hole>,
}

/// The places of the names that have a `?` straight after them.
fn marks(text: &str) -> impl Iterator<Item = Range<usize>> {
    let is_name_part = |letter: char| letter.is_alphanumeric() || matches!(letter, '_' | '\'');
    let name_before = move |(end, _)| text[..end].trim_end_matches(is_name_part).len()..end;
    let is_mark = move |name: &Range<usize>| {
        text[name.clone()].starts_with(char::is_alphabetic)
            && !text[name.end + 1..].starts_with(is_name_part)
            && !text[..name.start].ends_with('?')
    };
    text.match_indices('?').map(name_before).filter(is_mark)
}

/// The names that `text` marks. What reads as it stands marks none, whatever symbols it has.
pub(super) fn marked_names(text: &Span, scope: &dyn Scope) -> Vec<Sym> {
    let names: Vec<Sym> = marks(text.text()).map(|name| Sym::new(&text.text()[name])).collect();
    if names.is_empty() || scope.math(text).is_ok() { Vec::new() } else { names }
}

pub(super) fn read(text: &Span, scope: &dyn Scope) -> Result<Quotation> {
    match scope.math(text) {
        Err(_) if text.text().contains('?') => {}
        plain => return plain.map(|term| Quotation { term, holes: Vec::new() }),
    }
    // `a?` becomes `?a`, which is as long, so errors keep their places.
    let mut turned = text.text().to_owned();
    for name in marks(text.text()) {
        turned.replace_range(name.start..=name.end, &format!("?{}", &text.text()[name.clone()]));
    }
    let (term, unknowns) = scope.math_pattern(&Source::new("", turned).all()).map_err(|error| {
        let place = error.place().map_or(text.clone(), |place| text.slice(place.start..place.end));
        Error::new(error.message()).notes_from(error.notes().to_vec()).at(&place)
    })?;
    let marked = marked_names(text, scope);
    let hole = |(name, number)| Hole { number, name, is_marked: marked.contains(&name) };
    Ok(Quotation { term, holes: unknowns.into_iter().map(hole).collect() })
}
