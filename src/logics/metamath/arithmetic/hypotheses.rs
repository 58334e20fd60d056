//! What is known: the hypotheses taken apart, and what plainly follows from each.

use super::lemmas::Detachment;
use super::syntax::Text;
use super::{Attempt, Equal, Fact, Prover, Tentative};
use crate::source::deep;
use crate::term::{Contains, Term};

/// What follows from a hypothesis alone.
const PARTS: &[Text] = &[
    "( ph /\\ ps ) |- ph",
    "( ph /\\ ps ) |- ps",
    "( ph /\\ ps /\\ ch ) |- ph",
    "( ph /\\ ps /\\ ch ) |- ps",
    "( ph /\\ ps /\\ ch ) |- ch",
    "( ph <-> ps ) |- ( ph -> ps )",
    "( ph <-> ps ) |- ( ps -> ph )",
    "( ph \\/ ps \\/ ch ) |- ( ( ph \\/ ps ) \\/ ch )",
    "( ph \\/_ ps ) |- ( ( ph \\/ ps ) /\\ -. ( ph /\\ ps ) )",
    "( ph -/\\ ps ) |- -. ( ph /\\ ps )",
    "-. -. ph |- ph",
    "-. ( ph \\/ ps ) |- ( -. ph /\\ -. ps )",
    "-. ( ph \\/ ps \\/ ch ) |- ( -. ph /\\ -. ps /\\ -. ch )",
    "-. ( ph /\\ ps ) |- ( -. ph \\/ -. ps )",
    "-. ( ph /\\ ps /\\ ch ) |- ( -. ph \\/ -. ps \\/ -. ch )",
    "-. ( ph -> ps ) |- ( ph /\\ -. ps )",
    "-. A. x e. A ph |- E. x e. A -. ph",
    "-. E. x e. A ph |- A. x e. A -. ph",
    "A. x ph |- A. x e. _V ph",
    "E. x ph |- E. x e. _V ph",
    "-. A. x ph |- E. x -. ph",
    "-. E. x ph |- A. x -. ph",
    "-. A = B |- A =/= B",
    "-. A =/= B |- A = B",
    "A e/ B |- -. A e. B",
    "A e. Prime |- A e. NN",
    "A e. Prime |- 1 < A",
    "N e. ( ZZ>= ` M ) |- ( M e. ZZ /\\ N e. ZZ /\\ M <_ N )",
    "K e. ( M ... N ) |- K e. ( ZZ>= ` M )",
    "K e. ( M ... N ) |- N e. ( ZZ>= ` K )",
    "K e. ( M ..^ N ) |- ( K e. ( ZZ>= ` M ) /\\ N e. ZZ /\\ K < N )",
    "A e. ( B (,) C ) |- A e. RR",
    "A e. ( B (,) C ) |- ( B < A /\\ A < C )",
    "A e. ( B \\ { C } ) |- ( A e. B /\\ A =/= C )",
    "A e. { B } |- A = B",
    "A e. { B , C } |- ( A = B \\/ A = C )",
    "A e. { B , C , D } |- ( A = B \\/ A = C \\/ A = D )",
    "F : A -1-1-> B |- F : A --> B",
    "F : A -onto-> B |- F : A --> B",
    "F : A -1-1-onto-> B |- F : A --> B",
];

/// What follows once closure can prove the conditions.
const READINGS: &[Text] = &[
    "-. A < B |- B <_ A when A, B e. RR",
    "-. A <_ B |- B < A when A, B e. RR",
    "A > B |- B < A when A, B e. _V",
    "A >_ B |- B <_ A when A, B e. _V",
    "M || N |- ( N mod M ) = 0 when M e. NN & N e. ZZ",
    "-. M || N |- -. ( N mod M ) = 0 when M e. NN & N e. ZZ",
    "M || N |- M <_ N when M e. ZZ & N e. NN",
    "M e. ( ZZ>= ` N ) |- M e. NN when N e. NN",
    "M e. ( ZZ>= ` N ) |- M e. NN0 when N e. NN0",
    "C e. ( A [,] B ) |- ( C e. RR /\\ A <_ C /\\ C <_ B ) when A, B e. RR",
    "C e. ( A [,) B ) |- ( C e. RR /\\ A <_ C /\\ C < B ) when A e. RR & B e. RR*",
    "C e. ( A (,] B ) |- ( C e. RR /\\ A < C /\\ C <_ B ) when A e. RR* & B e. RR",
    "-. A e. { B , C } |- -. ( A = B \\/ A = C ) when A e. V",
    "F : A -1-1-onto-> B |- `' F : B -1-1-onto-> A",
];

