//! Commands, state, undo and scripts. A session returns values and prints nothing.
//!
//! All state is persistent, so a command is a transaction for the price of a few pointer copies: it
//! works on the live [`Timeline`], and the copy taken before it goes back in place if it fails.

mod built_in;
mod commands;
pub(crate) mod complete;
mod debugger;
pub(crate) mod document;
mod files;
mod fingerprint;
pub(crate) mod highlight;
pub(crate) mod journal;
mod problems;
pub(crate) mod reply;
pub(crate) mod script;
mod state;
mod timeline;
#[cfg(test)]
mod toy_tests;
mod written_back;

pub(crate) use files::check_file;
pub(crate) use fingerprint::Fingerprint;
pub(crate) use problems::problem_kind;

use crate::logics::Attempt;
use crate::logics::externals::Strategy;
use crate::source::budget::{Allowance, Interrupt, Observer};
use crate::source::{Budget, Error, Limits, Result, Source, Span};
use crate::strategy::{atoms::Atom, compile::scheme_of, network::Network, public::AtomicStrategy};
use crate::tactical::{Function, Host, Procedure, Value};
use crate::term::{Sym, Term};
use commands::Effect;
use journal::{Entry, Journal};
use reply::{Event, MORE_ROWS, Reply};
use rustc_hash::FxHashSet;
use script::Queued;
use state::State;
use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use timeline::{Change, Timeline};

/// The declarations, theorems and open goal of one user, with their history.
#[derive(Default)]
pub struct Session {
    timeline: Timeline,
    interrupt: Interrupt,
    pub(crate) observer: Option<Arc<dyn Observer>>,
    /// From the command line; they hold whatever `set` says.
    pub(crate) time_cap: Option<Duration>,
    pub(crate) jobs: Option<usize>,
    pub(crate) journal: Option<Journal>,
    /// The files that this session wrote, which it may therefore overwrite.
    pub(crate) written: FxHashSet<PathBuf>,
    /// Every file that it read or tried to, as it was then.
    pub(crate) touched: FxHashSet<Fingerprint>,
    written_back: written_back::WrittenBack,
    /// Whether a command that would write a file leaves that out.
    is_read_only: bool,
    /// The scripts that are being run, outermost first.
    pub(crate) running: Vec<PathBuf>,
    /// The rest of the script that is being stepped through.
    pub(crate) queue: VecDeque<Queued>,
    /// For `expect output`.
    last_output: String,
    /// For `show proof`.
    last_query: Option<Span>,
    /// For `trace`, until the state next changes.
    traced: Option<Traced>,
    debugger: debugger::Debugger,
    /// What was registered from Rust; no undo removes it.
    registered: imbl::OrdMap<Sym, Value>,
    registered_strategies: imbl::OrdMap<Sym, Strategy>,
}

/// What `trace` shows in place of the open goal's own steps.
#[derive(Clone)]
enum Traced {
    /// What flowed through the places of a `run`.
    Flow(Vec<String>),
    /// The goal with the steps of a `by` that failed.
    Failure(Arc<Attempt>),
}

/// A tactic that a program using the library has registered.
struct Registered<F>(F);

impl<F: Fn(&Term) -> Result<Option<Vec<Term>>> + Send + Sync> Procedure for Registered<F> {
    fn run(&self, formula: &Term, _: &mut dyn Host, _: &Budget) -> Result<Option<Vec<Term>>> {
        self.0(formula)
    }

    fn why_unrecorded(&self) -> Option<&'static str> {
        Some("it is written in Rust and records no steps")
    }
}

/// What a command works with.
struct Context<'a> {
    session: &'a mut Session,
    budget: Budget,
    reply: &'a mut Reply,
    /// The command as it must be written to do the same again later, where that differs from what was typed.
    replay: Option<String>,
    /// The same, but reading its files afresh.
    rerun: Option<String>,
    files: Vec<Fingerprint>,
}

impl Context<'_> {
    fn state(&self) -> &State {
        &self.session.timeline.state
    }

    fn state_mut(&mut self) -> &mut State {
        &mut self.session.timeline.state
    }

    fn say(&mut self, line: impl std::fmt::Display) {
        self.reply.events.push(Event::Text(line.to_string()));
    }

    fn say_all<T: std::fmt::Display>(&mut self, lines: impl IntoIterator<Item = T>) {
        lines.into_iter().for_each(|line| self.say(line));
    }

    /// Says the first `set rows` of `lines`, and that there are more if there are.
    fn say_rows<T: std::fmt::Display>(&mut self, lines: impl IntoIterator<Item = T>) {
        let mut lines = lines.into_iter();
        self.say_all(lines.by_ref().take(self.state().world.settings.rows));
        if lines.next().is_some() {
            self.say(MORE_ROWS);
        }
    }

    /// Shows what has been said so far without waiting for the command to end.
    fn flush(&mut self) {
        let observer = self.budget.allowance.observer.as_ref();
        if observer.is_some_and(|observer| observer.streams()) {
            observer.inspect(|observer| observer.line(&self.reply.output_from(self.reply.shown)));
            self.reply.shown = self.reply.events.len();
        }
    }

    /// Whether `path` must be left as it is, which the reply then says.
    fn skips_writing(&mut self, path: &Path) -> bool {
        self.reply.unwritten.extend(self.session.is_read_only.then(|| path.to_owned()));
        self.session.is_read_only
    }

    /// Runs a command as part of this one, within its time.
    fn nested(&mut self, command: &Span) -> Result<()> {
        self.budget.poll()?;
        let left = self.budget.time_left();
        crate::source::deep(|| self.session.transact(command, left, self.reply))
    }
}

