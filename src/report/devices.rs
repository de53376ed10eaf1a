//! Summaries of devices.

use serde_json::{Value, json};

use super::FORMAT;
use super::table::{Fields, or_dash, table};
use crate::base::text::{listing, rounded};
use crate::device::{Device, Medians};
use crate::ibm::LiveBackend;

fn gates(device: &Device) -> String {
    format!("{}{}", device.backend.two_qubit_gate.name(), if device.backend.fractional_gates { ", rzz" } else { "" })
}

pub fn device_json(device: &Device) -> Value {
    let (backend, snapshot) = (&device.backend, device.calibration.as_ref());
    json!({
        "format": FORMAT, "backend": backend.name, "family": backend.family, "qubits": backend.qubits, "couplers": backend.pairs().len(),
        "two_qubit_gate": backend.two_qubit_gate, "fractional_gates": backend.fractional_gates,
        "unusable_qubits": device.unusable_qubits(), "unusable_couplers": device.unusable_couplers(),
        "calibration_date": snapshot.map(|snapshot| &snapshot.date), "origin": snapshot.map(|_| &device.origin),
        "source": backend.source, "credit": backend.credit, "assumptions": snapshot.map_or(&[][..], |snapshot| &snapshot.assumptions),
        "medians": Medians::of(device), "retired": backend.is_retired(),
    })
}

pub fn device_text(device: &Device) -> String {
    let (backend, medians, mut fields) = (&device.backend, Medians::of(device), Fields::default());
    fields.add("Device", device.description());
    fields.add_each("Family", &backend.family);
    if backend.is_retired() {
        fields.add("Status", "retired: it can be simulated, but takes no jobs");
    }
    fields.add("Size", format!("{} qubits, {} couplers", backend.qubits, backend.pairs().len()));
    fields.add("Gates", format!("rz, sx, x, {}{}", gates(device), if backend.fractional_gates { ", rx" } else { "" }));
    if let Some(snapshot) = &device.calibration {
        let figure = |value: Option<f64>| or_dash(value.map(|value| rounded(value, 3)));
        let (error, length) = (figure(medians.two_qubit_error), figure(medians.two_qubit_ns));
        fields.add("Median two-qubit gate", format!("error {error}, {length} ns"));
        fields.add("Median sx error", figure(medians.sx_error));
        fields.add("Median readout error", figure(medians.readout_error));
        fields.add("Median T1, T2", format!("{} µs, {} µs", figure(medians.t1_us), figure(medians.t2_us)));
        let or_none = |list: String| if list.is_empty() { "none".into() } else { list };
        fields.add("Unusable qubits", or_none(listing(device.unusable_qubits().iter().map(|qubit| qubit.0))));
        let couplers = device.unusable_couplers().into_iter().map(|(a, b)| format!("{}–{}", a.0, b.0));
        fields.add("Unusable couplers", or_none(listing(couplers)));
        fields.add_each("Assumption", &snapshot.assumptions);
    }
    fields.add("Source", format!("{}; {}", backend.source, backend.credit));
    fields.finish()
}

pub fn devices_json(devices: &[Device]) -> Value {
    json!({ "format": FORMAT, "backends": Vec::from_iter(devices.iter().map(device_json)) })
}

pub fn devices_text(devices: &[Device]) -> String {
    let row = |device: &Device| {
        let (snapshot, medians) = (device.calibration.as_ref(), Medians::of(device));
        vec![
            device.name().to_owned(),
            or_dash(device.backend.family.clone()) + if device.backend.is_retired() { ", retired" } else { "" },
            gates(device),
            or_dash(snapshot.map(|snapshot| format!("{} ({})", snapshot.day(), device.origin))),
            device.backend.qubits.to_string(),
            or_dash(medians.two_qubit_error.map(|error| format!("{error:.4}"))),
            or_dash(medians.readout_error.map(|error| format!("{error:.4}"))),
        ]
    };
    let header = ["name", "family", "gates", "calibration", "qubits", "two-qubit error", "readout error"];
    table(&header, 4, devices.iter().map(row))
}

pub fn live_devices_text(devices: &[LiveBackend]) -> String {
    let row = |LiveBackend { backend, family, status, qubits, queue, .. }: &LiveBackend| {
        vec![backend.clone(), or_dash(family.as_ref()), status.clone(), or_dash(*qubits), or_dash(*queue)]
    };
    table(&["name", "family", "status", "qubits", "queue"], 3, devices.iter().map(row))
}
