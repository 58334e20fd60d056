//! Turns a draft into goals, by applying its steps from the conclusion up. A step that does not fit stays open.

use super::Metamath;
use super::apply::{citable, use_assertion};
use super::shapes::derive;
use crate::logics::obligations::{unify_statements, use_named};
use crate::logics::usage::Use;
use crate::logics::world::World;
use crate::metamath::AssertionId;
use crate::metamath::draft::{Draft, Sketch};
use crate::metamath::worksheet::{Remarks, Understood, Worksheet};
use crate::proof::attempt::Outlined;
use crate::proof::open::Proof;
use crate::proof::tree::Goal;
use crate::proof::{Outcome, Runner, Tree};
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Contains, Sym, Term};

/// A draft as a proof in progress.
pub(crate) struct Replayed {
    pub(super) logic: Metamath,
    pub(super) tree: Tree<Metamath>,
    pub(super) root: Goal,
    /// Why steps were left open.
    pub warnings: Vec<Error>,
    pub remarks: Remarks,
}

struct Replay<'d, 'a> {
    runner: Runner<'a, Metamath>,
    draft: &'d Draft,
    /// For each step, once it has been reached.
    goals: Vec<Option<Goal>>,
    warnings: Vec<Error>,
}

impl Draft {
    pub fn of_outline(steps: Vec<Outlined>) -> Draft {
        let sketch = |step: Outlined| Sketch {
            rule: step.rule,
            statement: Some(step.formula),
            premises: step.premises.into_iter().map(Some).collect(),
            ..Sketch::default()
        };
        Draft { conclusion: steps.len().checked_sub(1), steps: steps.into_iter().map(sketch).collect() }
    }
}

impl Replayed {
    pub fn new(
        world: &World,
        (logic, statement): (Metamath, Term),
        draft: &Draft,
        budget: &Budget,
    ) -> Result<Replayed> {
        let mut runner = Runner::new(logic, world, &world.settings, Tree::<Metamath>::default(), budget);
        let unknowns =
            draft.steps.iter().flat_map(|step| &step.statement).flat_map(|own| own.leaves(Contains::WORK));
        runner.tree.next_work += unknowns.filter_map(|unknown| unknown.as_work()).max().unwrap_or(0);
        runner.tree.unknowns = statement.leaves(Contains::WORK).into();
        let mut replay = Replay { runner, draft, goals: vec![None; draft.steps.len()], warnings: Vec::new() };
        let root = Goal::new(statement);
        draft.conclusion.map(|step| replay.prove(&root, step)).transpose()?;
        // A worksheet's other steps may yet be needed.
        let is_unfinished = replay.runner.tree.beneath(&root)?.iter().any(|entry| entry.1.is_none());
        for (place, step) in draft.steps.iter().enumerate().rev().filter(|_| is_unfinished) {
            let is_given = replay.runner.logic.hypotheses.iter().any(|own| Some(own.0) == step.rule);
            if let Some((name, statement)) = step
                .name
                .as_ref()
                .zip(step.statement.clone())
                .filter(|_| replay.goals[place].is_none() && !is_given)
            {
                let lemma = Goal::new(statement);
                replay.prove(&lemma, place)?;
                replay.runner.tree.lemmas.insert(Sym::new(&format!("step{}", name.text())), lemma);
            }
        }
        Ok(Replayed {
            logic: replay.runner.logic.clone(),
            tree: replay.runner.tree.clone(),
            root,
            warnings: replay.warnings,
            remarks: Remarks::default(),
        })
    }

    /// The proof that the library has for a theorem.
    pub fn stored(world: &World, id: AssertionId, budget: &Budget) -> Result<Replayed> {
        let opening = Metamath::again(world, world.library.reproved(id).unwrap_or(id))?;
        let draft = opening.0.theory.draft(id, budget)?;
        Replayed::new(world, opening, &draft, budget)
    }

    pub fn of_worksheet(world: &World, worksheet: &Worksheet, budget: &Budget) -> Result<Replayed> {
        let label = worksheet.theorem.as_ref();
        let existing = label
            .and_then(|label| world.library.find(label.text()))
            .map(|id| Metamath::again(world, id))
            .transpose()?;
        let theory =
            existing.as_ref().map_or_else(|| world.theory(None), |opening| opening.0.theory.as_ref().clone());
        let Understood { mut draft, hypotheses, remarks } = worksheet.understood(&theory)?;
        let complaint = |step: &Sketch, message: &str| step.name.iter().fold(Error::new(message), Error::at);
        let mut given = Vec::new();
        for (number, &place) in hypotheses.iter().enumerate() {
            let step = &mut draft.steps[place];
            let own = match (&existing, &step.statement) {
                (Some((logic, _)), statement) => {
                    let is_it = |own: &&(Sym, Term)| {
                        statement.as_ref().map_or(Some(own.0) == step.rule, |statement| *statement == own.1)
                    };
                    let found =
                        logic.hypotheses.iter().filter(is_it).min_by_key(|own| Some(own.0) != step.rule);
                    found
                        .cloned()
                        .ok_or_else(|| complaint(step, "the library's theorem has no such hypothesis"))?
                }
                (None, Some(statement)) if !statement.contains(Contains::WORK) => {
                    let is_free = |name: &Sym| given.iter().all(|own: &(Sym, Term)| own.0 != *name);
                    (
                        step.rule.filter(is_free).unwrap_or_else(|| Sym::new(&format!("h{}", number + 1))),
                        statement.clone(),
                    )
                }
                _ => return Err(complaint(step, "a hypothesis needs a formula without work variables")),
            };
            step.rule = Some(own.0);
            given.push(own);
        }
        let last = &draft.steps[draft.conclusion.unwrap_or_default()];
        let opening = match (existing, last.statement.clone()) {
            (Some(opening), Some(statement))
                if !statement.contains(Contains::WORK) && statement != opening.1 =>
            {
                return Err(complaint(last, "the library's theorem of this name says something else"));
            }
            (Some(opening), _) => opening,
            (None, Some(statement)) => (
                Metamath { name: label.map(|label| Sym::new(label.text())), ..Metamath::new(theory, given) },
                statement,
            ),
            (None, None) => return Err(complaint(last, "the step `qed` needs a formula")),
        };
        Ok(Replayed { remarks, ..Replayed::new(world, opening, &draft, budget)? })
    }

