//! Tactics that are written in Rust, as values.
//!
//! Here one is only a name with arguments. What it does depends on the goal, and is the host's business.

use super::host::Host;
use super::{Function, Tactic, TacticKind, Value};
use crate::source::{Budget, Result};
use crate::term::Term;

/// How a native tactic is written and described.
pub(crate) struct Signature {
    pub name: &'static str,
    pub usage: &'static str,
    pub summary: &'static str,
    pub arguments: Arguments,
    /// Refuses wrong arguments when the tactic is made, before it meets a goal.
    pub check: fn(&[Value]) -> Result<()>,
    /// For a goal that it cannot work on: those that it can, and then any advice.
    pub elsewhere: &'static [&'static str],
}

pub(crate) enum Arguments {
    None,
    /// The least and the most. The tactic is shown as its call was written.
    Counted(usize, usize),
    /// One or more, from which this spells the tactic.
    Spelt(fn(&[Value]) -> Result<String>),
    /// The bare name is a tactic too. Its function goes by the name with `()` after it.
    Optional,
}

impl Signature {
    pub const fn plain(
        name: &'static str,
        summary: &'static str,
        elsewhere: &'static [&'static str],
    ) -> Signature {
        Signature { name, usage: name, summary, arguments: Arguments::None, check: |_| Ok(()), elsewhere }
    }

    /// The names by which programs have the tactic, or the function that makes it.
    pub fn values(&'static self) -> Vec<(String, Value)> {
        let tactic = move |shown: &str, arguments: &[Value]| {
            Value::Tactic(Tactic::new(shown, TacticKind::Native(self, arguments.iter().cloned().collect())))
        };
        let function = |arity| {
            Function::value(self.name, arity, move |call| {
                let values = call.values();
                (self.check)(&values)?;
                Ok(match self.arguments {
                    Arguments::Spelt(spell) => tactic(&spell(&values)?, &values),
                    Arguments::Optional => tactic(self.name, &values),
                    _ => tactic(call.span.text(), &values),
                })
            })
        };
        let name = self.name.to_owned();
        match self.arguments {
            Arguments::None => vec![(name, tactic(self.name, &[]))],
            Arguments::Counted(least, most) => vec![(name, function(least..=most))],
            Arguments::Spelt(_) => vec![(name, function(1..=usize::MAX))],
            Arguments::Optional => {
                vec![(format!("{name}()"), function(0..=usize::MAX)), (name, tactic(self.name, &[]))]
            }
        }
    }
}

/// A tactic that works as a program does: on a formula, through a host that records its steps.
pub(crate) trait Procedure: Send + Sync {
    /// `None` is `omega`.
    fn run(&self, formula: &Term, host: &mut dyn Host, budget: &Budget) -> Result<Option<Vec<Term>>>;

    /// Why its results are never checked, if they are not.
    fn why_unrecorded(&self) -> Option<&'static str> {
        None
    }
}

impl Value {
    pub fn procedure(name: &str, procedure: impl Procedure + 'static) -> Value {
        Value::Tactic(Tactic::new(name, TacticKind::Procedure(Box::new(procedure))))
    }
}
