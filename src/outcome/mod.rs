//! From bitstrings to partitions and metrics, in the same way for every source.

mod repair;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::distribution::{PIECE, mean, tail};
use crate::optimum::Optimum;
use crate::problem::{Formulation, Problem};
use crate::simulate::Measurements;
pub use repair::{Repair, repair};

/// The share that CVaR reports when none was asked for: the paper's.
pub const DEFAULT_ALPHA: f64 = 0.25;
/// Less probability than this is rounding.
const NEGLIGIBLE: f64 = 1e-13;

/// An assignment in the user's names, with its cut or its objective in the file's own sense.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solution {
    pub value: f64,
    pub partition: Map<String, Value>,
}

impl Solution {
    pub fn new(problem: &Problem, parts: &[usize]) -> Self {
        let named = |(index, &part): (usize, &usize)| (problem.name(index).to_owned(), problem.shown_part(part).into());
        Self {
            value: problem.own_sense(problem.score(parts)),
            partition: parts.iter().enumerate().map(named).collect(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reference {
    #[serde(flatten)]
    pub solution: Solution,
    pub proven: bool,
}

impl Reference {
    pub fn new(problem: &Problem, optimum: &Optimum) -> Self {
        Self { solution: Solution::new(problem, &optimum.parts), proven: optimum.proven }
    }

    pub fn standing(&self) -> &'static str {
        if self.proven { "proven optimum" } else { "best found" }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cvar {
    pub alpha: f64,
    pub value: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Distance {
    /// The probability of each number of bit flips, from 0.
    pub distribution: Vec<f64>,
    pub mean_if_infeasible: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StandardErrors {
    pub feasible_probability: f64,
    pub approximation_ratio: Option<f64>,
    pub optimal_probability: f64,
    pub mean_value: Option<f64>,
    pub expectation: f64,
    pub cvar: f64,
    pub mean_distance_if_infeasible: Option<f64>,
}

/// Values are cuts, or objectives in the file's own sense.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Metrics {
    pub optimum: Reference,
    pub feasible_probability: f64,
    pub approximation_ratio: Option<f64>,
    /// Why there is no ratio.
    pub approximation_ratio_reason: Option<String>,
    pub random_ratio: Option<f64>,
    pub optimal_probability: f64,
    /// Over the feasible outcomes.
    pub mean_value: Option<f64>,
    pub random_value: f64,
    /// The mean of q over all outcomes, penalties included.
    pub expectation: f64,
    pub cvar: Cvar,
    pub distance_to_feasibility: Distance,
    /// `None` for exact probabilities.
    pub standard_errors: Option<StandardErrors>,
    /// The best feasible shot.
    pub best: Option<Solution>,
}

/// Probability-weighted sums.
#[derive(Clone)]
struct Sums {
    by_distance: [f64; 256],
    feasible_value: f64,
    optimal: f64,
}

fn sums(chances: &[f64], values: &[f64], distances: &[u8], optimal_from: f64) -> Sums {
    let empty = Sums { by_distance: [0.0; 256], feasible_value: 0.0, optimal: 0.0 };
    let piece = |((chances, values), distances): ((&[f64], &[f64]), &[u8])| {
        let mut sums = empty.clone();
        for ((chance, &value), &distance) in chances.iter().zip(values).zip(distances) {
            sums.by_distance[usize::from(distance)] += chance;
            if distance == 0 {
                sums.feasible_value += chance * value;
                sums.optimal += chance * f64::from(value >= optimal_from);
            }
        }
        sums
    };
    let pieces = chances.par_chunks(PIECE).zip(values.par_chunks(PIECE)).zip(distances.par_chunks(PIECE)).map(piece);
    pieces.collect::<Vec<_>>().into_iter().fold(empty, |total, piece| Sums {
        by_distance: std::array::from_fn(|distance| total.by_distance[distance] + piece.by_distance[distance]),
        feasible_value: total.feasible_value + piece.feasible_value,
        optimal: total.optimal + piece.optimal,
    })
}

/// The standard error of the mean of the `(probability, value)` pairs given, from `shots` shots in all.
fn standard_error(samples: impl Iterator<Item = (f64, f64)> + Clone, shots: f64) -> Option<f64> {
    let mass: f64 = samples.clone().map(|sample| sample.0).sum();
    let mean = samples.clone().map(|(chance, value)| chance * value).sum::<f64>() / mass;
    let variance = samples.map(|(chance, value)| chance * (value - mean).powi(2)).sum::<f64>() / mass;
    (mass * shots > 1.5).then(|| (variance / (mass * shots - 1.0)).sqrt())
}

/// The best feasible shot's parts and score.
pub fn best_shot(problem: &Problem, formulation: &Formulation, measurements: &Measurements) -> Option<Optimum> {
    let feasible = measurements.counts.keys().filter_map(|bits| formulation.blocks.decode(bits));
    let scored = feasible.map(|parts| Optimum { score: problem.score(&parts), parts, proven: false });
    scored.reduce(|best, next| if next.score > best.score + problem.tolerance() { next } else { best })
}

impl Metrics {
    pub fn new(
        problem: &Problem,
        formulation: &Formulation,
        measurements: &Measurements,
        optimum: &Optimum,
        alpha: f64,
    ) -> Self {
        let (outcomes, chances) = (&measurements.distribution.outcomes, &measurements.distribution.probabilities);
        let (values, distances) = (outcomes.values(formulation), outcomes.distances(formulation.blocks));
        let tolerance = problem.tolerance().max(1e-14 * formulation.objective.magnitude());
        let sums = sums(chances, &values, &distances, optimum.score - tolerance);
        let (feasible, infeasible) = (sums.by_distance[0], sums.by_distance[1..].iter().sum::<f64>());
        let mean_score = (feasible > NEGLIGIBLE).then(|| sums.feasible_value / feasible);
        let divisor = Some(optimum.score).filter(|&score| score > tolerance);
        let tail = tail(chances, &values, alpha);
        let standard_errors = (!measurements.is_exact()).then(|| {
            let shots = measurements.shots() as f64;
            let samples = chances
                .iter()
                .zip(&values)
                .zip(&distances)
                .map(|((&chance, &value), &distance)| (chance, value, distance));
            let of_share = |share: f64| (share * (1.0 - share).max(0.0) / shots).sqrt();
            let mean_value = standard_error(
                samples.clone().filter(|sample| sample.2 == 0).map(|(chance, value, _)| (chance, value)),
                shots,
            );
            let of_all = |function: &dyn Fn(f64) -> f64| {
                standard_error(samples.clone().map(|(chance, value, _)| (chance, function(value))), shots)
            };
            let violations = samples
                .clone()
                .filter(|sample| sample.2 > 0)
                .map(|(chance, _, distance)| (chance, f64::from(distance)));
            StandardErrors {
                feasible_probability: of_share(feasible),
                approximation_ratio: mean_value.zip(divisor).map(|(error, optimum)| error / optimum),
                optimal_probability: of_share(sums.optimal),
                mean_value,
                expectation: of_all(&|value| value).unwrap_or(0.0),
                cvar: of_all(&|value| (value - tail.threshold).max(0.0) / alpha).unwrap_or(0.0),
                mean_distance_if_infeasible: standard_error(violations, shots),
            }
        });
        let total_distance: f64 =
            sums.by_distance.iter().zip(0..).map(|(chance, distance)| chance * f64::from(distance)).sum();
        let furthest = sums.by_distance.iter().rposition(|&chance| chance > 0.0).unwrap_or(0);
        Self {
            optimum: Reference::new(problem, optimum),
            feasible_probability: feasible.min(1.0),
            approximation_ratio: mean_score.zip(divisor).map(|(mean, optimum)| mean / optimum),
            approximation_ratio_reason: match (divisor, mean_score) {
                (None, _) if problem.own_sense(1.0) < 0.0 => Some("the minimum is not negative".into()),
                (None, _) => Some("the optimum is not positive".into()),
                (_, None) => Some("no outcome is feasible".into()),
                _ => None,
            },
            random_ratio: divisor.map(|optimum| problem.random_score() / optimum),
            optimal_probability: sums.optimal.min(1.0),
            mean_value: mean_score.map(|score| problem.own_sense(score)),
            random_value: problem.own_sense(problem.random_score()),
            expectation: problem.own_sense(mean(chances, &values)),
            cvar: Cvar { alpha, value: problem.own_sense(tail.mean) },
            distance_to_feasibility: Distance {
                distribution: sums.by_distance[..=furthest].to_vec(),
                mean_if_infeasible: (infeasible > NEGLIGIBLE).then(|| total_distance / infeasible),
            },
            standard_errors,
            best: best_shot(problem, formulation, measurements).map(|best| Solution::new(problem, &best.parts)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::{Bits, Counts};
    use crate::problem::{Encoding, Graph};
    use crate::simulate::Origin;

    /// A path a–b–c with weights 3 and 1, in two parts, one-hot with penalty 10.
    fn metrics(weights: [f64; 2], shots: &[(usize, u64)]) -> Metrics {
        let graph = Graph::new(["a", "b", "c"].map(String::from).to_vec(), [(0, 1, weights[0]), (1, 2, weights[1])]);
        let formulation = Formulation::of_cut(&graph, 2, Encoding::OneHot, &[10.0; 3]).unwrap();
        let problem = Problem::max_k_cut(graph, 2).unwrap();
        let counts: Counts = shots.iter().map(|&(index, count)| (Bits::from_index(index, 6), count)).collect();
        let optimum = crate::optimum::solve(&problem, crate::optimum::Budget::Brief, 1, &crate::progress::Silent);
        Metrics::new(&problem, &formulation, &Measurements::sampled(Origin::Hardware, counts), &optimum, 0.5)
    }

    #[test]
    fn metrics_match_a_calculation_by_hand() {
        // Cut 4; cut 1; c in no part (q = 4 − 10); no vertex in a part (q = 4 − 30).
        let found = metrics([3.0, 1.0], &[(0b01_10_01, 40), (0b10_01_01, 20), (0b00_10_01, 30), (0, 10)]);
        let close = |a: f64, b: f64| assert!((a - b).abs() < 1e-12, "{a} is not {b}");
        close(found.feasible_probability, 0.6);
        close(found.approximation_ratio.unwrap(), 0.75);
        close(found.random_ratio.unwrap(), 0.5);
        close(found.optimal_probability, 0.4);
        close(found.expectation, 1.6 + 0.2 - 1.8 - 2.6);
        close(found.cvar.value, (1.6 + 0.1) / 0.5);
        close(found.distance_to_feasibility.mean_if_infeasible.unwrap(), 1.5);
        close(found.standard_errors.unwrap().approximation_ratio.unwrap(), (2.0f64 / 59.0).sqrt() / 4.0);
        assert_eq!(serde_json::to_string(&found.best).unwrap(), r#"{"value":4.0,"partition":{"a":0,"b":1,"c":0}}"#);
    }

    #[test]
    fn an_undefined_ratio_has_a_reason() {
        let reason =
            |found: Metrics| found.approximation_ratio.map_or(found.approximation_ratio_reason, |_| None).unwrap();
        assert!(reason(metrics([3.0, 1.0], &[(0, 5)])).contains("feasible"));
        assert!(reason(metrics([-3.0, -1.0], &[(0b01_01_01, 5)])).contains("not positive"));
    }
}
