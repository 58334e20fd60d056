//! Reads specifications of the Rewrite Engines Competition, and checks their names and sorts.

mod signature;

use super::machine::NormalForm;
use super::{Condition, Rule as RewriteRule};
use crate::source::syntax::{Grammar, parse_flat};
use crate::source::{Budget, ErrorKind, Result, Source, Span, deep, file};
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use signature::{Node, Scope, Signature, Variables, of_one_sort};
use std::io::{BufWriter, Write};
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
    /// The written name of each symbol that was made for an overloaded operator.
    spellings: FxHashMap<Sym, Sym>,
}

impl Specification {
    pub fn read(source: &Arc<Source>) -> Result<Specification> {
        let mut specification = Specification {
            files: source.path.iter().map(|path| file::identity(path)).collect(),
            ..Specification::default()
        };
        let mut texts = Vec::new();
        specification.gather(source, &mut texts)?;
        let parsed =
            texts.iter().map(|text| parse_flat(Rule::specification, text)).collect::<Result<Vec<_>>>()?;
        // An import may use what a later one declares, so all declarations are read first.
        let mut signature = Signature::default();
        signature.sorts.extend(parsed.iter().flat_map(|pair| declarations(pair, Rule::sorts)).flatten());
        for (text, pair) in texts.iter().zip(&parsed) {
            for names in declarations(pair, Rule::operator) {
                names[1..].iter().try_for_each(|sort| signature.check_sort(sort, text))?;
                signature.declare(names[0], &names[1..names.len() - 1], names[names.len() - 1]);
            }
        }
        specification.spellings = signature.separate_overloads();
        let mut scope = Scope::default();
        for (text, pair) in texts.iter().zip(&parsed) {
            scope.imported.extend(std::mem::replace(&mut scope.own, variables(pair, &signature, text)?));
            let reader = Reader { signature: &signature, scope: &scope, text };
            specification.terms.clear();
            for item in items_of(pair) {
                match item.as_rule() {
                    Rule::term => specification.terms.push(reader.ground_term(item)?),
                    Rule::rule => specification.rules.push(Arc::new(reader.rule(item)?)),
                    _ => {}
                }
            }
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

    /// Writes a normal form on one line, with the names that the file uses.
    pub fn write(&self, normal_form: &NormalForm, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        if self.spellings.is_empty() {
            return normal_form.write(out, budget);
        }
        let mut out = BufWriter::new(out);
        self.spell(&normal_form.to_term(budget)?, &mut out, budget)?;
        writeln!(out)?;
        Ok(out.flush()?)
    }

    fn spell(&self, term: &Term, out: &mut dyn Write, budget: &Budget) -> Result<()> {
        budget.spend(1)?;
        match (term.head(), term.name()) {
            (Head::Name(symbol), _) => write!(out, "{}", self.spellings.get(symbol).unwrap_or(symbol))?,
            (_, Some(name)) => write!(out, "{name}")?,
            (head, None) => write!(out, "{}", Term::leaf(head.clone()))?,
        }
        for (index, argument) in term.args().iter().enumerate() {
            out.write_all(if index == 0 { b"(" } else { b"," })?;
            deep(|| self.spell(argument, out, budget))?;
        }
        Ok(out.write_all(if term.args().is_empty() { b"" } else { b")" })?)
    }
}

/// The variables that one file declares.
fn variables<'a>(specification: &Pair<'a>, signature: &Signature<'_>, text: &Span) -> Result<Variables<'a>> {
    let mut variables = Variables::default();
    for names in declarations(specification, Rule::variables) {
        let Some((&sort, names)) = names.split_last() else { continue };
        signature.check_sort(sort, text)?;
        for &name in names {
            if let Some(other) = variables.insert(name, sort).filter(|&other| other != sort) {
                return Err(text.of(name).error(format!("`{name}` is a variable of sort `{other}` already")));
            }
        }
    }
    let constants = declarations(specification, Rule::operator).filter(|names| names.len() == 2);
    match constants.filter_map(|names| variables.get_key_value(names[0])).next() {
        Some((name, _)) => Err(text
            .of(name)
            .error(format!("this file declares `{name}` both as a variable and as a constant"))),
        None => Ok(variables),
    }
}

/// Reads the rules and terms of one file.
struct Reader<'a> {
    signature: &'a Signature<'a>,
    scope: &'a Scope<'a>,
    text: &'a Span,
}

impl<'a> Reader<'a> {
    fn ground_term(&self, pair: Pair<'a>) -> Result<Term> {
        let place = self.text.of(pair.as_str());
        let [term] = of_one_sort([self.nodes(pair)?], self.text)?;
        match term.variables().first() {
            Some(name) => Err(place.error(format!("a term to evaluate may not hold the variable `{name}`"))),
            None => Ok(term),
        }
    }

