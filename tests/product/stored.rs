//! What users stored with a release must open in every later release. The fixtures are never regenerated.

use serde_json::Value;

use crate::pinned::{Transcript, pinned_tests};
use crate::sandbox::{Sandbox, copy_folder, project};

fn with_fixtures(folder: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    copy_folder(&project(&format!("tests/fixtures/{folder}")), &sandbox.path(""));
    sandbox
}

fn with_stored_files() -> Sandbox {
    with_fixtures("format-1")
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

#[test]
fn a_sweep_of_an_earlier_release_resumes_with_a_warning() {
    let sandbox = with_stored_files();
    sandbox.write("plan.toml", format!("layers = [1, 2]\n{}", sandbox.read("plan.toml")));
    for flags in ["--shard 1/1", "--merge", ""] {
        let said = sandbox.run(&format!("sweep plan.toml -o sweep --quiet {flags}")).ok().err;
        assert_eq!(said.matches("warning: some stored runs were done by qkc 0.1.0,").count(), 1, "{said}");
    }
    let table = sandbox.read("sweep/results.csv");
    let last_column = Vec::from_iter(table.lines().map(|row| row.rsplit(',').next().unwrap()));
    assert_eq!(last_column, ["version", "0.1.0", env!("CARGO_PKG_VERSION")]);
    sandbox.run("sweep plan.toml -o fresh").ok();
    assert!(!sandbox.run("sweep plan.toml -o fresh").ok().err.contains("done by qkc"));
}

fn transcript(fixtures: &str, commands: &[&str]) -> Transcript {
    let (sandbox, mut transcript) = (with_fixtures(fixtures), Transcript::default());
    commands.iter().for_each(|command| transcript.record(&sandbox, command));
    transcript
}

pinned_tests! {
    format_1: ("format-1", transcript(
        "format-1",
        &["jobs list --offline", "jobs result job1", "backends show cz", "sweep plan.toml -o sweep --merge"],
    )),
    format_1_options: ("format-1-options", transcript(
        "format-1-options",
        &["jobs list --offline --json", "jobs result job1", "jobs result job2 --json"],
    )),
    format_2: ("format-2", transcript(
        "format-2",
        &["jobs list --offline", "jobs result job1", "jobs result job2", "jobs result job3", "jobs result job4"],
    )),
}

/// These were stored with every option away from its default, and with each kind of problem, target and ending.
#[test]
fn every_stored_option_and_figure_comes_back() {
    let sandbox = with_fixtures("format-1-options");
    sandbox.run("jobs result job3").fails(1, "job job3 failed: ");
    assert_sweep_is_whole(&sandbox, "plan", "sweep", 2);
}

/// Reports leave out some nulls, and give a start's value in place of its `answer`.
fn holds(shown: &Value, stored: &Value) -> bool {
    match (shown, stored) {
        (Value::Object(_), Value::Object(stored)) => {
            stored.iter().all(|(key, value)| key == "answer" || holds(&shown[key], value))
        }
        (Value::Array(shown), Value::Array(stored)) => {
            shown.len() == stored.len() && shown.iter().zip(stored).all(|(a, b)| holds(a, b))
        }
        _ => shown == stored,
    }
}

/// Every key of each stored run must be in the results.
fn assert_sweep_is_whole(sandbox: &Sandbox, plan: &str, folder: &str, failed: usize) {
    let merged = sandbox.run(&format!("sweep {plan}.toml -o {folder} --merge --json"));
    assert!(
        merged.out.contains("\"missing\": 0") && merged.out.contains(&format!("\"failed\": {failed}")),
        "{merged:?}"
    );
    let results: Value = serde_json::from_str(&sandbox.read(&format!("{folder}/results.json"))).unwrap();
    let runs = results["runs"].as_array().unwrap();
    assert_eq!(runs.len(), sandbox.files(&format!("{folder}/runs")).len());
    for run in runs {
        let file = sandbox.read(&format!("{folder}/runs/{}.json", run["key"].as_str().unwrap()));
        let stored: Value = serde_json::from_str(&file).unwrap();
        assert_eq!((&run["error"], &run["notes"]), (&stored["error"], &stored["notes"]));
        for (key, value) in stored["report"].as_object().into_iter().flatten() {
            let shown = &run["report"];
            match key.as_str() {
                "counts" | "format" => {}
                "rounds" => {
                    assert!(holds(&shown["rounds"], &value["circuit"]) && holds(&shown["control"], &value["control"]))
                }
                _ => assert!(holds(&shown[key], value), "{key}"),
            }
        }
    }
}

/// Programs, clauses, warm starts, rounds and predictions.
#[test]
fn what_format_2_adds_comes_back() {
    let sandbox = with_fixtures("format-2");
    ["plan", "predicted"].into_iter().for_each(|name| assert_sweep_is_whole(&sandbox, name, name, 0));
}

/// Guessing for problems without rows, the network's check, and ramps.
#[test]
fn what_format_3_adds_comes_back() {
    let sandbox = with_fixtures("format-3");
    ["plan", "network"].into_iter().for_each(|name| assert_sweep_is_whole(&sandbox, name, name, 0));
}
