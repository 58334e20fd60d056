//! SMM, after Dmitry Vlasov, and Metamath, its superset: two readers, one database, one checker.

mod analysis;
pub(crate) mod browse;
mod citations;
mod compress;
pub(crate) mod dag;
pub(crate) mod database;
mod decode;
pub(crate) mod dependence;
pub(crate) mod draft;
pub(crate) mod grammar;
pub(crate) mod insert;
mod library;
pub(crate) mod lint;
pub(crate) mod minimize;
mod notated;
pub(crate) mod notation;
mod read_mm;
mod read_smm;
mod reading;
pub(crate) mod replace;
mod scanner;
pub(crate) mod schema;
mod spelling;
pub(crate) mod strings;
pub(crate) mod theory;
pub(crate) mod typed;
pub(crate) mod unambiguous;
pub(crate) mod usage;
mod verify;
pub(crate) mod worksheet;
pub(crate) mod write_mm;
pub(crate) mod write_smm;
mod writing;

pub(crate) use crate::kernel::metamath::AssertionId;
pub(crate) use database::Dialect;
pub(crate) use library::{Library, Loaded, WrongProofs};
