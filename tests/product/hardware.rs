//! The binary against the fake service. What matters most is how many jobs exist afterwards.

use serde_json::{Value, json};

use crate::fake_ibm::{CRN, Fake, Fault, KEY, Step};
use crate::sandbox::{Finished, Sandbox, project, wait_until};

const SUBMIT: &str = "run g.csv --submit --yes --effort fast --shots 500 --json";

fn states(words: &[&str]) -> Vec<Value> {
    words.iter().map(|word| json!({ "status": word })).collect()
}

#[track_caller]
fn assert_answer(report: &Value) {
    assert!(report["method"] == "hardware" && report["best"]["value"] == 10.0 && report["shots"] == 500, "{report}");
    assert!(report["approximation_ratio"].as_f64().unwrap() > 0.75);
}

/// Most of the time is spent in back-off, so the cases run side by side.
fn each<T: Send>(cases: impl IntoIterator<Item = T>, test: impl Fn(T, Fake, Sandbox) + Sync) {
    std::thread::scope(|scope| {
        for case in cases {
            scope.spawn(|| {
                let (fake, sandbox) = Fake::start();
                test(case, fake, sandbox);
            });
        }
    });
}

#[test]
fn a_job_is_summarised_sent_awaited_and_kept() {
    let (fake, mut sandbox) = Fake::start();
    fake.service().script = states(&["Queued", "Validating", "RUNNING", "Completed"]);
    let finished = sandbox.run(SUBMIT);
    ["live calibration of 2026-09-01", "14 jobs", "500 a circuit", "two-qubit gates", "estimated success", "QPU time"]
        .iter()
        .for_each(|said| assert!(finished.err.contains(said), "{said}"));
    let report = finished.json();
    assert_answer(&report);
    assert!(report["job_id"] == "job1" && fake.jobs() == 1 && !fake.service().jobs[0].body.to_string().contains("Ann"));
    std::fs::remove_file(sandbox.path("g.csv")).unwrap();
    sandbox.variables.clear();
    assert_eq!(sandbox.run("jobs result job1 --json").json(), report);
    assert!(sandbox.files("data/jobs").iter().all(|path| !std::fs::read_to_string(path).unwrap().contains(KEY)));
}

#[test]
fn all_encodings_agree_on_a_wide_register() {
    let counts = [("sampler", false), ("sampler", true), ("executor", false)].map(|(program, prefers_qiskit)| {
        let (fake, sandbox) = Fake::start();
        fake.service().prefers_qiskit = prefers_qiskit;
        // These angles set every other bit, apart from noise, so any slip in the order of bits shows.
        let terms: String = (0..139).map(|i| format!("{i} {i} {}\n", if i % 2 == 0 { -1 } else { 1 })).collect();
        sandbox.write("wide.coo", format!("# vartype=BINARY\n{terms}"));
        let angles = "--gamma 1.5707963267948966 --beta 0.7853981633974483";
        let report = sandbox
            .run(&format!("run wide.coo --submit --yes --effort fast --shots 40 --json {angles} --program {program}"))
            .json();
        assert!(report["best"]["value"] == -70.0 && report["counts"]["10".repeat(69) + "1"].as_u64() > Some(5));
        report["counts"].clone()
    });
    assert!(counts[0] == counts[1] && counts[1] == counts[2]);
}

#[test]
fn all_models_and_all_options_go_as_one_job() {
    let (fake, sandbox) = Fake::start();
    let options =
        "--model all --fractional --dynamical-decoupling XY4 --twirling measure --tag 'a&b=c' --max-execution-time 99";
    let document = sandbox.run(&format!("{SUBMIT} {options}")).json();
    assert!(document["runs"].as_array().unwrap().len() == 6 && document["job_id"] == "job1" && fake.jobs() == 1);
    assert_answer(&document["runs"][4]);
    let mut body = fake.service().jobs[0].body.clone();
    let expected = json!({ "dynamical_decoupling": { "enable": true, "sequence_type": "XY4" }, "twirling": { "enable_gates": false, "enable_measure": true } });
    assert!(body["params"]["options"] == expected && body["cost"] == 99 && body["tags"][2] == "a&b=c");
    let dry = sandbox.run(&format!("{SUBMIT} {options} --dry-run")).json();
    body["tags"][1] = dry["tags"][1].clone();
    assert!(dry == body && fake.jobs() == 1);
}

