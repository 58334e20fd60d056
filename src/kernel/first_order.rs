//! The checker for first-order proofs.
//!
//! Trusted: this file, [`entailment`](super::entailment), the laws of [arithmetic](super::arithmetic) and of
//! [values](super::values), and substitution in `term`. Clausification and Skolemization are not: they appear here as definitions of new
//! symbols, whose newness is checked, and as ordinary steps. Free variables are read as universal.
//!
//! Invariant: a model of the assumptions can give the new symbols a meaning that makes every step true.
//! A new symbol is a [`Head::Fresh`], so it is no value and no quantifier ranges over it. No instance may
//! apply an abstraction that it puts in, since that would be a β-step, and those have paradoxes.

use super::arithmetic::Law;
use super::entailment::entails;
use super::values::ValueLaw;
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result};
use crate::term::{Contains, Head, Op, Subst, Sym, Term};
use rustc_hash::FxHashSet;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) enum Reason {
    Input(usize),
    /// A new predicate, applied to the formula's free variables, means the formula.
    Definition(Sym, Term),
    /// A new function of the free variables is a witness for an `exists`, or a counterexample for a `forall`.
    Skolem(Sym, Term),
    /// A `forall` implies its instance at a term; an `exists` is implied by it.
    Instance(Term, Term),
    /// The assumptions that another refutation cites are not all true.
    Lemma(Refutation),
    Valid(Validity),
    Arithmetic(Law),
    Value(ValueLaw),
    /// Follows from instances of earlier steps by propositional logic and congruence. `rule` only names the step for the reader.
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

    /// The assumptions that the steps use, which alone cannot all be true.
    pub fn cited(&self) -> impl Iterator<Item = &Term> {
        self.steps().iter().filter(|step| matches!(step.1, Reason::Input(_))).map(|step| &step.0)
    }

    pub fn steps(&self) -> &[(Term, Reason)] {
        &self.0.1
    }
}

/// Shows that a formula is true in every model, for all values of its variables.
#[derive(Clone)]
pub(crate) struct Validity(Term);

impl Validity {
    pub fn formula(&self) -> &Term {
        &self.0
    }
}

/// The formula with a new symbol for each free variable, which stands for any one value of it.
pub(crate) fn frozen(formula: &Term) -> Term {
    formula.unlabelled().substitute(Contains::VAR, &mut |variable| {
        Some(Term::leaf(Head::Fresh(Sym::new(&format!("{variable}!")))))
    })
}

fn fresh_symbols(formula: &Term) -> impl Iterator<Item = Sym> {
    let parts = formula.contains(Contains::FRESH).then(|| formula.subterms()).into_iter().flatten();
    parts.filter_map(|term| if let Head::Fresh(name) = term.head() { Some(*name) } else { None })
}

/// `formula => instance` if `to_instance` is as the formula is universal, and otherwise the converse.
fn quantifier_law(formula: &Term, term: Term, to_instance: bool) -> Option<Term> {
    let is_universal = formula.as_op().filter(|op| matches!(op, Op::Forall | Op::Exists))? == Op::Forall;
    let values = [term];
    formula.args()[0].functions_instantiated(&values).is_empty().then_some(())?;
    let instance = formula.args()[0].instantiate(&values)?;
    let formula = formula.clone();
    Some(Term::op(
        Op::Implies,
        if is_universal == to_instance { [formula, instance] } else { [instance, formula] },
    ))
}

/// Checks steps that end in `false`.
pub(crate) fn check(assumptions: &[Term], reasons: Vec<Reason>, budget: &Budget) -> Result<Refutation> {
    let steps = replay(assumptions, reasons, budget)?;
    match steps.last().and_then(|step| step.0.as_truth()) {
        Some(false) => Ok(Refutation(Arc::new((assumptions.to_vec(), steps)))),
        _ => Err(Error::new("the first-order proof does not end in a contradiction")),
    }
}

/// Checks steps that assume nothing and define nothing, and so are valid.
pub(crate) fn check_validity(reasons: Vec<Reason>, budget: &Budget) -> Result<Validity> {
    if reasons.iter().any(|reason| matches!(reason, Reason::Definition(..) | Reason::Skolem(..))) {
        return Err(Error::new("a proof of validity may not define symbols"));
    }
    let last = replay(&[], reasons, budget)?.pop();
    last.map(|step| Validity(step.0)).ok_or_else(|| Error::new("the first-order proof has no steps"))
}

fn replay(assumptions: &[Term], reasons: Vec<Reason>, budget: &Budget) -> Result<Vec<Line>> {
    let mut used: FxHashSet<Sym> = assumptions.iter().flat_map(fresh_symbols).collect();
    let mut steps: Vec<Line> = Vec::new();
    for reason in reasons {
        let mut new_symbol = |name: Sym, formula: &Term| {
            used.extend(fresh_symbols(formula));
            used.insert(name)
                .then(|| Term::with(Head::Fresh(name), formula.variables().into_iter().map(Term::var)))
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
            Reason::Lemma(lemma) => Some(Term::all(lemma.cited().cloned()).signed(false)),
            Reason::Valid(validity) => Some(validity.0.clone()),
            Reason::Arithmetic(law) => law.checked(),
            Reason::Value(law) => law.checked(budget)?,
            Reason::Entailed { conclusion, premises, .. } => {
                let instance = |(index, subst): &(usize, Subst)| {
                    let premise = &steps.get(*index)?.0;
                    subst.functions_applied(premise).is_empty().then(|| subst.apply(premise))
                };
                match premises.iter().map(instance).collect::<Option<Vec<Term>>>() {
                    Some(instances) if entails(&instances, conclusion, budget)? => Some(conclusion.clone()),
                    _ => None,
                }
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
    Ok(steps)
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
        let all = || Reason::Instance(term("forall x . !p(x)"), Term::leaf(Head::Fresh(Sym::new("k"))));
        assert!(passes(
            &["exists x . p(x)", "forall x . !p(x)"],
            vec![Reason::Skolem(Sym::new("k"), term("exists x . p(x)")), all()],
            &[]
        ));
    }

    #[test]
    fn wrong_refutations_are_refused() {
        let skolem = |name, of| Reason::Skolem(Sym::new(name), term(of));
        let defined = |name, of| Reason::Definition(Sym::new(name), term(of));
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
        let liar = Term::leaf(Head::Fresh(Sym::new("d"))).signed(false);
        assert!(!passes(&[], vec![Reason::Definition(Sym::new("d"), liar)], &[]));
        assert!(!passes(&["!d"], vec![defined("d", "true")], &[]));
        let applied = Reason::Instance(term("forall f . !f(a)"), term("x.true"));
        assert!(!passes(&["forall f . !f(a)", "(x.true)(a)"], vec![applied], &[]));
        assert!(!passes(&["(x.p(x)) = (x.q(x))", "forall x . p(x)", "!(forall x . q(x))"], vec![], &[]));
        assert!(!passes(&["f = (x.p)", "(x.p)(a)", "!f(a)"], vec![], &[]));
        let witness = vec![skolem("k", "exists x . p(x)")];
        assert!(check_validity(witness, &Budget::new(Default::default())).is_err());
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
