//! The given-clause loop: ordered resolution and superposition with selection, simplified by
//! demodulation, subsumption and subsumption resolution. Only active clauses are indexed and kept
//! simplified. No clause is dropped except as redundant, so running out of clauses shows satisfiability.
//!
//! Invariant: every inference between active clauses has been made, and its conclusion is waiting or
//! redundant. The calculus is Bachmair and Ganzinger's (1994), and the loop that of DISCOUNT and E
//! (Schulz, "E: a brainiac theorem prover", 2002). Steps are counted per batch of inferences, and the
//! clock is watched within a batch, since one given clause can have a million partners.

use super::clause::{Bank, Clause, Literal, Premise, renaming, subsumes};
use super::order::{compare, exceeds};
use crate::source::{Budget, Result, litter};
use crate::term::index::Index;
use crate::term::position::{Order, Path};
use crate::term::unify::mgu;
use crate::term::{Contains, Op, Subst, Term};
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;
use std::rc::Rc;

/// One in this many given clauses is the oldest; the others are the lightest.
const AGE_RATIO: usize = 6;
/// One table of millions of clauses would take seconds to grow, and nothing can interrupt that.
const TABLES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Selection {
    /// The largest negative literal, if there is one. This derives positive facts forwards.
    Negative,
    /// The maximal literals. This saturates more often.
    Maximal,
}

struct Active {
    clause: Rc<Clause>,
    /// A bit for each symbol, and each predicate with its sign. A clause subsumes only one with all its bits.
    features: u128,
    is_redundant: bool,
}

/// A term in an active clause: the clause, the literal, and the place in its atom.
#[derive(Clone)]
struct Site(usize, usize, Path);

pub(super) struct Saturation<'a> {
    selection: Selection,
    budget: &'a Budget,
    by_age: BTreeMap<usize, Rc<Clause>>,
    by_weight: BTreeSet<(usize, usize)>,
    /// Every clause that has waited, spread over tables by its hash.
    seen: Vec<FxHashSet<Vec<Literal>>>,
    enqueued: usize,
    /// The conclusions from the given clause; `None` for one that is always true.
    made: Vec<Option<Rc<Clause>>>,
    active: Vec<Active>,
    /// The eligible atoms, negative and positive.
    atoms: [Index<Site>; 2],
    /// The sides of eligible equations that can rewrite, and the terms that they can rewrite.
    rewriters: Index<Site>,
    rewritable: Index<Site>,
    demodulators: Index<Site>,
}

fn features(literals: &[Literal]) -> u128 {
    let bit = |term: &Term, range: std::ops::Range<u64>| {
        1 << (range.start + FxBuildHasher.hash_one(term.head()) % (range.end - range.start))
    };
    let of_literal = |literal: &Literal| {
        let symbols = literal.atom.subterms().skip(1).filter(|term| term.as_var().is_none());
        symbols.fold(bit(&literal.atom, if literal.positive { 0..43 } else { 43..86 }), |all: u128, term| {
            all | bit(term, 86..128)
        })
    };
    literals.iter().map(of_literal).fold(0, |all, own| all | own)
}

fn others(literals: &[Literal], index: usize) -> impl Iterator<Item = &Literal> {
    literals[..index].iter().chain(&literals[index + 1..])
}

/// A clause's literals, and the renaming that they have undergone.
#[derive(Clone, Copy)]
struct Parent<'c>(&'c Rc<Clause>, &'c [Literal], &'c Subst);

impl Parent<'_> {
    fn premise(self, unifier: &Subst) -> (Premise, Subst) {
        (Premise::Clause(self.0.clone()), self.2.then(unifier))
    }
}

impl<'a> Saturation<'a> {
    pub fn new(selection: Selection, budget: &'a Budget) -> Self {
        Saturation {
            selection,
            budget,
            by_age: BTreeMap::new(),
            by_weight: BTreeSet::new(),
            seen: vec![FxHashSet::default(); TABLES],
            enqueued: 0,
            made: Vec::new(),
            active: Vec::new(),
            atoms: Default::default(),
            rewriters: Index::default(),
            rewritable: Index::default(),
            demodulators: Index::default(),
        }
    }

