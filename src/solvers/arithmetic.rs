//! Validity of quantifier-free formulas of linear arithmetic, with a proof for the checker.
//!
//! The SAT solver proposes truth values that make the formula false. The comparisons that matter to that go
//! to the simplex method, whose Farkas certificate becomes a new clause; a disequality that the solution breaks
//! is split by trichotomy. Every SAT variable is a subformula, so each learnt clause is a step that the
//! checker confirms by unit propagation. Any other atom is a proposition, and any other term an unknown.

use super::sat::{Literal, Solver};
use super::simplex::{self, Feasibility};
use crate::kernel::arithmetic::{Bound, Law};
use crate::kernel::first_order::{Reason, Validity, check_validity};
use crate::source::{Budget, Result, deep};
use crate::term::linear::{Sign, Sum, Unknowns};
use crate::term::{Op, Subst, Term};
use num_rational::BigRational;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

pub(crate) enum Decision {
    Valid(Validity),
    Falsified(Counterexample),
}

/// Values of the unknowns under which a formula is false.
pub(crate) struct Counterexample {
    unknowns: Unknowns,
    values: BTreeMap<usize, BigRational>,
}

impl Counterexample {
    pub fn value(&mut self, term: &Term) -> BigRational {
        self.unknowns.sum(term).at(&self.values)
    }
}

#[derive(Default)]
struct Search {
    solver: Solver,
    /// The subformula that each SAT variable stands for.
    formulas: Vec<Term>,
    literals: FxHashMap<Term, Literal>,
    /// The clauses that are laws of arithmetic, by their number.
    laws: FxHashMap<usize, Law>,
    /// The two strict comparisons that an equation has been split into.
    splits: FxHashMap<Term, [Literal; 2]>,
    unknowns: Unknowns,
}

pub(crate) fn decide(formula: &Term, budget: &Budget) -> Result<Decision> {
    budget.spend(formula.size())?;
    let mut search = Search::default();
    let root = search.encode(formula);
    search.solver.add(vec![!root]);
    loop {
        if let Some(empty) = search.solver.solve(budget)? {
            return check_validity(search.proof(formula, empty), budget).map(Decision::Valid);
        }
        budget.spend(search.formulas.len())?;
        if let Some(values) = search.refine(formula, budget)? {
            return Ok(Decision::Falsified(Counterexample { unknowns: search.unknowns, values }));
        }
    }
}

/// The operands of a connective, each with the truth value by which it alone decides the whole, and the
/// value that the whole then has. `<=>` has none.
fn deciding_parts(formula: &Term) -> Option<(Vec<(&Term, bool)>, bool)> {
    Some(match formula.as_op()? {
        op @ (Op::And | Op::Or) => {
            (formula.operands(op).into_iter().map(|part| (part, op == Op::Or)).collect(), op == Op::Or)
        }
        Op::Implies => (vec![(&formula.args()[0], false), (&formula.args()[1], true)], true),
        Op::True => (Vec::new(), false),
        Op::False => (Vec::new(), true),
        _ => return None,
    })
}

fn signed(literal: Literal, value: bool) -> Literal {
    if value { literal } else { !literal }
}

impl Search {
    fn encode(&mut self, formula: &Term) -> Literal {
        match formula.as_op() {
            Some(Op::Not) => return !deep(|| self.encode(&formula.args()[0])),
            Some(Op::Ne) => return !self.encode(&Term::op(Op::Eq, formula.args().iter().cloned())),
            _ if let Some(&known) = self.literals.get(formula) => return known,
            _ => {}
        }
        let own = Literal::new(self.solver.new_variable(), true);
        self.formulas.push(formula.clone());
        self.literals.insert(formula.clone(), own);
        if let Some((parts, value)) = deciding_parts(formula) {
            let mut some_part = vec![!signed(own, value)];
            for (part, deciding) in parts {
                let part = signed(deep(|| self.encode(part)), deciding);
                self.solver.add(vec![!part, signed(own, value)]);
                some_part.push(part);
            }
            self.solver.add(some_part);
        } else if formula.as_op() == Some(Op::Iff) {
            let [a, b] = [0, 1].map(|side| deep(|| self.encode(&formula.args()[side])));
            for clause in [[!own, !a, b], [!own, a, !b], [own, a, b], [own, !a, !b]] {
                self.solver.add(clause.into());
            }
        }
        own
    }

    fn holds(&self, literal: Literal) -> bool {
        self.solver.value(literal) == Some(true)
    }

    /// The atoms whose values in the SAT model are enough to give `formula` its own.
    fn implicant(&mut self, formula: &Term) -> Vec<Literal> {
        let mut atoms = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![self.encode(formula)];
        while let Some(literal) = pending.pop() {
            if !seen.insert(literal.variable()) {
                continue;
            }
            let formula = self.formulas[literal.variable()].clone();
            let value = self.holds(Literal::new(literal.variable(), true));
            if let Some((parts, decided)) = deciding_parts(&formula) {
                let parts: Vec<_> =
                    parts.iter().map(|&(part, deciding)| signed(self.encode(part), deciding)).collect();
                match parts.iter().find(|&&part| value == decided && self.holds(part)) {
                    Some(&deciding) => pending.push(deciding),
                    None => pending.extend(parts),
                }
            } else if formula.as_op() == Some(Op::Iff) {
                pending.extend(formula.args().iter().map(|side| self.encode(side)));
            } else {
                atoms.push(Literal::new(literal.variable(), value));
                pending.extend(self.splits.get(&formula).filter(|_| !value).into_iter().flatten());
            }
        }
        atoms
    }

