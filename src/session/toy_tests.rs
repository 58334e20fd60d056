//! A fourth kind of goal, in one file: to show that a number is even.

use super::Session;
use crate::logics::world::World;
use crate::proof::open::Proof;
use crate::proof::simple::deterministic;
use crate::proof::trace::Lines;
use crate::proof::tree::{Goal, Justification};
use crate::proof::{Logic, Native, Outcome, Proved, Runner, Tree};
use crate::source::{Budget, Error, Result};
use crate::tactical::Signature;
use crate::term::{Head, Sym, Term};
use std::convert::Infallible;
use std::sync::Arc;

#[derive(Clone)]
struct Parity;

enum Inference {
    Zero,
    Lessen(i64),
}

fn number(goal: &Goal) -> i64 {
    if let Head::Int(number) = goal.stated().head() { *number } else { -1 }
}

fn lessen(runner: &mut Runner<'_, Parity>, goal: &Goal, by: i64) -> Result<Outcome> {
    if number(goal) < by {
        return runner.refuse(|_| Error::new("it is too small"));
    }
    runner.note(|| by);
    Ok(Some(runner.reduce(goal, Inference::Lessen(by), [Term::from(number(goal) - by)])))
}

impl Logic for Parity {
    type World = World;
    type Inference = Inference;
    type Constraint = Infallible;
    type Note = i64;

    const TACTICS: &'static [Native<Self>] = &[
        Native {
            signature: &Signature::plain("zero", "closes 0", &[]),
            make: |_| {
                Ok(deterministic(|runner, goal| {
                    Ok((number(goal) == 0).then(|| runner.reduce(goal, Inference::Zero, [])))
                }))
            },
        },
        Native {
            signature: &Signature::plain("two", "takes 2 off", &[]),
            make: |_| Ok(deterministic(|runner, goal| lessen(runner, goal, 2))),
        },
        Native {
            signature: &Signature::plain("three", "takes 3 off, wrongly", &[]),
            make: |_| Ok(deterministic(|runner, goal| lessen(runner, goal, 3))),
        },
    ];

    fn spell(&self, formula: &Term, _: usize) -> String {
        format!("{formula} is even")
    }

    fn write_note(&self, _: &World, by: &i64, lines: &mut Lines<'_>) -> Result<()> {
        lines.add(format_args!("less {by}"));
        Ok(())
    }

    fn qed(
        &self,
        _: &mut World,
        tree: &Tree<Self>,
        root: &Goal,
        _: Option<Sym>,
        _: &Budget,
    ) -> Result<Proved> {
        for (_, closing) in tree.beneath(root)? {
            if let Some(Justification::By(Inference::Lessen(3))) =
                closing.map(|closing| &closing.justification)
            {
                return Err(Error::new("3 is odd"));
            }
        }
        Ok(Proved { name: Sym::new("even"), lines: vec![self.spell(root.stated(), usize::MAX)] })
    }
}

fn with_goal(number: i64) -> Session {
    let mut session = Session::new();
    let values = Parity::TACTICS.iter().flat_map(|native| native.signature.values());
    session.registered.extend(values.map(|(name, value)| (Sym::new(&name), value)));
    session.timeline.state.attempt = Some(Arc::new(Proof::new(Parity, Term::from(number))));
    session
}

#[test]
fn a_new_logic_gets_goals_combinators_undo_and_trace() {
    let mut session = with_goal(6);
    assert_eq!(session.execute("by two").unwrap(), "1 goal\n  1. 4 is even\n");
    session.execute("by repeat(two)\nundo").unwrap();
    assert_eq!(session.goals(), ["4 is even"]);
    assert!(session.execute("by simp").unwrap_err().to_string().contains("works on plain formulas"));
    session.execute("by then(orelse(zero, two), two, zero)").unwrap();
    assert!(
        session
            .execute("trace")
            .unwrap()
            .contains("    zero on 4 is even  gives omega\n    two on 4 is even\n      less 2\n")
    );
    assert_eq!(session.execute("qed").unwrap(), "6 is even\n");
}

#[test]
fn a_new_logic_gets_user_tacticals_whose_steps_count() {
    let mut session = with_goal(4);
    let all = "tactical(All); tactic inf; for (A; [input]) if (r? = inf(A) && r? != omega) A^? = r; else output? = zero(A); end";
    assert_eq!(session.execute(&format!("{all}\nby All(two)\nqed")).unwrap(), "no goals left\n4 is even\n");
    let mut session = with_goal(5);
    assert!(
        session
            .execute("tactical(Cheat); output? = nil; end\nby Cheat()\nqed")
            .unwrap_err()
            .message()
            .contains("unchecked")
    );
}

#[test]
fn a_new_logic_gets_backtracking_and_has_the_last_word() {
    let mut session = with_goal(7);
    assert!(session.execute("by deepen(either(zero, two, three), 3)").is_err());
    session.execute("by deepen(either(zero, two, three), 4)").unwrap();
    assert_eq!(session.execute("qed").unwrap_err().message(), "3 is odd");
}
