//! Finds the instances of a clause that the e-graph suggests, and what each would cost.
//!
//! An instance starts from a seed in sight, or from nothing. Its premises are then joined with true facts, the most
//! settled first. Only one that starts from a seed may have premises that are not yet true.

use super::super::graph::{Age, Graph, Id, Ids};
use super::super::syntax::Syntax;
use super::clauses::{Clause, Pattern, Slots, Source};
use crate::metamath::schema::slot_of;
use crate::term::{Contains, Head, Term};
use smallvec::{SmallVec, smallvec};

/// Nodes that may be looked at for one start of one clause.
const MOST_WORK: usize = 600;
const MOST_MISSING: u8 = 3;

/// What an instance costs: for each step of reasoning behind it, each term that it brings in, and each premise that
/// is not yet true. One whose conclusion is wanted costs less, and one that cannot be finished now nor is wanted more.
const AGE_COST: f32 = 0.45;
const TERM_COST: f32 = 0.9;
const MISSING_COST: f32 = 0.9;
const WANTED_BONUS: f32 = 2.0;
const IDLE_COST: f32 = 1.5;
/// An instance that starts from a vague seed is a guess, and so is one of many.
const VAGUE_COST: f32 = 2.2;
const RIVAL_COST: f32 = 0.5;
/// Two variables seldom stand for one term, and a part of the problem is often restated.
const DEGENERATE_COST: f32 = 0.9;
const UNFOLDING_BONUS: f32 = 0.6;

/// A class for some slots of a clause.
#[derive(Clone)]
pub(super) struct Binding {
    classes: SmallVec<[u32; 12]>,
    filled: Slots,
    pub age: Age,
    pub missing: u8,
    is_guess: bool,
}

type Bindings = SmallVec<[Binding; 1]>;

impl Binding {
    pub fn class(&self, slot: usize) -> Option<Id> {
        (self.filled & 1 << slot != 0).then(|| self.classes[slot] as Id)
    }

    fn fills(&self, pattern: &Term) -> bool {
        match slot_of(pattern) {
            Some(slot) => self.filled & 1 << slot != 0,
            None => !pattern.contains(Contains::WORK) || pattern.args().iter().all(|arg| self.fills(arg)),
        }
    }
}

/// The constructors that matching treats apart.
pub(super) struct Heads {
    equal: Option<Head>,
    same: Option<Head>,
    member: Option<Head>,
    and: [Option<Head>; 2],
    sets: Term,
}

impl Heads {
    pub fn new(syntax: &Syntax<'_>) -> Heads {
        Heads {
            equal: syntax.head("A = B"),
            same: syntax.head("( ph <-> ps )"),
            member: syntax.head("A e. B"),
            and: ["( ph /\\ ps )", "( ph /\\ ps /\\ ch )"].map(|shape| syntax.head(shape)),
            sets: syntax.make("_V", []),
        }
    }
}

pub(super) struct Matcher<'a> {
    pub graph: &'a Graph,
    pub syntax: &'a Syntax<'a>,
    pub heads: &'a Heads,
    /// Nodes looked at in all, and where the present start must end.
    pub work: usize,
    pub limit: usize,
}

impl<'a> Matcher<'a> {
    /// The class of a pattern whose slots are filled.
    fn class(&self, pattern: &Term, binding: &Binding) -> Option<Id> {
        match slot_of(pattern) {
            Some(slot) => binding.class(slot),
            None if !pattern.contains(Contains::WORK) => self.graph.find(pattern),
            None => self.graph.applied(
                pattern.head(),
                pattern.args().iter().map(|arg| self.class(arg, binding)).collect::<Option<Ids>>()?,
            ),
        }
    }

