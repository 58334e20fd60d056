//! Random formulas under random tactics: every verdict against an evaluator of `docs/meaning.md`, and against z3.

use crate::support::{Commands, Ran, cases, session};
use fastrand::Rng;
use quod::{Session, Term};
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex};

/// The models give these functions the meaning that makes the rules true.
const DECLARATIONS: &str = "var x y z x1 y1 z1 x2 y2 z2 X1 X2 X3 v1 v2
set steps 20000
trs t = { I(x) -> x; zero(x) -> false if x <> 0; zero(x) -> true if x = 0; plus(x) -> true if x > 0; ap(x, y) -> x(y) }
frs s = {
  max(x, y) { x >= y, max(x, y) -> x; x < y, max(x, y) -> y }
  zero(z) { true, zero(0) -> true; z != 0, zero(z) -> false }
}
axiom signs : x > 0 && x <= y => plus(y)
srs plan = { (start, next, next, TRS(t)); (next, done, done, simp) }
tactical(Own); output? = omega; for (tau; [FRS(s), cases, simp]) if (output = omega) output? = tau(input); end
strategy Solver = [out Rejected, out Simplified |- in Goal] resolve (
  {R1, S1 |- Goal} Congruence || {Rejected, S2 |- R1} Arithmetic || {Simplified, S1 |- S2} Congruence
  || {Simplified, S2 |- S1} Arithmetic) by all R1 orelse (some S1 or some S2)";

const TACTICS: [&str; 23] = [
    "simp",
    "simp",
    "cases",
    "TRS(t)",
    "TRS(t)",
    "innermost(t)",
    "FRS(s)",
    "SRS(plan)",
    "Own()",
    "decide",
    "Prover",
    "Arithmetic",
    "Congruence",
    "Solver",
    "Backward",
    "Forward",
    "rewrite(t, s)",
    "rewrite(<-t.1, at=2)",
    "rewrite(hyp, <-hyp, at=1)",
    "apply(hyp)",
    "apply(signs)",
    "auto(t, s, signs, time=0.001)",
    "Prover(t, s, signs)",
];

#[derive(Clone)]
enum Formula {
    /// A numeral, a constant, a free variable or a bound one.
    Leaf(String),
    Prefix(&'static str, Box<Formula>),
    Infix(&'static str, Box<[Formula; 2]>),
    Apply(Box<Formula>, Vec<Formula>),
    /// `forall`, `exists`, or nothing for an abstraction.
    Binder(&'static str, String, Box<Formula>),
    Label(Box<Formula>),
}
use Formula::*;

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Leaf(name) => f.write_str(name),
            Prefix(op, inner) => write!(f, "({op}({inner}))"),
            Infix(op, sides) => write!(f, "({} {op} {})", sides[0], sides[1]),
            Apply(function, args) => {
                write!(f, "{function}({})", Vec::from_iter(args.iter().map(Formula::to_string)).join(", "))
            }
            Binder(kind, name, body) => write!(f, "({kind} {name} . {body})"),
            Label(inner) => write!(f, "lab(s, {inner})"),
        }
    }
}

fn infix(op: &'static str, a: Formula, b: Formula) -> Formula {
    Infix(op, Box::new([a, b]))
}

#[derive(Clone)]
struct Generator {
    random: Rng,
    has_quantifiers: bool,
    has_sums: bool,
    has_function_values: bool,
    bound: Vec<String>,
}

impl Generator {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn leaf(&mut self) -> Formula {
        match self.bound.len() {
            count if count > 0 && self.random.u8(..3) > 0 => {
                Leaf(self.bound[self.random.usize(..count)].clone())
            }
            _ => Leaf(self.pick(&["a", "a", "b", "x", "y", "0", "0", "1", "2", "true", "false"]).into()),
        }
    }

    /// A bound name may be spelt like a constant or a free variable.
    fn binder(&mut self, kind: &'static str, body: impl FnOnce(&mut Self) -> Formula) -> Formula {
        let name = self.pick(&["u", "w", "a", "x"]).to_owned();
        self.bound.push(name.clone());
        let body = body(self);
        self.bound.pop();
        Binder(kind, name, Box::new(body))
    }

