//! What users stored in format 1 must open in every later release. The fixtures are never regenerated.

use crate::sandbox::{Sandbox, copy_folder, project};

fn with_stored_files() -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&project("tests/fixtures/format-1"), &sandbox.path(""));
    sandbox
}

#[test]
fn a_job_record_decodes_offline() {
    let report = with_stored_files().run("jobs result job1 --json").json();
    assert!(report["job_id"] == "job1" && report["shots"] == 4 && report["feasible_probability"] == 0.75);
    assert_eq!(report["best"], serde_json::json!({ "value": 2.0, "partition": { "Ann": 0, "Bo": 1 } }));
}

#[test]
fn a_snapshot_is_a_target() {
    let device = with_stored_files().run("backends show cz@2026-03-04 --json").json();
    assert!(device["qubits"] == 3 && device["medians"]["two_qubit_error"] == 0.002);
}

#[test]
fn a_sweep_folder_merges_without_a_run() {
    let sandbox = with_stored_files();
    assert_eq!(sandbox.run("sweep plan.toml -o sweep --merge --json").json()["missing"], 0);
    assert!(sandbox.read("sweep/results.csv").contains("complete-2-1,3,dicke-rqubo,tight,0.0,1,mean,ibm_boston,ok"));
}
