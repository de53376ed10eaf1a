//! Rows, integers and higher terms through every command.

use serde_json::{Value, json};

use crate::fake_ibm::Fake;
use crate::sandbox::{Sandbox, project};

const FILES: [(&str, &str, f64); 3] = [
    ("examples/deliveries.lp", "d.lp", 15.0),
    ("tests/fixtures/models/ranged.mps", "r.mps", 10.0),
    ("tests/fixtures/models/small.wcnf", "s.wcnf", 2.0),
];

fn with_files(sandbox: Sandbox) -> Sandbox {
    FILES.iter().for_each(|(from, to, _)| sandbox.write(to, std::fs::read(project(from)).unwrap()));
    sandbox
}

#[test]
fn a_job_is_decoded_from_its_record_alone() {
    for (_, file, optimum) in FILES {
        let (fake, sandbox) = Fake::start();
        let sandbox = with_files(sandbox);
        let report =
            sandbox.run(&format!("run {file} --submit --yes --effort fast --shots 800 --repair --json")).json();
        assert!(report["best"]["value"] == optimum && report["optimum"]["value"] == optimum, "{report}");
        let (row, sent) = (report["broken_rows"][0]["row"].as_str().unwrap(), fake.service().jobs[0].body.to_string());
        assert!(!sent.contains(row) && !sent.contains("bakery"), "{row}");
        std::fs::remove_file(sandbox.path(file)).unwrap();
        assert_eq!(sandbox.run("jobs result job1 --json").json(), report);
    }
}

#[test]
fn a_sweep_and_a_circuit_file_agree_with_single_runs() {
    let sandbox = with_files(Sandbox::new());
    sandbox.write("plan.toml", "effort = 'fast'\nrepair = true\n[[graphs]]\nfiles = ['d.lp', 'r.mps', 's.wcnf']\n");
    sandbox.run("sweep plan.toml -o out").ok();
    let runs: Value = serde_json::from_str(&sandbox.read("out/results.json")).unwrap();
    assert_eq!(runs["runs"].as_array().unwrap().len(), FILES.len());
    for ((_, file, _), run) in FILES.iter().zip(runs["runs"].as_array().unwrap()) {
        let single = sandbox.run(&format!("run {file} --simulate-noise --effort fast --repair --json")).json();
        sandbox.run(&format!("compile {file} --effort fast -o c.qasm")).ok();
        let scored =
            sandbox.run(&format!("run c.qasm --simulate-noise --problem {file} --plot answer.svg --json")).json();
        for key in ["model", "problem", "best", "guessing", "broken_rows", "expected", "repair", "optimal_probability"]
        {
            assert_eq!(run["report"][key], single[key], "{file} {key}");
        }
        let feasible = |report: &Value| report["feasible_probability"].as_f64().unwrap();
        assert!((feasible(&scored) - feasible(&single)).abs() < 1e-9 && scored["model"] == single["model"]);
    }
}

#[test]
fn an_export_has_the_constrained_optimum_or_is_refused() {
    let sandbox = with_files(Sandbox::new());
    for (arguments, optimum) in [("d.lp", 15.0), ("d.lp --model rqubo", 15.0), ("r.mps", 10.0)] {
        sandbox.run(&format!("export {arguments} -o out.lp")).ok();
        let found = sandbox.run("inspect out.lp --solve --json").json()["optimum"]["value"].as_f64().unwrap();
        assert!((found - optimum).abs() < 1e-9, "{arguments}: {found}");
    }
    sandbox.run("export s.wcnf -o out.coo").fails(2, "cannot hold higher-order terms");
    sandbox.run("export g.csv -k 4 --model binary -o out.lp").fails(2, "cannot hold higher-order terms");
    assert!(sandbox.run("inspect d.lp --penalty 0.5").ok().err.contains("not above the proven bound at"));
    sandbox.run("run r.mps --model xy").fails(2, "one-hot rows");
}

#[test]
fn rows_that_contradict_each_other_are_said_to() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "odd.lp",
        "Minimize\n a + b + c\nSubject To\n a + b = 1\n b + c = 1\n a + c = 1\nBinaries\n a b c\nEnd\n",
    );
    for command in ["inspect odd.lp --solve --json", "run odd.lp --repair --plot none.svg --json"] {
        let finished = sandbox.run(command);
        assert!(finished.err.contains("no feasible point"), "{command}");
        assert_eq!(finished.json()["optimum"], Value::Null);
    }
}

#[test]
fn the_binary_model_stands_beside_the_six() {
    let sandbox = Sandbox::new();
    let runs = sandbox.run("run g.csv -k 4 --model all,binary --json").json()["runs"].clone();
    let [one_hot, .., binary] = &runs.as_array().unwrap()[..] else { panic!("{runs}") };
    assert!(runs.as_array().unwrap().len() == 7 && binary["model"] == "binary");
    assert_eq!(
        (json!(2 * binary["qubits"].as_u64().unwrap()), &binary["best"]["value"]),
        (one_hot["qubits"].clone(), &binary["optimum"]["value"])
    );
    assert!(binary["feasible_probability"].as_f64().unwrap() > 1.0 - 1e-12);
}
