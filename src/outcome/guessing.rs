//! What guessing achieves under rows: the figures that a circuit has to beat.

use rand::RngExt;
use serde::Serialize;

use super::metrics::sums;
use crate::base::{Bits, Random, stream};
use crate::problem::{Blocks, Problem};
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::ideal::amplitudes;

const MOST_LISTED: f64 = (1 << 20) as f64;
/// Samples times the terms that judge one.
const SAMPLING_WORK: usize = 100_000_000;

/// Of uniformly random points that keep the one-hot blocks.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Guessing {
    pub feasible_probability: f64,
    pub optimal_probability: f64,
    /// Over the feasible ones.
    pub mean_value: Option<f64>,
    /// Their mean number.
    pub broken_rows: f64,
    /// `None` if every point was counted.
    pub samples: Option<usize>,
}

/// Each block in a uniformly random part.
pub fn random_outcome(blocks: Blocks, random: &mut Random) -> Bits {
    blocks.encode(blocks.codes().map(|code| random.random_range(0..code.parts())))
}

impl Guessing {
    /// `None` without rows.
    pub fn new(problem: &Problem, optimum: f64, seed: u64) -> Option<Self> {
        let Problem::Binary(model) = problem else { return None };
        let blocks = model.one_hot_blocks(false);
        let rules = model.rules_over(blocks)?;
        let entries: usize = rules.rows.iter().map(|row| row.terms.len()).sum();
        let (points, work) = (amplitudes(blocks, true), entries + model.objective.terms().count());
        let samples = (points > MOST_LISTED).then(|| (SAMPLING_WORK / work).clamp(100, 50_000));
        let random = &mut stream(seed, "guessing", 0);
        let outcomes = match samples {
            Some(samples) => Outcomes::Listed((0..samples).map(|_| random_outcome(blocks, random)).collect()),
            None => Outcomes::OneHot(blocks),
        };
        let count = samples.unwrap_or(points as usize);
        let distribution = Distribution { outcomes, probabilities: vec![1.0 / count as f64; count] };
        let (scores, breaches) = (distribution.outcomes.values(&rules.score), distribution.breaches(&rules.rows));
        let sums = sums(&distribution.probabilities, &scores, &breaches.by_outcome, optimum - problem.tolerance());
        Some(Self {
            feasible_probability: sums.by_distance[0].min(1.0),
            optimal_probability: sums.optimal.min(1.0),
            mean_value: sums.mean_score().map(|score| problem.own_sense(score)),
            broken_rows: breaches.by_row.iter().sum(),
            samples,
        })
    }
}
