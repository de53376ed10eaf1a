//! The command line's contract: keys, exit codes, repeatability and manners.

use std::io::{Read, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::sandbox::{Finished, Sandbox, project};

fn assert_keys(document: &Value, pointers: &str) {
    assert_eq!(document["format"], 1);
    pointers
        .split(' ')
        .for_each(|pointer| assert!(document.pointer(pointer).is_some_and(|value| !value.is_null()), "no {pointer}"));
}

fn close(value: &Value, expected: f64) -> bool {
    (value.as_f64().unwrap() - expected).abs() < 1e-9
}

#[test]
fn run_answers_in_the_users_names() {
    let sandbox = Sandbox::new();
    for (flags, method) in [
        ("", "statevector"),
        ("--simulate-noise", "density-matrix"),
        ("--simulate-noise --method trajectories", "trajectories"),
    ] {
        let report = sandbox.run(&format!("run g.csv --json --effort fast --repair --shots 3000 {flags}")).json();
        assert_keys(
            &report,
            "/problem /angles/gamma/0 /angles/beta/0 /feasible_probability /optimal_probability /cvar/value /repair/random",
        );
        assert_eq!(
            (&report["method"], &report["optimum"]["value"], &report["best"]["value"]),
            (&json!(method), &json!(10.0), &json!(10.0))
        );
        let part = |name: &str| report["best"]["partition"][name].as_u64().unwrap();
        assert!(
            part("Ann") != part("Bo")
                && part("Bo") != part("Cy")
                && part("Ann") != part("Cy")
                && part("Cy") != part("Di")
        );
        assert!(close(&report["random_ratio"], 2.0 / 3.0) && report["approximation_ratio"].as_f64().unwrap() > 0.75);
        assert_eq!(
            report["counts"].as_object().unwrap().values().map(|count| count.as_u64().unwrap()).sum::<u64>(),
            3000
        );
        assert_eq!(report["standard_errors"].is_null(), method != "trajectories");
    }
}

#[test]
fn angles_no_better_than_random_are_called_so() {
    let sandbox = Sandbox::new();
    assert!(sandbox.run("run g.csv --model dicke-qubo").ok().out.contains("no better than a random partition"));
    assert!(
        sandbox
            .run("compile g.csv --model dicke-qubo --logical")
            .ok()
            .err
            .contains("no better than a random partition")
    );
    assert!(!sandbox.run("run g.csv --model xy").ok().out.contains("no better"));
}

#[test]
fn resources_follow_the_papers_logical_counts() {
    let sandbox = Sandbox::new();
    let document = sandbox.run("resources g.csv g.csv --effort fast --router swap -p 2 --json").json();
    assert_keys(
        &document,
        "/circuits/0/compiled/swaps /circuits/0/compiled/duration_ns /circuits/0/compiled/estimated_success /summary/0/two_qubit_gates/std",
    );
    let expected = [
        ("qubo", 0, 24, 0),
        ("rqubo", 0, 20, 0),
        ("dicke-qubo", 16, 24, 0),
        ("dicke-rqubo", 8, 20, 0),
        ("xy", 16, 12, 24),
        ("penalty-xy", 16, 24, 24),
    ];
    assert_eq!(document["circuits"].as_array().unwrap().len(), 2 * expected.len());
    for (circuit, (model, prepare, cost, mixer)) in document["circuits"].as_array().unwrap().iter().zip(expected) {
        assert_eq!(
            (&circuit["model"], &circuit["logical"]["segments"]),
            (&json!(model), &json!({ "prepare": prepare, "cost": 2 * cost, "mixer": 2 * mixer }))
        );
        let program = sandbox
            .run(&format!("compile g.csv --effort fast --router swap --gamma 1,2 --beta -1,2 --model {model}"))
            .ok()
            .out;
        assert_eq!(
            circuit["compiled"]["two_qubit_gates"],
            program.lines().filter(|line| line.starts_with("cz ")).count()
        );
    }
    assert_eq!(sandbox.run("resources g.csv --effort fast --csv --target heavy-hex-127").ok().out.lines().count(), 7);
}

#[test]
fn a_compiled_file_runs_like_its_problem() {
    let (sandbox, flags) = (Sandbox::new(), "--effort fast --gamma 0.3 --beta 0.2 --target ibm_brisbane");
    sandbox.run(&format!("compile g.csv {flags} -o c.qasm")).ok();
    let direct = sandbox.run(&format!("run g.csv {flags} --simulate-noise --json --probabilities a.csv")).json();
    assert_eq!(
        sandbox.run("run c.qasm --simulate-noise --json --probabilities b.csv").json()["counts"],
        direct["counts"]
    );
    assert_eq!(sandbox.read("a.csv"), sandbox.read("b.csv"));
    for line in [
        "// model: dicke-rqubo",
        "// device: ibm_brisbane",
        "// calibration: 2025-02-26",
        "// seed: 1",
        "// gamma: [0.3]",
        "// initial layout: x",
        "// final layout: x0=$",
    ] {
        assert!(sandbox.read("c.qasm").contains(line), "{line}");
    }
    sandbox.run("run c.qasm --simulate-noise --target ibm_boston").fails(1, "c.qasm, line ");
}

#[test]
fn open_angles_sort_in_binding_order() {
    let program = Sandbox::new().run("compile g.csv --parametric -p 12 --effort fast").ok().out;
    let inputs: Vec<&str> = program.lines().filter_map(|line| line.strip_prefix("input float[64] ")).collect();
    assert!(inputs.len() == 24 && inputs.is_sorted() && inputs[2] == "beta_02;");
}

#[test]
fn results_do_not_depend_on_the_thread_count() {
    let sandbox = Sandbox::new();
    let calls = [
        "compile g.csv --model xy",
        "run g.csv -p 2 --cvar 0.5 --json",
        "run g.csv --simulate-noise --method trajectories --effort fast --repair --json",
    ];
    for call in calls {
        assert_eq!(
            sandbox.run(&format!("{call} --threads 1")).ok().out,
            sandbox.run(&format!("{call} --threads 5")).ok().out,
            "{call}"
        );
    }
    assert_ne!(
        sandbox.run("run g.csv --json --seed 2").json()["counts"],
        sandbox.run("run g.csv --json").json()["counts"]
    );
}

#[test]
fn tuning_under_noise_does_not_lose_to_the_noiseless_angles() {
    let sandbox = Sandbox::new();
    let mean = |flags: &str| {
        sandbox.run(&format!("run g.csv --simulate-noise --effort fast --target ibm_brisbane --json {flags}")).json()["expectation"].as_f64().unwrap()
    };
    assert!(mean("--tune-noisy") > mean(""));
}

#[test]
fn qubo_files_answer_in_their_own_sense() {
    let sandbox = Sandbox::new();
    let file = |name: &str| format!("'{}'", project(&format!("tests/fixtures/models/{name}")).display());
    let report = sandbox.run(&format!("run {} --simulate-noise --effort fast --json", file("small.lp"))).json();
    assert_eq!(
        (&report["best"]["value"], &report["best"]["partition"]),
        (&json!(2.0), &json!({ "z": 1, "x": 0, "y": 1 }))
    );
    let spins = sandbox.run(&format!("inspect {} --solve --maximize --json", file("small.coo"))).json();
    assert_eq!(spins["optimum"], json!({ "value": 4.5, "partition": { "0": -1, "1": -1, "7": 1 }, "proven": true }));
    assert_keys(&spins, "/problem/variables /problem/linear_terms /problem/quadratic_terms");
    for flag in ["-k 3", "--penalty naive", "--model xy", "--duplicates sum"] {
        sandbox.run(&format!("run {} {flag}", file("small.qubo"))).fails(2, flag.split(' ').next().unwrap());
    }
}

#[test]
fn an_export_has_the_cut_as_its_optimum() {
    let sandbox = Sandbox::new();
    for (file, optimum) in [("out.lp", 10.0), ("out.qubo", -10.0), ("out.coo", -10.0)] {
        sandbox.run(&format!("export g.csv --model qubo -o {file}")).ok();
        assert!(close(&sandbox.run(&format!("inspect {file} --solve --json")).json()["optimum"]["value"], optimum));
    }
}

#[test]
fn an_imported_calibration_becomes_a_target() {
    let sandbox = Sandbox::new();
    sandbox.write("lab.csv", std::fs::read(project("tests/fixtures/devices/cnot_calibrations.csv")).unwrap());
    let imported = sandbox.run("calibrations import lab.csv --json").json();
    assert_eq!(
        [&imported["backend"], &imported["qubits"], &imported["couplers"], &imported["unusable_qubits"]],
        [&json!("lab"), &json!(3), &json!(2), &json!([])]
    );
    sandbox.write("path.txt", "a b\nb c\n");
    let run = |device: &str| {
        sandbox.run(&format!("run path.txt -k 2 --simulate-noise --json {device}")).json()["counts"].clone()
    };
    assert_eq!(run("--target lab"), run("--calibration lab.csv"));
    assert!(sandbox.run("backends").ok().out.contains("lab "));
    sandbox.run("compile g.csv --target ibm_boston --calibration lab.csv").fails(2, "not ibm_boston");
}

#[test]
fn wrong_calls_exit_with_2_and_refusals_with_1() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "big.txt",
        (0..60).flat_map(|v| [1, 7, 19].map(|step| format!("{v} {}\n", (v + step) % 60))).collect::<String>(),
    );
    let cases = [
        ("run g.csv -k 1", 2, "from 2 to"),
        ("run g.csv -k 1000000000000", 2, "from 2 to"),
        ("run g.csv --gamma 1,2 --beta 1", 2, "one each a layer"),
        ("run g.csv --gamma nan --beta 1", 2, "finite"),
        ("run g.csv -p 2 --gamma 1 --beta 1", 2, "--layers is 2"),
        ("run g.csv --no-idle-noise", 2, "--simulate-noise"),
        ("run --submit", 2, "required"),
        ("compile g.csv --target ibm_nowhere", 2, "ibm_boston"),
        ("compile g.csv --fractional --target ibm_brisbane", 2, "no fractional"),
        ("compile g.csv -o g.csv", 2, "is the input"),
        ("run missing.csv", 1, "missing.csv"),
        ("compile big.txt --model qubo", 1, "needs 180 qubits"),
        ("run big.txt -k 12 --probabilities p.csv", 1, "of memory, but the limit is"),
        ("run big.txt --simulate-noise --method trajectories", 1, "of memory, but the limit is"),
        ("run big.txt -k 2 --gamma 1,2,3,4 --beta 1,2,3,4", 1, "too wide to predict"),
        ("run g.csv --method prediction --repair", 2, "no shots"),
        ("run g.csv --problem g.csv", 2, "itself a problem"),
        ("run g.csv --max-memory 1K", 1, "limit is 1 KiB"),
        ("run g.csv --simulate-noise --target heavy-hex-127", 1, "no calibration"),
    ];
    cases.into_iter().for_each(|(call, code, said)| assert!(sandbox.run(call).fails(code, said).out.is_empty()));
}

