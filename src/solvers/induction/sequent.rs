//! Goals as lists of hypotheses to refute, and the steps on them that need no choice.

use super::Reasoner;
use super::rewriting::Context;
use super::statement::{Keeps, Rule, negation, occurs};
use crate::solvers::derivation::{Layer, Support};
use crate::source::Result;
use crate::term::{Op, Term};
use std::rc::Rc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Given,
    /// The negation of what is to be shown.
    Denied,
    Induction,
    /// An induction hypothesis that has been used.
    Spent,
}

#[derive(Clone)]
pub(super) struct Hypothesis {
    pub formula: Term,
    pub role: Role,
    rules: Rc<[Rc<Rule>]>,
}

#[derive(Clone, Default)]
pub(super) struct Sequent(pub Vec<Hypothesis>);

/// Shows a sequent contradictory if its branches are.
#[derive(Default)]
pub(super) struct Step {
    pub branches: Vec<Sequent>,
    pub support: Support,
    /// The quantifiers whose witnesses are new variables in the branches.
    pub witnesses: Vec<Layer>,
}

pub(super) enum Simplified {
    By(Step),
    /// With the conditions that a case split would decide.
    Already(Vec<Term>),
    Loops,
}

impl Hypothesis {
    pub fn is_inductive(&self) -> bool {
        matches!(self.role, Role::Induction | Role::Spent)
    }
}

impl Sequent {
    pub fn formulas(&self) -> Vec<Term> {
        self.0.iter().map(|own| own.formula.clone()).collect()
    }

    /// The formulas that are not induction hypotheses.
    pub fn proper(&self) -> impl Iterator<Item = &Term> {
        self.0.iter().filter(|own| !own.is_inductive()).map(|own| &own.formula)
    }

    /// The hypotheses, but for the one at `skipped`. An induction hypothesis does not rewrite by itself.
    pub fn context(&self, skipped: Option<usize>) -> Context {
        let others =
            || self.0.iter().enumerate().filter(|entry| Some(entry.0) != skipped).map(|entry| entry.1);
        let rules = others().flat_map(|own| {
            own.rules.iter().filter(|rule| {
                !own.is_inductive()
                    || rule.right.as_truth().is_some()
                    || rule.keeps == Keeps::Value
                        && rule.right.args().is_empty()
                        && rule.right.as_var().is_none()
            })
        });
        Context::new(others().map(|own| own.formula.clone()).collect(), rules.cloned().collect())
    }

    pub fn replaced(&self, index: usize, new: impl IntoIterator<Item = Hypothesis>) -> Sequent {
        let mut result = self.clone();
        result.0.splice(index..=index, new);
        result
    }

    pub fn with(&self, new: impl IntoIterator<Item = Hypothesis>) -> Sequent {
        Sequent(new.into_iter().chain(self.0.iter().cloned()).collect())
    }
}

impl Step {
    pub fn to(branch: Sequent, support: Support) -> Step {
        Step { branches: vec![branch], support, witnesses: Vec::new() }
    }
}

/// A formula without the negation at its top, and whether it had none.
pub(super) fn unsigned(formula: &Term) -> (&Term, bool) {
    if formula.as_op() == Some(Op::Not) { (&formula.args()[0], false) } else { (formula, true) }
}

/// What a formula comes to as a disjunction of conjunctions, if it has a connective at the top. Each part says
/// whether it keeps the role of the whole, as a conclusion does and a premise does not.
fn alternatives(formula: &Term) -> Option<Vec<Vec<(Term, bool)>>> {
    let (inner, holds) = unsigned(formula);
    let signed = |part: &Term, holds: bool| if holds { part.clone() } else { negation(part) };
    Some(match (inner.as_op()?, inner.args()) {
        (Op::Not, [twice]) => vec![vec![(twice.clone(), true)]],
        (op @ (Op::And | Op::Or), _) => {
            let parts = inner.operands(op).into_iter().map(|part| (signed(part, holds), true));
            if (op == Op::And) == holds {
                vec![parts.collect()]
            } else {
                parts.map(|part| vec![part]).collect()
            }
        }
        (Op::Implies, [a, b]) if holds => vec![vec![(negation(a), false)], vec![(b.clone(), true)]],
        (Op::Implies, [a, b]) => vec![vec![(a.clone(), false), (negation(b), true)]],
        (Op::Iff, [a, b]) => [true, false]
            .map(|first| vec![(signed(a, first), !first), (signed(b, first == holds), first)])
            .into(),
        _ => return None,
    })
}

