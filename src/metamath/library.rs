//! A verified database, with the rules and theorems that the session has added to it.

use super::analysis::Analysis;
use super::database::{Assertion, Database, Dialect, Extent, Justification, Named, Origin};
use super::decode::{Decoder, Undecodable};
use super::notation::Notation;
use super::reading::Reading;
use super::schema::Schema;
use super::verify::{Verdict, explain, verify};
use crate::kernel::metamath::{AssertionId, Checker, Frame, Proof, Step, Theorem};
use crate::source::wording::suggestion;
use crate::source::{Budget, Error, Result, Source};
use crate::term::Sym;
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

/// The session's theorems are numbered from here, after anything that can be loaded.
const FIRST_ADDED: u32 = 1 << 31;

/// Cloning is cheap: the loaded part is shared and the added part is persistent.
#[derive(Clone, Default)]
pub(crate) struct Library {
    pub database: Arc<Database>,
    added: imbl::Vector<Arc<Assertion>>,
    /// For each that was added, once it has been parsed.
    added_schemas: imbl::Vector<Arc<OnceLock<Option<Box<Schema>>>>>,
    pub notation: Notation,
    added_ids: imbl::OrdMap<Sym, AssertionId>,
    pub(super) analysis: Arc<OnceLock<Analysis>>,
}

/// What becomes of a file in which only proofs are wrong.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WrongProofs {
    Refused,
    /// They count as incomplete.
    Incomplete,
}

pub(crate) struct Loaded {
    pub library: Library,
    /// `3 axioms, 5 theorems`, of what this load brought in. Scripts read it, so it is always plural.
    pub summary: String,
    pub warnings: Vec<Error>,
    pub incomplete: Vec<Error>,
}

impl Library {
    /// This library with `source` read and verified after it.
    pub fn extended(&self, source: Arc<Source>, dialect: Dialect, budget: &Budget) -> Result<Loaded> {
        self.read(source, dialect, WrongProofs::Refused, budget)
    }

    /// The library's files as they are now, but with `edited` in place of its own.
    pub fn read_again(&self, edited: Option<Arc<Source>>, budget: &Budget) -> Result<Library> {
        let empty =
            Library { database: Arc::new(Database { edited, ..Database::default() }), ..Library::default() };
        self.database.roots.iter().try_fold(empty, |library, (path, dialect)| {
            Ok(library
                .read(library.database.read_file(path)?, *dialect, WrongProofs::Incomplete, budget)?
                .library)
        })
    }

    pub fn read(
        &self,
        source: Arc<Source>,
        dialect: Dialect,
        wrong_proofs: WrongProofs,
        budget: &Budget,
    ) -> Result<Loaded> {
        let first = self.database.next_id();
        let budget = budget.uncounted();
        let reader = match dialect {
            Dialect::Metamath => super::read_mm::read,
            Dialect::Smm => super::read_smm::read,
        };
        let Reading { mut database, mut faults, warnings, .. } =
            Reading::run(Database::clone(&self.database), source, dialect, reader, &budget)?;
        let mut is_wrong = !faults.is_empty();
        let mut incomplete = Vec::new();
        for (id, verdict) in verify(&database, first, &budget)? {
            if let Verdict::Wrong(error) = &verdict {
                is_wrong |= wrong_proofs == WrongProofs::Refused || error.is_cutoff();
                database.wrong.insert(id);
            }
            let (Verdict::Incomplete(error) | Verdict::Wrong(error)) = verdict;
            database.unproved.insert(id);
            incomplete.push(error.clone());
            faults.push((id, error));
        }
        if is_wrong {
            faults.sort_by_key(|fault| fault.0);
            Error::all(faults.into_iter().map(|fault| fault.1))?;
        }
        let is_new =
            |label: &str| database.labels.contains_key(label) && !self.database.labels.contains_key(label);
        if let Some(label) = self.added_ids.keys().find(|label| is_new(label.as_str())) {
            return Err(Error::new(format!(
                "the file uses the label `{label}`, which a theorem of this session has"
            )));
        }
        spread_unproved(&mut database);
        let new = &database.assertions[first.0 as usize..];
        let axioms = new.iter().filter(|assertion| assertion.is_axiom()).count();
        let summary = format!("{axioms} axioms, {} theorems", new.len() - axioms - incomplete.len());
        let mut library = Library { database: Arc::new(database), ..self.clone() };
        library.forget_analysis();
        Ok(Loaded { library, summary, warnings, incomplete })
    }

    /// The same for statements that a command of the session has made.
    pub fn continued(
        &self,
        source: Arc<Source>,
        dialect: Dialect,
        origin: Origin,
        budget: &Budget,
    ) -> Result<Loaded> {
        let mut loaded = self.extended(source, dialect, budget)?;
        Arc::make_mut(&mut loaded.library.database)
            .origins
            .insert(self.database.sources.len() as u32, origin);
        Ok(loaded)
    }

