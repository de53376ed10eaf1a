//! The metrics of a distribution over outcomes.

use rayon::prelude::*;
use serde::Serialize;

use super::Solution;
use crate::problem::{Formulation, Problem};
use crate::simulate::distribution::{Distribution, PIECE, Violations, mean, tail};

/// Less probability than this is rounding.
const NEGLIGIBLE: f64 = 1e-13;

#[derive(Clone, Debug, Serialize)]
pub struct Cvar {
    pub alpha: f64,
    pub value: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct Distance {
    /// The probability of each distance from 0 up. A distance counts broken rows if there are rows, and otherwise bit
    /// flips.
    pub distribution: Vec<f64>,
    pub mean_if_infeasible: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct StandardErrors {
    pub feasible_probability: f64,
    pub approximation_ratio: Option<f64>,
    pub optimal_probability: f64,
    pub mean_value: Option<f64>,
    pub expectation: f64,
    pub cvar: f64,
    pub mean_distance_if_infeasible: Option<f64>,
}

#[derive(Clone, Debug, Serialize)]
pub struct BrokenRow {
    pub row: String,
    pub probability: f64,
}

/// Values are cuts, or objectives with the sign that the input file gives them.
#[derive(Clone, Debug)]
pub struct Metrics {
    pub feasible_probability: f64,
    pub approximation_ratio: Option<f64>,
    /// Why there is no ratio.
    pub approximation_ratio_reason: Option<String>,
    pub optimal_probability: f64,
    /// The mean over the feasible outcomes.
    pub mean_value: Option<f64>,
    /// The mean of q over all outcomes, penalties included.
    pub expectation: f64,
    pub cvar: Cvar,
    pub distance_to_feasibility: Distance,
    /// A problem with rows lists those that are broken, the likeliest first.
    pub broken_rows: Option<Vec<BrokenRow>>,
    /// Exact probabilities have no standard errors.
    pub standard_errors: Option<StandardErrors>,
    /// The best feasible shot.
    pub best: Option<Solution>,
}

/// Probability-weighted sums.
#[derive(Clone)]
pub struct Sums {
    pub by_distance: [f64; 256],
    feasible_value: f64,
    pub optimal: f64,
}

impl Sums {
    /// The mean is over the feasible outcomes.
    pub fn mean_score(&self) -> Option<f64> {
        (self.by_distance[0] > NEGLIGIBLE).then(|| self.feasible_value / self.by_distance[0])
    }
}

/// Sums in pieces of a fixed size, so that the rounding does not depend on the number of threads.
pub fn sums(chances: &[f64], values: &[f64], distances: &[u8], optimal_from: f64) -> Sums {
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
pub fn standard_error(samples: impl Iterator<Item = (f64, f64)> + Clone, shots: f64) -> Option<f64> {
    let mass: f64 = samples.clone().map(|(chance, _)| chance).sum();
    let mean = samples.clone().map(|(chance, value)| chance * value).sum::<f64>() / mass;
    let variance = samples.map(|(chance, value)| chance * (value - mean).powi(2)).sum::<f64>() / mass;
    (mass * shots > 1.5).then(|| (variance / (mass * shots - 1.0)).sqrt())
}

/// Scores closer than this are equal.
fn tolerance(problem: &Problem, formulation: &Formulation) -> f64 {
    let penalty_rounding = if problem.rows().is_empty() { 1e-14 * formulation.objective.magnitude() } else { 0.0 };
    // Past half a step, the next best value would count as optimal.
    problem.tolerance().max(penalty_rounding.min(problem.resolution().step() / 2.0))
}

/// Returns the approximation ratio of a mean score, or the reason why it is undefined.
pub fn ratio(problem: &Problem, mean: Option<f64>, optimum: f64) -> Result<f64, &'static str> {
    let tolerance = problem.tolerance();
    match mean {
        _ if optimum.is_infinite() => Err("no feasible point is known"),
        _ if optimum <= tolerance && problem.in_stated_sense(1.0) < 0.0 => Err("the minimum is not negative"),
        _ if optimum <= tolerance => Err("the optimum is not positive"),
        None => Err("no outcome is feasible"),
        Some(mean) if mean < -tolerance => Err("the mean and the optimum differ in sign"),
        Some(mean) => Ok(mean / optimum),
    }
}

impl Metrics {
    /// The caller fills in `best`. `sample_size` is the number of shots behind a distribution of frequencies.
    pub fn new(
        problem: &Problem,
        formulation: &Formulation,
        distribution: &Distribution,
        sample_size: Option<u64>,
        optimum: f64,
        alpha: f64,
    ) -> Self {
        let (outcomes, chances) = (&distribution.outcomes, &distribution.probabilities);
        let (scores, Violations { by_outcome: distances, by_row }) = match &formulation.rules {
            Some(rules) => (outcomes.values(&rules.score), distribution.violations(&rules.rows)),
            _ => (
                outcomes.values(&formulation.objective),
                Violations { by_outcome: outcomes.distances(formulation.blocks), by_row: Vec::new() },
            ),
        };
        let sums = sums(chances, &scores, &distances, optimum - tolerance(problem, formulation));
        let (feasible, infeasible) = (sums.by_distance[0], sums.by_distance[1..].iter().sum::<f64>());
        let feasible_scores = chances.iter().zip(&scores).zip(&distances).filter(|&(_, &distance)| distance == 0);
        let feasible_scores = feasible_scores.map(|((&chance, &score), _)| (chance, score));
        let (mean_score, mean_error) =
            (sums.mean_score(), sample_size.and_then(|shots| standard_error(feasible_scores, shots as f64)));
        // Without rows the scores already are q. Otherwise they are dropped first, as memory was planned for one table.
        let values = if by_row.is_empty() {
            scores
        } else {
            drop(scores);
            outcomes.values(&formulation.objective)
        };
        let broken = problem.rows().iter().zip(by_row).filter(|&(_, chance)| chance > NEGLIGIBLE);
        let mut broken = Vec::from_iter(
            broken.map(|(row, chance)| BrokenRow { row: row.name.clone(), probability: chance.min(1.0) }),
        );
        broken.sort_by(|a, b| b.probability.total_cmp(&a.probability));
        let ratio = ratio(problem, mean_score, optimum);
        let tail = tail(chances, &values, alpha);
        let standard_errors = sample_size.map(|shots| {
            let shots = shots as f64;
            let binomial_error = |share: f64| (share * (1.0 - share).max(0.0) / shots).sqrt();
            let error_of_mean = |function: &dyn Fn(f64) -> f64| {
                standard_error(chances.iter().zip(&values).map(|(&chance, &value)| (chance, function(value))), shots)
            };
            let violations = chances.iter().zip(&distances).filter(|&(_, &distance)| distance > 0);
            let violations = violations.map(|(&chance, &distance)| (chance, f64::from(distance)));
            StandardErrors {
                feasible_probability: binomial_error(feasible),
                approximation_ratio: ratio.ok().and(mean_error).map(|error| error / optimum),
                optimal_probability: binomial_error(sums.optimal),
                mean_value: mean_error,
                expectation: error_of_mean(&|value| value).unwrap_or(0.0),
                cvar: error_of_mean(&|value| (value - tail.threshold).max(0.0) / alpha).unwrap_or(0.0),
                mean_distance_if_infeasible: standard_error(violations, shots),
            }
        });
        let total_distance: f64 =
            sums.by_distance.iter().zip(0..).map(|(chance, distance)| chance * f64::from(distance)).sum();
        let furthest = sums.by_distance.iter().rposition(|&chance| chance > 0.0).unwrap_or(0);
        Self {
            feasible_probability: feasible.min(1.0),
            approximation_ratio: ratio.ok(),
            approximation_ratio_reason: ratio.err().map(String::from),
            optimal_probability: sums.optimal.min(1.0),
            mean_value: mean_score.map(|score| problem.in_stated_sense(score)),
            expectation: problem.in_stated_sense(mean(chances, &values)),
            cvar: Cvar { alpha, value: problem.in_stated_sense(tail.mean) },
            distance_to_feasibility: Distance {
                distribution: sums.by_distance[..=furthest].to_vec(),
                mean_if_infeasible: (infeasible > NEGLIGIBLE).then(|| total_distance / infeasible),
            },
            broken_rows: (!problem.rows().is_empty()).then_some(broken),
            standard_errors,
            best: None,
        }
    }
}
