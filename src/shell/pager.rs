//! Shows output that is taller than the terminal a page at a time.

use console::{Key, Term};
use std::io::{self, Write};
use std::process::{Command, Stdio};

/// Uses the program that `PAGER` names, and otherwise a pager of its own.
pub(super) fn page(text: &str, (columns, rows): (usize, usize)) -> io::Result<()> {
    let pager = std::env::var("PAGER").unwrap_or_default();
    let mut words = pager.split_whitespace();
    if let Some(Ok(mut child)) =
        words.next().map(|program| Command::new(program).args(words).stdin(Stdio::piped()).spawn())
    {
        // The user may leave the pager before it has read everything.
        let _ = child.stdin.take().map(|mut input| input.write_all(text.as_bytes()));
        return child.wait().map(drop);
    }
    let (terminal, page) = (Term::stdout(), rows.saturating_sub(1).max(1));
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

/// The rows that a line takes.
pub(super) fn height(line: &str, columns: usize) -> usize {
    textwrap::core::display_width(line).div_ceil(columns).max(1)
}
