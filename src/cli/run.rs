//! `quod run`.

use super::{Launcher, Status, load_command};
use crate::session::reply::{Diagnostic, Reply};
use crate::session::script::{self, Progress, Splitter};
use crate::session::{Fingerprint, Session, problem_kind};
use crate::shell::printer::StandardOutput;
use crate::source::file::{self, FileKind};
use crate::source::render::Severity;
use crate::source::{Error, ErrorKind, Result, Source, Span};
use std::io::{BufRead, Read};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

/// How often `--watch` looks at the files.
const WATCH_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone, Copy, clap::Args)]
pub(super) struct Reporting {
    /// Print one line of JSON for each command
    #[arg(long)]
    json: bool,
    /// Go on after a failed command; the status is still 1
    #[arg(long, short)]
    keep_going: bool,
}

#[derive(clap::Args)]
pub(super) struct Options {
    file: PathBuf,
    #[command(flatten)]
    reporting: Reporting,
    /// The strategy for a TPTP problem [default: Prover]
    #[arg(long, value_name = "NAME")]
    strategy: Option<String>,
    /// Load a file first, such as a library or the definition of that strategy
    #[arg(long, value_name = "FILE")]
    load: Vec<PathBuf>,
    /// Run again whenever the file, or one that it loads, is saved
    #[arg(long, conflicts_with_all = ["interactive", "step"])]
    watch: bool,
    /// Open the prompt at the script's first failure, or at its end
    #[arg(long, short, conflicts_with_all = ["json", "keep_going"])]
    interactive: bool,
    /// Open the prompt to step through the script
    #[arg(long, conflicts_with_all = ["json", "keep_going", "interactive"])]
    step: bool,
}

impl Launcher {
    pub(super) fn run(&self, options: &Options) -> Result<Status> {
        let path = &options.file;
        let has_prompt = options.interactive || options.step;
        self.printer.catch_interrupts(has_prompt);
        self.printer.watcher.streams.store(!options.reporting.json, Ordering::Relaxed);
        if path == Path::new("-") {
            if has_prompt || options.watch {
                return Err(Error::of_kind(
                    ErrorKind::File,
                    "standard input cannot be watched or stepped through; name a file",
                ));
            }
            let mut session = self.session();
            self.preload(&mut session, &options.load)?;
            return self.run_input(session, options.reporting, options.strategy.as_deref());
        }
        if has_prompt {
            return self.run_at_prompt(options);
        }
        let mut written = Default::default();
        loop {
            let before = Fingerprint::of(path);
            let mut session = self.session();
            session.written = written;
            let outcome = self.run_file(&mut session, options);
            if !options.watch {
                // The process is about to end, which frees everything at once.
                std::mem::forget(session);
                return outcome;
            }
            let status = outcome.unwrap_or_else(|error| self.report(&error));
            let mut watched: Vec<_> =
                session.touched.drain().filter(|file| !session.written.contains(&file.path)).collect();
            watched.push(before);
            self.printer.notice(&format!(
                "[{}; waiting for a change, or Ctrl-C]",
                if status == Status::Well { "ok" } else { "failed" }
            ));
            while !watched.iter().any(Fingerprint::is_stale) {
                std::thread::sleep(WATCH_INTERVAL);
            }
            // An editor may save in several steps.
            std::thread::sleep(WATCH_INTERVAL);
            written = std::mem::take(&mut session.written);
        }
    }

    /// Loads files without printing what they print.
    fn preload(&self, session: &mut Session, paths: &[PathBuf]) -> Result<()> {
        let streams = self.printer.watcher.streams.swap(false, Ordering::Relaxed);
        let outcome = paths.iter().try_for_each(|path| {
            let reply = self.printer.watching(|| session.run(&load_command(path).all()));
            reply.warnings.iter().chain(&reply.incomplete).for_each(|warning| self.printer.warning(warning));
            reply.error.map_or(Ok(()), Err)
        });
        self.printer.watcher.streams.store(streams, Ordering::Relaxed);
        outcome
    }

    fn run_at_prompt(&self, options: &Options) -> Result<Status> {
        let mut session = self.session();
        let text = file::read(&options.file)?.all();
        script::check_format(&text)?;
        session.journal = self.new_journal();
        self.preload(&mut session, &options.load)?;
        session.queue = script::queue(&text);
        if options.step {
            self.printer.output(&script::preview(&session.queue));
        } else if !session.queue.is_empty() {
            self.printer
                .reply(&self.printer.watching(|| session.run(&Source::new("<input>", "continue").all())));
        }
        crate::shell::interact(session, &self.printer).map(|()| Status::Well)
    }

