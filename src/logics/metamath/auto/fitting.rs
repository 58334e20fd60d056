//! Fits the weights of the features to stored proofs.
//!
//! Each proof is walked backwards as the search would meet it. The rule that it took is a right choice;
//! the first subgoal of a wrong one is a dead end. The weights maximise the likelihood of the right choices.

use super::candidates::{Candidate, Origin};
use super::features::{ALL, Feature, Features, Openness, Scale, WEIGHTS, Weights};
use super::problem::{Fact, Problem};
use super::ranking::{CERTAIN, Ranker};
use super::search::canonical;
use super::selection::Situation;
use crate::metamath::schema::{Instantiation, instance};
use crate::metamath::theory::{Matching, Theory};
use crate::metamath::usage::WorkedProof;
use crate::metamath::{AssertionId, Dialect, Library};
use crate::source::{Budget, Limits, file};
use crate::term::unify::Store;
use crate::term::{Contains, Term};
use rayon::prelude::*;

const THEOREMS: usize = 700;
/// The fresh sample that the benchmarks report on.
const HELD_OUT: &str = include_str!("held-out.txt");
/// Random rules against which a rule that the proof uses must stand out.
const RIVALS: usize = 150;
const LONGEST_PROOF: usize = 40;

/// The options on one goal, each marked right or wrong.
struct Choice {
    options: Vec<(Scale, Features, bool)>,
}

impl Choice {
    fn on_goal(openness: Openness, options: impl IntoIterator<Item = (Features, bool)>) -> Choice {
        Choice {
            options: options
                .into_iter()
                .map(|(features, is_right)| (features.scale(openness), features, is_right))
                .collect(),
        }
    }
}

struct Walk<'a> {
    ranker: &'a Ranker<'a>,
    proof: &'a WorkedProof,
    /// The theorem's variables by name, and its dummies as work variables that no goal has.
    variables: Vec<Term>,
    random: fastrand::Rng,
    choices: Vec<Choice>,
    visits: usize,
}

