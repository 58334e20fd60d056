//! Finite countermodels of plain formulas.
//!
//! The values of a plain formula are infinitely many, so a finite model counts only if it gives an infinite one.
//! Its values can be copied without end if no formula says that a universal variable equals something (Claessen,
//! Lillieström and Smallbone, "Sort It Out with Monotonicity", 2011). And its direct powers are models if each
//! formula is existential or a Horn formula.

use crate::kernel::first_order::frozen;
use crate::kernel::model::Symbol;
use crate::logics::countermodel::smallest;
use crate::logics::truth_tables::{self, Meaning};
use crate::proof::{Disproof, Effort};
use crate::solvers::derivation::{Layer, Names};
use crate::solvers::finite::unsorted;
use crate::source::{Budget, Error, Result, deep};
use crate::term::sorted::spelling;
use crate::term::{Head, Op, Sym, Term};
use rustc_hash::FxHashSet;

/// Turns plain formulas, in which any term is a formula too, into first-order ones.
#[derive(Default)]
struct Translation {
    /// The symbols that are used as values, with their arities.
    functions: FxHashSet<(Head, usize)>,
    /// The numerals and truth values among them, which differ from each other.
    literals: Vec<Term>,
}

fn is_logical(term: &Term) -> bool {
    matches!(
        term.as_op(),
        Some(Op::Not | Op::And | Op::Or | Op::Implies | Op::Iff | Op::Forall | Op::Exists | Op::Eq | Op::Ne)
    )
}

impl Translation {
    fn term(&mut self, term: &Term) -> Option<Term> {
        for part in term.subterms() {
            match (part.head(), part.args()) {
                (Head::Var(_) | Head::Bound(..), []) => continue,
                (Head::Int(_) | Head::Big(_) | Head::Op(Op::True | Op::False), _) => {
                    self.literals.extend(Some(part.clone()).filter(|own| !self.literals.contains(own)));
                }
                (Head::Var(_) | Head::Bound(..) | Head::Apply, _) => return None,
                _ if part.is_interpreted() => return None,
                _ => {}
            }
            self.functions.insert((part.head().clone(), part.args().len()));
        }
        Some(term.clone())
    }

    fn formula(&mut self, formula: &Term) -> Option<Term> {
        deep(|| match (formula.as_op(), formula.args()) {
            (Some(Op::True | Op::False), _) => Some(formula.clone()),
            (Some(Op::Eq), [a, b]) if is_logical(b) => {
                let case =
                    |value| Term::op(Op::Implies, [b.signed(value), a.clone().equation(Term::truth(value))]);
                self.formula(&Term::op(Op::And, [true, false].map(case)))
            }
            (Some(Op::Eq | Op::Ne), sides) => {
                sides.iter().try_for_each(|side| self.term(side).map(drop)).map(|()| formula.clone())
            }
            (Some(Op::Forall | Op::Exists), [lambda]) => {
                Some(formula.with_arg(0, lambda.with_arg(0, self.formula(lambda.args().first()?)?)))
            }
            (_, parts) if is_logical(formula) => {
                Some(formula.rebuilt(parts.iter().map(|part| self.formula(part)).collect::<Option<_>>()?))
            }
            (_, parts)
                if formula.is_interpreted()
                    || matches!(formula.head(), Head::Var(_) | Head::Bound(..) | Head::Apply)
                    || self.functions.contains(&(formula.head().clone(), parts.len())) =>
            {
                Some(Term::op(Op::Ne, [self.term(formula)?, self.term(&Term::truth(false))?]))
            }
            (_, parts) => {
                parts.iter().try_for_each(|part| self.term(part).map(drop)).map(|()| formula.clone())
            }
        })
    }
}

/// What keeps a model of a formula from growing.
#[derive(Clone, Copy, Default)]
struct Obstacles {
    equates_a_universal: bool,
    has_a_universal: bool,
    /// The most in one of its clauses.
    positive_literals: usize,
}

