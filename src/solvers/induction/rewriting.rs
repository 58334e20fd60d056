//! Conditional rewriting under hypotheses. Each function adds to a [`Support`] what shows its result to have the
//! same value, or the same truth, as its argument wherever the hypotheses hold.

use super::Reasoner;
use super::statement::{Keeps, Kind, Rule, Statement, compare};
use crate::kernel::first_order::Reason;
use crate::kernel::values::ValueLaw;
use crate::solvers::arithmetic::{Decision, decide};
use crate::solvers::derivation::{Line, Support, value_law};
use crate::source::{Result, deep};
use crate::term::simplify::{evaluate, simplify_assuming};
use crate::term::{Args, Contains, Op, Subst, Term};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// Rewrites under one set of hypotheses, after which the rules are taken to loop.
const MOST_REWRITES: usize = 5_000;
const LARGEST_TERM: usize = 20_000;
/// Conditions, other than sorts, that may be under way at once.
const DEEPEST_CONDITIONS: usize = 3;
/// The checker's congruence closure is slow on more lines than this at once.
const MOST_LINES: usize = 24;

pub(super) struct Context {
    pub hypotheses: Vec<Term>,
    rules: Vec<Rc<Rule>>,
    normal: FxHashSet<Term>,
    /// The conditions that kept a definition from applying, and that could be neither shown nor refuted.
    pub undecided: Vec<Term>,
    /// The conditions that are being shown.
    pending: Vec<Term>,
    pub fuel: usize,
}

impl Context {
    pub fn new(hypotheses: Vec<Term>, rules: Vec<Rc<Rule>>) -> Context {
        let normal = FxHashSet::default();
        Context { hypotheses, rules, normal, undecided: Vec::new(), pending: Vec::new(), fuel: MOST_REWRITES }
    }

    pub fn line(&self, conclusion: Term, support: Support) -> Line {
        Line::entailed(conclusion.given(self.hypotheses.iter().cloned()), support, "rewriting")
    }
}

pub(super) fn has_arithmetic(formula: &Term) -> bool {
    let is_arithmetic = |op: Op| op.is_arithmetic() || matches!(op, Op::Lt | Op::Le | Op::Gt | Op::Ge);
    formula.contains(Contains::OPERATOR)
        && formula.subterms().any(|part| part.as_op().is_some_and(is_arithmetic))
}

impl Reasoner {
    /// The line which says that `condition` follows from `hypotheses`, if rewriting and arithmetic show it.
    pub fn establish(&mut self, hypotheses: &[Term], condition: &Term) -> Result<Option<Line>> {
        self.budget.spend(hypotheses.iter().map(Term::size).sum())?;
        let rules = hypotheses.iter().flat_map(|own| self.rules_of(own)).collect();
        self.shown(&mut Context::new(hypotheses.to_vec(), rules), condition)
    }

    pub(super) fn rules_of(&mut self, hypothesis: &Term) -> Vec<Rc<Rule>> {
        let whole = Statement::new(hypothesis, None, &mut self.names);
        // Without a quantifier, a hypothesis with connectives is split sooner or later.
        let parts = if whole.variables.is_empty() { vec![whole] } else { whole.parts(&mut self.names) };
        parts.into_iter().flat_map(|part| part.rules(Kind::Hypothesis, &self.data)).map(Rc::new).collect()
    }

    pub(super) fn shown(&mut self, context: &mut Context, condition: &Term) -> Result<Option<Line>> {
        Ok(self.reduced(context, condition)?.ok())
    }

    /// The line for a condition, or else what it comes to.
    fn reduced(&mut self, context: &mut Context, condition: &Term) -> Result<Result<Line, Term>> {
        let mut support = Support::new();
        let is_sort =
            |formula: &Term| formula.as_membership().is_some_and(|(sort, _)| self.data_of(sort).is_some());
        let depth = context.pending.iter().chain([condition]).filter(|own| !is_sort(own)).count();
        if !context.hypotheses.contains(condition) {
            if depth > DEEPEST_CONDITIONS || context.pending.contains(condition) {
                return Ok(Err(condition.clone()));
            }
            context.pending.push(condition.clone());
            let reduced = deep(|| self.truth(context, condition, &mut support))?;
            context.pending.pop();
            if reduced.as_truth() != Some(true) {
                let by_arithmetic =
                    has_arithmetic(&reduced).then(|| self.arithmetic(&context.hypotheses, &reduced));
                let Some(line) = by_arithmetic.transpose()?.flatten() else { return Ok(Err(reduced)) };
                support.push(line.cited());
            }
        }
        Ok(Ok(context.line(condition.clone(), support)))
    }

