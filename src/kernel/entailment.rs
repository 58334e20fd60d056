//! Entailment by propositional logic and congruence alone, decided by a plain search by cases.
//!
//! It learns nothing and has no heuristics worth the name: the solvers hand it steps that are small.

use crate::source::{Budget, Result, deep};
use crate::term::{Op, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Whether `conclusion` is true whenever all `premises` are, for the same values of the variables.
pub(super) fn entails(premises: &[Term], conclusion: &Term, budget: &Budget) -> Result<bool> {
    let mut cases = Cases::default();
    premises.iter().for_each(|premise| cases.assume(premise, true));
    cases.assume(conclusion, false);
    cases.is_impossible(vec![None; cases.count], budget)
}

/// A numbered proposition, and the value that it is to have.
type Signed = (usize, bool);

/// Formulas as clauses over numbered propositions. A quantified formula is just a proposition.
#[derive(Default)]
struct Cases {
    numbers: FxHashMap<Term, usize>,
    atoms: Vec<(usize, Term)>,
    count: usize,
    clauses: Vec<Vec<Signed>>,
}

impl Cases {
    fn assume(&mut self, formula: &Term, value: bool) {
        match (formula.as_op(), value) {
            (Some(Op::Or), true) => {
                let clause = formula.operands(Op::Or).into_iter().map(|part| self.signed(part)).collect();
                self.clauses.push(clause);
            }
            _ => {
                let (number, sign) = self.signed(formula);
                self.clauses.push(vec![(number, sign == value)]);
            }
        }
    }

    fn signed(&mut self, formula: &Term) -> Signed {
        let not = |(number, sign): Signed| (number, !sign);
        match formula.as_op() {
            Some(Op::Not) => return not(deep(|| self.signed(&formula.args()[0]))),
            Some(Op::Ne) => return not(self.signed(&Term::op(Op::Eq, formula.args().iter().cloned()))),
            _ if let Some(&known) = self.numbers.get(formula) => return (known, true),
            _ => {}
        }
        let own = (self.count, true);
        self.count += 1;
        self.numbers.insert(formula.clone(), own.0);
        let mut all =
            |parts: Vec<&Term>| deep(|| parts.into_iter().map(|part| self.signed(part)).collect::<Vec<_>>());
        // `whole` holds exactly when one of `parts` does.
        let (whole, parts) = match formula.as_op() {
            Some(Op::False) => (own, Vec::new()),
            Some(Op::True) => (not(own), Vec::new()),
            Some(Op::Or) => (own, all(formula.operands(Op::Or))),
            Some(Op::And) => (not(own), all(formula.operands(Op::And)).into_iter().map(not).collect()),
            Some(op @ (Op::Implies | Op::Iff)) => match all(formula.args().iter().collect())[..] {
                [a, b] if op == Op::Implies => (own, vec![not(a), b]),
                [a, b] => {
                    self.clauses.extend(
                        [[not(own), not(a), b], [not(own), a, not(b)], [own, a, b], [own, not(a), not(b)]]
                            .map(Vec::from),
                    );
                    return own;
                }
                _ => return own,
            },
            _ => {
                self.atoms.push((own.0, formula.clone()));
                return own;
            }
        };
        self.clauses.extend(parts.iter().map(|&part| vec![not(part), whole]));
        self.clauses.push([vec![not(whole)], parts].concat());
        own
    }

    /// Whether every way of completing `values` breaks a clause or the laws of equality.
    fn is_impossible(&self, mut values: Vec<Option<bool>>, budget: &Budget) -> Result<bool> {
        let mut has_changed = true;
        let mut shortest = None;
        while std::mem::take(&mut has_changed) {
            budget.spend(self.clauses.len())?;
            shortest = None;
            for clause in self.clauses.iter().filter(|clause| !clause.is_empty()) {
                if clause.iter().any(|&(number, sign)| values[number] == Some(sign)) {
                    continue;
                }
                let mut open = clause.iter().filter(|literal| values[literal.0].is_none());
                match (open.next(), open.count()) {
                    (None, _) => return Ok(true),
                    (Some(&(number, sign)), 0) => (values[number], has_changed) = (Some(sign), true),
                    (Some(&literal), others) => {
                        shortest =
                            Some(shortest.map_or((others, literal), |known| (others, literal).min(known)))
                    }
                }
            }
        }
        if self.breaks_equality(&values, budget)? {
            return Ok(true);
        }
        let Some((_, (number, sign))) = shortest else { return Ok(false) };
        for value in [sign, !sign] {
            values[number] = Some(value);
            if !deep(|| self.is_impossible(values.clone(), budget))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn breaks_equality(&self, values: &[Option<bool>], budget: &Budget) -> Result<bool> {
        let decided: Vec<(&Term, bool)> =
            self.atoms.iter().filter_map(|(number, atom)| Some((atom, values[*number]?))).collect();
        if decided.iter().all(|(atom, _)| atom.as_op() != Some(Op::Eq)) {
            return Ok(false);
        }
        let mut class: FxHashMap<&Term, usize> = FxHashMap::default();
        let mut pending: Vec<&Term> = decided.iter().map(|entry| entry.0).collect();
        while let Some(term) = pending.pop() {
            if !class.contains_key(term) {
                class.insert(term, class.len());
                pending.extend(term.args().iter().filter(|_| !term.is_binding()));
            }
        }
        let sides = |wanted: bool| {
            decided
                .iter()
                .filter(move |(atom, value)| *value == wanted && atom.as_op() == Some(Op::Eq))
                .map(|(atom, _)| (&atom.args()[0], &atom.args()[1]))
        };
        let mut equal: Vec<(&Term, &Term)> = sides(true).collect();
        while !equal.is_empty() {
            for (a, b) in equal.drain(..) {
                budget.spend(class.len())?;
                let from = class[a];
                let to = class[b];
                class.values_mut().filter(|own| **own == from).for_each(|own| *own = to);
            }
            let mut signatures = FxHashMap::default();
            for &term in class.keys().filter(|term| !term.args().is_empty() && !term.is_binding()) {
                let twin = *signatures
                    .entry((term.head(), term.args().iter().map(|arg| class[arg]).collect::<Vec<_>>()))
                    .or_insert(term);
                equal.extend((class[twin] != class[term]).then_some((twin, term)));
            }
        }
        let true_classes: FxHashSet<usize> =
            decided.iter().filter(|entry| entry.1).map(|entry| class[entry.0]).collect();
        Ok(sides(false).any(|(a, b)| class[a] == class[b])
            || decided.iter().any(|(atom, value)| !value && true_classes.contains(&class[atom])))
    }
}