    fn rule(&self, pair: Pair<'a>) -> Result<RewriteRule> {
        let [left, right] = self.sides(pair.clone())?;
        let conditions = pair.clone().into_inner().filter(|part| part.as_rule() == Rule::condition);
        let conditions = conditions.map(|condition| {
            let is_equals = |part: Pair<'_>| part.as_rule() == Rule::relation && part.as_str() == "=";
            Ok(Condition {
                equal: condition.clone().into_inner().any(is_equals),
                sides: self.sides(condition)?,
            })
        });
        let rule = RewriteRule { left, right, conditions: conditions.collect::<Result<_>>()? };
        let unbound = rule.unbound_variable().filter(|_| rule.left.as_var().is_none());
        let mut parts = pair.clone().into_inner().flatten();
        let place = parts.find(|part| unbound.is_some_and(|name| part.as_str() == name.as_str()));
        rule.validate().map_err(|error| error.at(&self.text.of(place.unwrap_or(pair).as_str())))?;
        Ok(rule)
    }

    fn sides(&self, pair: Pair<'a>) -> Result<[Term; 2]> {
        let terms =
            pair.into_inner().filter(|part| part.as_rule() == Rule::term).map(|term| self.nodes(term));
        let sides = terms.collect::<Result<Vec<_>>>()?.try_into();
        of_one_sort(sides.map_err(|_| self.text.error("expected two terms"))?, self.text)
    }

    /// Matches the brackets of a term. The result is never empty.
    fn nodes(&self, pair: Pair<'a>) -> Result<Vec<Node<'a>>> {
        let text = self.text;
        // The calls that are open, each with its name and the arguments read so far.
        let mut open: Vec<(&str, Vec<usize>)> = Vec::new();
        let mut nodes = Vec::new();
        let mut tokens = pair.into_inner().peekable();
        while let Some(token) = tokens.next() {
            let stray =
                || text.of(token.as_str()).error(format!("this `{}` is out of place", token.as_str()));
            let (name, arguments) = match token.as_rule() {
                Rule::name if tokens.next_if(|next| next.as_rule() == Rule::open).is_some() => {
                    open.push((token.as_str(), Vec::new()));
                    continue;
                }
                Rule::name => (token.as_str(), Vec::new()),
                Rule::separator if !open.is_empty() => continue,
                Rule::close => open.pop().ok_or_else(stray)?,
                _ => return Err(stray()),
            };
            if let Some((_, siblings)) = open.last_mut() {
                siblings.push(nodes.len());
            }
            nodes.push(self.signature.node(name, arguments, &nodes, self.scope, text)?);
        }
        match open.last() {
            Some((name, _)) => Err(text.of(name).error("the bracket after this name is never closed")),
            None => Ok(nodes),
        }
    }
}

/// The names in each declaration of one kind.
fn declarations<'a>(specification: &Pair<'a>, kind: Rule) -> impl Iterator<Item = Vec<&'a str>> + use<'a> {
    items_of(specification).filter(move |item| item.as_rule() == kind).map(names_of)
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
