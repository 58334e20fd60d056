//! The search against a naive least fixed point, and the checker against corrupted derivations.

use super::compile::{Meaning, definition};
use super::query::Derivations;
use super::{Ending, Program, Query};
use crate::kernel::sigma::checker::{Checker, NatRule, Side};
use crate::kernel::sigma::claim::Claim;
use crate::source::{Budget, Limits, Source};
use crate::term::expr::Expr;
use crate::term::quote::quote;
use crate::term::{Sym, Term};
use fastrand::Rng;
use std::collections::BTreeSet;

const DOMAIN: [&str; 5] = ["0", "1", "a", "[]", "[0, 1]"];
const PREDICATES: usize = 3;
type Facts = BTreeSet<(usize, usize, usize)>;

fn expr(text: &str) -> Expr {
    Expr::parse(&Source::new("test", text).all()).unwrap()
}

fn program(definitions: &[(&str, &str)]) -> Program {
    let mut program = Program::default();
    let parameters = ["x", "y"].map(|name| Source::new("test", name).all());
    for (name, body) in definitions {
        program
            .define(
                definition(Sym::new(name), &parameters, &expr(body), parameters[0].clone(), &|_| {
                    Meaning::Constant
                })
                .unwrap(),
            )
            .unwrap();
    }
    program
}

/// A formula as text, and as a function of the facts so far and its variables' places in `DOMAIN`.
type Generated = (String, Box<dyn Fn(&Facts, &mut Vec<usize>) -> bool>);

fn generate(random: &mut Rng, variables: usize, depth: usize) -> Generated {
    let name = |number: usize| ["x", "y"].get(number).map_or(format!("v{number}"), |name| name.to_string());
    let [a, b] = [(); 2].map(|()| random.usize(0..variables));
    let all = DOMAIN.join(", ");
    let [x, y] = [a, b].map(name);
    let pick = random.usize(0..DOMAIN.len());
    match random.usize(if depth == 0 { 0..8 } else { 3..16 }) {
        0 => (format!("{x} != {y}"), Box::new(move |_, v| v[a] != v[b])),
        1 => (format!("{x} < {y}"), Box::new(move |_, v| (v[a], v[b]) == (0, 1))),
        2 => (format!("!({x} in {y})"), Box::new(move |_, v| !(v[a] < 2 && v[b] == 4))),
        3 => (format!("{x} = {}", DOMAIN[pick]), Box::new(move |_, v| v[a] == pick)),
        4 => (format!("head({x}) + 1 != {y}"), Box::new(move |_, v| v[a] == 4 && v[b] != 1)),
        5 => (format!("{x} = {y}"), Box::new(move |_, v| v[a] == v[b])),
        6..8 => (
            format!("P{}({x}, {y})", pick % PREDICATES),
            Box::new(move |facts, v| facts.contains(&(pick % PREDICATES, v[a], v[b]))),
        ),
        kind @ 8..13 => {
            let (left, first) = generate(random, variables, depth - 1);
            let (right, second) = generate(random, variables, depth - 1);
            match kind < 10 {
                true => (
                    format!("({left} && {right})"),
                    Box::new(move |facts, v| first(facts, v) && second(facts, v)),
                ),
                false => (
                    format!("({left} || {right})"),
                    Box::new(move |facts, v| first(facts, v) || second(facts, v)),
                ),
            }
        }
        kind => {
            let (body, holds) = generate(random, variables + 1, depth - 1);
            let own = name(variables);
            let text = match kind {
                13 => format!("(exists {own} . {body} && {own} in [{all}])"),
                14 => format!("(exists {own} in {x} . {body})"),
                _ => format!("(forall {own} in {x} . {body})"),
            };
            let meaning = move |facts: &Facts, v: &mut Vec<usize>| {
                let mut range = 0..if kind == 13 {
                    DOMAIN.len()
                } else if v[a] == 4 {
                    2
                } else {
                    0
                };
                let at = |value| holds(facts, &mut [&v[..], &[value]].concat());
                if kind == 15 { range.all(at) } else { range.any(at) }
            };
            (text, Box::new(meaning))
        }
    }
}

