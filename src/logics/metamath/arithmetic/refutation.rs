//! Derives `F.` from the hypotheses, the cheap ways first.
//!
//! Each turn solves the linear program of what is known. Its model shows what to do next: cut off a fraction,
//! split a disequality that it breaks, or bring in more. A split refutes one case under an assumption, learns
//! that the case fails, and goes on. If the case was refuted without the assumption, that ends the whole; if it
//! could not be refuted, nothing else is tried, so a failure costs one branch and not a tree.

use super::atoms::RECIPROCAL;
use super::linear::{Solution, solve};
use super::polynomial::{Model, Polynomial};
use super::signs::Sign;
use super::system::{Constraint, System};
use super::{Attempt, Fact, Failure, Prover, Reach, Tentative};
use crate::term::Term;
use num_traits::{Signed, Zero};
use std::rc::Rc;

/// Cuts along one branch. In a nonlinear problem they seldom help.
const MOST_CUTS: usize = 80;
const MOST_NONLINEAR_CUTS: usize = 6;
/// Rounds of instances along one branch.
const MOST_ROUNDS: usize = 8;

/// How far a branch may go, and has gone.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    reach: Reach,
    cuts: usize,
    rounds: usize,
}

impl From<Reach> for Branch {
    fn from(reach: Reach) -> Branch {
        Branch { reach, cuts: 0, rounds: 0 }
    }
}

/// What a turn comes to.
pub(super) enum Progress {
    Refuted(Fact),
    Learnt,
    Stuck,
}

impl Progress {
    pub fn learnt(is_new: bool) -> Progress {
        if is_new { Progress::Learnt } else { Progress::Stuck }
    }

    fn of(refutation: Attempt<Fact>) -> Attempt<Progress> {
        Ok(refutation.tried()?.map_or(Progress::Stuck, Progress::Refuted))
    }
}

/// One thing to try in a turn, given the system and its model.
type Way<'a> = fn(&mut Prover<'a>, &System, &Model, &mut Branch) -> Attempt<Progress>;

impl<'a> Prover<'a> {
    /// `-. assumption`
    pub(super) fn deny(&mut self, assumption: &Term, branch: Branch) -> Attempt<Fact> {
        let absurd = self.suppose(assumption, |prover| prover.refute(branch))?;
        self.by("( ph -> F. ) |- -. ph", &[&absurd], &[])
    }

    pub(super) fn refute(&mut self, mut branch: Branch) -> Attempt<Fact> {
        let ways: [(Reach, Way<'a>); 13] = [
            (Reach::Linear, Self::by_ideal),
            (Reach::Nonlinear, Self::by_literals),
            (Reach::Quantifiers, |prover, _, _, _| {
                Progress::of(prover.graph().and_then(|mut graph| prover.conflict(&mut graph)))
            }),
            (Reach::Linear, Self::by_cut),
            (Reach::Quantifiers, |prover, _, _, branch| prover.by_witness(*branch)),
            (Reach::Quantifiers, Self::by_instances),
            (Reach::Nonlinear, Self::by_identification),
            (Reach::Linear, Self::by_disjunction),
            (Reach::Linear, Self::by_disequality),
            (Reach::Nonlinear, Self::by_products),
            (Reach::Nonlinear, Self::by_reciprocals),
            (Reach::Nonlinear, Self::by_implication),
            (Reach::Quantifiers, |prover, system, _, branch| prover.by_enumeration(system, *branch)),
        ];
        'turns: loop {
            let system = self.system(&Polynomial::default())?;
            let model = match solve(&system.rows(), self.budget)? {
                Solution::Model(model) => model,
                Solution::Farkas(multipliers) => {
                    let constraints: Vec<&Constraint> = system.constraints().map(Rc::as_ref).collect();
                    return self.total(&constraints, multipliers).and_then(|total| self.absurdity(&total));
                }
            };
            let reach = branch.reach;
            for (_, way) in ways.iter().filter(|(least, _)| reach >= *least) {
                match way(self, &system, &model, &mut branch)? {
                    Progress::Refuted(absurd) => return Ok(absurd),
                    Progress::Learnt => continue 'turns,
                    Progress::Stuck => {}
                }
            }
            return Err(self.countermodel(&system, model)?);
        }
    }