impl Session {
    /// A session with only the standard tacticals and strategies in it.
    pub fn new() -> Session {
        Session::default()
    }

    /// Runs one or more commands and gives what they print. It stops at the first that fails, which
    /// changes nothing. Paths are relative to the working folder.
    pub fn execute(&mut self, commands: &str) -> Result<String, Error> {
        let mut output = String::new();
        for reply in self.replies(commands) {
            output += &reply.output();
            reply.error.map_or(Ok(()), Err)?;
        }
        Ok(output)
    }

    /// Runs commands as [`Self::execute`] does, and gives all that came of each, warnings included. If one fails,
    /// its reply is the last.
    pub fn replies(&mut self, commands: &str) -> Vec<Reply> {
        let mut replies: Vec<Reply> = Vec::new();
        for command in script::commands(&Source::new("<input>", commands).all()) {
            replies.push(self.run(&command));
            if replies.last().is_some_and(|reply| reply.quits || reply.error.is_some()) {
                break;
            }
        }
        replies
    }

    /// The open goals, without their quoting.
    pub fn goals(&self) -> Vec<String> {
        self.timeline.state.attempt.iter().flat_map(|attempt| attempt.goals()).collect()
    }

    /// A handle by which another thread can stop the running command.
    pub fn interrupt(&self) -> Interrupt {
        self.interrupt.clone()
    }

    /// Adds a function to the tactical language. One that gives `true` or `false` is also a type.
    ///
    /// ```
    /// use quod::{Session, Term};
    ///
    /// let mut session = Session::new();
    /// session.register_function("atomic", |arguments| {
    ///     let is_atomic = arguments.iter().all(|formula| formula.args().is_empty());
    ///     Ok(Term::call(if is_atomic { "true" } else { "false" }, []))
    /// });
    /// assert_eq!(session.execute("eval seq(atomic)([`a`, `f(b)`])")?, "false\n");
    /// # Ok::<(), quod::Error>(())
    /// ```
    pub fn register_function(
        &mut self,
        name: &str,
        function: impl Fn(&[Term]) -> Result<Term, Error> + Send + Sync + 'static,
    ) {
        let value = Function::value(name, 0..=usize::MAX, move |call| {
            function(&call.args.iter().map(|value| value.to_term()).collect::<Result<Vec<_>>>()?)
                .map(Value::from)
        });
        self.registered.insert(Sym::new(name), value);
    }

    /// Adds a tactic: a goal goes in, and goals come out, or `None` where it does not apply. No checker
    /// has seen its result, so it can be explored but `qed` refuses a proof that uses it.
    pub fn register_tactic(
        &mut self,
        name: &str,
        tactic: impl Fn(&Term) -> Result<Option<Vec<Term>>, Error> + Send + Sync + 'static,
    ) {
        self.registered.insert(Sym::new(name), Value::procedure(name, Registered(tactic)));
    }

