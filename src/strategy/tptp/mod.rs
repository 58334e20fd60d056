//! Reads TPTP problems in the `fof` and `cnf` dialects: statements, roles and includes.

mod equality;
pub(crate) mod export;
mod formula;
pub(crate) mod model;
pub(crate) mod tstp;
mod write;

use crate::source::syntax::{DEEPEST_NESTING, Grammar, parse_nested, too_deep};
use crate::source::wording::suggestion;
use crate::source::{Budget, Error, ErrorKind, Result, Source, Span, deep, file};
use crate::term::{Op, Term};
use formula::{Dialect, Vocabulary};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/tptp.pest"]
pub(crate) struct TptpParser;

type Pair<'a> = pest::iterators::Pair<'a, Rule>;

impl Grammar for Rule {
    type Parser = TptpParser;

    fn describe(self) -> Option<&'static str> {
        Some(match self {
            Rule::statement | Rule::dialect => "`fof`, `cnf` or `include`",
            Rule::formula | Rule::unit | Rule::negation | Rule::quantifier => "a formula",
            Rule::term | Rule::general | Rule::datum => "a term",
            Rule::role => "a role such as `axiom`",
            Rule::word | Rule::quoted | Rule::integer => "a name",
            Rule::variable => "a variable",
            Rule::connective | Rule::equality => "a connective",
            Rule::close => "`)`",
            Rule::close_square => "`]`",
            Rule::comma => "`,`",
            Rule::colon => "`:`",
            Rule::stop => "`.`",
            _ => return None,
        })
    }
}

#[derive(Clone, Copy)]
enum Role {
    Assumed,
    Conjectured,
    /// Assumed, as the denial of a conjecture.
    Denied,
    /// In the standard, but not a claim about the problem's models.
    Other,
}

const ROLES: [(&str, Role); 18] = [
    ("axiom", Role::Assumed),
    ("hypothesis", Role::Assumed),
    ("definition", Role::Assumed),
    ("assumption", Role::Assumed),
    ("lemma", Role::Assumed),
    ("theorem", Role::Assumed),
    ("corollary", Role::Assumed),
    ("negated_conjecture", Role::Denied),
    ("plain", Role::Assumed),
    ("conjecture", Role::Conjectured),
    ("question", Role::Conjectured),
    ("type", Role::Other),
    ("interpretation", Role::Other),
    ("logic", Role::Other),
    ("fi_domain", Role::Other),
    ("fi_functors", Role::Other),
    ("fi_predicates", Role::Other),
    ("unknown", Role::Other),
];

/// The name of the axioms that tell `"objects"` apart.
const DISTINCT_OBJECTS: &str = "distinct_objects";

/// Closed formulas, each with its name.
#[derive(Default)]
pub(crate) struct Problem {
    pub axioms: Vec<(String, Term)>,
    pub conjectures: Vec<(String, Term)>,
    /// The numbers of the axioms that deny a conjecture.
    denials: FxHashSet<usize>,
    /// Why the problem is not plain first-order logic, if it is not.
    pub inappropriate: Option<Error>,
    /// Numbers are read as constants. That is sound, but a model found so may not be one.
    pub has_numbers: bool,
    pub files: Vec<PathBuf>,
    pub warnings: Vec<Error>,
}

/// Whether a text that starts with this line is TPTP. No command of the shell starts so.
pub(crate) fn starts_a_problem(line: &str) -> bool {
    let line = line.trim_start();
    let opens = |keyword: &&str| {
        line.strip_prefix(keyword)
            .map(str::trim_start)
            .is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
    };
    line.starts_with('%')
        || line.starts_with("/*")
        || ["fof", "cnf", "tff", "thf", "tcf", "tpi", "include"].iter().any(opens)
}

impl Problem {
    pub fn read(source: &Arc<Source>, budget: &Budget) -> Result<Problem> {
        let mut reader = Reader::default();
        reader.read_file(source, budget)?;
        let Reader { mut problem, vocabulary, .. } = reader;
        problem.has_numbers = vocabulary.has_numbers;
        problem.inappropriate = vocabulary.inappropriate;
        // Without equality, nothing can tell whether two constants differ.
        if vocabulary.objects.len() > 1 && problem.has_equality() {
            for axiom in equality::distinctness(&vocabulary.objects) {
                budget.spend(8)?;
                problem.axioms.push((DISTINCT_OBJECTS.into(), axiom));
            }
        }
        Ok(problem)
    }

