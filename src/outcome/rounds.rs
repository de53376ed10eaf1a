//! How the answers moved from round to round, with the circuit and without it.
//!
//! A *round* is one batch of shots. The best outcomes so far set the warm start of the next round.

use serde::Serialize;

/// Values are cuts, or objectives with the sign that the input file gives them. They are `None` if no outcome is
/// feasible.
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
    /// The control has as many rounds and shots, but draws them directly from its own warm start, with no circuit. It
    /// shows how much of the gain needs no quantum computer.
    pub control: Vec<Round>,
}
