//! `rewrite` on a plain goal, with rules, axioms, lemmas and the goal's own hypotheses.
//!
//! A step goes down through connectives and quantifiers, gathering the premises that hold on the way. Coming
//! back, it shows at each level that the old part and the new one imply each other under those premises.

use super::apply::{relieved, spelt};
use super::obligations::{by_equivalence, by_obligations, thawed};
use super::{Firing, Formula, facts};
use crate::kernel::assumption::Assumption;
use crate::kernel::first_order::{Reason, frozen};
use crate::kernel::values::ValueLaw;
use crate::logics::usage::{Labels, positive};
use crate::proof::tree::Goal;
use crate::proof::{Native, Outcome, Runner};
use crate::solvers::derivation::{Layer, Line, Support, value_law};
use crate::solvers::induction::Reasoner;
use crate::solvers::induction::statement::Statement;
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::tactical::{Signature, Value};
use crate::term::position::Path;
use crate::term::{Op, Subst, Sym, Term};
use rustc_hash::FxHashSet;

const MOST_REWRITES: usize = 2_000;

pub(super) const REWRITE: Native<Formula> = Native {
    // Metamath describes it, and checks its arguments.
    signature: &Signature::plain("rewrite", "", &[]),
    make: |arguments| {
        let request = Request::read(arguments)?;
        Ok(facts::citing(move |runner, goal| rewrite(runner, goal, &request)))
    },
};

struct Request {
    labels: Vec<String>,
    times: Option<usize>,
    /// The occurrence, counted from 1.
    at: Option<usize>,
}

impl Request {
    fn read(arguments: &[Value]) -> Result<Request> {
        let Labels { labels, options } = Labels::of(arguments)?;
        let mut request = Request { labels, times: None, at: None };
        for (key, value) in options {
            match key.as_str() {
                "times" => request.times = Some(positive(&key, &value)?),
                "at" => request.at = Some(positive(&key, &value)?),
                _ => {
                    return Err(Error::new("the options of `rewrite` are `times=N` and `at=N`"));
                }
            }
        }
        Ok(request)
    }
}

pub(super) fn by_name(runner: &mut Runner<'_, Formula>, goal: &Goal, label: &str) -> Result<Outcome> {
    rewrite(runner, goal, &Request { labels: vec![label.into()], times: None, at: Some(1) })
}

#[derive(Clone)]
struct Equation {
    /// `None` for a hypothesis.
    source: Option<Assumption>,
    statement: Statement,
    sides: [Term; 2],
}

impl Equation {
    fn all(
        statement: Statement,
        source: Option<&Assumption>,
        is_backwards: bool,
        reasoner: &mut Reasoner,
    ) -> Vec<Equation> {
        let equation = |statement: Statement| {
            matches!(statement.conclusion.as_op()?, Op::Eq | Op::Iff).then_some(())?;
            let sides = [is_backwards, !is_backwards]
                .map(|side| statement.conclusion.args()[usize::from(side)].clone());
            Some(Equation { source: source.cloned(), statement, sides })
        };
        statement.parts(&mut reasoner.names).into_iter().filter_map(equation).collect()
    }

    /// Whether it could rewrite its own result for ever.
    fn recurs(&self) -> bool {
        let [left, right] = &self.sides;
        right.subterms().any(|part| self.statement.matching(left, part).is_some())
    }
}

/// The search for one step.
struct Walk<'a> {
    reasoner: &'a mut Reasoner,
    equations: &'a [Equation],
    /// For each time that the hypotheses are named, whether backwards.
    hypotheses: &'a [bool],
    sorts: &'a [Sym],
    /// The occurrences that are still to be passed over.
    skipped: usize,
    layers: Vec<Layer>,
    path: Path,
    obligations: Vec<Term>,
    /// The equation, what it matched, and what it gave.
    fired: Option<(Equation, Term, Term)>,
    /// A variable of a right side that matching has left without a value.
    open: Option<Sym>,
    budget: &'a Budget,
}

type Change = Option<(Term, Support)>;

