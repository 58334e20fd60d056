//! Clauses without functions or equations have finitely many instances, which a SAT solver decides.
//!
//! By Herbrand's theorem such clauses are unsatisfiable just if their instances over their own
//! constants are. Each clause of the solver is an instance or is learnt from earlier ones, so its
//! refutation can be read back as a first-order one.

use super::clause::{Clause, Literal};
use crate::solvers::derivation::Line;
use crate::solvers::sat::{self, Solver};
use crate::source::{Budget, Result, litter};
use crate::term::{Subst, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Literals in all the instances together.
const MOST_LITERALS: usize = 1_500_000;

fn constants(clauses: &[Clause]) -> Vec<Term> {
    let arguments =
        clauses.iter().flat_map(|clause| &clause.literals).flat_map(|literal| literal.atom.args());
    let mut seen = FxHashSet::default();
    let found: Vec<Term> =
        arguments.filter(|&argument| argument.as_var().is_none() && seen.insert(argument)).cloned().collect();
    if found.is_empty() { vec![Term::constant(Sym::new("any"))] } else { found }
}

/// Ground terms of any shape count as constants, as long as no variable sits inside a function.
pub(super) fn is_feasible(clauses: &[Clause]) -> bool {
    let is_flat =
        |literal: &Literal| {
            literal.sides().is_none()
                && literal.atom.as_var().is_none()
                && literal.atom.args().iter().all(|argument| {
                    argument.as_var().is_some() || !argument.contains(crate::term::Contains::VAR)
                })
        };
    let size = constants(clauses).len();
    let instances = clauses.iter().map(|clause| {
        size.saturating_pow(clause.variables.len() as u32).saturating_mul(clause.literals.len())
    });
    clauses.iter().flat_map(|clause| &clause.literals).all(is_flat)
        && instances.fold(0, usize::saturating_add) <= MOST_LITERALS
}

/// The instances so far, as the solver has them.
#[derive(Default)]
struct Grounding {
    solver: Solver,
    /// The atom of each of the solver's variables, and the reverse.
    atoms: Vec<Term>,
    numbers: FxHashMap<Term, usize>,
}

pub(super) fn refute(clauses: &[Clause], budget: &Budget) -> Result<Option<Line>> {
    let mut grounding = Grounding::default();
    let outcome = refute_in(&mut grounding, clauses, budget);
    grounding.solver.discard();
    litter::discard(grounding.atoms);
    litter::discard(grounding.numbers);
    litter::sweep(budget);
    outcome
}

fn refute_in(grounding: &mut Grounding, clauses: &[Clause], budget: &Budget) -> Result<Option<Line>> {
    let Grounding { solver, atoms, numbers } = grounding;
    let constants = constants(clauses);
    let instance = |clause: &Clause, number: usize| -> Subst {
        let digit = |place: u32| constants[number / constants.len().pow(place) % constants.len()].clone();
        clause.variables.iter().copied().zip((0..).map(digit)).collect()
    };
    let mut origins = FxHashMap::default();
    for clause in clauses {
        for number in 0..constants.len().pow(clause.variables.len() as u32) {
            budget.spend(clause.literals.len())?;
            let subst = instance(clause, number);
            let literal = |literal: &Literal| {
                let variable = *numbers
                    .entry(subst.apply(&literal.atom))
                    .or_insert_with_key(|atom| (atoms.push(atom.clone()), solver.new_variable()).1);
                sat::Literal::new(variable, literal.positive)
            };
            let literals = clause.literals.iter().map(literal).collect();
            origins.insert(solver.add(literals), (clause, number));
        }
    }
    let Some(empty) = solver.solve(budget)? else { return Ok(None) };
    let mut made = FxHashMap::<usize, (Line, Subst)>::default();
    for index in solver.core(empty) {
        let sat::Clause { literals, antecedents } = &solver.clauses[index];
        budget.watch(literals.len() + antecedents.len())?;
        let learnt = || {
            let formula = |literal: &sat::Literal| atoms[literal.variable()].signed(literal.is_positive());
            let support = antecedents.iter().map(|earlier| made[earlier].clone()).collect();
            Line::entailed(Term::any(literals.iter().map(formula)), support, "unit propagation").cited()
        };
        let given =
            origins.get(&index).map(|&(clause, number)| (clause.line.clone(), instance(clause, number)));
        made.insert(index, given.unwrap_or_else(learnt));
    }
    Ok(made.remove(&empty).map(|empty| empty.0))
}
