//! What the readers build: symbols, assertions, and where each proof lies in its source.
//!
//! Proofs stay as text and are decoded when needed, so a loaded library costs little more than its files.

use crate::kernel::metamath::{AssertionId, Frame, Premise, Step, Symbol, Theorem, Token, Variable};
use crate::source::{Source, Span, file};
use crate::term::Sym;
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Variables in one assertion and its proof. The checker keeps a square table of them.
pub(crate) const MOST_VARIABLES: usize = 4096;

/// A `?` in a proof. The checker refuses it, as it does any step that was never saved.
pub(crate) const GAP: Step = Step::Recall(u32::MAX);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Smm,
    Metamath,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// Statements that were typed as they are.
    Typed,
    /// What a declaration became.
    Generated,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SymbolKind {
    Constant,
    /// `active` while its `$v` is in scope.
    Variable {
        active: bool,
    },
}

#[derive(Clone)]
pub(crate) struct SymbolEntry {
    pub name: Sym,
    pub kind: SymbolKind,
    /// The `$f` in scope, as an index of [`Database::hypotheses`].
    pub floating: Option<u32>,
    /// The type that the variable was last given.
    pub typecode: Option<Symbol>,
}

/// A Metamath `$f` or `$e`.
#[derive(Clone)]
pub(crate) struct ScopedHypothesis {
    pub label: Sym,
    pub symbols: Box<[Symbol]>,
    pub floating: Option<Variable>,
    /// The assertions for which it is in scope.
    pub scope: Range<u32>,
}

/// A `$d`, linked to the one that was in scope before it.
#[derive(Clone)]
pub(crate) struct Disjoint {
    pub symbols: Box<[Symbol]>,
    pub previous: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Named {
    Assertion(AssertionId),
    Hypothesis(u32),
    /// A statement that has been reported as faulty.
    Faulty,
}

/// A range of one of [`Database::sources`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

impl Extent {
    pub fn new(source: usize, range: Range<usize>) -> Extent {
        Extent { source: source as u32, start: range.start as u32, end: range.end as u32 }
    }
}

#[derive(Clone)]
pub(crate) enum Justification {
    Axiom,
    /// `disjoint` is the last `$d` in scope.
    Metamath {
        proof: Extent,
        disjoint: Option<u32>,
    },
    Smm {
        proof: Extent,
        disjoint: Option<u32>,
        dummies: Box<[Variable]>,
    },
    /// Proved in the session; `reproves` is the loaded theorem that it proves again.
    Session {
        theorem: Arc<Theorem>,
        reproves: Option<AssertionId>,
    },
}

#[derive(Clone)]
pub(crate) struct Assertion {
    pub label: Sym,
    pub frame: Frame,
    pub justification: Justification,
    /// Where the label stands.
    pub place: Extent,
    pub comment: Extent,
}

impl Assertion {
    pub fn is_axiom(&self) -> bool {
        matches!(self.justification, Justification::Axiom)
    }
}

impl Frame {
    /// The `$e` hypotheses, each with its place among all the hypotheses and its label.
    pub fn essentials(&self) -> impl Iterator<Item = (usize, Sym, &[Token])> {
        self.hypotheses.iter().enumerate().filter_map(|(index, hypothesis)| match &hypothesis.premise {
            Premise::Essential(tokens) => Some((index, hypothesis.label, &**tokens)),
            Premise::Floating(_) => None,
        })
    }

    /// The `$f` hypotheses: each one's place among all the hypotheses, and its variable's number.
    pub fn floatings(&self) -> impl Iterator<Item = (usize, usize)> {
        self.hypotheses.iter().enumerate().filter_map(|(index, hypothesis)| match hypothesis.premise {
            Premise::Floating(number) => Some((index, number)),
            Premise::Essential(_) => None,
        })
    }

    /// The essential hypotheses and then the conclusion.
    pub fn statements(&self) -> impl Iterator<Item = &[Token]> {
        self.essentials().map(|(_, _, tokens)| tokens).chain([&*self.conclusion])
    }
}

#[derive(Clone, Default)]
pub(crate) struct Database {
    pub sources: Vec<Arc<Source>>,
    /// The files that were asked for, as opposed to included.
    pub roots: Vec<(PathBuf, Dialect)>,
    /// The sources that commands of the session made, by their index.
    pub origins: FxHashMap<u32, Origin>,
    pub has_smm: bool,
    /// The theorems that `insert` has put into the files, which are not among these assertions.
    pub inserted: Vec<Sym>,
    pub included: FxHashSet<PathBuf>,
    pub symbols: Vec<SymbolEntry>,
    pub symbol_ids: FxHashMap<&'static str, Symbol>,
    pub labels: FxHashMap<&'static str, Named>,
    /// Shared, since each declaration makes a new database, and `undo` keeps the old.
    pub assertions: Vec<Arc<Assertion>>,
    pub hypotheses: Vec<ScopedHypothesis>,
    pub disjoints: Vec<Disjoint>,
    /// The `$e`s and the last `$d` in scope where reading has got to.
    pub essentials: Vec<u32>,
    pub last_disjoint: Option<u32>,
    /// Theorems whose proofs have `?` steps or are wrong, or cite one such.
    pub unproved: FxHashSet<AssertionId>,
    pub wrong: FxHashSet<AssertionId>,
    /// A file as it is about to be written, to be read in place of what is there.
    pub edited: Option<Arc<Source>>,
}

impl Database {
    pub fn symbol(&self, symbol: Symbol) -> &SymbolEntry {
        &self.symbols[symbol.0 as usize]
    }