#[test]
fn pipes_are_respected() {
    let sandbox = Sandbox::new();
    let mut child = sandbox.command("inspect - --json --quiet").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(b"a b 2\nb a 2\n").unwrap();
    let finished = Finished::from(child.wait_with_output().unwrap());
    assert!(finished.err.is_empty() && finished.json()["problem"]["total_weight"] == 2.0);
    let mut child = sandbox.spawn("compile g.csv --logical --parametric -p 900");
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    assert!(Finished::from(child.wait_with_output().unwrap()).ok().err.is_empty());
    let example = sandbox.run("run").ok();
    assert!(example.err.contains("built-in example") && !example.err.contains('\u{1b}'));
}

#[test]
fn hostile_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("n.json", r#"{"links": [{"source": "<script>&", "target": "a\nreset $0;\u001b[2J"}, {"source": "<script>&", "target": "*/"}]}"#);
    assert!(
        !sandbox
            .run("compile n.json --effort fast --plot map.png")
            .ok()
            .out
            .lines()
            .any(|line| line.starts_with("reset"))
    );
    assert!(!sandbox.run("run n.json --plot answer.svg").ok().out.contains('\u{1b}'));
    assert!(
        sandbox.read("answer.svg").contains("&lt;script&gt;&amp;") && !sandbox.read("answer.svg").contains("<script")
    );
    assert!(std::fs::read(sandbox.path("map.png")).unwrap().starts_with(b"\x89PNG"));
}

#[cfg(unix)]
#[test]
fn ctrl_c_during_a_write_leaves_the_old_file_and_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("path.txt", (0..300).map(|v| format!("{v} {}\n", v + 1)).collect::<String>());
    sandbox.write("out/big.lp", "old");
    let entries = || std::fs::read_dir(sandbox.path("out")).unwrap().count();
    // Its seven million terms are still being written long after the temporary file appears.
    let child = sandbox.spawn("export path.txt -k 128 -o out/big.lp");
    crate::sandbox::wait_until(|| entries() == 2);
    crate::sandbox::press_ctrl_c(child).fails(1, "interrupted");
    assert!(sandbox.read("out/big.lp") == "old" && entries() == 1);
}
