//! Finished results as JSON, text and figures. Nothing here starts any work.

mod circuit;
mod devices;
mod inspection;
mod jobs;
pub mod plot;
mod resources;
mod rounds;
mod run_json;
mod run_text;
mod spread;
pub mod table;

pub use circuit::{circuit_json, file_run_json, file_run_text};
pub use devices::{device_json, device_text, devices_json, devices_text, live_devices_text};
pub use inspection::Inspection;
pub use jobs::{draft_text, jobs_json, jobs_text, status_json, status_text, submitted_json};
pub use resources::Resources;
pub use run_json::{run_json, runs_json, write_probabilities};
pub use run_text::{run_text, runs_text};
pub use spread::Spread;

/// The version of every JSON document that the commands print.
pub const FORMAT: u32 = 1;

/// Adds to a document any *doubts*: the warnings that one of its inputs could have been read in another way.
#[derive(serde::Serialize)]
pub struct WithDoubts<'a, T> {
    #[serde(flatten)]
    pub document: T,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    pub doubts: &'a [String],
}
