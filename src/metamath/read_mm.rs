//! Reads Metamath statements and enforces the rules of section 4 of the Metamath book.
//! Proofs are only located here; [`decode`](super::decode) reads them, in parallel.

use super::database::{Assertion, Extent, Justification, Named, ScopedHypothesis, SymbolKind};
use super::reading::Reading;
use super::scanner::Scanner;
use crate::kernel::metamath::{Frame, Hypothesis, Premise, Symbol, Token, Variable};
use crate::source::{Error, Result, Source};
use crate::term::Sym;
use std::sync::Arc;

pub(crate) fn is_label(text: &str) -> bool {
    !text.is_empty()
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.'))
}

/// What `$}` must undo.
struct Block<'t> {
    opening: &'t str,
    variables: usize,
    hypotheses: usize,
    essentials: usize,
    last_disjoint: Option<u32>,
}

struct Reader<'r, 'b, 't> {
    reading: &'r mut Reading<'b>,
    scanner: Scanner<'t>,
    source: usize,
    blocks: Vec<Block<'t>>,
    /// The variables and hypotheses declared in this file that are still in scope.
    variables: Vec<Symbol>,
    hypotheses: Vec<u32>,
    /// The tokens and the symbols of the statement being read.
    words: Vec<&'t str>,
    symbols: Vec<Symbol>,
}

pub(super) fn read(reading: &mut Reading<'_>, source: &Arc<Source>, index: usize) -> Result<()> {
    let scanner = Scanner::new(source, 0..source.text.len());
    let mut reader = Reader {
        reading,
        scanner,
        source: index,
        blocks: Vec::new(),
        variables: Vec::new(),
        hypotheses: Vec::new(),
        words: Vec::new(),
        symbols: Vec::new(),
    };
    while let Some(token) = reader.scanner.next()? {
        if let Err(fault) = reader.statement(token)? {
            reader.reading.fault(fault)?;
        }
        reader.reading.budget.spend(1 + reader.words.len())?;
        reader.scanner.comment = 0..0;
    }
    reader
        .blocks
        .last()
        .map_or(Ok(()), |block| Err(reader.error(block.opening, "this block is never closed")))
}

impl<'t> Reader<'_, '_, 't> {
    fn error(&self, token: &str, message: impl Into<String>) -> Error {
        self.scanner.span(token).error(message)
    }

    /// The outer error ends reading; the inner one is a fault of this statement alone.
    fn statement(&mut self, first: &'t str) -> Result<Result<()>> {
        Ok(match first {
            "${" => {
                self.open_block(first);
                Ok(())
            }
            "$}" => self.close_block(first),
            "$[" => {
                self.words_until(first, "$]")?;
                let [name] = self.words[..] else {
                    return Err(self.error(first, "an include names exactly one file"));
                };
                if !self.blocks.is_empty() {
                    return Err(self.error(first, "an include may stand only outside all blocks"));
                }
                Ok(self.reading.include(&self.scanner.span(name))?)
            }
            "$c" | "$v" | "$d" => {
                self.words_until(first, "$.")?;
                if first == "$d" { self.disjoint(first) } else { self.declare(first) }
            }
            "$f" | "$e" | "$a" | "$p" => {
                return Err(self.error(first, format!("`{first}` needs a label in front of it")));
            }
            _ if first.contains('$') => {
                return Err(self.error(first, format!("`{first}` cannot start a statement")));
            }
            label => {
                let outcome = self.labelled(label)?;
                if outcome.is_err() {
                    self.reading.database.labels.entry(Sym::new(label).as_str()).or_insert(Named::Faulty);
                }
                outcome.map_err(|error| error.within(format_args!("in `{label}`")))
            }
        })
    }

    fn labelled(&mut self, label: &'t str) -> Result<Result<()>> {
        let comment = Extent::new(self.source, self.scanner.comment.clone());
        let keyword = self.scanner.next()?.filter(|keyword| matches!(*keyword, "$f" | "$e" | "$a" | "$p"));
        let keyword = keyword.ok_or_else(|| {
            self.error(label, format!("expected `$f`, `$e`, `$a` or `$p` after the label `{label}`"))
        })?;
        self.words_until(keyword, if keyword == "$p" { "$=" } else { "$." })?;
        let mut justification = Justification::Axiom;
        if keyword == "$p" {
            let start = self.scanner.at;
            let end = self.scanner.next_keyword()?;
            let Some(end) = end.filter(|&end| end == "$.") else {
                return Err(self
                    .error(end.unwrap_or(label), format!("the proof of `{label}` does not end with `$.`")));
            };
            let proof = Extent::new(self.source, start..self.scanner.range(end).start);
            justification = Justification::Metamath { proof, disjoint: self.reading.database.last_disjoint };
        }
        Ok(self.check_label(label).and_then(|()| {
            self.expression(keyword)?;
            match keyword {
                "$f" | "$e" => self.hypothesis(label, keyword == "$f"),
                _ => {
                    let frame = self.frame().map_err(|error| error.at(&self.scanner.span(label)))?;
                    let place = Extent::new(self.source, self.scanner.range(label));
                    self.reading.database.add_assertion(Assertion {
                        label: Sym::new(label),
                        frame,
                        justification,
                        place,
                        comment,
                    });
                    Ok(())
                }
            }
        }))
    }

