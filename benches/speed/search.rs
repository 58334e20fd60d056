//! Σ-programs beside SWI-Prolog, and TPTP problems beside E.

use crate::running::{QUOD, Run, corpus, scratch, table};

fn compare(name: &str, sigma: &str, prolog: &str, answers: usize) {
    let sigma = scratch("bench.sigma", &format!("set rows 1000000\n{sigma}"));
    let prolog = scratch("bench.pl", &format!(":- initialization(main, main).\n{prolog}"));
    let commands: [&[&str]; 2] = [&[QUOD, "run", &sigma], &["swipl", "--table-space=16g", &prolog]];
    for command in commands {
        let output = Run::once(command).output();
        assert_eq!(output.lines().filter(|line| line.starts_with("a = ")).count(), answers, "{command:?}");
    }
    let [own, peer] = Run::medians(if name.contains(", tabled") { 1 } else { 5 }, commands);
    println!("{name}: quod {own}; SWI-Prolog {peer}; ratio {:.2}", own.seconds / peer.seconds);
}

fn listed(items: impl Iterator<Item = impl ToString>) -> String {
    format!("[{}]", items.map(|item| item.to_string()).collect::<Vec<_>>().join(", "))
}

pub fn sigma() {
    let each = |goal: &str| format!("main :- forall({goal}, format(\"a = ~w~n\", [A])).");
    let edges: Vec<(usize, usize)> =
        (0..1000).flat_map(|n| [(n, (n + 1) % 1000), (n, n * 7 % 1000)]).collect();
    let facts: String = edges.iter().map(|(from, to)| format!("edge({from}, {to}).\n")).collect();
    compare(
        "reachability over 1,000 nodes",
        &format!(
            "def Edge(x, y) := [x, y] in {}\ndef Reach(x, y) := Edge(x, y) || exists z . Reach(x, z) && Edge(z, y)\nquery Reach(0, a?)",
            listed(edges.iter().map(|(from, to)| format!("[{from}, {to}]")))
        ),
        &format!(
            ":- table reach/2.\n{facts}reach(X, Y) :- edge(X, Y).\nreach(X, Y) :- reach(X, Z), edge(Z, Y).\n{}",
            each("reach(0, A)")
        ),
        1000,
    );
    let append = "def Append(x, y, z) := x = nil && y = z || exists h t r . x = cons(h, t) && z = cons(h, r) && Append(t, y, r)";
    for (name, directive) in [("tabled", ":- table app/3."), ("untabled", "")] {
        compare(
            &format!("append over 10,000 elements, {name} in Prolog"),
            &format!("{append}\nquery Append({}, [0], a?)", listed(0..10_000)),
            &format!(
                "{directive}\napp([], Y, Y).\napp([H|T], Y, [H|R]) :- app(T, Y, R).\n{}",
                each(&format!("app({}, [0], A)", listed(0..10_000)))
            ),
            1,
        );
    }
    let queens = include_str!("../../scripts/sigma/queens.sigma").split("\nquery").next().unwrap();
    let rules = ":- table safe/3, queens/3.\nsafe(_, [], _).\nsafe(Q, [H|T], D) :- H =\\= Q, abs(H - Q) =\\= D, E is D + 1, safe(Q, T, E).\n\
                 queens(_, 0, []).\nqueens(N, R, [Q|Qs]) :- R > 0, S is R - 1, queens(N, S, Qs), between(1, N, Q), safe(Q, Qs, 1).";
    compare(
        "8 queens",
        &format!("{queens}\nquery Queens(8, 8, a?)"),
        &format!("{rules}\n{}", each("queens(8, 8, A)")),
        92,
    );
    let [short, long] = [10_000, 100_000].map(|length| {
        scratch(
            &format!("{length}.sigma"),
            &format!("{append}\nquery Append({}, [0], a?)", listed(0..length)),
        )
    });
    let [short, long] = Run::medians(3, [&[QUOD, "run", &short], &[QUOD, "run", &long]]);
    println!("down a list of 10,000: {short}; of 100,000: {long}");
}

