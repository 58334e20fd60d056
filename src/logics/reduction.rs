//! A strategy as a tactic.
//!
//! The goal goes to the strategy's goal place, or else its first input, and the result is the first inference
//! that uses it and changes something. On a plain formula, a strategy that can prove things is also given the
//! negation, so that it settles the formula either way.

use super::externals::{Adapter, Strategy};
use crate::kernel::cases::denial;
use crate::kernel::first_order::{Refutation, frozen};
use crate::source::{Budget, Error, ErrorKind, Result};
use crate::strategy::atoms::{Atom, Library};
use crate::strategy::engine::Run;
use crate::strategy::formulas::as_input;
use crate::strategy::scheme::{Direction, Polarity};
use crate::tactical::{Event, Host, Procedure};
use crate::term::{Contains, Head, Subst, Term};

/// Steps for a first look in each direction, and for checking a result that leaves goals.
const GLANCE: u64 = 1_000_000;
/// Steps for the negation once the formula itself has been given up. The search may well not end.
const SECOND_THOUGHTS: u64 = 20_000_000;

/// What a strategy makes of a goal.
struct Reduction {
    goals: Vec<Term>,
    /// What the first-order checker has passed of it.
    step: Option<Refutation>,
}

#[derive(Clone, Copy, PartialEq)]
enum Aim {
    /// Any inference that changes the goal.
    Progress,
    /// An inference without outputs, which shows that the goal has this truth value.
    Verdict(bool),
}

struct Task<'a> {
    strategy: &'a Strategy,
    goal: &'a Term,
    is_plain: bool,
    host: &'a mut dyn Host,
    budget: &'a Budget,
}

/// It is recorded like a program, so the steps of the tactics in it count.
pub(crate) struct StrategyTactic(pub Strategy);

impl Procedure for StrategyTactic {
    fn run(&self, goal: &Term, host: &mut dyn Host, budget: &Budget) -> Result<Option<Vec<Term>>> {
        let Some(Reduction { goals, step }) = reduce(&self.0, goal, host, budget)? else { return Ok(None) };
        if let Some((refutation, events)) = step.zip(host.events()) {
            events.push(Event::Decided { formula: goal.clone(), cases: goals.clone(), refutation });
        }
        Ok(Some(goals))
    }
}

fn reduce(
    strategy: &Strategy,
    goal: &Term,
    host: &mut dyn Host,
    budget: &Budget,
) -> Result<Option<Reduction>> {
    let is_plain = host.splits_cases();
    let mut task = Task { strategy, goal, is_plain, host, budget };
    let has_outputs = strategy.scheme.of_direction(Direction::Out).next().is_some();
    if !is_plain || has_outputs && !strategy.has_atom(&|atom| matches!(atom, Atom::Prover | Atom::Decide(_)))
    {
        return task.run(Aim::Progress, budget);
    }
    let first = task.takes_goals();
    let always_ends = !strategy.has_atom(&|atom| !matches!(atom, Atom::Decide(_)));
    let second_thoughts = if always_ends { None } else { Some(SECOND_THOUGHTS) };
    let mut has_ended = [false; 2];
    let mut cutoff = None;
    for (truth, steps) in
        [(first, Some(GLANCE)), (!first, Some(GLANCE)), (first, None), (!first, second_thoughts)]
    {
        if has_ended[usize::from(truth)] {
            continue;
        }
        let share = steps
            .map(|steps| budget.with_steps(Some(budget.limits().steps.map_or(steps, |all| all.min(steps)))));
        match task.run(Aim::Verdict(truth), share.as_ref().unwrap_or(budget)) {
            Ok(None) => has_ended[usize::from(truth)] = true,
            Err(error) if error.kind() == ErrorKind::Limit => {
                cutoff = cutoff.or(steps.is_none().then_some(error))
            }
            settled => return settled,
        }
    }
    match cutoff {
        Some(error) => Err(error),
        None if has_outputs => task.run(Aim::Progress, budget),
        None if strategy.has_atom(&|atom| matches!(atom, Atom::Prover)) => {
            Err(Error::refusal("first-order logic alone settles the goal neither way")
                .note("`Prover(FACT, …)` also uses the rules, axioms and lemmas that it names"))
        }
        None => Ok(None),
    }
}

