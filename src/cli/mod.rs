//! The command line.

mod run;

use crate::metamath::lint::{Report, lint};
use crate::metamath::{Dialect, Library, WrongProofs, write_mm, write_smm};
use crate::rewrite::formats::Format;
use crate::session::journal::{Journal, Resumed, state_folder};
use crate::session::{Session, check_file};
use crate::shell::printer::{Colour, Printer, StandardOutput};
use crate::source::budget::parse_seconds;
use crate::source::file::{self, FileKind};
use crate::source::wording::count;
use crate::source::writing::write_safely;
use crate::source::{Error, ErrorKind, Result, Source, litter};
use crate::term::syntax::enquote;
use clap::{CommandFactory, Parser, Subcommand};
use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

/// A proof shell for Budge-TP, SMM, Metamath, tacticals, search strategies and Σ-programs
#[derive(Parser)]
#[command(
    name = "quod",
    version,
    after_help = "Exit status: 0 all is well, 1 the input is wrong or unproved, 2 wrong usage or an unreadable file."
)]
struct Arguments {
    #[command(subcommand)]
    action: Option<Action>,
    /// Files to load before the shell opens
    files: Vec<PathBuf>,
    /// Restore the last session that is not running, or the one in JOURNAL
    #[arg(long, value_name = "JOURNAL", num_args = 0..=1, require_equals = true)]
    resume: Option<Option<PathBuf>>,
    #[command(flatten)]
    reporting: run::Reporting,
    /// Bound each command or problem
    #[arg(long, global = true, value_name = "SECONDS", value_parser = parse_seconds)]
    time: Option<Duration>,
    /// Threads to use [default: one a core]
    #[arg(long, short, global = true, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// When to use colour
    #[arg(long, global = true, value_name = "WHEN", value_enum, default_value_t)]
    color: Colour,
}

#[derive(Subcommand)]
enum Action {
    /// Run a .quod script, or a .btp, .rec, .sigma, .strat or TPTP .p file (- is standard input)
    Run(run::Options),
    /// Verify .smm, .mm, .btp or .quod files
    Check {
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Verify a Metamath library, and check its grammar, definitions, `$j usage` and comments
    Lint { file: PathBuf },
    /// Complete the equations of a .trs or .ari file, and print the rules in the same format
    Complete { file: PathBuf },
    /// Convert between .mm and .smm, or between .trs and .ari
    Convert { input: PathBuf, output: PathBuf },
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Some editors pass this; it changes nothing
        #[arg(long)]
        stdio: bool,
    },
    /// Print the manual page, or that of a subcommand
    Man { subcommand: Option<String> },
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Well = 0,
    Wrong = 1,
    Unusable = 2,
}

impl Status {
    fn of(error: &Error) -> Status {
        if error.kind() == ErrorKind::File { Status::Unusable } else { Status::Wrong }
    }
}

/// What every action shares.
struct Launcher {
    printer: Printer,
    time: Option<Duration>,
    jobs: Option<usize>,
}

/// The `quod` program.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let launcher = Launcher {
        printer: Printer::new(arguments.color),
        time: arguments.time,
        jobs: arguments.jobs.map(usize::from),
    };
    let outcome = match arguments.action {
        None => launcher.shell(&arguments.files, arguments.resume, arguments.reporting),
        Some(Action::Run(options)) => launcher.run(&options),
        Some(Action::Check { files }) => {
            Ok(files.iter().map(|path| launcher.check(path)).fold(Status::Well, Status::max))
        }
        Some(Action::Lint { file }) => launcher.lint(&file),
        Some(Action::Complete { file }) => launcher.complete(&file),
        Some(Action::Convert { input, output }) => launcher.convert(&input, &output),
        Some(Action::Completions { shell }) => {
            clap_complete::generate(shell, &mut Arguments::command(), "quod", &mut StandardOutput);
            Ok(Status::Well)
        }
        Some(Action::Lsp { .. }) => crate::lsp::serve(launcher.session())
            .map(|is_orderly| if is_orderly { Status::Well } else { Status::Wrong }),
        Some(Action::Man { subcommand }) => manual_page(subcommand.as_deref()),
    };
    litter::abandon();
    ExitCode::from(outcome.unwrap_or_else(|error| launcher.report(&error)) as u8)
}

fn manual_page(subcommand: Option<&str>) -> Result<Status> {
    let mut whole = Arguments::command().disable_help_subcommand(true);
    whole.build();
    let unknown = |name| Error::of_kind(ErrorKind::File, format!("there is no subcommand `{name}`"));
    let page =
        subcommand.map_or(Ok(&whole), |name| whole.find_subcommand(name).ok_or_else(|| unknown(name)))?;
    clap_mangen::Man::new(page.clone()).render(&mut StandardOutput)?;
    Ok(Status::Well)
}

impl Launcher {
    fn session(&self) -> Session {
        let mut session = Session::new();
        session.time_cap = self.time;
        session.jobs = self.jobs;
        session.observer = Some(self.printer.watcher.clone());
        session.share_interrupt(self.printer.interrupt.clone());
        session
    }

    /// Only typed commands get one. Others can be run again, and would hide the sessions that cannot.
    fn new_journal(&self) -> Option<Journal> {
        if !std::io::stdin().is_terminal() {
            return None;
        }
        let journal = state_folder().map(|folder| Journal::new(&folder));
        if journal.is_none() {
            self.printer
                .warning(&Error::new("there is no folder for the journal").note("set `QUOD_HOME` to one"));
        }
        journal
    }

    fn report(&self, error: &Error) -> Status {
        self.printer.error(error);
        Status::of(error)
    }

