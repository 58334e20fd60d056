//! Turns what is left of a goal into a conjecture of its own, and proves that by induction.

use super::sequent::{Role, Sequent};
use super::statement::{is_constructed, negation};
use super::{Effort, Reasoner};
use crate::kernel::assumption::Assumption;
use crate::kernel::data::Data;
use crate::solvers::derivation::{Line, Support, instances};
use crate::source::Result;
use crate::term::position::Order;
use crate::term::{Op, Subst, Sym, Term, variables_of};
use std::cmp::Reverse;
use std::sync::Arc;

/// Generalizations of one goal, and induction variables for one conjecture, that are tried.
const MOST_CHOICES: usize = 3;
/// Places of a conjecture at which a variable may be renamed.
const MOST_PLACES: usize = 200;

#[derive(Clone)]
struct Conjecture {
    variables: Vec<(Sym, Option<Sym>)>,
    body: Term,
    /// The terms that new variables stand for, and what shows them to have those variables' sorts.
    values: Subst,
    support: Support,
}

impl Conjecture {
    fn formula(&self) -> Term {
        self.variables
            .iter()
            .rfold(self.body.clone(), |body, &(name, sort)| body.quantified(Op::Forall, name, sort))
    }

    fn denial(&self) -> Vec<Term> {
        let guards = self.variables.iter().filter_map(|&(name, sort)| Some(Term::var(name).of_sort(sort?)));
        guards.chain([negation(&self.body)]).collect()
    }
}

fn replaced(term: &Term, old: &Term, new: &Term) -> Term {
    if term == old { new.clone() } else { term.map_args(|arg| replaced(arg, old, new)) }
}

impl Reasoner {
    pub(super) fn by_lemma(&mut self, sequent: &Sequent, effort: Effort) -> Result<Option<Line>> {
        let plain = self.conjecture(sequent, false);
        if effort.inductions == 0 {
            if self.sorting == 0 && sequent.0.iter().any(|own| own.is_inductive()) {
                self.stuck.get_or_insert_with(|| plain.formula());
            }
            return Ok(None);
        }
        let narrow = Some(self.conjecture(sequent, true)).filter(|own| own.body != plain.body);
        let general = self.generalizations(sequent, &plain)?;
        let apart = self.renamed_apart(&plain);
        for mut conjecture in narrow.into_iter().chain(general).chain(apart).chain([plain]) {
            for variable in self.induction_variables(&conjecture) {
                conjecture.variables.sort_by_key(|own| own.0 != variable);
                let formula = conjecture.formula();
                let Some(line) = self.by_induction(&formula, &conjecture.denial(), effort)? else { continue };
                let values =
                    conjecture.variables.iter().map(|own| conjecture.values.apply(&Term::var(own.0)));
                let support = [instances(&formula, values), conjecture.support, vec![line.cited()]].concat();
                return Ok(Some(Line::entailed(
                    Term::all(sequent.formulas()).signed(false),
                    support,
                    "lemma",
                )));
            }
        }
        Ok(None)
    }

    /// The goal without its induction hypotheses, and without the variables that only a guard has. A narrow
    /// one also lacks the premises that have a variable which the conclusion has not.
    fn conjecture(&self, sequent: &Sequent, is_narrow: bool) -> Conjecture {
        let guard = |formula: &Term| {
            let (sort, member) = formula.as_membership()?;
            self.data_of(sort).and(Some((member.as_var()?, sort)))
        };
        let mut proper: Vec<_> =
            sequent.0.iter().filter(|own| !own.is_inductive() && guard(&own.formula).is_none()).collect();
        proper.sort_by_key(|own| own.role == Role::Denied);
        let conclusion = proper.pop().map_or(Term::truth(false), |last| negation(&last.formula));
        let known = conclusion.variables();
        proper.retain(|own| !is_narrow || own.formula.variables().iter().all(|name| known.contains(name)));
        let body = conclusion.given(proper.iter().map(|own| own.formula.clone()));
        let sort = |name| {
            sequent.0.iter().filter_map(|own| guard(&own.formula)).find(|own| own.0 == name).map(|own| own.1)
        };
        let variables = body.variables().into_iter().map(|name| (name, sort(name))).collect();
        Conjecture { variables, body, values: Subst::default(), support: Support::new() }
    }

    /// With a variable for a call that occurs twice: for all such calls at once, and then for each.
    fn generalizations(&mut self, sequent: &Sequent, plain: &Conjecture) -> Result<Vec<Conjecture>> {
        let body = &plain.body;
        self.budget.spend(body.size().saturating_mul(body.size()) / 8)?;
        let mut common: Vec<&Term> = Vec::new();
        for call in body
            .subterms()
            .filter(|call| call.as_op().is_none() && !call.args().is_empty() && call.is_closed())
        {
            let is_repeated = body.subterms().filter(|&other| other == call).nth(1).is_some();
            if is_repeated
                && !call.is_binding()
                && !is_constructed(call, &self.data)
                && !common.contains(&call)
            {
                common.push(call);
            }
        }
        common.sort_by_key(|call| Reverse(call.size()));
        let mut choices: Vec<&[&Term]> = Vec::from_iter((common.len() > 1).then_some(&common[..]));
        choices.extend(common.chunks(1));
        let mut found = Vec::new();
        for calls in choices.into_iter().take(MOST_CHOICES) {
            let mut general = plain.clone();
            for &call in calls {
                let variable = self.names.variable(Sym::new("u"));
                let sort = self.sort_of(&mut sequent.context(None), call)?;
                general.body = replaced(&general.body, call, &Term::var(variable));
                general.variables.push((variable, sort.as_ref().map(|own| own.0.sort)));
                general.values.insert(variable, call.clone());
                general.support.extend(sort.map(|own| own.1.cited()));
            }
            let used = variables_of([&general.body]);
            general.variables.retain(|own| used.contains(&own.0));
            found.push(general);
        }
        Ok(found)
    }

