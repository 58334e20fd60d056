//! Plain formulas as a TPTP problem.
//!
//! TPTP keeps formulas and terms apart, and plain formulas do not. A symbol that only ever makes a formula becomes
//! a predicate. Any other is a function, which is true where it differs from `"false"`, and a connective that
//! makes a term is a function with an axiom. So each model of the formulas gives one of the problem.

use super::write::{atomic_word, fof, is_lower_word};
use crate::source::wording::brief;
use crate::source::{Budget, Error, Result, deep};
use crate::term::{Args, Contains, Head, Op, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) struct Formula {
    pub name: String,
    pub role: &'static str,
    /// It must be closed.
    pub formula: Term,
}

pub(crate) struct Written {
    pub text: String,
    /// Whether some arithmetic has become symbols without a meaning.
    pub has_arithmetic: bool,
}

type Symbol = (Head, usize);

/// Gives out names that TPTP allows, each once.
#[derive(Default)]
struct Namer(FxHashSet<String>);

impl Namer {
    fn name(&mut self, wanted: &str) -> String {
        let plain: String =
            wanted.chars().map(|own| if own.is_ascii_alphanumeric() { own } else { '_' }).collect();
        let stem = if is_lower_word(&plain) { plain } else { format!("n_{plain}") };
        let mut candidates = [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
        candidates.find(|name| self.0.insert(name.clone())).unwrap_or(stem)
    }
}

struct Encoder<'a> {
    /// The symbols that make a term somewhere.
    functions: FxHashSet<Symbol>,
    /// Whether something other than a name is applied, so that every function must be a value.
    is_curried: bool,
    names: FxHashMap<Symbol, Sym>,
    namer: Namer,
    /// The connectives and equations that have made terms, each as a function of variables.
    tests: Vec<Term>,
    has_arithmetic: bool,
    budget: &'a Budget,
}

fn symbol(term: &Term) -> Symbol {
    (term.head().clone(), term.args().len())
}

fn is_logical(term: &Term) -> bool {
    term.as_op().is_some_and(|op| op.is_connective() || matches!(op, Op::Eq | Op::Ne | Op::True | Op::False))
}

/// TPTP takes different ones to have different values.
fn object(literal: &Term) -> Term {
    Term::constant(Sym::new(&format!("\"{literal}\"")))
}

impl Encoder<'_> {
    fn find_functions(&mut self, formula: &Term) {
        let mut pending = vec![formula];
        while let Some(part) = pending.pop() {
            match part.as_op() {
                Some(Op::Forall | Op::Exists) => pending.extend(part.args()[0].args()),
                Some(op) if op.is_connective() => pending.extend(part.args()),
                _ => self.functions.extend(part.subterms().skip(1).map(symbol)),
            }
        }
    }

    fn call(&mut self, term: &Term) -> Result<Term> {
        self.has_arithmetic |= term
            .as_op()
            .is_some_and(|op| op.is_arithmetic() || matches!(op, Op::Lt | Op::Le | Op::Gt | Op::Ge));
        let wanted = match term.head() {
            Head::Op(op) => format!("{op:?}").to_lowercase(),
            Head::Apply => "apply".into(),
            Head::Tuple => "tuple".into(),
            _ => term.name().unwrap_or("text").into(),
        };
        let name = *self.names.entry(symbol(term)).or_insert_with(|| Sym::new(&self.namer.name(&wanted)));
        let args = term.args().iter().map(|arg| deep(|| self.term(arg))).collect::<Result<Args>>()?;
        Ok(Term::new(Head::Name(name), args))
    }

    fn term(&mut self, term: &Term) -> Result<Term> {
        self.budget.spend(4)?;
        match term.head() {
            Head::Bound(..) | Head::Var(_) => Ok(term.clone()),
            _ if term.is_binding() => Err(Error::new(format!(
                "first-order logic cannot state `{}`, which is a term with a binder",
                brief(term)
            ))),
            _ if term.is_literal() => Ok(object(term)),
            Head::Name(_) | Head::Op(Op::Cons) if self.is_curried && !term.args().is_empty() => {
                let function = Term::constant(Sym::new(term.name().unwrap_or_default()));
                self.call(&Term::with(Head::Apply, [function].into_iter().chain(term.args().iter().cloned())))
            }
            _ => {
                if is_logical(term) && !self.names.contains_key(&symbol(term)) {
                    let variables =
                        ["a", "b"].into_iter().take(term.args().len()).map(|name| Term::var(Sym::new(name)));
                    self.tests.push(Term::with(term.head().clone(), variables));
                }
                self.call(term)
            }
        }
    }

    fn formula(&mut self, formula: &Term) -> Result<Term> {
        self.budget.spend(4)?;
        let each = |own: &mut Self, parts: &[Term], encode: fn(&mut Self, &Term) -> Result<Term>| {
            parts.iter().map(|part| deep(|| encode(own, part))).collect::<Result<Args>>()
        };
        let args = match (formula.head(), formula.args()) {
            (Head::Op(Op::Forall | Op::Exists), [body]) => {
                [Term::new(body.head().clone(), each(self, body.args(), Self::formula)?)]
                    .into_iter()
                    .collect()
            }
            (Head::Op(Op::Eq | Op::Ne), sides) => each(self, sides, Self::term)?,
            (_, parts) if is_logical(formula) => each(self, parts, Self::formula)?,
            (Head::Fresh(_), _) => return self.call(formula),
            (Head::Name(_) | Head::Op(_), _)
                if !self.is_curried && !self.functions.contains(&symbol(formula)) =>
            {
                return self.call(formula);
            }
            _ => return Ok(Term::op(Op::Ne, [self.term(formula)?, object(&Term::truth(false))])),
        };
        Ok(Term::new(formula.head().clone(), args))
    }
}

pub(crate) fn problem(formulas: &[Formula], budget: &Budget) -> Result<Written> {
    let mut encoder = Encoder {
        functions: FxHashSet::default(),
        is_curried: formulas.iter().any(|own| own.formula.contains(Contains::APPLY)),
        names: FxHashMap::default(),
        namer: Namer::default(),
        tests: Vec::new(),
        has_arithmetic: false,
        budget,
    };
    formulas.iter().for_each(|own| encoder.find_functions(&own.formula));
    let mut titles = Namer::default();
    let spelt = |head: &Head| match head {
        Head::Name(name) if name.as_str().starts_with('"') => name.to_string(),
        _ => atomic_word(Term::leaf(head.clone()).name().unwrap_or_default()),
    };
    let mut line = |name: &str, role: &str, formula: &Term| {
        format!("fof({}, {role}, {}).\n", titles.name(name), fof(formula, &spelt))
    };
    let mut lines = Vec::new();
    for own in formulas {
        lines.push(line(&own.name, own.role, &encoder.formula(&own.formula)?));
    }
    let mut text = String::new();
    for test in std::mem::take(&mut encoder.tests) {
        let case = |value| test.clone().equation(Term::truth(value)).given([test.signed(value)]);
        text += &line("connective", "axiom", &encoder.formula(&Term::all([true, false].map(case)))?);
    }
    Ok(Written { text: text + &lines.concat(), has_arithmetic: encoder.has_arithmetic })
}
