//! How a run was set up.

use serde::Serialize;

use crate::ansatz::{Recipe, Warm};
use crate::base::Qubit;
use crate::circuit::{Cost, Segments};
use crate::compile::{Lowered, Router};
use crate::device::Device;
use crate::simulate::noise::Noise;
use crate::tune::Chosen;

/// All that a report needs besides the problem and the measurements.
#[derive(Clone, Debug, Serialize)]
pub struct Setup {
    #[serde(flatten)]
    pub recipe: Recipe,
    /// With rounds, this is the start of the last round.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub warm_start: Option<Warm>,
    pub qubits: usize,
    pub layers: usize,
    pub angles: Chosen,
    pub cvar_alpha: f64,
    pub seed: u64,
    pub device: Option<DeviceSummary>,
    pub circuit: Option<CircuitSummary>,
    /// Only a noisy simulation has a noise model.
    pub noise: Option<Noise>,
}

#[derive(Clone, Debug, Serialize)]
pub struct DeviceSummary {
    pub name: String,
    pub calibration_date: Option<String>,
    pub description: String,
}

impl DeviceSummary {
    pub fn new(device: &Device) -> Self {
        let calibration_date = device.calibration.as_ref().map(|snapshot| snapshot.date.clone());
        Self { name: device.name().to_owned(), calibration_date, description: device.description() }
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct CircuitSummary {
    #[serde(flatten)]
    pub cost: Cost,
    pub segments: Segments,
    pub router: Router,
    /// A parity network has no count of SWAPs.
    pub swaps: Option<usize>,
    /// The physical qubit measured into each classical bit.
    pub final_layout: Vec<Qubit>,
}

impl CircuitSummary {
    pub fn new(lowered: &Lowered, device: &Device) -> Self {
        let final_layout = lowered.circuit.measured.iter().flatten().copied().collect();
        Self {
            cost: Cost::new(&lowered.circuit, device),
            segments: lowered.program.segments(),
            router: lowered.router(),
            swaps: lowered.program.swaps,
            final_layout,
        }
    }
}
