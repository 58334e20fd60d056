//! Results to standard output; diagnostics and progress to standard error.

use super::pager;
use crate::session::reply::{Event, Reply};
use crate::source::Error;
use crate::source::budget::{Interrupt, Observer};
use crate::source::render::{Severity, render};
use crate::source::wording::printable;
use annotate_snippets::Renderer;
use indicatif::{ProgressBar, ProgressStyle};
use owo_colors::OwoColorize;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Work that ends sooner than this shows no progress bar.
const QUIET_START: Duration = Duration::from_millis(100);
/// The statuses of a process that the signals for Ctrl-C and for a closed pipe have ended.
const INTERRUPTED: i32 = 130;
const PIPE_CLOSED: i32 = 141;

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum Colour {
    #[default]
    Auto,
    Always,
    Never,
}

/// Columns and rows.
pub(super) fn terminal_size() -> (usize, usize) {
    terminal_size::terminal_size()
        .map_or((80, 24), |(width, height)| (usize::from(width.0).max(20), height.0.into()))
}

pub(crate) struct Printer {
    pub colours_output: bool,
    renderer: Renderer,
    pub watcher: Arc<Watcher>,
    pub interrupt: Interrupt,
}

/// Shows a running command's progress and its first lines.
pub(crate) struct Watcher {
    output_is_terminal: bool,
    shows_progress: bool,
    pub streams: AtomicBool,
    /// When the running command started, and its bar once it has one.
    running: Mutex<Option<(Instant, Option<ProgressBar>)>>,
}

impl Watcher {
    fn clear_bar(&self) {
        let mut running = self.running.lock().unwrap_or_else(PoisonError::into_inner);
        running.as_mut().and_then(|running| running.1.take()).inspect(ProgressBar::finish_and_clear);
    }

    fn write(&self, text: &str) {
        let text = if self.output_is_terminal { printable(text) } else { text.into() };
        write_out(&text);
    }
}

fn write_out(text: &str) {
    let _ = StandardOutput.write_all(text.as_bytes()).and_then(|()| StandardOutput.flush());
}

/// Standard output. With nobody left to read it there is nothing more to do, so a failed write ends the process.
pub(crate) struct StandardOutput;

impl StandardOutput {
    fn or_exit<T>(result: io::Result<T>) -> io::Result<T> {
        result.map_err(|cause| match cause.kind() {
            io::ErrorKind::Interrupted => cause,
            io::ErrorKind::BrokenPipe => std::process::exit(PIPE_CLOSED),
            _ => {
                let _ = writeln!(io::stderr(), "error: cannot write the output: {cause}");
                std::process::exit(2)
            }
        })
    }
}

impl Write for StandardOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Self::or_exit(io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Self::or_exit(io::stdout().flush())
    }
}

impl Observer for Watcher {
    fn progress(&self, activity: &str, done: u64, total: u64) {
        let Some(mut running) = self.shows_progress.then(|| self.running.try_lock().ok()).flatten() else {
            return;
        };
        let Some((_, bar)) = running.as_mut().filter(|running| running.0.elapsed() > QUIET_START) else {
            return;
        };
        let style = || {
            ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}%")
                .unwrap_or_else(|_| ProgressStyle::default_bar())
        };
        let bar = bar.get_or_insert_with(|| ProgressBar::new(total).with_style(style()));
        bar.set_length(total);
        bar.set_position(done);
        bar.set_message(activity.to_owned());
    }

    fn streams(&self) -> bool {
        self.streams.load(Ordering::Relaxed)
    }

    fn line(&self, text: &str) {
        self.clear_bar();
        self.write(text);
    }
}

impl Printer {
    pub fn new(colour: Colour) -> Printer {
        let is_allowed = || {
            std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
                && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb")
        };
        let colours = |is_terminal: bool| {
            colour == Colour::Always || colour == Colour::Auto && is_terminal && is_allowed()
        };
        let output_is_terminal = io::stdout().is_terminal();
        let shows_progress = io::stderr().is_terminal();
        let renderer = if colours(shows_progress) { Renderer::styled() } else { Renderer::plain() };
        Printer {
            colours_output: colours(output_is_terminal),
            renderer: if shows_progress { renderer.term_width(terminal_size().0) } else { renderer },
            watcher: Arc::new(Watcher {
                output_is_terminal,
                shows_progress,
                streams: AtomicBool::new(true),
                running: Mutex::new(None),
            }),
            interrupt: Interrupt::default(),
        }
    }

