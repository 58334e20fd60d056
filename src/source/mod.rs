//! What every other layer stands on: files and encodings, places, errors, limits and interruption.

pub(crate) mod budget;
pub(crate) mod error;
pub(crate) mod file;
pub(crate) mod glyphs;
pub(crate) mod list;
pub(crate) mod litter;
pub(crate) mod outline;
pub(crate) mod render;
pub(crate) mod stack;
pub(crate) mod syntax;
pub(crate) mod text;
pub(crate) mod wording;
pub(crate) mod writing;

pub(crate) use budget::{Budget, Limits};
pub(crate) use error::{Error, ErrorKind, Result};
pub(crate) use stack::deep;
pub(crate) use text::{Source, Span};
