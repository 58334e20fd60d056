//! `disprove` and `independent`.

use crate::support::{Commands, Folder, MIU, assert_has, cases, session};
use fastrand::Rng;
use serde_json::Value;

const IMPLICATION: &str = "sort wff\nvar p q r : wff\nsyntax imp : wff = $ p -> q $ right 25\njudgement $ |- p $\n\
    rule MP : $ |- q $ given $ |- p $, $ |- p -> q $\n";
const K_AND_S: &str = "rule K : $ |- p -> q -> p $\nrule S : $ |- (p -> q -> r) -> (p -> q) -> p -> r $\n";
const PQ: &str = "rOne : -\nrGlue : xy\nrBase : xP-Qx-\nrStep : xPyQz -> xPy-Qz-\n";

/// The data of the last command.
fn data(commands: &str) -> Value {
    let folder = Folder::new();
    folder.write("s.quod", commands);
    let output = folder.quod(&["run", "--json", "s.quod"]).exits(0);
    serde_json::from_str::<Value>(output.lines().last().unwrap()).unwrap()["data"].take()
}

#[test]
fn strings_get_a_counting_invariant() {
    let mut miu = session(&format!("{MIU}goal \"|- MU\""));
    let before = miu.state();
    assert_has(
        &miu.ok("disprove"),
        &["the number of I is never a multiple of 3, but in the goal it is 0", "apart"],
    );
    assert_eq!(miu.state(), before);
    assert_has(&miu.ok("disprove dot"), &["digraph", "doublecircle", "0 -> 1 [label=\"I\"]"]);
    miu.refuses("by auto(time=0.1)", &["cannot be proved: `disprove`"]);
    assert_has(
        &session(&format!("{PQ}goal \"--P--Q-----\"")).ok("disprove"),
        &["\"-\" is always even, but in the goal it is 9"],
    );
    // Here `p` and `q` are variables too.
    session(&format!("{}goal \"--p--q-----\"", PQ.replace('P', "p").replace('Q', "q")))
        .ok("disprove time 100");
    miu.ok("goal \"|- MUI\"");
    miu.refuses("disprove time 0.3", &["no countermodel", "does not show"]);
}

#[test]
fn what_counting_cannot_see_gets_an_automaton() {
    let commands = "rA : A\nrB : B\nrGlue : xy\nrStart : |- AB\nrLonger : |- x -> |- xB\nrMore : |- x -> |- xA\ngoal \"|- BA\"\ndisprove";
    let automaton = data(commands);
    let accepts = |text: &str| {
        let letter = |own: char| {
            automaton["letters"]
                .as_array()
                .unwrap()
                .iter()
                .position(|letter| *letter == own.to_string())
                .unwrap()
        };
        let state = text
            .chars()
            .fold(0, |state, own| automaton["states"][state]["next"][letter(own)].as_u64().unwrap() as usize);
        automaton["states"][state]["accepts"] == true
    };
    assert_eq!(["|- AB", "|- ABBA", "|- ABAAB", "|- BA"].map(accepts), [true, true, true, false]);
    assert_has(&session("").ok(commands), &["state |", "marked *"]);
}

#[test]
fn the_tables_for_peirce_s_law_check_by_hand() {
    let model = data(&format!("{IMPLICATION}{K_AND_S}goal $ |- ((p -> q) -> p) -> p $\ndisprove"));
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    assert_eq!(model["sorts"][0]["size"], 3);
    let imp = |a: usize, b: usize| number(&model["tables"][0]["entries"][3 * a + b]);
    let holds = |value: usize| model["sorts"][0]["designated"].as_array().unwrap().contains(&value.into());
    for (p, q, r) in (0..27).map(|all| (all / 9, all / 3 % 3, all % 3)) {
        assert!(holds(imp(p, imp(q, p))) && holds(imp(imp(p, imp(q, r)), imp(imp(p, q), imp(p, r)))));
        assert!(!holds(p) || !holds(imp(p, q)) || holds(q));
    }
    let [p, q] = ["p", "q"].map(|name| number(&model["assignment"][name]));
    assert!(!holds(imp(imp(imp(p, q), p), p)));
}

