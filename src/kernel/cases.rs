//! The checker for plain formulas, whose goals are a case split.
//!
//! Trusted: this file; matching, unification and `simplify` in `term`; and the other checkers, whose results
//! it accepts. Each step is redone here from its rule and its position, and must give exactly the cases that
//! were claimed.
//!
//! Invariant: in each model of the assumptions that the [`Verdict`] lists, some values of the variables make
//! a formula true exactly if some make one of its cases true. If the step is an equivalence, they are the
//! same values. The exception is a step to obligations, which shows a formula valid if they all are.
//! `docs/meaning.md` says what a model is, and why each step keeps this.

use super::assumption::Assumption;
use super::first_order::{Refutation, frozen};
use super::rules::{CaseRule, Grounds, Rewrite, condition_holds};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::position::Path;
use crate::term::simplify::simplify_assuming;
use crate::term::unify::{mgu, tmgu};
use crate::term::{Contains, Head, Op, Subst, Term};
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Hands over, one at a time, rewrite steps that are too many to store.
pub(crate) type Replay =
    dyn Fn(&Term, &Budget, &mut dyn FnMut(&Rewrite) -> Result<()>) -> Result<()> + Send + Sync;

#[derive(Clone)]
pub(crate) enum CaseStep {
    /// One or more copies of the formula.
    Same,
    Rewrite(Rewrite),
    Rewrites(Arc<Replay>),
    /// With the rule's variables renamed apart from the formula's, or as they are.
    Split {
        rule: Arc<CaseRule>,
        path: Path,
        renamed: bool,
    },
    Simplify,
    /// A disjunction gives its disjuncts: the two at the top, or all of them.
    Disjuncts,
    /// The NAT checker has passed a derivation of the formula or of its negation.
    Settled(super::sigma::claim::Settled),
    /// The first-order checker has refuted the formula, its negation, or that it differs from its cases.
    Refutation(Refutation),
    /// The same, from assumptions.
    Equivalence(Argument),
    /// The "cases" are obligations: the first-order checker has refuted that they hold and the formula fails.
    Obligations(Argument),
}

/// A refutation that may cite what some assumptions state.
#[derive(Clone)]
pub(crate) struct Argument {
    pub refutation: Refutation,
    pub assumptions: Vec<Assumption>,
}

