//! The parts of a run's set-up, as job records and sweeps both hold them.

use serde::{Deserialize, Serialize};

use crate::base::Fault;
use crate::simulate::noise;
use crate::store::frozen::{Frozen, Word, frozen};
use crate::{ansatz, circuit, outcome, problem, tune};

frozen! {
    struct Recipe for ansatz::Recipe {
        model: Word,
        #[serde(flatten)]
        penalties: Penalties,
        xy_pairs: Word,
    }

    struct Penalties for problem::Penalties {
        #[serde(rename = "penalty")]
        scheme: Penalty,
        #[serde(rename = "penalty_margin")]
        margin: Option<f64>,
    }

    struct Angles for ansatz::Angles {
        gamma: Vec<f64>,
        beta: Vec<f64>,
    }

    struct Chosen for tune::Chosen {
        #[serde(flatten)]
        angles: Angles,
        source: Word,
        description: String,
        expectation: Option<f64>,
        objective: Option<f64>,
    }

    struct Device for outcome::DeviceSummary {
        name: String,
        calibration_date: Option<String>,
        description: String,
    }

    struct Circuit for outcome::CircuitSummary {
        #[serde(flatten)]
        cost: Cost,
        segments: Segments,
        router: Word,
        swaps: Option<usize>,
        final_layout: Vec<u16>,
    }

    struct Cost for circuit::Cost {
        two_qubit_gates: usize,
        two_qubit_depth: usize,
        one_qubit_gates: usize,
        duration_ns: Option<f64>,
        estimated_success: Option<f64>,
    }

    struct Segments for circuit::Segments {
        prepare: usize,
        cost: usize,
        mixer: usize,
    }

    struct Noise for noise::Noise {
        idle: bool,
        readout: bool,
    }
}

/// A penalty is stored as `--penalty` spells it.
#[derive(Serialize, Deserialize)]
pub struct Penalty(String);

impl Frozen<problem::Penalty> for Penalty {
    fn freeze(live: &problem::Penalty) -> Self {
        Self(live.to_string())
    }

    fn thaw(self) -> Result<problem::Penalty, Fault> {
        self.0.parse().map_err(Fault::new)
    }
}
