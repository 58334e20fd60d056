//! Facts in the form `conditions => conclusion`, and the rewrite rules that they give.

use crate::kernel::data::Data;
use crate::kernel::values::ValueLaw;
use crate::solvers::derivation::{Layer, Line, Names, Support, instances, value_law};
use crate::term::{Head, Op, Subst, Sym, Term, variables_of};
use std::cmp::Ordering;
use std::rc::Rc;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Statement {
    /// Under any values of `variables`, these entail the conclusion from the conditions. For a hypothesis they
    /// need the hypothesis too.
    lines: Vec<Line>,
    pub variables: Vec<Sym>,
    /// Keeps the other variables as they are.
    pub rigid: Subst,
    pub conditions: Vec<Term>,
    pub conclusion: Term,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Used as it is written. Its left side shows where induction and case splits help.
    Definition,
    /// A definition that is used only for finding sorts.
    Background,
    /// Of a `data` declaration.
    Law,
    Lemma,
    /// Used only where it makes a term smaller, since it could undo itself.
    Ordered,
    Hypothesis,
}

/// What a rule keeps.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Keeps {
    Value,
    Truth,
}

pub(super) struct Rule {
    pub statement: Rc<Statement>,
    pub left: Term,
    pub right: Term,
    pub keeps: Keeps,
    pub kind: Kind,
}

pub(super) fn is_constructed(term: &Term, data: &[Arc<Data>]) -> bool {
    term.is_literal()
        || data.iter().flat_map(|data| &data.constructors).any(|constructor| constructor.builds(term))
}

pub(super) fn occurs(part: &Term, whole: &Term) -> bool {
    whole.subterms().any(|own| own == part)
}

/// The Knuth–Bendix order with variables taken for constants, which makes it total, and constructors lowest.
pub(super) fn compare(a: &Term, b: &Term, data: &[Arc<Data>]) -> Ordering {
    let rank = |term: &Term| (term.size(), !is_constructed(term, data), term.args().len());
    let by_arguments = || {
        let differing = a.args().iter().zip(b.args()).find(|(x, y)| x != y);
        differing.map_or(Ordering::Equal, |(x, y)| a.descend(|| compare(x, y, data)))
    };
    rank(a).cmp(&rank(b)).then_with(|| a.name().cmp(&b.name())).then_with(by_arguments)
}

fn is_permutation(a: &Term, b: &Term) -> bool {
    let count = |term: &Term, head: &Head| term.subterms().filter(|part| part.head() == head).count();
    a.size() == b.size()
        && a.size() < 200
        && a.subterms().all(|part| count(a, part.head()) == count(b, part.head()))
}

/// The negation, without a double one.
pub(crate) fn negation(formula: &Term) -> Term {
    match (formula.as_op(), formula.args()) {
        (Some(Op::Not), [inner]) => inner.clone(),
        (Some(Op::Ne), sides) => Term::op(Op::Eq, sides.iter().cloned()),
        _ => formula.signed(false),
    }
}

/// An atom, and if it is an equation, the same turned round.
pub(crate) fn both_ways(atom: &Term) -> impl Iterator<Item = Term> + use<> {
    let turned = atom
        .as_op()
        .filter(|op| matches!(op, Op::Eq | Op::Ne))
        .map(|op| Term::op(op, atom.args().iter().rev().cloned()));
    [atom.clone()].into_iter().chain(turned)
}

impl Statement {
    /// Without a line, it is a hypothesis.
    pub fn new(formula: &Term, line: Option<Line>, names: &mut Names) -> Statement {
        let rigid = formula.variables().into_iter().map(|name| (name, Term::var(name))).collect();
        let lines = Vec::from_iter(line);
        Statement { lines, variables: Vec::new(), rigid, conditions: Vec::new(), conclusion: formula.clone() }
            .opened(names)
    }

    fn opened(mut self, names: &mut Names) -> Statement {
        let opened = names.open(&self.conclusion);
        let values = Layer::variables(&opened.layers).map(Term::var);
        self.lines.extend(instances(&self.conclusion, values).into_iter().map(|premise| premise.0));
        self.variables.extend(Layer::variables(&opened.layers));
        self.conditions.extend(Layer::premises(&opened.layers));
        Statement { conclusion: opened.conclusion, ..self }
    }

    /// The same with this conclusion, which must follow once `conditions` hold too.
    pub fn weakened(&self, conclusion: &Term, conditions: impl IntoIterator<Item = Term>) -> Statement {
        let conditions = self.conditions.iter().cloned().chain(conditions).collect();
        Statement { conclusion: conclusion.clone(), conditions, ..self.clone() }
    }

