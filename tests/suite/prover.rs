//! `Prover` on TPTP problems: its derivations, its schedule, and its verdicts on other people's problems.

use crate::support::{Folder, Ran, assert_has};

/// It takes a Skolem function, a definition, splitting and equality. `sk3` is the problem's own.
const PROBLEM: &str = "fof('no one', axiom, ?[X]: ('Lives'(X) & killed(X, \"agatha\"))).
fof(2, axiom, ![X]: ('Lives'(X) => (X = \"agatha\" | X = sk3 | (![Y]: hates(Y, f(X)))))).
fof(three, axiom, ![X, Y]: (killed(X, Y) <=> (hates(X, Y) <=> ~ rich(X)))).
fof(four, axiom, ![X]: (~ hates(X, f(X)) & (hates(sk3, X) <=> rich(sk3)))).
fof(c, conjecture, killed(\"agatha\", \"agatha\")).";

/// The name, the role, the formula and the source of each line.
fn derivation(output: &str) -> Vec<[&str; 4]> {
    let fields = output.lines().filter_map(|line| line.strip_prefix("fof(")?.strip_suffix(")."));
    fields.map(|line| Vec::from_iter(line.splitn(4, ", ")).try_into().unwrap()).collect()
}

fn parents(source: &str) -> impl Iterator<Item = &str> {
    source
        .strip_prefix("inference(")
        .into_iter()
        .flat_map(|rest| rest.rsplit_once('[').unwrap().1.trim_end_matches("])").split(", "))
}

#[test]
fn a_proof_is_a_tstp_derivation() {
    let folder = Folder::new();
    folder.write("a b.p", PROBLEM);
    let output = folder.quod(&["run", "a b.p"]).exits(0);
    assert_has(
        &output,
        &[
            "file('a b.p', 'no one')",
            "file('a b.p', 2)",
            "[status(cth)]",
            "new_symbols(skolem, [",
            "'Lives'(X1)",
        ],
    );
    let lines = derivation(&output);
    for (at, line) in lines.iter().enumerate() {
        assert!(
            parents(line[3]).all(|parent| lines[..at].iter().any(|earlier| earlier[0] == parent)),
            "{line:?}"
        );
    }
    assert_eq!(lines.last().unwrap()[2], "$false");
    folder.write("proof.p", &output);
    assert_has(&folder.quod(&["run", "proof.p"]).exits(0), &["Theorem"]);
}

#[test]
fn the_proof_is_the_same_on_any_number_of_threads() {
    let folder = Folder::new();
    let holes =
        |pigeon: usize| Vec::from_iter((0..7).map(|hole| format!("f(p{pigeon}) = h{hole}"))).join(" | ");
    let pigeons = Vec::from_iter((0..8).map(|pigeon| format!("p{pigeon}"))).join(", ");
    let all = Vec::from_iter((0..8).map(|pigeon| format!("({})", holes(pigeon)))).join(" & ");
    folder.write("a.p", format!("fof(a, axiom, $distinct({pigeons}) & {all}). cnf(b, axiom, g(f(X)) = X)."));
    let [one, three] = ["1", "3"].map(|jobs| folder.quod(&["run", "a.p", "--jobs", jobs]).exits(0));
    assert!(one == three);
}

#[test]
#[ignore = "needs eprover"]
fn e_reads_a_derivation_and_confirms_each_step() {
    let folder = Folder::new();
    folder.write("a.p", PROBLEM);
    let e = |problem: &str| {
        Ran::of(&mut folder.command("eprover", &["--auto", "--silent", "--cpu-limit=5"]), problem)
    };
    let output = folder.quod(&["run", "a.p"]).exits(0);
    assert_has(&e(&output).out, &["Proof found"]);
    let lines = derivation(&output);
    let steps = Vec::from_iter(lines.iter().filter(|line| line[1] == "plain"));
    assert!(steps.len() > 20);
    for [_, _, formula, source] in steps {
        let premises = parents(source).map(|parent| lines.iter().find(|line| line[0] == parent).unwrap());
        let premises: String =
            premises.map(|line| format!("fof({}, axiom, {}).\n", line[0], line[2])).collect();
        assert_has(&e(&format!("{premises}fof(step, conjecture, {formula}).")).out, &["Proof found"]);
    }
}

/// Theorems of Mizar that do not follow from the premises in their files: each has a finite countermodel.
const LACK_PREMISES: [&str; 2] = ["tops_2__t75_tops_2.p", "tmap_1__t65_tmap_1.p"];

#[test]
#[ignore = "needs QUOD_CORPUS"]
fn no_verdict_on_the_broad_sample_is_wrong() {
    let root = std::env::var("QUOD_CORPUS").unwrap() + "/tptp-broad";
    let is_proof = |status: &str| matches!(status, "Theorem" | "Unsatisfiable");
    let mut settled = 0;
    for line in std::fs::read_to_string(format!("{root}/expected.tsv")).unwrap().lines().skip(1) {
        let (name, expected) = line.split_once('\t').unwrap();
        let ran = Folder::new().quod(&["run", &format!("{root}/{name}"), "--time", "0.2", "--jobs", "1"]);
        let status = ran.out.split(' ').nth(3).unwrap();
        let expected = if LACK_PREMISES.contains(&name) { "CounterSatisfiable" } else { expected };
        if status != "Timeout" {
            assert!(
                status != "GaveUp" && is_proof(status) == is_proof(expected),
                "{name}: {status}\n{}",
                ran.err
            );
            settled += 1;
        }
    }
    assert!(settled > 20);
}
