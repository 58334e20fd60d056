//! Searching a Budge system: backwards from a goal, and forwards from the axioms.
//!
//! A rule that concludes nothing but variables would make any two theorems a third, so both searches
//! use such rules only to build values.

use super::infer::{MOST_MATCHES, fits};
use super::values::{Deriver, Schema, is_glue, text_of};
use super::{Derivation, System};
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
    let (budget, mut matches, mut seen) = (deriver.budget, Vec::new(), FxHashSet::default());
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
pub(crate) fn filler(system: &System, unknown: &Term) -> Term {
    let constants = system
        .rules()
        .filter(|(_, rule)| rule.hypotheses.is_empty() && !rule.conclusion.contains(char::is_lowercase));
    let shortest = constants.map(|(_, rule)| &rule.conclusion).min_by_key(|text| text.chars().count());
    match (shortest, unknown.head()) {
        (Some(text), _) => Term::word(text),
        (None, Head::Work(_, letter)) => Term::word(letter.as_str()),
        _ => unknown.clone(),
    }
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

/// Looks for a shortest derivation of `goal`, using `rules`. Every open goal needs a step, so the
/// steps so far plus the open goals is a bound that makes best-first search find a shortest one.
pub(crate) fn derive(
    system: &System,
    rules: &[Sym],
    goal: &Term,
    next_work: u32,
    most_steps: usize,
    budget: &Budget,
    mut go_on: impl FnMut(usize) -> bool,
) -> Result<Searched> {
    let mut deriver = Deriver::new(system, budget);
    let mut states =
        vec![State { goals: vec![goal.clone()], letters: Vec::new(), next_work, steps: 0, reached_by: None }];
    let (mut queue, mut best) = (BinaryHeap::from([Reverse((1, 1, 0, 0))]), FxHashMap::default());
    while let Some(Reverse((bound, _, _, index))) = queue.pop() {
        if states[index].goals.is_empty() {
            let moves =
                std::iter::successors(states[index].reached_by, |&(parent, _)| states[parent].reached_by);
            return Ok(Searched::Found(
                moves.map(|entry| entry.1).collect::<Vec<_>>().into_iter().rev().collect(),
            ));
        }
        if !go_on(bound) {
            return Ok(Searched::NotWithin(bound - 1));
        }
        for &rule in rules {
            for (choice, state) in successors(&mut deriver, &states[index], rule)? {
                let (bound, size) =
                    (state.steps + state.goals.len(), state.goals.iter().map(Term::size).sum::<usize>());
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

fn successors(deriver: &mut Deriver<'_>, state: &State, rule: Sym) -> Result<Vec<(usize, State)>> {
    let (basis, budget, mut next_work) =
        (deriver.system.basis(rule.as_str())?, deriver.budget, state.next_work);
    let (schema, mut found) = (Schema::new(basis, &mut next_work), Vec::new());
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
    let (all, mut renaming) = (Term::with(Head::Tuple, goals.iter().cloned()), WorkBindings::default());
    for (number, unknown) in (0..).zip(all.leaves(Contains::WORK)) {
        renaming.bind(&unknown, Term::from(number));
    }
    renaming.resolve(&all)
}

/// The rules that a search may use as steps.
pub(crate) fn inference_rules(system: &System) -> Vec<Sym> {
    system
        .rules()
        .filter(|(_, rule)| !rule.hypotheses.is_empty() || !is_glue(Basis::Rule(rule)))
        .filter(|(_, rule)| !rule.conclusion.is_empty())
        .map(|(name, _)| name)
        .collect()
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
    let (mut scratch, mut deriver) = (system.clone(), Deriver::new(system, budget));
    let (mut reached, mut names, mut seen) = (Vec::<Reached>::new(), Vec::new(), FxHashSet::default());
    let rules = inference_rules(system);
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
