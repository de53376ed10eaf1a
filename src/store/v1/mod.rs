//! Format 1. Names, order and nesting of these fields are what users have on disk, and what sweeps' digests hash.

mod device;
mod setup;
mod sweep;

pub use device::{Backend, Calibration};
pub use setup::{Angles, Chosen, Circuit, Device, Noise, Recipe};
pub use sweep::{Cvar, Distance, Manifest, Reference, Resources, Solution, StandardErrors};

use super::frozen::Format;

const FORMAT: Format = Format(1);
