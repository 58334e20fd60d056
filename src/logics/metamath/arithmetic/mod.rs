//! Arithmetic in set.mm: `compute`, `closure`, `ring`, `linear` and `algebra`.
//!
//! One [`Prover`] serves them all. It builds an ordinary proof forwards, from assertions that it finds by their
//! statements, and nothing in it is trusted. From the ground up:
//!
//! - `syntax`, `lemmas`, `deduction` and `conversion` apply a rule in whatever form the library has it;
//! - `hypotheses` and `closure` keep what is known, and prove side conditions;
//! - `evaluation`, `functions`, `primes` and `binders` compute;
//! - `normal_form`, `signs`, `ideal` and `ring` do algebra, and `system`, `atoms`, `linear` and `products` inequalities;
//! - `refutation` splits cases, with `enumeration`, `quantifiers`, `graph` and `equality`;
//! - `goals` and `induction` choose among these, and `tactics` puts the result into the goal tree.
//!
//! `saturation` is `auto`'s search forwards. It is not about numbers, but is built of the same parts.

mod atoms;
mod binders;
mod closure;
mod closure_rules;
mod conversion;
mod deduction;
mod enumeration;
mod equality;
mod evaluation;
mod functions;
mod goals;
mod graph;
mod hypotheses;
mod ideal;
mod induction;
mod lemmas;
mod linear;
mod normal_form;
mod numerals;
mod polynomial;
mod primes;
mod products;
mod quantifiers;
mod refutation;
mod ring;
mod saturation;
mod signs;
mod syntax;
mod system;
mod tactics;

pub(super) use lemmas::{Lemmas, Standing};
pub(super) use tactics::givens;

use super::Metamath;
use crate::metamath::AssertionId;
use crate::proof::Native;
use crate::source::{Budget, Error};
use crate::term::{Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

pub(super) const COMPUTE: Native<Metamath> = tactics::COMPUTE;
pub(super) const CLOSURE: Native<Metamath> = tactics::CLOSURE;
pub(super) const RING: Native<Metamath> = tactics::RING;
pub(super) const LINEAR: Native<Metamath> = tactics::LINEAR;
pub(super) const ALGEBRA: Native<Metamath> = tactics::ALGEBRA;

/// Obstacles that a refusal names.
const MOST_OBSTACLES: usize = 4;

/// From `Linear` on, each does all that those before it do.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Method {
    Compute,
    Closure,
    Ring,
    Linear,
    /// Also congruence, quantifiers and going through values.
    Cases,
    Induction,
}

/// How much a refutation may try.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Reach {
    Linear,
    Nonlinear,
    Quantifiers,
}

/// What a term of unknown kind is left to be proved to be.
#[derive(Clone, Copy, PartialEq)]
enum Leniency {
    Complex,
    Real,
}

/// Whether closure may call linear arithmetic, which itself calls closure.
#[derive(Clone, Copy, PartialEq)]
enum Help {
    Available,
    InUse,
    Unavailable,
}

pub(super) enum Reason {
    Assertion {
        id: AssertionId,
        values: Vec<Term>,
        premises: Vec<usize>,
    },
    /// A hypothesis or a lemma.
    Given(Sym),
    /// Left as a goal.
    Open,
}

pub(super) struct Step {
    pub statement: Term,
    pub reason: Reason,
}

/// Steps that cite only earlier ones. The last is the goal, and rests on all the others.
pub(super) struct Derivation(pub Vec<Step>);

/// A claim that is proved under the first `depth` assumptions.
#[derive(Clone)]
struct Fact {
    step: usize,
    depth: usize,
    claim: Term,
}

/// Two terms that are equal, with the proof unless they are the same.
#[derive(Clone)]
struct Equal {
    left: Term,
    right: Term,
    proof: Option<Fact>,
}

