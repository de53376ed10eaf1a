//! `qkc sweep`: resuming, sharding, staleness and failures.

use serde_json::Value;

use crate::sandbox::{Sandbox, wait_until};

/// Three graphs × (two penalties for dicke-rqubo + xy) × two targets.
const PLAN: &str = r#"
title = "<b>trial</b>"
models = ["dicke-rqubo", "xy"]
penalties = ["tight", 30]
targets = ["ibm_boston", "noiseless"]
effort = "fast"
shots = 200
[[graphs]]
files = ["g.csv"]
[[graphs]]
generator = "erdos-renyi"
vertices = 4
heavy_edge = 10
count = 2
"#;

fn with_plan() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("plan.toml", PLAN);
    sandbox
}

fn published(sandbox: &Sandbox, folder: &str) -> [String; 3] {
    ["results.csv", "results.json", "report.html"].map(|name| sandbox.read(&format!("{folder}/{name}")))
}

fn runs(sandbox: &Sandbox, folder: &str) -> Vec<Value> {
    serde_json::from_value(serde_json::from_str::<Value>(&published(sandbox, folder)[1]).unwrap()["runs"].clone())
        .unwrap()
}

#[test]
fn a_sweep_agrees_with_single_runs_and_publishes_everything() {
    let sandbox = with_plan();
    assert_eq!(sandbox.run("sweep plan.toml -o out --json").json()["runs"], 18);
    let [table, _, page] = published(&sandbox, "out");
    assert_eq!(table.lines().count(), 19);
    assert!(
        page.matches("<svg").count() == sandbox.files("out/figures").len()
            && sandbox.path("out/figures/gates-1.svg").exists()
            && page.contains("&lt;b&gt;trial")
            && !page.contains("<b>")
    );
    // The second penalty reuses the first one's route.
    let mut single = sandbox.run("run g.csv --penalty 30 --simulate-noise --effort fast --shots 200 --json").json();
    single.as_object_mut().unwrap().remove("counts");
    assert_eq!(runs(&sandbox, "out")[1]["report"], single);
}

#[test]
fn killed_and_sharded_sweeps_end_like_an_unbroken_one() {
    let sandbox = with_plan();
    sandbox.run("sweep plan.toml -o whole").ok();
    let mut child = sandbox.spawn("sweep plan.toml -o killed --threads 1");
    wait_until(|| sandbox.files("killed/runs").len() >= 2);
    child.kill().and_then(|()| child.wait()).unwrap();
    sandbox.write(
        &format!("killed/runs/{}", sandbox.files("killed/runs")[0].file_name().unwrap().display()),
        "{\"format\": 1, \"cut off",
    );
    assert!(sandbox.run("sweep plan.toml -o killed").ok().err.contains("already stored"));
    sandbox.run("sweep plan.toml -o shards --shard 2/3").ok();
    sandbox.run("sweep plan.toml -o shards --merge").fails(1, "12 not run");
    ["1/3", "3/3"]
        .into_iter()
        .for_each(|shard| drop(sandbox.run(&format!("sweep plan.toml -o shards --shard {shard}")).ok()));
    sandbox.run("sweep plan.toml -o shards --merge").ok();
    assert!(
        published(&sandbox, "killed") == published(&sandbox, "whole")
            && published(&sandbox, "shards") == published(&sandbox, "whole")
    );
}

#[cfg(unix)]
#[test]
fn a_running_sweep_shares_its_folder_only_with_shards() {
    let sandbox = with_plan();
    sandbox.write("other.toml", "k = 2\ntargets = 'noiseless'\n[[graphs]]\nfiles = ['g.csv']\n");
    let first = sandbox.spawn("sweep plan.toml -o out --threads 1");
    wait_until(|| !sandbox.files("out/runs").is_empty());
    crate::sandbox::signal(&first, "STOP");
    let refused = ["", "--merge"].map(|flag| sandbox.run(&format!("sweep other.toml -o out {flag}")));
    let shards = ["2/3", "3/3"].map(|shard| sandbox.spawn(&format!("sweep plan.toml -o out --shard {shard}")));
    let shards = shards.map(|shard| shard.wait_with_output().unwrap());
    crate::sandbox::signal(&first, "CONT");
    assert!(first.wait_with_output().unwrap().status.success() && shards.iter().all(|shard| shard.status.success()));
    for second in refused {
        second.fails(1, "another sweep is running in out");
    }
    assert!(runs(&sandbox, "out").len() == 18 && !sandbox.path("out/sweep.lock").exists());
    assert!(!sandbox.run("sweep plan.toml -o out").ok().err.contains("loses"));
    assert!(sandbox.run("sweep other.toml -o out").ok().err.contains("loses 18 rows"));
}