    pub fn add_symbol(&mut self, name: &str, kind: SymbolKind) -> Symbol {
        let name = Sym::new(name);
        let symbol = Symbol(self.symbols.len() as u32);
        self.symbols.push(SymbolEntry { name, kind, floating: None, typecode: None });
        self.symbol_ids.insert(name.as_str(), symbol);
        symbol
    }

    pub fn next_id(&self) -> AssertionId {
        AssertionId(self.assertions.len() as u32)
    }

    pub fn add_assertion(&mut self, assertion: Assertion) {
        self.labels.insert(assertion.label.as_str(), Named::Assertion(self.next_id()));
        self.assertions.push(Arc::new(assertion));
    }

    pub fn add_disjoint(&mut self, symbols: Box<[Symbol]>, previous: Option<u32>) -> Option<u32> {
        self.disjoints.push(Disjoint { symbols, previous });
        Some(self.disjoints.len() as u32 - 1)
    }

    /// The `$d` statement `last` and those in scope before it.
    pub fn disjoint_groups(&self, last: Option<u32>) -> impl Iterator<Item = &[Symbol]> {
        let chain = std::iter::successors(last, |&index| self.disjoints[index as usize].previous);
        chain.map(|index| &*self.disjoints[index as usize].symbols)
    }

    /// Adds the disjoint pairs among the variables that `number` numbers, where the greater number
    /// is at least `from`. Gives a measure of the work done.
    pub fn disjoint_pairs(
        &self,
        last: Option<u32>,
        from: u16,
        number: impl Fn(Symbol) -> Option<u16>,
        pairs: &mut Vec<(u16, u16)>,
    ) -> usize {
        let mut group = smallvec::SmallVec::<[u16; 32]>::new();
        let mut work = 0;
        for symbols in self.disjoint_groups(last) {
            group.clear();
            group.extend(symbols.iter().filter_map(|&symbol| number(symbol)));
            for (index, &a) in group.iter().enumerate() {
                pairs.extend(
                    group[..index].iter().map(|&b| (a.min(b), a.max(b))).filter(|pair| pair.1 >= from),
                );
            }
            // Many long `$d`s can repeat the same pairs over and over.
            if pairs.len() > MOST_VARIABLES * MOST_VARIABLES {
                pairs.sort_unstable();
                pairs.dedup();
            }
            work += symbols.len();
        }
        work + pairs.len()
    }

    /// The `$f` that a variable has where the assertion `at` stands, as an index of the hypotheses.
    pub fn floating_at(&self, variable: Variable, at: AssertionId) -> Option<usize> {
        self.hypotheses.iter().position(|own| own.floating == Some(variable) && own.scope.contains(&at.0))
    }

    pub fn read_file(&self, path: &Path) -> crate::source::Result<Arc<Source>> {
        let is_edited =
            |edited: &Arc<Source>| edited.path.as_deref().map(file::identity) == Some(file::identity(path));
        self.edited.clone().filter(is_edited).map_or_else(|| file::read(path), Ok)
    }

    pub fn span(&self, extent: Extent) -> Span {
        self.sources[extent.source as usize].span(extent.start as usize..extent.end as usize)
    }

    pub fn text(&self, extent: Extent) -> &str {
        let source = self.sources.get(extent.source as usize);
        source.map_or("", |source| &source.text[extent.start as usize..extent.end as usize])
    }

    /// The names of `tokens`, whose variables are those of `frame` and then `dummies`.
    pub fn names<'a>(
        &'a self,
        tokens: &'a [Token],
        frame: &'a Frame,
        dummies: &'a [Variable],
    ) -> impl Iterator<Item = Sym> + 'a {
        tokens.iter().map(move |token| self.symbol(frame.symbol(*token, dummies)).name)
    }

    pub fn spell(&self, tokens: &[Token], frame: &Frame, dummies: &[Variable]) -> String {
        crate::source::wording::join(self.names(tokens, frame, dummies), " ")
    }
}

impl Frame {
    /// The variable with this number, counting on into `dummies`.
    pub fn variable(&self, number: usize, dummies: &[Variable]) -> Variable {
        self.variables.get(number).copied().unwrap_or_else(|| dummies[number - self.variables.len()])
    }

    pub fn symbol(&self, token: Token, dummies: &[Variable]) -> Symbol {
        token
            .as_constant()
            .unwrap_or_else(|| self.variable(token.as_variable().unwrap_or_default(), dummies).symbol)
    }
}

/// Numbers some symbols, and forgets them again, in time that does not depend on how many exist.
#[derive(Default)]
pub(crate) struct Numbering {
    numbers: Vec<Option<u16>>,
    numbered: Vec<Symbol>,
}

impl Numbering {
    pub fn clear(&mut self) {
        for symbol in self.numbered.drain(..) {
            self.numbers[symbol.0 as usize] = None;
        }
    }

    pub fn get(&self, symbol: Symbol) -> Option<u16> {
        self.numbers.get(symbol.0 as usize).copied().flatten()
    }

    /// The number of `symbol`, which is the next one if it has none yet.
    pub fn add(&mut self, symbol: Symbol) -> crate::source::Result<usize> {
        if let Some(number) = self.get(symbol) {
            return Ok(number.into());
        }
        if self.numbered.len() == MOST_VARIABLES {
            return Err(crate::source::Error::limit(format!(
                "this uses more than the limit of {MOST_VARIABLES} variables"
            )));
        }
        if self.numbers.len() <= symbol.0 as usize {
            self.numbers.resize(symbol.0 as usize + 1, None);
        }
        self.numbers[symbol.0 as usize] = Some(self.numbered.len() as u16);
        self.numbered.push(symbol);
        Ok(self.numbered.len() - 1)
    }

    pub fn symbols(&self) -> &[Symbol] {
        &self.numbered
    }
}
