//! Assertions and quantified formulas as clauses: premises that are atoms, a conclusion, and seeds to match.

use super::super::Prover;
use super::super::lemmas::{Lemma, Role};
use super::super::quantifiers::replaced;
use super::super::syntax::{Syntax, Text};
use super::numbers::{MEMBERSHIPS, OPERATIONS};
use crate::metamath::AssertionId;
use crate::metamath::schema::{Instantiation, Schema, instance, slot_of};
use crate::term::unify::Store;
use crate::term::{Contains, Head, Term};
use std::rc::Rc;

/// One bit for each slot.
pub(super) type Slots = u64;

const LONGEST_ABBREVIATION: usize = 9;
const LARGEST_PATTERN: usize = 400;
/// What it costs to use a lemma with other definitions than the theorem's own.
const UNSHARED_COST: f32 = 0.8;

/// What the search does by itself, so that an assertion about nothing else is of no use to it.
const LOGIC: &[Text] = &[
    "-. ph",
    "( ph -> ps )",
    "( ph <-> ps )",
    "( ph /\\ ps )",
    "( ph \\/ ps )",
    "( ph /\\ ps /\\ ch )",
    "( ph \\/ ps \\/ ch )",
    "A. x ph",
    "E. x ph",
    "A. x e. A ph",
    "E. x e. A ph",
    "A = B",
    "A =/= B",
    "A e. B",
    "T.",
    "F.",
];

pub(super) struct Pattern {
    pub term: Term,
    pub slots: Slots,
    /// Whether it fits nearly anywhere, as `A = B` does.
    pub is_vague: bool,
}

pub(super) enum Source {
    Assertion(Rc<Assertion>),
    /// A true `A. x e. S …`, whose leading variables are the slots.
    Universal(Term),
    /// The same for an `E. x e. S …` that is wanted.
    Existential(Term),
}

pub(super) struct Assertion {
    pub lemma: Rc<Lemma>,
    /// The slots that have their values from the start.
    pub fixed: Vec<Option<Term>>,
    /// The slots that a hypothesis such as `B = ( Base ` G )` only abbreviates, each with its meaning, in order.
    pub abbreviations: Vec<(usize, Term)>,
    /// Hypotheses `( x = A -> ( ph <-> ps ) )`, which give `ps` its value.
    pub substitutions: Vec<Term>,
}

pub(super) struct Clause {
    pub source: Source,
    /// The slots themselves.
    pub variables: Vec<Term>,
    pub premises: Vec<Pattern>,
    pub conclusion: Term,
    /// Parts of the conclusion, any of which is a reason to try the clause where it is in sight.
    pub seeds: Vec<Pattern>,
    /// The slots that matching must fill. The others are dummy variables, or follow from these.
    pub needed: Slots,
    pub cost: f32,
}

pub(super) fn slots(term: &Term) -> Slots {
    term.subterms().filter_map(slot_of).fold(0, |all, slot| all | 1 << slot)
}

/// A variable, or a set variable as a class.
fn is_bare(syntax: &Syntax<'_>, term: &Term) -> bool {
    slot_of(term).is_some() || term.size() == 2 && syntax.is_setvar(&term.args()[0])
}

fn pattern(syntax: &Syntax<'_>, term: &Term) -> Pattern {
    let is_general = |part: &Term| {
        ["( F ` A )", "( A F B )", "A R B", "A C_ B"].iter().chain(LOGIC).any(|shape| syntax.is(shape, part))
    };
    Pattern {
        term: term.clone(),
        slots: slots(term),
        is_vague: term.subterms().all(|part| is_bare(syntax, part) || is_general(part)) && term.size() < 7,
    }
}

fn conjuncts(syntax: &Syntax<'_>, formula: &Term, all: &mut Vec<Term>) {
    match syntax.conjuncts(formula) {
        Some(parts) => formula.descend(|| parts.iter().for_each(|part| conjuncts(syntax, part, all))),
        None => all.push(formula.clone()),
    }
}

/// The atoms of a conclusion, and their largest compound terms.
fn seeds(syntax: &Syntax<'_>, part: &Term, all: &mut Vec<Term>) {
    let is_compound = part.size() > 2 || part.size() == 2 && !syntax.is_setvar(&part.args()[0]);
    if !is_compound || all.contains(part) || syntax.conjuncts(part).is_none() && all.len() > 8 {
        return;
    }
    all.extend(syntax.conjuncts(part).is_none().then(|| part.clone()));
    if syntax.is_formula(part) && !syntax.is_binder(part) {
        part.descend(|| part.args().iter().for_each(|arg| seeds(syntax, arg, all)));
    }
}

