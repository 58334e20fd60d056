//! Turns the history of a clause into lines for the checker, by making each inference again.

use super::bank::Id;
use super::clauses::{Inference, Literal};
use super::problem::{Decoder, Problem, variable_name};
use super::splitting::Component;
use super::{Contradiction, Search};
use crate::solvers::derivation::{Line, Names, Opened, Support, instances};
use crate::source::{Budget, Error, Result};
use crate::term::{Op, Subst, Sym, Term};
use rustc_hash::FxHashMap;

struct Replay<'a> {
    search: &'a mut Search,
    /// The line of each input, whose variables have [their usual names](variable_name).
    inputs: &'a [Line],
    decoder: Decoder<'a>,
    lines: FxHashMap<u32, Line>,
    meanings: FxHashMap<u32, Term>,
    budget: &'a Budget,
}

impl Search {
    fn replay<'a>(&'a mut self, problem: &'a Problem, inputs: &'a [Line], budget: &'a Budget) -> Replay<'a> {
        Replay {
            search: self,
            inputs,
            decoder: Decoder::new(problem),
            lines: FxHashMap::default(),
            meanings: FxHashMap::default(),
            budget,
        }
    }

    /// The line `false`, once the search has refuted the inputs.
    pub fn refutation(&mut self, problem: &Problem, inputs: &[Line], budget: &Budget) -> Result<Line> {
        match self.contradiction.ok_or_else(|| Error::new("the search has found no contradiction"))? {
            Contradiction::Clause(empty) => self.replay(problem, inputs, budget).line(empty),
            Contradiction::Splits(empty) => self.replay(problem, inputs, budget).by_cases(empty),
        }
    }

    pub fn lines(
        &mut self,
        clauses: &[u32],
        problem: &Problem,
        inputs: &[Line],
        budget: &Budget,
    ) -> Result<Vec<Line>> {
        let mut replay = self.replay(problem, inputs, budget);
        clauses.iter().map(|&clause| replay.line(clause)).collect()
    }
}

