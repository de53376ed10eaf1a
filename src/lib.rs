//! Compile and simulate QAOA for max-k-cut, QUBOs and integer programs on IBM quantum hardware.
//!
//! ```
//! use qkc::{Device, Effort, Problem, Qaoa};
//!
//! let problem = Problem::from_edges([("a", "b", 2.0), ("b", "c", 1.0), ("a", "c", 1.0)], 3)?;
//! let device = Device::named("ibm_boston")?;
//! let qaoa = Qaoa::new(&problem).effort(Effort::Fast);
//!
//! assert!(qaoa.compile(&device)?.qasm().starts_with("OPENQASM 3.0;"));
//! let report = qaoa.simulate(Some(&device))?;
//! assert_eq!(report.best().map(|(cut, _)| cut), Some(4.0));
//! # Ok::<(), qkc::Error>(())
//! ```
//!
//! These functions neither print nor exit. The `qkc` command adds sweeps, plots and hardware jobs.

#![warn(missing_docs)]
#![forbid(unsafe_code)]

mod ansatz;
mod api;
mod base;
mod check;
mod circuit;
mod cli;
mod compile;
mod device;
mod formats;
mod ibm;
mod outcome;
mod problem;
#[cfg(feature = "python")]
mod python;
mod report;
mod run;
mod simulate;
mod store;
mod sweep;
mod tune;

pub use ansatz::Model;
pub use api::{Circuit, Device, Problem, Qaoa, Report};
pub use base::{Effort, Error, Progress};
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use formats::read_with_any_flags;
#[cfg(feature = "fuzzing")]
#[doc(hidden)]
pub use run::generated::compile_generated_case;

/// The whole of the `qkc` binary. It lives here so that the modules it uses can stay private.
#[doc(hidden)]
pub fn command_line() -> std::process::ExitCode {
    std::process::ExitCode::from(cli::main(std::env::args_os().collect(), None))
}
