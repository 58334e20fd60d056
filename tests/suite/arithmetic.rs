//! Arithmetic in set.mm. Random instances are judged by exact arithmetic done here, and by `metamath`.

use crate::support::{Commands, Folder, assert_has, cases, debian, session};
use fastrand::Rng;
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use quod::Session;
use std::collections::BTreeMap;
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

/// One session for all the tests, since loading takes longer than most of them.
fn set_mm() -> MutexGuard<'static, Session> {
    static SESSION: LazyLock<Mutex<Session>> =
        LazyLock::new(|| Mutex::new(session(&format!("load {}", debian("set")))));
    SESSION.lock().unwrap_or_else(PoisonError::into_inner)
}

/// `CLAIM | HYPOTHESIS | …`, each under `ph` if there are hypotheses, unless it starts with `|-`.
fn goal(problem: &str) -> String {
    let is_closed = |part: &str| part.starts_with("|-") || !problem.contains(" | ");
    let quoted = |part: &str| match is_closed(part) {
        true => format!("$ |- {} $", part.trim_start_matches("|- ")),
        false => format!("$ |- ( ph -> {part} ) $"),
    };
    let parts: Vec<String> = problem.split(" | ").map(quoted).collect();
    let given = if parts.len() > 1 { " given " } else { "" };
    format!("goal {}{given}{}", parts[0], parts[1..].join(", "))
}

#[track_caller]
fn proves(session: &mut Session, tactic: &str, problems: &[&str]) {
    for problem in problems {
        session.ok(&format!("{}\nby {tactic}\nqed", goal(problem)));
    }
}

/// Why the tactic refuses the problem, or nothing if it proves it.
#[track_caller]
fn refusal(session: &mut Session, tactic: &str, problem: &str) -> Option<String> {
    session.ok(&goal(problem));
    let refusal = session.execute(&format!("by {tactic}")).err().map(|error| error.to_string());
    session.ok(if refusal.is_some() { "abort" } else { "qed" });
    refusal
}

#[track_caller]
fn refuses(session: &mut Session, tactic: &str, problem: &str, parts: &[&str]) {
    assert_has(&refusal(session, tactic, problem).expect(problem), parts);
}

fn numeral(number: &BigRational) -> String {
    let digits = number.numer().to_string();
    if number.is_negative() {
        format!("-u {}", numeral(&-number))
    } else if !number.is_integer() {
        format!(
            "( {} / {} )",
            numeral(&number.numer().clone().into()),
            numeral(&number.denom().clone().into())
        )
    } else {
        "; ".repeat(digits.len() - 1) + &digits.chars().map(String::from).collect::<Vec<_>>().join(" ")
    }
}

fn whole(number: i64) -> BigRational {
    BigRational::from_integer(number.into())
}