#[test]
fn answers_are_the_least_fixed_point() {
    let budget = Budget::new(Limits { steps: None, ..Limits::default() });
    let all = DOMAIN.join(", ");
    let mut total = 0;
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let bodies: Vec<Generated> = (0..PREDICATES).map(|_| generate(&mut random, 2, 3)).collect();
        let mut facts = Facts::new();
        let size = DOMAIN.len();
        let every = || {
            (0..PREDICATES * size * size)
                .map(|number| (number / size / size, number / size % size, number % size))
        };
        while let Some(new) =
            every().find(|&(p, x, y)| !facts.contains(&(p, x, y)) && bodies[p].1(&facts, &mut vec![x, y]))
        {
            facts.insert(new);
        }
        let program = program(&[
            ("P0", &bodies[0].0),
            ("P1", &bodies[1].0),
            ("P2", &bodies[2].0),
            ("D", &format!("x in [{all}] && y in [{all}]")),
        ]);
        let expected: BTreeSet<String> = facts
            .iter()
            .filter(|fact| fact.0 == 0)
            .map(|&(_, x, y)| format!("[{}, {}]", DOMAIN[x], DOMAIN[y]))
            .collect();
        for text in ["D(x?, y?) && P0(x?, y?)", "P0(x?, y?) && D(x?, y?)"] {
            let (answers, ending) = Query::new(&expr(text), &|_| Meaning::Constant)
                .unwrap()
                .answers(&program, None, 100, &budget)
                .unwrap();
            let found: BTreeSet<String> =
                answers.iter().map(|answer| format!("{:?}", answer.arguments())).collect();
            assert!(matches!(ending, Ending::Exhausted) && found.len() == answers.len());
            assert_eq!(
                found,
                expected,
                "seed {seed}: {:?}",
                bodies.iter().map(|body| &body.0).collect::<Vec<_>>()
            );
        }
        total += expected.len();
    }
    assert!(total > 1000, "the programs are too often false to test anything");
}

#[test]
fn corrupted_derivations_are_refused() {
    let program = program(&[(
        "Rises",
        "forall s suffix x . (s = nil || exists n . n = head(s) + 1 && n in y && [n] != s)",
    )]);
    let budget = Budget::new(Limits::default());
    let query = |text: &str| Query::new(&expr(text), &|_| Meaning::Constant).unwrap();
    let [right, wrong] = [3, 4].map(|last| query(&format!("Rises([1, 2], [2, {}{last}])", "9, ".repeat(40))));
    let found = || Derivations::find(right.clause(), &program, None, 1, &budget).unwrap();
    let passes = |query: &Query, found: &Derivations| {
        Checker::new(&program, &found.steps, &budget)
            .check(query.clause(), &[], found.roots[0].1, &mut |_, _| {})
            .is_ok()
    };
    assert!(passes(&right, &found()) && !passes(&wrong, &found()));
    for index in 0..found().steps.len() {
        let mut changed = found();
        changed.steps[index].rule = match changed.steps[index].rule {
            NatRule::Connective(chosen) => NatRule::Connective(chosen ^ 1),
            NatRule::Witness(_) => NatRule::Witness(Term::from(7)),
            NatRule::Element(index) => NatRule::Element(index + 1),
            NatRule::Base => NatRule::List(Side::First),
            _ => NatRule::Base,
        };
        assert!(!passes(&right, &changed), "another rule at step {index}");
        let mut circular = found();
        if let Some(premise) = circular.steps[index].premises.last_mut() {
            *premise = index as u32;
            assert!(!passes(&right, &circular), "a cycle at step {index}");
            circular.steps[index].premises.pop();
            assert!(!passes(&right, &circular), "a premise dropped at step {index}");
        }
    }
}

#[test]
fn a_derivation_settles_only_its_own_claim() {
    let program = program(&[("Below", "x < y")]);
    let budget = Budget::new(Limits::default());
    let claim =
        |text, truth| Claim::new(&program, &quote(&expr(text), &|_| false).unwrap(), truth, &budget).unwrap();
    for (text, truth, other) in [("Below(1, 2)", true, "Below(2, 1)"), ("1 < 0", false, "k < 0")] {
        let right = claim(text, truth);
        let found = Derivations::find(right.clause(), &program, None, 1, &budget).unwrap();
        let verdict = |claim: &Claim<'_>| {
            claim.settle(&found.steps, found.roots[0].1, &budget).ok().map(|settled| settled.truth())
        };
        assert_eq!(verdict(&right), Some(truth));
        assert_eq!(verdict(&claim(text, !truth)), None);
        assert_eq!(verdict(&claim(other, truth)), None);
        assert!(right.settle(&[], 0, &budget).is_err());
    }
}
