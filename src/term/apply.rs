//! Application and β-reduction.
//!
//! Each term has one form. A name applied to arguments is a [`Head::Name`] over them, never a
//! [`Head::Apply`], and a quantifier always holds an abstraction of one variable.
//!
//! An abstraction that is written where it is applied or quantified over means its body. Anywhere else
//! it is just a value, since not every abstraction can be a function on all values: `x.!x(x)` is
//! Russell's paradox. So a step that moves an abstraction from the one role to the other is sound only if
//! [that one is a function](Term::function_law), and every function here that can do so reports it.

use super::{Args, Contains, Head, Op, Spelling, Subst, Sym, Term};
use crate::source::{Budget, Result, deep};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// β-steps after which a term is taken to have no normal form.
const MOST_BETA_STEPS: usize = 100_000;

impl Term {
    /// This term applied to `args`.
    pub(crate) fn applied(self, mut args: Args) -> Term {
        match self.head() {
            _ if args.is_empty() => self,
            Head::Name(name) if self.args().is_empty() => match (name.as_str(), &args[..]) {
                ("cons", [_, _]) => Term::new(Head::Op(Op::Cons), args),
                ("\"", _) => Term::new(Head::Word, args),
                // Whatever the label is, it means nothing; only a name can be kept.
                ("lab", [label, formula]) => match label.as_atom() {
                    Some(label) => Term::with(Head::Label(label), [formula.clone()]),
                    None => formula.clone(),
                },
                _ => Term::new(Head::Name(*name), args),
            },
            _ => {
                args.insert(0, self);
                Term::new(Head::Apply, args)
            }
        }
    }

    /// `x.t(x)` for `t`.
    pub(super) fn expanded(&self) -> Term {
        let name = Sym::new("x");
        let argument = Term::leaf(Head::Bound(0, Spelling(name)));
        Term::abstraction(name, self.clone().pushed_under(1).applied(smallvec::smallvec![argument]))
    }

    /// Binds index 0 of `body`.
    pub(crate) fn abstraction(name: Sym, body: Term) -> Term {
        Term::with(Head::Lambda(1, Spelling(Arc::new(vec![name]))), [body])
    }

    /// Whether the first argument is used as a function: applied, or quantified over.
    pub(crate) fn has_operator(&self) -> bool {
        matches!(self.head(), Head::Apply | Head::Op(Op::Forall | Op::Exists))
    }

    /// Whether the value of this term is not determined by the values of its arguments.
    pub(crate) fn is_binding(&self) -> bool {
        self.binds() > 0 || self.has_operator() && self.args()[0].bare().binds() > 0
    }

    /// Whether the part at `path` is used as a function.
    pub(crate) fn is_operator_at(&self, path: &[u32]) -> bool {
        let mut term = self;
        let mut is_operator = false;
        for &index in path {
            if !matches!(term.head(), Head::Label(_)) {
                is_operator = index == 0 && term.has_operator();
            }
            let Some(below) = term.args().get(index as usize) else { return false };
            term = below;
        }
        is_operator
    }

    /// Shows `visit` each leaf that is applied to arguments, with the number of binders above it.
    fn applied_leaves(&self, binders: u32, visit: &mut impl FnMut(&Term, u32)) {
        if !self.contains(Contains::APPLY) {
            return;
        }
        if *self.head() == Head::Apply && self.args()[0].bare().args().is_empty() {
            visit(self.args()[0].bare(), binders);
        }
        self.descend(|| self.args().iter().for_each(|arg| arg.applied_leaves(binders + self.binds(), visit)));
    }

    /// The abstractions among `values` that [`Term::instantiate`] puts where they are applied.
    pub(crate) fn functions_instantiated(&self, values: &[Term]) -> Vec<Term> {
        let mut found = Vec::new();
        if values.iter().any(|value| value.bare().binds() > 0) {
            self.args()[0].applied_leaves(0, &mut |leaf, binders| {
                let Head::Bound(index, _) = leaf.head() else { return };
                let value = index.checked_sub(binders).and_then(|own| values.iter().rev().nth(own as usize));
                found.extend(value.map(Term::bare).filter(|value| value.binds() > 0).cloned());
            });
        }
        found
    }

