//! The parts of a device that a circuit uses although they are far worse than the rest.

use std::collections::BTreeMap;

use super::{Circuit, Gate};
use crate::base::Qubit;
use crate::base::text::rounded;
use crate::device::{Device, Medians};

/// A part is far worse if it is this many times worse than the device's median.
const FAR_WORSE: f64 = 5.0;

/// Names the worst qubit, coupler and readout in use, each only if it is far worse than the median.
pub fn weak_parts(circuit: &Circuit, device: &Device) -> Option<String> {
    let medians = Medians::of(device);
    let error = |part: String, what: &str, error: Option<f64>, median: Option<f64>| {
        let (error, median) = (error?, median?);
        Some((error / median, format!("{part} has {what} error {} (median {})", rounded(error, 2), rounded(median, 2))))
    };
    let time = |qubit: Qubit, what: &str, time: Option<f64>, median: Option<f64>| {
        let (time, median) = (time?, median?);
        let description = format!("qubit {qubit} has {what} = {} µs (median {})", rounded(time, 2), rounded(median, 2));
        Some((median / time, description))
    };
    let records = |qubits: Vec<Qubit>| qubits.into_iter().filter_map(|qubit| Some((qubit, device.qubit(qubit)?)));
    let qubits = records(circuit.qubits_in_use()).flat_map(|(qubit, record)| {
        [
            error(format!("qubit {qubit}"), "sx", record.sx_error, medians.sx_error),
            time(qubit, "T1", record.t1_us, medians.t1_us),
            time(qubit, "T2", record.t2_us, medians.t2_us),
        ]
    });
    let gates: BTreeMap<_, &Gate> =
        circuit.gates.iter().filter_map(|gate| Some(((gate.pair()?, gate.name()), gate))).collect();
    let couplers = gates.into_iter().map(|(((a, b), name), gate)| {
        let found = gate.figures(device).map(|figures| figures.error);
        error(format!("coupler {a}–{b}"), name, found, medians.two_qubit_error)
    });
    let readouts = records(circuit.measured.iter().flatten().copied().collect()).map(|(qubit, record)| {
        error(format!("qubit {qubit}"), "readout", record.mean_readout_error(), medians.readout_error)
    });
    let named: Vec<String> = [worst(qubits), worst(couplers), worst(readouts)].into_iter().flatten().collect();
    (!named.is_empty()).then(|| format!("the circuit uses weak parts of {}: {}", device.name(), named.join("; ")))
}

/// Each part comes as its ratio to the median and its description.
fn worst(parts: impl Iterator<Item = Option<(f64, String)>>) -> Option<String> {
    parts.flatten().filter(|part| part.0 >= FAR_WORSE).max_by(|a, b| a.0.total_cmp(&b.0)).map(|part| part.1)
}