    /// With a new variable at the places where one variable keeps a definition from applying, if it has others.
    fn renamed_apart(&mut self, plain: &Conjecture) -> Option<Conjecture> {
        let &old = self.induction_variables(plain).first()?;
        let sort = plain.variables.iter().find(|own| own.0 == old)?.1;
        let new = self.names.variable(old);
        let mut body = plain.body.clone();
        for position in plain.body.positions(Order::TopDown).take(MOST_PLACES) {
            let path = position.path();
            if plain.body.at(&path)?.as_var() == Some(old) {
                let changed = body.replace(&path, Term::var(new))?;
                let call = changed.at(&path[..path.len().saturating_sub(1)])?;
                if self.obstacles([call].into_iter()).contains(&Term::var(new)) {
                    body = changed;
                }
            }
        }
        [old, new].iter().all(|name| body.variables().contains(name)).then(|| Conjecture {
            variables: [vec![(new, sort)], plain.variables.clone()].concat(),
            values: Subst::from_iter([(new, Term::var(old))]),
            support: Support::new(),
            body,
        })
    }

    /// Those that keep the most definitions from applying, or else any.
    fn induction_variables(&self, conjecture: &Conjecture) -> Vec<Sym> {
        let obstacles = self.obstacles([&conjecture.body].into_iter());
        let count = |name: Sym| obstacles.iter().filter(|term| term.as_var() == Some(name)).count();
        let mut sorted: Vec<Sym> =
            conjecture.variables.iter().filter(|own| own.1.is_some()).map(|own| own.0).collect();
        sorted.sort_by_key(|&name| Reverse(count(name)));
        let useful = sorted.iter().filter(|&&name| count(name) > 0).count();
        sorted.truncate(if useful == 0 { MOST_CHOICES } else { useful.min(MOST_CHOICES) });
        sorted
    }

    /// Proves a closed formula by induction on its first variable, unless `denial` has an example.
    fn by_induction(&mut self, formula: &Term, denial: &[Term], effort: Effort) -> Result<Option<Line>> {
        let key = (formula.clone(), effort.saturates);
        if let Some(line) = self.proved.get(formula) {
            return Ok(Some(line.clone()));
        }
        let Some(data) = formula.range().and_then(|sort| self.data_of(sort)) else { return Ok(None) };
        match self.failed.get(&key).copied() {
            Some(inductions) if inductions >= effort.inductions => return Ok(None),
            None if self.example(denial)?.is_some() => return Ok(self.failed.insert(key, u8::MAX).and(None)),
            // This also keeps the conjecture from being tried inside its own proof.
            _ => self.failed.insert(key, effort.inductions),
        };
        let inner = Effort::new(effort.inductions - 1, effort.saturates);
        let line = match self.structurally(&data, formula, inner)? {
            None => self.in_two_steps(&data, formula, inner)?,
            found => found,
        };
        self.proved.extend(line.clone().map(|line| (formula.clone(), line)));
        Ok(line)
    }

    fn structurally(&mut self, data: &Arc<Data>, property: &Term, effort: Effort) -> Result<Option<Line>> {
        let Some((cases, scheme)) = data.cases(property).zip(data.induction(property)) else {
            return Ok(None);
        };
        let mut support =
            vec![self.assume(scheme, &Assumption::Induction(data.clone(), property.clone())).cited()];
        for case in cases {
            let guards = case
                .fields
                .iter()
                .filter_map(|&(name, sort)| Some((Term::var(name).of_sort(sort?), Role::Given)));
            let all = guards
                .chain(case.hypotheses.iter().map(|formula| (formula.clone(), Role::Induction)))
                .chain([(case.conclusion.signed(false), Role::Denied)]);
            let sequent = Sequent(all.map(|(formula, role)| self.hypothesis(formula, role)).collect());
            let Some(line) = self.refute(&sequent, effort)? else { return Ok(None) };
            let fields: Vec<Sym> = case.fields.iter().map(|field| field.0).collect();
            support.push(self.names.generalized(&case.formula(), &fields, vec![line.cited()]).cited());
        }
        Ok(Some(Line::entailed(property.clone(), support, "induction")))
    }

    /// Proves `P(n) && P(s(n))`, for functions that recur on `s(s(n))` or call each other.
    fn in_two_steps(&mut self, data: &Arc<Data>, property: &Term, effort: Effort) -> Result<Option<Line>> {
        let Some(successor) = data.constructors.iter().find(|own| own.fields == [Some(data.sort)]) else {
            return Ok(None);
        };
        let name = self.names.variable(property.bound_name().unwrap_or(data.sort));
        let next = Term::with(successor.head.clone(), [Term::var(name)]);
        let of = |value: Term| Some(property.args()[0].instantiate(&[value])?.args()[1].clone());
        let Some((first, second)) = of(Term::var(name)).zip(of(next)) else { return Ok(None) };
        let both = Term::all([first, second]).quantified(Op::Forall, name, Some(data.sort));
        let Some(line) = self.structurally(data, &both, Effort { inductions: 0, ..effort })? else {
            return Ok(None);
        };
        let support = [instances(&both, [Term::var(name)]), vec![line.cited()]].concat();
        Ok(Some(self.names.generalized(property, &[name], support)))
    }
}
