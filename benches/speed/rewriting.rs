//! REC files beside Maude, and completion.

use crate::running::{QUOD, Run, corpus, scratch, table, variable};

const MAUDE: [&str; 4] = ["maude", "-no-banner", "-no-advise", "-no-wrap"];
/// Files of the corpus that have no row in its table, because Maude needs about 10 s or more for them.
const LONG: [&str; 12] = [
    "benchexpr22",
    "benchtree20",
    "benchtree22",
    "binarysearch",
    "evalsym",
    "evaltree",
    "fib32",
    "langton6",
    "langton7",
    "maa",
    "quicksort1000",
    "revnat10000",
];

/// The file, and its translation for Maude.
fn both_forms(name: &str) -> (String, String) {
    let rec = corpus(&format!("rec/{name}.rec"));
    let translation = Run::once(&[&variable("REC_TO_MAUDE"), &rec]).output();
    (rec, scratch("rec.maude", &translation))
}

/// Maude recurses on the depth of a term.
fn with_deep_stack<'a>(command: &[&'a str]) -> Vec<&'a str> {
    [&["sh", "-c", "ulimit -s unlimited; exec \"$@\"", "sh"], command].concat()
}

pub fn beside_maude() {
    let mut ratios = Vec::new();
    for row in table("rec/expected.tsv").iter().filter(|row| row[1].parse::<u64>().unwrap() > 10_000_000) {
        let (rec, translation) = both_forms(&row[0]);
        let [own, maude] = Run::medians(
            3,
            [&[QUOD, "run", &rec], &with_deep_stack(&[&MAUDE[..], &[&translation]].concat())],
        );
        ratios.push(own.seconds / maude.seconds);
        println!(
            "{}: quod {own}; Maude {maude}; time {:.2}, memory {:.2}",
            row[0],
            own.seconds / maude.seconds,
            own.mebibytes / maude.mebibytes
        );
    }
    println!("geometric mean: {:.2}", ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64));
}

pub fn long_files() {
    for name in LONG {
        let (rec, translation) = both_forms(name);
        let maude = with_deep_stack(&[&["timeout", "20"], &MAUDE[..], &[&translation]].concat());
        let [own, maude] =
            [&[QUOD, "run", "--time", "20", &rec][..], &maude].map(|command| match Run::once(command) {
                run if run.succeeded => run.to_string(),
                run => format!("stopped after {run}"),
            });
        println!("{name}: quod {own}; Maude {maude}");
    }
}

pub fn completion() {
    let [group] = Run::medians(11, [&[QUOD, "complete", &corpus("completion/TPTP_GRP394-3_theory.trs")]]);
    println!("the group axioms: {group}");
    let mut paths =
        Vec::from_iter(std::fs::read_dir(corpus("completion")).unwrap().map(|entry| entry.unwrap().path()));
    paths.sort();
    let runs = Vec::from_iter(
        paths.iter().map(|path| Run::once(&[QUOD, "complete", "--time", "10", path.to_str().unwrap()])),
    );
    let within = |seconds: f64| runs.iter().filter(|run| run.succeeded && run.seconds < seconds).count();
    let peak = runs.iter().map(|run| run.mebibytes).fold(0.0, f64::max);
    println!(
        "of {}: {} complete in 1 s, {} in 10 s; {peak:.0} MiB",
        runs.len(),
        within(1.0),
        within(f64::MAX)
    );
}
