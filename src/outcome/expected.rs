//! The mean answer, and how much of the noiseless gain it keeps.

use serde::Serialize;

use crate::problem::Problem;
use crate::simulate::Means;
use crate::simulate::prediction::Estimate;

/// The mean cut or objective over all outcomes, with an infeasible block counting as a uniformly random part.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Expected {
    pub value: f64,
    /// How far `value` and `noiseless` may be off.
    pub error: f64,
    /// `None` if no engine reaches it.
    pub noiseless: Option<f64>,
    /// The share of the noiseless gain over a random answer that is left; `None` if there is no such gain.
    pub kept: Option<f64>,
    pub infeasible_blocks: f64,
    /// Their mean number. `value` counts an outcome that breaks some like any other.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broken_rows: Option<f64>,
}

impl Expected {
    pub fn new(
        problem: &Problem,
        Means { score, infeasible_blocks, broken_rows }: Means,
        noiseless: Option<Estimate>,
    ) -> Self {
        let random = problem.random_score();
        let has_gain = |noiseless: &Estimate| noiseless.value - random > noiseless.error + 1e3 * problem.tolerance();
        Self {
            value: problem.own_sense(score.value),
            error: if score.error > 0.0 {
                score.error.max(noiseless.map_or(0.0, |noiseless| noiseless.error))
            } else {
                0.0
            },
            noiseless: noiseless.map(|noiseless| problem.own_sense(noiseless.value)),
            kept: noiseless.filter(has_gain).map(|noiseless| (score.value - random) / (noiseless.value - random)),
            infeasible_blocks,
            broken_rows,
        }
    }
}
