//! SMM in both dialects, and conversion.

use crate::support::{Commands, Folder, LOGIC, assert_has, session};

/// The paper's dialect: numbered labels with gaps, no type code on provable statements, `(* *)` comments.
pub const PAPER: &str = "(* Implication, and that it is transitive. *)
$c wff ( ) -> $.
${ $v p q $. f0 $f wff p $. f1 $f wff q $. a0 $a wff ( p -> q ) $. $}
${ $v p q $. e0 $e p $. e1 $e ( p -> q ) $. f0 $f wff p $. f1 $f wff q $. a1 $a q $. $}
${ $v p q $. e0 $e p $. f0 $f wff p $. f1 $f wff q $. a6 $a ( q -> p ) $. $}
${ $v p q r $. e0 $e ( p -> ( q -> r ) ) $. f0 $f wff p $. f1 $f wff q $. f2 $f wff r $.
   a7 $a ( ( p -> q ) -> ( p -> r ) ) $. $}
${ $v p q r $. e0 $e ( p -> q ) $. e1 $e ( q -> r ) $. f0 $f wff p $. f1 $f wff q $. f2 $f wff r $.
   p8 $p ( p -> r ) $= e0 e1 f1 f2 a0 f0 a6 f0 f1 f2 a7 f0 f1 a0 f0 f2 a0 a1 $. $}
";

pub const LATER: &str = "$( A dummy variable, and a condition. $)
$c |- wff var A. T $.
${ aT $a wff T $. $}
${ atrue $a |- T $. $}
${ $v x p $. $d x p $. e0 $e |- p $. f0 $f var x $. f1 $f wff p $. agen $a |- A. x p $. $}
${ $v x p $. e0 $e |- A. x p $. f0 $f var x $. f1 $f wff p $. aspec $a |- p $. $}
${ $v y q $. $d y q $. e0 $e |- q $. f0 $f wff q $. i0 $f var y $.
   pround $p |- q $= e0 i0 f0 agen i0 f0 aspec $. $}
";

#[test]
fn both_dialects_verify() {
    assert_eq!(Folder::new().check("paper.smm", PAPER).exits(0), "ok: 4 axioms, 1 theorems\n");
    assert_eq!(Folder::new().check("later.smm", LATER).exits(0), "ok: 4 axioms, 1 theorems\n");
}

#[test]
fn each_changed_or_dropped_step_is_rejected() {
    let (folder, (before, after)) = (Folder::new(), PAPER.split_once("$= ").unwrap());
    let steps: Vec<&str> = after.split(" $.").next().unwrap().split(' ').collect();
    for (at, other) in (0..steps.len()).flat_map(|at| ["", "e0", "f1", "a0", "p8"].map(|other| (at, other))) {
        let mut changed = steps.clone();
        changed[at] = other;
        let path = folder.write("bad.smm", format!("{before}$= {} $. $}}", changed.join(" ")));
        assert_eq!(quod::check(&path).is_ok(), changed == steps, "{changed:?}");
    }
}

#[test]
fn an_error_names_the_place_the_theorem_the_step_and_both_expressions() {
    let ran = Folder::new().check("bad.smm", PAPER.replace("$= e0 e1", "$= e1 e1"));
    ran.fails(1, &["bad.smm:9:", "p8", "step 18", "( p -> q )", "( q -> r )"]);
}

#[test]
fn ill_formed_files_are_rejected() {
    let changes = [
        ("$d y q $.", "", "`$d` violation"),
        ("agen i0", "alater i0", "alater"),
        ("aspec $a", "agen $a", "agen"),
        ("$v y q $.", "$v y q T $.", "T"),
        ("f0 $f wff q $.", "", "q"),
        ("e0 $e |- q", "e1 $e |- q", "e0"),
        ("${ aT", "${ ${ aT", "${"),
        ("$a |- T $.", "$a |- U $.", "U"),
    ];
    for (old, new, part) in changes {
        Folder::new()
            .check("bad.smm", LATER.replacen(old, new, 1) + "${ alater $a |- T $. $}")
            .fails(1, &["bad.smm:", part]);
    }
}

#[test]
fn includes_are_read_once_from_the_root_folder() {
    let folder = Folder::new();
    folder.write("lib/a(1,2).smm", format!("$[ lib/b.smm $] $[ root.smm $] {LATER}"));
    folder.write("lib/b.smm", "$[ lib/a(1,2).smm $]");
    assert_has(&folder.check("root.smm", "$[ lib/a(1,2).smm $] $[ lib/b.smm $]").exits(0), &["1 theorems"]);
    folder.check("root.smm", "$[ lib/c.smm $]").fails(1, &["root.smm:1:4", "lib/c.smm"]);
}

#[test]
fn conversion_there_and_back_verifies() {
    for (name, content, other) in
        [("a.smm", PAPER, "b.mm"), ("a.smm", LATER, "b.mm"), ("a.mm", LOGIC, "b.smm")]
    {
        let folder = Folder::new();
        let (summary, back) = (folder.check(name, content).exits(0), format!("back-{name}"));
        for (from, to) in [(name, other), (other, &back)] {
            folder.quod(&["convert", from, to]).exits(0);
            assert_eq!(folder.quod(&["check", to]).exits(0), summary);
        }
    }
}

#[test]
fn a_loaded_library_shows_proofs_without_syntax_and_takes_goals() {
    let folder = Folder::new();
    let mut session = session(&format!("load {}", folder.write("paper.smm", PAPER)));
    let proof = session.ok("show proof p8");
    assert!(proof.contains("a7") && !proof.contains("a0"), "{proof}");
    session.ok("prove p8\nby branch(apply(a1), apply(e0), then(apply(a7), apply(a6), apply(e1)))\nqed");
    session.ok(&format!("export {}", folder.path("out.smm")));
    folder.quod(&["check", "out.smm"]).exits(0);
}

#[test]
fn a_comment_inside_a_declaration_gets_a_warning() {
    let folder = Folder::new();
    let text = "$c wff |- (* brackets *) $. ${ $v p (* a formula *) $. f0 $f wff p $. a0 $a |- p $. $}";
    folder.check("a.smm", text).fails(0, &["warning", "`brackets`", "`formula`"]);
    assert_eq!(folder.check("b.smm", "$c (* *) (*) $.").err, "");
}
