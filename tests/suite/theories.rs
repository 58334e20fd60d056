//! Axioms, lemmas and induction on plain goals.

use crate::support::{Commands, Folder, ROOT, Ran, assert_has, session};
use quod::Session;

const PEANO: &str =
    "data nat = z | s(nat)\nvar x y\ntrs peano = { add(z, y) -> y; add(s(x), y) -> s(add(x, y)) }";
const COMMUTES: &str = "goal forall m n : nat . add(m, n) = add(n, m)\nby auto(peano)\nqed commutes";

fn peano(more: &str) -> Session {
    session(&format!("{PEANO}\n{more}"))
}

#[test]
fn a_lemma_hands_on_its_assumptions() {
    let mut session =
        session("var x\naxiom mortal : man(x) => dies(x)\naxiom human : man(socrates)\naxiom idle : q");
    session.ok(
        "goal dies(socrates)\nby apply(mortal)\nexpect goals \"man(socrates)\"\nby apply(human)\nqed end",
    );
    let report = session.ok("goal exists u . dies(u)\nby Prover(end, idle)\nqed some");
    assert!(
        report.ends_with("  assuming human: man(socrates)\n  assuming mortal: man(x) => dies(x)\n"),
        "{report}"
    );
    assert_eq!(session.ok("axioms some"), "human: man(socrates)\nmortal: man(x) => dies(x)\n");
    assert_has(&session.ok("goal !dies(socrates)\nby Prover(end)\nqed no"), &["refuted", "assuming mortal"]);
    session.ok("goal p");
    session.refuses("by apply(no)", &["not shown valid"]);
    session.refuses("by apply(mortl)", &["did you mean `mortal`"]);
    session.refuses("by Prover(human)", &["does not follow"]);
    session.refuses("axiom end : p", &["in use"]);
    session.ok("goal 1 = 1\nby simp");
    session.refuses("qed human", &["an axiom named"]);
    assert_has(&session.ok("list\nshow mortal"), &["  axiom human : man(socrates)", "\naxiom mortal :"]);
}

#[test]
fn apply_finds_values_in_hypotheses_or_is_given_them() {
    let mut session =
        session("var x y z\naxiom chain : r(x, y) && r(y, z) => r(x, z)\ngoal forall u . r(a, u) => r(a, c)");
    session.ok(
        "by apply(chain)\nexpect goals \"forall u . r(a, u) => r(u, c)\"\nundo\nby apply(chain, y=\"f(u)\")",
    );
    assert_has(&session.ok("goals"), &["2 goals", "r(a, u) => r(f(u), c)"]);
    session.ok("goal r(a, x)");
    session.refuses("by apply(chain)", &["nothing gives `y` a value"]);
    session.refuses("by apply(chain, w=a)", &["no variable `w`"]);
    assert_has(&session.ok("by apply(chain, y=x)"), &["1. r(a, x)", "2. r(x, x)"]);
}

#[test]
fn every_obligation_is_needed() {
    let mut session = peano("goal forall n : nat . add(n, z) = z\nby induct(n)\nby auto");
    session.refuses("qed", &["1 open goal"]);
    session.refuses("by auto", &["false for n = z"]);
    session.ok("goal forall n : nat . 1 = 2\nby induct");
    session.refuses("by simp", &["false, but it has to be proved"]);
    session.ok("goal p || (forall n : nat . add(n, z) = n)\nby cases\npick 2\nby induct\nby auto");
    session.refuses("qed", &["2 open goals"]);
    assert_has(&session.ok("by auto\nqed"), &["valid: p ||"]);
}

#[test]
fn have_states_a_lemma_that_must_be_proved_without_a_circle() {
    let mut session =
        peano("goal forall n : nat . add(add(n, z), z) = n\nhave unit : forall n : nat . add(n, z) = n");
    session.refuses("by apply(unit)", &["its own proof"]);
    session.ok("pick 2\nby then(rewrite(unit), simp)");
    session.refuses("qed", &["`unit` is not proved"]);
    let report = session.ok("pick 2\nby auto(peano)\nqed");
    assert!(report.contains("assuming peano.2") && !report.contains("unit"), "{report}");
    session.ok("goal p\nhave one : p\nhave other : p\nby apply(one)\nby apply(other)\nby apply(one)");
    session.refuses("qed", &["circular"]);
}

