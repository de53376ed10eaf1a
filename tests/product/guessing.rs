//! Every figure is set beside guessing's, whatever the signs and the size.

use serde_json::Value;

use crate::sandbox::Sandbox;

fn figure(report: &Value, pointer: &str) -> f64 {
    report.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("{pointer} in {report}"))
}

/// The largest independent set of a path.
fn path_program(vertices: usize) -> String {
    let names = Vec::from_iter((0..vertices).map(|vertex| format!("x{vertex}")));
    let rows = String::from_iter(names.windows(2).map(|pair| format!(" {} + {} <= 1\n", pair[0], pair[1])));
    format!("Maximize\n {}\nSubject To\n{rows}Binaries\n {}\nEnd\n", names.join(" + "), names.join(" "))
}

#[test]
fn a_mean_of_the_other_sign_has_a_gap_but_no_ratio() {
    let sandbox = Sandbox::new();
    // The values are 0, −1, 20 and 19, so guessing has 9.5.
    sandbox.write("m.lp", "Minimize\n - a + 20 b\nBinaries\n a b\nEnd\n");
    let report = sandbox.run("run m.lp --gamma 0.02 --beta 0.2 --json").json();
    assert!(report["approximation_ratio"].is_null() && report["random_ratio"].is_null(), "{report}");
    assert!(report["approximation_ratio_reason"].as_str().unwrap().contains("sign"));
    let by_hand = (figure(&report, "/mean_value") - 9.5) / (-1.0 - 9.5);
    assert!(by_hand.abs() > 0.01 && (figure(&report, "/gap_closed") - by_hand).abs() < 1e-12, "{report}");
    assert_eq!(figure(&report, "/guessing/optimal_probability"), 0.25);
}

#[test]
fn rare_feasible_guesses_are_still_counted() {
    // A path of n vertices has Fibonacci many independent sets, and their sizes sum by the same recurrence.
    let (mut sets, mut sizes) = ([1.0, 2.0], [0.0, 1.0]);
    for _ in 1..44 {
        (sets, sizes) = ([sets[1], sets[0] + sets[1]], [sizes[1], sizes[1] + sizes[0] + sets[0]]);
    }
    let sandbox = Sandbox::new();
    sandbox.write("path.lp", path_program(44));
    let report =
        sandbox.run("run path.lp --simulate-noise --method trajectories --shots 50 --effort fast --json").json();
    assert!((figure(&report, "/guessing/feasible_probability") * 2f64.powi(44) / sets[1] - 1.0).abs() < 0.1);
    assert!((figure(&report, "/guessing/mean_value") - sizes[1] / sets[1]).abs() < 0.15, "{report}");
}

#[test]
fn the_verdict_goes_by_the_gap_closed() {
    let sandbox = Sandbox::new();
    let verdict = "no better than";
    assert!(sandbox.run("run g.csv -k 2 --gamma 0.1 --beta 0").ok().out.contains(verdict));
    assert!(!sandbox.run("run g.csv -k 2").ok().out.contains(verdict));
    // The mean over all outcomes ignores the rows, so it is no ground for a verdict.
    sandbox.write("path.lp", path_program(60));
    let predicted = sandbox.run("run path.lp --effort fast --method prediction").ok();
    assert!(predicted.out.contains("prediction") && !predicted.out.contains(verdict), "{predicted:?}");
}
