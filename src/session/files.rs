//! Bringing files of every kind into a session, and checking or running them from the command line.

use super::built_in::{BUILT_IN, built_in};
use super::reply::{Event, Reply};
use super::{Context, Fingerprint, Session, script, timeline};
use crate::logics::formula::Formula;
use crate::logics::world::Declared;
use crate::metamath::{Dialect, Library, Loaded, WrongProofs};
use crate::rewrite::formats::Format;
use crate::rewrite::rec::Specification;
use crate::source::file::{self, FileKind};
use crate::source::wording::{count, join};
use crate::source::{Error, ErrorKind, Result, Source, Span};
use crate::strategy::tptp::Problem;
use crate::tactical::Value;
use crate::term::syntax::enquote;
use crate::term::{Op, Sym, Term};
use std::path::Path;
use std::sync::Arc;

/// Scripts that may be loading each other at once.
const DEEPEST_LOADS: usize = 200;

fn dialect(kind: FileKind) -> Option<Dialect> {
    match kind {
        FileKind::Metamath => Some(Dialect::Metamath),
        FileKind::Smm => Some(Dialect::Smm),
        _ => None,
    }
}

impl Context<'_> {
    /// Says what the file prints, and gives a summary of it.
    pub(super) fn load(&mut self, path: &Path) -> Result<String> {
        let built_in = built_in(path);
        let path = built_in.map_or(path, |entry| Path::new(entry.0));
        if built_in.is_none() && path.to_string_lossy().starts_with('@') && !path.exists() {
            let names = join(BUILT_IN.map(|entry| entry.0.trim_end_matches(".quod")), " ");
            let error = Error::of_kind(ErrorKind::File, format!("there is no file {}", path.display()));
            return Err(error.note(format!("these are built in: {names}")));
        }
        let kind = FileKind::of(path)?;
        let identity = if built_in.is_some() { path.to_owned() } else { file::identity(path) };
        self.note_files([path]);
        let source = built_in.map_or_else(|| file::read(path), |(name, text)| Ok(Source::new(name, text)))?;
        let name = identity
            .to_str()
            .filter(|name| !name.contains('\n'))
            .ok_or_else(|| Error::new("this path cannot be written in a script; rename the file"))?;
        self.rerun = Some(format!("load {}", enquote(name)));
        self.replay = self.rerun.clone();
        match kind {
            FileKind::Budge => self.load_budge(&source.all()),
            FileKind::Metamath => self.load_library(source, Dialect::Metamath),
            FileKind::Smm => self.load_library(source, Dialect::Smm),
            FileKind::Worksheet => self.open_worksheet(&source.all()),
            FileKind::Rec => self.load_rec(&source),
            FileKind::Tpdb => self.load_rules(path, &source, Format::Tpdb),
            FileKind::Ari => self.load_rules(path, &source, Format::Ari),
            FileKind::Script if built_in.is_some() => {
                // Only its theorems are worth showing.
                let said = self.reply.events.len();
                let summary = self.load_script(&source.all(), kind, &identity);
                let theorems = self
                    .reply
                    .events
                    .split_off(said)
                    .into_iter()
                    .filter(|event| matches!(event, Event::Proved { .. }));
                self.reply.events.extend(theorems);
                summary
            }
            FileKind::Script | FileKind::Tacticals | FileKind::Sigma | FileKind::Strategies => {
                self.load_script(&source.all(), kind, &identity)
            }
            FileKind::Tptp => self.load_problem(&source),
        }
    }

    fn note_files<'p>(&mut self, paths: impl IntoIterator<Item = &'p Path>) {
        for fingerprint in paths.into_iter().map(Fingerprint::of) {
            self.session.touched.insert(fingerprint.clone());
            self.files.push(fingerprint);
        }
    }

    pub(super) fn load_budge(&mut self, text: &Span) -> Result<String> {
        let budget = self.budget.uncounted();
        let system = &mut self.session.timeline.state.world.budge;
        let output = system.read(text, &mut self.reply.warnings, &budget)?;
        self.say_all(output);
        Ok(self.state().world.budge.summary())
    }

    pub(super) fn load_library(&mut self, source: Arc<Source>, dialect: Dialect) -> Result<String> {
        let current = self.state().world.library.clone();
        let is_same = |loaded: &Arc<Source>| {
            loaded.path.as_deref().map(file::identity) == source.path.as_deref().map(file::identity)
                && (source.path.is_some() || loaded.name == source.name)
        };
        if let Some(loaded) = current.database.sources.iter().find(|loaded| is_same(loaded)) {
            return match loaded.text == source.text {
                true => Ok("loaded already".into()),
                false => Err(Error::new(format!("{} is loaded already, and has changed since", source.name))
                    .note("`reload` reads it again")),
            };
        }
        if self.state().attempt.as_ref().is_some_and(|attempt| attempt.holds_library()) {
            return Err(Error::new("the library cannot change while a Metamath goal is open")
                .note("finish with `qed` or `abort` first"));
        }
        let Loaded { library, summary, warnings, incomplete } =
            match current.read(source.clone(), dialect, WrongProofs::Incomplete, &self.budget) {
                // Two libraries that each stand alone declare the same symbols, so only one can be in use.
                Err(clash) if !current.is_empty() && !clash.is_cutoff() => {
                    let alone = Library::default()
                        .read(source, dialect, WrongProofs::Incomplete, &self.budget)
                        .map_err(|own| if own.each().count() < clash.each().count() { own } else { clash })?;
                    if current.own().next().is_some() || current.notation.is_active() {
                        return Err(Error::new(
                            "this library clashes with the loaded one, which the session's theorems rest on",
                        )
                        .note("use a new session for it"));
                    }
                    self.reply.warnings.push(
                        Error::new("this library clashes with the loaded one, and takes its place")
                            .note("`undo` goes back"),
                    );
                    alone
                }
                loaded => loaded?,
            };
        self.note_files(library.database.sources.iter().filter_map(|source| source.path.as_deref()));
        self.reply.warnings.extend(warnings);
        self.reply.incomplete.extend(incomplete.into_iter().map(|error| {
            error.note("neither it nor what rests on it can be used in a proof; `edit` opens it")
        }));
        self.state_mut().world.library = library;
        Ok(summary)
    }

    /// Opens a TPTP problem as the goal that its axioms imply its conjecture.
    fn load_problem(&mut self, source: &Arc<Source>) -> Result<String> {
        let mut problem = Problem::read(source, &self.budget.uncounted())?;
        self.reply.warnings.append(&mut problem.warnings);
        problem.inappropriate.clone().map_or(Ok(()), Err)?;
        let axioms = problem.axioms.iter().map(|axiom| axiom.1.clone());
        let conjecture = problem.conjecture().unwrap_or_else(|| Term::truth(false));
        let premise = axioms.reduce(|a, b| Term::op(Op::And, [a, b]));
        self.note_files(problem.files.iter().map(|path| &**path));
        self.open(
            Formula,
            premise
                .into_iter()
                .fold(conjecture, |conjecture, premise| Term::op(Op::Implies, [premise, conjecture])),
        );
        Ok(format!(
            "{}, {}",
            count(problem.axioms.len(), "axiom"),
            count(problem.conjectures.len(), "conjecture")
        ))
    }

    fn load_rec(&mut self, source: &Arc<Source>) -> Result<String> {
        let Specification { name, rules, terms, files, .. } = Specification::read(source)?;
        let name = name.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), "_");
        let summary = format!(
            "{} as `{name}`, {} to evaluate as `{name}_terms`",
            count(rules.len(), "rule"),
            count(terms.len(), "term")
        );
        self.note_files(files.iter().map(|path| &**path));
        self.define(Sym::new(&format!("{name}_terms")), Value::sequence(terms.into_iter().map(Value::from)));
        self.declare_system(Sym::new(&name), Declared { rules, ..Declared::default() });
        Ok(summary)
    }

    /// The system is named after the file.
    fn load_rules(&mut self, path: &Path, source: &Arc<Source>, format: Format) -> Result<String> {
        let mut read = format.read(source, &self.budget.uncounted())?;
        self.reply.warnings.append(&mut read.warnings);
        let stem = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .replace(|letter: char| !letter.is_ascii_alphanumeric(), "_");
        let name = if crate::term::syntax::is_identifier(&stem) { stem } else { format!("_{stem}") };
        let summary = format!("{} as `{name}`", count(read.rules.len(), "rule"));
        self.declare_system(Sym::new(&name), Declared { rules: read.rules, ..Declared::default() });
        Ok(summary)
    }

    /// A saved session holds the script's own steps rather than its name, so that it does not
    /// depend on a file that is likely to be edited or to be the very one saved to.
    fn load_script(&mut self, text: &Span, kind: FileKind, identity: &Path) -> Result<String> {
        let running = &self.session.running;
        if let Some(first) = running.iter().position(|path| path == identity) {
            let cycle = running[first..].iter().map(|path| path.display()).chain([identity.display()]);
            return Err(Error::new("scripts load each other in a cycle").note(join(cycle, "\nloads ")));
        }
        if running.len() == DEEPEST_LOADS {
            return Err(Error::limit(format!(
                "scripts load each other deeper than the limit of {DEEPEST_LOADS}"
            )));
        }
        script::check_format(text)?;
        let commands = script::parts(text, kind);
        self.session.running.push(identity.to_owned());
        let outer = self.session.timeline.enter();
        let outcome = commands
            .iter()
            .try_for_each(|command| if self.reply.quits { Ok(()) } else { self.nested(command) });
        let outcome = outcome.and_then(|()| {
            if kind == FileKind::Sigma { self.state().world.sigma.check_complete() } else { Ok(()) }
        });
        let steps = self.session.timeline.leave(outer, outcome.is_ok());
        self.session.running.pop();
        self.reply.quits = false;
        // Whatever went wrong inside, this file itself could be read.
        outcome.map_err(|error| {
            if error.kind() == ErrorKind::File { error.with_kind(ErrorKind::Invalid) } else { error }
        })?;
        let (replay, files) = timeline::as_one(&steps);
        self.replay = Some(replay);
        self.files.extend(files);
        Ok(format!("{} commands", commands.len()))
    }
}

