//! `apply`, `assumption` and `hint` for any logic whose goals are closed by named rules.

use super::usage::Use;
use super::world::World;
use crate::budge::infer::MOST_MATCHES;
use crate::proof::rebuild::Edge;
use crate::proof::simple::{Choice, with_choices};
use crate::proof::tree::Goal;
use crate::proof::{Hint, Logic, Native, Outcome, Runner};
use crate::source::wording::{brief, join};
use crate::source::{Error, Result};
use crate::tactical::{Arguments, Event, Signature};
use crate::term::unify::WorkBindings;
use crate::term::word::spell;
use crate::term::{Contains, Head, Sym, Term};

pub(super) trait Obligations: Logic<World = World> {
    /// Whether a rule can fit a goal in several ways.
    fn matches_strings(&self) -> bool;

    /// Applies a rule, a theorem or a hypothesis backwards.
    fn use_rule(runner: &mut Runner<'_, Self>, goal: &Goal, usage: &Use) -> Result<Outcome>;

    /// The same for one that does not fit the goal itself, but may with further steps.
    fn use_indirectly(
        _runner: &mut Runner<'_, Self>,
        _goal: &Goal,
        _usage: &Use,
        _may_leave_goals: bool,
    ) -> Result<Outcome> {
        Ok(None)
    }

    /// The first bindings that make two statements equal.
    fn unifier(runner: &Runner<'_, Self>, a: &Term, b: &Term) -> Result<Option<WorkBindings>>;

    /// A theorem that `assumption` may use for this goal.
    fn known(_runner: &Runner<'_, Self>, _goal: &Term) -> Result<Option<Sym>> {
        Ok(None)
    }
}

pub(super) const WHERE: &str = "Budge and Metamath goals";

const APPLY: Signature = Signature {
    name: "apply",
    usage: "apply(NAME, x=X, match=N)",
    summary: "uses a rule, theorem, hypothesis or lemma backwards; a name with odd characters goes in quotes",
    arguments: Arguments::Spelt(|all| Use::read(all).map(brief)),
    check: |_| Ok(()),
    elsewhere: &[WHERE, "a rewrite system is applied as `TRS(NAME)`"],
};
const ASSUMPTION: Signature =
    Signature::plain("assumption", "closes the goal by a hypothesis, a lemma or a Budge theorem", &[WHERE]);

pub(super) const fn apply_tactic<L: Obligations>() -> Native<L> {
    Native {
        signature: &APPLY,
        make: |arguments| {
            let usage = Use::read(arguments)?;
            Ok(with_choices(move |runner, goal, choice| next_match(runner, goal, &usage, choice)))
        },
    }
}

pub(super) const fn assumption_tactic<L: Obligations>() -> Native<L> {
    Native { signature: &ASSUMPTION, make: |_| Ok(with_choices(next_assumption)) }
}

fn next_match<L: Obligations>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    usage: &Use,
    choice: &mut Choice,
) -> Result<Outcome> {
    let is_open = runner.logic.matches_strings()
        && usage.choice.is_none()
        && !runner.tree.lemmas.contains_key(&usage.name);
    choice.resume = Some(choice.from + 1).filter(|&next| is_open && next < MOST_MATCHES);
    if choice.from == 0 {
        return use_named(runner, goal, usage)?
            .map_or_else(|| L::use_indirectly(runner, goal, usage, true), |goals| Ok(Some(goals)));
    }
    match use_named(runner, goal, &Use { choice: Some(choice.from + 1), ..usage.clone() }) {
        // The first match has shown that only the number can be wrong.
        Err(error) if !error.is_cutoff() => Ok(None),
        outcome => outcome,
    }
}

/// `apply(NAME, …)`
pub(super) fn use_named<L: Obligations>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    usage: &Use,
) -> Result<Outcome> {
    let Some(lemma) = runner.tree.lemmas.get(&usage.name).cloned() else {
        return L::use_rule(runner, goal, usage);
    };
    if runner.tree.rests_on(&lemma, goal)? {
        return runner.refuse(|_| Error::new(format!("`{}` cannot be used in its own proof", usage.name)));
    }
    Ok(unify_statements(runner, goal.stated(), lemma.stated())?.map(|()| {
        runner.tree.close_by(goal, &lemma);
        Vec::new()
    }))
}

/// Makes two statements equal, if they can be within the constraints.
pub(super) fn unify_statements<L: Obligations>(
    runner: &mut Runner<'_, L>,
    goal: &Term,
    other: &Term,
) -> Result<Option<()>> {
    let [goal, other] = [goal, other].map(|statement| runner.tree.resolve(statement));
    let Some(found) = L::unifier(runner, &goal, &other)? else {
        return runner.refuse(|runner| {
            Error::new("it does not match the goal").note(format!(
                "  it: {}\ngoal: {}",
                runner.brief(&other),
                runner.brief(&goal)
            ))
        });
    };
    runner.tentatively(|runner| {
        let has_bound = found.len() > runner.tree.commitments.bindings.len();
        runner.tree.commitments.bindings = found;
        if has_bound { runner.keeps_constraints() } else { Ok(Some(())) }
    })
}

/// Closes the goal by the first hypothesis, lemma or known theorem that fits.
pub(super) fn assumption<L: Obligations>(runner: &mut Runner<'_, L>, goal: &Goal) -> Result<Outcome> {
    next_assumption(runner, goal, &mut Choice { from: 0, resume: None })
}