#[test]
fn rewrite_goes_either_way_at_any_occurrence() {
    let mut session = peano(&format!("{COMMUTES}\ngoal forall a b : nat . p(add(a, b), add(s(b), a))"));
    for (tactic, result) in [
        ("rewrite(commutes)", "p(add(b, a), add(s(b), a))"),
        ("rewrite(commutes, at=2)", "p(add(a, b), add(a, s(b)))"),
        ("rewrite(peano)", "p(add(a, b), s(add(b, a)))"),
        ("then(rewrite(peano.2), rewrite(<-peano.2))", "p(add(a, b), add(s(b), a))"),
        ("rewrite(<-peano.1, at=3)", "p(add(a, add(z, b)), add(s(b), a))"),
    ] {
        session
            .ok(&format!("by {tactic}\nexpect goals \"forall a : nat . forall b : nat . {result}\"\nundo"));
    }
    session.refuses("by rewrite(commutes, at=3)", &["only 2 occurrences"]);
    session.refuses("by rewrite(peano.2, <-peano.2)", &["does not end"]);
    // Nothing says that these are numbers.
    assert_has(
        &session.ok("goal p(add(c, d))\nby rewrite(commutes)"),
        &["1. p(add(d, c))", "2. nat(c)", "3. nat(d)"],
    );
    session.ok("axiom same : q(x) <=> r(x) && w\ngoal exists u . !q(f(u, y))\nby rewrite(same)");
    session.ok("expect goals \"exists u . !(r(f(u, y)) && w)\"");
    assert_has(&session.ok("trace\nhint"), &["by same: q(x)", "by rewrite(<-same, at=1)"]);
}

#[test]
fn induction_shows_a_hypothesis_for_each_recursive_field() {
    let mut session = session(
        "data tree = leaf | node(tree, any, tree)\nvar x\ngoal forall u . forall t : tree . p(u, t, x)",
    );
    assert_has(&session.ok("hint"), &["by induct(t)"]);
    session.refuses("by induct(u)", &["can be on `t`"]);
    assert_has(
        &session.ok("by induct(t)"),
        &["1. forall u . p(u, leaf, x)", "(forall u . p(u, t, x)) && (forall u . p(u, t1, x)) =>"],
    );
}

#[test]
fn auto_splits_cases_and_generalizes() {
    let mut session = peano(
        "data list = nil | cons(nat, list)\nvar l
         trs d = {
           le(z, y) -> true; le(s(x), z) -> false; le(s(x), s(y)) -> le(x, y)
           even(z) -> true; even(s(x)) -> odd(x); odd(z) -> false; odd(s(x)) -> even(x)
           insert(x, nil) -> [x]; insert(x, cons(y, l)) -> cons(x, cons(y, l)) if le(x, y)
           insert(x, cons(y, l)) -> cons(y, insert(x, l)) if le(x, y) = false
           size(nil) -> 0; size(cons(x, l)) -> 1 + size(l)
           snoc(nil, y) -> [y]; snoc(cons(x, l), y) -> cons(x, snoc(l, y)); rev(nil) -> nil; rev(cons(x, l)) -> snoc(rev(l), x)
         }",
    );
    for conjecture in [
        "forall n : nat, a : list . size(insert(n, a)) > size(a)",
        "forall a : list . rev(rev(a)) = a",
        "forall m n : nat . le(m, n) || le(n, m)",
        "forall n : nat . even(n) || odd(n)",
        "forall n : nat . add(n, s(n)) = s(add(n, n))",
        "forall n : nat . n != s(n) && (n = z || exists m : nat . n = s(m))",
    ] {
        assert_has(&session.ok(&format!("goal {conjecture}\nby auto(peano, d)\nqed")), &["valid"]);
    }
    // It is true of numbers only.
    session.ok("goal add(x, z) = x");
    session.refuses("by auto", &["no proof"]);
}

#[test]
fn sorts_are_checked_when_declared() {
    let mut session = peano("");
    for (command, parts) in [
        ("data t = a | a(t)", [":1:14", "twice"]),
        ("data t = f(t)", [":1:6", "empty"]),
        ("data t = f(nta)", [":1:12", "did you mean `nat`"]),
        ("data t = 1(nat)", [":1:10", "cannot be a constructor"]),
        ("data nat = o", [":1:6", "in use"]),
        ("data t = a |", [":1:13", "a constructor"]),
        ("goal forall n : int . p(n)", [":1:17", "no sort `int`"]),
        ("var z", [":1:5", "cannot be a variable"]),
    ] {
        session.refuses(command, &parts);
    }
}

#[test]
fn the_new_words_are_still_free_as_names() {
    let mut session = session(
        "let induct(n) = n + 1\nlet data = 2\nexpect induct(data) = 3\nlet f = `p || !p`\ngoal f\nabort",
    );
    session.ok(
        "expect Prover(f) = [true]\ntactical(T); output? = Prover(input); end\ngoal q => q\nby T()\nqed f",
    );
    session.ok("expect Prover(f) = [true]\nvar axiom hyp\ngoal induct(axiom) = induct(axiom)\nby simp\nqed");
}

