//! Unfolding what binds a variable: sums and products over a range, and mappings applied to an argument.

use super::conversion::Move::{Do, Left, Right, Rule, Use};
use super::syntax::Text;
use super::{Attempt, Equal, Fact, Failure, Prover, Tentative};
use crate::term::{Contains, Sym, Term, variables_of};
use num_traits::ToPrimitive;

const MOST_TERMS: i64 = 1000;

/// A sum or a product.
struct Fold {
    pattern: Text,
    empty: Text,
    without_last: Text,
}

const FOLDS: [Fold; 2] = [
    Fold {
        pattern: "sum_ k e. ( M ... N ) A",
        empty: "|- sum_ k e. (/) A = 0",
        without_last: "( k = N -> A = B ) |- sum_ k e. ( M ... N ) A = ( sum_ k e. ( M ... ( N - 1 ) ) A + B ) \
                       when N e. ( ZZ>= ` M ) & A. k e. ( M ... N ) A e. CC",
    },
    Fold {
        pattern: "prod_ k e. ( M ... N ) A",
        empty: "|- prod_ k e. (/) A = 1",
        without_last: "( k = N -> A = B ) |- prod_ k e. ( M ... N ) A = ( prod_ k e. ( M ... ( N - 1 ) ) A x. B ) \
                       when N e. ( ZZ>= ` M ) & A. k e. ( M ... N ) A e. CC",
    },
];

