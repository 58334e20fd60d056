//! Commands that look at what is declared or loaded.

use super::{Command, Context, Effect, Shape, at_most, one_word, whole_number, words};
use crate::budge::search;
use crate::logics::formula::rules::report;
use crate::logics::metamath;
use crate::metamath::theory::Matching;
use crate::metamath::{AssertionId, Library};
use crate::rewrite::critical::{Outcome, critical_pairs};
use crate::rewrite::stepper::System;
use crate::source::outline::{self, Line};
use crate::source::wording::{alternatives, brief, count, join, suggestion};
use crate::source::{Error, Result, Span};
use crate::tactical::{Scope, Value};
use crate::term::Sym;
use crate::term::syntax::unquote;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "show",
        usage: "show NAME | system | proof NAME [dot | latex | script [FILE]]",
        summary: "shows a declaration or the whole system, or draws a proof",
        example: "load @logic.mm\nshow syl\nshow proof syl\nshow proof a1i dot",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: show,
    },
    Command {
        name: "list",
        usage: "list [KIND]",
        summary: "lists what the session holds",
        example: "rA : A\ntA : rA\nlist\nlist theorems",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: list,
    },
    Command {
        name: "search",
        usage: "search LABEL* | \"WORDS\" | $ SYMBOLS $",
        summary: "finds by name, comment or pattern; `*` and `?` are wildcards",
        example: "load @logic.mm\nsearch ax-*\nsearch \"modus ponens\"\nsearch $ ( ph -> * ch ) $",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: super::search::search,
    },
    Command {
        name: "axioms",
        usage: "axioms LABEL [AXIOM]",
        summary: "lists the axioms that a theorem rests on, or how it comes to rest on one",
        example: "load @logic.mm\naxioms syl\naxioms syl ax-2",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: axioms,
    },
    Command {
        name: "uses",
        usage: "uses LABEL",
        summary: "lists the theorems whose proofs cite an assertion",
        example: "load @logic.mm\nuses mpd",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: uses,
    },
    Command {
        name: "explore",
        usage: "explore N",
        summary: "lists the theorems within N steps of the axioms",
        example: "rI : I\nrU : U\nrGlue : xy\nrMI : |- MI\nr1 : |- xI -> |- xIU\nr2 : |- Mx -> |- Mxx\nrM : M\nexplore 2",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: explore,
    },
    Command {
        name: "critical-pairs",
        usage: "critical-pairs SYSTEM",
        summary: "lists where rewrite rules overlap, and which overlaps join",
        example: "var x\ntrs fg = { f(g(x)) -> a; g(b) -> c }\ncritical-pairs fg",
        effect: Effect::Looks,
        shape: Shape::Brackets,
        run: overlaps,
    },
];

pub(in crate::session) const KINDS: [&str; 10] = [
    "syntax",
    "rules",
    "theorems",
    "variables",
    "values",
    "tacticals",
    "predicates",
    "strategies",
    "files",
    "standard",
];

fn show(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let words = words(arguments)?;
    let texts: Vec<String> = words.iter().map(|word| unquote(word.text())).collect();
    let (name, lines) = match &texts.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => return Err(arguments.error("expected a name, or `proof` and a name")),
        ["proof"] => (&words[0], context.derivation(None, 1).map(|lines| outline::tree(&lines))),
        ["proof", "dot", ..] => {
            (&words[0], context.derivation(None, 1).map(|lines| outline::dot("query", &lines)))
        }
        ["proof", name, ..] if context.is_query(name) => {
            let answer = whole_number(&words[1]).ok();
            let query = answer.is_none().then(|| words[1].to(arguments));
            (
                &words[1],
                context.derivation(query.as_ref(), answer.unwrap_or(1)).map(|lines| outline::tree(&lines)),
            )
        }
        ["proof", name] | ["proof", name, "tree"] => {
            (&words[1], context.proof_lines(name).map(|lines| outline::tree(&lines)))
        }
        ["proof", name, "dot", ..] => {
            (&words[1], context.proof_lines(name).map(|lines| outline::dot(name, &lines)))
        }
        ["proof", name, "latex", ..] => {
            (&words[1], context.proof_lines(name).and_then(|lines| outline::bussproofs(&lines)))
        }
        ["proof", name, "script", ..] => (&words[1], context.proof_script(name)),
        ["system"] if context.describe("system").is_err() => {
            let page = context.state().world.theory(None).page();
            (
                &words[0],
                if page.is_empty() {
                    Err(Error::new("no system is declared").note("see `help systems`"))
                } else {
                    Ok(page)
                },
            )
        }
        [name, "dot", ..] => (
            &words[0],
            context
                .session
                .strategy(Sym::new(name))
                .map(|strategy| strategy.dot(name))
                .ok_or_else(|| context.session.unknown_strategy(name)),
        ),
        [name] => (&words[0], context.describe(name)),
        _ => {
            return Err(words[words.len() - 1]
                .error("expected `show NAME` or `show proof NAME [dot | latex | script [FILE]]`"));
        }
    };
    let lines = lines.map_err(|error| error.at(name))?;
    match texts
        .iter()
        .skip(1)
        .position(|word| matches!(&word[..], "dot" | "latex" | "script"))
        .and_then(|at| words.get(at + 2))
    {
        Some(file) => context.write_file(&file.to(arguments), join(lines, "\n") + "\n"),
        None => {
            context.say_all(lines);
            Ok(())
        }
    }
}

