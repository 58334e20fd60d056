//! Budge-TP: the strict form, inference and goals.

use crate::support::{Commands, Folder, MIU, assert_has, session};

#[test]
fn a_file_prints_theorems_and_prose_in_order() {
    let folder = Folder::new();
    folder.write(
        "a.btp",
        "pIntro : two\ntA! : rA # hidden\ntB : rPair x=tA!;;y=tA! \nrA : Ä\nrPair : (x y z)\ntC : tB z=tB\n",
    );
    assert_eq!(folder.quod(&["run", "a.btp"]).exits(0), "-- two\ntB : (Ä Ä z)\ntC : (Ä Ä (Ä Ä z))\n");
}

#[test]
fn a_file_stays_strict() {
    let (folder, start) = (Folder::new(), format!("{MIU}tI : rI\ntMI : rMI\n"));
    folder.check("ok.btp", format!("{start}tMII : r2 x=tI tMI")).exits(0);
    for wrong in [
        "tX : r2 ; tMI",
        "tX : r2 x=\"I\" tMI",
        "tX : r2 x=tI",
        "tX : r2 x=tI tMI tMI",
        "tI : rI",
        "tX : rNone",
        "tX : r2 X=tI tMI",
        "tX : tX",
    ] {
        folder.check("wrong.btp", format!("{start}{wrong}")).fails(1, &["wrong.btp:12:"]);
    }
}

#[test]
fn a_mismatch_shows_both_texts() {
    session(&format!("{MIU}tU : rU\ntMI : rMI"))
        .refuses("tX : r2 x=tU tMI", &["|- MU", "|- MI", "first difference"]);
}

#[test]
fn the_checker_accepts_glue_but_searches_keep_to_the_rules() {
    let mut session =
        session(&format!("{MIU}tMI : rMI\ntGlued : rGlue x=tMI;y=\"II\"\nexpect tGlued : |- MIII\nundo"));
    let reached = session.ok("explore 2");
    assert_has(&reached, &["|- MIU", "|- MIIII", "|- MIUIU"]);
    assert!(!reached.contains("|- MIII "));
    session.ok("goal \"|- MIII\"");
    session.refuses("by auto(time=0.2)", &["not found within"]);
}

#[test]
fn a_goal_needs_no_helper_terms_and_exports_strictly() {
    let folder = Folder::new();
    let proof =
        "goal \"|- MUI\"\nby apply(r3)\nby apply(r2)\nby apply(r2)\nby apply(rMI)\nqed tMUI\nexport out.btp";
    folder.script(&format!("{MIU}{proof}")).exits(0);
    assert_eq!(folder.quod(&["run", "out.btp"]).exits(0), "tMUI : |- MUI\n");
}

#[test]
fn a_theorem_that_doubles_hits_the_size_limit() {
    let mut session = session("rA : A\nrTwice : xx\nt0! : rA");
    let doublings: String = (0..80).map(|n| format!("t{}! : rTwice x=t{n}!\n", n + 1)).collect();
    assert_has(&session.execute(&doublings).unwrap_err().to_string(), &["size limit"]);
    session.ok("tStill : rA");
}

const PQ: &str = "rOne : -\nrMore : x-\nrAxiom : xp-qx-\nrStep : xpyqz -> xpy-qz-\n";

/// The names of the rules that `list` marks with `comment`.
fn marked(rules: &str, comment: &str) -> String {
    let listing = session(rules).ok("list rules");
    let lines = listing.lines().filter(|line| line.ends_with(comment));
    lines.filter_map(|line| line.split(' ').next()).collect::<Vec<_>>().join(" ")
}

#[test]
fn term_rules_are_told_by_their_shape() {
    for (rules, terms, both) in [
        (MIU, "rM rI rU rGlue", ""),
        (&MIU.replace("|- ", ""), "rM rI rU rGlue", ""),
        (PQ, "rOne rMore", ""),
        ("rZ : 0\nrS : S(x)\nrO : (0,0)\nrD : (x,y) -> (S(x),y)", "rZ rS", ""),
        ("rZ : 0\nrS : s(x)\nrE : even(0)\nrN : even(x) -> even(s(s(x)))", "rZ rS", ""),
        ("rZ : 0\nrS : Sx\nrL : LT(0, Sx)\nrR : x=x", "rZ rS", ""),
        ("rN : NIL\nrC : (x y)\nrInit : p s\nrHalt : NIL s -> HALTED s", "rN rC", ""),
        ("rN : NIL\nrC : (x y)\nrCar : (x y) -> x\nrA : L(NIL)\nrB : L(y) -> L((x y))", "rN", "rC"),
        ("rA : A\nrJoin : x -> y -> (x∧y)", "", "rA"),
    ] {
        assert_eq!(marked(rules, "# term rule"), terms, "{rules}");
        assert_eq!(marked(rules, "# term rule and axiom"), both, "{rules}");
    }
}

#[test]
fn no_search_passes_a_theorem_off_as_a_value() {
    let mut session = session(&format!("{PQ}goal \"--p--q----\"\nby auto\nqed tFour\ngoal \"--p--q-----\""));
    session.refuses("by auto", &["not found"]);
    assert!(!session.ok("hint").contains("rMore"));
    assert!(!session.ok("explore 2").contains("rMore"));
    session.refuses("tFive : rMore x=\"--p--q----\"", &["term rules"]);
    session.ok("by apply(rMore)\nqed\ntFive : rMore x=tFour\ngoal \"--p--q-----\"");
    assert!(!session.ok("hint").contains("closes"));
    session.ok("goal \"--p--q-----\"\nby auto(prefer=[rMore])\nqed");
}

#[test]
fn an_inferred_value_is_a_term_unless_the_step_was_saved() {
    let steps = "rA : A\nrFact : |- A\nrOdd : |- |- A\nrDrop : |- x -> |- B\ntFact : rFact\ntOdd : rOdd\n";
    session(steps).refuses("tB : rDrop tOdd", &["does not match"]);
    let folder = Folder::new();
    folder.write("old.quod", format!("# quod script, format 1\n{steps}tB : rDrop tOdd\n"));
    assert_has(&folder.quod(&["run", "old.quod"]).exits(0), &["tB : |- B"]);
}

#[test]
fn a_role_can_be_corrected_undone_and_saved() {
    let mut session = session(&format!("{PQ}goal \"--\""));
    session.refuses("by auto", &["not found"]);
    session.ok("role rMore both\nby auto\nundo 2");
    session.refuses("by auto", &["not found"]);
    session.ok("role rMore both\nrole rMore inferred");
    session.refuses("by auto", &["not found"]);
    session.refuses("role rOne rStep axiom", &["`rStep` is not a rule without hypotheses"]);
    session.refuses("role rOne value", &["`term`"]);
    let folder = Folder::new();
    folder.script(&format!("{PQ}role rMore both\nsave a.quod")).exits(0);
    assert_has(&folder.script("load a.quod\nlist").exits(0), &["rMore : x-  # term rule and axiom"]);
}

#[test]
fn an_arrow_in_brackets_gets_a_warning() {
    let folder = Folder::new();
    let rule = "rK : |- (x -> (y -> x))";
    folder.write("empty.quod", "");
    for ran in [
        folder.check("k.btp", rule),
        folder.quod(&["run", "k.btp"]),
        folder.quod(&["run", "--load", "k.btp", "empty.quod"]),
        folder.script("load k.btp"),
        folder.script(rule),
    ] {
        ran.fails(0, &["warning", "inside brackets", "`rK`"]);
    }
    assert_eq!(folder.script("rA : (x) -> [x]\nrB : x( -> x((").err, "");
}