    /// One for each conjunct of the conclusion, and for each disjunct given that the others fail.
    pub fn parts(self, names: &mut Names) -> Vec<Statement> {
        let mut parts = Vec::new();
        let mut pending = vec![self];
        while let Some(own) = pending.pop() {
            match own.conclusion.as_op() {
                Some(op @ (Op::And | Op::Or)) => {
                    let operands = own.conclusion.operands(op);
                    for (index, operand) in operands.iter().enumerate().rev() {
                        let others = operands[..index].iter().chain(&operands[index + 1..]);
                        let others = others.take_while(|_| op == Op::Or).map(|other| negation(other));
                        pending.push(own.weakened(operand, others).opened(names));
                    }
                }
                _ => parts.push(own),
            }
        }
        parts
    }

    pub fn matching(&self, pattern: &Term, subject: &Term) -> Option<Subst> {
        (pattern.as_var().is_some() || pattern.has_operator() || pattern.same_head(subject)).then_some(())?;
        let mut subst = self.rigid.clone();
        subst.extend_match(pattern, subject).then_some(subst)
    }

    /// A variable of `term` that `subst` has no value for.
    pub fn unbound(&self, term: &Term, subst: &Subst) -> Option<Sym> {
        self.variables.iter().any(|&name| subst.get(name).is_none()).then_some(())?;
        term.variables().into_iter().find(|&name| subst.get(name).is_none())
    }

    /// Gives values to variables that only conditions have, by finding those among `hypotheses`.
    pub fn completed(&self, mut subst: Subst, hypotheses: &[Term]) -> Subst {
        let mut conditions: Vec<&Term> = self.conditions.iter().collect();
        // A guard would fit any variable of its sort.
        conditions.sort_by_key(|condition| condition.as_membership().is_some());
        for condition in conditions {
            if self.unbound(condition, &subst).is_some() {
                let fitted = |hypothesis: Term| {
                    let mut extended = subst.clone();
                    extended.extend_match(condition, &hypothesis).then_some(extended)
                };
                let found = hypotheses.iter().flat_map(both_ways).find_map(fitted);
                subst = found.unwrap_or(subst);
            }
        }
        subst
    }

    pub fn support(&self, subst: &Subst) -> Support {
        self.lines.iter().map(|line| (line.clone(), subst.clone())).collect()
    }

    pub(super) fn rules(mut self, kind: Kind, data: &[Arc<Data>]) -> Vec<Rule> {
        let conclusion = self.conclusion.clone();
        let mut found = Vec::new();
        match (conclusion.as_op(), conclusion.args()) {
            (Some(Op::Eq), [a, b]) => {
                found.extend(
                    self.oriented(a, b, kind, data)
                        .into_iter()
                        .map(|(sides, kind)| (sides, Keeps::Value, kind)),
                );
                let is_defining = matches!(kind, Kind::Definition | Kind::Background);
                let atoms = both_ways(&conclusion).filter(|_| !is_defining);
                found.extend(atoms.map(|atom| ([atom, Term::truth(true)], Keeps::Truth, kind)));
            }
            (Some(Op::Iff), [a, b]) => {
                let is_atom = |side: &Term| !side.as_op().is_some_and(Op::is_connective);
                let oriented = if is_atom(a) {
                    self.oriented(a, b, kind, data)
                } else {
                    self.oriented(b, a, kind, data)
                };
                found.extend(oriented.into_iter().map(|(sides, kind)| (sides, Keeps::Truth, kind)));
            }
            (Some(Op::Not | Op::Ne), _) => {
                let atom = negation(&conclusion);
                found.extend(both_ways(&atom).map(|atom| ([atom, Term::truth(false)], Keeps::Truth, kind)));
                if atom.as_op().is_none() {
                    self.lines.push(value_law(ValueLaw::Truth(atom.clone())).0);
                    found.push(([atom, Term::truth(false)], Keeps::Value, kind));
                }
            }
            _ => found.push(([conclusion, Term::truth(true)], Keeps::Truth, kind)),
        }
        found.retain(|([left, _], ..)| left.as_var().is_none_or(|name| !self.variables.contains(&name)));
        let statement = Rc::new(self);
        let rule = |([left, right], keeps, kind): ([Term; 2], _, _)| Rule {
            statement: statement.clone(),
            left,
            right,
            keeps,
            kind,
        };
        found.into_iter().map(rule).collect()
    }

