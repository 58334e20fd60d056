//! Ranks the rules for a goal. Each gets a score from its features, and so does the choice that the goal is
//! a dead end; a softmax over them all gives each rule the cost that the search orders by.

use super::candidates::{Application, Candidates};
use super::descent::Descent;
use super::features::{Feature, Features, Openness};
use super::forward::add_facts;
use super::plan::Plan;
use super::problem::Problem;
use super::propositional::Propositional;
use super::selection::{PremiseSelection, Situation};
use crate::metamath::schema::{Instantiation, slot_of};
use crate::metamath::usage::Usage;
use crate::term::{Contains, Head, Term};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

/// Candidates that are fitted to a goal and judged by what they leave, out of those that look best beforehand.
const JUDGED: usize = 20;
/// A rule less likely than `e` to the minus this is never tried.
const DEAREST: f32 = 13.0;
/// Goals that a descent from one subgoal may look at.
const DESCENT_EFFORT: usize = 12;
/// The fitting calls every goal off the stored proof a dead end, though many lead to other proofs.
const OPTIMISM: f32 = 1.5;
/// Hypotheses without holes rank below this, and all others above.
pub(super) const CERTAIN: f32 = -50.0;

pub(super) struct Ranker<'a> {
    pub problem: &'a Problem<'a>,
    pub rules: Candidates<'a>,
    pub descent: Descent,
    pub propositional: Option<Propositional>,
    selection: PremiseSelection,
    facts: FxHashSet<Term>,
    largest_statement: usize,
}

pub(super) struct Judged {
    pub rule: u32,
    pub features: Features,
}

/// What to do about a goal.
pub(super) enum Ranking {
    Proved(Plan),
    /// Candidates with their costs, the dearest first.
    Try(Vec<(f32, u32)>),
}

impl<'a> Ranker<'a> {
    pub fn new(problem: &'a Problem<'a>, usage: &Usage) -> Self {
        let selection = PremiseSelection::gather(problem, usage);
        let mut rules = Candidates::new(problem, &selection, usage);
        let facts = add_facts(problem, &mut rules);
        let (descent, propositional) =
            rayon::join(|| Descent::new(&rules), || Propositional::find(problem, &rules));
        let largest_statement = problem.statements().map(Term::size).max().unwrap_or(1);
        Ranker { problem, rules, descent, propositional, selection, facts, largest_statement }
    }

    pub fn openness(&self, goal: &Term) -> Openness {
        if self.problem.holes(goal) == 0 { Openness::Closed } else { Openness::Open }
    }

    /// A goal larger than this is not pursued.
    pub fn largest_goal(&self) -> usize {
        3 * self.largest_statement + 60
    }

    pub fn rank(&self, goal: &Term, next_work: u32, situation: &Situation) -> Ranking {
        let openness = self.openness(goal);
        if !goal.contains(Contains::WORK)
            && let Some(plan) = self.descent.prove(self.problem, &self.rules, goal, DESCENT_EFFORT)
        {
            return Ranking::Proved(plan);
        }
        let judged = self.judge(goal, next_work, situation);
        let mut moves: Vec<(f32, u32)> =
            judged.iter().map(|entry| (entry.features.score(openness), entry.rule)).collect();
        let dead_end = self.dead_end_features(goal).score(openness) - OPTIMISM;
        let top = moves.iter().map(|entry| entry.0).fold(dead_end, f32::max);
        let total = top
            + moves
                .iter()
                .map(|entry| entry.0)
                .chain([dead_end])
                .map(|score| (score - top).exp())
                .sum::<f32>()
                .ln();
        moves.iter_mut().for_each(|entry| entry.0 = total - entry.0);
        moves.retain(|entry| entry.0 < DEAREST);
        moves.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ranking::Try(moves)
    }

