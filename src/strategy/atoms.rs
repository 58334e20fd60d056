//! The atomic strategies over quod's formulas.

use super::engine::Atoms;
use super::formulas::{Evidence, Formulas, Skolems};
use super::inference::{Inference, Logic, Message, Use};
use super::procedures::{Procedure, Progress};
use super::public::{AtomicStrategy, Factory, Inferences, Input};
use super::scheme::Scheme;
use crate::kernel::first_order::frozen;
use crate::solvers::saturation::clause::{Bank, Literal, renaming, subsumes};
use crate::solvers::saturation::{Finding, attempt};
use crate::source::{Budget, Result};
use crate::term::index::Index;
use crate::term::unify::mgu;
use crate::term::{Contains, Op, Subst, Sym, Term, variables_of};
use rustc_hash::FxHashSet;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

/// Steps for the prover's first try at a goal; each further try gets four times as many.
const FIRST_TRY: u64 = 100_000;
/// Messages that `trace` can show.
const MOST_OBSERVED: usize = 10_000;

/// Runs the session's own tactics, rules and predicates, which are `E`s.
pub(crate) trait Host<E> {
    /// Whether the predicate holds of each of the formulas.
    fn holds(&mut self, predicate: &E, formulas: &[Term]) -> Result<bool>;
    fn subgoals(&mut self, tactic: &E, goal: &Term) -> Result<Option<Vec<Term>>>;
    /// What a rule gives from the last of `known` and any of the others, each with the indices of those that it used.
    fn consequences(&mut self, rule: &E, known: &[Term]) -> Result<Vec<(Vec<usize>, Term)>>;
}

#[derive(Clone)]
pub(crate) enum Atom<E> {
    Forward,
    Backward,
    /// `FAtom` and `BAtom`, which differ only in their interfaces.
    Sort,
    Factor,
    Unify,
    Prover,
    Decide(Procedure),
    Lemma(Term),
    Cond(E),
    Tactic(E),
    Rule(E),
    /// With its interface, against which its inferences are checked.
    Custom(Arc<Factory>, Scheme),
}

/// The atomic strategies that take no argument, with their interfaces.
pub(super) fn plain<E>() -> [(&'static str, &'static str, Atom<E>); 9] {
    [
        ("Forward", "out Subgoals |- in Goal, out Alt", Atom::Forward),
        ("Backward", "in Assumption, out Cond |- out Conclusion", Atom::Backward),
        ("FAtom", "out Atomary, out NonAtomary |- in Goal", Atom::Sort),
        ("BAtom", "in Assum |- out Atomary, out NonAtomary", Atom::Sort),
        ("Factor", "in AtomSet |- out Factored", Atom::Factor),
        ("Unify", "in PosAt |- in NegAt", Atom::Unify),
        ("Prover", "in Theory |- in Goal", Atom::Prover),
        ("Congruence", "out Rejected, out Simplified |- in Goal", Atom::Decide(Procedure::Congruence)),
        ("Arithmetic", "out Rejected, out Simplified |- in Goal", Atom::Decide(Procedure::Arithmetic)),
    ]
}

pub(crate) enum Filter<E> {
    Predicate(E),
    /// Lets through what nothing earlier subsumes.
    Novel,
}

#[derive(Default)]
pub(crate) struct Memory {
    has_started: bool,
    /// The formulas read so far, each as a use of its message.
    read: Vec<Use<Formulas>>,
    known: Vec<Term>,
    /// For `Unify`: the formulas read, of each of its two places.
    indexes: [Index<usize>; 2],
    /// For the prover: the goals that are not proved, and those still worth a try, with the steps for it.
    asked: Vec<Use<Formulas>>,
    goals: VecDeque<(Use<Formulas>, u64)>,
    passed: Vec<Vec<Literal>>,
    custom: Option<Box<dyn AtomicStrategy>>,
}

pub(crate) struct Library<'a, E> {
    host: &'a mut dyn Host<E>,
    budget: &'a Budget,
    pub skolems: Skolems,
    /// What has flowed through each place.
    pub flow: Vec<(Sym, Vec<Term>)>,
}

type Out = VecDeque<Inference<Formulas>>;

