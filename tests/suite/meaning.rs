//! Plain formulas have one meaning, whichever tactic works on them.

use crate::support::{Commands, assert_has, session};

/// What `qed` says after `tactic` on `formula`, if it says anything.
fn verdict(declarations: &str, formula: &str, tactic: &str) -> Option<String> {
    let mut session = session(&format!("var x y z\n{declarations}\ngoal {formula}"));
    session.execute(&format!("by {tactic}")).ok()?;
    session.execute("qed").ok()
}

#[track_caller]
fn assert_verdict(declarations: &str, formula: &str, tactic: &str, wanted: &[&str]) {
    assert_has(
        &verdict(declarations, formula, tactic).unwrap_or_else(|| panic!("no verdict on {formula}")),
        wanted,
    );
}

#[test]
fn a_skolem_function_is_not_a_value() {
    for formula in ["!(a != b && (forall f . exists y . y != f(f)))", "exists f . forall y . y = f(f)"] {
        assert_eq!(verdict("", formula, "Prover"), None);
        assert_eq!(verdict("set steps 300000", formula, "PosHypRes"), None);
    }
    assert_verdict("", "(forall f . f(a) = b) => g(a) = b", "Prover", &["valid"]);
}

#[test]
fn an_inequality_holds_only_of_data() {
    let rules = "trs t = { isZero(x) -> false if x <> 0 }";
    for native in ["on", "off"] {
        let declarations = format!("{rules}\nset native {native}");
        for tactic in ["then(TRS(t), simp)", "then(innermost(t), simp)"] {
            for formula in
                ["exists u . isZero(u)", "isZero(y)", "isZero(g(y))", "isZero(1 - 1)", "isZero(lab(s, 0))"]
            {
                assert_eq!(verdict(&declarations, formula, tactic), None, "{formula}");
            }
            assert_verdict(&declarations, "isZero(k)", tactic, &["refuted", "a condition: k != 0"]);
            assert!(!verdict(&declarations, "isZero(1 + 1)", tactic).unwrap().contains("a condition"));
        }
    }
}

#[test]
fn conditions_are_evaluated_and_impossible_ones_refused() {
    let mut session =
        session("var n\ntrs t = { positive(n) -> yes if n > 0; small(n) -> yes if n = 1 || 2 * n < 1 }");
    for engine in ["TRS", "innermost", "TRS"] {
        session.ok(&format!("expect {engine}(t)(`p(positive(3), positive(0))`) = [`p(yes, positive(0))`]"));
        session.ok(&format!(
            "expect {engine}(t)(`p(small(1/3), small(2))`) = [`p(yes, small(2))`]\nset native off"
        ));
    }
    session.ok("goal positive(2 - 1) = yes\nby then(TRS(t), simp)");
    assert_has(&session.ok("qed"), &["valid", "positive(n) -> yes if n > 0"]);
    for condition in ["1 > 2", "n <> n", "n > 0 and-if n < 0", "n = n + 1", "false"] {
        session.refuses(&format!("trs never = {{ f(n) -> a if {condition} }}"), &["can never hold", ":1:28"]);
    }
}

#[test]
fn arithmetic_settles_formulas_both_ways() {
    for formula in
        ["k >= 0 || k < 0", "x < y && y < z => !(z <= x)", "x != y <=> x - y > 0 || (y - x) / 2 > 0"]
    {
        assert_verdict("", formula, "Arithmetic", &["valid"]);
        assert_verdict("", &format!("!({formula})"), "Arithmetic", &["refuted"]);
    }
    assert_eq!(verdict("", "x > 0 => x >= 1", "Arithmetic"), None);
    let sign = "frs sign = { abs(z) { z >= 0, abs(z) -> z; z < 0, abs(z) -> -z } }";
    assert_verdict(sign, "abs(x) + abs(y) < x - y", "then(FRS(sign), Arithmetic)", &["refuted", "sign.1"]);
    let diamonds: Vec<String> =
        (0..6).map(|at| format!("(a{0} = a{at} + 1 || a{0} = a{at} + 2)", at + 1)).collect();
    assert_verdict("", &format!("{} => a6 >= a0 + 6", diamonds.join(" && ")), "Arithmetic", &["valid"]);
}

