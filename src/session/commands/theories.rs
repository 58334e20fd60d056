//! Commands that declare a theory over plain formulas, and that tell what a result of it rests on.

use super::{Command, Context, Effect, Shape, parsed};
use crate::kernel::data::{Constructor, Data};
use crate::logics::formula::facts::declared;
use crate::logics::formula::rules::assumed;
use crate::source::wording::{brief, suggestion};
use crate::source::{Error, Result, Span};
use crate::term::expr::{Expr, Kind};
use crate::term::syntax::{Pair, Rule, parts, unquote};
use crate::term::{Head, Op, Sym, Term};
use std::sync::Arc;

/// Each pair of them has a law.
const MOST_CONSTRUCTORS: usize = 100;

pub(super) const COMMANDS: &[Command] = &[
    Command {
        name: "axiom",
        usage: "axiom NAME : FORMULA",
        summary: "assumes a plain formula, for all values of its variables",
        example: "var x\naxiom mortal : man(x) => dies(x)\ngoal man(socrates) => dies(socrates)\nby apply(mortal)\nqed",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: axiom,
    },
    Command {
        name: "data",
        usage: "data SORT = CONSTRUCTOR[(SORT, …)] | …",
        summary: "declares a sort by its constructors, for induction",
        example: "data nat = z | s(nat)\nvar x y\ntrs peano = { add(z, y) -> y; add(s(x), y) -> s(add(x, y)) }\ngoal forall n : nat . add(n, z) = n\nby auto(peano)\nqed",
        effect: Effect::Changes,
        shape: Shape::Brackets,
        run: data,
    },
];

fn axiom(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let pairs = parsed(Rule::named_formula, arguments)?;
    let name = context.new_fact(&arguments.of(pairs[0].as_str()))?;
    let formula = context.statement(&Expr::read(pairs[1].clone(), arguments)?)?;
    context.state_mut().world.facts.axioms.insert(name, formula);
    Ok(())
}

fn data(context: &mut Context<'_>, arguments: &Span) -> Result<()> {
    let pairs = parsed(Rule::data_sort, arguments)?;
    let place = arguments.of(pairs[0].as_str());
    if matches!(place.text(), "any" | "true" | "false" | "nil" | "cons" | "lab") {
        return Err(place.error(format!("`{}` has a fixed meaning, so it cannot be a sort", place.text())));
    }
    let mut data = Data { sort: context.new_fact(&place)?, constructors: Vec::new() };
    let mut names = vec![place.clone()];
    for pair in &pairs[1..] {
        let (name, constructor) = context.constructor(pair.clone(), data.sort, arguments)?;
        if constructor.head == Head::Name(data.sort)
            || data.constructors.iter().any(|own| own.head == constructor.head)
        {
            return Err(name.error(format!("this declaration has `{}` twice", name.text())));
        }
        if data.constructors.len() == MOST_CONSTRUCTORS {
            return Err(
                Error::limit(format!("a sort has at most {MOST_CONSTRUCTORS} constructors")).at(&name)
            );
        }
        data.constructors.push(constructor);
        names.push(name);
    }
    if data.constructors.iter().all(|own| own.fields.contains(&Some(data.sort))) {
        return Err(
            place.error(format!("every constructor needs a `{}`, so the sort would be empty", data.sort))
        );
    }
    for name in names {
        if context.state_mut().variables.remove(&Sym::new(name.text())).is_some() {
            context
                .reply
                .warnings
                .push(name.error(format!("`{}` was a variable, and is none from here on", name.text())));
        }
    }
    context.state_mut().world.facts.data.push_back(Arc::new(data));
    Ok(())
}