enum Failure {
    /// By the budget, which ends all attempts.
    Stopped(Error),
    Inapplicable,
    Unproved(Term),
    NoValue(Term),
    NoEquation,
    /// The claim is refuted, and these of its terms have these values.
    False(Vec<[Term; 2]>),
    /// The normal forms of the two sides.
    Differ([Term; 2]),
    /// Values of variables at which the hypotheses compute to true, and the claim to false.
    Counterexample(Vec<[Term; 2]>),
    /// Values of terms at which the claim fails and the linear hypotheses hold, which may be no counterexample.
    Model(Vec<[Term; 2]>),
}

type Attempt<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Stopped(error)
    }
}

trait Tentative<T> {
    /// Nothing for a failure after which something else may be tried.
    fn tried(self) -> Attempt<Option<T>>;
}

impl<T> Tentative<T> for Attempt<T> {
    fn tried(self) -> Attempt<Option<T>> {
        match self {
            Err(stopped @ Failure::Stopped(_)) => Err(stopped),
            _ => Ok(self.ok()),
        }
    }
}

/// What holds under an assumption and those before it, and needs it. Failures are kept until more is learnt.
#[derive(Default)]
struct Scope {
    /// The conjunction of the assumptions.
    context: Option<Term>,
    hypotheses: Vec<Fact>,
    learnt: FxHashSet<Term>,
    /// Those hypotheses that are `A = B`.
    equations: Vec<Fact>,
    is_settled: bool,
    known: FxHashMap<Term, Fact>,
    /// Each with whether linear arithmetic helped.
    unproved: FxHashSet<(Term, bool)>,
    values: FxHashMap<Term, Equal>,
    /// Each with the part of it that has no value.
    valueless: FxHashMap<Term, Term>,
    normalised: FxHashMap<Term, Equal>,
    constraints: FxHashMap<Term, Rc<system::Constraint>>,
    /// Atoms, each with how many equations were known when it was last explored.
    explored: FxHashMap<Term, usize>,
    basis: Option<Rc<ideal::Basis>>,
    /// The hypotheses `E. x …` whose witnesses have been named.
    used: FxHashSet<Term>,
}

struct Prover<'a> {
    lemmas: &'a Lemmas<'a>,
    syntax: &'a syntax::Syntax<'a>,
    numerals: numerals::Numerals<'a>,
    budget: &'a Budget,
    /// The goal and the givens.
    problem: Vec<Term>,
    steps: Vec<Step>,
    proved: FxHashMap<Term, usize>,
    /// The first has no assumption.
    scopes: Vec<Scope>,
    /// The claims that closure is working on, and whether each has been met again.
    pending: FxHashMap<Term, bool>,
    recent_failures: Vec<(Term, bool)>,
    help: Help,
    leaves_goals: Option<Leniency>,
    /// Set while a condition may be left as a goal, with the depth that the goal gets.
    leniency: Option<(Leniency, usize)>,
    atoms: Vec<Term>,
    atom_numbers: FxHashMap<Term, polynomial::Atom>,
    normal_forms: FxHashSet<Term>,
    /// Missing statements and limits, any of which may be why a proof was not found.
    obstacles: Vec<String>,
}

impl<'a> Prover<'a> {
    fn new(lemmas: &'a Lemmas<'a>, budget: &'a Budget) -> Self {
        Prover {
            lemmas,
            syntax: &lemmas.syntax,
            numerals: numerals::Numerals::new(&lemmas.syntax),
            budget,
            problem: Vec::new(),
            steps: Vec::new(),
            proved: FxHashMap::default(),
            scopes: vec![Scope::default()],
            pending: FxHashMap::default(),
            recent_failures: Vec::new(),
            help: Help::Available,
            leaves_goals: None,
            leniency: None,
            atoms: Vec::new(),
            atom_numbers: FxHashMap::default(),
            normal_forms: FxHashSet::default(),
            obstacles: Vec::new(),
        }
    }

