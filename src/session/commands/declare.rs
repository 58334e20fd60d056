//! Commands that declare or compute.

use super::{Command, Context, Effect, Shape, parsed};
use crate::logics::formula::rules::{case_rule_value, term_rule_value};
use crate::logics::world::Declared;
use crate::rewrite::conditions::{never_hold, stuck_test};
use crate::rewrite::{self, CaseRule};
use crate::session::script::is_recorded;
use crate::session::state::{STANDARD, is_first_name};
use crate::source::wording::brief;
use crate::source::{Result, Span};
use crate::tactical::{Scope, Tactic, TacticKind, Value, compile};
use crate::term::expr::{Expr, Kind};
use crate::term::quote::quote_with_math;
use crate::term::syntax::{Pair, Rule, parts, split};
use crate::term::unify::mgu;
use crate::term::{Op, Sym, Term};
use std::sync::Arc;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "var",
        usage: "var NAME… [: SORT]",
        summary: "makes names variables in goals, rules and quoted formulas, or of a sort",
        example: "var x y\neval instance(`f(x, y)`, `f(a, g(b))`)",
        effect: Effect::Changes,
        shape: Shape::Words,
        run: var,
    },
    Command {
        name: "trs",
        usage: "trs NAME = { L -> R [if A = B]; … }",
        summary: "declares a term rewrite system",
        example: "var x y\ntrs peano = { add(0, y) -> y; add(s(x), y) -> s(add(x, y)) }\ngoal add(s(0), s(0))\nby TRS(peano)",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: trs,
    },
    Command {
        name: "frs",
        usage: "frs NAME = { S { P, L -> R; … } … }",
        summary: "declares a formula rewrite system, which splits cases",
        example: "var z\nfrs sign = { abs(z) { z >= 0, abs(z) -> z; z < 0, abs(z) -> neg(z) } }\ngoal p(abs(a))\nby FRS(sign)",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: frs,
    },
    Command {
        name: "srs",
        usage: "srs NAME = { (FROM, OK, FAILED, TACTIC); … }",
        summary: "declares a plan that routes goals by label",
        example: "srs plan = { (start, next, next, cases); (next, done, done, simp) }\ngoal 1 > 2 || p\nby SRS(plan)",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: srs,
    },
    Command {
        name: "let",
        usage: "let NAME[(X, …)] = EXPR",
        summary: "names a value, function, type or tactic",
        example: "let double(n) = 2 * n\nlet tidy = then(cases, try(simp))\neval double(21)",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: define,
    },
    Command {
        name: "tactical",
        usage: "tactical(NAME); TYPE inf; … end",
        summary: "generates a tactical from a program",
        example: "tactical(First); seq(tactic) inf;\n  output? = omega;\n  for (t; inf) { output? = t(input); if (output != omega) break(t); }\nend\ngoal 1 < 2\nby First([cases, simp])",
        effect: Effect::Changes,
        shape: Shape::Program,
        run: tactical,
    },
    Command {
        name: "eval",
        usage: "eval EXPR",
        summary: "evaluates an expression",
        example: "eval [1/3 + 1/6] + pos(`f(a, b)`)",
        effect: Effect::Looks,
        shape: Shape::Brackets,
        run: eval,
    },
    Command {
        name: "exec",
        usage: "exec { STATEMENTS }",
        summary: "runs statements on the session's variables",
        example: "exec { sum? = 0; for (n; [1, 2, 3]) sum? = sum + n; }\neval sum",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: exec,
    },
];

fn var(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    if arguments.text().split('#').next().is_some_and(|code| code.contains(':')) {
        return super::systems::sorted_variables(context, arguments);
    }
    for name in parsed(Rule::names, arguments)? {
        if matches!(name.as_str(), "true" | "false" | "nil" | "cons" | "lab") {
            return Err(arguments
                .of(name.as_str())
                .error(format!("`{}` has a fixed meaning, so it cannot be a variable", name.as_str())));
        }
        context.refuse_constructor(&arguments.of(name.as_str()))?;
        context.state_mut().variables.insert(Sym::new(name.as_str()));
    }
    Ok(())
}

