//! Verifying tacticals.

use crate::support::{Commands, Folder, Ran, assert_has, session};
use fastrand::Rng;

fn expression(random: &mut Rng) -> String {
    let mut leaf = || ["a", "b", "a", "b", "0", "1", "2"][random.usize(..7)];
    let (left, right) = (leaf(), leaf());
    [left.into(), format!("{left} + {right}"), format!("{left} - {right}")][random.usize(..3)].clone()
}

fn comparison(random: &mut Rng) -> String {
    format!(
        "{} {} {}",
        expression(random),
        ["<=", ">=", ">=", "<", "!=", "="][random.usize(..6)],
        expression(random)
    )
}

fn statement(random: &mut Rng, claim: &str, counters: &[&str], depth: usize) -> String {
    let variable = ["a", "b"][random.usize(..2)];
    match random.u8(..if depth == 0 { 5 } else { 9 }) {
        0 | 1 => format!("{variable}? = {};", expression(random)),
        2 => format!("{variable}? = {variable} + {};", random.choice(counters).unwrap_or(&"1")),
        3 => format!("int({variable}?) && 0 <= {variable}? <= {};", expression(random)),
        4 => match random.choice(counters) {
            Some(counter) => format!(
                "if ({}) {}({counter});",
                comparison(random),
                ["continue", "break"][random.usize(..2)]
            ),
            None => format!("{};", comparison(random)),
        },
        5 => format!(
            "if ({}) {{ {} }} else {}",
            comparison(random),
            statement(random, claim, counters, depth - 1),
            statement(random, claim, counters, depth - 1)
        ),
        6 => format!(
            "{{ {} {} }}",
            statement(random, claim, counters, depth - 1),
            statement(random, claim, counters, depth - 1)
        ),
        _ => {
            let counter = ["i", "j", "k"][counters.len()];
            format!(
                "inv {claim}; for ({counter}; list) {}",
                statement(random, claim, &[counters, &[counter]].concat(), depth - 1)
            )
        }
    }
}

#[test]
fn what_verifies_keeps_its_postcondition() {
    const PROGRAMS: usize = 120;
    let (mut random, mut session, mut verified) = (Rng::with_seed(8), session("set solver off"), 0);
    for _ in 0..PROGRAMS {
        let claim = comparison(&mut random);
        let body =
            format!("{} {}", statement(&mut random, &claim, &[], 2), statement(&mut random, &claim, &[], 1));
        let start = format!("(a?, b?, list?) = inf; if (!({claim})) {{ a? = 1; b? = 0; }}");
        session.ok(&format!("tactical(T); (int, int, seq(int)) inf; post {claim};\n{start} {body}\nend"));
        if session.execute("verify T").is_err() {
            continue;
        }
        verified += 1;
        // The statements run apart from the tactical, so that no part of the verifier takes part.
        for _ in 0..25 {
            let mut number = || random.i32(-9..10);
            let inf = format!("({}, {}, [{}, {}, {}])", number(), number(), number(), number(), number());
            session.ok(&format!("exec {{ {} {body} }}\nexpect {claim}\nundo", start.replace("inf", &inf)));
        }
    }
    assert!((PROGRAMS / 5..PROGRAMS).contains(&verified), "{verified}");
}

#[test]
fn each_example_stops_verifying_when_it_is_broken() {
    let (negate, zip) =
        (include_str!("../../scripts/verified/negate.tac"), include_str!("../../scripts/verified/zip.tac"));
    let (sum, trs) =
        (include_str!("../../scripts/verified/sum.tac"), include_str!("../../scripts/standard/trs.tac"));
    let (srs, frs) =
        (include_str!("../../scripts/standard/srs.tac"), include_str!("../../scripts/standard/frs.tac"));
    let breaks = [
        (negate, "rcons(^A, !A)", "rcons(^A, A)"),
        (negate, "inv len(^A) + len(A^) = len(inf);", ""),
        (zip, "rcons(^B, A || B)", "cons(A || B, ^B)"),
        (zip, "&& len(^A) + len(A^) = len(left) &&", "&& len(^A) = len(left) &&"),
        (sum, "if (sum + n > 100) break(n);", ""),
        (sum, "n <= 0", "n < 0"),
        (sum, "inv 0 <= sum <= 100 && sum >= count", "inv 0 <= sum <= 100"),
        (trs, "continue(A);", "break(q);"),
        (trs, "p in q^ ||", ""),
        (srs, "if (s != lab(A)) continue(s);", "if (s != lab(A)) break(s);"),
        (frs, "rcons(output, A)", "rcons(output, (A, A))"),
    ];
    for (example, old, new) in breaks {
        let program = example.split("\nend").next().unwrap();
        let name = program.split("tactical(").nth(1).unwrap().split(')').next().unwrap();
        assert!(program.contains(old), "{old}");
        let mut session = session(&format!(
            "set solver off\n{}\nend",
            program.replacen(old, new, 1).replace(name, "Broken")
        ));
        session.refuses("verify Broken", &["not verified"]);
    }
}

