//! The steps that a search may take on one problem, each with the signs that speak for it whatever the goal.

use super::experience::Experience;
use super::plan::Plan;
use super::problem::{Apart, Fact, LARGEST, Problem};
use super::signs::{Openness, Sign, Signs};
use crate::metamath::AssertionId;
use crate::metamath::schema::{Fit, Schema, instance, slot_of};
use crate::metamath::usage::Usage;
use crate::term::index::Index;
use crate::term::unify::Store;
use crate::term::{Contains, Head, Sym, Term};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;

/// The best rules, which alone may fill in a goal's work variables or have a conclusion that fits most goals.
const NEAR: usize = 700;
/// A conclusion no larger than this says next to nothing about where it applies.
pub(super) const VAGUE_SIZE: usize = 5;
const LARGEST_PRECEDENT: usize = 300;

pub(super) enum Origin {
    Assertion(AssertionId),
    /// An assertion with the values that a similar proof gave its variables, over that proof's variables.
    Precedent(AssertionId, Vec<Term>),
    Fact(Vec<Apart>, Plan),
}

pub(super) struct Rule<'a> {
    pub schema: Cow<'a, Schema>,
    pub origin: Origin,
    pub signs: Signs,
}

/// A rule fitted to a goal.
pub(super) struct Application {
    pub statement: Term,
    pub hypotheses: Vec<Term>,
    pub conditions: Vec<Apart>,
    pub next_work: u32,
    /// What the goal's work variables had to become.
    pub bound: Vec<Term>,
}

impl Rule<'_> {
    pub fn id(&self) -> Option<AssertionId> {
        match self.origin {
            Origin::Assertion(id) | Origin::Precedent(id, _) => Some(id),
            Origin::Fact(..) => None,
        }
    }

    /// `next_work` is above the numbers of the goal's work variables.
    pub fn apply(&self, problem: &Problem<'_>, goal: &Term, mut next_work: u32) -> Option<Application> {
        let mut fit = Fit::new(&self.schema);
        fit.fit(&self.schema.conclusion, goal).then_some(())?;
        let values = fit.finish(&self.schema, &mut next_work);
        let filled = |term: &Term| instance(term, &values);
        let conditions = match &self.origin {
            Origin::Assertion(id) => problem.unsettled(problem.conditions(*id, &values)),
            Origin::Precedent(id, inner) => {
                problem.unsettled(problem.conditions(*id, inner).map(|pair| pair.each_ref().map(filled)))
            }
            Origin::Fact(conditions, _) => {
                problem.unsettled(conditions.iter().map(|pair| pair.each_ref().map(filled)))
            }
        }?;
        Some(Application {
            statement: if fit.outer.is_empty() { goal.clone() } else { fit.resolve(goal) },
            hypotheses: self.schema.hypotheses.iter().map(filled).collect(),
            conditions,
            next_work,
            bound: fit.outer.into_iter().map(|binding| binding.1).collect(),
        })
    }

    pub fn plan(&self, problem: &Problem<'_>, premises: impl IntoIterator<Item = Plan>) -> Plan {
        match &self.origin {
            Origin::Assertion(id) | Origin::Precedent(id, _) => {
                Plan::new(problem.theory.library.get(*id).label, premises)
            }
            Origin::Fact(_, plan) => plan.clone(),
        }
    }
}

/// How much it says that a constructor occurs, and whether it does in the problem.
#[derive(Clone, Copy, Default)]
pub(super) struct Rarity {
    pub surprise: f32,
    pub is_foreign: bool,
}

pub(super) struct Rules<'a> {
    pub all: Vec<Rule<'a>>,
    /// The assertions among the best rules, best first.
    pub best: Vec<u32>,
    pub near: Index<u32>,
    pub far: Index<u32>,
    rarities: FxHashMap<Sym, Rarity>,
}

fn constructors(schema: &Schema) -> Vec<Sym> {
    let parts = schema.hypotheses.iter().chain([&schema.conclusion]).flat_map(Term::subterms);
    let mut names = Vec::new();
    for part in parts {
        if let Head::Name(name) = part.head()
            && !names.contains(name)
        {
            names.push(*name);
        }
    }
    names
}

