//! Reading files in whatever encoding they were saved.

use super::wording::UNDECODED;
use super::{Error, ErrorKind, Result, Source};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Offsets into a file fit in 32 bits with room to spare.
pub(crate) const LARGEST_FILE: u64 = 1 << 30;

pub(crate) fn io_error(action: &str, path: &Path, cause: &io::Error) -> Error {
    let cause = cause.to_string();
    let cause = cause.split(" (os error").next().unwrap_or(&cause).to_lowercase();
    Error::of_kind(ErrorKind::File, format!("cannot {action} {}: {cause}", path.display()))
}

pub(crate) fn read(path: &Path) -> Result<Arc<Source>> {
    Ok(Source::of_file(path, decode(read_bytes(path)?)))
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let attempt = || {
        let metadata = std::fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other(if metadata.is_dir() {
                "it is a directory"
            } else {
                "it is not a file"
            }));
        }
        if metadata.len() > LARGEST_FILE {
            return Err(io::Error::other("it is larger than the limit of 1 gibibyte"));
        }
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(metadata.len() as usize + 1).map_err(io::Error::other)?;
        std::fs::File::open(path)?.take(LARGEST_FILE).read_to_end(&mut bytes)?;
        Ok(bytes)
    };
    attempt().map_err(|cause| io_error("read", path, &cause))
}

/// The encoding that the first bytes of a text reveal, and the length of its byte-order mark.
pub(crate) fn sniff(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=127, 0, ..] => (UTF_16LE, 0),
        [0, 1..=127, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    })
}

/// UTF-8 or UTF-16 text. A legacy code page is not guessed: each of its bytes becomes [`UNDECODED`],
/// which parsers skip in a comment and refuse anywhere else.
pub(crate) fn decode(mut bytes: Vec<u8>) -> String {
    let (encoding, mark) = sniff(&bytes);
    let text = if encoding == UTF_8 {
        bytes.drain(..mark);
        String::from_utf8(bytes).unwrap_or_else(|invalid| {
            let mut text = String::new();
            for chunk in invalid.as_bytes().utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().map(|_| UNDECODED));
            }
            text
        })
    } else {
        encoding.decode_without_bom_handling(&bytes[mark..]).0.into_owned()
    };
    if !text.contains('\n') && text.contains('\r') { text.replace('\r', "\n") } else { text }
}

/// The bytes of `source`'s file with one range of its text replaced and every other byte kept.
pub(crate) fn spliced(source: &Source, range: Range<usize>, replacement: &str) -> Result<Vec<u8>> {
    let path = source.path.as_deref().ok_or_else(|| Error::new("this text was not read from a file"))?;
    let mut bytes = read_bytes(path)?;
    if decode(bytes.clone()) != source.text {
        return Err(Error::new(format!("{} has changed since it was loaded", path.display()))
            .note("`reload` reads it again"));
    }
    let (encoding, mark) = sniff(&bytes);
    let encode = |text: &str| -> Vec<u8> {
        match encoding {
            _ if encoding == UTF_16LE => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ if encoding == UTF_16BE => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => text.into(),
        }
    };
    let offset = |at: usize| mark + encode(&source.text[..at]).len();
    let line_end = match encoding.decode_without_bom_handling(&bytes).0 {
        text if text.contains("\r\n") => "\r\n",
        text if text.contains('\r') && !text.contains('\n') => "\r",
        _ => "\n",
    };
    bytes.splice(offset(range.start)..offset(range.end), encode(&replacement.replace('\n', line_end)));
    Ok(bytes)
}

/// The one name of a file, however it was reached.
pub(crate) fn identity(path: &Path) -> PathBuf {
    let through_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(through_folder).unwrap_or_else(|| path.to_owned())
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Error::of_kind(ErrorKind::File, cause.to_string())
    }
}

/// The kinds of file that quod reads, known by extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Script,
    Budge,
    Smm,
    Metamath,
    Worksheet,
    Tacticals,
    Rec,
    Sigma,
    Strategies,
    Tptp,
    Tpdb,
    Ari,
}

impl FileKind {
    const EXTENSIONS: &[(&str, FileKind)] = &[
        ("quod", FileKind::Script),
        ("btp", FileKind::Budge),
        ("smm", FileKind::Smm),
        ("mm", FileKind::Metamath),
        ("mmp", FileKind::Worksheet),
        ("tac", FileKind::Tacticals),
        ("rec", FileKind::Rec),
        ("sigma", FileKind::Sigma),
        ("strat", FileKind::Strategies),
        ("p", FileKind::Tptp),
        ("tptp", FileKind::Tptp),
        ("ax", FileKind::Tptp),
        ("trs", FileKind::Tpdb),
        ("ari", FileKind::Ari),
    ];

    pub fn of(path: &Path) -> Result<FileKind> {
        let extension = path.extension().unwrap_or_default();
        let known = Self::EXTENSIONS.iter().find(|(name, _)| extension.eq_ignore_ascii_case(name));
        known.map(|&(_, kind)| kind).ok_or_else(|| {
            if path.is_dir() {
                return io_error("read", path, &io::Error::other("it is a directory"));
            }
            let names: Vec<_> = Self::EXTENSIONS.iter().map(|(name, _)| format!(".{name}")).collect();
            Error::of_kind(ErrorKind::File, format!("cannot tell what kind of file {} is", path.display()))
                .note(format!("its name must end in {}", super::wording::alternatives(&names)))
        })
    }
}
