//! What the two readers share: following includes, and gathering faults in source order.

use super::database::{Database, Dialect, Numbering};
use crate::kernel::metamath::AssertionId;
use crate::source::{Budget, Error, ErrorKind, Result, Source, Span, deep, file};
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Faulty statements after which reading stops: by then the file is hardly a database.
const MOST_FAULTS: usize = 1000;

/// Reads one source, which has the given index in the database.
type Reader = fn(&mut Reading<'_>, &Arc<Source>, usize) -> Result<()>;

pub(super) struct Reading<'a> {
    pub database: Database,
    pub budget: &'a Budget,
    /// Each with the first assertion that follows it.
    pub faults: Vec<(AssertionId, Error)>,
    pub warnings: Vec<Error>,
    pub numbering: Numbering,
    /// The number that SMM's paper dialect expects the next assertion to have.
    pub next_number: u64,
    dialect: Dialect,
    reader: Reader,
    root_folder: PathBuf,
}

impl<'a> Reading<'a> {
    /// Reads `source` and its includes on from where `database` ends.
    pub fn run(
        database: Database,
        source: Arc<Source>,
        dialect: Dialect,
        reader: Reader,
        budget: &'a Budget,
    ) -> Result<Self> {
        let root_folder = source.folder().to_owned();
        let next_number = database.assertions.len() as u64;
        let faults = Vec::new();
        let warnings = Vec::new();
        let numbering = Numbering::default();
        let mut reading = Reading {
            database,
            budget,
            faults,
            warnings,
            numbering,
            next_number,
            dialect,
            reader,
            root_folder,
        };
        reading.database.has_smm |= dialect == Dialect::Smm;
        if let Some(path) = source.path.as_deref().map(file::identity) {
            reading.database.included.insert(path.clone());
            reading.database.roots.push((path, dialect));
        }
        match reading.read(source) {
            Err(error) if error.is_cutoff() => return Err(error),
            Err(error) => reading.faults.push((reading.database.next_id(), error)),
            Ok(()) => {}
        }
        Ok(reading)
    }

    /// An error here ends all reading; one that can be read past goes through [`Self::fault`].
    fn read(&mut self, source: Arc<Source>) -> Result<()> {
        let index = self.database.sources.len();
        self.database.sources.push(source.clone());
        (self.reader)(self, &source, index)
    }

    pub fn fault(&mut self, error: Error) -> Result<()> {
        if error.is_cutoff() {
            return Err(error);
        }
        if self.faults.len() == MOST_FAULTS {
            return Err(error.note(format!("reading stops here, after {MOST_FAULTS} faults")));
        }
        self.faults.push((self.database.next_id(), error));
        Ok(())
    }

    /// Reads the file that `name` names, unless it has been read.
    pub fn include(&mut self, name: &Span) -> Result<()> {
        let mut folders = vec![self.root_folder.as_path(), name.source.folder()];
        if self.dialect == Dialect::Metamath {
            // Other verifiers look in the working folder only.
            folders.push(Path::new(""));
        }
        let paths: Vec<PathBuf> = folders.iter().map(|folder| folder.join(name.text())).collect();
        let path = paths.iter().find(|path| path.exists()).unwrap_or(&paths[0]);
        if !self.database.included.insert(file::identity(path)) {
            return Ok(());
        }
        let source =
            self.database.read_file(path).map_err(|error| error.with_kind(ErrorKind::Invalid).at(name))?;
        deep(|| self.read(source))
    }
}
