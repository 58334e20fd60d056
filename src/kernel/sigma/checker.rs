//! The checker for derivations in NAT(S).
//!
//! Trusted: this folder, the compilation of definitions to negation normal form, and integer arithmetic.
//! Each rule is read backwards: given a conclusion, [`Calculus::premises`] says what must be derived
//! for it. A derivation names only rules and earlier steps, so it cannot assert anything.

use super::formula::{Clause, Formula, Kind, as_call, as_literal, literal};
use super::program::Program;
use super::value::{as_cons, base_truth, function, is_constructor, is_list, nil};
use crate::source::{Budget, Error, Result};
use crate::term::position::Path;
use crate::term::{Head, Op, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

/// Where a rule offers a choice: the first element of the list, or the rest of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Side {
    First,
    Rest,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NatRule {
    /// Groups 1 to 3, 7, and their additions 8 to 11 for what is not a list.
    List(Side),
    /// Group 2 over and over, up to the element at this index. It keeps a long list from costing a step for each.
    Element(usize),
    /// Group 4, and arithmetic: the function at this place is replaced by its value.
    Function(Path),
    /// Group 5, with the disjunct that is chosen.
    Connective(usize),
    /// Group 6.
    Witness(Term),
    /// Group 12.
    Base,
    /// Group 13.
    Definition,
}

pub(crate) struct DerivationStep {
    pub rule: NatRule,
    /// Earlier steps.
    pub premises: SmallVec<[u32; 2]>,
}

/// A closed formula.
#[derive(Clone)]
pub(crate) enum Judgement<'a> {
    /// A literal, or a defined predicate applied to terms, perhaps negated.
    Atom(Term),
    /// A bounded quantifier has the list that it is now over.
    Compound { clause: &'a Clause, formula: &'a Formula, values: Rc<[Term]>, list: Option<Term> },
}

impl<'a> Judgement<'a> {
    fn new(clause: &'a Clause, formula: &'a Formula, values: Rc<[Term]>) -> Judgement<'a> {
        let mut terms = formula.expressions.iter().map(|expression| expression.term(&values));
        match formula.kind {
            Kind::Literal { relation, positive } => Judgement::Atom(literal(
                relation,
                positive,
                formula.expressions[0].term(&values),
                formula.expressions[1].term(&values),
            )),
            Kind::Call(predicate) => Judgement::Atom(predicate.applied(terms.collect())),
            _ => Judgement::Compound { clause, formula, list: terms.next(), values: values.clone() },
        }
    }

    /// The body of `clause` with these values for its parameters.
    pub fn body(clause: &'a Clause, arguments: &[Term]) -> Judgement<'a> {
        Judgement::new(
            clause,
            &clause.body,
            arguments.iter().cloned().chain(std::iter::repeat(nil())).take(clause.variables.len()).collect(),
        )
    }

    /// The terms that must be values before any rule but [`NatRule::Function`] applies, in one term.
    pub fn operands(&self) -> Option<Term> {
        match self {
            Judgement::Atom(atom) if atom.as_op() == Some(Op::Not) => atom.args().first().cloned(),
            Judgement::Atom(atom) => Some(atom.clone()),
            Judgement::Compound { list, .. } => list.clone().map(|list| Term::with(Head::Tuple, [list])),
        }
    }

    /// Identifies the goals whose derivations may be shared.
    pub fn key(&self) -> Option<Term> {
        match self {
            Judgement::Atom(atom) => Some(atom.clone()),
            Judgement::Compound { formula, values, list, .. } => {
                Some(formula.instance(list.clone()?, |slot| values[slot].clone()))
            }
        }
    }
}

pub(crate) struct Calculus<'a> {
    pub program: &'a Program,
    pub budget: &'a Budget,
    /// Compound terms that are known to be values, so that each is walked once.
    values: FxHashSet<Term>,
}

type Premises<'a> = SmallVec<[Judgement<'a>; 2]>;

impl<'a> Calculus<'a> {
    pub fn new(program: &'a Program, budget: &'a Budget) -> Self {
        Calculus { program, budget, values: FxHashSet::default() }
    }

