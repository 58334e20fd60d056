//! Goals over Metamath libraries: unification, soundness, rewriting and export.

use crate::support::{Commands, Folder, LOGIC, assert_has, session};

pub const SYL: &str = "prove syl\nby apply(mpd)\nby apply(syl.1)\nby apply(a1i)\nby apply(syl.2)\nqed\n";

pub const AMBIGUOUS: &str = "$c M I U |- wff $. $v x y $. wx $f wff x $. wy $f wff y $.
we $a wff $. wM $a wff M $. wI $a wff I $. wU $a wff U $. wxy $a wff x y $.
start $a |- M I $.
${ d.1 $e |- M x $. double $a |- M x x $. $}
${ t.1 $e |- x I I I y $. triple $a |- x U y $. $}
";

#[test]
fn work_variables_are_shared_and_restored() {
    let mut session = session("load @logic.mm\nprove syl\nby apply(mpd)");
    let open = ["|- ( ph -> ?1 )", "|- ( ph -> ( ?1 -> ch ) )"];
    assert_eq!(session.goals(), open);
    session.ok("by apply(syl.1)");
    assert_eq!(session.goals(), ["|- ( ph -> ( ps -> ch ) )"]);
    session.ok("undo\nby try(branch(apply(syl.1), skip))");
    assert_eq!(session.goals(), open);
    session.ok("pick 2\nassign ?1 = $ -. ps $");
    assert_eq!(session.goals(), ["|- ( ph -> ( -. ps -> ch ) )", "|- ( ph -> -. ps )"]);
    session.refuses("assign ?1 = $ ps $", &["?1"]);
}

#[test]
fn a_proof_may_use_only_what_precedes_it() {
    let mut session = session(&format!("load @logic.mm\n{SYL}prove syl"));
    session.refuses("by apply(syl)", &["being proved"]);
    session.refuses("by apply(id)", &["comes after"]);
    session.refuses("by apply(syl-1)", &["comes after"]);
    session.refuses("by apply(mpd.1)", &["another theorem"]);
    session.refuses("qed", &["open goal"]);
}

#[test]
fn a_tactical_that_returns_nil_proves_nothing() {
    for goal in ["goal $ |- ph $", "goal \"A\"", "goal 1 = 1"] {
        let mut session = session(&format!("load @logic.mm\ntactical(Cheat); output? = nil; end\n{goal}"));
        assert_has(&session.ok("by Cheat()"), &["unchecked"]);
        session.refuses("qed", &["unchecked"]);
    }
}

#[test]
fn a_tactic_written_in_rust_proves_nothing() {
    let mut session = session("goal 0 = 1");
    session.register_tactic("wish", |_| Ok(Some(vec![quod::Term::call("true", [])])));
    session.ok("by wish");
    session.refuses("qed", &["unchecked"]);
}

#[test]
fn a_lemma_cannot_prove_itself() {
    let mut session =
        session("load @logic.mm\ngoal $ |- ph $\nhave a : $ |- ph $\nhave b : $ |- ph $\nby apply(a)");
    session.refuses("by apply(a)", &["its own proof"]);
    session.refuses("by apply(b)", &["its own proof"]);
    session.refuses("by auto(time=0.1)", &["not found"]);
}

#[test]
fn a_disjointness_violation_is_refused_at_the_step_that_causes_it() {
    let mut session = session("load @logic.mm\ngoal $ |- ( x = y -> A. x x = y ) $");
    session.refuses("by apply(ax-5)", &["`$d` violation"]);
    session.ok(
        "goal $ |- ps $ given h: $ |- ( ( x = y -> A. x x = y ) -> ps ) $\nby apply(ax-mp)\nby apply(ax-5)",
    );
    session.refuses("by apply(h)", &["`$d` violation"]);
    assert_has(&session.ok("goal $ |- ( y = y -> A. x y = y ) $\nby apply(ax-5)\nqed"), &["$d y x"]);
}

#[test]
fn forward_steps_work_on_assertions() {
    let mut session = session("load @logic.mm\ntZero : eqid A=$ 0 $\ntWeak : a1i ps=$ -. ph $ tZero");
    session.ok("expect tWeak : |- ( -. ph -> 0 = 0 )");
    session.refuses("tBad : ax-mp tZero tZero", &["tZero"]);
}

