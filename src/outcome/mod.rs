//! What a run came to, in the user's own terms and in the same way for every engine and for hardware.

mod expected;
mod guessing;
mod metrics;
mod repair;
mod resources;
mod rounds;
mod setup;
mod solution;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use expected::Expected;
pub use guessing::Guessing;
pub use metrics::{BrokenRow, Cvar, Distance, Metrics, StandardErrors};
pub use repair::{Repair, Repaired};
pub use resources::{Counted, Logical, ResourceRow};
pub use rounds::{Round, Rounds};
pub use setup::{CircuitSummary, DeviceSummary, Setup};
pub use solution::{Reference, Solution};

use crate::base::Counts;
use crate::problem::optimum::Optimum;
use crate::problem::{Blocks, Formulation, Penalty, Problem, ProblemSummary};
use crate::simulate::{Measurements, Origin};

#[derive(Clone, Debug)]
pub struct Outcome {
    pub problem: ProblemSummary,
    pub setup: Setup,
    pub method: Origin,
    pub job_id: Option<String>,
    /// `None` if no feasible point is known.
    pub optimum: Option<Reference>,
    /// Of a uniformly random assignment, whatever the rows say.
    pub random_value: f64,
    /// Of the feasible ones among those.
    pub random_ratio: Option<f64>,
    /// Set where rows bind.
    pub guessing: Option<Guessing>,
    /// `None` from an engine that returns only means.
    pub sampled: Option<Sampled>,
    /// `None` in a run that was stored without it.
    pub expected: Option<Expected>,
    /// What a hardware job was expected to return.
    pub predicted: Option<Expected>,
    /// If set, the best shot is that of all rounds, and the other figures are the last round's.
    pub rounds: Option<Rounds>,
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

impl Outcome {
    /// With no expected value yet. A shot or a repaired shot that beats `optimum` takes its place.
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
            let repair = repairs.then(|| repair::repair(problem, formulation.blocks, counts, &mut optimum, &setup));
            let (is_exact, shots) = (measurements.is_exact(), counts.values().sum());
            let (sample_size, alpha) = ((!is_exact).then_some(shots), setup.cvar_alpha);
            let metrics = Metrics {
                best: best.map(|best| Solution::new(problem, &best.parts)),
                ..Metrics::new(problem, formulation, &distribution, sample_size, optimum.score, alpha)
            };
            let value_counts = value_counts(problem, formulation.blocks, counts);
            Sampled { is_exact, shots, metrics, repair, value_counts, counts: counts.clone() }
        });
        let is_positive = optimum.score > metrics::tolerance(problem, formulation);
        let guessing = Guessing::new(problem, optimum.score, setup.seed);
        let random_score =
            guessing.map_or(Some(problem.random_score()), |own| own.mean_value.map(|mean| problem.own_sense(mean)));
        Self {
            problem: ProblemSummary::new(problem),
            setup,
            method: measurements.origin,
            job_id: None,
            optimum: Reference::new(problem, &optimum),
            random_value: problem.own_sense(problem.random_score()),
            random_ratio: random_score.filter(|_| is_positive).map(|score| score / optimum.score),
            guessing,
            sampled,
            expected: None,
            predicted: None,
            rounds: None,
        }
    }

    pub fn metrics(&self) -> Option<&Metrics> {
        self.sampled.as_ref().map(|sampled| &sampled.metrics)
    }

    pub fn penalty(&self) -> Option<Penalty> {
        self.setup.recipe.penalty(&self.problem)
    }

    /// Whether a shot is better than the answer that the circuit started from; `None` without shots or such an answer.
    pub fn beats_start(&self) -> Option<bool> {
        let warm = self.setup.warm_start.as_ref().filter(|warm| warm.answer.is_some())?;
        let is_better =
            |best: f64, start: f64| self.problem.sign() * (best - start) > 1e-10 * start.abs().max(best.abs());
        Some(
            self.metrics()?
                .best
                .as_ref()
                .is_some_and(|best| warm.value.is_none_or(|start| is_better(best.value, start))),
        )
    }

    /// The mean of the uniformly random assignments that are feasible.
    pub fn random_feasible_value(&self) -> Option<f64> {
        self.guessing.map_or(Some(self.random_value), |guessing| guessing.mean_value)
    }

    /// The expected value over the optimum, where that is positive and no rows bind.
    pub fn expected_ratio(&self) -> Option<f64> {
        let optimum = self.optimum.as_ref().filter(|_| self.guessing.is_none() && self.random_ratio.is_some())?;
        Some(self.expected?.value / optimum.solution.value)
    }

    /// Whether the feasible outcomes, or without samples all, are on average no better than random ones.
    pub fn is_no_better_than_random(&self) -> bool {
        if let Some(guessing) = self.guessing {
            return self.metrics().is_some_and(|own| {
                own.feasible_probability <= guessing.feasible_probability
                    && own.optimal_probability <= guessing.optimal_probability
            });
        }
        let (best, random) =
            (self.optimum.as_ref().map_or(self.random_value, |own| own.solution.value), self.random_value);
        let (mean, error) = match (self.metrics(), self.expected) {
            (Some(metrics), _) => (
                metrics.mean_value,
                3.0 * metrics.standard_errors.as_ref().and_then(|errors| errors.mean_value).unwrap_or(0.0),
            ),
            (_, expected) => {
                (expected.map(|expected| expected.value), -expected.map_or(0.0, |expected| expected.error))
            }
        };
        let gain = |mean: f64| (mean - random) * (best - random).signum();
        best != random && mean.is_some_and(|mean| gain(mean) <= error + 5e-3 * (best - random).abs())
    }
}

/// The best feasible shot's parts and score.
pub fn best_shot(problem: &Problem, blocks: Blocks, counts: &Counts) -> Option<Optimum> {
    let (feasible, tolerance) =
        (counts.keys().filter_map(|bits| problem.assignment(blocks, bits)), problem.tolerance());
    let scored = feasible.map(|parts| Optimum { score: problem.score(&parts), parts, proven: false });
    scored.reduce(|best, next| if next.score > best.score + tolerance { next } else { best })
}

fn value_counts(problem: &Problem, blocks: Blocks, counts: &Counts) -> Vec<(f64, u64)> {
    let value = |(bits, &count)| Some((problem.own_sense(problem.score(&problem.assignment(blocks, bits)?)), count));
    let mut values: Vec<(f64, u64)> = counts.iter().filter_map(value).collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let tolerance = problem.tolerance();
    let levels = values.chunk_by(|a, b| b.0 - a.0 <= tolerance);
    levels.map(|level| (level[0].0, level.iter().map(|entry| entry.1).sum())).collect()
}
