//! A proof in progress, as the shell's commands see it.

use super::board::{Board, GoalId, Inference};
use super::case_checker::{self, CaseStep, Entry, Status, Verdict};
use super::hint::Hint;
use super::prover::Prover;
use super::trace::Trace;
use super::{Findings, Logic, Setting, World, budge_goals, metamath_qed};
use crate::metamath::AssertionId;
use crate::metamath::grammar::Unparsed;
use crate::metamath::schema::instance;
use crate::metamath::theory::{Fallback, Reading, Theory};
use crate::source::wording::{count, join};
use crate::source::{Budget, Error, Result, Span};
use crate::tactical::Tactic;
use crate::term::syntax::unquote;
use crate::term::{Head, Sym, Term};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Attempt {
    pub(super) logic: Logic,
    pub(super) board: Board,
    root: GoalId,
    goals: imbl::Vector<GoalId>,
    /// One for each `by`.
    traces: imbl::Vector<Arc<Trace>>,
    /// A line for each step that could not be rebuilt.
    unchecked: imbl::Vector<String>,
}

/// What `qed` has established.
pub(crate) enum Conclusion {
    Plain(Verdict),
    Budge(Sym),
    Metamath(AssertionId),
}

impl Attempt {
    fn new(logic: Logic, formula: Term) -> Attempt {
        let mut board = Board::default();
        let root = board.open(formula);
        Attempt {
            logic,
            board,
            root,
            goals: imbl::vector![root],
            traces: imbl::Vector::new(),
            unchecked: imbl::Vector::new(),
        }
    }

    pub fn plain(formula: Term) -> Attempt {
        Attempt::new(Logic::Plain, formula)
    }

    pub fn budge(text: &str) -> Attempt {
        Attempt::new(Logic::Budge, Term::word(text))
    }

    /// A new Metamath theorem.
    pub fn metamath(world: &World, statement: &Span, given: &[(Sym, Span)]) -> Result<Attempt> {
        if world.library.is_empty() {
            return Err(statement
                .error("a Metamath goal needs a library")
                .note("`load` a .mm or .smm file first"));
        }
        let mut theory = world.theory(None);
        for text in given.iter().map(|entry| &entry.1).chain([statement]) {
            if let Err(Unparsed::Ambiguous) = theory.read(text, Reading::Statement, &|_| None)? {
                theory.fall_back(Fallback::AmbiguousGoal);
            }
            if text.text().trim().is_empty() {
                return Err(text.error("this statement is empty"));
            }
        }
        let read = |text| theory.term(text, Reading::Statement, &|_| None);
        let (goal, hypotheses) = (
            read(statement)?,
            given.iter().map(|(name, text)| Ok((*name, read(text)?))).collect::<Result<_>>()?,
        );
        Ok(Attempt::new(Logic::Metamath(Arc::new(Setting { theory, hypotheses })), goal))
    }

    /// A loaded theorem, to be proved again from what precedes it.
    pub fn again(world: &World, id: AssertionId) -> Result<Attempt> {
        let theory = world.theory(Some(id));
        let schema = theory.schema(id)?.into_owned();
        let named = |statement: &Term| instance(statement, &schema.named_variables());
        let hypotheses = theory
            .frame(id)
            .essentials()
            .zip(&schema.hypotheses)
            .map(|((_, label, _), statement)| (label, named(statement)))
            .collect();
        Ok(Attempt::new(Logic::Metamath(Arc::new(Setting { theory, hypotheses })), named(&schema.conclusion)))
    }

    pub fn theory(&self) -> Option<&Theory> {
        if let Logic::Metamath(setting) = &self.logic { Some(&setting.theory) } else { None }
    }

    pub fn is_plain(&self) -> bool {
        matches!(self.logic, Logic::Plain)
    }

    pub fn work_variable(&self, number: u32) -> Option<Term> {
        self.board.work_variable(number)
    }

    pub fn formulas(&self) -> impl ExactSizeIterator<Item = Term> {
        self.goals.iter().map(|&goal| self.board.formula(goal))
    }

    /// The open goals, without their quoting.
    pub fn goals(&self) -> impl ExactSizeIterator<Item = String> {
        self.formulas().map(|formula| self.logic.spell(&formula, usize::MAX))
    }

    /// The hypotheses and lemmas that `apply` can name, with their statements.
    pub fn facts(&self) -> Vec<(Sym, String)> {
        let hypotheses =
            if let Logic::Metamath(setting) = &self.logic { &setting.hypotheses[..] } else { &[] };
        let lemmas = self.board.lemmas.iter().map(|(name, goal)| (*name, self.board.formula(*goal)));
        hypotheses
            .iter()
            .cloned()
            .chain(lemmas)
            .map(|(name, formula)| (name, self.logic.spell(&formula, usize::MAX)))
            .collect()
    }

    pub fn unchecked(&self) -> impl Iterator<Item = &String> {
        self.unchecked.iter()
    }

