//! What the library's earlier proofs teach about a problem: which theorems are like it, what their
//! proofs cite, and what they cite in which situation.

use super::problem::Problem;
use crate::kernel::metamath::{Frame, Symbol};
use crate::metamath::AssertionId;
use crate::metamath::theory::Theory;
use crate::metamath::usage::{Usage, WorkedProof};
use crate::term::{Head, Sym, Term};
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};
use std::ops::Range;

const TRAIT_BUCKETS: usize = 1 << 20;
/// Similar theorems whose proofs are studied.
const NEIGHBOURS: usize = 1200;
/// Theorems just before the goal, whose proofs are studied too.
const RECENT: usize = 120;
/// Proofs with more steps, syntax included, cost more to study than they teach.
const LONGEST_STUDIED: usize = 1500;
/// Proofs whose steps are offered as they stand.
const MODELS: usize = 40;

const CUES: usize = 11;

fn hash(value: impl Hash) -> u64 {
    FxBuildHasher.hash_one(value)
}

/// A symbol, or a variable with its type.
type Word = (Symbol, Option<Symbol>);

/// Runs of up to four words with variables anonymous, and each statement as it is written.
fn traits(statements: impl Iterator<Item = Vec<Word>>) -> Vec<u32> {
    let mut found = Vec::new();
    for words in statements {
        found.push(hash(&words));
        for start in 0..words.len() {
            let mut run = 0;
            for word in words[start..].iter().take(4) {
                run = hash((run, word.1.unwrap_or(word.0).0 + 1));
                found.push(run);
            }
        }
    }
    let mut found: Vec<u32> = found.into_iter().map(|hash| (hash % TRAIT_BUCKETS as u64) as u32).collect();
    found.sort_unstable();
    found.dedup();
    found
}

fn frame_traits(frame: &Frame) -> Vec<u32> {
    traits(frame.statements().map(|tokens| {
        let word = |token: &crate::kernel::metamath::Token| {
            (frame.symbol(*token, &[]), token.as_variable().map(|number| frame.variables[number].typecode))
        };
        tokens.iter().skip(1).map(word).collect()
    }))
}

/// The cosine of each of `ids` with the problem, where a trait weighs more the rarer it is.
fn similarities(problem: &Problem<'_>, ids: &[AssertionId]) -> Vec<f32> {
    let theory = problem.theory;
    let all: Vec<Vec<u32>> = ids.par_iter().map(|&id| frame_traits(theory.frame(id))).collect();
    let mut weights = vec![0f32; TRAIT_BUCKETS];
    all.iter().flatten().for_each(|&bucket| weights[bucket as usize] += 1.0);
    weights
        .par_iter_mut()
        .for_each(|count| *count = ((ids.len() as f32 + 2.0) / (*count + 1.0)).ln().powi(2));
    let word = |leaf: &Term| {
        let name = leaf.as_atom()?;
        Some((
            theory.symbol(name)?,
            leaf.as_var().and_then(|_| theory.variable(name)).map(|variable| variable.typecode),
        ))
    };
    let own =
        traits(problem.statements().map(|statement| theory.symbols(statement).filter_map(word).collect()));
    let mut is_own = vec![false; TRAIT_BUCKETS];
    own.iter().for_each(|&bucket| is_own[bucket as usize] = true);
    let total = |buckets: &mut dyn Iterator<Item = &u32>| {
        buckets.map(|&bucket| weights[bucket as usize]).sum::<f32>()
    };
    let own_total = total(&mut own.iter());
    let cosine = |traits: &Vec<u32>| {
        let shared = total(&mut traits.iter().filter(|&&bucket| is_own[bucket as usize]));
        shared / (own_total * total(&mut traits.iter())).sqrt().max(1e-6)
    };
    all.par_iter().map(cosine).collect()
}

/// Which hypothesis of which assertion a goal is.
pub(super) type Role = Option<(AssertionId, usize)>;

