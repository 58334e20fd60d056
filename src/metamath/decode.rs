//! Turns the text of a stored proof, whether SMM, normal or compressed, into steps for the checker.
//!
//! A compressed proof (the Metamath book, appendix B) is a row of numbers in mixed base 5 and 20. They
//! count the mandatory hypotheses, then the listed labels, then the steps saved so far by `Z`.

use super::database::{Assertion, Database, Extent, GAP, Justification, Named, Numbering};
use super::scanner::Scanner;
use crate::kernel::metamath::{AssertionId, Frame, Proof, Step};
use crate::source::{Error, Span};
use std::ops::Range;

pub(super) enum Undecodable {
    /// The proof has a `?` here.
    Incomplete(Span),
    /// It cites a statement whose own fault has been reported.
    CitesFaulty,
    Wrong(Error),
}

impl From<Error> for Undecodable {
    fn from(error: Error) -> Self {
        Undecodable::Wrong(error)
    }
}

type Result<T> = std::result::Result<T, Undecodable>;

/// Its buffers are reused from proof to proof.
#[derive(Default)]
pub(super) struct Decoder {
    pub proof: Proof,
    /// What the numbers of a compressed proof stand for.
    table: Vec<Step>,
    numbering: Numbering,
    /// Whether a `?`, or anything that makes no sense, is read as a [`GAP`].
    is_lenient: bool,
}

struct Decoding<'a> {
    database: &'a Database,
    id: AssertionId,
    frame: &'a Frame,
    scanner: Scanner<'a>,
}

impl Decoder {
    pub fn lenient() -> Decoder {
        Decoder { is_lenient: true, ..Decoder::default() }
    }

    /// Fills [`Self::proof`]. `place` is told where in the source each step stands.
    pub fn decode(
        &mut self,
        database: &Database,
        id: AssertionId,
        mut place: impl FnMut(Range<usize>),
    ) -> Result<()> {
        let Assertion { frame, justification, .. } = &*database.assertions[id.0 as usize];
        self.proof.steps.clear();
        self.proof.dummies.clear();
        self.proof.disjoint.clear();
        self.numbering.clear();
        for variable in &frame.variables {
            self.numbering.add(variable.symbol)?;
        }
        let start = |proof: &Extent| {
            let scanner = Scanner::new(
                &database.sources[proof.source as usize],
                proof.start as usize..proof.end as usize,
            );
            Decoding { database, id, frame, scanner }
        };
        let disjoint = match justification {
            Justification::Smm { proof, disjoint, dummies } => {
                dummies.iter().try_for_each(|dummy| self.numbering.add(dummy.symbol).map(drop))?;
                self.proof.dummies.extend_from_slice(dummies);
                self.smm(start(proof), &mut place)?;
                *disjoint
            }
            Justification::Metamath { proof, disjoint } => {
                self.metamath(start(proof), &mut place)?;
                *disjoint
            }
            Justification::Axiom | Justification::Session { .. } => None,
        };
        if !self.proof.dummies.is_empty() {
            let own = frame.variables.len() as u16;
            database.disjoint_pairs(
                disjoint,
                own,
                |symbol| self.numbering.get(symbol),
                &mut self.proof.disjoint,
            );
        }
        Ok(())
    }

    fn smm(&mut self, mut from: Decoding<'_>, place: &mut impl FnMut(Range<usize>)) -> Result<()> {
        let floatings = from.frame.variables.len();
        let essentials = from.frame.hypotheses.len() - floatings;
        while let Some(label) = from.scanner.next()? {
            let number = || label[1..].parse::<usize>().ok();
            let step = match label.as_bytes()[0] {
                b'e' => number().filter(|&n| n < essentials).map(|n| Step::Hypothesis(n as u32)),
                b'f' => {
                    number().filter(|&n| n < floatings).map(|n| Step::Hypothesis((essentials + n) as u32))
                }
                b'i' => number().filter(|&n| n < self.proof.dummies.len()).map(|n| Step::Dummy(n as u32)),
                _ => Some(self.cited(&from, label)?),
            };
            self.proof.steps.push(
                step.ok_or_else(|| from.wrong(label, format!("this block has no hypothesis `{label}`")))?,
            );
            place(from.scanner.range(label));
        }
        Ok(())
    }

    fn metamath(&mut self, mut from: Decoding<'_>, place: &mut impl FnMut(Range<usize>)) -> Result<()> {
        while let Some(label) = from.scanner.next()? {
            if label == "(" && self.proof.steps.is_empty() {
                return self.compressed(from, label, place);
            }
            let step = self.cited(&from, label)?;
            self.proof.steps.push(step);
            place(from.scanner.range(label));
        }
        Ok(())
    }

