//! quod's own prover for verification conditions.
//!
//! A SAT solver proposes a way for the condition to fail. If the literals that this rests on break
//! equality or arithmetic, that is ruled out; if not, the axioms and quantifiers are instantiated with
//! the terms in them. The condition is proved when no way is left.
//!
//! Every clause that is added follows from the facts and the axioms, so stopping early loses proofs but
//! makes none. This is lazy SMT with instantiation by E-matching, as in Detlefs, Nelson and Saxe's Simplify.

use super::Condition;
use super::logic::*;
use super::theories::{check, is_arithmetical};
use crate::solvers::congruence::Closure;
use crate::solvers::sat::{Literal, Solver};
use crate::source::{Budget, Result, deep};
use crate::term::{Contains, Head, Op, Subst, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// A term that took this many instantiations in a row to arise triggers no more of them.
const GENERATIONS: usize = 5;

struct Instantiator<'a> {
    budget: &'a Budget,
    solver: Solver,
    literals: FxHashMap<Term, Literal>,
    asserted: Vec<Term>,
    is_asserted: FxHashSet<Term>,
    generations: FxHashMap<Term, usize>,
    /// What has been instantiated, with the values of its variables.
    instantiated: FxHashSet<Term>,
    witnesses: FxHashMap<Term, Term>,
}

