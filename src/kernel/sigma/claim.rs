//! From a plain formula to a Σ-formula, and from a derivation of that to a verdict.
//!
//! Assumed of the model: distinct constants, integers and lists are distinct values; constants are not
//! lists; the built-in functions and relations mean what they do in Σ wherever Σ defines them; and a
//! defined predicate holds of exactly its least fixed point.
//!
//! Invariant: whenever the translation of a formula is derivable, the formula is true in every such
//! model. Σ and plain formulas part ways in three places, each dealt with here:
//!
//! - A plain `<` orders all values, while Σ derives `!(k < 0)` of any constant. So a negated order becomes
//!   the opposite order, which is derivable only of integers.
//! - `true`, `false` and defined predicates are not free constants, so they are refused as values.
//! - A plain `f(a)` is any function's value, not a free constructor's, so it is refused too.

use super::checker::{Checker, DerivationStep};
use super::formula::{CallSite, Clause, Expression, Formula, Kind, Predicate, Slot};
use super::program::Program;
use super::value::function_arity;
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Contains, Head, Op, Sym, Term};

/// Each `<=>` doubles what is inside it.
pub(crate) const MOST_EQUIVALENCES: usize = 12;

/// A closed formula whose truth or falsity has a checked derivation.
#[derive(Clone)]
pub(crate) struct Settled {
    formula: Term,
    truth: bool,
}

impl Settled {
    pub fn formula(&self) -> &Term {
        &self.formula
    }

    pub fn truth(&self) -> bool {
        self.truth
    }
}

/// That a plain formula has a truth value, with the clause whose derivation would show it.
pub(crate) struct Claim<'a> {
    program: &'a Program,
    formula: Term,
    truth: bool,
    clause: Clause,
}

impl<'a> Claim<'a> {
    pub fn new(program: &'a Program, formula: &Term, truth: bool, budget: &Budget) -> Result<Claim<'a>> {
        if formula.contains(Contains::VAR) || formula.contains(Contains::WORK) || !formula.is_closed() {
            return Err(Error::new("the formula has a free variable"));
        }
        budget.check_size(formula.size())?;
        let mut translator =
            Translator { program, budget, variables: vec![], scope: vec![], calls: vec![], equivalences: 0 };
        let body = translator.formula(&formula.unlabelled(), truth)?;
        let clause = Clause { variables: translator.variables, arity: 0, body, calls: translator.calls };
        program.reachable(&clause)?;
        Ok(Claim { program, formula: formula.clone(), truth, clause })
    }

    pub fn clause(&self) -> &Clause {
        &self.clause
    }

    /// Checks that step `root` concludes the clause.
    pub fn settle(&self, steps: &[DerivationStep], root: u32, budget: &Budget) -> Result<Settled> {
        Checker::new(self.program, steps, budget).check(&self.clause, &[], root, &mut |_, _| {})?;
        Ok(Settled { formula: self.formula.clone(), truth: self.truth })
    }
}

struct Translator<'a> {
    program: &'a Program,
    budget: &'a Budget,
    variables: Vec<Sym>,
    /// The slots of the enclosing binders, innermost last.
    scope: Vec<Slot>,
    calls: Vec<CallSite>,
    /// How many `<=>` enclose the part in hand.
    equivalences: usize,
}

