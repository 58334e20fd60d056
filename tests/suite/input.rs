//! Encodings, odd characters and limits.

use crate::support::{Commands, Folder, LOGIC, MIU, assert_has, session};
use crate::{rewriting, search, smm};

/// A valid file of each format: its extension, its text, and how a comment is written in it.
pub fn samples() -> Vec<(&'static str, String, &'static str)> {
    vec![
        ("quod", include_str!("../../scripts/tutorial.quod").into(), "# {}"),
        ("btp", format!("{MIU}tI! : rI\ntMI : rMI\npText : doubling\ntMII : r2 x=tI! tMI\n"), "# {}"),
        ("mm", LOGIC.into(), "$( {} $)"),
        ("smm", smm::LATER.into(), "$( {} $)"),
        ("tac", include_str!("../../scripts/verified/sum.tac").into(), "# {}"),
        ("rec", rewriting::REC.into(), "# {}"),
        ("sigma", include_str!("../../scripts/sigma/lists.sigma").into(), "# {}"),
        ("strat", include_str!("../../scripts/strategies/4-lemmas.strat").into(), "# {}"),
        ("p", search::TPTP.into(), "% {}"),
        ("trs", "(COMMENT sums)\n(VAR x y)\n(RULES\n  +(0, y) -> y\n  +(s(x), y) -> s(+(x, y))\n  nil() -> 0\n)\n(STRATEGY INNERMOST)\n".into(), "(COMMENT {})"),
        (
            "ari",
            "(format TRS)\n(fun + 2) (fun |0| 0) (fun s 1)\n(rule\n  (+ |0| y) y)\n(rule (+ (s x) y) (s (+ x y)))\n".into(),
            "; {}",
        ),
    ]
}

#[test]
fn every_format_reads_alike_however_it_was_saved() {
    for (extension, text, comment) in samples() {
        let run = |name: &str, bytes: &[u8]| {
            let folder = Folder::new();
            folder.write(name, bytes);
            let subcommand = match extension {
                "mm" | "smm" => "check",
                "trs" | "ari" => "complete",
                _ => "run",
            };
            let output = folder.quod(&[subcommand, name]).exits(0);
            output.replace(name, "FILE").split_whitespace().collect::<Vec<_>>().join(" ")
        };
        let (name, text) = (format!("a.{extension}"), format!("{}\n{text}", comment.replace("{}", "Gödel")));
        let utf16 = |order: fn(u16) -> [u8; 2]| {
            format!("\u{feff}{text}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
        };
        let latin1 = text.split('ö').map(str::as_bytes).collect::<Vec<_>>().join(&0xf6);
        let variants = [
            format!("\u{feff}{text}").into_bytes(),
            text.replace('\n', "\r\n").into_bytes(),
            text.replace("\n  ", "\n\t\t").into_bytes(),
            text.trim_end().into(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
            latin1,
        ];
        let clean = run(&name, text.as_bytes());
        variants.iter().for_each(|variant| assert_eq!(run(&name, variant), clean, "{name}"));
        assert_eq!(run(&format!("a.{}", extension.to_uppercase()), text.as_bytes()), clean);
    }
}

#[test]
fn standard_input_may_have_any_line_ends() {
    for end in ["\n", "\r\n", "\r"] {
        assert_eq!(Folder::new().script(&["let a = 1", "", "eval a + 1", ""].join(end)).exits(0), "2\n");
    }
}

#[test]
fn pasted_characters_work_or_are_named() {
    let mut session = session("");
    assert_eq!(session.ok("eval\u{a0}1\u{a0}≤ 2 ∧ ¬(3 − 1 ≠ 2)"), "true\n");
    session.refuses("goal “abc”", &["U+201C"]);
    session.refuses("eval 1 \u{200b}+ 1", &["U+200B"]);
    Folder::new().check("a.mm", "$c a\u{a0}b $.").fails(1, &["U+00A0"]);
}

#[test]
fn control_characters_do_not_reach_the_terminal_in_errors() {
    assert!(!Folder::new().script("eval \x1b[2J").err.contains('\x1b'));
}

#[test]
fn a_million_open_brackets_are_an_error() {
    let brackets = "(".repeat(1_000_000);
    let mut session = session("");
    for command in ["eval", "goal", "query", "strategy S =", "trs r = {", "exec {"] {
        session.refuses(&format!("{command} {brackets}"), &["10000"]);
    }
    session.refuses(&format!("eval {}", "(".repeat(30)), &["expected"]);
    session.refuses(&format!("eval {}true", "!".repeat(1_000_000)), &["limit"]);
    let folder = Folder::new();
    for (name, text) in [
        ("a.p", "fof(a, axiom, "),
        ("a.rec", "REC-SPEC A SORTS CONS OPNS VARS RULES EVAL f"),
        ("a.tac", "tactical(T); "),
    ] {
        folder.write(name, format!("{text}{brackets}"));
        folder.quod(&["run", name]).fails(1, &[name]);
    }
}

#[test]
fn nesting_within_the_limit_works() {
    let (open, close) = ("f(".repeat(9_000), ")".repeat(9_000));
    assert_has(&session("").ok(&format!("eval size(`{open}a{close}`)")), &["9001"]);
}

#[test]
fn runaway_values_are_refused() {
    let mut session = session("");
    session.refuses("exec { n? = 2; for (a; [1]) { n? = n * n; a^? = [1]; } }", &["limit"]);
    session.refuses("exec { t? = `a`; for (a; [1]) { t? = (t, t); a^? = [1]; } }", &["limit"]);
    session.refuses("exec { s? = [1]; for (a; [1]) { s? = s + s; a^? = [1]; } }", &["limit"]);
    session.ok("let itself(f) = f(f)");
    session.refuses("eval itself(itself)", &["limit"]);
}

#[test]
fn an_interrupt_from_another_thread_stops_a_command() {
    let mut session = session("set steps off\ntrs r = { a -> b; b -> a }\ngoal a");
    let (interrupt, is_done) = (session.interrupt(), std::sync::atomic::AtomicBool::new(false));
    let error = std::thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(std::sync::atomic::Ordering::Relaxed) {
                interrupt.raise();
                std::thread::yield_now();
            }
        });
        let outcome = session.execute("by TRS(r)");
        is_done.store(true, std::sync::atomic::Ordering::Relaxed);
        outcome.unwrap_err()
    });
    assert_eq!((error.kind(), session.goals()), (quod::ErrorKind::Interrupted, vec!["a".to_owned()]));
}

#[test]
#[cfg(target_os = "linux")]
fn running_out_of_memory_under_a_cap_is_an_error() {
    let script = "set steps off\nset size 100000000000\nvar x\ntrs grow = { f(x) -> f(s(x)) }\n\
                  fail eval innermost(grow)(`f(a)`)\nfail eval TRS(grow)(`f(a)`)\neval 6 * 7";
    let (folder, capped) = (Folder::new(), "ulimit -v 1500000; exec \"$0\" run -");
    let mut command = folder.command("sh", &["-c", capped, env!("CARGO_BIN_EXE_quod")]);
    let output = crate::support::Ran::of(command.env("RUST_BACKTRACE", "0"), script).exits(0);
    assert_has(&output, &["memory limit", "42"]);
}
