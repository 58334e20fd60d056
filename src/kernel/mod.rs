//! Every checker, and the data that it reads.

pub(crate) mod arithmetic;
pub(crate) mod budge;
pub(crate) mod cases;
mod entailment;
pub(crate) mod first_order;
pub(crate) mod metamath;
pub(crate) mod rules;
pub(crate) mod sigma;
