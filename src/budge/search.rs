//! Searching a Budge system: backwards from a goal, and forwards from the axioms.
//!
//! Term rules only build values, and nothing else does; see [`roles`](super::roles).
//!
//! The backward search is A* (Hart, Nilsson and Raphael, 1968) over lists of open goals. Every open goal
//! needs a step, so the steps so far plus the open goals never overestimate, and the first derivation
//! found is a shortest one.

use super::infer::{MOST_MATCHES, Origin, fits};
use super::system::{Derivation, System};
use super::values::{Deriver, Schema, text_of};
use crate::kernel::budge::{Basis, substitute};
use crate::source::{Budget, Result};
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::{spell, unify_words};
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::ControlFlow;

/// The ways in which the conclusion of a rule fits `goal`, that differ in what they leave to prove.
pub(crate) fn backward_matches(
    deriver: &mut Deriver<'_>,
    basis: Basis<'_>,
    schema: &Schema,
    goal: &Term,
    bindings: &WorkBindings,
) -> Result<Vec<WorkBindings>> {
    let budget = deriver.budget;
    let mut matches = Vec::new();
    let mut seen = FxHashSet::default();
    let pairs = [(schema.conclusion.clone(), goal.clone())];
    unify_words(
        &pairs,
        bindings,
        budget,
        &mut |unknown, stretch| deriver.admits(unknown, stretch),
        &mut |found| {
            let statements = schema
                .hypotheses
                .iter()
                .chain([goal])
                .map(|word| spell(word, found, budget))
                .collect::<Result<Vec<_>>>()?;
            if survives_replacement(basis, schema, &statements, found, budget)? && seen.insert(statements) {
                matches.push(found.clone());
            }
            Ok(if matches.len() < 50 * MOST_MATCHES {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            })
        },
    )?;
    Ok(matches)
}

/// For each match of `rule` whose values `deriver` admits, the number that `apply` gives it.
/// `apply` takes any theorem as a value, so it may count more of them.
pub(crate) fn numbered_matches(
    deriver: &mut Deriver<'_>,
    rule: Sym,
    goal: &Term,
    mut next_work: u32,
) -> Result<Vec<Option<usize>>> {
    let budget = deriver.budget;
    let system = deriver.system;
    let basis = system.basis(rule.as_str())?;
    let schema = Schema::new(basis, &mut next_work);
    let outcomes = |deriver: &mut Deriver<'_>| -> Result<Vec<Vec<Vec<Term>>>> {
        let matches = backward_matches(deriver, basis, &schema, goal, &WorkBindings::default())?;
        let statements = || schema.hypotheses.iter().chain([goal]);
        matches.iter().map(|found| statements().map(|word| spell(word, found, budget)).collect()).collect()
    };
    let all = outcomes(&mut Deriver::new(system, budget))?;
    let own = outcomes(deriver)?;
    Ok(own.iter().map(|outcome| Some(all.iter().position(|other| other == outcome)? + 1)).collect())
}

/// Budge replaces letters one after another, in the arguments too. Says whether that would give the
/// statements that replacing them at once does, as far as they are known.
fn survives_replacement(
    basis: Basis<'_>,
    schema: &Schema,
    statements: &[Vec<Term>],
    found: &WorkBindings,
    budget: &Budget,
) -> Result<bool> {
    let Some(texts) = statements.iter().map(|symbols| text_of(symbols)).collect::<Option<Vec<_>>>() else {
        return Ok(true);
    };
    let values = schema.values(found, budget)?;
    let replaced = |text: &str| {
        substitute(text, values.iter().map(|(key, value)| (*key, &value[..])), budget.limits().size).ok()
    };
    Ok(replaced(basis.conclusion()).as_ref() == texts.last()
        && basis.hypotheses().iter().zip(&texts).all(|(own, argument)| replaced(own) == replaced(argument)))
}

