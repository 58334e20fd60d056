//! Rewrites shared terms one visible step at a time.
//!
//! The stepper keeps its place in the term on a stack of its own, and marks the subterms that it has
//! found normal. After an outermost step it climbs only as far as a rule could see the change, so a
//! step costs the same at any depth.

use super::recent::Recent;
use super::{Rewrite, Rule, Strategy};
use crate::kernel::rules::condition_holds;
use crate::source::stack::Children;
use crate::source::{Budget, Error, Result, deep};
use crate::term::index::Index;
use crate::term::position::Order;
use crate::term::{Contains, Head, Subst, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// Conditions whose evaluation may be under way at once.
const DEEPEST_CONDITIONS: usize = 100_000;
/// The reach of a rule that may be affected by a change at any depth.
const UNLIMITED: usize = usize::MAX;

pub(crate) struct System {
    pub rules: Vec<Arc<Rule>>,
    index: Index<u32>,
    /// For each head that starts a rule, how far below it a change can make a rule match.
    reach: FxHashMap<Head, usize>,
    /// The reach of the rules that can match any head.
    common_reach: usize,
    /// Marks the terms that are normal under this system.
    stamp: u32,
}

/// Told of each step, with the subterm before and after it. It can end the rewriting.
pub(crate) type Watcher<'a> = dyn FnMut(Rewrite, &Term, &Term) -> Result<ControlFlow<()>> + 'a;

impl System {
    pub fn new(rules: Vec<Arc<Rule>>) -> System {
        static STAMPS: AtomicU32 = AtomicU32::new(1);
        let mut index = Index::default();
        let mut reach = FxHashMap::default();
        let mut common_reach = 0;
        for (number, rule) in (0..).zip(&rules) {
            index.insert(&rule.left, number);
            let occurrences = rule.left.subterms().filter(|part| part.as_var().is_some()).count();
            let is_local = rule.conditions.is_empty()
                && occurrences == rule.left.variables().len()
                && !rule.left.contains(Contains::BINDER);
            let own = if is_local { rule.left.size() } else { UNLIMITED };
            let known = match rule.left.head() {
                Head::Var(_) | Head::Apply => &mut common_reach,
                head => reach.entry(head.clone()).or_default(),
            };
            *known = own.max(*known);
        }
        System { rules, index, reach, common_reach, stamp: STAMPS.fetch_add(1, Ordering::Relaxed) }
    }

    pub fn normalize(
        &self,
        term: &Term,
        strategy: Strategy,
        budget: &Budget,
        watcher: Option<&mut Watcher<'_>>,
    ) -> Result<Term> {
        let mut run = self.run(strategy, watcher.is_some(), budget);
        run.normalize(term, watcher)
            .map_err(|error| if error.is_cutoff() { run.recent.blame(error, &self.rules) } else { error })
    }

    /// The first step at `path` in `term` whose result is `wanted`, if that is given, and the result.
    pub fn step_at(
        &self,
        term: &Term,
        path: &[u32],
        wanted: Option<&Term>,
        budget: &Budget,
    ) -> Result<Option<(Rewrite, Term)>> {
        let Some(redex) = term.at(path) else { return Ok(None) };
        let mut is_wanted =
            |reduct: &Term| wanted.is_none() || term.replace(path, reduct.clone()).as_ref() == wanted;
        let found = self.run(Strategy::Outermost, true, budget).at_top(redex, &mut is_wanted)?;
        Ok(found.and_then(|(number, reduct, evidence)| {
            let rule = self.rules[number as usize].clone();
            Some((Rewrite { rule, path: path.into(), evidence }, term.replace(path, reduct)?))
        }))
    }

    /// All that one step can make of `term`, each with the place of the step, top-down.
    pub fn reducts(&self, term: &Term, budget: &Budget) -> Result<Vec<(crate::term::position::Path, Term)>> {
        let mut run = self.run(Strategy::Outermost, false, budget);
        let mut found = Vec::new();
        for position in term.positions(Order::TopDown) {
            budget.spend(1 + position.depth())?;
            run.at_top(position.within(term).unwrap_or(term), &mut |reduct| {
                let path = position.path();
                found.extend(term.replace(&path, reduct.clone()).map(|after| (path, after)));
                false
            })?;
        }
        Ok(found)
    }

    fn run<'a>(&'a self, strategy: Strategy, records: bool, budget: &'a Budget) -> Run<'a> {
        Run { system: self, strategy, budget, recent: Recent::new(), records, depth: 0 }
    }

    fn reach(&self, term: &Term) -> usize {
        self.reach.get(term.head()).copied().unwrap_or(0).max(self.common_reach)
    }
}

struct Run<'a> {
    system: &'a System,
    strategy: Strategy,
    budget: &'a Budget,
    recent: Recent,
    records: bool,
    depth: usize,
}

/// A term above the one being worked on.
struct Frame {
    parent: Term,
    index: usize,
    /// The greatest depth at which a change can make a rule match here or higher up.
    sees_down_to: usize,
}

