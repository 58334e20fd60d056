//! From the text of a strategy to its network.

use super::Strategy;
use super::atoms::{self, Atom, Filter};
use super::network::{Directive, Network, Operation};
use super::scheme::{Direction, Fault, Place, Polarity, Scheme};
use crate::source::{Error, Result, Source, Span, deep};
use crate::term::expr::Expr;
use crate::term::syntax::{Pair, Rule, parse, parts, split, unquote};
use crate::term::{Sym, Term};

/// What an expression in a strategy is to serve as.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Predicate,
    Tactic,
    Rule,
}

/// What a strategy can name.
pub(crate) trait Scope<E> {
    fn strategy(&self, name: Sym) -> Option<Strategy<E>>;
    fn formula(&self, expr: &Expr) -> Result<Term>;
    /// The thing that `text` stands for, and its role: the one asked for, or else the one that it suits.
    fn external(&self, text: &Span, role: Option<Role>) -> Result<(E, Role)>;
}

pub(crate) fn scheme_of(text: &str) -> Result<Scheme> {
    let text = Source::new("<interface>", text).all();
    let [written] = split(parse(Rule::only_scheme, &text)?);
    scheme(written.clone()).map_err(|fault| placed(fault, &written, &text))
}

/// The atomic strategies that need no argument.
pub(crate) fn plain_atoms<E>() -> impl Iterator<Item = (Sym, Strategy<E>)> {
    atoms::plain().into_iter().filter_map(|(name, interface, atom)| {
        Some((Sym::new(name), Network::atom(Sym::new(name), scheme_of(interface).ok()?, atom)))
    })
}

fn name(pair: &Pair<'_>) -> Sym {
    Sym::new(pair.as_str())
}

fn of_rule<'a>(pair: &Pair<'a>, rule: Rule) -> impl DoubleEndedIterator<Item = Pair<'a>> + use<'a> {
    pair.clone().into_inner().filter(move |part| part.as_rule() == rule)
}

/// Points at the last mention of the place at fault within `pair`.
fn placed(fault: Fault, pair: &Pair<'_>, text: &Span) -> Error {
    let mention = pair
        .clone()
        .into_inner()
        .flatten()
        .filter(|part| part.as_rule() == Rule::name && Some(name(part)) == fault.place)
        .last();
    text.of(mention.as_ref().unwrap_or(pair).as_str()).error(fault.message)
}

fn scheme(pair: Pair<'_>) -> std::result::Result<Scheme, Fault> {
    let side = |(side, polarity): (Pair<'_>, Polarity)| -> Vec<Place> {
        let place = |[direction, own]: [Pair<'_>; 2]| Place {
            name: name(&own),
            direction: if direction.as_str() == "in" { Direction::In } else { Direction::Out },
            polarity,
        };
        parts(side).map(split).map(place).collect()
    };
    Scheme::new(
        of_rule(&pair, Rule::places).zip([Polarity::Negative, Polarity::Positive]).flat_map(side).collect(),
    )
}

fn directive(pair: Pair<'_>) -> Directive {
    deep(|| match (pair.as_rule(), of_rule(&pair, Rule::name).next()) {
        (Rule::preference, Some(place)) if pair.as_str().starts_with("all") => Directive::All(name(&place)),
        (Rule::preference, Some(place)) => Directive::Some(name(&place)),
        (Rule::alternatives, _) => Directive::Or(of_rule(&pair, Rule::preference).map(directive).collect()),
        _ => Directive::Otherwise(
            of_rule(&pair, Rule::alternatives)
                .chain(of_rule(&pair, Rule::directive))
                .map(directive)
                .collect(),
        ),
    })
}

/// `pair` is a `strategy` of the grammar, parsed from `text`.
pub(crate) fn strategy<E>(pair: Pair<'_>, text: &Span, scope: &dyn Scope<E>) -> Result<Strategy<E>> {
    let mut components = deep(|| {
        of_rule(&pair, Rule::component).map(|part| component(part, text, scope)).collect::<Result<Vec<_>>>()
    })?;
    if components.len() == 1 {
        Ok(components.remove(0))
    } else {
        Network::parallel(components).map_err(|fault| placed(fault, &pair, text))
    }
}