impl Walk<'_> {
    fn truth(&self, step: usize) -> Term {
        instance(&self.proof.steps[step].statement, &self.variables)
    }

    /// Follows the stored proof of `step` from `goal`, and gives the instance of the goal that it proves.
    fn follow(&mut self, goal: &Term, step: usize, situation: Situation) -> Option<Term> {
        let ranker = self.ranker;
        let worked = &self.proof.steps[step];
        let (goal, next_work) = canonical(goal);
        let problem = ranker.problem;
        let rules = &ranker.rules.all;
        self.visits += 1;
        (self.visits < 3 * LONGEST_PROOF).then_some(())?;
        let taken = rules.iter().position(|rule| match rule.origin {
            Origin::Assertion(id) => worked.cited == Some(id),
            _ => worked.cited.is_none() && rule.schema.conclusion == self.truth(step),
        })?;
        self.note(&goal, next_work, &situation, step);
        let applied = rules[taken].apply(problem, &goal, next_work)?;
        let mut statement = applied.statement;
        let mut next_work = applied.next_work;
        let mut sibling = None;
        let mut open: Vec<(usize, Term)> = applied.hypotheses.into_iter().enumerate().collect();
        while !open.is_empty() {
            let order = ranker.order(open.iter().map(|(place, term)| (*place, term)));
            let takes_second = order.len() > 1
                && order[0].0 > CERTAIN
                && self.random.f32() < 0.5 * (order[0].0 - order[1].0).exp();
            let place = order[usize::from(takes_second)].1;
            let (_, hypothesis) = open.remove(open.iter().position(|entry| entry.0 == place)?);
            let inner =
                Situation { role: worked.cited.map(|id| (id, place)), outer_role: situation.role, sibling };
            let answer = self.follow(&hypothesis, worked.premises[place], inner)?;
            let schema = Fact::generalised(&answer);
            let mut instantiation = Instantiation::new(&schema);
            instantiation.unify_schema(&schema.conclusion, &hypothesis).then_some(())?;
            instantiation.finish(&schema, &mut next_work);
            open.iter_mut().for_each(|entry| entry.1 = instantiation.resolve(&entry.1));
            statement = instantiation.resolve(&statement);
            sibling =
                self.proof.steps[worked.premises[place]].cited.map(|id| problem.theory.library.get(id).label);
        }
        Some(statement)
    }

    fn note(&mut self, goal: &Term, next_work: u32, situation: &Situation, step: usize) {
        let ranker = self.ranker;
        let worked = &self.proof.steps[step];
        let truth = self.truth(step);
        let openness = ranker.openness(goal);
        let judged = ranker.judge(goal, next_work, situation);
        let is_right = |at: u32| {
            let rule = &ranker.rules.all[at as usize];
            let mut instantiation = Instantiation::new(&rule.schema);
            let hypotheses = &rule.schema.hypotheses;
            instantiation.unify_schema(&rule.schema.conclusion, &truth)
                && (hypotheses.is_empty()
                    || rule.id() == worked.cited
                        && hypotheses
                            .iter()
                            .zip(&worked.premises)
                            .all(|(own, &premise)| instantiation.unify_schema(own, &self.truth(premise))))
        };
        let marks: Vec<bool> = judged.iter().map(|entry| is_right(entry.rule)).collect();
        // Of the right rules, those that settle the most are to be chosen.
        let merit = |at: u32| match &ranker.rules.all[at as usize] {
            rule if rule.schema.hypotheses.is_empty() => 2,
            rule => u8::from(matches!(rule.origin, Origin::Precedent(..))),
        };
        let best = judged.iter().zip(&marks).filter(|entry| *entry.1).map(|entry| merit(entry.0.rule)).max();
        let gumbel = |random: &mut fastrand::Rng| -(-random.f32().max(1e-9).ln()).ln();
        let wrong = judged.iter().zip(&marks).filter(|(entry, right)| {
            !**right && !ranker.rules.all[entry.rule as usize].schema.hypotheses.is_empty()
        });
        let wrong = wrong
            .map(|(entry, _)| (0.7 * entry.features.score(openness) + gumbel(&mut self.random), entry.rule));
        if let Some((_, rule)) = wrong.max_by(|a, b| a.0.total_cmp(&b.0)) {
            self.stray(goal, next_work, situation, rule, 2);
        }
        let options = judged
            .into_iter()
            .zip(marks)
            .map(|(entry, is_right)| (entry.features, is_right && Some(merit(entry.rule)) == best));
        let options = options.chain([(ranker.dead_end_features(goal), false)]);
        self.choices.extend(best.map(|_| Choice::on_goal(openness, options)));
    }

    /// Notes the first subgoal of a wrong rule as a dead end, unless the stored proof has an instance of it.
    fn stray(
        &mut self,
        goal: &Term,
        next_work: u32,
        situation: &Situation,
        rule: u32,
        depth: usize,
    ) -> Option<()> {
        let ranker = self.ranker;
        let rule = &self.ranker.rules.all[rule as usize];
        let hypotheses = rule.apply(ranker.problem, goal, next_work)?.hypotheses;
        let is_met = |hypothesis: &Term| {
            (0..self.proof.steps.len())
                .any(|step| Instantiation::empty().unify_schema(&self.truth(step), hypothesis))
        };
        let place = ranker
            .order(hypotheses.iter().enumerate())
            .into_iter()
            .map(|entry| entry.1)
            .find(|&place| hypotheses[place].contains(Contains::WORK) || !is_met(&hypotheses[place]))?;
        (!is_met(&hypotheses[place])).then_some(())?;
        let (goal, next_work) = canonical(&hypotheses[place]);
        let situation =
            Situation { role: rule.id().map(|id| (id, place)), outer_role: situation.role, sibling: None };
        let openness = ranker.openness(&goal);
        let judged = ranker.judge(&goal, next_work, &situation);
        let closes = |at: u32| ranker.rules.all[at as usize].schema.hypotheses.is_empty();
        (openness == Openness::Open || !judged.iter().any(|entry| closes(entry.rule))).then_some(())?;
        let best = judged
            .iter()
            .max_by(|a, b| a.features.score(openness).total_cmp(&b.features.score(openness)))
            .map(|entry| entry.rule);
        let options = judged
            .into_iter()
            .map(|entry| (entry.features, false))
            .chain([(ranker.dead_end_features(&goal), true)]);
        self.choices.push(Choice::on_goal(openness, options));
        self.stray(&goal, next_work, &situation, best.filter(|_| depth > 1)?, depth - 1)
    }
}

fn short_proof(theory: &Theory, id: AssertionId) -> Option<WorkedProof> {
    theory.worked_proof(id, 3000).filter(|proof| proof.steps.len() <= LONGEST_PROOF)
}

fn choices_in(theory: &Theory, id: AssertionId, budget: &Budget) -> Option<Vec<Choice>> {
    let proof = short_proof(theory, id)?;
    let mut variables = proof.theorem.fresh_variables(&mut (1 << 20));
    let own = theory.frame(id).variables.len();
    variables[..own].clone_from_slice(&proof.theorem.named_variables()[..own]);
    let labels = theory.frame(id).essentials().map(|essential| essential.1);
    let givens = labels
        .zip(proof.theorem.hypotheses.iter().map(|hypothesis| instance(hypothesis, &variables)))
        .collect();
    let problem = Problem::new(theory, instance(&proof.theorem.conclusion, &variables), givens);
    let ranker = Ranker::new(&problem, theory.usage(budget).ok()?);
    let random = fastrand::Rng::with_seed(id.0.into());
    let mut walk = Walk { ranker: &ranker, proof: &proof, variables, random, choices: Vec::new(), visits: 0 };
    walk.follow(&problem.goal, proof.steps.len() - 1, Situation::default());
    let rules = &ranker.rules.all
        [..ranker.rules.all.partition_point(|rule| matches!(rule.origin, Origin::Assertion(_)))];
    let is_used = |rule: &Candidate<'_>| proof.steps.iter().any(|step| step.cited == rule.id());
    for used in rules.iter().filter(|rule| is_used(rule)) {
        let others = (0..RIVALS).map(|_| &rules[walk.random.usize(..rules.len())]);
        let options =
            others.chain([used]).map(|rule| (Scale::Relevance, rule.features.clone(), is_used(rule)));
        walk.choices.push(Choice { options: options.collect() });
    }
    Some(walk.choices)
}

