//! The mean answer, and how much of the noiseless gain it keeps.

use serde::Serialize;

use crate::ansatz::Warm;
use crate::problem::Problem;
use crate::simulate::Means;
use crate::simulate::prediction::Estimate;

/// The mean cut or objective over all outcomes, with an infeasible block counting as a uniformly random part.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Expected {
    pub value: f64,
    /// How far `value` and `noiseless` may be off; 0 if `value` is exact.
    pub error: f64,
    /// The same mean without noise, if an engine can compute it.
    pub noiseless: Option<f64>,
    /// The share of the noiseless gain over a random answer that is left; `None` if there is no such gain.
    pub kept: Option<f64>,
    pub infeasible_blocks: f64,
    /// The mean number of broken rows. An outcome that breaks rows still counts towards `value`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broken_rows: Option<f64>,
}

impl Expected {
    pub fn new(problem: &Problem, means: Means, noiseless: Option<Estimate>) -> Self {
        let Means { score, infeasible_blocks, broken_rows } = means;
        let noiseless_error = noiseless.map_or(0.0, |noiseless| noiseless.error);
        let random = problem.random_score();
        let has_gain = |noiseless: &Estimate| noiseless.value - random > noiseless.error + 1e3 * problem.tolerance();
        Self {
            value: problem.in_stated_sense(score.value),
            error: if score.error > 0.0 { score.error.max(noiseless_error) } else { 0.0 },
            noiseless: noiseless.map(|noiseless| problem.in_stated_sense(noiseless.value)),
            kept: noiseless.filter(has_gain).map(|noiseless| (score.value - random) / (noiseless.value - random)),
            infeasible_blocks,
            broken_rows,
        }
    }

    /// Returns the share of the noiseless gain that is left, if that gain exceeds the error. A warm `start` has a mean
    /// before any circuit acts on it, so the gain is counted from there.
    pub fn clearly_kept(&self, random: f64, start: Option<&Warm>) -> Option<f64> {
        let from = start.map_or(random, |warm| warm.mean_value);
        let (noiseless, _) = self.noiseless.zip(self.kept)?;
        let gain = (noiseless - from) * (noiseless - random).signum();
        (gain > self.error + 1e-9 * from.abs()).then(|| (self.value - from) / (noiseless - from))
    }
}
