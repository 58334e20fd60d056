//! A library seen as terms, which is how tactics work on it. Statements are parsed when first needed.
//!
//! A statement `|- X` is the term of `X`; one with another type code is the pair of that code and the
//! term, or of all its phrases for a judgement such as `positive X ph`.
//! Where the grammar is ambiguous, a statement is a [`Head::Word`] of its symbols instead.

use super::Library;
use super::analysis::Analysis;
use super::citations::Usage;
use super::database::SymbolKind;
use super::grammar::{Flaw, Grammar, Input, Unparsed};
use super::notation::JUDGEMENT;
use super::schema::Schema;
use crate::kernel::metamath::{AssertionId, Frame, Symbol, Token, Variable};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result};
use crate::term::index::Index;
use crate::term::{Contains, Head, Sym, Term};
use rayon::prelude::*;
use std::borrow::Cow;
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Matching {
    #[default]
    Terms,
    Strings,
}

/// The part of a library that one proof may use.
#[derive(Clone)]
pub(crate) struct Theory {
    pub library: Library,
    pub matching: Matching,
    /// The loaded theorem that is being proved again.
    pub before: Option<AssertionId>,
    pub fallback: Option<Fallback>,
    /// The work variables that the goal has named, as in `?T`, with their numbers.
    pub unknowns: Vec<(Sym, u32)>,
}

/// Why strings are matched although terms were preferred.
#[derive(Clone, Copy)]
pub(crate) enum Fallback {
    Grammar(Flaw),
    Unparsed(AssertionId),
    AmbiguousGoal,
}

/// What a piece of Metamath text is to be read as.
#[derive(Clone, Copy)]
pub(crate) enum Reading {
    Statement,
    /// A value for a variable of this type.
    Value(Sym),
    /// A statement if it starts with the turnstile, and otherwise any phrase.
    Any,
}

impl Theory {
    pub fn new(library: &Library, preferred: Matching, before: Option<AssertionId>) -> Theory {
        let mut theory = Theory {
            library: library.clone(),
            matching: preferred,
            before,
            fallback: None,
            unknowns: Vec::new(),
        };
        if library.notation.is_active() {
            return Theory { matching: Matching::Terms, ..theory };
        }
        if preferred == Matching::Strings {
            return theory;
        }
        let unparsed = || before.filter(|&id| theory.schema(id).is_err()).map(Fallback::Unparsed);
        if let Some(reason) = theory.grammar().flaw.map(Fallback::Grammar).or_else(unparsed) {
            theory.fall_back(reason);
        }
        theory
    }

    pub fn fall_back(&mut self, reason: Fallback) {
        if self.matching == Matching::Terms {
            self.matching = Matching::Strings;
            self.fallback = Some(reason);
        }
    }

    pub fn fallback_warning(&self) -> Option<Error> {
        let warning =
            Error::new(format!("matching strings instead of terms, since {}", self.fallback_reason()?));
        Some(warning.note("`match=N` chooses among matches; `set matching strings` ends this warning"))
    }

    pub(super) fn fallback_reason(&self) -> Option<String> {
        let axiom = |id, what| format!("the syntax axiom `{}` {what}", self.library.get(id).label);
        Some(match self.fallback? {
            Fallback::Grammar(Flaw::NoSyntax) => "the library has no syntax axioms to parse by".into(),
            Fallback::Grammar(Flaw::Empty(id)) => axiom(id, "allows an empty phrase"),
            Fallback::Grammar(Flaw::OpenEnded(id)) => axiom(id, "starts and ends with its own type"),
            Fallback::Grammar(Flaw::NotLinear(id)) => axiom(id, "does not show each variable exactly once"),
            Fallback::Grammar(Flaw::Inferring(id)) => axiom(id, "has a phrase as a hypothesis"),
            Fallback::Unparsed(id) => {
                format!("`{}` does not parse in exactly one way", self.library.get(id).label)
            }
            Fallback::AmbiguousGoal => "the goal or a hypothesis parses in more than one way".into(),
        })
    }

    /// Whether `statement` is a parsed one such as `positive X ph`.
    pub fn is_judgement(&self, statement: &Term) -> bool {
        let code = || self.symbol(statement.args().first()?.as_atom()?);
        *statement.head() == Head::Tuple
            && code().is_some_and(|code| self.grammar().judgements.contains(&code))
    }

