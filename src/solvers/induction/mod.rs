//! A prover for inductive theories, after the waterfall of Boyer and Moore (A Computational Logic, 1979).
//!
//! A goal is a list of hypotheses to be refuted. It is simplified; then the prover tries in turn to split
//! cases, to use an induction hypothesis, and to generalize what is left and prove that by a new induction.
//! Unlike the waterfall it backtracks, and it deepens the nesting of inductions one pass at a time.
//!
//! Invariant: whatever is concluded has a [`Line`] for the first-order checker. Formulas are untyped, so that
//! a function gives values of a sort is a lemma like any other, which is proved when a guard first needs it.

mod examples;
mod first_order;
mod generalize;
mod rewriting;
mod sequent;
mod sorts;
pub(crate) mod statement;
mod waterfall;

use super::derivation::{Line, Names, Support};
use crate::kernel::assumption::Assumption;
use crate::kernel::cases::Argument;
use crate::kernel::data::{Constructor, Data};
use crate::source::{Budget, Result};
use crate::term::{Head, Op, Subst, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use statement::{Kind, Rule, Statement};
use std::rc::Rc;
use std::sync::Arc;

pub(crate) enum Outcome {
    Proved(Line),
    /// The rules make the formula false for these values of its variables.
    Counterexample(Subst),
    /// With the first goal that the search could do nothing more about.
    Stuck(Option<Term>),
}

/// How hard one branch of the search may still try.
#[derive(Clone, Copy)]
struct Effort {
    inductions: u8,
    splits: u8,
    simplifications: u16,
    /// Whether a goal is also given to the first-order prover.
    saturates: bool,
}

impl Effort {
    const fn new(inductions: u8, saturates: bool) -> Effort {
        Effort { inductions, splits: 4, simplifications: 1000, saturates }
    }
}

pub(crate) struct Reasoner {
    pub names: Names,
    budget: Budget,
    data: Vec<Arc<Data>>,
    rules: Vec<Rc<Rule>>,
    /// The closed formulas that the first-order prover is given.
    facts: Vec<(Term, Line)>,
    /// The assumption that states each input.
    sources: FxHashMap<Term, Assumption>,
    proved: FxHashMap<Term, Line>,
    /// For a conjecture and whether the first-order prover helped, the inductions that were too few for it.
    failed: FxHashMap<(Term, bool), u8>,
    /// The lemmas about sorts that have been tried, or are being tried.
    sort_lemmas: FxHashSet<Term>,
    /// How many of them are being tried.
    sorting: usize,
    stuck: Option<Term>,
}

impl Reasoner {
    /// The rules in `background` serve only to find the sorts of terms.
    pub fn new(
        given: &[Assumption],
        background: &[Assumption],
        data: &[Arc<Data>],
        budget: &Budget,
    ) -> Result<Reasoner> {
        let truths = [Op::True, Op::False].map(|op| Constructor { head: Head::Op(op), fields: Vec::new() });
        let truths = Arc::new(Data { sort: Sym::new("truth value"), constructors: truths.into() });
        let mut reasoner = Reasoner {
            names: Names::default(),
            budget: budget.with_steps(budget.limits().steps),
            data: data.iter().cloned().chain([truths]).collect(),
            rules: Vec::new(),
            facts: Vec::new(),
            sources: FxHashMap::default(),
            proved: FxHashMap::default(),
            failed: FxHashMap::default(),
            sort_lemmas: FxHashSet::default(),
            sorting: 0,
            stuck: None,
        };
        let is_rule = |own: &&Assumption| matches!(own, Assumption::Rule(_) | Assumption::Cases(_));
        let known: FxHashSet<&Assumption> = given.iter().collect();
        let laws: Vec<Assumption> = reasoner.data.iter().cloned().map(Assumption::Data).collect();
        let all = (given.iter().filter(is_rule).map(|own| (own, Kind::Definition)))
            .chain(background.iter().filter(|own| !known.contains(own)).map(|own| (own, Kind::Background)))
            .chain(laws.iter().map(|own| (own, Kind::Law)))
            .chain(given.iter().filter(|own| !is_rule(own)).map(|own| (own, Kind::Lemma)));
        for (assumption, kind) in all {
            for formula in assumption.formulas() {
                budget.spend(formula.size())?;
                let line = reasoner.assume(formula.clone(), assumption);
                reasoner.learn(formula, line, kind);
            }
        }
        let derived = statement::left_commutations(&reasoner.rules);
        reasoner.rules.extend(derived.into_iter().map(Rc::new));
        Ok(reasoner)
    }

    /// The line for one of the formulas of `assumption`.
    pub fn assume(&mut self, formula: Term, assumption: &Assumption) -> Line {
        self.sources.entry(formula.clone()).or_insert_with(|| assumption.clone());
        Line::input(formula)
    }

    fn learn(&mut self, formula: Term, line: Line, kind: Kind) {
        for statement in Statement::new(&formula, Some(line.clone()), &mut self.names).parts(&mut self.names)
        {
            self.rules.extend(statement.rules(kind, &self.data).into_iter().map(Rc::new));
        }
        self.facts.extend((kind != Kind::Background).then_some((formula, line)));
    }

    fn data_of(&self, sort: Sym) -> Option<Arc<Data>> {
        self.data.iter().find(|data| data.sort == sort).cloned()
    }

    /// Has the checker check that `support` is contradictory.
    pub fn argument(&self, support: Support, budget: &Budget) -> Result<Argument> {
        let refutation =
            Line::entailed(Term::truth(false), support, "contradiction").refutation(&[], budget)?;
        let mut seen = FxHashSet::default();
        let sources = refutation.cited().filter_map(|formula| self.sources.get(formula));
        let assumptions = sources.filter(|&source| seen.insert(source)).cloned().collect();
        Ok(Argument { refutation, assumptions })
    }
}
