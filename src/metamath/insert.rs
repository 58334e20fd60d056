//! Puts a new theorem into a library's own file.
//!
//! The work is done on the files as they are now, which may hold earlier insertions that the session's library
//! does not. What comes out has been read and verified as a whole.

use super::compress::compressed;
use super::dag::Dag;
use super::database::{Dialect, Justification};
use super::scanner::Scanner;
use super::theory::{Matching, Theory};
use super::writing::{COLUMNS, Lines, disjoint_groups};
use super::{AssertionId, Library};
use crate::kernel::metamath::{Frame, Premise, Proof, Step};
use crate::source::wording::join;
use crate::source::{Budget, Error, Result, Source, file};
use crate::term::Sym;
use std::sync::Arc;

pub(crate) struct Contribution<'a> {
    pub label: Sym,
    pub frame: &'a Frame,
    /// It cites the session's assertions.
    pub proof: &'a Proof,
    pub comment: &'a str,
    /// If none is given, the mathbox's owner or else `fallback`.
    pub contributor: Option<&'a str>,
    pub fallback: &'a str,
    /// As in `7-Mar-2021`.
    pub date: &'a str,
}

pub(crate) struct Insertion {
    pub old: Arc<Source>,
    pub new: Arc<Source>,
    pub at: usize,
    pub bytes: Vec<u8>,
    pub warnings: Vec<Error>,
}

/// The end of the line on which `after` ends, or the outermost block around it, with the `$j` comments on it.
fn place_after(library: &Library, after: AssertionId) -> Result<usize> {
    let place = library.get(after).place;
    let source = &library.database.sources[place.source as usize];
    let text = &source.text;
    let mut scanner = Scanner::new(source, 0..text.len());
    let mut depth = 0usize;
    while let Some(keyword) = scanner.next_keyword()? {
        depth = (depth + usize::from(keyword == "${")).saturating_sub(usize::from(keyword == "$}"));
        if depth == 0 && scanner.at > place.start as usize && matches!(keyword, "$." | "$}") {
            break;
        }
    }
    let mut at = scanner.at;
    while let Some(comment) = text[at..].trim_start().strip_prefix("$(")
        && (comment.trim_start().starts_with("$j") || !text[at..text.len() - comment.len()].contains('\n'))
    {
        at = text.len() - comment.len() + comment.find("$)").map_or(comment.len(), |end| end + 2);
    }
    let rest = text[at..].lines().next().unwrap_or_default();
    Ok(if rest.trim().is_empty() { at + rest.len() } else { at })
}

pub(crate) fn insert(
    session: &Library,
    new: &Contribution<'_>,
    after: &str,
    budget: &Budget,
) -> Result<Insertion> {
    if !session.has_only(Dialect::Metamath)
        || session.database.sources.iter().any(|source| source.path.is_none())
    {
        return Err(Error::new("`insert` needs a library that is all in .mm files")
            .note("`export FILE.mm` writes one"));
    }
    let library = session.read_again(None, budget)?;
    let database = &library.database;
    if let Some(old) =
        session.database.sources.iter().find(|old| database.sources.iter().all(|now| now.text != old.text))
    {
        return Err(Error::new(format!("{} has changed since it was loaded", old.name))
            .note("`reload` reads it again"));
    }
    let after = library.lookup(after)?;
    let number = library.get(after).place.source;
    let at = place_after(&library, after)?;
    let precedes = |id: &u32| {
        database
            .assertions
            .get(*id as usize)
            .is_some_and(|own| own.place.source == number && (own.place.start as usize) < at)
    };
    let position = AssertionId((after.0..).find(|id| !precedes(id)).unwrap_or(after.0));
    let theory = Theory::new(&library, Matching::Strings, Some(after));
    let owner = theory.mathbox(after).and_then(|mathbox| mathbox.1.strip_prefix("Mathbox for "));
    let comment = match join(new.comment.split_whitespace(), " ") {
        text if text.contains("(Contributed by") => text,
        text => format!(
            "{text} (Contributed by {}, {}.)",
            new.contributor.or(owner).unwrap_or(new.fallback),
            new.date
        ),
    };
    if let Some(odd) =
        comment.chars().find(|&letter| letter == '$' || !letter.is_ascii() || letter.is_control())
    {
        return Err(Error::new(format!("a comment of a Metamath library cannot hold {odd:?}")));
    }
    let text = Block { session, library: &library, position, new }.write(&comment)?;
    let old = database.sources[number as usize].clone();
    let bytes = file::spliced(&old, at..at, &text)?;
    let edited =
        Source::of_file(old.path.as_deref().unwrap_or(old.name.as_ref()), file::decode(bytes.clone()));
    let checked = session.read_again(Some(edited.clone()), budget).and_then(|whole| {
        let id = whole.lookup(new.label.as_str())?;
        let is_same = whole.get(id).frame.essentials().count() == new.frame.essentials().count();
        if whole.database.unproved.contains(&id) || !is_same {
            return Err(Error::new(
                "with the hypotheses that are in force there, it would not be the theorem that was proved",
            ));
        }
        let mut warnings = theory.cautions(whole.citations(id).into_iter().filter(|&cited| cited < position));
        warnings.extend(
            super::lint::comments::unknown_references(&whole, whole.get(id).comment)
                .map(|error| Error::new(error.message())),
        );
        Ok(warnings)
    });
    let warnings = checked.map_err(|error| {
        if error.is_cutoff() {
            error
        } else {
            Error::new("the theorem cannot stand at this place").note(error.message())
        }
    })?;
    let old = session.database.sources.iter().find(|own| own.text == old.text).cloned().unwrap_or(old);
    Ok(Insertion { old, new: edited, at, bytes, warnings })
}

