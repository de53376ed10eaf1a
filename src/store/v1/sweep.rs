//! A sweep folder's manifest, the parts of its runs, and the options that their digests cover.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::FORMAT;
use super::setup::{Angles, Circuit, Noise, Recipe, Segments};
use crate::ansatz::{WarmOptions, WarmStart};
use crate::base::Fault;
use crate::store::frozen::{Format, Frozen, Word, convert, frozen};
use crate::store::{RunKey, sweeps};
use crate::{compile, outcome, simulate, tune};

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    format: Format,
    published: Vec<String>,
}

convert!(Manifest, sweeps::Manifest, [published] plus format = FORMAT);

frozen! {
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

    struct Routing for compile::RouteOptions {
        router: Word,
        effort: Word,
        fractional: bool,
    }
}

/// By name, in the problem's order.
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

/// Only hashed, never read back. An option added later joins with `skip_serializing_if`, so that a run which leaves
/// it at its default keeps its digest.
#[derive(Serialize)]
pub struct Options {
    recipe: Recipe,
    layers: usize,
    angles: Option<Angles>,
    tuning: Tuning,
    routing: Routing,
    noise: Noise,
    simulation: Simulation,
    #[serde(skip_serializing_if = "Option::is_none")]
    warm: Option<Warm>,
}

#[derive(Serialize)]
struct Warm {
    is_classical: bool,
    answer: Option<Vec<usize>>,
    epsilon: f64,
    rounds: Option<usize>,
}

#[derive(Serialize)]
struct Tuning {
    objective: Objective,
    optimizer: Word,
    max_evaluations: Option<usize>,
    under_noise: bool,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Objective {
    Mean,
    Cvar(f64),
}

#[derive(Serialize)]
struct Simulation {
    method: Word,
    shots: u64,
    seed: u64,
    memory: f64,
}

impl Options {
    pub fn of(key: &RunKey) -> Self {
        let tune::TuneOptions { objective, optimizer, max_evaluations, under_noise } = key.tuning;
        let objective = match objective {
            tune::Objective::Mean => Objective::Mean,
            tune::Objective::Cvar(alpha) => Objective::Cvar(alpha),
        };
        // The last three do not vary in a sweep, or can only refuse a run.
        let simulate::Settings { method, shots, seed, memory, may_take_fewer: _, machine_memory: _, held_bytes: _ } =
            key.simulation;
        let WarmOptions { start, epsilon, rounds } = &key.warm;
        let answer = if let Some(WarmStart::Given(parts)) = start { Some(parts.to_vec()) } else { None };
        Self {
            recipe: Frozen::freeze(&key.recipe),
            layers: key.layers,
            angles: Frozen::freeze(&key.angles),
            tuning: Tuning { objective, optimizer: Frozen::freeze(&optimizer), max_evaluations, under_noise },
            routing: Frozen::freeze(&key.routing),
            noise: Frozen::freeze(&key.noise),
            simulation: Simulation { method: Frozen::freeze(&method), shots, seed, memory },
            warm: key.warm.is_warm().then(|| Warm {
                is_classical: *start == Some(WarmStart::Classical),
                answer,
                epsilon: *epsilon,
                rounds: *rounds,
            }),
        }
    }
}
