//! Shows that a plain formula does not follow from the declared rules and axioms: by a finite model, by numbers,
//! or by small values for which the rules make it false.

use super::finite::finite_model;
use super::induction::steps_in;
use super::{facts, rules};
use crate::kernel::assumption::Assumption;
use crate::logics::countermodel::{Standing, bounded, standing};
use crate::logics::world::World;
use crate::proof::{Disproof, Effort};
use crate::sigma::Decision;
use crate::solvers::counterexample::{Values, as_written, falsifying_numbers};
use crate::solvers::derivation::{Layer, Line, Names, instances};
use crate::solvers::induction::{Outcome, Reasoner};
use crate::source::wording::{brief, join};
use crate::source::{Budget, Error, Result};
use crate::term::{Contains, Head, Subst, Sym, Term};
use rustc_hash::FxHashSet;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::time::Duration;

/// For showing one instance false.
const STEPS_AN_INSTANCE: u64 = 600_000;

/// What is declared, and the lemmas that assume more than that.
fn postulates(world: &World) -> Vec<Assumption> {
    let declared = facts::all_declared(world);
    let is_declared = |own: &Assumption| {
        matches!(own, Assumption::Data(_) | Assumption::Induction(..)) || declared.contains(own)
    };
    let is_new = |own: &&Assumption| match own {
        Assumption::Lemma(name, _) => {
            world.results.get(name).is_some_and(|lemma| !lemma.assumptions().iter().all(is_declared))
        }
        _ => true,
    };
    declared
        .iter()
        .filter(is_new)
        .cloned()
        .chain(world.facts.data.iter().cloned().map(Assumption::Data))
        .collect()
}

/// The postulates but for `left_out`. A lemma or a completed system that rests on it would bring it back in, so
/// that gives way to whatever else it rests on.
fn postulates_without(world: &World, left_out: &[Assumption]) -> Vec<Assumption> {
    let basis = |own: &Assumption| match own {
        Assumption::Lemma(name, _) => world.results.get(name).map(|lemma| lemma.assumptions()),
        Assumption::Rule(rule) => {
            let systems = world.systems.values().filter(|system| system.rules.contains(rule));
            systems
                .filter_map(|system| system.completion.as_ref())
                .map(|own| own.verdict.assumptions())
                .next()
        }
        _ => None,
    };
    let instead = |own: Assumption| match basis(&own) {
        Some(basis) if !left_out.contains(&own) && basis.iter().any(|part| left_out.contains(part)) => {
            basis.to_vec()
        }
        _ => vec![own],
    };
    let mut seen = FxHashSet::from_iter(left_out.iter().cloned());
    postulates(world).into_iter().flat_map(instead).filter(|own| seen.insert(own.clone())).collect()
}

fn is_rule_or_axiom(assumption: &Assumption) -> bool {
    !matches!(assumption, Assumption::Data(_) | Assumption::Lemma(..))
}

pub(crate) fn postulate_names(world: &World) -> Vec<Sym> {
    let own = postulates(world).into_iter().filter(is_rule_or_axiom);
    own.filter_map(|own| rules::name_of(world, &own)).map(|name| Sym::new(&name)).collect()
}

/// The heads whose meaning a model chooses. [`Head::Apply`] stands for all functions, as an applied variable does.
fn symbols(formula: &Term) -> impl Iterator<Item = Head> {
    formula.subterms().filter_map(|part| match part.head() {
        Head::Var(_) | Head::Bound(..) => (!part.args().is_empty()).then_some(Head::Apply),
        _ if part.is_interpreted() => None,
        head => Some(head.clone()),
    })
}

