//! A doubt about an input follows its results everywhere, and a flag settles it.

use serde_json::Value;

use crate::fake_ibm::Fake;
use crate::sandbox::Sandbox;

const MATRIX: &str = "-1 2 0 0\n2 -3 1 0\n0 1 -2 0\n0 0 0 0\n";

fn has_doubt(document: &Value) -> bool {
    document["doubts"][0].as_str().is_some_and(|doubt| doubt.contains("--as qubo"))
}

#[test]
fn a_doubt_is_in_every_report_and_in_the_question() {
    let (_fake, sandbox) = Fake::start();
    sandbox.write("q.txt", MATRIX);
    for command in ["inspect", "run", "compile --logical", "resources --effort fast --model rqubo", "export -o q.lp"] {
        let finished = sandbox.run(&format!("{command} q.txt --quiet --json"));
        assert!(finished.err.contains("--as qubo") && has_doubt(&finished.json()), "{command}");
    }
    let submitted = sandbox.run("run q.txt -k 2 --submit --yes --no-wait --effort fast");
    assert!(submitted.err.lines().any(|line| line.starts_with("Doubt") && line.contains("--as qubo")), "{submitted:?}");
    assert!(has_doubt(&sandbox.run("jobs result job1 --wait --json").json()));
}

#[test]
fn a_plan_key_settles_a_doubt() {
    let sandbox = Sandbox::new();
    sandbox.write("q.txt", MATRIX);
    let graphs = "[[graphs]]\nfiles = 'q.txt'\n";
    sandbox.write(
        "plan.toml",
        format!("targets = 'noiseless'\n{graphs}{graphs}read = {{ as = 'qubo', header = 'no' }}\n"),
    );
    sandbox.run("sweep plan.toml -o out --json").json();
    let results: Value = serde_json::from_str(&sandbox.read("out/results.json")).unwrap();
    assert!(results["runs"][0]["doubts"][0].as_str().unwrap().contains("read.as = \"qubo\""));
    assert!(results["runs"][1].get("doubts").is_none());
    assert_eq!(results["runs"][1]["report"]["optimum"]["value"], -3.0);
}
