//! The rules, axioms and lemmas that tactics cite by name.

use super::Formula;
use super::obligations::is_proved;
use crate::kernel::assumption::Assumption;
use crate::kernel::cases::Status;
use crate::logics::world::{Declared, World};
use crate::proof::simple::deterministic;
use crate::proof::tree::Goal;
use crate::proof::{Outcome, Runner, Tactic};
use crate::solvers::induction::Reasoner;
use crate::solvers::induction::statement::Statement;
use crate::source::wording::{brief, suggestion};
use crate::source::{Error, Result};
use crate::term::syntax::enquote;
use crate::term::{Sym, Term};
use std::rc::Rc;

/// Stands for the goal's own hypotheses, unless a fact has this name.
pub(super) const HYPOTHESES: &str = "hyp";

/// A tactic that the first release had for other goals only. A tactical may have counted on its `omega` here, so
/// inside one an unknown name is no error, and a step that such a release recorded is repeated as it was.
pub(super) fn citing(
    step: impl Fn(&mut Runner<'_, Formula>, &Goal) -> Result<Outcome> + 'static,
) -> Rc<dyn Tactic<Formula>> {
    deterministic(move |runner, goal| {
        if runner.is_whole() {
            return step(runner, goal);
        }
        let facts = &runner.world.facts;
        if runner.findings.is_literal && facts.axioms.is_empty() && facts.data.is_empty() {
            return runner
                .refuse(|_| Error::new("this step was saved without the use of facts on a plain goal"));
        }
        match step(runner, goal) {
            Err(error) if !error.is_cutoff() => runner.refuse(|_| error),
            outcome => {
                // Even running into a limit is not what the first release did.
                runner.findings.has_cited |= !matches!(outcome, Ok(None));
                outcome
            }
        }
    })
}

fn rules_of(system: &Declared) -> impl Iterator<Item = Assumption> {
    let rules = system.rules.iter().cloned().map(Assumption::Rule);
    rules.chain(system.case_rules.iter().cloned().map(Assumption::Cases))
}

fn lemma(world: &World, name: Sym) -> Option<Assumption> {
    let verdict = world.results.get(&name).filter(|verdict| verdict.status() == Status::Valid)?;
    Some(Assumption::Lemma(name, verdict.formula().clone()))
}

/// What `name` stands for: an axiom, a lemma, a sort, a system, or as `peano.2` one rule of a system.
pub(crate) fn declared(world: &World, name: &str) -> Vec<Assumption> {
    let symbol = Sym::new(name);
    let numbered = name.rsplit_once('.').and_then(|(system, number)| {
        rules_of(world.systems.get(&Sym::new(system))?).nth(number.parse::<usize>().ok()?.checked_sub(1)?)
    });
    (world.facts.axioms.get(&symbol).map(|formula| Assumption::Axiom(symbol, formula.clone())).into_iter())
        .chain(lemma(world, symbol))
        .chain(world.facts.sort(symbol).cloned().map(Assumption::Data))
        .chain(world.systems.get(&symbol).into_iter().flat_map(|system| rules_of(system)))
        .chain(numbered)
        .collect()
}

fn all_rules(world: &World) -> impl Iterator<Item = Assumption> {
    world.systems.values().flat_map(|system| rules_of(system))
}

/// The axioms, and the lemmas in the order in which they were proved.
fn all_stated(world: &World) -> impl Iterator<Item = Assumption> {
    let axioms = world.facts.axioms.iter().map(|(name, formula)| Assumption::Axiom(*name, formula.clone()));
    axioms.chain(world.facts.premises.iter().filter_map(|entry| lemma(world, entry.0)))
}

pub(crate) fn all_declared(world: &World) -> Vec<Assumption> {
    all_rules(world).chain(all_stated(world)).collect()
}

/// The lemmas of `have` that are proved, and so cannot rest on the goal in hand.
pub(super) fn proved_here(runner: &Runner<'_, Formula>) -> Result<Vec<Assumption>> {
    let mut found = Vec::new();
    for (name, goal) in &runner.tree.lemmas {
        found.extend(is_proved(&runner.tree, goal)?.then(|| Assumption::Lemma(*name, goal.stated().clone())));
    }
    Ok(found)
}

/// The names of the axioms and lemmas, and that of the hypotheses.
pub(super) fn stated_names(runner: &Runner<'_, Formula>) -> Result<Vec<String>> {
    let all = proved_here(runner)?.into_iter().chain(all_stated(runner.world));
    let names = all.filter_map(|own| super::rules::name_of(runner.world, &own));
    Ok([HYPOTHESES.to_owned()].into_iter().chain(names.filter(|name| name != HYPOTHESES)).collect())
}

/// A name as `apply` takes it.
pub(super) fn written(name: &str) -> String {
    let is_odd = |letter: char| letter.is_whitespace() || ",;=()[]{}\"$`#".contains(letter);
    if name.contains(is_odd) { enquote(name) } else { name.into() }
}

pub(super) fn is_hypotheses(runner: &Runner<'_, Formula>, name: &str) -> bool {
    name == HYPOTHESES
        && !runner.tree.lemmas.contains_key(&Sym::new(name))
        && declared(runner.world, name).is_empty()
}

pub(super) fn named(runner: &Runner<'_, Formula>, goal: &Goal, name: &str) -> Result<Vec<Assumption>> {
    let world = runner.world;
    let symbol = Sym::new(name);
    if let Some(lemma) = runner.tree.lemmas.get(&symbol) {
        return match runner.tree.rests_on(lemma, goal)? {
            true => Err(Error::new(format!("the lemma `{name}` cannot be used in its own proof"))),
            false => Ok(vec![Assumption::Lemma(symbol, lemma.stated().clone())]),
        };
    }
    match declared(world, name) {
        found if !found.is_empty() || world.systems.contains_key(&symbol) => Ok(found),
        _ if world.results.contains_key(&symbol) => {
            Err(Error::new(format!("`{name}` was not shown valid, so it is no lemma")))
        }
        _ => {
            let known = (world.facts.axioms.keys().chain(world.results.keys()))
                .chain(world.systems.keys())
                .chain(runner.tree.lemmas.keys());
            Err(Error::new(format!("there is no rule, axiom or lemma `{}`", brief(name)))
                .notes_from(suggestion(name, known)))
        }
    }
}

pub(super) fn all_named(
    runner: &Runner<'_, Formula>,
    goal: &Goal,
    names: &[String],
) -> Result<Vec<Assumption>> {
    let names = names.iter().filter(|name| !is_hypotheses(runner, name));
    Ok(names.map(|name| named(runner, goal, name)).collect::<Result<Vec<_>>>()?.concat())
}

/// A reasoner that may use `given`, and that finds sorts by every declared rule.
pub(super) fn reasoner(runner: &Runner<'_, Formula>, given: &[Assumption]) -> Result<Reasoner> {
    let data: Vec<_> = runner.world.facts.data.iter().cloned().collect();
    let background: Vec<_> = all_rules(runner.world).take_while(|_| !data.is_empty()).collect();
    Reasoner::new(given, &background, &data, runner.budget)
}

pub(super) fn statements(reasoner: &mut Reasoner, assumption: &Assumption) -> Vec<Statement> {
    let statement = |formula: Term| {
        let line = reasoner.assume(formula.clone(), assumption);
        Statement::new(&formula, Some(line), &mut reasoner.names)
    };
    assumption.formulas().into_iter().map(statement).collect()
}