    pub(super) fn arithmetic(&self, hypotheses: &[Term], conclusion: &Term) -> Result<Option<Line>> {
        let usable =
            hypotheses.iter().filter(|own| !own.contains(Contains::BINDER) && own.as_membership().is_none());
        Ok(match decide(&conclusion.clone().given(usable.cloned()), &self.budget)? {
            Decision::Valid(validity) => Some(Line::law(Reason::Valid(validity))),
            Decision::Falsified(_) => None,
        })
    }

    /// The support for the conclusion of `statement` under `subst`, if its conditions can be shown.
    pub(super) fn relieved(
        &mut self,
        context: &mut Context,
        statement: &Statement,
        subst: &Subst,
        is_definition: bool,
    ) -> Result<Option<Support>> {
        let mut support = statement.support(subst);
        for condition in &statement.conditions {
            if statement.unbound(condition, subst).is_some() {
                return Ok(None);
            }
            match self.reduced(context, &subst.apply(condition))? {
                Ok(line) => support.push(line.cited()),
                Err(open) => {
                    let is_wanted = is_definition && context.pending.is_empty() && open.as_truth().is_none();
                    context.undecided.extend(is_wanted.then_some(open));
                    return Ok(None);
                }
            }
        }
        Ok(Some(support))
    }

    pub(super) fn is_defining(&self, rule: &Rule) -> bool {
        rule.keeps == Keeps::Value
            && (rule.kind == Kind::Definition || rule.kind == Kind::Background && self.sorting > 0)
    }

