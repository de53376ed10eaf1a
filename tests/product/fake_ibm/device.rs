//! The fake's one device: a line of qubits with a dead coupler near its start.

use serde_json::{Value, json};

pub const QUBITS: usize = 150;
pub const DEAD: [usize; 2] = [2, 3];
pub const DATE: &str = "2026-09-01T08:00:00Z";

pub fn pairs() -> Vec<[usize; 2]> {
    (1..QUBITS).flat_map(|qubit| [[qubit - 1, qubit], [qubit, qubit - 1]]).collect()
}

pub fn configuration(name: &str, basis_gates: &[&str]) -> Value {
    let gate = |name: &&str| {
        let qubits = if ["cz", "rzz"].contains(name) {
            json!(pairs())
        } else {
            json!(Vec::from_iter((0..QUBITS).map(|qubit| [qubit])))
        };
        json!({ "name": name, "parameters": [], "qasm_def": null, "coupling_map": qubits })
    };
    json!({
        "backend_name": name, "backend_version": "1.0.0", "n_qubits": QUBITS, "basis_gates": basis_gates, "coupling_map": pairs(),
        "gates": Vec::from_iter(basis_gates.iter().map(gate)), "supported_instructions": ([basis_gates, &["measure", "delay"]].concat()),
        "processor_type": { "family": "Heron", "revision": "3" }, "dt": 4.0, "default_rep_delay": 250.0, "online_date": DATE,
        "local": false, "simulator": false, "conditional": false, "open_pulse": false, "memory": true, "max_shots": 100_000,
    })
}

pub fn properties(name: &str, date: &str) -> Value {
    let record =
        |name: &str, value: f64, unit: &str| json!({ "name": name, "value": value, "unit": unit, "date": date });
    let gate = |gate: &str, qubits: &[usize], error: f64, length: f64| json!({ "gate": gate, "name": gate, "qubits": qubits, "parameters": [record("gate_error", error, ""), record("gate_length", length, "ns")] });
    let qubit = [
        record("T1", 300.0, "us"),
        record("T2", 250.0, "us"),
        record("readout_error", 0.004, ""),
        record("readout_length", 2000.0, "ns"),
    ];
    let singles = (0..QUBITS).flat_map(|qubit| {
        [("sx", 2e-4, 32.0), ("x", 2e-4, 32.0), ("rx", 2e-4, 32.0), ("rz", 0.0, 0.0)]
            .map(|(name, error, length)| gate(name, &[qubit], error, length))
    });
    let doubles = pairs().into_iter().flat_map(|pair| {
        ["cz", "rzz"]
            .map(|name| gate(name, &pair, if DEAD.iter().all(|end| pair.contains(end)) { 1.0 } else { 2e-3 }, 68.0))
    });
    json!({
        "backend_name": name, "backend_version": "1.0.0", "last_update_date": date, "general": [],
        "qubits": vec![qubit; QUBITS], "gates": Vec::from_iter(singles.chain(doubles)),
    })
}