impl<'a> Rules<'a> {
    pub fn new(problem: &Problem<'a>, experience: &Experience, usage: &Usage) -> Self {
        let theory = problem.theory;
        let is_syntax =
            |statement: &Term| *statement.head() == Head::Tuple && !theory.is_judgement(statement);
        let usable = |(at, &id): (usize, &AssertionId)| {
            let schema = theory.schema(id).ok().filter(|_| problem.wishes.allow(theory, usage, id))?;
            let is_small = schema
                .hypotheses
                .iter()
                .chain([&schema.conclusion])
                .all(|statement| statement.size() <= LARGEST);
            (is_small && is_syntax(&schema.conclusion) == is_syntax(&problem.goal))
                .then(|| (at, constructors(&schema), schema))
        };
        let usable: Vec<_> = experience.ids.par_iter().enumerate().filter_map(usable).collect();
        let mut rarities = FxHashMap::<Sym, Rarity>::default();
        usable
            .iter()
            .flat_map(|entry| &entry.1)
            .for_each(|&name| rarities.entry(name).or_default().surprise += 1.0);
        let own: FxHashSet<&Head> = problem.parts.iter().map(Term::head).collect();
        for (&name, rarity) in &mut rarities {
            let surprise = 0.5 + ((usable.len() as f32 + 1.0) / rarity.surprise).ln();
            *rarity = Rarity { surprise, is_foreign: !own.contains(&Head::Name(name)) };
        }
        let mut rules = Rules {
            all: Vec::new(),
            best: Vec::new(),
            near: Index::default(),
            far: Index::default(),
            rarities,
        };
        let rule = |(at, names, schema): (usize, Vec<Sym>, Cow<'a, Schema>)| {
            let signs = rules.standing_signs(problem, experience, at, &names, &schema);
            Rule { schema, origin: Origin::Assertion(experience.ids[at]), signs }
        };
        rules.all = usable.into_par_iter().map(rule).collect();
        let mut order: Vec<(f32, u32)> =
            rules.all.iter().map(|rule| rule.signs.relevance()).zip(0..).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (rank, &(_, at)) in order.iter().enumerate() {
            let rule = &rules.all[at as usize];
            if rank < NEAR || rule.signs[Sign::Preferred] > 0.0 {
                rules.best.push(at);
                rules.near.insert(&rule.schema.conclusion, at);
            } else if rule.schema.hypotheses.is_empty()
                || rules.surprise(&rule.schema.conclusion) > 4.0
                || rule.schema.conclusion.size() > VAGUE_SIZE
            {
                rules.far.insert(&rule.schema.conclusion, at);
            }
        }
        rules.add_precedents(problem, experience);
        rules
    }

    pub fn rarity(&self, term: &Term) -> Rarity {
        if let Head::Name(name) = term.head() {
            self.rarities.get(name).copied().unwrap_or_default()
        } else {
            Rarity::default()
        }
    }

    pub fn surprise(&self, term: &Term) -> f32 {
        self.rarity(term).surprise + term.args().iter().map(|arg| self.surprise(arg)).sum::<f32>()
    }

    fn standing_signs(
        &self,
        problem: &Problem<'_>,
        experience: &Experience,
        at: usize,
        names: &[Sym],
        schema: &Schema,
    ) -> Signs {
        let (mut signs, [sharp, broad, recent]) = (Signs::default(), experience.votes[at]);
        signs[Sign::Popularity] = (experience.popularity[at] as f32).ln_1p();
        signs[Sign::Uncited] = f32::from(experience.popularity[at] == 0);
        signs[Sign::CitedByClosest] = (sharp * 200.0).ln_1p();
        signs[Sign::CitedBySimilar] = (broad * 1000.0).ln_1p();
        signs[Sign::CitedLately] = (recent * 100.0).ln_1p();
        signs[Sign::Similarity] = experience.similarity[at];
        if problem.theory.before.is_some() {
            signs[Sign::Nearness] = (2000.0 / (experience.ids.len() - at) as f32).ln_1p();
        }
        signs[Sign::Preferred] = f32::from(problem.wishes.preferred.contains(&experience.ids[at]));
        for rarity in names.iter().map(|name| self.rarities[name]) {
            signs[if rarity.is_foreign { Sign::ForeignSymbols } else { Sign::SharedSymbols }] +=
                rarity.surprise;
        }
        signs[Sign::ForeignSymbols] = signs[Sign::ForeignSymbols].sqrt();
        signs[Sign::SharedSymbols] = signs[Sign::SharedSymbols].sqrt();
        signs[Sign::Closes] = f32::from(schema.hypotheses.is_empty());
        signs[Sign::Hypotheses] = (schema.hypotheses.len() as f32).ln_1p();
        for hypothesis in &schema.hypotheses {
            let is_given = problem.givens.iter().any(|given| Fit::new(schema).fit(hypothesis, &given.1));
            signs[if is_given { Sign::SpeaksOfGivens } else { Sign::SpeaksOfOthers }] +=
                self.surprise(hypothesis);
        }
        signs[Sign::SpeaksOfGivens] = signs[Sign::SpeaksOfGivens].sqrt();
        signs[Sign::SpeaksOfOthers] = signs[Sign::SpeaksOfOthers].sqrt();
        // A lemma about `( A + B )` is of use where the problem has a sum.
        let sides = schema.conclusion.args().iter().flat_map(|part| part.args().iter().chain([part]));
        let occurs = |side: &&Term| {
            side.size() > 2
                && problem.parts.iter().any(|part| part.same_head(side) && Fit::new(schema).fit(side, part))
        };
        if signs[Sign::SharedSymbols] > 0.0 {
            signs[Sign::SpeaksOfParts] =
                sides.filter(occurs).map(|side| self.surprise(side)).fold(0.0, f32::max).sqrt();
        }
        signs
    }