pub(super) fn proves(condition: &Condition, budget: &Budget) -> Result<bool> {
    let mut prover = Instantiator {
        budget,
        solver: Solver::default(),
        literals: FxHashMap::default(),
        asserted: Vec::new(),
        is_asserted: FxHashSet::default(),
        generations: FxHashMap::default(),
        instantiated: FxHashSet::default(),
        witnesses: FxHashMap::default(),
    };
    let axioms = axioms(condition.facts.iter().chain([&condition.claim]));
    facts_on_the_way(condition)
        .into_iter()
        .chain([not(&condition.claim)])
        .for_each(|fact| _ = prover.assert(tidy(&fact), 0));
    while prover.solver.solve(budget)?.is_none() {
        let (literals, quantifiers) = prover.relevant()?;
        match check(&literals, budget)? {
            Err(core) => {
                _ = prover.solver.add(
                    core.iter()
                        .map(|&index| {
                            if literals[index].1 {
                                !prover.literals[&literals[index].0]
                            } else {
                                prover.literals[&literals[index].0]
                            }
                        })
                        .collect(),
                )
            }
            Ok(mut closure) => {
                // A sequence that is named only under a quantifier must trigger its axioms too.
                let parts = quantifiers.iter().flat_map(|quantifier| quantifier.0.subterms());
                parts
                    .filter(|part| part.is_closed() && part.name() == Some("cat"))
                    .for_each(|part| _ = closure.add(part));
                let graph = EGraph::new(closure);
                let mut is_new = false;
                for (lemma, generation) in prover.consequences(&graph, &literals, &quantifiers, &axioms)? {
                    is_new |= prover.assert(lemma, generation);
                }
                // Telling values apart breeds many terms, so it waits until nothing else is left.
                if !is_new
                    && !prover
                        .splits(&graph, &literals)
                        .into_iter()
                        .fold(false, |any, (lemma, generation)| prover.assert(lemma, generation) | any)
                {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

/// The facts, without those about points of the program that do not lead to the claim's.
fn facts_on_the_way(condition: &Condition) -> Vec<Term> {
    let is_point = |term: &&Term| term.name().is_some_and(|name| name.starts_with("?reached"));
    let mut points: FxHashSet<&Term> = condition.claim.subterms().filter(is_point).collect();
    let mut kept = Vec::new();
    for fact in condition.facts.iter().rev() {
        let point = fact.args().first().filter(|first| fact.as_op() == Some(Op::Implies) && is_point(first));
        if point.is_none_or(|point| points.contains(point)) {
            points.extend(fact.subterms().filter(is_point));
            kept.push(fact.clone());
        }
    }
    kept.reverse();
    kept
}

/// Takes out `val(num(r))`, `!=` and `t = t`.
fn tidy(term: &Term) -> Term {
    let term = term.map_args(tidy);
    match (term.name(), term.args()) {
        (Some("val"), [value]) => val(value),
        (Some("!="), [a, b]) => not(&equal(a, b)),
        (Some("="), [a, b]) if a == b => Term::truth(true),
        _ => term,
    }
}

/// The terms of a closure, ready for matching.
struct EGraph {
    closure: Closure,
    by_head: FxHashMap<Head, Vec<usize>>,
}

/// The nodes that the variables stand for, and those that the pattern's functions matched.
type Match = (Vec<(Sym, usize)>, Vec<usize>);

impl EGraph {
    fn new(closure: Closure) -> EGraph {
        let mut by_head = FxHashMap::<Head, Vec<usize>>::default();
        let mut seen = FxHashSet::default();
        for node in 0..closure.len() {
            let head = closure.term(node).head();
            if seen
                .insert((head, closure.args(node).iter().map(|&arg| closure.class(arg)).collect::<Vec<_>>()))
            {
                by_head.entry(head.clone()).or_default().push(node);
            }
        }
        EGraph { by_head, closure }
    }

    /// The extensions of `known` under which `pattern` is a term of `node`'s class, or any term.
    fn matches(
        &self,
        pattern: &Term,
        node: Option<usize>,
        mut known: Match,
        budget: &Budget,
    ) -> Result<Vec<Match>> {
        let is_with =
            |other: usize| node.is_none_or(|node| self.closure.class(node) == self.closure.class(other));
        if let Some((name, node)) = pattern.as_var().zip(node) {
            let bound = known.0.iter().find(|entry| entry.0 == name).map(|entry| entry.1);
            known.0.extend(bound.is_none().then_some((name, node)));
            return Ok(Vec::from_iter(bound.is_none_or(is_with).then_some(known)));
        }
        if !pattern.contains(Contains::VAR)
            && let Some(own) = self.closure.find(pattern)
        {
            return Ok(Vec::from_iter(is_with(own).then_some(known)));
        }
        let candidates = self.by_head.get(pattern.head()).map_or(&[][..], Vec::as_slice);
        let mut found = Vec::new();
        budget.spend(1 + candidates.len() / 8)?;
        for &candidate in candidates.iter().filter(|&&candidate| {
            is_with(candidate) && self.closure.args(candidate).len() == pattern.args().len()
        }) {
            let mut partial = vec![(known.0.clone(), [&known.1[..], &[candidate]].concat())];
            for (part, &arg) in pattern.args().iter().zip(self.closure.args(candidate)) {
                partial = deep(|| {
                    partial
                        .into_iter()
                        .map(|known| self.matches(part, Some(arg), known, budget))
                        .collect::<Result<Vec<_>>>()
                })?
                .concat();
            }
            found.extend(partial);
        }
        Ok(found)
    }
}

type Lemmas = Vec<(Term, usize)>;

impl Instantiator<'_> {
    /// Says whether the formula is new.
    fn assert(&mut self, formula: Term, generation: usize) -> bool {
        if !self.is_asserted.insert(formula.clone()) {
            return false;
        }
        formula.subterms().for_each(|term| _ = self.generations.entry(term.clone()).or_insert(generation));
        let literal = self.encode(&formula);
        self.solver.add(vec![literal]);
        self.asserted.push(formula);
        true
    }

    fn encode(&mut self, formula: &Term) -> Literal {
        if let Some(&known) = self.literals.get(formula) {
            return known;
        }
        let is_connective = formula.as_op().is_some_and(Op::is_connective);
        let parts: Vec<Literal> = formula.descend(|| {
            formula.args().iter().filter(|_| is_connective).map(|part| self.encode(part)).collect()
        });
        let own = if let [only] = parts[..] { !only } else { Literal::new(self.solver.new_variable(), true) };
        let either = |whole: Literal, a: Literal, b: Literal| {
            vec![vec![!whole, a, b], vec![whole, !a], vec![whole, !b]]
        };
        let clauses = match (formula.as_op(), &parts[..]) {
            (Some(Op::True), _) => vec![vec![own]],
            (Some(Op::False), _) => vec![vec![!own]],
            (Some(Op::Or), &[a, b]) => either(own, a, b),
            (Some(Op::And), &[a, b]) => either(!own, !a, !b),
            (Some(Op::Implies), &[a, b]) => either(own, !a, b),
            (Some(Op::Iff), &[a, b]) => {
                vec![vec![!own, !a, b], vec![!own, a, !b], vec![own, a, b], vec![own, !a, !b]]
            }
            _ => Vec::new(),
        };
        clauses.into_iter().for_each(|clause| _ = self.solver.add(clause));
        self.literals.insert(formula.clone(), own);
        own
    }

    /// The atoms, and the quantified formulas, that make the asserted formulas true in the solver's model.
    #[expect(clippy::type_complexity, reason = "two lists of the same kind")]
    fn relevant(&self) -> Result<(Vec<(Term, bool)>, Vec<(Term, bool)>)> {
        let value = |formula: &Term| self.solver.value(self.literals[formula]) == Some(true);
        let mut atoms = Vec::new();
        let mut quantifiers = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending: Vec<&Term> = self.asserted.iter().rev().collect();
        while let Some(formula) = pending.pop() {
            self.budget.spend(1)?;
            match (formula.as_op(), formula.args()) {
                _ if !seen.insert(formula) => {}
                (Some(op @ (Op::And | Op::Or | Op::Implies)), [a, b])
                    if value(formula) != (op == Op::And) =>
                {
                    let first_decides = value(a) == (op == Op::Or);
                    let second_decides = value(b) == (op != Op::And);
                    pending.push(if first_decides && !(second_decides && seen.contains(b)) { a } else { b });
                }
                (Some(op), args) if op.is_connective() || args.is_empty() => pending.extend(args),
                (Some(Op::Forall | Op::Exists), _) => quantifiers.push((formula.clone(), value(formula))),
                _ => atoms.push((formula.clone(), value(formula))),
            }
        }
        Ok((atoms, quantifiers))
    }

    fn generation(&self, term: &Term) -> usize {
        self.generations.get(term).copied().unwrap_or(0)
    }

    fn instances(
        &mut self,
        graph: &EGraph,
        triggers: &[Term],
        formula: &Term,
        lemmas: &mut Lemmas,
    ) -> Result<()> {
        let mut found: Vec<Match> = vec![Default::default()];
        for trigger in triggers {
            found = found
                .into_iter()
                .map(|known| graph.matches(trigger, None, known, self.budget))
                .collect::<Result<Vec<_>>>()?
                .concat();
        }
        for (values, matched) in found {
            let generation =
                matched.iter().map(|&node| self.generation(graph.closure.term(node))).max().unwrap_or(0);
            let subst: Subst =
                values.iter().map(|&(name, node)| (name, graph.closure.term(node).clone())).collect();
            let key = Term::with(
                Head::Tuple,
                subst.changes().map(|entry| entry.1.clone()).chain([formula.clone()]),
            );
            self.budget.spend(4)?;
            if generation < GENERATIONS && self.instantiated.insert(key) {
                self.budget.spend(formula.size())?;
                lemmas.push((tidy(&subst.apply(formula)), generation + 1));
            }
        }
        Ok(())
    }

    fn consequences(
        &mut self,
        graph: &EGraph,
        literals: &[(Term, bool)],
        quantifiers: &[(Term, bool)],
        axioms: &[Axiom],
    ) -> Result<Lemmas> {
        let mut lemmas = Lemmas::new();
        let variable = Term::var(Sym::new("it"));
        for (formula, holds) in quantifiers {
            let law = |value: &Term| {
                let instance = formula.args()[0]
                    .instantiate(std::slice::from_ref(value))
                    .unwrap_or_else(|| formula.clone());
                if *holds { implies(formula, instance) } else { implies(&instance, formula.clone()) }
            };
            if (formula.as_op() == Some(Op::Exists)) == *holds {
                // No symbol of a condition has a `#`, whatever the program's variables are called.
                let next = call(&format!("witness#{}", self.witnesses.len()), []);
                let witness = self.witnesses.entry(formula.clone()).or_insert(next).clone();
                lemmas.push((tidy(&law(&witness)), self.generation(formula).saturating_sub(1)));
                continue;
            }
            let general = law(&variable);
            let mut seen = FxHashSet::default();
            let is_trigger = |term: &&Term| {
                term.args().contains(&variable)
                    && term.is_closed()
                    && term.as_op().is_none()
                    && !matches!(term.name(), Some("kind" | "val" | "ite"))
            };
            let mut triggers: Vec<&Term> =
                general.subterms().filter(is_trigger).filter(|&term| seen.insert(term)).collect();
            let any_number = call("val", [&variable]);
            if let Some(&guard) = triggers.iter().find(|term| term.name() == Some("member")) {
                triggers = vec![guard];
            } else if triggers.is_empty() {
                triggers.push(&any_number);
                // A number that the formula compares its variable with is worth a try as well.
                let bounds = general
                    .subterms()
                    .filter(|term| {
                        term.as_op().is_some_and(Op::is_comparison) && term.args().contains(&any_number)
                    })
                    .flat_map(Term::args);
                lemmas.extend(
                    bounds
                        .filter(|bound| bound.is_closed() && !bound.contains(Contains::VAR))
                        .map(|bound| (tidy(&law(&num(bound))), 1)),
                );
            }
            triggers.into_iter().try_for_each(|trigger| {
                self.instances(graph, std::slice::from_ref(trigger), &general, &mut lemmas)
            })?;
        }
        axioms
            .iter()
            .try_for_each(|axiom| self.instances(graph, &axiom.triggers, &axiom.formula, &mut lemmas))?;
        for term in (0..graph.closure.len()).map(|node| graph.closure.term(node)) {
            let own = match (term.name(), term.args()) {
                (Some("num"), [real]) => and([("kind", &Term::from(1)), ("val", real)]
                    .map(|(name, value)| Term::op(Op::Eq, [call(name, [term]), value.clone()]))),
                (Some("ite"), [condition, then, otherwise]) => and([
                    implies(condition, equal(term, then)),
                    implies(&not(condition), equal(term, otherwise)),
                ]),
                _ => continue,
            };
            lemmas.push((own, self.generation(term)));
        }
        let unequal = literals.iter().filter(|(atom, holds)| {
            !holds && atom.as_op() == Some(Op::Eq) && atom.args().iter().all(is_arithmetical)
        });
        lemmas.extend(unequal.map(|(atom, _)| {
            (or([Op::Eq, Op::Lt, Op::Gt].map(|op| Term::op(op, atom.args().iter().cloned()))), 0)
        }));
        Ok(lemmas)
    }

    /// Extensionality, for values that are said to differ and for the indices of one sequence.
    fn splits(&self, graph: &EGraph, literals: &[(Term, bool)]) -> Lemmas {
        let closure = &graph.closure;
        let mut lemmas = Lemmas::new();
        let has_kind = |value: &Term, code: i64| {
            closure.find(&Term::from(code)).is_some_and(|code| {
                let kinds = graph
                    .by_head
                    .get(&Head::Name(Sym::new("kind")))
                    .into_iter()
                    .flatten()
                    .filter(|&&kind| closure.class(kind) == closure.class(code));
                kinds
                    .map(|&kind| closure.class(closure.args(kind)[0]))
                    .any(|class| closure.find(value).is_some_and(|own| closure.class(own) == class))
            })
        };
        for (atom, _) in literals.iter().filter(|(atom, holds)| {
            !holds && atom.as_op() == Some(Op::Eq) && self.generation(atom) < GENERATIONS
        }) {
            let laws = extensionality(&atom.args()[0], &atom.args()[1]).into_iter().zip([1, 4]);
            let fitting = laws.filter(|&(_, code)| {
                atom.args().iter().all(|side| has_kind(side, code) && side.name() != Some("Nil"))
            });
            lemmas.extend(fitting.map(|(law, _)| (law, self.generation(atom))));
        }
        let reads = graph.by_head.get(&Head::Name(Sym::new("nth"))).map_or(&[][..], Vec::as_slice);
        for (a, b) in reads
            .iter()
            .enumerate()
            .flat_map(|(index, &b)| reads[..index].iter().map(move |&a| (closure.args(a), closure.args(b))))
        {
            if closure.class(a[0]) == closure.class(b[0]) {
                let [same_number, _] = extensionality(closure.term(a[1]), closure.term(b[1]));
                lemmas.push((same_number, GENERATIONS));
            }
        }
        lemmas
    }
}