    pub(super) fn analysis(&self) -> &Analysis {
        let database = &self.library.database;
        let slots = |&typecode: &Symbol| {
            (typecode, (0..32).map(|number| Schema::slot(number, self.name(typecode))).collect())
        };
        let analyse = |grammar: Grammar| Analysis {
            slots: grammar.types.iter().map(slots).collect(),
            grammar,
            usage: OnceLock::new(),
            directives: OnceLock::new(),
            leaves: (database.symbols.iter())
                .map(|entry| {
                    if entry.kind == SymbolKind::Constant {
                        Term::constant(entry.name)
                    } else {
                        Term::var(entry.name)
                    }
                })
                .collect(),
            schemas: database.assertions.iter().map(|_| OnceLock::new()).collect(),
            conclusions: OnceLock::new(),
            closed: OnceLock::new(),
        };
        self.library.analysis.get_or_init(|| {
            let notation = &self.library.notation;
            let sorts = notation.sorts().chain(notation.is_active().then(|| Sym::new(JUDGEMENT)));
            analyse(Grammar::new(database, sorts.filter_map(|sort| self.symbol(sort))))
        })
    }

    pub fn grammar(&self) -> &Grammar {
        &self.analysis().grammar
    }

    pub fn may_cite(&self, id: AssertionId) -> bool {
        self.library.may_cite(id, self.before)
    }

    pub fn frame(&self, id: AssertionId) -> &Frame {
        &self.library.get(id).frame
    }

    pub fn name(&self, symbol: Symbol) -> Sym {
        self.library.database.symbol(symbol).name
    }

    pub fn symbol(&self, name: Sym) -> Option<Symbol> {
        self.library.database.symbol_ids.get(name.as_str()).copied()
    }

    /// The variable of this name, typed as in the theorem being proved or else as last declared.
    pub fn variable(&self, name: Sym) -> Option<Variable> {
        let database = &self.library.database;
        let symbol = self.symbol(name)?;
        let own = self
            .before
            .and_then(|id| self.frame(id).variables.iter().find(|variable| variable.symbol == symbol));
        own.copied().or_else(|| Some(Variable { symbol, typecode: database.symbol(symbol).typecode? }))
    }

