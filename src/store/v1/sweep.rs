//! A sweep folder's manifest, its runs, and the options that their digests cover.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::FORMAT;
use super::problem::Summary;
use super::setup::{Angles, Circuit, Noise, Recipe, Segments, Setup};
use crate::base::{Counts, Fault};
use crate::store::frozen::{Format, Frozen, Word, convert, frozen};
use crate::store::{RunKey, sweeps};
use crate::{compile, outcome, simulate, tune};

#[derive(Serialize, Deserialize)]
pub struct Manifest {
    format: Format,
    published: Vec<String>,
}

convert!(Manifest, sweeps::Manifest, [published] plus format = FORMAT);

#[derive(Serialize, Deserialize)]
pub struct Run {
    format: Format,
    version: String,
    error: Option<String>,
    notes: Vec<String>,
    resources: Option<Resources>,
    #[serde(rename = "report")]
    outcome: Option<Report>,
}

convert!(Run, sweeps::StoredRun, [version error notes resources outcome] plus format = FORMAT);

#[derive(Serialize, Deserialize)]
struct Report {
    format: Format,
    problem: Summary,
    #[serde(flatten)]
    setup: Setup,
    method: Word,
    exact: bool,
    shots: u64,
    optimum: Reference,
    feasible_probability: f64,
    approximation_ratio: Option<f64>,
    approximation_ratio_reason: Option<String>,
    random_ratio: Option<f64>,
    optimal_probability: f64,
    mean_value: Option<f64>,
    random_value: f64,
    expectation: f64,
    cvar: Cvar,
    distance_to_feasibility: Distance,
    standard_errors: Option<StandardErrors>,
    best: Option<Solution>,
    repair: Option<Repair>,
    value_counts: Vec<(f64, u64)>,
    counts: Arc<Counts>,
}

impl Frozen<outcome::Outcome> for Report {
    fn freeze(live: &outcome::Outcome) -> Self {
        let sampled = live.sampled.as_ref().expect("every method of a sweep samples");
        let metrics = &sampled.metrics;
        Self {
            format: FORMAT,
            problem: Frozen::freeze(&live.problem),
            setup: Frozen::freeze(&live.setup),
            method: Frozen::freeze(&live.method),
            exact: sampled.is_exact,
            shots: sampled.shots,
            optimum: Frozen::freeze(&live.optimum),
            feasible_probability: metrics.feasible_probability,
            approximation_ratio: metrics.approximation_ratio,
            approximation_ratio_reason: metrics.approximation_ratio_reason.clone(),
            random_ratio: live.random_ratio,
            optimal_probability: metrics.optimal_probability,
            mean_value: metrics.mean_value,
            random_value: live.random_value,
            expectation: metrics.expectation,
            cvar: Frozen::freeze(&metrics.cvar),
            distance_to_feasibility: Frozen::freeze(&metrics.distance_to_feasibility),
            standard_errors: Frozen::freeze(&metrics.standard_errors),
            best: Frozen::freeze(&metrics.best),
            repair: Frozen::freeze(&sampled.repair),
            value_counts: sampled.value_counts.clone(),
            counts: sampled.counts.clone(),
        }
    }

    fn thaw(self) -> Result<outcome::Outcome, Fault> {
        let metrics = outcome::Metrics {
            feasible_probability: self.feasible_probability,
            approximation_ratio: self.approximation_ratio,
            approximation_ratio_reason: self.approximation_ratio_reason,
            optimal_probability: self.optimal_probability,
            mean_value: self.mean_value,
            expectation: self.expectation,
            cvar: self.cvar.thaw()?,
            distance_to_feasibility: self.distance_to_feasibility.thaw()?,
            standard_errors: self.standard_errors.thaw()?,
            best: self.best.thaw()?,
        };
        let Self { exact: is_exact, shots, value_counts, counts, .. } = self;
        Ok(outcome::Outcome {
            problem: self.problem.thaw()?,
            setup: self.setup.thaw()?,
            method: self.method.thaw()?,
            job_id: None,
            optimum: self.optimum.thaw()?,
            random_value: self.random_value,
            random_ratio: self.random_ratio,
            sampled: Some(outcome::Sampled {
                is_exact,
                shots,
                metrics,
                repair: self.repair.thaw()?,
                value_counts,
                counts,
            }),
            expected: None,
        })
    }
}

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

    struct Repair for outcome::Repair {
        circuit: Repaired,
        random: Repaired,
    }

    struct Repaired for outcome::Repaired {
        mean_value: f64,
        mean_value_error: Option<f64>,
        approximation_ratio: Option<f64>,
        optimal_probability: f64,
        best: Solution,
    }

    struct Routing for compile::RouteOptions {
        router: Word,
        effort: Word,
        fractional: bool,
    }
}

/// By name, in the problem's order.
#[derive(Serialize, Deserialize)]
struct Partition(Map<String, Value>);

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
        Self {
            recipe: Frozen::freeze(&key.recipe),
            layers: key.layers,
            angles: Frozen::freeze(&key.angles),
            tuning: Tuning { objective, optimizer: Frozen::freeze(&optimizer), max_evaluations, under_noise },
            routing: Frozen::freeze(&key.routing),
            noise: Frozen::freeze(&key.noise),
            simulation: Simulation { method: Frozen::freeze(&method), shots, seed, memory },
        }
    }
}