    fn obstacle(&mut self, why: String) -> Failure {
        if self.obstacles.len() < MOST_OBSTACLES && !self.obstacles.contains(&why) {
            self.obstacles.push(why);
        }
        Failure::Inapplicable
    }

    fn lacks(&mut self, statement: String) -> Failure {
        self.obstacle(format!("no assertion that may be used says  {statement}"))
    }

    /// Runs `work` within so many steps, beyond which it has merely failed.
    fn capped<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> Attempt<T>) -> Attempt<T> {
        let budget = self.budget;
        let outcome = budget.capped(steps, || match work(self) {
            Err(Failure::Stopped(error)) => Err(error),
            outcome => Ok(outcome),
        });
        outcome?.unwrap_or(Err(Failure::Inapplicable))
    }

    /// Nothing, at once, in a library that has no implication or no classes.
    fn whole_proof(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Attempt<Derivation>,
    ) -> Result<Option<Derivation>, Error> {
        if ["( ph -> ps )", "A = B"].iter().any(|shape| self.syntax.head(shape).is_none()) {
            return Ok(None);
        }
        match self.capped(steps, work) {
            Err(Failure::Stopped(error)) => Err(error),
            outcome => Ok(outcome.ok()),
        }
    }

    fn start(&mut self, givens: &[(Sym, Term)], goal: &Term, method: Method) -> Attempt<()> {
        self.problem = givens.iter().map(|given| &given.1).chain([goal]).cloned().collect();
        for (name, statement) in givens {
            let given = self.record(0, statement.clone(), Reason::Given(*name));
            let general = if method >= Method::Cases {
                self.quantify_free_variables(&given, goal).tried()?
            } else {
                None
            };
            self.learn(general.as_ref().unwrap_or(&given))?;
            self.remember(given);
        }
        Ok(())
    }

    fn derivation(&mut self, givens: &[(Sym, Term)], goal: &Term, method: Method) -> Attempt<Derivation> {
        self.start(givens, goal, method)?;
        let last = self.prove(goal, method)?.step;
        Ok(self.steps_towards(last))
    }

    fn steps_towards(&mut self, last: usize) -> Derivation {
        let mut is_needed = vec![false; last + 1];
        is_needed[last] = true;
        for at in (0..=last).rev() {
            if let (true, Reason::Assertion { premises, .. }) = (is_needed[at], &self.steps[at].reason) {
                premises.iter().for_each(|&premise| is_needed[premise] = true);
            }
        }
        let mut places = Vec::new();
        let mut kept = Vec::new();
        for (mut step, is_needed) in self.steps.drain(..).zip(is_needed) {
            places.push(kept.len());
            if let Reason::Assertion { premises, .. } = &mut step.reason {
                premises.iter_mut().for_each(|premise| *premise = places[*premise]);
            }
            kept.extend(is_needed.then_some(step));
        }
        Derivation(kept)
    }
}

/// A whole proof of `goal`, if `algebra` finds one within so many steps of the budget.
pub(super) fn derive<'a>(
    lemmas: &'a Lemmas<'a>,
    givens: &[(Sym, Term)],
    goal: &Term,
    steps: u64,
    budget: &'a Budget,
) -> Result<Option<Derivation>, Error> {
    Prover::new(lemmas, budget)
        .whole_proof(steps, |prover| prover.derivation(givens, goal, Method::Induction))
}

/// The same by reasoning forwards from `assertions`, which come the likeliest first.
pub(super) fn saturate<'a>(
    lemmas: &'a Lemmas<'a>,
    givens: &[(Sym, Term)],
    goal: &Term,
    assertions: &[AssertionId],
    steps: u64,
    budget: &'a Budget,
) -> Result<Option<Derivation>, Error> {
    Prover::new(lemmas, budget).whole_proof(steps, |prover| {
        prover.start(givens, goal, Method::Linear)?;
        let last = prover.saturate(goal, assertions)?.step;
        Ok(prover.steps_towards(last))
    })
}
