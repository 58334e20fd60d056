//! A file as an editor holds it: run a part at a time, each in a session of its own that writes nothing.

use super::commands::first_word;
use super::reply::Reply;
use super::{Context, Session, script};
use crate::budge::parse::is_statement;
use crate::metamath::Dialect;
use crate::source::budget::Interrupt;
use crate::source::file::{self, FileKind};
use crate::source::{Error, Span};
use crate::term::syntax::enquote;

/// The commands whose next word is the name of something new.
const DEFINING: [&str; 16] = [
    "let", "trs", "frs", "srs", "def", "strategy", "tactical", "program", "rule", "syntax", "qed", "have",
    "axiom", "data", "sort", "var",
];

/// Whether two parts do the same in the same session.
pub(crate) fn are_alike(a: &Span, b: &Span) -> bool {
    a.text() == b.text() && script::is_recorded(a) == script::is_recorded(b)
}

/// The names that a command declares, by its text alone.
pub(crate) fn declared_names(command: &Span) -> Vec<Span> {
    let text = command.text();
    let (keyword, rest) = first_word(text);
    let head = rest.split([':', '=', '$', '"', '#', '\n']).next().unwrap_or_default();
    let names = head
        .split(|letter: char| letter.is_whitespace() || "(),;{".contains(letter))
        .filter(|name| !name.is_empty());
    match text.split_once(':').filter(|_| is_statement(text)) {
        Some((name, _)) => vec![command.of(name.trim())],
        None if !DEFINING.contains(&keyword) => Vec::new(),
        None => names
            .take(if matches!(keyword, "sort" | "var") { usize::MAX } else { 1 })
            .map(|name| command.of(name))
            .collect(),
    }
}

impl Session {
    /// A session that goes on from this one, and writes no file.
    pub(crate) fn fork(&self, interrupt: Interrupt) -> Session {
        Session {
            timeline: self.timeline.clone(),
            interrupt,
            time_cap: self.time_cap,
            jobs: self.jobs,
            queue: self.queue.clone(),
            last_output: self.last_output.clone(),
            last_query: self.last_query.clone(),
            traced: self.traced.clone(),
            is_read_only: true,
            ..Session::default()
        }
    }

    pub(crate) fn run_part(&mut self, part: &Span, kind: FileKind) -> Reply {
        let mut reply = Reply::default();
        let budget = self.budget(None);
        let before = self.timeline.clone();
        let mut context = Context {
            session: self,
            budget,
            reply: &mut reply,
            replay: None,
            rerun: None,
            files: Vec::new(),
        };
        let outcome = match kind {
            FileKind::Budge => context.load_budge(part).map(drop),
            FileKind::Metamath => context.load_library(part.source.clone(), Dialect::Metamath).map(drop),
            FileKind::Smm => context.load_library(part.source.clone(), Dialect::Smm).map(drop),
            _ => script::check_format(&part.source.all()).and_then(|()| context.nested(part)),
        };
        if outcome.is_err() {
            self.timeline = before;
        }
        // In a library itself, a faulty proof is an error.
        let faults = std::mem::take(&mut reply.incomplete);
        reply.error = match kind {
            FileKind::Metamath | FileKind::Smm => outcome.and(Error::all(faults)).err(),
            _ => {
                reply.incomplete = faults;
                outcome.err()
            }
        };
        reply.attempt = self.timeline.state.attempt.clone();
        reply
    }

    /// What is amiss if the file ends here.
    pub(crate) fn loose_end(&self, kind: FileKind) -> Option<Error> {
        match kind {
            FileKind::Sigma => self.timeline.state.world.sigma.check_complete().err(),
            _ => self
                .has_open_goal()
                .then(|| Error::new("the goal is still open").note("end it with `qed` or `abort`")),
        }
    }

    /// What `show` says of a name, or the statement of a hypothesis of the open goal.
    pub(crate) fn statement_of(&self, name: &str) -> Option<String> {
        let facts = self.timeline.state.attempt.iter().flat_map(|attempt| attempt.facts());
        let given =
            facts.into_iter().find(|fact| fact.0.as_str() == name).map(|fact| format!("{name} : {}", fact.1));
        given.or_else(|| self.fork(Interrupt::default()).execute(&format!("show {}", enquote(name))).ok())
    }

    pub(crate) fn has_library(&self) -> bool {
        !self.timeline.state.world.library.is_empty()
    }

    /// Where a loaded library states a label.
    pub(crate) fn place_in_library(&self, label: &str) -> Option<Span> {
        let library = &self.timeline.state.world.library;
        let place = library.database.span(
            library.get(library.find(label).filter(|&id| !crate::metamath::Library::is_added(id))?).place,
        );
        (place.source.path.is_some() && place.text() == label).then_some(place)
    }

    /// Where one of the scripts that this session has read declares a name.
    pub(crate) fn place_in_scripts(&self, name: &str) -> Option<Span> {
        let mut paths: Vec<_> = self.touched.iter().map(|file| &file.path).collect();
        paths.sort();
        paths.into_iter().find_map(|path| {
            let kind =
                FileKind::of(path).ok().filter(|kind| !matches!(kind, FileKind::Metamath | FileKind::Smm))?;
            let source = file::read(path).ok()?;
            script::parts(&source.all(), kind).iter().flat_map(declared_names).rfind(|own| own.text() == name)
        })
    }
}