fn next_assumption<L: Obligations>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    choice: &mut Choice,
) -> Result<Outcome> {
    let formula = runner.tree.formula(goal);
    let mut names: Vec<Sym> = runner.logic.hypotheses().iter().map(|hypothesis| hypothesis.0).collect();
    names.extend(runner.tree.lemmas.keys().copied().chain(L::known(runner, &formula)?));
    for (index, &name) in names.iter().enumerate().skip(choice.from) {
        if let closed @ Some(_) = runner.quietly(|runner| use_named(runner, goal, &Use::of(name, 1)))? {
            // Where there is nothing to bind, one way is as good as another.
            choice.resume = formula.contains(Contains::WORK).then_some(index + 1);
            return Ok(closed);
        }
    }
    for &name in names.iter().filter(|_| choice.from == 0) {
        if let closed @ Some(_) =
            runner.quietly(|runner| L::use_indirectly(runner, goal, &Use::of(name, 1), false))?
        {
            return Ok(closed);
        }
    }
    runner.refuse(|_| Error::new("no hypothesis or lemma matches the goal"))
}

/// A word with what is known of its work variables spelt out.
pub(super) fn spelt<L: Logic>(runner: &Runner<'_, L>, word: &Term) -> Result<Term> {
    Ok(Term::with(Head::Word, spell(word, &runner.tree.commitments.bindings, runner.budget)?))
}

/// The string match that `usage` asks for, or else the first. The user is told of the others.
pub(super) fn pick<L: Logic>(
    runner: &mut Runner<'_, L>,
    mut matches: Vec<WorkBindings>,
    usage: &Use,
    describe: impl Fn(&WorkBindings) -> Result<String>,
) -> Result<Option<WorkBindings>> {
    let listing = |matches: &[WorkBindings]| {
        let lines =
            (1..).zip(matches).map(|(number, found)| Ok(format!("  match={number}:  {}", describe(found)?)));
        Ok::<_, Error>(join(lines.collect::<Result<Vec<_>>>()?, "\n"))
    };
    match usage.choice {
        _ if matches.is_empty() => return Ok(None),
        Some(choice) if choice > matches.len() => {
            return Err(Error::new(format!("there is no match {choice}")).note(listing(&matches)?));
        }
        None if matches.len() > 1 && runner.explains => {
            let remark = format!(
                "`{}` fits in several ways, and the first was taken:\n{}",
                usage.name,
                listing(&matches)?
            );
            runner.remarks.push(remark);
        }
        _ => {}
    }
    Ok(Some(matches.swap_remove(usage.choice.unwrap_or(1) - 1)))
}

/// The lemmas, the hypotheses and those of `rules` that apply, best first. Each rule comes with its promise.
pub(super) fn ranked_hints<L: Obligations>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    rules: Vec<(f64, Use)>,
) -> Result<Vec<Hint>> {
    let before = runner.tree.clone();
    let facts = before.lemmas.keys().chain(runner.logic.hypotheses().iter().map(|hypothesis| &hypothesis.0));
    let facts: Vec<_> = facts.map(|&name| (100.0, Use::of(name, 1))).collect();
    let mut scored = Vec::new();
    for (promise, usage) in facts.into_iter().chain(rules) {
        match use_named(runner, goal, &usage) {
            Err(error) if error.is_cutoff() => return Err(error),
            Ok(Some(goals)) => {
                let formulas: Vec<Term> = goals.iter().map(|goal| runner.tree.formula(goal)).collect();
                scored.push((cost(runner, &before.formula(goal), &goals)? - promise, usage, formulas));
            }
            _ => {}
        }
        runner.tree = before.clone();
    }
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    let hint = |(_, usage, formulas): (f64, Use, Vec<Term>)| Hint {
        tactic: usage.to_string(),
        name: Some(usage.name.to_string()),
        leaves: Some(formulas.iter().map(|formula| runner.logic.spell(formula, 200)).collect()),
    };
    Ok(scored.into_iter().map(hint).collect())
}

/// How much is left to do: nothing if the hypotheses close all of `goals`.
fn cost<L: Obligations>(runner: &mut Runner<'_, L>, original: &Term, goals: &[Goal]) -> Result<f64> {
    let mut cost = -20.0;
    for goal in goals {
        let formula = runner.tree.formula(goal);
        if formula.as_work().is_some() || assumption(runner, goal)?.is_none() {
            let unknowns = formula.leaves(Contains::WORK).len() as f64;
            cost = f64::max(cost, 0.0) + 1.0 + unknowns + formula.size() as f64 / original.size() as f64;
        }
    }
    Ok(cost)
}

/// Closes a goal from the one that a program made of it by replacing the part at a path.
type Justifier<L> = fn(&mut Runner<'_, L>, &Goal, &[u32], &Goal) -> Result<Outcome>;

/// An edge for each `replace`, whose proof is built only if the edge is used.
pub(super) fn replacements<L: Logic>(
    events: Vec<Event>,
    justify: Justifier<L>,
) -> impl Iterator<Item = (usize, Edge<L>)> {
    events.into_iter().enumerate().filter_map(move |(time, event)| {
        let Event::Replaced { before, path, after } = event else { return None };
        Some((
            time,
            Edge::new(before, vec![after], move |runner, goal, next| justify(runner, goal, &path, &next[0])),
        ))
    })
}

pub(super) fn wrongly_quoted(written: &crate::source::Span) -> Error {
    written.error("a lemma is quoted as its goal is: `\"…\"` in Budge, `$ … $` in Metamath")
}

pub(super) fn is_taken(world: &World, name: Sym) -> bool {
    world.library.find(name.as_str()).is_some() || world.budge.get(name.as_str()).is_some()
}
