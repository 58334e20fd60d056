//! One branch of the search through one clause: what its variables are, and what is still to hold.
//!
//! Whatever has a single outcome is done at once: equations are unified, and tests are run as soon
//! as their arguments are known. The rest waits in [`Branch::waiting`] as terms:
//!
//! | term | meaning |
//! | --- | --- |
//! | a literal | a test, or a membership that has yet to be split |
//! | `v = f(…)` | arithmetic whose operands are not known |
//! | `lab(list, v)` | `v` must be a list |
//! | `P(…)`, `!P(…)` | a call |
//! | a tuple | a bounded `forall`, from [`Formula::instance`] |

use super::evaluate::{Evaluator, literal_holds};
use crate::kernel::sigma::formula::{Clause, Expression, Formula, Kind, as_literal, literal};
use crate::kernel::sigma::value::{as_cons, function, is_constructor, is_list};
use crate::source::{Budget, Result, deep};
use crate::term::number::Number;
use crate::term::unify::{Store, WorkBindings};
use crate::term::{Args, Contains, Head, Op, Sym, Term};
use std::sync::LazyLock;

static LIST: LazyLock<Sym> = LazyLock::new(|| Sym::new("list"));
static FIRST_UNKNOWNS: LazyLock<Vec<Term>> =
    LazyLock::new(|| (0..256).map(|number| Term::leaf(Head::Work(number, *LIST))).collect());

pub(super) fn unknown(number: usize) -> Term {
    FIRST_UNKNOWNS.get(number).cloned().unwrap_or_else(|| Term::leaf(Head::Work(number as u32, *LIST)))
}

pub(super) fn is_known(term: &Term) -> bool {
    !term.contains(Contains::WORK)
}

/// An answer that a branch has used, and what the answer's own unknowns are in that branch.
#[derive(Clone)]
pub(super) struct UsedAnswer {
    pub answer: usize,
    pub values: Args,
}

#[derive(Clone)]
pub(super) struct Branch<'a> {
    pub table: usize,
    pub clause: &'a Clause,
    /// The call that this branch is an answer to.
    pub head: Term,
    /// The clause's variables, and then any further unknowns.
    values: Vec<Option<Term>>,
    pub agenda: Vec<&'a Formula>,
    pub disjunctions: Vec<&'a Formula>,
    pub waiting: Vec<Term>,
    pub used: Vec<UsedAnswer>,
    has_news: bool,
}

impl Store for Branch<'_> {
    const UNKNOWNS: Contains = Contains::WORK;

    fn value(&self, unknown: &Term) -> Option<&Term> {
        self.values[unknown.as_work()? as usize].as_ref()
    }

    fn bind(&mut self, unknown: &Term, value: Term) -> bool {
        self.has_news = true;
        unknown.as_work().map(|number| self.values[number as usize] = Some(value)).is_some()
    }
}

/// Finds a bounded `forall` again from its instance.
pub(super) type Quantifiers<'a> = rustc_hash::FxHashMap<Term, (&'a Clause, &'a Formula)>;

