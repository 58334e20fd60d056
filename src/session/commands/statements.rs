//! Budge-TP statements, and the forward steps in a Metamath library that are written like them.

use super::{Command, Context, Effect, Shape};
use crate::budge::parse::{self, Body};
use crate::budge::{Item, infer};
use crate::proof::forward_step;
use crate::source::{Result, Span};
use crate::term::Sym;

pub(super) const STATEMENT: Command = Command {
    name: "",
    usage: "rNAME : A -> B,  tNAME : RULE x=X;y=Y ARGS",
    summary: "declares a Budge rule; derives a theorem",
    example: "rI : I\nrMI : |- MI\nr2 : |- Mx -> |- Mxx\ntI! : rI\ntMI : rMI\ntMII : r2 x=tI! tMI\ntMII2 : r2 tMI",
    effect: Effect::Changes,
    shape: Shape::Words,
    run: statement,
};

pub(super) const COMMANDS: &[Command] = &[STATEMENT];

fn statement(context: &mut Context<'_>, line: &Span) -> Result<()> {
    let Some(parse::Statement { name: place, body }) = parse::statement(line)? else { return Ok(()) };
    let (name, budget, world) =
        (Sym::new(place.text()), &context.budget, &mut context.session.timeline.state.world);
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
                let headline = (!place.text().ends_with('!')).then(|| world.library.headline(id));
                context.say_all(headline);
                return Ok(());
            }
            infer::derive(&mut world.budge, name, &citation, budget).map_err(|error| error.at(&text))?
        }
    };
    context.say_all(entry.output());
    Ok(())
}
