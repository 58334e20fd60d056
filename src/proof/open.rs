//! The open proof of a goal in some logic: its tree, its list of goals, and what `back` and `trace` need.

use super::attempt::{Attempt, Outlined, Surroundings};
use super::trace::{self, Lines, Trace};
use super::tree::{Closing, Goal, Justification, Step};
use super::watch::Watch;
use super::{
    Disproof, Effort, Findings, Hint, Logic, Proved, Runner, Sequence, State, Tree, evaluator, furthest,
};
use crate::budge::parse::Citation;
use crate::source::list::List;
use crate::source::wording::{count, join};
use crate::source::{Budget, Error, Result, Span};
use crate::tactical::{Host, Tactic};
use crate::term::{Contains, Sym, Term};
use std::sync::Arc;

/// The last `by`, from which `back` goes on.
struct LastStep<L: Logic> {
    before: Proof<L>,
    tactic: Tactic,
    /// The results that it has had, each as the goals of all its steps.
    seen: List<Vec<Term>>,
}

pub(crate) struct Proof<L: Logic> {
    logic: L,
    tree: Tree<L>,
    root: Goal,
    /// The first is on top.
    goals: List<Goal>,
    /// One for each `by`.
    traces: List<Arc<Trace<L::Note>>>,
    unchecked: List<String>,
    last: Option<Arc<LastStep<L>>>,
}

impl<L: Logic> Proof<L> {
    pub fn new(logic: L, formula: Term) -> Self {
        let mut tree = Tree::<L>::default();
        tree.unknowns = formula.leaves(Contains::WORK).into();
        tree.next_work += tree.unknowns.iter().filter_map(Term::as_work).max().unwrap_or(0);
        let root = Goal::new(formula);
        Proof {
            logic,
            tree,
            goals: List::from_iter([root.clone()]),
            root,
            traces: List::default(),
            unchecked: List::default(),
            last: None,
        }
    }

    /// A proof of which `tree` has some steps already.
    pub fn resumed(logic: L, tree: Tree<L>, root: Goal) -> Result<Self> {
        let mut proof = Proof { tree, root, ..Proof::new(logic, Term::truth(true)) };
        proof.goals = proof.open_goals()?.into_iter().rev().collect();
        Ok(proof)
    }

    /// Those of the proof, and then those of the lemmas that it does not use.
    fn open_goals(&self) -> Result<Vec<Goal>> {
        let roots: Vec<Goal> = [&self.root].into_iter().chain(self.tree.lemmas.values()).cloned().collect();
        let open = self.tree.steps_of(&roots)?.0.into_iter().filter(|step| step.justification.is_none());
        Ok(open.map(|step| step.goal).collect())
    }

    fn rule_of(&self, justification: &Justification<L::Inference>) -> Option<Sym> {
        if let Justification::By(inference) = justification { self.logic.rule_name(inference) } else { None }
    }

    /// The name for a new lemma.
    fn lemma_name(&self, name: Option<Sym>, world: &L::World) -> Result<Sym> {
        let is_fact = |name: Sym| {
            self.tree.lemmas.contains_key(&name) || self.logic.hypotheses().iter().any(|own| own.0 == name)
        };
        let is_taken = |name: Sym| is_fact(name) || L::is_taken(world, name);
        let name = name.unwrap_or_else(|| Sym::new("lemma").fresh(is_taken));
        if is_taken(name) { Err(Error::new(format!("the name `{name}` is in use"))) } else { Ok(name) }
    }

    fn formulas(&self) -> impl Iterator<Item = Term> {
        self.goals.iter().map(|goal| self.tree.formula(goal))
    }

    fn first(&self) -> Result<&Goal> {
        self.goals.top().ok_or_else(|| Error::new("there are no goals left").note("`qed` checks the proof"))
    }

