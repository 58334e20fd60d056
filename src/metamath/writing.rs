//! What the two writers share: wrapped lines, safe comments and `$d` groups.

use crate::source::Result;
use crate::source::glyphs::ascii_name;
use rustc_hash::FxHashSet;
use std::io::Write;

/// Metamath's customary line length.
pub(super) const COLUMNS: usize = 79;

/// Writes words, starting a new line where the next would pass [`COLUMNS`].
pub(super) struct Lines<'a> {
    out: &'a mut dyn Write,
    column: usize,
    /// The indentation of a continued line.
    pub indent: usize,
}

impl<'a> Lines<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Lines { out, column: 0, indent: 0 }
    }

    /// Ends the line, if one is begun.
    pub fn end(&mut self) -> Result<()> {
        if std::mem::take(&mut self.column) > 0 {
            self.out.write_all(b"\n")?;
        }
        Ok(())
    }

    pub fn word(&mut self, word: &str) -> Result<()> {
        if self.column > self.indent && self.column + 1 + word.len() > COLUMNS {
            self.end()?;
        }
        let gap = if self.column == 0 { self.indent } else { 1 };
        self.out.write_all(&[b' '; COLUMNS][..gap])?;
        self.column += gap + word.len();
        Ok(self.out.write_all(word.as_bytes())?)
    }

    /// Starts a line at `indent` with these words. Further words go on from them.
    pub fn line<S: AsRef<str>>(&mut self, indent: usize, words: impl IntoIterator<Item = S>) -> Result<()> {
        self.end()?;
        self.indent = indent;
        for word in words {
            self.word(word.as_ref())?;
            self.indent = indent + 2;
        }
        Ok(())
    }

    /// `label $k symbols… end`
    pub fn statement<S: AsRef<str>>(
        &mut self,
        indent: usize,
        start: &[&str],
        symbols: impl IntoIterator<Item = S>,
        end: &str,
    ) -> Result<()> {
        self.line(indent, start)?;
        symbols.into_iter().try_for_each(|symbol| self.word(symbol.as_ref()))?;
        self.word(end)
    }

    /// Writes letters that may be broken anywhere.
    pub fn letters(&mut self, mut letters: &str) -> Result<()> {
        while !letters.is_empty() {
            let room = COLUMNS
                .checked_sub(self.column + 1)
                .filter(|&room| room > 0)
                .unwrap_or(COLUMNS - self.indent);
            let (now, later) = letters.split_at(room.min(letters.len()));
            self.word(now)?;
            letters = later;
        }
        Ok(())
    }

    /// Writes any text as a comment that it cannot break out of.
    pub fn comment(&mut self, indent: usize, text: &str) -> Result<()> {
        if text.trim().is_empty() {
            return Ok(());
        }
        let ascii: String = text
            .chars()
            .map(|letter| if letter.is_ascii_graphic() || letter.is_whitespace() { letter } else { '?' })
            .collect();
        self.statement(
            indent,
            &["$("],
            ascii.replace("$(", "$ (").replace("$)", "$ )").split_whitespace(),
            "$)",
        )
    }
}

/// Groups of pairwise disjoint variables that cover `pairs` and say nothing more.
pub(super) fn disjoint_groups(pairs: &[(u16, u16)]) -> Vec<Vec<usize>> {
    let ordered = |a: usize, b: usize| (a.min(b), a.max(b));
    let mut pairs: Vec<_> = pairs.iter().map(|&(a, b)| ordered(a.into(), b.into())).collect();
    pairs.sort_unstable();
    let all: FxHashSet<_> = pairs.iter().copied().collect();
    let mut covered = FxHashSet::default();
    let mut groups = Vec::new();
    for (index, &(a, b)) in pairs.iter().enumerate() {
        if covered.contains(&(a, b)) {
            continue;
        }
        let mut group = vec![a, b];
        for &(_, other) in pairs[index..].iter().take_while(|pair| pair.0 == a) {
            if !covered.contains(&(a, other))
                && group.iter().all(|&member| all.contains(&ordered(member, other)))
            {
                group.push(other);
            }
        }
        covered.extend(group.iter().flat_map(|&x| group.iter().map(move |&y| ordered(x, y))));
        groups.push(group);
    }
    groups
}

/// `name` in the characters that a label may have.
pub(super) fn label_like(name: &str) -> String {
    let fit =
        |letter: char| if letter.is_ascii_alphanumeric() || "-.".contains(letter) { letter } else { '_' };
    if name.is_empty() { "_".into() } else { ascii_name(name).chars().map(fit).collect() }
}

/// `wanted`, or the first numbered form of it that is not taken. The result is taken from then on.
pub(super) fn claim(
    taken: &mut FxHashSet<String>,
    wanted: &str,
    is_reserved: impl Fn(&str) -> bool,
) -> String {
    // The shell lets a name end in `!`, as Budge does.
    let wanted = &label_like(wanted.trim_end_matches('!'));
    let mut candidates =
        std::iter::once(wanted.to_owned()).chain((2..).map(|number| format!("{wanted}_{number}")));
    candidates.find(|name| !is_reserved(name) && taken.insert(name.clone())).unwrap_or_default()
}
