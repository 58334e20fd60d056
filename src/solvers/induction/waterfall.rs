//! The search: the choices that are tried on a goal once it is simplified.

use super::rewriting::{Context, has_arithmetic};
use super::sequent::{Role, Sequent, Simplified, Step, unsigned};
use super::statement::{Kind, Statement, is_constructed, negation};
use super::{Effort, Outcome, Reasoner};
use crate::kernel::assumption::Assumption;
use crate::solvers::derivation::{Layer, Line, Support, instances};
use crate::source::{Budget, ErrorKind, Result, deep};
use crate::term::{Args, Op, Subst, Term};

const PASSES: [Effort; 8] = [
    Effort::new(0, false),
    Effort::new(1, false),
    Effort::new(2, false),
    Effort::new(0, true),
    Effort::new(3, false),
    Effort::new(1, true),
    Effort::new(4, false),
    Effort::new(2, true),
];
/// Instances of one fact that are added to a goal.
const MOST_INSTANCES: usize = 6;

impl Reasoner {
    /// Searches for a proof of a closed formula, in about `steps` steps.
    pub fn prove(&mut self, formula: &Term, steps: u64, budget: &Budget) -> Result<Outcome> {
        let opened = self.names.open(formula);
        let denial = [Layer::premises(&opened.layers), vec![negation(&opened.conclusion)]].concat();
        if let Some(Some(values)) = self.within(steps / 16, budget, |own| own.example(&denial))? {
            return Ok(Outcome::Counterexample(values));
        }
        let sequent = Sequent(vec![self.hypothesis(formula.signed(false), Role::Denied)]);
        for effort in PASSES {
            if let Some(Some(line)) = self.within(steps / 6, budget, |own| own.refute(&sequent, effort))? {
                return Ok(Outcome::Proved(Line::entailed(
                    formula.clone(),
                    vec![line.cited()],
                    "contradiction",
                )));
            }
        }
        Ok(Outcome::Stuck(self.stuck.take()))
    }

    /// Whether rewriting makes these closed formulas true, which is far quicker than to prove that.
    pub fn evaluates_to_true(&mut self, formulas: &[Term], steps: u64, budget: &Budget) -> Result<bool> {
        Ok(self.within(steps, budget, |own| own.example(formulas))?.flatten().is_some())
    }

    /// The result of `work`, unless it takes more than `steps`.
    fn within<T>(
        &mut self,
        steps: u64,
        budget: &Budget,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        self.budget = budget.with_steps(Some(steps));
        let result = work(self);
        budget.spend(self.budget.spent() as usize)?;
        match result {
            Err(error) if error.kind() == ErrorKind::Limit && self.budget.spent() > steps => Ok(None),
            other => other.map(Some),
        }
    }

    /// The line which says that the hypotheses do not all hold.
    pub(super) fn refute(&mut self, sequent: &Sequent, mut effort: Effort) -> Result<Option<Line>> {
        let undecided = match self.simplify(sequent)? {
            Simplified::Already(undecided) => undecided,
            Simplified::By(step) if effort.simplifications > 0 => {
                effort.simplifications -= 1;
                return self.follow(sequent, step, effort);
            }
            _ if effort.saturates => return self.saturate(sequent),
            _ => return Ok(None),
        };
        if let Some(step) = self.by_arithmetic(sequent)? {
            return self.follow(sequent, step, effort);
        }
        let mut steps = Vec::new();
        if effort.splits > 0 {
            steps.extend(self.case_split(sequent, &undecided)?.map(|step| (step, 1)));
        }
        steps.extend(self.fertilizations(sequent)?.into_iter().map(|step| (step, 0)));
        if effort.splits > 1 {
            steps.extend(self.instantiation(sequent)?.map(|step| (step, 2)));
            steps.extend(self.variable_split(sequent)?.map(|step| (step, 2)));
        }
        for (step, cost) in steps {
            if let found @ Some(_) =
                self.follow(sequent, step, Effort { splits: effort.splits - cost, ..effort })?
            {
                return Ok(found);
            }
        }
        if effort.saturates
            && let found @ Some(_) = self.saturate(sequent)?
        {
            return Ok(found);
        }
        self.by_lemma(sequent, effort)
    }

    pub(super) fn follow(&mut self, sequent: &Sequent, step: Step, effort: Effort) -> Result<Option<Line>> {
        let mut support = step.support;
        for branch in &step.branches {
            let Some(line) = deep(|| self.refute(branch, effort))? else { return Ok(None) };
            support.push(line.cited());
        }
        let support = self.names.witnessed(&step.witnesses, support);
        Ok(Some(Line::entailed(Term::all(sequent.formulas()).signed(false), support, "cases")))
    }

