//! Commands that work on the open goal.

use super::{
    Command, Context, Effect, Shape, at_most, one_word, parsed, whole_number, words, words_and_list,
};
use crate::logics::Attempt;
use crate::logics::budge::Budge;
use crate::logics::formula::Formula;
use crate::logics::metamath::Metamath;
use crate::logics::world::World;
use crate::proof::attempt::Surroundings;
use crate::proof::open::Proof;
use crate::proof::{Findings, Logic, Proved};
use crate::session::Traced;
use crate::session::reply::Event;
use crate::session::script::is_recorded;
use crate::source::wording::{brief, join};
use crate::source::{Error, Result, Span};
use crate::tactical::{Tactic, Value};
use crate::term::expr::{Expr, Kind};
use crate::term::syntax::{Pair, Rule, enquote, parts, unquote};
use crate::term::{Sym, Term};
use std::collections::VecDeque;
use std::sync::Arc;

/// Hints shown unless more are asked for.
const HINTS: usize = 20;
/// Marks a recorded step that worked under an antecedent by itself, which the first release's never did.
const DEDUCED: &str = "(deduction form)";
/// The same for one that used facts on a plain goal, where the first release gave `omega`.
const CITED: &str = "(facts)";

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "goal",
        usage: "goal FORMULA | \"TEXT\" | $ … $ [given NAME: $ … $, …]",
        summary: "opens a plain, Budge or Metamath goal",
        example: "load @logic.mm\ngoal $ |- ( ps -> ph ) $ given fact: $ |- ph $\nby apply(a1i)\nby apply(fact)\nqed weaken",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: goal,
    },
    Command {
        name: "prove",
        usage: "prove LABEL",
        summary: "opens a loaded theorem, to prove from what precedes it",
        example: "load @logic.mm\nprove syl\nby apply(mpd)",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: prove,
    },
    Command {
        name: "by",
        usage: "by TACTIC",
        summary: "applies a tactic to the first goal; see `help tactics`",
        example: "goal 1 > 2 || 2 > 1\nby then(cases, simp)",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: by,
    },
    Command {
        name: "back",
        usage: "back",
        summary: "takes the last `by` on to its next result",
        example: "goal 1 > 2 || p\nby either(simp, cases)\nback",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: back,
    },
    Command {
        name: "pick",
        usage: "pick N",
        summary: "makes goal N the first",
        example: "goal a || b\nby cases\npick 2",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: pick,
    },
    Command {
        name: "assign",
        usage: "assign ?NAME = VALUE",
        summary: "gives a work variable its value",
        example: "load @logic.mm\ngoal $ |- ( ph -> ph ) $\nby apply(mpd)\nassign ?1 = $ ( ps -> ph ) $",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: assign,
    },
    Command {
        name: "have",
        usage: "have [NAME :] STATEMENT",
        summary: "states a lemma, to prove first and then apply",
        example: "load @logic.mm\ngoal $ |- ( ps -> ( ph -> ph ) ) $\nhave same : $ |- ( ph -> ph ) $\nby apply(id)\nby then(apply(a1i), apply(same))",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: have,
    },
    Command {
        name: "goals",
        usage: "goals",
        summary: "shows the open goals",
        example: "goal p || q\ngoals",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: goals,
    },
    Command {
        name: "hint",
        usage: "hint [N] [without AXIOM…]",
        summary: "lists what applies to the first goal, best first",
        example: "load @logic.mm\nprove syl\nhint 3",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: hint,
    },
    Command {
        name: "trace",
        usage: "trace [dot [FILE]]",
        summary: "shows which rule fired where, the search tree, or what flowed in the last `run`",
        example: "trs ab = { a -> b }\ngoal f(a, a)\nby TRS(ab)\ntrace",
        effect: Effect::Looks,
        shape: Shape::Words,
        run: trace,
    },
    Command {
        name: "qed",
        usage: "qed [NAME]",
        summary: "has the proof checked, and records it",
        example: "goal 1 + 1 = 2\nby simp\nqed two",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: qed,
    },
    Command {
        name: "abort",
        usage: "abort",
        summary: "drops the goal",
        example: "goal p\nabort",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: abort,
    },
];

