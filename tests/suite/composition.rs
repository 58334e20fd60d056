//! Every kind of tactic on every kind of goal, as the table in `docs/prototyping.md` has them.

use crate::support::{Commands, session};

const GUARD: &str = "tactical(If); (p?, t?) = inf; output? = if (p(input)) t(input) else omega; end";
const PLAIN: &str = "var x\ntrs one = { f(x) -> 1 }\ngoal f(a) = 1";
const BUDGE: &str = "rP : P\nrQ : Q\nrR : R\nrA : |- P\nrB : |- P>Q\nrC : |- Q>R\nrMP : |- x -> |- x>y -> |- y\nrS : |- P -> |- S";
const METAMATH: &str = "load @logic.mm\ngoal $ |- ( A + 0 ) = A $";

#[track_caller]
fn proves(start: &str, commands: &str) {
    session(&format!("{GUARD}\n{start}\n{commands}\nqed"));
}

#[track_caller]
fn is_unchecked(start: &str, commands: &str, why: &str) {
    session(&format!("{start}\n{commands}")).refuses("qed", &["unchecked", why]);
}

/// A strategy that closes a goal with these rules.
fn closure(rules: &str) -> String {
    let parts: Vec<_> = rules.split(' ').map(|rule| format!("tactic(apply({rule}))")).collect();
    format!(
        "strategy All = [|- in Start] resolve {{Goal |- Start | Goal}} ({}) by all Goal\nby All",
        parts.join(" || ")
    )
}

#[test]
fn on_a_plain_formula() {
    proves(PLAIN, "by then(TRS(one), simp)");
    proves(
        PLAIN,
        "frs sign = { f(x) { x >= 0, f(x) -> 2; x < 0, f(x) -> x } }\nby then(FRS(sign), Arithmetic)",
    );
    proves(
        PLAIN,
        "frs sign = { f(x) { p, f(x) -> 1 } }\nabort\ngoal !p && f(a) = 1\nby then(FRS(sign), Prover)",
    );
    proves(PLAIN, "srs plan = { (start, next, next, TRS(one)); (next, done, done, simp) }\nby SRS(plan)");
    proves(PLAIN, "def Equation(e) := exists l r . e = '='(l, r)\nby If(Equation, then(TRS(one), simp))");
    proves("def Small(n) := n < 3", "goal Small(2)\nby decide");
    proves("", "goal (forall y . q(y)) && !q(a)\nby Prover");
    proves("", "goal forall y . p(y) => p(y)\nby Prover");
}

#[test]
fn on_a_budge_goal() {
    let start = format!("{BUDGE}\ngoal \"|- S\"");
    proves(&start, "by then(apply(rS), apply(rA))");
    proves(
        &start,
        "trs sp = { \"S\" -> \"P\" }\ntrs whole = { \"|- S\" -> \"|- P\" }\nby then(TRS(whole), apply(rA))",
    );
    is_unchecked(&start, "trs sq = { \"|- S\" -> \"|- Q\" }\nby TRS(sq)", "Budge has no equations");
    proves(&start, "frs sp = { \"|- S\" { \"|- S\" -> \"|- P\" } }\nby then(FRS(sp), apply(rA))");
    is_unchecked(
        &start,
        "frs sp = { \"|- S\" { c, \"|- S\" -> \"|- P\" } }\nby FRS(sp)",
        "only a plain formula",
    );
    proves(
        &start,
        "srs plan = { (start, next, next, apply(rS)); (next, done, done, apply(rA)) }\nby SRS(plan)",
    );
    proves(&start, "def HasS(text) := S in text\nby If(HasS, auto)");
    proves(&format!("{BUDGE}\ngoal \"|- R\""), &closure("rMP rA rB rC"));
}

#[test]
fn on_a_metamath_goal() {
    proves(METAMATH, "by apply(add0)");
    proves(METAMATH, "trs zero = { $ ( B + 0 ) $ -> $ B $ }\nby then(TRS(zero), apply(eqid))");
    is_unchecked(METAMATH, "trs wrong = { $ ( B + 0 ) $ -> $ 0 $ }\nby TRS(wrong)", "no loaded equation");
    proves(
        METAMATH,
        "frs zero = { $ ( B + 0 ) $ { $ ( B + 0 ) $ -> $ B $ } }\nby then(FRS(zero), apply(eqid))",
    );
    is_unchecked(
        METAMATH,
        "frs zero = { $ ( B + 0 ) $ { $ ph $, $ ( B + 0 ) $ -> $ B $ } }\nby FRS(zero)",
        "only a plain formula",
    );
    proves(
        METAMATH,
        "srs plan = { (start, next, next, rewrite(add0)); (next, done, done, apply(eqid)) }\nby SRS(plan)",
    );
    proves(METAMATH, "def Equation(e) := exists l r . e = weq(l, r)\nby If(Equation, auto)");
    proves("load @logic.mm\ngoal $ |- ( ps -> ( ph -> ph ) ) $", &closure("a1i id"));
    proves("load @logic.mm\ngoal $ |- ( ph -> ph ) $", &closure("ax-mp ax-1 ax-2"));
}

#[test]
fn a_filter_is_handed_each_formula() {
    let mut own = session("let small(f) = size(f) < 2\nlet few(all) = len(all) < 2");
    let mut count =
        |filter: &str| own.ok(&format!("run filterOut({filter}, Backward) on Assumption: p && f(q)"));
    assert_eq!(count("small").matches("{p}").count(), 1);
    assert!(!count("small").contains("{f(q)}"));
    assert!(count("few").contains("{f(q)}"));
}
