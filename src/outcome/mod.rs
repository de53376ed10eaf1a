//! What a run came to, in the user's own terms and in the same way for every engine and for hardware.
//!
//! This folder keeps three quantities apart:
//!
//! - The *score* is the cut or objective, with the sign that makes larger better. Computations use it.
//! - The *value* is the same in the sense that the user's file states. Reports show it.
//! - *q* is the score less all penalties, which is what the circuit maximises.
//!
//! A *row* is a linear constraint. The *gap* runs from the mean value of a feasible random guess to the optimum.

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
use crate::simulate::{Audit, Measurements, Origin};

/// A circuit that closes no more than this share of the gap counts as no better than random.
const NEGLIGIBLE_GAIN: f64 = 5e-3;
/// At most this further share of the gap is put down to shot noise, however few the shots.
const MOST_GAIN_BY_CHANCE: f64 = 0.05;

#[derive(Clone, Debug)]
pub struct Outcome {
    pub problem: ProblemSummary,
    pub setup: Setup,
    pub method: Origin,
    pub job_id: Option<String>,
    /// There is none if no feasible point is known.
    pub optimum: Option<Reference>,
    /// The mean value of a uniformly random assignment, whether or not it satisfies the rows.
    pub random_value: f64,
    /// The approximation ratio of the random assignments that are feasible.
    pub random_ratio: Option<f64>,
    /// This is computed if the problem has rows or the run has samples. A run from an older format may lack it.
    pub guessing: Option<Guessing>,
    /// An engine that returns only means leaves this out.
    pub sampled: Option<Sampled>,
    /// A run from an older format may lack this.
    pub expected: Option<Expected>,
    /// How the network drew its shots, and how they did in its check.
    pub network: Option<Audit>,
    /// What a hardware job was expected to return.
    pub predicted: Option<Expected>,
    /// With rounds, the best shot is the best of all rounds, and the other metrics are the last round's.
    pub rounds: Option<Rounds>,
}

/// The part of an outcome that needs shots or probabilities.
#[derive(Clone, Debug)]
pub struct Sampled {
    /// Whether the metrics come from exact probabilities rather than from the shots.
    pub is_exact: bool,
    pub shots: u64,
    pub metrics: Metrics,
    pub repair: Option<Repair>,
    /// The histogram of the feasible shots' values, in ascending order.
    pub value_counts: Vec<(f64, u64)>,
    pub counts: Arc<Counts>,
}

impl Outcome {
    /// The caller fills in `expected`. A shot or a repaired shot that beats `optimum` takes its place.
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
        let needs_guessing = sampled.is_some() || !problem.rows().is_empty();
        let guessing = if needs_guessing { Guessing::new(problem, optimum.score, setup.seed) } else { None };
        let random_score = match guessing {
            Some(guessing) => guessing.mean_value.map(|mean| problem.in_stated_sense(mean)),
            None => Some(problem.random_score()),
        };
        Self {
            problem: ProblemSummary::new(problem),
            setup,
            method: measurements.origin,
            job_id: None,
            optimum: Reference::new(problem, &optimum),
            random_value: problem.in_stated_sense(problem.random_score()),
            random_ratio: metrics::ratio(problem, random_score, optimum.score).ok(),
            guessing,
            sampled,
            expected: None,
            network: measurements.audit(),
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
        let best = self.metrics()?.best.as_ref();
        Some(best.is_some_and(|best| warm.value.is_none_or(|start| is_better(best.value, start))))
    }

    /// The mean of the uniformly random assignments that are feasible.
    pub fn random_feasible_value(&self) -> Option<f64> {
        self.guessing.map_or(Some(self.random_value), |guessing| guessing.mean_value)
    }

    /// Returns the mean number of rows that a guess breaks, if the problem has rows.
    pub fn rows_broken_by_guessing(&self) -> Option<f64> {
        self.guessing?.broken_rows
    }

    pub fn has_rows(&self) -> bool {
        self.rows_broken_by_guessing().is_some()
    }

