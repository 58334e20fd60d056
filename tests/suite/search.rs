//! Σ-programs, strategies and TPTP.

use crate::support::{Commands, Folder, assert_has, session};

pub const TPTP: &str = "% Socrates.
fof(all, axiom, ! [X] : (man(X) => mortal(X))).
cnf('a fact', axiom, man(socrates) | $false). /* block */
fof(same, axiom, socrates = teacher(plato)).
fof(goal, conjecture, ? [X] : mortal(teacher(X))).
";

#[test]
fn wrong_definitions_are_refused_at_their_place() {
    let mut session = session("def P(x) := x = 1");
    session.refuses("def Q(x) := x = 0 || !Q(x)", &["<input>:1:23", "Q"]);
    session.refuses("def Q(x) := Q(x) => P(x)", &["<input>:1:13", "Q"]);
    session.refuses("def Q(x) := forall y . y = x", &["<input>:1:13", "forall"]);
    session.refuses("def Q(x) := P(x, x)", &["<input>:1:13", "1 argument"]);
    session.refuses("def Q(x) := P(y)", &["<input>:1:15", "y"]);
    session.refuses("query R(1)", &["<input>:1:7", "R"]);
}

#[test]
fn false_needs_an_exhausted_search() {
    let mut session = session(
        "set steps 200000\ndef Up(n) := Up(n + 1)\ndef Loop(n) := Loop(n)\ndef Either(n) := Up(n) || n = 3",
    );
    session.refuses("query Up(0)", &["limit"]);
    let endless = Folder::new().script("set steps 9999\ndef Up(n) := Up(n + 1)\nquery Up(0)").exits(1);
    assert_has(&endless, &["unknown: stopped at the limit"]);
    assert_eq!(session.ok("query Loop(0)"), "false\n");
    assert_eq!(session.ok("query Either(3)"), "true\n");
    assert_eq!(session.ok("query head(nil) = 1 || head(nil) != 1"), "false\n");
    assert_eq!(session.ok("query forall x in 5 . false"), "true\n");
    assert_eq!(session.ok("query x? * x? = 49 && x? < 0 limit 1"), "x = -7\n");
}

#[test]
fn the_ordered_list_has_the_papers_derivation() {
    let mut session = session(
        "def Ordered(x) := forall y suffix x . (y = nil || tail(y) = nil || head(y) <= head(tail(y)))",
    );
    let proof = session.ok("query Ordered([3, 5, 7])\nshow proof");
    assert_eq!(proof.matches("forall y suffix").count(), 4, "{proof}");
    assert_has(
        &proof,
        &[
            "Ordered([3, 5, 7])",
            "head([3, 5, 7]) <= head(tail([3, 5, 7]))",
            "head([5, 7]) <= head(tail([5, 7]))",
            "tail([7]) = ",
            "[] = ",
        ],
    );
}

#[test]
fn recursion_down_a_long_list_does_not_overflow() {
    let list = vec!["1"; 100_000].join(", ");
    let mut session =
        session("def Length(x, n) := x = nil && n = 0 || exists m . Length(tail(x), m) && n = m + 1");
    assert_eq!(session.ok(&format!("query Length([{list}], n?)")), "n = 100000\n");
}

#[test]
fn interfaces_are_checked_when_a_strategy_is_declared() {
    let mut session = session("");
    session.refuses("strategy S = [in Goal |-] Forward", &["Goal"]);
    session.refuses("strategy S = {A, B |- C} Forward", &["<input>:1:18", "has 1 place"]);
    session.refuses("strategy S = resolve Forward by all Missing", &["Missing"]);
    session.refuses("strategy S = bufferIn(Missing: 1, Forward)", &["Missing"]);
    session.refuses("strategy S = Foward", &["Forward"]);
    assert!(session.ok("show PosHypRes dot").starts_with("digraph"));
}

#[test]
fn a_strategy_proves_nothing_false() {
    let mut session = session("set steps 300000\ngoal (exists x . p(x)) => (forall x . p(x))");
    for tactic in ["Prover", "PosHypRes"] {
        session.refuses(&format!("by {tactic}"), &[]);
    }
}

#[test]
fn tptp_problems_get_their_status() {
    let folder = Folder::new();
    folder.write("Axioms/a.ax", "fof(a, axiom, p). fof(b, axiom, q).");
    let problems = [
        (TPTP, "Theorem", 0),
        ("cnf(a, axiom, p(X)). cnf(b, negated_conjecture, ~p(c)).", "Unsatisfiable", 0),
        ("cnf(a, axiom, p(X) | q(X)). cnf(b, axiom, ~p(c)).", "Satisfiable", 1),
        (
            "fof(a, conjecture, (! [X] : ? [Y] : r(X, Y)) => ? [Y] : ! [X] : r(X, Y)).",
            "CounterSatisfiable",
            1,
        ),
        ("include('Axioms/a.ax'). fof(c, conjecture, p & q).", "Theorem", 0),
        ("include('Axioms/a.ax', [a]). fof(c, conjecture, p & q).", "CounterSatisfiable", 1),
        ("tff(a, type, p : $o).", "Inappropriate", 1),
    ];
    for (problem, status, code) in problems {
        folder.write("one.p", problem);
        assert_has(&folder.quod(&["run", "one.p"]).exits(code), &[&format!("% SZS status {status} for one")]);
    }
    folder.write("one.p", "fof(a, conjecture, (p => q) => (~q => ~p)).");
    assert_has(
        &folder.quod(&["run", "one.p", "--strategy", "PosHypRes"]).exits(0),
        &["Theorem", "SZS output end"],
    );
    folder.write("one.p", "fof(a, conjecture, p).");
    assert_has(&folder.quod(&["run", "one.p", "--strategy", "PosHypRes"]).exits(1), &["GaveUp"]);
}

#[test]
fn membership_in_a_long_list_is_one_step() {
    let list = (0..500).map(|n| n.to_string()).collect::<Vec<_>>().join(", ");
    let mut session = session(&format!("def Listed(x) := x in [{list}]"));
    let proof = session.ok("query Listed(499)\nshow proof");
    assert_has(&proof, &["true", "499 = 499", "member, repeated"]);
    assert_eq!(session.ok("query Listed(500)"), "false\n");
    assert_eq!(
        session.ok(&format!("query [7, y?] in [[7, a], {list}, [8, b], [7], [7, c]]")),
        "y = a\ny = c\n"
    );
}