    /// The empty clause, or `None` once the clauses are saturated.
    pub fn run(mut self, clauses: &[Rc<Clause>]) -> Result<Option<Rc<Clause>>> {
        let outcome = self.saturate(clauses);
        litter::discard(clauses.to_vec());
        litter::discard(self.active);
        litter::discard(self.atoms.into_iter().chain([self.rewriters, self.rewritable, self.demodulators]));
        litter::discard(self.made);
        litter::discard(self.by_weight);
        litter::discard(self.by_age);
        litter::discard(self.seen.into_iter().flatten());
        litter::sweep(self.budget);
        outcome
    }

    fn saturate(&mut self, clauses: &[Rc<Clause>]) -> Result<Option<Rc<Clause>>> {
        clauses.iter().try_for_each(|clause| self.enqueue(Some(clause.clone())))?;
        for round in 1usize.. {
            let Some(&(weight, lightest)) = self.by_weight.first() else { break };
            let oldest = self.by_age.first_key_value().filter(|_| round % AGE_RATIO == 0 && weight > 0);
            let number = oldest.map_or(lightest, |entry| *entry.0);
            let Some(given) = self.by_age.remove(&number) else { break };
            self.by_weight.remove(&(given.weight(), number));
            match self.simplify(given)? {
                Some(empty) if empty.literals.is_empty() => return Ok(Some(empty)),
                Some(given) => self.activate(given)?,
                None => {}
            }
        }
        Ok(None)
    }

    fn enqueue(&mut self, clause: Option<Rc<Clause>>) -> Result<()> {
        self.budget.spend(16 + clause.as_ref().map_or(0, |clause| 4 * clause.weight()))?;
        if let Some(clause) = clause.map(|clause| self.demodulate(clause)).transpose()?.flatten()
            && self.seen[(FxBuildHasher.hash_one(&clause.literals) >> 32) as usize % TABLES]
                .insert(clause.literals.clone())
        {
            self.enqueued += 1;
            self.by_weight.insert((clause.weight(), self.enqueued));
            self.by_age.insert(self.enqueued, clause);
        }
        Ok(())
    }

    fn rewritten(
        &self,
        term: &Term,
        is_side: Option<&Term>,
        premises: &mut Vec<(Premise, Subst)>,
    ) -> Result<Term> {
        if term.as_var().is_some() || term.binds() > 0 {
            return Ok(term.clone());
        }
        self.budget.spend(2)?;
        let args = term.descend(|| {
            term.args().iter().map(|arg| self.rewritten(arg, None, premises)).collect::<Result<_>>()
        })?;
        let term = Term::new(term.head().clone(), args);
        let mut sites = Vec::new();
        self.demodulators.candidates(&term, None, &mut |site| sites.push(site));
        for Site(index, _, path) in sites.into_iter().filter(|site| !self.active[site.0].is_redundant) {
            self.budget.watch(term.size())?;
            let clause = &self.active[*index].clause;
            let side = path[0] as usize;
            let Some(subst) = Subst::matching(&clause.literals[0].atom.args()[side], &term) else { continue };
            let result = subst.apply(&clause.literals[0].atom.args()[1 - side]);
            // At the top of a positive equation, the step must use something smaller than that equation.
            let is_allowed = is_side.is_none_or(|other| {
                compare(other, &result) == Some(Ordering::Greater)
                    || compare(other, &term) == Some(Ordering::Greater)
            });
            if is_allowed && compare(&term, &result) == Some(Ordering::Greater) {
                premises.push((Premise::Clause(clause.clone()), subst));
                return crate::source::deep(|| self.rewritten(&result, is_side, premises));
            }
        }
        Ok(term)
    }

