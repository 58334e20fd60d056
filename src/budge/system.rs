//! The declared rules and derived theorems. Cloning a system is cheap, which is what undo relies on.

use super::parse::{self, Body, Citation};
use super::roles::{Role, Roles};
use crate::kernel::budge::{self as checker, Basis, Fault, Rule, Theorem};
use crate::source::outline::Line;
use crate::source::wording::{clip, contrast, count, join, odd_character_note, suggestion};
use crate::source::{Budget, Error, Result, Span};
use crate::term::Sym;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::sync::{Arc, OnceLock};

type Map<K, V> = imbl::GenericHashMap<K, V, FxBuildHasher, imbl::shared_ptr::DefaultSharedPtr>;

/// A theorem's line in the strict form.
#[derive(Clone, Debug)]
pub(crate) struct Derivation {
    pub rule: Sym,
    pub substitution: Vec<(char, Sym)>,
    pub arguments: Vec<Sym>,
}

pub(crate) enum Item {
    Rule(Rule),
    Theorem(Theorem, Derivation),
    Prose(String),
}

pub(crate) struct Entry {
    pub name: Sym,
    pub item: Item,
    /// Its place in the order of declaration.
    number: usize,
}

#[derive(Clone, Default)]
pub(crate) struct System {
    entries: Map<Sym, Arc<Entry>>,
    rules: imbl::Vector<Arc<Entry>>,
    /// The first theorem with each text.
    by_text: Map<Arc<str>, Sym>,
    chosen_roles: Map<Sym, Role>,
    /// Inferred when first needed, and again whenever the rules change.
    roles: Arc<OnceLock<Roles>>,
}

impl Entry {
    pub fn basis(&self) -> Option<Basis<'_>> {
        match &self.item {
            Item::Rule(rule) => Some(Basis::Rule(rule)),
            Item::Theorem(theorem, _) => Some(Basis::Theorem(theorem)),
            Item::Prose(_) => None,
        }
    }

    pub fn theorem(&self) -> Option<&Theorem> {
        if let Item::Theorem(theorem, _) = &self.item { Some(theorem) } else { None }
    }

    /// What running the statement prints.
    pub fn output(&self) -> Option<String> {
        match &self.item {
            _ if self.name.as_str().ends_with('!') => None,
            Item::Rule(_) => None,
            Item::Theorem(..) => Some(self.statement()),
            Item::Prose(text) => Some(format!("-- {text}")),
        }
    }

    /// `NAME : TEXT`
    pub fn statement(&self) -> String {
        let text = match &self.item {
            Item::Rule(rule) => &join(rule.hypotheses.iter().chain([&rule.conclusion]), " -> "),
            Item::Theorem(theorem, _) => &**theorem.text(),
            Item::Prose(text) => text,
        };
        format!("{} : {text}", self.name)
    }

    /// The statement as a line of a `.btp` file.
    pub fn source(&self) -> String {
        match &self.item {
            Item::Theorem(_, derivation) => format!("{} : {derivation}", self.name),
            _ => self.statement(),
        }
    }
}

impl std::fmt::Display for Derivation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.rule)?;
        if !self.substitution.is_empty() {
            write!(
                f,
                " {}",
                join(self.substitution.iter().map(|(key, value)| format!("{key}={value}")), ";")
            )?;
        } else if !self.arguments.is_empty() {
            f.write_str(" ;")?;
        }
        self.arguments.iter().try_for_each(|argument| write!(f, " {argument}"))
    }
}

impl System {
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn get(&self, name: &str) -> Option<&Entry> {
        self.entries.get(&Sym::new(name)).map(|entry| &**entry)
    }

    pub fn rules(&self) -> impl Iterator<Item = (Sym, &Rule)> {
        self.rules.iter().filter_map(|entry| {
            if let Item::Rule(rule) = &entry.item { Some((entry.name, rule)) } else { None }
        })
    }