/// A closed term and its value.
fn random_number(random: &mut Rng, depth: usize) -> (String, BigRational) {
    let literal = |number: i64| numeral(&whole(number));
    if depth == 0 {
        let number = random.i64(-30..1000) / [1, 10, 100][random.usize(..3)];
        return (literal(number), whole(number));
    }
    let (a, x) = random_number(random, depth - 1);
    let (b, y) = random_number(random, depth / 2);
    let small = random.i64(0..7);
    let factorial = |n: i64| whole((1..=n).product());
    match random.usize(..13) {
        0 => (format!("( {a} - {b} )"), x - y),
        1 | 2 => (format!("( {a} x. {b} )"), x * y),
        3 | 4 if !y.is_zero() => (format!("( {a} / {b} )"), x / y),
        5 if !x.is_zero() && depth < 3 => {
            (format!("( {a} ^ {} )", literal(small - 2)), x.pow(small as i32 - 2))
        }
        6 => (format!("( abs ` -u {a} )"), x.abs()),
        7 if y.is_positive() => (format!("( {a} mod {b} )"), &x - (&x / &y).floor() * y),
        8 if x.is_integer() && y.is_integer() => {
            (format!("( {a} gcd {b} )"), x.numer().gcd(y.numer()).into())
        }
        9 => (format!("( sqrt ` ( {b} ^ 2 ) )"), y.abs()),
        10 => (
            format!("( ( 8 _C {small} ) + ( ! ` {small} ) )"),
            factorial(8) / factorial(small) / factorial(8 - small) + factorial(small),
        ),
        11 if !b.contains('k') => {
            (format!("sum_ k e. ( 1 ... {small} ) ( k x. {b} )"), y * whole(small * (small + 1) / 2))
        }
        _ => (format!("( {a} + {b} )"), x + y),
    }
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn compute_proves_exactly_the_true_statements() {
    let mut session = set_mm();
    let mut verdicts = [0, 0];
    for seed in 0..cases(40) {
        let mut random = Rng::with_seed(seed);
        let (term, value) = random_number(&mut random, 1 + seed as usize % 3);
        let other = &value + whole(random.i64(-1..2)) / whole(random.i64(1..3));
        let divisor = random.i64(-4..7);
        let near = numeral(&other);
        let small = value.to_integer().to_i64().filter(|own| value.is_integer() && *own < 100_000);
        let (claim, is_true) = match random.usize(..10) {
            0 => (format!("{term} =/= {near}"), value != other),
            1 => (format!("{term} < {near}"), value < other),
            2 => (format!("{near} <_ {term}"), other <= value),
            3 => (format!("{term} e. ZZ"), value.is_integer()),
            4 => (format!("{term} e. NN0"), value.is_integer() && !value.is_negative()),
            5 => (format!("{term} e. RR+"), value.is_positive()),
            6 if value.is_integer() => {
                let divides =
                    if divisor == 0 { value.is_zero() } else { (value.numer() % divisor).is_zero() };
                (format!("{} || {term}", numeral(&whole(divisor))), divides)
            }
            7 if let Some(n) = small => {
                (format!("{term} e. Prime"), n > 1 && (2..n).all(|factor| n % factor != 0))
            }
            _ => (format!("{term} = {near}"), value == other),
        };
        let denied = format!("-. {claim}");
        let [truth, falsehood] = if is_true { [&claim, &denied] } else { [&denied, &claim] };
        proves(&mut session, "compute", &[truth]);
        refuses(&mut session, "compute", falsehood, &["the goal is false"]);
        verdicts[usize::from(is_true)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > cases(40) / 5), "{verdicts:?}");
}

/// The coefficient for each triple of powers.
type Polynomial = BTreeMap<[u8; 3], BigRational>;

fn product(a: &Polynomial, b: &Polynomial) -> Polynomial {
    let pairs = a.iter().flat_map(|a| b.iter().map(move |b| (a, b)));
    sum(pairs.map(|((m, x), (n, y))| (std::array::from_fn(|at| m[at] + n[at]), x * y)))
}

fn sum(terms: impl IntoIterator<Item = ([u8; 3], BigRational)>) -> Polynomial {
    let mut sum = Polynomial::new();
    terms.into_iter().for_each(|(powers, times)| *sum.entry(powers).or_default() += times);
    sum.retain(|_, times| !times.is_zero());
    sum
}

fn random_polynomial(random: &mut Rng, depth: usize) -> (String, Polynomial) {
    let constant = |number: BigRational| sum([([0; 3], number)]);
    if depth == 0 {
        let number = whole(random.i64(-3..12));
        return match random.usize(..4) {
            3 => (numeral(&number), constant(number)),
            at => (
                ["A", "B", "C"][at].into(),
                sum([(std::array::from_fn(|own| u8::from(own == at)), whole(1))]),
            ),
        };
    }
    let (a, p) = random_polynomial(random, depth - 1);
    let (b, q) = random_polynomial(random, depth / 2);
    match random.usize(..7) {
        0 => (format!("( {a} - {b} )"), sum(p.into_iter().chain(product(&q, &constant(whole(-1)))))),
        1 | 2 => (format!("( {a} x. {b} )"), product(&p, &q)),
        3 => (format!("( {b} ^ 3 )"), product(&q, &product(&q, &q))),
        4 => (format!("( -u {a} / 6 )"), product(&p, &constant(whole(-1) / whole(6)))),
        _ => (format!("( {a} + {b} )"), sum(p.into_iter().chain(q))),
    }
}

fn expanded(polynomial: &Polynomial) -> String {
    polynomial.iter().fold("0".into(), |all, ([a, b, c], times)| {
        format!("( ( {} x. ( ( C ^ {c} ) x. ( ( A ^ {a} ) x. ( B ^ {b} ) ) ) ) + {all} )", numeral(times))
    })
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn ring_proves_exactly_the_identities() {
    let mut session = set_mm();
    for seed in 0..cases(15) {
        let mut random = Rng::with_seed(seed);
        let (term, polynomial) = random_polynomial(&mut random, 3);
        let wrong =
            sum(polynomial.clone().into_iter().chain([([random.u8(..2), 0, random.u8(..3)], whole(1))]));
        let problem = |other: &Polynomial| {
            let other = expanded(other);
            let claim = match seed % 3 {
                0 => format!("{term} = {other}"),
                1 => format!("( {term} + ( 1 / D ) ) = ( ( ( {other} x. D ) + 1 ) / D ) | D e. RR+"),
                _ => format!("( D - {term} ) = 1 | D e. CC | ( D - 1 ) = {other}"),
            };
            claim + " | A e. CC | B e. RR | C e. ZZ"
        };
        proves(&mut session, "ring", &[&problem(&polynomial)]);
        refuses(&mut session, "ring", &problem(&wrong), &["different normal forms", "left: ", "right: "]);
    }
}

/// `a X + b Y + c Z RELATION d`
struct Row([i64; 3], &'static str, i64);

impl Row {
    fn random(random: &mut Rng, relations: &[&'static str]) -> Row {
        Row(
            [(); 3].map(|()| random.i64(-3..4)),
            relations[random.usize(..relations.len())],
            random.i64(-6..7),
        )
    }

    fn text(&self) -> String {
        let [a, b, c, d] = [self.0[0], self.0[1], self.0[2], self.2].map(|own| numeral(&whole(own)));
        format!("( ( {a} x. X ) + ( Y x. {b} ) ) {} ( {d} - ( {c} x. Z ) )", self.1)
    }

    fn holds(&self, point: &[BigRational; 3]) -> bool {
        let order =
            point.iter().zip(self.0).map(|(x, a)| x * whole(a)).sum::<BigRational>().cmp(&whole(self.2));
        match self.1 {
            "=" => order.is_eq(),
            "=/=" => order.is_ne(),
            "<" => order.is_lt(),
            _ => order.is_le(),
        }
    }
}

/// The values of `X`, `Y` and `Z` that a refusal gives.
fn counterexample(refusal: &str) -> [BigRational; 3] {
    let listed = refusal.split_once("a counterexample: ").expect(refusal).1.lines().next().unwrap();
    ["X = ", "Y = ", "Z = "].map(|name| {
        let value = listed.split(", ").find_map(|pair| pair.strip_prefix(name)).unwrap_or("0");
        let number = |text: &str| {
            text.chars().filter(char::is_ascii_digit).collect::<String>().parse::<BigInt>().unwrap()
        };
        let (above, below) = value.split_once('/').unwrap_or((value, "1"));
        BigRational::new(number(above), number(below)) * whole(if value.contains("-u") { -1 } else { 1 })
    })
}

/// `qed` shows that what is proved is true, and the counterexample that what is refused is false.
#[test]
#[ignore = "needs Debian's metamath-databases"]
fn linear_gives_a_proof_or_a_true_counterexample() {
    let mut session = set_mm();
    let mut verdicts = BTreeMap::<(&str, bool), u64>::new();
    for seed in 0..cases(60) {
        let mut random = Rng::with_seed(seed);
        let set = ["RR", "ZZ", "CC"][seed as usize % 3];
        let relations = if set == "CC" { &["="][..] } else { &["=", "<", "<_", "<_", "=/="] };
        let mut rows: Vec<Row> = (0..random.usize(3..7) - 5 / (relations.len() + 2))
            .map(|_| Row::random(&mut random, relations))
            .collect();
        if random.u8(..3) == 0 {
            rows[0] = Row(
                std::array::from_fn(|at| rows[1].0[at] + rows.last().unwrap().0[at]),
                rows[0].1,
                rows[1].2 + rows.last().unwrap().2,
            );
        }
        let texts: Vec<String> = rows.iter().map(Row::text).collect();
        let problem = format!("{} | X e. {set} | Y e. {set} | Z e. {set}", texts.join(" | "));
        let refusal = refusal(&mut session, "linear", &problem);
        if let Some(point) = refusal.as_deref().map(counterexample) {
            assert!(
                !rows[0].holds(&point) && rows[1..].iter().all(|row| row.holds(&point)),
                "{problem}: {refusal:?}"
            );
            assert!(set != "ZZ" || point.iter().all(BigRational::is_integer), "{problem}: {refusal:?}");
        }
        *verdicts.entry((set, refusal.is_none())).or_default() += 1;
    }
    assert!(verdicts.len() == 6 && verdicts.values().all(|&count| count > cases(60) / 30), "{verdicts:?}");
}

/// A term, and the first of `NN`, `NN0`, `ZZ`, `RR` and `CC` that its form puts it in.
fn random_member(random: &mut Rng, depth: usize) -> (String, usize) {
    if depth == 0 {
        let set = random.usize(..5);
        return (["N", "M", "K", "X", "Z"][set].into(), set);
    }
    let (a, first) = random_member(random, depth - 1);
    let (b, second) = random_member(random, depth / 2);
    let both = first.max(second);
    match random.usize(..5) {
        0 => (format!("( {a} + {b} )"), if first + second == 1 { 0 } else { both }),
        1 => (format!("( {a} x. {b} )"), both),
        2 if a != b => (format!("( -u {a} - {b} )"), both.max(2)),
        3 => (format!("( {a} / ( N + 1 ) )"), first.max(3)),
        _ => (format!("( {a} ^ M )"), first),
    }
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn closure_closes_exactly_what_the_form_of_a_term_shows() {
    let mut session = set_mm();
    for seed in 0..cases(30) {
        let mut random = Rng::with_seed(seed);
        let (term, least) = random_member(&mut random, 3);
        let set = random.usize(..5);
        let claim = format!("{term} e. {}", ["NN", "NN0", "ZZ", "RR", "CC"][set]);
        session.ok(&goal(&format!("{claim} | N e. NN | M e. NN0 | K e. ZZ | X e. RR | Z e. CC")));
        session.ok("by try(closure)");
        assert_eq!(session.goals().is_empty(), least <= set, "{claim}");
        session.ok(if least <= set { "qed" } else { "abort" });
    }
}

#[test]
#[ignore = "needs Debian's metamath and metamath-databases"]
fn each_tactic_proves_its_kinds_of_goal_and_metamath_agrees() {
    let mut session = set_mm();
    let twenty = numeral(&"12345678909876543217".parse().unwrap());
    proves(
        &mut session,
        "compute",
        &[
            "( ; ; 1 2 3 x. ; 4 5 ) = ; ; ; 5 5 3 5",
            &format!("( {twenty} x. {twenty} ) = ?N"),
            "( ph -> ( ( 7 ^ ; ; ; 2 0 0 5 ) mod ; ; 1 0 0 ) = 7 )",
            "( ; ; ; 1 0 0 9 e. Prime /\\ -. ; 9 1 e. Prime /\\ ( 3 < 2 \\/ ( ; 1 2 lcm 8 ) = ; 2 4 ) )",
            "( ( 8 ^c ( 2 / 3 ) ) + ( 2 logb 8 ) ) = ( ( |^ ` ( 7 / 2 ) ) + ( |_ ` ( 10 / 3 ) ) )",
            "prod_ k e. ( 1 ... 4 ) sum_ j e. ( 1 ... k ) j = ; ; 1 8 0",
        ],
    );
    proves(
        &mut session,
        "closure",
        &[
            "( ( A + 1 ) / ( sqrt ` B ) ) e. RR+ | A e. NN0 | B e. NN",
            "( 1 / ( A - 1 ) ) e. RR | A e. RR | 2 < A",
            "( ( F ` K ) x. K ) =/= 0 | F : NN --> RR+ | K e. ( 1 ... N )",
        ],
    );
    proves(
        &mut session,
        "ring",
        &[
            "( ( A + B ) ^ 2 ) = ( ( ( A ^ 2 ) + ( 2 x. ( A x. B ) ) ) + ( B ^ 2 ) ) | A e. CC | B e. RR",
            "( ( ( A + B ) + C ) ^ 5 ) = ?P | A e. CC | B e. CC | C e. CC",
            "( ( A e. CC /\\ B e. CC ) -> ( A - B ) = -u ( B - A ) )",
            "|- ( ( A + _i ) x. ( A - _i ) ) = ( ( A ^ 2 ) + 1 ) | |- A e. CC",
            "( ( A ^ 2 ) + ( B ^ 2 ) ) = 5 | A e. CC | B e. CC | ( A + B ) = 3 | ( A x. B ) = 2",
            "( ( 1 / A ) - ( 1 / ( A + 1 ) ) ) = ( 1 / ( ( A ^ 2 ) + A ) ) | A e. RR+",
            "( ( sin ` ( A + B ) ) x. ( 2 ^ ( N + 1 ) ) ) = ( ( 2 x. ( 2 ^ N ) ) x. ( sin ` ( B + A ) ) ) | A e. CC | B e. CC | N e. NN0",
        ],
    );
    proves(
        &mut session,
        "linear",
        &[
            "X < 3 | X e. RR | Y e. RR | ( ( 2 x. X ) + Y ) <_ 7 | 2 <_ Y",
            "( 2 x. X ) =/= ( ( 4 x. Y ) + 1 ) | X e. ZZ | Y e. ZZ",
            "( 2 x. ( X x. Y ) ) <_ ( ( X ^ 2 ) + ( Y ^ 2 ) ) | X e. RR | Y e. RR",
            "( X x. Y ) < ( X x. Z ) | X e. RR+ | Y e. RR | Z e. RR | Y < Z",
            "( -u 1 < X /\\ X < 3 ) | X e. RR | ( abs ` ( X - 1 ) ) < 2",
            "( N mod 4 ) = 3 | N e. ZZ | 8 || ( N + 1 )",
            "Z = -u _i | Z e. CC | ( _i x. Z ) = 1",
        ],
    );
    proves(
        &mut session,
        "algebra",
        &[
            "( F ` 3 ) = 7 | A e. RR | A. x e. RR ( F ` x ) = ( ( A x. x ) + 1 ) | ( F ` 1 ) = 3",
            "( F ` ( F ` 2 ) ) = ; 1 6 | |- F = ( x e. RR |-> ( x ^ 2 ) )",
            "( F ` ( G ` A ) ) R D | A = B | C = ( G ` B ) | ( F ` C ) R E | D = E",
            "3 || ( ( N ^ 3 ) - N ) | N e. ZZ",
            "N = 4 | N e. NN | ( ( N ^ 2 ) + N ) = ; 2 0",
            "sum_ k e. ( 1 ... N ) ( ( 2 x. k ) - 1 ) = ( N ^ 2 ) | N e. NN",
            "0 <_ A | A e. RR | E. x e. RR ( x ^ 2 ) = A",
        ],
    );
    let folder = Folder::new();
    session.ok(&format!("export {}", folder.path("all.mm")));
    assert_eq!(folder.metamath_objection("all.mm"), None);
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn they_leave_side_goals_explain_refusals_and_work_like_any_tactic() {
    let mut session = set_mm();
    session.ok(&format!(
        "{}\nby ring",
        goal("( ( A + B ) / C ) = ( ( A / C ) + ( B / C ) ) | A e. CC | C e. RR")
    ));
    assert_eq!(session.goals(), ["|- ( ph -> B e. CC )", "|- ( ph -> C =/= 0 )"]);
    session.ok(&format!("abort\n{}\nby linear", goal("X < 3 | X e. RR | ( X + Y ) <_ 4 | 2 <_ Y")));
    assert_eq!(session.goals(), ["|- ( ph -> Y e. RR )"]);
    assert_has(
        &session.ok("abort\ngoal $ |- ?N = ( ( 1 / 2 ) - ( 2 / 3 ) ) $\nby compute\nqed"),
        &["-u ( 1 / 6 ) ="],
    );

    refuses(&mut session, "compute", "( 2 + 2 ) = 5", &["false: ( 2 + 2 ) = 4"]);
    refuses(&mut session, "compute", "( 1 / ( 2 - 2 ) ) = 0", &["divides by zero"]);
    refuses(&mut session, "compute", "( A + 1 ) = 3", &["no value for `A`"]);
    refuses(&mut session, "compute", "( 9 ^ ( 9 ^ 9 ) ) = ?N", &["limit of 200 digits"]);
    refuses(&mut session, "compute", "sum_ k e. ( 1 ... ( 9 ^ 9 ) ) k = ?N", &["limit of 1000 terms"]);
    refuses(
        &mut session,
        "compute",
        "( F ` 1 ) = 1 | |- F = ( x e. RR |-> ( G ` x ) ) | |- G = ( x e. RR |-> ( F ` ( x + 1 ) ) )",
        &["no value"],
    );
    refuses(&mut session, "linear", "X = 1 | X e. RR | X =/= 2", &["a counterexample: X = 0"]);
    refuses(&mut session, "ring", "A < B | A e. RR", &["proves equations"]);
    session.ok("prove 3p2e5");
    session.refuses("by compute", &["no assertion that may be used says  |- ( 3 + 2 ) = 5"]);
    session.ok("prove binom2\nby ring\nqed\nset steps 20000\ngoal $ |- ( ! ` ; 9 0 ) = ?N $");
    session.refuses("by compute", &["limit of 20000 steps"]);
    session.ok("set steps off\nabort");

    let folder = Folder::new();
    let script = format!(
        "load {}\n{}\nhave low : $ |- ( ph -> 2 <_ X ) $\nby orelse(compute, ring, linear)\nby then(apply(jca), either(compute, linear))\nundo\n\
         by solve(repeat(either(compute, linear)))\nqed both\n{}\nby auto\nqed found\nsave work.quod",
        debian("set"),
        goal("( 1 < X /\\ ( 3 x. 4 ) = ; 1 2 ) | X e. ZZ | 3 < ( 2 x. X )"),
        goal("( ( X ^ 2 ) - ( Y ^ 2 ) ) = ; 2 1 | X e. RR | Y e. RR | ( X + Y ) = 7 | ( X - Y ) = 3"),
    );
    assert_has(&folder.script(&script).exits(0), &["\nby algebra\n"]);
    folder.script(&folder.read("work.quod").replace("by auto", "by auto(time=0.000001)")).exits(0);
}

#[test]
fn they_refuse_the_goals_of_other_libraries() {
    let mut session = session("load @logic.mm\ngoal $ |- ( S 0 + 0 ) = ( 0 + S 0 ) $");
    for tactic in ["compute", "closure", "ring", "linear", "algebra"] {
        session.refuses(&format!("by {tactic}"), &[&format!("`{tactic}`")]);
    }
    session.ok("abort\ngoal p(1)");
    session.refuses("by ring", &["Metamath goals"]);
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn only_confirmed_values_are_called_a_counterexample() {
    let mut session = set_mm();
    for problem in [
        r"( ( P e. Prime /\ 3 < P ) -> 5 <_ P )",
        r"( ( A e. RR /\ A. x e. RR ( 0 < x -> A < x ) ) -> A <_ 0 )",
        "( A e. RR -> E. y e. RR A < y )",
        "( ( sin ` A ) e. RR -> ( sin ` A ) <_ 1 )",
    ] {
        let refusal = refusal(&mut session, "linear", problem).expect(problem);
        assert!(!refusal.contains("a counterexample") && !refusal.contains("$d"), "{refusal}");
    }
    refuses(&mut session, "linear", r"( ( P e. Prime /\ 2 < P ) -> 5 <_ P )", &["a counterexample: P = 3"]);
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn witnesses_are_taken_from_their_bounds() {
    let problems = [
        "( A e. RR -> E. y e. RR y = ( A + 1 ) )",
        "E. y e. ZZ y < ( 2 x. N ) | N e. ZZ",
        "A. x e. RR E. y e. RR x < y",
        r"E. y e. RR ( A < y /\ y < B ) | A e. RR | B e. RR | A < B",
    ];
    proves(&mut set_mm(), "algebra", &problems);
}

#[test]
#[ignore = "needs Debian's metamath-databases"]
fn compute_knows_every_connective_and_keeps_out_of_mathboxes() {
    let mut session = set_mm();
    let truths = [
        r"( 2 = 3 \/_ 3 = 3 )",
        r"-. ( 2 = 2 \/_ 3 = 3 )",
        r"( 2 = 2 -/\ 3 = 4 )",
        r"-. ( 2 = 3 \/ 3 = 4 \/ 4 < 1 )",
        "if- ( 2 = 2 , 3 = 3 , 3 = 4 )",
        "-. if- ( 2 = 3 , 3 = 3 , 3 = 4 )",
    ];
    proves(&mut session, "compute", &truths);
    session.ok(&format!("{}\nby compute\nqed remainder", goal("( 7 mod 3 ) = 1")));
    assert!(!session.ok("show proof remainder").contains(" 3rp "));
}