/// A value for a work variable that nothing has settled: the shortest constant term, or its own letter.
pub(crate) fn filler(system: &System, unknown: &Term, budget: &Budget) -> Result<Term> {
    let roles = system.roles(budget)?;
    let constants = system
        .rules()
        .filter(|(_, rule)| rule.hypotheses.is_empty() && !rule.conclusion.contains(char::is_lowercase));
    let shortest =
        constants.min_by_key(|(name, rule)| (!roles.builds_values(*name), rule.conclusion.chars().count()));
    Ok(match (shortest, unknown.head()) {
        (Some((_, rule)), _) => Term::word(&rule.conclusion),
        (None, Head::Work(_, letter)) => Term::word(letter.as_str()),
        _ => unknown.clone(),
    })
}

/// A rule or theorem, and which of its matches to take, counted from 1.
pub(crate) type Move = (Sym, usize);

pub(crate) enum Searched {
    /// The moves, each for the first goal that is then open.
    Found(Vec<Move>),
    /// No derivation was found among those of up to this many steps.
    NotWithin(usize),
}

struct State {
    goals: Vec<Term>,
    /// The letters whose values are not known yet, each with its value so far.
    letters: Vec<(Term, Term)>,
    next_work: u32,
    steps: usize,
    reached_by: Option<(usize, Move)>,
}

/// Looks for a shortest derivation of `goal`, using `rules`. A term rule among them, which the user
/// must have named, may join any theorems.
pub(crate) fn derive(
    system: &System,
    rules: &[Sym],
    goal: &Term,
    next_work: u32,
    most_steps: usize,
    budget: &Budget,
    mut go_on: impl FnMut(usize) -> bool,
) -> Result<Searched> {
    let roles = system.roles(budget)?;
    let is_pure = rules.iter().all(|&rule| roles.closes_goals(rule));
    let origin = if is_pure { Origin::TermRules } else { Origin::AnyTheorem };
    let mut deriver = origin.deriver(system, budget)?;
    let mut states =
        vec![State { goals: vec![goal.clone()], letters: Vec::new(), next_work, steps: 0, reached_by: None }];
    let mut queue = BinaryHeap::from([Reverse((1, 1, 0, 0))]);
    let mut best = FxHashMap::default();
    while let Some(Reverse((bound, _, _, index))) = queue.pop() {
        if states[index].goals.is_empty() {
            if let Some(moves) = moves_to(&mut deriver, &states, index)? {
                return Ok(Searched::Found(moves));
            }
            continue;
        }
        if !go_on(bound) {
            return Ok(Searched::NotWithin(bound - 1));
        }
        for &rule in rules {
            for (choice, state) in successors(&mut deriver, &states[index], rule)? {
                let bound = state.steps + state.goals.len();
                let size = state.goals.iter().map(Term::size).sum::<usize>();
                let known = best.entry(canonical(&state.goals)).or_insert(usize::MAX);
                if bound <= most_steps && state.steps < *known {
                    *known = state.steps;
                    queue.push(Reverse((bound, state.goals.len(), size, states.len())));
                    states.push(State { reached_by: Some((index, (rule, choice))), ..state });
                }
            }
        }
    }
    Ok(Searched::NotWithin(most_steps))
}

/// The way from the first state to the one at `index`, with its matches numbered for `apply`.
fn moves_to(deriver: &mut Deriver<'_>, states: &[State], mut index: usize) -> Result<Option<Vec<Move>>> {
    let mut moves = Vec::new();
    while let Some((parent, (rule, choice))) = states[index].reached_by {
        let State { goals, next_work, .. } = &states[parent];
        let numbers = numbered_matches(deriver, rule, &goals[0], *next_work)?;
        let Some(&Some(number)) = numbers.get(choice - 1) else { return Ok(None) };
        moves.push((rule, number));
        index = parent;
    }
    moves.reverse();
    Ok(Some(moves))
}

