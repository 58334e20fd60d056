//! `verify` against the running program.

use crate::support::{Commands, cases, session};
use fastrand::Rng;
use quod::Session;

/// Types with values of them, among which are those that `verify` does not try by itself.
const TYPES: &[(&str, &[&str])] = &[
    ("int", &["0", "1", "-3", "2", "41", "77777"]),
    ("rational", &["0", "1/2", "-7/3", "41"]),
    ("seq(int)", &["[]", "[0]", "[1, 2]", "[77777, 88888]", "[41, 0, 41]"]),
    ("label", &["`a`", "`x`", "start"]),
    ("formula", FORMULAS),
    ("formula", FORMULAS),
    ("seq(formula)", &["[]", "[`x`]", "[`lab(s, false)`, 1]", "[`[1]`, `lab(s, 1)`, `x(a)`]"]),
    ("int + label", &["1", "`a`", "`x`"]),
    (
        "anything",
        &[
            "omega",
            "int",
            "(int, label)",
            "[1]",
            "`[1]`",
            "[[1]]",
            "`lab(s, 1)`",
            "`lab(s, (1, 2))`",
            "(1, [])",
            "false",
            "2",
        ],
    ),
];
const FORMULAS: &[&str] = &[
    "`a`",
    "`x`",
    "`x(a)`",
    "`f(a)`",
    "1",
    "false",
    "`lab(s, false)`",
    "`lab(s, lab(t, 1))`",
    "`[1]`",
    "`nil`",
    "(1, 2)",
    "`lab(s, (1, 2))`",
    "`f(lab(s, a))`",
];

/// In a form, `V` is a variable, `E` an expression, `C` a condition and `S` a statement. `P` and `Q` are
/// expressions and `K` a condition that are the same wherever they stand in one program.
const VARIABLES: &[&str] = &["a", "b", "witness"];
const LEAVES: &[&str] =
    &["V", "V", "V", "V", "V", "input", "0", "1", "nil", "false", "`a`", "`[1]`", "`lab(s, 1)`", "int"];
const EXPRESSIONS: &[&str] = &[
    "(E + E)",
    "(E - 1)",
    "(2 * E)",
    "(E / E)",
    "(-E)",
    "[E]",
    "(E, E)",
    "cons(E, E)",
    "rest(E)",
    "len(E)",
    "nth(E, E)",
    "lab(start, E)",
    "lab(V, E)",
    "lab(E)",
    "unlab(E)",
    "unlabelled(E)",
    "(!E)",
    "(E && E)",
    "(E || E)",
    "(E = E)",
    "(E < E)",
    "top(E)",
];
const CONDITIONS: &[&str] = &[
    "E",
    "E = E",
    "E = E",
    "E != E",
    "E <= E",
    "E in E",
    "E suffix E",
    "int(E)",
    "label(E)",
    "formula(E)",
    "labp(E)",
    "seq(int)(E)",
    "(int + label)(E)",
    "empty(E)",
    "!(C)",
    "(C) && (C)",
    "(C) || (C)",
    "forall j in V . j != E",
    "exists j in V . j > E",
    "exists j . int(j) && 0 <= j <= E && j = E",
];
/// Claims that are true, or false only of unusual values.
const CLAIMS: &[&str] = &[
    "K",
    "(K) || !(K)",
    "(K) => (C)",
    "(K) => (K)",
    "P = P",
    "P = Q => Q = P",
    "P = Q => [P] = [Q]",
    "P = Q => P in [Q]",
    "P = Q => labp(P) = labp(Q)",
    "P = Q => formula(P) = formula(Q)",
    "P in [Q] => P = Q",
    "P != false => P",
    "P || P = false",
    "lab(lab(V, input)) = V",
    "label(a) => lab(lab(a, input)) = a",
    "unlab(lab(start, P)) = P",
    "P = 1 => P > 0",
    "P = 1 => int(P)",
    "int(P) => P + 1 > P",
    "rational(P) || len(P + 1) >= 1",
    "P = nil => empty(P)",
    "a = P",
    "(a, b) = P",
    "len(cons(P, nil)) = 1",
    "(forall j in a . j != 77777) || (forall k in a . k != 88888)",
    "seq(int)(a) => forall j in a . int(j)",
    "exists j in [P, 1] . j = 1 || j > 0",
    "exists j in [P, 1] . j > 0",
    "exists j . rational(j) && 3 * j > P && 3 * j < P + 1",
    "forall j . int(j) && 0 <= j < len(a) => nth(a, j) in a",
    "exists j . int(j) && 1 / (j - P) != 0 && 41 <= j <= 42",
    "(exists j . (j, 2) = P) => formula(P)",
    "(exists j . cons(j, nil) = P) => len(P) = 1",
];
const STATEMENTS: &[&str] = &[
    "V? = E;",
    "a? = P;",
    "(a?, b?) = P;",
    "cons(V?, V?) = E;",
    "V? in E;",
    "K;",
    "(V? = E || V? = E) && (C);",
    "int(V?) && 0 <= V? <= 2;",
    "int(a?) && a? != E && -1 < a? < 2;",
    "a? = P && a? = Q;",
    "rational(a?) && 1 <= a? <= E;",
    "if (C) { S } else { S }",
    "if (V? in E && (C)) { S }",
    "if (!(K)) { a? = 1; b? = 1; }",
];
const LOOPS: &[&str] = &[
    "inv K; for (n; V) { S }",
    "inv true; for (n; V) { if (C) break(n); V? = n; }",
    "inv K; for (n; [E, E]) { if (C) continue(n); S }",
    "inv ^n + n^ = [P, Q]; for (n; [P, Q]) ^n? = rcons(^n, n);",
];

