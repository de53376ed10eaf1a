//! IBM Quantum Platform over its REST API. `docs/hardware.md` explains the guarantees.

mod account;
mod endpoints;
mod instance;
mod job;
mod record;
mod request;
mod results;
mod service;
mod tracking;
mod transport;

pub use account::{Account, Selection};
pub use job::{Job, State};
pub use record::{Record, RecordedCircuit, Store};
pub use request::{Decoupling, JobOptions, Program, Twirling, estimated_seconds};
pub use service::{LiveBackend, Service};
pub use tracking::Tracker;
