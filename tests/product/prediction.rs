//! Predictions as a user meets them: alone, as a fallback, for a circuit file, in a sweep and before a job.

use serde_json::Value;

use crate::fake_ibm::Fake;
use crate::sandbox::Sandbox;

const ANGLES: &str = "--gamma 0.3 --beta 0.25 --effort fast";

/// A ring of 60 vertices with unit weights, far past a state vector.
fn with_ring(sandbox: Sandbox) -> Sandbox {
    sandbox.write("ring.txt", (0..60).map(|v| format!("{v} {}\n", (v + 1) % 60)).collect::<String>());
    sandbox
}

fn figure(report: &Value, key: &str) -> f64 {
    report["expected"][key].as_f64().unwrap_or_else(|| panic!("no {key} in {}", report["expected"]))
}

#[test]
fn a_prediction_agrees_with_the_exact_engines_and_has_no_samples() {
    let sandbox = Sandbox::new();
    for flags in ["--model xy", "--simulate-noise", "--simulate-noise --model qubo --no-idle-noise"] {
        let exact = sandbox.run(&format!("run g.csv {ANGLES} {flags} --json")).json();
        let predicted = sandbox.run(&format!("run g.csv {ANGLES} {flags} --json --method prediction")).json();
        assert!(exact["expected"]["error"] == 0.0 && predicted["method"] == "prediction");
        for key in ["value", "noiseless"] {
            assert!((figure(&exact, key) - figure(&predicted, key)).abs() <= figure(&predicted, "error") + 1e-12);
        }
        for key in ["shots", "counts", "best", "approximation_ratio", "feasible_probability", "cvar"] {
            assert!(predicted.get(key).is_some_and(Value::is_null), "{key}");
        }
    }
}

#[test]
fn auto_falls_back_on_the_network_and_says_so() {
    let sandbox = with_ring(Sandbox::new());
    // Few of a ring's qubits are alive at once, so trajectories would do. Chords and little memory rule them out.
    let chords = (0..60).map(|v| format!("{v} {} 1e-9\n", (v + 23) % 60));
    sandbox.write("ring.txt", sandbox.read("ring.txt").replace('\n', " 1\n") + &chords.collect::<String>());
    let finished =
        sandbox.run("run ring.txt -k 2 --simulate-noise --effort fast --json --plot p.svg --max-memory 64M --shots 99");
    assert!(finished.err.contains("come from the network") && sandbox.read("p.svg").contains("Best cut"));
    let report = finished.json();
    // One layer cuts three quarters of a ring (Farhi, Goldstone and Gutmann, arXiv:1411.4028).
    assert!((figure(&report, "noiseless") - 45.0).abs() < 1e-6);
    assert!((figure(&report, "kept") - (figure(&report, "value") - 30.0) / 15.0).abs() < 1e-6);
    assert!((0.5..0.995).contains(&figure(&report, "kept")));
}

#[test]
fn auto_falls_back_on_a_prediction_where_the_network_is_refused() {
    let finished = with_ring(Sandbox::new()).run("run ring.txt -k 9 --model xy --effort fast --plot p.svg --json");
    assert!(finished.err.contains("this is a prediction") && finished.json()["method"] == "prediction");
}

#[test]
fn layers_are_tuned_past_the_state_vector() {
    let report = with_ring(Sandbox::new()).run("run ring.txt -k 2 -p 3 --json").json();
    // p layers cut (2p + 1)/(2p + 2) of a ring.
    assert!(report["angles"]["source"] == "tuned" && (figure(&report, "value") - 52.5).abs() < 0.01);
}

#[test]
fn tuning_under_noise_works_at_that_size() {
    let sandbox = with_ring(Sandbox::new());
    let call = "run ring.txt -k 2 --simulate-noise --effort fast --method prediction --json";
    let tuned = |flags: &str| sandbox.run(&format!("{call} {flags}")).json();
    // Noise hardly moves a ring's best angles, so only a search that stopped short of them leaves something to gain.
    let short = "--optimizer cobyla --max-evaluations 8";
    let (start, refined) = (tuned(short), tuned(&format!("{short} --tune-noisy")));
    assert!(refined["angles"]["description"].as_str().unwrap().contains("for the mean under noise"));
    assert!(figure(&refined, "value") > figure(&start, "value") + 10.0 * figure(&start, "error"));
    let (best, kept) = (tuned(""), tuned("--tune-noisy"));
    assert!(figure(&kept, "value") > figure(&best, "value") - figure(&best, "error"));
}

#[test]
fn a_circuit_file_is_scored_on_its_problem() {
    let sandbox = with_ring(Sandbox::new());
    for (file, flags) in [("g.csv", "--model xy"), ("ring.txt", "-k 2")] {
        sandbox.run(&format!("compile {file} {flags} {ANGLES} -o c.qasm")).ok();
        let direct = sandbox.run(&format!("run {file} {flags} {ANGLES} --simulate-noise --json")).json();
        let scored = sandbox.run(&format!("run c.qasm --problem {file} --simulate-noise --effort fast --json")).json();
        for key in ["value", "noiseless"] {
            assert!((figure(&direct, key) - figure(&scored, key)).abs() <= 2.0 * figure(&direct, "error") + 1e-9);
        }
    }
    sandbox.run("run c.qasm --problem ring.txt -k 3").fails(2, "header says");
    sandbox.run("run c.qasm --problem g.csv").fails(1, "it measures 60 bits");
    sandbox.run("run c.qasm --method prediction").fails(2, "--problem");
}

