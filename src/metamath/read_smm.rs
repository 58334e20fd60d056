//! Reads SMM, a block at a time, into the same frames as Metamath.

use super::database::{Assertion, Extent, Justification, Named, SymbolKind};
use super::reading::Reading;
use super::scanner::Scanner;
use crate::kernel::metamath::{Frame, Hypothesis, Premise, Symbol, Token, Variable};
use crate::source::syntax::{Grammar, parse_flat};
use crate::source::wording::join;
use crate::source::{Error, Result, Source, Span};
use crate::term::Sym;
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/smm.pest"]
pub(crate) struct SmmParser;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

impl Grammar for Rule {
    type Parser = SmmParser;

    fn describe(self) -> Option<&'static str> {
        Some(match self {
            Rule::comment_end => "`$)` to close the comment",
            Rule::aside_end => "`*)` to close the comment",
            Rule::stop => "`$.`",
            Rule::proves => "`$=` and a proof",
            Rule::block_end => "`$}`, since a block holds one assertion",
            Rule::name_end => "`$]`",
            Rule::symbols => "white space",
            Rule::essential_key => "`$e`",
            Rule::floating_key => "`$f`",
            Rule::axiom_key => "`$a`",
            Rule::theorem_key => "`$p`",
            Rule::variables => "`$v`",
            Rule::disjoint => "`$d`",
            Rule::essential | Rule::essential_label => "`eN $e`",
            Rule::floating | Rule::floating_label => "`fN $f`",
            Rule::inner | Rule::inner_label => "`iN $f`",
            Rule::assertion | Rule::assertion_label => "an assertion (`aN $a` or `pN $p`)",
            Rule::item | Rule::block | Rule::constants | Rule::include => "`${`, `$c` or `$[`",
            _ => return None,
        })
    }
}

pub(super) fn read(reading: &mut Reading<'_>, source: &Arc<Source>, index: usize) -> Result<()> {
    let mut rest = source.all();
    loop {
        let item = parse_flat(Rule::item, &rest)?;
        let length = item.as_str().len();
        reading.budget.spend(1 + length / 16)?;
        let mut reader = Reader {
            reading,
            text: &rest,
            source: index,
            comment: Extent::default(),
            declared: FxHashSet::default(),
        };
        for part in item.into_inner() {
            let outcome = match part.as_rule() {
                Rule::EOI => return Ok(()),
                Rule::include => Ok(reader.include(part)?),
                Rule::constants => reader.constants(part),
                Rule::block => reader.block(part),
                _ => {
                    reader.note_comment(&part);
                    continue;
                }
            };
            outcome.or_else(|fault| reader.reading.fault(fault))?;
        }
        rest.start += length;
    }
}

struct Reader<'r, 'b> {
    reading: &'r mut Reading<'b>,
    text: &'r Span,
    source: usize,
    comment: Extent,
    /// The variables of the block.
    declared: FxHashSet<Symbol>,
}

fn child<'a>(pair: &Pair<'a>, rule: Rule) -> Option<Pair<'a>> {
    pair.clone().into_inner().find(|part| part.as_rule() == rule)
}

fn label_of<'a>(statement: &Pair<'a>) -> &'a str {
    statement.clone().into_inner().next().map_or(statement.as_str(), |label| label.as_str())
}

