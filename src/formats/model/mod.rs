//! QUBO and Ising files: one file a format.

pub mod bqm;
pub mod bqpjson;
pub mod coo;
pub mod entries;
pub mod lp;
mod offset;
pub mod pauli;
mod program;
pub mod qbsolv;
pub mod qs;
mod terms;
