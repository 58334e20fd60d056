//! `apply` on a plain goal: uses a fact backwards, beneath the goal's quantifiers and premises.

use super::obligations::by_obligations;
use super::{Formula, facts};
use crate::kernel::first_order::frozen;
use crate::logics::usage::{Given, Use};
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner};
use crate::solvers::derivation::{Layer, Line, Names, Support, instances};
use crate::solvers::induction::Reasoner;
use crate::solvers::induction::statement::{Statement, both_ways, negation};
use crate::source::wording::brief;
use crate::source::{Error, Result, Source};
use crate::tactical::Signature;
use crate::term::expr::Expr;
use crate::term::quote::quote;
use crate::term::sorted::spelling;
use crate::term::syntax::unquote;
use crate::term::{Op, Subst, Sym, Term};

pub(super) const APPLY: Native<Formula> = Native {
    // The other logics describe it, and read its arguments.
    signature: &Signature::plain("apply", "", &[]),
    make: |arguments| {
        let usage = Use::read(arguments)?;
        Ok(facts::citing(move |runner, goal| apply(runner, goal, &usage)))
    },
};

pub(super) fn by_name(runner: &mut Runner<'_, Formula>, goal: &Goal, name: &str) -> Result<Outcome> {
    apply(runner, goal, &Use::of(Sym::new(name), 1))
}

/// A fact as it is, then its conjuncts and disjuncts, and either side of an equivalence.
fn readings(statement: Statement, names: &mut Names) -> Vec<Statement> {
    let mut all = vec![statement.clone()];
    for part in statement.parts(names) {
        if let (Some(Op::Iff), [a, b]) = (part.conclusion.as_op(), part.conclusion.args()) {
            for [to, from] in [[a, b], [b, a]] {
                all.extend(part.weakened(to, from.operands(Op::And).into_iter().cloned()).parts(names));
            }
        }
        all.push(part);
    }
    all
}

/// The value of `x=…`, in which the goal's variables have their names.
fn value(given: &Given, goal: &Term, layers: &[Layer]) -> Result<Term> {
    let free = goal.variables().into_iter().map(|name| (name, frozen(&Term::var(name))));
    let bound = Layer::variables(layers).map(|name| (spelling(name), Term::var(name)));
    let scope: Subst = free.chain(bound).collect::<Vec<_>>().into_iter().rev().collect();
    let term = match given {
        Given::Formula(term) => term.clone(),
        Given::Written(text) => {
            quote(&Expr::parse(&Source::new("<value>", unquote(text)).all())?, &|name| {
                scope.get(name).is_some()
            })?
        }
    };
    match term.variables().into_iter().find(|&name| scope.get(name).is_none()) {
        Some(name) => Err(Error::new(format!("the goal has no variable `{name}`"))),
        None => Ok(scope.apply(&term.unlabelled())),
    }
}

/// The support for the conclusion of a fact beneath `layers`. Each condition that does not follow from the
/// premises there becomes an obligation.
pub(super) fn relieved(
    reasoner: &mut Reasoner,
    statement: &Statement,
    subst: &Subst,
    layers: &[Layer],
    obligations: &mut Vec<Term>,
) -> Result<Support> {
    let premises = Layer::premises(layers);
    let mut support = statement.support(subst);
    for condition in statement.conditions.iter().map(|condition| subst.apply(condition)) {
        match reasoner.establish(&premises, &condition)? {
            Some(line) => support.push(line.cited()),
            None => {
                let obligation = Layer::around(layers, condition);
                support.extend(instances(&obligation, Layer::variables(layers).map(Term::var)));
                support.push(Line::input(obligation.clone()).cited());
                obligations.extend((!obligations.contains(&obligation)).then_some(obligation));
            }
        }
    }
    Ok(support)
}

fn apply(runner: &mut Runner<'_, Formula>, goal: &Goal, usage: &Use) -> Result<Outcome> {
    let name = usage.name.as_str();
    if usage.choice.is_some() {
        return Err(Error::new("`match` chooses among string matches, which a plain formula does not have"));
    }
    let mut reasoner = facts::reasoner(runner, &[])?;
    let opened = reasoner.names.open(&frozen(goal.stated()));
    let premises = Layer::premises(&opened.layers);
    let statements: Vec<Statement> = match facts::is_hypotheses(runner, name) {
        true => premises.iter().map(|premise| Statement::new(premise, None, &mut reasoner.names)).collect(),
        false => facts::named(runner, goal, name)?
            .iter()
            .flat_map(|own| facts::statements(&mut reasoner, own))
            .collect(),
    };
    let has_variable = |key: &str| {
        statements.iter().flat_map(|own| &own.variables).any(|&own| spelling(own).as_str() == key)
    };
    if let Some((key, _)) = usage.values.iter().find(|entry| !has_variable(&entry.0)) {
        return Err(Error::new(format!("`{name}` has no variable `{key}`")));
    }
    let mut why = format!("the conclusion of `{name}` does not match `{}`", brief(spelt(&opened.conclusion)));
    let all: Vec<Statement> =
        statements.into_iter().flat_map(|own| readings(own, &mut reasoner.names)).collect();
    // `a != b` and `!(a = b)` are to match each other.
    let standard = |formula: &Term| negation(&negation(formula));
    for statement in all.iter().filter(|_| goal.stated().as_truth().is_none()) {
        for conclusion in both_ways(&opened.conclusion) {
            runner.budget.spend(conclusion.size())?;
            let mut subst = statement.rigid.clone();
            for &variable in &statement.variables {
                if let Some((_, given)) =
                    usage.values.iter().find(|entry| entry.0 == spelling(variable).as_str())
                {
                    subst.insert(variable, value(given, goal.stated(), &opened.layers)?);
                }
            }
            if !subst.extend_match(&standard(&statement.conclusion), &standard(&conclusion)) {
                continue;
            }
            let subst = statement.completed(subst, &premises);
            if let Some(open) =
                statement.conditions.iter().find_map(|condition| statement.unbound(condition, &subst))
            {
                let open = spelling(open);
                why = format!("nothing gives `{open}` a value; write `apply({name}, {open}=\"VALUE\")`");
                continue;
            }
            let mut obligations = Vec::new();
            let support = relieved(&mut reasoner, statement, &subst, &opened.layers, &mut obligations)?;
            let support = reasoner.names.witnessed(&opened.layers, support);
            return by_obligations(runner, goal, &reasoner, support, &obligations).map(Some);
        }
    }
    runner.refuse(|_| Error::new(why))
}

/// A part of a goal with the user's names for its variables.
pub(super) fn spelt(part: &Term) -> Term {
    let names: Subst = part.variables().into_iter().map(|name| (name, Term::var(spelling(name)))).collect();
    super::obligations::thawed(&names.apply(part))
}
