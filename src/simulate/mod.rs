//! The engines, and the choice between them. `docs/simulation.md` explains their methods.

mod density;
pub mod distribution;
mod engine;
mod forecast;
mod gates;
pub mod ideal;
mod limits;
mod means;
mod measurements;
mod network;
pub mod noise;
pub mod prediction;
mod simd;
mod tables;
#[cfg(test)]
mod tests;
mod trajectories;

pub use engine::{Need, Simulator};
pub use forecast::{Forecaster, within_reach};
pub use means::Means;
pub use measurements::{Measurements, Observed, Origin};
pub use network::{Audit, Comparison};
use noise::{Noise, NoisyCircuit};
use serde::{Deserialize, Serialize};
use strum::{EnumMessage, VariantArray};

use crate::ansatz::{Angles, Ansatz};
use crate::circuit::Circuit;
use crate::device::Device;

pub const DEFAULT_SHOTS: u64 = 10_000;
pub const MAX_SHOTS: u64 = 10_000_000;

/// The exact engines come first. Each of them may take over from the one before, if that is worth its time. The others
/// stand in, in this order, where no exact one fits.
const ENGINES: [&dyn engine::Engine; 6] = [
    &ideal::StateVector,
    &gates::GateByGate,
    &trajectories::Trajectories,
    &density::DensityMatrix,
    &network::Network,
    &prediction::Prediction,
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, VariantArray, EnumMessage)]
#[serde(rename_all = "kebab-case")]
#[strum(serialize_all = "kebab-case")]
pub enum Method {
    /// An exact method if it needs under five minutes; else the network, if it passes its check; else a prediction
    #[default]
    Auto,
    /// Exact probabilities
    DensityMatrix,
    /// One random trajectory a shot
    Trajectories,
    /// Approximate shots at any width, with or without noise, that are checked against a prediction
    Network,
    /// Means without samples, with or without noise, at any width
    Prediction,
}

/// What an engine runs.
#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// QAOA without noise, which needs no gates.
    Ideal(&'a Ansatz, &'a Angles),
    Native(&'a Circuit, &'a Device, Option<Noise>),
}

impl Subject<'_> {
    fn is_noisy(self) -> bool {
        matches!(self, Self::Native(.., Some(_)))
    }

    fn fused(self) -> NoisyCircuit {
        let Self::Native(circuit, device, noise) = self else { unreachable!("the engine takes only gates") };
        NoisyCircuit::new(circuit, device, noise)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sampling {
    pub method: Method,
    pub shots: u64,
    /// This is set if the user did not choose `shots`, so that slow sampling may take fewer.
    pub may_take_fewer: bool,
}

impl Default for Sampling {
    fn default() -> Self {
        Self { method: Method::Auto, shots: DEFAULT_SHOTS, may_take_fewer: false }
    }
}