    /// The formulas to refute: the axioms, and the negation of all the conjectures together.
    pub fn assumptions(&self) -> Vec<Term> {
        self.axioms
            .iter()
            .map(|axiom| axiom.1.clone())
            .chain(self.conjecture().map(|all| all.signed(false)))
            .collect()
    }

    /// Whether the assumption with this number denies a conjecture.
    pub fn is_goal(&self, number: usize) -> bool {
        number == self.axioms.len() || self.denials.contains(&number)
    }

    pub fn conjecture(&self) -> Option<Term> {
        self.conjectures.iter().map(|entry| entry.1.clone()).reduce(|a, b| Term::op(Op::And, [a, b]))
    }
}

#[derive(Default)]
struct Reader {
    problem: Problem,
    vocabulary: Vocabulary,
    /// The files that are being read, outermost first.
    reading: Vec<PathBuf>,
    /// The files that have been included without a selection.
    whole: FxHashSet<PathBuf>,
    /// Those of the includes that are being read, outermost first.
    selections: Vec<Selection>,
    /// Each formula that has been taken, by its file's place in `problem.files` and its own in that file.
    taken: FxHashSet<(usize, usize)>,
    /// Where each name was first given to a formula.
    names: FxHashMap<String, Span>,
}

/// The names that an include asks for, each with the formula that has been found for it.
type Selection = FxHashMap<String, Option<(usize, Span)>>;

fn content(pair: Pair<'_>) -> impl DoubleEndedIterator<Item = Pair<'_>> {
    pair.into_inner().filter(|part| {
        !matches!(part.as_rule(), Rule::close | Rule::close_square | Rule::comma | Rule::colon | Rule::stop)
    })
}

fn unquoted(text: &str) -> String {
    text.strip_prefix('\'')
        .and_then(|rest| rest.strip_suffix('\''))
        .map_or(text.into(), |inner| inner.replace("\\'", "'").replace("\\\\", "\\"))
}

/// How deep the brackets nest, outside comments and quotes.
fn nesting(text: &Span) -> Result<usize> {
    let bytes = text.text().as_bytes();
    let past = |from: usize, end: &str| {
        memchr::memmem::find(&bytes[from..], end.as_bytes()).map_or(bytes.len(), |at| from + at + end.len())
    };
    let mut at = 0;
    let mut depth = 0usize;
    let mut deepest = 0;
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            b'%' | b'#' => at = past(at, "\n"),
            b'/' if bytes.get(at) == Some(&b'*') => at = past(at + 1, "*/"),
            b'\'' | b'"' => {
                while let Some(&inner) = bytes.get(at).filter(|&&inner| inner != byte && inner != b'\n') {
                    at += if inner == b'\\' { 2 } else { 1 };
                }
                at += 1;
            }
            b'(' | b'[' if depth == DEEPEST_NESTING => return Err(too_deep(&text.slice(at - 1..at))),
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        deepest = deepest.max(depth);
    }
    Ok(deepest)
}

impl Reader {
    fn read_file(&mut self, source: &Arc<Source>, budget: &Budget) -> Result<()> {
        let mut rest = source.all();
        let deepest = nesting(&rest)?;
        let identity = source.path.as_deref().map(file::identity);
        let files = &mut self.problem.files;
        files.extend(identity.clone().filter(|path| !files.contains(path)));
        let file = files.iter().position(|path| Some(path) == identity.as_ref()).unwrap_or(usize::MAX);
        self.reading.extend(identity);
        while self.vocabulary.inappropriate.is_none() {
            let statement = parse_nested(Rule::statement, &rest, deepest)?;
            let length = statement.as_str().len();
            budget.spend(length)?;
            match &content(statement).collect::<Vec<_>>()[..] {
                [other] if other.as_rule() == Rule::other => self.vocabulary.refuse(
                    &rest.of(other.as_str()),
                    format!("quod reads `fof` and `cnf`, but this is `{}`", other.as_str()),
                ),
                [include] if include.as_rule() == Rule::include => {
                    self.include(include.clone(), &rest, budget)?
                }
                [dialect, name, role, formula, ..] => {
                    let role = rest.of(content(role.clone()).next().map_or("", |word| word.as_str()));
                    let name = rest.of(name.as_str());
                    if self.takes(&name, file)? {
                        let dialect = if dialect.as_str() == "cnf" { Dialect::Cnf } else { Dialect::Fof };
                        let formula = self.vocabulary.closed(formula.clone(), dialect, &rest, budget)?;
                        self.add(&name, &role, formula)?;
                    }
                }
                _ => break,
            }
            rest.start += length;
        }
        self.reading.pop();
        Ok(())
    }