fn expand(form: &str, random: &mut Rng, depth: usize) -> String {
    let piece = |letter: char| {
        let forms = match letter {
            'V' => VARIABLES,
            'E' if depth == 0 || random.u8(..3) > 0 => LEAVES,
            'E' => EXPRESSIONS,
            'C' if depth == 0 => &CONDITIONS[..14],
            'C' => CONDITIONS,
            'S' if depth == 0 => &STATEMENTS[..11],
            'S' => STATEMENTS,
            _ => return letter.to_string(),
        };
        expand(random.choice(forms).unwrap(), random, depth.saturating_sub(1))
    };
    form.chars().map(piece).collect()
}

fn program(random: &mut Rng, types: [&str; 2]) -> String {
    let claim = random.choice(CLAIMS).unwrap();
    let body = match random.u8(..6) {
        0 => random.choice(LOOPS).unwrap(),
        1 | 2 => "",
        _ => "S",
    };
    let [first, second] = types;
    let form =
        format!("({first}, {second}) inf; post {claim};\n(a?, b?) = inf; (witness?, m?) = (b, 0); {body}");
    let text = expand(&form, random, 2);
    let shared = [("P", "E"), ("Q", "E"), ("K", "(C)")];
    let text = shared.iter().fold(text, |text, (name, form)| text.replace(name, &expand(form, random, 1)));
    format!("tactical(T); {text}\nend")
}

/// What the annotations say of a run, if it is they and not the statements that fail.
fn objection(session: &mut Session, run: &str) -> Option<String> {
    let error =
        session.execute(run).err().map(|error| error.to_string()).filter(|error| !error.contains("limit"))?;
    session.ok("set annotations off");
    let runs_without = session.execute(run).is_ok();
    session.ok("set annotations on");
    (runs_without || error.contains("does not hold")).then_some(error)
}

