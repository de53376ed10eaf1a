//! Warm starts and rounds, simulated and against the fake service.

use serde_json::{Value, json};

use crate::fake_ibm::{Fake, Fault, Step};
use crate::sandbox::{Sandbox, wait_until};

const SUBMIT: &str = "run g.csv --submit --yes --effort fast --shots 60 --json";

fn column(report: &Value, side: &str, key: &str) -> Vec<Value> {
    report[side].as_array().unwrap().iter().map(|round| round[key].clone()).collect()
}

#[test]
fn without_a_mixer_the_start_is_what_is_measured() {
    let sandbox = Sandbox::new();
    sandbox.write("start.csv", "name,part\nDi,2\nAnn,0\nBo,0\nCy,1\n");
    let report = sandbox
        .run("run g.csv --warm-start start.csv --warm-epsilon 0.2 --gamma 0.4 --beta 0 --probabilities p.csv --json")
        .json();
    assert!(report["model"] == "xy" && report["warm_start"]["value"] == 7.0 && report["beats_start"] == true);
    let line = sandbox.read("p.csv").lines().find(|line| line.starts_with("100010001001,")).unwrap().to_owned();
    assert!((line[13..].parse::<f64>().unwrap() - 0.8f64.powi(4)).abs() < 1e-12);
    sandbox.write("report.json", report.to_string());
    let again = sandbox.run("run g.csv --warm-start report.json --json").json();
    assert!(again["warm_start"]["value"] == 10.0 && again["beats_start"] == false);
    assert!(sandbox.run("run g.csv -k 2 --warm-start classical").ok().out.contains("no shot beat it"));
}

#[test]
fn what_cannot_start_warm_is_refused() {
    let sandbox = Sandbox::new();
    for (content, said) in [
        ("Ann,0\nBo,1\nCy,2\n", "no part for Di"),
        ("Ann,0\nBo,1\nCy,3\nDi,0\n", "line 3: `Cy` has `3`; give it a whole number from 0 to 2"),
        ("Ann,0\nBob,1\n", "line 2: `Bob` is not in the problem"),
        ("Ann,0\nAnn,1\n", "listed twice"),
        (r#"{"best": null, "optimum": {"partition": {"Ann": 0}}}"#, "no answer"),
    ] {
        sandbox.write("start", content);
        sandbox.run("run g.csv --warm-start start").fails(1, said);
    }
    sandbox.run("compile g.csv --warm-start classical --model dicke-rqubo").fails(2, "--model xy");
    sandbox.run("run g.csv --rounds 2 --method prediction").fails(2, "rounds need samples");
    sandbox.run("run g.csv --rounds 2 -k 200").fails(1, "rounds need samples");
    sandbox.run("run g.csv --warm-epsilon 0.1").fails(2, "--warm-start");
}

#[test]
fn the_tuners_refusal_is_not_blamed_on_the_rounds() {
    let sandbox = Sandbox::new();
    let finished = sandbox.run("run g.csv -k 30 -p 2 --effort fast --optimizer cobyla --rounds 2");
    let refusal = finished.fails(1, "leave out --optimizer cobyla").err;
    assert!(!refusal.contains("rounds need samples"), "{refusal}");
}

#[test]
fn rounds_stand_beside_their_control() {
    let sandbox = Sandbox::new();
    for noise in ["", "--simulate-noise --effort fast"] {
        let report = sandbox.run(&format!("run g.csv --rounds 3 --shots 50 --plot rounds.svg --json {noise}")).json();
        let [circuit, control] = ["rounds", "control"].map(|side| column(&report, side, "optimal_probability"));
        assert!(
            circuit.len() == 3
                && circuit[2] == report["optimal_probability"]
                && circuit[0].as_f64() > control[0].as_f64()
        );
        // Uniformly, 3! · 2 of the 3⁴ partitions are optimal.
        assert!(
            (control[0].as_f64().unwrap() - 12.0 / 81.0).abs() < 1e-12 && control[2].as_f64() > control[0].as_f64()
        );
        assert!(
            report["best"]["value"] == 10.0 && report["shots"] == 50 && sandbox.read("rounds.svg").contains("control")
        );
    }
}

#[test]
fn a_sweep_varies_both_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", "warm_starts = ['none', 'classical']\nrounds = [0, 2]\ntargets = 'noiseless'\nshots = 50\n[[graphs]]\nfiles = 'g.csv'\n");
    assert_eq!(sandbox.run("sweep plan.toml -o out --json").json()["runs"], 4);
    let runs: Value = serde_json::from_str(&sandbox.read("out/results.json")).unwrap();
    let single = sandbox.run("run g.csv --warm-start classical --rounds 2 --shots 50 --json").json();
    for key in ["rounds", "control", "warm_start", "beats_start", "best"] {
        assert_eq!(runs["runs"][3]["report"][key], single[key], "{key}");
    }
    assert!(
        runs["runs"][0]["model"] == "xy" && sandbox.read("out/report.html").contains("xy from classical, 2 rounds")
    );
}

