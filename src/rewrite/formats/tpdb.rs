//! `(VAR x y) (RULES add(0, y) -> y …)`

use super::{Kind, Rules, Spellings, Token, call, wrong_arity};
use crate::rewrite::Rule;
use crate::source::wording::join;
use crate::source::{Result, Span, deep};
use crate::term::{Args, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

struct Reader<'a> {
    variables: FxHashSet<&'a str>,
    arities: FxHashMap<&'a str, (usize, &'a Span)>,
    /// They end in the closing bracket of the section.
    rest: &'a [Token],
}

impl<'a> Reader<'a> {
    fn take(&mut self, kind: Kind) -> Option<&'a Token> {
        let (first, rest) = self.rest.split_first().filter(|own| own.0.kind == kind && !own.1.is_empty())?;
        self.rest = rest;
        Some(first)
    }

    fn term(&mut self) -> Result<Term> {
        let name = self.take(Kind::identifier).ok_or_else(|| self.rest[0].unexpected("a term"))?.checked()?;
        let mut args = Args::new();
        if self.take(Kind::open).is_some() {
            while self.take(Kind::close).is_none() {
                if !args.is_empty() && self.take(Kind::comma).is_none() {
                    return Err(self.rest[0].unexpected("`,` or `)`"));
                }
                args.push(deep(|| self.term())?);
            }
        }
        if self.variables.contains(name.text()) {
            let applied =
                || name.span.error(format!("`{}` is a variable, so it takes no arguments", name.text()));
            return if args.is_empty() { Ok(Term::var(Sym::new(name.text()))) } else { Err(applied()) };
        }
        match *self.arities.entry(name.text()).or_insert((args.len(), &name.span)) {
            (known, place) if known != args.len() => Err(wrong_arity(name, args.len(), known, place)),
            _ => Ok(call(name.text(), args)),
        }
    }

    fn rule(&mut self) -> Result<Arc<Rule>> {
        let left = self.term()?;
        match (&self.rest[0], self.rest[0].text()) {
            (_, "->" | "==") => self.rest = &self.rest[1..],
            (arrow, "->=") => return Err(arrow.span.error("quod does not read relative rules")),
            (other, _) => return Err(other.unexpected("`->`")),
        }
        let right = self.term()?;
        if self.rest[0].text() == "|" {
            return Err(self.rest[0].span.error("quod does not read conditional rules in this format"));
        }
        self.take(Kind::comma);
        Ok(Arc::new(Rule { left, right, conditions: Vec::new() }))
    }
}

pub(super) fn read(sections: &[&[Token]], start: &Span) -> Result<Rules> {
    let mut reader = Reader { variables: FxHashSet::default(), arities: FxHashMap::default(), rest: &[] };
    let mut found = Rules { rules: Vec::new(), warnings: Vec::new() };
    let mut bodies = Vec::new();
    for section in sections {
        let title = &section[0];
        let content = section.get(1..section.len() - 1).unwrap_or_default();
        match title.text() {
            "VAR" => {
                for name in content.iter().filter(|name| name.kind != Kind::comma) {
                    let is_name = name.kind == Kind::identifier;
                    reader.variables.insert(if is_name {
                        name.checked()?.text()
                    } else {
                        return Err(name.unexpected("a variable"));
                    });
                }
            }
            "RULES" | "EQUATIONS" => bodies.push(&section[1..]),
            "THEORY" => {
                return Err(title
                    .span
                    .error("quod does not rewrite modulo a theory")
                    .note("state its laws as rules"));
            }
            "STRATEGY" if content.first().is_some_and(|own| own.text() != "FULL") => {
                found.warnings.push(
                    title.span.error("the strategy is ignored: what quod says is about rewriting anywhere"),
                );
            }
            // The format lets any other section pass, which would make constants of these variables.
            other if other.eq_ignore_ascii_case("VAR") || other == "VARS" => {
                return Err(title.unexpected("`VAR`"));
            }
            _ => {}
        }
    }
    if bodies.is_empty() {
        return Err(start.error("this file has no `(RULES …)`"));
    }
    for body in bodies {
        reader.rest = body;
        while reader.rest.len() > 1 {
            found.rules.push(reader.rule()?);
        }
    }
    Ok(found)
}

fn write_term(term: &Term, names: &Spellings, text: &mut String) {
    *text += names.of(term);
    for (index, arg) in term.args().iter().enumerate() {
        *text += if index == 0 { "(" } else { "," };
        term.descend(|| write_term(arg, names, text));
    }
    *text += if term.args().is_empty() { "" } else { ")" };
}

pub(super) fn write(rules: &[Arc<Rule>], names: &Spellings, comment: &[String]) -> String {
    let mut text = format!("(VAR {})\n(RULES\n", join(&names.variables, " "));
    for rule in rules {
        text += "  ";
        write_term(&rule.left, names, &mut text);
        text += " -> ";
        write_term(&rule.right, names, &mut text);
        text += "\n";
    }
    text += ")\n";
    if comment.is_empty() { text } else { format!("{text}(COMMENT\n  {}\n)\n", join(comment, "\n  ")) }
}