    fn demodulate(&self, clause: Rc<Clause>) -> Result<Option<Rc<Clause>>> {
        if self.demodulators.is_empty() {
            return Ok(Some(clause));
        }
        let mut premises = Vec::new();
        let mut literals = Vec::new();
        for literal in &clause.literals {
            let mut args: crate::term::Args = literal.atom.args().iter().cloned().collect();
            for index in 0..args.len() {
                let other = literal.sides().filter(|_| literal.positive).map(|_| args[1 - index].clone());
                args[index] = self.rewritten(&args[index], other.as_ref(), &mut premises)?;
            }
            literals.push(literal.mapped(|atom| Term::new(atom.head().clone(), args)));
        }
        if premises.is_empty() {
            return Ok(Some(clause));
        }
        premises.push((Premise::Clause(clause), Subst::default()));
        Ok(Clause::new(literals, premises, "demodulation"))
    }

    /// `None` if the active clauses make this one redundant.
    fn simplify(&self, clause: Rc<Clause>) -> Result<Option<Rc<Clause>>> {
        let Some(mut clause) = self.demodulate(clause)? else { return Ok(None) };
        'again: loop {
            self.budget.spend(self.active.len() / 8)?;
            let own = features(&clause.literals);
            for other in self
                .active
                .iter()
                .filter(|other| (other.features & !own).count_ones() <= 1 && !other.is_redundant)
            {
                self.budget.watch(1 + other.clause.literals.len() * clause.literals.len() / 4)?;
                if other.features & !own == 0
                    && subsumes(&other.clause.literals, &clause.literals, self.budget)?.is_some()
                {
                    return Ok(None);
                }
                let can_cut = |literal: &Literal| {
                    other.clause.literals.iter().any(|cutter| {
                        cutter.positive != literal.positive && cutter.atom.same_head(&literal.atom)
                    })
                };
                for index in (0..clause.literals.len()).filter(|&index| {
                    other.clause.literals.len() <= clause.literals.len() && can_cut(&clause.literals[index])
                }) {
                    self.budget.watch(clause.literals.len())?;
                    let mut flipped = clause.literals.clone();
                    flipped[index].positive ^= true;
                    if let Some(subst) = subsumes(&other.clause.literals, &flipped, self.budget)? {
                        let premises = vec![
                            (Premise::Clause(other.clause.clone()), subst),
                            (Premise::Clause(clause.clone()), Subst::default()),
                        ];
                        let Some(shorter) =
                            Clause::new(others(&flipped, index).cloned(), premises, "subsumption resolution")
                        else {
                            return Ok(None);
                        };
                        clause = shorter;
                        continue 'again;
                    }
                }
            }
            return Ok(Some(clause));
        }
    }

    fn eligible(&self, literals: &[Literal]) -> Result<Vec<usize>> {
        let negatives = (0..literals.len())
            .filter(|&index| !literals[index].positive && self.selection == Selection::Negative);
        let promise = |&index: &usize| {
            (
                literals[index].atom.subterms().filter(|term| term.as_var().is_none()).count(),
                literals[index].atom.size(),
            )
        };
        if let Some(selected) = negatives.max_by_key(promise) {
            return Ok(vec![selected]);
        }
        let mut maximal = Vec::new();
        for (index, literal) in literals.iter().enumerate() {
            self.budget.watch(literals.len() * literal.atom.size())?;
            maximal.extend((!literals.iter().any(|other| exceeds(other, literal))).then_some(index));
        }
        Ok(maximal)
    }

    fn activate(&mut self, given: Rc<Clause>) -> Result<()> {
        let own = features(&given.literals);
        let index = self.active.len();
        let eligible = self.eligible(&given.literals)?;
        self.budget.spend(self.active.len() / 8)?;
        for other in self.active.iter_mut().filter(|other| own & !other.features == 0 && !other.is_redundant)
        {
            self.budget.watch(other.clause.literals.len())?;
            other.is_redundant = subsumes(&given.literals, &other.clause.literals, self.budget)?.is_some();
        }
        self.active.push(Active { clause: given.clone(), features: own, is_redundant: false });
        let mut rewriters = Vec::new();
        let mut rewritable = Vec::new();
        for &at in &eligible {
            let literal = &given.literals[at];
            let is_large = [0, 1].map(|side| {
                literal
                    .sides()
                    .is_none_or(|sides| compare(sides[side], sides[1 - side]) != Some(Ordering::Less))
            });
            let is_large = |side: usize| literal.sides().is_none() || is_large[side];
            rewriters.extend(
                (0..2)
                    .filter(|&side| literal.positive && literal.sides().is_some() && is_large(side))
                    .map(|side| Site(index, at, Path::from_slice(&[side as u32]))),
            );
            for position in literal.atom.positions(Order::TopDown).skip(1) {
                let path = position.path();
                self.budget.watch(path.len())?;
                let is_target = |term: &Term| term.as_var().is_none() && term.is_closed();
                if is_large(path[0] as usize) && literal.atom.at(&path).is_some_and(is_target) {
                    rewritable.push(Site(index, at, path));
                }
            }
            if literal.sides().is_none() {
                self.atoms[usize::from(literal.positive)].insert(&literal.atom, Site(index, at, Path::new()));
            }
        }
        let term_at =
            |site: &Site| given.literals[site.1].atom.at(&site.2).unwrap_or(&given.literals[site.1].atom);
        rewriters.iter().for_each(|site| self.rewriters.insert(term_at(site), site.clone()));
        for site in &rewritable {
            self.budget.watch(site.2.len())?;
            self.rewritable.insert(term_at(site), site.clone());
        }
        let mut made = Vec::new();
        let outcome = self.infer(&given, &eligible, &rewriters, &rewritable, &mut made);
        made.reverse();
        self.made = made;
        outcome?;
        let binds_all = |site: &&Site| {
            given.literals.len() == 1
                && term_at(site).as_var().is_none()
                && term_at(site).variables().len() == given.variables.len()
        };
        for site in rewriters.iter().filter(binds_all) {
            self.demodulators.insert(term_at(site), site.clone());
            self.demodulate_active(term_at(site))?;
        }
        while let Some(clause) = self.made.pop() {
            self.enqueue(clause)?;
        }
        Ok(())
    }

    /// Sends the active clauses that a new equation rewrites back to the queue.
    fn demodulate_active(&mut self, side: &Term) -> Result<()> {
        for index in 0..self.active.len() - 1 {
            let Active { clause, is_redundant, .. } = &self.active[index];
            self.budget.spend(1 + clause.weight() / 8)?;
            if !is_redundant
                && clause
                    .literals
                    .iter()
                    .flat_map(|literal| literal.atom.subterms())
                    .any(|term| Subst::matching(side, term).is_some())
            {
                let clause = clause.clone();
                self.active[index].is_redundant = true;
                match self.demodulate(clause.clone())? {
                    Some(same) if Rc::ptr_eq(&same, &clause) => self.active[index].is_redundant = false,
                    changed => self.enqueue(changed)?,
                }
            }
        }
        Ok(())
    }

    fn infer(
        &self,
        given: &Rc<Clause>,
        eligible: &[usize],
        rewriters: &[Site],
        rewritable: &[Site],
        made: &mut Vec<Option<Rc<Clause>>>,
    ) -> Result<()> {
        let apart = renaming(&given.variables, Bank::Other);
        let none = Subst::default();
        let weight = given.weight();
        let literals: Vec<Literal> =
            given.literals.iter().map(|literal| literal.mapped(|atom| apart.apply(atom))).collect();
        let own = Parent(given, &literals, &apart);
        let partners = |index: &Index<Site>, term: Option<&Term>| {
            let mut sites: Vec<Site> = Vec::new();
            term.inspect(|term| {
                index.candidates(term, Some(Contains::VAR), &mut |site| {
                    sites.extend((!self.active[site.0].is_redundant).then(|| site.clone()))
                })
            });
            self.budget.spend(2 + 8 * sites.len()).map(|()| sites)
        };
        let parent =
            |site: &Site| Parent(&self.active[site.0].clause, &self.active[site.0].clause.literals, &none);
        let watch =
            |site: &Site| self.budget.watch(weight.saturating_add(self.active[site.0].clause.weight()));
        for &at in eligible {
            let literal = &literals[at];
            for site in partners(
                &self.atoms[usize::from(!literal.positive)],
                literal.sides().is_none().then_some(&literal.atom),
            )? {
                watch(&site)?;
                let other = parent(&site);
                made.extend(mgu(&literal.atom, &other.1[site.1].atom).map(|unifier| {
                    conclude(
                        others(&literals, at).chain(others(other.1, site.1)),
                        &[own, other],
                        &unifier,
                        "resolution",
                    )
                }));
            }
            alone(own, at, made, self.budget)?;
        }
        for from in rewriters {
            for into in partners(&self.rewritable, literals[from.1].atom.at(&from.2))? {
                watch(&into)?;
                made.push(superpose(own, from, parent(&into), &into));
            }
        }
        for into in rewritable.iter().filter(|_| !self.rewriters.is_empty()) {
            self.budget.watch(into.2.len())?;
            for from in partners(&self.rewriters, literals[into.1].atom.at(&into.2))? {
                watch(&from)?;
                made.push(superpose(parent(&from), &from, own, into));
            }
        }
        Ok(())
    }
}

