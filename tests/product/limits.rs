//! Memory, time and files: what is refused, and what must not be.

use serde_json::json;

use crate::sandbox::{Sandbox, project};

fn circuit(sandbox: &Sandbox, body: &str) {
    sandbox.write("c.qasm", format!("OPENQASM 3.0;\ninclude \"stdgates.inc\";\n{body}\n"));
}

#[test]
fn memory_follows_the_qubits_in_use() {
    let sandbox = Sandbox::new();
    let lone: String = (0..16).map(|qubit| format!("sx ${qubit};\nc[{qubit}] = measure ${qubit};\n")).collect();
    circuit(&sandbox, &format!("bit[16] c;\n{lone}"));
    for noise in ["", "--simulate-noise"] {
        let report = sandbox.run(&format!("run c.qasm --target ibm_boston --max-memory 20M --json {noise}")).json();
        assert!(report["qubits"] == 16 && report["counts"].as_object().unwrap().len() > 8000);
    }
    circuit(&sandbox, "qubit[127] q;\nbit[127] c;\nreset q;\nx q[-1];\nc = measure q;");
    let report = sandbox.run("run c.qasm --target heavy-hex-127 --max-memory 20M --shots 9 --json").json();
    assert_eq!(report["counts"], json!({ format!("1{}", "0".repeat(126)): 9 }));
    circuit(&sandbox, "bit[1] c = measure $0;");
    assert_eq!(sandbox.run("run c.qasm --target ibm_boston --shots 9 --json").json()["counts"], json!({ "0": 9 }));
}

#[test]
fn the_memory_limit_includes_the_counts() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.txt", (0..19).map(|vertex| format!("{vertex} {}\n", (vertex + 1) % 19)).collect::<String>());
    let run = "run ring.txt -k 2 --model rqubo --max-memory 20M --json";
    sandbox.run(&format!("{run} --shots 1000000")).fails(1, "counts of 1000000 shots");
    assert_eq!(sandbox.run(&format!("{run} --shots 1000")).json()["shots"], 1000);
}

#[test]
fn no_output_replaces_an_input() {
    let sandbox = Sandbox::new();
    let snapshot = std::fs::read_to_string(project("calibrations/ibm_fez.json")).unwrap();
    ["device.json", "device.svg"].into_iter().for_each(|name| sandbox.write(name, &snapshot));
    sandbox.write("out/results.csv", "a,b\n");
    sandbox.write("plan.toml", "effort = 'fast'\n[[graphs]]\nfile = 'out/results.csv'\n");
    let calls = [
        "compile g.csv --calibration device.json -o device.json",
        "compile g.csv --target device.json -o ./device.json",
        "compile g.csv --logical --calibration device.json -o device.json",
        "run g.csv --simulate-noise --calibration device.json --probabilities device.json",
        "resources g.csv --calibration device.svg --plot device.svg",
        "export g.csv -o g.csv --to lp",
    ];
    calls.into_iter().for_each(|call| drop(sandbox.run(call).fails(2, "is the input")));
    sandbox.run("sweep plan.toml -o out").fails(2, "results.csv");
    assert!(sandbox.read("device.json") == snapshot && sandbox.read("out/results.csv") == "a,b\n");
}

#[test]
fn weak_parts_and_departures_from_the_calibration_are_named_once() {
    let sandbox = Sandbox::new();
    let mut snapshot: serde_json::Value =
        serde_json::from_slice(&std::fs::read(project("calibrations/ibm_boston.json")).unwrap()).unwrap();
    for (column, value) in [("t1_us", 2.0), ("t2_us", 2.0)] {
        let columns = snapshot["qubit_columns"].as_array().unwrap();
        let index = columns.iter().position(|name| name == column).unwrap();
        snapshot["qubits"][1][index] = json!(value);
    }
    sandbox.write("device.json", snapshot.to_string());
    circuit(&sandbox, "bit[1] c;\nsx $1;\nsx $1;\nc[0] = measure $1;");
    let said = sandbox.run("run c.qasm --simulate-noise --calibration device.json").ok().err;
    assert!(said.matches("relaxation alone exceeds").count() == 1 && said.contains("qubit $1 has T2 = 2"), "{said}");
    assert!(!sandbox.run("run c.qasm --simulate-noise --target ibm_boston").ok().err.contains("qubit $1 has T"));
}
