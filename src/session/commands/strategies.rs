//! Commands for search strategies.

use super::{Command, Context, Effect, Shape, parsed, whole_number};
use crate::logics::evaluator;
use crate::logics::externals::{Adapter, External, Strategy};
use crate::session::{Session, Traced};
use crate::source::wording::{brief, count, join, suggestion};
use crate::source::{Error, Result, Source, Span};
use crate::strategy::atoms::Library;
use crate::strategy::compile::{self, Role, Scope};
use crate::strategy::engine::Run;
use crate::strategy::scheme::Direction;
use crate::term::expr::{Expr, Kind};
use crate::term::syntax::{Rule, parts};
use crate::term::{Sym, Term};
use std::collections::BTreeMap;
use std::sync::LazyLock;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "strategy",
        usage: "strategy NAME = STRATEGY",
        summary: "declares a search strategy; see `help strategies`",
        example: "var x\ntrs down = { s(x) -> x }\nstrategy All = resolve {Form | Conseq |- Conseq} rule(down) by all Conseq\nshow All",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: declare,
    },
    Command {
        name: "run",
        usage: "run STRATEGY [on [PLACE:] FORMULA, …] [limit N]",
        summary: "feeds a strategy, and prints its inferences",
        example: "run Backward on Assumption: p && (q || r) limit 2\ntrace",
        effect: Effect::Acts,
        shape: Shape::Brackets,
        run,
    },
];

struct Standard(BTreeMap<Sym, Strategy>);

impl Scope<External> for Standard {
    fn strategy(&self, name: Sym) -> Option<Strategy> {
        self.0.get(&name).cloned()
    }

    fn formula(&self, expr: &Expr) -> Result<Term> {
        crate::term::quote::quote(expr, &|_| false)
    }

    fn external(&self, text: &Span, _: Option<Role>) -> Result<(External, Role)> {
        Err(text.error("there is no such strategy"))
    }
}

/// The atomic strategies, and the shipped ones that are written with them.
pub(in crate::session) static STANDARD: LazyLock<BTreeMap<Sym, Strategy>> = LazyLock::new(|| {
    let mut scope = Standard(compile::plain_atoms().collect());
    let text = Source::new("<standard>", include_str!("../../../scripts/standard/resolution.strat"));
    for command in crate::session::script::definitions(&text.all()) {
        let (name, strategy) = definition(&command.of(super::first_word(command.text()).1), &scope)
            .expect("the shipped strategies compile");
        scope.0.insert(name, strategy);
    }
    scope.0
});

impl Session {
    pub(in crate::session) fn strategy(&self, name: Sym) -> Option<Strategy> {
        let declared = self.timeline.state.strategies.get(&name).map(|entry| &entry.0);
        declared.or_else(|| self.registered_strategies.get(&name)).or_else(|| STANDARD.get(&name)).cloned()
    }

    pub(in crate::session) fn strategy_names(&self) -> impl Iterator<Item = Sym> {
        self.timeline
            .state
            .strategies
            .keys()
            .chain(self.registered_strategies.keys())
            .chain(STANDARD.keys())
            .copied()
    }

    pub(in crate::session) fn unknown_strategy(&self, name: &str) -> Error {
        Error::new(format!("there is no strategy `{name}`"))
            .notes_from(suggestion(name, self.strategy_names()))
    }
}

impl Scope<External> for Context<'_> {
    fn strategy(&self, name: Sym) -> Option<Strategy> {
        self.session.strategy(name).filter(|_| !self.state().values.contains_key(&name))
    }

    fn formula(&self, expr: &Expr) -> Result<Term> {
        Context::formula(self, expr)
    }

    fn external(&self, text: &Span, role: Option<Role>) -> Result<(External, Role)> {
        self.state().world.external(text, role, || {
            let expr = Expr::parse(text)?;
            match expr
                .as_name()
                .filter(|&name| role.is_none() && crate::tactical::Scope::value(self.session, name).is_none())
            {
                Some(name) => Err(self.session.unknown_strategy(name.as_str()).at(text)),
                None => self.evaluate(&expr),
            }
        })
    }
}

