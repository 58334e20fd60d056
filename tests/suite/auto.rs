//! `auto`, on libraries small enough to keep here.

use crate::support::{Commands, Folder, LOGIC, MIU, assert_has, debian, session};

fn steps(output: &str) -> Vec<&str> {
    output.lines().filter(|line| line.starts_with("by ")).collect()
}

#[test]
fn what_it_prints_can_be_pasted() {
    for goal in [
        "prove a1i",
        "prove mpd",
        "prove syl",
        "prove id",
        "goal $ |- S ( 0 + 0 ) = S 0 $",
        "goal $ |- ( S 0 + S 0 ) = S S 0 $",
    ] {
        let found = session(&format!("load @logic.mm\n{goal}")).ok("by auto(time=60)\nqed");
        session(&format!("load @logic.mm\n{goal}\n{}\nqed", steps(&found).join("\n")));
    }
}

#[test]
fn it_finds_a_shortest_budge_derivation_or_gives_up_cleanly() {
    let mut session = session(&format!("{MIU}goal \"|- MUIUUIU\""));
    assert_eq!(steps(&session.ok("by auto\nqed tFound\nexpect tFound : |- MUIUUIU")).len(), 6);
    session.ok("goal \"|- MU\"");
    session.refuses("by auto(time=0.3)", &["not found within"]);
}

#[test]
fn it_is_a_tactic_like_any_other() {
    let mut session = session(
        "load @logic.mm\nprove syl\nby then(apply(mpd), auto)\nqed\ngoal $ |- ph $\nby try(auto(time=0.05))",
    );
    assert_eq!(session.goals(), ["|- ph"]);
    session.refuses("by auto(depth=3)", &["no option `depth`"]);
    session.refuses("by auto(time=-1)", &["seconds"]);
    session.refuses("by auto(prefer=[sly])", &["syl"]);
}

#[test]
fn it_respects_avoid_discouragement_and_mathboxes() {
    let folder = Folder::new();
    let heading = |name: &str| format!("$(\n#*#*#*#*#*#*#*#\n  Mathbox for {name}\n#*#*#*#*#*#*#*#\n$)\n");
    let library = format!(
        "{LOGIC}$( (New usage is\n discouraged.) $) old $a |- -. 0 = 0 $.\n{}mine $a |- -. S 0 = 0 $.\n\
         own $p |- -. S 0 = 0 $= mine $.\n{}other $p |- -. S 0 = 0 $= mine $.",
        heading("one"),
        heading("two")
    );
    let mut session =
        session(&format!("load {}\nprove own\nby auto\nprove other", folder.write("boxes.mm", library)));
    session.refuses("by auto(time=0.2)", &["not found"]);
    session.ok("goal $ |- -. 0 = 0 $");
    session.refuses("by auto(time=0.2)", &["not found"]);
    assert_has(&session.ok("by auto(prefer=[old])"), &["apply(old)"]);
    assert!(!session.ok("prove syl\nby auto(avoid=[mpd], time=60)").contains("mpd"));
}

#[test]
fn a_saved_script_replays_the_proof_without_searching() {
    let folder = Folder::new();
    folder.script("load @logic.mm\nprove syl\nby auto\nqed\nsave work.quod").exits(0);
    let saved = folder.read("work.quod");
    assert_has(&saved, &["by auto found \""]);
    folder.script(&saved.replace("by auto", "by auto(time=0.000001)")).exits(0);
    folder.script("load @logic.mm\nprove syl\nby auto found \"syl syl.1 syl.2\"").fails(1, &["being proved"]);
    folder.script("load @logic.mm\nprove syl\nby auto found \"mpd syl.1\"").fails(1, &["do not prove"]);
}

#[test]
fn its_options_may_name_a_lemma() {
    let mut session = session("load @logic.mm\ngoal $ |- 0 = 0 $\nhave same : $ |- 0 = 0 $\nby apply(eqid)");
    assert_eq!(steps(&session.ok("by auto(prefer=[same], avoid=[eqid])\nundo")), ["by apply(same)"]);
    assert_eq!(steps(&session.ok("by auto(avoid=[same])")), ["by apply(eqid)"]);
}

#[test]
fn a_saved_proof_may_recall_a_finished_step_but_not_an_open_one() {
    let replayed = |steps: &str| {
        Folder::new().script(&format!("load @logic.mm\ngoal $ |- ( ps -> ph ) $ given $ |- ph $\nhave p : $ |- ph $\nby assumption\nby auto found \"{steps}\"\nqed"))
    };
    replayed("ax-mp p ax-mp #1 ax-mp ax-1 ax-1").exits(0);
    replayed("ax-mp p #0").fails(1, &["do not prove"]);
    replayed("ax-mp p #7").fails(1, &["do not prove"]);
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn it_reasons_forwards_and_its_procedures_respect_avoid() {
    let mut session = session(&format!("load {}", debian("set")));
    let found = session.ok("prove f1veqaeq\nby auto(time=100)\nqed");
    session.ok(&format!("prove f1veqaeq\n{}\nqed", steps(&found).join("\n")));
    let goal = "goal $ |- ( ; 1 2 + ; 3 5 ) = ; 4 7 $";
    assert_has(&session.ok(&format!("{goal}\nby auto(time=1.9)\nqed")), &["apply(decadd)"]);
    let without = session.execute(&format!("{goal}\nby auto(time=1.9, avoid=[decadd])")).unwrap_or_default();
    assert!(!without.contains("apply(decadd)") && !without.contains("algebra"), "{without}");
}