    /// One step at the top of a term whose arguments are normal.
    fn step(
        &mut self,
        context: &mut Context,
        term: &Term,
        keeps: Keeps,
        support: &mut Support,
    ) -> Result<Option<Term>> {
        self.budget.spend(4 + (context.rules.len() + self.rules.len()) / 4)?;
        let may_fit = |rule: &&Rc<Rule>| {
            rule.keeps == keeps
                && (rule.left.same_head(term) || rule.left.has_operator())
                && (rule.kind != Kind::Background || self.sorting > 0)
                && context.fuel > 0
        };
        let candidates: Vec<Rc<Rule>> =
            context.rules.iter().chain(&self.rules).filter(may_fit).cloned().collect();
        for rule in &candidates {
            let statement = &rule.statement;
            self.budget.spend(rule.left.size())?;
            let Some(subst) = statement.matching(&rule.left, term) else { continue };
            let subst = statement.completed(subst, &context.hypotheses);
            let result = subst.apply(&rule.right);
            self.budget.spend(8 + 2 * rule.right.size())?;
            let unfolds = |other: &Rc<Rule>| {
                self.is_defining(other)
                    && other.statement.conditions.is_empty()
                    && other.statement.matching(&other.left, &result).is_some()
            };
            let is_progress = rule.kind != Kind::Ordered
                || compare(term, &result, &self.data).is_gt()
                || rule.is_commutation() && candidates.iter().any(unfolds);
            if !is_progress || statement.unbound(&rule.right, &subst).is_some() {
                continue;
            }
            if let Some(own) = self.relieved(context, statement, &subst, self.is_defining(rule))? {
                context.fuel = if result.size() > LARGEST_TERM { 0 } else { context.fuel.saturating_sub(1) };
                support.extend(own);
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    fn with_normal_arguments(
        &mut self,
        context: &mut Context,
        term: &Term,
        support: &mut Support,
    ) -> Result<Term> {
        let mut args = Args::new();
        for (index, arg) in term.args().iter().enumerate() {
            // The checker's congruence does not reach under a binder, or into a function that is applied.
            let is_opaque = term.is_binding() || index == 0 && term.has_operator();
            args.push(if is_opaque { arg.clone() } else { deep(|| self.value(context, arg, support))? });
        }
        Ok(term.rebuilt(args))
    }

    fn value(&mut self, context: &mut Context, term: &Term, outer: &mut Support) -> Result<Term> {
        let mut support = Support::new();
        let mut current = term.clone();
        while !context.normal.contains(&current) {
            current = self.with_normal_arguments(context, &current, &mut support)?;
            match self.value_step(context, &current, &mut support)? {
                Some(next) => current = next,
                None => _ = context.normal.insert(current.clone()),
            }
            if support.len() > MOST_LINES {
                support = vec![context.line(term.clone().equation(current.clone()), support).cited()];
            }
        }
        outer.extend(support);
        Ok(current)
    }

    fn value_step(
        &mut self,
        context: &mut Context,
        term: &Term,
        support: &mut Support,
    ) -> Result<Option<Term>> {
        let is_computed = term.as_op().is_some_and(|op| op != Op::Cons) && !term.args().is_empty();
        if is_computed && let Some(value) = Some(evaluate(term, &self.budget)?).filter(|value| value != term)
        {
            support.push(value_law(ValueLaw::Evaluation(term.clone())));
            return Ok(Some(value));
        }
        if let result @ Some(_) = self.step(context, term, Keeps::Value, support)? {
            return Ok(result);
        }
        if is_computed && term.as_op().is_some_and(Op::is_boolean) {
            let mut own = vec![value_law(ValueLaw::Truth(term.clone()))];
            let truth = self.truth(context, term, &mut own)?;
            if truth.as_truth().is_some() {
                support.push(context.line(term.clone().equation(truth.clone()), own).cited());
                return Ok(Some(truth));
            }
        }
        Ok(None)
    }

    /// A simpler formula with the same truth.
    pub(super) fn truth(
        &mut self,
        context: &mut Context,
        formula: &Term,
        outer: &mut Support,
    ) -> Result<Term> {
        let mut support = Support::new();
        let current = match formula.as_op() {
            Some(Op::True | Op::False) => return Ok(formula.clone()),
            Some(Op::Ne) => self
                .truth(context, &Term::op(Op::Eq, formula.args().iter().cloned()), &mut support)?
                .signed(false),
            Some(op) if op.is_connective() => {
                let parts =
                    formula.args().iter().map(|part| deep(|| self.truth(context, part, &mut support)));
                Term::op(op, parts.collect::<Result<Args>>()?)
            }
            _ if context.hypotheses.contains(formula) => Term::truth(true),
            _ => {
                let atom = self.with_normal_arguments(context, formula, &mut support)?;
                match self.atom_step(context, &atom, &mut support)? {
                    Some(next) => deep(|| self.truth(context, &next, &mut support))?,
                    None => atom,
                }
            }
        };
        let result = self.simplified(current, &mut support)?;
        if !support.is_empty() {
            outer.push(context.line(Term::op(Op::Iff, [formula.clone(), result.clone()]), support).cited());
        }
        Ok(result)
    }

    fn simplified(&self, formula: Term, support: &mut Support) -> Result<Term> {
        let mut functions = Vec::new();
        let simpler = simplify_assuming(&formula, &mut functions, &self.budget)?;
        if simpler == formula || !functions.is_empty() {
            return Ok(formula);
        }
        support.push(value_law(ValueLaw::Simplification(formula)));
        Ok(simpler)
    }

    fn atom_step(
        &mut self,
        context: &mut Context,
        atom: &Term,
        support: &mut Support,
    ) -> Result<Option<Term>> {
        if let Some(simpler) = Some(self.simplified(atom.clone(), support)?).filter(|simpler| simpler != atom)
        {
            return Ok(Some(simpler));
        }
        if let Some(result) = self.step(context, atom, Keeps::Value, support)? {
            support.push(value_law(ValueLaw::SameTruth([atom.clone(), result.clone()])));
            return Ok(Some(result));
        }
        if let (Some(Op::Eq), [a, b]) = (atom.as_op(), atom.args()) {
            for [test, value] in [[a, b], [b, a]] {
                let is_boolean = test.as_op().is_some_and(Op::is_boolean);
                if let Some(truth) = value.as_truth().filter(|&truth| !truth || is_boolean) {
                    support.push(value_law(ValueLaw::Truth(test.clone())));
                    return Ok(Some(test.signed(truth)));
                }
            }
        }
        match self.step(context, atom, Keeps::Truth, support)? {
            None if self.learns_sort(context, atom)? => self.step(context, atom, Keeps::Truth, support),
            result => Ok(result),
        }
    }
}
