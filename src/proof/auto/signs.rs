//! The signs by which a rule is judged, and what each weighs.
//!
//! A sign is a kind of evidence, never a particular theorem or symbol, so the same weights serve every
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

macro_rules! signs {
    ($($(#[$doc:meta])* $name:ident: $relevance:expr, $closed:expr, $open:expr, $answer:expr;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub(super) enum Sign {
            $($(#[$doc])* $name,)*
        }

        pub(super) const ALL: &[Sign] = &[$(Sign::$name,)*];
        pub(super) const WEIGHTS: Weights = [[$($relevance,)*], [$($closed,)*], [$($open,)*], [$($answer,)*]];
    };
}

// Each sign, with its weight on each scale.
signs! {
    /// How many earlier proofs cite it.
    Popularity: 0.30, 0.30, 0.30, 0.30;
    Uncited: 0.00, 0.00, 0.00, 0.00;
    CitedByClosest: 0.40, 0.40, 0.40, 0.40;
    CitedBySimilar: 0.30, 0.30, 0.30, 0.30;
    CitedLately: 0.20, 0.20, 0.20, 0.20;
    /// Of its statement to the problem.
    Similarity: 2.00, 2.00, 2.00, 2.00;
    /// In the library, to the theorem being proved.
    Nearness: 0.30, 0.30, 0.30, 0.30;
    ForeignSymbols: -0.70, -0.70, -0.70, -0.70;
    SharedSymbols: 0.30, 0.30, 0.30, 0.30;
    /// It has no hypotheses.
    Closes: 1.00, 1.00, 1.00, 1.00;
    Hypotheses: -0.50, -0.50, -0.50, -0.50;
    /// Its hypotheses match givens, or do not.
    SpeaksOfGivens: 0.50, 0.50, 0.50, 0.50;
    SpeaksOfOthers: -0.20, -0.20, -0.20, -0.20;
    /// A side of its conclusion matches a part of the problem.
    SpeaksOfParts: 0.30, 0.30, 0.30, 0.30;
    Given: 10.00, 10.00, 10.00, 10.00;
    /// It is the result of forward steps.
    Derived: 2.00, 2.00, 2.00, 2.00;
    DerivedSteps: -1.00, -1.00, -1.00, -1.00;
    Precedent: -1.00, -1.00, -1.00, -1.00;
    PrecedentSimilarity: 2.00, 2.00, 2.00, 2.00;
    /// How much of the goal its conclusion spells out.
    Matched: 1.00, 1.00, 1.00, 1.00;
    Repeated: 0.50, 0.50, 0.50, 0.50;
    /// How much of its conclusion falls on the goal's work variables.
    Invented: -0.30, -0.30, -0.30, -0.30;
    LeavesFacts: 2.00, 2.00, 2.00, 2.00;
    LeavesGivens: 1.00, 1.00, 1.00, 1.00;
    LeavesClosedGoals: 0.00, 0.00, 0.00, 0.00;
    LeavesOpenGoals: 0.00, 0.00, 0.00, 0.00;
    LeavesHoles: -0.30, -0.30, -0.30, -0.30;
    LeavesNovelties: -0.30, -0.30, -0.30, -0.30;
    Finishes: 2.00, 2.00, 2.00, 2.00;
    Grows: -0.30, -0.30, -0.30, -0.30;
    BindsHoles: 0.00, 0.00, 0.00, 0.00;
    BindsNovelties: -0.30, -0.30, -0.30, -0.30;
    BindsParts: 0.50, 0.50, 0.50, 0.50;
    BindsOwnParts: 0.00, 0.00, 0.00, 0.00;
    /// These score the choice that no rule is right.
    DeadEnd: 8.00, 8.00, 8.00, 8.00;
    DeadEndForeign: 0.00, 0.00, 0.00, 0.00;
    DeadEndSize: 0.00, 0.00, 0.00, 0.00;
    DeadEndGrowth: 0.00, 0.00, 0.00, 0.00;
    DeadEndHoles: 0.00, 0.00, 0.00, 0.00;
    DeadEndNovelties: 0.00, 0.00, 0.00, 0.00;
    DeadEndLoneVariables: 0.00, 0.00, 0.00, 0.00;
    DeadEndLostAntecedent: 0.00, 0.00, 0.00, 0.00;
    DeadEndBare: 0.00, 0.00, 0.00, 0.00;
    /// How often it was cited on each cue of the goal, in the order of the cues.
    AfterRole: 0.15, 0.15, 0.15, 0.15;
    AfterOuterRole: 0.15, 0.15, 0.15, 0.15;
    BesideSibling: 0.15, 0.15, 0.15, 0.15;
    AfterRoleOnSpine: 0.15, 0.15, 0.15, 0.15;
    OnOutline: 0.15, 0.15, 0.15, 0.15;
    OnConsequent: 0.15, 0.15, 0.15, 0.15;
    OnConsequentInFull: 0.15, 0.15, 0.15, 0.15;
    OnAntecedent: 0.15, 0.15, 0.15, 0.15;
    OnLeftSide: 0.15, 0.15, 0.15, 0.15;
    OnRightSide: 0.15, 0.15, 0.15, 0.15;
    OnGoalInFull: 0.15, 0.15, 0.15, 0.15;
    /// The user asked for it. This weight is set, not fitted.
    Preferred: 4.00, 4.00, 4.00, 4.00;
}

#[derive(Clone)]
pub(super) struct Signs(pub [f32; ALL.len()]);

impl Default for Signs {
    fn default() -> Self {
        Signs([0.0; ALL.len()])
    }
}

impl Signs {
    pub fn cue(&mut self, number: usize) -> &mut f32 {
        &mut self.0[Sign::AfterRole as usize + number]
    }

    pub fn scale(&self, openness: Openness) -> Scale {
        match openness {
            Openness::Closed => Scale::ClosedGoal,
            Openness::Open if self[Sign::Closes] > 0.0 => Scale::Answer,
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

impl Index<Sign> for Signs {
    type Output = f32;

    fn index(&self, sign: Sign) -> &f32 {
        &self.0[sign as usize]
    }
}

impl IndexMut<Sign> for Signs {
    fn index_mut(&mut self, sign: Sign) -> &mut f32 {
        &mut self.0[sign as usize]
    }
}
