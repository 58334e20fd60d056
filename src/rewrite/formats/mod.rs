//! The field's two formats for first-order rewrite systems: TPDB's `.trs`, and ARI.

mod ari;
mod tpdb;

use super::Rule;
use crate::solvers::orientation::signature;
use crate::source::file::FileKind;
use crate::source::syntax::{Grammar, parse_flat};
use crate::source::wording::{brief, count, odd_character};
use crate::source::{Budget, Error, Result, Source, Span};
use crate::term::{Args, Head, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/trs.pest"]
    pub struct Parser;
}

use grammar::Rule as Kind;

impl Grammar for Kind {
    type Parser = grammar::Parser;

    fn describe(self) -> Option<&'static str> {
        (self == Kind::quoted).then_some("a name that ends in a second `|`")
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Tpdb,
    Ari,
}

/// As the field has them: a left side may be a variable, and a right side may have variables of its own.
pub(crate) struct Rules {
    pub rules: Vec<Arc<Rule>>,
    pub warnings: Vec<Error>,
}

struct Token {
    kind: Kind,
    span: Span,
}

impl Token {
    fn text(&self) -> &str {
        self.span.text()
    }

    fn unexpected(&self, wanted: &str) -> Error {
        self.span.error(format!("expected {wanted}, but found `{}`", brief(self.text())))
    }

    /// A name must be printable.
    fn checked(&self) -> Result<&Token> {
        match self
            .text()
            .chars()
            .find(|&letter| letter.is_control() || matches!(letter, '\u{200b}'..='\u{200f}' | '\u{feff}'))
        {
            Some(odd) => Err(self.span.error(format!(
                "a name cannot have {} in it",
                odd_character(odd).unwrap_or("a control character".into())
            ))),
            None => Ok(self),
        }
    }
}

/// The lists at the top of a file, each from after its opening bracket up to and with its closing one.
fn sections(tokens: &[Token]) -> Result<Vec<&[Token]>> {
    let mut found = Vec::new();
    let mut open = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        match token.kind {
            Kind::open => open.push(at),
            Kind::close if let Some(start) = open.pop() => {
                found.extend(open.is_empty().then(|| &tokens[start + 1..=at]))
            }
            _ if open.is_empty() => return Err(token.unexpected("`(`")),
            _ => {}
        }
    }
    open.first().map_or(Ok(found), |&start| Err(tokens[start].span.error("this bracket is never closed")))
}

/// Numerals, `true`, `false`, `nil` and `cons` are read as the shell reads them, so that goals can name them.
fn call(name: &str, args: Args) -> Term {
    match (name, args.len()) {
        ("true" | "false" | "nil", 0) | ("cons", 2) => Term::call(name, args),
        (_, 0) if let Some(number) = name.parse::<u32>().ok().filter(|own| own.to_string() == name) => {
            Term::from(i64::from(number))
        }
        _ => Term::new(Head::Name(Sym::new(name)), args),
    }
}

fn wrong_arity(name: &Token, given: usize, known: usize, place: &Span) -> Error {
    let message = format!("`{}` has {} here, but takes {known}", name.text(), count(given, "argument"));
    name.span.error(message).note(format!("see {place}"))
}

/// How a file spells each symbol and variable of some rules: as the shell does, where the format allows.
struct Spellings {
    symbols: Vec<(String, usize)>,
    variables: Vec<String>,
    names: FxHashMap<(Head, usize), String>,
}

impl Spellings {
    fn new(rules: &[Arc<Rule>], format: Format) -> Spellings {
        let sides = || rules.iter().flat_map(|rule| [&rule.left, &rule.right]);
        let variables = crate::term::variables_of(sides()).into_iter().map(|name| (Head::Var(name), 0));
        let mut all = Spellings { symbols: Vec::new(), variables: Vec::new(), names: FxHashMap::default() };
        let mut taken = FxHashSet::default();
        for (head, arity) in signature(sides()).into_iter().chain(variables) {
            let stem = format.allowed(&name_of(&head));
            let mut candidates =
                [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
            let name = format.quoted(candidates.find(|name| taken.insert(name.clone())).unwrap_or_default());
            match head {
                Head::Var(_) => all.variables.push(name.clone()),
                _ => all.symbols.push((name.clone(), arity)),
            }
            all.names.insert((head, arity), name);
        }
        all
    }

    fn of(&self, term: &Term) -> &str {
        &self.names[&(term.head().clone(), term.args().len())]
    }
}

/// A symbol without any quotes.
pub(crate) fn name_of(head: &Head) -> String {
    match head {
        Head::Name(name) | Head::Var(name) | Head::Fresh(name) | Head::Label(name) => name.to_string(),
        Head::Op(op) => op.text().into(),
        Head::Nil(_) => "nil".into(),
        Head::Tuple => "tuple".into(),
        Head::Word => "text".into(),
        _ => Term::leaf(head.clone()).to_string(),
    }
}

impl Format {
    pub fn of(kind: FileKind) -> Option<Format> {
        match kind {
            FileKind::Tpdb => Some(Format::Tpdb),
            FileKind::Ari => Some(Format::Ari),
            _ => None,
        }
    }

    pub fn read(self, source: &Arc<Source>, budget: &Budget) -> Result<Rules> {
        let text = source.all();
        let pairs =
            parse_flat(if self == Format::Tpdb { Kind::tpdb } else { Kind::ari }, &text)?.into_inner();
        let tokens: Vec<Token> = pairs
            .filter(|pair| pair.as_rule() != Kind::EOI)
            .map(|pair| Token { kind: pair.as_rule(), span: text.of(pair.as_str()) })
            .collect();
        budget.spend(tokens.len())?;
        let read = if self == Format::Tpdb { tpdb::read } else { ari::read };
        read(&sections(&tokens)?, &text.slice(0..0))
    }

    fn allowed(self, name: &str) -> String {
        let is_barred = |letter: char| match self {
            Format::Tpdb => letter.is_whitespace() || "(),\"".contains(letter),
            Format::Ari => letter == '|',
        };
        match name.replace(|letter: char| letter.is_control() || is_barred(letter), "_") {
            plain if self == Format::Ari => plain,
            plain if matches!(&plain[..], "" | "|" | "==") => format!("_{plain}"),
            plain => plain.replace("->", "_"),
        }
    }

    fn quoted(self, name: String) -> String {
        if self == Format::Ari && !ari::is_simple(&name) { format!("|{name}|") } else { name }
    }

    /// `comment` is made of lines, in which brackets must match.
    pub fn write(self, rules: &[Arc<Rule>], comment: &[String]) -> Result<String> {
        if let Some(rule) = rules.iter().find(|rule| !rule.conditions.is_empty() || !rule.is_first_order()) {
            return Err(Error::new(format!("this format cannot state `{}`", brief(rule)))
                .note("it has no conditions, binders or applied variables"));
        }
        let write = if self == Format::Tpdb { tpdb::write } else { ari::write };
        Ok(write(rules, &Spellings::new(rules, self), comment))
    }
}