fn definition(text: &Span, scope: &dyn Scope<External>) -> Result<(Sym, Strategy)> {
    let mut pairs = parsed(Rule::strategy_definition, text)?;
    Ok((Sym::new(pairs[0].as_str()), compile::strategy(pairs.remove(1), text, scope)?))
}

fn declare(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (name, strategy) = definition(arguments, context)?;
    context.say(format_args!("{name} : {}", strategy.scheme));
    context.state_mut().values.remove(&name);
    context.state_mut().strategies.insert(name, (strategy, arguments.trim()));
    Ok(())
}

fn run(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut pairs = parsed(Rule::run, arguments)?;
    let limit = pairs
        .pop_if(|last| last.as_rule() == Rule::count)
        .map(|limit| whole_number(&arguments.of(limit.as_str())))
        .transpose()?;
    let strategy = compile::strategy(pairs.remove(0), arguments, context)?;
    let mut inputs = Vec::new();
    for feed in pairs.into_iter().filter(|pair| pair.as_rule() == Rule::feed) {
        let place = arguments.of(feed.as_str());
        let mut written = parts(feed).collect::<Vec<_>>();
        let expr = Expr::read(written.remove(written.len() - 1), arguments)?;
        let name = match written.first() {
            Some(name) => strategy
                .scheme
                .require(Direction::In, Sym::new(name.as_str()))
                .map_err(|fault| place.error(fault.message))?,
            None => strategy
                .scheme
                .of_direction(Direction::In)
                .next()
                .ok_or_else(|| place.error("this strategy has no input place"))?,
        };
        let formulas = if matches!(expr.kind, Kind::Sequence) && !expr.args.is_empty() {
            &expr.args[..]
        } else {
            std::slice::from_ref(&expr)
        };
        inputs.push((
            name.name,
            formulas.iter().map(|formula| Context::formula(context, formula)).collect::<Result<_>>()?,
        ));
    }
    let state = context.state().clone();
    let budget = context.budget.allowance.open();
    let mut host = evaluator(&state.world, state.attempt.as_deref(), &budget);
    let mut adapter = Adapter { host: &mut *host, budget: &budget, is_rigid: false };
    let mut library = Library::new(&mut adapter, &budget);
    let mut run = Run::new(&strategy, inputs, &mut library, &budget);
    let mut found = 0;
    let mut emitted = Vec::new();
    let outcome = loop {
        match if limit == Some(found) { Ok(None) } else { run.next() } {
            Ok(Some(inference)) => {
                let line = inference.show(&strategy.scheme);
                context.say(&line);
                context.flush();
                emitted
                    .extend(inference.outputs.iter().filter(|_| found < state.world.settings.rows).cloned());
                found += 1;
                if let Err(error) = budget.spend(100 + line.len()) {
                    break Err(error);
                }
            }
            ended => break ended.map(drop),
        }
    };
    drop(run);
    let mut places: BTreeMap<String, Vec<String>> = BTreeMap::new();
    library.flow.iter().for_each(|(place, formulas)| {
        places.entry(format!("into {place}")).or_default().push(brief(join(formulas, ", ")))
    });
    emitted.iter().for_each(|(place, formula)| {
        places.entry(format!("out of {place}")).or_default().push(brief(formula))
    });
    let block = |(place, flow): (String, Vec<String>)| {
        std::iter::once(format!("{place}:")).chain(flow.into_iter().map(|formulas| format!("  {formulas}")))
    };
    context.session.traced = Some(Traced::Flow(places.into_iter().flat_map(block).collect()));
    outcome.map(|()| {
        context.say(format_args!(
            "{}{}",
            count(found, "inference"),
            if limit == Some(found) { ", as asked" } else { "; there are no more" }
        ))
    })
}