/// Where in a proof a goal stands.
#[derive(Clone, Copy, Default)]
pub(super) struct Situation {
    pub role: Role,
    pub outer_role: Role,
    /// The last step in the proof of another hypothesis of the same assertion.
    pub sibling: Option<Sym>,
}

/// A hash of the top `depth` levels of `term` and the constants just below, with variables anonymous.
fn outline(term: &Term, depth: usize) -> u64 {
    match term.head() {
        Head::Var(_) | Head::Work(..) => 1,
        _ if depth == 0 && !term.args().is_empty() => 1,
        head => term.args().iter().fold(hash(head), |sum, arg| hash((sum, outline(arg, depth - 1)))),
    }
}

/// Views of a goal, from each of which the assertions that proved such goals are counted. Parts are
/// viewed one by one, so that a work variable elsewhere does not hide them.
fn cues(goal: &Term, situation: &Situation) -> [u64; CUES] {
    let first = goal.args().first().unwrap_or(goal);
    let last = goal.args().last().unwrap_or(goal);
    let left = last.args().first().unwrap_or(last);
    let right = last.args().last().unwrap_or(last);
    let top = outline(goal, 1);
    let spine = (outline(goal, 1), outline(last, 1));
    let views = [
        hash(situation.role),
        hash((situation.role, situation.outer_role)),
        hash((situation.role, situation.sibling)),
        hash((situation.role, spine)),
        outline(goal, 2),
        hash((top, outline(last, 2))),
        hash((top, outline(last, 4))),
        hash((top, outline(first, 3))),
        hash((spine, outline(left, 2))),
        hash((spine, outline(right, 2))),
        outline(goal, 5),
    ];
    std::array::from_fn(|kind| hash((kind, views[kind])))
}

pub(super) struct PremiseSelection {
    /// Every assertion that may be cited, in order. The next four lists run parallel to it.
    pub ids: Vec<AssertionId>,
    pub similarity: Vec<f32>,
    /// The share of the most similar proofs, of the fairly similar and of the latest, that cite it.
    pub votes: Vec<[f32; 3]>,
    pub popularity: Vec<u32>,
    /// The proofs of the most similar theorems, with their similarity.
    pub models: Vec<(f32, WorkedProof)>,
    /// For each cue, its range of `counts` and their sum.
    cued: FxHashMap<u64, (Range<u32>, f32)>,
    counts: Vec<(AssertionId, f32)>,
}

