//! What a `data` declaration says, as formulas.
//!
//! It says that the constructors give different values from each other and from different arguments, and
//! that the sort is the least set which they do not lead out of. Each formula here follows from that.

use crate::source::wording::join;
use crate::term::sorted::spelling;
use crate::term::{Head, Op, Sym, Term};
use std::fmt;

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Constructor {
    pub head: Head,
    /// The sort of each argument; `None` for any value.
    pub fields: Vec<Option<Sym>>,
}

#[derive(PartialEq, Eq, Hash)]
pub(crate) struct Data {
    pub sort: Sym,
    pub constructors: Vec<Constructor>,
}

/// What an induction has to show of one constructor, with a free variable for each field.
pub(crate) struct Case {
    pub fields: Vec<(Sym, Option<Sym>)>,
    pub hypotheses: Vec<Term>,
    pub conclusion: Term,
}

fn bound(quantifier: Op, fields: &[(Sym, Option<Sym>)], body: Term) -> Term {
    fields.iter().rfold(body, |body, &(variable, sort)| body.quantified(quantifier, variable, sort))
}

impl Case {
    pub fn formula(&self) -> Term {
        bound(Op::Forall, &self.fields, self.conclusion.clone().given(self.hypotheses.clone()))
    }
}

impl Constructor {
    pub fn builds(&self, term: &Term) -> bool {
        *term.head() == self.head && term.args().len() == self.fields.len()
    }

    /// The constructor on new variables, each spelt as `stem` says for its sort.
    fn applied(
        &self,
        taken: &mut Vec<Sym>,
        stem: impl Fn(Option<Sym>) -> String,
    ) -> (Vec<(Sym, Option<Sym>)>, Term) {
        let field = |&sort: &Option<Sym>| {
            let variable = Sym::new(&format!("{}#field", stem(sort))).fresh(|name| taken.contains(&name));
            taken.push(variable);
            (variable, sort)
        };
        let fields: Vec<_> = self.fields.iter().map(field).collect();
        let term = Term::with(self.head.clone(), fields.iter().map(|field| Term::var(field.0)));
        (fields, term)
    }
}

impl Data {
    /// That every value of the sort is built by a constructor.
    pub fn exhaustion(&self) -> Term {
        let value = Sym::new("x");
        let forms = self.constructors.iter().map(|constructor| {
            let (fields, term) = constructor.applied(&mut Vec::new(), |_| "y".into());
            bound(Op::Exists, &fields, Term::var(value).equation(term))
        });
        Term::any(forms).quantified(Op::Forall, value, Some(self.sort))
    }

    /// Which constructor terms are of the sort, and which are equal.
    pub fn laws(&self) -> Vec<Term> {
        let on =
            |constructor: &Constructor, stem: &str| constructor.applied(&mut Vec::new(), |_| stem.into());
        let mut laws = Vec::new();
        for (index, constructor) in self.constructors.iter().enumerate() {
            let (fields, term) = on(constructor, "x");
            let guards =
                fields.iter().filter_map(|&(variable, sort)| Some(Term::var(variable).of_sort(sort?)));
            let member = term.clone().of_sort(self.sort);
            laws.push(match Term::all(guards) {
                none if none.as_truth().is_some() => member,
                guards => Term::op(Op::Iff, [member, guards]),
            });
            if !fields.is_empty() {
                let (_, twin) = on(constructor, "y");
                let equal = term.args().iter().zip(twin.args()).map(|(a, b)| a.clone().equation(b.clone()));
                laws.push(Term::op(Op::Iff, [term.clone().equation(twin.clone()), Term::all(equal)]));
            }
            let earlier = self.constructors[..index].iter().map(|other| on(other, "y").1);
            laws.extend(earlier.map(|other| Term::op(Op::Ne, [other, term.clone()])));
        }
        laws.iter().map(Term::universal_closure).collect()
    }

    /// The cases of an induction for `property`, if it is `forall n : sort . A`.
    pub fn cases(&self, property: &Term) -> Option<Vec<Case>> {
        (property.as_op() == Some(Op::Forall) && property.range() == Some(self.sort)).then_some(())?;
        let name = spelling(property.bound_name()?);
        let of = |value: Term| Some(property.args()[0].instantiate(&[value])?.args()[1].clone());
        let stem = |sort: Option<Sym>| if sort == Some(self.sort) { name.to_string() } else { "x".into() };
        let case = |constructor: &Constructor| {
            let (fields, term) = constructor.applied(&mut property.variables(), stem);
            let recursive = fields.iter().filter(|field| field.1 == Some(self.sort));
            let hypotheses = recursive.map(|field| of(Term::var(field.0))).collect::<Option<_>>()?;
            Some(Case { fields, hypotheses, conclusion: of(term)? })
        };
        self.constructors.iter().map(case).collect()
    }

    /// That `property` holds if its cases do. It has the free variables of `property`.
    pub fn induction(&self, property: &Term) -> Option<Term> {
        Some(property.clone().given(self.cases(property)?.iter().map(Case::formula)))
    }
}

impl fmt::Display for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let written = |constructor: &Constructor| {
            let field = |sort: &Option<Sym>| Term::constant(sort.unwrap_or_else(|| Sym::new("any")));
            Term::with(constructor.head.clone(), constructor.fields.iter().map(field))
        };
        write!(
            f,
            "data {} = {}",
            Term::constant(self.sort),
            join(self.constructors.iter().map(written), " | ")
        )
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::term::tests::term;

    pub fn nat() -> Data {
        let sort = Sym::new("nat");
        let constructor = |name, fields| Constructor { head: Head::Name(Sym::new(name)), fields };
        Data { sort, constructors: vec![constructor("o", vec![]), constructor("s", vec![Some(sort)])] }
    }

    #[test]
    fn induction_is_only_over_the_sort_and_captures_nothing() {
        let scheme = "p(o, x) && (forall n : nat . p(n, x) => p(s(n), x)) => (forall n : nat . p(n, x))";
        assert_eq!(nat().induction(&term("forall x1 : nat . p(x1, x)")), Some(term(scheme)));
        for wrong in [
            "forall n . p(n)",
            "forall n : list . p(n)",
            "exists n : nat . p(n)",
            "forall n . nat(a) => p(n)",
        ] {
            assert!(nat().induction(&term(wrong)).is_none(), "{wrong}");
        }
    }
}