    fn shell(
        &self,
        files: &[PathBuf],
        resume: Option<Option<PathBuf>>,
        reporting: run::Reporting,
    ) -> Result<Status> {
        let mut session = self.session();
        let has_prompt = std::io::stdin().is_terminal();
        self.printer.catch_interrupts(has_prompt);
        self.printer.watcher.streams.store(false, std::sync::atomic::Ordering::Relaxed);
        let journal = match resume {
            None => self.new_journal(),
            Some(chosen) => {
                let folder = state_folder().unwrap_or_default();
                let Resumed { journal, entries, warnings } = Journal::resume(&folder, chosen.as_deref())?;
                let restored = count(entries.len(), "command");
                warnings
                    .iter()
                    .chain(&self.printer.watching(|| session.restore(entries)))
                    .for_each(|warning| self.printer.warning(warning));
                self.printer.notice(&format!("Resumed after {restored}; `history` lists them."));
                Some(journal).filter(|_| has_prompt)
            }
        };
        session.journal = journal;
        for path in files {
            let reply = self.printer.watching(|| session.run(&load_command(path).all()));
            self.printer.reply(&reply);
            if let Some(error) = reply.error.filter(|error| !has_prompt || error.kind() == ErrorKind::File) {
                return Ok(Status::of(&error));
            }
        }
        self.printer.watcher.streams.store(true, std::sync::atomic::Ordering::Relaxed);
        if has_prompt {
            crate::shell::interact(session, &self.printer).map(|()| Status::Well)
        } else {
            self.run_input(session, reporting, None)
        }
    }

    fn check(&self, path: &Path) -> Status {
        self.printer.watcher.streams.store(false, std::sync::atomic::Ordering::Relaxed);
        match self.printer.watching(|| check_file(self.session(), path)) {
            Ok(checked) => {
                checked.warnings.iter().for_each(|warning| self.printer.warning(warning));
                self.printer.output(&format!("ok: {}\n", checked.summary));
                // Freeing a large library piece by piece would only delay the next file or the exit.
                std::thread::spawn(move || drop(checked));
                Status::Well
            }
            Err(error) => {
                let status = self.report(&error);
                self.printer.output(&format!(
                    "failed: {} in {}\n",
                    count(error.each().count(), "error"),
                    path.display()
                ));
                status
            }
        }
    }

    fn lint(&self, path: &Path) -> Result<Status> {
        if FileKind::of(path)? != FileKind::Metamath {
            return Err(Error::of_kind(ErrorKind::File, "`lint` takes a file that ends in .mm"));
        }
        let budget = self.session().budget(None).uncounted();
        let Report { errors, warnings } = self.printer.watching(|| {
            let loaded = Library::default().read(
                file::read(path)?,
                Dialect::Metamath,
                WrongProofs::Incomplete,
                &budget,
            )?;
            let mut report = lint(&loaded.library, &budget)?;
            report.errors.splice(0..0, loaded.incomplete);
            Ok::<_, Error>(report)
        })?;
        warnings.iter().for_each(|warning| self.printer.warning(warning));
        errors.iter().for_each(|error| self.printer.error(error));
        let (verdict, status) =
            if errors.is_empty() { ("ok", Status::Well) } else { ("failed", Status::Wrong) };
        self.printer.output(&format!(
            "{verdict}: {}, {}\n",
            count(errors.len(), "error"),
            count(warnings.len(), "warning")
        ));
        Ok(status)
    }

    fn complete(&self, path: &Path) -> Result<Status> {
        let format = FileKind::of(path).ok().and_then(Format::of);
        let format = format.ok_or_else(|| {
            Error::of_kind(ErrorKind::File, "`complete` takes a file that ends in .trs or .ari")
        })?;
        self.printer.catch_interrupts(false);
        let mut warnings = Vec::new();
        let rules =
            self.printer.watching(|| self.session().complete_file(&file::read(path)?, format, &mut warnings));
        warnings.iter().for_each(|warning| self.printer.warning(warning));
        self.printer.output(&rules?);
        Ok(Status::Well)
    }

    fn convert(&self, input: &Path, output: &Path) -> Result<Status> {
        let kinds = [FileKind::of(input)?, FileKind::of(output)?];
        if let [Some(from), Some(to)] = kinds.map(Format::of)
            && file::identity(input) != file::identity(output)
        {
            let read = from.read(&file::read(input)?, &self.session().budget(None).uncounted())?;
            read.warnings.iter().for_each(|warning| self.printer.warning(warning));
            let text = to.write(&read.rules, &[])?;
            return write_safely(output, |out| Ok(out.write_all(text.as_bytes())?)).map(|()| Status::Well);
        }
        if kinds.iter().any(|kind| !matches!(kind, FileKind::Metamath | FileKind::Smm))
            || file::identity(input) == file::identity(output)
        {
            return Err(Error::of_kind(
                ErrorKind::File,
                "`convert` takes two different files, each ending in .mm or .smm, or each in .trs or .ari",
            ));
        }
        self.printer.catch_interrupts(false);
        self.printer.watching(|| {
            let library = check_file(self.session(), input)?.library;
            let budget = self.session().budget(None).uncounted();
            if library.database.included.contains(&file::identity(output)) {
                return Err(Error::of_kind(
                    ErrorKind::File,
                    format!("{} is included by the input, so it cannot be the output", output.display()),
                ));
            }
            write_safely(output, |out| match kinds[1] {
                FileKind::Smm => write_smm::write(&library, &library.ids().collect::<Vec<_>>(), out, &budget),
                _ => Ok(out.write_all(&write_mm::whole(&library, &budget)?)?),
            })
        })?;
        Ok(Status::Well)
    }
}

fn load_command(path: &Path) -> std::sync::Arc<Source> {
    Source::new("<command line>", format!("load {}", enquote(&path.to_string_lossy())))
}