/// The name and the rules of `NAME = { … }`.
fn system(rule: Rule, arguments: &Span) -> Result<(Sym, Vec<Pair<'_>>)> {
    let mut rules = parsed(rule, arguments)?;
    Ok((Sym::new(rules.remove(0).as_str()), rules))
}

fn expressions(pair: Pair<'_>, text: &Span) -> Result<Vec<Expr>> {
    parts(pair).map(|part| Expr::read(part, text)).collect()
}

impl Context<'_> {
    fn formulas(&self, exprs: &[Expr]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.rule_side(expr)).collect()
    }

    /// A part of a rule, which may quote a library's phrases.
    fn rule_side(&self, expr: &Expr) -> Result<Term> {
        let side = quote_with_math(
            expr,
            &|name| self.session.is_variable(name),
            Some(&|text| self.session.math(text)),
        )?;
        self.budget.check_size(side.size()).map(|()| side)
    }

    /// The value of `let name = expr`.
    fn defined_value(&self, name: Sym, expr: &Expr) -> Result<Value> {
        // A name that has a value keeps it within its new definition, unless that can be meant as a recursion.
        let is_open = match self.session.value(name) {
            None => true,
            Some(Value::Closure(old)) if old.lambda.itself.is_some() => true,
            Some(_) => !is_first_name(name) && STANDARD.get(&name) == self.session.value(name).as_ref(),
        };
        if let Kind::Lambda(_) = expr.kind {
            let is_recursive = is_open || expr.walk().any(|part| matches!(part.kind, Kind::Choice));
            return self.value_of(&compile::recursive(expr, is_recursive.then_some(name), self.session)?);
        }
        let is_open = matches!(self.session.value(name), Some(Value::Tactic(old)) if old.is_recursive())
            || self.session.value(name).is_none();
        if !is_open || !expr.walk().any(|part| part.as_name() == Some(name)) {
            return self.evaluate(expr);
        }
        let itself = Tactic::new(name.as_str(), TacticKind::Itself(Default::default()));
        match self.evaluate_with(&[(name.to_string(), Value::Tactic(itself.clone()))], expr) {
            Ok(Value::Tactic(whole)) if whole.address() != itself.address() => {
                itself.tie(&whole);
                Ok(Value::Tactic(whole))
            }
            _ => self.evaluate(expr),
        }
    }

    pub(in crate::session) fn declare_system(&mut self, name: Sym, system: Declared) {
        let rules = system.rules.iter().map(|rule| term_rule_value(rule));
        self.define(
            name,
            Value::sequence(rules.chain(system.case_rules.iter().map(|rule| case_rule_value(rule)))),
        );
        self.state_mut().world.systems.insert(name, Arc::new(system));
    }
}

fn trs(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (name, written) = system(Rule::term_rules, arguments)?;
    let mut rules = Vec::new();
    let mut places = Vec::new();
    for pair in written {
        let exprs = expressions(pair, arguments)?;
        let terms = context.formulas(&exprs)?;
        let equation = |condition: &Term| match condition.as_op() {
            Some(Op::Eq | Op::Ne) => condition.clone(),
            _ => Term::op(Op::Eq, [condition.clone(), Term::truth(true)]),
        };
        let conditions = terms[2..].iter().flat_map(|all| all.operands(Op::And)).map(equation).collect();
        let rule = rewrite::Rule::of_pair(terms[0].clone(), &terms[1].clone().provided(conditions));
        let unbound = rule.unbound_variable().filter(|_| rule.left.as_var().is_none());
        let place = exprs[1..]
            .iter()
            .flat_map(Expr::walk)
            .find(|expr| unbound.is_some() && expr.as_name() == unbound)
            .unwrap_or(&exprs[0]);
        rule.validate().map_err(|error| error.at(&place.span))?;
        let conditions = exprs[2.min(exprs.len() - 1)].span.to(&exprs[exprs.len() - 1].span);
        if never_hold(&rule, &context.budget)? {
            let complaint = conditions.error("this condition can never hold, so the rule would never apply");
            if !is_recorded(arguments) {
                return Err(complaint);
            }
            context.reply.warnings.push(complaint);
        }
        rules.push(Arc::new(rule));
        places.push(conditions);
    }
    for (rule, place) in rules.iter().zip(places) {
        context.reply.warnings.extend(stuck_test(rule, &rules).map(|test| {
            place
                .error(format!("no rule of `{name}` rewrites `{}`", brief(test)))
                .note("the condition can hold only when these rules are used together with one that does")
        }));
    }
    context.declare_system(name, Declared { rules, ..Declared::default() });
    Ok(())
}