    pub fn into_proof(self) -> Result<Proof<Metamath>> {
        Proof::resumed(self.logic, self.tree, self.root)
    }
}

impl Replay<'_, '_> {
    fn prove(&mut self, goal: &Goal, step: usize) -> Result<()> {
        let mut pending = vec![(goal.clone(), step)];
        while let Some((goal, place)) = pending.pop() {
            self.runner.refusal = None;
            let before = self.runner.tree.clone();
            let why = match self.take(&goal, place) {
                Ok(Some(premises)) => {
                    pending.extend(premises.into_iter().rev());
                    continue;
                }
                Err(error) if error.is_cutoff() => return Err(error),
                Err(error) => error,
                Ok(None) => self.runner.refusal.take().unwrap_or_else(|| Error::new("it does not fit")),
            };
            self.runner.tree = before;
            let step = &self.draft.steps[place];
            let goal = self.runner.brief(goal.stated());
            let warning = Error::new(format!("`{goal}` is left open: {}", why.message()))
                .notes_from(why.notes().to_vec());
            self.warnings.push(step.name.iter().fold(warning, Error::at));
        }
        Ok(())
    }

    /// Applies one step, and gives the premises that have steps of their own.
    fn take(&mut self, goal: &Goal, place: usize) -> Result<Option<Vec<(Goal, usize)>>> {
        let step = &self.draft.steps[place];
        let known = self.goals[place].clone();
        if let Some(statement) = known.as_ref().map(Goal::stated).or(step.statement.as_ref())
            && unify_statements(&mut self.runner, goal.stated(), statement)?.is_none()
        {
            return Ok(None);
        }
        if let Some(known) = known {
            self.runner.tree.close_by(goal, &known);
            return Ok(Some(Vec::new()));
        }
        self.goals[place] = Some(goal.clone());
        let Some(rule) = step.rule else { return self.find_rule(goal, step).map(Some) };
        let Some(premises) = self.apply(goal, rule, step)? else { return Ok(None) };
        let listed: Vec<(usize, usize)> =
            step.premises.iter().enumerate().filter_map(|(index, own)| Some((index, (*own)?))).collect();
        let mut places = Vec::new();
        if step.name.is_none() || self.arrange(&premises, &listed, &mut places)?.is_none() {
            places = listed.iter().map(|own| own.0).collect();
        }
        let mut pairs: Vec<_> =
            places.into_iter().zip(listed).filter(|pair| pair.0 < premises.len()).collect();
        pairs.sort_unstable();
        Ok(Some(pairs.into_iter().map(|(index, own)| (premises[index].clone(), own.1)).collect()))
    }

    fn apply(&mut self, goal: &Goal, rule: Sym, step: &Sketch) -> Result<Outcome> {
        let runner = &mut self.runner;
        let usage = Use::of(rule, 1);
        if !step.values.is_empty()
            && let id = citable(&runner.logic, rule.as_str())?
            && let applied @ Some(_) = use_assertion(runner, goal, id, &step.values, &usage)?
        {
            return Ok(applied);
        }
        use_named(runner, goal, &usage)
    }

    /// Gives each listed step a premise that it fits, its own if that will do: a worksheet has them in any order.
    fn arrange(
        &mut self,
        premises: &[Goal],
        listed: &[(usize, usize)],
        places: &mut Vec<usize>,
    ) -> Result<Option<()>> {
        let Some(&(own, step)) = listed.get(places.len()) else { return Ok(Some(())) };
        let mut free: Vec<usize> = (0..premises.len()).filter(|place| !places.contains(place)).collect();
        free.sort_by_key(|&place| place != own);
        for place in free {
            self.runner.budget.spend(16)?;
            let before = self.runner.tree.clone();
            let statement = self.draft.steps[step].statement.as_ref().unwrap_or(premises[place].stated());
            places.push(place);
            if self
                .runner
                .quietly(|runner| unify_statements(runner, premises[place].stated(), statement))?
                .is_some()
                && deep(|| self.arrange(premises, listed, places))?.is_some()
            {
                return Ok(Some(()));
            }
            places.pop();
            self.runner.tree = before;
        }
        Ok(None)
    }

    /// For a step that lists its premises but names no rule, as mmj2 allows.
    fn find_rule(&mut self, goal: &Goal, step: &Sketch) -> Result<Vec<(Goal, usize)>> {
        let stated =
            |own: &Option<usize>| Some((Goal::new(self.draft.steps[(*own)?].statement.clone()?), (*own)?));
        let premises: Vec<_> = step.premises.iter().map(stated).collect::<Option<_>>().unwrap_or_default();
        let wanted = self.runner.tree.formula(goal);
        let facts = Vec::from_iter(premises.iter().map(|own| &own.0));
        let proof = if facts.is_empty() { None } else { derive(&mut self.runner, &wanted, &facts)? };
        Ok(proof.map(|proof| self.runner.tree.close_by(goal, &proof)).map_or(Vec::new(), |()| premises))
    }
}
