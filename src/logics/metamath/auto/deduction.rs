//! The deduction theorem, for any system with modus ponens in which K and S are theorems.
//!
//! To prove `A -> B -> C`, forward chaining assumes `A` and `B` and looks for `C`. The assumptions are then
//! discharged by Curry's bracket abstraction, which reads a proof as a term of combinators.

use super::plan::{MOST_STEPS, Plan};
use super::rule_set::{InferenceRule, RuleSet};
use crate::metamath::schema::{Schema, slot_of};
use crate::source::deep;
use crate::term::{Contains, Head, Sym, Term};

pub(super) struct Deduction {
    modus_ponens: Sym,
    /// Whether its implication is its first premise.
    is_major_first: bool,
    /// The statements of K and S, each with its proof once that is known.
    combinators: [(Term, Option<Plan>); 2],
    /// Each under a name that no rule can have.
    antecedents: Vec<(Sym, Term)>,
    pub consequent: Term,
}

impl Deduction {
    /// If the goal is an implication without unknowns.
    pub fn new(goal: &Term, rules: &RuleSet) -> Option<Deduction> {
        let detaches = |rule: &InferenceRule, major: usize| {
            let Schema { hypotheses, conclusion, .. } = &rule.schema;
            matches!(&hypotheses[..], [_, _] if hypotheses[major].same_head(goal))
                && hypotheses[major].args() == [hypotheses[1 - major].clone(), conclusion.clone()]
                && hypotheses[major].args().iter().all(|arg| slot_of(arg).is_some())
        };
        let found =
            rules.all.iter().find_map(|rule| Some((rule, (0..2).find(|&major| detaches(rule, major))?)));
        let (rule, major) = found.filter(|_| !goal.contains(Contains::WORK))?;
        let implies = |a: &Term, b: &Term| Term::with(Head::clone(goal.head()), [a.clone(), b.clone()]);
        let [p, q, r] = ["?p", "?q", "?r"].map(|name| Term::var(Sym::new(name)));
        let s = implies(&implies(&p, &implies(&q, &r)), &implies(&implies(&p, &q), &implies(&p, &r)));
        let mut antecedents = Vec::new();
        let mut consequent = goal;
        while consequent.same_head(goal) {
            antecedents
                .push((Sym::new(&format!("antecedent {}", antecedents.len())), consequent.args()[0].clone()));
            consequent = &consequent.args()[1];
        }
        Some(Deduction {
            modus_ponens: rule.label,
            is_major_first: major == 0,
            combinators: [(implies(&p, &implies(&q, &p)), None), (s, None)],
            antecedents,
            consequent: consequent.clone(),
        })
    }

    pub fn is_modus_ponens(&self, rule: &InferenceRule) -> bool {
        rule.label == self.modus_ponens
    }

    /// Notes a theorem. If K and S are now both known, gives the assumptions to go on with.
    pub fn learn(&mut self, theorem: &Schema, plan: &Plan) -> Vec<(Term, Plan)> {
        let is_ready = |own: &Self| own.combinators.iter().all(|combinator| combinator.1.is_some());
        if is_ready(self) {
            return Vec::new();
        }
        for (statement, proof) in self.combinators.iter_mut().filter(|combinator| combinator.1.is_none()) {
            *proof = theorem.matches(statement).then(|| plan.clone());
        }
        let assumed = self.antecedents.iter().filter(|_| is_ready(self));
        assumed.map(|(name, statement)| (statement.clone(), Plan::new(*name, []))).collect()
    }

    /// The proof of the goal, from one of its consequent under the assumptions.
    pub fn discharged(&self, plan: &Plan) -> Option<Plan> {
        let [k, s] = [0, 1].map(|which| self.combinators[which].1.as_ref());
        let (k, s) = k.zip(s)?;
        self.antecedents.iter().try_rfold(plan.clone(), |plan, (name, _)| {
            (plan.steps() <= MOST_STEPS)
                .then(|| self.abstracted(*name, &plan, k, s).unwrap_or_else(|| self.detached(k, &plan)))
        })
    }

    fn detached(&self, major: &Plan, minor: &Plan) -> Plan {
        Plan::new(
            self.modus_ponens,
            (if self.is_major_first { [major, minor] } else { [minor, major] }).map(Plan::clone),
        )
    }

    /// The proof that the assumption `name` implies what `plan` proves; `None` if the plan does not use it.
    fn abstracted(&self, name: Sym, plan: &Plan, k: &Plan, s: &Plan) -> Option<Plan> {
        if plan.label() == name {
            return Some(self.detached(&self.detached(s, k), k));
        }
        let ([first, second], true) = (plan.premises(), plan.label() == self.modus_ponens) else {
            return None;
        };
        let (major, minor) = if self.is_major_first { (first, second) } else { (second, first) };
        match [major, minor].map(|part| deep(|| self.abstracted(name, part, k, s))) {
            [None, None] => None,
            [None, _] if minor.label() == name => Some(major.clone()),
            [left, right] => {
                let left = left.unwrap_or_else(|| self.detached(k, major));
                Some(
                    self.detached(
                        &self.detached(s, &left),
                        &right.unwrap_or_else(|| self.detached(k, minor)),
                    ),
                )
            }
        }
    }
}