#[test]
fn a_step_that_counted_on_omega_replays_as_it_was_saved() {
    let steps = "goal p || !p\nby orelse(apply(ax-1), rewrite(ax-1), auto, cases)\n";
    session(&format!("# quod script, format 1\n{steps}expect goals \"p\" \"!p\""));
    let folder = Folder::new();
    session(&format!("{steps}qed\nsave {}", folder.path("a.quod")));
    assert_has(&session("").ok(&format!("load {}", folder.path("a.quod"))), &["valid"]);
}

#[test]
fn proofs_work_inside_tacticals_and_survive_saving() {
    let folder = Folder::new();
    let mut session = peano(
        "tactical(Cases); tactic inf; output? = []; for (g; induct(n)(input)) output? = output + inf(g); end
         goal forall n : nat . add(n, z) = n\nby Cases(auto(peano))\nqed unit
         goal forall n : nat . add(n, s(z)) = s(n)\nby then(induct(n), orelse(apply(unit), auto))\nqed one
         undo 3\nredo 3",
    );
    session.ok(&format!("save {}", folder.path("a.quod")));
    let mut again = Session::new();
    again.ok(&format!("load {}", folder.path("a.quod")));
    assert_eq!(again.ok("show unit\nshow one"), session.ok("show unit\nshow one"));
}

/// Exports of results that between them have every kind of assumption and of formula.
fn exports(folder: &Folder) -> Vec<String> {
    let mut session = session(&format!("load {ROOT}/scripts/induction.quod"));
    session.ok("trs t = { has(x, nil) -> false; has(x, cons(y, l)) -> x = y || has(x, l); ap(x, y) -> x(y) }
                goal has('Big \\u27;', [1, 'Big \\u27;'])\nby then(TRS(t), simp)\nqed member
                goal ap(g, 1) != g(1)\nby then(TRS(t), simp)\nqed applied
                frs f = { p(x) { q(x), p(x) -> false; !q(x), p(x) -> false } }\ngoal p(c)\nby then(FRS(f), simp)\nqed split");
    let names = ["add_z", "add_commutes", "length_append", "reverse_reverse", "member", "applied", "split"];
    let export = |name| {
        (session.ok(&format!("export {name} to {}", folder.path(&format!("{name}.p")))), format!("{name}.p"))
            .1
    };
    names.map(export).into()
}

#[test]
fn an_export_is_a_theorem_of_tptp() {
    let folder = Folder::new();
    for file in exports(&folder) {
        assert_has(&folder.quod(&["run", &file]).exits(0), &["SZS status Theorem"]);
    }
    assert_has(
        &folder.read("reverse_reverse.p"),
        &["fof(reverse_append, lemma,", "fof(list_induction, axiom,"],
    );
    let mut session = peano("");
    session.refuses(&format!("export {}", folder.path("a.p")), &["no plain goal or result"]);
    session.ok(&format!("goal add(z, z) = s(z)\nexport {}", folder.path("open.p")));
    assert!(!folder.quod(&["run", "open.p", "--time", "0.2"]).exits(1).contains("Theorem"));
    session.ok("goal p(u.u)");
    session.refuses(&format!("export {}", folder.path("a.p")), &["a term with a binder"]);
}

#[test]
#[ignore = "needs eprover"]
fn e_confirms_the_exports() {
    let folder = Folder::new();
    for file in exports(&folder) {
        let ran = Ran::of(
            &mut folder.command("eprover", &["--auto-schedule", "--silent", "--cpu-limit=10", &file]),
            "",
        );
        assert!(ran.out.contains("SZS status Theorem"), "{file}: {}{}", ran.out, ran.err);
    }
}

#[test]
fn an_export_says_that_the_truth_values_differ_if_the_proof_needs_it() {
    let folder = Folder::new();
    folder.script("axiom t : p(a) = true\ngoal exists u v . u != v\nby auto\nqed\nexport two.p").exits(0);
    assert_has(&folder.quod(&["run", "two.p"]).exits(0), &["Theorem"]);
}

#[test]
fn equations_that_make_two_numbers_equal_get_a_warning() {
    Folder::new().script("var x\ntrs t = { f(x) -> 1; f(x) -> 2 }\ncomplete t").fails(0, &["have no model"]);
}

#[test]
fn the_provers_say_how_they_take_facts_and_formulas() {
    let mut session = session("axiom ax : p(a)\ngoal p(a)\ntactical(Auto); output? = auto(input); end");
    session.refuses("by Prover", &["omega", "`Prover(FACT, …)`"]);
    session.ok("expect Prover(`p(a)`) = omega");
    assert_has(&session.ok("by Auto()\nqed"), &["valid"]);
}
