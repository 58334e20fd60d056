//! Hands a goal, with the facts that bear on it, to the first-order prover.

use super::Reasoner;
use super::sequent::Sequent;
use super::statement::Statement;
use crate::kernel::assumption::Assumption;
use crate::kernel::first_order::Reason;
use crate::kernel::values::ValueLaw;
use crate::solvers::derivation::{Line, Support, instances, truth_values_differ, value_law};
use crate::solvers::saturation::{Finding, attempt};
use crate::source::{Budget, Result};
use crate::term::{Head, Op, Subst, Term};
use rustc_hash::FxHashSet;

/// Steps for a goal that is left over from an induction.
const STEPS_FOR_A_CASE: u64 = 100_000;

/// The parts of a formula that stand between its connectives and quantifiers.
fn atoms(formula: &Term) -> Vec<&Term> {
    let mut found = Vec::new();
    let mut pending = vec![formula];
    while let Some(part) = pending.pop() {
        match part.as_op() {
            Some(Op::Forall | Op::Exists) => pending.extend(part.args()[0].args()),
            Some(op) if op.is_connective() => pending.extend(part.args()),
            _ => found.push(part),
        }
    }
    found
}

impl Reasoner {
    /// Tries to refute a closed formula with the facts. The support is contradictory together with the formula.
    pub fn contradict(
        &mut self,
        formula: &Term,
        steps: u64,
        budget: &Budget,
    ) -> Result<Result<Support, Finding>> {
        let facts = self.facts_for(formula);
        let assumptions: Vec<Term> =
            facts.iter().map(|fact| fact.0.clone()).chain([formula.clone()]).collect();
        Ok(match attempt(&assumptions, steps, budget) {
            Ok(Finding::Refuted(refutation)) => {
                let cited: FxHashSet<&Term> = refutation.cited().collect();
                let used = facts.iter().filter(|fact| cited.contains(&fact.0)).map(|fact| fact.1.cited());
                Ok(used.chain([Line::law(Reason::Lemma(refutation.clone())).cited()]).collect())
            }
            Ok(other) => Err(other),
            Err(error) if error.is_cutoff() => return Err(error),
            // The prover takes abstractions apart like any term, which the checker does not allow.
            Err(_) => Err(Finding::GaveUp),
        })
    }

    /// The laws of a sort are left out if nothing else speaks of it. The prover keeps formulas and terms apart,
    /// so an equation about a predicate is also given as an equivalence.
    fn facts_for(&mut self, goal: &Term) -> Vec<(Term, Line)> {
        let is_law = |formula: &Term| matches!(self.sources.get(formula), Some(Assumption::Data(_)));
        let stated = || self.facts.iter().map(|fact| &fact.0).filter(|own| !is_law(own)).chain([goal]);
        let heads: FxHashSet<&Head> = stated().flat_map(Term::subterms).map(Term::head).collect();
        let is_relevant = |formula: &Term| match self.sources.get(formula) {
            Some(Assumption::Data(data)) => {
                let is_declared = self.data.last() != Some(data);
                heads.contains(&Head::Name(data.sort))
                    || is_declared && data.constructors.iter().any(|own| heads.contains(&own.head))
            }
            _ => true,
        };
        let mut predicates: FxHashSet<Head> =
            stated().flat_map(atoms).map(|atom| atom.head().clone()).collect();
        let mut facts: Vec<(Term, Line)> =
            self.facts.iter().filter(|fact| is_relevant(&fact.0)).cloned().collect();
        let mut equations: Vec<Statement> = facts
            .iter()
            .map(|(formula, line)| Statement::new(formula, Some(line.clone()), &mut self.names))
            .collect();
        equations.retain(|own| own.conclusion.as_op() == Some(Op::Eq));
        let is_predicate = |side: &Term, known: &FxHashSet<Head>| {
            matches!(side.head(), Head::Name(_)) && known.contains(side.head())
        };
        while let Some(at) = equations
            .iter()
            .position(|own| own.conclusion.args().iter().any(|side| is_predicate(side, &predicates)))
        {
            let equation = equations.remove(at);
            let sides = [0, 1].map(|side| equation.conclusion.args()[side].clone());
            predicates.extend(sides.iter().flat_map(atoms).map(|atom| atom.head().clone()));
            let body = Term::op(Op::Iff, sides.clone()).given(equation.conditions.clone());
            let formula =
                equation.variables.iter().rfold(body, |body, &name| body.quantified(Op::Forall, name, None));
            let support =
                [equation.support(&Subst::default()), vec![value_law(ValueLaw::SameTruth(sides))]].concat();
            facts.push((formula.clone(), self.names.generalized(&formula, &equation.variables, support)));
        }
        let values = facts.iter().map(|fact| &fact.0).chain([goal]).flat_map(atoms).flat_map(Term::args);
        if values.flat_map(Term::subterms).any(|value| value.as_truth().is_some()) {
            let differ = truth_values_differ();
            facts.push((
                differ.clone(),
                Line::entailed(
                    differ.clone(),
                    vec![value_law(ValueLaw::Simplification(differ))],
                    "evaluation",
                ),
            ));
        }
        facts
    }

    pub(super) fn saturate(&mut self, sequent: &Sequent) -> Result<Option<Line>> {
        // This proves the lemmas about sorts that the first-order prover will need, and could not prove.
        let mut context = sequent.context(None);
        for call in sequent.proper().flat_map(atoms).flat_map(Term::args).flat_map(Term::subterms) {
            if call.is_closed() && !call.args().is_empty() {
                self.sort_of(&mut context, call)?;
            }
        }
        let claim = Term::all(sequent.formulas()).signed(false);
        let closed = claim.universal_closure();
        let is_inductive = sequent.0.iter().any(|own| own.is_inductive());
        let steps = if is_inductive { STEPS_FOR_A_CASE } else { 4 * STEPS_FOR_A_CASE };
        let share = self.budget.with_steps(self.budget.limits().steps);
        let found = self.contradict(&closed.signed(false), steps, &share);
        self.budget.spend(share.spent() as usize)?;
        let opening = instances(&closed, claim.variables().into_iter().map(Term::var));
        Ok(found?.ok().map(|support| Line::entailed(claim, [support, opening].concat(), "saturation")))
    }
}
