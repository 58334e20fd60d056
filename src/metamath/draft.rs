//! A proof that nobody vouches for: it may have gaps and wrong steps.
//!
//! Stored proofs, worksheets and minimized proofs all come as drafts, and become goals by being applied
//! step by step from the conclusion up.

use super::Library;
use super::database::GAP;
use super::decode::{Decoder, Undecodable};
use super::schema::instance;
use super::theory::{Matching, Theory};
use crate::kernel::metamath::{AssertionId, Premise, Step};
use crate::source::{Budget, Result, Span};
use crate::term::{Head, Sym, Term};

#[derive(Default)]
pub(crate) struct Sketch {
    /// An assertion or a hypothesis.
    pub rule: Option<Sym>,
    /// For some of the assertion's variables, by number.
    pub values: Vec<(usize, Term)>,
    pub statement: Option<Term>,
    /// Other steps, where they are known.
    pub premises: Vec<Option<usize>>,
    /// What a worksheet calls it.
    pub name: Option<Span>,
}

#[derive(Default)]
pub(crate) struct Draft {
    pub steps: Vec<Sketch>,
    pub conclusion: Option<usize>,
}

#[derive(Clone)]
enum Entry {
    Gap,
    Phrase(Term),
    Step(usize),
}

impl Theory {
    /// As much of a stored proof as can be made out.
    pub fn draft(&self, id: AssertionId, budget: &Budget) -> Result<Draft> {
        let proof = if Library::is_added(id) || self.library.get(id).is_axiom() {
            self.library.proof(id)?.into_owned()
        } else {
            let mut decoder = Decoder::lenient();
            match decoder.decode(&self.library.database, id, |_| {}) {
                Err(Undecodable::Wrong(error)) if error.is_cutoff() => return Err(error),
                _ => decoder.proof,
            }
        };
        let frame = self.frame(id);
        let variable =
            |number| Entry::Phrase(Term::var(self.name(frame.variable(number, &proof.dummies).symbol)));
        let mut draft = Draft::default();
        let mut stack = Vec::new();
        let mut saved = Vec::new();
        for &step in &proof.steps {
            budget.spend(4)?;
            let entry = match step {
                GAP => Entry::Gap,
                Step::Save => {
                    saved.push(stack.last().cloned().unwrap_or(Entry::Gap));
                    continue;
                }
                Step::Recall(index) => saved.get(index as usize).cloned().unwrap_or(Entry::Gap),
                Step::Dummy(index) => variable(frame.variables.len() + index as usize),
                Step::Hypothesis(index) => match &frame.hypotheses[index as usize] {
                    own if let Premise::Floating(number) = own.premise => variable(number),
                    own => draft.add(Sketch { rule: Some(own.label), ..Sketch::default() }),
                },
                Step::Assertion(cited) => {
                    let needed = self.frame(cited).hypotheses.len();
                    let mut arguments = stack.split_off(stack.len().saturating_sub(needed));
                    arguments.splice(0..0, vec![Entry::Gap; needed - arguments.len()]);
                    self.applied(cited, &arguments, &mut draft, budget)?
                }
            };
            stack.push(entry);
        }
        draft.conclusion = stack.last().and_then(Entry::as_step);
        Ok(draft)
    }

    fn applied(
        &self,
        cited: AssertionId,
        arguments: &[Entry],
        draft: &mut Draft,
        budget: &Budget,
    ) -> Result<Entry> {
        let frame = self.frame(cited);
        let value = |(index, number): (usize, usize)| match &arguments[index] {
            Entry::Phrase(phrase)
                if self.matching == Matching::Strings
                    || self.type_of(phrase) == Some(self.name(frame.variables[number].typecode)) =>
            {
                Some((number, phrase.clone()))
            }
            _ => None,
        };
        let mut values: Vec<(usize, Term)> = frame.floatings().filter_map(value).collect();
        if !frame.conclusion[0].as_constant().is_some_and(|first| self.grammar().types.contains(&first)) {
            let premises = frame.essentials().map(|(index, ..)| arguments[index].as_step()).collect();
            return Ok(draft.add(Sketch {
                rule: Some(self.library.get(cited).label),
                values,
                premises,
                ..Sketch::default()
            }));
        }
        let Some(schema) = self.schema(cited).ok().filter(|_| values.len() == frame.variables.len()) else {
            return Ok(Entry::Gap);
        };
        values.sort_by_key(|value| value.0);
        let statement =
            instance(&schema.conclusion, &Vec::from_iter(values.into_iter().map(|value| value.1)));
        budget.check_size(statement.size())?;
        // What follows the type code.
        Ok(Entry::Phrase(match (statement.head(), statement.args()) {
            (Head::Tuple, [_, phrase]) => phrase.clone(),
            (Head::Word, _) => Term::with(Head::Word, self.symbols(&statement).skip(1).cloned()),
            _ => statement,
        }))
    }
}

impl Entry {
    fn as_step(&self) -> Option<usize> {
        if let Entry::Step(step) = self { Some(*step) } else { None }
    }
}

impl Draft {
    fn add(&mut self, step: Sketch) -> Entry {
        self.steps.push(step);
        Entry::Step(self.steps.len() - 1)
    }
}
