//! The form in which a run's options are hashed into its digest. They are never read back, so they belong to no one
//! format, but their
//! names, order and nesting are as frozen as a format's.

use serde::Serialize;

use super::RunKey;
use super::frozen::{Frozen, Word, frozen};
use super::v1::{Angles, Noise, Recipe};
use crate::ansatz::{WarmOptions, WarmStart};
use crate::{compile, simulate, tune};

/// A new option must be added with `skip_serializing_if`, so that a run which leaves it at its default keeps its
/// digest.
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
    #[serde(skip_serializing_if = "Option::is_none")]
    ramp: Option<f64>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum Objective {
    Mean,
    Cvar(f64),
}

frozen! {
    struct Routing for compile::RouteOptions {
        router: Word,
        effort: Word,
        fractional: bool,
    }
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
        let tune::TuneOptions { ramp, objective, optimizer, max_evaluations, under_noise } = key.tuning;
        let objective = match objective {
            tune::Objective::Mean => Objective::Mean,
            tune::Objective::Cvar(alpha) => Objective::Cvar(alpha),
        };
        // A sweep never takes fewer shots.
        let simulate::Sampling { method, shots, may_take_fewer: _ } = key.sampling;
        let WarmOptions { start, epsilon, rounds } = &key.warm;
        let answer = if let Some(WarmStart::Given(parts)) = start { Some(parts.to_vec()) } else { None };
        Self {
            recipe: Frozen::freeze(&key.recipe),
            layers: key.layers,
            angles: Frozen::freeze(&key.angles),
            tuning: Tuning { objective, optimizer: Frozen::freeze(&optimizer), max_evaluations, under_noise, ramp },
            routing: Frozen::freeze(&key.routing),
            noise: Frozen::freeze(&key.noise),
            simulation: Simulation { method: Frozen::freeze(&method), shots, seed: key.seed, memory: key.memory },
            warm: key.warm.is_warm().then(|| Warm {
                is_classical: *start == Some(WarmStart::Classical),
                answer,
                epsilon: *epsilon,
                rounds: *rounds,
            }),
        }
    }
}