    /// The class of a pattern, and how many of its terms the graph lacks.
    fn novelty(&self, pattern: &Term, binding: &Binding) -> (Option<Id>, f32) {
        if let Some(class) = self.class(pattern, binding) {
            return (Some(class), 0.0);
        }
        if self.syntax.is_binder(pattern) {
            return (None, 0.7);
        }
        let inner: f32 = pattern.args().iter().map(|arg| self.novelty(arg, binding).1).sum();
        let is_term = pattern.args().len() > 1 && self.syntax.is_class(pattern);
        let is_foreign = self.graph.with_head(pattern.head()).is_empty() && self.syntax.is_class(pattern);
        (None, inner + if is_term { 1.0 } else { 0.1 } + if is_foreign { 1.0 } else { 0.0 })
    }

    fn bind(&mut self, pattern: &Term, class: Id, mut binding: Binding, found: &mut Bindings) {
        if binding.fills(pattern) {
            found.extend((self.class(pattern, &binding) == Some(class)).then_some(binding));
        } else if let Some(slot) = slot_of(pattern) {
            binding.classes[slot] = class as u32;
            binding.filled |= 1 << slot;
            binding.age = binding.age.max(self.graph.class(class).age);
            found.push(binding);
        } else {
            for &member in &self.graph.class(class).members {
                self.bind_node(pattern, member, &binding, found);
            }
        }
    }

    fn bind_node(&mut self, pattern: &Term, id: Id, binding: &Binding, found: &mut Bindings) {
        let node = &self.graph.nodes[id];
        if node.is_repeat || !node.term.same_head(pattern) || self.work > self.limit {
            return;
        }
        self.work += 1;
        let mut partial: Bindings = smallvec![binding.clone()];
        for (part, &arg) in pattern.args().iter().zip(&node.args) {
            for binding in std::mem::take(&mut partial) {
                self.bind(part, self.graph.root(arg), binding, &mut partial);
            }
        }
        found.extend(partial);
    }