impl Prover<'_> {
    /// The hypotheses whose claims pass a test, the outermost first.
    pub(super) fn hypotheses(&self, test: impl Fn(&Self, &Term) -> bool) -> Vec<Fact> {
        let all = self.scopes.iter().flat_map(|scope| &scope.hypotheses);
        all.filter(|fact| test(self, &fact.claim)).cloned().collect()
    }

    pub(super) fn equations(&self) -> impl Iterator<Item = &Fact> {
        self.scopes.iter().flat_map(|scope| &scope.equations)
    }

    pub(super) fn is_hypothesis(&self, claim: &Term) -> bool {
        self.scopes.iter().any(|scope| scope.learnt.contains(claim))
    }

    pub(super) fn forget_failures(&mut self, depth: usize) {
        for scope in &mut self.scopes[depth..] {
            scope.unproved.clear();
            scope.valueless.clear();
            scope.is_settled = false;
        }
    }

    /// Makes a fact a hypothesis, with its parts. `false` if it was one.
    pub(super) fn learn(&mut self, fact: &Fact) -> Attempt<bool> {
        self.budget.spend(64)?;
        if self.is_hypothesis(&fact.claim) {
            return Ok(false);
        }
        let fact = &self.remember(fact.clone());
        self.forget_failures(fact.depth);
        let scope = &mut self.scopes[fact.depth];
        scope.learnt.insert(fact.claim.clone());
        scope.hypotheses.push(fact.clone());
        scope.equations.extend(self.syntax.is("A = B", &fact.claim).then(|| fact.clone()));
        deep(|| self.draw(PARTS, fact))?;
        Ok(true)
    }

    /// Learns what those rules give that fit `fact`.
    fn draw(&mut self, rules: &[Text], fact: &Fact) -> Attempt<()> {
        for rule in rules {
            let Some(lemma) = self.lemmas.written(rule) else { continue };
            if !lemma.rule.hypotheses[0].same_head(&fact.claim) {
                continue;
            }
            let Some(values) = self.values_for(&lemma, &[fact], &[&self.syntax.make("_V", [])]).tried()?
            else {
                continue;
            };
            // The converse of a converse says nothing new.
            let is_twice = rule.contains("`'") && self.syntax.is("`' F", &fact.claim.args()[0]);
            if !is_twice
                && let Some(next) = self.conclude(rule, &lemma, &values, &[fact], Self::closure).tried()?
            {
                self.learn(&next)?;
            }
        }
        Ok(())
    }

    /// Draws all that needs no choice: readings, implications whose antecedents hold, and values.
    pub(super) fn settle(&mut self) -> Attempt<()> {
        let depth = self.depth();
        while !std::mem::replace(&mut self.scopes[depth].is_settled, true) {
            for fact in self.hypotheses(|_, _| true) {
                self.budget.spend(16)?;
                self.draw(READINGS, &fact)?;
                if let Some([antecedent, consequent]) = self.syntax.parts("( ph -> ps )", &fact.claim)
                    && !self.is_hypothesis(&consequent)
                    && let Some(minor) = self.closure(&antecedent).tried()?
                    && let Some(next) = self.detach(Detachment::Implication, &fact, &minor).tried()?
                {
                    self.learn(&next)?;
                }
            }
            for equation in self.equations().cloned().collect::<Vec<_>>() {
                self.pass_on_value(Equal::of(equation)).tried()?;
            }
        }
        Ok(())
    }

    /// Gives one side of an equation the value of the other.
    fn pass_on_value(&mut self, equation: Equal) -> Attempt<()> {
        let left = self.evaluate(&equation.left).tried()?;
        let right = self.evaluate(&equation.right).tried()?;
        let value = match (left, right) {
            (None, Some(value)) => self.joined(equation, value)?,
            (Some(value), None) => self.reversed(equation).and_then(|back| self.joined(back, value))?,
            _ => return Ok(()),
        };
        // Given a value, `( _i x. _i )` would never reach the polynomials that need its equation.
        if !value.left.contains(Contains::VAR) {
            return Ok(());
        }
        self.forget_failures(value.depth());
        self.scopes[value.depth()].values.insert(value.left.clone(), value);
        Ok(())
    }

    /// `F.`, if closure refutes `fact`.
    pub(super) fn contradiction(&mut self, fact: &Fact) -> Attempt<Fact> {
        let denial = self.closure(&self.syntax.make("-. ph", [&fact.claim]))?;
        self.by("ph & -. ph |- F.", &[fact, &denial], &[])
    }
}