pub(crate) struct Checked {
    pub summary: String,
    pub warnings: Vec<Error>,
    pub library: Library,
}

pub(crate) fn check_file(mut session: Session, path: &Path) -> Result<Checked> {
    if let Some(dialect) = dialect(FileKind::of(path)?) {
        let Loaded { library, summary, warnings, incomplete } =
            Library::default().extended(file::read(path)?, dialect, &session.budget(None))?;
        return Error::all(incomplete).map(|()| Checked { summary, warnings, library });
    }
    let (summary, reply) = session.load_quietly(path);
    let summary = summary?;
    if session.has_open_goal() {
        return Err(Error::new(format!("{} ends with a goal that is not proved", path.display()))
            .note("end it with `qed` or `abort`"));
    }
    Ok(Checked {
        summary,
        warnings: [reply.warnings, reply.incomplete].concat(),
        library: Library::default(),
    })
}

impl Session {
    /// Loads a file outside the history, and gives its summary and what it printed.
    pub(crate) fn load_quietly(&mut self, path: &Path) -> (Result<String>, Reply) {
        let mut reply = Reply::default();
        let mut budget = self.budget(None);
        // Each command of a script has its own time.
        if FileKind::of(path)
            .is_ok_and(|kind| matches!(kind, FileKind::Script | FileKind::Sigma | FileKind::Strategies))
        {
            budget.allowance.limits.time = None;
        }
        let summary = Context {
            session: self,
            budget,
            reply: &mut reply,
            replay: None,
            rerun: None,
            files: Vec::new(),
        }
        .load(path);
        (summary, reply)
    }
}
