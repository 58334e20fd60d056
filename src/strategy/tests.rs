//! The engine against a direct computation of the declarative semantics of section 1.3, in a logic
//! whose formulas are small numbers.

use super::engine::{Atoms, Run};
use super::inference::{Inference, Logic, Message, Use};
use super::network::{Directive, Network, Operation};
use super::scheme::{Direction, Place, Polarity, Scheme};
use crate::source::stack::Children;
use crate::source::{Budget, Result};
use crate::term::Sym;
use fastrand::Rng;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
struct Numbers;

impl Logic for Numbers {
    type Form = u8;
    type Subst = ();
    type Validation = ();

    fn apply(form: &u8, (): &()) -> u8 {
        *form
    }
    fn compose((): &(), (): &(), _: &[&u8]) {}
    fn apart((): &(), _: &[&u8], _: &[u8], _: usize) {}
    fn canonical(_: &[u8]) {}
    fn weight(form: &u8) -> usize {
        usize::from(*form)
    }
    fn resolvent(_: Vec<((), ())>) {}
}

/// The formulas that an inference uses, one a place; those that it puts out; and its call path.
type Clause = (BTreeSet<(Sym, u8)>, Vec<(Sym, u8)>, Vec<Sym>);
/// An atomic strategy is the list of its inferences.
type Table = Vec<Clause>;

struct Tables;

impl Atoms<Numbers> for Tables {
    type Atom = Table;
    type Filter = ();
    type Memory = Vec<(Sym, Use<Numbers>)>;

    fn step(
        &mut self,
        table: &Table,
        read: &mut Self::Memory,
        input: Option<(Sym, Rc<Message<Numbers>>)>,
        out: &mut VecDeque<Inference<Numbers>>,
    ) -> Result<bool> {
        let Some((place, message)) = input else { return Ok(false) };
        let before = read.len();
        read.extend(
            (0..message.formulas.len())
                .map(|index| (place, Use { indices: vec![index], ..Use::whole(&message) })),
        );
        for (inputs, outputs, _) in table {
            let options = |wanted: &(Sym, u8)| {
                (0..read.len())
                    .filter(|&at| (read[at].0, *read[at].1.formulas()[0]) == *wanted)
                    .collect::<Vec<_>>()
            };
            for choice in product(inputs.iter().map(options).collect())
                .into_iter()
                .filter(|choice| choice.iter().any(|&at| at >= before))
            {
                out.push_back(Inference::new(
                    choice.iter().map(|&at| read[at].1.clone()).collect(),
                    outputs.clone(),
                    (),
                ));
            }
        }
        Ok(true)
    }

    fn admits(&mut self, (): &(), _: &mut Self::Memory, _: &[u8]) -> Result<bool> {
        Ok(true)
    }

    fn observe(&mut self, _: &Message<Numbers>) {}
}

fn product<T: Clone>(options: Vec<Vec<T>>) -> Vec<Vec<T>> {
    options.iter().fold(vec![vec![]], |all, next| {
        all.iter()
            .flat_map(|start| next.iter().map(move |last| [&start[..], std::slice::from_ref(last)].concat()))
            .collect()
    })
}

/// The choices of section 1.3.2, as places and the formulas offered there.
fn preferred(directive: &Directive, outputs: &[(Sym, u8)]) -> Vec<(Sym, u8)> {
    match directive {
        Directive::All(name) => outputs.iter().filter(|output| output.0 == *name).copied().collect(),
        Directive::Some(name) => outputs.iter().filter(|output| output.0 == *name).take(1).copied().collect(),
        Directive::Or(parts) => parts.iter().flat_map(|part| preferred(part, outputs)).collect(),
        Directive::Otherwise(parts) => parts
            .iter()
            .map(|part| preferred(part, outputs))
            .find(|found| !found.is_empty())
            .unwrap_or_default(),
    }
}

fn semantics(network: &Network<Table, ()>) -> BTreeSet<Clause> {
    let inner = || network.parts.iter().flat_map(|part| semantics(part));
    match &network.operation {
        Operation::Atom(_, table) => table.iter().cloned().collect(),
        Operation::Label(label) => {
            inner().map(|(inputs, outputs, path)| (inputs, outputs, [vec![*label], path].concat())).collect()
        }
        Operation::Transform(pairs) => {
            let renamed = |direction, &(place, form): &(Sym, u8)| -> Vec<(Sym, u8)> {
                pairs
                    .iter()
                    .filter(|pair| pair.0.name == place && pair.0.direction == direction)
                    .map(|pair| (pair.1, form))
                    .collect()
            };
            let transformed = |(inputs, outputs, path): Clause| -> Vec<Clause> {
                let outputs = product(outputs.iter().map(|output| renamed(Direction::Out, output)).collect());
                let inputs = product(inputs.iter().map(|input| renamed(Direction::In, input)).collect());
                outputs
                    .iter()
                    .flat_map(|outputs| {
                        inputs
                            .iter()
                            .map(|inputs| (inputs.iter().copied().collect(), outputs.clone(), path.clone()))
                    })
                    .collect()
            };
            inner().flat_map(transformed).collect()
        }
        Operation::Resolve(directive) => {
            let given = inner().collect::<Vec<_>>();
            let mut closure = BTreeSet::<Clause>::new();
            loop {
                let known = closure.clone();
                for (inputs, outputs, path) in &given {
                    let (fed, kept): (Vec<_>, Vec<_>) =
                        inputs.iter().copied().partition(|input| directive.names().contains(&input.0));
                    let sources = |input: &(Sym, u8)| {
                        known
                            .iter()
                            .filter(|source| preferred(directive, &source.1).contains(input))
                            .collect()
                    };
                    for choice in product(fed.iter().map(sources).collect()) {
                        let mut resolvent: Clause = (
                            kept.iter().copied().collect(),
                            outputs.clone(),
                            if fed.is_empty() { path.clone() } else { vec![] },
                        );
                        for (input, source) in fed.iter().zip(choice) {
                            let used = source.1.iter().position(|output| output == input);
                            resolvent.0.extend(&source.0);
                            resolvent.1.extend(
                                source
                                    .1
                                    .iter()
                                    .enumerate()
                                    .filter(|entry| Some(entry.0) != used)
                                    .map(|entry| entry.1),
                            );
                        }
                        closure.insert(resolvent);
                    }
                }
                if closure.len() == known.len() {
                    return closure;
                }
            }
        }
        _ => inner().collect(),
    }
}

