//! Commands that declare a formal system.

use super::storage::path_of;
use super::{Command, Context, Effect, Shape, parsed};
use crate::metamath::Library;
use crate::metamath::notation::declare::{Declaration, Syntax};
use crate::metamath::notation::{Fixity, Side};
use crate::source::{Result, Span};
use crate::term::syntax::{Pair, Rule, split};

pub(super) const STATEMENTS: Command = Command {
    name: "$c",
    usage: "$c … $.,  LABEL $a … $.,  ${ … $}",
    summary: "adds Metamath or SMM statements, as a file has them",
    example: "$c wff |- o $.\nwo $a wff o $.\nax $a |- o $.\nagain $p |- o $= ax $.",
    effect: Effect::Changes,
    shape: Shape::Statements,
    run: statements,
};

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "sort",
        usage: "sort NAME…",
        summary: "declares kinds of phrase; see `help systems`",
        example: "sort wff\nvar p q : wff",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: sort,
    },
    Command {
        name: "syntax",
        usage: "syntax NAME : SORT = $ FORM $ [left | right] [PRECEDENCE] [means $ … $]",
        summary: "declares a way to write a phrase, or an abbreviation",
        example: "sort wff\nvar p q : wff\nsyntax imp : wff = $ p -> q $ right 25\nsyntax not : wff = $ ~ p $ 40\nsyntax or : wff = $ p | q $ left 30 means $ ~p -> q $",
        effect: Effect::Changes,
        shape: Shape::Clauses,
        run: |context, arguments| form(context, Rule::syntax_form, arguments),
    },
    Command {
        name: "judgement",
        usage: "judgement $ FORM $ [means $ … $]",
        summary: "declares a kind of statement",
        example: "sort number\nvar m n : number\njudgement $ m < n $",
        effect: Effect::Changes,
        shape: Shape::Clauses,
        run: |context, arguments| form(context, Rule::judgement, arguments),
    },
    Command {
        name: "rule",
        usage: "rule NAME : $ … $ [given $ … $, …] [where X notin Y, …]",
        summary: "declares an axiom or a rule of inference",
        example: "sort wff\nvar p q : wff\nsyntax imp : wff = $ p -> q $ right\njudgement $ |- p $\nrule MP : $ |- q $ given $ |- p $, $ |- p -> q $\nshow MP",
        effect: Effect::Changes,
        shape: Shape::Clauses,
        run: rule,
    },
    STATEMENTS,
];

impl Context<'_> {
    fn declaration(&self) -> Result<Declaration<'_>> {
        Declaration::new(&self.state().world.library, &self.budget)
    }

    /// The new library continues the old, so an open goal can go on in it.
    fn continue_library(&mut self, library: Library) {
        let state = self.state_mut();
        state.world.library = library;
        state.attempt = state.attempt.take().map(|attempt| {
            let mut attempt = attempt.boxed();
            attempt.refresh(&state.world);
            attempt.into()
        });
    }
}

fn spans(pairs: &[Pair<'_>], arguments: &Span) -> Vec<Span> {
    pairs.iter().map(|pair| arguments.of(pair.as_str())).collect()
}

/// What is between the `$` signs of each of the pairs that has them.
fn quoted(pairs: &[Pair<'_>], arguments: &Span) -> Vec<Span> {
    let all = pairs.iter().filter(|pair| pair.as_rule() == Rule::math).map(Pair::as_str);
    all.map(|math| arguments.of(&math[1..math.len() - 1])).collect()
}

fn sort(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let names = spans(&parsed(Rule::sort_names, arguments)?, arguments);
    context.declaration()?.add_sorts(&names).map(|library| context.continue_library(library))
}

/// `var NAME… : SORT`
pub(super) fn sorted_variables(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut names = spans(&parsed(Rule::sorted_variables, arguments)?, arguments);
    let sort = names.remove(names.len() - 1);
    context.declaration()?.add_variables(&names, &sort).map(|library| context.continue_library(library))
}

fn form(context: &mut Context<'_>, rule: Rule, arguments: &Span) -> Result<()> {
    let pairs = parsed(rule, arguments)?;
    let part =
        |rule| pairs.iter().find(|pair| pair.as_rule() == rule).map(|pair| arguments.of(pair.as_str()));
    let number =
        |written: Span| written.text().parse().map_err(|_| written.error("this precedence is too high"));
    let fixity = Fixity {
        precedence: part(Rule::precedence).map(number).transpose()?,
        associativity: part(Rule::associativity)
            .map(|side| if side.text() == "left" { Side::Left } else { Side::Right }),
    };
    let mut texts = quoted(&pairs, arguments);
    let syntax = Syntax {
        name_and_sort: part(Rule::title).zip(part(Rule::tag)),
        form: texts.remove(0),
        fixity,
        meaning: texts.pop(),
    };
    let library =
        context.declaration()?.add_syntax(&syntax, &|name| context.state().variables.contains(&name))?;
    context.continue_library(library);
    Ok(())
}

fn rule(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let pairs = parsed(Rule::inference_rule, arguments)?;
    let statements = quoted(&pairs, arguments);
    let conditions = pairs.iter().filter(|pair| pair.as_rule() == Rule::side_condition);
    let apart: Vec<[Span; 2]> =
        conditions.map(|pair| split(pair.clone()).map(|side| arguments.of(side.as_str()))).collect();
    let name = arguments.of(pairs[0].as_str());
    let library = context.declaration()?.add_rule(&name, &statements[0], &statements[1..], &apart)?;
    context.continue_library(library);
    Ok(())
}

fn statements(context: &mut Context<'_>, text: &Span) -> Result<()> {
    if crate::metamath::worksheet::is_worksheet(text.text()) {
        return context.open_worksheet(text).map(drop);
    }
    let words: Vec<&str> = text.text().split_whitespace().collect();
    if let ["$[", name, "$]"] = words[..] {
        return context
            .load(&path_of(&[text.of(name)], text)?)
            .map(|summary| context.say(format_args!("loaded {name}: {summary}")));
    }
    if let Some(include) = words.iter().find(|&&word| word == "$[") {
        return Err(text.of(include).error("an include must stand on a line of its own here"));
    }
    let before = &context.state().world.library;
    let known = before.database.assertions.len();
    let loaded = before.with_typed(text, &context.budget)?;
    let library = loaded.library;
    context.reply.warnings.extend(loaded.warnings);
    context.reply.incomplete.extend(loaded.incomplete);
    let new = library.ids().take(library.database.assertions.len()).skip(known);
    let proved = new.filter(|&id| !library.get(id).is_axiom() && library.may_cite(id, None));
    context.say_all(proved.map(|id| library.headline(id)));
    context.continue_library(library);
    Ok(())
}