    /// The arguments that a definition would match if they began with a constructor.
    pub(super) fn obstacles<'t>(&self, formulas: impl Iterator<Item = &'t Term>) -> Vec<Term> {
        let mut found = Vec::new();
        for call in formulas.flat_map(Term::subterms).filter(|call| call.is_closed()) {
            for rule in self.rules.iter().filter(|rule| rule.left.same_head(call) && self.is_defining(rule)) {
                let known = found.len();
                let mut pending = vec![(&rule.left, call)];
                while let Some((pattern, part)) = pending.pop() {
                    if pattern.same_head(part) {
                        pending.extend(pattern.args().iter().zip(part.args()).rev());
                    } else if is_constructed(pattern, &self.data) && is_constructed(part, &self.data) {
                        found.truncate(known);
                        break;
                    } else if is_constructed(pattern, &self.data) {
                        found.push(part.clone());
                    }
                }
            }
        }
        found
    }

    /// Splits on a condition of a rule, or on a term with finitely many values that keeps a rule from matching.
    fn case_split(&mut self, sequent: &Sequent, undecided: &[Term]) -> Result<Option<Step>> {
        let calls = self.obstacles(sequent.proper()).into_iter().filter(|term| term.as_var().is_none());
        for candidate in undecided.iter().cloned().map(Ok).chain(calls.map(Err)) {
            let (Ok(term) | Err(term)) = &candidate;
            let (atom, _) = unsigned(term);
            let tested = match atom.args() {
                [test, value]
                    if candidate.is_ok() && atom.as_op() == Some(Op::Eq) && value.args().is_empty() =>
                {
                    test
                }
                _ => atom,
            };
            let is_boolean = tested.as_op().is_some_and(Op::is_boolean);
            if !is_boolean && let step @ Some(_) = self.constructor_split(sequent, tested, true)? {
                return Ok(step);
            }
            if candidate.is_ok() || is_boolean {
                return Ok(Some(self.truth_split(sequent, atom)));
            }
        }
        Ok(None)
    }

    pub(super) fn truth_split(&mut self, sequent: &Sequent, formula: &Term) -> Step {
        let branch = |holds| sequent.with([self.hypothesis(formula.signed(holds), Role::Given)]);
        Step { branches: [true, false].map(branch).into(), ..Step::default() }
    }

    /// A new induction would lose the hypotheses of the present one, and a split keeps them.
    fn variable_split(&mut self, sequent: &Sequent) -> Result<Option<Step>> {
        let obstacles = self.obstacles(sequent.proper());
        match obstacles.iter().find(|term| term.args().is_empty()) {
            Some(leaf)
                if leaf.as_var().is_none() || sequent.0.iter().any(|own| own.role == Role::Induction) =>
            {
                self.constructor_split(sequent, leaf, false)
            }
            _ => Ok(None),
        }
    }

    fn constructor_split(
        &mut self,
        sequent: &Sequent,
        term: &Term,
        must_be_finite: bool,
    ) -> Result<Option<Step>> {
        let Some((data, membership)) = self.sort_of(&mut sequent.context(None), term)? else {
            return Ok(None);
        };
        if must_be_finite && data.constructors.iter().any(|constructor| !constructor.fields.is_empty()) {
            return Ok(None);
        }
        let law = data.exhaustion();
        let Some(instance) = law.args()[0].instantiate(std::slice::from_ref(term)) else { return Ok(None) };
        let mut support = instances(&law, [term.clone()]);
        support.extend([membership.cited(), self.assume(law, &Assumption::Data(data)).cited()]);
        Ok(Some(Step::to(sequent.with([self.hypothesis(instance.args()[1].clone(), Role::Given)]), support)))
    }

    /// The ways to rewrite the goal once by an induction hypothesis: on the side that it came from, or all over.
    fn fertilizations(&mut self, sequent: &Sequent) -> Result<Vec<Step>> {
        let mut steps: Vec<Step> = Vec::new();
        let Some(target) = sequent.0.iter().rposition(|own| own.role == Role::Denied) else {
            return Ok(steps);
        };
        let (atom, holds) = unsigned(&sequent.0[target].formula);
        for (index, hypothesis) in
            sequent.0.iter().enumerate().filter(|entry| entry.1.role == Role::Induction)
        {
            let statement = Statement::new(&hypothesis.formula, None, &mut self.names);
            if statement.conclusion.as_op() != Some(Op::Eq) || atom.is_binding() {
                continue;
            }
            for (from, is_everywhere) in [(0, false), (1, false), (0, true), (1, true)] {
                let mut context = sequent.context(Some(target));
                let mut support = Support::new();
                let result =
                    match atom.args().get(from).filter(|_| atom.as_op() == Some(Op::Eq) && !is_everywhere) {
                        Some(side) => atom.with_arg(
                            from,
                            self.fertilized(&mut context, &statement, from, side, &mut support)?,
                        ),
                        None => self.fertilized_below(&mut context, &statement, from, atom, &mut support)?,
                    };
                let result = result.signed(holds);
                let is_new = steps.iter().all(|step| step.branches[0].0[target].formula != result);
                if is_new && result != sequent.0[target].formula {
                    let mut branch = sequent.replaced(target, [self.hypothesis(result, Role::Denied)]);
                    branch.0[index].role = Role::Spent;
                    steps.push(Step::to(branch, support));
                }
            }
        }
        Ok(steps)
    }

    /// Replaces the outermost instances of one side of an equation by the other.
    fn fertilized(
        &mut self,
        context: &mut Context,
        equation: &Statement,
        from: usize,
        term: &Term,
        support: &mut Support,
    ) -> Result<Term> {
        let sides = equation.conclusion.args();
        self.budget.spend(4)?;
        if let Some(subst) = equation.matching(&sides[from], term)
            && equation.unbound(&sides[1 - from], &subst).is_none()
            && let Some(own) = self.relieved(context, equation, &subst, false)?
        {
            support.extend(own);
            return Ok(subst.apply(&sides[1 - from]));
        }
        self.fertilized_below(context, equation, from, term, support)
    }

    fn fertilized_below(
        &mut self,
        context: &mut Context,
        equation: &Statement,
        from: usize,
        term: &Term,
        support: &mut Support,
    ) -> Result<Term> {
        if term.is_binding() || term.has_operator() {
            return Ok(term.clone());
        }
        let args =
            term.args().iter().map(|arg| deep(|| self.fertilized(context, equation, from, arg, support)));
        Ok(term.rebuilt(args.collect::<Result<Args>>()?))
    }

    /// Puts in place of the quantified hypotheses their instances that speak of calls which the goal has.
    fn instantiation(&mut self, sequent: &Sequent) -> Result<Option<Step>> {
        let mut rest = sequent.clone();
        let quantified: Vec<_> =
            rest.0.extract_if(.., |own| own.formula.as_op() == Some(Op::Forall)).collect();
        let goal: Vec<Term> = rest.proper().cloned().collect();
        let mut support = Support::new();
        let mut added = Vec::new();
        for hypothesis in quantified.iter().filter(|own| own.role != Role::Spent) {
            let statement = Statement::new(&hypothesis.formula, None, &mut self.names);
            for subst in self.triggered(&statement, &goal)? {
                let instance = subst.apply(&statement.conclusion.clone().given(statement.conditions.clone()));
                added.push(self.hypothesis(instance, hypothesis.role));
                support.extend(statement.support(&subst));
            }
        }
        Ok((!added.is_empty()).then(|| Step::to(rest.with(added), support)))
    }

    /// The values that make some call in `statement` one that is in `formulas`.
    fn triggered(&self, statement: &Statement, formulas: &[Term]) -> Result<Vec<Subst>> {
        let is_trigger = |part: &&Term| {
            let is_guard = part.as_membership().is_some_and(|(sort, _)| self.data_of(sort).is_some());
            let is_call = part.as_op().is_none() && !part.args().is_empty() && part.is_closed() && !is_guard;
            is_call && statement.variables.iter().all(|name| part.variables().contains(name))
        };
        let mut found = Vec::new();
        let parts = statement.conditions.iter().chain([&statement.conclusion]).flat_map(Term::subterms);
        for trigger in parts.filter(is_trigger) {
            for call in formulas.iter().flat_map(Term::subterms).filter(|call| call.is_closed()) {
                self.budget.spend(1)?;
                let is_wanted = |subst: &Subst| found.len() < MOST_INSTANCES && !found.contains(subst);
                found.extend(statement.matching(trigger, call).filter(is_wanted));
            }
        }
        Ok(found)
    }

    /// Refutes the goal by linear arithmetic, with the lemmas that bound the calls in it.
    fn by_arithmetic(&mut self, sequent: &Sequent) -> Result<Option<Step>> {
        let mut formulas = sequent.formulas();
        if !formulas.iter().any(has_arithmetic) {
            return Ok(None);
        }
        let bounds = self.rules.iter().filter(|rule| rule.kind == Kind::Lemma && has_arithmetic(&rule.left));
        let bounds: Vec<_> = bounds.map(|rule| rule.statement.clone()).collect();
        let mut context = sequent.context(None);
        let mut support = Support::new();
        for statement in bounds {
            for subst in self.triggered(&statement, &sequent.formulas())? {
                if let Some(own) = self.relieved(&mut context, &statement, &subst, false)? {
                    formulas.push(subst.apply(&statement.conclusion));
                    support.extend(own);
                }
            }
        }
        let Some(line) = self.arithmetic(&formulas, &Term::truth(false))? else { return Ok(None) };
        support.push(line.cited());
        Ok(Some(Step { support, ..Step::default() }))
    }
}