    fn runner<'a>(&self, around: Surroundings<'a, L::World>) -> Runner<'a, L> {
        Runner::new(
            self.logic.refreshed(around.world),
            around.world,
            around.settings,
            self.tree.clone(),
            around.budget,
        )
    }

    /// The same proof, without a step to go back on.
    fn copy(&self) -> Self {
        Proof {
            logic: self.logic.clone(),
            tree: self.tree.clone(),
            root: self.root.clone(),
            goals: self.goals.clone(),
            traces: self.traces.clone(),
            unchecked: self.unchecked.clone(),
            last: None,
        }
    }

    /// What tells one result on the first goal from another.
    fn outline(&self, tree: &Tree<L>) -> Result<Vec<Term>> {
        let steps = tree.beneath_since(self.first()?, self.tree.steps())?;
        let step = |(goal, closing): &(Goal, Option<&Closing<L::Inference>>)| {
            let rule = closing.and_then(|closing| self.rule_of(&closing.justification));
            std::iter::once(tree.formula(goal)).chain(rule.map(Term::constant))
        };
        Ok(steps.iter().flat_map(step).collect())
    }

    /// Takes on the runner's tree, in which the first goal has been reduced to `results`.
    fn advance(&mut self, runner: Runner<'_, L>, results: Vec<Goal>) -> Result<Vec<String>> {
        for (_, closing) in runner.tree.beneath_since(self.first()?, self.tree.steps())? {
            if let Some(Justification::Unchecked { tactic, reason }) =
                closing.map(|closing| &closing.justification)
            {
                let line = format!("`{tactic}`: {reason}");
                if self.unchecked.iter().all(|known| *known != line) {
                    self.unchecked.push(line);
                }
            }
        }
        self.traces.push(Arc::new(runner.trace));
        let mut goals = self.goals.clone();
        goals.pop();
        goals.extend(results.into_iter().rev());
        if let Some(open) = L::still_open(&runner.tree, &self.root, &goals)? {
            goals = List::default();
            goals.extend(open.into_iter().rev());
        }
        self.tree = runner.tree;
        self.logic = runner.logic;
        self.goals = goals;
        self.check_sizes(runner.budget).map(|()| runner.remarks)
    }

    /// Giving a work variable a value can make any goal grow.
    fn check_sizes(&self, budget: &Budget) -> Result<()> {
        budget.check_size(self.formulas().map(|formula| formula.size()).fold(0, usize::saturating_add))
    }
}

fn first_result<L: Logic>(runner: &mut Runner<'_, L>, tactic: &Tactic, goal: &Goal) -> Result<Vec<Goal>> {
    match runner.apply(tactic, goal)? {
        Some(goals) => Ok(goals),
        None => Err(furthest::omega(runner, tactic, goal)?),
    }
}

impl<L: Logic> Attempt<L::World> for Proof<L> {
    fn boxed(&self) -> Box<dyn Attempt<L::World>> {
        Box::new(Proof { last: self.last.clone(), ..self.copy() })
    }

    fn goal_count(&self) -> usize {
        self.goals.len()
    }

