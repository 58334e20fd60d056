//! The journal: each accepted change is appended to a file, from which `--resume` restores the session.
//!
//! A journal is JSON lines after a header. Every shell has a file of its own and holds a lock on it,
//! so a journal that can be locked belongs to a shell that is gone.

use super::fingerprint::Fingerprint;
use crate::source::file::io_error;
use crate::source::writing::open_for_writing;
use crate::source::{Error, ErrorKind, Result};
use serde_json::{Value, json};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const FORMAT: u64 = 1;
const EXTENSION: &str = "journal";
/// Older journals than the latest this many are deleted when a new one starts.
const JOURNALS_KEPT: usize = 100;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Entry {
    Do { typed: String, replay: Option<String>, rerun: Option<String>, files: Vec<Fingerprint> },
    Undo(usize),
    Redo(usize),
}

impl Entry {
    fn to_json(&self) -> Value {
        match self {
            Entry::Do { typed, replay, rerun, files } => {
                let mut line = json!({ "do": typed });
                if let Some(replay) = replay {
                    line["replay"] = json!(replay);
                }
                if let Some(rerun) = rerun {
                    line["rerun"] = json!(rerun);
                    line["files"] = files.iter().map(Fingerprint::to_json).collect();
                }
                line
            }
            Entry::Undo(steps) => json!({ "undo": steps }),
            Entry::Redo(steps) => json!({ "redo": steps }),
        }
    }

    fn of_json(line: &Value) -> Option<Entry> {
        let text = |key| line[key].as_str().map(String::from);
        let number = |key| line[key].as_u64().map(|steps| steps as usize);
        let files = line["files"].as_array().into_iter().flatten().filter_map(Fingerprint::of_json).collect();
        text("do")
            .map(|typed| Entry::Do { typed, replay: text("replay"), rerun: text("rerun"), files })
            .or(number("undo").map(Entry::Undo))
            .or(number("redo").map(Entry::Redo))
    }
}

/// Where the journals and the prompt's history are kept.
pub(crate) fn state_folder() -> Option<PathBuf> {
    let standard = || {
        directories::ProjectDirs::from("", "", "quod")
            .map(|folders| folders.state_dir().unwrap_or(folders.data_local_dir()).to_owned())
    };
    std::env::var_os("QUOD_HOME").filter(|home| !home.is_empty()).map(PathBuf::from).or_else(standard)
}

pub(crate) struct Journal {
    folder: PathBuf,
    /// Made at the first change, so that a session that only looks leaves nothing behind.
    file: Option<File>,
    /// The length of the whole lines in the file.
    length: u64,
    /// What could not be written yet. It is tried again with each change.
    backlog: Vec<u8>,
    has_warned: bool,
}

/// A journal's entries, and the journal itself to go on with.
pub(crate) struct Resumed {
    pub journal: Journal,
    pub entries: Vec<Entry>,
    pub warnings: Vec<Error>,
}

/// Newest first.
fn journals_in(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == EXTENSION)).collect();
    paths.sort_by_cached_key(|path| {
        std::cmp::Reverse((
            std::fs::metadata(path).and_then(|metadata| metadata.modified()).ok(),
            path.clone(),
        ))
    });
    paths
}

fn open_unless_in_use(path: &Path) -> io::Result<File> {
    let file = open_for_writing(path).or_else(|_| File::open(path))?;
    match file.try_lock() {
        Err(std::fs::TryLockError::WouldBlock) => Err(io::Error::other("a running shell is using it")),
        _ => Ok(file),
    }
}

impl Journal {
    pub fn new(state_folder: &Path) -> Journal {
        let backlog = format!("{}\n", json!({ "quod_journal": FORMAT })).into_bytes();
        Journal { folder: state_folder.join("journals"), file: None, length: 0, backlog, has_warned: false }
    }

