//! Reads specifications of the Rewrite Engines Competition. Names and numbers of arguments are
//! checked; sorts are not, since rewriting does not need them.

use super::{Condition, Rule as RewriteRule};
use crate::source::syntax::{Grammar, parse_flat};
use crate::source::wording::{count, suggestion};
use crate::source::{ErrorKind, Result, Source, Span, deep, file};
use crate::term::number::Number;
use crate::term::{Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/rec.pest"]
pub(crate) struct RecParser;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

impl Grammar for Rule {
    type Parser = RecParser;

    fn describe(self) -> Option<&'static str> {
        Some(match self {
            Rule::specification | Rule::header | Rule::kw_spec => "`REC-SPEC`",
            Rule::name | Rule::term | Rule::operator | Rule::variables | Rule::rule => "a name",
            Rule::close => "`)`",
            Rule::separator => "`,`",
            Rule::colon => "`:`",
            Rule::arrow => "`->`",
            Rule::relation => "`=` or `<>`",
            Rule::section | Rule::sorts => "a section such as `RULES`",
            Rule::kw_end => "`END-SPEC`",
            _ => return None,
        })
    }
}

#[derive(Default)]
pub(crate) struct Specification {
    pub name: String,
    /// Those of the imports come first.
    pub rules: Vec<Arc<RewriteRule>>,
    pub terms: Vec<Term>,
    /// The file and its imports.
    pub files: Vec<PathBuf>,
    arities: FxHashMap<Sym, Vec<usize>>,
    variables: FxHashSet<Sym>,
}

impl Specification {
    pub fn read(source: &Arc<Source>) -> Result<Specification> {
        let mut specification = Specification {
            files: source.path.iter().map(|path| file::identity(path)).collect(),
            ..Specification::default()
        };
        let mut texts = Vec::new();
        specification.gather(source, &mut texts)?;
        // An import may use what a later one declares, so all declarations are read first.
        let parsed =
            texts.iter().map(|text| parse_flat(Rule::specification, text)).collect::<Result<Vec<_>>>()?;
        for operator in parsed.iter().flat_map(items_of).filter(|item| item.as_rule() == Rule::operator) {
            let names = names_of(operator);
            specification.arities.entry(Sym::new(names[0])).or_default().push(names.len() - 2);
        }
        for (text, pair) in texts.iter().zip(&parsed) {
            specification.terms.clear();
            items_of(pair).try_for_each(|item| specification.item(item, text))?;
        }
        Ok(specification)
    }

    /// Adds the texts of the imports of `source`, and then its own.
    fn gather(&mut self, source: &Arc<Source>, texts: &mut Vec<Span>) -> Result<()> {
        let text = source.all();
        if let Some(line) =
            text.lines().find(|line| line.text().split('#').next().is_some_and(|code| code.trim() == "META"))
        {
            return Err(line.trim().error("this file has a META block, so it needs generating first")
                .note("run the block's script, as the competition's tools do, and put its output in the block's place"));
        }
        let header =
            parse_flat(Rule::specification, &text)?.into_inner().next().map(names_of).unwrap_or_default();
        for import in header.iter().skip(1) {
            let path = source.folder().join(format!("{}.rec", import.to_lowercase()));
            if !self.files.contains(&file::identity(&path)) {
                self.files.push(file::identity(&path));
                let imported = file::read(&path)
                    .map_err(|error| error.with_kind(ErrorKind::Invalid).at(&text.of(import)))?;
                deep(|| self.gather(&imported, texts))?;
            }
        }
        self.name = header.first().copied().unwrap_or_default().into();
        texts.push(text.clone());
        Ok(())
    }

