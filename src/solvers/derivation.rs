//! First-order proofs while they are being built: lines that cite each other, in any order and with dead
//! ends. Only those that the last line rests on go to the checker.

use crate::kernel::first_order::{self as checker, Reason, Refutation};
use crate::kernel::values::ValueLaw;
use crate::source::stack::Children;
use crate::source::{Budget, Result};
use crate::term::sorted::spelling;
use crate::term::{Head, Op, Subst, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::Cell;
use std::rc::Rc;

/// A formula that holds for all values of its variables, with its reason.
#[derive(Clone)]
pub(crate) struct Line(Rc<(u64, Source)>);

enum Source {
    Input(Term),
    Law(Reason),
    Entailed(Term, Children<(Line, Subst)>, &'static str),
}

/// Instances of lines, from which something follows by propositional logic and congruence.
pub(crate) type Support = Vec<(Line, Subst)>;

impl Line {
    fn new(source: Source) -> Line {
        // In the order of their making, each line comes after its premises and after the symbols that it uses.
        thread_local!(static MADE: Cell<u64> = const { Cell::new(0) });
        Line(Rc::new((MADE.replace(MADE.get() + 1), source)))
    }

    pub fn input(formula: Term) -> Line {
        Line::new(Source::Input(formula))
    }

    /// A line whose reason cites no other.
    pub fn law(reason: Reason) -> Line {
        Line::new(Source::Law(reason))
    }

    pub fn entailed(conclusion: Term, support: Support, rule: &'static str) -> Line {
        Line::new(Source::Entailed(conclusion, Children(support), rule))
    }

    pub fn cited(&self) -> (Line, Subst) {
        (self.clone(), Subst::default())
    }

    /// Has the checker check this line, which must be `false`. Inputs keep their places in `assumptions`,
    /// and any others are added to them.
    pub fn refutation(&self, assumptions: &[Term], budget: &Budget) -> Result<Refutation> {
        let mut lines = vec![self];
        let mut seen = FxHashSet::default();
        let mut next = 0;
        while let Some(&line) = lines.get(next) {
            next += 1;
            if let Source::Entailed(_, premises, _) = &line.0.1 {
                budget.spend(premises.len())?;
                lines.extend(premises.iter().map(|premise| &premise.0).filter(|line| seen.insert(line.0.0)));
            }
        }
        lines.sort_unstable_by_key(|line| line.0.0);
        let numbers: FxHashMap<u64, usize> = lines.iter().map(|line| line.0.0).zip(0..).collect();
        let mut inputs = assumptions.to_vec();
        let mut places: FxHashMap<&Term, usize> = assumptions.iter().zip(0..).collect();
        let mut reasons = Vec::new();
        for line in lines {
            reasons.push(match &line.0.1 {
                Source::Input(formula) => Reason::Input(
                    *places.entry(formula).or_insert_with(|| (inputs.len(), inputs.push(formula.clone())).0),
                ),
                Source::Law(reason) => reason.clone(),
                Source::Entailed(conclusion, premises, rule) => Reason::Entailed {
                    conclusion: conclusion.clone(),
                    premises: premises
                        .iter()
                        .map(|(line, subst)| (numbers[&line.0.0], subst.clone()))
                        .collect(),
                    rule,
                },
            });
        }
        checker::check(&inputs, reasons, budget)
    }
}

pub(crate) fn value_law(law: ValueLaw) -> (Line, Subst) {
    Line::law(Reason::Value(law)).cited()
}

/// What takes a universal formula to its instance at `values`, passing over premises on the way.
pub(crate) fn instances(formula: &Term, values: impl IntoIterator<Item = Term>) -> Support {
    let mut support = Support::new();
    let mut formula = formula.clone();
    for value in values {
        while formula.as_op() == Some(Op::Implies) {
            formula = formula.args()[1].clone();
        }
        let Some(body) =
            formula.args().first().and_then(|body| body.instantiate(std::slice::from_ref(&value)))
        else {
            break;
        };
        support.push(Line::law(Reason::Instance(std::mem::replace(&mut formula, body), value)).cited());
    }
    support
}

/// The source of variables and Skolem functions that are new in one proof.
#[derive(Default)]
pub(crate) struct Names {
    made: usize,
}

impl Names {
    pub fn variable(&mut self, like: Sym) -> Sym {
        self.made += 1;
        Sym::new(&format!("{}#{}", spelling(like), self.made))
    }

    /// A Skolem term for a quantified formula, and the line that defines it.
    pub fn witness(&mut self, quantified: &Term) -> (Term, Line) {
        self.made += 1;
        let name = Sym::new(&format!("witness{}", self.made));
        let term = Term::with(Head::Fresh(name), quantified.variables().into_iter().map(Term::var));
        (term, Line::law(Reason::Skolem(name, quantified.clone())))
    }

    /// Turns support that has a variable for each quantifier of `layers` into support about the quantifiers.
    pub fn witnessed(&mut self, layers: &[Layer], mut support: Support) -> Support {
        let mut witnesses = Subst::default();
        for layer in layers {
            if let Layer::Bound(quantified, variable) = layer {
                let (term, line) = self.witness(quantified);
                witnesses.insert(*variable, witnesses.apply(&term));
                support.push(line.cited());
            }
        }
        support.into_iter().map(|(line, subst)| (line, subst.then(&witnesses))).collect()
    }

    /// The line for a universal formula, from support for its instance at `variables`.
    pub fn generalized(&mut self, formula: &Term, variables: &[Sym], support: Support) -> Line {
        Line::entailed(
            formula.clone(),
            self.witnessed(&Opened::at(formula, variables).layers, support),
            "generalization",
        )
    }

    pub fn open(&mut self, formula: &Term) -> Opened {
        Opened::with(formula, |name| Some(self.variable(name)))
    }
}

/// What stands above a part of a formula.
#[derive(Clone)]
pub(crate) enum Layer {
    /// A quantified formula, and the free variable that stands for its bound one.
    Bound(Term, Sym),
    Premise(Term),
}

impl Layer {
    pub fn variables(layers: &[Layer]) -> impl Iterator<Item = Sym> {
        layers
            .iter()
            .filter_map(|layer| if let Layer::Bound(_, variable) = layer { Some(*variable) } else { None })
    }

    /// The premises, with conjunctions taken apart.
    pub fn premises(layers: &[Layer]) -> Vec<Term> {
        let premises =
            layers.iter().filter_map(|layer| if let Layer::Premise(own) = layer { Some(own) } else { None });
        premises.flat_map(|premise| premise.operands(Op::And)).cloned().collect()
    }

    /// That `conclusion` holds for all values of the variables that meet the premises.
    pub fn around(layers: &[Layer], conclusion: Term) -> Term {
        layers.iter().rfold(conclusion, |body, layer| match layer {
            Layer::Bound(quantified, variable) if quantified.as_op() == Some(Op::Forall) => {
                quantified.requantified(*variable, &body)
            }
            Layer::Bound(_, variable) => body.quantified(Op::Forall, *variable, None),
            Layer::Premise(premise) => Term::op(Op::Implies, [premise.clone(), body]),
        })
    }
}

/// A formula without the `forall`s and premises at its top.
pub(crate) struct Opened {
    pub layers: Vec<Layer>,
    pub conclusion: Term,
}

impl Opened {
    /// With these for its first bound variables.
    pub fn at(formula: &Term, variables: &[Sym]) -> Opened {
        let mut variables = variables.iter().copied();
        Opened::with(formula, |_| variables.next())
    }

    /// It stops at a quantifier for which `variable` gives none.
    fn with(formula: &Term, mut variable: impl FnMut(Sym) -> Option<Sym>) -> Opened {
        let mut layers = Vec::new();
        let mut conclusion = formula.clone();
        loop {
            if conclusion.as_op() == Some(Op::Implies) {
                layers.push(Layer::Premise(conclusion.args()[0].clone()));
                conclusion = conclusion.args()[1].clone();
            } else if conclusion.as_op() == Some(Op::Forall)
                && let Some(variable) = conclusion.bound_name().and_then(&mut variable)
                && let Some(body) = conclusion.args()[0].instantiate(&[Term::var(variable)])
            {
                layers.push(Layer::Bound(std::mem::replace(&mut conclusion, body), variable));
            } else {
                return Opened { layers, conclusion };
            }
        }
    }
}

/// The one law of values that the first-order prover is given.
pub(crate) fn truth_values_differ() -> Term {
    Term::op(Op::Ne, [true, false].map(Term::truth))
}
