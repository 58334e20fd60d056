//! Declaring systems, reading their statements, and `auto` in them.

use crate::running::Shell;

const IMPLICATION: &str =
    "sort wff\nvar p q r : wff\nsyntax imp : wff = $ p -> q $ right 25\nsyntax not : wff = $ ~ p $ 40
syntax and : wff = $ p & q $ left 30\njudgement $ |- p $\nrule K : $ |- p -> q -> p $
rule S : $ |- (p -> q -> r) -> (p -> q) -> p -> r $\nrule MP : $ |- q $ given $ |- p $, $ |- p -> q $";

pub fn declared() {
    let mut shell = Shell::after(IMPLICATION);
    let rule = |number: usize| {
        format!("rule R{number} : $ {}p -> q & r $ given $ p -> q $, $ r $", "~".repeat(number % 20))
    };
    println!(
        "declaring 1,000 rules: {:.3} s",
        (0..1000).map(|number| shell.time(&rule(number))).sum::<f64>()
    );
    for link in [" -> ~q", " & (q -> r)"] {
        let [short, long] = [2000, 20_000].map(|links| {
            let command = format!("let t = $ p{} $", link.repeat(links));
            (0..5).map(|_| shell.time(&command)).fold(f64::MAX, f64::min)
        });
        println!(
            "reading `{link}` 2,000 times: {short:.4} s; 20,000 times: {long:.4} s; ratio {:.1}",
            long / short
        );
    }
    let positive = ["p -> p", "(q -> r) -> (p -> q) -> p -> r", "(p -> q -> r) -> q -> p -> r"];
    for (more, goals) in
        [("", &positive[..]), ("\nrule C : $ (~p -> ~q) -> q -> p $", &["~~p -> p", "((p -> q) -> p) -> p"])]
    {
        for goal in goals {
            println!(
                "{goal}: {:.3} s",
                Shell::after(&format!("{IMPLICATION}{more}\ngoal $ {goal} $")).time("by auto")
            );
        }
    }
}

pub fn deepening() {
    let search = |depth| format!("deepen(either(apply(K), apply(S), apply(MP)), {depth})");
    let start = format!("{IMPLICATION}\nset steps off\ngoal $ p $");
    for depth in [4, 5] {
        let profile = Shell::after(&start).ask(&format!("profile {}", search(depth))).0.unwrap();
        let rules = profile.lines().filter(|line| line.contains("  apply("));
        let tried: f64 =
            rules.map(|line| line.split_whitespace().next().unwrap().parse::<f64>().unwrap()).sum();
        let mut shell = Shell::after(&start);
        let seconds =
            (0..3).map(|_| shell.time(&format!("fail by {}", search(depth)))).fold(f64::MAX, f64::min);
        println!(
            "depth {depth}: {tried} applications, {:.0} a second, {} MiB",
            tried / seconds,
            shell.peak_mebibytes()
        );
    }
}
