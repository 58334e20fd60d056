//! Declared systems, unknowns in goals, and typed Metamath statements.

use crate::smm;
use crate::support::{Commands, Folder, LOGIC, Ran, assert_has, debian, session};

const HILBERT: &str =
    "sort wff\nvar p q r : wff\nsyntax imp : wff = $ p -> q $ right 25\nsyntax not : wff = $ ~ p $ 40
judgement $ |- p $\nrule K : $ |- p -> q -> p $\nrule S : $ |- (p -> q -> r) -> (p -> q) -> p -> r $
rule MP : $ |- q $ given $ |- p $, $ |- p -> q $\n";

/// Names and symbols that Metamath would not take, and forms that share their symbols.
const AWKWARD: &str = "sort τ set\nvar φ ψ : τ\nvar A B : set\nsyntax app : τ = $ φ ∧ ψ $ left 3\nsyntax meet : set = $ A ∧ B $ left 5
syntax in : τ = $ A ( B ) $\nsyntax o : set = $ % $\nsyntax o2 : τ = $ % $\njudgement $ ⊢ φ $\njudgement $ A ≤ B $
rule ∧I : $ ⊢ φ ∧ ψ $ given $ ⊢ φ $,\n  $ ⊢ ψ $\nrule app : $ ⊢ A(% ∧ B) $ given $ A ≤ B $ where A notin B\nrule A : $ % ≤ A $
goal $ ⊢ %(% ∧ ?X) ∧ %(% ∧ B) $\nby auto\nqed φ\n";

const BUILT_IN: [&str; 6] = ["hilbert", "natural", "sequent", "lambda", "combinators", "peano"];

#[test]
fn a_substitution_leaves_the_other_variables_alone() {
    let mut session = session(HILBERT);
    assert_eq!(session.ok("tKK : K p=$ ~q $"), "tKK : |- ~q -> q -> ~q\n");
    assert_eq!(session.ok("tSK : MP K S"), "tSK : |- (p -> q) -> p -> p\n");
    session.refuses("tBad : K z=p", &["no variable `z`", "p q"]);
}

#[test]
fn auto_works_in_a_hilbert_system() {
    let mut session = session(&format!("{HILBERT}set time 300"));
    for goal in ["p -> p", "(q -> r) -> (p -> q) -> p -> r", "(p -> q -> r) -> q -> p -> r"] {
        assert_has(
            &session.ok(&format!("goal $ {goal} $\nby auto\nqed\nundo 3")),
            &[&format!(" : |- {goal}\n")],
        );
    }
    session.ok("rule C : $ |- (~p -> ~q) -> q -> p $");
    for goal in ["~~p -> p", "((p -> q) -> p) -> p"] {
        assert_has(
            &session.ok(&format!("goal $ {goal} $\nby auto\nqed\nundo 3")),
            &[&format!(" : |- {goal}\n")],
        );
    }
}

#[test]
fn a_shadowed_variable_has_the_inner_type() {
    let mut session = session("load @lambda\ngoal $ nil |- \\x. \\x. x : A -> B -> A $");
    session.refuses("by auto", &["every way"]);
    session.ok("by then(apply(Abs), apply(Abs))");
    session.refuses("by apply(There)", &["side condition of `There`", "`x` occurs in both"]);
    assert_has(&session.ok("goal $ nil |- \\x. \\x. x : ?T $\nby auto\nqed"), &[": A -> B -> B\n"]);
}

#[test]
fn errors_speak_of_the_notation() {
    let mut session = session("load @lambda\nvar u\nsyntax pair : type = $ A * B $ 30");
    for (command, parts) in [
        ("goal $ nil |- A : A $", &["`A` is a type, but a term is needed"][..]),
        ("goal $ nil |- x % y : A $", &["`%` is not a symbol"]),
        ("goal $ nil |- x : A * B * C $", &["two ways", "((A * B) * C)", "(A * (B * C))"]),
        ("goal $ nil |- x : A -> $", &["expected a type"]),
        ("goal $ A -> B $", &["a judgement is needed"]),
        ("goal $ nil |- ?X : ?X $", &["`?X`", "term and type"]),
        ("goal $ nil |- x : A $ given $ nil |- x : ?T $", &["no unknown `?T`"]),
        ("rule R : $ nil |- u : A $", &["`u`", "has a sort"]),
        ("rule R : $ nil |- x : A $ where y notin A", &["`y` is not a variable of this rule"]),
        ("rule Abs : $ nil |- x : A $", &["already"]),
        ("syntax twice : term = $ M + M $", &["stands twice"]),
        ("syntax again : term = $ N M $", &["declared already"]),
        ("syntax back : name = $ M $", &["inside itself"]),
        ("syntax plain : term = $ u ! $", &["`u` has no sort"]),
        ("var z : typ", &["no sort `typ`", "`type`"]),
        ("load @logic.mm", &["clashes"]),
    ] {
        session.refuses(command, parts);
    }
}

