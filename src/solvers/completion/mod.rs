//! Knuth–Bendix completion that finds its own order.
//!
//! As in maximal completion (Klein and Hirokawa, 2011), a SAT solver proposes orders that orient as many as it can
//! of the equations seen so far. Unlike there, each order then gets a run of ordinary completion, which is the
//! [superposition](super::superposition) search on equations alone. The small equations that a run derives, and
//! those that it cannot orient, shape the later proposals. Most runs diverge, so they share the time by
//! successive halving: of every few runs that have had some number of steps, the one with the smallest rules gets
//! several times as many.
//!
//! Invariant: every equation of every run follows from the input. A run that ends with all its equations oriented
//! has a convergent system, which the kernel then checks without trusting any of this.

mod proposals;

use super::derivation::{Line, Names, instances};
use super::orientation::signature;
use super::superposition::bank::Measures;
use super::superposition::passive::Priority;
use super::superposition::problem::{Decoder, Problem, variable_name};
use super::superposition::{Progress, Search, Selection, Settings, order};
use crate::kernel::assumption::Assumption;
use crate::kernel::cases::{self, Argument, CaseStep, Entry, Verdict, denial};
use crate::kernel::convergence::{Convergent, check_termination};
use crate::kernel::order::Order;
use crate::kernel::rules::Rule;
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result};
use crate::term::sorted::spelling;
use crate::term::{Op, Subst, Sym, Term};
use proposals::Proposals;
use std::sync::Arc;

const FIRST_STEPS: u64 = 50_000;
/// Of this many runs one goes on, for this many times the steps.
const RIVALS: usize = 3;
/// A run that holds more is given up.
const MOST_BYTES: usize = 400 << 20;

pub(crate) struct Completed {
    /// Each input equation has one normal form for its two sides.
    pub convergent: Convergent,
    /// That the rules follow from the input.
    pub verdict: Verdict,
}

struct Run {
    order: Order,
    search: Search,
}

struct Completion<'a> {
    assumptions: &'a [Assumption],
    equations: Vec<[Term; 2]>,
    problem: Problem,
    inputs: Vec<Line>,
    /// The user's names for variables.
    spellings: Vec<Sym>,
    budget: &'a Budget,
}

/// Completes rules, axioms and lemmas that are equations. It may go on until the budget ends.
pub(crate) fn complete(assumptions: &[Assumption], budget: &Budget) -> Result<Completed> {
    let completion = Completion::new(assumptions, budget)?;
    let mut proposals = Proposals::new(&completion.equations);
    // The runs that have had each number of turns.
    let mut levels: Vec<Vec<Run>> = Vec::new();
    loop {
        let mut next = proposals.next(budget)?.map(|order| (completion.start(order), 0));
        if next.is_none() {
            let waiting = levels.iter().position(|runs| !runs.is_empty());
            next = waiting.and_then(|level| Some((take_best(&mut levels[level])?, level + 1)));
        }
        if next.is_none() && proposals.are_exhausted() {
            return Err(proposals.failure());
        }
        while let Some((mut run, level)) = next.take() {
            let progress = run
                .search
                .run(FIRST_STEPS.saturating_mul((RIVALS as u64).saturating_pow(level as u32)), budget)?;
            let has_ended = progress != Progress::Paused;
            if has_ended && let Some(completed) = completion.result(&mut run)? {
                return Ok(completed);
            }
            proposals.learn(completion.equations_of(&run), has_ended);
            levels.resize_with(levels.len().max(level + 1), Vec::new);
            levels[level].extend((!has_ended && run.search.bytes() < MOST_BYTES).then_some(run));
            if levels[level].len() >= RIVALS {
                next = take_best(&mut std::mem::take(&mut levels[level])).map(|run| (run, level + 1));
            }
        }
    }
}

/// A run that diverges makes ever larger rules, or more and more equations that it cannot orient.
fn take_best(runs: &mut Vec<Run>) -> Option<Run> {
    let badness = |run: &Run| {
        let sizes = run
            .search
            .equations()
            .map(|(_, own)| u64::from(own.size(&run.search.bank)) * if own.is_oriented { 1 } else { 4 });
        let (count, sum) =
            sizes.fold((1, 0u64), |(count, sum), size| (count + 1, sum.saturating_add(size * size)));
        sum / count
    };
    (0..runs.len()).min_by_key(|&at| badness(&runs[at])).map(|best| runs.remove(best))
}

impl<'a> Completion<'a> {
    fn new(assumptions: &'a [Assumption], budget: &'a Budget) -> Result<Self> {
        let problem = Problem::new(std::iter::empty());
        let mut own = Completion {
            assumptions,
            equations: Vec::new(),
            problem,
            inputs: Vec::new(),
            spellings: Vec::new(),
            budget,
        };
        for formula in assumptions.iter().flat_map(Assumption::formulas) {
            let mut equation = formula.clone();
            let mut variables = Vec::new();
            while let Some(name) = equation.bound_name().filter(|_| equation.as_op() == Some(Op::Forall)) {
                budget.spend(equation.size())?;
                own.spellings.extend(Some(spelling(name)).filter(|name| !own.spellings.contains(name)));
                variables.push(variable_name(variables.len()));
                equation = equation.args()[0]
                    .instantiate(&[Term::var(variables[variables.len() - 1])])
                    .unwrap_or(Term::truth(true));
            }
            let sides = match equation.args() {
                [a, b]
                    if equation.as_op() == Some(Op::Eq) && Rule::of_pair(a.clone(), b).is_first_order() =>
                {
                    [a.clone(), b.clone()]
                }
                _ => {
                    return Err(Error::new(format!("`{}` is not a first-order equation", brief(formula)))
                        .note("completion takes no conditions, sorts, binders or applied variables"));
                }
            };
            own.problem.add([(true, &equation)].into_iter(), &variables, own.inputs.len(), false, budget)?;
            let support = [
                instances(&formula, variables.into_iter().map(Term::var)),
                vec![Line::input(formula).cited()],
            ]
            .concat();
            own.inputs.push(Line::entailed(equation, support, "instance"));
            own.equations.push(sides);
        }
        Ok(own)
    }