    /// The likeliest rules that fit `goal`, with all their features.
    pub fn judge(&self, goal: &Term, next_work: u32, situation: &Situation) -> Vec<Judged> {
        let openness = self.openness(goal);
        let mut candidates = Vec::new();
        self.rules
            .candidates(goal, openness, &mut |at| candidates.push((self.rules.all[at as usize].id(), at)));

        candidates.sort_unstable();

        let mut recalled = self.selection.recall(goal, situation);
        let mut glanced: Vec<(f32, Judged)> = Vec::with_capacity(candidates.len());
        for (id, at) in candidates {
            let rule = &self.rules.all[at as usize];
            let mut features = rule.features.clone();
            if !self.compare(&rule.schema.conclusion, goal, &mut SmallVec::new(), &mut features) {
                continue;
            }
            for feature in [Feature::Matched, Feature::Repeated, Feature::Invented] {
                features[feature] = features[feature].sqrt();
            }
            for (cue, (counts, total)) in recalled.iter_mut().enumerate() {
                while counts.first().is_some_and(|count| Some(count.0) < id) {
                    *counts = &counts[1..];
                }
                if let Some((_, count)) = counts.first().filter(|count| Some(count.0) == id) {
                    *features.cue(cue) = (100.0 * count / (*total + 1.0)).ln_1p();
                }
            }
            let score = features.score(openness);
            glanced.push((score, Judged { rule: at, features }));
        }
        let mut order: Vec<(f32, usize)> = glanced.iter().map(|entry| entry.0).zip(0..).collect();
        order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let judge = |(_, place): (f32, usize)| {
            let rule = glanced[place].1.rule;
            let mut features = glanced[place].1.features.clone();
            let applied = self.rules.all[rule as usize].apply(self.problem, goal, next_work)?;
            self.foresee(goal, &applied, &mut features).then_some(Judged { rule, features })
        };
        order.into_iter().filter_map(judge).take(JUDGED).collect()
    }

