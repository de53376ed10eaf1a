//! What the fake makes of a job: IBM's checks, samples from qkc's simulator, and the three encodings.

use std::io::Write;

use base64::Engine;
use serde_json::{Value, json};

use super::device;
use crate::sandbox::Sandbox;

/// Why the service would answer 400.
pub fn schema_violation(body: &Value) -> Option<&'static str> {
    let has_only = |object: &Value, keys: &[&str]| {
        object.as_object().is_some_and(|object| object.keys().all(|key| keys.contains(&key.as_str())))
    };
    let (params, tags) = (&body["params"], body["tags"].as_array().cloned().unwrap_or_default());
    let is_ours = circuits(body).iter().all(|(circuit, _)| circuit.is_string());
    let checks = [
        (body["backend"].as_str().is_some_and(|name| name.starts_with("ibm_")), "unknown backend"),
        (
            tags.len() <= 8 && tags.iter().all(|tag| tag.as_str().is_some_and(|tag| tag.chars().count() <= 86)),
            "bad tags",
        ),
        (body["cost"].as_u64().is_none_or(|cost| cost <= 10_800), "bad cost"),
        (!circuits(body).is_empty(), "no circuit"),
        match body["program_id"].as_str() {
            Some("sampler") => (
                params["version"] == 2
                    && (!is_ours || has_only(&params["options"], &["dynamical_decoupling", "twirling"])),
                "bad sampler params",
            ),
            Some("executor") => (
                params["schema_version"] == "v2.0" && (!is_ours || has_only(&params["options"], &[])),
                "bad executor params",
            ),
            _ => (false, "unknown program"),
        },
    ];
    checks.into_iter().find(|check| !check.0).map(|check| check.1)
}

/// Each circuit with its shots.
fn circuits(body: &Value) -> Vec<(Value, u64)> {
    let (params, program) = (&body["params"], &body["params"]["quantum_program"]);
    match (params["pubs"].as_array(), program["items"].as_array()) {
        (Some(pubs), _) => pubs.iter().map(|entry| (entry[0].clone(), entry[2].as_u64().unwrap_or(4096))).collect(),
        (_, Some(items)) => (0..items.len())
            .map(|index| (program["circuits"]["data"][index].clone(), program["shots"].as_u64().unwrap_or(0)))
            .collect(),
        _ => Vec::new(),
    }
}

/// The code with which IBM would fail a job that it has accepted.
pub fn failure_code(body: &Value, basis_gates: &[&str]) -> Option<u32> {
    let twirls = body["params"]["options"]["twirling"]["enable_gates"] == true;
    let of_program = |program: &str| {
        let is_statement = |line: &&str| line.contains('$') && !line.starts_with("//") && !line.contains("measure");
        program.lines().filter(is_statement).find_map(|line| {
            let name = line.split([' ', '(']).next().unwrap();
            let qubits: Vec<usize> = line
                .split('$')
                .skip(1)
                .map(|operand| operand.trim_end_matches([',', ' ', ';']).parse().unwrap())
                .collect();
            let angle = || line.split(['(', ')']).nth(1).unwrap().parse::<f64>().unwrap();
            match name {
                "rzz" if !program.contains("gate rzz") => Some(1506),
                _ if !basis_gates.contains(&name) || qubits.iter().any(|&qubit| qubit >= device::QUBITS) => Some(1517),
                _ if qubits.len() == 2 && qubits[0].abs_diff(qubits[1]) != 1 => Some(1517),
                "rzz" if angle() <= 0.0 || angle() > std::f64::consts::FRAC_PI_2 => Some(1517),
                "rzz" | "rx" if twirls => Some(1519),
                _ => None,
            }
        })
    };
    circuits(body).iter().find_map(|(circuit, _)| of_program(circuit.as_str()?))
}