    /// The nodes that may match a compound pattern: the parents of its most telling argument.
    fn places(&self, pattern: &Term, binding: &Binding) -> &'a [Id] {
        let graph = self.graph;
        let mut places = graph.with_head(pattern.head());
        for arg in pattern.args() {
            if binding.fills(arg) {
                let parents = self.class(arg, binding).map_or(&[][..], |class| &graph.class(class).parents);
                places = std::cmp::min_by_key(places, parents, |own| own.len());
            } else if !arg.args().is_empty() && self.places(arg, binding).is_empty() {
                return &[];
            }
        }
        places
    }

    /// The ways in which `pattern` is a node whose class `accepts`, which gives the age of that.
    fn occurrences(
        &mut self,
        pattern: &Term,
        binding: &Binding,
        accepts: impl Fn(&Graph, Id) -> Option<Age>,
    ) -> Bindings {
        let mut found = Bindings::new();
        for &id in self.places(pattern, binding) {
            if let Some(age) = accepts(self.graph, id) {
                let before = found.len();
                self.bind_node(pattern, id, binding, &mut found);
                found[before..].iter_mut().for_each(|own| own.age = own.age.max(age));
            }
        }
        found
    }

    /// The age at which a formula with filled slots is true, if it is.
    fn truth(&self, formula: &Term, binding: &Binding) -> Option<Age> {
        let head = Some(formula.head());
        let known = || Some(self.graph.class(self.class(formula, binding)?).truth.as_ref()?.1);
        match formula.args() {
            [left, right] if head == self.heads.equal.as_ref() || head == self.heads.same.as_ref() => self
                .class(left, binding)
                .filter(|&class| self.class(right, binding) == Some(class))
                .map(|_| 0),
            parts if self.heads.and.iter().any(|and| and.as_ref() == head) => {
                parts.iter().try_fold(0, |age, part| Some(self.truth(part, binding)?.max(age)))
            }
            _ => known(),
        }
    }

    /// The ways in which a premise with open slots is true.
    fn witnesses(&mut self, premise: &Term, binding: &Binding) -> Bindings {
        let mut found = Bindings::new();
        match premise.args() {
            [left, right] if Some(premise.head()) == self.heads.equal.as_ref() => {
                let mut sides = [left, right];
                sides.sort_by_key(|side| (!binding.fills(side), std::cmp::Reverse(side.size())));
                let starts = match binding.fills(sides[0]) {
                    true => smallvec![binding.clone()],
                    false => self.occurrences(sides[0], binding, |graph, id| {
                        (graph.class(id).members.len() > 1).then_some(0)
                    }),
                };
                for start in starts {
                    if let Some(class) = self.class(sides[0], &start) {
                        self.bind(sides[1], class, start, &mut found);
                    }
                }
            }
            _ => {
                found =
                    self.occurrences(premise, binding, |graph, id| Some(graph.class(id).truth.as_ref()?.1))
            }
        }
        found
    }

    /// Whether a premise says no more than that something is a set. `own` are the slots that nothing else has.
    fn is_sethood(&self, premise: &Term, own: Slots) -> bool {
        let is_any =
            |set: &Term| *set == self.heads.sets || slot_of(set).is_some_and(|slot| own & 1 << slot != 0);
        Some(premise.head()) == self.heads.member.as_ref() && is_any(&premise.args()[1])
    }

    fn join(
        &mut self,
        clause: &Clause,
        open: &[&Pattern],
        mut binding: Binding,
        allowed: u8,
        found: &mut Vec<Binding>,
    ) {
        let mut rest = SmallVec::<[&Pattern; 8]>::new();
        for &premise in open {
            if premise.slots & !binding.filled != 0 {
                rest.push(premise);
            } else if let Some(age) = self.truth(&premise.term, &binding) {
                binding.age = binding.age.max(age);
            } else {
                binding.missing += 1;
            }
        }
        self.work += 1 + open.len() - rest.len();
        if binding.missing > allowed || self.work > self.limit {
            return;
        }
        let filled = binding.filled;
        rest.sort_by_key(|own| {
            (
                own.slots & filled == 0,
                (own.slots & !filled).count_ones() as isize * 2 - own.term.size() as isize,
            )
        });
        for (place, premise) in rest.iter().enumerate() {
            let ways = self.witnesses(&premise.term, &binding);
            if !ways.is_empty() {
                rest.remove(place);
                return ways.into_iter().for_each(|way| self.join(clause, &rest, way, allowed, found));
            } else if binding.missing + place as u8 >= allowed {
                return;
            }
        }
        binding.missing += rest.len() as u8;
        if clause.needed & !filled == 0 {
            return found.push(binding);
        }
        // What the premises leave open is taken from a part of the conclusion that is in sight.
        let seed = clause.seeds.iter().find(|seed| {
            seed.slots & clause.needed & !filled != 0
                && seed.slots & filled != 0
                && self.syntax.is_class(&seed.term)
        });
        for way in seed.map(|seed| self.occurrences(&seed.term, &binding, |_, _| Some(0))).unwrap_or_default()
        {
            found.extend((clause.needed & !way.filled == 0).then_some(way));
        }
    }

    /// The instances whose conclusions are not yet true, with their costs.
    pub fn instances(&mut self, clause: &Clause) -> Vec<(f32, Binding)> {
        let shared = |premise: &Pattern| {
            let others =
                clause.premises.iter().filter(|other| !std::ptr::eq(*other, premise)).chain(&clause.seeds);
            others.fold(0, |all, other| all | other.slots)
        };
        let (sets, premises): (Vec<&Pattern>, Vec<&Pattern>) =
            clause.premises.iter().partition(|own| self.is_sethood(&own.term, !shared(own)));
        let anything =
            sets.iter().filter_map(|own| slot_of(&own.term.args()[1])).fold(0, |all, slot| all | 1 << slot);
        let start = Binding {
            classes: smallvec![0; clause.variables.len()],
            filled: anything,
            age: 0,
            missing: 0,
            is_guess: false,
        };
        let mut found = Vec::new();
        let is_witness = matches!(clause.source, Source::Existential(_));
        let is_about_sets = self.is_sethood(&clause.conclusion, 0);
        let is_in_sight = |part: &Term| self.graph.find(part).is_some();
        let is_fact_in_sight =
            || clause.variables.is_empty() && clause.conclusion.args().first().is_some_and(is_in_sight);
        if !is_about_sets && (!premises.is_empty() || is_fact_in_sight()) {
            self.limit = self.work + MOST_WORK;
            let start = Binding {
                is_guess: !premises.is_empty() && premises.iter().all(|own| own.is_vague),
                ..start.clone()
            };
            self.join(clause, &premises, start, if is_witness { MOST_MISSING } else { 0 }, &mut found);
        }
        for seed in &clause.seeds {
            self.limit = self.work + MOST_WORK;
            let is_term = self.syntax.is_class(&seed.term);
            // A formula that says little, such as `A e. B`, is a reason only where it is wanted.
            let is_telling = !is_about_sets && (is_term || !seed.is_vague);
            let is_side = Some(clause.conclusion.head()) == self.heads.same.as_ref();
            let accepts = |graph: &Graph, id| {
                let class = graph.class(id);
                let truth = class.truth.as_ref().map(|own| own.1);
                class
                    .wanted
                    .filter(|_| truth.is_none())
                    .or(truth.filter(|_| is_side))
                    .or(is_telling.then_some(class.age))
            };
            for way in self.occurrences(&seed.term, &start, accepts) {
                self.limit += 8;
                self.join(
                    clause,
                    &premises,
                    Binding { is_guess: seed.is_vague, ..way },
                    MOST_MISSING,
                    &mut found,
                );
            }
        }
        self.work += found.len() * clause.conclusion.size() / 2;
        found.iter_mut().for_each(|binding| binding.filled &= !anything);
        let mut costed: Vec<_> = found
            .into_iter()
            .filter_map(|binding| Some((self.cost(clause, &premises, &binding)?, binding)))
            .collect();
        let rivals = RIVAL_COST * (costed.len() as f32).ln();
        costed.iter_mut().for_each(|own| own.0 += rivals);
        costed
    }

    fn cost(&self, clause: &Clause, premises: &[&Pattern], binding: &Binding) -> Option<f32> {
        self.truth(&clause.conclusion, binding).is_none().then_some(())?;
        let is_wanted = |formula: &Term| {
            self.class(formula, binding).is_some_and(|class| {
                self.graph.class(class).wanted.is_some() && self.graph.class(class).truth.is_none()
            })
        };
        // To want again what is wanted gains nothing.
        let is_news =
            |premise: &&Pattern| self.truth(&premise.term, binding).is_none() && !is_wanted(&premise.term);
        (binding.missing == 0
            || premises.iter().any(is_news)
            || !matches!(clause.source, Source::Assertion(_)))
        .then_some(())?;
        let is_wanted = clause.seeds.iter().any(|seed| is_wanted(&seed.term));
        let mut terms = self.novelty(&clause.conclusion, binding).1;
        if binding.missing > 0 {
            terms += premises.iter().map(|premise| self.novelty(&premise.term, binding).1).sum::<f32>();
        }
        let purpose = if is_wanted {
            -WANTED_BONUS
        } else if binding.missing > 0 {
            IDLE_COST
        } else {
            0.0
        };
        let effort = AGE_COST * f32::from(binding.age)
            + 2.0 * TERM_COST * terms.ln_1p()
            + MISSING_COST * f32::from(binding.missing);
        let is_guess = binding.is_guess
            && (binding.missing > 0 || terms > 0.0)
            && matches!(clause.source, Source::Assertion(_));
        let classes = || (0..clause.variables.len()).filter_map(|slot| binding.class(slot));
        let is_degenerate =
            classes().enumerate().any(|(place, class)| classes().take(place).any(|own| own == class));
        let is_unfolding = binding.age == 0
            && binding.missing == 0
            && !binding.is_guess
            && Some(clause.conclusion.head()) == self.heads.same.as_ref();
        let shape = if is_degenerate {
            DEGENERATE_COST
        } else if is_unfolding {
            -UNFOLDING_BONUS
        } else {
            0.0
        };
        Some(clause.cost + effort + purpose + shape + if is_guess { VAGUE_COST } else { 0.0 })
    }
}
