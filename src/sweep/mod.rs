//! Many runs from one plan. `docs/sweeps.md` describes plans and folders.

mod entry;
mod execute;
mod figures;
mod generators;
mod html;
mod plan;
mod publish;
mod runs;
mod slurm;
mod tables;
#[cfg(test)]
mod tests;

pub use entry::Tally;
pub use execute::{Shard, execute};
pub use plan::{Plan, as_key};
pub use publish::publish;
pub use runs::Sweep;
pub use slurm::{SbatchOptions, SlurmJobs, submit};