fn conclude<'l>(
    literals: impl Iterator<Item = &'l Literal>,
    parents: &[Parent<'_>],
    unifier: &Subst,
    rule: &'static str,
) -> Option<Rc<Clause>> {
    Clause::new(
        literals.map(|literal| literal.mapped(|atom| unifier.apply(atom))),
        parents.iter().map(|parent| parent.premise(unifier)).collect(),
        rule,
    )
}

/// Factoring, equality resolution and equality factoring on one literal.
fn alone(own: Parent<'_>, at: usize, made: &mut Vec<Option<Rc<Clause>>>, budget: &Budget) -> Result<()> {
    let literals = own.1;
    let literal = &literals[at];
    if let Some([a, b]) = literal.sides().filter(|_| !literal.positive) {
        made.extend(
            mgu(a, b).map(|unifier| conclude(others(literals, at), &[own], &unifier, "equality resolution")),
        );
    }
    for other in others(literals, at).filter(|other| other.positive && literal.positive) {
        budget.watch(literals.len() * literals.len())?;
        let Some((sides, other_sides)) = literal.sides().zip(other.sides()) else {
            made.extend(
                mgu(&literal.atom, &other.atom)
                    .map(|unifier| conclude(others(literals, at), &[own], &unifier, "factoring")),
            );
            continue;
        };
        for (side, other_side) in [(0, 0), (0, 1), (1, 0), (1, 1)]
            .into_iter()
            .filter(|&(side, _)| compare(sides[side], sides[1 - side]) != Some(Ordering::Less))
        {
            let differ = Literal {
                positive: false,
                atom: Term::op(Op::Eq, [sides[1 - side].clone(), other_sides[1 - other_side].clone()]),
            };
            made.extend(mgu(sides[side], other_sides[other_side]).map(|unifier| {
                conclude(others(literals, at).chain([&differ]), &[own], &unifier, "equality factoring")
            }));
        }
    }
    Ok(())
}

fn superpose(from: Parent<'_>, equation: &Site, into: Parent<'_>, site: &Site) -> Option<Rc<Clause>> {
    let sides = from.1[equation.1].sides()?;
    let target = &into.1[site.1];
    let left = sides[equation.2[0] as usize];
    let right = sides[1 - equation.2[0] as usize];
    let unifier = mgu(left, target.atom.at(&site.2)?)?;
    let may_exceed =
        |a: &Term, b: &Term| compare(&unifier.apply(a), &unifier.apply(b)).is_none_or(Ordering::is_gt);
    let side = site.2[0] as usize;
    (may_exceed(left, right) && target.sides().is_none_or(|own| may_exceed(own[side], own[1 - side])))
        .then_some(())?;
    let rewritten = Literal { positive: target.positive, atom: target.atom.replace(&site.2, right.clone())? };
    conclude(
        others(from.1, equation.1).chain(others(into.1, site.1)).chain([&rewritten]),
        &[from, into],
        &unifier,
        "superposition",
    )
}
