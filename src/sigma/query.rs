//! Asking a program a question. Only answers that the checker has passed come out.

use super::checker::{Calculus, Checker, Derived, Goal, Step};
use super::compile::{self, Meaning};
use super::derive::{Builder, line};
use super::formula::{Clause, Expression, Formula, Kind, Program};
use super::search::Search;
use crate::source::outline::Line;
use crate::source::wording::{brief, count};
use crate::source::{Budget, Error, ErrorKind, Result, Source};
use crate::term::expr::Expr;
use crate::term::{Contains, Sym, Term};
use std::collections::BTreeMap;

pub(crate) struct Query(Clause);

pub(crate) enum Ending {
    Exhausted,
    /// As many answers as were asked for have been found.
    Enough,
    Cut(Error),
}

/// What is known of a closed formula.
pub(crate) enum Decision {
    Settled(Settled),
    /// The search is exhausted, but there is no derivation that shows the formula false.
    Underivable,
}

/// A closed formula whose truth or falsity has a checked derivation.
#[derive(Clone)]
pub(crate) struct Settled {
    formula: Term,
    truth: bool,
}

impl Settled {
    pub fn formula(&self) -> &Term {
        &self.formula
    }

    pub fn truth(&self) -> bool {
        self.truth
    }
}

/// The derivations of the first answers, as steps and the root of each.
pub(super) struct Found {
    pub steps: Vec<Step>,
    pub roots: Vec<(Vec<Term>, u32)>,
    ending: Ending,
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

    /// A search that is cut off keeps only its first `shown` answers.
    pub(super) fn find(
        &self,
        program: &Program,
        limit: Option<usize>,
        shown: usize,
        budget: &Budget,
    ) -> Result<Found> {
        let mut search = Search::new(program, &self.0, budget)?;
        let ending = loop {
            match search.advance() {
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => break Ending::Cut(error),
                Ok(false) => break Ending::Exhausted,
                _ if limit.is_some_and(|limit| search.results().len() >= limit) => break Ending::Enough,
                _ if limit.is_none() && search.is_endless && search.results().len() >= shown => {
                    break Ending::Cut(
                        Error::limit("there are infinitely many answers")
                            .note("`query … limit N` takes the first"),
                    );
                }
                Ok(true) => {}
            }
        };
        let (wanted, budget) =
            (if let Ending::Cut(_) = ending { shown } else { usize::MAX }, after_search(budget));
        let mut builder = Builder::new(Calculus::new(program, &budget), &search);
        let root = |&answer: &usize| {
            Ok((search.answers[answer].statement.args()[0].args().to_vec(), builder.result(answer)?))
        };
        let roots = search.results().iter().take(wanted).map(root).collect::<Result<_>>()?;
        Ok(Found { steps: builder.steps, roots, ending })
    }

    pub fn answers(
        &self,
        program: &Program,
        limit: Option<usize>,
        shown: usize,
        budget: &Budget,
    ) -> Result<(Vec<Derived>, Ending)> {
        let (Found { steps, roots, ending }, budget) =
            (self.find(program, limit, shown, budget)?, after_search(budget));
        let (mut checker, mut answers) = (Checker::new(program, &steps, &budget), Vec::new());
        for (arguments, root) in roots {
            let derived;
            (checker, derived) = checker.check(&self.0, &arguments, root, &mut |_, _| {})?;
            answers.push(derived);
        }
        Ok((answers, ending))
    }

    /// The derivation of an answer, counted from 1.
    pub fn proof_lines(&self, program: &Program, number: usize, budget: &Budget) -> Result<Vec<Line>> {
        let Found { steps, roots, ending } = self.find(program, Some(number), 0, budget)?;
        let (arguments, root) = roots.get(number - 1).ok_or_else(|| match ending {
            Ending::Cut(error) => error,
            _ => Error::new(format!(
                "the query has {}, so there is no such derivation",
                count(roots.len(), "answer")
            )),
        })?;
        let (mut lines, budget) = (BTreeMap::new(), after_search(budget));
        let mut observe = |number: u32, goal: &Goal<'_>| {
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
fn after_search(budget: &Budget) -> Budget {
    let mut budget = budget.uncounted();
    budget.allowance.limits.time = budget.limits().time.map(|time| time * 2);
    budget
}

pub(crate) fn is_value(term: &Term) -> bool {
    Calculus::new(&Program::default(), &Budget::new(Default::default())).is_value(term)
}

impl Program {
    /// The query `name(arguments…)`, with one more argument that is unknown if `is_open`.
    fn call(&self, name: Sym, arguments: Vec<Term>, is_open: bool) -> Result<Query> {
        if let Some(other) = arguments.iter().find(|argument| !is_value(argument)) {
            return Err(Error::new(format!(
                "`{name}` takes integers, constants and lists, but is given `{}`",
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
        let (calls, variables) =
            (vec![(name, arguments.len(), place)], Vec::from_iter(is_open.then_some(name)));
        Ok(Query(Clause {
            arity: variables.len(),
            variables,
            body: Formula::new(Kind::Call(name), arguments, vec![]),
            calls,
            constants: Vec::new(),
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

    /// Decides a plain formula. The inner error says why it is not a closed Σ-formula of this program.
    pub fn decide(&self, formula: &Term, budget: &Budget) -> Result<Result<Decision>> {
        if formula.contains(Contains::VAR) || !formula.is_closed() {
            return Ok(Err(Error::new("the formula has a free variable")));
        }
        // Printing and parsing are inverse, so this is the formula as the compiler wants it.
        let written = Expr::parse(&Source::new("", formula.unlabelled().to_string()).all());
        let compiled = |positive| {
            compile::goal(written.as_ref().map_err(Error::clone)?, positive)
                .and_then(|clause| self.reachable(&clause).map(drop).and(Ok(Query(clause))))
        };
        let settled = |truth| Ok(Ok(Decision::Settled(Settled { formula: formula.clone(), truth })));
        match (compiled(true), compiled(false)) {
            (Ok(query), _) if query.is_true(self, budget)? => settled(true),
            (_, Ok(negation)) if negation.is_true(self, budget)? => settled(false),
            (Ok(_), _) => Ok(Ok(Decision::Underivable)),
            (Err(error), _) => Ok(Err(error)),
        }
    }
}