    fn run_file(&self, session: &mut Session, options: &Options) -> Result<Status> {
        let Options { file: path, reporting, .. } = options;
        let reporting = *reporting;
        self.preload(session, &options.load)?;
        let mut reply;
        match FileKind::of(path)? {
            FileKind::Script => {
                let text = file::read(path)?.all();
                let mut status = Status::Well;
                script::check_format(&text)?;
                session.running.push(file::identity(path));
                let _ = script::commands(&text)
                    .try_for_each(|command| self.run_command(session, &command, reporting, &mut status));
                return Ok(status);
            }
            kind @ (FileKind::Rec | FileKind::Tptp) => {
                let strategy = options.strategy.as_deref();
                reply = file::read(path).map_or_else(
                    |error| Reply { error: Some(error), ..Reply::default() },
                    |source| self.solve(session, kind, &source, strategy, reporting),
                );
            }
            kind => {
                let summary;
                (summary, reply) = self.printer.watching(|| session.load_quietly(path));
                match summary {
                    Ok(summary)
                        if matches!(
                            kind,
                            FileKind::Metamath | FileKind::Smm | FileKind::Tpdb | FileKind::Ari
                        ) =>
                    {
                        reply.error = Error::all(std::mem::take(&mut reply.incomplete)).err();
                        reply.events.clear();
                        if reply.error.is_none() {
                            reply.add_lines(&format!("ok: {summary}"));
                        }
                    }
                    outcome => reply.error = outcome.err(),
                }
            }
        }
        self.show(session, &load_command(path).text, &reply, reporting);
        Ok(reply.error.as_ref().map_or(Status::Well, Status::of))
    }

    /// Runs a REC or TPTP problem. Its output is in the reply only if it is to be JSON.
    fn solve(
        &self,
        session: &mut Session,
        kind: FileKind,
        source: &Arc<Source>,
        strategy: Option<&str>,
        reporting: Reporting,
    ) -> Reply {
        let mut reply = Reply::default();
        let mut held = Vec::new();
        let out: &mut dyn std::io::Write = if reporting.json { &mut held } else { &mut StandardOutput };
        let outcome = self.printer.watching(|| match kind {
            FileKind::Rec => session.run_rec(source, out),
            _ => session.run_tptp(source, strategy, out, &mut reply.warnings),
        });
        reply.add_lines(&String::from_utf8_lossy(&held));
        Reply { error: outcome.err(), ..reply }
    }

    /// Runs commands as they arrive, so that another program can drive the session. If the input starts
    /// as a problem does, it is read whole and run as one.
    pub(super) fn run_input(
        &self,
        mut session: Session,
        reporting: Reporting,
        strategy: Option<&str>,
    ) -> Result<Status> {
        self.printer.watcher.streams.store(!reporting.json, Ordering::Relaxed);
        let mut splitter = Splitter::default();
        let mut pending = String::new();
        let mut first_line = 1;
        let mut status = Status::Well;
        let mut has_started = false;
        let mut lines = (1..).zip(input_lines()?.map(|line| line.map(Some)).chain([Ok(None)]));
        while let Some((number, line)) = lines.next() {
            let line = line?;
            if let (1, Some(line)) = (number, &line) {
                script::check_format(&Source::new("<stdin>", line).all())?;
            }
            let progress = line.as_ref().map_or(Progress::Finished, |line| splitter.feed(line));
            if progress == Progress::Nothing {
                first_line = number + 1;
                continue;
            }
            if !std::mem::replace(&mut has_started, true)
                && let Some(kind) = line.as_deref().and_then(problem_kind)
            {
                let text = joined([Ok(line)].into_iter().chain(lines.map(|entry| entry.1)))?;
                let reply = self.solve(
                    &mut session,
                    kind,
                    &Source::excerpt("<stdin>", text, number),
                    strategy,
                    reporting,
                );
                self.show(&session, &load_command(Path::new("-")).text, &reply, reporting);
                return Ok(reply.error.as_ref().map_or(Status::Well, Status::of));
            }
            pending.extend(line.map(|line| line + "\n"));
            if progress == Progress::Finished && !pending.is_empty() {
                let command = Source::excerpt(
                    "<stdin>",
                    std::mem::take(&mut pending).trim_end(),
                    std::mem::replace(&mut first_line, number + 1),
                );
                if self.run_command(&mut session, &command.all(), reporting, &mut status).is_break() {
                    break;
                }
            }
        }
        std::mem::forget(session);
        Ok(status)
    }

