//! What could come next in a half-typed command, and what a name in it stands for.

use super::Session;
use super::built_in::BUILT_IN;
use super::commands::{self, first_word, help, look, settings};
use crate::budge::parse::is_statement;
use crate::budge::values::Schema;
use crate::logics::signatures;
use crate::metamath::notation::lexer::is_name_part;
use crate::proof::Hint;
use crate::source::{Budget, Limits};
use crate::tactical::Scope;
use crate::term::Sym;
use std::time::Duration;

/// Finding the labels that fit a goal must not keep the user waiting.
const PATIENCE: Duration = Duration::from_secs(2);

pub(crate) enum Completion {
    /// A path, which starts at this offset, or one of these built-in files.
    Path(usize, Vec<String>),
    /// Replacements for the text from this offset on.
    Words(usize, Vec<String>),
}

/// The label and the text so far of the `apply(`, `rewrite(` or the like that `line` ends inside.
fn open_label_call(line: &str) -> Option<(&str, &str)> {
    let (before, inside) = line.rsplit_once('(').filter(|(_, inside)| !inside.contains(')'))?;
    ["apply", "rewrite", "equations", "auto"]
        .into_iter()
        .find(|name| before.ends_with(name))
        .map(|name| (name, inside))
}

fn strings<T: ToString>(items: impl IntoIterator<Item = T>) -> Vec<String> {
    items.into_iter().map(|item| item.to_string()).collect()
}

impl Session {
    pub(super) fn all_names(&self) -> impl Iterator<Item = Sym> {
        let state = &self.timeline.state;
        let own = self
            .names()
            .into_iter()
            .chain(state.world.results.keys().chain(state.world.facts.axioms.keys()).copied())
            .chain(state.variables.iter().copied());
        own.chain(state.world.library.notation.declared_names())
            .chain(state.world.budge.names())
            .chain(state.world.library.labels())
    }

    /// `x=`, for each variable of a rule or assertion.
    fn keys_of(&self, rule: &str) -> Vec<String> {
        let world = &self.timeline.state.world;
        let letters = world
            .budge
            .basis(rule)
            .map(|basis| strings(Schema::new(basis, &mut 0).letters.iter().map(|letter| letter.0)));
        let variables = |id| {
            strings(world.library.get(id).frame.variables.iter().map(|variable| {
                world.library.notation.spelling(world.library.database.symbol(variable.symbol).name)
            }))
        };
        letters
            .ok()
            .or_else(|| world.library.find(rule).map(variables))
            .unwrap_or_default()
            .into_iter()
            .map(|key| key + "=")
            .collect()
    }

    fn theorem_names(&self) -> Vec<String> {
        let world = &self.timeline.state.world;
        let budge = world
            .budge
            .entries()
            .into_iter()
            .filter(|entry| entry.theorem().is_some())
            .map(|entry| entry.name);
        strings(budge.chain(world.library.own().map(|id| world.library.get(id).label)))
    }

    /// What applies to the first goal, best first.
    pub(crate) fn hints(&self) -> Vec<Hint> {
        let state = &self.timeline.state;
        let budget = Budget::new(Limits { time: Some(PATIENCE), ..Limits::default() });
        state
            .attempt
            .as_ref()
            .and_then(|attempt| attempt.hints(state.world.surroundings(&budget)).ok())
            .unwrap_or_default()
    }

