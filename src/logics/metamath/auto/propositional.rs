//! A complete procedure for classical propositional logic, after Kalmár: split on atoms until the
//! formula's value is settled, then prove that value part by part under the assumptions made.
//!
//! Implication, negation, conjunction and the few lemmas needed are found by their shape. Every other
//! connective is read through the library's own definition of it. Where a lemma is missing, as
//! excluded middle is in an intuitionistic library, there is no procedure.

use super::candidates::{Candidate, Candidates, Origin};
use super::plan::{MOST_STEPS, Plan};
use super::problem::Problem;
use crate::metamath::schema::{Instantiation, instance, slot_of};
use crate::source::deep;
use crate::term::{Contains, Head, Sym, Term};
use rustc_hash::FxHashMap;

/// Parts of formulas that may be evaluated to learn whether a subgoal is a tautology, and to prove one.
const EFFORT_TO_TEST: usize = 1500;
const EFFORT_TO_PROVE: usize = 5_000_000;

/// An assertion, and for each of its hypotheses which of the wanted ones that is.
struct Lemma(Sym, Vec<usize>);

impl Lemma {
    fn on<const N: usize>(&self, premises: [Plan; N]) -> Plan {
        Plan::new(self.0, self.1.iter().map(|&place| premises[place].clone()))
    }
}

enum Meaning {
    /// A constant that is a theorem.
    Truth(Sym),
    /// `c(…) <-> body`, with the slot of each argument.
    Defined { label: Sym, slots: Vec<usize>, body: Term },
}

pub(super) struct Propositional {
    implies: Head,
    not: Head,
    meanings: FxHashMap<Head, Meaning>,
    detach: Lemma,
    identity: Lemma,
    chain: Lemma,
    chain_two: Lemma,
    weaken: Lemma,
    latest: Lemma,
    earlier: Lemma,
    split: Lemma,
    double_negation: Lemma,
    true_consequent: Lemma,
    false_antecedent: Lemma,
    false_implication: Lemma,
    /// From the definition's body to the connective, and the same negated.
    fold: [Lemma; 2],
}