/// The negative log likelihood of a right option, and its gradient.
fn loss(choice: &Choice, weights: &Weights) -> (f32, Weights) {
    let scores: Vec<f32> = choice
        .options
        .iter()
        .map(|(scale, features, _)| features.weighed(&weights[*scale as usize]))
        .collect();
    let top = scores.iter().copied().fold(f32::MIN, f32::max);
    let masses: Vec<f32> = scores.iter().map(|score| (score - top).exp().max(1e-20)).collect();
    let right: f32 =
        masses.iter().zip(&choice.options).filter(|(_, option)| option.2).map(|(mass, _)| mass).sum();
    let total = masses.iter().sum::<f32>();
    let mut gradient = NO_WEIGHTS;
    for (mass, (scale, features, is_right)) in masses.iter().zip(&choice.options) {
        let pull = mass / total - if *is_right { mass / right } else { 0.0 };
        gradient[*scale as usize]
            .iter_mut()
            .zip(features.0)
            .for_each(|(slope, value)| *slope += pull * value);
    }
    ((total / right).ln(), gradient)
}

const NO_WEIGHTS: Weights = [[0.0; ALL.len()]; 4];

#[test]
#[ignore = "a tool for developers: needs Debian's metamath-databases and the corpus, and takes minutes"]
fn fit_the_weights() {
    let limits = Limits { steps: None, ..Limits::default() };
    let budget = Budget::new(limits);
    let source = file::read("/usr/share/metamath/databases/set.mm".as_ref()).unwrap();
    let library = Library::default().extended(source, Dialect::Metamath, &budget).unwrap().library;
    let mut random = fastrand::Rng::with_seed(1);
    let mut ids = library.ids().collect::<Vec<_>>();
    Theory::new(&library, Matching::Terms, None).usage(&budget).unwrap();
    random.shuffle(&mut ids);
    let corpus = std::env::var("QUOD_CORPUS").expect("set QUOD_CORPUS, whose sample is left out");
    let sample = std::fs::read_to_string(format!("{corpus}/set-mm-sample.txt")).unwrap();
    let reported: Vec<&str> = sample.split_whitespace().chain(HELD_OUT.split_whitespace()).collect();
    ids.retain(|&id| !reported.contains(&library.get(id).label.as_str()));
    let before = |id| Theory::new(&library, Matching::Terms, Some(id));
    let chosen: Vec<AssertionId> =
        ids.into_iter().filter(|&id| short_proof(&before(id), id).is_some()).take(THEOREMS).collect();
    let walked = chosen.par_iter().filter_map(|&id| choices_in(&before(id), id, &Budget::new(limits)));
    let mut choices: Vec<Choice> = walked.flatten_iter().collect();
    let mean_loss = |choices: &[Choice], weights: &Weights| {
        choices.iter().map(|choice| loss(choice, weights).0).sum::<f32>() / choices.len() as f32
    };
    // AdaGrad, from nothing, so that a feature which never occurs on a scale weighs nothing there.
    let mut weights = NO_WEIGHTS;
    let mut squares = [1.0f32; 4 * ALL.len()];
    for _ in 0..20 {
        random.shuffle(&mut choices);
        for choice in &choices {
            let slopes = loss(choice, &weights).1.into_iter().flatten();
            for ((weight, square), slope) in weights.iter_mut().flatten().zip(&mut squares).zip(slopes) {
                *square += slope * slope;
                *weight -= 0.3 * slope / square.sqrt();
            }
        }
    }
    for &feature in ALL.iter().filter(|feature| !matches!(feature, Feature::Preferred)) {
        println!(
            "    {feature:?}: {};",
            weights.map(|column| format!("{:.2}", column[feature as usize])).join(", ")
        );
    }
    let [blind, before, after] = [NO_WEIGHTS, WEIGHTS, weights].map(|weights| mean_loss(&choices, &weights));
    println!(
        "{} choices; mean loss {blind:.3} without weights, {before:.3} before, {after:.3} after",
        choices.len()
    );
    assert!(after < blind, "the features tell nothing");
}
