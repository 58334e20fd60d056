//! What is to be proved, and from what.

use super::plan::Plan;
use super::wishes::Wishes;
use crate::metamath::AssertionId;
use crate::metamath::schema::Schema;
use crate::metamath::theory::Theory;
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Symbols in the goal and the givens together, and in any statement of a rule.
pub(super) const LARGEST: usize = 5000;

/// Two values that a `$d` keeps apart.
pub(super) type Apart = [Term; 2];

pub(super) struct Problem<'a> {
    pub theory: &'a Theory,
    pub goal: Term,
    /// Hypotheses and lemmas, without work variables.
    pub givens: Vec<(Sym, Term)>,
    pub wishes: Wishes,
    /// The subterms of the goal and the givens.
    pub parts: FxHashSet<Term>,
    /// Each of the first 128 variables as a bit, with the bits of those it may be disjoint from.
    variables: FxHashMap<Sym, (u128, u128)>,
    /// The types that have phrases other than variables.
    compound_types: Vec<Sym>,
}

/// The leaves of a term, as bits.
#[derive(Default)]
struct Leaves {
    variables: u128,
    /// Variables that some variable of the term may not be disjoint from.
    clashing: u128,
    unknowns: u128,
}

impl<'a> Problem<'a> {
    pub fn new(theory: &'a Theory, goal: Term, givens: Vec<(Sym, Term)>) -> Self {
        let all = Term::with(Head::Tuple, givens.iter().map(|given| given.1.clone()).chain([goal.clone()]));
        let leaves: Vec<Term> = all.leaves(Contains::VAR).into_iter().take(128).collect();
        let bits = |(number, leaf): (usize, &Term)| {
            let allowed = leaves
                .iter()
                .enumerate()
                .filter(|(_, other)| leaf != *other && theory.may_be_disjoint(leaf, other));
            Some((leaf.as_var()?, (1 << number, allowed.map(|(number, _)| 1 << number).sum())))
        };
        let constructors =
            theory.grammar().constructors.iter().filter(|constructor| theory.may_cite(constructor.id));
        let mut compound_types: Vec<Sym> =
            constructors.map(|constructor| theory.name(constructor.typecode)).collect();
        compound_types.sort();
        compound_types.dedup();
        Problem {
            theory,
            goal,
            givens,
            wishes: Wishes::default(),
            parts: all.subterms().cloned().collect(),
            variables: leaves.iter().enumerate().filter_map(bits).collect(),
            compound_types,
        }
    }

    pub fn statements(&self) -> impl Iterator<Item = &Term> {
        self.givens.iter().map(|given| &given.1).chain([&self.goal])
    }

    /// Whether `term` is a work variable that can stand for more than a variable.
    pub fn is_hole(&self, term: &Term) -> bool {
        matches!(term.head(), Head::Work(_, typecode) if self.compound_types.contains(typecode))
    }

    /// How often such work variables occur in `term`.
    pub fn holes(&self, term: &Term) -> usize {
        match term.args() {
            _ if !term.contains(Contains::WORK) => 0,
            [] => usize::from(self.is_hole(term)),
            args => args.iter().map(|arg| self.holes(arg)).sum(),
        }
    }

    fn gather(&self, term: &Term, leaves: &mut Leaves) {
        match term.head() {
            Head::Work(number, _) => leaves.unknowns |= 1 << (number % 128),
            Head::Var(name) => {
                if let Some((bit, allowed)) = self.variables.get(name) {
                    leaves.variables |= bit;
                    leaves.clashing |= !allowed;
                }
            }
            _ => term.args().iter().for_each(|arg| self.gather(arg, leaves)),
        }
    }

    /// The conditions that work variables still leave open, or `None` if one is broken.
    pub fn unsettled(&self, conditions: impl IntoIterator<Item = Apart>) -> Option<Vec<Apart>> {
        let mut open = Vec::new();
        for pair in conditions {
            let mut first = Leaves::default();
            let mut second = Leaves::default();
            self.gather(&pair[0], &mut first);
            self.gather(&pair[1], &mut second);
            if first.clashing & second.variables != 0 || first.unknowns & second.unknowns != 0 {
                return None;
            }
            open.extend((first.unknowns | second.unknowns != 0).then_some(pair));
        }
        Some(open)
    }

    /// The `$d` conditions of an assertion whose variables have `values`.
    pub fn conditions<'v>(&'v self, id: AssertionId, values: &'v [Term]) -> impl Iterator<Item = Apart> + 'v {
        self.theory
            .frame(id)
            .disjoint
            .iter()
            .map(|&(a, b)| [a, b].map(|slot| values[usize::from(slot)].clone()))
    }
}

/// A proved statement. Its schema's variables may stand for anything that meets the conditions.
pub(super) struct Fact {
    pub schema: Schema,
    pub conditions: Vec<Apart>,
    pub plan: Plan,
}

impl Fact {
    /// The schema whose variables are the work variables of `statement`, in order.
    pub fn generalised(statement: &Term) -> Schema {
        let mut unknowns: Vec<(Term, Sym)> = Vec::new();
        let conclusion = statement.substitute(Contains::WORK, &mut |leaf| {
            let &Head::Work(_, typecode) = leaf.head() else { return None };
            let number = unknowns.iter().position(|known| known.0 == *leaf).unwrap_or(unknowns.len());
            unknowns.extend((number == unknowns.len()).then(|| (leaf.clone(), typecode)));
            Some(Schema::slot(number, typecode))
        });
        Schema {
            variables: unknowns.iter().map(|unknown| (unknown.1, unknown.1)).collect(),
            hypotheses: Vec::new(),
            conclusion,
        }
    }

    /// Generalises over the work variables of `statement`. Any others become dummies, which meet every `$d`.
    pub fn new(statement: &Term, conditions: &[Apart], plan: Plan) -> Fact {
        let unknowns = if conditions.is_empty() { Vec::new() } else { statement.leaves(Contains::WORK) };
        let typecode =
            |leaf: &Term| if let Head::Work(_, typecode) = leaf.head() { Some(*typecode) } else { None };
        let slot = |leaf: &Term| {
            Some(Schema::slot(unknowns.iter().position(|known| known == leaf)?, typecode(leaf)?))
        };
        let mut kept = Vec::new();
        for pair in conditions.iter().filter(|_| !unknowns.is_empty()) {
            let [first, second] = pair.each_ref().map(|value| {
                let slots = value.leaves(Contains::WORK).into_iter().filter_map(|leaf| slot(&leaf));
                slots.chain(value.leaves(Contains::VAR)).collect::<Vec<_>>()
            });
            for pair in first.iter().flat_map(|a| second.iter().map(move |b| [a.clone(), b.clone()])) {
                if pair.iter().any(|leaf| leaf.as_work().is_some()) && !kept.contains(&pair) {
                    kept.push(pair);
                }
            }
        }
        Fact { schema: Fact::generalised(statement), conditions: kept, plan }
    }
}