    fn words_until(&mut self, keyword: &str, end: &str) -> Result<()> {
        self.words.clear();
        loop {
            match self.scanner.next()? {
                Some(word) if word.bytes().all(|byte| byte != b'$') => self.words.push(word),
                Some(word) if word == end => return Ok(()),
                Some(word) if word.len() == 2 && word.starts_with('$') => {
                    return Err(self.error(
                        word,
                        format!("expected `{end}` to end the `{keyword}` statement, but found `{word}`"),
                    ));
                }
                Some(word) => {
                    return Err(
                        self.error(word, format!("`$` may not be part of a symbol, as it is in `{word}`"))
                    );
                }
                None => {
                    return Err(self.error(keyword, format!("this statement never ends: `{end}` is missing")));
                }
            }
        }
    }

    fn open_block(&mut self, opening: &'t str) {
        let database = &self.reading.database;
        let variables = self.variables.len();
        let hypotheses = self.hypotheses.len();
        let essentials = database.essentials.len();
        let last_disjoint = database.last_disjoint;
        self.blocks.push(Block { opening, variables, hypotheses, essentials, last_disjoint });
    }

    fn close_block(&mut self, closing: &str) -> Result<()> {
        let Some(block) = self.blocks.pop() else {
            return Err(self.error(closing, "there is no open block to close"));
        };
        let database = &mut self.reading.database;
        for variable in self.variables.drain(block.variables..) {
            database.symbols[variable.0 as usize].kind = SymbolKind::Variable { active: false };
        }
        for index in self.hypotheses.drain(block.hypotheses..) {
            let hypothesis = &mut database.hypotheses[index as usize];
            hypothesis.scope.end = database.assertions.len() as u32;
            if let Some(variable) = hypothesis.floating {
                database.symbols[variable.symbol.0 as usize].floating = None;
            }
        }
        database.essentials.truncate(block.essentials);
        database.last_disjoint = block.last_disjoint;
        Ok(())
    }

    fn declare(&mut self, keyword: &str) -> Result<()> {
        let kind = if keyword == "$c" { SymbolKind::Constant } else { SymbolKind::Variable { active: true } };
        let mut fault = match self.words.len() {
            0 => Some((keyword, format!("`{keyword}` needs at least one symbol"))),
            _ if keyword == "$c" && !self.blocks.is_empty() => {
                Some((keyword, "`$c` may stand only outside all blocks".into()))
            }
            _ => None,
        };
        let database = &mut self.reading.database;
        for &word in &self.words {
            let known = database.symbol_ids.get(word).map(|&symbol| (symbol, database.symbol(symbol).kind));
            let symbol = match known {
                None => database.add_symbol(word, kind),
                Some((symbol, SymbolKind::Variable { active: false })) if keyword == "$v" => symbol,
                Some((_, kind)) => {
                    let what = if kind == SymbolKind::Constant { "constant" } else { "variable" };
                    fault.get_or_insert((word, format!("`{word}` is declared already, as a {what}")));
                    continue;
                }
            };
            if database.labels.contains_key(word) {
                fault.get_or_insert((word, format!("`{word}` is a label, so it cannot be a math symbol")));
            }
            database.symbols[symbol.0 as usize].kind = kind;
            self.variables.extend((keyword == "$v").then_some(symbol));
        }
        fault.map_or(Ok(()), |(word, message)| Err(self.error(word, message)))
    }

    #[inline]
    fn active(&self, word: &str) -> Result<Symbol> {
        let database = &self.reading.database;
        match database.symbol_ids.get(word) {
            Some(&symbol) if database.symbol(symbol).kind != (SymbolKind::Variable { active: false }) => {
                Ok(symbol)
            }
            Some(_) => Err(self.error(word, format!("the variable `{word}` is out of scope here"))),
            None => Err(self.error(word, format!("the symbol `{word}` is not declared"))),
        }
    }

    fn disjoint(&mut self, keyword: &str) -> Result<()> {
        if self.words.len() < 2 {
            return Err(self.error(keyword, "`$d` needs at least two variables"));
        }
        self.reading.numbering.clear();
        for (index, &word) in self.words.iter().enumerate() {
            let symbol = self.active(word)?;
            if self.reading.database.symbol(symbol).kind == SymbolKind::Constant {
                return Err(self.error(word, format!("`$d` takes variables, but `{word}` is a constant")));
            }
            if self.reading.numbering.add(symbol).map_err(|error| error.at(&self.scanner.span(word)))?
                != index
            {
                return Err(self.error(word, format!("`{word}` stands twice in this `$d`")));
            }
        }
        let database = &mut self.reading.database;
        database.last_disjoint =
            database.add_disjoint(self.reading.numbering.symbols().into(), database.last_disjoint);
        Ok(())
    }

