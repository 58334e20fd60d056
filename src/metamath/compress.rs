//! Writes a proof in the compressed form of the Metamath book's appendix B.

use super::Library;
use super::database::GAP;
use super::writing::Lines;
use crate::kernel::metamath::{Frame, Proof, Step};
use crate::source::Result;
use crate::source::wording::count;
use rustc_hash::FxHashMap;

/// The letters that spell a number, counted from 0.
pub(super) fn letters_in(number: usize) -> usize {
    1 + std::iter::successors(Some(number / 20), |&high| high.checked_sub(1).map(|less| less / 5))
        .take_while(|&high| high > 0)
        .count()
}

/// Writes `( labels ) LETTERS`. `mandatory` lists the hypotheses that have numbers of their own.
pub(super) fn compressed(
    steps: &[Step],
    mandatory: &[usize],
    label: impl Fn(Step) -> String,
    out: &mut Lines<'_>,
) -> Result<()> {
    let mut numbers: FxHashMap<Step, usize> =
        mandatory.iter().map(|&index| Step::Hypothesis(index as u32)).zip(0..).collect();
    let mut listed = Vec::new();
    let mut uses = FxHashMap::<Step, usize>::default();
    for &step in steps
        .iter()
        .filter(|step| !matches!(step, Step::Save | Step::Recall(_)) && !numbers.contains_key(step))
    {
        *uses.entry(step).or_insert_with(|| (listed.push(step), 0).1) += 1;
    }
    // The commonest labels get the shortest numbers. Those of one length stay in the order of their first use.
    let mut commonest = listed.clone();
    commonest.sort_by_key(|step| std::cmp::Reverse(uses[step]));
    let lengths: FxHashMap<Step, usize> =
        commonest.into_iter().zip((numbers.len()..).map(letters_in)).collect();
    listed.sort_by_key(|step| lengths[step]);
    out.word("(")?;
    for step in listed {
        numbers.insert(step, numbers.len());
        out.word(&label(step))?;
    }
    out.word(")")?;
    let mut letters = String::new();
    for step in steps {
        let number = match step {
            &GAP => {
                letters.push('?');
                continue;
            }
            Step::Save => {
                letters.push('Z');
                continue;
            }
            Step::Recall(index) => numbers.len() + *index as usize,
            _ => numbers[step],
        };
        let at = letters.len();
        let mut high = number / 20;
        letters.push((b'A' + (number % 20) as u8).into());
        while high > 0 {
            letters.insert(at, (b'U' + ((high - 1) % 5) as u8).into());
            high = (high - 1) / 5;
        }
    }
    out.letters(&letters)
}

pub(crate) struct Size {
    pub steps: usize,
    /// Of the labels and letters, with a space after each label.
    pub letters: usize,
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} and {}", count(self.steps, "step"), count(self.letters, "character"))
    }
}

impl Library {
    pub fn proof_size(&self, frame: &Frame, proof: &Proof) -> Result<Size> {
        let (dag, _, root) = self.dag(proof);
        let label = |step| match step {
            Step::Assertion(id) => self.get(id).label.to_string(),
            Step::Dummy(index) => {
                format!("v{}", self.database.symbol(proof.dummies[index as usize].symbol).name)
            }
            _ => String::new(),
        };
        let mut text = Vec::new();
        compressed(
            &dag.steps(root),
            &Vec::from_iter(0..frame.hypotheses.len()),
            label,
            &mut Lines::new(&mut text),
        )?;
        let list = text.iter().position(|&letter| letter == b')').unwrap_or(0);
        let letters = list + text[list..].iter().filter(|letter| !letter.is_ascii_whitespace()).count();
        Ok(Size { steps: self.logical_nodes(&dag, root).len(), letters })
    }
}