/// A formula, and unless it is an open case, its step and the earlier entries that are its cases.
pub(crate) struct Entry {
    pub formula: Term,
    pub step: Option<(CaseStep, Vec<usize>)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Status {
    Refuted,
    Satisfiable,
    Valid,
}

/// What has been established about a formula.
#[derive(Clone)]
pub(crate) struct Verdict {
    formula: Term,
    status: Status,
    assumptions: Vec<Assumption>,
}

impl Verdict {
    pub fn formula(&self) -> &Term {
        &self.formula
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// The same verdict, with the assumptions of `lemma` in place of a rule or a lemma that it shows.
    pub fn discharged(mut self, assumption: &Assumption, lemma: &Verdict) -> Result<Verdict> {
        let proved = lemma.formula.unlabelled().universal_closure();
        let is_shown = |formula: &Term| *formula == proved || proved.operands(Op::And).contains(&formula);
        let is_formula = matches!(assumption, Assumption::Rule(_) | Assumption::Lemma(..));
        if lemma.status != Status::Valid || !is_formula || !assumption.formulas().iter().all(is_shown) {
            return Err(Error::new(format!("the checker refuses `{}` as a lemma", brief(&lemma.formula))));
        }
        self.assumptions.retain(|own| own != assumption && !lemma.assumptions.contains(own));
        self.assumptions.extend(lemma.assumptions.iter().cloned());
        Ok(self)
    }
}

struct Checker<'a> {
    budget: &'a Budget,
    assumptions: Vec<Assumption>,
    assumed: FxHashSet<Assumption>,
    /// Whether the step in hand is one.
    is_equivalence: bool,
}

impl CaseStep {
    /// What the step shows of its formula, given what is shown of its cases. It is not checked here.
    pub fn status(&self, is_equivalence: bool, cases: &[Option<Status>]) -> Option<Status> {
        let are_all = |status| cases.iter().all(|case| *case == Some(status));
        match self {
            CaseStep::Obligations(_) => are_all(Status::Valid).then_some(Status::Valid),
            _ if is_equivalence && cases.contains(&Some(Status::Valid)) => Some(Status::Valid),
            _ if cases.iter().flatten().any(|case| *case != Status::Refuted) => Some(Status::Satisfiable),
            _ => are_all(Status::Refuted).then_some(Status::Refuted),
        }
    }
}

impl Status {
    /// What an open case shows by itself.
    pub fn of_open(formula: &Term) -> Option<Status> {
        formula.bare().as_truth().map(|truth| if truth { Status::Valid } else { Status::Refuted })
    }
}

/// Checks the case split of the last entry.
pub(crate) fn check(entries: &[Entry], budget: &Budget) -> Result<Verdict> {
    let mut checker =
        Checker { budget, assumptions: Vec::new(), assumed: FxHashSet::default(), is_equivalence: true };
    let mut is_case = vec![false; entries.len()];
    let mut is_equivalence = vec![true; entries.len()];
    *is_case.last_mut().ok_or_else(|| Error::new("there is no formula"))? = true;
    for (index, Entry { formula, step }) in entries.iter().enumerate().rev() {
        match step {
            _ if !is_case[index] => {}
            None => {}
            Some((step, cases)) => {
                let claimed: Option<Vec<Term>> = cases
                    .iter()
                    .map(|&case| Some(entries[..index].get(case)?.formula.unlabelled()))
                    .collect();
                if !claimed.map_or(Ok(false), |claimed| checker.allows(step, formula, &claimed))? {
                    return Err(Error::new(format!(
                        "the checker refuses the step from `{}`",
                        brief(formula)
                    )));
                }
                is_equivalence[index] = std::mem::replace(&mut checker.is_equivalence, true);
                cases.iter().for_each(|&case| is_case[case] = true);
            }
        }
    }
    let mut shown = Vec::new();
    for (index, Entry { formula, step }) in entries.iter().enumerate() {
        shown.push(match step {
            _ if !is_case[index] => None,
            None => Status::of_open(formula),
            Some((step, cases)) => {
                step.status(is_equivalence[index], &Vec::from_iter(cases.iter().map(|&case| shown[case])))
            }
        });
    }
    let status = match shown.pop().flatten() {
        Some(Status::Valid) if is_equivalence.contains(&false) => Status::Satisfiable,
        Some(status) => status,
        None => return Err(Error::new("cases remain, and none of them is `true`")),
    };
    Ok(Verdict {
        formula: entries[entries.len() - 1].formula.clone(),
        status,
        assumptions: checker.assumptions,
    })
}

impl Checker<'_> {
    fn assume(&mut self, assumption: Assumption) {
        if self.assumed.insert(assumption.clone()) {
            self.assumptions.push(assumption);
        }
    }

    fn assume_functions(&mut self, abstractions: impl IntoIterator<Item = Term>) {
        abstractions
            .into_iter()
            .for_each(|abstraction| self.assume(Assumption::Function(abstraction.function_law())));
    }

    fn allows(&mut self, step: &CaseStep, formula: &Term, claimed: &[Term]) -> Result<bool> {
        let cases = match step {
            CaseStep::Same => vec![formula.clone(); claimed.len().max(1)],
            CaseStep::Rewrite(rewrite) => vec![self.rewrite(formula, rewrite)?],
            CaseStep::Rewrites(replay) => {
                let mut current = formula.clone();
                replay(formula, self.budget, &mut |rewrite| {
                    self.rewrite(&current, rewrite).map(|next| current = next)
                })?;
                vec![current]
            }
            CaseStep::Split { rule, path, renamed } => {
                let Some(split) = split(rule, formula, path, *renamed) else { return Ok(false) };
                self.assume(Assumption::Cases(rule.clone()));
                self.assume_functions(split.functions);
                self.is_equivalence = split.is_equivalence;
                split.cases
            }
            CaseStep::Simplify => {
                let mut functions = Vec::new();
                let result = simplify_assuming(formula, &mut functions, self.budget)?;
                self.assume_functions(functions);
                Vec::from_iter((result.bare().as_truth() != Some(false)).then_some(result))
            }
            CaseStep::Settled(settled) if settled.formula() != formula => return Ok(false),
            CaseStep::Settled(settled) => {
                self.assume(Assumption::Sigma);
                Vec::from_iter(settled.truth().then(|| Term::truth(true)))
            }
            // A new symbol in a goal could be mistaken for a frozen variable.
            CaseStep::Refutation(_) | CaseStep::Equivalence(_) | CaseStep::Obligations(_)
                if claimed.iter().chain([formula]).any(|case| case.contains(Contains::FRESH)) =>
            {
                return Ok(false);
            }
            CaseStep::Refutation(refutation) => {
                return Ok(refutation.assumptions() == [denial(formula, claimed)]);
            }
            CaseStep::Equivalence(argument) => return Ok(self.refutes(argument, [denial(formula, claimed)])),
            CaseStep::Obligations(argument) => {
                return Ok(
                    self.refutes(argument, claimed.iter().map(frozen).chain([frozen(formula).signed(false)]))
                );
            }
            CaseStep::Disjuncts => {
                let formula = formula.unlabelled();
                let is_binary = claimed.len() == 2 && formula.as_op() == Some(Op::Or);
                if is_binary {
                    formula.args().to_vec()
                } else {
                    formula.operands(Op::Or).into_iter().cloned().collect()
                }
            }
        };
        Ok(cases.iter().map(Term::unlabelled).eq(claimed.iter().cloned()))
    }