#[test]
fn nothing_is_sent_that_should_not_be() {
    let (fake, mut sandbox) = Fake::start();
    sandbox.run("run g.csv --submit").fails(2, "--yes");
    let refusals = [
        ("--fractional --twirling gates", 2, "cannot twirl"),
        ("--program executor --dynamical-decoupling", 2, "executor has no"),
        ("--tag 1 --tag 2 --tag 3 --tag 4 --tag 5 --tag 6 --tag 7", 2, "7 tags"),
        ("--max-execution-time 1", 2, "below the estimated"),
        ("--target nowhere", 1, "it has ibm_boston (150 qubits, 14 jobs queued)"),
        ("--target ../jobs", 2, "no IBM device"),
        ("-k 50", 1, "needs 196 qubits"),
    ];
    refusals
        .into_iter()
        .for_each(|(flags, code, said)| drop(sandbox.run(&format!("{SUBMIT} {flags}")).fails(code, said)));
    fake.service().basis_gates.truncate(4);
    sandbox.run(&format!("{SUBMIT} --fractional")).fails(2, "no fractional gates");
    let exhausted = [
        json!({ "usage_consumed_seconds": 599, "usage_limit_seconds": 600 }),
        json!({ "usage_consumed_ru": 7, "usage_limit_ru": 7 }),
        json!({ "usage_limit_reached": true }),
    ];
    for usage in exhausted {
        fake.service().usage = usage;
        sandbox.run(SUBMIT).fails(1, "usage limit");
    }
    sandbox.variables.clear();
    let offline = sandbox.run(&format!("{SUBMIT} --dry-run --gamma {0} --beta {0}", ["1"; 60].join(","))).ok();
    assert!(offline.err.contains("built-in calibration of 2026-04-17") && offline.err.contains("mostly noise"));
    assert_eq!(fake.requests(Step::Submit), 0);
}

#[test]
fn resource_units_limit_a_job_at_about_a_minute_each() {
    let (fake, sandbox) = Fake::start();
    let leave = |units: f64| {
        fake.service().usage = json!({
            "usage_consumed_ru": 10.0 - units, "usage_limit_ru": 10, "time_available_at": "2027-01-05T09:30:00.000Z",
        });
    };
    let long_job = SUBMIT.replace("--shots 500", "--shots 400000");
    leave(0.1);
    for target in ["ibm_boston", "least-busy"] {
        let refused = sandbox.run(&format!("{long_job} --target {target}"));
        refused.fails(1, "0.1 resource units (about 6 s, at an estimated").fails(1, "renew on 2027-01-05 at 09:30 UTC");
    }
    leave(0.0);
    sandbox.run(SUBMIT).fails(1, "renew on 2027-01-05");
    assert_eq!(fake.requests(Step::Submit), 0);
    // This job of 2.1 s is within the uncertainty of the rate.
    leave(0.033);
    assert!(sandbox.run(SUBMIT).ok().err.contains("may stop it"));
    leave(0.1);
    assert!(!sandbox.run(SUBMIT).ok().err.contains("may stop it"));
}

#[test]
fn an_allocation_is_no_cap() {
    let (fake, sandbox) = Fake::start();
    fake.service().usage = json!({ "usage_consumed_seconds": 900, "usage_allocation_seconds": 600 });
    assert!(sandbox.run(SUBMIT).ok().err.contains("fair-share"));
    assert_eq!(fake.jobs(), 1);
}