impl Walk<'_> {
    fn here(&mut self, part: &Term, is_formula: bool) -> Result<Change> {
        let premises = Layer::premises(&self.layers);
        let mut own = Vec::new();
        for (&is_backwards, premise) in
            self.hypotheses.iter().flat_map(|way| premises.iter().map(move |own| (way, own)))
        {
            self.budget.spend(premise.size())?;
            let statement = Statement::new(premise, None, &mut self.reasoner.names);
            own.extend(Equation::all(statement, None, is_backwards, self.reasoner));
        }
        for equation in self.equations.iter().chain(&own) {
            self.budget.spend(2)?;
            let Equation { statement, sides: [left, right], .. } = equation;
            let is_value = statement.conclusion.as_op() == Some(Op::Eq);
            let fits_all = left.as_var().is_some_and(|name| statement.variables.contains(&name));
            let may_fit = if is_formula { !is_value || !fits_all } else { is_value };
            let Some(subst) = statement.matching(left, part).filter(|_| may_fit) else { continue };
            let subst = statement.completed(subst, &premises);
            if let open @ Some(_) =
                statement.conditions.iter().chain([right]).find_map(|own| statement.unbound(own, &subst))
            {
                self.open = open;
                continue;
            }
            let result = subst.apply(right);
            let mut obligations = Vec::new();
            let mut support = relieved(self.reasoner, statement, &subst, &self.layers, &mut obligations)?;
            // The conditions of a rule are tests, and those of a variable say where it is meant to fit.
            let is_tested =
                fits_all || matches!(equation.source, Some(Assumption::Rule(_) | Assumption::Cases(_)));
            if result == *part || is_tested && !obligations.is_empty() {
                continue;
            }
            if self.skipped > 0 {
                self.skipped -= 1;
                return Ok(None);
            }
            support.extend(
                (is_formula && is_value)
                    .then(|| value_law(ValueLaw::SameTruth([part.clone(), result.clone()]))),
            );
            self.obligations = obligations;
            self.fired = Some((equation.clone(), part.clone(), result.clone()));
            return Ok(Some((result, support)));
        }
        Ok(None)
    }

    /// Runs `work` one argument further down, and stays there if it changes something.
    fn beneath(
        &mut self,
        index: usize,
        layer: Option<Layer>,
        work: impl FnOnce(&mut Self) -> Result<Change>,
    ) -> Result<Change> {
        let depth = self.layers.len();
        self.layers.extend(layer);
        self.path.push(index as u32);
        let change = deep(|| work(self))?;
        self.layers.truncate(depth);
        if change.is_none() {
            self.path.pop();
        }
        Ok(change)
    }

    fn in_arguments(&mut self, term: &Term) -> Result<Change> {
        // The checker's congruence does not reach under an abstraction, or into a function that is applied.
        for (index, arg) in term
            .args()
            .iter()
            .enumerate()
            .skip(usize::from(term.has_operator()))
            .filter(|_| !term.is_binding())
        {
            let work = |walk: &mut Self| {
                walk.here(arg, false)?.map_or_else(|| walk.in_arguments(arg), |found| Ok(Some(found)))
            };
            if let Some((new, support)) = self.beneath(index, None, work)? {
                return Ok(Some((term.with_arg(index, new), support)));
            }
        }
        Ok(None)
    }

    fn in_formula(&mut self, formula: &Term) -> Result<Change> {
        if formula
            .as_membership()
            .is_some_and(|(sort, member)| self.sorts.contains(&sort) && member.as_var().is_some())
        {
            return Ok(None);
        }
        let change = match (self.here(formula, true)?, formula.bound_name()) {
            (found @ Some(_), _) => found,
            (None, Some(name)) => self.in_quantifier(formula, name)?,
            (None, None) if formula.as_op().is_some_and(Op::is_connective) => self.in_operands(formula)?,
            (None, None) => self.in_arguments(formula)?,
        };
        Ok(change.map(|(new, support)| {
            let implication = |[from, to]: [&Term; 2]| {
                let conclusion =
                    Term::op(Op::Implies, [from.clone(), to.clone()]).given(Layer::premises(&self.layers));
                Line::entailed(conclusion, support.clone(), "rewriting").cited()
            };
            let both = [[formula, &new], [&new, formula]].map(implication).into();
            (new, both)
        }))
    }

    fn in_operands(&mut self, formula: &Term) -> Result<Change> {
        for (index, operand) in formula.args().iter().enumerate() {
            let is_guarded = index == 1 && matches!(formula.as_op(), Some(Op::Implies | Op::And));
            let premise = is_guarded.then(|| Layer::Premise(formula.args()[0].clone()));
            if let Some((new, support)) = self.beneath(index, premise, |walk| walk.in_formula(operand))? {
                return Ok(Some((formula.with_arg(index, new), support)));
            }
        }
        Ok(None)
    }

    fn in_quantifier(&mut self, formula: &Term, name: Sym) -> Result<Change> {
        self.budget.spend(formula.size())?;
        let variable = self.reasoner.names.variable(name);
        let Some(body) = formula.args()[0].instantiate(&[Term::var(variable)]) else { return Ok(None) };
        let layer = Some(Layer::Bound(formula.clone(), variable));
        let Some((body, inner)) =
            self.beneath(0, None, |walk| walk.beneath(0, layer, |walk| walk.in_formula(&body)))?
        else {
            return Ok(None);
        };
        let new = formula.requantified(variable, &body);
        let mut support = Support::new();
        for [own, other] in [[formula, &new], [&new, formula]] {
            let (witness, definition) = self.reasoner.names.witness(own);
            let at_witness = Subst::from_iter([(variable, witness.clone())]);
            support.extend([definition.cited(), Line::law(Reason::Instance(other.clone(), witness)).cited()]);
            support.extend(inner.iter().map(|(line, _)| (line.clone(), at_witness.clone())));
        }
        Ok(Some((new, support)))
    }
}

