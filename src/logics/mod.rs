//! The kinds of goal, one folder each, with their tactics, hints, search and `qed`.
//!
//! What Budge and Metamath share, as logics whose goals are obligations, is in the files beside them.

mod auto;
pub(crate) mod budge;
pub(crate) mod countermodel;
pub(crate) mod externals;
pub(crate) mod formula;
pub(crate) mod metamath;
mod monoid;
mod obligations;
pub(crate) mod reduction;
mod truth_tables;
mod usage;
pub(crate) mod world;

use crate::proof::open::Proof;
use crate::proof::{self, Logic, combinators};
use crate::source::Budget;
use crate::tactical::{Host, Signature};
use crate::term::Term;
use world::World;

/// An open goal of any kind.
pub(crate) type Attempt = dyn proof::attempt::Attempt<World>;

/// The native tactics of all logics, each once, the combinators last.
pub(crate) fn signatures() -> Vec<&'static Signature> {
    fn of<L: Logic>() -> impl Iterator<Item = &'static Signature> {
        L::TACTICS.iter().map(|native| native.signature)
    }
    let own = of::<metamath::Metamath>().chain(of::<budge::Budge>()).chain(of::<formula::Formula>());
    let mut seen = rustc_hash::FxHashSet::default();
    let all = own.chain(combinators::<formula::Formula>().map(|native| native.signature));
    all.filter(|signature| seen.insert(signature.name)).collect()
}

/// The host of `eval`, `let` and `exec`. Tactics run as they would on the open goal, or else on a plain one.
pub(crate) fn evaluator<'a>(
    world: &'a World,
    attempt: Option<&Attempt>,
    budget: &'a Budget,
) -> Box<dyn Host + 'a> {
    let around = world.surroundings(budget);
    let plain =
        proof::attempt::Attempt::evaluator(&Proof::new(formula::Formula, Term::truth(true)), around, None);
    match attempt {
        Some(attempt) => attempt.evaluator(around, Some(plain)),
        None => plain,
    }
}
