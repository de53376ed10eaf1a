//! QUBO and Ising files: one file a format.

pub mod coo;
pub mod lp;
pub mod qbsolv;
mod terms;