    /// Whether nothing is left to do but `qed`.
    pub fn is_finished(&self) -> bool {
        let is =
            |truth| move |formula: Term| self.is_plain() && formula.unlabelled().as_truth() == Some(truth);
        self.formulas().all(is(false)) || self.formulas().any(is(true))
    }

    fn first(&self) -> Result<GoalId> {
        self.goals
            .front()
            .copied()
            .ok_or_else(|| Error::new("there are no goals left").note("`qed` checks the proof"))
    }

    fn prover<'a>(&self, world: &'a World, budget: &'a Budget) -> Prover<'a> {
        // Theorems proved since the goal was opened may be used too.
        let logic = match &self.logic {
            Logic::Metamath(setting) => {
                let theory = Theory { library: world.library.clone(), ..setting.theory };
                Logic::Metamath(Arc::new(Setting { theory, hypotheses: setting.hypotheses.clone() }))
            }
            other => other.clone(),
        };
        Prover::new(world, logic, self.board.clone(), budget)
    }

    /// Applies a tactic to the first goal, and gives what there is to say besides the new goals.
    pub fn by(
        &mut self,
        world: &World,
        tactic: &Tactic,
        findings: &mut Findings,
        budget: &Budget,
    ) -> Result<Vec<String>> {
        let (goal, mut prover) = (self.first()?, self.prover(world, budget));
        prover.findings = std::mem::take(findings);
        let outcome = prover.apply(tactic, goal)?;
        *findings = std::mem::take(&mut prover.findings);
        let Some(results) = outcome else {
            let error = Error::new(format!("`{}` does not apply to the goal (omega)", tactic.name));
            return Err(error.notes_from(
                prover.refusal.iter().flat_map(|why| [&[why.message().to_owned()], why.notes()].concat()),
            ));
        };
        for step in
            prover.board.beneath(goal)?.iter().filter_map(|&goal| prover.board.node(goal).step.as_ref())
        {
            if let Inference::Unchecked { tactic, reason } = &step.inference {
                let line = format!("`{tactic}`: {reason}");
                self.unchecked.extend((!self.unchecked.contains(&line)).then_some(line));
            }
        }
        (self.board, self.logic) = (prover.board, prover.logic);
        self.traces.push_back(Arc::new(prover.trace));
        self.goals.pop_front();
        results.into_iter().rev().for_each(|result| self.goals.push_front(result));
        self.check_sizes(budget).map(|()| prover.remarks)
    }

    /// Giving a work variable a value can make any goal grow.
    fn check_sizes(&self, budget: &Budget) -> Result<()> {
        budget.check_size(self.formulas().map(|formula| formula.size()).fold(0, usize::saturating_add))
    }

    /// Brings a goal, counted from 1, to the front.
    pub fn pick(&mut self, number: usize) -> Result<()> {
        if !(1..=self.goals.len()).contains(&number) {
            return Err(Error::new(format!(
                "there is no goal {number}; there {}",
                if self.goals.len() == 1 {
                    "is only one".into()
                } else {
                    format!("are {}", self.goals.len())
                }
            )));
        }
        let goal = self.goals.remove(number - 1);
        self.goals.push_front(goal);
        Ok(())
    }

    /// Gives a work variable the value that is `written` as for `apply`.
    pub fn assign(&mut self, world: &World, number: u32, written: &str, budget: &Budget) -> Result<()> {
        let unknown = self
            .work_variable(number)
            .ok_or_else(|| Error::new(format!("there is no open work variable ?{number}")))?;
        let mut prover = self.prover(world, budget);
        let value = match (&self.logic, unknown.head()) {
            (Logic::Metamath(_), Head::Work(_, typecode)) => prover.read_value(written, *typecode)?,
            _ if written.starts_with('"') => Term::word(&unquote(written)),
            _ => Term::word(world.budge.theorem(written)?.text()),
        };
        if prover.unify_statements(&unknown, &value)?.is_none() {
            return Err(prover
                .refusal
                .unwrap_or_else(|| Error::new("it does not fit"))
                .within(format_args!("?{number} cannot have this value")));
        }
        self.board = prover.board;
        self.check_sizes(budget)
    }

    /// States a lemma, which becomes the first goal and can be applied to the others.
    pub fn have(&mut self, world: &World, name: Option<Sym>, written: &Span) -> Result<Sym> {
        let formula = match (&self.logic, written.text().starts_with('$')) {
            (Logic::Metamath(setting), true) => setting.theory.term(
                &written.slice(1..written.text().len() - 1),
                Reading::Statement,
                &|number| self.work_variable(number),
            )?,
            (Logic::Budge, false) => Term::word(&unquote(written.text())),
            (Logic::Plain, _) => {
                return Err(Error::new(
                    "`have` works on Budge and Metamath goals; plain formulas are a case split",
                ));
            }
            _ => {
                return Err(
                    written.error("a lemma is quoted as its goal is: `\"…\"` in Budge, `$ … $` in Metamath")
                );
            }
        };
        let facts = self.facts();
        let is_taken = |name: Sym| {
            facts.iter().any(|fact| fact.0 == name)
                || world.library.find(name.as_str()).is_some()
                || world.budge.get(name.as_str()).is_some()
        };
        let name = name.unwrap_or_else(|| Sym::new("lemma").fresh(is_taken));
        if is_taken(name) {
            return Err(Error::new(format!("the name `{name}` is in use")));
        }
        let goal = self.board.open(formula);
        self.board.lemmas.insert(name, goal);
        self.goals.push_front(goal);
        Ok(name)
    }

