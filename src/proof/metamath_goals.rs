//! Metamath goals: applying an assertion backwards, with unification, work variables and `$d`.

use super::actions::{Given, Use};
use super::board::{Board, Constraint, GoalId, Inference};
use super::metamath_qed::{name_open_variables, theorem};
use super::prover::{Outcome, Prover};
use super::{Logic, Setting, World};
use crate::budge::infer::MOST_MATCHES;
use crate::budge::parse::Citation;
use crate::budge::values::Deriver;
use crate::metamath::AssertionId;
use crate::metamath::schema::{Fit, Schema, instance};
use crate::metamath::strings::Phrases;
use crate::metamath::theory::{Matching, Reading, Theory};
use crate::source::wording::{count, join, suggestion};
use crate::source::{Budget, Error, Result, Source};
use crate::term::syntax::unquote;
use crate::term::unify::{Store, WorkBindings};
use crate::term::word::{spell, unify_words};
use crate::term::{Contains, Head, Sym, Term};
use std::ops::ControlFlow;
use std::sync::Arc;

impl Prover<'_> {
    /// `apply(NAME, …)` on a Budge or Metamath goal.
    pub(super) fn use_named(&mut self, goal: GoalId, usage: &Use) -> Result<Outcome> {
        if let Some(&lemma) = self.board.lemmas.get(&Sym::new(&usage.name)) {
            return self.use_lemma(goal, lemma, &usage.name);
        }
        let Logic::Metamath(setting) = self.logic.clone() else { return self.use_rule(goal, usage) };
        if let Some(index) =
            setting.hypotheses.iter().position(|hypothesis| hypothesis.0.as_str() == usage.name)
        {
            return self.use_hypothesis(goal, index);
        }
        let id = citable(&setting, &usage.name)?;
        let schema = setting.theory.schema(id)?;
        let given = usage.values.iter().map(|(key, value)| {
            let names = || schema.variables.iter().map(|variable| variable.0);
            let slot = names().position(|name| name.as_str() == key).ok_or_else(|| {
                Error::new(format!("`{}` has no variable `{key}`", usage.name))
                    .note(format!("its variables are: {}", join(names(), " ")))
            })?;
            let (theory, typecode) = (&setting.theory, schema.variables[slot].1);
            let value = match value {
                Given::Written(text) => self.read_value(text, typecode),
                Given::Formula(term)
                    if theory.type_of(term) == Some(typecode) && theory.is_well_formed(term) =>
                {
                    Ok(term.clone())
                }
                Given::Formula(_) => Err(Error::new(format!("this is not a well-formed {typecode}"))),
            };
            Ok((slot, value.map_err(|error| error.within(format_args!("the value of `{key}`")))?))
        });
        let given = given.collect::<Result<Vec<_>>>()?;
        self.use_assertion(goal, id, &given, usage)
    }

    /// The value for a variable: `$ symbols $`, one symbol, or the label of a syntax statement.
    pub(super) fn read_value(&self, written: &str, typecode: Sym) -> Result<Term> {
        let theory = &self.setting()?.theory;
        let mut text = written
            .strip_prefix('$')
            .and_then(|rest| rest.strip_suffix('$'))
            .map_or_else(|| unquote(written), String::from);
        if let Some(frame) = theory.library.find(written).map(|id| theory.frame(id)) {
            text = theory.library.database.spell(&frame.conclusion[1..], frame, &[]);
        }
        let value = theory.term(&Source::new("", text).all(), Reading::Value(typecode), &|number| {
            self.board.work_variable(number)
        });
        value.map_err(|error| Error::new(error.message()).notes_from(error.notes().to_vec()))
    }

    /// Makes two statements equal, if they can be within the constraints.
    pub(super) fn unify_statements(&mut self, a: &Term, b: &Term) -> Result<Option<()>> {
        self.tentatively(|prover| {
            let (a, b, budget) = (prover.board.resolve(a), prover.board.resolve(b), prover.budget);
            let (pairs, bindings) = ([(a.clone(), b.clone())], &mut prover.board.commitments.bindings);
            let (before, mut first) = (bindings.len(), None);
            let mut keep = |found: &WorkBindings| {
                first = Some(found.clone());
                Ok(ControlFlow::Break(()))
            };
            match &prover.logic {
                Logic::Metamath(setting) if setting.theory.matching == Matching::Terms => {
                    first = (setting.theory.type_of(&a) == setting.theory.type_of(&b)
                        && bindings.unify(&a, &b))
                    .then(|| bindings.clone());
                }
                Logic::Metamath(setting) => {
                    let mut phrases = Phrases::new(&setting.theory, budget);
                    unify_words(
                        &pairs,
                        bindings,
                        budget,
                        &mut |unknown, stretch| phrases.admits(unknown, stretch),
                        &mut keep,
                    )?;
                }
                _ => {
                    let mut deriver = Deriver::new(&prover.world.budge, budget);
                    unify_words(
                        &pairs,
                        bindings,
                        budget,
                        &mut |unknown, stretch| deriver.admits(unknown, stretch),
                        &mut keep,
                    )?;
                }
            }
            let Some(found) = first else {
                return prover.refuse(|prover| {
                    Error::new("it does not match the goal").note(format!(
                        "  it: {}\ngoal: {}",
                        prover.brief(&b),
                        prover.brief(&a)
                    ))
                });
            };
            let has_bound = found.len() > before;
            prover.board.commitments.bindings = found;
            if has_bound { prover.keeps_constraints() } else { Ok(Some(())) }
        })
    }

    pub(super) fn use_hypothesis(&mut self, goal: GoalId, index: usize) -> Result<Outcome> {
        let unified =
            self.unify_statements(&self.board.formula(goal), &self.setting()?.hypotheses[index].1)?;
        Ok(unified.map(|()| self.reduce(goal, Inference::Hypothesis(index), [])))
    }

    fn use_lemma(&mut self, goal: GoalId, lemma: GoalId, name: &str) -> Result<Outcome> {
        if self.board.beneath(lemma)?.contains(&goal) {
            return self.refuse(|_| Error::new(format!("`{name}` cannot be used in its own proof")));
        }
        let unified = self.unify_statements(&self.board.formula(goal), &self.board.formula(lemma))?;
        Ok(unified.map(|()| {
            self.board.close(goal, Inference::Same, vec![lemma]);
            Vec::new()
        }))
    }

    /// Closes the goal by a hypothesis, a lemma or, in Budge, a theorem with the same text.
    pub(super) fn assumption(&mut self, goal: GoalId) -> Result<Outcome> {
        let mut names: Vec<Sym> = self
            .setting()
            .map(|setting| setting.hypotheses.iter().map(|entry| entry.0).collect())
            .unwrap_or_default();
        names.extend(self.board.lemmas.keys());
        if let Logic::Budge = self.logic {
            names.extend(
                self.spelt(&self.board.formula(goal))?
                    .as_text()
                    .and_then(|text| self.world.budge.with_text(&text)),
            );
        }
        let mut attempts = names.iter().map(|name| Use { name: name.to_string(), ..Use::default() });
        match self.quietly(|prover| {
            attempts.find_map(|usage| prover.use_named(goal, &usage).transpose()).transpose()
        })? {
            None => self.refuse(|_| Error::new("no hypothesis or lemma matches the goal")),
            closed => Ok(closed),
        }
    }

    /// Applies an assertion, with `given` values for some of its variables.
    pub(super) fn use_assertion(
        &mut self,
        goal: GoalId,
        id: AssertionId,
        given: &[(usize, Term)],
        usage: &Use,
    ) -> Result<Outcome> {
        let setting = self.setting()?;
        let (theory, formula) = (&setting.theory, self.board.formula(goal));
        let schema = theory.schema(id)?;
        self.budget.spend(32 + schema.conclusion.size())?;
        self.tentatively(|prover| {
            let bound = prover.board.commitments.bindings.len();
            let values = match theory.matching {
                Matching::Terms => prover.fit_terms(theory, &schema, &formula, given),
                Matching::Strings => prover.fit_strings(theory, &schema, &formula, given, usage)?,
            };
            let Some(values) = values else {
                return prover.refuse(|prover| {
                    let (label, conclusion) = (
                        theory.library.get(id).label,
                        instance(&schema.conclusion, &schema.named_variables()),
                    );
                    let with = if given.is_empty() { "" } else { " with these substitutions" };
                    Error::new(format!("the conclusion of `{label}` does not unify with the goal{with}"))
                        .note(format!(
                            "conclusion: {}\n      goal: {}",
                            theory.brief(&conclusion),
                            prover.brief(&formula)
                        ))
                });
            };
            for &(a, b) in &theory.frame(id).disjoint {
                let pair = [a, b].map(|slot| values[usize::from(slot)].clone());
                if let Some(violation) = disjointness_violation(theory, id, &pair) {
                    return prover.refuse(|_| violation);
                }
                let is_open = pair.iter().any(|value| value.contains(Contains::WORK));
                prover
                    .board
                    .commitments
                    .constraints
                    .extend(is_open.then_some(Constraint::Disjoint(id, pair)));
            }
            if prover.board.commitments.bindings.len() > bound && prover.keeps_constraints()?.is_none() {
                return Ok(None);
            }
            let premises: Vec<Term> =
                schema.hypotheses.iter().map(|hypothesis| instance(hypothesis, &values)).collect();
            premises.iter().try_for_each(|premise| prover.budget.check_size(premise.size()))?;
            Ok(Some(prover.reduce(goal, Inference::Assertion { id, values }, premises)))
        })
    }

    fn fit_terms(
        &mut self,
        theory: &Theory,
        schema: &Schema,
        goal: &Term,
        given: &[(usize, Term)],
    ) -> Option<Vec<Term>> {
        let mut fit = Fit::new(schema);
        let mut given = given
            .iter()
            .map(|(slot, value)| (Schema::slot(*slot, schema.variables[*slot].1), self.board.resolve(value)));
        let fits =
            theory.type_of(&schema.conclusion) == theory.type_of(goal) && fit.fit(&schema.conclusion, goal);
        (fits && given.all(|(slot, value)| fit.fit(&slot, &value))).then_some(())?;
        let values = fit.finish(schema, &mut self.board.next_work);
        fit.outer
            .into_iter()
            .all(|(unknown, value)| self.board.commitments.bindings.bind(&unknown, value))
            .then_some(values)
    }

    fn fit_strings(
        &mut self,
        theory: &Theory,
        schema: &Schema,
        goal: &Term,
        given: &[(usize, Term)],
        usage: &Use,
    ) -> Result<Option<Vec<Term>>> {
        let (unknowns, budget) = (schema.fresh_variables(&mut self.board.next_work), self.budget);
        let mut pairs: Vec<(Term, Term)> =
            given.iter().map(|(slot, value)| (unknowns[*slot].clone(), value.clone())).collect();
        pairs.push((instance(&schema.conclusion, &unknowns), goal.clone()));
        let statements: Vec<Term> = schema
            .hypotheses
            .iter()
            .map(|hypothesis| instance(hypothesis, &unknowns))
            .chain([goal.clone()])
            .collect();
        let (mut phrases, mut matches, mut seen) = (Phrases::new(theory, budget), Vec::new(), Vec::new());
        unify_words(
            &pairs,
            &self.board.commitments.bindings,
            budget,
            &mut |unknown, stretch| phrases.admits(unknown, stretch),
            &mut |found| {
                let left_to_prove = statements
                    .iter()
                    .map(|statement| spell(statement, found, budget))
                    .collect::<Result<Vec<_>>>()?;
                if !seen.contains(&left_to_prove) {
                    seen.push(left_to_prove);
                    matches.push(found.clone());
                }
                Ok(if matches.len() < MOST_MATCHES {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                })
            },
        )?;
        let describe = |found: &WorkBindings| {
            let values = schema.variables.iter().zip(&unknowns).map(|(variable, unknown)| {
                format!("{}=$ {} $", variable.0, theory.phrase(&found.resolve(unknown)))
            });
            Ok(join(values, ", "))
        };
        let Some(found) = self.pick(matches, usage, describe)? else { return Ok(None) };
        self.board.commitments.bindings = found;
        let values = unknowns.iter().map(|unknown| self.spelt(unknown)).collect::<Result<Vec<_>>>()?;
        let open = unknowns.into_iter().zip(&values).filter(|(_, value)| value.contains(Contains::WORK));
        self.board.commitments.constraints.extend(open.map(|(unknown, _)| Constraint::Value(unknown)));
        Ok(Some(values))
    }

    /// Refuses if the work variables' values now break a condition of an earlier step.
    pub(super) fn keeps_constraints(&mut self) -> Result<Option<()>> {
        let broken = match &self.logic {
            _ if self.board.commitments.constraints.is_empty() => None,
            Logic::Metamath(setting) => broken_constraint(&setting.theory, &self.board, self.budget)?,
            _ => self.broken_budge_constraint()?,
        };
        broken.map_or(Ok(Some(())), |error| self.refuse(|_| error))
    }
}

