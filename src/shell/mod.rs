//! The prompt, and all printing and colour.

mod editor;
mod pager;
pub(crate) mod printer;

use crate::session::journal::state_folder;
use crate::session::{Session, script};
use crate::source::writing::open_for_writing;
use crate::source::{Error, Result, Source};
use editor::Assistant;
use printer::Printer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, CompletionType, Config, Editor};
use std::cell::RefCell;
use std::io::{self, IsTerminal, Write};
use std::rc::Rc;

const HISTORY_LINES: usize = 10_000;

/// Where the prompt and what is typed are shown. Redirected output holds only results.
#[derive(Clone, Copy, PartialEq)]
enum Screen {
    StandardOutput,
    Terminal,
    /// Without line editing, which could reach only standard output.
    StandardError,
}

impl Screen {
    fn find() -> Screen {
        let is_simple = std::env::var("TERM").is_ok_and(|kind| matches!(&*kind, "dumb" | "cons25" | "emacs"));
        let has_terminal = || cfg!(windows) || std::fs::File::open("/dev/tty").is_ok();
        if io::stdout().is_terminal() || !io::stdin().is_terminal() {
            Screen::StandardOutput
        } else if !is_simple && has_terminal() {
            Screen::Terminal
        } else {
            Screen::StandardError
        }
    }

    fn read(self, editor: &mut Editor<Assistant, DefaultHistory>, prompt: &str) -> rustyline::Result<String> {
        if self != Screen::StandardError {
            return editor.readline(prompt);
        }
        let _ = write!(io::stderr(), "{prompt}");
        Ok(io::stdin().lines().next().ok_or(ReadlineError::Eof)??)
    }
}

/// Reads and runs commands until the user leaves.
pub(crate) fn interact(session: Session, printer: &Printer) -> Result<()> {
    let terminal_error = |cause: ReadlineError| Error::new(format!("cannot use the terminal: {cause}"));
    let screen = Screen::find();
    let config = Config::builder()
        .behavior(if screen == Screen::Terminal { Behavior::PreferTerm } else { Behavior::Stdio })
        .completion_type(CompletionType::List)
        .history_ignore_dups(true)
        .and_then(|config| config.max_history_size(HISTORY_LINES));
    let colour =
        if printer.colours_output { rustyline::ColorMode::Forced } else { rustyline::ColorMode::Disabled };
    let mut editor: Editor<Assistant, DefaultHistory> =
        Editor::with_config(config.map_err(terminal_error)?.color_mode(colour).build())
            .map_err(terminal_error)?;
    let session = Rc::new(RefCell::new(session));
    editor.set_helper(Some(Assistant::new(session.clone())));
    let mut history = state_folder()
        .filter(|folder| io::stdin().is_terminal() && std::fs::create_dir_all(folder).is_ok())
        .map(|folder| folder.join("history"));
    // The first run has no history yet.
    let _ = history.as_ref().map(|path| editor.load_history(path));
    printer.notice(&format!(
        "quod {}. Type `tutorial` for a tour, `help` for the commands, `quit` to leave.",
        env!("CARGO_PKG_VERSION")
    ));
    loop {
        let prompt = if session.borrow().has_open_goal() { "goal> " } else { "quod> " };
        let mut typed = match screen.read(&mut editor, prompt) {
            Ok(typed) => typed,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                printer.error(&Error::new("what was typed is not UTF-8"));
                continue;
            }
            Err(cause) => return Err(terminal_error(cause)),
        };
        // A terminal too simple for line editing hands over one line at a time.
        while editor::is_unfinished(&typed)
            && let Ok(more) = screen.read(&mut editor, "  ... ")
        {
            typed = format!("{typed}\n{more}");
        }
        if !typed.trim().is_empty()
            && editor.add_history_entry(&typed).is_ok()
            && history.as_ref().is_some_and(|path| {
                path.is_file() && open_for_writing(path).is_err() || editor.append_history(path).is_err()
            })
        {
            printer.warning(&Error::new(
                "the history of commands cannot be saved, so it lasts for this run only",
            ));
            history = None;
        }
        let commands: Vec<_> = script::commands(&Source::new("<input>", typed).all()).collect();
        for (index, command) in commands.iter().enumerate() {
            let mut session = session.borrow_mut();
            let later = commands.len() - index - 1;
            let goals_before = if printer.colours_output { session.goals() } else { Vec::new() };
            let reply = printer.watching(|| session.run(command));
            printer.reply_at_prompt(&reply, &goals_before, commands.len() == 1);
            if reply.quits {
                return Ok(());
            }
            if reply.error.as_ref().is_some_and(|error| error.kind() == crate::source::ErrorKind::Interrupted)
                && later > 0
            {
                printer.notice(&format!("The other {later} pasted commands were not run."));
                break;
            }
        }
    }
}
