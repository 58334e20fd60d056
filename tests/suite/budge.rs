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