fn frs(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (name, written) = system(Rule::formula_rules, arguments)?;
    let mut case_rules = Vec::new();
    for pair in written {
        let [pattern] = split(pair.clone());
        let pattern = context.rule_side(&Expr::read(pattern, arguments)?)?;
        let mut cases = Vec::new();
        for case in parts(pair).skip(1) {
            let exprs = expressions(case, arguments)?;
            let mut terms = context.formulas(&exprs)?.into_iter().rev();
            let [right, left, condition] =
                std::array::from_fn(|_| terms.next().unwrap_or_else(|| Term::truth(true)));
            if mgu(&left, &pattern).is_none() {
                return Err(exprs[exprs.len() - 2]
                    .span
                    .error(format!("this left side does not unify with its rule's pattern `{pattern}`"))
                    .note("a name is a variable only after `var`"));
            }
            cases.push([condition, left, right]);
        }
        case_rules.push(Arc::new(CaseRule { cases, pattern }));
    }
    context.declare_system(name, Declared { case_rules, ..Declared::default() });
    Ok(())
}

fn srs(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let (name, written) = system(Rule::plan_rules, arguments)?;
    let mut rules = Vec::new();
    for pair in written {
        let [from, ok, failed, tactic] = split(pair);
        let expr = Expr::read(tactic, arguments)?;
        let tactic = context.evaluate(&expr)?;
        tactic.as_tactic().map_err(|error| error.at(&expr.span))?;
        rules.push(Value::tuple(
            [from, ok, failed]
                .map(|label| Value::label(Sym::new(label.as_str())))
                .into_iter()
                .chain([tactic]),
        ));
    }
    context.define(name, Value::sequence(rules));
    Ok(())
}

fn define(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let mut pairs = parsed(Rule::definition, arguments)?;
    let mut expr = Expr::read(pairs.remove(pairs.len() - 1), arguments)?;
    if let Some(parameters) = pairs.get(1) {
        let span = arguments.of(pairs[0].as_str()).to(&expr.span);
        expr = Expr::new(
            Kind::Lambda(parts(parameters.clone()).map(|name| Sym::new(name.as_str())).collect()),
            [expr],
            span,
        );
    }
    if matches!(pairs[0].as_str(), "true" | "false" | "nil" | "omega") {
        return Err(arguments
            .of(pairs[0].as_str())
            .error(format!("`{}` has a fixed meaning", pairs[0].as_str())));
    }
    let name = Sym::new(pairs[0].as_str());
    context.define(name, context.defined_value(name, &expr)?);
    Ok(())
}

fn tactical(context: &mut Context<'_>, text: &Span) -> Result<()> {
    let program = compile::program(text, context.session, |expr| context.evaluate(expr))?;
    // At the end of a file, `end` may be left out; in a saved script it may not.
    if !program.source.text().trim_end_matches(';').ends_with("end") {
        context.replay = Some(format!("{}\nend", text.text().trim()));
    }
    context.define(program.name, Value::Tactical(Arc::new(program)));
    Ok(())
}

fn eval(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let value = context.evaluate_with(context.session.debugger.variables(), &Expr::parse(arguments)?)?;
    let world = &context.state().world;
    let has_notation = world.library.notation.is_active() || context.session.debugger.is_stopped();
    context.say(if has_notation { value.spelt(&|formula| world.quoted(formula)) } else { value.to_string() });
    Ok(())
}

fn exec(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let unit = compile::block(arguments, context.session)?;
    let mut finished = context.run_unit(&unit)?;
    for &slot in &unit.named {
        if let Some(value) =
            finished.slots[slot].take().filter(|value| unit.initial[slot].as_ref() != Some(value))
        {
            context.define(Sym::new(&unit.variables[slot].to_string()), value);
        }
    }
    context.reply.warnings.extend(
        finished
            .stopped_at
            .map(|place| place.error("the statements stopped here, since nothing makes this true")),
    );
    Ok(())
}