struct Block<'a> {
    session: &'a Library,
    /// As its files are now.
    library: &'a Library,
    /// The number that the theorem will have.
    position: AssertionId,
    new: &'a Contribution<'a>,
}

impl Block<'_> {
    /// What the files have for an assertion of the session.
    fn counterpart(&self, id: AssertionId) -> Result<AssertionId> {
        let label = self.session.get(self.session.reproved(id).unwrap_or(id)).label;
        let is_own = |&found: &AssertionId| {
            self.library.frame_lines(found).pop()
                == self.session.frame_lines(self.session.reproved(id).unwrap_or(id)).pop()
        };
        match self.library.find(label.as_str()).filter(is_own) {
            Some(found) if found < self.position => Ok(found),
            Some(_) => Err(Error::new(format!("the proof uses `{label}`, which comes after this place"))),
            None => Err(Error::new(format!("the proof uses `{label}`, which is not in the library's file"))
                .notes_from(
                    matches!(self.session.get(id).justification, Justification::Session { .. })
                        .then(|| "`insert` it first".into()),
                )),
        }
    }

    /// The proof, with the premises of each step in the order that the files have them.
    fn steps(&self) -> Result<Vec<Step>> {
        let (old, _, root) = self.session.dag(self.new.proof);
        let latest = self.new.proof.citations().filter(|&id| !Library::is_added(id)).max();
        latest.map(|id| self.counterpart(id)).transpose()?;
        let mut dag = Dag::default();
        let mut moved = Vec::new();
        for node in &old.nodes {
            let Step::Assertion(cited) = node.step else {
                moved.push(dag.add(node.step, []));
                continue;
            };
            let id = self.counterpart(cited)?;
            let theirs = &self.library.get(id).frame;
            let ours = &self.session.get(cited).frame;
            let mut essentials = ours.essentials();
            let place = |premise: &Premise| match premise {
                Premise::Floating(number) => ours
                    .floatings()
                    .find(|own| ours.variables[own.1] == theirs.variables[*number])
                    .map(|own| own.0),
                Premise::Essential(_) => essentials.next().map(|own| own.0),
            };
            let order: Option<Vec<usize>> =
                theirs.hypotheses.iter().map(|own| &own.premise).map(place).collect();
            let order = order.ok_or_else(|| {
                Error::new(format!("the file's `{}` is not the session's", self.library.get(id).label))
            })?;
            moved.push(
                dag.add(Step::Assertion(id), order.iter().map(|&index| moved[node.children[index] as usize])),
            );
        }
        Ok(dag.steps(moved[root as usize]))
    }

    fn write(&self, comment: &str) -> Result<String> {
        let Contribution { label, frame, proof, .. } = *self.new;
        let database = &self.library.database;
        let hypotheses: Vec<String> =
            (1..=frame.essentials().count()).map(|number| format!("{label}.{number}")).collect();
        if let Some(taken) =
            [label.to_string()].iter().chain(&hypotheses).find(|name| self.library.is_taken(name))
        {
            return Err(Error::new(format!("the label `{taken}` is taken in the library's file")));
        }
        let steps = self.steps()?;
        let variables: Vec<_> = frame.variables.iter().chain(&proof.dummies).copied().collect();
        let name = |number: usize| database.symbol(variables[number].symbol).name;
        let floating = |number: usize| {
            let indices = database
                .hypotheses
                .iter()
                .enumerate()
                .filter(|(_, own)| own.scope.end == u32::MAX && own.scope.start < self.position.0);
            let found = indices
                .filter(|(_, own)| own.floating == Some(variables[number]))
                .map(|entry| entry.0)
                .next();
            found.ok_or_else(|| {
                Error::new(format!("the variable `{}` has no `$f` at this place", name(number)))
            })
        };
        let floatings = (0..variables.len()).map(floating).collect::<Result<Vec<_>>>()?;
        let groups = disjoint_groups(&[&frame.disjoint[..], &proof.disjoint].concat());
        let has_block = !groups.is_empty() || !hypotheses.is_empty();
        let indent = if has_block { 4 } else { 2 };
        let mut bytes = b"\n\n".to_vec();
        let mut out = Lines::new(&mut bytes);
        if has_block {
            out.line(2, ["${"])?;
        }
        let conditions = groups
            .iter()
            .map(|group| format!("$d {} $.", join(group.iter().map(|&number| name(number)), " ")));
        out.filled(indent, indent, &Vec::from_iter(conditions), |_| true)?;
        let statement = |out: &mut Lines<'_>, start: &[&str], tokens, end| {
            out.statement(indent, start, database.names(tokens, frame, &[]).map(Sym::as_str), end)
        };
        for (hypothesis, (_, _, tokens)) in hypotheses.iter().zip(frame.essentials()) {
            statement(&mut out, &[hypothesis, "$e"], tokens, "$.")?;
        }
        let mut words: Vec<String> = ["$("]
            .into_iter()
            .chain(comment.split(' ').filter(|word| !word.is_empty()))
            .map(String::from)
            .collect();
        words.last_mut().into_iter().for_each(|last| last.push_str(" $)"));
        let ends_sentence = |word: &str| {
            word.len() > 2
                && word.ends_with(['.', '?', '!'])
                && word.starts_with(char::is_alphanumeric)
                && word.matches('.').count() < 2
        };
        out.filled(indent, indent + 3, &words, ends_sentence)?;
        statement(&mut out, &[label.as_str(), "$p"], &frame.conclusion, "$=")?;
        out.end()?;
        out.indent = indent + 2;
        let mut own: Vec<(usize, usize)> = frame.floatings().collect();
        own.sort_by_key(|own| floatings[own.1]);
        let mandatory: Vec<usize> =
            own.iter().map(|own| own.0).chain(frame.essentials().map(|own| own.0)).collect();
        let spell = |step| match step {
            Step::Assertion(cited) => self.library.get(cited).label.to_string(),
            Step::Dummy(index) => {
                database.hypotheses[floatings[frame.variables.len() + index as usize]].label.to_string()
            }
            _ => String::new(),
        };
        compressed(&steps, &mandatory, spell, &mut out)?;
        out.word("$.")?;
        if has_block {
            out.line(2, ["$}"])?;
        }
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

impl Lines<'_> {
    /// Fills lines with `words`, with two spaces after those that `is_wide` picks.
    fn filled(
        &mut self,
        first: usize,
        later: usize,
        words: &[String],
        is_wide: impl Fn(&str) -> bool,
    ) -> Result<()> {
        let mut lines: Vec<String> = Vec::new();
        for (index, word) in words.iter().enumerate() {
            let gap = if index > 0 && is_wide(&words[index - 1]) && !word.starts_with(char::is_lowercase) {
                "  "
            } else {
                " "
            };
            let indent = if lines.len() > 1 { later } else { first };
            match lines.last_mut() {
                Some(line) if indent + line.len() + gap.len() + word.len() <= COLUMNS => {
                    *line += &format!("{gap}{word}")
                }
                _ => lines.push(word.clone()),
            }
        }
        lines
            .iter()
            .enumerate()
            .try_for_each(|(index, line)| self.line(if index == 0 { first } else { later }, [line]))
    }
}
