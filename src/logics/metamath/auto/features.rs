//! The features by which a rule is judged, and what each weighs.
//!
//! A feature is a kind of evidence, never a particular theorem or symbol, so the same weights serve every
//! library. The test in `fitting.rs` fits them to stored proofs and prints this table.

use std::ops::{Index, IndexMut};

/// Whether a goal has work variables that stand for whole phrases.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Openness {
    Closed,
    Open,
}

/// The question that a column of weights answers.
#[derive(Clone, Copy)]
pub(super) enum Scale {
    /// Whether the proof uses the rule anywhere.
    Relevance,
    ClosedGoal,
    OpenGoal,
    /// An open goal, and a rule that leaves nothing to prove.
    Answer,
}

pub(super) type Weights = [[f32; ALL.len()]; 4];

macro_rules! features {
    ($($(#[$doc:meta])* $name:ident: $relevance:expr, $closed:expr, $open:expr, $answer:expr;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Feature {
            $($(#[$doc])* $name,)*
        }

        pub(super) const ALL: &[Feature] = &[$(Feature::$name,)*];
        pub(super) const WEIGHTS: Weights = [[$($relevance,)*], [$($closed,)*], [$($open,)*], [$($answer,)*]];
    };
}

// Each feature, with its weight on each scale.
features! {
    /// How many earlier proofs cite it.
    Popularity: 0.20, 0.00, -0.07, 0.00;
    Uncited: 1.01, 0.21, 0.63, 0.92;
    CitedByClosest: 0.28, -0.03, 0.01, 0.07;
    CitedBySimilar: 0.97, 0.09, 0.19, 0.14;
    CitedLately: 0.16, 0.06, 0.11, 0.26;
    /// Of its statement to the problem.
    Similarity: 2.22, 0.95, 1.03, -0.40;
    /// In the library, to the theorem being proved.
    Nearness: 0.41, 0.14, 0.13, 0.02;
    ForeignSymbols: -0.51, 0.05, -0.05, -0.07;
    SharedSymbols: 0.49, 0.21, 0.00, 0.21;
    /// It has no hypotheses.
    Closes: -0.40, 9.50, 0.00, -0.33;
    Hypotheses: -0.04, -0.25, -0.54, -0.06;
    /// Its hypotheses match givens, or do not.
    SpeaksOfGivens: -0.10, -0.10, -0.11, 0.81;
    SpeaksOfOthers: -0.15, 0.02, 0.07, 0.17;
    /// A side of its conclusion matches a part of the problem.
    SpeaksOfParts: 0.22, 0.04, 0.05, 0.01;
    Given: 0.00, 4.54, 0.00, 5.54;
    /// It is the result of forward steps.
    Derived: 0.00, 1.52, 0.00, -0.70;
    DerivedSteps: 0.00, 1.20, 0.00, -1.74;
    Precedent: 0.00, -0.41, -1.48, 0.00;
    PrecedentSimilarity: 0.00, 0.39, 2.13, 0.00;
    /// How much of the goal its conclusion spells out.
    Matched: 0.00, 0.20, 0.62, 1.06;
    Repeated: 0.00, 0.07, -0.14, 0.43;
    /// How much of its conclusion falls on the goal's work variables.
    Invented: 0.00, 0.45, 0.13, -0.18;
    LeavesFacts: 0.00, 1.94, 1.34, 0.00;
    LeavesGivens: 0.00, 0.48, 1.24, 0.00;
    LeavesClosedGoals: 0.00, -0.44, -1.13, 0.00;
    LeavesOpenGoals: 0.00, -0.22, -0.26, 0.00;
    LeavesHoles: 0.00, -0.33, -0.82, 0.00;
    LeavesNovelties: 0.00, -0.04, -0.01, 0.00;
    Finishes: 0.00, 1.73, -0.33, 0.00;
    Grows: 0.00, -0.79, -0.55, 0.00;
    BindsHoles: 0.00, 0.00, 0.21, -0.90;
    BindsNovelties: 0.00, 0.00, -0.06, -0.27;
    BindsParts: 0.00, 0.52, 0.16, -0.25;
    BindsOwnParts: 0.00, 0.40, -0.21, 0.07;
    /// These score the choice that no rule is right.
    DeadEnd: 0.00, 2.83, 3.86, 0.00;
    DeadEndForeign: 0.00, 0.12, -0.03, 0.00;
    DeadEndSize: 0.00, 0.15, 0.20, 0.00;
    DeadEndGrowth: 0.00, 0.45, -0.59, 0.00;
    DeadEndHoles: 0.00, 0.00, 0.75, 0.00;
    DeadEndNovelties: 0.00, 0.82, 0.08, 0.00;
    DeadEndLoneVariables: 0.00, 2.78, -0.07, 0.00;
    DeadEndLostAntecedent: 0.00, 0.62, 0.25, 0.00;
    DeadEndBare: 0.00, -1.03, 0.46, 0.00;
    /// How often it was cited on each cue of the goal, in the order of the cues.
    AfterRole: 0.00, -0.01, 0.66, 0.54;
    AfterOuterRole: 0.00, 0.44, 0.42, 0.32;
    BesideSibling: 0.00, 0.31, -0.08, 0.02;
    AfterRoleOnSpine: 0.00, 0.00, -0.17, -0.20;
    OnOutline: 0.00, 0.32, 0.15, 0.10;
    OnConsequent: 0.00, 0.35, -0.01, 0.12;
    OnConsequentInFull: 0.00, -0.13, -0.31, -0.31;
    OnAntecedent: 0.00, 0.13, 0.21, 0.15;
    OnLeftSide: 0.00, 0.13, 0.13, 0.28;
    OnRightSide: 0.00, -0.01, 0.23, 0.21;
    OnGoalInFull: 0.00, -0.22, -0.40, -0.64;
    /// The user asked for it. This weight is set, not fitted.
    Preferred: 6.00, 4.00, 4.00, 4.00;
}

#[derive(Clone)]
pub(super) struct Features(pub [f32; ALL.len()]);

impl Default for Features {
    fn default() -> Self {
        Features([0.0; ALL.len()])
    }
}

impl Features {
    pub fn cue(&mut self, number: usize) -> &mut f32 {
        &mut self.0[Feature::AfterRole as usize + number]
    }

    pub fn scale(&self, openness: Openness) -> Scale {
        match openness {
            Openness::Closed => Scale::ClosedGoal,
            Openness::Open if self[Feature::Closes] > 0.0 => Scale::Answer,
            Openness::Open => Scale::OpenGoal,
        }
    }

    pub fn score(&self, openness: Openness) -> f32 {
        self.weighed(&WEIGHTS[self.scale(openness) as usize])
    }

    pub fn relevance(&self) -> f32 {
        self.weighed(&WEIGHTS[Scale::Relevance as usize])
    }

    /// Sums in four lanes, which the compiler can then do at once.
    pub fn weighed(&self, weights: &[f32; ALL.len()]) -> f32 {
        let mut lanes = [0.0; 4];
        for (values, weights) in self.0.chunks(4).zip(weights.chunks(4)) {
            lanes
                .iter_mut()
                .zip(values.iter().zip(weights))
                .for_each(|(lane, (value, weight))| *lane += value * weight);
        }
        lanes.iter().sum()
    }
}

impl Index<Feature> for Features {
    type Output = f32;

    fn index(&self, feature: Feature) -> &f32 {
        &self.0[feature as usize]
    }
}

impl IndexMut<Feature> for Features {
    fn index_mut(&mut self, feature: Feature) -> &mut f32 {
        &mut self.0[feature as usize]
    }
}