    pub fn roles(&self, budget: &Budget) -> Result<&Roles> {
        if let Some(known) = self.roles.get() {
            return Ok(known);
        }
        let rules: Vec<_> = self.rules().collect();
        let roles = Roles::infer(&rules, |name| self.chosen_roles.get(&name).copied(), budget)?;
        Ok(self.roles.get_or_init(|| roles))
    }

    /// Sets the role of a rule, or with `None` has it inferred again.
    pub fn choose_role(&mut self, name: &str, role: Option<Role>) -> Result<()> {
        match self.get(name).map(|entry| &entry.item) {
            Some(Item::Rule(rule)) if rule.hypotheses.is_empty() => {}
            Some(_) => return Err(Error::new(format!("`{name}` is not a rule without hypotheses"))),
            None => return Err(self.unknown("rule", name)),
        }
        match role {
            Some(role) => self.chosen_roles.insert(Sym::new(name), role),
            None => self.chosen_roles.remove(&Sym::new(name)),
        };
        self.roles = Arc::default();
        Ok(())
    }

    /// An entry's statement, with a comment if it is a term rule.
    pub fn listed(&self, entry: &Entry, budget: &Budget) -> Result<String> {
        let comment = match self.roles(budget)?.of(entry.name) {
            Some(Role::Term) => "  # term rule",
            Some(Role::Both) => "  # term rule and axiom",
            Some(Role::Axiom) | None => "",
        };
        Ok(entry.statement() + comment)
    }