    fn item(&mut self, item: Pair<'_>, text: &Span) -> Result<()> {
        match item.as_rule() {
            Rule::variables => {
                self.variables.extend(names_of(item).iter().rev().skip(1).map(|name| Sym::new(name)))
            }
            Rule::term => {
                let term = self.term(item.clone(), text)?;
                if let Some(name) = term.variables().first() {
                    return Err(text
                        .of(item.as_str())
                        .error(format!("a term to evaluate may not hold the variable `{name}`")));
                }
                self.terms.push(term);
            }
            Rule::rule => {
                let [left, right] = self.sides(item.clone(), text)?;
                let conditions =
                    item.clone().into_inner().filter(|part| part.as_rule() == Rule::condition).map(
                        |condition| {
                            let equal = condition
                                .clone()
                                .into_inner()
                                .any(|part| part.as_rule() == Rule::relation && part.as_str() == "=");
                            Ok(Condition { sides: self.sides(condition, text)?, equal })
                        },
                    );
                let rule = RewriteRule { left, right, conditions: conditions.collect::<Result<_>>()? };
                let unbound = rule.unbound_variable().filter(|_| rule.left.as_var().is_none());
                let place = item
                    .clone()
                    .into_inner()
                    .flatten()
                    .find(|part| unbound.is_some_and(|name| part.as_str() == name.as_str()));
                rule.validate().map_err(|error| error.at(&text.of(place.unwrap_or(item).as_str())))?;
                self.rules.push(Arc::new(rule));
            }
            _ => {}
        }
        Ok(())
    }

    fn sides(&self, pair: Pair<'_>, text: &Span) -> Result<[Term; 2]> {
        let terms =
            pair.into_inner().filter(|part| part.as_rule() == Rule::term).map(|term| self.term(term, text));
        terms.collect::<Result<Vec<_>>>()?.try_into().map_err(|_| text.error("expected two terms"))
    }

    fn term(&self, pair: Pair<'_>, text: &Span) -> Result<Term> {
        // The calls that are open, each with its name and the arguments read so far.
        let (mut open, mut last): (Vec<(&str, Vec<Term>)>, Option<Term>) = (Vec::new(), None);
        let mut tokens = pair.clone().into_inner().peekable();
        while let Some(token) = tokens.next() {
            let stray =
                || text.of(token.as_str()).error(format!("this `{}` is out of place", token.as_str()));
            match token.as_rule() {
                Rule::name if tokens.next_if(|next| next.as_rule() == Rule::open).is_some() => {
                    open.push((token.as_str(), Vec::new()))
                }
                Rule::name => last = Some(self.call(token.as_str(), Vec::new(), text)?),
                Rule::separator => open.last_mut().ok_or_else(stray)?.1.extend(last.take()),
                Rule::close => {
                    let (name, mut args) = open.pop().ok_or_else(stray)?;
                    args.extend(last.take());
                    last = Some(self.call(name, args, text)?);
                }
                _ => return Err(stray()),
            }
        }
        let unclosed = open.last().map_or(pair.as_str(), |call| call.0);
        last.filter(|_| open.is_empty())
            .ok_or_else(|| text.of(unclosed).error("the bracket after this name is never closed"))
    }

    fn call(&self, name: &str, args: Vec<Term>, text: &Span) -> Result<Term> {
        let symbol = Sym::new(name);
        match self.arities.get(&symbol) {
            _ if args.is_empty() && self.variables.contains(&symbol) => Ok(Term::var(symbol)),
            Some(arities) if arities.contains(&args.len()) => {
                // A name such as `0` must be what the shell makes of it.
                let number =
                    name.parse::<u32>().ok().filter(|number| args.is_empty() && number.to_string() == name);
                Ok(number
                    .map_or_else(|| Term::call(name, args), |number| Number::Small(number.into()).to_term()))
            }
            Some(arities) => Err(text.of(name).error(format!(
                "`{name}` takes {}, but is given {}",
                count(arities[0], "argument"),
                args.len()
            ))),
            None => Err(text
                .of(name)
                .error(format!("`{name}` is not declared"))
                .notes_from(suggestion(name, self.arities.keys().chain(&self.variables)))),
        }
    }
}

fn items_of<'a>(specification: &Pair<'a>) -> impl Iterator<Item = Pair<'a>> + use<'a> {
    specification
        .clone()
        .into_inner()
        .filter(|part| part.as_rule() == Rule::section)
        .flat_map(Pair::into_inner)
}

fn names_of(pair: Pair<'_>) -> Vec<&str> {
    pair.into_inner().filter(|part| part.as_rule() == Rule::name).map(|name| name.as_str()).collect()
}