    /// Refutes `case`. Gives `F.` if that did without it, and else `-. case`.
    pub(super) fn rule_out(&mut self, case: &Term, branch: Branch) -> Attempt<Fact> {
        let outer = self.depth();
        let fact = self.assuming(case, |prover, assumed| {
            prover.learn(&assumed)?;
            let absurd = prover.refute(branch)?;
            if absurd.depth <= outer { Ok(absurd) } else { prover.discharge(&absurd) }
        })?;
        if self.syntax.is("F.", &fact.claim) {
            Ok(fact)
        } else {
            self.by("( ph -> F. ) |- -. ph", &[&fact], &[])
        }
    }

    fn split(&mut self, case: &Term, branch: Branch) -> Attempt<Progress> {
        let fact = self.rule_out(case, branch)?;
        if self.syntax.is("F.", &fact.claim) {
            Ok(Progress::Refuted(fact))
        } else {
            self.learn(&fact).map(Progress::learnt)
        }
    }

    /// The equations are absurd, or make the sides of a disequality equal.
    fn by_ideal(&mut self, system: &System, _: &Model, _: &mut Branch) -> Attempt<Progress> {
        let basis = self.basis(system)?;
        if let Some(absurd) = self.in_ideal(&basis, &Polynomial::one())? {
            return self.absurdity(&absurd).map(Progress::Refuted);
        }
        for (unequal, difference) in &system.differences {
            if basis.reduce(difference, self.budget)?.is_zero() {
                let equal = self.equal_modulo(&basis, &unequal.claim.args()[0], &unequal.claim.args()[1])?;
                return self.unequal_yet_equal(unequal, &equal).map(Progress::Refuted);
            }
        }
        Ok(Progress::Stuck)
    }

    pub(super) fn unequal_yet_equal(&mut self, unequal: &Fact, equal: &Fact) -> Attempt<Fact> {
        let denial = self.by("A =/= B |- -. A = B", &[unequal], &[])?;
        self.by("ph & -. ph |- F.", &[equal, &denial], &[])
    }

    /// Closure refutes a hypothesis that the linear program knows nothing of.
    fn by_literals(&mut self, _: &System, _: &Model, _: &mut Branch) -> Attempt<Progress> {
        for fact in self.hypotheses(|prover, claim| prover.sign_of(claim).is_none()) {
            if let Some(absurd) = self.contradiction(&fact).tried()? {
                return Ok(Progress::Refuted(absurd));
            }
        }
        Ok(Progress::Stuck)
    }

    fn by_cut(&mut self, system: &System, model: &Model, branch: &mut Branch) -> Attempt<Progress> {
        if branch.cuts >= if system.degree() > 1 { MOST_NONLINEAR_CUTS } else { MOST_CUTS } {
            return Ok(Progress::Stuck);
        }
        let Some(form) = system.fractional(model, branch.cuts % 3 == 1, self.budget)? else {
            return Ok(Progress::Stuck);
        };
        branch.cuts += 1;
        // The side nearer to zero comes first, so that a counterexample is a small one.
        let form = if form.at(model).is_positive() { form.negated() } else { form };
        let bound = form.at(model).ceil();
        let near = self.normal_form(&form.minus(&bound.into()));
        self.split(&self.syntax.make("0 <_ A", [&near]), *branch)
    }

    fn by_instances(&mut self, system: &System, _: &Model, branch: &mut Branch) -> Attempt<Progress> {
        if branch.rounds == MOST_ROUNDS || !self.instantiate(system, branch.rounds)? {
            return Ok(Progress::Stuck);
        }
        branch.rounds += 1;
        Ok(Progress::Learnt)
    }

    fn by_identification(&mut self, system: &System, _: &Model, _: &mut Branch) -> Attempt<Progress> {
        let basis = self.basis(system)?;
        self.identify_atoms(system, &basis).map(Progress::learnt)
    }

    fn by_disjunction(&mut self, _: &System, _: &Model, branch: &mut Branch) -> Attempt<Progress> {
        let is_open = |prover: &Self, claim: &Term| {
            prover.syntax.is("( ph \\/ ps )", claim)
                && !claim.args().iter().any(|case| prover.is_hypothesis(case))
        };
        let Some(either) = self.hypotheses(is_open).pop() else { return Ok(Progress::Stuck) };
        let first = &either.claim.args()[0];
        let denial = match self.closure(&self.syntax.make("-. ph", [first])).tried()? {
            Some(denial) => denial,
            None => self.rule_out(first, *branch)?,
        };
        if self.syntax.is("F.", &denial.claim) {
            return Ok(Progress::Refuted(denial));
        }
        let second = self.by("( ph \\/ ps ) & -. ph |- ps", &[&either, &denial], &[])?;
        self.learn(&second).map(Progress::learnt)
    }