#[test]
fn unknowns_work_in_a_loaded_library() {
    let mut session = session("load @logic.mm\ngoal $ |- ( S 0 + 0 ) = ?N $");
    assert_eq!(session.ok("by apply(add0)"), "?N = S 0\nno goals left\n");
    assert_has(&session.ok("qed\ngoal $ |- ( A. ?x ?x = 0 -> ?P ) $\nassign ?x = x"), &["A. x x = 0 -> ?P"]);
    assert_has(&session.ok("by auto\nqed"), &["thm2 : |- ( A. x x = 0 ->"]);
}

#[test]
fn qed_declares_the_variables_that_it_lacks() {
    let mut session = session(&format!(
        "{HILBERT}goal $ ?a -> ?b -> ?c -> ?d -> ?c $\n\
        by branch(apply(MP), branch(apply(MP), apply(K), apply(K)), apply(K))"
    ));
    assert_eq!(session.ok("qed"), "thm1 : |- p -> q -> r -> p1 -> r\n");
    session.ok("undo");
    session.refuses("show p1", &["nothing is named"]);
}

#[test]
fn a_tactical_works_in_the_notation_and_its_steps_count() {
    let mut session = session(&format!(
        "{HILBERT}tactical(Weaken); output? = omega;
         if (s? = instance($ p -> q $, input) && s? != omega) output? = branch(apply(MP), skip, apply(K))(input); end
         goal $ ~p -> r -> q $ given $ q $\nby then(repeat(Weaken()), assumption)"
    ));
    assert_eq!(session.ok("qed"), "thm1 : |- q  =>  |- ~p -> r -> q\n");
    assert_eq!(session.ok("eval [(1, `imp`($p$, $ ~(q) $))]"), "[(1, $ p -> ~q $)]\n");
}

#[test]
fn a_declaration_reaches_the_open_goal_and_can_be_undone() {
    let mut session = session(&format!("{HILBERT}goal $ ~p -> q $"));
    let before = session.state();
    session.ok("syntax or : wff = $ p | q $ 30 means $ ~p -> q $\nexpect goals \"|- p | q\"\nrule Any : $ p | q $\nby apply(Any)\nundo 3");
    assert_eq!(session.state(), before);
}

#[test]
fn looking_uses_the_notation_and_hides_what_was_generated() {
    let mut session = session(HILBERT);
    assert_eq!(session.ok("show MP"), "|- p    |- p -> q\n───────────────── MP\n      |- q\n");
    assert_eq!(session.ok("search *").lines().count(), 3);
    assert_has(&session.ok("search $ (p -> q) -> r $"), &["S : "]);
    assert_has(&session.ok("explore 1"), &["0  |- p -> q -> p   by K", "1  |- (p -> q) -> p -> p   by MP"]);
    assert_has(&session.ok("goal $ p -> ~q -> p $\nhint"), &["by apply(K)   # closes the goal"]);
    let page = session.ok("show system");
    assert_eq!(
        crate::support::session(page.split("\n\n").next().unwrap()).ok("list syntax"),
        session.ok("list syntax")
    );
}

