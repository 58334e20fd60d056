//! Runs rules as a logic program: SLD resolution with iterative deepening.
//!
//! Each branch has fuel. A step costs a whole unit if it is a guess, less if it only takes its goal apart, and
//! next to nothing if there is no other, so a long deterministic computation is reached early, and a wide search stays shallow. A goal without
//! unknowns is proved once, by itself, and its outcome is remembered.

use super::plan::Plan;
use super::problem::{Apart, Problem};
use super::rule_set::{InferenceRule, RuleSet, Steps, Turn};
use crate::metamath::schema::{Instantiation, instance};
use crate::source::deep;
use crate::source::list::List;
use crate::term::unify::{Store, WorkBindings};
use crate::term::{Contains, Term};
use rustc_hash::FxHashMap;

/// The fuel of a choice; a step without one takes 1.
const UNIT: u32 = 32;
/// Outcomes that are remembered.
const MOST_KNOWN: usize = 1 << 20;

/// What was done about a goal. In a list of them, each is followed by those for its premises, in the `order` given.
enum Decision<'a> {
    Closed(Plan),
    Applied(&'a InferenceRule, Vec<usize>),
}

#[derive(Clone)]
struct Branch<'a> {
    /// Each with its fuel.
    goals: List<(Term, u32)>,
    bindings: WorkBindings,
    conditions: Vec<Apart>,
    next_work: u32,
    decisions: List<Decision<'a>>,
}

enum Known {
    Proved(Plan),
    FailsWith(u32),
    Unprovable,
}

/// The turn's steps have run out.
struct Paused;

pub(super) struct Resolution<'a> {
    problem: &'a Problem<'a>,
    rules: &'a RuleSet,
    fuel: u32,
    known: FxHashMap<Term, Known>,
    /// Whether some branch has been cut short, so that more fuel might help.
    is_cut: bool,
    largest_goal: usize,
}

impl<'a> Resolution<'a> {
    pub fn new(problem: &'a Problem<'a>, rules: &'a RuleSet) -> Self {
        let largest_goal = 20 * problem.statements().map(Term::size).sum::<usize>() + 2000;
        Resolution { problem, rules, fuel: UNIT, known: FxHashMap::default(), is_cut: false, largest_goal }
    }

    pub fn turn(&mut self, steps: &mut Steps<'_>) -> Turn {
        loop {
            self.is_cut = false;
            match self.alone(&self.problem.goal, self.fuel, steps) {
                Ok(Some(plan)) => return Turn::Proved(plan),
                Ok(None) if !self.is_cut => return Turn::Exhausted,
                // Only the bound on a goal's size can still cut a branch, and no fuel helps with that.
                Ok(None) if self.fuel == u32::MAX => return Turn::Unfinished,
                Ok(None) => self.fuel = self.fuel.saturating_add((UNIT / 2).max(self.fuel / 8)),
                Err(Paused) => return Turn::Unfinished,
            }
        }
    }

    /// The first proof of a goal that shares no unknown with any other.
    fn alone(&mut self, goal: &Term, fuel: u32, steps: &mut Steps<'_>) -> Result<Option<Plan>, Paused> {
        match self.known.get(goal) {
            Some(Known::Proved(plan)) => return Ok(Some(plan.clone())),
            Some(Known::Unprovable) => return Ok(None),
            Some(Known::FailsWith(tried)) if *tried >= fuel => {
                self.is_cut = true;
                return Ok(None);
            }
            _ => {}
        }
        let was_cut = std::mem::take(&mut self.is_cut);
        let start = Branch {
            goals: List::default(),
            bindings: WorkBindings::default(),
            conditions: Vec::new(),
            next_work: goal.leaves(Contains::WORK).len() as u32 + 1,
            decisions: List::default(),
        };
        let found = self.expand(goal, fuel, &start, steps)?;
        let plan = found.and_then(|decisions| assembled(&mut decisions.oldest_first()));
        if self.known.len() < MOST_KNOWN {
            let failure = if self.is_cut { Known::FailsWith(fuel) } else { Known::Unprovable };
            self.known.insert(goal.clone(), plan.clone().map_or(failure, Known::Proved));
        }
        self.is_cut = was_cut || self.is_cut && plan.is_none();
        Ok(plan)
    }

