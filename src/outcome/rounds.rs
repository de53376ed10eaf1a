//! How the answers moved from round to round, with the circuit and without it.

use serde::Serialize;

/// Values are cuts, or objectives in the file's own sense; they are `None` without a feasible outcome.
#[derive(Clone, Debug, Serialize)]
pub struct Round {
    /// The best value among this round's shots alone.
    pub best: Option<f64>,
    pub mean_value: Option<f64>,
    pub optimal_probability: f64,
    pub feasible_probability: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub job_id: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Rounds {
    pub circuit: Vec<Round>,
    /// The control has as many rounds and shots, but draws them directly from its start, with no circuit.
    pub control: Vec<Round>,
}
