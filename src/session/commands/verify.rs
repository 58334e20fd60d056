//! Commands that check a tactical against its annotations.

use super::{Command, Context, Effect, Shape, at_most, words};
use crate::logics::evaluator;
use crate::logics::formula::Formula;
use crate::session::state::STANDARD;
use crate::source::wording::{count, suggestion};
use crate::source::{Error, Result, Span};
use crate::tactical::hoare::{self, Condition, ProvedBy, Verdict, smtlib};
use crate::tactical::{Program, Scope, Value};
use crate::term::Sym;
use std::sync::Arc;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "verify",
        usage: "verify NAME",
        summary: "checks a tactical against its Hoare annotations",
        example: "tactical(Abs); int inf; post n >= 0;\n  if (inf < 0) n? = -inf; else n? = inf;\nend\nverify Abs",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: verify,
    },
    Command {
        name: "conditions",
        usage: "conditions NAME [smt [FILE]]",
        summary: "lists its verification conditions, or writes them as SMT-LIB",
        example: "conditions TRS",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: list,
    },
    Command {
        name: "condition",
        usage: "condition NAME CONDITION",
        summary: "opens one of them as a goal",
        example: "condition TRS inv.1",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: open,
    },
];

fn conditions_of(
    context: &Context<'_>,
    name: Option<&Span>,
    arguments: &Span,
) -> Result<(Arc<Program>, Vec<Condition>)> {
    let name = name.ok_or_else(|| arguments.error("expected the name of a tactical"))?;
    match context.session.value(Sym::new(name.text())) {
        Some(Value::Tactical(program)) => {
            hoare::conditions(&program, &context.budget).map(|conditions| (program, conditions))
        }
        Some(other) => Err(other.is_not("a tactical").at(name)),
        None => Err(name
            .error(format!("there is no tactical `{}`", name.text()))
            .notes_from(suggestion(name.text(), context.session.names()))),
    }
}

fn heading(condition: &Condition) -> String {
    format!("{:7} {}: {}", condition.name, condition.place, condition.description)
}

fn verify(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (program, conditions) = conditions_of(context, at_most(arguments, 1)?.first(), arguments)?;
    if conditions.is_empty() {
        return Err(Error::new(format!("`{}` has nothing to verify", program.name))
            .note("write `post FORMULA;` after its header"));
    }
    let mut world = context.state().world.clone();
    world.settings.annotations = false;
    let tactics = ["skip", "simp", "cases"].map(|name| STANDARD[&Sym::new(name)].clone());
    let verdicts = hoare::verify(
        &program,
        &conditions,
        &tactics,
        world.settings.solver,
        &mut *evaluator(&world, None, &context.budget),
        &context.budget,
    )?;
    for (condition, verdict) in conditions.iter().zip(&verdicts) {
        let verdict = match verdict {
            Verdict::Proved(ProvedBy::Quod) => "proved by quod".into(),
            Verdict::Proved(ProvedBy::Z3) => "proved by z3".into(),
            Verdict::Refuted(counterexample) => format!("refuted by the counterexample {counterexample}"),
            Verdict::Unknown(why) => format!("unknown: {why}"),
        };
        context.say(format_args!("{}\n        {verdict}", heading(condition)));
    }
    let open: Vec<_> = conditions
        .iter()
        .zip(&verdicts)
        .filter(|(_, verdict)| !matches!(verdict, Verdict::Proved(_)))
        .collect();
    let Some((first, _)) = open.iter().find(|entry| matches!(entry.1, Verdict::Refuted(_))).or(open.first())
    else {
        let total = count(conditions.len(), "condition");
        context.say(format_args!("`{}` is verified: {total} proved. This is partial correctness: that it ends, and without an error, is not shown.", program.name));
        return Ok(());
    };
    let refuted = open.iter().filter(|entry| matches!(entry.1, Verdict::Refuted(_))).count();
    let counts = [(refuted, "refuted"), (open.len() - refuted, "unknown")]
        .into_iter()
        .filter(|entry| entry.0 > 0)
        .map(|(number, what)| format!("{number} {what}"));
    let counts = crate::source::wording::join(counts, " and ");
    Err(first.place.error(format!(
        "`{}` is not verified: of {}, {counts}",
        program.name,
        count(conditions.len(), "condition")
    )))
}

fn list(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let words = words(arguments)?;
    let (_, conditions) = conditions_of(context, words.first(), arguments)?;
    let script = || smtlib::script(&conditions.iter().collect::<Vec<_>>());
    match (words.get(1), words.get(2)) {
        (None, _) => {
            context.say_all(conditions.iter().map(heading));
            Ok(())
        }
        (Some(other), _) if other.text() != "smt" => Err(other.error("expected `smt`")),
        (_, Some(file)) => context.write_file(&file.to(arguments), script()),
        (_, None) => {
            context.say(script().trim_end());
            Ok(())
        }
    }
}

fn open(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let words = at_most(arguments, 2)?;
    let (program, conditions) = conditions_of(context, words.first(), arguments)?;
    let condition = conditions
        .iter()
        .find(|condition| words.get(1).is_some_and(|name| name.text() == condition.name))
        .ok_or_else(|| {
            words
                .get(1)
                .unwrap_or(arguments)
                .error("expected the name of a condition, such as `post.1`")
                .note(format!("`conditions {}` lists them", program.name))
        })?;
    let formula = condition.formula();
    context.budget.check_size(formula.size())?;
    context.open(Formula, formula);
    Ok(())
}
