//! Definitional clausification. Each clause cites the input, the definitions and the quantifier laws
//! that it follows from, so the checker need not trust any of it.

use super::clause::{Clause, Literal, Premise};
use crate::kernel::first_order::Reason;
use crate::source::{Budget, Result, deep};
use crate::term::{Contains, Head, Op, Subst, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A disjunction is multiplied out only while it makes no more clauses than this.
const MOST_PRODUCTS: usize = 8;

pub(super) struct Clausified {
    pub axioms: Vec<Reason>,
    pub clauses: Vec<Rc<Clause>>,
}

/// A clause that follows from some formula and these axioms.
#[derive(Clone, Default)]
struct Draft {
    literals: Vec<Literal>,
    axioms: Vec<Premise>,
}

impl Draft {
    fn joined(&self, other: &Draft) -> Draft {
        Draft {
            literals: [&self.literals[..], &other.literals].concat(),
            axioms: [&self.axioms[..], &other.axioms].concat(),
        }
    }
}

struct Clausifier<'a> {
    done: Clausified,
    budget: &'a Budget,
    taken: FxHashSet<Sym>,
    names: usize,
    /// The atom or Skolem term of each formula that has one, and its axiom.
    definitions: FxHashMap<Term, (Term, Premise)>,
    witnesses: FxHashMap<Term, (Term, Premise)>,
    /// The directions of definitions whose clauses have been made.
    unfolded: FxHashSet<(Term, bool)>,
}

pub(super) fn clausify(assumptions: &[Term], budget: &Budget) -> Result<Clausified> {
    let taken =
        assumptions.iter().flat_map(Term::subterms).filter_map(|term| term.name().map(Sym::new)).collect();
    let mut clausifier = Clausifier {
        done: Clausified { axioms: Vec::new(), clauses: Vec::new() },
        budget,
        taken,
        names: 0,
        definitions: FxHashMap::default(),
        witnesses: FxHashMap::default(),
        unfolded: FxHashSet::default(),
    };
    for (index, formula) in assumptions.iter().enumerate() {
        let input = clausifier.axiom(Reason::Input(index), &[]);
        let drafts = clausifier.drafts(formula, true)?;
        clausifier.emit(&Draft { literals: Vec::new(), axioms: vec![input] }, &drafts)?;
    }
    Ok(clausifier.done)
}

