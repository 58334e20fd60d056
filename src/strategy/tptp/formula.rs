//! Turns TPTP formulas into terms, and checks what the grammar alone cannot.

use super::equality::inequalities;
use super::{Pair, Rule, content, unquoted};
use crate::source::wording::{count, suggestion};
use crate::source::{Budget, Error, Result, Span, deep};
use crate::term::{Head, Op, Spelling, Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The defined symbols of TPTP's arithmetic and its other extensions.
const UNSUPPORTED: &str = "$less $lesseq $greater $greatereq $is_int $is_rat $uminus $sum $difference $product \
    $quotient $quotient_e $quotient_t $quotient_f $remainder_e $remainder_t $remainder_f $floor $ceiling \
    $truncate $round $abs $to_int $to_rat $to_real $ite $let $answer $equal";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Fof,
    Cnf,
}

#[derive(Clone, Copy, PartialEq)]
enum Usage {
    Predicate(usize),
    Function(usize),
}

impl std::fmt::Display for Usage {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Usage::Function(0) => write!(f, "a constant"),
            Usage::Function(arity) => write!(f, "a function of {}", count(arity, "argument")),
            Usage::Predicate(arity) => write!(f, "a predicate of {}", count(arity, "argument")),
        }
    }
}

/// The symbols of the formulas read so far.
#[derive(Default)]
pub(super) struct Vocabulary {
    /// Each with its first use, which all others must agree with.
    symbols: FxHashMap<Sym, (Usage, Span)>,
    /// `"Distinct objects"` and integers, which TPTP takes to be unequal.
    pub objects: Vec<Term>,
    pub has_numbers: bool,
    pub inappropriate: Option<Error>,
}

impl Vocabulary {
    pub fn refuse(&mut self, place: &Span, message: String) {
        self.inappropriate.get_or_insert_with(|| place.error(message));
    }

    /// A formula must bind its variables itself; those of a clause are bound here.
    pub fn closed(&mut self, pair: Pair<'_>, dialect: Dialect, text: &Span, budget: &Budget) -> Result<Term> {
        let mut bound = Vec::new();
        if dialect == Dialect::Cnf {
            let mut seen = FxHashSet::default();
            for part in pair.clone().into_inner().flatten() {
                check_in_clause(&part, text)?;
                if part.as_rule() == Rule::variable && seen.insert(part.as_str()) {
                    bound.push(Sym::new(part.as_str()));
                }
            }
        }
        let mut builder = Builder { vocabulary: self, bound, text, budget };
        let body = builder.formula(pair)?;
        Ok(builder.bound.iter().rfold(body, |body, &name| quantified(Op::Forall, name, body)))
    }
}

/// A clause is a disjunction of literals. Brackets that change nothing are let pass.
fn check_in_clause(part: &Pair<'_>, text: &Span) -> Result<()> {
    let fault = match part.as_rule() {
        Rule::quantifier => "a `cnf` clause has no quantifiers".to_owned(),
        Rule::connective if part.as_str() != "|" => {
            format!("a `cnf` clause joins its literals with `|`, not `{}`", part.as_str())
        }
        Rule::unit if negates_more_than_an_atom(part.clone()) => {
            "a `cnf` clause negates only atoms".to_owned()
        }
        _ => return Ok(()),
    };
    Err(text.of(part.as_str()).trim().error(fault).note("`fof` takes any formula"))
}

fn negates_more_than_an_atom(unit: Pair<'_>) -> bool {
    let mut parts = content(unit);
    let is_compound = |part: &Pair<'_>| matches!(part.as_rule(), Rule::negation | Rule::connective);
    parts.next().is_some_and(|first| first.as_rule() == Rule::negation)
        && parts
            .any(|part| is_compound(&part) || part.into_inner().flatten().any(|inner| is_compound(&inner)))
}

fn quantified(op: Op, name: Sym, body: Term) -> Term {
    Term::op(op, [Term::with(Head::Lambda(1, Spelling(Arc::new(vec![name]))), [body])])
}

