//! Replaces a file's content, and nothing else about it.
//!
//! The new content is first written out whole beside the file. Where a new file can stand in for the
//! old one, a rename then swaps them in one step. A file with other names, or with an owner that the
//! user cannot give, must be overwritten in place; its old content waits in a copy until that is done.

use super::Result;
use super::file::{folder_of, identity, io_error};
use std::fs::{File, Metadata, OpenOptions};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// As many as Linux follows.
const MOST_SYMLINKS: usize = 40;

/// Refuses a read-only file even for root, whom the system would let write it.
pub(crate) fn open_for_writing(path: &Path) -> io::Result<File> {
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    if metadata.permissions().readonly() {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
    }
    OpenOptions::new().read(true).write(true).open(path)
}

/// Writes a file so that a crash or a full disk never costs both the old content and the new.
pub(crate) fn write_safely(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let failed = |cause: io::Error| io_error("write", path, &cause);
    let existing = match open_for_writing(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
        opened => Some(opened.map_err(failed)?),
    };
    let target = behind_symlinks(path);
    let Some(mut old) = existing else {
        // Created as any file is, so that it gets the user's usual permissions.
        let draft = tempfile::Builder::new().make_in(folder_of(&target), |name| File::create_new(name));
        let draft = filled(draft.map_err(failed)?, path, fill)?;
        return draft.persist(&target).map(drop).map_err(|cause| failed(cause.error));
    };
    let mut draft = filled(scratch_for(&target, ".new").map_err(failed)?, path, fill)?;
    if can_stand_in(draft.as_file(), &old.metadata().map_err(failed)?) {
        // A file that is a mount point, or lies in a folder that is closed to the user, cannot be renamed over.
        match draft.persist(&target) {
            Ok(_) => return Ok(()),
            Err(refusal) => draft = refusal.file,
        }
    }
    let mut backup = scratch_for(&target, ".old").map_err(failed)?;
    overwrite(backup.as_file_mut(), &mut old).map_err(failed)?;
    let Err(cause) = overwrite(&mut old, draft.as_file_mut()) else { return Ok(()) };
    if overwrite(&mut old, backup.as_file_mut()).is_ok() {
        return Err(failed(cause));
    }
    backup.disable_cleanup(true);
    Err(failed(cause).note(format!("its old content is in {}", backup.path().display())))
}

/// The file that writing to `path` would make or change, even if a link leads to nothing yet.
fn behind_symlinks(path: &Path) -> PathBuf {
    let follow = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow).take(MOST_SYMLINKS + 1);
    identity(&chain.last().unwrap_or_default())
}

/// A private file, beside `target` if that can be, with a name by which it can be found after a crash.
fn scratch_for(target: &Path, suffix: &str) -> io::Result<NamedTempFile> {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    let prefix = format!("{}.", name.chars().take(40).collect::<String>());
    let mut builder = tempfile::Builder::new();
    builder.prefix(&prefix).suffix(suffix);
    builder.tempfile_in(folder_of(target)).or_else(|_| builder.tempfile())
}

fn filled(
    mut draft: NamedTempFile,
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<NamedTempFile> {
    let mut writer = io::BufWriter::with_capacity(1 << 16, draft.as_file_mut());
    fill(&mut writer).map_err(|error| error.within(format_args!("cannot write {}", path.display())))?;
    let flushed = writer.flush();
    drop(writer);
    flushed.and_then(|()| draft.as_file().sync_all()).map_err(|cause| io_error("write", path, &cause))?;
    Ok(draft)
}

/// Gives `draft` the owner and mode of the old file, and says whether nothing else would be lost.
fn can_stand_in(draft: &File, old: &Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if old.nlink() > 1 || fchown(draft, Some(old.uid()), Some(old.gid())).is_err() {
            return false;
        }
    }
    // Elsewhere neither links nor owners can be seen, so only writing in place is sure to keep them.
    cfg!(unix) && draft.set_permissions(old.permissions()).is_ok()
}

/// Truncates last, so that the blocks of the old content are still there if it must be put back.
fn overwrite(file: &mut File, content: &mut File) -> io::Result<()> {
    file.rewind()?;
    content.rewind()?;
    let length = io::copy(content, file)?;
    file.set_len(length)?;
    file.sync_all()
}