    /// Proves all the goals of a branch.
    fn finish(
        &mut self,
        mut branch: Branch<'a>,
        steps: &mut Steps<'_>,
    ) -> Result<Option<List<Decision<'a>>>, Paused> {
        while let Some((goal, fuel)) = branch.goals.pop() {
            let goal = branch.bindings.resolve(&goal);
            if goal.contains(Contains::WORK) {
                return self.expand(&goal, fuel, &branch, steps);
            }
            let Some(plan) = self.alone(&goal, fuel, steps)? else { return Ok(None) };
            branch.decisions.push(Decision::Closed(plan));
        }
        Ok(Some(branch.decisions))
    }

    /// Tries each rule on `goal`, and then the rest of the branch.
    fn expand(
        &mut self,
        goal: &Term,
        fuel: u32,
        rest: &Branch<'a>,
        steps: &mut Steps<'_>,
    ) -> Result<Option<List<Decision<'a>>>, Paused> {
        if !steps.take() {
            return Err(Paused);
        }
        if goal.size() > self.largest_goal {
            self.is_cut = true;
            return Ok(None);
        }
        let rules = self.rules;
        let fitting = |rule: &'a InferenceRule| Some((rule, self.fitted(rule, goal)?));
        let mut options: Vec<_> = rules.candidates(goal).filter_map(fitting).collect();
        options.sort_by_key(|(rule, _)| !rule.schema.hypotheses.is_empty());
        let is_choice = options.iter().filter(|(rule, _)| !rule.schema.hypotheses.is_empty()).count() > 1
            || options.len() > 2;
        for (rule, instantiation) in options {
            if is_choice && rule.guesses && fuel < UNIT {
                self.is_cut = true;
                continue;
            }
            let Some((mut branch, premises)) = self.applied(rule, instantiation, rest) else { continue };
            let is_guess = branch.next_work > rest.next_work
                || branch.bindings.len() > rest.bindings.len()
                || premises.iter().any(|premise| premise.size() > goal.size());
            let cost = match (is_choice, is_guess) {
                // A premise that says nothing is as good as a choice.
                _ if premises.iter().any(is_vague) => UNIT,
                (true, true) => UNIT,
                (true, false) => UNIT / 8,
                (false, _) => 1,
            };
            if !premises.is_empty() && fuel < cost {
                self.is_cut = true;
                continue;
            }
            branch.goals.extend(premises.into_iter().rev().map(|premise| (premise, fuel - cost)));
            if let found @ Some(_) = deep(|| self.finish(branch, steps))? {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn fitted(&self, rule: &InferenceRule, goal: &Term) -> Option<Instantiation> {
        let conclusion = &rule.schema.conclusion;
        let theory = self.problem.theory;
        let mut instantiation = Instantiation::new(&rule.schema);
        let has_sort = conclusion.as_work().or(goal.as_work()).is_none()
            || theory.type_of(conclusion) == theory.type_of(goal);
        (has_sort && instantiation.unify_schema(conclusion, goal)).then_some(instantiation)
    }

    /// The branch once `rule` has been applied, and its premises in the order to prove them.
    fn applied(
        &self,
        rule: &'a InferenceRule,
        mut instantiation: Instantiation,
        rest: &Branch<'a>,
    ) -> Option<(Branch<'a>, Vec<Term>)> {
        let schema = &rule.schema;
        let mut branch = rest.clone();
        let values = instantiation.finish(schema, &mut branch.next_work);
        for (unknown, value) in instantiation.outer {
            branch.bindings.bind(&unknown, value);
        }
        let conditions =
            rest.conditions.iter().map(|pair| pair.each_ref().map(|value| branch.bindings.resolve(value)));
        branch.conditions =
            self.problem.unsettled(conditions.chain(rule.conditions(self.problem, &values)))?;
        let mut premises: Vec<(usize, Term)> =
            schema.hypotheses.iter().map(|own| instance(own, &values)).enumerate().collect();
        premises.sort_by_key(|premise| is_vague(&premise.1));
        let (order, premises) = premises.into_iter().unzip();
        branch.decisions.push(Decision::Applied(rule, order));
        Some((branch, premises))
    }
}

/// Whether a goal is nothing but unknowns, as the minor premise of modus ponens is.
fn is_vague(goal: &Term) -> bool {
    goal.as_work().is_some()
        || !goal.args().is_empty() && goal.args().iter().all(|arg| arg.as_work().is_some())
}

fn assembled<'d, 'a: 'd>(decisions: &mut impl Iterator<Item = &'d Decision<'a>>) -> Option<Plan> {
    match decisions.next()? {
        Decision::Closed(plan) => Some(plan.clone()),
        Decision::Applied(rule, order) => {
            let mut premises = deep(|| {
                order.iter().map(|&place| Some((place, assembled(decisions)?))).collect::<Option<Vec<_>>>()
            })?;
            premises.sort_by_key(|premise| premise.0);
            Some(rule.plan(premises.into_iter().map(|premise| premise.1)))
        }
    }
}
