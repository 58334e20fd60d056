//! Interned names: compared by address, hashed and ordered by their text, so that nothing depends on
//! the order in which they were first seen.

use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{LazyLock, Mutex, PoisonError};

struct Entry {
    text: &'static str,
    hash: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Sym(&'static Entry);

static TABLE: LazyLock<Mutex<FxHashMap<&'static str, Sym>>> = LazyLock::new(Mutex::default);

impl Sym {
    pub fn new(text: &str) -> Sym {
        let mut table = TABLE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = table.get(text) {
            return known;
        }
        let text: &'static str = Box::leak(text.into());
        let sym = Sym(Box::leak(Box::new(Entry { text, hash: FxBuildHasher.hash_one(text) })));
        table.insert(text, sym);
        sym
    }

    pub fn letter(letter: char) -> Sym {
        Sym::new(letter.encode_utf8(&mut [0; 4]))
    }

    pub fn as_str(self) -> &'static str {
        self.0.text
    }

    /// The first of `x1`, `x2`, … that is not taken, for a name such as `x` or `x7`.
    pub fn fresh(self, mut is_taken: impl FnMut(Sym) -> bool) -> Sym {
        let stem = self.as_str().trim_end_matches(|letter: char| letter.is_ascii_digit());
        let mut number = 1u64;
        loop {
            let candidate = Sym::new(&format!("{stem}{number}"));
            if !is_taken(candidate) {
                return candidate;
            }
            number += 1;
        }
    }
}

impl PartialEq for Sym {
    fn eq(&self, other: &Sym) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Sym {}

impl Hash for Sym {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        hasher.write_u64(self.0.hash);
    }
}

impl Ord for Sym {
    fn cmp(&self, other: &Sym) -> std::cmp::Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Sym {
    fn partial_cmp(&self, other: &Sym) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl AsRef<str> for Sym {
    fn as_ref(&self) -> &str {
        self.as_str()
    }
}

impl std::fmt::Display for Sym {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.as_str())
    }
}

impl std::fmt::Debug for Sym {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.as_str())
    }
}
