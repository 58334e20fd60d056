//! Induction on a variable that stands in an exponent, a bound or an argument.

use super::lemmas::Detachment;
use super::quantifiers::replaced;
use super::{Attempt, Fact, Failure, Method, Prover, Tentative};
use crate::term::{Contains, Head, Term};

impl Prover<'_> {
    pub(super) fn by_induction(&mut self, claim: &Term) -> Attempt<Fact> {
        let syntax = self.syntax;
        let counts = |part: &&Term| {
            ["( A ^ N )", "( M ... N )", "( F ` N )"].iter().any(|shape| syntax.is(shape, part))
        };
        let counters = claim.subterms().filter(counts).filter_map(|part| part.args().last());
        let counters = Term::with(Head::Tuple, counters.cloned()).leaves(Contains::VAR);
        let bound = self.bound_in(claim);
        for variable in counters.into_iter().filter(|variable| !bound.contains(variable)) {
            let variable = if syntax.is_setvar(&variable) { syntax.as_class(&variable) } else { variable };
            let is_tail = |prover: &Self, own: &Term| {
                prover.syntax.is("N e. ( ZZ>= ` M )", own) && own.args()[0] == variable
            };
            let mut member = self.hypotheses(is_tail).pop();
            for set in ["A e. NN", "A e. NN0"] {
                member = member.or(self.closure(&syntax.make(set, [&variable])).tried()?);
            }
            if let Some(member) = member
                && let Some(fact) = self.induct(claim, &member).tried()?
            {
                return Ok(fact);
            }
        }
        Err(Failure::Inapplicable)
    }

    /// The library's induction has no antecedent, so the context is made part of what is proved.
    fn induct(&mut self, claim: &Term, member: &Fact) -> Attempt<Fact> {
        let syntax = self.syntax;
        let [variable, set] = syntax.parts("A e. B", &member.claim).ok_or(Failure::Inapplicable)?;
        let (start, rule) = match syntax.parts("( ZZ>= ` M )", &set) {
            Some([start]) => (
                start,
                "( x = M -> ( ph <-> ps ) ) & ( x = y -> ( ph <-> ch ) ) & ( x = ( y + 1 ) -> ( ph <-> th ) ) \
                 & ( x = A -> ( ph <-> ta ) ) & ( M e. ZZ -> ps ) & ( y e. ( ZZ>= ` M ) -> ( ch -> th ) ) \
                 & A e. ( ZZ>= ` M ) |- ta",
            ),
            None if syntax.is("NN", &set) => (
                self.numerals.small(1),
                "( x = 1 -> ( ph <-> ps ) ) & ( x = y -> ( ph <-> ch ) ) & ( x = ( y + 1 ) -> ( ph <-> th ) ) \
                 & ( x = A -> ( ph <-> ta ) ) & ps & ( y e. NN -> ( ch -> th ) ) & A e. NN |- ta",
            ),
            None => (
                self.numerals.small(0),
                "( x = 0 -> ( ph <-> ps ) ) & ( x = y -> ( ph <-> ch ) ) & ( x = ( y + 1 ) -> ( ph <-> th ) ) \
                 & ( x = A -> ( ph <-> ta ) ) & ps & ( y e. NN0 -> ( ch -> th ) ) & A e. NN0 |- ta",
            ),
        };
        let x = self.fresh_variable(&[claim])?;
        let y = syntax.as_class(&self.fresh_variable(&[claim, &x])?);
        let next = syntax.make("( A + 1 )", [&y]);
        let at = |value: &Term| replaced(claim, &variable, value);
        let depth = self.depth();
        let base = self.prove(&at(&start), Method::Cases).and_then(|base| self.lift(&base, depth))?;
        let mut base = self.whole(&base);
        if !set.args().is_empty() {
            base = self.by("ph |- ( ps -> ph )", &[&base], &[&syntax.make("A e. ZZ", [&start])])?;
        }
        let step = self.suppose(&syntax.make("A e. B", [&y, &set]), |prover| {
            prover.suppose(&at(&y), |prover| prover.prove(&at(&next), Method::Cases))
        })?;
        let mut step = self.whole(&step);
        if depth > 0 {
            step = self.by("( ph -> ( ps -> ch ) ) |- ( ps -> ( ph -> ch ) )", &[&step], &[])?;
            let rule = "( ph -> ( ps -> ( ch -> th ) ) ) |- ( ph -> ( ( ps -> ch ) -> ( ps -> th ) ) )";
            step = self.by(rule, &[&step], &[])?;
        }
        let general = self.statement(depth, &at(&syntax.as_class(&x)));
        let mut premises = Vec::new();
        for value in [&start, &y, &next, &variable] {
            premises.push(self.substitution(&x, value, &general)?);
        }
        let fact = self.by(rule, &premises.iter().chain([&base, &step, member]).collect::<Vec<_>>(), &[])?;
        let Some(context) = self.scopes[depth].context.clone() else { return Ok(fact) };
        let assumed = self.by("|- ( ph -> ph )", &[], &[&context])?.under(depth);
        self.detach(Detachment::Implication, &fact, &assumed)
    }
}