#[test]
fn the_time_estimate_has_one_overhead_and_the_devices_own_delay() {
    let sandbox = Sandbox::new();
    let dry = |flags: &str| sandbox.run(&format!("run g.csv --submit --dry-run --effort fast {flags}"));
    dry("--model all --shots 100 --max-execution-time 3").ok();
    dry("--shots 10000 --max-execution-time 5").ok();
    dry("--shots 10000 --max-execution-time 41 --target ibm_miami").fails(2, "below the estimated 42");
    dry("--shots 3000000 --target ibm_miami").fails(2, "over 10800 s");
    let miami = |folder: &str| std::fs::read_to_string(project(&format!("{folder}/ibm_miami.json"))).unwrap();
    sandbox.write("phoenix.json", miami("calibrations").replace("ibm_miami", "ibm_phoenix"));
    dry("--shots 10000 --max-execution-time 3 --target phoenix.json").ok();
    for folder in ["backends", "calibrations"] {
        sandbox
            .write("new.json", miami(folder).replace("ibm_miami", "ibm_new").replace("Nighthawk r1", "Nighthawk r2"));
        sandbox.run("calibrations import new.json").ok();
    }
    dry("--shots 10000 --max-execution-time 3 --target ibm_new").ok();
    assert!(dry("--target ibm_torino").ok().err.contains("is retired"));
}

#[test]
fn least_busy_is_online_and_large_enough() {
    let (fake, sandbox) = Fake::start();
    fake.service().devices = vec![
        ("ibm_busy", "online", 90, 150),
        ("ibm_paused", "paused", 0, 150),
        ("ibm_tiny", "online", 1, 5),
        ("ibm_free", "online", 3, 150),
    ];
    assert_answer(&sandbox.run(&format!("{SUBMIT} --target least-busy")).json());
    assert_eq!(fake.service().jobs[0].body["backend"], "ibm_free");
    sandbox.run(&format!("{SUBMIT} --target least-busy -k 50")).fails(1, "no online device can take");
    sandbox.run(SUBMIT).fails(1, "ibm_paused (150 qubits, paused, 0 jobs queued)");
    sandbox.run("compile g.csv --target least-busy").fails(2, "--submit");
    assert_eq!(fake.jobs(), 1);
}

#[test]
fn results_are_stored_as_they_came_and_may_hold_nan() {
    let (fake, mut sandbox) = Fake::start();
    fake.service().writes_nan = true;
    let report = sandbox.run(SUBMIT).json();
    assert_answer(&report);
    fake.fail(Step::Results, Fault::Html, 100);
    sandbox.run(&format!("{SUBMIT} --seed 2")).fails(1, "job2");
    let stored = sandbox.files("data/jobs").into_iter().map(|path| std::fs::read_to_string(path).unwrap());
    let stored = stored.collect::<String>();
    assert!(stored.contains("[NaN, -Infinity, ") && stored.contains("<html>"));
    fake.service().faults.clear();
    assert_answer(&sandbox.run("jobs result job2 --json").json());
    sandbox.variables.clear();
    assert_eq!(sandbox.run("jobs result job1 --json").json(), report);
}

#[test]
fn waiting_ends_when_the_job_is_gone() {
    let (fake, sandbox) = Fake::start();
    fake.service().script = states(&["Queued"]);
    let child = sandbox.spawn(SUBMIT);
    wait_until(|| fake.requests(Step::Status) > 0);
    fake.service().deleted.push(0);
    Finished::from(child.wait_with_output().unwrap()).fails(1, "job1 is gone");
    assert_eq!(sandbox.run("jobs status job1 --json").json()["status"], "gone");
}

#[test]
fn a_submission_that_times_out_is_adopted() {
    let (fake, mut sandbox) = Fake::start();
    sandbox.set("QKC_TIMEOUT", "2");
    fake.fail(Step::Submit, Fault::SilenceAfter, 1);
    assert_answer(&sandbox.run(SUBMIT).json());
    assert!(fake.jobs() == 1 && fake.requests(Step::Submit) == 1 && fake.requests(Step::List) > 0);
}

#[test]
fn every_read_survives_every_passing_fault() {
    let faults = [
        Fault::Status(500),
        Fault::Status(503),
        Fault::Status(429),
        Fault::Html,
        Fault::Dropped,
        Fault::CutOffAfter,
        Fault::ExpiredToken,
    ];
    each(faults, |fault, fake, mut sandbox| {
        sandbox.unset("QISKIT_IBM_INSTANCE");
        [Step::Token, Step::Search, Step::Configuration, Step::Properties, Step::Status, Step::Results]
            .into_iter()
            .for_each(|step| fake.fail(step, fault, 1));
        assert_answer(&sandbox.run(SUBMIT).json());
        assert!(fake.jobs() == 1 && fake.service().faults.is_empty(), "{fault:?}");
    });
}