fn component<E>(pair: Pair<'_>, text: &Span, scope: &dyn Scope<E>) -> Result<Strategy<E>> {
    let mut written: Vec<Pair<'_>> = parts(pair).collect();
    let core = primary(written.remove(written.len() - 1), text, scope)?;
    written.into_iter().try_rfold(core, |inner, prefix| {
        let built = match prefix.as_rule() {
            Rule::permutation => {
                scheme(split::<1>(prefix.clone())[0].clone()).and_then(|scheme| inner.permuted(scheme))
            }
            Rule::renaming => {
                let mut sides = of_rule(&prefix, Rule::name_list).map(|side| {
                    parts(side).map(|names| parts(names).map(|own| name(&own)).collect()).collect()
                });
                inner.renamed(&[sides.next().unwrap_or_default(), sides.next().unwrap_or_default()])
            }
            _ => inner.wrapped(Operation::Label(name(&split::<1>(prefix.clone())[0]))),
        };
        built.map_err(|fault| placed(fault, &prefix, text))
    })
}

fn primary<E>(pair: Pair<'_>, text: &Span, scope: &dyn Scope<E>) -> Result<Strategy<E>> {
    let Some(inner) = of_rule(&pair, Rule::strategy).next() else {
        return if pair.as_rule() == Rule::strategy {
            strategy(pair, text, scope)
        } else {
            atom(pair, text, scope)
        };
    };
    let inner = strategy(inner, text, scope)?;
    let names = || of_rule(&pair, Rule::name).map(|own| name(&own));
    // As in the paper, a negative size means no bound.
    let mut sizes = of_rule(&pair, Rule::size).map(|size| size.as_str().parse::<usize>().ok());
    let filter = |written: Pair<'_>| match written.as_str().trim() {
        "novel" => Ok(Filter::Novel),
        written => {
            Ok::<_, Error>(Filter::Predicate(scope.external(&text.of(written), Some(Role::Predicate))?.0))
        }
    };
    let mut filters = of_rule(&pair, Rule::expression).map(filter).collect::<Result<Vec<_>>>()?;
    let built = match pair.as_rule() {
        Rule::closure => {
            inner.resolved(Directive::Or(of_rule(&pair, Rule::directive).map(directive).collect()))
        }
        Rule::buffer_in => inner.wrapped(Operation::Buffers {
            inputs: names().zip(sizes.map(|size| size.unwrap_or(usize::MAX))).collect(),
            output: None,
        }),
        Rule::buffer_out => {
            inner.wrapped(Operation::Buffers { inputs: Vec::new(), output: sizes.next().flatten() })
        }
        Rule::filter_in => inner.wrapped(Operation::FilterIn(names().zip(filters).collect())),
        Rule::filter_out => inner.wrapped(Operation::FilterOut(names().next(), filters.remove(0))),
        _ => inner.wrapped(Operation::Info(Sym::new(&unquote(split::<1>(pair.clone())[0].as_str())))),
    };
    built.map_err(|fault| placed(fault, &pair, text))
}

fn atom<E>(pair: Pair<'_>, text: &Span, scope: &dyn Scope<E>) -> Result<Strategy<E>> {
    let whole = text.of(pair.as_str()).trim();
    let [first] = split(pair.clone());
    let argument = of_rule(&pair, Rule::arguments)
        .next()
        .map(parts)
        .and_then(|mut all| all.next().filter(|_| all.next().is_none()));
    let external = |text: &Span, role| {
        scope.external(text, role).map(|(external, role)| match role {
            Role::Predicate => ("in Form |- out A, out B", Atom::Cond(external)),
            Role::Tactic => ("out Subgoals |- in Goal", Atom::Tactic(external)),
            Role::Rule => ("in Form |- out Conseq", Atom::Rule(external)),
        })
    };
    let (interface, atom) = match (first.as_str(), argument) {
        (_, _) if pair.as_rule() == Rule::rule_atom => external(&text.of(first.as_str()), Some(Role::Rule))?,
        ("Lemma", Some(formula)) => {
            ("out Prem |- out Conc", Atom::Lemma(scope.formula(&Expr::read(formula, text)?)?))
        }
        (keyword @ ("Cond" | "tactic" | "rule"), Some(written)) => {
            let role = if keyword == "Cond" {
                Role::Predicate
            } else if keyword == "rule" {
                Role::Rule
            } else {
                Role::Tactic
            };
            external(&text.of(written.as_str()), Some(role))?
        }
        (keyword @ ("Lemma" | "Cond" | "tactic" | "rule"), None) => {
            return Err(whole.error(format!("`{keyword}` takes one argument")));
        }
        _ => match scope.strategy(Sym::new(whole.text().split('#').next().unwrap_or_default().trim())) {
            Some(declared) => return Ok(declared),
            None => external(&whole, None)?,
        },
    };
    Ok(Network::atom(Sym::new(&crate::source::wording::clip(whole.text(), 60)), scheme_of(interface)?, atom))
}