    /// The completions of the last word of `line`.
    pub(crate) fn complete(&self, mut line: &str) -> Completion {
        let whole = line;
        let state = &self.timeline.state;
        while let ("fail", inner) = first_word(line)
            && !inner.is_empty()
        {
            line = inner;
        }
        let after = |breaks: &dyn Fn(char) -> bool| line.rsplit(breaks).next().unwrap_or_default();
        let starting = |typed: &str, names: &mut dyn Iterator<Item = Sym>| {
            let mut names = strings(names.filter(|name| name.as_str().starts_with(typed)));
            names.sort();
            names.dedup();
            names
        };
        let rules =
            |typed| starting(typed, &mut state.world.budge.names().chain(state.world.library.labels()));
        let value = |word: &'_ str| word.split_once('=').map(|parts| parts.1.len());
        let word = after(&|letter| letter.is_whitespace() || letter == ';');
        let (typed, options) = match (first_word(line), open_label_call(line)) {
            _ if state.world.library.notation.is_active() && line.matches('$').count() % 2 == 1 => {
                let typed = Some(after(&|letter| !is_name_part(letter))).filter(|name| !name.is_empty());
                let typed = typed.unwrap_or_else(|| {
                    after(&|letter| is_name_part(letter) || letter.is_whitespace() || "$()".contains(letter))
                });
                (typed, starting(typed, &mut state.world.theory(None).tables().words().map(Sym::new)))
            }
            (("var" | "syntax", rest), _) if rest.contains(':') => {
                let notation = &state.world.library.notation;
                (
                    after(&|letter| !is_name_part(letter)),
                    strings(notation.sorts().map(|sort| notation.spelling(sort))),
                )
            }
            _ if is_statement(line) => match line
                .split_once(':')
                .map(|(_, body)| body.trim_start())
                .filter(|_| line.trim_start().starts_with('t'))
            {
                None => return Completion::Words(whole.len(), Vec::new()),
                Some(body) => match (body.split_once(char::is_whitespace), value(word)) {
                    (None, _) => (body, rules(body)),
                    (_, Some(length)) => (&word[word.len() - length..], self.theorem_names()),
                    (Some((rule, rest)), None) => {
                        let mut keys = self.keys_of(rule);
                        keys.retain(|key| !rest.contains(key) && key.starts_with(word));
                        let wants_key = !keys.is_empty()
                            && (rest.trim() == word || rest.trim_end_matches(word).ends_with(';'));
                        (word, if wants_key { keys } else { self.theorem_names() })
                    }
                },
            },
            ((command, ""), _) => (
                command,
                strings(commands::all().map(|command| command.name).filter(|name| !name.is_empty())),
            ),
            (("load" | "save" | "export" | "step", rest), _) => {
                let built_in = BUILT_IN
                    .iter()
                    .map(|entry| entry.0)
                    .filter(|name| word.starts_with('@') && name.starts_with(word));
                return Completion::Path(whole.len() - rest.trim_start().len(), strings(built_in));
            }
            (("help", _), _) => (
                word,
                strings(
                    commands::all()
                        .map(|command| command.name)
                        .chain(help::TOPICS.iter().map(|topic| topic.0))
                        .chain(
                            signatures().into_iter().map(|tactic| tactic.name).filter(|&name| name != "auto"),
                        )
                        .filter(|name| !name.is_empty()),
                ),
            ),
            (("set", _), _) => (word, strings(settings::SETTINGS.iter().map(|setting| setting.name))),
            (("list", _), _) => (word, strings(look::KINDS)),
            (
                (
                    "prove" | "edit" | "axioms" | "uses" | "writeback" | "minimize" | "shortens" | "insert"
                    | "independent",
                    _,
                ),
                _,
            ) => (word, rules(word)),
            (("show" | "search", _), _) => {
                (word, starting(word, &mut self.all_names().chain(["proof", "system"].map(Sym::new))))
            }
            (_, Some((call, inside))) => {
                let typed = after(&|letter| letter.is_whitespace() || "(,;[=".contains(letter))
                    .trim_start_matches("<-");
                match inside.split_once([',', ' ', ';']).filter(|_| call == "apply") {
                    Some(_) if inside.trim_end_matches(typed).ends_with('=') => (typed, self.theorem_names()),
                    Some((rule, _)) => (typed, self.keys_of(rule)),
                    None => {
                        let fitting = (call == "apply")
                            .then(|| Vec::from_iter(self.hints().into_iter().filter_map(|hint| hint.name)))
                            .filter(|names| names.iter().any(|name| name.starts_with(typed)));
                        (typed, fitting.unwrap_or_else(|| rules(typed)))
                    }
                }
            }
            _ => {
                let typed = after(&|letter| !letter.is_alphanumeric() && letter != '_');
                (typed, starting(typed, &mut self.names().into_iter().chain(state.variables.iter().copied())))
            }
        };
        Completion::Words(
            whole.len() - typed.len(),
            options.into_iter().filter(|option| option.starts_with(typed)).collect(),
        )
    }

    /// The statement of the rule that `line` is in the middle of using, or the usage of its command.
    pub(crate) fn reminder(&self, line: &str) -> Option<String> {
        let world = &self.timeline.state.world;
        let rule = match (first_word(line), open_label_call(line)) {
            _ if is_statement(line) => line
                .split_once(':')
                .filter(|_| line.trim_start().starts_with('t'))?
                .1
                .split_whitespace()
                .next()?,
            (_, Some((_, inside))) => inside.split([',', ' ', ';']).next()?.trim_start_matches("<-"),
            (("prove", label), _) if label.len() > 1 => label.trim(),
            ((name, " "), _) => {
                return commands::all()
                    .find(|command| command.name == name)
                    .map(|command| command.usage.into());
            }
            (("by", _), None) => {
                let called =
                    line.strip_suffix('(')?.rsplit(|letter: char| !letter.is_alphanumeric()).next()?;
                return signatures()
                    .into_iter()
                    .find(|tactic| tactic.name == called)
                    .map(|tactic| tactic.usage.into());
            }
            _ => return None,
        };
        world
            .budge
            .get(rule)
            .map(|entry| entry.statement())
            .or_else(|| world.library.find(rule).map(|id| world.library.headline(id)))
    }
}
