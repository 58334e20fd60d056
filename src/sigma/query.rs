//! Asking a program a question. Only answers that the checker has passed come out.

use super::compile::{self, Meaning};
use super::derive::{DerivationBuilder, line};
use super::evaluate::is_value;
use super::search::Search;
use crate::kernel::sigma::checker::{Calculus, Checker, DerivationStep, Derived, Judgement};
use crate::kernel::sigma::formula::{CallSite, Clause, Expression, Formula, Kind, Predicate};
use crate::kernel::sigma::program::Program;
use crate::source::outline::Line;
use crate::source::wording::{brief, count};
use crate::source::{Budget, Error, ErrorKind, Result};
use crate::term::expr::Expr;
use crate::term::{Sym, Term};
use std::collections::BTreeMap;

pub(crate) struct Query(Clause);

pub(crate) enum Ending {
    Exhausted,
    /// As many answers as were asked for have been found.
    Enough,
    Cut(Error),
}

/// The derivations of the first answers, as steps and the root of each.
pub(super) struct Derivations {
    pub steps: Vec<DerivationStep>,
    pub roots: Vec<(Vec<Term>, u32)>,
    pub ending: Ending,
}

impl Derivations {
    /// A search that is cut off keeps only its first `shown` answers.
    pub fn find(
        clause: &Clause,
        program: &Program,
        limit: Option<usize>,
        shown: usize,
        budget: &Budget,
    ) -> Result<Derivations> {
        let mut search = Search::new(program, clause, budget)?;
        let endless = || {
            Ending::Cut(
                Error::limit("there are infinitely many answers").note("`query … limit N` takes the first"),
            )
        };
        let ending = loop {
            match search.advance() {
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => break Ending::Cut(error),
                Ok(false) if search.is_endless => break endless(),
                Ok(false) => break Ending::Exhausted,
                _ if limit.is_some_and(|limit| search.results().len() >= limit) => break Ending::Enough,
                _ if limit.is_none() && search.is_endless && search.results().len() >= shown => {
                    break endless();
                }
                Ok(true) => {}
            }
        };
        let wanted = if let Ending::Cut(_) = ending { shown } else { usize::MAX };
        let budget = after_search(budget);
        let mut builder = DerivationBuilder::new(Calculus::new(program, &budget), &search);
        let root = |&answer: &usize| {
            Ok((search.answers[answer].statement.args()[0].args().to_vec(), builder.result(answer)?))
        };
        let roots = search.results().iter().take(wanted).map(root).collect::<Result<_>>()?;
        Ok(Derivations { steps: builder.steps, roots, ending })
    }
}

impl Query {
    pub fn new(formula: &Expr, meaning: &dyn Fn(Sym) -> Meaning) -> Result<Query> {
        compile::query(formula, meaning).map(Query)
    }

    pub fn unknowns(&self) -> &[Sym] {
        &self.0.variables[..self.0.arity]
    }

    #[cfg(test)]
    pub(super) fn clause(&self) -> &Clause {
        &self.0
    }

    pub fn answers(
        &self,
        program: &Program,
        limit: Option<usize>,
        shown: usize,
        budget: &Budget,
    ) -> Result<(Vec<Derived>, Ending)> {
        let Derivations { steps, roots, ending } = Derivations::find(&self.0, program, limit, shown, budget)?;
        let budget = after_search(budget);
        let mut checker = Checker::new(program, &steps, &budget);
        let mut answers = Vec::new();
        for (arguments, root) in roots {
            let derived;
            (checker, derived) = checker.check(&self.0, &arguments, root, &mut |_, _| {})?;
            answers.push(derived);
        }
        Ok((answers, ending))
    }

    /// The derivation of an answer, counted from 1.
    pub fn proof_lines(&self, program: &Program, number: usize, budget: &Budget) -> Result<Vec<Line>> {
        let Derivations { steps, roots, ending } =
            Derivations::find(&self.0, program, Some(number), 0, budget)?;
        let (arguments, root) = roots.get(number - 1).ok_or_else(|| match ending {
            Ending::Cut(error) => error,
            _ => Error::new(format!(
                "the query has {}, so there is no such derivation",
                count(roots.len(), "answer")
            )),
        })?;
        let mut lines = BTreeMap::new();
        let budget = after_search(budget);
        let mut observe = |number: u32, goal: &Judgement<'_>| {
            drop(lines.insert(number as usize, line(goal, &steps[number as usize])))
        };
        Checker::new(program, &steps, &budget).check(&self.0, arguments, *root, &mut observe)?;
        let numbers: Vec<usize> = lines.keys().copied().collect();
        let renumbered = |line: Line| Line {
            premises: line
                .premises
                .iter()
                .filter_map(|premise| numbers.binary_search(premise).ok())
                .collect(),
            ..line
        };
        Ok(lines.into_values().map(renumbered).collect())
    }

    fn is_true(&self, program: &Program, budget: &Budget) -> Result<bool> {
        match self.answers(program, Some(1), 1, budget)? {
            (_, Ending::Cut(error)) => Err(error),
            (answers, _) => Ok(!answers.is_empty()),
        }
    }
}

/// The work of deriving and checking is in proportion to the search, which has been counted and timed.
pub(super) fn after_search(budget: &Budget) -> Budget {
    let mut budget = budget.uncounted();
    budget.allowance.limits.time = budget.limits().time.map(|time| time * 2);
    budget
}

impl Program {
    /// The query `name(arguments…)`, with one more argument that is unknown if `is_open`.
    fn call(&self, name: Sym, arguments: Vec<Term>, is_open: bool) -> Result<Query> {
        let arguments: Vec<Term> = arguments.iter().map(Term::unlabelled).collect();
        if let Some(other) = arguments.iter().find(|argument| !is_value(argument)) {
            return Err(Error::new(format!(
                "`{name}` takes integers, constants, lists and terms such as `f(a)`, but is given `{}`",
                brief(other)
            )));
        }
        let place = self
            .get(name)
            .ok_or_else(|| Error::new(format!("the predicate `{name}` is not defined")))?
            .source
            .clone();
        let arguments: Vec<_> = arguments
            .into_iter()
            .map(Expression::Value)
            .chain(is_open.then_some(Expression::Variable(0)))
            .collect();
        let predicate = Predicate { name, positive: true };
        let calls = vec![CallSite { predicate, arity: arguments.len(), place: Some(place) }];
        let variables = Vec::from_iter(is_open.then_some(name));
        Ok(Query(Clause {
            arity: variables.len(),
            variables,
            body: Formula::new(Kind::Call(predicate), arguments, vec![]),
            calls,
        }))
    }

    /// Whether a predicate holds of these values.
    pub fn holds(&self, name: Sym, arguments: Vec<Term>, budget: &Budget) -> Result<bool> {
        self.call(name, arguments, false)?.is_true(self, budget)
    }

    /// Each `y` with `name(value, y)`; for a predicate of one argument, `value` if it holds of it.
    pub fn related(&self, name: Sym, value: &Term, budget: &Budget) -> Result<(Vec<Term>, Ending)> {
        let is_binary = self.get(name).is_some_and(|definition| definition.arity() == 2);
        let (answers, ending) =
            self.call(name, vec![value.clone()], is_binary)?.answers(self, None, 1, budget)?;
        Ok((
            answers.iter().map(|answer| answer.arguments().first().unwrap_or(value).clone()).collect(),
            ending,
        ))
    }
}
