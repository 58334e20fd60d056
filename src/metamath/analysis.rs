//! The cache that a library keeps for the tactics that work on it.

use super::citations::{Directives, Usage};
use super::grammar::Grammar;
use super::schema::Schema;
use crate::kernel::metamath::{AssertionId, Symbol};
use crate::term::Term;
use crate::term::index::Index;
use rustc_hash::FxHashMap;
use std::sync::OnceLock;

/// What is worked out about a loaded database, once and on demand.
pub(super) struct Analysis {
    pub grammar: Grammar,
    /// For each symbol, the leaf that all terms share.
    pub leaves: Vec<Term>,
    /// For each type, the leaves of a schema's first variables.
    pub slots: FxHashMap<Symbol, Vec<Term>>,
    pub schemas: Vec<OnceLock<Option<Box<Schema>>>>,
    pub usage: OnceLock<Usage>,
    pub directives: OnceLock<Directives>,
    pub conclusions: OnceLock<Index<AssertionId>>,
    /// The same, of the assertions without hypotheses.
    pub closed: OnceLock<Index<AssertionId>>,
}
