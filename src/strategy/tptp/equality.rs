//! What TPTP leaves unsaid about equality: its laws, and which constants differ.

use super::Problem;
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashSet;

/// More objects than this are not told apart pair by pair.
const MOST_PAIRED: usize = 32;

/// That each of `terms` differs from each other.
pub(super) fn inequalities(terms: &[Term]) -> impl Iterator<Item = Term> {
    (0..terms.len()).flat_map(move |last| {
        terms[..last].iter().map(move |a| Term::op(Op::Ne, [a.clone(), terms[last].clone()]))
    })
}

/// Axioms that hold just where `objects` all differ. Many objects are numbered in binary, with a new
/// predicate for each bit, which takes n log n axioms in place of n².
pub(super) fn distinctness(objects: &[Term]) -> Box<dyn Iterator<Item = Term> + '_> {
    if objects.len() <= MOST_PAIRED {
        return Box::new(inequalities(objects));
    }
    Box::new((0..=objects.len().ilog2()).flat_map(move |bit| {
        // No problem can have a symbol of its own that starts with `$`.
        let predicate = Sym::new(&format!("$bit{bit}"));
        objects.iter().enumerate().map(move |(number, object)| {
            let atom = Term::with(Head::Name(predicate), [object.clone()]);
            if number >> bit & 1 == 1 { atom } else { Term::op(Op::Not, [atom]) }
        })
    }))
}

impl Problem {
    pub(super) fn has_equality(&self) -> bool {
        let formulas = self.axioms.iter().chain(&self.conjectures).map(|entry| &entry.1);
        formulas.flat_map(Term::subterms).any(|part| matches!(part.as_op(), Some(Op::Eq | Op::Ne)))
    }

    /// The laws of equality for the problem's symbols, for a strategy that does not know them. The
    /// checker needs none of them, so nothing rests on their being right.
    pub fn equality_laws(&self) -> Vec<Term> {
        if !self.has_equality() {
            return Vec::new();
        }
        let formulas = self.assumptions();
        let parts = || formulas.iter().flat_map(Term::subterms);
        let mut seen = FxHashSet::default();
        let variable = |number: usize| Term::var(Sym::new(&format!("X{number}")));
        let equal = |a, b| Term::op(Op::Eq, [a, b]);
        let implies = |a, b| Term::op(Op::Implies, [a, b]);
        let [x, y, z] = [1, 2, 3].map(variable);
        let mut laws = vec![
            equal(x.clone(), x.clone()),
            implies(equal(x.clone(), y.clone()), implies(equal(x.clone(), z.clone()), equal(y.clone(), z))),
        ];
        for (parent, call) in formulas
            .iter()
            .map(|formula| (formula, formula))
            .chain(parts().flat_map(|parent| parent.args().iter().map(move |arg| (parent, arg))))
        {
            if matches!(call.head(), Head::Name(_)) && seen.insert((call.head(), call.args().len())) {
                let is_function = !parent.is(call)
                    && (matches!(parent.head(), Head::Name(_))
                        || parent.as_op().is_some_and(Op::is_comparison));
                let with = |at: usize, own: &Term| {
                    Term::with(
                        call.head().clone(),
                        (0..call.args().len())
                            .map(|index| if index == at { own.clone() } else { variable(index + 3) }),
                    )
                };
                laws.extend((0..call.args().len()).map(|at| {
                    implies(
                        equal(x.clone(), y.clone()),
                        if is_function {
                            equal(with(at, &x), with(at, &y))
                        } else {
                            implies(with(at, &x), with(at, &y))
                        },
                    )
                }));
            }
        }
        laws
    }
}
