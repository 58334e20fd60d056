//! Debian's Metamath databases, and other programs' verdicts on what quod reads and writes.

use crate::support::{Commands, Folder, LOGIC, ROOT, Ran, assert_has, debian, files, mutated, session};
use crate::{hoare, metamath, proving, smm};
use fastrand::Rng;

fn bare(database: &str) -> String {
    without_comments(&std::fs::read_to_string(debian(database)).unwrap())
}

fn without_comments(text: &str) -> String {
    text.split("$(")
        .enumerate()
        .map(|(at, part)| if at == 0 { part } else { part.split_once("$)").unwrap().1 })
        .collect()
}

pub fn random_theorems(database: &str, count: usize) -> Vec<String> {
    let text = bare(database);
    let words: Vec<&str> = text.split_whitespace().collect();
    let labels = words.windows(3).filter(|words| words[1..] == ["$p", "|-"]).map(|words| words[0].to_owned());
    Rng::with_seed(4).choose_multiple(labels, count)
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn all_debian_databases_verify() {
    let databases = files("/usr/share/metamath/databases", "mm");
    assert_eq!(databases.len(), 9);
    databases.iter().for_each(|path| assert_has(&quod::check(path).unwrap(), &["axioms"]));
}

#[test]
#[ignore = "needs Debian's metamath and metamath-databases"]
fn conversions_are_accepted() {
    let folder = Folder::new();
    for database in ["hol", "ql", "iset", "miu", "peano"] {
        folder.quod(&["convert", &debian(database), &format!("{database}.smm")]).exits(0);
        folder.quod(&["convert", &format!("{database}.smm"), &format!("{database}.mm")]).exits(0);
        assert_eq!(folder.metamath_objection(&format!("{database}.mm")), None);
    }
    folder.write("paper.smm", smm::PAPER);
    folder.quod(&["convert", "paper.smm", "paper.mm"]).exits(0);
    assert_eq!(folder.metamath_objection("paper.mm"), None);
    folder.quod(&["convert", &debian("set"), "set.smm"]).exits(0);
    assert_has(&folder.quod(&["check", "set.smm"]).exits(0), &["2667 axioms"]);
}

#[test]
#[ignore = "needs Debian's metamath and metamath-databases, and METAMATH_RS"]
fn verdicts_on_mutations_are_those_of_the_peers() {
    let (folder, mut random, peer) =
        (Folder::new(), Rng::with_seed(3), std::env::var("METAMATH_RS").unwrap());
    let oddities = metamath::ODDITIES.iter().map(|oddity| metamath::after_base(oddity));
    let seeds: Vec<String> =
        [bare("demo0"), bare("miu"), bare("peano"), LOGIC.into()].into_iter().chain(oddities).collect();
    let (mut valid, mut disputed) = (0, 0);
    for round in 0..2500 {
        let text = mutated(
            &seeds[if round % 3 == 0 { random.usize(4..seeds.len()) } else { random.usize(..4) }],
            &mut random,
        );
        let verdict = quod::check(folder.write("case.mm", &text));
        let second = Ran::of(&mut folder.command(&peer, &["case.mm", "1"]), "").status == 0;
        let first = folder.metamath_objection("case.mm").is_none();
        assert!(first != second || verdict.is_ok() == first, "{verdict:?} on\n{text}");
        (valid, disputed) = (valid + usize::from(first && second), disputed + usize::from(first != second));
    }
    println!("{valid} valid, {disputed} on which the peers differ");
    assert!(valid > 100 && disputed < 25);
}

/// The labels of a drawn proof in the order that they apply backwards, unless there are over 20,000.
fn labels_backwards(dot: &str) -> Option<Vec<&str>> {
    let (mut labels, mut premises) = (Vec::new(), Vec::<Vec<usize>>::new());
    for line in dot.lines().filter_map(|line| line.trim_end_matches(';').strip_prefix("  n")) {
        match (line.split_once(" [label=\""), line.split_once(" -> n")) {
            (Some((_, label)), _) => (labels.push(label.split("\\n").next()?), premises.push(Vec::new())).0,
            (_, Some((from, to))) => premises[to.parse::<usize>().ok()?].push(from.parse().ok()?),
            _ => {}
        }
    }
    let mut pending = vec![labels.len() - 1];
    let order = std::iter::from_fn(|| pending.pop().inspect(|&at| pending.extend(premises[at].iter().rev())));
    Some(order.take(20_001).map(|at| labels[at]).collect::<Vec<_>>()).filter(|order| order.len() <= 20_000)
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn the_labels_of_stored_proofs_suffice() {
    for (database, count) in [("set", 1000), ("iset", 300), ("nf", 300)] {
        let (mut session, mut proved) = (session(&format!("load {}\nset rows 1", debian(database))), 0);
        for label in random_theorems(database, count) {
            let drawing = session.ok(&format!("show proof {label} dot"));
            let steps: String = labels_backwards(&drawing)
                .unwrap_or_default()
                .iter()
                .map(|step| format!("by apply({step})\n"))
                .collect();
            match session.execute(&format!("prove {label}\n{steps}qed")) {
                Ok(_) => proved += 1,
                Err(error) => println!("{label}: {}", error.message()),
            }
        }
        println!("{database}: {proved} of {count}");
        assert!(100 * proved >= 99 * count);
    }
}

#[test]
#[ignore = "needs Debian's metamath and metamath-databases"]
fn the_set_mm_examples_export_proofs_that_metamath_accepts() {
    let folder = Folder::new();
    let loads: String = files(format!("{ROOT}/scripts/set-mm"), "quod")
        .iter()
        .map(|path| format!("load {}\n", path.display()))
        .collect();
    std::fs::copy(debian("set"), folder.path("set.mm")).unwrap();
    let complaints = || {
        let commands =
            ["set scroll continuous", "read set.mm", "verify markup * /file_skip /date_skip", "exit"];
        let report = Ran::of(&mut folder.command("metamath", &commands), "").out;
        assert_has(&report, &["Checking statement comments"]);
        report.lines().filter(|line| line.starts_with('?')).count()
    };
    let before = complaints();
    let output = folder.script(&format!("load set.mm\n{}{loads}export out.mm", proving::SYL)).exits(0);
    assert_has(&output, &["`pncanltp1d` goes from", "inserted `pncanltp1d`"]);
    assert_eq!(folder.metamath_objection("out.mm"), None);
    assert_eq!(folder.metamath_objection("set.mm"), None);
    assert_eq!(complaints(), before);
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn auto_finds_the_same_proof_in_a_library_cut_off_at_the_theorem() {
    let (folder, text) = (Folder::new(), std::fs::read_to_string(debian("set")).unwrap());
    let mut whole = session(&format!("load {}", debian("set")));
    for label in ["nsyl4", "hbimd", "str0", "elmod2"] {
        let proof = text.find(&format!(" {label} $p")).map(|at| at + text[at..].find("$=").unwrap()).unwrap();
        let open_blocks: i32 = without_comments(&text[..proof])
            .split_whitespace()
            .map(|word| i32::from(word == "${") - i32::from(word == "$}"))
            .sum();
        let cut = folder
            .write("cut.mm", format!("{} $= ? $. {}", &text[..proof], "$} ".repeat(open_blocks as usize)));
        let commands = format!("prove {label}\nby auto(time=60)");
        assert_eq!(session(&format!("set jobs 1\nload {cut}")).ok(&commands), whole.ok(&commands));
        whole.ok("qed");
    }
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn auto_has_complete_procedures() {
    let mut session = session(&format!("load {}", debian("set")));
    let goals = [
        "|- ( ( ( ( ph <-> ps ) \\/_ ch ) <-> th ) <-> ( -. ( th <-> ch ) <-> ( ps <-> ph ) ) ) $",
        "|- ( ph -> ( A e. B \\/ -. th ) ) $ given $ |- ( ( ph /\\ th ) -> ( ps -/\\ ch ) ) $ $ |- ( -. A e. B -> ( ps /\\ ch /\\ T. ) ) $",
        "|- ( ph -> ( ( ( A + 2 ) x. -u B ) - ( sin ` ( A x. A ) ) ) e. RR ) $ given $ |- ( ph -> A e. RR ) $ $ |- ( ph -> B e. RR ) $",
        "|- ( x = A -> ( ( ( F ` ( x + 1 ) ) e. B /\\ -. { x } C_ C ) <-> ( ( F ` ( A + 1 ) ) e. B /\\ -. { A } C_ C ) ) ) $",
        "|- ( F ` ( A + D ) ) = ( F ` ( C + D ) ) $ given $ |- A = B $ $ |- C = B $",
    ];
    goals.iter().for_each(|goal| _ = session.ok(&format!("goal $ {goal}\nby auto(time=60)\nqed")));
}

#[test]
#[ignore = "needs z3"]
fn z3_proves_what_is_left_and_reads_the_export() {
    assert_has(&session("").ok(hoare::NONLINEAR), &["proved by z3"]);
    let folder = Folder::new();
    folder.script("conditions TRS smt trs.smt2").exits(0);
    let answers = Ran::of(&mut folder.command("z3", &["-t:3000", "trs.smt2"]), "").exits(0);
    assert!(
        answers.contains("unsat") && !answers.contains("error") && !answers.lines().any(|line| line == "sat"),
        "{answers}"
    );
}
