//! Tests a conjecture on small values, so that no time is spent on a false one.

use super::Reasoner;
use super::rewriting::Context;
use crate::kernel::data::Constructor;
use crate::solvers::derivation::Support;
use crate::source::{Result, deep};
use crate::term::{Contains, Subst, Sym, Term, variables_of};
use fastrand::Rng;

const TRIALS: usize = 24;
/// Rewrites for one trial.
const FUEL: usize = 400;

impl Reasoner {
    /// Values of the variables for which the rules make all of `formulas` true.
    pub(super) fn example(&mut self, formulas: &[Term]) -> Result<Option<Subst>> {
        if self.sorting > 0 || formulas.iter().any(|formula| formula.contains(Contains::BINDER)) {
            return Ok(None);
        }
        let variables = variables_of(formulas);
        let sort = |name: Sym| {
            let mut guards = formulas.iter().filter_map(Term::as_membership);
            guards.find(|guard| guard.1.as_var() == Some(name)).map(|guard| guard.0)
        };
        let mut random = Rng::with_seed(0);
        'trials: for trial in 0..if variables.is_empty() { 1 } else { TRIALS } {
            let value = |&name: &Sym| Ok((name, self.sample(sort(name), trial.isqrt(), &mut random)?));
            let values: Subst = variables.iter().map(value).collect::<Result<_>>()?;
            let mut context = Context::new(Vec::new(), Vec::new());
            context.fuel = FUEL;
            for formula in formulas.iter().rev() {
                if self.truth(&mut context, &values.apply(formula), &mut Support::new())?.as_truth()
                    != Some(true)
                {
                    continue 'trials;
                }
            }
            return Ok(Some(values));
        }
        Ok(None)
    }

    /// A value with up to `depth` constructors of its own sort above each other. Numbers stand for any value.
    fn sample(&self, sort: Option<Sym>, depth: usize, random: &mut Rng) -> Result<Term> {
        let Some(data) = sort.and_then(|sort| self.data_of(sort)) else {
            return Ok(Term::from(random.i64(0..3)));
        };
        let is_deep = depth > 0 && random.u8(..4) > 0;
        let mut choices: Vec<&Constructor> = data.constructors.iter().collect();
        random.shuffle(&mut choices);
        let chosen = choices.iter().find(|own| own.fields.contains(&sort) == is_deep).unwrap_or(&choices[0]);
        self.budget.spend(choices.len())?;
        let field = |&sort: &Option<Sym>| deep(|| self.sample(sort, depth.saturating_sub(1), random));
        Ok(Term::new(chosen.head.clone(), chosen.fields.iter().map(field).collect::<Result<_>>()?))
    }
}
