//! Atomic strategies that users of the library write.

use super::formulas::{Evidence, Formulas};
use super::inference::{Inference, Logic, Use};
use super::scheme::{Direction, Scheme};
use crate::source::{Error, Result};
use crate::term::{Subst, Sym, Term};
use std::collections::VecDeque;
use std::rc::Rc;

/// A process that reads formulas on its input places and emits inferences. Each run makes its
/// own, which can remember what it has read.
///
/// ```
/// use quod::{AtomicStrategy, Error, Inferences, Input, Session, Term};
///
/// /// Pairs each input with every earlier one.
/// #[derive(Default)]
/// struct Pairs(Vec<Input>);
///
/// impl AtomicStrategy for Pairs {
///     fn read(&mut self, input: Input, inferences: &mut Inferences) -> Result<(), Error> {
///         for earlier in &self.0 {
///             let pair = Term::call("pair", [earlier.formulas(), input.formulas()].concat());
///             inferences.emit(&[earlier, &input], [("Pair", pair)])?;
///         }
///         self.0.push(input);
///         Ok(())
///     }
/// }
///
/// let mut session = Session::new();
/// session.register_strategy("Pairs", "in Form |- out Pair", Pairs::default)?;
/// let output = session.execute("run Pairs on Form: a, Form: b")?;
/// assert!(output.starts_with("in Form = {a; b} |- out Pair = {pair(a, b)}"));
/// # Ok::<(), Error>(())
/// ```
pub trait AtomicStrategy {
    /// Takes one multiset of formulas.
    fn read(&mut self, input: Input, inferences: &mut Inferences<'_>) -> Result<(), Error>;

    /// Does a bounded piece of further work, and says whether there was any. It is called whenever
    /// there is nothing to read, so an endless strategy shares the time fairly with the others.
    fn work(&mut self, inferences: &mut Inferences<'_>) -> Result<bool, Error> {
        let _ = inferences;
        Ok(false)
    }
}

/// Formulas that have arrived at an input place. A strategy may keep it, to use in later inferences.
#[derive(Clone)]
pub struct Input {
    pub(super) place: Sym,
    pub(super) used: Use<Formulas>,
}

impl Input {
    /// The name of the place.
    pub fn place(&self) -> &str {
        self.place.as_str()
    }

    /// The formulas, with any substitution applied.
    pub fn formulas(&self) -> Vec<Term> {
        self.used.instances().collect()
    }

    /// The part of this input with just the formulas at these indices.
    pub fn select(&self, indices: &[usize]) -> Result<Input, Error> {
        let at =
            |&index: &usize| {
                self.used.indices.get(index).copied().ok_or_else(|| {
                    Error::new(format!("the input at `{}` has no formula {index}", self.place))
                })
            };
        let mut indices = indices.iter().map(at).collect::<Result<Vec<_>>>()?;
        indices.sort_unstable();
        indices.dedup();
        Ok(Input { used: Use { indices, ..self.used.clone() }, ..*self })
    }

    /// This input with `value` put for the variable of that name.
    pub fn substitute(&self, variable: &str, value: Term) -> Input {
        let subst = Formulas::compose(
            &self.used.subst,
            &Subst::from_iter([(Sym::new(variable), value)]),
            &self.used.formulas(),
        );
        Input { used: Use { subst, ..self.used.clone() }, ..*self }
    }
}

/// Where an [`AtomicStrategy`] puts its inferences.
pub struct Inferences<'a> {
    pub(super) scheme: &'a Scheme,
    pub(super) out: &'a mut VecDeque<Inference<Formulas>>,
}

impl Inferences<'_> {
    /// Emits the inference that uses `inputs` and puts each formula of `outputs` in the place named with it.
    pub fn emit<'p>(
        &mut self,
        inputs: &[&Input],
        outputs: impl IntoIterator<Item = (&'p str, Term)>,
    ) -> Result<(), Error> {
        let placed =
            |(place, formula): (&str, Term)| match self.scheme.require(Direction::Out, Sym::new(place)) {
                Ok(place) => Ok((place.name, formula)),
                Err(fault) => Err(Error::new(fault.message)),
            };
        let outputs = outputs.into_iter().map(placed).collect::<Result<_>>()?;
        self.out.push_back(Inference::new(
            inputs.iter().map(|input| input.used.clone()).collect(),
            outputs,
            Rc::new(Evidence::Nothing),
        ));
        Ok(())
    }
}

pub(crate) type Factory = dyn Fn() -> Box<dyn AtomicStrategy> + Send + Sync;