    fn goals(&self) -> Box<dyn Iterator<Item = String> + '_> {
        Box::new(self.formulas().map(|formula| self.logic.spell(&formula, usize::MAX)))
    }

    fn facts(&self) -> Vec<(Sym, String)> {
        let lemmas = self.tree.lemmas.iter().map(|(name, goal)| (*name, self.tree.formula(goal)));
        let facts = self.logic.hypotheses().iter().cloned().chain(lemmas);
        facts.map(|(name, formula)| (name, self.logic.spell(&formula, usize::MAX))).collect()
    }

    fn unchecked(&self) -> Vec<&String> {
        self.unchecked.oldest_first().collect()
    }

    fn answers(&self) -> Vec<String> {
        let values = self.tree.unknowns.iter().map(|unknown| [unknown.clone(), self.tree.resolve(unknown)]);
        let settled = values.filter(|[unknown, value]| unknown != value);
        settled.map(|sides| join(sides.map(|side| self.logic.spell_part(&side, usize::MAX)), " = ")).collect()
    }

    fn refresh(&mut self, world: &L::World) {
        self.logic = self.logic.refreshed(world);
    }

    fn holds_library(&self) -> bool {
        L::HOLDS_LIBRARY
    }

    fn read_math(&self, text: &Span) -> Option<Result<Term>> {
        self.logic.read_math(&self.tree, text)
    }

    fn by(
        &mut self,
        tactic: &Tactic,
        findings: &mut Findings,
        around: Surroundings<'_, L::World>,
    ) -> Result<Vec<String>> {
        let goal = self.first()?.clone();
        let mut runner = self.runner(around);
        runner.findings = std::mem::take(findings);
        let outcome = first_result(&mut runner, tactic, &goal);
        *findings = std::mem::take(&mut runner.findings);
        let results = outcome.inspect_err(|_| {
            self.traces = List::from_iter([Arc::new(std::mem::take(&mut runner.trace))]);
        })?;
        let last = LastStep { before: self.copy(), tactic: tactic.clone(), seen: List::default() };
        self.last = Some(Arc::new(last));
        self.advance(runner, results)
    }

    fn back(&mut self, findings: &mut Findings, around: Surroundings<'_, L::World>) -> Result<()> {
        let last =
            self.last.clone().ok_or_else(|| Error::new("the last step of this proof was not a `by`"))?;
        let LastStep { before, tactic, seen } = &*last;
        let mut seen = seen.clone();
        seen.push(before.outline(&self.tree)?);
        let mut runner = before.runner(around);
        runner.findings = std::mem::take(findings);
        let mut results = runner.results(tactic, before.tree.clone(), before.first()?.clone())?;
        while let Some(State { tree, goals }) = runner.searching(|runner| results.next(runner))? {
            let outline = before.outline(&tree)?;
            if seen.iter().all(|known| *known != outline) {
                *findings = std::mem::take(&mut runner.findings);
                let last = LastStep { before: before.copy(), tactic: tactic.clone(), seen };
                *self = Proof { last: Some(Arc::new(last)), ..before.copy() };
                runner.tree = tree;
                return self.advance(runner, goals).map(drop);
            }
        }
        Err(Error::new(format!("`{}` has no further result", tactic.name)))
    }

    fn watch(
        &self,
        tactic: &Tactic,
        watch: &mut Watch,
        findings: &mut Findings,
        around: Surroundings<'_, L::World>,
    ) -> Result<Vec<String>> {
        let goal = self.first()?;
        let mut runner = self.runner(around);
        runner.findings = std::mem::take(findings);
        runner.watch = Some(Box::new(std::mem::take(watch)));
        let outcome = runner.apply(tactic, goal);
        *watch = *runner.watch.take().unwrap_or_default();
        *findings = std::mem::take(&mut runner.findings);
        match outcome? {
            Some(goals) => Ok(goals.iter().map(|goal| self.spell(&runner.tree.formula(goal))).collect()),
            None => Err(furthest::omega(&mut runner, tactic, goal)?),
        }
    }

    fn spell(&self, formula: &Term) -> String {
        self.logic.spell(formula, usize::MAX)
    }

    fn size(&self) -> Result<usize> {
        let steps = self.tree.beneath(&self.root)?.into_iter().filter_map(|entry| entry.1);
        Ok(steps.filter(|closing| matches!(closing.justification, Justification::By(_))).count())
    }

    fn trace_graph(&self) -> Vec<String> {
        trace::dot(self.traces.oldest_first().map(|trace| &**trace), |formula| self.logic.spell(formula, 160))
    }

    fn subject(&self) -> Option<Sym> {
        self.logic.subject()
    }

    fn hypotheses(&self) -> &[(Sym, Term)] {
        self.logic.hypotheses()
    }

    fn steps(&self, lemmas: bool) -> Result<Vec<Outlined>> {
        let roots: Vec<Goal> =
            self.tree.lemmas.values().filter(|_| lemmas).chain([&self.root]).cloned().collect();
        let (steps, places) = self.tree.steps_of(&roots)?;
        let outlined = |step: &Step<'_, L::Inference>| Outlined {
            formula: self.tree.formula(&step.goal),
            is_open: step.justification.is_none(),
            rule: step.justification.and_then(|justification| self.rule_of(justification)),
            premises: step.premises.clone(),
        };
        // The conclusion may be a lemma that others follow.
        let again = places.last().filter(|&&place| place + 1 < steps.len()).map(|&place| &steps[place]);
        Ok(steps.iter().chain(again).map(outlined).collect())
    }

    fn latest_rules(&self) -> Vec<Sym> {
        let taken = |last: &Arc<LastStep<L>>| {
            self.tree.beneath_since(last.before.goals.top()?, last.before.tree.steps()).ok()
        };
        let steps = self.last.as_ref().and_then(taken).unwrap_or_default();
        steps.iter().filter_map(|step| self.rule_of(&step.1?.justification)).collect()
    }

    fn reopen(&mut self, step: usize) -> Result<()> {
        let (steps, _) = self.tree.steps_of(std::slice::from_ref(&self.root))?;
        let goal = steps.get(step).ok_or_else(|| Error::new("the proof has no such step"))?.goal.clone();
        self.tree.reopen(&goal);
        let open: rustc_hash::FxHashSet<Goal> = self.open_goals()?.into_iter().collect();
        let others = self.goals.oldest_first().filter(|&other| *other != goal && open.contains(other));
        self.goals = others.chain([&goal]).cloned().collect();
        let is_unchecked = |step: &Step<'_, L::Inference>| {
            matches!(step.justification, Some(Justification::Unchecked { .. }))
        };
        if !self.tree.steps_of(std::slice::from_ref(&self.root))?.0.iter().any(is_unchecked) {
            self.unchecked = List::default();
        }
        self.last = None;
        Ok(())
    }

    fn derive(
        &mut self,
        name: Sym,
        citation: &Citation,
        around: Surroundings<'_, L::World>,
    ) -> Result<String> {
        self.lemma_name(Some(name), around.world)?;
        let mut runner = self.runner(around);
        let lemma = L::forward(&mut runner, citation)?;
        self.tree = runner.tree;
        self.logic = runner.logic;
        self.tree.lemmas.insert(name, lemma.clone());
        self.last = None;
        self.check_sizes(around.budget).map(|()| self.spell(&self.tree.formula(&lemma)))
    }

    fn pick(&mut self, number: usize) -> Result<()> {
        if !(1..=self.goals.len()).contains(&number) {
            let present = if self.goals.len() == 1 {
                "is only one".into()
            } else {
                format!("are {}", self.goals.len())
            };
            return Err(Error::new(format!("there is no goal {number}; there {present}")));
        }
        let mut front: Vec<Goal> = std::iter::from_fn(|| self.goals.pop()).take(number).collect();
        front.rotate_right(1);
        self.last = None;
        self.goals.extend(front.into_iter().rev());
        Ok(())
    }

    fn assign(&mut self, name: &str, written: &str, around: Surroundings<'_, L::World>) -> Result<()> {
        let unknown = self.logic.unknown_number(name).and_then(|number| self.tree.work_variable(number));
        let unknown = unknown.ok_or_else(|| Error::new(format!("there is no open work variable ?{name}")))?;
        let mut runner = self.runner(around);
        if L::assign(&mut runner, &unknown, written)?.is_none() {
            let why = runner.refusal.unwrap_or_else(|| Error::new("it does not fit"));
            return Err(why.within(format_args!("?{name} cannot have this value")));
        }
        self.tree = runner.tree;
        self.last = None;
        self.check_sizes(around.budget)
    }

    fn plain_formula(&self) -> Option<&Term> {
        L::SPLITS_CASES.then(|| self.root.stated())
    }

    fn read_lemma(&self, written: &Span) -> Result<Term> {
        self.logic.read_lemma(&self.tree, written)
    }

    fn have(&mut self, name: Option<Sym>, statement: Term, world: &L::World) -> Result<Sym> {
        let goal = Goal::new(statement);
        let name = self.lemma_name(name, world)?;
        self.tree.lemmas.insert(name, goal.clone());
        self.goals.push(goal);
        self.last = None;
        Ok(name)
    }

    fn hints(&self, around: Surroundings<'_, L::World>) -> Result<Vec<Hint>> {
        let goal = self.first()?;
        self.runner(around).quietly(|runner| L::hints(runner, goal))
    }

    fn disprove(&self, effort: Effort, around: Surroundings<'_, L::World>) -> Result<Disproof> {
        L::disprove(&self.runner(around), &self.tree.formula(self.first()?), effort)
    }

    fn trace(&self, around: Surroundings<'_, L::World>) -> Result<Vec<String>> {
        let mut lines = Lines::new(around.settings.rows, around.budget);
        for trace in self.traces.oldest_first() {
            let spell = |formula: &Term| self.logic.spell(formula, 160);
            trace.write(&mut lines, spell, |note, lines| self.logic.write_note(around.world, note, lines))?;
        }
        Ok(lines.finish())
    }

    fn qed(&self, world: &mut L::World, name: Option<Sym>, budget: &Budget) -> Result<Proved> {
        if !self.unchecked.is_empty() {
            return Err(Error::new("the proof has an unchecked step, so it proves nothing")
                .note(join(self.unchecked(), "\n")));
        }
        if !self.logic.is_finished(&self.formulas().collect::<Vec<_>>()) {
            let what = if L::SPLITS_CASES { "no case is `true`, and there" } else { "there" };
            let verb = if self.goals.len() == 1 { "is" } else { "are" };
            return Err(Error::new(format!("{what} {verb} still {}", count(self.goals.len(), "open goal"))));
        }
        self.logic.refreshed(world).qed(world, &self.tree, &self.root, name, budget)
    }

    fn evaluator<'a>(
        &self,
        around: Surroundings<'a, L::World>,
        fallback: Option<Box<dyn Host + 'a>>,
    ) -> Box<dyn Host + 'a> {
        evaluator::host(self.runner(around), fallback.filter(|_| !L::SPLITS_CASES))
    }
}
