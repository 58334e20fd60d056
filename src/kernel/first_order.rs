//! The checker for first-order refutations.
//!
//! Trusted: this file, and substitution in `term`. Clausification and Skolemization are not: they
//! appear here as definitions of new symbols, whose newness is checked, and as ordinary steps.
//! Every other step must follow from instances of earlier ones by propositional logic and congruence
//! alone, which a plain search by cases decides. Free variables are read as universal.

use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Contains, Head, Op, Subst, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub(crate) enum Reason {
    Input(usize),
    /// A new predicate, applied to the formula's free variables, means the formula.
    Definition(Sym, Term),
    /// A new function of the free variables is a witness for an `exists`, or a counterexample for a `forall`.
    Skolem(Sym, Term),
    /// A `forall` implies its instance at a term; an `exists` is implied by it.
    Instance(Term, Term),
    /// The assumptions of another refutation are not all true.
    Lemma(Refutation),
    /// `rule` only names the step for the reader.
    Entailed {
        conclusion: Term,
        premises: Vec<(usize, Subst)>,
        rule: &'static str,
    },
}

type Line = (Term, Reason);

/// Shows that some closed formulas cannot all be true.
#[derive(Clone)]
pub(crate) struct Refutation(Arc<(Vec<Term>, Vec<Line>)>);

impl Refutation {
    pub fn assumptions(&self) -> &[Term] {
        &self.0.0
    }

    pub fn steps(&self) -> &[(Term, Reason)] {
        &self.0.1
    }
}

fn symbols(formula: &Term) -> impl Iterator<Item = Sym> {
    formula.subterms().filter_map(|term| if let Head::Name(name) = term.head() { Some(*name) } else { None })
}

/// `formula => instance` if `to_instance` is as the formula is universal, and otherwise the converse.
fn quantifier_law(formula: &Term, term: Term, to_instance: bool) -> Option<Term> {
    let is_universal = formula.as_op().filter(|op| matches!(op, Op::Forall | Op::Exists))? == Op::Forall;
    let (instance, formula) = (formula.args()[0].instantiate(&[term])?, formula.clone());
    Some(Term::op(
        Op::Implies,
        if is_universal == to_instance { [formula, instance] } else { [instance, formula] },
    ))
}