/// The postulates that share a symbol with the goal, directly or through each other, or that have none of their own.
fn connected(goal: &Term, mut rest: Vec<Assumption>, budget: &Budget) -> Result<Vec<Assumption>> {
    let mut known: FxHashSet<Head> = symbols(goal).chain([Head::Apply]).collect();
    let mut found = Vec::new();
    loop {
        let own = |assumption: &Assumption| Vec::from_iter(assumption.formulas().iter().flat_map(symbols));
        let is_connected = |assumption: &mut Assumption| {
            let heads = own(assumption);
            heads.is_empty() || heads.iter().any(|head| known.contains(head))
        };
        budget.spend(100 * rest.len())?;
        let more: Vec<Assumption> = rest.extract_if(.., is_connected).collect();
        if more.is_empty() {
            return Ok(found);
        }
        known.extend(more.iter().flat_map(own));
        found.extend(more);
    }
}

pub(super) fn disprove(
    world: &World,
    goal: &Term,
    without: &[Assumption],
    effort: Effort,
    budget: &Budget,
) -> Result<Disproof> {
    let goal = &goal.unlabelled();
    let budget = &budget.uncounted();
    let decision = || budget.capped(STEPS_AN_INSTANCE, || world.sigma.decide(goal, budget));
    if without.is_empty() && matches!(decision(), Ok(Some(Ok(Decision::Settled(settled)))) if settled.truth())
    {
        return Err(Error::new(
            "`decide` proves the goal, assuming the Σ-definitions, in which constants differ",
        ));
    }
    let is_defined = |head: Head| matches!(head, Head::Name(name) if world.sigma.get(name).is_some());
    let all = postulates_without(world, without);
    let given = connected(goal, all.clone(), budget)?;
    let formulas = Vec::from_iter(given.iter().flat_map(Assumption::formulas));
    if formulas.iter().chain([goal]).flat_map(symbols).any(is_defined) {
        return Err(Error::new("a countermodel cannot follow the Σ-definitions")
            .note("`by decide` settles a closed formula"));
    }
    let has_data = given.iter().any(|own| matches!(own, Assumption::Data(_)));
    let finite = if has_data { None } else { finite_model(&formulas, goal, effort, budget)? };
    let (mut disproof, is_proviso) = match finite {
        Some(disproof) => (disproof, given.len() < all.len()),
        None => {
            let found = bounded(effort, budget, || {
                match given.is_empty().then(|| falsifying_numbers(goal, budget)).transpose()?.flatten() {
                    Some(table) => Ok(Some((
                        table.into_iter().map(|own| (as_written(&own.0), own.1)).collect(),
                        Vec::new(),
                    ))),
                    None => false_instance(world, goal, &given, &formulas, budget),
                }
            })?;
            let missing = || {
                Error::new("no counterexample was found among small values")
                    .note("that does not show that there is a proof")
            };
            let (values, used) = found.ok_or_else(missing)?;
            (report(world, &values, &used), !all.is_empty())
        }
    };
    disproof.lines.extend(
        is_proviso
            .then(|| "this holds unless the declared rules and axioms contradict each other".to_owned()),
    );
    Ok(disproof)
}

fn report(world: &World, values: &[(Term, Term)], used: &[Assumption]) -> Disproof {
    let equations =
        join(values.iter().map(|(term, value)| format!("{} = {}", brief(term), brief(value))), ", ");
    let claim =
        format!("no proof: the goal is false{}{equations}", if values.is_empty() { "" } else { " for " });
    let reasons = BTreeSet::from_iter(used.iter().map(|own| rules::describe(world, own)));
    let assignment =
        Value::from_iter(values.iter().map(|(term, value)| (term.to_string(), value.to_string())));
    let data =
        json!({ "kind": "counterexample", "assignment": assignment, "by": Vec::from_iter(reasons.clone()) });
    Disproof {
        lines: [claim].into_iter().chain(reasons.iter().map(|line| format!("  by {line}"))).collect(),
        data,
        graph: None,
    }
}

type Instance = (Vec<(Term, Term)>, Vec<Assumption>);

