//! Which rules build values, and which state facts.
//!
//! Budge writes both as rules without hypotheses, so they are told apart by shape. The hypotheses and
//! conclusions of the other rules show what a judgement looks like; a rule of that shape is an axiom,
//! and the rest are term rules. Only rules are consulted, so no derivation ever changes a role. Roles
//! steer searches and nothing else: a wrong guess cannot make the checker accept or refuse anything.

use super::schema::{Schema, is_balanced, text_of};
use crate::kernel::budge::{Basis, Rule};
use crate::source::{Budget, Result};
use crate::term::unify::WorkBindings;
use crate::term::word::unify_words;
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::ops::ControlFlow;

const TURNSTILES: [&str; 5] = ["|-", "⊢", "|=", "⊨", "⊩"];
/// How the names of term rules start in the author's own files.
const TERM_PREFIXES: [&str; 3] = ["rTm", "rTerm", "rMk"];
/// Values tried in one match, after which the shapes count as different.
const MOST_TRIES: usize = 2000;
/// How deeply term rules are nested in reading a part of a hypothesis.
const DEEPEST_TERM: usize = 3;

/// What a search may use a rule without hypotheses for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Term,
    Axiom,
    /// A term that rules also take as a hypothesis, as `(x y) -> x` takes a pair.
    Both,
}

pub(crate) struct Roles {
    roles: FxHashMap<Sym, Role>,
    theorems_are_values: bool,
}

impl Roles {
    /// `chosen` gives the roles that the user has set.
    pub(super) fn infer(
        rules: &[(Sym, &Rule)],
        chosen: impl Fn(Sym) -> Option<Role>,
        budget: &Budget,
    ) -> Result<Roles> {
        let shapes = Shapes::of(rules, budget);
        let plain = || rules.iter().filter(|(_, rule)| rule.hypotheses.is_empty());
        let mut roles = FxHashMap::default();
        for &(name, rule) in plain() {
            budget.poll()?;
            roles.insert(name, chosen(name).map_or_else(|| shapes.role(name, &rule.conclusion), Ok)?);
        }
        // With no axiom at all, derivations can only start from the constants.
        if roles.values().all(|&role| role == Role::Term) && !shapes.has_turnstile {
            let constants = plain().filter(|(name, rule)| {
                chosen(*name).is_none() && !rule.conclusion.contains(char::is_lowercase)
            });
            roles.extend(constants.map(|(name, _)| (*name, Role::Both)));
        }
        let has = |wanted| roles.values().any(|&role| role == wanted);
        let theorems_are_values = has(Role::Both) && !has(Role::Axiom);
        Ok(Roles { roles, theorems_are_values })
    }

    /// Nothing for a rule with hypotheses.
    pub fn of(&self, rule: Sym) -> Option<Role> {
        self.roles.get(&rule).copied()
    }

    pub fn builds_values(&self, rule: Sym) -> bool {
        matches!(self.of(rule), Some(Role::Term | Role::Both))
    }

    pub fn closes_goals(&self, rule: Sym) -> bool {
        self.of(rule) != Some(Role::Term)
    }

    /// Whether every axiom is a term rule too, so that the system has only one kind of text.
    pub fn theorems_are_values(&self) -> bool {
        self.theorems_are_values
    }
}

struct Shapes<'a> {
    /// The hypotheses and conclusions of the rules with hypotheses.
    judgements: Vec<&'a str>,
    hypotheses: Vec<&'a str>,
    /// The rules without hypotheses.
    plain: Vec<&'a str>,
    has_turnstile: bool,
    budget: &'a Budget,
}

