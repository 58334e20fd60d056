//! The tactics that are written in Rust, and the functions by which programs make them.

use super::auto::Options;
use super::congruence;
use super::rules::term_rules;
use super::{World, plain};
use crate::source::stack::Children;
use crate::source::{Error, Result};
use crate::tactical::{Call, Function, Tactic, TacticKind, Value};
use crate::term::Term;
use std::sync::Arc;

/// A tactic that a program using the library has registered.
pub(crate) type Custom = dyn Fn(&Term) -> Result<Option<Vec<Term>>> + Send + Sync;

pub(crate) enum Action {
    Then(Children<Tactic>),
    OrElse(Children<Tactic>),
    /// The first tactic, and then one of the others on each of its results in turn.
    Branch(Children<Tactic>),
    Repeat(Children<Tactic>),
    Try(Children<Tactic>),
    Alternate(Children<Tactic>),
    Skip,
    Simp,
    Cases,
    Decide,
    Innermost(Arc<crate::rewrite::stepper::System>),
    Assumption,
    Apply(Use),
    Auto(Options),
    Rewrite {
        labels: Vec<String>,
        times: Option<usize>,
    },
    Strategy(crate::strategy::Strategy),
    Custom(Box<Custom>),
}

/// `apply(NAME, x=X, match=2)`
#[derive(Clone, Debug, Default)]
pub(crate) struct Use {
    pub name: String,
    pub values: Vec<(String, Given)>,
    /// Which of several string matches, counted from 1.
    pub choice: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Given {
    /// A name, `"text"` or `$ symbols $`.
    Written(String),
    /// A part of a Metamath goal, from a program's variable.
    Formula(Term),
}

impl Use {
    /// `apply(NAME)` with this match, counted from 1.
    pub fn of(name: crate::term::Sym, choice: usize) -> Use {
        Use { name: name.to_string(), values: Vec::new(), choice: (choice > 1).then_some(choice) }
    }
}

impl std::fmt::Display for Given {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Given::Written(text) => text.fmt(f),
            Given::Formula(term) => term.fmt(f),
        }
    }
}

impl std::fmt::Display for Use {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let is_bare =
            !self.name.contains(|letter: char| letter.is_whitespace() || ",;=()[]{}\"$`#".contains(letter));
        write!(
            f,
            "apply({}",
            if is_bare { self.name.clone() } else { crate::term::syntax::enquote(&self.name) }
        )?;
        self.values.iter().try_for_each(|(key, value)| write!(f, ", {key}={value}"))?;
        self.choice.iter().try_for_each(|choice| write!(f, ", match={choice}"))?;
        f.write_str(")")
    }
}

impl Action {
    pub fn named(self, name: &str) -> Value {
        Value::Tactic(Tactic::new(name, TacticKind::Native(Box::new(self))))
    }
}

/// The arguments of `apply` and its like: the labels, and the `key=value` pairs.
pub(super) struct Labels {
    pub labels: Vec<String>,
    pub options: Vec<(String, Value)>,
}

pub(super) fn texts(value: &Value) -> Result<Vec<String>> {
    match value {
        Value::Seq(items) => Ok(items.clone().map(|item| text(&item)).collect::<Result<_>>()?),
        _ => Ok(vec![text(value)?]),
    }
}

pub(super) fn text(value: &Value) -> Result<String> {
    let term = value.to_term()?;
    term.as_text()
        .or_else(|| term.as_atom().map(|name| name.to_string()))
        .ok_or_else(|| value.is_not("a label"))
}

fn positive(key: &str, value: &Value) -> Result<usize> {
    let number = text(value).unwrap_or_else(|_| value.to_string()).parse().ok();
    number
        .filter(|&number| number > 0)
        .ok_or_else(|| Error::new(format!("`{key}` takes a whole number from 1 up")))
}

impl Labels {
    pub fn of(call: &Call<'_, '_>) -> Result<Labels> {
        let mut found = Labels { labels: Vec::new(), options: Vec::new() };
        for argument in call.args {
            match argument.as_tuple() {
                Some([key, value]) => found.options.push((text(key)?, value.clone())),
                _ => found.labels.extend(texts(argument)?),
            }
        }
        Ok(found)
    }
}

