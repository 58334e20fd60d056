//! `(format TRS) (fun add 2) (rule (add |0| y) y) …`, the format of the termination and confluence competitions.

use super::{Kind, Rules, Spellings, Token, call, wrong_arity};
use crate::rewrite::Rule;
use crate::source::{Result, Span, deep};
use crate::term::{Args, Sym, Term};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Whether a name needs no bars around it.
pub(super) fn is_simple(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(letter))
        && !matches!(name, "format" | "fun" | "rule" | "sort" | "theory")
}

fn name(token: &Token) -> Result<&str> {
    match token.kind {
        Kind::symbol if !token.text().starts_with(':') => Ok(token.checked()?.text()),
        Kind::quoted if token.text().starts_with('|') => Ok(token.checked()?.text().trim_matches('|')),
        _ => Err(token.unexpected("a name")),
    }
}

type Functions<'a> = FxHashMap<&'a str, (usize, &'a Span)>;

/// `rest` ends in the closing bracket of the rule.
fn term(rest: &mut &[Token], functions: &Functions<'_>) -> Result<Term> {
    let is_call = rest[0].kind == Kind::open;
    let head = &rest[usize::from(is_call)];
    let spelt = name(head)?;
    *rest = &rest[1 + usize::from(is_call)..];
    let mut args = Args::new();
    if is_call {
        while rest[0].kind != Kind::close {
            args.push(deep(|| term(rest, functions))?);
        }
        *rest = &rest[1..];
    }
    match functions.get(spelt) {
        Some(&(arity, _)) if arity == args.len() => Ok(call(spelt, args)),
        Some(&(arity, place)) => Err(wrong_arity(head, args.len(), arity, place)),
        None if is_call => Err(head.span.error(format!("no `(fun …)` declares `{spelt}`"))),
        None => Ok(Term::var(Sym::new(spelt))),
    }
}

fn ends(rest: &[Token]) -> Result<()> {
    match rest[0].text() {
        ")" => Ok(()),
        option if option.starts_with(':') => {
            Err(rest[0].span.error(format!("quod reads plain rewrite systems, without `{option}`")))
        }
        _ => Err(rest[0].unexpected("`)`")),
    }
}

pub(super) fn read(sections: &[&[Token]], start: &Span) -> Result<Rules> {
    let mut functions = Functions::default();
    let mut bodies = Vec::new();
    let mut has_format = false;
    for section in sections {
        match (section[0].text(), &section[1..]) {
            ("format", [format, rest @ ..]) if matches!(format.text(), "TRS" | "ETRS") => {
                has_format = ends(rest).map(|()| true)?
            }
            ("format", [other, ..]) => return Err(other.unexpected("the format `TRS`")),
            ("meta-info", _) => {}
            _ if !has_format => return Err(section[0].unexpected("`format`")),
            ("fun", [function, arity, rest @ ..]) => {
                let arity = arity.text().parse().map_err(|_| arity.unexpected("a number of arguments"))?;
                if let Some((_, first)) = functions.insert(name(function)?, (arity, &function.span)) {
                    return Err(function
                        .span
                        .error(format!("`{}` is declared twice", function.text()))
                        .note(format!("see {first}")));
                }
                ends(rest)?;
            }
            ("fun", [end]) => return Err(end.unexpected("a name")),
            ("rule", body) => bodies.push(body),
            _ => return Err(section[0].unexpected("`fun` or `rule`")),
        }
    }
    if !has_format {
        return Err(start.error("this file has no `(format TRS)`"));
    }
    let rule = |mut rest: &[Token]| {
        let rule = Rule {
            left: term(&mut rest, &functions)?,
            right: term(&mut rest, &functions)?,
            conditions: Vec::new(),
        };
        ends(rest).map(|()| Arc::new(rule))
    };
    Ok(Rules { rules: bodies.into_iter().map(rule).collect::<Result<_>>()?, warnings: Vec::new() })
}

fn write_term(term: &Term, names: &Spellings, text: &mut String) {
    *text += if term.args().is_empty() { " " } else { " (" };
    *text += names.of(term);
    term.descend(|| term.args().iter().for_each(|arg| write_term(arg, names, text)));
    *text += if term.args().is_empty() { "" } else { ")" };
}

pub(super) fn write(rules: &[Arc<Rule>], names: &Spellings, comment: &[String]) -> String {
    let mut text: String = comment.iter().map(|line| format!("; {line}\n")).collect();
    text += "(format TRS)\n";
    text.extend(names.symbols.iter().map(|(name, arity)| format!("(fun {name} {arity})\n")));
    for rule in rules {
        text += "(rule";
        [&rule.left, &rule.right].into_iter().for_each(|side| write_term(side, names, &mut text));
        text += ")\n";
    }
    text
}
