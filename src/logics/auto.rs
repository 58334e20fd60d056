//! `auto`: searches for a whole proof.
//!
//! A search yields only a list of labels. They are applied one by one as a user's `apply` would be, so
//! nothing in it is trusted, and a saved script can replay the list without searching.

use super::countermodel::with_disproof;
use super::obligations::{Obligations, WHERE, unify_statements, use_named};
use super::usage::{Labels, Use, text, texts};
use super::world::World;
use crate::proof::simple::deterministic;
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner, Tree};
use crate::source::budget::{Allowance, parse_seconds};
use crate::source::wording::{count, join};
use crate::source::{Budget, Error, Result};
use crate::tactical::{Arguments, Signature, Value};
use crate::term::{Sym, Term};
use std::time::{Duration, Instant};

const DEFAULT_TIME: Duration = Duration::from_secs(10);
/// The longest derivation that is looked for among strings.
pub(super) const MOST_STRING_STEPS: usize = 40;

/// The steps of a proof, or why there are none.
pub(super) type Found = std::result::Result<Vec<Use>, Error>;

/// A step of a proof that shares its repeated parts.
pub(super) enum Step {
    Apply(Use),
    /// The goal is the one that the step in this place has proved.
    Recall(usize),
}

pub(super) trait Searchable: Obligations {
    /// What the logic's own procedures find, which are tried before any search.
    fn derive(_: &Runner<'_, Self>, _: &Goal, _: &Options, _: &Clock) -> Result<Option<Vec<Step>>> {
        Ok(None)
    }

    fn search(runner: &mut Runner<'_, Self>, goal: &Goal, options: &Options, clock: &Clock) -> Result<Found>;
}

const AUTO: Signature = Signature {
    name: "auto",
    usage: "auto, auto(LABEL, …, time=SECONDS, prefer=[…], avoid=[…], without=[…])",
    summary: "searches for a whole proof; see `help auto`",
    arguments: Arguments::Optional,
    check: |all| Options::read(all).map(drop),
    elsewhere: &[WHERE, "`simp`, `Arithmetic`, `Prover` and `decide` work on plain formulas"],
};

pub(super) const fn auto_tactic<L: Searchable>() -> Native<L> {
    Native {
        signature: &AUTO,
        make: |arguments| {
            let options = Options::read(arguments)?;
            Ok(deterministic(move |runner, goal| auto(runner, goal, &options)))
        },
    }
}

#[derive(Default)]
pub(super) struct Options {
    time: Option<Duration>,
    pub preferred: Vec<String>,
    pub avoided: Vec<String>,
    /// Axioms on which the proof must not rest.
    pub without: Vec<String>,
}

impl Options {
    /// Bare labels are preferred.
    fn read(arguments: &[Value]) -> Result<Options> {
        let Labels { labels, options: pairs } = Labels::of(arguments)?;
        let mut options = Options { preferred: labels, ..Options::default() };
        for (key, value) in pairs {
            match key.as_str() {
                "time" => {
                    let seconds = parse_seconds(&text(&value).unwrap_or_else(|_| value.to_string()));
                    options.time = Some(seconds.map_err(|why| Error::new(why).within("`time`"))?);
                }
                "prefer" => options.preferred.extend(texts(&value)?),
                "avoid" => options.avoided.extend(texts(&value)?),
                "without" => options.without.extend(texts(&value)?),
                _ => {
                    return Err(Error::new(format!("`auto` has no option `{key}`"))
                        .note("its options are `time`, `prefer`, `avoid` and `without`"));
                }
            }
        }
        Ok(options)
    }

    pub fn avoids(&self, name: Sym) -> bool {
        self.avoided.iter().chain(&self.without).any(|avoided| avoided == name.as_str())
    }
}

/// The time that one search has.
pub(super) struct Clock {
    pub allowance: Allowance,
    started: Instant,
    time: Duration,
}

impl Clock {
    /// Leaves a little of the command's own time, if that is limited, for replaying the proof.
    fn start(options: &Options, budget: &Budget) -> Clock {
        let left = budget.time_left().map(|time| time.mul_f32(0.95));
        let time = options.time.or(left).unwrap_or(DEFAULT_TIME).min(left.unwrap_or(Duration::MAX));
        Clock { allowance: budget.uncounted().allowance, started: Instant::now(), time }
    }

    pub fn is_running(&self) -> bool {
        let elapsed = self.started.elapsed();
        self.allowance.progress("searching", elapsed.as_millis() as u64, self.time.as_millis() as u64);
        elapsed < self.time
    }

    pub fn time_left(&self) -> Duration {
        self.time.saturating_sub(self.started.elapsed())
    }