    fn start(&self, order: Order) -> Run {
        let problem = &self.problem;
        let symbols = || {
            problem.heads.iter().enumerate().map(|(number, head)| order.symbol(head, problem.arity(number)))
        };
        let measures = symbols().map(|own| {
            own.map_or_else(Measures::default, |(_, own)| Measures {
                weight: own.weight,
                coefficients: own.coefficients.clone(),
                score: 10,
            })
        });
        let settings = Settings {
            order: order::Order {
                family: order.family(),
                ranks: symbols().map(|own| own.map_or(0, |own| own.0 as u32)).collect(),
                is_right_to_left: symbols()
                    .map(|own| own.is_some_and(|own| own.1.is_right_to_left))
                    .collect(),
            },
            measures: measures.collect(),
            favourites: Default::default(),
            selection: Selection::Maximal,
            queues: vec![(Priority::Size, 1)],
            splits: false,
            is_eager: true,
        };
        Run { search: Search::new(problem, &Vec::from_iter(0..problem.inputs.len()), true, settings), order }
    }

    /// The smallest first, each with whether it is oriented.
    fn equations_of<'r>(&'r self, run: &'r Run) -> impl Iterator<Item = ([Term; 2], bool)> {
        let bank = &run.search.bank;
        let mut all: Vec<_> = run.search.equations().map(|own| own.1).collect();
        all.sort_by_key(|own| own.size(bank));
        let mut decoder = Decoder::new(&self.problem);
        all.into_iter()
            .map(move |own| ([own.left, own.right].map(|side| decoder.term(bank, side)), own.is_oriented))
    }

    /// Gives the variables of an equation the user's names, as far as they go.
    fn renaming(&self, equation: &Term) -> Subst {
        let symbols: Vec<Sym> = signature(self.equations.iter().flatten())
            .into_iter()
            .filter_map(|own| Term::leaf(own.0).as_atom())
            .collect();
        let numbered =
            (1..).map(|number| Sym::new(&format!("x{number}"))).filter(|name| !self.spellings.contains(name));
        let names = self.spellings.iter().copied().chain(numbered).filter(|name| !symbols.contains(name));
        equation.variables().into_iter().zip(names.map(Term::var)).collect()
    }

    /// What a run that has ended has found, if the checkers pass it.
    fn result(&self, run: &mut Run) -> Result<Option<Completed>> {
        let mut found: Vec<_> = run.search.equations().collect();
        if found.iter().any(|own| !own.1.is_oriented) {
            return Ok(None);
        }
        // Checking is sure to end, and should not be what passes the limit.
        let budget = &self.budget.uncounted();
        found.sort_by_key(|own| own.1.size(&run.search.bank));
        let mut decoder = Decoder::new(&self.problem);
        let equations: Vec<Term> =
            found.iter().map(|own| decoder.literal(&run.search.bank, &own.1)).collect();
        let renamings: Vec<Subst> = equations.iter().map(|equation| self.renaming(equation)).collect();
        let equations: Vec<Term> =
            equations.iter().zip(&renamings).map(|(equation, renaming)| renaming.apply(equation)).collect();
        let rule = |equation: &Term| {
            Arc::new(Rule {
                left: equation.args()[0].clone(),
                right: equation.args()[1].clone(),
                conditions: Vec::new(),
            })
        };
        let system = check_termination(equations.iter().map(rule).collect(), run.order.clone(), budget)?;
        // A run that has dropped a huge equation may have ended too soon.
        let decides = system.first_apart(self.equations.iter(), budget)?.is_none();
        let Some(convergent) = system.check_confluence(budget)?.ok().filter(|_| decides) else {
            return Ok(None);
        };
        let lines = run.search.lines(
            &Vec::from_iter(found.iter().map(|own| own.0)),
            &self.problem,
            &self.inputs,
            budget,
        )?;
        let mut names = Names::default();
        let all = Term::all(equations.iter().map(Term::universal_closure));
        let mut support = vec![Line::input(denial(&all, &[Term::truth(true)])).cited()];
        for (equation, proof) in equations.iter().zip(lines.into_iter().zip(renamings)) {
            support.push(
                names.generalized(&equation.universal_closure(), &equation.variables(), vec![proof]).cited(),
            );
        }
        let refutation =
            Line::entailed(Term::truth(false), support, "contradiction").refutation(&[], budget)?;
        let step = CaseStep::Equivalence(Argument { refutation, assumptions: self.assumptions.to_vec() });
        let entries = [
            Entry { formula: Term::truth(true), step: None },
            Entry { formula: all, step: Some((step, vec![0])) },
        ];
        Ok(Some(Completed { convergent, verdict: cases::check(&entries, budget)? }))
    }
}