impl<'r> Reader<'r, '_> {
    fn error(&self, part: &str, message: impl Into<String>) -> Error {
        self.text.of(part).error(message)
    }

    fn extent(&self, part: &str) -> Extent {
        let span = self.text.of(part);
        Extent::new(self.source, span.start..span.end)
    }

    fn note_comment(&mut self, part: &Pair<'_>) {
        if matches!(part.as_rule(), Rule::remark | Rule::aside) {
            self.comment = self.extent(part.as_str());
        }
    }

    /// The symbols of a statement, of which there must be some.
    fn words(&self, statement: &Pair<'_>) -> Result<Vec<&'r str>> {
        let run = self.text.of(child(statement, Rule::symbols).map_or("", |run| run.as_str()));
        let mut scanner = Scanner::new(&self.text.source, run.start..run.end);
        let words: Vec<_> = std::iter::from_fn(|| scanner.next().transpose()).collect::<Result<_>>()?;
        match words.iter().find(|word| word.contains('$')) {
            Some(word) => {
                Err(self.error(word, format!("`$` may not be part of a symbol, as it is in `{word}`")))
            }
            None if words.is_empty() => Err(self.error(statement.as_str(), "this statement has no symbols")),
            None if !run.text().ends_with(char::is_whitespace) => Err(run
                .slice(run.text().len()..run.text().len() + 2)
                .error("white space must come before this")),
            None => Ok(words),
        }
    }

    /// The symbols of a `$c` or `$v`, with a warning for each run of them that looks like a comment.
    /// A run whose brackets are constants already can be nothing else, and is left out.
    fn declared_words(&mut self, statement: &Pair<'_>) -> Result<Vec<&'r str>> {
        let mut words: Vec<&'r str> = Vec::new();
        let mut opening = None;
        for word in self.words(statement)? {
            opening = opening.or((word.starts_with("(*") && word != "(*)").then_some(words.len()));
            words.push(word);
            let Some(first) = opening.take_if(|_| word.ends_with("*)")) else { continue };
            let run = &words[first..];
            if run == ["(*", "*)"] {
                continue;
            }
            let names = join(run.iter().map(|word| format!("`{word}`")), ", ");
            let place = self.text.of(run[0]).to(&self.text.of(word));
            let message = if self.constant(run[0]).is_some() && self.constant(word).is_some() {
                words.truncate(first);
                format!("a comment may not stand inside a statement; {names} are left out")
            } else {
                format!("this is no comment: it declares the symbols {names}")
            };
            self.reading
                .warnings
                .push(place.error(message).note("inside a statement, write a comment as `$( … $)`"));
        }
        Ok(words)
    }

    fn include(&mut self, statement: Pair<'_>) -> Result<()> {
        let [name] = self.words(&statement)?[..] else {
            return Err(self.error(statement.as_str(), "an include names exactly one file"));
        };
        self.reading.include(&self.text.of(name))
    }

    fn constant(&self, word: &str) -> Option<Symbol> {
        let database = &self.reading.database;
        database
            .symbol_ids
            .get(word)
            .copied()
            .filter(|&symbol| database.symbol(symbol).kind == SymbolKind::Constant)
    }

    fn constants(&mut self, statement: Pair<'_>) -> Result<()> {
        for word in self.declared_words(&statement)? {
            if self.constant(word).is_some() {
                return Err(self.error(word, format!("the constant `{word}` is declared already")));
            }
            self.reading.database.add_symbol(word, SymbolKind::Constant);
        }
        Ok(())
    }

    fn variable(&self, word: &str) -> Result<Symbol> {
        let symbol = self
            .reading
            .database
            .symbol_ids
            .get(word)
            .copied()
            .filter(|symbol| self.declared.contains(symbol));
        symbol.ok_or_else(|| self.error(word, format!("`{word}` is not a variable of this block")))
    }

    fn block(&mut self, block: Pair<'_>) -> Result<()> {
        let statements: Vec<Pair<'_>> = block.into_inner().collect();
        let Some(at) = statements.iter().position(|statement| statement.as_rule() == Rule::assertion) else {
            return Ok(());
        };
        statements[..at].iter().for_each(|statement| self.note_comment(statement));
        let label = label_of(&statements[at]);
        self.assertion(&statements[..at], &statements[at]).map_err(|error| {
            self.reading.database.labels.entry(Sym::new(label).as_str()).or_insert(Named::Faulty);
            error.within(format_args!("in `{label}`")).at(&self.text.of(label))
        })
    }

    fn assertion(&mut self, statements: &[Pair<'_>], assertion: &Pair<'_>) -> Result<()> {
        let of_kind = |rule| statements.iter().filter(move |statement| statement.as_rule() == rule);
        let proof = assertion.clone().into_inner().filter(|part| part.as_rule() == Rule::symbols).nth(1);
        self.check_label(label_of(assertion), proof.is_some())?;
        for (rule, prefix) in [(Rule::essential, 'e'), (Rule::floating, 'f'), (Rule::inner, 'i')] {
            let mut labels = of_kind(rule).map(label_of).enumerate();
            if let Some((number, label)) = labels.find(|(number, label)| label[1..].parse() != Ok(*number)) {
                return Err(self.error(
                    label,
                    format!(
                        "hypotheses are numbered from 0 in order, so `{label}` must be `{prefix}{number}`"
                    ),
                ));
            }
        }
        of_kind(Rule::variables).try_for_each(|statement| self.declare_variables(statement))?;
        let last_disjoint =
            of_kind(Rule::disjoint).try_fold(None, |last, statement| self.disjoint(statement, last))?;
        self.reading.numbering.clear();
        let variables: Box<[Variable]> =
            of_kind(Rule::floating).map(|statement| self.floating(statement)).collect::<Result<_>>()?;
        let hypothesis = |statement, premise| Hypothesis { label: Sym::new(label_of(statement)), premise };
        let essentials = of_kind(Rule::essential)
            .map(|statement| Ok(hypothesis(statement, Premise::Essential(self.expression(statement)?))));
        let floatings = of_kind(Rule::floating)
            .enumerate()
            .map(|(number, statement)| Ok(hypothesis(statement, Premise::Floating(number))));
        let hypotheses = essentials.chain(floatings).collect::<Result<_>>()?;
        let conclusion = self.expression(assertion)?;
        let Reading { database, numbering, budget, .. } = &*self.reading;
        let mut disjoint = Vec::new();
        budget.spend(database.disjoint_pairs(
            last_disjoint,
            0,
            |symbol| numbering.get(symbol),
            &mut disjoint,
        ))?;
        disjoint.sort_unstable();
        disjoint.dedup();
        let dummies =
            of_kind(Rule::inner).map(|statement| self.floating(statement)).collect::<Result<_>>()?;
        let justification = match proof {
            Some(proof) => {
                Justification::Smm { proof: self.extent(proof.as_str()), disjoint: last_disjoint, dummies }
            }
            None => Justification::Axiom,
        };
        let frame = Frame { variables, hypotheses, disjoint: disjoint.into(), conclusion };
        let label = label_of(assertion);
        let place = self.extent(label);
        let comment = self.comment;
        let label = Sym::new(label);
        self.reading.database.add_assertion(Assertion { label, frame, justification, place, comment });
        Ok(())
    }

    fn check_label(&mut self, label: &str, is_theorem: bool) -> Result<()> {
        let name = &label[1..];
        let labels = &self.reading.database.labels;
        if label.starts_with('p') != is_theorem {
            let (kind, prefix) = if is_theorem { ("a theorem", 'p') } else { ("an axiom", 'a') };
            return Err(self.error(label, format!("this is {kind}, so its label must be `{prefix}{name}`")));
        }
        if labels.contains_key(label) {
            return Err(self.error(label, "this label is used already"));
        }
        let expected = self.reading.next_number;
        self.reading.next_number = expected.saturating_add(1);
        let Ok(number) = name.parse::<u64>() else { return Ok(()) };
        if labels.contains_key(&*format!("{}{name}", if is_theorem { 'a' } else { 'p' })) {
            return Err(self.error(
                label,
                format!("the number {number} is used already: axioms and theorems share one sequence"),
            ));
        }
        if number != expected {
            let warning = self.error(
                label,
                format!("a gap in the numbering: `{label}` stands where number {expected} was expected"),
            );
            self.reading.warnings.push(warning);
        }
        self.reading.next_number = number.saturating_add(1);
        Ok(())
    }

    fn declare_variables(&mut self, statement: &Pair<'_>) -> Result<()> {
        for word in self.declared_words(statement)? {
            if self.constant(word).is_some() {
                return Err(self.error(word, format!("`{word}` is a constant, so it cannot be a variable")));
            }
            let database = &mut self.reading.database;
            let known = database.symbol_ids.get(word).copied();
            if !self.declared.insert(
                known.unwrap_or_else(|| database.add_symbol(word, SymbolKind::Variable { active: false })),
            ) {
                return Err(self.error(word, format!("the variable `{word}` is declared twice")));
            }
        }
        Ok(())
    }

    fn disjoint(&mut self, statement: &Pair<'_>, last: Option<u32>) -> Result<Option<u32>> {
        let symbols: Box<[Symbol]> =
            self.words(statement)?.iter().map(|word| self.variable(word)).collect::<Result<_>>()?;
        if symbols.len() < 2 || symbols.iter().collect::<FxHashSet<_>>().len() < symbols.len() {
            return Err(self.error(statement.as_str(), "`$d` takes two or more different variables"));
        }
        Ok(self.reading.database.add_disjoint(symbols, last))
    }

    /// Gives the variable of a `$f` the next number.
    fn floating(&mut self, statement: &Pair<'_>) -> Result<Variable> {
        let [kind, word] = self.words(statement)?[..] else {
            return Err(self.error(statement.as_str(), "`$f` takes one constant and one variable"));
        };
        let typecode = self
            .constant(kind)
            .ok_or_else(|| self.error(kind, format!("`{kind}` is not a declared constant")))?;
        let symbol = self.variable(word)?;
        if self.reading.numbering.get(symbol).is_some() {
            return Err(self.error(word, format!("the variable `{word}` has a `$f` already")));
        }
        self.reading.numbering.add(symbol)?;
        self.reading.database.symbols[symbol.0 as usize].typecode = Some(typecode);
        Ok(Variable { symbol, typecode })
    }

    fn expression(&self, statement: &Pair<'_>) -> Result<Box<[Token]>> {
        let token = |word: &str| match self.constant(word) {
            Some(symbol) => Ok(Token::constant(symbol)),
            None => {
                let undeclared = |_| {
                    self.error(
                        word,
                        format!("`{word}` is neither a declared constant nor a variable of this block"),
                    )
                };
                let number = self.reading.numbering.get(self.variable(word).map_err(undeclared)?);
                let number = number.ok_or_else(|| {
                    self.error(word, format!("the variable `{word}` has no floating hypothesis `fN`"))
                })?;
                Ok(Token::variable(number.into()))
            }
        };
        self.words(statement)?.into_iter().map(token).collect()
    }
}