impl Task<'_> {
    fn takes_goals(&self) -> bool {
        self.strategy.scheme.of_direction(Direction::In).any(|place| place.polarity == Polarity::Positive)
    }

    fn run(&mut self, aim: Aim, budget: &Budget) -> Result<Option<Reduction>> {
        let takes_goals = self.takes_goals();
        let mut adapter = Adapter { host: self.host, budget: self.budget, is_rigid: !self.is_plain };
        let (given, is_goal) = match aim {
            Aim::Progress => (adapter.frozen(self.goal), takes_goals),
            // A verdict is about all values of the variables, so they must stay as they are.
            Aim::Verdict(truth) => (frozen(self.goal), truth),
        };
        // The prover does nothing with an assumption until it has a goal.
        let input =
            match !is_goal && takes_goals && self.strategy.has_atom(&|atom| matches!(atom, Atom::Prover)) {
                true => as_input(&self.strategy.scheme, given.signed(false), true),
                false => as_input(&self.strategy.scheme, given, is_goal),
            };
        let input = input.ok_or_else(|| {
            Error::new("a strategy without an input place cannot be a tactic")
                .note("`resolve` hides the inputs that it feeds; merge in one for the goal, as in `{Goal |- Start | Goal}`")
        })?;
        let sent = input.1[0].clone();
        let mut library = Library::new(&mut adapter, budget);
        let mut run = Run::new(self.strategy, vec![input], &mut library, budget);
        while let Some(inference) = run.next()? {
            let Some(used) = inference.inputs.first().and_then(|input| input.instances().next()) else {
                continue;
            };
            // The strategy has its own names for the goal's variables.
            let back = Subst::matching(&used, &sent).unwrap_or_default();
            let outputs = inference.outputs.iter().map(|output| back.apply(&output.1));
            let mut goals: Vec<Term> =
                outputs.map(|output| if self.is_plain { named(&output) } else { output }).collect();
            if aim != Aim::Progress && !goals.is_empty() || goals == [sent.clone()] {
                continue;
            }
            if !self.is_plain {
                drop(run);
                return Ok(Some(Reduction {
                    goals: goals.iter().map(|goal| adapter.thawed(goal)).collect(),
                    step: None,
                }));
            }
            let glance = (!goals.is_empty()).then(|| budget.with_steps(Some(GLANCE)));
            let cases = if goals.is_empty() && is_goal { vec![Term::truth(true)] } else { goals.clone() };
            let constants =
                self.goal.variables().into_iter().map(|name| (name, frozen(&Term::var(name)))).collect();
            let refutation = inference.refute_under(
                &back.then(&constants),
                &[denial(self.goal, &cases)],
                &run.atoms().skolems,
                glance.as_ref().unwrap_or(budget),
            );
            let step = match refutation {
                Err(error) if error.is_cutoff() && (glance.is_none() || error.kind() != ErrorKind::Limit) => {
                    return Err(error);
                }
                checked => checked.ok(),
            };
            if step.is_some() || aim != Aim::Progress {
                goals = cases;
            }
            return Ok(Some(Reduction { goals, step }));
        }
        Ok(None)
    }
}

/// The formula with ordinary names for the Skolem functions in it, as a user can write them.
fn named(formula: &Term) -> Term {
    match formula.head() {
        _ if !formula.contains(Contains::FRESH) => formula.clone(),
        Head::Fresh(name) => Term::with(Head::Name(*name), formula.map_args(named).args().iter().cloned()),
        _ => formula.map_args(named),
    }
}
