//! A proof in progress, as the shell's commands see it.

use super::settings::Settings;
use super::watch::Watch;
use super::{Disproof, Effort, Findings, Hint, Proved};
use crate::budge::parse::Citation;
use crate::source::{Budget, Result, Span};
use crate::tactical::{Host, Tactic};
use crate::term::{Sym, Term};

/// What a command on a goal has to work with. `W` is all that has been declared.
pub(crate) struct Surroundings<'a, W> {
    pub world: &'a W,
    pub settings: &'a Settings,
    pub budget: &'a Budget,
}

impl<W> Clone for Surroundings<'_, W> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<W> Copy for Surroundings<'_, W> {}

/// A goal of any logic whose world is `W`.
pub(crate) trait Attempt<W>: Send + Sync {
    fn boxed(&self) -> Box<dyn Attempt<W>>;

    fn goal_count(&self) -> usize;

    /// The open goals, without their quoting.
    fn goals(&self) -> Box<dyn Iterator<Item = String> + '_>;

    /// The hypotheses and lemmas that `apply` can name, with their statements.
    fn facts(&self) -> Vec<(Sym, String)>;

    /// A line for each step that could not be rebuilt.
    fn unchecked(&self) -> Vec<&String>;

    /// `?T = …`, for each unknown of the first goal that the steps so far have said something about.
    fn answers(&self) -> Vec<String>;

    /// Takes in what has been declared since the goal was opened.
    fn refresh(&mut self, world: &W);

    fn holds_library(&self) -> bool;

    fn read_math(&self, text: &Span) -> Option<Result<Term>>;

    /// Applies a tactic to the first goal, and gives what there is to say besides the new goals. After a
    /// failure the goals are as they were, and the trace has the failed attempt alone.
    fn by(
        &mut self,
        tactic: &Tactic,
        findings: &mut Findings,
        around: Surroundings<'_, W>,
    ) -> Result<Vec<String>>;

    /// Takes the last `by` back, and takes the next of its results that differs from those so far.
    fn back(&mut self, findings: &mut Findings, around: Surroundings<'_, W>) -> Result<()>;

    /// Runs a tactic on the first goal under a debugger or a profiler, and gives the goals that it would leave.
    fn watch(
        &self,
        tactic: &Tactic,
        watch: &mut Watch,
        findings: &mut Findings,
        around: Surroundings<'_, W>,
    ) -> Result<Vec<String>>;

    /// A goal as [`Self::goals`] would give it.
    fn spell(&self, formula: &Term) -> String;

    /// The primitive steps of the proof so far.
    fn size(&self) -> Result<usize>;

    /// The search tree of the steps that [`Self::trace`] lists, for Graphviz.
    fn trace_graph(&self) -> Vec<String>;

    /// The name that the theorem has already.
    fn subject(&self) -> Option<Sym>;

    fn hypotheses(&self) -> &[(Sym, Term)];

    /// The proof so far, each step after its premises and the conclusion last. With `lemmas`, also those that
    /// it does not use yet.
    fn steps(&self, lemmas: bool) -> Result<Vec<Outlined>>;

    /// The rules that the last `by` has used.
    fn latest_rules(&self) -> Vec<Sym>;

    /// Makes one of [`Self::steps`] the first goal again.
    fn reopen(&mut self, step: usize) -> Result<()>;

    /// Takes a step forwards, whose result is a lemma.
    fn derive(&mut self, name: Sym, citation: &Citation, around: Surroundings<'_, W>) -> Result<String>;

    /// Brings a goal, counted from 1, to the front.
    fn pick(&mut self, number: usize) -> Result<()>;

    /// Gives a work variable the value that is `written` as for `apply`.
    fn assign(&mut self, name: &str, written: &str, around: Surroundings<'_, W>) -> Result<()>;

    /// The formula that the goal was opened with, if it is a plain one.
    fn plain_formula(&self) -> Option<&Term>;

    fn read_lemma(&self, written: &Span) -> Result<Term>;

    /// States a lemma, which becomes the first goal and can be applied to the others.
    fn have(&mut self, name: Option<Sym>, statement: Term, world: &W) -> Result<Sym>;

    fn hints(&self, around: Surroundings<'_, W>) -> Result<Vec<Hint>>;

    fn disprove(&self, effort: Effort, around: Surroundings<'_, W>) -> Result<Disproof>;

    /// At most one line more than `set rows` allows.
    fn trace(&self, around: Surroundings<'_, W>) -> Result<Vec<String>>;

    /// Hands the proof to its logic's checker, and adds the theorem to `world`.
    fn qed(&self, world: &mut W, name: Option<Sym>, budget: &Budget) -> Result<Proved>;

    /// Runs tactics as they would run on this goal, keeping nothing. `fallback` runs those of other logics.
    fn evaluator<'a>(
        &self,
        around: Surroundings<'a, W>,
        fallback: Option<Box<dyn Host + 'a>>,
    ) -> Box<dyn Host + 'a>;
}

/// A step of a proof in progress, in no logic's own terms.
pub(crate) struct Outlined {
    pub formula: Term,
    pub is_open: bool,
    pub rule: Option<Sym>,
    pub premises: Vec<usize>,
}
