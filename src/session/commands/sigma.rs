//! Commands for Σ-programs.

use super::{Command, Context, Effect, Shape, parsed, whole_number};
use crate::sigma::compile::{self, Meaning};
use crate::sigma::{Ending, Query};
use crate::source::outline::Line;
use crate::source::wording::join;
use crate::source::{Error, Result, Span};
use crate::tactical::Value;
use crate::term::Sym;
use crate::term::expr::Expr;
use crate::term::syntax::{Rule, parts};

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "def",
        usage: "def NAME(X, …) := FORMULA",
        summary: "defines a predicate by a Σ-formula",
        example: "def Even(n) := n = 0 || n > 1 && Even(n - 2)\nquery Even(10)",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: def,
    },
    Command {
        name: "query",
        usage: "query FORMULA [limit N]",
        summary: "finds the values of x? that make a Σ-formula true",
        example: "query x? in [1, 2, 3] && x? * x? > 2\nshow proof",
        effect: Effect::Looks,
        shape: Shape::Brackets,
        run: query,
    },
];

fn def(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut pairs = parsed(Rule::predicate, arguments)?;
    let body = Expr::read(pairs.remove(pairs.len() - 1), arguments)?;
    let parameters: Vec<Span> = pairs
        .get(1)
        .into_iter()
        .flat_map(|list| parts(list.clone()))
        .map(|name| arguments.of(name.as_str()))
        .collect();
    let meaning =
        |name| if context.state().variables.contains(&name) { Meaning::Variable } else { Meaning::Constant };
    let definition =
        compile::definition(Sym::new(pairs[0].as_str()), &parameters, &body, arguments.trim(), &meaning)?;
    let name = definition.name;
    let place = arguments.of(pairs[0].as_str());
    let replaces = context.state().world.sigma.get(name).is_some();
    // One proof must not rest on two meanings of a predicate.
    if replaces && context.session.has_open_goal() {
        return Err(place
            .error(format!("`{name}` cannot be redefined during a proof"))
            .note("finish the proof with `qed`, or drop it with `abort`"));
    }
    context.state_mut().world.sigma.define(definition)?;
    context.reply.warnings.extend(replaces.then(|| {
        place
            .error(format!("this replaces the earlier definition of `{name}`"))
            .note("`undo` brings it back; to add a case to a predicate, join the cases with `||`")
    }));
    Ok(())
}

impl Context<'_> {
    /// In a query, a `let` that holds a number or a sequence stands for its value.
    fn compile_query(&self, text: &Span) -> Result<(Query, Option<usize>)> {
        let mut pairs = parsed(Rule::query, text)?;
        let state = self.state();
        let limit = pairs.get(1).map(|count| whole_number(&text.of(count.as_str()))).transpose()?;
        let meaning = |name| match state
            .values
            .get(&name)
            .filter(|value| matches!(value, Value::Seq(_) | Value::Number(_)))
            .map(Value::to_term)
        {
            Some(Ok(value)) if crate::sigma::is_value(&value) => Meaning::Value(value),
            _ if state.variables.contains(&name) => Meaning::Variable,
            _ => Meaning::Constant,
        };
        Ok((Query::new(&Expr::read(pairs.remove(0), text)?, &meaning)?, limit))
    }

    /// The derivation of an answer to `query`, or else to the last query.
    pub(super) fn derivation(&self, query: Option<&Span>, answer: usize) -> Result<Vec<Line>> {
        let query = query
            .or(self.session.last_query.as_ref())
            .ok_or_else(|| Error::new("expected the name of a theorem, since there has been no query"))?;
        self.compile_query(query)?.0.proof_lines(&self.state().world.sigma, answer, &self.budget)
    }
}

fn query(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (query, limit) = context.compile_query(arguments)?;
    let world = &context.state().world;
    let (answers, ending) = query.answers(&world.sigma, limit, world.settings.rows, &context.budget)?;
    let mut printed = 0;
    for answer in &answers {
        let values =
            query.unknowns().iter().zip(answer.arguments()).map(|(name, value)| format!("{name} = {value}"));
        let line = if query.unknowns().is_empty() { "true".into() } else { join(values, ", ") };
        printed += line.len();
        context.say(line);
        context.budget.check_memory(printed)?;
    }
    context.session.last_query = Some(arguments.clone());
    match ending {
        Ending::Cut(error) => {
            context.say(format_args!("unknown: {}", error.message()));
            Err(error)
        }
        _ => {
            context.say_all(answers.is_empty().then_some("false"));
            Ok(())
        }
    }
}
