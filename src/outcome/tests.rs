use super::*;
use crate::ansatz::{Angles, Recipe};
use crate::base::{Bits, Counts, Silent};
use crate::problem::optimum::{Budget, solve};
use crate::problem::{Encoding, Graph};
use crate::simulate::prediction::Estimate;
use crate::simulate::{Means, Observed, Origin};
use crate::tune::Chosen;

/// A path a–b–c with weights 3 and 1, in two parts, one-hot with penalty 10.
fn outcome(weights: [f64; 2], observed: Observed) -> Outcome {
    let graph = Graph::new(["a", "b", "c"].map(String::from).to_vec(), [(0, 1, weights[0]), (1, 2, weights[1])]);
    let formulation = Formulation::of_cut(&graph, 2, Encoding::OneHot, &[10.0; 3]).unwrap();
    let problem = Problem::max_k_cut(graph, 2).unwrap();
    let optimum = solve(&problem, Budget::Brief, 1, &Silent).unwrap();
    let setup = Setup {
        recipe: Recipe::default(),
        warm_start: None,
        qubits: 6,
        layers: 1,
        angles: Chosen::given(Angles::generic(1)),
        cvar_alpha: 0.5,
        seed: 1,
        device: None,
        circuit: None,
        noise: None,
    };
    Outcome::new(&problem, &formulation, setup, &Measurements { origin: Origin::Hardware, observed }, optimum, true)
}

fn metrics(weights: [f64; 2], shots: &[(usize, u64)]) -> Metrics {
    let counts: Counts = shots.iter().map(|&(index, count)| (Bits::from_index(index, 6), count)).collect();
    outcome(weights, Observed::Samples(counts.into())).sampled.unwrap().metrics
}

#[test]
fn means_alone_make_an_outcome_and_a_report() {
    let means = Means { score: Estimate { value: 2.75, error: 0.01 }, infeasible_blocks: 0.5, broken_rows: None };
    let problem = Problem::max_k_cut(Graph::numbered(3, [(0, 1, 3.0), (1, 2, 1.0)]), 2).unwrap();
    let expected = Expected::new(&problem, means, Some(Estimate { value: 3.0, error: 0.0 }));
    assert_eq!(expected.kept, Some(0.75));
    let found = Outcome { expected: Some(expected), ..outcome([3.0, 1.0], Observed::Means(means)) };
    let document = serde_json::json!(crate::report::run_json(&found));
    assert!(
        document["expected"]["value"] == 2.75 && document["random_ratio"] == 0.5 && document["optimum"]["value"] == 4.0
    );
    for key in ["shots", "counts", "best", "feasible_probability", "approximation_ratio", "cvar", "repair"] {
        assert_eq!(document.get(key), Some(&serde_json::Value::Null), "{key}");
    }
    assert!(crate::report::run_text(&found).contains("2.75 to within 0.01"));
}

#[test]
fn metrics_match_a_calculation_by_hand() {
    // Cut 4; cut 1; c in no part (q = 4 − 10); no vertex in a part (q = 4 − 30).
    let found = metrics([3.0, 1.0], &[(0b01_10_01, 40), (0b10_01_01, 20), (0b00_10_01, 30), (0, 10)]);
    let close = |a: f64, b: f64| assert!((a - b).abs() < 1e-12, "{a} is not {b}");
    close(found.feasible_probability, 0.6);
    close(found.approximation_ratio.unwrap(), 0.75);
    close(found.optimal_probability, 0.4);
    close(found.expectation, 1.6 + 0.2 - 1.8 - 2.6);
    close(found.cvar.value, (1.6 + 0.1) / 0.5);
    close(found.distance_to_feasibility.mean_if_infeasible.unwrap(), 1.5);
    close(found.standard_errors.unwrap().approximation_ratio.unwrap(), (2.0f64 / 59.0).sqrt() / 4.0);
    assert_eq!(serde_json::to_string(&found.best).unwrap(), r#"{"value":4.0,"partition":{"a":0,"b":1,"c":0}}"#);
}

#[test]
fn an_undefined_ratio_has_a_reason() {
    let reason = |found: Metrics| found.approximation_ratio.map_or(found.approximation_ratio_reason, |_| None).unwrap();
    assert!(reason(metrics([3.0, 1.0], &[(0, 5)])).contains("feasible"));
    assert!(reason(metrics([-3.0, -1.0], &[(0b01_01_01, 5)])).contains("not positive"));
}

#[test]
fn rows_are_judged_alike_from_a_distribution_and_one_outcome_at_a_time() {
    use crate::ansatz::{Model, reference::random_model};
    use crate::simulate::{Simulator, Subject};
    for case in 0..90 {
        let (problem, ansatz) = random_model(Model::PAPER[case % 6], case);
        let (blocks, optimum) = (ansatz.blocks(), solve(&problem, Budget::Brief, 1, &Silent).unwrap().score);
        let exact = Simulator::default().run_exact(Subject::Ideal(&ansatz, &Angles::generic(1))).unwrap();
        let (distribution, mut sums) = (exact.distribution().unwrap(), [0.0; 3]);
        for (index, chance) in distribution.probabilities.iter().enumerate() {
            let Some(score) =
                problem.assignment(blocks, &distribution.outcomes.bits(index)).map(|parts| problem.score(&parts))
            else {
                continue;
            };
            sums = [sums[0] + chance, sums[1] + chance * score, sums[2] + chance * f64::from(score > optimum - 1e-9)];
        }
        let found = Metrics::new(&problem, &ansatz.formulation, &distribution, None, optimum, 0.5);
        let mean = found.mean_value.map_or(0.0, |mean| problem.in_stated_sense(mean) * found.feasible_probability);
        let figures = [found.feasible_probability, mean, found.optimal_probability];
        assert!(figures.iter().zip(sums).all(|(a, b)| (a - b).abs() < 1e-9), "case {case}: {figures:?} {sums:?}");
        let broken: f64 = found.broken_rows.iter().flatten().map(|row| row.probability).sum();
        let by_distance: f64 = found
            .distance_to_feasibility
            .distribution
            .iter()
            .zip(0..)
            .map(|(chance, rows)| chance * f64::from(rows))
            .sum();
        assert!((broken - by_distance).abs() < 1e-9, "case {case}");
        let shots =
            Measurements { origin: Origin::Hardware, observed: Observed::Samples(exact.counts().unwrap().clone()) };
        let [truth, sampled] = [&exact, &shots].map(|measured| Means::of(measured, &problem, blocks).score);
        assert!((truth.value - sampled.value).abs() <= 1.5 * sampled.error + 1e-9, "case {case}");
    }
}