impl Context<'_> {
    pub(super) fn attempt(&self) -> Result<Arc<Attempt>> {
        self.state()
            .attempt
            .clone()
            .ok_or_else(|| Error::new("there is no open goal").note("`goal …` or `prove LABEL` opens one"))
    }

    fn surroundings(&self) -> Surroundings<'_, World> {
        self.state().world.surroundings(&self.budget)
    }

    pub(super) fn change_attempt<T>(
        &mut self,
        change: impl FnOnce(&mut Attempt, Surroundings<'_, World>) -> Result<T>,
    ) -> Result<T> {
        let mut attempt = self.attempt()?.boxed();
        let result = change(&mut *attempt, self.surroundings())?;
        self.state_mut().attempt = Some(attempt.into());
        Ok(result)
    }

    fn open_metamath(&mut self, (logic, statement): (Metamath, Term)) {
        self.reply.warnings.extend(logic.theory.fallback_warning());
        self.open(logic, statement);
    }

    pub(in crate::session) fn open(&mut self, logic: impl Logic<World = World>, formula: Term) {
        self.open_attempt(Arc::new(Proof::new(logic, formula)));
    }

    pub(super) fn open_attempt(&mut self, attempt: Arc<Attempt>) {
        self.state_mut().remarks = Arc::default();
        if self.state_mut().attempt.replace(attempt).is_some() {
            self.reply
                .warnings
                .push(Error::new("the goal that was open is dropped").note("`undo` brings it back"));
        }
        self.say_facts();
        self.say_goals();
    }

    pub(super) fn tactic(&self, expr: &Expr) -> Result<Tactic> {
        let value = self.evaluate(expr).map_err(|error| {
            let name = expr.span.text();
            let world = &self.state().world;
            let is_rule = world.library.find(name).is_some() || world.budge.get(name).is_some();
            if is_rule {
                expr.span.error(format!("`{name}` is not a tactic")).note(format!("write `by apply({name})`"))
            } else {
                error
            }
        })?;
        let advice = matches!(value, Value::Seq(_)).then(|| {
            "a system of rules is applied by its tactical: `TRS(…)`, `FRS(…)` or `SRS(…)`".to_owned()
        });
        value.as_tactic().cloned().map_err(|error| error.notes_from(advice).at(&expr.span))
    }

    /// Has a saved script repeat `command` with what its searches found.
    fn record(&mut self, command: &str, findings: &Findings) {
        let all = findings
            .has_deduced
            .then_some(DEDUCED)
            .or(findings.has_cited.then_some(CITED))
            .into_iter()
            .chain(findings.made.iter().map(String::as_str));
        let found = join(all.map(enquote), " ");
        self.replay = (!found.is_empty()).then(|| format!("{command} found {found}"));
    }

    fn say_facts(&mut self) {
        let facts = self.attempt().map(|attempt| attempt.facts()).unwrap_or_default();
        self.reply.events.extend(
            facts.into_iter().map(|(name, statement)| Event::Given { name: name.to_string(), statement }),
        );
    }

    pub(super) fn say_goals(&mut self) {
        let Ok(attempt) = self.attempt() else { return };
        self.say_all(attempt.answers());
        let listed = attempt.goals().take(self.state().world.settings.rows).collect();
        self.reply.events.push(Event::Goals { total: attempt.goal_count(), listed });
        self.reply.events.extend(attempt.unchecked().into_iter().cloned().map(Event::Unchecked));
    }
}

fn goal(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    if arguments.text().trim_start().starts_with('$') {
        let pairs = parsed(Rule::math_goal, arguments)?;
        let mut given = Vec::new();
        let inside = |math: &str| arguments.of(&math[1..math.len() - 1]);
        for (number, pair) in (1..).zip(&pairs[1..]) {
            let mut parts = parts(pair.clone()).rev();
            let statement = parts.next().map_or("$$", |math| math.as_str());
            let name = parts.next();
            let name = Sym::new(&name.map_or(format!("h{number}"), |name| name.as_str().into()));
            if given.iter().any(|(other, _)| *other == name) {
                return Err(arguments.of(pair.as_str()).error(format!("two hypotheses are named `{name}`")));
            }
            given.push((name, inside(statement)));
        }
        context.open_metamath(Metamath::stated(&context.state().world, &inside(pairs[0].as_str()), &given)?);
    } else {
        let expr = Expr::parse(arguments)?;
        if let Kind::Text(text) = &expr.kind {
            context.open(Budge, Term::word(text.trim()));
        } else {
            context.open(Formula, context.statement(&expr)?);
        }
    }
    Ok(())
}

fn prove(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let label = one_word(arguments, "the label of a theorem")?;
    let world = &context.state().world;
    let opening = world
        .library
        .lookup(&unquote(label.text()))
        .and_then(|id| Metamath::again(world, id))
        .map_err(|error| error.at(&label))?;
    context.open_metamath(opening);
    Ok(())
}

