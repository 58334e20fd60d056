//! The sorts and operators of a specification, and the sorting of its terms.
//!
//! A name may be declared several times with different sorts. Overloading is resolved in two passes, as
//! in Ada (Aho, Sethi and Ullman, *Compilers*, 1986, §6.5): upwards, each name keeps the declarations
//! that its arguments can fit; downwards, the sort that its parent needs must leave exactly one.
//! Rewriting knows no sorts, so declarations that it could confuse get symbols of their own.

use crate::source::wording::{count, join, suggestion};
use crate::source::{Error, Result, Span};
use crate::term::number::Number;
use crate::term::{Sym, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// Each variable with its sort.
pub(super) type Variables<'a> = FxHashMap<&'a str, &'a str>;

/// The variables that a file can use. Its own hide operators, and operators hide those of its imports.
#[derive(Default)]
pub(super) struct Scope<'a> {
    pub own: Variables<'a>,
    pub imported: Variables<'a>,
}

struct Operator<'a> {
    arguments: Vec<&'a str>,
    result: &'a str,
    symbol: Sym,
}

#[derive(Default)]
pub(super) struct Signature<'a> {
    pub sorts: FxHashSet<&'a str>,
    operators: FxHashMap<&'a str, Vec<Operator<'a>>>,
}

/// What a name may stand for where it is written.
#[derive(Clone, Copy)]
enum Meaning<'s> {
    Variable { sort: &'s str },
    Operator(&'s Operator<'s>),
}

impl<'s> Meaning<'s> {
    fn sort(self) -> &'s str {
        match self {
            Meaning::Variable { sort } => sort,
            Meaning::Operator(operator) => operator.result,
        }
    }
}

/// A name in a term. In a list of them, arguments come first and the whole term last.
pub(super) struct Node<'s> {
    name: &'s str,
    arguments: Vec<usize>,
    meanings: Vec<Meaning<'s>>,
}

impl<'s> Node<'s> {
    fn can_be(&self, sort: &str) -> bool {
        self.meanings.iter().any(|meaning| meaning.sort() == sort)
    }

    fn sorts(&self) -> String {
        let sorts: std::collections::BTreeSet<&str> = self.meanings.iter().map(|own| own.sort()).collect();
        join(sorts.iter().map(|sort| format!("`{sort}`")), " or ")
    }

    fn ambiguity(&self, text: &Span) -> Error {
        let message = format!("`{}` is overloaded, and the sorts here do not say which is meant", self.name);
        text.of(self.name).error(message).notes_from(self.meanings.iter().filter_map(
            |meaning| match meaning {
                Meaning::Operator(operator) => Some(operator.declaration(self.name)),
                Meaning::Variable { .. } => None,
            },
        ))
    }
}

impl Operator<'_> {
    fn declaration(&self, name: &str) -> String {
        join([name, ":"].iter().chain(&self.arguments).chain(&["->", self.result]), " ")
    }
}

impl<'a> Signature<'a> {
    pub fn check_sort(&self, sort: &str, text: &Span) -> Result<()> {
        if self.sorts.contains(sort) {
            return Ok(());
        }
        let error = text.of(sort).error(format!("the sort `{sort}` is not declared"));
        Err(error.notes_from(suggestion(sort, &self.sorts)))
    }