    /// Divides the expected value by the optimum, if their signs give that a meaning and there are no rows.
    pub fn expected_ratio(&self) -> Option<f64> {
        let (optimum, value) = (self.optimum.as_ref()?.solution.value, self.expected?.value);
        let is_positive = self.problem.sign() * optimum > 1e-9 * self.random_value.abs();
        (is_positive && !self.has_rows() && value / optimum >= 0.0).then(|| value / optimum)
    }

    /// Returns the start of the gap and its signed length, unless the gap is empty or one of its ends is unknown.
    fn gap(&self) -> Option<(f64, f64)> {
        let (guess, optimum) = (self.random_feasible_value()?, self.optimum.as_ref()?.solution.value);
        (self.problem.sign() * (optimum - guess) > 1e-12 * optimum.abs()).then_some((guess, optimum - guess))
    }

    /// Returns the share of the gap that a mean `value` closes: 0 is guessing and 1 is optimal.
    pub fn gap_closed_at(&self, value: Option<f64>) -> Option<f64> {
        let (guess, gap) = self.gap()?;
        // Adding zero turns −0 into 0.
        Some((value? - guess) / gap + 0.0)
    }

    /// The mean is over the feasible outcomes. A prediction's is over all, so it counts only if guessing breaks no row.
    pub fn gap_closed(&self) -> Option<f64> {
        self.gap_closed_at(match self.metrics() {
            Some(metrics) => metrics.mean_value,
            None if self.rows_broken_by_guessing().is_some_and(|rows| rows > 0.0) => None,
            None => self.expected.map(|expected| expected.value),
        })
    }

    /// The standard error of [`Self::gap_closed`], where it comes from shots.
    pub fn gap_closed_error(&self) -> Option<f64> {
        let (_, gap) = self.gap()?;
        Some(self.metrics()?.standard_errors.as_ref()?.mean_value? / gap.abs())
    }

    /// Whether the circuit closes none of the gap. Shots must show a gain clearly, and a prediction must rule it out.
    pub fn is_no_better_than_random(&self) -> bool {
        let allowance = match (self.metrics(), self.expected.zip(self.gap())) {
            (None, Some((expected, (_, gap)))) => -expected.error / gap.abs(),
            _ => (3.0 * self.gap_closed_error().unwrap_or(0.0)).min(MOST_GAIN_BY_CHANCE),
        };
        self.gap_closed().is_some_and(|closed| closed <= NEGLIGIBLE_GAIN + allowance) && !self.favours_the_optimum()
    }

    /// A circuit can make the optimum likelier without moving the mean, for example by making more outcomes feasible.
    fn favours_the_optimum(&self) -> bool {
        self.metrics().zip(self.guessing).is_some_and(|(metrics, guessing)| {
            let error = metrics.standard_errors.as_ref().map_or(0.0, |errors| errors.optimal_probability);
            // By the rule of three, a probability below 3/n can go unseen in n samples.
            let unseen = guessing.samples.map_or(0.0, |samples| 3.0 / samples as f64);
            metrics.optimal_probability - 3.0 * error > 1.5 * guessing.optimal_probability + unseen
        })
    }
}

/// Finds the best feasible shot. Of several that tie, the first in the order of the counts wins.
pub fn best_shot(problem: &Problem, blocks: Blocks, counts: &Counts) -> Option<Optimum> {
    let (feasible, tolerance) =
        (counts.keys().filter_map(|bits| problem.assignment(blocks, bits)), problem.tolerance());
    let scored = feasible.map(|parts| Optimum { score: problem.score(&parts), parts, proven: false });
    scored.reduce(|best, next| if next.score > best.score + tolerance { next } else { best })
}

fn value_counts(problem: &Problem, blocks: Blocks, counts: &Counts) -> Vec<(f64, u64)> {
    let value =
        |(bits, &count)| Some((problem.in_stated_sense(problem.score(&problem.assignment(blocks, bits)?)), count));
    let mut values: Vec<(f64, u64)> = counts.iter().filter_map(value).collect();
    values.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let tolerance = problem.tolerance();
    let levels = values.chunk_by(|(lower, _), (higher, _)| higher - lower <= tolerance);
    levels.map(|level| (level[0].0, level.iter().map(|(_, count)| count).sum())).collect()
}