/// Each shot as its bits, `c[0]` first.
fn samples(circuit: &Value, shots: u64) -> Vec<Vec<bool>> {
    // The official client sends QPY, which the fake cannot read; it gets ten bits with c[1] and c[9] set.
    let Some(program) = circuit.as_str().filter(|program| program.starts_with("OPENQASM")) else {
        return vec![(0..10).map(|bit| bit == 1 || bit == 9).collect(); shots as usize];
    };
    let sandbox = Sandbox::new();
    sandbox.write("job.qasm", program);
    sandbox.write("device.json", device::properties("fake", device::DATE).to_string());
    let report = sandbox
        .run(&format!(
            "run job.qasm --simulate-noise --method trajectories --calibration device.json --shots {shots} --json"
        ))
        .json();
    let repeated = |(bits, count): (&String, &Value)| {
        vec![Vec::from_iter(bits.chars().rev().map(|bit| bit == '1')); count.as_u64().unwrap() as usize]
    };
    report["counts"].as_object().unwrap().iter().flat_map(repeated).collect()
}

fn packed(bytes: &[u8]) -> String {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    base64::prelude::BASE64_STANDARD.encode(encoder.finish().unwrap())
}

fn low_byte_first(bits: &[bool]) -> Vec<u8> {
    bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |sum, &bit| sum << 1 | u8::from(bit))).collect()
}

/// `prefers_qiskit` answers a sampler job in Qiskit's encoding whatever it asked for.
pub fn results(body: &Value, prefers_qiskit: bool) -> Value {
    let all = circuits(body).into_iter().map(|(circuit, shots)| samples(&circuit, shots));
    let high_byte_first = |shot: &Vec<bool>| low_byte_first(shot).into_iter().rev();
    let typed = |kind: &str, value: Value| json!({ "__type__": kind, "__value__": value });
    if body["program_id"] == "executor" {
        let tensor = |shots: Vec<Vec<bool>>| json!({ "dtype": "bool", "shape": [shots.len(), shots[0].len()], "data": packed(&low_byte_first(&shots.concat())) });
        let (data, program) = (
            Vec::from_iter(all.map(|shots| json!({ "results": { "c": tensor(shots) }, "metadata": {} }))),
            &body["params"]["quantum_program"],
        );
        json!({ "schema_version": "v2.0", "data": data, "metadata": { "chunk_timing": [] }, "passthrough_data": program["passthrough_data"], "semantic_role": program["semantic_role"] })
    } else if prefers_qiskit || body["params"]["support_qiskit"] != false {
        let result = |shots: Vec<Vec<bool>>| {
            let header = format!(
                "{{'descr': '|u1', 'fortran_order': False, 'shape': ({}, {}), }}\n",
                shots.len(),
                shots[0].len().div_ceil(8)
            );
            let file = [
                b"\x93NUMPY\x01\x00",
                &(header.len() as u16).to_le_bytes()[..],
                header.as_bytes(),
                &Vec::from_iter(shots.iter().flat_map(high_byte_first)),
            ]
            .concat();
            let register = typed(
                "BitArray",
                json!({ "array": typed("ndarray", json!(packed(&file))), "num_bits": shots[0].len() }),
            );
            typed(
                "SamplerPubResult",
                json!({ "data": typed("DataBin", json!({ "field_names": ["c"], "shape": [], "fields": { "c": register } })), "metadata": {} }),
            )
        };
        typed("PrimitiveResult", json!({ "pub_results": Vec::from_iter(all.map(result)), "metadata": {} }))
    } else {
        let hex = |shot: &Vec<bool>| {
            let digits: String = high_byte_first(shot).map(|byte| format!("{byte:02x}")).collect();
            format!("0x{:0>1}", digits.trim_start_matches('0'))
        };
        let result = |shots: Vec<Vec<bool>>| json!({ "data": { "c": { "samples": Vec::from_iter(shots.iter().map(hex)), "num_bits": shots[0].len() } }, "metadata": {} });
        json!({ "results": Vec::from_iter(all.map(result)), "metadata": {} })
    }
}
