//! Every checker, and the data that it reads.

pub(crate) mod budge;
pub(crate) mod first_order;
pub(crate) mod metamath;
pub(crate) mod sigma;
