//! Format 1. Names, order and nesting of these fields are what users have on disk, and what sweeps' digests hash.

mod device;
mod job;
mod problem;
mod setup;
mod sweep;

pub use device::{Backend, Calibration};
pub use job::Record;
pub use problem::Problem;
pub use sweep::{Manifest, Options, Run};

use super::frozen::Format;

const FORMAT: Format = Format(1);