impl Context<'_> {
    fn unknown(&self, name: &str) -> Error {
        Error::new(format!("nothing is named `{}`", brief(name)))
            .notes_from(suggestion(name, self.session.all_names()))
    }

    /// Whether `show proof` is given the number of an answer or a call of a predicate, rather than a theorem.
    fn is_query(&self, word: &str) -> bool {
        let world = &self.state().world;
        let is_call = world.sigma.get(Sym::new(word.split('(').next().unwrap_or(word))).is_some();
        world.library.find(word).is_none()
            && world.budge.get(word).is_none()
            && (is_call || word.parse::<usize>().is_ok())
    }

    fn describe(&self, name: &str) -> Result<Vec<String>> {
        let state = self.state();
        let symbol = Sym::new(name);
        let mut lines = Vec::new();
        let library = &state.world.library;
        let budge = &state.world.budge;
        if let Some(id) = library.find(name) {
            lines.extend(
                library
                    .comment(id)
                    .lines()
                    .flat_map(|paragraph| textwrap::wrap(paragraph, 78))
                    .map(String::from),
            );
            let is_declared =
                library.notation.is_active() || Library::is_added(id) && library.get(id).is_axiom();
            lines.extend(if is_declared {
                state.world.theory(None).inference_figure(id)
            } else {
                library.frame_lines(id)
            });
            lines.extend(
                library
                    .database
                    .unproved
                    .contains(&id)
                    .then(|| "not proved: it has, or rests on, an incomplete proof".into()),
            );
        }
        if library.notation.is_active() {
            lines.extend(state.world.theory(None).describe_declared(symbol));
        }
        if let Some(entry) = budge.get(name) {
            lines.push(entry.statement());
            lines.extend(entry.theorem().map(|_| format!("  from {}", entry.source())));
        }
        lines.extend(
            state.world.results.get(&symbol).into_iter().flat_map(|verdict| report(&state.world, verdict)),
        );
        lines.extend(
            state.world.sigma.get(symbol).map(|definition| format!("def {}", definition.source.text())),
        );
        lines.extend(self.session.strategy(symbol).map(|strategy| format!("{name} : {}", strategy.scheme)));
        lines.extend(state.strategies.get(&symbol).map(|entry| format!("strategy {}", entry.1.text())));
        lines.extend(self.theory_lines().filter(|entry| entry.0 == symbol).map(|entry| entry.1));
        lines.extend(state.variables.contains(&symbol).then(|| format!("var {name}")));
        lines.extend(
            state
                .attempt
                .iter()
                .flat_map(|attempt| attempt.facts())
                .filter(|fact| fact.0 == symbol)
                .map(|fact| format!("given {name} : {}", fact.1)),
        );
        match (state.world.systems.get(&symbol), self.session.value(symbol)) {
            (Some(system), _) => {
                let rules = system
                    .rules
                    .iter()
                    .map(|rule| format!("  {rule};"))
                    .chain(system.case_rules.iter().map(|rule| format!("  {rule}")));
                lines.push(format!(
                    "{} {name} = {{\n{}\n}}",
                    if system.case_rules.is_empty() { "trs" } else { "frs" },
                    join(rules, "\n")
                ));
            }
            (_, Some(Value::Tactical(program))) => lines.push(program.source.text().into()),
            (_, Some(value)) if state.values.contains_key(&symbol) => lines.push(format!("{name} = {value}")),
            (_, Some(_)) if lines.is_empty() => {
                lines.push(format!("`{name}` is built in; see `help functions` and `help tactics`"))
            }
            _ => {}
        }
        if lines.is_empty() { Err(self.unknown(name)) } else { Ok(lines) }
    }

    fn proof_lines(&self, name: &str) -> Result<Vec<Line>> {
        let world = &self.state().world;
        match (world.budge.get(name).filter(|entry| entry.theorem().is_some()), world.library.find(name)) {
            (Some(entry), _) => Ok(world.budge.proof_lines(entry)),
            (_, Some(id)) => world.library.proof_lines(id, &self.budget),
            _ => self.describe(name).and(Err(Error::new(format!("`{name}` has no proof to show")))),
        }
    }

    fn listing(&self, kind: &str) -> Result<Vec<String>> {
        let state = self.state();
        let world = &self.state().world;
        let values = |tacticals: bool| {
            state.values.iter().filter(move |(_, value)| matches!(value, Value::Tactical(_)) == tacticals)
        };
        let budge = |theorems: bool| {
            world
                .budge
                .entries()
                .into_iter()
                .filter(move |entry| entry.basis().is_some() && entry.theorem().is_some() == theorems)
        };
        let own = |axioms: bool| {
            let ids = world.library.own().filter(move |&id| world.library.get(id).is_axiom() == axioms);
            ids.map(|id| world.library.headline(id))
        };
        Ok(match kind {
            "syntax" if world.library.notation.is_active() => world.theory(None).signature(),
            "syntax" => Vec::new(),
            "rules" => {
                let listed = budge(false).map(|entry| world.budge.listed(entry, &self.budget));
                listed
                    .chain(own(true).chain(self.theory_lines().map(|entry| entry.1)).map(Ok))
                    .collect::<Result<_>>()?
            }
            "theorems" => (budge(true).map(|entry| entry.statement()))
                .chain(own(false))
                .chain(
                    world
                        .results
                        .iter()
                        .map(|(name, verdict)| format!("{name} : {}", report(world, verdict)[0])),
                )
                .collect(),
            "variables" => Vec::from_iter((!state.variables.is_empty()).then(|| join(&state.variables, " "))),
            "values" => values(false).map(|(name, value)| format!("{name} = {}", brief(value))).collect(),
            "tacticals" => values(true).map(|(name, _)| name.to_string()).collect(),
            "predicates" => world
                .sigma
                .definitions()
                .map(|definition| brief(join(definition.source.text().split_whitespace(), " ")))
                .collect(),
            "strategies" => {
                state.strategies.iter().map(|(name, entry)| format!("{name} : {}", entry.0.scheme)).collect()
            }
            "files" => {
                let total = (world.library.database.sources.len() > world.library.database.origins.len())
                    .then(|| count(world.library.database.assertions.len(), "assertion") + " in all");
                world
                    .library
                    .database
                    .roots
                    .iter()
                    .map(|root| root.0.display().to_string())
                    .chain(total)
                    .collect()
            }
            _ => {
                let mut names: Vec<_> = self
                    .session
                    .names()
                    .into_iter()
                    .filter(|name| !state.values.contains_key(name))
                    .collect();
                names.sort();
                names.dedup();
                textwrap::wrap(&join(names, " "), 76).into_iter().map(String::from).collect()
            }
        })
    }
}