    pub(super) fn forget_analysis(&mut self) {
        self.analysis = Arc::default();
        self.notation = self.notation.refreshed();
        self.added_schemas = self.added.iter().map(|_| Arc::default()).collect();
    }

    pub(super) fn added_schema(&self, id: AssertionId) -> Option<&OnceLock<Option<Box<Schema>>>> {
        self.added_schemas.get(id.0.checked_sub(FIRST_ADDED)? as usize).map(|cell| &**cell)
    }

    /// Which command of the session has put a statement into the database, if one has.
    pub fn origin(&self, id: AssertionId) -> Option<Origin> {
        self.database.origins.get(&self.database.assertions.get(id.0 as usize)?.place.source).copied()
    }

    /// The assertions that the user knows of, which are all but those that declarations became.
    pub fn visible(&self) -> impl Iterator<Item = AssertionId> {
        self.ids().filter(|&id| self.origin(id) != Some(Origin::Generated))
    }

    /// Those of them that are in no file.
    pub fn own(&self) -> impl Iterator<Item = AssertionId> {
        let loaded = if self.database.origins.is_empty() { 0 } else { self.database.next_id().0 };
        (0..loaded).map(AssertionId).filter(|&id| self.origin(id) == Some(Origin::Typed)).chain(self.added())
    }

    pub fn is_empty(&self) -> bool {
        self.database.sources.is_empty()
    }

    pub fn get(&self, id: AssertionId) -> &Assertion {
        match id.0.checked_sub(FIRST_ADDED) {
            Some(index) => &self.added[index as usize],
            None => &self.database.assertions[id.0 as usize],
        }
    }

    pub fn added(&self) -> impl DoubleEndedIterator<Item = AssertionId> + use<> {
        (0..self.added.len() as u32).map(|index| AssertionId(FIRST_ADDED + index))
    }

    pub fn is_added(id: AssertionId) -> bool {
        id.0 >= FIRST_ADDED
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = AssertionId> + use<> {
        (0..self.database.next_id().0).map(AssertionId).chain(self.added())
    }

    /// The assertion with this label. An SMM label may be given without its `a` or `p`.
    pub fn find(&self, label: &str) -> Option<AssertionId> {
        let exact = |label: &str| match self.database.labels.get(label) {
            Some(&Named::Assertion(id)) if self.origin(id) != Some(Origin::Generated) => Some(id),
            _ => self.added_ids.get(&Sym::new(label)).copied(),
        };
        let prefixed = || ["p", "a"].iter().find_map(|prefix| exact(&format!("{prefix}{label}")));
        exact(label).or_else(|| self.has_only(Dialect::Smm).then(prefixed)?)
    }

    pub fn lookup(&self, label: &str) -> Result<AssertionId> {
        self.find(label).ok_or_else(|| match self.database.labels.get(label) {
            Some(Named::Assertion(_)) => Error::new(format!("`{label}` is a form of the syntax, not a rule")),
            Some(_) => Error::new(format!("`{label}` is a hypothesis of another theorem")),
            None if self.is_empty() => {
                Error::new(format!("there is no assertion `{label}`")).note("no .mm or .smm file is loaded")
            }
            None => Error::new(format!("there is no assertion `{label}`"))
                .notes_from(suggestion(label, self.labels())),
        })
    }

    pub fn labels(&self) -> impl Iterator<Item = Sym> {
        self.visible().map(|id| self.get(id).label)
    }

    pub fn has_only(&self, dialect: Dialect) -> bool {
        !self.database.roots.is_empty() && self.database.roots.iter().all(|root| root.1 == dialect)
    }

    pub fn is_taken(&self, label: &str) -> bool {
        self.database.labels.contains_key(label)
            || self.database.symbol_ids.contains_key(label)
            || self.find(label).is_some()
            || self.was_inserted(label)
    }

    /// Its theorem may have been undone since, but the file has it, and so will a replay of the session.
    fn was_inserted(&self, label: &str) -> bool {
        self.database.inserted.iter().any(|own| own.as_str() == label)
    }

    /// Whether a proof of what comes at `before`, or of a new theorem, may cite `id`.
    pub fn may_cite(&self, id: AssertionId, before: Option<AssertionId>) -> bool {
        let exists = id < self.database.next_id()
            || id.0.checked_sub(FIRST_ADDED).is_some_and(|index| (index as usize) < self.added.len());
        exists && before.is_none_or(|before| id < before) && !self.database.unproved.contains(&id)
    }

    /// The steps of a theorem's proof.
    pub fn proof(&self, id: AssertionId) -> Result<Cow<'_, Proof>> {
        let Assertion { label, justification, .. } = self.get(id);
        let mut decoder = Decoder::default();
        let advice = || format!("`edit {label}` opens what there is of it");
        match justification {
            Justification::Axiom => Err(Error::new(format!("`{label}` is an axiom, so it has no proof"))),
            Justification::Session { theorem, .. } => Ok(Cow::Borrowed(theorem.proof())),
            _ if self.database.wrong.contains(&id) => {
                Err(Error::new(format!("the proof of `{label}` is wrong")).note(advice()))
            }
            _ => match decoder.decode(&self.database, id, |_| {}) {
                Ok(()) => Ok(Cow::Owned(decoder.proof)),
                Err(Undecodable::Wrong(error)) => Err(error),
                Err(_) => Err(Error::new(format!("the proof of `{label}` is incomplete")).note(advice())),
            },
        }
    }

