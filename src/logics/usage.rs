//! The arguments of the tactics that take labels.

use crate::source::{Error, Result};
use crate::tactical::Value;
use crate::term::syntax::enquote;
use crate::term::{Sym, Term};
use std::fmt;

/// `apply(NAME, x=X, match=2)`
#[derive(Clone, Debug)]
pub(super) struct Use {
    pub name: Sym,
    pub values: Vec<(String, Given)>,
    /// Which of several string matches, counted from 1.
    pub choice: Option<usize>,
}

#[derive(Clone, Debug)]
pub(super) enum Given {
    /// A name, `"text"` or `$ symbols $`.
    Written(String),
    /// A part of a Metamath goal, from a program's variable.
    Formula(Term),
}

impl Use {
    /// `apply(NAME)` with this match, counted from 1.
    pub fn of(name: Sym, choice: usize) -> Use {
        Use { name, values: Vec::new(), choice: (choice > 1).then_some(choice) }
    }

    pub fn read(arguments: &[Value]) -> Result<Use> {
        let Labels { labels, options } = Labels::of(arguments)?;
        let [name] = &labels[..] else {
            return Err(Error::new("`apply` takes one name, and then `x=X` substitutions"));
        };
        let mut usage = Use::of(Sym::new(name), 1);
        for (key, value) in options {
            if key == "match" {
                usage.choice = Some(positive(&key, &value)?);
            } else {
                let term = value.to_term()?;
                usage.values.push((key, term.as_text().map_or(Given::Formula(term), Given::Written)));
            }
        }
        Ok(usage)
    }
}

impl fmt::Display for Given {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Given::Written(text) => text.fmt(f),
            Given::Formula(term) => term.as_symbol().fmt(f),
        }
    }
}

impl fmt::Display for Use {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.name.as_str();
        let is_bare =
            !name.contains(|letter: char| letter.is_whitespace() || ",;=()[]{}\"$`#".contains(letter));
        write!(f, "apply({}", if is_bare { name.into() } else { enquote(name) })?;
        self.values.iter().try_for_each(|(key, value)| write!(f, ", {key}={value}"))?;
        self.choice.iter().try_for_each(|choice| write!(f, ", match={choice}"))?;
        f.write_str(")")
    }
}

/// The labels, and the `key=value` pairs.
pub(super) struct Labels {
    pub labels: Vec<String>,
    pub options: Vec<(String, Value)>,
}

impl Labels {
    pub fn of(arguments: &[Value]) -> Result<Labels> {
        let mut found = Labels { labels: Vec::new(), options: Vec::new() };
        for argument in arguments {
            match argument.as_tuple() {
                Some([key, value]) => found.options.push((text(key)?, value.clone())),
                _ => found.labels.extend(texts(argument)?),
            }
        }
        Ok(found)
    }
}

pub(super) fn texts(value: &Value) -> Result<Vec<String>> {
    match value {
        Value::Seq(items) => items.clone().map(|item| text(&item)).collect(),
        _ => Ok(vec![text(value)?]),
    }
}

pub(super) fn text(value: &Value) -> Result<String> {
    let term = value.to_term()?;
    term.as_text()
        .or_else(|| term.as_atom().map(|name| name.to_string()))
        .ok_or_else(|| value.is_not("a label"))
}

pub(super) fn positive(key: &str, value: &Value) -> Result<usize> {
    let number = text(value).unwrap_or_else(|_| value.to_string()).parse().ok();
    number
        .filter(|&number| number > 0)
        .ok_or_else(|| Error::new(format!("`{key}` takes a whole number from 1 up")))
}