    /// Adds an atomic strategy with an interface such as `in Form |- out Conseq`. `make` is called for
    /// each run. See [`AtomicStrategy`] for an example.
    pub fn register_strategy<S: AtomicStrategy + 'static>(
        &mut self,
        name: &str,
        interface: &str,
        make: impl Fn() -> S + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let name = Sym::new(name);
        let scheme = scheme_of(interface)?;
        let atom = Atom::Custom(Arc::new(move || Box::new(make())), scheme.clone());
        self.registered_strategies.insert(name, Network::atom(name, scheme, atom));
        Ok(())
    }

    pub(crate) fn share_interrupt(&mut self, interrupt: Interrupt) {
        self.interrupt = interrupt;
    }

    pub(crate) fn has_open_goal(&self) -> bool {
        self.timeline.state.attempt.is_some()
    }

    pub(crate) fn budget(&self, time_left: Option<Duration>) -> Budget {
        let limits = self.timeline.state.world.settings.limits;
        let time = [limits.time, self.time_cap, time_left].into_iter().flatten().min();
        Allowance::new(
            Limits { time, jobs: limits.jobs.or(self.jobs), ..limits },
            self.interrupt.clone(),
            self.observer.clone(),
        )
        .open()
    }

    /// Runs one command as the user gave it.
    pub(crate) fn run(&mut self, command: &Span) -> Reply {
        self.interrupt.clear();
        let mut reply = Reply::default();
        reply.error = self.transact(command, None, &mut reply).err();
        // Typing the next command of a stepped script is taking that step.
        let is_next = self
            .queue
            .front()
            .is_some_and(|next| next.command.text().split_whitespace().eq(command.text().split_whitespace()));
        if reply.error.is_none() && is_next {
            self.queue.pop_front();
            reply.add_lines(&script::preview(&self.queue));
        }
        self.write_journal(&mut reply);
        reply.attempt = self.timeline.state.attempt.clone();
        reply
    }

    fn transact(&mut self, command: &Span, time_left: Option<Duration>, reply: &mut Reply) -> Result<()> {
        let (entry, arguments) = commands::find(command)?;
        let before = self.timeline.clone();
        let start = reply.events.len();
        let mut context = Context {
            budget: self.budget(time_left),
            session: self,
            reply,
            replay: None,
            rerun: None,
            files: Vec::new(),
        };
        let outcome = (entry.run)(&mut context, &arguments).map_err(|error| error.at(&command.trim()));
        let Context { replay, rerun, files, budget, .. } = context;
        let first_unseen = start.max(reply.shown);
        reply.events.splice(first_unseen..first_unseen, budget.take_printed().into_iter().map(Event::Text));
        let replay = replay.or_else(|| script::as_one_command(command));
        reply.is_listing = entry.effect == Effect::Looks;
        if entry.name != "expect" {
            self.last_output = reply.output_from(start);
        }
        match (&outcome, entry.effect) {
            (_, Effect::Drives) | (Ok(()), Effect::Looks | Effect::Acts) => {}
            (Err(_), _) => self.timeline = before,
            (Ok(()), Effect::Changes) => {
                self.traced = None;
                self.timeline.commit(Change {
                    typed: command.trim().text().into(),
                    replay,
                    rerun,
                    files,
                    state: before.state,
                });
            }
        }
        self.written_back.apply(&mut self.timeline.state.world.library);
        outcome
    }

    fn write_journal(&mut self, reply: &mut Reply) {
        let entries = std::mem::take(&mut self.timeline.unjournalled);
        if let Some(journal) = &mut self.journal
            && !entries.is_empty()
        {
            reply.warnings.extend(journal.append(entries));
        }
    }

    /// Does again what a journal holds, and gives a warning for each entry that fails now.
    pub(crate) fn restore(&mut self, entries: Vec<Entry>) -> Vec<Error> {
        let mut warnings = Vec::new();
        for entry in entries {
            let outcome = match entry {
                Entry::Undo(count) => self.timeline.undo(count).map(drop),
                Entry::Redo(count) => self.timeline.redo(count).map(drop),
                Entry::Do { typed, replay, rerun, files } => {
                    self.repeat(Change { typed, replay, rerun, files, state: self.timeline.state.clone() })
                }
            };
            warnings.extend(
                outcome.err().map(|error| error.within("a command of the journal could not be repeated")),
            );
        }
        self.timeline.unjournalled.clear();
        warnings
    }

    /// Takes a step of a journal again. One that fails keeps its place, so that later undos count right,
    /// `save` keeps it, and `reload` can try it again.
    fn repeat(&mut self, mut step: Change) -> Result<()> {
        if step.rerun.is_none()
            && let Some(path) = Session::script_loaded_by(&step.typed).filter(|_| step.replay.is_some())
        {
            // Journals did not always name their files. A script is sought from the working folder.
            let file = Fingerprint::of(&path);
            step.rerun = Some(format!("load {}", crate::term::syntax::enquote(&file.path.to_string_lossy())));
            step.files.push(file);
        }
        let outcome = self.perform(step.replay(), &mut Reply::default());
        match &outcome {
            // Libraries have just been read as they are now; scripts were copied as they were then.
            Ok(steps) => {
                let read = timeline::as_one(steps).1;
                step.files.retain(|file| read.iter().all(|fresh| fresh.path != file.path));
                step.files.extend(read);
            }
            Err(_) => step.files = step.files.into_iter().map(Fingerprint::unread).collect(),
        }
        self.timeline.commit(step);
        outcome.map(drop)
    }

    /// Runs commands for their effect on the state alone, leaving the history as it is. Gives their steps.
    fn perform(&mut self, commands: &str, reply: &mut Reply) -> Result<timeline::Changes> {
        let outer = self.timeline.enter();
        let outcome = script::commands(&Source::new(script::HISTORY, commands).all())
            .try_for_each(|command| self.transact(&command, None, reply));
        let steps = self.timeline.leave(outer, outcome.is_ok());
        outcome.map(|()| steps)
    }
}

/// Verifies a `.mm`, `.smm`, `.btp` or `.quod` file, and gives a summary such as `7 axioms, 1 theorems`.
pub fn check(path: impl AsRef<Path>) -> Result<String, Error> {
    check_file(Session::new(), path.as_ref()).map(|checked| checked.summary)
}
