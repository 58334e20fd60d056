//! The prover on known problems, and each of its strategies on random ones.

use super::*;
use crate::term::Op;
use crate::term::tests::term;
use fastrand::Rng;

fn is_refuted(formulas: &[&str]) -> bool {
    let formulas: Vec<Term> = formulas.iter().map(|text| term(text)).collect();
    matches!(attempt(&formulas, u64::MAX, &Budget::new(Default::default())).unwrap(), Finding::Refuted(_))
}

#[test]
fn the_order_of_quantifiers_matters() {
    let [uniform, pointwise] = ["(exists y . forall x . r(x, y))", "(forall x . exists y . r(x, y))"];
    assert!(is_refuted(&[uniform, &format!("!{pointwise}")]));
    assert!(!is_refuted(&[pointwise, &format!("!{uniform}")]));
}

#[test]
fn a_group_of_exponent_two_commutes() {
    let laws = [
        "forall x . forall y . forall z . m(m(x, y), z) = m(x, m(y, z))",
        "forall x . m(e, x) = x",
        "m(a, b) != m(b, a)",
        "forall x . m(x, e) = x",
        "forall x . m(x, x) = e",
    ];
    assert!(is_refuted(&laws));
    assert!(!is_refuted(&laws[..4]));
}

#[test]
fn a_search_without_end_is_unfinished() {
    let order = [
        "forall x . l(x, s(x))",
        "forall x . forall y . forall z . l(x, y) && l(y, z) => l(x, z)",
        "forall x . !l(x, x)",
    ];
    let finding = attempt(&order.map(term), 300, &Budget::new(Default::default())).unwrap();
    assert!(matches!(finding, Finding::Unfinished));
}

fn random_term(depth: usize, random: &mut Rng) -> String {
    match random.usize(..if depth == 0 { 6 } else { 9 }) {
        leaf @ 0..6 => ["a", "b", "c", "x", "x", "y"][leaf].into(),
        6 | 7 => format!("f({})", random_term(depth - 1, random)),
        _ => format!("g({}, {})", random_term(depth - 1, random), random_term(depth - 1, random)),
    }
}

fn random_clause(depth: usize, has_only_equations: bool, random: &mut Rng) -> Term {
    let length = if has_only_equations { 1 } else { random.usize(1..4) };
    let literal = |_| {
        let [a, b] = [(); 2].map(|()| random_term(depth, random));
        match random.usize(..if has_only_equations { 2 } else { 4 }) {
            0 | 1 => term(&format!("{a} = {b}")).signed(random.u8(..3) > 0),
            2 => term(&format!("p({a})")).signed(random.bool()),
            _ => term(&format!("q({a}, {b})")).signed(random.bool()),
        }
    };
    Term::any(Vec::from_iter((0..length).map(literal)))
}

/// Whether clauses without functions have a model. If they have any, they have one of the three constants alone.
fn has_model(clauses: &[Term]) -> bool {
    let partitions = [[0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1], [0, 1, 2]];
    let holds = |literal: &Term, values: [usize; 5], relations: u32| {
        let is_negated = literal.as_op() == Some(Op::Not);
        let atom = if is_negated { &literal.args()[0] } else { literal };
        let value = |at: usize| values["abcxy".find(atom.args()[at].name().unwrap()).unwrap()];
        is_negated
            != match atom.name().unwrap() {
                "=" => value(0) == value(1),
                "p" => relations >> value(0) & 1 == 1,
                _ => relations >> (3 + 3 * value(0) + value(1)) & 1 == 1,
            }
    };
    let clauses: Vec<Vec<&Term>> = clauses.iter().map(|clause| clause.operands(Op::Or)).collect();
    partitions.into_iter().any(|[a, b, c]| {
        let size = b.max(c) + 1;
        (0..1 << (3 + 3 * size)).any(|relations| {
            let is_true = |clause: &Vec<&Term>, pair: usize| {
                clause.iter().any(|own| holds(own, [a, b, c, pair / size, pair % size], relations))
            };
            clauses.iter().all(|clause| (0..size * size).all(|pair| is_true(clause, pair)))
        })
    })
}

/// A refutation is checked, so a strategy that saturates where another refutes has lost an inference.
#[test]
fn no_strategy_saturates_on_clauses_without_a_model() {
    let budget = Budget::new(Default::default()).uncounted();
    let count = std::env::var("QUOD_CASES").map_or(240, |count| count.parse().unwrap());
    let mut verdicts = [0; 2];
    for seed in 0..count {
        let mut random = Rng::with_seed(seed);
        let depth = seed as usize % 3;
        let has_only_equations = seed % 4 == 0;
        let length = if has_only_equations { random.usize(3..6) } else { random.usize(4..14) };
        let open: Vec<Term> =
            (0..length).map(|_| random_clause(depth, has_only_equations, &mut random)).collect();
        let formulas: Vec<Term> = open.iter().map(Term::universal_closure).collect();
        let (clauses, sources): (Vec<_>, Vec<_>) =
            clausify::clausify(&formulas, &budget).unwrap().into_iter().unzip();
        let problem = problem(&clauses, &sources, &|source| source == 0, &budget).unwrap();
        let inputs: Vec<_> = clauses.iter().map(|clause| clause.line.clone()).collect();
        let mut is_satisfiable = (depth == 0).then(|| has_model(&open));
        for strategy in heuristics::strategies(&problem) {
            let verdict =
                match schedule::run(&problem, vec![strategy], &mut |_| Ok(None), &inputs, 40_000, &budget)
                    .unwrap()
                {
                    Outcome::Refuted(empty) => empty.refutation(&formulas, &budget).map(|_| false).unwrap(),
                    Outcome::Satisfiable(_) => true,
                    _ => continue,
                };
            assert_eq!(*is_satisfiable.get_or_insert(verdict), verdict, "seed {seed}: {open:?}");
            verdicts[usize::from(verdict)] += 1;
        }
    }
    println!("{} refutations and {} models on {count} problems", verdicts[0], verdicts[1]);
    assert!(verdicts.iter().all(|&own| own > count));
}
