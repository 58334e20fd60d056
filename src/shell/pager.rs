//! Shows output that is taller than the terminal a page at a time.

use console::{Key, Term};
use std::io::{self, Write};
use std::process::{Command, Stdio};

/// Uses the command in `PAGER`, and a pager of its own if there is none or it fails.
pub(super) fn page(text: &str, (columns, rows): (usize, usize)) -> io::Result<()> {
    let pager = std::env::var("PAGER").unwrap_or_default();
    if !pager.trim().is_empty() && is_shown_by(&pager, text) {
        return Ok(());
    }
    let terminal = Term::stdout();
    let page = rows.saturating_sub(1).max(1);
    let mut room = page;
    for line in text.lines() {
        if room == 0 {
            terminal.write_str("-- more: space for a page, enter for a line, q to stop --")?;
            let key = terminal.read_key_raw();
            terminal.clear_line()?;
            room = match key? {
                Key::Char(' ') | Key::PageDown => page,
                Key::Enter | Key::ArrowDown => 1,
                _ => return Ok(()),
            };
        }
        terminal.write_line(line)?;
        room = room.saturating_sub(height(line, columns));
    }
    Ok(())
}

/// The system's shell reads the command, as it does for `man` and `git`.
fn is_shown_by(pager: &str, text: &str) -> bool {
    let (shell, flag) = if cfg!(windows) { ("cmd", "/C") } else { ("sh", "-c") };
    let Ok(mut child) = Command::new(shell).args([flag, pager]).stdin(Stdio::piped()).spawn() else {
        return false;
    };
    // The user may leave the pager before it has read everything.
    let _ = child.stdin.take().map(|mut input| input.write_all(text.as_bytes()));
    // A signal, which a shell reports as a status above 128, is the user's way out.
    child.wait().is_ok_and(|status| !matches!(status.code(), Some(1..=127)))
}

/// The rows that a line takes.
pub(super) fn height(line: &str, columns: usize) -> usize {
    textwrap::core::display_width(line).div_ceil(columns).max(1)
}
