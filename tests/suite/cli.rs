//! The command line: statuses, streams and JSON.

use crate::support::{Folder, LOGIC, Ran, assert_has};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

pub const TRANSCRIPT: &str = "rTmI : I
tI! : rTmI
rMI : |- MI
thMI : rMI
r2 : |- Mx -> |- Mxx
thMII : r2 x=tI! thMI          # doubles the I
undo

var x y z
trs peano = { add(0, y) -> y; add(s(x), y) -> s(add(x, y)) }
frs sign = { abs(z) { z >= 0, abs(z) -> z; z < 0, abs(z) -> neg(z) } }
srs plan = { (start, split, split, TRS(peano)); (split, done, done, FRS(sign)) }
goal p(add(s(0), 0), abs(x))
by SRS(plan)
abort
";

#[test]
fn a_whole_session_runs_from_standard_input() {
    let folder = Folder::new();
    let output = folder.script(TRANSCRIPT).exits(0);
    assert_has(&output, &["thMII : |- MII\n", "x >= 0 && p(s(0), x)", "x < 0 && p(s(0), neg(x))"]);
    assert_eq!(Ran::of(&mut folder.quod_command(&[]), TRANSCRIPT).exits(0), output);
}

#[test]
fn statuses_tell_wrong_input_from_wrong_usage() {
    let folder = Folder::new();
    assert_eq!(folder.check("logic.mm", LOGIC).exits(0), "ok: 22 axioms, 5 theorems\n");
    folder.check("open.quod", "goal p").fails(1, &["goal"]);
    folder.script("eval 1 +").fails(1, &["<stdin>:1:"]);
    folder.quod(&["check", "missing.mm"]).fails(2, &["missing.mm"]);
    folder.quod(&["check", "."]).fails(2, &["directory"]);
    folder.check("notes.txt", "").fails(2, &[".mm"]);
    folder.quod(&["run"]).fails(2, &["Usage"]);
    folder.quod(&["run", "-", "--time", "0"]).fails(2, &["seconds"]);
}

#[test]
fn run_stops_at_a_failure_unless_told_to_keep_going() {
    let (folder, script) = (Folder::new(), "eval 1\nqed\neval 2\n");
    assert_eq!(folder.script(script).exits(1), "1\n");
    assert_eq!(Ran::of(&mut folder.quod_command(&["run", "-", "--keep-going"]), script).exits(1), "1\n2\n");
}

#[test]
fn json_comes_a_line_at_a_time() {
    let folder = Folder::new();
    let mut command = folder.quod_command(&["run", "--json", "-k", "-"]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, mut lines) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    let mut ask = |command: &str| {
        writeln!(input, "# no line for this\n\n{command}").unwrap();
        serde_json::from_str::<Value>(&lines.next().unwrap().unwrap()).unwrap()
    };
    let goal = r#"goal "a \"b\" \\ é""#;
    let text = r#"a "b" \ é"#;
    assert_eq!(
        ask(goal),
        json!({"command": goal, "ok": true, "output": format!("1 goal\n  1. {text}"), "error": null, "goals": [text]})
    );
    let refused = ask("qed");
    assert_eq!((&refused["ok"], &refused["goals"]), (&json!(false), &json!([text])));
    assert_has(refused["error"].as_str().unwrap(), &["open goal"]);
    drop(input);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn time_bounds_each_command() {
    let script = "set steps off\ntrs loop = { a -> b; b -> a }\nfail eval TRS(loop)(`a`)\neval 1";
    let output = Ran::of(&mut Folder::new().quod_command(&["run", "-", "--time", "0.2"]), script).exits(0);
    assert_has(&output, &["time limit", "\n1\n"]);
}

#[test]
fn colour_is_only_for_those_who_ask() {
    let folder = Folder::new();
    assert!(!folder.script("qed").err.contains('\x1b'));
    assert!(
        Ran::of(&mut folder.quod_command(&["run", "-", "--color", "always"]), "qed").err.contains('\x1b')
    );
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    folder.write("long.quod", "eval 123456789\n".repeat(50_000));
    let mut child = folder
        .quod_command(&["run", "long.quod"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 5]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert_ne!(output.status.code(), Some(101));
}

#[test]
fn watch_runs_again_when_a_loaded_file_changes() {
    let folder = Folder::new();
    folder.write("part.quod", "let a = 1");
    folder.write("main.quod", "load part.quod\neval 100 + a");
    let mut child = folder
        .quod_command(&["run", "--watch", "main.quod"])
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.any(|line| line == "101"));
    folder.write("part.quod", "let a = 22");
    assert!(lines.any(|line| line == "122"));
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn completions_and_the_manual_page_name_the_commands() {
    for arguments in [&["completions", "bash"][..], &["completions", "zsh"], &["man"]] {
        assert_has(&Folder::new().quod(arguments).exits(0), &["convert", "resume"]);
    }
    assert_has(&Folder::new().quod(&["man", "run"]).exits(0), &[".TH quod-run", "watch"]);
    Folder::new().quod(&["man", "walk"]).fails(2, &["no subcommand `walk`"]);
}

#[test]
fn json_has_warnings_and_errors_with_their_places() {
    let script = "goal p\ngoal q\nby  frobnicate";
    let output = Ran::of(&mut Folder::new().quod_command(&["run", "--json", "-"]), script).exits(1);
    let replies: Vec<Value> = output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(replies[1]["diagnostics"][0]["severity"], "warning");
    assert_eq!(
        replies[2]["diagnostics"][0]["span"],
        json!({"source": "<stdin>", "line": 3, "column": 5, "end_line": 3, "end_column": 15})
    );
}
