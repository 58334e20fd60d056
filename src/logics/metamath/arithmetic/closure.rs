//! Closure: that a term is in a number set or has a sign, and any claim that the values of its terms settle.
//!
//! This is backward chaining over the [tables](super::closure_rules), with every answer kept. The inclusions
//! among the number sets run in circles, so a claim that is met again while it is being proved fails for now.
//! If it then succeeds, the failures that may have rested on that are forgotten.

use super::closure_rules::{TABLES, Table};
use super::conversion::Move::{Do, Right, Rule};
use super::evaluation::DECIMAL;
use super::lemmas::Form;
use super::syntax::{Text, bind};
use super::{Attempt, Equal, Fact, Failure, Help, Leniency, Prover, Reach, Reason, Tentative};
use crate::source::deep;
use crate::term::{Contains, Term};
use num_traits::{Signed, Zero};
use smallvec::{SmallVec, smallvec};

/// No larger statement is looked for in the library as it stands.
const LARGEST_LOOKED_UP: usize = 5;
const SIGNS: [Text; 3] = ["A =/= B", "A < B", "A <_ B"];

impl Prover<'_> {
    pub(super) fn known(&self, claim: &Term) -> Option<Fact> {
        self.scopes.iter().find_map(|scope| scope.known.get(claim)).cloned()
    }

    pub(super) fn holds(&mut self, claim: &Term) -> Attempt<bool> {
        Ok(self.closure(claim).tried()?.is_some())
    }

    /// A condition of a rule: by closure, then with linear arithmetic for the signs, and then perhaps as a goal.
    pub(super) fn require(&mut self, claim: &Term) -> Attempt<Fact> {
        if let Some(fact) = self.closure(claim).tried()? {
            return Ok(fact);
        }
        if self.help == Help::Available && claim.contains(Contains::VAR) {
            self.help = Help::InUse;
            let helped = self.closure(claim);
            self.help = Help::Available;
            if let Some(fact) = helped.tried()? {
                return Ok(fact);
            }
        }
        deep(|| self.leave_open(claim))
    }

    /// Runs `work` without leaving goals.
    pub(super) fn strictly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let leniency = self.leniency.take();
        let result = work(self);
        self.leniency = leniency;
        result
    }

    /// Takes a claim apart as far as its structure goes, and leaves the rest as goals, unless it is plainly false.
    fn leave_open(&mut self, claim: &Term) -> Attempt<Fact> {
        let unproved = || Failure::Unproved(claim.clone());
        let Some((leniency, depth)) = self.leniency.filter(|own| own.1 <= self.depth()) else {
            return Err(unproved());
        };
        let is_constant = !claim.contains(Contains::VAR) && !claim.contains(Contains::WORK);
        if is_constant || self.holds(&self.syntax.make("-. ph", [claim]))? {
            return Err(unproved());
        }
        let table = TABLES.iter().find(|table| self.syntax.is(table.shape, claim));
        // That the parts have a sign is more than a claim about a sign needs.
        let is_exact = |table: &&Table| !table.shape.starts_with('0') && table.shape.contains('A');
        let is_compound = !claim.args().iter().any(|arg| self.syntax.is_binder(arg));
        for rule in table.filter(is_exact).filter(|_| is_compound).map_or(&[][..], |table| table.structure) {
            if let Some(fact) = self.backwards(rule, claim, Self::require).tried()? {
                return Ok(self.remember(fact));
            }
        }
        let fact = match self.syntax.parts("A e. CC", claim) {
            Some([number]) if leniency == Leniency::Real => {
                self.by("|- A e. CC when A e. RR", &[], &[&number])?
            }
            _ => self.record(depth, claim.clone(), Reason::Open),
        };
        self.forget_failures(depth);
        Ok(self.remember(fact))
    }

    pub(super) fn remember(&mut self, fact: Fact) -> Fact {
        self.scopes[fact.depth].known.entry(fact.claim.clone()).or_insert(fact).clone()
    }

    pub(super) fn closure(&mut self, claim: &Term) -> Attempt<Fact> {
        self.budget.spend(4)?;
        let known = self.known(claim);
        // The lemmas about digits take no antecedent, so what holds without one is proved without.
        if !claim.contains(Contains::VAR)
            && known.as_ref().map_or(self.depth(), |fact| fact.depth) > 0
            && let Some(fact) = self.within(0, |prover| prover.closure(claim)).tried()?
        {
            return Ok(fact);
        }
        if let Some(fact) = known {
            return Ok(fact);
        }
        let depth = self.depth();
        let key = (claim.clone(), self.help == Help::InUse);
        if let Some(is_met_again) = self.pending.get_mut(claim) {
            *is_met_again = true;
            return Err(Failure::Unproved(key.0));
        }
        if self.scopes[depth].unproved.contains(&key) {
            return Err(Failure::Unproved(key.0));
        }
        self.pending.insert(claim.clone(), false);
        let earlier = self.recent_failures.len();
        let found = deep(|| self.strictly(|prover| prover.derive(claim)));
        let was_met_again = self.pending.remove(claim) == Some(true);
        let found = found.tried()?;
        if was_met_again && found.is_some() {
            for failure in self.recent_failures.drain(earlier..) {
                self.scopes[depth].unproved.remove(&failure);
            }
        }
        if found.is_none() {
            self.scopes[depth].unproved.insert(key.clone());
            self.recent_failures.push(key);
        }
        if self.pending.is_empty() {
            self.recent_failures.clear();
        }
        found.map(|fact| self.remember(fact)).ok_or_else(|| Failure::Unproved(claim.clone()))
    }

    fn derive(&mut self, claim: &Term) -> Attempt<Fact> {
        self.budget.spend(32)?;
        if let Some([left, right]) = self.syntax.parts("A = B", claim) {
            return self.equal_values(&left, &right);
        }
        if claim.size() > LARGEST_LOOKED_UP || claim.contains(Contains::VAR) || claim.contains(Contains::WORK)
        {
            return self.by_rules(claim);
        }
        let mut ways = [Self::in_the_library, Self::by_rules];
        let stated = self.lemmas.built(Vec::new(), claim.clone(), 0);
        if !self.lemmas.forms(&stated).iter().any(Form::is_welcome) {
            ways.reverse();
        }
        ways[0](self, claim).tried()?.map_or_else(|| ways[1](self, claim), Ok)
    }

    fn by_rules(&mut self, claim: &Term) -> Attempt<Fact> {
        if let Some([x, set, each]) = self.syntax.parts("A. x e. A ph", claim) {
            return self.generalise(&x, &set, |prover| {
                prover.settle()?;
                prover.require(&each)
            });
        }
        if let Some(verdict) = self.of_numerals(claim) {
            return verdict;
        }
        for table in TABLES.iter().filter(|table| self.syntax.is(table.shape, claim)) {
            for rule in table.structure.iter().chain(table.detours) {
                if let Some(fact) = self.backwards(rule, claim, Self::closure).tried()? {
                    return Ok(fact);
                }
            }
        }
        let ways: [fn(&mut Self, &Term) -> Attempt<Fact>; 5] = [
            Self::by_values,
            Self::by_codomain,
            Self::by_inclusion,
            Self::by_equations,
            Self::by_linear_arithmetic,
        ];
        for way in ways {
            if let Some(fact) = way(self, claim).tried()? {
                return Ok(fact);
            }
        }
        Err(Failure::Inapplicable)
    }

    /// Proves `claim` by a rule whose conclusion shows all its variables.
    fn backwards(
        &mut self,
        rule: Text,
        claim: &Term,
        prove: fn(&mut Self, &Term) -> Attempt<Fact>,
    ) -> Attempt<Fact> {
        let lemma = self.lemmas.written(rule).ok_or(Failure::Inapplicable)?;
        let mut values: SmallVec<[Option<&Term>; 6]> = smallvec![None; lemma.rule.variables];
        if !bind(&lemma.rule.conclusion, claim, &mut values) {
            return Err(Failure::Inapplicable);
        }
        let values: Vec<Term> = values.into_iter().flatten().cloned().collect();
        self.conclude(rule, &lemma, &values, &[], prove)
    }

    fn equal_values(&mut self, left: &Term, right: &Term) -> Attempt<Fact> {
        let equal = match self.known(&self.syntax.make("A = B", [right, left])) {
            _ if left == right => Equal::same(left),
            Some(reverse) => self.reversed(Equal::of(reverse))?,
            None => {
                let left = self.evaluate(left)?;
                let right = self.evaluate(right)?;
                (left.right == right.right).then_some(()).ok_or(Failure::Inapplicable)?;
                self.met(left, right)?
            }
        };
        self.stated(equal)
    }

    /// The claims about numerals that no table decides.
    fn of_numerals(&mut self, claim: &Term) -> Option<Attempt<Fact>> {
        if let Some([a, b]) = self.syntax.parts("A < B", claim) {
            let a = self.numerals.value(&a)?;
            let b = self.numerals.value(&b)?;
            let is_plain = a.is_zero() && b.is_positive();
            return (!is_plain).then(|| if a < b { self.less(&a, &b) } else { Err(Failure::Inapplicable) });
        }
        let beyond =
            |number: Option<[Term; 1]>| self.numerals.whole(&number?[0]).filter(|number| *number > 3.into());
        if let Some(number) = beyond(self.syntax.parts("A e. Prime", claim)) {
            return Some(self.prime(&number));
        }
        beyond(self.syntax.parts("-. A e. Prime", claim)).map(|number| self.composite(&number))
    }

    fn by_values(&mut self, claim: &Term) -> Attempt<Fact> {
        let evaluated = match self.syntax.is("-. ph", claim) {
            true => self.chain(claim, &[Right(&[Do(Self::evaluate_arguments)])])?,
            false => self.evaluate_arguments(claim)?,
        };
        self.by_way_of(&evaluated)
    }

    fn by_way_of(&mut self, equal: &Equal) -> Attempt<Fact> {
        equal.proof.as_ref().ok_or(Failure::Inapplicable)?;
        let fact = self.closure(&equal.right)?;
        self.restored(equal, fact)
    }

    /// A value of a function is in its codomain, and has all that follows from that.
    fn by_codomain(&mut self, claim: &Term) -> Attempt<Fact> {
        let mut is_new = false;
        for value in claim.args().iter().filter(|arg| arg.args().len() > 1) {
            for hypothesis in self.hypotheses(|prover, own| prover.syntax.is("F : A --> B", own)) {
                let (rule, arguments) = match value.args() {
                    [function, argument]
                        if *function == hypothesis.claim.args()[0] && self.syntax.is("( F ` A )", value) =>
                    {
                        ("F : A --> B |- ( F ` C ) e. B when C e. A", vec![argument])
                    }
                    [first, function, last] if *function == hypothesis.claim.args()[0] => {
                        ("F : ( R X. S ) --> C |- ( A F B ) e. C when A e. R & B e. S", vec![first, last])
                    }
                    _ => continue,
                };
                if let Some(member) = self.by(rule, &[&hypothesis], &arguments).tried()? {
                    is_new |= self.learn(&member)?;
                }
            }
        }
        is_new.then_some(()).ok_or(Failure::Inapplicable)?;
        self.known(claim).map_or_else(|| self.derive(claim), Ok)
    }

    /// From a hypothesis `S C_ T`; and whatever is a member is a set.
    fn by_inclusion(&mut self, claim: &Term) -> Attempt<Fact> {
        let [element, set] = self.syntax.parts("A e. B", claim).ok_or(Failure::Inapplicable)?;
        if self.syntax.is("_V", &set) {
            let is_member =
                |prover: &Self, own: &Term| prover.syntax.is("A e. B", own) && own.args()[0] == element;
            let member = match self.hypotheses(is_member).pop() {
                Some(member) => member,
                None => self.closure(&self.syntax.make("A e. CC", [&element]))?,
            };
            return self.by("A e. B |- A e. _V", &[&member], &[]);
        }
        for inclusion in
            self.hypotheses(|prover, own| prover.syntax.is("A C_ B", own) && own.args()[1] == set)
        {
            if let Some(fact) = self.by("A C_ B |- C e. B when C e. A", &[&inclusion], &[&element]).tried()? {
                return Ok(fact);
            }
        }
        Err(Failure::Inapplicable)
    }

    /// Replaces an argument by what a definition or a hypothesis makes it.
    fn by_equations(&mut self, claim: &Term) -> Attempt<Fact> {
        for (place, arg) in claim.args().iter().enumerate().filter(|(_, arg)| arg.contains(Contains::VAR)) {
            let mut equals = Vec::from_iter(self.unfold_application(arg).tried()?);
            equals.extend(self.chain(arg, &[Rule(DECIMAL)]).tried()?);
            let stated: Vec<Fact> =
                self.equations().filter(|fact| fact.claim.args().contains(arg)).cloned().collect();
            for equal in stated.into_iter().map(Equal::of) {
                equals.push(if equal.left == *arg { equal } else { self.reversed(equal)? });
            }
            for equal in equals {
                let mut parts: Vec<Equal> = claim.args().iter().map(Equal::same).collect();
                parts[place] = equal;
                if let Some(fact) =
                    self.congruent(claim, &parts).and_then(|same| self.by_way_of(&same)).tried()?
                {
                    return Ok(fact);
                }
            }
        }
        Err(Failure::Inapplicable)
    }

    fn by_linear_arithmetic(&mut self, claim: &Term) -> Attempt<Fact> {
        let is_sign = || SIGNS.iter().any(|sign| self.syntax.is(sign, claim));
        if self.help != Help::InUse || !claim.contains(Contains::VAR) || !is_sign() {
            return Err(Failure::Inapplicable);
        }
        self.help = Help::Unavailable;
        let fact = self.compare(claim, Reach::Linear);
        self.help = Help::InUse;
        fact
    }
}