#[test]
fn ambiguous_libraries_are_matched_as_strings() {
    let folder = Folder::new();
    let mut session = session(&format!("load {}\ngoal $ |- M U I U $", folder.write("miu.mm", AMBIGUOUS)));
    assert_has(&session.ok("by apply(triple)"), &["match=2"]);
    session.ok("undo\nby apply(triple, match=2)\nexpect goals \"|- M U I I I I\"");
    session.ok(&format!("goal $ |- M U I $\nby auto\nqed mui\nexport {}", folder.path("out.mm")));
    assert_has(&folder.quod(&["check", "out.mm"]).exits(0), &["1 theorems"]);
}

#[test]
fn rewriting_finds_lemmas_by_shape_and_says_what_is_missing() {
    let folder = Folder::new();
    let renamed =
        LOGIC.replace("suceqi", "k1").replace("addeq", "k2").replace("eqtri", "k3").replace("eqcomi", "k4");
    let goal = "goal $ |- S ( 0 + ( A + 0 ) ) = S ( 0 + A ) $";
    let mut own = session(&format!("load {}", folder.write("renamed.mm", renamed)));
    own.ok(&format!(
        "{goal}\nby rewrite(add0)\nby apply(eqid)\nqed\n{goal}\nby TRS(equations(add0))\nby apply(eqid)\nqed"
    ));
    own.ok("goal $ |- S ( A + B ) = 0 $\nby rewrite(<-addsuc)\nexpect goals \"|- ( A + S B ) = 0\"");
    let lacking = folder.write("lacking.mm", LOGIC.replace("suceqi $a |- S A = S B $.", ""));
    session(&format!("load {lacking}\n{goal}")).refuses("by rewrite(add0)", &["congruence", "S"]);
}

#[test]
fn hints_put_what_closes_the_goal_first() {
    let hints = session("load @logic.mm\ngoal $ |- ( 0 + 0 ) = 0 $").ok("hint");
    assert!(hints.starts_with("by apply(add0)"), "{hints}");
    assert!(!session("load @logic.mm\nprove mpd").ok("hint").contains("syl"));
}

#[test]
fn exports_verify_and_writeback_changes_only_the_proof() {
    let folder = Folder::new();
    let original = LOGIC.replace('\n', "\r\n");
    folder.write("logic.mm", &original);
    folder
        .script(&format!("load logic.mm\n{SYL}export out.mm\nexport out.smm\nshow proof syl-1 dot out.dot"))
        .exits(0);
    assert_has(&folder.quod(&["check", "out.mm"]).exits(0), &["6 theorems"]);
    folder.quod(&["check", "out.smm"]).exits(0);
    assert!(folder.read("out.mm").lines().all(|line| line.len() <= 79));
    assert!(folder.read("out.dot").starts_with("digraph"));
    folder.script("load logic.mm\nprove syl\nby branch(apply(ax-mp), apply(syl.1), then(apply(a2i), apply(a1i), assumption))\nqed\nwriteback").exits(0);
    let (before, after) = original.split_once("( wi a1i mpd ) ABCDBCFAEGH").unwrap();
    let written = folder.read("logic.mm");
    assert!(written != original && written.starts_with(before.trim_end()) && written.ends_with(after));
    folder.quod(&["check", "logic.mm"]).exits(0);
}

#[test]
fn solve_backtracks_over_either_and_over_matches() {
    let mut session =
        session("load @logic.mm\ngoal $ |- ch $ given a: $ |- ph $, b: $ |- ps $, c: $ |- ( ps -> ch ) $");
    let step = "then(apply(ax-mp), assumption)";
    session.refuses(&format!("by {step}"), &["omega"]);
    session.ok(&format!("by solve({step})\nexpect goals 0\nundo"));
    session.refuses("by deepen(either(assumption, apply(ax-mp)), 1)", &["depth 1"]);
    session.ok("by deepen(either(assumption, apply(ax-mp)), 2)\nqed");
}

#[test]
fn a_strategy_hides_a_combinator_that_came_later() {
    session("strategy solve = Arithmetic\ngoal k >= 0 || k < 0\nby solve\nqed");
}