    fn term(&mut self, depth: usize) -> Formula {
        let Some(below) = depth.checked_sub(1) else { return self.leaf() };
        let function = match self.random.u8(..14) {
            0..=2 => Leaf(self.pick(&["I", "zero", "zero", "plus", "g"]).into()),
            3 => {
                return Apply(
                    Box::new(Leaf(self.pick(&["ap", "max"]).into())),
                    vec![self.term(below), self.term(below)],
                );
            }
            4 => self.leaf(),
            5 => self.binder("", |own| own.term(below)),
            6 if self.has_function_values => self.term(below),
            7 if self.has_function_values => return self.binder("", |own| own.term(below)),
            8 | 9 if self.has_sums => {
                return infix(self.pick(&["+", "-"]), self.term(below), self.term(below));
            }
            10 if self.has_sums => return infix("*", Leaf("2".into()), self.term(below)),
            11 if self.random.u8(..3) == 0 => return Label(Box::new(self.term(below))),
            12 if self.random.u8(..3) == 0 => return self.formula(below),
            _ => return self.leaf(),
        };
        Apply(Box::new(function), vec![self.term(below)])
    }

    fn formula(&mut self, depth: usize) -> Formula {
        let below = depth.saturating_sub(1);
        match self.random.u8(..if depth == 0 { 4 } else { 11 }) {
            0 => self.term(2),
            1..=3 => infix(
                self.pick(&["=", "=", "!=", "!=", "<", "<=", ">", ">="]),
                self.term(depth.min(1) + 1),
                self.term(1),
            ),
            4 => Prefix("!", Box::new(self.formula(below))),
            5..=7 if self.has_quantifiers => {
                let kind = self.pick(&["forall", "exists"]);
                self.binder(kind, |own| own.formula(below))
            }
            // Two sides alike make a verdict likely.
            8 => {
                let twin = self.clone().formula(below);
                infix(self.pick(&["=>", "<=>"]), self.formula(below), twin)
            }
            _ => infix(self.pick(&["&&", "||", "=>", "<=>"]), self.formula(below), self.formula(below)),
        }
    }
}

/// Halves, and multiples of an infinitesimal: a part of an ordered field that is closed under `+` and `-`.
type Value = (i64, i64);

struct Model {
    seed: u64,
    /// `false`, `true`, 0, 1, 2 and more. Quantifiers range over these, and every function gives one.
    values: Vec<Value>,
    /// Whether `a` and `b` are as Σ has constants.
    has_distinct_constants: bool,
}

type Bindings = Vec<(String, Value)>;

impl Model {
    fn new(seed: u64, has_distinct_constants: bool) -> Model {
        let mut random = Rng::with_seed(seed);
        let mut values = vec![(random.i64(-2..6), 1), (random.i64(-2..6), -1), (0, 0), (2, 0), (4, 0)];
        values.extend(random.bool().then(|| (2 * random.i64(-1..2) + 1, 0)));
        Model { seed, values, has_distinct_constants }
    }

    fn arbitrary(&self, key: impl Hash) -> Value {
        let mut hasher = DefaultHasher::new();
        (self.seed, key).hash(&mut hasher);
        // `false` comes up more often, or nearly every atom would be true.
        self.values[(hasher.finish() as usize % (self.values.len() + 2)).saturating_sub(2)]
    }

    fn truth(&self, holds: bool) -> Value {
        self.values[usize::from(holds)]
    }

    fn name(&self, name: &str) -> Value {
        match name {
            "false" | "true" => self.truth(name == "true"),
            "I" | "ap" => self.values[2],
            "zero" | "max" => self.values[3],
            "plus" => self.values[4],
            "a" | "b" if self.has_distinct_constants => {
                (self.arbitrary(name).0, if name == "a" { 2 } else { 3 })
            }
            _ => name.parse().map_or_else(|_| self.arbitrary(name), |number: i64| (2 * number, 0)),
        }
    }

