//! A theory's terms as the user reads and writes them: in its notation, or else in Metamath's symbols.

use super::database::{Origin, SymbolKind};
use super::grammar::{Input, Unparsed};
use super::notated::{Notated, Wanted};
use super::notation::printer::Brackets;
use super::notation::tables::{Tables, Word};
use super::notation::{ASSERTION, JUDGEMENT};
use super::theory::{Fallback, Matching, Reading, Theory};
use crate::kernel::metamath::{Frame, Token, Variable};
use crate::source::wording::{clip, join};
use crate::source::{Result, Span};
use crate::term::{Contains, Head, Sym, Term};

/// The highest number that a goal may give an unknown.
const LAST_NUMBERED: u32 = 1 << 20;

impl Theory {
    pub fn has_notation(&self) -> bool {
        self.matching == Matching::Terms && self.library.notation.is_active()
    }

    pub fn tables(&self) -> &Tables {
        self.library.notation.tables(&self.library.database, self.grammar())
    }

    fn notated<T>(&self, work: &dyn Fn(u32) -> Option<Term>, task: impl FnOnce(&Notated<'_>) -> T) -> T {
        task(&Notated {
            notation: &self.library.notation,
            tables: self.tables(),
            sort_of: &|leaf| self.type_of(leaf),
            unknown: &|name| work(self.unknown_number(name)?),
            unknown_name: &|leaf| self.leaf_name(leaf),
        })
    }

    /// The number of the work variable that is written with `name` after its `?`.
    pub fn unknown_number(&self, name: &str) -> Option<u32> {
        self.unknowns.iter().find(|own| own.0.as_str() == name).map(|own| own.1).or_else(|| name.parse().ok())
    }

    fn leaf_name(&self, leaf: &Term) -> String {
        let named = leaf.as_work().and_then(|number| self.unknowns.iter().find(|own| own.1 == number));
        named.map_or_else(|| leaf.as_symbol().to_string(), |own| format!("?{}", own.0))
    }

    /// A work variable without a type may have any.
    fn as_input(&self, unknown: Term) -> Option<Input> {
        let &Head::Work(number, sort) = unknown.head() else { return None };
        if let Some(code) = self.symbol(sort) {
            return Some(Input::Leaf(code, unknown));
        }
        let mut codes = Vec::from_iter(self.grammar().types.iter().copied());
        codes.sort_unstable();
        let typed = codes.iter().map(|&code| (code, Term::leaf(Head::Work(number, self.name(code)))));
        (!codes.is_empty()).then(|| Input::Unknown(typed.collect()))
    }

    /// Reads Metamath's own symbols.
    fn read(
        &self,
        text: &Span,
        reading: Reading,
        work: &dyn Fn(u32) -> Option<Term>,
    ) -> Result<Result<Term, Unparsed>> {
        let mut input = Vec::new();
        for word in text.text().split_whitespace() {
            let unknown = word.strip_prefix('?').and_then(|name| work(self.unknown_number(name)?));
            let part = match (self.symbol(Sym::new(word)), unknown) {
                (Some(symbol), _) if self.library.database.symbol(symbol).kind == SymbolKind::Constant => {
                    Some(Input::Constant(symbol))
                }
                (Some(symbol), _) => {
                    let variable = self
                        .variable(Sym::new(word))
                        .ok_or_else(|| text.of(word).error(format!("the variable `{word}` has no `$f`")))?;
                    Some(Input::Leaf(variable.typecode, self.analysis().leaves[symbol.0 as usize].clone()))
                }
                (None, unknown) => unknown.and_then(|term| self.as_input(term)),
            };
            input.push(part.ok_or_else(|| self.library.unknown_symbol(word).at(&text.of(word)))?);
        }
        if let (Reading::Statement, [Input::Unknown(_)], Some(turnstile)) =
            (reading, &input[..], self.grammar().turnstile)
        {
            input.insert(0, Input::Constant(turnstile));
        }
        let parsed = self.parse_input(&input, reading);
        // The turnstile may be left out.
        if let (Err(Unparsed::Malformed), Reading::Statement) = (&parsed, reading) {
            return Ok(self.parse_input(&input, Reading::Any));
        }
        Ok(parsed)
    }

    /// Reads a user's text. `work` gives the work variable with a number.
    pub fn term(&self, text: &Span, reading: Reading, work: &dyn Fn(u32) -> Option<Term>) -> Result<Term> {
        if self.has_notation() {
            let wanted = match reading {
                Reading::Statement => Wanted::Statement,
                Reading::Value(sort) => Wanted::Phrase(sort),
                Reading::Any => Wanted::Either,
            };
            // A loaded library has statements that are no judgement of the notation, such as `wff ph`.
            let is_continued =
                self.library.database.origins.values().filter(|&&own| own == Origin::Generated).count()
                    < self.library.database.sources.len();
            let raw = || {
                is_continued
                    .then(|| self.read(text, reading, work).ok()?.ok())?
                    .filter(|term| *term.head() == Head::Tuple)
            };
            return self
                .notated(work, |notated| notated.read(text, wanted))
                .or_else(|error| raw().ok_or(error));
        }
        self.raw(text, reading, work)
    }

    /// Reads a statement in Metamath's own symbols, whatever notation there is.
    pub(super) fn raw_statement(&self, text: &Span, work: &dyn Fn(u32) -> Option<Term>) -> Result<Term> {
        self.raw(text, Reading::Statement, work)
    }

    fn raw(&self, text: &Span, reading: Reading, work: &dyn Fn(u32) -> Option<Term>) -> Result<Term> {
        self.read(text, reading, work)?.map_err(|unparsed| {
            let what = if let Reading::Value(typecode) = reading { typecode.as_str() } else { "statement" };
            match unparsed {
                Unparsed::Ambiguous => text
                    .error(format!("this {what} parses in more than one way"))
                    .note("`set matching strings` works without parsing"),
                Unparsed::Malformed => text
                    .trim()
                    .error(format!("this is not a well-formed {what} by the library's syntax axioms")),
            }
        })
    }

    /// Matches strings from now on if `text` parses in several ways.
    pub fn allow_for(&mut self, text: &Span) {
        if !self.has_notation()
            && matches!(self.read(text, Reading::Statement, &|_| None), Ok(Err(Unparsed::Ambiguous)))
        {
            self.fall_back(Fallback::AmbiguousGoal);
        }
    }

    /// Reads a new goal or a pattern, and notes its unknowns. Each gets the type of its place, or of the
    /// one of its places that suits them all.
    pub fn read_with_unknowns(&mut self, text: &Span, reading: Reading) -> Result<Term> {
        let written: Vec<&str> = match self.has_notation() {
            true => self
                .tables()
                .pieces(text.text())
                .filter(|piece| matches!(piece.1, Some(Word::Unknown)))
                .map(|piece| piece.0)
                .collect(),
            false => {
                text.text().split_whitespace().filter(|word| self.symbol(Sym::new(word)).is_none()).collect()
            }
        };
        let names =
            || written.iter().filter_map(|word| word.strip_prefix('?')).filter(|name| !name.is_empty());
        let numbered = |name: &str| name.parse().ok().filter(|number| (1..=LAST_NUMBERED).contains(number));
        let mut last = names().filter_map(numbered).max().unwrap_or(0);
        for name in names().map(Sym::new) {
            if self.unknowns.iter().all(|own| own.0 != name) {
                last += u32::from(numbered(name.as_str()).is_none());
                self.unknowns.push((name, numbered(name.as_str()).unwrap_or(last)));
            }
        }
        let read = |typed: &[Term]| {
            let untyped = |number| Term::leaf(Head::Work(number, Sym::new("")));
            let work = |number| {
                typed.iter().find(|own| own.as_work() == Some(number)).cloned().or(Some(untyped(number)))
            };
            self.term(text, reading, &work)
        };
        let mut settled = Vec::new();
        let mut goal = read(&settled)?;
        for &(name, number) in &self.unknowns {
            let mut typings = goal.leaves(Contains::WORK);
            typings.retain(|leaf| leaf.as_work() == Some(number));
            if typings.len() > 1 {
                let fitting = typings.iter().find_map(|own| {
                    Some((own, read(&[&settled[..], std::slice::from_ref(own)].concat()).ok()?))
                });
                let sorts = typings
                    .iter()
                    .filter_map(|own| self.type_of(own))
                    .map(|sort| self.library.notation.spelling(sort));
                let (own, typed) = fitting.ok_or_else(|| {
                    text.trim().error(format!(
                        "`?{name}` stands in places of different sorts: {}",
                        join(sorts, " and ")
                    ))
                })?;
                settled.push(own.clone());
                goal = typed;
            }
        }
        Ok(goal)
    }

    /// A statement as the notation has it, where `|- p` is a form.
    pub(super) fn asserted(&self, statement: &Term) -> Term {
        match self.library.notation.assertable().is_some()
            && self.type_of(statement.bare()).is_some_and(|sort| sort.as_str() != JUDGEMENT)
        {
            true => Term::with(Head::Name(Sym::new(ASSERTION)), [statement.clone()]),
            false => statement.clone(),
        }
    }

    /// The text of `term`, cut short after about `limit` characters.
    pub fn clipped(&self, term: &Term, is_statement: bool, limit: usize) -> String {
        if self.has_notation() && *term.head() != Head::Tuple {
            let whole = if is_statement { self.asserted(term) } else { term.clone() };
            return clip(
                self.notated(&|_| None, |notated| notated.print(&whole, Brackets::Fewest, limit)),
                limit,
            );
        }
        let turnstile =
            self.hidden_turnstile(term).filter(|_| is_statement).map(|symbol| self.name(symbol).to_string());
        let symbols = self.symbols(term).map(|leaf| self.leaf_name(leaf));
        clip(join(turnstile.into_iter().chain(symbols).take(limit), " "), limit)
    }

    pub fn phrase(&self, term: &Term) -> String {
        self.clipped(term, false, usize::MAX)
    }

    pub fn statement(&self, term: &Term) -> String {
        self.clipped(term, true, usize::MAX)
    }

    pub fn brief(&self, statement: &Term) -> String {
        self.clipped(statement, true, 200)
    }

    /// A statement of a frame, or of a proof with these dummies.
    pub fn spell(&self, tokens: &[Token], frame: &Frame, dummies: &[Variable]) -> String {
        let input = |token: &Token| match token.as_variable().map(|number| frame.variable(number, dummies)) {
            Some(variable) => Input::Leaf(variable.typecode, Term::var(self.name(variable.symbol))),
            None => Input::Constant(frame.symbol(*token, dummies)),
        };
        let parsed =
            || self.parse_input(&tokens.iter().map(input).collect::<Vec<_>>(), Reading::Statement).ok();
        let statement = self.has_notation().then(parsed).flatten();
        statement
            .map_or_else(|| self.library.database.spell(tokens, frame, dummies), |term| self.statement(&term))
    }
}
