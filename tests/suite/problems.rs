//! REC and TPTP files mean what they say.

use crate::support::{Commands, Folder, Ran, assert_has, session};

const LIB: &str =
    "REC-SPEC Lib SORTS S CONS a : -> S b : -> S OPNS id : S -> S VARS x y : S RULES id(x) -> x END-SPEC";
const SORTED: &str = "REC-SPEC Sorted SORTS Nat Bool Box\nCONS z : -> Nat t : -> Bool\n";

fn run(name: &str, text: &str) -> Ran {
    let folder = Folder::new();
    folder.write("lib.rec", LIB);
    folder.write("a.ax", "fof(pa, axiom, p(a)).\nfof(pb, axiom, p(b)).");
    folder.write("outer.ax", "include('a.ax', [pa]).");
    folder.write("twice.ax", "fof(a, axiom, p).\nfof(a, axiom, q).");
    folder.write(name, text);
    folder.quod(&["run", name])
}

#[test]
fn rec_variables_capture_no_constant_of_another_file() {
    let main = |rest: &str| run("main.rec", &format!("REC-SPEC Main : Lib OPNS f : S -> S {rest}"));
    assert_eq!(main("CONS x : -> S RULES f(x) -> a EVAL f(b) f(x) id(b)").exits(0), "f(b)\na\nb\n");
    assert_eq!(main("RULES f(y) -> a EVAL f(b)").exits(0), "a\n");
    assert_eq!(main("VARS a : S RULES f(a) -> a EVAL f(b)").exits(0), "b\n");
    main("CONS v : -> S VARS v : S").fails(1, &["`v` both as a variable and as a constant"]);
}

#[test]
fn rec_overloads_are_told_apart_by_their_sorts() {
    let text = format!(
        "{SORTED}box : Nat -> Box box : Bool -> Box none : -> Nat none : -> Bool
         OPNS f : Nat -> Nat f : Bool -> Bool open : Box -> Nat not : Bool -> Bool VARS n : Nat p : Bool
         RULES f(n) -> z f(p) -> p open(box(n)) -> n not(t) -> none
         EVAL f(t) f(z) open(box(z)) open(box(t)) not(f(none)) f(not(t))"
    );
    assert_eq!(run("a.rec", &text).exits(0), "t\nz\nz\nopen(box(t))\nnot(none)\nnone\n");
    run("a.rec", &format!("{text} f(none)")).fails(1, &["`f` is overloaded", "f : Bool -> Bool"]);
    run("a.rec", &format!("{text} box(none)")).fails(1, &["`box` is overloaded"]);
    run("a.rec", &format!("{text} f(box(z))")).fails(1, &["no declaration of `f`", "`Box`"]);
    let folder = Folder::new();
    session(&format!("load {}", folder.write("a.rec", text))).ok("expect TRS(sorted)(`f_2(t)`) = [`t`]");
}

#[test]
fn rec_sorts_are_checked() {
    for (rest, place, cause) in [
        ("OPNS f : Nta -> Nat", ":3:10", "did you mean `Nat`"),
        ("VARS n : Int", ":3:10", "`Int` is not declared"),
        ("VARS n : Nat n : Bool", ":3:14", "of sort `Nat` already"),
        ("s : Nat -> Nat EVAL s(t)", ":3:23", "has sort `Bool`"),
        ("RULES z -> t", ":3:12", "the other has sort `Nat`"),
        ("RULES z -> z if t <> z", ":3:22", "the other has sort `Bool`"),
        ("VARS n : Nat EVAL n(z)", ":3:19", "takes no arguments"),
    ] {
        run("a.rec", &format!("{SORTED}{rest}")).fails(1, &[place, cause]);
    }
}

#[test]
fn tptp_faults_are_input_errors_with_their_place() {
    for (problem, place, cause) in [
        ("fof(c, conjecture, p(X) => ![Y] : p(Y)).", ":1:22", "binds the variable `X`"),
        ("fof(c, axiom, ![X] : p(X) => q(X)).", ":1:32", "binds the variable `X`"),
        ("fof(a, axiom, p(a, b)).\nfof(c, conjecture, p(a)).", ":2:20", "predicate of 2 arguments"),
        ("include('a.ax').\ncnf(c, axiom, 'a'(b) = b).", ":2:15", "a.ax:1:18"),
        ("fof(a, axiom, p(a) & q(p(a))).", ":1:24", "a function of 1 argument here"),
        ("include('a.ax', [pa, pa_typo]).", ":1:22", "no formula named `pa_typo`"),
        ("include('a.ax'). include('outer.ax', [pb]).", ":1:39", "no formula named `pb`"),
        ("include('twice.ax', [a]).", "twice.ax:2:5", "two formulas"),
        ("fof(a, axoim, p).", ":1:8", "did you mean `axiom`"),
        ("cnf(a, axiom, p & q).", ":1:17", "not `&`"),
        ("cnf(a, axiom, ![X] : p(X)).", ":1:15", "no quantifiers"),
        ("cnf(a, axiom, ~(p | q)).", ":1:15", "only atoms"),
        ("fof(a, axiom, \"a\").", ":1:15", "cannot be a formula"),
        ("fof(a, axiom, 3).", ":1:15", "cannot be a formula"),
        ("fof(a, axiom, p($true)).", ":1:17", "a term is needed"),
        ("fof(a, axiom, $false(a)).", ":1:15", "no arguments"),
        ("fof(a, axiom, $ture).", ":1:15", "no symbol `$ture`"),
        ("fof(a, axiom, p(1/0)).", ":1:18", "expected"),
        ("fof(a, axiom, p, q & r).", ":1:20", "expected"),
    ] {
        let ran = run("one.p", problem);
        assert_has(&ran.out, &["SZS status InputError"]);
        ran.fails(1, &[place, cause]);
    }
}