    fn apply(&self, function: Value, args: &[Value]) -> Value {
        match *args {
            [x] if function == self.name("I") => x,
            [x] if function == self.name("zero") => self.truth(x == (0, 0)),
            [x] if function == self.name("plus") => self.truth(x > (0, 0)),
            [x, y] if function == self.name("ap") => self.apply(x, &[y]),
            [x, y] if function == self.name("max") => x.max(y),
            _ => self.arbitrary((function, args)),
        }
    }

    fn value_with(&self, body: &Formula, name: &str, value: Value, bindings: &mut Bindings) -> Value {
        bindings.push((name.into(), value));
        let result = self.value(body, bindings);
        bindings.pop();
        result
    }

    fn value(&self, formula: &Formula, bindings: &mut Bindings) -> Value {
        let holds = |value: Value| value != self.truth(false);
        match formula {
            Leaf(name) => {
                bindings.iter().rfind(|own| own.0 == *name).map_or_else(|| self.name(name), |own| own.1)
            }
            Label(inner) => self.value(inner, bindings),
            Prefix(_, inner) => self.truth(!holds(self.value(inner, bindings))),
            Infix(op, sides) => {
                let [a, b] = sides.each_ref().map(|side| self.value(side, bindings));
                self.truth(match *op {
                    "+" => return (a.0 + b.0, a.1 + b.1),
                    "-" => return (a.0 - b.0, a.1 - b.1),
                    "*" => return (2 * b.0, 2 * b.1),
                    "&&" => holds(a) && holds(b),
                    "||" => holds(a) || holds(b),
                    "=>" => !holds(a) || holds(b),
                    "<=>" => holds(a) == holds(b),
                    "=" => a == b,
                    "!=" => a != b,
                    "<" => a < b,
                    "<=" => a <= b,
                    ">" => a > b,
                    _ => a >= b,
                })
            }
            Apply(function, args) => {
                let args: Vec<Value> = args.iter().map(|arg| self.value(arg, bindings)).collect();
                let mut function = &**function;
                while let Label(inner) = function {
                    function = inner;
                }
                match (function, &args[..]) {
                    (Binder("", name, body), &[only]) => self.value_with(body, name, only, bindings),
                    _ => self.apply(self.value(function, bindings), &args),
                }
            }
            Binder(kind, name, body) => {
                let mut table = self.values.iter().map(|&value| self.value_with(body, name, value, bindings));
                match *kind {
                    "forall" => self.truth(table.all(holds)),
                    "exists" => self.truth(table.any(holds)),
                    _ => self.arbitrary(table.collect::<Vec<_>>()),
                }
            }
        }
    }
}

/// What `qed` said.
struct Verdict {
    status: String,
    /// The sides of each `<>` condition that is assumed.
    distinct: Vec<[Formula; 2]>,
    assumes_sigma: bool,
    assumes_functions: bool,
}

/// Reads names and numerals applied to one another, which is all that a `<>` condition can be about.
fn data(text: &mut &str) -> Formula {
    let (name, rest) = text.split_at(text.find(['(', ',', ')', ' ']).unwrap_or(text.len()));
    assert!(!["x", "y", "u", "w"].contains(&name), "an assumption has the free variable {name}");
    let mut formula = Leaf(name.trim_matches('\'').into());
    *text = rest;
    while text.starts_with('(') {
        let mut args = Vec::new();
        while !text.starts_with(')') {
            *text = text[1..].trim_start();
            args.push(data(text));
        }
        *text = &text[1..];
        formula = Apply(Box::new(formula), args);
    }
    formula
}

/// A session that also checks that each goal reads back as it is printed.
struct Trial {
    session: Session,
    probed: Arc<Mutex<Option<Term>>>,
}

impl Trial {
    fn new() -> Trial {
        let mut trial = Trial { session: session(DECLARATIONS), probed: Arc::default() };
        let probed = trial.probed.clone();
        trial
            .session
            .register_tactic("probe", move |goal| Ok(probed.lock().unwrap().replace(goal.clone()).and(None)));
        trial
    }

    fn first_goal(&mut self) -> Option<Term> {
        self.session.execute("by probe").unwrap_err();
        self.probed.lock().unwrap().take()
    }