    /// Whether `formulas` cannot all be true in a model of the argument's assumptions.
    fn refutes(&mut self, argument: &Argument, formulas: impl IntoIterator<Item = Term>) -> bool {
        argument.assumptions.iter().for_each(|assumption| self.assume(assumption.clone()));
        let stated = argument.assumptions.iter().flat_map(Assumption::formulas);
        let known: FxHashSet<Term> =
            stated.filter(|formula| !formula.contains(Contains::FRESH)).chain(formulas).collect();
        argument.refutation.cited().all(|formula| known.contains(formula))
    }

    fn rewrite(&mut self, formula: &Term, Rewrite { rule, path, evidence }: &Rewrite) -> Result<Term> {
        self.budget.spend(8 + path.len())?;
        let refusal =
            || Error::new(format!("the checker refuses a use of `{}` on `{}`", brief(rule), brief(formula)));
        let redex = formula.at(path).ok_or_else(refusal)?;
        let subst = Subst::matching(&rule.left, redex).ok_or_else(refusal)?;
        let sides = rule.conditions.iter().flat_map(|condition| &condition.sides);
        for side in sides.chain([&rule.left, &rule.right]) {
            if !side.is_closed() {
                return Err(refusal());
            }
            self.assume_functions(subst.functions_applied(side));
        }
        if evidence.len() != rule.conditions.len() {
            return Err(refusal());
        }
        for (condition, steps) in rule.conditions.iter().zip(evidence) {
            let mut reduced = |side: usize| {
                steps[side].iter().try_fold(subst.apply(&condition.sides[side]), |term, step| {
                    deep(|| self.rewrite(&term, step))
                })
            };
            let sides = [reduced(0)?, reduced(1)?];
            if let Grounds::Distinct(a, b) =
                condition_holds(condition.equal, sides.each_ref(), self.budget)?.ok_or_else(refusal)?
            {
                self.assume(Assumption::Distinct(a, b));
            }
        }
        let reduct = subst.apply(&rule.right);
        self.assume(Assumption::Rule(rule.clone()));
        self.assume_functions(functions_swapped(formula, path, [redex, &reduct]));
        formula.replace(path, reduct).ok_or_else(refusal)
    }
}

/// The closed formula whose refutation shows that `formula` is equivalent to the disjunction of `cases`.
pub(crate) fn denial(formula: &Term, cases: &[Term]) -> Term {
    let formula = frozen(formula);
    match cases.iter().map(frozen).reduce(|a, b| Term::op(Op::Or, [a, b])) {
        None => formula,
        Some(all) if all.as_truth() == Some(true) => formula.signed(false),
        Some(all) => Term::op(Op::Iff, [formula, all]).signed(false),
    }
}

/// Two terms with the same value can be swapped where they are applied only if those that are abstractions
/// are functions.
fn functions_swapped(formula: &Term, path: &[u32], terms: [&Term; 2]) -> Vec<Term> {
    let abstractions = terms.into_iter().map(Term::bare).filter(|term| term.binds() > 0);
    abstractions.filter(|_| formula.is_operator_at(path)).cloned().collect()
}

pub(crate) struct Split {
    pub cases: Vec<Term>,
    /// Whether no case says anything of a variable but by its condition.
    is_equivalence: bool,
    functions: Vec<Term>,
}

