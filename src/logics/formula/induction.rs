//! `induct`, and `auto` on a plain goal.

use super::apply::spelt;
use super::obligations::{by_obligations, thawed};
use super::{Formula, facts};
use crate::kernel::assumption::Assumption;
use crate::kernel::data::Case;
use crate::kernel::first_order::frozen;
use crate::logics::countermodel::with_disproof;
use crate::logics::usage::{Labels, text, texts};
use crate::logics::world::World;
use crate::proof::simple::deterministic;
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner};
use crate::solvers::derivation::{Layer, Names, Support, instances};
use crate::solvers::induction;
use crate::source::budget::parse_seconds;
use crate::source::wording::{alternatives, brief, join};
use crate::source::{Error, Result};
use crate::tactical::{Arguments, Signature, Value};
use crate::term::sorted::spelling;
use crate::term::{Op, Sym, Term};

/// `auto` counts steps and not seconds, so that a saved script finds the same proof again.
const STEPS_A_SECOND: f64 = 10_000_000.0;
const USUAL_STEPS: u64 = 30_000_000;

pub(super) fn steps_in(time: std::time::Duration) -> u64 {
    (time.as_secs_f64() * STEPS_A_SECOND) as u64
}

pub(super) const INDUCT: Native<Formula> = Native {
    signature: &Signature {
        name: "induct",
        usage: "induct, induct(n)",
        summary: "leaves a goal for each constructor of the sort of `n`, with its hypotheses",
        arguments: Arguments::Optional,
        check: |all| variable(all).map(drop),
        elsewhere: &["plain formulas"],
    },
    make: |arguments| {
        let name = variable(arguments)?;
        Ok(deterministic(move |runner, goal| induct(runner, goal, name)))
    },
};

pub(super) const AUTO: Native<Formula> = Native {
    // The other logics describe it, and check its arguments.
    signature: &Signature::plain("auto", "", &[]),
    make: |arguments| {
        let options = Options::read(arguments)?;
        Ok(facts::citing(move |runner, goal| auto(runner, goal, &options)))
    },
};

fn variable(arguments: &[Value]) -> Result<Option<Sym>> {
    match arguments {
        [] => Ok(None),
        [name] => Ok(Some(Sym::new(&text(name)?))),
        _ => Err(Error::new("`induct` takes the name of one variable")),
    }
}

/// The sort of a quantifier that an induction can be over.
fn sort_of(world: &World, layer: &Layer) -> Option<(Sym, Sym)> {
    let Layer::Bound(quantified, variable) = layer else { return None };
    Some((*variable, world.facts.sort(quantified.range()?)?.sort))
}

/// The names that `induct` takes for this goal.
pub(super) fn variables(world: &World, goal: &Term) -> Vec<Sym> {
    let layers = Names::default().open(&goal.unlabelled()).layers;
    layers.iter().filter_map(|layer| sort_of(world, layer)).map(|own| spelling(own.0)).collect()
}

/// What takes the universal closure of a formula to the formula with its variables frozen.
fn freezing(formula: &Term) -> Support {
    instances(
        &formula.universal_closure(),
        formula.variables().into_iter().map(|name| frozen(&Term::var(name))),
    )
}

