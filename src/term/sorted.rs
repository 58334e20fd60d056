//! Quantifiers over a sort. `forall n : nat . A` is a spelling of `forall n . nat(n) => A`, and
//! `exists n : nat . A` of `exists n . nat(n) && A`.

use super::{Head, Op, Spelling, Subst, Sym, Term};

/// The spelling of the variable in a guard that was written as a sort.
const MARK: &str = ":";

/// The name that the user knows a variable by. One that a proof has made up has `#` and more after it.
pub(crate) fn spelling(variable: Sym) -> Sym {
    variable.as_str().split_once('#').map_or(variable, |(stem, _)| Sym::new(stem))
}

fn joint(quantifier: Op) -> Op {
    if quantifier == Op::Forall { Op::Implies } else { Op::And }
}

impl Term {
    /// `nat(t)`
    pub(crate) fn of_sort(self, sort: Sym) -> Term {
        Term::with(Head::Name(sort), [self])
    }

    /// That the variable of the nearest binder has this sort.
    pub(super) fn sort_guard(sort: Sym) -> Term {
        Term::leaf(Head::Bound(0, Spelling(Sym::new(MARK)))).of_sort(sort)
    }

    /// The name of a predicate of one argument, and that argument.
    pub(crate) fn as_membership(&self) -> Option<(Sym, &Term)> {
        if let (Head::Name(sort), [member]) = (self.head(), self.args()) {
            Some((*sort, member))
        } else {
            None
        }
    }

    /// Binds a free variable of this formula.
    pub(crate) fn quantified(&self, quantifier: Op, variable: Sym, sort: Option<Sym>) -> Term {
        let name = spelling(variable);
        let body = Subst::from_iter([(variable, Term::leaf(Head::Bound(0, Spelling(name))))]).apply(self);
        let body = sort
            .into_iter()
            .fold(body, |body, sort| Term::op(joint(quantifier), [Term::sort_guard(sort), body]));
        Term::op(quantifier, [Term::abstraction(name, body)])
    }

    /// This quantifier, spelt as it is, over another body, which has `variable` for the bound one.
    pub(crate) fn requantified(&self, variable: Sym, body: &Term) -> Term {
        let quantifier = self.as_op().unwrap_or(Op::Forall);
        let is_guarded = |sort: &Sym| {
            body.as_op() == Some(joint(quantifier)) && body.args()[0] == Term::var(variable).of_sort(*sort)
        };
        match self.written_sort().filter(is_guarded) {
            Some(sort) => body.args()[1].quantified(quantifier, variable, Some(sort)),
            None => body.quantified(quantifier, variable, None),
        }
    }

    /// The name of the variable, if this is a quantified formula.
    pub(crate) fn bound_name(&self) -> Option<Sym> {
        match (self.as_op()?, self.args().first()?.head()) {
            (Op::Forall | Op::Exists, Head::Lambda(1, Spelling(names))) => names.first().copied(),
            _ => None,
        }
    }

    /// The predicate that this quantifier ranges over, with the spelling of the variable in that guard.
    fn guard(&self) -> Option<(Sym, Sym)> {
        self.bound_name()?;
        let body = &self.args()[0].args()[0];
        let (sort, member) =
            body.args().first().filter(|_| body.as_op() == self.as_op().map(joint))?.as_membership()?;
        if let Head::Bound(0, Spelling(name)) = member.head() { Some((sort, *name)) } else { None }
    }

    /// The predicate that this quantifier ranges over, however it was written.
    pub(crate) fn range(&self) -> Option<Sym> {
        self.guard().map(|guard| guard.0)
    }

    pub(super) fn written_sort(&self) -> Option<Sym> {
        self.guard().filter(|guard| guard.1.as_str() == MARK).map(|guard| guard.0)
    }

    /// The conjunction, which is `true` if it is empty.
    pub(crate) fn all(formulas: impl IntoIterator<Item = Term>) -> Term {
        formulas.into_iter().reduce(|a, b| Term::op(Op::And, [a, b])).unwrap_or_else(|| Term::truth(true))
    }

    /// The disjunction, which is `false` if it is empty.
    pub(crate) fn any(formulas: impl IntoIterator<Item = Term>) -> Term {
        formulas.into_iter().reduce(|a, b| Term::op(Op::Or, [a, b])).unwrap_or_else(|| Term::truth(false))
    }

    /// This formula as a consequence of any `premises`.
    pub(crate) fn given(self, premises: impl IntoIterator<Item = Term>) -> Term {
        match Term::all(premises) {
            none if none.as_truth() == Some(true) => self,
            all => Term::op(Op::Implies, [all, self]),
        }
    }

    pub(crate) fn equation(self, other: Term) -> Term {
        Term::op(Op::Eq, [self, other])
    }
}
