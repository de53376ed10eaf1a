//! Tests of the binary and the public library, as users meet them.

mod commands;
mod constraints;
mod docs;
mod doubts;
mod fake_ibm;
mod guessing;
mod hardware;
mod layout;
mod library;
mod limits;
mod mutations;
mod network;
mod pinned;
mod prediction;
mod rounds;
mod sandbox;
mod stored;
mod sweeps;
