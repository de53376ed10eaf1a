//! What a circuit costs on a device.

use std::fmt;

use serde::Serialize;

use super::error_weights::success_probability;
use super::{Circuit, Gate, Schedule};
use crate::base::{Qubit, text};
use crate::device::{Device, MAX_QUBITS};

/// Two-qubit gates by what they are for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub struct Segments {
    pub prepare: usize,
    pub cost: usize,
    pub mixer: usize,
}

impl Segments {
    pub fn total(&self) -> usize {
        self.prepare + self.cost + self.mixer
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Cost {
    pub two_qubit_gates: usize,
    pub two_qubit_depth: usize,
    /// Only pulses count, as `rz` is virtual.
    pub one_qubit_gates: usize,
    /// This includes the measurement. Like `estimated_success`, it is `None` without a calibration.
    pub duration_ns: Option<f64>,
    pub estimated_success: Option<f64>,
}

impl Cost {
    pub fn new(circuit: &Circuit, device: &Device) -> Self {
        let pairs = circuit.gates.iter().filter_map(Gate::pair);
        let readouts = circuit.measured.iter().flatten().filter_map(|&qubit| device.qubit(qubit)?.readout_ns);
        let calibrated = device.calibration.is_some();
        Self {
            two_qubit_gates: pairs.clone().count(),
            two_qubit_depth: two_qubit_depth(pairs),
            one_qubit_gates: circuit.gates.iter().filter(|gate| gate.is_pulse()).count(),
            duration_ns: calibrated.then(|| Schedule::new(circuit, device).duration_ns + readouts.fold(0.0, f64::max)),
            estimated_success: calibrated.then(|| success_probability(circuit, device)),
        }
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}, depth {}", text::counted(self.two_qubit_gates, "two-qubit gate"), self.two_qubit_depth)?;
        let Some((length, success)) = self.duration_ns.zip(self.estimated_success) else { return Ok(()) };
        write!(formatter, ", {} µs, estimated success {}", text::rounded(length / 1e3, 3), text::rounded(success, 2))
    }
}

pub fn two_qubit_depth(pairs: impl IntoIterator<Item = (Qubit, Qubit)>) -> usize {
    let mut depth = vec![0; MAX_QUBITS];
    for (a, b) in pairs {
        let next = depth[a.index()].max(depth[b.index()]) + 1;
        (depth[a.index()], depth[b.index()]) = (next, next);
    }
    depth.into_iter().max().unwrap_or(0)
}
