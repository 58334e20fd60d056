//! `help`, `tutorial` and `quit`.

use super::{COMMANDS, Command, Context, Effect, Shape, all, at_most};
use crate::logics::signatures;
use crate::session::script;
use crate::source::wording::{join, suggestion};
use crate::source::{Result, Source, Span};

pub(super) const HELP: Command = Command {
    name: "help",
    usage: "help [TOPIC]",
    summary: "explains a command or a topic, with an example",
    example: "help undo",
    effect: Effect::Looks,
    shape: Shape::Words,
    run: help,
};

pub(super) const TUTORIAL: Command = Command {
    name: "tutorial",
    usage: "tutorial",
    summary: "starts a guided tour",
    example: "tutorial",
    effect: Effect::Acts,
    shape: Shape::Words,
    run: tutorial,
};

pub(super) const QUIT: Command = Command {
    name: "quit",
    usage: "quit",
    summary: "leaves; `quod --resume` comes back",
    example: "quit",
    effect: Effect::Acts,
    shape: Shape::Words,
    run: |context, arguments| at_most(arguments, 0).map(|_| context.reply.quits = true),
};

const COLUMNS: usize = 79;
const TITLE_COLUMNS: usize = 20;

/// The manual's pages, which are built in so that `help` works anywhere.
pub(in crate::session) const TOPICS: &[(&str, &str)] = &[
    ("budge", include_str!("../../../docs/budge.md")),
    ("metamath", include_str!("../../../docs/metamath.md")),
    ("tactics", include_str!("../../../docs/tactics.md")),
    ("contributing", include_str!("../../../docs/contributing.md")),
    ("disproving", include_str!("../../../docs/disproving.md")),
    ("prototyping", include_str!("../../../docs/prototyping.md")),
    ("meaning", include_str!("../../../docs/meaning.md")),
    ("auto", include_str!("../../../docs/auto.md")),
    ("arithmetic", include_str!("../../../docs/arithmetic.md")),
    ("functions", include_str!("../../../docs/tacticals.md")),
    ("rewriting", include_str!("../../../docs/rewriting.md")),
    ("theories", include_str!("../../../docs/theories.md")),
    ("completion", include_str!("../../../docs/completion.md")),
    ("sigma", include_str!("../../../docs/sigma.md")),
    ("strategies", include_str!("../../../docs/strategies.md")),
    ("problems", include_str!("../../../docs/problems.md")),
    ("hoare", include_str!("../../../docs/verification.md")),
    ("limits", include_str!("../../../docs/limits.md")),
    ("systems", include_str!("../../../docs/systems.md")),
    ("explore-guide", include_str!("../../../docs/guides/explore.md")),
    ("tactic-guide", include_str!("../../../docs/guides/tactic.md")),
    ("set.mm-guide", include_str!("../../../docs/guides/set-mm.md")),
    ("editors", include_str!("../../../docs/editors.md")),
    ("shell", include_str!("../../../docs/shell.md")),
];

/// The page that describes a name which is not a command.
fn page_about(name: &str) -> Option<&'static str> {
    let mentions = |page: &&str| {
        page.lines().any(|line| {
            line.starts_with('|')
                && [format!("`{name}("), format!("`{name}`"), format!("`set {name}`")]
                    .iter()
                    .any(|entry| line.contains(entry))
        })
    };
    let named = TOPICS
        .iter()
        .find(|topic| topic.0 == name || topic.0 == "functions" && name == "tacticals")
        .map(|topic| topic.1);
    named.or_else(|| TOPICS.iter().map(|topic| topic.1).skip(2).find(mentions))
}

fn help(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let listed = |command: &Command| if command.name.is_empty() { "rNAME tNAME" } else { command.name };
    let groups =
        COMMANDS.chunk_by(|a, b| a.0 == b.0).map(|group| (group[0].0, group.iter().flat_map(|part| part.1)));
    let Some(topic) = at_most(arguments, 1)?.pop() else {
        let topics = ("Pages", join(TOPICS.iter().map(|topic| topic.0), " "));
        let groups = groups.map(|(title, commands)| (title, join(commands.map(listed), " ")));
        for (title, names) in groups.chain([topics]) {
            let margins = [title, ""].map(|own| format!("{own:TITLE_COLUMNS$}"));
            let options =
                textwrap::Options::new(COLUMNS).initial_indent(&margins[0]).subsequent_indent(&margins[1]);
            context.say_all(textwrap::wrap(
                &names,
                options.word_splitter(textwrap::WordSplitter::NoHyphenation),
            ));
        }
        context.say("`help NAME` explains one, and `help commands` all. To begin, try `tutorial`.");
        return Ok(());
    };
    if topic.text() == "commands" {
        for (title, commands) in groups {
            context.say(title);
            context.say_all(commands.map(|command| format!("  {:15} {}", listed(command), command.summary)));
        }
        return Ok(());
    }
    let name = if matches!(topic.text(), "rNAME" | "tNAME" | "theorem") { "" } else { topic.text() };
    let is_page = TOPICS.iter().any(|topic| topic.0 == name);
    if let Some(tactic) = signatures().into_iter().find(|tactic| tactic.name == name && !is_page) {
        context.say(format_args!("by {}\n  {}\n", tactic.usage, tactic.summary));
    }
    match (super::named(name).or_else(|| all().find(|command| command.name == name)), page_about(name)) {
        (Some(command), _) => {
            context.say(format_args!("{}\n  {}\n\nExample:", command.usage, command.summary));
            context.say_all(command.example.lines().map(|line| format!("  {line}")));
        }
        (None, Some(page)) => context.say_all(page.lines().filter(|line| !line.starts_with("```"))),
        (None, None) => {
            let known = all().map(|command| command.name).chain(TOPICS.iter().map(|topic| topic.0));
            return Err(topic
                .error(format!("there is no help on `{name}`"))
                .note(suggestion(name, known).unwrap_or("`help` lists the topics".into())));
        }
    }
    Ok(())
}

fn tutorial(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    at_most(arguments, 0)?;
    context.session.queue =
        script::queue(&Source::new("<tutorial>", include_str!("../../../scripts/tutorial.quod")).all());
    context.say_next_step();
    Ok(())
}