#[test]
fn hypotheses_and_unknowns_count() {
    let mut session = session(&format!("{IMPLICATION}{K_AND_S}goal $ |- q $ given $ |- p $"));
    session.ok("disprove\nby apply(MP)");
    session.refuses("disprove time 0.2", &["no countermodel"]);
    session.ok("by assumption\ndisprove\ngoal $ |- q $ given $ |- p $, $ |- p -> q $");
    session.refuses("disprove time 0.2", &["no countermodel"]);
}

#[test]
fn each_rule_is_derivable_or_independent() {
    let verdicts = |commands: &str| {
        let all = data(&format!("{commands}\nindependent"));
        Vec::from_iter(
            all.as_array()
                .unwrap()
                .iter()
                .map(|own| format!("{} {}", own["rule"], own["verdict"]).replace('"', "")),
        )
        .join(", ")
    };
    assert_eq!(verdicts("load @hilbert"), "K independent, S independent, C independent, MP independent");
    assert_has(
        &verdicts(&format!("{IMPLICATION}{K_AND_S}rule I : $ |- p -> p $")),
        &["S independent, I derivable"],
    );
    let budge = verdicts(&format!("{PQ}rTwo : xP--Qx--\nrSteps : xPyQz -> xPy--Qz--"));
    assert_has(&budge, &["rStep independent", "rTwo derivable, rSteps derivable"]);
    session(PQ).refuses("independent rGlue", &["term rule"]);
    session("load @hilbert").refuses("independent I", &["not a rule"]);
}

#[test]
fn side_conditions_are_ignored_and_that_is_said() {
    let mut session = session("load @logic.mm\ngoal $ |- ( ph -> A. x ph ) $ given $ |- ps $");
    session.refuses("disprove time 0.2", &["side conditions of 1 rule"]);
}

#[test]
fn an_ambiguous_grammar_is_not_taken_for_trees() {
    // `< A , B >` is made in two ways, so the axiom about one proves the goal, which only looks like the other.
    let library = "$c |- t u < > , ok no $. $v x y z $. tx $f t x $. ty $f t y $. uz $f u z $.\n\
        tok $a t ok $. tno $a t no $. pair $a t < x , y > $. half $a u x , y $. wrap $a t < z > $.\n\
        ax $a |- < z > $.";
    let folder = Folder::new();
    let mut session = session(&format!("load {}", folder.write("l.mm", library)));
    session.ok("goal $ |- < ok , no > $");
    session.refuses("disprove time 0.2", &["no countermodel"]);
    assert_has(&session.ok("goal $ |- ok $\ndisprove"), &["no proof"]);
}

const GROUP: &str = "var x y z\naxiom associative : m(m(x, y), z) = m(x, m(y, z))\naxiom unit : m(e, x) = x\naxiom inverse : m(i(x), x) = e\n";

#[test]
fn a_group_need_not_commute() {
    assert_eq!(data(&format!("{GROUP}goal m(x, y) = m(y, x)\ndisprove time 100"))["sorts"][0]["size"], 6);
    let mut session = session(&format!("{GROUP}axiom right : m(x, e) = x"));
    assert_has(
        &session.ok("independent right\nindependent associative"),
        &["right: derivable\n  by auto(", "associative: independent"],
    );
}

#[test]
fn no_valid_formula_is_disproved() {
    for goal in [
        "exists x . exists y . x != y",
        "!(forall x . forall y . forall z . x = y || y = z || x = z)",
        "0 != 1",
        "true != false",
        "k >= 0 || k < 0",
        "k * k >= 0",
        "f = g => f(a) = g(a)",
        "f = g && k > 0 => f(k) = g(k)",
        "(forall f . f(a)) => g(a)",
        "a = b && p(a) => p(b)",
        "p = q && p => q",
        "a <= b && b <= a => f(a) = f(b)",
        "1 / 0 = 2 => f(1 / 0) = f(2)",
        "(x.p(x))(a) => p(a)",
        "1",
    ] {
        session(&format!("goal {goal}")).refuses("disprove time 0.1", &[]);
    }
}

#[test]
fn what_sigma_proves_is_not_disproved() {
    let mut session = session("goal a != b");
    session.refuses("disprove", &["`decide` proves the goal"]);
    session.ok("by decide\nqed apart\ngoal p(c) || a != b");
    session.refuses("disprove time 0.1", &[]);
}