    fn run_command(
        &self,
        session: &mut Session,
        command: &Span,
        reporting: Reporting,
        status: &mut Status,
    ) -> ControlFlow<()> {
        let reply = self.printer.watching(|| session.run(command));
        self.show(session, command.text().trim(), &reply, reporting);
        // Ctrl-C ends a file even with `--keep-going`; a program that drives standard input decides for itself.
        let ends = |error: &Error| {
            !reporting.keep_going || error.kind() == ErrorKind::Interrupted && command.source.path.is_some()
        };
        if reply.error.is_some() {
            *status = Status::Wrong;
        }
        if reply.quits || reply.error.as_ref().is_some_and(ends) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn show(&self, session: &Session, command: &str, reply: &Reply, reporting: Reporting) {
        if !reporting.json {
            return self.printer.reply(reply);
        }
        // Written by hand only to keep the documented order of the keys.
        let output = reply.output();
        let fields: [(&str, serde_json::Value); 5] = [
            ("command", command.into()),
            ("ok", reply.error.is_none().into()),
            ("output", output.strip_suffix('\n').unwrap_or(&output).into()),
            ("error", reply.error.as_ref().map(Error::to_string).into()),
            ("goals", session.goals().into()),
        ];
        let diagnostics = reply.diagnostics();
        let troubles =
            (!diagnostics.is_empty()).then(|| ("diagnostics", diagnostics.iter().map(as_json).collect()));
        let data = reply.data.clone().map(|data| ("data", data));
        let members =
            fields.into_iter().chain(troubles).chain(data).map(|(key, value)| format!("\"{key}\": {value}"));
        self.printer.output(&format!("{{{}}}\n", Vec::from_iter(members).join(", ")));
        self.printer.diagnostics(reply);
    }
}

fn as_json(diagnostic: &Diagnostic) -> serde_json::Value {
    let span = diagnostic.span.as_ref().map(|span| {
        serde_json::json!({
            "source": span.source, "line": span.line, "column": span.column,
            "end_line": span.end_line, "end_column": span.end_column,
        })
    });
    let severity = match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    };
    serde_json::json!({ "severity": severity, "message": diagnostic.message, "notes": diagnostic.notes, "span": span })
}

fn joined(lines: impl Iterator<Item = Result<Option<String>>>) -> Result<String> {
    let mut text = String::new();
    for line in lines {
        text.extend(line?.map(|line| line + "\n"));
        if text.len() as u64 > file::LARGEST_FILE {
            return Err(Error::limit("standard input is larger than the limit of 1 gibibyte"));
        }
    }
    Ok(text)
}

/// The lines of standard input, decoded as those of a file are.
fn input_lines() -> Result<Box<dyn Iterator<Item = Result<String>>>> {
    let mut input = std::io::stdin().lock();
    if file::sniff(input.fill_buf()?).0 != encoding_rs::UTF_8 {
        let mut bytes = Vec::new();
        input.take(file::LARGEST_FILE).read_to_end(&mut bytes)?;
        return Ok(Box::new(
            file::decode(bytes).lines().map(|line| Ok(line.to_owned())).collect::<Vec<_>>().into_iter(),
        ));
    }
    let chunks = std::iter::from_fn(move || {
        let mut line = Vec::new();
        Some(match (&mut input).take(LONGEST_LINE).read_until(b'\n', &mut line) {
            Ok(0) => return None,
            Ok(length) if length as u64 == LONGEST_LINE => {
                vec![Err(Error::limit("a line of standard input is longer than the limit of 64 MiB"))]
            }
            // Lines that end in carriage returns come all at once.
            Ok(_) => {
                file::decode(line).lines().map(|line| Ok(line.trim_end_matches('\r').to_owned())).collect()
            }
            Err(cause) => vec![Err(cause.into())],
        })
    });
    Ok(Box::new(chunks.flatten()))
}

const LONGEST_LINE: u64 = 64 << 20;