impl Prover<'_> {
    /// Splits the last term off a sum or a product whose bounds have values.
    pub(super) fn unfold_range(&mut self, term: &Term) -> Attempt<Equal> {
        let (_, [_, first, last, _]) = self.fold(term)?;
        let (Some(first), Some(last)) = (self.number(&first)?, self.number(&last)?) else {
            return Err(Failure::Inapplicable);
        };
        if (last - first).to_integer().to_i64().is_none_or(|span| span >= MOST_TERMS) {
            return Err(
                self.obstacle(format!("a sum or a product has more than the limit of {MOST_TERMS} terms"))
            );
        }
        let bounds = self.convert_range(term, Self::evaluate_arguments)?;
        self.then(bounds, &[Do(Self::split_range)])
    }

    fn fold(&self, term: &Term) -> Attempt<(&'static Fold, [Term; 4])> {
        FOLDS
            .iter()
            .find_map(|fold| Some((fold, self.syntax.parts(fold.pattern, term)?)))
            .ok_or(Failure::Inapplicable)
    }

    fn convert_range(
        &mut self,
        term: &Term,
        convert: fn(&mut Self, &Term) -> Attempt<Equal>,
    ) -> Attempt<Equal> {
        let [k, range, body] = term.args() else { return Err(Failure::Inapplicable) };
        let range = convert(self, range)?;
        self.congruent(term, &[Equal::same(k), range, Equal::same(body)])
    }

    /// Splits the last term off a range that ends in a numeral or a successor, unless it is empty.
    pub(super) fn split_range(&mut self, term: &Term) -> Attempt<Equal> {
        let (fold, [k, first, last, body]) = self.fold(term)?;
        if self.holds(&self.syntax.make("A < B", [&last, &first]))? {
            let emptied = self.convert_range(term, |prover, range| {
                prover.chain(range, &[Rule("|- ( M ... N ) = (/) when M, N e. ZZ & N < M")])
            })?;
            return self.then(emptied, &[Rule(fold.empty)]);
        }
        if !self.syntax.is("( A + 1 )", &last) && self.numerals.value(&last).is_none() {
            return Err(Failure::Inapplicable);
        }
        let instance = self.substitution(&k, &last, &body)?;
        // The fewer the assumptions, the fewer the `$d` conditions.
        let is_closed = term.leaves(Contains::VAR).iter().all(|leaf| self.syntax.is_setvar(leaf));
        let depth = self.depth_without(&k);
        let mut split_at = |depth| {
            self.within(depth, |prover| {
                prover.strictly(|prover| prover.by(fold.without_last, &[&instance], &[&first]))
            })
        };
        let closed = if is_closed { split_at(0).tried()? } else { None };
        let split = closed.map_or_else(|| split_at(depth), Ok)?;
        let split = Equal::of(split);
        let shorter = self.convert_range(&split.right.args()[0], |prover, range| {
            prover.chain(range, &[Right(&[Do(Self::predecessor)])])
        })?;
        self.then(split, &[Left(&[Use(&shorter)])])
    }

    /// Simplifies `( N - 1 )` where `N` is a numeral or a successor.
    pub(super) fn predecessor(&mut self, term: &Term) -> Attempt<Equal> {
        if self.syntax.is("( ( A + 1 ) - 1 )", term) {
            return self.chain(term, &[Rule("|- ( ( A + B ) - B ) = A when A, B e. CC")]);
        }
        self.evaluate(term)
    }

    /// Takes `( F ` A )` or `( A F B )` to the body of the mapping that `F` is, or that a hypothesis says it is.
    pub(super) fn unfold_application(&mut self, term: &Term) -> Attempt<Equal> {
        let place = if self.syntax.is("( F ` A )", term) {
            0
        } else if self.syntax.is("( A F B )", term) {
            1
        } else {
            return Err(Failure::Inapplicable);
        };
        let function = &term.args()[place];
        let is_mapping = |term: &Term| self.syntax.is_binder(term) && !self.leads_to(term, function);
        let definition = if self.syntax.is_binder(function) {
            Equal::same(function)
        } else {
            let defines = |fact: &&Fact| matches!(fact.claim.args(), [name, body] if name == function && is_mapping(body));
            let found = function.as_var().and_then(|_| self.equations().find(defines));
            Equal::of(found.ok_or(Failure::Inapplicable)?.clone())
        };
        let mut parts: Vec<Equal> = term.args().iter().map(Equal::same).collect();
        let mapping = definition.right.clone();
        parts[place] = definition;
        let named = self.congruent(term, &parts)?;
        let itself = self.stated(Equal::same(&mapping))?;
        let value = self.strictly(|prover| {
            let [first, last] = [0, term.args().len() - 1].map(|place| &term.args()[place]);
            let sets = prover.syntax.make("_V", []);
            if let Some([x, _, body]) = prover.syntax.parts("( x e. A |-> B )", &mapping).filter(|_| place == 0) {
                let instance = prover.substitution(&x, last, &body)?;
                let rule = "( x = A -> B = C ) & F = ( x e. D |-> B ) |- ( F ` A ) = C when A e. D & C e. R";
                return prover.by(rule, &[&instance, &itself], &[&sets]);
            }
            let parts = prover.syntax.parts("( x e. A , y e. B |-> C )", &mapping).filter(|_| place == 1);
            let [x, _, y, _, body] = parts.ok_or(Failure::Inapplicable)?;
            let half = prover.substitution(&x, first, &body)?;
            let instance = prover.substitution(&y, last, half.substituted())?;
            let rule = "( x = A -> R = G ) & ( y = B -> G = S ) & F = ( x e. C , y e. D |-> R ) |- ( A F B ) = S \
                        when A e. C & B e. D & S e. H";
            prover.by(rule, &[&half, &instance, &itself], &[&sets])
        })?;
        self.joined(named, Equal::of(value))
    }

    /// Whether unfolding definitions in `term` could bring up `function`, and so never end.
    fn leads_to(&self, term: &Term, function: &Term) -> bool {
        let mut reached = term.leaves(Contains::VAR);
        let mut next = 0;
        while let Some(name) = reached.get(next).cloned() {
            let sides = self.equations().map(|fact| fact.claim.args());
            for definition in sides.filter(|sides| sides[0] == name && self.syntax.is_binder(&sides[1])) {
                let new =
                    definition[1].leaves(Contains::VAR).into_iter().filter(|leaf| !reached.contains(leaf));
                reached.extend(new.collect::<Vec<_>>());
            }
            next += 1;
        }
        reached.contains(function)
    }

    /// A set variable that neither the problem nor `taken` has.
    pub(super) fn fresh_variable(&mut self, taken: &[&Term]) -> Attempt<Term> {
        let theory = self.syntax.theory;
        let contexts = self.scopes.iter().filter_map(|scope| scope.context.as_ref());
        let terms = contexts.chain(&self.problem).chain(taken.iter().copied());
        let used = variables_of(terms);
        let sort = theory.type_of(&Term::var(Sym::new("x")));
        let unused = sort.and_then(|sort| theory.variables_of_sort(sort).find(|name| !used.contains(name)));
        unused.map(Term::var).ok_or_else(|| self.obstacle("the library has no set variable to spare".into()))
    }
}

impl Fact {
    /// What a [substitution](Prover::substitution) gives.
    pub fn substituted(&self) -> &Term {
        &self.claim.args()[1].args()[1]
    }
}