    fn verdict(&mut self, formula: &Formula, random: &mut Rng) -> Option<Verdict> {
        self.session
            .ok(&format!("set native {}\ngoal {formula}", if random.u8(..8) == 0 { "off" } else { "on" }));
        // A few at random, and then each of those that can end a proof.
        let mut tactics =
            Vec::from_iter((0..random.usize(..6)).map(|_| TACTICS[random.usize(..TACTICS.len())]));
        let mut closers =
            ["repeat(simp)", "decide", "Prover", "Arithmetic", "Congruence", "Solver", TACTICS[21]];
        random.shuffle(&mut closers);
        // Few formulas have a verdict before the rules have been used.
        tactics.extend(random.bool().then_some(if random.bool() { "TRS(t)" } else { "innermost(t)" }));
        tactics.extend(closers);
        for tactic in tactics {
            if self.session.execute(&format!("by {tactic}")).is_err() {
                continue;
            }
            if let Some(goal) = self.first_goal() {
                self.session.ok(&format!("goal {goal}"));
                assert_eq!(self.first_goal(), Some(goal), "from {formula}");
                self.session.ok("undo");
            }
            if let Ok(report) = self.session.execute("qed") {
                let conditions =
                    report.lines().filter_map(|line| line.split_once("a condition: ")?.1.split_once(" != "));
                return Some(Verdict {
                    status: report.split(':').next()?.into(),
                    distinct: conditions.map(|(a, b)| [a, b].map(|mut side| data(&mut side))).collect(),
                    assumes_sigma: report.contains("Σ"),
                    assumes_functions: report.contains("is a function"),
                });
            }
        }
        None
    }
}

/// Shows `judge` the verdicts on `count` random formulas. No small model makes an abstraction a function, so
/// the verdicts which assume that are left out.
fn verdicts(
    count: u64,
    features: impl Fn(u64) -> [bool; 3],
    mut judge: impl FnMut(&Formula, &Verdict, &Generator),
) {
    let mut trial = Trial::new();
    for seed in 0..count {
        if seed % 500 == 499 {
            trial = Trial::new();
        }
        let [has_quantifiers, has_sums, has_function_values] = features(seed);
        let random = Rng::with_seed(seed);
        let mut generator =
            Generator { random, has_quantifiers, has_sums, has_function_values, bound: Vec::new() };
        let formula = generator.formula(1 + seed as usize % 3);
        if let Some(verdict) =
            trial.verdict(&formula, &mut generator.random).filter(|own| !own.assumes_functions)
        {
            judge(&formula, &verdict, &generator);
        }
    }
}

#[test]
fn every_verdict_holds_in_small_models() {
    let count = cases(1000);
    let mut judged = 0;
    // A finite range for the quantifiers is not closed under `+`, so a formula has the one or the other.
    let features = |seed| [seed % 2 == 0, seed % 2 == 1, true];
    verdicts(count, features, |formula, verdict, generator| {
        if verdict.assumes_sigma && generator.has_quantifiers {
            return;
        }
        judged += 1;
        for model in (0..6).map(|seed| Model::new(generator.random.get_seed() ^ seed, verdict.assumes_sigma))
        {
            let value = |formula| model.value(formula, &mut Vec::new());
            if verdict.distinct.iter().any(|[a, b]| value(a) == value(b)) {
                continue;
            }
            let pairs = model.values.iter().flat_map(|&x| model.values.iter().map(move |&y| (x, y)));
            let mut truths = pairs.map(|(x, y)| {
                model.value(formula, &mut vec![("x".into(), x), ("y".into(), y)]) != model.truth(false)
            });
            let agrees = match &verdict.status[..] {
                "valid" => truths.all(|holds| holds),
                "satisfiable" => truths.any(|holds| holds),
                _ => !truths.any(|holds| holds),
            };
            assert!(agrees, "{}: {formula}", verdict.status);
        }
    });
    println!("{judged} verdicts on {count} formulas");
    assert!(judged > count / 16);
}