    /// The ways in which an equation can rewrite without going on for ever.
    fn oriented(&self, a: &Term, b: &Term, kind: Kind, data: &[Arc<Data>]) -> Vec<([Term; 2], Kind)> {
        let can_rewrite = |[left, right]: &[&Term; 2]| {
            let bound = variables_of(self.conditions.iter().chain([*left]));
            right.variables().iter().all(|name| bound.contains(name) || !self.variables.contains(name))
        };
        let recurs =
            |[left, right]: &[&Term; 2]| right.subterms().any(|part| self.matching(left, part).is_some());
        let mut ways: Vec<[&Term; 2]> = [[a, b], [b, a]].into_iter().filter(can_rewrite).collect();
        let kind = match kind {
            _ if self.variables.is_empty() && matches!(kind, Kind::Hypothesis | Kind::Lemma) => {
                ways.retain(|way| !recurs(way));
                ways.sort_by_key(|[left, right]| {
                    let is_variable = left.as_var().is_some();
                    (
                        is_constructed(left, data),
                        !is_variable,
                        kind == Kind::Hypothesis && compare(left, right, data).is_lt(),
                    )
                });
                kind
            }
            Kind::Background if ways.first().is_some_and(recurs) => return Vec::new(),
            Kind::Law | Kind::Background => kind,
            Kind::Definition if !ways.first().is_some_and(|way| recurs(way) && is_permutation(a, b)) => kind,
            _ if is_permutation(a, b) || ways.iter().all(recurs) => Kind::Ordered,
            _ => {
                ways.retain(|way| !recurs(way));
                ways.sort_by_key(|way| is_constructed(way[0], data));
                kind
            }
        };
        ways.truncate(if kind == Kind::Ordered { 2 } else { 1 });
        ways.into_iter().map(|way| (way.map(Term::clone), kind)).collect()
    }
}

impl Rule {
    pub fn is_commutation(&self) -> bool {
        matches!(self.left.args(), [a, b] if a != b && a.as_var().and(b.as_var()).is_some()
            && self.right == self.left.rebuilt([b.clone(), a.clone()].into()))
    }
}

/// `x + (y + z) = y + (x + z)` for each associative and commutative function. With it, ordered rewriting sorts
/// any sum (Martin and Nipkow, "Ordered rewriting and confluence", 1990).
pub(super) fn left_commutations(rules: &[Rc<Rule>]) -> Vec<Rule> {
    let mut derived: Vec<Rule> = Vec::new();
    let variables = ["x#sum", "y#sum", "z#sum"].map(Sym::new);
    let [x, y, z] = variables.map(Term::var);
    for commutation in rules.iter().filter(|rule| rule.keeps == Keeps::Value && rule.is_commutation()) {
        let sum = |a: &Term, b: &Term| commutation.left.rebuilt([a.clone(), b.clone()].into());
        let left = sum(&x, &sum(&y, &z));
        let right = sum(&y, &sum(&x, &z));
        let step = |from: Term, to: Term| {
            rules.iter().filter(|rule| rule.keeps == Keeps::Value).find_map(|rule| {
                let subst = rule.statement.matching(&rule.left, &from)?;
                (subst.apply(&rule.right) == to).then_some((rule, subst))
            })
        };
        let steps = [
            step(sum(&sum(&x, &y), &z), left.clone()),
            step(sum(&x, &y), sum(&y, &x)),
            step(sum(&sum(&y, &x), &z), right.clone()),
        ];
        if steps.iter().any(Option::is_none) || derived.iter().any(|rule| rule.left == left) {
            continue;
        }
        let mut conditions = Vec::new();
        let mut support = Support::new();
        for (rule, subst) in steps.into_iter().flatten() {
            let own = rule.statement.conditions.iter().map(|condition| subst.apply(condition));
            conditions.extend(own.filter(|condition| !conditions.contains(condition)).collect::<Vec<_>>());
            support.extend(rule.statement.support(&subst));
        }
        let conclusion = left.clone().equation(right.clone());
        let lines =
            vec![Line::entailed(conclusion.clone().given(conditions.clone()), support, "left commutation")];
        let statement =
            Statement { lines, variables: variables.into(), rigid: Subst::default(), conditions, conclusion };
        derived.push(Rule {
            statement: Rc::new(statement),
            left,
            right,
            keeps: Keeps::Value,
            kind: Kind::Ordered,
        });
    }
    derived
}
