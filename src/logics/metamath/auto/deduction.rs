//! The deduction theorem, for any system with modus ponens in which K and S are theorems.
//!
//! To prove `A -> B -> C`, forward chaining assumes `A` and `B` and looks for `C`. The assumptions are then
//! discharged by Curry's bracket abstraction, which reads a proof as a term of combinators. Two derived
//! rules, for composing and for distributing, spare the search the large instances of S that they go through.

use super::plan::{MOST_STEPS, Plan};
use super::rule_set::{InferenceRule, RuleSet};
use crate::metamath::schema::{Schema, slot_of};
use crate::source::deep;
use crate::term::{Contains, Head, Sym, Term};
use std::rc::Rc;

pub(super) struct Deduction {
    modus_ponens: Sym,
    /// Whether its implication is its first premise.
    is_major_first: bool,
    /// The statements of K and S, each with its proof once that is known.
    combinators: [(Term, Option<Plan>); 2],
    /// Each under a name that no rule can have.
    antecedents: Vec<(Sym, Term)>,
    pub consequent: Term,
    /// `B -> C, A -> B` and `A -> B -> C, A -> B`, which both give `A -> C`.
    shortcuts: Rc<[InferenceRule]>,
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
        let sort = rule.schema.variables[0].1;
        let [a, b, c] = [0, 1, 2].map(|slot| Schema::slot(slot, sort));
        let shortcut = |(name, major): (&str, Term)| {
            let hypotheses = vec![major, implies(&a, &b)];
            InferenceRule::new(
                Sym::new(name),
                Schema { variables: vec![(sort, sort); 3], hypotheses, conclusion: implies(&a, &c) },
                None,
            )
        };
        Some(Deduction {
            shortcuts: [
                ("by composing", implies(&b, &c)),
                ("by distributing", implies(&a, &implies(&b, &c))),
            ]
            .map(shortcut)
            .into(),
            modus_ponens: rule.label,
            is_major_first: major == 0,
            combinators: [(implies(&p, &implies(&q, &p)), None), (s, None)],
            antecedents,
            consequent: consequent.clone(),
        })
    }

    /// Whether an assumption may be a premise of the rule.
    pub fn can_discharge(&self, rule: &InferenceRule) -> bool {
        rule.label == self.modus_ponens || self.shortcuts.iter().any(|own| own.label == rule.label)
    }

    /// The derived rules, once K and S are known.
    pub fn shortcuts(&self) -> Option<Rc<[InferenceRule]>> {
        self.combinators.iter().all(|combinator| combinator.1.is_some()).then(|| self.shortcuts.clone())
    }

    /// `plan` with its last step spelt out, if that is by a derived rule.
    pub fn expanded(&self, plan: Plan) -> Plan {
        let which = self.shortcuts.iter().position(|own| own.label == plan.label());
        let (Some(which), [(_, Some(k)), (_, Some(s))], [major, minor]) =
            (which, &self.combinators, plan.premises())
        else {
            return plan;
        };
        let major = if which == 0 { self.detached(k, major) } else { major.clone() };
        self.detached(&self.detached(s, &major), minor)
    }

    /// Notes a theorem. If K and S are now both known, gives the assumptions to go on with.
    pub fn learn(&mut self, theorem: &Schema, plan: &Plan) -> Vec<(Term, Plan)> {
        let is_ready = |own: &Self| own.shortcuts().is_some();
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