pub(crate) fn check(assumptions: &[Term], reasons: Vec<Reason>, budget: &Budget) -> Result<Refutation> {
    let (mut used, mut steps): (FxHashSet<Sym>, Vec<(Term, Reason)>) =
        (assumptions.iter().flat_map(symbols).collect(), Vec::new());
    for reason in reasons {
        let mut new_symbol = |name: Sym, formula: &Term| {
            used.extend(symbols(formula));
            used.insert(name)
                .then(|| Term::with(Head::Name(name), formula.variables().into_iter().map(Term::var)))
        };
        let formula = match &reason {
            Reason::Input(index) => {
                assumptions.get(*index).filter(|input| !input.contains(Contains::VAR)).cloned()
            }
            Reason::Definition(name, formula) => {
                new_symbol(*name, formula).map(|atom| Term::op(Op::Iff, [atom, formula.clone()]))
            }
            Reason::Skolem(name, formula) => {
                new_symbol(*name, formula).and_then(|witness| quantifier_law(formula, witness, false))
            }
            Reason::Instance(formula, term) => quantifier_law(formula, term.clone(), true),
            Reason::Lemma(lemma) => lemma
                .assumptions()
                .iter()
                .cloned()
                .reduce(|a, b| Term::op(Op::And, [a, b]))
                .map(|all| Term::op(Op::Not, [all])),
            Reason::Entailed { conclusion, premises, .. } => {
                let mut cases = Cases::default();
                let instances: Option<Vec<Term>> =
                    premises.iter().map(|(index, subst)| Some(subst.apply(&steps.get(*index)?.0))).collect();
                instances.iter().flatten().for_each(|instance| cases.assume(instance, true));
                cases.assume(conclusion, false);
                (instances.is_some() && cases.is_impossible(vec![None; cases.count], budget)?)
                    .then(|| conclusion.clone())
            }
        };
        let formula = formula.filter(Term::is_closed).ok_or_else(|| {
            let what = if let Reason::Entailed { conclusion, .. } = &reason {
                format!(", `{}`", brief(conclusion))
            } else {
                String::new()
            };
            Error::new(format!("the first-order checker refuses step {}{what}", steps.len() + 1))
        })?;
        steps.push((formula, reason));
    }
    match steps.last().and_then(|step| step.0.as_truth()) {
        Some(false) => Ok(Refutation(Arc::new((assumptions.to_vec(), steps)))),
        _ => Err(Error::new("the first-order proof does not end in a contradiction")),
    }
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
        let (mut has_changed, mut shortest) = (true, None);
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
        let (mut class, mut pending): (FxHashMap<&Term, usize>, Vec<&Term>) =
            (FxHashMap::default(), decided.iter().map(|entry| entry.0).collect());
        while let Some(term) = pending.pop() {
            if !class.contains_key(term) {
                class.insert(term, class.len());
                pending.extend(term.args().iter().filter(|_| term.binds() == 0));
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
                let (from, to) = (class[a], class[b]);
                class.values_mut().filter(|own| **own == from).for_each(|own| *own = to);
            }
            let mut signatures = FxHashMap::default();
            for &term in class.keys().filter(|term| !term.args().is_empty() && term.binds() == 0) {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::term::tests::term;

    fn passes(inputs: &[&str], mut reasons: Vec<Reason>, subst: &[(&str, &str)]) -> bool {
        reasons.extend((0..inputs.len()).map(Reason::Input));
        let subst: Subst = subst.iter().map(|(name, value)| (Sym::new(name), term(value))).collect();
        let premises = (0..reasons.len()).map(|index| (index, subst.clone())).collect();
        reasons.push(Reason::Entailed { conclusion: term("false"), premises, rule: "" });
        check(
            &inputs.iter().map(|input| term(input)).collect::<Vec<_>>(),
            reasons,
            &Budget::new(Default::default()),
        )
        .is_ok()
    }

    #[test]
    fn right_refutations_pass() {
        assert!(passes(&["a = b", "p(f(a))", "!p(f(b)) || f(a) != f(b)"], vec![], &[]));
        let all = || Reason::Instance(term("forall x . !p(x)"), term("k"));
        assert!(passes(
            &["exists x . p(x)", "forall x . !p(x)"],
            vec![Reason::Skolem(Sym::new("k"), term("exists x . p(x)")), all()],
            &[]
        ));
    }

    #[test]
    fn wrong_refutations_are_refused() {
        let (skolem, defined) = (
            |name, of| Reason::Skolem(Sym::new(name), term(of)),
            |name, of| Reason::Definition(Sym::new(name), term(of)),
        );
        assert!(!passes(&["p || q", "!p"], vec![], &[]));
        assert!(!passes(&["f(a) = f(b)", "a != b"], vec![], &[]));
        assert!(!passes(&["p(x)", "!p(a)"], vec![], &[("x", "a")]), "an input must be closed");
        assert!(!passes(&["exists x . p(x)", "!p(a)"], vec![skolem("a", "exists x . p(x)")], &[]));
        assert!(!passes(
            &["exists x . p(x)", "exists x . !p(x)"],
            vec![skolem("k", "exists x . p(x)"), skolem("k", "exists x . !p(x)")],
            &[]
        ));
        assert!(!passes(
            &["exists x . p(x)", "!p(a)"],
            vec![Reason::Instance(term("exists x . p(x)"), term("a"))],
            &[]
        ));
        assert!(!passes(&[], vec![defined("d", "!d")], &[]));
        assert!(!passes(
            &[],
            vec![Reason::Entailed {
                conclusion: term("false"),
                premises: vec![(0, Subst::default())],
                rule: ""
            }],
            &[]
        ));
    }
}