pub fn tptp() {
    let theorems: Vec<_> = table("tptp/expected.tsv")
        .into_iter()
        .filter(|row| row[1] == "Theorem" || row[1] == "Unsatisfiable")
        .collect();
    let race = |name: &str, command: &[&str], only_pelletier: bool| {
        let mut proved = 0;
        let mut tried = 0;
        let mut peak = 0.0f64;
        for row in theorems.iter().filter(|row| !only_pelletier || row[2] == "yes") {
            let run = Run::once(&[command, &[&corpus(&format!("tptp/{}", row[0]))]].concat());
            proved += usize::from(run.output().contains(&format!("SZS status {}", row[1])));
            (tried, peak) = (tried + 1, peak.max(run.mebibytes));
        }
        println!("{name}: {proved} of {tried}; {peak:.0} MiB");
    };
    race("quod, 2 s", &[QUOD, "run", "--time", "2"], false);
    race("E, 2 s", &["eprover", "--auto", "--silent", "--cpu-limit=2", "--memory-limit=1024"], false);
    race(
        "PosHypRes on Pelletier's problems, 10 s",
        &[QUOD, "run", "--time", "10", "--strategy", "PosHypRes"],
        true,
    );
}

/// The problems of the corpus that have a model.
pub fn models() {
    let rows = |folder: &'static str| {
        table(&format!("{folder}/expected.tsv")).into_iter().map(move |row| (folder, row))
    };
    let problems =
        ["tptp", "tptp-broad"].into_iter().flat_map(rows).filter(|own| own.1[1].ends_with("Satisfiable"));
    let mut totals = [0; 6];
    for (folder, row) in problems {
        let path = corpus(&format!("{folder}/{}", row[0]));
        let commands: [&[&str]; 3] = [
            &[QUOD, "run", "--time", "5"],
            &["eprover", "--auto", "--silent", "--cpu-limit=5", "--memory-limit=1024"],
            &["cvc5", "--lang=tptp", "--finite-model-find", "--tlimit=5000"],
        ];
        let outputs = commands.map(|command| Run::once(&[command, &[&path]].concat()).output());
        let [own, e, cvc5] = outputs.each_ref().map(|output| output.contains("Satisfiable"));
        let counts = [true, own, outputs[0].contains("FiniteModel"), e, cvc5, e || cvc5];
        totals.iter_mut().zip(counts).for_each(|(total, counts)| *total += usize::from(counts));
    }
    let [all, own, finite, e, cvc5, either] = totals;
    println!(
        "of {all}: quod {own}, with a finite model for {finite}; E {e}; cvc5 {cvc5}; either of those {either}"
    );
}

#[derive(Clone, Copy, Default)]
struct Tally {
    settled: usize,
    proved: usize,
    mebibytes: f64,
}

/// The two provers take each problem in turn, on one thread.
pub fn tptp_broad() {
    let rows = table("tptp-broad/expected.tsv");
    let is_proof = |status: &str| matches!(status, "Theorem" | "Unsatisfiable" | "ContradictoryAxioms");
    let provers = [
        &[QUOD, "run", "--jobs", "1", "--time", "5"][..],
        &["eprover", "--auto", "--silent", "--cpu-limit=5", "--memory-limit=2048"],
    ];
    let mut tallies = [Tally::default(); 2];
    for row in &rows {
        for (command, tally) in provers.iter().zip(&mut tallies) {
            let path = corpus(&format!("tptp-broad/{}", row[0]));
            let run = Run::once(&[*command, &[path.as_str()][..]].concat());
            let output = run.output();
            tally.mebibytes = tally.mebibytes.max(run.mebibytes);
            let status = output.split("SZS status ").nth(1).and_then(|rest| rest.split_whitespace().next());
            if let Some(status) = status.filter(|own| is_proof(own) || own.ends_with("Satisfiable")) {
                if is_proof(status) != is_proof(&row[1]) {
                    println!("{} says {status} of {}, whose table has {}", command[0], row[0], row[1]);
                }
                tally.settled += 1;
                tally.proved += usize::from(is_proof(status));
            }
        }
    }
    for (name, Tally { settled, proved, mebibytes }) in ["quod", "E"].iter().zip(tallies) {
        println!("{name}: {settled} of {} at 5 s, {proved} by a proof; {mebibytes:.0} MiB", rows.len());
    }
}
