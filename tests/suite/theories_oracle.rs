//! Random conjectures about numbers and lists under random tactics: every verdict against real numbers and lists.

use crate::support::{Commands, cases, session};
use fastrand::Rng;

const THEORY: &str = "data nat = o | s(nat)
data list = nil | cons(nat, list)
var x y l
trs d = {
  add(o, y) -> y; add(s(x), y) -> s(add(x, y)); sub(x, o) -> x; sub(o, s(y)) -> o; sub(s(x), s(y)) -> sub(x, y)
  le(o, y) -> true; le(s(x), o) -> false; le(s(x), s(y)) -> le(x, y)
  max(x, y) -> y if le(x, y); max(x, y) -> x if le(x, y) = false
  len(nil) -> o; len(cons(x, l)) -> s(len(l)); app(nil, l) -> l; app(cons(x, y), l) -> cons(x, app(y, l))
  rev(nil) -> nil; rev(cons(x, l)) -> app(rev(l), [x]); has(x, nil) -> false; has(x, cons(y, l)) -> x = y || has(x, l)
}
axiom chain : forall a b c : nat . le(a, b) && le(b, c) => le(a, c)
goal forall a b : nat . add(a, b) = add(b, a)
by auto(d)
qed swap
set steps 400000";

const TACTICS: [&str; 16] = [
    "induct",
    "induct(n)",
    "induct(q)",
    "then(induct, try(TRS(d)), try(simp))",
    "TRS(d)",
    "simp",
    "cases",
    "rewrite(swap)",
    "rewrite(<-swap, at=2)",
    "rewrite(<-d.1, at=2)",
    "rewrite(hyp)",
    "rewrite(<-hyp, at=1)",
    "rewrite(d)",
    "apply(hyp)",
    "apply(chain, b=n)",
    "apply(swap)",
];

/// A symbol and its arguments. A number is a list of zeros, and a truth value is 0 or 1.
#[derive(Clone)]
struct Node(&'static str, Vec<Node>);

#[derive(Clone, Copy)]
enum Sort {
    Number,
    List,
    Truth,
}
use Sort::*;

fn generated(sort: Sort, depth: usize, random: &mut Rng) -> Node {
    let forms: &[(&str, &[Sort])] = match (sort, depth == 0 || random.u8(..4) == 0) {
        (Number, true) => &[("m", &[]), ("n", &[]), ("n", &[]), ("o", &[])],
        (List, true) => &[("p", &[]), ("q", &[]), ("q", &[]), ("nil", &[])],
        (Number, _) => &[
            ("s", &[Number]),
            ("add", &[Number; 2]),
            ("sub", &[Number; 2]),
            ("max", &[Number; 2]),
            ("len", &[List]),
        ],
        (List, _) => &[("cons", &[Number, List]), ("app", &[List; 2]), ("rev", &[List])],
        (Truth, true) => {
            &[("=", &[Number; 2]), ("=", &[List; 2]), ("le", &[Number; 2]), ("has", &[Number, List])]
        }
        (Truth, _) => &[
            ("=>", &[Truth; 2]),
            ("=>", &[Truth; 2]),
            ("||", &[Truth; 2]),
            ("<=>", &[Truth; 2]),
            ("!", &[Truth]),
        ],
    };
    let (name, fields) = forms[random.usize(..forms.len())];
    let below = |field: Sort| {
        if matches!((sort, field), (Truth, Number | List)) { 2 } else { depth.saturating_sub(1) }
    };
    Node(name, fields.iter().map(|&field| generated(field, below(field), random)).collect())
}

impl Node {
    fn text(&self) -> String {
        let args: Vec<String> = self.1.iter().map(Node::text).collect();
        match self.0 {
            "=" | "=>" | "||" | "<=>" => format!("({})", args.join(&format!(" {} ", self.0))),
            name if args.is_empty() => name.into(),
            name => format!("{name}({})", args.join(", ")),
        }
    }

    /// `values` are those of `m`, `n`, `p` and `q`.
    fn value(&self, values: [&[usize]; 4]) -> Vec<usize> {
        let args: Vec<Vec<usize>> = self.1.iter().map(|arg| arg.value(values)).collect();
        let size = |at: usize| args[at].len();
        vec![
            0;
            match self.0 {
                "m" | "n" | "p" | "q" => return values["mnpq".find(self.0).unwrap()].into(),
                "cons" => return [&[size(0)], &args[1][..]].concat(),
                "app" | "add" => return args.concat(),
                "rev" => return args[0].iter().rev().copied().collect(),
                "o" | "nil" => 0,
                "s" => size(0) + 1,
                "sub" => size(0).saturating_sub(size(1)),
                "max" => size(0).max(size(1)),
                "len" => size(0),
                "=" | "<=>" => usize::from(args[0] == args[1]),
                "le" | "=>" => usize::from(size(0) <= size(1)),
                "has" => usize::from(args[1].contains(&size(0))),
                "||" => size(0).max(size(1)),
                _ => 1 - size(0),
            }
        ]
    }

    fn always_holds(&self) -> bool {
        let numbers = [0, 1, 2, 3, 4].map(|size| vec![0; size]);
        let lists = [&[][..], &[0], &[1], &[2], &[0, 1], &[1, 1], &[3, 0], &[2, 0, 1]];
        numbers.iter().all(|m| {
            numbers
                .iter()
                .all(|n| lists.iter().all(|p| lists.iter().all(|q| self.value([m, n, p, q]).len() == 1)))
        })
    }
}

#[test]
fn only_true_conjectures_are_proved() {
    let count = cases(150);
    let mut own = session(THEORY);
    let mut proved = 0;
    let mut false_ones = 0;
    for seed in 0..count {
        if seed % 200 == 199 {
            own = session(THEORY);
        }
        let mut random = Rng::with_seed(seed);
        // Most random conjectures are false, so the true ones are sought out.
        let mut conjectures = std::iter::repeat_with(|| generated(Truth, seed as usize % 3, &mut random));
        let conjecture = conjectures.find(|found| seed % 2 == 0 || found.always_holds()).unwrap();
        let text = format!("forall m n : nat, p q : list . {}", conjecture.text());
        let is_true = conjecture.always_holds();
        false_ones += u64::from(!is_true);
        own.ok(&format!("goal {text}"));
        let mut commands = Vec::from_iter(
            (0..random.usize(..5)).map(|_| format!("by {}", TACTICS[random.usize(..TACTICS.len())])),
        );
        if seed % 8 == 0 {
            let steps =
                [format!("have claim : {text}"), "pick 2".into(), "by apply(claim)".into(), "pick 2".into()];
            commands.splice(..0, steps);
        }
        let closers =
            ["auto(d, swap, chain, time=0.03)", "orelse(simp, auto(d, time=0.03))", "Prover(d, swap)"];
        commands.extend(
            (0..4).map(|round| {
                format!("by {}", closers[if seed % 5 == 0 && round == 0 { 2 } else { round % 2 }])
            }),
        );
        for command in commands {
            let error = own.execute(&command).err().map(|error| error.to_string());
            assert!(!error.unwrap_or_default().contains("checker refuses"), "`{command}` on {text}");
            if let Ok(report) = own.execute("qed") {
                assert_eq!(report.starts_with("refuted"), !is_true, "{report}");
                proved += 1;
                break;
            }
        }
    }
    println!("{proved} verdicts on {count} conjectures, of which {false_ones} are false");
    assert!(proved > count / 4 && false_ones > count / 4);
}