#[test]
fn a_refutation_has_a_counterexample() {
    let ran = Folder::new().script("tactical(T); int inf; pre inf > 0; post n > 1; n? = inf; end\nverify T");
    assert_has(&ran.exits(1), &["refuted", "inf = 1"]);
}

#[test]
fn a_loop_without_an_invariant_is_reported_at_its_place() {
    session("tactical(T); seq(int) inf; post true;\n\n  for (n; inf) ;\nend")
        .refuses("verify T", &["<input>:3:3", "invariant"]);
}

#[test]
fn conditions_grow_with_the_program_and_not_with_its_paths() {
    let size = |ifs: usize| {
        let body: String =
            (0..ifs).map(|n| format!("if (inf > {n}) s? = s + 1; else s? = s + 2;\n")).collect();
        session(&format!("tactical(T); int inf; post s >= 0; s? = 0;\n{body}end"))
            .ok("conditions T smt")
            .len()
    };
    assert!(size(60) < 3 * size(30));
}

#[test]
fn annotations_can_be_checked_while_a_tactical_runs() {
    let mut session = session(
        "tactical(T); int inf; pre inf != 0; post n > 0; n? = inf; output? = [n]; end\neval T(-1)(`a`)\nset annotations on\neval T(1)(`a`)",
    );
    session.refuses("eval T(-1)(`a`)", &["postcondition"]);
    session.refuses("eval T(0)(`a`)", &["precondition"]);
}

/// True, but beyond quod's own prover.
pub const NONLINEAR: &str =
    "tactical(T); (rational, rational) inf; post a * a + b * b >= 2 * a * b; (a?, b?) = inf; end\nverify T";

#[test]
#[cfg(unix)]
fn a_solver_that_is_missing_crashes_or_hangs_proves_nothing() {
    use std::os::unix::fs::PermissionsExt;
    for solver in [
        None,
        Some("kill -9 $$"),
        Some("echo unsat; exit 3"),
        Some("echo '(error \"x\")'; echo unsat"),
        Some("while :; do :; done"),
    ] {
        let folder = Folder::new();
        if let Some(script) = solver {
            std::fs::set_permissions(
                folder.write("z3", format!("#!/bin/sh\n{script}\n")),
                PermissionsExt::from_mode(0o755),
            )
            .unwrap();
        }
        let ran = Ran::of(
            folder.quod_command(&["run", "-"]).env("PATH", folder.path("")),
            &format!("set solver 0.2\n{NONLINEAR}"),
        );
        assert_has(&ran.exits(1), &["unknown"]);
    }
}

#[test]
fn trying_a_program_out_prints_nothing() {
    let report = session("tactical(P); post true; print(\"hello\"); end").ok("verify P");
    assert!(report.contains("is verified") && !report.contains("hello"), "{report}");
}

#[test]
fn a_long_sum_of_untyped_values_has_small_conditions() {
    let sum = ["inf"; 40].join(" + ");
    for claim in [format!("{sum} = 0"), format!("forall x in inf . x + {sum} = 0")] {
        let mut session = session(&format!("set solver off\ntactical(Long); post {claim}; end"));
        assert!(session.ok("conditions Long smt").len() < 10_000_000);
        session.refuses("verify Long", &["1 refuted"]);
    }
}
