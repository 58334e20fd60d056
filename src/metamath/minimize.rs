//! Shortens a proof by putting other assertions in place of its steps.
//!
//! For each step, the index gives the assertions of which its statement is an instance. One can stand there if
//! each of its hypotheses is some step that does not rest on this one, or an assertion without hypotheses. The change that
//! saves the most letters of the compressed proof is kept, and the steps are gone through until none saves any.
//! Statements never change, so the proof stays one of the same theorem; the checker has the last word.

use super::compress::letters_in;
use super::draft::{Draft, Sketch};
use super::schema::{Instantiation, Schema, instance, slot_of};
use super::theory::Theory;
use super::usage::{Worked, WorkedProof};
use super::{AssertionId, Library};
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Contains, Head, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Steps among which a hypothesis is sought when its variables are not all known.
const NEARBY: usize = 64;
/// Ways of fitting one assertion at one step that are looked at.
const MOST_FITS: usize = 2_000;
const LONGEST_PROOF: usize = 1_000_000;

/// The assertions that may be put in.
pub(crate) enum Stock<'a> {
    AllBut(&'a (dyn Fn(AssertionId) -> bool + Sync)),
    Only(AssertionId),
}

pub(crate) struct Minimizer<'a> {
    theory: &'a Theory,
    id: AssertionId,
    theorem: Schema,
    /// The theorem's hypotheses come first.
    steps: Vec<Worked>,
    root: usize,
    by_statement: FxHashMap<Term, usize>,
    /// The pairs of variables that may be taken to be disjoint.
    disjoint: FxHashSet<(usize, usize)>,
    /// For each statement that has been asked about, an assertion that gives it outright.
    outright: FxHashMap<Term, Option<usize>>,
    budget: &'a Budget,
}

impl<'a> Minimizer<'a> {
    /// What is put in must be citable in `theory`.
    pub fn new(theory: &'a Theory, id: AssertionId, budget: &'a Budget) -> Result<Self> {
        let proof = theory.library.proof(id)?;
        let WorkedProof { theorem, steps: worked } =
            theory.worked_proof(id, LONGEST_PROOF).ok_or_else(|| {
                Error::new(format!("only a proof of up to {LONGEST_PROOF} steps, whose statements all parse in one way, can be minimized"))
            })?;
        let pairs = theory.frame(id).disjoint.iter().chain(&proof.disjoint);
        let disjoint = pairs.map(|&(a, b)| (usize::from(a.min(b)), usize::from(a.max(b)))).collect();
        let given = |statement: &Term| Worked {
            cited: None,
            values: Vec::new(),
            statement: statement.clone(),
            premises: Default::default(),
        };
        let mut steps: Vec<Worked> = theorem.hypotheses.iter().map(given).collect();
        let mut by_statement: FxHashMap<Term, usize> =
            theorem.hypotheses.iter().cloned().enumerate().rev().map(|(place, own)| (own, place)).collect();
        // A statement that is proved twice is proved the first way.
        let mut places = Vec::new();
        for mut step in worked {
            step.premises.iter_mut().for_each(|premise| *premise = places[*premise]);
            places.push(
                *by_statement
                    .entry(step.statement.clone())
                    .or_insert_with(|| (steps.len(), steps.push(step)).0),
            );
        }
        let root = places[places.len() - 1];
        Ok(Minimizer {
            theory,
            id,
            theorem,
            steps,
            root,
            by_statement,
            disjoint,
            outright: FxHashMap::default(),
            budget,
        })
    }

    /// The steps that `root` rests on, itself first and the nearest next.
    fn beneath(&self, root: usize) -> Vec<usize> {
        let mut is_seen = vec![false; self.steps.len()];
        let mut found = vec![root];
        let mut done = 0;
        while let Some(&step) = found.get(done) {
            found.extend(
                self.steps[step]
                    .premises
                    .iter()
                    .filter(|&&premise| !std::mem::replace(&mut is_seen[premise], true)),
            );
            done += 1;
        }
        found
    }

