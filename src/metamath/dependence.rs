//! Which axioms a theorem rests on, and what the library asks new proofs to do without.

use super::Library;
use super::citations::{DISCOURAGED_USE, Directives, is_marked};
use super::decode::cited_labels;
use super::theory::Theory;
use crate::kernel::metamath::AssertionId;
use crate::source::{Budget, Error, Result};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeSet, VecDeque};
use wildmatch::WildMatch;

impl Library {
    /// What a proof names, even if it is incomplete.
    pub fn citations(&self, id: AssertionId) -> Vec<AssertionId> {
        match Library::is_added(id) {
            true => self.proof(id).map(|proof| proof.citations().collect()).unwrap_or_default(),
            false => cited_labels(&self.database, id).filter(|&cited| cited < id).collect(),
        }
    }

    /// Each assertion that `root` rests on, with one that cites it on a shortest way there.
    fn reached(&self, root: AssertionId, budget: &Budget) -> Result<FxHashMap<AssertionId, AssertionId>> {
        let mut users = FxHashMap::from_iter([(root, root)]);
        let mut pending = VecDeque::from([root]);
        while let Some(user) = pending.pop_front() {
            budget.spend(100)?;
            for cited in self.citations(user) {
                users.entry(cited).or_insert_with(|| (pending.push_back(cited), user).1);
            }
        }
        Ok(users)
    }

    /// A shortest chain of citations from `root` down to `target`.
    pub fn path(
        &self,
        root: AssertionId,
        target: AssertionId,
        budget: &Budget,
    ) -> Result<Option<Vec<AssertionId>>> {
        let users = self.reached(root, budget)?;
        let mut path: Vec<_> =
            std::iter::successors(Some(target), |id| users.get(id).copied().filter(|user| user != id))
                .collect();
        path.reverse();
        Ok((path[0] == root).then_some(path))
    }

    /// The assertions with these labels, or the axioms that a pattern with `*` or `?` matches.
    pub fn matching(&self, patterns: &[String]) -> Result<Vec<AssertionId>> {
        let mut found = Vec::new();
        for written in patterns {
            let pattern = WildMatch::new(written);
            let matches =
                |&id: &AssertionId| self.get(id).is_axiom() && pattern.matches(self.get(id).label.as_str());
            let axioms: Vec<_> = if written.contains(['*', '?']) {
                self.visible().filter(matches).collect()
            } else {
                Vec::new()
            };
            found.extend(if axioms.is_empty() { vec![self.lookup(written)?] } else { axioms });
        }
        Ok(found)
    }

    pub fn discourages_modification(&self, id: AssertionId) -> bool {
        is_marked(&self.database, id, "(Proof modification is discouraged.)")
    }
}

impl Theory {
    /// Whether `id` is an axiom or a definition, as opposed to syntax or a theorem.
    pub fn is_logical_axiom(&self, id: AssertionId) -> bool {
        let is_syntax = self.frame(id).conclusion[0]
            .as_constant()
            .is_some_and(|first| self.grammar().types.contains(&first));
        self.library.get(id).is_axiom() && !is_syntax
    }

    pub fn axioms(&self, id: AssertionId, budget: &Budget) -> Result<BTreeSet<AssertionId>> {
        Ok(self.library.reached(id, budget)?.into_keys().filter(|&id| self.is_logical_axiom(id)).collect())
    }

    /// `assertions`, and all that rests on any of them.
    pub fn resting_on(
        &self,
        assertions: impl IntoIterator<Item = AssertionId>,
        budget: &Budget,
    ) -> Result<FxHashSet<AssertionId>> {
        let mut found: FxHashSet<AssertionId> = assertions.into_iter().collect();
        let Some(&first) = found.iter().min() else { return Ok(found) };
        let usage = self.usage(budget)?;
        for id in self.library.ids().filter(|&id| id > first && self.before.is_none_or(|before| id <= before))
        {
            let own = if Library::is_added(id) { self.library.citations(id) } else { Vec::new() };
            if usage.citations(id).iter().chain(&own).any(|cited| found.contains(cited)) {
                found.insert(id);
            }
        }
        Ok(found)
    }

    pub(super) fn directives(&self) -> &Directives {
        self.analysis().directives.get_or_init(|| Directives::of(&self.library.database))
    }

    /// What `$j usage` says that the proof of `id` avoids.
    pub fn avoided_by(&self, id: AssertionId) -> Vec<AssertionId> {
        let database = &self.library.database;
        let label = self.library.get(id).label;
        let own = self
            .directives()
            .avoidances
            .iter()
            .filter(|labels| labels.first().is_some_and(|&first| database.text(first) == label.as_str()));
        own.flat_map(|labels| &labels[1..])
            .filter_map(|&label| self.library.find(database.text(label)))
            .collect()
    }

    /// What a search may not use: all that rests on these, or on what the theorem is said to avoid.
    pub fn barred(&self, without: &[String], budget: &Budget) -> Result<FxHashSet<AssertionId>> {
        let avoided = self.before.map(|own| self.avoided_by(own)).unwrap_or_default();
        self.resting_on(self.library.matching(without)?.into_iter().chain(avoided), budget)
    }

    /// The heading of the mathbox that `id` is in, and its number.
    pub(super) fn mathbox(&self, id: AssertionId) -> Option<(usize, &str)> {
        let place = self.library.database.assertions.get(id.0 as usize)?.place;
        let all = &self.directives().mathboxes;
        let last = all
            .partition_point(|start| (start.source, start.start) < (place.source, place.start))
            .checked_sub(1)?;
        (all[last].source == place.source).then(|| (last, self.library.database.text(all[last]).trim()))
    }

    /// The same, unless the theorem being proved is in it too.
    pub(super) fn foreign_mathbox(&self, id: AssertionId) -> Option<&str> {
        let own = || self.before.and_then(|own| self.mathbox(own));
        self.mathbox(id).filter(|mathbox| own().is_none_or(|own| own.0 != mathbox.0)).map(|mathbox| mathbox.1)
    }

    /// A warning for each of `cited` that the library asks new proofs to do without.
    pub fn cautions(&self, cited: impl IntoIterator<Item = AssertionId>) -> Vec<Error> {
        let caution = |id| {
            let label = self.library.get(id).label;
            match is_marked(&self.library.database, id, DISCOURAGED_USE) {
                true => Some(format!("new usage of `{label}` is discouraged")),
                false => self.foreign_mathbox(id).map(|heading| format!("`{label}` is in the {heading}")),
            }
        };
        BTreeSet::from_iter(cited).into_iter().filter_map(caution).map(Error::new).collect()
    }
}
