//! Natural deduction on top of the library: facts under assumptions, and rules applied to them.
//!
//! A fact of depth `d` is the statement `( context -> claim )`, where the context joins the first `d`
//! assumptions; at depth 0 it is the claim alone. A rule runs at the greatest depth of its hypotheses, so each
//! fact depends on as few assumptions as it can. No statement is proved twice, which makes a proof a graph.

use super::lemmas::{Detachment, Form, Lemma, Role, Supply};
use super::syntax::{Text, bind, spell_rule};
use super::{Attempt, Fact, Failure, Prover, Reason, Scope, Step, Tentative};
use crate::logics::metamath::apply::disjointness_violation;
use crate::metamath::schema::instance;
use crate::source::deep;
use crate::term::Term;
use smallvec::{SmallVec, smallvec};

/// Steps of the budget that one step of a proof is worth.
const STEP_COST: usize = 64;

impl Prover<'_> {
    pub(super) fn depth(&self) -> usize {
        self.scopes.len() - 1
    }

    pub(super) fn statement(&self, depth: usize, claim: &Term) -> Term {
        match &self.scopes[depth].context {
            Some(context) => self.syntax.make("( ph -> ps )", [context, claim]),
            None => claim.clone(),
        }
    }

    pub(super) fn record(&mut self, depth: usize, claim: Term, reason: Reason) -> Fact {
        let statement = self.statement(depth, &claim);
        let step = *self.proved.entry(statement.clone()).or_insert(self.steps.len());
        self.steps.extend((step == self.steps.len()).then_some(Step { statement, reason }));
        Fact { step, depth, claim }
    }

    /// The same fact with its context as part of its claim.
    pub(super) fn whole(&self, fact: &Fact) -> Fact {
        Fact { step: fact.step, depth: 0, claim: self.steps[fact.step].statement.clone() }
    }

    /// Applies a rule to `premises`, and proves its conditions. The variables that the premises leave open
    /// take `terms`, in order of appearance from the conclusion on.
    pub(super) fn by(&mut self, rule: Text, premises: &[&Fact], terms: &[&Term]) -> Attempt<Fact> {
        let lemma = self.lemma(rule)?;
        let values = self.values_for(&lemma, premises, terms)?;
        self.conclude(rule, &lemma, &values, premises, Self::require)
    }

    pub(super) fn lemma(&mut self, rule: Text) -> Attempt<std::rc::Rc<Lemma>> {
        self.lemmas.written(rule).ok_or_else(|| self.lacks(spell_rule(rule)))
    }

    pub(super) fn values_for(
        &self,
        lemma: &Lemma,
        premises: &[&Fact],
        terms: &[&Term],
    ) -> Attempt<Vec<Term>> {
        let mut values: SmallVec<[Option<&Term>; 12]> = smallvec![None; lemma.rule.variables];
        let mut pairs = lemma.rule.hypotheses.iter().zip(premises);
        if !pairs.all(|(pattern, fact)| bind(pattern, &fact.claim, &mut values)) {
            return Err(Failure::Inapplicable);
        }
        let mut terms = terms.iter().copied();
        let values = values.into_iter().map(|value| value.or_else(|| terms.next()).cloned());
        values.collect::<Option<_>>().ok_or(Failure::Inapplicable)
    }

    /// Applies a rule whose variables all have values, with `prove` for its conditions.
    pub(super) fn conclude(
        &mut self,
        rule: Text,
        lemma: &Lemma,
        values: &[Term],
        premises: &[&Fact],
        prove: fn(&mut Self, &Term) -> Attempt<Fact>,
    ) -> Attempt<Fact> {
        let mut facts: Vec<Fact> = premises.iter().map(|&fact| fact.clone()).collect();
        for condition in &lemma.rule.hypotheses[lemma.rule.premises..] {
            facts.push(prove(self, &instance(condition, values))?);
        }
        match self.apply(lemma, values, &facts).tried()? {
            Some(fact) => Ok(fact),
            None if self.lemmas.forms(lemma).is_empty() => Err(self.lacks(spell_rule(rule))),
            None => Err(Failure::Inapplicable),
        }
    }

    /// Uses the cheapest form of the lemma that suits the facts, one for each hypothesis.
    pub(super) fn apply(&mut self, lemma: &Lemma, values: &[Term], facts: &[Fact]) -> Attempt<Fact> {
        self.budget.spend(STEP_COST)?;
        let depth = facts.iter().map(|fact| fact.depth).max().unwrap_or(0);
        let claim = instance(&lemma.rule.conclusion, values);
        self.budget.check_size(claim.size())?;
        if let Some(&step) = self.proved.get(&self.statement(depth, &claim)) {
            return Ok(Fact { step, depth, claim });
        }
        let suits = |form: &&Form| {
            form.needs.iter().all(|(role, supply)| *role != Role::Closed || is_closed(supply, facts))
        };
        let mut forms: SmallVec<[&Form; 4]> = self.lemmas.forms(lemma).iter().filter(suits).collect();
        forms.sort_by_key(|form| form.cost(depth == 0));
        let earlier = self.obstacles.len();
        for form in forms {
            let fact = if form.is_deduction && depth == 0 {
                let truth = self.syntax.make("T.", []);
                let deduced = self.apart(truth, |prover| prover.use_form(form, values, facts, 1));
                deduced.and_then(|fact| self.literally("( T. -> ph ) |- ph", &[&fact], &[], 0))
            } else {
                self.use_form(form, values, facts, depth)
            };
            if let Some(fact) = fact.tried()? {
                // What stopped another form has stopped nothing.
                self.obstacles.truncate(earlier);
                return Ok(fact);
            }
        }
        Err(Failure::Inapplicable)
    }

    fn use_form(&mut self, form: &Form, values: &[Term], facts: &[Fact], depth: usize) -> Attempt<Fact> {
        let theory = self.syntax.theory;
        let value = |&variable: &usize| values.get(variable).or(self.scopes[depth].context.as_ref()).cloned();
        let values: Vec<Term> =
            form.variables.iter().map(value).collect::<Option<_>>().ok_or(Failure::Inapplicable)?;
        for &(a, b) in &theory.frame(form.id).disjoint {
            let pair = [a, b].map(|slot| values[usize::from(slot)].clone());
            if let Some(violation) = disjointness_violation(theory, form.id, &pair) {
                return Err(self.obstacle(violation.message().into()));
            }
        }
        let schema = theory.schema(form.id)?;
        let (essentials, detached) = form.needs.split_at(schema.hypotheses.len());
        let mut premises = Vec::new();
        for (role, supply) in essentials {
            let mut fact = self.supply(supply, facts)?;
            if *role != Role::Closed {
                fact = self.lift(&fact, depth)?;
            }
            if *role == Role::Quantified {
                fact = self.literally(
                    "( ph -> A. x e. A ps ) |- ( ( ph /\\ x e. A ) -> ps )",
                    &[&fact],
                    &[],
                    0,
                )?;
            }
            if *role == Role::Assumed {
                fact =
                    self.literally("( ph -> ( ps -> ch ) ) |- ( ( ph /\\ ps ) -> ch )", &[&fact], &[], 0)?;
            }
            premises.push(fact.step);
        }
        let conclusion = instance(&schema.conclusion, &values);
        let mut fact = self.record(0, conclusion, Reason::Assertion { id: form.id, values, premises });
        if form.is_deduction {
            fact = fact.under(depth);
        }
        for (role, supply) in detached {
            let minor = self.supply(supply, facts)?;
            fact = match *role {
                Role::Denied(Detachment::Implication) => {
                    let major = self.by("( ph -> ps ) |- ( -. ps -> -. ph )", &[&fact], &[])?;
                    self.detach(Detachment::Implication, &major, &minor)?
                }
                Role::Denied(way) => {
                    let major = self.by("( ph <-> ps ) |- ( -. ph <-> -. ps )", &[&fact], &[])?;
                    self.detach(way, &major, &minor)?
                }
                Role::Detached(way) => self.detach(way, &fact, &minor)?,
                _ => return Err(Failure::Inapplicable),
            };
        }
        Ok(fact)
    }

    /// Applies a rule, in the very form in which it is written, to whole statements. The result is read as a
    /// fact of this depth. The other forms are built from such steps, so they cannot need themselves.
    fn literally(&mut self, rule: Text, premises: &[&Fact], terms: &[&Term], depth: usize) -> Attempt<Fact> {
        self.budget.spend(STEP_COST)?;
        let lemma = self.lemma(rule)?;
        let facts: SmallVec<[Fact; 3]> = premises.iter().map(|fact| self.whole(fact)).collect();
        let values = self.values_for(&lemma, &facts.iter().collect::<SmallVec<[&Fact; 3]>>(), terms)?;
        let forms = self.lemmas.forms(&lemma).iter().filter(|form| form.is_literal());
        let form = forms.min_by_key(|form| form.cost(true)).ok_or_else(|| self.lacks(spell_rule(rule)))?;
        Ok(self.use_form(form, &values, &facts, 0)?.under(depth))
    }

    fn supply(&mut self, supply: &Supply, facts: &[Fact]) -> Attempt<Fact> {
        match supply {
            Supply::Hypothesis(place) => Ok(facts[*place].clone()),
            Supply::Conjunction(parts) => {
                let parts = parts.iter().map(|part| self.supply(part, facts)).collect::<Attempt<Vec<_>>>()?;
                self.conjoin(&parts)
            }
        }
    }

    /// Joins two or three facts.
    pub(super) fn conjoin(&mut self, facts: &[Fact]) -> Attempt<Fact> {
        let depth = facts.iter().map(|fact| fact.depth).max().unwrap_or(0);
        let lifted = facts.iter().map(|fact| self.lift(fact, depth)).collect::<Attempt<Vec<_>>>()?;
        let rule = match (facts.len(), depth) {
            (2, 0) => "ph & ps |- ( ph /\\ ps )",
            (2, _) => "( ph -> ps ) & ( ph -> ch ) |- ( ph -> ( ps /\\ ch ) )",
            (_, 0) => "ph & ps & ch |- ( ph /\\ ps /\\ ch )",
            _ => "( ph -> ps ) & ( ph -> ch ) & ( ph -> th ) |- ( ph -> ( ps /\\ ch /\\ th ) )",
        };
        self.literally(rule, &lifted.iter().collect::<Vec<_>>(), &[], depth)
    }

    pub(super) fn detach(&mut self, way: Detachment, major: &Fact, minor: &Fact) -> Attempt<Fact> {
        let [closed, major_closed, neither] = match way {
            Detachment::Implication => [
                "ph & ( ph -> ps ) |- ps",
                "( ph -> ps ) & ( ps -> ch ) |- ( ph -> ch )",
                "( ph -> ps ) & ( ph -> ( ps -> ch ) ) |- ( ph -> ch )",
            ],
            Detachment::Forwards => [
                "ph & ( ph <-> ps ) |- ps",
                "( ph -> ps ) & ( ps <-> ch ) |- ( ph -> ch )",
                "( ph -> ps ) & ( ph -> ( ps <-> ch ) ) |- ( ph -> ch )",
            ],
            Detachment::Backwards => [
                "ps & ( ph <-> ps ) |- ph",
                "( ph -> ps ) & ( ch <-> ps ) |- ( ph -> ch )",
                "( ph -> ch ) & ( ph -> ( ps <-> ch ) ) |- ( ph -> ps )",
            ],
        };
        let depth = major.depth.max(minor.depth);
        if major.depth == 0 {
            return self.literally(
                if depth == 0 { closed } else { major_closed },
                &[minor, major],
                &[],
                depth,
            );
        }
        let minor = self.lift(minor, depth)?;
        let major = self.lift(major, depth)?;
        self.literally(neither, &[&minor, &major], &[], depth)
    }

    /// The same claim under more assumptions.
    pub(super) fn lift(&mut self, fact: &Fact, depth: usize) -> Attempt<Fact> {
        let Some(context) = self.scopes[depth].context.clone().filter(|_| fact.depth < depth) else {
            return Ok(fact.clone());
        };
        if let Some(&step) = self.proved.get(&self.statement(depth, &fact.claim)) {
            return Ok(Fact { step, depth, claim: fact.claim.clone() });
        }
        if fact.depth == 0 {
            return self.literally("ph |- ( ps -> ph )", &[fact], &[&context], depth);
        }
        let outer = deep(|| self.lift(fact, depth - 1))?;
        self.literally("( ph -> ps ) |- ( ( ph /\\ ch ) -> ps )", &[&outer], &[&context.args()[1]], depth)
    }

    /// Runs `work` under one more assumption, which it is given as a fact. Its result is of no use outside
    /// until it is [discharged](Self::discharge), unless its depth shows that it did without the assumption.
    pub(super) fn assuming<T>(
        &mut self,
        assumption: &Term,
        work: impl FnOnce(&mut Self, Fact) -> Attempt<T>,
    ) -> Attempt<T> {
        let depth = self.depth() + 1;
        let assumed = match self.scopes[depth - 1].context.clone() {
            None => self.literally("|- ( ph -> ph )", &[], &[assumption], depth),
            Some(outer) => self.literally("|- ( ( ph /\\ ps ) -> ps )", &[], &[&outer, assumption], depth),
        }?;
        let context = self.steps[assumed.step].statement.args()[0].clone();
        self.scopes.push(Scope { context: Some(context), ..Scope::default() });
        let result = deep(|| work(self, assumed));
        self.scopes.pop();
        result
    }

    /// `( assumption -> claim )`, from a fact under the latest assumption.
    pub(super) fn discharge(&mut self, fact: &Fact) -> Attempt<Fact> {
        let depth = self.depth();
        let fact = self.lift(fact, depth)?;
        match depth {
            1 => Ok(self.whole(&fact)),
            _ => {
                self.literally("( ( ph /\\ ps ) -> ch ) |- ( ph -> ( ps -> ch ) )", &[&fact], &[], depth - 1)
            }
        }
    }

    /// `( assumption -> claim )`, where `work` proves the claim once the assumption has been learnt.
    pub(super) fn suppose(
        &mut self,
        assumption: &Term,
        work: impl FnOnce(&mut Self) -> Attempt<Fact>,
    ) -> Attempt<Fact> {
        self.assuming(assumption, |prover, assumed| {
            prover.learn(&assumed)?;
            let fact = work(prover)?;
            prover.discharge(&fact)
        })
    }

    /// Runs `work` under the first `depth` assumptions only.
    pub(super) fn within<T>(&mut self, depth: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let inner = self.scopes.split_off(depth + 1);
        let result = work(self);
        self.scopes.extend(inner);
        result
    }

    /// Runs `work` with nothing but `context` before its facts.
    fn apart<T>(&mut self, context: Term, work: impl FnOnce(&mut Self) -> T) -> T {
        self.within(0, |prover| {
            prover.scopes.push(Scope { context: Some(context), ..Scope::default() });
            let result = work(prover);
            prover.scopes.pop();
            result
        })
    }

    /// How many of the first assumptions do without `variable`.
    pub(super) fn depth_without(&self, variable: &Term) -> usize {
        let is_free =
            |scope: &&Scope| scope.context.iter().flat_map(Term::subterms).all(|part| part != variable);
        self.scopes.iter().take_while(is_free).count() - 1
    }

    /// `A. x e. set claim`, where `work` proves the claim from those assumptions that do not mention `x`.
    pub(super) fn generalise(
        &mut self,
        x: &Term,
        set: &Term,
        work: impl FnOnce(&mut Self) -> Attempt<Fact>,
    ) -> Attempt<Fact> {
        let member = self.syntax.make("x e. A", [x, set]);
        self.within(self.depth_without(x), |prover| {
            let each = prover.suppose(&member, work)?;
            prover.by("( x e. A -> ph ) |- A. x e. A ph", &[&each], &[])
        })
    }
}

impl Fact {
    /// Reads a whole statement whose antecedent is the context of this depth.
    pub fn under(self, depth: usize) -> Fact {
        if depth == 0 { self } else { Fact { step: self.step, depth, claim: self.claim.args()[1].clone() } }
    }
}

fn is_closed(supply: &Supply, facts: &[Fact]) -> bool {
    match supply {
        Supply::Hypothesis(place) => facts[*place].depth == 0,
        Supply::Conjunction(parts) => parts.iter().all(|part| is_closed(part, facts)),
    }
}