fn saved_findings(pairs: &[Pair<'_>], command: &Span) -> Findings {
    let saved = pairs.iter().filter(|pair| pair.as_rule() == Rule::text).map(|pair| unquote(pair.as_str()));
    let mut to_replay: VecDeque<String> = saved.collect();
    let is_marked = to_replay.pop_front_if(|first| first == DEDUCED || first == CITED).is_some();
    Findings { to_replay, is_literal: is_recorded(command) && !is_marked, ..Findings::default() }
}

fn back(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut findings = saved_findings(&parsed(Rule::back, arguments)?, arguments);
    context.change_attempt(|attempt, around| attempt.back(&mut findings, around))?;
    context.record("back", &findings);
    context.say_goals();
    Ok(())
}

fn by(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut pairs = parsed(Rule::by, arguments)?;
    let expr = Expr::read(pairs.remove(0), arguments)?;
    let mut attempt = context.attempt()?.boxed();
    let tactic = &context.tactic(&expr)?;
    let mut findings = saved_findings(&pairs, arguments);
    let remarks = match attempt.by(tactic, &mut findings, context.surroundings()) {
        Ok(remarks) => remarks,
        Err(error) => {
            context.session.traced = Some(Traced::Failure(attempt.into()));
            return Err(error.at(&expr.span));
        }
    };
    context.state_mut().attempt = Some(attempt.into());
    context.record(&format!("by {}", expr.span.text().trim()), &findings);
    context.warn_of_citations()?;
    context.reply.found = findings.script;
    context.say_all(remarks);
    context.say_goals();
    Ok(())
}

fn pick(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let number = whole_number(&one_word(arguments, "the number of a goal")?)?;
    context.change_attempt(|attempt, _| attempt.pick(number)).map(|()| context.say_goals())
}

fn assign(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let pairs = parsed(Rule::assignment, arguments)?;
    let name = pairs[0].as_str().trim_start_matches('?');
    context
        .change_attempt(|attempt, around| attempt.assign(name, pairs[1].as_str(), around))
        .map(|()| context.say_goals())
}

fn have(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let attempt = context.attempt()?;
    let is_plain = attempt.plain_formula().is_some();
    let pairs = parsed(if is_plain { Rule::plain_lemma } else { Rule::lemma }, arguments)?;
    let name = (pairs.len() > 1).then(|| Sym::new(pairs[0].as_str()));
    let written = arguments.of(pairs[pairs.len() - 1].as_str());
    let statement =
        if is_plain { context.statement(&Expr::parse(&written)?)? } else { attempt.read_lemma(&written)? };
    let name = context.change_attempt(|attempt, around| attempt.have(name, statement, around.world))?;
    context.say(format_args!("goal 1 is the lemma `{name}`"));
    context.say_goals();
    Ok(())
}

fn goals(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    at_most(arguments, 0)?;
    if context.attempt().is_err() {
        context.say("no open goal");
    }
    context.say_facts();
    context.say_goals();
    Ok(())
}

fn hint(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (words, without) = words_and_list(arguments, "without")?;
    let most = match &words[..] {
        [] => HINTS,
        [number] => whole_number(number)?,
        [_, extra, ..] => return Err(extra.error("expected `without` or the end of the command")),
    };
    let mut hints = context.attempt()?.hints(context.surroundings())?;
    let barred = context.barred(&without)?;
    hints.retain(|hint| hint.name.as_ref().is_none_or(|name| !barred.contains(&name[..])));
    let width = hints.iter().take(most).map(|hint| hint.tactic.chars().count()).max().unwrap_or(0);
    for hint in hints.iter().take(most) {
        match hint.leaves.as_deref() {
            None => context.say(format_args!("by {}", hint.tactic)),
            Some([]) => context.say(format_args!("by {:width$}  # closes the goal", hint.tactic)),
            Some(leaves) => context.say(format_args!(
                "by {:width$}  # leaves {}",
                hint.tactic,
                brief(join(leaves, "  and  "))
            )),
        }
    }
    context.say_all(hints.is_empty().then_some("nothing that is declared applies to this goal"));
    Ok(())
}

fn trace(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    if let [form, file @ ..] = &words(arguments)?[..] {
        if form.text() != "dot" {
            return Err(form.error("expected `dot` or the end of the command"));
        }
        let graph = match &context.session.traced {
            Some(Traced::Failure(attempt)) => attempt.trace_graph(),
            _ => context.attempt()?.trace_graph(),
        };
        return match file.first() {
            Some(file) => context.write_file(&file.to(arguments), join(graph, "\n") + "\n"),
            None => {
                context.say_all(graph);
                Ok(())
            }
        };
    }
    let lines = match context.session.traced.clone() {
        Some(Traced::Flow(flow)) => flow,
        Some(Traced::Failure(attempt)) => attempt.trace(context.surroundings())?,
        None => context.attempt()?.trace(context.surroundings())?,
    };
    context.say_all(lines.is_empty().then_some("no tactic has been applied yet"));
    context.say_rows(lines);
    Ok(())
}

fn qed(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let name = at_most(arguments, 1)?.first().map(|name| Sym::new(&unquote(name.text())));
    let attempt = context.attempt()?;
    let state = &mut context.session.timeline.state;
    state.attempt = None;
    let Proved { name, lines } = attempt.qed(&mut state.world, name, &context.budget)?;
    state.proved = Some(name);
    context.reply.events.push(Event::Proved { name: name.to_string(), lines });
    let id = context.state().world.library.find(name.as_str()).filter(|_| attempt.holds_library());
    id.map_or(Ok(()), |id| context.report_axioms(id))
}

fn abort(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    at_most(arguments, 0)?;
    context.attempt()?;
    let state = context.state_mut();
    state.attempt = None;
    state.remarks = Arc::default();
    Ok(())
}
