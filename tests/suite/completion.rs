//! Termination, confluence and completion, and the files that they read and write.

mod oracle;

use crate::support::{Commands, Folder, Ran, assert_has, cases, files, session};
use fastrand::Rng;
use oracle::{Order, Rule, Term};

const GROUP: &str =
    "(VAR x y z)\n(RULES\n  *(e, x) -> x\n  *(i(x), x) -> e\n  *(*(x, y), z) -> *(x, *(y, z))\n)\n";
const GROUP_IN_THE_SHELL: &str =
    "var x y z\ntrs group = { m(e, x) -> x; m(i(x), x) -> e; m(m(x, y), z) -> m(x, m(y, z)) }";

/// `report` describes the order.
#[track_caller]
fn assert_completes(input: &[Rule], output: &[Rule], report: &str) {
    assert!(output.iter().all(|[left, right]| Order(report).greater(left, right)), "{report}");
    for [a, b] in input.iter().chain(&oracle::critical_pairs(output)) {
        assert_eq!(a.normal(output), b.normal(output), "{report}");
    }
}

#[test]
fn the_group_axioms_give_the_ten_known_rules() {
    let folder = Folder::new();
    folder.write("group.trs", GROUP);
    let output = folder.quod(&["complete", "group.trs"]).exits(0);
    assert_completes(&oracle::rules(GROUP), &oracle::rules(&output), &output);
    let known = "*(e,x) -> x; *(x,e) -> x; *(i(x),x) -> e; *(x,i(x)) -> e; i(e) -> e; i(i(x)) -> x; *(*(x,y),z) -> *(x,*(y,z)); \
                 *(i(x),*(x,y)) -> y; *(x,*(i(x),y)) -> y; i(*(x,y)) -> *(i(y),i(x))";
    assert_has(&output, &Vec::from_iter(known.split("; ")));
    assert_eq!(oracle::rules(&output).len(), 10);
}

#[test]
fn a_completed_system_decides_equality_from_the_declared_rules() {
    let folder = Folder::new();
    let mut own = session(&format!("{GROUP_IN_THE_SHELL}\ncomplete group\ncomplete group"));
    let report = own.ok("goal i(m(a, i(b))) = m(b, i(a))\nby then(TRS(group), simp)\nqed");
    assert_has(&report, &["valid", "group.1 as declared: m(e, x) -> x", "group.3 as declared"]);
    assert_eq!(report.matches("assuming").count(), 3);
    assert_has(&own.ok("confluent group"), &["yes: its", "critical pairs join"]);
    own.ok(&format!("save {}", folder.path("a.quod")));
    assert_eq!(session(&format!("load {}", folder.path("a.quod"))).state(), own.state());
    assert_has(&own.ok("undo 5\nconfluent group"), &["no: ", "has the normal forms"]);
    own.ok("axiom twice : e = f(f(x))\ncomplete group twice as both\ngoal m(f(f(a)), b) = b\nby then(TRS(both), simp)");
    assert_has(&own.ok("qed"), &["twice: e = f(f(x))", "group.1: m(e, x)"]);
}

#[test]
fn what_cannot_be_completed_is_refused() {
    let mut own = session(
        "var x y\ntrs swap = { f(x, y) -> f(y, x) }\ntrs test = { g(x) -> x if x > 0 }\naxiom a : p(x) = x",
    );
    own.refuses("complete swap", &["not completed", "f(x1, x2) = f(x2, x1)"]);
    own.refuses("complete test", &["not a first-order equation"]);
    own.refuses("complete swop", &["did you mean `swap`"]);
    own.refuses("complete a", &["as NEW"]);
    own.ok("set steps 200000\ntrs band = { f(f(x, y), f(x, y)) -> f(x, y); f(f(x, y), a) -> f(y, f(x, x)) }");
    own.refuses("complete band", &["not completed"]);
    let folder = Folder::new();
    folder.write("swap.trs", "(VAR x y) (RULES f(x, y) -> f(y, x))");
    assert_eq!(folder.quod(&["complete", "swap.trs"]).exits(1), "");
    folder.quod(&["complete", "missing.trs"]).exits(2);
}

#[test]
fn each_kind_of_order_and_of_reason_is_found() {
    for (rules, command, answer) in [
        (
            "ack(o, y) -> s(y); ack(s(x), o) -> ack(x, s(o)); ack(s(x), s(y)) -> ack(x, ack(s(x), y))",
            "terminates",
            "path order",
        ),
        ("f(g(x)) -> g(h(x)); h(g(x)) -> f(f(x))", "terminates", "Knuth-Bendix"),
        ("d(x) -> p(x, x); f(g(x)) -> g(h(x)); h(g(x)) -> f(f(x))", "terminates", "linear interpretation"),
        ("f(a, b, x) -> f(x, x, x); g(x, y) -> x; g(x, y) -> y", "terminates", "no: "),
        ("f(x) -> a if f(s(x)) = a", "terminates", "unknown"),
        ("ap(ap(k, x), y) -> x; ap(w, x) -> ap(x, x)", "confluent", "yes: no left side repeats"),
        ("a -> b; a -> c; b -> b; c -> c", "confluent", "no reduct in common"),
        // Huet's system has no overlaps, and is not confluent.
        ("f(x, x) -> a; f(x, g(x)) -> b; c -> g(c)", "confluent", "unknown"),
    ] {
        assert_has(
            &session(&format!("var x y\ntrs t = {{ {rules} }}")).ok(&format!("{command} t")),
            &[answer],
        );
    }
}