/// The cases that `rule` makes of `formula` at `path`.
pub(crate) fn split(rule: &CaseRule, formula: &Term, path: &[u32], renamed: bool) -> Option<Split> {
    let whole = Term::with(Head::Tuple, rule.cases.iter().flatten().chain([&rule.pattern]).cloned());
    let outer = formula.variables();
    let apart = if renamed { Subst::renaming_apart(&whole, formula) } else { Subst::default() };
    if !whole.is_closed() || !renamed && whole.variables().iter().any(|name| outer.contains(name)) {
        return None;
    }
    // A condition is written outside all binders, so the subformula may not use their variables.
    let redex = formula.at(path).filter(|part| part.is_closed())?;
    let pattern = apart.apply(&rule.pattern);
    let sigma = Subst::matching(&pattern, redex)?;
    let functions = sigma.functions_applied(&apart.apply(&whole));
    let mut split = Split { cases: Vec::new(), is_equivalence: true, functions };
    for case in &rule.cases {
        let [condition, left, right] = case.each_ref().map(|part| apart.apply(part));
        let phi = tmgu(&mgu(&left, &pattern)?, &sigma)?;
        let reduct = sigma.apply(&right);
        let replaced = formula.replace(path, reduct.clone())?.guarded(sigma.apply(&condition));
        split.functions.extend(functions_swapped(formula, path, [redex, &reduct]));
        split
            .functions
            .extend([formula, &left, &replaced].into_iter().flat_map(|part| phi.functions_applied(part)));
        let result = phi.apply(&replaced);
        split.is_equivalence &=
            phi.apply(formula) == *formula && result.variables().iter().all(|name| outer.contains(name));
        split.cases.push(result);
    }
    Some(split)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::first_order::{self, Reason};
    use crate::kernel::rules::Rule;
    use crate::source::Limits;
    use crate::term::Sym;
    use crate::term::tests::term;

    fn one_step(formula: &str, step: CaseStep, cases: &[&str]) -> Result<Status> {
        let mut entries: Vec<Entry> =
            cases.iter().map(|case| Entry { formula: term(case), step: None }).collect();
        entries.push(Entry { formula: term(formula), step: Some((step, (0..cases.len()).collect())) });
        check(&entries, &Budget::new(Limits::default())).map(|verdict| verdict.status)
    }

    fn rewrite(left: &str, right: &str, path: &[u32]) -> CaseStep {
        CaseStep::Rewrite(Rewrite {
            rule: Arc::new(Rule::of_pair(term(left), &term(right))),
            path: path.into(),
            evidence: Vec::new(),
        })
    }

    /// At the top, with one condition whose sides need no rewriting.
    fn conditional(left: &str, right: &str) -> CaseStep {
        let rule = Arc::new(Rule::of_pair(term(left), &term(right)));
        CaseStep::Rewrite(Rewrite {
            rule,
            path: Path::new(),
            evidence: vec![[(); 2].map(|()| std::iter::empty().collect())],
        })
    }

    #[test]
    fn right_steps_pass() {
        let positive = conditional("p(x)", "provided(true, (x > 0) = true)");
        assert_eq!(one_step("p(3)", positive, &["true"]).ok(), Some(Status::Valid));
        assert_eq!(one_step("p(a)", rewrite("p(x)", "true", &[]), &["true"]).ok(), Some(Status::Valid));
        assert_eq!(one_step("1 < 0", CaseStep::Simplify, &[]).ok(), Some(Status::Refuted));
        let rule =
            Arc::new(CaseRule { cases: vec![["true", "p(nil)", "true"].map(term)], pattern: term("p(z)") });
        assert_eq!(
            one_step("p(u)", CaseStep::Split { rule, path: Path::new(), renamed: true }, &["true"]).ok(),
            Some(Status::Satisfiable)
        );
    }

    /// From formulas that contradict each other outright.
    fn argument(inputs: &[Term], assumptions: Vec<Assumption>) -> Argument {
        let premises = (0..inputs.len()).map(|index| (index, Subst::default())).collect();
        let end = Reason::Entailed { conclusion: term("false"), premises, rule: "" };
        let reasons = (0..inputs.len()).map(Reason::Input).chain([end]).collect();
        Argument {
            refutation: first_order::check(inputs, reasons, &Budget::new(Limits::default())).unwrap(),
            assumptions,
        }
    }

    #[test]
    fn an_argument_may_cite_only_what_is_assumed() {
        let axiom = |formula| vec![Assumption::Axiom(Sym::new("a"), formula)];
        let from = |assumptions| CaseStep::Equivalence(argument(&[term("p"), term("!p")], assumptions));
        assert_eq!(one_step("p", from(axiom(term("p"))), &["true"]).ok(), Some(Status::Valid));
        assert!(one_step("p", from(Vec::new()), &["true"]).is_err());
        assert!(one_step("p", from(axiom(term("q"))), &["true"]).is_err());
        assert!(one_step("q", from(axiom(term("p"))), &["true"]).is_err());
        let one_value = frozen(&term("p(x)"));
        let about_it = argument(&[one_value.clone(), one_value.signed(false)], axiom(one_value));
        assert!(one_step("p(x)", CaseStep::Equivalence(about_it), &["true"]).is_err());
    }

    #[test]
    fn every_obligation_must_be_valid() {
        let from_false = || CaseStep::Obligations(argument(&[term("false")], Vec::new()));
        assert!(one_step("p", from_false(), &["true", "false"]).is_err());
        assert!(one_step("p", from_false(), &["false"]).is_err(), "a false obligation refutes nothing");
        assert!(one_step("p", from_false(), &["true"]).is_err());
        let rule =
            Arc::new(CaseRule { cases: vec![["true", "p(nil)", "true"].map(term)], pattern: term("p(z)") });
        let same = argument(&[true, false].map(|sign| frozen(&term("p(u)")).signed(sign)), Vec::new());
        let only_satisfiable = [
            Entry { formula: term("true"), step: None },
            Entry {
                formula: term("p(u)"),
                step: Some((CaseStep::Split { rule, path: Path::new(), renamed: true }, vec![0])),
            },
            Entry { formula: term("p(u)"), step: Some((CaseStep::Obligations(same), vec![1])) },
        ];
        assert!(check(&only_satisfiable, &Budget::new(Limits::default())).is_err());
    }

    #[test]
    fn only_a_valid_lemma_discharges_its_own_formula() {
        let verdict = |formula, status, assumptions| Verdict { formula: term(formula), status, assumptions };
        let lemma = Assumption::Lemma(Sym::new("l"), term("p(x)"));
        let user = verdict("q", Status::Valid, vec![lemma.clone(), Assumption::Sigma]);
        let data = Assumption::Data(Arc::new(crate::kernel::data::tests::nat()));
        let done =
            user.clone().discharged(&lemma, &verdict("p(y)", Status::Valid, vec![data.clone()])).unwrap();
        assert!(done.assumptions == [Assumption::Sigma, data]);
        assert!(user.clone().discharged(&lemma, &verdict("p(x)", Status::Satisfiable, vec![])).is_err());
        assert!(user.clone().discharged(&lemma, &verdict("p(a)", Status::Valid, vec![])).is_err());
        assert!(user.discharged(&Assumption::Sigma, &verdict("true", Status::Valid, vec![])).is_err());
    }

    #[test]
    fn wrong_steps_are_refused() {
        let rule = Arc::new(CaseRule {
            cases: vec![["z > 0", "p(z)", "true"].map(term), ["true", "p(z)", "false"].map(term)],
            pattern: term("p(z)"),
        });
        let wrong = [
            ("q(a)", rewrite("p(x)", "true", &[]), vec!["true"]),
            ("!p(a)", rewrite("p(x)", "true", &[0]), vec!["true"]),
            ("p(a)", rewrite("p(x)", "true", &[3]), vec!["true"]),
            ("p(a)", rewrite("p(x)", "provided(true, x = b)", &[]), vec!["true"]),
            ("p(u)", conditional("p(x)", "provided(true, x != 0)"), vec!["true"]),
            ("p(1 + 1)", conditional("p(x)", "provided(true, x != 2)"), vec!["true"]),
            ("p(lab(s, 0))", conditional("p(x)", "provided(true, x != 0)"), vec!["true"]),
            ("p(k + 1)", conditional("p(x)", "provided(true, x != 1 + k)"), vec!["true"]),
            ("p(0)", conditional("p(x)", "provided(true, (x > 0) = true)"), vec!["true"]),
            ("p(a)", CaseStep::Same, vec![]),
            ("p(a)", CaseStep::Same, vec!["true"]),
            ("p(a)", CaseStep::Simplify, vec![]),
            ("p || false", CaseStep::Disjuncts, vec!["false"]),
            ("false && true", CaseStep::Disjuncts, vec!["false", "true"]),
            ("p(a)", CaseStep::Split { rule, path: Path::new(), renamed: true }, vec!["false"]),
        ];
        for (formula, step, cases) in wrong {
            assert!(one_step(formula, step, &cases).is_err(), "{formula} gave {cases:?}");
        }
        let circular = [Entry { formula: term("p"), step: Some((CaseStep::Same, vec![0])) }];
        assert!(check(&circular, &Budget::new(Limits::default())).is_err());
    }
}
