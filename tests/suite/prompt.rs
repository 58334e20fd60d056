//! The prompt, through a pseudo-terminal.

use crate::cli::TRANSCRIPT;
use crate::support::{Folder, MIU, ROOT, Ran, files};
use rexpect::session::PtySession;

struct Terminal(PtySession);

impl Terminal {
    fn open(folder: &Folder, arguments: &[&str]) -> Terminal {
        Terminal::of(folder.quod_command(arguments))
    }

    /// In `line`, `$0` is quod.
    fn in_shell(folder: &Folder, line: &str) -> Terminal {
        Terminal::of(folder.command("sh", &["-c", line, env!("CARGO_BIN_EXE_quod")]))
    }

    fn of(mut command: std::process::Command) -> Terminal {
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
        .sees("next: sort")
        .types("sort wff\r")
        .sees("next: var")
        .types("step\r")
        .sees("next: syntax");
    terminal.types("continue\r").sees(&last).sees("I : |- p -> p");
}

#[test]
fn reload_notices_edits_from_before_and_after_a_resume() {
    let folder = Folder::new();
    folder.write("inner.quod", "let a = 1");
    folder.write("outer.quod", "load inner.quod");
    Terminal::open(&folder, &["outer.quod"]).types("let b = a * 7\r").is_killed();
    let resumed = |commands| Ran::of(&mut folder.quod_command(&["--resume"]), commands).exits(0);
    assert_eq!(resumed("reload"), "no loaded file has changed\n");
    folder.write("inner.quod", "let a = 60");
    resumed("expect b = 7\nreload\nexpect b = 420");
    let mut terminal = Terminal::open(&folder, &["--resume"]);
    terminal.types("reload\r").sees("repeated 2 steps");
    folder.write("inner.quod", "let a = 600");
    terminal.types("reload\r").types("eval b\r").sees("4200").is_killed();
    assert_eq!(resumed("reload\neval b"), "no loaded file has changed\n4200\n");
}

#[test]
fn the_pager_is_a_shell_command_and_one_that_fails_loses_nothing() {
    for (pager, shown) in [("sed 's/^/a page: /' | cat", "a page: "), ("no-such-pager", "-- more")] {
        Terminal::in_shell(&Folder::new(), &format!("stty rows 10 cols 80; PAGER=\"{pager}\" exec \"$0\""))
            .types("help\r")
            .sees(shown);
    }
}

#[test]
fn an_empty_home_is_no_home() {
    let folder = Folder::new();
    let line = "QUOD_HOME= HOME=$PWD/user XDG_STATE_HOME= exec \"$0\"";
    Terminal::in_shell(&folder, line).types("let a = 1\r").is_killed();
    assert_eq!(files(folder.path("user"), "journal").len(), 1);
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

#[test]
fn redirected_output_holds_only_results() {
    for kind in ["xterm", "dumb"] {
        let folder = Folder::new();
        let mut terminal = Terminal::in_shell(&folder, &format!("TERM={kind} exec \"$0\" > log"));
        terminal.sees("quod> ").presses("eval (6 *\r7)\rquit\r").0.exp_eof().unwrap();
        assert_eq!(folder.read("log"), "42\n");
    }
}
