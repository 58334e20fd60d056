//! Takes a goal apart by its connectives, and hands each part to a method.

use super::quantifiers::replaced;
use super::{Attempt, Fact, Failure, Leniency, Method, Prover, Reach, Tentative};
use crate::source::deep;
use crate::term::{Contains, Term};

/// Steps of the budget for a proof without induction, where one with it may follow.
const STEPS_BEFORE_INDUCTION: u64 = 30_000_000;
const STEPS_TO_CONFIRM: u64 = 2_000_000;

impl Prover<'_> {
    pub(super) fn prove(&mut self, claim: &Term, method: Method) -> Attempt<Fact> {
        self.budget.spend(16)?;
        let syntax = self.syntax;
        if let Some(fact) = self.known(claim) {
            return Ok(fact);
        }
        if let Some([assumption, rest]) = syntax.parts("( ph -> ps )", claim) {
            return self.suppose(&assumption, |prover| prover.prove(&rest, method));
        }
        if let Some(parts) = syntax.conjuncts(claim) {
            let parts =
                parts.iter().map(|part| deep(|| self.prove(part, method))).collect::<Attempt<Vec<_>>>()?;
            return self.conjoin(&parts);
        }
        if let Some([x, set, each]) = syntax.parts("A. x e. A ph", claim) {
            return self.generalise(&x, &set, |prover| prover.prove(&each, method));
        }
        self.settle()?;
        if method >= Method::Cases
            && let Some(fact) = self.by_congruence(claim).tried()?
        {
            return Ok(fact);
        }
        if let Some([left, right]) = syntax.parts("( ph <-> ps )", claim).filter(|_| method >= Method::Linear)
        {
            let forwards = self.suppose(&left, |prover| prover.prove(&right, method))?;
            let backwards = self.suppose(&right, |prover| prover.prove(&left, method))?;
            return self.by("( ph -> ps ) & ( ps -> ph ) |- ( ph <-> ps )", &[&forwards, &backwards], &[]);
        }
        let outer =
            std::mem::replace(&mut self.leniency, self.leaves_goals.map(|own| (own, self.scopes.len() - 1)));
        let fact = self.prove_part(claim, method);
        self.leniency = outer;
        fact
    }

    fn prove_part(&mut self, claim: &Term, method: Method) -> Attempt<Fact> {
        if let Some(fact) = self.closure(claim).tried()? {
            return Ok(fact);
        }
        match method {
            Method::Compute => Err(self.why_false(claim)?),
            Method::Closure => self.require(claim),
            Method::Ring => {
                let [left, right] = self.syntax.parts("A = B", claim).ok_or(Failure::NoEquation)?;
                self.ring(&left, &right)
            }
            Method::Linear => self.by_arithmetic(claim, Reach::Nonlinear),
            Method::Cases => self.by_arithmetic(claim, Reach::Quantifiers),
            Method::Induction => {
                let direct = self
                    .capped(STEPS_BEFORE_INDUCTION, |prover| prover.by_arithmetic(claim, Reach::Quantifiers));
                match direct {
                    Err(Failure::Stopped(_)) | Ok(_) => direct,
                    Err(failure) => self.by_induction(claim).tried()?.ok_or(failure),
                }
            }
        }
    }

    pub(super) fn by_arithmetic(&mut self, claim: &Term, reach: Reach) -> Attempt<Fact> {
        let mut swapped = [
            ("A > B", "B < A |- A > B when A, B e. _V", "B < A"),
            ("A >_ B", "B <_ A |- A >_ B when A, B e. _V", "B <_ A"),
        ]
        .into_iter()
        .filter_map(|(shape, rule, usual)| Some((self.syntax.parts(shape, claim)?, rule, usual)));
        if let Some(([a, b], rule, usual)) = swapped.next() {
            let fact = self.by_arithmetic(&self.syntax.make(usual, [&b, &a]), reach)?;
            return self.by(rule, &[&fact], &[]);
        }
        if let Some([left, right]) = self.syntax.parts("A = B", claim) {
            match self.ring(&left, &right) {
                Err(Failure::Differ(_)) => {}
                Err(Failure::Unproved(_) | Failure::Inapplicable) if reach == Reach::Quantifiers => {}
                outcome => return outcome,
            }
        } else if self.syntax.is("A e. B", claim)
            && let Some(fact) = self.strictly(|prover| prover.require(claim)).tried()?
        {
            return Ok(fact);
        }
        match self.compare(claim, reach) {
            // Instances may yet show that the sides are real.
            Err(Failure::Unproved(_)) if reach == Reach::Quantifiers => self.by_contradiction(claim, reach),
            outcome => outcome,
        }
    }

    /// Proves a claim by refuting its opposite.
    pub(super) fn compare(&mut self, claim: &Term, reach: Reach) -> Attempt<Fact> {
        let syntax = self.syntax;
        let inequalities = [
            ("A <_ B", "B < A", "-. B < A |- A <_ B when A, B e. RR"),
            ("A < B", "B <_ A", "-. B <_ A |- A < B when A, B e. RR"),
        ];
        for (shape, opposite, rule) in inequalities {
            if let Some([a, b]) = syntax.parts(shape, claim) {
                for side in [&a, &b] {
                    self.require(&syntax.make("A e. RR", [side]))?;
                }
                let denial = self.deny(&syntax.make(opposite, [&b, &a]), reach.into())?;
                return self.by(rule, &[&denial], &[]);
            }
        }
        if let Some([a, b]) = syntax.parts("A =/= B", claim) {
            if reach == Reach::Linear {
                self.normalise(&syntax.make("( A - B )", [&a, &b]))?;
            }
            let denial = self.deny(&syntax.make("A = B", [&a, &b]), reach.into())?;
            return self.by("-. A = B |- A =/= B", &[&denial], &[]);
        }
        match syntax.parts("-. ph", claim) {
            Some([denied]) => self.deny(&denied, reach.into()),
            None => self.by_contradiction(claim, reach),
        }
    }

    fn by_contradiction(&mut self, claim: &Term, reach: Reach) -> Attempt<Fact> {
        let twice = self.deny(&self.syntax.make("-. ph", [claim]), reach.into())?;
        self.by("-. -. ph |- ph", &[&twice], &[])
    }

    /// Why closure could not prove a claim about numerals.
    fn why_false(&mut self, claim: &Term) -> Attempt<Failure> {
        let mut values = Vec::new();
        let mut valueless = None;
        let mut pending = vec![claim];
        while let Some(part) = pending.pop() {
            let operands = match part.args() {
                [number, _] if self.syntax.is("A e. B", part) => vec![number],
                [left, _, right] if self.syntax.is("A R B", part) => vec![left, right],
                args => args.iter().collect(),
            };
            pending.extend(operands.iter().rev().filter(|operand| self.syntax.is_formula(operand)));
            for operand in operands.into_iter().filter(|operand| self.syntax.is_class(operand)) {
                match self.evaluate(operand) {
                    Ok(equal) => values.extend(equal.proof.map(|_| [equal.left, equal.right])),
                    Err(failure @ Failure::Stopped(_)) => return Err(failure),
                    Err(failure) => valueless = valueless.or(Some(failure)),
                }
            }
        }
        if self.holds(&self.syntax.make("-. ph", [claim]))? {
            return Ok(Failure::False(values));
        }
        Ok(valueless.unwrap_or_else(|| Failure::Unproved(claim.clone())))
    }

    /// The values of a model's variables, if the givens come to true at them, and the goal to false. The linear
    /// program cannot tell, since it has left out what it does not understand. Any other variable is taken to be 1, or true.
    pub(super) fn counterexample(&self, model: &[[Term; 2]]) -> Attempt<Vec<[Term; 2]>> {
        let is_variable = |term: &Term| {
            matches!(&term.leaves(Contains::VAR)[..], [only] if only == term
            || self.syntax.is_setvar(only) && self.syntax.as_class(only) == *term)
        };
        let values = Vec::from_iter(model.iter().filter(|own| is_variable(&own[0])).cloned());
        let [one, truth] = [self.numerals.small(1), self.syntax.make("T.", [])];
        let mut prover = Prover::new(self.lemmas, self.budget);
        for (place, statement) in self.problem.iter().enumerate() {
            let mut claim =
                values.iter().fold(statement.clone(), |own, [term, value]| replaced(&own, term, value));
            for variable in claim.leaves(Contains::VAR).iter().filter(|own| !self.syntax.is_setvar(own)) {
                claim =
                    replaced(&claim, variable, if self.syntax.is_class(variable) { &one } else { &truth });
            }
            if place + 1 == self.problem.len() {
                claim = self.syntax.make("-. ph", [&claim]);
            }
            prover.capped(STEPS_TO_CONFIRM, |prover| prover.closure(&claim))?;
        }
        (!values.is_empty()).then_some(values).ok_or(Failure::Inapplicable)
    }

    /// What `term` comes to under the goal's assumptions: its numeral, or for `ring` its polynomial.
    pub(super) fn answer(&mut self, assumptions: &[Term], term: &Term, method: Method) -> Attempt<Term> {
        if let Some((first, rest)) = assumptions.split_first() {
            return self.assuming(first, |prover, assumed| {
                prover.learn(&assumed)?;
                prover.answer(rest, term, method)
            });
        }
        self.settle()?;
        let value = self.evaluate(term);
        if method == Method::Compute || matches!(value, Ok(_) | Err(Failure::Stopped(_))) {
            return Ok(value?.right);
        }
        self.leniency = Some((Leniency::Complex, self.depth()));
        let polynomial = self.polynomial_of(term)?;
        let system = self.system(&polynomial)?;
        let reduced = self.basis(&system)?.reduce(&polynomial, self.budget)?;
        Ok(self.readable(&reduced))
    }
}
