//! The tactical language.

use crate::support::{Commands, assert_has, session};

#[test]
fn statements_mean_what_the_paper_says() {
    let programs = [
        ("(a?, b?) = (1, 2); (a?, b?) = (b, a);", "(a, b) = (2, 1)"),
        ("cons(h?, t?) = [1, 2, 3];", "h = 1 && t = [2, 3]"),
        ("(a? = 1 || a? = 2) && a? > 1;", "a = 2"),
        ("int(a?) && 0 <= a? <= 1 && a? != 0;", "a = 1"),
        ("a? = 1; a = 2; a? = 3;", "a = 1"),
        ("empty(a?); if (b? in [1, 5] && b? > 2) c? = b; else c? = 0;", "a = nil && c = 5"),
        ("for (a; [1, 2, 3]; b; [10, 20]) ^a? = rcons(^a, a + b); r? = ^a;", "r = [11, 22]"),
        ("r? = 0; for (a; [3]) { r? = r + a; if (a > 0) a^? = cons(a - 1, a^); }", "r = 6"),
        (
            "r? = nil; for (a; [1, 2, 3]) for (b; [1, 2, 3]) { if (b = 2) continue(a); if (a = 3) break(a); r? = r + (a, b); }",
            "r = [(1, 1), (2, 1)]",
        ),
        ("r? = 1; break(nowhere); r? = 2;", "r = 1"),
        ("r? = 99999999999 * 99999999999 / 2;", "2 * r = 9999999999800000000001"),
    ];
    for (program, result) in programs {
        session(&format!("exec {{ {program} }}\nexpect {result}"));
    }
}

#[test]
fn functions_on_formulas() {
    let facts = [
        "len(pos(`f(a, g(b))`)) = 4",
        "posterm(`f(a, g(b))`, choose(innerpos(`f(a, g(b))`))) = `a`",
        "replace(`f(a)`, nth(pos(`f(a)`), 1), `b`) = `f(b)`",
        "instance(`f(x, x)`, `f(a, b)`) = omega",
        "mgu(`f(x, b)`, `f(a, y)`)(`p(x, y)`) = `p(a, b)`",
        "mgu(`x`, `f(x)`) = omega",
        "unlab(lab(start, `a`)) = `a` && lab(lab(start, `a`)) = start && !labp(`a`)",
        "`x.f(x)` = `y.f(y)`",
        "instance(`x`, `y`)(`y.f(x, y)`) != `y.f(y, y)`",
        "(int + seq(int))([1]) && !(int, int)(1) && rational(1/2) && !int(1/2)",
    ];
    let mut session = session("var x y");
    facts.iter().for_each(|fact| _ = session.ok(&format!("expect {fact}")));
}

#[test]
fn faulty_programs_are_refused_before_they_run() {
    let faults = [
        ("for ((a, a); inf) ;", "a"),
        ("for (a?; inf) ;", "marked"),
        ("for (a; inf) a? = 1;", "a"),
        ("for (a; inf) for (a; inf) ;", "a"),
        ("output? = nonesuch(input);", "nonesuch"),
        ("output? = [input]", "`;`"),
    ];
    for (body, part) in faults {
        session("").refuses(&format!("tactical(T); seq(int) inf;\n{body}\nend"), &[part, "<input>:"]);
    }
}

#[test]
fn a_wrong_inf_or_an_undecidable_formula_is_an_error() {
    let mut session = session("");
    session.refuses("eval TRS([1])", &["(formula, formula)"]);
    session.refuses("exec { a? * a? = 2; }", &["cannot decide"]);
    session.refuses("exec { for (a; [1]) a^? = [1]; }", &["limit"]);
}

#[test]
fn a_tactic_that_changes_nothing_is_omega() {
    let mut session = session("tactical(Same); output? = [input]; end\ngoal p");
    session.refuses("by Same()", &["omega"]);
    session.ok("by repeat(Same())\nby try(Same())\nexpect goals \"p\"");
}

#[test]
fn the_standard_tacticals_are_programs() {
    for name in ["TRS", "SRS", "FRS"] {
        assert_has(&session("").ok(&format!("show {name}")), &[&format!("tactical({name});"), "for ("]);
    }
}

