//! The orders that completion tries: each orients as much as it can, and differs from those before it.

use crate::kernel::order::Order;
use crate::solvers::orientation::{Encoding, Template, signature};
use crate::solvers::sat::Literal;
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result};
use crate::term::{Head, Subst, Sym, Term};
use fastrand::Rng;
use rustc_hash::FxHashSet;

const TEMPLATES: [Template; 7] = [
    Template::Path,
    Template::Weights(2),
    Template::Path,
    Template::Weights(3),
    Template::Linear(2),
    Template::Path,
    Template::Weights(5),
];
/// The derived equations that are kept, and those that one run may add.
const MOST_DERIVED: usize = 40;
const MOST_NEW: usize = 8;
const LARGEST_DERIVED: usize = 60;
/// The earlier orders that a new one must differ from.
const MOST_AVOIDED: usize = 24;
const STEPS_FOR_A_PROPOSAL: u64 = 600_000;
/// Proposals that may fail in a row before there are taken to be no more.
const PATIENCE: usize = 3 * TEMPLATES.len();

struct Equation {
    sides: [Term; 2],
    /// How many runs could not orient it.
    failures: usize,
    /// For each earlier order, as far as it has been asked: whether the left side is the greater, and the right.
    directions: Vec<Option<[bool; 2]>>,
}

pub(super) struct Proposals {
    signature: Vec<(Head, usize)>,
    /// The input, and then the derived equations.
    equations: Vec<Equation>,
    inputs: usize,
    orders: Vec<Order>,
    /// The smallest equation that a run was left with.
    obstacle: Option<[Term; 2]>,
    round: usize,
    fruitless: usize,
    random: Rng,
}

/// The same for an equation, its variants, and those turned round.
fn variants(sides: &[Term; 2]) -> [Term; 2] {
    [[0, 1], [1, 0]].map(|order| {
        let equation = sides[order[0]].clone().equation(sides[order[1]].clone());
        let numbers = (0..).map(|number| Term::var(Sym::new(&number.to_string())));
        Subst::from_iter(equation.variables().into_iter().zip(numbers)).apply(&equation)
    })
}

impl Equation {
    fn size(&self) -> usize {
        self.sides[0].size().saturating_add(self.sides[1].size())
    }
}

impl Proposals {
    pub fn new(input: &[[Term; 2]]) -> Proposals {
        Proposals {
            signature: signature(input.iter().flatten()),
            equations: input
                .iter()
                .map(|sides| Equation { sides: sides.clone(), failures: 0, directions: Vec::new() })
                .collect(),
            inputs: input.len(),
            orders: Vec::new(),
            obstacle: None,
            round: 0,
            fruitless: 0,
            random: Rng::with_seed(0),
        }
    }

    pub fn are_exhausted(&self) -> bool {
        self.fruitless > PATIENCE
    }

    pub fn failure(&self) -> Error {
        let obstacle = self.obstacle.as_ref().map(|[a, b]| {
            let equation = a.clone().equation(b.clone());
            let names = equation
                .variables()
                .into_iter()
                .map(|name| (name, Term::var(Sym::new(&name.as_str().to_lowercase()))));
            format!("none that was tried orients `{}`", brief(Subst::from_iter(names).apply(&equation)))
        });
        Error::new("no order was found under which the equations complete").notes_from(obstacle)
    }

    /// Takes in the equations of a run, the smallest first, each with whether the run has oriented it.
    pub fn learn(&mut self, found: impl Iterator<Item = ([Term; 2], bool)>, has_ended: bool) {
        let known: Vec<Term> = self.equations.iter().map(|own| variants(&own.sides)[0].clone()).collect();
        let mut room = [MOST_NEW; 2];
        for (sides, is_oriented) in found.take(4 * MOST_DERIVED + self.inputs) {
            let equation = Equation { sides, failures: usize::from(!is_oriented), directions: Vec::new() };
            if has_ended
                && !is_oriented
                && self.obstacle.as_ref().is_none_or(|[a, b]| equation.size() < a.size() + b.size())
            {
                self.obstacle = Some(equation.sides.clone());
            }
            let own: FxHashSet<Term> = variants(&equation.sides).into_iter().collect();
            match known.iter().position(|other| own.contains(other)) {
                Some(at) => self.equations[at].failures += equation.failures,
                None if room[usize::from(is_oriented)] > 0 && equation.size() <= LARGEST_DERIVED => {
                    room[usize::from(is_oriented)] -= 1;
                    self.equations.push(equation);
                }
                None => {}
            }
        }
        let random = &mut self.random;
        self.equations[self.inputs..]
            .sort_by_cached_key(|own| own.size() * random.usize(4..8) / (1 + own.failures.min(1)));
        self.equations.truncate(self.inputs + MOST_DERIVED);
    }

