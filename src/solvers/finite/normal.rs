//! A theory as a shared graph in negation normal form, with each quantifier over as little as it can be.
//!
//! A node is later encoded once for each assignment of its own free variables, so narrow scopes are what keep
//! the encoding small. Of a block of quantifiers, the one whose scope has the fewest variables goes innermost,
//! which splits wide clauses as in Claessen and Sörensson's Paradox.

use crate::kernel::model::Theory;
use crate::source::{Budget, Result, deep};
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Variable(usize),
    Function(usize),
    Atom {
        symbol: usize,
        positive: bool,
    },
    Equal {
        positive: bool,
    },
    /// A conjunction if `all`, and otherwise a disjunction.
    Junction {
        all: bool,
    },
    Quantifier {
        all: bool,
        variable: usize,
    },
}

pub(super) struct Node {
    pub kind: Kind,
    pub parts: Vec<usize>,
    /// In order.
    pub free: Vec<usize>,
    /// The nodes and the formulas of the theory that have it as a part.
    pub uses: usize,
}

#[derive(Default)]
pub(super) struct Normal {
    /// Each after its parts.
    pub nodes: Vec<Node>,
    pub roots: Vec<usize>,
    /// Of each variable.
    pub sorts: Vec<usize>,
}

#[derive(PartialEq, Eq, Hash)]
enum Variable {
    Free(Sym),
    /// By the number of binders around its own.
    Bound(u32),
}

struct Builder<'a> {
    theory: &'a Theory,
    normal: Normal,
    shared: FxHashMap<(Kind, Vec<usize>), usize>,
    variables: FxHashMap<Variable, usize>,
    formulas: FxHashMap<(Term, bool, u32), usize>,
    scopes: FxHashMap<(bool, usize, usize), usize>,
    budget: &'a Budget,
}

pub(super) fn normal(theory: &Theory, budget: &Budget) -> Result<Normal> {
    let (normal, shared, variables, formulas, scopes) = Default::default();
    let mut builder = Builder { theory, normal, shared, variables, formulas, scopes, budget };
    for formula in &theory.formulas {
        let body = builder.formula(formula, true, 0)?;
        let root = builder.block(true, builder.normal.nodes[body].free.clone(), body)?;
        builder.normal.roots.push(root);
    }
    let mut normal = builder.normal;
    let mut pending = normal.roots.clone();
    while let Some(next) = pending.pop() {
        let node = &mut normal.nodes[next];
        node.uses += 1;
        pending.extend(node.parts.iter().filter(|_| node.uses == 1));
    }
    Ok(normal)
}

