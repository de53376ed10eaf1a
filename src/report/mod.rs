//! Results as JSON records and as text for people.

mod circuit;
mod problem;
mod resources;
mod run;
mod run_text;
mod setup;
pub mod table;

pub use circuit::{CircuitSummary, DeviceSummary, qasm_header};
pub use problem::ProblemSummary;
pub use resources::{ResourceRow, Resources, Spread};
pub use run::{RunReport, counts_json, write_probabilities};
pub use run_text::comparison;
pub use setup::Setup;

/// The version of every JSON document that the commands print.
pub const FORMAT: u32 = 1;
