//! Builds derivations in NAT from what the search found.
//!
//! The search keeps, for each answer, only its witnesses and the answers that it used. With those in
//! hand every formula is closed, so evaluating it shows which rule to choose. Invariant: the answers that
//! an answer used are derived before it is, so a call counts as true just when it is in `derived`.

use super::branch::renamed;
use super::evaluate::{Evaluator, LONG_LIST, literal_holds, members};
use super::search::Search;
use crate::kernel::sigma::checker::{Calculus, DerivationStep, Judgement, NatRule, Side};
use crate::kernel::sigma::formula::{Kind, as_literal};
use crate::kernel::sigma::value::{as_cons, is_list, nil};
use crate::source::outline::Line;
use crate::source::wording::brief;
use crate::source::{Error, Result, deep};
use crate::term::position::Path;
use crate::term::{Contains, Head, Op, Term};
use rustc_hash::FxHashMap;

pub(super) struct DerivationBuilder<'a, 's> {
    calculus: Calculus<'a>,
    search: &'s Search<'a>,
    pub steps: Vec<DerivationStep>,
    derived: FxHashMap<Term, u32>,
}

fn lost() -> Error {
    Error::new("the search found an answer for which no derivation can be built")
}

impl<'a, 's> DerivationBuilder<'a, 's> {
    pub fn new(calculus: Calculus<'a>, search: &'s Search<'a>) -> Self {
        DerivationBuilder { calculus, search, steps: Vec::new(), derived: FxHashMap::default() }
    }

    /// The step that derives an answer to the query.
    pub fn result(&mut self, answer: usize) -> Result<u32> {
        let witnesses = self.premises_of(answer, &[])?;
        let answer = &self.search.answers[answer];
        self.derive(Judgement::body(answer.clause, answer.statement.args()[0].args()), &witnesses)
    }

    /// Derives all that an answer used, with `values` for its unknowns, and gives its witnesses.
    fn premises_of(&mut self, answer: usize, values: &[Term]) -> Result<Vec<Term>> {
        let answer = &self.search.answers[answer];
        // Any value will do for an unknown that nothing constrains, and `nil` is also a list.
        let mut value_of = |leaf: &Term| {
            Some(
                answer
                    .unknowns
                    .iter()
                    .position(|own| own == leaf)
                    .map_or_else(nil, |index| values[index].clone()),
            )
        };
        let mut closed = |term: &Term| term.substitute(Contains::WORK, &mut value_of);
        // A later answer may be for a goal that an earlier one left waiting, so the later come first.
        for used in answer.used.iter().rev() {
            let values: Vec<Term> = used.values.iter().map(&mut closed).collect();
            deep(|| self.instance(used.answer, &values))?;
        }
        Ok(answer.witnesses.iter().map(closed).collect())
    }

    fn instance(&mut self, answer: usize, values: &[Term]) -> Result<()> {
        let call = renamed(&self.search.answers[answer].statement.args()[0], values);
        let quantifier = (*call.head() == Head::Tuple).then(|| self.search.quantifiers[&call.args()[0]]);
        if self.derived.contains_key(&call) || quantifier.is_some_and(|(_, formula)| !formula.needs_search) {
            return Ok(());
        }
        let witnesses = self.premises_of(answer, values)?;
        let goal = match quantifier {
            Some((clause, formula)) => Judgement::Compound {
                clause,
                formula,
                values: witnesses[..].into(),
                list: Some(call.args()[1].clone()),
            },
            None => Judgement::Atom(call),
        };
        self.derive(goal, &witnesses).map(drop)
    }

    fn derive(&mut self, goal: Judgement<'a>, witnesses: &[Term]) -> Result<u32> {
        let key = goal.key();
        if let Some(&known) = key.as_ref().and_then(|key| self.derived.get(key)) {
            return Ok(known);
        }
        let rule = self.rule_for(&goal, witnesses)?.ok_or_else(lost)?;
        let premises = self.calculus.premises(&goal, &rule)?.ok_or_else(lost)?;
        let premises = deep(|| {
            premises.into_iter().map(|premise| self.derive(premise, witnesses)).collect::<Result<_>>()
        })?;
        self.steps.push(DerivationStep { rule, premises });
        self.derived.extend(key.map(|key| (key, self.steps.len() as u32 - 1)));
        Ok(self.steps.len() as u32 - 1)
    }

    /// The place of a function whose arguments are values: the last one, as in the paper's example.
    fn function_in(&mut self, operands: &Term) -> Option<Path> {
        let mut path = Path::new();
        let mut term = operands;
        while let Some(index) = term.args().iter().rposition(|arg| !self.calculus.is_value(arg)) {
            path.push(index as u32);
            term = &term.args()[index];
        }
        (!path.is_empty()).then_some(path)
    }

