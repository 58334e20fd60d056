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
    context.state_mut().world.sigma.define(definition)
}

impl Context<'_> {
    /// In a query, a `let` that holds a number or a sequence stands for its value.
    fn compile_query(&self, text: &Span) -> Result<(Query, Option<usize>)> {
        let (mut pairs, state) = (parsed(Rule::query, text)?, self.state());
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
    let ((query, limit), world) = (context.compile_query(arguments)?, &context.state().world);
    let (answers, ending) = query.answers(&world.sigma, limit, world.settings.rows, &context.budget)?;
    for answer in &answers {
        let values =
            query.unknowns().iter().zip(answer.arguments()).map(|(name, value)| format!("{name} = {value}"));
        context.say(if query.unknowns().is_empty() { "true".into() } else { join(values, ", ") });
        context.budget.check_memory(context.reply.output.len())?;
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
