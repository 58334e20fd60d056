//! Commands about a rewrite system as a whole.

use super::{Command, Context, Effect, Shape, words};
use crate::kernel::convergence::Terminating;
use crate::logics::formula::facts::declared;
use crate::logics::formula::qed::grounded;
use crate::logics::formula::rules::term_rules;
use crate::logics::world::{Completion, Declared};
use crate::rewrite::Rule;
use crate::rewrite::formats::{Format, name_of};
use crate::rewrite::properties::{Confluence, Termination, confluence, termination};
use crate::solvers::completion;
use crate::source::wording::{brief, count, suggestion};
use crate::source::{Error, Result, Span};
use crate::term::Sym;
use crate::term::expr::Expr;
use crate::term::syntax::is_identifier;
use std::sync::Arc;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "complete",
        usage: "complete SYSTEM | NAME… as NEW",
        summary: "turns equations into rules that give equal terms one normal form",
        example: "var x y z\ntrs group = { m(e, x) -> x; m(i(x), x) -> e; m(m(x, y), z) -> m(x, m(y, z)) }\ncomplete group\ngoal i(m(a, i(b))) = m(b, i(a))\nby then(TRS(group), simp)\nqed",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: complete,
    },
    Command {
        name: "terminates",
        usage: "terminates SYSTEM",
        summary: "says yes with an order, no with a loop, or unknown",
        example: "var x\ntrs fg = { f(g(x)) -> g(f(f(x))) }\nterminates fg",
        effect: Effect::Looks,
        shape: Shape::Brackets,
        run: terminates,
    },
    Command {
        name: "confluent",
        usage: "confluent SYSTEM",
        summary: "says yes with the reason, no with two normal forms, or unknown",
        example: "var x\ntrs fg = { f(g(x)) -> a; g(b) -> c }\nconfluent fg",
        effect: Effect::Looks,
        shape: Shape::Brackets,
        run: confluent,
    },
];

impl Context<'_> {
    pub(super) fn rules(&self, written: &Span) -> Result<Vec<Arc<Rule>>> {
        let value = self.evaluate(&Expr::parse(written)?)?;
        term_rules(&value).ok_or_else(|| value.is_not("a term rewrite system"))
    }

    /// A system as the content of a file. Its name may be left out if there is only one.
    pub(super) fn as_rules(&self, name: Option<&Span>, format: Format) -> Result<String> {
        let mut systems = self.state().world.systems.values().filter(|system| system.case_rules.is_empty());
        match (name, systems.next(), systems.next()) {
            (Some(name), ..) => format.write(&self.rules(name)?, &[]),
            (None, Some(only), None) => format.write(&only.rules, &[]),
            (None, None, _) => Err(Error::new("there is no term rewrite system to export")),
            _ => Err(Error::new("there are several rewrite systems").note("write `export NAME to FILE`")),
        }
    }

    fn say_order(&mut self, opening: &str, system: &Terminating) {
        let (kind, parts) = system.order().description(&|head, _| name_of(head));
        self.say(format_args!("{opening} each rule decreases in {kind}"));
        self.say_all(parts.iter().map(|part| format!("  {part}")));
    }
}

fn complete(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let world = &context.state().world;
    let words = words(arguments)?;
    let (sources, target) = match &words[..] {
        [only] => (&words[..], only),
        [sources @ .., word, target] if word.text() == "as" && !sources.is_empty() => (sources, target),
        _ => return Err(arguments.trim().error("expected the name of a system, or names and then `as NEW`")),
    };
    let mut equations = Vec::new();
    for source in sources {
        let name = source.text().trim_end_matches(',');
        let found = declared(world, name);
        if found.is_empty() && !world.systems.contains_key(&Sym::new(name)) {
            let error = source.error(format!("there is no system, axiom or lemma `{}`", brief(name)));
            return Err(
                error.notes_from(suggestion(name, world.systems.keys().chain(world.facts.axioms.keys())))
            );
        }
        equations.extend(found);
    }
    let name = Sym::new(target.text());
    let is_other_fact = !world.systems.contains_key(&name) && !declared(world, target.text()).is_empty();
    if !is_identifier(target.text()) || is_other_fact {
        return Err(target
            .error(format!("`{}` cannot be the name of the new system", brief(name)))
            .note("end the command with `as NEW`"));
    }
    let completed =
        completion::complete(&equations, &context.budget).map_err(|error| error.within("not completed"))?;
    let verdict = grounded(world, completed.verdict)?;
    // The rules that are replaced keep their numbers, for `qed` to name them by.
    let replaced = match world.systems.get(&name) {
        Some(old) => old.completion.as_ref().map_or(&old.rules, |own| &own.replaced).clone(),
        None => Vec::new(),
    };
    let system = completed.convergent.system();
    let rules = system.rules().to_vec();
    let pairs = completed.convergent.critical_pairs();
    context.say(format_args!("`{name}` is complete, with {}", count(rules.len(), "rule")));
    context.say_rows(rules.iter().map(|rule| format!("  {rule}")));
    context.say_order(&format!("{}, and", joining(pairs)), system);
    let is_absurd = |rule: &&Arc<Rule>| rule.left.is_literal() && rule.right.is_literal();
    context.reply.warnings.extend(rules.iter().find(is_absurd).map(|rule| {
        Error::new(format!("the equations have no model, since `{}` follows from them", brief(rule)))
            .note("whatever `qed` says under these assumptions claims nothing")
    }));
    let completion = Some(Completion { replaced, verdict });
    context.declare_system(name, Declared { rules, completion, ..Declared::default() });
    Ok(())
}

fn joining(pairs: usize) -> String {
    match pairs {
        0 => "there is no critical pair".into(),
        1 => "its critical pair joins".into(),
        _ => format!("its {pairs} critical pairs join"),
    }
}

fn terminates(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    match termination(&context.rules(arguments)?, &context.budget)? {
        Termination::Yes(system) => context.say_order("yes:", &system),
        Termination::Loop(terms) => {
            context.say("no: the last term has an instance of the first in it, so this loops");
            context.say_rows(
                terms
                    .iter()
                    .enumerate()
                    .map(|(step, term)| format!("  {} {}", if step == 0 { "  " } else { "->" }, brief(term))),
            );
        }
        Termination::Unknown(why) => context.say(format_args!("unknown: {why}")),
    }
    Ok(())
}

fn confluent(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let rules = context.rules(arguments)?;
    rules.iter().try_for_each(|rule| {
        rule.validate().map_err(|error| error.note(format!("in the rule `{}`", brief(rule))))
    })?;
    match confluence(&rules, &context.budget)? {
        Confluence::Convergent(own) => {
            context.say_order(&format!("yes: {}, and", joining(own.critical_pairs())), own.system())
        }
        Confluence::WeaklyOrthogonal { critical_pairs: 0 } => {
            context.say("yes: no left side repeats a variable, and no rules overlap")
        }
        Confluence::WeaklyOrthogonal { .. } => {
            context.say("yes: no left side repeats a variable, and rules that overlap give the same term")
        }
        Confluence::No { term, reducts: [a, b], are_normal } => {
            let [term, a, b] = [term, a, b].map(brief);
            match are_normal {
                true => context.say(format_args!("no: {term} has the normal forms {a} and {b}")),
                false => context.say(format_args!(
                    "no: {term} rewrites to {a} and to {b}, which have no reduct in common"
                )),
            }
        }
        Confluence::Unknown(why) => context.say(format_args!("unknown: {why}")),
    }
    Ok(())
}