fn broken_constraint(theory: &Theory, board: &Board, budget: &Budget) -> Result<Option<Error>> {
    let mut phrases = None;
    for constraint in &board.commitments.constraints {
        budget.spend(4)?;
        let broken = match constraint {
            Constraint::Disjoint(id, pair) => {
                disjointness_violation(theory, *id, &pair.each_ref().map(|value| board.resolve(value)))
            }
            Constraint::Value(unknown) => {
                let symbols = spell(unknown, &board.commitments.bindings, budget)?;
                let is_phrase =
                    phrases.get_or_insert_with(|| Phrases::new(theory, budget)).admits(unknown, &symbols)?;
                (!is_phrase).then(|| {
                    Error::new(
                        "a variable of an earlier step would stand for something that is not well formed",
                    )
                })
            }
        };
        if broken.is_some() {
            return Ok(broken);
        }
    }
    Ok(None)
}

/// Why the two values cannot be disjoint, as a `$d` of `id` needs them to be.
pub(super) fn disjointness_violation(theory: &Theory, id: AssertionId, pair: &[Term; 2]) -> Option<Error> {
    let [first, second] =
        pair.each_ref().map(|value| [value.leaves(Contains::VAR), value.leaves(Contains::WORK)].concat());
    let (a, b) = first
        .iter()
        .flat_map(|a| second.iter().map(move |b| (a, b)))
        .find(|(a, b)| a == b || !theory.may_be_disjoint(a, b))?;
    let [first, second] = pair.each_ref().map(|value| crate::source::wording::brief(theory.phrase(value)));
    let cause = match theory.before {
        Some(own) if a != b => format!("`{}` has no `$d {a} {b}`", theory.library.get(own).label),
        _ => format!("`{a}` occurs in both"),
    };
    Some(Error::new(format!(
        "`$d` violation: `{}` needs `{first}` and `{second}` to be disjoint, but {cause}",
        theory.library.get(id).label
    )))
}