#[test]
fn the_combined_procedures_prove_theorems() {
    let solver = format!("load {}/scripts/strategies/6-combination.strat", crate::support::ROOT);
    for [x, y, z] in [["x", "y", "z"], ["a", "b", "c"]] {
        let formula = format!("{x} <= {y} && {y} + {z} <= {x} && 0 <= {z} && p(f({x}) - f({y})) => p({z})");
        assert_verdict(&solver, &formula, "Solver", &["valid"]);
        assert_verdict(&solver, &formula, "alternate(Arithmetic, Congruence)", &["valid"]);
        assert_verdict(&solver, &format!("!({formula})"), "Solver", &["refuted"]);
    }
    session("goal p && q => p = q").refuses("by Congruence", &["omega"]);
}

#[test]
fn each_term_has_one_form() {
    let mut session = session("var x y z\ntrs ski = { I(x) -> x; K(x)(y) -> x; S(x)(y)(z) -> x(z)(y(z)) }");
    for engine in ["TRS", "innermost", "TRS"] {
        for (term, normal) in
            [("I(I)(a)", "a"), ("K(f)(b)(a)", "f(a)"), ("S(K)(K)(a)", "a"), ("I(cons)(a, nil)", "[a]")]
        {
            session.ok(&format!("expect {engine}(ski)(`{term}`) = [`{normal}`]"));
            session.ok(&format!("goal {term} = {normal}\nby then({engine}(ski), simp)\nqed"));
        }
        session.ok(if engine == "innermost" { "set native off" } else { "" });
    }
    session.ok("trs early = { a -> w }\nvar w\ngoal a = w\nby TRS(early)\nexpect goals \"'w' = w\"");
}

#[test]
fn beta_steps_are_checked_and_cannot_make_a_paradox() {
    assert_eq!(verdict("", "(u.u + 1)(2) = 3", "simp").unwrap(), "valid: (u.u + 1)(2) = 3\n");
    assert_verdict(
        "",
        "(f.f(a))(u.u) = a",
        "simp",
        &["valid", "forall f . f = (u.u) => (forall u . f(u) = u)"],
    );
    // Putting the abstraction for `v` would prove this, while a β-step refutes it.
    let russell = "!(forall v . (u.!u(u))(v) <=> !v(v))";
    assert_verdict("", russell, "simp", &["refuted"]);
    assert_eq!(verdict("", russell, "Prover"), None);
}

#[test]
fn a_critical_pair_joins_if_any_reducts_do() {
    let pairs = |rules: &str| session(&format!("trs t = {{ {rules} }}")).ok("critical-pairs t");
    assert_has(&pairs("a -> b; a -> c; b -> d; b -> c"), &["of which 1 join"]);
    assert_has(&pairs("a -> b; a -> c; b -> b1; b1 -> b"), &["does not join"]);
    assert_has(&pairs("a -> b; a -> c; b -> d; b -> f(b)"), &["gives b and c\n  unknown"]);
}

#[test]
fn trace_shows_a_failed_attempt_until_the_state_changes() {
    let mut session =
        session("var x\ntrs one = { f(x) -> g(x) }\ntrs other = { h(x) -> x }\ngoal p(f(c))\nby TRS(one)");
    session.refuses("by TRS(other)", &["omega"]);
    assert_eq!(session.ok("trace"), "TRS(other) on p(g(c))  gives omega\n");
    assert!(session.ok("undo\nredo\ntrace").contains("TRS(one) on p(f(c))"));
}

#[test]
fn a_saved_script_may_have_a_condition_that_never_holds() {
    let script = "var x\ntrs never = { f(x) -> x if 1 > 2 }\n";
    session("var x").refuses(script, &["can never hold"]);
    session(&format!("# quod script, format 1\n{script}"));
}