/// The smallest values for which the checker confirms that the goal contradicts `given`. A constant that `formulas`
/// say nothing of can have a value too.
fn false_instance(
    world: &World,
    goal: &Term,
    given: &[Assumption],
    formulas: &[Term],
    budget: &Budget,
) -> Result<Option<Instance>> {
    let applied = goal.subterms().filter(|part| !part.args().is_empty()).map(|part| part.head().clone());
    let bound: FxHashSet<Head> = formulas.iter().flat_map(symbols).chain(applied).collect();
    let general =
        generalized(goal, &|name| !bound.contains(&Head::Name(name)) && !bound.contains(&Head::Apply))
            .universal_closure();
    let opened = Names::default().open(&general);
    let variables: Vec<Sym> = Layer::variables(&opened.layers).collect();
    let premises = Layer::premises(&opened.layers);
    let denial = [&premises[..], &[opened.conclusion.signed(false)]].concat();
    let data = Vec::from_iter(world.facts.data.iter().cloned());
    let sort = |name: &Sym| {
        let guards =
            premises.iter().filter_map(Term::as_membership).filter(|guard| guard.1.as_var() == Some(*name));
        guards.map(|guard| guard.0).find(|&sort| world.facts.sort(sort).is_some())
    };
    let rules = Vec::from_iter(given.iter().filter(|own| !matches!(own, Assumption::Data(_))).cloned());
    let mut reasoner = Reasoner::new(&rules, &[], &data, budget)?;
    let sorts: Vec<Option<Sym>> = variables.iter().map(sort).collect();
    Values::new(&data, budget).find(&sorts, &mut |values| {
        let subst: Subst = variables.iter().copied().zip(values.iter().cloned()).collect();
        let facts = Vec::from_iter(denial.iter().map(|own| subst.apply(own)));
        if !facts.iter().any(|own| own.contains(Contains::BINDER))
            && !reasoner.evaluates_to_true(&facts, STEPS_AN_INSTANCE, budget)?
        {
            return Ok(None);
        }
        let Outcome::Proved(line) = reasoner.prove(&Term::all(facts), STEPS_AN_INSTANCE, budget)? else {
            return Ok(None);
        };
        let support = [
            instances(&general, values.iter().cloned()),
            vec![line.cited(), Line::input(general.clone()).cited()],
        ]
        .concat();
        let names = variables.iter().map(|&name| as_written(&Term::var(name)));
        Ok(Some((
            names.zip(values.iter().cloned()).collect(),
            reasoner.argument(support, budget)?.assumptions,
        )))
    })
}

pub(crate) fn independence(
    world: &World,
    name: &str,
    time: Duration,
    budget: &Budget,
) -> Option<Result<Standing>> {
    let own = Some(facts::declared(world, name)).filter(|own| !own.is_empty())?;
    if !own.iter().all(is_rule_or_axiom) {
        return Some(Err(Error::new(format!("`{name}` is not a rule or an axiom"))));
    }
    let goal = Term::all(own.iter().flat_map(Assumption::formulas));
    let derive = |time: Duration| {
        let budget = &budget.uncounted();
        let others = Vec::from_iter(postulates_without(world, &own).into_iter().filter(is_rule_or_axiom));
        let mut reasoner =
            Reasoner::new(&others, &[], &Vec::from_iter(world.facts.data.iter().cloned()), budget)?;
        let Outcome::Proved(line) = reasoner.prove(&goal, steps_in(time), budget)? else {
            return Ok(None);
        };
        let used = reasoner
            .argument(vec![line.cited(), Line::input(goal.signed(false)).cited()], budget)?
            .assumptions;
        let names = BTreeSet::from_iter(used.iter().filter_map(|own| rules::name_of(world, own)));
        Ok(Some(vec![if names.is_empty() {
            "by auto".into()
        } else {
            format!("by auto({})", join(names, ", "))
        }]))
    };
    Some(standing(time, |effort| disprove(world, &goal, &own, effort, budget), derive))
}

/// With a variable for each constant that is chosen.
fn generalized(term: &Term, is_chosen: &dyn Fn(Sym) -> bool) -> Term {
    match (term.head(), term.args()) {
        (&Head::Name(name), []) if is_chosen(name) => Term::var(Sym::new(&format!("{name}#constant"))),
        _ => term.descend(|| term.map_args(|part| generalized(part, is_chosen))),
    }
}