fn induct(runner: &mut Runner<'_, Formula>, goal: &Goal, name: Option<Sym>) -> Result<Outcome> {
    let world = runner.world;
    let mut reasoner = facts::reasoner(runner, &[])?;
    let opened = reasoner.names.open(&frozen(goal.stated()));
    let sorted =
        opened.layers.iter().enumerate().filter_map(|(at, layer)| Some((at, sort_of(world, layer)?)));
    let chosen = sorted.into_iter().find(|own| name.is_none_or(|name| spelling(own.1.0) == name));
    let Some((at, (variable, sort))) = chosen else {
        let known =
            Vec::from_iter(variables(world, goal.stated()).into_iter().map(|name| format!("`{name}`")));
        let name = name.map_or("n", Sym::as_str);
        let advice = match known.is_empty() {
            true => "`data` declares a sort".to_owned(),
            false => format!("the induction can be on {}", alternatives(&known)),
        };
        return runner.refuse(|_| {
            Error::new(format!("the goal does not start with `forall {name} : SORT`")).note(advice)
        });
    };
    // The other quantifiers go inside, which makes the hypotheses as strong as can be.
    let others = [&opened.layers[..at], &opened.layers[at + 2..]].concat();
    let property =
        Layer::around(&others, opened.conclusion.clone()).quantified(Op::Forall, variable, Some(sort));
    let Some(data) = world.facts.sort(sort) else { return Ok(None) };
    let Some((cases, scheme)) = data.cases(&property).zip(data.induction(&thawed(&property))) else {
        return Ok(None);
    };
    let mut support =
        instances(&property, [variable].into_iter().chain(Layer::variables(&others)).map(Term::var));
    support = reasoner.names.witnessed(&opened.layers, support);
    support.extend(freezing(&scheme));
    support.push(
        reasoner
            .assume(scheme.universal_closure(), &Assumption::Induction(data.clone(), thawed(&property)))
            .cited(),
    );
    by_obligations(runner, goal, &reasoner, support, &Vec::from_iter(cases.iter().map(Case::formula)))
        .map(Some)
}

struct Options {
    /// Without any, everything is used.
    names: Vec<String>,
    avoided: Vec<String>,
    steps: u64,
}

impl Options {
    fn read(arguments: &[Value]) -> Result<Options> {
        let Labels { labels, options: pairs } = Labels::of(arguments)?;
        let mut options = Options { names: labels, avoided: Vec::new(), steps: USUAL_STEPS };
        for (key, value) in pairs {
            match key.as_str() {
                "time" => {
                    let time = parse_seconds(&text(&value).unwrap_or_else(|_| value.to_string()))
                        .map_err(Error::new)?;
                    options.steps = steps_in(time);
                }
                "prefer" => options.names.extend(texts(&value)?),
                "avoid" => options.avoided.extend(texts(&value)?),
                _ => return Err(Error::new(format!("on a plain formula, `auto` has no option `{key}`"))),
            }
        }
        Ok(options)
    }
}

fn auto(runner: &mut Runner<'_, Formula>, goal: &Goal, options: &Options) -> Result<Outcome> {
    let mut given = match options.names.is_empty() {
        true => [facts::all_declared(runner.world), facts::proved_here(runner)?].concat(),
        false => facts::all_named(runner, goal, &options.names)?,
    };
    let avoided = facts::all_named(runner, goal, &options.avoided)?;
    given.retain(|own| !avoided.contains(own));
    let formula = goal.stated().unlabelled();
    if formula.as_truth() == Some(true) {
        return runner.refuse(|_| Error::new("the goal is `true` already"));
    }
    let mut reasoner = facts::reasoner(runner, &given)?;
    let why = match reasoner.prove(&formula.universal_closure(), options.steps, runner.budget)? {
        induction::Outcome::Proved(line) => {
            let goals = by_obligations(
                runner,
                goal,
                &reasoner,
                [freezing(&formula), vec![line.cited()]].concat(),
                &[],
            )?;
            return Ok(Some(goals));
        }
        induction::Outcome::Counterexample(values) => {
            let values =
                values.changes().map(|(name, value)| format!("{} = {}", spelling(*name), brief(value)));
            match join(values, ", ") {
                none if none.is_empty() => Error::new("the rules make the goal false"),
                values => Error::new(format!("the rules make the goal false for {values}")),
            }
        }
        induction::Outcome::Stuck(left) => Error::new("no proof was found")
            .notes_from(left.map(|left| format!("a lemma might help with `{}`", brief(spelt(&left))))),
    };
    runner.refuse(|runner| with_disproof(runner, goal, why))
}