    pub fn declare(&mut self, name: &'a str, arguments: &[&'a str], result: &'a str) {
        let known = self.operators.entry(name).or_default();
        if !known.iter().any(|operator| operator.arguments == arguments && operator.result == result) {
            known.push(Operator { arguments: arguments.to_vec(), result, symbol: Sym::new(name) });
        }
    }

    /// Of the declarations of one name with equally many arguments, the first keeps the name and the
    /// others are numbered. Gives the name that each new symbol stands for.
    pub fn separate_overloads(&mut self) -> FxHashMap<Sym, Sym> {
        let taken: FxHashSet<&str> = self.operators.keys().copied().collect();
        let mut spellings = FxHashMap::default();
        for (name, operators) in &mut self.operators {
            let mut arities = FxHashSet::default();
            let mut fresh =
                (2..).map(|number| format!("{name}_{number}")).filter(|symbol| !taken.contains(&**symbol));
            for operator in operators.iter_mut().filter(|operator| !arities.insert(operator.arguments.len()))
            {
                operator.symbol = Sym::new(&fresh.next().unwrap_or_default());
                spellings.insert(operator.symbol, Sym::new(name));
            }
        }
        spellings
    }

    /// The upward pass, for `name` applied to some of `nodes`.
    pub fn node<'s>(
        &'s self,
        name: &'s str,
        arguments: Vec<usize>,
        nodes: &[Node<'s>],
        scope: &Scope<'s>,
        text: &Span,
    ) -> Result<Node<'s>> {
        let declared = self.operators.get(name).map_or(&[][..], |operators| operators);
        let of_arity = || declared.iter().filter(|operator| operator.arguments.len() == arguments.len());
        let variable =
            scope.own.get(name).or(scope.imported.get(name).filter(|_| of_arity().next().is_none()));
        if let Some(sort) = variable.filter(|_| arguments.is_empty()) {
            return Ok(Node { name, arguments, meanings: vec![Meaning::Variable { sort }] });
        }
        let misfit = |operator: &'s Operator<'s>| {
            (arguments.iter().map(|&at| &nodes[at]).zip(&operator.arguments))
                .find(|(node, sort)| !node.can_be(sort))
        };
        let meanings: Vec<_> =
            of_arity().filter(|own| misfit(own).is_none()).map(Meaning::Operator).collect();
        if !meanings.is_empty() {
            return Ok(Node { name, arguments, meanings });
        }
        let place = text.of(name);
        Err(match (of_arity().next().and_then(misfit), declared) {
            (Some((node, sort)), _) if of_arity().count() == 1 => text.of(node.name).error(format!(
                "`{name}` needs an argument of sort `{sort}` here, but this has sort {}",
                node.sorts()
            )),
            (Some(_), _) => place
                .error(format!(
                    "no declaration of `{name}` takes arguments of sort {}",
                    join(arguments.iter().map(|&at| nodes[at].sorts()), ", ")
                ))
                .notes_from(of_arity().map(|operator| operator.declaration(name))),
            (None, [first, ..]) => place.error(format!(
                "`{name}` takes {}, but is given {}",
                count(first.arguments.len(), "argument"),
                arguments.len()
            )),
            (None, []) if variable.is_some() => {
                place.error(format!("the variable `{name}` takes no arguments"))
            }
            (None, []) => place
                .error(format!("`{name}` is not declared"))
                .notes_from(suggestion(name, self.operators.keys().chain(scope.own.keys()))),
        })
    }
}

/// Terms that must have one sort: the sides of a rule or a condition, or a term alone.
pub(super) fn of_one_sort<const N: usize>(terms: [Vec<Node<'_>>; N], text: &Span) -> Result<[Term; N]> {
    let roots = terms.each_ref().map(|nodes| &nodes[nodes.len() - 1]);
    let sorts = roots[0].meanings.iter().map(|meaning| meaning.sort());
    let mut shared = sorts.filter(|sort| roots.iter().all(|root| root.can_be(sort)));
    let Some(sort) = shared.next() else {
        return Err(text.of(roots[N - 1].name).error(format!(
            "this side has sort {}, but the other has sort {}",
            roots[N - 1].sorts(),
            roots[0].sorts()
        )));
    };
    if shared.next().is_some() {
        return Err(roots[0].ambiguity(text));
    }
    let built = terms.iter().map(|nodes| resolve(nodes, sort, text)).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|index| built[index].clone()))
}

/// The downward pass, and the term that it leaves.
fn resolve<'s>(nodes: &[Node<'s>], sort: &'s str, text: &Span) -> Result<Term> {
    let mut needed = vec![sort; nodes.len()];
    let mut chosen = Vec::new();
    for (index, node) in nodes.iter().enumerate().rev() {
        let sort = needed[index];
        let mut fitting = node.meanings.iter().filter(|meaning| meaning.sort() == sort);
        let (Some(&meaning), None) = (fitting.next(), fitting.next()) else {
            return Err(node.ambiguity(text));
        };
        if let Meaning::Operator(operator) = meaning {
            node.arguments.iter().zip(&operator.arguments).for_each(|(&at, sort)| needed[at] = sort);
        }
        chosen.push(meaning);
    }
    let mut terms: Vec<Term> = Vec::new();
    for (node, meaning) in nodes.iter().zip(chosen.into_iter().rev()) {
        terms.push(match meaning {
            Meaning::Variable { .. } => Term::var(Sym::new(node.name)),
            Meaning::Operator(operator) => {
                call(operator.symbol.as_str(), node.arguments.iter().map(|&at| terms[at].clone()).collect())
            }
        });
    }
    Ok(terms.swap_remove(nodes.len() - 1))
}

/// A name such as `0` must be what the shell makes of it.
fn call(name: &str, arguments: Vec<Term>) -> Term {
    match name.parse::<u32>() {
        Ok(number) if arguments.is_empty() && number.to_string() == name => {
            Number::Small(number.into()).to_term()
        }
        _ => Term::call(name, arguments),
    }
}