    fn by_disequality(&mut self, system: &System, model: &Model, _: &mut Branch) -> Attempt<Progress> {
        let is_broken =
            |difference: &Polynomial| system.is_real(difference) && difference.at(model).is_zero();
        // The latest is the goal's, which any proof needs.
        for (unequal, _) in system.differences.iter().rev().filter(|own| is_broken(&own.1)) {
            let either =
                self.by("A =/= B |- ( A < B \\/ B < A ) when A, B e. RR", &[unequal], &[]).tried()?;
            if either.map_or(Ok(false), |either| self.learn(&either))? {
                return Ok(Progress::Learnt);
            }
        }
        Ok(Progress::Stuck)
    }

    fn by_products(&mut self, system: &System, _: &Model, _: &mut Branch) -> Attempt<Progress> {
        if system.degree() < 2 {
            return Ok(Progress::Stuck);
        }
        let basis = self.basis(system)?;
        Progress::of(self.refute_by_products(system, &basis))
    }

    /// Rabinowitsch's trick: what is not zero has a reciprocal, so the equations may cancel it.
    fn by_reciprocals(&mut self, system: &System, _: &Model, _: &mut Branch) -> Attempt<Progress> {
        if system.equations.iter().all(|own| own.polynomial.degree() < 2) || system.differences.is_empty() {
            return Ok(Progress::Stuck);
        }
        let mut basis = self.basis(system)?.as_ref().clone();
        let cancel = |prover: &mut Self| {
            for (unequal, _) in &system.differences {
                let [a, b] = [0, 1].map(|side| &unequal.claim.args()[side]);
                let difference = prover.syntax.make("( A - B )", [a, b]);
                let law = prover.by(RECIPROCAL, &[], &[&difference]).and_then(|law| prover.signed(&law))?;
                let polynomial = prover.polynomial(law.term());
                basis.add(&law, &polynomial, prover.budget)?;
            }
            basis.complete(prover.budget)?;
            let absurd = prover.in_ideal(&basis, &Polynomial::one())?.ok_or(Failure::Inapplicable)?;
            prover.absurdity(&absurd)
        };
        Progress::of(self.strictly(cancel))
    }

    fn by_implication(&mut self, _: &System, _: &Model, branch: &mut Branch) -> Attempt<Progress> {
        let is_open = |prover: &Self, claim: &Term| {
            prover.syntax.parts("( ph -> ps )", claim).is_some_and(|[antecedent, consequent]| {
                let denial = prover.syntax.make("-. ph", [&antecedent]);
                ![antecedent, consequent, denial].iter().any(|own| prover.is_hypothesis(own))
            })
        };
        match self.hypotheses(is_open).pop() {
            Some(implication) => self.split(&implication.claim.args()[0], *branch),
            None => Ok(Progress::Stuck),
        }
    }

    /// The failure to report: the model, moved off the disequalities that could not be split.
    fn countermodel(&mut self, system: &System, mut model: Model) -> Attempt<Failure> {
        let sides: Vec<[Polynomial; 2]> =
            system.differences.iter().map(|own| [own.1.clone(), own.1.negated()]).collect();
        let mut rows = system.rows();
        for side in &sides {
            for polynomial in side {
                let tried = [&rows[..], &[(polynomial, Sign::Positive)]].concat();
                if polynomial.at(&model).is_zero()
                    && let Solution::Model(moved) = solve(&tried, self.budget)?
                {
                    model = moved;
                }
                if polynomial.at(&model).is_positive() {
                    rows = tried;
                }
            }
        }
        for monomial in system.polynomials().flat_map(Polynomial::monomials) {
            model.entry(monomial.clone()).or_default();
        }
        let values = model
            .into_iter()
            .map(|(own, value)| [self.readable(&own.into()), self.numerals.rational(&value)]);
        Ok(Failure::Model(values.collect()))
    }
}