#[test]
fn tptp_problems_get_the_status_that_the_standard_gives_them() {
    let objects: Vec<String> = (0..1500).map(|number| format!("\"o{number}\"")).collect();
    let many = format!("fof(a, axiom, p({})).", objects.join(", "));
    for (problem, status) in [
        ("fof(a, axiom, $distinct(a, b, c)). fof(c, conjecture, a != c).", "Theorem"),
        ("fof(a, axiom, $distinct(a, b)). fof(c, conjecture, a != c).", "CounterSatisfiable"),
        ("fof(a, axiom, ~$distinct(a, b) & $distinct(c)). fof(c, conjecture, a = b).", "Theorem"),
        ("fof(a, axiom, p(a)). fof(c, question, ?[X] : p(X)).", "Theorem"),
        ("fof(c, conjecture, \"a\" != \"b\" & 1 != 2 & +1 = 1 & -0 = 0).", "Theorem"),
        ("fof(c, conjecture, \"a\" != a).", "CounterSatisfiable"),
        ("fof(c, conjecture, 1/2 != 2/4).", "GaveUp"),
        (&format!("{many} fof(c, conjecture, \"o1499\" != \"o1200\")."), "Theorem"),
        (
            "include('a.ax', [pb]). include('outer.ax'). include('a.ax'). fof(c, conjecture, p(a) & p(b)).",
            "Theorem",
        ),
        ("cnf(1, axiom-x, (~(p) | q), inference(r, [status(thm), a:b], [$cnf(p | q)]), [x]).", "Satisfiable"),
        ("fof(a, axiom, $less(1, 2)).", "Inappropriate"),
        ("fof(a, unknown, p).", "Inappropriate"),
    ] {
        let ran = run("one.tptp", problem);
        assert_has(&ran.out, &[&format!("SZS status {status} for one.tptp")]);
        assert!(!ran.err.contains("warning"), "{}", ran.err);
    }
    run("one.p", "include('twice.ax'). fof(c, conjecture, p & q).")
        .fails(0, &["twice.ax:2:5", "both are used"]);
}

#[test]
fn problems_can_come_on_standard_input() {
    let folder = Folder::new();
    for start in ["", "% a comment\n", "# a comment\n\n/* a\nblock */ "] {
        let output = folder.script(&format!("{start}fof(c, conjecture,\n p => p).")).exits(0);
        assert_has(&output, &["SZS status Theorem for stdin"]);
    }
    folder.script("\nfof(a, axiom, p).\nfof(b, axiom, p(a)).").fails(1, &["<stdin>:3:15"]);
    assert_has(&folder.script("tff(a,type,p:$o).").exits(1), &["Inappropriate"]);
    assert_eq!(folder.script(&format!("{SORTED}EVAL z")).exits(0), "z\n");
}

#[test]
fn brackets_in_comments_and_quotes_do_not_nest() {
    let brackets = "([".repeat(6_000);
    let problem =
        format!("  % {brackets}\n/* {brackets} */ fof('\\'{brackets}', conjecture, # {brackets}\n p => p).");
    run("a.p", &problem).exits(0);
    for (name, text) in [
        ("a.quod", "eval (1 + # {}\n 2)"),
        ("a.tac", "tactical(T); # {}\n output? = [input];\nend"),
        ("a.sigma", "def Zero(n) := # {}\n  n = 0"),
        ("a.strat", "strategy S = # {}\n  Forward"),
        ("a.rec", "REC-SPEC A # {}\nSORTS"),
    ] {
        run(name, &text.replace("{}", &brackets)).exits(0);
    }
    // Nor do closing ones hide real nesting.
    run("a.p", &format!("fof(a, axiom, {}", "( /*)*/".repeat(20_000))).fails(1, &["10000"]);
}

#[test]
fn the_prover_stops_on_time_among_many_inferences() {
    let facts = (0..1500).map(|n| format!("cnf(e{n}, axiom, ~p(X, Y) | p(f(X, c{n}), Y) | p(Y, g(X))).\n"));
    let facts = facts.chain(["cnf(start, axiom, p(a, b)).".into()]);
    let wide: Vec<String> = (0..300).map(|n| format!("p(X{n}, f(X{n}))")).collect();
    for problem in [facts.collect(), format!("cnf(a, axiom, {}).", wide.join(" | "))] {
        let folder = Folder::new();
        // An order without end leaves no finite model.
        let order = "cnf(i, axiom, l(X, s(X))). cnf(j, axiom, ~l(X, X)). cnf(k, axiom, ~l(X, Y) | ~l(Y, Z) | l(X, Z)).";
        folder.write("a.p", format!("{order}\n{problem}"));
        let start = std::time::Instant::now();
        let output = folder.quod(&["run", "a.p", "--time", "0.5"]).exits(1);
        // Far more than is needed, for a busy machine.
        assert!(start.elapsed().as_secs_f64() < 2.5, "{:?}", start.elapsed());
        assert_has(&output, &["Timeout"]);
    }
}
