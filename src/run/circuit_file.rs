//! A finished circuit joins the pipeline at its simulation.

use super::Options;
use crate::base::{Progress, Result};
use crate::circuit::{Cost, qasm};
use crate::device::Device;
use crate::outcome::DeviceSummary;
use crate::simulate::Measurements;
use crate::simulate::noise::{Noise, NoisyCircuit};

/// With no problem there is no cut, only outcomes.
pub struct FileRun {
    pub file: String,
    pub qubits: usize,
    pub device: DeviceSummary,
    pub cost: Cost,
    pub noise: Option<Noise>,
    pub seed: u64,
    pub measurements: Measurements,
}

pub fn simulate_file(
    source: &str,
    file: &str,
    device: &Device,
    has_noise: bool,
    options: &Options,
    progress: &dyn Progress,
) -> Result<FileRun> {
    let circuit = qasm::read(source, device).map_err(|fault| fault.in_file(file))?;
    let measurements = if has_noise {
        device.require_calibration()?;
        super::measure(&circuit, device, options, progress)?
    } else {
        options.simulation.run_gates(&NoisyCircuit::new(&circuit, device, None), progress)?
    };
    Ok(FileRun {
        file: file.to_owned(),
        qubits: circuit.qubits_in_use().len(),
        device: DeviceSummary::new(device),
        cost: Cost::new(&circuit, device),
        noise: has_noise.then_some(options.noise),
        seed: options.simulation.seed,
        measurements,
    })
}
