//! How a run was set up, as job records and sweeps both hold it.

use crate::store::frozen::{Word, frozen};
use crate::store::v1::{Chosen, Circuit, Device, Noise, Recipe};
use crate::{ansatz, outcome};

frozen! {
    struct Setup for outcome::Setup {
        #[serde(flatten)]
        recipe: Recipe,
        #[serde(skip_serializing_if = "Option::is_none")]
        warm_start: Option<Warm>,
        qubits: usize,
        layers: usize,
        angles: Chosen,
        cvar_alpha: f64,
        seed: u64,
        device: Option<Device>,
        circuit: Option<Circuit>,
        noise: Option<Noise>,
    }

    struct Warm for ansatz::Warm {
        source: Word,
        epsilon: f64,
        answer: Option<Vec<usize>>,
        value: Option<f64>,
        probabilities: Vec<Vec<f64>>,
        mean_value: f64,
    }
}
