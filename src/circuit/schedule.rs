//! The as-late-as-possible schedule, with all measurements at the end.

use super::{Circuit, Gate};
use crate::device::Device;

pub struct Schedule {
    /// After each gate, each of its qubits waits this many nanoseconds.
    pub waits_after: Vec<[f64; 2]>,
    /// This runs from the first gate to the start of the measurements.
    pub duration_ns: f64,
}

impl Schedule {
    pub fn new(circuit: &Circuit, device: &Device) -> Self {
        // Time runs backwards from the measurements.
        let mut busy_until = vec![0.0f64; device.backend.qubits];
        let mut wait = |gate: &Gate| {
            let end = gate.qubits().map(|qubit| busy_until[qubit.index()]).fold(0.0, f64::max);
            let mut waits = [0.0; 2];
            for (wait, qubit) in waits.iter_mut().zip(gate.qubits()) {
                *wait = end - busy_until[qubit.index()];
                busy_until[qubit.index()] = end + gate.figures(device).map_or(0.0, |figures| figures.length_ns);
            }
            waits
        };
        let mut waits_after: Vec<[f64; 2]> = circuit.gates.iter().rev().map(&mut wait).collect();
        waits_after.reverse();
        Self { waits_after, duration_ns: busy_until.into_iter().fold(0.0, f64::max) }
    }
}
