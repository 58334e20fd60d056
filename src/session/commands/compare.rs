//! `compare`: several tactics on several goals, side by side.

use super::{Command, Context, Effect, Shape, parsed};
use crate::logics::Attempt;
use crate::logics::budge::Budge;
use crate::logics::formula::Formula;
use crate::logics::metamath::Metamath;
use crate::logics::world::World;
use crate::proof::open::Proof;
use crate::proof::{Findings, Logic};
use crate::source::budget::{Allowance, parse_seconds};
use crate::source::wording::{brief, count, join};
use crate::source::{Error, ErrorKind, Limits, Result, Span, deep};
use crate::tactical::{Tactic, Value};
use crate::term::expr::{Expr, Kind};
use crate::term::syntax::{Pair, Rule, split};
use crate::term::{Head, Sym, Term};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;
use wildmatch::WildMatch;

const DEFAULT_TIME: Duration = Duration::from_secs(5);

pub(super) const COMPARE: Command = Command {
    name: "compare",
    usage: "compare TACTIC, … on GOAL, … | LABEL*… [time SECONDS] [json]",
    summary: "runs each tactic on each goal, and says which are settled",
    example: "load @logic.mm\ncompare assumption, auto on a?i syl time 2",
    effect: Effect::Looks,
    shape: Shape::Brackets,
    run: compare,
};

struct Exercise {
    name: String,
    attempt: Box<Attempt>,
}

struct Trial {
    /// The size of a proof that the checker has passed, or why there is none.
    outcome: Result<usize, Failure>,
    time: Duration,
}

enum Failure {
    Omega,
    OutOfTime,
    Error(Error),
}

impl Failure {
    fn reason(&self) -> &str {
        match self {
            Failure::Omega => "omega",
            Failure::OutOfTime => "out of time",
            Failure::Error(error) => error.message(),
        }
    }
}

fn exercise(logic: impl Logic<World = World>, goal: Term) -> Exercise {
    Exercise { name: logic.spell(&goal, 200), attempt: Box::new(Proof::new(logic, goal)) }
}

impl Context<'_> {
    /// The loaded theorems that the patterns match, unless these are not meant as labels.
    fn labelled_exercises(&self, patterns: &[&Pair<'_>], text: &Span) -> Result<Option<Vec<Exercise>>> {
        let world = &self.state().world;
        let library = &world.library;
        let mut ids = Vec::new();
        for written in patterns.iter().map(|pattern| pattern.as_str()) {
            let pattern = WildMatch::new(written);
            let before = ids.len();
            ids.extend(library.visible().filter(|&id| {
                !library.get(id).is_axiom() && pattern.matches(library.get(id).label.as_str())
            }));
            if ids.len() == before
                && (before > 0 || patterns.len() == 1 && !library.is_empty() && written.ends_with(['*', '?']))
            {
                return Err(text.of(written).error(format!("no theorem has a label like `{written}`")));
            }
            if ids.len() == before || self.state().values.contains_key(&Sym::new(written)) {
                return Ok(None);
            }
        }
        ids.sort_unstable();
        ids.dedup();
        let open = |id| {
            self.budget.poll()?;
            let (logic, goal) = Metamath::again(world, id)?;
            Ok(Exercise { name: library.get(id).label.to_string(), ..exercise(logic, goal) })
        };
        ids.into_iter().map(open).collect::<Result<_>>().map(Some)
    }

    fn add_exercises(&self, expr: &Expr, all: &mut Vec<Exercise>) -> Result<()> {
        let world = &self.state().world;
        let listed = expr.as_name().and_then(|name| self.state().values.get(&name)?.as_seq().ok());
        match (&expr.kind, listed) {
            (Kind::Sequence, _) => {
                deep(|| expr.args.iter().try_for_each(|item| self.add_exercises(item, all)))?
            }
            (Kind::Math, _) => {
                let (logic, goal) = Metamath::stated(world, &expr.span, &[])?;
                all.push(exercise(logic, goal));
            }
            (Kind::Text(text), _) => all.push(exercise(Budge, Term::word(text.trim()))),
            (_, Some(values)) => {
                for goal in values.clone().map(|value: Value| value.to_term()) {
                    all.push(match goal.map_err(|error| error.at(&expr.span))? {
                        goal if *goal.head() == Head::Word => exercise(Budge, goal),
                        goal if world.quoted(&goal).is_some() => exercise(Metamath::bare(world), goal),
                        goal => exercise(Formula, goal),
                    });
                }
            }
            _ => all.push(exercise(Formula, self.formula(expr)?)),
        }
        Ok(())
    }
}