#[test]
fn each_round_is_one_job_and_none_is_repeated() {
    let (fake, sandbox) = Fake::start();
    fake.service().usage = json!({ "usage_consumed_seconds": 595, "usage_limit_seconds": 600 });
    sandbox.run(&format!("{SUBMIT} --rounds 3")).fails(1, "the rounds need about 6 s");
    fake.service().usage = json!({});
    let finished = sandbox.run(&format!("{SUBMIT} --rounds 3"));
    assert!(finished.err.matches("QPU time").count() == 1 && finished.err.contains("in all for 3 rounds"));
    let report = finished.json();
    assert_eq!(column(&report, "rounds", "job_id"), ["job1", "job2", "job3"]);
    assert!(report["best"]["value"] == 10.0 && report["control"].as_array().unwrap().len() == 3);
    let pairs = |job: usize| {
        let qasm = fake.service().jobs[job].body["params"]["pubs"][0][0].as_str().unwrap().to_owned();
        (Vec::from_iter(qasm.lines().filter(|line| line.starts_with("cz ")).map(String::from)), qasm)
    };
    assert!(pairs(0).0 == pairs(2).0 && pairs(0).1 != pairs(2).1);
    let again = sandbox.run(&format!("{SUBMIT} --rounds 3"));
    assert!(again.err.contains("nothing was sent") && again.json() == report && fake.jobs() == 3);
    assert_eq!(sandbox.run("jobs result job3 --json").json(), report);
    assert_eq!(column(&sandbox.run(&format!("{SUBMIT} --rounds 4")).json(), "rounds", "job_id")[2..], ["job3", "job4"]);
}

#[cfg(unix)]
#[test]
fn the_same_command_goes_on_after_any_interruption() {
    let (fake, sandbox) = Fake::start();
    let (command, done) = (format!("{SUBMIT} --rounds 3"), vec![json!({ "status": "Completed" })]);
    let locks = || sandbox.files("data/jobs").iter().filter(|path| path.to_string_lossy().contains("/rounds-")).count();
    sandbox.write("data/jobs/rounds-abandoned.lock", "");
    sandbox.run(&format!("{SUBMIT} --rounds 1")).ok();
    assert_eq!(locks(), 0);
    fake.service().script = vec![json!({ "status": "Failed" })];
    sandbox.run(&command).fails(1, "goes on from round 2");
    fake.service().script = vec![json!({ "status": "Queued" })];
    let (polls, child) = (fake.requests(Step::Status), sandbox.spawn(&command));
    wait_until(|| fake.jobs() == 3 && fake.requests(Step::Status) > polls);
    sandbox.run(&command).fails(1, "another qkc is running these rounds");
    assert_eq!(locks(), 1);
    crate::sandbox::press_ctrl_c(child).fails(1, "the same command");
    assert_eq!(locks(), 0);
    fake.service().jobs[2].states = done.clone();
    fake.service().script = done;
    fake.fail(Step::Submit, Fault::SilenceAfter, 1);
    let mut child = sandbox.spawn(&command);
    wait_until(|| fake.jobs() == 4);
    child.kill().unwrap();
    child.wait().unwrap();
    fake.service().lagging_listings = 1;
    assert_eq!(column(&sandbox.run(&command).json(), "rounds", "job_id"), ["job1", "job3", "job4"]);
    assert_eq!((fake.requests(Step::Submit), locks()), (4, 0));
}

#[test]
fn the_sixth_job_of_a_minute_waits() {
    let (fake, sandbox) = Fake::start();
    assert!(!sandbox.run(&format!("{SUBMIT} --rounds 5")).ok().err.contains("five jobs a minute"));
    let then = jiff::Timestamp::now() - jiff::SignedDuration::from_secs(48);
    for path in sandbox.files("data/jobs").into_iter().filter(|path| path.extension().unwrap() == "json") {
        let mut record: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        record["created"] = json!(format!("{then:.0}"));
        std::fs::write(path, record.to_string()).unwrap();
    }
    sandbox.run(&format!("{SUBMIT} --rounds 6")).ok();
    assert!(fake.jobs() == 6 && jiff::Timestamp::now().duration_since(then).as_secs() >= 60);
}

#[test]
fn the_start_alone_is_what_an_idle_circuit_gives() {
    let sandbox = Sandbox::new();
    sandbox.write("m.cnf", "p cnf 4 3\n1 -2 3 0\n-1 2 4 -3 0\n2 0\n");
    sandbox.write("m.lp", "min\n3 a + b + 2 c - d + [ 4 a * d ] / 2\nst\nr: a + b + c = 1\nbin\na b c d\nend\n");
    for problem in ["g.csv", "g.csv -k 2", "m.cnf", "m.lp"] {
        let idle = format!("run {problem} --warm-start classical --warm-epsilon 0.3 --gamma 0 --beta 0 --repair");
        let report = sandbox.run(&format!("{idle} --json")).json();
        let gap = |a: &Value, b: &Value| (a.as_f64().unwrap() - b.as_f64().unwrap()).abs();
        assert!(gap(&report["warm_start"]["mean_value"], &report["expected"]["value"]) < 1e-9, "{problem}");
        let repaired = |side: &str| &report["repair"][side]["optimal_probability"];
        assert!(gap(repaired("start"), repaired("circuit")) < 0.03, "{problem}");
    }
    let idle = "run g.csv --warm-start classical --gamma 0 --beta 0 --simulate-noise --effort fast";
    assert!(!sandbox.run(idle).ok().out.contains("keeps"));
}

#[test]
fn starts_are_read_as_pandas_writes_them() {
    let sandbox = Sandbox::new();
    for content in [
        ",name,part\n0,Di,1\n1,Ann,0\n2,Bo,0\n3,Cy,1\n",
        ",0\nDi,1\nAnn,0\nBo,0\nCy,1\n",
        "part,name\n1,Di\n0,Ann\n0,Bo\n1,Cy\n",
        "Di,True\nAnn,False\nBo,False\nCy,True\n",
    ] {
        sandbox.write("start", content);
        let report = sandbox.run("run g.csv -k 2 --warm-start start --warm-epsilon 0.25 --json").json();
        assert_eq!(
            report["warm_start"]["probabilities"],
            json!([[0.75, 0.25], [0.75, 0.25], [0.25, 0.75], [0.25, 0.75]])
        );
    }
    assert!(sandbox.run("run g.csv -k 2 --warm-start start --warm-epsilon 0.9").ok().err.contains("start away"));
}
