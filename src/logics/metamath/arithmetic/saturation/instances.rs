//! Proves the instances that matching has chosen, and draws the propositional consequences.

use super::super::graph::Age;
use super::super::lemmas::Detachment;
use super::super::quantifiers::replaced;
use super::super::syntax::{Text, bind};
use super::super::{Attempt, Fact, Failure, Prover, Tentative};
use super::State;
use super::clauses::{Assertion, Clause, Source};
use crate::metamath::schema::{instance, slot_of};
use crate::term::{Contains, Head, Term};

/// Rules whose first premise is a fact of the graph.
const ELIMINATIONS: &[Text] = &[
    "( ph /\\ ps ) |- ph",
    "( ph /\\ ps ) |- ps",
    "( ph /\\ ps /\\ ch ) |- ph",
    "( ph /\\ ps /\\ ch ) |- ps",
    "( ph /\\ ps /\\ ch ) |- ch",
    "( ph -> ps ) & ph |- ps",
    "( ph -> ps ) & -. ps |- -. ph",
    "( ph \\/ ps ) & -. ph |- ps",
    "( ph \\/ ps ) & -. ps |- ph",
    "( ph \\/ ps \\/ ch ) |- ( ( ph \\/ ps ) \\/ ch )",
    "-. -. ph |- ph",
    "-. ( ph \\/ ps ) |- ( -. ph /\\ -. ps )",
    "-. ( ph \\/ ps \\/ ch ) |- ( -. ph /\\ -. ps /\\ -. ch )",
    "-. ( ph /\\ ps ) |- ( ph -> -. ps )",
    "-. ( ph /\\ ps /\\ ch ) |- -. ( ( ph /\\ ps ) /\\ ch )",
    "-. ( ph -> ps ) |- ( ph /\\ -. ps )",
    "-. A. x e. A ph |- E. x e. A -. ph",
    "-. E. x e. A ph |- A. x e. A -. ph",
    "-. A = B |- A =/= B",
    "-. A =/= B |- A = B",
    "A =/= B |- B =/= A",
    "A =/= B |- -. A = B",
];

/// Rules whose conclusion is a node of the graph.
const INTRODUCTIONS: &[Text] = &[
    "ph & ps |- ( ph /\\ ps )",
    "ph & ps & ch |- ( ph /\\ ps /\\ ch )",
    "ph |- ( ph \\/ ps )",
    "ps |- ( ph \\/ ps )",
    "( ( ph \\/ ps ) \\/ ch ) |- ( ph \\/ ps \\/ ch )",
    "ps |- ( ph -> ps )",
    "-. ph |- ( ph -> ps )",
    "ph & ps |- ( ph <-> ps )",
    "-. ph & -. ps |- ( ph <-> ps )",
    "ph |- -. -. ph",
    "-. ph |- -. ( ph /\\ ps )",
    "-. ps |- -. ( ph /\\ ps )",
    "-. ph & -. ps |- -. ( ph \\/ ps )",
    "A = B |- -. A =/= B",
];

/// An equation is matched either way round, and only quantifiers over a class are reasoned about.
const RESTATEMENTS: [(Text, Text); 3] = [
    ("A = B", "|- ( A = B <-> B = A )"),
    ("A. x ph", "|- ( A. x e. _V ph <-> A. x ph )"),
    ("E. x ph", "|- ( E. x e. _V ph <-> E. x ph )"),
];

