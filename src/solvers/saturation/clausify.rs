//! Definitional clausification. Each clause cites the input, the definitions and the quantifier laws
//! that it follows from, so the checker need not trust any of it.

use super::clause::{Clause, Literal, Premise};
use crate::kernel::first_order::Reason;
use crate::solvers::derivation::Line;
use crate::source::{Budget, Result, deep};
use crate::term::{Contains, Head, Op, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// A disjunction is multiplied out only while it makes no more clauses than this.
const MOST_PRODUCTS: usize = 8;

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
    /// Each with the number of the formula that it comes from.
    done: Vec<(Clause, usize)>,
    source: usize,
    budget: &'a Budget,
    taken: FxHashSet<Sym>,
    names: usize,
    /// The atom or Skolem term of each formula that has one, and its axiom.
    definitions: FxHashMap<Term, (Term, Premise)>,
    witnesses: FxHashMap<Term, (Term, Premise)>,
    /// The directions of definitions whose clauses have been made.
    unfolded: FxHashSet<(Term, bool)>,
}

pub(super) fn clausify(assumptions: &[Term], budget: &Budget) -> Result<Vec<(Clause, usize)>> {
    let taken =
        assumptions.iter().flat_map(Term::subterms).filter_map(|term| term.name().map(Sym::new)).collect();
    let mut clausifier = Clausifier {
        done: Vec::new(),
        source: 0,
        budget,
        taken,
        names: 0,
        definitions: FxHashMap::default(),
        witnesses: FxHashMap::default(),
        unfolded: FxHashSet::default(),
    };
    for (index, formula) in assumptions.iter().enumerate() {
        clausifier.source = index;
        let input = (Line::input(formula.clone()), [].into());
        let drafts = clausifier.drafts(formula, true)?;
        clausifier.emit(&Draft { literals: Vec::new(), axioms: vec![input] }, &drafts)?;
    }
    Ok(clausifier.done)
}

impl Clausifier<'_> {
    fn axiom(&mut self, reason: Reason, parts: &[&Term]) -> Premise {
        (Line::law(reason), crate::term::variables_of(parts.iter().copied()).into())
    }

    fn emit(&mut self, common: &Draft, drafts: &[Draft]) -> Result<()> {
        for Draft { literals, axioms } in drafts.iter().map(|draft| common.joined(draft)) {
            self.budget.spend(literals.len() * literals.len() / 8 + axioms.len())?;
            self.done.extend(Clause::new(literals, axioms).map(|clause| (clause, self.source)));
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
                    return self.disjunction(&parts, false);
                }
                Ok(parts
                    .iter()
                    .map(|&(part, positive)| self.drafts(part, positive))
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .flatten()
                    .collect())
            }
            Some(Op::Iff) => {
                let halves = [[false, positive], [true, !positive]];
                Ok(halves
                    .iter()
                    .map(|signs| self.disjunction(&[(&args[0], signs[0]), (&args[1], signs[1])], true))
                    .collect::<Result<Vec<_>>>()?
                    .concat())
            }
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

    /// The sides of an equivalence are needed both ways, so one with another in it is named to keep them linear.
    fn disjunction(&mut self, parts: &[(&Term, bool)], are_sides: bool) -> Result<Vec<Draft>> {
        let mut product = vec![Draft::default()];
        for &(part, positive) in parts {
            let is_nested = are_sides && part.subterms().any(|inner| inner.as_op() == Some(Op::Iff));
            let mut drafts = if is_nested || self.unfolded.contains(&(part.clone(), positive)) {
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
                || drafts.len() > MOST_PRODUCTS && parts.len() > 2
            {
                drafts = vec![self.named(part, positive, Some(drafts))?];
            }
            self.budget.spend(product.iter().map(|draft| draft.literals.len()).sum::<usize>() / 8)?;
            product = product.iter().flat_map(|left| drafts.iter().map(|right| left.joined(right))).collect();
        }
        Ok(product)
    }
}