fn rewrite(runner: &mut Runner<'_, Formula>, goal: &Goal, request: &Request) -> Result<Outcome> {
    let mut named = Vec::new();
    let mut hypotheses = Vec::new();
    for label in &request.labels {
        let name = label.strip_prefix("<-").unwrap_or(label);
        match facts::is_hypotheses(runner, name) {
            true => hypotheses.push(name != label),
            false => named.push((name, facts::named(runner, goal, name)?, name != label)),
        }
    }
    let rules = named.iter().flat_map(|own| &own.1).filter(|own| matches!(own, Assumption::Rule(_)));
    let mut reasoner = facts::reasoner(runner, &Vec::from_iter(rules.cloned()))?;
    let mut equations = Vec::new();
    for (name, assumptions, is_backwards) in &named {
        let known = equations.len();
        for assumption in assumptions {
            for statement in facts::statements(&mut reasoner, assumption) {
                equations.extend(Equation::all(statement, Some(assumption), *is_backwards, &mut reasoner));
            }
        }
        if equations.len() == known {
            return Err(Error::new(format!("`{name}` is neither an equation nor an equivalence"))
                .note(format!("try `apply({name})`")));
        }
    }
    let sorts: Vec<Sym> = runner.world.facts.data.iter().map(|data| data.sort).collect();
    let times = request.times.or(request.at.map(|_| 1));
    let mut goals = vec![goal.clone()];
    let mut seen = FxHashSet::default();
    for done in 0..times.unwrap_or(usize::MAX) {
        let formula = frozen(goals[0].stated());
        if times.is_none() && (!seen.insert(formula.clone()) || done == MOST_REWRITES) {
            return Err(Error::limit("this rewriting does not end").note("`rewrite(…, at=1)` takes one step"));
        }
        let mut walk = Walk {
            reasoner: &mut reasoner,
            equations: &equations,
            hypotheses: &hypotheses,
            sorts: &sorts,
            skipped: request.at.map_or(0, |at| at - 1),
            layers: Vec::new(),
            path: Path::new(),
            obligations: Vec::new(),
            fired: None,
            open: None,
            budget: runner.budget,
        };
        let change = walk.in_formula(&formula)?;
        let Walk { path, obligations, fired, open, skipped, .. } = walk;
        let Some(((new, support), (equation, before, after))) = change.zip(fired) else {
            let found = request.at.map_or(0, |at| at - 1) - skipped;
            return if done > 0 {
                Ok(Some(goals))
            } else {
                runner.refuse(|_| no_match(&equations, found, open))
            };
        };
        runner.budget.check_size(new.size())?;
        if times.is_none() && equation.recurs() {
            equations.retain(|own| own.sides != equation.sides);
            hypotheses.retain(|_| equation.source.is_some());
        }
        let hypothesis =
            || Assumption::Lemma(Sym::new(facts::HYPOTHESES), spelt(&equation.statement.conclusion));
        let rule = equation.source.clone().unwrap_or_else(hypothesis);
        runner.note(|| Firing::One { rule, path, before: spelt(&before), after: vec![spelt(&after)] });
        let results = match obligations.is_empty() {
            true => by_equivalence(runner, &goals[0], &reasoner, support, Some(thawed(&new)))?,
            false => {
                by_obligations(runner, &goals[0], &reasoner, support, &[vec![new], obligations].concat())?
            }
        };
        goals.splice(..1, results);
    }
    Ok(Some(goals))
}

fn no_match(equations: &[Equation], found: usize, open: Option<Sym>) -> Error {
    match open.map(|name| spelt(&Term::var(name))) {
        _ if found > 0 => {
            Error::new(format!("the goal has only {}", crate::source::wording::count(found, "occurrence")))
        }
        Some(name) => Error::new(format!("matching the goal gives `{name}` no value")),
        None => Error::new("no part of the goal matches a left side whose conditions hold")
            .notes_from(equations.iter().take(8).map(|equation| brief(spelt(&equation.sides[0])))),
    }
}
