//! Budge-TP statements, and the forward steps in a Metamath library that are written like them.

use super::{Command, Context, Effect, Shape, words};
use crate::budge::infer::Origin;
use crate::budge::parse::{self, Body};
use crate::budge::roles::Role;
use crate::budge::{Item, infer};
use crate::logics::metamath::forward::forward_step;
use crate::session::reply::Event;
use crate::session::script::is_recorded;
use crate::source::{Result, Span};
use crate::term::Sym;
use crate::term::syntax::unquote;

pub(super) const STATEMENT: Command = Command {
    name: "",
    usage: "rNAME : A -> B,  tNAME : RULE x=X;y=Y ARGS",
    summary: "declares a Budge rule; derives a theorem",
    example: "rI : I\nrMI : |- MI\nr2 : |- Mx -> |- Mxx\ntI! : rI\ntMI : rMI\ntMII : r2 x=tI! tMI\ntMII2 : r2 tMI",
    effect: Effect::Changes,
    shape: Shape::Words,
    run: statement,
};

pub(super) const COMMANDS: &[Command] = &[
    STATEMENT,
    Command {
        name: "role",
        usage: "role RULE… term | axiom | both | inferred",
        summary: "tells searches whether a rule builds values or closes goals",
        example: "rOne : -\nrMore : x-\nrOdd : ODD -\nrole rOdd axiom\nlist rules",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: role,
    },
];

fn role(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut names = words(arguments)?;
    let Some(word) = names.pop().filter(|_| !names.is_empty()) else {
        return Err(arguments.error("expected rules and their role, as in `role rZero term`"));
    };
    let role = match word.text() {
        "term" => Some(Role::Term),
        "axiom" => Some(Role::Axiom),
        "both" => Some(Role::Both),
        "inferred" => None,
        _ => return Err(word.error("expected `term`, `axiom`, `both` or `inferred`")),
    };
    let system = &mut context.state_mut().world.budge;
    names
        .iter()
        .try_for_each(|name| system.choose_role(&unquote(name.text()), role).map_err(|error| error.at(name)))
}

fn statement(context: &mut Context<'_>, line: &Span) -> Result<()> {
    let Some(parse::Statement { name: place, body, warning }) = parse::statement(line)? else {
        return Ok(());
    };
    context.reply.warnings.extend(warning);
    let name = Sym::new(place.text());
    // A step that cites a hypothesis or a lemma holds only within the open proof.
    if let (Body::Theorem(text), Some(attempt)) =
        (&body, context.state().attempt.clone().filter(|own| own.holds_library()))
        && let Ok(citation) = parse::shell_citation(&text.to(line), |_| false)
        && let facts = attempt.facts()
        && citation
            .arguments
            .iter()
            .any(|argument| facts.iter().any(|fact| fact.0.as_str() == argument.text()))
        && context.state().world.budge.get(citation.rule.text()).is_none()
    {
        let statement = context.change_attempt(|attempt, around| attempt.derive(name, &citation, around))?;
        context.reply.events.push(Event::Given { name: name.to_string(), statement });
        return Ok(());
    }
    let budget = &context.budget;
    let world = &mut context.session.timeline.state.world;
    world.budge.check_unused(place.text()).map_err(|error| error.at(&place))?;
    let entry = match body {
        Body::Rule(rule) => world.budge.declare(name, Item::Rule(rule))?,
        Body::Prose(text) => world.budge.declare(name, Item::Prose(text))?,
        Body::Theorem(text) => {
            // A `#` inside a quoted value starts no comment, so the body runs to the end of the line.
            let text = text.to(line);
            let citation = parse::shell_citation(&text, |word| world.budge.get(word).is_some())?;
            if world.budge.get(citation.rule.text()).is_none()
                && !world.library.is_empty()
                && (world.budge.is_empty() || world.library.find(citation.rule.text()).is_some())
            {
                let id = forward_step(world, name, &citation, budget)?;
                context.reply.warnings.extend(world.theory(None).fallback_warning());
                let headline = (!place.text().ends_with('!')).then(|| world.library.headline(id));
                context.say_all(headline);
                return Ok(());
            }
            let before = world.budge.clone();
            match infer::derive(&mut world.budge, name, &citation, Origin::TermRules, budget) {
                // A recorded step was accepted once, perhaps before values were kept to the term rules.
                Err(error) if !error.is_cutoff() && is_recorded(line) => {
                    world.budge = before;
                    infer::derive(&mut world.budge, name, &citation, Origin::AnyTheorem, budget)
                }
                outcome => outcome,
            }
            .map_err(|error| error.at(&text))?
        }
    };
    context.say_all(entry.output());
    Ok(())
}