#[test]
fn qed_says_what_a_case_split_shows() {
    let mut session = session("var x\ntrs wild = { a -> b }");
    assert_has(&session.ok("goal a = b\nby then(TRS(wild), simp)\nqed"), &["valid", "assuming wild.1"]);
    assert_has(&session.ok("goal 1 > 2 || 2 > 3\nby then(cases, simp)\nqed"), &["refuted"]);
    session.ok("goal p || 2 > 3\nby cases");
    session.refuses("qed", &["open goal"]);
}

#[test]
fn labels_never_change_truth() {
    let mut session = session("let no = lab(s, lab(t, false))\nlet one = lab(s, 1)\nlet never(v) = no");
    let facts = [
        "!no && (no => false) && (no <=> false) && !(no || no)",
        "[!no, no && `p`, no || `p`, lab(s, true) && `p`] = [true, false, `p`, `p`]",
        "!(exists v in [no] . v) && !(forall v in [no] . v) && !seq(never)([1])",
        "one = 1 && no = false && one < 2 && one + one = 2 && -one * 2 = -2 && nth([5, 6], one) = 6",
        "`f(lab(s, a))` = `f(a)` && [one] = [1] && (one, 2) = lab(t, (1, 2))",
        "exists k . int(k) && one <= k <= one",
        "exists k . k + one = lab(t, 3) && k = 2",
        "exists k . (k, 1) = lab(t, (2, one))",
        "labp(one) && lab(one) = `s` && !labp(unlabelled(no))",
    ];
    facts.iter().for_each(|fact| _ = session.ok(&format!("expect {fact}")));
    session.ok("exec { n? = 0; if (no) n? = 1; no; n? = 2; }\nexpect n = 0");
    session.refuses("expect no", &[]);
}

#[test]
fn values_that_print_alike_are_equal() {
    let mut session = session("var x");
    for text in ["[1, [2]]", "[]", "(1, [true])", "-1/2", "false", "[(1, 2)]"] {
        session.ok(&format!(
            "expect {text} = `{text}` && {text} in [`{text}`] && [`{text}`] suffix [0, {text}]"
        ));
    }
    session.ok("expect top(`x`) = `x` && top(true) = true && top(`nil`) = nil && seq(int + label) = seq(int + label)");
    session.ok("expect `f`(`a`) = `f(a)` && `x`(`a`) = `x(a)` && `y.y(a)`(`f`) = `f(a)`");
    session.ok("exec { cons(h?, t?) = `[1, 2]`; }\nexpect (h, t) = (1, [2])");
}

#[test]
fn no_label_is_left_in_what_srs_gives() {
    let mut session = session(
        "tactical(Tag); output? = [lab(k, lab(j, input)), `g`(lab(k, input))]; end\n\
         srs tags = { (start, a, b, Tag()) }\nsrs split = { (start, a, b, cases) }",
    );
    assert_eq!(session.ok("eval SRS(tags)(`lab(u, p)`)").trim(), "[p, g(p)]");
    session.ok("goal lab(u, lab(v, p) || q)");
    assert!(!session.ok("by SRS(split)").contains("lab("));
    assert!(session.ok("trace").lines().skip(1).all(|line| !line.contains("lab(")));
}

#[test]
fn a_side_of_a_disjunction_leaves_other_variables_alone() {
    session(
        "exec { b? = 0; a? in [1, 2] && (a? = 2 || b? = 7) && (a? = 2 || c? = 1 && false); }\nexpect (a, b) = (2, 0)",
    );
}

#[test]
fn program_is_another_word_for_tactical() {
    let folder = crate::support::Folder::new();
    let file = folder.write("two.tac", "program(One);\noutput? = [1];\nprogram (Two);\noutput? = [2];\n");
    let saved = folder.path("saved.quod");
    let facts = "expect Twice()(`a`) = [`a`, `a`] && One()(`a`) + Two()(`a`) = [1, 2]";
    let mut first = session(&format!(
        "program(Twice);\noutput? = [input, input];\nend\nload {file}\n{facts}\nsave {saved}"
    ));
    assert_eq!(first.ok("help program"), first.ok("help tactical"));
    session(&format!("load {saved}\n{facts}"));
}