    /// Whether the theorem `name` is derived by term rules alone.
    pub fn is_term(&self, name: Sym, budget: &Budget) -> Result<bool> {
        let roles = self.roles(budget)?;
        let mut seen = FxHashSet::default();
        let mut pending = vec![name];
        while let Some(name) = pending.pop() {
            budget.spend(1)?;
            match self.entries.get(&name).map(|entry| &entry.item) {
                _ if !seen.insert(name) => {}
                Some(Item::Theorem(_, derivation)) => {
                    pending.extend(derivation.substitution.iter().map(|entry| entry.1));
                    pending.push(derivation.rule);
                }
                _ if roles.builds_values(name) => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// The theorem with this text, unless it is a term rule that gave it.
    pub fn fact_with_text(&self, text: &str, budget: &Budget) -> Result<Option<Sym>> {
        let roles = self.roles(budget)?;
        let basis = |name: &Sym| match &self.entries.get(name)?.item {
            Item::Theorem(_, derivation) => Some(derivation.rule),
            _ => None,
        };
        let is_fact =
            |&name: &Sym| std::iter::successors(Some(name), basis).all(|name| roles.closes_goals(name));
        Ok(self.with_text(text).filter(is_fact))
    }

    pub fn names(&self) -> impl Iterator<Item = Sym> {
        self.entries.keys().copied()
    }

    /// Everything, in the order of declaration.
    pub fn entries(&self) -> Vec<&Entry> {
        let mut entries: Vec<&Entry> = self.entries.values().map(|entry| &**entry).collect();
        entries.sort_unstable_by_key(|entry| entry.number);
        entries
    }

    /// `3 rules, 5 theorems`
    pub fn summary(&self) -> String {
        let theorems = self.entries.values().filter(|entry| entry.theorem().is_some()).count();
        format!("{} rules, {theorems} theorems", self.rules.len())
    }

    pub fn with_text(&self, text: &str) -> Option<Sym> {
        self.by_text.get(text).copied()
    }

    pub fn basis(&self, name: &str) -> Result<Basis<'_>> {
        self.get(name).and_then(Entry::basis).ok_or_else(|| self.unknown("rule or theorem", name))
    }

    pub fn theorem(&self, name: &str) -> Result<&Theorem> {
        match self.get(name) {
            Some(Entry { item: Item::Theorem(theorem, _), .. }) => Ok(theorem),
            Some(_) => Err(Error::new(format!("`{name}` is not a theorem"))
                .note(format!("a rule without hypotheses gives one: `tNAME : {name}`"))),
            None => Err(self.unknown("earlier theorem", name)),
        }
    }

    fn unknown(&self, what: &str, name: &str) -> Error {
        let notes = odd_character_note(name).into_iter().chain(suggestion(name, self.names()));
        Error::new(format!("there is no {what} named `{name}`")).notes_from(notes)
    }

    /// A name such as `tTerm3!` that nothing has.
    pub fn fresh_name(&self, stem: &str, ending: &str) -> Sym {
        let mut names = (self.entries.len() + 1..).map(|number| Sym::new(&format!("{stem}{number}{ending}")));
        names.find(|name| !self.entries.contains_key(name)).unwrap_or_else(|| Sym::new(stem))
    }

    pub fn check_unused(&self, name: &str) -> Result<()> {
        match self.get(name) {
            Some(_) => {
                Err(Error::new(format!("`{name}` is declared already")).note("a name is declared once"))
            }
            None => Ok(()),
        }
    }

    pub fn declare(&mut self, name: Sym, item: Item) -> Result<Arc<Entry>> {
        self.check_unused(name.as_str())?;
        let entry = Arc::new(Entry { name, item, number: self.entries.len() });
        match &entry.item {
            Item::Rule(_) => {
                self.rules.push_back(entry.clone());
                self.roles = Arc::default();
            }
            Item::Theorem(theorem, _) => drop(self.by_text.entry(theorem.text().clone()).or_insert(name)),
            Item::Prose(_) => {}
        }
        self.entries.insert(name, entry.clone());
        Ok(entry)
    }

    /// Hands a derivation to the checker. `places` are those of its arguments, where known.
    pub fn check(&self, derivation: &Derivation, places: &[Span], budget: &Budget) -> Result<Theorem> {
        let rule = derivation.rule;
        let theorem = |name: &Sym| self.theorem(name.as_str());
        let basis = self.basis(rule.as_str())?;
        let values = derivation.substitution.iter().map(|(key, value)| Ok((*key, theorem(value)?)));
        let values = values.collect::<Result<Vec<_>>>()?;
        let arguments = derivation.arguments.iter().map(theorem).collect::<Result<Vec<_>>>()?;
        let derived =
            checker::derive(basis, &values, &arguments, budget.limits().size).map_err(
                |fault| match fault {
                    Fault::ArgumentCount { expected } => Error::new(format!(
                        "`{rule}` takes {}, but is given {}",
                        count(expected, "argument"),
                        arguments.len()
                    ))
                    .notes_from(self.get(rule.as_str()).map(Entry::statement)),
                    Fault::Mismatch { argument, expected, given } => {
                        let name = derivation.arguments[argument];
                        let error = Error::new(format!(
                            "`{name}` does not match hypothesis {} of `{rule}`",
                            argument + 1
                        ))
                        .note(contrast(&expected, &given))
                        .notes_from(odd_character_note(&(expected + &given)));
                        places.get(argument).into_iter().fold(error, Error::at)
                    }
                    Fault::TooLong { length } => {
                        budget.check_size(length).err().unwrap_or_else(|| Error::limit("too long"))
                    }
                },
            )?;
        let read: usize = arguments.iter().map(|argument| argument.text().len()).sum();
        budget.spend(16 + (read + derived.text().len()) / 16)?;
        Ok(derived)
    }

    pub fn derive(&mut self, name: Sym, derivation: Derivation, budget: &Budget) -> Result<Arc<Entry>> {
        let theorem = self.check(&derivation, &[], budget)?;
        self.declare(name, Item::Theorem(theorem, derivation))
    }

    /// Looks up the names of a citation. `value` gives the theorem that a substitution's value stands for.
    pub fn resolve(
        &mut self,
        citation: &Citation,
        mut value: impl FnMut(&mut System, &str) -> Result<Sym>,
    ) -> Result<Derivation> {
        self.basis(citation.rule.text()).map_err(|error| error.at(&citation.rule))?;
        let mut written: Vec<(char, &Span)> = Vec::new();
        for (key, given) in &citation.substitution {
            let key = parse::letter(key.text()).map_err(|error| error.at(key))?;
            match written.iter_mut().find(|entry| entry.0 == key) {
                Some(repeated) => repeated.1 = given,
                None => written.push((key, given)),
            }
        }
        let values = written
            .iter()
            .map(|(key, given)| Ok((*key, value(self, given.text()).map_err(|error| error.at(given))?)));
        let substitution = values.collect::<Result<_>>()?;
        let arguments = citation
            .arguments
            .iter()
            .map(|name| self.theorem_name(name.text()).map_err(|error| error.at(name)));
        Ok(Derivation {
            rule: Sym::new(citation.rule.text()),
            substitution,
            arguments: arguments.collect::<Result<_>>()?,
        })
    }

    pub fn theorem_name(&self, name: &str) -> Result<Sym> {
        self.theorem(name).map(|_| Sym::new(name))
    }

    /// Reads a strict `.btp` file, and gives what running it prints.
    pub fn read(&mut self, file: &Span, warnings: &mut Vec<Error>, budget: &Budget) -> Result<Vec<String>> {
        // Rules come first, since a file may use one before declaring it.
        let mut others = Vec::new();
        for line in file.lines() {
            budget.spend(16)?;
            let Some(parse::Statement { name, body, warning }) = parse::statement(&line)? else { continue };
            warnings.extend(warning);
            match body {
                Body::Rule(rule) => drop(
                    self.declare(Sym::new(name.text()), Item::Rule(rule)).map_err(|error| error.at(&name))?,
                ),
                body => others.push((name, body)),
            }
        }
        let mut output = Vec::new();
        for (name, body) in others {
            let item = match body {
                Body::Theorem(text) => {
                    let citation = parse::strict_citation(&text)?;
                    let derivation = self.resolve(&citation, |system, name| system.theorem_name(name))?;
                    let theorem = self
                        .check(&derivation, &citation.arguments, budget)
                        .map_err(|error| error.at(&text))?;
                    Item::Theorem(theorem, derivation)
                }
                Body::Prose(text) => Item::Prose(text),
                Body::Rule(rule) => Item::Rule(rule),
            };
            output
                .extend(self.declare(Sym::new(name.text()), item).map_err(|error| error.at(&name))?.output());
        }
        Ok(output)
    }

    /// The steps that prove a theorem. Theorems that serve only as values are left out.
    pub fn proof_lines(&self, entry: &Entry) -> Vec<Line> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![entry];
        while let Some(entry) = pending.pop() {
            if let Item::Theorem(theorem, derivation) = &entry.item
                && seen.insert(entry.name)
            {
                found.push((entry, theorem, derivation));
                pending.extend(
                    derivation
                        .arguments
                        .iter()
                        .chain([&derivation.rule])
                        .filter_map(|name| self.get(name.as_str())),
                );
            }
        }
        found.sort_unstable_by_key(|step| step.0.number);
        let line_of = |name: &Sym| {
            found.binary_search_by_key(&self.get(name.as_str())?.number, |step| step.0.number).ok()
        };
        let line = |&(_, theorem, derivation): &(&Entry, &Theorem, &Derivation)| {
            let value = |name: Sym| {
                self.theorem(name.as_str()).map(|value| clip(value.text(), 30)).unwrap_or_default()
            };
            let values = derivation.substitution.iter().map(|&(key, name)| format!(" {key}={}", value(name)));
            let premises =
                [&derivation.rule].into_iter().chain(&derivation.arguments).filter_map(line_of).collect();
            Line {
                label: format!("{}{}", derivation.rule, join(values, "")),
                premises,
                statement: theorem.text().to_string(),
            }
        };
        found.iter().map(line).collect()
    }
}