    /// Has the checker check a new theorem, and adds it.
    pub fn add(
        &mut self,
        label: Sym,
        frame: Frame,
        proof: Proof,
        reproves: Option<AssertionId>,
        budget: &Budget,
    ) -> Result<AssertionId> {
        self.check_label(label.as_str())?;
        let theorem = self.checked(frame, proof, reproves, budget)?;
        Ok(self.push(label, theorem.frame().clone(), Justification::Session { theorem, reproves }))
    }

    /// Gives a theorem of the session another proof, which the checker must pass.
    pub fn replace_proof(&mut self, id: AssertionId, proof: Proof, budget: &Budget) -> Result<()> {
        let old = self.get(id).clone();
        let Justification::Session { reproves, .. } = old.justification else {
            return Err(Error::new(format!("`{}` was not proved in this session", old.label)));
        };
        let theorem = self.checked(old.frame.clone(), proof, reproves.or(Some(id)), budget)?;
        let new = Assertion { justification: Justification::Session { theorem, reproves }, ..old };
        self.added[(id.0 - FIRST_ADDED) as usize] = Arc::new(new);
        Ok(())
    }

    /// The loaded theorem that `id` proves again.
    pub fn reproved(&self, id: AssertionId) -> Option<AssertionId> {
        if let Justification::Session { reproves, .. } = self.get(id).justification { reproves } else { None }
    }

    fn checked(
        &self,
        frame: Frame,
        proof: Proof,
        before: Option<AssertionId>,
        budget: &Budget,
    ) -> Result<Arc<Theorem>> {
        let cite = |id| self.may_cite(id, before).then(|| &self.get(id).frame);
        let theorem = Checker::new(budget.limits().size).prove(frame.clone(), proof.clone(), cite).map_err(
            |(step, fault)| {
                explain(&self.database, |id| self.get(id), &frame, &proof, step, fault)
                    .within("the checker refuses the proof")
            },
        )?;
        Ok(Arc::new(theorem))
    }

    pub(super) fn add_axiom(&mut self, label: Sym, frame: Frame) -> Result<AssertionId> {
        self.check_label(label.as_str()).map(|()| self.push(label, frame, Justification::Axiom))
    }

    /// In a declared system a name is free of Metamath's rules, since an export renames it.
    fn check_label(&self, label: &str) -> Result<()> {
        let problem = match self.notation.is_active() {
            _ if self.was_inserted(label) => "is taken, since `insert` has put it into the library's file",
            true if self.find(label).is_some() => "is the name of a rule or a theorem already",
            true if label.is_empty()
                || label.contains(|letter: char| {
                    letter.is_whitespace() || letter.is_control() || "#$\"".contains(letter)
                }) =>
            {
                "cannot be a name, which has no space, `#`, `$` or `\"`"
            }
            false if !super::read_mm::is_label(label.trim_end_matches('!')) => {
                "cannot be a label, which holds only letters, digits, `-`, `_` and `.`"
            }
            false if self.is_taken(label) => "is a label or a symbol already",
            _ => return Ok(()),
        };
        Err(Error::new(format!("`{label}` {problem}")))
    }

    fn push(&mut self, label: Sym, frame: Frame, justification: Justification) -> AssertionId {
        let id = AssertionId(FIRST_ADDED + self.added.len() as u32);
        self.added_schemas.push_back(Arc::default());
        self.added.push_back(Arc::new(Assertion {
            label,
            frame,
            justification,
            place: Extent::default(),
            comment: Extent::default(),
        }));
        self.added_ids.insert(label, id);
        id
    }
}

impl Proof {
    pub fn citations(&self) -> impl Iterator<Item = AssertionId> {
        self.steps.iter().filter_map(|step| if let Step::Assertion(id) = step { Some(*id) } else { None })
    }
}

/// Marks what rests on an incomplete proof, so that no new theorem can be built on it.
pub(super) fn spread_unproved(database: &mut Database) {
    let Some(&first) = database.unproved.iter().min() else { return };
    let mut decoder = Decoder::default();
    for id in (first.0..database.next_id().0).map(AssertionId) {
        if decoder.decode(database, id, |_| {}).is_err()
            || decoder.proof.citations().any(|cited| database.unproved.contains(&cited))
        {
            database.unproved.insert(id);
        }
    }
}