fn list(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    if let Some(kind) = at_most(arguments, 1)?.first() {
        if !KINDS.contains(&kind.text()) {
            return Err(kind.error(format!("expected {}", alternatives(&KINDS))));
        }
        context.say_all(context.listing(kind.text())?);
        return Ok(());
    }
    let kinds = KINDS[..KINDS.len() - 1].iter();
    let mut groups = kinds.map(|kind| Ok((kind, context.listing(kind)?))).collect::<Result<Vec<_>>>()?;
    groups.retain(|group| !group.1.is_empty());
    context.say_all(groups.is_empty().then_some("nothing is declared yet"));
    for (kind, lines) in groups {
        context.say(format_args!("{kind}:"));
        context.say_rows(lines.iter().map(|line| format!("  {line}")));
    }
    Ok(())
}

pub(super) fn label_of(context: &Context<'_>, arguments: &Span) -> Result<AssertionId> {
    let label = one_word(arguments, "a label")?;
    context.state().world.library.lookup(&unquote(label.text())).map_err(|error| error.at(&label))
}

fn axioms(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    if let [theorem, axiom] = &words(arguments)?[..] {
        return context.say_path(label_of(context, theorem)?, label_of(context, axiom)?);
    }
    if let Some(lines) = context.plain_axioms(&one_word(arguments, "a label")?)? {
        context.say_all(lines);
        return Ok(());
    }
    let id = label_of(context, arguments)?;
    let theory = context.state().world.theory(None);
    let found = theory
        .library
        .dependencies([id], &context.budget)?
        .into_iter()
        .filter(|&id| theory.is_logical_axiom(id));
    context.say_all(found.map(|id| theory.library.headline(id)));
    Ok(())
}

