//! Quantified hypotheses: a witness for `E.`, and instances of `A.` at the terms in sight.
//!
//! The triggers of `A. x e. S P` are the parts of `P` that mention `x` and are neither logic nor arithmetic, such
//! as `( F ` ( x + 1 ) )`. Where one matches a term in sight, outright or by solving for a number, that gives
//! a value for `x`.

use super::conversion::Move::Do;
use super::lemmas::Detachment;
use super::refutation::{Branch, Progress};
use super::syntax::Text;
use super::system::System;
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::term::{Contains, Term};
use num_rational::BigRational;
use num_traits::Zero;
use rustc_hash::FxHashSet;

/// Instances that one round may add.
const MOST_INSTANCES: usize = 24;
/// After so many rounds only numerals are put in, since other terms grow with each.
const SYMBOLIC_ROUNDS: usize = 2;
/// Where a hypothesis has no trigger it is tried at these, which is enough to compare coefficients.
const SMALL_VALUES: [i64; 6] = [0, 1, 2, -1, 3, 4];

/// What is no trigger, though its parts may be.
const TRANSPARENT: &[Text] = &[
    "( A + B )",
    "( A - B )",
    "( A x. B )",
    "( A / B )",
    "( A ^ B )",
    "-u A",
    "( A mod B )",
    "A = B",
    "A =/= B",
    "A < B",
    "A <_ B",
    "A || B",
    "-. ph",
    "( ph -> ps )",
    "( ph <-> ps )",
    "( ph /\\ ps )",
    "( ph \\/ ps )",
    "( ph /\\ ps /\\ ch )",
    "( ph \\/ ps \\/ ch )",
    "A. x e. A ph",
    "E. x e. A ph",
];

fn mentions(term: &Term, variable: &Term) -> bool {
    term.subterms().any(|part| part == variable)
}

/// `term` with `value` for each `part` in it.
pub(super) fn replaced(term: &Term, part: &Term, value: &Term) -> Term {
    match term.size() {
        _ if term == part => value.clone(),
        size if size <= part.size() => term.clone(),
        _ => term.map_args(|arg| replaced(arg, part, value)),
    }
}