impl Builder<'_> {
    fn node(&mut self, kind: Kind, parts: Vec<usize>) -> usize {
        let nodes = &mut self.normal.nodes;
        *self.shared.entry((kind, parts.clone())).or_insert_with(|| {
            let mut free: Vec<usize> =
                parts.iter().flat_map(|&part| nodes[part].free.iter().copied()).collect();
            match kind {
                Kind::Variable(variable) => free.push(variable),
                Kind::Quantifier { variable, .. } => free.retain(|&own| own != variable),
                _ => {}
            }
            free.sort_unstable();
            free.dedup();
            nodes.push(Node { kind, parts, free, uses: 0 });
            nodes.len() - 1
        })
    }

    fn variable(&mut self, variable: Variable) -> usize {
        let sorts = &mut self.normal.sorts;
        let sort = if let Variable::Free(name) = variable { self.theory.sort_of(name) } else { 0 };
        *self.variables.entry(variable).or_insert_with(|| (sorts.len(), sorts.push(sort)).0)
    }

    fn terms(&mut self, terms: &[Term], depth: u32) -> Result<Vec<usize>> {
        self.budget.spend(4 * terms.len())?;
        let term = |term: &Term| {
            let kind = match (term.head(), term.args()) {
                (Head::Var(name), []) => Kind::Variable(self.variable(Variable::Free(*name))),
                (&Head::Bound(index, _), []) if index < depth => {
                    Kind::Variable(self.variable(Variable::Bound(depth - 1 - index)))
                }
                _ => Kind::Function(self.theory.symbol_of(term, false)?),
            };
            let parts = deep(|| self.terms(term.args(), depth))?;
            Ok(self.node(kind, parts))
        };
        terms.iter().map(term).collect()
    }

    /// The parts that `node` gives to a junction of this kind.
    fn operands(&self, all: bool, node: usize) -> Vec<usize> {
        let Node { kind, parts, .. } = &self.normal.nodes[node];
        if *kind == (Kind::Junction { all }) { parts.clone() } else { vec![node] }
    }

    fn junction(&mut self, all: bool, parts: Vec<usize>) -> Result<usize> {
        let mut parts: Vec<usize> = parts.into_iter().flat_map(|part| self.operands(all, part)).collect();
        self.budget.spend(parts.len())?;
        parts.sort_unstable();
        parts.dedup();
        Ok(if let [only] = parts[..] { only } else { self.node(Kind::Junction { all }, parts) })
    }

    fn formula(&mut self, formula: &Term, positive: bool, depth: u32) -> Result<usize> {
        let key = (formula.clone(), positive, depth);
        if let Some(&known) = self.formulas.get(&key) {
            return Ok(known);
        }
        let node = deep(|| self.new_formula(formula, positive, depth))?;
        self.formulas.insert(key, node);
        Ok(node)
    }

    fn joined(&mut self, all: bool, parts: &[(&Term, bool)], depth: u32) -> Result<usize> {
        let parts = parts
            .iter()
            .map(|&(part, positive)| self.formula(part, positive, depth))
            .collect::<Result<_>>()?;
        self.junction(all, parts)
    }

    fn new_formula(&mut self, formula: &Term, positive: bool, depth: u32) -> Result<usize> {
        self.budget.spend(8)?;
        let kind = match (formula.as_op(), formula.args()) {
            (Some(op @ (Op::True | Op::False)), []) => Kind::Junction { all: (op == Op::True) == positive },
            (Some(Op::Not), [a]) => return self.formula(a, !positive, depth),
            (Some(op @ (Op::And | Op::Or)), [_, _]) => {
                let parts = Vec::from_iter(formula.operands(op).into_iter().map(|part| (part, positive)));
                return self.joined((op == Op::And) == positive, &parts, depth);
            }
            (Some(Op::Implies), [a, b]) => {
                return self.joined(!positive, &[(a, !positive), (b, positive)], depth);
            }
            (Some(Op::Iff), [a, b]) => {
                let forwards = self.joined(false, &[(a, false), (b, positive)], depth)?;
                let backwards = self.joined(false, &[(a, true), (b, !positive)], depth)?;
                return self.junction(true, vec![forwards, backwards]);
            }
            (Some(op @ (Op::Forall | Op::Exists)), [lambda]) if lambda.binds() == 1 => {
                let mut body = formula;
                let mut variables = Vec::new();
                while body.as_op() == Some(op) && body.args()[0].binds() == 1 {
                    variables.push(self.variable(Variable::Bound(depth + variables.len() as u32)));
                    body = &body.args()[0].args()[0];
                }
                let body = self.formula(body, positive, depth + variables.len() as u32)?;
                return self.block((op == Op::Forall) == positive, variables, body);
            }
            (Some(op @ (Op::Eq | Op::Ne)), [_, _]) => Kind::Equal { positive: (op == Op::Eq) == positive },
            _ => Kind::Atom { symbol: self.theory.symbol_of(formula, true)?, positive },
        };
        let parts = self.terms(formula.args(), depth)?;
        Ok(self.node(kind, parts))
    }

    fn block(&mut self, all: bool, mut variables: Vec<usize>, mut body: usize) -> Result<usize> {
        while !variables.is_empty() {
            let parts = self.operands(!all, body);
            self.budget.spend(parts.len() * variables.len())?;
            let width = |place: &usize| {
                let scopes = parts.iter().map(|&part| &self.normal.nodes[part].free);
                let scope = scopes.filter(|free| free.contains(&variables[*place])).flatten();
                std::collections::BTreeSet::from_iter(scope).len()
            };
            let narrowest = (0..variables.len()).rev().min_by_key(width).unwrap_or_default();
            body = self.quantified(all, variables.remove(narrowest), body)?;
        }
        Ok(body)
    }

    fn quantified(&mut self, all: bool, variable: usize, body: usize) -> Result<usize> {
        let has_it = |builder: &Self, node: usize| builder.normal.nodes[node].free.contains(&variable);
        if let Some(&known) =
            self.scopes.get(&(all, variable, body)).or((!has_it(self, body)).then_some(&body))
        {
            return Ok(known);
        }
        let (inside, mut outside): (Vec<usize>, Vec<usize>) =
            self.operands(!all, body).into_iter().partition(|&part| has_it(self, part));
        let node = deep(|| {
            if self.normal.nodes[body].kind == (Kind::Junction { all }) {
                let parts =
                    self.operands(all, body).into_iter().map(|part| self.quantified(all, variable, part));
                let parts = parts.collect::<Result<_>>()?;
                self.junction(all, parts)
            } else if outside.is_empty() {
                Ok(self.node(Kind::Quantifier { all, variable }, vec![body]))
            } else {
                let scope = self.junction(!all, inside)?;
                outside.push(self.quantified(all, variable, scope)?);
                self.junction(!all, outside)
            }
        })?;
        self.scopes.insert((all, variable, body), node);
        Ok(node)
    }
}
