//! The client of IBM Quantum Platform's REST API. It keeps nothing: `run` follows jobs and `store` records them.

mod account;
mod endpoints;
mod instance;
mod job;
mod request;
mod results;
mod service;
mod transport;
mod usage;

pub use account::{Account, Selection};
pub use job::{Job, State, is_job_id};
pub use request::{Decoupling, JobOptions, Program, Twirling, estimated_seconds};
pub use results::decode;
pub use service::{LiveBackend, Results, Service, Submission};
pub use usage::Usage;
