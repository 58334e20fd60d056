//! How a library uses its assertions: who cites what, what is set aside, and the steps of stored proofs.

pub(crate) use super::citations::Usage;
use super::schema::{Schema, instance};
use super::theory::Theory;
use crate::kernel::metamath::{AssertionId, Premise, Step};
use crate::term::{Head, Term};
use smallvec::SmallVec;

impl Usage {
    /// For each loaded assertion, how many of the proofs that `theory` may see cite it.
    pub fn popularity(&self, theory: &Theory) -> Vec<u32> {
        let mut counts = vec![0; self.citations.len()];
        let visible = theory.before.map_or(counts.len(), |own| counts.len().min(own.0 as usize));
        self.citations[..visible].iter().flatten().for_each(|cited| counts[cited.0 as usize] += 1);
        counts
    }

    /// Whether the library asks new proofs to do without `id`: it is marked so, or in someone else's mathbox.
    pub fn is_set_aside(&self, theory: &Theory, id: AssertionId) -> bool {
        self.discouraged.get(id.0 as usize) == Some(&true) || theory.foreign_mathbox(id).is_some()
    }
}

/// A logical step of a stored proof. The theorem's variables and dummies are the slots of its terms.
pub(crate) struct Worked {
    /// `None` for a hypothesis of the theorem.
    pub cited: Option<AssertionId>,
    pub values: Vec<Term>,
    pub statement: Term,
    /// Earlier steps, one for each `$e` of the cited assertion.
    pub premises: SmallVec<[usize; 4]>,
}

/// The logical steps of a stored proof, the root last, and a schema that lists their variables.
pub(crate) struct WorkedProof {
    pub theorem: Schema,
    pub steps: Vec<Worked>,
}

impl Theory {
    /// Gives nothing for an axiom, or a proof of more than `most_steps` or with a statement that does not parse.
    pub fn worked_proof(&self, id: AssertionId, most_steps: usize) -> Option<WorkedProof> {
        let proof = self.library.proof(id).ok().filter(|proof| proof.steps.len() <= most_steps)?;
        let frame = self.frame(id);
        let mut theorem = self.schema(id).ok()?.into_owned();
        theorem
            .variables
            .extend(proof.dummies.iter().map(|dummy| (self.name(dummy.symbol), self.name(dummy.typecode))));
        let slots: Vec<Term> = theorem
            .variables
            .iter()
            .enumerate()
            .map(|(number, variable)| Schema::slot(number, variable.1))
            .collect();
        // A phrase, or a statement with the number of its step.
        let mut stack = Vec::<(Term, usize)>::new();
        let mut saved = Vec::new();
        let mut steps = Vec::new();
        for &step in &proof.steps {
            let mut record = |cited, values, statement: Term, premises| {
                steps.push(Worked { cited, values, statement: statement.clone(), premises });
                (statement, steps.len() - 1)
            };
            let top = match step {
                Step::Save => {
                    saved.push(stack.last()?.clone());
                    continue;
                }
                Step::Recall(index) => saved.get(index as usize)?.clone(),
                Step::Dummy(index) => (slots[frame.variables.len() + index as usize].clone(), 0),
                Step::Hypothesis(index) => match frame.hypotheses[index as usize].premise {
                    Premise::Floating(number) => (slots[number].clone(), 0),
                    Premise::Essential(_) => {
                        let number =
                            frame.essentials().position(|essential| essential.0 == index as usize)?;
                        record(None, Vec::new(), theorem.hypotheses[number].clone(), SmallVec::new())
                    }
                },
                Step::Assertion(cited) => {
                    let frame = self.frame(cited);
                    let schema = self.schema(cited).ok()?;
                    let arguments = &stack[stack.len().checked_sub(frame.hypotheses.len())?..];
                    let mut values = vec![schema.conclusion.clone(); frame.variables.len()];
                    frame.floatings().for_each(|(index, number)| values[number] = arguments[index].0.clone());
                    let premises = frame.essentials().map(|(index, ..)| arguments[index].1).collect();
                    stack.truncate(stack.len() - frame.hypotheses.len());
                    match (schema.conclusion.head(), schema.conclusion.args()) {
                        (Head::Tuple, [_, phrase]) if !self.is_judgement(&schema.conclusion) => {
                            (instance(phrase, &values), 0)
                        }
                        _ => {
                            let statement = instance(&schema.conclusion, &values);
                            record(Some(cited), values, statement, premises)
                        }
                    }
                }
            };
            stack.push(top);
        }
        (!steps.is_empty()).then_some(WorkedProof { theorem, steps })
    }
}