impl Translator<'_> {
    /// `term`, or its negation, in negation normal form.
    fn formula(&mut self, term: &Term, positive: bool) -> Result<Formula> {
        self.budget.spend(1)?;
        deep(|| match (term.head(), term.args()) {
            (Head::Op(Op::Not), [inner]) => self.formula(inner, !positive),
            (&Head::Op(op @ (Op::True | Op::False)), []) => self.junction((op == Op::True) == positive, []),
            (&Head::Op(op @ (Op::And | Op::Or)), _) => {
                let operands = term.operands(op).into_iter().map(|operand| (operand, positive));
                self.junction((op == Op::And) == positive, operands)
            }
            (Head::Op(Op::Implies), [a, b]) => self.junction(!positive, [(a, !positive), (b, positive)]),
            (Head::Op(Op::Iff), [a, b]) => self.equivalence(a, b, positive),
            (&Head::Op(op @ (Op::Forall | Op::Exists)), [lambda]) => self.quantifier(op, lambda, positive),
            (&Head::Op(op), [_, _]) if op.is_comparison() => {
                Ok(Formula::new(literal_kind(op, positive), self.expressions(term.args())?, vec![]))
            }
            (&Head::Name(name), args) => {
                let predicate = Predicate { name, positive };
                self.calls.push(CallSite { predicate, arity: args.len(), place: None });
                Ok(Formula::new(Kind::Call(predicate), self.expressions(args)?, vec![]))
            }
            _ => Err(Error::new(format!("expected a formula, but `{}` is a value", brief(term)))),
        })
    }

    fn junction<'t>(
        &mut self,
        is_and: bool,
        operands: impl IntoIterator<Item = (&'t Term, bool)>,
    ) -> Result<Formula> {
        let parts = operands.into_iter().map(|(operand, positive)| self.formula(operand, positive));
        Ok(Formula::new(if is_and { Kind::And } else { Kind::Or }, vec![], parts.collect::<Result<_>>()?))
    }

    fn equivalence(&mut self, a: &Term, b: &Term, positive: bool) -> Result<Formula> {
        if self.equivalences == MOST_EQUIVALENCES {
            return Err(too_many_equivalences());
        }
        self.equivalences += 1;
        let first = self.junction(true, [(a, true), (b, positive)])?;
        let second = self.junction(true, [(a, false), (b, !positive)])?;
        self.equivalences -= 1;
        Ok(Formula::new(Kind::Or, vec![], vec![first, second]))
    }

    fn quantifier(&mut self, op: Op, lambda: &Term, positive: bool) -> Result<Formula> {
        let (Head::Lambda(1, names), [body]) = (lambda.head(), lambda.args()) else {
            return Err(Error::new("a quantifier of a Σ-formula binds one name at a time"));
        };
        let variable = self.variables.len();
        self.variables.push(names.0.first().copied().unwrap_or_else(|| Sym::new("x")));
        let quantifier = if (op == Op::Forall) == positive { Op::Forall } else { Op::Exists };
        let (kind, list, body) = match as_bounded(op, body) {
            Some((range, list, inner)) => {
                (Kind::Bounded { quantifier, range, variable }, self.expressions(&[list])?, inner)
            }
            None if quantifier == Op::Exists => (Kind::Exists(variable), vec![], body),
            None => return Err(Error::new("a Σ-formula may not have an unbounded `forall`")),
        };
        self.scope.push(variable);
        let body = self.formula(body, positive)?;
        self.scope.pop();
        Ok(Formula::new(kind, list, vec![body]))
    }

    fn expressions(&self, terms: &[Term]) -> Result<Vec<Expression>> {
        deep(|| terms.iter().map(|term| self.expression(term)).collect())
    }

    fn expression(&self, term: &Term) -> Result<Expression> {
        self.budget.spend(1)?;
        let refusal = |why: &str| Err(Error::new(format!("`{}` {why}", brief(term))));
        let applied = || Ok(Expression::apply(term.head().clone(), self.expressions(term.args())?));
        match (term.head(), term.args()) {
            (&Head::Bound(index, _), []) => {
                Ok(Expression::Variable(self.scope[self.scope.len() - 1 - index as usize]))
            }
            (&Head::Name(name), []) if self.program.get(name).is_some() => {
                refusal("is a defined predicate, so it cannot be used as a value")
            }
            (Head::Int(_) | Head::Big(_) | Head::Name(_) | Head::Nil(_), []) => {
                Ok(Expression::Value(term.clone()))
            }
            (&Head::Op(op), _) if op.is_boolean() => {
                refusal("is a truth value, which Σ does not have as a value")
            }
            (Head::Op(_), _) => applied(),
            (&Head::Name(name), args)
                if name.as_str() != "cons" && function_arity(name) == Some(args.len()) =>
            {
                applied()
            }
            _ => refusal("is not an integer, a constant, a list or a built-in function of those"),
        }
    }
}

pub(crate) fn too_many_equivalences() -> Error {
    Error::new(format!("more than {MOST_EQUIVALENCES} `<=>` in one another would make the formula too large"))
}

fn literal_kind(comparison: Op, positive: bool) -> Kind {
    let (relation, positive) = match (comparison, positive) {
        (Op::Ne, _) => (Op::Eq, !positive),
        (Op::Lt, false) => (Op::Ge, true),
        (Op::Le, false) => (Op::Gt, true),
        (Op::Gt, false) => (Op::Le, true),
        (Op::Ge, false) => (Op::Lt, true),
        unchanged => unchanged,
    };
    Kind::Literal { relation, positive }
}

/// The relation, the list and the rest of `forall x . x in t => A` or `exists x . x in t && A`, given the body.
fn as_bounded(quantifier: Op, body: &Term) -> Option<(Op, Term, &Term)> {
    let connective = if quantifier == Op::Forall { Op::Implies } else { Op::And };
    let [guard, inner] = body.args() else { return None };
    let (range @ (Op::In | Op::Suffix), [element, list]) = (guard.as_op()?, guard.args()) else {
        return None;
    };
    if body.as_op() != Some(connective) || !matches!(element.head(), Head::Bound(0, _)) {
        return None;
    }
    Some((range, list.lifted_out(1)?, inner))
}
