//! Finds finite models by SAT, one size after another. Its models have passed the checker.

mod encode;
mod normal;

use crate::kernel::model::{self, Model, Symbol, Theory};
use crate::source::{Budget, Result, litter};
use crate::term::{Head, Op, Term};
use encode::{Encoding, Fixed};
use normal::Normal;

/// A size is not tried if it needs more clauses than this, which would take about a gibibyte.
const MOST_CLAUSES: usize = 6_000_000;
const LARGEST_SIZE: usize = 64;

pub(crate) struct Finder<'a> {
    theory: &'a Theory,
    normal: Normal,
    budget: &'a Budget,
    /// No model has sorts all of one size up to this.
    pub exhausted: usize,
}

impl<'a> Finder<'a> {
    pub fn new(theory: &'a Theory, budget: &'a Budget) -> Result<Self> {
        Ok(Finder { theory, normal: normal::normal(theory, budget)?, budget, exhausted: 0 })
    }

    pub fn can_try(&self, sizes: &[usize]) -> bool {
        sizes.iter().all(|&size| size <= LARGEST_SIZE)
            && encode::cost(self.theory, &self.normal, sizes) <= MOST_CLAUSES
    }

    pub fn of_sizes(&self, sizes: &[usize], fixed: &[Fixed]) -> Result<Option<Model>> {
        let mut encoding = Encoding::new(self.theory, &self.normal, sizes, fixed, self.budget)?;
        let found = encoding
            .solver
            .solve(self.budget)
            .map(|refutation| refutation.is_none().then(|| encoding.structure()));
        encoding.solver.discard();
        litter::sweep(self.budget);
        found?.map(|structure| model::check(self.theory, structure, self.budget)).transpose()
    }

    /// Goes on to the least size that has a model, and makes each sort as small as it then can. Gives nothing
    /// once the next size is too large.
    pub fn smallest(&mut self) -> Result<Option<Model>> {
        let mut model = loop {
            let sizes = vec![self.exhausted + 1; self.theory.sorts()];
            if !self.can_try(&sizes) {
                return Ok(None);
            }
            match self.of_sizes(&sizes, &[])? {
                Some(model) => break model,
                None => self.exhausted += 1,
            }
        };
        for sort in (0..model.sizes.len()).filter(|_| self.theory.sorts() > 1) {
            while model.sizes[sort] > 1 {
                let mut sizes = model.sizes.clone();
                sizes[sort] -= 1;
                let steps = self.budget.spent();
                let Some(smaller) = self.budget.capped(steps, || self.of_sizes(&sizes, &[]))?.flatten()
                else {
                    break;
                };
                model = smaller;
            }
        }
        Ok(Some(model))
    }
}

/// First-order formulas as a theory of one sort. What is not first-order is left for the finder to refuse.
pub(crate) fn unsorted(formulas: Vec<Term>, budget: &Budget) -> Result<Theory> {
    let mut theory = Theory::default();
    let mut pending: Vec<(&Term, bool)> = formulas.iter().rev().map(|formula| (formula, true)).collect();
    while let Some((term, is_formula)) = pending.pop() {
        budget.spend(1)?;
        let has_formulas = match term.head() {
            Head::Op(Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff | Op::Forall | Op::Exists)
            | Head::Lambda(..) => true,
            Head::Op(Op::Eq | Op::Ne) | Head::Var(_) | Head::Bound(..) | Head::Apply | Head::Label(_) => {
                false
            }
            head => {
                let symbol = Symbol {
                    head: head.clone(),
                    arguments: vec![0; term.args().len()],
                    result: (!is_formula).then_some(0),
                };
                if !is_formula || term.as_truth().is_none() {
                    theory.declare(symbol);
                }
                false
            }
        };
        pending.extend(term.args().iter().rev().map(|part| (part, has_formulas)));
    }
    theory.formulas = formulas;
    Ok(theory)
}

#[cfg(test)]
mod tests;