    fn rule_for(&mut self, goal: &Judgement<'a>, witnesses: &[Term]) -> Result<Option<NatRule>> {
        if let Some(path) = goal.operands().and_then(|operands| self.function_in(&operands)) {
            return Ok(Some(NatRule::Function(path)));
        }
        let side = |is_first: bool| Some(NatRule::List(if is_first { Side::First } else { Side::Rest }));
        let evaluator = Evaluator {
            budget: self.calculus.budget,
            witnesses,
            is_derived: &|key| self.derived.contains_key(key),
        };
        Ok(match goal {
            Judgement::Atom(atom) => match as_literal(atom) {
                None => Some(NatRule::Definition),
                Some((Op::In, true, a, b)) if b.size() > LONG_LIST => {
                    members(Op::In, b).position(|member| member == a).map(NatRule::Element)
                }
                Some((relation @ (Op::In | Op::Suffix), _, a, b)) => {
                    side(members(relation, b).next() == Some(a))
                }
                Some((_, _, a, b)) if !is_list(a) && !is_list(b) => Some(NatRule::Base),
                Some((_, _, a, b)) => side(
                    as_cons(a).zip(as_cons(b)).is_none_or(|(a, b)| literal_holds(Op::Eq, false, a.0, b.0)),
                ),
            },
            Judgement::Compound { formula, values, list, .. } => match formula.kind {
                Kind::Or => {
                    let mut values = values.to_vec();
                    let mut parts = formula.parts.iter().enumerate();
                    parts
                        .find_map(|(index, part)| {
                            evaluator
                                .holds(part, &mut values)
                                .map(|holds| holds.then_some(NatRule::Connective(index)))
                                .transpose()
                        })
                        .transpose()?
                }
                Kind::Exists(slot) => Some(NatRule::Witness(witnesses[slot].clone())),
                Kind::Bounded { quantifier: Op::Exists, range, variable } => {
                    let Some(first) = list.as_ref().and_then(|list| members(range, list).next()) else {
                        return Ok(None);
                    };
                    let mut values = values.to_vec();
                    values[variable] = first.clone();
                    side(evaluator.holds(&formula.parts[0], &mut values)?)
                }
                Kind::Bounded { .. } => side(true),
                _ => Some(NatRule::Connective(0)),
            },
        })
    }
}

/// A step as `show proof` draws it, with its group of rules in the paper. Its premises are still step numbers.
pub(super) fn line(goal: &Judgement<'_>, step: &DerivationStep) -> Line {
    let (statement, literal, list) = match goal {
        Judgement::Atom(atom) => (brief(atom), as_literal(atom), None),
        Judgement::Compound { clause, formula, values, list } => {
            (formula.show(&clause.variables, &mut values.to_vec(), list.as_ref()), None, list.as_ref())
        }
    };
    let is_selector = |path| {
        goal.operands()
            .is_some_and(|all| all.at(path).is_some_and(|call| matches!(call.name(), Some("head" | "tail"))))
    };
    let label = match (&step.rule, literal) {
        (NatRule::List(_), Some((Op::Eq, _, a, b))) => {
            if is_list(a) && is_list(b) {
                "(1) equality"
            } else {
                "(8) not a list"
            }
        }
        (NatRule::List(_), Some((Op::In, _, _, b))) => {
            if is_list(b) {
                "(2) member"
            } else {
                "(9) not a list"
            }
        }
        (NatRule::List(_), Some((_, _, a, b))) => {
            if is_list(a) && is_list(b) {
                "(3) suffix"
            } else {
                "(10) not a list"
            }
        }
        (NatRule::List(_), None) => {
            if list.is_some_and(is_list) {
                "(7) bounded"
            } else {
                "(11) not a list"
            }
        }
        (NatRule::Function(path), _) => {
            if is_selector(path) {
                "(4) head/tail"
            } else {
                "(12) arithmetic"
            }
        }
        (NatRule::Connective(_), _) => {
            if matches!(goal, Judgement::Compound { formula, .. } if matches!(formula.kind, Kind::Or)) {
                "(5) or"
            } else {
                "(5) and"
            }
        }
        (NatRule::Element(_), _) => "(2) member, repeated",
        (NatRule::Witness(_), _) => "(6) exists",
        (NatRule::Base, _) => "(12) atom",
        (NatRule::Definition, _) => "(13) definition",
    };
    Line {
        label: label.into(),
        premises: step.premises.iter().map(|&premise| premise as usize).collect(),
        statement,
    }
}
