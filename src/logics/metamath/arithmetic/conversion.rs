//! Conversions, as in LCF: each takes a term to an equal one, with the proof. Formulas are equal by `<->`.

use super::lemmas::Detachment;
use super::syntax::{Text, bind};
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::metamath::schema::{Schema, instance};
use crate::source::deep;
use crate::term::{Head, Term};
use smallvec::{SmallVec, smallvec};

/// A link in a [chain](Prover::chain).
pub(super) enum Move<'m, 'a> {
    /// Rewrites the whole term by an equation, left to right.
    Rule(Text),
    /// The same from right to left.
    Back(Text),
    Do(fn(&mut Prover<'a>, &Term) -> Attempt<Equal>),
    /// An equality whose left side is the term.
    Use(&'m Equal),
    /// Converts the first argument, the last, or each.
    Left(&'m [Move<'m, 'a>]),
    Right(&'m [Move<'m, 'a>]),
    Both(&'m [Move<'m, 'a>], &'m [Move<'m, 'a>]),
}

impl Equal {
    pub fn same(term: &Term) -> Equal {
        Equal { left: term.clone(), right: term.clone(), proof: None }
    }

    /// Reads a fact `A = B` or `( ph <-> ps )`.
    pub fn of(fact: Fact) -> Equal {
        let [left, right] = [0, 1].map(|side| fact.claim.args()[side].clone());
        Equal { proof: (left != right).then_some(fact), left, right }
    }

    pub fn depth(&self) -> usize {
        self.proof.as_ref().map_or(0, |fact| fact.depth)
    }
}

impl<'a> Prover<'a> {
    /// The equality as a fact.
    pub(super) fn stated(&mut self, equal: Equal) -> Attempt<Fact> {
        let rule = if self.syntax.is_class(&equal.left) { "|- A = A" } else { "|- ( ph <-> ph )" };
        equal.proof.map_or_else(|| self.by(rule, &[], &[&equal.left]), Ok)
    }

    pub(super) fn reversed(&mut self, equal: Equal) -> Attempt<Equal> {
        let Some(fact) = &equal.proof else { return Ok(equal) };
        let is_class = self.syntax.is("A = B", &fact.claim);
        let rule = if is_class { "A = B |- B = A" } else { "( ph <-> ps ) |- ( ps <-> ph )" };
        self.by(rule, &[fact], &[]).map(Equal::of)
    }

    pub(super) fn joined(&mut self, first: Equal, second: Equal) -> Attempt<Equal> {
        match (&first.proof, &second.proof) {
            _ if first.right != second.left => Err(Failure::Inapplicable),
            _ if first.left == second.right => Ok(Equal::same(&first.left)),
            (None, _) => Ok(second),
            (_, None) => Ok(first),
            (Some(a), Some(b)) => {
                let rule = match self.syntax.is("A = B", &a.claim) {
                    true => "A = B & B = C |- A = C",
                    false => "( ph <-> ps ) & ( ps <-> ch ) |- ( ph <-> ch )",
                };
                self.by(rule, &[a, b], &[]).map(Equal::of)
            }
        }
    }

    /// That two terms are equal, from their conversions to one.
    pub(super) fn met(&mut self, first: Equal, second: Equal) -> Attempt<Equal> {
        let back = self.reversed(second)?;
        self.joined(first, back)
    }

    /// Takes `equal` further by `moves`.
    pub(super) fn then(&mut self, mut equal: Equal, moves: &[Move<'_, 'a>]) -> Attempt<Equal> {
        for step in moves {
            let term = &equal.right;
            let next = match step {
                Move::Rule(rule) => self.rewrite(rule, 0, term)?,
                Move::Back(rule) => self.rewrite(rule, 1, term).and_then(|equal| self.reversed(equal))?,
                Move::Do(convert) => deep(|| convert(self, term))?,
                Move::Use(equal) => Equal::clone(equal),
                Move::Left(first) => self.operands(term, first, &[])?,
                Move::Right(last) => self.operands(term, &[], last)?,
                Move::Both(first, last) => self.operands(term, first, last)?,
            };
            equal = self.joined(equal, next)?;
        }
        Ok(equal)
    }

    pub(super) fn chain(&mut self, term: &Term, moves: &[Move<'_, 'a>]) -> Attempt<Equal> {
        self.then(Equal::same(term), moves)
    }

    /// The fact that `moves` turn this one into.
    pub(super) fn restate(&mut self, fact: &Fact, moves: &[Move<'_, 'a>]) -> Attempt<Fact> {
        match self.chain(&fact.claim, moves)?.proof {
            Some(same) => self.detach(Detachment::Forwards, &same, fact),
            None => Ok(fact.clone()),
        }
    }

    /// The left side of `equal`, from a proof of its right side.
    pub(super) fn restored(&mut self, equal: &Equal, fact: Fact) -> Attempt<Fact> {
        match &equal.proof {
            Some(same) => self.detach(Detachment::Backwards, same, &fact),
            None => Ok(fact),
        }
    }

    /// The instance of an equation that has `term` on this side.
    fn rewrite(&mut self, rule: Text, side: usize, term: &Term) -> Attempt<Equal> {
        let lemma = self.lemma(rule)?;
        let mut values: SmallVec<[Option<&Term>; 6]> = smallvec![None; lemma.rule.variables];
        if !bind(&lemma.rule.conclusion.args()[side], term, &mut values) {
            return Err(Failure::Inapplicable);
        }
        let values: Option<Vec<Term>> = values.into_iter().map(Option::<&Term>::cloned).collect();
        self.conclude(rule, &lemma, &values.ok_or(Failure::Inapplicable)?, &[], Self::require).map(Equal::of)
    }

    fn operands(&mut self, term: &Term, first: &[Move<'_, 'a>], last: &[Move<'_, 'a>]) -> Attempt<Equal> {
        let mut parts: Vec<Equal> = term.args().iter().map(Equal::same).collect();
        for (place, moves) in [(0, first), (parts.len().saturating_sub(1), last)] {
            let part = parts.get_mut(place).ok_or(Failure::Inapplicable)?;
            *part = self.then(part.clone(), moves)?;
        }
        self.congruent(term, &parts)
    }

    /// Converts every argument. One that `convert` fails on stays as it is.
    pub(super) fn arguments(
        &mut self,
        term: &Term,
        mut convert: impl FnMut(&mut Self, &Term) -> Attempt<Equal>,
    ) -> Attempt<Equal> {
        let mut parts = Vec::new();
        for arg in term.args() {
            parts.push(deep(|| convert(self, arg)).tried()?.unwrap_or_else(|| Equal::same(arg)));
        }
        self.congruent(term, &parts)
    }

    /// Replaces the arguments of any constructor by equal ones: all at once if the library has that lemma, and
    /// otherwise one by one.
    pub(super) fn congruent(&mut self, term: &Term, parts: &[Equal]) -> Attempt<Equal> {
        let facts: Vec<Fact> = parts.iter().filter_map(|part| part.proof.clone()).collect();
        if facts.is_empty() {
            return Ok(Equal::same(term));
        }
        let mut values = Vec::new();
        let mut premises = Vec::new();
        let mut sides = [Vec::new(), Vec::new()];
        for part in parts {
            let typecode = self.syntax.theory.type_of(&part.left).ok_or(Failure::Inapplicable)?;
            let before = Schema::slot(values.len(), typecode);
            values.push(part.left.clone());
            let mut after = before.clone();
            if let Some(fact) = &part.proof {
                after = Schema::slot(values.len(), typecode);
                values.push(part.right.clone());
                premises.push(Term::with(fact.claim.head().clone(), [before.clone(), after.clone()]));
            }
            sides[0].push(before);
            sides[1].push(after);
        }
        let [before, after] = sides.map(|args| Term::with(term.head().clone(), args));
        let relation = if self.syntax.is_class(term) { "A = B" } else { "( ph <-> ps )" };
        let lemma = self.lemmas.built(premises, self.syntax.make(relation, [&before, &after]), values.len());
        if let Some(fact) = self.apply(&lemma, &values, &facts).tried()? {
            return Ok(Equal::of(fact));
        }
        if facts.len() == 1 {
            let conclusion = instance(&lemma.rule.conclusion, &values);
            let [premise, conclusion] =
                [&facts[0].claim, &conclusion].map(|own| self.syntax.theory.brief(own));
            let is_missing = self.lemmas.forms(&lemma).is_empty();
            return Err(if is_missing {
                self.lacks(format!("{premise}  =>  {conclusion}"))
            } else {
                Failure::Inapplicable
            });
        }
        let mut equal = Equal::same(term);
        for (place, part) in parts.iter().enumerate() {
            let mut one: Vec<Equal> = equal.right.args().iter().map(Equal::same).collect();
            one[place] = part.clone();
            let next = self.congruent(&equal.right, &one)?;
            equal = self.joined(equal, next)?;
        }
        Ok(equal)
    }

    /// Replaces the left side of `equal` wherever it stands in `term`.
    pub(super) fn replace(&mut self, term: &Term, equal: &Equal) -> Attempt<Equal> {
        self.budget.spend(4)?;
        if *term == equal.left {
            return Ok(equal.clone());
        }
        let rebinds =
            |arg: &Term| matches!(arg.head(), Head::Var(_)) && equal.left.args() == std::slice::from_ref(arg);
        if term.size() <= equal.left.size() || self.syntax.is_binder(term) && term.args().iter().any(rebinds)
        {
            return Ok(Equal::same(term));
        }
        let parts =
            term.args().iter().map(|arg| deep(|| self.replace(arg, equal))).collect::<Attempt<Vec<_>>>()?;
        self.congruent(term, &parts)
    }

    /// The closed fact `( x = value -> term = instance )`, by which set.mm says what a substitution gives.
    pub(super) fn substitution(&mut self, x: &Term, value: &Term, term: &Term) -> Attempt<Fact> {
        let equation = self.syntax.make("x = A", [x, value]);
        self.within(0, |prover| {
            prover.assuming(&equation, |prover, assumed| {
                let equal = prover.replace(term, &Equal::of(assumed))?;
                let fact = prover.stated(equal)?;
                prover.discharge(&fact)
            })
        })
    }
}
