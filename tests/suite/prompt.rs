//! The prompt, through a pseudo-terminal.

use crate::cli::TRANSCRIPT;
use crate::support::{Folder, MIU, ROOT};
use rexpect::session::PtySession;

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, arguments: &[&str]) -> Terminal {
        let mut command = folder.quod_command(arguments);
        command.env("TERM", "xterm").env("NO_COLOR", "1").env("PAGER", "cat");
        Terminal(rexpect::session::spawn_command(command, Some(20_000)).unwrap())
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        self.0.exp_string(text).unwrap();
        self
    }

    /// Types at the next prompt, which starts by turning bracketed paste on.
    #[track_caller]
    fn types(&mut self, keys: &str) -> &mut Self {
        self.sees("\x1b[?2004h").sees("> ").presses(keys)
    }

    fn presses(&mut self, keys: &str) -> &mut Self {
        self.0.send(keys).unwrap();
        self.0.flush().unwrap();
        self
    }

    fn pastes(&mut self, text: &str) -> &mut Self {
        self.types(&format!("\x1b[200~{text}\x1b[201~\r"))
    }

    fn is_killed(&mut self) {
        self.sees("\x1b[?2004h").0.process_mut().kill(rexpect::process::Signal::SIGKILL).unwrap();
    }
}

#[test]
fn a_session_can_be_typed_or_pasted() {
    let folder = Folder::new();
    let mut typed = Terminal::open(&folder, &[]);
    for line in TRANSCRIPT.lines().filter(|line| *line != "abort") {
        typed.types(&format!("{line}\r"));
    }
    typed.sees("x < 0 && p(s(0), neg(x))").types("quit\r").0.exp_eof().unwrap();
    Terminal::open(&folder, &[]).pastes(TRANSCRIPT).sees("thMII : |- MII").sees("x < 0 && p(s(0), neg(x))");
}

#[test]
fn lines_typed_ahead_are_not_lost() {
    Terminal::open(&Folder::new(), &[])
        .types(&TRANSCRIPT.replace('\n', "\r"))
        .sees("x < 0 && p(s(0), neg(x))");
}

#[test]
fn a_command_goes_on_while_a_bracket_is_open() {
    Terminal::open(&Folder::new(), &[]).types("eval (20 +\r22)\r").sees("42");
}

#[test]
fn completion_knows_its_context() {
    let folder = Folder::new();
    folder.write("miu-rules.btp", format!("{MIU}tOnly! : rI\ntMI : rMI"));
    let mut terminal = Terminal::open(&folder, &[]);
    terminal.types("loa\t").sees("load").presses(" miu-\t\r").sees("loaded miu-rules.btp");
    terminal.types("tMII : r2 \t").sees("x=").presses("tO\t tMI\r").sees("tMII : |- MII");
    terminal
        .types("load @logic.mm\r")
        .types("goal $ |- ( 0 + 0 ) = 0 $\r")
        .types("by apply(ad\t")
        .sees("add0");
}

#[test]
fn ctrl_c_stops_a_command_and_keeps_the_state() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[]);
    terminal.pastes("set steps off\nlet kept = 6\nvar n\ntrs up = { s(n) -> s(s(n)) }");
    terminal.types("run resolve {Form | Conseq |- Conseq} rule(up) by all Conseq on s(0) limit 100000000\r");
    terminal.sees("s(s(s(0)))").presses("\x03").sees("interrupted").types("eval kept * 7\r").sees("42");
}

#[test]
fn history_lasts_between_runs() {
    let folder = Folder::new();
    Terminal::open(&folder, &[]).types("eval 6 * 7\r").sees("42").is_killed();
    Terminal::open(&folder, &[]).types("\x1b[A\r").sees("42");
}

#[test]
fn killed_shells_resume_each_from_its_own_journal() {
    let folder = Folder::new();
    let (mut first, mut second) = (Terminal::open(&folder, &[]), Terminal::open(&folder, &[]));
    first.types("let a = 11\r").types("let a = 12\r").types("undo\r");
    second.types("let a = 70 + 7\r").types("eval a\r").sees("77");
    first.is_killed();
    Terminal::open(&folder, &["--resume"])
        .types("eval a * 3\r")
        .sees("33")
        .types("redo\r")
        .types("eval a * 3\r")
        .sees("36");
}

#[test]
fn a_home_that_cannot_be_written_costs_only_a_warning() {
    let folder = Folder::new();
    folder.write("home", "a file, so nothing can be made in it");
    Terminal::open(&folder, &[])
        .types("let a = 6\r")
        .sees("cannot write the journal")
        .types("eval a * 7\r")
        .sees("42");
}

#[test]
fn a_script_can_be_continued_at_its_failure() {
    let folder = Folder::new();
    folder.write("work.quod", "let a = 6\neval b\neval a * 7");
    Terminal::open(&folder, &["run", "-i", "work.quod"])
        .sees("`b`")
        .types("let b = 1\r")
        .types("continue\r")
        .sees("42");
}

#[test]
fn the_tutorial_runs_to_its_end() {
    let last = std::fs::read_to_string(format!("{ROOT}/scripts/tutorial.quod"))
        .unwrap()
        .lines()
        .last()
        .unwrap()
        .to_owned();
    let folder = Folder::new();
    let mut terminal = Terminal::open(&folder, &[]);
    terminal
        .types("tutorial\r")
        .sees("next: rMI")
        .types("rMI : |- MI\r")
        .sees("next: tMI")
        .types("step\r")
        .sees("tMI : |- MI");
    terminal.types("continue\r").sees(&last).sees("onePlusOne");
}