fn emit(
    out: &mut Out,
    inputs: Vec<Use<Formulas>>,
    outputs: impl IntoIterator<Item = (&'static str, Term)>,
    evidence: Evidence,
) {
    out.push_back(Inference::new(
        inputs,
        outputs.into_iter().map(|(place, formula)| (Sym::new(place), formula)).collect(),
        Rc::new(evidence),
    ));
}

fn is_atomic(formula: &Term) -> bool {
    !formula.as_op().is_some_and(|op| {
        op.is_connective() || matches!(op, Op::Forall | Op::Exists | Op::True | Op::False | Op::Ne)
    })
}

impl<'a, E> Library<'a, E> {
    pub fn new(host: &'a mut dyn Host<E>, budget: &'a Budget) -> Self {
        Library { host, budget, skolems: Skolems::default(), flow: Vec::new() }
    }

    /// Takes the top connective off a formula that is assumed, or that is to be proved. Each result is
    /// a clause; in it, a formula marked `true` keeps that role and the others have the opposite one.
    fn decompose(&mut self, formula: &Term, is_goal: bool) -> Vec<(Vec<(bool, Term)>, Evidence)> {
        let part = |index: usize, keeps: bool| (keeps, formula.args()[index].clone());
        let each = |parts: [_; 2]| parts.map(|part| vec![part]).to_vec();
        let together = |parts: [_; 2]| vec![parts.to_vec()];
        let clauses = match (formula.as_op(), is_goal) {
            (Some(Op::And), false) | (Some(Op::Or), true) => each([part(0, true), part(1, true)]),
            (Some(Op::And | Op::Or), _) => together([part(0, true), part(1, true)]),
            (Some(Op::Implies), true) => each([part(1, true), part(0, false)]),
            (Some(Op::Implies), false) => together([part(0, false), part(1, true)]),
            (Some(Op::Iff), true) => {
                vec![vec![part(0, true), part(1, true)], vec![part(0, false), part(1, false)]]
            }
            (Some(Op::Iff), false) => {
                vec![vec![part(0, false), part(1, true)], vec![part(0, true), part(1, false)]]
            }
            (Some(Op::Not), _) => vec![vec![part(0, false)]],
            (Some(Op::Ne), _) => vec![vec![(false, Term::op(Op::Eq, formula.args().iter().cloned()))]],
            (Some(Op::True), true) | (Some(Op::False), false) => vec![vec![]],
            (Some(quantifier @ (Op::Forall | Op::Exists)), _) => {
                let (term, evidence) = if (quantifier == Op::Forall) == is_goal {
                    self.skolems.witness(formula)
                } else {
                    let taken = formula.variables();
                    let variable = Term::var(Sym::new("v").fresh(|name| taken.contains(&name)));
                    (variable.clone(), Evidence::Instance(formula.clone(), variable))
                };
                return Vec::from_iter(
                    formula.args()[0].instantiate(&[term]).map(|body| (vec![(true, body)], evidence)),
                );
            }
            _ => Vec::new(),
        };
        clauses.into_iter().map(|clause| (clause, Evidence::Nothing)).collect()
    }

    fn factors(&self, input: Use<Formulas>, out: &mut Out) -> Result<()> {
        let mut pending = vec![(input.message.formulas.clone(), Subst::default())];
        let mut seen = FxHashSet::default();
        while let Some((atoms, subst)) = pending.pop() {
            for (first, second) in
                (0..atoms.len()).flat_map(|second| (0..second).map(move |first| (first, second)))
            {
                self.budget.spend(8)?;
                if let Some(unifier) = mgu(&atoms[second], &atoms[first]) {
                    let rest: Vec<Term> = atoms
                        .iter()
                        .enumerate()
                        .filter(|entry| entry.0 != second)
                        .map(|entry| unifier.apply(entry.1))
                        .collect();
                    pending.extend(
                        seen.insert(rest.clone())
                            .then(|| (rest, Formulas::compose(&subst, &unifier, &input.formulas()))),
                    );
                }
            }
            emit(
                out,
                vec![Use { subst, ..input.clone() }],
                atoms.into_iter().map(|atom| ("Factored", atom)),
                Evidence::Nothing,
            );
        }
        Ok(())
    }

    fn unify(&self, input: Use<Formulas>, side: usize, memory: &mut Memory, out: &mut Out) -> Result<()> {
        let apart = Use {
            subst: renaming(
                &variables_of(input.formulas()),
                if side == 0 { Bank::Canonical } else { Bank::Other },
            ),
            ..input
        };
        let Some(formula) = apart.instances().next() else { return Ok(()) };
        let mut partners = Vec::new();
        memory.indexes[1 - side]
            .candidates(&formula, Some(Contains::VAR), &mut |&index| partners.push(index));
        for index in partners {
            self.budget.spend(8 + formula.size())?;
            if let Some(unifier) = mgu(&formula, &memory.known[index]) {
                let unified = |input: &Use<Formulas>| Use {
                    subst: Formulas::compose(&input.subst, &unifier, &input.formulas()),
                    ..input.clone()
                };
                emit(out, vec![unified(&apart), unified(&memory.read[index])], [], Evidence::Nothing);
            }
        }
        memory.indexes[side].insert(&formula, memory.read.len());
        memory.read.push(apart);
        memory.known.push(formula);
        Ok(())
    }

    /// One try at the first goal, so that a hard goal does not hold up the rest of the network.
    fn try_goal(&self, memory: &mut Memory, out: &mut Out) -> Result<bool> {
        let Some((goal, steps)) = memory.goals.pop_front() else { return Ok(false) };
        let joined = |input: &Use<Formulas>, op| {
            input
                .instances()
                .reduce(|a, b| Term::op(op, [a, b]))
                .unwrap_or_else(|| Term::truth(op == Op::And))
        };
        let assumptions = memory
            .read
            .iter()
            .map(|axiom| joined(axiom, Op::Or))
            .chain([Term::op(Op::Not, [joined(&goal, Op::And)])]);
        let assumptions: Vec<Term> = assumptions.map(|formula| frozen(&formula)).collect();
        let finding = match attempt(&assumptions, steps, self.budget) {
            // The prover takes abstractions apart like any term, which the checker does not allow.
            Err(error)
                if !error.is_cutoff()
                    && assumptions
                        .iter()
                        .any(|all| all.contains(Contains::BINDER) || all.contains(Contains::APPLY)) =>
            {
                return Ok(true);
            }
            finding => finding?,
        };
        match finding {
            Finding::Refuted(refutation) => {
                memory.asked.retain(|asked| asked.message.number != goal.message.number);
                emit(
                    out,
                    memory.read.iter().cloned().chain([goal]).collect(),
                    [],
                    Evidence::Lemma(refutation),
                );
            }
            Finding::Satisfiable(_) | Finding::GaveUp => {}
            Finding::Unfinished => memory.goals.push_back((goal, steps.saturating_mul(4))),
        }
        Ok(true)
    }

    fn read_one(
        &mut self,
        atom: &Atom<E>,
        place: Sym,
        input: Use<Formulas>,
        memory: &mut Memory,
        out: &mut Out,
    ) -> Result<()> {
        let formula = input.formulas()[0].clone();
        match atom {
            Atom::Forward | Atom::Backward => {
                let is_goal = matches!(atom, Atom::Forward);
                let places = if is_goal { ["Alt", "Subgoals"] } else { ["Cond", "Conclusion"] };
                for (clause, evidence) in self.decompose(&formula, is_goal) {
                    emit(
                        out,
                        vec![input.clone()],
                        clause.into_iter().map(|(keeps, part)| (places[usize::from(keeps)], part)),
                        evidence,
                    );
                }
            }
            Atom::Unify => self.unify(input, usize::from(place.as_str() == "NegAt"), memory, out)?,
            Atom::Cond(predicate) => {
                let place =
                    if self.host.holds(predicate, std::slice::from_ref(&formula))? { "A" } else { "B" };
                emit(out, vec![input], [(place, formula)], Evidence::Nothing);
            }
            Atom::Tactic(tactic) => {
                let subgoals = self.host.subgoals(tactic, &formula)?;
                subgoals.into_iter().for_each(|subgoals| {
                    emit(
                        out,
                        vec![input.clone()],
                        subgoals.into_iter().map(|goal| ("Subgoals", goal)),
                        Evidence::Nothing,
                    )
                });
            }
            Atom::Rule(rule) => {
                memory.read.push(input);
                memory.known.push(formula);
                for (used, result) in self.host.consequences(rule, &memory.known)? {
                    emit(
                        out,
                        used.iter().map(|&index| memory.read[index].clone()).collect(),
                        [("Conseq", result)],
                        Evidence::Nothing,
                    );
                }
            }
            Atom::Decide(procedure) => match procedure.run(&formula.unlabelled(), self.budget)? {
                Progress::Proved(lemmas) => emit(out, vec![input], [], Evidence::Valid(lemmas)),
                Progress::Simplified(simpler, lemmas) => {
                    emit(out, vec![input], [("Simplified", simpler)], Evidence::Valid(lemmas))
                }
                Progress::Rejected => emit(out, vec![input], [("Rejected", formula)], Evidence::Nothing),
            },
            _ => {}
        }
        Ok(())
    }
}

impl<E> Atoms<Formulas> for Library<'_, E> {
    type Atom = Atom<E>;
    type Filter = Filter<E>;
    type Memory = Memory;

    fn step(
        &mut self,
        atom: &Atom<E>,
        memory: &mut Memory,
        input: Option<(Sym, Rc<Message<Formulas>>)>,
        out: &mut Out,
    ) -> Result<bool> {
        match (atom, input) {
            (Atom::Custom(make, scheme), input) => {
                let strategy = memory.custom.get_or_insert_with(|| make());
                let mut inferences = Inferences { scheme, out };
                self.budget.spend(16)?;
                let Some((place, message)) = input else { return strategy.work(&mut inferences) };
                strategy.read(Input { place, used: Use::whole(&message) }, &mut inferences)?;
            }
            (Atom::Lemma(lemma), _) if !std::mem::replace(&mut memory.has_started, true) => {
                emit(out, Vec::new(), [("Prem", lemma.clone()), ("Conc", lemma.clone())], Evidence::Nothing);
            }
            (Atom::Prover, None) => return self.try_goal(memory, out),
            (_, None) => return Ok(false),
            (Atom::Prover, Some((place, message))) => {
                let list = if place.as_str() == "Goal" { &mut memory.asked } else { &mut memory.read };
                list.push(Use::whole(&message));
                memory.goals = memory.asked.iter().map(|goal| (goal.clone(), FIRST_TRY)).collect();
            }
            (Atom::Sort, Some((_, message))) => {
                let sorted = message.formulas.iter().map(|formula| {
                    (if is_atomic(formula) { "Atomary" } else { "NonAtomary" }, formula.clone())
                });
                emit(out, vec![Use::whole(&message)], sorted, Evidence::Nothing);
            }
            (Atom::Factor, Some((_, message))) => self.factors(Use::whole(&message), out)?,
            (_, Some((place, message))) => {
                for index in 0..message.formulas.len() {
                    self.budget.spend(32)?;
                    self.read_one(
                        atom,
                        place,
                        Use { indices: vec![index], ..Use::whole(&message) },
                        memory,
                        out,
                    )?;
                }
            }
        }
        Ok(true)
    }

    fn admits(&mut self, filter: &Filter<E>, memory: &mut Memory, formulas: &[Term]) -> Result<bool> {
        let Filter::Predicate(predicate) = filter else {
            let clause: Vec<Literal> =
                formulas.iter().map(|atom| Literal { positive: true, atom: atom.clone() }).collect();
            let mut candidates = Vec::new();
            formulas.iter().for_each(|formula| {
                memory.indexes[0].candidates(formula, None, &mut |&index| candidates.push(index))
            });
            for index in candidates {
                if subsumes(&memory.passed[index], &clause, self.budget)?.is_some() {
                    return Ok(false);
                }
            }
            formulas
                .iter()
                .max_by_key(|formula| formula.size())
                .inspect(|largest| memory.indexes[0].insert(largest, memory.passed.len()));
            memory.passed.push(clause);
            return Ok(true);
        };
        self.host.holds(predicate, formulas)
    }

    fn observe(&mut self, message: &Message<Formulas>) {
        self.flow
            .extend((self.flow.len() < MOST_OBSERVED).then(|| (message.place, message.formulas.clone())));
    }
}
