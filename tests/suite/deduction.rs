//! Rewriting, `apply` and `chain` under an antecedent.

use crate::support::{Commands, Folder, LOGIC, assert_has, debian, session};
use quod::Session;

/// Under labels that no library has, since they must be found by shape.
const LEMMAS: &str = r"$c /\ <-> < N $.
    wa $a wff ( ph /\ ps ) $. wb $a wff ( ph <-> ps ) $. wlt $a wff A < B $. wnat $a wff N A $.
    l1 $a |- ( ( ph /\ ps ) -> ph ) $.
    ${ l2.1 $e |- ph $. l2.2 $e |- ps $. l2 $a |- ( ph /\ ps ) $.
       l3.3 $e |- ( ( ph /\ ps ) -> ch ) $. l3 $a |- ch $. $}
    ${ l4.1 $e |- ( ph -> ps ) $. l4.2 $e |- ( ph -> ch ) $. l4 $a |- ( ph -> ( ps /\ ch ) ) $. $}
    l5 $a |- ( ph <-> ph ) $.
    ${ l6.1 $e |- ( ph <-> ps ) $. l6 $a |- ( ps <-> ph ) $. $}
    ${ l7.1 $e |- ( ph -> ch ) $. l7.2 $e |- ( ph -> ( ps <-> ch ) ) $. l7 $a |- ( ph -> ps ) $. $}
    ${ l8.1 $e |- ( ph -> A = B ) $. l8 $a |- ( ph -> B = A ) $.
       l9 $a |- ( ph -> ( A + C ) = ( B + C ) ) $. l10 $a |- ( ph -> ( C + A ) = ( C + B ) ) $.
       l11 $a |- ( ph -> ( A = C <-> B = C ) ) $. l12 $a |- ( ph -> ( C = A <-> C = B ) ) $.
       l13.2 $e |- ( ph -> B < C ) $. l13 $a |- ( ph -> A < C ) $. $}
    ${ l14.1 $e |- N B $. l14 $a |- ( ( A < B /\ B < C ) -> A < C ) $. $}
    comm $a |- ( ( N A /\ N B ) -> ( A + B ) = ( B + A ) ) $.
    zero $a |- ( N A -> ( 0 + A ) = A ) $.";

fn library(folder: &Folder) -> Session {
    session(&format!("load {}", folder.write("d.mm", format!("{LOGIC}{LEMMAS}"))))
}

/// Checks the goals that `tactic` leaves, and that the goal follows from them.
#[track_caller]
fn leaves(session: &mut Session, goal: &str, given: &[&str], tactic: &str, goals: &[&str]) {
    let hypotheses = given.iter().chain(goals).enumerate().map(|(at, own)| format!("h{at}: $ |- {own} $"));
    let separator = if given.len() + goals.len() == 0 { "" } else { "given" };
    session.ok(&format!("goal $ |- {goal} $ {separator} {}", Vec::from_iter(hypotheses).join(", ")));
    let output = session.ok(&format!("by {tactic}"));
    assert_eq!(Vec::from_iter(output.lines().filter_map(|line| Some(line.split_once(". |- ")?.1))), goals);
    session.ok(&("by assumption\n".repeat(goals.len()) + "qed"));
}