    pub fn not_found(&self, extent: &str) -> Error {
        Error::new(format!(
            "not found within {extent}{:.1} s",
            self.started.elapsed().min(self.time).as_secs_f64()
        ))
        .note("`auto(time=SECONDS, prefer=[LABEL …])` searches longer, or with a lead")
    }
}

pub(super) fn auto<L: Searchable>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    options: &Options,
) -> Result<Outcome> {
    let found = match runner.findings.to_replay.pop_front() {
        Some(saved) => read_finding(&saved)?,
        None => {
            let clock = Clock::start(options, runner.budget);
            match L::derive(runner, goal, options, &clock)? {
                Some(steps) => Ok(steps),
                None => L::search(runner, goal, options, &clock)?
                    .map(|uses| uses.into_iter().map(Step::Apply).collect()),
            }
        }
    };
    runner.findings.made.push(write_finding(found.as_deref().unwrap_or_default()));
    let steps = match found {
        Ok(steps) => steps,
        Err(why) => return runner.refuse(|runner| with_disproof(runner, goal, why)),
    };
    if !replay(runner, goal, &steps)? {
        return Err(Error::new("the steps that were found do not prove the goal")
            .notes_from(runner.refusal.as_ref().map(|why| why.message().to_owned())));
    }
    runner.remarks.push(format!("# found {}", count(steps.len(), "step")));
    let command =
        |step: &Step| if let Step::Apply(usage) = step { Some(format!("by {usage}")) } else { None };
    // Only `algebra` shares steps, and no list of `apply`s could.
    let script =
        steps.iter().map(command).collect::<Option<_>>().unwrap_or_else(|| vec!["by algebra".to_owned()]);
    runner.remarks.extend(script.clone());
    if runner.is_whole() {
        runner.findings.script = script;
    }
    Ok(Some(Vec::new()))
}

/// A proof that has passed its checker.
pub(super) struct Derivation {
    pub steps: Vec<String>,
    /// With the theorem in it, under `name`.
    pub world: World,
    pub name: Sym,
}

/// What `auto` finds for a statement, apart from any open proof.
pub(super) fn derivation<L: Searchable<World = World>>(
    logic: L,
    world: &World,
    statement: &Term,
    without: Vec<String>,
    time: Duration,
    budget: &Budget,
) -> Result<Option<Derivation>> {
    let mut runner = Runner::new(logic, world, &world.settings, Tree::<L>::default(), budget);
    let goal = Goal::new(statement.clone());
    let options = Options { time: Some(time), without, ..Options::default() };
    if runner.quietly(|runner| auto(runner, &goal, &options))?.is_none() {
        return Ok(None);
    }
    let mut world = world.clone();
    let name = runner.logic.qed(&mut world, &runner.tree, &goal, None, budget)?.name;
    Ok(Some(Derivation { steps: runner.remarks, world, name }))
}

/// Applies each step to the first open goal. Changes nothing unless that closes `goal`.
pub(super) fn replay<L: Obligations>(
    runner: &mut Runner<'_, L>,
    goal: &Goal,
    steps: &[Step],
) -> Result<bool> {
    let remarks = runner.remarks.len();
    let closed = runner.tentatively(|runner| {
        let mut open = vec![goal.clone()];
        let mut met: Vec<Goal> = Vec::new();
        // The steps whose goals are not yet proved, each with how many goals are open once it is.
        let mut unfinished: Vec<(usize, usize)> = Vec::new();
        for step in steps {
            unfinished.truncate(unfinished.partition_point(|&(_, others)| others < open.len()));
            let Some(goal) = open.pop() else { return Ok(None) };
            unfinished.push((met.len(), open.len()));
            met.push(goal.clone());
            match step {
                Step::Apply(usage) => {
                    let Some(goals) = use_named(runner, &goal, usage)? else { return Ok(None) };
                    open.extend(goals.into_iter().rev());
                }
                Step::Recall(place) => {
                    let is_proved = unfinished.binary_search_by_key(place, |own| own.0).is_err();
                    let Some(same) = met.get(*place).filter(|_| is_proved) else { return Ok(None) };
                    let Some(()) = unify_statements(runner, goal.stated(), same.stated())? else {
                        return Ok(None);
                    };
                    runner.tree.close_by(&goal, same);
                }
            }
        }
        Ok(open.is_empty().then_some(()))
    })?;
    runner.remarks.truncate(remarks);
    Ok(closed.is_some())
}

/// A saved script has `mpd a1i r2#3 #1`, where `r2#3` picks the third match and `#1` recalls the step in place 1,
/// counted from 0. It has nothing for a search that failed.
fn write_finding(steps: &[Step]) -> String {
    let word = |step: &Step| match step {
        Step::Apply(Use { name, choice: Some(choice), .. }) => format!("{name}#{choice}"),
        Step::Apply(usage) => usage.name.to_string(),
        Step::Recall(place) => format!("#{place}"),
    };
    join(steps.iter().map(word), " ")
}

fn read_finding(saved: &str) -> Result<Result<Vec<Step>>> {
    let step = |word: &str| {
        let (name, choice) = word.split_once('#').unwrap_or((word, "1"));
        let step = choice.parse().ok().and_then(|number| match name {
            "" => Some(Step::Recall(number)),
            _ => (number > 0).then(|| Step::Apply(Use::of(Sym::new(name), number))),
        });
        step.ok_or_else(|| Error::new(format!("`{word}` is not a step")))
    };
    let steps = saved.split(' ').filter(|word| !word.is_empty()).map(step).collect::<Result<Vec<_>>>()?;
    Ok(if steps.is_empty() {
        Err(Error::new("not found within the time of the search that was saved"))
    } else {
        Ok(steps)
    })
}