const FORMULAS: u8 = 4;

fn name(number: usize) -> Sym {
    Sym::new(["A", "B", "C"][number])
}

/// Inputs are negative and outputs positive, so that any two interfaces are compatible.
fn scheme(inputs: &[usize], outputs: &[usize]) -> Scheme {
    let side = |names: &[usize], direction, polarity| {
        names.iter().map(|&number| Place { name: name(number), direction, polarity }).collect::<Vec<_>>()
    };
    Scheme::new(
        [side(inputs, Direction::In, Polarity::Negative), side(outputs, Direction::Out, Polarity::Positive)]
            .concat(),
    )
    .unwrap()
}

fn generate(random: &mut Rng, depth: usize) -> Arc<Network<Table, ()>> {
    if depth == 0 {
        // Outputs are greater than inputs, and come in pairs only at the top, so that closures are finite.
        let mut clause = || {
            let least = random.u8(0..FORMULAS - 1);
            let inputs = random.usize(1..3);
            let is_pair = random.f32() < 0.3;
            let inputs = (0..inputs).map(|_| (name(random.usize(0..3)), least)).collect();
            let place = random.usize(0..3);
            let other = random.usize(1..3);
            (
                inputs,
                [(name(place), least + 1)]
                    .into_iter()
                    .chain(is_pair.then_some((name((place + other) % 3), FORMULAS)))
                    .collect(),
                vec![],
            )
        };
        return Network::atom(name(0), scheme(&[0, 1, 2], &[0, 1, 2]), (0..4).map(|_| clause()).collect());
    }
    let inner = generate(random, depth - 1);
    let pick = random.usize(0..3);
    let built = match random.usize(0..8) {
        0 => inner.clone().wrapped(Operation::Label(name(pick))),
        1 => inner.clone().permuted(scheme(&[0, 1, 2], &[pick, (pick + 1) % 3])),
        2 => inner.clone().renamed(&[
            vec![vec![name(pick), name((pick + 1) % 3)], vec![], vec![name((pick + 2) % 3)]],
            (0..3).map(|at| vec![name((at + pick) % 3)]).collect(),
        ]),
        3 | 4 => Network::parallel(vec![inner.clone(), generate(random, depth - 1)]),
        kind => {
            let choices = Children(vec![Directive::All(name(pick)), Directive::All(name((pick + 1) % 3))]);
            inner.clone().resolved([
                Directive::Or,
                Directive::Otherwise,
                |mut choices: Children<Directive>| choices.0.remove(0),
            ][kind - 5](choices))
        }
    };
    built.unwrap_or(inner)
}

#[test]
fn inferences_are_those_of_the_declarative_semantics() {
    let budget = Budget::new(Default::default());
    let mut resolvents = 0;
    let sorted = |(inputs, mut outputs, path): Clause| (inputs, (outputs.sort_unstable(), outputs).1, path);
    for seed in 0..300 {
        let network = generate(&mut Rng::with_seed(seed), 4);
        let inputs = network
            .scheme
            .of_direction(Direction::In)
            .flat_map(|place| (0..=FORMULAS).map(|form| (place.name, vec![form])))
            .collect();
        let mut atoms = Tables;
        let mut run = Run::new(&network, inputs, &mut atoms, &budget);
        let clause = |found: Inference<Numbers>| {
            (
                found.inputs.iter().map(|input| (input.message.place, *input.formulas()[0])).collect(),
                found.outputs,
                found.call_path,
            )
        };
        let found: BTreeSet<Clause> =
            std::iter::from_fn(|| run.next().unwrap()).map(clause).map(sorted).collect();
        assert_eq!(found, semantics(&network).into_iter().map(sorted).collect(), "seed {seed}");
        resolvents += found
            .iter()
            .filter(|(inputs, outputs, _)| {
                inputs.iter().any(|input| outputs.first().is_some_and(|output| output.1 > input.1 + 1))
            })
            .count();
    }
    assert!(resolvents > 100, "only {resolvents} inferences were resolvents");
}
