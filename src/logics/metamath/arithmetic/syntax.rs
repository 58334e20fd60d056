//! Phrases and rules written in set.mm's own symbols, and read by the loaded library's grammar.

use crate::metamath::schema::{Schema, instance, slot_of};
use crate::metamath::theory::{Reading, Theory};
use crate::source::Source;
use crate::source::wording::join;
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

/// A phrase such as `( A + B )`, or a rule. Its variables are numbered in order of appearance.
pub(super) type Text = &'static str;

/// What each text has been read as, by its [`address`], or nothing if the library cannot state it.
pub(super) type ByText<T> = FxHashMap<(usize, usize), Option<T>>;

/// Texts are told apart by where they are, which is quicker than by what they say.
pub(super) fn address(text: Text) -> (usize, usize) {
    (text.as_ptr() as usize, text.len())
}

/// `PREMISE & … |- CONCLUSION when CONDITION & …`, with slots for its variables. The premises are handed to
/// the rule, and the conditions are proved for it. `A, B e. CC` is short for two statements.
pub(super) struct Rule {
    pub conclusion: Term,
    /// The premises, and then the conditions.
    pub hypotheses: Vec<Term>,
    pub premises: usize,
    pub variables: usize,
}

pub(super) struct Syntax<'a> {
    pub theory: &'a Theory,
    patterns: RefCell<ByText<Term>>,
}

/// Gives values to the slots of `pattern` so that it becomes `term`.
pub(super) fn bind<'t>(pattern: &Term, term: &'t Term, values: &mut [Option<&'t Term>]) -> bool {
    match slot_of(pattern) {
        Some(slot) => *values[slot].get_or_insert(term) == term,
        None => {
            pattern.same_head(term)
                && pattern.args().iter().zip(term.args()).all(|(part, other)| bind(part, other, values))
        }
    }
}