    /// The closed formula which says that applying the value of this abstraction gives its body.
    pub(crate) fn function_law(&self) -> Term {
        let Head::Lambda(count, Spelling(names)) = self.head() else { return Term::truth(true) };
        let function = Sym::new("f");
        let bound = |index, name| Term::leaf(Head::Bound(index, Spelling(name)));
        let abstraction = self.unlabelled().pushed_under(1);
        let arguments = (0..*count).rev().zip(names.iter()).map(|(index, &name)| bound(index, name));
        let equation = Term::op(
            Op::Eq,
            [bound(*count, function).applied(arguments.collect()), abstraction.args()[0].clone()],
        );
        let always =
            names.iter().rfold(equation, |body, &name| Term::op(Op::Forall, [Term::abstraction(name, body)]));
        let law = Term::op(Op::Implies, [Term::op(Op::Eq, [bound(0, function), abstraction]), always]);
        Term::op(Op::Forall, [Term::abstraction(function, law)]).universal_closure()
    }

    /// The formula for all values of its variables, those of binders outside it included.
    pub(crate) fn universal_closure(&self) -> Term {
        let mut formula = self.clone();
        while !formula.is_closed() {
            formula = Term::op(Op::Forall, [Term::abstraction(Sym::new("v"), formula)]);
        }
        formula.variables().into_iter().rfold(formula, |body, name| body.quantified(Op::Forall, name, None))
    }

    /// The β-normal form, if the limits allow it to be found. Adds to `functions` the abstractions that
    /// came to be applied on the way.
    pub(crate) fn beta_normal(&self, functions: &mut Vec<Term>, budget: &Budget) -> Result<Option<Term>> {
        let mut reduction = Reduction { budget, steps: 0, functions: Vec::new(), done: FxHashMap::default() };
        let normal = reduction.normal(self)?;
        if normal.is_some() {
            functions.append(&mut reduction.functions);
        }
        Ok(normal)
    }
}

impl Subst {
    /// The abstractions that this substitution puts where `term` applies them.
    pub fn functions_applied(&self, term: &Term) -> Vec<Term> {
        let mut found = Vec::new();
        if self.changes().any(|(_, value)| value.bare().binds() > 0) {
            term.applied_leaves(0, &mut |leaf, _| {
                let value = leaf.as_var().and_then(|name| self.get(name));
                found.extend(value.map(Term::bare).filter(|value| value.binds() > 0).cloned());
            });
        }
        found
    }
}

/// Leftmost-outermost reduction, which finds the normal form if there is one.
struct Reduction<'a> {
    budget: &'a Budget,
    steps: usize,
    functions: Vec<Term>,
    /// So that an argument which was copied is reduced once.
    done: FxHashMap<Term, Term>,
}

impl Reduction<'_> {
    /// Reduces until the top is no redex and cannot become one.
    fn head_normal(&mut self, term: &Term) -> Result<Option<Term>> {
        let mut term = term.clone();
        while *term.bare().head() == Head::Apply {
            let written = &term.bare().args()[0];
            let values = &term.bare().args()[1..];
            let Some(function) = deep(|| self.head_normal(written.bare()))? else { return Ok(None) };
            let function = function.bare();
            if function.binds() > 0 && written.bare().binds() == 0 {
                self.functions.push(function.clone());
            }
            let Some(body) = function.instantiate(values) else {
                if function == written {
                    break;
                }
                return Ok(Some(term.bare().with_arg(0, function.clone())));
            };
            self.steps += 1;
            self.budget.spend(function.size().min(1000))?;
            if self.steps > MOST_BETA_STEPS || body == term || body.size() > self.budget.limits().size {
                return Ok(None);
            }
            self.functions.extend(function.functions_instantiated(values));
            term = body;
        }
        Ok(Some(term))
    }

    fn normal(&mut self, term: &Term) -> Result<Option<Term>> {
        if !term.contains(Contains::APPLY) || !term.contains(Contains::BINDER) {
            return Ok(Some(term.clone()));
        }
        if let Some(known) = self.done.get(term) {
            return Ok(Some(known.clone()));
        }
        self.budget.spend(2)?;
        let Some(top) = self.head_normal(term)? else { return Ok(None) };
        let args = deep(|| top.args().iter().map(|arg| self.normal(arg)).collect::<Result<Option<Args>>>())?;
        let normal = args.map(|args| top.rebuilt(args)).filter(|all| all.size() <= self.budget.limits().size);
        self.done.extend(normal.clone().map(|normal| (term.clone(), normal)));
        Ok(normal)
    }
}