impl<'a> Branch<'a> {
    pub fn new(table: usize, clause: &'a Clause, call: &Term, unknowns: usize) -> Branch<'a> {
        let mut branch = Branch {
            table,
            clause,
            head: call.clone(),
            values: vec![None; clause.variables.len()],
            agenda: Vec::new(),
            disjunctions: Vec::new(),
            waiting: Vec::new(),
            used: Vec::new(),
            has_news: true,
        };
        branch.head = renamed(call, &branch.fresh_unknowns(unknowns));
        branch
    }

    pub fn fresh_unknowns(&mut self, count: usize) -> Args {
        self.values.resize(self.values.len() + count, None);
        (self.values.len() - count..self.values.len()).map(unknown).collect()
    }

    pub fn set(&mut self, slot: usize, value: Term) {
        self.values[slot] = Some(value);
    }

    pub fn variable(&self, slot: usize) -> Term {
        self.values[slot].as_ref().map_or_else(|| unknown(slot), |value| self.resolve(value))
    }

    /// Makes `list`, which is unknown, a `cons`, and gives its parts.
    pub fn split(&mut self, list: &Term) -> Args {
        let parts = self.fresh_unknowns(2);
        self.require_list(&parts[1]);
        self.bind(list, Term::new(Head::Op(Op::Cons), parts.clone()));
        parts
    }

    fn require_list(&mut self, unknown: &Term) {
        self.waiting.push(Term::with(Head::Label(*LIST), [unknown.clone()]));
    }

    /// The value of an expression as far as it is known; `None` where it is undefined.
    fn evaluate(&mut self, expression: &Expression, budget: &Budget) -> Result<Option<Term>> {
        let (head, args) = match expression {
            Expression::Value(value) => return Ok(Some(value.clone())),
            Expression::Variable(slot) => return Ok(Some(self.variable(*slot))),
            Expression::Apply(head, args) => (head, args),
        };
        let Some(args) = deep(|| self.evaluate_all(args, budget))? else { return Ok(None) };
        let last = self.walk(&args[args.len() - 1]).clone();
        Ok(match head {
            Head::Op(Op::Cons) if last.as_work().is_some() => {
                self.require_list(&last);
                Some(Term::new(head.clone(), args))
            }
            Head::Op(Op::Cons) => is_list(&last).then(|| Term::new(head.clone(), args)),
            Head::Name(name) if matches!(name.as_str(), "head" | "tail") => {
                let index = usize::from(name.as_str() == "tail");
                if last.as_work().is_some() {
                    Some(self.split(&last)[index].clone())
                } else {
                    as_cons(&last).map(|_| last.args()[index].clone())
                }
            }
            _ if is_constructor(head) => Some(Term::new(head.clone(), args)),
            _ if args.iter().all(is_known) => function(head, &args, budget)?,
            _ => self.fresh_unknowns(1).pop().inspect(|result| {
                self.waiting.push(Term::op(Op::Eq, [result.clone(), Term::new(head.clone(), args)]))
            }),
        })
    }

    fn evaluate_all(&mut self, expressions: &[Expression], budget: &Budget) -> Result<Option<Args>> {
        expressions.iter().map(|expression| self.evaluate(expression, budget)).collect()
    }

    /// A cheap look at whether a formula is false already, which spares a long disjunction most of its branches.
    pub fn rules_out(&self, formula: &Formula) -> bool {
        let differs = |formula: &Formula| match (&formula.kind, &formula.expressions[..]) {
            (
                Kind::Literal { relation: Op::Eq, positive: true },
                [Expression::Variable(slot), Expression::Value(value)],
            ) => self.values[*slot].as_ref().is_some_and(|own| is_known(own) && own != value),
            _ => false,
        };
        if let Kind::And = formula.kind { formula.parts.iter().any(differs) } else { differs(formula) }
    }

    /// Whether a test and its negation are both waiting, which no enumeration of values would ever show.
    pub fn is_contradictory(&self) -> bool {
        self.waiting
            .iter()
            .any(|goal| goal.as_op() == Some(Op::Not) && self.waiting.contains(&goal.args()[0]))
    }

    /// The truth of a formula that needs no search, once its variables are known.
    fn test(&self, formula: &Formula, budget: &Budget) -> Result<Option<bool>> {
        if formula.needs_search || !formula.free.iter().all(|&slot| is_known(&self.variable(slot))) {
            return Ok(None);
        }
        let mut values: Vec<Term> =
            (0..self.clause.variables.len()).map(|slot| self.variable(slot)).collect();
        Evaluator { budget, witnesses: &[], is_derived: &|_| false }.holds(formula, &mut values).map(Some)
    }

    /// Does all that has a single outcome. `false` if the branch fails.
    pub fn propagate(&mut self, quantifiers: &mut Quantifiers<'a>, budget: &Budget) -> Result<bool> {
        while !self.agenda.is_empty() || self.has_news {
            while let Some(formula) = self.agenda.pop() {
                if !self.assume(formula, quantifiers, budget)? {
                    return Ok(false);
                }
            }
            self.has_news = false;
            budget.spend(1 + self.waiting.len() + self.disjunctions.len())?;
            for goal in std::mem::take(&mut self.waiting) {
                if !self.reconsider(self.resolve(&goal), budget)? {
                    return Ok(false);
                }
            }
            for disjunction in std::mem::take(&mut self.disjunctions) {
                match self.test(disjunction, budget)? {
                    Some(false) => return Ok(false),
                    Some(true) => {}
                    None => self.disjunctions.push(disjunction),
                }
            }
        }
        Ok(true)
    }

    fn assume(
        &mut self,
        formula: &'a Formula,
        quantifiers: &mut Quantifiers<'a>,
        budget: &Budget,
    ) -> Result<bool> {
        budget.spend(1)?;
        if matches!(formula.kind, Kind::Bounded { .. })
            && let Some(truth) = self.test(formula, budget)?
        {
            return Ok(truth);
        }
        let Some(operands) = self.evaluate_all(&formula.expressions, budget)? else { return Ok(false) };
        match formula.kind {
            Kind::Literal { relation: Op::Eq, positive: true } => {
                return Ok(self.unify(&operands[0], &operands[1]));
            }
            Kind::Literal { relation, positive } => {
                self.waiting.push(literal(relation, positive, operands[0].clone(), operands[1].clone()))
            }
            Kind::Call(predicate) => self.waiting.push(predicate.applied(operands)),
            Kind::And | Kind::Exists(_) => self.agenda.extend(formula.parts.iter().rev()),
            Kind::Or => self.disjunctions.push(formula),
            Kind::Bounded { quantifier: Op::Exists, range, variable } => {
                self.waiting.push(literal(range, true, self.variable(variable), operands[0].clone()));
                self.agenda.push(&formula.parts[0]);
            }
            Kind::Bounded { .. } => {
                let instance = formula.instance(operands[0].clone(), |slot| self.variable(slot));
                quantifiers.insert(instance.args()[0].clone(), (self.clause, formula));
                self.waiting.push(instance);
            }
        }
        Ok(true)
    }

    /// Settles a waiting goal if it can be, and otherwise lets it wait on.
    fn reconsider(&mut self, goal: Term, budget: &Budget) -> Result<bool> {
        budget.check_size(goal.size())?;
        match (goal.head(), as_literal(&goal)) {
            (Head::Label(_), _) if goal.args()[0].as_work().is_none() => return Ok(is_list(&goal.args()[0])),
            (_, Some((Op::Eq, true, result, call))) => {
                if let Some(holds) = self.arithmetic(result, call, budget)? {
                    return Ok(holds);
                }
            }
            (_, Some((relation, positive, a, b))) if is_known(&goal) => {
                budget.spend(b.size() / 16)?;
                return Ok(literal_holds(relation, positive, a, b));
            }
            (_, Some((Op::Eq, _, a, b))) if a == b => return Ok(false),
            (_, Some((Op::Eq, _, a, b))) if !WorkBindings::default().unify(a, b) => return Ok(true),
            (_, Some((Op::In | Op::Suffix, positive, _, list)))
                if list.as_work().is_none() && !is_list(list) =>
            {
                return Ok(!positive);
            }
            (_, Some((Op::Lt | Op::Le | Op::Gt | Op::Ge, _, a, b))) if is_list(a) || is_list(b) => {
                return Ok(false);
            }
            // An order looks only at the top of a constructor's term.
            (_, Some((order @ (Op::Lt | Op::Le | Op::Gt | Op::Ge), positive, a, b)))
                if a.as_work().is_none() && b.as_work().is_none() =>
            {
                return Ok(literal_holds(order, positive, a, b));
            }
            (_, Some((Op::In, false, element, list))) if !is_known(list) && as_cons(list).is_some() => {
                self.waiting.extend(
                    [Op::Eq, Op::In]
                        .into_iter()
                        .zip(list.args())
                        .map(|(relation, part)| literal(relation, false, element.clone(), part.clone())),
                );
                self.has_news = true;
                return Ok(true);
            }
            _ => {}
        }
        if !self.waiting.contains(&goal) {
            self.waiting.push(goal);
        }
        Ok(true)
    }

    /// Computes `result = call` forwards, or backwards where one operand is missing.
    fn arithmetic(&mut self, result: &Term, call: &Term, budget: &Budget) -> Result<Option<bool>> {
        if call
            .args()
            .iter()
            .chain([result])
            .any(|term| term.as_work().is_none() && Number::of_term(term).is_none())
        {
            return Ok(Some(false));
        }
        let inverse = |op, a: &Term, b: &Term| function(&Head::Op(op), &[a.clone(), b.clone()], budget);
        let (target, value) = match (call.as_op(), call.args()) {
            _ if is_known(call) => (result, function(call.head(), call.args(), budget)?),
            _ if !is_known(result) => return Ok(None),
            (Some(Op::Neg), [a]) => (a, inverse(Op::Sub, &Term::from(0), result)?),
            (Some(Op::Add), [a, b] | [b, a]) if is_known(b) => (a, inverse(Op::Sub, result, b)?),
            (Some(Op::Mul), [a, b] | [b, a]) if is_known(b) && *b != Term::from(0) => {
                (a, inverse(Op::Div, result, b)?)
            }
            (Some(Op::Sub), [a, b]) if is_known(b) => (a, inverse(Op::Add, result, b)?),
            (Some(Op::Sub), [a, b]) if is_known(a) => (b, inverse(Op::Sub, a, result)?),
            _ => return Ok(None),
        };
        Ok(Some(value.is_some_and(|value| self.unify(target, &value))))
    }
}

/// `term` with its unknown number `n` replaced by `values[n]`.
pub(super) fn renamed(term: &Term, values: &[Term]) -> Term {
    term.substitute(Contains::WORK, &mut |leaf| values.get(leaf.as_work()? as usize).cloned())
}

/// `term` with its unknowns numbered from 0 in order of appearance, and what they were.
pub(super) fn canonical(term: &Term) -> (Term, Vec<Term>) {
    if is_known(term) {
        return (term.clone(), Vec::new());
    }
    let mut unknowns: Vec<Term> = Vec::new();
    let renumbered = term.substitute(Contains::WORK, &mut |leaf| {
        let number = unknowns.iter().position(|known| known == leaf).unwrap_or(unknowns.len());
        unknowns.extend((number == unknowns.len()).then(|| leaf.clone()));
        Some(unknown(number))
    });
    (renumbered, unknowns)
}
