//! Countermodels for systems over strings: each letter is an element of a finite monoid, and a string is their
//! product (Lisitsa, "Revisiting MU-Puzzle", 2018). Addition modulo a number comes first, since that only counts.

use super::countermodel::{bounded, not_found};
use super::truth_tables::aligned;
use crate::kernel::model::{Model, Symbol, Theory};
use crate::proof::{Disproof, Effort};
use crate::solvers::finite::Finder;
use crate::source::wording::{alternatives, dot_string, join};
use crate::source::{Budget, Result};
use crate::term::{Contains, Head, Op, Sym, Term};
use serde_json::{Value, json};

const LARGEST_MODULUS: usize = 12;
/// For all the moduli together.
const COUNTING_STEPS: u64 = 30_000_000;
/// The numbers of the first two symbols.
const EMPTY: usize = 0;
const PRODUCT: usize = 1;

pub(super) struct Strings {
    theory: Theory,
    /// With their symbols' numbers.
    letters: Vec<(Sym, usize)>,
}

fn product(a: Term, b: Term) -> Term {
    Term::with(Head::Word, [a, b])
}

impl Strings {
    pub fn new() -> Strings {
        let mut theory = Theory::default();
        for arguments in [vec![], vec![0, 0]] {
            theory.declare(Symbol { head: Head::Word, arguments, result: Some(0) });
        }
        let [x, y, z] = ["x", "y", "z"].map(|name| move || Term::var(Sym::new(name)));
        let empty = || Term::leaf(Head::Word);
        let laws = [
            [product(product(x(), y()), z()), product(x(), product(y(), z()))],
            [product(empty(), x()), x()],
            [product(x(), empty()), x()],
        ];
        theory.formulas.extend(laws.map(|sides| Term::op(Op::Eq, sides)));
        Strings { theory, letters: Vec::new() }
    }

    /// The product of constants and variables. An unknown is a variable, and a fresh name is some string.
    pub fn word(&mut self, symbols: &[Term]) -> Term {
        let mut factor = |symbol: &Term| {
            if symbol.contains(Contains::VAR) || symbol.contains(Contains::WORK) {
                return Term::var(Sym::new(&symbol.to_string()));
            }
            let number = self.theory.declare(Symbol {
                head: symbol.head().clone(),
                arguments: Vec::new(),
                result: Some(0),
            });
            self.letters.extend(
                symbol.as_atom().map(|letter| (letter, number)).filter(|own| !self.letters.contains(own)),
            );
            symbol.clone()
        };
        let factors: Vec<Term> = symbols.iter().map(&mut factor).collect();
        // A run of constants is multiplied once, whatever the variables are.
        let runs = factors.chunk_by(|a, b| !a.contains(Contains::VAR) && !b.contains(Contains::VAR));
        runs.filter_map(|run| run.iter().cloned().reduce(product))
            .reduce(product)
            .unwrap_or(Term::leaf(Head::Word))
    }

    fn predicate(&mut self, kind: Sym) -> usize {
        self.theory.declare(Symbol { head: Head::Fresh(kind), arguments: vec![0], result: None })
    }

    /// That a string is of a kind, such as a theorem.
    pub fn is(&mut self, kind: Sym, symbols: &[Term]) -> Term {
        self.predicate(kind);
        Term::with(Head::Fresh(kind), [self.word(symbols)])
    }

    pub fn assume(&mut self, premises: impl IntoIterator<Item = Term>, conclusion: Term) {
        let formula =
            premises.into_iter().fold(conclusion, |rest, premise| Term::op(Op::Implies, [premise, rest]));
        self.theory.formulas.push(formula);
    }

    /// Shows that the goal is not of its kind.
    pub fn disprove(mut self, kind: Sym, goal: &[Term], effort: Effort, budget: &Budget) -> Result<Disproof> {
        let denial = self.is(kind, goal).signed(false);
        self.assume([], denial);
        let theorems = self.predicate(kind);
        let budget = &budget.uncounted();
        let mut finder = Finder::new(&self.theory, budget)?;
        let found = bounded(effort, budget, || {
            match budget.capped(COUNTING_STEPS, || self.counting(&finder))?.flatten() {
                Some(model) => Ok(Some((model, true))),
                None => Ok(finder.smallest()?.map(|model| (model, false))),
            }
        });
        let (model, counts) = found?.ok_or_else(|| not_found(finder.exhausted))?;
        let automaton = Automaton::new(&self.letters, &model, theorems);
        let invariant = counts.then(|| self.invariant(&model, theorems, goal)).flatten();
        let mut data = automaton.data();
        data["invariant"] = json!(invariant);
        let lines =
            invariant.map_or_else(|| automaton.lines(), |invariant| vec![format!("no proof: {invariant}")]);
        Ok(Disproof { lines, data, graph: Some(automaton.graph()) })
    }

    /// A model in the integers modulo some number, in which few letters count, and for 1 where they can.
    fn counting(&self, finder: &Finder<'_>) -> Result<Option<Model>> {
        for modulus in (2..=LARGEST_MODULUS).take_while(|&modulus| finder.can_try(&[modulus])) {
            let sums = (0..modulus * modulus).map(|row| (row / modulus + row % modulus) % modulus);
            let mut fixed = vec![(EMPTY, vec![0]), (PRODUCT, sums.collect())];
            let Some(mut model) = finder.of_sizes(&[modulus], &fixed)? else { continue };
            for (weight, &(_, letter)) in
                [0, 1].into_iter().flat_map(|weight| self.letters.iter().rev().map(move |own| (weight, own)))
            {
                if fixed.iter().all(|own| own.0 != letter) {
                    fixed.push((letter, vec![weight]));
                    match (model.tables[letter] != [weight])
                        .then(|| finder.of_sizes(&[modulus], &fixed))
                        .transpose()?
                    {
                        Some(Some(simpler)) => model = simpler,
                        Some(None) => drop(fixed.pop()),
                        None => {}
                    }
                }
            }
            return Ok(Some(model));
        }
        Ok(None)
    }

