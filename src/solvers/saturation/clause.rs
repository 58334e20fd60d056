//! Clauses over shared terms, as clausification makes them and as strategies compare them.

use crate::solvers::derivation::Line;
use crate::source::{Budget, Result, deep};
use crate::term::{Op, Subst, Sym, Term};
use std::cell::RefCell;
use std::rc::Rc;

/// A family of variable names that shares none with another.
#[derive(Clone, Copy)]
pub(crate) enum Bank {
    Canonical,
    Other,
    Premise(usize),
}

/// Gives `variables` the first names of a bank.
pub(crate) fn renaming(variables: &[Sym], bank: Bank) -> Subst {
    thread_local!(static BANKS: RefCell<Vec<Vec<Term>>> = const { RefCell::new(Vec::new()) });
    let index = match bank {
        Bank::Canonical => 0,
        Bank::Other => 1,
        Bank::Premise(number) => 2 + number,
    };
    BANKS.with_borrow_mut(|banks| {
        banks.resize(banks.len().max(index + 1), Vec::new());
        let bank = &mut banks[index];
        let stem = || if index == 0 { "X".to_owned() } else { format!("Y{index}_") };
        bank.extend(
            (bank.len()..variables.len())
                .map(|number| Term::var(Sym::new(&format!("{}{}", stem(), number + 1)))),
        );
        variables.iter().copied().zip(bank.iter().cloned()).collect()
    })
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub positive: bool,
    pub atom: Term,
}

impl Literal {
    pub fn sides(&self) -> Option<[&Term; 2]> {
        if let (Some(Op::Eq), [a, b]) = (self.atom.as_op(), self.atom.args()) { Some([a, b]) } else { None }
    }

    pub fn mapped(&self, change: impl FnOnce(&Term) -> Term) -> Literal {
        Literal { positive: self.positive, atom: change(&self.atom) }
    }

    fn has_atom_of(&self, other: &Literal) -> bool {
        self.atom == other.atom
            || self.sides().zip(other.sides()).is_some_and(|([a, b], [c, d])| a == d && b == c)
    }

    pub(super) fn to_term(&self) -> Term {
        match self.sides() {
            _ if self.positive => self.atom.clone(),
            Some(sides) => Term::op(Op::Ne, sides.map(Term::clone)),
            None => Term::op(Op::Not, [self.atom.clone()]),
        }
    }
}

/// A line, with the variables that it has.
pub(super) type Premise = (Line, Rc<[Sym]>);

/// Its variables are the first of [`Bank::Canonical`].
pub(super) struct Clause {
    pub literals: Vec<Literal>,
    pub variables: Vec<Sym>,
    pub line: Line,
}

impl Clause {
    /// The clause of these literals without repeats and without `t != t`; `None` if it is always true.
    pub fn new(all: Vec<Literal>, premises: Vec<Premise>) -> Option<Clause> {
        let mut literals: Vec<Literal> = Vec::new();
        for literal in all {
            let is_reflexive = literal.sides().is_some_and(|[a, b]| a == b);
            match literals.iter().find(|known| known.has_atom_of(&literal)) {
                Some(known) if known.positive != literal.positive => return None,
                _ if is_reflexive && literal.positive => return None,
                None if !is_reflexive => literals.push(literal),
                _ => {}
            }
        }
        let old = crate::term::variables_of(literals.iter().map(|literal| &literal.atom));
        let canonical = renaming(&old, Bank::Canonical);
        let variables = old.iter().filter_map(|&name| canonical.get(name)?.as_var()).collect();
        let literals: Vec<Literal> =
            literals.iter().map(|literal| literal.mapped(|atom| canonical.apply(atom))).collect();
        let renamed = |(line, own): Premise| {
            (line, own.iter().map(|&name| (name, canonical.apply(&Term::var(name)))).collect())
        };
        let conclusion = Term::any(literals.iter().map(Literal::to_term));
        let line = Line::entailed(conclusion, premises.into_iter().map(renamed).collect(), "clausification");
        Some(Clause { literals, variables, line })
    }
}

/// The substitution that makes `general` a sub-multiset of `special`.
pub(crate) fn subsumes(general: &[Literal], special: &[Literal], budget: &Budget) -> Result<Option<Subst>> {
    fn extend(
        general: &[Literal],
        special: &[Literal],
        is_used: &mut [bool],
        subst: &Subst,
        budget: &Budget,
    ) -> Result<Option<Subst>> {
        let Some((first, rest)) = general.split_first() else { return Ok(Some(subst.clone())) };
        for (index, other) in special
            .iter()
            .enumerate()
            .filter(|(_, other)| other.positive == first.positive && other.atom.size() >= first.atom.size())
        {
            if is_used[index] || !first.atom.same_head(&other.atom) && first.atom.as_var().is_none() {
                continue;
            }
            for atom in std::iter::once(other.atom.clone())
                .chain(other.sides().map(|[a, b]| Term::op(Op::Eq, [b.clone(), a.clone()])))
            {
                budget.spend(2)?;
                let mut extended = subst.clone();
                is_used[index] = true;
                if extended.extend_match(&first.atom, &atom)
                    && let found @ Some(_) = deep(|| extend(rest, special, is_used, &extended, budget))?
                {
                    return Ok(found);
                }
                is_used[index] = false;
            }
        }
        Ok(None)
    }
    let mut is_used: smallvec::SmallVec<[bool; 16]> = smallvec::smallvec![false; special.len()];
    if general.len() > special.len() {
        Ok(None)
    } else {
        extend(general, special, &mut is_used, &Subst::default(), budget)
    }
}