    /// `None` if this try has found no new order; a later one may.
    pub fn next(&mut self, budget: &Budget) -> Result<Option<Order>> {
        let template = TEMPLATES[self.round % TEMPLATES.len()];
        let size: usize = self.equations[..self.inputs].iter().map(Equation::size).sum();
        let steps = STEPS_FOR_A_PROPOSAL + 1000 * size as u64;
        let found = budget.capped(steps, || self.propose(template, budget))?.flatten();
        self.round += 1;
        self.fruitless = if found.is_some() { 0 } else { self.fruitless + 1 };
        self.orders.extend(found.clone());
        Ok(found)
    }

    fn propose(&mut self, template: Template, budget: &Budget) -> Result<Option<Order>> {
        let mut encoding = Encoding::new(template, &self.signature, budget)?;
        // Polynomials make large circuits.
        let count = if let Template::Linear(_) = template { self.inputs + MOST_NEW } else { usize::MAX };
        let count = count.min(self.equations.len());
        let mut directions = Vec::new();
        for Equation { sides: [a, b], .. } in &self.equations[..count] {
            directions.push([encoding.greater(a, b)?, encoding.greater(b, a)?]);
        }
        for (number, order) in self.orders.iter().enumerate().rev().take(MOST_AVOIDED) {
            let mut differences = Vec::new();
            for (Equation { sides: [a, b], directions: known, .. }, ways) in
                self.equations.iter_mut().zip(&directions)
            {
                known.resize(self.orders.len(), None);
                let held = known[number].map_or_else(
                    || Ok::<_, Error>([order.greater(a, b, budget)?, order.greater(b, a, budget)?]),
                    Ok,
                )?;
                known[number] = Some(held);
                differences.extend((0..2).filter(|&way| !held[way]).map(|way| ways[way]));
            }
            encoding.circuit.solver.add(differences);
        }
        let wishes = self.wishes(&mut encoding, &directions);
        encoding.solve(&wishes)
    }

    /// That the equations are oriented; then how; then the rest of the order. Early on and now and then these
    /// are the usual choices, and otherwise more and more are left to chance.
    fn wishes(&mut self, encoding: &mut Encoding<'_>, directions: &[[Literal; 2]]) -> Vec<Literal> {
        let chance = if self.round < 4 { 0.0 } else { [0.0, 0.1, 0.3, 0.5][self.random.usize(..4)] };
        let random = &mut self.random;
        let mut oriented: Vec<Literal> = directions.iter().map(|&ways| encoding.circuit.any(ways)).collect();
        let derived = oriented.split_off(self.inputs);
        let mut written: Vec<Literal> = directions[..self.inputs]
            .iter()
            .map(|ways| ways[usize::from(random.f32() < chance / 2.0)])
            .collect();
        if chance > 0.0 {
            random.shuffle(&mut oriented);
            random.shuffle(&mut written);
        }
        let mut wishes = if random.f32() < 2.0 * chance {
            [oriented, derived, written]
        } else {
            [written, oriented, derived]
        }
        .concat();
        for ways in &directions[self.inputs..] {
            wishes.extend((random.f32() < chance / 2.0).then(|| ways[random.usize(..2)]));
        }
        let mut symbols: Vec<usize> = (0..self.signature.len()).collect();
        symbols.sort_by_cached_key(|&symbol| {
            let arity =
                if random.f32() < 2.0 * chance { random.usize(..3) } else { self.signature[symbol].1 };
            std::cmp::Reverse((arity == 1, arity, if chance > 0.0 { random.usize(..) } else { symbol }))
        });
        wishes.extend(symbols.windows(2).map(|pair| encoding.precedes(pair[0], pair[1])).collect::<Vec<_>>());
        for unknowns in symbols.iter().map(|&symbol| &encoding.symbols[symbol]) {
            // Each number is wished to be 1, but a weight that can be 0 is.
            let is_weightless =
                unknowns.coefficients.len() == 1 && unknowns.rank == encoding.symbols[symbols[0]].rank;
            let high = unknowns
                .coefficients
                .iter()
                .chain([&unknowns.weight])
                .flat_map(|number| number.iter().skip(1).rev());
            let low = unknowns.weight.first().map(|&bit| if is_weightless { !bit } else { bit });
            let usual = high.map(|&bit| !bit).chain(low).chain([!unknowns.is_right_to_left]);
            wishes.extend(usual.map(|wish| if random.f32() < chance { !wish } else { wish }));
        }
        wishes
    }
}
