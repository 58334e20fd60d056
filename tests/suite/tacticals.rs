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