fn uses(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let id = label_of(context, arguments)?;
    let library = context.state().world.library.clone();
    let users = library.users(id, &context.budget)?;
    context.say(format_args!("`{}` is used by {}", library.get(id).label, count(users.len(), "theorem")));
    let labels = join(users.iter().map(|&id| library.get(id).label), " ");
    context.say_all(
        textwrap::wrap(
            &labels,
            textwrap::Options::new(78).word_splitter(textwrap::WordSplitter::NoHyphenation),
        )
        .iter()
        .filter(|line| !line.is_empty()),
    );
    Ok(())
}

fn explore(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let steps = one_word(arguments, "a number of steps")?;
    let world = &context.state().world;
    let steps = if steps.text() == "0" { 0 } else { whole_number(&steps)? };
    if world.budge.is_empty() && !world.library.is_empty() {
        let theory = world.theory(None);
        if theory.matching == Matching::Strings {
            return Err(Error::new("`explore` needs a library whose statements parse in one way"));
        }
        let reached =
            metamath::explore(&theory, steps, world.settings.rows.saturating_add(1), &context.budget)?;
        context.say_all(reached.is_empty().then_some("there is no rule without premises to start from"));
        context.say_rows(
            reached.iter().map(|(height, statement, rule)| format!("{height}  {statement}   by {rule}")),
        );
        return Ok(());
    }
    let reached =
        search::explore(&world.budge, steps, world.settings.rows.saturating_add(1), &context.budget)?;
    context.say_all(
        reached
            .is_empty()
            .then_some("there is no rule without hypotheses to start from, other than term rules"),
    );
    context
        .say_rows(reached.iter().map(|entry| format!("{}  {}   by {}", entry.steps, entry.text, entry.rule)));
    Ok(())
}

fn overlaps(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let rules = context.rules(arguments)?;
    rules.iter().try_for_each(|rule| rule.validate())?;
    let pairs = critical_pairs(&System::new(rules), &context.budget)?;
    let joining = pairs.iter().filter(|pair| matches!(pair.outcome, Outcome::Joins(_))).count();
    context.say(format_args!("{}, of which {joining} join", count(pairs.len(), "critical pair")));
    context.say_rows(pairs.iter().map(|pair| {
        let outcome = match &pair.outcome {
            Outcome::Joins(term) => format!("joins at {}", brief(term)),
            Outcome::Splits([a, b]) => {
                format!("does not join: the normal forms are {} and {}", brief(a), brief(b))
            }
            Outcome::Conditional([a, b]) => {
                format!("does not join if the conditions can both hold: {} and {}", brief(a), brief(b))
            }
            Outcome::Unknown => "unknown: the sides have more reducts than could be searched".into(),
        };
        let [a, b] = pair.sides.each_ref().map(brief);
        format!(
            "rules {} and {}: {} gives {a} and {b}\n  {outcome}",
            pair.rules.0 + 1,
            pair.rules.1 + 1,
            brief(&pair.overlap)
        )
    }));
    Ok(())
}
