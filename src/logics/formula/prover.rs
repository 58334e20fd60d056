//! `Prover(FACT, …)`: the first-order prover, with rules, axioms and lemmas.

use super::obligations::by_equivalence;
use super::{Formula, facts};
use crate::kernel::cases::denial;
use crate::logics::usage::Labels;
use crate::proof::simple::deterministic;
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner};
use crate::solvers::saturation::Finding;
use crate::source::{Error, Result};
use crate::tactical::{Arguments, Signature};
use crate::term::Term;

/// Steps for the first try in each direction; each further try gets four times as many.
const FIRST_TRY: u64 = 200_000;
/// The most for a try at refuting the goal, which users seldom want.
const LAST_TRY_TO_REFUTE: u64 = 4_000_000;

pub(super) const PROVER: Native<Formula> = Native {
    // Without arguments the name stands for the strategy.
    signature: &Signature {
        name: "Prover",
        usage: "Prover, Prover(FACT, …)",
        summary: "proves or refutes the goal in first-order logic, from these rules, axioms and lemmas",
        arguments: Arguments::Optional,
        check: |_| Ok(()),
        elsewhere: &["plain formulas when it is given facts"],
    },
    make: |arguments| {
        let names = Labels::of(arguments)?.labels;
        Ok(deterministic(move |runner, goal| settle(runner, goal, &names)))
    },
};

fn settle(runner: &mut Runner<'_, Formula>, goal: &Goal, names: &[String]) -> Result<Outcome> {
    let mut reasoner = facts::reasoner(runner, &facts::all_named(runner, goal, names)?)?;
    let mut aims = vec![Some(Term::truth(true)), None];
    let mut steps = FIRST_TRY;
    while !aims.is_empty() && goal.stated().as_truth() != Some(true) {
        for case in std::mem::take(&mut aims) {
            match reasoner.contradict(&denial(goal.stated(), case.as_slice()), steps, runner.budget)? {
                Ok(support) => return by_equivalence(runner, goal, &reasoner, support, case).map(Some),
                Err(Finding::Unfinished) if case.is_some() || steps < LAST_TRY_TO_REFUTE => aims.push(case),
                Err(_) => {}
            }
        }
        steps = steps.saturating_mul(4);
    }
    runner.refuse(|_| {
        Error::new("in first-order logic, the goal does not follow from these facts")
            .note("`auto` also tries induction")
    })
}