const SMT_MODELS: &str = "(set-option :timeout 300)
(declare-const T Real) (declare-const F Real) (assert (and (distinct T F) (not (is_int T)) (not (is_int F))))
(declare-const n.a Real) (declare-const n.b Real) (declare-const n.g Real) (declare-const n.x Real) (declare-const n.y Real)
(declare-const n.I Real) (declare-const n.zero Real) (declare-const n.plus Real) (declare-const n.ap Real)
(declare-const n.max Real) (assert (distinct n.I n.zero n.plus n.ap n.max))
(declare-fun any1 (Real Real) Real)
(define-fun truth ((b Bool)) Real (ite b T F))
(define-fun apply1 ((f Real) (x Real)) Real
  (ite (= f n.I) x (ite (= f n.zero) (truth (= x 0.0)) (ite (= f n.plus) (truth (> x 0.0)) (any1 f x)))))
(define-fun apply2 ((f Real) (x Real) (y Real)) Real (ite (= f n.ap) (apply1 x y) (ite (>= x y) x y)))
";

fn smt(formula: &Formula) -> String {
    let holds = |formula| format!("(distinct F {})", smt(formula));
    match formula {
        Leaf(name) => match (&name[..], name.parse::<i64>()) {
            ("true", _) => "T".into(),
            ("false", _) => "F".into(),
            (_, Ok(number)) => format!("(- 0.0 {}.0 (- {}.0))", (-number).max(0), number.max(0)),
            _ => format!("n.{name}"),
        },
        Label(inner) => smt(inner),
        Prefix(_, inner) => format!("(truth (not {}))", holds(inner)),
        Infix(op @ ("+" | "-" | "*"), sides) => format!("({op} {} {})", smt(&sides[0]), smt(&sides[1])),
        Infix(op, sides) => {
            let connectives = [("&&", "and"), ("||", "or"), ("=>", "=>"), ("<=>", "=")];
            match connectives.iter().find(|entry| entry.0 == *op) {
                Some((_, name)) => format!("(truth ({name} {} {}))", holds(&sides[0]), holds(&sides[1])),
                None => format!(
                    "(truth ({} {} {}))",
                    op.replace("!=", "distinct"),
                    smt(&sides[0]),
                    smt(&sides[1])
                ),
            }
        }
        Apply(function, args) => match &**function {
            Binder(_, name, body) => format!("(let ((n.{name} {})) {})", smt(&args[0]), smt(body)),
            _ => format!(
                "(apply{} {} {})",
                args.len(),
                smt(function),
                Vec::from_iter(args.iter().map(smt)).join(" ")
            ),
        },
        Binder(kind, name, body) => format!("(truth ({kind} ((n.{name} Real)) {}))", holds(body)),
    }
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_no_model_against_any_verdict() {
    let mut script = SMT_MODELS.to_owned();
    // A strategy may leave its witnesses in a goal, and so in an assumption, as ordinary constants.
    script.extend((1..10).map(|number| format!("(declare-const n.sk{number}_ Real)\n")));
    let mut claims = Vec::new();
    verdicts(
        cases(2000),
        |seed| [seed % 3 != 0, true, false],
        |formula, verdict, _| {
            let sigma = "(assert (and (distinct n.a n.b) (not (is_int n.a)) (not (is_int n.b))))";
            script += &format!("(push) {}", if verdict.assumes_sigma { sigma } else { "" });
            for [a, b] in &verdict.distinct {
                script += &format!("(assert (distinct {} {}))", smt(a), smt(b));
            }
            let against = match &verdict.status[..] {
                "valid" => format!("(= F {})", smt(formula)),
                "satisfiable" => format!("(forall ((n.x Real) (n.y Real)) (= F {}))", smt(formula)),
                _ => format!("(distinct F {})", smt(formula)),
            };
            script += &format!("(assert {against}) (check-sat) (pop)\n");
            claims.push(format!("{}: {formula}", verdict.status));
        },
    );
    let answers = Ran::of(std::process::Command::new("z3").arg("-in"), &script).exits(0);
    assert_eq!(answers.lines().count(), claims.len());
    answers.lines().zip(&claims).for_each(|(answer, claim)| assert_ne!(answer, "sat", "{claim}"));
    let confirmed = answers.lines().filter(|&answer| answer == "unsat").count();
    println!("z3 confirms {confirmed} of {} verdicts, and refutes none", claims.len());
    assert!(confirmed * 10 > claims.len() * 8);
}
