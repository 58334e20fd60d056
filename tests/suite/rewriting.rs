//! Rewrite systems and REC files.

use crate::support::{Commands, Folder, assert_has, session};
use fastrand::Rng;

pub const REC: &str = "REC-SPEC Numbers
SORTS Nat Bool
CONS
  z : -> Nat
  s : Nat -> Nat
  yes : -> Bool
  no : -> Bool
OPNS
  twice : Nat -> Nat
  same : Nat Nat -> Bool # compares
VARS N M : Nat
RULES
  twice(z) -> z
  twice(s(N)) -> s(s(twice(N)))
  same(N, M) -> yes if N = M
  same(N, M) -> no if N <> M and-if z = z
EVAL
  twice(s(z))
  same(twice(s(z)), s(z))
END-SPEC
";

fn term(random: &mut Rng, depth: usize, leaves: &[&str]) -> String {
    match random.u8(..if depth == 0 { 1 } else { 5 }) {
        0 => leaves[random.usize(..leaves.len())].into(),
        1 | 2 => format!("{}({})", ["g", "h"][random.usize(..2)], term(random, depth - 1, leaves)),
        _ => format!("f({}, {})", term(random, depth - 1, leaves), term(random, depth - 1, leaves)),
    }
}

fn rule(random: &mut Rng) -> String {
    let left = std::iter::repeat_with(|| term(random, 2, &["a", "b", "x", "x", "y"]))
        .find(|left| !["x", "y"].contains(&&left[..]))
        .unwrap();
    let leaves: Vec<&str> =
        ["a", "b", "x", "y"].into_iter().filter(|leaf| *leaf < "x" || left.contains(leaf)).collect();
    let [a, b] = [(); 2].map(|()| term(random, 0, &leaves));
    let condition = format!(" if {a} {} {b}", if a == b || random.bool() { "=" } else { "<>" });
    format!("{left} -> {}{}", term(random, 1, &leaves), if random.u8(..5) == 0 { &condition } else { "" })
}

#[test]
fn the_native_engines_agree_with_programs() {
    let innermost = include_str!("../../scripts/standard/trs.tac")
        .replace("TRS", "Inner")
        .replace("q; pos(A)", "q; innerpos(A)");
    let (mut random, mut rewritten) = (Rng::with_seed(5), 0);
    let mut session = session(&format!("var x y\n{innermost}\nset steps 30000\nset size 2000"));
    for _ in 0..600 {
        let rules: Vec<String> = (0..random.usize(1..5)).map(|_| rule(&mut random)).collect();
        let subject = term(&mut random, 4, &["a", "b"]);
        session.ok(&format!("trs r = {{ {} }}", rules.join("; ")));
        for (program, native) in [("TRS", "TRS"), ("Inner", "innermost")] {
            let Ok(expected) = session.execute(&format!("set native off\neval {program}(r)(`{subject}`)"))
            else {
                continue;
            };
            let found = session.ok(&format!("set native on\neval {native}(r)(`{subject}`)"));
            assert_eq!(found.lines().last(), expected.lines().last(), "{native} {rules:?} on {subject}");
            rewritten += usize::from(!found.contains("omega"));
        }
    }
    assert!(rewritten > 150, "{rewritten}");
}

#[test]
fn wrong_rules_are_refused_at_their_place() {
    let mut session = session("var x y");
    session.refuses("trs r = { a -> b;\n f(x) -> g(y) }", &["<input>:2:", "`y`"]);
    session.refuses("trs r = { x -> a }", &["<input>:1:11", "variable"]);
    session.refuses("trs r = { f(x) -> a if y = a }", &["`y`"]);
    let folder = Folder::new();
    for (old, new, part) in [
        ("twice(z) -> z", "twice(z) -> N", ":13:"),
        ("twice(z) -> z", "N -> z", ":13:"),
        ("  twice(s(z))", "  twice(z, z)", ":18:"),
        ("EVAL", "META\nEND-META\nEVAL", "generat"),
    ] {
        folder.write("bad.rec", REC.replacen(old, new, 1));
        folder.quod(&["run", "bad.rec"]).fails(1, &[part]);
    }
}

#[test]
fn a_system_that_never_ends_names_its_looping_rules() {
    let mut session = session(
        "var x\nset steps 1000000\ntrs r = { start -> a; a -> b; b -> a }\ntrs grow = { f(x) -> f(f(x)) }\ngoal p(start, f(c))",
    );
    session.refuses("by TRS(r)", &["limit", "a -> b", "b -> a"]);
    session.refuses("by innermost(r)", &["limit", "a -> b", "b -> a"]);
    session.refuses("by TRS(grow)", &["limit"]);
}

#[test]
fn rec_files_run_import_and_load() {
    let folder = Folder::new();
    let path = folder.write("numbers.rec", REC);
    assert_eq!(folder.quod(&["run", "numbers.rec"]).exits(0).replace(' ', ""), "s(s(z))\nno\n");
    let deep = format!("{}s(z){}", "twice(".repeat(20), ")".repeat(20));
    folder.write(
        "deep.rec",
        format!("REC-SPEC Deep : Numbers\nSORTS\nCONS\nOPNS\nVARS\nRULES\nEVAL\n{deep}\nEND-SPEC"),
    );
    assert_eq!(folder.quod(&["run", "deep.rec"]).exits(0).matches("s(").count(), 1 << 20);
    session(&format!("load {path}\nexpect TRS(numbers)(`twice(s(z))`) = [`s(s(z))`]"));
}

#[test]
fn critical_pairs_say_which_join() {
    let pairs =
        session("var x\ntrs r = { f(g(x)) -> a; g(b) -> c; g(d) -> e; f(e) -> a }").ok("critical-pairs r");
    assert_has(&pairs, &["2 critical pairs", "f(c)", "f(e)", "of which 1 join"]);
}
