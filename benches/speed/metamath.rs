//! Checking and proving in Debian's Metamath databases.

use crate::running::{QUOD, Run, Shell, corpus, percentile, scratch, table, variable};

fn debian(database: &str) -> String {
    format!("/usr/share/metamath/databases/{database}.mm")
}

pub fn check() {
    let set = debian("set");
    let peer = variable("METAMATH_RS");
    let load = scratch("load.quod", &format!("load {set}"));
    let threads = std::thread::available_parallelism().unwrap().to_string();
    let [own, own_alone, loading, alone, parallel] = Run::medians(
        11,
        [
            &[QUOD, "check", &set],
            &[QUOD, "check", "-j1", &set],
            &[QUOD, "run", &load],
            &[&peer, &set, "1"],
            &[&peer, &set, &threads],
        ],
    );
    let best = alone.seconds.min(parallel.seconds);
    println!("metamath-rs, 1 thread: {alone}; {threads} threads: {parallel}");
    println!("quod check: {own}; ratio {:.2}", own.seconds / best);
    println!("quod check --jobs 1: {own_alone}; ratio {:.2}", own_alone.seconds / best);
    println!("load: {loading}; {:.2} of check", loading.seconds / own.seconds);
    println!("undoing the load: {:.2} ms", 1000.0 * Shell::after(&format!("load {set}")).time("undo"));
}

fn sample() -> Vec<String> {
    std::fs::read_to_string(corpus("set-mm-sample.txt")).unwrap().lines().map(String::from).collect()
}

pub fn proving() {
    let [check] = Run::medians(5, [&[QUOD, "check", &debian("set")]]);
    let mut shell = Shell::after(&format!("load {}", debian("set")));
    let mut hints = Vec::new();
    let mut applications = Vec::new();
    for label in sample() {
        shell.time(&format!("prove {label}"));
        // Following the first hint leads to goals with work variables too.
        for _ in 0..3 {
            let (Some(hint), seconds) = shell.ask("hint") else { break };
            hints.push(seconds);
            applications.extend(
                hint.lines().next().filter(|line| line.starts_with("by ")).map(|line| shell.time(line)),
            );
        }
    }
    let first = hints.remove(0);
    println!("first hint: {first:.3} s; {:.2} of check", first / check.seconds);
    println!("later hints, 95th percentile: {}", percentile(hints, 95));
    println!(
        "apply, median: {}; slowest: {}",
        percentile(applications.clone(), 50),
        percentile(applications, 100)
    );
    println!("peak memory: {} MiB", shell.peak_mebibytes());
}

/// Has `auto` prove each theorem again.
fn reprove(database: &str, labels: &[String]) {
    let goals: Vec<String> = labels.iter().map(|label| format!("prove {label}")).collect();
    attempt(&format!("{database}.mm"), database, &goals);
}

/// Gives `auto` 5 s for the goal that each command opens, and has Debian's `metamath` check the proofs.
fn attempt(title: &str, database: &str, goals: &[String]) {
    let mut shell = Shell::after(&format!("load {}\nset time 5", debian(database)));
    let mut proves =
        |goal: &&String| [goal, "by auto", "qed"].iter().all(|command| shell.ask(command).0.is_some());
    let proved = goals.iter().filter(&mut proves).count();
    let export = scratch("auto.mm", "");
    shell.time("set time off");
    shell.time(&format!("export {export}"));
    let report = Run::once(&[
        "metamath",
        "set scroll continuous",
        &format!("read \"{export}\""),
        "verify proof *",
        "exit",
    ])
    .output();
    assert!(
        report.contains("All proofs in the database were verified") && !report.contains("?Error"),
        "{report}"
    );
    println!(
        "{title}: {proved} of {}, all accepted by metamath; {} MiB",
        goals.len(),
        shell.peak_mebibytes()
    );
}

pub fn auto() {
    let miu = "rM : M\nrI : I\nrU : U\nrGlue : xy\nrMI : |- MI\nr1 : |- xI -> |- xIU\nr2 : |- Mx -> |- Mxx\nr3 : |- xIIIy -> |- xUy\nr4 : |- xUUy -> |- xy";
    println!("MUIUUIU: {:.3} s", Shell::after(&format!("{miu}\ngoal \"|- MUIUUIU\"")).time("by auto"));
    arithmetic();
    let goal = |row: &Vec<String>| {
        let given: Vec<String> =
            row[2..].iter().filter(|own| !own.is_empty()).map(|own| format!("$ {own} $")).collect();
        format!("goal $ {} ${}{}", row[1], if given.is_empty() { "" } else { " given " }, given.join(", "))
    };
    attempt("miniF2F", "set", &table("minif2f/valid.tsv").iter().map(goal).collect::<Vec<_>>());
    reprove("set", &sample());
}

/// The first tactic of a session also pays for reading the library's comments.
fn arithmetic() {
    let numeral = |digits: &str| "; ".repeat(digits.len() - 1) + &digits.replace("", " ")[1..];
    let product = format!("( {}x. {})", numeral("73928465019283746557"), numeral("58273649102938475619"));
    let power = "( ( A e. CC /\\ B e. CC /\\ C e. CC ) -> ( ( ( A + B ) + C ) ^ 5 ) = ?P )";
    let mut shell = Shell::after(&format!("load {}", debian("set")));
    for (title, claim, tactic) in
        [("20 digits by 20", &format!("{product} = ?N")[..], "compute"), ("( A + B + C ) ^ 5", power, "ring")]
    {
        shell.time(&format!("goal $ |- {claim} $"));
        println!(
            "{title}: `{tactic}` {:.3} s, `qed` {:.3} s",
            shell.time(&format!("by {tactic}")),
            shell.time("qed")
        );
    }
}

pub fn auto_on_fresh_samples() {
    let held_out = include_str!("../../src/logics/metamath/auto/held-out.txt");
    reprove("set", &held_out.split_whitespace().map(String::from).collect::<Vec<_>>());
    for database in ["iset", "nf", "ql"] {
        let listing =
            Shell::after(&format!("load {}\nset rows 1000000", debian(database))).ask("search *").0.unwrap();
        let text = std::fs::read_to_string(debian(database)).unwrap();
        let words: Vec<&str> = text.split_whitespace().collect();
        let theorems: std::collections::HashSet<&str> =
            words.windows(3).filter(|words| words[1..] == ["$p", "|-"]).map(|words| words[0]).collect();
        let labels = listing.lines().filter_map(|line| line.split(' ').next());
        let labels = labels
            .filter(|label| theorems.contains(label) && !label.contains("ALT") && !label.contains("OLD"));
        reprove(database, &fastrand::Rng::with_seed(2026).choose_multiple(labels.map(String::from), 50));
    }
}
