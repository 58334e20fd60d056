//! Clauses without functions or equations have finitely many instances, which a SAT solver decides.
//!
//! By Herbrand's theorem such clauses are unsatisfiable just if their instances over their own
//! constants are. Each clause of the solver is an instance or is learnt from earlier ones, so its
//! refutation can be read back as a first-order one.

use super::clause::{Clause, Literal, Premise};
use crate::solvers::sat::{self, Solver};
use crate::source::{Budget, Result, litter};
use crate::term::{Subst, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Literals in all the instances together.
const MOST_LITERALS: usize = 1_500_000;

fn constants(clauses: &[Rc<Clause>]) -> Vec<Term> {
    let arguments =
        clauses.iter().flat_map(|clause| &clause.literals).flat_map(|literal| literal.atom.args());
    let mut seen = FxHashSet::default();
    let found: Vec<Term> =
        arguments.filter(|&argument| argument.as_var().is_none() && seen.insert(argument)).cloned().collect();
    if found.is_empty() { vec![Term::constant(Sym::new("any"))] } else { found }
}

/// Ground terms of any shape count as constants, as long as no variable sits inside a function.
pub(super) fn is_feasible(clauses: &[Rc<Clause>]) -> bool {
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

pub(super) fn refute(clauses: &[Rc<Clause>], budget: &Budget) -> Result<Option<Rc<Clause>>> {
    let mut grounding = Grounding::default();
    let outcome = refute_in(&mut grounding, clauses, budget);
    grounding.solver.discard();
    litter::discard(grounding.atoms);
    litter::discard(grounding.numbers);
    litter::discard(clauses.to_vec());
    litter::sweep(budget);
    outcome
}

fn refute_in(
    grounding: &mut Grounding,
    clauses: &[Rc<Clause>],
    budget: &Budget,
) -> Result<Option<Rc<Clause>>> {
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
    let mut is_needed = vec![false; empty + 1];
    let mut made = FxHashMap::<usize, (Premise, Subst)>::default();
    is_needed[empty] = true;
    for index in (0..=empty).rev() {
        budget.watch(1 + solver.clauses[index].antecedents.len() / 8)?;
        solver.clauses[index].antecedents.iter().for_each(|&earlier| is_needed[earlier] |= is_needed[index]);
    }
    for index in (0..=empty).filter(|&index| is_needed[index]) {
        let sat::Clause { literals, antecedents } = &solver.clauses[index];
        budget.watch(literals.len() + antecedents.len())?;
        let learnt = || {
            let literals = literals.iter().map(|literal| Literal {
                positive: literal.is_positive(),
                atom: atoms[literal.variable()].clone(),
            });
            Clause::new(
                literals,
                antecedents.iter().filter_map(|earlier| made.get(earlier).cloned()).collect(),
                "unit propagation",
            )
        };
        let found = origins
            .get(&index)
            .map(|&(clause, number)| (clause.clone(), instance(clause, number)))
            .or_else(|| Some((learnt()?, Subst::default())));
        made.extend(found.map(|(clause, subst)| (index, (Premise::Clause(clause), subst))));
    }
    match made.remove(&empty) {
        Some((Premise::Clause(empty), _)) => Ok(Some(empty)),
        _ => Err(crate::source::Error::new("the SAT solver's refutation cannot be rebuilt")),
    }
}
