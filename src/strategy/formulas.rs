//! quod's formulas as a logic for the engine, and the checking of what a strategy proves with them.
//!
//! An inference says that its inputs entail its outputs. A negative input is a disjunction that is
//! assumed, and a positive one a conjunction that is to be proved; outputs are their mirror image.

use super::inference::{Inference, Logic};
use super::scheme::{Direction, Polarity, Scheme};
use crate::kernel::first_order::{self as checker, Reason, Refutation, Validity};
use crate::solvers::saturation::clause::{Bank, renaming};
use crate::source::stack::Children;
use crate::source::wording::join;
use crate::source::{Budget, Result};
use crate::term::{Head, Op, Subst, Sym, Term, variables_of};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

#[derive(Clone)]
pub(crate) struct Formulas;

/// What an inference rests on besides propositional logic and equality.
pub(crate) enum Evidence {
    Nothing,
    /// A quantified formula, and the term that was put for its variable.
    Instance(Term, Term),
    /// The Skolem function with this number, and its arguments.
    Witness(usize, Vec<Term>),
    Lemma(Refutation),
    Valid(Vec<Validity>),
    Resolvent(Children<(Rc<Evidence>, Subst)>),
}

impl Logic for Formulas {
    type Form = Term;
    type Subst = Subst;
    type Validation = Rc<Evidence>;

    fn apply(form: &Term, subst: &Subst) -> Term {
        subst.apply(form)
    }

    fn compose(first: &Subst, second: &Subst, forms: &[&Term]) -> Subst {
        variables_of(forms.iter().copied())
            .into_iter()
            .map(|name| (name, second.apply(&first.apply(&Term::var(name)))))
            .collect()
    }

    fn apart(subst: &Subst, used: &[&Term], source: &[Term], bank: usize) -> Subst {
        let shared = variables_of(used.iter().copied());
        let own = renaming(&variables_of(source), Bank::Premise(bank));
        let kept = shared.iter().map(|&name| (name, subst.apply(&Term::var(name))));
        kept.chain(own.changes().filter(|entry| !shared.contains(&entry.0)).cloned()).collect()
    }

    fn canonical(forms: &[Term]) -> Subst {
        renaming(&variables_of(forms), Bank::Canonical)
    }

    fn weight(form: &Term) -> usize {
        form.size() + 1
    }

    fn resolvent(premises: Vec<(Rc<Evidence>, Subst)>) -> Rc<Evidence> {
        Rc::new(Evidence::Resolvent(Children(premises)))
    }
}

/// The Skolem functions of one run. Variants of a formula share theirs.
#[derive(Default)]
pub(crate) struct Skolems {
    definitions: Vec<(Sym, Term)>,
    numbers: FxHashMap<Term, usize>,
}

impl Skolems {
    /// A witness for a quantified formula.
    pub fn witness(&mut self, formula: &Term) -> (Term, Evidence) {
        let variables = formula.variables();
        let next = self.definitions.len();
        let canonical = renaming(&variables, Bank::Canonical).apply(formula);
        let number = *self.numbers.entry(canonical.clone()).or_insert(next);
        self.definitions.extend((number == next).then(|| (Sym::new(&format!("sk{}_", next + 1)), canonical)));
        let arguments: Vec<Term> = variables.into_iter().map(Term::var).collect();
        (
            Term::with(Head::Fresh(self.definitions[number].0), arguments.clone()),
            Evidence::Witness(number, arguments),
        )
    }
}

impl Inference<Formulas> {
    /// Has the checker refute `assumptions`, which must be closed, by what this inference rests on.
    pub fn refute(&self, assumptions: &[Term], skolems: &Skolems, budget: &Budget) -> Result<Refutation> {
        self.refute_under(&Subst::default(), assumptions, skolems, budget)
    }

    /// The same, for the instance of this inference under `outermost`.
    pub fn refute_under(
        &self,
        outermost: &Subst,
        assumptions: &[Term],
        skolems: &Skolems,
        budget: &Budget,
    ) -> Result<Refutation> {
        let mut reasons: Vec<Reason> = skolems
            .definitions
            .iter()
            .map(|(name, formula)| Reason::Skolem(*name, formula.clone()))
            .collect();
        let mut premises = Vec::new();
        let mut seen = FxHashSet::default();
        // The substitutions of the resolvents above a step, innermost first.
        let mut pending = vec![(&*self.validation, imbl::vector![outermost])];
        while let Some((evidence, above)) = pending.pop() {
            budget.spend(8 + above.len())?;
            let instance = |term: &Term| above.iter().fold(term.clone(), |term, subst| subst.apply(&term));
            match evidence {
                Evidence::Nothing => {}
                Evidence::Instance(formula, term) => {
                    if seen.insert(Term::with(Head::Tuple, [instance(formula), instance(term)])) {
                        premises.push((reasons.len(), Subst::default()));
                        reasons.push(Reason::Instance(instance(formula), instance(term)));
                    }
                }
                Evidence::Witness(number, arguments) => {
                    let values = skolems.definitions[*number]
                        .1
                        .variables()
                        .into_iter()
                        .zip(arguments.iter().map(instance));
                    premises.push((*number, values.collect()));
                }
                Evidence::Lemma(lemma) => {
                    premises.push((reasons.len(), Subst::default()));
                    reasons.push(Reason::Lemma(lemma.clone()));
                }
                Evidence::Valid(validities) => {
                    for validity in validities {
                        let variables = validity.formula().variables().into_iter();
                        premises.push((
                            reasons.len(),
                            variables.map(|name| (name, instance(&Term::var(name)))).collect(),
                        ));
                        reasons.push(Reason::Valid(validity.clone()));
                    }
                }
                Evidence::Resolvent(parts) => pending.extend(
                    parts.iter().map(|(part, subst)| (&**part, imbl::vector![subst] + above.clone())),
                ),
            }
        }
        premises.extend((0..assumptions.len()).map(|index| (reasons.len() + index, Subst::default())));
        reasons.extend((0..assumptions.len()).map(Reason::Input));
        reasons.push(Reason::Entailed { conclusion: Term::truth(false), premises, rule: "resolution" });
        checker::check(assumptions, reasons, budget)
    }

    /// `Form = {a} |- Conseq = {b, c}`, with the places that are not empty.
    pub fn show(&self, scheme: &Scheme) -> String {
        let clause = scheme.show(|place| {
            let outputs = self
                .outputs
                .iter()
                .filter(|output| output.0 == place.name)
                .map(|output| output.1.to_string());
            let inputs = self
                .inputs
                .iter()
                .filter(|input| input.message.place == place.name)
                .map(|input| join(input.instances(), ", "));
            let content =
                if place.direction == Direction::In { join(inputs, "; ") } else { join(outputs, ", ") };
            (!content.is_empty()).then(|| format!("{place} = {{{content}}}"))
        });
        let path = (!self.call_path.is_empty()).then(|| format!("via {}", join(&self.call_path, ".")));
        join([clause].into_iter().chain(path).chain(self.info.map(|info| format!("({info})"))), "   ")
    }
}

/// How to give a strategy the task of refuting `formula`: as an assumption if it takes any, and else
/// as the goal to prove its negation.
pub(crate) fn as_input(scheme: &Scheme, formula: Term, is_goal: bool) -> Option<(Sym, Vec<Term>)> {
    let wanted = if is_goal { Polarity::Positive } else { Polarity::Negative };
    let place = scheme.of_direction(Direction::In).min_by_key(|place| place.polarity != wanted)?;
    Some((place.name, vec![if place.polarity == wanted { formula } else { Term::op(Op::Not, [formula]) }]))
}