#[test]
fn resources_and_sweeps_show_the_gain_kept() {
    let sandbox = with_ring(Sandbox::new());
    let counted = sandbox.run("resources ring.txt -k 2 --model rqubo --effort fast --json").json();
    let plan = "k = 2\nmodels = 'rqubo'\neffort = 'fast'\nmethod = 'prediction'\n[[graphs]]\nfiles = ['ring.txt']\n";
    sandbox.write("plan.toml", plan);
    let results = || {
        sandbox.run("sweep plan.toml -o out").ok();
        sandbox.read("out/results.json")
    };
    let first = results();
    assert_eq!(first, results(), "a stored prediction must read back whole");
    let swept: Value = serde_json::from_str(&first).unwrap();
    assert!((figure(&counted["circuits"][0], "kept") - figure(&swept["runs"][0]["report"], "kept")).abs() < 0.03);
    assert!(sandbox.read("out/results.csv").contains(",kept,") && sandbox.read("out/report.html").contains("<svg"));
}

#[test]
fn the_warning_of_a_useless_circuit_goes_by_the_expected_value() {
    // Its penalties pull the mean of q below a random cut, but its cuts are better.
    let finished = Sandbox::new().run("compile g.csv --model qubo --logical --json");
    assert!(!finished.err.contains("no better"));
    assert!(finished.json()["angles"]["expectation"].as_f64().unwrap() < 20.0 / 3.0);
}

#[test]
fn a_job_is_predicted_before_it_is_sent_and_compared_after() {
    let (_fake, sandbox) = Fake::start();
    let finished = sandbox.run("run g.csv --submit --yes --effort fast --shots 4000 --json");
    assert!(finished.err.contains("of the gain") && !finished.err.contains("mostly noise"), "{}", finished.err);
    let report = finished.json();
    let predicted = report["predicted"]["value"].as_f64().unwrap();
    assert!(figure(&report, "error") > 0.0 && (figure(&report, "value") - predicted).abs() < 0.3);
    assert!(sandbox.run("jobs result job1").ok().out.contains("Predicted cut"));
}

#[test]
fn our_own_circuit_is_scored_by_its_names() {
    let sandbox = Sandbox::new();
    sandbox.write("one.txt", "a b 1\nb c 5\nc d -2\n");
    sandbox.write("other.txt", "c d -2\nb c 5\na b 1\n");
    sandbox.write("heavier.txt", "a b 2\nb c 5\nc d -2\n");
    sandbox.run(&format!("compile one.txt {ANGLES} -o c.qasm --json")).json();
    let score = |file: &str| sandbox.run(&format!("run c.qasm --problem {file} --json"));
    assert!((figure(&score("one.txt").json(), "value") - figure(&score("other.txt").json(), "value")).abs() < 1e-9);
    assert!(!score("other.txt").err.contains("warning") && score("heavier.txt").err.contains("another problem"));
}

#[test]
fn a_circuit_knows_its_problem_from_others_of_that_size() {
    let sandbox = Sandbox::new();
    let warns = |file: &str, content: &str| {
        sandbox.write(file, content);
        sandbox.run(&format!("run c.qasm --problem {file}")).ok().err.contains("made for another problem")
    };
    let compile = |file: &str, content: &str, fingerprint: &str| {
        sandbox.write(file, content);
        sandbox.run(&format!("compile {file} {ANGLES} -o c.qasm")).ok();
        // Users keep their circuits, so a problem's fingerprint must never change.
        assert_eq!(sandbox.read("c.qasm").lines().nth(2).unwrap(), format!("// problem fingerprint: {fingerprint}"));
    };

    let program = "max\n3 a + b + 2 c\nst\nr: 2 a + b + c <= 2\nbin\na b c\nend\n";
    compile("m.lp", program, "7a666478b4ff2ccc");
    assert!(!warns("same.lp", "min\n-2 c - b - 3 a\nst\nr: -c - b - 2 a >= -2\nbin\nc b a\nend\n"));
    assert!(warns("objective.lp", &program.replace("3 a", "4 a")));
    assert!(warns("row.lp", &program.replace("2 a + b", "a + 2 b")));

    compile("path.txt", "a b 1\nb c 5\nc d 2\n", "10b553a3a83eda6e");
    assert!(!warns("same.csv", "source,target,weight\nd,c,2.0\nb,a,1\nb,c,5\n"));
    assert!(!warns("numbered.rudy", "4 3\n1 2 1\n2 3 5\n3 4 2\n"));
    assert!(warns("weights.txt", "a b 5\nb c 1\nc d 2\n") && warns("edges.txt", "a b 1\nb c 5\nb d 2\n"));

    sandbox.write("c.qasm", sandbox.read("c.qasm").replace("// problem fingerprint: ", "// "));
    assert!(!warns("same.txt", "a b 1\nb c 5\nc d 2\n") && warns("heavier.txt", "a b 2\nb c 5\nc d 2\n"));
}

#[test]
fn angles_that_lose_to_chance_keep_no_gain_and_are_warned_of() {
    let (sandbox, flags) = (with_ring(Sandbox::new()), "ring.txt -k 2 --gamma 0.3 --beta=-0.4 --effort fast");
    let report = sandbox.run(&format!("run {flags} --simulate-noise --method prediction --json")).json();
    assert!(figure(&report, "noiseless") < 30.0 && report["expected"]["kept"].is_null());
    assert!(sandbox.run(&format!("run {flags} --submit --dry-run")).err.contains("no better than a random"));
}