    /// Makes Ctrl-C stop the running command. Between commands it ends the process, unless there is a prompt.
    pub fn catch_interrupts(&self, has_prompt: bool) {
        let watcher = self.watcher.clone();
        let interrupt = self.interrupt.clone();
        // Without a handler Ctrl-C ends the process, which is an acceptable second best.
        let _ = ctrlc::set_handler(move || {
            if !has_prompt && watcher.running.lock().is_ok_and(|running| running.is_none()) {
                std::process::exit(INTERRUPTED);
            }
            interrupt.raise();
        });
    }

    /// Runs one command, with a progress bar if it takes a while.
    pub fn watching<T>(&self, command: impl FnOnce() -> T) -> T {
        let set = |running| *self.watcher.running.lock().unwrap_or_else(PoisonError::into_inner) = running;
        set(Some((Instant::now(), None)));
        let result = command();
        self.watcher.clear_bar();
        set(None);
        result
    }

    pub fn output(&self, text: &str) {
        self.watcher.write(text);
    }

    pub fn notice(&self, text: &str) {
        let _ = writeln!(io::stderr(), "{}", printable(text));
    }

    pub fn error(&self, error: &Error) {
        let _ = writeln!(io::stderr(), "{}", render(error, Severity::Error, &self.renderer));
    }

    pub fn warning(&self, warning: &Error) {
        let _ = writeln!(io::stderr(), "{}", render(warning, Severity::Warning, &self.renderer));
    }

    pub fn diagnostics(&self, reply: &Reply) {
        for (severity, trouble) in reply.troubles() {
            let _ = writeln!(io::stderr(), "{}", render(trouble, severity, &self.renderer));
        }
    }

    pub fn reply(&self, reply: &Reply) {
        self.output(&reply.output_from(reply.shown));
        self.diagnostics(reply);
    }

    /// As [`Self::reply`], with goals wrapped, what changed in them highlighted, and long listings paged.
    pub(super) fn reply_at_prompt(&self, reply: &Reply, goals_before: &[String], may_page: bool) {
        let size = terminal_size();
        let layout = |number: String, goal: &str| {
            if !self.watcher.output_is_terminal || goal.len() >= 1 << 20 {
                return number + &printable(goal);
            }
            let indent = " ".repeat(number.len());
            let options = textwrap::Options::new(size.0)
                .initial_indent(&number)
                .subsequent_indent(&indent)
                .word_separator(textwrap::WordSeparator::AsciiSpace)
                .word_splitter(textwrap::WordSplitter::NoHyphenation);
            textwrap::fill(&with_change_marked(&printable(goal), goals_before), options)
        };
        let shown = |event: &Event| match event {
            Event::Goals { .. } => event.laid_out(layout),
            _ => printable(&event.to_string()).into_owned(),
        };
        let text: String = reply.events[reply.shown..].iter().map(shown).collect();
        let is_tall = || text.lines().map(|line| pager::height(line, size.0)).sum::<usize>() >= size.1;
        if !(may_page
            && reply.is_listing
            && self.watcher.output_is_terminal
            && is_tall()
            && pager::page(&text, size).is_ok())
        {
            write_out(&text);
        }
        self.diagnostics(reply);
    }
}

/// Highlights the words of `goal` that the most similar earlier goal does not have.
fn with_change_marked(goal: &str, before: &[String]) -> String {
    let is_part = |letter: char| letter.is_alphanumeric() || letter == '?';
    let shared = |old: &String| {
        let start: usize = goal
            .chars()
            .zip(old.chars())
            .take_while(|(a, b)| a == b)
            .map(|(letter, _)| letter.len_utf8())
            .sum();
        let ends = goal[start..].chars().rev().zip(old[start..].chars().rev());
        (start, ends.take_while(|(a, b)| a == b).map(|(letter, _)| letter.len_utf8()).sum::<usize>())
    };
    let Some((start, end)) = before
        .iter()
        .map(shared)
        .max_by_key(|(start, end)| start + end)
        .filter(|(start, end)| start + end < goal.len())
    else {
        return goal.into();
    };
    let start = goal[..start].trim_end_matches(is_part).len();
    let end = goal.len() - goal[goal.len() - end..].trim_start_matches(is_part).len();
    format!("{}{}{}", &goal[..start], (&goal[start..end]).yellow().bold(), &goal[end..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_changed_is_highlighted() {
        let before = ["p(add(0, one), q)".to_owned(), "other".to_owned()];
        assert_eq!(with_change_marked("p(ample, q)", &before), format!("p({}, q)", "ample".yellow().bold()));
        assert_eq!(with_change_marked("other", &before), "other");
    }
}
