//! What a verdict on a plain formula may rest on, and the closed formulas that each such thing states.

use super::data::Data;
use super::rules::{CaseRule, Condition, Rule};
use crate::term::{Op, Subst, Sym, Term, variables_of};
use std::sync::Arc;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Assumption {
    Rule(Arc<Rule>),
    Cases(Arc<CaseRule>),
    /// A `!=` condition held because these differ as terms; that they differ in value is assumed.
    Distinct(Term, Term),
    /// The closed formula which says that an abstraction that was passed as a value is a function.
    Function(Term),
    /// The Σ-definitions, over integers, distinct constants and lists.
    Sigma,
    Axiom(Sym, Term),
    /// It is assumed only until its own verdict takes its place.
    Lemma(Sym, Term),
    Data(Arc<Data>),
    /// The part of a `data` declaration that is induction for one property.
    Induction(Arc<Data>, Term),
}

impl Assumption {
    /// Closed formulas that it implies. For a rule, an axiom or a lemma, they are all that it says.
    pub fn formulas(&self) -> Vec<Term> {
        let open = match self {
            Assumption::Rule(rule) => {
                vec![
                    rule.left
                        .clone()
                        .equation(rule.right.clone())
                        .given(rule.conditions.iter().map(Condition::formula)),
                ]
            }
            Assumption::Cases(rule) => {
                let equation = |[condition, left, right]: [Term; 3]| left.equation(right).given([condition]);
                rule.cases.iter().cloned().map(equation).chain(coverage(rule)).collect()
            }
            Assumption::Distinct(a, b) => vec![Term::op(Op::Ne, [a.clone(), b.clone()])],
            Assumption::Sigma => Vec::new(),
            Assumption::Function(formula) | Assumption::Axiom(_, formula) | Assumption::Lemma(_, formula) => {
                vec![formula.clone()]
            }
            Assumption::Data(data) => [data.laws(), vec![data.exhaustion()]].concat(),
            Assumption::Induction(data, property) => Vec::from_iter(data.induction(property)),
        };
        open.iter().map(|formula| formula.unlabelled().universal_closure()).collect()
    }
}

/// That some case fits the rule's pattern.
fn coverage(rule: &CaseRule) -> Option<Term> {
    let fits = |[condition, left, _]: &[Term; 3]| {
        left.same_head(&rule.pattern).then_some(())?;
        let own = Term::all([condition.clone(), left.clone()]);
        let apart = Subst::renaming_apart(&own, &rule.pattern);
        let equal =
            left.args().iter().zip(rule.pattern.args()).map(|(a, b)| apart.apply(a).equation(b.clone()));
        let body = Term::all(equal).guarded(apart.apply(condition));
        Some(
            variables_of([&apart.apply(&own)])
                .into_iter()
                .rfold(body, |body, name| body.quantified(Op::Exists, name, None)),
        )
    };
    rule.cases.iter().map(fits).collect::<Option<Vec<_>>>().map(Term::any)
}