    /// Opens `chosen`, or else the latest journal that no shell is using.
    pub fn resume(state_folder: &Path, chosen: Option<&Path>) -> Result<Resumed> {
        let fresh = Journal::new(state_folder);
        let (path, mut file) = match chosen {
            Some(path) => {
                (path.to_owned(), open_unless_in_use(path).map_err(|cause| io_error("resume", path, &cause))?)
            }
            None => (journals_in(&fresh.folder).into_iter())
                .find_map(|path| {
                    open_unless_in_use(&path)
                        .ok()
                        .filter(|file| file.metadata().is_ok_and(|metadata| metadata.len() > 0))
                        .map(|file| (path, file))
                })
                .ok_or_else(|| {
                    Error::of_kind(
                        ErrorKind::File,
                        format!("there is no session to resume in {}", fresh.folder.display()),
                    )
                })?,
        };
        let mut bytes = Vec::new();
        (&mut file)
            .take(crate::source::file::LARGEST_FILE)
            .read_to_end(&mut bytes)
            .map_err(|cause| io_error("read", &path, &cause))?;
        let mut entries = Vec::new();
        let mut warnings = Vec::new();
        let mut length = 0;
        for (number, line) in (1..).zip(bytes.split_inclusive(|&byte| byte == b'\n')) {
            let json: Value = serde_json::from_slice(line).unwrap_or_default();
            let fault = |what: &str| Error::new(format!("{}:{number}: {what}", path.display()));
            match (Entry::of_json(&json), json["quod_journal"].as_u64()) {
                (_, Some(format)) if format > FORMAT => {
                    return Err(fault(&format!("this journal has format {format}; install a newer quod")));
                }
                (_, None) if number == 1 => return Err(fault("this is not a journal")),
                (Some(entry), _) => entries.push(entry),
                (None, Some(_)) => {}
                _ if line.ends_with(b"\n") => {
                    warnings.push(fault("this line of the journal is damaged, and was skipped"))
                }
                _ => {
                    warnings.push(fault("the journal's last line is incomplete, and was left out"));
                    break;
                }
            }
            length += line.len();
        }
        let backlog = if bytes[..length].ends_with(b"\n") { Vec::new() } else { b"\n".to_vec() };
        Ok(Resumed {
            journal: Journal { file: Some(file), length: length as u64, backlog, ..fresh },
            entries,
            warnings,
        })
    }

    /// Gives a warning the first time that writing fails.
    pub(super) fn append(&mut self, entries: impl IntoIterator<Item = Entry>) -> Option<Error> {
        entries.into_iter().for_each(|entry| self.backlog.extend(format!("{}\n", entry.to_json()).bytes()));
        let failure = self.write_backlog().err();
        let is_news = !std::mem::replace(&mut self.has_warned, failure.is_some());
        failure.filter(|_| is_news).map(|cause| {
            io_error("write the journal in", &self.folder, &cause)
                .note("the session goes on, but `--resume` will miss these commands; `save FILE` keeps them")
        })
    }

    fn write_backlog(&mut self) -> io::Result<()> {
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(create_in(&self.folder)?),
        };
        if file.metadata()?.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        // Anything past the last whole line is what a failed write left.
        if file.seek(SeekFrom::End(0))? != self.length {
            file.set_len(self.length)?;
            file.seek(SeekFrom::End(0))?;
        }
        file.write_all(&self.backlog)?;
        self.length += std::mem::take(&mut self.backlog).len() as u64;
        Ok(())
    }
}

fn create_in(folder: &Path) -> io::Result<File> {
    std::fs::create_dir_all(folder)?;
    for old in journals_in(folder).iter().skip(JOURNALS_KEPT).filter(|path| open_unless_in_use(path).is_ok())
    {
        let _ = std::fs::remove_file(old);
    }
    let (file, _) = tempfile::Builder::new()
        .prefix("session-")
        .suffix(&format!(".{EXTENSION}"))
        .tempfile_in(folder)?
        .keep()?;
    // A file system without locks still gets a journal.
    let _ = file.lock();
    Ok(file)
}