impl Prover<'_> {
    /// The clauses of `premises ⇒ body`. A biconditional is also read each way from a conjunction.
    fn readings(&self, mut premises: Vec<Term>, mut body: Term) -> Vec<(Vec<Term>, Term)> {
        while let Some([antecedent, rest]) = self.syntax.parts("( ph -> ps )", &body) {
            conjuncts(self.syntax, &antecedent, &mut premises);
            body = rest;
        }
        let mut readings = vec![(premises.clone(), body.clone())];
        if let Some([left, right]) = self.syntax.parts("( ph <-> ps )", &body) {
            for (from, to) in [(&left, &right), (&right, &left)]
                .into_iter()
                .filter(|own| self.syntax.conjuncts(own.0).is_some())
            {
                let mut premises = premises.clone();
                conjuncts(self.syntax, from, &mut premises);
                readings.push((premises, to.clone()));
            }
        }
        readings
    }

    fn clause(
        &self,
        source: Source,
        variables: &[Term],
        (premises, conclusion): (Vec<Term>, Term),
        derived: Slots,
        cost: f32,
    ) -> Clause {
        let mut parts = Vec::new();
        seeds(self.syntax, &conclusion, &mut parts);
        let is_open = |own: &Pattern| own.slots & derived == 0;
        let dummies =
            variables.iter().filter(|own| self.syntax.is_setvar(own)).fold(0, |all, own| all | slots(own));
        Clause {
            source,
            variables: variables.to_vec(),
            needed: premises.iter().chain([&conclusion]).fold(0, |all, own| all | slots(own))
                & !derived
                & !dummies,
            premises: premises.iter().map(|own| pattern(self.syntax, own)).filter(is_open).collect(),
            seeds: parts.iter().map(|own| pattern(self.syntax, own)).filter(is_open).collect(),
            conclusion,
            cost,
        }
    }

    /// None, if the assertion is mere logic or congruence, or closure knows it.
    pub(super) fn clauses_of_assertion(&self, id: AssertionId, cost: f32) -> Option<Vec<Clause>> {
        let syntax = self.syntax;
        let (lemma, roles, variables) =
            self.lemmas.cited(id).filter(|own| own.2.len() < Slots::BITS as usize)?;
        let parts = || lemma.rule.hypotheses.iter().chain([&lemma.rule.conclusion]).flat_map(Term::subterms);
        let is_logic =
            |part: &Term| is_bare(syntax, part) || syntax.is("_V", part) || self.is_among(LOGIC, part);
        let is_extensional = variables.iter().any(|own| syntax.is_setvar(own))
            && !variables.iter().any(|own| syntax.is_formula(own));
        if parts().all(is_logic) && !is_extensional {
            return None;
        }
        // A lemma from the theorem's own block shares its long definitions, letter for letter.
        let mut fixed = Instantiation::of_size(variables.len());
        let mut shared = 0;
        for (hypothesis, stated) in
            lemma.rule.hypotheses.iter().zip(&syntax.theory.schema(id).ok()?.hypotheses)
        {
            let named = instance(stated, &syntax.theory.schema(id).ok()?.named_variables());
            if self.is_equality(hypothesis)
                && self.known(&named).is_some()
                && fixed.match_schema(hypothesis, &named)
            {
                shared = shared.max(named.size());
            }
        }
        let assertion = |fixed| Assertion {
            lemma: lemma.clone(),
            fixed,
            abbreviations: Vec::new(),
            substitutions: Vec::new(),
        };
        let mut clauses = Vec::new();
        if shared > LONGEST_ABBREVIATION {
            let fixed = variables.iter().map(|slot| fixed.value(slot).cloned()).collect();
            clauses.extend(self.clauses_of_instance(assertion(fixed), &roles, &variables, cost)?);
        }
        let cost = if clauses.is_empty() { cost } else { cost + UNSHARED_COST };
        clauses.extend(self.clauses_of_instance(
            assertion(vec![None; variables.len()]),
            &roles,
            &variables,
            cost,
        )?);
        Some(clauses)
    }

    /// The slot that a hypothesis gives a meaning to, and that meaning.
    fn abbreviation(&self, hypothesis: &Term, role: Role) -> Option<(usize, Term)> {
        let equality = if role == Role::Quantified { hypothesis.args().last()? } else { hypothesis };
        let [left, right] = equality.args() else { return None };
        let (slot, meaning) =
            slot_of(left).map(|slot| (slot, right)).or(slot_of(right).map(|slot| (slot, left)))?;
        let is_given = || {
            self.problem
                .iter()
                .any(|given| Instantiation::of_size(Slots::BITS as usize).match_schema(hypothesis, given))
        };
        // What is long or binds variables is better found among the givens, as they spell it.
        let is_unwieldy = meaning.size() > LONGEST_ABBREVIATION || self.syntax.is_binder(meaning);
        let is_definition =
            self.is_equality(equality) && slot_of(meaning).is_none() && slots(meaning) & 1 << slot == 0;
        (is_definition && !(role == Role::Closed && is_unwieldy && is_given()))
            .then(|| (slot, meaning.clone()))
    }

    fn clauses_of_instance(
        &self,
        mut assertion: Assertion,
        roles: &[Role],
        variables: &[Term],
        cost: f32,
    ) -> Option<Vec<Clause>> {
        let syntax = self.syntax;
        let lemma = assertion.lemma.clone();
        let fixed = |term: &Term| {
            term.substitute(Contains::WORK, &mut |leaf| assertion.fixed[slot_of(leaf)?].clone())
        };
        let mut premises = Vec::new();
        let mut derived = 0;
        for (hypothesis, &role) in lemma.rule.hypotheses.iter().zip(roles) {
            let hypothesis = fixed(hypothesis);
            let result = syntax
                .parts("( x = A -> ph )", &hypothesis)
                .and_then(|[_, _, same]| slot_of(same.args().last().filter(|_| self.is_equality(&same))?));
            let is_given = || {
                self.problem
                    .iter()
                    .any(|given| Instantiation::of_size(variables.len()).match_schema(&hypothesis, given))
            };
            let is_first = |(slot, _): &(usize, Term)| {
                assertion.abbreviations.iter().all(|own| own.0 != *slot && slots(&own.1) & 1 << slot == 0)
            };
            if let Some(abbreviation) = self.abbreviation(&hypothesis, role).filter(is_first) {
                assertion.abbreviations.push(abbreviation);
            } else if let Some(slot) = result.filter(|_| !is_given()) {
                assertion.substitutions.push(hypothesis);
                derived |= 1 << slot;
            } else if self.known(&hypothesis).is_none() {
                premises.push(hypothesis);
            }
        }
        let spelt_out = |term: &Term| {
            let abbreviations = assertion.abbreviations.iter().rev();
            let term = abbreviations
                .fold(term.clone(), |term, (slot, meaning)| replaced(&term, &variables[*slot], meaning));
            (term.size() <= LARGEST_PATTERN).then_some(term)
        };
        let mut atoms = Vec::new();
        for premise in &premises {
            conjuncts(syntax, &spelt_out(premise)?, &mut atoms);
        }
        let readings = self.readings(atoms, spelt_out(&fixed(&lemma.rule.conclusion))?);
        let (premises, conclusion) = &readings[0];
        let is_renaming = |premise: &Term| {
            self.is_equality(premise) && premise.args().iter().all(|side| slot_of(side).is_some())
        };
        let is_anything = |premise: &Term| slot_of(premise).is_some_and(|slot| derived & 1 << slot == 0);
        let is_closure = premises.iter().chain([conclusion]).all(|own| self.is_among(MEMBERSHIPS, own))
            && (conclusion.args()[0].args().is_empty() || self.is_among(OPERATIONS, &conclusion.args()[0]));
        if is_closure || premises.iter().any(|own| is_renaming(own) || is_anything(own)) {
            return None;
        }
        let assertion = Rc::new(assertion);
        Some(
            readings
                .into_iter()
                .map(|own| self.clause(Source::Assertion(assertion.clone()), variables, own, derived, cost))
                .collect(),
        )
    }

    /// The clauses of a true `A. x e. S …`, or of a wanted `E. x e. S …`.
    pub(super) fn clauses_of_formula(&self, formula: &Term, cost: f32) -> Vec<Clause> {
        let syntax = self.syntax;
        let mut variables = Vec::new();
        let mut premises = Vec::new();
        let mut body = formula.clone();
        while let [x, set, rest] = body.args()
            && body.same_head(formula)
            && variables.len() < 8
        {
            let class = syntax.as_class(x);
            let Some(typecode) = syntax.theory.type_of(&class) else { break };
            let slot = Schema::slot(variables.len(), typecode);
            premises.push(syntax.make("A e. B", [&slot, set]));
            body = replaced(rest, &class, &slot);
            variables.push(slot);
        }
        if syntax.is("A. x e. A ph", formula) {
            let readings = self.readings(premises, body).into_iter();
            return readings
                .map(|own| self.clause(Source::Universal(formula.clone()), &variables, own, 0, cost))
                .collect();
        }
        let mut parts = Vec::new();
        seeds(syntax, &body, &mut parts);
        conjuncts(syntax, &body, &mut premises);
        let clause = self.clause(
            Source::Existential(formula.clone()),
            &variables,
            (premises, formula.clone()),
            0,
            cost,
        );
        let is_term = |part: &&Term| {
            syntax.is_class(part) && part.contains(Contains::WORK) && !matches!(part.head(), Head::Work(..))
        };
        vec![Clause {
            seeds: parts.iter().filter(is_term).map(|own| pattern(syntax, own)).chain(clause.seeds).collect(),
            ..clause
        }]
    }
}
