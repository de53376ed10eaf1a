//! Many runs from one plan. `docs/sweeps.md` describes plans and folders.

mod execute;
mod figures;
mod folder;
mod generators;
mod html;
mod plan;
mod results;
mod runs;
mod slurm;

pub use execute::{Shard, execute};
pub use folder::Folder;
pub use plan::Plan;
pub use results::{Tally, publish};
pub use runs::Sweep;
pub use slurm::{SlurmJobs, submit};
