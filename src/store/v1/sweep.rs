//! A sweep folder's manifest, and the parts of its runs.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::FORMAT;
use super::setup::{Circuit, Segments};
use crate::base::Fault;
use crate::outcome;
use crate::store::frozen::{Frozen, Word, frozen};
use crate::store::sweeps;

frozen! {
    struct Manifest for sweeps::Manifest where format = FORMAT {
        published: Vec<String>,
    }

    struct Resources for outcome::ResourceRow {
        input: String,
        model: Word,
        qubits: usize,
        layers: usize,
        logical: Logical,
        compiled: Circuit,
        routing_overhead: Option<f64>,
    }

    struct Logical for outcome::Logical {
        two_qubit_gates: usize,
        two_qubit_depth: usize,
        segments: Segments,
    }

    struct Solution for outcome::Solution {
        value: f64,
        partition: Partition,
    }

    struct Reference for outcome::Reference {
        #[serde(flatten)]
        solution: Solution,
        proven: bool,
    }

    struct Cvar for outcome::Cvar {
        alpha: f64,
        value: f64,
    }

    struct Distance for outcome::Distance {
        distribution: Vec<f64>,
        mean_if_infeasible: Option<f64>,
    }

    struct StandardErrors for outcome::StandardErrors {
        feasible_probability: f64,
        approximation_ratio: Option<f64>,
        optimal_probability: f64,
        mean_value: Option<f64>,
        expectation: f64,
        cvar: f64,
        mean_distance_if_infeasible: Option<f64>,
    }
}

/// This maps each name to its part, in the problem's order.
#[derive(Serialize, Deserialize)]
pub struct Partition(Map<String, Value>);

impl Frozen<Vec<(String, i64)>> for Partition {
    fn freeze(live: &Vec<(String, i64)>) -> Self {
        Self(live.iter().map(|(name, part)| (name.clone(), (*part).into())).collect())
    }

    fn thaw(self) -> Result<Vec<(String, i64)>, Fault> {
        let parts: Option<_> = self.0.into_iter().map(|(name, part)| Some((name, part.as_i64()?))).collect();
        parts.ok_or_else(|| Fault::new("a part is no whole number"))
    }
}