impl PremiseSelection {
    pub fn gather(problem: &Problem<'_>, usage: &Usage) -> PremiseSelection {
        let theory = problem.theory;
        let ids: Vec<AssertionId> = theory.library.ids().filter(|&id| theory.may_cite(id)).collect();
        let similarity = similarities(problem, &ids);
        let mut theorems: Vec<usize> =
            (0..ids.len()).rev().filter(|&at| !theory.library.get(ids[at]).is_axiom()).collect();
        // Only a theorem that is proved again has a place in the library.
        let recent =
            theorems[..if theory.before.is_some() { RECENT.min(theorems.len()) } else { 0 }].to_vec();
        theorems.sort_by(|&a, &b| similarity[b].total_cmp(&similarity[a]));
        theorems.truncate(NEIGHBOURS);
        let mut weights = FxHashMap::<usize, [f32; 3]>::default();
        for (rank, &at) in theorems.iter().enumerate() {
            let likeness = similarity[at] + 0.01;
            let rank = rank as f32;
            weights.insert(
                at,
                [likeness.powi(2) / (rank + 2.0).powf(1.5), likeness / (rank + 20.0).sqrt(), 0.0],
            );
        }
        for (age, &at) in recent.iter().enumerate() {
            weights.entry(at).or_default()[2] = 1.0 / (age as f32 + 2.0);
        }
        let mut studied: Vec<(usize, [f32; 3])> = weights.into_iter().collect();
        studied.sort_by(|a, b| similarity[b.0].total_cmp(&similarity[a.0]).then(a.0.cmp(&b.0)));
        let totals: [f32; 3] =
            std::array::from_fn(|kind| studied.iter().map(|entry| entry.1[kind]).sum::<f32>().max(1e-9));
        let mut votes = vec![[0.0; 3]; ids.len()];
        for (at, weights) in &mut studied {
            (0..3).for_each(|kind| weights[kind] /= totals[kind]);
            for place in usage.citations(ids[*at]).iter().filter_map(|cited| ids.binary_search(cited).ok()) {
                (0..3).for_each(|kind| votes[place][kind] += weights[kind]);
            }
        }
        let study = |(rank, (at, [sharp, broad, recent])): (usize, &(usize, [f32; 3]))| {
            let proof = theory.worked_proof(ids[*at], LONGEST_STUDIED)?;
            let weight =
                (60.0 * sharp + 400.0 * broad + 40.0 * recent) / (1.0 + proof.steps.len() as f32 / 15.0);
            let is_model = rank < MODELS || recent * totals[2] > 0.1;
            Some((sightings(theory, &proof, weight), is_model.then(|| (similarity[*at], proof))))
        };
        let (seen, models): (Vec<_>, Vec<_>) = studied.par_iter().enumerate().filter_map(study).unzip();
        let (cued, counts) = tally(seen.concat());
        let popularity = usage.popularity(theory);
        let popularity = ids.iter().map(|id| popularity.get(id.0 as usize).copied().unwrap_or(20)).collect();
        PremiseSelection {
            ids,
            similarity,
            votes,
            popularity,
            models: models.into_iter().flatten().collect(),
            cued,
            counts,
        }
    }

    /// For each cue of a goal, what was cited on it and how often, in order, and how often in all.
    pub fn recall(&self, goal: &Term, situation: &Situation) -> [(&[(AssertionId, f32)], f32); CUES] {
        cues(goal, situation).map(|cue| match self.cued.get(&cue) {
            Some((range, total)) => (&self.counts[range.start as usize..range.end as usize], *total),
            None => (&[][..], 0.0),
        })
    }
}

type Sighting = (u64, AssertionId, f32);

fn sightings(theory: &Theory, proof: &WorkedProof, weight: f32) -> Vec<Sighting> {
    let mut situations = vec![Situation::default(); proof.steps.len()];
    let mut seen = Vec::new();
    for (at, step) in proof.steps.iter().enumerate().rev() {
        let (Some(cited), situation) = (step.cited, situations[at]) else { continue };
        seen.extend(cues(&step.statement, &situation).map(|cue| (cue, cited, weight)));
        for (place, &premise) in step.premises.iter().enumerate() {
            let other =
                step.premises[if place + 1 == step.premises.len() { 0 } else { step.premises.len() - 1 }];
            let sibling =
                proof.steps[other].cited.filter(|_| other != premise).map(|id| theory.library.get(id).label);
            situations[premise] =
                Situation { role: Some((cited, place)), outer_role: situation.role, sibling };
        }
    }
    seen
}

type Tally = (FxHashMap<u64, (Range<u32>, f32)>, Vec<(AssertionId, f32)>);

fn tally(mut seen: Vec<Sighting>) -> Tally {
    seen.par_sort_unstable_by_key(|&(cue, id, weight)| (cue, id, weight.to_bits()));
    let (mut cued, mut counts) = Tally::default();
    let sum = |group: &[Sighting]| group.iter().map(|sighting| sighting.2).sum::<f32>();
    for group in seen.chunk_by(|a, b| a.0 == b.0) {
        let start = counts.len() as u32;
        counts.extend(group.chunk_by(|a, b| a.1 == b.1).map(|same| (same[0].1, sum(same))));
        cued.insert(group[0].0, (start..counts.len() as u32, sum(group)));
    }
    (cued, counts)
}
