//! Going through the values of an integer one by one, where it has few.

use super::conversion::Move::{Do, Left};
use super::linear::{Solution, solve};
use super::polynomial::{Atom, Polynomial};
use super::refutation::{Branch, Progress};
use super::signs::Sign;
use super::system::System;
use super::{Attempt, Fact, Failure, Prover, Reach, Tentative};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::ToPrimitive;

/// Values of an integer, or remainders, that are gone through one by one.
const MOST_VALUES: i64 = 128;
const LARGEST_MODULUS: i64 = 40;
/// How far from zero a lower bound is looked for, and the one to try where linear reasoning finds none.
const FARTHEST_BOUND: i64 = 1 << 20;
const GUESSED_BOUND: i64 = -16;

impl Prover<'_> {
    /// Goes through the remainders of an integer that a nonlinear `mod` depends on, or the values of a bounded one.
    pub(super) fn by_enumeration(&mut self, system: &System, branch: Branch) -> Attempt<Progress> {
        for &atom in &system.atoms {
            let atom = self.atoms[atom as usize].clone();
            let Some([number, modulus]) = self.syntax.parts("( A mod B )", &atom) else { continue };
            let count = self
                .numerals
                .whole(&modulus)
                .and_then(|own| own.to_i64())
                .filter(|&own| own <= LARGEST_MODULUS);
            let polynomial = self.strictly(|prover| prover.polynomial_of(&number)).tried()?;
            let Some((count, polynomial)) = count.zip(polynomial.filter(|own| own.degree() > 1)) else {
                continue;
            };
            for part in polynomial.atoms().filter(|part| system.integers.contains(part)) {
                let remainder = self.syntax.make("( A mod B )", [&self.atoms[part as usize], &modulus]);
                if self.number(&remainder)?.is_none() {
                    let least = self.require(&self.syntax.make("0 <_ A", [&remainder]))?;
                    return self.enumerate(least, count, branch);
                }
            }
        }
        for &atom in &system.integers {
            let variable = self.atoms[atom as usize].clone();
            if variable.size() <= 2
                && self.number(&variable)?.is_none()
                && let Some((least, count)) = self.range(system, atom).tried()?
            {
                return self.enumerate(least, count, branch);
            }
        }
        Ok(Progress::Stuck)
    }

    /// A lower bound `N <_ atom`, and how many integers from there on are not yet ruled out.
    fn range(&mut self, system: &System, atom: Atom) -> Attempt<(Fact, i64)> {
        let unknown = Polynomial::atom(atom);
        let variable = self.atoms[atom as usize].clone();
        let is_above = |bound: i64| {
            let room = Polynomial::from(BigRational::from(BigInt::from(bound))).minus(&unknown);
            let rows = [system.rows(), vec![(&room, Sign::NonNegative)]].concat();
            solve(&rows, self.budget).map(|solution| matches!(solution, Solution::Farkas(_)))
        };
        let mut least = GUESSED_BOUND;
        if is_above(-FARTHEST_BOUND)? {
            let mut below = -FARTHEST_BOUND;
            least = FARTHEST_BOUND;
            while below + 1 < least {
                let middle = below.midpoint(least);
                if is_above(middle)? { below = middle } else { least = middle }
            }
        }
        let mut count = None;
        for span in [MOST_VALUES, MOST_VALUES / 4, MOST_VALUES / 16] {
            let bound = self.syntax.make("A < B", [&variable, &self.numerals.small(least + span)]);
            let Some(bound) = self.compare(&bound, Reach::Nonlinear).tried()? else { break };
            self.learn(&bound)?;
            count = Some(span);
        }
        let count = count.ok_or(Failure::Inapplicable)?;
        let bound = self.syntax.make("A <_ B", [&self.numerals.small(least), &variable]);
        Ok((self.compare(&bound, Reach::Nonlinear)?, count))
    }

    /// Rules out so many values from the lower bound `N <_ term` on, and learns the bound that is left.
    fn enumerate(&mut self, mut least: Fact, count: i64, branch: Branch) -> Attempt<Progress> {
        for _ in 0..count {
            let [value, term] = self.syntax.parts("A <_ B", &least.claim).ok_or(Failure::Inapplicable)?;
            let denial = self.rule_out(&self.syntax.make("A = B", [&term, &value]), branch)?;
            if self.syntax.is("F.", &denial.claim) {
                return Ok(Progress::Refuted(denial));
            }
            let unequal = self.by("-. A = B |- A =/= B", &[&denial], &[])?;
            let above = self.by("A <_ B & B =/= A |- A < B when A, B e. RR", &[&least, &unequal], &[])?;
            let next = self.by("M < N |- ( M + 1 ) <_ N when M, N e. ZZ", &[&above], &[])?;
            least = self.restate(&next, &[Left(&[Do(Self::evaluate)])])?;
        }
        self.learn(&least).map(Progress::learnt)
    }
}