    /// About the length of the compressed proof.
    pub fn length(&self) -> usize {
        let mut uses = FxHashMap::<&str, usize>::default();
        let mut phrases = FxHashMap::<&Term, usize>::default();
        let mut cited = vec![0; self.steps.len()];
        let mut pending = Vec::new();
        let mut letters = 0;
        let mandatory = self.theory.frame(self.id).hypotheses.len();
        for place in self.beneath(self.root) {
            let step = &self.steps[place];
            step.cited
                .inspect(|&id| *uses.entry(self.theory.library.get(id).label.as_str()).or_default() += 1);
            step.premises.iter().for_each(|&premise| cited[premise] += 1);
            pending.extend(&step.values);
        }
        while let Some(phrase) = pending.pop() {
            let is_new = phrase.args().is_empty()
                || *phrases.entry(phrase).and_modify(|count| *count += 1).or_insert(1) == 1;
            match (phrase.head(), slot_of(phrase)) {
                (Head::Name(label), _) if is_new => {
                    *uses.entry(label.as_str()).or_default() += 1;
                    pending.extend(phrase.args());
                }
                (_, Some(slot)) if slot >= self.theory.frame(self.id).variables.len() => {
                    *uses.entry(self.theorem.variables[slot].0.as_str()).or_default() += 1;
                }
                (_, Some(slot)) => letters += letters_in(slot),
                _ => {}
            }
        }
        let mut shared: Vec<usize> = phrases.into_values().filter(|&count| count > 1).collect();
        for (step, count) in self.steps.iter().zip(cited).filter(|entry| entry.1 > 0) {
            match step.cited {
                None => letters += count * letters_in(mandatory - 1),
                Some(id) if self.theory.frame(id).hypotheses.is_empty() => letters += count - 1,
                Some(_) => shared.extend((count > 1).then_some(count)),
            }
        }
        let recall = letters_in(mandatory + uses.len() + shared.len() / 2);
        letters += shared.iter().map(|count| 1 + (count - 1) * recall).sum::<usize>();
        letters += uses.keys().map(|label| label.len() + 1).sum::<usize>();
        let mut counts: Vec<usize> = uses.into_values().collect();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        letters
            + counts.iter().zip(mandatory..).map(|(count, number)| count * letters_in(number)).sum::<usize>()
    }

    /// Shortens the proof as far as it can, and says whether it could at all.
    pub fn run(&mut self, stock: &Stock<'_>) -> Result<bool> {
        let mut has_changed = false;
        let mut length = None;
        loop {
            let mut is_settled = true;
            let mut order = self.beneath(self.root);
            let mut next = 0;
            let mut done = FxHashSet::default();
            while let Some(&step) = order.get(next) {
                next += 1;
                if self.steps[step].cited.is_some()
                    && done.insert(step)
                    && self.improve(step, stock, &mut length)?
                {
                    is_settled = false;
                    order = self.beneath(self.root);
                    next = 0;
                }
            }
            if is_settled {
                return Ok(has_changed);
            }
            has_changed = true;
        }
    }

    fn candidates(&self, statement: &Term, stock: &Stock<'_>) -> Result<Vec<AssertionId>> {
        let is_barred = match stock {
            Stock::Only(id) => return Ok(vec![*id]),
            Stock::AllBut(is_barred) => is_barred,
        };
        let mut found = Vec::from_iter(self.theory.library.added());
        self.theory.index(self.budget)?.candidates(statement, None, &mut |&id| found.push(id));
        found.retain(|&id| self.theory.may_cite(id) && !is_barred(id));
        found.sort_unstable();
        Ok(found)
    }

    /// Whether each step rests on `step`, and so cannot be a premise of it.
    fn above(&self, step: usize) -> Vec<bool> {
        fn rests(steps: &[Worked], at: usize, known: &mut [Option<bool>]) -> bool {
            let verdict = known[at].unwrap_or_else(|| {
                deep(|| steps[at].premises.iter().any(|&premise| rests(steps, premise, known)))
            });
            *known[at].insert(verdict)
        }
        let mut known = vec![None; self.steps.len()];
        known[step] = Some(true);
        (0..self.steps.len()).map(|at| rests(&self.steps, at, &mut known)).collect()
    }

