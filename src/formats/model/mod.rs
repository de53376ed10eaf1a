//! Models: a reader for each format, and what the readers share.

pub mod bqm;
pub mod bqpjson;
pub mod clauses;
pub mod coo;
pub mod dict;
pub mod entries;
pub mod lp;
pub mod mps;
mod offset;
pub mod opb;
pub mod pauli;
pub mod products;
pub mod programs;
pub mod qbsolv;
pub mod qplib;
pub mod qs;
pub mod terms;
