//! A device's typical figures.

use super::{Device, QubitRecord};

/// The medians are over the usable qubits, and over the couplers whose gate works.
#[derive(serde::Serialize)]
pub struct Medians {
    pub two_qubit_error: Option<f64>,
    pub two_qubit_ns: Option<f64>,
    pub sx_error: Option<f64>,
    pub readout_error: Option<f64>,
    pub t1_us: Option<f64>,
    pub t2_us: Option<f64>,
}

impl Medians {
    pub fn of(device: &Device) -> Self {
        let gates = device.backend.couplers.iter().filter_map(|&(a, b)| device.coupler(a, b)?.gate());
        let qubits = || device.qubits().filter_map(|qubit| device.qubit(qubit)).filter(|record| record.is_usable());
        Self {
            two_qubit_error: median(gates.clone().map(|gate| gate.error)),
            two_qubit_ns: median(gates.map(|gate| gate.length_ns)),
            sx_error: median(qubits().filter_map(|record| record.sx_error)),
            readout_error: median(qubits().filter_map(QubitRecord::mean_readout_error)),
            t1_us: median(qubits().filter_map(|record| record.t1_us)),
            t2_us: median(qubits().filter_map(|record| record.t2_us)),
        }
    }
}

/// Where there are two middle values, this is the upper one.
pub fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}
