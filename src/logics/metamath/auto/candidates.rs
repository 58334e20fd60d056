//! The steps that a search may take on one problem, each with the features that speak for it whatever the goal.

use super::features::{Feature, Features, Openness};
use super::plan::Plan;
use super::problem::{Apart, Fact, LARGEST, Problem};
use super::selection::PremiseSelection;
use crate::metamath::AssertionId;
use crate::metamath::schema::{Instantiation, Schema, instance, slot_of};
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

pub(super) struct Candidate<'a> {
    pub schema: Cow<'a, Schema>,
    pub origin: Origin,
    pub features: Features,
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

impl Candidate<'_> {
    pub fn id(&self) -> Option<AssertionId> {
        match self.origin {
            Origin::Assertion(id) | Origin::Precedent(id, _) => Some(id),
            Origin::Fact(..) => None,
        }
    }

    /// `next_work` is above the numbers of the goal's work variables.
    pub fn apply(&self, problem: &Problem<'_>, goal: &Term, mut next_work: u32) -> Option<Application> {
        let mut instantiation = Instantiation::new(&self.schema);
        instantiation.unify_schema(&self.schema.conclusion, goal).then_some(())?;
        let values = instantiation.finish(&self.schema, &mut next_work);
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
            statement: if instantiation.outer.is_empty() {
                goal.clone()
            } else {
                instantiation.resolve(goal)
            },
            hypotheses: self.schema.hypotheses.iter().map(filled).collect(),
            conditions,
            next_work,
            bound: instantiation.outer.into_iter().map(|binding| binding.1).collect(),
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

pub(super) struct Candidates<'a> {
    pub all: Vec<Candidate<'a>>,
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

impl<'a> Candidates<'a> {
    pub fn new(problem: &Problem<'a>, selection: &PremiseSelection, usage: &Usage) -> Self {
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
        let usable: Vec<_> = selection.ids.par_iter().enumerate().filter_map(usable).collect();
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
        let mut rules = Candidates {
            all: Vec::new(),
            best: Vec::new(),
            near: Index::default(),
            far: Index::default(),
            rarities,
        };
        let rule = |(at, names, schema): (usize, Vec<Sym>, Cow<'a, Schema>)| {
            let features = rules.standing_signs(problem, selection, at, &names, &schema);
            Candidate { schema, origin: Origin::Assertion(selection.ids[at]), features }
        };
        rules.all = usable.into_par_iter().map(rule).collect();
        let mut order: Vec<(f32, u32)> =
            rules.all.iter().map(|rule| rule.features.relevance()).zip(0..).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (rank, &(_, at)) in order.iter().enumerate() {
            let rule = &rules.all[at as usize];
            if rank < NEAR || rule.features[Feature::Preferred] > 0.0 {
                rules.best.push(at);
                rules.near.insert(&rule.schema.conclusion, at);
            } else if rule.schema.hypotheses.is_empty()
                || rules.surprise(&rule.schema.conclusion) > 4.0
                || rule.schema.conclusion.size() > VAGUE_SIZE
            {
                rules.far.insert(&rule.schema.conclusion, at);
            }
        }
        rules.add_precedents(problem, selection);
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
        selection: &PremiseSelection,
        at: usize,
        names: &[Sym],
        schema: &Schema,
    ) -> Features {
        let mut features = Features::default();
        let [sharp, broad, recent] = selection.votes[at];
        features[Feature::Popularity] = (selection.popularity[at] as f32).ln_1p();
        features[Feature::Uncited] = f32::from(selection.popularity[at] == 0);
        features[Feature::CitedByClosest] = (sharp * 200.0).ln_1p();
        features[Feature::CitedBySimilar] = (broad * 1000.0).ln_1p();
        features[Feature::CitedLately] = (recent * 100.0).ln_1p();
        features[Feature::Similarity] = selection.similarity[at];
        if problem.theory.before.is_some() {
            features[Feature::Nearness] = (2000.0 / (selection.ids.len() - at) as f32).ln_1p();
        }
        features[Feature::Preferred] = f32::from(problem.wishes.preferred.contains(&selection.ids[at]));
        for rarity in names.iter().map(|name| self.rarities[name]) {
            features[if rarity.is_foreign { Feature::ForeignSymbols } else { Feature::SharedSymbols }] +=
                rarity.surprise;
        }
        features[Feature::ForeignSymbols] = features[Feature::ForeignSymbols].sqrt();
        features[Feature::SharedSymbols] = features[Feature::SharedSymbols].sqrt();
        features[Feature::Closes] = f32::from(schema.hypotheses.is_empty());
        features[Feature::Hypotheses] = (schema.hypotheses.len() as f32).ln_1p();
        for hypothesis in &schema.hypotheses {
            let is_given = problem
                .givens
                .iter()
                .any(|given| Instantiation::new(schema).unify_schema(hypothesis, &given.1));
            features[if is_given { Feature::SpeaksOfGivens } else { Feature::SpeaksOfOthers }] +=
                self.surprise(hypothesis);
        }
        features[Feature::SpeaksOfGivens] = features[Feature::SpeaksOfGivens].sqrt();
        features[Feature::SpeaksOfOthers] = features[Feature::SpeaksOfOthers].sqrt();
        // A lemma about `( A + B )` is of use where the problem has a sum.
        let sides = schema.conclusion.args().iter().flat_map(|part| part.args().iter().chain([part]));
        let occurs = |side: &&Term| {
            side.size() > 2
                && problem
                    .parts
                    .iter()
                    .any(|part| part.same_head(side) && Instantiation::new(schema).unify_schema(side, part))
        };
        if features[Feature::SharedSymbols] > 0.0 {
            features[Feature::SpeaksOfParts] =
                sides.filter(occurs).map(|side| self.surprise(side)).fold(0.0, f32::max).sqrt();
        }
        features
    }

    /// Offers again each step of a similar proof that chose a value which its conclusion does not show.
    fn add_precedents(&mut self, problem: &Problem<'_>, selection: &PremiseSelection) {
        let assertions = self.all.len();
        let mut seen = FxHashSet::default();
        for (similarity, proof) in &selection.models {
            for step in &proof.steps {
                let found = self.all[..assertions].binary_search_by_key(&step.cited, Candidate::id);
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
                let mut features = general.features.clone();
                (features[Feature::Precedent], features[Feature::PrecedentSimilarity]) = (1.0, *similarity);
                let foreign = constructors(&schema)
                    .into_iter()
                    .filter_map(|name| self.rarities.get(&name))
                    .filter(|rarity| rarity.is_foreign);
                features[Feature::ForeignSymbols] = foreign.map(|rarity| rarity.surprise).sum::<f32>().sqrt();
                self.add(Candidate {
                    schema: Cow::Owned(schema),
                    origin: Origin::Precedent(id, values),
                    features,
                });
            }
        }
    }

    pub fn add(&mut self, rule: Candidate<'a>) {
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
