//! Shots at a width that no exact engine reaches.

use serde_json::Value;

use crate::sandbox::Sandbox;

/// A ring of 60 with a chord at every vertex, so that no engine can hold only a few qubits at once.
fn with_wide_graph() -> Sandbox {
    let sandbox = Sandbox::new();
    let edges = (0..60).map(|v| (v, (v + 1) % 60)).chain((0..60).step_by(2).map(|v| (v, (v + 23) % 60)));
    sandbox.write("wide.txt", String::from_iter(edges.map(|(u, v)| format!("{u} {v}\n"))));
    sandbox
}

const RUN: &str = "run wide.txt -k 2 --simulate-noise --effort fast --shots 300 --json";

#[test]
fn the_network_fills_every_sampled_key_on_any_number_of_threads() {
    let sandbox = with_wide_graph();
    let [one, two] =
        [1, 2].map(|threads| sandbox.run(&format!("{RUN} --method network --repair --threads {threads}")).json());
    assert!(one == two && one["method"] == "network" && one["exact"] == false && one["shots"] == 300);
    for key in ["best", "counts", "cvar", "feasible_probability", "gap_closed", "repair", "standard_errors"] {
        assert!(!one[key].is_null(), "{key}");
    }
    let check = &one["network"]["check"];
    assert!(check["mean_miss"].as_f64().unwrap().abs() < check["mean_miss_allowed"].as_f64().unwrap());
    assert_eq!(one["expected"], sandbox.run(&RUN.replace("--shots 300", "--method prediction")).json()["expected"]);
    sandbox.run(&format!("{RUN} --method network --max-memory 400k")).fails(1, "--max-memory");
}

#[test]
fn rounds_improve_on_a_wide_problem() {
    let report = with_wide_graph().run(&format!("{RUN} --method network --rounds 4")).json();
    let mean = |round: usize| report["rounds"][round]["mean_value"].as_f64().unwrap();
    assert!(mean(3) > mean(0) + 5.0 && report["control"].as_array().unwrap().len() == 4, "{report}");
}

#[test]
fn a_sweep_stores_the_networks_check_and_a_ramp() {
    let sandbox = with_wide_graph();
    let plan =
        "k = 2\nlayers = 2\ntargets = 'noiseless'\nshots = 50\nmethod = 'network'\nschedule = 'ramp'\nslope = 0.5\n";
    sandbox.write("plan.toml", format!("{plan}effort = 'fast'\n[[graphs]]\nfiles = 'wide.txt'\n"));
    sandbox.run("sweep plan.toml -o out").ok();
    let results: Value = serde_json::from_str(&sandbox.read("out/results.json")).unwrap();
    let report = &results["runs"][0]["report"];
    assert!(report["network"]["check"]["shots"].is_u64());
    assert_eq!(
        [&report["angles"]["gamma"], &report["angles"]["beta"]].map(Value::to_string),
        ["[0.5,1.0]", "[0.5,0.25]"]
    );
}