    pub fn schema(&self, id: AssertionId) -> Result<Cow<'_, Schema>> {
        let cell = self.analysis().schemas.get(id.0 as usize).or_else(|| self.library.added_schema(id));
        let schema = match cell.filter(|_| self.matching == Matching::Terms) {
            Some(cached) => {
                cached.get_or_init(|| self.parse_schema(id).map(Box::new)).as_deref().map(Cow::Borrowed)
            }
            None => self.parse_schema(id).map(Cow::Owned),
        };
        schema.ok_or_else(|| {
            Error::new(format!(
                "`{}` does not parse in exactly one way by the library's syntax axioms",
                self.library.get(id).label
            ))
            .note("`set matching strings` before opening the goal works without parsing")
        })
    }

    fn parse_schema(&self, id: AssertionId) -> Option<Schema> {
        let frame = self.frame(id);
        let variables = frame
            .variables
            .iter()
            .map(|variable| (self.name(variable.symbol), self.name(variable.typecode)))
            .collect();
        let mut hypotheses: Vec<Term> =
            frame.statements().map(|tokens| self.statement_of(tokens, frame)).collect::<Option<_>>()?;
        Some(Schema { variables, conclusion: hypotheses.pop()?, hypotheses })
    }

    /// The place of the first of an assertion's statements that does not parse, and whether it is ambiguous.
    pub(super) fn first_unparsed(&self, id: AssertionId) -> Option<(usize, bool)> {
        let frame = self.frame(id);
        let mut parses = frame.statements().map(|tokens| self.parse_tokens(tokens, frame)).enumerate();
        parses.find_map(|(place, parse)| Some((place, matches!(parse.err()?, Unparsed::Ambiguous))))
    }

    fn statement_of(&self, tokens: &[Token], frame: &Frame) -> Option<Term> {
        self.parse_tokens(tokens, frame).ok()
    }

    fn parse_tokens(&self, tokens: &[Token], frame: &Frame) -> Result<Term, Unparsed> {
        let slots = &self.analysis().slots;
        let input = tokens.iter().map(|token| {
            match token.as_variable().map(|number| (number, frame.variables[number].typecode)) {
                Some((number, typecode)) => {
                    let shared = slots.get(&typecode).and_then(|slots| slots.get(number)).cloned();
                    Input::Leaf(typecode, shared.unwrap_or_else(|| Schema::slot(number, self.name(typecode))))
                }
                None => Input::Constant(frame.symbol(*token, &[])),
            }
        });
        self.parse_input(&input.collect::<Vec<_>>(), Reading::Statement)
    }

    pub(super) fn parse_input(&self, input: &[Input], reading: Reading) -> Result<Term, Unparsed> {
        let Analysis { grammar, leaves, .. } = self.analysis();
        let leaf = |part: &Input| match part {
            Input::Constant(symbol) => leaves[symbol.0 as usize].clone(),
            Input::Leaf(_, term) => term.clone(),
            Input::Unknown(typed) => typed[0].1.clone(),
        };
        match (reading, input) {
            _ if self.matching == Matching::Strings => Ok(Term::with(Head::Word, input.iter().map(leaf))),
            (Reading::Value(typecode), _) => grammar.parse(input, self.symbol(typecode)),
            (_, [Input::Constant(first), rest @ ..]) if Some(*first) == grammar.turnstile => {
                let usual = match rest {
                    [Input::Unknown(_)] => self.assertable(),
                    _ => self.library.notation.assertable(),
                };
                let asserted = usual.and_then(|sort| grammar.parse(rest, self.symbol(sort)).ok());
                asserted.map_or_else(|| grammar.parse(rest, None), Ok)
            }
            (_, [code @ Input::Constant(first), rest @ ..]) if grammar.judgements.contains(first) => {
                Ok(Term::with(Head::Tuple, [leaf(code)].into_iter().chain(grammar.parse_row(rest, leaf)?)))
            }
            (Reading::Statement, [code @ Input::Constant(first), rest @ ..])
                if grammar.turnstile.is_some() || grammar.types.contains(first) =>
            {
                let wanted = grammar.types.contains(first).then_some(*first);
                Ok(Term::with(Head::Tuple, [leaf(code), grammar.parse(rest, wanted)?]))
            }
            (Reading::Statement, _) if grammar.turnstile.is_some() => Err(Unparsed::Malformed),
            _ => grammar.parse(input, None),
        }
    }

    /// The type of `ph` in `|- ph`.
    pub fn assertable(&self) -> Option<Sym> {
        let asserted = |id| {
            let schema = self.schema(id).ok()?;
            self.hidden_turnstile(&schema.conclusion).and_then(|_| self.type_of(&schema.conclusion))
        };
        self.library.notation.assertable().or_else(|| self.library.ids().find_map(asserted))
    }

    /// In the order of their declaration.
    pub fn variables_of_sort(&self, sort: Sym) -> impl Iterator<Item = Sym> {
        let code = self.symbol(sort);
        self.library
            .database
            .symbols
            .iter()
            .filter(move |entry| code.is_some() && entry.typecode == code)
            .map(|entry| entry.name)
    }

    /// A statement as the checker has it. `number` gives each variable its place in the frame.
    pub fn tokens(
        &self,
        statement: &Term,
        number: &mut dyn FnMut(Sym) -> Result<usize>,
    ) -> Result<Box<[Token]>> {
        let token = |leaf: &Term| match (leaf.as_var(), leaf.as_atom().and_then(|name| self.symbol(name))) {
            (Some(name), _) => Ok(Token::variable(number(name)?)),
            (None, Some(symbol)) => Ok(Token::constant(symbol)),
            _ => Err(Error::new(format!("`{}` is not a symbol of the library", brief(leaf)))),
        };
        let turnstile = self.hidden_turnstile(statement).map(|symbol| Ok(Token::constant(symbol)));
        turnstile.into_iter().chain(self.symbols(statement).map(token)).collect()
    }

    pub fn type_of(&self, term: &Term) -> Option<Sym> {
        match term.head() {
            Head::Work(_, typecode) => Some(*typecode),
            Head::Var(name) => Some(self.name(self.variable(*name)?.typecode)),
            _ => Some(self.name(self.grammar().constructor(term)?.typecode)),
        }
    }

    /// The syntax axioms that may be used and that join `arity` phrases of this type.
    pub fn connectives(&self, typecode: Sym, arity: usize) -> Vec<Head> {
        let joins = |constructor: &&super::grammar::Constructor| {
            let variables = &self.frame(constructor.id).variables;
            variables.len() == arity
                && variables.iter().all(|variable| self.name(variable.typecode) == typecode)
                && self.may_cite(constructor.id)
        };
        self.grammar()
            .constructors
            .iter()
            .filter(joins)
            .map(|constructor| Head::Name(self.library.get(constructor.id).label))
            .collect()
    }

    /// Whether `term`, which a program may have built, is a phrase of the grammar.
    pub fn is_well_formed(&self, term: &Term) -> bool {
        term.subterms().all(|part| match self.grammar().constructor(part) {
            Some(constructor) => constructor.slots.iter().zip(part.args()).all(|(&slot, arg)| {
                self.type_of(arg) == Some(self.name(self.frame(constructor.id).variables[slot].typecode))
            }),
            None => self.type_of(part).is_some(),
        })
    }

    /// The leaves of `term` in the order that Metamath writes them: constants, variables and work variables.
    pub fn symbols<'a>(&'a self, term: &'a Term) -> impl Iterator<Item = &'a Term> {
        let leaves = &self.analysis().leaves;
        let mut pending = vec![(term, self.matching == Matching::Strings)];
        std::iter::from_fn(move || {
            loop {
                let (term, is_symbol) = pending.pop()?;
                if let Some(constructor) = self.grammar().constructor(term).filter(|_| !is_symbol) {
                    let mut args = term.args().iter().rev();
                    pending.extend(self.frame(constructor.id).conclusion[1..].iter().rev().filter_map(
                        |token| match token.as_constant() {
                            Some(symbol) => Some((&leaves[symbol.0 as usize], true)),
                            None => Some((args.next()?, false)),
                        },
                    ));
                } else if matches!(term.head(), Head::Word | Head::Tuple) {
                    pending.extend(term.args().iter().rev().map(|arg| (arg, is_symbol)));
                } else if let Head::Label(_) = term.head() {
                    pending.push((&term.args()[0], is_symbol));
                } else {
                    return Some(term);
                }
            }
        })
    }

    /// The turnstile, if `statement` stands for one that starts with it.
    pub fn hidden_turnstile(&self, statement: &Term) -> Option<Symbol> {
        self.grammar().turnstile.filter(|_| !matches!(statement.head(), Head::Word | Head::Tuple))
    }

    /// The assertions that may be cited and whose conclusions may unify with `goal`, in order.
    pub fn candidates(&self, goal: &Term, budget: &Budget) -> Result<Vec<AssertionId>> {
        let mut found = Vec::new();
        match self.matching {
            Matching::Terms => {
                self.index(budget)?.candidates(goal, Some(Contains::WORK), &mut |&id| found.push(id))
            }
            Matching::Strings => found.extend(self.library.ids().filter(|&id| !Library::is_added(id))),
        }
        found.sort_unstable();
        found.extend(self.library.added());
        found.retain(|&id| self.may_cite(id));
        Ok(found)
    }

    pub fn usage(&self, budget: &Budget) -> Result<&Usage> {
        let cell = &self.analysis().usage;
        if let Some(known) = cell.get() {
            return Ok(known);
        }
        Usage::of(&self.library.database, budget).map(|usage| cell.get_or_init(|| usage))
    }

    /// The loaded assertions, filed under their conclusions.
    pub fn index(&self, budget: &Budget) -> Result<&Index<AssertionId>> {
        self.filed(&self.analysis().conclusions, |_| true, budget)
    }

    /// The same for those without hypotheses.
    pub fn closed_index(&self, budget: &Budget) -> Result<&Index<AssertionId>> {
        self.filed(&self.analysis().closed, |frame| frame.essentials().next().is_none(), budget)
    }

    fn filed<'a>(
        &self,
        cell: &'a OnceLock<Index<AssertionId>>,
        is_wanted: fn(&Frame) -> bool,
        budget: &Budget,
    ) -> Result<&'a Index<AssertionId>> {
        if let Some(index) = cell.get() {
            return Ok(index);
        }
        let allowance = &budget.allowance;
        let assertions = &self.library.database.assertions;
        let parse = |frame: &Frame| {
            (is_wanted(frame) && !allowance.interrupt.is_raised())
                .then(|| self.statement_of(&frame.conclusion, frame))
                .flatten()
        };
        let conclusions: Vec<Option<Term>> = allowance
            .in_parallel(|| assertions.par_iter().map(|assertion| parse(&assertion.frame)).collect())?;
        budget.poll()?;
        let mut index = Index::default();
        for (id, conclusion) in (0..).map(AssertionId).zip(conclusions) {
            conclusion.inspect(|conclusion| index.insert(conclusion, id));
        }
        Ok(cell.get_or_init(|| index))
    }

    /// A test for assertions with a part that is an instance of `pattern`, whose variables stand for anything.
    pub fn mentions(&self, pattern: Term) -> impl Fn(AssertionId) -> bool {
        let is_constant = |leaf: &&Term| leaf.as_var().is_none();
        let constants: Vec<Token> = self
            .symbols(&pattern)
            .filter(is_constant)
            .filter_map(|leaf| self.symbol(leaf.as_atom()?))
            .map(Token::constant)
            .collect();
        move |id| {
            let is_possible = self
                .frame(id)
                .statements()
                .any(|tokens| constants.iter().all(|constant| tokens.contains(constant)));
            is_possible
                && self.schema(id).is_ok_and(|schema| {
                    let mut parts =
                        schema.hypotheses.iter().chain([&schema.conclusion]).flat_map(Term::subterms);
                    parts.any(|part| crate::term::Subst::matching(&pattern, part).is_some())
                })
        }
    }
}
