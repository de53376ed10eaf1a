//! A device's typical figures.

use super::{Device, QubitRecord};

/// Over the usable qubits, and the couplers whose own gate works.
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
        let median = |mut values: Vec<f64>| {
            values.sort_by(f64::total_cmp);
            values.get(values.len() / 2).copied()
        };
        let gates = device.backend.couplers.iter().filter_map(|&(a, b)| device.coupler(a, b)?.gate());
        let qubits: Vec<_> =
            device.qubits().filter_map(|qubit| device.qubit(qubit)).filter(|record| record.is_usable()).collect();
        let of_qubits = |figure: fn(&QubitRecord) -> Option<f64>| {
            median(qubits.iter().filter_map(|record| figure(record)).collect())
        };
        Self {
            two_qubit_error: median(gates.clone().map(|gate| gate.error).collect()),
            two_qubit_ns: median(gates.map(|gate| gate.length_ns).collect()),
            sx_error: of_qubits(|record| record.sx_error),
            readout_error: of_qubits(|record| record.mean_readout_error()),
            t1_us: of_qubits(|record| record.t1_us),
            t2_us: of_qubits(|record| record.t2_us),
        }
    }
}
