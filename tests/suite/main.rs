//! Tests of quod as its users meet it: through a `Session`, the binary, or a terminal.

mod auto;
mod budge;
mod cli;
mod composition;
mod contributing;
mod corpus;
mod deduction;
mod disproving;
mod docs;
mod durability;
mod fuzz;
mod hoare;
mod hoare_oracle;
mod input;
mod layers;
mod lint;
mod lsp;
mod lsp_client;
mod meaning;
mod meaning_oracle;
mod metamath;
mod notation;
mod peers;
mod problems;
#[cfg(unix)]
mod prompt;
mod prototyping;
mod proving;
mod rewriting;
mod search;
mod session;
mod sigma;
mod smm;
mod support;
mod systems;
mod tacticals;