/// `'cat'` is `cat`. Other quotes stay, so that `'X'` is no variable and `'1'` no number.
fn symbol(head: &Pair<'_>) -> Sym {
    let written = head.as_str();
    match head.as_rule() {
        Rule::quoted if written[1..].starts_with(|letter: char| letter.is_ascii_lowercase()) => {
            Sym::new(&unquoted(written))
        }
        Rule::number => Sym::new(if written == "-0" { "0" } else { written.trim_start_matches('+') }),
        _ => Sym::new(written),
    }
}

struct Builder<'a> {
    vocabulary: &'a mut Vocabulary,
    /// The enclosing variables, outermost first.
    bound: Vec<Sym>,
    text: &'a Span,
    budget: &'a Budget,
}

impl Builder<'_> {
    fn formula(&mut self, pair: Pair<'_>) -> Result<Term> {
        let parts: Vec<Pair<'_>> = content(pair).collect();
        let connectives: Vec<&str> = parts.iter().skip(1).step_by(2).map(Pair::as_str).collect();
        if let Some(stray) =
            connectives.iter().skip(1).find(|&&other| other != connectives[0] || !matches!(other, "&" | "|"))
        {
            let message = "TPTP has no precedence between connectives, so this needs brackets";
            return Err(self.text.of(stray).error(message));
        }
        let units =
            deep(|| parts.iter().step_by(2).map(|unit| self.unit(unit.clone())).collect::<Result<Vec<_>>>())?;
        let not = |formula| Term::op(Op::Not, [formula]);
        let join = |a: Term, b: Term| match connectives[0] {
            "&" => Term::op(Op::And, [a, b]),
            "|" => Term::op(Op::Or, [a, b]),
            "=>" => Term::op(Op::Implies, [a, b]),
            "<=" => Term::op(Op::Implies, [b, a]),
            "<=>" => Term::op(Op::Iff, [a, b]),
            "<~>" => not(Term::op(Op::Iff, [a, b])),
            "~|" => not(Term::op(Op::Or, [a, b])),
            _ => not(Term::op(Op::And, [a, b])),
        };
        units.into_iter().reduce(join).ok_or_else(|| self.text.error("expected a formula"))
    }

    fn unit(&mut self, pair: Pair<'_>) -> Result<Term> {
        let (prefixes, core): (Vec<_>, Vec<_>) =
            content(pair).partition(|part| matches!(part.as_rule(), Rule::negation | Rule::quantifier));
        let outer = self.bound.len();
        self.bound
            .extend(prefixes.iter().cloned().flat_map(content).map(|variable| Sym::new(variable.as_str())));
        let mut formula = match &core[..] {
            [a, relation, b] => Term::op(
                if relation.as_str() == "=" { Op::Eq } else { Op::Ne },
                [self.term(a.clone())?, self.term(b.clone())?],
            ),
            [inner] if inner.as_rule() == Rule::formula => self.formula(inner.clone())?,
            [atom, ..] => self.atom(atom.clone())?,
            [] => return Err(self.text.error("expected a formula")),
        };
        self.bound.truncate(outer);
        for prefix in prefixes.into_iter().rev() {
            let quantifier = if prefix.as_str().starts_with('!') { Op::Forall } else { Op::Exists };
            formula = match prefix.as_rule() {
                Rule::negation => Term::op(Op::Not, [formula]),
                _ => content(prefix).rfold(formula, |body, variable| {
                    quantified(quantifier, Sym::new(variable.as_str()), body)
                }),
            };
        }
        Ok(formula)
    }

    fn application<'p>(&mut self, pair: Pair<'p>) -> Result<(Pair<'p>, Vec<Term>)> {
        self.budget.spend(4)?;
        let mut parts = content(pair);
        let head = parts.next().ok_or_else(|| self.text.error("expected a term"))?;
        Ok((head, deep(|| parts.map(|argument| self.term(argument)).collect::<Result<_>>())?))
    }

    fn atom(&mut self, pair: Pair<'_>) -> Result<Term> {
        let (head, arguments) = self.application(pair)?;
        let place = self.text.of(head.as_str());
        match (head.as_rule(), head.as_str()) {
            (Rule::variable, _) => Err(place.error("a variable cannot be a formula")),
            (Rule::number, _) => Err(place.error("a number cannot be a formula")),
            (Rule::object, _) => Err(place.error("a distinct object cannot be a formula")),
            (_, truth @ ("$true" | "$false")) if arguments.is_empty() => Ok(Term::truth(truth == "$true")),
            (_, truth @ ("$true" | "$false")) => Err(place.error(format!("`{truth}` takes no arguments"))),
            (_, "$distinct") if arguments.is_empty() => Err(place.error("`$distinct` needs arguments")),
            (_, "$distinct") => {
                let size = arguments.iter().map(Term::size).sum::<usize>() + arguments.len();
                self.budget
                    .check_size(size.saturating_mul(arguments.len() - 1))
                    .map_err(|error| error.at(&place))?;
                let mut pairs = inequalities(&arguments);
                let first = pairs.next().unwrap_or_else(|| Term::truth(true));
                pairs.try_fold(first, |all, pair| {
                    self.budget.spend(4).map(|()| Term::op(Op::And, [all, pair]))
                })
            }
            _ => self.call(&head, Usage::Predicate(arguments.len()), arguments),
        }
    }

    fn term(&mut self, pair: Pair<'_>) -> Result<Term> {
        let (head, arguments) = self.application(pair)?;
        let place = self.text.of(head.as_str());
        match (head.as_rule(), head.as_str()) {
            (Rule::variable, name) => {
                let name = Sym::new(name);
                self.budget.spend(self.bound.len() / 16)?;
                let index = self.bound.iter().rev().position(|&own| own == name).ok_or_else(|| {
                    place.error(format!("no quantifier binds the variable `{name}`")).note(
                        "a `fof` formula must be closed, and a quantifier reaches only to the next connective outside brackets",
                    )
                })?;
                Ok(Term::leaf(Head::Bound(index as u32, Spelling(name))))
            }
            (_, name @ ("$true" | "$false" | "$distinct")) => {
                Err(place.error(format!("`{name}` makes a formula, but a term is needed here")))
            }
            (kind @ (Rule::number | Rule::object), written) => {
                let name = symbol(&head);
                self.vocabulary.has_numbers |= kind == Rule::number;
                // Other numbers have many spellings, so two that look different may be equal.
                let is_distinct = kind == Rule::object || !written.contains(['.', '/', 'e', 'E']);
                if is_distinct && self.vocabulary.symbols.insert(name, (Usage::Function(0), place)).is_none()
                {
                    self.vocabulary.objects.push(Term::constant(name));
                }
                Ok(Term::constant(name))
            }
            _ => self.call(&head, Usage::Function(arguments.len()), arguments),
        }
    }

    fn call(&mut self, head: &Pair<'_>, usage: Usage, arguments: Vec<Term>) -> Result<Term> {
        let name = symbol(head);
        let place = self.text.of(head.as_str());
        if head.as_rule() == Rule::defined {
            let mut unsupported = UNSUPPORTED.split_whitespace();
            if !head.as_str().starts_with("$$") && !unsupported.any(|known| known == head.as_str()) {
                let error = place.error(format!("TPTP defines no symbol `{name}`"));
                return Err(error.notes_from(suggestion(head.as_str(), ["$true", "$false", "$distinct"])));
            }
            self.vocabulary.refuse(&place, format!("quod does not know the defined symbol `{name}`"));
        }
        let (known, first) = self.vocabulary.symbols.entry(name).or_insert_with(|| (usage, place.clone()));
        if *known != usage {
            let error = place.error(format!("`{name}` is {usage} here, but {known} elsewhere"));
            return Err(error.note(format!("the other use is at {first}")));
        }
        Ok(Term::with(Head::Name(name), arguments))
    }
}