    pub fn is_value(&mut self, term: &Term) -> bool {
        let mut pending: SmallVec<[&Term; 4]> = smallvec![term];
        let mut compounds: SmallVec<[&Term; 4]> = SmallVec::new();
        while let Some(term) = pending.pop() {
            match (term.head(), as_cons(term)) {
                (Head::Int(_) | Head::Big(_) | Head::Name(_) | Head::Nil(_), _) if term.args().is_empty() => {
                }
                _ if self.values.contains(term) => {}
                (head, parts) if parts.map_or_else(|| is_constructor(head), |(_, rest)| is_list(rest)) => {
                    compounds.push(term);
                    pending.extend(term.args().iter().rev());
                }
                _ => return false,
            }
        }
        self.values.extend(compounds.into_iter().cloned());
        true
    }

    /// What `rule` needs in order to conclude `goal`; `None` if it cannot.
    pub fn premises(&mut self, goal: &Judgement<'a>, rule: &NatRule) -> Result<Option<Premises<'a>>> {
        self.budget.spend(4)?;
        let operands = goal.operands();
        if let NatRule::Function(path) = rule {
            let call = operands
                .as_ref()
                .and_then(|all| all.at(path))
                .filter(|call| !path.is_empty() && call.args().iter().all(|arg| self.is_value(arg)));
            let value =
                call.map(|call| function(call.head(), call.args(), self.budget)).transpose()?.flatten();
            return Ok(value.and_then(|value| operands?.replace(path, value)).map(|changed| {
                match goal.clone() {
                    Judgement::Atom(atom) if atom.as_op() == Some(Op::Not) => {
                        smallvec![Judgement::Atom(Term::op(Op::Not, [changed]))]
                    }
                    Judgement::Atom(_) => smallvec![Judgement::Atom(changed)],
                    Judgement::Compound { clause, formula, values, .. } => smallvec![Judgement::Compound {
                        clause,
                        formula,
                        values,
                        list: changed.args().first().cloned()
                    }],
                }
            }));
        }
        let witness = if let NatRule::Witness(witness) = rule { Some(witness) } else { None };
        if !operands.iter().flat_map(Term::args).chain(witness).all(|term| self.is_value(term)) {
            return Ok(None);
        }
        Ok(match (goal, rule) {
            (Judgement::Atom(atom), NatRule::Definition) => {
                as_call(atom).and_then(|(predicate, arguments)| {
                    let clause =
                        self.program.clause(predicate).filter(|clause| clause.arity == arguments.len())?;
                    Some(smallvec![Judgement::body(clause, arguments)])
                })
            }
            (Judgement::Atom(atom), NatRule::Base) => as_literal(atom)
                .filter(|&(relation, positive, a, b)| base_truth(relation, a, b) == Some(positive))
                .map(|_| smallvec![]),
            (Judgement::Atom(atom), &NatRule::Element(index)) => match as_literal(atom) {
                Some((Op::In, true, element, list)) => {
                    let mut conses = std::iter::successors(as_cons(list), |(_, rest)| as_cons(rest));
                    conses.nth(index).map(|(own, _)| {
                        smallvec![Judgement::Atom(literal(Op::Eq, true, element.clone(), own.clone()))]
                    })
                }
                _ => None,
            },
            (Judgement::Atom(atom), NatRule::List(side)) => as_literal(atom)
                .and_then(|(relation, positive, a, b)| list_literal(relation, positive, a, b, *side)),
            (Judgement::Compound { clause, formula, values, list }, _) => {
                compound(clause, formula, values, list.as_ref(), rule)
            }
            _ => None,
        })
    }
}

fn list_literal<'a>(relation: Op, positive: bool, a: &Term, b: &Term, side: Side) -> Option<Premises<'a>> {
    let atom =
        |relation, a: &Term, b: &Term| Judgement::Atom(literal(relation, positive, a.clone(), b.clone()));
    // One of two things makes `in`, `suffix` or `!=` hold; their opposites need both.
    let either = |first: Judgement<'a>, rest: Judgement<'a>, needs_both: bool| match side {
        _ if needs_both => smallvec![first, rest],
        Side::First => smallvec![first],
        Side::Rest => smallvec![rest],
    };
    match (relation, as_cons(a), as_cons(b)) {
        (Op::Eq, Some((s1, t1)), Some((s2, t2))) => {
            Some(either(atom(Op::Eq, s1, s2), atom(Op::Eq, t1, t2), positive))
        }
        (Op::Eq, ..) => ((is_list(a) || is_list(b)) && (a == b) == positive).then(|| smallvec![]),
        (Op::In, _, Some((s, t))) => Some(either(atom(Op::Eq, a, s), atom(Op::In, a, t), !positive)),
        (Op::In, ..) => (!positive).then(|| smallvec![]),
        (Op::Suffix, ..) if !is_list(a) || !is_list(b) => (!positive).then(|| smallvec![]),
        (Op::Suffix, _, Some((_, t))) => Some(either(atom(Op::Eq, a, b), atom(Op::Suffix, a, t), !positive)),
        (Op::Suffix, ..) => Some(smallvec![atom(Op::Eq, a, b)]),
        _ => None,
    }
}

fn compound<'a>(
    clause: &'a Clause,
    formula: &'a Formula,
    values: &Rc<[Term]>,
    list: Option<&Term>,
    rule: &NatRule,
) -> Option<Premises<'a>> {
    let part = |part: &'a Formula| Judgement::new(clause, part, values.clone());
    let with = |slot: usize, value: &Term| {
        let values =
            values.iter().enumerate().map(|(index, old)| if index == slot { value } else { old }.clone());
        Judgement::new(clause, &formula.parts[0], values.collect())
    };
    match (&formula.kind, rule) {
        (Kind::And, NatRule::Connective(0)) => Some(formula.parts.iter().map(part).collect()),
        (Kind::Or, NatRule::Connective(chosen)) => Some(smallvec![part(formula.parts.get(*chosen)?)]),
        (Kind::Exists(slot), NatRule::Witness(witness)) => Some(smallvec![with(*slot, witness)]),
        (&Kind::Bounded { quantifier, range, variable }, NatRule::List(side)) => {
            let list = list?;
            let element = if range == Op::In {
                as_cons(list).map(|parts| parts.0)
            } else {
                is_list(list).then_some(list)
            };
            let first = element.map(|element| with(variable, element));
            let rest = as_cons(list).map(|(_, rest)| Judgement::Compound {
                clause,
                formula,
                values: values.clone(),
                list: Some(rest.clone()),
            });
            match side {
                _ if quantifier == Op::Forall => Some(first.into_iter().chain(rest).collect()),
                Side::First => Some(smallvec![first?]),
                Side::Rest => Some(smallvec![rest?]),
            }
        }
        _ => None,
    }
}

