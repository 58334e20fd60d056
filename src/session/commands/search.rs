//! `search`.

use super::{Context, words};
use crate::metamath::AssertionId;
use crate::metamath::browse::Criterion;
use crate::metamath::theory::{Matching, Reading};
use crate::source::wording::brief;
use crate::source::{Result, Span};
use crate::term::syntax::unquote;
use wildmatch::WildMatch;

pub(super) fn search(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let world = context.state().world.clone();
    let words = words(arguments)?;
    let library = &world.library;
    let theory = || world.theory(None);
    let (first, last) = words
        .first()
        .zip(words.last())
        .ok_or_else(|| arguments.error("expected a label pattern, \"comment words\" or $ symbols $"))?;
    let bare = first.to(last);
    let is_quoted = |word: &Span| word.text().len() > 1 && word.text().starts_with(['"', '$']);
    let glob = |text: &str| {
        WildMatch::new(&if text.contains(['*', '?']) { text.into() } else { format!("*{text}*") })
    };
    let comment =
        |text: &str| Criterion::Comment(text.to_lowercase().split_whitespace().map(String::from).collect());
    let matching = |criteria: &[Criterion]| -> Vec<AssertionId> {
        library.visible().filter(|&id| criteria.iter().all(|one| library.satisfies(id, one))).collect()
    };
    let mut criteria = Vec::new();
    let mut pattern = None;
    for word in words.iter().filter(|_| !library.is_empty()) {
        criteria.push(match word.text().chars().next() {
            Some('$') if is_quoted(word) => {
                let symbols = pattern.insert(word.slice(1..word.text().len() - 1));
                library.symbol_pattern(symbols.text()).map_err(|error| error.at(word))?
            }
            Some('"') => comment(&unquote(word.text())),
            _ => Criterion::Label(glob(word.text())),
        });
    }
    let mut found = matching(&criteria);
    found.sort_by_key(|&id| library.get(id).label.as_str() != bare.text());
    // Bare words that are no label's may be symbols, or else words of a comment.
    if found.is_empty() && !words.iter().any(is_quoted) {
        let symbols = library.symbol_pattern(bare.text()).inspect(|_| pattern = Some(bare.clone()));
        found = matching(&[symbols.unwrap_or_else(|_| comment(bare.text()))]);
    }
    let as_term = pattern
        .filter(|_| theory().matching == Matching::Terms)
        .and_then(|text| theory().term(&text, Reading::Any, &|_| None).ok());
    if let Some(term) = as_term.filter(|term| term.as_var().is_none()) {
        let theory = theory();
        let literal = found.iter().copied().collect::<rustc_hash::FxHashSet<_>>();
        criteria.retain(|criterion| {
            !matches!(criterion, Criterion::Symbols(_) | Criterion::Notated(_)) && words.iter().any(is_quoted)
        });
        let mentions = theory.mentions(term);
        found.extend(
            matching(&criteria)
                .into_iter()
                .filter(|id| !literal.contains(id) && mentions(*id))
                .take(world.settings.rows + 1),
        );
    }
    let own = glob(&unquote(bare.text()));
    let budge = world.budge.entries().into_iter().filter(|entry| {
        own.matches(entry.name.as_str()) || own.matches(&entry.statement()[entry.name.as_str().len() + 3..])
    });
    let values = context
        .state()
        .values
        .iter()
        .filter(|(name, _)| own.matches(name.as_str()))
        .map(|(name, value)| format!("{name} = {}", brief(value)));
    let declared: Vec<String> = budge.map(|entry| entry.statement()).chain(values).collect();
    context.say_all((declared.is_empty() && found.is_empty()).then_some("nothing matches"));
    context.say_rows(declared.into_iter().chain(found.into_iter().map(|id| library.headline(id))));
    Ok(())
}