/// `universal` says of each bound variable, innermost last, whether it is universal.
fn obstacles(
    formula: &Term,
    positive: bool,
    universal: &mut Vec<bool>,
    budget: &Budget,
) -> Result<Obstacles> {
    budget.spend(1)?;
    let mut part =
        |place: usize, positive| deep(|| obstacles(&formula.args()[place], positive, universal, budget));
    let joined = |is_conjunction: bool, a: Obstacles, b: Obstacles| Obstacles {
        equates_a_universal: a.equates_a_universal || b.equates_a_universal,
        has_a_universal: a.has_a_universal || b.has_a_universal,
        positive_literals: if is_conjunction {
            a.positive_literals.max(b.positive_literals)
        } else {
            a.positive_literals + b.positive_literals
        },
    };
    Ok(match formula.as_op() {
        Some(Op::Not) => part(0, !positive)?,
        Some(op @ (Op::And | Op::Or)) => {
            joined((op == Op::And) == positive, part(0, positive)?, part(1, positive)?)
        }
        Some(Op::Implies) => joined(!positive, part(0, !positive)?, part(1, positive)?),
        Some(Op::Iff) => joined(
            true,
            joined(false, part(0, false)?, part(1, positive)?),
            joined(false, part(0, true)?, part(1, !positive)?),
        ),
        Some(op @ (Op::Forall | Op::Exists)) => {
            universal.push((op == Op::Forall) == positive);
            let body = deep(|| obstacles(&formula.args()[0].args()[0], positive, universal, budget))?;
            Obstacles { has_a_universal: universal.pop() == Some(true) || body.has_a_universal, ..body }
        }
        op => {
            let positive = positive != (op == Some(Op::Ne));
            let is_universal = |side: &Term| matches!(side.head(), Head::Bound(index, _) if universal.iter().nth_back(*index as usize) != Some(&false));
            let equates_a_universal =
                positive && matches!(op, Some(Op::Eq | Op::Ne)) && formula.args().iter().any(is_universal);
            Obstacles { equates_a_universal, has_a_universal: false, positive_literals: positive.into() }
        }
    })
}

/// Nothing unless the closed `formulas` and the goal are first-order, and without arithmetic.
pub(super) fn finite_model(
    formulas: &[Term],
    goal: &Term,
    effort: Effort,
    budget: &Budget,
) -> Result<Option<Disproof>> {
    let opened = Names::default().open(goal);
    let denial = Layer::premises(&opened.layers).into_iter().chain([opened.conclusion.signed(false)]);
    let applies_variable = goal
        .subterms()
        .any(|part| matches!(part.head(), Head::Var(_) | Head::Bound(..)) && !part.args().is_empty());
    let plain: Vec<Term> = formulas.iter().cloned().chain(denial.map(|own| frozen(&own))).collect();
    let mut translation = Translation::default();
    // A predicate that turns out to be a value too makes values of nothing else, so two passes are enough.
    let mut pass = || plain.iter().map(|formula| translation.formula(formula)).collect::<Option<Vec<Term>>>();
    let Some(mut formulas) = pass().and_then(|_| pass()).filter(|_| !applies_variable) else {
        return Ok(None);
    };
    let is_applied = |name: &Head| {
        plain.iter().flat_map(Term::subterms).any(|part| part.head() == name && !part.args().is_empty())
    };
    if translation.functions.iter().any(|(head, arity)| *arity == 0 && is_applied(head)) {
        return Ok(None);
    }
    let found = formulas
        .iter()
        .map(|formula| obstacles(formula, true, &mut Vec::new(), budget))
        .collect::<Result<Vec<_>>>()?;
    if found.iter().any(|own| own.equates_a_universal) {
        if found.iter().any(|own| own.has_a_universal && own.positive_literals > 1) {
            return Err(Error::new("a finite model of these formulas would not be a countermodel")
                .note("values are infinitely many, and these formulas could limit their number"));
        }
        let [x, y] = ["x", "y"].map(Sym::new);
        formulas.push(Term::op(Op::Ne, [x, y].map(Term::var)).quantified(Op::Exists, y, None).quantified(
            Op::Exists,
            x,
            None,
        ));
    }
    let literals = &translation.literals;
    for (place, literal) in literals.iter().enumerate() {
        budget.spend(place)?;
        formulas
            .extend(literals[..place].iter().map(|other| Term::op(Op::Ne, [other.clone(), literal.clone()])));
    }
    let theory = unsorted(formulas, budget)?;
    let meaning = |symbol: &Symbol| {
        let names = Vec::from_iter(
            (0..symbol.arguments.len())
                .map(|place| ["x", "y", "z"].get(place).map_or(format!("x{place}"), |&own| own.into())),
        );
        let head = match symbol.head {
            Head::Fresh(name) => Head::Name(spelling(Sym::new(name.as_str().trim_end_matches('!')))),
            ref head => head.clone(),
        };
        let form = Term::with(head, names.iter().map(|name| Term::var(Sym::new(name)))).to_string();
        match symbol.head {
            Head::Fresh(_) if symbol.result.is_some() => Meaning::Variable(form),
            _ => Meaning::Form(form, names),
        }
    };
    Ok(Some(truth_tables::disproof(
        &theory,
        &smallest(&theory, effort, budget)?,
        &["the model".into()],
        meaning,
    )))
}