    fn compressed(
        &mut self,
        mut from: Decoding<'_>,
        opening: &str,
        place: &mut impl FnMut(Range<usize>),
    ) -> Result<()> {
        self.table.clear();
        self.table.extend((0..from.frame.hypotheses.len() as u32).map(Step::Hypothesis));
        loop {
            let label = from
                .scanner
                .next()?
                .ok_or_else(|| from.wrong(opening, "the list of labels is never closed".into()))?;
            if label == ")" {
                break;
            }
            match self.cited(&from, label)? {
                Step::Hypothesis(_) if !self.is_lenient => {
                    return Err(from.wrong(
                        label,
                        format!(
                            "`{label}` is a mandatory hypothesis, so it may not stand in the parentheses"
                        ),
                    ));
                }
                step => self.table.push(step),
            }
        }
        let mut number = 0usize;
        let mut saved = 0;
        let mut last = opening;
        while let Some(letters) = from.scanner.next()? {
            for (at, letter) in letters.bytes().enumerate() {
                let wrong = |message: &str| Err(from.wrong(&letters[at..=at], message.into()));
                let step = match letter {
                    b'A'..=b'T' => {
                        let index = std::mem::take(&mut number)
                            .saturating_mul(20)
                            .saturating_add((letter - b'A').into());
                        let Some(&step) = self.table.get(index).or(self.is_lenient.then_some(&GAP)) else {
                            return wrong("this refers past the last saved step");
                        };
                        step
                    }
                    b'U'..=b'Y' => {
                        number = number.saturating_mul(5).saturating_add((letter - b'T').into());
                        continue;
                    }
                    b'Z' if number != 0 || matches!(self.proof.steps.last(), None | Some(Step::Save)) => {
                        return wrong("`Z` must directly follow a step");
                    }
                    b'Z' => {
                        self.table.push(Step::Recall(saved));
                        saved += 1;
                        Step::Save
                    }
                    _ if self.is_lenient => GAP,
                    b'?' => return Err(Undecodable::Incomplete(from.scanner.span(&letters[at..=at]))),
                    _ => return wrong("a compressed proof holds only capital letters"),
                };
                self.proof.steps.push(step);
                place(from.scanner.range(&letters[at..=at]));
            }
            last = letters;
        }
        if number == 0 {
            Ok(())
        } else {
            Err(from.wrong(last, "the proof ends in the middle of a number".into()))
        }
    }

    #[inline]
    fn cited(&mut self, from: &Decoding<'_>, label: &str) -> Result<Step> {
        self.step_named(from, label).or_else(|fault| if self.is_lenient { Ok(GAP) } else { Err(fault) })
    }

    fn step_named(&mut self, from: &Decoding<'_>, label: &str) -> Result<Step> {
        let problem = match from.database.labels.get(label) {
            Some(&Named::Assertion(id)) if id < from.id => return Ok(Step::Assertion(id)),
            Some(&Named::Assertion(id)) if id == from.id => "is the theorem being proved",
            Some(Named::Assertion(_)) => "comes later, and a proof may cite only what precedes it",
            Some(&Named::Hypothesis(index)) => {
                let hypothesis = &from.database.hypotheses[index as usize];
                if let Some(own) = from.frame.hypotheses.iter().position(|own| own.label == hypothesis.label)
                {
                    return Ok(Step::Hypothesis(own as u32));
                }
                let dummy = hypothesis.floating.filter(|_| hypothesis.scope.contains(&from.id.0));
                if let Some(dummy) = dummy
                    && let Some(index) =
                        self.numbering.add(dummy.symbol)?.checked_sub(from.frame.variables.len())
                {
                    self.proof.dummies.extend((index == self.proof.dummies.len()).then_some(dummy));
                    return Ok(Step::Dummy(index as u32));
                }
                "is a hypothesis that is not in scope here"
            }
            Some(Named::Faulty) => return Err(Undecodable::CitesFaulty),
            None if label == "?" => return Err(Undecodable::Incomplete(from.scanner.span(label))),
            None => "is not a known label",
        };
        Err(from.wrong(label, format!("step {}: `{label}` {problem}", self.proof.steps.len() + 1)))
    }
}

impl Decoding<'_> {
    #[cold]
    fn wrong(&self, token: &str, message: String) -> Undecodable {
        self.scanner.span(token).error(message).into()
    }
}

/// The assertions that a proof names. Those of a compressed proof are found without decoding it.
pub(super) fn cited_labels(database: &Database, id: AssertionId) -> impl Iterator<Item = AssertionId> {
    let mut scanner = match &database.assertions[id.0 as usize].justification {
        Justification::Metamath { proof, .. } | Justification::Smm { proof, .. } => Some(Scanner::new(
            &database.sources[proof.source as usize],
            proof.start as usize..proof.end as usize,
        )),
        Justification::Axiom | Justification::Session { .. } => None,
    };
    let labels = std::iter::from_fn(move || scanner.as_mut()?.next().ok()?).take_while(|&label| label != ")");
    labels.filter_map(|label| {
        if let Some(&Named::Assertion(cited)) = database.labels.get(label) { Some(cited) } else { None }
    })
}