#[test]
fn whatever_is_verified_never_fails_its_annotations() {
    let total = cases(50);
    let mut verified = 0;
    let mut runs = 0;
    for seed in 0..total {
        let mut random = Rng::with_seed(seed);
        // So few steps leave `verify` no runs of its own, whose counterexamples would hide a wrong proof.
        let mut session = session(
            "set steps 4999\nset time 0.5\nvar x\nlet anything(v) = true\nset solver off\nset annotations on",
        );
        let types = [(); 2].map(|()| random.choice(TYPES).unwrap());
        let program = program(&mut random, types.map(|kind| kind.0));
        session.ok(&program);
        if session.execute("verify T").is_ok() {
            verified += 1;
            for _ in 0..12 {
                let [a, b, input] =
                    [types[0].1, types[1].1, FORMULAS].map(|values| random.choice(values).unwrap());
                let run = format!("eval T({a}, {b})({input})");
                if let Some(error) = objection(&mut session, &run) {
                    panic!("seed {seed}: this is verified\n{program}\nbut `{run}` gives\n{error}");
                }
                runs += 1;
            }
        }
        if (seed + 1) % 1000 == 0 || seed + 1 == total {
            println!("{} programs, {verified} verified, {runs} runs", seed + 1);
        }
    }
    assert!((total / 10..total).contains(&verified), "{verified}");
}

#[test]
fn a_variable_may_be_named_like_one_of_the_provers_own() {
    for name in ["witness", "value", "element", "it", "v1", "e1", "done", "rounds", "constant", "kind"] {
        session(&format!(
            "tactical(T); seq(int) inf;\npost (forall j in inf . j != 77777) || (forall k in inf . k != 88888);\n\
             ({name}?, m?) = (0, 0);\nend\nset solver off"
        ))
        .refuses("verify T", &["not verified"]);
    }
}

#[test]
fn a_variable_is_no_label() {
    let mut session =
        session("var x\ntactical(T); label inf; post lab(r) = inf; r? = lab(inf, input); end\nverify T");
    session.refuses("eval T(`x`)", &["label"]);
}

#[test]
fn what_fails_when_it_runs_is_not_verified() {
    let programs = [
        ("int inf; post exists j in [inf, 1] . 1 / (j - 500 * 500) != 0;", "250000"),
        ("int inf; post forall j . int(j) && j > inf => j >= inf;", "0"),
        ("int inf; post exists j . rational(j) && 3 * j > inf && 3 * j < inf + 1;", "500"),
        ("formula inf; post inf != false => !labp(inf) || inf = unlab(inf) && !inf;", "`lab(s, a)`"),
        ("formula inf; post inf = 1 => int(inf);", "`lab(s, 1)`"),
        ("formula inf; post inf != [1];", "`[1]`"),
        ("formula inf; post !(inf in [[1]]);", "`[1]`"),
        ("formula inf; post int(a); a? = 1; if (a? = inf && a? = 1) ;", "`lab(s, 1)`"),
        ("formula inf; post a = 0; a? = 0; if (cons(h?, t?) = inf) a? = 1;", "`[1]`"),
    ];
    for (program, inf) in programs {
        let mut session = session(&format!("tactical(T); {program} end\nset annotations on"));
        assert!(objection(&mut session, &format!("eval T({inf})(`a`)")).is_some(), "{program}");
        session.ok("set solver 0.1\nset steps 50000");
        session.refuses("verify T", &["not verified"]);
    }
}

#[test]
fn what_sees_through_labels_is_verified() {
    let programs = [
        "formula inf; post lab(start, inf) = inf;",
        "int inf; post lab(start, inf) + 1 > inf;",
        "post n = 0; n? = 0; if (lab(start, false)) n? = 1;",
        "formula inf; pre inf = input; post output = [input]; output? = [inf];",
        "seq(formula) inf; post ^n = inf && len(^n) = len(inf); inv ^n + n^ = inf; for (n; inf) ^n? = rcons(^n, n);",
    ];
    for program in programs {
        session(&format!("tactical(T); {program} end\nset solver off\nverify T"));
    }
}