impl<'a> Shapes<'a> {
    fn of(rules: &[(Sym, &'a Rule)], budget: &'a Budget) -> Self {
        let conclusions = |is_plain: bool| {
            let chosen = rules.iter().filter(move |(_, rule)| rule.hypotheses.is_empty() == is_plain);
            chosen.map(|&(_, rule)| rule.conclusion.as_str())
        };
        let hypotheses: Vec<&str> =
            rules.iter().flat_map(|&(_, rule)| &rule.hypotheses).map(String::as_str).collect();
        Shapes {
            judgements: hypotheses.iter().copied().chain(conclusions(false)).collect(),
            hypotheses,
            plain: conclusions(true).collect(),
            has_turnstile: rules.iter().any(|(_, rule)| has_turnstile(&rule.conclusion)),
            budget,
        }
    }

    fn role(&self, name: Sym, text: &str) -> Result<Role> {
        if has_turnstile(text) {
            return Ok(Role::Axiom);
        }
        let is_named_term = TERM_PREFIXES.iter().any(|prefix| name.as_str().starts_with(prefix));
        if self.is_judgement(text)? {
            let is_term = is_named_term || self.is_part_of_judgement(text)?;
            return Ok(if is_term { Role::Both } else { Role::Axiom });
        }
        let is_axiom = !is_named_term && !self.has_turnstile && self.is_compound(text);
        Ok(if is_axiom { Role::Axiom } else { Role::Term })
    }

    /// Whether `text` is a special case of a judgement, or has a hypothesis as a special case.
    fn is_judgement(&self, text: &str) -> Result<bool> {
        for judgement in self.judgements.iter().filter(|judgement| !has_turnstile(judgement)) {
            if self.has_shape(text, judgement)? {
                return Ok(true);
            }
        }
        if !text.chars().all(char::is_lowercase) {
            for hypothesis in self.hypotheses.iter().filter(|hypothesis| !has_turnstile(hypothesis)) {
                let mut is_term = |_, part: &str| self.is_term(part, text, DEEPEST_TERM);
                if self.matches(text, hypothesis, &mut is_term)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether `text` is an instance of `shape` that keeps something of it. A letter before a bracket
    /// is a name; in a shape of letters only, such as `xpyqz`, some inner letter must be punctuation.
    fn has_shape(&self, text: &str, shape: &str) -> Result<bool> {
        let letters: Vec<char> = shape.chars().collect();
        let keeping = |kept: &[char]| {
            self.matches(shape, text, &mut |letter, part| {
                Ok(!kept.contains(&letter) || part.chars().eq([letter]))
            })
        };
        if !letters.iter().all(|letter| letter.is_lowercase() || letter.is_whitespace()) {
            let names = letters.windows(2).filter(|pair| pair[1] == '(').map(|pair| pair[0]);
            return keeping(&names.collect::<Vec<_>>());
        }
        for inner in letters.windows(3).map(|three| three[1]).filter(|letter| letter.is_lowercase()) {
            if keeping(&[inner])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `text` is a letter, or is built by rules without hypotheses other than `except`.
    fn is_term(&self, text: &str, except: &str, depth: usize) -> Result<bool> {
        if text.chars().count() == 1 && text.starts_with(char::is_lowercase) {
            return Ok(true);
        }
        for rule in self.plain.iter().filter(|&&rule| depth > 0 && rule != except) {
            if self.matches(rule, text, &mut |_, part| self.is_term(part, except, depth - 1))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether some judgement has a proper part of the shape `text`. Only a closing bracket marks the
    /// end of a part beyond doubt.
    fn is_part_of_judgement(&self, text: &str) -> Result<bool> {
        if !text.contains(char::is_lowercase) || !text.ends_with(')') {
            return Ok(false);
        }
        for judgement in &self.judgements {
            for rest in judgement.match_indices(['(', ',', ' ']).map(|(at, _)| &judgement[at + 1..]) {
                for (end, _) in rest.match_indices(')') {
                    if self.has_shape(&rest[..=end], text)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// Whether `text` says more than a constructor would: it repeats a variable, or mentions a constant.
    fn is_compound(&self, text: &str) -> bool {
        if text.chars().all(|letter| letter.is_lowercase() || letter.is_whitespace()) {
            return false;
        }
        let words = || text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
        // Lower-case letters in a row spell a name.
        let runs = || text.split(|letter: char| !letter.is_lowercase());
        let repeats =
            |run: &str| run.chars().count() == 1 && runs().filter(|&other| other == run).count() > 1;
        runs().any(repeats)
            || words()
                .any(|word| word != text && !word.contains(char::is_lowercase) && self.plain.contains(&word))
    }

    /// Whether the letters of `pattern` can stand for parts of `text` that `admits` accepts.
    fn matches(
        &self,
        pattern: &str,
        text: &str,
        admits: &mut dyn FnMut(char, &str) -> Result<bool>,
    ) -> Result<bool> {
        self.budget.poll()?;
        if !pattern.chars().all(|letter| letter.is_lowercase() || text.contains(letter)) {
            return Ok(false);
        }
        let rule = Rule { hypotheses: Vec::new(), conclusion: pattern.into() };
        let pairs = [(Schema::new(Basis::Rule(&rule), &mut 0).conclusion, Term::word(text))];
        let mut tries = 0;
        let mut is_found = false;
        unify_words(
            &pairs,
            &WorkBindings::default(),
            &self.budget.uncounted(),
            &mut |unknown, stretch| {
                tries += 1;
                let Head::Work(_, letter) = unknown.head() else { return Ok(false) };
                match letter.as_str().chars().next().zip(text_of(stretch)) {
                    Some((letter, part)) if tries <= MOST_TRIES && !part.is_empty() => {
                        Ok(is_balanced(part.matches(['(', ')'])) && admits(letter, &part)?)
                    }
                    _ => Ok(false),
                }
            },
            &mut |_| {
                is_found = true;
                Ok(ControlFlow::Break(()))
            },
        )?;
        Ok(is_found)
    }
}

fn has_turnstile(text: &str) -> bool {
    TURNSTILES.iter().any(|turnstile| text.contains(turnstile))
}