fn successors(deriver: &mut Deriver<'_>, state: &State, rule: Sym) -> Result<Vec<(usize, State)>> {
    let basis = deriver.system.basis(rule.as_str())?;
    let budget = deriver.budget;
    let mut next_work = state.next_work;
    let schema = Schema::new(basis, &mut next_work);
    let mut found = Vec::new();
    'matches: for (choice, bindings) in
        (1..).zip(backward_matches(deriver, basis, &schema, &state.goals[0], &WorkBindings::default())?)
    {
        let spelt =
            |word: &Term| spell(word, &bindings, budget).map(|symbols| Term::with(Head::Word, symbols));
        let mut letters = Vec::new();
        for (unknown, value) in state
            .letters
            .iter()
            .cloned()
            .chain(schema.letters.iter().map(|(_, unknown)| (unknown.clone(), unknown.clone())))
        {
            let value = spelt(&value)?;
            if !deriver.admits(&unknown, value.args())? {
                continue 'matches;
            }
            letters.extend(value.contains(Contains::WORK).then_some((unknown, value)));
        }
        let goals = schema.hypotheses.iter().chain(&state.goals[1..]).map(spelt).collect::<Result<_>>()?;
        found.push((choice, State { goals, letters, next_work, steps: state.steps + 1, reached_by: None }));
    }
    Ok(found)
}

/// The goals with their work variables numbered in order, so that states that differ in nothing else are one.
fn canonical(goals: &[Term]) -> Term {
    let all = Term::with(Head::Tuple, goals.iter().cloned());
    let mut renaming = WorkBindings::default();
    for (number, unknown) in (0..).zip(all.leaves(Contains::WORK)) {
        renaming.bind(&unknown, Term::from(number));
    }
    renaming.resolve(&all)
}

/// The rules that a search may use as steps.
pub(crate) fn inference_rules(system: &System, budget: &Budget) -> Result<Vec<Sym>> {
    let roles = system.roles(budget)?;
    let steps =
        system.rules().filter(|(name, rule)| roles.closes_goals(*name) && !rule.conclusion.is_empty());
    Ok(steps.map(|(name, _)| name).collect())
}

/// A theorem that [`explore`] reached.
pub(crate) struct Reached {
    pub steps: usize,
    pub text: String,
    pub rule: Sym,
}

/// The theorems within `most_steps` inference steps of the axioms, nearest first, each checked.
/// Stops after `most` of them.
pub(crate) fn explore(
    system: &System,
    most_steps: usize,
    most: usize,
    budget: &Budget,
) -> Result<Vec<Reached>> {
    let mut scratch = system.clone();
    let mut deriver = Deriver::of_terms(system, budget)?;
    let mut reached = Vec::<Reached>::new();
    let mut names = Vec::new();
    let mut seen = FxHashSet::default();
    let rules = inference_rules(system, budget)?;
    for steps in 0..=most_steps {
        let known = reached.len();
        for &rule in &rules {
            let arity = system.basis(rule.as_str())?.hypotheses().len();
            // The arguments' own steps must add up to one less than this round's.
            let mut choices = vec![(Vec::new(), 0)];
            for _ in 0..arity {
                budget.spend(choices.len() * known * arity)?;
                let extended = |(chosen, cost): &(Vec<Sym>, usize)| -> Vec<_> {
                    let affordable =
                        reached[..known].iter().zip(&names).filter(|(entry, _)| cost + entry.steps < steps);
                    affordable
                        .map(|(entry, &name)| ([&chosen[..], &[name]].concat(), cost + entry.steps))
                        .collect()
                };
                choices = choices.iter().flat_map(extended).collect();
            }
            for (arguments, _) in
                choices.into_iter().filter(|(_, cost)| cost + usize::from(arity > 0) == steps)
            {
                let given = Derivation { rule, substitution: Vec::new(), arguments };
                for (text, values) in fits(&mut deriver, &scratch, &given)? {
                    if reached.len() == most {
                        return Ok(reached);
                    }
                    if seen.insert(text.clone()) {
                        let derivation =
                            deriver.derivation_in(&mut scratch, rule, &values, given.arguments.clone())?;
                        names
                            .push(scratch.derive(scratch.fresh_name("tSeen", "!"), derivation, budget)?.name);
                        reached.push(Reached { steps, text, rule });
                    }
                }
            }
        }
        budget.spend(1)?;
    }
    Ok(reached)
}
