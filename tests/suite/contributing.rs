//! Editing, minimizing and inserting proofs, the discipline of axioms, and worksheets.

use crate::peers::random_theorems;
use crate::support::{Commands, Folder, LOGIC, assert_has, debian, session};
use quod::Session;

const SYL_PROOF: &str = "( wi a1i mpd ) ABCDBCFAEGH";
const LONG_SYL: &str =
    "prove syl\nby apply(ax-mp)\nby apply(syl.1)\nby apply(a2i)\nby apply(a1i)\nby apply(syl.2)\nqed";
const NEW: &str = "goal $ |- ( ph -> A. x ps ) $ given h: $ |- ( ph -> ps ) $\nby apply(syl)\nby apply(h)\nby apply(ax-5)\nqed new";

fn loaded(folder: &Folder, text: &str) -> Session {
    session(&format!("load {}", folder.write("l.mm", text)))
}

/// The steps of the proof that `commands` and `qed` make, without the names of its hypotheses.
fn proof_after(session: &mut Session, commands: &str, label: &str) -> String {
    let name = session
        .ok(&format!("{commands}\nqed"))
        .lines()
        .find_map(|line| Some(line.split_once(" : ").filter(|own| !own.0.contains(' '))?.0.to_owned()));
    let name = name.unwrap();
    session.ok(&format!("show proof {name}")).replace(&format!("{name}."), &format!("{label}."))
}

fn survives_editing(session: &mut Session, folder: &Folder, label: &str) {
    let statements = |proof: String| {
        Vec::from_iter(proof.lines().map(|line| {
            let (step, statement) = line.split_once("  |- ").unwrap_or((line, ""));
            // A hypothesis is known by what it says.
            (
                step.split(' ').next_back().filter(|own| !own.contains('.')).map(String::from),
                statement.to_owned(),
            )
        }))
    };
    let stored = statements(session.ok(&format!("show proof {label}")));
    let sheet = folder.path(&format!("{label}.mmp"));
    for commands in [format!("edit {label}\nexport {sheet}"), format!("load {sheet}")] {
        assert_eq!(statements(proof_after(session, &commands, label)), stored, "{commands}");
    }
}

