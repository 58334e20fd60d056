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
    Popularity: 0.20, -0.02, -0.05, 0.07;
    Uncited: 0.94, 0.42, 0.49, 1.05;
    CitedByClosest: 0.29, -0.07, 0.02, 0.08;
    CitedBySimilar: 0.99, 0.26, 0.29, 0.27;
    CitedLately: 0.11, 0.10, 0.05, 0.09;
    /// Of its statement to the problem.
    Similarity: 1.94, 0.46, 0.54, -0.78;
    /// In the library, to the theorem being proved.
    Nearness: 0.48, 0.22, 0.17, 0.14;
    ForeignSymbols: -0.54, 0.01, -0.10, -0.10;
    SharedSymbols: 0.55, 0.17, 0.21, 0.26;
    /// It has no hypotheses.
    Closes: -0.41, 8.77, 0.00, -0.22;
    Hypotheses: -0.13, -0.30, -0.46, -0.49;
    /// Its hypotheses match givens, or do not.
    SpeaksOfGivens: -0.06, 0.04, -0.11, 1.11;
    SpeaksOfOthers: -0.11, 0.11, 0.07, 0.00;
    /// A side of its conclusion matches a part of the problem.
    SpeaksOfParts: 0.27, 0.14, 0.04, 0.02;
    Given: 0.00, 4.41, 0.00, 6.04;
    /// It is the result of forward steps.
    Derived: 0.00, 2.04, 0.00, -0.55;
    DerivedSteps: 0.00, 1.58, 0.00, -2.12;
    Precedent: 0.00, -1.00, -1.72, 0.00;
    PrecedentSimilarity: 0.00, 0.66, 2.48, 0.00;
    /// How much of the goal its conclusion spells out.
    Matched: 0.00, 0.46, 0.71, 1.21;
    Repeated: 0.00, 0.20, -0.22, 0.74;
    /// How much of its conclusion falls on the goal's work variables.
    Invented: 0.00, 0.20, 0.17, -0.27;
    LeavesFacts: 0.00, 2.00, 1.11, 0.00;
    LeavesGivens: 0.00, 0.32, 0.85, 0.00;
    LeavesClosedGoals: 0.00, -0.75, -1.31, 0.00;
    LeavesOpenGoals: 0.00, -0.44, -0.21, 0.00;
    LeavesHoles: 0.00, -0.33, -0.84, 0.00;
    LeavesNovelties: 0.00, -0.05, -0.05, 0.00;
    Finishes: 0.00, 1.16, -0.16, 0.00;
    Grows: 0.00, -0.82, -0.65, 0.00;
    BindsHoles: 0.00, 0.00, 0.07, -0.68;
    BindsNovelties: 0.00, 0.00, -0.11, -0.19;
    BindsParts: 0.00, 0.77, 0.34, -0.18;
    BindsOwnParts: 0.00, 0.89, -0.39, 0.00;
    /// These score the choice that no rule is right.
    DeadEnd: 0.00, 3.10, 4.44, 0.00;
    DeadEndForeign: 0.00, 0.01, -0.07, 0.00;
    DeadEndSize: 0.00, 0.40, 0.33, 0.00;
    DeadEndGrowth: 0.00, 0.08, -0.53, 0.00;
    DeadEndHoles: 0.00, 0.00, 1.18, 0.00;
    DeadEndNovelties: 0.00, 0.83, 0.17, 0.00;
    DeadEndLoneVariables: 0.00, 2.12, 0.00, 0.00;
    DeadEndLostAntecedent: 0.00, 0.41, 0.05, 0.00;
    DeadEndBare: 0.00, -1.00, 0.43, 0.00;
    /// How often it was cited on each cue of the goal, in the order of the cues.
    AfterRole: 0.00, -0.03, 0.77, 0.56;
    AfterOuterRole: 0.00, 0.51, 0.51, 0.39;
    BesideSibling: 0.00, 0.32, -0.15, -0.03;
    AfterRoleOnSpine: 0.00, 0.09, -0.17, -0.15;
    OnOutline: 0.00, 0.41, 0.18, 0.04;
    OnConsequent: 0.00, 0.40, 0.18, 0.21;
    OnConsequentInFull: 0.00, -0.11, -0.51, -0.37;
    OnAntecedent: 0.00, 0.09, 0.20, 0.15;
    OnLeftSide: 0.00, 0.09, 0.17, 0.28;
    OnRightSide: 0.00, -0.06, 0.27, 0.26;
    OnGoalInFull: 0.00, -0.08, -0.23, -0.44;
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
