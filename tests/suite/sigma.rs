//! Σ-programs against a naive least fixed point, and what `decide` makes of plain formulas.

mod oracle;

use crate::support::{Commands, Folder, assert_has, cases, session};
use oracle::{Generator, Model};
use std::collections::BTreeSet;

const QUERIES_PER_PROGRAM: u64 = 20;

#[test]
fn queries_agree_with_a_naive_least_fixed_point() {
    let [mut answered, mut denied, mut unknown] = [0; 3];
    for seed in 0..cases(1500) / QUERIES_PER_PROGRAM {
        let mut generator = Generator::new(seed, seed % 3 == 0);
        generator.scope = vec!["x".into(), "y".into()];
        let bodies = [(); 2].map(|()| generator.formula(2));
        let model = Model::least(&bodies);
        let program = format!("def P0(x, y) := {}\ndef P1(x, y) := {}", bodies[0].text, bodies[1].text);
        let steps = if generator.is_confined { 20_000 } else { 2500 };
        let mut session = session(&format!("{program}\nset steps {steps}"));
        for _ in 0..QUERIES_PER_PROGRAM {
            let is_closed = generator.random.bool();
            generator.scope =
                ["x", "y"].map(|name| format!("{name}{}", if is_closed { "" } else { "?" })).into();
            let depth = generator.random.usize(1..4);
            let formula = generator.formula(depth);
            let body = generator
                .scope
                .iter()
                .fold(formula.text.clone(), |body, name| generator.confined(name, &body));
            let query =
                format!("query {} {body}", if is_closed { "exists x y ." } else { "x? = x? && y? = y? &&" });
            let found = match session.execute(&query) {
                Ok(output) => output,
                Err(error) => {
                    let is_cut = error.message().contains("limit") || error.message().contains("infinitely");
                    assert!(is_cut, "{error}\n{program}\n{query}");
                    unknown += 1;
                    continue;
                }
            };
            let found: BTreeSet<String> =
                found.lines().filter(|&line| line != "false").map(String::from).collect();
            let pairs = model.universe.iter().flat_map(|x| model.universe.iter().map(move |y| (x, y)));
            let expected: BTreeSet<String> = pairs
                .filter(|&(x, y)| formula.at(&model, &mut vec![x.clone(), y.clone()]))
                .map(|(x, y)| if is_closed { "true".into() } else { format!("x = {x}, y = {y}") })
                .take(if is_closed { 1 } else { usize::MAX })
                .collect();
            let agrees = if generator.is_confined { found == expected } else { found.is_superset(&expected) };
            assert!(agrees, "seed {seed}:\n{program}\n{query}\nfound {found:?}\nexpected {expected:?}");
            *(if found.is_empty() { &mut denied } else { &mut answered }) += 1;
        }
    }
    println!("{answered} queries with answers, {denied} false, {unknown} unknown");
    assert!(answered > unknown && denied > unknown, "too few searches end to test anything");
}

#[test]
fn open_lists_and_unnamed_constants_are_searched() {
    let mut session = session("def Symbolic(x) := !(x < 0) && !(x >= 0)\nset steps 100000");
    for formula in [
        "exists x . (1 in x && 2 in x)",
        "exists x y . (x = cons(1, y) && 2 in x)",
        "exists y . (exists z in cons(1, y) . z = 2)",
        "exists x . (nil suffix x && [1] suffix x && x != [1])",
        "exists y . [2] suffix cons(1, y) && y != [2]",
        "exists x y z . Symbolic(x) && Symbolic(y) && Symbolic(z) && x != y && y != z && x != z",
        "exists x y . Symbolic(x) && 1 in y && forall z in y . x = f(a)",
    ] {
        assert_eq!(session.ok(&format!("query {formula}")), "true\n", "{formula}");
    }
    for formula in
        ["exists x . 1 in x && !(1 in x)", "exists x . 2 in cons(1, x) && x = 2", "1 in cons(1, 2)"]
    {
        assert_eq!(session.ok(&format!("query {formula}")), "false\n", "{formula}");
    }
    session.refuses("query Symbolic(x?)", &["infinitely many"]);
}

const PREDICATES: &str = "def Even(n) := n = 0 || n > 1 && Even(n - 2)\ndef Symbolic(x) := !(x < 0) && !(x >= 0)\n\
                          def Pair(p) := exists x y . p = [x, y]\n";

