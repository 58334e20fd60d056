use super::*;
use crate::kernel::model::Structure;
use crate::term::tests::term;
use fastrand::Rng;

fn theory(formulas: &[String], budget: &Budget) -> Theory {
    unsorted(formulas.iter().map(|text| term(text)).collect(), budget).unwrap()
}

fn random_term(random: &mut Rng, depth: usize, bound: usize) -> String {
    match random.usize(..if depth == 0 { 2 } else { 4 }) {
        0 | 1 if bound > 0 => format!("v{}", random.usize(..bound)),
        0 | 1 => "c".into(),
        2 => format!("g({})", random_term(random, depth - 1, bound)),
        _ => ["c", "d"][random.usize(..2)].into(),
    }
}

fn random_formula(random: &mut Rng, depth: usize, bound: usize) -> String {
    let [a, b] = [(); 2].map(|()| random_term(random, 2, bound));
    match random.usize(if depth == 0 { 0..3 } else { 2..10 }) {
        0 => format!("{a} = {b}"),
        1 => format!("r({a}, {b})"),
        2 => format!("!r({a}, {b})"),
        3 => format!("!({})", random_formula(random, depth - 1, bound)),
        4..=6 => {
            let quantifier = ["forall", "exists"][random.usize(..2)];
            format!("{quantifier} v{bound} . {}", random_formula(random, depth - 1, bound + 1))
        }
        _ => {
            let [a, b] = [(); 2].map(|()| random_formula(random, depth - 1, bound));
            format!("({a}) {} ({b})", ["&&", "||", "=>", "<=>"][random.usize(..4)])
        }
    }
}

/// Plain evaluation, which shares nothing with the checker's.
fn naive(theory: &Theory, structure: &Structure, term: &Term, bound: &[usize], is_formula: bool) -> usize {
    let size = structure.sizes[0];
    let part = |place: usize, is_formula| naive(theory, structure, &term.args()[place], bound, is_formula);
    let body = |value| naive(theory, structure, &term.args()[0].args()[0], &[&[value], bound].concat(), true);
    match term.head() {
        Head::Bound(index, _) => bound[*index as usize],
        Head::Op(Op::Not) => 1 - part(0, true),
        Head::Op(Op::And) => part(0, true) & part(1, true),
        Head::Op(Op::Or) => part(0, true) | part(1, true),
        Head::Op(Op::Implies) => (part(0, true) <= part(1, true)).into(),
        Head::Op(op @ (Op::Iff | Op::Eq)) => (part(0, *op == Op::Iff) == part(1, *op == Op::Iff)).into(),
        Head::Op(Op::Forall) => (0..size).map(body).min().unwrap(),
        Head::Op(Op::Exists) => (0..size).map(body).max().unwrap(),
        _ => {
            let row = (0..term.args().len()).fold(0, |row, place| row * size + part(place, false));
            structure.tables[theory.symbol_of(term, is_formula).unwrap()][row]
        }
    }
}

#[test]
fn the_finder_and_the_checker_agree_with_trying_every_structure() {
    let budget = &Budget::new(Default::default()).uncounted();
    let mut satisfiable = 0;
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let formulas = [(); 3].map(|()| random_formula(random, 4, 0));
        let theory = theory(&formulas, budget);
        let rows = Vec::from_iter(theory.symbols().iter().map(|symbol| 1 << symbol.arguments.len()));
        let mut has_model = false;
        for number in 0..1usize << rows.iter().sum::<usize>() {
            let mut digits = (0..).map(|place| number >> place & 1);
            let tables = rows.iter().map(|&rows| digits.by_ref().take(rows).collect()).collect();
            let structure = Structure { sizes: vec![2], tables };
            let holds =
                theory.formulas.iter().all(|formula| naive(&theory, &structure, formula, &[], true) == 1);
            assert_eq!(model::check(&theory, structure, budget).is_ok(), holds, "{formulas:?}");
            has_model |= holds;
        }
        let found = Finder::new(&theory, budget).unwrap().of_sizes(&[2], &[]).unwrap();
        assert_eq!(found.is_some(), has_model, "{formulas:?}");
        satisfiable += usize::from(has_model);
    }
    assert!((60..280).contains(&satisfiable), "{satisfiable}");
}

#[test]
fn the_least_group_that_does_not_commute_is_found_and_no_entry_of_it_can_change() {
    let budget = &Budget::new(Default::default()).uncounted();
    let laws = [
        "forall x . forall y . forall z . m(m(x, y), z) = m(x, m(y, z))",
        "forall x . m(e, x) = x && m(i(x), x) = e",
        "exists x . exists y . m(x, y) != m(y, x)",
    ];
    let theory = theory(&laws.map(String::from), budget);
    let group = Finder::new(&theory, budget).unwrap().smallest().unwrap().unwrap();
    assert_eq!(group.sizes, [6]);
    for (symbol, table) in group.tables.iter().enumerate() {
        for (row, step) in (0..table.len()).flat_map(|row| (1..7).map(move |step| (row, step))) {
            let mut changed = Structure::clone(&group);
            changed.tables[symbol][row] = (table[row] + step) % 7;
            assert!(model::check(&theory, changed, budget).is_err());
        }
    }
}

#[test]
fn breaking_symmetry_loses_no_model() {
    let budget = &Budget::new(Default::default()).uncounted();
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let theory = theory(&[(); 4].map(|()| random_formula(random, 4, 0)), budget);
        let finder = Finder::new(&theory, budget).unwrap();
        for sizes in [[3], [4]] {
            let unbroken = finder.of_sizes(&sizes, &[(0, Vec::new())]).unwrap();
            assert_eq!(finder.of_sizes(&sizes, &[]).unwrap().is_some(), unbroken.is_some(), "seed {seed}");
        }
    }
}