/// The assertion with this label, if the proof may use it.
pub(super) fn citable(setting: &Setting, label: &str) -> Result<AssertionId> {
    let (theory, own) = (&setting.theory, setting.hypotheses.iter().map(|hypothesis| hypothesis.0));
    let id = theory.library.lookup(label).map_err(|error| error.notes_from(suggestion(label, own)))?;
    let problem = match theory.before {
        _ if theory.may_cite(id) => return Ok(id),
        Some(own) if own == id => "is the theorem being proved".into(),
        Some(own) if own < id => format!(
            "comes after `{}`, whose proof may use only what precedes it",
            theory.library.get(own).label
        ),
        _ => "rests on an incomplete proof".into(),
    };
    Err(Error::new(format!("`{label}` {problem}")))
}

/// `tNAME : LABEL x=X ARG…`: derives a theorem from an assertion and earlier theorems.
pub(crate) fn forward_step(
    world: &mut World,
    name: Sym,
    citation: &Citation,
    budget: &Budget,
) -> Result<AssertionId> {
    let setting = Arc::new(Setting { theory: world.theory(None), hypotheses: Vec::new() });
    let mut prover = Prover::new(world, Logic::Metamath(setting.clone()), Board::default(), budget);
    let schema = citable(&setting, citation.rule.text())
        .and_then(|id| setting.theory.schema(id))
        .map_err(|error| error.at(&citation.rule))?;
    if schema.hypotheses.len() != citation.arguments.len() {
        let wanted = count(schema.hypotheses.len(), "argument");
        return Err(citation.rule.error(format!(
            "`{}` takes {wanted}, but is given {}",
            citation.rule.text(),
            citation.arguments.len()
        )));
    }
    let conclusion = instance(&schema.conclusion, &schema.fresh_variables(&mut prover.board.next_work));
    let root = prover.board.open(conclusion);
    let mut apply = |goal, name: &crate::source::Span, values| {
        let goals = prover
            .use_named(goal, &Use { name: name.text().into(), values, choice: None })
            .map_err(|error| error.at(name))?;
        goals.ok_or_else(|| prover.refusal.take().unwrap_or_else(|| Error::new("this does not fit")).at(name))
    };
    let values = citation
        .substitution
        .iter()
        .map(|(key, value)| (key.text().into(), Given::Written(value.text().into())))
        .collect();
    for (goal, argument) in apply(root, &citation.rule, values)?.into_iter().zip(&citation.arguments) {
        if !apply(goal, argument, Vec::new())?.is_empty() {
            return Err(argument.error(format!(
                "`{}` has hypotheses of its own, so it cannot be an argument",
                argument.text()
            )));
        }
    }
    let mut board = prover.board;
    name_open_variables(&setting, &mut board, root)?;
    let (frame, proof) = theorem(world, &setting, &board, root, name, budget)?;
    world.library.add(name, frame, proof, None, budget)
}

impl Theory {
    /// Whether two different leaves may be declared disjoint. Only a theorem that is being proved
    /// again is held to the `$d`s that it has; anything else gets those that it needs.
    pub(super) fn may_be_disjoint(&self, a: &Term, b: &Term) -> bool {
        let Some(frame) = self.before.map(|id| self.frame(id)) else { return true };
        let number = |leaf: &Term| match leaf.head() {
            Head::Var(name) => frame
                .variables
                .iter()
                .position(|variable| self.name(variable.symbol) == *name)
                .map(|number| number as u16),
            _ => None,
        };
        number(a)
            .zip(number(b))
            .is_none_or(|(a, b)| frame.disjoint.binary_search(&(a.min(b), a.max(b))).is_ok())
    }
}