impl Replay<'_> {
    fn line(&mut self, clause: u32) -> Result<Line> {
        let mut pending = vec![clause];
        while let Some(&next) = pending.last() {
            let clauses = &self.search.clauses;
            let needed = clauses[next]
                .inference
                .premises()
                .into_iter()
                .chain(clauses.uses(next).iter().map(|used| used.clause));
            let waiting = pending.len();
            pending.extend(needed.filter(|premise| !self.lines.contains_key(premise)));
            self.budget.spend(8 + self.search.bank.take_work())?;
            if pending.len() == waiting && pending.pop().is_some() && !self.lines.contains_key(&next) {
                let line = self.derived(next);
                self.lines.insert(next, line);
            }
        }
        Ok(self.lines[&clause].clone())
    }

    fn disjunction(&mut self, literals: &[Literal]) -> Vec<Term> {
        literals.iter().map(|literal| self.decoder.literal(&self.search.bank, literal)).collect()
    }

    /// The closed formula that a component stands for.
    fn meaning(&mut self, component: Component) -> Term {
        let variable = component / 2;
        if !self.meanings.contains_key(&variable) {
            let literals = self
                .search
                .splitter
                .as_ref()
                .map(|own| own.meanings[variable as usize].clone())
                .unwrap_or_default();
            let formula = Term::any(self.disjunction(&literals)).universal_closure();
            self.meanings.insert(variable, formula);
        }
        self.meanings[&variable].signed(component % 2 == 1)
    }

    fn formula(&mut self, clause: u32) -> Term {
        let assumed =
            self.search.splitter.as_ref().map(|own| own.set(self.search.clauses[clause].assumed).to_vec());
        let conditions: Vec<Term> =
            assumed.into_iter().flatten().map(|component| self.meaning(component ^ 1)).collect();
        let literals = self.search.clauses.literals(clause).to_vec();
        Term::any([self.disjunction(&literals), conditions].concat())
    }

    fn subst(&mut self, bindings: Vec<(usize, Id)>) -> Subst {
        bindings
            .into_iter()
            .map(|(number, value)| (variable_name(number), self.decoder.term(&self.search.bank, value)))
            .collect()
    }

    fn derived(&mut self, clause: u32) -> Line {
        let inference = self.search.clauses[clause].inference;
        let uses = self.search.clauses.uses(clause).to_vec();
        let mut support = Support::new();
        let rule = match inference {
            Inference::Input(number) => return self.inputs[number as usize].clone(),
            Inference::Copy(earlier) if self.formula(earlier) == self.formula(clause) => {
                return self.lines[&earlier].clone();
            }
            Inference::Component(component) => {
                let meaning = self.meaning(component);
                let count = if meaning.as_op() == Some(Op::Forall) {
                    self.formula(clause).variables().len()
                } else {
                    0
                };
                support = instances(&meaning, (0..count).map(|number| Term::var(variable_name(number))));
                "component"
            }
            Inference::Copy(_) => "simplification",
            Inference::Resolution(..) => "resolution",
            Inference::Superposition(..) => "superposition",
            Inference::Factoring(..) => "factoring",
            Inference::EqualityResolution(_) | Inference::Elimination(_) => "equality resolution",
        };
        self.search.perform(inference);
        for (side, premise) in inference.premises().into_iter().enumerate() {
            let Search { clauses, bank, unifier, .. } = &mut *self.search;
            let parts = clauses
                .literals(premise)
                .iter()
                .flat_map(Literal::terms)
                .flat_map(|term| bank.subterms(term));
            let variables: std::collections::BTreeSet<usize> = parts.filter_map(Id::as_variable).collect();
            let bindings = variables
                .into_iter()
                .map(|number| (number, unifier.instance(bank, (Id::variable(number), side))))
                .collect();
            support.push((self.lines[&premise].clone(), self.subst(bindings)));
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for used in uses.into_iter().filter(|used| seen.insert((used.clause, used.pattern, used.instance))) {
            self.search.matcher.matches(&self.search.bank, used.pattern, used.instance);
            support.push((
                self.lines[&used.clause].clone(),
                self.subst(self.search.matcher.bindings().collect()),
            ));
        }
        Line::entailed(self.formula(clause), support, rule)
    }

    /// The refutation that the SAT solver has found among the components.
    fn by_cases(&mut self, empty: usize) -> Result<Line> {
        let lost = || Error::new("the SAT solver's refutation cannot be rebuilt");
        let mut names = Names::default();
        let mut made = FxHashMap::<usize, Line>::default();
        for number in self.search.splitter.as_ref().ok_or_else(lost)?.solver.core(empty) {
            let splitter = self.search.splitter.as_ref().ok_or_else(lost)?;
            let own = &splitter.solver.clauses[number];
            self.budget.spend(own.literals.len() + own.antecedents.len())?;
            let components: Vec<Component> = own
                .literals
                .iter()
                .map(|literal| 2 * literal.variable() as u32 + u32::from(literal.is_positive()))
                .collect();
            let (support, rule) = match splitter
                .splits
                .get(&number)
                .map(|split| (split.clause, split.parts.clone()))
            {
                None => (
                    own.antecedents.iter().map(|earlier| made[earlier].cited()).collect(),
                    "unit propagation",
                ),
                Some((clause, parts)) => {
                    let mut layers = Vec::new();
                    for (component, variables) in parts {
                        let variables: Vec<Sym> =
                            variables.iter().filter_map(|own| own.as_variable()).map(variable_name).collect();
                        layers.extend(Opened::at(&self.meaning(component), &variables).layers);
                    }
                    (names.witnessed(&layers, vec![self.line(clause)?.cited()]), "splitting")
                }
            };
            let conclusion =
                Term::any(Vec::from_iter(components.into_iter().map(|component| self.meaning(component))));
            made.insert(number, Line::entailed(conclusion, support, rule));
        }
        made.remove(&empty).ok_or_else(lost)
    }
}