    fn check_label(&self, label: &str) -> Result<()> {
        let database = &self.reading.database;
        let problem = if !is_label(label) {
            "a label may hold only letters, digits, `-`, `_` and `.`"
        } else if database.labels.contains_key(label) {
            "this label is used already"
        } else if database.symbol_ids.contains_key(label) {
            "a label may not be the same as a math symbol"
        } else {
            return Ok(());
        };
        Err(self.error(label, problem))
    }

    /// Turns the statement's words into its symbols.
    fn expression(&mut self, keyword: &str) -> Result<()> {
        self.symbols.clear();
        for (index, &word) in self.words.iter().enumerate() {
            let symbol = self.active(word)?;
            let entry = self.reading.database.symbol(symbol);
            if entry.kind != SymbolKind::Constant && index == 0 {
                return Err(self.error(
                    word,
                    format!("a statement must start with a constant, but `{word}` is a variable"),
                ));
            }
            if entry.kind != SymbolKind::Constant && entry.floating.is_none() && keyword != "$f" {
                return Err(self.error(word, format!("the variable `{word}` has no `$f` in scope")));
            }
            self.symbols.push(symbol);
        }
        match self.symbols.len() {
            0 => Err(self.error(keyword, "a statement needs at least a type code")),
            count if count != 2 && keyword == "$f" => {
                Err(self.error(keyword, "`$f` takes one constant and one variable"))
            }
            _ => Ok(()),
        }
    }

    fn hypothesis(&mut self, label: &str, is_floating: bool) -> Result<()> {
        let index = self.reading.database.hypotheses.len() as u32;
        let floating = is_floating.then(|| Variable { typecode: self.symbols[0], symbol: self.symbols[1] });
        if let Some(variable) = floating {
            let word = self.words[1];
            let entry = &mut self.reading.database.symbols[variable.symbol.0 as usize];
            if entry.kind == SymbolKind::Constant {
                return Err(
                    self.error(word, format!("`$f` gives a variable its type, but `{word}` is a constant"))
                );
            }
            if entry.floating.is_some() {
                return Err(self.error(word, format!("the variable `{word}` has a `$f` in scope already")));
            }
            (entry.floating, entry.typecode) = (Some(index), Some(variable.typecode));
        }
        let database = &mut self.reading.database;
        let label = Sym::new(label);
        database.essentials.extend((!is_floating).then_some(index));
        let scope = database.next_id().0..u32::MAX;
        database.hypotheses.push(ScopedHypothesis {
            label,
            symbols: self.symbols[..].into(),
            floating,
            scope,
        });
        database.labels.insert(label.as_str(), Named::Hypothesis(index));
        self.hypotheses.push(index);
        Ok(())
    }

    /// The frame of the statement just read: the `$e`s in scope, and the `$f`s and `$d`s of the
    /// variables in those and in it, in order of appearance.
    fn frame(&mut self) -> Result<Frame> {
        let Reading { database, numbering, budget, .. } = &mut *self.reading;
        numbering.clear();
        let mut tokens = |symbols: &[Symbol]| {
            budget.spend(symbols.len())?;
            let mut tokens = Vec::with_capacity(symbols.len());
            for &symbol in symbols {
                let is_constant = database.symbol(symbol).kind == SymbolKind::Constant;
                tokens.push(if is_constant {
                    Token::constant(symbol)
                } else {
                    Token::variable(numbering.add(symbol)?)
                });
            }
            Ok::<_, Error>(tokens.into_boxed_slice())
        };
        let mut premises = Vec::with_capacity(16);
        for &index in &database.essentials {
            premises.push((index, Premise::Essential(tokens(&database.hypotheses[index as usize].symbols)?)));
        }
        let conclusion = tokens(&self.symbols)?;
        let mut variables = Vec::with_capacity(numbering.symbols().len());
        for (number, &symbol) in numbering.symbols().iter().enumerate() {
            let floating = database
                .symbol(symbol)
                .floating
                .ok_or_else(|| Error::new("a variable has no `$f` in scope"))?;
            variables.extend(database.hypotheses[floating as usize].floating);
            premises.push((floating, Premise::Floating(number)));
        }
        premises.sort_unstable_by_key(|premise| premise.0);
        let hypotheses = premises
            .into_iter()
            .map(|(index, premise)| Hypothesis { label: database.hypotheses[index as usize].label, premise });
        let mut disjoint = Vec::new();
        budget.spend(database.disjoint_pairs(
            database.last_disjoint,
            0,
            |symbol| numbering.get(symbol),
            &mut disjoint,
        ))?;
        disjoint.sort_unstable();
        disjoint.dedup();
        Ok(Frame {
            variables: variables.into(),
            hypotheses: hypotheses.collect(),
            disjoint: disjoint.into(),
            conclusion,
        })
    }
}