#[test]
fn decide_settles_what_holds_of_plain_formulas() {
    let mut session = session(PREDICATES);
    for (formula, verdict) in [
        ("!(1 >= 2) && !Even(3) && Symbolic(k)", "valid"),
        ("lab(l, Even(lab(m, 4 / 2)))", "valid"),
        ("forall x in [0, 2] . exists y suffix [x] . Even(head(y))", "valid"),
        ("exists nil . nil = 1", "valid"),
        ("exists true . true = 1", "valid"),
        ("exists k . k = 1 && exists k . k = 2", "valid"),
        ("Even(2) <=> Even(3)", "refuted"),
        ("forall x . Even(x)", "refuted"),
        ("exists x in [1, 3] . Even(x)", "refuted"),
    ] {
        assert_has(&session.ok(&format!("goal {formula}\nby decide\nqed")), &[verdict]);
    }
}

#[test]
fn decide_keeps_a_bound_name_apart_from_a_constant() {
    for name in ["k", "nil"] {
        let rules = format!("var x\ntrs open = {{ other(x) -> exists {name} . {name} != x }}");
        let session = session(&format!("{rules}\ngoal other({name})\nby TRS(open)\nby decide"));
        assert_eq!(session.goals(), ["true"]);
    }
}

#[test]
fn decide_does_not_apply_where_sigma_means_something_else() {
    let mut session = session(&format!("{PREDICATES}var z"));
    for (formula, reason) in [
        ("k >= 0 || k < 0", "neither"),
        ("!(k >= 0) && !(k < 0)", "neither"),
        ("exists x . 0 < x && x < 1", "neither"),
        ("exists x . 2 * x = 1", "neither"),
        ("head(nil) = head(nil)", "neither"),
        ("1 / 2 < 1", "neither"),
        ("0.5 + 0.5 = 1", "neither"),
        ("[1] < 2 || [1] >= 2", "neither"),
        ("!Even([1])", "neither"),
        ("k != false", "truth value"),
        ("[true] != [k]", "truth value"),
        ("Even != k", "defined predicate"),
        ("f(a) != f(b)", "`f(a)`"),
        ("exists x . x", "is a value"),
        ("!Pair(1)", "unbounded"),
        ("z = z", "free variable"),
    ] {
        session.ok(&format!("goal {formula}"));
        session.refuses("by decide", &[reason]);
        session.ok("abort");
    }
}

#[test]
fn an_exhausted_search_refutes_without_a_check() {
    for formula in ["Pair(1 + 1)", "exists x . x in [1, [2]] && Pair(x)"] {
        let mut session = session(&format!("{PREDICATES}goal {formula}\nby decide"));
        assert!(session.goals().is_empty());
        session.refuses("qed", &["decide"]);
    }
}

#[test]
fn compound_terms_are_values() {
    let mut session = session(
        "def Differs(x, y) := x != y\nexpect Differs(`f(a)`, `f(b)`) && !Differs(`f(a)`, `lab(l, f(a))`)\n\
         def Even(n) := n = z0 || exists m . (n = s(s(m)) && Even(m))",
    );
    assert_eq!(session.ok("query Even(s(s(z0)))\nquery Even(`s(z0)`)"), "true\nfalse\n");
    assert_eq!(session.ok("query Even(n?) limit 2"), "n = z0\nn = s(s(z0))\n");
    assert_eq!(session.ok("query g(x?, 1 + 1) = g([a], y?)"), "x = [a], y = 2\n");
    assert_eq!(session.ok("query head(g(a, nil)) = a || g(a) = g(a, a)"), "false\n");
    session.refuses("def Applies(p) := p(1) = 1", &["1:19", "variable"]);
}

#[test]
fn a_new_definition_replaces_the_old_one() {
    let ran = Folder::new().script("def P(x) := x = 1\ndef P(x) := x = 2\nquery P(x?)");
    assert_has(&ran.err, &["warning", "replaces the earlier definition of `P`"]);
    assert_eq!(ran.exits(0), "x = 2\n");
    let mut session = session("def P(x) := x = 1\ndef Q(x) := P(x)\ndef P(x) := x = 2");
    assert_eq!(session.ok("query Q(x?)"), "x = 2\n");
    session.refuses("def P(x, y) := x = y", &["2 arguments"]);
    session.ok("undo");
    assert_eq!(session.ok("query Q(x?)"), "x = 1\n");
    session.ok("goal P(2) || !P(2)\nby cases\nby decide");
    session.refuses("def P(x) := x = 2", &["during a proof"]);
}
