//! What a run came to, in the user's own terms and in the same way for every engine and for hardware.

mod metrics;
mod repair;
mod resources;
mod setup;
mod solution;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use metrics::{Cvar, Distance, Metrics, StandardErrors};
pub use repair::{Repair, Repaired};
pub use resources::{Logical, ResourceRow};
use serde::Serialize;
pub use setup::{CircuitSummary, DeviceSummary, Setup};
pub use solution::{Reference, Solution};

use crate::base::Counts;
use crate::problem::optimum::Optimum;
use crate::problem::{Blocks, Formulation, Penalty, Problem, ProblemSummary};
use crate::simulate::{Means, Measurements, Observed, Origin};

#[derive(Clone, Debug)]
pub struct Outcome {
    pub problem: ProblemSummary,
    pub setup: Setup,
    pub method: Origin,
    pub job_id: Option<String>,
    pub optimum: Reference,
    /// Of a uniformly random assignment.
    pub random_value: f64,
    pub random_ratio: Option<f64>,
    /// `None` from an engine that returns only means.
    pub sampled: Option<Sampled>,
    pub expected: Option<Expected>,
}

/// All that needs shots or probabilities.
#[derive(Clone, Debug)]
pub struct Sampled {
    /// Whether the metrics come from exact probabilities rather than from the shots.
    pub is_exact: bool,
    pub shots: u64,
    pub metrics: Metrics,
    pub repair: Option<Repair>,
    /// The cut or objective of the feasible shots, with how many had it, in ascending order.
    pub value_counts: Vec<(f64, u64)>,
    pub counts: Arc<Counts>,
}

/// The mean cut or objective over all outcomes, with an infeasible block counting as a uniformly random part.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Expected {
    pub value: f64,
    pub error: f64,
    pub infeasible_blocks: f64,
}

impl Outcome {
    /// A shot or a repaired shot that beats `optimum` takes its place.
    pub fn new(
        problem: &Problem,
        formulation: &Formulation,
        setup: Setup,
        measurements: &Measurements,
        mut optimum: Optimum,
        repairs: bool,
    ) -> Self {
        let sampled = measurements.counts().zip(measurements.distribution()).map(|(counts, distribution)| {
            let best = best_shot(problem, formulation.blocks, counts);
            best.iter().for_each(|best| optimum.raise_to(best, problem));
            let repair = repairs.then(|| repair::repair(problem, formulation.blocks, counts, &mut optimum, setup.seed));
            let (is_exact, shots) = (measurements.is_exact(), counts.values().sum());
            let (sample_size, alpha) = ((!is_exact).then_some(shots), setup.cvar_alpha);
            let metrics = Metrics {
                best: best.map(|best| Solution::new(problem, &best.parts)),
                ..Metrics::new(problem, formulation, &distribution, sample_size, optimum.score, alpha)
            };
            let value_counts = value_counts(problem, formulation.blocks, counts);
            Sampled { is_exact, shots, metrics, repair, value_counts, counts: counts.clone() }
        });
        let expected = match measurements.observed {
            Observed::Means(Means { score, error, infeasible_blocks }) => {
                Some(Expected { value: problem.own_sense(score), error, infeasible_blocks })
            }
            _ => None,
        };
        let is_positive = optimum.score > metrics::tolerance(problem, formulation);
        Self {
            problem: ProblemSummary::new(problem),
            setup,
            method: measurements.origin,
            job_id: None,
            optimum: Reference::new(problem, &optimum),
            random_value: problem.own_sense(problem.random_score()),
            random_ratio: is_positive.then(|| problem.random_score() / optimum.score),
            sampled,
            expected,
        }
    }

    pub fn metrics(&self) -> Option<&Metrics> {
        self.sampled.as_ref().map(|sampled| &sampled.metrics)
    }

    pub fn penalty(&self) -> Option<Penalty> {
        self.setup.recipe.penalty(self.problem.is_cut())
    }

    /// Whether the feasible outcomes are on average no better than random ones, within three standard errors.
    pub fn is_no_better_than_random(&self) -> bool {
        let Some(metrics) = self.metrics() else { return false };
        let (best, random) = (self.optimum.solution.value, self.random_value);
        let error = metrics.standard_errors.as_ref().and_then(|errors| errors.mean_value).unwrap_or(0.0);
        let gain = |mean: f64| (mean - random) * (best - random).signum();
        best != random
            && metrics.mean_value.is_some_and(|mean| gain(mean) <= 3.0 * error + 5e-3 * (best - random).abs())
    }
}

/// The best feasible shot's parts and score.
fn best_shot(problem: &Problem, blocks: Blocks, counts: &Counts) -> Option<Optimum> {
    let (feasible, tolerance) = (counts.keys().filter_map(|bits| blocks.decode(bits)), problem.tolerance());
    let scored = feasible.map(|parts| Optimum { score: problem.score(&parts), parts, proven: false });
    scored.reduce(|best, next| if next.score > best.score + tolerance { next } else { best })
}

fn value_counts(problem: &Problem, blocks: Blocks, counts: &Counts) -> Vec<(f64, u64)> {
    let value = |(bits, &count)| Some((problem.own_sense(problem.score(&blocks.decode(bits)?)), count));
    let mut values: Vec<(f64, u64)> = counts.iter().filter_map(value).collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let tolerance = problem.tolerance();
    let levels = values.chunk_by(|a, b| b.0 - a.0 <= tolerance);
    levels.map(|level| (level[0].0, level.iter().map(|entry| entry.1).sum())).collect()
}