#[test]
fn both_formats_are_read_and_written() {
    let folder = Folder::new();
    folder
        .write("a.trs", "(COMMENT a (nested) one)\r\n(RULES .(x,0())->x  if(true, x) == rule(x))\r\n(VAR x)");
    folder.quod(&["convert", "a.trs", "b.ari"]).exits(0);
    assert_has(
        &folder.read("b.ari"),
        &["(format TRS)\n(fun . 2)\n(fun |0| 0)\n", "(rule (if true x) (|rule| x))"],
    );
    folder.quod(&["convert", "b.ari", "c.trs"]).exits(0);
    assert_eq!(folder.read("c.trs"), "(VAR x)\n(RULES\n  .(x,0) -> x\n  if(true,x) -> rule(x)\n)\n");
    assert_has(&folder.quod(&["complete", "b.ari"]).exits(0), &["; precedence", "(rule (. x |0|) x)"]);
    let mut own = session(&format!("load {}\nexpect TRS(b)(`'.'(a, 0)`) = [`a`]", folder.path("b.ari")));
    own.ok(&format!(
        "var x\ntrs odd = {{ f(x - 1, -x) -> f('a b', 'x', x) }}\nexport odd to {}",
        folder.path("odd.trs")
    ));
    assert_has(&folder.read("odd.trs"), &["f(-(x_2,1),-_2(x_2)) -> f_2(a_b,x,x_2)"]);
    own.refuses(&format!("export {}", folder.path("d.trs")), &["several"]);
    folder.write("deep.trs", format!("(VAR x)(RULES {}x{} -> x)", "f(".repeat(50_000), ")".repeat(50_000)));
    folder.quod(&["convert", "deep.trs", "deep.ari"]).exits(0);
    assert_eq!(folder.quod(&["check", "deep.ari"]).exits(0), "ok: 1 rule as `deep`\n");
}

#[test]
fn faults_in_files_have_their_place() {
    for (name, text, place, cause) in [
        ("a.trs", "(VAR x)\n(RULES f(x) -> f(x, x))", ":2:16", "2 arguments here, but takes 1"),
        ("a.trs", "(VAR x)\n(RULES x(a) -> a)", ":2:8", "is a variable"),
        ("a.trs", "(RULES f(a -> a)", ":1:1", "never closed"),
        ("a.trs", "(RULES f(a b) -> a)", ":1:12", "`,` or `)`"),
        ("a.trs", "(RULES a ->)", ":1:12", "a term"),
        ("a.trs", "(RULES a ->= b)", ":1:10", "relative"),
        ("a.trs", "(RULES a -> b | c -> d)", ":1:15", "conditional"),
        ("a.trs", "(THEORY (AC f)) (RULES)", ":1:2", "modulo"),
        ("a.trs", "() (VAR x)", ":1:1", "no `(RULES"),
        ("a.ari", "(format CTRS oriented)", ":1:9", "the format `TRS`"),
        ("a.ari", "(format TRS) (fun f 1) (rule (f x) (g x))", ":1:37", "declares `g`"),
        ("a.ari", "(format TRS) (fun f 1) (rule f x)", ":1:30", "0 arguments here"),
        ("a.ari", "(format TRS) (fun a 0) (rule a a :cost 0)", ":1:34", "`:cost`"),
        ("a.ari", "(format TRS) (fun a 0) (rule a)", ":1:31", "a name"),
        ("a.ari", "(format TRS) (fun a)", ":1:20", "a number"),
    ] {
        Folder::new().check(name, text).fails(1, &[place, cause]);
    }
}

fn random_term(depth: usize, leaves: &[&str], random: &mut Rng) -> String {
    match random.usize(..if depth == 0 { 1 } else { 5 }) {
        0 => leaves[random.usize(..leaves.len())].into(),
        unary @ 1..4 => format!("{}({})", ["f", "g", "f"][unary - 1], random_term(depth - 1, leaves, random)),
        _ => format!(
            "h({}, {})",
            random_term(depth - 1, leaves, random),
            random_term(depth - 1, leaves, random)
        ),
    }
}