impl<'a> Syntax<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        Syntax { theory, patterns: RefCell::default() }
    }

    /// Editions of set.mm that have no symbol `10` write `; 1 0` in the same places.
    fn read(&self, text: &str) -> Option<Term> {
        let is_known = |word: &str| self.theory.symbol(Sym::new(word)).is_some();
        let spelt = |word| if word == "10" && !is_known(word) { "; 1 0" } else { word };
        let text = join(text.split(' ').map(spelt), " ");
        text.split(' ').all(is_known).then_some(())?;
        self.theory.term(&Source::new("", text).all(), Reading::Any, &|_| None).ok()
    }

    /// `term` with slots for its variables, and how many there are.
    fn slotted(&self, term: &Term) -> (Term, usize) {
        let variables = term.leaves(Contains::VAR);
        let slot = |leaf: &Term| {
            Some(Schema::slot(variables.iter().position(|own| own == leaf)?, self.theory.type_of(leaf)?))
        };
        (term.substitute(Contains::VAR, &mut |leaf| slot(leaf)), variables.len())
    }

    fn with_pattern<T>(&self, text: Text, work: impl FnOnce(&Term) -> Option<T>) -> Option<T> {
        let mut patterns = self.patterns.borrow_mut();
        let read = || self.read(text).map(|term| self.slotted(&term).0);
        patterns.entry(address(text)).or_insert_with(read).as_ref().and_then(work)
    }

    /// What the variables of `pattern` stand for in `term`.
    pub fn parts<const N: usize>(&self, pattern: Text, term: &Term) -> Option<[Term; N]> {
        let mut values = [None; N];
        self.with_pattern(pattern, |pattern| bind(pattern, term, &mut values).then_some(()))?;
        Some(values.map(|value| value.unwrap_or(term).clone()))
    }

    /// The same for a pattern from a table, whose variables have not been counted.
    pub fn values(&self, pattern: Text, term: &Term) -> Option<Vec<Term>> {
        let mut values = [None; 6];
        self.with_pattern(pattern, |pattern| bind(pattern, term, &mut values).then_some(()))?;
        Some(values.into_iter().flatten().cloned().collect())
    }

    pub fn is(&self, pattern: Text, term: &Term) -> bool {
        self.with_pattern(pattern, |pattern| bind(pattern, term, &mut [None; 6]).then_some(())).is_some()
    }

    pub fn head(&self, pattern: Text) -> Option<Head> {
        self.with_pattern(pattern, |pattern| Some(pattern.head().clone()))
    }

    /// Where the library lacks a symbol, this is a term that no lemma can mention.
    pub fn make<const N: usize>(&self, pattern: Text, parts: [&Term; N]) -> Term {
        self.with_pattern(pattern, |pattern| Some(instance(pattern, &parts.map(Term::clone))))
            .unwrap_or_else(|| Term::with(Head::Name(Sym::new(pattern)), parts.map(Term::clone)))
    }

    /// The two or three parts of a conjunction.
    pub fn conjuncts<'t>(&self, formula: &'t Term) -> Option<&'t [Term]> {
        (self.is("( ph /\\ ps )", formula) || self.is("( ph /\\ ps /\\ ch )", formula))
            .then(|| formula.args())
    }

    pub fn is_class(&self, term: &Term) -> bool {
        self.fits_first("A = B", term)
    }

    pub fn is_formula(&self, term: &Term) -> bool {
        self.fits_first("-. ph", term)
    }

    pub fn is_setvar(&self, term: &Term) -> bool {
        self.fits_first("A. x ph", term)
    }

    /// Whether `term` has the type of the first variable of `pattern`.
    fn fits_first(&self, pattern: Text, term: &Term) -> bool {
        let wanted = self.with_pattern(pattern, |pattern| self.theory.type_of(pattern.args().first()?));
        wanted.is_some() && wanted == self.theory.type_of(term)
    }

    /// Whether `term` binds a set variable, as a sum or a quantifier does.
    pub fn is_binder(&self, term: &Term) -> bool {
        term.args().len() > 1 && term.args().iter().any(|arg| arg.args().is_empty() && self.is_setvar(arg))
    }

    /// A set variable where a class may stand.
    pub fn as_class(&self, setvar: &Term) -> Term {
        self.make("x = A", [setvar, setvar]).args()[0].clone()
    }

    pub fn rule(&self, text: &str) -> Option<Rule> {
        let (premises, conclusion, conditions) = sections(text)?;
        let statements =
            std::iter::once(conclusion).chain(premises.iter().chain(&conditions).map(|own| &own[..]));
        let statements: Vec<Term> =
            statements.map(|statement| self.read(statement)).collect::<Option<_>>()?;
        let (all, variables) = self.slotted(&Term::with(Head::Tuple, statements));
        let (conclusion, hypotheses) = all.args().split_first()?;
        Some(Rule {
            conclusion: conclusion.clone(),
            hypotheses: hypotheses.to_vec(),
            premises: premises.len(),
            variables,
        })
    }
}

fn sections(rule: &str) -> Option<(Vec<String>, &str, Vec<String>)> {
    let statements = |list: &str| {
        let mut all = Vec::new();
        for item in list.split(" & ").map(str::trim).filter(|item| !item.is_empty()) {
            let words: Vec<&str> = item.split(' ').collect();
            let subjects = 1 + words.iter().take_while(|word| word.len() > 1 && word.ends_with(',')).count();
            for subject in &words[..subjects] {
                all.push(join([subject.trim_end_matches(',')].iter().chain(&words[subjects..]), " "));
            }
        }
        all
    };
    let (premises, rest) = rule.split_once("|- ")?;
    let (conclusion, conditions) = rest.split_once(" when ").unwrap_or((rest, ""));
    Some((statements(premises), conclusion, statements(conditions)))
}

/// A rule as `show` prints an assertion.
pub(super) fn spell_rule(rule: &str) -> String {
    let Some((premises, conclusion, conditions)) = sections(rule) else { return rule.into() };
    match join(premises.iter().chain(&conditions).map(|hypothesis| format!("|- {hypothesis}")), "  &  ") {
        hypotheses if hypotheses.is_empty() => format!("|- {conclusion}"),
        hypotheses => format!("{hypotheses}  =>  |- {conclusion}"),
    }
}