impl Reasoner {
    pub(super) fn hypothesis(&mut self, formula: Term, role: Role) -> Hypothesis {
        Hypothesis { rules: self.rules_of(&formula).into(), formula, role }
    }

    fn split(&mut self, sequent: &Sequent, index: usize, alternatives: Vec<Vec<(Term, bool)>>) -> Step {
        let role = sequent.0[index].role;
        let branch = |parts: Vec<(Term, bool)>| {
            let role = |keeps: bool| if keeps || role != Role::Denied { role } else { Role::Given };
            sequent.replaced(index, parts.into_iter().map(|(part, keeps)| self.hypothesis(part, role(keeps))))
        };
        Step { branches: alternatives.into_iter().map(branch).collect(), ..Step::default() }
    }

    /// Takes a hypothesis apart or drops it, if that needs no branching.
    fn flattened(&mut self, sequent: &Sequent, index: usize) -> Option<Step> {
        let Hypothesis { formula, role, .. } = &sequent.0[index];
        let (inner, holds) = unsigned(formula);
        let is_elsewhere = |part: &Term| {
            sequent.0.iter().enumerate().any(|(at, other)| at != index && occurs(part, &other.formula))
        };
        let only_names = |[variable, value]: [&Term; 2]| {
            variable.as_var().is_some() && !occurs(variable, value) && !is_elsewhere(variable)
        };
        match (inner.as_op()?, inner.args()) {
            (Op::True | Op::False, _) if inner.as_truth() != Some(holds) => Some(Step::default()),
            (Op::True | Op::False, _) => Some(self.split(sequent, index, vec![Vec::new()])),
            (Op::Eq, [a, b]) if holds && (only_names([a, b]) || only_names([b, a])) => {
                Some(self.split(sequent, index, vec![Vec::new()]))
            }
            (op @ (Op::Forall | Op::Exists), [body]) if (op == Op::Exists) == holds => {
                let variable = self.names.variable(inner.bound_name()?);
                let instance =
                    self.hypothesis(body.instantiate(&[Term::var(variable)])?.signed(holds), *role);
                let witnesses = vec![Layer::Bound(inner.clone(), variable)];
                Some(Step { witnesses, ..Step::to(sequent.replaced(index, [instance]), Support::new()) })
            }
            _ => alternatives(formula)
                .filter(|all| all.len() == 1)
                .map(|only| self.split(sequent, index, only)),
        }
    }

    pub(super) fn simplify(&mut self, sequent: &Sequent) -> Result<Simplified> {
        let all = 0..sequent.0.len();
        self.budget.spend(sequent.0.iter().map(|own| own.formula.size() + all.len()).sum())?;
        if let Some(step) = all.clone().find_map(|index| self.flattened(sequent, index)) {
            return Ok(Simplified::By(step));
        }
        // Equations go first, since two that are not reduced by each other can loop.
        let mut order: Vec<usize> = all.clone().collect();
        order.sort_by_key(|&index| sequent.0[index].formula.as_op() != Some(Op::Eq));
        let mut undecided = Vec::new();
        for index in order {
            let Hypothesis { formula, role, .. } = &sequent.0[index];
            let mut context = sequent.context(Some(index));
            let mut support = Support::new();
            let simpler = self.truth(&mut context, formula, &mut support)?;
            if context.fuel == 0 {
                return Ok(Simplified::Loops);
            }
            if simpler != *formula {
                let new = self.hypothesis(simpler, *role);
                return Ok(Simplified::By(Step::to(sequent.replaced(index, [new]), support)));
            }
            undecided.append(&mut context.undecided);
        }
        let disjunction = all.rev().find_map(|index| Some((index, alternatives(&sequent.0[index].formula)?)));
        Ok(disjunction.map_or(Simplified::Already(undecided), |(index, all)| {
            Simplified::By(self.split(sequent, index, all))
        }))
    }
}
