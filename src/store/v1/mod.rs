//! Format 1 holds devices, a sweep's manifest, and the parts of jobs and runs that later formats have left alone.

mod device;
mod setup;
mod sweep;

pub use device::{Backend, Calibration};
pub use setup::{Angles, Chosen, Circuit, Device, Noise, Recipe};
pub use sweep::{Cvar, Distance, Manifest, Reference, Resources, Solution, StandardErrors};

use super::frozen::Format;

const FORMAT: Format = Format(1);
