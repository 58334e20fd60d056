//! `disprove` and `independent`.

use super::{Command, Context, Effect, Shape, words};
use crate::budge::search::inference_rules;
use crate::logics::countermodel::Standing;
use crate::logics::{budge, formula, metamath};
use crate::proof::Effort;
use crate::source::budget::parse_seconds;
use crate::source::wording::join;
use crate::source::{Error, Result, Span};
use crate::term::Sym;
use serde_json::json;
use std::time::Duration;

const USUAL_TIME: Duration = Duration::from_secs(10);
/// For each, when all the rules are tried.
const TIME_FOR_A_RULE: Duration = Duration::from_secs(4);
const MOST_RULES: usize = 100;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "disprove",
        usage: "disprove [time SECONDS] [dot [FILE]]",
        summary: "shows that the first goal has no proof, by a countermodel",
        example: "load @logic.mm\ngoal $ |- ( ph -> ps ) $\ndisprove",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: disprove,
    },
    Command {
        name: "independent",
        usage: "independent [RULE] [time SECONDS]",
        summary: "says whether a rule, or each, follows from the others",
        example: "load @hilbert\nindependent C",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: independent,
    },
];

impl Context<'_> {
    /// Takes `time SECONDS` out of `words`. Without it, a search leaves a little of the command's own time.
    fn search_time(&self, words: &mut Vec<Span>, usual: Duration) -> Result<Duration> {
        let left = self.budget.time_left().map(|time| time.mul_f32(0.9));
        let Some(at) = words.windows(2).position(|pair| pair[0].text() == "time") else {
            return Ok(left.unwrap_or(usual));
        };
        let seconds = words.drain(at..at + 2).next_back().into_iter();
        seconds.map(|own| parse_seconds(own.text()).map_err(|why| own.error(why))).sum()
    }

    fn standing(&self, name: Sym, time: Duration) -> Result<Standing> {
        let world = &self.state().world;
        if let Some(standing) = formula::disprove::independence(world, name.as_str(), time, &self.budget) {
            return standing;
        }
        match world.budge.get(name.as_str()) {
            Some(_) => budge::independence(world, name, time, &self.budget),
            None if world.library.is_empty() => Err(Error::new(format!("there is no rule `{name}`"))),
            None => metamath::independence(world, world.library.lookup(name.as_str())?, time, &self.budget),
        }
    }
}

fn disprove(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut words = words(arguments)?;
    let time = context.search_time(&mut words, USUAL_TIME)?;
    if let Some(other) = words.first().filter(|first| first.text() != "dot") {
        return Err(other.error("expected `time SECONDS` or `dot`"));
    }
    let world = &context.state().world;
    let disproof = context.attempt()?.disprove(Effort::For(time), world.surroundings(&context.budget))?;
    context.reply.data = Some(disproof.data);
    match (&words[..], disproof.graph) {
        ([], _) => context.say_all(disproof.lines),
        (_, None) => return Err(words[0].error("the countermodel is not an automaton, so it has no graph")),
        ([_], Some(graph)) => context.say_all(graph),
        ([_, first, ..], Some(graph)) => {
            context.write_file(&first.to(&words[words.len() - 1]), join(graph, "\n") + "\n")?
        }
    }
    Ok(())
}

fn independent(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut words = words(arguments)?;
    let usual = if words.is_empty() { TIME_FOR_A_RULE } else { USUAL_TIME };
    let time = context.search_time(&mut words, usual)?;
    let world = context.state().world.clone();
    let names = match &words[..] {
        [] => {
            let theory = world.theory(None);
            let axioms = world
                .library
                .ids()
                .filter(|&id| theory.is_logical_axiom(id))
                .map(|id| world.library.get(id).label);
            inference_rules(&world.budge, &context.budget)?
                .into_iter()
                .chain(axioms)
                .chain(formula::disprove::postulate_names(&world))
                .collect()
        }
        [name] => vec![Sym::new(name.text())],
        [_, other, ..] => return Err(other.error("expected `time SECONDS`")),
    };
    if !(1..=MOST_RULES).contains(&names.len()) {
        return Err(Error::new(format!(
            "`independent` compares up to {MOST_RULES} rules, and there are {}",
            names.len()
        )));
    }
    let mut data = Vec::new();
    for name in names {
        let standing = context.standing(name, time).map_err(|error| words.iter().fold(error, Error::at))?;
        let (verdict, lines, model) = match standing {
            Standing::Derivable(steps) => ("derivable", steps, None),
            Standing::Independent(disproof) => ("independent", disproof.lines, Some(disproof.data)),
            Standing::Unknown(why) => ("unknown", [&[why.message().to_owned()], why.notes()].concat(), None),
        };
        context.say(format_args!("{name}: {verdict}"));
        context.say_all(lines.iter().map(|line| format!("  {line}").trim_end().to_owned()));
        context.flush();
        let proof = (verdict == "derivable").then_some(lines);
        data.push(json!({ "rule": name.as_str(), "verdict": verdict, "model": model, "proof": proof }));
    }
    context.reply.data = Some(data.into());
    Ok(())
}