    /// Gives values that bear the SAT model out, or else adds a clause that rules it out.
    fn refine(&mut self, formula: &Term, budget: &Budget) -> Result<Option<BTreeMap<usize, BigRational>>> {
        let mut constraints = Vec::<(Literal, (Sum, Sign))>::new();
        let mut disequalities = Vec::new();
        for literal in self.implicant(formula) {
            let atom = &self.formulas[literal.variable()];
            budget.spend(4 * atom.size())?;
            match self.unknowns.comparison(atom, literal.is_positive()) {
                Some(constraint) => constraints.push((literal, constraint)),
                None => disequalities.extend((atom.as_op() == Some(Op::Eq)).then(|| atom.clone())),
            }
        }
        let bounds: Vec<_> = constraints.iter().map(|(_, (sum, sign))| (sum, *sign)).collect();
        match simplex::solve(&bounds, budget)? {
            Feasibility::Farkas(multipliers) => {
                let clause = self.solver.add(multipliers.keys().map(|&used| !constraints[used].0).collect());
                let bound = |(used, multiplier): (usize, BigRational)| {
                    let literal = constraints[used].0;
                    Bound {
                        atom: self.formulas[literal.variable()].clone(),
                        holds: literal.is_positive(),
                        multiplier,
                    }
                };
                self.laws.insert(clause, Law::Farkas(multipliers.into_iter().map(bound).collect()));
                Ok(None)
            }
            Feasibility::Solution(values) => {
                disequalities.retain(|equation| {
                    let [a, b] = [0, 1].map(|side| self.unknowns.sum(&equation.args()[side]).at(&values));
                    a == b
                });
                disequalities.iter().for_each(|equation| self.split(equation));
                Ok(disequalities.is_empty().then_some(values))
            }
        }
    }

    fn split(&mut self, equation: &Term) {
        let sides = [0, 1].map(|side| equation.args()[side].clone());
        let [equal, below, above] =
            [Op::Eq, Op::Lt, Op::Gt].map(|op| self.encode(&Term::op(op, sides.clone())));
        self.splits.insert(equation.clone(), [below, above]);
        self.laws.insert(self.solver.add(vec![equal, below, above]), Law::Trichotomy(sides));
    }

    /// The steps up to the clause `empty`. A learnt clause holds if `formula` is false, so it is stated with
    /// `formula` as one more disjunct. The clauses that define the connectives need no citing.
    fn proof(mut self, formula: &Term, empty: usize) -> Vec<Reason> {
        let mut is_used = vec![false; empty + 1];
        is_used[empty] = true;
        for number in (0..=empty).rev() {
            if is_used[number] {
                self.solver.clauses[number].antecedents.iter().for_each(|&earlier| is_used[earlier] = true);
            }
        }
        let mut reasons = Vec::new();
        let mut steps = FxHashMap::default();
        for (number, clause) in
            self.solver.clauses[..=empty].iter().enumerate().filter(|entry| is_used[entry.0])
        {
            let reason = match self.laws.remove(&number) {
                Some(law) => Reason::Arithmetic(law),
                None if clause.antecedents.is_empty() => continue,
                None => Reason::Entailed {
                    conclusion: clause.literals.iter().fold(formula.clone(), |rest, literal| {
                        Term::op(
                            Op::Or,
                            [self.formulas[literal.variable()].signed(literal.is_positive()), rest],
                        )
                    }),
                    premises: (clause.antecedents.iter())
                        .filter_map(|earlier| Some((*steps.get(earlier)?, Subst::default())))
                        .collect(),
                    rule: "resolution",
                },
            };
            steps.insert(number, reasons.len());
            reasons.push(reason);
        }
        reasons
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::tests::term;

    fn is_valid(text: &str) -> bool {
        let decision = decide(&term(text), &Budget::new(Default::default())).unwrap();
        matches!(decision, Decision::Valid(validity) if *validity.formula() == term(text))
    }

    #[test]
    fn valid_formulas_get_a_checked_proof() {
        for text in [
            "true",
            "k >= 0 || k < 0",
            "x <= y && y <= x <=> x = y",
            "x != y => x - y > 0 || 2 * y > 2 * x",
            "(x = 1 || x = 2) && (y = x + 1/2 || y = x) => y < 3 && y != 1.25",
            "p && f(x) > x * x => !(x * x - f(x) >= 0) && p",
        ] {
            assert!(is_valid(text), "{text}");
        }
    }

    #[test]
    fn others_get_none() {
        for text in
            ["false", "x > 0 => x >= 1", "x = y => f(x) = f(y)", "x * x >= 0", "x / 0 = 0", "x = 0 || y = 0"]
        {
            assert!(!is_valid(text), "{text}");
        }
    }
}