    /// Notes how much of the goal a conclusion spells out. `false` if the two plainly differ.
    fn compare<'t>(
        &self,
        conclusion: &Term,
        goal: &'t Term,
        seen: &mut SmallVec<[(usize, &'t Term); 8]>,
        features: &mut Features,
    ) -> bool {
        if let Some(slot) = slot_of(conclusion) {
            match seen.iter().find(|entry| entry.0 == slot) {
                None => seen.push((slot, goal)),
                Some((_, other)) if *other == goal => {
                    features[Feature::Repeated] += 1.0 + (goal.size() as f32).sqrt()
                }
                Some((_, other)) => return other.contains(Contains::WORK) || goal.contains(Contains::WORK),
            }
            return true;
        }
        if goal.as_work().is_some() {
            features[Feature::Invented] += conclusion.size() as f32;
            return conclusion.args().is_empty() || self.problem.is_hole(goal);
        }
        features[Feature::Matched] +=
            if conclusion.as_var().is_some() { 3.0 } else { self.rules.rarity(conclusion).surprise };
        conclusion.same_head(goal)
            && conclusion
                .args()
                .iter()
                .zip(goal.args())
                .all(|(part, other)| self.compare(part, other, seen, features))
    }

    /// Notes what an application leaves to prove. `false` if it leads nowhere.
    fn foresee(&self, goal: &Term, applied: &Application, features: &mut Features) -> bool {
        if applied.statement.size() > self.largest_goal() {
            return false;
        }
        let mut left = 0;
        let mut largest = 0;
        for hypothesis in &applied.hypotheses {
            if *hypothesis == applied.statement || hypothesis.size() > self.largest_goal() {
                return false;
            }
            let holes = self.problem.holes(hypothesis);
            if self.facts.contains(hypothesis) {
                features[Feature::LeavesFacts] += 1.0;
                continue;
            } else if self.fits_a_given(hypothesis) {
                features[Feature::LeavesGivens] += 1.0;
            } else {
                left += 1;
                features[if holes == 0 { Feature::LeavesClosedGoals } else { Feature::LeavesOpenGoals }] +=
                    1.0;
                features[Feature::LeavesHoles] += holes as f32;
                features[Feature::LeavesNovelties] += self.novelties(hypothesis, 3);
            }
            largest = largest.max(hypothesis.size());
        }
        features[Feature::Finishes] = f32::from(left == 0 && !applied.hypotheses.is_empty());
        features[Feature::Grows] = if largest > 0 { (largest as f32 / goal.size() as f32).ln() } else { 0.0 };
        for value in applied.bound.iter().filter(|value| value.as_work().is_none()) {
            features[Feature::BindsHoles] += self.problem.holes(value) as f32;
            features[Feature::BindsNovelties] += self.novelties(value, 6);
            if self.problem.parts.contains(value) {
                features[Feature::BindsParts] += (value.size() as f32).ln_1p();
                features[Feature::BindsOwnParts] += f32::from(goal.subterms().any(|part| part == value));
            }
        }
        for feature in [
            Feature::LeavesFacts,
            Feature::LeavesGivens,
            Feature::LeavesClosedGoals,
            Feature::LeavesOpenGoals,
            Feature::LeavesHoles,
            Feature::LeavesNovelties,
            Feature::BindsHoles,
            Feature::BindsNovelties,
        ] {
            features[feature] = features[feature].ln_1p();
        }
        true
    }

    /// The subterms without work variables, down to `depth`, that the problem does not have.
    fn novelties(&self, term: &Term, depth: usize) -> f32 {
        let is_fixed = !term.contains(Contains::WORK);
        if depth == 0 || is_fixed && self.problem.parts.contains(term) {
            return 0.0;
        }
        f32::from(is_fixed) + term.args().iter().map(|arg| self.novelties(arg, depth - 1)).sum::<f32>()
    }

    fn fits_a_given(&self, hypothesis: &Term) -> bool {
        let is_specific = hypothesis.contains(Contains::VAR) || hypothesis.size() > 3;
        let fits = |given: &Term| {
            agrees(hypothesis, given) && Instantiation::empty().unify_schema(given, hypothesis)
        };
        is_specific
            && hypothesis.contains(Contains::WORK)
            && self.problem.givens.iter().any(|given| fits(&given.1))
    }

    pub fn dead_end_features(&self, goal: &Term) -> Features {
        let mut features = Features::default();
        let foreign = goal.subterms().map(|part| self.rules.rarity(part)).filter(|rarity| rarity.is_foreign);
        features[Feature::DeadEnd] = 1.0;
        features[Feature::DeadEndForeign] = foreign.map(|rarity| rarity.surprise).sum::<f32>().sqrt();
        features[Feature::DeadEndSize] = (goal.size() as f32).ln();
        features[Feature::DeadEndGrowth] = (goal.size() as f32 / self.largest_statement as f32).ln().max(0.0);
        features[Feature::DeadEndHoles] = (self.problem.holes(goal) as f32).ln_1p();
        features[Feature::DeadEndNovelties] = self.novelties(goal, 8).ln_1p();
        // What is said once of a variable that no given mentions can rarely be proved.
        let variables: Vec<&Term> = goal.subterms().filter(|part| part.as_var().is_some()).collect();
        let is_lone = |variable: &Term| variables.iter().filter(|other| **other == variable).count() == 1;
        let is_free = |variable: &Term| {
            !self.problem.givens.iter().any(|given| given.1.subterms().any(|part| part == variable))
        };
        let last = goal.args().last().unwrap_or(goal).leaves(Contains::VAR);
        features[Feature::DeadEndLoneVariables] =
            (last.iter().filter(|variable| is_lone(variable) && is_free(variable)).count() as f32).ln_1p();
        let antecedent = self.problem.goal.args().first().filter(|first| first.as_var().is_some());
        features[Feature::DeadEndLostAntecedent] =
            f32::from(antecedent.is_some_and(|first| !variables.contains(&first)));
        features[Feature::DeadEndBare] =
            f32::from(matches!(goal.head(), Head::Work(..)) || variables.is_empty());
        features
    }

    /// The places of `hypotheses`, in the order to prove them: the fewer answers one is likely to have, the sooner.
    pub fn order<'t>(
        &self,
        hypotheses: impl Iterator<Item = (usize, &'t Term)>,
    ) -> SmallVec<[(f32, usize); 4]> {
        let vagueness = |(place, hypothesis): (usize, &Term)| {
            let holes = self.problem.holes(hypothesis) as f32;
            let given = if self.fits_a_given(hypothesis) { 1.5 } else { 0.0 };
            let rank = match holes {
                0.0 => CERTAIN - 1.0 - (hypothesis.size() as f32).ln(),
                _ => {
                    2.0 * holes.ln()
                        - (self.rules.surprise(hypothesis) + hypothesis.size() as f32 - holes).ln_1p()
                        - given
                }
            };
            (rank - 0.1 * place as f32, place)
        };
        let mut order: SmallVec<[(f32, usize); 4]> = hypotheses.map(vagueness).collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        order
    }
}

/// Whether two terms have the same heads wherever the first has no work variable.
fn agrees(open: &Term, fixed: &Term) -> bool {
    open.as_work().is_some()
        || open.same_head(fixed) && open.args().iter().zip(fixed.args()).all(|(a, b)| agrees(a, b))
}