#[test]
fn a_lasting_fault_ends_in_a_message_and_loses_nothing() {
    let cases = [
        (Step::Token, Fault::Status(500), "sign in", 0),
        (Step::Token, Fault::Status(400), "did not accept the API key", 0),
        (Step::Configuration, Fault::Html, "not JSON", 0),
        (Step::Properties, Fault::Status(401), "access", 0),
        (Step::Properties, Fault::RateLimit { retry_after: 9000 }, "try again in 2.5 h", 0),
        (Step::Submit, Fault::Status(401), "no job was created", 0),
        (Step::Submit, Fault::Status(400), "no job was created", 0),
        (Step::Submit, Fault::Status(409), "usage limit", 0),
        (Step::Status, Fault::Status(403), "qkc jobs result job1", 1),
        (Step::Results, Fault::NoContent, "qkc jobs result job1", 1),
        (Step::Results, Fault::CutOffAfter, "qkc jobs result job1", 1),
    ];
    each(cases, |(step, fault, said, jobs), fake, sandbox| {
        fake.fail(step, fault, 100);
        assert!(!sandbox.run(SUBMIT).fails(1, said).err.contains("Bearer ey"));
        assert!(fake.jobs() == jobs && fake.requests(step) <= 6, "{step:?} {fault:?}");
        fake.service().faults.clear();
        if jobs == 1 {
            assert_answer(&sandbox.run("jobs result job1 --json").json());
        }
    });
}

#[test]
fn a_job_stored_without_a_clear_reply_is_adopted() {
    each(
        [Fault::StatusAfter(500), Fault::StatusAfter(504), Fault::DroppedAfter, Fault::CutOffAfter, Fault::HtmlAfter],
        |fault, fake, sandbox| {
            fake.fail(Step::Submit, fault, 1);
            fake.fail(Step::List, Fault::Status(502), 1);
            fake.service().lagging_listings = 1;
            assert_answer(&sandbox.run(SUBMIT).json());
            assert!(fake.jobs() == 1 && fake.requests(Step::Submit) == 1, "{fault:?}");
        },
    );
}

#[test]
fn an_unclear_submission_is_never_repeated() {
    let cases = [
        (Fault::Status(503), 0),
        (Fault::Dropped, 0),
        (Fault::Html, 0),
        (Fault::NoContent, 0),
        (Fault::StatusAfter(503), 1),
    ];
    each(cases, |(fault, created), fake, sandbox| {
        fake.service().add_foreign_jobs(1);
        fake.service().ignores_tag_filter = true;
        fake.service().lagging_listings = 99 * created;
        fake.fail(Step::Submit, fault, 1);
        sandbox.run(SUBMIT).fails(1, "not sent again");
        fake.service().lagging_listings = 0;
        assert_eq!(sandbox.run("jobs list --json").json()["jobs"][0]["status"], ["unconfirmed", "completed"][created]);
        assert!(fake.jobs() == 1 + created && fake.requests(Step::Submit) == 1, "{fault:?}");
        if created == 1 {
            return assert_answer(&sandbox.run("jobs result job2 --json").json());
        }
        let path = &sandbox.files("data/jobs")[0];
        let mut record: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        record["created"] = json!("2020-01-01T00:00:00Z");
        std::fs::write(path, record.to_string()).unwrap();
        assert_eq!(sandbox.run(&format!("jobs status {} --json", record["tag"])).json()["status"], "not-submitted");
    });
}

#[test]
fn a_refused_submission_is_repeated_when_the_service_says() {
    each([Fault::RateLimit { retry_after: 1 }, Fault::ExpiredToken], |fault, fake, sandbox| {
        fake.fail(Step::Submit, fault, 1);
        fake.fail(Step::Status, Fault::RateLimit { retry_after: 1 }, 1);
        assert_answer(&sandbox.run(SUBMIT).json());
        let polls =
            Vec::from_iter(fake.service().log.iter().filter(|entry| entry.0 == Step::Status).map(|entry| entry.1));
        assert!(fake.jobs() == 1 && fake.requests(Step::Submit) == 2 && (polls[1] - polls[0]).as_secs() >= 1);
    });
}