fn apply(call: &mut Call<'_, '_>) -> Result<Value> {
    let Labels { mut labels, options } = Labels::of(call)?;
    let name = labels
        .pop()
        .filter(|_| labels.is_empty())
        .ok_or_else(|| Error::new("`apply` takes one name, and then `x=X` substitutions"))?;
    let mut usage = Use { name, ..Use::default() };
    for (key, value) in options {
        match key.as_str() {
            "match" => usage.choice = Some(positive(&key, &value)?),
            _ => usage.values.push((
                key,
                value.to_term().map(|term| term.as_text().map_or(Given::Formula(term), Given::Written))?,
            )),
        }
    }
    let name = crate::source::wording::brief(&usage);
    Ok(Action::Apply(usage).named(&name))
}

fn rewrite(call: &mut Call<'_, '_>) -> Result<Value> {
    let Labels { labels, options } = Labels::of(call)?;
    let times = match &options[..] {
        [] => None,
        [(key, value)] if key == "times" => Some(positive(key, value)?),
        _ => return Err(Error::new("the one option of `rewrite` is `times=N`")),
    };
    Ok(call.tactic(Action::Rewrite { labels, times }))
}

fn innermost(call: &mut Call<'_, '_>) -> Result<Value> {
    let rules = term_rules(&call.args[0]).ok_or_else(|| call.args[0].is_not("a rewrite system"))?;
    Ok(call.tactic(Action::Innermost(plain::system(rules)?)))
}

/// The combinators and the tactics that need nothing from the session.
pub(crate) fn tactic_library() -> Vec<(&'static str, Value)> {
    let combinator = |name, arity, make: fn(Children<Tactic>) -> Action| {
        let body = move |call: &mut Call<'_, '_>| {
            Ok(call
                .tactic(make(call.args.iter().map(|arg| arg.as_tactic().cloned()).collect::<Result<_>>()?)))
        };
        (name, Function::value(name, arity, body))
    };
    let any = || 1..=usize::MAX;
    let mut library = vec![
        combinator("then", any(), Action::Then),
        combinator("orelse", any(), Action::OrElse),
        combinator("branch", any(), Action::Branch),
        combinator("repeat", 1..=1, Action::Repeat),
        combinator("try", 1..=1, Action::Try),
        combinator("alternate", 2..=2, Action::Alternate),
        ("apply", Function::value("apply", any(), apply)),
        ("rewrite", Function::value("rewrite", any(), rewrite)),
        (
            "auto()",
            Function::value("auto", 0..=usize::MAX, |call| {
                Ok(Action::Auto(Options::read(call)?).named("auto"))
            }),
        ),
        ("innermost", Function::value("innermost", 1..=1, innermost)),
    ];
    let simple = [
        ("auto", Action::Auto(Options::default())),
        ("skip", Action::Skip),
        ("simp", Action::Simp),
        ("cases", Action::Cases),
        ("decide", Action::Decide),
        ("assumption", Action::Assumption),
    ];
    library.extend(simple.map(|(name, action)| (name, action.named(name))));
    library
}

impl World {
    /// A predicate of the Σ-program, as a function that a tactical can call.
    pub fn predicate(&self, name: crate::term::Sym) -> Option<Value> {
        let program = self.sigma.get(name).map(|_| self.sigma.clone())?;
        Some(Function::value(name.as_str(), 0..=usize::MAX, move |call| {
            program
                .holds(name, call.args.iter().map(Value::to_term).collect::<Result<_>>()?, call.budget())
                .map(Value::Truth)
        }))
    }

    /// `equations(LABEL, …)`: loaded equalities as the `seq(term, term)` that a rewriting tactical takes.
    pub fn equations(&self) -> Value {
        let world = self.clone();
        Function::value("equations", 1..=usize::MAX, move |call| {
            let (theory, labels) = (world.theory(None), Labels::of(call)?.labels);
            let pairs = labels.iter().map(|label| {
                congruence::equation_pair(&theory, label, call.budget())
                    .map(|pair| Value::tuple(pair.map(Value::from)))
            });
            Ok(Value::sequence(pairs.collect::<Result<Vec<_>>>()?))
        })
    }
}
