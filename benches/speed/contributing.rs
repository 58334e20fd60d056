//! `minimize` beside Debian's `metamath`, and `lint`.

use crate::running::{QUOD, Run, Shell, corpus, scratch};

const SET: &str = "/usr/share/metamath/databases/set.mm";

/// The characters of the compressed proofs of these theorems, without white space.
fn size(path: &str, labels: &[String]) -> usize {
    let text = std::fs::read_to_string(path).unwrap();
    let own = |label: &String| {
        let statement = text.split_once(&format!(" {label} $p ")).unwrap().1;
        let proof = statement.split_once("$=").unwrap().1.split_once("$.").unwrap().0;
        proof.split_whitespace().map(str::len).sum::<usize>()
    };
    labels.iter().map(own).sum()
}

/// Both start from a copy of set.mm into which the proofs that `auto` found have been written.
pub fn minimize() {
    let found = scratch("found.mm", &std::fs::read_to_string(SET).unwrap());
    let mut shell = Shell::after(&format!("load {found}"));
    let proves = |label: &String| {
        let commands =
            [&format!("prove {label}"), "by auto(time=2)", "qed", &format!("writeback {label} overwrite")];
        commands.iter().all(|command| shell.ask(command).0.is_some())
    };
    let sample = std::fs::read_to_string(corpus("set-mm-sample.txt")).unwrap();
    let labels: Vec<String> = sample.lines().map(String::from).filter(proves).take(100).collect();
    println!("{} proofs, of {} characters", labels.len(), size(&found, &labels));

    let own = scratch("own.mm", &std::fs::read_to_string(&found).unwrap());
    let mut shell = Shell::after(&format!("load {own}"));
    let seconds: f64 = labels.iter().map(|label| shell.time(&format!("minimize {label}"))).sum();
    labels.iter().for_each(|label| drop(shell.ask(&format!("writeback {label} overwrite"))));

    let theirs = scratch("theirs.mm", "");
    let run = |work: &str| {
        let each =
            |label| format!("prove {label} /override\n{work}save new_proof /compressed /override\nexit\n");
        let work: String = labels.iter().map(each).collect();
        let commands =
            format!("set scroll continuous\nread \"{found}\"\n{work}write source \"{theirs}\"\nexit\n");
        Run::once(&["metamath", &format!("submit \"{}\"", scratch("minimize.cmd", &commands))]).seconds
    };
    let idle = run("");
    let peer = run("minimize_with *\n") - idle;
    println!("quod: {} characters in {seconds:.2} s", size(&own, &labels));
    println!("metamath: {} characters in {peer:.2} s; ratio {:.3}", size(&theirs, &labels), seconds / peer);
}

pub fn lint() {
    println!("lint set.mm: {}", Run::medians(5, [&[QUOD, "lint", SET]])[0]);
}