type Evidence = Vec<[Children<Rewrite>; 2]>;

impl Run<'_> {
    /// The first rule that applies at the top of `term` and whose result `is_wanted`.
    fn at_top(
        &mut self,
        term: &Term,
        is_wanted: &mut impl FnMut(&Term) -> bool,
    ) -> Result<Option<(u32, Term, Evidence)>> {
        let mut candidates: SmallVec<[u32; 8]> = SmallVec::new();
        self.system.index.candidates(term, None, &mut |&number| candidates.push(number));
        candidates.sort_unstable();
        'rules: for number in candidates {
            let rule = &self.system.rules[number as usize];
            self.budget.spend(2 + rule.right.size())?;
            let Some(subst) = Subst::matching(&rule.left, term) else { continue };
            let mut evidence = Vec::new();
            for condition in &rule.conditions {
                let (left, left_steps) = self.side(&subst.apply(&condition.sides[0]))?;
                let (right, right_steps) = self.side(&subst.apply(&condition.sides[1]))?;
                if condition_holds(condition.equal, [&left, &right], self.budget)?.is_none() {
                    continue 'rules;
                }
                evidence.extend(self.records.then_some([left_steps, right_steps]));
            }
            let result = subst.apply(&rule.right);
            if is_wanted(&result) {
                return Ok(Some((number, result, evidence)));
            }
        }
        Ok(None)
    }

    fn side(&mut self, term: &Term) -> Result<(Term, Children<Rewrite>)> {
        if self.depth == DEEPEST_CONDITIONS {
            return Err(Error::limit(format!(
                "conditions depend on each other deeper than the limit of {DEEPEST_CONDITIONS}"
            )));
        }
        let mut steps = Vec::new();
        let records = self.records;
        let mut keep = |step, _: &Term, _: &Term| {
            steps.push(step);
            Ok(ControlFlow::Continue(()))
        };
        self.depth += 1;
        let normal = deep(|| self.normalize(term, if records { Some(&mut keep) } else { None }))?;
        self.depth -= 1;
        Ok((normal, Children(steps)))
    }

    fn normalize(&mut self, term: &Term, mut watcher: Option<&mut Watcher<'_>>) -> Result<Term> {
        let stamp = self.system.stamp;
        let outermost = self.strategy == Strategy::Outermost;
        let mut focus = term.clone();
        let mut size = term.size();
        let mut stack = Vec::<Frame>::new();
        // Whether the focus has yet to be tried, which it is before its arguments when outermost.
        let mut untried = true;
        let mut from = 0;
        loop {
            self.budget.spend(1)?;
            if !focus.is_normal_under(stamp) {
                let pending = focus.args()[from..]
                    .iter()
                    .position(|arg| !arg.is_normal_under(stamp))
                    .map(|index| index + from);
                let is_due = if outermost { untried } else { pending.is_none() };
                if is_due && let Some((number, result, evidence)) = self.at_top(&focus, &mut |_| true)? {
                    self.recent.note(number);
                    size = size.saturating_sub(focus.size()).saturating_add(result.size());
                    self.budget.check_size(size)?;
                    let mut flow = ControlFlow::Continue(());
                    if let Some(watcher) = &mut watcher {
                        let rule = self.system.rules[number as usize].clone();
                        let path = stack.iter().map(|frame| frame.index as u32).collect();
                        flow = watcher(Rewrite { rule, path, evidence }, &focus, &result)?;
                    }
                    (focus, untried, from) = (result, true, 0);
                    // A new function can change the shape of its application, as `I(f)(a)` becomes `f(a)`.
                    while let Some(frame) =
                        stack.pop_if(|frame| frame.index == 0 && frame.parent.has_operator())
                    {
                        focus = frame.parent.with_arg(0, focus);
                    }
                    let changed_at = stack.len();
                    while let Some(frame) =
                        stack.pop_if(|frame| flow.is_break() || outermost && frame.sees_down_to >= changed_at)
                    {
                        focus = frame.parent.with_arg(frame.index, focus);
                    }
                    if flow.is_break() {
                        return Ok(focus);
                    }
                    continue;
                }
                if let Some(index) = pending {
                    let own = match self.system.reach(&focus) {
                        0 => 0,
                        reach => stack.len().saturating_add(reach),
                    };
                    let child = focus.args()[index].clone();
                    let sees_down_to = stack.last().map_or(own, |above| above.sees_down_to.max(own));
                    stack.push(Frame { parent: std::mem::replace(&mut focus, child), index, sees_down_to });
                    (untried, from) = (true, 0);
                    continue;
                }
                focus.mark_normal_under(stamp);
            }
            let Some(Frame { parent, index, .. }) = stack.pop() else { return Ok(focus) };
            focus = if parent.args()[index].is(&focus) { parent } else { parent.with_arg(index, focus) };
            (untried, from) = (false, index + 1);
        }
    }
}