    fn invariant(&self, model: &Model, theorems: usize, goal: &[Term]) -> Option<String> {
        let modulus = model.sizes[0];
        let weights = self.letters.iter().map(|&(letter, number)| (letter, model.tables[number][0]));
        let weights: Vec<_> = weights.filter(|own| own.1 != 0).collect();
        let summand = |&(letter, weight): &(Sym, usize)| {
            format!(
                "{}the number of {}",
                if weight > 1 { format!("{weight} times ") } else { String::new() },
                shown(letter)
            )
        };
        let remainders: Vec<usize> = (0..modulus).filter(|&own| model.tables[theorems][own] == 1).collect();
        let claim = match (modulus, &remainders[..]) {
            _ if weights.is_empty() || remainders.is_empty() => return None,
            (2, &[parity]) => format!("is always {}", ["even", "odd"][parity]),
            (_, [0]) => format!("is always a multiple of {modulus}"),
            (_, [1, ..]) if remainders.len() + 1 == modulus => format!("is never a multiple of {modulus}"),
            _ if remainders.len() + 1 == modulus => {
                format!(
                    "never leaves {} when divided by {modulus}",
                    (0..modulus).find(|own| !remainders.contains(own))?
                )
            }
            _ => format!("always leaves {} when divided by {modulus}", alternatives(&remainders)),
        };
        let weight = |symbol: &Term| {
            symbol.as_atom().map(|letter| weights.iter().find(|own| own.0 == letter).map_or(0, |own| own.1))
        };
        let own = goal
            .iter()
            .map(weight)
            .sum::<Option<usize>>()
            .map_or("the goal breaks that".into(), |sum| format!("in the goal it is {sum}"));
        Some(format!("in a theorem, {} {claim}, but {own}", join(weights.iter().map(summand), " plus ")))
    }
}

fn shown(letter: Sym) -> String {
    if letter.as_str().chars().all(char::is_alphanumeric) {
        letter.to_string()
    } else {
        format!("\"{letter}\"")
    }
}

/// The elements that strings reach, numbered from that of the empty one.
struct Automaton {
    letters: Vec<Sym>,
    /// For each state, whether it accepts, and where each letter leads.
    states: Vec<(bool, Vec<usize>)>,
}

impl Automaton {
    fn new(letters: &[(Sym, usize)], model: &Model, theorems: usize) -> Automaton {
        let mut reached = vec![model.tables[EMPTY][0]];
        let mut states = Vec::new();
        while let Some(&element) = reached.get(states.len()) {
            let step = |&(_, letter): &(Sym, usize)| {
                let next = model.tables[PRODUCT][element * model.sizes[0] + model.tables[letter][0]];
                reached
                    .iter()
                    .position(|&own| own == next)
                    .unwrap_or_else(|| (reached.len(), reached.push(next)).0)
            };
            states.push((model.tables[theorems][element] == 1, letters.iter().map(step).collect()));
        }
        Automaton { letters: letters.iter().map(|own| own.0).collect(), states }
    }

    fn lines(&self) -> Vec<String> {
        if self.states.iter().all(|state| !state.0) {
            return vec!["no proof: these rules give no theorem at all".into()];
        }
        let top = ["state", "|"]
            .map(String::from)
            .into_iter()
            .chain(self.letters.iter().copied().map(shown))
            .collect();
        let row = |(state, (accepts, next)): (usize, &(bool, Vec<usize>))| {
            let start = [format!("{state}{}", if *accepts { "*" } else { "" }), "|".into()];
            start.into_iter().chain(next.iter().map(usize::to_string)).collect()
        };
        let claim = "no proof: from state 0, every theorem leads to a state marked *, and the goal does not"
            .to_owned();
        [vec![claim], aligned([top].into_iter().chain(self.states.iter().enumerate().map(row)).collect())]
            .concat()
    }

    fn data(&self) -> Value {
        let state = |(accepts, next): &(bool, Vec<usize>)| json!({ "accepts": accepts, "next": next });
        let letters = Vec::from_iter(self.letters.iter().map(|letter| letter.as_str()));
        json!({ "kind": "automaton", "letters": letters, "states": Vec::from_iter(self.states.iter().map(state)) })
    }

    fn graph(&self) -> Vec<String> {
        let mut lines = ["digraph theorems {", "  rankdir=LR;", "  start [shape=point];", "  start -> 0;"]
            .map(String::from)
            .to_vec();
        for (state, (accepts, next)) in self.states.iter().enumerate() {
            lines.push(format!("  {state} [shape={}];", if *accepts { "doublecircle" } else { "circle" }));
            for target in (0..self.states.len()).filter(|target| next.contains(target)) {
                let letters =
                    self.letters.iter().zip(next).filter(|own| *own.1 == target).map(|own| shown(*own.0));
                lines.push(format!("  {state} -> {target} [label={}];", dot_string(&join(letters, " "))));
            }
        }
        lines.push("}".into());
        lines
    }
}
