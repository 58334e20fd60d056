//! The strategies of the schedule, and what each makes of a problem.

use super::relevance::{distances, without_pure};
use crate::kernel::order::Family;
use crate::solvers::superposition::bank::Measures;
use crate::solvers::superposition::order::Order;
use crate::solvers::superposition::passive::Priority::{self, *};
use crate::solvers::superposition::problem::Problem;
use crate::solvers::superposition::{Search, Selection, Settings};
use crate::term::Head;
use std::cmp::Reverse;

/// Which symbols are the greater.
#[derive(Clone, Copy)]
enum Precedence {
    Rarity,
    Arity,
    /// Those that the problem introduces later, and so is likely to define by the earlier ones.
    Appearance,
}

/// The order on terms.
#[derive(Clone, Copy, PartialEq)]
enum Weights {
    /// The path order.
    None,
    Equal,
    /// More for greater symbols.
    Ranked,
}

/// What makes a clause cheap.
#[derive(Clone, Copy, PartialEq)]
enum Scores {
    /// Few symbols.
    Flat,
    /// The symbols of the conjecture.
    Symbols,
    /// Symbols that are few steps from the conjecture.
    Distance,
    /// Whole terms of the conjecture, and its symbols.
    Terms,
}

#[derive(Clone, Copy)]
pub(super) struct Strategy {
    weights: Weights,
    precedence: Precedence,
    selection: Selection,
    scores: Scores,
    queues: &'static [(Priority, usize)],
    splits: bool,
    is_eager: bool,
    /// Takes only the formulas within this many steps of the conjecture, at this tolerance.
    premises: Option<(u32, f32)>,
}

const PLAIN: Strategy = Strategy {
    weights: Weights::Equal,
    precedence: Precedence::Rarity,
    selection: Selection::Largest,
    scores: Scores::Symbols,
    queues: &[(Goals, 4), (Score, 4), (Size, 1), (Age, 1)],
    splits: true,
    is_eager: false,
    premises: None,
};
const TO_THE_GOAL: &[(Priority, usize)] = &[(Goals, 8), (Score, 1), (Age, 1)];

/// They are meant to differ as much as they can: a problem that one solves at all, it mostly solves at once.
const GENERAL: [Strategy; 8] = [
    PLAIN,
    Strategy { selection: Selection::UnlessPositive, queues: TO_THE_GOAL, premises: Some((3, 2.0)), ..PLAIN },
    Strategy {
        precedence: Precedence::Appearance,
        selection: Selection::UnlessPositive,
        scores: Scores::Distance,
        queues: TO_THE_GOAL,
        is_eager: true,
        ..PLAIN
    },
    Strategy {
        weights: Weights::None,
        precedence: Precedence::Appearance,
        selection: Selection::Maximal,
        scores: Scores::Terms,
        is_eager: true,
        ..PLAIN
    },
    Strategy {
        weights: Weights::Ranked,
        precedence: Precedence::Arity,
        selection: Selection::UnlessPositive,
        scores: Scores::Distance,
        ..PLAIN
    },
    Strategy {
        selection: Selection::LargestMaximal,
        scores: Scores::Terms,
        queues: &[(Negative, 2), (Score, 4), (Age, 2)],
        is_eager: true,
        ..PLAIN
    },
    Strategy {
        selection: Selection::Rarest,
        scores: Scores::Distance,
        queues: TO_THE_GOAL,
        is_eager: true,
        premises: Some((2, 1.2)),
        ..PLAIN
    },
    Strategy {
        selection: Selection::UnlessPositive,
        scores: Scores::Terms,
        queues: &[(Ground, 3), (Goals, 2), (Score, 4), (Age, 1)],
        splits: false,
        is_eager: true,
        ..PLAIN
    },
];

const SMALL_FIRST: Strategy = Strategy {
    scores: Scores::Flat,
    queues: &[(Score, 20), (Age, 1)],
    splits: false,
    is_eager: true,
    ..PLAIN
};