#[test]
fn a_stored_proof_comes_back_from_edit_a_worksheet_and_a_script() {
    let folder = Folder::new();
    let mut session = session("load @logic.mm");
    for label in ["a1i", "a2i", "mpd", "syl", "id"] {
        survives_editing(&mut session, &folder, label);
        let script = session.ok(&format!("show proof {label} script"));
        assert_has(&session.ok(&script), &["no goals left"]);
    }
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn random_proofs_of_set_mm_come_back_too() {
    let folder = Folder::new();
    let mut session = session(&format!("load {}\nset rows 1000000", debian("set")));
    random_theorems("set", 500).iter().for_each(|label| survives_editing(&mut session, &folder, label));
}

#[test]
fn a_step_is_reopened_and_undone() {
    let folder = Folder::new();
    let mut session = session("load @logic.mm\nedit syl");
    session.refuses("reopen 9", &["no step 9"]);
    assert_eq!(session.ok("reopen 3"), "1 goal\n  1. |- ( ph -> ( ps -> ch ) )\n");
    session.refuses("qed", &["1 open goal"]);
    session.ok(&format!("save {}", folder.path("s.quod")));
    assert_eq!(crate::support::session(&format!("load {}", folder.path("s.quod"))).state(), session.state());
    session.ok("undo\nqed");
}

#[test]
fn a_wrong_proof_loads_as_incomplete_and_can_be_mended() {
    let folder = Folder::new();
    let text = format!("{LOGIC}\nuser $p |- ( ph -> ph ) $= wph wph wph wph id wph id syl $.");
    let mut session = loaded(&folder, &text.replace(SYL_PROOF, "( wi a2i mpd ) ABCDBCFAEGH"));
    session.ok("goal $ |- ( ph -> ph ) $");
    session.refuses("by apply(syl)", &["syl"]);
    session.refuses("by apply(user)", &["user"]);
    assert_has(&session.ok("abort\nedit syl"), &["goal"]);
    session.ok("by auto\nby auto\nqed\nwriteback");
    folder.quod(&["check", "l.mm"]).exits(0);
}

#[test]
fn an_unfinished_proof_is_written_back_and_taken_up_again() {
    let folder = Folder::new();
    let mut session = loaded(&folder, LOGIC);
    session.ok("edit syl\nreopen 3");
    session.refuses("writeback", &["is complete, and this one is not"]);
    session.ok("writeback overwrite");
    folder.quod(&["check", "l.mm"]).fails(1, &["incomplete"]);
    let mut later = loaded(&folder, &folder.read("l.mm"));
    assert_has(&later.ok("edit syl"), &["1 goal\n  1. |- ( ph -> ( ps -> ch ) )"]);
    later.ok("by then(apply(a1i), assumption)\nqed\nwriteback");
    assert_eq!(folder.read("l.mm"), LOGIC);
}

#[test]
fn writeback_overwrites_no_theorem_that_may_not_be_the_one_meant() {
    let folder = Folder::new();
    let both = format!("{LONG_SYL}\nedit id\nreopen 1");
    let mut session = loaded(&folder, LOGIC);
    session.ok(&both);
    session.refuses("writeback overwrite", &["of `syl`", "of `id`"]);
    assert_eq!(folder.read("l.mm"), LOGIC);
    folder.script(&format!("load l.mm\n{both}\nwriteback")).fails(0, &["the open one is of `id`"]);
    assert!(!folder.read("l.mm").contains(SYL_PROOF));
}

#[test]
fn insert_adds_a_block_and_changes_nothing_else() {
    for text in [LOGIC.to_owned(), LOGIC.replace('\n', "\r\n")] {
        let folder = Folder::new();
        let mut session = loaded(&folder, &text);
        session.ok(NEW);
        session.refuses("insert new after syl \"Early.\"", &["ax-5"]);
        session.refuses("insert syl after id \"Again.\"", &["taken"]);
        session.refuses("insert new after ax-5 \"Ends $) early.\"", &["cannot hold"]);
        assert_eq!(folder.read("l.mm"), text);
        session.ok(&format!("insert new after ax-5 \"New.\" by \"NM\"\nsave {}", folder.path("s.quod")));
        session.refuses("insert new after ax-5 \"Twice.\"", &["new"]);
        let changed = folder.read("l.mm");
        let (before, after) = text.split_at(text.find("$( Equality is reflexive").unwrap());
        let added = changed.strip_prefix(before.trim_end()).unwrap().strip_suffix(after).unwrap();
        assert_has(added, &["$d ps x $.", "new.1 $e |- ( ph -> ps ) $.", "(Contributed by NM,"]);
        assert_eq!(added.matches("$d").count(), 1);
        assert_eq!(
            added.matches("\r\n").count(),
            if text == LOGIC { 0 } else { added.matches('\n').count() }
        );
        assert_has(&folder.quod(&["check", "l.mm"]).exits(0), &["6 theorems"]);
        folder.quod(&["run", "s.quod"]).exits(0);
        session.ok(&format!("export {}", folder.path("out.mm")));
        folder.quod(&["check", "out.mm"]).exits(0);
    }
}

#[test]
fn a_session_that_has_changed_its_library_still_replays() {
    let folder = Folder::new();
    let mut session = loaded(&folder, LOGIC);
    session.ok("edit syl\nreopen 3\nby branch(apply(ax-mp), apply(syl.2), apply(ax-1))\nqed\nwriteback");
    session.ok("goal $ |- ( ps -> ( ph -> ph ) ) $\nby then(apply(a1i), apply(id))\nqed idd\nminimize");
    session.ok(&format!("insert idd after id \"New.\"\nsave {}", folder.path("s.quod")));
    assert_has(&folder.quod(&["run", "s.quod"]).exits(0), &["syl-1 : ", "`idd` stays"]);
}

#[test]
fn insert_points_out_a_theorem_that_says_more() {
    let folder = Folder::new();
    folder.write("l.mm", LOGIC);
    let ran = folder.script(
        "load l.mm\ngoal $ |- ( -. ph -> -. ph ) $\nby apply(id)\nqed nid\ninsert nid after id \"Less.\"",
    );
    ran.fails(0, &["`id` says the same or more"]);
}

#[test]
fn minimize_shortens_with_earlier_theorems_only() {
    let mut session = session(&format!("load @logic.mm\n{LONG_SYL}"));
    assert_has(&session.ok("minimize"), &["goes from 5 steps", "to 4 steps"]);
    assert_has(&session.ok("show proof syl-1"), &[" mpd "]);
    assert_has(&session.ok("minimize"), &["stays at 4 steps"]);
    assert_has(&session.ok("undo\nundo\nshow proof syl-1"), &[" a2i "]);
}

#[test]
fn minimize_adds_no_axiom_unless_told_to() {
    let folder = Folder::new();
    let mut session = loaded(&folder, &format!("{LOGIC}ax-new $a |- ( ps -> ( ph -> ph ) ) $."));
    session.ok("goal $ |- ( ps -> ( ph -> ph ) ) $\nby then(apply(a1i), apply(id))\nqed idd");
    assert_has(&session.ok("minimize"), &["stays"]);
    assert_has(&session.ok("minimize allow ax-new\naxioms idd"), &["to 1 step", "ax-new"]);
}

#[test]
fn shortens_lists_the_proofs_that_a_new_theorem_helps() {
    let folder = Folder::new();
    let long = "long $p |- ( ch -> ( ps -> ( ph -> ph ) ) ) $= wps wph wph wi wi wch wph wph wi wps wph id a1i a1i $.";
    let mut session = loaded(&folder, &format!("{LOGIC}{long}"));
    session.ok("goal $ |- ( ps -> ( ph -> ph ) ) $\nby then(apply(a1i), apply(id))\nqed idd");
    assert_has(&session.ok("shortens idd"), &["would shorten 1 proof\nlong "]);
}

#[test]
fn axioms_can_be_traced_and_left_out() {
    let folder = Folder::new();
    let early = LOGIC.replace("$( Contraposition.", "ax-id $a |- ( ph -> ph ) $. $( Contraposition.");
    let mut session = loaded(&folder, &early);
    assert_eq!(session.ok("axioms syl ax-2"), "syl -> mpd -> a2i -> ax-2\n");
    assert_has(&session.ok("prove id\nby apply(ax-id)\nqed"), &["gained: ax-id", "lost: ax-mp ax-1 ax-2"]);
    assert!(!session.ok("prove id\nby auto(without=[ax-id])").contains("ax-id"));
    session.ok("abort\nprove syl");
    session.refuses("by auto(without=[ax-2], time=0.2)", &["not found"]);
    assert!(session.ok("hint").contains("mpd") && !session.ok("hint without ax-2").contains("mpd"));
    let mut bound = loaded(&folder, &format!("{early}$( $j usage 'id' avoids 'ax-id'; $)"));
    assert!(!bound.ok("prove id\nhint\nby auto\nqed").contains("ax-id"));
    folder.script("load l.mm\nprove id\nby apply(ax-id)\nqed").fails(0, &["`id` avoids `ax-id`"]);
}

#[test]
fn what_is_discouraged_needs_a_second_thought() {
    let folder = Folder::new();
    let marked = LOGIC.replace(
        "is transitive. $)\n  syl",
        "is transitive. (Proof modification is\n discouraged.) $)\n  syl",
    );
    let mut session =
        loaded(&folder, &marked.replace("Distribute an assumption.", "(New usage is discouraged.)"));
    folder.script(&format!("load l.mm\n{LONG_SYL}")).fails(0, &["new usage of `a2i` is discouraged"]);
    session.ok(LONG_SYL);
    session.refuses("writeback", &["Proof modification is discouraged", "overwrite"]);
    session.ok("writeback syl overwrite");
    assert!(!folder.read("l.mm").contains(SYL_PROOF));
}

pub const WORKSHEET: &str = "$( <MM> <PROOF_ASST> THEOREM=chained  LOC_AFTER=?\n\n* A comment,\n  on two lines.\n\n\
    h50::chained.1 |- ( ph -> ps )\nh51::chained.2 |- ( ps ->\n      ch )\n\
    !d1:: |- ( ph -> ( &W1 -> ch ) )\n!d2:: |- ( ph -> &W1 )\nqed:d1,d2:mpd |- ( ph -> ch )\n\n$)\n";

#[test]
fn a_worksheet_keeps_its_work_variables() {
    let folder = Folder::new();
    let mut session = session("load @logic.mm");
    let goals = session.ok(&format!("load {}", folder.write("w.mmp", WORKSHEET)));
    assert_has(&goals, &["|- ( ph -> ?1 )", "|- ( ph -> ( ?1 -> ch ) )"]);
    session.ok(&format!("export {}\nsave {}", folder.path("out.mmp"), folder.path("s.quod")));
    assert_has(&folder.read("out.mmp"), &["|- ( ph -> &W1 )", "THEOREM=chained"]);
    folder.write("w.mmp", "");
    let mut replayed = crate::support::session(&format!("load {}", folder.path("s.quod")));
    assert_has(&replayed.ok("by apply(chained.1)\nby then(apply(a1i), assumption)\nqed"), &["chained : "]);
    for (old, new, complaint) in [
        ("d1,d2", "d1,d3", "no step before this one is named `d3`"),
        ("( ph -> &W1 )", "( ph -> oops )", "oops"),
        ("qed:", "9:", "no step `qed`"),
        ("=chained", "=id", "no such hypothesis"),
    ] {
        session
            .refuses(&format!("load {}", folder.write("w.mmp", WORKSHEET.replace(old, new))), &[complaint]);
    }
}

#[test]
fn a_worksheet_keeps_its_comments_and_its_place() {
    let folder = Folder::new();
    let sheet = WORKSHEET
        .replace("AFTER=?", "AFTER=mpd")
        .replace("qed:", "* Costs 5$) # \"(\nqed:")
        .replace("\n\n$)", "\n* Last.\n$)");
    let mut session = session(&format!("load @logic.mm\nload {}", folder.write("w.mmp", sheet)));
    session.ok(&format!("by apply(chained.1)\nsave {}", folder.path("s.quod")));
    folder.script("load s.quod\nby auto\nqed\nexport out.mmp\ngoal $ |- ph $\nexport other.mmp").exits(0);
    let kept = ["LOC_AFTER=mpd\n", "* A comment,\n  on two lines.\n\nh1:", "# \"(\n\nqed:", "* Last.\n\n$)"];
    assert_has(&folder.read("out.mmp"), &kept);
    assert!(!folder.read("other.mmp").contains('*'));
    folder.write("w.mmp", WORKSHEET.split("two").map(str::as_bytes).collect::<Vec<_>>().join(&0xf6));
    folder.script("load @logic.mm\nload w.mmp\nexport latin.mmp").fails(0, &["not UTF-8"]);
    assert_has(&folder.read("latin.mmp"), &["on ? lines"]);
}

#[test]
fn an_inserted_label_stays_taken_after_undo() {
    let folder = Folder::new();
    let mut session = loaded(&folder, LOGIC);
    session.ok("goal $ |- ( ps -> ( ph -> ph ) ) $\nby auto\nqed\ninsert thm1 after id \"New.\"\nundo 3");
    session.ok("goal $ |- A = A $\nby apply(eqid)");
    session.refuses("qed thm1", &["`insert` has put it"]);
    session.ok(&format!("qed\ngoal $ |- 0 = 0 $\nby apply(thm2)\nqed\nsave {}", folder.path("s.quod")));
    folder.quod(&["run", "s.quod"]).exits(0);
}
