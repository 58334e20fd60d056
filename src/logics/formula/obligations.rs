//! Goals that must each be shown valid: the cases of an induction, the premises of a lemma that is applied,
//! and what `have` states. One that has become `true` is done, and leaves the list.

use super::{Formula, HasObligations};
use crate::kernel::cases::{CaseStep, Status, denial};
use crate::kernel::first_order::frozen;
use crate::proof::tree::{Goal, Justification};
use crate::proof::{Runner, Tree};
use crate::solvers::derivation::{Line, Support};
use crate::solvers::induction::Reasoner;
use crate::source::list::List;
use crate::source::wording::brief;
use crate::source::{Error, Result};
use crate::term::{Contains, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// The inverse of [`frozen`].
pub(super) fn thawed(formula: &Term) -> Term {
    formula
        .substitute(Contains::FRESH, &mut |leaf| Some(Term::var(Sym::new(leaf.name()?.strip_suffix('!')?))))
}

/// Closes `goal` by `case`, or by none, where `support` shows that the two are equivalent once frozen.
pub(super) fn by_equivalence(
    runner: &mut Runner<'_, Formula>,
    goal: &Goal,
    reasoner: &Reasoner,
    support: Support,
    case: Option<Term>,
) -> Result<Vec<Goal>> {
    let denied = Line::input(denial(goal.stated(), case.as_slice())).cited();
    let argument = reasoner.argument([vec![denied], support].concat(), runner.budget)?;
    Ok(runner.reduce(goal, CaseStep::Equivalence(argument), case))
}

/// Closes `goal` by frozen formulas from which, with `support`, it follows.
pub(super) fn by_obligations(
    runner: &mut Runner<'_, Formula>,
    goal: &Goal,
    reasoner: &Reasoner,
    mut support: Support,
    obligations: &[Term],
) -> Result<Vec<Goal>> {
    if obligations.is_empty() {
        return by_equivalence(runner, goal, reasoner, support, Some(Term::truth(true)));
    }
    let inputs = obligations.iter().cloned().chain([frozen(goal.stated()).signed(false)]);
    support.extend(inputs.map(|formula| Line::input(formula).cited()));
    let argument = reasoner.argument(support, runner.budget)?;
    runner.tree.commitments.constraints.push(HasObligations);
    Ok(runner.reduce(goal, CaseStep::Obligations(argument), obligations.iter().map(thawed)))
}

struct Node {
    /// What the checker will find, if it passes every step.
    status: Option<Status>,
    premises: Vec<Goal>,
    has_obligations: bool,
}

fn survey(tree: &Tree<Formula>, root: &Goal) -> Result<FxHashMap<Goal, Node>> {
    let mut nodes = FxHashMap::<Goal, Node>::default();
    for (goal, closing) in tree.beneath(root)? {
        let premises = closing.map_or(Vec::new(), |closing| closing.premises.clone());
        let step = closing.map(|closing| {
            if let Justification::By(step) = &closing.justification { step } else { &CaseStep::Same }
        });
        let cases: Vec<_> = premises.iter().map(|premise| nodes[premise].status).collect();
        let status = step.map_or_else(|| Status::of_open(goal.stated()), |step| step.status(true, &cases));
        nodes.insert(
            goal,
            Node { status, premises, has_obligations: matches!(step, Some(CaseStep::Obligations(_))) },
        );
    }
    Ok(nodes)
}

pub(super) fn is_proved(tree: &Tree<Formula>, goal: &Goal) -> Result<bool> {
    Ok(survey(tree, goal)?[goal].status == Some(Status::Valid))
}

/// The goals that still matter, if any have stopped to. It is an error that an obligation is false.
pub(super) fn still_open(tree: &Tree<Formula>, root: &Goal, goals: &List<Goal>) -> Result<Option<Vec<Goal>>> {
    if tree.lemmas.is_empty() && tree.commitments.constraints.is_empty() {
        return Ok(None);
    }
    let mut live = FxHashSet::default();
    for top in tree.lemmas.values().chain([root]) {
        let nodes = survey(tree, top)?;
        if top == root && nodes[root].status == Some(Status::Valid) {
            // One `true` stays, as at the end of any proof.
            let is_end =
                |goal: &&Goal| nodes.get(*goal).is_some_and(|node| node.status == Some(Status::Valid));
            live.extend(goals.iter().find(is_end).cloned());
            continue;
        }
        let mut pending = vec![(top, top != root)];
        while let Some((goal, is_obligation)) = pending.pop() {
            match nodes[goal].status.filter(|_| is_obligation) {
                Some(Status::Valid) => {}
                Some(Status::Refuted) => {
                    return Err(Error::new(format!(
                        "this shows `{}` false, but it has to be proved",
                        brief(goal.stated())
                    ))
                    .note("`undo` takes back the step that asked for it"));
                }
                _ if live.insert(goal.clone()) => {
                    pending.extend(
                        nodes[goal].premises.iter().map(|premise| (premise, nodes[goal].has_obligations)),
                    );
                }
                _ => {}
            }
        }
    }
    Ok(Some(goals.iter().filter(|goal| live.contains(*goal)).cloned().collect()))
}