/// For unit equations, where selection and splitting make no difference.
const EQUATIONAL: [Strategy; 4] = [
    Strategy { precedence: Precedence::Arity, ..SMALL_FIRST },
    Strategy { weights: Weights::None, queues: &[(Score, 5), (Age, 1)], ..SMALL_FIRST },
    Strategy { scores: Scores::Terms, queues: &[(Score, 8), (Goals, 1), (Size, 2), (Age, 1)], ..SMALL_FIRST },
    Strategy {
        weights: Weights::Ranked,
        precedence: Precedence::Appearance,
        scores: Scores::Symbols,
        queues: PLAIN.queues,
        ..SMALL_FIRST
    },
];

pub(super) fn strategies(problem: &Problem) -> Vec<Strategy> {
    let all = if problem.is_unit_equational() { &EQUATIONAL[..] } else { &GENERAL };
    let has_goal = problem.inputs.iter().any(|input| input.is_goal);
    all.iter().map(|&own| Strategy { premises: own.premises.filter(|_| has_goal), ..own }).collect()
}

impl Strategy {
    fn ranks(&self, problem: &Problem) -> Vec<u32> {
        let mut counts = vec![0usize; problem.heads.len()];
        problem
            .inputs
            .iter()
            .flat_map(|input| problem.symbols_of(input))
            .for_each(|symbol| counts[symbol] += 1);
        let mut symbols: Vec<usize> = (0..counts.len()).collect();
        let is_named = |symbol: usize| !matches!(problem.heads[symbol], Head::Fresh(_));
        let is_function = |symbol: usize| problem.arity(symbol) > 0;
        match self.precedence {
            Precedence::Rarity => {
                symbols.sort_by_key(|&own| (is_function(own), Reverse(counts[own]), problem.arity(own)))
            }
            Precedence::Arity => symbols
                .sort_by_key(|&own| (problem.arity(own) == 1, problem.arity(own), Reverse(counts[own]))),
            Precedence::Appearance => symbols.sort_by_key(|&own| (is_function(own), is_named(own))),
        }
        let mut ranks = vec![0; symbols.len()];
        (0..).zip(symbols).for_each(|(rank, symbol)| ranks[symbol] = rank);
        ranks
    }

    pub fn start(&self, problem: &Problem) -> Search {
        let near = distances(problem, self.premises.map_or(1.5, |own| own.1));
        let ranks = self.ranks(problem);
        let measures = |symbol: usize| {
            let weight = match self.weights {
                Weights::Ranked => 1 + 4 * ranks[symbol] / ranks.len() as u32,
                // The greatest symbol may weigh nothing, which orients the laws of an inverse.
                _ if problem.arity(symbol) == 1 && ranks[symbol] as usize + 1 == ranks.len() => 0,
                _ => 1,
            };
            let score = match (self.scores, near.symbols[symbol]) {
                (Scores::Flat, _) => 20,
                (_, Some(0)) => 10,
                (Scores::Distance, distance) => 10 + 8 * distance.unwrap_or(u32::MAX).min(4),
                _ => 20,
            };
            Measures { weight, coefficients: Vec::new(), score }
        };
        let goals = problem.inputs.iter().filter(|input| input.is_goal && self.scores == Scores::Terms);
        let terms = goals
            .flat_map(|input| &input.literals)
            .flat_map(|own| own.terms())
            .flat_map(|term| problem.bank.subterms(term));
        let settings = Settings {
            measures: (0..ranks.len()).map(measures).collect(),
            favourites: terms.filter(|&term| problem.bank.is_ground(term)).collect(),
            order: Order {
                family: if self.weights == Weights::None { Family::Path } else { Family::Weight },
                is_right_to_left: vec![false; ranks.len()],
                ranks,
            },
            selection: self.selection,
            queues: self.queues.into(),
            splits: self.splits,
            is_eager: self.is_eager,
        };
        let mut chosen = without_pure(problem);
        let needed = chosen.len();
        if let Some((most, _)) = self.premises {
            chosen.retain(|&input| {
                near.sources[problem.inputs[input].source].is_some_and(|distance| distance <= most)
            });
        }
        Search::new(problem, &chosen, chosen.len() == needed, settings)
    }
}