#[test]
fn every_answer_on_random_systems_is_borne_out() {
    let count = cases(120);
    let terms = |text: &str| oracle::terms(text, &|word| word.starts_with(['x', 'y']));
    let rules_in =
        |text: &str| Vec::from_iter(terms(text).chunks(2).map(|pair| [pair[0].clone(), pair[1].clone()]));
    let mut answers = [0; 5];
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let rule = |_| {
            let left = std::iter::repeat_with(|| random_term(2, &["x", "x", "y", "a"], &mut random))
                .find(|own| own != "x" && own != "y")
                .unwrap();
            let leaves = Vec::from_iter(
                ["x", "y", "b"].into_iter().filter(|&leaf| leaf == "b" || left.contains(leaf)),
            );
            format!("{left} -> {}", random_term(2, &leaves, &mut random))
        };
        let text = Vec::from_iter((0..1 + seed % 3).map(rule)).join("\n");
        let rules = rules_in(&text);
        let mut own = session(&format!("var x y\nset steps 400000\ntrs t = {{ {text} }}"));
        let mut answer = |command| own.execute(command).unwrap_or_default();
        let report = answer("terminates t");
        if report.starts_with("yes") {
            assert!(
                rules.iter().all(|[left, right]| Order(&report).greater(left, right)),
                "{text}\n{report}"
            );
            answers[0] += 1;
        } else if report.starts_with("no") {
            let steps = terms(report.split_once('\n').unwrap().1);
            assert!(
                steps.len() > 1 && steps.windows(2).all(|pair| pair[0].reducts(&rules).contains(&pair[1])),
                "{text}\n{report}"
            );
            assert!(
                steps
                    .last()
                    .unwrap()
                    .parts()
                    .iter()
                    .any(|part| steps[0].matches(part, &mut Default::default()))
            );
            answers[1] += 1;
        }
        let report = answer("confluent t");
        let normal_forms = |term: &Term| {
            Vec::from_iter(term.reachable(&rules).into_iter().filter(|own| own.reducts(&rules).is_empty()))
        };
        if report.starts_with("yes") {
            let starts = (0..12).flat_map(|_| terms(&random_term(3, &["a", "b", "x"], &mut random)));
            assert!(starts.into_iter().all(|term| normal_forms(&term).len() < 2), "{text}\n{report}");
            answers[2] += 1;
        } else if let Some(rest) = report.strip_prefix("no: ").filter(|rest| rest.contains("normal forms")) {
            let found = terms(&rest.replace(" has the normal forms ", " ").replace(" and ", " "));
            assert!(
                found[1] != found[2] && found[1..].iter().all(|own| normal_forms(&found[0]).contains(own)),
                "{text}\n{report}"
            );
            answers[3] += 1;
        }
        let report = answer("complete t");
        if !report.is_empty() {
            assert_completes(
                &rules,
                &rules_in(&Vec::from_iter(report.lines().filter(|line| line.contains("->"))).join(" ")),
                &report,
            );
            answers[4] += 1;
        }
    }
    println!("terminating, looping, confluent, not confluent, completed: {answers:?} of {count}");
    assert!(answers.iter().all(|&own| own > count / 12));
}

#[test]
#[ignore = "needs QUOD_CORPUS and eprover"]
fn the_completions_of_the_corpus_are_confirmed() {
    let folder = Folder::new();
    let mut completed = 0;
    let mut confirmed = 0;
    for path in files(std::env::var("QUOD_CORPUS").unwrap() + "/completion", "trs") {
        let text = String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into_owned();
        let mut own = session(&format!(
            "set steps {}\nset rows 1\nload {}",
            cases(5_000_000),
            folder.write("t.trs", &text)
        ));
        let Ok(report) = own.execute("complete t") else { continue };
        own.ok(&format!("export t to {} overwrite", folder.path("out.trs")));
        let [input, output] = [text, folder.read("out.trs")].map(|file| oracle::rules(&file));
        assert_completes(&input, &output, &report);
        let equation = |[a, b]: &Rule| {
            let variables =
                [a.parts(), b.parts()].concat().into_iter().filter(|part| matches!(part, Term::Variable(_)));
            let variables =
                std::collections::BTreeSet::from_iter(variables.map(Term::tptp).chain(["X".into()]));
            format!("(![{}]: {} = {})", Vec::from_iter(variables).join(","), a.tptp(), b.tptp())
        };
        let all = |rules: &[Rule]| Vec::from_iter(rules.iter().map(equation)).join(" & ");
        let problem =
            format!("fof(input, axiom, {}).\nfof(output, conjecture, {}).", all(&input), all(&output));
        let orders = [&["--auto"][..], &["-xAuto", "-tLPO4"], &["-xAuto", "-tKBO6", "-Garity"]];
        let answers = orders.iter().map(|options| {
            Ran::of(folder.command("eprover", options).args(["--silent", "--cpu-limit=1"]), &problem).out
        });
        let is_confirmed = answers
            .inspect(|out| assert!(!out.contains("CounterSatisfiable"), "{}", path.display()))
            .any(|out| out.contains("Proof found"));
        confirmed += usize::from(is_confirmed);
        completed += 1;
        println!(
            "{}: convergent; E {}",
            path.display(),
            if is_confirmed { "confirms that the rules follow" } else { "gives up" }
        );
    }
    println!("{completed} complete, and E derives all rules of {confirmed}");
    assert!(completed >= 55 && confirmed >= 55);
}