#[test]
fn latex_escapes_symbols_and_takes_any_number_of_premises() {
    let mut session = session(
        "sort s\nvar a : s\nsyntax o : s = $ \\end{%} $\njudgement $ a ⊢ $\nrule o_1 : $ \\end{%} ⊢ $",
    );
    session.ok(&format!(
        "rule many : $ a ⊢ $ given {}\ntAll : many{}",
        "$ a ⊢ $ ".repeat(7),
        " o_1".repeat(7)
    ));
    let figure = session.ok("show proof tAll latex");
    assert_has(
        &figure,
        &["\\texttt{o\\symbol{95}1}", "\\symbol{92}end\\symbol{123}\\symbol{37}", "$\\vdash$"],
    );
    let [axioms, binary, quinary] =
        ["\\AxiomC", "\\BinaryInfC", "\\QuinaryInfC"].map(|name| figure.matches(name).count());
    assert_eq!((axioms, binary, quinary), (7, 2, 1));
}

#[test]
fn a_file_can_be_pasted() {
    for text in [LOGIC, smm::LATER] {
        assert!(session(text).ok("list theorems").contains(" : "));
    }
    let mut session = session(LOGIC);
    session.refuses("wrong $p |- ph $= ax-1 $.", &["wrong"]);
    session.refuses("${\n  h $e |- ph $.\n  th $a |- nonsense $.\n$}", &["`nonsense` is not declared"]);
    session.ok("set $a |- S 0 = 0 $.\ngoal $ |- 0 = S 0 $\nby auto\nqed");
}

#[test]
fn declarations_continue_a_library() {
    let mut session = session(
        "load @logic.mm\nsyntax or : wff = $ ph ∨ ps $ left 30\nrule inl : $ |- ph ∨ ps $ given $ |- ph $",
    );
    assert_has(&session.ok("goal $ |- (ph -> ph) ∨ S 0 = 0 $\nby auto\nqed"), &["|- ( ph -> ph ) ∨ S 0 = 0"]);
}

/// Exports each system in both dialects, after saving and replaying it, and gives the `.mm` files.
fn exports(folder: &Folder) -> Vec<String> {
    let scripts =
        BUILT_IN.map(|name| format!("load @{name}")).into_iter().chain([AWKWARD.into(), LOGIC.into()]);
    let export = |(number, script): (usize, String)| {
        let shown = folder.script(&format!("{script}\nsave {number}.quod\nshow system")).exits(0);
        let replayed = folder
            .script(&format!("load {number}.quod\nexport {number}.mm\nexport {number}.smm\nshow system"))
            .exits(0);
        assert_eq!(
            shown.rsplit("wrote").next().unwrap().split_once('\n').unwrap().1,
            replayed.rsplit(".smm\n").next().unwrap()
        );
        assert!(folder.read(&format!("{number}.mm")).is_ascii());
        folder.quod(&["check", &format!("{number}.mm"), &format!("{number}.smm")]).exits(0);
        format!("{number}.mm")
    };
    scripts.enumerate().map(export).collect()
}

#[test]
fn exports_stand_alone_and_parse() {
    let folder = Folder::new();
    for name in exports(&folder) {
        let ran = Ran::of(&mut folder.quod_command(&["run", "-"]), &format!("load {name}\nexplore 0"));
        assert_has(&ran.exits(0), &["0  |- "]);
    }
}

#[test]
#[ignore = "needs Debian's metamath and metamath-databases"]
fn metamath_verifies_the_exports() {
    let folder = Folder::new();
    let continued = "rule mine : $ |- ( ph -> ps ) $ given $ |- ps $\nsyntax nand : wff = $ ph ↑ ps $ 20\nrule up : $ |- ph ↑ -. ph $
        goal $ |- (A e. B -> ?P ↑ -. A = B) $\nby then(apply(mine), apply(up))\nqed\nexport more.mm";
    folder.script(&format!("load {}\n{continued}", debian("iset"))).exits(0);
    for name in exports(&folder).into_iter().chain(["more.mm".into()]) {
        assert_eq!(folder.metamath_objection(&name), None);
    }
}

#[test]
fn a_rule_that_multiplies_its_goal_does_not_hang_auto() {
    let mut session = session(&format!(
        "sort wff\nvar p q : wff\nsyntax imp : wff = $ p -> q $ right 25\njudgement $ |- p $\nrule K : $ |- p -> q -> p $\n\
         rule Grow : $ |- q $ given $ |- p $, $ |- p{} $\ngoal $ |- p -> p $\nby apply(Grow)\nby apply(K)",
        " -> q".repeat(140)
    ));
    session.refuses("by auto(time=0.5)", &["omega"]);
}
