//! Which literals of a clause inferences may use: one negative literal, or else the maximal ones.

use super::Search;
use super::clauses::Literal;
use crate::source::{Budget, Result};
use std::cmp::{Ordering, Reverse};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Selection {
    /// None. This saturates most often.
    Maximal,
    /// The negative literal with the most symbols. This derives positive facts forwards.
    Largest,
    /// The negative literal whose predicate the fewest clauses can give, which spares guards.
    Rarest,
    /// As `Largest`, but only among the maximal literals, so that a definition can unfold backwards.
    LargestMaximal,
    /// As `Largest`, unless the only maximal literal is positive.
    UnlessPositive,
}

impl Search {
    /// It also turns each equation so that a greater side is on the left.
    pub(super) fn choose_eligible(&self, literals: &mut [Literal], budget: &Budget) -> Result<()> {
        let bank = &self.bank;
        for literal in literals.iter_mut().filter(|literal| literal.is_equation()) {
            let order = self.order.compare(bank, literal.left, literal.right);
            if order == Some(Ordering::Less) {
                std::mem::swap(&mut literal.left, &mut literal.right);
            }
            literal.is_oriented = order.is_some();
        }
        let mut maximal = Vec::new();
        for (at, literal) in literals.iter().enumerate() {
            budget.spend(bank.take_work() + literals.len() / 4)?;
            maximal.extend(
                (!literals.iter().any(|other| other.exceeds(literal, &self.order, bank))).then_some(at),
            );
        }
        let symbols = |at: usize| {
            let parts = literals[at].terms().flat_map(|term| bank.subterms(term));
            (parts.filter(|part| !part.is_variable()).count(), literals[at].size(bank))
        };
        let negatives = (0..literals.len()).filter(|&at| !literals[at].positive);
        let selected = match self.selection {
            Selection::Maximal => None,
            Selection::UnlessPositive if matches!(maximal[..], [only] if literals[only].positive) => None,
            Selection::Largest | Selection::UnlessPositive => negatives.max_by_key(|&at| symbols(at)),
            Selection::LargestMaximal => {
                negatives.filter(|at| maximal.contains(at)).max_by_key(|&at| symbols(at))
            }
            Selection::Rarest => negatives.max_by_key(|&at| {
                let own = &literals[at];
                let givers = if own.is_equation() || own.left.is_variable() {
                    u32::MAX
                } else {
                    self.positives[bank.symbol(own.left) as usize]
                };
                (own.variable_bits(bank) == 0, symbols(at).0 > 1, Reverse(givers), symbols(at))
            }),
        };
        selected.map_or(maximal, |at| vec![at]).into_iter().for_each(|at| literals[at].is_eligible = true);
        Ok(())
    }
}