impl Clausifier<'_> {
    fn axiom(&mut self, reason: Reason, parts: &[&Term]) -> Premise {
        self.done.axioms.push(reason);
        Premise::Axiom(self.done.axioms.len() - 1, crate::term::variables_of(parts.iter().copied()).into())
    }

    fn emit(&mut self, common: &Draft, drafts: &[Draft]) -> Result<()> {
        for Draft { literals, axioms } in drafts.iter().map(|draft| common.joined(draft)) {
            self.budget.spend(literals.len() * literals.len() / 8 + axioms.len())?;
            self.done.clauses.extend(Clause::new(
                literals,
                axioms.into_iter().map(|axiom| (axiom, Subst::default())).collect(),
                "clausification",
            ));
        }
        Ok(())
    }

    fn fresh(&mut self, stem: &str) -> Sym {
        self.names += 1;
        let name = Sym::new(&format!("{stem}{}", self.names));
        if self.taken.contains(&name) { self.fresh(&format!("{stem}_")) } else { name }
    }

    /// A new symbol for `formula`, applied to its free variables.
    fn introduce(&mut self, stem: &str, formula: &Term, reason: fn(Sym, Term) -> Reason) -> (Term, Premise) {
        let name = self.fresh(stem);
        (
            Term::with(Head::Fresh(name), formula.variables().into_iter().map(Term::var)),
            self.axiom(reason(name, formula.clone()), &[formula]),
        )
    }

    /// One literal in place of a formula. `drafts` are the formula's clauses, if they have been made.
    fn named(&mut self, formula: &Term, positive: bool, drafts: Option<Vec<Draft>>) -> Result<Draft> {
        let known = self.definitions.get(formula).cloned();
        let (atom, axiom) = known.unwrap_or_else(|| self.introduce("def", formula, Reason::Definition));
        self.definitions.insert(formula.clone(), (atom.clone(), axiom.clone()));
        let literal = |positive| Draft {
            literals: vec![Literal { positive, atom: atom.clone() }],
            axioms: vec![axiom.clone()],
        };
        if self.unfolded.insert((formula.clone(), positive)) {
            let drafts = drafts.map_or_else(|| self.drafts(formula, positive), Ok)?;
            self.emit(&literal(!positive), &drafts)?;
        }
        Ok(literal(positive))
    }

    /// The clauses of `formula`, or of its negation.
    fn drafts(&mut self, formula: &Term, positive: bool) -> Result<Vec<Draft>> {
        self.budget.spend(8)?;
        let args = formula.args();
        deep(|| match formula.as_op() {
            Some(op @ (Op::True | Op::False)) => {
                Ok(Vec::from_iter(((op == Op::True) != positive).then(Draft::default)))
            }
            Some(Op::Not) => self.drafts(&args[0], !positive),
            Some(Op::Ne) => self.drafts(&Term::op(Op::Eq, args.iter().cloned()), !positive),
            Some(op @ (Op::And | Op::Or | Op::Implies)) => {
                let parts: Vec<(&Term, bool)> = match op {
                    Op::Implies => vec![(&args[0], !positive), (&args[1], positive)],
                    _ => formula.operands(op).into_iter().map(|part| (part, positive)).collect(),
                };
                if (op == Op::And) != positive {
                    return self.disjunction(&parts);
                }
                Ok(parts
                    .iter()
                    .map(|&(part, positive)| self.drafts(part, positive))
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .flatten()
                    .collect())
            }
            // Each side is needed both ways, so it is named to keep nested equivalences linear.
            Some(Op::Iff) => [[false, positive], [true, !positive]]
                .iter()
                .map(|signs| Ok(self.side(&args[0], signs[0])?.joined(&self.side(&args[1], signs[1])?)))
                .collect(),
            Some(op @ (Op::Forall | Op::Exists)) if args[0].binds() == 1 => {
                self.budget.spend(formula.size() / 4)?;
                let (term, axiom) = if (op == Op::Forall) == positive {
                    let variable = Term::var(self.fresh("V"));
                    (
                        variable.clone(),
                        self.axiom(
                            Reason::Instance(formula.clone(), variable.clone()),
                            &[formula, &variable],
                        ),
                    )
                } else {
                    let known = self.witnesses.get(formula).cloned();
                    let witness = known.unwrap_or_else(|| self.introduce("sk", formula, Reason::Skolem));
                    self.witnesses.entry(formula.clone()).or_insert(witness).clone()
                };
                let mut drafts =
                    self.drafts(&args[0].instantiate(&[term]).unwrap_or_else(|| formula.clone()), positive)?;
                drafts.iter_mut().for_each(|draft| draft.axioms.push(axiom.clone()));
                Ok(drafts)
            }
            _ => Ok(vec![Draft {
                literals: vec![Literal { positive, atom: formula.clone() }],
                axioms: Vec::new(),
            }]),
        })
    }

    fn side(&mut self, formula: &Term, positive: bool) -> Result<Draft> {
        match formula.as_op() {
            Some(Op::Not) => deep(|| self.side(&formula.args()[0], !positive)),
            Some(op) if op.is_boolean() && !op.is_comparison() => self.named(formula, positive, None),
            _ => Ok(self.drafts(formula, positive)?.remove(0)),
        }
    }

    fn disjunction(&mut self, parts: &[(&Term, bool)]) -> Result<Vec<Draft>> {
        let mut product = vec![Draft::default()];
        for &(part, positive) in parts {
            let mut drafts = if self.unfolded.contains(&(part.clone(), positive)) {
                vec![self.named(part, positive, None)?]
            } else {
                self.drafts(part, positive)?
            };
            // Naming a closed part keeps its variables out of the rest of the clause.
            let has_variables = |drafts: &[Draft]| {
                drafts
                    .iter()
                    .flat_map(|draft| &draft.literals)
                    .any(|literal| literal.atom.contains(Contains::VAR))
            };
            let is_separable = !part.contains(Contains::VAR)
                && has_variables(&drafts)
                && (has_variables(&product) || parts.len() > 2);
            if is_separable
                || product.len() > 1 && drafts.len() > 1 && product.len() * drafts.len() > MOST_PRODUCTS
                || drafts.len() > MOST_PRODUCTS
            {
                drafts = vec![self.named(part, positive, Some(drafts))?];
            }
            self.budget.spend(product.iter().map(|draft| draft.literals.len()).sum::<usize>() / 8)?;
            product = product.iter().flat_map(|left| drafts.iter().map(|right| left.joined(right))).collect();
        }
        Ok(product)
    }
}
