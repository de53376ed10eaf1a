//! A finished circuit joins the pipeline at its simulation.

use std::collections::BTreeSet;

use super::Options;
use crate::base::{Clbit, Progress, Qubit, Result};
use crate::circuit::{Circuit, Cost, Gate, qasm};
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
    let (narrow, places) = without_constant_bits(&circuit, has_noise);
    let measurements = if has_noise {
        device.require_calibration()?;
        super::measure(&narrow, device, options, progress)?
    } else {
        options.simulation.run_gates(&NoisyCircuit::new(&narrow, device, None), progress)?
    };
    Ok(FileRun {
        file: file.to_owned(),
        qubits: circuit.qubits_in_use().len(),
        device: DeviceSummary::new(device),
        cost: Cost::new(&circuit, device),
        noise: has_noise.then_some(options.noise),
        seed: options.simulation.seed,
        measurements: measurements.spread(places, circuit.measured.len()),
    })
}

/// Leaves out the bits that are always 0, so that they take no memory, and returns where the others belong.
fn without_constant_bits(circuit: &Circuit, has_noise: bool) -> (Circuit, Vec<Clbit>) {
    let moving = circuit
        .gates
        .iter()
        .filter(|gate| !matches!(gate, Gate::Rz(..) | Gate::Id(_) | Gate::Delay(..) | Gate::Align(..)));
    let moved: BTreeSet<Qubit> = moving.flat_map(Gate::qubits).collect();
    let measured = circuit.measured.iter_enumerated().filter_map(|(bit, qubit)| Some((bit, Some((*qubit)?))));
    let (places, measured): (Vec<Clbit>, Vec<_>) =
        measured.filter(|(_, qubit)| has_noise || qubit.is_some_and(|qubit| moved.contains(&qubit))).unzip();
    (Circuit { gates: circuit.gates.clone(), measured: measured.into() }, places)
}
