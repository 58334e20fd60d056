//! The checker for derivations in NAT(S).
//!
//! Trusted: this file, the compilation of formulas to negation normal form, and integer arithmetic.
//! Each rule is read backwards: given a conclusion, [`Calculus::premises`] says what must be derived
//! for it. A derivation names only rules and earlier steps, so it cannot assert anything.

use super::formula::{Clause, Formula, Kind, Program, as_cons, as_literal, is_list, literal, nil};
use crate::source::{Budget, Error, Result};
use crate::term::number::Number;
use crate::term::position::Path;
use crate::term::{Head, Op, Term};
use num_integer::Integer;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

/// Where a rule offers a choice: the first element of the list, or the rest of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Side {
    First,
    Rest,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Rule {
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

pub(super) struct Step {
    pub rule: Rule,
    /// Earlier steps.
    pub premises: SmallVec<[u32; 2]>,
}

/// A closed formula.
#[derive(Clone)]
pub(super) enum Goal<'a> {
    /// A literal, or a defined predicate applied to terms.
    Atom(Term),
    /// A bounded quantifier has the list that it is now over.
    Compound { clause: &'a Clause, formula: &'a Formula, values: Rc<[Term]>, list: Option<Term> },
}

impl<'a> Goal<'a> {
    fn new(clause: &'a Clause, formula: &'a Formula, values: Rc<[Term]>) -> Goal<'a> {
        let mut terms = formula.expressions.iter().map(|expression| expression.term(&values));
        match formula.kind {
            Kind::Literal { relation, positive } => Goal::Atom(literal(
                relation,
                positive,
                formula.expressions[0].term(&values),
                formula.expressions[1].term(&values),
            )),
            Kind::Call(name) => Goal::Atom(Term::with(Head::Name(name), terms)),
            _ => Goal::Compound { clause, formula, list: terms.next(), values: values.clone() },
        }
    }

    /// The body of `clause` with these values for its parameters.
    pub fn body(clause: &'a Clause, arguments: &[Term]) -> Goal<'a> {
        Goal::new(
            clause,
            &clause.body,
            arguments.iter().cloned().chain(std::iter::repeat(nil())).take(clause.variables.len()).collect(),
        )
    }

    /// The terms that must be values before any rule but [`Rule::Function`] applies, in one term.
    pub fn operands(&self) -> Option<Term> {
        match self {
            Goal::Atom(atom) if atom.as_op() == Some(Op::Not) => atom.args().first().cloned(),
            Goal::Atom(atom) => Some(atom.clone()),
            Goal::Compound { list, .. } => list.clone().map(|list| Term::with(Head::Tuple, [list])),
        }
    }

    /// Identifies the goals whose derivations may be shared.
    pub fn key(&self) -> Option<Term> {
        match self {
            Goal::Atom(atom) => Some(atom.clone()),
            Goal::Compound { formula, values, list, .. } => {
                Some(formula.instance(list.clone()?, |slot| values[slot].clone()))
            }
        }
    }
}

/// The value of `head`, `tail` or arithmetic on values, where it has one.
pub(super) fn function(head: &Head, args: &[Term], budget: &Budget) -> Result<Option<Term>> {
    let integer = |term: &Term| Number::of_term(term).filter(Number::is_integer);
    let name = if let Head::Name(name) = head { name.as_str() } else { "" };
    Ok(match (head, name, args) {
        (_, "head", [list]) => as_cons(list).map(|parts| parts.0.clone()),
        (_, "tail", [list]) => as_cons(list).map(|parts| parts.1.clone()),
        (_, "abs", [a]) => integer(a).map(|a| if a.is_negative() { a.negated() } else { a }.to_term()),
        (Head::Op(Op::Neg), _, [a]) => integer(a).map(|a| a.negated().to_term()),
        (_, _, [a, b]) => match (head, integer(a).zip(integer(b))) {
            (Head::Op(op), Some((a, b))) => {
                a.combine(*op, &b, budget)?.filter(Number::is_integer).map(|value| value.to_term())
            }
            (_, Some((a, b))) if matches!(name, "div" | "mod") && b != Number::Small(0) => {
                let (quotient, remainder) = a.to_rational().numer().div_mod_floor(b.to_rational().numer());
                Some(Number::from(if name == "div" { quotient } else { remainder }).to_term())
            }
            _ => None,
        },
        _ => None,
    })
}

/// The truth of `=` or an order between two elements of the base model. Only integers are ordered.
pub(super) fn base_truth(relation: Op, a: &Term, b: &Term) -> Option<bool> {
    match relation {
        _ if is_list(a) || is_list(b) => None,
        Op::In | Op::Suffix => None,
        Op::Eq => Some(a == b),
        _ => {
            Number::of_term(a).zip(Number::of_term(b)).map_or(Some(false), |(a, b)| relation.holds(a.cmp(&b)))
        }
    }
}

pub(super) struct Calculus<'a> {
    pub program: &'a Program,
    pub budget: &'a Budget,
    /// Lists that are known to be values, so that each is walked once.
    values: FxHashSet<Term>,
}

type Premises<'a> = SmallVec<[Goal<'a>; 2]>;

impl<'a> Calculus<'a> {
    pub fn new(program: &'a Program, budget: &'a Budget) -> Self {
        Calculus { program, budget, values: FxHashSet::default() }
    }

    pub fn is_value(&mut self, term: &Term) -> bool {
        let (mut pending, mut lists): (SmallVec<[&Term; 4]>, SmallVec<[&Term; 4]>) =
            (smallvec![term], SmallVec::new());
        while let Some(term) = pending.pop() {
            match (term.head(), as_cons(term)) {
                (Head::Int(_) | Head::Big(_) | Head::Name(_) | Head::Nil(_), _) if term.args().is_empty() => {
                }
                (_, Some(_)) if self.values.contains(term) => {}
                (_, Some((first, rest))) if is_list(rest) => {
                    lists.push(term);
                    pending.extend([rest, first]);
                }
                _ => return false,
            }
        }
        self.values.extend(lists.into_iter().cloned());
        true
    }