    /// Offers again each step of a similar proof that chose a value which its conclusion does not show.
    fn add_precedents(&mut self, problem: &Problem<'_>, experience: &Experience) {
        let (assertions, mut seen) = (self.all.len(), FxHashSet::default());
        for (similarity, proof) in &experience.models {
            for step in &proof.steps {
                let found = self.all[..assertions].binary_search_by_key(&step.cited, Rule::id);
                let (Some(id), Ok(general)) = (step.cited, found.map(|at| &self.all[at])) else { continue };
                let shown: Vec<usize> = general.schema.conclusion.subterms().filter_map(slot_of).collect();
                let chooses =
                    |(slot, value): (usize, &Term)| !shown.contains(&slot) && !value.args().is_empty();
                if step.values.iter().any(|value| value.size() > LARGEST_PRECEDENT)
                    || !step.values.iter().enumerate().any(chooses)
                {
                    continue;
                }
                // The antecedent is left free, since it is what differs most between similar proofs.
                let mut values = step.values.clone();
                let antecedent = general.schema.conclusion.args().first().and_then(slot_of);
                if let Some(slot) = antecedent.filter(|&slot| {
                    general
                        .schema
                        .conclusion
                        .args()
                        .last()
                        .is_some_and(|last| instance(last, &values).size() > 2)
                        && problem.theory.type_of(&general.schema.conclusion)
                            == Some(general.schema.variables[slot].1)
                }) {
                    values[slot] =
                        Schema::slot(proof.theorem.variables.len(), general.schema.variables[slot].1);
                }
                let packed = Fact::generalised(&Term::with(Head::Tuple, values));
                let values = packed.conclusion.args().to_vec();
                if !seen.insert((id, packed.conclusion)) {
                    continue;
                }
                let schema = Schema {
                    variables: packed.variables,
                    hypotheses: general
                        .schema
                        .hypotheses
                        .iter()
                        .map(|hypothesis| instance(hypothesis, &values))
                        .collect(),
                    conclusion: instance(&general.schema.conclusion, &values),
                };
                let mut signs = general.signs.clone();
                (signs[Sign::Precedent], signs[Sign::PrecedentSimilarity]) = (1.0, *similarity);
                let foreign = constructors(&schema)
                    .into_iter()
                    .filter_map(|name| self.rarities.get(&name))
                    .filter(|rarity| rarity.is_foreign);
                signs[Sign::ForeignSymbols] = foreign.map(|rarity| rarity.surprise).sum::<f32>().sqrt();
                self.add(Rule { schema: Cow::Owned(schema), origin: Origin::Precedent(id, values), signs });
            }
        }
    }

    pub fn add(&mut self, rule: Rule<'a>) {
        self.near.insert(&rule.schema.conclusion, self.all.len() as u32);
        self.all.push(rule);
    }

    /// The rules that may fit `goal`.
    pub fn candidates(&self, goal: &Term, openness: Openness, visit: &mut impl FnMut(u32)) {
        self.near.candidates(goal, Some(Contains::WORK), &mut |&at| visit(at));
        let unknowns = (openness == Openness::Closed).then_some(Contains::WORK);
        self.far.candidates(goal, unknowns, &mut |&at| visit(at));
    }
}