#[test]
fn numbers_and_data_give_the_smallest_counterexample() {
    let mut session = session(
        "data nat = z | s(nat)\ndata list = empty | more(nat, list)\nvar x y l m\n\
        trs lists = { app(empty, m) -> m; app(more(x, l), m) -> more(x, app(l, m)) }",
    );
    for (goal, values) in [
        ("2 * x = 7 => x > 4", "x = 7/2"),
        ("k * k >= k", "k = 1/2"),
        ("f(a) < f(b) && p => a = b", "p = true"),
        ("forall n : nat . n = z || n = s(z)", "n = s(s(z))"),
        ("forall a b : list . app(a, b) = app(b, a)", "a = more(z, empty), b = more(s(z), empty)"),
    ] {
        assert_has(&session.ok(&format!("goal {goal}\ndisprove")), &[values, "unless"]);
    }
    session.ok("goal forall a : list . app(a, empty) = a");
    session.refuses("disprove time 0.2", &["no counterexample"]);
    session.ok("goal p || q");
    session.refuses("by auto", &["cannot be proved"]);
}

#[test]
fn a_satisfiable_problem_gets_a_model_that_a_prover_can_confirm() {
    let folder = Folder::new();
    let laws = "![X,Y,Z]: m(m(X,Y),Z) = m(X,m(Y,Z)) & ![X]: ('E e' = X | p(m(X,X))) & ?[X,Y]: (m(X,Y) != m(Y,X) & ~p(X))";
    folder.write("a.p", format!("fof(a, axiom, {laws})."));
    let output = folder.quod(&["run", "a.p"]).exits(1);
    assert_has(
        &output,
        &["SZS status Satisfiable", "start FiniteModel", "fi_domain", "fi_functors", "fi_predicates"],
    );
    let model = ["fi_domain", "fi_functors", "fi_predicates"]
        .iter()
        .fold(output, |text, role| text.replace(role, "axiom"));
    folder.write("b.p", format!("{model}fof(c, conjecture, {laws})."));
    assert_has(&folder.quod(&["run", "b.p"]).exits(0), &["Theorem"]);
}

fn random_formula(random: &mut Rng, depth: usize) -> String {
    match random.usize(..3 + 4 * depth) {
        0..3 => ["p", "q", "r"][random.usize(..2 + depth.min(1))].into(),
        _ => format!("({} -> {})", random_formula(random, depth - 1), random_formula(random, depth - 1)),
    }
}

fn random_text(random: &mut Rng, letters: &str) -> String {
    (0..random.usize(1..5)).map(|_| random.choice(letters.chars().collect::<Vec<_>>()).unwrap()).collect()
}

#[test]
fn no_goal_has_both_a_proof_and_a_countermodel() {
    let mut outcomes = [0; 2];
    for seed in 0..cases(60) {
        let random = &mut Rng::with_seed(seed);
        let mut formula = |depth| random_formula(random, depth);
        let system = match seed % 2 {
            0 => format!(
                "{IMPLICATION}rule A : $ |- p -> {} $\nrule B : $ |- {} $\ngoal $ |- {} $",
                formula(2),
                formula(3),
                formula(2)
            ),
            _ => {
                let [axiom, goal] = [(); 2].map(|()| random_text(random, "AB"));
                let [a, b, c, d] = [(); 4].map(|()| random_text(random, "ABx"));
                format!(
                    "rA : A\nrB : B\nrGlue : xy\nr0 : |- {axiom}\nr1 : |- x{a} -> |- {b}x\nr2 : |- {c} -> |- {d}\ngoal \"|- {goal}\""
                )
            }
        };
        let mut session = session(&system);
        let verdicts =
            ["disprove time 0.05", "by auto(time=0.05)\nqed"].map(|command| session.execute(command).is_ok());
        assert_ne!(verdicts, [true, true], "{system}");
        outcomes = [0, 1].map(|kind| outcomes[kind] + usize::from(verdicts[kind]));
    }
    assert!(outcomes.iter().all(|&count| count > 0), "{outcomes:?}");
}

#[test]
fn an_axiom_is_not_derived_from_its_own_completion() {
    let mut session =
        session("var x\naxiom only : f(x) = x\naxiom other : g(x) = a\ncomplete only other as both");
    assert_has(&session.ok("independent only"), &["only: independent"]);
    assert_has(&session.ok("independent both.1"), &["both.1: derivable"]);
}