    /// What `rule` needs in order to conclude `goal`; `None` if it cannot.
    pub fn premises(&mut self, goal: &Goal<'a>, rule: &Rule) -> Result<Option<Premises<'a>>> {
        self.budget.spend(4)?;
        let operands = goal.operands();
        if let Rule::Function(path) = rule {
            let call = operands
                .as_ref()
                .and_then(|all| all.at(path))
                .filter(|call| !path.is_empty() && call.args().iter().all(|arg| self.is_value(arg)));
            let value =
                call.map(|call| function(call.head(), call.args(), self.budget)).transpose()?.flatten();
            return Ok(value.and_then(|value| operands?.replace(path, value)).map(|changed| {
                match goal.clone() {
                    Goal::Atom(atom) if atom.as_op() == Some(Op::Not) => {
                        smallvec![Goal::Atom(Term::op(Op::Not, [changed]))]
                    }
                    Goal::Atom(_) => smallvec![Goal::Atom(changed)],
                    Goal::Compound { clause, formula, values, .. } => smallvec![Goal::Compound {
                        clause,
                        formula,
                        values,
                        list: changed.args().first().cloned()
                    }],
                }
            }));
        }
        let witness = if let Rule::Witness(witness) = rule { Some(witness) } else { None };
        if !operands.iter().flat_map(Term::args).chain(witness).all(|term| self.is_value(term)) {
            return Ok(None);
        }
        Ok(match (goal, rule) {
            (Goal::Atom(atom), Rule::Definition) => {
                let clause =
                    if let Head::Name(name) = atom.head() { self.program.clause(*name) } else { None };
                clause
                    .filter(|clause| clause.arity == atom.args().len())
                    .map(|clause| smallvec![Goal::body(clause, atom.args())])
            }
            (Goal::Atom(atom), Rule::Base) => as_literal(atom)
                .filter(|&(relation, positive, a, b)| base_truth(relation, a, b) == Some(positive))
                .map(|_| smallvec![]),
            (Goal::Atom(atom), &Rule::Element(index)) => match as_literal(atom) {
                Some((Op::In, true, element, list)) => {
                    let mut conses = std::iter::successors(as_cons(list), |(_, rest)| as_cons(rest));
                    conses.nth(index).map(|(own, _)| {
                        smallvec![Goal::Atom(literal(Op::Eq, true, element.clone(), own.clone()))]
                    })
                }
                _ => None,
            },
            (Goal::Atom(atom), Rule::List(side)) => as_literal(atom)
                .and_then(|(relation, positive, a, b)| list_literal(relation, positive, a, b, *side)),
            (Goal::Compound { clause, formula, values, list }, _) => {
                compound(clause, formula, values, list.as_ref(), rule)
            }
            _ => None,
        })
    }
}

fn list_literal<'a>(relation: Op, positive: bool, a: &Term, b: &Term, side: Side) -> Option<Premises<'a>> {
    let atom = |relation, a: &Term, b: &Term| Goal::Atom(literal(relation, positive, a.clone(), b.clone()));
    // One of two things makes `in`, `suffix` or `!=` hold; their opposites need both.
    let either = |first: Goal<'a>, rest: Goal<'a>, needs_both: bool| match side {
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
    rule: &Rule,
) -> Option<Premises<'a>> {
    let part = |part: &'a Formula| Goal::new(clause, part, values.clone());
    let with = |slot: usize, value: &Term| {
        let values =
            values.iter().enumerate().map(|(index, old)| if index == slot { value } else { old }.clone());
        Goal::new(clause, &formula.parts[0], values.collect())
    };
    match (&formula.kind, rule) {
        (Kind::And, Rule::Connective(0)) => Some(formula.parts.iter().map(part).collect()),
        (Kind::Or, Rule::Connective(chosen)) => Some(smallvec![part(formula.parts.get(*chosen)?)]),
        (Kind::Exists(slot), Rule::Witness(witness)) => Some(smallvec![with(*slot, witness)]),
        (&Kind::Bounded { quantifier, range, variable }, Rule::List(side)) => {
            let list = list?;
            let element = if range == Op::In {
                as_cons(list).map(|parts| parts.0)
            } else {
                is_list(list).then_some(list)
            };
            let first = element.map(|element| with(variable, element));
            let rest = as_cons(list).map(|(_, rest)| Goal::Compound {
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
pub(super) struct Checker<'a> {
    calculus: Calculus<'a>,
    steps: &'a [Step],
    /// What each step that has passed concludes.
    passed: FxHashMap<u32, Term>,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program, steps: &'a [Step], budget: &'a Budget) -> Self {
        Checker { calculus: Calculus::new(program, budget), steps, passed: FxHashMap::default() }
    }

    /// Checks that step `root` concludes the body of `clause` for `arguments`. `observe` is shown each
    /// step's conclusion. A checker that has refused something is used up.
    pub fn check(
        mut self,
        clause: &'a Clause,
        arguments: &[Term],
        root: u32,
        observe: &mut impl FnMut(u32, &Goal<'a>),
    ) -> Result<(Self, Derived)> {
        let refusal = || Error::new("the NAT checker refuses the derivation");
        if arguments.len() != clause.arity
            || !arguments.iter().all(|argument| self.calculus.is_value(argument))
        {
            return Err(refusal());
        }
        let mut pending = vec![(root, Goal::body(clause, arguments))];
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