/// The first assertion of which the inference is an instance, with its hypotheses in any rotation or reversed.
fn lemma(
    rules: &[&Candidate<'_>],
    problem: &Problem<'_>,
    hypotheses: &[Term],
    conclusion: &Term,
) -> Option<Lemma> {
    let count = hypotheses.len();
    let rotations =
        (0..count.max(1)).map(|shift| (0..count).map(|at| (at + shift) % count).collect::<Vec<_>>());
    let orders: Vec<Vec<usize>> =
        rotations.flat_map(|order| [order.clone(), order.into_iter().rev().collect()]).collect();
    rules.iter().filter(|rule| rule.schema.hypotheses.len() == count).find_map(|rule| {
        let mut instantiation = Instantiation::new(&rule.schema);
        instantiation.unify_schema(&rule.schema.conclusion, conclusion).then_some(())?;
        let order = orders.iter().find(|order| {
            let mut instantiation = instantiation.clone();
            rule.schema
                .hypotheses
                .iter()
                .zip(*order)
                .all(|(own, &place)| instantiation.unify_schema(own, &hypotheses[place]))
        })?;
        Some(Lemma(problem.theory.library.get(rule.id()?).label, order.clone()))
    })
}

impl Propositional {
    pub fn find(problem: &Problem<'_>, rules: &Candidates<'_>) -> Option<Propositional> {
        let theory = problem.theory;
        let typecode = problem.theory.type_of(&problem.goal)?;
        let is_pure = |rule: &&Candidate<'_>| {
            matches!(rule.origin, Origin::Assertion(_))
                && rule.schema.variables.iter().all(|variable| variable.1 == typecode)
        };
        let rules: Vec<&Candidate<'_>> = rules.all.iter().filter(is_pure).collect();
        let find = |hypotheses: &[Term], conclusion: Term| lemma(&rules, problem, hypotheses, &conclusion);
        let [g, p, q, r] = ["g", "p", "q", "r"].map(|name| Term::var(Sym::new(name)));
        let join = |head: &Head, a: &Term, b: &Term| Term::with(head.clone(), [a.clone(), b.clone()]);
        let binary = theory.connectives(typecode, 2);
        let (implies, detach) = binary
            .iter()
            .find_map(|head| Some((head.clone(), find(&[p.clone(), join(head, &p, &q)], q.clone())?)))?;
        let imp = |a: &Term, b: &Term| join(&implies, a, b);
        let (not, false_antecedent) = theory.connectives(typecode, 1).into_iter().find_map(|head| {
            Some((head.clone(), find(&[], imp(&Term::with(head, [p.clone()]), &imp(&p, &q)))?))
        })?;
        let neg = |a: &Term| Term::with(not.clone(), [a.clone()]);
        let (and, split) = binary.iter().find_map(|and| {
            Some((
                and,
                find(&[imp(&join(and, &g, &p), &q), imp(&join(and, &g, &neg(&p)), &q)], imp(&g, &q))
                    .filter(|_| find(&[], imp(&join(and, &g, &p), &p)).is_some())?,
            ))
        })?;
        let (iff, fold) = binary.iter().find_map(|iff| {
            let fold = |a: &Term, b: &Term| find(&[imp(&g, b), join(iff, &p, &q)], imp(&g, a));
            Some((iff, [fold(&p, &q)?, fold(&neg(&p), &neg(&q))?]))
        })?;
        let mut meanings = FxHashMap::default();
        for rule in rules.iter().filter(|rule| rule.schema.hypotheses.is_empty()) {
            let label = theory.library.get(rule.id()?).label;
            let statement = &rule.schema.conclusion;
            let is_known = |part: &Term| {
                slot_of(part).is_some()
                    || [&implies, &not].contains(&part.head())
                    || meanings.contains_key(part.head())
            };
            let meaning = match statement.args() {
                [] if !is_known(statement) => Some((statement, Meaning::Truth(label))),
                [defined, body]
                    if statement.head() == iff && !is_known(defined) && body.subterms().all(is_known) =>
                {
                    let slots: Option<Vec<usize>> = defined.args().iter().map(slot_of).collect();
                    let count = rule.schema.variables.len();
                    let slots = slots
                        .filter(|slots| slots.len() == count && (0..count).all(|slot| slots.contains(&slot)));
                    slots.map(|slots| (defined, Meaning::Defined { label, slots, body: body.clone() }))
                }
                _ => None,
            };
            meanings.extend(meaning.map(|(term, meaning)| (term.head().clone(), meaning)));
        }
        Some(Propositional {
            identity: find(&[], imp(&p, &p))?,
            chain: find(&[imp(&g, &p), imp(&p, &q)], imp(&g, &q))?,
            chain_two: find(&[imp(&g, &p), imp(&g, &q), imp(&p, &imp(&q, &r))], imp(&g, &r))?,
            weaken: find(std::slice::from_ref(&p), imp(&g, &p))?,
            latest: find(&[], imp(&join(and, &g, &p), &p))?,
            earlier: find(&[imp(&g, &q)], imp(&join(and, &g, &p), &q))?,
            double_negation: find(&[], imp(&p, &neg(&neg(&p))))?,
            true_consequent: find(&[], imp(&q, &imp(&p, &q)))?,
            false_implication: find(&[], imp(&p, &imp(&neg(&q), &neg(&imp(&p, &q)))))?,
            implies,
            not,
            meanings,
            detach,
            split,
            false_antecedent,
            fold,
        })
    }

    /// `goal` under the givens that share an atom with it or with each other, which are given too.
    fn with_givens<'p>(&self, problem: &'p Problem<'_>, goal: &Term) -> (Term, Vec<&'p (Sym, Term)>) {
        let mut atoms = Vec::new();
        let mut used = Vec::new();
        let mut claim = goal.clone();
        self.atoms(goal, &mut atoms);
        let shares = |given: &Term, atoms: &[Term]| {
            let mut own = Vec::new();
            self.atoms(given, &mut own);
            own.iter().any(|atom| atoms.contains(atom))
        };
        while let Some(given) =
            problem.givens.iter().find(|given| !used.contains(given) && shares(&given.1, &atoms))
        {
            self.atoms(&given.1, &mut atoms);
            claim = Term::with(self.implies.clone(), [given.1.clone(), claim]);
            used.push(given);
        }
        (claim, used)
    }

    fn atoms(&self, formula: &Term, found: &mut Vec<Term>) {
        if [&self.implies, &self.not].contains(&formula.head()) || self.meanings.contains_key(formula.head())
        {
            formula.args().iter().for_each(|arg| self.atoms(arg, found));
        } else if !found.contains(formula) {
            found.push(formula.clone());
        }
    }

    /// Whether `goal` is quickly seen to follow from the givens.
    pub fn follows(&self, problem: &Problem<'_>, goal: &Term) -> bool {
        let effort = if *goal == problem.goal { EFFORT_TO_PROVE } else { EFFORT_TO_TEST };
        Cases { logic: self, assumed: Vec::new(), effort }.holds(&self.with_givens(problem, goal).0)
    }

    pub fn prove(&self, problem: &Problem<'_>, goal: &Term) -> Option<Plan> {
        let mut cases = Cases { logic: self, assumed: Vec::new(), effort: EFFORT_TO_PROVE };
        let (claim, used) =
            if cases.holds(goal) { (goal.clone(), Vec::new()) } else { self.with_givens(problem, goal) };
        // The assumptions start from `p -> p`.
        let mut plan = self.detach.on([self.identity.on([]), cases.prove(&claim)?]);
        for given in used.into_iter().rev() {
            plan = self.detach.on([Plan::new(given.0, []), plan]);
        }
        Some(plan)
    }
}