    /// Whether every enclosing include selects the formula with this name, and none has brought it in before.
    fn takes(&mut self, name: &Span, file: usize) -> Result<bool> {
        let spelt = unquoted(name.text());
        for selection in self.selections.iter_mut().rev() {
            let Some(found) = selection.get_mut(&spelt) else { return Ok(false) };
            let (first_file, first) = found.get_or_insert_with(|| (file, name.clone()));
            if (*first_file, first.start) != (file, name.start) {
                let message = format!("an include selects `{spelt}`, but two formulas have that name");
                return Err(name.error(message).note(format!("the other is at {first}")));
            }
        }
        Ok(self.taken.insert((file, name.start)))
    }

    fn add(&mut self, name: &Span, role: &Span, formula: Term) -> Result<()> {
        let spelt = unquoted(name.text());
        let first = self.names.entry(spelt.clone()).or_insert_with(|| name.clone());
        // Other provers take both formulas too. One warning is enough for a file that never varies the name.
        if self.problem.warnings.is_empty()
            && !(Arc::ptr_eq(&first.source, &name.source) && first.start == name.start)
        {
            let warning = name.error(format!("two formulas are named `{spelt}`; both are used"));
            self.problem.warnings.push(warning.note(format!("the other is at {first}")));
        }
        match ROLES.iter().find(|entry| entry.0 == role.text()).map(|entry| entry.1) {
            Some(Role::Assumed) => self.problem.axioms.push((spelt, formula)),
            Some(Role::Denied) => {
                self.problem.denials.insert(self.problem.axioms.len());
                self.problem.axioms.push((spelt, formula));
            }
            Some(Role::Conjectured) => self.problem.conjectures.push((spelt, formula)),
            Some(Role::Other) => self.vocabulary.refuse(
                role,
                format!("quod does not know what to do with a formula whose role is `{}`", role.text()),
            ),
            None => {
                let error = role.error(format!("TPTP has no role `{}`", role.text()));
                return Err(error.notes_from(suggestion(role.text(), ROLES.map(|entry| entry.0))));
            }
        }
        Ok(())
    }

    /// Looks beside the file, under `$TPTP`, and two folders up, where the library's own layout has it.
    fn include(&mut self, pair: Pair<'_>, text: &Span, budget: &Budget) -> Result<()> {
        let place = text.of(pair.as_str());
        let mut names = content(pair).map(|name| text.of(name.as_str()));
        let file_name = names.next().map(|name| unquoted(name.text())).unwrap_or_default();
        let wanted: Vec<Span> = names.collect();
        let folders = [text.source.folder().to_owned()]
            .into_iter()
            .chain(std::env::var_os("TPTP").map(PathBuf::from))
            .chain([text.source.folder().join("../..")]);
        let paths: Vec<PathBuf> = folders.map(|folder| folder.join(&file_name)).collect();
        let path = paths.iter().find(|path| path.exists()).unwrap_or(&paths[0]);
        if self.reading.contains(&file::identity(path)) {
            return Err(place.error("the files include each other in a cycle"));
        }
        if wanted.is_empty() && self.selections.is_empty() && !self.whole.insert(file::identity(path)) {
            return Ok(());
        }
        let source = file::read(path).map_err(|error| error.with_kind(ErrorKind::Invalid).at(&place))?;
        if wanted.is_empty() {
            return deep(|| self.read_file(&source, budget));
        }
        self.selections.push(wanted.iter().map(|name| (unquoted(name.text()), None)).collect());
        deep(|| self.read_file(&source, budget))?;
        let found = self.selections.pop().unwrap_or_default();
        // Reading stops at what is inappropriate, so a name may lie beyond it.
        let is_missing =
            |name: &&Span| self.vocabulary.inappropriate.is_none() && found[&unquoted(name.text())].is_none();
        wanted.iter().find(is_missing).map_or(Ok(()), |name| {
            Err(name.error(format!("{file_name} has no formula named `{}`", unquoted(name.text()))))
        })
    }
}