fn try_one(
    tactic: &Tactic,
    exercise: &Exercise,
    world: &World,
    whole: &Allowance,
    time: Duration,
) -> Result<Trial> {
    let outer = whole.open();
    outer.poll()?;
    let limits = Limits {
        time: Some(time.min(outer.time_left().unwrap_or(time))),
        steps: None,
        jobs: Some(1),
        ..whole.limits
    };
    let budget = Allowance::new(limits, whole.interrupt.clone(), None).open();
    let mut attempt = exercise.attempt.boxed();
    let applied = attempt.by(tactic, &mut Findings::default(), world.surroundings(&budget));
    let time = budget.elapsed();
    let checked = applied
        .and_then(|_| attempt.qed(&mut world.clone(), None, &outer.uncounted()))
        .and_then(|_| attempt.size());
    let outcome = match checked {
        Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
        Err(error) if error.kind() == ErrorKind::Timeout => Err(Failure::OutOfTime),
        Err(error) if error.is_refusal() => Err(Failure::Omega),
        outcome => outcome.map_err(Failure::Error),
    };
    outer.poll().map(|()| Trial { outcome, time })
}

fn compare(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let pairs = parsed(Rule::comparison, arguments)?;
    let expressions = |pairs: &[Pair<'_>]| {
        let written = pairs.iter().filter(|pair| pair.as_rule() == Rule::expression);
        written.map(|pair| Expr::read(pair.clone(), arguments)).collect::<Result<Vec<_>>>()
    };
    let written = expressions(&pairs)?;
    let tactics = written.iter().map(|expr| context.tactic(expr)).collect::<Result<Vec<_>>>()?;
    let names: Vec<String> =
        written.iter().map(|expr| join(expr.span.text().split_whitespace(), " ")).collect();
    let text = arguments.of(pairs[pairs.len() - 1].as_str());
    let mut pairs = parsed(Rule::labelled, &text).unwrap_or_default();
    let patterns: Vec<_> = pairs.iter().filter(|pair| pair.as_rule() == Rule::label_pattern).collect();
    let mut exercises = context.labelled_exercises(&patterns, &text)?.unwrap_or_default();
    if exercises.is_empty() {
        pairs = parsed(Rule::stated, &text)?;
        expressions(&pairs)?.iter().try_for_each(|expr| context.add_exercises(expr, &mut exercises))?;
    }
    let mut time = DEFAULT_TIME;
    for option in pairs.iter().filter(|pair| pair.as_rule() == Rule::trial_time) {
        let [seconds] = split(option.clone());
        time =
            parse_seconds(seconds.as_str()).map_err(|why| Error::new(why).at(&text.of(seconds.as_str())))?;
    }
    let world = &context.state().world;
    let whole = &context.budget.allowance;
    let done = AtomicU64::new(0);
    let row = |exercise: &Exercise| {
        let trials = tactics.par_iter().map(|tactic| try_one(tactic, exercise, world, whole, time)).collect();
        whole.progress("comparing", done.fetch_add(1, Ordering::Relaxed) + 1, exercises.len() as u64);
        trials
    };
    let rows = whole.in_parallel(|| {
        exercises.par_iter().with_max_len(1).map(row).collect::<Result<Vec<Vec<Trial>>>>()
    })??;
    let table = Table { tactics: names, exercises, rows };
    let data = table.data();
    if pairs.iter().any(|pair| pair.as_rule() == Rule::trial_json) {
        context.say(&data);
    } else {
        context.say_all(table.summary());
        context.say_rows(table.exceptions());
    }
    context.reply.data = Some(data);
    Ok(())
}