    fn improve(&mut self, step: usize, stock: &Stock<'_>, length: &mut Option<usize>) -> Result<bool> {
        let theory = self.theory;
        let statement = self.steps[step].statement.clone();
        let mut surroundings = None;
        let mut has_changed = false;
        for id in self.candidates(&statement, stock)? {
            self.budget.spend(4)?;
            let Ok(schema) = theory.schema(id) else { continue };
            let mut instantiation = Instantiation::new(&schema);
            if !instantiation.match_schema(&schema.conclusion, &statement) {
                continue;
            }
            let (is_above, nearby) = surroundings.get_or_insert_with(|| {
                let is_above = self.above(step);
                let others = self
                    .beneath(step)
                    .into_iter()
                    .chain(0..self.steps.len())
                    .filter(|&other| !is_above[other]);
                let given = self.theorem.hypotheses.len();
                let mut seen = FxHashSet::default();
                let nearby: Vec<usize> = (0..given)
                    .chain(others)
                    .filter(|&other| seen.insert(other))
                    .take(given + NEARBY)
                    .collect();
                (is_above, nearby)
            });
            let mut search = Fitting {
                schema: &schema,
                is_above,
                nearby,
                stock,
                premises: vec![None; schema.hypotheses.len()],
                effort: MOST_FITS,
                found: Vec::new(),
            };
            self.fit(&mut search, instantiation)?;
            for (values, premises) in search.found {
                if !self.keeps_disjoint(id, &values)
                    || self.steps[step].cited == Some(id) && self.steps[step].premises[..] == premises[..]
                {
                    continue;
                }
                let before = *length.get_or_insert_with(|| self.length());
                let count = self.beneath(self.root).len();
                let new = Worked {
                    cited: Some(id),
                    values,
                    statement: statement.clone(),
                    premises: premises.into(),
                };
                let old = std::mem::replace(&mut self.steps[step], new);
                self.budget.spend(count)?;
                match (self.beneath(self.root).len() <= count)
                    .then(|| self.length())
                    .filter(|&after| after < before)
                {
                    Some(after) => {
                        *length = Some(after);
                        has_changed = true;
                    }
                    None => self.steps[step] = old,
                }
            }
        }
        Ok(has_changed)
    }

    /// Finds steps for the hypotheses that have none yet, the one that says the most first.
    fn fit(&mut self, search: &mut Fitting<'_>, instantiation: Instantiation) -> Result<()> {
        let schema = search.schema;
        let open = || (0..search.premises.len()).filter(|&place| search.premises[place].is_none());
        let known =
            open().find_map(|place| Some((place, instantiation.instance(&schema.hypotheses[place])?)));
        if let Some((place, statement)) = known {
            // An assertion without hypotheses may give the last one.
            let is_last = open().count() == 1;
            let own = match self.by_statement.get(&statement) {
                None if is_last => self.outright(statement, search.stock)?,
                own => own.copied(),
            };
            if let Some(own) = own.filter(|&own| search.is_above.get(own) != Some(&true)) {
                search.premises[place] = Some(own);
                self.fit(search, instantiation)?;
                search.premises[place] = None;
            }
            return Ok(());
        }
        let Some(place) = open().max_by_key(|&place| schema.hypotheses[place].size()) else {
            search.found.extend(
                instantiation
                    .values()
                    .map(|values| (values, search.premises.iter().flatten().copied().collect())),
            );
            return Ok(());
        };
        self.budget.spend(search.nearby.len())?;
        for &other in search.nearby {
            let statement = &self.steps[other].statement;
            if search.effort == 0 || !instantiation.may_match(&schema.hypotheses[place], statement) {
                continue;
            }
            let mut extended = instantiation.clone();
            if extended.match_schema(&schema.hypotheses[place], statement) {
                search.effort -= 1;
                search.premises[place] = Some(other);
                deep(|| self.fit(search, extended))?;
                search.premises[place] = None;
            }
        }
        Ok(())
    }