#[test]
fn side_goals_keep_the_antecedent() {
    let folder = Folder::new();
    let session = &mut library(&folder);
    let sum = "( ph -> ( ( 0 + A ) + ( 0 + B ) ) = C )";
    let [a, b] = ["( ph -> N A )", "( ph -> N B )"];
    leaves(session, sum, &[], "rewrite(zero)", &["( ph -> ( A + B ) = C )", a, b]);
    leaves(session, sum, &[], "rewrite(zero, at=2)", &["( ph -> ( ( 0 + A ) + B ) = C )", b]);
    let given = ["( ph -> A = B )"];
    leaves(session, "( ph -> C = ( A + C ) )", &given, "rewrite(h0)", &["( ph -> C = ( B + C ) )"]);
    leaves(session, "( ph -> C = ( B + C ) )", &given, "rewrite(<-h0)", &["( ph -> C = ( A + C ) )"]);
    leaves(session, "( ph -> ( A + B ) = ( B + A ) )", &[], "apply(comm)", &[a, b]);
    leaves(session, "( ph -> A = A )", &[], "apply(eqid)", &[]);
    leaves(session, "( ph -> A = B )", &[], "apply(eqcomi)", &["( ph -> B = A )"]);
    leaves(session, "( ph -> A < C )", &[], "chain($ A = B < C $)", &["( ph -> A = B )", "( ph -> B < C )"]);
    leaves(session, "A < C", &[], "chain($ A < B < C $)", &["A < B", "B < C", "N B"]);
    let theorems = session.ok("list");
    session.ok(&format!("save {}\nexport {}", folder.path("s.quod"), folder.path("out.mm")));
    assert_eq!(crate::support::session(&format!("load {}", folder.path("s.quod"))).ok("list"), theorems);
    folder.quod(&["check", "out.mm"]).exits(0);
}

#[test]
fn what_cannot_be_done_is_explained() {
    let folder = Folder::new();
    let mut session = library(&folder);
    session.ok("goal $ |- ( ph -> A < C ) $");
    session.refuses("by chain($ A = B < B $)", &["goes from `A` to `B`"]);
    session.refuses("by chain($ A = < C $)", &["not a chain"]);
    session.refuses("by chain($ A < B = C $)", &["a transitivity lemma is missing"]);
    session.ok("goal $ |- ( ph -> ( 0 + A ) = C ) $");
    session.refuses("by rewrite(zero, at=2)", &["fewer than 2"]);
}

#[test]
fn a_tactical_can_rewrite_under_the_antecedent() {
    let folder = Folder::new();
    let mut session = library(&folder);
    session.ok("tactical(Tidy);\noutput? = inf(input);\nend");
    leaves(
        &mut session,
        "( ph -> ( 0 + A ) = C )",
        &[],
        "Tidy(rewrite(zero))",
        &["( ph -> A = C )", "( ph -> N A )"],
    );
}

#[test]
fn a_forward_step_cites_a_hypothesis() {
    let commands =
        "load @logic.mm\ngoal $ |- ( ph -> ps ) $ given h: $ |- ps $\ntStep : a1i ps=$ ph $ h\nby assumption";
    let mut session = session(commands);
    assert_has(&session.ok("qed weak"), &["weak : |- ps  =>  |- ( ph -> ps )"]);
    session.ok("goal $ |- ( ph -> ps ) $");
    session.refuses("by apply(tStep)", &["tStep"]);
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn the_lemmas_of_real_libraries_are_found() {
    for database in ["set", "iset"] {
        let session = &mut session(&format!("load {}", debian(database)));
        let [a, b] = ["( ph -> A e. CC )", "( ph -> B e. CC )"];
        leaves(session, "( ph -> ( A + 0 ) = B )", &[], "rewrite(addid1)", &["( ph -> A = B )", a]);
        leaves(session, "( ph -> ( A + B ) e. CC )", &[], "apply(addcl)", &[a, b]);
        leaves(session, "( ph -> ( A + B ) e. CC )", &[], "apply(addcli)", &[a, b]);
        let inner = ["( ph -> A. x e. A x = B )", r"( ( ph /\ x e. A ) -> x e. CC )"];
        leaves(session, "( ph -> A. x e. A ( x + 0 ) = B )", &[], "rewrite(addid1)", &inner);
        let inner = ["( ph -> ( k e. A |-> B ) = C )", r"( ( ph /\ k e. A ) -> B e. CC )"];
        leaves(session, "( ph -> ( k e. A |-> ( B + 0 ) ) = C )", &[], "rewrite(addid1)", &inner);
        let links = ["A = B", "B <_ C", "C < D", "A e. RR", "C e. RR", "D e. RR"];
        leaves(session, "A < D", &[], "chain($ A = B <_ C < D $)", &links);
        let links = links.map(|link| format!("( ph -> {link} )"));
        leaves(
            session,
            "( ph -> A < D )",
            &[],
            "chain($ A = B <_ C < D $)",
            &links.each_ref().map(|own| &own[..]),
        );
    }
}