impl Context<'_> {
    fn new_fact(&self, name: &Span) -> Result<Sym> {
        let world = &self.state().world;
        let symbol = Sym::new(name.text());
        match declared(world, name.text()).is_empty() && !world.results.contains_key(&symbol) {
            true => Ok(symbol),
            false => Err(name.error(format!("the name `{symbol}` is in use"))),
        }
    }

    fn known_sort(&self, name: &Span) -> Result<Sym> {
        let facts = &self.state().world.facts;
        facts.sort(Sym::new(name.text())).map(|data| data.sort).ok_or_else(|| {
            let advice = suggestion(name.text(), facts.data.iter().map(|data| data.sort));
            name.error(format!("there is no sort `{}`", name.text()))
                .note(advice.unwrap_or("`data` declares one, and `any` stands for all values".into()))
        })
    }

    fn constructor(&self, pair: Pair<'_>, own: Sym, text: &Span) -> Result<(Span, Constructor)> {
        let whole = text.of(pair.as_str()).trim();
        let mut words = parts(pair).map(|word| text.of(word.as_str()));
        let name = words.next().unwrap_or_else(|| whole.clone());
        let field = |sort: Span| match sort.text() {
            "any" => Ok(None),
            same if same == own.as_str() => Ok(Some(own)),
            _ => self.known_sort(&sort).map(Some),
        };
        let fields = words.map(field).collect::<Result<Vec<_>>>()?;
        let alone = crate::term::quote::quote(&Expr::parse(&name)?, &|_| false)?;
        let sample = alone.applied(fields.iter().map(|_| Term::from(0)).collect());
        match sample.head() {
            Head::Name(_) | Head::Int(_) | Head::Nil(_) | Head::Op(Op::True | Op::False | Op::Cons)
                if name.text() != "lab" =>
            {
                Ok((name, Constructor { head: sample.head().clone(), fields }))
            }
            _ => Err(whole.error("this has a fixed meaning, so it cannot be a constructor")),
        }
    }

    /// A plain formula whose sorts are all declared.
    pub(super) fn statement(&self, expr: &Expr) -> Result<Term> {
        let mut sorts = expr.walk().filter(|part| matches!(part.kind, Kind::Sort(_)));
        sorts.try_for_each(|sort| self.known_sort(&sort.span).map(drop))?;
        self.formula(expr)
    }

    pub(super) fn refuse_constructor(&self, name: &Span) -> Result<()> {
        let head = Head::Name(Sym::new(name.text()));
        let mut data = self.state().world.facts.data.iter();
        match data.find(|data| {
            head == Head::Name(data.sort) || data.constructors.iter().any(|own| own.head == head)
        }) {
            Some(data) => Err(name.error(format!(
                "`{}` belongs to `{}`, so it cannot be a variable",
                name.text(),
                brief(data)
            ))),
            None => Ok(()),
        }
    }

    /// Each sort and axiom with its declaration.
    pub(super) fn theory_lines(&self) -> impl Iterator<Item = (Sym, String)> {
        let facts = &self.state().world.facts;
        let axioms = facts.axioms.iter().map(|(name, formula)| (*name, format!("axiom {name} : {formula}")));
        facts.data.iter().map(|data| (data.sort, data.to_string())).chain(axioms)
    }

    /// What `axioms` says of a plain result or axiom. A Metamath label goes first.
    pub(super) fn plain_axioms(&self, name: &Span) -> Result<Option<Vec<String>>> {
        let world = &self.state().world;
        let symbol = Sym::new(&unquote(name.text()));
        Ok(match (world.results.get(&symbol), world.facts.axioms.get(&symbol)) {
            _ if world.library.find(symbol.as_str()).is_some() => None,
            (Some(verdict), _) if verdict.assumptions().is_empty() => {
                Some(vec![format!("`{symbol}` assumes nothing")])
            }
            (Some(verdict), _) => Some(assumed(world, verdict)),
            (_, Some(formula)) => Some(vec![format!("{symbol}: {}", brief(formula))]),
            _ if world.library.is_empty() && !world.results.is_empty() => {
                let error = name.error(format!("there is no result `{}`", brief(symbol)));
                return Err(error.notes_from(suggestion(symbol.as_str(), world.results.keys())));
            }
            _ => None,
        })
    }
}