    pub fn hints(&self, world: &World, budget: &Budget) -> Result<Vec<Hint>> {
        let goal = self.first()?;
        self.prover(world, budget).quietly(|prover| prover.hints(goal))
    }

    /// At most one line more than `rows`.
    pub fn trace(&self, world: &World, rows: usize, budget: &Budget) -> Result<Vec<String>> {
        let mut lines = Vec::new();
        self.traces.iter().try_for_each(|trace| trace.write(world, &self.logic, rows, budget, &mut lines))?;
        Ok(lines)
    }

    /// Hands the proof to its system's checker, and adds the theorem to `world`.
    pub fn qed(&self, world: &mut World, name: Option<Sym>, budget: &Budget) -> Result<Conclusion> {
        if !self.unchecked.is_empty() {
            return Err(Error::new("the proof has an unchecked step, so it proves nothing")
                .note(join(&self.unchecked, "\n")));
        }
        if !self.is_finished() {
            let what = if self.is_plain() { "no case is `true`, and there" } else { "there" };
            return Err(Error::new(format!(
                "{what} {} still {}",
                if self.goals.len() == 1 { "is" } else { "are" },
                count(self.goals.len(), "open goal")
            )));
        }
        match self.prover(world, budget).logic {
            Logic::Plain => self.case_split(budget).map(Conclusion::Plain),
            Logic::Budge => {
                let name = name.unwrap_or_else(|| world.budge.fresh_name("tGoal", ""));
                if !name.as_str().starts_with('t') || name.as_str().contains([':', ';', '#', ' ', '\t']) {
                    return Err(Error::new(
                        "the name of a Budge theorem starts with `t`, and has no space, `:`, `;` or `#`",
                    ));
                }
                world.budge.check_unused(name.as_str())?;
                budge_goals::conclude(&mut world.budge, &self.board, self.root, name, budget)
                    .map(|()| Conclusion::Budge(name))
            }
            Logic::Metamath(setting) => {
                let (library, before) = (&world.library, setting.theory.before);
                let own = before.map(|id| library.get(id).label);
                let stem = own.map_or("thm".into(), |label| format!("{label}-"));
                let name = name
                    .filter(|&name| Some(name) != own)
                    .unwrap_or_else(|| Sym::new(&stem).fresh(|name| library.is_taken(name.as_str())));
                let mut board = self.board.clone();
                metamath_qed::name_open_variables(&setting, &mut board, self.root)?;
                let (frame, proof) = metamath_qed::theorem(world, &setting, &board, self.root, name, budget)?;
                world.library.add(name, frame, proof, before, budget).map(Conclusion::Metamath)
            }
        }
    }

    fn case_split(&self, budget: &Budget) -> Result<Verdict> {
        let order = self.board.beneath(self.root)?;
        let places: FxHashMap<GoalId, usize> = order.iter().copied().zip(0..).collect();
        let entry = |&goal: &GoalId| {
            let node = self.board.node(goal);
            let step = node.step.as_deref().map(|step| match &step.inference {
                Inference::Same => Ok((CaseStep::Same, step)),
                Inference::Case(kind) => Ok((kind.clone(), step)),
                _ => Err(Error::new("the proof has a step that is not a case split")),
            });
            let step = step
                .transpose()?
                .map(|(kind, step)| (kind, step.premises.iter().map(|premise| places[premise]).collect()));
            Ok(Entry { formula: node.formula.clone(), step })
        };
        // Checking redoes the rewriting, which was counted when it was done.
        case_checker::check(&order.iter().map(entry).collect::<Result<Vec<_>>>()?, &budget.uncounted())
    }
}

impl World {
    /// `valid: FORMULA`, and a line for each thing assumed.
    pub fn report(&self, verdict: &Verdict) -> Vec<String> {
        let status = match verdict.status() {
            Status::Refuted => "refuted",
            Status::Satisfiable => "satisfiable",
            Status::Valid => "valid",
        };
        let mut assumed: Vec<String> = verdict
            .assumptions()
            .iter()
            .map(|assumption| format!("  assuming {}", self.describe(assumption)))
            .collect();
        assumed.sort();
        [vec![format!("{status}: {}", verdict.formula())], assumed].concat()
    }
}