impl Prover<'_> {
    pub(super) fn assert(&mut self, state: &mut State, fact: &Fact, age: Age) -> bool {
        self.remember(fact.clone());
        self.enter(&mut state.graph, fact, age)
    }

    /// Draws what propositional logic gives without splitting cases, and passes on what is wanted.
    pub(super) fn propagate(&mut self, state: &mut State) -> Attempt<()> {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (rules, is_elimination) in [(ELIMINATIONS, true), (INTRODUCTIONS, false)] {
                for (number, rule) in rules.iter().enumerate() {
                    has_changed |= self.draw_by(state, rule, is_elimination.then_some(number))?;
                }
            }
            for shape in ["A = B", "( ph <-> ps )"] {
                for id in self.nodes_like(state, shape) {
                    let graph = &mut state.graph;
                    let claim = graph.nodes[id].term.clone();
                    let is_joined =
                        graph.root(graph.nodes[id].args[0]) == graph.root(graph.nodes[id].args[1]);
                    let class = graph.class(id);
                    // An equality that has become true is news only to the formulas around it.
                    if is_joined != class.truth.is_some() && (!is_joined || !class.parents.is_empty()) {
                        let age = class.age;
                        let fact = self.fetch(graph, &claim).tried()?;
                        has_changed |= fact.is_some_and(|fact| self.assert(state, &fact, age));
                    }
                }
            }
            for (shape, rule) in RESTATEMENTS {
                for id in self.nodes_like(state, shape) {
                    let claim = state.graph.nodes[id].term.clone();
                    let is_plain = self.is_equality(&claim) && state.graph.class(id).truth.is_some();
                    if !is_plain
                        && state.drawn.insert((usize::MAX, id))
                        && let Some(same) =
                            self.by(rule, &[], &[&claim.args()[0], &claim.args()[1]]).tried()?
                    {
                        has_changed |= self.assert(state, &same, state.graph.class(id).age);
                    }
                }
            }
        }
        self.pass_on_wishes(state);
        Ok(())
    }

    pub(super) fn nodes_like(&self, state: &State, shape: Text) -> Vec<usize> {
        let ids = self.syntax.head(shape).map_or(&[][..], |head| state.graph.with_head(&head));
        ids.iter().copied().filter(|&id| !state.graph.nodes[id].is_repeat).collect()
    }

    /// `elimination` numbers a rule that starts from its first premise. Any other starts from its conclusion.
    fn draw_by(&mut self, state: &mut State, rule: Text, elimination: Option<usize>) -> Attempt<bool> {
        let Some(lemma) = self.lemmas.written(rule) else { return Ok(false) };
        let start = if elimination.is_some() { &lemma.rule.hypotheses[0] } else { &lemma.rule.conclusion };
        let mut is_new = false;
        for id in state.graph.with_head(start.head()).to_vec() {
            let class = state.graph.class(id);
            let age = class.truth.as_ref().map_or(class.age, |own| own.1);
            if class.truth.is_some() != elimination.is_some()
                || state.graph.nodes[id].is_repeat
                || elimination.is_some_and(|number| state.drawn.contains(&(number, id)))
            {
                continue;
            }
            self.budget.spend(8)?;
            let formula = state.graph.nodes[id].term.clone();
            let mut values = vec![None; lemma.rule.variables];
            if !bind(start, &formula, &mut values) {
                continue;
            }
            let values: Vec<Term> = values.into_iter().flatten().cloned().collect();
            let premises: Vec<Term> =
                lemma.rule.hypotheses.iter().map(|own| instance(own, &values)).collect();
            if !premises.iter().all(|premise| self.shows(&state.graph, premise)) {
                continue;
            }
            state.drawn.extend(elimination.map(|number| (number, id)));
            let conclusion = state.graph.find(&instance(&lemma.rule.conclusion, &values));
            if conclusion.is_none_or(|class| state.graph.class(class).truth.is_none()) {
                let facts =
                    premises.iter().map(|own| self.fetch(&mut state.graph, own)).collect::<Attempt<Vec<_>>>();
                let fact = facts.and_then(|facts| self.apply(&lemma, &values, &facts)).tried()?;
                is_new |= fact.is_some_and(|fact| self.assert(state, &fact, age));
            }
        }
        Ok(is_new)
    }

    /// The parts of what is wanted are wanted, and so is the antecedent of a true implication.
    fn pass_on_wishes(&mut self, state: &mut State) {
        let shapes = ["( ph /\\ ps )", "( ph /\\ ps /\\ ch )", "( ph \\/ ps )", "( ph \\/ ps \\/ ch )"];
        let compounds: Vec<usize> = shapes.iter().flat_map(|shape| self.nodes_like(state, shape)).collect();
        let implications = self.nodes_like(state, "( ph -> ps )");
        let graph = &mut state.graph;
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            let open = |&&id: &&usize| graph.class(id).truth.is_none();
            let parts = compounds
                .iter()
                .filter(open)
                .filter_map(|&id| Some((&graph.nodes[id].args[..], graph.class(id).wanted?)));
            let mut wishes: Vec<(usize, Age)> =
                parts.flat_map(|(args, age)| args.iter().map(move |&arg| (arg, age))).collect();
            for &id in &implications {
                let [antecedent, consequent] = graph.nodes[id].args[..] else { continue };
                if let (Some((_, age)), None) = (&graph.class(id).truth, &graph.class(consequent).truth) {
                    let wanted = graph.class(consequent).wanted;
                    wishes
                        .push((antecedent, wanted.map_or(age.saturating_add(2), |wanted| wanted.max(*age))));
                }
            }
            for (id, age) in wishes {
                has_changed |= graph.want(id, age);
            }
        }
    }

    /// Proves the instance of a clause if it can, and otherwise makes its premises wanted.
    pub(super) fn fire(
        &mut self,
        state: &mut State,
        clause: &Clause,
        values: Vec<Option<Term>>,
        age: Age,
    ) -> Attempt<()> {
        let mut fact = match &clause.source {
            Source::Assertion(assertion) => self.cite(state, clause, assertion, values, age)?,
            Source::Universal(all) => {
                let mut fact = self.fetch(&mut state.graph, all)?;
                for value in values.iter().flatten() {
                    let member = self.syntax.make("A e. B", [value, &fact.claim.args()[1]]);
                    let [member] = &self.needs(state, &[member], age)?[..] else {
                        return Err(Failure::Inapplicable);
                    };
                    fact = self.specialise(&fact, member)?;
                }
                fact
            }
            Source::Existential(some) => {
                self.exhibit(state, some, &values.into_iter().flatten().collect::<Vec<_>>(), age)?
            }
        };
        while let Some([antecedent, _]) = self.syntax.parts("( ph -> ps )", &fact.claim) {
            self.find_sets(state, &antecedent, age)?;
            if !self.shows(&state.graph, &antecedent) {
                break;
            }
            let minor = self.fetch(&mut state.graph, &antecedent)?;
            fact = self.detach(Detachment::Implication, &fact, &minor)?;
        }
        self.assert(state, &fact, age);
        Ok(())
    }

    /// Proves those conjuncts of `claim` that say that something is a set, where that is plain.
    fn find_sets(&mut self, state: &mut State, claim: &Term, age: Age) -> Attempt<()> {
        for part in self.syntax.conjuncts(claim).unwrap_or_default() {
            part.descend(|| self.find_sets(state, part, age))?;
        }
        if let Some([element]) =
            self.syntax.parts("A e. _V", claim).filter(|_| !self.shows(&state.graph, claim))
        {
            let fact = match self.membership(state, &element) {
                Some(set) => {
                    let member = self.fetch(&mut state.graph, &self.syntax.make("A e. B", [&element, &set]));
                    member.and_then(|member| self.by("A e. B |- A e. _V", &[&member], &[]))
                }
                None => {
                    let class =
                        state.graph.find(&element).map(|class| state.graph.class(class).members.clone());
                    let equals = class.into_iter().flatten().map(|id| state.graph.nodes[id].term.clone());
                    let mut fact = Err(Failure::Inapplicable);
                    for equal in equals.take(4).chain([element.clone()]) {
                        fact = fact
                            .tried()?
                            .map_or_else(|| self.closure(&self.syntax.make("A e. _V", [&equal])), Ok);
                    }
                    fact
                }
            };
            fact.tried()?.inspect(|fact| _ = self.assert(state, fact, age));
        }
        Ok(())
    }

    /// Proves a claim whose assumption plays no part, as in `A. k e. A B = B`.
    fn find_plain(&mut self, state: &mut State, claim: &Term) -> Attempt<Fact> {
        let (rule, terms) = match claim {
            _ if self.syntax.is("A. x e. A ph", claim) => ("ph |- A. x e. A ph", &claim.args()[..2]),
            _ if self.syntax.is("( ph -> ps )", claim) => ("ph |- ( ps -> ph )", &claim.args()[..1]),
            _ => return Err(Failure::Inapplicable),
        };
        let body = self.fetch(&mut state.graph, &claim.args()[terms.len()])?;
        self.by(rule, &[&body], &terms.iter().collect::<Vec<_>>()).map(|fact| self.remember(fact))
    }

    /// A class that `element` is known to be in.
    fn membership(&self, state: &State, element: &Term) -> Option<Term> {
        let graph = &state.graph;
        let class = graph.find(element)?;
        let holds = |&&id: &&usize| {
            let node = &graph.nodes[id];
            graph.class(id).truth.is_some()
                && graph.root(node.args[0]) == class
                && self.syntax.is("A e. B", &node.term)
        };
        graph.class(class).parents.iter().find(holds).map(|&id| graph.nodes[id].term.args()[1].clone())
    }

    /// The proofs of all of `claims`. Those that the graph does not show become wanted.
    fn needs(&mut self, state: &mut State, claims: &[Term], age: Age) -> Attempt<Vec<Fact>> {
        let mut is_ready = true;
        for claim in claims {
            self.find_sets(state, claim, age)?;
            self.find_plain(state, claim).tried()?;
            if self.known(claim).is_none() && !self.shows(&state.graph, claim) {
                state.want(claim, age);
                is_ready = false;
            }
        }
        is_ready.then_some(()).ok_or(Failure::Inapplicable)?;
        claims.iter().map(|claim| self.fetch(&mut state.graph, claim)).collect()
    }

    fn exhibit(&mut self, state: &mut State, some: &Term, witnesses: &[Term], age: Age) -> Attempt<Fact> {
        let Some((witness, rest)) = witnesses.split_first() else {
            return self.needs(state, std::slice::from_ref(some), age)?.pop().ok_or(Failure::Inapplicable);
        };
        let [x, set, property] = self.syntax.parts("E. x e. A ph", some).ok_or(Failure::Inapplicable)?;
        let member = self.needs(state, &[self.syntax.make("A e. B", [witness, &set])], age).tried()?;
        let class = self.syntax.as_class(&x);
        let inner = self.exhibit(state, &replaced(&property, &class, witness), rest, age)?;
        let member = member.and_then(|mut own| own.pop()).ok_or(Failure::Inapplicable)?;
        if *witness == class {
            return self.by("x e. A & ph |- E. x e. A ph", &[&member, &inner], &[]);
        }
        let same = self.substitution(&x, witness, &property)?;
        self.by("( x = A -> ( ph <-> ps ) ) & A e. B & ps |- E. x e. B ph", &[&same, &member, &inner], &[])
    }

    /// A variable to bind beside `values`: one that a given says something of each value of, or else a new one.
    fn dummy(&mut self, values: &Term) -> Attempt<Term> {
        let others = values.leaves(Contains::VAR);
        let is_apart =
            |x: &Term| others.iter().all(|other| other != x && self.syntax.theory.may_be_disjoint(x, other));
        let givens = self.problem.iter().filter(|given| self.known(given).is_some());
        let assumptions = givens.filter_map(|given| self.syntax.parts("( ( ph /\\ x e. A ) -> ps )", given));
        let spoken_of =
            assumptions.map(|[_, x, _, _]| x).find(|x| is_apart(x) && self.depth_without(x) == self.depth());
        spoken_of.map_or_else(|| self.fresh_variable(&[values]), Ok)
    }

    fn cite(
        &mut self,
        state: &mut State,
        clause: &Clause,
        assertion: &Assertion,
        mut values: Vec<Option<Term>>,
        age: Age,
    ) -> Attempt<Fact> {
        let filled = |term: &Term, values: &[Option<Term>]| {
            let term = term.substitute(Contains::WORK, &mut |leaf| values[slot_of(leaf)?].clone());
            (!term.contains(Contains::WORK)).then_some(term).ok_or(Failure::Inapplicable)
        };
        values
            .iter_mut()
            .zip(&assertion.fixed)
            .for_each(|(value, fixed)| *value = value.take().or(fixed.clone()));
        for (slot, variable) in clause.variables.iter().enumerate() {
            if values[slot].is_none() && self.syntax.is_setvar(variable) {
                values[slot] = Some(self.dummy(&Term::with(Head::Tuple, values.iter().flatten().cloned()))?);
            }
        }
        for premise in &clause.premises {
            if let Some([element, set]) = self.syntax.parts("A e. B", &premise.term)
                && let Some(slot) = slot_of(&set).filter(|&slot| values[slot].is_none())
            {
                let set = filled(&element, &values).ok().and_then(|element| self.membership(state, &element));
                values[slot] = Some(set.unwrap_or_else(|| self.syntax.make("_V", [])));
            }
        }
        for (slot, meaning) in &assertion.abbreviations {
            let meaning = filled(meaning, &values)?;
            let names = |given: &&Term| {
                self.is_equality(given) && given.args()[1] == meaning && self.known(given).is_some()
            };
            values[*slot] = Some(
                self.problem.iter().find(names).map_or(meaning.clone(), |given| given.args()[0].clone()),
            );
        }
        for hypothesis in &assertion.substitutions {
            let [x, value, same] =
                self.syntax.parts("( x = A -> ph )", hypothesis).ok_or(Failure::Inapplicable)?;
            let [x, value, before] = [&x, &value, &same.args()[0]].map(|own| filled(own, &values));
            let fact = self.substitution(&x?, &value?, &before?)?;
            values[slot_of(&same.args()[1]).ok_or(Failure::Inapplicable)?] = Some(fact.substituted().clone());
            self.remember(fact);
        }
        let values: Vec<Term> = values.into_iter().collect::<Option<_>>().ok_or(Failure::Inapplicable)?;
        let hypotheses: Vec<Term> =
            assertion.lemma.rule.hypotheses.iter().map(|own| instance(own, &values)).collect();
        let facts = self.needs(state, &hypotheses, age)?;
        self.apply(&assertion.lemma, &values, &facts)
    }
}