    /// A new step that proves `statement` without premises.
    fn outright(&mut self, statement: Term, stock: &Stock<'_>) -> Result<Option<usize>> {
        if let Stock::Only(_) = stock {
            return Ok(None);
        }
        if let Some(&known) = self.outright.get(&statement) {
            return Ok(known);
        }
        let theory = self.theory;
        let mut best: Option<(AssertionId, Vec<Term>)> = None;
        let cost = |id, values: &[Term]| {
            values.iter().map(Term::size).sum::<usize>() + theory.library.get(id).label.as_str().len()
        };
        let mut visit = |id: AssertionId| {
            let frame = theory.frame(id);
            (frame.hypotheses.len() == frame.variables.len() && theory.may_cite(id)).then_some(())?;
            let schema = theory.schema(id).ok()?;
            let mut instantiation = Instantiation::new(&schema);
            let values = instantiation
                .match_schema(&schema.conclusion, &statement)
                .then(|| instantiation.values())??;
            let is_barred = matches!(stock, Stock::AllBut(is_barred) if is_barred(id));
            let is_better =
                best.as_ref().is_none_or(|old| (cost(id, &values), id) < (cost(old.0, &old.1), old.0));
            (!is_barred && is_better && self.keeps_disjoint(id, &values)).then(|| best = Some((id, values)))
        };
        theory.closed_index(self.budget)?.candidates(&statement, None, &mut |&id| _ = visit(id));
        let place = best.map(|(id, values)| {
            self.steps.push(Worked {
                cited: Some(id),
                values,
                statement: statement.clone(),
                premises: Default::default(),
            });
            self.steps.len() - 1
        });
        self.outright.insert(statement, place);
        Ok(place)
    }

    fn keeps_disjoint(&self, id: AssertionId, values: &[Term]) -> bool {
        self.theory.frame(id).disjoint.iter().all(|&(a, b)| {
            let [first, second] = [a, b].map(|slot| {
                Vec::from_iter(values[usize::from(slot)].leaves(Contains::WORK).iter().filter_map(slot_of))
            });
            first.iter().all(|&x| second.iter().all(|&y| self.disjoint.contains(&(x.min(y), x.max(y)))))
        })
    }

    pub fn draft(&self) -> Draft {
        let names = self.theorem.named_variables();
        let hypotheses: Vec<_> = self.theory.frame(self.id).essentials().map(|(_, label, _)| label).collect();
        let mut steps: Vec<Sketch> = self.steps.iter().map(|_| Sketch::default()).collect();
        for place in self.beneath(self.root) {
            let Worked { cited, values, premises, .. } = &self.steps[place];
            steps[place] = Sketch {
                rule: Some(cited.map_or_else(|| hypotheses[place], |id| self.theory.library.get(id).label)),
                values: values.iter().map(|value| instance(value, &names)).enumerate().collect(),
                premises: premises.iter().copied().map(Some).collect(),
                ..Sketch::default()
            };
        }
        Draft { steps, conclusion: Some(self.root) }
    }

    /// The earlier assertions that give the theorem in one step from its hypotheses.
    pub fn generalizations(&mut self) -> Result<Vec<AssertionId>> {
        let theory = self.theory;
        let statement = self.theorem.conclusion.clone();
        let given = self.theorem.hypotheses.len();
        let is_above: Vec<bool> = (0..self.steps.len()).map(|step| step >= given).collect();
        let nearby = Vec::from_iter(0..given);
        let mut found = Vec::new();
        for id in self.candidates(&statement, &Stock::AllBut(&Library::is_added))? {
            let Ok(schema) = theory.schema(id) else { continue };
            let mut instantiation = Instantiation::new(&schema);
            if instantiation.match_schema(&schema.conclusion, &statement) {
                let premises = vec![None; schema.hypotheses.len()];
                let mut search = Fitting {
                    schema: &schema,
                    is_above: &is_above,
                    nearby: &nearby,
                    stock: &Stock::Only(id),
                    premises,
                    effort: MOST_FITS,
                    found: Vec::new(),
                };
                self.fit(&mut search, instantiation)?;
                found.extend(search.found.iter().any(|fit| self.keeps_disjoint(id, &fit.0)).then_some(id));
            }
        }
        Ok(found)
    }
}

/// The search for the premises of one assertion at one step.
struct Fitting<'s> {
    schema: &'s Schema,
    is_above: &'s [bool],
    nearby: &'s [usize],
    stock: &'s Stock<'s>,
    premises: Vec<Option<usize>>,
    effort: usize,
    /// The values of the variables, and the premises.
    found: Vec<(Vec<Term>, Vec<usize>)>,
}