#[test]
fn a_changed_input_or_plan_is_run_afresh() {
    let sandbox = with_plan();
    sandbox.run("sweep plan.toml -o out").ok();
    sandbox.write("g.csv", "Ann,Bo,7\n");
    assert!(sandbox.run("sweep plan.toml -o out").ok().err.contains("12 of 18 runs are already stored"));
    assert_eq!(runs(&sandbox, "out")[0]["report"]["optimum"]["value"], 7.0);
    sandbox.write("plan.toml", PLAN.replace("shots = 200", "shots = 100").replace("\"ibm_boston\", ", ""));
    assert!(!sandbox.run("sweep plan.toml -o out").ok().err.contains("already stored"));
    assert!(
        runs(&sandbox, "out").iter().all(|run| run["report"]["shots"] == 100)
            && !sandbox.path("out/figures/gates-1.svg").exists()
    );
}

#[test]
fn a_failed_run_is_recorded_and_stops_no_other() {
    let sandbox = Sandbox::new();
    sandbox.write("=cmd.txt", "a b\n");
    sandbox.write("plan.toml", "k = [200, 2]\neffort = 'fast'\n[[graphs]]\nfile = '=cmd.txt'\n");
    sandbox.run("sweep plan.toml -o out --shard 1/1").fails(1, "needs 398 qubits");
    sandbox.run("sweep plan.toml -o out").fails(1, "needs 398 qubits");
    assert_eq!(Vec::from_iter(runs(&sandbox, "out").iter().map(|run| run["status"].clone())), ["failed", "ok"]);
    assert!(sandbox.read("out/results.csv").contains("\n'=cmd.txt,"));
}

#[test]
fn a_refusal_names_the_plans_keys() {
    let sandbox = Sandbox::new();
    let ten = "[1, 2, 3, 4, 5, 6, 7, 8, 9, 10]";
    let too_many = format!("layers = {ten}\nrounds = {ten}\npenalties = {ten}\nk = {:?}", [2; 101]);
    for (keys, said) in [
        ("memory_per_run = '1k'\nmethod = 'trajectories'", "`memory_per_run`"),
        ("max_evaluations = 3", "add optimizer = \"cobyla\" or `tune_noisy`"),
        ("layers = [1, 0]", "`layers` is 0"),
        ("warm_starts = 'classical'\nmodels = 'dicke-rqubo'", "models = \"xy\""),
        (&too_many, "it has 101000 runs"),
    ] {
        sandbox.write("plan.toml", format!("effort = 'fast'\n{keys}\n[[graphs]]\nfile = 'g.csv'\n"));
        assert!(!sandbox.run("sweep plan.toml -o out").fails(1, said).err.contains("--max"));
    }
}

#[test]
fn a_typo_in_the_plan_names_its_key() {
    let sandbox = with_plan();
    let typos = [
        ("shots =", "shoots =", "line 7"),
        ("heavy_edge", "heavy", "`heavy`"),
        ("\"xy\"", "\"yx\"", "models"),
        ("30]", "\"t=2\"]", "penalties"),
        ("count = 2", "count = 0", "`count`"),
    ];
    for (right, wrong, said) in typos {
        sandbox.write("plan.toml", PLAN.replace(right, wrong));
        sandbox.run("sweep plan.toml -o out").fails(1, said);
    }
    assert!(!sandbox.path("out").exists());
}

#[cfg(unix)]
#[test]
fn slurm_gets_an_array_a_dependent_merge_and_the_users_options() {
    let mut sandbox = with_plan();
    sandbox.install_sbatch();
    sandbox
        .run(r#"sweep plan.toml -o "it's \$(touch x) %a" --slurm --shards 3 --seed 5 -- --time=5 '--comment=a b'"#)
        .ok();
    let log = sandbox.read("sbatch.log");
    assert!(
        log.contains("--array=1-3\n")
            && log.contains("--dependency=afterany:41\n")
            && log.matches("--time=5\n--comment=a b\n").count() == 2
    );
    sandbox.run("sweep plan.toml -o local --seed 5").ok();
    assert!(published(&sandbox, "it's $(touch x) %a") == published(&sandbox, "local") && !sandbox.path("x").exists());
}

#[cfg(unix)]
#[test]
fn the_users_array_sets_the_shards_and_spares_the_merge() {
    let mut sandbox = with_plan();
    sandbox.install_sbatch();
    sandbox.run("sweep plan.toml -o out --slurm -- --array 0-1").ok();
    assert_eq!(
        Vec::from_iter(sandbox.read("sbatch.log").lines().filter(|line| line.contains("-array"))),
        ["--array=1-2"]
    );
    assert_eq!(runs(&sandbox, "out").len(), 18);
    sandbox.run("sweep plan.toml -o out --slurm -- -a 3,5").fails(2, "every shard once");
    sandbox.run("sweep plan.toml -o out --slurm --shards 3 -- --array=1-4%2").fails(2, "4 tasks");
}