struct Table {
    tactics: Vec<String>,
    exercises: Vec<Exercise>,
    /// For each goal, a trial for each tactic.
    rows: Vec<Vec<Trial>>,
}

struct Totals {
    solved: usize,
    seconds: f64,
    /// Of the proofs of the goals that it solved.
    steps: usize,
}

impl Table {
    fn totals(&self, tactic: usize) -> Totals {
        let trials = || self.rows.iter().map(|row| &row[tactic]);
        let sizes = || trials().filter_map(|trial| trial.outcome.as_ref().ok());
        Totals {
            solved: sizes().count(),
            seconds: trials().map(|trial| trial.time).sum::<Duration>().as_secs_f64(),
            steps: sizes().sum(),
        }
    }

    /// The goals that `tactic` solves and no other does; or that none solves.
    fn solved_only_by(&self, tactic: Option<usize>) -> Vec<&str> {
        let is_so = |row: &[Trial]| {
            row.iter().enumerate().all(|(own, trial)| trial.outcome.is_ok() == (Some(own) == tactic))
        };
        self.exercises
            .iter()
            .zip(&self.rows)
            .filter(|entry| is_so(entry.1))
            .map(|entry| &entry.0.name[..])
            .collect()
    }

    fn summary(&self) -> Vec<String> {
        let line = |(tactic, name)| {
            let Totals { solved, seconds, steps } = self.totals(tactic);
            format!(
                "{:>12} {seconds:>9.3} {steps:>8}  {}",
                format!("{solved} of {}", self.rows.len()),
                brief(name)
            )
        };
        let heading = format!("{:>12} {:>9} {:>8}  tactic", "solved", "seconds", "steps");
        std::iter::once(heading).chain(self.tactics.iter().enumerate().map(line)).collect()
    }

    fn exceptions(&self) -> Vec<String> {
        let mut lines = Vec::new();
        let alone = (0..self.tactics.len()).filter(|_| self.tactics.len() > 1).map(Some);
        for tactic in alone.chain([None]) {
            let goals = self.solved_only_by(tactic);
            let who = tactic.map_or("none".into(), |tactic| format!("only {}", brief(&self.tactics[tactic])));
            lines
                .extend((!goals.is_empty()).then(|| format!("{who} solves {}:", count(goals.len(), "goal"))));
            lines.extend(goals.iter().map(|goal| format!("  {goal}")));
        }
        // A mistake in a tactic must not pass for a hard goal.
        for (tactic, name) in self.tactics.iter().enumerate() {
            let mut reasons = self.rows.iter().filter_map(|row| row[tactic].outcome.as_ref().err());
            lines.extend(
                reasons
                    .find(|why| matches!(why, Failure::Error(_)))
                    .map(|why| format!("{}: {}", brief(name), why.reason())),
            );
        }
        lines
    }

    fn data(&self) -> serde_json::Value {
        let tactic = |(tactic, name)| {
            let Totals { solved, seconds, steps } = self.totals(tactic);
            let only = self.solved_only_by(Some(tactic));
            serde_json::json!({ "tactic": name, "solved": solved, "seconds": seconds, "steps": steps, "only": only })
        };
        let trial = |Trial { outcome, time }: &Trial| {
            serde_json::json!({
                "solved": outcome.is_ok(), "seconds": time.as_secs_f64(),
                "steps": outcome.as_ref().ok(), "reason": outcome.as_ref().err().map(Failure::reason),
            })
        };
        let goal = |(exercise, row): (&Exercise, &Vec<Trial>)| serde_json::json!({ "goal": exercise.name, "results": Vec::from_iter(row.iter().map(trial)) });
        serde_json::json!({
            "tactics": Vec::from_iter(self.tactics.iter().enumerate().map(tactic)),
            "goals": Vec::from_iter(self.exercises.iter().zip(&self.rows).map(goal)),
        })
    }
}