#[test]
fn a_kill_between_post_and_reply_loses_no_job() {
    each(["jobs result job1 --json", SUBMIT], |recovery, fake, sandbox| {
        fake.fail(Step::Submit, Fault::SilenceAfter, 1);
        let mut child = sandbox.spawn(SUBMIT);
        wait_until(|| fake.jobs() == 1);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert_answer(&sandbox.run(recovery).json());
        assert_eq!(fake.jobs(), 1);
    });
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_the_job_running_and_tokens_renew_while_waiting() {
    let (fake, sandbox) = Fake::start();
    fake.service().script = states(&["Queued"]);
    fake.service().token_seconds = 1;
    let child = sandbox.spawn(SUBMIT);
    wait_until(|| fake.requests(Step::Status) > 1 && fake.requests(Step::Token) > 2);
    crate::sandbox::press_ctrl_c(child).fails(1, "qkc jobs result job1");
    sandbox.run("jobs result job1").fails(1, "still queued");
    fake.service().jobs[0].states = states(&["Running", "Completed"]);
    assert_answer(&sandbox.run("jobs result job1 --wait --json").json());
    assert!(fake.jobs() == 1 && fake.requests(Step::Cancel) == 0);
}

#[test]
fn failures_show_ibms_reason_and_what_to_do() {
    let cases = [
        (
            json!({ "status": "Failed", "reason": "no such pair", "reason_code": 1517, "reason_solution": "Transpile." }),
            "no such pair (code 1517) Transpile. The device",
        ),
        (json!({ "status": "Cancelled", "reasonCode": "1305" }), "--max-execution-time"),
        (json!({ "status": "Cancelled" }), "was cancelled"),
        (json!({ "status": "Failed" }), "the compiler ran out of memory"),
    ];
    each(cases, |(state, said), fake, sandbox| {
        fake.service().script = vec![state];
        sandbox.run(SUBMIT).fails(1, said);
        sandbox.run("jobs result job1").fails(1, said);
        assert_eq!(fake.jobs(), 1);
    });
}

#[test]
fn two_processes_share_the_folder_and_jobs_page_and_cancel() {
    let (fake, sandbox) = Fake::start();
    fake.service().script = states(&["Queued"]);
    let children = [0, 1].map(|_| sandbox.spawn(&format!("{SUBMIT} --no-wait")));
    let ids = children.map(|child| Finished::from(child.wait_with_output().unwrap()).json()["job_id"].clone());
    assert!(ids[0] != ids[1] && fake.jobs() == 2);
    fake.service().add_foreign_jobs(430);
    let listed =
        |flags: &str| sandbox.run(&format!("jobs list --json {flags}")).json()["jobs"].as_array().unwrap().len();
    assert_eq!([listed(""), listed("--limit 5"), listed("--offset 430"), listed("--offline")], [432, 5, 2, 2]);
    fake.fail(Step::Cancel, Fault::StatusAfter(500), 1);
    assert_eq!(sandbox.run("jobs cancel job1 --json").json()["status"], "cancelled");
    sandbox.run("jobs cancel job3").fails(1, "no longer be cancelled");
    sandbox.run("jobs result job3").fails(1, "no record");
    sandbox.write("data/jobs/broken.json", "{");
    assert_eq!(sandbox.run("jobs status job2 --json").json()["status"], "queued");
}

#[test]
fn credentials_are_found_like_the_official_clients_and_never_guessed() {
    let (fake, mut sandbox) = Fake::start();
    let list = "backends list --live";
    fake.service().instances.push(("second", "crn:v1:bluemix:public:quantum-computing:eu-de:a/1:second::"));
    sandbox.unset("QISKIT_IBM_INSTANCE");
    sandbox.run(list).fails(1, "several instances");
    sandbox.run(&format!("{list} --instance third")).fails(1, "second (crn");
    assert!(sandbox.run(&format!("{list} --instance second")).ok().out.contains("ibm_boston"));
    sandbox.set("QISKIT_IBM_TOKEN", "mistyped-key");
    assert!(!sandbox.run(list).fails(1, "BXNIM0415E").err.contains("mistyped-key"));
    sandbox.unset("QISKIT_IBM_TOKEN");
    sandbox.run(list).fails(1, "QISKIT_IBM_TOKEN");
    let account = |key: &str, is_default: bool| json!({ "channel": "ibm_quantum_platform", "token": key, "url": "https://cloud.ibm.com", "instance": CRN, "is_default_account": is_default });
    let saved =
        json!({ "default-ibm-quantum-platform": account("stale-key", false), "work": account(KEY, true) }).to_string();
    sandbox.write("home/.qiskit/qiskit-ibm.json", &saved);
    sandbox.run(list).ok();
    sandbox.run(&format!("{list} --account default-ibm-quantum-platform")).fails(1, "did not accept");
    sandbox.write("home/.qiskit/qiskit-ibm.json", &saved[..saved.len() - 9]);
    sandbox.run(list).fails(1, "not valid JSON");
    // The guard comes before any request, so not even the fake hears of this call.
    sandbox.set("QISKIT_IBM_TOKEN", KEY);
    sandbox.set("QKC_API_URL", fake.url.replace("http:", "ftp:"));
    let before = fake.requests(Step::Token);
    sandbox.run(list).fails(1, "must start with https://");
    assert_eq!(fake.requests(Step::Token), before);
}

#[test]
fn a_fetched_calibration_is_a_target() {
    let (_fake, mut sandbox) = Fake::start();
    assert_eq!(sandbox.run("calibrations fetch ibm_boston --json").json()["unusable_couplers"], json!([[2, 3]]));
    sandbox.run("calibrations fetch ibm_boston --at 2026-05-05").ok();
    sandbox.variables.clear();
    let date = |target: &str| {
        sandbox.run(&format!("run g.csv --simulate-noise --effort fast --json --target {target}")).json()["device"]["calibration_date"].clone()
    };
    assert_eq!(
        ["ibm_boston", "ibm_boston@2026-05", "ibm_boston@2026-04-17"].map(date),
        ["2026-09-01T08:00:00Z", "2026-05-05T23:59:59Z", "2026-04-17T10:19:24Z"]
    );
}

#[test]
fn a_job_answers_with_the_variables_that_had_no_qubit() {
    let (_fake, sandbox) = Fake::start();
    sandbox.write("z.txt", "ZIZ 1\nIIZ 2\n");
    sandbox.run("run z.txt --submit --yes --no-wait --effort fast --json").json();
    let report = sandbox.run("jobs result job1 --wait --json").json();
    assert!(report["qubits"] == 2 && report["problem"]["convention"].is_string() && report.get("doubts").is_none());
    assert_eq!(report["best"], json!({ "value": -3.0, "partition": { "0": 1, "1": 0, "2": 0 } }));
}

#[test]
#[ignore = "needs a Python with qiskit-ibm-runtime in QKC_PYTHON; .ci/run provides one"]
fn the_official_client_accepts_the_fake() {
    let (fake, mut sandbox) = Fake::start();
    sandbox.set("GLOBAL_CATALOG_URL", format!("{}/catalog", fake.url));
    let mut python = sandbox.program(std::env::var("QKC_PYTHON").unwrap());
    Finished::from(python.arg(project("tests/crosscheck/official_client.py")).output().unwrap()).ok();
    assert_eq!(
        Vec::from_iter(fake.service().jobs.iter().map(|job| job.body["program_id"].clone())),
        ["sampler", "executor"]
    );
}

#[test]
#[ignore = "needs a Python with the package qkc in QKC_PYTHON; .ci/run provides one"]
fn python_sends_one_job_and_only_with_yes() {
    let (fake, sandbox) = Fake::start();
    let mut python = sandbox.program(std::env::var("QKC_PYTHON").unwrap());
    let finished = Finished::from(python.arg(project("tests/python/submit_to_the_fake.py")).output().unwrap()).ok();
    assert!(fake.requests(Step::Submit) == 1 && finished.err.contains("job job1 is submitted"), "{finished:?}");
    assert_eq!(fake.service().jobs[0].body["backend"], "ibm_boston");
}
