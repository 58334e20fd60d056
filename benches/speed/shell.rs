//! Start-up, scaling, undo, and the tactical generator.

use crate::running::{QUOD, Run, Shell, corpus, percentile, scratch};

pub fn sizes() {
    let [start] = Run::medians(51, [&[QUOD, "run", "-"]]);
    println!("start-up: {:.1} ms", 1000.0 * start.seconds);
    let [smm] = Run::medians(11, [&[QUOD, "check", &corpus("smm/uset-100000.smm")]]);
    println!("the SMM corpus: {smm}");
    let [short, long] = [20_000, 200_000].map(|lines| {
        let steps: String = (0..lines - 4).map(|n| format!("t{} : rKeep x=tA! t{n}\n", n + 1)).collect();
        scratch(&format!("{lines}.btp"), &format!("rA : A\nrKeep : x -> x\ntA! : rA\nt0 : rA\n{steps}"))
    });
    let [short_run, long_run] = Run::medians(11, [&[QUOD, "run", &short], &[QUOD, "run", &long]]);
    println!(
        "Budge, 20,000 lines: {short_run}; 200,000 lines: {long_run}; ratio {:.1}",
        long_run.seconds / short_run.seconds
    );
    for (what, start) in [("an empty session", String::new()), ("200,000 theorems", format!("load {long}"))] {
        let mut shell = Shell::after(&start);
        let undo = |_| (shell.time("rNew : B"), shell.time("undo")).1;
        println!("undo in {what}: {}", percentile((0..1000).map(undo).collect(), 50));
    }
}

pub fn tacticals() {
    // Multiplying 3 by 3 takes 4 steps of `mul`, and 4 of `add` for each of its 3 sums.
    const REWRITES: f64 = 16.0 * 20_000.0;
    let rules = "trs peano = { add(0, y) -> y; add(s(x), y) -> s(add(x, y)); mul(0, y) -> 0; mul(s(x), y) -> add(y, mul(x, y)) }";
    let mut shell =
        Shell::after(&format!("var x y\n{rules}\nset native off\nset steps off\nlet t = TRS(peano)"));
    let program =
        "exec { for (n; [20000]) { r? = t(`mul(s(s(s(0))), s(s(s(0))))`); if (n > 1) n^? = [n - 1]; } }";
    let best = (0..3).map(|_| shell.time(program)).fold(f64::MAX, f64::min);
    println!("the TRS program: {:.0} rewrites a second", REWRITES / best);
    for example in ["negate.tac", "zip.tac", "sum.tac", "standard.quod"] {
        let path = format!("{}/scripts/verified/{example}", env!("CARGO_MANIFEST_DIR"));
        println!(
            "verifying {example}: {:.2} s",
            Shell::after("set solver off").time(&format!("load {path}"))
        );
    }
    let ifs: String = (0..30).map(|n| format!("if (inf > {n}) s? = s + 1; else s? = s + 2; ")).collect();
    let mut shell = Shell::after(&format!("tactical(T); int inf; post s >= 0; s? = 0; {ifs} end"));
    println!("the conditions of 30 ifs: {:.2} ms", 1000.0 * shell.time("conditions T"));
}