impl Prover<'_> {
    /// A closed hypothesis holds for every value of a set variable that it leaves free and the goal does not have.
    pub(super) fn quantify_free_variables(&mut self, given: &Fact, goal: &Term) -> Attempt<Fact> {
        let bound = self.bound_in(&given.claim);
        let mut fact = given.clone();
        for x in given.claim.leaves(Contains::VAR).iter().rev() {
            if self.syntax.is_setvar(x) && !bound.contains(x) && !mentions(goal, x) {
                fact = self.by("ph |- A. x e. A ph", &[&fact], &[x, &self.syntax.make("_V", [])])?;
            }
        }
        Ok(fact)
    }

    pub(super) fn bound_in(&self, term: &Term) -> Vec<Term> {
        let binders = term.subterms().filter(|part| self.syntax.is_binder(part));
        binders.flat_map(Term::args).filter(|arg| self.syntax.is_setvar(arg)).cloned().collect()
    }

    /// Refutes the hypotheses about a witness of some `E. x e. A P`.
    pub(super) fn by_witness(&mut self, branch: Branch) -> Attempt<Progress> {
        for stated in self.hypotheses(|prover, claim| prover.syntax.is("E. x e. A ph", claim)) {
            if self.scopes.iter().any(|scope| scope.used.contains(&stated.claim)) {
                continue;
            }
            let depth = self.depth();
            self.scopes[depth].used.insert(stated.claim.clone());
            let exists = self.renamed(&stated, &stated.claim).tried()?.unwrap_or(stated);
            let [x, set, property] =
                self.syntax.parts("E. x e. A ph", &exists.claim).ok_or(Failure::Inapplicable)?;
            if self.depth_without(&x) < depth {
                continue;
            }
            let member = self.syntax.make("x e. A", [&x, &set]);
            let each =
                self.suppose(&member, |prover| prover.suppose(&property, |prover| prover.refute(branch)))?;
            let some = self.by("( x e. A -> ( ph -> ps ) ) |- ( E. x e. A ph -> ps )", &[&each], &[])?;
            return self.detach(Detachment::Implication, &some, &exists).map(Progress::Refuted);
        }
        Ok(Progress::Stuck)
    }

    /// The same with a variable that nothing else has.
    pub(super) fn renamed(&mut self, exists: &Fact, goal: &Term) -> Attempt<Fact> {
        let [x, _, property] =
            self.syntax.parts("E. x e. A ph", &exists.claim).ok_or(Failure::Inapplicable)?;
        let y = self.fresh_variable(&[&exists.claim, goal])?;
        let instance = self.substitution(&x, &self.syntax.as_class(&y), &property)?;
        self.by("( x = y -> ( ph <-> ps ) ) & E. x e. A ph |- E. y e. A ps", &[&instance, exists], &[])
    }

    /// Learns one round of instances. `false` if none was new.
    pub(super) fn instantiate(&mut self, system: &System, round: usize) -> Attempt<bool> {
        let mut sight: Vec<Term> =
            system.atoms.iter().map(|&atom| self.atoms[atom as usize].clone()).collect();
        let mut pending: Vec<Term> =
            self.hypotheses(|_, _| true).into_iter().map(|fact| fact.claim).collect();
        while let Some(term) = pending.pop() {
            self.budget.spend(8 + sight.len() / 8)?;
            if !self.syntax.is_binder(&term) && !sight.contains(&term) {
                sight.push(term.clone());
            }
            pending.extend(term.args().iter().filter(|_| !self.syntax.is_binder(&term)).cloned());
        }
        let mut added = usize::from(self.undo_inverses(&sight)?);
        for all in self.hypotheses(|prover, claim| prover.syntax.is("A. x e. A ph", claim)).iter().rev() {
            for value in self.values_for_variable(&all.claim, &sight)? {
                let is_timely = round < SYMBOLIC_ROUNDS || self.numerals.value(&value).is_some();
                if is_timely && added < MOST_INSTANCES {
                    let instance = self.strictly(|prover| prover.instance(all, &value)).tried()?;
                    added += usize::from(instance.map_or(Ok(false), |instance| self.learn(&instance))?);
                }
            }
        }
        Ok(added > 0)
    }

    /// Learns that a bijection undoes its converse, wherever that is in sight.
    fn undo_inverses(&mut self, sight: &[Term]) -> Attempt<bool> {
        let mut is_new = false;
        for bijection in self.hypotheses(|prover, claim| prover.syntax.is("F : A -1-1-onto-> B", claim)) {
            let values = sight.iter().filter_map(|term| self.syntax.parts("( `' F ` A )", term));
            for [_, argument] in values.filter(|own| own[0] == bijection.claim.args()[0]).collect::<Vec<_>>()
            {
                let rule = "F : A -1-1-onto-> B |- ( F ` ( `' F ` C ) ) = C when C e. B";
                let undone = self.strictly(|prover| prover.by(rule, &[&bijection], &[&argument])).tried()?;
                is_new |= undone.map_or(Ok(false), |undone| self.learn(&undone))?;
            }
        }
        Ok(is_new)
    }

    fn values_for_variable(&mut self, all: &Term, sight: &[Term]) -> Attempt<Vec<Term>> {
        let [x, set, property] = self.syntax.parts("A. x e. A ph", all).ok_or(Failure::Inapplicable)?;
        let hole = self.syntax.as_class(&x);
        let others: Vec<Term> = self.bound_in(&property);
        let is_trigger = |part: &&Term| {
            **part != hole
                && part.args().len() > 1
                && mentions(part, &hole)
                && !TRANSPARENT.iter().any(|shape| self.syntax.is(shape, part))
        };
        let triggers: Vec<&Term> = property.subterms().filter(is_trigger).collect();
        let mut values = Vec::new();
        for trigger in &triggers {
            for term in sight.iter().filter(|term| term.same_head(trigger)) {
                self.budget.spend(8)?;
                values.extend(self.matched(trigger, term, &hole, &others)?.flatten());
            }
        }
        if triggers.iter().all(|trigger| self.syntax.is_formula(trigger)) || values.is_empty() {
            let members = sight.iter().filter_map(|term| self.syntax.parts("A e. B", term));
            let is_numeric = self.holds(&self.syntax.make("1 e. A", [&set]))? && !self.syntax.is("_V", &set);
            values.extend(members.filter(|[_, own]| *own == set || is_numeric).map(|[member, _]| member));
            if is_numeric {
                values.extend(self.near_bounds(&property, &hole));
                values.extend(SMALL_VALUES.map(|value| self.numerals.small(value)));
                values.extend(sight.iter().filter(|term| self.numerals.value(term).is_some()).cloned());
            }
        }
        let mut seen = FxHashSet::default();
        values.retain(|value| seen.insert(value.clone()));
        Ok(values)
    }

    /// The terms that `property` compares `hole` with, one more and one less, and the mean of two.
    fn near_bounds(&self, property: &Term, hole: &Term) -> Vec<Term> {
        let inner = self.bound_in(property);
        let is_fixed = |term: &Term| !inner.iter().chain([hole]).any(|own| mentions(term, own));
        let bound = |part: &Term| {
            let [a, b] = ["A = B", "A =/= B", "A < B", "A <_ B"]
                .iter()
                .find_map(|own| self.syntax.parts(own, part))?;
            Some(if a == *hole { b } else { (b == *hole).then_some(a)? }).filter(is_fixed)
        };
        let bounds = Vec::from_iter(property.subterms().filter_map(bound));
        let [one, two] = [1, 2].map(|value| self.numerals.small(value));
        let around = |own| {
            [
                Term::clone(own),
                self.syntax.make("( A + B )", [own, &one]),
                self.syntax.make("( A - B )", [own, &one]),
            ]
        };
        let mean = |pair: &[Term]| self.syntax.make("( ( A + B ) / C )", [&pair[0], &pair[1], &two]);
        bounds.iter().flat_map(around).chain(bounds.windows(2).map(mean)).collect()
    }

    /// Whether `pattern` can become `term`, and then the value that it takes for `hole`, if it has that.
    fn matched(
        &mut self,
        pattern: &Term,
        term: &Term,
        hole: &Term,
        wild: &[Term],
    ) -> Attempt<Option<Option<Term>>> {
        let is_wild = wild.iter().any(|own| mentions(pattern, own));
        if pattern == hole {
            return Ok(Some(Some(term.clone())));
        } else if !is_wild && !mentions(pattern, hole) {
            return Ok((pattern == term).then_some(None));
        } else if is_wild && pattern.size() <= 2 {
            return Ok(Some(None));
        } else if let Some(target) = self.numerals.value(term) {
            return Ok(self.solved(pattern, hole, &target)?.map(Some));
        } else if !pattern.same_head(term) {
            return Ok(None);
        }
        let mut value = None;
        for (part, other) in pattern.args().iter().zip(term.args()) {
            let Some(own) = pattern.descend(|| self.matched(part, other, hole, wild))? else {
                return Ok(None);
            };
            value = value.or(own);
        }
        Ok(Some(value))
    }

    /// The numeral for `hole` that gives `pattern` this value, if the pattern is linear.
    fn solved(&mut self, pattern: &Term, hole: &Term, target: &BigRational) -> Attempt<Option<Term>> {
        let [zero, one] = [0, 1].map(|value| replaced(pattern, hole, &self.numerals.small(value)));
        let Some((start, next)) = self.number(&zero)?.zip(self.number(&one)?) else { return Ok(None) };
        let slope = next - &start;
        Ok((!slope.is_zero()).then(|| self.numerals.rational(&((target - start) / slope))))
    }

    fn instance(&mut self, all: &Fact, value: &Term) -> Attempt<Fact> {
        let member = self.require(&self.syntax.make("A e. B", [value, &all.claim.args()[1]]))?;
        let fact = self.specialise(all, &member)?;
        self.restate(&fact, &[Do(Self::evaluate_constants)])
    }

    /// What `A. x e. S P` says of a member of `S`.
    pub(super) fn specialise(&mut self, all: &Fact, member: &Fact) -> Attempt<Fact> {
        let [x, _, property] = self.syntax.parts("A. x e. A ph", &all.claim).ok_or(Failure::Inapplicable)?;
        let value = &member.claim.args()[0];
        if *value == self.syntax.as_class(&x) {
            return self.by("A. x e. A ph & x e. A |- ph", &[all, member], &[]);
        }
        let instance = self.substitution(&x, value, &property)?;
        self.by("( x = A -> ( ph <-> ps ) ) & A. x e. B ph & A e. B |- ps", &[&instance, all, member], &[])
    }

    /// Evaluates the parts that have no variables, so that `( F ` ( 1 + 1 ) )` is seen to be `( F ` 2 )`.
    fn evaluate_constants(&mut self, term: &Term) -> Attempt<Equal> {
        let value = if term.contains(Contains::VAR) { None } else { self.evaluate(term).tried()? };
        match value {
            Some(value) => Ok(value),
            None => Ok(self
                .arguments(term, Self::evaluate_constants)
                .tried()?
                .unwrap_or_else(|| Equal::same(term))),
        }
    }
}
