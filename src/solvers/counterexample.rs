//! Values to try in a conjecture: numbers from the simplex method, and data in order of size.

use super::arithmetic::{Counterexample, Decision, decide};
use super::derivation::{Layer, Names};
use crate::kernel::data::Data;
use crate::source::{Budget, Result, deep};
use crate::term::number::Number;
use crate::term::simplify::{evaluate, simplify};
use crate::term::sorted::spelling;
use crate::term::{Contains, Head, Op, Sym, Term};
use num_rational::BigRational;
use std::sync::Arc;

/// Of all the values together.
const LARGEST_SIZE: usize = 40;

impl Term {
    /// Whether its head means the same in every model.
    pub(crate) fn is_interpreted(&self) -> bool {
        match self.head() {
            Head::Op(op) => !matches!(op, Op::In | Op::Suffix | Op::Cons),
            head => matches!(head, Head::Int(_) | Head::Big(_) | Head::Lambda(..) | Head::Label(_)),
        }
    }
}

/// Values for the variables, the constants and the applications in a formula, which make it evaluate to `false`.
pub(crate) fn falsifying_numbers(formula: &Term, budget: &Budget) -> Result<Option<Vec<(Term, Term)>>> {
    let opened = Names::default().open(formula);
    let body = opened.conclusion.given(Layer::premises(&opened.layers));
    let mut free: Vec<&Term> = Vec::new();
    for part in body.subterms().filter(|part| !part.is_interpreted()) {
        budget.spend(1 + free.len())?;
        free.extend((!free.contains(&part)).then_some(part));
    }
    let is_function_value = |own: &&Term| {
        !own.args().is_empty()
            && (!matches!(own.head(), Head::Name(_) | Head::Op(_) | Head::Tuple)
                || free.contains(&&Term::leaf(own.head().clone())))
    };
    if body.contains(Contains::BINDER) || free.iter().any(is_function_value) {
        return Ok(None);
    }
    let mut congruences = Vec::new();
    for (place, a) in free.iter().enumerate() {
        for b in free[..place].iter().filter(|b| a.same_head(b)) {
            budget.spend(a.size())?;
            let arguments = a.args().iter().zip(b.args()).map(|(x, y)| x.clone().equation(y.clone()));
            congruences.push((*a).clone().equation((*b).clone()).given(arguments));
        }
    }
    let Decision::Falsified(numbers) = decide(&numeric(&body).given(congruences), budget)? else {
        return Ok(None);
    };
    let mut interpretation = Interpretation { numbers, table: Vec::new(), budget };
    let instance = interpretation.applied(&body, true)?;
    Ok((simplify(&instance, budget)?.as_truth() == Some(false)).then_some(interpretation.table))
}

fn is_connective(term: &Term) -> bool {
    matches!(term.as_op(), Some(Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff))
}

/// An atom that is no comparison is taken to hold where it is positive.
fn numeric(formula: &Term) -> Term {
    match formula.is_interpreted() {
        true if is_connective(formula) => formula.descend(|| formula.map_args(numeric)),
        true => formula.clone(),
        false => Term::op(Op::Gt, [formula.clone(), Term::from(0)]),
    }
}

struct Interpretation<'a> {
    numbers: Counterexample,
    /// One value for each symbol at each tuple of values, so it is part of a model whatever `numbers` says.
    table: Vec<(Term, Term)>,
    budget: &'a Budget,
}

impl Interpretation<'_> {
    fn applied(&mut self, term: &Term, is_formula: bool) -> Result<Term> {
        self.budget.spend(1 + self.table.len())?;
        let parts = term.args().iter().map(|part| deep(|| self.applied(part, is_connective(term))));
        let instance = term.rebuilt(parts.collect::<Result<_>>()?);
        if term.is_interpreted() {
            return Ok(instance);
        }
        let entry = evaluate(&instance, self.budget)?;
        if let Some(known) = self.table.iter().find(|own| own.0 == entry) {
            return Ok(known.1.clone());
        }
        let number = self.numbers.value(term);
        let value = if is_formula {
            Term::truth(number > BigRational::default())
        } else {
            Number::from(number).to_term()
        };
        // Arguments without a value, as `1 / 0` is, might equal any others.
        if entry.args().iter().all(Term::is_literal) {
            self.table.push((entry, value.clone()));
            return Ok(value);
        }
        Ok(entry)
    }
}

/// Spells the variables in a table as the user does.
pub(crate) fn as_written(term: &Term) -> Term {
    term.as_var().map_or_else(|| term.clone(), |name| Term::constant(spelling(name)))
}

type Visit<'v, T> = &'v mut dyn FnMut(&[Term]) -> Result<Option<T>>;

/// The size of a value is the number of its constructors. What has no sort is a number.
pub(crate) struct Values<'a> {
    data: &'a [Arc<Data>],
    budget: &'a Budget,
}

impl<'a> Values<'a> {
    pub fn new(data: &'a [Arc<Data>], budget: &'a Budget) -> Self {
        Values { data, budget }
    }

    /// Visits the tuples of values of these sorts, smallest first, until that gives something.
    pub fn find<T>(&self, sorts: &[Option<Sym>], visit: Visit<'_, T>) -> Result<Option<T>> {
        let sizes = sorts.len()..=sorts.len() + LARGEST_SIZE;
        sizes.map(|size| self.tuples(sorts, size, &[], visit)).find_map(Result::transpose).transpose()
    }

    fn tuples<T>(
        &self,
        sorts: &[Option<Sym>],
        size: usize,
        start: &[Term],
        visit: Visit<'_, T>,
    ) -> Result<Option<T>> {
        self.budget.spend(1 + start.len())?;
        let Some((&sort, rest)) = sorts.split_first() else {
            return if size == 0 { visit(start) } else { Ok(None) };
        };
        let data = self.data.iter().find(|data| Some(data.sort) == sort);
        for own in (if rest.is_empty() { size.max(1) } else { 1 })..=size.saturating_sub(rest.len()) {
            let mut go_on =
                |value: Term| deep(|| self.tuples(rest, size - own, &[start, &[value]].concat(), visit));
            let found = match data {
                None => go_on(number(own))?,
                Some(data) => {
                    let built = data.constructors.iter().map(|constructor| {
                        let mut build = |fields: &[Term]| {
                            go_on(Term::with(constructor.head.clone(), fields.iter().cloned()))
                        };
                        self.tuples(&constructor.fields, own - 1, &[], &mut build)
                    });
                    built.into_iter().find_map(Result::transpose).transpose()?
                }
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }
}

/// 0, 1, -1, 1/2, 2, -2, 1/3 and so on, from size 1.
fn number(size: usize) -> Term {
    let magnitude = (size as i64 + 1) / 3;
    match size % 3 {
        _ if size == 1 => Term::from(0),
        2 => Term::from(magnitude),
        0 => Term::from(-magnitude),
        _ => Term::op(Op::Div, [1, magnitude + 1].map(Term::from)),
    }
}