/// Shows that the body of a clause holds of these values.
pub(crate) struct Derived(Vec<Term>);

impl Derived {
    pub fn arguments(&self) -> &[Term] {
        &self.0
    }
}

/// Checks derivations that may share steps with each other.
pub(crate) struct Checker<'a> {
    calculus: Calculus<'a>,
    steps: &'a [DerivationStep],
    /// What each step that has passed concludes.
    passed: FxHashMap<u32, Term>,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, steps: &'a [DerivationStep], budget: &'a Budget) -> Self {
        Checker { calculus: Calculus::new(program, budget), steps, passed: FxHashMap::default() }
    }

    /// Checks that step `root` concludes the body of `clause` for `arguments`. `observe` is shown each
    /// step's conclusion. A checker that has refused something is used up.
    pub fn check(
        mut self,
        clause: &'a Clause,
        arguments: &[Term],
        root: u32,
        observe: &mut impl FnMut(u32, &Judgement<'a>),
    ) -> Result<(Self, Derived)> {
        let refusal = || Error::new("the NAT checker refuses the derivation");
        if arguments.len() != clause.arity
            || !arguments.iter().all(|argument| self.calculus.is_value(argument))
        {
            return Err(refusal());
        }
        let mut pending = vec![(root, Judgement::body(clause, arguments))];
        while let Some((number, goal)) = pending.pop() {
            if let Some(key) = goal.key()
                && self.passed.insert(number, key.clone()) == Some(key)
            {
                continue;
            }
            let step = self.steps.get(number as usize).ok_or_else(refusal)?;
            let premises = self.calculus.premises(&goal, &step.rule)?.ok_or_else(refusal)?;
            if premises.len() != step.premises.len() || step.premises.iter().any(|&premise| premise >= number)
            {
                return Err(refusal());
            }
            observe(number, &goal);
            pending.extend(step.premises.iter().copied().zip(premises));
        }
        Ok((self, Derived(arguments.to_vec())))
    }
}