struct Cases<'a> {
    logic: &'a Propositional,
    assumed: Vec<(Term, bool)>,
    effort: usize,
}

enum Value {
    Settled(bool),
    /// It hangs on this atom, at least.
    HangsOn(Term),
}

impl Cases<'_> {
    fn unfolded(&self, formula: &Term) -> Option<(Sym, Term)> {
        let Meaning::Defined { label, slots, body } = self.logic.meanings.get(formula.head())? else {
            return None;
        };
        let mut values = formula.args().to_vec();
        slots.iter().zip(formula.args()).for_each(|(&slot, arg)| values[slot] = arg.clone());
        Some((*label, if body.contains(Contains::WORK) { instance(body, &values) } else { body.clone() }))
    }

    /// `None` when the effort is spent.
    fn value(&mut self, formula: &Term) -> Option<Value> {
        self.effort = self.effort.checked_sub(1)?;
        Some(match formula.args() {
            [inner] if *formula.head() == self.logic.not => match deep(|| self.value(inner))? {
                Value::Settled(truth) => Value::Settled(!truth),
                open => open,
            },
            [antecedent, consequent] if *formula.head() == self.logic.implies => {
                match deep(|| self.value(antecedent))? {
                    Value::Settled(false) => Value::Settled(true),
                    Value::Settled(true) => self.value(consequent)?,
                    open => {
                        if let Value::Settled(true) = self.value(consequent)? {
                            Value::Settled(true)
                        } else {
                            open
                        }
                    }
                }
            }
            _ => match (self.unfolded(formula), self.assumed.iter().find(|entry| entry.0 == *formula)) {
                (Some((_, body)), _) => self.value(&body)?,
                (None, Some(entry)) => Value::Settled(entry.1),
                _ if self.logic.meanings.contains_key(formula.head()) => Value::Settled(true),
                _ => Value::HangsOn(formula.clone()),
            },
        })
    }

    fn assuming<T>(&mut self, atom: &Term, truth: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        self.assumed.push((atom.clone(), truth));
        let result = deep(|| work(self));
        self.assumed.pop();
        result
    }

    fn holds(&mut self, formula: &Term) -> bool {
        match self.value(formula) {
            Some(Value::HangsOn(atom)) => [true, false]
                .into_iter()
                .all(|truth| self.assuming(&atom, truth, |cases| cases.holds(formula))),
            value => matches!(value, Some(Value::Settled(true))),
        }
    }

    /// Proves that the assumptions imply `formula`.
    fn prove(&mut self, formula: &Term) -> Option<Plan> {
        let plan = match self.value(formula)? {
            Value::Settled(truth) => self.show(formula, true).filter(|_| truth)?,
            Value::HangsOn(atom) => {
                let mut case = |truth| self.assuming(&atom, truth, |cases| cases.prove(formula));
                let cases = [case(true)?, case(false)?];
                self.logic.split.on(cases)
            }
        };
        (plan.steps() < MOST_STEPS).then_some(plan)
    }

    /// Proves that the assumptions imply `formula`, or its negation, as they settle it to be.
    fn show(&mut self, formula: &Term, truth: bool) -> Option<Plan> {
        let logic = self.logic;
        let mut show = |part: &Term, truth| deep(|| self.show(part, truth));
        Some(match formula.args() {
            [inner] if *formula.head() == logic.not && truth => show(inner, false)?,
            [inner] if *formula.head() == logic.not => {
                logic.chain.on([show(inner, true)?, logic.double_negation.on([])])
            }
            [antecedent, consequent] if *formula.head() == logic.implies && !truth => logic.chain_two.on([
                show(antecedent, true)?,
                show(consequent, false)?,
                logic.false_implication.on([]),
            ]),
            [antecedent, consequent] if *formula.head() == logic.implies => match self.value(consequent)? {
                Value::Settled(true) => {
                    logic.chain.on([self.show(consequent, true)?, logic.true_consequent.on([])])
                }
                _ => logic.chain.on([self.show(antecedent, false)?, logic.false_antecedent.on([])]),
            },
            _ => match (self.unfolded(formula), logic.meanings.get(formula.head())) {
                (Some((label, body)), _) => {
                    logic.fold[usize::from(!truth)].on([self.show(&body, truth)?, Plan::new(label, [])])
                }
                (None, Some(Meaning::Truth(label))) => logic.weaken.on([Plan::new(*label, [])]),
                _ => {
                    let later = self.assumed.iter().rev().position(|entry| entry.0 == *formula)?;
                    (0..later).fold(logic.latest.on([]), |plan, _| logic.earlier.on([plan]))
                }
            },
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::logics::auto::{Step, replay};
    use crate::logics::metamath::Metamath;
    use crate::logics::metamath::auto::ranking::Ranker;
    use crate::logics::usage::Use;
    use crate::logics::world::World;
    use crate::metamath::Dialect;
    use crate::proof::tree::Goal;
    use crate::proof::{Logic, Runner};
    use crate::source::{Budget, Source};

    const LIBRARY: &str = "$c ( ) -> -. & <-> V wff |- $. $v g p q r $.
        wg $f wff g $. wp $f wff p $. wq $f wff q $. wr $f wff r $.
        not $a wff -. p $. imp $a wff ( p -> q ) $. and $a wff ( p & q ) $. iff $a wff ( p <-> q ) $. or $a wff ( p V q ) $.
        ${ a1 $e |- p $. a2 $e |- ( p -> q ) $. detach $a |- q $. $} ${ b1 $e |- p $. weaken $a |- ( g -> p ) $. $}
        ${ c1 $e |- ( g -> p ) $. ${ c2 $e |- ( p -> q ) $. chain $a |- ( g -> q ) $. $} earlier $a |- ( ( g & q ) -> p ) $.
           ${ c3 $e |- ( g -> q ) $. c4 $e |- ( p -> ( q -> r ) ) $. chain2 $a |- ( g -> r ) $. $} $}
        ${ d1 $e |- ( ( g & p ) -> q ) $. d2 $e |- ( ( g & -. p ) -> q ) $. split $a |- ( g -> q ) $. $}
        ${ e1 $e |- ( p <-> q ) $. ${ e2 $e |- ( g -> q ) $. fold $a |- ( g -> p ) $. $}
           ${ e3 $e |- ( g -> -. q ) $. foldn $a |- ( g -> -. p ) $. $} $}
        id $a |- ( p -> p ) $. latest $a |- ( ( g & p ) -> p ) $. notnot $a |- ( p -> -. -. p ) $.
        k $a |- ( q -> ( p -> q ) ) $. efq $a |- ( -. p -> ( p -> q ) ) $. fails $a |- ( p -> ( -. q -> -. ( p -> q ) ) ) $.
        df-and $a |- ( ( p & q ) <-> -. ( p -> -. q ) ) $. df-or $a |- ( ( p V q ) <-> ( -. p -> q ) ) $.";

    /// A formula, and its truth table as bits.
    fn formula(random: &mut fastrand::Rng, depth: usize) -> (String, u8) {
        if depth == 0 {
            let (atom, table) = random
                .choice([("p", 0xAA), ("-. p", 0x55), ("q", 0xCC), ("-. q", 0x33), ("r", 0xF0)])
                .unwrap();
            return (atom.into(), table);
        }
        let [(a, left), (b, right)] = [(); 2].map(|()| formula(random, depth - 1));
        let (connective, table) =
            random.choice([("->", !left | right), ("&", left & right), ("V", left | right)]).unwrap();
        (format!("( {a} {connective} {b} )"), table)
    }

    #[test]
    fn exactly_the_tautologies_get_proofs_and_the_checker_takes_them() {
        let budget = Budget::new(Default::default());
        let mut world = World::default();
        world.library =
            world.library.extended(Source::new("", LIBRARY), Dialect::Metamath, &budget).unwrap().library;
        let mut tautologies = 0;
        for seed in 0..120 {
            let (text, table) = formula(&mut fastrand::Rng::with_seed(seed), 3);
            let (logic, statement) = Metamath::stated(&world, &Source::new("", &text).all(), &[]).unwrap();
            let problem = Problem::new(&logic.theory, statement.clone(), Vec::new());
            let procedure =
                Ranker::new(&problem, logic.theory.usage(&budget).unwrap()).propositional.unwrap();
            let plan = procedure.prove(&problem, &statement);
            assert_eq!(
                [plan.is_some(), procedure.follows(&problem, &statement)],
                [table == 0xFF; 2],
                "{text}"
            );
            let Some(plan) = plan else { continue };
            let root = Goal::new(statement);
            let mut runner = Runner::new(logic.clone(), &world, &world.settings, Default::default(), &budget);
            assert!(
                replay(
                    &mut runner,
                    &root,
                    &Vec::from_iter(plan.labels().map(|label| Step::Apply(Use::of(label, 1))))
                )
                .unwrap()
            );
            logic.qed(&mut world.clone(), &runner.tree, &root, None, &budget).unwrap();
            tautologies += 1;
        }
        assert!(tautologies > 10);
    }
}
